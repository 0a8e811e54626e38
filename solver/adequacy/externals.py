"""Keep New York from leaning too hard on its neighbours: Policy 5, section 3.5.6."""

import math
from dataclasses import replace

import numpy as np

from solver.adequacy.accounting import zone_icap_mw, zone_peak_mw
from solver.adequacy.cache import DiskCache
from solver.adequacy.calendar import Calendar
from solver.adequacy.evaluator import SimulationCache
from solver.adequacy.hourly import Hourly
from solver.adequacy.system import SUMMER_MONTHS, System, Zone
from solver.codes import StudyError
from solver.errors import InputError
from solver.search import find_boundary

ALIGNED_DAYS = 3
CRITERION_YEARS = 5000
"""The sampled years on which an area is brought to its LOLE criterion."""
_STEP_MW = 0.5


def adjust_external_areas(system: System, seed: int, cache: DiskCache | None = None) -> System:
    """Apply what each external area asks for. The result asks for nothing, so twice is as once."""
    areas: dict[str, list[Zone]] = {}
    for zone in sorted(system.zones, key=lambda zone: zone.name):
        if zone.external:
            areas.setdefault(zone.control_area or zone.name, []).append(zone)
    for zones in areas.values():
        names = [zone.name for zone in zones]
        if any(zone.align_peaks for zone in zones):
            shapes = ((name, _align(system, shape, names)) for name, shape in system.load_shapes)
            system = replace(system, load_shapes=tuple(shapes))
        if added_mw := _load_change_mw(system, zones, SimulationCache(seed, disk=cache)):
            shapes = (
                (name, shape.replace({z: shape.total([z]) + mw for z, mw in added_mw.items()}))
                for name, shape in system.load_shapes
            )
            system = replace(system, load_shapes=tuple(shapes))
    done = (
        replace(zone, align_peaks=False, lole_criterion=None, reserve_margin_pct=None)
        for zone in system.zones
    )
    return replace(system, zones=tuple(done))


def _align(system: System, shape: Hourly, zones: list[str]) -> Hourly:
    """Swap whole days, so that the area's highest summer days fall on NYCA's, rank for rank."""
    calendar = Calendar(system)
    summer = np.flatnonzero(calendar.in_months(SUMMER_MONTHS))

    def highest(names: list[str] | tuple[str, ...]) -> list[int]:
        peaks_mw = shape.total(names).reshape(-1, 24).max(axis=1)[summer]
        return list(summer[np.argsort(-peaks_mw, kind="stable")[:ALIGNED_DAYS]])

    order = list(range(calendar.days))
    for ours, theirs in zip(highest(system.internal_zones), highest(zones), strict=True):
        now_at = order.index(theirs)
        order[ours], order[now_at] = order[now_at], order[ours]
    loaded = [zone for zone in zones if zone in shape.columns]
    return shape.replace({zone: shape[zone].reshape(-1, 24)[order].ravel() for zone in loaded})


def _load_change_mw(
    system: System, zones: list[Zone], sampler: SimulationCache
) -> dict[str, float]:
    """What each zone's load gains in every hour. Demand response is a gain below zero."""
    criteria = [zone.lole_criterion for zone in zones if zone.lole_criterion is not None]
    margins_pct = [z.reserve_margin_pct for z in zones if z.reserve_margin_pct is not None]
    if not criteria and not margins_pct:
        return {}
    alone = _isolated(system, zones)
    icap_mw, peak_mw = zone_icap_mw(alone), zone_peak_mw(alone)
    excess_mw = {name: max(icap_mw[name] - peak_mw[name], 0) for name in icap_mw}
    total_mw = math.fsum(excess_mw.values())
    shares = {name: mw / total_mw if total_mw else 1 / len(zones) for name, mw in excess_mw.items()}
    area_peak_mw = float(alone.load.total(alone.internal_zones).max())
    response_mw = math.fsum(zone.demand_response_mw for zone in zones)
    change_mw = -response_mw
    if margins_pct:
        allowed_mw = math.fsum(icap_mw.values()) / (1 + min(margins_pct) / 100)
        change_mw = max(change_mw, allowed_mw - area_peak_mw)
    if criteria:
        change_mw = _change_at_criterion_mw(alone, shares, max(criteria), change_mw, sampler)
        sampler.save()
    if change_mw < 0:
        return {zone.name: change_mw * zone.demand_response_mw / response_mw for zone in zones}
    return {name: change_mw * share for name, share in shares.items()}


def _change_at_criterion_mw(
    alone: System,
    shares: dict[str, float],
    criterion: float,
    least_mw: float,
    sampler: SimulationCache,
) -> float:
    """The least change, from `least_mw` up, at which the area's LOLE is no better than its own."""
    evaluator = sampler.get_evaluator(alone, CRITERION_YEARS)

    def compute_slack(index: int) -> float:
        shift = {name: -(least_mw + index * _STEP_MW) * share for name, share in shares.items()}
        return criterion - evaluator.estimate_lole(shift, ceiling=criterion).mean

    if compute_slack(0) <= 0:
        return least_mw
    last = math.ceil((2 * sum(unit.capacity_mw for unit in alone.units) - least_mw) / _STEP_MW) + 1
    if compute_slack(last) > 0:
        raise InputError(StudyError.EXTERNAL_CRITERION_UNMET(zones=shares, criterion=criterion))
    return least_mw + find_boundary(compute_slack, last, 0) * _STEP_MW


def _isolated(system: System, zones: list[Zone]) -> System:
    """The area as a system of its own, with no help from outside."""
    names = {zone.name for zone in zones}
    units = tuple(unit for unit in system.units if unit.zone in names and not unit.line)
    unit_names = {unit.name for unit in units}
    return System(
        zones=tuple(replace(zone, external=False) for zone in zones),
        units=units,
        load_shapes=system.load_shapes,
        weather_years=system.weather_years,
        load_levels=system.load_levels,
        interfaces=tuple(i for i in system.interfaces if {i.from_zone, i.to_zone} <= names),
        maintenance=tuple(row for row in system.maintenance if row.unit in unit_names),
        first_day=system.first_day,
    )
