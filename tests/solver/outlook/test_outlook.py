"""Properties of a year of an outlook, against what-ifs and simulations made without it."""

from dataclasses import replace

import numpy as np
import pytest

from samples.nyiso_2026_27 import demand_curves
from solver.adequacy.system import WINTER_MONTHS, Derate
from solver.edits import Edit, Input, Project, ProjectKind, Scenario, build_scenario
from solver.outlook.solve import Criterion, Outlook, screen_year, solve_year
from solver.outlook.years import Forecast, make_year_scenario
from solver.point import simulate_point
from solver.session import Session
from solver.shifting import prepare_system
from solver.study import NYCA
from tests.support.outlook import DELAY, FORECAST, HIGHER, MY_LOAD, PEAKS_MW, PLAN, STUDY, SYSTEM

SUMMER_HOURS = 6 * 24
UNCHANGED = Scenario()


def make_year(year, *, plan=PLAN, forecast=FORECAST, scenario=UNCHANGED):
    return make_year_scenario(STUDY, SYSTEM, plan, forecast, scenario, year)


def start_session(study=STUDY, system=SYSTEM):
    return Session(study, system, threads=1, curves=demand_curves())


def get_figures(result):
    case = result.cases[0]
    return result.irm_pct, result.target, case.official, case.supply_by_period, case.spot.prices


@pytest.fixture(scope="module")
def session():
    return start_session()


@pytest.fixture(scope="module")
def outlook(session):
    return Outlook(
        UNCHANGED, "", tuple(solve_year(session, make_year(y)) for y in range(2026, 2029))
    )


def test_the_first_year_is_the_study(outlook):
    first = outlook.years[0]
    assert get_figures(first.result) == get_figures(start_session().base)
    simulated = simulate_point(STUDY, SYSTEM, threads=1)
    assert first.lole_as_found.mean == pytest.approx(simulated.nyca.lole.mean)
    assert first.lole_by_period["Winter"].mean == pytest.approx(
        simulated.lole_by_season["Winter"].mean
    )


def test_a_flat_forecast_with_no_plan_repeats_the_study(session, outlook):
    flat = Forecast(summer=frozendict.fromkeys(range(2026, 2037), frozendict(PEAKS_MW)))
    last = solve_year(session, make_year(2036, plan=(), forecast=flat))
    assert replace(last, year=2026) == outlook.years[0]


def test_a_year_with_no_growth_equals_a_what_if_of_its_projects(session):
    year = solve_year(session, make_year(2027, forecast=Forecast()))
    expected = start_session().what_if(Scenario(projects=PLAN[:2]))
    assert year.study.irm_pct != STUDY.irm_pct
    assert get_figures(year.result) == get_figures(expected)


def test_uniform_growth_equals_a_what_if_of_the_peaks_at_the_irm_that_follows(session):
    year = solve_year(session, make_year(2028, plan=(), forecast=HIGHER))
    assert year.followed_irm.change_pct.mean != 0
    peaks_mw = {each.name: each.peak_mw for each in STUDY.localities} | {NYCA: STUDY.nyca_peak_mw}
    edits = [Edit(Input.PEAK, round(1.04 * mw, 1), area) for area, mw in peaks_mw.items()]
    edits.append(Edit(Input.IRM, year.study.irm_pct))
    (expected,) = session.what_if(Scenario(edits=tuple(edits)), base_case_only=True).cases
    assert year.lcr_pct == expected.official.lcr_pct
    assert year.result.cases[0].official.lole.mean == pytest.approx(expected.official.lole.mean)
    # A company's load grows with its zone.
    grown_bill_musd = expected.spot.bill_musd({"J": 1.04 * MY_LOAD["J"]})
    assert year.spot.bill_musd(MY_LOAD) == pytest.approx(grown_bill_musd)


@pytest.mark.parametrize("seed", range(8))
def test_each_area_peak_grows_by_the_forecast_ratio_in_each_period(seed):
    random = np.random.default_rng(seed)

    def make_peaks():
        return frozendict({z: mw * random.uniform(0.97, 1.03) for z, mw in PEAKS_MW.items()})

    summer, winter = (frozendict({2026: make_peaks(), 2027: make_peaks()}) for _ in range(2))
    system = replace(SYSTEM, derates=(Derate("Gas", 30_000, 100, months=WINTER_MONTHS),))
    scenario = make_year(2027, plan=(), forecast=Forecast("", summer, winter))
    built = build_scenario(STUDY, system, scenario)
    old, new = prepare_system(STUDY, system).load, built.system.load
    for hours, peaks in ((slice(SUMMER_HOURS), summer), (slice(SUMMER_HOURS, None), winter)):
        for zones in ("J", "K", "GHIJ", "AGHIJK"):
            ratio = sum(peaks[2027][z] for z in zones) / sum(peaks[2026][z] for z in zones)
            assert new.total(zones)[hours].max() == pytest.approx(
                ratio * old.total(zones)[hours].max(), abs=0.05
            )
    assert built.system.derates[0].above_load_mw == pytest.approx(30_000 * ratio, abs=0.1)
    assert built.study.nyca_peak_mw == pytest.approx(new.total("AGHIJK").max())


def test_the_security_margin_is_that_of_the_tsl_table():
    """With neither CHPE nor the barges, NYISO's assessment found New York City 410 MW short."""
    localities = tuple(replace(e, expected_icap_mw=8_729.3) for e in STUDY.localities)
    study = replace(STUDY, localities=localities, tsl=replace(STUDY.tsl, base_resource_in=False))
    year = screen_year(study, SYSTEM, make_year(2026))
    assert year.security_margin_mw["J"] == pytest.approx(-407, abs=0.5)


def test_each_test_names_its_first_year(outlook):
    assert outlook.first_deficiency == {"J": 2028, "K": None, "G-J": None, NYCA: None}
    (violation,) = outlook.list_first_violations(Criterion.SUPPLY)
    last = outlook.years[-1]
    expected_mw = 10_492.2 - SYSTEM.units[-30].capacity_mw - 500
    required_mw = last.lcr_pct["J"] / 100 * round(11_088.8 * 1.02, 1)
    assert violation.amount == pytest.approx(required_mw - expected_mw)
    assert [(e.area, e.year) for e in outlook.list_first_violations(Criterion.SECURITY)] == [
        ("J", 2028)
    ]


def test_the_screening_agrees_with_the_solved_year(outlook):
    screened, solved = screen_year(STUDY, SYSTEM, make_year(2028)), outlook.years[-1]
    assert screened.floor_pct == solved.floor_pct == solved.lcr_pct
    assert screened.get_worst_supply("J") == solved.get_worst_supply("J")
    assert not screened.is_solved


def test_a_year_with_no_solution_keeps_its_other_figures():
    year = solve_year(start_session(replace(STUDY, irm_pct=5)), make_year(2026))
    assert year.failure and year.lcr_pct is None and year.lole_as_found.mean > 0
    assert year.get_worst_supply("J").requirement_pct == year.floor_pct["J"] == 86.4


def test_a_scenario_delays_cancels_and_adds_projects():
    def list_names(year, scenario, plan=PLAN):
        return [each.name for each in make_year(year, scenario=scenario, plan=plan).projects]

    assert list_names(2028, DELAY) == ["Island GT", None]
    cancelled = Scenario(projects=(replace(PLAN[1], name="island gt", mw=0),))
    retired = (*PLAN, Project(ProjectKind.RETIREMENT, name="Island GT", year=2028))
    assert list_names(2028, cancelled, retired) == ["J27", None]
    undated = Scenario(projects=(Project(ProjectKind.BATTERY, "J", 10, "Store"),))
    assert list_names(2026, undated) == ["Store"]
    out_of_service = Scenario(edits=(Edit(Input.IN_SERVICE, False, "J27"),))
    assert list_names(2027, out_of_service) == ["Island GT"]
