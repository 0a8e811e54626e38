"""What the market's calculation starts from. A month is held as its first day."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, timedelta
from enum import StrEnum
from functools import cached_property

from solver.auction import DemandCurve
from solver.floors import Case
from solver.result import Result
from solver.study import NYCA

MAY = 5
NOVEMBER = 11


class Period(StrEnum):
    SUMMER = "Summer"
    WINTER = "Winter"


def next_month(day: date) -> date:
    return (day.replace(day=1) + timedelta(days=31)).replace(day=1)


def days_in(month: date) -> int:
    return (next_month(month) - month).days


def period_of(day: date) -> Period:
    return Period.SUMMER if MAY <= day.month < NOVEMBER else Period.WINTER


def months_of(year: int, period: Period | None = None) -> tuple[date, ...]:
    """The months of the Capability Year that opens in May of `year`, or of one of its periods."""
    months = (date(year + index // 12, index % 12 + 1, 1) for index in range(MAY - 1, MAY + 11))
    return tuple(month for month in months if period in (None, period_of(month)))


def last_day(year: int, period: Period) -> date:
    return next_month(months_of(year, period)[-1]) - timedelta(days=1)


@dataclass(frozen=True)
class District:
    """A Transmission District, or a municipal utility that makes its own forecast."""

    name: str
    adjusted_load_mw: float
    growth_pct: float

    @property
    def peak_mw(self) -> float:
        """The forecast at the hour of NYCA's peak (5.10)."""
        return self.adjusted_load_mw * (1 + self.growth_pct / 100)


class Service(StrEnum):
    FULL = "Full"
    PARTIAL = "Partial"
    SUPPLEMENTAL = "Supplemental"


@dataclass(frozen=True, slots=True)
class Customer:
    """One LSE's service to one customer. A split customer has two, each with its whole peak."""

    lse: str
    district: str
    zone: str
    name: str
    service: Service
    peak_mw: float
    contract_mw: float | None = None


@dataclass(frozen=True)
class Resource:
    name: str
    zone: str
    period: Period
    icap_mw: float
    ucap_mw: float
    adjusted_icap_mw: float | None = None
    retires: date | None = None


@dataclass(frozen=True)
class MarketLocality:
    name: str
    zones: tuple[str, ...]
    peak_mw: float | None = None
    """None lets the study's peak stand in."""
    may_lcr_pct: float | None = None
    """The LCR that NYISO sets for May after a capability year adjustment election."""


@dataclass(frozen=True)
class Exchange:
    """A generator in a Locality that exports its capacity to a neighbouring control area."""

    generator: str
    locality: str
    cris_mw: float
    dmnc_mw: float
    notified_mw: float
    export_shift_factor: float
    """Of a transfer from the Locality to the control area."""
    import_shift_factor: float
    """Of a transfer from Rest of State to the Locality."""
    first_month: date
    last_month: date

    @property
    def factor(self) -> float:
        """The Locality Exchange Factor (5.11.6)."""
        return self.export_shift_factor / self.import_shift_factor

    @property
    def exchange_mw(self) -> float:
        """The Locality Exchange MW (5.11.5)."""
        return self.factor * min(self.cris_mw, self.dmnc_mw, self.notified_mw)


@dataclass(frozen=True)
class Election:
    """A UDR holder's capability year adjustment election, for some of a resource's ICAP."""

    resource: str
    elected_mw: float


@dataclass(frozen=True)
class SpotAuction:
    """One month's ICAP Spot Market Auction in NYCA or a Locality."""

    month: date
    area: str
    total_mw: float | None = None
    """The total of all LSEs' obligations."""
    price_usd_kw_month: float | None = None


@dataclass(frozen=True)
class LoadShift:
    day: date
    district: str
    customer: str
    from_lse: str
    to_lse: str | None
    """None is a customer who leaves the district."""
    rebate_usd: float = 0.0


class HoldingSource(StrEnum):
    SELF_SUPPLY = "Self-supply"
    AUCTION = "Auction"
    BILATERAL = "Bilateral"


@dataclass(frozen=True)
class Holding:
    """UCAP that an LSE certifies."""

    lse: str
    source: HoldingSource
    supplier: str
    location: str
    """A Locality (the smallest that holds it), Rest of State or an external control area."""
    ucap_mw: float
    first_month: date
    last_month: date
    confirmed: bool = False

    @property
    def counts(self) -> bool:
        return self.confirmed or self.source is not HoldingSource.BILATERAL


@dataclass(frozen=True)
class Market:
    year: int
    """The calendar year in whose May the Capability Year opens."""
    localities: tuple[MarketLocality, ...]
    districts: tuple[District, ...]
    customers: tuple[Customer, ...]
    resources: tuple[Resource, ...]
    resource_entry: date | None = None
    """The month in which the Triggering Resource enters. None keeps the base case all year."""
    exchanges: tuple[Exchange, ...] = ()
    elections: tuple[Election, ...] = ()
    spot_auctions: tuple[SpotAuction, ...] = ()
    monthly_auction_days: tuple[date, ...] = ()
    shifts: tuple[LoadShift, ...] = ()
    holdings: tuple[Holding, ...] = ()
    caption: str = ""
    demand_curves: tuple[DemandCurve, ...] = ()

    @property
    def nyca_peak_mw(self) -> float:
        return sum(district.peak_mw for district in self.districts)

    @property
    def areas(self) -> tuple[str, ...]:
        return (NYCA, *(locality.name for locality in self.localities))

    @cached_property
    def periods(self) -> tuple[Period, ...]:
        """Those for which resources are listed."""
        return tuple(p for p in Period if any(each.period is p for each in self.resources))

    @cached_property
    def months(self) -> tuple[date, ...]:
        return tuple(month for period in self.periods for month in months_of(self.year, period))

    @cached_property
    def lses(self) -> tuple[str, ...]:
        gaining = {shift.to_lse for shift in self.shifts if shift.to_lse is not None}
        return tuple(sorted({each.lse for each in self.customers} | gaining, key=str.casefold))

    def areas_of_zone(self, zone: str) -> tuple[str, ...]:
        """The areas that hold a zone, from the smallest out to NYCA."""
        return self._around({zone})

    def areas_of_location(self, location: str) -> tuple[str, ...]:
        """The areas toward which capacity in a Locality, or outside them all, counts."""
        named = [each for each in self.localities if each.name == location]
        return self._around(set(named[0].zones)) if named else (NYCA,)

    @property
    def parents(self) -> dict[str, str]:
        """The smallest area around each Locality."""
        return {each.name: self.areas_of_location(each.name)[1] for each in self.localities}

    def inside(self, area: str) -> tuple[str, ...]:
        """The Localities directly inside an area."""
        return tuple(name for name, parent in self.parents.items() if parent == area)

    def _around(self, zones: set[str]) -> tuple[str, ...]:
        around = [each for each in self.localities if zones <= set(each.zones)]
        return (*(each.name for each in sorted(around, key=lambda each: len(each.zones))), NYCA)


@dataclass(frozen=True)
class UnitChange:
    """What a what-if multiplies a unit's figures by."""

    name: str
    rating: Mapping[Period, float]
    availability: float


@dataclass(frozen=True)
class Changes:
    """Those of a what-if's edits that reach the market other than through the IRM and the LCRs."""

    peak_mw: Mapping[str, float] = field(default_factory=dict)
    """The rise in each area whose peak moves."""
    units: tuple[UnitChange, ...] = ()


UNCHANGED = Changes()


@dataclass(frozen=True)
class Margins:
    """What the market takes from the study, or from figures typed in its place."""

    irm_pct: float
    lcr_pct: Mapping[Case, Mapping[str, float]]
    """The base case comes first."""
    study_peak_mw: Mapping[str, float]
    triggering_resource: str | None = None
    solved: Result | None = None
    """None where the LCRs were typed."""
    changes: Changes = UNCHANGED

    @property
    def stand_in(self) -> bool:
        return self.solved is not None and self.solved.stand_in

    @classmethod
    def from_result(cls, result: Result) -> Margins:
        study = result.study
        return cls(
            study.irm_pct,
            {each.case: each.official.lcr_pct for each in result.cases},
            {each.name: each.peak_mw for each in study.localities},
            study.tsl.triggering_resource,
            result,
        )
