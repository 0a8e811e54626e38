"""Reading the zones, with their load, its uncertainty and their emergency steps."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from lcr_desktop.excel.problems import Problems
from lcr_desktop.excel.schema import Field
from lcr_desktop.excel.source import Source
from lcr_desktop.excel.tables import Row, Table, find_sheet, read_table
from lcr_desktop.excel.words import Names, key, listed, name_key
from lcr_desktop.workbook.names import MOST_ZONES, locality_name, zone_key
from lcr_desktop.workbook.sheet_names import find_named_sheets
from lcr_desktop.workbook.sheets import system as declared
from lcr_desktop.workbook.sheets.resources import (
    CALL_HOURS,
    EOP,
    FIRST_HOUR,
    LAST_HOUR,
    RELIEF_MW,
    RELIEF_PCT,
    STEP_KIND,
    STEP_NAME,
    STEP_ZONE,
)
from lcr_desktop.workbook.sheets.system import EXTERNAL, EXTERNAL_ONLY, ZONE, ZONES
from lcr_desktop.workbook.system.series import HourlySheet, read_series
from solver.adequacy.system import ALL_HOURS, BASE, EmergencyStep, LoadLevel, StepKind, Zone
from solver.study import NYCA

ROUNDED_PROBABILITIES = 0.002
"""How far from 1 the sum of a printed table's probabilities may fall."""
LEAST_MULTIPLIER = 0.5

_NAMES_SCRS = re.compile(r"\bSCRs?\b|special case", re.IGNORECASE)
_GIVES_RELIEF = (StepKind.RELIEF, StepKind.SCR, StepKind.RESERVE)


@dataclass(frozen=True)
class Zones:
    zones: tuple[Zone, ...]
    names: Names | None
    """None where they could not be read, so that no reference to one can be checked."""
    places: dict[str, tuple[str, str]]
    """The sheet and cell that declare each."""
    load: HourlySheet | None

    def refer(self, row: Row, field: Field[Any]) -> Any:
        return row.refer(field, self.names) if self.names else row[field]

    def is_external(self, name: str | None) -> bool:
        return any(zone.external for zone in self.zones if zone.name == name)

    def is_internal(self, name: str | None) -> bool:
        return any(not zone.external for zone in self.zones if zone.name == name)


def read_zones(source: Source) -> Zones:
    table = read_table(source, ZONES)
    listed_names = table.column(ZONE)
    names = Names("zone", table.sheet, listed_names, zone_key) if listed_names else None
    grid = find_sheet(source, declared.LOAD, required=True)
    load = read_series(grid, declared.LOAD, source.problems, names) if grid else None
    if names or table.is_unreadable or not load:
        zones = tuple(_zone(row) for row in table)
        if zones and not table.refused and all(zone.external for zone in zones):
            table.rows[0].error(EXTERNAL, "Every zone is external. At least one must not be.")
        places = {row[ZONE]: (row.sheet, row.cell(ZONE)) for row in table}
        return Zones(zones, names, places, load)
    load = _without_total(load, source.problems)
    if len(load.columns) > MOST_ZONES:
        message = f"It has {len(load.columns):,} zones, and the limit is {MOST_ZONES}."
        source.problems.error(load.sheet, "", message)
    places = {name: (load.sheet, load.header_cells[name]) for name in load.columns}
    names = Names("zone", load.sheet, load.columns, zone_key)
    return Zones(tuple(map(Zone, load.columns)), names, places, load)


def _zone(row: Row) -> Zone:
    for field in EXTERNAL_ONLY:
        if not row[EXTERNAL] and row[field] != field.default:
            row.warn(field, f"{field.label} is for external areas, and has no effect here.")
    return Zone(**row.attributes(ZONES))


def _without_total(load: HourlySheet, problems: Problems) -> HourlySheet:
    """A column headed NYCA is a zone, unless it is the sum of the others."""
    for name, values in load.columns.items():
        others = {other: each for other, each in load.columns.items() if other != name}
        may_be_total = others and locality_name(name) == NYCA
        if may_be_total and np.allclose(values, sum(others.values()), rtol=0.01):
            problems.assumed(load.sheet, f"{name} is the total of the zones, and no zone itself.")
            return replace(load, columns=others)
    return load


def read_levels(source: Source, zones: Zones) -> tuple[tuple[LoadLevel, ...], Names]:
    """Return the load levels, and their names."""
    areas = [zone.lfu_area for zone in zones.zones if zone.lfu_area]
    known = zones.names and Names(
        "zone or LFU area", zones.names.sheet, [*areas, *zones.places], zone_key
    )
    table = read_table(source, declared.LFU, known=known)
    shapes = Names("load shape", "", find_named_sheets(source, declared.LOAD))
    bins: dict[str, dict[str, Row]] = {}
    for row in table:
        bins.setdefault(name_key(row[declared.BIN]), {})[row[declared.SEASON]] = row
    levels = [_level(table, seasons, shapes) for seasons in bins.values()]
    is_whole = not (table.refused or table.is_unreadable)
    names = Names("bin", declared.LFU.name, (level.name for level in levels), is_whole=is_whole)
    if not levels or table.refused:
        return tuple(levels), names
    _warn_of_certain_zones(table, zones)
    _warn_of_odd_multipliers(table)
    return _summing_to_one(table, levels), names


def _level(table: Table, seasons: dict[str, Row], shapes: Names) -> LoadLevel:
    main, winter = seasons.get("All") or seasons.get("Summer"), seasons.get("Winter")
    row = main or seasons["Winter"]
    if not table.refused and set(seasons) not in ({"All"}, {"All", "Winter"}, {"Summer", "Winter"}):
        row.error(
            declared.SEASON, "A bin needs one row with no season, or a Summer and a Winter row."
        )
    for field in (declared.PROBABILITY, declared.LOAD_SHAPE, declared.BIN_ASSISTANCE_CAP):
        if winter and winter[field] is not None and _spelt(winter[field]) != _spelt(row[field]):
            winter.error(field, f"A bin has one {field.label} all year. Make its two rows agree.")

    def multipliers(of: Row | None) -> tuple[tuple[str, float], ...]:
        return tuple((field.label, of[field]) for field in table.others if of and of[field])

    return LoadLevel(
        row[declared.BIN],
        row[declared.PROBABILITY],
        multipliers(main),
        multipliers(winter),
        _shape(row, shapes),
        row[declared.BIN_ASSISTANCE_CAP],
    )


def _spelt(value: object) -> str:
    return name_key(str(value))


def _shape(row: Row, shapes: Names) -> str:
    typed = row[declared.LOAD_SHAPE] or ""
    if found := shapes.find(typed) or shapes.find(name_key(typed).removeprefix("load ")):
        return found
    if key(typed) not in ("", "load", "base"):
        row.error(
            declared.LOAD_SHAPE, f'There is no sheet "Load {typed}". Add it, or mend the name.'
        )
    return BASE


def _warn_of_certain_zones(table: Table, zones: Zones) -> None:
    columns = {field.label for field in table.others}
    certain = [
        zone.name
        for zone in zones.zones
        if zones.load and zone.name in zones.load.columns and not zone.external
        if columns.isdisjoint((zone.name, zone.lfu_area))
    ]
    if certain:
        message = f"No column gives multipliers for {listed(certain)}, so 1 is used."
        table.rows[0].problems.warn(table.sheet, table.header_cell(declared.BIN), message)


def _warn_of_odd_multipliers(table: Table) -> None:
    rows = [row for row in table if row[declared.SEASON] != "Winter"]
    for field in table.others:
        given = [row for row in rows if row[field] is not None]
        if given and (blank := [row for row in rows if row[field] is None]):
            blank[0].warn(field, f"{field.label} has no multiplier in this bin, so 1 is used.")
        if small := [row for row in table if row[field] and row[field] < LEAST_MULTIPLIER]:
            value = small[0][field]
            message = (
                f"This leaves {value:.1%} of the load. For {value:.1%} more, type {1 + value:g}."
            )
            small[0].warn(field, message)


def _summing_to_one(table: Table, levels: list[LoadLevel]) -> tuple[LoadLevel, ...]:
    total = math.fsum(level.probability for level in levels)
    if abs(total - 1) <= 1e-9:
        return tuple(levels)
    row, fault = table.rows[0], f"The probabilities add up to {total:.10g}, not 1."
    if abs(total - 1) > ROUNDED_PROBABILITIES + 1e-9:
        row.error(declared.PROBABILITY, f"{fault} Mend them.")
        return tuple(levels)
    row.warn(declared.PROBABILITY, f"{fault} They were scaled to 1.")
    return tuple(replace(level, probability=level.probability / total) for level in levels)


def read_shapes(
    source: Source, zones: Zones, levels: tuple[LoadLevel, ...]
) -> dict[str, HourlySheet]:
    """`Load`, and the further shapes that a level calls on. Others are left alone."""
    if zones.load is None:
        return {}
    shapes, used = {BASE: zones.load}, {level.shape for level in levels}
    for name, sheet in find_named_sheets(source, declared.LOAD).items():
        if name in used:
            grid = source.grid(sheet)
            if shape := read_series(grid, declared.LOAD, source.problems, zones.names):
                shape.require(zones.load.columns, source.problems)
                shapes[name] = shape
    return shapes


def read_steps(source: Source, zones: Zones) -> tuple[tuple[EmergencyStep, ...], Names]:
    """The steps, and the names of those at which storage discharges."""
    steps: list[EmergencyStep] = []
    table = read_table(source, EOP)
    for row in table:
        step = _step(row, zones)
        if step.kind in _GIVES_RELIEF:
            _check_relief(step, row, zones)
        else:
            _check_place(step, row, [each.name for each in steps if each.kind is step.kind])
        steps.append(step)
    stored = (step.name for step in steps if step.kind is StepKind.STORAGE)
    is_whole = not (table.refused or table.is_unreadable)
    return tuple(steps), Names("step of kind Storage", EOP.name, stored, is_whole=is_whole)


def _check_place(step: EmergencyStep, row: Row, earlier: Sequence[str]) -> None:
    """`earlier` names the rows of its kind that are above it."""
    if step.zone or step.relief_mw or step.relief_load_pct or step.response_pct:
        message = f"A row of kind {step.kind} only sets its place. Clear its zone and relief."
        row.error(STEP_KIND, message)
    elif step.kind is StepKind.STORAGE:
        if name_key(step.name) in map(name_key, earlier):
            row.error(STEP_NAME, "Another row of kind Storage has this name. Give each its own.")
    elif earlier:
        row.error(STEP_KIND, f"There is already a row of kind {step.kind}. Keep one.")
    elif step.hours != ALL_HOURS:
        row.error(FIRST_HOUR, "Assistance comes at any hour. Clear First Hour and Last Hour.")


def _read_response_pct(row: Row) -> tuple[float, ...]:
    """Return the Call Hour columns up to the last that is above zero."""
    count = max((hour for hour, field in enumerate(CALL_HOURS, 1) if row[field]), default=0)
    count = count or any(row[field] == 0 for field in CALL_HOURS)  # A call that gives nothing.
    for field in CALL_HOURS[:count]:
        if row[field] is None:
            row.error(field, f"{field.label} is blank, but a later hour is not. Fill it in.")
    return tuple(row[field] or 0.0 for field in CALL_HOURS[:count])


def read_hours(row: Row, call_hour_count: int = 0) -> frozenset[int]:
    """Return the hours from First Hour to Last Hour, or else those of a call of that length."""
    first, last = row[FIRST_HOUR], row[LAST_HOUR]
    if call_hour_count and first is None:
        row.error(FIRST_HOUR, "Call Hour 1 needs a First Hour, at which the call starts.")
        return ALL_HOURS
    if call_hour_count and first is not None:
        if last is not None and (last - first) % 24 + 1 < call_hour_count:
            message = f"The call lasts {call_hour_count} hours, which is past Last Hour. Clear it."
            row.error(LAST_HOUR, message)
        last = first + call_hour_count - 1
    if first is not None and last is not None:
        return frozenset((first + hour) % 24 for hour in range((last - first) % 24 + 1))
    if first != last:
        given = LAST_HOUR if first is None else FIRST_HOUR
        row.error(given, "Give both First Hour and Last Hour, or neither.")
    return ALL_HOURS


def _step(row: Row, zones: Zones) -> EmergencyStep:
    named_kind = StepKind.SCR if _NAMES_SCRS.search(row[STEP_NAME]) else StepKind.RELIEF
    response_pct = _read_response_pct(row)
    step = EmergencyStep(
        **row.attributes(EOP),
        relief_mw=row[RELIEF_MW] or 0.0,
        relief_load_pct=row[RELIEF_PCT] or 0.0,
        kind=row[STEP_KIND] or named_kind,
        hours=read_hours(row, len(response_pct)),
        response_pct=response_pct,
    )
    typed = step.zone or ""
    is_everywhere = key(typed) in ("all", "nyca") and not (zones.names and zones.names.find(typed))
    return replace(step, zone=None if is_everywhere else zones.refer(row, STEP_ZONE))


def _check_relief(step: EmergencyStep, row: Row, zones: Zones) -> None:
    if row[RELIEF_MW] is None and row[RELIEF_PCT] is None:
        message = (
            "Give the relief in MW or as a share of load, or set Kind to Assistance or Storage."
        )
        row.error(RELIEF_MW, message)
    if step.kind is StepKind.RESERVE and step.relief_load_pct:
        row.error(RELIEF_PCT, "A Reserve is held in MW. Give Relief (MW), and clear this.")
    if zones.is_external(step.zone):
        message = f"{step.zone} is external, and takes no emergency steps. Delete the row."
        row.error(STEP_ZONE, message)
    elif step.relief_mw and not step.zone and sum(not zone.external for zone in zones.zones) > 1:
        row.error(STEP_ZONE, "Relief in MW needs a zone. Give each zone a row of its own.")
