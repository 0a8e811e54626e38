import itertools
import math
import random
from dataclasses import fields, replace

import pytest

from lcr_desktop.analyses.analysis import save_results
from lcr_desktop.analyses.cycle.compare import comparison_exhibit, comparison_json
from lcr_desktop.analyses.request import Request
from solver.adequacy.system import System, Unit
from solver.cycle.compare import attribute, compare
from solver.cycle.differences import Difference, differences
from solver.cycle.inputs import FIELDS, REPORTED, SYSTEM_PARTS, Group, Inputs, Pair
from solver.edits import Edit, Input, Scenario, apply_edits
from solver.errors import InputError
from solver.floors import TslColumn
from solver.irm.adjustment import with_adjustment
from solver.session import Session
from solver.study import Locality, Study
from tests.support import exact
from tests.support.packages import rows

OLD = Inputs(exact.study(years=500), exact.system())
EDITS = {
    Group.LOAD: Edit(Input.PEAK, 1230, "J"),
    Group.LIMITS: Edit(Input.BULK_LIMIT, 280, "J"),
    Group.OFFSHORE_WIND: Edit(Input.OFFSHORE_WIND, 30, "K"),
    Group.DERATING: Edit(Input.DERATING, 12, "K"),
    Group.SCR: Edit(Input.SCR, 50, "J"),
    Group.IRM: Edit(Input.IRM, 25),
    Group.NET_CONE: Edit(Input.NET_CONE_PRICE, 133, "J", point=1),
    Group.SYSTEM: Edit(Input.FORWARD_LIMIT, 520, "Into J"),
    Group.TARGET: Edit(Input.TARGET, 0.04),
}


def edited(*edits, start=OLD):
    return Inputs(
        *apply_edits(start.study, start.system, Scenario(edits=edits, move_interfaces=False))
    )


def falls(case):
    return [*case.floor_pct.values(), *case.lcr_pct.values(), case.cost_musd]


@pytest.mark.parametrize("group", EDITS)
def test_one_changed_input_gets_the_whole_change(group):
    found = compare(OLD, edited(EDITS[group]))
    (case,) = found.cases
    assert abs(case.cost_musd.new - case.cost_musd.old) > 0.01
    assert {each.group for each in found.differences} == {group}
    for fall in falls(case):
        assert fall.parts == pytest.approx({group: fall.new - fall.old})


def test_the_parts_add_up_between_the_two_studies_own_answers():
    new = edited(*(EDITS[g] for g in (Group.LOAD, Group.LIMITS, Group.DERATING, Group.NET_CONE)))
    (case,) = compare(OLD, new).cases
    for fall in falls(case):
        assert sum(fall.parts.values()) == pytest.approx(fall.new - fall.old, abs=1e-9)
    before, after = (Session(e.study, e.system).base.cases[0].official for e in (OLD, new))
    assert (case.cost_musd.old, case.cost_musd.new) == (before.cost_musd, after.cost_musd)
    assert {name: fall.new for name, fall in case.lcr_pct.items()} == after.lcr_pct
    # K's floor is 520 / 0.92 / 600 = 94.2%, then 520 / 0.88 / 600 = 98.5%.
    assert case.floor_pct["K"].parts == pytest.approx(
        {Group.LOAD: 0, Group.LIMITS: 0, Group.DERATING: 4.3, Group.NET_CONE: 0}
    )


def test_a_study_does_not_differ_from_itself():
    found = compare(OLD, OLD)
    assert found.differences == ()
    assert all(fall.old == fall.new and not fall.parts for fall in falls(found.cases[0]))


@pytest.mark.parametrize("seed", range(5))
def test_an_order_and_its_reverse_give_the_shapley_value_of_paired_interactions(seed):
    draw, inputs = random.Random(seed), "abcde"
    terms = {
        pair: draw.uniform(-5, 5) for pair in itertools.combinations_with_replacement(inputs, 2)
    }

    def measure(taken):
        return {"y": sum(size for pair, size in terms.items() if taken.issuperset(pair))}

    shapley = attribute(list(itertools.permutations(inputs)), measure)["y"]
    assert attribute([inputs, inputs[::-1]], measure)["y"].parts == pytest.approx(shapley.parts)
    assert math.fsum(shapley.parts.values()) == pytest.approx(sum(terms.values()))


def test_a_mixture_with_no_answer_shares_its_step_with_the_next():
    values = {"": 0, "a": None, "ab": 6, "abc": 7}
    measure = lambda taken: ((v := values["".join(sorted(taken))]) is not None and {"y": v}) or None  # noqa: E731
    assert attribute(["abc"], measure)["y"].parts == {"a": 3, "b": 3, "c": 1}


def with_trigger(inputs, name="J13", status=True):
    tsl = replace(inputs.study.tsl, triggering_resource=name, base_resource_in=status)
    return Inputs(replace(inputs.study, tsl=tsl), inputs.system)


def test_like_cases_are_compared_and_unlike_ones_with_the_old_base_case():
    old = with_trigger(OLD)
    new = edited(Edit(Input.BULK_LIMIT, 280, "J", resource_in=False), start=old)
    cases = {case.name: case.floor_pct["J"] for case in compare(old, new).cases}
    assert cases["J13 In"].parts == {Group.LIMITS: 0}
    assert cases["J13 Out"].parts[Group.LIMITS] == pytest.approx(6.4)
    found = compare(with_trigger(OLD, status=False), OLD)
    assert list(found.cases[0].cost_musd.parts) == [Group.SYSTEM]
    assert "against the old base case, J13 Out" in comparison_exhibit(found).summary[1]


def with_limits(inputs, **limits_mw):
    """J's bulk limit in each case."""
    edits = (Edit(Input.BULK_LIMIT, mw, "J", case == "In") for case, mw in limits_mw.items())
    return edited(*edits, start=inputs)


@pytest.mark.parametrize("old", [OLD, with_limits(with_trigger(OLD, "K3"), Out=100)])
def test_both_cases_of_a_new_triggering_resource_are_explained(old):
    new = with_limits(with_trigger(edited(EDITS[Group.DERATING]), "J1"), In=200, Out=280)
    found = compare(old, new)
    solved = Session(new.study, new.system).base.cases
    was = Session(old.study, old.system).base.cases[0].official
    assert [case.name for case in found.cases] == ["J1 In", "J1 Out"]
    # J's floor is (850 / 0.92 + 10) / 1,200, and then has 1,000 or 920 in place of 850.
    for case, result, floor_pct in zip(found.cases, solved, (91.4, 84.2), strict=True):
        fall = case.floor_pct["J"]
        assert (fall.old, fall.new) == (77.8, floor_pct)
        assert fall.parts[Group.LIMITS] == pytest.approx(floor_pct - 77.8)
        assert (case.cost_musd.old, case.cost_musd.new) == (
            was.cost_musd,
            result.official.cost_musd,
        )
        assert sum(case.cost_musd.parts.values()) == pytest.approx(
            result.official.cost_musd - was.cost_musd
        )
    limits = [(d.item, d.old, d.new) for d in found.differences if d.group == Group.LIMITS]
    assert limits == [
        ("J, J1 In: Bulk Power Transmission Limit (MW)", 350, 200),
        ("J, J1 Out: Bulk Power Transmission Limit (MW)", 350, 280),
    ]


def test_a_second_case_is_mixed_on_the_base_cases_target(monkeypatch):
    monkeypatch.setattr("solver.session._grid_checks", lambda years: 1)  # They are most of a solve.
    localities = tuple(
        replace(e, preliminary_lcr_pct=p)
        for e, p in zip(OLD.study.localities, (82, 100, 90), strict=True)
    )
    old = Inputs(replace(OLD.study, localities=localities), OLD.system)
    priced = edited(EDITS[Group.NET_CONE], start=old)
    out = compare(old, with_trigger(priced, "J1")).cases[1]

    def cost(inputs):
        return Session(inputs.study, inputs.system).base.cases[-1].official.cost_musd

    first, last = cost(with_trigger(old, "J1")) - cost(old), out.cost_musd.new - cost(priced)
    assert abs(first) > 1
    assert out.cost_musd.parts[Group.SYSTEM] == pytest.approx((first + last) / 2)


def test_the_irm_is_explained_on_the_systems_as_found():
    aligned = Inputs(OLD.study, with_adjustment(OLD.system, {"J": 40, "K": 20}))
    found = compare(OLD, aligned, with_irm=True)
    assert (found.irm.irm_pct.new, found.irm.irm_pct.parts) == (found.irm.irm_pct.old, {})
    assert any("step of 60.0 MW is left out" in each for each in found.warnings)


def test_preliminary_lcrs_that_follow_the_floors_are_no_input_of_their_own():
    def on_floors(inputs):
        study = inputs.study
        floors = study.floors_pct(study.cases[0])
        localities = (replace(e, preliminary_lcr_pct=floors[e.name]) for e in study.localities)
        return Inputs(replace(study, localities=tuple(localities)), inputs.system)

    assert Pair.of(on_floors(OLD), on_floors(edited(EDITS[Group.LIMITS]))).changed == (
        Group.LIMITS,
    )


def test_other_localities_are_refused():
    study = replace(OLD.study, localities=OLD.study.localities[:2])
    with pytest.raises(InputError, match="same Localities"):
        compare(OLD, Inputs(study, OLD.system))


def test_differences_name_each_row_of_the_system():
    new = edited(Edit(Input.CAPACITY, 50, "K0"))
    system = replace(new.system, units=(*new.system.units[::-1], Unit("New", "J", 300)))
    assert differences(OLD, Inputs(new.study, system)) == (
        Difference("System", "Units, K0 in K: Capacity (MW)", 26, 50),
        Difference("System", "Units, New in J", None, "300 MW"),
    )


def test_every_field_of_a_system_belongs_to_a_part():
    listed = {name for names in SYSTEM_PARTS.values() for name in names}
    assert listed == {field.name for field in fields(System)} - {"stand_in", "fleet_source"}


def test_every_input_of_a_study_belongs_to_a_group():
    for kind, place, naming in (
        (Study, "study", {"capability_year", "localities", "tsl"}),
        (Locality, "locality", {"name"}),
        (TslColumn, "column", {"locality", "resource_in"}),
    ):
        listed = {name for each in (*FIELDS.values(), REPORTED) for name in getattr(each, place)}
        assert listed == {field.name for field in fields(kind)} - naming


def test_the_irm_moves_one_input_at_a_time(tmp_path):
    old = Inputs(exact.study(years=600), OLD.system)
    outages = [Edit(Input.EFORD, 14, f"A{n}") for n in range(10, 18)]
    new = edited(*outages, EDITS[Group.NET_CONE], start=old)
    fall = compare(old, new, with_irm=True).irm.irm_pct
    assert fall.new - fall.old > 1
    assert fall.parts == pytest.approx({"Units": fall.new - fall.old})
    compared = compare(old, edited(*outages, EDITS[Group.SYSTEM], start=old), with_irm=True)
    both = compared.irm.irm_pct
    assert list(both.parts) == ["Units", "Transmission"]
    assert both.parts["Units"] == fall.parts["Units"]
    assert sum(both.parts.values()) == pytest.approx(both.new - both.old)
    assert comparison_json(compared)["irm_pct"]["parts"] == both.parts
    save_results(tmp_path / "irm.xlsx", Request(), compared, comparison_exhibit(compared))
    shown = rows(tmp_path / "irm.xlsx", "IRM Year over Year")
    assert ["Transmission", pytest.approx(both.parts["Transmission"])] in shown
