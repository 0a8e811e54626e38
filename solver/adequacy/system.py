"""The power system that is simulated, as frozen values. Parts refer to each other by name."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from datetime import date
from enum import StrEnum
from functools import cached_property
from typing import Any

from solver.adequacy.hourly import Hourly
from solver.discrepancy import Discrepancy

ALL_MONTHS = frozenset(range(1, 13))
SUMMER_MONTHS = frozenset(range(5, 11))
"""The Summer Capability Period, May to October."""
WINTER_MONTHS = ALL_MONTHS - SUMMER_MONTHS
ALL_HOURS = frozenset(range(24))
DEFAULT_MTTR_H = 50.0
BASE = ""
"""The name of the first load shape, and of the first weather year."""
BTM_PROFILE = "Solar"


@dataclass(frozen=True)
class Zone:
    name: str
    external: bool = False
    capacity_rich: bool | None = None
    """None leaves it to the zone's excess of UCAP over its peak load."""
    lfu_area: str | None = None
    # The next five fields are for external areas alone: Policy 5, section 3.5.6.
    align_peaks: bool = False
    lole_criterion: float | None = None
    reserve_margin_pct: float | None = None
    demand_response_mw: float = 0.0
    control_area: str | None = None
    """Joins external zones that are adjusted as one area, to the criteria that they share."""
    btm_solar_mw: float = 0.0
    """Behind the meter, so not ICAP. The zone's load is net of its mean over the weather years."""


@dataclass(frozen=True)
class Transition:
    """One rate of a multi-state outage model."""

    from_mw: float
    to_mw: float
    rate_per_h: float


@dataclass(frozen=True)
class Unit:
    name: str
    zone: str
    capacity_mw: float
    """Summer DMNC."""
    eford_pct: float = 0.0
    mttr_h: float = DEFAULT_MTTR_H
    transitions: tuple[Transition, ...] = ()
    """Stands in place of EFORd and MTTR. States are read as shares of `capacity_mw`."""
    winter_mw: float | None = None
    cris_mw: float | None = None
    winter_cris_mw: float | None = None
    """None leaves `cris_mw` in force all year."""
    months: frozenset[int] = ALL_MONTHS
    in_service: bool = True
    maintenance_days: int = 0
    """Planned outage that is placed automatically, to level the reserve."""
    derate_group: str | None = None
    profile: str | None = None
    energy_mwh: float | None = None
    """Makes it storage."""
    efficiency_pct: float = 100.0
    refills_daily: bool = False
    """An energy-limited resource: full each midnight, and never charged from the grid."""
    line: str | None = None
    """Makes it the elected capacity of a UDR or EDR on that interface, whose outages it takes."""
    initial_charge_pct: float = 100.0
    """What storage holds as each sampled year begins, as a share of its energy."""
    storage_step: str | None = None
    """The step of kind Storage at which it discharges. None is the first."""
    station: str | None = None
    """A name by which all the units that share it can be retired together."""

    @property
    def summer_rating_mw(self) -> float:
        return self.capacity_mw if self.cris_mw is None else min(self.capacity_mw, self.cris_mw)

    @property
    def winter_rating_mw(self) -> float:
        dmnc_mw = self.capacity_mw if self.winter_mw is None else self.winter_mw
        cris_mw = self.cris_mw if self.winter_cris_mw is None else self.winter_cris_mw
        return dmnc_mw if cris_mw is None else min(dmnc_mw, cris_mw)


@dataclass(frozen=True)
class Maintenance:
    """A planned outage, both days included. Only month and day count, and it may span New Year."""

    unit: str
    first_day: date
    last_day: date


@dataclass(frozen=True)
class Derate:
    """What a derate group loses while NYCA's load is above a threshold. Give MW or per cent.

    Of a group's rows, the highest threshold passed applies. The loss is the same share of each
    unit, so a unit on outage is not derated twice.
    """

    group: str
    above_load_mw: float
    derate_mw: float = 0.0
    derate_pct: float = 0.0
    months: frozenset[int] = ALL_MONTHS
    hours: frozenset[int] = ALL_HOURS


@dataclass(frozen=True)
class Interface:
    name: str
    from_zone: str
    to_zone: str
    forward_mw: float
    reverse_mw: float
    eford_pct: float = 0.0
    mttr_h: float = DEFAULT_MTTR_H
    transitions: tuple[Transition, ...] = ()
    """Partial outages. States are read as shares of `forward_mw`, and scale both directions."""
    circuits: int = 1
    """Equal circuits that fail independently, each with `eford_pct` and `mttr_h`."""


@dataclass(frozen=True)
class Leg:
    """An interface, taken forward or in reverse."""

    interface: str
    reverse: bool = False


@dataclass(frozen=True)
class InterfaceGroup:
    name: str
    legs: tuple[Leg, ...]
    forward_mw: float
    reverse_mw: float


@dataclass(frozen=True)
class DynamicLimit:
    """Lower limits on an interface or group, in `months` and `bins`, while at least `units_out`
    of `units` give nothing.
    """

    interface: str
    units: tuple[str, ...] = ()
    units_out: int = 0
    forward_mw: float | None = None
    reverse_mw: float | None = None
    months: frozenset[int] = ALL_MONTHS
    bins: tuple[str, ...] = ()
    """The names of load levels. Empty is every level."""


@dataclass(frozen=True)
class Contract:
    """A firm purchase, sale or wheel-through. An end that is None lies outside the model."""

    name: str
    from_zone: str | None
    to_zone: str | None
    capacity_mw: float
    path: tuple[Leg, ...] = ()
    """The interfaces whose room it takes."""
    months: frozenset[int] = ALL_MONTHS


@dataclass(frozen=True)
class LoadLevel:
    """One bin of load forecast uncertainty (LFU)."""

    name: str
    probability: float
    multipliers: tuple[tuple[str, float], ...] = ()
    """By zone or LFU area, a zone's own coming first. A zone under neither has 1."""
    winter_multipliers: tuple[tuple[str, float], ...] = ()
    """The same for November to April. A zone under neither keeps its `multipliers`."""
    shape: str = BASE
    assistance_cap_mw: float | None = None
    """The lesser of this and the system's applies."""

    def multiplier(self, zone: Zone, *, summer: bool) -> float:
        found = 1.0
        for given in map(dict, (self.multipliers, () if summer else self.winter_multipliers)):
            found = given.get(zone.name, given.get(zone.lfu_area or zone.name, found))
        return found


class StepKind(StrEnum):
    RELIEF = "Relief"
    SCR = "SCR"
    """Relief that counts as ICAP."""
    ASSISTANCE = "Assistance"
    """Where help from external areas comes in the order. With no such row it comes last."""
    STORAGE = "Storage"
    """Where storage discharges in the order. With no such row it comes first."""
    RESERVE = "Reserve"
    """`relief_mw` is held back from capacity, and the step releases `performance_pct` of it."""


@dataclass(frozen=True)
class EmergencyStep:
    """One row of the emergency operating procedures (EOP).

    Rows with the same order, name and call limits are called together and share their calls.
    """

    order: int
    name: str
    zone: str | None = None
    """None for assistance and storage. Relief as a share of load may use it for every zone."""
    relief_mw: float = 0.0
    relief_load_pct: float = 0.0
    kind: StepKind = StepKind.RELIEF
    performance_pct: float = 100.0
    months: frozenset[int] = ALL_MONTHS
    calls_per_month: int | None = None
    calls_per_year: int | None = None
    hours: frozenset[int] = ALL_HOURS
    """The hours of the day, from 0, in which relief is given or storage may discharge."""
    response_pct: tuple[float, ...] = ()
    """The share of the relief in each hour of a call, which starts at the first of `hours`."""

    @property
    def hourly_shares(self) -> list[float]:
        """[hour of the day]: the share of the relief that is delivered, before performance."""
        first = min((hour for hour in self.hours if (hour - 1) % 24 not in self.hours), default=0)
        response_pct = (*self.response_pct, *[0.0 if self.response_pct else 100.0] * 24)
        return [
            (hour in self.hours) * response_pct[(hour - first) % 24] / 100 for hour in range(24)
        ]


@dataclass(frozen=True)
class Fit:
    """What fitting to reference runs adds to a system. It is simulated, but is never ICAP, and it
    stays on top of any edit.
    """

    zone_mw: tuple[tuple[str, float], ...] = ()
    """Perfect capacity in NYCA's zones."""
    limit_mw: tuple[tuple[str, float, float], ...] = ()
    """On an interface's or group's forward and reverse limits, its dynamic limits included."""
    discrepancy: Discrepancy | None = None
    """What those offsets leave unexplained. It is part of a shift, and not of a system as found."""


@dataclass(frozen=True)
class System:
    zones: tuple[Zone, ...]
    units: tuple[Unit, ...]
    load_shapes: tuple[tuple[str, Hourly], ...]
    """MW by zone, `BASE` first. All have the same whole days. A zone with no column has no load."""
    weather_years: tuple[tuple[str, Hourly], ...] = ()
    """Output by profile, as fractions of capacity. One is drawn for each sampled year."""
    load_levels: tuple[LoadLevel, ...] = ()
    """With none, the base shape is certain."""
    interfaces: tuple[Interface, ...] = ()
    groups: tuple[InterfaceGroup, ...] = ()
    dynamic_limits: tuple[DynamicLimit, ...] = ()
    steps: tuple[EmergencyStep, ...] = ()
    maintenance: tuple[Maintenance, ...] = ()
    derates: tuple[Derate, ...] = ()
    contracts: tuple[Contract, ...] = ()
    assistance_cap_mw: float | None = None
    summer_maintenance_mw: float = 0.0
    """NYCA capacity on maintenance from 1 July to Labor Day."""
    first_day: date | None = None
    """None is 1 January, of a leap year where there are 8,784 hours."""
    stand_in: bool = False
    """True of the bundled New York model and of copies made from it."""
    fit: Fit = Fit()
    fleet_source: str = field(default="", compare=False, repr=False)
    """Where the units come from, and what is assumed of them. No figure depends on it."""

    def __hash__(self) -> int:
        return self._hash

    @cached_property
    def _hash(self) -> int:
        """Kept, since a system is large and is the key to much that is remembered."""
        return hash(tuple(getattr(self, each.name) for each in fields(self) if each.compare))

    @property
    def load(self) -> Hourly:
        return self.load_shapes[0][1]

    @property
    def used_profiles(self) -> set[str]:
        btm = {BTM_PROFILE for zone in self.zones if zone.btm_solar_mw}
        return btm | {unit.profile for unit in self.units if unit.profile}

    @property
    def internal_zones(self) -> tuple[str, ...]:
        return tuple(zone.name for zone in self.zones if not zone.external)

    def with_fitted_limits(self) -> System:
        """With the limits as they are simulated."""
        moves_mw = {name: both_mw for name, *both_mw in self.fit.limit_mw}

        def move[Limit: (Interface, InterfaceGroup, DynamicLimit)](row: Limit, name: str) -> Limit:
            pairs = zip((row.forward_mw, row.reverse_mw), moves_mw.get(name, (0, 0)), strict=True)
            both_mw: list[Any] = [mw and max(mw + move_mw, 0.0) for mw, move_mw in pairs]
            return replace(row, forward_mw=both_mw[0], reverse_mw=both_mw[1])

        return replace(
            self,
            interfaces=tuple(move(each, each.name) for each in self.interfaces),
            groups=tuple(move(each, each.name) for each in self.groups),
            dynamic_limits=tuple(move(each, each.interface) for each in self.dynamic_limits),
            fit=Fit(self.fit.zone_mw),
        )


@dataclass(frozen=True)
class Offsets:
    """MW added to a system in every hour, whatever is on outage. Below zero they are taken away."""

    zone_mw: Mapping[str, float]
    """Perfect capacity in each of NYCA's zones."""
    limit_mw: Mapping[Leg, float] = field(default_factory=dict)
    """On an interface or group, one way. No limit goes below zero."""


Shift = Mapping[str, float] | Offsets
"""A mapping gives perfect capacity by zone alone."""
Localities = tuple[tuple[str, tuple[str, ...]], ...]
"""Each one's name and zones."""
