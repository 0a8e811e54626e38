"""The days that a system's hours fall on."""

from datetime import date
from functools import cache

import numpy as np

from solver.adequacy.arrays import Flags, Ints
from solver.adequacy.system import System


class Calendar:
    def __init__(self, system: System) -> None:
        self.days = system.load.hours // 24
        self.first_day = system.first_day or date(2024 if self.days == 366 else 2026, 1, 1)
        self._dates = np.datetime64(self.first_day, "D") + np.arange(self.days)
        months = self._dates.astype("datetime64[M]")
        self.month: Ints = months.astype(np.int64) % 12 + 1
        self._day = (self._dates - months).astype(np.int64) + 1

    def in_months(self, months: frozenset[int]) -> Flags:
        return _flag_months(months)[self.month]

    def between(self, first: date, last: date) -> Flags:
        """By month and day alone, so the span may cross New Year."""
        start, end = (100 * each.month + each.day for each in (first, last))
        return np.asarray((100 * self.month + self._day - start) % 1200 <= (end - start) % 1200)

    def spans(self, flags: Flags) -> list[tuple[date, date]]:
        """The first and last day of each run of flagged days."""
        edges = np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)
        return [(self._dates[start].item(), self._dates[end - 1].item()) for start, end in edges]

    @property
    def summer_peak(self) -> Flags:
        """1 July to Labor Day, the first Monday of September (Policy 5, section 3.5.2)."""
        labor_day = np.busday_offset(self._dates - (self._day - 1), 0, "forward", weekmask="Mon")
        in_september = (self.month == 9) & (self._dates <= labor_day)
        return np.asarray(self.in_months(frozenset({7, 8})) | in_september)


@cache
def _flag_months(months: frozenset[int]) -> Flags:
    return np.isin(range(13), list(months))
