"""Reduce sampled years to the few days, and the few cuts, that matter within a region of shifts.

Two things link the hours. For storage, the screen follows a lower bound on the energy left, which
gains nothing on days that were not kept, and gives each deficit as a range. For a step with limited
calls, it also keeps the deficits just before that step, so that a replay can count the calls. Each
such place in the order of steps is a *check*; the last check comes after them all.
"""

from typing import Annotated, NamedTuple

import numpy as np

from solver.adequacy.arrays import HOURS, SHORT_MW, Flags, Floats, Ints
from solver.adequacy.kernels import entry, inlined, kernel
from solver.adequacy.kernels.conditions import When, ease, hourly_margins
from solver.adequacy.kernels.deficits import Inflows, ShortCuts, list_short_cuts, update_inflows
from solver.adequacy.kernels.dispatch import needs_charge
from solver.adequacy.kernels.flow import copy_into
from solver.adequacy.kernels.lanes import (
    above,
    first_lane,
    highest,
    larger,
    load,
    put,
    smaller,
    spread,
    total,
    where_below,
)
from solver.adequacy.kernels.replay import Records
from solver.adequacy.kernels.sampling import get_day
from solver.adequacy.kernels.tables import SKIP, Model, Plan, Work, begin_day

_RESET_INTERVAL = 8
"""The inflows are reset after so many years, before their rounding errors can matter."""
_HOUR = np.arange(float(HOURS))


class Screen(NamedTuple):
    """One thread's scratch arrays. A cut is *live* for as long as it may be short in any hour."""

    records: Records
    """The output."""
    inflows: Inflows
    check_stage: Ints
    """[check]: the stage that it comes before. The last is past the end."""
    check_step: Ints
    """[check]: how many steps with limited calls come before it, by which a deficit names it."""
    lead_mw: Floats
    """[cut, other]: the least by which shifts and calls favour one cut over another."""
    ever_live: Flags
    """[cut]: whether it has been weighed against the others. Threads share it."""
    live: ShortCuts
    least_mw: Annotated[Floats, "cut"]
    """With `most_mw`, bounds on each live cut's worst deficit of the day."""
    most_mw: Annotated[Floats, "cut"]
    lacking: ShortCuts
    """As `live`, with no step taken and the stores drawing their utmost."""
    offer_mw: Annotated[Floats, "store", HOURS]
    """What each store is sure to have."""
    doubt_mw: Annotated[Floats, "store", HOURS]
    """What more it may have."""
    gain_mwh: Annotated[Floats, "store", HOURS]
    """What it is sure to charge, if it has room."""


@kernel
def _charge(model: Model, work: Work, screen: Screen, first_short: int) -> bool:
    """Fill `gain_mwh`. Return whether that fills the stores before the hour `first_short`."""
    stores, today, stored_mwh, is_full = model.stores, work.today, work.operation.stored_mwh, True
    for zone in range(len(today.margins_mw)):
        put(load(today.margins_mw, zone), today.eased_mw, zone)
    for store, zone in enumerate(stores.zone):
        if not stores.refills_daily[store]:
            put(load(today.eased_mw, zone) - load(today.store_mw, store), today.eased_mw, zone)
    count = list_short_cuts(screen.inflows, model.limits, today, 0.0, screen.lacking)
    for store, zone in enumerate(stores.zone):
        lack_mw = spread(0.0)
        for index in range(count * (not stores.refills_daily[store])):
            if screen.inflows.cuts.holds[zone, screen.lacking.cut[index]]:
                lack_mw = larger(lack_mw, load(screen.lacking.deficit_mw, index))
        efficiency = stores.efficiency[store] * (not stores.refills_daily[store])
        put(larger(load(today.store_mw, store) - lack_mw, 0.0) * efficiency, screen.gain_mwh, store)
        gain_mwh = total(where_below(load(_HOUR), first_short, load(screen.gain_mwh, store), 0.0))
        is_full &= stored_mwh[store] + gain_mwh >= stores.energy_mwh[store] - SHORT_MW
    return is_full


@kernel
def _discharge_at_most(
    model: Model, work: Work, screen: Screen, live: int, stage: int, store: int, charging: bool
) -> None:
    """A store gives no more than the worst deficit around it, once those before it have given."""
    holds = screen.inflows.cuts.holds[model.stores.zone[store]]
    need_mw, stored_mwh = spread(0.0), work.operation.stored_mwh[store]
    for index in range(live):
        if holds[screen.live.cut[index]]:
            need_mw = larger(need_mw, load(screen.live.deficit_mw, index))
    most_mw = load(work.today.store_mw, store) * load(model.stages.relief_share, stage, 0, 0)
    given_mw = smaller(most_mw, need_mw)
    put(most_mw, screen.offer_mw, store)
    if not charging and total(given_mw) <= stored_mwh:
        stored_mwh -= total(given_mw)
    else:
        put(given_mw, screen.doubt_mw, store)
        for hour in range(HOURS):
            mw = screen.doubt_mw[store, hour]
            if mw > stored_mwh:
                screen.offer_mw[store, hour] = mw = stored_mwh
            gained_mwh = stored_mwh + charging * screen.gain_mwh[store, hour]
            stored_mwh = min(gained_mwh, model.stores.energy_mwh[store]) - mw
    work.operation.stored_mwh[store], offer_mw = stored_mwh, load(screen.offer_mw, store)
    put(most_mw - offer_mw, screen.doubt_mw, store)
    for index in range(live):
        if holds[screen.live.cut[index]]:
            put(load(screen.live.deficit_mw, index) - offer_mw, screen.live.deficit_mw, index)


@kernel
def _list_live_cuts(model: Model, work: Work, screen: Screen, stage: int, when: When) -> int:
    """List the cuts that may be short before `stage`, with their deficits, and count them."""
    today = work.today
    help_mw = ease(model.supply, model.relief, stage, when, today)
    for store, zone in enumerate(model.stores.zone[: model.stages.first_store[stage]]):
        put(load(today.eased_mw, zone) + load(screen.offer_mw, store), today.eased_mw, zone)
    return list_short_cuts(screen.inflows, model.limits, today, help_mw, screen.live)


@inlined
def _is_overshadowed(screen: Screen, live: int, index: int) -> bool:
    """Whether another cut is surely worse, wherever in the region the shift lies."""
    lead_mw, most_mw = screen.lead_mw[screen.live.cut[index]], screen.most_mw[index]
    for other in range(live):
        if most_mw - screen.least_mw[other] + SHORT_MW < lead_mw[screen.live.cut[other]]:
            return True
    return False


@kernel
def _append_records(
    model: Model, screen: Screen, live: int, where: tuple[int, int, int], count: int
) -> int:
    """Append the deficits at one check to the `count` records, and return the new count."""
    day, since, check = where
    for index, cut in enumerate(screen.live.cut[:live]):
        deficit_mw = load(screen.live.deficit_mw, index)
        screen.most_mw[index] = highest(deficit_mw)
        for store in range(model.stages.first_store[screen.check_stage[check]]):
            if screen.inflows.cuts.holds[model.stores.zone[store], cut]:
                deficit_mw = deficit_mw - load(screen.doubt_mw, store)
        screen.least_mw[index] = highest(deficit_mw)
        if not screen.ever_live[cut]:
            screen.ever_live[cut] = True
    for index in range(live):
        if not _is_overshadowed(screen, live, index):
            deficit = screen.records[count]
            deficit["least"], deficit["most"] = screen.least_mw[index], screen.most_mw[index]
            deficit["day"], deficit["since"] = day, since
            deficit["cut"], deficit["check"] = screen.live.cut[index], screen.check_step[check]
            count += 1
    return count


@kernel
def _screen_day(
    model: Model, work: Work, screen: Screen, when: When, since: int, count: int
) -> tuple[int, int]:
    """Append the current day's records. Return their new `count`, and the new `since`."""
    stores, stages, today, day = model.stores, model.stages, work.today, when[2]
    hourly_margins(model.supply, when, today)
    update_inflows(screen.inflows, model.limits, day, today)
    live = _list_live_cuts(model, work, screen, screen.check_stage[0], when)
    charging = needs_charge(stores, work.operation.stored_mwh)
    if not live and not charging:
        return count, since
    short_hours = 0
    for index in range(live * charging):
        short_hours |= above(load(screen.live.deficit_mw, index), 0.0)
    if not charging or _charge(model, work, screen, first_lane(short_hours)):
        since = day
    for check, stage in enumerate(screen.check_stage):
        if check and live:
            live = _list_live_cuts(model, work, screen, stage, when)
        ours = stages.first_store[stage], stages.first_store[min(stage + 1, len(stages.kind))]
        for store in range(*ours):
            gains = charging and not stores.refills_daily[store]
            if live or gains:
                _discharge_at_most(model, work, screen, live, stage, store, gains)
        if live and ours[0] == ours[1]:
            count = _append_records(model, screen, live, (day, since, check), count)
    return count, since


@entry
def screen_years(model: Model, work: Work, screen: Screen, plan: Plan, ends: Ints) -> bool:
    """Fill the records, and `ends` with where each run's end. Return False if they overflow."""
    days, records, count = plan.days, screen.records, 0
    for index, row in enumerate(plan.rows):
        if index % _RESET_INTERVAL == 0:
            screen.inflows.limit_mw.fill(0.0)
            screen.inflows.mw.fill(0.0)
        for level, run in enumerate(plan.runs[index]):
            start, since, previous = count, 0, -1
            copy_into(model.stores.initial_mwh, work.operation.stored_mwh)
            for kept in range(days.first_day[row], days.first_day[row + 1] * (run != SKIP)):
                if count + len(screen.live.cut) * len(screen.check_stage) > len(records):
                    return False
                if begin_day(model, work, plan, run, level, kept, previous):
                    previous = get_day(days, kept)
                    when = days.weather[row], level, previous
                    count, since = _screen_day(model, work, screen, when, since, count)
            # Calls after the last day that could be lost change nothing.
            while count > start and records[count - 1]["check"] < screen.check_step[-1]:
                count -= 1
            ends[index, level] = count
    return True
