"""The insights for one case: each LCR's interval and near-optimal range, and each limit's worth.

A resample reweights years that were already replayed, so it costs no simulation. It gives new
cuts, and the cheapest point that they allow is picked from a cloud around the optimum.
"""

from collections.abc import Callable, Mapping
from copy import copy
from dataclasses import replace
from itertools import product

import numpy as np

from solver.codes import Task
from solver.edits import G_TO_J, LONG_ISLAND
from solver.floors import Case, TslColumn
from solver.optimise.boxes import list_grid_points
from solver.optimise.cuts import COARSE, CutPool, fit_tangent
from solver.optimise.milp import solve_locally, solve_milp
from solver.optimise.optimum import Optimum
from solver.optimise.oracle import FeasibilityOracle, lole_limit
from solver.optimise.problem import STEP_PCT, TOLERANCE_PCT, CaseProblem, Vector, to_grid
from solver.optimise.unrounded import get_trust_region, run_cutting_planes
from solver.result import NEAR_OPTIMAL_SHARE, CaseInsights, LcrRange, LimitValue

Resampled = Callable[[Mapping[str, float]], Vector]
"""The LOLE at some LCRs in each resample. A resample is the same years at every point."""

_TAIL = 0.025
_CLOUD_POINTS = 700
_LEAST_REACH_PCT = 1.2

_MOST_CANDIDATES = 30_000
_MOST_TRIES = 30
_MOST_STEPS = 200


def intervals(
    oracle: FeasibilityOracle,
    optimum: Optimum,
    cuts: CutPool,
    resampled: Resampled,
    targets: Vector,
) -> dict[str, LcrRange]:
    """`targets` has each resample's target: one that is derived moves with the years."""
    problem, x = oracle.problem, optimum.unrounded
    scales = oracle.limit / np.array([lole_limit(target) for target in targets])

    def misses(point: Vector) -> Vector:
        return oracle.to_violations(resampled(problem.named(point)) * scales)

    if not np.ptp(misses(x)) and not any(np.ptp(misses(centre)) for centre, _ in cuts.stencils):
        return {name: LcrRange(pct, pct) for name, pct in problem.named(optimum.official).items()}
    optima = np.tile(x, (len(targets), 1))
    # Where LOLE does not bind, a resample in which the optimum still meets the target keeps it.
    moved = (misses(x) >= 0) | bool(optimum.cuts)
    if moved.mean() >= _TAIL:
        cuts.refine(x)
        optima[moved] = _optima(problem, x, cuts, misses)[moved]
    lows, highs = to_grid(np.quantile(optima, [_TAIL, 1 - _TAIL], axis=0))
    lows, highs = np.minimum(lows, optimum.official), np.maximum(highs, optimum.official)
    return dict(
        zip(problem.names, map(LcrRange, lows.tolist(), highs.tolist(), strict=True), strict=True)
    )


def _optima(
    problem: CaseProblem, x: Vector, cuts: CutPool, misses: Callable[[Vector], Vector]
) -> Vector:
    """Each resample's optimum: one LCR slides to the boundary from every point of the cloud."""
    local = np.abs(cuts.slopes[np.argmax(cuts.slopes @ x + cuts.offsets)])
    free = x > problem.floors + TOLERANCE_PCT
    sliding = int(np.argmax(local * free if (local * free).any() else local))
    spread_pct = 3 * misses(x).std() / max(local[sliding], 0.01)
    reach_pct = max(_LEAST_REACH_PCT, spread_pct)
    cloud = _cloud(problem, x, sliding, reach_pct)
    box = np.maximum(x - reach_pct, problem.floors), x + reach_pct
    box[1][sliding] = problem.highest[sliding]
    planes = [fit_tangent(misses, *stencil) for stencil in cuts.stencils]
    slopes, offsets = (np.stack(part, axis=1) for part in zip(*planes, strict=True))
    own, optima = cuts.copy(cuts.oracle), []
    for own.slopes, own.offsets in zip(slopes, offsets, strict=True):
        if cloud is None:
            found = solve_locally(problem, own, x, box)
        else:
            rows, sides = np.vstack([problem.rows, -own.slopes]), np.r_[problem.sides, own.offsets]
            points = _slide(problem, cloud, sliding, rows, sides)
            found = points[problem.cost(points).argmin()] if len(points) else None
        # With no way to meet the target, the interval runs to the edge of the search.
        optima.append(x + reach_pct if found is None else found)
    return np.array(optima)


def _cloud(problem: CaseProblem, x: Vector, sliding: int, reach_pct: float) -> Vector | None:
    """Return a grid around `x` in the other LCRs, or None if there are too many for one."""
    others = max(problem.size - 1, 1)
    if not (
        each_way := int(min((_CLOUD_POINTS ** (1 / others) - 1) // 2, 2 * reach_pct / STEP_PCT))
    ):
        return None
    offsets = np.linspace(-reach_pct, reach_pct, 2 * each_way + 1)
    axes = [
        [x[i]] if i == sliding else np.unique(np.maximum(x[i] + offsets, problem.floors[i]))
        for i in range(problem.size)
    ]
    return np.array(list(product(*axes)))


def _slide(problem: CaseProblem, cloud: Vector, i: int, rows: Vector, sides: Vector) -> Vector:
    """The cloud with LCR i at either end of what `rows @ x >= sides` leaves it, and between."""
    slack, rate = cloud @ rows.T - sides, rows[:, i]
    rising, falling = rate > 1e-9, rate < -1e-9
    least = (-slack[:, rising] / rate[rising]).max(axis=1, initial=problem.floors[i] - cloud[0, i])
    most = (-slack[:, falling] / rate[falling]).min(axis=1, initial=_LEAST_REACH_PCT + least.max())
    possible = (least <= most) & (slack[:, ~(rising | falling)] >= -TOLERANCE_PCT).all(axis=1)
    moves = np.stack([least, np.clip(0, least, most), most])[:, possible]
    slid: Vector = cloud[possible] + moves[..., None] * np.eye(problem.size)[i]
    return slid.reshape(-1, problem.size)


def limit_values(
    oracle: FeasibilityOracle,
    optimum: Optimum,
    cuts: CutPool,
    columns: Mapping[str, TslColumn],
    *,
    linked: bool,
    lole_slopes: Mapping[str, float] = frozendict(),
) -> dict[str, LimitValue]:
    """Return the value of each Locality's bulk limit.

    `linked` raises G-J's net flow adjustment with Long Island's limit. `lole_slopes` gives the
    change in log LOLE for each MW by which a Locality's emergency limit rises with it.
    """
    problem = oracle.problem
    floors = problem.vector({name: column.unrounded_floor_pct for name, column in columns.items()})
    now_musd = _cost_on_floors(problem, optimum, floors)
    values = {}
    for i, name in enumerate(problem.names):
        pull = problem.vector(_floor_changes_pct(columns, name, linked=linked))
        saving_usd, upgrade_usd = (
            float(np.nan_to_num(round(1e6 * (now_musd - cost_musd), -1))) + 0.0
            for slope in (0.0, lole_slopes.get(name, 0.0))
            for cost_musd in [_cost_on_floors(problem, optimum, floors + pull, slope)]
        )
        limit_mw = columns[name].bulk_limit_mw
        if saving_usd > 0:
            lowest = _optimum_without_floor(oracle, optimum, cuts, floors, pull, i)
            more_mw = max(float((lowest[i] - floors[i]) / pull[i]), 1.0)
            whole_usd = max(round((now_musd - float(problem.cost(lowest))) * 1e6, -1), saving_usd)
        else:  # Back to where the floor rises to meet the LCR, if it does at any limit.
            slack_pct = optimum.unrounded[i] - max(floors[i], problem.floors[i])
            more_mw, whole_usd = max(slack_pct, 0) / pull[i], 0.0
            more_mw = more_mw if round(more_mw) > -limit_mw else 0.0
        values[name] = LimitValue(limit_mw, upgrade_usd, limit_mw + round(more_mw), whole_usd)
    return values


def _floor_changes_pct(
    columns: Mapping[str, TslColumn], locality: str, *, linked: bool
) -> dict[str, float]:
    """How each floor moves with one more MW into a Locality."""
    after = dict(columns)
    after[locality] = replace(after[locality], bulk_limit_mw=after[locality].bulk_limit_mw + 1)
    if linked and locality == LONG_ISLAND:
        after[G_TO_J] = replace(after[G_TO_J], net_flow_mw=after[G_TO_J].net_flow_mw + 1)
    return {n: after[n].unrounded_floor_pct - columns[n].unrounded_floor_pct for n in columns}


def _cost_on_floors(
    problem: CaseProblem, optimum: Optimum, floors: Vector, log_lole_change: float = 0.0
) -> float:
    """Return the least cost near the optimum, with its floors and its cuts moved a little."""
    moved, cuts = CaseProblem(problem.study, problem.named(floors)), copy(optimum.cuts)
    cuts.offsets = cuts.offsets + log_lole_change
    solution = solve_milp(
        moved, cuts, get_trust_region(moved, optimum.unrounded), optimum.unrounded
    )
    return float(moved.cost(solution.x)) if solution else np.nan


def _optimum_without_floor(
    oracle: FeasibilityOracle, optimum: Optimum, cuts: CutPool, floors: Vector, pull: Vector, i: int
) -> Vector:
    """Where the LCRs come to rest as floor i is lowered, and any floor linked to it rises."""
    axes = np.eye(len(floors))
    free = CaseProblem(oracle.problem.study, oracle.problem.named(floors * (1 - axes[i])))
    for linked in np.flatnonzero(pull > 0):
        row = axes[linked] - pull[linked] / pull[i] * axes[i]
        free.require(row, row @ floors)
    cuts.refine(optimum.unrounded)
    inside = free.lift(np.maximum(optimum.unrounded, floors), rounded=False)
    return run_cutting_planes(cuts.copy(oracle.with_problem(free)), inside, []).x


def near_optimal_ranges(
    oracle: FeasibilityOracle, official: Vector, cuts: CutPool
) -> dict[str, LcrRange]:
    """Each end is a grid point that was simulated and met the target. Adds to `cuts`."""
    problem = oracle.problem
    cost_musd = problem.cost(official)
    most_musd = cost_musd + NEAR_OPTIMAL_SHARE * abs(cost_musd)
    candidates, _ = list_grid_points(problem, cuts, most_musd, 2 * COARSE, _MOST_CANDIDATES)
    good = [official]
    for direction in (*np.eye(problem.size), *-np.eye(problem.size)):
        reached = max(x @ direction for x in good)
        beyond = candidates[candidates @ direction > reached]
        good += _furthest(oracle, cuts, beyond, direction, official)
        good += _furthest_alone(oracle, official, direction, good, most_musd)
    lows, highs = np.min(good, axis=0).tolist(), np.max(good, axis=0).tolist()
    return dict(zip(problem.names, map(LcrRange, lows, highs, strict=True), strict=True))


def _furthest(
    oracle: FeasibilityOracle, cuts: CutPool, candidates: Vector, direction: Vector, inside: Vector
) -> list[Vector]:
    """Try the likeliest candidate at the furthest level. A miss adds a cut or closes the level."""
    for _ in range(_MOST_TRIES):
        candidates = candidates[cuts.estimate(candidates) <= COARSE]
        if not len(candidates):
            break
        reach = candidates @ direction
        furthest = candidates[reach == reach.max()]
        x = furthest[np.lexsort((oracle.problem.cost(furthest), cuts.estimate(furthest)))[0]]
        if oracle.is_feasible(x):
            return [x]
        if not cuts.refine(cuts.find_cut_point(x, inside)):
            candidates = candidates[reach < reach.max()]
    return []


def _furthest_alone(
    oracle: FeasibilityOracle,
    official: Vector,
    direction: Vector,
    good: list[Vector],
    most_musd: float,
) -> list[Vector]:
    """Walk one LCR on by itself, since cuts can be far out where LOLE moves in large steps."""
    problem, reached = oracle.problem, max(x @ direction for x in good)
    found: list[Vector] = []
    for level in reached + STEP_PCT * np.arange(1, _MOST_STEPS):
        x = problem.lift(official + (level - official @ direction) * direction)
        moved = x @ direction > level - STEP_PCT / 2
        if not (
            moved and problem.allows(x) and problem.cost(x) <= most_musd and oracle.is_feasible(x)
        ):
            break
        found = [x]
    return found


def case_insights(
    case: Case,
    oracle: FeasibilityOracle,
    optimum: Optimum,
    resampled: Resampled,
    targets: Vector,
    *,
    linked: bool,
    below_floors: FeasibilityOracle | None = None,
    lole_slopes: Mapping[str, float] = frozendict(),
) -> CaseInsights:
    """`below_floors` judges LCRs under lower floors, where those would derive another target."""
    if not oracle.problem.size:
        return CaseInsights({}, {}, {})
    oracle.task = Task.VALUING_LIMITS(case=case.name)
    cuts, columns = optimum.cuts.copy(oracle), oracle.problem.study.tsl.for_case(case)
    return CaseInsights(
        near_optimal=near_optimal_ranges(oracle, optimum.official, cuts),
        intervals=intervals(oracle, optimum, cuts, resampled, targets),
        limit_values=limit_values(
            below_floors or oracle,
            optimum,
            CutPool(below_floors) if below_floors else cuts,
            columns,
            linked=linked,
            lole_slopes=lole_slopes,
        ),
    )
