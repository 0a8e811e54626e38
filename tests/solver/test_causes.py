"""The causes of a changed LCR, against values worked by hand and against brute force."""

import math
from dataclasses import replace
from itertools import permutations

import numpy as np
import pytest

from solver.causes import TSL_ROWS, add_causes, compute_causes, get_main_cause, split_floor_change
from solver.estimate import Estimate
from solver.floors import TslColumn
from solver.optimise.feasible import TargetMissed
from solver.optimise.optimum import optimise
from solver.optimise.oracle import FeasibilityOracle
from solver.optimise.problem import CaseProblem
from solver.result import CauseKind
from tests.support.results import make_result
from tests.support.studies import NYISO, seeded

CASE = NYISO.cases[0]


def edit_column(study, locality, **values):
    columns = (replace(e, **values) if e.locality == locality else e for e in study.tsl.columns)
    return replace(study, tsl=replace(study.tsl, columns=tuple(columns)))


def to_dict(causes):
    return {each.kind.value: each.change_pct for each in causes}


def test_offshore_wind_raises_long_island_through_two_rows():
    """Each row's effect is the mean of its effects before and after the other row changes."""
    study = edit_column(NYISO, "K", offshore_wind_mw=297.6, derating_pct=19.79)
    base, now = make_result(NYISO), make_result(study)
    causes = add_causes(base, None, now, None, solve=None).cases[0].causes
    expected = {
        "offshore_wind": 100 * 260.4 / 5128 * (1 / 0.8679 + 1 / 0.8021) / 2,  # 6.09
        "derating_factor": 100 * (4890.2 + 5150.6) / 2 / 5128 * (1 / 0.8021 - 1 / 0.8679),  # 9.25
    }
    expected["rounding"] = 125.7 - 110.3 - sum(expected.values())
    assert to_dict(causes["K"]) == pytest.approx(expected)
    assert causes["J"] == causes["G-J"] == ()
    main = get_main_cause(causes["K"])
    assert (main.kind, main.before, main.after) == (CauseKind.DERATING, 13.21, 19.79)


@pytest.mark.parametrize("seed", range(6))
def test_each_row_has_its_mean_effect_over_every_order(seed):
    random = np.random.default_rng(seed)
    old, new = (
        TslColumn("K", *random.uniform((4e3, 0, 0, 0, 0, 0), (6e3, 900, 25, 300, 300, 400)))
        for _ in range(2)
    )
    expected, orders = dict.fromkeys(TSL_ROWS, 0.0), list(permutations(TSL_ROWS))
    for order in orders:
        column = old
        for kind in order:
            changed = replace(column, **{TSL_ROWS[kind]: getattr(new, TSL_ROWS[kind])})
            expected[kind] += changed.unrounded_floor_pct - column.unrounded_floor_pct
            column = changed
    *rows, rounding = split_floor_change(old, new)
    assert [each.change_pct * len(orders) for each in rows] == pytest.approx([*expected.values()])
    assert abs(rounding.change_pct) <= 0.1


def solve_linear(study, system_pct, case, target_lole):
    """J and K must sum to 197, less 2 a point of IRM and 1 for each 0.01 of target above 0.09.

    J falls to 80 at most, and K supplies the rest. `system_pct` adds to the sum.
    """
    floors_pct = study.floors_pct(case)
    total_pct = 197 + system_pct - 2 * (study.irm_pct - 24.5) - 100 * (target_lole - 0.09)
    city_pct = max(floors_pct["J"], 80.0)
    return floors_pct | {"J": city_pct, "K": round(max(total_pct - city_pct, floors_pct["K"]), 1)}


def explain_linear(study, system_pct=0, target_lole=0.09, solve=solve_linear):
    base = make_result(NYISO, solve_linear(NYISO, 0, CASE, 0.09), target_lole=0.09)
    lcr_pct = solve_linear(study, system_pct, CASE, target_lole)
    now = make_result(study, lcr_pct, target_lole=target_lole)
    causes = add_causes(base, 0, now, system_pct, solve).cases[0].causes
    return {name: to_dict(each) for name, each in causes.items()}, compute_causes(base, now, CASE)


def test_an_lcr_off_its_floor_is_split_among_the_inputs():
    """1,000 MW lowers J's floor from 86.4 to 76.9, and J stops at 80."""
    study = replace(edit_column(NYISO, "J", bulk_limit_mw=3_475), irm_pct=24.0)
    causes, unsplit = explain_linear(study, system_pct=3, target_lole=0.07)
    limit_pct = -100 * 1_000 / (1 - 0.0567) / 11_089
    assert causes["J"] == pytest.approx(
        {"bulk_limit": limit_pct, "rounding": -9.5 - limit_pct, "floor_not_binding": 3.1}
    )
    assert causes["K"] == pytest.approx({"system": 3, "trade": 6.4, "irm": 1, "target": 2})
    assert to_dict(unsplit["K"]) == pytest.approx({"reliability": 12.4})


def test_a_floor_that_never_binds_is_not_a_cause():
    causes, _ = explain_linear(edit_column(NYISO, "K", bulk_limit_mw=400))
    assert causes["K"] == {}


def test_a_step_with_no_solution_leaves_its_effect_to_the_next():
    causes, _ = explain_linear(replace(NYISO, irm_pct=24.0), system_pct=3, solve=lambda *_: None)
    assert causes["K"] == pytest.approx({"irm": 4})


@pytest.mark.parametrize("seed", [1, 2, 11, 12, 21, 31])
def test_causes_sum_to_the_change_and_name_only_changed_inputs(seed):
    exact, random = seeded(seed, stepped=False), np.random.default_rng(seed)

    def solve(study, scale, case, target_lole):
        def estimate_lole(lcr_pct, _ceiling):
            factor = scale * math.exp(0.2 * (20 - study.irm_pct))
            return Estimate(exact.lole(lcr_pct).mean * factor, 0.0)

        problem = CaseProblem(study, study.floors_pct(case))
        try:
            oracle = FeasibilityOracle(problem, estimate_lole, target_lole, "Testing")
            return problem.named(optimise(oracle, 20).official)
        except TargetMissed:
            return None

    def solve_result(study, scale, target_lole):
        lcr_pct = solve(study, scale, study.cases[0], target_lole)
        return make_result(study, lcr_pct, target_lole=target_lole)

    column = exact.study.tsl.columns[0]
    limit_mw = column.bulk_limit_mw + random.uniform(-300, 300)
    study = edit_column(exact.study, column.locality, bulk_limit_mw=limit_mw)
    changed = random.random(3) < 0.6
    irm_pct, scale, target_lole = np.where(changed, (20.5, 1.1, 0.085), (20, 1, 0.08)).tolist()
    base = solve_result(exact.study, 1, 0.08)
    now = solve_result(replace(study, irm_pct=irm_pct), scale, target_lole)
    (case,) = add_causes(base, 1, now, scale, solve).cases
    allowed = {"bulk_limit", "rounding", "floor_not_binding", "trade"}
    allowed |= set(np.array(["irm", "system", "target"])[changed])
    assert any(case.causes.values())
    for name, causes in case.causes.items():
        change_pct = case.official.lcr_pct[name] - base.cases[0].official.lcr_pct[name]
        assert sum(to_dict(causes).values()) == pytest.approx(change_pct, abs=1e-9)
        assert set(to_dict(causes)) <= allowed
