"""Reading the TSL table."""

import dataclasses
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from lcr_desktop.excel.cells import REFUSED, CellReader, account_for, is_number
from lcr_desktop.excel.grid import UNCALCULATED, Grid, Unreadable, address, is_blank
from lcr_desktop.excel.headers import refuse_unsplit
from lcr_desktop.excel.problems import Problems
from lcr_desktop.excel.schema import Field, Kind
from lcr_desktop.excel.source import Source
from lcr_desktop.excel.tables import Row, find_sheet
from lcr_desktop.excel.words import Names, listed, name_key
from lcr_desktop.workbook.sheets import study as declared
from lcr_desktop.workbook.study.figures import too_small
from lcr_desktop.workbook.study.pasted import split_tsl
from lcr_desktop.workbook.study.tsl_layout import (
    Heading,
    accounted_columns,
    find_headings,
    find_rows,
    upright,
)
from solver.disclosure import public
from solver.floors import TslColumn, TslTable

_AGREES_WITHIN = {Kind.NUMBER: 1.0, Kind.PERCENT: 0.0501}
"""NYISO prints derived rows to the MW and to 0.1 point."""
_LEAST_SHARE_OF_LOAD = {
    declared.BULK_LIMIT: 1e-3,
    declared.NET_FLOW: 1e-4,
    declared.SCR: 1e-4,
    declared.OFFSHORE_WIND: 1e-4,
}
"""A smaller figure, if it is not zero, may be in GW."""


@dataclass(frozen=True)
class TslSheet:
    table: TslTable
    """Without the columns that could not be read."""
    name: str = declared.TSL.name
    headings: Sequence[Heading] = ()
    forecasts_mw: Mapping[Heading, float] = dataclasses.field(default_factory=dict)
    """Each load forecast that could be read, even in a column that could not."""


def read_tsl_sheet(source: Source, settings: Row, known: Names | None = None) -> TslSheet:
    """`settings` is the Study sheet. With `known` Localities, no other's column is read."""
    problems = source.problems
    names = known or Names("", "", ())
    grid = find_sheet(source, declared.TSL, required=True)
    grid = grid and split_tsl(grid, names, problems)
    if grid is None or refuse_unsplit(grid, problems):
        return TslSheet(TslTable(()))
    grid = upright(grid, problems)
    labelled = find_rows(grid, problems)
    rows = labelled.of_field
    if not _has_needed_rows(grid, rows, problems):
        return TslSheet(TslTable(()))
    headings = find_headings(grid, rows, names, problems)
    accounted_rows = {*rows.values(), *labelled.passed_over}
    read = rows.values(), [each.column for each in headings]
    account_for(grid, problems, accounted_rows, accounted_columns(grid, labelled), read=read)
    if known:
        headings = [each for each in headings if _is_known(grid, each, known, problems)]
    if not headings:
        cell = address(max(min(rows.values()) - 1, 0), 1)
        problems.error(grid.name, cell, "No column is a Locality's. Head each with its name.")
    _check_cases(grid, headings, problems)
    columns = [_read_column(grid, rows, each, headings, problems) for each in headings]
    _warn_of_blanks(grid, rows, headings, problems)
    resource = _triggering_resource(grid, headings, settings)
    base_in = declared.STATUS[settings[declared.TRIGGERING_STATUS]] or resource is None
    table = TslTable(tuple(filter(None, columns)), resource, base_in)
    return TslSheet(table, grid.name, headings, _forecasts_mw(grid, rows, headings))


def _forecasts_mw(
    grid: Grid, rows: dict[Field[Any], int], headings: Sequence[Heading]
) -> dict[Heading, float]:
    if (row := rows.get(declared.LOAD_FORECAST)) is None:
        return {}
    cells = CellReader(grid, Problems(), [each.column for each in headings])
    read = {each: cells.read(declared.LOAD_FORECAST, row, each.column) for each in headings}
    return {heading: mw for heading, mw in read.items() if mw is not REFUSED}


def _has_needed_rows(grid: Grid, rows: dict[Field[Any], int], problems: Problems) -> bool:
    missing = [field.label for field in declared.TSL_INPUTS if field.required and field not in rows]
    if missing:
        message = (
            f"There is no row of numbers for {listed(missing, 'or')}. "
            "Give each a row, with a column for each Locality."
        )
        problems.error(grid.name, address(max(rows.values(), default=-1) + 1, 0), message)
    return any(field in rows for field in declared.TSL_INPUTS)


def _is_known(grid: Grid, heading: Heading, known: Names, problems: Problems) -> bool:
    if not (found := known.find(heading.locality)):
        hint = f"the Localities are {listed(dict.fromkeys(known))}"
        problems.unread(grid.name, heading.cell, f'"{heading.locality}"', hint)
    return bool(found)


def _check_cases(grid: Grid, headings: Sequence[Heading], problems: Problems) -> None:
    for name in dict.fromkeys(each.locality for each in headings):
        own = [each for each in headings if each.locality == name]
        if [each.resource_in for each in own] not in ([None], [True, False], [False, True]):
            message = (
                f"{name} needs either one column with no case, or an In and an Out column, such "
                'as "CHPE In" and "CHPE Out". Mend the header.'
            )
            problems.error(grid.name, own[-1].cell, message)


def _warn_of_blanks(
    grid: Grid, rows: dict[Field[Any], int], headings: Sequence[Heading], problems: Problems
) -> None:
    """A blank is 0, which is unlikely where the other case, or every other column, has a figure."""
    cells = CellReader(grid, Problems(), [each.column for each in headings])
    for field in (f for f in declared.TSL_INPUTS if f in rows and not f.required):
        given = [each for each in headings if cells.read(field, rows[field], each.column)]
        line = grid.rows[rows[field]]
        blank = [each for each in headings if is_blank(line[each.column])]
        if headings and blank == headings and (beside := list(map(is_number, line))).count(True):
            cell = address(rows[field], beside.index(True))
            problems.unread(grid.name, cell, f"the figure in {cell}", "which is under no Locality")
        for heading in blank:
            has_twin = any(each.locality == heading.locality for each in given)
            if has_twin or len(given) == len(headings) - 1 > 1:
                others = "its other case" if has_twin else "every other Locality"
                message = (
                    f"{heading.locality}'s {field.label} is blank, so 0 is used, but {others} has "
                    "a figure. This moves the floor. Type the figure, or 0."
                )
                problems.warn(grid.name, address(rows[field], heading.column), public(message))


def _triggering_resource(grid: Grid, headings: Sequence[Heading], settings: Row) -> str | None:
    problems, typed = settings.problems, settings[declared.TRIGGERING_RESOURCE]
    cased = [each for each in headings if each.resource_in is not None]
    named = list(
        {name_key(each.resource): each.resource for each in cased if each.resource}.values()
    )
    if named[1:]:
        message = f"The header names {listed(named)}, but a study has one Triggering Resource."
        problems.error(grid.name, cased[-1].cell, f"{message} Use one name.")
    elif cased and not named and not typed:
        message = 'Name the Triggering Resource: head this column like "CHPE In".'
        problems.error(grid.name, cased[0].cell, message)
    elif typed and named and name_key(typed) != name_key(named[0]):
        message = f'The TSL table\'s cases are for "{named[0]}". They were taken to mean "{typed}".'
        settings.warn(declared.TRIGGERING_RESOURCE, public(message))
    elif typed and not cased and len({each.locality for each in headings}) == len(headings) > 0:
        message = (
            f'"{typed}" makes two cases, but the TSL table has no In and Out columns, so both have '
            "the same floors. Clear this cell if it is left from another year, or add the columns."
        )
        settings.warn(declared.TRIGGERING_RESOURCE, public(message))
    return typed or next(iter(named), None)


def _read_column(
    grid: Grid,
    rows: dict[Field[Any], int],
    heading: Heading,
    headings: Sequence[Heading],
    problems: Problems,
) -> TslColumn | None:
    numeric_columns = [each.column for each in headings]
    cells = CellReader(grid, problems, numeric_columns)
    errors_before, values = problems.error_count, {}
    for field in declared.TSL_INPUTS:
        values[field.attribute] = REFUSED if field.required else field.default
        if field in rows:
            values[field.attribute] = cells.read(field, rows[field], heading.column)
            cells.refuse_fractions(field, [(rows[field], heading.column)])
    if problems.error_count > errors_before or REFUSED in values.values():
        return None
    column = TslColumn(heading.locality, resource_in=heading.resource_in, **values)
    for field, message in _doubts(column):
        problems.warn(grid.name, address(rows[field], heading.column), public(message))
    unneeded = CellReader(grid, Problems(), numeric_columns)
    for derived in declared.TSL_DERIVED:
        if derived in rows:
            _compare(unneeded, derived, (rows[derived], heading.column), column, problems)
    return column


def _doubts(column: TslColumn) -> Iterator[tuple[Field[Any], str]]:
    name, load_mw = column.locality, column.load_forecast_mw
    if load_mw < column.bulk_limit_mw / 20:
        message = f"{name}'s load, {load_mw:g} MW, is far below its limit. Check that it is in MW."
        yield declared.LOAD_FORECAST, message
    elif column.ucap_mw < 0:
        yield declared.BULK_LIMIT, f"This limit is above {name}'s load, so its floor is below zero."
    for field, share in _LEAST_SHARE_OF_LOAD.items():
        if 0 < abs(figure_mw := getattr(column, field.attribute)) < share * load_mw:
            yield field, too_small(field, figure_mw, load_mw)


def _compare(
    cells: CellReader,
    field: Field[Any],
    place: tuple[int, int],
    column: TslColumn,
    problems: Problems,
) -> None:
    """A derived row is never needed, so nothing in it is an error."""
    typed, derived = cells.read(field, *place), getattr(column, field.attribute)
    cell = cells.grid.rows[place[0]][place[1]]
    if isinstance(cell, Unreadable) and cell is not UNCALCULATED:
        problems.warn(cells.grid.name, address(*place), cell.message)
    if typed is None or typed is REFUSED:
        return
    readings = (typed, 100 * typed) if field.kind is Kind.PERCENT else (typed,)
    if all(abs(reading - derived) > _AGREES_WITHIN[field.kind] for reading in readings):
        message = f"{field.label} is {typed:,.1f}, but the inputs give {derived:,.1f}, and win."
        problems.warn(cells.grid.name, address(*place), public(message))
