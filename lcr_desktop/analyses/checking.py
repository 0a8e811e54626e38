"""What was understood of a workbook, and every problem in it, whatever it is meant for."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta
from pathlib import Path

from lcr_desktop.analyses.cycle.reader import check_cycle
from lcr_desktop.analyses.market.reader import check_market, has_market
from lcr_desktop.excel.problems import Accounts, Problem, Problems, SheetAccount, WorkbookError
from lcr_desktop.excel.schema import SheetLayout
from lcr_desktop.excel.source import Source
from lcr_desktop.excel.tables import read_labels, read_table
from lcr_desktop.excel.words import key, listed, without_brackets
from lcr_desktop.exhibit.values import Cell, Column, Section, input_cell
from lcr_desktop.workbook.book import Book, check_year, read_evidence, with_carried
from lcr_desktop.workbook.catalogue import ANALYSIS_SHEETS
from lcr_desktop.workbook.ledger import account_for_sheets, is_report, read_versioned
from lcr_desktop.workbook.names import MOST_HOURS
from lcr_desktop.workbook.sheets import study as declared
from lcr_desktop.workbook.study.plan import check_outlook
from lcr_desktop.workbook.study.prices import read_demand_curves, read_my_load
from lcr_desktop.workbook.study.reader import read_study
from lcr_desktop.workbook.study.scenarios import read_scenarios
from lcr_desktop.workbook.study.tsl import read_tsl_sheet
from lcr_desktop.workbook.system.reader import find_system, holds_system
from solver.adequacy.system import System, Unit
from solver.cautions import preliminary_warnings
from solver.errors import InputError
from solver.study import NYCA, NetConeCurve, Study
lazy from solver.shifting import Shifter, case_system, prepare_system

PART_CHECKS: dict[str, Callable[[Source, Study | None, System | None], None]] = {
    "outlook": check_outlook,
    "annual cycle": check_cycle,
    "market": check_market,
}
"""By key of `ANALYSIS_SHEETS`. A part with no entry has only its cells checked."""
_MOST_NAMES = 20
_SHEET = "Reading"


def overview(accounts: Accounts, study: Study | None, system: System | None) -> tuple[Section, ...]:
    sheets = {", ".join(filter(None, place)): account for place, account in accounts.items()}
    used = tuple(f"{name}{_used(each)}" for name, each in sheets.items() if each.used)
    defaults = tuple(
        f"{name}: {' '.join(each.defaults)}" for name, each in sheets.items() if each.defaults
    )
    sections = (
        _study(study) if study else None,
        _system(system) if system else None,
        Section(_SHEET, "Sheets and columns used", lead=used) if used else None,
        Section(_SHEET, "Defaults taken", lead=defaults) if defaults else None,
    )
    return tuple(filter(None, sections))


def _used(account: SheetAccount) -> str:
    names = []
    for label, (typed, _) in account.used.items():
        is_plain = key(typed) in ("", key(label), key(without_brackets(label)))
        names.append(label if is_plain else f'"{typed}" as {label}')
    rows = "" if account.rows is None else f" ({_counted(account.rows, 'row')})"
    return f"{rows}: {listed(names, most=_MOST_NAMES)}."


def _counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'s' * (count != 1)}"


def _study(study: Study) -> Section:
    sentences = [f"Capability Year {study.capability_year}, with an IRM of {study.irm_pct:g}%."]
    if study.target_lole is not None:
        sentences.append(f"The target LOLE is {study.target_lole:g} days a year.")
    floors = [study.floors_pct(case) for case in study.cases]
    cases = [f", {case.name}" * bool(floors[1:]) for case in study.cases]
    columns = [Column("Area"), Column("Zones"), Column("Peak (MW)", 1)]
    columns += [Column(f"Floor{case} (%)", 1) for case in cases]
    columns += [Column("Net CONE ($/kW-year)", 2), Column("Excess (MW)", 0)]
    rows: list[list[Cell]] = [
        [
            *(each.name, ", ".join(each.zones), each.peak_mw),
            *(floor[each.name] for floor in floors),
            *_curve(each.curve),
        ]
        for each in study.localities
    ]
    rows.append([NYCA, "", study.nyca_peak_mw, *[None] * len(cases), *_curve(study.nyca_curve)])
    return Section(_SHEET, "Study", columns, rows, lead=sentences)


def _curve(curve: NetConeCurve) -> tuple[str, Cell]:
    prices = [price for _, price in curve.points]
    return f"{min(prices):,.2f} to {max(prices):,.2f}", input_cell(curve.excess_mw)


def _system(system: System) -> Section:
    def row(name: str, zones: Sequence[str]) -> tuple[Cell, ...]:
        units = [unit for unit in system.units if unit.in_service and unit.zone in zones]
        return (
            name,
            len(units),
            sum(map(_can_fail, units)),
            sum(unit.summer_rating_mw for unit in units),
            sum(unit.winter_rating_mw for unit in units),
            float(system.load.total(zones).max()),
        )

    internal = system.internal_zones
    rows = [row(zone, [zone]) for zone in internal]
    rows += [row("All together", internal)] * bool(internal[1:])
    rows += [row(f"{zone.name} (external)", [zone.name]) for zone in system.zones if zone.external]
    columns = [Column("Zone"), Column("Units", 0), Column("That can fail", 0)]
    columns += [Column(f"{name} (MW)", 1) for name in ("Summer", "Winter", "Peak load")]
    title = "System: the New York stand-in" if system.stand_in else "System"
    return Section(_SHEET, title, columns, rows, lead=(_period(system), *_parts(system)))


def _can_fail(unit: Unit) -> bool:
    return bool(unit.eford_pct or unit.transitions)


def _period(system: System) -> str:
    hours, load_mw = system.load.hours, system.load.total(system.internal_zones)
    new_year = date(2028 if hours == MOST_HOURS else 2026, 1, 1)
    start = datetime.combine(system.first_day or new_year, time())
    last, peak = (start + timedelta(hours=int(hour)) for hour in (hours - 1, load_mw.argmax()))
    days = " to ".join(dict.fromkeys(f"{day.day} {day:%B}" for day in (start, last)))
    return (
        f"The load has {hours:,} hours, for {days}, and "
        f"peaks at {load_mw.max():,.1f} MW on {peak.day} {peak:%B}, in the hour from {peak:%H:%M}."
    )


def _parts(system: System) -> Iterator[str]:
    counts = {
        "interface": len(system.interfaces),
        "load shape": len(system.load_shapes),
        "load level": len(system.load_levels),
        "weather year": len(system.weather_years),
        "emergency step": len({(step.order, step.name) for step in system.steps}),
        "contract": len(system.contracts),
    }
    yield f"The system has {listed(_counted(n, thing) for thing, n in counts.items() if n)}."
    if not system.load_levels:
        yield "There is no load forecast uncertainty."
    if out := [unit.name for unit in system.units if not unit.in_service]:
        yield f"Not in service, and not counted below: {listed(out, most=6)}."


@dataclass(frozen=True)
class Checked:
    problems: tuple[Problem, ...]
    """The errors, then the warnings."""
    parts: tuple[str, ...] = ()
    """Those that were found, of: study, TSL table, system, each analysis's sheets, results."""
    stand_in: bool = False
    reading: tuple[Section, ...] = ()
    """What was understood. There is none after an error."""

    @property
    def errors(self) -> tuple[Problem, ...]:
        return tuple(problem for problem in self.problems if not problem.is_warning)


def check(path: Path | str) -> Checked:
    """Read all that a workbook holds, without solving. Problems are returned, never raised."""
    try:
        source = Source(path)
    except WorkbookError as error:
        return Checked(error.problems)
    parts: list[str] = []
    study = system = None
    try:
        study, system = _check_parts(source, parts)
    except WorkbookError as error:
        source.problems.extend(error.problems)
    found = source.problems.errors + source.problems.warnings
    reading = () if source.problems.errors else overview(source.problems.accounts, study, system)
    return Checked(found, tuple(parts), bool(system and system.stand_in), reading)


def _check_parts(source: Source, parts: list[str]) -> tuple[Study | None, System | None]:
    is_whole = _is_meant_as_study(source)
    needed = (declared.TRIGGERING_RESOURCE, declared.TRIGGERING_STATUS, declared.SYSTEM)
    settings = read_versioned(
        source, declared.STUDY, required=is_whole, only=None if is_whole else needed
    )
    study = system = None
    if is_whole or holds_system(source) or settings[declared.SYSTEM]:
        system, system_path, _ = find_system(source, settings)
        parts += ["system"] * (system_path is not None)
    if is_whole:
        parts.insert(0, "study")
        study = read_study(source, settings, system)
        if study:
            check_year(source, study, system)
        scenarios = read_scenarios(source, study, system)
        if study and system:
            evidence = read_evidence(source, study, system, scenarios)
            book = Book(source.path, study, system, scenarios=tuple(scenarios), evidence=evidence)
            with_carried(source, book)
            read_demand_curves(source, study.parents)
            read_my_load(source, study, system)
        _check_shifting(source, study, system)
        for message in preliminary_warnings(study) if study else ():
            source.problems.warn(declared.LOCALITIES.name, "", message)
    elif source.has(declared.TSL):
        parts.insert(0, "TSL table")
        read_tsl_sheet(source, settings)
    parts += [
        part for part in ANALYSIS_SHEETS if _check_analysis_sheets(source, part, study, system)
    ]
    if not parts and is_report(source):
        parts.append("results")
    if parts:
        account_for_sheets(source)
    else:
        _refuse_unknown_sheets(source)
    return study, system


def _check_analysis_sheets(
    source: Source, part: str, study: Study | None, system: System | None
) -> bool:
    """Check the sheets in `ANALYSIS_SHEETS[part]`, and return whether `source` has them."""
    sheets = ANALYSIS_SHEETS[part]
    if not (has_market(source) if part == "market" else any(map(source.has, sheets))):
        return False
    if check_part := PART_CHECKS.get(part):
        check_part(source, study, system)
    else:
        for sheet in sheets:
            (read_table if sheet.layout is SheetLayout.TABLE else read_labels)(source, sheet)
    return True


def _is_meant_as_study(source: Source) -> bool:
    """A curve or an IRM is the start of a study, and what it lacks should be named."""
    settings = read_labels(source.with_problems(Problems()), declared.STUDY, only=[declared.IRM])
    gives_irm = declared.IRM in settings.columns and not has_market(source)
    return gives_irm or source.has(declared.NET_CONE)


def _check_shifting(source: Source, study: Study | None, system: System | None) -> None:
    """What would stop a solve only once the load is scaled and capacity is moved."""
    if study is None or system is None:
        return
    # External areas take no part in it, and bringing them to their criteria takes a simulation.
    zones = tuple(replace(zone, lole_criterion=None) for zone in system.zones)
    try:
        prepared = prepare_system(study, replace(system, zones=zones))
        for case in study.cases:
            Shifter(study, case_system(study, prepared, case))
    except InputError as error:
        source.problems.error("", "", str(error))


def _refuse_unknown_sheets(source: Source) -> None:
    message = (
        f"{source.path.name} holds no study, system or market. Its sheets are "
        f"{listed(source.sheet_names)}. Start from a template, with `lcr new`."
    )
    source.problems.error("", "", message)
