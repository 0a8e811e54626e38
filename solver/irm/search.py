"""Find where LOLE crosses the criterion along a line, without assuming that it is monotonic.

Moving capacity into a zone takes it from another, so LOLE falls and then rises again. The points
that meet the criterion are one interval of the line, or none.
"""

import math
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

from solver.estimate import Estimate
from solver.optimise.oracle import meets_target
from solver.search import find_boundary
from solver.study import LOLE_CRITERION

Line = Callable[[float], float]
"""The LOLE at each position."""

_GROWTH = (1 + math.sqrt(5)) / 2
_DIVISIONS = 100
"""Crossings lie on a lattice this much finer than the first step, so no start moves them."""


class Crossing(NamedTuple):
    at: float
    is_bounded: bool = False
    """The line ended with the criterion still met."""


def meets_criterion(lole: Estimate) -> bool:
    """Policy 5 judges LOLE to three decimals."""
    return meets_target(lole.mean, LOLE_CRITERION)


def find_crossing(
    line: Line, start: float, step: float, low: float, high: float, tolerance: float = 0.0
) -> Crossing | None:
    """Return the least position from `low` to `high` that meets the criterion, or None.

    The bracket grows from `start` by a first `step`. A `tolerance`, in days a year, accepts any
    position whose LOLE is no further under the criterion.
    """
    line = cache(line)
    if (inside := _find_inside(line, min(max(start, low), high), step, low, high)) is None:
        return None
    spacing = step / _DIVISIONS
    while line(outside := max(inside - step, low)) <= LOLE_CRITERION:
        if outside == low:
            return Crossing(low, is_bounded=True)
        inside, step = outside, step * _GROWTH
    first, last = math.floor(outside / spacing + 1e-6), math.ceil(inside / spacing - 1e-6)

    def get_violation(index: int) -> float:
        lole = line({first: outside, last: inside}.get(index, index * spacing))
        return math.log(lole / LOLE_CRITERION) if lole else -math.inf

    index = find_boundary(get_violation, last, first, tolerance / LOLE_CRITERION)
    is_on_lattice = index < last or (not tolerance and line(last * spacing) <= LOLE_CRITERION)
    return Crossing(index * spacing if is_on_lattice else inside)


def estimate_run(line: Line, at: float, step: float) -> float:
    """Return the distance in which LOLE changes by one day a year, or 0 where `line` is flat."""
    for reach in (step, 4 * step):
        if rise := abs(line(at - reach) - line(at + reach)):
            return 2 * reach / rise
    return 0.0


def _find_inside(line: Line, start: float, step: float, low: float, high: float) -> float | None:
    """Search downhill for any position that meets the criterion: from a plateau, both ways."""
    if line(start) <= LOLE_CRITERION:
        return start
    rise = line(above := min(start + step, high)) - line(start)
    walks = [(start, above, step)] * (rise <= 0) + [(above, start, -step)] * (rise >= 0)
    for behind, here, stride in walks:
        while line(here) > LOLE_CRITERION:
            ahead = min(max(here + stride, low), high)
            if ahead == here or line(ahead) > line(here):
                break
            behind, here, stride = here, ahead, stride * _GROWTH
        # Golden sections (Kiefer, 1953) find a minimum that the walk stepped over.
        for _ in range(6 * (line(here) > LOLE_CRITERION)):
            behind, ahead = sorted((behind, ahead), key=lambda end: abs(end - here))
            if line(trial := here + (ahead - here) / _GROWTH**2) < line(here):
                behind, here = here, trial
            else:
                ahead = trial
            if line(here) <= LOLE_CRITERION:
                break
        if line(here) <= LOLE_CRITERION:
            return here
    return None
