"""Fit the stand-in's knobs to the LOLEs that NYSRC and NYISO published for 2026-27.

    python -m samples.stand_in.fit

Copy its last line into `FITTED`, and rebuild the workbook.
"""

from dataclasses import astuple

import numpy as np

from samples.nyiso_2026_27 import PUBLISHED_RUNS, published
from samples.stand_in.model import FITTED, Knobs, build_stand_in
from solver.calibration.evidence import Use
from solver.edits import Scenario, apply_edits
from solver.point import simulate_point

FIT_SEED = 60_601
"""Its own, so that nothing is fitted to the draws that users see."""
ROUND_YEARS = (5_000, 100_000)
"""The last round's sampling error stays in the stand-in for good, so it is made small."""
STEP_SIZES = (0.5, 10.0)
FIT_RUNS = tuple(run for run in PUBLISHED_RUNS if run.use is Use.FIT)


def build_run_study(run, system):
    """Return the study of 2026-27, with the peaks of the year of `run`."""
    return apply_edits(published(), system, run.scenario or Scenario())[0]


def simulate_run(run, system, years, seed):
    point = {"irm_pct": run.irm_pct, "lcr_pct": dict(run.lcr_pct), "case": run.case}
    return simulate_point(build_run_study(run, system), system, years=years, seed=seed, **point)


def _compute_residuals(knobs, years):
    system = build_stand_in(Knobs(*knobs.tolist()))
    exact = [run for run in FIT_RUNS if not run.at_most]
    return np.array(
        [simulate_run(r, system, years, FIT_SEED).nyca.lole.mean - r.lole for r in exact]
    )


def fit_knobs():
    """Run Newton's method on the two exact runs, with slopes from a short run on common draws."""
    knobs = np.array(astuple(FITTED), dtype=float)
    at_start = _compute_residuals(knobs, years := ROUND_YEARS[0])
    steps = np.diag(STEP_SIZES)
    slopes = np.array([_compute_residuals(knobs + step, years) - at_start for step in steps])
    for years in ROUND_YEARS:
        residuals = _compute_residuals(knobs, years)
        print(Knobs(*knobs.tolist()), f"has residuals {residuals.round(4)} on {years:,} years")
        knobs = (knobs - np.linalg.solve(slopes.T, residuals) * STEP_SIZES).round(2)
    return Knobs(*knobs.tolist())


if __name__ == "__main__":
    print(fit_knobs())
