"""What a run of sampled years reads, works in and writes."""

from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver.adequacy.arrays import Flags, Floats, Ints
from solver.adequacy.kernels import inlined, kernel
from solver.adequacy.kernels.conditions import (
    Limits,
    Relief,
    Supply,
    Today,
    When,
    ease,
    hourly_limits,
)
from solver.adequacy.kernels.dispatch import Operation, Stages, Stores, needs_charge
from solver.adequacy.kernels.flow import Network, copy_into
from solver.adequacy.kernels.lanes import larger, load, put
from solver.adequacy.kernels.pooling import Added, doubtful_lanes, is_served_by_flow
from solver.adequacy.kernels.sampling import Chains, Days, Feeds, Year, get_day, spell_out

SKIP = -1
DayMasks = NDArray[np.uint8]
"""[run, day]: 0, or `PICKED` with the `Stages.call_bit` of any step that has no call left."""
PICKED = 1


class Model(NamedTuple):
    chains: Chains
    feeds: Feeds
    supply: Supply
    limits: Limits
    network: Network
    stages: Stages
    relief: Relief
    stores: Stores
    area_holds: Floats
    """[area, zone]: 1 for its zones. Areas are NYCA's zones, any Localities, then NYCA."""


class Plan(NamedTuple):
    """The days to process. A *run* is one sampled year at one load level."""

    days: Days
    rows: Ints
    """[year]: its row in `days`."""
    runs: Ints
    """[year, level]: a row of `picked`, or `SKIP`."""
    picked: DayMasks
    """The stores are as good as full where a sequence of picked days begins."""


class Work(NamedTuple):
    """One thread's scratch arrays."""

    year: Year
    today: Today
    operation: Operation
    doubtful_days: Annotated[Ints, 2, "level", "span"]
    """Sets of lanes, at `Stages.free` and at `Stages.final`."""
    last_day: Annotated[Ints, "level"]
    """The last that is doubtful at `Stages.final`, or -1."""
    may_lose: Annotated[Flags, "level"]
    """Whether a later day of the year may be lost."""
    bound: Annotated[Floats, "channel"]
    last_short_hour: Annotated[Ints, "area"]
    short_mw: Annotated[Floats, "internal zone"]
    sharing: Annotated[Ints, "internal zone"]
    binding: Annotated[Flags, "arc"]


@kernel
def load_day(model: Model, days: Days, kept: int, level: int, today: Today) -> None:
    """Fill `today` with the outages of day number `kept` of `days`, and its limits at `level`."""
    spell_out(model.feeds, days, kept, today.out)
    hourly_limits(model.limits, level, get_day(days, kept), today)


@inlined
def begin_day(
    model: Model, work: Work, plan: Plan, run: int, level: int, kept: int, previous: int
) -> bool:
    """Load day number `kept` into `work`, or return False if row `run` of the plan can skip it.

    `previous` is the last day of the year that was not skipped, or -1.
    """
    stores, stored_mwh, day = model.stores, work.operation.stored_mwh, get_day(plan.days, kept)
    if not plan.picked[run, day]:
        return False
    if needs_charge(stores, stored_mwh) and not plan.picked[run, previous + 1 : day].all():
        copy_into(stores.energy_mwh, stored_mwh)
    if not plan.days.is_candidate[kept, level] and not needs_charge(stores, stored_mwh):
        return False
    load_day(model, plan.days, kept, level, work.today)
    for store, channel in enumerate(stores.channel):
        power_mw = stores.rating_mw[day, store] - load(work.today.out, channel)
        put(larger(power_mw, 0.0), work.today.store_mw, store)
        if stores.refills_daily[store]:
            stored_mwh[store] = stores.energy_mwh[store]
    return True


@kernel
def find_doubtful_hours(model: Model, work: Work, stage: int, when: When, added: Added) -> int:
    """Return the set of hours of `work.today` that the `Relief` before `stage` may not serve."""
    network, limits, day, today = model.network, model.limits, when[2], work.today
    help_mw = ease(model.supply, model.relief, stage, when, today)
    hours = doubtful_lanes(network, limits, day, today, help_mw, added)
    if hours and network.is_meshed:
        flow = work.operation.flow
        return 0 if is_served_by_flow(network, flow, limits, day, today, help_mw, added) else hours
    return hours
