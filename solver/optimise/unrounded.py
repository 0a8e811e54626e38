"""The cutting-plane loop (Kelley, *Journal of SIAM* 8, 1960), and the unrounded optimum."""

import math

import numpy as np

from solver.codes import Action
from solver.optimise.boxes import Box
from solver.optimise.cuts import FINE, CutPool
from solver.optimise.milp import MilpSolution, solve_globally, solve_locally
from solver.optimise.oracle import FeasibilityOracle
from solver.optimise.problem import STEP_PCT, CaseProblem, Vector
from solver.result import Step
from solver.search import find_boundary

_MAX_ITERATIONS = 15
"""For each Locality."""
_TRUST_RADIUS_PCT = 1.0
_BOUNDARY_PCT, _BOUNDARY_VIOLATION = 0.002, 0.0003
"""A point is on the boundary when it is this near in LCR, or in log LOLE."""


def run_cutting_planes(cuts: CutPool, feasible: Vector, steps: list[Step]) -> MilpSolution:
    """Add cuts until they are right about LOLE at the MILP's answer, and append to `steps`.

    Local solves place most of the cuts, so a MILP is solved only once they have converged.
    """
    oracle, problem, x = cuts.oracle, cuts.oracle.problem, feasible

    def add_cut(x: Vector, bound_musd: float | None = None) -> bool:
        centre = cuts.find_cut_point(x, feasible)
        if (is_added := cuts.refine(centre)) or bound_musd is not None:
            action = Action.CUT(
                number=len(cuts) if is_added else None,
                is_milp=bound_musd is not None,
                chosen_pct=None if np.abs(x - centre).max() > 10 else problem.named(x),
            )
            steps.append(oracle.make_step(centre, action, bound_musd))
        return is_added

    for is_last in np.arange(_MAX_ITERATIONS * problem.size)[::-1] == 0:
        feasible = incumbent if (incumbent := oracle.get_incumbent()) is not None else feasible
        cuts.relax(feasible)
        local = solve_locally(problem, cuts, x, (problem.floors, problem.highest))
        x = feasible if local is None else min(local, feasible, key=problem.cost)
        if is_last or not add_cut(x):
            solution = solve_globally(problem, cuts, x)
            if not add_cut(x := solution.x, solution.bound_musd):
                break
    return solution


def find_unrounded(
    oracle: FeasibilityOracle, start: Vector, *, lole_binds: bool
) -> tuple[Vector, CutPool]:
    """Return the unrounded optimum near the feasible grid point `start`, and the cuts around it.

    No earlier cut is used, so floors that are far from `start` cannot move it.
    """
    problem, cuts, x = oracle.problem, CutPool(oracle), start
    if lole_binds:
        cuts.refine(start, FINE)
    for _ in range(_MAX_ITERATIONS * problem.size):
        if (found := solve_locally(problem, cuts, x, get_trust_region(problem, x))) is None:
            break
        is_at_edge, x = np.abs(found - x).max() >= _TRUST_RADIUS_PCT - 1e-6, found
        if not ((lole_binds and cuts.refine(x, FINE)) or is_at_edge):
            break
    x = min(_project_to_boundary(cuts, x, start), start, key=problem.cost)
    # Where LOLE moves in large jumps, each LCR can go on alone to the edge of its own.
    for move in STEP_PCT * np.vstack([-np.eye(problem.size), np.eye(problem.size)]):
        further = problem.lift(np.round(x + move, 7), rounded=False)
        is_slack = lole_binds and oracle.get_violation(x) <= -FINE
        if is_slack and problem.allows(further) and problem.cost(further) < problem.cost(x):
            x = min(_find_last_feasible(oracle, x, further), x, key=problem.cost)
    return x, cuts


def get_trust_region(problem: CaseProblem, x: Vector) -> Box:
    low = np.maximum(x - _TRUST_RADIUS_PCT, problem.floors)
    return low, np.maximum(x, problem.floors) + _TRUST_RADIUS_PCT


def _project_to_boundary(cuts: CutPool, x: Vector, feasible: Vector) -> Vector:
    """Move `x` onto the simulated boundary by shifting the cuts, which keeps it on its floors."""
    oracle = cuts.oracle
    is_feasible, violation = oracle.is_feasible(x), oracle.get_violation(x)
    if is_feasible and (cuts.estimate(x) < -FINE or violation > -_BOUNDARY_VIOLATION):
        return x
    box = get_trust_region(oracle.problem, x)
    for level in (-1.5 * violation - math.copysign(FINE, violation)) * 3.0 ** np.arange(4):
        if (shifted := solve_locally(oracle.problem, cuts, x, box, level)) is None:
            break
        if oracle.is_feasible(shifted) != is_feasible:
            return _find_last_feasible(oracle, *((x, shifted) if is_feasible else (shifted, x)))
        x = shifted
    return x if is_feasible else _find_last_feasible(oracle, feasible, x)


def _find_last_feasible(oracle: FeasibilityOracle, feasible: Vector, end: Vector) -> Vector:
    """Return `end` if it is feasible, or else the boundary on the segment from `feasible` to it."""
    if oracle.is_feasible(end):
        return end
    count = math.ceil(np.abs(end - feasible).max() / _BOUNDARY_PCT)
    points = np.round(np.linspace(feasible, end, count + 1), 7)
    points[0], points[-1] = feasible, end

    def get_violation(index: int) -> float:
        violation = oracle.get_violation(points[index])
        return violation if oracle.is_feasible(points[index]) else max(violation, 1e-12)

    return np.asarray(points[find_boundary(get_violation, 0, count, _BOUNDARY_VIOLATION)])
