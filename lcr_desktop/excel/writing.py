"""Writing any declared table or label-and-value sheet, and a template's guide to them."""

import math
import re
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from xlsxwriter.utility import xl_range_abs

from lcr_desktop.excel.cells import shift_point
from lcr_desktop.excel.numerals import months_text
from lcr_desktop.excel.saving import (
    DATE,
    Workbook,
    Worksheet,
    add_sheet,
    aligned,
    style,
    write_cell,
)
from lcr_desktop.excel.schema import Field, Kind, Sheet

Values = Mapping[Field[Any], Any]

HEADER_ROW = 3
"""Of every input sheet, from 0: below a title, a note and a gap."""
_VALIDATED_SPARE_ROWS = 500
_MOST_DECIMALS_SHOWN = 4
_WIDEST_PAGE = 180
"""In characters. A wider table would print too small to read."""
_LONGEST_RULE = 255
_CHOICES = "Choices"


def values_of(item: object, sheet: Sheet) -> dict[Field[Any], Any]:
    """The row that stands for a dataclass."""
    return {field: getattr(item, field.attribute) for field in sheet.fields if field.attribute}


def add_table(
    workbook: Workbook,
    sheet: Sheet,
    rows: Iterable[Values],
    *,
    others: Sequence[Field[Any]] = (),
    spare_rows: int = 0,
    every_column: bool = True,
    note: str = "",
) -> Worksheet:
    """Add a table, with `spare_rows` marked for filling in. `others` are further columns.

    Without `every_column`, optional columns that hold only their default are left out.
    """
    rows = list(rows)
    fields = [
        field
        for field in (*sheet.fields, *others)
        if every_column or field.required or any(_is_given(field, row) for row in rows)
    ]
    page = add_sheet(workbook, sheet.name, sheet.name, landscape=len(fields) > 5)
    widths = [
        _add_column(workbook, page, column, field, [row.get(field) for row in rows], spare_rows)
        for column, field in enumerate(fields)
    ]
    pages_across = math.ceil(sum(widths) / _WIDEST_PAGE)
    page.set_row(HEADER_ROW, 32)
    page.freeze_panes(HEADER_ROW + 1, int(pages_across > 1))
    if pages_across > 1:
        page.fit_to_pages(pages_across, 0)
        page.repeat_columns(0)
        # Clear of the first column, which is frozen, and printed on every page.
        page.write_string(0, 1, note or sheet.help, style(workbook, "note", valign="vcenter"))
        page.set_row(1, 3)
        page.set_row(2, 3)
    else:
        add_note(workbook, page, note or sheet.help, widths)
    page.repeat_rows(HEADER_ROW)
    return page


def _is_given(field: Field[Any], row: Values) -> bool:
    return row.get(field) not in (None, field.default)


def _add_column(
    workbook: Workbook,
    page: Worksheet,
    column: int,
    field: Field[Any],
    values: list[Any],
    spare_rows: int,
) -> float:
    """Returns its width."""
    right = field.kind.is_numeric
    page.write_string(HEADER_ROW, column, field.label, aligned(workbook, "header", right=right))
    cells, number_format = _as_input(field, values)
    cell_style = aligned(workbook, "input", number_format, right=right)
    for row, cell in enumerate([*cells, *[None] * spare_rows], HEADER_ROW + 1):
        write_cell(page, row, column, cell, cell_style)
    last_row = HEADER_ROW + len(cells) + _VALIDATED_SPARE_ROWS
    rule = _with_choices_at_hand(workbook, validation(field))
    page.data_validation(HEADER_ROW + 1, column, last_row, column, rule)
    texts = [cell for cell in (*cells, *field.options) if isinstance(cell, str)]
    longest = max(map(len, texts), default=14 if field.kind is Kind.TEXT else 0)
    two_lines = textwrap.wrap(
        field.label, max(len(field.label) // 2 + 3, 10), break_long_words=False
    )
    if re.search(r"\(.*-.*\)", field.label):  # A header would wrap at the hyphen of its unit.
        two_lines = [field.label]
    width = min(max(longest + 3, max(map(len, two_lines), default=0) + 4, 12), 60)
    is_percent = field.kind is Kind.PERCENT  # Its format must hold in the empty rows too.
    below = aligned(workbook, "plain", number_format, right=True) if is_percent else None
    page.set_column(column, column, width, below)
    return width


def _with_choices_at_hand(workbook: Workbook, rule: dict[str, Any]) -> dict[str, Any]:
    """A list that is too long for a validation rule goes in a column of a hidden sheet."""
    options = tuple(rule.get("source", ()))
    if len(",".join(options)) <= _LONGEST_RULE:
        return rule
    lists = workbook.__dict__.setdefault("choice_lists", {})
    page = workbook.get_worksheet_by_name(_CHOICES) or workbook.add_worksheet(_CHOICES)
    column = lists.setdefault(options, len(lists))
    page.write_column(0, column, options)
    page.hide()
    return rule | {"source": f"={_CHOICES}!{xl_range_abs(0, column, len(options) - 1, column)}"}


def add_note(workbook: Workbook, page: Worksheet, note: str, widths: Sequence[float]) -> None:
    """A sheet's note in its second row, wrapped to the columns below it."""
    widths = list(widths)
    while sum(widths) < 70 or len(widths) < 2:
        widths.append(8.43)
    text = note.replace("`", "")
    page.merge_range(1, 0, 1, len(widths) - 1, text, style(workbook, "note", text_wrap=True))
    page.set_row(1, 14 * len(textwrap.wrap(text, int(sum(widths) * 1.1))) + 2)
    page.set_row(2, 6)


def add_labels(workbook: Workbook, sheet: Sheet, values: Values, *, note: str = "") -> Worksheet:
    """Add a label-and-value sheet. Field `n` has its value in column B of row `HEADER_ROW+1+n`."""
    page = add_sheet(workbook, sheet.name, sheet.name)
    widths = (max(len(field.label) for field in sheet.fields) + 4, 26, 76)
    add_note(workbook, page, note or sheet.help, widths)
    left: dict[str, Any] = {"align": "left", "indent": 1}
    for column, header in enumerate(("Setting", "Value", "Meaning")):
        page.set_column(column, column, widths[column])
        page.write_string(HEADER_ROW, column, header, style(workbook, "header", **left))
    page.set_row(HEADER_ROW, 20)
    meaning_style = style(workbook, "body", text_wrap=True, font_size=10, **left)
    for row, field in enumerate(sheet.fields, HEADER_ROW + 1):
        (cell,), number_format = _as_input(field, [values.get(field)])
        meaning = field.help.replace("`", "")
        page.write_string(row, 0, field.label, style(workbook, "body", **left))
        value_style = style(workbook, "input", number_format, text_wrap=True, **left)
        write_cell(page, row, 1, cell, value_style)
        page.write_string(row, 2, meaning, meaning_style)
        lines = max(len(textwrap.wrap(meaning, 80)), math.ceil(len(str(cell)) / 24))
        page.set_row(row, 14 * lines + 6)
        page.data_validation(row, 1, row, 1, validation(field))
    return page


def _as_input(field: Field[Any], values: Sequence[Any]) -> tuple[list[Any], str]:
    """As `as_cells`, but a percentage goes in a percent cell.

    Only there do 12, 12% and a pasted 0.12 all mean 12%. In a plain cell the last two are 0.12.
    """
    cells, number_format = as_cells(field, values)
    if field.kind is not Kind.PERCENT:
        return cells, number_format
    # Enough decimals that a figure typed later is not shown rounded.
    decimals = max(len(number_format.partition(".")[2]), 2)
    return [cell and _percent_cell(cell) for cell in cells], f"0.{'0' * decimals}%"


def _percent_cell(pct: float) -> float | str:
    """The fraction that reads back as exactly `pct`, or text where 17 digits leave none."""
    near = shift_point(pct, -2)
    fractions = (near, math.nextafter(near, -math.inf), math.nextafter(near, math.inf))
    return next((each for each in fractions if shift_point(each, 2) == pct), f"{float(pct)!r}%")


def as_cells(field: Field[Any], values: Sequence[Any]) -> tuple[list[Any], str]:
    """A field's values as a user would type them, and the number format that shows them all."""
    if not field.kind.is_numeric:
        cells = [None if value is None else _as_text(field, value) for value in values]
        return cells, field.number_format or (DATE if field.kind is Kind.DATE else "@")
    numbers = [value for value in values if value is not None]
    return list(values), field.number_format or (shown_as(numbers) if numbers else "General")


def shown_as(numbers: Iterable[float]) -> str:
    """The number format with the fewest decimals that shows these, up to a few."""
    distinct = set(numbers)
    for decimals in range(_MOST_DECIMALS_SHOWN + 1):
        if all(round(number, decimals) == number for number in distinct):
            break
    else:
        decimals = 6 if max(map(abs, distinct)) < 1 else 2
    return "#,##0" + "." * bool(decimals) + "0" * decimals


def _as_text(field: Field[Any], value: Any) -> Any:
    match field.kind:
        case Kind.FLAG:
            return "yes" if value else "no"
        case Kind.MONTHS:
            return months_text(value, field.seasons)
        case Kind.NAMES:
            needs_semicolons = any("," in name for name in value)
            return (
                "; ".join(value) + ";" * (not value[1:]) if needs_semicolons else ", ".join(value)
            )
    return value


def validation(field: Field[Any]) -> dict[str, Any]:
    """XlsxWriter's options for a field's cells."""
    rule: dict[str, Any] = {"validate": "any"}
    if field.kind in (Kind.FLAG, Kind.CHOICE):
        rule = {"validate": "list", "source": [*map(str, field.options or ("yes", "no"))]}
    elif field.kind.is_numeric:
        lows, highs = (field.at_least, field.above, -1e15), (field.at_most, field.below, 1e15)
        low, high = (next(at for at in bounds if at is not None) for bounds in (lows, highs))
        message, scale = f"{field.label} must be a {field.kind} {field.range}".strip(), 1
        if field.kind is Kind.PERCENT:  # LibreOffice makes a typed 12% into 12%%.
            message, scale = f"{message}. Type 12 for 12%: the cell adds the sign.", 100
        rule = {
            "validate": "integer" if field.kind is Kind.WHOLE else "decimal",
            "criteria": "between",
            "minimum": low / scale,
            "maximum": high / scale,
            "error_title": "Out of range",
            "error_message": message[:255],
        }
    return rule | {
        "input_title": textwrap.shorten(field.label, 32, placeholder="…"),
        "input_message": textwrap.shorten(field.help.replace("`", ""), 255, placeholder="…"),
    }
