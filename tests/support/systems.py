"""A small system shaped like New York's, quick enough to simulate at every grid point."""

from dataclasses import replace

import numpy as np

from solver.adequacy.hourly import Hourly
from solver.adequacy.system import (
    BASE,
    Interface,
    InterfaceGroup,
    Leg,
    LoadLevel,
    System,
    Unit,
    Zone,
)
from tests.support.studies import NYISO

_PEAKS_MW = {"A": 11_500, "G": 1_400, "H": 1_400, "I": 1_400, "J": 11_000, "K": 5_100}
_FLEETS = {
    "A": (42, 450),
    "G": (4, 260),
    "H": (4, 260),
    "I": (4, 260),
    "J": (28, 300),
    "K": (28, 200),
}


def small_new_york():
    hours = np.arange(24 * 12)
    shape = (0.75 + 0.25 * np.sin(np.pi * (hours % 24) / 24)) * (1 - 0.006 * (hours // 24))
    units = [
        Unit(f"{zone}{k}", zone, mw * (0.7 + 0.6 * k / count), eford_pct=7)
        for zone, (count, mw) in _FLEETS.items()
        for k in range(count)
    ]
    return System(
        zones=tuple(Zone(name) for name in _PEAKS_MW),
        units=(*units, Unit("CHPE", "J", 1_250, eford_pct=3)),
        load_shapes=((BASE, Hourly({zone: mw * shape for zone, mw in _PEAKS_MW.items()})),),
        load_levels=tuple(
            LoadLevel(name, chance, tuple((zone, factor) for zone in _PEAKS_MW))
            for name, chance, factor in (("High", 0.2, 1.04), ("Middle", 0.8, 1.0))
        ),
        interfaces=(
            Interface("Upstate", "A", "G", 6_200, 3_000),
            Interface("G-H", "G", "H", 9_000, 9_000),
            Interface("H-I", "H", "I", 9_000, 9_000),
            Interface("City", "I", "J", 4_000, 2_000),
            Interface("Island", "K", "I", 400, 900),
        ),
        groups=(InterfaceGroup("South", (Leg("City"), Leg("Island", reverse=True)), 4_800, 4_800),),
    )


def small_study(years=400, **changes):
    """NYISO's study, with its floors as the preliminary LCRs."""
    floors = NYISO.floors_pct(NYISO.cases[0])
    localities = tuple(replace(e, preliminary_lcr_pct=floors[e.name]) for e in NYISO.localities)
    return replace(NYISO, localities=localities, years=years, **changes)


def with_typed_icap(study):
    """With the available and expected ICAP of Table 1 in NYISO's report."""
    typed = {"J": (10_535.1, 10_492.2), "K": (6_152.0, 6_061.7), "G-J": (15_353.0, 15_293.5)}
    localities = tuple(
        replace(e, available_icap_mw=typed[e.name][0], expected_icap_mw=typed[e.name][1])
        for e in study.localities
    )
    nyca = {"nyca_available_icap_mw": 41_788.6, "nyca_expected_icap_mw": 42_404.7}
    return replace(study, localities=localities, **nyca)


def lightened(system):
    """With one load shape and one weather year, which is much quicker to write and to sample."""
    firsts = {"load_shapes": system.load_shapes[:1], "weather_years": system.weather_years[:1]}
    limits = tuple(limit for limit in system.dynamic_limits if not limit.bins)
    return replace(system, load_levels=(), dynamic_limits=limits, **firsts)
