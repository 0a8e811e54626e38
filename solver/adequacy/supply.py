"""Work out each zone's load and capacity in every hour, at every level, before forced outages."""

from dataclasses import replace
from itertools import product
from operator import attrgetter

import numpy as np

from solver.adequacy.arrays import HOURS, Floats
from solver.adequacy.calendar import Calendar
from solver.adequacy.context import PackingContext
from solver.adequacy.kernels.conditions import Supply
from solver.adequacy.ratings import seasonal_rating_mw
from solver.adequacy.system import (
    BTM_PROFILE,
    SUMMER_MONTHS,
    Fit,
    LoadLevel,
    StepKind,
    System,
    Unit,
)

PoolName = tuple[str, str, str]
"""Its zone, profile and derate group."""
_BTM_DEVIATION = "\0"
"""The profile of solar behind the meter: `BTM_PROFILE` less its mean over the weather years."""


def load_levels(system: System) -> list[LoadLevel]:
    return sorted(system.load_levels or [LoadLevel("Forecast", 1.0)], key=repr)


def pack_load(context: PackingContext) -> Floats:
    """Return [level, day, zone, hour]."""
    system, rows = context.system, []
    is_summer = np.repeat(context.calendar.in_months(SUMMER_MONTHS), HOURS)
    zones = {zone.name: zone for zone in system.zones}
    for level, name in product(load_levels(system), context.layout.zones):
        summer, winter = (level.multiplier(zones[name], summer=each) for each in (True, False))
        shape = dict(system.load_shapes)[level.shape]
        rows.append(shape.total([name]) * np.where(is_summer, summer, winter))
    return _by_day(np.reshape(rows, (-1, len(zones), len(is_summer))))


def has_same_load(one: System, other: System) -> bool:
    parts = attrgetter("zones", "load_shapes", "load_levels", "first_day")
    return parts(one) == parts(other)


def has_same_supply(one: System, other: System) -> bool:
    """Return whether the systems differ only in their limits, other than a UDR's line."""
    with_udr = {unit.line for unit in one.units}

    def drop_limits(system: System) -> System:
        lines = tuple(line for line in system.interfaces if line.name in with_udr)
        return replace(system, interfaces=lines, groups=(), dynamic_limits=(), fit=Fit())

    return drop_limits(one) == drop_limits(other)


def pack_supply(context: PackingContext, load_mw: Floats) -> tuple[Supply, list[PoolName]]:
    """Call this before anything else uses the tracks: the pools must be their first channels."""
    system, layout, calendar = context.system, context.layout, context.calendar
    tracks, ratings_mw = context.tracks, context.ratings_mw
    units = sorted((u for u in system.units if u.energy_mwh is None), key=lambda unit: unit.name)
    groups = ["", *sorted({unit.derate_group for unit in units if unit.derate_group})]
    rated_mw: dict[PoolName, Floats] = {
        (zone.name, _BTM_DEVIATION, ""): np.full(calendar.days, float(zone.btm_solar_mw))
        for zone in sorted(system.zones, key=attrgetter("name"))
        if zone.btm_solar_mw
    }
    for unit in units:
        pool = unit.zone, unit.profile or "", unit.derate_group or ""
        rated_mw[pool] = rated_mw.get(pool, 0) + ratings_mw[unit.name]
        if tracks.can_fail(unit):
            tracks.add(unit, pool, ratings_mw[unit.name])
    profiles = sorted({"", *(profile for _, profile, _ in rated_mw)})
    pools = sorted(rated_mw, key=lambda pool: tracks.channels.get(pool, len(rated_mw)))
    places = [(layout.zones.index(z), profiles.index(p), groups.index(g)) for z, p, g in pools]
    pool_zone, pool_profile, pool_derate = np.array(places, np.int64).reshape(-1, 3).T.copy()

    levels = load_levels(system)
    nyca_load_mw = load_mw[:, :, : layout.internal_zones].sum(axis=2).reshape(len(levels), -1)
    derate = np.array([_share_left(system, calendar, units, name, nyca_load_mw) for name in groups])
    profile = _by_day(_profiles(system, profiles))
    month = (calendar.month - 1).astype(np.int64)
    first_days = np.arange(len(month)) * (np.diff(month, prepend=-1) != 0)
    probability = np.array([level.probability for level in levels], dtype=np.float64)
    supply = Supply(
        load_mw=load_mw,
        firm_mw=_firm_mw(context).T.copy(),
        rated_mw=np.reshape([rated_mw[pool] for pool in pools], (-1, calendar.days)).T.copy(),
        pool_zone=pool_zone,
        pool_profile=pool_profile,
        pool_derate=pool_derate,
        profile=profile,
        derate=_by_day(derate.swapaxes(0, 1)),
        pool_most_share=profile.max(axis=(0, 1, 3))[pool_profile[: len(tracks.channels)]],
        probability=probability / probability.sum(),
        month=month,
        month_begins=np.maximum.accumulate(first_days).astype(np.int64),
        peak_hour=nyca_load_mw.reshape(len(levels), -1, HOURS).argmax(axis=-1).astype(np.int64),
    )
    return supply, pools


def _by_day(series: Floats) -> Floats:
    """From [..., series, hour of year] to [..., day, series, hour], so that a day lies together."""
    return series.reshape(*series.shape[:-1], -1, HOURS).swapaxes(-2, -3).copy()


def bound_capacity_mw(supply: Supply) -> tuple[Floats, Floats]:
    """Return [zone]: the least, with no unit in, and the most, with every unit at its best."""

    def add_pools(firm_mw: Floats, shares: Floats) -> Floats:
        output_mw = supply.rated_mw.max(axis=0) * shares[supply.pool_profile]
        return np.asarray(firm_mw + np.bincount(supply.pool_zone, output_mw, len(firm_mw)))

    return (
        add_pools(supply.firm_mw.min(axis=0), supply.profile.min(axis=(0, 1, 3), initial=0)),
        add_pools(supply.firm_mw.max(axis=0), supply.profile.max(axis=(0, 1, 3))),
    )


def _profiles(system: System, names: list[str]) -> Floats:
    years = sorted(system.weather_years, key=lambda year: year[0])
    shares = np.ones((max(len(years), 1), len(names), system.load.hours))
    for column, name in enumerate(names[1:], start=1):
        is_btm = name == _BTM_DEVIATION
        shares[:, column] = [year[BTM_PROFILE if is_btm else name] for _, year in years]
        shares[:, column] -= is_btm * shares[:, column].mean(axis=0)
    return shares


def _share_left(
    system: System, calendar: Calendar, units: list[Unit], group: str, nyca_load_mw: Floats
) -> Floats:
    left = np.ones_like(nyca_load_mw)
    rows = [row for row in system.derates if row.group == group]
    if not rows:
        return left
    members = [unit for unit in units if unit.derate_group == group]
    rated_mw = np.sum([seasonal_rating_mw(unit, calendar) for unit in members], axis=0)
    for row in sorted(rows, key=lambda r: (r.above_load_mw, r.derate_mw, r.derate_pct)):
        lost = np.minimum(row.derate_pct / 100 + row.derate_mw / np.maximum(rated_mw, 1e-9), 1)
        in_hours = np.outer(calendar.in_months(row.months), np.isin(range(HOURS), [*row.hours]))
        applies = in_hours.ravel() & (nyca_load_mw > row.above_load_mw)
        left = np.where(applies, 1 - lost.repeat(HOURS), left)
    return left


def _firm_mw(context: PackingContext) -> Floats:
    """[zone, day]: contracts, what UDRs take from their source, reserves and maintenance."""
    system, layout, calendar = context.system, context.layout, context.calendar
    firm_mw = np.zeros((len(layout.zones), calendar.days))
    for contract in sorted(system.contracts, key=lambda contract: contract.name):
        for end, sign in ((contract.to_zone, 1), (contract.from_zone, -1)):
            if end:
                days = calendar.in_months(contract.months)
                firm_mw[layout.zones.index(end)] += sign * contract.capacity_mw * days
    for step in sorted(system.steps, key=lambda step: step.relief_mw):
        if step.kind is StepKind.RESERVE:
            zones = layout.zones.index(step.zone) if step.zone else slice(layout.internal_zones)
            firm_mw[zones] -= step.relief_mw * calendar.in_months(step.months)
    lines = {line.name: line for line in system.interfaces}
    maintained_mw = np.zeros(len(layout.zones))
    for unit in sorted(system.units, key=lambda unit: unit.name):
        if unit.line:
            line = lines[unit.line]
            source = line.from_zone if line.to_zone == unit.zone else line.to_zone
            firm_mw[layout.zones.index(source)] -= context.ratings_mw[unit.name]
        elif unit.zone in system.internal_zones and not unit.profile and unit.energy_mwh is None:
            maintained_mw[layout.zones.index(unit.zone)] += unit.summer_rating_mw
    if maintained_mw.any():
        share = maintained_mw / maintained_mw.sum()
        firm_mw -= system.summer_maintenance_mw * np.outer(share, calendar.summer_peak)
    return firm_mw
