"""For every input that can be edited: the figures that must move, and no others."""

from dataclasses import replace
from datetime import date

import pytest

from solver.edits import Edit, Input, Scenario
from solver.result import TargetSource
from solver.session import Session
from tests.support.systems import small_new_york, small_study, with_typed_icap

# The peak falls in October, and the days from the third on are in winter.
SYSTEM = replace(small_new_york(), first_day=date(2026, 10, 30))
# This EFORd is far enough from the derating factor that J27 moves G-J's rounded floor.
UNITS = (replace(unit, eford_pct=15) if unit.name == "J27" else unit for unit in SYSTEM.units)
SYSTEM = replace(SYSTEM, units=tuple(UNITS))
# At this IRM the floors are the LCRs, so that no figure moves by way of the search.
STUDY = with_typed_icap(small_study(years=300, irm_pct=28, target_lole=0.1))

CITY_FLOOR = {"J floor", "J required", "cost", "risk"}
CITY_GROWTH = CITY_FLOOR | {"G-J floor", "G-J required", "NYCA required"}
LINKED_FLOORS = {"K floor", "K required", "G-J floor", "G-J required", "cost", "risk"}
CITY_SUPPLY = {f"{a} {f}" for a in ("J", "G-J", "NYCA") for f in ("available", "expected")}
FOLLOWED_IRM = {"NYCA required", "cost", "risk"}
MOVES = {
    Input.LOAD_FORECAST: (11_389, "J", CITY_GROWTH),
    Input.BULK_LIMIT: (175, "K", LINKED_FLOORS),
    Input.NET_FLOW: (200, "J", CITY_FLOOR),
    Input.OFFSHORE_WIND: (200, "J", CITY_FLOOR),
    Input.DERATING: (7.5, "J", CITY_FLOOR),
    Input.SCR: (650, "J", CITY_FLOOR),
    Input.IRM: (18, None, {"NYCA required", "cost", "risk"}),
    Input.TARGET: (0.099, None, {"target"}),
    Input.PEAK: (11_388.8, "J", CITY_GROWTH),
    Input.EXCESS: (300, "J", {"cost"}),
    Input.NET_CONE_LCR: (113, "K", {"cost"}),
    Input.NET_CONE_PRICE: (62, "K", {"cost"}),
    Input.FORWARD_LIMIT: (3_900, "City", {"risk"}),
    Input.REVERSE_LIMIT: (1_200, "Island", {"risk"}),
    Input.IN_SERVICE: (False, "J27", CITY_SUPPLY | CITY_GROWTH),
    Input.CAPACITY: (100, "J27", CITY_SUPPLY | CITY_GROWTH),
    Input.WINTER_CAPACITY: (1_500, "J27", FOLLOWED_IRM),
    Input.CRIS: (100, "J27", CITY_SUPPLY | CITY_GROWTH),
    Input.EFORD: (0, "J27", CITY_GROWTH),
}


def edit_of(each):
    value, name, _ = MOVES[each]
    return Edit(each, value, name, point=6 if "Net CONE" in each else None)


def figures(result, index):
    case = result.cases[index]
    found = {"target": result.target.lole, "cost": case.official.cost_musd}
    found["risk"] = case.indices.nyca.eue_mwh.mean  # LOLE moves only in whole days.
    found |= {f"{name} floor": each.floor_pct for name, each in case.localities.items()}
    for area, supply in case.supply.items():
        for figure in ("required", "available", "expected"):
            found[f"{area} {figure}"] = getattr(supply, f"{figure}_mw")
    return found


@pytest.fixture(scope="module")
def session():
    return Session(STUDY, SYSTEM, threads=1)


@pytest.fixture(scope="module")
def base(session):
    return session.what_if(indices=True)


@pytest.mark.parametrize("each", Input)
def test_an_edit_moves_the_figures_that_depend_on_it_and_no_others(session, base, each):
    assert each in MOVES, "Say in MOVES which figures this input moves"
    result = session.what_if(Scenario(edits=(edit_of(each),)), indices=True)
    for index in range(2):
        before, after = figures(base, index), figures(result, index)
        assert {name for name in before if abs(after[name] - before[name]) > 1e-9} == MOVES[each][2]


@pytest.mark.parametrize("typed", [True, False])
@pytest.mark.parametrize(
    ("edits", "in_mw", "out_mw"),
    [
        # J0 is a unit of 210 MW, and CHPE one of 1,250 MW.
        ([(Input.IN_SERVICE, False, "J0")], -210, -210),
        ([(Input.CAPACITY, 300, "J0")], 90, 90),
        ([(Input.CAPACITY, 300, "J0"), (Input.CRIS, 250, "J0")], 40, 40),
        ([(Input.CAPACITY, 1_000, "CHPE")], -250, 0),
    ],
)
@pytest.mark.parametrize("base_resource_in", [True, False])
def test_supply_moves_by_a_units_icap(typed, base_resource_in, edits, in_mw, out_mw):
    study = STUDY if typed else small_study(irm_pct=28, target_lole=0.1)
    study = replace(study, years=4, tsl=replace(study.tsl, base_resource_in=base_resource_in))
    session = Session(study, SYSTEM, threads=1)
    result = session.what_if(Scenario(edits=(*(Edit(*e) for e in edits), Edit(Input.IRM, 28))))
    for old, new in zip(session.base.cases, result.cases, strict=True):
        change_mw = in_mw if new.case.resource_in else out_mw
        moves_mw = {a: new.supply[a].expected_mw - old.supply[a].expected_mw for a in new.supply}
        assert moves_mw == pytest.approx(dict.fromkeys(("J", "G-J", "NYCA"), change_mw) | {"K": 0})


def test_a_what_if_says_that_the_irm_is_held_only_where_the_system_changes(session):
    def premises(*edits):
        return " ".join(session.what_if(Scenario(edits=edits)).premises)

    larger = Edit(Input.CAPACITY, 300, "J0")
    assert "IRM follows" in premises(larger)
    assert "IRM is held at 28%, so the 90 MW added" in premises(larger, Edit(Input.IRM, 28))
    assert "IRM is held" in premises(edit_of(Input.PEAK))
    assert premises(larger, Edit(Input.IRM, 29)) == premises(edit_of(Input.DERATING)) == ""
    assert "moved from 0.100 to 0.099" in premises(edit_of(Input.TARGET))


def test_a_typed_target_that_hides_a_stricter_one_draws_a_warning():
    derived = Session(replace(STUDY, target_lole=None), SYSTEM, threads=1)
    target = derived.base.target
    assert target.source is TargetSource.PRELIMINARY

    def warnings(lole):
        return " ".join(derived.what_if(Scenario(edits=(Edit(Input.TARGET, lole),))).warnings)

    assert f"0.100 is looser than the {target.lole:.3f}" in warnings(0.1)
    assert "looser" not in warnings(target.lole)
