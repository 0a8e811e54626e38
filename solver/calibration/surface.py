"""A smooth likeness of LOLE, quick enough to ask of hundreds of models at once.

A day is lost when some cut of the network is short, and every offset, LCR and IRM adds to each
cut's supply in a straight line. So a few thousand stressed days, each with its deficit on each cut,
give LOLE anywhere. Callers trust a surface only for how LOLE changes, and take its level from an
exact figure.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from solver.adequacy.arrays import Floats
from solver.case_model import CaseSystem
from solver.irm.simulated import Requirements
lazy from solver.adequacy.supply import has_same_supply

REACH_PCT = 12.0
"""A surface lacks the days that are short only at LCRs further than this from its centre."""
_BLUR = 0.08
"""A day is lost by degrees, over this share of the MW that change LOLE by a factor of e."""
_MOST_EXPONENT = 300.0
_LEAST_LOLE = 1e-9
_ROWS = 32
"""Models taken at a time, so that their days stay in the processor's cache."""


class StressedDays(NamedTuple):
    deficit_mw: Floats
    """[day, cut], at the centre."""
    weight: Floats
    """[day]: what losing it adds to LOLE."""
    scale_mw: Floats
    """One figure: about what changes LOLE by a factor of e."""
    per_input: Floats
    """[uncertain input, cut]: the gain from one standard deviation."""
    per_point: Floats
    """[the IRM and then each LCR, cut]: the gain from one point."""
    per_offset: Floats
    """[each zone by name and then each arc, cut]: the gain from 1 MW."""


class Surface:
    """One case's system. A *gain* is [model, cut]: the MW that a cut has beyond the centre's."""

    def __init__(self, case: CaseSystem, centre: Requirements, days: StressedDays) -> None:
        self.case, self.centre = case, centre
        self.per_input, self.per_lcr = days.per_input, days.per_point[1:]
        self._days, self._blur_mw = days, _BLUR * float(days.scale_mw)
        self._odds = _exp(days.deficit_mw / self._blur_mw) * np.isfinite(days.deficit_mw)

    def shift_limits(self, case: CaseSystem) -> Surface | None:
        """Return the surface of `case`, if only NYCA's limits differ, and none falls by 10%."""
        if not has_same_supply(system := self.case.system, case.system):
            return None
        old, new = (case.sampler.regions.get_finder(e.system).packed for e in (self.case, case))
        is_alike = [arc[:2] for arc in old.arcs] == [arc[:2] for arc in new.arcs]
        if not is_alike or system.dynamic_limits != case.system.dynamic_limits:
            return None
        rise_mw = new.max_limit_mw - old.max_limit_mw
        if np.where(old.layout.within_nyca, rise_mw < -old.max_limit_mw / 10, rise_mw).any():
            return None
        deficit_mw = self._days.deficit_mw - rise_mw @ self._days.per_offset[len(old.peak_mw) :]
        return Surface(case, self.centre, self._days._replace(deficit_mw=deficit_mw))

    def gain_mw(self, point: Requirements) -> Floats:
        moves = [point.lcr_pct[name] - pct for name, pct in self.centre.lcr_pct.items()]
        return np.asarray([point.irm_pct - self.centre.irm_pct, *moves] @ self._days.per_point)

    def lole(self, gain_mw: Floats, zone: str | None = None) -> tuple[Floats, Floats]:
        """LOLE [model], and the slope of its logarithm [model, cut] for each MW gained.

        A zone is taken to be short whenever it lies in the day's worst cut.
        """
        factor = _exp(-np.atleast_2d(gain_mw) / self._blur_mw)
        parts = [self._lost(factor[at : at + _ROWS], zone) for at in range(0, len(factor), _ROWS)]
        lole, rise = map(np.concatenate, zip(*parts, strict=True))
        lole += _LEAST_LOLE
        return lole, -rise / (self._blur_mw * lole[:, None])

    def _lost(self, factor: Floats, zone: str | None) -> tuple[Floats, Floats]:
        weight, odds = self._days.weight, factor @ self._odds.T
        calm = np.reciprocal(np.add(odds, 1, out=odds), out=odds)
        if zone is None:
            lole = (weight.sum() - calm @ weight).clip(0)
            return lole, factor * (np.square(calm, out=calm) @ self._weighted_odds)
        zone_index = sorted(self.case.system.internal_zones).index(zone)
        held = factor * (self._days.per_offset[zone_index] > 0)
        lost = (held @ self._odds.T) * calm
        rise = held * (calm @ self._weighted_odds) - factor * ((calm * lost) @ self._weighted_odds)
        return lost @ weight, rise

    @cached_property
    def _weighted_odds(self) -> Floats:
        return self._days.weight[:, None] * self._odds


def _exp(exponent: Floats) -> Floats:
    return np.asarray(np.exp(np.clip(exponent, -_MOST_EXPONENT, _MOST_EXPONENT)))
