"""Rolling a workbook into the next Capability Year, and bringing what it carried up to date."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace

from lcr_desktop.analyses.lcr.changes import project_title
from lcr_desktop.excel.words import listed
from lcr_desktop.exhibit.wording import FLEET_CHANGED
from lcr_desktop.workbook.book import Book
from lcr_desktop.workbook.sheets.study import Topic
from lcr_desktop.workbook.study.carried import TSL_TOPICS, Carried
from solver.adequacy.accounting import zone_icap_mw
from solver.adequacy.system import System
from solver.calibration.evidence import Evidence, ReferenceRun
from solver.cycle.next_year import Update
from solver.edits import Built, Scenario, Subject, apply_edit, apply_edits, build_scenario
from solver.edits.links import TSL_ROWS, get_cells, set_cells
from solver.edits.project import RESOURCES
from solver.errors import InputError
from solver.irm.adjustment import as_found
from solver.study import Study
from solver.target import follow_floors, set_preliminary_to_floors


def rolled(book: Book, update: Update) -> Book:
    """Next year's, with a flag on all that `update` has not changed. An older flag stays."""
    system = as_found(book.system)
    evidence = book.evidence and book.evidence.carry_to(update.next_year, system)
    new = replace(book, study=update.next_year, system=system, evidence=evidence, typed=None)
    new = replace(new, scenarios=book.proposals)
    years, before = {each.item: each.year for each in book.carried}, book.dated_inputs()
    carried = (
        Carried(*item, years.get(item, book.study.capability_year), value)
        for item, value in new.dated_inputs().items()
        if before.get(item, value) == value
    )
    return replace(new, carried=tuple(carried))


@dataclass(frozen=True)
class Entries:
    """What a planner has entered for the year."""

    capability_year: str
    changes: Scenario = field(default_factory=Scenario)
    confirmed: Collection[Topic] = ()
    preliminary_at_floors: bool = False
    icap_from_system: bool = False
    keeps_runs: bool = True
    runs: tuple[ReferenceRun, ...] = ()
    """New ones, made on the inputs after `changes`."""


def brought_up_to_date(book: Book, entries: Entries) -> tuple[Book, list[str]]:
    """The book with the entries made its own, and a sentence for each thing that it loses."""
    changes = entries.changes
    built = build_scenario(book.study, book.system, changes)
    _, edited = apply_edits(book.study, book.system, changes.without_projects)
    figures = tuple(edit for edit in changes.edits if edit.input.subject is not Subject.UNIT)
    entered, _ = apply_edits(book.study, book.system, replace(changes, edits=figures, projects=()))
    study = follow_floors(book.study, _as_entered(built.study, entered, entries))
    system = built.system
    if record := _record(book.system, edited, built, entries.capability_year):
        record += _derating_sentence(entered, built.study, study)
        system = replace(system, fleet_source=f"{system.fleet_source} {record}".strip())
    study = replace(_with_choices(study, entries), capability_year=entries.capability_year)
    lost, scenarios = [], []
    for scenario in book.proposals:
        try:
            apply_edits(study, system, scenario)
            scenarios.append(scenario)
        except InputError as error:
            lost.append(f"The scenario “{scenario.name}” no longer fits. {error}")
    runs: tuple[ReferenceRun, ...] = ()
    if book.evidence and entries.keeps_runs:
        runs = book.evidence.carry_to(study, system).runs
    runs += entries.runs
    evidence = Evidence(study, system, runs, book.uncertainty) if runs or book.uncertainty else None
    new = replace(book, study=study, system=system, scenarios=tuple(scenarios), evidence=evidence)
    new = replace(new, typed=None)
    return replace(new, carried=still_carried(book, new, entries)), lost


def _record(old: System, edited: System, built: Built, year: str) -> str:
    """By name, and in zones' totals: results repeat it even where units' figures are withheld."""
    told = [
        f"{'Return' if now.in_service else 'Retire'} {now.name}{' to service' * now.in_service}"
        for was, now in zip(old.units, edited.units, strict=True)
        if was.in_service != now.in_service
    ]
    told += [
        project_title(each) + f" ({each.name})" * (each.kind in RESOURCES)
        for each in built.projects
    ]
    if not told or built.system == old:
        return ""
    before, after = zone_icap_mw(old), zone_icap_mw(built.system)
    moved_mw = {zone: round(mw - before[zone], 1) for zone, mw in after.items()}
    moves = [f"{mw:+,.1f} MW in zone {zone}" for zone, mw in moved_mw.items() if mw]
    icap = f" ICAP moved by {listed(moves, most=len(moves))}." if moves else ""
    return f"{FLEET_CHANGED} {year}: {'; '.join(told)}.{icap}"


def _derating_sentence(entered: Study, reweighted: Study, saved: Study) -> str:
    typed, moved, kept = (
        [column.derating_pct for case in each.cases for column in each.tsl.for_case(case).values()]
        for each in (entered, reweighted, saved)
    )
    if moved == typed:
        return ""
    if kept == typed:
        return " The derating factors were typed or confirmed, and did not move with it."
    but = "" if kept == moved else ", but for those that were typed"
    return f" The derating factors were reweighted{but}."


def _as_entered(built: Study, entered: Study, entries: Entries) -> Study:
    """A TSL figure for the new year counts its system already, so no change of that may move it."""
    cells = {
        cell: value
        for cell, value in get_cells(entered).items()
        if (row := TSL_ROWS.get(cell.field))
        if TSL_TOPICS[row] in entries.confirmed
        or entries.changes.sets(row, cell.area, cell.resource_in)
    }
    return set_cells(built, cells)


def _with_choices(study: Study, entries: Entries) -> Study:
    study = set_preliminary_to_floors(study) if entries.preliminary_at_floors else study
    localities = study.localities
    if entries.icap_from_system:
        study = replace(study, nyca_available_icap_mw=None, nyca_expected_icap_mw=None)
        localities = tuple(
            replace(each, available_icap_mw=None, expected_icap_mw=None) for each in localities
        )
    return replace(study, localities=localities)


def still_carried(old: Book, new: Book, entries: Entries) -> tuple[Carried, ...]:
    """A figure that has only followed another, as NYCA's peak follows J's, is not yet updated."""
    typed, system = old.study, old.system
    for edit in entries.changes.edits:
        typed, system = apply_edit(typed, system, edit)
    if len(system.interfaces) == len(new.system.interfaces):
        system = replace(new.system, interfaces=system.interfaces, groups=system.groups)
    else:
        system = new.system
    entered, now = replace(new, study=typed, system=system).dated_inputs(), new.dated_inputs()
    settled = {*entries.confirmed, *[Topic.PRELIMINARY] * entries.preliminary_at_floors}
    return tuple(
        replace(each, value=now[each.item])
        for each in old.carried
        if each.item in now
        and each.topic not in settled
        and entered.get(each.item, each.value) == each.value
    )
