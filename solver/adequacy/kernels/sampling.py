"""Draw a year's outages, cut them into days, and spell a day out by the hour.

A *chain* is one unit's or cable's Markov chain, and an *outage* is its stay in a state that costs
something. An outage says nothing of MW, so it serves any system that has that chain. *Feeds* turn
it into *channels*: a pool's MW on outage, a cable's share out, or a count of units out.
"""

import math
from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver.adequacy.arrays import HOURS, Flags, Floats, Ints
from solver.adequacy.kernels import inlined, kernel
from solver.adequacy.kernels.draws import exponential, open_stream, uniform
from solver.adequacy.kernels.lanes import LANES, load, put, spread

_WEATHER_KEY = np.uint64(1)
OUTAGE = np.dtype([("state", "u4"), ("start", "u2"), ("end", "u2")], align=True)
"""From the hour `start` up to the hour `end`."""
Pieces = NDArray[np.uint32]
"""Each is an outage's part of one day: its state, its first hour and its end, in one word."""
HOUR_BITS = 5
_HOUR_MASK = 2**HOUR_BITS - 1


class Chains(NamedTuple):
    key: NDArray[np.uint64]
    first_state: Ints
    """Where each chain's states begin in the arrays below, and where the last ends."""
    is_outage: Flags
    mean_stay_h: Floats
    start_below: Floats
    """The steady state, cumulated."""
    jump_below: Floats
    """[state, next state of its chain]: the chances of a jump, cumulated."""
    weather_years: int


class Feeds(NamedTuple):
    first: Ints
    """Where each state's feeds begin in the arrays below."""
    channel: Ints
    amount: Floats
    """[spell, feed]. A *spell* is some days with the same ratings, which so stay in the cache."""
    spell: Ints
    """[day]"""
    most: Floats
    """[feed]: its highest amount."""


class Days(NamedTuple):
    """Some days of some sampled years, and the outages that touch them."""

    weather: Ints
    """[year]"""
    first_day: Ints
    """Where each year's kept days begin in the arrays below, and where the last one's end."""
    day: NDArray[np.int16]
    is_candidate: Flags
    """[kept day, level]: it may be lost, or drain a store or use a call before a day that may."""
    first_piece: Ints
    pieces: Pieces
    state_now: Ints
    """What each state of the system that they were drawn for is in this one, or -1."""
    first_added: Ints
    added: Pieces
    """Those of the chains that only this system has."""


class Year(NamedTuple):
    """Scratch arrays for the year that is being drawn."""

    outages: NDArray[np.void]
    changes: Annotated[Floats, "channel", f"day + {LANES}"]
    """How a bound on each channel's value differs from the day before's."""
    listed_before: Annotated[Ints, "day + 1"]
    """How many earlier days are to be cut out."""
    cursor: Annotated[Ints, "day + 1"]
    """Where each listed day's next piece goes."""


@inlined
def _alternate(
    chains: Chains, up: int, starts_down: bool, stream: np.uint64, year: Year, count: int
) -> int:
    """As `_walk`, for the many chains that are only up or down, in half the instructions."""
    up_h, down_h = chains.mean_stay_h[up], chains.mean_stay_h[up + 1]
    hours, time_h = float(HOURS * (len(year.cursor) - 1)), 0.0
    if not starts_down:
        stream, stay = exponential(stream)
        time_h = stay * up_h
    while time_h <= hours - 1:
        start = math.ceil(time_h)
        stream, stay = exponential(stream)
        time_h += stay * down_h
        end = math.ceil(min(time_h, hours))
        outage = year.outages[np.uint64(count)]
        outage["state"], outage["start"], outage["end"] = up + 1, start, end
        count += start < end
        stream, stay = exponential(stream)
        time_h += stay * up_h
    return count


@inlined
def _walk(chains: Chains, chain: int, stream: np.uint64, year: Year, count: int) -> int:
    """Run one chain through the year from its steady state, reading it on each hour."""
    hours = HOURS * (len(year.cursor) - 1)
    if count + hours >= len(year.outages):
        raise MemoryError("more outages were drawn than there is room for")
    first = state = chains.first_state[chain]
    states = chains.first_state[chain + 1] - first
    stream, draw = uniform(stream)
    while draw >= chains.start_below[state]:
        state += 1
    if states == 2 and not chains.is_outage[first]:
        return _alternate(chains, first, state > first, stream, year, count)
    time_h, hour = 0.0, 0
    while hour < hours:
        stream, stay = exponential(stream)
        time_h += stay * chains.mean_stay_h[np.uint64(state)]
        until = math.ceil(min(time_h, hours))
        # Written in any case and counted if it is one, since a branch could not be predicted.
        outage = year.outages[np.uint64(count)]
        outage["state"], outage["start"], outage["end"] = state, hour, until
        count += chains.is_outage[np.uint64(state)] & (hour < until)
        hour = until
        if states == 2:
            state = 2 * first + 1 - state
        else:
            stream, draw = uniform(stream)
            jump = 0
            while draw >= chains.jump_below[state, jump]:
                jump += 1
            state = first + jump
    return count


@kernel
def draw_outages(chains: Chains, drawn: Ints, seed_key: np.uint64, number: int, year: Year) -> int:
    """Put the outages of these chains in sampled year `number` in `year`, and count them."""
    count = 0
    for chain in drawn:
        count = _walk(chains, chain, open_stream(seed_key, number, chains.key[chain]), year, count)
    return count


@inlined
def draw_weather(chains: Chains, seed_key: np.uint64, number: int) -> int:
    _, draw = uniform(open_stream(seed_key, number, _WEATHER_KEY))
    return int(draw * chains.weather_years)


@inlined
def _days_touched(outage: np.void) -> tuple[np.uint64, np.uint64]:
    hours = np.uint32(HOURS)
    first, last = np.uint32(outage["start"]), np.uint32(outage["end"] - 1)
    return np.uint64(first // hours), np.uint64(last // hours) + np.uint64(1)


@kernel
def bound_changes(feeds: Feeds, year: Year, count: int) -> None:
    """Fill `changes`, roughly: each outage counts all day, at its unit's highest rating."""
    changes = year.changes
    changes.fill(0.0)
    for index in range(count):
        outage = year.outages[np.uint64(index)]
        (first, end), state = _days_touched(outage), np.uint64(outage["state"])
        at, last = np.uint64(feeds.first[state]), np.uint64(feeds.first[state + np.uint64(1)])
        while at < last:
            channel, most = np.uint64(feeds.channel[at]), feeds.most[at]
            changes[channel, first] += most
            changes[channel, end] -= most
            at += np.uint64(1)


@kernel
def cut_into_days(year: Year, count: int, days: Days, first: int, end: int) -> bool:
    """Give the kept days from `first` up to `end` their pieces. False: there is no room."""
    before, cursor, listed = year.listed_before, year.cursor, days.day[first:end]
    before.fill(0)
    cursor[: len(listed) + 1].fill(0)
    for day in listed:
        before[day + 1] = 1
    for day in range(1, len(before)):
        before[day] += before[day - 1]
    touching = 0
    for index in range(count):
        outage = year.outages[np.uint64(index)]
        first_day, end_day = _days_touched(outage)
        year.outages[np.uint64(touching)] = outage
        touching += before[first_day] < before[end_day]
    for outage in year.outages[:touching]:
        first_day, end_day = _days_touched(outage)
        cursor[np.uint64(before[first_day])] += 1
        cursor[np.uint64(before[end_day])] -= 1
    pieces = 0
    for index in range(len(listed)):
        pieces += cursor[index]
        cursor[index] = days.first_piece[first + index]
        days.first_piece[first + index + 1] = cursor[index] + pieces
    if days.first_piece[end] > len(days.pieces):
        return False
    for outage in year.outages[:touching]:
        first_day, end_day = _days_touched(outage)
        at, last = np.uint64(before[first_day]), np.uint64(before[end_day])
        while at < last:
            midnight = np.int64(listed[at]) * HOURS
            start, stop = max(outage["start"] - midnight, 0), min(outage["end"] - midnight, HOURS)
            word = (np.int64(outage["state"]) << HOUR_BITS | start) << HOUR_BITS | stop
            days.pieces[np.uint64(cursor[at])] = word
            cursor[at] += 1
            at += np.uint64(1)
    return True


_FROM = np.array([[float(hour >= start) for hour in range(HOURS)] for start in range(HOURS + 1)])


@inlined
def get_day(days: Days, kept: int) -> int:
    return int(np.int64(days.day[kept]))


@inlined
def _feed(feeds: Feeds, spell: int, state: int, piece: int, hourly: Floats) -> None:
    within = load(_FROM, piece >> HOUR_BITS & _HOUR_MASK) - load(_FROM, piece & _HOUR_MASK)
    at, last = np.uint64(feeds.first[np.uint64(state)]), feeds.first[np.uint64(state + 1)]
    while at < np.uint64(last):
        channel, amount = feeds.channel[at], feeds.amount[np.uint64(spell), at]
        put(load(hourly, channel) + within * amount, hourly, channel)
        at += np.uint64(1)


@kernel
def spell_out(feeds: Feeds, days: Days, kept: int, hourly: Floats) -> None:
    """Fill `hourly[channel, hour]` with one kept day."""
    spell = feeds.spell[days.day[kept]]
    for channel in range(len(hourly)):
        put(spread(0.0), hourly, channel)
    for piece in days.pieces[days.first_piece[kept] : days.first_piece[kept + 1]]:
        state = days.state_now[np.uint64(piece >> 2 * HOUR_BITS)]
        if state >= 0:
            _feed(feeds, spell, state, piece, hourly)
    if len(days.added):
        for piece in days.added[days.first_added[kept] : days.first_added[kept + 1]]:
            _feed(feeds, spell, piece >> 2 * HOUR_BITS, piece, hourly)
