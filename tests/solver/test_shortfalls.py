"""Shortfall events against the plain reference, and against the indices of the same years."""

from collections import Counter

import numpy as np
import pytest

from solver.adequacy.simulator import simulate
from solver.adequacy.system import Contract, EmergencyStep, Interface, LoadLevel, StepKind, Unit
from solver.shortfalls import MAX_EVENTS, find_shortfall_events
from tests.solver.adequacy.reference import Chronology, rating
from tests.solver.adequacy.systems import plain, random_system, with_operating_rules

SHIFT = {"A": 6.0, "C": -4.0}


def test_each_figure_of_an_hour_that_is_worked_by_hand():
    steps = [
        EmergencyStep(1, "Appeal", "B", 7),
        EmergencyStep(2, "Reserve", "B", 10, kind=StepKind.RESERVE, performance_pct=60),
    ]
    system = plain(
        {"A": 50, "B": [*[60] * 16, 89, 120, 110, *[60] * 5]},
        [Unit("West", "A", 200), Unit("City", "B", 50), Unit("Broken", "B", 40, 100)],
        interfaces=[Interface("Tie", "A", "B", 30, 30)],
        contracts=[Contract("Purchase", None, "B", 15)],
        steps=steps,
    )
    (event,) = find_shortfall_events(system, count=3, years=1, seed=1)
    assert (event.sampled_year, event.start.isoformat()) == (1, "2026-01-01T17:00:00")
    assert (event.hours, event.zone_mwh) == (2, pytest.approx({"B": 22 + 12}))
    assert (event.units_out_mw, event.binding_interfaces) == ({"Broken": 40}, ("Tie",))
    before, worst = event.hourly[16:18]
    assert (before.step_mw, before.unserved_mw) == (pytest.approx({"Appeal": 4, "Reserve": 0}), 0)
    assert worst.step_mw == pytest.approx({"Appeal": 7, "Reserve": 6})
    figures_mw = [worst.load_mw, worst.reserve_mw, worst.available_mw, worst.firm_import_mw]
    assert [*figures_mw, worst.unused_mw] == pytest.approx([170, 10, 250, 15, 120])


@pytest.mark.parametrize("seed", [0, 2])
def test_all_the_events_equal_the_reference_and_sum_to_the_indices(seed):
    system = with_operating_rules(random_system(seed, days=3))
    events = find_shortfall_events(system, SHIFT, count=MAX_EVENTS, years=2, seed=seed)
    probability = {level.name: level.probability for level in system.load_levels}
    totals = sum(probability[e.load_level] * np.array([1, e.hours, e.unserved_mwh]) for e in events)
    nyca = simulate(system, SHIFT, years=2, seed=seed).nyca
    assert totals / 2 == pytest.approx([nyca.events.mean, nyca.lolh.mean, nyca.eue_mwh.mean])

    run = Chronology(system, SHIFT, seed, 1, system.load_levels[0])
    units = [u for u in system.units if u.zone in system.internal_zones and u.in_service]
    expected = []
    for hour in range(system.load.hours):
        run.begin(hour)
        out = {
            u.name
            for u in units
            if run.day.month in u.months and run.capacity(u) < rating(u, run.day)
        }
        available_mw = sum(run.output(u) for u in units if not (u.energy_mwh or u.line))
        solar = [year["Solar"][hour] for _, year in system.weather_years]
        btm_mw = sum(zone.btm_solar_mw for zone in system.zones if not zone.external)
        available_mw += btm_mw * (run.weather["Solar"][hour] - np.mean(solar))
        expected.append((Counter(run.operate()), out, available_mw + sum(SHIFT.values())))
    ours = [e for e in events if (e.sampled_year, e.load_level) == (2, "High")]
    assert ours
    for event in ours:
        start = 24 * (event.start.date() - system.first_day).days + event.start.hour
        short, out, available_mw = zip(*expected[start : start + event.hours], strict=True)
        zone_mwh = {zone: mwh for zone, mwh in sum(short, Counter()).items() if mwh > 1e-4}
        assert event.zone_mwh == pytest.approx(zone_mwh, abs=0.01)
        assert event.units_out_mw.keys() == set().union(*out)
        maintenance_mw = 12 * (event.start.month == 7)
        assert event.hourly[event.start.hour].available_mw == pytest.approx(
            available_mw[0] - maintenance_mw
        )


def test_the_typical_event_is_weighted_by_probability_and_can_be_selected_by_hour():
    """The rare level has two events a year and the usual level one, which is the smallest."""
    levels = [LoadLevel("Hot", 0.05, (("A", 1.5),)), LoadLevel("Usual", 0.95)]
    load_mw = [*[10] * 8, 90, *[10] * 8, 101, *[10] * 6]
    system = plain({"A": load_mw}, [Unit("Only", "A", 100)], load_levels=levels)

    def find_first(**selection):
        events = find_shortfall_events(system, count=1, years=50, seed=1, **selection)
        return [(event.load_level, event.unserved_mwh) for event in events]

    assert find_first() == [("Usual", 1)]
    assert find_first(month=1, hour=8) == [("Hot", 35)]
    assert find_first(hour=0) == find_first(month=2) == []
