from dataclasses import replace

import numpy as np
import pytest

from benchmarks import calibration as benchmark
from solver.adequacy.simulator import simulate
from solver.adequacy.system import DynamicLimit, EmergencyStep, Fit, InterfaceGroup, Leg, Unit
from solver.calibration.advice import Purpose, next_run
from solver.calibration.evidence import (
    Evidence,
    ReferenceRun,
    Uncertain,
    UncertainKind,
    fit_of,
    uncertain_inputs,
)
from solver.calibration.fit import calibrate
from solver.calibration.fitted import FittedSession
from solver.calibration.optima import cheapest_lcrs
from solver.calibration.readings import build_surface
from solver.case_model import Workbench
from solver.edits import Edit, Input, Scenario, apply_edits, bulk_limit_edits
from solver.irm.adjustment import ADJUSTMENT
from solver.irm.simulated import Requirements
from solver.optimise.problem import CaseProblem
from solver.point import simulate_point
from tests.support.systems import small_new_york, small_study

SYSTEM, YEARS = small_new_york(), 2_000
STUDY = small_study(years=YEARS, target_lole=0.1)
FLOORS = STUDY.floors_pct(STUDY.cases[0])
INPUTS = uncertain_inputs(SYSTEM)
POINTS = [(24.5, FLOORS), (25.6, FLOORS | {"J": 81.0}), (24.5, FLOORS | {"K": 107.0})]


@pytest.fixture(scope="module")
def bench():
    return Workbench(STUDY.seed, 1)


def indices(system, irm_pct=24.5, lcr_pct=FLOORS):
    return simulate_point(STUDY, system, irm_pct=irm_pct, lcr_pct=lcr_pct, threads=1)


def lole(system, *point):
    return indices(system, *point).nyca.lole.mean


def run(name, value, irm_pct=24.5, lcr_pct=FLOORS, **more):
    return ReferenceRun(name, irm_pct, tuple(lcr_pct.items()), value, **more)


def fitted(bench, *runs, system=SYSTEM, stated=()):
    return calibrate(Evidence(STUDY, system, runs, stated), bench)


def rerate_city(change_mw):
    edits = bulk_limit_edits(STUDY, "J", change_mw)
    return Scenario(f"{change_mw} MW", edits, move_interfaces=False)


def only(kind, name, sd_mw):
    return tuple(replace(e, sd_mw=sd_mw * ((e.kind, e.name) == (kind, name))) for e in INPUTS)


def with_limit(system, name, **limits):
    lines = (replace(e, **limits) if e.name == name else e for e in system.interfaces)
    return replace(system, interfaces=tuple(lines))


def test_offsets_are_simulated_as_a_perfect_unit_and_other_limits_would_be():
    rule = DynamicLimit("City", ("J1",), 1, forward_mw=3_500)
    system, shift = replace(SYSTEM, dynamic_limits=(rule,)), {"J": -900.0}
    offset = replace(system, fit=Fit((("K", 50.0),), (("City", -600.0, -300.0),)))
    typed = replace(
        with_limit(system, "City", forward_mw=3_400, reverse_mw=1_700),
        units=(*system.units, Unit("Perfect", "K", 50)),
        dynamic_limits=(replace(rule, forward_mw=2_900),),
    )
    one, other, plain = (simulate(e, shift, years=200).nyca for e in (offset, typed, system))
    assert one.lole == other.lole != plain.lole
    assert one.eue_mwh.mean == pytest.approx(other.eue_mwh.mean)


def test_offsets_are_never_icap_and_stay_on_top_of_an_edit(bench):
    offset = replace(SYSTEM, fit=Fit((("J", 500.0),), (("City", 100.0, 50.0),)))
    found = [bench.case(STUDY, e, STUDY.cases[0]).shifter.found_icap_mw for e in (SYSTEM, offset)]
    assert found[0] == found[1]
    edit = Scenario("", (Edit(Input.FORWARD_LIMIT, 5_000, "City"),))
    lines = apply_edits(STUDY, offset, edit)[1].with_fitted_limits().interfaces
    assert next(each.forward_mw for each in lines if each.name == "City") == 5_100


def test_a_hidden_limit_is_found_where_it_alone_is_uncertain(bench):
    point = 24.5, FLOORS | {"J": 80.0}
    real = lole(with_limit(SYSTEM, "City", forward_mw=3_700), *point)
    found = fitted(bench, run("One", real, *point), stated=only("Interface", "City", 400))
    assert found.system.fit.zone_mw == ()
    assert found.system.fit.limit_mw[0][:2] == ("City", pytest.approx(-300, abs=15))


def test_a_fresh_simulation_of_the_fitted_system_gives_the_runs(bench):
    units = tuple(replace(e, eford_pct=8 if e.zone == "J" else 6.5) for e in SYSTEM.units)
    real = with_limit(replace(SYSTEM, units=units), "Island", reverse_mw=820)
    loles = [lole(real, *point) for point in POINTS]
    found = fitted(bench, *(run(str(p), each, *p) for each, p in zip(loles, POINTS, strict=True)))
    after = [lole(found.system, *point) for point in POINTS]
    assert found.after == pytest.approx(after, rel=1e-9)
    assert after == pytest.approx(loles, rel=0.03)
    assert [lole(SYSTEM, *point) for point in POINTS] != pytest.approx(loles, rel=0.1)
    assert not found.doubts


def test_a_bound_moves_the_system_only_where_it_is_passed(bench):
    own = lole(SYSTEM)
    assert fitted(bench, run("Kept", 2 * own, at_most=True)).system == SYSTEM
    passed = fitted(bench, run("Passed", 0.7 * own, at_most=True))
    assert passed.after[0] == pytest.approx(0.7 * own, rel=0.02)


def test_a_zone_s_lole_says_where_the_offset_belongs(bench):
    real = indices(replace(SYSTEM, fit=Fit((("K", -200.0),))))
    whole = run("Whole", real.nyca.lole.mean)
    by_zone = replace(whole, zone_lole=tuple((z, real.zones[z].lole.mean) for z in "JK"))
    misses = [
        abs(indices(fitted(bench, each).system).zones["K"].lole.mean - real.zones["K"].lole.mean)
        for each in (whole, by_zone)
    ]
    assert misses[1] < 0.7 * misses[0]


def test_an_alignment_step_is_not_fitted_away(bench):
    aligned = replace(SYSTEM, steps=(EmergencyStep(1, ADJUSTMENT, "J", 300),))
    one, other = (fitted(bench, run("One", 0.09), system=each) for each in (SYSTEM, aligned))
    assert one.system.fit == other.system.fit != Fit()
    assert other.system.steps == aligned.steps


def test_runs_that_contradict_each_other_are_named_and_no_others(bench):
    own, elsewhere = lole(SYSTEM), lole(SYSTEM, *POINTS[1])
    runs = run("Low", own), run("High", 1.5 * own), run("Sound", elsewhere, *POINTS[1])
    (doubt,) = fitted(bench, *runs).doubts
    assert doubt.runs == ("Low", "High")
    assert "Low and High contradict each other" in doubt.message


def test_a_run_that_needs_an_implausible_offset_is_named(bench):
    real = lole(replace(SYSTEM, fit=Fit((("K", -300.0),))))
    (doubt,) = fitted(bench, run("Far", real), stated=only("Zone", "K", 60)).doubts
    assert doubt.runs == ("Far",)
    assert "Far needs implausible corrections: -2" in doubt.message
    (doubt,) = fitted(bench, run("Far", real), stated=only("Zone", "K", 0)).doubts
    assert "Far cannot be reproduced" in doubt.message


LUMPY_POINTS = [
    *((84.3, 128.9, 70.5), (83, 127, 70.5), (82, 128, 72), (84, 125, 71), (83, 124, 73)),
    *((81, 126, 70), (85, 122, 71), (90, 103, 88), (90, 106, 88)),
]


@pytest.fixture(scope="module")
def lumpy():
    """A hidden system whose LOLE is exact, and a session fitted to it at `LUMPY_POINTS`."""
    experiment = benchmark.build_exact(8, YEARS)
    named = (dict(zip(("J", "K", "G-J"), point, strict=True)) for point in LUMPY_POINTS)
    runs = [benchmark.make_run(experiment, 26.0, lcr_pct) for lcr_pct in named]
    return experiment, benchmark.fit_runs(experiment, runs)


def test_exact_runs_are_reproduced_and_not_called_contradictory(lumpy):
    experiment, session = lumpy
    assert not session.calibration.doubts
    for each in session.calibration.evidence.runs[:7]:
        found = simulate_point(experiment.study, session.system, lcr_pct=dict(each.lcr_pct))
        assert found.nyca.lole.mean == pytest.approx(each.lole, rel=0.021)


def test_the_answer_stays_at_a_confirmed_run_unless_the_saving_exceeds_its_doubt(lumpy):
    experiment, session = lumpy
    (case,) = session.base.cases
    assert tuple(case.official.lcr_pct.values()) == (84, 125, 71)
    assert experiment.true_lole(26.0, case.official.lcr_pct) < 0.1005
    assert case.cheapest_grid.cost_musd < case.official.cost_musd
    assert any("those of reference run" in each for each in session.base.warnings)
    dear = benchmark.make_run(experiment, 26.0, {"J": 95, "K": 135, "G-J": 85})
    (case,) = benchmark.fit_runs(experiment, [dear]).base.cases
    assert dear.lole < 0.1 and case.official.lcr_pct["J"] < 90


@pytest.mark.parametrize(
    "edit", [Edit(Input.BULK_LIMIT, 180, "J"), Edit(Input.FORWARD_LIMIT, 610, "Into J")], ids=str
)
def test_a_run_confirms_nothing_below_a_floor_or_on_another_system(lumpy, edit):
    experiment, session = lumpy
    scenario = Scenario("", (edit,), move_interfaces=False)
    (case,) = session.what_if(scenario).cases
    assert tuple(case.official.lcr_pct.values()) != (84, 125, 71)
    edited = apply_edits(experiment.study, experiment.system, scenario)
    fresh = FittedSession(*edited, session.calibration.evidence.carry_to(*edited), threads=1)
    assert fresh.base.cases[0].official == case.official


LOOSE = InterfaceGroup("Loose", (Leg("Upstate"), Leg("City")), 9_900, 9_900)


@pytest.mark.parametrize(("groups", "tolerance"), [((), 0.06), ((LOOSE,), 0.2)])
def test_a_surface_follows_the_simulator_with_a_list_of_cuts_or_without(bench, groups, tolerance):
    system = replace(SYSTEM, groups=(*SYSTEM.groups, *groups), fit=Fit((("J", -300.0),)))
    inputs, centre = uncertain_inputs(system), Requirements(24.5, FLOORS)
    surface = build_surface(bench.case(STUDY, system, STUDY.cases[0]), inputs, [centre])
    random, ratios, exact = np.random.default_rng(5), [], []
    for _ in range(6):
        offsets = 0.6 * random.normal(size=len(inputs))
        point = Requirements(24.5, {name: pct + random.normal() for name, pct in FLOORS.items()})
        fit = fit_of(system, inputs, offsets * [each.sd_mw for each in inputs])
        zone_mw = tuple((zone, mw - 300 * (zone == "J")) for zone, mw in fit.zone_mw)
        moved = replace(system, fit=replace(fit, zone_mw=zone_mw))
        found = simulate_point(STUDY, moved, irm_pct=24.5, lcr_pct=point.lcr_pct, years=1_000)
        exact.append(found.nyca.lole.mean)
        smooth = surface.lole(surface.gain_mw(point) + offsets @ surface.per_input)[0][0]
        ratios.append(smooth / exact[-1])
    assert max(exact) > 1.8 * min(exact)
    assert ratios == pytest.approx([np.mean(ratios)] * len(ratios), rel=tolerance)


@pytest.mark.parametrize("change_mw", [-100, 300])
def test_a_shifted_surface_matches_one_built_for_the_changed_limit(bench, change_mw):
    (city,) = (each for each in SYSTEM.interfaces if each.name == "City")
    changed = with_limit(SYSTEM, "City", forward_mw=city.forward_mw + change_mw)
    centres = [Requirements(24.5, FLOORS)]
    cases = [bench.case(STUDY, system, STUDY.cases[0]) for system in (SYSTEM, changed)]
    original, expected = (build_surface(case, INPUTS, centres) for case in cases)
    shifted = original.shift_limits(cases[1])

    def compute_lole(surface):
        return surface.lole(surface.gain_mw(Requirements(24.5, FLOORS | {"J": 80.0})))[0][0]

    assert compute_lole(shifted) == pytest.approx(compute_lole(expected), rel=0.03)
    assert compute_lole(original) != pytest.approx(compute_lole(expected), rel=0.06)
    for other in (
        with_limit(changed, "City", reverse_mw=1),
        with_limit(changed, "City", forward_mw=0.8 * city.forward_mw),
        with_limit(changed, "City", eford_pct=9),
        replace(changed, units=changed.units[1:]),
    ):
        assert original.shift_limits(bench.case(STUDY, other)) is None


@pytest.mark.parametrize("tilt", [0.0, 0.03])
def test_each_model_s_optimum_is_as_cheap_as_any_on_a_grid(bench, tilt):
    centre, count = Requirements(24.5, FLOORS), 40
    surface = build_surface(bench.case(STUDY, SYSTEM, STUDY.cases[0]), INPUTS, [centre])
    problem = CaseProblem(STUDY, {"J": 78.0, "K": 105.0, "G-J": 78.0})
    start, random = problem.floors + 1, np.random.default_rng(3)
    gain_mw = random.normal(size=(count, len(INPUTS))) @ surface.per_input
    gain_mw += surface.gain_mw(Requirements(24.5, problem.named(start)))
    tilts = tilt * random.normal(size=(count, 3))

    def drift(models, x):
        return ((x - start) * tilts[models]).sum(axis=-1), tilts[models]

    x, met = cheapest_lcrs(problem, surface, start, gain_mw, np.full(count, 0.1), drift)
    steps = np.meshgrid(np.arange(0, 16, 0.75), np.arange(0, 16, 2), np.arange(0, 16, 2))
    grid = problem.floors + np.stack(steps, axis=-1).reshape(-1, 3)
    assert problem.allows(x).all() and met.sum() > count / 2
    for model, own in enumerate(x):
        points = np.vstack([own, grid])
        loles = surface.lole(gain_mw[model] + (points - start) @ surface.per_lcr)[0]
        loles *= np.exp(drift(model, points)[0])
        assert met[model] == (loles[0] < 0.1 * np.exp(0.005))
        if (meets := loles[1:] <= 0.1).any():
            assert met[model] and problem.cost(own) <= problem.cost(grid[meets]).min() + 0.5
    starved_mw = gain_mw[:3] - 3_000
    assert not cheapest_lcrs(problem, surface, start, starved_mw, np.full(3, 0.1))[1].any()


@pytest.fixture(scope="module")
def session():
    study = replace(STUDY, years=500)
    runs = run("In", 0.08), run("Out", 0.08, lcr_pct=FLOORS | {"J": 82.6}, case="CHPE Out")
    return FittedSession(study, SYSTEM, Evidence(study, SYSTEM, runs), threads=1)


def test_where_runs_at_the_floors_meet_the_target_the_model_does_not_matter(session):
    for case in session.ranged(session.base).cases:
        spread = case.model_range
        assert spread.floors_decide and not spread.widest and spread.saving is None
        assert spread.cost.low_musd == spread.cost.high_musd == case.official.cost_musd
    proposed = next_run(session.models)
    assert proposed.is_confirmed and proposed.purpose is Purpose.WHAT_IF
    assert proposed.lcr_pct["J"] < FLOORS["J"]


def test_the_next_run_is_aimed_at_the_scenario_that_is_least_sure(session):
    near, far = map(rerate_city, (10, 900))
    alone, aimed = next_run(session.models), next_run(session.models, [near, far])
    assert alone.is_settled and alone.scenario is None
    assert aimed.scenario == "900 MW" and aimed.is_confirmed
    (solved,) = (each for each in session.what_if(far).cases if each.case.name == aimed.case)
    assert solved.localities["J"].floor_pct <= aimed.lcr_pct["J"] < solved.official.lcr_pct["J"] + 3
    assert next_run(session.models, [replace(far, move_interfaces=True)]) == alone
    impossible = Scenario("Impossible", (Edit(Input.DERATING, 90, "J"),))
    unknown = Scenario("Unknown", (Edit(Input.BULK_LIMIT, 90, "Z"),))
    assert next_run(session.models, [impossible, unknown]) == alone


def test_a_what_if_has_a_range_that_less_uncertainty_narrows(session):
    scenario = rerate_city(900)
    result = session.what_if(scenario)
    case, base = session.ranged(result, scenario).cases[0], session.base.cases[0]
    spread = case.model_range
    assert spread.cost.low_musd < case.official.cost_musd < spread.cost.high_musd
    assert spread.saving.high_musd == pytest.approx(base.official.cost_musd - spread.cost.low_musd)
    assert spread.saving.low_musd >= 0  # The old answer is still allowed, in every model.
    assert spread.lcr_pct["J"].low_pct >= case.localities["J"].floor_pct
    assert {each.name for each in spread.widest} & {"J", "K", "City", "Island"}
    evidence = session.calibration.evidence
    stated = tuple(Uncertain(UncertainKind(e.kind), e.name, e.sd_mw / 4) for e in INPUTS)
    surer = replace(evidence, uncertainty=stated, built_in=True)
    narrow = FittedSession(session.study, session.system, replace(surer, system=session.system))
    cost = narrow.models.ranged(result, scenario).cases[0].model_range.cost
    assert 0 < cost.high_musd - cost.low_musd < (spread.cost.high_musd - spread.cost.low_musd) / 2


def test_with_no_runs_there_is_no_range_and_the_optimum_is_the_first_run():
    study = replace(STUDY, years=200)
    plain = FittedSession(study, SYSTEM, Evidence(study, SYSTEM, ()), threads=1)
    assert plain.system is SYSTEM and not plain.base.fit_notes
    assert plain.ranged(plain.base).cases[0].model_range is None
    assert next_run(plain.models).purpose is Purpose.CONFIRM


TRUE_OPTIMA_MUSD = (341.3, 351.3, 341.7, 349.8, 335.3, 347.6, 361.8, 337.0, 345.1, 337.0)
"""Of the benchmark's first exact systems, by `find_true_optimum_musd`, which simulates nothing."""


def test_the_range_covers_the_true_optimum_of_most_hidden_systems():
    experiments = (benchmark.build_exact(seed, YEARS) for seed in range(10))
    low, high = np.transpose([benchmark.find_range_musd(each) for each in experiments])
    # A range that covers 90% of systems covers fewer than 7 of 10 once in 80 times.
    assert ((low <= TRUE_OPTIMA_MUSD) & (high >= TRUE_OPTIMA_MUSD)).sum() >= 7
    assert np.median((high - low) / TRUE_OPTIMA_MUSD) < 0.05
    # Models that search beyond their surface would put low ends up to 9% under the optimum.
    assert (low / TRUE_OPTIMA_MUSD > 0.94).all()
