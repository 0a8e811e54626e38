"""A sheet's cells as plain values, whatever the kind of file."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Any

lazy from xlsxwriter.utility import xl_rowcol_to_cell

from lcr_desktop.excel import limits
from lcr_desktop.excel.problems import Problem, WorkbookError
from lcr_desktop.excel.words import clean

RawCell = Any
"""Text (empty for a blank), a number, a truth value, a date, a `Percent` or an `Unreadable`."""
Place = tuple[int, int]
"""A row and a column, from 0."""
Merged = tuple[Place, Place]
"""The first and last of some merged cells."""
FAR_ROWS, FAR_COLUMNS = 1_000, 50
"""This many empty rows or columns part a stray cell from the rest of its sheet."""
EPOCH_1900, EPOCH_1904 = datetime(1899, 12, 30), datetime(1904, 1, 1)
"""Serial 0 in each of Excel's date systems."""


class Percent(float):
    """A number in a cell that is formatted as a percentage: 0.245 shows as 24.5%."""


@dataclass(frozen=True)
class Unreadable:
    """A cell that has no value, but is not blank."""

    message: str


UNCALCULATED = Unreadable(
    "This formula was never calculated. Open the workbook in Excel or LibreOffice, "
    "recalculate it and save it, or type the value."
)


def error_cell(code: str) -> Unreadable:
    return Unreadable(f"This cell shows the error {code}. Mend its formula, or type the value.")


def is_blank(cell: RawCell) -> bool:
    return isinstance(cell, str) and not (cell and (cell[0].isalnum() or clean(cell)))


def address(row: int, column: int) -> str:
    """`C5` for row 4 and column 2."""
    return str(xl_rowcol_to_cell(row, column))


def measure_extent(places: Collection[Place]) -> tuple[int, int]:
    """Return the counts of rows and columns from A1 to the last of `places`."""
    return max((r + 1 for r, _ in places), default=0), max((c + 1 for _, c in places), default=0)


def check_extent(sheet: str, rows: int, columns: int) -> None:
    """Refuse a sheet before memory is set aside for it."""
    if rows > limits.ROWS or rows * columns > limits.CELLS:
        message = (
            f"Its values reach row {rows:,}, across up to {columns:,} columns. The limits are "
            f"{limits.ROWS:,} rows and {limits.CELLS:,} cells. Delete what lies beyond the table."
        )
        raise WorkbookError([Problem(sheet, "", message)])


def outlying(cells_by_line: Mapping[int, int], gap: int) -> set[int]:
    """The last rows, or columns, that hold one cell each and lie beyond `gap` empty ones."""
    lines = [-1, *sorted(cells_by_line)]
    first_far = len(lines)
    for index in reversed(range(1, len(lines))):
        if cells_by_line[lines[index]] > 1:
            break
        if lines[index] - lines[index - 1] > gap:
            first_far = index
    return set(lines[first_far:])


def strays_among(places: Collection[Place]) -> set[Place]:
    """Those of a sheet's filled cells that stand alone, far from the rest."""
    rows = outlying(Counter(row for row, _ in places), FAR_ROWS)
    columns = outlying(Counter(column for row, column in places if row not in rows), FAR_COLUMNS)
    return {(row, column) for row, column in places if row in rows or column in columns}


def has_strays(rows: list[list[RawCell]]) -> bool:
    """Return whether `strays_among` would find any of the cells of `rows`."""
    columns = zip(*rows, strict=True) if rows and len(rows[0]) > FAR_COLUMNS else ()
    return any(
        outlying({i: n for i, line in enumerate(lines) if (n := len(line) - line.count(""))}, gap)
        for lines, gap in ((rows, FAR_ROWS), (columns, FAR_COLUMNS))
    )


class Grid:
    """Rows of equal length, from A1."""

    def __init__(
        self,
        name: str,
        rows: list[list[RawCell]],
        merged: Iterable[Merged] = (),
        struck: Iterable[Place] = (),
        strays: Iterable[Place] = (),
        epoch: datetime = EPOCH_1900,
    ) -> None:
        self.name = name
        self.rows = rows
        self.epoch = epoch
        """Serial 0 in the workbook's date system, for a date that has lost its format."""
        self.strays = tuple(sorted(strays))
        """Lone cells far from the rest. `rows` stops short of them, and so stays small."""
        self.width = 0
        self.widen(max(map(len, rows), default=0))
        for span in merged:
            self._spread(span)
        self.struck = frozenset(
            (row, column)
            for row, column in struck
            if row < len(rows) and column < self.width and not is_blank(rows[row][column])
        )
        """The filled cells that are struck through, wholly or in part."""

    def widen(self, width: int) -> None:
        self.width = max(self.width, width)
        for row in self.rows:
            row.extend([""] * (self.width - len(row)))

    def _spread(self, span: Merged) -> None:
        """A merged value holds in every cell that it covers, but a heading only downward."""
        (top, left), (bottom, right) = span
        if top >= len(self.rows) or left >= self.width:
            return
        value = self.rows[top][left]
        is_heading = isinstance(value, str) and any(char.isalpha() for char in value)
        for row in self.rows[top : bottom + 1]:
            for column in range(left, left + 1 if is_heading else min(right + 1, self.width)):
                row[column] = value

    def text(self, row: int, column: int) -> str:
        """A cell as a label would read: empty unless it holds text or a whole number."""
        cell = self.rows[row][column] if row < len(self.rows) else ""
        if isinstance(cell, str):
            return clean(cell)
        return f"{cell:.0f}" if type(cell) in (int, float) and cell % 1 == 0 else ""
