"""A small system whose LOLE is computed exactly, by convolution, with none of the simulator.

G is the hub. It feeds J and K over one line each, and A feeds it over a line that binds only where
it is given a limit. Each day has one hour that can be short, so LOLE is the sum over days of that
hour's chance of a shortfall.
"""

from dataclasses import replace
from functools import cache, partial, reduce
from itertools import product

import numpy as np

from solver.adequacy.hourly import Hourly
from solver.adequacy.system import BASE, Interface, System, Unit, Zone
from solver.estimate import Estimate
from solver.floors import TslColumn, TslTable
from solver.irm.unified import ShiftModel
from solver.study import Locality, NetConeCurve, Study

DAYS = 14
EFORD = 0.08
PEAK_MW = {"A": 1500.0, "G": 300.0, "J": 1200.0, "K": 600.0}
FLEET = {
    "A": range(41, 230, 11),
    "G": (97, 131, 160),
    "J": range(38, 135, 7),
    "K": range(26, 95, 6),
}
UNITS = tuple(
    Unit(f"{zone}{n}", zone, size, 100 * EFORD, mttr_h=20)
    for zone, sizes in FLEET.items()
    for n, size in enumerate(sizes)
)
LIMIT_MW = {"J": 600.0, "K": 260.0}
FOUND_MW = {zone: float(sum(sizes)) for zone, sizes in FLEET.items()}
DAY_SHARE = 1 - 0.2 * np.linspace(0, 1, DAYS) ** 0.8


def system(units=UNITS, limit_mw=LIMIT_MW):
    shape = np.full((DAYS, 24), 0.1)
    shape[:, 16] = DAY_SHARE
    lines = [Interface(f"Into {z}", "G", z, limit_mw[z], limit_mw[z]) for z in "JK"]
    upstate_mw = limit_mw.get("A", 9000)
    return System(
        zones=tuple(Zone(name, capacity_rich=name == "A") for name in PEAK_MW),
        units=tuple(units),
        load_shapes=((BASE, Hourly({z: mw * shape.ravel() for z, mw in PEAK_MW.items()})),),
        interfaces=(Interface("Upstate", "A", "G", upstate_mw, upstate_mw), *lines),
    )


def study(**changes):
    def curve(pct, price):
        return NetConeCurve(((pct - 20, price - 10), (pct, price), (pct + 20, price + 6)), 20)

    localities = (
        Locality("J", ("J",), 1200, curve(85, 140)),
        Locality("K", ("K",), 600, curve(105, 70)),
        Locality("G-J", ("G", "J"), 1500, curve(90, 60)),
    )
    columns = (
        TslColumn("J", 1200, 350, 8, scr_mw=10),
        TslColumn("K", 600, 80, 8),
        TslColumn("G-J", 1500, 300, 8, scr_mw=10),
    )
    base = Study("2026-27", 24.0, 3600, curve(120, 50), localities, TslTable(columns), years=2000)
    return replace(base, **changes)


@cache
def available(units):
    """The chance of each whole MW being available."""
    chance = np.ones(1)
    for unit in units:
        out, none = unit.eford_pct / 100, np.zeros(int(unit.capacity_mw))
        chance = np.append(out * chance, none) + np.append(none, (1 - out) * chance)
    return chance


def found_mw(units):
    return {z: float(sum(u.capacity_mw for u in units if u.zone == z)) for z in PEAK_MW}


def lole(irm_pct, lcr_pct, *, limit_mw=LIMIT_MW, relief_mw=None, units=UNITS):
    """The exact LOLE at a reserve margin and LCRs. Without an LCR for G-J, G is as found."""
    as_found_mw = found_mw(units)
    icap_mw = {zone: lcr_pct[zone] / 100 * PEAK_MW[zone] for zone in "JK"} | {"G": as_found_mw["G"]}
    if "G-J" in lcr_pct:
        icap_mw["G"] = lcr_pct["G-J"] / 100 * (PEAK_MW["G"] + PEAK_MW["J"]) - icap_mw["J"]
    icap_mw["A"] = (1 + irm_pct / 100) * sum(PEAK_MW.values()) - sum(icap_mw.values())
    added_mw = dict(relief_mw or dict.fromkeys(PEAK_MW, 0.0))
    for unit in units:
        share = unit.capacity_mw * (1 - unit.eford_pct / 100) / as_found_mw[unit.zone]
        added_mw[unit.zone] += share * (icap_mw[unit.zone] - as_found_mw[unit.zone])
    hub = "".join(zone for zone in PEAK_MW if zone not in limit_mw)
    chances = {z: available(tuple(u for u in units if u.zone in z)) for z in (hub, *limit_mw)}

    def firm_mw(zones, share):
        return sum(added_mw[z] - PEAK_MW[z] * share for z in zones)

    def exports(zone, share):
        """What a zone sends to the hub, in runs of (least MW, chance of each further MW)."""
        chance, limit = chances[zone], limit_mw[zone]
        margin = np.arange(len(chance)) + firm_mw(zone, share)
        free = abs(margin) <= limit
        runs = [(limit, [chance[margin > limit].sum()])]
        return runs + ([(margin[free][0], chance[free])] if free.any() else [])

    at_least = np.append(np.cumsum(chances[hub][::-1])[::-1], 0)
    served = 0.0
    for share in DAY_SHARE:
        for runs in product(*(exports(zone, share) for zone in limit_mw)):
            least_mw, parts = zip(*runs, strict=True)
            chance = reduce(np.convolve, parts)
            needed = np.ceil(-sum(least_mw) - firm_mw(hub, share) - np.arange(len(chance)))
            served += chance @ at_least[np.clip(needed, 0, len(at_least) - 1).astype(int)]
    return Estimate(float(DAYS - served), 0.0)


def model(function=None, *, units=UNITS, limit_mw=LIMIT_MW, **changes):
    mw = found_mw(units)
    found = {"J": mw["J"], "K": mw["K"], "G-J": mw["G"] + mw["J"], "NYCA": sum(mw.values())}
    return ShiftModel(
        study(**changes), found, function or partial(lole, units=units, limit_mw=limit_mw)
    )
