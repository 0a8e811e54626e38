"""Policy 5, section 3.5.6."""

from dataclasses import replace
from datetime import date

import numpy as np
import pytest

from solver.adequacy.externals import adjust_external_areas
from solver.adequacy.system import Interface, Unit, Zone
from tests.solver.adequacy.systems import plain


def adjusted(load, units, days=1, **asked):
    system = plain({"A": np.repeat(np.arange(days) + 1, 24), "X": load}, units, days=days)
    zones = (Zone("A"), Zone("X", external=True, **asked))
    return adjust_external_areas(replace(system, zones=zones, first_day=date(2026, 7, 1)), seed=1)


def test_the_three_highest_days_move_to_new_yorks():
    system = adjusted(np.repeat([90, 10, 70, 20, 80, 30], 24), [], days=6, align_peaks=True)
    peaks = system.load["X"][::24].tolist()
    assert peaks[3:] == [70, 80, 90]
    assert sorted(peaks[:3]) == [10, 20, 30]


def test_load_rises_until_the_reserve_margin_is_no_better_than_required():
    system = adjusted(80, [Unit("U", "X", 115)], reserve_margin_pct=15)
    assert system.load["X"] == pytest.approx(100)
    assert adjust_external_areas(system, seed=1) == system


# One of these is out with a chance near 0.06 in a day; both almost never are.
PAIR = [Unit(name, "X", 100, 3, 5000) for name in "UV"]


def test_load_rises_until_the_lole_is_no_better_than_the_criterion():
    assert adjusted(60, PAIR, lole_criterion=0.03).load["X"] == pytest.approx(100.25, abs=0.26)


def test_the_stricter_of_the_two_decides():
    system = adjusted(60, PAIR, lole_criterion=0.03, reserve_margin_pct=25)
    assert system.load["X"] == pytest.approx(160)


def test_demand_response_is_used_only_while_the_area_falls_short_of_both():
    asked = {"lole_criterion": 0.03, "demand_response_mw": 20}
    assert adjusted(170, PAIR, reserve_margin_pct=25, **asked).load["X"] == pytest.approx(160)
    assert adjusted(190, PAIR, reserve_margin_pct=25, **asked).load["X"] == pytest.approx(170)
    assert adjusted(160, PAIR, reserve_margin_pct=25, **asked).load["X"] == pytest.approx(160)


def test_an_area_of_several_zones_takes_the_load_by_their_excess():
    system = plain(
        {"A": 1, "X": 50, "Y": 50},
        [Unit("U", "X", 110), Unit("V", "Y", 70)],
        interfaces=[Interface("XY", "X", "Y", 99, 99)],
    )
    area = {"external": True, "control_area": "East"}
    zones = (Zone("A"), Zone("X", reserve_margin_pct=50, **area), Zone("Y", **area))
    load = adjust_external_areas(replace(system, zones=zones), seed=1).load
    assert (load["X"][0], load["Y"][0]) == pytest.approx((65, 55))
