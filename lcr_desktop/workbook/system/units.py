"""Reading the units, with their maintenance, derates and profiles."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from lcr_desktop.excel.grid import is_blank
from lcr_desktop.excel.headers import find_header
from lcr_desktop.excel.source import Source
from lcr_desktop.excel.tables import Row, read_table
from lcr_desktop.excel.words import Names, key, name_key
from lcr_desktop.workbook.sheet_names import find_named_sheets
from lcr_desktop.workbook.sheets import resources as declared
from lcr_desktop.workbook.sheets.system import PROFILES
from lcr_desktop.workbook.system.network import Lines, with_outages
from lcr_desktop.workbook.system.plausibility import check_units, warn_of_scale
from lcr_desktop.workbook.system.series import HourlySheet, read_series
from lcr_desktop.workbook.system.zones import Zones, read_hours
from solver.adequacy.system import BASE, BTM_PROFILE, SUMMER_MONTHS, Derate, Maintenance, Unit

PLAUSIBLE_EFORD_PCT = 60


@dataclass(frozen=True)
class Fleet:
    units: Mapping[str, Unit]
    rows: Mapping[str, Row]
    names: Names
    derate_groups: Names
    profiles: Names


def read_units(
    source: Source, zones: Zones, lines: Lines, storage_steps: Names, recorded: Iterable[Unit] = ()
) -> Fleet:
    table = read_table(source, declared.UNITS, required=True)
    names = table.names("unit", declared.UNIT_NAME)
    groups = table.names("Derate Group", declared.DERATE_GROUP)
    typed = table.names("profile", declared.PROFILE)
    btm = [BTM_PROFILE] * any(zone.btm_solar_mw for zone in zones.zones)
    others = (name for name in typed if name_key(name) not in map(name_key, btm))
    profiles = Names(typed.kind, typed.sheet, [*btm, *others], is_whole=typed.is_whole)
    rows = {row[declared.UNIT_NAME]: row for row in table}
    units = {}
    for name, row in rows.items():
        spelled = {
            "zone": zones.refer(row, declared.UNIT_ZONE),
            "line": row.refer(declared.LINE, lines.names),
            "derate_group": row.refer(declared.DERATE_GROUP, groups),
            "profile": row.refer(declared.PROFILE, profiles),
            "storage_step": row.refer(declared.STORAGE_STEP, storage_steps),
        }
        units[name] = Unit(**row.attributes(declared.UNITS) | spelled)
    units = with_outages(source, declared.UNIT_STATES, units, rows, names, recorded)
    first: dict[object, str] = {}
    for name, unit in units.items():
        _check_unit(unit, rows[name], zones)
        if (twin := first.setdefault((key(name), unit.zone, unit.capacity_mw), name)) != name:
            message = (
                f"{twin} has the same zone and size, and nearly this name. Is one a duplicate?"
            )
            rows[name].warn(declared.UNIT_NAME, message)
    _check_lines(units, rows, zones, lines)
    if units and not table.refused:
        check_units(units, rows, _unrated(source, rows))
    return Fleet(units, rows, names, groups, profiles)


def _unrated(source: Source, rows: Mapping[str, Row]) -> set[str]:
    """A blank EFORd and a typed 0 both read as 0, but only the second was surely meant.

    A row that may be no unit at all has its warning already.
    """
    doubted = {(each.sheet, each.cell) for each in source.problems.warnings}

    def is_unrated(row: Row) -> bool:
        column = row.columns.get(declared.EFORD)
        return column is None or is_blank(source.grid(row.sheet).rows[row.index][column])

    return {
        name
        for name, row in rows.items()
        if is_unrated(row) and (row.sheet, row.cell(declared.UNIT_NAME)) not in doubted
    }


def _check_unit(unit: Unit, row: Row, zones: Zones) -> None:
    if unit.energy_mwh is None:
        if unit.refills_daily:
            row.error(
                declared.ENERGY, "A unit that refills daily needs its Energy (MWh). Fill it in."
            )
        for field in (declared.EFFICIENCY, declared.INITIAL_CHARGE, declared.STORAGE_STEP):
            if row[field] != field.default:
                message = f"{field.label} is for storage, and has no effect without Energy (MWh)."
                row.warn(field, message)
    elif unit.refills_daily and unit.initial_charge_pct < 100:
        message = "A unit that refills daily is full each midnight. Clear this, or Refills Daily."
        row.error(declared.INITIAL_CHARGE, message)
    elif unit.profile:
        row.error(declared.PROFILE, "Storage cannot have a profile. Clear Profile or Energy (MWh).")
    elif zones.is_external(unit.zone):
        message = "An external area has no storage. Clear this, and enter it as an ordinary unit."
        row.error(declared.ENERGY, message)
    if unit.eford_pct > PLAUSIBLE_EFORD_PCT:
        row.warn(
            declared.EFORD, f"An EFORd of {unit.eford_pct:g}% is high. Is it the availability?"
        )


def _check_lines(
    units: Mapping[str, Unit], rows: Mapping[str, Row], zones: Zones, lines: Lines
) -> None:
    elected_mw: defaultdict[object, float] = defaultdict(float)
    for name, unit in units.items():
        row, line = rows[name], lines.interfaces.get(unit.line or "")
        if line is None or unit.zone not in zones.places:
            continue
        if unit.eford_pct or unit.transitions:
            message = f"It takes the outages of {line.name}. Move its own to that interface."
            row.error(declared.EFORD, message)
        if unit.zone not in (line.from_zone, line.to_zone):
            row.error(declared.LINE, f"{line.name} does not end in {unit.zone}. Mend Line or Zone.")
            continue
        limit_mw = line.forward_mw if unit.zone == line.to_zone else line.reverse_mw
        for month in unit.months:
            rating_mw = unit.summer_rating_mw if month in SUMMER_MONTHS else unit.winter_rating_mw
            elected_mw[line.name, unit.zone, month] += rating_mw
        most_mw = max((elected_mw[line.name, unit.zone, month] for month in unit.months), default=0)
        if most_mw > limit_mw + 1e-6:
            message = (
                f"{most_mw:g} MW is elected on {line.name}, whose limit into {unit.zone} is "
                f"{limit_mw:g} MW. Lower the capacity, or raise the limit."
            )
            row.error(declared.CAPACITY, message)


def read_maintenance(source: Source, fleet: Fleet) -> tuple[Maintenance, ...]:
    outages = []
    for row in read_table(source, declared.MAINTENANCE):
        days = (row[declared.LAST_DAY] - row[declared.FIRST_DAY]).days
        if days < 0:
            message = (
                "This is before the first day. Swap them, or mend the year if it spans New Year."
            )
            row.error(declared.LAST_DAY, message)
        elif days > 365 or (
            days and f"{row[declared.FIRST_DAY]:%m%d}" == f"{row[declared.LAST_DAY]:%m%d}"
        ):
            row.error(
                declared.LAST_DAY, "The outage lasts over a year. Set In Service to no instead."
            )
        unit = row.refer(declared.UNIT, fleet.names)
        outages.append(Maintenance(unit, **row.attributes(declared.MAINTENANCE)))
    return tuple(outages)


def read_derates(source: Source, fleet: Fleet, zones: Zones) -> tuple[Derate, ...]:
    table = read_table(source, declared.DERATES)
    loads_mw = zones.load.columns.items() if zones.load else ()
    peak_mw = np.max(sum(mw for zone, mw in loads_mw if zones.is_internal(zone)))
    derates = []
    for row in table:
        if row[declared.DERATE_MW] and row[declared.DERATE_PCT]:
            row.error(declared.DERATE_PCT, "Give the derate in MW or in per cent, not both.")
        elif not (row[declared.DERATE_MW] or row[declared.DERATE_PCT]):
            row.warn(declared.DERATE_MW, "This row derates nothing. Is its figure missing?")
        warn_of_scale(row, declared.ABOVE_LOAD, peak_mw, "the peak load")
        group = row.refer(declared.GROUP, fleet.derate_groups)
        derates.append(
            Derate(**row.attributes(declared.DERATES) | {"group": group}, hours=read_hours(row))
        )
    derated = table.names("group", declared.GROUP)
    members = {unit.derate_group: name for name, unit in reversed(list(fleet.units.items()))}
    for group, name in members.items():
        if group and not derated.find(group):
            message = f"The Derates sheet has no row for {group}, so it is never derated."
            fleet.rows[name].warn(declared.DERATE_GROUP, message)
    return tuple(derates)


def read_weather_years(source: Source, fleet: Fleet, zones: Zones) -> dict[str, HourlySheet]:
    """Only the profiles that units and solar behind the meter use are read."""
    btm_cells = [zones.places[zone.name] for zone in zones.zones if zone.btm_solar_mw]
    users = {BTM_PROFILE: btm_cells[0]} if btm_cells else {}
    for name, unit in fleet.units.items():
        if unit.profile:
            users[unit.profile] = fleet.rows[name].sheet, fleet.rows[name].cell(declared.PROFILE)
    if not users:
        return {}
    grids = {BASE: grid} if (grid := source.find(PROFILES)) else {}
    for name, sheet in find_named_sheets(source, PROFILES).items():
        if find_header(source.grid(sheet), PROFILES):
            grids[name] = source.grid(sheet)
        else:
            source.problems.warn(sheet, "", "It has no Hour column, so it is not a weather year.")
    read = {
        name: read_series(grid, PROFILES, source.problems, fleet.profiles)
        for name, grid in grids.items()
    }
    years = {name: year for name, year in read.items() if year}
    for profile, (sheet, cell) in users.items():
        if not any(profile in year.columns for year in years.values()):
            if len(years) == len(read):
                message = f'No Profiles sheet has a column "{profile}". Add it, or mend the name.'
                source.problems.error(sheet, cell, message)
            continue
        for year in years.values():
            year.require([profile], source.problems)
    return years
