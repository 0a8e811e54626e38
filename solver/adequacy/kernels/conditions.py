"""From outages to the state of the system: each zone's margin and each arc's limit.

A *pool* is the units of one zone that share a profile and a derate group, so that their outages
can be summed. Those that can fail are the first channels of a sampled year.
"""

from typing import Annotated, NamedTuple

import numpy as np

from solver.adequacy.arrays import HOURS, Floats, Ints, Singles
from solver.adequacy.kernels import inlined, kernel
from solver.adequacy.kernels.lanes import Lanes, larger, load, put, smaller, spread, where_below

When = tuple[int, int, int]
"""A weather year, a load level and a day."""
ANY_LEVEL = -1
"""In place of a load level, it gives each limit at its lowest in any level."""


class Supply(NamedTuple):
    load_mw: Floats
    """[level, day, zone, hour]"""
    firm_mw: Floats
    """[day, zone]: contracts, and all else that is no unit's output."""
    rated_mw: Floats
    """[day, pool]"""
    pool_zone: Ints
    pool_profile: Ints
    pool_derate: Ints
    profile: Floats
    """[weather, day, profile, hour]: output as a share of capacity. Profile 0 is always 1."""
    derate: Floats
    """[level, day, group, hour]: the share of capacity that is left. Group 0 is always 1."""
    pool_most_share: Floats
    """The most that 1 MW on outage can cost, in each pool that can fail. Those come first."""
    probability: Floats
    """[level]"""
    month: Ints
    """[day], from 0."""
    month_begins: Ints
    """[day]: the day on which its month began."""
    peak_hour: Ints
    """[level, day]"""


class Limits(NamedTuple):
    """Each limit has two arcs: forward (even) and reverse (odd)."""

    usual_mw: Floats
    """[day, arc]: with every cable and unit in."""
    varying_row: Ints
    """[arc]: -1, or its place among those that outages can lower, for which the rest is given."""
    rated_mw: Floats
    channel: Ints
    """The cable's share out, or -1."""
    elected_mw: Floats
    """[day, varying arc]: room kept for a UDR or EDR, which fails with the cable."""
    reserved_mw: Floats
    """[day, varying arc]: room kept for firm contracts."""
    first_rule: Ints
    rule_channel: Ints
    rule_count: Floats
    """[level or `ANY_LEVEL`, day, rule]: the forced outages that bring the rule into force."""
    rule_limit_mw: Floats


class Relief(NamedTuple):
    """All that the steps before each stage give, but for storage and those with limited calls."""

    mw: Floats
    """[stage, month, NYCA zone, hour]. The last stage is past the end."""
    load_share: Floats
    assistance_mw: Floats
    """[stage, month, level]"""


class Today(NamedTuple):
    """Scratch arrays for the current day."""

    out: Annotated[Floats, "channel", HOURS]
    limit_mw: Annotated[Floats, "varying arc", HOURS]
    store_mw: Annotated[Floats, "store", HOURS]
    """The power that each store has available."""
    margins_mw: Annotated[Floats, "zone", HOURS]
    """Available capacity less load, before any transfer, store or step."""
    eased_mw: Annotated[Floats, "zone", HOURS]
    """The same, after some steps."""
    left_mw: Annotated[Singles, "node", HOURS]
    """The same, after pooling. The hub's row has each hour's shortfall."""
    pooled_mw: Annotated[Singles, "inward arc", HOURS]


@kernel
def hourly_margins(supply: Supply, when: When, today: Today) -> None:
    weather, level, day = when
    margins_mw = today.margins_mw
    for zone in range(len(margins_mw)):
        put(supply.firm_mw[day, zone] - load(supply.load_mw, level, day, zone), margins_mw, zone)
    for pool in range(len(supply.pool_zone)):
        mw, zone = spread(supply.rated_mw[day, pool]), supply.pool_zone[pool]
        if pool < len(supply.pool_most_share):
            mw = mw - load(today.out, pool)
        if supply.pool_profile[pool]:
            mw = mw * load(supply.profile, weather, day, supply.pool_profile[pool])
        if supply.pool_derate[pool]:
            mw = mw * load(supply.derate, level, day, supply.pool_derate[pool])
        put(load(margins_mw, zone) + mw, margins_mw, zone)


@kernel
def ease(supply: Supply, relief: Relief, stage: int, when: When, today: Today) -> float:
    """Fill `eased_mw` with the relief before a stage, and return the assistance before it."""
    _, level, day = when
    month = supply.month[day]
    for zone in range(len(today.margins_mw)):
        mw = load(today.margins_mw, zone)
        if stage and zone < relief.mw.shape[2]:  # NYCA's zones come first.
            share = load(relief.load_share, stage, month, zone)
            mw = mw + load(relief.mw, stage, month, zone)
            mw = mw + share * load(supply.load_mw, level, day, zone)
        put(mw, today.eased_mw, zone)
    return float(relief.assistance_mw[stage, month, level])


@kernel
def hourly_limits(limits: Limits, level: int, day: int, today: Today) -> None:
    for row in range(len(limits.rated_mw)):
        mw = spread(limits.rated_mw[row])
        for rule in range(limits.first_rule[row], limits.first_rule[row + 1]):
            units_out = load(today.out, limits.rule_channel[rule])
            ruled_mw = smaller(mw, limits.rule_limit_mw[rule])
            mw = where_below(units_out, limits.rule_count[level, day, rule], mw, ruled_mw)
        mw = larger(mw - limits.elected_mw[day, row], 0.0)
        if limits.channel[row] >= 0:
            mw = mw * (1.0 - load(today.out, limits.channel[row]))
        put(larger(mw - limits.reserved_mw[day, row], 0.0), today.limit_mw, row)


@inlined
def limit_of(limits: Limits, day: int, today: Today, arc: int) -> Lanes:
    row = limits.varying_row[np.uint64(arc)]
    if row >= 0:
        return load(today.limit_mw, row)
    return spread(limits.usual_mw[np.uint64(day), np.uint64(arc)])
