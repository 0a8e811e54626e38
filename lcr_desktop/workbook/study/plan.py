"""The `Plan` sheet, read and written, and all that an outlook reads beside the study."""

from collections.abc import Sequence
from dataclasses import replace
from difflib import get_close_matches
from typing import NamedTuple

from lcr_desktop.excel.problems import Problem, Problems
from lcr_desktop.excel.saving import Workbook
from lcr_desktop.excel.source import Source
from lcr_desktop.excel.tables import Row, read_labels, read_table
from lcr_desktop.excel.writing import add_table, values_of
from lcr_desktop.workbook.sheets import study as study_sheets
from lcr_desktop.workbook.sheets.outlook import FORECAST, PLAN, PLAN_YEAR
from lcr_desktop.workbook.study.forecast import add_forecast_sheet, read_forecasts
from lcr_desktop.workbook.study.scenarios import PROJECT_FIELDS, add_valid_projects
from solver.adequacy.system import System
from solver.disclosure import public
from solver.edits import Project, ProjectKind, Scenario
from solver.edits.project import RESOURCES
from solver.errors import InputError
from solver.outlook.years import Forecast
from solver.study import Study

_SIMILAR_NAME_RATIO = 0.8


class OutlookInputs(NamedTuple):
    forecasts: tuple[Forecast, ...] = ()
    plan: tuple[Project, ...] = ()
    problems: tuple[Problem, ...] = ()
    """An error among them stops only an outlook. The sheet that has it reads as empty."""


def read_outlook_inputs(source: Source, study: Study, system: System) -> OutlookInputs:
    """Return the forecasts and the plan. Their problems do not go to `source.problems`."""
    if not any(map(source.has, (FORECAST, PLAN, study_sheets.PROJECTS))):
        return OutlookInputs()
    isolated, inputs = source.with_problems(Problems()), OutlookInputs()
    if first_year := study.first_year:
        forecasts = read_forecasts(isolated, study, system, first_year)
        inputs = OutlookInputs(forecasts, _read_plan(isolated, study, system, first_year))
        source.problems.adopt_accounts(isolated.problems)
        for row in read_table(source.with_problems(Problems()), study_sheets.PROJECTS):
            _check_scenario_row(replace(row, problems=isolated.problems), inputs.plan, first_year)
    elif source.has(FORECAST) or source.has(PLAN):
        field = study_sheets.CAPABILITY_YEAR
        message = "An outlook needs the year in which this starts. Type it as 2026-2027."
        read_labels(isolated, study_sheets.STUDY, only=[field]).error(field, message)
    return inputs._replace(problems=isolated.problems.errors + isolated.problems.warnings)


def check_outlook(source: Source, study: Study | None, system: System | None) -> None:
    """Add the problems of the outlook's sheets to `source.problems`, if the study could be read."""
    if study and system:
        source.problems.extend(read_outlook_inputs(source, study, system).problems)


def _read_plan(
    source: Source, study: Study, system: System, first_year: int
) -> tuple[Project, ...]:
    errors_before = source.problems.error_count
    rows = read_table(source, PLAN).rows
    try:
        plan = add_valid_projects(Scenario(), PLAN, rows, study, system).projects
    except InputError as error:
        rows[0].error(PLAN_YEAR, str(error))
        return ()
    build_years = {p.name.casefold(): p.year for p in plan if p.name and p.kind in RESOURCES}
    for row in rows:
        year, name = row[PLAN_YEAR] or first_year, row[PROJECT_FIELDS["name"]] or ""
        if year < first_year:
            row.error(PLAN_YEAR, _describe_early_year(year, first_year))
        elif row[study_sheets.PROJECT_KIND] is ProjectKind.RETIREMENT and year < (
            build_year := build_years.get(name.casefold()) or year
        ):
            row.error(PLAN_YEAR, f"{name} retires before it is built in {build_year}. Check both.")
    return plan if source.problems.error_count == errors_before else ()


def _describe_early_year(year: int, first_year: int) -> str:
    return (
        f"{year} is before the study's year, {first_year}. Type {first_year} or later, or delete "
        "the row if the study's system already has this project."
    )


def _check_scenario_row(row: Row, plan: Sequence[Project], first_year: int) -> None:
    """Check a row of `Projects` for an early year, and for a misspelt name of a planned project."""
    if (year := row[study_sheets.PROJECT_YEAR]) and year < first_year:
        row.error(study_sheets.PROJECT_YEAR, _describe_early_year(year, first_year))
    name_field = PROJECT_FIELDS["name"]
    name, planned = row[name_field] or "", {p.name.casefold(): p.name for p in plan if p.name}
    if not planned or name.casefold() in planned:
        return
    similar = get_close_matches(name.casefold(), planned, 1, _SIMILAR_NAME_RATIO)
    hint = f" To replace {planned[similar[0]]}, type that name." if similar else ""
    if row[PROJECT_FIELDS["mw"]] == 0:
        row.warn(
            name_field, public(f"Plan has no project of this Name, so 0 MW cancels none.{hint}")
        )
    elif similar and row[study_sheets.PROJECT_KIND] is not ProjectKind.RETIREMENT:
        row.warn(name_field, public(f"This comes on top of the projects on Plan.{hint}"))


def add_plan_sheet(workbook: Workbook, plan: Sequence[Project], *, spare_rows: int = 0) -> None:
    add_table(workbook, PLAN, (values_of(each, PLAN) for each in plan), spare_rows=spare_rows)


def add_outlook_sheets(
    workbook: Workbook, forecasts: Sequence[Forecast], plan: Sequence[Project]
) -> None:
    """Add whichever of `Forecast` and `Plan` have rows."""
    if forecasts:
        add_forecast_sheet(workbook, forecasts)
    if plan:
        add_plan_sheet(workbook, plan)
