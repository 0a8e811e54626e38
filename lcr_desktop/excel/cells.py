"""Turning one cell into the value that its field declares, and reporting those left unread."""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from functools import cached_property
from statistics import median
from typing import Any

from lcr_desktop.excel import limits
from lcr_desktop.excel.grid import Grid, Percent, RawCell, Unreadable, address, is_blank
from lcr_desktop.excel.numerals import (
    Numeral,
    decimal_marks,
    is_day_first,
    months_text,
    parse_moment,
    parse_months,
    parse_numeral,
)
from lcr_desktop.excel.problems import Problems
from lcr_desktop.excel.schema import Field, Kind
from lcr_desktop.excel.words import DASHES, clean, is_notes, key, listed, unit_key

REFUSED: Any = object()
"""What a cell reads as once its problem has been reported."""

_FLAGS = dict.fromkeys(("yes", "y", "true", "1", "x"), True) | dict.fromkeys(
    ("no", "n", "false", "0"), False
)
_DASH = re.compile(rf"\$? ?[{DASHES}]{{1,3}} ?%?")
_NOT_GIVEN = ("n/a", "na", "n.a.", "none")
_LIKELY_FRACTION = 0.35
"""Among percentages, a larger figure is as likely to be an honest small one."""
_YEARS_IN_TITLES = range(1990, 2100)


class CellReader:
    """Reads the cells of one sheet, and reports those that it cannot.

    How `1,234` and `01/02/2024` read depends on the other cells of their kind, so it needs to know
    which columns hold numbers.
    """

    def __init__(self, grid: Grid, problems: Problems, numeric_columns: Iterable[int]) -> None:
        self.grid = grid
        self._problems = problems
        self._numeric_columns = tuple(numeric_columns)
        self._assumed_mark = False
        self._known: defaultdict[Field[Any], dict[str, Any]] = defaultdict(dict)
        self._parsers: dict[Kind, Callable[[Field[Any], RawCell], Any]] = {
            Kind.TEXT: _text,
            Kind.FLAG: _flag,
            Kind.CHOICE: _choice,
            Kind.DATE: self._date,
            Kind.MONTHS: _months,
            Kind.NAMES: _names,
        }

    def read(self, field: Field[Any], row: int, column: int) -> Any:
        """The value, the field's default, or `REFUSED`."""
        cell = self.grid.rows[row][column]
        try:
            if isinstance(cell, Unreadable):
                raise ValueError(cell.message)
            if isinstance(cell, str) and _is_not_given(field, cell := clean(cell)):
                if field.required:
                    raise ValueError(f"{field.label} is missing. Fill it in.")
                return field.default
            if field.respell and isinstance(cell, str):
                cell = field.respell(cell)
            if parser := self._parsers.get(field.kind):
                return parser(field, cell)
            return _in_range(field, self._number(field, cell, row, column), cell)
        except ValueError as error:
            self._problems.error(self.grid.name, address(row, column), str(error))
            return REFUSED

    def read_row(self, columns: Mapping[Field[Any], int], row: int) -> dict[Field[Any], Any]:
        """A column's texts mostly repeat, so each is read once, unless it is refused."""
        cells, values = self.grid.rows[row], {}
        for field, column in columns.items():
            if type(cell := cells[column]) is not str:
                value = self.read(field, row, column)
            elif (value := self._known[field].get(cell, REFUSED)) is REFUSED:
                value = self._known[field][cell] = self.read(field, row, column)
            values[field] = value
        return values

    def refuse_fractions(self, field: Field[Any], places: Sequence[tuple[int, int]]) -> None:
        """Report percentages typed as fractions, such as an IRM of 0.245."""
        bare = {
            place: value
            for place in places
            if (value := _bare_number(self.grid.rows[place[0]][place[1]]))
        }
        if look_like_fractions(field, bare.values()):
            small = {at: each for at, each in bare.items() if look_like_fractions(field, [each])}
            place, value = next(iter(small.items()))
            others = ", as do others beside it" if len(small) > 1 else ""
            message = (
                f"{field.label} is {value:g}, which looks like a fraction{others}. Type "
                f"{100 * value:g} for {100 * value:g}%, or {value:g}% with its sign if that is so."
            )
            self._problems.error(self.grid.name, address(*place), message)
        elif field.fraction_up_to and len(places) > 1:
            self._warn_of_odd_fractions(field, places, bare)

    def _warn_of_odd_fractions(
        self,
        field: Field[Any],
        places: Sequence[tuple[int, int]],
        bare: Mapping[tuple[int, int], float],
    ) -> None:
        """A figure far below the others, that would be like them if it were a fraction."""
        small = {at: each for at, each in bare.items() if 0 < each < _LIKELY_FRACTION}
        if not small:
            return
        quiet = CellReader(self.grid, Problems(), self._numeric_columns)
        read = (quiet.read(field, *place) for place in places if place not in small)
        others = [value for value in read if value and value is not REFUSED]
        if not others:
            return
        low, high = median(others) / 10, max(3 * max(others), 15)
        if odd := [at for at, each in small.items() if each < low and 100 * each <= high]:
            value, cells = small[odd[0]], [address(*at) for at in odd]
            more = f" The same goes for {listed(cells[1:], most=3)}." * bool(cells[1:])
            message = (
                f"{field.label} was read as {value:g}%, but beside the others it looks like a "
                f"fraction. Type {100 * value:g} for {100 * value:g}%, or {value:g}% with its "
                f"sign if that is so.{more}"
            )
            self._problems.warn(self.grid.name, cells[0], message)

    def _number(self, field: Field[Any], cell: RawCell, row: int, column: int) -> float:
        if type(cell) in (float, int):
            return float(cell)
        if isinstance(cell, Percent):
            return _from_percent(field, shift_point(cell, 2), fraction=float(cell))
        if isinstance(cell, str) and _DASH.fullmatch(cell):
            if not field.required and field.default != 0:
                raise ValueError("A dash could mean zero or not given. Type 0, or clear the cell.")
            return 0.0
        numeral = parse_numeral(cell) if isinstance(cell, str) else None
        if numeral is None or not _has_unit(field, numeral.unit):
            raise ValueError(f"{field.label} must be a number, not {_shown(cell)}.")
        value = self._reading(numeral, cell, address(row, column))
        return _from_percent(field, value, shift_point(value, -2)) if numeral.unit == "%" else value

    def _reading(self, numeral: Numeral, text: str, cell: str) -> float:
        if not numeral.is_ambiguous:
            return next(iter(numeral.readings.values()))
        if len(self._decimal_marks) > 1:
            either = listed((f"{value:g}" for value in numeral.readings.values()), "or")
            raise ValueError(
                f'"{text}" could be {either}, since this sheet has both decimal points and '
                "decimal commas. Type it as a number."
            )
        mark = next(iter(self._decimal_marks), ".")
        value = numeral.readings[mark]
        is_certain = mark == "." and (self._decimal_marks or "." in text)
        if not is_certain and not self._assumed_mark:
            self._assumed_mark = True
            message = (
                f'The text "{text}" was read as {value:g}, and any others like it in the same way. '
                "If that is wrong, type them as numbers."
            )
            self._problems.warn(self.grid.name, cell, message)
        return value

    def _texts(self, columns: Iterable[int]) -> Iterator[str]:
        cells = (row[column] for column in columns for row in self.grid.rows)
        return (cell for cell in cells if isinstance(cell, str))

    @cached_property
    def _decimal_marks(self) -> set[str]:
        return decimal_marks(self._texts(self._numeric_columns))

    @cached_property
    def day_first(self) -> bool | None:
        return is_day_first(self._texts(range(self.grid.width)))

    def parse_moment(self, cell: RawCell) -> tuple[datetime, float | None]:
        """Call `numerals.parse_moment` with the sheet's date order and epoch."""
        return parse_moment(cell, self.day_first, self.grid.epoch)

    def _date(self, _: Field[Any], cell: RawCell) -> date:
        return self.parse_moment(cell)[0].date()


def shift_point(value: float, places: int) -> float:
    """Multiply by a power of ten without float noise, so that 8.58% is exactly 8.58."""
    return float(Decimal(repr(float(value))).scaleb(places))


def look_like_fractions(field: Field[Any], values: Iterable[float]) -> bool:
    sizes = [abs(value) for value in values if value]
    telling = min if field.fraction_alone else max
    return bool(sizes) and telling(sizes) <= (field.fraction_up_to or 0)


def is_number(cell: RawCell) -> bool:
    """Whether a cell holds a number, even as text."""
    if isinstance(cell, str):
        return not is_blank(cell) and parse_numeral(cell) is not None
    return isinstance(cell, int | float) and not isinstance(cell, bool)


def _bare_number(cell: RawCell) -> float | None:
    if isinstance(cell, str) and (numeral := parse_numeral(cell)) and numeral.unit != "%":
        return min(numeral.readings.values())
    return cell if type(cell) in (int, float) else None


def _is_not_given(field: Field[Any], text: str) -> bool:
    if not text or field.required:
        return not text
    if field.kind.is_numeric:
        is_dash_blank = field.dash_is_blank or not field.allows(0)
        return text.lower() in _NOT_GIVEN or (is_dash_blank and bool(_DASH.fullmatch(text)))
    return text.lower() == "n/a" or text in DASHES


def _has_unit(field: Field[Any], unit: str) -> bool:
    """Whether `unit`, typed after a number, is the one in the field's label, or is that label."""
    own = field.label.partition("(")[2] or field.label
    return unit in ("", "%", "$") or unit_key(unit) == unit_key(own)


def _from_percent(field: Field[Any], percent: float, fraction: float) -> float:
    if field.kind not in (Kind.PERCENT, Kind.FRACTION):
        raise ValueError(
            f"{field.label} is not a percentage, but this cell shows {percent:g}%. "
            "Format it as a number, and check its value."
        )
    return percent if field.kind is Kind.PERCENT else fraction


def _in_range(field: Field[Any], value: float, cell: RawCell) -> float:
    if not math.isfinite(value) or abs(value) > limits.LARGEST_NUMBER:
        raise ValueError(f"{field.label} is too large. Check its value.")
    if not field.allows(value):
        sign = "%" if isinstance(cell, Percent) and field.kind is Kind.PERCENT else ""
        hint = ""
        if field.kind is Kind.FRACTION and field.allows(value / 100):
            hint = f" For {value:g}%, type {value / 100:g}."
        elif sign and field.allows(value / 100):
            hint = f" The cell is formatted as a percentage: type {value / 100:g}%."
        raise ValueError(f"{field.label} must be {field.range}, not {value:,.10g}{sign}.{hint}")
    if field.kind is not Kind.WHOLE:
        return value + 0.0  # Never a negative zero.
    if value % 1:
        raise ValueError(f"{field.label} must be a whole number, not {value:g}.")
    return int(value)


def _shown(cell: RawCell) -> str:
    if isinstance(cell, date | time | timedelta):
        return f"the date or time {cell}"
    text = f"{cell:g}" if isinstance(cell, float) else str(cell)
    return f'"{text[:60]}…"' if len(text) > 60 else f'"{text}"'


def _text(field: Field[Any], cell: RawCell) -> str:
    if isinstance(cell, date | time | timedelta):
        raise ValueError(
            f"{field.label} holds {_shown(cell)}, into which Excel may have turned what was "
            "typed. Type it again after an apostrophe (')."
        )
    return f"{cell:.15g}" if isinstance(cell, float) else str(cell)


def _flag(field: Field[Any], cell: RawCell) -> bool:
    if (value := _FLAGS.get(key(_text(field, cell)))) is None:
        raise ValueError(f"{field.label} must be yes or no, not {_shown(cell)}.")
    return value


def _choice(field: Field[Any], cell: RawCell) -> str:
    typed = key(_text(field, cell))
    for option in field.options:
        if key(option) == typed:
            return option
    raise ValueError(f"{field.label} must be {listed(field.options, 'or')}, not {_shown(cell)}.")


def _months(field: Field[Any], cell: RawCell) -> frozenset[int]:
    if (months := parse_months(_text(field, cell), field.seasons)) is None:
        examples = [f'"{each}"' for each in (*dict(field.seasons), "May-Oct", "6, 7, 8")]
        raise ValueError(f"{_shown(cell)} is not a set of months. Type {listed(examples, 'or')}.")
    return months


def _names(field: Field[Any], cell: RawCell) -> tuple[str, ...]:
    text = _text(field, cell)
    if not (names := tuple(filter(None, map(clean, text.split(";" if ";" in text else ","))))):
        raise ValueError(f"{field.label} names nothing. Type names with commas between.")
    return names


def account_for(
    grid: Grid,
    problems: Problems,
    rows: Collection[int],
    columns: Collection[int],
    *,
    read: tuple[Collection[int], Collection[int]] | None = None,
) -> None:
    """Report the figures outside these rows and columns, and what is struck through inside them.

    Text outside them is titles and notes. `read` narrows them to those whose values count.
    """
    rows, columns = set(rows), set(columns)
    if stray := list(figures_outside(grid, rows, columns)):
        what = f"the figure{'s' * bool(stray[1:])} in {listed(stray, most=3)}"
        problems.unread(grid.name, stray[0], what)
    if far := [address(*place) for place in grid.strays]:
        problems.unread(grid.name, far[0], f"what is in {listed(far, most=3)}, far from the rest")
    if read and grid.struck:
        rows, columns = map(set, read)
    inside = (at for at in sorted(grid.struck) if at[0] in rows and at[1] in columns)
    if struck := [address(*at) for at in inside]:
        message = (
            f"What is struck through in {listed(struck, most=3)} was read all the same. "
            "Clear it, or take the line off."
        )
        problems.warn(grid.name, struck[0], message)


def figures_outside(grid: Grid, rows: set[int], columns: set[int]) -> Iterator[str]:
    first_other = next(column for column in range(grid.width + 1) if column not in columns)
    for index, row in enumerate(grid.rows):
        is_used = index in rows
        start = first_other if is_used else 0
        cells = row[start:]
        if cells.count("") == len(cells):
            continue
        for column, cell in enumerate(cells, start):
            if cell == "" or (is_used and column in columns):
                continue
            if not is_number(cell) and not (is_used and isinstance(cell, date)):
                continue
            is_title = not is_used and cell in _YEARS_IN_TITLES
            is_note = not is_used and is_notes(str(next(each for each in cells if each != "")))
            if not is_title and not is_note:
                yield address(index, column)


def note_default(problems: Problems, sheet: str, field: Field[Any], where: str = "") -> None:
    """Record that a field took its default value, or else the rule that its help states."""
    if field.default is None and (rule := re.search(r"\bBlank (.+)", field.help)):
        problems.assumed(sheet, f"{field.label} is blank, which {rule[1].replace('`', '')}")
    if field.default in (None, "", ()):
        return
    if field.kind is Kind.FLAG:
        shown = "yes" if field.default else "no"
    elif field.kind is Kind.MONTHS:
        shown = months_text(field.default, field.seasons).replace("All", "the whole year")
    else:
        shown = f"{field.default:.12g}" if field.kind.is_numeric else str(field.default)
    problems.assumed(sheet, f"{field.label} is {shown}{where}.")
