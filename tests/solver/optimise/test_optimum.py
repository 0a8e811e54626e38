"""The optimiser against exhaustive search of the 0.1 grid, where LOLE is computed exactly."""

import math
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from solver.cost import cost_build_up
from solver.errors import InputError
from solver.estimate import Estimate
from solver.optimise import milp
from solver.optimise.feasible import TargetMissed
from solver.optimise.optimum import optimise, round_officially
from solver.optimise.oracle import lole_limit, meets_target
from solver.result import SetBy
from solver.session import Session
from tests.support.studies import NYISO, Exact, exhaustive, printed_cost_musd, seeded

STEPS = (400, 150, 50, 16)
"""How far above the floors the exhaustive search goes, for one to four Localities."""
STUDIES = [(seed, False) for seed in range(30)] + [(seed, True) for seed in range(10)]


@cache
def solved(seed, stepped):
    exact = seeded(seed, stepped=stepped)
    try:
        return exact, optimise(exact.make_oracle())
    except TargetMissed:
        return exact, None


def cost(exact, x):
    return printed_cost_musd(exact.study, x[None])[0]


def meets(exact, x):
    return exact.loles(x[None])[0] < exact.target + 0.0005


@pytest.mark.parametrize(("seed", "stepped"), STUDIES)
def test_the_cheapest_grid_point_is_the_true_one(seed, stepped):
    exact, optimum = solved(seed, stepped)
    steps = STEPS[len(exact.floors) - 1]
    true = exhaustive(exact, steps)
    if optimum is None:
        assert true is None
        return
    found, floors = optimum.cheapest_grid, np.array(list(exact.floors.values()))
    if (found <= floors + steps / 10).all():
        assert found.tolist() == true.tolist()
    else:
        assert true is None or cost(exact, found) < cost(exact, true)
    for x in (optimum.official, optimum.unrounded, found):
        assert meets(exact, x)
        assert (x >= floors).all()
    assert optimum.official.tolist() == optimum.official.round(1).tolist()
    costs = [cost(exact, x) for x in (optimum.unrounded, found, optimum.official)]
    assert (np.diff([optimum.bound_musd, *costs]) >= -1e-6).all()


def test_the_studies_include_every_kind_of_optimum():
    kinds = set()
    for exact, optimum in (solved(*study) for study in STUDIES):
        if optimum is None:
            kinds.add("none")
            continue
        lines = cost_build_up(exact.study, dict(zip(exact.floors, optimum.official, strict=True)))
        kinds |= {*optimum.set_by, *("past an end" for line in lines[:-1] if line.past_end)}
        kinds |= {"all on floors"} if set(optimum.set_by) == {SetBy.FLOOR} else set()
    assert kinds == {*SetBy, "none", "past an end", "all on floors"}


def new_york(loles, target=0.1, **floors):
    """NYISO's costs with a LOLE of (J, K, G-J), and some floors changed."""
    oracle = Exact(NYISO, lambda x: loles(*x.T), target).make_oracle()
    for name, floor_pct in floors.items():
        oracle.problem.floors[oracle.problem.names.index(name.replace("_", "-"))] = floor_pct
    return oracle


def test_floors_that_meet_the_target_take_one_simulation_and_are_proved():
    oracle = new_york(lambda j, k, g: 0.09 + 0 * j)
    optimum = optimise(oracle)
    assert optimum.official.tolist() == optimum.unrounded.tolist() == [86.4, 110.3, 82.5]
    assert len(oracle.list_points()) == 1
    assert optimum.grid_proved
    assert optimum.bound_musd == pytest.approx(3170.83, abs=0.01)


@pytest.mark.parametrize(
    "loles",
    [
        lambda j, k, g: 0.1005 * np.exp(-0.3 * (j - 88.237)),
        lambda j, k, g: np.where(j >= 88.237, 0.0, 0.4),
    ],
    ids=["smooth", "one step"],
)
def test_the_unrounded_optimum_is_on_the_boundary_and_rounding_steps_back_inside(loles):
    optimum = optimise(new_york(loles))
    assert optimum.unrounded == pytest.approx([88.237, 110.3, 82.5], abs=0.003)
    assert [step.point.lcr_pct["J"] for step in optimum.rounding] == [88.2, 88.3]
    assert optimum.set_by == (SetBy.LOLE, SetBy.FLOOR, SetBy.FLOOR)


def test_an_lcr_that_lowers_the_cost_leaves_its_floor():
    optimum = optimise(new_york(lambda j, k, g: 0 * j, G_J=66))
    line = np.linspace([86.4, 110.3, 66], [86.4, 110.3, 90], 24_001)
    assert optimum.unrounded == pytest.approx(
        line[printed_cost_musd(NYISO, line).argmin()], abs=0.002
    )
    assert optimum.set_by[2] is SetBy.COST


def test_lole_that_rises_with_every_lcr_but_one():
    optimum = optimise(
        new_york(lambda j, k, g: 0.2 * np.exp(j - 86.4 + g - 82.5 - (k - 110.3) / 4))
    )
    assert optimum.official.tolist() == [86.4, 113.1, 82.5]


def test_a_floor_that_does_not_bind_has_no_effect():
    def loles(j, k, g):
        return 0.05 * np.exp(-(j - 82) / 3) + 0.03 * np.exp(-(k - 107) / 4) + 0.02

    answers = [optimise(new_york(loles, J=floor, K=100)).unrounded for floor in (70, 74.3, 77.7)]
    assert answers[0].tolist() == answers[1].tolist() == answers[2].tolist()
    assert answers[0][0] > 80


def test_preliminary_lcrs_that_follow_a_slack_floor_have_no_effect():
    def solve(floor_pct):
        oracle = new_york(
            lambda j, k, g: 0.05 * np.exp(-(j - 82) / 3) + 0.03 * np.exp(-(k - 107) / 4) + 0.02,
            J=floor_pct,
            K=100,
        )
        oracle.problem.usual = oracle.problem.floors
        return optimise(oracle).iterations

    assert solve(74.3) == solve(77.7)


def test_the_answer_does_not_depend_on_bounds_given_above_the_ceiling():
    exact, optimum = solved(3, False)
    oracle = exact.make_oracle(lambda lcr_pct, ceiling: exact.lole(lcr_pct, math.inf))
    assert optimise(oracle).iterations == optimum.iterations


def test_no_solution_gives_the_lowest_lole():
    def loles(j, k, g):
        return 0.2 + 0.01 * ((j - 90) ** 2 + (k - 105) ** 2 + (g - 85.5) ** 2)

    with pytest.raises(TargetMissed) as raised:
        optimise(new_york(loles))
    best_pct = {"J": 90, "K": 110.3, "G-J": 85.5}
    assert raised.value.lowest.lcr_pct == best_pct
    assert raised.value.lowest.lole.mean == pytest.approx(0.2 + 0.01 * 5.3**2, rel=1e-12)
    assert raised.value.lowest.lole.mean == loles(*raised.value.lowest.lcr_pct.values())


def test_floors_that_meet_the_target_need_no_solver(monkeypatch):
    monkeypatch.setattr(milp, "_solve_once", None)
    monkeypatch.setattr(milp, "minimize", None)
    assert optimise(new_york(lambda j, k, g: 0.09 + 0 * j)).official.tolist() == [86.4, 110.3, 82.5]


def test_too_many_localities_are_refused_before_any_simulation():
    localities = [replace(NYISO.localities[0], name=f"{n}", zones=(f"{n}",)) for n in range(11)]
    with pytest.raises(InputError, match="11 Localities, and the optimiser takes at most 10"):
        Session(replace(NYISO, localities=tuple(localities)), None).what_if()


def test_floors_above_the_statewide_requirement_have_no_solution():
    with pytest.raises(TargetMissed) as raised:
        optimise(new_york(lambda j, k, g: 0 * j, G_J=230))
    assert raised.value.lowest is None


@pytest.mark.parametrize("lole", [0.05, 0.5])
def test_a_study_with_no_localities_is_only_judged(lole):
    study = replace(NYISO, localities=())
    oracle = Exact(study, None, 0.1).make_oracle(lambda lcr_pct, ceiling: Estimate(lole, 0))
    if lole > 0.1:
        with pytest.raises(TargetMissed):
            optimise(oracle)
    else:
        assert optimise(oracle).bound_musd == pytest.approx(39_602.0 * 58.214 / 1000, abs=0.02)


@pytest.mark.parametrize(
    ("lole", "target", "expected"),
    [(0.09149, 0.091, True), (0.0915, 0.091, False), (0.0956, 0.0957, False), (0.0004, 0, True)],
)
def test_the_target_is_met_to_three_decimals(lole, target, expected):
    assert meets_target(lole, target) is expected
    assert (lole < lole_limit(target) - 1e-12) is expected


def test_rounding_raises_first_what_was_rounded_down_and_then_the_best_buy():
    oracle = new_york(lambda j, k, g: 0.1055 - 0.02 * (j - 87) - 0.02 * (k - 111))
    official, steps = round_officially(oracle, np.array([87.04, 110.96, 82.5]))
    assert [step.action for step in steps[1:]] == [
        "Added 0.1 point to J, which was rounded down",
        "Added 0.1 point to K",
        "Added 0.1 point to K",
    ]
    assert official.tolist() == [87.1, 111.2, 82.5]


def test_the_cheapest_grid_point_stands_in_where_no_step_lowers_lole():
    optimum = optimise(new_york(lambda j, k, g: np.where((j >= 87.03) & (k >= 111.03), 0.05, 0.12)))
    assert optimum.official_is_grid
    assert optimum.official.tolist() == [87.1, 111.1, 82.5]


def test_the_search_of_the_grid_starts_near_the_relaxed_optimum():
    """From the first feasible point, it took 108 simulations at one step of K each."""

    def compute_lole(j, k, g):
        local = 0.04 * np.exp(-0.25 * (k - 116)) + 0.005 * np.exp(-0.2 * (j - 86.4))
        return 0.055 + local + 0.002 * np.exp(0.2 * (j + g - 169))

    oracle = new_york(compute_lole)
    assert optimise(oracle).official.tolist() == [86.4, 116.2, 82.5]
    assert compute_lole(86.4, 116.2, 82.5) < 0.1005 < compute_lole(86.4, 116.1, 82.5)
    assert len(oracle.list_points()) < 60
