"""The yearly cost at which a scenario's projects just pay for themselves."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from solver.auction import MUSD_PER_MW_A_PERIOD, Load, Spot
from solver.cost import MUSD_PER_MW_AT_1_PER_KW, cost_build_up
from solver.edits.project import LOADS, Project, ProjectKind
from solver.result import Result


@dataclass(frozen=True)
class BreakEven:
    """Each sum is $ million a year."""

    mw: float
    """The total size of what is built, which excludes load and retirements."""
    cost_musd: float | None
    """The user's own cost. None unless everything that is built has one."""
    saving_musd: float
    """The fall in the cost of the requirements, at Net CONE."""
    capacity_musd: float
    """The added ICAP at Net CONE: capacity that need no longer be bought from others."""
    bill_saving_musd: float | None
    """The fall in the company's bill. None without its load, or without demand curves."""
    revenue_musd: float
    """The added UCAP at the new spot prices, which the company earns as the owner."""

    @property
    def net_cone_musd(self) -> float:
        return self.saving_musd + self.capacity_musd

    @property
    def company_musd(self) -> float | None:
        return None if self.bill_saving_musd is None else self.bill_saving_musd + self.revenue_musd

    def per_kw_year(self, musd: float | None) -> float | None:
        """Convert `musd` to $/kW-year of what is built."""
        return musd / MUSD_PER_MW_AT_1_PER_KW / self.mw if self.mw and musd is not None else None


def compute_break_even(
    now: Result, base: Result, index: int, projects: Sequence[Project], load_mw: Load | None
) -> BreakEven:
    """Value the change from `base` to `now`, which has `projects`, in the case at `index`.

    `load_mw` is the company's load by zone.
    """
    new, old = now.cases[index], base.cases[index]
    added_mw = {
        area: each.expected_mw - old.supply[area].expected_mw for area, each in new.supply.items()
    }
    capacity_musd = MUSD_PER_MW_AT_1_PER_KW * math.fsum(
        line.price_per_kw_year
        * (added_mw[line.area] - sum(added_mw[each.name] for each in now.study.children(line.area)))
        for line in cost_build_up(now.study, new.official.lcr_pct)
    )
    bill = new.spot.bill_change(old.spot, load_mw) if new.spot and old.spot and load_mw else None
    built = [each for each in projects if each.kind not in (*LOADS, ProjectKind.RETIREMENT)]
    costed = [each for each in projects if each in built or each.cost_usd_kw_year is not None]
    return BreakEven(
        mw=math.fsum(each.mw or 0 for each in built),
        cost_musd=compute_cost_musd(costed),
        saving_musd=old.official.cost_musd - new.official.cost_musd,
        capacity_musd=capacity_musd,
        bill_saving_musd=-bill.total_musd if bill else None,
        revenue_musd=_compute_revenue_musd(new.spot, old.spot) if new.spot and old.spot else 0.0,
    )


def compute_cost_musd(projects: Sequence[Project]) -> float | None:
    """Return the yearly cost of `projects`. None where there are none, or one has no cost."""
    if not projects or any(each.cost_usd_kw_year is None for each in projects):
        return None
    total = math.fsum((each.cost_usd_kw_year or 0) * (each.mw or 0) for each in projects)
    return total * MUSD_PER_MW_AT_1_PER_KW


def _compute_revenue_musd(new: Spot, old: Spot) -> float:
    return MUSD_PER_MW_A_PERIOD * math.fsum(
        (each.offered_mw - old.auctions[period][area].offered_mw) * each.premium
        for period, auction in new.auctions.items()
        for area, each in auction.items()
    )
