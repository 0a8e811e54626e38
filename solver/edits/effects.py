"""What a scenario does to supply, floors and winter peaks, as typed diagnostics."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from solver.adequacy.accounting import other_resources, zone_ucap_mw
from solver.adequacy.calendar import Calendar
from solver.adequacy.markov import outage_rate
from solver.adequacy.system import SUMMER_MONTHS, WINTER_MONTHS, System, Unit
from solver.edits.links import compute_added_icap_mw, get_offshore_ratio
from solver.edits.project import (
    LOADS,
    Project,
    ProjectKind,
    profile_kind,
)
from solver.edits.scenario import Built
from solver.requirements import area_zones
from solver.shifting import peaks_of, scale_load
from solver.study import Study

SEASONS = {"Summer": SUMMER_MONTHS, "Winter": WINTER_MONTHS}
_REGIONS = {"G": 1, "H": 1, "I": 1, "J": 2, "K": 3}
_STORAGE_PCT = {
    0: (0.0, 0.0, 0.0, 0.0),
    2: (74.3, 74.0, 64.9, 52.7),
    4: (78.9, 78.6, 78.5, 87.1),
    8: (96.8, 96.4, 96.1, 99.0),
}
_PROFILED_PCT = {
    ProjectKind.SOLAR: (12.2, 12.3, 12.0, 10.1),
    ProjectKind.OFFSHORE_WIND: (35.8,) * 4,
}
"""NYISO's accreditation factors for 2025-26, for Rest of State, GHI, J and K. Storage's are by
hours. Offshore wind has one for K alone.
"""
_LATER_STORAGE_PCT = {2026: {2: (64.65, None, 63.8, 55.1)}}
"""By the year in which a Capability Year starts, the factors that are known to have changed."""


def accreditation_pct(system: System, unit: Unit, year: int | None = None) -> float:
    """Return NYISO's factor for the class of `unit`, or else its mean output in the peak hours.

    The factor is the latest known up to the Capability Year that starts in `year`, if given.
    """
    region = _REGIONS.get(unit.zone, 0)
    if unit.energy_mwh and unit.capacity_mw:
        factors = {hours: each[region] for hours, each in _STORAGE_PCT.items()}
        for first_year, changes in _LATER_STORAGE_PCT.items():
            if year is None or year >= first_year:
                factors |= {h: pct for h, each in changes.items() if (pct := each[region])}
        duration_h = unit.energy_mwh / unit.capacity_mw
        return float(np.interp(duration_h, list(factors), list(factors.values())))
    if not unit.profile:
        return 100.0
    if (kind := profile_kind(unit.profile)) and kind in _PROFILED_PCT:
        return _PROFILED_PCT[kind][region]
    plain = Unit(unit.name, unit.zone, 100.0, profile=unit.profile)
    alone = replace(system, units=(plain,), steps=(), contracts=())
    return round(zone_ucap_mw(alone)[unit.zone], 1)


def rating_mw(unit: Unit, months: frozenset[int]) -> float:
    """Its mean ICAP in some months of one season."""
    whole_mw = unit.summer_rating_mw if months <= SUMMER_MONTHS else unit.winter_rating_mw
    return whole_mw * len(unit.months & months) / len(months)


def ucap_shares(
    old: System, new: System, units: Iterable[Unit], projects: Iterable[Project], year: int | None
) -> dict[Unit, float]:
    """Accreditation times availability, for units of a system before or after its projects."""
    typed_pct = {p.name: p.accreditation_pct for p in projects if p.accreditation_pct is not None}
    lines = {line.name: line for line in new.interfaces}

    def share(unit: Unit) -> float:
        factor_pct = typed_pct.get(unit.name, accreditation_pct(old, unit, year))
        return factor_pct / 100 * (1 - outage_rate(lines[unit.line] if unit.line else unit))

    return {unit: share(unit) for unit in units}


def ucap_change_mw(study: Study, old: System, built: Built) -> dict[str, dict[str, float]]:
    """By season, then by Locality and NYCA. A Locality's counts in every area around it."""
    new, projects = built.system, built.projects
    before, after = ({unit for unit in each.units if unit.in_service} for each in (old, new))
    shares = ucap_shares(old, new, before ^ after, projects, study.first_year)
    signed = {unit: share if unit in after else -share for unit, share in shares.items()}
    changes_mw = {}
    for season, months in SEASONS.items():
        moves = [(unit.zone, share * rating_mw(unit, months)) for unit, share in signed.items()]
        for sign, system in ((-1, old), (1, new)):
            resources = other_resources(replace(system, load_shapes=old.load_shapes), months)
            moves += [(zone, sign * mw * share) for zone, mw, share in resources]
        changes_mw[season] = {
            area: math.fsum(mw for zone, mw in moves if zone in zones)
            for area, zones in area_zones(study, new).items()
        }
    return changes_mw


@dataclass(frozen=True)
class FloorChange:
    locality: str
    case: str | None
    """None where every case changes alike."""
    old_pct: float
    new_pct: float


@dataclass(frozen=True)
class SupplyChange:
    seasons: tuple[str, ...]
    """The seasons whose UCAP changes by `change_mw`. Empty for expected ICAP."""
    change_mw: Mapping[str, float]
    """By area, to 0.1 MW, without the areas that do not change."""


@dataclass(frozen=True)
class OffshoreRowHeld:
    """The TSL table has no offshore wind, and so no ratio for a new farm."""

    locality: str


@dataclass(frozen=True)
class WinterPeakChange:
    area: str
    old_mw: float
    new_mw: float
    summer_mw: float


@dataclass(frozen=True)
class DerateThresholdsRaised:
    """Each load threshold of a derate rose with the added load."""


type Effect = (
    FloorChange | SupplyChange | OffshoreRowHeld | WinterPeakChange | DerateThresholdsRaised
)


def list_effects(study: Study, system: System, built: Built) -> Iterator[Effect]:
    """Yield what the projects of `built` do to `study` and `system`, beyond `built.links`."""
    yield from _list_floor_changes(study, built.study)
    summer_mw, winter_mw = map(_drop_zeros, ucap_change_mw(study, system, built).values())
    supplies = [SupplyChange((), _drop_zeros(compute_added_icap_mw(study, system, built.system)))]
    if summer_mw == winter_mw:
        supplies.append(SupplyChange(tuple(SEASONS), summer_mw))
    else:
        supplies += [SupplyChange(("Summer",), summer_mw), SupplyChange(("Winter",), winter_mw)]
    yield from (each for each in supplies if each.change_mw)
    kinds = {project.kind for project in built.projects}
    farm_zones = {p.zone for p in built.projects if p.kind is ProjectKind.OFFSHORE_WIND}
    for each in study.localities:
        if farm_zones & set(each.zones) and not get_offshore_ratio(study, system, each.name):
            yield OffshoreRowHeld(each.name)
    if ProjectKind.WINTER_LOAD in kinds:
        yield from _list_winter_peaks(study, system, built.system)
    if kinds & set(LOADS) and any(row.above_load_mw > 0 for row in system.derates):
        yield DerateThresholdsRaised()


def _drop_zeros(change_mw: Mapping[str, float]) -> dict[str, float]:
    return {area: round(mw, 1) for area, mw in change_mw.items() if round(mw, 1)}


def _list_winter_peaks(study: Study, old: System, new: System) -> Iterator[WinterPeakChange]:
    is_winter = np.repeat(Calendar(old).in_months(WINTER_MONTHS), 24)
    scaled = scale_load(old, peaks_of(study, old))
    for area, zones in area_zones(study, old).items():
        loads_mw = [
            np.max([shape.total(zones) for _, shape in system.load_shapes], axis=0)
            for system in (scaled, new)
        ]
        old_mw, new_mw = (float(np.max(mw, where=is_winter, initial=0)) for mw in loads_mw)
        if round(new_mw - old_mw):
            summer_mw = float(np.max(loads_mw[1], where=~is_winter, initial=0))
            yield WinterPeakChange(area, old_mw, new_mw, summer_mw)


def _list_floor_changes(old: Study, new: Study) -> Iterator[FloorChange]:
    for name in (each.name for each in old.localities):
        pairs: dict[str | None, tuple[float, float]] = {
            case.name: (old.floors_pct(case)[name], new.floors_pct(case)[name])
            for case in old.cases
        }
        if len(distinct := set(pairs.values())) == 1:
            pairs = {None: distinct.pop()}
        for case, (old_pct, new_pct) in pairs.items():
            if new_pct != old_pct:
                yield FloorChange(name, case, old_pct, new_pct)
