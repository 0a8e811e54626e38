"""The master problem: the least cost subject to the floors, nesting and the LOLE cuts.

The cost is not convex, so only the MILP's answer is global. It divides each LCR's range into cells,
with a binary for each (the disaggregated convex combination model of Vielma, Ahmed and Nemhauser,
*Operations Research* 58, 2010). Weights on a cell's corners give the LCR, the MW of the Localities
inside it and the cost, which makes the product of those MW and its price linear.
"""

from itertools import pairwise
from typing import Any, NamedTuple, cast

import numpy as np
lazy import highspy
lazy import pulp
lazy from scipy.optimize import minimize

from solver.cost import MUSD_PER_MW_AT_1_PER_KW
from solver.optimise.boxes import Box, bound_gradient, find_bounding_box
from solver.optimise.cuts import CutPool
from solver.optimise.problem import TOLERANCE_PCT, CaseProblem, Vector

_KNOT_OFFSETS_PCT = np.array([0, *(sign * 3.0**n for n in range(6) for sign in (-1, 1))])
"""Cells are narrowest around the best point known, where the bound must be tightest."""
_MAX_REFINEMENTS = 6
_MAX_GAP_MUSD = 0.25
_CACHE_SIZE = 2_000
# On a model this small, these only add time. Presolve can also call a feasible model infeasible.
_HIGHS_OPTIONS = {
    "presolve": "off",
    "mip_detect_symmetry": False,
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
}


class MilpSolution(NamedTuple):
    x: Vector
    bound_musd: float
    """No point that the cuts allow costs less."""


def solve_globally(problem: CaseProblem, cuts: CutPool, known: Vector) -> MilpSolution:
    """Return the cheapest point that `cuts` allow, after relaxing them to allow `known`."""
    cuts.relax(known)
    cache, known_musd = cuts.oracle.milp_cache, float(problem.cost(known))
    key = problem.key, cuts.slopes.tobytes(), cuts.offsets.tobytes(), known.tobytes()
    if key not in cache:
        if len(cache) > _CACHE_SIZE:
            cache.clear()
        box = find_bounding_box(problem, cuts, known_musd)
        found = (box and solve_milp(problem, cuts, box, known)) or MilpSolution(known, known_musd)
        x = min(found.x, known, key=problem.cost)
        cache[key] = MilpSolution(x, min(found.bound_musd, float(problem.cost(x))))
    return cast(MilpSolution, cache[key])


def solve_milp(problem: CaseProblem, cuts: CutPool, box: Box, near: Vector) -> MilpSolution | None:
    """Return the cheapest point of `box` that `cuts` allow, or None if there is none.

    The model never overstates the cost. Its cells are narrowest at `near`, and are refined around
    its own answer until it understates the best point by at most `_MAX_GAP_MUSD`.
    """
    if _is_low_corner_optimal(problem, cuts, box):
        return MilpSolution(box[0], float(problem.cost(box[0])))
    knots = [
        np.union1d(curve[0], pct + _KNOT_OFFSETS_PCT)
        for curve, pct in zip(problem.curves, near, strict=False)
    ]
    best = None
    for _ in range(_MAX_REFINEMENTS):
        knots = [np.unique(each.clip(*ends)) for each, *ends in zip(knots, *box, strict=True)]
        if not (found := _solve_once(problem, cuts, box, knots)):
            break
        points = found.x, solve_locally(problem, cuts, found.x, box), best and best.x
        x = min((each for each in points if each is not None), key=problem.cost)
        best = MilpSolution(x, found.bound_musd)
        if problem.cost(x) - best.bound_musd <= _MAX_GAP_MUSD:
            break
        knots = [_refine_knots(each, pct) for each, pct in zip(knots, found.x, strict=True)]
    return best


def solve_locally(
    problem: CaseProblem, cuts: CutPool, start: Vector, box: Box, level: float = 0.0
) -> Vector | None:
    """Return a local minimum of the cost in `box` at which no cut is above `level`, or None.

    It is found from `start` by SLSQP (Kraft, 1988), in about a tenth of the time of a MILP.
    """
    if _is_low_corner_optimal(problem, cuts, box, level):
        return box[0]
    rows, sides = _list_constraints(problem, cuts, level)
    unit_musd = np.abs(problem.compute_gradient(start)).max() / 4 or 1.0
    found = minimize(
        lambda x: problem.cost(x) / unit_musd,
        start,
        jac=lambda x: problem.compute_gradient(x) / unit_musd,
        method="SLSQP",
        bounds=np.transpose(box),
        constraints={"type": "ineq", "fun": lambda x: rows @ x - sides, "jac": lambda _: rows},
        options={"ftol": 1e-9, "maxiter": 40},
    )
    x = np.round(found.x, 7).clip(*box)
    return x if (rows @ x >= sides - TOLERANCE_PCT).all() else None


def _is_low_corner_optimal(
    problem: CaseProblem, cuts: CutPool, box: Box, level: float = 0.0
) -> bool:
    """Return whether it is allowed and the cost rises throughout `box`, so no solver is needed."""
    low, high = box
    if not problem.allows(low) or cuts.estimate(low) > level:
        return False
    return bool((bound_gradient(problem, (low + high)[None] / 2, (high - low) / 2)[0] > 0).all())


def _list_constraints(problem: CaseProblem, cuts: CutPool, level: float) -> tuple[Vector, Vector]:
    """Return nesting and the cuts as `rows @ x >= sides`, with each row's largest entry 1."""
    rows = np.vstack([problem.rows, -cuts.slopes])
    sides, scales = np.append(problem.sides, cuts.offsets - level), np.abs(rows).max(axis=1)
    is_kept = scales > TOLERANCE_PCT
    rows = rows[is_kept] / scales[is_kept, None]
    return rows * (np.abs(rows) > TOLERANCE_PCT), sides[is_kept] / scales[is_kept]


def _solve_once(
    problem: CaseProblem, cuts: CutPool, box: Box, knots: list[Vector]
) -> MilpSolution | None:
    model = pulp.LpProblem("lcr", pulp.LpMinimize)
    low, high = box
    lcrs = [model.add_variable(f"lcr_{i}", low[i], high[i]) for i in range(problem.size)]
    for row, side in zip(*_list_constraints(problem, cuts, 0.0), strict=True):
        model += _dot(row, lcrs) >= side
    nyca_musd_per_mw = problem.nyca_price * MUSD_PER_MW_AT_1_PER_KW
    objective = _dot(problem.ring_mw_per_pct[-1] * nyca_musd_per_mw, lcrs)
    for i in range(problem.size):
        objective += _add_locality(model, problem, i, knots[i], box, lcrs)
    model.setObjective(objective)
    if not _run_highs(model):
        return None
    x = np.clip(np.round([lcr.value() for lcr in lcrs], 7), low, high)
    return MilpSolution(x, float(objective.value() + problem.ring_base_mw[-1] * nyca_musd_per_mw))


def _run_highs(model: Any) -> bool:
    """Solve `model`, and return whether it is feasible. Raise `RuntimeError` if HiGHS fails."""
    # HiGHS keeps a scheduler per calling thread, and rejects a run whose `threads` differs from
    # the scheduler's. The resets isolate this run from the caller's own use of HiGHS.
    highspy.Highs.resetGlobalScheduler(True)
    try:
        solver = pulp.HiGHS(msg=False, gapRel=0, gapAbs=1e-6, threads=1, **_HIGHS_OPTIONS)
        status = model.solve(solver).status
    finally:
        highspy.Highs.resetGlobalScheduler(True)
    if status not in (pulp.LpSolveStatus.Optimal, pulp.LpSolveStatus.Infeasible):
        raise RuntimeError(f"HiGHS stopped with status {status.name}, not Optimal or Infeasible.")
    return bool(status == pulp.LpSolveStatus.Optimal)


def _dot(coefficients: Vector, variables: list[Any]) -> Any:
    pairs = zip(variables, coefficients.tolist(), strict=True)
    return pulp.LpAffineExpression.from_list([pair for pair in pairs if pair[1]])


def _refine_knots(knots: Vector, pct: float) -> Vector:
    """Return `knots`, with each cell that touches `pct` divided in five."""
    touching = [ends for ends in pairwise(knots) if ends[0] - 1e-6 <= pct <= ends[1] + 1e-6]
    return np.union1d(knots, [np.linspace(*ends, 6) for ends in touching])


def _add_locality(
    model: Any, problem: CaseProblem, i: int, knots: Vector, box: Box, lcrs: list[Any]
) -> Any:
    """Add one Locality's cells, and return its cost."""
    inner_mw_per_pct = np.where(np.equal(problem.parents, i), problem.mw_per_pct[:-1], 0.0)
    inner_ends_mw = sorted({float(inner_mw_per_pct @ end) for end in box})
    corners, weights, chosen = [], [], []
    for k, ends in enumerate(pairwise(knots)):
        cell = [(pct, inner_mw) for pct in ends for inner_mw in inner_ends_mw]
        shares = [model.add_variable(f"weight_{i}_{k}_{c}", 0, 1) for c in range(len(cell))]
        chosen.append(model.add_variable(f"cell_{i}_{k}", cat=pulp.LpBinary))
        model += pulp.lpSum(shares) == chosen[-1]
        corners += cell
        weights += shares
    pct, inner_mw = np.array(corners).T
    model += pulp.lpSum(chosen) == 1
    model += _dot(pct, weights) == lcrs[i]
    if len(inner_ends_mw) > 1:
        model += _dot(inner_mw, weights) == _dot(inner_mw_per_pct, lcrs)
    ring_mw = pct * problem.mw_per_pct[i] + problem.ring_base_mw[i] - inner_mw
    corner_costs = ring_mw * np.interp(pct, *problem.curves[i])
    # Where the price rises, MW × price is a parabola that sags this far below a cell's chord.
    price_rises = np.maximum(np.diff(np.interp(knots, *problem.curves[i])), 0)
    sags = price_rises * np.diff(knots) * problem.mw_per_pct[i] / 4
    return (_dot(corner_costs, weights) - _dot(sags, chosen)) * MUSD_PER_MW_AT_1_PER_KW
