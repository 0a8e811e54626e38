import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from solver.estimate import Estimate
from solver.irm.tan45 import Points, Verdict, tan45

MARGINS = tuple(22 + 0.5 * n for n in range(9))
MEETS, MISSES = Estimate(0.1004, 0.001), Estimate(0.1005, 0.001)


def parabola(anchor, a=0.3, level=80.0):
    """Has the value `level` and the slope -1 at `anchor`."""
    return lambda x: a * (x - anchor) ** 2 - (x - anchor) + level


def points(margins=MARGINS, **curves):
    return Points(tuple(margins), {n: tuple(map(f, margins)) for n, f in curves.items()})


def spliced(left, right, at):
    """A curve that is exactly `left` up to `at`, and a little off `right` beyond."""
    return lambda x: left(x) if x <= at else right(x) + 0.002 * np.cos(2 * np.pi * x)


def test_the_irm_is_the_average_of_the_anchors_and_the_lcrs_are_read_there():
    j, k = parabola(23.62), parabola(24.9, 0.2, 105)
    anchor = tan45(points(J=j, K=k)).anchor
    assert anchor.unrounded_irm_pct == pytest.approx(24.26)
    assert anchor.irm_pct == 24.3
    assert anchor.lcr_pct == pytest.approx({"J": j(24.26), "K": k(24.26)})
    assert anchor.lole is None


@settings(max_examples=40, deadline=None, derandomize=True)
@given(st.floats(22.01, 25.99), st.floats(0.01, 3), st.floats(60, 130))
def test_any_parabola_gives_its_own_anchor(anchor, a, level):
    found = tan45(points(J=parabola(anchor, a, level))).anchor
    assert found.unrounded_irm_pct == pytest.approx(anchor, abs=1e-6)
    assert found.lcr_pct["J"] == pytest.approx(level, abs=1e-6)


def test_a_hyperbola_is_anchored_near_its_true_knee():
    # 9 / (x - 21) has the slope -1 at 24.
    found = tan45(points(np.arange(22, 28.1, 0.5), J=lambda x: 75 + 9 / (x - 21)))
    assert found.anchor.unrounded_irm_pct == pytest.approx(24, abs=0.1)


def test_every_run_of_four_or_more_is_fitted_and_ranked_by_r_squared():
    curve = points(J=lambda x: 75 + 9 / (x - 21))
    fits = tan45(curve).fits["J"]
    assert len({(fit.first_pct, fit.last_pct) for fit in fits}) == 6 + 5 + 4 + 3 + 2 + 1
    assert [f.r_squared for f in fits] == sorted((f.r_squared for f in fits), reverse=True)
    for fit in fits:
        x = np.arange(fit.first_pct, fit.last_pct + 0.1, 0.5)
        y = 75 + 9 / (x - 21)
        terms = np.linalg.lstsq(np.vander(x, 3), y)[0]
        assert (fit.a, fit.b, fit.c) == pytest.approx(terms, rel=1e-6)
        assert fit.r_squared == pytest.approx(np.corrcoef(y, np.polyval(terms, x))[0, 1] ** 2)


@pytest.mark.parametrize(
    ("best", "verdict"),
    [
        (parabola(22.7, a=-0.3, level=90), Verdict.NOT_CONVEX),
        (parabola(21.9, level=90), Verdict.OUT_OF_RANGE),
        (parabola(23.5, level=90), Verdict.ONE_SIDED),
    ],
)
def test_each_rule_of_shape_alone_excludes_the_best_fit(best, verdict):
    found = tan45(points(J=spliced(best, parabola(25.2), at=23.5)))
    first = found.fits["J"][0]
    assert (first.first_pct, first.last_pct, first.verdict) == (22, 23.5, verdict)
    assert found.anchor.unrounded_irm_pct == pytest.approx(25.2, abs=0.02)


def test_the_lole_rule_alone_excludes_the_best_fit():
    curve = points(J=spliced(parabola(22.7, level=90), parabola(25.2), at=23.5))
    assert tan45(curve).anchor.irm_pct == 22.7
    assert tan45(curve, lambda irm, lcr: MEETS).anchor.irm_pct == 22.7
    found = tan45(curve, lambda irm, lcr: MISSES if irm < 24 else MEETS)
    assert (found.fits["J"][0].verdict, found.fits["J"][0].lole) == (Verdict.VIOLATES, MISSES)
    assert found.anchor.irm_pct == 25.2


def test_a_fit_is_checked_with_the_other_locality_on_its_own_curve():
    seen = []
    j, k = parabola(23.25), parabola(24.5, level=105)
    tan45(points(J=j, K=k), lambda *point: seen.append(point) or MEETS)
    assert seen[0][0] == pytest.approx(23.25)
    assert seen[0][1] == pytest.approx({"J": 80, "K": (k(23) + k(23.5)) / 2})


@pytest.mark.parametrize(
    ("anchor", "rounded"), [(24.25, 24.3), (24.2496, 24.3), (24.2494, 24.2), (23.96, 24.0)]
)
def test_rounding_is_conventional_from_three_decimals(anchor, rounded):
    assert tan45(points(J=parabola(anchor))).anchor.irm_pct == rounded


def test_an_irm_that_rounds_into_a_violation_rises_a_tenth_and_keeps_its_lcrs():
    found = tan45(points(J=parabola(24.24)), lambda irm, lcr: MISSES if irm < 24.22 else MEETS)
    assert [(t.irm_pct, t.lole) for t in found.anchor.rounding] == [(24.2, MISSES), (24.3, MEETS)]
    assert found.anchor.lcr_pct["J"] == pytest.approx(80)


@pytest.mark.parametrize("curve", [lambda x: 100 - x, lambda x: 80.0, parabola(30)])
def test_a_curve_with_no_knee_gives_no_anchor(curve):
    found = tan45(points(J=parabola(24), K=curve))
    assert found.anchor is None
    assert found.chosen("J")
    assert not found.chosen("K")


@pytest.mark.parametrize("seed", range(5))
def test_fits_of_unevenly_spaced_points_agree_with_numpy(seed):
    draw = np.random.default_rng(seed)
    x, y = 20 + np.cumsum(draw.uniform(0.1, 1, 7)), draw.uniform(75, 95, 7)
    for fit in tan45(Points(tuple(x), {"J": tuple(y)})).fits["J"]:
        run = (fit.first_pct <= x) & (x <= fit.last_pct)
        theirs = np.polyfit(x[run], y[run], 2)
        assert (fit.a, fit.b, fit.c) == pytest.approx(theirs, rel=1e-6)
        fitted = np.polyval(theirs, x[run])
        assert fit.r_squared == pytest.approx(np.corrcoef(fitted, y[run])[0, 1] ** 2)
