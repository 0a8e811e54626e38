"""Sizes, against fresh solves and exhaustive search; and break-even, against hand arithmetic."""

import math
from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from samples.nyiso_2026_27 import demand_curves
from solver.break_even import compute_break_even
from solver.cost import area_prices
from solver.edits import Project, ProjectKind, Scenario
from solver.session import Session
from solver.sizing import DEFAULT_KINDS, Obstacle, Sizer, find_least_size
from tests.support.systems import small_new_york, small_study, with_typed_icap

STUDY, SYSTEM = with_typed_icap(small_study(years=100)), small_new_york()
RETIREMENT = Scenario(projects=(Project("Retirement", "J", 300),))


def size_kinds(study, scenario, zone, kinds=DEFAULT_KINDS, cases=None):
    sizer = Sizer(Session(study, SYSTEM, 1), scenario, zone, cases or study.cases)
    origin = sizer.find_line_origin()
    projects = [Project(k, zone, 0, from_zone=origin if k == "Line" else None) for k in kinds]
    return sizer.size_projects(projects)


def assert_sizes_are_least(study, scenario, sizing, areas, case_count=2):
    """Solve each size, and 1 MW less, in a session that the search has not used."""
    session = Session(study, SYSTEM, 1)
    for option in (each for each in sizing.options if each.mw):
        for mw, expected in ((option.mw, False), (option.mw - 1, True)):
            projects = (*scenario.projects, replace(option.project, mw=mw))
            cases = session.what_if(replace(scenario, projects=projects)).cases[:case_count]
            is_deficient = any(c.worst_supply[area].is_deficient for c in cases for area in areas)
            assert is_deficient == expected, (option.kind, mw)


def test_a_size_ends_a_deficiency_at_the_floor_and_one_mw_less_does_not():
    localities = [
        replace(e, expected_icap_mw=5_556) if e.name == "K" else e for e in STUDY.localities
    ]
    study = replace(STUDY, localities=tuple(localities))
    sizing = size_kinds(study, Scenario(), "K", cases=study.cases[:1])
    assert sizing.deficiencies[0].mw == approx(5_656.0 - 5_556)
    sizes_mw = [option.mw for option in sizing.options]
    assert sizes_mw[:3] == sorted(sizes_mw[:3]) and sizes_mw[0] > 0
    last = sizing.options[-1]
    assert (last.kind, last.mw, last.obstacle) == ("Demand Response", None, Obstacle.FLOOR)
    assert_sizes_are_least(study, Scenario(), sizing, ["K", "NYCA"], case_count=1)
    ranked = sizing.with_costs({ProjectKind.BATTERY: 100, ProjectKind.GENERATOR: 300}).options
    assert [each.kind for each in ranked] == ["Battery", "Generator", "Line", "Demand Response"]
    assert ranked[0].cost_musd == approx(ranked[0].mw * 0.1)


def test_a_size_ends_a_deficiency_of_nyca_as_the_irm_follows():
    study = replace(STUDY, nyca_expected_icap_mw=39_200)
    sizing = size_kinds(study, Scenario(), "A", ["Generator"], study.cases[:1])
    assert {each.area for each in sizing.deficiencies} == {"NYCA"}
    assert sizing.options[0].result.irm_pct != study.irm_pct
    assert_sizes_are_least(study, Scenario(), sizing, ["NYCA"], case_count=1)


def test_a_size_ends_a_deficiency_where_lole_sets_the_lcr():
    sizing = size_kinds(STUDY, RETIREMENT, "J", ["Line"])
    assert (sizing.case.name, sizing.deficiencies[0].area) == ("CHPE Out", "J")
    assert sizing.options[0].result.cases[1].localities["J"].set_by == "lole"
    assert_sizes_are_least(STUDY, RETIREMENT, sizing, ["J", "G-J", "NYCA"])


def test_no_deficiency_needs_no_project():
    sizing = size_kinds(STUDY, Scenario(), "K")
    assert not sizing.deficiencies
    assert [option.mw for option in sizing.options] == [0] * 4


@given(st.integers(1, 1200), st.floats(0, 0.8), st.integers(100, 1000), st.floats(0, 11))
def test_the_search_agrees_with_exhaustive_search(gap_mw, derating, contingency_mw, phase_mw):
    """The requirement rises in steps of 11 MW, and faster than supply past `contingency_mw`."""

    def measure(mw):
        rise_mw = derating * mw + 1.06 * max(mw - contingency_mw, 0)
        return gap_mw + 11 * math.floor((rise_mw + phase_mw) / 11) - mw

    expected = next((mw for mw in range(3000) if measure(mw) <= 0), None)
    assert find_least_size(measure, 0, 11_000) == expected


def test_the_search_passes_over_sizes_with_no_solution():
    def measure(mw):
        return math.inf if mw < 700 else 900 - mw / 2

    assert find_least_size(measure, 0, 11_000, use_secant=True) == 1800
    assert find_least_size(lambda _: math.inf, 0, 11_000, use_secant=True) is None


@pytest.mark.parametrize(
    ("project", "added_mw"),
    [
        (Project("Generator", "J", 200, irm_follows=False, cost_usd_kw_year=150), 200),
        (Project("Line", "J", 200, from_zone="I", irm_follows=False, cost_usd_kw_year=150), 0),
    ],
)
def test_break_even_counts_the_saving_and_the_capacity(project, added_mw):
    session, load_mw = Session(STUDY, SYSTEM, 1, curves=demand_curves()), {"J": 1000}
    now, base = session.what_if(Scenario(projects=(project,))), session.base
    value = compute_break_even(now, base, 0, [project], load_mw)
    new, old = now.cases[0], base.cases[0]
    price = area_prices(STUDY, "J", new.official.lcr_pct["J"])
    expected_musd = old.official.cost_musd - new.official.cost_musd + added_mw * price / 1000
    assert value.net_cone_musd == approx(expected_musd)
    assert value.per_kw_year(value.cost_musd) == approx(150)
    revenue_musd = sum(0.95 * added_mw * p["J"] * 6 / 1000 for p in new.spot.prices.values())
    saving_musd = old.spot.bill_musd(load_mw) - new.spot.bill_musd(load_mw)
    assert value.company_musd == approx(saving_musd + revenue_musd, rel=0.01)
    assert compute_break_even(now, base, 0, [project], None).company_musd is None
