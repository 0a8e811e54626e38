"""How far the IRM moves, and how sure that is, against the exactly computed system."""

import math
from dataclasses import replace
from statistics import fmean, stdev

import pytest
from pytest import approx

from lcr_desktop.analyses.cycle.material import material_exhibit, material_json
from solver.adequacy.system import Unit
from solver.case_model import Workbench
from solver.cycle.baseline import Baseline
from solver.cycle.capability import Change, ChangeKind
from solver.cycle.material import Finding, Materiality, assess
from solver.estimate import Estimate
from solver.irm.knee import Knees, find_knee
from solver.irm.search import Crossing
from solver.irm.simulated import CaseSample
from solver.irm.study import anchor_curve, irm_study
from solver.irm.unified import trace
from tests.support import exact


def wind(zone):
    return {"units": (*exact.UNITS, *(Unit(f"W{n}", zone, 25, 70, mttr_h=20) for n in range(4)))}


def without(*names):
    return tuple(unit for unit in exact.UNITS if unit.name not in names)


LEAST = {"J": 60, "K": 80}
WEAK_J = {"limit_mw": exact.LIMIT_MW | {"J": 450}}
TIGHT_UPSTATE = {"limit_mw": exact.LIMIT_MW | {"A": 700}}
CHANGES = {
    "a weaker line into J": ({}, WEAK_J, 0.0),
    "wind in K": ({}, wind("K"), 1.67),
    "wind upstate": ({}, wind("A"), 1.92),
    "a retirement in J": ({}, {"units": without("J12", "J13")}, -0.45),
    "a retirement in G": (TIGHT_UPSTATE, TIGHT_UPSTATE | {"units": without("G2")}, -0.61),
}
"""The last figure is the change in the exact Tan 45 IRM, as `exact_tan45_pct` gives it."""


def exact_tan45_pct(**changes):
    """Averaged over four grids of margins, since even on exact curves the grid moves it by 0.3."""
    model = exact.model(**changes)
    middle_pct = round(2 * find_knee(model, 23).irm_pct) / 2
    grids = ([middle_pct + n / 8 + step / 2 for step in range(-4, 5)] for n in range(4))
    anchors = (anchor_curve(model, trace(model, grid)).tan45.anchor for grid in grids)
    return fmean(anchor.unrounded_irm_pct for anchor in anchors)


@pytest.fixture
def no_pilots(monkeypatch):
    """They change no answer, and on so small a system they save nothing."""
    monkeypatch.setattr("solver.irm.simulated._PILOT_YEARS", ())


def move(before, after, years, seed=1):
    study = exact.study(seed=seed)
    old, new = (
        Workbench(study.seed, 1).case(study, exact.system(**each)) for each in (before, after)
    )
    return Knees(old, years, 23).move(new)


@pytest.mark.parametrize("name", CHANGES)
def test_the_shift_agrees_with_the_exact_tan_45(name, no_pilots):
    before, after, true_pct = CHANGES[name]
    found = move(before, after, 20_000).irm_pct
    assert 0 < found.se < 0.17
    assert found.mean == approx(true_pct, abs=0.2)  # Under half of each change that is not zero.


def test_the_recorded_change_is_the_exact_tan_45s():
    before, after, true_pct = CHANGES["wind in K"]
    assert exact_tan45_pct(**after) - exact_tan45_pct(**before) == approx(true_pct, abs=0.01)


def test_a_unit_that_leaves_g_is_made_up_upstate_and_not_in_place(no_pilots):
    study, (before, after, _) = exact.study(years=4000), CHANGES["a retirement in G"]
    baseline = Baseline(study, exact.system(**before), threads=1)
    changed = baseline.case(study, exact.system(**after))
    lole, moved = baseline.indices(changed).lole, baseline.shift(changed)
    irm_pct, lcr_pct = baseline.point
    true = exact.lole(irm_pct, {zone: lcr_pct[zone] for zone in "JK"}, **after)
    assert lole.mean == approx(true.mean, abs=0.02)
    left_in_g_mw = 15 * moved.lcr_pct["G-J"] - 12 * moved.lcr_pct["J"]
    assert left_in_g_mw == approx(97 + 131)


def hyperbolas(right_pct, up_pct):
    """Each curve is a hyperbola, moved right and up. Only the tighter Locality sets LOLE."""

    def lole(irm_pct, lcr_pct):
        room_pct = irm_pct - right_pct - 20
        if room_pct <= 0:
            return Estimate(1, 0)
        short_pct = max(least + up_pct + 9 / room_pct - lcr_pct[z] for z, least in LEAST.items())
        return Estimate(0.1 * math.exp(short_pct / 10), 0)

    return exact.model(lole)


@pytest.mark.parametrize(("right_pct", "up_pct"), [(0, 4), (0.13, 0), (1.7, 2), (-2.2, -3)])
def test_the_knee_moves_as_far_as_the_curves_move_sideways(right_pct, up_pct):
    old, new = find_knee(hyperbolas(0, 0), 23), find_knee(hyperbolas(right_pct, up_pct), 23)
    assert old.irm_pct == approx(23, abs=0.2)  # 9 / 3² is 1.
    assert new.irm_pct - old.irm_pct == approx(right_pct, abs=0.03)
    assert new.lcr_pct["K"] - old.lcr_pct["K"] == approx(up_pct, abs=0.05)


def test_a_curve_that_is_never_steep_is_anchored_where_the_other_falls_away(monkeypatch):
    def search(model, irm_pct, shares, guess_mw):
        """J lies on a hyperbola, and K on a line of slope -0.5."""
        mw = {"J": 12 * (40 + 180 / (irm_pct - 10)), "K": 6 * (90 - irm_pct / 2)}
        return Crossing(sum(mw[z] - exact.FOUND_MW[z] for z in shares))

    monkeypatch.setattr("solver.irm.unified.find_shift", search)
    knee = find_knee(replace(exact.model(), is_interpolated=True), 23, 0.25)
    # 180 / 13.42² is 1, and 180 / 6² is 5.
    assert knee.irm_pct == approx(10 + (13.42 + 6) / 2, abs=0.05)


@pytest.mark.parametrize("name", CHANGES)
def test_a_change_and_its_reverse_cancel(name, no_pilots):
    before, after, _ = CHANGES[name]
    there, back = move(before, after, 2000), move(after, before, 2000)
    assert there.irm_pct.mean == approx(-back.irm_pct.mean)
    assert there.lcr_pct == approx({name: -pct for name, pct in back.lcr_pct.items()})


@pytest.mark.parametrize("name", ["a weaker line into J", "a retirement in J"])
def test_a_prediction_finds_the_knee_that_a_blind_search_finds(name, no_pilots):
    before, after, _ = CHANGES[name]
    cases = [
        Workbench(1, 1).case(exact.study(seed=1), exact.system(**each)) for each in (before, after)
    ]
    old, new = (find_knee(CaseSample(e, 4000, is_smooth=True).model, 25).irm_pct for e in cases)
    there, back = (Knees(a, 4000, 23).move(b).irm_pct for a, b in (cases, cases[::-1]))
    assert there.mean == approx(new - old)
    assert there.se == approx(back.se, rel=0.25)


def test_a_pilot_changes_no_move_and_spares_the_predictions(no_pilots, monkeypatch):
    bench = Workbench(1, 1)
    old, new = (bench.case(exact.study(seed=1), exact.system(**each)) for each in ({}, wind("K")))
    expected, pilot = Knees(old, 4000, 23).move(new).irm_pct, Knees(old, 1000, 23)
    pilot.move(new)
    monkeypatch.delattr("solver.irm.knee.CurvePredictor.predict")
    actual = Knees(old, 4000, 23, guide=pilot).move(new).irm_pct
    assert actual.mean == approx(expected.mean)
    assert actual.se == approx(expected.se, rel=0.25)


def test_the_error_of_a_shift_matches_its_spread_over_seeds(no_pilots):
    found = [move({}, WEAK_J, 4000, seed).irm_pct for seed in range(20)]
    assert stdev(e.mean for e in found) / fmean(e.se for e in found) == approx(1, abs=0.35)


def test_a_local_change_that_tan_45_ignores_is_not_called_material(no_pilots):
    change = Change("Into J", ChangeKind.TRANSFER, -150, exact.system(**WEAK_J))
    (finding,) = assess(exact.study(years=20_000), exact.system(), [change]).findings
    assert finding.irm_change_pct.mean == approx(0, abs=0.3)
    assert finding.undecided or not finding.material_to_nysrc


@pytest.mark.parametrize(
    ("change", "scaled", "verdict"),
    [
        (Estimate(0.3, 0.1), False, "Too close to call"),
        (Estimate(-0.1, 0.1), False, "Too close to call"),
        (Estimate(0.3, 0.01), False, "Material"),
        (Estimate(0.1, 0.01), False, "No: 0.2 point or less"),
        (Estimate(0.9, 0.01), True, "Undecided: no knee"),
    ],
)
def test_no_verdict_is_given_that_the_estimate_cannot_bear(change, scaled, verdict):
    finding = Finding(
        Change("Line: cut", ChangeKind.TRANSFER, -150, exact.system()), change, scaled
    )
    tested = Materiality(exact.study(), (finding,), None)
    exhibit = material_exhibit(tested)
    table = exhibit.sections[0]
    assert table.texts(table.rows[0])[-1] == verdict
    assert f"to NYSRC: {int(verdict == 'Material')}." in exhibit.summary[0]
    (answer,) = material_json(tested)["changes"]
    assert answer["too_close_to_call"] == (verdict == "Too close to call")


def test_curves_with_no_knee_are_scaled_and_said_to_be():
    free = {"J": 9000, "K": 9000}
    study, system = exact.study(years=250), exact.system(limit_mw=free)
    change = Change("Wind", ChangeKind.GENERATION, 400, replace(system, **wind("A")))
    tested = assess(study, system, [change], irm=irm_study(study, system, margins_pct=[30]))
    assert tested.findings[0].scaled
    assert any("no knee to follow" in each for each in material_exhibit(tested).warnings)
