"""Show that hours need no more help, by finding one way to serve them, for all of a day at once.

Assistance goes to the neediest zones first. Then each node passes its surplus, or its need, inward
along its ties. On a tree that is a maximum flow. Elsewhere it may fall short of one, which only
leaves an hour to be looked at more closely.

It runs in single precision. Each margin and limit is first lowered by a share of its size, which
is more than all the rounding errors of a cut's sums can add.
"""

from typing import NamedTuple

import numpy as np

from solver.adequacy.arrays import NOISE_MW, PLENTY_MW, Floats, Ints, Singles
from solver.adequacy.kernels import inlined, kernel
from solver.adequacy.kernels.conditions import Limits, Today, limit_of
from solver.adequacy.kernels.flow import Flow, Network, breaks_a_group, serve, start_flow
from solver.adequacy.kernels.lanes import (
    Lanes,
    above,
    larger,
    load,
    lowest,
    put,
    smaller,
    spread,
    to_single,
    where_below,
)

_ROUNDING_SHARE = 2.0**-22
"""For each node and arc: four times the relative error of one operation."""


class Added(NamedTuple):
    """What is added to the system in every hour."""

    node_mw: Floats
    arc_mw: Floats
    """No limit goes below zero."""
    deficit_node: Ints
    """[arc]: the node that loses what would take the limit below zero, or -1."""
    most_mw: Floats
    """[arc]: a leg's share of its loose groups, within which no flow can break them."""


@inlined
def _add_lanes(lanes: Lanes, array: Singles, row: int) -> None:
    put(load(array, row) + lanes, array, row)


@inlined
def _get_rounding_share(added: Added) -> float:
    return _ROUNDING_SHARE * (len(added.node_mw) + len(added.arc_mw))


@inlined
def _round_down(added: Added, mw: Lanes) -> Lanes:
    single_mw, share = to_single(mw), _get_rounding_share(added)
    return smaller(single_mw * (1 - share), single_mw * (1 + share))


@inlined
def _compute_limit(limits: Limits, day: int, today: Today, added: Added, arc: int) -> Lanes:
    at, kept_share = np.uint64(arc), 1 - _get_rounding_share(added)
    if limits.varying_row[at] < 0:
        mw = limits.usual_mw[np.uint64(day), at] + added.arc_mw[at]
        return to_single(min(max(mw, 0.0), added.most_mw[at]) * kept_share)
    limit_mw = to_single(limit_of(limits, day, today, arc) + added.arc_mw[at])
    return smaller(larger(limit_mw, 0.0), added.most_mw[at]) * kept_share


@kernel
def _start(limits: Limits, day: int, today: Today, added: Added) -> None:
    left_mw = today.left_mw
    for node in range(len(left_mw) - 1):
        mw = spread(added.node_mw[node])
        mw = mw + load(today.eased_mw, node) if node < len(today.eased_mw) else mw
        put(_round_down(added, mw), left_mw, node)
    for arc in range(len(added.arc_mw)):
        if added.deficit_node[arc] >= 0:
            mw = limit_of(limits, day, today, arc) + added.arc_mw[arc]
            _add_lanes(_round_down(added, smaller(mw, 0.0)), left_mw, added.deficit_node[arc])


@kernel
def doubtful_lanes(
    network: Network, limits: Limits, day: int, today: Today, help_mw: float, added: Added
) -> int:
    """The lanes in which `today.eased_mw` may not be served, with so much assistance."""
    left_mw, tail = today.left_mw, network.tail
    hub = len(left_mw) - 1
    _start(limits, day, today, added)
    if help_mw > 0:
        cap_mw = _round_down(added, spread(help_mw))
        for arc in network.external_arc:
            mw = smaller(_compute_limit(limits, day, today, added, arc), cap_mw)
            mw = larger(smaller(mw, load(left_mw, tail[arc])), 0.0)
            cap_mw = cap_mw - mw
            _add_lanes(0.0 - mw, left_mw, tail[arc])
            _add_lanes(mw, left_mw, tail[arc ^ 1])
    for index in range(len(network.first_inward) - 1):
        first, end = network.first_inward[index], network.first_inward[index + 1]
        node = tail[network.inward_arc[first]]
        own_mw = load(left_mw, node)
        # With a choice of ties, a surplus goes first to a neighbour in need, and a need likewise.
        choice = end - first > 1
        for step in range(first, end + choice * (end - first)):
            at = step if step < end else step - (end - first)
            arc = network.inward_arc[at]
            mw, met_mw = own_mw, to_single(0.0)
            if step >= end:
                met_mw = load(today.pooled_mw, at)
            elif choice:
                need_mw = 0.0 - load(left_mw, tail[arc ^ 1])
                mw = larger(smaller(mw, larger(need_mw, 0.0)), smaller(need_mw, 0.0))
            mw = smaller(mw, _compute_limit(limits, day, today, added, arc) - met_mw)
            mw = larger(mw, 0.0 - met_mw - _compute_limit(limits, day, today, added, arc ^ 1))
            if choice:
                put(mw, today.pooled_mw, at)
            own_mw = own_mw - mw
            _add_lanes(mw, left_mw, tail[arc ^ 1])
        put(own_mw, left_mw, node)
    short_mw = to_single(0.0)
    for node in range(hub):
        if not network.internal_zones <= node < network.zone_count:
            short_mw = short_mw - smaller(load(left_mw, node), 0.0)
    put(short_mw, left_mw, hub)
    return above(short_mw, NOISE_MW)


@kernel
def is_served_by_flow(
    network: Network,
    flow: Flow,
    limits: Limits,
    day: int,
    today: Today,
    help_mw: float,
    added: Added,
) -> bool:
    """Return whether one maximum flow serves all the lanes that pooling has just left short."""
    hub = len(today.left_mw) - 1
    served_mw = where_below(load(today.left_mw, hub), NOISE_MW, PLENTY_MW, 0.0)
    _start(limits, day, today, added)
    for node in range(hub):
        flow.margin_mw[node] = lowest(load(today.left_mw, node) + served_mw)
    flow.margin_mw[hub] = help_mw
    for arc in range(len(added.arc_mw)):
        mw = limits.usual_mw[day, arc]
        if limits.varying_row[arc] >= 0:
            mw = lowest(_round_down(added, limit_of(limits, day, today, arc)) + served_mw)
        flow.limit_mw[arc] = max(mw + added.arc_mw[arc], 0.0)
    start_flow(network, flow)
    return serve(network, flow) == 0 and not breaks_a_group(network, flow, 0.0, 0.0)
