"""The most that a file may hold. Each is well above real use."""

FILE_MB = 100
UNPACKED_MB = 1_000
ROWS = 500_000
"""The last row of a sheet that holds a value. Formatting alone does not count."""
CELLS = 15_000_000
"""Rows times columns, from A1 to a sheet's last value."""
LARGEST_NUMBER = 1e15
"""Excel keeps 15 digits."""
