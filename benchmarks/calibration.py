"""How well a fit, its model range and its proposed runs find a system that is hidden.

    python -m benchmarks.calibration [simulated|exact] [--systems 20] [--first 1000] [--runs 10]

A hidden system differs from the planner's in ways that no offset expresses. It plays the real
study: it is asked for LOLE at a point, and answers to three decimals. Seeds below 1000 were used
in tuning. `docs/reference/fitting.md` describes both families of systems.
"""

import argparse
import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from samples.nyiso_2026_27 import published
from solver.adequacy.hourly import Hourly
from solver.adequacy.system import BASE, Interface, LoadLevel, System, Unit, Zone
from solver.calibration.advice import next_run
from solver.calibration.evidence import Evidence, ReferenceRun
from solver.calibration.fitted import FittedSession
from solver.case_model import CaseModel, Workbench
from solver.cost import cost_musd
from solver.floors import TslColumn, TslTable
from solver.result import NoSolution
from solver.study import Study
from tests.support import exact

DAYS, YEARS, TRUE_YEARS, RUNS = 40, 5_000, 10_000, 10
ZONES = {"A": (17_600, 8_800), "F": (4_400, 3_000), "G": (4_800, 4_200)}
ZONES |= {"J": (9_600, 11_000), "K": (5_600, 5_100)}
"""Capacity and peak load, in MW."""
LIMITS_MW = {"AF": 5_800, "FG": 6_200, "GJ": 4_100, "GK": 1_350}
UNITS_A_ZONE = 16
LEVELS = {-1.0: 0.309, 0.0: 0.383, 1.0: 0.242, 2.2: 0.066}
"""Standard deviations of load, and their probabilities."""
FIRST_RUNS = (
    (24.5, {"J": 86.4, "K": 110.3, "G-J": 82.5}),
    (25.6, {"J": 79.8, "K": 107.5, "G-J": 89.2}),
    (24.5, {"J": 82.6, "K": 110.3, "G-J": 82.5}),
)
"""The points of NYISO's own three."""


def study():
    """NYISO's costs, with floors too low to matter."""
    own = published()
    columns = tuple(
        replace(
            each, bulk_limit_mw=each.bulk_limit_mw + each.load_forecast_mw / 6, resource_in=None
        )
        for each in own.tsl.columns
        if each.resource_in is not False
    )
    localities = tuple(
        replace(each, zones=tuple(z for z in each.zones if z in ZONES)) for each in own.localities
    )
    return replace(own, localities=localities, tsl=TslTable(columns), years=YEARS, target_lole=0.1)


def system(hidden=None):
    """The planner's, or with a number, that hidden system."""
    random, fixed = np.random.default_rng([1, hidden or 0]), np.random.default_rng(0)

    def off(share, size=None):
        return np.exp(random.normal(0, share * (hidden is not None), size))

    sizes = np.linspace(0.4, 1.6, UNITS_A_ZONE) / UNITS_A_ZONE
    units = [
        Unit(f"{zone}{number}", zone, capacity_mw * size, 6.0 * zone_off * off(0.2))
        for zone, (capacity_mw, _) in ZONES.items()
        for zone_off in [off(0.15)]
        for number, size in enumerate(sizes)
    ]
    heat = fixed.permutation(np.linspace(0, 1, DAYS)) ** 0.8
    load = {}
    for zone, (_, peak_mw) in ZONES.items():
        days = 1 - 0.3 * off(0.15) * heat * off(0.1, DAYS)
        hours = 1 - 0.35 * np.sin(np.pi * (np.arange(24) - 16 - 8 * np.log(off(0.1))) / 24) ** 2
        load[zone] = peak_mw * np.outer(days, hours).ravel()
    spread = {zone: 0.04 * off(0.12) for zone in ZONES}
    levels = tuple(
        LoadLevel(f"{step:+}", chance, tuple((z, 1 + step * share) for z, share in spread.items()))
        for step, chance in LEVELS.items()
    )
    lines = tuple(
        Interface(name, *name, mw, mw, 2 * off(0.4) * (name == "GK"))
        for name, usual_mw in LIMITS_MW.items()
        for mw in [usual_mw * off(0.07)]
    )
    shapes = ((BASE, Hourly(load)),)
    return System(tuple(map(Zone, ZONES)), tuple(units), shapes, (), levels, lines)


class Experiment(NamedTuple):
    study: Study
    system: System
    """The planner's."""
    true_lole: Callable[..., float]
    """The hidden system's, from an IRM, LCRs and a ceiling above which any higher value serves."""
    first_points: tuple
    """The IRM and LCRs of each run on which the model range is tested."""


def build_simulated(seed):
    """Five zones and 40 days, with other outage rates, load shapes, limits and draws."""
    own = study()
    case = Workbench(seed, 1).case(own, system(seed), own.cases[0])

    def true_lole(irm_pct, lcr_pct, ceiling=math.inf):
        return CaseModel(case, TRUE_YEARS, irm_pct).lole(lcr_pct, ceiling).mean

    return Experiment(own, system(), true_lole, FIRST_RUNS)


def build_exact(seed, years=YEARS):
    """Four zones of a few large units, with outage rates off by up to 25% and limits by 10%.

    The hidden LOLE is a convolution, which shares no code with the simulator.
    """
    random, units = np.random.default_rng([2, seed]), []
    for zone, unit_count in {"A": 7, "G": 2, "J": 5, "K": 4}.items():
        shares = random.uniform(0.3, 1.7, unit_count)
        sizes_mw = np.round(exact.FOUND_MW[zone] * shares / shares.sum()).tolist()
        units += [Unit(f"{zone}{n}", zone, mw, 4.0, mttr_h=20) for n, mw in enumerate(sizes_mw)]
    limit_mw = exact.LIMIT_MW | {"A": 1_000.0}
    true_units = tuple(replace(u, eford_pct=4 * random.uniform(0.75, 1.25)) for u in units)
    true_limit_mw = {zone: round(mw * random.uniform(0.9, 1.1)) for zone, mw in limit_mw.items()}
    own = exact.study(years=years, target_lole=0.1, irm_pct=26.0)
    columns = (TslColumn(each.name, each.peak_mw, each.peak_mw / 2, 0) for each in own.localities)
    own = replace(own, tsl=TslTable(tuple(columns)))

    def true_lole(irm_pct, lcr_pct, ceiling=math.inf):
        return exact.lole(irm_pct, lcr_pct, limit_mw=true_limit_mw, units=true_units).mean

    first_points = tuple(
        (26.0 + rise_pct, dict(zip(("J", "K", "G-J"), lcr_pct, strict=True)))
        for rise_pct, *lcr_pct in ((0, 85, 105, 90), (1.1, 79, 102, 96), (0, 81, 105, 90))
    )
    return Experiment(own, exact.system(units, limit_mw), true_lole, first_points)


def find_true_optimum_musd(experiment):
    """By compass search in K and G-J, with J bisected to the target. Infinite if there is none."""
    own = experiment.study

    @cache
    def find_cost_musd(k, g_to_j):
        def is_met(j):
            lcr_pct = {"J": j, "K": k, "G-J": g_to_j}
            return experiment.true_lole(own.irm_pct, lcr_pct, 0.1005) < 0.1005

        low, high = 56.0, next(filter(is_met, (80.0, 86.0, 92.0, 102.0)), None)
        while high and high - low > 0.03:
            middle = (low + high) / 2
            low, high = (low, middle) if is_met(middle) else (middle, high)
        return cost_musd(own, {"J": high, "K": k, "G-J": g_to_j}) if high else math.inf

    at = min(((k, g) for k in (95, 105, 115) for g in (78, 86)), key=lambda x: find_cost_musd(*x))
    for step in (4, 2, 1):
        moves = [(0, 0), (step, 0), (-step, 0), (0, step), (0, -step)]
        while at != (
            best := min(
                ((at[0] + a, at[1] + b) for a, b in moves), key=lambda x: find_cost_musd(*x)
            )
        ):
            at = best
    return find_cost_musd(*at)


def make_run(experiment, irm_pct, lcr_pct):
    lole = round(experiment.true_lole(irm_pct, lcr_pct), 3)
    return ReferenceRun(f"{irm_pct} {lcr_pct}", irm_pct, tuple(lcr_pct.items()), lole)


def fit_runs(experiment, runs):
    own, ours = experiment.study, experiment.system
    return FittedSession(own, ours, Evidence(own, ours, tuple(runs)), threads=1)


def find_range_musd(experiment):
    """Return the ends of the cost's model range, given runs at the first points."""
    session = fit_runs(experiment, (make_run(experiment, *p) for p in experiment.first_points))
    try:
        costs = session.ranged(session.base).cases[0].model_range.cost
    except NoSolution:
        return np.nan, np.nan
    return costs.low_musd, costs.high_musd


def follow_proposals(experiment, run_count):
    """Return the answer's true LOLE and cost, and the count of runs that a warning names."""
    runs = []
    for _ in range(run_count):
        proposed = next_run(fit_runs(experiment, runs).models)
        runs.append(make_run(experiment, proposed.irm_pct, proposed.lcr_pct))
    session = fit_runs(experiment, runs)
    try:
        answer = session.base.cases[0].official
    except NoSolution:
        return np.nan, np.nan, len(session.calibration.doubted)
    lole = experiment.true_lole(experiment.study.irm_pct, answer.lcr_pct)
    return lole, answer.cost_musd, len(session.calibration.doubted)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    families = {"simulated": build_simulated, "exact": build_exact}
    parser.add_argument("family", nargs="?", choices=families, default="simulated")
    parser.add_argument("--systems", type=int, default=20)
    parser.add_argument("--first", type=int, default=1000)
    parser.add_argument("--runs", type=int, default=RUNS, help="0 tests the range alone")
    given = parser.parse_args()
    print("System  True cost  Range on 3 runs  LOLE after runs  Cost off by  Runs in doubt")
    trials, seed = [], given.first - 1
    while len(trials) < given.systems:
        experiment = families[given.family](seed := seed + 1)
        if math.isinf(true := find_true_optimum_musd(experiment)):
            print(f"{seed:6}  has no optimum to find")
            continue
        low, high = find_range_musd(experiment)
        lole, musd, doubted = follow_proposals(experiment, given.runs) if given.runs else (0, 0, 0)
        trials.append((true, low, high, lole, musd, doubted))
        after = f"{lole:15.4f}  {musd / true - 1:+11.2%}  {doubted:13}" * bool(given.runs)
        print(f"{seed:6}  {true:9,.1f} {low:7,.1f} to {high:5,.1f}  {after}", flush=True)
    true, low, high, lole, musd, doubted = np.array(trials).T
    print(
        f"The range covers the true cost in {((low <= true) & (true <= high)).sum()} of "
        f"{len(trials)}. Its median width is {np.nanmedian((high - low) / true):.1%} of the cost."
    )
    if given.runs:
        print(
            f"LOLE is within 5% in {(np.abs(lole / 0.1 - 1) <= 0.05).sum()}, the cost within 0.5% "
            f"in {(np.abs(musd / true - 1) <= 0.005).sum()}, and no run is in doubt in "
            f"{(doubted == 0).sum()}."
        )


if __name__ == "__main__":
    main()
