"""The whole Capability Year: shares, payments for shifts (5.11.3) and certification (5.11.2).

The price is that of the spot auction for the shift's month, which is the most recent before it.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date

from solver.market.inputs import Holding, Margins, Market, Period, days_in, months_of
from solver.market.loads import Loads, Move, assigned_loads, growth_factors, moves_of, shifted_loads
from solver.market.shares import ByArea, Shares, net_of_inner, share_out
from solver.market.what_if import changed
from solver.precision import round_half_up
from solver.study import NYCA

KW_PER_MW = 1000

REST_OF_STATE = "Rest of State"


@dataclass(frozen=True)
class Charge:
    """The rest of the shift's month, for the obligation that is priced in one area."""

    month: date
    days: int
    area: str
    ucap_mw: float
    price_usd_kw_month: float
    is_typed: bool
    """Otherwise the price is read from the demand curves."""

    @property
    def whole_month_usd(self) -> float:
        return self.ucap_mw * KW_PER_MW * self.price_usd_kw_month

    @property
    def usd(self) -> float:
        return self.whole_month_usd * self.days / days_in(self.month)


@dataclass(frozen=True)
class Payment:
    move: Move
    payer: str
    charges: tuple[Charge, ...]
    """Empty where a price or a month's requirement is missing."""
    missed_auction: bool
    """Whether the shift came after its month's Monthly Auction."""

    @property
    def payee(self) -> str:
        return self.move.losing.lse

    @property
    def usd(self) -> float | None:
        """To the cent, after the rebate."""
        if not self.charges:
            return None
        gross_usd = sum(charge.usd for charge in self.charges)
        return round_half_up(gross_usd - self.move.shift.rebate_usd, 2)

    @property
    def overlap_usd(self) -> float | None:
        """What is not charged for the month after a missed auction.

        The second paragraph of 5.11.3 runs the payment on through that month, at the same price,
        though by the third the gaining LSE already carries the obligation.
        """
        if not self.missed_auction:
            return 0.0
        if not self.charges:
            return None
        return round_half_up(sum(charge.whole_month_usd for charge in self.charges), 2)


def attributable_mw(market: Market, move: Move, shares: Shares) -> dict[str, float]:
    """The part of the losing LSE's obligation that is due to the load that moves."""
    load_mw = move.load_mw * shares.loads.scale[move.losing.district]
    return {
        area: shares.total_obligation_mw(area) * load_mw / shares.area_load_mw[area]
        if shares.area_load_mw[area]
        else 0.0
        for area in market.areas_of_zone(move.losing.zone)
    }


def payments_for(
    market: Market, moves: Iterable[Move], months: Mapping[date, Shares]
) -> Iterator[Payment]:
    prices = {(each.month, each.area): each.price_usd_kw_month for each in market.spot_auctions}
    for move in moves:
        if move.shift.to_lse is not None:
            day = move.shift.day
            missed = any(day.replace(day=1) <= held < day for held in market.monthly_auction_days)
            yield Payment(move, move.shift.to_lse, _charges(market, move, months, prices), missed)


def net_receipts_usd(payments: Iterable[Payment]) -> dict[str, float]:
    """What each LSE receives, less what it pays."""
    net: dict[str, float] = defaultdict(float)
    for payment in payments:
        if (usd := payment.usd) is not None:
            net[payment.payee] += usd
            net[payment.payer] -= usd
    return {lse: round(usd, 2) for lse, usd in net.items()}


def _charges(
    market: Market,
    move: Move,
    months: Mapping[date, Shares],
    prices: Mapping[tuple[date, str], float | None],
) -> tuple[Charge, ...]:
    month, days = move.shift.day.replace(day=1), (move.month - move.shift.day).days
    if month not in months:
        return ()
    charges = []
    for area, mw in net_of_inner(market, attributable_mw(market, move, months[month])).items():
        typed, cleared = prices.get((month, area)), months[month].cleared
        if typed is None and not cleared:
            return ()
        price = round_half_up(cleared[area].price, 2) if typed is None else typed
        charges.append(Charge(month, days, area, mw, price, is_typed=typed is not None))
    return tuple(charges)


@dataclass(frozen=True)
class Position:
    """One LSE's certification for one month."""

    lse: str
    month: date
    location_mw: Mapping[str, float]
    """The UCAP that counts, by where it is."""
    unconfirmed_mw: float
    owed_mw: ByArea
    held_mw: ByArea
    deficiency_mw: ByArea
    to_buy_mw: ByArea
    """The least purchases that clear every deficiency: UCAP in J counts in G-J and NYCA too."""


def positions(market: Market, months: Mapping[date, Shares]) -> Iterator[Position]:
    """Every LSE's position, in each month for which anything is certified."""
    for month, shares in months.items():
        by_lse: dict[str, list[Holding]] = defaultdict(list)
        for holding in market.holdings:
            if holding.first_month <= month <= holding.last_month:
                by_lse[holding.lse].append(holding)
        if by_lse:
            for lse in market.lses:
                yield _position(market, lse, month, by_lse[lse], shares.obligation_mw(lse))


def _position(
    market: Market, lse: str, month: date, holdings: Sequence[Holding], owed: ByArea
) -> Position:
    located: dict[str, float] = defaultdict(float)
    for holding in holdings:
        if holding.counts:
            located[holding.location] += holding.ucap_mw
    held = dict.fromkeys(market.areas, 0.0)
    for location, mw in located.items():
        for area in market.areas_of_location(location):
            held[area] += mw
    deficiency = {area: max(owed[area] - held[area], 0.0) for area in held}

    to_buy = dict.fromkeys(market.areas, 0.0)

    def buy_within(area: str) -> float:
        inner_mw = sum(buy_within(name) for name in market.inside(area))
        to_buy[area] = max(deficiency[area] - inner_mw, 0.0)
        return inner_mw + to_buy[area]

    buy_within(NYCA)
    unconfirmed_mw = sum(holding.ucap_mw for holding in holdings if not holding.counts)
    return Position(lse, month, dict(located), unconfirmed_mw, owed, held, deficiency, to_buy)


@dataclass(frozen=True)
class Allocation:
    market: Market
    """After the what-if's changes, if there are any."""
    margins: Margins
    growth_factors: Mapping[str, float]
    assigned: Loads
    """With the customers as they are listed."""
    periods: Mapping[Period, Shares]
    """As each period opens."""
    months: Mapping[date, Shares]
    moves: tuple[Move, ...]
    payments: tuple[Payment, ...]
    positions: tuple[Position, ...]


def allocate(market: Market, margins: Margins) -> Allocation:
    """Work out every LSE's obligations, in a market that has no `faults`."""
    market = changed(market, margins.changes)
    factors = growth_factors(market)
    assigned = assigned_loads(market, factors)
    moves = tuple(moves_of(market, factors))
    loads = {month: shifted_loads(assigned, moves, month) for month in market.months}
    months = {month: share_out(market, margins, [month], loads[month]) for month in loads}
    periods = {}
    for period in market.periods:
        span = months_of(market.year, period)
        periods[period] = share_out(market, margins, span, loads[span[0]])
    payments = tuple(payments_for(market, moves, months))
    held = tuple(positions(market, months))
    return Allocation(market, margins, factors, assigned, periods, months, moves, payments, held)
