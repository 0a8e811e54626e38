"""What makes a market's rows contradict each other. Each fault names its record and field."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date

from solver.codes import MarketError
from solver.market.inputs import (
    Customer,
    Exchange,
    Holding,
    LoadShift,
    Market,
    Period,
    Service,
    months_of,
)
from solver.market.loads import follow_shifts, metered_mw
from solver.market.shares import divisor_mw, elected_part, in_service


@dataclass(frozen=True)
class Fault:
    record: object
    field: str
    message: str
    other: object = None
    """An earlier record that this one clashes with."""
    is_absence: bool = False
    """Whether a further record could mend it."""


def faults(market: Market) -> Iterator[Fault]:
    """Everything that stops `allocate`, given that each name refers to something."""
    for check in (_districts, _customers, _resources, _exchanges, _elections, _dates, _shifts):
        yield from check(market)


def _districts(market: Market) -> Iterator[Fault]:
    metered = metered_mw(market.customers)
    for each in market.districts:
        if not metered.get(each.name):
            message = MarketError.EMPTY_DISTRICT(district=each.name)
            yield Fault(each, "name", message, is_absence=True)


def _customers(market: Market) -> Iterator[Fault]:
    rows: dict[tuple[str, str], list[Customer]] = defaultdict(list)
    for each in market.customers:
        rows[each.district, each.name].append(each)
        if each.service is not Service.FULL and each.contract_mw is None:
            yield Fault(each, "contract_mw", MarketError.NO_CONTRACT(service=each.service))
    for same in rows.values():
        if len(same) > 1 or same[0].service is not Service.FULL:
            yield from _split_customer(same)


def _split_customer(rows: Sequence[Customer]) -> Iterator[Fault]:
    first, *others = rows
    missing = Service.SUPPLEMENTAL if first.service is Service.PARTIAL else Service.PARTIAL
    if not others:
        message = MarketError.ROW_MISSING(customer=first.name, service=missing)
        yield Fault(first, "service", message, is_absence=True)
    splits = first.service is not Service.FULL
    twin = next((each for each in others if splits and each.service is missing), first)
    for each in others:
        if each is not twin:
            message = MarketError.CUSTOMER_TWICE(customer=each.name, district=each.district)
            yield Fault(each, "name", message, first)
    for field in ("zone", "peak_mw", "contract_mw"):
        if len({getattr(first, field), getattr(twin, field)} - {None}) > 1:
            message = MarketError.ROWS_DIFFER(customer=first.name, field=field)
            yield Fault(twin, field, message, first)


def _resources(market: Market) -> Iterator[Fault]:
    for each in market.resources:
        limit_mw = min(each.icap_mw, divisor_mw(each, market.year))
        if each.ucap_mw > limit_mw:
            message = MarketError.UCAP_TOO_HIGH(resource=each, limit_mw=limit_mw)
            yield Fault(each, "ucap_mw", message)
        if divisor_mw(each, market.year) > each.icap_mw:
            yield Fault(each, "adjusted_icap_mw", MarketError.ADJUSTED_TOO_HIGH(resource=each.name))


def _exchanges(market: Market) -> Iterator[Fault]:
    seen: dict[tuple[str, str, date], Exchange] = {}
    for each in market.exchanges:
        if each.factor > 1:
            message = MarketError.FACTOR_ABOVE_ONE(factor=each.factor)
            yield Fault(each, "export_shift_factor", message)
        months = (m for m in market.months if each.first_month <= m <= each.last_month)
        owners = [seen.setdefault((each.generator, each.locality, m), each) for m in months]
        if first := next((owner for owner in owners if owner is not each), None):
            message = MarketError.EXCHANGE_TWICE(generator=each.generator)
            yield Fault(each, "generator", message, first)


def _elections(market: Market) -> Iterator[Fault]:
    summer = list(in_service(market, Period.SUMMER))
    for each in market.elections:
        named = [resource for resource in summer if resource.name == each.resource]
        if not named:
            message = MarketError.NOT_IN_SUMMER(resource=each.resource)
            yield Fault(each, "resource", message, is_absence=True)
        elif len(named) > 1:
            yield Fault(each, "resource", MarketError.AMBIGUOUS_RESOURCE(resource=each.resource))
        elif len(market.areas_of_zone(named[0].zone)) == 1:
            yield Fault(each, "resource", MarketError.NO_LOCALITY(resource=each.resource))
        elif not named[0].icap_mw or elected_part(market, named[0]) > 1 + 1e-9:
            yield Fault(each, "elected_mw", MarketError.OVER_ELECTED(icap_mw=named[0].icap_mw))


def _dates(market: Market) -> Iterator[Fault]:
    """A contract may run past either end of the year, as long as it touches it."""
    months = months_of(market.year)
    dated: list[tuple[object, str]] = [(each, "day") for each in market.shifts]
    lasting: tuple[Exchange | Holding, ...] = (*market.exchanges, *market.holdings)
    for each in lasting:
        if each.last_month < each.first_month:
            yield Fault(each, "last_month", MarketError.MONTHS_REVERSED())
        elif each.last_month < months[0] or each.first_month > months[-1]:
            dated.append((each, "first_month"))
    for record, field in dated:
        if (month := getattr(record, field).replace(day=1)) not in months:
            message = MarketError.OUTSIDE_YEAR(month=month, first=months[0], last=months[-1])
            yield Fault(record, field, message)


def _shifts(market: Market) -> Iterator[Fault]:
    listed = {(each.district, each.name) for each in market.customers} if market.shifts else set()
    remaining_mw = metered_mw(market.customers)
    for shift, suppliers in follow_shifts(market):
        if (shift.district, shift.customer) not in listed:
            message = MarketError.UNKNOWN_CUSTOMER(district=shift.district, customer=shift.customer)
            yield Fault(shift, "customer", message, is_absence=True)
            continue
        yield from _parties(shift, sorted({lse for lse, _ in suppliers}))
        if shift.to_lse is None and suppliers and remaining_mw.get(shift.district):
            remaining_mw[shift.district] -= suppliers[0][1].peak_mw
            if remaining_mw[shift.district] < 1e-6:
                message = MarketError.DISTRICT_EMPTIED(district=shift.district)
                yield Fault(shift, "customer", message, is_absence=True)


def _parties(shift: LoadShift, suppliers: Sequence[str]) -> Iterator[Fault]:
    if not suppliers:
        message = MarketError.CUSTOMER_GONE(customer=shift.customer, district=shift.district)
        yield Fault(shift, "day", message)
    elif shift.from_lse not in suppliers:
        message = MarketError.WRONG_SUPPLIER(shift=shift, suppliers=suppliers)
        yield Fault(shift, "from_lse", message, is_absence=True)
    elif shift.to_lse == shift.from_lse:
        yield Fault(shift, "to_lse", MarketError.SAME_LSE())
    if shift.to_lse is None and shift.rebate_usd:
        yield Fault(shift, "rebate_usd", MarketError.NEEDLESS_REBATE())
