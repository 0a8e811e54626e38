"""What a change in the study does to one LSE, in MW and in dollars at Net CONE."""

from collections.abc import Mapping
from dataclasses import dataclass
from statistics import fmean

from solver.cost import area_prices
from solver.market.allocation import KW_PER_MW, Allocation
from solver.market.inputs import Period, months_of
from solver.market.shares import Shares, net_of_inner
from solver.study import NYCA, Study

MONTHS_A_YEAR = 12


@dataclass(frozen=True)
class Exposure:
    """An LSE's share of one area's requirement, and what that costs at Net CONE."""

    ucap_mw: Mapping[Period, float]
    """The mean of each period's months."""
    cost_usd: float


@dataclass(frozen=True)
class Effect:
    before: Mapping[str, Exposure]
    after: Mapping[str, Exposure]
    volume_usd: float
    """The part of the change in cost that is due to MW alone, at the earlier prices."""

    @property
    def periods(self) -> tuple[Period, ...]:
        return tuple(self.after[NYCA].ucap_mw)

    @property
    def change_usd(self) -> float:
        return sum(self.after[area].cost_usd - was.cost_usd for area, was in self.before.items())

    def change_mw(self, area: str, period: Period) -> float:
        return self.after[area].ucap_mw[period] - self.before[area].ucap_mw[period]


def effect_on(
    lse: str, before: Allocation, before_study: Study, after: Allocation, after_study: Study
) -> Effect:
    """Compare two allocations of one market, each priced on its own study's curves."""
    earlier = [_prices(before_study, shares) for shares in before.months.values()]
    later = [_prices(after_study, shares) for shares in after.months.values()]
    was, now = _exposure(lse, before, earlier), _exposure(lse, after, later)
    held = _exposure(lse, after, earlier)
    return Effect(was, now, sum(held[area].cost_usd - was[area].cost_usd for area in was))


def _prices(study: Study, shares: Shares) -> dict[str, float]:
    """Net CONE in $/kW-year, where each requirement falls on its curve."""
    required = shares.requirements
    return {area: float(area_prices(study, area, required[area].pct)) for area in required}


def _exposure(
    lse: str, allocation: Allocation, prices: list[dict[str, float]]
) -> dict[str, Exposure]:
    market, months = allocation.market, allocation.months
    cost_usd = dict.fromkeys(market.areas, 0.0)
    for shares, price in zip(months.values(), prices, strict=True):
        # Net CONE is a price of ICAP.
        icap_mw = {
            a: mw / shares.requirements[a].ucap_ratio for a, mw in shares.lse_mw[lse].items()
        }
        for area, mw in net_of_inner(market, icap_mw).items():
            cost_usd[area] += mw * KW_PER_MW * price[area] / MONTHS_A_YEAR

    def mean_mw(area: str, period: Period) -> float:
        return fmean(months[month].lse_mw[lse][area] for month in months_of(market.year, period))

    return {
        area: Exposure({period: mean_mw(area, period) for period in market.periods}, usd)
        for area, usd in cost_usd.items()
    }
