"""The search for a first point that meets the target."""

from collections.abc import Iterator, Sequence

import numpy as np
lazy from scipy.optimize import minimize

from solver.estimate import Estimate
from solver.optimise.cuts import MAX_STEP_PCT, CutPool
from solver.optimise.oracle import MAX_VIOLATION, FeasibilityOracle
from solver.optimise.problem import CaseProblem, Vector
from solver.optimise.unrounded import run_cutting_planes
from solver.result import Point

RISES_PCT = (0.0, 0.5, 1.5, 4.0, 8.0, 16.0)
_SAMPLE_WIDTHS_PCT, _SAMPLES_PER_LOCALITY = (8.0, 32.0, 128.0), 16
_MIN_PROGRESS = 0.05
"""The search restarts while it closes this share of the gap to the target."""
_HOPELESS_LOLE = 1.0


class TargetMissed(Exception):
    """No LCRs were found that meet the target.

    `lowest` is the point of lowest LOLE, or None where the floors exceed NYCA's requirement.
    `years` is the count of the pilot that showed it, if one did.
    """

    def __init__(self, lowest: Point | None, years: int | None = None) -> None:
        self.lowest, self.years = lowest, years


def is_hopeless(lole: Estimate) -> bool:
    """Return whether `lole` is above `_HOPELESS_LOLE` by four standard errors."""
    return lole.mean - 4 * lole.se > _HOPELESS_LOLE


def raise_together(
    problem: CaseProblem, start: Vector, rises_pct: Sequence[float] = RISES_PCT
) -> Iterator[Vector]:
    """Yield the allowed grid points that add each of `rises_pct` to every LCR of `start`."""
    return filter(problem.allows, (problem.lift(start + pct) for pct in rises_pct))


def find_feasible_point(oracle: FeasibilityOracle, start: Vector) -> Vector:
    """Return a feasible grid point, searching from `start`, or raise `TargetMissed`."""
    problem = oracle.problem
    # A floor far below its usual LCR needs that one raised, and not all of them.
    trials = [
        *raise_together(problem, start, RISES_PCT[:3]),
        *raise_together(problem, np.maximum(start, problem.usual)),
        *raise_together(problem, start),
    ]
    trials.append(problem.lift(problem.floors))
    # A very short system is slow to simulate, and a few of its years give the direction.
    pilots = {years: oracle.make_pilot(years) for years in oracle.pilots}
    screen, first = oracle, next(iter(pilots.values()), None)
    if first and oracle.get_violation(trials[0]) >= MAX_VIOLATION:
        screen = first if is_hopeless(first.estimate_lole(trials[0])) else oracle
    best = next(filter(screen.is_feasible, trials), None)
    best = min(trials, key=screen.get_violation) if best is None else best
    is_far = screen is not oracle or oracle.get_violation(best) >= MAX_VIOLATION
    for years, pilot in pilots.items() if is_far else ():
        if is_hopeless(pilot.estimate_lole(best := _minimise_lole(pilot, best))):
            raise TargetMissed(pilot.make_point(best), years)
        if pilot.is_feasible(best):
            best = problem.lift(run_cutting_planes(CutPool(pilot), best, []).x)
    if not oracle.is_feasible(best := _minimise_lole(oracle, best)):
        raise TargetMissed(oracle.make_point(best))
    return best


def _minimise_lole(oracle: FeasibilityOracle, best: Vector) -> Vector:
    """Return the first feasible grid point found from `best`, or else that of the lowest LOLE.

    It is Nelder and Mead's method (*Computer Journal* 7, 1965), restarted from the best of a random
    sample whenever it stalls.
    """
    if oracle.is_feasible(best):
        return best
    problem, lowest = oracle.problem, oracle.estimate_lole(best).mean

    def evaluate(x: Vector, ceiling_ratio: float = 2.0) -> float:
        nonlocal best, lowest
        if oracle.is_feasible(best):
            raise StopIteration
        x, ceiling = problem.lift(x), ceiling_ratio * lowest
        lole = oracle.estimate_lole(x, ceiling).mean if problem.allows(x) else np.inf
        if lole < lowest * (1 - 1e-9):
            best, lowest = x, lole
        return min(lole, 1e30)  # The simplex's arithmetic needs finite values.

    def has_progressed(since: float) -> bool:
        return since - lowest > _MIN_PROGRESS * (since - oracle.limit)

    shape = _SAMPLES_PER_LOCALITY * problem.size, problem.size
    random, simplex = np.random.default_rng(0), np.eye(problem.size + 1, problem.size, -1)
    try:
        while True:
            before, bounds = lowest, [(floor, None) for floor in problem.floors]
            for size_pct in (MAX_STEP_PCT, MAX_STEP_PCT / 8):
                options = {"initial_simplex": best + size_pct * simplex, "adaptive": shape[1] > 3}
                options |= {"xatol": size_pct / 16, "fatol": np.inf}
                minimize(evaluate, best, method="Nelder-Mead", bounds=bounds, options=options)
            for width_pct in () if has_progressed(before) else _SAMPLE_WIDTHS_PCT:
                for x in problem.floors + width_pct * random.random(shape) ** 2:
                    evaluate(x, 1.0)
                # Only a plateau, on which the simplex has no direction, needs a wider sample.
                if evaluate(best + MAX_STEP_PCT * simplex[1]) > lowest * (1 + 1e-6):
                    break
            if not has_progressed(before):
                return best
    except StopIteration:
        return best
