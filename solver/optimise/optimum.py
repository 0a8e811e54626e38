"""One case, from its floors to its LCRs as NYISO rounds them."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from solver.codes import Action
from solver.optimise.cuts import CutPool
from solver.optimise.feasible import TargetMissed, find_feasible_point, raise_together
from solver.optimise.grid import CHEAPER_MUSD, MAX_CHECKS, count_cheaper, find_cheapest_grid_point
from solver.optimise.milp import MilpSolution, solve_globally
from solver.optimise.oracle import FeasibilityOracle
from solver.optimise.problem import STEP_PCT, TOLERANCE_PCT, CaseProblem, Vector
from solver.optimise.unrounded import find_unrounded, run_cutting_planes
from solver.result import SetBy, Step


@dataclass(frozen=True)
class Optimum:
    official: Vector
    unrounded: Vector
    cheapest_grid: Vector
    bound_musd: float
    iterations: tuple[Step, ...]
    cuts: CutPool
    """Those around the unrounded optimum. There are none where LOLE does not bind."""
    rounding: tuple[Step, ...] = ()
    official_is_grid: bool = False
    grid_checked: int = 0
    grid_proved: bool = True

    @property
    def set_by(self) -> tuple[SetBy, ...]:
        return tuple(map(self._find_binding_constraint, range(len(self.official))))

    def _find_binding_constraint(self, i: int) -> SetBy:
        """Return what stops LCR `i` from moving a step in the direction that would cost less."""
        problem, official, unrounded = self.cuts.oracle.problem, self.official, self.unrounded
        if official[i] <= problem.floors[i] + TOLERANCE_PCT:
            return SetBy.FLOOR
        step = STEP_PCT * np.eye(problem.size)[i]
        if not problem.nests(official - step):
            return SetBy.NESTING
        moves = [unrounded - step, unrounded + step]
        if less := [x for x in moves if problem.cost(x) < problem.cost(unrounded) - CHEAPER_MUSD]:
            return SetBy.LOLE if any(map(problem.nests, less)) else SetBy.NESTING
        return SetBy.LOLE if official[i] > problem.lift(unrounded)[i] else SetBy.COST


class _Relaxation(NamedTuple):
    """The end of the cutting-plane loop. It has no cuts where LOLE does not bind."""

    cuts: CutPool
    solution: MilpSolution
    steps: list[Step]


def optimise(oracle: FeasibilityOracle, max_checks: int = MAX_CHECKS) -> Optimum:
    """`max_checks` limits the search for the cheapest grid point. Raises `TargetMissed`."""
    problem = oracle.problem
    if not problem.allows(x := problem.lift(problem.floors)):
        raise TargetMissed(None)
    if not problem.size:
        step = oracle.make_step(x, Action.NO_LOCALITIES())
        if not step.meets_target:
            raise TargetMissed(step.point)
        return Optimum(x, x, x, step.point.cost_musd, (step,), CutPool(oracle))
    relaxation = _solve_relaxation(oracle)
    cuts, solution, steps = _solve_without_slack_floors(relaxation) or relaxation
    oracle = cuts.oracle.with_problem(problem)
    cuts, lole_binds, grid = cuts.copy(oracle), bool(cuts), None
    # From a distant incumbent, the search of the grid would creep here one step at a time.
    any(map(oracle.is_feasible, raise_together(problem, solution.x, (0.0, 0.2, 0.5))))
    # Rounding can find a grid point that the search missed, which is then the new start.
    while (best := oracle.get_incumbent(rounded=True)) is not None and (
        grid is None or problem.cost(best) < problem.cost(grid) - CHEAPER_MUSD
    ):
        grid = find_cheapest_grid_point(cuts, best, max_checks)
        unrounded, local_cuts = find_unrounded(oracle, grid, lole_binds=lole_binds)
        official, rounding = round_officially(oracle, unrounded)
    assert grid is not None
    if lole_binds:
        steps.append(oracle.make_step(grid, Action.SEARCHED_GRID()))
        steps.append(oracle.make_step(unrounded, Action.REFINED_OPTIMUM()))
    if official is None:
        rounding.append(oracle.make_step(grid, Action.TOOK_GRID_POINT()))
    return Optimum(
        grid if official is None else official,
        unrounded,
        grid,
        min(solution.bound_musd, float(problem.cost(unrounded))),
        tuple(steps),
        local_cuts,
        tuple(rounding),
        official is None,
        *count_cheaper(oracle, grid),
    )


def optimise_roughly(oracle: FeasibilityOracle) -> Vector:
    """Return where the cutting planes end, with no search of the grid. Raises `TargetMissed`."""
    problem = oracle.problem
    if not problem.size or not problem.allows(problem.lift(problem.floors)):
        return optimise(oracle).official
    return problem.lift(_solve_relaxation(oracle).solution.x)


def _solve_relaxation(oracle: FeasibilityOracle) -> _Relaxation:
    problem, cuts = oracle.problem, CutPool(oracle)
    solution = solve_globally(problem, cuts, problem.lift(problem.floors, rounded=False))
    feasible = find_feasible_point(oracle, solution.x)
    if not oracle.is_feasible(solution.x):
        steps: list[Step] = []
        return _Relaxation(cuts, run_cutting_planes(cuts, feasible, steps), steps)
    action = Action.FLOORS_SUFFICE()
    return _Relaxation(cuts, solution, [oracle.make_step(solution.x, action, solution.bound_musd)])


def _solve_without_slack_floors(first: _Relaxation) -> _Relaxation | None:
    """Where LCRs trade off, solve again by a path that the floors which do not bind cannot affect.

    Cost is nearly level along the boundary, so where a search ends depends on its path. This keeps
    the answer still while a limit that no longer matters is moved.
    """
    problem = first.cuts.oracle.problem
    is_slack = first.solution.x > problem.floors + STEP_PCT
    if not first.cuts or is_slack.sum() < 2:
        return None
    floors = np.where(is_slack, 0.0, problem.floors)
    oracle = replace(first.cuts.oracle, problem=CaseProblem(problem.study, problem.named(floors)))
    # The usual LCRs can be the floors, so the last points of the Net CONE curves come first.
    bases = [knots[-2] for knots, _ in problem.curves[:-1]], problem.usual
    starts = (
        x for b in bases for x in raise_together(oracle.problem, np.where(is_slack, b, floors))
    )
    if (feasible := next(filter(oracle.is_feasible, starts), None)) is None:
        return None
    action = Action.DROPPED_FLOORS(localities=np.array(problem.names)[is_slack].tolist())
    cuts, steps = CutPool(oracle), [oracle.make_step(feasible, action)]
    solution = run_cutting_planes(cuts, feasible, steps)
    is_usable = (
        solution.bound_musd <= problem.cost(first.solution.x) * 1.001
        and problem.allows(solution.x)
        and any(map(oracle.is_feasible, raise_together(problem, solution.x)))
    )
    return _Relaxation(cuts, solution, steps) if is_usable else None


def round_officially(oracle: FeasibilityOracle, start: Vector) -> tuple[Vector | None, list[Step]]:
    """Return the official LCRs and the steps from `start`. None if no steps reach the target."""
    problem = oracle.problem
    if not problem.allows(x := problem.lift(start)):
        return None, []
    steps = [oracle.make_step(x, Action.ROUNDED())]
    while not steps[-1].meets_target:
        rounded_down = np.flatnonzero(x < start - TOLERANCE_PCT).tolist()
        rises = list_rises(oracle, x, rounded_down) or list_rises(oracle, x, range(problem.size))
        if not rises:
            return None, steps
        _, index, x = min(rises, key=lambda rise: rise[0])
        action = Action.RAISED(locality=problem.names[index], was_lowered=index in rounded_down)
        steps.append(oracle.make_step(x, action))
    return x, steps


def list_rises(
    oracle: FeasibilityOracle, x: Vector, indices: Iterable[int], step_pct: float = STEP_PCT
) -> list[tuple[float, int, Vector]]:
    """List the rises of one LCR of `indices` that lower LOLE.

    Each is its cost in $ million for each day a year that it removes, the index and the new point.
    """
    problem, before, rises = oracle.problem, oracle.estimate_lole(x).mean, []
    for index in indices:
        raised = problem.lift(x + step_pct * np.eye(problem.size)[index])
        after = oracle.estimate_lole(raised, before).mean if problem.allows(raised) else np.inf
        if after < before * (1 - 1e-12):
            added_musd = max(problem.cost(raised) - problem.cost(x), 1e-9)
            rises.append((added_musd / (before - after), index, raised))
    return rises
