import math
from dataclasses import replace

import pytest

from solver.adequacy.system import Leg, Transition
from solver.edits import (
    Edit,
    Input,
    Scenario,
    Subject,
    apply_edit,
    apply_edits,
    bulk_limit_edits,
    current_value,
    describe,
    implied_edits,
    interface_into,
)
from solver.errors import InputError
from tests.support.studies import NYISO
from tests.support.systems import small_new_york

SYSTEM = small_new_york()
IN, OUT = NYISO.cases


def edited(*edits, study=NYISO, system=SYSTEM, **switches):
    return apply_edits(study, system, Scenario("Test", edits, **switches))


def example(each):
    name = {Subject.STUDY: None, Subject.INTERFACE: "City", Subject.UNIT: "J0"}.get(
        each.subject, "K"
    )
    value = {Input.IN_SERVICE: False, Input.TARGET: 0.05}.get(each, 42.0)
    return Edit(each, value, name, point=1 if each.subject is Subject.CURVE_POINT else None)


@pytest.mark.parametrize("each", Input)
def test_an_edit_changes_its_own_input_alone_and_can_be_undone(each):
    edit = example(each)
    after = apply_edit(NYISO, SYSTEM, edit)
    changed = [
        other
        for other in Input
        if current_value(*after, example(other)) != current_value(NYISO, SYSTEM, example(other))
    ]
    assert changed == [each]
    assert current_value(*after, edit) == edit.value
    undo = replace(edit, value=current_value(NYISO, SYSTEM, edit))
    assert apply_edit(*after, undo) == (NYISO, SYSTEM)


def test_long_islands_limit_moves_the_g_to_j_floor_unless_told_not_to():
    more = Edit(Input.BULK_LIMIT, 575, "K")
    assert edited(more)[0].floors_pct(IN) == {"J": 86.4, "K": 103.6, "G-J": 84.6}
    assert edited(more, link_net_flow=False)[0].floors_pct(IN)["G-J"] == 82.5


def test_a_net_flow_that_is_typed_or_starts_unequal_stands():
    more, typed = Edit(Input.BULK_LIMIT, 575, "K"), Edit(Input.NET_FLOW, 100, "G-J")
    assert edited(more, typed)[0].tsl.for_case(IN)["G-J"].net_flow_mw == 100
    assert edited(more, study=edited(typed)[0])[0].tsl.for_case(IN)["G-J"].net_flow_mw == 100


def test_an_edit_of_one_case_splits_a_shared_column():
    study, _ = edited(Edit(Input.BULK_LIMIT, 575, "K", resource_in=False))
    assert study.floors_pct(IN) == NYISO.floors_pct(IN)
    assert study.floors_pct(OUT) == {"J": 82.6, "K": 103.6, "G-J": 84.6}


def test_a_bulk_limit_moves_by_the_same_mw_in_both_cases_and_can_leave_the_system():
    study, system = edited(*bulk_limit_edits(NYISO, "J", 300), move_interfaces=False)
    assert [study.tsl.for_case(case)["J"].bulk_limit_mw for case in (IN, OUT)] == [2775, 3175]
    assert system is SYSTEM


def test_interfaces_and_their_groups_move_along_with_bulk_limits():
    edits = bulk_limit_edits(NYISO, "J", 300) + bulk_limit_edits(NYISO, "K", 100)
    _, system = edited(*edits)
    limits = {e.name: (e.forward_mw, e.reverse_mw) for e in (*system.interfaces, *system.groups)}
    assert limits["City"] == (4300, 2000)
    assert limits["Island"] == (400, 1000)
    assert limits["South"] == (5200, 4800)
    assert limits["Upstate"] == (6200, 3000)
    assert interface_into(NYISO, SYSTEM, "G-J") == Leg("Upstate")


def test_a_group_with_no_limit_does_not_follow_a_bulk_limit():
    groups = tuple(replace(group, forward_mw=9999) for group in SYSTEM.groups)
    _, system = edited(*bulk_limit_edits(NYISO, "J", 300), system=replace(SYSTEM, groups=groups))
    assert system.groups == groups
    assert system.interfaces != SYSTEM.interfaces


@pytest.mark.parametrize("each", [Input.PEAK, Input.LOAD_FORECAST])
def test_a_peak_and_its_forecast_move_together(each):
    study, _ = edited(Edit(each, 11_300, "J"))
    assert study.locality("J").peak_mw == study.tsl.for_case(OUT)["J"].load_forecast_mw == 11_300
    both = Edit(Input.PEAK, 11_300, "J"), Edit(Input.LOAD_FORECAST, 11_200, "J")
    assert "J" not in {edit.name for edit in implied_edits(NYISO, SYSTEM, Scenario(edits=both))}


@pytest.mark.parametrize(
    ("peaks_mw", "expected_mw"),
    [
        ({"J": 11_588.8}, (15_804.8, 32_148.2)),
        ({"j": 11_588.8, "K": 5_027.8}, (15_804.8, 32_048.2)),
        ({"J": 11_588.8, "G-J": 15_504.8}, (15_504.8, 31_848.2)),
        ({"J": 11_588.8, "G-J": 15_304.8}, (15_304.8, 31_648.2)),
        ({"J": 11_588.8, "NYCA": 31_648.2}, (15_804.8, 31_648.2)),
        ({"NYCA": 32_000}, (15_304.8, 32_000)),
    ],
)
def test_growth_reaches_each_area_around_it_that_is_not_set(peaks_mw, expected_mw):
    study, _ = edited(*(Edit(Input.PEAK, mw, name) for name, mw in peaks_mw.items()))
    assert (study.locality("G-J").peak_mw, study.nyca_peak_mw) == pytest.approx(expected_mw)


@pytest.mark.parametrize("each", [Input.PEAK, Input.LOAD_FORECAST])
def test_growth_in_the_city_raises_the_g_to_j_floor(each):
    # ((15,804.8 - 4,525 + 275) / 0.9142 + 526.9) / 15,804.8 = 83.30%
    assert edited(Edit(each, 11_588.8, "J"))[0].floors_pct(IN)["G-J"] == 83.3


def test_a_link_gives_way_in_the_case_that_is_set():
    more, held = Edit(Input.BULK_LIMIT, 575, "K"), Edit(Input.NET_FLOW, 275, "G-J", False)
    study, _ = edited(more, held)
    assert [study.floors_pct(case)["G-J"] for case in (IN, OUT)] == [84.6, 82.5]


def test_outage_states_stay_the_same_share_of_a_new_rating():
    states = (Transition(200, 100, 0.01), Transition(100, 200, 0.1))
    unit = replace(SYSTEM.units[0], capacity_mw=200, transitions=states)
    _, system = edited(Edit(Input.CAPACITY, 300, unit.name), system=replace(SYSTEM, units=(unit,)))
    assert system.units[0].transitions == (Transition(300, 150, 0.01), Transition(150, 300, 0.1))


def test_a_later_edit_of_a_cell_replaces_the_earlier():
    first, other, last = Edit(Input.IRM, 25), Edit(Input.SCR, 5, "K"), Edit(Input.IRM, 26)
    assert Scenario(edits=(first, other)).with_edits(last).edits == (other, last)


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        (
            Edit(Input.BULK_LIMIT, 3175, "j", resource_in=False),
            "J Bulk Power Transmission Limit (CHPE Out): 2,875 MW to 3,175 MW",
        ),
        (Edit(Input.IRM, 25), "Approved IRM: 24.5% to 25%"),
        (Edit(Input.TARGET, 0.095), "Target LOLE: derived to 0.095 days/year"),
        (Edit(Input.IN_SERVICE, False, "K3"), "K3: out of service"),
        (
            Edit(Input.NET_CONE_PRICE, 60, "NYCA", point=6),
            "NYCA Net CONE Price, point 6: $58.89/kW-year to $60.00/kW-year",
        ),
    ],
)
def test_an_edit_in_words(edit, words):
    assert describe(NYISO, SYSTEM, edit) == words


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((Input.IRM, 0.245), "type 24.5"),
        ((Input.IRM, 25, "J"), "remove the name"),
        ((Input.TARGET, 0.2), "from 0 to 0.1"),
        ((Input.DERATING, 100, "J"), "from 0 to 99"),
        ((Input.BULK_LIMIT, -1, "J"), "not -1"),
        ((Input.BULK_LIMIT, math.nan, "J"), "must be a number"),
        ((Input.BULK_LIMIT, None, "J"), "must be a number"),
        ((Input.BULK_LIMIT, 5), "name of its Locality"),
        ((Input.BULK_LIMIT, 5, "NYCA"), "no Locality named NYCA"),
        ((Input.PEAK, 5, "J", True), "remove the case"),
        ((Input.NET_CONE_PRICE, 5, "J"), "number of its point"),
        ((Input.NET_CONE_PRICE, 5, "J", None, 7), "points 1 to 6"),
        ((Input.NET_CONE_LCR, 99, "J", None, 2), "must rise"),
        ((Input.FORWARD_LIMIT, 5, "Citty"), "Did you mean.* City"),
        ((Input.IN_SERVICE, 2, "J0"), "In or Out"),
        ((Input.IN_SERVICE, False, "CHPE"), "Triggering Resource"),
    ],
)
def test_a_bad_edit_is_refused_with_its_fix(arguments, message):
    with pytest.raises(InputError, match=message):
        edited(Edit(*arguments))
