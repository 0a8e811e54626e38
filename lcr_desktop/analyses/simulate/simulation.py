"""Simulating a workbook at one point, whether it holds a study or only a system."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path

from lcr_desktop.analyses.analysis import Json, estimate_json
from lcr_desktop.analyses.options import spelled_case
from lcr_desktop.analyses.request import fitted_system
from lcr_desktop.analyses.simulate.shortfalls import list_sections, serialise_event
from lcr_desktop.excel.problems import Problem, Problems
from lcr_desktop.excel.source import Source
from lcr_desktop.excel.words import listed
from lcr_desktop.exhibit.disclosure import Disclosure, format_warning, get_disclosure
from lcr_desktop.exhibit.values import EUE, LOLE, LOLH, Cell, Column, Exhibit, Section
from lcr_desktop.workbook.book import is_study, opened, read_book, read_system
from lcr_desktop.workbook.study.reader import read_locality_zones
from solver.adequacy.indices import AreaIndices, Indices
from solver.adequacy.system import System
from solver.calibration.evidence import Evidence
from solver.disclosure import Confidential, public
from solver.errors import InputError
from solver.estimate import Z_95, Estimate
from solver.shortfalls import MAX_EVENTS, ShortfallEvent, find_shortfall_events
from solver.study import NYCA, Study
lazy from solver.point import case_named, prepare_point, simulate_point

EVENT_RANGES = {"events": (1, MAX_EVENTS), "month": (1, 12), "hour": (0, 23)}
INDEX_COLUMNS = (
    LOLE,
    LOLH,
    EUE,
    Column("Normalised EUE (ppm)", estimate=True),
    Column("Events (per year)", estimate=True),
    Column("Mean event (hours)", estimate=True),
)


def precision_sentence(indices: Indices) -> str:
    lole, years = indices.nyca.lole, f"{indices.years:,} sampled years"
    if not lole.mean:
        return public(f"No load went unserved in {years}.")
    verdict = "within" if indices.converged else "short of"
    return public(
        f"After {years}, LOLE is known to {Z_95 * lole.se / lole.mean:.1%} at 95% confidence, "
        f"{verdict} the standard of 2.5%."
    )


@dataclass(frozen=True)
class Simulated:
    """A `Book` that may have no study."""

    path: Path
    study: Study | None
    system: System
    system_path: Path | None
    warnings: tuple[Problem, ...]
    localities: Mapping[str, tuple[str, ...]]
    """The zones of each."""
    evidence: Evidence | None = None
    disclosure: Disclosure = field(default_factory=Disclosure)
    """For an export that releases nothing."""


@dataclass(frozen=True)
class Simulation:
    subject: Simulated
    indices: Indices
    case: str | None = None
    irm_pct: float | None = None
    lcr_pct: Mapping[str, float] | None = None
    """This and `irm_pct` are None as found."""
    fit_notes: tuple[str, ...] = ()
    events: tuple[ShortfallEvent, ...] | None = None
    """None where none were asked for."""

    @property
    def where(self) -> str:
        """What was simulated, in a sentence."""
        if self.irm_pct is None:
            scaled = ", with load scaled to the study's peaks" if self.subject.study else ""
            return f"The system as found{scaled}."
        lcrs = (f"{name} at {pct:g}%" for name, pct in (self.lcr_pct or {}).items())
        return f"With capacity shifted to put {listed([f'the IRM at {self.irm_pct:g}%', *lcrs])}."

    @property
    def warnings(self) -> list[str]:
        imprecise = [] if self.indices.converged else [precision_sentence(self.indices)]
        return [*map(format_warning, self.subject.warnings), *self.fit_notes, *imprecise]


def read_subject(workbook: Path | Source) -> Simulated:
    source = opened(workbook)
    path = source.path
    if not is_study(source):
        system, system_path, warnings = read_system(source)
        localities, more = _sound_localities(source, system)
        disclosure = Disclosure(frozenset({Confidential.UNITS} if system_path else ()))
        return Simulated(
            path, None, system, system_path, (*warnings, *more), localities, None, disclosure
        )
    book = read_book(source, needs_prices=False)
    localities = {each.name: each.zones for each in book.study.localities}
    return Simulated(
        path,
        book.study,
        book.system,
        book.system_path,
        book.warnings,
        localities,
        book.evidence,
        get_disclosure([book]),
    )


def _sound_localities(
    source: Source, system: System
) -> tuple[dict[str, tuple[str, ...]], list[Problem]]:
    """A faulty Localities sheet does not stop the simulation. It costs only their indices."""
    apart = source.with_problems(Problems())
    localities = read_locality_zones(apart, system)
    faults = [
        replace(each, message=f"The Localities were left out. {each.message}", is_warning=True)
        for each in apart.problems.errors
    ]
    return {} if faults else localities, [*faults, *apart.problems.warnings]


def simulate_subject(
    subject: Simulated,
    *,
    irm_pct: float | None = None,
    lcr_pct: Mapping[str, float] | None = None,
    case: str | None = None,
    years: int | None = None,
    seed: int | None = None,
    threads: int | None = None,
    event_count: int | None = None,
    month: int | None = None,
    hour: int | None = None,
) -> Simulation:
    """Given an IRM or any LCR, the rest are the approved IRM and the case's floors.

    `event_count`, `month` and `hour` select shortfall events, as for `find_shortfall_events`.
    """
    if not event_count and (month, hour) != (None, None):
        raise InputError("A month or an hour selects among shortfall events. Ask for events too.")
    study = subject.study
    if study and case:
        case = spelled_case(study, case)
    system = subject.system
    notes: tuple[str, ...] = ()
    if study:
        sampled = study.with_sampling(years, seed)
        system, notes = fitted_system(sampled, system, subject.evidence, threads)
    indices = simulate_point(
        study,
        system,
        irm_pct=irm_pct,
        lcr_pct=lcr_pct,
        case=case,
        years=years,
        seed=seed,
        threads=threads,
        localities=subject.localities,
    )
    events = None
    if event_count:
        point_system, shift = prepare_point(study, system, irm_pct, lcr_pct, case, indices.seed)
        events = find_shortfall_events(
            point_system,
            shift,
            count=event_count,
            years=indices.years,
            seed=indices.seed,
            month=month,
            hour=hour,
        )
    if study is None:
        return Simulation(subject, indices, events=events)
    chosen = case_named(study, case)
    if irm_pct is None and not lcr_pct:
        return Simulation(subject, indices, chosen.name, fit_notes=notes, events=events)
    irm_pct = study.irm_pct if irm_pct is None else irm_pct
    point = {**study.floors_pct(chosen), **(lcr_pct or {})}
    return Simulation(subject, indices, chosen.name, irm_pct, point, notes, events)


def indices_json(indices: Indices) -> Json:
    return {
        "years": indices.years,
        "seed": indices.seed,
        "converged": bool(indices.converged),
        **asdict(indices.nyca),
        "lole_peak_hour": estimate_json(indices.lole_peak_hour),
        "zones": {name: asdict(zone) for name, zone in indices.zones.items()},
        "step_days": {name: estimate_json(days) for name, days in indices.step_days.items()},
        "loss_days_share": list(map(estimate_json, indices.loss_days_share)),
        "lole_by_month": list(map(estimate_json, indices.lole_by_month)),
        "lolh_by_month_hour": [list(map(estimate_json, m)) for m in indices.lolh_by_month_hour],
        "lole_by_season": {name: estimate_json(e) for name, e in indices.lole_by_season.items()},
        "levels": [asdict(level) for level in indices.levels],
        "binding": {name: asdict(hours) for name, hours in indices.binding.items()},
        "convergence": [{"years": n, "lole": estimate_json(e)} for n, e in indices.convergence],
    }


def simulation_json(simulation: Simulation) -> Json:
    lcr_pct, events = simulation.lcr_pct, simulation.events
    return {
        "case": simulation.case,
        "irm_pct": simulation.irm_pct,
        "lcr_pct": None if lcr_pct is None else dict(lcr_pct),
        **indices_json(simulation.indices),
        "localities": {name: asdict(each) for name, each in simulation.indices.localities.items()},
        **({} if events is None else {"shortfall_events": list(map(serialise_event, events))}),
    }


def index_values(area: AreaIndices) -> tuple[Estimate, ...]:
    """In the order of `INDEX_COLUMNS`."""
    return area.lole, area.lolh, area.eue_mwh, area.neue_ppm, area.events, area.duration_h


def _cells(area: AreaIndices) -> tuple[Cell, ...]:
    """Events that never happened have no mean length."""
    return *index_values(area)[:-1], area.duration_h if area.events.mean else "–"


def area_table(
    kind: str,
    areas: Mapping[str, AreaIndices],
    *,
    total: AreaIndices | None = None,
    brief: bool = False,
) -> Section:
    """A row for each zone or Locality. `brief` keeps LOLE, LOLH and EUE."""
    columns = [Column(kind), *INDEX_COLUMNS[: 3 if brief else None]]
    named = [*areas.items(), *([(NYCA, total)] if total else [])]
    rows = [(name, *_cells(area))[: len(columns)] for name, area in named]
    return Section("Reliability", "", columns, rows, has_total=total is not None)


def simulation_exhibit(simulation: Simulation) -> Exhibit:
    """Its summary names the years and the seed, with the precision that they gave."""
    indices, subject = simulation.indices, simulation.subject
    title = f"Reliability: {simulation.case}" if simulation.case else "Reliability"
    lole, *rest = zip((each.header for each in INDEX_COLUMNS), _cells(indices.nyca), strict=True)
    peak_hour = "LOLE in the daily peak hour (days/year)", indices.lole_peak_hour
    sections = [
        Section("Reliability", title, lead=[simulation.where]),
        _estimates(NYCA, "Mean ± standard error", [lole, peak_hour, *rest]),
        area_table("Zone", indices.zones if len(indices.zones) > 1 else {}, brief=True),
        area_table("Locality", indices.localities, brief=True),
        _estimates("Emergency step", "Called (days/year)", list(indices.step_days.items())),
        *([] if simulation.events is None else list_sections(simulation.events)),
    ]
    summary = [f"{precision_sentence(indices)} The seed was {indices.seed}."]
    warnings = [*simulation.fit_notes, *[precision_sentence(indices)] * (not indices.converged)]
    stand_in = subject.system.stand_in
    return Exhibit(title, subject.path.stem, summary, sections, warnings, stand_in=stand_in)


def _estimates(label: str, header: str, rows: Sequence[Sequence[Cell]]) -> Section:
    return Section("Reliability", "", [Column(label), Column(header, estimate=True)], rows)
