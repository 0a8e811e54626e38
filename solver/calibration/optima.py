"""The cheapest LCRs of many models at once, each on its own offsets of one surface."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from solver.adequacy.arrays import Flags, Floats, Ints
from solver.calibration.surface import Surface
from solver.optimise.cuts import COARSE
from solver.optimise.problem import CaseProblem

_STEPS, _RIVAL_STEPS, _LAST_ROUNDS = 30, 5, 3
RIVAL_PCT, _LAST_STRIDE_PCT = 8.0, 0.2
"""How far from its floor a rival LCR starts. The first stride is half of that."""
_CURVATURE = 2.0
"""Cuts that are slack at a point close in faster than their shares of LOLE there suggest."""
_TOLL = 0.5
"""On a change in cost that is only foreseen, so that a sure saving is preferred."""
_GAIN_MUSD = 0.01

Drift = Callable[[Ints, Floats], tuple[Floats, Floats]]
"""For some models at their own LCRs: a term to add to log LOLE, and its slope by each LCR."""


def cheapest_lcrs(
    problem: CaseProblem,
    surface: Surface,
    start: Floats,
    gain_mw: Floats,
    limit: Floats,
    drift: Drift | None = None,
) -> tuple[Floats, Flags]:
    """[model, Locality], and whether they bring each LOLE to its limit, or only come nearest.

    `gain_mw` is each model's at `start`. A step moves one LCR by a stride, and another as far as
    brings LOLE back to the limit. The step that looks cheapest is tried on the surface, and kept
    only if it proves cheaper. Otherwise the stride is halved. The cost is not convex, so rivals
    also set out with each LCR in turn well above its floor, and the best of them goes on.
    """
    search, count = _Search(problem, surface, start, gain_mw, limit, drift), len(gain_mw)
    starts = np.vstack(
        [start, problem.lift(problem.floors + RIVAL_PCT * np.eye(len(start)), rounded=False)]
    )
    model = np.tile(np.arange(count), len(starts))
    stride = np.full(len(model), RIVAL_PCT / 2)
    kept, merit = search.settled(model, starts.repeat(count, axis=0), stride)
    for step in range(_STEPS):
        if step == _RIVAL_STEPS:
            won = merit.reshape(-1, count).argmin(axis=0) * count + np.arange(count)
            kept, merit, stride, model = kept.rows(won), merit[won], stride[won], model[won]
        if not len(rows := np.flatnonzero(stride >= _LAST_STRIDE_PCT)):
            continue
        x = search.best(kept.rows(rows), search.onward, stride[rows])[0]
        tried, found = search.settled(model[rows], x, stride[rows])
        better = found < merit[rows] - _GAIN_MUSD
        stride[rows[~better]] /= 2
        for old, new in zip((*kept, merit), (*tried, found), strict=True):
            old[rows[better]] = new[better]
    kept = search.settled(model, kept.x, stride, _LAST_ROUNDS)[0]
    return kept.x, kept.miss <= COARSE


class _Near(NamedTuple):
    """What the surface says at each of some points."""

    x: Floats
    miss: Floats
    slope: Floats
    """[point, kind of cut]: of the miss, for each MW gained."""
    tilt: Floats
    """[point, Locality]: the drift's slope."""

    def rows(self, which: Ints) -> _Near:
        return _Near(*(array[which] for array in self))


class _Search:
    def __init__(
        self,
        problem: CaseProblem,
        surface: Surface,
        start: Floats,
        gain_mw: Floats,
        limit: Floats,
        drift: Drift | None,
    ) -> None:
        self._problem, self._surface, self._limit, self._drift = problem, surface, limit, drift
        self._gain_mw = gain_mw - start @ surface.per_lcr
        self._penalty_musd = abs(problem.cost(start)) + 1
        # Cuts that the LCRs move alike are of one kind.
        self._per_lcr, kind = np.unique(surface.per_lcr.round(6), axis=1, return_inverse=True)
        self._by_kind = np.eye(self._per_lcr.shape[1])[kind]
        axes, still = np.eye(problem.size), np.zeros(problem.size)
        pairs = [(m, b) for m in (*axes, *-axes) for b in (still, *axes) if not m @ b]
        self.onward = np.array(pairs).transpose(1, 0, 2)
        """The steps' moves, and the LCRs that balance them."""
        self._back = np.array([(still, b) for b in (still, *axes)]).transpose(1, 0, 2)

    def settled(
        self, models: Ints, x: Floats, stride: Floats, rounds: int = 1
    ) -> tuple[_Near, Floats]:
        """The points brought back toward their limits, and about what they would cost there."""
        at, cost = self._near(models, x), self._problem.cost
        for _ in range(rounds):
            at = self._near(models, self.best(at, self._back, stride)[0])
        there, merit = self.best(at, self._back, stride)
        toll = _TOLL * np.abs(cost(there) - cost(at.x))
        return at, merit + toll + self._penalty_musd * (at.miss - COARSE).clip(0)

    def best(self, at: _Near, steps: Floats, stride: Floats) -> tuple[Floats, Floats]:
        """Where the step that looks cheapest leads, and its cost, with a penalty on any miss."""
        problem, (moves, balances), x = self._problem, steps, at.x[:, None]
        tried = problem.lift(x + stride[:, None, None] * moves, rounded=False)
        reach = np.maximum(2 * stride, 1.0)[:, None]
        for _ in range(2):
            misses, rises = self._foreseen(at, tried - x)
            rise = np.einsum("mtl,tl->mt", rises, balances)
            way = np.divide(-misses, rise, out=np.zeros_like(rise), where=np.abs(rise) > 1e-9)
            tried = problem.lift(
                tried + way.clip(-reach, reach)[..., None] * balances, rounded=False
            )
        merit = problem.cost(tried) + self._penalty_musd * self._foreseen(at, tried - x)[0].clip(0)
        merit = np.where(problem.nests(tried), merit, np.inf)
        return tried[np.arange(len(x)), merit.argmin(axis=1)], merit.min(axis=1)

    def _near(self, models: Ints, x: Floats) -> _Near:
        lole, slope = self._surface.lole(self._gain_mw[models] + x @ self._surface.per_lcr)
        added, tilt = self._drift(models, x) if self._drift else (0.0, 0 * x)
        miss = np.log(lole / self._limit[models]) + added
        return _Near(x, miss, slope.clip(max=-1e-15) @ self._by_kind, tilt)

    def _foreseen(self, at: _Near, move_pct: Floats) -> tuple[Floats, Floats]:
        """At moves [point, try, Locality]: the misses, and their slopes by each LCR.

        Close to a point, LOLE is taken to be a sum of exponentials, one for each kind of cut.
        """
        steepness, tilt = at.slope.sum(axis=1)[:, None, None], at.tilt[:, None]
        terms = np.exp((_CURVATURE * steepness * move_pct @ self._per_lcr).clip(-50, 50))
        terms *= at.slope[:, None] / steepness
        total = terms @ np.ones(terms.shape[-1])
        drift = np.einsum("mtl,ml->mt", move_pct, at.tilt)
        misses = at.miss[:, None] + np.log(total) / _CURVATURE + drift
        return misses, steepness * (terms @ self._per_lcr.T) / total[..., None] + tilt
