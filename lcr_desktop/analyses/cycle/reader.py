"""Reading the annual cycle's sheets. Each `read_` function raises `WorkbookError`."""

import re
from collections.abc import Collection
from dataclasses import replace

from lcr_desktop.excel.body import body_rows
from lcr_desktop.excel.cells import is_number
from lcr_desktop.excel.grid import RawCell, Unreadable, address
from lcr_desktop.excel.headers import find_header
from lcr_desktop.excel.problems import Problems, WorkbookError
from lcr_desktop.excel.schema import Sheet
from lcr_desktop.excel.source import Source
from lcr_desktop.excel.tables import Row, find_sheet, read_table
from lcr_desktop.excel.words import Names, listed, name_key, without_brackets
from lcr_desktop.workbook.names import NEW_YORK_LOCALITIES, locality_name
from lcr_desktop.workbook.sheets import cycle as sheets
from lcr_desktop.workbook.sheets.cycle import CURVE_IRM, CURVE_LCR, IRM_CURVE
from lcr_desktop.workbook.sheets.study import (
    EDIT_FIELDS,
    EDIT_INPUT,
    EDIT_NAME,
    LOCALITIES,
    LOCALITY,
    NET_CONE,
)
from lcr_desktop.workbook.study.scenarios import has_known_case, read_edit, warn_of_former_name
from solver.adequacy.system import System
from solver.cycle.capability import CAPABILITIES, Change, declared_change
from solver.cycle.cases import STANDARD, Method, Sensitivity
from solver.edits import Edit, Scenario
from solver.edits.former_names import find_former_unit
from solver.errors import InputError
from solver.irm.tan45 import LEAST_POINTS, Points
from solver.study import NYCA, Study

_LCR_WORDS = re.compile(r"(?i)\bM?LCRs?\b|[(\[]%[)\]]")
_NO_LOCALITY = re.compile(
    r"(?i).*\b(LOL[EHP]|EUE|[MG]Wh?)\b.*|unnamed\W*\d+"
    r"|(NYCA|run|case|point|index|row|total|sum|year|note|comment|remark)s?\W*(no\.?|number|id)?"
)


def points(source: Source) -> Points:
    """Problems go to `source.problems`."""
    fields = {
        # The alias is for a header whose unit is on a second row.
        name: replace(CURVE_LCR, label=text, aliases=(f"{text} (%)",))
        for name, text in _curve_headers(source).items()
    }
    sheet = replace(IRM_CURVE, fields=(CURVE_IRM, *fields.values()), others=None)
    table = read_table(source, sheet, required=True)
    corner = table.header_cell(CURVE_IRM)
    if table.header and not fields:
        source.problems.error(table.sheet, corner, "Add a column of LCRs for each Locality.")
    if 0 < (count := len(table.rows) + len(table.refused)) < LEAST_POINTS:
        message = f"Tan 45 needs {LEAST_POINTS} points or more, and there are {count}. Add some."
        source.problems.error(table.sheet, corner, message)
    rows = sorted(table, key=lambda row: row[CURVE_IRM])
    lcr_pct = {name: tuple(row[field] for row in rows) for name, field in fields.items()}
    return Points(tuple(row[CURVE_IRM] for row in rows), lcr_pct)


def _curve_headers(source: Source) -> dict[str, str]:
    """Each Locality's header. Any other column of numbers draws a warning."""
    grid = source.find(IRM_CURVE)
    header = grid and find_header(grid, IRM_CURVE)
    if not grid or not header:
        return {}
    body = body_rows(grid, IRM_CURVE, header, Problems())
    texts = {
        address(header.row, column): text
        for column, text in enumerate(header.texts)
        if not header.fields[column] and any(_is_figure(grid.rows[row][column]) for row in body)
    }
    names = _localities(source, texts)
    headers: dict[str, str] = {}
    for cell, text in texts.items():
        name = names.get(cell)
        if name is None:
            also = listed(NEW_YORK_LOCALITIES, "or")
            hint = f"head a curve with {also}, or a Locality of the {LOCALITIES.name} sheet"
            what = f'column "{text}"' if text else "a column with no header"
            source.problems.unread(grid.name, cell, what, hint)
        elif not name or name_key(name) in map(name_key, headers):
            source.problems.error(grid.name, cell, "Head this column with a Locality of its own.")
        elif name == "G-J" and "J" in names.values():
            hint = "since Policy 5 anchors the IRM on J and K alone"
            source.problems.unread(grid.name, cell, f'column "{text}"', hint)
        else:
            headers[name] = text
    return headers


def _localities(source: Source, texts: dict[str, str]) -> dict[str, str]:
    """The Locality that each cell heads. Beside New York's, any other must be the study's."""
    table = read_table(source.with_problems(Problems()), LOCALITIES)
    studied = {name_key(locality_name(name)) for name in table.column(LOCALITY) if name}
    names = {}
    for cell, text in texts.items():
        bare = " ".join(_LCR_WORDS.sub("", text).split())
        if text and (name_key(bare) in studied or not _NO_LOCALITY.fullmatch(bare)):
            names[cell] = locality_name(bare)
    if NEW_YORK_LOCALITIES.keys().isdisjoint(names.values()):
        return names
    return {c: n for c, n in names.items() if n in NEW_YORK_LOCALITIES or name_key(n) in studied}


def _is_figure(cell: RawCell) -> bool:
    return is_number(cell) or isinstance(cell, Unreadable)


def check_cycle(source: Source, study: Study | None, system: System | None) -> None:
    """Add the problems of whichever sheets are there to `source.problems`."""
    if source.has(sheets.IRM_CURVE):
        points(source)
    _sensitivities(source, study, system)
    _changes(source, study, system, required=False)
    _update(source, study, required=False)


def require_sheet(source: Source, sheet: Sheet, instead: str) -> None:
    """Refuse a workbook without the sheet, and say how the command can do without it."""
    if not source.has(sheet):
        find_sheet(source, sheet, required=True)
        errors = source.problems.errors
        raise WorkbookError(replace(e, message=f"{e.message} Or {instead}.") for e in errors)


def read_points(source: Source) -> Points:
    found = points(source)
    source.problems.raise_errors()
    return found


def read_sensitivities(source: Source, study: Study, system: System) -> tuple[Sensitivity, ...]:
    """The workbook's cases, or the standard three where it has none."""
    cases = _sensitivities(source, study, system)
    source.problems.raise_errors()
    return cases or STANDARD


def read_changes(source: Source, study: Study, system: System) -> tuple[Change, ...]:
    changes = _changes(source, study, system, required=True)
    source.problems.raise_errors()
    return changes


def read_update(
    source: Source, study: Study, *, required: bool, given: Collection[str] = ()
) -> dict[str, float]:
    """The change in each location's Net CONE. A fault only warns where `given` makes up for it."""
    apart = source.with_problems(Problems())
    changes = _update(apart, study, required=required)
    errors = apart.problems.errors
    if given and {*changes, *given} >= {*(each.name for each in study.localities), NYCA}:
        errors = tuple(
            replace(e, message=f"Not used. {e.message}", is_warning=True) for e in errors
        )
    source.problems.extend([*errors, *apart.problems.warnings])
    source.problems.raise_errors()
    return changes


def _sensitivities(
    source: Source, study: Study | None, system: System | None
) -> tuple[Sensitivity, ...]:
    grouped: dict[str, list[Row]] = {}
    for row in read_table(source, sheets.SENSITIVITIES):
        grouped.setdefault(name_key(row[sheets.SENSITIVITY]), []).append(row)
    return tuple(_sensitivity(source, rows, study, system) for rows in grouped.values())


def _sensitivity(
    source: Source, rows: list[Row], study: Study | None, system: System | None
) -> Sensitivity:
    edits: dict[object, Edit] = {}
    omissions = dict.fromkeys(omission for row in rows if (omission := row[sheets.OMISSION]))
    default = Method.ALL_ZONES if omissions else Method.SHIFT
    method = next((given for row in rows if (given := row[sheets.METHOD])), default)
    for row in rows:
        edit = read_edit(source, row, study, system)
        if edit and edits.setdefault(edit.key, edit) is not edit:
            row.error(EDIT_INPUT, "The case changes this input twice. Keep one row.")
        if row[sheets.METHOD] not in (None, method):
            row.error(sheets.METHOD, "The case's rows disagree on Method. Make them agree.")
    if all(row[field] is None for row in rows for field in (sheets.OMISSION, *EDIT_FIELDS)):
        rows[0].error(sheets.OMISSION, "The case changes nothing. Fill in Leave Out or Input.")
    scenario = Scenario(rows[0][sheets.SENSITIVITY], tuple(edits.values()))
    case = Sensitivity(scenario, tuple(omissions), method)
    try:
        if study and system:
            case.applied(study, system)
    except InputError as error:
        rows[0].error(sheets.SENSITIVITY, str(error))
    return case


def _changes(
    source: Source, study: Study | None, system: System | None, *, required: bool
) -> tuple[Change, ...]:
    changes = []
    for row in read_table(source, sheets.CHANGES, required=required):
        # Unchecked as yet, since here a row may name the Triggering Resource's status.
        edit = read_edit(source, row, None, None)
        try:
            if edit and study and system and has_known_case(source, row, study):
                changes.append(declared_change(study, system, edit))
                if (former := find_former_unit(system, edit.name)) and not former.is_same_size:
                    warn_of_former_name(row, EDIT_NAME, system)
        except InputError as error:
            row.error(EDIT_NAME if edit and edit.input in CAPABILITIES else EDIT_INPUT, str(error))
    return tuple(changes)


def _update(source: Source, study: Study | None, *, required: bool) -> dict[str, float]:
    areas = [*(each.name for each in study.localities), NYCA] if study else []
    known = Names("curve", NET_CONE.name, areas)
    changes: dict[str, float] = {}
    repeated = set()
    for row in read_table(source, sheets.UPDATE, required=required):
        name = locality_name(without_brackets(row[sheets.LOCATION]))
        name = row.refer(sheets.LOCATION, known, name) if study else name
        if name in changes:
            row.error(sheets.LOCATION, f"{name} has a row already. Delete one.")
            repeated.add(name)
        changes[name] = round(row[sheets.UPCOMING] - row[sheets.CURRENT], 10)
    return {name: changes[name] for name in changes if name in areas and name not in repeated}
