"""The winter requirements that the summer's imply (NYSRC, 2026-27 IRM study, Table 5-2)."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from solver.adequacy.accounting import zone_icap_mw
from solver.adequacy.arrays import HOURS
from solver.adequacy.calendar import Calendar
from solver.adequacy.system import WINTER_MONTHS, System
from solver.requirements import area_zones
from solver.shifting import case_system, peaks_of, scale_load
from solver.study import NYCA, Study


class WinterRequirement(NamedTuple):
    icap_mw: float
    """In winter, as found."""
    removed_mw: float
    """The summer ICAP above the summer requirement."""
    peak_mw: float
    """The area's own winter peak."""
    requirement_pct: float
    """NYCA's is a reserve margin."""


def compute_winter_requirements(
    study: Study, system: System, irm_pct: float, lcr_pct: Mapping[str, float]
) -> dict[str, WinterRequirement]:
    """Return, by area, what `irm_pct` and `lcr_pct` imply for the base case in winter.

    Winter ICAP is that of the month of NYCA's winter peak, and the peaks are the first load
    shape's, scaled to `study`. An area with no load in winter is omitted.
    """
    system = case_system(study, scale_load(system, peaks_of(study, system)), study.cases[0])
    calendar = Calendar(system)
    is_winter = calendar.in_months(WINTER_MONTHS).repeat(HOURS)
    peak_hour = np.argmax(system.load.total(system.internal_zones) * is_winter)
    summer_mw = zone_icap_mw(system)
    winter_mw = zone_icap_mw(system, int(calendar.month[peak_hour // HOURS]))
    required_mw = {each.name: lcr_pct[each.name] / 100 * each.peak_mw for each in study.localities}
    required_mw[NYCA] = (1 + irm_pct / 100) * study.nyca_peak_mw
    requirements = {}
    for area, zones in area_zones(study, system).items():
        if peak_mw := float(np.max(system.load.total(zones), where=is_winter, initial=0)):
            icap_mw = math.fsum(winter_mw[zone] for zone in zones)
            removed_mw = math.fsum(summer_mw[zone] for zone in zones) - required_mw[area]
            pct = 100 * ((icap_mw - removed_mw) / peak_mw - (area == NYCA))
            requirements[area] = WinterRequirement(icap_mw, removed_mw, peak_mw, pct)
    return requirements
