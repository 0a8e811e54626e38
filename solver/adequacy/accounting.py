"""Each zone's ICAP, UCAP and peak load, as they stand in the month of NYCA's peak."""

import math
from collections.abc import Iterator
from functools import cache, partial
from statistics import fmean

import numpy as np

from solver.adequacy.calendar import Calendar
from solver.adequacy.markov import outage_rate
from solver.adequacy.system import SUMMER_MONTHS, StepKind, System

PEAK_HOURS_SHARE = 0.01
"""A profiled unit's UCAP is its mean output in this share of the hours, those of highest load."""


def zone_peak_mw(system: System) -> dict[str, float]:
    return {zone.name: float(system.load.total([zone.name]).max()) for zone in system.zones}


def peak_month(system: System) -> int:
    return int(Calendar(system).month[system.load.total(system.internal_zones).argmax() // 24])


def zone_icap_mw(system: System, month: int | None = None) -> dict[str, float]:
    return _by_zone(system, [(zone, icap_mw) for zone, icap_mw, _ in _resources(system, month)])


def zone_ucap_mw(system: System) -> dict[str, float]:
    return _by_zone(system, [(zone, mw * share) for zone, mw, share in _resources(system)])


def _by_zone(system: System, amounts_mw: list[tuple[str, float]]) -> dict[str, float]:
    # fsum is exact, so the order of the rows cannot show in the result.
    return {z.name: math.fsum(mw for at, mw in amounts_mw if at == z.name) for z in system.zones}


def _resources(system: System, month: int | None = None) -> Iterator[tuple[str, float, float]]:
    """The zone, ICAP and unforced share of everything that counts as capacity."""
    month, peak_share = month or peak_month(system), cache(partial(_peak_share, system))
    lines = {line.name: line for line in system.interfaces}
    for unit in system.units:
        if not unit.in_service or month not in unit.months:
            continue
        share = 1 - outage_rate(lines[unit.line] if unit.line else unit)
        if unit.profile:
            share *= peak_share(unit.profile)
        summer = month in SUMMER_MONTHS
        yield unit.zone, unit.summer_rating_mw if summer else unit.winter_rating_mw, share
    yield from other_resources(system, frozenset({month}))


def _peak_share(system: System, profile: str) -> float:
    load_mw = system.load.total(system.internal_zones)
    count = math.ceil(PEAK_HOURS_SHARE * len(load_mw))
    high = np.flatnonzero(load_mw >= np.partition(load_mw, -count)[-count])
    hours = high[np.argsort(-load_mw[high], kind="stable")[:count]]
    outputs = [year[profile][hours].mean() for _, year in system.weather_years]
    return math.fsum(outputs) / len(outputs)


def other_resources(system: System, months: frozenset[int]) -> Iterator[tuple[str, float, float]]:
    """The zone, mean ICAP in these months and unforced share of each SCR row and contract."""
    peak_mw = zone_peak_mw(system)
    for step in system.steps:
        if step.kind is StepKind.SCR and (part := len(step.months & months) / len(months)):
            response = fmean(step.response_pct or [100]) / 100
            for zone in [step.zone] if step.zone else system.internal_zones:
                icap_mw = step.relief_mw + step.relief_load_pct / 100 * peak_mw[zone]
                yield zone, part * icap_mw, response * step.performance_pct / 100
    for contract in system.contracts:
        for end, sign in ((contract.to_zone, 1), (contract.from_zone, -1)):
            if end and (part := len(contract.months & months) / len(months)):
                yield end, sign * part * contract.capacity_mw, 1.0
