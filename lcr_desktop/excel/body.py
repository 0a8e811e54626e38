"""Telling a table's rows from the blank rows, totals, notes and repeated headers among them."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import Any

from lcr_desktop.excel.cells import is_number
from lcr_desktop.excel.grid import Grid, RawCell, address, is_blank
from lcr_desktop.excel.headers import Header
from lcr_desktop.excel.numerals import parse_numeral
from lcr_desktop.excel.problems import Problems
from lcr_desktop.excel.schema import Field, Kind, Sheet
from lcr_desktop.excel.words import FOOTNOTE, clean, key, listed

_SUMMARY = r"(grand |sub-? ?)?totals?|sum|average|mean|max(imum)?|min(imum)?|peak"
_TOTAL = re.compile(rf"({_SUMMARY})( ?\(\w+\))?:?", re.IGNORECASE)
_NAMED_TOTAL = re.compile(r"(sub-? ?)?total\b.*|.*\b(sub-? ?)?total:?", re.IGNORECASE)
_NOTE = re.compile(rf"(notes?|sources?) ?\d?:|(?:{FOOTNOTE})|\d\. ", re.IGNORECASE)
_SPEAKS_OF_TOTAL = re.compile(
    r"\b((sub-? ?)?totals?|sum)\b|^all\b(?! (the )?(other|remaining|else))", re.IGNORECASE
)
_ENDS_IN_TOTAL = re.compile(r"(^|\s)(sub-? ?)?totals?:?$", re.IGNORECASE)
_SPEAKS_OF_SUMMARY = re.compile(r"\b((sub-? ?)?totals?|sum|average|avg|mean)\b", re.IGNORECASE)
_MOST_DISTINCT = 0.9
"""A column with a greater share of different names tells rows apart, and does not group them."""
_NAMING_KINDS = (Kind.TEXT, Kind.NAMES, Kind.CHOICE)


def body_rows(grid: Grid, sheet: Sheet, header: Header, problems: Problems) -> list[int]:
    """The rows below the header that hold data, or that were meant to."""
    fields = dict(enumerate(header.fields))
    columns = [c for c, field in fields.items() if field or (sheet.others and header.texts[c])]
    needed = [column for column, field in fields.items() if field and field.required]
    naming = [c for c, f in fields.items() if f and f.required and _is_naming(f)]
    needs_several = sheet.others is not None or sum(f.required for f in sheet.fields) > 1
    body: list[int] = []
    doubtful: list[int] = []  # Lone texts since the last full row: notes, unless more rows follow.
    named_as_totals: dict[int, tuple[str, int]] = {}
    for index in range(header.row + 1, len(grid.rows)):
        row = grid.rows[index]
        filled = [row[column] for column in columns if not is_blank(row[column])]
        if not filled or row == grid.rows[header.row]:
            continue
        first = clean(filled[0]) if isinstance(filled[0], str) else ""
        if first and _is_marked_note(first, filled):
            continue
        is_total = first and _is_total(grid, index, first, naming, needed)
        if is_total and not _has_choice(row, header):
            if not _TOTAL.fullmatch(first):
                message = f'"{first}" was taken for a total, and left out.'
                problems.warn(grid.name, address(index, row.index(filled[0])), message)
        elif first and not filled[1:] and _may_be_note(grid, index, first, needs_several, doubtful):
            doubtful.append(index)
        else:
            is_bare = _TOTAL.fullmatch(first) and not _has_choice(row, header)
            if _ENDS_IN_TOTAL.search(first) and (sheet.summed or is_bare):
                named_as_totals[index] = first, row.index(filled[0])
            for column in naming if sheet.summed else ():
                if _SPEAKS_OF_SUMMARY.search(str(row[column])):
                    named_as_totals.setdefault(index, (grid.text(index, column), column))
            body += [*doubtful, index]
            doubtful.clear()
    body = _without_struck(grid, header, body, problems)
    if sheet.summed and sheet.summed in header.fields:
        body = _Subtotals(grid, header, sheet.summed).without(body, problems)
    for index, (name, column) in named_as_totals.items():
        if index in body:
            message = f'"{name}" was read as a name. If this row is a total, delete it.'
            problems.warn(grid.name, address(index, column), message)
    return body


def _without_struck(grid: Grid, header: Header, body: list[int], problems: Problems) -> list[int]:
    """A row is struck out where all that it needs is struck through."""
    struck = grid.struck
    if not struck:
        return body
    fields = {column: field for column, field in enumerate(header.fields) if field}
    needed = [column for column, field in fields.items() if field.required] or list(fields)

    def is_struck(row: int) -> bool:
        filled = [column for column in needed if not is_blank(grid.rows[row][column])]
        return bool(filled) and all((row, column) in struck for column in filled)

    if out := list(filter(is_struck, body)):
        rows = listed((str(row + 1) for row in out), most=6)
        fault = f"Rows {rows} are" if out[1:] else f"Row {rows} is"
        message = f"{fault} struck through, and so left out. Take the line off a row that counts."
        problems.warn(grid.name, address(out[0], needed[0]), message)
    return sorted(set(body).difference(out))


class _Subtotals:
    """Finds the rows whose figure is the sum of the rows beside them, or of those like them.

    Honest rows add up by chance too, as 100, 100 and 200 do. So a row is left out only where its
    name or its blanks give it away as well. On the sum alone it is kept, with a warning.
    """

    def __init__(self, grid: Grid, header: Header, summed: Field[Any]) -> None:
        self._grid = grid
        self._column = header.fields.index(summed)
        self._fields = {column: field for column, field in enumerate(header.fields) if field}
        self._naming = [c for c, field in self._fields.items() if field.kind in _NAMING_KINDS]
        self._sizes: dict[int, float] = {}

    def without(self, body: list[int], problems: Problems) -> list[int]:
        cells = ((row, self._grid.rows[row][self._column]) for row in body)
        self._sizes = {row: size for row, cell in cells if (size := _size(cell))}
        named = set()
        for column in self._naming:
            names = {row: self._grid.rows[row][column] for row in self._sizes}
            telling = {each for each in set(names.values()) if _SPEAKS_OF_TOTAL.search(str(each))}
            named |= {row for row, name in names.items() if name in telling} if telling else set()
        totals: dict[int, list[int]] = {}
        doubtful: dict[int, list[int]] = {}
        for _ in range(2):  # Subtotals must be gone before the total of them all adds up.
            rows = [row for row in self._sizes if row not in totals]
            count = len(totals)
            for row, parts in self._sums(rows, named):
                # One equal neighbour is no evidence, unless the name can only be a total's.
                is_named = row in named and (parts[1:] or self._ends_in_total(row))
                if is_named or self._is_given_away(row, parts):
                    totals.setdefault(row, parts)
                elif self._is_beyond_chance(row, parts):
                    doubtful.setdefault(row, parts)
            if len(totals) == count:
                break
        for row, parts in sorted((doubtful | totals).items()):
            fault = f"This is the sum of {_rows_in_words(parts)}"
            message = (
                f"{fault}, so the row was taken for a total, and left out."
                if row in totals
                else f"{fault}, and was counted as well. If the row is a total, delete it."
            )
            problems.warn(self._grid.name, address(row, self._column), message)
        return [row for row in body if row not in totals]

    def _sums(self, rows: list[int], named: set[int]) -> Iterator[tuple[int, list[int]]]:
        """Each row that is the sum of its group, or of the block just above or below it."""
        for group in self._groups(rows):
            plain = group if named.isdisjoint(group) else [r for r in group if r not in named]
            whole = sum(map(self._sizes.__getitem__, plain))
            largest = [max(plain, key=self._sizes.__getitem__)] if plain else []
            for row in (*largest, *sorted(named.intersection(group))):
                size = self._sizes[row]
                if _agree(size, whole if row in named else whole - size):
                    yield row, [each for each in plain if each != row]
        for order in (rows, rows[::-1]):
            block: list[int] = []
            whole = 0.0
            for row in order:
                is_sum = _agree(self._sizes[row], whole)
                if is_sum:
                    yield row, sorted(block)
                if row in named or (is_sum and self._is_beyond_chance(row, block)):
                    block, whole = [], 0.0
                    continue
                if block and abs(row - block[-1]) > 1 and self._is_parted(block[-1], row):
                    block, whole = [], 0.0
                block.append(row)
                whole += self._sizes[row]

    def _groups(self, rows: list[int]) -> Iterator[list[int]]:
        """All the rows, and those that share a name, such as a zone's, or two names."""
        yield rows
        names = ([self._grid.rows[row][c] for row in rows] for c in self._naming)
        shared = [each for each in names if 1 < len(set(each)) < len(rows) * _MOST_DISTINCT]
        for columns in (*combinations(shared, 1), *combinations(shared, 2)):
            groups = defaultdict(list)
            for row, name in zip(rows, zip(*columns, strict=True), strict=True):
                groups[name].append(row)
            yield from (group for group in groups.values() if group[1:])

    def _is_parted(self, one: int, other: int) -> bool:
        """By a blank row, or by a row that was passed over."""
        return min(one, other) + 1 not in self._sizes

    def _ends_in_total(self, row: int) -> bool:
        return any(_ENDS_IN_TOTAL.search(self._grid.text(row, c)) for c in self._naming)

    def _lacks(self, row: int, parts: Sequence[int]) -> list[Field[Any]]:
        """What all the parts have filled in, and the row has not."""
        cells = self._grid.rows
        blank = (column for column in self._fields if is_blank(cells[row][column]))
        return [self._fields[c] for c in blank if not any(is_blank(cells[p][c]) for p in parts)]

    def _is_given_away(self, row: int, parts: Sequence[int]) -> bool:
        lacking = self._lacks(row, parts) if parts[1:] else []
        is_varied = len(parts) >= 5 and len({self._sizes[part] for part in parts}) >= 3
        return any(field.required or is_varied for field in lacking)

    def _is_beyond_chance(self, row: int, parts: Sequence[int]) -> bool:
        if not parts[1:]:
            return False
        sizes = {self._sizes[part] for part in parts}
        is_round = self._sizes[row] % 5 == 0 and all(s < 100 or s % 25 == 0 for s in sizes)
        is_intricate = len(sizes) >= 3 or (len(sizes) == 2 and not is_round)
        return is_intricate or bool(self._lacks(row, parts))


def _size(cell: RawCell) -> float:
    if isinstance(cell, str):
        numeral = parse_numeral(cell) if cell else None
        return max(numeral.readings.values()) if numeral else 0.0
    return float(cell) if type(cell) in (int, float) else 0.0


def _agree(size: float, whole: float) -> bool:
    """A total may be typed to the nearest whole number, where that loses little."""
    return math.isclose(size, whole, rel_tol=1e-9) or (size >= 500 and size == round(whole))


def _rows_in_words(rows: Sequence[int]) -> str:
    if len(rows) > 2 and rows[-1] - rows[0] == len(rows) - 1:
        return f"rows {rows[0] + 1} to {rows[-1] + 1}"
    return f"row{'s' * bool(rows[1:])} {listed((str(row + 1) for row in rows), most=4)}"


def _is_marked_note(first: str, filled: list[RawCell]) -> bool:
    is_prose = len(filled) <= 2 and all(isinstance(c, str) and not is_number(c) for c in filled[1:])
    return is_prose and bool(_NOTE.match(first))


def _is_naming(field: Field[Any]) -> bool:
    return field.kind in _NAMING_KINDS and not field.tells_time


def _is_total(grid: Grid, index: int, first: str, naming: list[int], needed: list[int]) -> bool:
    """`Total East`, with all that its row needs, is an interface or a Locality."""
    is_bare = _TOTAL.fullmatch(first)
    if not is_bare and not _NAMED_TOTAL.fullmatch(first):
        return False
    names = [text for column in naming if (text := grid.text(index, column))]
    if len(naming) > 1 and len(names) == len(naming):
        return False
    if is_bare:
        return not names or "total" in first.lower() or len(naming) > 1
    is_complete = len(needed) > 1 and not any(is_blank(grid.rows[index][c]) for c in needed)
    return len(names) <= 1 and len(naming) != 1 and not is_complete


def _has_choice(row: list[RawCell], header: Header) -> bool:
    """Return whether `row` holds one of a column's options, or a yes or no. No total row does."""
    return any(
        key(str(cell)) in (("yes", "no") if field.kind is Kind.FLAG else map(key, field.options))
        for cell, field in zip(row, header.fields, strict=False)
        if field and field.kind in (Kind.FLAG, Kind.CHOICE)
    )


def _may_be_note(
    grid: Grid, index: int, text: str, needs_several: bool, doubtful: list[int]
) -> bool:
    """A lone name right under the last row is an unfinished row. After a gap it is a note."""
    words = len(text.split())
    is_apart = bool(doubtful) or all(map(is_blank, grid.rows[index - 1]))
    is_sentence = words >= 6 or (words >= 3 and text.endswith("."))
    return is_sentence or (is_apart and not is_number(text) and (needs_several or words >= 4))
