"""Assemble the stand-in, for given values of its fitted knobs."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from samples.stand_in import fleet, grid, load, operations
from samples.stand_in.forecast import ZONES, compute_rooftop_ratings_mw
from samples.stand_in.weather import build_weather_years
from solver.adequacy.accounting import zone_icap_mw
from solver.adequacy.externals import adjust_external_areas
from solver.adequacy.system import SUMMER_MONTHS, WINTER_MONTHS, Contract, System, Zone
from solver.fleet import scale_outage_rates

SEED = 1977
DERATING_PCT = {"J": 5.67, "K": 13.21, "GHIJ": 8.58, "ABCDEF": 20.1}
"""By zones, the innermost first. The last is NYSRC's, and the others are NYISO's TSL table's."""
ADOPTED_ICAP_MW = {
    "J": (10_492.2, 9_745.5),
    "K": (6_061.7, 6_494.6),
    "GHIJ": (15_293.5, 14_757.4),
    "CABDEFGHIJK": (42_404.7, 41_895.8),
}
"""NYSRC's, in summer and winter, by zones. The first of the zones takes any adjustment."""
NEIGHBOURS = {  # NYSRC's LOLE, and the LFU area whose multipliers are assumed
    "Ontario": (0.119, "A-E"),
    "Quebec": (0.136, "A-E"),
    "New England": (0.164, "F-G"),
    "PJM East": (0.117, "F-G"),
}
_ADJUSTMENT = "ICAP adjustment"


@dataclass(frozen=True)
class Knobs:
    neighbour_load_pct: float
    """Load on the external areas beyond that at their published LOLEs, which limits their help."""
    downstate_reserve_pct: float
    """The share of the operating reserves that is held in J and K, which is not published."""


FITTED = Knobs(neighbour_load_pct=-0.37, downstate_reserve_pct=22.39)
"""Found by `python -m samples.stand_in.fit`."""


def build_stand_in(knobs=FITTED):
    system = _build_unfitted_system()
    factor = 1 + knobs.neighbour_load_pct / 100
    load_shapes = tuple(
        (name, shape.replace({area: (shape[area] * factor).round() for area in NEIGHBOURS}))
        for name, shape in system.load_shapes
    )
    steps = tuple(operations.list_steps(knobs.downstate_reserve_pct))
    return match_icap(replace(system, load_shapes=load_shapes, steps=steps), ADOPTED_ICAP_MW)


@cache
def _build_unfitted_system():
    rng = np.random.default_rng([SEED, 0])
    rooftop_mw = dict(zip(ZONES, compute_rooftop_ratings_mw().round().tolist(), strict=True))
    internal = [
        Zone(zone, lfu_area=area, btm_solar_mw=rooftop_mw[zone])
        for area, zones in operations.LFU_AREAS.items()
        for zone in zones
    ]
    external = [
        Zone(name, external=True, lfu_area=area, align_peaks=True, lole_criterion=lole)
        for name, (lole, area) in NEIGHBOURS.items()
    ]
    units = [*fleet.list_thermal_units(), *fleet.list_other_units()]
    for area, peaks_mw in load.NEIGHBOUR_PEAKS_MW.items():
        units += fleet.list_neighbour_units(area, max(peaks_mw))
    system = System(
        zones=(*internal, *external),
        units=tuple(units),
        load_shapes=tuple((n, load.build_load_shape(rng, y)) for n, y in load.LOAD_YEARS.items()),
        weather_years=tuple(build_weather_years(np.random.default_rng([SEED, 2]))),
        load_levels=operations.LOAD_LEVELS,
        interfaces=(*grid.INTERFACES, *grid.list_cables()),
        groups=grid.GROUPS,
        dynamic_limits=grid.DYNAMIC_LIMITS,
        derates=tuple(operations.list_derates()),
        contracts=grid.CONTRACTS,
        assistance_cap_mw=operations.ASSISTANCE_CAP_MW,
        stand_in=True,
    )
    thermal = {unit.name for unit in fleet.list_thermal_units()}
    system, _ = scale_outage_rates(system, thermal, DERATING_PCT)
    units = [fleet.add_derated_state(u) if u.name in thermal else u for u in system.units]
    # The neighbours are brought to their LOLEs once, here, and not again on every run.
    return adjust_external_areas(replace(system, units=tuple(units)), SEED)


def match_icap(system, icap_mw):
    """Return `system` with the contracts that give it `icap_mw` in July and in January.

    They are perfect capacity, as a study's shift is, and so move only what differs by season.
    """
    contracts = tuple(each for each in system.contracts if not each.name.startswith(_ADJUSTMENT))
    system = replace(system, contracts=contracts)
    seasons = ("summer", SUMMER_MONTHS, 7), ("winter", WINTER_MONTHS, 1)
    for zones, expected_mw in icap_mw.items():
        for (season, months, month), total_mw in zip(seasons, expected_mw, strict=True):
            found_mw = zone_icap_mw(system, month)
            missing_mw = round(total_mw - sum(found_mw[zone] for zone in zones), 1)
            ends = (None, zones[0]) if missing_mw > 0 else (zones[0], None)
            name = f"{_ADJUSTMENT} in {zones[0]}, {season}"
            contract = Contract(name, *ends, abs(missing_mw), months=months)
            if missing_mw:
                system = replace(system, contracts=(*system.contracts, contract))
    return system
