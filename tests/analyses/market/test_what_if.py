"""Every input that can be edited reaches the market's figures that depend on it."""

from dataclasses import replace

import pytest
from pytest import approx

from lcr_desktop.analyses.market.exhibits import basis
from lcr_desktop.analyses.market.reader import read_market
from lcr_desktop.excel.source import Source
from solver.edits import Edit, Input, Scenario, apply_edits
from solver.errors import InputError
from solver.market.allocation import allocate
from solver.market.effect import effect_on
from solver.market.inputs import Changes, Period, UnitChange
from solver.market.what_if import changes_between
from solver.session import Session
from solver.study import CurveAxis
from tests.support.market_books import write
from tests.support.markets import MARGINS, random_market
from tests.support.systems import small_new_york, small_study

STUDY, SYSTEM = small_study(100, curve_axis=CurveAxis.REQUIREMENT_PLUS_EXCESS), small_new_york()
PEAK_MW = {each.name: each.peak_mw for each in STUDY.localities}
SHEETS = {
    "Market Localities": [["Locality", "Peak Load (MW)"], ["J", 11_000], ["G-J", 15_000]],
    "Districts": [
        ["District", "Adjusted Actual Load (MW)", "Growth (%)"],
        ["Down", 14_000, 0],
        ["Up", 12_000, 0],
        ["Island", 5_000, 0],
    ],
    "Customers": [
        ["LSE", "District", "Zone", "Customer", "Type", "Peak Demand (MW)"],
        ["Ash", "Down", "J", "Homes", "Full", 4_900],
        ["Birch", "Down", "J", "Offices", "Full", 4_900],
        ["Cedar", "Down", "I", "Suburbs", "Full", 3_920],
        ["Dogwood", "Up", "A", "Lakes", "Full", 12_000],
        ["Elm", "Island", "K", "Beaches", "Full", 5_000],
    ],
    "Resources": [
        ["Resource", "Zone", "Period", "ICAP (MW)", "UCAP (MW)"],
        *(
            [name, name[0], period, icap_mw, 0.9 * icap_mw]
            for period in Period
            for name, icap_mw in {"A": 20_000, "G": 4_000, "J": 9_000, "K": 6_000}.items()
        ),
        *(["j14", "J", period, 1_000, 500] for period in Period),
    ],
}
"""J14 is a unit of 300 MW with an EFORd of 7%. As a resource it is larger, to show clearly."""


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    return read_market(Source(write(tmp_path_factory.mktemp("m") / "m.xlsx", SHEETS)), STUDY)


def at_published(book, *edits):
    edited, system = apply_edits(STUDY, SYSTEM, Scenario("", edits))
    typed = replace(book.typed, lcr_pct={"J": 86.4, "K": 110.3, "G-J": 82.5})
    return replace(book, typed=typed).at_typed(
        edited, changes_between(STUDY, SYSTEM, edited, system)
    )


@pytest.mark.parametrize("edited", [Input.PEAK, Input.LOAD_FORECAST])
def test_half_the_citys_load_carries_half_its_growth(book, edited):
    summer = at_published(book, Edit(edited, PEAK_MW["J"] + 500, "J")).periods[Period.SUMMER]
    assert summer.lse_mw["Ash"] == approx(
        {
            "NYCA": 5_250 * 1.245 * 35_600 / 40_000,
            "J": 11_500 / 2 * 0.864 * 8_600 / 10_000,
            "K": 0,
            "G-J": 5_250 / 14_500 * 15_500 * 0.825 * 12_200 / 14_000,
        }
    )
    assert summer.lse_mw["Cedar"]["NYCA"] == approx(4_000 * 1.245 * 35_600 / 40_000)


@pytest.mark.parametrize(("area", "lse"), [("K", "Elm"), ("G-J", "Cedar"), ("NYCA", "Dogwood")])
def test_an_areas_growth_falls_on_its_zones_outside_any_smaller_locality(book, area, lse):
    peak_mw = PEAK_MW.get(area, STUDY.nyca_peak_mw)
    was, now = at_published(book), at_published(book, Edit(Input.PEAK, peak_mw + 200, area))
    rises = {key.lse: mw - was.assigned.mw[key] for key, mw in now.assigned.mw.items()}
    assert rises == approx({each: 200 * (each == lse) for each in rises}, abs=1e-6)
    before, after = (each.periods[Period.SUMMER].requirements[area] for each in (was, now))
    assert after.peak_mw - before.peak_mw == approx(200)


def test_a_fall_that_the_customers_cannot_bear_is_refused(book):
    with pytest.raises(InputError, match=r"customers there have 10,000\.0 MW"):
        at_published(book, Edit(Input.PEAK, 500, "J"))


UNIT_EDITS = {
    Input.IN_SERVICE: (False, 0.9, 0.9),
    Input.CAPACITY: (600, 9_100 / 11_000, 9_100 / 11_000),
    Input.WINTER_CAPACITY: (150, 0.86, 8_350 / 9_500),
    Input.CRIS: (150, 8_350 / 9_500, 8_350 / 9_500),
    Input.EFORD: (53.5, 0.835, 0.835),
}
"""The new value, and J's UCAP ratio in Summer and in Winter."""


@pytest.mark.parametrize("edited", UNIT_EDITS)
def test_a_units_edit_moves_the_resource_of_its_name(book, edited):
    value, *ratios = UNIT_EDITS[edited]
    periods = at_published(book, Edit(edited, value, "J14")).periods.values()
    assert [each.requirements["J"].ucap_ratio for each in periods] == approx(ratios)


def test_a_unit_that_is_no_resource_is_named(book):
    notes = basis(at_published(book, Edit(Input.IN_SERVICE, False, "J3")))
    assert "No resource is named J3, so that edit moves no UCAP ratio." in notes


def test_a_retired_unit_takes_its_export_and_its_election_with_it():
    gone = tuple(UnitChange(n, dict.fromkeys(Period, 0.0), 1.0) for n in ("G plant", "K cable"))
    market = random_market(1)
    kept = tuple(r for r in market.resources if r.name not in ("G plant", "K cable"))
    elections = tuple(replace(each, resource="None") for each in market.elections)
    without = allocate(replace(market, resources=kept, exchanges=(), elections=elections), MARGINS)
    edited = allocate(market, replace(MARGINS, changes=Changes(units=gone)))
    for month, shares in edited.months.items():
        for lse, mw in shares.lse_mw.items():
            assert mw == approx(without.months[month].lse_mw[lse])


SOLVED_EDITS = {
    Input.BULK_LIMIT: Edit(Input.BULK_LIMIT, 2_000, "J"),
    Input.NET_FLOW: Edit(Input.NET_FLOW, 500, "J"),
    Input.OFFSHORE_WIND: Edit(Input.OFFSHORE_WIND, 500, "J"),
    Input.DERATING: Edit(Input.DERATING, 12, "J"),
    Input.SCR: Edit(Input.SCR, 1_000, "J"),
    Input.IRM: Edit(Input.IRM, 26),
    Input.TARGET: Edit(Input.TARGET, 0.0),
    Input.EXCESS: Edit(Input.EXCESS, 900, "J"),
    Input.NET_CONE_LCR: Edit(Input.NET_CONE_LCR, 95, "J", point=6),
    Input.NET_CONE_PRICE: Edit(Input.NET_CONE_PRICE, 150, "J", point=6),
    Input.FORWARD_LIMIT: Edit(Input.FORWARD_LIMIT, 2_000, "City"),
    Input.REVERSE_LIMIT: Edit(Input.REVERSE_LIMIT, 0, "Island"),
}


def test_no_input_is_forgotten():
    assert {Input.PEAK, Input.LOAD_FORECAST, *UNIT_EDITS, *SOLVED_EDITS} == set(Input)


@pytest.fixture(scope="module")
def session():
    return Session(STUDY, SYSTEM, 1)


@pytest.mark.parametrize("edited", SOLVED_EDITS)
def test_every_other_edit_arrives_through_the_solve(book, session, edited):
    base, result = session.base, session.what_if(Scenario("", (SOLVED_EDITS[edited],)))
    before, after = book.at_solved(base), book.at_solved(result)
    lcr_pct = result.cases[0].official.lcr_pct["J"]
    assert after.periods[Period.SUMMER].lse_mw["Ash"]["J"] == approx(5_500 * lcr_pct / 100 * 0.86)
    effects = (effect_on(lse, before, base.study, after, result.study) for lse in ("Ash", "Elm"))
    assert any(abs(effect.change_usd) > 1_000 for effect in effects)


def test_a_unit_that_was_never_available_is_scaled_by_its_rating_alone():
    def with_first(**changes):
        first, *rest = SYSTEM.units
        return replace(SYSTEM, units=(replace(first, eford_pct=100, **changes), *rest))

    halved = with_first(capacity_mw=SYSTEM.units[0].capacity_mw / 2)
    (change,) = changes_between(STUDY, with_first(), STUDY, halved).units
    assert change == UnitChange(SYSTEM.units[0].name, dict.fromkeys(Period, 0.5), 1)
