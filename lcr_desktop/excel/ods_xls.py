"""Readers of .ods and .xls, whose percentages and error cells calamine would hide."""

import io
import re
import struct
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime, timedelta
from itertools import product
from typing import Any
from xml.etree import ElementTree

lazy import xlrd

from lcr_desktop.excel.formats import (
    PLAIN,
    GridBuilder,
    Style,
    is_percent_format,
    split_runs,
    to_superscript,
)
from lcr_desktop.excel.grid import (
    EPOCH_1900,
    EPOCH_1904,
    UNCALCULATED,
    Grid,
    Merged,
    Percent,
    RawCell,
    check_extent,
    error_cell,
)
from lcr_desktop.excel.package import XML_ERRORS, Package, detect_damage

_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_STYLE = "{urn:oasis:names:tc:opendocument:xmlns:style:1.0}"
_TEXT = "{urn:oasis:names:tc:opendocument:xmlns:text:1.0}"
_CALC = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"
_DEFAULT_STYLE = f"{_TABLE}default-cell-style-name"
_NULL_DATE = f"{_TABLE}date-value"
_MOST_COLUMNS = 16_384

_Run = tuple[int, int, RawCell, bool]
"""The first column of a value, the times that it repeats, the value, and whether it is struck."""

_SUPER = 1
"""The escapement of a superscript font."""
_XLRD_ERRORS = (struct.error, ArithmeticError, AssertionError, LookupError, ValueError)
"""What xlrd raises for a corrupt record, besides its own errors."""


class OdsReader:
    def __init__(self, package: Package) -> None:
        self._epoch = EPOCH_1900
        self._rows: dict[str, list[tuple[int, int, list[_Run]]]] = {}
        self._merged: dict[str, list[Merged]] = {}
        self._raising_styles: set[str | None] = set()
        self._struck_styles: set[str | None] = set()
        self._column_styles: list[str | None] = []
        name, top = "", 0
        for event, element in _parse_events(package.read("content.xml")):
            if event == "start":
                if element.tag == f"{_TABLE}table":
                    name, top = element.get(f"{_TABLE}name", ""), 0
                    self._rows[name], self._merged[name], self._column_styles = [], [], []
            elif element.tag == f"{_STYLE}style":
                self._note_style(element)
            elif element.tag == f"{_TABLE}null-date":
                with detect_damage(ValueError):
                    self._epoch = datetime.fromisoformat(element.get(_NULL_DATE, "1899-12-30"))
            elif element.tag == f"{_TABLE}table-column":
                repeats = min(_count(element, "columns-repeated"), _MOST_COLUMNS)
                self._column_styles += [element.get(_DEFAULT_STYLE)] * repeats
            elif element.tag == f"{_TABLE}table-row":
                repeats = _count(element, "rows-repeated")
                if runs := self._runs(element, top, self._merged[name]):
                    self._rows[name].append((top, repeats, runs))
                top += repeats
                element.clear()
        self.sheet_names = list(self._rows)

    def grid(self, name: str) -> Grid:
        filled = self._rows[name]
        height = max((top + repeats for top, repeats, _ in filled), default=0)
        width = max((runs[-1][0] + runs[-1][1] for _, _, runs in filled), default=0)
        check_extent(name, height, width)
        builder = GridBuilder(name, self._epoch)
        builder.merged = self._merged[name]
        for top, repeats, runs in filled:
            for left, count, value, is_struck in runs:
                for place in product(range(top, top + repeats), range(left, left + count)):
                    builder.add_cell(place, value, Style(is_struck))
        return builder.build()

    def _note_style(self, style: ElementTree.Element) -> None:
        if _raises(style):
            self._raising_styles.add(style.get(f"{_STYLE}name"))
        strokes = (f"{_STYLE}text-line-through-{aspect}" for aspect in ("style", "type"))
        if any(each.get(stroke, "none") != "none" for stroke, each in product(strokes, style)):
            self._struck_styles.add(style.get(f"{_STYLE}name"))

    def _runs(self, row: ElementTree.Element, top: int, merged: list[Merged]) -> list[_Run]:
        for span in row.iter(f"{_TEXT}span"):
            if span.get(f"{_TEXT}style-name") in self._raising_styles:
                span.text = to_superscript(span.text or "")
        runs, left = [], 0
        for cell in row:
            repeats = _count(cell, "columns-repeated")
            if cell.tag == f"{_TABLE}table-cell" and (value := _value(cell)) != "":
                runs.append((left, repeats, value, self._is_struck(cell, left)))
                down, across = _count(cell, "rows-spanned"), _count(cell, "columns-spanned")
                if down * across > 1:
                    merged.append(((top, left), (top + down - 1, left + across - 1)))
            left += repeats
        return runs

    def _is_struck(self, cell: ElementTree.Element, column: int) -> bool:
        if not self._struck_styles:
            return False
        inherited = self._column_styles[column] if column < len(self._column_styles) else None
        styles = [span.get(f"{_TEXT}style-name") for span in cell.iter(f"{_TEXT}span")]
        styles.append(cell.get(f"{_TABLE}style-name", inherited))
        return not self._struck_styles.isdisjoint(styles)


def _parse_events(xml: bytes) -> Iterator[tuple[str, ElementTree.Element]]:
    with detect_damage(*XML_ERRORS):
        yield from ElementTree.iterparse(io.BytesIO(xml), ("start", "end"))


def _raises(style: ElementTree.Element) -> bool:
    positions = (each.get(f"{_STYLE}text-position", "") for each in style)
    return any(re.match(r"super|[1-9]", position) for position in positions)


@detect_damage(ValueError)
def _count(element: ElementTree.Element, of: str) -> int:
    return int(element.get(f"{_TABLE}number-{of}", 1))


@detect_damage(KeyError, ValueError, OverflowError)
def _value(cell: ElementTree.Element) -> RawCell:
    if cell.get(f"{_CALC}value-type") == "error":
        return error_cell(_text(cell))
    match cell.get(f"{_OFFICE}value-type"):
        case "float" | "currency":
            return float(cell.attrib[f"{_OFFICE}value"])
        case "percentage":
            return Percent(cell.attrib[f"{_OFFICE}value"])
        case "date":
            return datetime.fromisoformat(cell.attrib[f"{_OFFICE}date-value"])
        case "time":
            hours, minutes, seconds = re.findall(r"[\d.]+", cell.attrib[f"{_OFFICE}time-value"])
            return timedelta(hours=float(hours), minutes=float(minutes), seconds=float(seconds))
        case "boolean":
            return cell.get(f"{_OFFICE}boolean-value") == "true"
        case None if f"{_TABLE}formula" in cell.attrib and cell.find(f"{_TEXT}p") is None:
            return UNCALCULATED
    return _text(cell)


def _text(cell: ElementTree.Element) -> str:
    for space in cell.iter():
        if space.tag in (f"{_TEXT}s", f"{_TEXT}tab", f"{_TEXT}line-break"):
            space.text = " "
    return " ".join("".join(line.itertext()) for line in cell.iterfind(f"{_TEXT}p"))


class XlsReader:
    def __init__(self, content: bytes) -> None:
        self._errors = (*_XLRD_ERRORS, xlrd.XLRDError, xlrd.compdoc.CompDocError)
        options = dict.fromkeys(("formatting_info", "on_demand", "ragged_rows"), True)
        with detect_damage(*self._errors):
            book = xlrd.open_workbook(file_contents=content, logfile=io.StringIO(), **options)
            fonts = [Style(bool(f.struck_out), f.escapement == _SUPER) for f in book.font_list]
            styles = [(fonts[xf.font_index], book.format_map[xf.format_key]) for xf in book.xf_list]
        self._book, self._fonts = book, fonts
        self._styles = {
            index: font._replace(is_percent=is_percent_format(number_format.format_str or ""))
            for index, (font, number_format) in enumerate(styles)
        }
        self._epoch = EPOCH_1904 if book.datemode else EPOCH_1900
        self.sheet_names: list[str] = book.sheet_names()

    def grid(self, name: str) -> Grid:
        with detect_damage(*self._errors):
            sheet = self._book.sheet_by_name(name)
            rich_texts = {
                place: split_runs(sheet.cell_value(*place), starts, self._fonts)
                for place, starts in sheet.rich_text_runlist_map.items()
            }
        builder = GridBuilder(name, self._epoch)
        builder.merged = [((r0, c0), (r1 - 1, c1 - 1)) for r0, r1, c0, c1 in sheet.merged_cells]
        for row in range(sheet.nrows):
            for column, cell in enumerate(sheet.row(row)):
                value = rich_texts.get((row, column)) or self._read_value(cell)
                builder.add_cell((row, column), value, self._styles.get(cell.xf_index, PLAIN))
        return builder.build()

    def _read_value(self, cell: Any) -> RawCell:
        match cell.ctype:
            case xlrd.XL_CELL_ERROR:
                return error_cell(xlrd.error_text_from_code.get(cell.value, "#N/A"))
            case xlrd.XL_CELL_DATE:
                with suppress(OverflowError):
                    moment = xlrd.xldate_as_datetime(cell.value, self._book.datemode)
                    return moment.time() if cell.value < 1 else moment
            case xlrd.XL_CELL_BOOLEAN:
                return bool(cell.value)
        return cell.value
