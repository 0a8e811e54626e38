"""Published and exactly computed indices, and the honesty of the standard errors."""

import math

import numpy as np
import pytest

from benchmarks import validation
from lcr_desktop.workbook.book import read_system
from solver.adequacy import simulator
from solver.adequacy.evaluator import SimulationCache
from solver.adequacy.simulator import simulate
from solver.adequacy.system import Unit
from tests.solver.adequacy.reference import Stream, _exponential
from tests.solver.adequacy.systems import plain, within

YEARS = 20_000


def misses(rows):
    rows = list(rows)
    assert rows
    return [row for row in rows if abs(row.errors) > 3]


def test_rts_79():
    assert misses(validation.one_area(YEARS)) == []


def test_two_rts_79s_and_a_tie():
    assert misses(validation.two_areas(YEARS)) == []


def test_rts_gmlc(shared):
    assert misses(validation.rts_gmlc(YEARS, shared / "data/rts-gmlc")) == []


def test_the_rts_79_example_workbook(shared):
    indices = simulate(read_system(shared / "examples/ieee-rts-79.xlsx").system, years=YEARS)
    days, hours, mwh = validation.RTS_79["Base"]
    assert within(indices.lole_peak_hour, days)
    assert within(indices.nyca.lolh, hours)
    assert within(indices.nyca.eue_mwh, mwh)


RATE, MTTR_H, DAYS = 0.1, 20, 20
ONE_UNIT = plain({"A": 50}, [Unit("U", "A", 100, 100 * RATE, MTTR_H)], days=DAYS)
# Read on the hour, the unit is a discrete chain: these are its chances of changing state.
FAILS = RATE * (1 - math.exp(-1 / MTTR_H / (1 - RATE)))
EXACT_LOLE = DAYS * (1 - (1 - RATE) * (1 - FAILS) ** 23)
EXACT_EVENTS = RATE + (24 * DAYS - 1) * (1 - RATE) * FAILS
EXACT_DURATION_H = 24 * DAYS * RATE / EXACT_EVENTS


def test_the_95_per_cent_intervals_cover_the_exact_values_over_200_seeds():
    runs = [simulate(ONE_UNIT, years=250, seed=seed).nyca for seed in range(200)]
    exact = {
        "lole": EXACT_LOLE,
        "lolh": 24 * DAYS * RATE,
        "events": EXACT_EVENTS,
        "duration_h": EXACT_DURATION_H,
    }
    for name, value in exact.items():
        covered = np.mean([within(getattr(run, name), value, 1.96) for run in runs])
        assert 0.91 <= covered <= 0.985, name


def test_exponential_draws_follow_their_distribution():
    stream = Stream(1, 0, 7)
    draws = np.sort([stream.next(_exponential) for _ in range(50_000)])
    gap = np.abs(1 - np.exp(-draws) - np.arange(len(draws)) / len(draws)).max()
    assert gap < 1.63 / math.sqrt(len(draws))  # Kolmogorov's test at 1%
    assert (draws > 8).sum() == pytest.approx(len(draws) * math.exp(-8), abs=13)


def test_years_are_added_in_blocks_until_the_precision_is_first_met():
    indices = simulate(ONE_UNIT)
    assert indices.converged
    assert indices.years % 250 == 0
    assert 1.96 * indices.nyca.lole.se <= 0.025 * indices.nyca.lole.mean
    assert not simulate(ONE_UNIT, years=indices.years - 250).converged
    assert indices.convergence[-1][0] == indices.years


def test_a_system_that_is_never_short_stops_at_the_cap_and_says_so(monkeypatch):
    monkeypatch.setattr(simulator, "YEARS_CAP", 1000)
    indices = simulate(plain({"A": 1}, [Unit("U", "A", 2)]))
    assert (indices.years, indices.converged) == (1000, False)


@pytest.mark.parametrize("eford_pct", [0, 10])
def test_a_system_with_no_cut_that_could_be_short_replays_to_zero(eford_pct):
    system = plain({"A": 1}, [Unit("U", "A", 200), Unit("V", "A", 5, eford_pct)])
    replays = SimulationCache(1).get_evaluator(system, 20)
    assert [replays.estimate_lole({"A": mw}, 0.1).mean for mw in (0, 0, 50)] == [0, 0, 0]
    assert replays.estimate_lole({"A": -250}).mean == 1
