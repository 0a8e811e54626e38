"""The transport model as a maximum flow, by shortest augmenting paths.

Nodes are the zones, then a junction for each group that can be drawn as one, then a hub that
feeds the external areas their surplus and so carries the cap on assistance.
"""

from typing import Annotated, NamedTuple

import numpy as np

from solver.adequacy.arrays import NOISE_MW, SHORT_MW, Flags, Floats, Ints
from solver.adequacy.kernels import inlined, kernel

_SHARING, _AT_A_LIMIT = 1, 2


class Network(NamedTuple):
    tail: Ints
    """[arc]: the node that it leaves, or -1 for a loose group. Its head is its twin's tail."""
    first_in: Ints
    arc_in: Ints
    """The arcs into each node."""
    external_arc: Ints
    """The ties from the external areas, in the order in which pooling uses them."""
    inward_arc: Ints
    """NYCA's ties, each pointing toward its centre, the outermost first."""
    first_inward: Ints
    """Where each node's begin, and where the last one's end."""
    loose_arc: Ints
    """The forward arcs of the groups that no junction can stand for."""
    loose_legs: Floats
    """[loose group, limit]: +1 or -1 for its interfaces."""
    internal_zones: int
    zone_count: int
    is_meshed: bool
    """Whether pooling so often falls short that a maximum flow should check what it leaves."""


class Flow(NamedTuple):
    limit_mw: Annotated[Floats, "arc"]
    room_mw: Annotated[Floats, "arc"]
    margin_mw: Annotated[Floats, "node"]
    """Before any transfer."""
    left_mw: Annotated[Floats, "node"]
    """After the transfers."""
    starved: Annotated[Flags, "node"]
    """Short, or able to pass power to a node that is."""
    queue: Annotated[Ints, "node"]
    onward_arc: Annotated[Ints, "node"]


@inlined
def copy_into(source: Floats | Flags, target: Floats | Flags) -> None:
    """`target[:] = source`, for which numba would allocate."""
    for index in range(len(target)):
        target[index] = source[index]


@inlined
def restart(flow: Flow) -> None:
    copy_into(flow.limit_mw, flow.room_mw)
    copy_into(flow.margin_mw, flow.left_mw)


@inlined
def start_flow(network: Network, flow: Flow) -> None:
    """Move each external area's surplus behind the hub, where it waits for assistance."""
    for zone in range(network.internal_zones, network.zone_count):
        flow.limit_mw[2 * (zone - network.zone_count)] = max(flow.margin_mw[zone], 0.0)
        flow.margin_mw[zone] = 0.0
    restart(flow)


@inlined
def _send(network: Network, flow: Flow, source: int, sink: int) -> None:
    """Send all that the path found from `source` can carry."""
    mw = min(flow.left_mw[source], -flow.left_mw[sink])
    node = source
    while node != sink:
        arc = flow.onward_arc[node]
        mw = min(mw, flow.room_mw[arc])
        node = network.tail[arc ^ 1]
    node = source
    while node != sink:
        arc = flow.onward_arc[node]
        flow.room_mw[arc] -= mw
        flow.room_mw[arc ^ 1] += mw
        node = network.tail[arc ^ 1]
    flow.left_mw[source] -= mw
    flow.left_mw[sink] += mw


@kernel
def supply_node(network: Network, flow: Flow, sink: int) -> None:
    """Bring a short node all the help that can reach it, or mark what is starved with it."""
    sent = True
    while sent:
        sent = False
        flow.queue[0] = sink
        flow.starved[sink] = True
        done, found = 0, 1
        while done < found and flow.left_mw[sink] < -NOISE_MW:
            node = flow.queue[done]
            done += 1
            for index in range(network.first_in[node], network.first_in[node + 1]):
                arc = network.arc_in[index]
                source = network.tail[arc]
                if flow.starved[source] or flow.room_mw[arc] <= NOISE_MW:
                    continue
                flow.starved[source] = True
                flow.onward_arc[source] = arc
                flow.queue[found] = source
                found += 1
                if flow.left_mw[source] > NOISE_MW:
                    _send(network, flow, source, sink)
                    sent = True
        if sent:
            for index in range(found):
                flow.starved[flow.queue[index]] = False
            sent = flow.left_mw[sink] < -NOISE_MW


@inlined
def _pool_inward(network: Network, flow: Flow) -> None:
    """Pass every surplus and need along `inward_arc`. Most then cancel without any search."""
    if len(network.loose_arc):  # A loose group would have to count power that no node needs.
        return
    left_mw, room_mw = flow.left_mw, flow.room_mw
    for arc in network.inward_arc:
        inward, outward = np.uint64(arc), np.uint64(arc ^ 1)
        node, parent = np.uint64(network.tail[inward]), np.uint64(network.tail[outward])
        mw = max(min(left_mw[node], room_mw[inward]), -room_mw[outward])
        room_mw[inward] -= mw
        room_mw[outward] += mw
        left_mw[node] -= mw
        left_mw[parent] += mw


@kernel
def serve(network: Network, flow: Flow) -> float:
    """Carry on from the present flows to a maximum, and return the shortfall that is left.

    Only the total is meaningful, not the nodes at which it is left: see `share_shortfall`.
    With no surplus left anywhere every node is marked as starved, which spares a search.
    """
    _pool_inward(network, flow)
    need_mw, spare = 0.0, False
    for left_mw in flow.left_mw:
        need_mw -= left_mw * (left_mw < -NOISE_MW)
        spare |= left_mw > NOISE_MW
    if need_mw > 0 and spare:
        return transfer(network, flow)
    flow.starved.fill(need_mw > 0)
    return need_mw


@kernel
def transfer(network: Network, flow: Flow) -> float:
    """As `serve`, but by search alone, which marks exactly the nodes that are starved."""
    flow.starved.fill(False)
    short_mw = 0.0
    for node in range(len(flow.left_mw)):
        if flow.left_mw[node] < -NOISE_MW:
            if not flow.starved[node]:
                supply_node(network, flow, node)
            short_mw -= flow.left_mw[node]
    return short_mw


@inlined
def breaks_a_group(network: Network, flow: Flow, spare_mw: float, counterflow: float) -> bool:
    """Whether the flows leave less than `spare_mw` in a loose group, which then needs an LP.

    With `counterflow` at 0 no leg makes room for another, so the answer holds for smaller flows.
    """
    for group in range(len(network.loose_arc)):
        forward_mw = reverse_mw = 0.0
        for limit in range(network.loose_legs.shape[1]):
            carried_mw = flow.limit_mw[2 * limit] - flow.room_mw[2 * limit]
            forward_mw += max(network.loose_legs[group, limit] * carried_mw, 0.0)
            reverse_mw += max(-network.loose_legs[group, limit] * carried_mw, 0.0)
        arc = network.loose_arc[group]
        if flow.limit_mw[arc] - forward_mw + counterflow * reverse_mw < spare_mw:
            return True
        if flow.limit_mw[arc + 1] - reverse_mw + counterflow * forward_mw < spare_mw:
            return True
    return False


@kernel
def mark_binding(network: Network, flow: Flow, binding: Flags) -> None:
    """Flag the full arcs that lead from unused surplus to a starved node."""
    reached = flow.onward_arc
    found = 0
    for node in range(len(reached)):
        reached[node] = flow.left_mw[node] > SHORT_MW
        if reached[node]:
            flow.queue[found] = node
            found += 1
    done = 0
    while done < found:
        node = flow.queue[done]
        done += 1
        for index in range(network.first_in[node], network.first_in[node + 1]):
            arc = network.arc_in[index] ^ 1
            head = network.tail[arc ^ 1]
            if flow.starved[head]:
                binding[arc] = True
            elif not reached[head] and flow.room_mw[arc] > NOISE_MW:
                reached[head] = True
                flow.queue[found] = head
                found += 1


@kernel
def share_shortfall(network: Network, flow: Flow, short_mw: Floats, sharing: Ints) -> None:
    """Share help in proportion to the zones' own shortfalls, as far as the limits allow.

    All zones that are still sharing go without the same fraction of their need. That fraction is
    raised until the network can serve the rest; the zones that forced it there are then settled.
    """
    open_zones, total_mw = 0, 0.0
    for left_mw in flow.left_mw:
        total_mw -= min(left_mw, 0.0)
    for zone in range(len(short_mw)):
        sharing[zone] = flow.starved[zone] and flow.margin_mw[zone] < -NOISE_MW
        short_mw[zone] = total_mw if sharing[zone] else 0.0
        open_zones += sharing[zone]
    if open_zones < 2:
        return
    while open_zones:
        fraction = 0.0
        while True:
            restart(flow)
            for zone in range(len(short_mw)):
                if sharing[zone]:
                    short_mw[zone] = -fraction * flow.margin_mw[zone]
                flow.left_mw[zone] += short_mw[zone]
            _pool_inward(network, flow)
            missing_mw = transfer(network, flow)
            need_mw = 0.0
            for zone in range(len(short_mw)):
                if sharing[zone] and flow.starved[zone]:
                    need_mw -= flow.margin_mw[zone]
            if missing_mw <= SHORT_MW / 16 or need_mw == 0:
                break
            fraction += missing_mw / need_mw
            for zone in range(len(short_mw)):
                if sharing[zone]:
                    sharing[zone] = _AT_A_LIMIT if flow.starved[zone] else _SHARING
        for zone in range(len(short_mw)):
            if sharing[zone] == _AT_A_LIMIT or (sharing[zone] and fraction == 0):
                sharing[zone] = 0
                open_zones -= 1
