"""Cutting planes: linear estimates of log LOLE that bound the feasible LCRs.

A tangent taken far from the boundary can cut the optimum off, so each is taken close to it, as in
the supporting hyperplane method (Veinott, *Operations Research* 15, 1967). Tangents lie on a fixed
lattice, so neighbouring cuts share their simulations, and so do successive what-ifs.
"""

import math
from collections.abc import Callable
from copy import copy
from typing import Any

import numpy as np

from solver.optimise.oracle import FeasibilityOracle
from solver.optimise.problem import Vector, to_grid
from solver.search import find_boundary

LATTICE_PCT = 0.5
COARSE, FINE = 0.005, 0.002
"""Tolerances: a cut is added where the others mistake log LOLE by more than this."""
_MAX_CUT_VIOLATION = math.log(1.2)
MAX_STEP_PCT = 3.0
"""From a simulated point to the next, since a distant point is slow to simulate."""


class CutPool:
    """Each cut estimates the violation as `slope @ x + offset`, and allows x where that is <= 0."""

    def __init__(self, oracle: FeasibilityOracle) -> None:
        self.oracle = oracle
        self.slopes: Vector = np.empty((0, oracle.problem.size))
        self.offsets: Vector = np.empty(0)
        self.stencils: tuple[tuple[Vector, float], ...] = ()
        """Each cut's centre, and how far to either side its slopes were measured."""

    def __len__(self) -> int:
        return len(self.offsets)

    def copy(self, oracle: FeasibilityOracle) -> CutPool:
        other = copy(self)
        other.oracle = oracle
        return other

    def has_cut_at(self, centre: Vector) -> bool:
        return any(np.array_equal(centre, known) for known, _ in self.stencils)

    def estimate(self, x: Vector) -> Any:
        """Return the highest of the cuts' estimates: a float for one point, an array for many."""
        return (x @ self.slopes.T + self.offsets).max(axis=-1, initial=-math.inf)

    def relax(self, x: Vector, violation: float = 0.0) -> None:
        """Lower any cut whose estimate at `x` is above `violation`: LOLE is only nearly convex."""
        self.offsets = np.minimum(self.offsets, violation - self.slopes @ x)

    def refine(self, x: Vector, tolerance: float = COARSE) -> bool:
        """Add a cut at the lattice point nearest `x` if one is needed. Return whether it was."""

        def measure(x: Vector) -> Vector:
            return np.array(self.oracle.get_violation(x, math.inf))

        centre = to_grid(x, LATTICE_PCT)
        if self.has_cut_at(centre) or abs(measure(centre) - self.estimate(centre)) <= tolerance:
            return False
        self.relax(centre, float(measure(centre)))
        for radius_pct in LATTICE_PCT * 2.0 ** np.arange(4):  # A plateau needs a wider stencil.
            slope, offset = fit_tangent(measure, centre, radius_pct)
            if np.abs(slope).max() * radius_pct >= 2 * COARSE:
                break
        self.slopes, self.offsets = np.vstack([self.slopes, slope]), np.append(self.offsets, offset)
        self.stencils += ((centre, radius_pct),)
        return True

    def find_cut_point(self, x: Vector, feasible: Vector) -> Vector:
        """Return the lattice point at which to cut `x` off, on the segment from `feasible` to it.

        That is the one nearest `x` if its violation is small, and otherwise one near the boundary.
        """
        count = max(math.ceil(np.abs(x - feasible).max() / LATTICE_PCT), 1)
        points = to_grid(np.linspace(feasible, x, count + 1), LATTICE_PCT)

        def get_excess(index: int) -> float:
            return self.oracle.get_violation(points[index]) - _MAX_CUT_VIOLATION

        def is_understated(index: int, margin: float) -> bool:
            least = max(self.estimate(points[index]), -2 * margin) + margin
            is_new = not self.has_cut_at(points[index])
            return is_new and self.oracle.get_violation(points[index]) > least

        inner, stride = 0, round(MAX_STEP_PCT / LATTICE_PCT)
        while get_excess(outer := min(inner + stride, count)) <= 0:
            is_outside = self.oracle.get_violation(points[outer]) > _MAX_CUT_VIOLATION / 4
            if outer == count or (is_outside and is_understated(outer, _MAX_CUT_VIOLATION / 4)):
                return np.asarray(points[outer])
            inner = outer
        if get_excess(inner) <= 0:
            inner = find_boundary(get_excess, inner, outer, _MAX_CUT_VIOLATION)
        for index in range(inner, outer):
            if is_understated(index, COARSE):
                return np.asarray(points[index])
        return np.asarray(points[outer])


def fit_tangent(
    violation: Callable[[Vector], Vector], centre: Vector, radius_pct: float
) -> tuple[Vector, Vector]:
    """Return slopes by central differences, and the offset. `violation` may return resamples."""
    moves = radius_pct * np.eye(len(centre))
    rises = [violation(centre + move) - violation(centre - move) for move in moves]
    slope = np.stack(rises, axis=-1) / (2 * radius_pct)
    return slope, violation(centre) - slope @ centre
