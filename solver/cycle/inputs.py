"""Two years' inputs in named groups, and the studies that take some groups from each year."""

from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, fields, replace
from enum import StrEnum
from typing import Any, NamedTuple

import numpy as np

from solver.adequacy.hourly import Hourly
from solver.adequacy.system import System
from solver.codes import CycleError
from solver.errors import InputError
from solver.floors import Case, TslTable
from solver.irm.adjustment import as_found
from solver.shifting import case_system
from solver.study import Study
from solver.target import is_derived_at_floors, set_preliminary_to_floors

_Tables = tuple[tuple[str, Hourly], ...]


class Group(StrEnum):
    """The steps of a waterfall, in order."""

    LOAD = "Load"
    LIMITS = "Limits"
    OFFSHORE_WIND = "Offshore wind"
    DERATING = "Derating"
    SCR = "SCRs"
    IRM = "IRM"
    NET_CONE = "Net CONE"
    SYSTEM = "System"
    TARGET = "Target"
    SAMPLING = "Sampling"


class Fields(NamedTuple):
    study: tuple[str, ...] = ()
    locality: tuple[str, ...] = ()
    column: tuple[str, ...] = ()


FIELDS = {
    Group.LOAD: Fields(("nyca_peak_mw",), ("peak_mw",), ("load_forecast_mw",)),
    Group.LIMITS: Fields(column=("bulk_limit_mw", "net_flow_mw")),
    Group.OFFSHORE_WIND: Fields(column=("offshore_wind_mw",)),
    Group.DERATING: Fields(column=("derating_pct",)),
    Group.SCR: Fields(column=("scr_mw",)),
    Group.IRM: Fields(("irm_pct",)),
    Group.NET_CONE: Fields(("nyca_curve", "curve_axis"), ("curve",)),
    Group.SYSTEM: Fields(locality=("zones",)),
    Group.TARGET: Fields(("target_lole",), ("preliminary_lcr_pct",)),
    Group.SAMPLING: Fields(("years", "seed")),
}
REPORTED = Fields(
    ("nyca_available_icap_mw", "nyca_expected_icap_mw"),
    ("available_icap_mw", "expected_icap_mw", "largest_contingency_mw", "second_contingency_mw"),
)
"""These move no result, so they are listed among the differences and make no step."""

_LOAD_SHAPES = "Load shapes"
SYSTEM_PARTS = {
    _LOAD_SHAPES: ("load_shapes", "first_day"),
    "Load uncertainty": ("load_levels",),
    "Units": ("units", "weather_years", "maintenance", "summer_maintenance_mw", "derates"),
    "Transmission": ("interfaces", "groups", "dynamic_limits"),
    "Contracts": ("contracts",),
    "Emergency steps": ("steps",),
    "Outside help": ("zones", "assistance_cap_mw"),
    "Fit to reference runs": ("fit",),
}
_LABELS = ("stand_in", "fleet_source")
_PLACED = {*_LABELS, *(name for names in SYSTEM_PARTS.values() for name in names)}
SYSTEM_PARTS["Other"] = tuple(each.name for each in fields(System) if each.name not in _PLACED)
TRIGGERING_STATUS = "Triggering Resource"
"""A step of the IRM's waterfall: the resource's status in the base case."""


@dataclass(frozen=True)
class Inputs:
    study: Study
    system: System


@dataclass(frozen=True)
class Pair:
    """Two years' inputs with the same Localities and the same cases."""

    old: Inputs
    new: Inputs
    base_only: bool
    """The Triggering Resources differ, so each study stands as its base case."""
    second: Pair | None = None
    """The old base case against the new study's second case, where `base_only` leaves one over."""

    @classmethod
    def of(cls, old: Inputs, new: Inputs) -> Pair:
        names = [sorted(each.name for each in year.study.localities) for year in (old, new)]
        if names[0] != names[1]:
            raise InputError(CycleError.LOCALITIES_DIFFER(old=names[0], new=names[1]))
        new = Inputs(new.study, without_noise(old.system, new.system))
        if set(old.study.cases) == set(new.study.cases):
            return cls(old, new, base_only=False)
        was = _one_case(old, old.study.cases[0])
        now, *others = (_one_case(new, case) for case in new.study.cases)
        return cls(was, now, True, cls(was, others[0], base_only=True) if others else None)

    @property
    def tracks_floors(self) -> bool:
        """Both years set the preliminary LCRs equal to the floors: a rule, not a changed input."""
        return all(is_derived_at_floors(year.study) for year in (self.old, self.new))

    def mixed(self, groups: Collection[str]) -> Inputs:
        """These groups from the new year, and the rest from the old."""
        old, new = self.old.study, self.new.study
        taken = [FIELDS[group] for group in Group if group in groups]
        columns = [
            _take(column, new.tsl.for_case(case)[name], (f for t in taken for f in t.column))
            for case in sorted(old.cases, key=lambda case: case.name)
            for name, shared in old.tsl.for_case(case).items()
            for column in [replace(shared, resource_in=case.resource_in)]
        ]
        localities = (
            _take(each, new.locality(each.name), (f for t in taken for f in t.locality))
            for each in old.localities
        )
        # Which case is the base matters to the LCRs only through the target.
        flipped = Group.TARGET in groups or TRIGGERING_STATUS in groups
        base_in = (new if flipped else old).tsl.base_resource_in
        study = replace(
            _take(old, new, (f for t in taken for f in t.study)),
            localities=tuple(localities),
            tsl=TslTable(tuple(columns), old.tsl.triggering_resource, base_in),
        )
        system = (self.new if Group.SYSTEM in groups else self.old).system
        return Inputs(set_preliminary_to_floors(study) if self.tracks_floors else study, system)

    @property
    def changed(self) -> tuple[Group, ...]:
        unchanged = self.mixed(())
        found = {group for group in Group if self.mixed((group,)) != unchanged}
        if self.second:
            found |= set(self.second.changed) - {Group.TARGET}  # It takes the base case's.
        return tuple(group for group in Group if group in found)

    def as_found(self) -> Pair:
        """The two base cases as an IRM study takes them."""
        old, new = (Inputs(each.study, as_found(each.system)) for each in (self.old, self.new))
        return Pair(old, new, self.base_only)

    @property
    def changed_parts(self) -> tuple[str, ...]:
        """The parts of the system that differ. Systems on other zones or hours differ whole."""
        old, new = self.old.system, self.new.system
        if _outline(self.old) != _outline(self.new):
            return (Group.SYSTEM,)
        return tuple(part for part in SYSTEM_PARTS if _take_parts(old, new, (part,)) != old)

    def mixed_parts(self, steps: Collection[str]) -> Inputs | None:
        """As `mixed`, with parts of the system too. None where one part names what is not there."""
        inputs = self.mixed(steps)
        system = _take_parts(inputs.system, self.new.system, steps)
        return Inputs(inputs.study, system) if is_whole(system) else None


def _take[Value](old: Value, new: Value, names: Iterable[str]) -> Value:
    changed: Callable[..., Any] = replace
    taken: Value = changed(old, **{name: getattr(new, name) for name in names})
    return taken


def _take_parts(old: System, new: System, parts: Collection[str]) -> System:
    """Return `old` with `parts` from `new`. A zone's `btm_solar_mw` belongs to its load shape."""
    names = (name for part in SYSTEM_PARTS if part in parts for name in SYSTEM_PARTS[part])
    system = _take(old, new, names)
    load_source = new if _LOAD_SHAPES in parts else old
    solar_mw = {zone.name: zone.btm_solar_mw for zone in load_source.zones}
    zones = (replace(z, btm_solar_mw=solar_mw.get(z.name, z.btm_solar_mw)) for z in system.zones)
    return replace(system, zones=tuple(zones))


def without_noise(old: System, new: System) -> System:
    """Saving a workbook in another program can round the last digit of its hourly figures."""

    def kept(was: _Tables, now: _Tables) -> _Tables:
        before = dict(was)
        return tuple((name, _unless_rounded(before.get(name), table)) for name, table in now)

    return replace(
        new,
        load_shapes=kept(old.load_shapes, new.load_shapes),
        weather_years=kept(old.weather_years, new.weather_years),
    )


def _unless_rounded(old: Hourly | None, new: Hourly) -> Hourly:
    if old is None or old.hours != new.hours:
        return new
    shared = (name for name in new.columns if name in old.columns)
    return new.replace({n: old[n] for n in shared if np.allclose(old[n], new[n], 1e-13, 0)})


def _one_case(inputs: Inputs, case: Case) -> Inputs:
    study = inputs.study
    columns = (replace(each, resource_in=None) for each in study.tsl.for_case(case).values())
    return Inputs(
        replace(study, tsl=TslTable(tuple(columns))), case_system(study, inputs.system, case)
    )


def _outline(inputs: Inputs) -> tuple[object, ...]:
    zones = {(zone.name, zone.external) for zone in inputs.system.zones}
    localities = {each.name: each.zones for each in inputs.study.localities}
    return zones, localities, inputs.system.load.hours


def is_whole(system: System) -> bool:
    """Whether every name that one part takes from another is there."""
    lines = {each.name for each in system.interfaces}
    units = {each.name for each in system.units}
    profiles = [year.columns for _, year in system.weather_years] or [()]
    areas = {name for zone in system.zones for name in (zone.name, zone.lfu_area)}
    return (
        {level.shape for level in system.load_levels} <= dict(system.load_shapes).keys()
        and {name for level in system.load_levels for name, _ in level.multipliers} <= areas
        and all(map(system.used_profiles.issubset, profiles))
        and {unit.line for unit in system.units if unit.line} <= lines
        and {leg.interface for contract in system.contracts for leg in contract.path} <= lines
        and {name for limit in system.dynamic_limits for name in limit.units} <= units
    )
