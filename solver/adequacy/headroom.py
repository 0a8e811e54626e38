"""Which systems and offsets a sample of candidate days is valid for.

A shift mostly moves capacity between zones. So rather than lower every zone at once, a sample
reserves transfer capacity on a spanning tree of NYCA's ties, along which a shift could be undone,
and some MW at the tree's root. A day that is served without the reserve is served at any offsets
that fit in it. An edited system counts as the sampled one at lower offsets.
"""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np

from solver.adequacy.arrays import NOISE_MW, Floats, Ints
from solver.adequacy.kernels.dispatch import RELIEF
from solver.adequacy.kernels.pooling import Added
from solver.adequacy.packed_system import PackedSystem
from solver.adequacy.supply import PoolName

_ROOT_SHARE = 0.13
"""Of NYCA's peak: the statewide total moves far less than a zone does."""
_TIE_FACTOR = 1.55
"""Capacity that moves into a small zone is measured by its ties, and not by its own peak."""


class Headroom:
    """A reserve for the offsets `points`, and for a move of `share` of any subtree's peak load."""

    def __init__(self, packed: PackedSystem, points: Floats, share: float) -> None:
        layout, limit_mw, zones = packed.layout, packed.max_limit_mw, len(packed.peak_mw)
        self._packed, self._centre = packed, points.mean(axis=0)
        self._tree: list[tuple[int, int, int]] = []
        """The layout's, less any tie too weak for its reserve. Beyond one is another root."""
        subtree_mw, moved_mw = np.zeros(layout.nodes), np.zeros((layout.nodes, len(points)))
        subtree_mw[:zones], moved_mw[:zones] = packed.peak_mw, (points - self._centre).T[:zones]
        arc_mw, total_mw = share * limit_mw * layout.within_nyca, subtree_mw.sum()
        needed_mw = np.maximum((self._centre - points)[:, zones:].max(axis=0), 0)
        for node, parent, arc in layout.tree:
            move_mw = share * min(subtree_mw[node], total_mw - subtree_mw[node])
            if move_mw > limit_mw[arc ^ 1]:  # `arc ^ 1` is the reverse of `arc`.
                continue
            self._tree.append((node, parent, arc))
            for way, sign in ((arc, 1), (arc ^ 1, -1)):
                arc_mw[way] = max(move_mw, min(_TIE_FACTOR * arc_mw[way], share * total_mw))
                needed_mw[way] += (sign * moved_mw[node]).max()
            arc_mw[arc] = min(arc_mw[arc], limit_mw[arc] / 2)  # A gain need not be exported.
            if node >= zones:  # A junction has no capacity to lose in place of a limit.
                arc_mw[arc ^ 1] = min(arc_mw[arc ^ 1], limit_mw[arc ^ 1])
            subtree_mw[parent] += subtree_mw[node]
            moved_mw[parent] += moved_mw[node]
            subtree_mw[node] = moved_mw[node] = 0
        root_mw = share * np.minimum(subtree_mw, _ROOT_SHARE * total_mw)
        self.arc_mw, self.node_mw = (
            np.maximum(usual_mw, least_mw + usual_mw / 3 + 1e-3 * (least_mw > 0))
            for usual_mw, least_mw in ((arc_mw, needed_mw), (root_mw, -moved_mw.min(axis=1)))
        )

    def subtract_reserve(self) -> Added:
        """Return the offsets at the centre, less the reserve."""
        packed, first_junction = self._packed, len(self._packed.layout.zones)
        added = packed.pack_offsets(self._centre - np.append(0 * packed.peak_mw, self.arc_mw))

        def skip_junctions(node: int, links: list[tuple[int, int]]) -> int:
            beyond = [end for start, end in links if start == node]
            is_junction = node >= first_junction and len(beyond) == 1
            return skip_junctions(beyond[0], links) if is_junction else node

        inward = [(node, parent) for node, parent, _ in self._tree]
        outward = [(parent, node) for node, parent in inward]
        for node, parent, tie in self._tree:
            for arc, head, links in ((tie, parent, inward), (tie ^ 1, node, outward)):
                if packed.min_limit_mw[arc] + added.arc_mw[arc] < 0:
                    added.deficit_node[arc] = skip_junctions(head, links)
        return added._replace(node_mw=added.node_mw - self.node_mw)

    def contains(self, offsets: Floats) -> bool:
        """Return whether flows within the reserve can undo the move to `offsets`."""
        moved_mw, zones = offsets - self._centre, len(self._packed.peak_mw)
        room_mw = (self.arc_mw + moved_mw[zones:]).tolist()
        gain_mw = moved_mw[:zones].tolist() + [0.0] * (len(self.node_mw) - zones)
        for node, parent, arc in self._tree:
            flow_mw = min(max(gain_mw[node], -room_mw[arc ^ 1]), room_mw[arc])
            gain_mw[parent] += flow_mw
            gain_mw[node] -= flow_mw
        return bool(min(room_mw, default=0) >= 0 and (gain_mw + self.node_mw >= 0).all())


class Difference(NamedTuple):
    """A lower bound on a new system, as offsets of an old one. It holds in every sampled hour."""

    min_gain_mw: Floats
    new_index: Ints
    """For each of the old system's offsets, the index of the new one's, or -1."""

    def convert(self, offsets: Floats) -> Floats:
        """Return offsets at which the old system is no better than the new one at `offsets`."""
        return np.asarray(self.min_gain_mw + offsets[self.new_index] * (self.new_index >= 0))


def bound_difference(old: PackedSystem, new: PackedSystem) -> Difference | None:
    """Return None if the systems differ in their zones, calendar, load levels or groups' legs."""
    layout, zones, tail = old.layout, old.layout.internal_zones, old.layout.network.tail
    if _get_structure(old) != _get_structure(new):
        return None
    by_route = {arc.route: index for index, arc in enumerate(new.arcs)}
    arcs = [by_route.get(arc.route, -1) for arc in old.arcs]
    arc_mw, node_mw = -old.max_limit_mw, np.zeros(layout.nodes)
    for index, (arc, new_arc) in enumerate(zip(old.arcs, arcs, strict=True)):
        if new_arc >= 0:
            arc_mw[index] = arc.bound_change_mw(new.arcs[new_arc])
    if old.model.supply is not new.model.supply:  # Otherwise only their limits differ.
        node_mw[: len(layout.zones)] = list(_bound_margin_changes_mw(old, new))
    # Lost assistance might all have come by any one tie.
    months = old.model.supply.month
    old_mw, new_mw = (p.model.relief.assistance_mw[p.tested_stages, months] for p in (old, new))
    for arc in old.model.network.external_arc:
        changes_mw = (new_mw - old_mw).min(), arc_mw[arc], node_mw[tail[arc]]
        node_mw[tail[arc ^ 1]] += np.minimum(changes_mw, 0).sum()
    between_areas = ~layout.within_nyca & ~np.isin(range(len(arcs)), old.model.network.external_arc)
    first = zones if old.max_limit_mw[between_areas].any() else len(layout.zones)
    if min([0, *node_mw[first:], *arc_mw[between_areas]]) < -NOISE_MW:
        return None  # No reserve covers a junction's loss, or one that external areas pass on.
    new_index = np.array([*range(zones), *(zones + arc if arc >= 0 else -1 for arc in arcs)])
    return Difference(np.append(node_mw[:zones], arc_mw * layout.within_nyca), new_index)


def _get_structure(packed: PackedSystem) -> object:
    supply, groups = packed.model.supply, {(each.name, each.legs) for each in packed.system.groups}
    sizes = packed.layout.internal_zones, supply.load_mw.shape, len(supply.profile)
    return packed.layout.zones, sizes, supply.month.tolist(), packed.strata.rare.tolist(), groups


def _bound_margin_changes_mw(old: PackedSystem, new: PackedSystem) -> Iterator[float]:
    """Yield a lower bound on the change in each zone's margin, in any hour.

    It holds at each of `tested_stages`, and after any step if the steps are the same.
    """
    before, after = old.model.supply, new.model.supply
    # Relief that is a share of load falls with the load.
    share = old.model.stages.relief_share[old.model.stages.kind == RELIEF].sum(axis=0).max()
    relief_mw, load_share = (
        np.subtract(*(p.model.relief[field][p.tested_stages, after.month] for p in (new, old)))
        for field in (0, 1)
    )

    @cache
    def compare_output(kind: tuple[str, ...]) -> tuple[Floats, Floats | None]:
        """Return the new output of the pools of one `kind`, and its rise if it has any."""
        old_share, new_share = _get_output_share(old, kind), _get_output_share(new, kind)
        return new_share, rise if (rise := new_share - old_share).any() else None

    for zone, name in enumerate(old.layout.zones):
        load_mw, change_mw = after.load_mw[:, :, zone], (after.firm_mw - before.firm_mw)[:, [zone]]
        if before.load_mw is not after.load_mw:
            fall_mw = before.load_mw[:, :, zone] - load_mw
            change_mw = change_mw + np.minimum(fall_mw, (1 - share) * fall_mw)
        if zone < old.layout.internal_zones and (relief_mw.any() or load_share.any()):
            gains_mw = relief_mw[:, None, :, zone] + load_share[:, None, :, zone] * load_mw
            change_mw = change_mw + gains_mw.min(axis=0)
        for pool in sorted(pool for pool in {*old.pools, *new.pools} if pool[0] == name):
            old_mw, new_mw = (
                each.model.supply.rated_mw[:, [each.pools.index(pool)]] if pool in each.pools else 0
                for each in (old, new)
            )
            new_share, rise = compare_output(pool[1:])
            shared_mw, extra_mw = _bound_outages_mw(old, new, pool)
            # A unit that is larger, or new, may be on outage, which takes its gain away again.
            if (firm_gain_mw := new_mw - extra_mw - old_mw).any():
                change_mw = change_mw + new_share * firm_gain_mw
            if rise is not None:
                change_mw = change_mw + rise * old_mw - rise.clip(0) * shared_mw
        yield float(change_mw.min())


def _get_output_share(packed: PackedSystem, kind: tuple[str, ...]) -> Floats:
    """Return [weather, level, day, hour] for the pools of `kind`, a profile and a derate group."""
    supply = packed.model.supply
    for pool in (index for index, name in enumerate(packed.pools) if name[1:] == kind):
        profile, group = supply.pool_profile[pool], supply.pool_derate[pool]
        output = supply.profile[: None if profile else 1, None, :, profile]
        return np.asarray(output * supply.derate[None, : None if group else 1, :, group])
    return np.zeros(1)


def _bound_outages_mw(old: PackedSystem, new: PackedSystem, pool: PoolName) -> Floats:
    """Return [2, day, 1]: the most that the new pool has out with the old, and beyond that."""
    before, out_mw = old.tracks.tracks.get(pool, {}), np.zeros((2, new.day_count))
    for name, track in new.tracks.tracks.get(pool, {}).items():
        is_shared = name in before and before[name].outages == track.outages
        old_mw = before[name].daily if is_shared else 0.0
        out_mw[0] += old_mw
        out_mw[1] += np.maximum(track.daily - old_mw, 0)
    return out_mw[..., None]
