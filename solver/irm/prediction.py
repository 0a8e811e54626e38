"""Predict how far a change of system moves the IRM-LCR curves, so that searches start near them.

Requirements are vectors here: the IRM, and then each shifted Locality's shift in MW.
"""

from typing import NamedTuple

import numpy as np

from solver.adequacy.arrays import Floats
from solver.case_model import CaseSystem
from solver.irm.search import find_crossing
from solver.irm.simulated import FAR_MISS, CaseSample, Requirements
from solver.irm.unified import Curve
from solver.shifting import as_found

_PROBE_YEARS = 150
_IRM_SLACK_PCT, _LCR_SLACK_PCT = 1.5, 4.0
"""So much more of a requirement leaves it little bearing on LOLE."""


class Prediction(NamedTuple):
    knee: Requirements
    curve: Curve | None
    """None if it cannot be traced."""


class _Probe:
    """A case on a few sampled years."""

    def __init__(self, case: CaseSystem, years: int) -> None:
        self._case, self.model = case, CaseSample(case, min(years, _PROBE_YEARS)).model
        self._localities = [case.study.locality(name) for name in self.model.shifted]
        self._per_point = np.array([1.0, *(each.peak_mw / 100 for each in self._localities)])
        self.slack = np.append(_IRM_SLACK_PCT, _LCR_SLACK_PCT * self._per_point[1:])
        self._ucap_mw = as_found(case.system).ucap_mw

    def to_requirements(self, x: Floats) -> Requirements:
        shift_mw = dict(zip(self.model.shifted, x[1:].tolist(), strict=True))
        return Requirements(float(x[0]), self.model.lcr_pct(shift_mw))

    def get_lole(self, x: Floats) -> float:
        return self.model.lole(*self.to_requirements(x)).mean

    def compute_margins_mw(self, x: Floats) -> Floats:
        """Return UCAP less peak load, in NYCA and each shifted Locality."""
        added_mw = self._case.shifter.compute_linear_shift_mw(*self.to_requirements(x))
        areas = [(self._case.system.internal_zones, self._case.study.nyca_peak_mw)]
        areas += [(each.zones, each.peak_mw) for each in self._localities]
        return np.array(
            [sum(self._ucap_mw[z] + added_mw.get(z, 0) for z in zones) - mw for zones, mw in areas]
        )

    def find_threshold(self, x: Floats, axis: int, guess: float) -> float | None:
        """Return the least of requirement `axis` that meets the criterion with the others slack."""

        def line(value: float) -> float:
            return self.get_lole(np.where(np.arange(len(x)) == axis, value, x + self.slack))

        step = self._per_point[axis] / 2
        found = find_crossing(line, guess, step, guess - 100 * step, guess + 100 * step, 0.003)
        return found.at if found and not found.is_bounded else None


class CurvePredictor:
    """A base case's `curve` and its knee, from which those of changed cases are predicted."""

    def __init__(self, base: CaseSystem, years: int, knee: Requirements, curve: Curve) -> None:
        probe, self._years, self._curve = _Probe(base, years), years, curve
        self._x = np.array([knee.irm_pct, *probe.model.to_shift_mw(knee.lcr_pct).values()])
        self._margins_mw = probe.compute_margins_mw(self._x)
        self._thresholds = [probe.find_threshold(self._x, *each) for each in enumerate(self._x)]

    def predict(self, case: CaseSystem) -> Prediction:
        """The knee first moves to the same UCAP over peak. Probes then find what such sums leave
        out, as a new line, or a battery that runs down.
        """
        probe, identity = _Probe(case, self._years), np.eye(len(self._x))
        margins_mw = probe.compute_margins_mw(self._x)
        gains_mw = [probe.compute_margins_mw(self._x + step) - margins_mw for step in identity]
        x = self._x + np.linalg.lstsq(np.transpose(gains_mw), self._margins_mw - margins_mw)[0]
        # No probe finds a threshold while another requirement is short, as after winter growth.
        lift = find_crossing(lambda n: probe.get_lole(x + n * probe.slack), 1, 1, 1, 10, 0.02)
        x += probe.slack * (lift.at if lift and not lift.is_bounded else 0.0)
        for axis in (*range(len(x)), 0):
            if (old := self._thresholds[axis]) is not None:
                new = probe.find_threshold(x, axis, old + x[axis] - self._x[axis])
                x[axis] = x[axis] if new is None else self._x[axis] + new - old
        # Each Locality is first shifted alone, which fails if another is short as found.
        slack = x + probe.slack
        alone = slack * (identity[1:] + identity[0]) if (slack[1:] > 0).any() else ()
        if any(probe.get_lole(point) >= FAR_MISS for point in (slack, *alone)):
            return Prediction(probe.to_requirements(x), None)
        rise_pct, move_mw = float(x[0] - self._x[0]), (x - self._x)[1:]
        points = (each.move(rise_pct, move_mw, move_mw) for each in self._curve.points)
        return Prediction(probe.to_requirements(x), Curve(tuple(points), ()))
