"""Where `lcr-desktop` starts: it loads Qt, or says what to do. It must import nothing of Qt's."""

import ctypes
import sys
from contextlib import suppress
from importlib import import_module
from pathlib import Path

from lcr_desktop.window import NAME
lazy from lcr_desktop.window import app

_SEARCH_SYSTEM32 = 0x800
_ERROR_ICON = 0x10


def main() -> None:
    prefer_windows_icu()
    try:
        import_module("PySide6.QtWidgets")
    except ImportError as error:
        message = advice(error)
        if sys.platform == "win32" and not sys.stderr:  # Started with no console.
            ctypes.windll.user32.MessageBoxW(None, message, NAME, _ERROR_ICON)
        sys.exit(message)
    app.main()


def prefer_windows_icu() -> None:
    """Qt needs Windows' own icuuc.dll. Anaconda's is found first, unless this one is loaded."""
    if sys.platform == "win32":
        with suppress(OSError):
            ctypes.WinDLL("icuuc.dll", winmode=_SEARCH_SYSTEM32)


def advice(error: ImportError) -> str:
    reinstall = f'"{sys.executable}" -m pip install'
    if isinstance(error, ModuleNotFoundError):
        remedy = f"Install it with: {reinstall} PySide6-Essentials"
    elif Path(sys.base_prefix, "conda-meta").is_dir() and sys.platform == "win32":
        remedy = (
            f"This Python is Anaconda's, whose libraries clash with Qt's. Install {NAME} with "
            "the Python from python.org."
        )
    elif sys.platform == "linux":
        remedy = "Install Qt's system libraries, which docs/guide/get-started.md lists."
    else:
        remedy = f"Install it again with: {reinstall} --force-reinstall PySide6-Essentials"
    return (
        f"The window cannot start, because Qt did not load ({error}).\n\n{remedy}\n\n"
        "The lcr command works without it."
    )
