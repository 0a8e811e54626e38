"""The spot auction against NYISO's figures, and what must always hold."""

from dataclasses import astuple, replace
from datetime import date
from types import SimpleNamespace

import numpy as np
import pytest

from samples.nyiso_2026_27 import demand_curves
from solver.adequacy.system import SUMMER_MONTHS
from solver.amounts import compute_amounts, compute_lcr_range
from solver.auction import DemandCurve, clear
from solver.edits import Edit, Input, Project, ProjectKind, Scenario, build_scenario
from solver.errors import InputError
from solver.estimate import Estimate
from solver.result import FollowedIrm, LcrRange
from solver.supply import Fleet, clear_case
from tests.support.results import make_result
from tests.support.systems import small_new_york, small_study, with_typed_icap

PARENTS = {"J": "G-J", "G-J": "NYCA", "K": "NYCA"}
OFFERED = [replace(curve, unoffered_mw=0) for curve in demand_curves()]
SUMMER = [curve for curve in OFFERED if curve.period == "Summer" and curve.resource_in is not False]
STUDY = with_typed_icap(small_study())
IN, OUT = STUDY.cases
SYSTEM = replace(small_new_york(), first_day=date(2026, 7, 1))
SYSTEM = replace(
    SYSTEM, units=(*SYSTEM.units[:-1], replace(SYSTEM.units[-1], months=SUMMER_MONTHS))
)
ALL_LOAD = {"J": 11_088.8, "K": 5_127.8, "G": 4_000, "H": 216, "A": 31_648.2 - 15_304.8 - 5_127.8}


def spot_of(*changes, case=IN, curves=OFFERED, **lcr_pct):
    """At the floors of the study with no edits, unless other LCRs are given."""
    edits = tuple(each for each in changes if isinstance(each, Edit))
    projects = tuple(each for each in changes if isinstance(each, Project))
    built = build_scenario(STUDY, SYSTEM, Scenario(edits=edits, projects=projects))
    fleet = Fleet(SYSTEM, built.system, built.projects, "CHPE")
    return clear_case(curves, built.study, fleet, case, STUDY.floors_pct(case) | lcr_pct)


def flat(spot):
    return np.array([list(each.values()) for each in spot.prices.values()])


def test_the_auction_for_october_2026():
    excess = {"NYCA": (1647.9, 5.06), "G-J": (1602.9, 14.99), "J": (854.6, 10.08)}
    excess["K"] = 276.8, 5.58
    required_mw = {area: 100 * mw / pct for area, (mw, pct) in excess.items()}
    supply_mw = {area: required_mw[area] + mw for area, (mw, _) in excess.items()}
    cleared = clear(SUMMER, PARENTS, required_mw, supply_mw)
    published = {"NYCA": 6.00, "G-J": 6.00, "J": 12.60, "K": 10.13}
    assert {area: each.price for area, each in cleared.items()} == pytest.approx(
        published, abs=0.02
    )
    assert [each.set_by for each in cleared.values()] == ["NYCA", "NYCA", "J", "K"]


def test_nyisos_worked_example_for_new_york_city():
    """The accreditation that we have is rounded, to 64.9%. The maximum price alone fixes its next
    digit, and the reference price is then a check.
    """
    rounding_alike = (
        DemandCurve("J", "Summer", 17.37, 41.30, 118, n / 100, 2.5) for n in range(6485, 6495)
    )
    (city,) = (each for each in rounding_alike if round(each.price_at(0), 2) == 65.23)
    assert city.accreditation_pct == 64.94
    curves = [SUMMER[0], city]
    required_mw = {"NYCA": 1, "J": 11_004.6 * 0.785 * (1 - 0.0518)}

    def price(mw):
        return clear(curves, {"J": "NYCA"}, required_mw, {"NYCA": 2, "J": mw})["J"].price

    assert [round(price(mw), 2) for mw in (8_191.1, 5_000, 9_665.5)] == [27.43, 65.23, 0]
    assert price(9_664) > 0.02


def test_a_locality_takes_the_highest_price_of_any_area_around_it():
    required_mw = dict.fromkeys(("NYCA", *PARENTS), 1000)
    cleared = clear(SUMMER, PARENTS, required_mw, {"NYCA": 500, "J": 1200, "G-J": 1200, "K": 1000})
    assert [each.price for each in cleared.values()] == pytest.approx([22.41 / 0.6465 / 0.975] * 4)


def test_unoffered_capacity_is_missing_from_every_area_around_it():
    mw = dict.fromkeys(("NYCA", *PARENTS), 1000)
    typed = {"J": 30, "K": 20, "NYCA": 200}
    curves = [replace(curve, unoffered_mw=typed.get(curve.area, 0)) for curve in SUMMER]
    offered = {area: each.offered_mw for area, each in clear(curves, PARENTS, mw, mw).items()}
    assert offered == {"NYCA": 800, "J": 970, "G-J": 970, "K": 980}


def test_negative_unoffered_capacity_adds_supply():
    mw = dict.fromkeys(("NYCA", *PARENTS), 1000)
    typed = {"J": -30, "K": 20, "NYCA": -5}
    curves = [replace(curve, unoffered_mw=typed.get(curve.area, 0)) for curve in SUMMER]
    offered = {area: each.offered_mw for area, each in clear(curves, PARENTS, mw, mw).items()}
    assert offered == {"NYCA": 1005, "J": 1030, "G-J": 1030, "K": 980}


def test_summers_excess_is_that_of_table_1():
    excess = [each.supply_pct - 100 for each in spot_of().auctions["Summer"].values()]
    assert excess == pytest.approx([9.5, 7.2, 21.1, 7.6], abs=0.05)


def test_the_triggering_resource_sells_all_year_in_its_in_case_alone():
    def icap_mw(spot, period, lcr_pct):
        return spot.auctions[period]["J"].supply_pct / 100 * lcr_pct / 100 * 11_088.8

    found = [icap_mw(spot_of(), period, 86.4) for period in ("Summer", "Winter")]
    found += [icap_mw(spot_of(case=OUT), period, 82.6) for period in ("Summer", "Winter")]
    assert found == pytest.approx([10_492.2, 10_492.2, 9_242.2, 9_242.2])


def test_ucap_moves_by_the_mw_times_accreditation_times_availability():
    battery = Project(ProjectKind.BATTERY, "K", 400, accreditation_pct=80)
    untyped = small_study()
    offered_mw = []
    for projects in ((), (battery,)):
        built = build_scenario(untyped, SYSTEM, Scenario(projects=projects))
        fleet = Fleet(SYSTEM, built.system, built.projects, "CHPE")
        spot = clear_case(OFFERED, built.study, fleet, IN, STUDY.floors_pct(IN))
        offered_mw.append(np.array([each.offered_mw for each in spot.auctions["Winter"].values()]))
    assert offered_mw[1] - offered_mw[0] == pytest.approx([0, 312, 0, 312])


@pytest.mark.parametrize("seed", range(10))
def test_more_supply_never_raises_a_price(seed):
    random = np.random.default_rng(seed)
    lcrs = {"J": random.uniform(70, 100), "K": random.uniform(95, 125)}
    kind = (ProjectKind.GENERATOR, ProjectKind.BATTERY)[seed % 2]
    zone, factor_pct = str(random.choice(list("AGJK"))), random.uniform(0, 100)
    added = Project(kind, zone, random.uniform(1, 900), accreditation_pct=factor_pct)
    before, after = (spot_of(*each, curves=demand_curves(), **lcrs) for each in ((), (added,)))
    assert (flat(after) <= flat(before) + 1e-9).all() and (flat(after) < flat(before)).any()


def test_a_project_and_its_removal_leave_prices_alone():
    built = Project(ProjectKind.GENERATOR, "J", 500, "Harbour")
    assert flat(spot_of(built, Project(ProjectKind.RETIREMENT, name="Harbour"))) == pytest.approx(
        flat(spot_of())
    )


@pytest.mark.parametrize(
    ("edit", "periods"),
    [
        (Edit(Input.IN_SERVICE, False, "K5"), [True, True]),
        (Edit(Input.PEAK, 5_200, "K"), [True, True]),
        (Edit(Input.WINTER_CAPACITY, 0, "K5"), [False, True]),
    ],
)
def test_an_edit_that_tightens_long_island_raises_its_price_and_the_states(edit, periods):
    rises = flat(spot_of(edit)) - flat(spot_of()) > 1e-9
    assert rises[:, 1].tolist() == rises[:, 3].tolist() == periods
    assert not rises[:, 0].any()


def test_the_statewide_cost_by_hand():
    spot, usd = spot_of(), 0
    for auction in spot.auctions.values():
        mw = {area: each.offered_mw for area, each in auction.items()}
        own_mw = mw | {"G-J": mw["G-J"] - mw["J"], "NYCA": mw["NYCA"] - mw["G-J"] - mw["K"]}
        usd += sum(6 * 1000 * own_mw[area] * each.price for area, each in auction.items())
    assert spot.consumer_cost_musd == pytest.approx(usd / 1e6)


@pytest.mark.parametrize("seed", range(4))
def test_the_bills_of_all_load_sum_to_the_statewide_cost(seed):
    random = np.random.default_rng(seed)
    spot = spot_of(J=random.uniform(70, 100), K=random.uniform(95, 125), **{"G-J": 95})
    parts = {zone: mw * random.dirichlet(np.ones(5)) for zone, mw in ALL_LOAD.items()}
    bills = [spot.bill_musd({zone: mw[n] for zone, mw in parts.items()}) for n in range(5)]
    assert sum(bills) == pytest.approx(spot.consumer_cost_musd) and min(bills) > 0


def test_a_change_in_the_bill_is_split_between_requirement_and_price():
    load_mw, before = {"J": 1_000}, spot_of()
    lowered = spot_of(J=85.4).bill_change(before, load_mw)
    # A point of LCR is 10 MW of ICAP, which is then bought at G-J's price in place of J's.
    saved_usd = sum(
        6 * 1000 * 10 * a["J"].required_mw / (0.864 * 11_088.8) * (a["J"].price - a["G-J"].price)
        for a in before.auctions.values()
    )
    assert lowered.requirement_musd == pytest.approx(-saved_usd / 1e6)
    assert lowered.price_musd < 0
    after = spot_of(Edit(Input.IN_SERVICE, False, "J5"))
    retired = after.bill_change(before, load_mw)
    assert retired.total_musd == pytest.approx(after.bill_musd(load_mw) - before.bill_musd(load_mw))
    assert retired.price_musd > 20 and abs(retired.requirement_musd) < 0.05


def test_one_period_gives_prices_and_no_bill():
    spot = spot_of(curves=SUMMER)
    assert list(spot.prices) == ["Summer"]
    assert spot.consumer_cost_musd is spot.bill_musd({"J": 1}) is None


@pytest.mark.parametrize("load_mw", [{"Q": 1}, {"J": -1}, {"J": float("nan")}])
def test_load_that_cannot_be_billed_is_refused(load_mw):
    with pytest.raises(InputError, match=next(iter(load_mw))):
        spot_of().bill_musd(load_mw)


def test_a_range_includes_the_error_of_an_irm_that_follows():
    """Prices are linear in the IRM here, so each end is a fresh auction at 1.645 errors."""
    fleet, load_mw = Fleet(SYSTEM, SYSTEM, (), "CHPE"), {"A": 500}
    spot = clear_case(OFFERED, STUDY, fleet, IN, STUDY.floors_pct(IN), irm_se_pct=0.1)
    followed = FollowedIrm(24.5, Estimate(0, 0.1), 100)
    now = replace(make_result(STUDY, spot=spot), followed_irm=followed)
    ends_pct = 24.5 - 0.1645, 24.5 + 0.1645
    amounts = compute_amounts(now, None, IN, load_mw)
    expected = [spot_of(Edit(Input.IRM, pct)).bill_musd(load_mw) for pct in ends_pct]
    assert astuple(amounts.bill.range) == pytest.approx(expected, rel=1e-4)
    costs = [make_result(replace(STUDY, irm_pct=pct)).cases[0].official for pct in ends_pct]
    assert astuple(amounts.cost.range) == pytest.approx([each.cost_musd for each in costs])
    assert compute_amounts(make_result(STUDY, spot=spot), None, IN, load_mw).bill.range is None


def test_the_irms_error_and_the_model_range_add_in_quadrature():
    followed = FollowedIrm(24.5, Estimate(0, 0.1), 100)
    lcr_pct = STUDY.floors_pct(IN) | {"K": 115.0}
    now = make_result(
        STUDY,
        lcr_pct,
        model_range=SimpleNamespace(lcr_pct={"K": LcrRange(113, 118)}),
        lcrs_at_irm_ends={followed.range_pct[0]: lcr_pct | {"K": 119.0}},
    )
    ends = compute_lcr_range(replace(now, followed_irm=followed), now.cases[0], "K")
    assert astuple(ends) == pytest.approx((113, 115 + 5))


def test_each_area_pays_its_share_and_the_shares_sum_to_what_consumers_pay():
    spot = spot_of()
    amounts = compute_amounts(make_result(STUDY, spot=spot), None, IN, {})
    assert sum(e.musd for e in amounts.by_ring.values()) == pytest.approx(spot.consumer_cost_musd)
    rest_share = (31_648.2 - 15_304.8 - 5_127.8) / 31_648.2
    state_musd = sum(6e-3 * e["NYCA"].offered_mw * e["NYCA"].price for e in spot.auctions.values())
    assert amounts.by_ring["NYCA"].musd == pytest.approx(rest_share * state_musd)


def test_other_lcrs_clear_as_they_would_afresh():
    lcrs = {"J": 91.0, "K": 101.5, "G-J": 97.0}
    moved, fresh = spot_of().at_lcrs(lcrs), spot_of(**lcrs)
    assert flat(moved) == pytest.approx(flat(fresh))
    assert moved.bill_musd({"J": 100}) == pytest.approx(fresh.bill_musd({"J": 100}))


def test_the_range_of_a_change_in_the_bill_is_taken_model_by_model():
    def case(*changes, pcts):
        answers = tuple(pct and STUDY.floors_pct(IN) | {"J": pct} for pct in pcts)
        spread = SimpleNamespace(answers=answers, saving=None)
        return make_result(STUDY, spot=spot_of(*changes), model_range=spread)

    load_mw, gone = {"J": 1_000}, Edit(Input.IN_SERVICE, False, "J5")
    base = case(pcts=[86.4, 86.4, 88.0, 88.0, 99.0])
    now = case(gone, pcts=[86.4, 86.4, 90.0, 90.0, None])
    least, most = (
        spot_of(gone, J=new).bill_musd(load_mw) - spot_of(J=old).bill_musd(load_mw)
        for old, new in ((86.4, 86.4), (88.0, 90.0))
    )
    assert astuple(compute_amounts(now, base, IN, load_mw).bill.range) == pytest.approx(
        (least, most)
    )
    assert compute_amounts(now, case(pcts=[]), IN, load_mw).bill.range is None
