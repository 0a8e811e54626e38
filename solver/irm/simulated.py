"""A study's base case on one fixed set of draws, as the IRM searches see it."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from solver.adequacy.arrays import Floats
from solver.adequacy.indices import AreaIndices
from solver.case_model import CaseSystem
from solver.estimate import Estimate
from solver.irm.unified import Curve, CurvePoint, ShiftModel
from solver.study import LOLE_CRITERION

FAR_MISS = 1.5 * LOLE_CRITERION
"""Above this a search needs only to know that it has missed."""
_PILOT_YEARS = (100, 1000)
_SLOPE_PCT = 0.6
"""LOLE's slope is measured this far to either side of an LCR."""


class Requirements(NamedTuple):
    irm_pct: float
    lcr_pct: Mapping[str, float]
    """For every Locality."""


class CaseSample:
    """A base case on `years` sampled years.

    One that `is_smooth` interpolates LOLE, and leaves out a fit's discrepancy, whose ripples stay
    where the reference runs are while a changed system's curves move.
    """

    def __init__(self, case: CaseSystem, years: int, *, is_smooth: bool = False) -> None:
        self.model = ShiftModel(case.study, case.shifter.found_icap_mw, self._lole, is_smooth)
        shifter = case.shifter
        self._shift_mw = shifter.compute_linear_shift_mw if is_smooth else shifter.shift_mw
        self._evaluator = case.get_evaluator(years)

    def evaluate_curve(self, curve: Curve) -> None:
        """Evaluate every third point of `curve` together, so that one table serves all of it."""
        shifts = [
            self._shift_mw(point.irm_pct, self.model.lcr_pct(mw))
            for point in curve.points[:-1:3] + curve.points[-1:]
            for mw in (point.shift_mw, *({name: mw} for name, mw in point.initial_mw.items()))
        ]
        self._evaluator.evaluate_lole(shifts, 2 * FAR_MISS)

    def scaled(self, point: Requirements, irm_pct: float) -> Requirements:
        """Only in the Localities that Appendix A shifts, so a unit that leaves G stays gone."""
        scale = (100 + irm_pct) / (100 + point.irm_pct)
        lcr_pct = {name: pct * scale for name, pct in point.lcr_pct.items()}
        return Requirements(irm_pct, self.model.completed(lcr_pct))

    def indices(self, point: Requirements) -> AreaIndices:
        return self._evaluator.compute_indices(self._shift_mw(*point), steps=False).nyca

    def lole_by_year(self, point: Requirements) -> Floats:
        return np.asarray(self._evaluator.evaluate_lole([self._shift_mw(*point)])[0])

    def measure_slopes(self, point: CurvePoint) -> Floats:
        """Return LOLE's slope per MW into each shifted Locality, as [shifted alone or together]."""

        def measure(shift_mw: Mapping[str, float], name: str) -> float:
            reach_mw = _SLOPE_PCT / 100 * self.model.study.locality(name).peak_mw
            sides = ({**shift_mw, name: shift_mw[name] + mw} for mw in (reach_mw, -reach_mw))
            shifts = (self._shift_mw(point.irm_pct, self.model.lcr_pct(mw)) for mw in sides)
            above, below = (self._evaluator.estimate_lole(shift).mean for shift in shifts)
            return (above - below) / (2 * reach_mw)

        alone = [measure({name: mw}, name) for name, mw in point.initial_mw.items()]
        return np.array([alone, [measure(point.shift_mw, name) for name in point.shift_mw]])

    def compute_influence_pct(self, point: CurvePoint, slopes: Floats) -> Floats:
        """Return each sampled year's influence on each shifted LCR, as [Locality, year].

        To first order, its mean over another set of years is how far `point` would move (Hampel,
        1974). A year acts twice: on the initial targets, which set the final shift's direction, and
        on that shift's length. `slopes` are as `measure_slopes` returns them.
        """
        searches_mw = *({name: mw} for name, mw in point.initial_mw.items()), point.shift_mw
        points = (Requirements(point.irm_pct, self.model.lcr_pct(mw)) for mw in searches_mw)
        days = np.array([self.lole_by_year(each) for each in points])
        errors, (alone, together) = days - days.mean(axis=1, keepdims=True), slopes
        aim_mw, shift_mw = (np.array([*mw.values()]) for mw in (point.initial_mw, point.shift_mw))
        if point.emptied or not together @ aim_mw:
            return np.zeros((len(aim_mw), days.shape[1]))
        turn_mw = -errors[:-1] / np.where(alone, alone, np.inf)[:, None]
        turn_mw *= aim_mw @ shift_mw / (aim_mw @ aim_mw)
        stretch = -(errors[-1] + together @ turn_mw) / (together @ aim_mw)
        peak_mw = [[self.model.study.locality(name).peak_mw] for name in point.shift_mw]
        return np.asarray(100 * (turn_mw + np.outer(aim_mw, stretch)) / peak_mw)

    def _lole(self, irm_pct: float, lcr_pct: Mapping[str, float]) -> Estimate:
        return capped(self._evaluator.estimate_lole(self._shift_mw(irm_pct, lcr_pct), FAR_MISS))


def pilot_years(years: int | None) -> list[int]:
    """Short runs that locate an answer, so that the long one samples once, for a small region."""
    return [count for count in _PILOT_YEARS if years is None or 3 * count <= years]


def capped(lole: Estimate) -> Estimate:
    """Far misses are infinite, so give a search a finite value for them."""
    return lole if lole.mean <= FAR_MISS else Estimate(FAR_MISS, 0.0)
