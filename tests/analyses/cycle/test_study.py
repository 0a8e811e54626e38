"""The whole IRM study: its standard errors, its indices, and what must not affect it."""

from dataclasses import replace
from statistics import fmean, stdev

import pytest
from pytest import approx

from lcr_desktop.analyses.cycle.irm import irm_exhibit, irm_json
from solver.estimate import Estimate
from solver.floors import TslColumn, TslTable
from solver.irm.adjustment import with_adjustment
from solver.irm.simulated import capped
from solver.irm.study import anchor_curve, irm_study
from solver.irm.unified import explore, trace
from tests.support import exact
from tests.support.cycle import FEW_RESAMPLES

STUDY, SYSTEM = exact.study(years=1000), exact.system()


@pytest.fixture(scope="module")
def plain():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("solver.irm.study._RESAMPLES", FEW_RESAMPLES)
        return irm_study(STUDY, SYSTEM, threads=1)


def test_the_errors_match_the_spread_over_seeds(monkeypatch):
    monkeypatch.setattr("solver.irm.study._RESAMPLES", 20)
    monkeypatch.setattr("solver.irm.simulated._PILOT_YEARS", ())
    margins_pct = [21.5 + step / 2 for step in range(7)]
    studies = (exact.study(years=2500, seed=seed) for seed in range(30))
    found = [irm_study(study, SYSTEM, margins_pct=margins_pct, threads=1) for study in studies]
    anchored = [each for each in found if each.irm_se_pct]
    assert len(anchored) >= 25
    spread_pct = stdev(each.tan45.anchor.unrounded_irm_pct for each in anchored)
    assert spread_pct / fmean(each.irm_se_pct for each in anchored) == approx(1, abs=0.25)
    points = [each.curve.points[-1] for each in found]
    for name in ("J", "K", "G-J"):
        spread_pct = stdev(point.lcr_pct[name] for point in points)
        assert spread_pct / fmean(p.lcr_se_pct[name] for p in points) == approx(1, abs=0.25)


@pytest.mark.parametrize("limit_share", [-4, 0.99])
def test_floors_play_no_part(plain, limit_share):
    columns = (TslColumn(e.name, e.peak_mw, limit_share * e.peak_mw, 8) for e in STUDY.localities)
    assert irm_study(replace(STUDY, tsl=TslTable(tuple(columns))), SYSTEM, threads=1) == plain


def test_an_answer_far_from_its_resamples_has_an_error_that_says_so(monkeypatch):
    """Only the answer's own fit is checked for LOLE, so the resamples can all miss its choice."""

    def astray(model, curve):
        found = anchor_curve(model, curve)
        anchor = replace(found.tan45.anchor, unrounded_irm_pct=26.0)
        return replace(found, tan45=replace(found.tan45, anchor=anchor))

    monkeypatch.setattr("solver.irm.study.anchor_curve", astray)
    found = irm_study(exact.study(years=4000), SYSTEM, threads=1)
    assert 1.96 * found.irm_se_pct > 26.0 - 23.14  # The exact Tan 45 IRM is 23.14.


def narrow(irm_pct, lcr_pct):
    """Met only while J is from 40 to a ceiling that rises with the margin, far under as found."""
    met = 40 <= lcr_pct["J"] <= 40 + 6 * (irm_pct - 20)
    return capped(Estimate(0.05 if met else 1, 0))


def test_a_narrow_valley_far_from_the_start_is_not_out_of_reach():
    model = exact.model(narrow, irm_pct=21)
    model = replace(model, study=replace(model.study, localities=model.study.localities[:1]))
    assert trace(model, [21]).unreachable  # With no neighbour, the walk steps over it.
    curve = explore(model)
    assert curve.points[0].irm_pct <= 20.5
    assert [point.lcr_pct["J"] for point in curve.points] == approx([40] * len(curve.points), 0.01)


def test_lolh_and_eue_are_reported_at_the_answer(plain):
    """Only one hour a day can be short, and EUE is LOLE summed over ever more relief."""
    answer, at = irm_json(plain), (plain.tan45.anchor.irm_pct, plain.lcr_pct)
    lolh, eue = (Estimate(**answer[key]) for key in ("lolh", "eue_mwh"))
    assert lolh.mean == approx(answer["lole"]["mean"])
    assert lolh.mean == approx(exact.lole(*at).mean, abs=3 * lolh.se)

    def summed_mwh(zones):
        reliefs = ({z: mw * (z in zones) for z in exact.PEAK_MW} for mw in range(5, 500, 10))
        return 10 * sum(exact.lole(*at, relief_mw=relief).mean for relief in reliefs)

    # A MW in each of three zones cuts a shortfall by one to three MW.
    assert summed_mwh("GJK") - 3 * eue.se < eue.mean < 3 * summed_mwh("GJK")
    assert f"LOLH is {lolh} hours a year, and EUE {eue} MWh" in " ".join(
        irm_exhibit(plain, STUDY).summary
    )


def test_an_alignment_step_is_left_out_and_said_to_be(plain):
    found = irm_study(STUDY, with_adjustment(SYSTEM, {"J": 30, "K": 20}), threads=1)
    assert replace(found, left_out=()) == plain
    assert "50.0 MW is left out" in found.warnings[0]
