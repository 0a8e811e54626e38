"""Print the stand-in's scorecard against NYSRC's and NYISO's results, on seeds kept from its fit.

    python -m benchmarks.stand_in [PART...] [--scale 0.1] [--nyiso DIRECTORY]

The part `real-load` needs NYISO's hourly zonal load for 2013, 2017 and 2018, as load-YEAR.csv, and
Cornell's solar series, as wind-solar-modelled-YEAR.csv. The exit status is 1 after any miss.
"""

import argparse
from dataclasses import replace
from functools import cache, cached_property
from pathlib import Path
from statistics import mean
from typing import NamedTuple

import numpy as np
import pandas as pd

from lcr_desktop.bundled import SAMPLES
from lcr_desktop.workbook.book import read_book
from samples.nyiso_2026_27 import PUBLISHED_RUNS
from samples.stand_in.fit import FIT_RUNS, build_run_study, simulate_run
from samples.stand_in.fleet import list_thermal_units
from samples.stand_in.forecast import ROOFTOP_MW, ZONES, calibrate_load
from samples.stand_in.load import LOAD_YEARS
from samples.stand_in.model import DERATING_PCT, match_icap
from solver.accreditation import compute_capacity_values, list_classes
from solver.adequacy.system import Unit
from solver.case_model import Workbench
from solver.cycle.baseline import Baseline
from solver.cycle.cases import STANDARD, Omission
from solver.cycle.winter import compute_winter_requirements
from solver.fleet import scale_outage_rates
from solver.irm.study import irm_study
from solver.point import case_named, simulate_point
from solver.session import Session

CHECK_SEED = 271_828
LOLE_YEARS, TAN_45_YEARS, FACTOR_YEARS = 20_000, 6_000, 8_000
FITTED, UNFITTED, REPORTED = "Fitted", "Not fitted", "Not fitted, and with no tolerance"

ALIGNED, TECHNICAL, CHPE_OUT = FIT_RUNS
(LAST_YEAR,) = (run for run in PUBLISHED_RUNS if run not in FIT_RUNS)
PUBLISHED_LCRS_PCT = [[86.4, 110.3, 82.5], [82.6, 110.3, 82.5]]

# fmt: off
# From NYSRC's filing of its 2026-27 IRM study.
TAN_45 = {  # IRM, J and K (%), LOLH and EUE (MWh)
    "Adopted case": (25.6, 79.85, 107.50, 0.36, 168.5),
    "Final base case": (25.3, 79.20, 106.73, 0.361, 169.5),
    "Barges in, CHPE out": (24.5, 76.01, 108.73, 0.39, 197.9),
}
FINAL_ICAP_MW = {
    "J": (9_979.3, 9_081.0), "K": (5_857.3, 6_265.7), "GHIJ": (14_780.6, 14_092.9),
    "CABDEFGHIJK": (41_813.9, 41_128.9),
}
FINAL_DERATING_PCT = {"J": 5.3, "K": 12.4, "GHIJ": 8.9}
SENSITIVITIES = {  # Change in the IRM, LOLH and EUE (MWh)
    Omission.OUTSIDE_HELP: (4.78, 0.31, 176.6),
    Omission.INTERNAL_LIMITS: (-2.21, 0.33, 256.6),
    Omission.LOAD_UNCERTAINTY: (-5.59, 0.30, 74.2),
}
STEP_DAYS = {
    "Special Case Resources": 6.3, "Manual voltage reduction": 5.3, "30-minute reserve": 5.1,
    "Voluntary curtailment": 3.2, "Public appeals": 2.7, "Voltage reduction": 2.6,
    "Emergency assistance": 2.1, "10-minute reserve": 0.21,
}
AREA_EUE_MWH = {"J": 52.7, "K": 50.9, "GHI": 33.5, "ABCDEF": 32.5}
WINTER_PCT = {"NYCA": 60.021, "J": 106.012, "K": 178.678, "G-J": 121.750}
REMOVED_MW = {"NYCA": 2_654.58, "J": 1_638.36, "K": 549.22, "G-J": 1_638.36}
FACTORS_PCT = (  # NYISO's, second-hand
    (LAST_YEAR, {
        "2-hour": {"F": 74.3, "G": 74.0, "J": 64.9, "K": 52.7},
        "4-hour": {"F": 78.9, "G": 78.6, "J": 78.5, "K": 87.1},
        "8-hour": {"F": 96.8, "G": 96.4, "J": 96.1, "K": 99.0},
        "Solar": {"F": 12.2, "G": 12.3, "J": 12.0, "K": 10.1},
        "Offshore wind": {"K": 35.8}}),
    (ALIGNED, {"2-hour": {"F": 64.65, "J": 63.8, "K": 55.1}, "Summer only": {"G": 55.3, "J": 59}}),
    (CHPE_OUT, {"Summer only": {"G": 84.7, "J": 85.8}}),
)
PAST_ROOFTOP_MW = {  # The 2025 Gold Book, Table I-9a, zones A to K
    2013: (15, 6, 16, 1, 7, 35, 27, 4, 10, 27, 74),
    2017: (53, 63, 101, 4, 61, 219, 151, 29, 40, 147, 413),
    2018: (65, 97, 134, 10, 90, 298, 189, 36, 47, 194, 478),
}
# fmt: on
ROOFTOP_MAX_SHARE = 5477 / ROOFTOP_MW.sum()
"""Its highest output, from Table I-9d."""


class Score(NamedTuple):
    group: str
    label: str
    published: float
    actual: float
    tolerance: float | None = None
    is_upper_bound: bool = False

    @property
    def is_miss(self):
        error = self.actual - self.published
        return self.tolerance is not None and (
            (error if self.is_upper_bound else abs(error)) > self.tolerance
        )


def build_final_base_case(system, *, with_barges=False):
    """Return NYSRC's final base case. Which 204.4 MW of peakers it lacks in K is assumed."""
    peakers = {"Shoreham 1", "Shoreham 2", "Glenwood GT 3"}
    peakers |= {f"K Other peaker {number}" for number in (1, 2, 3)}
    barges = tuple(unit for unit in system.units if unit.station in ("Gowanus", "Narrows"))
    units = [unit for unit in system.units if unit.name not in peakers and unit not in barges]
    units.append(Unit("Added wind", "A", 126.5, profile="Wind"))
    system = match_icap(replace(system, units=tuple(units)), FINAL_ICAP_MW)
    thermal = {unit.name for unit in list_thermal_units() if unit.zone >= "G"}
    system, _ = scale_outage_rates(system, thermal, FINAL_DERATING_PCT)
    if with_barges:
        system = replace(system, units=system.units + barges)
        in_city = {unit.name for unit in system.units if unit.zone == "J"} & thermal
        system, _ = scale_outage_rates(system, in_city, {"J": DERATING_PCT["J"]})
    return system


def build_real_load_system(system, data_directory):
    """Return `system` with NYISO's real hourly load in place of the synthetic, calibrated alike."""
    shapes = []
    for name, shape in system.load_shapes:
        year = LOAD_YEARS[name].year
        load_mw = pd.read_csv(data_directory / f"load-{year}.csv")[list(ZONES)].to_numpy()
        solar = pd.read_csv(data_directory / f"wind-solar-modelled-{year}.csv")
        solar = solar[[f"btm_solar_{zone}" for zone in ZONES]].to_numpy()
        solar = solar * ROOFTOP_MAX_SHARE / solar.mean(axis=1).max()
        net_mw = calibrate_load((load_mw + solar * np.array(PAST_ROOFTOP_MW[year])).T)
        shapes.append((name, shape.replace(dict(zip(ZONES, net_mw, strict=True)))))
    return replace(system, load_shapes=tuple(shapes))


def compute_factors(run, system, zones_by_class, years):
    """Return accreditation factors at `run`, as shares, keyed by class and zone."""
    bench, study = Workbench(CHECK_SEED), build_run_study(run, system)
    case = bench.case(study, system, case_named(study, run.case))
    values = compute_capacity_values(
        *(bench.sampler, case.system, years),
        case.shifter.shift_mw(run.irm_pct, dict(run.lcr_pct)),
        {name: list_classes(system)[name] for name in zones_by_class},
        sorted({zone for zones in zones_by_class.values() for zone in zones}),
    )
    return {(n, z): values[z].shares[n] for n, zones in zones_by_class.items() for z in zones}


def _score_risk(label, indices, lolh, eue_mwh):
    yield Score(UNFITTED, f"{label}: LOLH", lolh, indices.lolh.mean, 0.10 * lolh)
    yield Score(UNFITTED, f"{label}: EUE (MWh)", eue_mwh, indices.eue_mwh.mean, 0.15 * eue_mwh)


class Scorecard:
    """Each `score_` method yields one part's rows, on `scale` times the usual sampled years."""

    def __init__(self, scale, data_directory):
        book = read_book(SAMPLES / "nyiso-2026-27.xlsx")
        self.scale, self.data_directory, self.system = scale, data_directory, book.system
        self.study = replace(book.study, seed=CHECK_SEED, years=round(scale * TAN_45_YEARS))
        self.simulate = cache(self._simulate)

    def _simulate(self, run, system):
        return simulate_run(run, system, round(self.scale * LOLE_YEARS), CHECK_SEED).nyca.lole.mean

    @cached_property
    def final_case(self):
        return Baseline(self.study, build_final_base_case(self.system))

    def score_runs(self):
        for run in PUBLISHED_RUNS:
            group, tolerance = (FITTED, 0.002) if run in FIT_RUNS else (UNFITTED, run.lole / 5)
            label = f"{run.name}: LOLE" + ", at most" * run.at_most
            lole = self.simulate(run, self.system)
            yield Score(group, label, run.lole, lole, tolerance, run.at_most)

    def score_seeds(self):
        match_count = 0
        for seed in range(1, 11):
            years = None if self.scale >= 1 else self.study.years  # None is the default precision.
            study = replace(self.study, seed=seed, years=years)
            cases = Session(study, self.system).base.cases
            lcrs_pct = [[each.official.lcr_pct[n] for n in ("J", "K", "G-J")] for each in cases]
            match_count += lcrs_pct == PUBLISHED_LCRS_PCT
        yield Score(FITTED, "Seeds of ten that give NYISO's LCRs in both cases", 10, match_count, 0)

    def score_tan45(self):
        without_chpe = replace(self.study, tsl=replace(self.study.tsl, base_resource_in=False))
        results = (
            irm_study(self.study, self.system),
            self.final_case.irm,
            irm_study(without_chpe, build_final_base_case(self.system, with_barges=True)),
        )
        for (name, (irm_pct, *lcrs_pct, lolh, eue_mwh)), result in zip(
            TAN_45.items(), results, strict=True
        ):
            actual_pct = result.tan45.anchor.unrounded_irm_pct
            yield Score(UNFITTED, f"{name}: IRM (%)", irm_pct, actual_pct, 0.4)
            for area, pct in zip("JK", lcrs_pct, strict=True):
                yield Score(UNFITTED, f"{name}: {area} (%)", pct, result.lcr_pct[area], 1.5)
            yield from _score_risk(name, result.indices, lolh, eue_mwh)

    def score_risk(self):
        """Simulate the final base case at its published IRM and LCRs."""
        system, lcr_pct = build_final_base_case(self.system), {"J": 79.2, "K": 106.73, "G-J": 88.75}
        point = {"irm_pct": TAN_45["Final base case"][0], "lcr_pct": lcr_pct}
        indices = simulate_point(self.study, system, **point)
        for zones, eue_mwh in AREA_EUE_MWH.items():
            actual_mwh = sum(indices.zones[zone].eue_mwh.mean for zone in zones)
            yield Score(UNFITTED, f"EUE in {zones} (MWh)", eue_mwh, actual_mwh, eue_mwh / 4)
        for step, days in STEP_DAYS.items():
            yield Score(UNFITTED, f"{step} (days)", days, indices.step_days[step].mean, days / 4)
        # With no limit, a step is called on every day of need, which no later step affects.
        steps = tuple(replace(step, calls_per_year=None) for step in system.steps)
        step_days = simulate_point(self.study, replace(system, steps=steps), **point).step_days
        step = "Public appeals"
        yield Score(REPORTED, f"{step} (days of need)", STEP_DAYS[step], step_days[step].mean)
        share = indices.lole_by_season["Winter"].mean / indices.nyca.lole.mean
        yield Score(UNFITTED, "Winter's share of LOLE (%)", 14, 100 * share, 4)

    def score_sensitivities(self):
        base = self.final_case
        for case in STANDARD:
            if published := SENSITIVITIES.get(case.omissions[0]):
                changed = base.case(*case.applied(base.study, base.system))
                moved, name = base.shift_all_zones(base.build_all_zones(changed)), case.omissions[0]
                label = f"{name}: change in the IRM"
                yield Score(UNFITTED, label, published[0], moved.irm_change_pct.mean, 0.8)
                yield from _score_risk(name, moved.indices, *published[1:])

    def score_winter(self):
        """These follow from the inputs and NYSRC's removals, with no simulation."""
        study = self.study
        irm_pct = 100 * (
            (study.nyca_expected_icap_mw - REMOVED_MW["NYCA"]) / study.nyca_peak_mw - 1
        )
        lcr_pct = {
            each.name: 100 * (each.expected_icap_mw - REMOVED_MW[each.name]) / each.peak_mw
            for each in study.localities
        }
        actual = compute_winter_requirements(study, self.system, irm_pct, lcr_pct)
        for area, pct in WINTER_PCT.items():
            label = f"Winter requirement, {area} (%)"
            yield Score(UNFITTED, label, pct, actual[area].requirement_pct, 0.01)

    def score_factors(self):
        errors_pct = []
        for run, published_pct in FACTORS_PCT:
            years = round(self.scale * FACTOR_YEARS)
            factors = compute_factors(run, self.system, published_pct, years)
            for (name, zone), share in factors.items():
                pct = published_pct[name][zone]
                errors_pct.append(abs(100 * share.mean - pct))
                yield Score(REPORTED, f"{run.name}: {name} in {zone} (%)", pct, 100 * share.mean)
        yield Score(REPORTED, "Mean absolute error of those factors", 0, mean(errors_pct))

    def score_real_load(self):
        real = build_real_load_system(self.system, self.data_directory)
        ratio = self.simulate(ALIGNED, real) / self.simulate(ALIGNED, self.system)
        yield Score(UNFITTED, "LOLE on the real load shapes, over the synthetic", 1, ratio, 0.25)


def main():
    parts = [name.removeprefix("score_") for name in vars(Scorecard) if name.startswith("score_")]
    parts = [name.replace("_", "-") for name in parts]
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", choices=parts)
    parser.add_argument("--scale", type=float, default=1.0, help="of the usual sampled years")
    parser.add_argument("--nyiso", type=Path, default=SAMPLES.parents[1] / "shared/data/nyiso")
    options = parser.parse_args()
    scorecard, scores = Scorecard(options.scale, options.nyiso), []
    for part in options.parts or parts:
        scores += getattr(scorecard, f"score_{part.replace('-', '_')}")()
    for group in (FITTED, UNFITTED, REPORTED):
        if rows := [score for score in scores if score.group == group]:
            print(f"\n{group:58}{'Published':>10}{'Stand-in':>10}{'Tolerance':>10}")
            for row in rows:
                tolerance = "" if row.tolerance is None else f"{row.tolerance:.3g}"
                figures = f"{row.published:10g}{row.actual:10.{2 if abs(row.actual) > 1.5 else 4}f}"
                print(f"  {row.label:56}{figures}{tolerance:>10}{'  MISS' * row.is_miss}")
            if group != REPORTED:
                print(f"  {sum(not row.is_miss for row in rows)} of {len(rows)} within tolerance")
    raise SystemExit(any(score.is_miss for score in scores))


if __name__ == "__main__":
    main()
