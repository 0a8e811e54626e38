from dataclasses import replace

import numpy as np
import pytest

from solver.cost import cost_build_up, cost_musd, curve_prices
from solver.optimise.problem import CaseProblem
from solver.study import CurveAxis, NetConeCurve
from tests.support.studies import NYISO, printed_cost_musd, seeded

PUBLISHED = {"J": 86.4, "K": 110.3, "G-J": 82.5}


@pytest.mark.parametrize(
    ("axis", "j_pct", "expected_musd"),
    [
        (CurveAxis.LCR, 86.4, 3170.83),
        (CurveAxis.LCR, 82.6, 3109.56),
        (CurveAxis.REQUIREMENT_PLUS_EXCESS, 86.4, 3201.24),
        (CurveAxis.REQUIREMENT_PLUS_EXCESS, 82.6, 3141.68),
    ],
)
def test_cost_at_the_published_lcrs(axis, j_pct, expected_musd):
    study = replace(NYISO, curve_axis=axis)
    assert round(cost_musd(study, PUBLISHED | {"J": j_pct}), 2) == expected_musd


def test_build_up_has_the_published_requirements_and_prices_each_mw_once():
    lines = cost_build_up(NYISO, PUBLISHED)
    required = {line.area: round(line.requirement_mw, 1) for line in lines}
    assert required == {"J": 9580.7, "K": 5656.0, "G-J": 12626.5, "NYCA": 39402.0}
    assert sum(line.priced_mw for line in lines) == pytest.approx(39402.0 + 200, abs=0.05)


def test_an_extrapolated_price_is_never_below_that_of_the_nearer_end():
    curve = NetConeCurve(((80, 100), (82, 104), (86, 106)), 0)
    assert curve_prices(curve, [78, 81, 86, 90]).tolist() == [100, 102, 106, 108]
    falling = NetConeCurve(((80, 100), (82, 96), (86, 94)), 0)
    assert curve_prices(falling, [78, 81, 86, 160]).tolist() == [104, 98, 94, 94]
    assert curve_prices(NetConeCurve(((80, 100),), 0), 95) == 100


@pytest.mark.parametrize(
    ("j_pct", "past"), [(68.3, True), (68.4, False), (86.4, False), (86.5, True)]
)
def test_a_price_past_the_end_is_flagged(j_pct, past):
    lines = cost_build_up(NYISO, PUBLISHED | {"J": j_pct})
    assert [line.area for line in lines if line.past_end] == ["J"] * past


@pytest.mark.parametrize("seed", range(20))
def test_any_nesting_is_priced_as_the_printed_formula(seed):
    exact = seeded(seed, stepped=False)
    problem = CaseProblem(exact.study, exact.floors)
    x = problem.floors + np.random.default_rng(seed).uniform(-25, 25, (10, problem.size))
    expected = printed_cost_musd(exact.study, x)
    assert [cost_musd(exact.study, problem.named(each)) for each in x] == pytest.approx(expected)
    assert problem.cost(x) == pytest.approx(expected, abs=1e-6)
