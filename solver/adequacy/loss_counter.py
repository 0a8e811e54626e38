"""Count one system's loss days exactly: read a deficit table, and dispatch what it leaves open."""

import math
from collections.abc import Iterator, Sequence
from contextlib import closing

import numpy as np

from solver.adequacy.arrays import Floats, Ints
from solver.adequacy.indices import Indices
from solver.adequacy.kernels.tables import SKIP
from solver.adequacy.packed_system import DaySource, Selection
from solver.adequacy.regions import NARROW_SHARE, History, Region, RegionFinder
from solver.adequacy.statistics import compute_indices
from solver.adequacy.strata import combine_strata
from solver.adequacy.threads import map_in_order, split_range
from solver.codes import Task
from solver.progress import report

_BORROWED_ANSWERS = 6
"""Reading another system's table for so many answers costs about as much as building one."""
_PartialCount = tuple[DaySource, Floats, Selection]
"""The sample's days, the certain loss days [year, level], and the days that remain to dispatch."""


class LossCounter:
    """The system of `finder`, on its first `year_count` sampled years."""

    def __init__(self, finder: RegionFinder, year_count: int) -> None:
        self.finder, self.packed, self._year_count = finder, finder.packed, year_count
        self._build_count = 0
        self._history: History = []

    def evaluate(self, points: Sequence[Floats], ceiling: float) -> Iterator[Floats | None]:
        """Yield for each of `points` a value a year, whose mean is the LOLE, or None as
        `count_loss_days` does. More points than a borrowed table would answer share one region.
        """
        if len(points) > _BORROWED_ANSWERS:
            linear = filter(self.finder.lister.is_linear, points)
            outside = [x for x in linear if not self.finder.find_own(x, self._year_count)]
            if required := [x for x in outside if not self._is_far_above(x, ceiling)]:
                self._build_region(required)
        for offsets in points:
            loss_days = self.count_loss_days(offsets, ceiling)
            values = None if loss_days is None else self._weigh(loss_days)
            if values is not None and (lole := values.mean()) <= ceiling:
                self._history.append((offsets, lole))
            yield values

    def count_loss_days(self, offsets: Floats, ceiling: float = math.inf) -> Floats | None:
        """Return the loss days [year, level], or None once LOLE is shown to exceed `ceiling`."""
        if region := self.finder.find_own(offsets, self._year_count):
            counted = self._read_table(region, offsets)
        elif borrowed := self._borrow_table(offsets):
            counted = borrowed
        elif self._is_far_above(offsets, ceiling):
            return None
        else:
            counted = self._read_table(self._build_region([offsets]), offsets)
        return self._dispatch_days(counted, offsets, ceiling)

    def compute_indices(self, offsets: Floats, **options: bool) -> Indices:
        """Return every index, from the days that a table may lose or else from uncached years."""
        finder, point, years, days = self.finder, offsets[None], self._year_count, None
        region = finder.find_own(offsets, years)
        if region := region or finder.build_narrow(point, point, years, NARROW_SHARE):
            source, _, selection = self._read_table(region, offsets, math.inf)
            days = source, selection
        return compute_indices(self.packed, offsets, years, finder.cache.threads, days, **options)

    def _weigh(self, loss_days: Floats) -> Floats:
        return combine_strata(self.packed.strata.weigh_days(loss_days))

    def _exceeds(self, loss_days: Floats, ceiling: float) -> bool:
        return bool(ceiling < math.inf and self._weigh(loss_days).mean() > ceiling * (1 + 1e-9))

    def _build_region(self, required: list[Floats]) -> Region:
        """Build a region that contains `required`, and if that is cheap the likely offsets too.

        Those are the earlier answers, and the moves of the previous system's search, since one
        what-if is searched much as the last was.
        """
        is_linear, years = self.finder.lister.is_linear, self._year_count
        likely, histories = _list_typical(self._history), self.finder.cache.histories
        if not self._build_count:
            previous, histories[years] = histories.get(years, []), self._history
            zone_count = len(self.packed.peak_mw)
            for offsets in _list_typical(previous):
                likely.append(required[0].copy())
                likely[-1][:zone_count] += (offsets - previous[0][0])[:zone_count]
        points = _list_extremes([*required, *filter(is_linear, likely)])
        beyond = 1.25 * required[0] - points.mean(axis=0) / 4  # So regions grow geometrically.
        further = [beyond] if self._build_count and is_linear(beyond) else []
        points = np.vstack([required, points[1:], *further])
        self._build_count += 1
        if self._build_count <= 2:
            share = NARROW_SHARE * self._build_count
            if region := self.finder.build_narrow(np.array(required), points, years, share):
                return region
        return self.finder.build_wide(np.array(required), points, years)

    def _read_table(self, region: Region, offsets: Floats, slack_mw: float = 0.0) -> _PartialCount:
        """Read the table of `region`. A day that `slack_mw` more would save is left undecided."""
        table, years = region.table, self._year_count
        if not table:
            selection = self.packed.select_all_days(np.arange(years))
            return region.get_days, np.zeros(selection.runs.shape), selection
        gain_mw = table.compute_gain_mw(offsets)
        return region.get_days, *table.count_loss_days(gain_mw, gain_mw + slack_mw, years)

    def _borrow_table(self, offsets: Floats) -> _PartialCount | None:
        """Answer from the cached table of a system that differs in its limits, or by few MW.

        Such a change varies by the hour and the outage state, so it is an offset between two
        bounds. The days on which those disagree are dispatched.
        """
        if self._build_count or len(self._history) >= _BORROWED_ANSWERS:
            return None
        finder, store_mw = self.finder.split_daily_store()
        for region, table, cuts, floor_mw in finder.list_bounds(offsets[None], self._year_count):
            max_mw = finder.bound_small_gain_mw(region.finder)
            if max_mw is not None and region.finder is not self.finder:
                min_gain_mw = table.convert_gain_mw(cuts, offsets @ cuts.gains - floor_mw)
                max_gain_mw = table.compute_gain_mw(offsets + max_mw + store_mw)
                counted = table.count_loss_days(min_gain_mw, max_gain_mw, self._year_count)
                return region.sample.build_source(self.packed, self._year_count), *counted
        return None

    def _is_far_above(self, offsets: Floats, ceiling: float) -> bool:
        """Return whether a table's own days, or a few uncached years, show LOLE above `ceiling`.

        The years are a sequential test that errs with a probability under 1e-9, whatever their
        distribution (Waudby-Smith and Ramdas, *Journal of the RSS B* 86, 2024, section 4).
        """
        if ceiling == math.inf:
            return False
        own = (each for each in self.finder.cache.regions if each.finder is self.finder)
        region = next((each for each in own if each.year_count >= self._year_count), None)
        is_bounded = region and region.table and self.finder.lister.is_linear(offsets)
        if region and is_bounded and self._exceeds(self._read_table(region, offsets)[1], ceiling):
            return True
        log_wealth, total_days, start = 0.0, 0.0, 0
        while log_wealth > -1 and 4 * start < self._year_count:
            years = np.arange(start, start := min(2 * start + 1, self._year_count))
            days = self.packed.dispatch(years, offsets).level_days @ self.packed.strata.probability
            log_wealth += np.log(0.8 + 0.2 * days / max(ceiling, 1e-9)).sum()
            total_days += days.sum()
            if log_wealth > math.log(1e9) or total_days > ceiling * self._year_count * (1 + 1e-9):
                return True
        return False

    def _dispatch_days(
        self, counted: _PartialCount, offsets: Floats, ceiling: float
    ) -> Floats | None:
        """Return the loss days with the undecided ones, or None once LOLE exceeds `ceiling`."""
        (source, loss_days, selection), threads = counted, self.finder.cache.threads
        years = np.flatnonzero((selection.runs != SKIP).any(axis=1))

        def dispatch_years(block: Ints) -> Floats:
            part = selection._replace(runs=selection.runs[block])
            return self.packed.dispatch(block, offsets, source, part).level_days

        blocks = [years[rows] for rows in split_range(0, len(years), threads)]
        with closing(map_in_order(dispatch_years, blocks, threads)) as results:
            for index, block in enumerate(blocks):
                if self._exceeds(loss_days, ceiling):
                    return None
                if index:
                    report(Task.SIMULATING(), index / len(blocks))
                loss_days[block] += next(results)
        return loss_days


def _list_typical(history: History) -> list[Floats]:
    """Return the offsets in `history` whose LOLE is at most twice the median."""
    max_lole = 2 * np.median([lole for _, lole in history] or 0)
    return [offsets for offsets, lole in history if lole <= max_lole]


def _list_extremes(points: Sequence[Floats]) -> Floats:
    """Return the first of `points`, and those that are extreme in an offset or in their sum."""
    measures = np.column_stack([points, np.sum(points, axis=1)])
    extremes = np.unique([0, *measures.argmin(axis=0), *measures.argmax(axis=0)])
    return np.asarray(np.array(points)[extremes])
