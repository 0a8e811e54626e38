"""The Scenarios and Projects sheets, and the columns in which any sheet holds one changed input."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from lcr_desktop.excel.cells import REFUSED, CellReader, look_like_fractions
from lcr_desktop.excel.problems import Problems
from lcr_desktop.excel.saving import Workbook, Worksheet
from lcr_desktop.excel.schema import Field, Sheet, flag, number, percent
from lcr_desktop.excel.source import Source
from lcr_desktop.excel.tables import Row, read_labels, read_table
from lcr_desktop.excel.words import Names, key, listed, name_key
from lcr_desktop.excel.writing import add_table, values_of
from lcr_desktop.workbook.names import locality_name, zone_key
from lcr_desktop.workbook.sheets import study as declared
from lcr_desktop.workbook.study.figures import check_irm
from lcr_desktop.workbook.study.forecast import find_forecast, read_forecasts
from solver.adequacy.system import System
from solver.disclosure import public
from solver.edits import (
    Edit,
    Growth,
    Input,
    Project,
    ProjectError,
    ProjectKind,
    Scenario,
    Subject,
    apply_edit,
    apply_edits,
    current_value,
)
from solver.edits.former_names import find_former_unit
from solver.edits.project import load_areas
from solver.edits.scenario import migrate_scenario
from solver.errors import InputError
from solver.study import Study

_EXAMPLE = (
    f"For a higher limit into New York City, name the scenario, choose {Input.BULK_LIMIT}, and "
    "give NYC as the Name and the new limit as the Value."
)
_PROJECT_EXAMPLE = "For a wind farm off Long Island, choose Offshore Wind, with K as the Zone."
PROJECT_FIELDS = {field.attribute: field for field in declared.PROJECTS.fields if field.attribute}
_LEAST_SHARE = {"MW": 0.01, "$/kW-year": 0.125}
"""Of an input's present value. Less may be in GW, or by the month."""
_ENDS = ("zone", "from_zone")
_SWITCHES = (declared.LINK_NET_FLOW, declared.MOVE_INTERFACES)


def read_scenarios(source: Source, study: Study | None, system: System | None) -> list[Scenario]:
    """Those that have no fault. Without a study and a system, their names are not checked."""
    tables = [read_table(source, sheet) for sheet in (declared.SCENARIOS, declared.PROJECTS)]
    if any(table.is_unreadable for table in tables):
        return []  # Any scenario may have rows there, and part of one would give a wrong answer.
    faulty = {name_key(row[declared.SCENARIO] or "") for table in tables for row in table.refused}
    grouped: dict[str, tuple[list[Row], list[Row]]] = {}
    for place, table in enumerate(tables):
        for row in table:
            grouped.setdefault(name_key(row[declared.SCENARIO]), ([], []))[place].append(row)
    # Up to format version 2, a blank under Move Interfaces meant no.
    settings = read_labels(
        source.with_problems(Problems()), declared.STUDY, only=[declared.VERSION]
    )
    is_blank_no = settings[declared.VERSION] < 3
    scenarios = []
    for name, rows in grouped.items():
        errors_before = source.problems.error_count
        scenario = _scenario(source, *rows, study, system)
        switches = [
            row[declared.MOVE_INTERFACES]
            for row in rows[0]
            if declared.MOVE_INTERFACES in row.columns
        ]
        if is_blank_no and set(switches) == {None}:
            scenario = replace(scenario, move_interfaces=False)
        if source.problems.error_count == errors_before and name not in faulty:
            scenarios.append(scenario)
    return scenarios


def _scenario(
    source: Source,
    rows: list[Row],
    project_rows: list[Row],
    study: Study | None,
    system: System | None,
) -> Scenario:
    edits: dict[object, Edit] = {}
    for row in rows:
        edit = read_edit(source, row, study, system)
        if edit and edits.setdefault(edit.key, edit) is not edit:
            row.error(declared.EDIT_INPUT, "The scenario changes this input twice. Keep one row.")
    switches: dict[str, Any] = {}
    for field in _SWITCHES:
        for row in (row for row in rows if row[field] is not None):
            if switches.setdefault(field.attribute, bool(row[field])) != row[field]:
                row.error(field, f"The scenario's rows disagree on {field.label}. Make them agree.")
    first = (rows or project_rows)[0]
    scenario = Scenario(first[declared.SCENARIO], tuple(edits.values()), **switches)
    if study and system:
        scenario = replace(scenario, growth=_read_growth(source, rows, study, system))
    try:
        scenario = add_valid_projects(scenario, declared.PROJECTS, project_rows, study, system)
    except InputError as error:
        first.error(declared.SCENARIO, str(error))
    return migrate_scenario(system, scenario) if system else scenario


def warn_of_former_name(row: Row, field: Field[Any], system: System | None) -> None:
    if system and (former := find_former_unit(system, row[field])):
        units = listed(f"{unit.name} ({unit.capacity_mw:,.0f} MW)" for unit in former.successors)
        message = (
            f"The stand-in has {units} in place of {row[field]} ({former.summer_mw:,.0f} MW). "
            "Check the change that results, and use the new name."
        )
        row.warn(field, message)


def _read_growth(source: Source, rows: list[Row], study: Study, system: System) -> Growth | None:
    """Return the growth to the Forecast Year that any of one scenario's `rows` gives."""
    year_field, name_field = declared.FORECAST_YEAR, declared.FORECAST_NAME
    if not (given := [row for row in rows if row[year_field] or row[name_field]]):
        return None
    row, year, name = given[0], given[0][year_field], given[0][name_field]
    for other in given:
        if not other[year_field]:
            other.error(year_field, "A Forecast needs its Forecast Year. Fill it in.")
        elif (other[year_field], other[name_field]) != (year, name):
            other.error(year_field, "The scenario's rows disagree on the forecast or its year.")
    if not year:
        return None
    first_year, isolated = study.first_year or year, source.with_problems(Problems())
    try:
        forecasts = read_forecasts(isolated, study, system, first_year)
        isolated.problems.raise_errors()
        forecast = find_forecast(forecasts, name)
    except InputError as error:
        row.error(name_field if name else year_field, str(error).splitlines()[0])
        return None
    if forecast.summer and not first_year <= year <= forecast.get_last_year(first_year):
        span = f"{first_year} to {forecast.get_last_year(first_year)}"
        row.error(year_field, f"The forecast covers {span}, and not {year}.")
        return None
    if not forecast.summer:
        row.warn(year_field, public("There is no Forecast sheet, so the load does not grow."))
    return forecast.compute_growth(study, system, year)


def add_valid_projects(
    scenario: Scenario,
    sheet: Sheet,
    rows: Sequence[Row],
    study: Study | None,
    system: System | None,
) -> Scenario:
    """Return `scenario` with each project on `rows` of `sheet` that fits, and report the others.

    Raise `InputError` if the scenario does not fit for another reason than one project.
    """
    projects = [(row, made) for row in rows if (made := _read_project(row, sheet, study, system))]
    while True:
        scenario = replace(scenario, projects=tuple(project for _, project in projects))
        try:
            if study and system:
                apply_edits(study, system, scenario)
        except ProjectError as error:
            projects.pop(error.index or 0)[0].error(PROJECT_FIELDS[error.field], str(error))
        else:
            return scenario


def _read_project(
    row: Row, sheet: Sheet, study: Study | None, system: System | None
) -> Project | None:
    given = row.attributes(sheet)
    if study and system:
        places = (*(zone.name for zone in system.zones), *load_areas(study, system))
        known = Names("zone", "", places, zone_key)
        given |= {end: known.find(given[end]) or given[end] for end in _ENDS if given[end]}
    try:
        project = Project(**given)
    except ProjectError as error:
        row.error(PROJECT_FIELDS[error.field], str(error))
        return None
    if project.kind is ProjectKind.RETIREMENT:
        warn_of_former_name(row, PROJECT_FIELDS["name"], system)
    if (project.bulk_limit_mw or 0) > (project.mw or 0):
        message = "This is more than the line's MW. It is what the line adds, not the new limit."
        row.warn(PROJECT_FIELDS["bulk_limit_mw"], message)
    return project


def typed_case(row: Row, field: Field[Any], typed: str | None, study: Study) -> str | None:
    """The name of the case that is typed as `CHPE In` or as `In`. Any other text is reported."""
    if typed is None:
        return None
    for case in study.cases:
        status = {True: "in", False: "out", None: "base"}[case.resource_in]
        if key(typed) in (key(case.name), status):
            return case.name
    names = listed((case.name for case in study.cases), "or")
    row.error(field, f'There is no case named "{typed}". Choose {names}.')
    return None


def has_known_case(source: Source, row: Row, study: Study | None) -> bool:
    """An edit's Case reads as its last word, so whatever stands before that is checked here."""
    if not (study and (status := row[declared.EDIT_CASE])):
        return True
    typed = source.grid(row.sheet).text(row.index, row.columns[declared.EDIT_CASE])
    return key(typed) == key(status) or bool(typed_case(row, declared.EDIT_CASE, typed, study))


def read_edit(source: Source, row: Row, study: Study | None, system: System | None) -> Edit | None:
    """The edit in a row's `EDIT_FIELDS`. None where it has none, or a fault that is reported."""
    edited, name = row[declared.EDIT_INPUT], row[declared.EDIT_NAME]
    if edited is None:
        if any(row[field] is not None for field in declared.EDIT_FIELDS):
            row.error(declared.EDIT_INPUT, "Input is missing. Say what is changed.")
        return None
    if (value := _value(source, row, edited)) is REFUSED or not has_known_case(source, row, study):
        return None
    if name and edited.subject not in (Subject.UNIT, Subject.INTERFACE):
        name = locality_name(name)
    case, at_fault = row[declared.EDIT_CASE], declared.EDIT_VALUE
    try:
        edit = Edit(edited, value, name, declared.STATUS.get(case or ""), row[declared.EDIT_POINT])
        at_fault = declared.EDIT_NAME
        if study and system:
            apply_edit(study, system, edit)
    except InputError as error:
        row.error(at_fault, str(error))
        return None
    if edited.subject is Subject.UNIT:
        warn_of_former_name(row, declared.EDIT_NAME, system)
    if edited is Input.BULK_LIMIT and study:
        _warn_of_a_change_for_a_limit(row, edit, study)
    elif edited is Input.IRM:
        check_irm(row, declared.EDIT_VALUE, value)
    elif edited.unit in _LEAST_SHARE and study and system:
        _warn_of_another_unit(row, edit, current_value(study, system, edit))
    return edit


def _warn_of_a_change_for_a_limit(row: Row, edit: Edit, study: Study) -> None:
    now_mw = [c.bulk_limit_mw for c in study.tsl.columns if c.locality == edit.name]
    if now_mw and 0 < (edit.value or 0) < min(now_mw) / 2:
        message = (
            f"This cuts the limit from {min(now_mw):,g} MW to {edit.value:,g} MW. Value is the new "
            "limit, and not the change."
        )
        row.warn(declared.EDIT_VALUE, message)


def _warn_of_another_unit(row: Row, edit: Edit, now: float | None) -> None:
    unit = edit.input.unit
    if now and edit.value and 0 < edit.value < _LEAST_SHARE[unit] * now:
        message = (
            f"This cuts {edit.input.label} from {now:,g} to {edit.value:,g}. Check that Value is "
            f"the new figure in {unit}, and not the change."
        )
        row.warn(declared.EDIT_VALUE, message)


def _value_field(edited: Input) -> Field[Any]:
    if edited is Input.IN_SERVICE:
        return flag(edited, "")
    if edited.unit == "%":
        most = declared.CURVE_LCR.fraction_up_to if edited is Input.NET_CONE_LCR else None
        return percent(edited, "", fraction_up_to=most or 0.999).optional()
    return number(edited, "").optional()


def _value(source: Source, row: Row, edited: Input) -> Any:
    """What the Value cell may hold depends on the input."""
    if declared.EDIT_VALUE not in row.columns:
        return None
    if edited is Input.IN_SERVICE and (status := key(row[declared.EDIT_VALUE] or "")) in (
        "in",
        "out",
    ):
        return status == "in"
    field, place = _value_field(edited), (row.index, row.columns[declared.EDIT_VALUE])
    cells = CellReader(source.grid(row.sheet), row.problems, [place[1]])
    errors_before = row.problems.error_count
    cells.refuse_fractions(field, [place])
    return cells.read(field, *place) if row.problems.error_count == errors_before else REFUSED


def edit_values(edit: Edit) -> dict[Field[Any], Any]:
    """The cells of `EDIT_FIELDS` that hold an edit."""
    value: Any = edit.value
    if isinstance(value, bool):
        value = "yes" if value else "no"
    elif value and look_like_fractions(_value_field(edit.input), [value]):
        value = f"{float(value)!r}%"
    case = None if edit.resource_in is None else "In" if edit.resource_in else "Out"
    cells = (edit.input, edit.name, case, edit.point, value)
    return dict(zip(declared.EDIT_FIELDS, cells, strict=True))


def add_scenarios_sheet(
    workbook: Workbook, scenarios: Iterable[Scenario], *, spare_rows: int = 0
) -> Worksheet:
    rows = [
        {declared.SCENARIO: scenario.name, **values_of(scenario, declared.SCENARIOS), **cells}
        | {declared.FORECAST_YEAR: scenario.growth and scenario.growth.year}
        | {declared.FORECAST_NAME: scenario.growth and scenario.growth.forecast}
        for scenario in scenarios
        for cells in [*map(edit_values, scenario.edits)] or [{}]
    ]
    note = "" if rows else f"{declared.SCENARIOS.help} {_EXAMPLE}"
    return add_table(workbook, declared.SCENARIOS, rows, spare_rows=spare_rows, note=note)


def add_projects_sheet(
    workbook: Workbook, scenarios: Iterable[Scenario], *, spare_rows: int = 0
) -> Worksheet:
    rows = [
        {declared.SCENARIO: scenario.name, **values_of(project, declared.PROJECTS)}
        for scenario in scenarios
        for project in scenario.projects
    ]
    note = "" if rows else f"{declared.PROJECTS.help} {_PROJECT_EXAMPLE}"
    return add_table(workbook, declared.PROJECTS, rows, spare_rows=spare_rows, note=note)
