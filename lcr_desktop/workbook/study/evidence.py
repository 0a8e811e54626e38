"""The Reference Runs and Uncertainty sheets."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import permutations
from typing import Any

from lcr_desktop.excel.grid import address, is_blank
from lcr_desktop.excel.headers import find_header
from lcr_desktop.excel.saving import Workbook
from lcr_desktop.excel.schema import Field
from lcr_desktop.excel.source import Source
from lcr_desktop.excel.tables import Row, read_table
from lcr_desktop.excel.words import YEARS, Names, is_notes, listed, name_key
from lcr_desktop.excel.writing import add_table, values_of
from lcr_desktop.workbook.names import locality_name, zone_key
from lcr_desktop.workbook.sheets import study as declared
from lcr_desktop.workbook.sheets.system import BASELINE
from lcr_desktop.workbook.study.figures import check_irm
from lcr_desktop.workbook.study.scenarios import typed_case
from solver.adequacy.system import System
from solver.calibration.evidence import (
    Evidence,
    ReferenceRun,
    Uncertain,
    UncertainKind,
    uncertain_inputs,
)
from solver.disclosure import Confidential, Message, public
from solver.edits import Scenario, apply_edits
from solver.study import NYCA, Study

_LCR_WORDS = re.compile(r"(?i)\bM?LCRs?\b|[(\[]%[)\]]")
_LOLE_WORDS = re.compile(r"(?i)(?<![a-z])LOLE(?![a-z])_?|[(\[]\s*d(ay)?s?\W*(per |a )?y\w*\W*[)\]]")
_ROUNDING = 0.0006
"""Two LOLEs that were each given to three decimals may be this far out of order."""
_SAME_LOLE = 1.1
"""Two runs of one point differ by a lesser ratio, as each has its own sampling error."""

_SAME_FLEET_MW = 1.0
FOR_RUNS = " (for reference runs)"
"""It ends the name of a scenario that is written only to give a run its conditions."""
_UNMARKED = re.compile(
    r"(Before the additions|As the reference runs were made|(\d{4})\S* peaks)( \d+)*"
)
"""The names of such scenarios in workbooks that lack that ending."""

_Columns = dict[str, Field[Any]]


def read_runs(
    source: Source, study: Study, system: System, scenarios: Sequence[Scenario]
) -> tuple[ReferenceRun, ...]:
    """Problems go to `source.problems`."""
    if not source.has(declared.RUNS):
        return ()
    lcrs, zones = _named_columns(source, study, system)
    fields = (*declared.RUNS.fields, *lcrs.values(), *zones.values())
    table = read_table(source, replace(declared.RUNS, fields=fields, others=None))
    if missing := [e.name for e in study.localities if e.name not in lcrs] * bool(table.rows):
        message = f"There is no column of LCRs for {listed(missing)}. Add one, headed by the name."
        source.problems.error(table.sheet, table.header_cell(declared.RUN_IRM), message)
        return ()
    saved = {each.name: each for each in scenarios}
    known = Names("scenario", declared.SCENARIOS.name, saved)
    runs = tuple(
        ReferenceRun(
            **row.attributes(declared.RUNS),
            lcr_pct=tuple((each.name, row[lcrs[each.name]]) for each in study.localities),
            case=typed_case(row, declared.RUN_CASE, row[declared.RUN_CASE], study),
            scenario=saved.get(row.refer(declared.RUN_SCENARIO, known)),
            zone_lole=tuple(_zone_loles(row, zones)),
            cells=_cells(row),
        )
        for row in table
    )
    for row, run in zip(table, runs, strict=True):
        check_irm(row, declared.RUN_IRM, run.irm_pct)
    _warn_of_contradictions(table.rows, runs, study)
    return runs


def _cells(row: Row) -> str:
    first, last = (address(row.index, end(row.columns.values())) for end in (min, max))
    return f"{row.sheet}!{first}:{last}"


def _warn_of_contradictions(
    rows: Sequence[Row], runs: Sequence[ReferenceRun], study: Study
) -> None:
    """Those that take no simulation to see: at the same LCRs, LOLE cannot rise with the IRM."""
    alike: dict[object, list[tuple[Row, ReferenceRun]]] = {}
    for row, run in zip(rows, runs, strict=True):
        conditions = run.case or study.cases[0].name, run.scenario, run.lcr_pct
        alike.setdefault(conditions, []).append((row, run))
    for group in alike.values():
        for (row, run), (other_row, other) in permutations(group, 2):
            is_higher = not run.at_most and run.lole > _SAME_LOLE * other.lole + _ROUNDING
            if is_higher and run.irm_pct >= other.irm_pct:
                irm = "the same" if run.irm_pct == other.irm_pct else "a lower"
                message = (
                    f"{run.name} has an LOLE of {run.lole:.3f}, but {other.name}, with the same "
                    f"case and LCRs and {irm} IRM, has {'at most ' * other.at_most}"
                    f"{other.lole:.3f} in {other_row.cell(declared.RUN_LOLE)}. Correct one, or "
                    "name the Scenario that sets them apart."
                )
                row.warn(declared.RUN_LOLE, public(message))


def _named_columns(source: Source, study: Study, system: System) -> tuple[_Columns, _Columns]:
    """Each Locality's LCRs, and any zone's LOLEs. A Locality with no column is left out."""
    grid = source.find(declared.RUNS)
    header = grid and find_header(grid, declared.RUNS)
    lcrs: _Columns = {}
    zones: _Columns = {}
    if not grid or not header:
        return lcrs, zones
    localities = {name_key(each.name): each.name for each in study.localities}
    ours = Names("zone", "Zones", system.internal_zones, zone_key)
    for column, text in enumerate(header.texts):
        if header.fields[column] or not text or is_notes(text):
            continue
        without_lole, is_lole = _LOLE_WORDS.subn(" ", text)
        bare = " ".join((without_lole if is_lole else _LCR_WORDS.sub(" ", text)).split())
        bare = bare.strip("_-–:,")
        if is_lole:
            found, field, name = zones, declared.ZONE_LOLE, ours.find(bare.strip("()[] "))
        else:
            found, field = lcrs, declared.RUN_LCR
            name = localities.get(name_key(bare)) or localities.get(name_key(locality_name(bare)))
        if name in found:
            message = f"{name} has two such columns. Delete or rename one."
            source.problems.error(grid.name, address(header.row, column), message)
        elif name:  # The alias is for a header whose unit is on a second row.
            found[name] = replace(field, label=text, aliases=(f"{text} (%)",) * (not is_lole))
        elif is_lole and not all(is_blank(row[column]) for row in grid.rows[header.row + 1 :]):
            hint = f"since there is no such zone (use {listed(ours, 'or', 20)})"
            source.problems.unread(grid.name, address(header.row, column), f'column "{text}"', hint)
    return lcrs, zones


def _zone_loles(row: Row, zones: _Columns) -> Iterator[tuple[str, float]]:
    for zone, field in zones.items():
        if (lole := row[field]) is None:
            continue
        if lole > row[declared.RUN_LOLE] + _ROUNDING:
            message = (
                f"Zone {zone}'s LOLE is above {NYCA}'s, which counts every day that any zone is "
                "short. Correct one of them."
            )
            row.error(field, message)
        yield zone, lole


def read_uncertainty(source: Source, system: System) -> tuple[Uncertain, ...]:
    """Problems go to `source.problems`."""
    if not source.has(declared.UNCERTAINTY):
        return ()
    limits = [each.name for each in system.interfaces] + [each.name for each in system.groups]
    names = {
        UncertainKind.ZONE: Names("zone", "Zones", (z.name for z in system.zones), zone_key),
        UncertainKind.INTERFACE: Names("interface", "Interfaces", limits),
    }
    movable = {(each.kind, each.name) for each in uncertain_inputs(system)}
    stated: dict[tuple[UncertainKind, str], Uncertain] = {}
    for row in read_table(source, declared.UNCERTAINTY):
        kind = row[declared.UNCERTAIN_KIND]
        name = row.refer(declared.UNCERTAIN_NAME, names[kind])
        if (kind, name) in stated:
            row.error(declared.UNCERTAIN_NAME, f"{name} has a row already. Delete one.")
        elif (kind, name) in movable:
            stated[kind, name] = Uncertain(kind, name, row[declared.DEVIATION])
        elif names[kind].is_declared(name):
            message = (
                f"{name} can take no correction: only {NYCA}'s zones can, and the limits between "
                "them. For doubt about outside help, raise the figure of the zone that receives it."
            )
            row.error(declared.UNCERTAIN_NAME, message)
    return tuple(stated.values())


def _fleet_mw(evidence: Evidence, run: ReferenceRun) -> float:
    system = run.system or evidence.system
    if run.scenario:
        _, system = apply_edits(evidence.study, system, run.scenario)
    ours = set(system.internal_zones)
    units = (unit for unit in system.units if unit.in_service and unit.zone in ours)
    return round(math.fsum(unit.summer_rating_mw for unit in units), 1)


def with_fleets(evidence: Evidence) -> Evidence:
    """A run that records no fleet is taken to have been made on the present one."""
    runs = (
        replace(run, fleet_mw=_fleet_mw(evidence, run)) if run.fleet_mw is None else run
        for run in evidence.runs
    )
    return replace(evidence, runs=tuple(runs))


def changed_fleet_notice(evidence: Evidence) -> str:
    """Return a warning if the units were edited before any baseline was recorded for a Fit run."""
    for run in evidence.fit_runs:
        if run.fleet_mw is None:
            continue
        now_mw = _fleet_mw(evidence, run)
        if abs(moved_mw := now_mw - run.fleet_mw) >= _SAME_FLEET_MW:
            return Message(
                f"The units have {abs(moved_mw):,.1f} MW {'more' if moved_mw > 0 else 'less'} than "
                f"when reference run {run.name} was entered, and no {BASELINE.name} sheet records "
                "that system, so the fit cancels much of the change. Put the units back, and make "
                "the change a project. If it is a correction, type "
                f"{now_mw:,.1f} under {declared.RUN_FLEET.label} on the {declared.RUNS.name} "
                "sheet.",
                Confidential.UNITS,
                redacted=f"The units have changed since reference run {run.name} was entered. The "
                "fit to the runs cancels much of that, so these results do not show its effect.",
            )
    return ""


def proposals(
    study: Study, scenarios: Sequence[Scenario], runs: Sequence[ReferenceRun]
) -> tuple[Scenario, ...]:
    """Without those that exist only for reference runs. A run may well be made on a proposal."""
    studied = YEARS.search(study.capability_year)

    def family(scenario: Scenario | None) -> str | None:
        named = _UNMARKED.fullmatch(scenario.name) if scenario else None
        is_forecast = named and named[2] and not (studied and named[2] < studied[1])
        return named[1] if named and not is_forecast else None

    cited = {family(run.scenario) for run in runs} - {None}
    return tuple(s for s in scenarios if not s.name.endswith(FOR_RUNS) and family(s) not in cited)


def with_their_scenarios(
    runs: Sequence[ReferenceRun], scenarios: Sequence[Scenario]
) -> tuple[list[ReferenceRun], list[Scenario]]:
    """A run keeps its conditions, though the scenario that gave them be deleted or changed."""
    kept, named = list(scenarios), []
    for run in runs:
        if (own := run.scenario) and own not in kept:
            taken = {name_key(each.name): each for each in kept}
            stem = own.name.removesuffix(FOR_RUNS)
            stems = (stem, *(f"{stem} {count}" for count in range(2, len(kept) + 3)))
            copies = (replace(own, name=each + FOR_RUNS) for each in stems)
            own = next(each for each in copies if taken.get(name_key(each.name), each) == each)
            kept += [own] * (own not in kept)
        named.append(replace(run, scenario=own))
    return named, kept


def add_runs_sheet(
    workbook: Workbook, study: Study, runs: Sequence[ReferenceRun], *, spare_rows: int = 0
) -> None:
    lcrs = {e.name: replace(declared.RUN_LCR, label=f"{e.name} (%)") for e in study.localities}
    named = dict.fromkeys(zone for run in runs for zone, _ in run.zone_lole)
    zones = {zone: replace(declared.ZONE_LOLE, label=f"LOLE {zone}") for zone in named}
    unused = None if any(run.fleet_mw is not None for run in runs) else declared.RUN_FLEET
    own = tuple(each for each in declared.RUNS.fields if each is not unused)
    at = own.index(declared.RUN_LOLE)
    fields = (*own[:at], *lcrs.values(), *own[at:], *zones.values())
    rows = [
        values_of(run, declared.RUNS)
        | {declared.RUN_CASE: run.case, declared.RUN_SCENARIO: run.scenario and run.scenario.name}
        | {lcrs[name]: pct for name, pct in run.lcr_pct}
        | {zones[zone]: lole for zone, lole in run.zone_lole}
        for run in runs
    ]
    add_table(workbook, replace(declared.RUNS, fields=fields), rows, spare_rows=spare_rows)


def add_uncertainty_sheet(
    workbook: Workbook, stated: Sequence[Uncertain], *, spare_rows: int = 0
) -> None:
    rows = (values_of(each, declared.UNCERTAINTY) for each in stated)
    add_table(workbook, declared.UNCERTAINTY, rows, spare_rows=spare_rows)
