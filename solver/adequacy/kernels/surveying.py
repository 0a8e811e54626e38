"""Choose the days to keep, as years are drawn, and flag the candidates among them.

A year is first looked at 24 days at a time, each day at its worst. Those in doubt are then spelled
out by the hour. Going back from the year's end, a day counts only if it may be lost, until one may
be. Each earlier day counts if it may use a call or a store.
"""

from typing import NamedTuple

import numpy as np

from solver.adequacy.arrays import Flags, Floats, Ints
from solver.adequacy.kernels import entry, inlined, kernel
from solver.adequacy.kernels.conditions import (
    ANY_LEVEL,
    Limits,
    Today,
    When,
    ease,
    hourly_limits,
    hourly_margins,
)
from solver.adequacy.kernels.lanes import LANES, first_lane, load, lowest, put, spread
from solver.adequacy.kernels.pooling import Added, doubtful_lanes
from solver.adequacy.kernels.sampling import (
    Days,
    bound_changes,
    cut_into_days,
    draw_outages,
    draw_weather,
    get_day,
)
from solver.adequacy.kernels.tables import Model, Work, find_doubtful_hours, load_day

_FREE, _FINAL = range(2)
"""The two tests of a day: with the `Relief` before `Stages.free`, and before `Stages.final`."""


class Outlook(NamedTuple):
    """Each day at its worst, with no forced outage. A *span* is as many days as there are lanes."""

    spare_mw: Floats
    """[test, weather, level, span, zone, lane]"""
    assistance_mw: Floats
    """[test, span, level]: the least that the steps bring."""
    limits: Limits
    """With spans in place of days."""


class SampleRequest(NamedTuple):
    seed_key: np.uint64
    years: Ints
    is_run: Flags
    """[year, level]"""
    chains: Ints
    added: Added
    outlook: Outlook
    is_given: bool = False
    """The days are listed already, and are not to be flagged."""
    keeps_all: bool = False


@entry
def find_least_spare(model: Model, work: Work, spare_mw: Floats) -> None:
    """Fill `spare_mw`, which is `Outlook.spare_mw`."""
    today = work.today
    today.out.fill(0.0)
    for when in np.ndindex(spare_mw.shape[1], spare_mw.shape[2], len(model.supply.month)):
        hourly_margins(model.supply, when, today)
        for test, stage in enumerate((model.stages.free, model.stages.final)):
            ease(model.supply, model.relief, stage, when, today)
            for zone in range(len(today.eased_mw)):
                least_mw = lowest(load(today.eased_mw, zone))
                spare_mw[test, when[0], when[1], when[2] // LANES, zone, when[2] % LANES] = least_mw


@kernel
def _pool_span(model: Model, today: Today, request: SampleRequest, test: int, when: When) -> int:
    """Return the set of days that may fail `test`. `when` has a span in place of a day."""
    (weather, level, span), outlook = when, request.outlook
    for zone in range(len(today.margins_mw)):
        spare_mw = load(outlook.spare_mw, test, weather, level, span, zone)
        put(spare_mw + load(today.margins_mw, zone), today.eased_mw, zone)
    help_mw = outlook.assistance_mw[test, span, level]
    return doubtful_lanes(model.network, outlook.limits, span, today, help_mw, request.added)


@kernel
def _find_doubtful_days(
    model: Model, work: Work, request: SampleRequest, row: int, weather: int
) -> None:
    """Fill `work.doubtful_days` and `work.last_day` from `year.changes`."""
    supply, today, changes, bound = model.supply, work.today, work.year.changes, work.bound
    outlook, is_run = request.outlook, request.is_run[row]
    work.doubtful_days.fill(0)
    work.last_day.fill(-1)
    bound.fill(0.0)
    for span in range(work.doubtful_days.shape[2]):
        for channel in range(len(bound)):
            value = bound[channel]
            for lane in range(LANES):
                value += changes[channel, np.uint64(span * LANES + lane)]
                today.out[channel, lane] = value
            bound[channel] = value
        hourly_limits(outlook.limits, ANY_LEVEL, span, today)
        for zone in range(len(today.margins_mw)):
            put(spread(0.0), today.margins_mw, zone)
        for pool in range(len(supply.pool_most_share)):
            zone = supply.pool_zone[pool]
            lost_mw = load(today.out, pool) * supply.pool_most_share[pool]
            put(load(today.margins_mw, zone) - lost_mw, today.margins_mw, zone)
        for level in range(len(is_run)):
            if not is_run[level]:
                continue
            days = _pool_span(model, today, request, _FREE, (weather, level, span))
            work.doubtful_days[_FREE, level, span] = days
            if days and model.stages.free < model.stages.final:
                days &= _pool_span(model, today, request, _FINAL, (weather, level, span))
            work.doubtful_days[_FINAL, level, span] = days
            while days:
                work.last_day[level] = span * LANES + first_lane(days)
                days &= days - 1


@inlined
def _is_doubtful(work: Work, test: int, level: int, day: int) -> bool:
    is_set = work.doubtful_days[test, level, day // LANES] >> day % LANES & 1
    return bool(is_set & (day <= work.last_day[level]))


@kernel
def _flag_candidates(model: Model, work: Work, added: Added, days: Days, row: int) -> None:
    """Fill `days.is_candidate` for the year `row`, from its last day back."""
    work.may_lose.fill(False)
    for kept in range(days.first_day[row + 1] - 1, days.first_day[row] - 1, -1):
        day, is_loaded = get_day(days, kept), False
        for level, may_lose in enumerate(work.may_lose):
            if _is_doubtful(work, _FREE if may_lose else _FINAL, level, day):
                if not is_loaded:
                    load_day(model, days, kept, ANY_LEVEL, work.today)
                when, is_loaded = (days.weather[row], level, day), True
                hourly_margins(model.supply, when, work.today)
                stage = model.stages.free if may_lose else model.stages.final
                if find_doubtful_hours(model, work, stage, when, added):
                    days.is_candidate[kept, level] = work.may_lose[level] = True


@entry
def survey_years(model: Model, work: Work, request: SampleRequest, days: Days) -> bool:
    """Draw these years, and fill `days`. False: there is no room for their pieces."""
    year, seed_key = work.year, request.seed_key
    for row, number in enumerate(request.years):
        count = draw_outages(model.chains, request.chains, seed_key, number, year)
        days.weather[row] = weather = draw_weather(model.chains, seed_key, number)
        first = end = days.first_day[row]
        if not request.is_given:
            bound_changes(model.feeds, year, count)
            _find_doubtful_days(model, work, request, row, weather)
            for day in range(len(model.supply.month)):
                is_kept = request.keeps_all
                for level in range(len(work.last_day)):
                    is_kept |= _is_doubtful(work, _FREE, level, day)
                days.day[end] = day
                end += is_kept
            days.first_day[row + 1] = end
        if not cut_into_days(year, count, days, first, days.first_day[row + 1]):
            return False
        if not request.is_given:
            _flag_candidates(model, work, request.added, days, row)
    return True
