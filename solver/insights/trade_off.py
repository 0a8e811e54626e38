"""The plane of two LCRs around the optimum: floors, the LOLE boundary and lines of equal cost."""

import math
from itertools import pairwise, product

import numpy as np

from solver.codes import StudyError
from solver.errors import InputError
from solver.optimise.oracle import FeasibilityOracle
from solver.optimise.problem import Vector
from solver.result import CaseResult, Contour, LcrRange, Segment, TradeOff

_REACH_PCT, _FURTHEST_FLOOR_PCT = 2.0, 5.0
_LOLE_NODES, _COST_NODES = 11, 25
_CONTOURS = 8


def trade_off(
    oracle: FeasibilityOracle, result: CaseResult, localities: tuple[str, str]
) -> TradeOff:
    problem = oracle.problem
    if len(set(localities) & set(problem.names)) != 2:
        raise InputError(StudyError.NEEDS_TWO_LOCALITIES(choices=problem.names))
    pair = [problem.names.index(name) for name in localities]
    optimum = problem.vector(result.unrounded.lcr_pct)
    x_range, y_range = (_range(optimum[i], problem.floors[i]) for i in pair)

    def mesh(nodes: int) -> Vector:
        axes = (np.linspace(each.low_pct, each.high_pct, nodes) for each in (x_range, y_range))
        points = np.tile(optimum, (nodes, nodes, 1))
        points[..., pair] = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1)
        return points

    coarse, fine = mesh(_LOLE_NODES), mesh(_COST_NODES)
    misses, costs = np.apply_along_axis(oracle.get_violation, -1, coarse), problem.cost(fine)
    x, y = localities
    return TradeOff(
        localities,
        held_pct={n: pct for n, pct in result.unrounded.lcr_pct.items() if n not in localities},
        x_range=x_range,
        y_range=y_range,
        floors_pct=(result.localities[x].floor_pct, result.localities[y].floor_pct),
        unrounded_pct=(result.unrounded.lcr_pct[x], result.unrounded.lcr_pct[y]),
        official_pct=(result.official.lcr_pct[x], result.official.lcr_pct[y]),
        boundary=_zero_line(coarse[..., pair], misses),
        misses=tuple(map(tuple, coarse[misses > 0][:, pair].tolist())),
        contours=tuple(
            Contour(level, _zero_line(fine[..., pair], costs - level))
            for level in _levels(costs, result.unrounded.cost_musd)
        ),
    )


def _range(optimum_pct: float, floor_pct: float) -> LcrRange:
    """Whole points, which take in the floor unless it is far below."""
    low_pct = optimum_pct - _REACH_PCT
    if floor_pct >= optimum_pct - _FURTHEST_FLOOR_PCT:
        low_pct = min(low_pct, floor_pct - 0.2)
    return LcrRange(float(math.floor(low_pct)), float(math.ceil(optimum_pct + _REACH_PCT)))


def _levels(costs: Vector, optimum_musd: float) -> list[float]:
    """The optimum's cost, and round steps from it."""
    least_step = max(np.ptp(costs), 1e-6) / _CONTOURS
    power = 10.0 ** math.floor(math.log10(least_step))
    step = next(power * each for each in (1, 2, 5, 10) if power * each >= least_step)
    levels = (optimum_musd + k * step for k in range(-_CONTOURS, _CONTOURS + 1))
    return [level for level in levels if costs.min() < level < costs.max()]


def _zero_line(points: Vector, values: Vector) -> tuple[Segment, ...]:
    """Marching squares: where values on a mesh change sign, by linear interpolation."""
    segments: list[Segment] = []
    above = (values > 0).tolist()
    for i, j in product(range(len(values) - 1), repeat=2):
        corners = [(i, j), (i + 1, j), (i + 1, j + 1), (i, j + 1), (i, j)]
        crossings = [
            (points[a] + values[a] / (values[a] - values[b]) * (points[b] - points[a])).tolist()
            for a, b in pairwise(corners)
            if above[a[0]][a[1]] != above[b[0]][b[1]]
        ]
        segments += zip(map(tuple, crossings[::2]), map(tuple, crossings[1::2]), strict=True)
    return tuple(segments)
