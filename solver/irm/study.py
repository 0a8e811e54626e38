"""The whole IRM study: trace the curves on the simulator, then anchor them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from solver.adequacy.strata import estimate_of
from solver.adequacy.system import System
from solver.case_model import Workbench
from solver.codes import Task
from solver.estimate import Estimate
from solver.irm.adjustment import as_found, as_found_warnings
from solver.irm.result import IrmResult
from solver.irm.simulated import CaseSample, Requirements, pilot_years
from solver.irm.tan45 import Anchor, Points, Tan45, tan45
from solver.irm.unified import DEFAULT_STEP_PCT, Curve, CurvePoint, ShiftModel, explore, trace
from solver.progress import report
from solver.study import Study

_RESAMPLES = 100


def irm_study(
    study: Study,
    system: System,
    *,
    margins_pct: Sequence[float] = (),
    step_pct: float = DEFAULT_STEP_PCT,
    threads: int | None = None,
    bench: Workbench | None = None,
) -> IrmResult:
    """With no `margins_pct`, the curves are traced around their knee, `step_pct` apart."""
    case = (bench or Workbench(study.seed, threads)).case(study, as_found(system))

    def trace_curve(sample: CaseSample, guide: Curve | None) -> Curve:
        if guide:
            sample.evaluate_curve(guide)
        if margins_pct:
            return trace(sample.model, margins_pct, guide)
        return explore(sample.model, step_pct, guide)

    guide = None
    for years in pilot_years(study.years):
        guide = trace_curve(CaseSample(case, years, is_smooth=True), guide)
    if guide and guide.points:
        middle = guide.points[len(guide.points) // 2]
        years = case.find_years(middle.irm_pct, middle.lcr_pct)
    years = study.years or years
    curve = trace_curve(sample := CaseSample(case, years), guide)
    yearly_pct = np.array(
        [sample.compute_influence_pct(p, sample.measure_slopes(p)) for p in curve.points]
    )
    points = map(partial(_with_errors, sample.model), curve.points, yearly_pct, strict=True)
    found = anchor_curve(sample.model, replace(curve, points=tuple(points)))
    if anchor := found.tan45.anchor:
        irm_se_pct, lcr_se_pct = _resampled_errors(sample.model, found.tan45, anchor, yearly_pct)
        report(Task.SIMULATING())
        indices = sample.indices(Requirements(anchor.irm_pct, found.lcr_pct))
        found = replace(found, irm_se_pct=irm_se_pct, lcr_se_pct=lcr_se_pct, indices=indices)
    case.sampler.save()
    left_out = as_found_warnings(system)
    return replace(found, years=years, seed=study.seed, stand_in=system.stand_in, left_out=left_out)


def anchor_curve(model: ShiftModel, curve: Curve) -> IrmResult:
    """Tan 45 on a traced curve, with LOLE checked."""

    def check(irm_pct: float, lcr_pct: Mapping[str, float]) -> Estimate:
        report(Task.ANCHORING())
        return model.lole(irm_pct, model.completed(lcr_pct))

    found = tan45(curve.of(model.shifted), check)
    return IrmResult(found, model.completed(found.anchor.lcr_pct) if found.anchor else {}, curve)


def _with_errors(
    model: ShiftModel, point: CurvePoint, yearly_pct: NDArray[np.float64]
) -> CurvePoint:
    """With standard errors that take in those of the initial targets."""
    # An LCR is affine in the shifted ones, so their influences carry over to it.
    yearly = model.completed(dict(zip(model.shifted, yearly_pct, strict=True)))
    se_pct = {name: estimate_of(np.asarray(each)).se for name, each in yearly.items()}
    return replace(point, lcr_se_pct=se_pct)


def _resampled_errors(
    model: ShiftModel, found: Tan45, anchor: Anchor, yearly_pct: NDArray[np.float64]
) -> tuple[float | None, dict[str, float]]:
    """Anchor again on resamples of the years, so that the errors take in the choice of fit."""

    def figures(anchor: Anchor) -> list[float]:
        return [anchor.unrounded_irm_pct, *model.completed(anchor.lcr_pct).values()]

    years, points = yearly_pct.shape[-1], found.points
    draw = np.random.default_rng(abs(model.study.seed))
    traced_pct = np.array(list(points.lcr_pct.values()))
    answers = []
    for done in range(_RESAMPLES):
        report(Task.RESAMPLING(), done / _RESAMPLES)
        counts = np.bincount(draw.integers(years, size=years), minlength=years)
        moved_pct = traced_pct + (yearly_pct * counts).mean(axis=-1).T
        curves = dict(zip(points.lcr_pct, map(tuple, moved_pct.tolist()), strict=True))
        if again := tan45(Points(points.irm_pct, curves)).anchor:
            answers.append(figures(again))
    if len(answers) < 2:
        return None, {}
    # Half the middle 68%, since the odd resample reads a fit far outside its run. Where the answer
    # is itself such an oddity, its error is its distance from the resamples' middle.
    low, middle, high = np.percentile(answers, (16, 50, 84), axis=0)
    irm_se_pct, *lcr_se_pct = np.maximum((high - low) / 2, abs(figures(anchor) - middle)).tolist()
    return irm_se_pct, dict(zip(model.completed(anchor.lcr_pct), lcr_se_pct, strict=True))
