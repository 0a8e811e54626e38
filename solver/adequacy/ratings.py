"""What each unit can give on each day, before forced outages: seasons and maintenance."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from solver.adequacy.arrays import Floats
from solver.adequacy.calendar import Calendar
from solver.adequacy.system import SUMMER_MONTHS, System, Unit


def seasonal_rating_mw(unit: Unit, calendar: Calendar) -> Floats:
    """By season and months in service, whatever the unit's status."""
    summer = calendar.in_months(SUMMER_MONTHS)
    rating_mw = np.where(summer, float(unit.summer_rating_mw), float(unit.winter_rating_mw))
    return rating_mw * calendar.in_months(unit.months)


def daily_ratings_mw(system: System, calendar: Calendar) -> dict[str, Floats]:
    ratings_mw = {unit.name: seasonal_rating_mw(unit, calendar) for unit in system.units}
    for outage in system.maintenance:
        ratings_mw[outage.unit][calendar.between(outage.first_day, outage.last_day)] = 0
    areas: dict[str | None, list[str]] = {}
    for zone in sorted(system.zones, key=lambda zone: zone.name):
        area = (zone.control_area or zone.name) if zone.external else None
        areas.setdefault(area, []).append(zone.name)
    for zones in areas.values():
        _level_reserve(system, zones, ratings_mw)
    # Status comes last, so that taking a unit out moves nobody else's maintenance.
    return {unit.name: ratings_mw[unit.name] * unit.in_service for unit in system.units}


def _level_reserve(system: System, zones: list[str], ratings_mw: dict[str, Floats]) -> None:
    """Place each outage, largest first, where the area's least daily reserve is greatest."""
    units = sorted((unit for unit in system.units if unit.zone in zones), key=lambda u: u.name)
    waiting = [unit for unit in units if unit.maintenance_days]
    if not waiting:
        return
    loads_mw = [shape.total(zones) for _, shape in system.load_shapes]
    peak_mw = np.max(loads_mw, axis=0).reshape(-1, 24).max(axis=1)
    reserve_mw = np.sum([ratings_mw[unit.name] for unit in units], axis=0) - peak_mw
    for unit in sorted(waiting, key=lambda u: -u.summer_rating_mw * u.maintenance_days):
        days = min(unit.maintenance_days, len(reserve_mw))
        rating_mw = ratings_mw[unit.name]
        # Days on which the unit is off anyway cost no reserve.
        at_stake_mw = np.where(rating_mw > 0, reserve_mw - rating_mw, np.inf)
        start = int(sliding_window_view(at_stake_mw, days).min(axis=1).argmax())
        reserve_mw[start : start + days] -= rating_mw[start : start + days]
        rating_mw[start : start + days] = 0
