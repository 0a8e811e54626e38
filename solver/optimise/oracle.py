"""The simulator as the optimiser sees it: one function, from LCRs to an LOLE."""

import math
from collections.abc import Callable, Hashable, Mapping
from copy import copy
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from solver.estimate import Estimate
from solver.optimise.problem import CaseProblem, Vector, on_grid
from solver.precision import round_half_up
from solver.progress import report
from solver.result import Point, Step

LoleFunction = Callable[[Mapping[str, float], float], Estimate]
"""Takes LCRs and a ceiling. Where LOLE is above the ceiling, it may return any value above it."""

MAX_VIOLATION = math.log(1.5)
"""The default cap on a measured violation, since a very short system is slow to simulate."""
_MIN_VIOLATION = -2.0
"""LOLE can be zero."""


def lole_limit(target_lole: float) -> float:
    """Return the least LOLE that, to three decimals, is above `target_lole`."""
    return math.floor(target_lole * 1000 + 1e-9) / 1000 + 0.0005


def meets_target(lole: float, target_lole: float) -> bool:
    return round_half_up(lole, 3) <= target_lole + 1e-12


@dataclass
class FeasibilityOracle:
    """Simulates points for one search, and memoises them. A *violation* is log(LOLE / limit)."""

    problem: CaseProblem
    lole_function: LoleFunction
    target_lole: float
    task: str
    """What the progress bar shows."""
    milp_cache: dict[Hashable, Any] = field(default_factory=dict)
    """Other searches may share it."""
    pilots: Mapping[int, LoleFunction] = field(default_factory=dict)
    """The same case on fewer sampled years, by their count."""

    def __post_init__(self) -> None:
        self.limit = lole_limit(self.target_lole)
        self._loles: dict[tuple[float, ...], Estimate] = {}
        self._exceeded: dict[tuple[float, ...], float] = {}

    def with_problem(self, problem: CaseProblem) -> FeasibilityOracle:
        """Return an oracle for the same case under other constraints, sharing this one's memo."""
        other = copy(self)
        other.problem = problem
        return other

    def make_pilot(self, years: int) -> FeasibilityOracle:
        return replace(self, lole_function=self.pilots[years], pilots={})

    def estimate_lole(self, x: Vector, ceiling: float = math.inf) -> Estimate:
        """Return the LOLE at `x`, which is infinite if it is above `ceiling`."""
        key = tuple(x.tolist())
        if key not in self._loles and self._exceeded.get(key, -1.0) < ceiling:
            report(self.task)
            if (lole := self.lole_function(self.problem.named(x), ceiling)).mean <= ceiling:
                self._loles[key] = lole
            else:
                self._exceeded[key] = ceiling
        known = self._loles.get(key)
        return known if known and known.mean <= ceiling else Estimate(math.inf, 0.0)

    def get_violation(self, x: Vector, cap: float = MAX_VIOLATION) -> float:
        lole = self.estimate_lole(x, self.limit * math.exp(cap)).mean
        return min(math.log(max(lole / self.limit, math.exp(_MIN_VIOLATION))), cap)

    def to_violations(self, loles: Vector) -> Vector:
        return np.asarray(np.log(np.maximum(loles / self.limit, math.exp(_MIN_VIOLATION))))

    def is_feasible(self, x: Vector) -> bool:
        """Return whether `x` meets the target. The floors and nesting are not checked."""
        lole = self.estimate_lole(x, self.limit * math.exp(MAX_VIOLATION)).mean
        return lole <= self.limit and meets_target(lole, self.target_lole)

    def make_point(self, x: Vector) -> Point:
        return Point(self.problem.named(x), float(self.problem.cost(x)), self.estimate_lole(x))

    def make_step(self, x: Vector, action: str, bound_musd: float | None = None) -> Step:
        return Step(self.make_point(x), self.is_feasible(x), action, bound_musd)

    def list_violations(self) -> tuple[Vector, Vector]:
        """Return the simulated points that are below `MAX_VIOLATION`, and their violations."""
        points = np.reshape(list(self._loles), (len(self._loles), self.problem.size))
        violations = self.to_violations(np.array([lole.mean for lole in self._loles.values()]))
        return points[violations < MAX_VIOLATION], violations[violations < MAX_VIOLATION]

    def list_points(self) -> Vector:
        """Return every simulated point."""
        points = list(self._loles | self._exceeded)
        return np.reshape(points, (len(points), self.problem.size))

    def get_incumbent(self, *, rounded: bool = False) -> Vector | None:
        """Return the cheapest allowed and feasible point so far: with `rounded`, on the grid."""
        points, violations = self.list_violations()
        is_kept = (violations <= 0) & self.problem.allows(points)
        points = points[is_kept & on_grid(points) if rounded else is_kept]
        by_cost = points[self.problem.cost(points).argsort(kind="stable")]
        return next(filter(self.is_feasible, by_cost), None)

    def get_best_point(self) -> Point | None:
        """Return the answer of an interrupted search: on the grid, if any incumbent is."""
        found = (self.get_incumbent(rounded=rounded) for rounded in (True, False))
        return next((self.make_point(x) for x in found if x is not None), None)
