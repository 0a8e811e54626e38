"""Reading a workbook as a study, or only the part that a command needs.

Each function takes a path or an open `Source`, and raises `WorkbookError` with every problem.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

from lcr_desktop import bundled
from lcr_desktop.excel.problems import Accounts, Problem, Problems, WorkbookError, file_error
from lcr_desktop.excel.source import Source
from lcr_desktop.excel.tables import read_labels
from lcr_desktop.excel.words import YEARS, listed
from lcr_desktop.workbook.ledger import account_for_sheets, check_years, read_versioned
from lcr_desktop.workbook.sheets import study as declared
from lcr_desktop.workbook.sheets.resources import EOP
from lcr_desktop.workbook.sheets.study import Topic
from lcr_desktop.workbook.sheets.system import BASELINE
from lcr_desktop.workbook.study.carried import (
    Carried,
    Item,
    carried_notice,
    dated_inputs,
    read_carried,
)
from lcr_desktop.workbook.study.evidence import (
    changed_fleet_notice,
    proposals,
    read_runs,
    read_uncertainty,
    with_fleets,
)
from lcr_desktop.workbook.study.plan import read_outlook_inputs
from lcr_desktop.workbook.study.prices import read_demand_curves, read_my_load
from lcr_desktop.workbook.study.reader import read_study
from lcr_desktop.workbook.study.scenarios import read_scenarios
from lcr_desktop.workbook.study.tsl import read_tsl_sheet
from lcr_desktop.workbook.system.reader import find_system, holds_system
from solver.adequacy.system import System
from solver.auction import DemandCurve, Load
from solver.calibration.evidence import Evidence, ReferenceRun, Uncertain
from solver.disclosure import public
from solver.edits import Project, Scenario
from solver.edits.baseline import Baseline
from solver.edits.links import TSL_ROWS, get_cells
from solver.floors import TslTable
from solver.irm.adjustment import ADJUSTMENT, adjustment_mw, as_found
from solver.outlook.years import Forecast
from solver.study import Study

LEFT_OUT = "was left out."
_ONLY_A_SYSTEM = (
    "holds a system, but no study. Name it beside System on a study's Study sheet, or simulate it "
    "as found with `lcr simulate`."
)
_NO_STUDY = (
    "holds no study: it has no Study, TSL or Net CONE sheet. Add them, or start from the template "
    "with `lcr new`."
)


class TypedInputs(NamedTuple):
    study: Study
    system: System
    baseline: Baseline


@dataclass(frozen=True)
class Book:
    path: Path
    study: Study
    system: System
    system_path: Path | None = None
    """The workbook that holds the system sheets, which may be `path`. None for the stand-in."""
    scenarios: tuple[Scenario, ...] = ()
    warnings: tuple[Problem, ...] = ()
    accounts: Accounts = field(default_factory=dict, compare=False, repr=False)
    """What was made of each sheet."""
    demand_curves: tuple[DemandCurve, ...] = ()
    my_load: Load = field(default_factory=dict, hash=False)
    evidence: Evidence | None = field(default=None, repr=False)
    """Its runs and uncertainty, with the study and system as typed, which what-ifs leave alone."""
    carried: tuple[Carried, ...] = ()
    """What is still an earlier year's, and not confirmed."""
    fleet_notice: str = ""
    """Where the system is no longer that on which the study and its reference runs rest."""
    typed: TypedInputs | None = field(default=None, compare=False, repr=False)
    """What the sheets hold, where `study` and `system` have followed an edit of them."""
    content: bytes = field(default=b"", compare=False, repr=False)
    """The file as it was read. Empty for a book that was built in memory."""
    forecasts: tuple[Forecast, ...] = ()
    plan: tuple[Project, ...] = ()
    outlook_problems: tuple[Problem, ...] = field(default=(), compare=False, repr=False)
    """Errors and warnings that only an outlook reports."""

    def open_source(self) -> Source:
        """Open the workbook as it was read, even if its file has since changed or gone."""
        return Source(self.path, self.content or None)

    def relocate(self, path: Path, content: bytes) -> Book:
        """Return this book as saved at `path`, with the bytes `content`."""
        system_path = path if self.system_path == self.path else self.system_path
        return replace(self, path=path, system_path=system_path, content=content)

    @property
    def runs(self) -> tuple[ReferenceRun, ...]:
        return self.evidence.runs if self.evidence else ()

    @property
    def proposals(self) -> tuple[Scenario, ...]:
        """The scenarios to solve and compare: not those that only give a run its conditions."""
        return proposals(self.study, self.scenarios, self.runs)

    @property
    def uncertainty(self) -> tuple[Uncertain, ...]:
        return self.evidence.uncertainty if self.evidence else ()

    @property
    def carried_notice(self) -> str:
        return carried_notice(self.carried)

    @property
    def notices(self) -> list[str]:
        """The warnings that stand beside every answer."""
        return list(filter(None, [self.fleet_notice, self.carried_notice]))

    def dated_inputs(self) -> dict[Item, str]:
        """A scenario that only gives a run's conditions is flagged with that run."""
        conditions = {run.scenario for run in self.runs}
        runs = {(Topic.RUNS, run.name): (run.irm_pct, run.lcr_pct, run.lole) for run in self.runs}
        scenarios = {(Topic.SCENARIOS, s.name): s for s in self.scenarios if s not in conditions}
        tables = {Topic.DEMAND_CURVES: self.demand_curves, Topic.MY_LOAD: self.my_load.items()}
        prices = {(topic, ""): frozenset(rows) for topic, rows in tables.items() if rows}
        return dated_inputs(self.study, self.system, {**runs, **scenarios, **prices})


class SystemBook(NamedTuple):
    system: System
    system_path: Path | None
    warnings: tuple[Problem, ...]


def opened(workbook: Path | str | Source) -> Source:
    return workbook if isinstance(workbook, Source) else Source(workbook)


def linked_system(workbook: Path | Source) -> Path | None:
    """The file that a study names as its system, which it needs even where that is not read."""
    try:
        source = opened(workbook).with_problems(Problems())
        named = read_labels(source, declared.STUDY, only=[declared.SYSTEM])[declared.SYSTEM]
    except WorkbookError:
        return None
    return declared.system_path(source.path, named) if named else None


def is_study(workbook: Path | str | Source) -> bool:
    """Whether it is meant as a whole study, and not only as a TSL table or a system."""
    source = opened(workbook)
    return source.has(declared.NET_CONE) and (
        source.has(declared.STUDY) or source.has(declared.TSL)
    )


def read_book(workbook: Path | str | Source, *, needs_prices: bool = True) -> Book:
    """A command that does not need prices is not stopped by a fault on the Net CONE sheet.

    Its study then has flat curves in their place, and a warning says so.
    """
    source = opened(workbook)
    if needs_prices:
        return _read_book(source, priced=True)
    try:
        return _read_book(source.with_problems(Problems()), priced=True)
    except WorkbookError as error:
        sheets = (declared.NET_CONE.name, *source.names_of(declared.NET_CONE))
        faults = [each for each in error.problems if each.sheet in sheets and not each.is_warning]
        if not faults:
            raise
    message = f"No price was read, and none is needed here. {faults[0].message}"
    source.problems.warn(faults[0].sheet, faults[0].cell, message)
    return _read_book(source, priced=False)


def _read_book(source: Source, *, priced: bool) -> Book:
    if not any(map(source.has, declared.SHEETS)):
        raise file_error(
            f"{source.path.name} {_ONLY_A_SYSTEM if holds_system(source) else _NO_STUDY}"
        )
    settings = read_versioned(source, declared.STUDY, required=True)
    system, system_path, baseline = find_system(source, settings)
    study = read_study(source, settings, system, priced=priced)
    if study:
        check_year(source, study, system)
    _settle(source)
    assert study is not None and system is not None
    book = Book(source.path, study, system, system_path, content=source.content)
    if baseline and baseline.system != system:
        book = _follow_baseline(source, book, baseline)
        study, system = book.study, book.system
    if priced or source.has(declared.RUNS):
        scenarios = _or_warn(source, "A scenario", lambda s: read_scenarios(s, study, system))
        book = replace(book, scenarios=tuple(scenarios))
    if priced:
        curves = sound_curves(source, study.parents)
        my_load = _or_warn(source, "Your load", lambda s: read_my_load(s, study, system))
        book = replace(book, demand_curves=curves, my_load=my_load)
        forecasts, plan, problems = read_outlook_inputs(source, study, system)
        book = replace(book, forecasts=forecasts, plan=plan, outlook_problems=problems)
    book = replace(book, evidence=read_evidence(source, study, system, book.scenarios))
    source.problems.raise_errors()
    book = with_carried(source, _with_run_systems(source, book, baseline))
    source.problems.raise_errors()
    return replace(book, warnings=source.problems.warnings, accounts=dict(source.problems.accounts))


def read_evidence(
    source: Source, study: Study, system: System, scenarios: Sequence[Scenario]
) -> Evidence | None:
    """Problems go to `source.problems`."""
    runs, stated = read_runs(source, study, system, scenarios), read_uncertainty(source, system)
    if not (runs or stated):
        return None
    evidence = Evidence(study, system, runs, stated)
    return replace(evidence, dropped_notice=_dropped_notice(evidence))


def _dropped_notice(evidence: Evidence) -> str:
    """A workbook's Fit runs take the place of the stand-in's. One at the same point keeps it."""
    if not (evidence.fit_runs and evidence.system.stand_in):
        return ""
    points = [(run.irm_pct, dict(run.lcr_pct)) for run in evidence.runs]
    published = _published(evidence.system).fit_runs
    names = [f"“{e.name}”" for e in published if (e.irm_pct, dict(e.lcr_pct)) not in points]
    runs, them = ("runs", "them") if names[1:] else ("run", "it")
    return (
        f"The fit leaves out the stand-in's published {runs} {listed(names)}, which can widen the "
        f"model range. To keep {them}, copy {them} from the sample {bundled.PUBLISHED_RUNS.name}."
        if names
        else ""
    )


def published_evidence(book: Book) -> Evidence | None:
    """The runs that the stand-in was built to give, for a book that rests on it."""
    if not book.system.stand_in:
        return None
    evidence = _published(book.system)
    runs = (replace(run, system=book.typed and book.typed.baseline.system) for run in evidence.runs)
    return replace(evidence, runs=tuple(runs), uncertainty=book.uncertainty)


def _published(system: System) -> Evidence:
    source = Source(bundled.PUBLISHED_RUNS)
    study = read_study_alone(source)
    assert study is not None
    runs = read_runs(source, study, system, read_scenarios(source, None, None))
    source.problems.raise_errors()
    return Evidence(study, system, runs, built_in=True)


def _follow_baseline(source: Source, book: Book, baseline: Baseline) -> Book:
    """Return `book` as the same change from `baseline` would be as a what-if, with the IRM held."""
    study, system = baseline.follow(book.study, book.system)
    typed = get_cells(book.study)
    moved = [cell for cell, value in get_cells(study).items() if typed.get(cell) != value]
    labels = dict.fromkeys(
        f"{cell.area}'s {TSL_ROWS[cell.field].label}" if cell.field in TSL_ROWS else "typed ICAP"
        for cell in moved
        if "contingency" not in cell.field
    )
    moves = f", and moves {listed(labels, most=len(labels))}" if labels else ""
    notice = public(
        f"The system sheets were edited. As in a what-if, the change is on top of any fit{moves}. "
        "The IRM stays as typed."
    )
    advice = "If the edits are corrections, delete this sheet."
    source.problems.warn(BASELINE.name, "", public(f"{notice} {advice}"))
    inputs = TypedInputs(book.study, book.system, baseline)
    return replace(book, study=study, system=system, fleet_notice=notice, typed=inputs)


def _with_run_systems(source: Source, book: Book, baseline: Baseline | None) -> Book:
    """Give each run the system on which it was made. With no `baseline`, only its MW are known."""
    if not (book.evidence and book.system_path):
        return book
    evidence = with_fleets(book.evidence)
    if baseline:
        systems = (baseline.get_run_system(run.name) for run in book.runs)
        runs = (
            replace(run, system=None if own == book.system else own)
            for run, own in zip(book.runs, systems, strict=True)
        )
        evidence = replace(book.evidence, runs=tuple(runs))
    if notice := changed_fleet_notice(evidence):
        source.problems.warn(source.names_of(declared.RUNS)[0], "", notice)
    return replace(book, evidence=evidence, fleet_notice=notice or book.fleet_notice)


def with_carried(source: Source, book: Book) -> Book:
    """With its flags, of which `source.problems` gets a warning."""
    if not source.has(declared.CARRIED):
        return book
    book = replace(book, carried=read_carried(source, book.dated_inputs()))
    if book.carried:
        advice = "Update each on its own sheet, or confirm it here."
        source.problems.warn(declared.CARRIED.name, "", f"{book.carried_notice} {advice}")
    return book


def check_year(source: Source, study: Study, system: System | None) -> None:
    """Warn of what was meant for another Capability Year: a header, or an alignment step."""
    check_years(source.problems, study.capability_year)
    if system is None or as_found(system) is system:
        return

    def is_this_year(page: str) -> bool:
        made, year = map(YEARS.search, (source.grid(page).text(1, 0), study.capability_year))
        return not (made and year) or made[1] == year[1]

    if declared.ALIGNMENT_RESULTS in source.sheet_names:
        is_stale = not is_this_year(declared.ALIGNMENT_RESULTS)
    else:
        is_stale = declared.UPDATE_RESULTS in source.sheet_names and is_this_year(
            declared.UPDATE_RESULTS
        )
    if is_stale:
        message = (
            f"The {ADJUSTMENT} step of {adjustment_mw(system):,.1f} MW was made for an earlier "
            "Capability Year, and makes this one look more reliable than it is. Delete its rows, "
            "or run `lcr align` again."
        )
        source.problems.warn(EOP.name, "", message)


def _settle(source: Source) -> None:
    account_for_sheets(source)
    source.problems.raise_errors()


def sound_curves(source: Source, parents: Mapping[str, str]) -> tuple[DemandCurve, ...]:
    return _or_warn(source, "Every demand curve", lambda apart: read_demand_curves(apart, parents))


def _or_warn[Read](source: Source, what: str, read: Callable[[Source], Read]) -> Read:
    """A fault in what only adds to a study does not stop it, and becomes a warning."""
    apart = source.with_problems(Problems())
    found = read(apart)
    source.problems.extend(apart.problems.warnings)
    source.problems.adopt_accounts(apart.problems)
    source.problems.extend(
        replace(each, message=f"{what} {LEFT_OUT} {each.message}", is_warning=True)
        for each in apart.problems.errors
    )
    return found


def read_study_alone(source: Source) -> Study | None:
    """The study, without reading its system. None where an error went to `source.problems`."""
    return read_study(source, read_versioned(source, declared.STUDY, required=True), None)


def read_tsl(workbook: Path | str | Source) -> tuple[TslTable, tuple[Problem, ...]]:
    """The TSL table, and the warnings about it."""
    source = opened(workbook)
    needed = (declared.TRIGGERING_RESOURCE, declared.TRIGGERING_STATUS)
    tsl = read_tsl_sheet(source, read_versioned(source, declared.STUDY, only=needed))
    _settle(source)
    return tsl.table, source.problems.warnings


def read_system(workbook: Path | str | Source) -> SystemBook:
    """The system that a workbook holds or names. A study with neither has the stand-in."""
    source = opened(workbook)
    needed = (declared.SYSTEM, declared.SYSTEM_FINGERPRINT)
    system, path, _ = find_system(source, read_versioned(source, declared.STUDY, only=needed))
    _settle(source)
    assert system is not None
    return SystemBook(system, path, source.problems.warnings)
