"""Typical shortfall events of a simulated system, hour by hour."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from typing import NamedTuple

import numpy as np

from solver.adequacy.arrays import HOURS, SHORT_MW, Flags, Floats, Ints
from solver.adequacy.calendar import Calendar
from solver.adequacy.markov import chain_of
from solver.adequacy.ratings import daily_ratings_mw, seasonal_rating_mw
from solver.adequacy.system import Shift, StepKind, System, Unit
from solver.codes import Task
from solver.progress import report
lazy from solver.adequacy.kernels.sampling import HOUR_BITS, Days
lazy from solver.adequacy.packed_system import PackedSystem
lazy from solver.adequacy.supply import load_levels
lazy from solver.adequacy.tracks import stream_name

MAX_EVENTS = 200
_BLOCK_YEARS = 100
_MIN_EFFECTIVE_COUNT = 25
"""Years are searched until the weighted events are worth so many of equal weight (Kish, 1965)."""


@dataclass(frozen=True)
class ShortfallHour:
    """NYCA's balance. Load, reserve and unused capacity sum to all the rest."""

    start: datetime
    load_mw: float
    reserve_mw: float
    """Held back until its emergency step, or for good."""
    unused_mw: float
    """Capacity that is surplus, or that cannot reach a zone in need."""
    available_mw: float
    """After outages, derates, any shift and any deviation of BTM solar, and without storage."""
    firm_import_mw: float
    """UDRs and purchases, less sales."""
    step_mw: Mapping[str, float]
    """What each emergency step took off the shortfall, storage and assistance included."""
    unserved_mw: float
    binding_interfaces: tuple[str, ...]


@dataclass(frozen=True)
class ShortfallEvent:
    """A run of consecutive hours with load unserved."""

    sampled_year: int
    """From 1."""
    load_level: str
    start: datetime
    hours: int
    unserved_mwh: float
    zone_mwh: Mapping[str, float]
    """The unserved energy of each zone that is short."""
    units_out_mw: Mapping[str, float]
    """The most that each NYCA unit has on forced or planned outage, the largest first."""
    binding_interfaces: tuple[str, ...]
    """Those on which more room would have lessened the shortfall, in any hour."""
    hourly: tuple[ShortfallHour, ...]
    """Every hour of the days that it touches."""


class _Span(NamedTuple):
    """An event, from the hour `start` of its sampled year up to the hour `stop`."""

    unserved_mwh: float
    year: int
    level: int
    start: int
    stop: int


def find_shortfall_events(
    system: System,
    shift: Shift | None = None,
    *,
    count: int,
    years: int,
    seed: int,
    month: int | None = None,
    hour: int | None = None,
) -> tuple[ShortfallEvent, ...]:
    """Return up to `count` of the events that `simulate` counts in `years` years of `seed`.

    They lie at even quantiles of unserved energy, weighted by their load levels' probabilities, and
    the nearest to the median is first. Given `month` (1 to 12) or `hour` (beginning, 0 to 23), each
    is short in such an hour.
    """
    packed = PackedSystem(system, seed)
    offsets, is_cell = packed.to_offsets(shift or {}), np.zeros((12, HOURS), np.bool_)
    is_cell[slice(None) if month is None else month - 1, slice(None) if hour is None else hour] = (
        True
    )
    spans: list[_Span] = []
    for start in range(0, years, _BLOCK_YEARS):
        report(Task.FINDING_SHORTFALLS(), start / years)
        searched = np.arange(min(start + _BLOCK_YEARS, years))
        spans = sorted([*spans, *_list_spans(packed, offsets, searched[start:], is_cell)])
        run_counts = packed.strata.select_levels(searched).sum(axis=0)
        weights = (packed.strata.probability / run_counts)[[span.level for span in spans]]
        if len(spans) >= count and weights.sum() ** 2 >= _MIN_EFFECTIVE_COUNT * (weights @ weights):
            break
    if not (count := min(count, len(spans))):
        return ()
    quantiles, events = (weights.cumsum() - weights / 2) / weights.sum(), []
    for rank in sorted(range(count), key=lambda rank: abs(2 * rank + 1 - count)):
        index = np.abs(quantiles - (rank + 0.5) / count).argmin()
        quantiles[index] = np.inf
        events.append(_build_event(packed, offsets, spans[index]))
    return tuple(events)


def _list_spans(
    packed: PackedSystem, offsets: Floats, years: Ints, is_cell: Flags
) -> Iterator[_Span]:
    """Yield the events of `years` that touch `is_cell`, which is [month, hour]."""
    tally = packed.dispatch(years, offsets, detailed=True)
    has_cell = tally.month_hours[:, is_cell.ravel()].any(axis=1)
    is_selected = is_cell[packed.model.supply.month].ravel()
    for row, level in np.argwhere(tally.level_days * has_cell[:, None]).tolist():
        trace, _ = packed.trace_run(year := int(years[row]), level, offsets)
        short_mw = trace.short_mw.reshape(len(is_selected), -1).sum(axis=1)
        edges = np.flatnonzero(np.diff(short_mw > 0, prepend=False, append=False))
        for start, stop in edges.reshape(-1, 2).tolist():
            if is_selected[start:stop].any():
                yield _Span(float(short_mw[start:stop].sum()), year, level, start, stop)


def _build_event(packed: PackedSystem, offsets: Floats, span: _Span) -> ShortfallEvent:
    system, layout, calendar = packed.system, packed.layout, Calendar(packed.system)
    trace, days = packed.trace_run(span.year, span.level, offsets)
    zones, zone_count = layout.zones[: layout.internal_zones], layout.internal_zones
    units = [unit for unit in system.units if unit.in_service and unit.zone in zones]
    first_hour = datetime.combine(calendar.first_day, time())

    def build_hour(index: int) -> ShortfallHour:
        day, hour = at = divmod(index, HOURS)
        month = calendar.month[day]
        load_mw = packed.model.supply.load_mw[span.level, day, :zone_count, hour].sum()
        margin_mw = (trace.margins_mw[at][:zone_count] + offsets[:zone_count]).sum()
        reserve_mw = sum(
            s.relief_mw for s in system.steps if s.kind is StepKind.RESERVE and month in s.months
        )
        import_mw = sum(
            seasonal_rating_mw(unit, calendar)[day] - unit_out_mw[unit.name][index]
            for unit in units
            if unit.line
        ) + sum(
            each.capacity_mw * ((each.to_zone in zones) - (each.from_zone in zones))
            for each in system.contracts
            if month in each.months
        )
        relief_mw, unserved_mw = trace.relief_mw[at], trace.short_mw[at].sum()
        arcs = np.flatnonzero(trace.binding[at][: len(layout.closed)] & ~layout.closed)
        return ShortfallHour(
            first_hour + timedelta(hours=index),
            float(load_mw),
            float(reserve_mw),
            float(max(margin_mw + relief_mw.sum() + unserved_mw, 0)),
            float(margin_mw + load_mw + reserve_mw - import_mw),
            float(import_mw),
            dict(zip(packed.stage_names, relief_mw.clip(0).tolist(), strict=True)),
            float(unserved_mw),
            tuple(dict.fromkeys(layout.limits[arc // 2].name for arc in arcs)),
        )

    def compute_outage_mw(unit: Unit) -> Floats:
        """Return [hour]: the rating of `unit` that is on planned or forced outage."""
        rated_mw, scheduled_mw = (
            seasonal_rating_mw(unit, calendar).repeat(HOURS),
            ratings_mw[unit.name].repeat(HOURS),
        )
        source = next((line for line in system.interfaces if line.name == unit.line), unit)
        share_out = np.append(chain_of(source).share_out, 0)[states.get(stream_name(source), -1)]
        return np.asarray(rated_mw - scheduled_mw * (1 - share_out))

    states, ratings_mw = _list_states(packed, days), daily_ratings_mw(system, calendar)
    unit_out_mw = {unit.name: compute_outage_mw(unit) for unit in units}
    indices = range(span.start // HOURS * HOURS, math.ceil(span.stop / HOURS) * HOURS)
    hourly, during = tuple(map(build_hour, indices)), slice(span.start, span.stop)
    zone_mwh = trace.short_mw.reshape(-1, zone_count)[during].sum(axis=0).tolist()
    most_out_mw = {name: float(mw[during].max()) for name, mw in unit_out_mw.items()}
    short = hourly[span.start % HOURS :][: span.stop - span.start]
    return ShortfallEvent(
        span.year + 1,
        load_levels(system)[span.level].name,
        short[0].start,
        len(short),
        span.unserved_mwh,
        {
            zone: mwh
            for zone, mwh in zip(zones, zone_mwh, strict=True)
            if mwh > SHORT_MW / (zone_count + 1)
        },
        {name: mw for name, mw in sorted(most_out_mw.items(), key=lambda item: -item[1]) if mw > 0},
        tuple(dict.fromkeys(name for each in short for name in each.binding_interfaces)),
        hourly,
    )


def _list_states(packed: PackedSystem, days: Days) -> dict[str, Ints]:
    """Return, by stream name, each chain's state in each hour of `days`, or -1 for no outage."""
    first_state, mask = packed.model.chains.first_state, 2**HOUR_BITS - 1
    states = np.full((len(packed.chain_keys), packed.day_count, HOURS), -1, np.int64)
    pieces, day = days.pieces.astype(np.int64), days.day.repeat(np.diff(days.first_piece))
    state = pieces >> 2 * HOUR_BITS
    chain = first_state.searchsorted(state, "right") - 1
    hours = np.arange(HOURS)[:, None]
    hour, piece = np.nonzero((pieces >> HOUR_BITS & mask <= hours) & (hours < pieces & mask))
    states[chain[piece], day[piece], hour] = (state - first_state[chain])[piece]
    return {key[0]: each.ravel() for key, each in zip(packed.chain_keys, states, strict=True)}
