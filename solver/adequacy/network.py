"""Lay a system's zones, interfaces and groups out as the nodes and arcs of a flow network."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solver.adequacy.arrays import Flags, Floats
from solver.adequacy.kernels.flow import Network
from solver.adequacy.system import Interface, InterfaceGroup, System

_MESHED_TIES = 1.4
"""For each node. A tree has one."""


@dataclass(frozen=True, eq=False)
class Layout:
    """Everything is in order of name, so that the order of the rows changes no result."""

    zones: tuple[str, ...]
    """NYCA's, then the external ones."""
    internal_zones: int
    limits: tuple[Interface | InterfaceGroup, ...]
    """Limit i has the arcs 2i and 2i + 1. The hub's arcs to the external zones come after."""
    closed: Flags
    """[arc]: it leads out of NYCA, which neither helps its neighbours nor wheels through them."""
    network: Network

    @property
    def nodes(self) -> int:
        return len(self.network.first_in) - 1

    @cached_property
    def within_nyca(self) -> Flags:
        """[arc]: neither of its ends is an external area."""
        tail = self.network.tail[: len(self.closed)]
        outside = (self.internal_zones <= tail) & (tail < len(self.zones))
        return np.repeat(~outside.reshape(-1, 2).any(axis=1), 2)

    @cached_property
    def tree(self) -> list[tuple[int, int, int]]:
        """Each node, its parent and the arc to it, by the strongest ties, the outermost first.

        It is empty if there is a loose group, whose limit a flow along the tree might break.
        """
        tail = self.network.tail.tolist()
        branches: dict[int, tuple[int, int, int]] = {}
        for arc in self.network.inward_arc.tolist():
            branches.setdefault(tail[arc], (tail[arc], tail[arc ^ 1], arc))
        return [] if len(self.network.loose_arc) else list(branches.values())

    def rank_external_ties(self, cover: Floats) -> Network:
        """Return the network, with assistance going first to the NYCA zones of least `cover`."""
        tail, arcs = self.network.tail, range(len(self.closed))

        def get_head_cover(tie: int) -> float:
            node = tail[tie ^ 1]
            beside = [tail[arc ^ 1] for arc in arcs if tail[arc] == node]
            zones = [node] if node < len(cover) else [z for z in beside if z < len(cover)]
            return float(cover[zones].min(initial=np.inf))

        ties = sorted(self.network.external_arc, key=get_head_cover)
        return self.network._replace(external_arc=np.array(ties, np.int64))

    def arc(self, name: str, reverse: bool = False) -> int:
        return 2 * [limit.name for limit in self.limits].index(name) + reverse


def lay_out(system: System) -> Layout:
    internal = sorted(system.internal_zones)
    zones = internal + sorted(zone.name for zone in system.zones if zone.external)
    lines = sorted(system.interfaces, key=lambda line: line.name)
    # Larger groups first, so that one nested in another finds the outer junction as its end.
    groups = sorted(system.groups, key=lambda group: (-len(group.legs), group.name))
    tail = [zones.index(end) for line in lines for end in (line.from_zone, line.to_zone)]
    closed = [tail[arc] < len(internal) <= tail[arc ^ 1] for arc in range(len(tail))]
    position = {line.name: index for index, line in enumerate(lines)}
    nodes = len(zones)
    loose = []
    for group in groups:
        arcs = [2 * position[leg.interface] + leg.reverse for leg in group.legs]
        if _add_junction(tail, arcs, nodes):
            nodes += 1
        else:
            loose.append((len(tail), arcs))
            tail += [-1, -1]
    for zone in range(len(internal), len(zones)):
        tail += [nodes, zone]
    legs = np.zeros((len(loose), len(tail) // 2))
    for row, (_, arcs) in enumerate(loose):
        for arc in arcs:
            legs[row, arc // 2] += -1 if arc % 2 else 1
    into = [[arc for arc in range(len(tail)) if tail[arc ^ 1] == node] for node in range(nodes + 1)]
    limits: tuple[Interface | InterfaceGroup, ...] = (*lines, *groups)
    external = range(len(internal), len(zones))
    closed += [False] * (2 * len(groups))
    ties = [a for a in range(len(closed)) if tail[a] in external and tail[a ^ 1] not in external]
    inward = _inward(tail, limits, external)
    first_inward = np.flatnonzero(np.diff([-1, *(tail[arc] for arc in inward), -1]))
    network = Network(
        tail=np.array(tail, dtype=np.int64),
        first_in=np.cumsum([0, *map(len, into)], dtype=np.int64),
        arc_in=np.array([arc for arcs in into for arc in arcs], dtype=np.int64),
        external_arc=np.array(ties, dtype=np.int64),
        inward_arc=np.array(inward, dtype=np.int64),
        first_inward=first_inward,
        loose_arc=np.array([arc for arc, _ in loose], dtype=np.int64),
        loose_legs=legs,
        internal_zones=len(internal),
        zone_count=len(zones),
        is_meshed=len(inward) > _MESHED_TIES * len(first_inward) or bool(loose),
    )
    return Layout(tuple(zones), len(internal), limits, np.array(closed, bool), network)


def _add_junction(tail: list[int], arcs: list[int], junction: int) -> bool:
    """Where a group's arcs share an end, move that end to a junction behind one more limit."""
    if len({arc // 2 for arc in arcs}) < len(arcs):
        return False
    for side in (0, 1):
        ends = {tail[arc ^ side] for arc in arcs}
        if len(ends) == 1:
            for arc in arcs:
                tail[arc ^ side] = junction
            tail += [junction, ends.pop()] if side else [ends.pop(), junction]
            return True
    return False


def _inward(
    tail: list[int], limits: tuple[Interface | InterfaceGroup, ...], external: range
) -> list[int]:
    """Join NYCA's nodes one by one, each by the strongest tie. The order only saves time."""
    strength_mw = [min(limit.forward_mw, limit.reverse_mw) for limit in limits]
    others = {-1, *external}
    arcs = [arc for arc in range(2 * len(limits)) if not {tail[arc], tail[arc ^ 1]} & others]
    arcs.sort(key=lambda arc: -strength_mw[arc // 2])
    grouped = (arc for arc in arcs if isinstance(limits[arc // 2], InterfaceGroup))
    junctions = {tail[arc]: tail[arc ^ 1] for arc in grouped if tail[arc] >= external.stop}
    joined: set[int] = set()
    inward: list[int] = []
    while outside := [arc for arc in arcs if tail[arc] not in joined]:
        joining = [arc for arc in outside if tail[arc ^ 1] in joined]
        node = tail[(joining or outside)[0]]
        # A junction carries only what outer nodes ask of it, so it joins before its group's zone.
        node = next((tail[a] for a in joining if junctions.get(tail[a]) == node), node)
        inward = [arc for arc in joining if tail[arc] == node] + inward
        joined.add(node)
    return inward
