"""The rest of the annual cycle: sensitivities, material changes, and one year against the next."""
