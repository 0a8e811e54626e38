"""What follows a change in New York, against NYISO's 2026-27 TSL table and arithmetic by hand."""

from dataclasses import replace
from math import comb

import pytest
from pytest import approx

from lcr_desktop.workbook.system.reader import stand_in
from samples.nyiso_2026_27 import published
from solver.adequacy.markov import chain_of
from solver.adequacy.system import ALL_MONTHS, Interface, StepKind
from solver.edits import Edit, Input, Project, Scenario, apply_edits, bulk_limit_edits
from solver.point import simulate_point
from solver.session import Session
from tests.support import exact
from tests.support.systems import small_new_york, small_study

STUDY = published()
IN, OUT = STUDY.cases


@pytest.fixture(scope="module")
def system():
    return stand_in()


def build_study(system, *changes, study=STUDY):
    edits = tuple(each for each in changes if isinstance(each, Edit))
    projects = tuple(each for each in changes if isinstance(each, Project))
    return apply_edits(study, system, Scenario(edits=edits, projects=projects))[0]


def get_limits_mw(study, locality):
    return [study.tsl.for_case(case)[locality].bulk_limit_mw for case in study.cases]


def test_a_second_chpe_gives_the_out_case_the_floors_that_nyiso_prints_for_the_in_case(system):
    study = build_study(system, Project("Generator", "J", 1250, eford_pct=5.67))
    assert study.floors_pct(OUT)["J"] == 86.4
    assert get_limits_mw(study, "J") == [2475 - (1250 - 985), 2475]
    assert get_limits_mw(study, "G-J") == [4525, 4525]


@pytest.mark.parametrize(
    "change",
    [Project("Retirement", name="Ravenswood 3"), Edit(Input.IN_SERVICE, False, "J Steam 1")],
)
def test_a_unit_that_leaves_the_pair_raises_the_limit(system, change):
    # Its 985 MW give way to 850 MW with CHPE in, and to Linden Cogen's 748.2 MW with it out.
    assert get_limits_mw(build_study(system, change), "J") == approx([2475 + 135, 2875 + 236.8])


@pytest.mark.parametrize(
    ("options", "credit_mw"),
    [
        # Long Island's pair is Neptune's 660 MW and one Y49/Y50 cable's 640 MW.
        ({"mw": 3000}, 640),
        ({"mw": 3000, "circuits": 2}, 660 + 640),
        ({"mw": 3000, "circuits": 3}, 3000 - 2000 + 660 + 640),
        ({"mw": 600}, 600),
        ({"mw": 3000, "bulk_limit_mw": 2000}, 2000),
    ],
)
def test_a_line_adds_its_rating_less_the_rise_in_contingencies(system, options, credit_mw):
    study = build_study(system, Project("Line", "K", from_zone="I", **options))
    table = study.tsl.for_case(IN)
    assert table["K"].bulk_limit_mw == table["G-J"].net_flow_mw == approx(275 + credit_mw)


def test_a_contingency_larger_than_the_limit_still_reaches_the_floor(system):
    column = build_study(system, Project("Generator", "K", 1200)).tsl.for_case(IN)["K"]
    assert column.bulk_limit_mw == 0
    assert column.ucap_mw == approx(5128 - (275 - (1200 - 640)) + 37.2)


def test_a_wind_farm_is_no_contingency(system):
    assert get_limits_mw(build_study(system, Project("Offshore Wind", "K", 924)), "K") == [275] * 2


@pytest.mark.parametrize(
    ("typed_mw", "change", "limit_mw", "pair_mw"),
    [
        ((900, 800), Project("Generator", "K", 850), 275 - 50, [900, 850]),
        ((400, 300), Project("Generator", "K", 350), 275 - 50, [400, 350]),
        ((670, 500), Project("Retirement", name="Neptune"), 275 + 670 - 398, [500, 398]),
    ],
)
def test_a_typed_pair_replaces_the_systems(system, typed_mw, change, limit_mw, pair_mw):
    fields = dict(zip(("largest_contingency_mw", "second_contingency_mw"), typed_mw, strict=True))
    localities = tuple(replace(e, **fields) if e.name == "K" else e for e in STUDY.localities)
    study = build_study(system, change, study=replace(STUDY, localities=localities))
    assert get_limits_mw(study, "K")[0] == limit_mw
    assert study.locality("K").contingencies_mw == pair_mw


def test_circuits_fail_binomially():
    chain = chain_of(Interface("Cable", "I", "K", 900, 900, eford_pct=10, circuits=3))
    assert chain.share_out == approx([0, 1 / 3, 2 / 3, 1])
    assert chain.steady_state == approx([comb(3, k) * 0.1**k * 0.9 ** (3 - k) for k in range(4)])


def test_an_edit_of_outage_rates_moves_the_floor(system):
    edits = [Edit(Input.EFORD, 8, f"Northport {number}") for number in range(1, 5)]
    northport = [unit for unit in system.units if unit.station == "Northport"]
    regained_mw = sum(unit.capacity_mw * (unit.eford_pct - 8) / 100 for unit in northport)
    derating = 0.1321 - regained_mw / (6_061.7 - 23.1)
    floor_pct = round(100 * ((5128 - 275 + 37.2) / (1 - derating) + 23.1) / 5128, 1)
    assert build_study(system, *edits).floors_pct(IN)["K"] == floor_pct < 110.3
    assert build_study(system, *edits, Edit(Input.DERATING, 13.21, "K")).tsl == STUDY.tsl


@pytest.mark.parametrize("has_scrs", [True, False])
def test_demand_response_moves_the_scr_row_and_supply_in_every_month(system, has_scrs):
    old = system if has_scrs else replace(system, steps=())
    study, new = apply_edits(STUDY, old, Scenario(projects=(Project("Demand Response", "J", 300),)))
    table = study.tsl.for_case(IN)
    assert [table[name].scr_mw for name in ("J", "G-J", "K")] == [753, 826.9, 23.1]
    assert study.locality("J").expected_icap_mw == approx(10_492.2 + 300)
    assert table["J"].derating_pct == 5.67

    def sum_scrs_mw(system, month):
        steps = (s for s in system.steps if s.kind is StepKind.SCR and month in s.months)
        return sum(step.relief_mw for step in steps if step.zone == "J")

    assert [sum_scrs_mw(new, m) - sum_scrs_mw(old, m) for m in ALL_MONTHS] == approx([300] * 12)


SMALL_STUDY, SMALL_SYSTEM = small_study(years=1000), small_new_york()


@pytest.fixture(scope="module")
def session():
    return Session(SMALL_STUDY, SMALL_SYSTEM, threads=1)


@pytest.mark.parametrize("change_mw", [200, 1200])
def test_a_what_if_derives_the_target_at_its_own_floors(session, change_mw):
    scenario = Scenario(edits=bulk_limit_edits(SMALL_STUDY, "J", change_mw), move_interfaces=False)
    result = session.what_if(scenario)
    floors_pct = result.study.floors_pct(IN)
    lole = simulate_point(SMALL_STUDY, SMALL_SYSTEM, lcr_pct=floors_pct).nyca.lole.mean
    assert result.target.lole == min(round(lole, 3), 0.1) > session.target.lole
    assert (result.cases[0].official.lcr_pct == floors_pct) == (lole < 0.1) == (change_mw == 200)


def test_preliminary_lcrs_that_are_not_the_floors_stay_as_typed():
    localities = tuple(replace(e, preliminary_lcr_pct=120.0) for e in SMALL_STUDY.localities)
    study = replace(SMALL_STUDY, localities=localities)
    edits = bulk_limit_edits(study, "J", 300)
    assert build_study(SMALL_SYSTEM, *edits, study=study).localities == localities


def test_switching_a_unit_off_is_retiring_it_unless_the_irm_is_typed(session):
    edit = Edit(Input.IN_SERVICE, False, "A41")
    edited = session.what_if(Scenario(edits=(edit,)))
    retired = session.what_if(Scenario(projects=(Project("Retirement", name="A41"),)))
    assert (edited.study, edited.cases) == (retired.study, retired.cases)
    assert edited.irm_pct != 24.5
    assert session.what_if(Scenario(edits=(edit, Edit(Input.IRM, 24.5)))).irm_pct == 24.5


def test_where_lole_binds_a_limit_is_worth_what_its_upgrade_saves():
    study = exact.study(years=20_000, target_lole=0.1)
    columns = (replace(each, bulk_limit_mw=each.bulk_limit_mw + 300) for each in study.tsl.columns)
    study = replace(study, tsl=replace(study.tsl, columns=tuple(columns)))
    session = Session(study, exact.system(), threads=1)
    (case,) = session.what_if(insights=True).cases
    (upgraded,) = session.what_if(Scenario(edits=bulk_limit_edits(study, "J", 12))).cases
    saving_usd = 1e6 * (case.unrounded.cost_musd - upgraded.unrounded.cost_musd) / 12
    value = case.insights.limit_values["J"]
    assert value.saving_usd_per_mw_year == approx(saving_usd, rel=0.25) and saving_usd > 30_000
    assert value.whole_saving_usd_per_year == 0
