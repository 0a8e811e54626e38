"""Reading any declared table or label-and-value sheet. Problems go to `source.problems`."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from lcr_desktop.excel.body import body_rows
from lcr_desktop.excel.cells import REFUSED, CellReader, account_for, is_number, note_default
from lcr_desktop.excel.grid import Grid, address, is_blank
from lcr_desktop.excel.headers import (
    HEADER_SEARCH_ROWS,
    Header,
    Matcher,
    counts_rows,
    is_remark,
    read_header,
    refuse_unsplit,
    with_others,
)
from lcr_desktop.excel.problems import Problems
from lcr_desktop.excel.schema import Field, Sheet
from lcr_desktop.excel.source import Source
from lcr_desktop.excel.words import Names, closest, is_notes, is_unit, key, listed, name_key

Positions = dict[Field[Any], tuple[int, int]]


@dataclass(frozen=True, slots=True)
class Row:
    """A row of a table, or all of a label-and-value sheet. `row[FIELD]` has the field's type."""

    sheet: str
    index: int
    """From 0. On a label-and-value sheet each field has a row of its own, in `rows`."""
    values: Mapping[Field[Any], Any]
    columns: Mapping[Field[Any], int]
    problems: Problems
    rows: Mapping[Field[Any], int] | None = None

    def __getitem__[T](self, field: Field[T]) -> T:
        value: T = self.values.get(field, field.default)
        return value

    def cell(self, field: Field[Any]) -> str:
        """Its address, or that of the row's first cell where the column is absent."""
        if self.rows is not None:
            return address(self.rows[field], self.columns[field]) if field in self.rows else ""
        return address(self.index, self.columns.get(field, min(self.columns.values())))

    def error(self, field: Field[Any], message: str) -> None:
        self.problems.error(self.sheet, self.cell(field), message)

    def warn(self, field: Field[Any], message: str) -> None:
        self.problems.warn(self.sheet, self.cell(field), message)

    def refer(self, field: Field[Any], names: Names, name: str | None = None) -> Any:
        """The name in a cell, spelled as it is declared. One that is unknown is reported."""
        typed = self[field] if name is None else name
        if typed is None or (found := names.find(typed)):
            return typed and found
        self.error(field, names.unknown(typed))
        return typed

    def listed(self, field: Field[Any], names: Names) -> tuple[str, ...]:
        """The names in a list, of which some may hold commas themselves."""
        return names.rejoined(self[field] or ())

    def attributes(self, sheet: Sheet) -> dict[str, Any]:
        """The arguments of the dataclass that the row stands for."""
        return {f.attribute: self.values.get(f, f.default) for f in sheet.fields if f.attribute}


@dataclass(frozen=True)
class Table:
    """Iterating gives the rows in which every cell could be read."""

    sheet: str
    rows: tuple[Row, ...] = ()
    refused: tuple[Row, ...] = ()
    """The other rows. They hold the cells that could be read."""
    others: tuple[Field[Any], ...] = ()
    """The columns that the user named, each labelled with its header."""
    header: Header | None = None
    """None where the sheet is absent, empty or unreadable."""
    is_unreadable: bool = False
    """It lacks a column that it needs, is too long, or is required and absent."""

    def __iter__(self) -> Iterator[Row]:
        return iter(self.rows)

    def __len__(self) -> int:
        return len(self.rows)

    def column[T](self, field: Field[T]) -> list[T]:
        """Its values in every row, refused or not, so that one bad cell is reported only once."""
        rows = sorted((*self.rows, *self.refused), key=lambda row: row.index)
        return [row[field] for row in rows if field in row.values]

    def names(self, kind: str, field: Field[Any]) -> Names:
        """The names in a column, each as it is first spelled, for other cells to refer to."""
        first = {name_key(name): name for name in reversed(self.column(field)) if name}
        is_whole = not self.is_unreadable and all(
            field in row.values or field not in row.columns for row in self.refused
        )
        return Names(kind, self.sheet, reversed(first.values()), is_whole=is_whole)

    def header_cell(self, field: Field[Any]) -> str:
        header = self.header
        found = header and field in header.fields
        return address(header.row, header.fields.index(field)) if header and found else ""


def find_sheet(source: Source, sheet: Sheet, *, required: bool) -> Grid | None:
    grid = source.find(sheet)
    if grid is None and required:
        near = closest(sheet.name, source.sheet_names)
        fix = f'Rename "{near}", or add one.' if near else "Add one."
        source.problems.error(sheet.name, "", f"The workbook has no {sheet.name} sheet. {fix}")
    return grid


def read_table(
    source: Source,
    sheet: Sheet,
    *,
    required: bool = False,
    known: Names | None = None,
    prepare: Callable[[Grid], Grid] | None = None,
) -> Table:
    """A table's rows. An absent sheet has none; that is a problem only where it is `required`.

    Of the columns that the user names, only those `known` are read, if any are given.
    `prepare` may lay the cells out afresh first.
    """
    errors_before = source.problems.error_count
    grid = find_sheet(source, sheet, required=required)
    grid = prepare(grid) if grid and prepare else grid
    header = grid and read_header(grid, sheet, source.problems, required=required)
    if not grid or not header:
        is_unreadable = source.problems.error_count > errors_before
        return Table(grid.name if grid else sheet.name, is_unreadable=is_unreadable)
    body = body_rows(grid, sheet, header, source.problems)
    if sheet.most_rows and len(body) > sheet.most_rows:
        message = f"It has {len(body):,} rows, and the limit is {sheet.most_rows:,}."
        source.problems.error(grid.name, address(body[sheet.most_rows], 0), message)
        return Table(grid.name, is_unreadable=True)
    if required and not body:
        source.problems.error(grid.name, address(header.row + 1, 0), "It has no rows. Add some.")
    header = with_others(grid, sheet, header, body, source.problems, known)
    table = _read_rows(grid, header, body, source.problems)
    _refuse_repeats(table, sheet.unique)
    if not sheet.unique:
        _warn_of_repeats(table, sheet)
    _note_defaults(grid, sheet, header, body, source.problems)
    return replace(table, others=tuple(f for f in header.fields if f and f not in sheet.fields))


def _read_rows(grid: Grid, header: Header, body: Sequence[int], problems: Problems) -> Table:
    columns = {field: column for column, field in enumerate(header.fields) if field}
    cells = CellReader(grid, problems, (c for f, c in columns.items() if f.kind.is_numeric))
    rows, refused = [], []
    for index in body:
        values = cells.read_row(columns, index)
        if REFUSED in values.values():
            values = {field: value for field, value in values.items() if value is not REFUSED}
            refused.append(Row(grid.name, index, values, columns, problems))
        else:
            rows.append(Row(grid.name, index, values, columns, problems))
    for field, column in columns.items():
        if field.fraction_up_to:
            cells.refuse_fractions(field, [(index, column) for index in body])
    return Table(grid.name, tuple(rows), tuple(refused), header=header)


def _note_defaults(
    grid: Grid, sheet: Sheet, header: Header, body: Sequence[int], problems: Problems
) -> None:
    for field in (field for field in sheet.fields if field.default is not None):
        blanks = len(body)
        if field in header.fields:
            column = header.fields.index(field)
            blanks = sum(is_blank(grid.rows[row][column]) for row in body)
        if blanks:
            where = f" in {blanks:,} of {len(body):,} rows" * (blanks < len(body))
            note_default(problems, grid.name, field, where)


def _warn_of_repeats(table: Table, sheet: Sheet) -> None:
    """A row whose first cell is blank may continue another, and so differ from its twin."""
    first: dict[tuple[Any, ...], Row] = {}
    for row in table:
        identity = tuple([e.casefold() if type(e) is str else e for e in row.values.values()])
        if (earlier := first.setdefault(identity, row)) is not row and row[sheet.fields[0]]:
            message = f"Row {earlier.index + 1} is the same, and both count. Is one a duplicate?"
            row.warn(sheet.fields[0], message)


def _refuse_repeats(table: Table, unique: Sequence[Field[Any]]) -> None:
    first: dict[tuple[Any, ...], Row] = {}
    for row in table if unique else ():
        values = [row[field] for field in unique]
        identity = tuple(name_key(each) if isinstance(each, str) else each for each in values)
        if (earlier := first.setdefault(identity, row)) is not row:
            labels = listed(field.label for field in unique if field in row.columns)
            message = (
                f"Row {earlier.index + 1} has the same {labels}. Change or delete one of them."
            )
            row.error(unique[0], message)


class _Label(NamedTuple):
    field: Field[Any]
    row: int
    column: int


def read_labels(
    source: Source,
    sheet: Sheet,
    *,
    required: bool = False,
    only: Sequence[Field[Any]] | None = None,
) -> Row:
    """A label-and-value sheet, or `only` some of it. What is refused reads as its default."""
    grid = find_sheet(source, sheet, required=required)
    if grid is None or (only is None and refuse_unsplit(grid, source.problems)):
        return Row(sheet.name, 0, {}, {}, source.problems, {})
    wanted = sheet.fields if only is None else only
    places = _value_places(grid, sheet, wanted, source.problems)
    cells = CellReader(grid, source.problems, {column for _, column in places.values()})
    values = {field: cells.read(field, *place) for field, place in places.items()}
    for field in wanted:
        if field in places:
            cells.refuse_fractions(field, [places[field]])
        elif field.required:
            message = f"There is no {field.label} row. Add one, with its value in the next cell."
            source.problems.error(grid.name, address(len(grid.rows), 0), message)
        row, column = places.get(field, (0, 0))
        if not field.required and (field not in places or is_blank(grid.rows[row][column])):
            note_default(source.problems, grid.name, field)
    return Row(
        grid.name,
        0,
        {field: value for field, value in values.items() if value is not REFUSED},
        {field: column for field, (_, column) in places.items()},
        source.problems,
        {field: row for field, (row, _) in places.items()},
    )


def _value_places(
    grid: Grid, sheet: Sheet, wanted: Sequence[Field[Any]], problems: Problems
) -> Positions:
    matcher = Matcher(sheet.fields)
    labels = _find_labels(grid, matcher)
    grid.widen(max((label.column + 2 for label in labels), default=0))
    value_columns = {
        column: _value_column(grid, [each for each in labels if each.column == column])
        for column in dict.fromkeys(label.column for label in labels)
    }
    places: Positions = {}
    for field, row, column in (label for label in labels if label.field in wanted):
        is_empty = is_blank(grid.rows[row][value_columns[column]])
        if field in places and is_empty:
            continue
        if field in places and not is_blank(grid.rows[places[field][0]][places[field][1]]):
            message = f"{field.label} is in row {places[field][0] + 1} too. Delete one."
            problems.error(grid.name, address(row, column), message)
        places[field] = row, value_columns[column]
        if not is_empty:
            problems.used(grid.name, field.label, grid.text(row, column), address(row, column))
    _account(grid, matcher, labels, value_columns, problems)
    return places


def _find_labels(grid: Grid, matcher: Matcher) -> list[_Label]:
    """The first label of each row. One that is reworded counts only if it has no rival."""
    plain, reworded = [], []
    for row, cells in enumerate(grid.rows):
        filled = [c for c, cell in enumerate(cells) if cell != ""] if any(cells) else []
        for column in filled:
            text = grid.text(row, column)
            if text.startswith("#"):
                break
            if field := matcher.exact(text) or matcher.patterned(text):
                plain.append(_Label(field, row, column))
                break
        else:
            found = ((matcher.reworded(grid.text(row, c)), c) for c in filled[:2] if filled[1:])
            reworded += [_Label(field, row, column) for field, column in found if field][:1]
    headed = {
        c for row in grid.rows[:HEADER_SEARCH_ROWS] for c, t in enumerate(row) if t == "Value"
    }
    plain = [label for label in plain if label.column not in headed] or plain
    claims = Counter(label.field for label in (*plain, *reworded))
    labels = plain + [label for label in reworded if claims[label.field] == 1]
    return sorted(labels, key=lambda label: label.row)


def _account(
    grid: Grid,
    matcher: Matcher,
    labels: Sequence[_Label],
    value_columns: Mapping[int, int],
    problems: Problems,
) -> None:
    """Report each value that has no label of ours, and each figure beside the values."""
    rows, taken = {label.row for label in labels}, {label.field for label in labels}
    own = Counter(label.column for label in labels).most_common(1)[0][0] if labels else 0
    grid.widen(own + 2)
    value = value_columns.get(own, own + 1)
    span = range(labels[0].row, labels[-1].row + 2) if labels else range(0)
    for row in (row for row in range(len(grid.rows)) if row not in rows):
        text, cell = grid.text(row, own), grid.rows[row][value]
        if is_blank(cell) or is_notes(text) or key(grid.text(row, value)) == "value":
            continue
        if text:
            problems.unread(
                grid.name, address(row, own), f'row "{text}"', matcher.hint(text, taken)
            )
        elif row in span and not is_notes(str(cell)):
            at = address(row, value)
            problems.unread(grid.name, at, f"the value in {at}", "which has no label")
        else:
            continue
        rows.add(row)
    columns = {*value_columns, *value_columns.values(), own, value}
    top = labels[0].row if labels else 0
    notes = [c for c in range(grid.width) if any(is_notes(grid.text(r, c)) for r in range(top))]
    notes += [c for c in range(own) if counts_rows([grid.rows[each.row][c] for each in labels])]
    for field, row, column in labels:
        beside = value_columns[column] + 1
        cell = grid.rows[row][beside] if beside < grid.width and beside not in notes else ""
        at, fix = address(row, beside), 'so head the column that is meant "Value"'
        is_astray = is_blank(grid.rows[row][beside - 1]) and beside != column
        if is_astray and not is_remark(cell) and not is_unit(str(cell)):
            problems.unread(grid.name, at, f"what is in {at}", f"beside a blank {field.label}")
        elif is_number(cell):
            problems.unread(grid.name, at, f"a second figure for {field.label} in {at}", fix)
    account_for(
        grid, problems, rows, [*columns, *notes], read=([each.row for each in labels], columns)
    )


def _value_column(grid: Grid, labels: Sequence[_Label]) -> int:
    """The one headed Value, or else the first to the right that holds more than units."""
    own = labels[0].column
    for column in (*range(own + 1, grid.width), *reversed(range(own))):
        if any(key(grid.text(row, column)) == "value" for row in range(labels[-1].row)):
            return column

    def holds_values(column: int) -> bool:
        cells = (grid.rows[label.row][column] for label in labels)
        return any(not (isinstance(cell, str) and is_unit(cell)) for cell in cells)

    # To the left, a column of numbers alone would only count the rows.
    on_left = {is_number(grid.rows[label.row][own - 1]) for label in labels} if own else set()
    otherwise = own - 1 if on_left == {True, False} else own + 1
    return next(filter(holds_values, range(own + 1, grid.width)), otherwise)
