"""The Python API, all listed in docs/reference/api.md. The rest of the package is private."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from numbers import Integral
from os import PathLike
from pathlib import Path

from lcr_desktop.analyses.analysis import start_session
from lcr_desktop.analyses.calibrate.calibrate import Calibrated, calibrate_book
from lcr_desktop.analyses.cycle.import_units import import_fleet, write_fleet
from lcr_desktop.analyses.lcr import report
from lcr_desktop.analyses.lcr.accredit import accredit_as_typed
from lcr_desktop.analyses.lcr.contents import parse_contents
from lcr_desktop.analyses.lcr.findings import Findings, find_all, solve_scenario, with_ranges
from lcr_desktop.analyses.options import (
    IRM,
    LCR,
    SAMPLING_RANGES,
    Percentage,
    choose_lcrs,
    choose_locality,
    spelled_case,
)
from lcr_desktop.analyses.outlook import report as outlook_report
from lcr_desktop.analyses.outlook.run import OutlookRun, run_outlooks
from lcr_desktop.analyses.simulate.simulation import EVENT_RANGES, read_subject, simulate_subject
from lcr_desktop.analyses.size import size_for_year
from lcr_desktop.excel.keeping import kept_notices
from lcr_desktop.excel.problems import WorkbookError
from lcr_desktop.excel.words import name_key
from lcr_desktop.exhibit.disclosure import format_warning, get_disclosure
from lcr_desktop.workbook import book as workbook
from lcr_desktop.workbook.book import Book
from solver.accreditation import Accreditation
from solver.adequacy.indices import Indices
from solver.break_even import BreakEven, compute_break_even
from solver.edits import Edit, Input, Project, ProjectKind, Scenario
from solver.errors import InputError
from solver.insights.sweep import Sweep
from solver.point import case_named
from solver.result import NoSolution, Result
from solver.shortfalls import ShortfallEvent
from solver.sizing import Sizing

__all__ = [
    "Book",
    "Calibrated",
    "Edit",
    "Floors",
    "ImportedUnits",
    "Input",
    "InputError",
    "NoSolution",
    "OutlookRun",
    "Project",
    "ProjectKind",
    "Reliability",
    "Result",
    "Scenario",
    "Sizing",
    "Solution",
    "WorkbookError",
    "calibrate",
    "floors",
    "import_units",
    "outlook",
    "read_book",
    "simulate",
    "size",
    "solve",
    "write_outlook",
    "write_results",
]


@dataclass(frozen=True)
class Floors:
    pct: Mapping[str, Mapping[str, float]]
    """By case, then by Locality."""
    warnings: tuple[str, ...]


@dataclass(frozen=True)
class Reliability:
    indices: Indices
    stand_in: bool
    warnings: tuple[str, ...]
    shortfall_events: tuple[ShortfallEvent, ...] = ()


@dataclass(frozen=True)
class ImportedUnits:
    units: int
    """The rows that were read."""
    zones: Mapping[str, float]
    """MW, at the lesser of summer CRIS and capability."""
    warnings: tuple[str, ...]


class Solution:
    """A solved study, which keeps its sampled years for what-ifs. For one thread at a time."""

    def __init__(self, book: Book, **sampling: int | None) -> None:
        self._book, self._session = book, start_session(book, **sampling)
        self.result: Result = find_all(self._session).result
        self.warnings: tuple[str, ...] = (*map(str, book.warnings), *self.result.warnings)

    def what_if(self, scenario: Scenario) -> Result:
        """Solve with edits and projects, on the same draws. A derived target is derived again."""
        return self._session.what_if(scenario)

    def with_range(self, scenario: Scenario | None = None) -> Result:
        """`result`, or a what-if, with each case's model range where there are reference runs."""
        if scenario is None:
            return self._session.ranged(self.result)
        return self._session.ranged(self.what_if(scenario), scenario)

    def sweep(
        self, locality: str, changes_mw: Iterable[float] | None = None, *, with_range: bool = False
    ) -> Sweep:
        """A what-if at each change of a Locality's bulk power transmission limit."""
        changes = None if changes_mw is None else [float(mw) for mw in changes_mw]
        sweep = self._session.sweep(choose_locality(self._book.study, locality), changes)
        return self._session.ranged_sweep(sweep) if with_range else sweep

    def break_even(self, scenario: Scenario, case: str | None = None) -> BreakEven:
        """What the projects of `scenario` are worth a year, in `case` or else the base case."""
        study, result = self._book.study, self.what_if(scenario)
        index = study.cases.index(case_named(study, case and spelled_case(study, case)))
        return compute_break_even(result, self.result, index, scenario.projects, self._book.my_load)

    def accredit(self, case: str | None = None, zones: Iterable[str] = ()) -> Accreditation:
        """Capacity accreditation factors at the solved LCRs: by default, for every case."""
        return accredit_as_typed(self._session, case, [zones] if isinstance(zones, str) else zones)


def read_book(path: str | PathLike[str]) -> Book:
    """A study, its system and its saved scenarios. Raises `WorkbookError` with every problem."""
    return workbook.read_book(Path(path))


def floors(path: str | PathLike[str]) -> Floors:
    """The transmission security floors. The workbook needs only its TSL sheet."""
    tsl, warnings = workbook.read_tsl(Path(path))
    pct = {
        case.name: {name: column.floor_pct for name, column in tsl.for_case(case).items()}
        for case in tsl.cases
    }
    return Floors(pct, tuple(map(str, warnings)))


def import_units(path: str | PathLike[str], output: str | PathLike[str]) -> ImportedUnits:
    """Write a study on the stand-in, with the real units of NYISO's table of generators."""
    fleet = import_fleet(Path(path))
    with kept_notices() as kept:
        write_fleet(Path(output), fleet)
    return ImportedUnits(len(fleet.table.generators), fleet.zones_mw, (*fleet.warnings, *kept))


def simulate(
    path: str | PathLike[str],
    *,
    irm_pct: float | None = None,
    lcr_pct: Mapping[str, float] | None = None,
    case: str | None = None,
    years: int | None = None,
    seed: int | None = None,
    threads: int | None = None,
    events: int | None = None,
    month: int | None = None,
    hour: int | None = None,
) -> Reliability:
    """Reliability as found, which needs only system sheets, or at an IRM and LCRs.

    `events` asks for so many shortfalls, which `month` and `hour` (beginning) may select.
    """
    years, seed, threads = _sampling(years, seed, threads)
    _check_pct("The IRM", irm_pct, IRM)
    for name, pct in (lcr_pct or {}).items():
        _check_pct(f"{name}'s LCR", pct, LCR)
    subject = read_subject(Path(path))
    if subject.study and lcr_pct:
        lcr_pct = choose_lcrs(subject.study, lcr_pct)
    run = simulate_subject(
        subject,
        irm_pct=irm_pct,
        lcr_pct=lcr_pct,
        case=case,
        years=years,
        seed=seed,
        threads=threads,
        event_count=_whole("events", events),
        month=_whole("month", month),
        hour=_whole("hour", hour),
    )
    return Reliability(run.indices, subject.system.stand_in, tuple(run.warnings), run.events or ())


def solve(
    book: Book, *, years: int | None = None, seed: int | None = None, threads: int | None = None
) -> Solution:
    """The least-cost LCRs of each case. Raises `NoSolution` where none meet the target."""
    if not isinstance(book, Book):
        raise TypeError("solve takes a Book, as in solve(read_book(path)).")
    years, seed, threads = _sampling(years, seed, threads)
    return Solution(book, years=years, seed=seed, threads=threads)


def calibrate(
    book: Book, *, years: int | None = None, seed: int | None = None, threads: int | None = None
) -> Calibrated:
    """Each reference run before and after the fit, the offsets, and the run to make next."""
    if not isinstance(book, Book):
        raise TypeError("calibrate takes a Book, as in calibrate(read_book(path)).")
    years, seed, threads = _sampling(years, seed, threads)
    return calibrate_book(replace(book, study=book.study.with_sampling(years, seed)), threads)


def write_results(
    path: str | PathLike[str],
    solution: Solution,
    *,
    scenarios: Iterable[Scenario] | None = None,
    sweeps: Iterable[Sweep] = (),
    include_system: bool = False,
    title: str = "",
    author: str = "",
    paragraph: str = "",
    appendices: Iterable[str] | None = None,
    confidential: Iterable[str] = (),
) -> tuple[str, ...]:
    """Write the results workbook, with these scenarios or else the saved ones.

    `confidential` names the data to let in: any of "market", "company" and "units".
    Returns every warning in full, and one for any file that was kept from being replaced.
    """
    book = solution._book
    contents = parse_contents(title, author, paragraph, appendices, confidential)
    book = replace(book, scenarios=book.proposals if scenarios is None else tuple(scenarios))
    if len({name_key(each.name) for each in book.scenarios} - {""}) < len(book.scenarios):
        raise InputError("Give each scenario a name of its own.")
    outcomes = tuple(solve_scenario(solution._session, each) for each in book.scenarios)
    findings = Findings(solution.result, outcomes, tuple(sweeps))
    findings = with_ranges(solution._session, findings)
    with kept_notices() as kept:
        late = report.write_results(
            Path(path), book, findings, contents=contents, include_system=include_system
        )
    return (*map(str, book.warnings), *findings.warnings, *late, *kept)


def outlook(
    book: Book,
    *,
    to: int | None = None,
    forecast: str | Iterable[str] = (),
    scenarios: Iterable[Scenario] | None = None,
    years: int | None = None,
    seed: int | None = None,
    threads: int | None = None,
) -> OutlookRun:
    """Solve the plan, and `scenarios` or else the saved ones, in each year up to the year `to`.

    `forecast` names one forecast or several. The default is the baseline.
    """
    if not isinstance(book, Book):
        raise TypeError("outlook takes a Book, as in outlook(read_book(path)).")
    if to is not None and not isinstance(to, Integral):
        raise InputError(f"to must be a year such as 2030, not {to!r}.")
    years, seed, threads = _sampling(years, seed, threads)
    book = replace(book, study=book.study.with_sampling(years, seed))
    names = [forecast] if isinstance(forecast, str) else list(forecast)
    run = run_outlooks(book, None if scenarios is None else list(scenarios), names, to, threads)
    return replace(run, warnings=(*map(format_warning, book.warnings), *run.warnings))


def size(
    book: Book,
    zone: str,
    kinds: Iterable[str] = (),
    *,
    scenario: Scenario | None = None,
    year: int | None = None,
    case: str | None = None,
    costs: Mapping[str, float] | None = None,
    hours: float | None = None,
    from_zone: str | None = None,
    circuits: int | None = None,
    years: int | None = None,
    seed: int | None = None,
    threads: int | None = None,
) -> Sizing:
    """Find the least MW of each of `kinds` in `zone` that ends the deficiency of `scenario`.

    `year` is a year of the outlook, and `costs` is $/kW-year by kind.
    """
    if not isinstance(book, Book):
        raise TypeError("size takes a Book, as in size(read_book(path), 'J').")
    if year is not None and not isinstance(year, Integral):
        raise InputError(f"year must be a year such as 2030, not {year!r}.")
    years, seed, threads = _sampling(years, seed, threads)
    session = start_session(book, years=years, seed=seed, threads=threads)
    kinds = [kinds] if isinstance(kinds, str) else kinds
    details = {"hours": hours, "from_zone": from_zone, "circuits": circuits}
    start = scenario or Scenario()
    return size_for_year(
        book, session, start, year, zone, kinds, case, costs=costs or {}, **details
    )


def write_outlook(
    path: str | PathLike[str], run: OutlookRun, *, confidential: Iterable[str] = ()
) -> tuple[str, ...]:
    """Write the outlook's results workbook. `confidential` is as for `write_results`.

    Return a warning for any file that was kept from being replaced.
    """
    released = parse_contents("", "", "", None, confidential).released
    with kept_notices() as kept:
        outlook_report.write_outlook(Path(path), run, get_disclosure([run.book], released))
    return tuple(kept)


def _sampling(
    years: int | None, seed: int | None, threads: int | None
) -> tuple[int | None, int | None, int | None]:
    return _whole("years", years), _whole("seed", seed), _whole("threads", threads)


def _whole(name: str, value: object) -> int | None:
    least, most = {**SAMPLING_RANGES, **EVENT_RANGES}[name]
    if value is None:
        return None
    if isinstance(value, Integral) and least <= int(value) <= most:
        return int(value)
    raise InputError(f"{name} must be a whole number from {least:,} to {most:,}, not {value!r}.")


def _check_pct(label: str, pct: float | None, kind: Percentage) -> None:
    """Below `least` it is taken for a fraction given by mistake."""
    least, most = kind.fraction_below, kind.most
    if pct and not least <= pct <= most:
        raise InputError(f"{label} is a percentage: 0, or from {least} to {most}, not {pct:g}.")
