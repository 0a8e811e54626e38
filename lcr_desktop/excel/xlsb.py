"""The reader of Excel's binary files, .xlsb, which gives a sheet as a `Grid`.

Calamine reads the values. The records are scanned for what it hides: percentages, errors,
superscripts and cells that are struck through.
"""

import io
import struct
from collections.abc import Iterator

from python_calamine import CalamineWorkbook

from lcr_desktop.excel.formats import PLAIN, GridBuilder, Runs, Style, is_percent_format, split_runs
from lcr_desktop.excel.grid import (
    EPOCH_1900,
    EPOCH_1904,
    Grid,
    Place,
    RawCell,
    Unreadable,
    check_extent,
    error_cell,
    measure_extent,
)
from lcr_desktop.excel.package import Package, detect_damage

_ROW, _TEXT_ITEM, _FONT, _FORMAT, _STYLE = 0, 19, 43, 44, 47
_PROPERTIES, _SHEET, _MERGED, _CELL_STYLES = 153, 156, 176, 617
_SHARED_TEXT, _RICH_TEXT, _ERRORS = 7, 62, (3, 11)
_CELLS = frozenset((*range(1, 12), _RICH_TEXT))
_BLANK, _NUMBERS = 1, (2, 5, 9)
_SHORT_CELLS = range(12, 19)
"""Records of cells that omit their column, since they follow another cell."""
_UNREAD = Unreadable("This number could not be read. Save the workbook as .xlsx.")
_STRIKE_BIT, _SUPERSCRIPT = 0x08, 1
_ERROR_CODES = {0: "#NULL!", 7: "#DIV/0!", 15: "#VALUE!", 23: "#REF!", 29: "#NAME?", 36: "#NUM!"}


class XlsbReader:
    def __init__(self, content: bytes, package: Package) -> None:
        self._package = package
        with detect_damage(OSError):
            self._values = CalamineWorkbook.from_filelike(io.BytesIO(content))
        self._fonts: list[Style] = []
        self._styles: dict[int, Style] = {}
        self._read_styles()
        records = self._read_records(package.parts.get("sharedStrings"))
        self._strings = dict(enumerate(body for kind, body in records if kind == _TEXT_ITEM))
        self._parts, self._epoch = {}, EPOCH_1900
        for kind, body in self._read_records(package.main_part):
            if kind == _PROPERTIES and _read_int(body, 0) & 1:
                self._epoch = EPOCH_1904
            elif kind == _SHEET:
                link, end = _read_text(body, 8)
                if link in package.sheet_parts:
                    self._parts[_read_text(body, end)[0]] = package.sheet_parts[link]
        self.sheet_names = list(self._parts)

    def grid(self, name: str) -> Grid:
        builder, row, column = GridBuilder(name, self._epoch), 0, -1
        cells: dict[Place, tuple[int, bytes]] = {}
        for kind, body in self._read_records(self._parts[name]):
            if kind in _CELLS:
                column = _read_int(body, 0)
                cells[row, column] = kind, body[4:]
            elif kind in _SHORT_CELLS:
                column += 1
                cells[row, column] = kind - _SHORT_CELLS.start + _BLANK, body
            elif kind == _ROW:
                row, column = _read_int(body, 0), -1
            elif kind == _MERGED:
                top, bottom, left, right = (_read_int(body, at) for at in (0, 4, 8, 12))
                builder.merged.append(((top, left), (bottom, right)))
        cells = {place: cell for place, cell in cells.items() if cell[0] != _BLANK}
        check_extent(name, *measure_extent(cells))
        with detect_damage(OSError):
            sheet = self._values.get_sheet_by_name(name, load_merged_cells=False)
            rows = sheet.to_python(skip_empty_area=False)
        for (row, column), (kind, body) in cells.items():
            value = rows[row][column] if row < len(rows) and column < len(rows[0]) else ""
            style = self._styles.get(_read_int(body, 0, 3), PLAIN)
            builder.add_cell((row, column), self._read_value(kind, body[4:], value), style)
        return builder.build()

    def _read_value(self, kind: int, payload: bytes, value: RawCell) -> RawCell | Runs:
        """Return calamine's `value`, or what it omits from a record's `payload`."""
        if kind in _ERRORS:
            return error_cell(_ERROR_CODES.get(_read_int(payload, 0, 1), "#N/A"))
        if kind == _SHARED_TEXT:
            payload = self._strings.get(_read_int(payload, 0), b"")
        if kind in (_SHARED_TEXT, _RICH_TEXT):
            text, end = _read_text(payload, 1)
            count = _read_int(payload, end) if _read_int(payload, 0) & 1 else 0
            with detect_damage(struct.error, IndexError):
                starts = list(struct.iter_unpack("<HH", payload[end + 4 : end + 4 + 4 * count]))
                return split_runs(text, starts, self._fonts)
        return _UNREAD if kind in _NUMBERS and value == "" else value

    def _read_styles(self) -> None:
        codes = {9: "0%", 10: "0.00%"}
        is_cell_style = False  # Named styles come first, and cells do not count them.
        for kind, body in self._read_records(self._package.parts.get("styles")):
            is_cell_style |= kind == _CELL_STYLES
            if kind == _FORMAT:
                codes[_read_int(body, 0, 2)] = _read_text(body, 2)[0]
            elif kind == _FONT:
                is_struck = bool(_read_int(body, 2, 1) & _STRIKE_BIT)
                self._fonts.append(Style(is_struck, _read_int(body, 6, 2) == _SUPERSCRIPT))
            elif kind == _STYLE and is_cell_style:
                font = (self._fonts[_read_int(body, 4, 2) :] or [PLAIN])[0]
                is_percent = is_percent_format(codes.get(_read_int(body, 2, 2), ""))
                self._styles[len(self._styles)] = font._replace(is_percent=is_percent)

    def _read_records(self, part: str | None) -> Iterator[tuple[int, bytes]]:
        """Yield the type and the body of each record of `part`."""
        content, at = self._package.read(part), 0
        with detect_damage(IndexError):
            while at < len(content):
                kind, at = _read_varint(content, at)
                size, at = _read_varint(content, at)
                yield kind, content[at : (at := at + size)]


def _read_varint(content: bytes, at: int) -> tuple[int, int]:
    """Return the LEB128 integer at offset `at`, and the offset of its end."""
    number = shift = 0
    while (byte := content[at]) & 0x80:
        number, shift, at = number | (byte & 0x7F) << shift, shift + 7, at + 1
    return number | byte << shift, at + 1


def _read_int(body: bytes, at: int, size: int = 4) -> int:
    return int.from_bytes(body[at : at + size], "little")


def _read_text(body: bytes, at: int) -> tuple[str, int]:
    """Return the length-prefixed string at offset `at`, and the offset of its end."""
    end = at + 4 + 2 * _read_int(body, at)
    return body[at + 4 : end].decode("utf-16-le", "replace"), end
