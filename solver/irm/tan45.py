"""Tan 45: anchor the IRM at the knee of the IRM-LCR curves. Policy 5, Appendix B."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from enum import StrEnum
from itertools import combinations
from statistics import fmean

import numpy as np

from solver.estimate import Estimate
from solver.irm.search import meets_criterion
from solver.precision import round_half_up

Check = Callable[[float, Mapping[str, float]], Estimate]
"""NYCA's LOLE at a reserve margin and an LCR for each curve."""

LEAST_POINTS = 4
_MOST_RAISES = 20
_STRAIGHT = 1e-9
"""A curvature this small is float noise on a straight line."""


class Verdict(StrEnum):
    CHOSEN = "Chosen"
    OUTRANKED = "Ranked lower"
    NOT_CONVEX = "Excluded: a is not positive"
    OUT_OF_RANGE = "Excluded: anchor outside its run"
    ONE_SIDED = "Excluded: no point on one side"
    VIOLATES = "Excluded: LOLE above 0.100"


@dataclass(frozen=True)
class Points:
    """IRM-LCR curves, by rising reserve margin."""

    irm_pct: tuple[float, ...]
    lcr_pct: Mapping[str, tuple[float, ...]]

    def between(self, irm_pct: float) -> dict[str, float]:
        """Each curve's LCR, on the straight line between its two nearest points."""
        return {n: float(np.interp(irm_pct, self.irm_pct, y)) for n, y in self.lcr_pct.items()}


@dataclass(frozen=True)
class Fit:
    """LCR = a·IRM² + b·IRM + c over one run of consecutive points, both in per cent."""

    first_pct: float
    last_pct: float
    points: int
    a: float
    b: float
    c: float
    r_squared: float
    verdict: Verdict = Verdict.OUTRANKED
    lole: Estimate | None = None
    """At its anchor, if the ranking came as far as that check."""

    @property
    def anchor_pct(self) -> float | None:
        """The reserve margin at which the slope is -1."""
        return (-1 - self.b) / (2 * self.a) if self.a else None

    def lcr_pct(self, irm_pct: float) -> float:
        return (self.a * irm_pct + self.b) * irm_pct + self.c


@dataclass(frozen=True)
class Trial:
    """One step of the rounding."""

    irm_pct: float
    lole: Estimate | None


@dataclass(frozen=True)
class Anchor:
    unrounded_irm_pct: float
    """The average of the curves' anchors."""
    lcr_pct: Mapping[str, float]
    """The minimum LCRs: each chosen fit, read at the unrounded IRM."""
    rounding: tuple[Trial, ...]

    @property
    def irm_pct(self) -> float:
        return self.rounding[-1].irm_pct

    @property
    def lole(self) -> Estimate | None:
        return self.rounding[-1].lole


@dataclass(frozen=True)
class Tan45:
    points: Points
    fits: Mapping[str, tuple[Fit, ...]]
    """Every run of each curve, best first."""
    anchor: Anchor | None
    """None where some curve has no fit left."""

    def chosen(self, name: str) -> Fit | None:
        return next((fit for fit in self.fits[name] if fit.verdict is Verdict.CHOSEN), None)


def tan45(points: Points, check: Check | None = None) -> Tan45:
    """Rank the fits, average the anchors and round. With no `check`, LOLE is not checked."""
    ranked = Tan45(points, {name: _rank(points, name, check) for name in points.lcr_pct}, None)
    chosen = {name: fit for name in ranked.fits if (fit := ranked.chosen(name))}
    if len(chosen) < len(ranked.fits):
        return ranked
    unrounded_pct = fmean(fit.anchor_pct or 0.0 for fit in chosen.values())
    lcr_pct = {name: fit.lcr_pct(unrounded_pct) for name, fit in chosen.items()}
    rounding = _round(unrounded_pct, lcr_pct, check)
    return replace(ranked, anchor=Anchor(unrounded_pct, lcr_pct, rounding))


def _rank(points: Points, name: str, check: Check | None) -> tuple[Fit, ...]:
    x, y = points.irm_pct, points.lcr_pct[name]
    runs = combinations(range(len(x) + 1), 2)
    fits = [_fit(x[i:j], y[i:j]) for i, j in runs if j - i >= LEAST_POINTS]
    # Among equal fits, the one that explains most points is the better evidence.
    fits.sort(key=lambda fit: (-round(fit.r_squared, 10), -fit.points, fit.first_pct))
    for rank, fit in enumerate(fits):
        if fit.verdict is Verdict.OUTRANKED and (at := fit.anchor_pct) is not None:
            lole = check(at, points.between(at) | {name: fit.lcr_pct(at)}) if check else None
            passes = lole is None or meets_criterion(lole)
            fits[rank] = replace(
                fit, verdict=Verdict.CHOSEN if passes else Verdict.VIOLATES, lole=lole
            )
            if passes:
                break
    return tuple(fits)


def _fit(x: tuple[float, ...], y: tuple[float, ...]) -> Fit:
    middle, rise = fmean(x), np.subtract(y, mean := fmean(y))
    design = np.vander(np.subtract(x, middle), 3)
    coefficients = np.linalg.lstsq(design, rise)[0]
    explained = design @ coefficients
    r_squared = min(float(explained @ explained / (rise @ rise)), 1.0) if max(y) > min(y) else 0.0
    a, slope, level = coefficients.tolist()
    a = a if abs(a) > _STRAIGHT else 0.0
    b, c = slope - 2 * a * middle, mean + level - slope * middle + a * middle**2
    return Fit(x[0], x[-1], len(x), a, b, c, r_squared, _shape_verdict(x[0], x[-1], a, b))


def _shape_verdict(first_pct: float, last_pct: float, a: float, b: float) -> Verdict:
    if a <= 0:
        return Verdict.NOT_CONVEX
    anchor, first, last = (round(pct, 3) for pct in ((-1 - b) / (2 * a), first_pct, last_pct))
    if not first <= anchor <= last:
        return Verdict.OUT_OF_RANGE
    return Verdict.ONE_SIDED if anchor in (first, last) else Verdict.OUTRANKED


def _round(
    unrounded_pct: float, lcr_pct: Mapping[str, float], check: Check | None
) -> tuple[Trial, ...]:
    """Section 3: to a tenth from three decimals, then up by tenths while LOLE is too high."""
    irm_pct = round_half_up(round_half_up(unrounded_pct, 3), 1)
    trials = [Trial(irm_pct, check(irm_pct, lcr_pct) if check else None)]
    while check and (lole := trials[-1].lole) and not meets_criterion(lole):
        if len(trials) > _MOST_RAISES:
            break
        irm_pct = round(irm_pct + 0.1, 1)
        trials.append(Trial(irm_pct, check(irm_pct, lcr_pct)))
    return tuple(trials)
