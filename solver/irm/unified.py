"""The Unified Method: the IRM-LCR curves of Policy 5, Appendix A."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from statistics import median_low

import numpy as np

from solver.adequacy.arrays import Floats
from solver.codes import IrmNote, StudyError, Task
from solver.errors import InputError
from solver.estimate import Estimate
from solver.irm.search import Crossing, find_crossing
from solver.irm.tan45 import LEAST_POINTS, Points
from solver.progress import report
from solver.study import LOLE_CRITERION, NYCA, Study

Lole = Callable[[float, Mapping[str, float]], Estimate]
"""NYCA's LOLE at a reserve margin and every Locality's LCR, all in per cent."""

DEFAULT_STEP_PCT = 0.5
LEAST_STEP_PCT = 0.1
MAX_POINTS = 60
_FIRST_STEP_SHARE = 0.004
"""A search's first step, as a share of the peak load of the Localities that it moves."""
_POINTS_PAST_KNEE = 4
_USUAL_LCRS_PCT = (105.0, 80.0)


def shifted_in(study: Study) -> tuple[str, ...]:
    """The Localities that get a curve: those with no other inside them."""
    return tuple(each.name for each in study.localities if not study.children(each.name))


@dataclass(frozen=True)
class ShiftModel:
    """What the method needs of a system: where its capacity is found, and its LOLE."""

    study: Study
    found_icap_mw: Mapping[str, float]
    """For each Locality and NYCA."""
    lole: Lole
    is_interpolated: bool = False
    """Whether a search takes LOLE as linear between fixed nodes, which needs far fewer values."""

    @cached_property
    def shifted(self) -> tuple[str, ...]:
        return shifted_in(self.study)

    def lcr_pct(self, shift_mw: Mapping[str, float]) -> dict[str, float]:
        """Every LCR once ICAP has moved. A Locality moves with those inside it, as G-J with J."""
        lcr_pct = {}
        for locality in self.study.localities:
            zones = set(locality.zones)
            inside = (n for n in shift_mw if zones.issuperset(self.study.locality(n).zones))
            icap_mw = self.found_icap_mw[locality.name] + sum(shift_mw[n] for n in inside)
            lcr_pct[locality.name] = 100 * icap_mw / locality.peak_mw
        return lcr_pct

    def to_shift_mw(self, lcr_pct: Mapping[str, float]) -> dict[str, float]:
        icap_mw = {n: lcr_pct[n] / 100 * self.study.locality(n).peak_mw for n in self.shifted}
        return {name: mw - self.found_icap_mw[name] for name, mw in icap_mw.items()}

    def completed(self, lcr_pct: Mapping[str, float]) -> dict[str, float]:
        """Return every LCR, given those of the shifted Localities."""
        return self.lcr_pct(self.to_shift_mw(lcr_pct))


@dataclass(frozen=True)
class CurvePoint:
    """One study reserve margin, with the working of sections 4 to 7. Shifts in are positive."""

    irm_pct: float
    initial_mw: Mapping[str, float]
    """The initial target capacity: the shift with which each Locality alone gives 0.100."""
    multipliers: Mapping[str, float]
    shift_mw: Mapping[str, float]
    lcr_pct: Mapping[str, float]
    lole: Estimate
    emptied: bool
    """A Locality ran out of capacity to give before LOLE rose to 0.100."""
    lcr_se_pct: Mapping[str, float] = field(default_factory=dict)

    def move(self, rise_pct: float, initial_mw: Floats, shift_mw: Floats) -> CurvePoint:
        """Return a start for searches: this point with its IRM and its two shifts raised."""
        initial, shift = (
            dict(zip(own_mw, (added_mw + list(own_mw.values())).tolist(), strict=True))
            for own_mw, added_mw in ((self.initial_mw, initial_mw), (self.shift_mw, shift_mw))
        )
        return replace(self, irm_pct=self.irm_pct + rise_pct, initial_mw=initial, shift_mw=shift)


@dataclass(frozen=True)
class Unreachable:
    """A reserve margin at which no shift gives 0.100 (section 4.7)."""

    irm_pct: float
    shift_mw: Mapping[str, float]
    """The shift that came nearest, in the Localities whose search failed."""

    @property
    def reason(self) -> str:
        return IrmNote.UNREACHABLE(localities=list(self.shift_mw))


@dataclass(frozen=True)
class Curve:
    points: tuple[CurvePoint, ...]
    """By rising reserve margin."""
    unreachable: tuple[Unreachable, ...]

    def of(self, names: Iterable[str]) -> Points:
        lcr_pct = {name: tuple(point.lcr_pct[name] for point in self.points) for name in names}
        return Points(tuple(point.irm_pct for point in self.points), lcr_pct)


def margins(first_pct: float, last_pct: float, step_pct: float) -> list[float]:
    """From the first reserve margin up to the last, in steps."""
    count = math.floor((last_pct - first_pct) / step_pct + 1e-6) + 1
    if not LEAST_POINTS <= count <= MAX_POINTS:
        raise InputError(
            StudyError.BAD_IRM_RANGE(
                first_pct=first_pct,
                last_pct=last_pct,
                step_pct=step_pct,
                count=max(count, 0),
                min_count=LEAST_POINTS,
                max_count=MAX_POINTS,
            )
        )
    return [round(first_pct + step * step_pct, 6) for step in range(count)]


class Tracer:
    """Finds each point of a model's curves once. A guide only tells a search where to begin."""

    def __init__(self, model: ShiftModel, guide: Curve | None = None) -> None:
        self._model, self._guide = model, guide.points if guide else ()
        self._found: dict[float, CurvePoint | Unreachable] = {}
        self._to_retry: set[float] = set()

    @property
    def curve(self) -> Curve:
        ordered = [self._found[irm_pct] for irm_pct in sorted(self._found)]
        return Curve(
            tuple(each for each in ordered if isinstance(each, CurvePoint)),
            tuple(each for each in ordered if isinstance(each, Unreachable)),
        )

    def at(self, irm_pct: float) -> CurvePoint | Unreachable:
        """A search with no neighbour to start from can step over a narrow valley, so a margin
        that it found out of reach is tried again once there is one.
        """
        if irm_pct in self._found and irm_pct not in self._to_retry:
            return self._found[irm_pct]
        self._found[irm_pct] = found = curve_point(self._model, irm_pct, self._predict(irm_pct))
        self._to_retry.discard(irm_pct)
        if self.curve.points == (found,):
            self._to_retry = self._found.keys() - {irm_pct}
        return found

    def _predict(self, irm_pct: float) -> CurvePoint | None:
        """Return the nearest point found, moved as the guide moves from there to `irm_pct`."""
        known = self.curve.points or self._guide
        near = min(known, key=lambda point: abs(point.irm_pct - irm_pct), default=None)
        if not (near and self._guide):
            return near
        guide_pct = [point.irm_pct for point in self._guide]
        guide_mw = [[[*p.initial_mw.values()], [*p.shift_mw.values()]] for p in self._guide]
        start_mw, end_mw = np.apply_along_axis(
            lambda mw: np.interp([near.irm_pct, irm_pct], guide_pct, mw), 0, guide_mw
        )
        return near.move(irm_pct - near.irm_pct, *(end_mw - start_mw))


def trace(model: ShiftModel, margins_pct: Iterable[float], guide: Curve | None = None) -> Curve:
    """The curves at these reserve margins, from the highest, whose valley is widest."""
    falling, tracer = sorted(set(margins_pct), reverse=True), Tracer(model, guide)
    for done, irm_pct in enumerate(falling):
        report(Task.TRACING_CURVES(), done / len(falling))
        tracer.at(irm_pct)
    return tracer.curve


def explore(
    model: ShiftModel, step_pct: float = DEFAULT_STEP_PCT, guide: Curve | None = None
) -> Curve:
    """The curves from the first margin that is out of reach to well past every knee."""
    guesses = [point.irm_pct for point in guide.points] if guide else []
    first = round((median_low(guesses) if guesses else model.study.irm_pct) / step_pct)
    tracer = Tracer(model, guide)

    def reaches(steps: int) -> bool:
        done = min(len(tracer.curve.points) / (len(guesses) + 1), 1) if guesses else None
        report(Task.TRACING_CURVES(), done)
        return isinstance(tracer.at(round(steps * step_pct, 6)), CurvePoint)

    last = first + MAX_POINTS // 2
    first = next((steps for steps in range(first, last) if reaches(steps)), last)
    for steps in range(first - 1, max(first - MAX_POINTS // 2, -1), -1):
        if not reaches(steps):
            break
    for steps in range(first + 1, last):
        if _has_levelled(tracer.curve.points, model.shifted):
            break
        reaches(steps)
    # Where the walk began must not decide which points Tan 45 sees.
    curve = tracer.curve
    heads = (curve.points[:count] for count in range(len(curve.points)))
    points = next((head for head in heads if _has_levelled(head, model.shifted)), curve.points)
    return Curve(points, curve.unreachable[-1:])


def curve_point(
    model: ShiftModel, irm_pct: float, near: CurvePoint | None
) -> CurvePoint | Unreachable:
    """Sections 3 to 7 at one study reserve margin. Searches begin at `near`, if there is one."""
    initial_mw = dict.fromkeys(model.shifted, 0.0)
    # The smallest Locality can do least alone, and its failure spares the others' distant searches.
    for name in sorted(model.shifted, key=lambda name: model.study.locality(name).peak_mw):
        # From far outside the feasible interval every LOLE is capped, so try usual LCRs too.
        usual = (model.to_shift_mw(dict.fromkeys(model.shifted, pct)) for pct in _USUAL_LCRS_PCT)
        for guess_mw in [near.initial_mw] if near else [{name: 0.0}, *usual]:
            if isinstance(alone := find_shift(model, irm_pct, {name: 1.0}, guess_mw), Crossing):
                break
        if isinstance(alone, Unreachable):
            return alone
        initial_mw[name] = alone.at
    total_mw = sum(initial_mw.values())
    multipliers = {
        name: mw / total_mw if total_mw else 1 / len(initial_mw) for name, mw in initial_mw.items()
    }
    # Targets of opposite signs give huge multipliers, so the search scales them down.
    size = sum(map(abs, multipliers.values()))
    shares = {name: multiplier / size for name, multiplier in multipliers.items()}
    together = find_shift(model, irm_pct, shares, near.shift_mw if near else initial_mw)
    if isinstance(together, Unreachable):
        return together
    shift_mw = {name: share * together.at for name, share in shares.items()}
    lcr_pct = model.lcr_pct(shift_mw)
    lole = Estimate(LOLE_CRITERION, 0.0) if model.is_interpolated else model.lole(irm_pct, lcr_pct)
    return CurvePoint(
        irm_pct, initial_mw, multipliers, shift_mw, lcr_pct, lole, together.is_bounded
    )


def find_shift(
    model: ShiftModel, irm_pct: float, shares: Mapping[str, float], guess_mw: Mapping[str, float]
) -> Crossing | Unreachable:
    """Return the least ICAP, moved into Localities in `shares`, that meets the criterion.

    The search starts from the position nearest `guess_mw`.
    """
    # No Locality gives more than it has, nor takes more than the state has.
    state_mw = model.found_icap_mw[NYCA]
    empty_at = [-model.found_icap_mw[name] / share for name, share in shares.items() if share]
    low = max((mw for mw in empty_at if mw <= 0), default=-state_mw)
    high = min((mw for mw in empty_at if mw > 0), default=state_mw)
    step = _FIRST_STEP_SHARE * sum(model.study.locality(name).peak_mw for name in shares)
    start = sum(guess_mw[n] * s for n, s in shares.items()) / sum(s**2 for s in shares.values())
    loles: dict[float, float] = {}

    def to_shift_mw(mw: float) -> dict[str, float]:
        return {name: share * mw for name, share in shares.items()}

    def simulate(mw: float) -> float:
        if mw not in loles:
            loles[mw] = model.lole(irm_pct, model.lcr_pct(to_shift_mw(mw))).mean
        return loles[mw]

    def interpolate(mw: float) -> float:
        index, share = divmod(round(mw / step, 9), 1)
        below = simulate(index * step)
        return below + share * (simulate((index + 1) * step) - below) if share else below

    line = interpolate if model.is_interpolated else simulate
    found = find_crossing(line, round(start / step) * step, step, low, high)
    return found or Unreachable(irm_pct, to_shift_mw(min(loles, key=loles.__getitem__)))


def _has_levelled(points: tuple[CurvePoint, ...], names: Iterable[str]) -> bool:
    """Whether every curve has been flatter than 45 degrees for the last few steps."""
    last = points[-_POINTS_PAST_KNEE - 1 :]
    return len(last) > _POINTS_PAST_KNEE and all(
        left.lcr_pct[name] - right.lcr_pct[name] < right.irm_pct - left.irm_pct
        for name in names
        for left, right in pairwise(last)
    )
