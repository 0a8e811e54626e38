"""The reader of .xlsx files.

openpyxl parses a sheet's values, formats, fonts and formulas. Calamine is seven times faster but
gives values alone, so it reads the large sheets that have nothing else, such as hourly ones.

`openpyxl.load_workbook` would not serve. It loads every sheet, or else flattens inline rich text,
assumes the name of the styles part, and rejects a file for an odd setting that we never read.
"""

import io
import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime, time
from typing import Any
from xml.etree.ElementTree import Element, iterparse

from openpyxl.cell.text import Text
from openpyxl.styles import Font, numbers
from openpyxl.utils import column_index_from_string
from openpyxl.utils.datetime import from_excel
from openpyxl.utils.escape import unescape
from openpyxl.worksheet._reader import FORMULA_TAG, ROW_TAG, WorkSheetParser
from openpyxl.worksheet.cell_range import CellRange
from python_calamine import CalamineWorkbook

from lcr_desktop.excel.formats import PLAIN, GridBuilder, Runs, Style, is_percent_format
from lcr_desktop.excel.grid import (
    EPOCH_1900,
    EPOCH_1904,
    UNCALCULATED,
    Grid,
    Merged,
    RawCell,
    check_extent,
    error_cell,
    has_strays,
)
from lcr_desktop.excel.package import XML_ERRORS, Package, detect_damage

_LARGE_SHEET_BYTES = 250_000
_TRUE = ("1", "true")
_FONT_PROPERTIES = ("strike", "vertAlign")


class XlsxReader:
    def __init__(self, content: bytes, package: Package) -> None:
        self._content, self._package = content, package
        workbook = package.parse(package.main_part)
        settings = {key: value for child in workbook for key, value in child.items()}
        self._epoch = EPOCH_1904 if settings.get("date1904") in _TRUE else EPOCH_1900
        # A program that cannot calculate stores 0 for each formula, and asks Excel to calculate.
        self._uncalculated = (None, 0) if settings.get("fullCalcOnLoad") in _TRUE else (None,)
        self._parts = {
            sheet.get("name", ""): package.sheet_parts[value]
            for sheet in workbook.iterfind("{*}sheets/{*}sheet")
            for attribute, value in sheet.items()
            if attribute.endswith("}id") and value in package.sheet_parts
        }
        self.sheet_names = list(self._parts)
        self._strings = package.parse(package.parts.get("sharedStrings")).findall("{*}si")
        self._styles: dict[int, Style] = {}
        self._date_formats: dict[int, str] = {}
        self._read_styles(package.parse(package.parts.get("styles")))

    def _read_styles(self, root: Element) -> None:
        custom = [_deserialize(numbers.NumberFormat, e) for e in root.iterfind("{*}numFmts/*")]
        codes = numbers.BUILTIN_FORMATS | {each.numFmtId: each.formatCode for each in custom}
        fonts = [_deserialize(Font, _prune(font)) for font in root.iterfind("{*}fonts/{*}font")]
        with detect_damage(ValueError):
            records = root.iterfind("{*}cellXfs/{*}xf")
            ids = [(int(xf.get("numFmtId", 0)), int(xf.get("fontId", 0))) for xf in records]
        struck_ids = {index for index, font in enumerate(fonts) if font.strike}
        for index, (format_id, font_id) in enumerate(ids):
            code = codes.get(format_id, "")
            self._styles[index] = Style(font_id in struck_ids, is_percent=is_percent_format(code))
            if numbers.is_date_format(code):
                self._date_formats[index] = code

    def grid(self, name: str) -> Grid:
        xml = self._package.read(self._parts[name])
        if len(xml) > _LARGE_SHEET_BYTES:
            xml, row_count, column_count = _trim_and_measure(xml)
            check_extent(name, row_count, column_count)
            is_dense = row_count * column_count < len(xml)  # Calamine allocates the whole extent.
            if is_dense and not self._needs_openpyxl(xml):
                with detect_damage(OSError):
                    workbook = CalamineWorkbook.from_filelike(io.BytesIO(self._content))
                    sheet = workbook.get_sheet_by_name(name, load_merged_cells=True)
                    rows = sheet.to_python(skip_empty_area=False)
                if not has_strays(rows):
                    return Grid(name, rows, sheet.merged_cell_ranges, epoch=self._epoch)
        return self._parse_sheet(name, xml)

    def _needs_openpyxl(self, xml: bytes) -> bool:
        """Return whether a sheet may hold an uncalculated formula, an error, a percentage, a
        superscript or struck text. A false positive costs only time.
        """
        styles = [str(index) for index, style in self._styles.items() if style != PLAIN]
        strings = [
            str(index)
            for index, item in enumerate(self._strings)
            if any(item.find(f"*/*/{{*}}{tag}") is not None for tag in _FONT_PROPERTIES)
        ]
        stored = r"(?!<(\w+:)?v>[^<])" * (0 not in self._uncalculated)
        patterns = [rf"{start}f\b[^>]*(/>|>[^<]*</[^>]*>){stored}" for start in "<:"]
        patterns += ["t=[\"']e", *_FONT_PROPERTIES]
        patterns += [f"s=[\"']({'|'.join(styles)})[\"']"] * bool(styles)
        patterns += [f"v>({'|'.join(strings)})<"] * bool(strings)
        is_found = any(re.search(pattern.encode(), xml) for pattern in patterns)
        return is_found or "0" in styles or not self._package.has_default_names()

    def _parse_sheet(self, name: str, xml: bytes) -> Grid:
        builder = GridBuilder(name, self._epoch)
        for cell, element in _parse_cells(xml, self._strings, builder.merged):
            place, style = (cell["row"] - 1, cell["column"] - 1), cell["style_id"]
            builder.add_cell(place, self._read_value(cell, element), self._styles.get(style, PLAIN))
        return builder.build()

    def _read_value(self, cell: dict[str, Any], element: Element) -> RawCell | Runs:
        """`cell` is what openpyxl's parser makes of `element`."""
        value, code = cell["value"], self._date_formats.get(cell["style_id"])
        has_formula = element.find(FORMULA_TAG) is not None
        match cell["data_type"]:
            case "e":
                return error_cell(value or "#N/A")
            case "s" if isinstance(value, Element):
                return _read_runs(value)
            case "s" if (inline := element.find("{*}is")) is not None:
                return _read_runs(inline)
            case "s":
                return _unescape(value or "")
            case "n" if value in self._uncalculated and has_formula:
                return UNCALCULATED
            case "str" if has_formula and element.find("{*}v") is None:
                return UNCALCULATED
            case "n" if code and value is not None:
                with suppress(OverflowError):
                    value = from_excel(value, self._epoch, numbers.is_timedelta_format(code))
        return value.date() if isinstance(value, datetime) and value.time() == time() else value


def _parse_cells(
    xml: bytes, strings: list[Any], merged: list[Merged]
) -> Iterator[tuple[dict[str, Any], Element]]:
    """Yield each cell from openpyxl with its element, and append the merged ranges to `merged`."""
    parser: Any = WorkSheetParser("", strings, data_only=True)
    with detect_damage(*XML_ERRORS):
        for _, element in iterparse(io.BytesIO(xml)):
            if element.tag == ROW_TAG:
                yield from zip(parser.parse_row(element)[1], element, strict=True)
                element.clear()
            elif element.tag.endswith("}rPr"):
                _prune(element)
            elif element.tag.endswith("}mergeCell"):
                span = CellRange(element.attrib["ref"])
                first = span.min_row - 1, span.min_col - 1
                merged.append((first, (span.max_row - 1, span.max_col - 1)))


def _deserialize(openpyxl_class: Any, element: Element) -> Any:
    with detect_damage(TypeError, ValueError):
        return openpyxl_class.from_tree(element)


def _prune(font: Element) -> Element:
    """Delete the properties that are not read. openpyxl rejects some that Excel accepts."""
    font[:] = [child for child in font if child.tag.endswith(_FONT_PROPERTIES)]
    return font


def _read_runs(item: Element) -> Runs:
    """Parse a shared or inline string."""
    for properties in item.iterfind("*/{*}rPr"):
        _prune(properties)
    text = _deserialize(Text, item)
    runs = [(text.t, PLAIN)]
    for run in text.r:
        font = run.rPr or Font()
        runs.append((run.t, Style(bool(font.strike), font.vertAlign == "superscript")))
    return [(_unescape(each), style) for each, style in runs if each]


def _unescape(text: str) -> str:
    """Decode `_x000D_`. Each escape is a UTF-16 code unit, so surrogate pairs are joined."""
    return unescape(text).encode("utf-16", "surrogatepass").decode("utf-16", "replace")


def _trim_and_measure(xml: bytes) -> tuple[bytes, int, int]:
    """Delete a sheet's trailing empty rows, and return it with bounds on its rows and columns.

    Neither library can do so without parsing every row, and a million may be merely formatted.
    """
    start, end = xml.find(b"sheetData"), xml.rfind(b"sheetData")
    prefix = xml[xml.rfind(b"<", 0, start) + 1 : start]
    last = 0
    for tag in (b"</%sv>", b"</%sis>", b"<%sf"):
        last = max(last, xml.rfind(tag % prefix, last, end))
    cut = xml.find(b">", xml.find(b"</%srow>" % prefix, last) if last else start) + 1
    last_row = xml[max(xml.rfind(b"<%srow" % prefix, 0, last), 0) : cut]
    indices = re.findall(rb"\sr=[\"'][A-Z]*(\d+)", last_row)
    xml = xml[:cut] + xml[max(xml.rfind(b"<", 0, end), cut) :]
    letters = {b"Z", *re.findall(rb" r=[\"']([A-Z]{2,3})\d+[^>/]*>", xml)}
    columns = (column_index_from_string(each.decode()) for each in letters)
    return xml, int(indices[-1]) if indices else xml.count(b"row>"), max(columns)
