"""Whole solves and what-ifs, with the real simulator on a small system."""

from dataclasses import replace

import numpy as np
import pytest

from solver.adequacy import simulator
from solver.adequacy.evaluator import SimulationCache
from solver.cost import cost_musd
from solver.edits import Edit, Input, Scenario, apply_edits, bulk_limit_edits
from solver.errors import InputError
from solver.floors import TslTable
from solver.point import simulate_point
from solver.progress import Cancelled, reporting_to
from solver.result import NoSolution, SetBy, TargetSource
from solver.session import Session, solve
from solver.shifting import Shifter, case_system, prepare_system
from tests.support.studies import NYISO, printed_cost_musd, whole_grid
from tests.support.systems import small_new_york, small_study

SYSTEM = small_new_york()
STUDY = small_study(years=2_000)


def more(locality, change_mw):
    """A re-rating on paper at the study's own target, so that LOLE soon binds."""
    edits = (*bulk_limit_edits(STUDY, locality, change_mw), Edit(Input.TARGET, 0.036))
    return Scenario(edits=edits, move_interfaces=False)


@pytest.fixture(scope="module")
def session():
    return Session(STUDY, SYSTEM)


def test_the_target_is_the_lole_at_the_preliminary_lcrs_and_so_they_are_the_answer():
    result = solve(STUDY, SYSTEM)
    base, lole = result.cases[0], simulate_point(STUDY, SYSTEM, irm_pct=24.5).nyca.lole
    assert result.target.source is TargetSource.PRELIMINARY
    assert result.target.lole == pytest.approx(lole.mean, abs=0.000501)
    assert base.official.lcr_pct == {"J": 86.4, "K": 110.3, "G-J": 82.5}
    assert base.official.lole == base.indices.nyca.lole == lole
    assert base.insights.intervals["J"].high_pct == 86.4
    assert [case.case.name for case in result.cases] == ["CHPE In", "CHPE Out"]


def test_the_cheapest_grid_point_is_the_true_one_on_the_sampled_years(session):
    result = session.what_if(more("J", 120))
    study, case = result.study, result.cases[0]
    system = case_system(study, prepare_system(study, SYSTEM), case.case)
    shifter, years = (
        Shifter(study, system),
        SimulationCache(study.seed).get_evaluator(system, 2_000),
    )
    x = whole_grid(study, 80)
    x = x[printed_cost_musd(study, x) < case.cheapest_grid.cost_musd - 1e-6]
    shifts = [shifter.shift_mw(24.5, dict(zip(case.localities, each, strict=True))) for each in x]
    assert len(shifts) > 500
    assert (
        min(years.estimate_lole(shift).mean for shift in shifts)
        >= result.target.lole + 0.0005 - 1e-12
    )
    assert case.cheapest_grid.lole.mean < result.target.lole + 0.0005


@pytest.mark.parametrize(
    "scenario",
    [
        more("J", 500),
        Scenario(edits=bulk_limit_edits(STUDY, "K", 200)),
        Scenario(
            edits=(
                Edit(Input.IN_SERVICE, False, "K20"),
                Edit(Input.PEAK, 11_000, "J"),
                Edit(Input.IRM, 24.5),
            )
        ),
    ],
)
def test_a_what_if_is_a_fresh_solve_whatever_came_before(session, scenario):
    session.what_if(more("J", 300), insights=True)
    answer = session.what_if(scenario, insights=True)
    study, system = apply_edits(STUDY, SYSTEM, scenario)
    fresh = Session(study, system, threads=1)
    assert answer.target == fresh.target
    for mine, theirs in zip(answer.cases, fresh.base.cases, strict=True):
        assert replace(mine, insights=None) == theirs


def test_a_new_irm_derives_the_target_again_unless_it_was_typed(session):
    higher = Scenario(edits=(Edit(Input.IRM, 21),))
    fresh = Session(replace(STUDY, irm_pct=21), SYSTEM).base
    assert session.what_if(higher).target == fresh.target != session.base.target
    assert session.what_if(higher.with_edits(Edit(Input.TARGET, 0.08))).target.lole == 0.08


def test_a_cancelled_what_if_leaves_the_session_sound(session):
    reports = iter(range(10))

    def listener(task, fraction):
        if next(reports, None) is None:
            raise Cancelled

    with pytest.raises(Cancelled), reporting_to(listener):
        session.what_if(more("J", 250))
    assert session.what_if(more("J", 250)) == Session(STUDY, SYSTEM).what_if(more("J", 250))


def test_a_hopeless_study_is_ruled_out_on_a_few_years_and_says_how_many():
    with pytest.raises(NoSolution, match="in 10 sampled years") as raised:
        solve(small_study(years=500, irm_pct=5), SYSTEM)
    lowest = raised.value.lowest
    there = simulate_point(small_study(years=10), SYSTEM, irm_pct=5, lcr_pct=lowest.lcr_pct)
    assert lowest.lole == there.nyca.lole
    assert lowest.lole.mean > 1 + 4 * lowest.lole.se


def test_no_solution_names_the_lowest_lole_and_the_short_zone():
    with pytest.raises(
        NoSolution, match=r"CHPE In: .*lowest LOLE reached.*Raise the IRM"
    ) as raised:
        solve(small_study(years=100, irm_pct=5), SYSTEM)
    failure = raised.value
    there = simulate_point(
        small_study(years=100), SYSTEM, irm_pct=5, lcr_pct=failure.lowest.lcr_pct
    )
    assert failure.lowest.lole == there.nyca.lole
    assert there.zones[failure.short_zone].lole.mean == max(
        z.lole.mean for z in there.zones.values()
    )


def test_floors_that_do_not_fit_say_so(session):
    with pytest.raises(NoSolution, match=r"floors .* alone come to more than NYCA's requirement"):
        session.what_if(Scenario(edits=(Edit(Input.DERATING, 80, "G-J"),)))


def test_warnings_for_other_preliminary_lcrs_a_high_lole_and_a_curves_end():
    j, k, g = STUDY.localities
    localities = (replace(j, preliminary_lcr_pct=75), replace(k, preliminary_lcr_pct=None), g)
    result = Session(replace(STUDY, localities=localities), SYSTEM).what_if(
        Scenario(edits=bulk_limit_edits(STUDY, "J", -100))
    )
    text = "\n".join(result.warnings)
    assert (result.target.lole, result.target.source) == (0.1, TargetSource.CRITERION)
    assert "no preliminary LCR for K" in text
    assert "J 75% against 86.4%" in text
    assert "Appendix C" in text
    assert "CHPE In: J's price is read at 87.4%" in text
    assert "CHPE Out: J's price" not in text


def test_with_no_preliminary_lcrs_a_pilot_fixes_the_years_and_the_cap_is_reported(monkeypatch):
    monkeypatch.setattr(simulator, "YEARS_CAP", 1_500)
    result = Session(NYISO, SYSTEM).base
    assert (result.years, result.target.lole) == (1_500, 0.1)
    assert any("cap of 1,500 years" in warning for warning in result.warnings)


def test_a_study_with_no_localities():
    study = replace(STUDY, localities=(), tsl=TslTable(()), irm_pct=30)
    zones = tuple(replace(zone, capacity_rich=True) for zone in SYSTEM.zones)
    (case,) = solve(
        study,
        replace(
            SYSTEM,
            zones=zones,
            interfaces=tuple(replace(i, forward_mw=9e3, reverse_mw=9e3) for i in SYSTEM.interfaces),
            groups=(),
        ),
    ).cases
    assert (case.case.name, case.localities, case.gap_musd) == ("Base", {}, 0)


def test_a_sweep_marks_where_lole_takes_over(session):
    sweep = session.sweep("J", [600, 0, -100, 100], more("J", 0))
    assert [point.limit_mw["CHPE Out"] for point in sweep.points] == [2775, 2875, 2975, 3475]
    assert sweep.points[1].result.cases == session.base.cases
    takes_over_mw = sweep.lole_takes_over_mw["CHPE In"]
    around = session.sweep(
        "J", [takes_over_mw - 2475 + mw for mw in (-30, 30)], more("J", 0)
    ).points
    assert [p.result.cases[0].localities["J"].set_by for p in around] == [SetBy.FLOOR, SetBy.LOLE]


def test_the_trade_off_has_true_contours_and_a_boundary_by_the_optimum(session):
    chart = session.trade_off("K", "J", "CHPE In", more("J", 500))

    def lcrs(point):
        return dict(zip(chart.localities, point, strict=True)) | chart.held_pct

    assert len(chart.contours) >= 4
    for contour in chart.contours:
        costs = [cost_musd(STUDY, lcrs(start)) for start, _ in contour.segments]
        assert costs == pytest.approx([contour.cost_musd] * len(costs), abs=0.15)
    ends = np.array(chart.boundary).reshape(-1, 2)
    assert np.abs(ends - chart.unrounded_pct).max(axis=1).min() < 0.5
    missed = simulate_point(STUDY, SYSTEM, lcr_pct=lcrs(chart.misses[-1])).nyca.lole
    assert missed.mean > session.base.target.lole


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda s: simulate_point(None, SYSTEM, irm_pct=20), "need the Study"),
        (lambda s: simulate_point(STUDY, SYSTEM, case="Base"), "Choose CHPE In or CHPE Out"),
        (lambda s: simulate_point(STUDY, SYSTEM, lcr_pct={"Q": 80}), "no Locality named Q"),
        (lambda s: s.sweep("Q"), "no Locality named Q"),
        (lambda s: s.sweep("K", [-300]), "no more than 275 MW"),
        (lambda s: s.trade_off("J", "J", "CHPE In"), "two different Localities"),
    ],
)
def test_a_request_that_cannot_be_met_says_why(session, call, message):
    with pytest.raises(InputError, match=message):
        call(session)
