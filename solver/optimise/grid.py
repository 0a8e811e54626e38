"""The search for the cheapest point of the 0.1 grid that meets the target.

The cuts say roughly where the boundary is, and the points simulated so far say how wrong the cuts
are. Cheaper points are simulated, the most promising first, until none has a real chance.
"""

import math

import numpy as np

from solver.optimise.boxes import list_grid_points
from solver.optimise.cuts import CutPool
from solver.optimise.oracle import MAX_VIOLATION, FeasibilityOracle
from solver.optimise.problem import STEP_PCT, Vector, on_grid, to_grid

CHEAPER_MUSD = 1e-6
"""One dollar: a point is cheaper only if it saves more than this."""
MAX_CHECKS = 600
_MAX_CANDIDATES = 5_000
_MIN_MARGIN = 0.03
_SIGMAS = 3.0
"""A point is simulated if its forecast violation is fewer standard errors than this."""


class _ForecastError:
    """The standard error of a forecast of log LOLE, which grows with the square root of the grid
    steps from the nearest simulated point, as counting noise does.

    Where LOLE moves in a few large jumps, the largest error so far counts, and not the typical one.
    """

    def __init__(self, oracle: FeasibilityOracle, best: Vector, max_checks: int) -> None:
        self.checks_left, self._count, self._squares = max_checks, 0, 0.0
        # A step changes about one loss day in a hundred, and so has a tenth of LOLE's own error.
        self._least = max(0.001, oracle.estimate_lole(best).se / oracle.limit / 10)

    def add(self, error: float, steps: float) -> None:
        one_step = abs(error) / math.sqrt(max(steps, 1.0))
        self._count, self._squares = self._count + 1, self._squares + one_step**2
        self._least = max(self._least, one_step / _SIGMAS)

    def get_se(self, steps: Vector) -> Vector:
        one_step = max(math.sqrt(self._squares / max(self._count, 1)), self._least)
        return np.asarray(one_step * np.sqrt(np.maximum(steps, 1.0)))


def _estimate(cuts: CutPool, x: Vector) -> Vector:
    return np.asarray(np.maximum(cuts.estimate(x), -MAX_VIOLATION))


def find_cheapest_grid_point(cuts: CutPool, best: Vector, max_checks: int) -> Vector:
    """Improve on the feasible grid point `best`, with at most `max_checks` forecasts simulated."""
    problem, error = cuts.oracle.problem, _ForecastError(cuts.oracle, best, max_checks)
    margin, searched = _MIN_MARGIN, 0.0
    while margin > searched and error.checks_left:
        if cuts:
            cuts.refine(best)
        cuts.relax(best)
        max_musd = problem.cost(best) - CHEAPER_MUSD
        candidates, _ = list_grid_points(problem, cuts, max_musd, margin, _MAX_CANDIDATES)
        found = _descend(cuts.oracle, _check_candidates(cuts, candidates, best, error))
        best, searched = found, margin if found is best else 0.0
        while margin < _SIGMAS * error.get_se(np.array(16.0)):
            margin *= 4
    return best


def count_cheaper(oracle: FeasibilityOracle, x: Vector) -> tuple[int, bool]:
    """Return how many grid points cheaper than `x` were simulated, and whether that is all."""
    problem, max_musd = oracle.problem, oracle.problem.cost(x) - CHEAPER_MUSD
    tried = oracle.list_points()
    count = int((on_grid(tried) & problem.allows(tried) & (problem.cost(tried) <= max_musd)).sum())
    cheaper, is_all = list_grid_points(problem, CutPool(oracle), max_musd, 0.0, 4 * count + 100)
    return count, is_all and len(cheaper) == count


def _check_candidates(
    cuts: CutPool, candidates: Vector, best: Vector, error: _ForecastError
) -> Vector:
    """Simulate `candidates` in order of expected saving, and return the cheapest feasible point.

    A forecast is the cuts' estimate, plus their error at the nearest simulated point.
    """
    oracle, estimates = cuts.oracle, _estimate(cuts, candidates)
    costs, forecast = oracle.problem.cost(candidates), estimates.copy()
    steps = np.full(len(candidates), np.inf)

    def update_forecast(x: Vector, violation: float) -> None:
        is_nearer = (distances := np.linalg.norm(candidates - x, axis=1) / STEP_PCT) < steps
        steps[is_nearer] = distances[is_nearer]
        forecast[is_nearer] = estimates[is_nearer] + violation - _estimate(cuts, x)

    for x, violation in zip(*oracle.list_violations(), strict=True):
        update_forecast(x, violation)
    while error.checks_left:
        saving, sigmas = oracle.problem.cost(best) - costs, forecast / error.get_se(steps)
        rows = np.flatnonzero((saving > CHEAPER_MUSD) & (steps > 1e-6) & (sigmas < _SIGMAS))
        if not len(rows):
            break
        # The saving times its probability. A logistic serves for the normal: only order matters.
        row = rows[np.argmax(np.log(saving[rows]) - np.logaddexp(0, 1.7 * sigmas[rows]))]
        x, violation = candidates[row], oracle.get_violation(candidates[row])
        error.checks_left -= 1
        error.add(violation - forecast[row], steps[row])
        update_forecast(x, violation)
        best = x if oracle.is_feasible(x) else best
    return best


def _descend(oracle: FeasibilityOracle, x: Vector) -> Vector:
    """Whatever the forecasts say, leave no single grid step that is feasible and cheaper."""
    problem = oracle.problem
    moves = STEP_PCT * np.vstack([-np.eye(problem.size), np.eye(problem.size)])
    while True:
        near = to_grid(x + moves)
        near = near[problem.allows(near) & (problem.cost(near) < problem.cost(x) - CHEAPER_MUSD)]
        if (better := next(filter(oracle.is_feasible, near), None)) is None:
            return x
        x = better
