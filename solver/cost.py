"""The cost of capacity procurement: section 2.3 of NYISO's LCR Determination Process."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from solver.study import NYCA, CurveAxis, NetConeCurve, Study

MUSD_PER_MW_AT_1_PER_KW = 1e-3


@dataclass(frozen=True)
class AreaCost:
    """One line of the cost build-up, for a Locality or NYCA."""

    area: str
    peak_mw: float
    requirement_pct: float
    """The LCR, or 100 + IRM for NYCA."""
    excess_mw: float
    inner_mw: float
    """The requirement and excess of the Localities directly inside, which pay their own prices."""
    curve_pct: float
    """Where the Net CONE curve is read."""
    price_per_kw_year: float
    past_end: bool
    """Whether the price is extrapolated."""

    @property
    def requirement_mw(self) -> float:
        return self.requirement_pct / 100 * self.peak_mw

    @property
    def priced_mw(self) -> float:
        return self.requirement_mw + self.excess_mw - self.inner_mw

    @property
    def cost_musd(self) -> float:
        return self.priced_mw * self.price_per_kw_year * MUSD_PER_MW_AT_1_PER_KW


def curve_prices(curve: NetConeCurve, curve_pct: ArrayLike) -> NDArray[np.float64]:
    """Return $/kW-year at `curve_pct`, linear between the points.

    Past an end the last slope continues, but the price is never below that of the nearer end.
    """
    at = np.asarray(curve_pct, dtype=float)
    pct, price = np.array(curve.points, dtype=float).T
    if len(pct) == 1:
        return np.full(at.shape, price[0])
    left = np.clip(np.searchsorted(pct, at) - 1, 0, len(pct) - 2)
    slope = np.diff(price) / np.diff(pct)
    least = np.select([at < pct[0], at > pct[-1]], [price[0], price[-1]], -np.inf)
    return np.asarray(np.maximum(price[left] + slope[left] * (at - pct[left]), least))


def area_curve(study: Study, area: str) -> NetConeCurve:
    return study.nyca_curve if area == NYCA else study.locality(area).curve


def area_peak_mw(study: Study, area: str) -> float:
    return study.nyca_peak_mw if area == NYCA else study.locality(area).peak_mw


def curve_offset_pct(study: Study, area: str) -> float:
    """How far beyond the requirement an area's curve is read."""
    if study.curve_axis is CurveAxis.LCR:
        return 0.0
    return 100 * area_curve(study, area).excess_mw / area_peak_mw(study, area)


def area_prices(study: Study, area: str, requirement_pct: ArrayLike) -> NDArray[np.float64]:
    """$/kW-year at an area's requirement, on the study's reading of the curve's axis."""
    at = np.asarray(requirement_pct, dtype=float) + curve_offset_pct(study, area)
    return curve_prices(area_curve(study, area), at)


def cost_build_up(study: Study, lcr_pct: Mapping[str, float]) -> tuple[AreaCost, ...]:
    """A line for each Locality, in the study's order, and then NYCA's."""
    areas = {each.name: lcr_pct[each.name] for each in study.localities}
    areas[NYCA] = 100 + study.irm_pct
    return tuple(_area_cost(study, area, areas) for area in areas)


def cost_musd(study: Study, lcr_pct: Mapping[str, float]) -> float:
    """$ million a year."""
    return sum(line.cost_musd for line in cost_build_up(study, lcr_pct))


def _area_cost(study: Study, area: str, areas: Mapping[str, float]) -> AreaCost:
    curve = area_curve(study, area)
    curve_pct = areas[area] + curve_offset_pct(study, area)
    inner = study.children(area)
    return AreaCost(
        area=area,
        peak_mw=area_peak_mw(study, area),
        requirement_pct=areas[area],
        excess_mw=curve.excess_mw,
        inner_mw=sum(areas[c.name] / 100 * c.peak_mw + c.curve.excess_mw for c in inner),
        curve_pct=curve_pct,
        price_per_kw_year=float(curve_prices(curve, curve_pct)),
        past_end=not curve.points[0][0] - 1e-9 <= curve_pct <= curve.points[-1][0] + 1e-9,
    )
