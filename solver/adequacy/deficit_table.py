"""Candidate days reduced to their worst cuts, so that LOLE in a region of offsets is a comparison.

An hour's shortfall is the largest deficit of any cut (Ford and Fulkerson, *Maximal Flow Through a
Network*, 1956), and offsets subtract a constant, the cut's *gain*, from each deficit.
"""

from contextlib import closing
from functools import partial

import numpy as np

from solver.adequacy.arrays import Floats, Ints, allocate_fields
from solver.adequacy.cuts import Cuts
from solver.adequacy.headroom import Difference, Headroom
from solver.adequacy.kernels.reference import by_reference
from solver.adequacy.kernels.replay import (
    DEFICIT,
    SURELY_MW,
    VERDICT,
    Calls,
    Records,
    Replay,
    replay_runs,
)
from solver.adequacy.kernels.screening import Screen, screen_years
from solver.adequacy.kernels.tables import PICKED, SKIP, Plan
from solver.adequacy.packed_system import DaySource, PackedSystem, Selection
from solver.adequacy.stages import list_checks
from solver.adequacy.threads import map_in_order, split_range
from solver.codes import Task
from solver.progress import report

MAX_RECORDS = 20_000_000
"""About 500 MB. A table that reaches it takes no more years."""
_BLOCK_YEARS = 750
_ACTIVE_SHARE = 0.006
"""Of NYCA's peak: how far past the questions so far a replay's records reach."""
_ROUNDING_MW = 1e-7


class DeficitTable:
    """For each run that may lose a day, records of (day, cut, least and most deficit).

    It is exact in a *region*: where each cut gains at least `min_gain_mw`, and at least
    `min_lead_mw[cut, other]` more than each other cut. It starts with no years.
    """

    def __init__(
        self, packed: PackedSystem, cuts: Cuts, min_gain_mw: Floats, min_lead_mw: Floats
    ) -> None:
        self.packed, self.cuts, self.calls = packed, cuts, _list_calls(packed, cuts)
        self.min_gain_mw = min_gain_mw
        self._lead_mw = min_lead_mw - min_gain_mw[:, None] + min_gain_mw
        """Deficits, gains and leads are all measured from `min_gain_mw`."""
        count = len(self.min_gain_mw)
        self._is_live = np.zeros(count, np.bool_)
        """[cut]: whether it is short on any day."""
        self._live_lead_mw, self.is_narrow = np.empty((0, 0)), False
        self._threads: int | None = 1
        self.records, self.year_count, self._is_full = np.empty(0, DEFICIT), 0, False
        self.year = self.level = np.empty(0, np.int64)
        """[run]: its sampled year and its load level."""
        self.bounds = np.zeros(1, np.int64)
        """Where each run's records begin, and where the last one's end."""
        self.active, self._active_gain_mw = (self.records, self.bounds), np.full(count, np.inf)

    def compute_gain_mw(self, offsets: Floats) -> Floats:
        return np.asarray(offsets @ self.cuts.gains - self.min_gain_mw)

    def contains(self, offsets: Floats) -> bool:
        """Return whether no record that was dropped could decide a day at `offsets`."""
        gain_mw = self.compute_gain_mw(offsets)
        live_mw = gain_mw[self._is_live]
        return bool(
            (offsets.clip(*self.cuts.bounds_mw) == offsets).all()
            and gain_mw.min(initial=0) >= 0
            and (live_mw[:, None] - live_mw >= self._live_lead_mw).all()
        )

    def count_loss_days(
        self, min_gain_mw: Floats, max_gain_mw: Floats, year_count: int
    ) -> tuple[Floats, Selection]:
        """Return the certain loss days [year, level] between two gains, and the days to dispatch.

        Those are the undecided days, the days that they depend on, and any years not tabulated.
        Outside the region, only the certain loss days hold, as a lower bound.
        """
        (records, bounds), packed = self._select_records(min_gain_mw), self.packed
        run_count = int(self.year.searchsorted(year_count))
        counts = np.zeros((run_count, 2), np.int64)
        picked = np.zeros((run_count + 1, packed.day_count), np.uint8)
        picked[-1] = PICKED  # For the years that are not tabulated.

        def read_runs(runs: Ints) -> None:
            sizes, part = {"step": len(self.calls.per_year)}, slice(runs[0], runs[-1] + 1)
            verdicts = np.empty(packed.day_count, VERDICT)
            given = {"min_gain_mw": min_gain_mw, "max_gain_mw": max_gain_mw, "verdicts": verdicts}
            state = by_reference(allocate_fields(Replay, sizes, calls=self.calls, **given))
            replay_runs(records, bounds[runs[0] :], state, counts[part], picked[part])

        threads = self._threads if bounds[run_count] > 50_000 else 1
        blocks = split_range(0, run_count, threads, max(run_count, 1))
        list(map_in_order(read_runs, blocks, threads) if blocks[1:] else map(read_runs, blocks))
        loss_days = np.zeros((year_count, packed.level_count))
        rows, runs = np.full(loss_days.shape, SKIP), (self.year[:run_count], self.level[:run_count])
        loss_days[runs] = counts[:, 0]
        rows[runs] = np.where(counts[:, 1], np.arange(run_count), SKIP)
        is_run = packed.strata.select_levels(np.arange(self.year_count, year_count))
        rows[self.year_count :][is_run] = run_count
        return loss_days, Selection(rows, picked)

    def _select_records(self, min_gain_mw: Floats) -> tuple[Records, Ints]:
        """Return the records, and their runs' bounds, that any question so far has come near."""
        if (min_gain_mw < self._active_gain_mw).any():
            reach_mw = _ACTIVE_SHARE * self.packed.peak_mw.sum()
            self._active_gain_mw = np.minimum(self._active_gain_mw, min_gain_mw - reach_mw)
            kept = np.flatnonzero(self.records["most"] > self._active_gain_mw[self.records["cut"]])
            self.active = self.records.take(kept), kept.searchsorted(self.bounds)
        return self.active

    def find_floor_mw(
        self, packed: PackedSystem, cuts: Cuts, difference: Difference
    ) -> Floats | None:
        """Return the least gains of another system's `cuts` at which this table bounds them.

        Return None if it cannot: the network, the steps or the stores differ, or a cut is missing.
        """
        is_alike = _get_dispatch_rules(packed) == _get_dispatch_rules(self.packed)
        if not (is_alike and cuts.indices.keys() <= self.cuts.indices.keys()):
            return None
        index = [self.cuts.indices[key] for key in cuts.indices]
        return np.asarray(-self.compute_gain_mw(difference.min_gain_mw)[index])

    def convert_gain_mw(self, cuts: Cuts, above_floor_mw: Floats) -> Floats:
        """Return gains at which this table may lose each day that `cuts` lose at `above_floor_mw`.

        A cut's record may have been dropped for another's, which must then select the day.
        """
        index = np.array([self.cuts.indices[key] for key in cuts.indices], np.int64)
        is_live = self._is_live[index]
        gains_mw = above_floor_mw[is_live, None] - self._lead_mw[index[is_live]]
        return np.asarray(gains_mw.min(axis=0, initial=np.inf))

    def extend(
        self,
        source: DaySource,
        year_count: int,
        threads: int | None,
        selection: Selection | None = None,
    ) -> None:
        """Tabulate the years up to `year_count`: all days of `source`, or those in `selection`."""
        blocks = split_range(self.year_count, year_count, threads, _BLOCK_YEARS)
        if self._is_full or not blocks:
            return
        packed, self.is_narrow, self._threads = self.packed, selection is not None, threads
        is_live = self._is_live.copy()  # A block that is abandoned may go on writing to it.
        runs, picked = selection or packed.select_all_days(np.arange(year_count))
        cuts, checks = self.cuts.pack(self.min_gain_mw), list_checks(packed.model.stages)
        axes = packed.sizes | {
            "cut": len(is_live),
            "padded cut": len(cuts.least_shift_mw),
            "source": len(packed.layout.zones) - packed.layout.internal_zones + 1,
        }
        allocate_screen = partial(
            allocate_fields,
            Screen,
            axes,
            cuts=cuts,
            check_stage=checks,
            check_step=np.flatnonzero(packed.model.stages.is_rationed).searchsorted(checks),
            lead_mw=self._lead_mw + _bound_relief_lead_mw(self.calls),
            ever_live=is_live,
        )

        def tabulate(years: Ints) -> tuple[Records, Ints] | None:
            plan = by_reference(Plan(*source(years), runs[years], picked))
            ends = np.zeros((len(years), packed.level_count), np.int64)
            for size in (MAX_RECORDS // 128, MAX_RECORDS // 2):
                screen = allocate_screen(records=np.empty(size, DEFICIT))
                with packed.borrow_buffers() as work:
                    if screen_years(packed.kernel_model, work, by_reference(screen), plan, ends):
                        counts = np.diff(ends.ravel(), prepend=0)
                        return screen.records[: ends[-1, -1]].copy(), counts
            return None

        parts, sizes, total = [self.records], [np.empty(0, np.int64)], len(self.records)
        with closing(map_in_order(tabulate, blocks, threads)) as results:
            for block in results:
                if block is None or (total := total + len(block[0])) > MAX_RECORDS:
                    self._is_full = True
                    break
                parts.append(block[0])
                sizes.append(block[1])
                report(Task.SCREENING(years=year_count), (len(parts) - 1) / len(blocks))
        size = np.concatenate(sizes)
        year, level = np.divmod(np.flatnonzero(size), packed.level_count)
        self.bounds = np.append(self.bounds, len(self.records) + np.cumsum(size[size > 0]))
        self.year = np.append(self.year, self.year_count + year)
        self.level = np.append(self.level, level)
        self.records = np.concatenate([part.view(np.uint8) for part in parts]).view(DEFICIT)
        self.year_count += len(size) // packed.level_count
        self.active, self._active_gain_mw[:] = (self.records, self.bounds), np.inf
        self._is_live = is_live.copy()
        self._live_lead_mw = self._lead_mw[np.ix_(self._is_live, self._is_live)]


def bound_gains_mw(
    packed: PackedSystem, cuts: Cuts, points: Floats, share: float
) -> tuple[Floats, Floats]:
    """Return the least gains and leads in the hull of `points`, plus a `Headroom` of `share`.

    The reserves of the ties that a cut crosses add in quadrature, since they seldom move together.
    """
    headroom, gains_mw = Headroom(packed, points[:1], share), points @ cuts.gains
    reserve_mw = np.append(headroom.node_mw, headroom.arc_mw.reshape(-1, 2).max(axis=1).repeat(2))
    crossing = np.concatenate([cuts.inside, cuts.entered_by])
    squares = np.square(reserve_mw)[:, None] * crossing
    own = squares.sum(axis=0)
    unshared_mw = np.sqrt((own[:, None] + own - 2 * squares.T @ crossing).clip(0))
    in_hull_mw = [(mw[:, None] - gains_mw).min(axis=0) for mw in gains_mw.T]
    lead_mw = np.reshape(in_hull_mw, unshared_mw.shape) - unshared_mw
    np.fill_diagonal(lead_mw, 0)
    return gains_mw.min(axis=0) - np.sqrt(own) - _ROUNDING_MW, lead_mw - _ROUNDING_MW


def _get_dispatch_rules(packed: PackedSystem) -> object:
    """Return all that two systems must share for the same deficits to give the same losses."""
    model, tracks = packed.model, packed.tracks
    labels = [list(tracks.channels)[channel] for channel in model.stores.channel]
    outages = tuple(track.outages for label in labels for track in tracks.tracks[label].values())
    arrays = packed.layout.network.tail, *model.stages, model.stores.zone, *model.stores[2:]
    return outages, [arc.route for arc in packed.arcs], [np.asarray(a).tobytes() for a in arrays]


def _list_calls(packed: PackedSystem, cuts: Cuts) -> Calls:
    stages, supply = packed.model.stages, packed.model.supply
    steps, checks, bounds_mw = np.flatnonzero(stages.is_rationed), list_checks(stages), []
    for extreme in (np.min, np.max):
        zone_mw = stages.relief_mw[steps]
        if (share := stages.relief_share[steps]).any():
            zone_mw += share * extreme(supply.load_mw[:, :, : len(packed.peak_mw)], axis=(0, 1))
        bounds_mw.append(extreme(zone_mw, axis=-1) @ cuts.holds)
    least_mw, most_mw = bounds_mw
    return Calls(
        least_mw,
        most_mw,
        (least_mw > SURELY_MW).all(axis=-1),
        stages.calls_per_month[steps],
        stages.calls_per_year[steps],
        stages.call_bit[steps],
        steps.searchsorted(checks[checks.searchsorted([*steps, checks[-1]])]),
        supply.month,
        supply.month_begins,
    )


def _bound_relief_lead_mw(calls: Calls) -> Floats:
    """Return [cut, other]: the least by which calls favour one cut over another. At most zero."""
    lead_mw = np.zeros((calls.least_relief_mw.shape[-1],) * 2)
    for least, most in zip(calls.least_relief_mw, calls.most_relief_mw, strict=True):
        months = {a.tobytes() + b.tobytes(): (a, b) for a, b in zip(least, most, strict=True)}
        lead_mw += np.min([low[:, None] - high for low, high in months.values()], 0, initial=0)
    return lead_mw
