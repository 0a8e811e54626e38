"""List the cuts of a network that can be the worst one, where they are few enough to list.

Only connected sets of nodes count: where two parts that share no tie and no source of assistance
are short together, one of them is short alone.
"""

import math
from functools import cached_property

import numpy as np

from solver.adequacy.arrays import PLENTY_MW, Flags, Floats, allocate
from solver.adequacy.kernels.deficits import CutTable
from solver.adequacy.kernels.dispatch import ASSISTANCE, RELIEF
from solver.adequacy.kernels.lanes import LANES
from solver.adequacy.packed_system import PackedSystem
from solver.adequacy.supply import bound_capacity_mw

MAX_SETS = 150_000
MAX_CUTS = 2_048
_MAX_NODES = 63


class Cuts:
    """Cuts that suffice for offsets within `bounds_mw`, which is [low or high, offset].

    `inside` is [node, cut], and `entered_by` is [arc, cut].
    """

    def __init__(
        self,
        packed: PackedSystem,
        inside: Flags | Floats,
        entered_by: Flags | Floats,
        bounds_mw: Floats,
    ) -> None:
        self._layout, self.bounds_mw = packed.layout, bounds_mw
        self.inside, self.entered_by = inside.astype(np.float64), entered_by.astype(np.float64)
        self.holds = self.inside[: len(packed.peak_mw)]
        self.gains = np.concatenate([self.holds, self.entered_by])
        """[offset, cut]: what 1 MW of each offset takes off each cut's deficit."""

    @cached_property
    def indices(self) -> dict[bytes, int]:
        """Each cut's index, by its set of nodes."""
        return {nodes.tobytes(): index for index, nodes in enumerate(self.inside.T)}

    def pack(self, min_gain_mw: Floats) -> CutTable:
        """Return the kernels' table, which measures each cut's deficits at its `min_gain_mw`."""
        count, layout = len(min_gain_mw), self._layout

        def pad(rows: Floats, value: float = 0.0) -> Floats:
            padded = allocate((*rows.shape[:-1], LANES * math.ceil(count / LANES)))
            padded[..., :count], padded[..., count:] = rows, value
            return padded

        tail = layout.network.tail[: len(self.entered_by)]
        is_external = (layout.internal_zones <= tail) & (tail < len(layout.zones))
        source = np.where(is_external, tail - layout.internal_zones + 1, 0)
        return CutTable(pad(self.holds), pad(self.entered_by), source, pad(min_gain_mw, PLENTY_MW))


class CutLister:
    def __init__(self, packed: PackedSystem) -> None:
        self.packed, self._sets = packed, _list_connected_sets(packed)
        self._margin_mw = np.zeros((2, packed.layout.nodes))
        self._margin_mw[:, : len(packed.peak_mw)] = _bound_margins_mw(packed)

    def is_linear(self, offsets: Floats) -> bool:
        """Return whether `offsets` only subtracts a constant from each cut's deficit."""
        packed, arc_mw = self.packed, offsets[len(self.packed.peak_mw) :]
        is_open = arc_mw >= -packed.min_limit_mw
        return bool(np.where(packed.layout.within_nyca, is_open, arc_mw == 0).all())

    def list_cuts(self, points: Floats, share: float) -> Cuts | None:
        """Return the cuts that can be the worst near `points`, with a `Headroom` of `share`.

        Return None if they are too many, the flow is not plain, or the first point is not linear.
        """
        packed, inside, zones = self.packed, self._sets, len(self.packed.peak_mw)
        if inside is None or not self.is_linear(points[0]):
            return None
        pad_mw = share * packed.peak_mw.sum() / 2 * (np.arange(points.shape[1]) < zones)
        bounds_mw = np.array([points.min(axis=0) - pad_mw, points.max(axis=0) + pad_mw])
        limit_mw = (bounds_mw[:, zones:] + [packed.min_limit_mw, packed.max_limit_mw]).clip(0)
        node_mw = self._margin_mw.copy()
        node_mw[:, :zones] += bounds_mw[:, :zones]
        for node in [*range(zones), *range(len(packed.layout.zones), packed.layout.nodes - 1)]:
            inside = inside[:, ~_is_dominated(packed, inside, node, node_mw[:, node], limit_mw)]
        if inside.shape[1] > MAX_CUTS:
            return None
        tail = packed.layout.network.tail[: len(packed.arcs)]
        head = tail[np.arange(len(tail)) ^ 1]
        return Cuts(packed, inside, inside[head] & ~inside[tail], bounds_mw)


def _list_connected_sets(packed: PackedSystem) -> Flags | None:
    """Return [node, set], or None if there are over `MAX_SETS` or the flow is not plain."""
    layout = packed.layout
    nodes = [*range(layout.internal_zones), *range(len(layout.zones), layout.nodes - 1)]
    if len(nodes) > _MAX_NODES or not _is_plain_flow(packed):
        return None
    # Nodes are adjacent if they share a tie, or both receive assistance.
    tail, adjacent = layout.network.tail[: len(packed.arcs)], np.zeros((layout.nodes,) * 2, bool)
    adjacent[tail, tail[np.arange(len(tail)) ^ 1]] = True
    assisted = adjacent[layout.internal_zones : len(layout.zones)].any(axis=0)
    bits = 1 << np.arange(len(nodes), dtype=np.int64)
    neighbours = (adjacent | np.outer(assisted, assisted))[np.ix_(nodes, nodes)] @ bits
    by_size = [bits]
    while len(sets := by_size[-1]):
        if sum(map(len, by_size)) > MAX_SETS:
            return None
        can_join = (sets[:, None] & neighbours != 0) & (sets[:, None] & bits == 0)
        larger = np.sort((sets[:, None] | bits)[can_join])
        by_size.append(larger[np.diff(larger, prepend=0) > 0])
    inside = np.zeros((layout.nodes, sum(map(len, by_size))), dtype=bool)
    inside[nodes] = np.concatenate(by_size) & bits[:, None] != 0
    return inside[:, inside[: layout.internal_zones].any(axis=0)]


def _is_plain_flow(packed: PackedSystem) -> bool:
    """No loose group, no tie between external zones, and no limit on calls for assistance."""
    stages, ours = packed.model.stages, set(packed.system.internal_zones)
    return not (
        len(packed.layout.network.loose_arc)
        or any(not ours & {line.from_zone, line.to_zone} for line in packed.system.interfaces)
        or stages.is_rationed[stages.kind == ASSISTANCE].any()
    )


def _is_dominated(
    packed: PackedSystem, inside: Flags, node: int, margins_mw: Floats, limits_mw: Floats
) -> Flags:
    """Flag the cuts whose deficit is no less, in any hour, with `node` moved to their other side.

    `margins_mw` bounds the margin of `node`, and `limits_mw` each arc's limit, low and high.
    A node is moved in on a tie but out only on a strict gain, so no chain of moves comes round.
    """
    layout, network = packed.layout, packed.layout.network
    (lowest_mw, highest_mw), (least_mw, most_mw) = margins_mw, limits_mw
    arcs_in = network.arc_in[network.first_in[node] : network.first_in[node + 1]]
    neighbour = network.tail[arcs_in]
    external = (layout.internal_zones <= neighbour) & (neighbour < len(layout.zones))
    with_it = inside[neighbour].astype(np.float64)
    against = 1 - with_it
    gain_in_mw = least_mw[arcs_in ^ 1] @ with_it - most_mw[arcs_in] @ against - highest_mw
    sure_in_mw = least_mw[arcs_in] * ~external
    gain_out_mw = sure_in_mw @ against - most_mw[arcs_in ^ 1] @ with_it + lowest_mw
    touches = with_it.any(axis=0)
    dominated: Flags = np.where(inside[node], gain_out_mw > 0, touches & (gain_in_mw >= 0))
    return dominated


def _bound_margins_mw(packed: PackedSystem) -> tuple[Floats, Floats]:
    """Bound each NYCA zone's margin: from no unit and every store charging, to every resource."""
    supply, stores, stages = packed.model.supply, packed.model.stores, packed.model.stages
    zones = packed.layout.internal_zones
    store_mw = np.bincount(stores.zone, stores.rating_mw.max(axis=0), zones)
    load_mw = supply.load_mw.reshape(-1, *supply.load_mw.shape[2:])
    least_load_mw, most_load_mw = load_mw.min(axis=0)[:zones], load_mw.max(axis=0)[:zones]
    peak_mw = np.maximum(most_load_mw, -least_load_mw)
    relief_mw = (stages.relief_mw + stages.relief_share * peak_mw)[stages.kind == RELIEF]
    least_mw, most_mw = bound_capacity_mw(supply)
    lowest_mw = least_mw[:zones] - most_load_mw.max(axis=1)
    highest_mw = most_mw[:zones] - least_load_mw.min(axis=1)
    return lowest_mw - store_mw, highest_mw + store_mw + relief_mw.sum(axis=0).max(axis=(0, 2))
