"""The ICAP Spot Market Auction, and what load pays in it. Every MW of capacity here is UCAP."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

from solver.codes import StudyError
from solver.errors import InputError
from solver.floors import Case
from solver.study import NYCA

PERIODS = ("Summer", "Winter")
MUSD_PER_MW_A_PERIOD = 6 * 1e-3
"""At $1 a kW-month."""

Load = Mapping[str, float]
"""One company's MW at the peak, by zone."""


@dataclass(frozen=True)
class DemandCurve:
    """One area's, for one period. Its prices are in ICAP terms, as NYISO prints them."""

    area: str
    period: str
    reference_usd_kw_month: float
    maximum_usd_kw_month: float
    zero_crossing_pct: float
    accreditation_pct: float
    derating_pct: float
    """This and the accreditation are the peaking plant's."""
    unoffered_mw: float = 0.0
    """UCAP in the whole area. Negative where the market has more than expected ICAP implies."""
    source: str = ""
    resource_in: bool | None = None
    """The Triggering Resource's status in the case that it serves. None serves both cases."""

    def price_at(self, supply_pct: float) -> float:
        """$/kW-month of UCAP, where supply is this share of the requirement."""
        left = (self.zero_crossing_pct - supply_pct) / (self.zero_crossing_pct - 100)
        icap_price = min(self.reference_usd_kw_month * max(left, 0.0), self.maximum_usd_kw_month)
        return icap_price / (self.accreditation_pct / 100 * (1 - self.derating_pct / 100))

    @property
    def capped_below_pct(self) -> float:
        """The supply at which the price reaches its maximum."""
        steps = self.maximum_usd_kw_month / self.reference_usd_kw_month
        return self.zero_crossing_pct - steps * (self.zero_crossing_pct - 100)


def select_curves(curves: Iterable[DemandCurve], period: str, case: Case) -> list[DemandCurve]:
    """Return each area's curve for `period`: that of `case`, or else the one for both cases.

    A study with no Triggering Resource takes the one for both cases, or else the In case's.
    """
    preference = (None, True) if case.resource_in is None else (case.resource_in, None)
    own = [curve for curve in curves if curve.period == period]
    by_area = {c.area: c for status in reversed(preference) for c in own if c.resource_in is status}
    return list(by_area.values())


@dataclass(frozen=True)
class Clearing:
    """One area in one auction. Its MW include those of the Localities inside it."""

    curve: DemandCurve
    required_mw: float
    offered_mw: float
    outer: Clearing | None
    """That of the area around it."""

    @property
    def supply_pct(self) -> float:
        if not self.required_mw:
            return self.curve.zero_crossing_pct
        return 100 * self.offered_mw / self.required_mw

    @property
    def price(self) -> float:
        """$/kW-month of UCAP."""
        return max(self.curve.price_at(self.supply_pct), self.outer.price if self.outer else 0.0)

    @property
    def premium(self) -> float:
        """Over the price around it, which load pays on these same MW as part of that area's."""
        return self.price - (self.outer.price if self.outer else 0.0)

    @property
    def set_by(self) -> str:
        """The area on whose curve the price lies."""
        return self.outer.set_by if self.outer and not self.premium else self.curve.area


def clear(
    curves: Iterable[DemandCurve],
    parents: Mapping[str, str],
    required_mw: Mapping[str, float],
    supply_mw: Mapping[str, float],
) -> dict[str, Clearing]:
    """One period's auction, by area. `parents` gives the area around each Locality.

    All supply is offered at zero, less what is unoffered, and so all of it clears. An area with
    no unoffered MW of its own, or with a positive figure below theirs, takes its Localities' sum.
    """
    by_area = {curve.area: curve for curve in curves}

    def unoffered_mw(area: str) -> float:
        inner_mw = sum(unoffered_mw(name) for name, parent in parents.items() if parent == area)
        own_mw = by_area[area].unoffered_mw
        return max(own_mw, inner_mw) if own_mw > 0 else own_mw or inner_mw

    def clearing(area: str) -> Clearing:
        offered_mw = max(supply_mw[area] - unoffered_mw(area), 0.0)
        outer = None if area == NYCA else clearing(parents[area])
        return Clearing(by_area[area], required_mw[area], offered_mw, outer)

    return {area: clearing(area) for area in required_mw}


@dataclass(frozen=True)
class BillChange:
    requirement_musd: float
    """The change in the load's share of each minimum requirement, at the earlier prices."""
    price_musd: float
    """The rest: the change in prices, and in the excess that load buys along the curves."""

    @property
    def total_musd(self) -> float:
        return self.requirement_musd + self.price_musd


@dataclass(frozen=True)
class Spot:
    """A case's auctions. Sums are $ million a year, and None unless both periods have curves."""

    auctions: Mapping[str, Mapping[str, Clearing]]
    """By period, then by area."""
    zones: Mapping[str, tuple[str, ...]]
    peak_mw: Mapping[str, float]
    at_higher_irm: Spot | None = None
    """Where the IRM is itself simulated: with it one standard error higher, and the LCRs held."""
    ucap_per_icap: Mapping[str, Mapping[str, float]] = field(default_factory=dict, repr=False)
    """By period, then by area."""
    load_ratios: Mapping[str, float] = field(default_factory=dict, repr=False)
    """By zone, the growth since the study's year, in which a company's load shares."""

    def with_load_ratios(self, ratios: Mapping[str, float]) -> Spot:
        higher = self.at_higher_irm and self.at_higher_irm.with_load_ratios(ratios)
        return replace(self, load_ratios=ratios, at_higher_irm=higher)

    @property
    def prices(self) -> dict[str, dict[str, float]]:
        """$/kW-month of UCAP, by period and then by area."""
        return {
            period: {area: each.price for area, each in auction.items()}
            for period, auction in self.auctions.items()
        }

    @property
    def consumer_cost_musd(self) -> float | None:
        """What all load pays. It is not the optimiser's cost, which is priced at Net CONE."""
        return self._paid_musd(dict.fromkeys(self.zones, 1.0))

    def bill_musd(self, load_mw: Load) -> float | None:
        """For its share of all that clears in each area: its MW there over the area's peak."""
        return self._paid_musd(self._shares(load_mw))

    def paid_musd(self, load_mw: Load | None) -> float | None:
        """A bill, or with no load what consumers pay."""
        return self.consumer_cost_musd if load_mw is None else self.bill_musd(load_mw)

    def at_lcrs(self, lcr_pct: Mapping[str, float]) -> Spot:
        """The same supply and IRM, cleared at other LCRs."""

        def cleared(period: str, was: Clearing) -> Clearing:
            if was.outer is None:
                return was
            area = was.curve.area
            required_mw = (
                self.ucap_per_icap[period][area] * self.peak_mw[area] * lcr_pct[area] / 100
            )
            return Clearing(was.curve, required_mw, was.offered_mw, cleared(period, was.outer))

        auctions = {
            period: {area: cleared(period, each) for area, each in auction.items()}
            for period, auction in self.auctions.items()
        }
        return replace(self, auctions=auctions, at_higher_irm=None)

    def bill_change(self, before: Spot, load_mw: Load) -> BillChange | None:
        """The same load's bill here, less its bill `before`."""
        old_musd, new_musd = before.bill_musd(load_mw), self.bill_musd(load_mw)
        if old_musd is None or new_musd is None:
            return None
        old, new = before._shares(load_mw), self._shares(load_mw)
        requirement_musd = MUSD_PER_MW_A_PERIOD * math.fsum(
            was.premium
            * (new[area] * self.auctions[period][area].required_mw - old[area] * was.required_mw)
            for period, auction in before.auctions.items()
            for area, was in auction.items()
        )
        return BillChange(requirement_musd, new_musd - old_musd - requirement_musd)

    def _shares(self, load_mw: Load) -> dict[str, float]:
        for zone, mw in load_mw.items():
            if zone not in self.zones[NYCA]:
                known = self.zones[NYCA]
                raise InputError(
                    StudyError.UNKNOWN_NAME(noun="NYCA zone", name=zone, choices=known)
                )
            if not 0 <= mw < math.inf:
                raise InputError(StudyError.NEGATIVE_LOAD(zone=zone, mw=mw))
        grown_mw = {zone: mw * self.load_ratios.get(zone, 1.0) for zone, mw in load_mw.items()}
        return load_shares(grown_mw, self.zones, self.peak_mw)

    def _paid_musd(self, shares: Mapping[str, float]) -> float | None:
        if len(self.auctions) < len(PERIODS):
            return None
        return MUSD_PER_MW_A_PERIOD * math.fsum(
            shares[area] * each.offered_mw * each.premium
            for auction in self.auctions.values()
            for area, each in auction.items()
        )


def load_shares(
    load_mw: Load, zones: Mapping[str, Iterable[str]], peak_mw: Mapping[str, float]
) -> dict[str, float]:
    """By area, the fraction of its peak that is this load's."""
    return {
        area: math.fsum(load_mw.get(zone, 0.0) for zone in within) / peak_mw[area]
        for area, within in zones.items()
    }
