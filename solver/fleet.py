"""Real, named generators in place of a system's own, with assumed outages."""

from collections import Counter
from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import NamedTuple

from solver.adequacy.accounting import zone_icap_mw, zone_ucap_mw
from solver.adequacy.system import DynamicLimit, System, Unit
from solver.study import Study


class Technology(StrEnum):
    COMBINED_CYCLE = "Combined cycle"
    PEAKER = "Peaker"
    STEAM = "Steam"
    NUCLEAR = "Nuclear"
    HYDRO = "Hydro"
    PUMPED_STORAGE = "Pumped storage"
    BATTERY = "Battery"
    FLYWHEEL = "Flywheel"
    RUN_OF_RIVER = "Run of river"
    WIND = "Wind"
    OFFSHORE_WIND = "Offshore wind"
    SOLAR = "Solar"


class Outages(NamedTuple):
    eford_pct: float
    """NERC's class average for 2020-24, which is then scaled to New York's level."""
    mttr_h: float
    """Distinct for each class, so that it identifies a unit's class."""


THERMAL = {
    Technology.COMBINED_CYCLE: Outages(4.9, 40),
    Technology.PEAKER: Outages(9.9, 120),
    Technology.STEAM: Outages(14.3, 60),
    Technology.NUCLEAR: Outages(2.3, 100),
}
WATER = {Technology.HYDRO: Outages(4.9, 70), Technology.PUMPED_STORAGE: Outages(8.3, 45)}
UPSTATE_EFORD_SCALE = 0.5
"""On thermal units outside the Localities. It is the stand-in's own, to one decimal."""
SCALES = (0.2, 3.0)
"""The least and the most by which a class average is believably multiplied."""
STORAGE_H = {Technology.BATTERY: 4.0, Technology.FLYWHEEL: 0.25}
STORAGE_EFFICIENCY_PCT = 85.0
UNLISTED = "Unlisted"
"""Starts the name of a stand-in unit that NYSRC's totals have and the Gold Book's table lacks."""
LARGE_HYDRO_MW = 100.0
"""A plant above this has a reservoir and many machines. A smaller one runs with its river."""
_RATINGS = ("capacity_mw", "winter_mw", "cris_mw", "winter_cris_mw")


@dataclass(frozen=True)
class Generator:
    """A row of the published table."""

    unit: Unit
    """Its name, zone and ratings."""
    technology: Technology
    burns_gas_or_oil: bool = False

    @property
    def is_rated(self) -> bool:
        return bool(self.unit.summer_rating_mw or self.unit.winter_rating_mw)


class Scaling(NamedTuple):
    locality: str
    scale: float
    """On the class averages, in those of its zones that no smaller Locality holds."""
    wanted_pct: float
    reached_pct: float


@dataclass(frozen=True)
class Refitted:
    system: System
    technologies: Mapping[str, Technology]
    """Of each unit that came from the table."""
    borrowed: tuple[Unit, ...]
    """NYCA's capacity that no table of generators lists, and so is the model's own."""
    scalings: tuple[Scaling, ...]
    lost_limits: tuple[DynamicLimit, ...]
    """The model's dynamic limits whose units have no counterpart."""


def with_fleet(model: System, study: Study, generators: Iterable[Generator]) -> Refitted:
    """The model keeps its network, load, neighbours, controllable lines and Triggering Resource.

    Each generator takes its profile and derates from the model's units of its technology.
    """
    internal, trigger = model.internal_zones, study.tsl.triggering_resource
    kept: list[Unit] = []
    patterns: dict[Technology, list[Unit]] = {}
    for unit in model.units:
        is_listed = unit.zone in internal and not unit.line and unit.name != trigger
        if is_listed and (technology := _infer_technology(unit)):
            patterns.setdefault(technology, []).append(unit)
        else:
            kept.append(unit)
    made = [
        (unit, each.technology)
        for each in generators
        if each.is_rated
        for unit in _build_units(each, patterns.get(each.technology, []))
    ]
    made += _unused_profiles(patterns, {unit.profile for unit, _ in made})
    units = _named_apart([replace(u, station=_find_station(model, u)) for u, _ in made], kept)
    technologies = {unit.name: each for unit, (_, each) in zip(units, made, strict=True)}

    twins = _twins(model, patterns, units, technologies) | {unit.name: unit.name for unit in kept}
    lost = tuple(each for each in model.dynamic_limits if not twins.keys() >= set(each.units))
    groups = {unit.derate_group for unit in (*units, *kept)}
    system = replace(
        model,
        units=(*units, *kept),
        dynamic_limits=tuple(
            replace(each, units=tuple(twins[name] for name in each.units))
            for each in model.dynamic_limits
            if each not in lost
        ),
        maintenance=tuple(each for each in model.maintenance if twins.get(each.unit) == each.unit),
        derates=tuple(each for each in model.derates if each.group in groups),
    )
    thermal = {name for name, each in technologies.items() if each in THERMAL}
    localities = sorted(study.localities, key=lambda each: len(each.zones))
    columns = study.tsl.for_case(study.cases[0])
    targets_pct = {each.zones: columns[each.name].derating_pct for each in localities}
    system, scales = scale_outage_rates(system, thermal, targets_pct)
    scalings = tuple(
        Scaling(each.name, scale, targets_pct[each.zones], derating_pct(system, each.zones))
        for each, scale in zip(localities, scales, strict=True)
    )
    borrowed = tuple(unit for unit in kept if unit.zone in internal)
    return Refitted(system, technologies, borrowed, scalings, lost)


def _infer_technology(unit: Unit) -> Technology | None:
    """Return the class of one of the model's own units, or None for one that no table lists."""
    if unit.name.startswith(UNLISTED):
        return None
    if unit.profile:
        named = (each for each in Technology if each.casefold() in unit.profile.casefold())
        return max(named, key=len)
    if unit.transitions:
        return Technology.STEAM
    return {outages.mttr_h: each for each, outages in (THERMAL | WATER).items()}.get(unit.mttr_h)


def _find_station(model: System, unit: Unit) -> str | None:
    """Return the station of the model's namesake of `unit`, or else the longest in its name."""
    local = {each.name: each.station for each in model.units if each.zone == unit.zone}
    name = unit.name.replace(".", "")
    stations = (each for each in local.values() if each and each.replace(".", "") in name)
    return local.get(unit.name, max(stations, key=len, default=None))


def _build_units(generator: Generator, patterns: Sequence[Unit]) -> list[Unit]:
    """Model `generator` like `patterns`, the model's units of its technology."""
    unit, technology = generator.unit, generator.technology
    if technology in THERMAL:
        # A zone with no such unit is short of fuel when the one before it is.
        near = [each for each in patterns if each.zone <= unit.zone and generator.burns_gas_or_oil]
        group = max(near, key=lambda each: each.zone).derate_group if near else None
        return [replace(unit, derate_group=group, **THERMAL[technology]._asdict())]
    if technology in STORAGE_H:
        rating_mw = max(unit.summer_rating_mw, unit.winter_rating_mw)
        energy_mwh = max(round(STORAGE_H[technology] * rating_mw, 1), 0.1)
        return [replace(unit, energy_mwh=energy_mwh, efficiency_pct=STORAGE_EFFICIENCY_PCT)]
    pattern = next((each for each in patterns if each.zone == unit.zone), patterns[0])
    if pattern.profile:
        return [replace(unit, profile=pattern.profile)]
    unit = replace(unit, **WATER[technology]._asdict())
    if technology is Technology.PUMPED_STORAGE:
        return [replace(unit, derate_group=pattern.derate_group)]
    return list(_machines(unit, max(round(unit.capacity_mw / pattern.capacity_mw), 1)))


def _machines(plant: Unit, count: int) -> Iterator[Unit]:
    """Shared out in tenths of a MW, so that each rating still adds up to the plant's."""
    name = plant.name.removesuffix("(Fleet)").strip()
    for index in range(count):
        ratings = {
            field: (round(10 * mw) + count - 1 - index) // count / 10
            for field in _RATINGS
            if (mw := getattr(plant, field)) is not None
        }
        yield replace(plant, name=f"{name} {index + 1}", **ratings)


def _unused_profiles(
    patterns: Mapping[Technology, Sequence[Unit]], used: set[str | None]
) -> Iterator[tuple[Unit, Technology]]:
    """A unit of no size keeps a profile in the workbook, for the first plant to need it."""
    for technology, (first, *_) in patterns.items():
        if first.profile and first.profile not in used:
            name = f"{technology} (none listed)"
            yield Unit(name, first.zone, 0.0, profile=first.profile), technology


def _named_apart(units: Sequence[Unit], kept: Sequence[Unit]) -> list[Unit]:
    """Namesakes take their zones, and then numbers."""
    counts = Counter(unit.name.casefold() for unit in (*units, *kept))
    taken, named = set(counts), []
    for unit in units:
        name, number = unit.name, 1
        while counts[unit.name.casefold()] > 1 and name.casefold() in taken:
            name = f"{unit.name} ({unit.zone}{f' {number}' * (number > 1)})"
            number += 1
        taken.add(name.casefold())
        named.append(replace(unit, name=name))
    return named


def _twins(
    model: System,
    patterns: Mapping[Technology, Sequence[Unit]],
    units: Sequence[Unit],
    technologies: Mapping[str, Technology],
) -> dict[str, str]:
    """For each unit of a dynamic limit, the real one of its zone and technology nearest in size."""
    wanted = {name for each in model.dynamic_limits for name in each.units}
    pairs = [
        (abs(unit.summer_rating_mw - own.summer_rating_mw), own.name, unit.name)
        for technology, each in patterns.items()
        for own in each
        if own.name in wanted
        for unit in units
        if (unit.zone, technologies[unit.name]) == (own.zone, technology)
        and own.summer_rating_mw / 2 < unit.summer_rating_mw < own.summer_rating_mw * 2
    ]
    twins: dict[str, str] = {}
    for _, own_name, name in sorted(pairs):
        if own_name not in twins and name not in twins.values():
            twins[own_name] = name
    return twins


def scale_outage_rates[Zones: Sequence[str]](
    system: System, names: Container[str], targets_pct: Mapping[Zones, float]
) -> tuple[System, list[float]]:
    """Scale the EFORds of the units in `names` until each area has its derating factor.

    `targets_pct` is keyed by each area's zones, the innermost first. Return the scaled system, and
    for each area the scale in those of its zones that no earlier one holds.
    """
    by_zone: dict[str, float] = {}

    def apply_scales(default: float) -> System:
        units = (
            replace(unit, eford_pct=round(unit.eford_pct * by_zone.get(unit.zone, default), 2))
            if unit.name in names
            else unit
            for unit in system.units
        )
        return replace(system, units=tuple(units))

    scales = []
    for zones, target_pct in targets_pct.items():
        none_pct, full_pct = (derating_pct(apply_scales(each), zones) for each in (0, 1))
        scale = (target_pct - none_pct) / (full_pct - none_pct) if full_pct > none_pct else 1.0
        scales.append(min(max(scale, SCALES[0]), SCALES[1]))
        by_zone = dict.fromkeys(zones, scales[-1]) | by_zone
    return apply_scales(UPSTATE_EFORD_SCALE), scales


def derating_pct(system: System, zones: Sequence[str]) -> float:
    """The share of ICAP that is not UCAP. As in the TSL table, it is that of units alone."""
    plant = replace(system, steps=(), contracts=())
    icap_mw, ucap_mw = zone_icap_mw(plant), zone_ucap_mw(plant)
    total_mw = sum(icap_mw[zone] for zone in zones)
    return 100 * (1 - sum(ucap_mw[zone] for zone in zones) / total_mw) if total_mw else 0.0
