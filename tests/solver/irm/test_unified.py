import math
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from solver.estimate import Estimate
from solver.irm.search import estimate_run, find_crossing
from solver.irm.study import anchor_curve, irm_study
from solver.irm.unified import curve_point, explore, trace
from solver.point import simulate_point
from tests.support import exact


def valley(left, right, steepness, cap=math.inf):
    """LOLE is under 0.100 only between `left` and `right`."""

    def line(x):
        exponent = min(steepness * max(left - x, x - right), 50)
        return min(0.1 * math.exp(exponent), cap)

    return line


@settings(max_examples=200, deadline=None, derandomize=True)
@given(st.floats(-300, 300), st.floats(20, 400), st.floats(0.002, 0.05))
def test_the_search_finds_the_near_edge_of_a_valley_from_either_side(left, width, steepness):
    line = valley(left, left + width, steepness)
    found = find_crossing(line, 0, 10, -1000, 1000)
    assert found.at == pytest.approx(left, abs=0.1001)
    assert line(found.at) <= 0.1


@pytest.mark.parametrize("left", [-700, 200])
def test_the_search_crosses_a_plateau_of_far_misses(left):
    found = find_crossing(valley(left, left + 500, 0.05, cap=0.3), 0, 10, -1000, 1000)
    assert found.at == pytest.approx(left, abs=0.1001)


def test_the_run_is_the_inverse_of_the_slope():
    assert estimate_run(valley(50, 900, 0.01), 50, 5) == pytest.approx(1000, rel=0.01)


def test_a_valley_that_stays_above_the_criterion_has_no_crossing():
    assert find_crossing(valley(60, 40, 0.01), 0, 10, -1000, 1000) is None


def planar(irm_pct, lcr_pct):
    """0.100 with 300 MW out of J alone, or 100 MW out of K alone."""
    out = {z: exact.FOUND_MW[z] - lcr_pct[z] / 100 * exact.PEAK_MW[z] for z in "JK"}
    return Estimate(0.1 * math.exp(out["J"] / 300 + out["K"] / 100 - 1), 0)


def test_the_multipliers_of_the_policys_own_example():
    point = curve_point(exact.model(planar), 24, None)
    assert point.initial_mw == pytest.approx({"J": -300, "K": -100}, abs=0.2)
    assert point.multipliers == pytest.approx({"J": 0.75, "K": 0.25}, abs=0.001)
    assert point.shift_mw == pytest.approx({"J": -150, "K": -50}, abs=0.2)
    j_mw = exact.FOUND_MW["J"] - 150
    assert point.lcr_pct["J"] == pytest.approx(j_mw / 12, abs=0.02)
    assert point.lcr_pct["G-J"] == pytest.approx((j_mw + exact.FOUND_MW["G"]) / 15, abs=0.02)


def test_capacity_moves_in_where_the_system_as_found_misses():
    point = curve_point(
        exact.model(lambda *at: Estimate(planar(*at).mean * math.e**2, 0)), 24, None
    )
    assert point.shift_mw == pytest.approx({"J": 150, "K": 50}, abs=0.2)


def test_a_locality_that_needs_no_capacity_is_emptied_and_said_to_be():
    model = exact.model(lambda irm_pct, lcr_pct: Estimate(0.01, 0))
    curve = trace(model, [24])
    assert curve.points[0].lcr_pct == pytest.approx(
        {"J": 0, "K": 0, "G-J": exact.FOUND_MW["G"] / 15}
    )
    assert "gives up all of its capacity" in anchor_curve(model, curve).warnings[0]


def test_a_margin_is_out_of_reach_only_where_no_shift_meets_the_criterion():
    model = exact.model()
    curve = explore(model)
    (failed,) = curve.unreachable
    assert (failed.irm_pct, list(failed.shift_mw)) == (20.0, ["K"])
    assert curve.points[0].irm_pct == 20.5
    shifts_mw = range(-400, 400, 10)
    lowest = min(exact.lole(20, model.lcr_pct({"K": mw})).mean for mw in shifts_mw)
    assert lowest > 0.1
    assert exact.lole(20, model.lcr_pct(failed.shift_mw)).mean == pytest.approx(lowest, rel=0.02)
    assert trace(model, [20, 20.5], guide=curve).points == curve.points[:1]
    for point in curve.points:
        assert point.lole.mean <= 0.1
        less = model.lcr_pct({name: mw * 1.001 for name, mw in point.shift_mw.items()})
        assert exact.lole(point.irm_pct, less).mean > 0.0999


@pytest.fixture(scope="module")
def simulated():
    return irm_study(exact.study(years=20_000), exact.system())


def test_every_simulated_point_is_at_the_criterion_within_its_sampling_error(simulated):
    assert len(simulated.curve.points) >= 8
    for point in simulated.curve.points:
        assert point.lole.mean == pytest.approx(0.1, abs=0.001)
        assert 0 < point.lole.se < 0.003
        assert abs(exact.lole(point.irm_pct, point.lcr_pct).mean - 0.1) < 3 * point.lole.se


def test_the_simulated_lcrs_are_within_their_errors_of_the_exact_ones(simulated):
    points = simulated.curve.points[2:]
    truth = trace(exact.model(), [point.irm_pct for point in points])
    for point, true in zip(points, truth.points, strict=True):
        for name, pct in point.lcr_pct.items():
            assert abs(pct - true.lcr_pct[name]) < 4 * point.lcr_se_pct[name] + 0.05


def test_the_answer_meets_the_criterion_when_simulated_afresh(simulated):
    anchor, study = simulated.tan45.anchor, exact.study(years=20_000)
    again = simulate_point(study, exact.system(), irm_pct=anchor.irm_pct, lcr_pct=simulated.lcr_pct)
    assert again.nyca.lole.mean == pytest.approx(anchor.lole.mean)
    assert again.nyca.lole.mean < 0.1005
    assert anchor.irm_pct == pytest.approx(22.8, abs=0.5)


def test_the_anchor_is_within_its_resampled_error_of_the_exact_one(simulated):
    model = exact.model()
    truth = anchor_curve(model, trace(model, simulated.tan45.points.irm_pct)).tan45.anchor
    assert 0 < simulated.irm_se_pct < 1
    miss_pct = simulated.tan45.anchor.unrounded_irm_pct - truth.unrounded_irm_pct
    assert abs(miss_pct) < 3 * simulated.irm_se_pct


def test_the_result_does_not_depend_on_the_threads():
    study = replace(exact.study(), years=600)
    one, two = (irm_study(study, exact.system(), threads=count) for count in (1, 2))
    assert one == two


def test_the_search_does_not_creep_along_a_stair_that_lies_on_the_criterion():
    tried = []

    def stairs(x):
        tried.append(x)
        return 0.1 if x >= 3 else 0.11

    assert find_crossing(stairs, 10, 10, -100, 100).at == pytest.approx(3)
    assert len(tried) < 20
