"""Warning of what is possible in a system but implausible. Nothing here refuses or changes it."""

from collections.abc import Container, Iterable, Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from lcr_desktop.excel.problems import Problems
from lcr_desktop.excel.schema import Field
from lcr_desktop.excel.tables import Row
from lcr_desktop.excel.words import listed
from lcr_desktop.workbook.sheets import resources
from lcr_desktop.workbook.sheets import system as declared
from lcr_desktop.workbook.sheets.system import FORWARD, REVERSE
from lcr_desktop.workbook.system.series import HourlySheet
from solver.adequacy.system import System, Unit

SPIKE = 2.0
"""An hour that is this many times the 99th percentile of its zone's load is probably a slip."""
APART = 200
"""Figures that should be alike, and are this many times apart, are probably in different units."""
_LONE_SIZE = 20
"""The same for the step from the smallest units to the next, in a fleet of any mix."""
_MOST_GW = 2.5
"""No one unit is larger."""
_LEAST_OUTPUT = 0.01
_SHORTEST_STORE_H, _LONGEST_STORE_H = 0.05, 1_500


def warn_of_scale(row: Row, field: Field[Any], beside_mw: float, what: str) -> None:
    """Of a figure that is tiny beside `what`, as one typed in GW would be."""
    if row[field] and row[field] * APART < beside_mw:
        message = (
            f"{field.label} is {row[field]:g}, beside {beside_mw:,.0f} MW for {what}. Is it in GW? "
            "Type it in MW."
        )
        row.warn(field, message)


def check_units(
    units: Mapping[str, Unit], rows: Mapping[str, Row], unrated: Container[str]
) -> None:
    """The `unrated` have a blank for their EFORd."""
    _check_outage_rates(units, rows, unrated)
    ratings = (resources.CAPACITY, resources.WINTER_CAPACITY, resources.CRIS, resources.WINTER_CRIS)
    for name, unit in units.items():
        row = rows[name]
        largest = max(ratings, key=lambda field: row[field] or 0)
        for field in ratings:
            warn_of_scale(
                row, field, row[largest] or 0, f"its {largest.label.removesuffix(' (MW)')}"
            )
        if unit.energy_mwh and unit.capacity_mw:
            hours = unit.energy_mwh / unit.capacity_mw
            if not _SHORTEST_STORE_H < hours < _LONGEST_STORE_H:
                message = (
                    f"It lasts {hours:,.4g} hours at {unit.capacity_mw:g} MW. Check both units."
                )
                row.warn(resources.ENERGY, message)
    by_size = sorted((u for u in units.values() if u.capacity_mw), key=lambda u: u.capacity_mw)
    for unit, larger in pairwise(by_size[: len(by_size) // 2 + 1]):
        if unit.capacity_mw <= min(_MOST_GW, larger.capacity_mw / _LONE_SIZE):
            message = (
                f"{unit.name} has {unit.capacity_mw:g} MW, and the next larger unit has "
                f"{larger.capacity_mw:,g} MW. If it is in GW, type it in MW."
            )
            rows[unit.name].warn(resources.CAPACITY, message)


def needs_eford(unit: Unit) -> bool:
    """States, a profile or a line hold a unit's outages, and storage is often given none."""
    return not (unit.transitions or unit.profile or unit.line or unit.energy_mwh)


def _check_outage_rates(
    units: Mapping[str, Unit], rows: Mapping[str, Row], unrated: Container[str]
) -> None:
    running = [unit for unit in units.values() if unit.in_service and unit.capacity_mw]
    plain = list(filter(needs_eford, running))
    if plain and not any(unit.eford_pct or unit.transitions for unit in running):
        message = f"No unit ever fails: none has an {resources.EFORD.label} or Unit States."
        rows[plain[0].name].warn(resources.EFORD, message)
    elif blank := [unit.name for unit in plain if unit.name in unrated]:
        message = f"There is no EFORd for {listed(blank, most=3)}. Type 0 if no outage is meant."
        rows[blank[0]].warn(resources.EFORD, message)


def check_lines(system: System, rows: Mapping[str, Row]) -> None:
    for line in system.interfaces:
        peaks_mw = {end: system.load.total([end]).max() for end in (line.from_zone, line.to_zone)}
        end = min(peaks_mw, key=lambda zone: peaks_mw[zone] or np.inf)
        for field in (FORWARD, REVERSE):
            warn_of_scale(rows[line.name], field, peaks_mw[end], f"the peak of {end}")


def check_balance(system: System, load: HourlySheet, settings: Row) -> None:
    internal = system.internal_zones
    peak_mw = system.load.total(internal).max()
    capacity_mw = sum(unit.capacity_mw for unit in system.units if unit.zone in internal)
    if 0 < min(peak_mw, capacity_mw) * APART < max(peak_mw, capacity_mw):
        message = (
            f"The load peaks at {peak_mw:,.6g} MW, but the units have {capacity_mw:,.6g} MW. If "
            "either is in GW or kW, type it in MW."
        )
        settings.problems.warn(load.sheet, next(iter(load.header_cells.values())), message)
        return
    peaks_mw = {zone: load_mw.max() for zone, load_mw in load.columns.items()}
    largest = max(peaks_mw, key=peaks_mw.__getitem__)
    for zone, own_mw in peaks_mw.items():
        if 0 < own_mw * APART < peaks_mw[largest]:
            message = (
                f"The load of {zone} peaks at {own_mw:,.6g} MW, and that of {largest} at "
                f"{peaks_mw[largest]:,.0f} MW. If either is in GW or kW, type it in MW."
            )
            settings.problems.warn(load.sheet, load.header_cells[zone], message)
    ties = (t for t in system.interfaces if (t.from_zone in internal) != (t.to_zone in internal))
    ties_mw = sum(t.forward_mw if t.to_zone in internal else t.reverse_mw for t in ties)
    warn_of_scale(settings, declared.ASSISTANCE_CAP, ties_mw, "the external ties")


def check_zones(system: System, places: Mapping[str, tuple[str, str]], problems: Problems) -> None:
    reached = {line.to_zone for line in system.interfaces if line.forward_mw}
    reached |= {line.from_zone for line in system.interfaces if line.reverse_mw}
    giving = {line.from_zone for line in system.interfaces if line.forward_mw}
    giving |= {line.to_zone for line in system.interfaces if line.reverse_mw}
    supplied = {unit.zone for unit in system.units} | {each.to_zone for each in system.contracts}
    for zone in system.zones:
        name, doubt = zone.name, ""
        has_load = bool(system.load.total([name]).any())
        if zone.external:
            doubt = "has no path out, so it never helps NYCA" * (name not in giving)
        elif has_load and name not in reached and name not in supplied:
            doubt = "has load, but no unit and no path in, so it is always short"
        elif has_load and name not in reached and len(system.zones) > 1:
            doubt = "has no path in, so no other zone can help it"
        if doubt:
            problems.warn(*places[name], f"{name} {doubt}. Check the Interfaces sheet.")


def check_loaded(system: System, load: HourlySheet, problems: Problems) -> None:
    """A zone that only joins interfaces has neither load nor units, and is given zeros."""
    supplied = {unit.zone for unit in system.units}
    zeroed = {zone for zone, load_mw in load.columns.items() if not load_mw.any()}
    for zone in system.zones:
        name, cell = zone.name, load.header_cells.get(zone.name)
        if cell is None and (name in supplied or not zone.external):
            message = f"It has no column for {name}, which so has no load. Add one, even of zeros."
            problems.warn(load.sheet, next(iter(load.header_cells.values())), message)
        elif cell and name in zeroed and name in supplied and not zone.external:
            problems.warn(load.sheet, cell, f"The load of {name} is zero in every hour.")
        elif cell and name not in supplied and _is_sum_of_others(name, load):
            message = f"The load of {name} is the sum of the others. If it is no zone, delete it."
            problems.warn(load.sheet, cell, message)


def _is_sum_of_others(zone: str, load: HourlySheet) -> bool:
    others = [load_mw for other, load_mw in load.columns.items() if other != zone]
    own = load.columns.get(zone)
    return own is not None and len(others) > 1 and np.allclose(own, sum(others), rtol=0.001)


def check_profiles(years: Iterable[HourlySheet], problems: Problems) -> None:
    for year in years:
        for profile, output in year.columns.items():
            if output.max() <= _LEAST_OUTPUT and year.hours > 24:
                message = (
                    f"{profile} never gives more than {output.max():.2%} of its capacity. Full "
                    "output is 1, or 100%."
                )
                problems.warn(year.sheet, year.header_cells[profile], message)


def check_loads(shapes: Sequence[HourlySheet], problems: Problems) -> None:
    """The base shape comes first."""
    for shape in shapes:
        first: dict[bytes, str] = {}
        for zone, load_mw in shape.columns.items():
            twin = first.setdefault(load_mw.tobytes(), zone)
            usual_mw = np.percentile(load_mw, 99)
            low_mw, high_mw = sorted((load_mw.max(), shapes[0].columns.get(zone, load_mw).max()))
            if twin != zone and np.ptp(load_mw):
                doubt = f"is the same as that of {twin} in every hour"
            elif load_mw.max() > SPIKE * usual_mw > 0:
                doubt = f"jumps to {load_mw.max():,.0f} MW in hour {load_mw.argmax() + 1:,}"
            elif low_mw * APART < high_mw:
                doubt = f"peaks at {load_mw.max():,.6g} MW, nothing like that on {shapes[0].sheet}"
            elif load_mw.min() * APART < np.median(load_mw) and np.median(load_mw) > 0:
                doubt = f"falls to {load_mw.min():,.4g} MW in hour {load_mw.argmin() + 1:,}"
            else:
                continue
            problems.warn(shape.sheet, shape.header_cells[zone], f"The load of {zone} {doubt}.")
