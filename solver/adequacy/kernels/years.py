"""Dispatch the kept days of sampled years in sequence, at each load level, and tally them."""

from typing import Annotated, NamedTuple

import numpy as np

from solver.adequacy.arrays import HOURS, SHORT_MW, UNSURE, Flags, Floats
from solver.adequacy.kernels import entry, inlined, kernel
from solver.adequacy.kernels.conditions import When, hourly_margins
from solver.adequacy.kernels.dispatch import UNLIMITED_CALLS, needs_charge, operate
from solver.adequacy.kernels.flow import (
    breaks_a_group,
    copy_into,
    mark_binding,
    share_shortfall,
    start_flow,
    transfer,
)
from solver.adequacy.kernels.pooling import Added
from solver.adequacy.kernels.sampling import get_day
from solver.adequacy.kernels.simplex import mark_binding_by_lp, share_by_lp
from solver.adequacy.kernels.tables import SKIP, Model, Plan, Work, begin_day, find_doubtful_hours


class Tally(NamedTuple):
    """All but the first field are weighted over the load levels, and are empty unless detailed."""

    level_days: Annotated[Floats, "year", "level"]
    days: Annotated[Floats, "detailed year", "area"]
    hours: Annotated[Floats, "detailed year", "area"]
    energy_mwh: Annotated[Floats, "detailed year", "area"]
    events: Annotated[Floats, "detailed year", "area"]
    peak_hour_days: Annotated[Floats, "detailed year", 1]
    month_days: Annotated[Floats, "detailed year", 12]
    month_hours: Annotated[Floats, "detailed year", 12 * HOURS]
    stage_days: Annotated[Floats, "detailed year", "stage"]
    """Zero for the free stages, which are taken at once."""
    binding_hours: Annotated[Floats, "detailed year", "arc"]


class Trace(NamedTuple):
    """One run, on the days that it dispatches. Nothing is recorded if the last axes are empty."""

    margins_mw: Annotated[Floats, "day", HOURS, "zone"]
    relief_mw: Annotated[Floats, "day", HOURS, "stage"]
    short_mw: Annotated[Floats, "day", HOURS, "internal zone"]
    binding: Annotated[Flags, "day", HOURS, "arc"]


class Job(NamedTuple):
    plan: Plan
    added: Added
    tally: Tally
    trace: Trace


@kernel
def _locate_shortfall(work: Work) -> None:
    network, flow, lp = work.operation.network, work.operation.flow, work.operation.lp
    work.binding.fill(False)
    transfer(network, flow)
    by_lp = breaks_a_group(network, flow, SHORT_MW, 1.0)
    if by_lp:
        mark_binding_by_lp(network, flow, lp, work.binding)
    else:
        mark_binding(network, flow, work.binding)
        share_shortfall(network, flow, work.short_mw, work.sharing)
    if by_lp or breaks_a_group(network, flow, 0.0, 1.0):
        share_by_lp(network, flow, lp, work.short_mw, work.sharing)


@inlined
def _count_hour(model: Model, work: Work, tally: Tally, row: int, when: When, hour: int) -> None:
    (_, level, day), supply, (areas, zones) = when, model.supply, model.area_holds.shape
    weight, month, now = supply.probability[level], supply.month[day], day * HOURS + hour
    for area in range(areas):
        short_mw = 0.0
        for zone in range(zones):
            short_mw += model.area_holds[area, zone] * work.short_mw[zone]
        # NYCA's shortfall is the sum of its zones', so one of them always passes this test.
        if short_mw > SHORT_MW / (zones + 1):
            last = work.last_short_hour[area]
            tally.days[row, area] += weight * (last < day * HOURS)
            tally.hours[row, area] += weight
            tally.energy_mwh[row, area] += weight * short_mw
            tally.events[row, area] += weight * (last < now - 1)
            work.last_short_hour[area] = now
    tally.peak_hour_days[row, 0] += weight * (hour == supply.peak_hour[level, day])
    tally.month_hours[row, month * HOURS + hour] += weight
    for arc in range(len(work.binding)):
        tally.binding_hours[row, arc] += weight * work.binding[arc]


@kernel
def _operate_hour(model: Model, work: Work, job: Job, when: When, hour: int) -> float:
    (_, level, day), state, today, limits = when, work.operation, work.today, model.limits
    at, flow, usual_mw = np.uint64(hour), state.flow, limits.usual_mw[day]
    copy_into(job.added.node_mw, flow.margin_mw)
    for zone in range(len(today.margins_mw)):
        flow.margin_mw[zone] += today.margins_mw[zone, at]
    for arc in range(len(usual_mw)):
        row = limits.varying_row[arc]
        mw = usual_mw[arc] if row < 0 else today.limit_mw[np.uint64(row), at]
        flow.limit_mw[arc] = max(mw + job.added.arc_mw[arc], 0.0)
    start_flow(model.network, flow)
    copy_into(today.store_mw[:, at], state.power_mw)
    load_mw, time = model.supply.load_mw[level, day], (level, model.supply.month[day], hour)
    return operate(state, model.stages, model.stores, time, load_mw, job.trace.relief_mw[day, hour])


@kernel
def _run_day(
    model: Model, work: Work, job: Job, row: int, when: When, carries_over: bool, in_doubt: bool
) -> tuple[bool, bool]:
    """Returns whether the day is settled, and whether the stores' charge is still in doubt.

    `carries_over` says that a later day may turn on what this one leaves in the stores.
    """
    (_, level, day), stores, operation = when, model.stores, work.operation
    tally, trace, free, detailed = job.tally, job.trace, model.stages.free, len(job.tally.days) > 0
    hourly_margins(model.supply, when, work.today)
    operation.called_today.fill(False)
    operation.called_today[:free].fill(True)
    doubtful = find_doubtful_hours(model, work, free, when, job.added)
    for hour in range(HOURS):
        copy_into(work.today.margins_mw[:, hour], trace.margins_mw[day, hour])
    lost, charging = False, needs_charge(stores, operation.stored_mwh)
    for hour in range(HOURS):
        if not doubtful >> hour and not (charging and carries_over):
            break
        if not doubtful >> hour & 1 and not charging:
            continue
        if doubtful >> hour & 1 and in_doubt:
            return False, in_doubt
        short_mw = _operate_hour(model, work, job, when, hour)
        charging = needs_charge(stores, operation.stored_mwh)
        in_doubt &= charging
        if short_mw > SHORT_MW:
            lost = True
            if detailed:
                _locate_shortfall(work)
                _count_hour(model, work, tally, row, when, hour)
                copy_into(work.short_mw, trace.short_mw[day, hour])
                copy_into(work.binding, trace.binding[day, hour])
            elif not carries_over and operation.called_today.all():
                break  # The later hours can change neither the calls nor any later day.
    tally.level_days[row, level] += lost
    if detailed:
        weight = model.supply.probability[level]
        tally.month_days[row, model.supply.month[day]] += weight * lost
        for stage in range(free, len(operation.called_today)):
            tally.stage_days[row, stage] += weight * operation.called_today[stage]
    return True, in_doubt


@kernel
def _run_year(model: Model, work: Work, job: Job, row: int, level: int) -> bool:
    """False where it turns on how the stores filled on days that were not kept.

    More charge never leaves a store with less later on, so stores that fill up without those days
    are surely full. That is not known of a network with loose groups.
    """
    stores, state, plan, days = model.stores, work.operation, job.plan, job.plan.days
    at, run, last_day = plan.rows[row], plan.runs[row, level], len(model.supply.month) - 1
    work.last_short_hour.fill(-2)
    state.calls_this_year.fill(0)
    copy_into(stores.initial_mwh, state.stored_mwh)
    links_days, previous, in_doubt = not stores.refills_daily.all(), -1, False
    for kept in range(days.first_day[at], days.first_day[at + 1]):
        if not begin_day(model, work, plan, run, level, kept, previous):
            continue
        day = get_day(days, kept)
        if previous < 0 or model.supply.month_begins[day] > previous:
            state.calls_this_month.fill(0)
        for stage, bit in enumerate(model.stages.call_bit):
            if plan.picked[run, day] & bit:
                state.calls_this_month[stage] = UNLIMITED_CALLS
        in_doubt = needs_charge(stores, state.stored_mwh) and (in_doubt or day > previous + 1)
        if in_doubt and len(model.network.loose_arc):
            return False
        carries_over = links_days and plan.picked[run, min(day + 1, last_day)] > 0
        when, previous = (days.weather[at], level, day), day
        settled, in_doubt = _run_day(model, work, job, row, when, carries_over, in_doubt)
        if not settled:
            return False
    return True


@entry
def run_years(model: Model, work: Work, job: Job) -> None:
    """Fill `job.tally`. `level_days` is `UNSURE` in a year that the kept days cannot decide."""
    for row in range(len(job.plan.rows)):
        for level, run in enumerate(job.plan.runs[row]):
            if run != SKIP and not _run_year(model, work, job, row, level):
                job.tally.level_days[row].fill(UNSURE)
                break
