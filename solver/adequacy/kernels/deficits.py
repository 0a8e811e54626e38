"""The cuts of the network, and their deficits.

A *cut* is a set of nodes. Its *deficit* is its load, less its capacity, less all that can be
brought in. By the max-flow min-cut theorem the shortfall is the largest deficit of any cut, and a
shift only subtracts a constant from each. So a day is known by its worst deficit on each cut.
"""

from typing import Annotated, NamedTuple

import numpy as np

from solver.adequacy.arrays import Floats, Ints
from solver.adequacy.kernels import kernel
from solver.adequacy.kernels.conditions import Limits, Today
from solver.adequacy.kernels.lanes import (
    LANES,
    Lanes,
    above,
    first_lane,
    highest,
    larger,
    load,
    lowest,
    put,
    smaller,
    spread,
)


class CutTable(NamedTuple):
    """Cuts that are never short make their count up to a whole number of lanes."""

    holds: Floats
    """[zone, cut]: 1 where the zone is inside."""
    entered_by: Floats
    """[arc, cut]: 1 where the arc leads in."""
    arc_source: Ints
    """[arc]: 0 for NYCA, or the external area, from 1."""
    least_shift_mw: Floats
    """[cut]: the region. Deficits are measured at these shifts."""


class Inflows(NamedTuple):
    """What can enter each cut on the current day. One thread's scratch arrays."""

    cuts: CutTable
    limit_mw: Annotated[Floats, "arc"]
    """The day's least."""
    mw: Annotated[Floats, "source", "padded cut"]
    """At those limits."""
    varying_arcs: Annotated[Ints, "arc + 1"]
    """How many arcs are higher in some hours, and then those arcs."""
    min_margin_mw: Annotated[Floats, "zone"]


class ShortCuts(NamedTuple):
    """A list of cuts, whose length is passed beside it."""

    cut: Annotated[Ints, "cut"]
    deficit_mw: Annotated[Floats, "cut", LANES]


@kernel
def update_inflows(inflows: Inflows, limits: Limits, day: int, today: Today) -> None:
    cuts, count = inflows.cuts, 0
    for arc in range(len(cuts.arc_source)):
        row, least_mw = limits.varying_row[arc], limits.usual_mw[day, arc]
        if row >= 0:
            hourly_mw = load(today.limit_mw, row)
            least_mw = lowest(hourly_mw)
            inflows.varying_arcs[count + 1] = arc
            count += above(hourly_mw, least_mw) != 0
        change_mw = least_mw - inflows.limit_mw[arc]
        if change_mw != 0:
            inflows.limit_mw[arc], source = least_mw, cuts.arc_source[arc]
            for cut in range(0, len(cuts.least_shift_mw), LANES):
                more_mw = load(cuts.entered_by, arc, cut) * change_mw
                put(load(inflows.mw, source, cut) + more_mw, inflows.mw, source, cut)
    inflows.varying_arcs[0] = count


@kernel
def _compute_deficit(
    inflows: Inflows, limits: Limits, today: Today, help_mw: float, cut: int
) -> Lanes:
    """Return the hourly deficit of `cut` at `today.eased_mw`, with `help_mw` of assistance."""
    cuts, zones, at = inflows.cuts, len(inflows.cuts.holds), np.uint64(cut)
    supply_mw, offered_mw = spread(cuts.least_shift_mw[at]), spread(0.0)
    for zone in range(zones):
        supply_mw = supply_mw + load(today.eased_mw, zone) * cuts.holds[zone, at]
    for source in range(len(inflows.mw) if help_mw > 0 else 1):
        mw = spread(inflows.mw[source, at])
        for index in range(inflows.varying_arcs[0]):
            arc = inflows.varying_arcs[index + 1]
            if cuts.arc_source[arc] == source and cuts.entered_by[arc, at]:
                mw = mw + (load(today.limit_mw, limits.varying_row[arc]) - inflows.limit_mw[arc])
        if source:
            surplus_mw = larger(load(today.eased_mw, zones + source - 1), 0.0)
            offered_mw = offered_mw + smaller(mw, surplus_mw)
        else:
            supply_mw = supply_mw + mw
    return 0.0 - supply_mw - smaller(offered_mw, help_mw)


@kernel
def list_short_cuts(
    inflows: Inflows, limits: Limits, today: Today, help_mw: float, short: ShortCuts
) -> int:
    """List the cuts that are short in any hour, with their deficits by the hour, and count them.

    Only those that are short at each zone's least margin need a closer look.
    """
    cuts, zones, least_mw, count = inflows.cuts, len(inflows.cuts.holds), inflows.min_margin_mw, 0
    for zone in range(len(least_mw)):
        least_mw[zone] = lowest(load(today.eased_mw, zone))
    for first in range(0, len(cuts.least_shift_mw), LANES):
        supply_mw = load(cuts.least_shift_mw, first) + load(inflows.mw, 0, first)
        for zone in range(zones):
            supply_mw = supply_mw + load(cuts.holds, zone, first) * least_mw[zone]
        suspects = above(0.0 - supply_mw, 0.0)
        if suspects and help_mw > 0:
            offered_mw = spread(0.0)
            for source in range(1, len(inflows.mw)):
                surplus_mw = max(least_mw[zones + source - 1], 0.0)
                offered_mw = offered_mw + smaller(load(inflows.mw, source, first), surplus_mw)
            suspects = above(0.0 - supply_mw - smaller(offered_mw, help_mw), 0.0)
        while suspects:
            short.cut[count] = first + first_lane(suspects)
            suspects &= suspects - 1
            deficit_mw = _compute_deficit(inflows, limits, today, help_mw, short.cut[count])
            put(deficit_mw, short.deficit_mw, count)
            count += highest(deficit_mw) > 0
    return count
