"""The desktop window. Nothing that it needs for its first paint imports numpy or the solver."""

from pathlib import Path

NAME = "LCR Desktop"
ICON = Path(__file__).with_name("icon.ico")
"""Made by docs/make_icon.py, with a PNG of the same name beside it."""
WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xlsb", ".xltx", ".xls", ".ods")
