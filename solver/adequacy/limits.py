"""Work out each arc's limit on each day, and how outages lower it."""

from collections.abc import Hashable, Iterator
from typing import NamedTuple

import numpy as np

from solver.adequacy.arrays import Floats, Ints
from solver.adequacy.context import PackingContext
from solver.adequacy.kernels.conditions import Limits
from solver.adequacy.ratings import seasonal_rating_mw
from solver.adequacy.supply import load_levels
from solver.adequacy.system import Interface, Leg

UNLIMITED_MW = 1e6
"""Larger limits are taken as this, which keeps the flows' rounding error far below a shortfall."""


class Arc(NamedTuple):
    """One limit in one direction."""

    route: Hashable
    """Its name, ends and direction."""
    causes: Hashable
    """Equal for two arcs that, on the same draws, are in the same state in every hour."""
    limit_mw: Floats
    """[state, day]. A state is a cable's state, with no dynamic limit or with one."""

    def bound_change_mw(self, new: Arc) -> float:
        """Return a lower bound on `new`'s limit less this one's, in any hour of the same draws."""
        if self.causes == new.causes:
            return float((new.limit_mw - self.limit_mw).min())
        return float((new.limit_mw.min(axis=0) - self.limit_mw.max(axis=0)).min())


def pack_limits(context: PackingContext) -> tuple[Limits, list[Arc]]:
    layout, tracks, day_count = context.layout, context.tracks, context.calendar.days
    typed_mw = [mw for limit in layout.limits for mw in (limit.forward_mw, limit.reverse_mw)]
    rated_mw = np.minimum(np.array(typed_mw, dtype=np.float64), UNLIMITED_MW) * ~layout.closed
    elected_mw, reserved_mw = _room_taken_mw(context)
    channel = np.full(len(rated_mw), -1, dtype=np.int64)
    for index, line in enumerate(layout.limits):
        if isinstance(line, Interface) and tracks.can_fail(line):
            tracks.add(line, ("line", line.name), np.ones(day_count))
            channel[2 * index : 2 * index + 2] = tracks.channel(("line", line.name))
    rules = sorted(_list_rules(context), key=lambda rule: rule[:3])
    rule_arcs = np.array([rule[0] for rule in rules], dtype=np.int64)
    varying = np.union1d(np.flatnonzero((channel >= 0) & (rated_mw > 0)), rule_arcs)
    level_count = len(load_levels(context.system))
    counts = np.reshape([rule[3] for rule in rules], (-1, level_count, day_count))
    counts = np.concatenate([counts, counts.min(axis=1, keepdims=True)], axis=1)
    labels, arcs = list(tracks.channels), []
    for arc, mw in enumerate(rated_mw.tolist()):
        limit, ours = layout.limits[arc // 2], [rule for rule in rules if rule[0] == arc]
        ends = (limit.from_zone, limit.to_zone) if isinstance(limit, Interface) else limit.legs
        cable = tracks.tracks.get(("line", limit.name), {}).get(limit.name)
        causes = [cable and cable.chain.rates_key] + [
            (count.tobytes(), *((t.outages, t.daily.tobytes()) for t in units.values()))
            for _, counted, _, count in ours
            for units in [tracks.tracks[labels[counted]]]
        ]
        ruled_mw = np.minimum(mw, [mw, *(rule[2] for rule in ours)])
        free_mw = np.maximum(ruled_mw[:, None] - elected_mw[:, arc], 0)
        left_mw = np.concatenate([free_mw * (1 - out) for out in (cable.shares if cable else [0])])
        limit_mw = np.maximum(left_mw - reserved_mw[:, arc], 0)
        arcs.append(Arc((limit.name, ends, arc % 2), tuple(causes), limit_mw))
    varying_row = np.full(len(rated_mw), -1, np.int64)
    varying_row[varying] = range(len(varying))
    limits = Limits(
        usual_mw=np.maximum(rated_mw - elected_mw - reserved_mw, 0),
        varying_row=varying_row,
        rated_mw=rated_mw[varying],
        channel=channel[varying],
        elected_mw=elected_mw[:, varying].copy(),
        reserved_mw=reserved_mw[:, varying].copy(),
        first_rule=np.searchsorted(rule_arcs, [*varying, len(rated_mw)]).astype(np.int64),
        rule_channel=np.array([rule[1] for rule in rules], dtype=np.int64),
        rule_count=counts.transpose(1, 2, 0).copy(),
        rule_limit_mw=np.array([rule[2] for rule in rules], dtype=np.float64),
    )
    return limits, arcs


def at_their_worst(limits: Limits, firsts: Ints) -> Limits:
    """With one day for each span of days that begins at `firsts`."""
    return limits._replace(
        usual_mw=np.minimum.reduceat(limits.usual_mw, firsts),
        elected_mw=np.maximum.reduceat(limits.elected_mw, firsts),
        reserved_mw=np.maximum.reduceat(limits.reserved_mw, firsts),
        rule_count=np.minimum.reduceat(limits.rule_count, firsts, axis=1),
    )


def _room_taken_mw(context: PackingContext) -> tuple[Floats, Floats]:
    """[day, arc]: by elected capacity on its own line, and by all else that is firm."""
    system, layout, calendar = context.system, context.layout, context.calendar
    elected_mw, reserved_mw = np.zeros((2, calendar.days, len(layout.closed)))

    def reserve_in_groups(leg: Leg, daily_mw: Floats) -> None:
        for group in system.groups:
            for member in group.legs:
                if member.interface == leg.interface:
                    arc = layout.arc(group.name, member.reverse != leg.reverse)
                    reserved_mw[:, arc] += daily_mw

    lines = {line.name: line for line in system.interfaces}
    for unit in sorted(system.units, key=lambda unit: unit.name):
        if unit.line:
            # Even with the unit out: taking a resource out must not open its line to assistance.
            leg = Leg(unit.line, reverse=lines[unit.line].to_zone != unit.zone)
            daily_mw = seasonal_rating_mw(unit, calendar)
            elected_mw[:, layout.arc(leg.interface, leg.reverse)] += daily_mw
            reserve_in_groups(leg, daily_mw)
    for contract in sorted(system.contracts, key=lambda contract: contract.name):
        daily_mw = float(contract.capacity_mw) * calendar.in_months(contract.months).astype(float)
        for leg in contract.path:
            reserved_mw[:, layout.arc(leg.interface, leg.reverse)] += daily_mw
            reserve_in_groups(leg, daily_mw)
    return elected_mw, reserved_mw


def _list_rules(context: PackingContext) -> Iterator[tuple[int, int, float, Floats]]:
    """Yield each dynamic limit's arc, channel, MW, and the forced outages it takes [level, day]."""
    system, layout, tracks = context.system, context.layout, context.tracks
    units = {unit.name: unit for unit in system.units}
    for rule in sorted(system.dynamic_limits, key=lambda rule: sorted(rule.units)):
        names = sorted(rule.units)
        running = {name: (context.ratings_mw[name] > 0).astype(float) for name in names}
        label = ("units out", *running)
        if label not in tracks.channels:
            for name, daily in running.items():
                tracks.add(units[name], label, daily, whole_only=True)
        count = rule.units_out - np.sum([1 - daily for daily in running.values()], axis=0)
        in_bins = [level.name in rule.bins or not rule.bins for level in load_levels(system)]
        count = np.where(np.outer(in_bins, context.calendar.in_months(rule.months)), count, np.inf)
        for reverse, mw in ((False, rule.forward_mw), (True, rule.reverse_mw)):
            if mw is not None:
                yield layout.arc(rule.interface, reverse), tracks.channel(label), mw, count
