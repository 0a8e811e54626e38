"""Factors against whole simulations with the resource typed in, and against exact answers."""

from dataclasses import replace

import numpy as np
import pytest

from solver.accreditation import accredit, compute_capacity_values, list_classes
from solver.adequacy.evaluator import SimulationCache
from solver.adequacy.hourly import Hourly
from solver.adequacy.simulator import simulate
from solver.adequacy.system import (
    BASE,
    EmergencyStep,
    LoadLevel,
    StepKind,
    System,
    Unit,
    Zone,
)
from solver.session import Session
from tests.support.systems import small_new_york, small_study

SHORT_HOURS = {10: 3, 190: 1, 200: 3, 210: 5, 220: 7}
"""By day, from noon. The first is in winter."""


def five_short_days():
    """Each lacks 80 MW at the high level if the small unit is out. The sun sets at 3 pm."""
    load_mw, sun = np.full((365, 24), 500.0), np.tile(np.arange(24) < 15, 365)
    for day, hours in SHORT_HOURS.items():
        load_mw[day, 12 : 12 + hours] = 1080
    return System(
        zones=(Zone("A"),),
        units=(
            Unit("Firm", "A", 1000),
            Unit("Small", "A", 90, eford_pct=20, mttr_h=200),
            Unit("Panel", "A", 0, profile="Sun"),
        ),
        load_shapes=((BASE, Hourly({"A": load_mw.ravel()})),),
        weather_years=((BASE, Hourly({"Sun": 1.0 * sun})),),
        load_levels=(LoadLevel("High", 0.5), LoadLevel("Low", 0.5, (("A", 0.9),))),
    )


def shares(system, seed=1, years=400):
    cache = SimulationCache(seed, 1)
    return compute_capacity_values(cache, system, years, {}, list_classes(system), "A")["A"]


def test_each_class_saves_just_the_days_that_it_can_cover():
    found = shares(five_short_days(), years=4000)
    exact = {"2-hour": 0.2, "4-hour": 0.8, "6-hour": 1, "8-hour": 1, "Summer only": 0.8, "Sun": 0.6}
    assert list(found.shares) == list(exact)
    for name, share in found.shares.items():
        # A few outages begin or end within the short hours.
        assert abs(share.mean - exact[name]) <= 3 * share.se + 0.015, name
    assert found.perfect_fall.mean == pytest.approx(0.5 * 5 * 0.2, rel=0.06)


def test_the_standard_error_is_the_spread_among_seeds():
    system = five_short_days()
    found = [shares(system, seed, 100).shares["Sun"] for seed in range(30)]
    spread = np.std([each.mean for each in found], ddof=1)
    assert np.mean([each.se for each in found]) == pytest.approx(spread, rel=0.3)


def test_the_factors_are_those_of_whole_simulations():
    plain = small_new_york()
    wind = Hourly({"Wind": np.random.default_rng(1).random(plain.load.hours)})
    system = replace(
        plain,
        units=(
            *plain.units,
            Unit("Farm", "A", 50, profile="Wind"),
            Unit("Pond", "J", 60, energy_mwh=180, storage_step="Last"),
        ),
        weather_years=((BASE, wind),),
        steps=(
            EmergencyStep(1, "First", kind=StepKind.STORAGE),
            EmergencyStep(2, "Appeal", relief_load_pct=1, hours=frozenset(range(9, 14))),
            EmergencyStep(3, "Last", kind=StepKind.STORAGE),
        ),
    )
    session = Session(small_study(years=600), system, 1)
    (case,) = accredit(session, "CHPE Out", ["K", "J"]).cases
    prepared = session.bench.case(session.study, system, session.study.cases[1])
    shift = prepared.shifter.shift_mw(session.study.irm_pct, case.lcr_pct)

    def lole(*added):
        whole = replace(prepared.system, units=(*prepared.system.units, *added))
        return simulate(whole, shift, years=600, seed=session.study.seed, threads=1).nyca.lole.mean

    before = lole()
    assert before == pytest.approx(case.lole.mean)
    kinds = {
        "2-hour": {"energy_mwh": 200},
        "4-hour": {"energy_mwh": 400},
        "Wind": {"profile": "Wind"},
    }
    for zone in "JK":
        perfect = before - lole(Unit("New", zone, 100))
        for name, fields in kinds.items():
            fall = before - lole(Unit("New", zone, 100, **fields))
            assert case.factors_pct[name][zone].mean == pytest.approx(100 * fall / perfect)
    assert 0 < case.factors_pct["2-hour"]["J"].mean < 100


def test_with_no_risk_there_is_no_factor():
    system = five_short_days()
    found = shares(replace(system, units=(*system.units, Unit("More", "A", 100))))
    assert (found.perfect_fall.mean, found.shares) == (0, {})
