"""Cells and tables on a sheet of a report: how they look, and the room that they need.

Excel fits none of these when it opens a file, and never fits merged cells. Sizes are in pixels.
"""

import math
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import Any

from xlsxwriter.utility import quote_sheetname, xl_pixel_width, xl_range_abs, xl_rowcol_to_cell

from lcr_desktop.excel import saving
from lcr_desktop.excel.saving import Workbook, Worksheet, style
from lcr_desktop.exhibit.charts import Span, number_format
from lcr_desktop.exhibit.values import Cell, Column, Formula, Styled
from solver.estimate import Estimate

Look = Mapping[str, Any]

_PARAGRAPH = {"text_wrap": True, "align": "left"}
TITLE = {**_PARAGRAPH, "role": "title", "font_size": 16}
SUBTITLE = {**_PARAGRAPH, "role": "subtitle"}
HEADING = {**_PARAGRAPH, "role": "heading", "font_size": 12}
TEXT = {**_PARAGRAPH, "role": "prose"}
HEADLINE = {**TEXT, "bold": True, "font_size": 12}
NOTE = {**_PARAGRAPH, "role": "note", "font_size": 11}
NOTICE = {**TEXT, "valign": "vcenter", "bg_color": "#FFF4D6", "indent": 1}

HEADER: Look = {"role": "header"}
CELL: Look = {"role": "body"}
TOTAL: Look = {"role": "total", "bold": True}
BOLD: Look = {"bold": True}
ALERT: Look = {"bold": True, "font_color": saving.ALERT, "bg_color": "#FDECEA"}
ERROR: Look = {"font_color": saving.GREY, "bold": False, "align": "left"}
LEFT: Look = {"align": "left", "indent": 1}
RIGHT: Look = {"align": "right", "indent": 1}
CENTRE: Look = {"align": "center"}

ROW = 20
LINE = 19
PADDING = 18
MARGINS_INCH = {"left": 0.5, "right": 0.5, "top": 0.55, "bottom": 0.55}
_GENEROSITY = 1.02
"""Excel and LibreOffice do not measure text alike."""
_TALLEST_ROW = 545
_NARROWEST_COLUMN = 30
_MOST_STRETCH = 2.5
_PORTRAIT, _LANDSCAPE = (679, 945), (905, 705)
"""US Letter less `MARGINS_INCH`, at 96 pixels an inch. Columns print 6% wider than on screen."""
_MIN_PRINT_SCALE = 0.92
"""At which 11-point type prints at just over 10."""

_MIN_WRAP_WIDTH, _MIN_LABEL_WIDTH = 110, 160
"""The least to which a crowded page wraps text, and text in its first column."""
_WIDEST_TEXT = 300
_WIDEST_HEADER = 110
BOLD_WIDTH = 1.06


def scale(look: Look) -> float:
    """The size of its letters, against those of a table."""
    return float(look.get("font_size", 11)) / 11


def text_width(text: str, scale: float = 1.0) -> int:
    return math.ceil(int(xl_pixel_width(text)) * scale * _GENEROSITY)


def count_lines(text: str, width: int, scale: float = 1.0) -> int:
    lines = 0
    for paragraph in text.split("\n"):
        lines, used = lines + 1, 0.0
        for word in paragraph.split(" "):
            length = xl_pixel_width(word) * scale * _GENEROSITY
            if used and used + length > width:
                lines, used = lines + 1, 0.0
            lines += int(length // width)
            used += length % width + xl_pixel_width(" ") * scale
    return lines


@dataclass(frozen=True)
class Wrapped:
    """Text that may need several lines."""

    row: int
    columns: range | None
    """None is the whole width of the page."""
    text: str
    scale: float = 1.0
    weight: float = 1.0
    """The width of its letters relative to regular type of that size."""


class Sizing:
    def __init__(self) -> None:
        self.heights: dict[int, int] = {}
        self.wrapped: list[Wrapped] = []
        self.block_starts: list[int] = []
        """The rows before which a page may break."""
        self._preferred: dict[range, int] = defaultdict(int)
        self._minimum: dict[range, int] = defaultdict(int)

    def need(self, columns: range, width: int, min_width: int | None = None) -> None:
        """Reserve `width` across `columns`, or as little as `min_width` on a crowded page."""
        self._preferred[columns] = max(self._preferred[columns], width)
        self._minimum[columns] = max(self._minimum[columns], min(min_width or width, width))

    def apply(self, sheet: Any, rows: int) -> list[int]:
        """Size the sheet and set its page breaks. Return the columns' widths.

        Text wraps, then the page turns to landscape, before the type prints below 10 points.
        """
        preferred, minimum = _distribute(self._preferred), _distribute(self._minimum)
        is_landscape = sum(minimum) > _PORTRAIT[0] / _MIN_PRINT_SCALE
        page_width, page_height = _LANDSCAPE if is_landscape else _PORTRAIT
        widths = _fit_widths(preferred, minimum, int(page_width / _MIN_PRINT_SCALE))
        for column, width in enumerate(widths):
            sheet.set_column_pixels(column, column, width)
        self._fit_rows(widths)
        for row in range(rows):
            sheet.set_row_pixels(row, self.heights.get(row, ROW))
        if is_landscape:
            sheet.set_landscape()
        sheet.print_area(0, 0, rows - 1, len(widths) - 1)
        printed_height = page_height * sum(widths) / page_width
        if self._height(range(rows)) <= printed_height:
            sheet.fit_to_pages(1, 1)
        else:
            sheet.fit_to_pages(1, 0)
            sheet.set_h_pagebreaks(self._breaks(rows, printed_height))
        return widths

    def _fit_rows(self, widths: list[int]) -> None:
        for each in self.wrapped:
            width = sum(widths[column] for column in each.columns or range(len(widths)))
            lines = count_lines(each.text, width - PADDING + 4, each.scale * each.weight)
            height = min(round(lines * LINE * each.scale) + ROW - LINE, _TALLEST_ROW)
            self.heights[each.row] = max(self.heights.get(each.row, 0), height)

    def _height(self, rows: range) -> int:
        return sum(self.heights.get(row, ROW) for row in rows)

    def _breaks(self, rows: int, page_height: float) -> list[int]:
        """Start a new page rather than split a block, unless the block is longer than a page."""
        breaks, used = [], 0.0
        for start, stop in pairwise([0, *self.block_starts, rows]):
            height = self._height(range(start, stop))
            worth_moving = used > page_height * (0.25 if height <= page_height else 0.75)
            if used + height > page_height and worth_moving:
                breaks.append(start)
                used = 0
            used = (used + height) % page_height
        return breaks


def _distribute(needs: Mapping[range, int]) -> list[int]:
    """Return the least column widths that give each span of columns its width."""
    widths = [_NARROWEST_COLUMN] * max((span.stop for span in needs), default=0)
    for span in sorted(needs, key=len):
        missing = needs[span] - sum(widths[column] for column in span)
        for column in span:
            widths[column] += max(0, math.ceil(missing / len(span)))
    return widths


def _fit_widths(preferred: list[int], minimum: list[int], total: int) -> list[int]:
    """Return widths that sum to `total`, unless `minimum` exceeds it.

    Where the tables are too narrow to fill the page, an empty last column does.
    """
    if sum(minimum) >= total:
        return minimum
    if sum(preferred) > total:
        share = (total - sum(minimum)) / (sum(preferred) - sum(minimum))
        pairs = zip(minimum, preferred, strict=True)
        return [int(low + share * (high - low)) for low, high in pairs]
    stretch = min(total / max(sum(preferred), 1), _MOST_STRETCH)
    widths = [int(width * stretch) for width in preferred]
    spare = total - sum(widths)
    return [*widths, spare] if spare > _NARROWEST_COLUMN else widths


class Canvas:
    def __init__(self, workbook: Workbook, sheet: Worksheet) -> None:
        self.workbook = workbook
        self.sheet = sheet
        self.layout = Sizing()
        self.row = 0
        """The next free row."""

    def put(
        self, row: int, columns: range, value: str | float | Formula | None, look: Look
    ) -> None:
        """Write one value, merging `columns` where there are several."""
        cell_style, column = style(self.workbook, **look), columns.start
        if len(columns) > 1:
            self.sheet.merge_range(row, column, row, columns[-1], "", cell_style)
        if isinstance(value, Formula):
            self.sheet.write_formula(row, column, value.text, cell_style, value.value)
        elif isinstance(value, str):
            self.sheet.write_string(row, column, value, cell_style)
        elif value is None or not math.isfinite(value):
            self.sheet.write_blank(row, column, None, cell_style)
        else:
            self.sheet.write_number(row, column, value, cell_style)


class ReportTable:
    def __init__(self, canvas: Canvas, columns: Sequence[Column], *, header: bool = True) -> None:
        self.rows = 0
        self._canvas = canvas
        self._columns = columns
        edges = accumulate((column.sheet_columns for column in columns), initial=0)
        self._places = [range(start, stop) for start, stop in pairwise(edges)]
        if header:
            self._write_header()
        self.first_row = canvas.row

    def add(self, *cells: Cell, total: bool = False) -> None:
        """Add a row, with a cell for each column. Finish a table before going on with its page."""
        assert self._canvas.row == self.first_row + self.rows, "the page has moved past this table"
        if isinstance(first := cells[0], Styled) and first.band:
            across = range(self._places[-1].stop)
            self._canvas.put(self._canvas.row, across, str(first.value), {**TOTAL, **LEFT})
        else:
            self._write_cells(cells, total=total)
        self._canvas.row += 1
        self.rows += 1

    def _write_cells(self, cells: Sequence[Cell], *, total: bool) -> None:
        for column, place, cell in zip(self._columns, self._places, cells, strict=True):
            styled = cell if isinstance(cell, Styled) else Styled(cell)
            look = {**(TOTAL if total else CELL)}
            look |= ALERT if styled.alert else BOLD if styled.bold else {}
            if column.estimate:
                self._write_estimate(column, place, styled, look)
            else:
                self._write(column, place, styled, look)

    def cell(self, row: int, column: int, *, sheet: bool = False) -> str:
        """An address for a formula, with the sheet's name if the formula is on another."""
        address = xl_rowcol_to_cell(self.first_row + row, self._places[column].start)
        return self._qualified(address, sheet)

    def here(self, column: int) -> str:
        """An address in the row that is about to be added."""
        return self.cell(self.rows, column)

    def cells(self, column: int, rows: range | None = None, *, sheet: bool = False) -> str:
        """An absolute range for a formula: by default, every row so far."""
        return self._qualified(xl_range_abs(*self.span(column, rows)[1:]), sheet)

    def span(self, column: int, rows: range | None = None) -> Span:
        """A column's values, for a chart."""
        return self._span(self._places[column].start, rows)

    def errors(self, column: int, rows: range | None = None) -> Span:
        """The standard errors of a column of estimates, for a chart."""
        return self._span(self._places[column].start + 1, rows)

    def _span(self, at: int, rows: range | None) -> Span:
        rows = range(self.rows) if rows is None else rows
        first, last = self.first_row + rows.start, self.first_row + rows.stop - 1
        return Span(self._canvas.sheet.name, first, at, last, at)

    def _qualified(self, address: str, sheet: bool) -> str:
        return f"{quote_sheetname(self._canvas.sheet.name)}!{address}" if sheet else address

    def _write_header(self) -> None:
        canvas = self._canvas
        for column, place in zip(self._columns, self._places, strict=True):
            align = LEFT if column.is_text else RIGHT
            look = {**HEADER, **(CENTRE if column.estimate else align)}
            header = column.stacked_header
            canvas.put(canvas.row, place, header, look)
            width, min_width = _measure_header(header, len(place))
            canvas.layout.need(place, width + PADDING, min_width + PADDING)
            canvas.layout.wrapped.append(Wrapped(canvas.row, place, header, weight=BOLD_WIDTH))
        canvas.row += 1

    def _write_estimate(self, column: Column, place: range, cell: Styled, look: Look) -> None:
        mean_at, error_at = place[:1], place[1:]
        estimate, look = cell.value, {**look, "indent": 0}
        if not isinstance(estimate, Estimate) or not (estimate.mean or estimate.se):
            plain = Styled(0, decimals=0) if isinstance(estimate, Estimate) else cell
            self._write(column, mean_at, plain, look)
            self._canvas.put(self._canvas.row, error_at, None, look)
            return
        decimals = estimate.decimals if cell.decimals is None else cell.decimals
        self._write(column, mean_at, Styled(estimate.mean, decimals=decimals), look)
        error_look = {**look, **ERROR, "num_format": f'" ± "{number_format(decimals)}'}
        self._canvas.put(self._canvas.row, error_at, estimate.se, error_look)
        self._canvas.layout.need(error_at, text_width(f" ± {estimate.se:,.{decimals}f}") + 8)

    def _write(self, column: Column, place: range, cell: Styled, look: Look) -> None:
        canvas = self._canvas
        value = str(cell.value) if isinstance(cell.value, Estimate) else cell.value
        shown = value.value if isinstance(value, Formula) else value
        look = {**(LEFT if column.is_text else RIGHT), **look}
        indented = bool(look["indent"])
        padding, min_width = PADDING if indented else PADDING // 2, None
        if isinstance(shown, str):
            weight = BOLD_WIDTH if look.get("bold") else 1
            full_width = text_width(shown, weight)
            width = min(full_width, column.wrap_px)
            wrap_width = min(_MIN_WRAP_WIDTH if place.start else _MIN_LABEL_WIDTH, column.wrap_px)
            if full_width > wrap_width or "\n" in shown:
                look, min_width = {**look, "text_wrap": True}, wrap_width + padding
                canvas.layout.wrapped.append(Wrapped(canvas.row, place, shown, weight=weight))
        else:
            decimals = (column.decimals or 0) if cell.decimals is None else cell.decimals
            padded = indented and not column.is_text
            look = {
                **look,
                "num_format": number_format(decimals, column.signed, padded, dash=column.dash),
            }
            look = {**look, "indent": 0} if padded else look
            width = text_width(f"{shown or 0:+,.{decimals}f}")
        canvas.put(canvas.row, place, value, look)
        canvas.layout.need(place, width + padding, min_width)


def _measure_header(header: str, column_count: int) -> tuple[int, int]:
    """Return the preferred and the minimum width. It never wraps within a word."""

    def measure(pattern: str) -> int:
        return max(
            (text_width(each, BOLD_WIDTH) for each in re.findall(pattern, header)), default=0
        )

    line_width = min(measure(r".+"), _WIDEST_HEADER * column_count)
    return min(max(measure(r"\(.*\)$|\S+"), line_width), _WIDEST_TEXT), measure(r"\S+")
