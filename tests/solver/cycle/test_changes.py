"""Sensitivities, material changes and the Net CONE update."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from solver.adequacy.accounting import zone_icap_mw
from solver.adequacy.system import (
    WINTER_MONTHS,
    Derate,
    EmergencyStep,
    Interface,
    InterfaceGroup,
    Leg,
    LoadLevel,
    StepKind,
    Unit,
    Zone,
)
from solver.cycle.capability import Change, ChangeKind, changes_between, declared_change
from solver.cycle.cases import STANDARD, Method, Omission, Sensitivity
from solver.cycle.inputs import Inputs
from solver.cycle.material import Finding, assess
from solver.cycle.next_year import following, next_year
from solver.cycle.sensitivities import run_sensitivities
from solver.cycle.winter import compute_winter_requirements
from solver.edits import Edit, Input, Scenario, apply_edits
from solver.errors import InputError
from solver.estimate import Estimate
from solver.irm.study import irm_study
from tests.solver.adequacy.systems import plain, random_system, with_operating_rules
from tests.support import exact

STUDY, SYSTEM = exact.study(years=4000), exact.system()


@pytest.fixture(scope="module")
def irm():
    return irm_study(STUDY, SYSTEM)


def case(name, *edits, **more):
    return Sensitivity(Scenario(name, edits, move_interfaces=False), **more)


def near_exact(lole, *point, **changes):
    return abs(lole.mean - exact.lole(*point, **changes).mean) < 3 * lole.se


def test_sensitivities_agree_with_the_exact_system(irm):
    cases = [STANDARD[0], case("Weak", Edit(Input.FORWARD_LIMIT, 540, "Into J"))]
    run = run_sensitivities(STUDY, SYSTEM, cases, irm=irm)
    base, (free, weak) = run.base.moved, run.effects
    assert near_exact(free.indices.lole, base.irm_pct, base.lcr_pct, limit_mw={"J": 1e5, "K": 1e5})
    assert free.moved.irm_change_pct.mean < -1
    assert free.moved.lcr_pct == {}
    limits = {"J": 540, "K": 260}
    assert near_exact(weak.indices.lole, base.irm_pct, base.lcr_pct, limit_mw=limits)
    assert weak.indices.eue_mwh.mean > run.base.indices.eue_mwh.mean
    restored = exact.lole(weak.moved.irm_pct, weak.moved.lcr_pct, limit_mw=limits).mean
    assert restored == pytest.approx(0.1, abs=0.015)
    assert weak.final_lcr_pct["Base"]["J"] > run.base.final_lcr_pct["Base"]["J"]


def test_on_common_draws_a_change_that_reliability_ignores_moves_nothing_else(irm):
    floor = Edit(Input.BULK_LIMIT, 200, "J")
    cases = [case("Shift", floor), case("Whole", floor, method=Method.TAN_45), *STANDARD[1:]]
    run = run_sensitivities(STUDY, SYSTEM, cases, irm=irm)
    for effect in run.effects:
        assert effect.moved.irm_change_pct.mean == 0
        assert effect.indices == run.base.indices
    assert run.effects[0].moved.irm_change_pct.se == 0
    assert run.effects[0].final_lcr_pct["Base"]["J"] == 91.4  # (1,000 / 0.92 + 10) / 1,200


def test_leaving_out_help_and_uncertainty_gives_the_plain_system_back():
    levels = [LoadLevel(f"{m}", 0.5, tuple((z, m) for z in "AGJK")) for m in (0.97, 1.03)]
    helped = replace(
        SYSTEM,
        zones=(*SYSTEM.zones, Zone("Abroad", external=True)),
        units=(*SYSTEM.units, Unit("Far", "Abroad", 80)),
        interfaces=(*SYSTEM.interfaces, Interface("Tie", "Abroad", "J", 80, 80)),
        load_levels=tuple(levels),
    )
    both = Sensitivity(Scenario("Both"), STANDARD[1].omissions + STANDARD[2].omissions)
    run = run_sensitivities(exact.study(years=1000), helped, [*STANDARD[1:3], both])
    alone, certain, neither = run.effects
    assert alone.moved.irm_change_pct.mean > 1
    assert certain.moved.irm_change_pct.mean < -0.2
    assert near_exact(neither.indices.lole, run.base.moved.irm_pct, run.base.moved.lcr_pct)


def test_all_zones_replaces_lost_capacity_everywhere_and_meets_the_criterion(irm):
    """SCRs that never fail leave J, so the exact LOLE at the answer is that of the plain system."""
    scrs = EmergencyStep(1, "SCRs", "J", 60, kind=StepKind.SCR)
    without_scrs = Sensitivity(Scenario("No SCRs"), (Omission.SCRS,), Method.ALL_ZONES)
    run = run_sensitivities(STUDY, replace(SYSTEM, steps=(scrs,)), [without_scrs], irm=irm)
    base, (effect,) = run.base.moved, run.effects
    moved, icap_mw = effect.moved, zone_icap_mw(SYSTEM)
    assert effect.indices.lole.mean > 1.2 * run.base.indices.lole.mean
    assert moved.indices.lole.mean == pytest.approx(0.1, abs=0.001)
    assert near_exact(run.base.indices.lole, moved.irm_pct, moved.lcr_pct)
    added_mw = moved.irm_change_pct.mean / 100 * STUDY.nyca_peak_mw + 60
    assert added_mw > 60
    for name, lost_mw in (("J", 60), ("K", 0)):
        change_mw = (moved.lcr_pct[name] - base.lcr_pct[name]) / 100 * STUDY.locality(name).peak_mw
        assert change_mw + lost_mw == pytest.approx(
            added_mw * icap_mw[name] / sum(icap_mw.values())
        )


def test_each_omission_takes_out_only_its_own_part_of_nyca():
    full = with_operating_rules(random_system(0))
    high, usual = full.load_levels
    abroad = Derate("abroad", 500, 5, months=WINTER_MONTHS)
    full = replace(
        full,
        derates=(*full.derates, abroad),
        load_levels=(
            replace(high, probability=0.1),
            replace(high, name="Warm", probability=0.2),
            usual,
        ),
    )
    _, _, certain, calm, no_scrs, fuelled = (each.applied(STUDY, full)[1] for each in STANDARD)
    assert [(e.shape, e.multipliers, e.assistance_cap_mw) for e in certain.load_levels] == [
        ("Hot", (), 9),
        ("", (), 9),
    ]
    assert [each.probability for each in certain.load_levels] == pytest.approx([0.3, 0.7])
    assert {unit.name for unit in set(calm.units) - set(full.units)} == {"A4", "B4", "C4", "D4"}
    assert {step.name for step in set(full.steps) - set(no_scrs.steps)} == {"SCR"}
    assert fuelled.derates == (full.derates[0], full.derates[2], abroad)


def test_winter_requirements_follow_from_nysrcs_icap_and_removals():
    """The adopted case of 2026-27. The peaks are non-coincident, as the study's forecasts are."""
    icap_mw = {"NYCA": (42_404.7, 41_895.8), "G-J": (15_293.5, 14_757.4)}
    icap_mw |= {"J": (10_492.2, 9_745.5), "K": (6_061.7, 6_494.6)}
    peak_mw = {"NYCA": (31_648.2, 24_522.6), "G-J": (15_304.8, 10_775.4)}
    peak_mw |= {"J": (11_088.8, 7_647.4), "K": (5_127.8, 3_327.4)}
    removed_mw = {"NYCA": 2_654.58, "J": 1_638.36, "K": 549.22, "G-J": 1_638.36}

    def split_into_zones(by_area):
        mw = {area: np.array(pair) for area, pair in by_area.items()}
        return {"A": mw["NYCA"] - mw["G-J"] - mw["K"], "G": mw["G-J"] - mw["J"]} | {
            z: mw[z] for z in "JK"
        }

    system = plain(
        {zone: np.repeat(mw, 24) for zone, mw in split_into_zones(peak_mw).items()},
        [Unit(z, z, mw[0], winter_mw=mw[1]) for z, mw in split_into_zones(icap_mw).items()],
        days=2,
        first_day=date(2026, 10, 31),
    )
    localities = tuple(replace(each, peak_mw=peak_mw[each.name][0]) for each in STUDY.localities)
    study = replace(STUDY, localities=localities, nyca_peak_mw=peak_mw["NYCA"][0])
    pct = {a: 100 * (icap_mw[a][0] - mw) / peak_mw[a][0] for a, mw in removed_mw.items()}
    winter = compute_winter_requirements(study, system, pct.pop("NYCA") - 100, pct)
    assert {area: each.requirement_pct for area, each in winter.items()} == pytest.approx(
        {"NYCA": 60.021, "J": 106.012, "K": 178.678, "G-J": 121.750}, abs=0.01
    )
    summer_only = replace(system, first_day=date(2026, 7, 1))
    assert compute_winter_requirements(study, summer_only, 25.6, pct) == {}


@pytest.mark.parametrize(
    ("kind", "mw", "irm_change", "nyiso", "nysrc"),
    [
        (ChangeKind.GENERATION, 199.9, None, False, False),
        (ChangeKind.GENERATION, -200, None, True, False),
        (ChangeKind.CRIS, 200.1, 0.2, True, False),
        (ChangeKind.GENERATION, 200.1, -0.21, True, True),
        (ChangeKind.TRANSFER, -150, 0.3, False, True),
        (ChangeKind.TRANSFER, 900, None, True, True),
        (ChangeKind.TRIGGERING, 1250, None, False, False),
    ],
)
def test_each_threshold_falls_on_its_own_side(kind, mw, irm_change, nyiso, nysrc):
    finding = Finding(Change("", kind, mw, SYSTEM), irm_change and Estimate(irm_change, 0))
    assert (finding.material_to_nyiso, finding.material_to_nysrc) == (nyiso, nysrc)


def test_each_change_is_sized_and_simulated_by_itself(irm):
    edits = [
        Edit(Input.IN_SERVICE, False, "A17"),
        Edit(Input.CRIS, 28, "A17"),
        Edit(Input.FORWARD_LIMIT, 200, "Into K"),
        Edit(Input.FORWARD_LIMIT, 8000, "Upstate"),
        Edit(Input.BULK_LIMIT, 600, "J"),
    ]
    changes = [declared_change(STUDY, SYSTEM, edit) for edit in edits]
    found = assess(STUDY, SYSTEM, changes, irm=irm).findings
    assert [(f.change.kind, f.change.change_mw, f.material_to_nyiso) for f in found] == [
        (ChangeKind.GENERATION, -228, True),
        (ChangeKind.CRIS, -200, True),
        (ChangeKind.TRANSFER, -60, False),
        (ChangeKind.TRANSFER, -1000, True),
        (ChangeKind.TRANSFER, 250, True),
    ]
    assert not any(f.material_to_nysrc and not f.undecided for f in found[1:])
    # The exact Tan 45 IRM rises by 0.12: Long Island's own LCR takes up the weaker line.
    assert found[2].irm_change_pct.mean == pytest.approx(0.12, abs=0.2)
    assert found[1].irm_change_pct is None
    assert found[3].irm_change_pct == Estimate(0, 0)


def test_changes_are_found_between_studies_with_the_triggering_resource_left_out():
    old = replace(STUDY, tsl=replace(STUDY.tsl, triggering_resource="J13"))
    new = replace(old, tsl=replace(old.tsl, base_resource_in=False))
    edits = (Edit(Input.REVERSE_LIMIT, 350, "Into J"), Edit(Input.BULK_LIMIT, 90, "K"))
    new, system = apply_edits(new, SYSTEM, Scenario(edits=edits, move_interfaces=False))
    system = replace(
        system,
        units=(*system.units[1:], Unit("New", "K", 400)),
        groups=(InterfaceGroup("Both", (Leg("Into J"), Leg("Into K")), 700, 860),),
    )
    changes = changes_between(Inputs(old, SYSTEM), Inputs(new, system))
    assert [(c.kind, c.change_mw) for c in changes] == [
        (ChangeKind.GENERATION, 400),
        (ChangeKind.TRANSFER, -250),
        (ChangeKind.TRANSFER, -160),
        (ChangeKind.TRIGGERING, -129),
        (ChangeKind.GENERATION, -41),
        (ChangeKind.TRANSFER, 10),
    ]
    assert changes[0].system == replace(SYSTEM, units=(*SYSTEM.units, Unit("New", "K", 400)))
    status = declared_change(old, SYSTEM, Edit(Input.IN_SERVICE, False, "J13"))
    assert (status.kind, status.change_mw) == (ChangeKind.TRIGGERING, -129)


def test_the_update_moves_every_point_and_nothing_else():
    updated = next_year(STUDY, {"J": 5.25, "K": -3, "G-J": 0, "NYCA": 1}).next_year
    assert updated.locality("J").curve.points == ((65, 135.25), (85, 145.25), (105, 151.25))
    assert updated.nyca_curve.points == ((100, 41), (120, 51), (140, 57))
    back = next_year(updated, {"J": -5.25, "K": 3, "G-J": 0, "NYCA": -1}, "2026-27").next_year
    assert back == STUDY


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"J": 1}, "missing for K, G-J, NYCA"),
        ({"Q": 1}, "no Net CONE curve for Q"),
        ({"J": 0, "K": -61, "G-J": 0, "NYCA": 0}, "negative"),
    ],
)
def test_a_bad_update_is_refused(changes, words):
    with pytest.raises(InputError, match=words):
        next_year(STUDY, changes)


@pytest.mark.parametrize(
    ("this", "after"),
    [
        ("2026-27", "2027-28"),
        ("CY 2026 – 2027 draft", "CY 2027 – 2028 draft"),
        ("2098/99", "2099/00"),
        ("2026", "2027"),
    ],
)
def test_the_next_capability_year_keeps_its_form(this, after):
    assert following(this) == after


@pytest.mark.parametrize(
    ("change", "close"),
    [(Estimate(-0.25, 0.03), True), (Estimate(0.15, 0.03), True), (Estimate(0.3, 0.03), False)],
)
def test_a_change_within_its_error_of_the_threshold_is_too_close_to_call(change, close):
    assert Finding(Change("", ChangeKind.TRANSFER, 100, SYSTEM), change).too_close_to_call is close
