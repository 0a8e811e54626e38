"""A case's sums of money, their changes from a base case, and the 90% ranges of its answer."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from solver.adequacy.arrays import Floats
from solver.auction import Load, Spot
from solver.cost import cost_musd
from solver.estimate import central_range
from solver.floors import Case
from solver.result import CaseResult, CostRange, LcrRange, Result

type _Payer = Callable[[Spot], float | None]


@dataclass(frozen=True)
class Amount:
    """In $ million a year."""

    musd: float
    base_musd: float | None
    range: CostRange | None
    """Of the change if there is a base, and otherwise of `musd`.

    It combines the model range with the sampling error of an IRM that follows, in quadrature on
    each side. None if neither is known.
    """

    @property
    def change_musd(self) -> float | None:
        return None if self.base_musd is None else self.musd - self.base_musd

    @property
    def change_pct(self) -> float | None:
        return 100 * (self.musd / self.base_musd - 1) if self.base_musd else None


@dataclass(frozen=True)
class Amounts:
    cost: Amount
    """The optimiser's objective, at Net CONE. The rest are at spot prices."""
    consumers: Amount | None
    by_ring: Mapping[str, Amount]
    """By area, what the load outside any smaller Locality pays. They sum to `consumers`."""
    bill: Amount | None


def compute_amounts(now: Result, base: Result | None, case: Case, load_mw: Load) -> Amounts:
    """Return the amounts of `case`. `load_mw` is the company's load, and may be empty."""
    new, old = now.get_case(case), base.get_case(case) if base else None
    assert new
    spread, cost_range = new.model_range, None
    if spread and not old:
        cost_range = spread.cost
    elif spread and spread.saving:
        cost_range = CostRange(-spread.saving.high_musd, -spread.saving.low_musd)
    cost_errors_musd = [
        cost_musd(replace(now.study, irm_pct=irm_pct), lcr_pct) - new.official.cost_musd
        for irm_pct, lcr_pct in _get_irm_ends(now, new).items()
    ]
    old_musd = old.official.cost_musd if old else None
    cost = _make_amount(new.official.cost_musd, old_musd, cost_range, cost_errors_musd)
    if not new.spot or new.spot.consumer_cost_musd is None:
        return Amounts(cost, None, {}, None)
    compute_payment = partial(
        _compute_payment, now, new, old, _clear_models(new), _clear_models(old)
    )
    rings = {
        area: compute_payment(partial(_compute_ring_musd, area=area)) for area in new.spot.zones
    }
    bill = compute_payment(lambda spot: spot.bill_musd(load_mw)) if load_mw else None
    return Amounts(cost, compute_payment(lambda spot: spot.consumer_cost_musd), rings, bill)


def compute_lcr_range(result: Result, case: CaseResult, locality: str) -> LcrRange | None:
    """Return the 90% range of one LCR, combined as `Amount.range` is. None if it is unknown."""
    pct = case.official.lcr_pct[locality]
    errors_pct = [each[locality] - pct for each in _get_irm_ends(result, case).values()]
    if not (case.model_range or any(errors_pct)):
        return None
    ends = case.model_range.lcr_pct[locality] if case.model_range else LcrRange(pct, pct)
    return LcrRange(*_widen(pct, ends.low_pct, ends.high_pct, errors_pct))


def get_ring_zones(spot: Spot, area: str) -> list[str]:
    """Return the zones of `area` that lie in no smaller Locality."""
    inner = {zone for child in _list_children(spot, area) for zone in spot.zones[child]}
    return [zone for zone in spot.zones[area] if zone not in inner]


def _list_children(spot: Spot, area: str) -> list[str]:
    auction = next(iter(spot.auctions.values()))
    return [name for name, each in auction.items() if each.outer and each.outer.curve.area == area]


def _compute_ring_musd(spot: Spot, area: str) -> float | None:
    """Return the bill of the peak load of `area` less the peaks of the Localities inside it."""
    if area not in spot.zones:
        return None
    ring_mw = spot.peak_mw[area] - sum(spot.peak_mw[each] for each in _list_children(spot, area))
    return spot.bill_musd({get_ring_zones(spot, area)[0]: max(ring_mw, 0.0)})


def _clear_models(case: CaseResult | None) -> list[Spot | None]:
    """Return the auctions at each model's LCRs. Equal LCRs share one `Spot`."""
    if not (case and case.spot and case.model_range):
        return []
    answers = case.model_range.answers
    distinct = {tuple(each.values()): each for each in answers if each}
    spots = {key: case.spot.at_lcrs(each) for key, each in distinct.items()}
    return [spots[tuple(each.values())] if each else None for each in answers]


def _compute_payment(
    result: Result,
    new: CaseResult,
    old: CaseResult | None,
    new_spots: list[Spot | None],
    old_spots: list[Spot | None],
    payer: _Payer,
) -> Amount:
    def evaluate_models(spots: list[Spot | None]) -> Floats:
        distinct = {id(spot): spot for spot in spots}
        paid = {key: payer(spot) if spot else None for key, spot in distinct.items()}
        return np.array([paid[id(spot)] for spot in spots], float)

    assert new.spot
    musd, old_musd = payer(new.spot) or 0.0, payer(old.spot) if old and old.spot else None
    model_range = None
    if new_spots and old_musd is None:
        model_range = CostRange(*central_range(evaluate_models(new_spots), musd))
    elif new_spots and old_musd is not None and len(new_spots) == len(old_spots):
        changes_musd = evaluate_models(new_spots) - evaluate_models(old_spots)
        model_range = CostRange(*central_range(changes_musd, musd - old_musd))
    errors_musd = []
    if followed := result.followed_irm:
        per_se_musd = (payer(new.spot.at_higher_irm or new.spot) or 0.0) - musd
        for irm_pct, lcr_pct in _get_irm_ends(result, new).items():
            from_irm_musd = per_se_musd * (irm_pct - result.irm_pct) / followed.change_pct.se
            errors_musd.append(from_irm_musd + (payer(new.spot.at_lcrs(lcr_pct)) or 0.0) - musd)
    return _make_amount(musd, old_musd, model_range, errors_musd)


def _get_irm_ends(result: Result, case: CaseResult) -> dict[float, Mapping[str, float]]:
    """Return the LCRs by each end of the IRM's interval, held where they were not solved there."""
    followed = result.followed_irm
    ends_pct = followed.range_pct if followed and followed.change_pct.se else ()
    return {pct: case.lcrs_at_irm_ends.get(pct, case.official.lcr_pct) for pct in ends_pct}


def _make_amount(
    musd: float, base_musd: float | None, model_range: CostRange | None, errors_musd: list[float]
) -> Amount:
    if not (model_range or errors_musd):
        return Amount(musd, base_musd, None)
    centre_musd = musd - (base_musd or 0.0)
    ends = model_range or CostRange(centre_musd, centre_musd)
    low, high = ends.low_musd, ends.high_musd
    return Amount(musd, base_musd, CostRange(*_widen(centre_musd, low, high, errors_musd)))


def _widen(centre: float, low: float, high: float, errors: list[float]) -> tuple[float, float]:
    """Add the largest of `errors` on each side of `centre` to that side, in quadrature."""
    below, above = min([0.0, *errors]), max([0.0, *errors])
    return centre - math.hypot(centre - low, below), centre + math.hypot(high - centre, above)
