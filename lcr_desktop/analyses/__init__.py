"""Every analysis: `Book → run → Result → Exhibit → view`."""
