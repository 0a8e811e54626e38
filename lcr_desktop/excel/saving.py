"""Writing a workbook in the house style: whole or not at all, and never over its inputs."""

import errno
import io
import os
import re
import secrets
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from datetime import date, datetime
from pathlib import Path
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile

import xlsxwriter
from xlsxwriter.worksheet import Worksheet as PlainWorksheet

from lcr_desktop.excel.keeping import (
    SEAL_PART,
    SEAL_PROPERTY,
    compute_checksum,
    is_input,
    keeping_old,
)
from lcr_desktop.excel.problems import WorkbookError, file_error
from lcr_desktop.excel.source import patiently

Workbook = Any
Worksheet = Any
"""XlsxWriter has no type hints."""

_INVALID_IN_XML = rb"[\0-\x08\x0b\x0c\x0e-\x1f]|\xef\xbf[\xbe\xbf]"
"""XlsxWriter escapes these in cells, but not in attributes, such as a chart's description."""

FONT = {"font_name": "Calibri", "font_size": 11}
_IN_USE = "it is open in another program. Close it there, or choose another name"
_BARRED_FROM_NAMES = '<>:"|?*' if os.name == "nt" else ""
_FIXED_DATE = datetime(2026, 1, 1)
_UNSEALED = "unsealed"

NAVY = "#1F3864"
GREY = "#595959"
RULE = "#D0D5DD"
BAND = "#EAEFF7"
INPUT_FILL = "#FFF9E5"
INPUT_BLUE = "#0033CC"
ALERT = "#B42318"
SERIES = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
"""Chart colours that stay apart for colour-blind readers (Okabe and Ito)."""

MW = "#,##0.0"
DATE = "yyyy-mm-dd"

_RULED = {"bottom": 1, "bottom_color": RULE, "valign": "vcenter"}
_ROLES: dict[str, dict[str, Any]] = {
    "plain": {},
    "title": {"bold": True, "font_size": 16, "font_color": NAVY, "valign": "vcenter"},
    "subtitle": {"font_color": GREY, "valign": "top", "bottom": 2, "bottom_color": NAVY},
    "heading": {"bold": True, "font_size": 12, "font_color": NAVY},
    "note": {"font_size": 10, "font_color": GREY, "valign": "top"},
    "prose": {"text_wrap": True, "valign": "top"},
    "alert": {"bold": True, "font_color": ALERT},
    "header": {
        "bold": True,
        "font_color": "#FFFFFF",
        "bg_color": NAVY,
        "text_wrap": True,
        "valign": "vcenter",
    },
    "body": _RULED,
    "total": {**_RULED, "bold": True, "bg_color": BAND},
    "input": {
        "font_color": INPUT_BLUE,
        "bg_color": INPUT_FILL,
        "border": 1,
        "border_color": RULE,
        "valign": "vcenter",
    },
}


class _TextStaysText(PlainWorksheet):  # type: ignore[misc]
    """XlsxWriter takes `=…` and `{=…}` for formulas, and `<r>…</r>` for its own markup."""

    def __init__(self) -> None:
        super().__init__()
        self.add_write_handler(str, _TextStaysText.write_string)

    def write_string(self, row: int, column: int, text: str, style: Any = None) -> Any:
        if not text:
            return self.write_blank(row, column, None, style)
        if text.startswith("<r>") and text.endswith("</r>"):
            pieces = [text[0], text[1], text[2:], *([style] if style else [])]
            return self.write_rich_string(row, column, *pieces)
        return super().write_string(row, column, text, style)


@contextmanager
def new_workbook(
    path: Path | str,
    *,
    inputs: Iterable[Path | None] = (),
    kind: str = "results",
    replaced_checksum: str | None = None,
    reproducible: bool = False,
) -> Iterator[Workbook]:
    """An XlsxWriter workbook that becomes `path` (.xlsx or .xltx) when the block ends well.

    Text is always written as text: formulas need `write_formula`. A file that is already there
    is kept beside it, unless that is our own unchanged output of the same `kind`, and has
    the `replaced_checksum` if one is given.

    A `reproducible` workbook is one that a build script ships. It has a fixed date, so that the
    same content gives the same bytes, and it simply replaces the last build.
    """
    path = Path(path)
    check_destination(path, inputs)
    buffer = io.BytesIO()
    options = {"in_memory": True, "nan_inf_to_errors": True, "default_format_properties": FONT}
    workbook = xlsxwriter.Workbook(buffer, options)
    workbook.worksheet_class = _TextStaysText
    workbook.destination = path
    if reproducible:
        workbook.set_properties({"created": _FIXED_DATE})
    else:
        workbook.set_custom_property(SEAL_PROPERTY, _UNSEALED)
    yield workbook
    workbook.close()
    save_package(path, buffer.getvalue(), None if reproducible else kind, replaced_checksum)


def check_destination(path: Path, inputs: Iterable[Path | None] = ()) -> None:
    """Refuse a path that cannot be written. Call it before long work, too."""
    if path.suffix.lower() not in (".xlsx", ".xltx"):
        raise file_error(f"{path.name} cannot be written. Give it a name that ends in .xlsx.")
    if barred := [char for char in _BARRED_FROM_NAMES if char in path.name]:
        raise file_error(f"A file's name cannot hold {barred[0]}. Choose another name.")
    try:
        if path.is_dir():
            raise file_error(f"{path} is a folder. Choose another name.")
        if not path.parent.is_dir():
            raise file_error(f"There is no folder {path.parent}. Make it, or choose another.")
        if is_input(path, inputs):
            raise file_error(f"{path.name} is an input, and is never overwritten. Use a new name.")
        if path.exists() and not os.access(path, os.W_OK):
            raise file_error(f"{path.name} is read-only. Choose another name.")
        _try_writing(path)
    except OSError as error:
        raise _not_saved(path, error) from None


def _try_writing(path: Path) -> None:
    """Only trying shows that a Windows folder is read-only, or that Excel holds the file."""
    probe = _temporary(path)
    probe.touch(exist_ok=False)
    with suppress(OSError):
        probe.unlink()
    try:
        if path.exists():
            patiently(lambda: path.open("r+b").close())
    except PermissionError:
        raise file_error(f"{path} cannot be written: {_IN_USE}.") from None


def _temporary(path: Path) -> Path:
    return path.with_name(f"~{secrets.token_hex(4)}.tmp")


def save_package(
    path: Path, content: bytes, kind: str | None, replaced_checksum: str | None = None
) -> None:
    """Save the bytes of a workbook or template as whichever of the two `path` names."""
    types = [b"spreadsheetml.template.main+xml", b"spreadsheetml.sheet.main+xml"]
    old, new = reversed(types) if path.suffix.lower() == ".xltx" else types
    content = _replaced(content, "[Content_Types].xml", re.escape(old), new)
    content = _replaced(content, ".xml", _INVALID_IN_XML, b" ")
    if kind:
        checksum = compute_checksum(ZipFile(io.BytesIO(content)), kind).encode()
        content = _replaced(content, SEAL_PART, _UNSEALED.encode(), checksum)
    try:
        with keeping_old(path, kind, replaced_checksum) if kind else nullcontext():
            write_atomically(path, content)
    except OSError as error:
        raise _not_saved(path, error) from None


def _replaced(content: bytes, suffix: str, pattern: bytes, new: bytes) -> bytes:
    """Return the package with `pattern` replaced in each part whose name ends with `suffix`."""
    package = ZipFile(io.BytesIO(content))
    names = [n for n in package.namelist() if n.endswith(suffix)]
    if not any(re.search(pattern, package.read(name)) for name in names):
        return content
    buffer = io.BytesIO()
    with ZipFile(buffer, "w", ZIP_DEFLATED) as changed:
        for part in package.infolist():
            data = package.read(part)
            changed.writestr(part, re.sub(pattern, new, data) if part.filename in names else data)
    return buffer.getvalue()


def write_atomically(path: Path, content: bytes) -> None:
    """Write beside `path`, then rename, so that a failure leaves any old file as it was."""
    if path.is_symlink():  # A rename would replace the link, and leave its target unchanged.
        path = path.resolve()
    temporary = _temporary(path)
    try:
        with temporary.open("xb") as file:
            if path.exists():
                with suppress(OSError):  # A private file stays private, where modes are kept.
                    temporary.chmod(path.stat().st_mode)
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        patiently(lambda: temporary.replace(path))
    finally:
        with suppress(OSError):
            temporary.unlink()


def _not_saved(path: Path, error: OSError) -> WorkbookError:
    if error.errno in (errno.ENOSPC, errno.EDQUOT):
        cause = "the disk is full. Free some space, or choose another folder"
    elif isinstance(error, PermissionError) and error.filename2:
        cause = _IN_USE
    elif isinstance(error, PermissionError) or error.errno == errno.EROFS:
        cause = "its folder is read-only. Choose another folder"
    else:
        cause = str(error.strerror).lower()
    return file_error(f"{path} was not saved: {cause}.")


def style(workbook: Workbook, role: str = "body", num_format: str = "", **more: Any) -> Any:
    """A cell format, made once for each workbook. `more` are XlsxWriter's format properties."""
    made = workbook.__dict__.setdefault("house_styles", {})
    identity = (role, num_format, *sorted(more.items()))
    if identity not in made:
        number = {"num_format": num_format} if num_format else {}
        made[identity] = workbook.add_format({**FONT, **_ROLES[role], **number, **more})
    return made[identity]


def aligned(workbook: Workbook, role: str, num_format: str = "", *, right: bool) -> Any:
    """A table cell's format, set in from its edge."""
    if not right:
        return style(workbook, role, num_format, align="left", indent=1)
    # LibreOffice draws an indent on the right unevenly, so the number format holds the space.
    shown = num_format or ("@" if role == "header" else "General")
    return style(workbook, role, f"{shown}_)", align="right")


def add_sheet(
    workbook: Workbook, name: str, title: str = "", note: str = "", *, landscape: bool = True
) -> Worksheet:
    """A sheet that prints one page wide, with any title in A1 and any note in A2."""
    sheet = workbook.add_worksheet(name)
    sheet.hide_gridlines(2)
    sheet.set_paper(1)  # US Letter
    if landscape:
        sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    sheet.set_margins(left=0.6, right=0.6, top=0.7, bottom=0.8)
    sheet.set_footer("&L&9&F: &A&R&9Page &P of &N")
    if title:
        sheet.set_row(0, 26)
        sheet.write_string(0, 0, title, style(workbook, "title"))
    if note:
        sheet.write_string(1, 0, note, style(workbook, "note"))
    return sheet


class _AllDigits(float):
    """XlsxWriter keeps 16 digits of a number, and some need 17 to read back the same."""

    def __format__(self, _: str) -> str:
        return float.__repr__(self).removesuffix(".0")


def write_cell(sheet: Worksheet, row: int, column: int, value: Any, cell_style: Any = None) -> None:
    """Write text as text, a number exactly, a date as a date and None as a blank."""
    if value is None:
        sheet.write_blank(row, column, None, cell_style)
    elif isinstance(value, str):
        sheet.write_string(row, column, str(value), cell_style)
    elif isinstance(value, date):
        sheet.write_datetime(row, column, value, cell_style)
    else:
        sheet.write_number(row, column, _AllDigits(value), cell_style)
