"""Systems of any size for the benchmarks, made from the IEEE Reliability Test System of 1979."""

from dataclasses import replace
from itertools import pairwise

from samples.rts_79 import ZONE, rts_79
from solver.adequacy.hourly import Hourly
from solver.adequacy.system import BASE, Interface, System, Zone


def rts_fleet(
    units: int = 400, zones: int = 1, *, peak_share: float = 0.92, tie_share: float = 0.1
) -> System:
    """RTS-79's units in their own proportions, dealt out among zones that form a chain.

    Each zone has RTS-79's load shape, peaking at `peak_share` of its capacity. A tie carries
    `tie_share` of the mean zone's capacity. The load is the same share at any size, so a larger
    fleet is more reliable: raise `peak_share` to hold the risk.
    """
    rts = rts_79()
    names = [f"Z{number + 1}" for number in range(zones)]
    fleet = tuple(
        replace(rts.units[i * len(rts.units) // units], name=f"U{i + 1}", zone=names[i % zones])
        for i in range(units)
    )
    capacity_mw = {name: sum(u.capacity_mw for u in fleet if u.zone == name) for name in names}
    shape = rts.load[ZONE] / rts.load[ZONE].max()
    load = Hourly({name: peak_share * mw * shape for name, mw in capacity_mw.items()})
    tie_mw = tie_share * sum(capacity_mw.values()) / zones
    ties = tuple(Interface(f"{a}-{b}", a, b, tie_mw, tie_mw) for a, b in pairwise(names))
    return System(tuple(map(Zone, names)), fleet, ((BASE, load),), interfaces=ties)
