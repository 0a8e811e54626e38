"""The MILP and the box search, against plain enumeration."""

import numpy as np
import pytest

from solver.optimise.boxes import find_bounding_box, list_grid_points
from solver.optimise.cuts import CutPool
from solver.optimise.milp import solve_milp
from tests.support.studies import printed_cost_musd, seeded, whole_grid

STEPS = (300, 100, 40, 14)


def with_random_cuts(seed):
    """Three cuts that pass near one allowed point, and the grid points with their cost and miss."""
    exact = seeded(seed, stepped=False)
    oracle, random = exact.make_oracle(), np.random.default_rng(seed)
    x = whole_grid(exact.study, STEPS[oracle.problem.size - 1])
    cuts = CutPool(oracle)
    cuts.slopes = random.uniform(-0.3, 0.1, (3, oracle.problem.size))
    cuts.offsets = -cuts.slopes @ random.choice(x) - random.uniform(0, 0.05, 3)
    return oracle.problem, cuts, x, printed_cost_musd(exact.study, x), cuts.estimate(x)


def solve_example(cut_offset=0.0):
    problem, cuts, _, costs, misses = with_random_cuts(3)
    box = find_bounding_box(problem, cuts, costs[misses <= 0].min())
    cuts.offsets += cut_offset
    return solve_milp(problem, cuts, box, box[0])


@pytest.mark.parametrize("seed", range(20))
def test_the_milp_bounds_every_allowed_point_and_comes_close_to_the_best(seed):
    problem, cuts, _, costs, misses = with_random_cuts(seed)
    least_musd = costs[misses <= 0].min()
    solution = solve_milp(
        problem, cuts, find_bounding_box(problem, cuts, least_musd), problem.floors
    )
    assert problem.allows(solution.x)
    assert cuts.estimate(solution.x) <= 1e-5
    assert solution.bound_musd <= least_musd + 1e-6
    assert problem.cost(solution.x) - 0.25 <= solution.bound_musd <= problem.cost(solution.x) + 1e-6


@pytest.mark.parametrize("seed", range(15))
def test_the_box_search_loses_no_grid_point_and_adds_none(seed):
    problem, cuts, x, costs, misses = with_random_cuts(seed)
    most_musd = costs[misses <= 0].min() + 2
    found, complete = list_grid_points(problem, cuts, most_musd, 0.01, 10**6)
    found = found[(found <= x.max(axis=0)).all(axis=1)]
    expected = x[(costs <= most_musd) & (misses <= 0.01)]
    assert complete
    assert sorted(found.tolist()) == sorted(expected.tolist())


def test_cuts_that_leave_nothing_give_no_solution():
    problem, cuts, *_ = with_random_cuts(3)
    cuts.offsets += 100
    assert solve_milp(problem, cuts, (problem.floors, problem.floors + 1), problem.floors) is None
