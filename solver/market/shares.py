"""Each area's minimum requirement in UCAP (5.10, 5.11.4, 5.11.5), and each LSE's share (5.11.1)."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date

from solver.auction import Clearing, clear, select_curves
from solver.codes import MarketError
from solver.errors import InputError
from solver.floors import Case
from solver.market.inputs import (
    MAY,
    Exchange,
    Margins,
    Market,
    MarketLocality,
    Period,
    Resource,
    last_day,
    period_of,
)
from solver.market.loads import Loads, area_loads_mw
from solver.study import NYCA

FIRST_YEAR_ON_ICAP = 2024
"""Before May of this year, UCAP is divided by Adjusted Installed Capacity."""

ByArea = Mapping[str, float]


@dataclass(frozen=True)
class Requirement:
    peak_mw: float
    pct: float
    """The LCR, or 100 plus the IRM."""
    exchanges: tuple[Exchange, ...]
    fleet_icap_mw: float
    fleet_ucap_mw: float
    without_elected: bool = False
    """Whether this is May's requirement, without the elected UDRs."""

    @property
    def exchange_mw(self) -> float:
        return sum(exchange.exchange_mw for exchange in self.exchanges)

    @property
    def icap_mw(self) -> float:
        return self.peak_mw * self.pct / 100 - self.exchange_mw

    @property
    def ucap_ratio(self) -> float:
        return self.fleet_ucap_mw / self.fleet_icap_mw

    @property
    def ucap_mw(self) -> float:
        return self.icap_mw * self.ucap_ratio


def case_in_force(market: Market, margins: Margins, month: date) -> Case:
    """The Triggering Resource's Out case until the month of its entry, and its In case after."""
    base, *others = margins.lcr_pct
    if market.resource_entry is None or not others:
        return base
    entered = month >= market.resource_entry
    return next(case for case in margins.lcr_pct if case.resource_in == entered)


def requirements(
    market: Market, margins: Margins, months: Sequence[date]
) -> dict[str, Requirement]:
    """The requirements for one month, or those that a whole period opens with.

    A period has the LCRs of its first month, and only the exchanges and elections that last
    throughout it.
    """
    case = case_in_force(market, margins, months[0])
    fleet = [
        resource
        for resource in in_service(market, period_of(months[0]))
        if case.resource_in is not False or not is_triggering(resource, margins)
    ]
    whole_fleet = _totals(market, [(resource, 1.0) for resource in fleet])
    found = {NYCA: Requirement(market.nyca_peak_mw, 100 + margins.irm_pct, (), *whole_fleet)}
    for locality in market.localities:
        local = [resource for resource in fleet if resource.zone in locality.zones]
        lcr_pct = margins.lcr_pct[case][locality.name]
        found[locality.name] = _locational(market, margins, locality, lcr_pct, local, months)
    for area, requirement in found.items():
        _refuse_if_empty(area, requirement, months[0])
    return found


def in_service(market: Market, period: Period) -> Iterator[Resource]:
    """A period's resources, less those that retire before or during it."""
    end = last_day(market.year, period)
    retired = {(r.name, r.zone) for r in market.resources if r.retires and r.retires <= end}
    return (r for r in market.resources if r.period is period and (r.name, r.zone) not in retired)


def is_triggering(resource: Resource, margins: Margins) -> bool:
    return resource.name.casefold() == (margins.triggering_resource or "").casefold()


def divisor_mw(resource: Resource, year: int) -> float:
    """The capacity that a resource's UCAP is set against."""
    if year < FIRST_YEAR_ON_ICAP and resource.adjusted_icap_mw is not None:
        return resource.adjusted_icap_mw
    return resource.icap_mw


def elected_part(market: Market, resource: Resource) -> float:
    """The fraction of a resource that its holders have elected to leave out of May."""
    elected_mw = sum(e.elected_mw for e in market.elections if e.resource == resource.name)
    return elected_mw / resource.icap_mw if elected_mw and resource.period is Period.SUMMER else 0.0


def _locational(
    market: Market,
    margins: Margins,
    locality: MarketLocality,
    lcr_pct: float,
    fleet: Sequence[Resource],
    months: Sequence[date],
) -> Requirement:
    elected = months[-1].month == MAY and bool(market.elections)
    kept = [(r, 1 - elected_part(market, r) if elected else 1.0) for r in fleet]
    if elected and locality.may_lcr_pct is not None:
        lcr_pct = locality.may_lcr_pct
    exchanges = tuple(
        exchange
        for exchange in market.exchanges
        if exchange.locality == locality.name
        and exchange.first_month <= months[0]
        and months[-1] <= exchange.last_month
    )
    peak_mw = locality.peak_mw or margins.study_peak_mw[locality.name]
    return Requirement(peak_mw, lcr_pct, exchanges, *_totals(market, kept), elected)


def _totals(market: Market, parts: Sequence[tuple[Resource, float]]) -> tuple[float, float]:
    return (
        sum(part * divisor_mw(resource, market.year) for resource, part in parts),
        sum(part * resource.ucap_mw for resource, part in parts),
    )


def _refuse_if_empty(area: str, requirement: Requirement, month: date) -> None:
    if requirement.fleet_ucap_mw <= 0:
        raise InputError(MarketError.NO_UCAP(area=area, month=month))
    if requirement.icap_mw <= 0:
        raise InputError(
            MarketError.NO_REQUIREMENT(
                area=area, month=month, lcr_pct=requirement.pct, exchange_mw=requirement.exchange_mw
            )
        )


@dataclass(frozen=True)
class Shares:
    """The requirements of a month, or of a period as it opens, divided among the LSEs."""

    months: tuple[date, ...]
    case: Case
    requirements: Mapping[str, Requirement]
    loads: Loads
    area_load_mw: ByArea
    district_mw: Mapping[tuple[str, str], ByArea]
    """UCAP by LSE and district."""
    lse_mw: Mapping[str, ByArea]
    """UCAP by LSE."""
    auction_mw: ByArea
    """The spot auction's total, where one is given."""
    cleared: Mapping[str, Clearing]
    """The auction on the demand curves, if the period has them. The resources are its supply."""

    def total_obligation_mw(self, area: str) -> float:
        """The spot auction's total, or without one the minimum requirement."""
        return self.auction_mw.get(area, self.requirements[area].ucap_mw)

    def obligation_mw(self, lse: str) -> dict[str, float]:
        return {
            area: mw / self.requirements[area].ucap_mw * self.total_obligation_mw(area)
            for area, mw in self.lse_mw[lse].items()
        }


def share_out(market: Market, margins: Margins, months: Sequence[date], loads: Loads) -> Shares:
    """Divide each area's requirement in proportion to the forecast load inside it."""
    required = requirements(market, margins, months)
    areas_of = {zone: market.areas_of_zone(zone) for zone in {each.zone for each in loads.mw}}
    area_load_mw = area_loads_mw(market, loads.mw)
    rate = {area: required[area].ucap_mw / mw if mw else 0.0 for area, mw in area_load_mw.items()}

    nothing = dict.fromkeys(market.areas, 0.0)
    district_mw: dict[tuple[str, str], dict[str, float]] = defaultdict(nothing.copy)
    lse_mw = {lse: nothing.copy() for lse in market.lses}
    for account, mw in loads.mw.items():
        for area in areas_of[account.zone]:
            district_mw[account.lse, account.district][area] += mw * rate[area]
            lse_mw[account.lse][area] += mw * rate[area]

    auction_mw = {
        auction.area: auction.total_mw
        for auction in market.spot_auctions
        if auction.total_mw is not None and auction.month == months[0] == months[-1]
    }
    case = case_in_force(market, margins, months[0])
    cleared = _cleared(market, period_of(months[0]), case, required)
    by_district = dict(district_mw)
    return Shares(
        tuple(months), case, required, loads, area_load_mw, by_district, lse_mw, auction_mw, cleared
    )


def _cleared(
    market: Market, period: Period, case: Case, required: Mapping[str, Requirement]
) -> dict[str, Clearing]:
    if not (curves := select_curves(market.demand_curves, period, case)):
        return {}
    required_mw = {area: each.ucap_mw for area, each in required.items()}
    supply_mw = {area: each.fleet_ucap_mw for area, each in required.items()}
    return clear(curves, market.parents, required_mw, supply_mw)


def net_of_inner(market: Market, mw: ByArea) -> dict[str, float]:
    """What is bought at each area's own price: its MW less those of the Localities inside it."""
    return {area: mw[area] - sum(mw.get(name, 0.0) for name in market.inside(area)) for area in mw}
