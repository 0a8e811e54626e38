"""Each LSE's forecast load: as assigned (Manual 3.4), then as customers move (5.11.1, 5.11.3)."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

from solver.market.inputs import Customer, LoadShift, Market, Service, next_month

FLOAT_NOISE_MW = 1e-9


class Account(NamedTuple):
    """An LSE's customers in one zone of one district."""

    lse: str
    district: str
    zone: str


@dataclass(frozen=True)
class Move:
    """The forecast load that a shift takes from one LSE."""

    shift: LoadShift
    losing: Account
    services: tuple[Customer, ...]
    load_mw: float
    month: date
    """The first month whose allocation reflects it."""

    @property
    def gaining(self) -> Account | None:
        lse = self.shift.to_lse
        return None if lse is None else self.losing._replace(lse=lse)


@dataclass(frozen=True)
class Loads:
    """Forecast load by account. Each district's accounts add up to its forecast."""

    mw: Mapping[Account, float]
    scale: Mapping[str, float]
    """By district: how far those who stay have been scaled up for those who left."""


def metered_mw(customers: Iterable[Customer]) -> dict[str, float]:
    """Each district's demand at last year's peak, with a split customer counted once."""
    totals: dict[str, float] = defaultdict(float)
    for customer in customers:
        if customer.service is not Service.SUPPLEMENTAL:
            totals[customer.district] += customer.peak_mw
    return dict(totals)


def growth_factors(market: Market) -> dict[str, float]:
    """The manual's GF: a district's forecast over its customers' demand."""
    metered = metered_mw(market.customers)
    return {each.name: each.peak_mw / metered[each.name] for each in market.districts}


def contribution_mw(customer: Customer, growth_factor: float) -> float:
    """One term of the manual's CPD."""
    forecast_mw = growth_factor * customer.peak_mw
    if customer.service is Service.FULL:
        return forecast_mw
    contracted_mw = min(customer.contract_mw or 0.0, forecast_mw)
    return contracted_mw if customer.service is Service.PARTIAL else forecast_mw - contracted_mw


def assigned_loads(market: Market, factors: Mapping[str, float]) -> Loads:
    totals: dict[tuple[str, str, str], float] = defaultdict(float)
    for each in market.customers:
        totals[each.lse, each.district, each.zone] += contribution_mw(each, factors[each.district])
    return Loads({Account(*key): mw for key, mw in totals.items()}, dict.fromkeys(factors, 1.0))


def shifted_loads(assigned: Loads, moves: Iterable[Move], month: date) -> Loads:
    """A month's loads, with each district's total held constant."""
    carried = defaultdict(float, assigned.mw)
    for move in moves:
        if move.month <= month:
            carried[move.losing] -= move.load_mw
            if gaining := move.gaining:
                carried[gaining] += move.load_mw
    kept = {account: mw if mw > FLOAT_NOISE_MW else 0.0 for account, mw in carried.items()}
    before, after = _by_district(assigned.mw), _by_district(kept)
    scale = {district: before[district] / after[district] for district in before}
    return Loads({account: mw * scale[account.district] for account, mw in kept.items()}, scale)


def area_loads_mw(market: Market, loads: Mapping[Account, float]) -> dict[str, float]:
    by_zone: dict[str, float] = defaultdict(float)
    for account, mw in loads.items():
        by_zone[account.zone] += mw
    return {
        area: sum(mw for zone, mw in by_zone.items() if area in market.areas_of_zone(zone))
        for area in market.areas
    }


def follow_shifts(market: Market) -> Iterator[tuple[LoadShift, list[tuple[str, Customer]]]]:
    """Each shift in order of date, with the customer's suppliers just before it."""
    suppliers: dict[tuple[str, str], list[tuple[str, Customer]]]
    suppliers = {(shift.district, shift.customer): [] for shift in market.shifts}
    for customer in market.customers:
        if (key := (customer.district, customer.name)) in suppliers:
            suppliers[key].append((customer.lse, customer))
    for shift in sorted(market.shifts, key=lambda shift: shift.day):
        key = (shift.district, shift.customer)
        yield shift, suppliers[key]
        suppliers[key] = [
            (shift.to_lse if lse == shift.from_lse else lse, customer)
            for lse, customer in suppliers[key]
            if shift.to_lse is not None
        ]


def moves_of(market: Market, factors: Mapping[str, float]) -> Iterator[Move]:
    """A switch moves what one LSE supplies. A departure relieves both of a split customer's."""
    settled: dict[tuple[str, str], date] = {}
    for shift, suppliers in follow_shifts(market):
        key = (shift.district, shift.customer)
        # A departure waits for the customer's earlier switch, so that no LSE loses load twice.
        month = settled[key] = max(_first_month(shift), settled.get(key, date.min))
        lost: dict[Account, list[Customer]] = defaultdict(list)
        for lse, customer in suppliers:
            if shift.to_lse is None or lse == shift.from_lse:
                lost[Account(lse, shift.district, customer.zone)].append(customer)
        for account, services in lost.items():
            load_mw = sum(contribution_mw(each, factors[shift.district]) for each in services)
            yield Move(shift, account, tuple(services), load_mw, month)


def _first_month(shift: LoadShift) -> date:
    """Each month's allocation reflects every shift up to the end of the month before (5.11.3)."""
    leaves_as_it_opens = shift.to_lse is None and shift.day.day == 1
    return shift.day if leaves_as_it_opens else next_month(shift.day)


def _by_district(loads: Mapping[Account, float]) -> dict[str, float]:
    totals: dict[str, float] = defaultdict(float)
    for account, mw in loads.items():
        totals[account.district] += mw
    return totals
