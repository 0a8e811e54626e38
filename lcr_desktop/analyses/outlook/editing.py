"""The window's changes to an outlook: a project's year, and a remedy kept as a scenario."""

from dataclasses import replace
from typing import NamedTuple

from lcr_desktop.workbook.book import Book
from lcr_desktop.workbook.sheets.study import PROJECT_YEAR
from lcr_desktop.workbook.storage.merging import ScenarioSet
from solver.edits import Project, ProjectKind, Scenario, apply_edits
from solver.edits.project import RESOURCES
from solver.errors import InputError
from solver.outlook.years import get_project_key, merge_plan


class ProjectRow(NamedTuple):
    project: Project
    is_planned: bool
    position: int
    """Its index in the plan if it `is_planned`, or else in the scenario's projects."""


def list_project_rows(plan: tuple[Project, ...], scenario: Scenario) -> list[ProjectRow]:
    """Return the projects of an outlook. One that replaces a planned project takes its position."""
    merged = merge_plan(plan, scenario)
    rows = [ProjectRow(each, True, index) for index, each in enumerate(plan) if each in merged]
    rows = [row for row in rows if not _is_replaced(row.project, scenario)]
    rows += [ProjectRow(each, False, index) for index, each in enumerate(scenario.projects)]
    positions = {get_project_key(each): index for index, each in enumerate(plan) if each.name}
    return sorted(
        rows,
        key=lambda row: (
            row.position
            if row.is_planned
            else positions.get(get_project_key(row.project), len(plan))
        ),
    )


def _is_replaced(project: Project, scenario: Scenario) -> bool:
    keys = map(get_project_key, scenario.projects)
    return bool(project.name) and get_project_key(project) in keys


def set_project_year(
    book: Book, work: ScenarioSet, scenario: Scenario | None, row: ProjectRow, year: int
) -> ScenarioSet:
    """Return `work` with `row` due in `year`: in `scenario` alone, or with None in the plan.

    Raise `InputError` for a change that the workbook's reader would refuse.
    """
    if year < (first_year := book.study.first_year or year) or not PROJECT_YEAR.allows(year):
        raise InputError(f"Type a year from {first_year}, the study's, to {PROJECT_YEAR.at_most}.")
    changed = replace(row.project, year=year)
    if scenario is None:
        plan = (*work.plan[: row.position], changed, *work.plan[row.position + 1 :])
        _check_retirement_years(plan)
        return replace(work, plan=plan)
    projects = list(scenario.projects)
    if not row.is_planned:
        projects[row.position] = changed
    elif changed.name:
        key = get_project_key(changed)
        stages = ((i, each) for i, each in enumerate(work.plan) if get_project_key(each) == key)
        projects += [changed if index == row.position else each for index, each in stages]
    else:
        raise InputError("To move it in one scenario, give this project a Name on the Plan sheet.")
    edited = replace(scenario, projects=tuple(projects))
    apply_edits(book.study, book.system, edited)
    if not scenario.name:
        return replace(work, what_if=edited)
    return replace(work, scenarios=tuple(edited if e == scenario else e for e in work.scenarios))


def _check_retirement_years(plan: tuple[Project, ...]) -> None:
    build_years = {p.name.casefold(): p.year for p in plan if p.name and p.kind in RESOURCES}
    for project in plan:
        build_year = build_years.get((project.name or "").casefold())
        if project.kind is ProjectKind.RETIREMENT and (project.year or 0) < (build_year or 0):
            raise InputError(f"{project.name} would retire before it is built in {build_year}.")
