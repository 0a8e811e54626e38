"""Editing a what-if: naming it, and reconciling it with a workbook that has changed."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from textwrap import shorten

from lcr_desktop.analyses.lcr.changes import describe_growth, project_title
from lcr_desktop.excel.numerals import parse_numeral
from lcr_desktop.workbook.book import Book
from solver.adequacy.system import System
from solver.edits import (
    Built,
    Edit,
    Input,
    Project,
    ProjectError,
    Scenario,
    Subject,
    apply_edit,
    apply_edits,
    current_value,
    describe,
)
from solver.edits.project import RESOURCES
from solver.errors import InputError
from solver.study import NYCA, Study

_SHORT_NAMES = {"J": "NYC", "K": "LI"}
_MAX_TITLE_LENGTH = 44


def abbreviate_area(area: str) -> str:
    """Return the name that heads the area's column in NYISO's TSL table."""
    return _SHORT_NAMES.get(area, area)


def list_areas(study: Study) -> list[str]:
    return [NYCA, *(each.name for each in study.localities)]


def format_input(value: float) -> str:
    """Format `value` with all of its significant digits."""
    return f"{value + 0.0:,.10g}"


def parse_quantity(text: str, header: str, decimal_point: str) -> float:
    """Parse `text`, typed where `decimal_point` is usual. `header` is "Label (unit)"."""
    label, _, unit = header.removesuffix(")").partition(" (")
    if text in ("-", "–", "—"):
        return 0.0
    numeral = parse_numeral(text)
    if numeral is None:
        shown = f"“{text[:30]}” is not a number" if text else "It cannot be blank"
        raise InputError(f"{shown}. Type a number for {header}, or press Esc.")
    if numeral.unit and numeral.unit.casefold() not in (unit or label).casefold():
        raise InputError(
            f"{label} is in {unit or label}, not “{numeral.unit}”. Type the number alone."
        )
    if numeral.is_ambiguous and decimal_point != ".":
        # The window writes 1,234.5 where this computer's Excel writes 1.234,5.
        raise InputError(f"{text} could be read two ways. Leave out any thousands separator.")
    value = numeral.readings.get(".", next(iter(numeral.readings.values())))
    if unit == "%" and not numeral.unit and 0 < value < 1:
        raise InputError(f"{label} is a percentage: type {100 * value:.10g}, or {value}%.")
    return value


def describe_edit(study: Study, system: System, edit: Edit) -> str:
    """As `describe`, with a Locality's name abbreviated."""
    text = describe(study, system, edit)
    if edit.input.subject not in (Subject.TSL, Subject.AREA, Subject.CURVE_POINT):
        return text
    area, separator, rest = text.partition(f" {edit.input.label}")
    return abbreviate_area(area) + separator + rest


def suggest_title(book: Book, scenario: Scenario) -> str:
    """Name `scenario` by its first project or edit, and the count of the others."""
    cells: dict[object, Edit] = {}
    for edit in sorted(scenario.edits, key=lambda each: each.resource_in is False):
        cells.setdefault((edit.input, edit.name), edit)
    titles = [describe_growth(scenario.growth)] if scenario.growth else []
    titles += map(project_title, scenario.projects)
    titles += [_format_edit_title(book, edit) for edit in cells.values()]
    first, *others = titles or ["What-if"]
    suffix = f", and {len(others)} more" * bool(others)
    return shorten(first, _MAX_TITLE_LENGTH, placeholder="…") + suffix


def _format_edit_title(book: Book, edit: Edit) -> str:
    """A scenario's name goes in every export, so it must not quote a unit's figures."""
    if edit.input is Input.IN_SERVICE:
        return f"{edit.name} {'in' if edit.value else 'out of'} service"
    if edit.input is Input.BULK_LIMIT and edit.value is not None:
        change_mw = edit.value - (current_value(book.study, book.system, edit) or 0)
        amount = f"{format_input(abs(change_mw))} MW {'less' if change_mw < 0 else 'more'}"
        return f"{amount} into {abbreviate_area(edit.name or '')}"
    subject = f"{abbreviate_area(edit.name or '')} {edit.input.label}".strip()
    if edit.input.subject in (Subject.UNIT, Subject.CURVE_POINT):
        return f"{subject} changed"
    return f"{subject} {describe(book.study, book.system, edit).rpartition(' to ')[2]}"


def add_edits(book: Book, scenario: Scenario, edits: Sequence[Edit]) -> Scenario:
    """Return `scenario` with `edits`. Raises `InputError` if they do not fit `book`.

    An edit that restores the workbook's value is removed, unless it overrides a linked input.
    """
    study, system = book.study, book.system
    expected = apply_edits(study, system, filter_applicable(book, scenario)[0].with_edits(*edits))
    scenario = scenario.with_edits(*edits)
    for edit in edits:
        if edit.value == current_value(study, system, edit):
            reduced = _remove_edit(scenario, edit)
            holds_irm = reduced.at_held_irm != _remove_edit(scenario.at_held_irm, edit)
            applicable, _ = filter_applicable(book, reduced)
            if not holds_irm and apply_edits(study, system, applicable) == expected:
                scenario = reduced
    return scenario


def remove_project(scenario: Scenario, built: Built, index: int) -> list[Project]:
    """Return the projects of `scenario` without the one at `index`, or a retirement of its unit."""
    removed = built.projects[index]
    return [
        project
        for i, project in enumerate(scenario.projects)
        if i != index and not (removed.kind in RESOURCES and built.projects[i].name == removed.name)
    ]


def filter_applicable(book: Book, scenario: Scenario) -> tuple[Scenario, list[str]]:
    """Return `scenario` without the edits and projects that do not fit `book`, and the reasons."""
    reasons = []
    for edit in scenario.edits:
        try:
            apply_edit(book.study, book.system, edit)
        except InputError as error:
            scenario = _remove_edit(scenario, edit)
            reasons.append(str(error))
    # The remainder can still be invalid as a whole: a curve's points may be out of order.
    while not scenario.is_empty:
        try:
            apply_edits(book.study, book.system, scenario)
            break
        except ProjectError as error:
            projects = list(scenario.projects)
            reasons.append(f"{project_title(projects.pop(error.index or 0))}. {error}")
            scenario = replace(scenario, projects=tuple(projects))
        except InputError as error:
            edits = [edit for edit in scenario.edits if edit.point] or scenario.edits
            scenario = _remove_edit(scenario, edits[-1]) if edits else scenario.without_projects
            reasons.append(str(error))
    return scenario, list(dict.fromkeys(reasons))


def _remove_edit(scenario: Scenario, edit: Edit) -> Scenario:
    return replace(scenario, edits=tuple(each for each in scenario.edits if each != edit))


def describe_conflicts(old: Book, new: Book, scenarios: Iterable[Scenario]) -> str:
    """Name the `scenarios` that set an input which differs between `old` and `new`, if any."""
    lines = []
    for scenario in scenarios:
        if edits := [edit for edit in scenario.edits if _has_input_changed(old, new, edit)]:
            name = f"“{scenario.name}”" if scenario.name else "The what-if on screen"
            more = f", and {len(edits) - 1} more" if edits[1:] else ""
            lines.append(f"{name} ({describe_edit(new.study, new.system, edits[0])}{more})")
    return bool(lines) * (
        "The workbook changed an input that a scenario sets. Edits are kept as values, not as "
        f"differences, so check: {'; '.join(lines)}."
    )


def _has_input_changed(old: Book, new: Book, edit: Edit) -> bool:
    cells = [edit]
    if edit.input.subject is Subject.TSL and edit.resource_in is None:
        cells = [replace(edit, resource_in=case.resource_in) for case in new.study.cases]
    try:
        return any(
            current_value(old.study, old.system, cell) != current_value(new.study, new.system, cell)
            for cell in cells
        )
    except InputError:  # `filter_applicable` reports this edit.
        return False
