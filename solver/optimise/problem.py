"""One case's cost and linear constraints, on vectors of LCRs in the study's order."""

from collections.abc import Hashable, Mapping
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import NDArray

from solver.codes import StudyError
from solver.cost import (
    MUSD_PER_MW_AT_1_PER_KW,
    area_curve,
    area_peak_mw,
    curve_offset_pct,
    curve_prices,
)
from solver.errors import InputError
from solver.study import NYCA, Locality, Study

Vector = NDArray[np.float64]
"""LCRs in per cent along the last axis: one point, or many."""

STEP_PCT = 0.1
TOLERANCE_PCT = 1e-6
MAX_LOCALITIES = 10
"""One fewer than New York has zones. The work grows with about its cube."""
_FAR_PCT = 1e6


def to_grid(x: Vector, spacing_pct: float = STEP_PCT) -> Vector:
    """The nearest multiples, halves going up, as the floats that their decimals would give."""
    return np.round(np.floor(x / spacing_pct + 0.5 + 1e-9) * spacing_pct, 6)


def on_grid(x: Vector) -> Any:
    return (x == to_grid(x)).all(axis=-1)


def directions(size: int) -> list[Vector]:
    """Up and down: each LCR alone, then all together, then each pair in every combination."""
    axes = np.eye(size)
    pairs = [a + sign * b for a, b in combinations(axes, 2) for sign in (1, -1)]
    return [sign * move for move in (*axes, np.ones(size), *pairs) for sign in (1, -1)]


class CaseProblem:
    """Minimise `cost(x)` subject to `x >= floors` and `rows @ x >= sides`.

    Arrays over areas hold the Localities and then NYCA. A ring is what an area buys at its own
    price: its requirement and excess, less those of the Localities directly inside it.
    """

    def __init__(self, study: Study, floors_pct: Mapping[str, float]) -> None:
        check_locality_count(study)
        self.study = study
        self.names = tuple(each.name for each in study.localities)
        self.size = len(self.names)
        self.floors = np.maximum(self.vector(floors_pct), 0.0)
        self.usual = np.array([_usual_pct(each) for each in study.localities], dtype=float)
        areas = (*self.names, NYCA)
        self.parents = [areas.index(study.parent(name)) for name in self.names]
        self.mw_per_pct = np.array([area_peak_mw(study, area) / 100 for area in areas])
        self.excess_mw = np.array([area_curve(study, area).excess_mw for area in areas])
        self.curves = [_curve_on_lcr_axis(study, area) for area in areas]
        self.slopes = [np.diff(prices) / np.diff(knots) for knots, prices in self.curves]
        self._nyca_pct = 100 + study.irm_pct
        self.nyca_price = float(np.interp(self._nyca_pct, *self.curves[-1]))

        less_children = np.eye(len(areas))
        less_children[self.parents, range(self.size)] = -1
        own_mw = less_children * self.mw_per_pct
        self.ring_mw_per_pct = own_mw[:, :-1]
        nyca_mw = own_mw[:, -1] * self._nyca_pct
        self.ring_base_mw = nyca_mw + less_children @ self.excess_mw

        # No area's requirement is below the sum of those inside it.
        outer = sorted(set(self.parents))
        self.rows = self.ring_mw_per_pct[outer] / self.mw_per_pct[outer, None]
        self.sides = -nyca_mw[outer] / self.mw_per_pct[outer]
        self.highest = nyca_mw[-1] / self.mw_per_pct[:-1]
        inner_first = sorted(outer[:-1], key=lambda i: len(study.localities[i].zones))
        self._inner_shares = [
            (i, np.equal(self.parents, i) * self.mw_per_pct[:-1] / self.mw_per_pct[i])
            for i in inner_first
        ]

    @property
    def key(self) -> Hashable:
        """Equal for two problems that have the same cost and constraints."""
        curves = (each for curve in self.curves for each in curve)
        numbers = self.floors, self.rows, self.sides, self.mw_per_pct, self.ring_base_mw, *curves
        return *(each.tobytes() for each in numbers), *self.parents, self._nyca_pct

    def require(self, row: Vector, side: float) -> None:
        """Add the constraint `row @ x >= side`."""
        self.rows, self.sides = np.vstack([self.rows, row]), np.append(self.sides, side)

    def vector(self, by_name: Mapping[str, float]) -> Vector:
        return np.array([by_name[name] for name in self.names], dtype=float)

    def named(self, x: Vector) -> dict[str, float]:
        return dict(zip(self.names, x.tolist(), strict=True))

    def rings_mw(self, x: Vector) -> Vector:
        return np.asarray(x @ self.ring_mw_per_pct.T + self.ring_base_mw)

    def prices(self, x: Vector) -> Vector:
        prices = np.full((*x.shape[:-1], self.size + 1), self.nyca_price)
        for i in range(self.size):
            prices[..., i] = np.interp(x[..., i], *self.curves[i])
        return prices

    def cost(self, x: Vector) -> Any:
        """$ million a year: a float for one point, an array for many."""
        return (self.rings_mw(x) * self.prices(x)).sum(axis=-1) * MUSD_PER_MW_AT_1_PER_KW

    def compute_gradient(self, x: Vector) -> Vector:
        """Return the cost's slope in each LCR at one point: at a knot, the slope above it."""
        slopes = [
            slopes[knots[1:-1].searchsorted(pct, "right")]
            for pct, (knots, _), slopes in zip(x, self.curves, self.slopes, strict=False)
        ]
        gradient = self.prices(x) @ self.ring_mw_per_pct + self.rings_mw(x)[:-1] * slopes
        return np.asarray(gradient * MUSD_PER_MW_AT_1_PER_KW)

    def nests(self, x: Vector) -> Any:
        return (x @ self.rows.T >= self.sides - TOLERANCE_PCT).all(axis=-1)

    def allows(self, x: Vector) -> Any:
        return (x >= self.floors - TOLERANCE_PCT).all(axis=-1) & self.nests(x)

    def lift(self, x: Vector, *, rounded: bool = True) -> Vector:
        """Raise each LCR to its floor, and to hold the Localities inside it."""

        def round_up(pct: Vector) -> Vector:
            steps = np.ceil((pct - TOLERANCE_PCT) / STEP_PCT)
            return np.round(steps * STEP_PCT, 6) if rounded else pct

        x = np.maximum(to_grid(x) if rounded else x, round_up(self.floors))
        for i, shares in self._inner_shares:
            x[..., i] = np.maximum(x[..., i], round_up(x @ shares))
        return x + 0.0


def check_locality_count(study: Study) -> None:
    if (count := len(study.localities)) > MAX_LOCALITIES:
        raise InputError(StudyError.TOO_MANY_LOCALITIES(count=count, max_count=MAX_LOCALITIES))


def _usual_pct(locality: Locality) -> float:
    """Where its LCR is expected, whatever its floor: a likely place to meet the target."""
    middle_pct = float(np.median([pct for pct, _ in locality.curve.points]))
    return locality.preliminary_lcr_pct or middle_pct


def _curve_on_lcr_axis(study: Study, area: str) -> tuple[Vector, Vector]:
    """A curve's knots by requirement, with far ends added so that interpolation serves."""
    curve = area_curve(study, area)
    pct = np.array([-_FAR_PCT, *(point[0] for point in curve.points), _FAR_PCT])
    return pct - curve_offset_pct(study, area), curve_prices(curve, pct)
