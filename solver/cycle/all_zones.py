"""NYSRC's method for a sensitivity: add or remove capacity in all zones until LOLE is 0.100."""

import math
from dataclasses import replace
from typing import NamedTuple

from solver.adequacy.accounting import zone_icap_mw, zone_ucap_mw
from solver.adequacy.arrays import Floats
from solver.adequacy.indices import AreaIndices
from solver.case_model import CaseSystem
from solver.irm.search import estimate_run, find_crossing
from solver.irm.simulated import FAR_MISS, Requirements, capped, pilot_years
from solver.requirements import area_zones
from solver.study import NYCA

_STEP_PCT, _MAX_ADDED_PCT = 0.2, 100.0
_PILOT_TOLERANCE = 0.01
"""In days a year."""


class Balance(NamedTuple):
    """A case at the criterion."""

    added_pct: float
    influence_pct: Floats
    """Each sampled year's first-order influence on `added_pct`. Two cases' are paired by year."""


class AllZonesShift:
    """`case` with the capacity shifts of `base` at `point`, plus ICAP that every zone shares.

    The added ICAP, `added_pct`, is in per cent of NYCA's peak. Zones share it by their ICAP that
    has no profile, which gives the slopes of J and K in NYSRC's table for 2026-27.
    """

    def __init__(self, base: CaseSystem, point: Requirements, case: CaseSystem, years: int) -> None:
        self._case, self._years = case, years
        study, system = case.study, case.system
        self._start_mw = base.shifter.shift_mw(*point)
        required_mw = {
            e.name: point.lcr_pct[e.name] / 100 * e.peak_mw for e in base.study.localities
        }
        required_mw[NYCA] = (1 + point.irm_pct / 100) * base.study.nyca_peak_mw
        self._start_icap_mw = {
            area: mw + case.shifter.found_icap_mw[area] - base.shifter.found_icap_mw[area]
            for area, mw in required_mw.items()
        }
        icap_mw, ucap_mw = zone_icap_mw(system), zone_ucap_mw(system)
        firm_mw = zone_icap_mw(
            replace(system, units=tuple(u for u in system.units if not u.profile))
        )
        weights = {zone: mw for zone in system.internal_zones if (mw := firm_mw[zone]) > 0}
        weights = weights or dict.fromkeys(system.internal_zones, 1.0)
        scale = study.nyca_peak_mw / 100 / math.fsum(weights.values())
        self._icap_mw_per_pct = {zone: scale * weight for zone, weight in weights.items()}
        self._ucap_mw_per_pct = {
            zone: mw * (ucap_mw[zone] / icap_mw[zone] if icap_mw[zone] > 0 else 1)
            for zone, mw in self._icap_mw_per_pct.items()
        }

    def compute_shift_mw(self, added_pct: float) -> dict[str, float]:
        """Return the perfect capacity that each zone gains."""
        return {
            zone: self._start_mw.get(zone, 0) + added_pct * self._ucap_mw_per_pct.get(zone, 0)
            for zone in self._case.system.internal_zones
        }

    def compute_requirements(self, added_pct: float) -> Requirements:
        """Return the IRM and the LCRs that the capacity amounts to."""
        study = self._case.study
        icap_mw = {
            area: self._start_icap_mw[area]
            + added_pct * math.fsum(self._icap_mw_per_pct.get(zone, 0) for zone in zones)
            for area, zones in area_zones(study, self._case.system).items()
        }
        lcr_pct = {each.name: 100 * icap_mw[each.name] / each.peak_mw for each in study.localities}
        return Requirements(100 * (icap_mw[NYCA] / study.nyca_peak_mw - 1), lcr_pct)

    def compute_indices(self, added_pct: float) -> AreaIndices:
        evaluator = self._case.get_evaluator(self._years)
        return evaluator.compute_indices(self.compute_shift_mw(added_pct), steps=False).nyca

    def find_balance(self) -> Balance | None:
        """Return None if no `added_pct` brings LOLE to 0.100. Pilots locate it first."""

        def get_lole(added_pct: float) -> float:
            return capped(evaluator.estimate_lole(self.compute_shift_mw(added_pct), FAR_MISS)).mean

        added_pct = 0.0
        for years in (*pilot_years(self._years), self._years):
            evaluator, tolerance = (
                self._case.get_evaluator(years),
                _PILOT_TOLERANCE * (years < self._years),
            )
            found = find_crossing(
                get_lole, added_pct, _STEP_PCT, -_MAX_ADDED_PCT, _MAX_ADDED_PCT, tolerance
            )
            if not found or found.is_bounded:
                return None
            added_pct = found.at
        (days,) = evaluator.evaluate_lole([self.compute_shift_mw(added_pct)])
        return Balance(added_pct, days * estimate_run(get_lole, added_pct, _STEP_PCT))
