"""The names of the sheets of load shapes and weather years, and of copied sheets."""

import re
import zlib
from collections.abc import Iterable

from lcr_desktop.excel.schema import Sheet
from lcr_desktop.excel.source import Source
from lcr_desktop.excel.words import clean

_FORBIDDEN_IN_SHEET_NAME = re.compile(r"[][:*?/\\\x00-\x1f\U00010000-\U0010ffff]|'$")
_MAX_SHEET_NAME_LENGTH = 31
_COPY = re.compile(r"copy of (.+)|(.+?)(?: ?\(\d\d?\)|[ _(-]+copy[ \d)]*)", re.IGNORECASE)


def make_sheet_name(title: str, existing: Iterable[str]) -> str:
    """Return `title` if Excel allows it beside the `existing` names, or else its abbreviation."""
    is_valid = len(title) <= _MAX_SHEET_NAME_LENGTH and not _FORBIDDEN_IN_SHEET_NAME.search(title)
    is_unique = title.casefold() not in map(str.casefold, existing)
    return title if is_valid and is_unique else _abbreviate_title(title)


def _abbreviate_title(title: str) -> str:
    checksum = f"~{zlib.crc32(title.encode()) >> 8:06x}"
    prefix = _FORBIDDEN_IN_SHEET_NAME.sub("-", title)[: _MAX_SHEET_NAME_LENGTH - len(checksum)]
    return prefix + checksum


def get_original_name(name: str) -> str:
    """Return `Units` for a sheet that is named as a copy of it, and "" for any other."""
    match = _COPY.fullmatch(name)
    return match[1] or match[2] if match else ""


def find_named_sheets(source: Source, sheet: Sheet) -> dict[str, str]:
    """Map NAME to each `Load NAME` or `Profiles NAME` sheet, but for an unchanged copy.

    A sheet whose name is abbreviated has the whole name in A1.
    """
    pattern = re.compile(rf"{re.escape(sheet.name)}[\s_]+(.+)", re.IGNORECASE)
    sheet_names = {}
    for name in source.sheet_names:
        if not (match := pattern.fullmatch(clean(name))):
            continue
        original = get_original_name(name)
        if original in source.sheet_names and source.grid(name).rows == source.grid(original).rows:
            continue
        rows = source.grid(name).rows if "~" in name else []
        title = str(rows[0][0]) if rows and rows[0] else ""
        is_abbreviated = _abbreviate_title(title) == name
        sheet_names[title[len(sheet.name) + 1 :] if is_abbreviated else match[1]] = name
    return sheet_names
