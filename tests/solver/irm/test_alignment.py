from dataclasses import replace

import pytest

from solver.adequacy.system import StepKind, Unit, Zone
from solver.irm.adjustment import ADJUSTMENT
from solver.irm.alignment import align
from solver.irm.study import irm_study
from solver.session import Session
from tests.support import exact

LCRS = {"J": 78.0, "K": 94.2, "G-J": 87.8}
WEAK = {"J": 68.0, "K": 85.0, "G-J": 80.0}


@pytest.fixture(scope="module")
def irm():
    return irm_study(exact.study(), exact.system())


@pytest.fixture(scope="module")
def aligned():
    return align(exact.study(years=8000), exact.system(), 21.0, LCRS, base_irm_pct=23)


def test_an_irm_that_meets_the_criterion_gets_no_step(irm):
    system = exact.system()
    found = align(exact.study(), system, 25.0, LCRS, irm=irm)
    assert found.system is system
    assert found.total_mw == 0
    lole = found.after.nyca.lole
    assert abs(lole.mean - exact.lole(25, LCRS).mean) < 3 * lole.se


def test_the_step_is_prorated_by_peak_and_is_just_enough(aligned):
    total_mw = aligned.total_mw
    assert aligned.before.nyca.lole.mean > 0.12
    assert aligned.after.nyca.lole.mean == pytest.approx(0.1, abs=0.0005)
    assert aligned.adjustment_mw == pytest.approx(
        {zone: total_mw * mw / 3600 for zone, mw in exact.PEAK_MW.items()}, abs=0.011
    )
    assert {s.zone: s.relief_mw for s in aligned.system.steps} == aligned.adjustment_mw
    true = exact.lole(21, LCRS, relief_mw=aligned.adjustment_mw).mean
    assert abs(true - 0.1) < 3 * aligned.after.nyca.lole.se
    assert aligned.after.zones["J"].lole.mean < aligned.before.zones["J"].lole.mean


def test_the_aligned_study_solves_to_the_reported_target(aligned):
    result = Session(aligned.study, aligned.system).base
    assert result.study.irm_pct == 21
    assert result.target.preliminary_lole.mean == pytest.approx(aligned.after.nyca.lole.mean)
    assert result.target.lole == aligned.target_lole == 0.1


def test_aligning_again_replaces_the_step(aligned, irm):
    assert (
        align(aligned.study, aligned.system, 21.0, LCRS, base_irm_pct=23).system == aligned.system
    )
    assert align(aligned.study, aligned.system, 25.0, LCRS, irm=irm).system == exact.system()


def test_the_step_comes_after_outside_help():
    system = exact.system()
    system = replace(
        system,
        zones=(*system.zones, Zone("Abroad", external=True)),
        units=(*system.units, Unit("Far", "Abroad", 5)),
        interfaces=(
            *system.interfaces,
            replace(system.interfaces[0], name="Tie", to_zone="Abroad"),
        ),
    )
    first, *rest = align(exact.study(years=500), system, 19.0, LCRS, base_irm_pct=23).system.steps
    assert first.kind is StepKind.ASSISTANCE
    assert {(step.name, step.order) for step in rest} == {(ADJUSTMENT, first.order + 1)}


@pytest.mark.parametrize("lcr_pct", [None, WEAK])
def test_an_irm_above_the_base_case_gets_no_step_and_keeps_its_margin(irm, lcr_pct):
    adopted_pct = irm.tan45.anchor.irm_pct + 2
    assert exact.lole(adopted_pct, WEAK).mean > 0.15
    found = align(exact.study(), exact.system(), adopted_pct, lcr_pct, irm=irm)
    assert (found.total_mw, found.system) == (0, exact.system())
    true = exact.lole(adopted_pct, irm.lcr_pct).mean
    assert abs(found.target_lole - true) < 3 * found.base_lole.se
    assert found.target_lole < 0.095
    result = Session(found.study, found.system).base
    assert result.target.lole == found.target_lole
    assert exact.lole(adopted_pct, result.cases[0].official.lcr_pct).mean < 0.1


def test_the_base_cases_own_irm_gets_no_step_and_a_tenth_less_does(irm):
    base_pct = irm.tan45.anchor.irm_pct
    study = exact.study(years=300)
    same, lower = (align(study, exact.system(), base_pct - d, WEAK, irm=irm) for d in (0, 0.1))
    assert same.total_mw == 0 < lower.total_mw
    assert "within sampling error of the base case's" in same.warnings[0]
    assert "makes up for weak preliminary LCRs" in lower.warnings[-1]


def test_with_no_preliminary_lcrs_the_step_makes_up_only_for_the_lower_irm(irm):
    adopted_pct = irm.tan45.anchor.irm_pct - 1
    found = align(exact.study(), exact.system(), adopted_pct, irm=irm)
    assert found.lcr_pct == pytest.approx(irm.lcr_pct, abs=0.005)
    # A point of IRM is 36 MW upstate, which is worth less than as much spread over every zone.
    assert 0 < found.total_mw < 36


def test_with_no_tan_45_a_step_is_added_only_where_the_irm_is_surely_lower():
    study, system = exact.study(years=300), exact.system()
    failed = irm_study(study, system, margins_pct=(10, 11))
    unsure, low = (align(study, system, pct, WEAK, irm=failed) for pct in (20, 9))
    assert unsure.total_mw == 0 < low.total_mw
    assert "no step may be added" in unsure.warnings[0]
