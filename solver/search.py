"""The bracketed search that every line search on LOLE ends with."""

import math
from collections.abc import Callable


def find_boundary(
    violation: Callable[[int], float], feasible: int, infeasible: int, tolerance: float = 0.0
) -> int:
    """Return an index at which `violation` is at most 0, next to one at which it is above 0.

    The search stays between the indices `feasible` and `infeasible`, and stops early at one whose
    violation is within `tolerance` of 0. It is regula falsi, with a bisection whenever that stalls
    (Dekker, 1969). scipy's root finders do not serve: a sampled LOLE is a step function, and the
    caller needs the feasible side of the step, on a lattice that the bracket does not move.
    """
    low, high, is_stalled = violation(feasible), violation(infeasible), False
    while abs(width := infeasible - feasible) > 1 and not (tolerance and low >= -tolerance):
        below, above = -tolerance / 2 - low, high + tolerance / 2
        is_blind = is_stalled or below < 1e-12 or math.isinf(below + above)
        steps = round(abs(width) * (0.5 if is_blind else below / (below + above)))
        trial = feasible + min(max(steps, 1), abs(width) - 1) * (1 if width > 0 else -1)
        if (value := violation(trial)) <= 0:
            feasible, low = trial, value
        else:
            infeasible, high = trial, value
        is_stalled = not is_stalled and abs(value + tolerance / 2) > min(below, above) / 2
    return feasible
