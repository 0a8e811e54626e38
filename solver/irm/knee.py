"""How far the Tan 45 IRM moves between two systems, on the same draws.

Appendix B fits every run of points and takes the best R², so a ripple can send its anchor half a
point either way, and the difference of two studies is mostly that luck. Here the fit is the same
quadratic, but always on the five points centred on its own anchor. That knee follows the curves
smoothly, so two systems' errors pair off year by year. It lies a little off the Tan 45 IRM, by
nearly the same amount in both, so only its changes are reported.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial
from statistics import fmean
from typing import NamedTuple

import numpy as np

from solver.adequacy.arrays import Floats
from solver.case_model import CaseSystem
from solver.codes import Task
from solver.estimate import Estimate
from solver.irm.prediction import CurvePredictor, Prediction
from solver.irm.search import estimate_run, find_crossing
from solver.irm.simulated import CaseSample, Requirements, pilot_years
from solver.irm.unified import (
    DEFAULT_STEP_PCT,
    MAX_POINTS,
    Curve,
    CurvePoint,
    ShiftModel,
    Tracer,
    Unreachable,
    shifted_in,
)
from solver.progress import report

_RUN = {-2: -0.2, -1: -0.1, 1: 0.1, 2: 0.2}
"""A quadratic's rise per step at the middle of five points, as a weight for each of the others."""
_STEPS_PCT = (DEFAULT_STEP_PCT, DEFAULT_STEP_PCT / 2)
"""The finer serves where the knee is so near the margins out of reach that a run does not fit."""
_CLIFF = 5.0
"""A curve that is never as steep as -1 is anchored where another falls this many times as fast.

Below there the other takes nearly all of each shift, and this one levels off. Long Island's is so
with much offshore wind, and Appendix B then anchors it about there, where it is steepest.
"""
_KNEES_KEPT = 8
_FIRST_STEP_PCT = 0.2
_REACH_PCT, _PREDICTED_REACH_PCT = 100.0, 15.0
"""How far scaling may raise the IRM. Far past a predicted knee, it is only pushing capacity at a
shortage that the IRM cannot reach, and no study would adopt that.
"""


@dataclass(frozen=True)
class Knee:
    irm_pct: float
    lcr_pct: Mapping[str, float]
    curve: Curve
    """The points that were traced to find it."""
    leverage: Mapping[float, tuple[float, ...]]
    """By reserve margin, the knee's rise for a point's rise in each shifted Locality's LCR."""

    @property
    def point(self) -> Requirements:
        return Requirements(self.irm_pct, self.lcr_pct)


@dataclass(frozen=True)
class KneeMove:
    irm_pct: Estimate
    lcr_pct: Mapping[str, float]
    """The change in each minimum LCR that both studies have."""
    scaled: bool = False
    """The curves have no knee, so every requirement was scaled alike. That is no Tan 45 IRM, and
    it overstates a change that is local.
    """


class _Sampled(NamedTuple):
    point: Requirements
    influence_pct: Floats
    """Each sampled year's, on the IRM. Two systems' are paired year by year."""
    knee: Knee | None = None
    slopes: Mapping[float, Floats] = frozendict()
    """LOLE's, at each point that the knee rests on, by its reserve margin less the knee's."""

    def measure_move(self, new: _Sampled) -> KneeMove:
        paired = new.influence_pct - self.influence_pct
        se_pct = float(paired.std(ddof=1)) / math.sqrt(len(paired)) if len(paired) > 1 else 0.0
        was, now = self.point.lcr_pct, new.point.lcr_pct
        clean = partial(round, ndigits=9)  # Float noise is no change.
        return KneeMove(
            Estimate(clean(new.point.irm_pct - self.point.irm_pct), clean(se_pct)),
            {name: clean(now[name] - pct) for name, pct in was.items() if name in now},
            scaled=self.knee is None,
        )


class Knees:
    """A base case's knee, found once, against which any number of changed cases are measured."""

    def __init__(
        self, base: CaseSystem, years: int, near_pct: float, guide: Curve | Knees | None = None
    ) -> None:
        """`near_pct` is the IRM to start from. A `guide` spares the pilots: it is the base case's
        curve on `years`, or the knees of the same cases on fewer years.
        """
        self._base, self.years, self._near_pct = base, years, near_pct
        self._base_curve = guide if isinstance(guide, Curve) else None
        self._pilot = guide if isinstance(guide, Knees) else None
        self._get_knee = lru_cache(_KNEES_KEPT)(self._find_knee)
        self._get_prediction = lru_cache(_KNEES_KEPT)(self._predict)
        self._get_balance = lru_cache(_KNEES_KEPT)(self._find_balance)

    def base(self) -> Knee | None:
        return self._base_sampled.knee if self._base_sampled else None

    def move(self, changed: CaseSystem, start: CaseSystem | None = None) -> KneeMove | None:
        """Return the change in the Tan 45 IRM from `start`, or else from the base case.

        None where either system's curves have no knee.
        """
        if (prediction := self._get_prediction(changed)) and not prediction.curve:
            return None
        for step_pct in _STEPS_PCT:
            if self._pilot and not self._pilot._get_knee(changed, step_pct):
                continue  # A search that fails goes far, and so samples many times.
            old = self._get_knee(start or self._base, step_pct)
            if old and (new := self._get_knee(changed, step_pct)):
                return old.measure_move(new)
        return None

    def scaled_move(
        self, point: Requirements, changed: CaseSystem, start: CaseSystem | None = None
    ) -> KneeMove | None:
        """For curves with no knee: scale the IRM's and every LCR's capacity alike, from `point`.

        Where both knees can be predicted, it scales from those, so a local change stays local.
        """
        cases, points, reach_pct = (start or self._base, changed), [point] * 2, _REACH_PCT
        if len(knees := [each.knee for each in map(self._get_prediction, cases) if each]) == 2:
            points, reach_pct = knees, _PREDICTED_REACH_PCT
        old, new = (
            self._get_balance(case, Requirements(irm_pct, frozendict(lcr_pct)), reach_pct)
            for case, (irm_pct, lcr_pct) in zip(cases, points, strict=True)
        )
        return old.measure_move(new) if old and new else None

    def balanced(self, point: Requirements) -> Requirements | None:
        """Return `point`, scaled until the base case's LOLE is 0.100."""
        found = self._find_balance(self._base, point, _REACH_PCT)
        return found.point if found else None

    @cached_property
    def _base_sampled(self) -> _Sampled | None:
        return next(filter(None, (self._get_knee(self._base, step) for step in _STEPS_PCT)), None)

    @cached_property
    def _predictor(self) -> CurvePredictor | None:
        knee = self.base()
        return CurvePredictor(self._base, self.years, knee.point, knee.curve) if knee else None

    def _predict(self, case: CaseSystem) -> Prediction | None:
        if self._pilot:
            return self._pilot._get_prediction(case)
        is_alike = shifted_in(case.study) == shifted_in(self._base.study)
        return self._predictor.predict(case) if is_alike and self._predictor else None

    def _find_knee(self, case: CaseSystem, step_pct: float) -> _Sampled | None:
        """With no guide and no prediction, pilots find a guide, since distant points are slow."""
        near_pct, guide, is_base = self._near_pct, None, case == self._base
        prediction = None if is_base else self._get_prediction(case)
        if prediction:
            if not prediction.curve:
                return None
            near_pct, guide = prediction.knee.irm_pct, prediction.curve
        if self._pilot:
            if (earlier := self._pilot._get_knee(case, step_pct)) and earlier.knee:
                near_pct, guide = earlier.knee.irm_pct, earlier.knee.curve
        elif is_base:
            guide = self._base_curve
        # The base case's slopes serve for a predicted one's, since they bear only on the error.
        like = (self._pilot or self)._base_sampled if prediction else None
        for years in (*(() if guide else pilot_years(self.years)), self.years):
            sample = CaseSample(case, years, is_smooth=True)
            if guide:
                sample.evaluate_curve(guide)
            if knee := find_knee(sample.model, near_pct, step_pct, guide):
                near_pct, guide = knee.irm_pct, knee.curve
        if not knee:
            return None
        slopes, influence_pct = {}, np.zeros(self.years)
        for point in (each for each in knee.curve.points if each.irm_pct in knee.leverage):
            offset_pct = point.irm_pct - knee.irm_pct
            slopes[offset_pct] = own = (
                like.slopes[min(like.slopes, key=lambda pct: abs(pct - offset_pct))]
                if like
                else sample.measure_slopes(point)
            )
            influence_pct += knee.leverage[point.irm_pct] @ sample.compute_influence_pct(point, own)
        return _Sampled(knee.point, influence_pct, knee, slopes)

    def _find_balance(
        self, case: CaseSystem, start: Requirements, reach_pct: float
    ) -> _Sampled | None:
        """Scale `start` to the criterion, raising the IRM by at most `reach_pct`."""
        at_pct, max_pct = start.irm_pct, start.irm_pct + reach_pct

        def line(irm_pct: float) -> float:
            return sample.model.lole(*sample.scaled(start, irm_pct)).mean

        for years in (*pilot_years(self.years), self.years):
            sample = CaseSample(case, years)
            if not (found := find_crossing(line, at_pct, _FIRST_STEP_PCT, -50, max_pct)):
                return None
            at_pct, is_bounded = found
        point, run_pct = sample.scaled(start, at_pct), estimate_run(line, at_pct, _FIRST_STEP_PCT)
        return None if is_bounded else _Sampled(point, sample.lole_by_year(point) * run_pct)


def find_knee(
    model: ShiftModel,
    near_pct: float,
    step_pct: float = DEFAULT_STEP_PCT,
    guide: Curve | None = None,
) -> Knee | None:
    """The average of the margins at which each curve's slope is -1, tracing only what it needs."""
    if not model.shifted:
        return None
    tracer = Tracer(model, guide)

    def point(steps: int) -> CurvePoint | Unreachable:
        report(Task.FOLLOWING_IRM())
        return tracer.at(round(steps * step_pct, 6))

    def flatness(name: str, fall: float, middle: int) -> float:
        """The run's slope plus `fall`. From the top down, so one point out of reach spares more."""
        rise_pct = 0.0
        for offset in sorted(_RUN, reverse=True):
            if isinstance(found := point(middle + offset), Unreachable):
                return -math.inf
            rise_pct += _RUN[offset] * found.lcr_pct[name]
        return rise_pct / step_pct + fall

    def least_flatness(falls: Mapping[str, float], middle: int) -> float:
        return min(flatness(name, fall, middle) for name, fall in falls.items())

    anchors_pct: list[float] = []
    leverage: dict[float, list[float]] = defaultdict(lambda: [0.0] * len(model.shifted))
    for own in model.shifted:
        falls = {name: 1.0 if name == own else _CLIFF for name in model.shifted}
        start = math.floor((anchors_pct[-1] if anchors_pct else near_pct) / step_pct)
        left = _bracket(partial(least_flatness, falls), start)
        if left is None:
            return None
        ends = [[flatness(*each, middle) for middle in (left, left + 1)] for each in falls.items()]
        share, column, change = max(
            (steep / (steep - flat), column, steep - flat)
            for column, (steep, flat) in enumerate(ends)
            if steep < 0
        )
        anchors_pct.append((left + share) * step_pct)
        for middle, part in ((left, 1 - share), (left + 1, share)):
            for offset, weight in _RUN.items():
                pull = part * weight / change / len(model.shifted)
                leverage[point(middle + offset).irm_pct][column] += pull
    irm_pct, curve = fmean(anchors_pct), tracer.curve
    there = curve.of(model.shifted).between(irm_pct)
    return Knee(irm_pct, model.completed(there), curve, {m: tuple(e) for m, e in leverage.items()})


def _bracket(flatness: Callable[[int], float], left: int) -> int | None:
    """The last step that is steep, if the whole of its run is in reach."""
    for _ in range(MAX_POINTS):
        if flatness(left + 1) < 0:
            left += 1
        elif flatness(left) >= 0:
            left -= 1
        else:
            return left if math.isfinite(flatness(left)) else None
    return None
