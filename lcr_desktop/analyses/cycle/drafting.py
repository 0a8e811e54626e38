"""A draft of next year's study, the checks on what is entered into it, and their summary."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from lcr_desktop.analyses.cycle.reader import read_update
from lcr_desktop.analyses.cycle.rolling import Entries, rolled
from lcr_desktop.analyses.lcr.changes import project_title
from lcr_desktop.analyses.lcr.editing import describe_edit, format_input, list_areas
from lcr_desktop.workbook.book import LEFT_OUT, Book
from lcr_desktop.workbook.catalogue import further_sheets
from lcr_desktop.workbook.sheets.study import MOST_RUN_LOLE
from solver.calibration.evidence import ReferenceRun
from solver.cost import area_curve
from solver.cycle.differences import InputValue, study_inputs
from solver.cycle.next_year import following, next_year
from solver.edits import Input, Subject, build_scenario
from solver.errors import InputError
from solver.study import Study


@dataclass(frozen=True)
class Draft:
    book: Book
    is_new_year: bool = False
    notes: tuple[str, ...] = ()
    change_per_kw_year: Mapping[str, float] = field(default_factory=dict)
    """The change in each area's Net CONE, from the Net CONE Update sheet."""
    omissions: tuple[str, ...] = ()
    """A sentence for each thing that this year's workbook holds and next year's will not."""


def draft_next_year(book: Book) -> Draft:
    study, notes, sheets = book.study, list[str](), list[str]()
    try:
        source = book.open_source()
        sheets = [each.name for each in further_sheets() if source.has(each)]
        changes = read_update(source, study, required=False)
    except InputError as error:
        changes, notes = {}, [f"The Net CONE Update sheet was not used. {error}"]
    try:
        year = following(study.capability_year)
    except InputError:
        year = f"After {study.capability_year}"
    update = next_year(study, dict.fromkeys(list_areas(study), 0.0), year, system=book.system)
    omissions = [*update.left_behind, *(str(e) for e in book.warnings if LEFT_OUT in e.message)]
    if sheets:
        omissions.append(f"These sheets stay in this year's workbook: {', '.join(sheets)}.")
    return Draft(rolled(book, update), True, tuple(notes), changes, tuple(omissions))


def create_run(study: Study, name: str, case_name: str, values: Sequence[float]) -> ReferenceRun:
    """`values` are the IRM, each Locality's LCR and the LOLE. Raises `InputError`."""
    irm_pct, *lcrs_pct, lole = values
    for kind, percentages in ((Input.IRM, [irm_pct]), (Input.NET_CONE_LCR, lcrs_pct)):
        minimum, maximum = kind.limits
        if not all(minimum <= each <= maximum for each in percentages):
            raise InputError(f"An IRM or an LCR must be from {minimum:g}% to {maximum:g}%.")
    if min(lcrs_pct, default=100) <= 2:
        raise InputError("An LCR is a percentage: for 110.3%, type 110.3.")
    if not 0 < lole <= MOST_RUN_LOLE:
        raise InputError(f"LOLE must be above 0, and at most {MOST_RUN_LOLE}.")
    names = (each.name for each in study.localities)
    return ReferenceRun(name, irm_pct, tuple(zip(names, lcrs_pct, strict=True)), lole, case_name)


def summarize_entries(
    draft: Draft, new: Book, entries: Entries, omissions: Sequence[str]
) -> list[str]:
    """List what differs between `draft` and `new`, the book that `entries` make of it."""
    old = draft.book
    lines = [f"Capability Year {entries.capability_year}."]
    lines += [new.carried_notice or "Every input is updated or confirmed.", *omissions]
    if names := [each.name for each in new.scenarios]:
        lines.append(f"These scenarios come along, with values as typed: {', '.join(names)}.")
    if new.system != old.system and old.system_path != old.path:
        lines.append("The system has changed, so the workbook holds all of it, with its units.")
    lines += draft.notes
    lines += [f"New reference run: {run.name}" for run in entries.runs]
    projects = build_scenario(old.study, old.system, entries.changes).projects
    lines += [f"Project: {project_title(each)}" for each in projects]
    lines += [
        describe_edit(old.study, old.system, edit)
        for edit in entries.changes.edits
        if edit.input.subject in (Subject.UNIT, Subject.INTERFACE)
    ]
    before, after = (study_inputs(each.study, points=False) for each in (old, new))
    lines += [
        f"{item}: {_format_value(before.get((group, item)))} to {_format_value(value)}"
        for (group, item), value in after.items()
        if value != before.get((group, item))
    ]
    return lines + [
        f"{area}: a new Net CONE curve"
        for area in list_areas(new.study)
        if area_curve(old.study, area).points != area_curve(new.study, area).points
    ]


def _format_value(value: InputValue) -> str:
    return "blank" if value is None else value if isinstance(value, str) else format_input(value)
