"""Sampled years, reduced to their candidate days, and reused across offsets and edits.

A *candidate day* is one that the free steps, those before any storage or call limit, may not serve.
No other day can be lost, drain a store or use a call. Those after a run's last possible loss are
left out, since their calls change nothing.
"""

from contextlib import closing
from typing import Any

import numpy as np

from solver.adequacy.arrays import Floats, Ints
from solver.adequacy.headroom import Headroom
from solver.adequacy.kernels.sampling import Days
from solver.adequacy.packed_system import DaySource, PackedSystem
from solver.adequacy.threads import map_in_order, split_range
from solver.codes import Task
from solver.progress import report

MAX_BYTES = 550_000_000
"""Years beyond this size are sampled again whenever they are read."""


class OutageSample:
    """The candidate days of `packed`, within `Headroom(packed, points, share)`."""

    def __init__(self, packed: PackedSystem, points: Floats, share: float) -> None:
        self.packed, self.points, self.share = packed, points, share
        self.headroom = Headroom(packed, points, share)
        self.sample_uncached = packed.build_source(self.headroom.subtract_reserve())
        self.days = packed.allocate_days(0, 0)

    @property
    def year_count(self) -> int:
        return len(self.days.weather)

    def estimate_density(self, year_count: int) -> float:
        """Return the candidate days a year, at all levels, in 8 of the first `year_count` years."""
        years = np.unique(np.linspace(0, year_count - 1, 8, dtype=np.int64))
        return np.count_nonzero(self.sample_uncached(years)[0].is_candidate) / len(years)

    def extend(self, year_count: int, threads: int | None) -> None:
        """Sample and keep the first `year_count` years, or as many as fit in `MAX_BYTES`."""
        parts, size = [self.days], self.days.pieces.nbytes
        if size >= MAX_BYTES or not (blocks := split_range(self.year_count, year_count, threads)):
            return
        with closing(map_in_order(self.sample_uncached, blocks, threads)) as results:
            for years, (days, _) in zip(blocks, results, strict=False):
                parts.append(days)
                report(Task.SAMPLING(years=year_count), (years[-1] + 1) / year_count)
                if (size := size + days.pieces.nbytes) >= MAX_BYTES:
                    break
        self.days = self.days._replace(**{name: _join(parts, name) for name in Days._fields[:6]})

    def build_source(self, packed: PackedSystem, year_count: int) -> DaySource:
        """Return the first `year_count` years for the system `packed`.

        Outages carry no MW, so `packed` rates them itself. Stored years draw only new chains.
        """
        old, new = (each.model.chains.first_state.tolist() for each in (self.packed, packed))
        chains = {key: chain for chain, key in enumerate(packed.chain_keys)}
        new_state = np.full(old[-1], -1, np.int64)
        for key, start, end in zip(self.packed.chain_keys, old, old[1:], strict=False):
            if (chain := chains.pop(key, None)) is not None:
                new_state[start:end] = range(new[chain], new[chain + 1])

        def add_chains(years: Ints, days: Days) -> Days:
            if chains:
                extra = packed.sample_chains(years, days, np.array(sorted(chains.values())))
                days = days._replace(first_added=extra.first_piece, added=extra.pieces)
            return days._replace(state_now=new_state)

        def get_days(years: Ints) -> tuple[Days, Ints]:
            if years.max() < kept_count:
                return kept, years
            days, rows = self.sample_uncached(years)
            return add_chains(np.unique(years), days), rows

        kept_count = min(year_count, self.year_count)
        kept = add_chains(np.arange(kept_count), self.days)
        return get_days


def _join(parts: list[Days], field: str) -> Any:
    arrays = [getattr(part, field) for part in parts]
    if field.startswith("first"):
        return np.cumsum(np.concatenate([[0], *map(np.diff, arrays)]), dtype=np.int64)
    return np.concatenate(arrays)
