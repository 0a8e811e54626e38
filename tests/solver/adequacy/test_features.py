"""Each feature of the model on a system small enough to work out by hand."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from solver.adequacy.accounting import zone_icap_mw, zone_ucap_mw
from solver.adequacy.calendar import Calendar
from solver.adequacy.hourly import Hourly
from solver.adequacy.ratings import daily_ratings_mw
from solver.adequacy.simulator import simulate
from solver.adequacy.system import (
    SUMMER_MONTHS,
    WINTER_MONTHS,
    Contract,
    Derate,
    DynamicLimit,
    EmergencyStep,
    Interface,
    InterfaceGroup,
    Leg,
    LoadLevel,
    Maintenance,
    StepKind,
    System,
    Transition,
    Unit,
    Zone,
)
from solver.errors import InputError
from tests.solver.adequacy.systems import plain, within

APRIL_30 = date(2026, 4, 30)
"""Two days from here are one of winter and one of summer."""


def once(system):
    return simulate(system, years=1)


def unserved_mwh(system):
    return pytest.approx(once(system).nyca.eue_mwh.mean)


def zone_mw(system):
    return pytest.approx({name: a.eue_mwh.mean / 24 for name, a in once(system).zones.items()})


def test_load_equal_to_capacity_is_no_loss_despite_float_noise():
    units = [Unit("a", "A", 0.1), Unit("b", "A", 0.7)]
    assert once(plain({"A": 0.8}, units)).nyca.lole.mean == 0
    assert once(plain({"A": 0.801}, units)).nyca.lole.mean == 1


def test_a_multi_state_unit_is_in_each_state_as_its_rates_say():
    rates = [(100, 60, 0.02), (60, 100, 0.1), (60, 0, 0.05), (0, 60, 0.1)]
    unit = Unit("U", "A", 100, transitions=tuple(Transition(*row) for row in rates))
    nyca = simulate(plain({"A": 80}, [unit]), years=40_000).nyca
    # Detailed balance gives 10 : 2 : 1.
    assert within(nyca.lolh, 24 * 3 / 13)
    assert within(nyca.eue_mwh, 24 * (2 * 20 + 80) / 13)


def test_states_that_cannot_all_be_reached_are_refused():
    unit = Unit("Stuck", "A", 100, transitions=(Transition(100, 0, 0.1),))
    with pytest.raises(InputError, match="Stuck"):
        once(plain({"A": 80}, [unit]))


@pytest.mark.parametrize(
    ("fields", "winter_mw", "summer_mw"),
    [
        ({"cris_mw": 70}, 70, 70),
        ({"winter_mw": 95}, 95, 80),
        ({"winter_mw": 95, "cris_mw": 85, "winter_cris_mw": 90}, 90, 80),
        ({"months": SUMMER_MONTHS}, 0, 80),
        ({"in_service": False}, 0, 0),
        ({"eford_pct": 100}, 0, 0),
    ],
)
def test_ratings_by_season(fields, winter_mw, summer_mw):
    unit = Unit("U", "A", 80, **fields)
    for day, mw in ((APRIL_30, winter_mw), (date(2026, 5, 1), summer_mw)):
        assert unserved_mwh(plain({"A": 100}, [unit], first_day=day)) == 24 * (100 - mw)


def test_dated_maintenance_may_cross_new_year():
    outage = Maintenance("U", date(2030, 12, 30), date(2031, 1, 2))
    indices = once(plain({"A": 50}, [Unit("U", "A", 80)], days=365, maintenance=[outage]))
    assert [month.mean for month in indices.lole_by_month] == [2, *[0] * 10, 2]
    assert indices.nyca.events.mean == 2
    assert indices.nyca.duration_h.mean == 48


def test_a_leap_year_keeps_its_months():
    unit = Unit("U", "A", 80, months=frozenset(range(1, 13)) - {2, 12})
    months = once(plain({"A": 50}, [unit], days=366)).lole_by_month
    assert (months[1].mean, months[11].mean) == (29, 31)


def test_automatic_maintenance_fills_the_valleys_and_ignores_status():
    units = [Unit("Big", "A", 50, maintenance_days=2), Unit("Small", "A", 20, maintenance_days=1)]
    system = plain({"A": np.repeat([60, 10, 15, 65, 40, 70], 24)}, units, days=6)
    ratings = daily_ratings_mw(system, Calendar(system))
    assert ratings["Big"].tolist() == [50, 0, 0, 50, 50, 50]
    assert ratings["Small"].tolist() == [20, 20, 20, 20, 0, 20]
    without = replace(system, units=(replace(units[0], in_service=False), units[1]))
    assert (
        daily_ratings_mw(without, Calendar(system))["Small"].tolist() == ratings["Small"].tolist()
    )


def test_summer_maintenance_runs_from_july_to_labor_day():
    system = plain({"A": 100}, [Unit("U", "A", 100)], days=365, summer_maintenance_mw=5)
    assert unserved_mwh(system) == 5 * 24 * (31 + 31 + 7)


def test_derates_follow_load_and_season():
    derates = [
        Derate("gas", 80, derate_pct=20),
        Derate("gas", 90, derate_mw=50, months=WINTER_MONTHS),
    ]
    units = [Unit("U", "A", 100, derate_group="gas")]
    system = plain(
        {"A": [80, 85, 95, *[0] * 21]}, units, days=2, derates=derates, first_day=APRIL_30
    )
    assert unserved_mwh(system) == (5 + 45) + (5 + 15)


def test_a_derate_applies_only_in_its_hours():
    units = [Unit("U", "A", 100, derate_group="pumped")]
    derates = [Derate("pumped", 0, derate_pct=100, hours=frozenset(range(14)))]
    assert unserved_mwh(plain({"A": np.arange(1, 25)}, units, derates=derates)) == sum(range(1, 15))


def test_solar_behind_the_meter_adds_only_its_deviation_and_is_not_icap():
    weather = [(name, Hourly({"Solar": np.full(24, cf)})) for name, cf in (("", 0.2), ("2", 0.6))]
    system = plain({"A": 100}, [Unit("U", "A", 100)], weather_years=weather)
    system = replace(system, zones=(replace(system.zones[0], btm_solar_mw=50),))
    indices = simulate(system, years=40_000)
    assert within(indices.nyca.lole, 0.5)
    assert indices.nyca.eue_mwh.mean == pytest.approx(indices.nyca.lolh.mean * 50 * (0.4 - 0.2))
    assert zone_icap_mw(system) == zone_ucap_mw(system) == {"A": 100}


def test_a_unit_on_outage_is_not_derated_again():
    units = [Unit("U", "A", 100, 100, derate_group="g"), Unit("V", "A", 100, derate_group="g")]
    assert unserved_mwh(plain({"A": 100}, units, derates=[Derate("g", 0, derate_mw=40)])) == 24 * 20


def test_one_weather_year_is_drawn_for_each_sampled_year():
    weather = [(name, Hourly({"wind": np.full(48, cf)})) for name, cf in (("", 0.2), ("2", 0.9))]
    system = plain({"A": 50}, [Unit("W", "A", 100, profile="wind")], days=2, weather_years=weather)
    indices = simulate(system, years=40_000)
    assert within(indices.nyca.eue_mwh, 48 * 30 / 2)
    assert indices.loss_days_share[1].mean == 0
    assert within(indices.loss_days_share[2], 0.5)


def test_storage_is_bound_by_power_energy_and_efficiency():
    store = Unit("S", "A", 10, energy_mwh=25, efficiency_pct=50)
    # It gives 10, 10 and 5, draws 10 and 4 to hold 7, and gives those.
    load = [115, 110, 110, 80, 96, 110, *[100] * 18]
    assert unserved_mwh(plain({"A": load}, [Unit("U", "A", 100), store])) == 5 + 0 + 5 + 3


def test_an_energy_limited_resource_refills_at_midnight_only():
    pond = Unit("P", "A", 10, energy_mwh=15, refills_daily=True)
    load = [110, 0, 110, *[0] * 21]
    assert unserved_mwh(plain({"A": load}, [Unit("U", "A", 100), pond], days=2)) == 2 * 5


def test_storage_comes_before_the_steps_unless_it_is_given_a_place():
    units = [Unit("U", "A", 100), Unit("S", "A", 10, energy_mwh=10)]
    steps = [EmergencyStep(1, "Appeal", "A", 10)]
    loads = {"A": [110, 120, *[100] * 22]}
    assert unserved_mwh(plain(loads, units, steps=steps)) == 10
    held = [*steps, EmergencyStep(2, "Storage", kind=StepKind.STORAGE)]
    assert unserved_mwh(plain(loads, units, steps=held)) == 0


def test_load_levels_have_their_own_shapes_areas_and_seasons():
    levels = (
        LoadLevel("High", 0.25, (("west", 1.1),), (("west", 1.3),), shape="Hot"),
        LoadLevel("Usual", 0.75),
    )
    system = plain({"A": 90}, [Unit("U", "A", 100)], days=2, load_levels=levels, first_day=APRIL_30)
    hot = ("Hot", Hourly({"A": np.full(48, 100)}))
    system = replace(
        system, zones=(Zone("A", lfu_area="west"),), load_shapes=(*system.load_shapes, hot)
    )
    indices = once(system)
    assert indices.nyca.eue_mwh.mean == pytest.approx(0.25 * 24 * (30 + 10))
    assert [level.lole.mean for level in indices.levels] == [2, 0]
    assert {k: e.mean for k, e in indices.lole_by_season.items()} == {
        "Summer": 0.25,
        "Winter": 0.25,
    }
    energy_mwh = 0.25 * 24 * (130 + 110) + 0.75 * 48 * 90
    assert indices.nyca.neue_ppm.mean == pytest.approx(1e6 * 240 / energy_mwh)


def test_steps_are_called_in_order_and_only_as_needed():
    steps = [
        EmergencyStep(2, "Voltage", relief_load_pct=5),
        EmergencyStep(1, "SCR", "A", 10, kind=StepKind.SCR, performance_pct=80),
        EmergencyStep(3, "Summer appeal", "A", 50, months=SUMMER_MONTHS),
    ]
    load = np.repeat([105, 110, 120], 24)
    indices = once(plain({"A": load}, [Unit("U", "A", 100)], days=3, steps=steps))
    assert [(k, e.mean) for k, e in indices.step_days.items()] == [
        ("SCR", 3),
        ("Voltage", 2),
        ("Summer appeal", 0),
    ]
    assert indices.nyca.eue_mwh.mean == pytest.approx(24 * (20 - 8 - 6))


@pytest.mark.parametrize(
    ("limits", "days_lost"),
    [({"calls_per_month": 2}, 55), ({"calls_per_year": 3}, 56), ({"calls_per_year": 0}, 59)],
)
def test_a_call_is_one_day_and_calls_run_out(limits, days_lost):
    steps = [EmergencyStep(1, "Appeal", "A", 10, **limits)]
    system = plain({"A": 105}, [Unit("U", "A", 100)], days=59, steps=steps)
    assert once(system).nyca.lole.mean == days_lost


def test_a_step_that_cannot_reach_the_short_zone_keeps_its_calls():
    steps = [EmergencyStep(1, "Appeal", "B", 10, calls_per_year=1)]
    loads = {"A": np.repeat([5, 0], 24), "B": np.repeat([0, 5], 24)}
    assert once(plain(loads, days=2, steps=steps)).zones["B"].lole.mean == 0


def test_a_zone_serves_itself_and_help_is_shared_in_proportion_within_the_limits():
    lines = [Interface(z, "S", z, mw, 0) for z, mw in (("A", 99), ("B", 99), ("C", 2))]
    system = plain({"S": 10, "A": 40, "B": 20, "C": 30}, [Unit("U", "S", 42)], interfaces=lines)
    assert zone_mw(system) == {"S": 0, "A": 20, "B": 10, "C": 28}
    binding = once(system).binding
    assert [binding[name].forward_h.mean for name in "ABC"] == [0, 0, 0]


def test_limits_differ_by_direction_and_a_group_limits_the_sum():
    lines = [Interface("AB", "A", "B", 30, 5), Interface("CA", "C", "A", 5, 40)]
    system = plain({"A": 0, "B": 50, "C": 50}, [Unit("U", "A", 500)], interfaces=lines)
    assert zone_mw(system) == {"A": 0, "B": 20, "C": 10}
    assert once(system).binding["CA"].reverse_h.mean == 24
    group = InterfaceGroup("Out of A", (Leg("AB"), Leg("CA", reverse=True)), 50, 0)
    assert zone_mw(replace(system, groups=(group,))) == {"A": 0, "B": 25, "C": 25}


@pytest.mark.parametrize(
    ("outages", "mean_lost_mw"),
    [
        ({"eford_pct": 20, "mttr_h": 5}, 0.2 * 80),
        ({"transitions": (Transition(100, 50, 0.05), Transition(50, 100, 0.2))}, 0.2 * 30),
    ],
)
def test_cables_fail_whole_or_in_part(outages, mean_lost_mw):
    cable = Interface("Cable", "A", "B", 100, 100, **outages)
    system = plain({"A": 0, "B": 80}, [Unit("U", "A", 500)], interfaces=[cable])
    assert within(simulate(system, years=10_000).nyca.eue_mwh, 24 * mean_lost_mw)


def test_a_limit_falls_while_its_units_are_out():
    units = [Unit("U", "A", 500), Unit("V", "A", 1, 50, 5), Unit("W", "A", 1, 20, 5)]
    system = plain(
        {"A": 0, "B": 80},
        units,
        interfaces=[Interface("AB", "A", "B", 100, 100)],
        dynamic_limits=[DynamicLimit("AB", ("V", "W"), 2, forward_mw=70)],
    )
    assert within(simulate(system, years=10_000).nyca.eue_mwh, 24 * 0.1 * 10)


def with_neighbour(surplus_mw, units=(), tie_mw=40, **parts):
    return plain(
        {"A": 100, "X": 100},
        [Unit("Theirs", "X", 100 + surplus_mw), *units],
        external=["X"],
        interfaces=[Interface("Tie", "X", "A", tie_mw, tie_mw)],
        **parts,
    )


def test_a_neighbour_gives_only_its_surplus_up_to_the_tie_and_the_cap():
    assert zone_mw(with_neighbour(25)) == {"A": 75}
    assert zone_mw(with_neighbour(90)) == {"A": 60}
    assert zone_mw(with_neighbour(90, assistance_cap_mw=15)) == {"A": 85}


def test_a_short_neighbour_neither_counts_nor_competes():
    assert once(with_neighbour(-50, [Unit("Ours", "A", 100)])).nyca.lole.mean == 0


def test_assistance_takes_its_place_among_the_steps():
    ours, appeal = [Unit("Ours", "A", 90)], EmergencyStep(2, "Appeal", "A", 20)
    early = EmergencyStep(1, "Help", kind=StepKind.ASSISTANCE)
    assert once(with_neighbour(50, ours, steps=[appeal])).step_days["Appeal"].mean == 1
    assert once(with_neighbour(50, ours, steps=[appeal, early])).step_days["Appeal"].mean == 0


def test_a_udr_is_firm_and_the_rest_of_its_line_carries_assistance():
    udr = Unit("UDR", "A", 30, line="Tie")
    assert zone_mw(with_neighbour(0, [udr])) == {"A": 70}
    assert zone_mw(with_neighbour(35, [udr])) == {"A": 65}
    assert zone_mw(with_neighbour(90, [udr])) == {"A": 60}
    assert zone_mw(with_neighbour(90, [replace(udr, in_service=False)])) == {"A": 90}


def test_purchases_sales_and_wheels_are_firm_and_take_room_on_their_path():
    tie = (Leg("Tie"),)
    assert zone_mw(with_neighbour(0, contracts=[Contract("Buy", "X", "A", 30, tie)])) == {"A": 70}
    assert zone_mw(with_neighbour(90, contracts=[Contract("Buy", "X", "A", 30, tie)])) == {"A": 60}
    assert zone_mw(with_neighbour(90, contracts=[Contract("Sell", "A", None, 5)])) == {"A": 65}
    assert zone_mw(with_neighbour(90, contracts=[Contract("Wheel", None, None, 25, tie)])) == {
        "A": 85
    }


def test_risk_is_placed_by_month_and_hour():
    load = [*[0] * 17, 120, 130, *[0] * 5]
    indices = once(plain({"A": load}, [Unit("U", "A", 100)], days=2, first_day=APRIL_30))
    hours = np.array([[hour.mean for hour in month] for month in indices.lolh_by_month_hour])
    assert np.argwhere(hours).tolist() == [[3, 17], [3, 18], [4, 17], [4, 18]]
    assert indices.lole_peak_hour.mean == 2


def test_a_locality_is_short_while_any_of_its_zones_is():
    load = {"A": [12, 13] + [0] * 22, "B": [0, 14, 15] + [0] * 21, "C": [0] * 23 + [11]}
    system = System(
        tuple(map(Zone, load)), tuple(Unit(z, z, 10) for z in load), (("", Hourly(load)),)
    )
    city = simulate(system, years=1, localities={"City": "AB"}).localities["City"]
    assert (city.lole.mean, city.lolh.mean, city.events.mean) == (1, 3, 1)
    assert city.eue_mwh.mean == pytest.approx(2 + 3 + 4 + 5)


@pytest.mark.parametrize(("charge_pct", "eue_mwh"), [(100, 0), (25, 30), (0, 40)])
def test_a_store_starts_the_year_with_its_initial_charge(charge_pct, eue_mwh):
    store = Unit("Store", "A", 10, energy_mwh=40, initial_charge_pct=charge_pct)
    system = plain({"A": [110] * 4 + [100] * 20}, [Unit("Base", "A", 100), store])
    assert simulate(system, years=1).nyca.eue_mwh.mean == pytest.approx(eue_mwh)
