"""Interval branch and bound (Moore, *Interval Analysis*, 1966): where cheap, allowed points can be.

It starts from all that the floors and nesting allow, so no search region is assumed.
"""

import numpy as np

from solver.cost import MUSD_PER_MW_AT_1_PER_KW
from solver.optimise.cuts import CutPool
from solver.optimise.problem import STEP_PCT, TOLERANCE_PCT, CaseProblem, Vector, to_grid

Box = tuple[Vector, Vector]
"""The lowest and the highest LCRs of a box."""

_BATCH_SIZE = 200
"""Fewer boxes than this are split again first, since a test costs much the same for one as all."""


def find_bounding_box(problem: CaseProblem, cuts: CutPool, max_musd: float) -> Box | None:
    """Return a box around every point that `cuts` allow and that costs at most `max_musd`."""
    lows, sides = _get_root_box(problem)
    while 0 < len(lows) <= 2 * _BATCH_SIZE and sides.max() > STEP_PCT:
        lows, sides = _split(lows, sides)
        lows = lows[_bound_violation(problem, cuts, lows, sides, max_musd) <= TOLERANCE_PCT]
    if not len(lows):
        return None
    return np.maximum(lows.min(axis=0), problem.floors), lows.max(axis=0) + sides


def list_grid_points(
    problem: CaseProblem, cuts: CutPool, max_musd: float, margin: float, max_count: int
) -> tuple[Vector, bool]:
    """Return the allowed grid points that cost at most `max_musd` and violate `cuts` by at most
    `margin`, and whether that is all of them.

    Beyond `max_count`, the least violated are kept. The count shrinks with the square of the count
    of Localities above four, which holds the work level.
    """
    max_count = max(max_count * 16 // max(problem.size, 4) ** 2, 100)
    (lows, sides), is_complete = _get_root_box(problem), True
    while len(lows):
        lows, sides = _split(lows, sides)
        violations = _bound_violation(problem, cuts, lows, sides - STEP_PCT, max_musd)
        lows, violations = lows[violations <= margin], violations[violations <= margin]
        if len(lows) > max_count:
            lows, is_complete = lows[np.argsort(violations, kind="stable")[:max_count]], False
        if sides.max() <= STEP_PCT:
            break
    points = to_grid(lows)
    return points[problem.allows(points)], is_complete


def bound_gradient(problem: CaseProblem, centres: Vector, radii: Vector) -> tuple[Vector, Vector]:
    """Return the least and the greatest slope of the cost in each box, as [box, Locality].

    The slope in LCR i is peak × (own price − parent's price) + ring × the slope of its own curve.
    """
    ends = np.empty((2, *centres.shape))
    for i, (knots, _) in enumerate(problem.curves[:-1]):
        low, high = centres[:, [i]] - radii[i], centres[:, [i]] + radii[i]
        slopes = np.where((knots[:-1] <= high) & (low <= knots[1:]), problem.slopes[i], np.nan)
        ends[:, :, i] = np.fmin.reduce(slopes, axis=1), np.fmax.reduce(slopes, axis=1)
    steepest, peaks = np.abs(ends).max(axis=0), problem.mw_per_pct[:-1]
    prices, price_radii = problem.prices(centres), np.pad(steepest * radii, ((0, 0), (0, 1)))
    gradients = peaks * (prices[:, :-1] - prices[:, problem.parents])
    gradients = gradients + problem.rings_mw(centres)[:, :-1] * ends
    error = peaks * (price_radii[:, :-1] + price_radii[:, problem.parents])
    error += steepest * (np.abs(problem.ring_mw_per_pct[:-1]) @ radii)
    low, high = gradients.min(axis=0) - error, gradients.max(axis=0) + error
    return low * MUSD_PER_MW_AT_1_PER_KW, high * MUSD_PER_MW_AT_1_PER_KW


def _get_root_box(problem: CaseProblem) -> tuple[Vector, Vector]:
    """Return one box, as its low corner and its sides, which are powers of two in grid steps."""
    low = to_grid(problem.floors - STEP_PCT / 2 + TOLERANCE_PCT)
    steps = np.maximum(problem.highest - low, 0) / STEP_PCT + 2
    return low[None, :], 2.0 ** np.ceil(np.log2(steps)) * STEP_PCT


def _split(lows: Vector, sides: Vector) -> tuple[Vector, Vector]:
    """Halve the longest side of every box, and repeat until there are `_BATCH_SIZE` boxes."""
    while sides.max() > STEP_PCT:
        half = np.where(np.arange(len(sides)) == sides.argmax(), sides / 2, 0.0)
        lows, sides = np.concatenate([lows, lows + half]), sides - half
        if len(lows) >= _BATCH_SIZE:
            break
    return lows, sides


def _bound_violation(
    problem: CaseProblem, cuts: CutPool, lows: Vector, sides: Vector, max_musd: float
) -> Vector:
    """Return the cuts' least estimate in each box: infinite if none of it is cheap and allowed."""
    radii = sides / 2
    centres = lows + radii
    slack = centres @ problem.rows.T + np.abs(problem.rows) @ radii - problem.sides
    low, high = bound_gradient(problem, centres, radii)
    least_musd = problem.cost(centres) - np.maximum(-low, high) @ radii
    is_possible = (slack >= -TOLERANCE_PCT).all(axis=1) & (least_musd <= max_musd + 1e-9)
    violations = centres @ cuts.slopes.T + cuts.offsets - np.abs(cuts.slopes) @ radii
    return np.where(is_possible, violations.max(axis=1, initial=-np.inf), np.inf)
