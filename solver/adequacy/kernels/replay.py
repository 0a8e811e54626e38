"""Count loss days from the deficits that screening kept, with each cut's gain between two bounds.

A day is *undecided* if it turns on how much a store had left, on a call that may not have been
made, or on where the gains lie between their bounds. Only dispatch can settle it.
"""

from typing import Annotated, NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver.adequacy.arrays import SHORT_MW, Flags, Floats, Ints
from solver.adequacy.kernels import entry, inlined, kernel
from solver.adequacy.kernels.tables import PICKED, DayMasks

SURELY_MW, _POSSIBLY_MW = SHORT_MW * 1.1, SHORT_MW * 0.9
DEFICIT = np.dtype(
    [("least", "f8"), ("most", "f8"), *((name, "u2") for name in ("day", "since", "cut", "check"))]
)
"""A day turns on no day before `since`, by which the stores were surely full when first needed."""
Records = NDArray[np.void]
VERDICT = np.dtype(
    [(name, "i8") for name in ("day", "since", "first_call", "exhausted")]
    + [(name, "?") for name in ("is_lost", "may_be_lost", "may_call")],
    align=True,
)
"""`exhausted` has the `Calls.bit` of each step that surely has no call left. Whether the others
have one turns on no day before `first_call`.
"""


class Calls(NamedTuple):
    """The steps with limited calls. A deficit's `check` is one of them, or one past the last."""

    least_relief_mw: Floats
    """[step, month, cut]"""
    most_relief_mw: Floats
    relieves_all: Flags
    """[step, month]: it relieves every cut in every hour, so any shortfall takes a call."""
    per_month: Ints
    per_year: Ints
    bit: Ints
    """[step], as `Stages.call_bit`."""
    check: Ints
    """[step or past the last]: whose deficits it reads. Consecutive steps share theirs."""
    month: Ints
    """[day], as is `month_begins`."""
    month_begins: Ints


class Replay(NamedTuple):
    """The gains, which are measured from the least in the region, and scratch arrays."""

    calls: Calls
    min_gain_mw: Floats
    max_gain_mw: Floats
    this_month: Annotated[Ints, "step", 2]
    """The calls left, at least (0) and at most (1). So is `this_year`."""
    this_year: Annotated[Ints, "step", 2]
    today: Annotated[Ints, "step", 2]
    """1 where the step could be called as the day began."""
    verdicts: NDArray[np.void]


@inlined
def _is_short(deficits: Records, replay: Replay, step: int, month: int) -> tuple[bool, bool]:
    """Return whether one day's `deficits` surely, and possibly, leave a shortfall at `step`."""
    calls, surely, possibly = replay.calls, False, False
    for deficit in deficits:
        if deficit["check"] == calls.check[step]:
            cut = deficit["cut"]
            least_mw = deficit["least"] - replay.max_gain_mw[cut]
            most_mw = deficit["most"] - replay.min_gain_mw[cut]
            for earlier in range(step):
                least_mw -= replay.today[earlier, 1] * calls.most_relief_mw[earlier, month, cut]
                most_mw -= replay.today[earlier, 0] * calls.least_relief_mw[earlier, month, cut]
            surely |= least_mw > SURELY_MW
            possibly |= most_mw > _POSSIBLY_MW
    return surely, possibly


@inlined
def _judge_day(deficits: Records, replay: Replay, verdict: np.void) -> None:
    """Fill `verdict` from one day's `deficits`, and spend that day's calls."""
    calls, day, today = replay.calls, deficits[0]["day"], replay.today
    month = calls.month[day]
    verdict["day"], verdict["since"] = day, deficits[0]["since"]
    verdict["first_call"], verdict["exhausted"], verdict["may_call"] = day, 0, False
    for step in range(len(today)):
        for bound in range(2):
            call_count = min(replay.this_month[step, bound], replay.this_year[step, bound])
            today[step, bound] = call_count > 0
        if not today[step, 1] and calls.bit[step]:
            verdict["exhausted"] |= calls.bit[step]
        elif not today[step, 0]:
            first_day = calls.month_begins[day] * (replay.this_year[step, 0] > 0)
            verdict["first_call"] = min(verdict["first_call"], first_day)
        if today[step, 1]:
            surely, possibly = _is_short(deficits, replay, step, month)
            verdict["may_call"] |= possibly
            for bound, is_spent in enumerate((possibly, surely & calls.relieves_all[step, month])):
                replay.this_month[step, bound] -= is_spent * today[step, bound]
                replay.this_year[step, bound] -= is_spent * today[step, bound]
    verdict["is_lost"], verdict["may_be_lost"] = _is_short(deficits, replay, len(today), month)


@kernel
def _judge_run(run: Records, replay: Replay) -> int:
    """Fill `replay.verdicts` for the days of `run` that may bear on a loss, and count them."""
    calls, steps, stop = replay.calls, len(replay.today), len(run)
    while stop and not (
        (run[stop - 1]["check"] == steps)
        & (run[stop - 1]["most"] > replay.min_gain_mw[run[stop - 1]["cut"]])
    ):
        stop -= 1
    count, month, start = 0, -1, 0
    while start < stop:
        day, end = run[start]["day"], start + 1
        # Most are short only in some far part of the region.
        if run[start]["most"] > replay.min_gain_mw[run[start]["cut"]]:
            while end < stop and run[end]["day"] == day:
                end += 1
            for step in range(steps * (calls.month[day] != month)):
                replay.this_month[step].fill(calls.per_month[step])
                if month < 0:
                    replay.this_year[step].fill(calls.per_year[step])
            _judge_day(run[start:end], replay, replay.verdicts[count])
            count, month = count + 1, calls.month[day]
        start = end
    return count


@entry
def replay_runs(
    records: Records, bounds: Ints, replay: Replay, counts: Ints, picked: DayMasks
) -> None:
    """In each run's row of `picked`, mark the undecided days and the earlier ones that they need.

    A run's records lie between two of `bounds`. Its row of `counts` gets the other days that are
    surely lost, and then 1 if any day is marked.
    """
    for run in range(len(counts)):
        count = _judge_run(records[bounds[run] : bounds[run + 1]], replay)
        days, first_call = picked[run], picked.shape[1]
        # From the last day back, so that it is known whether a later day needs this one.
        for verdict in replay.verdicts[:count][::-1]:
            day, is_undecided = verdict["day"], verdict["is_lost"] != verdict["may_be_lost"]
            is_needed = counts[run, 1] and (
                days[day] or (verdict["may_call"] and day >= first_call)
            )
            if is_undecided or is_needed:
                days[verdict["since"] : day].fill(PICKED)
                days[day], counts[run, 1] = PICKED | verdict["exhausted"], 1
                first_call = min(first_call, verdict["first_call"])
            else:
                counts[run, 0] += verdict["is_lost"]
