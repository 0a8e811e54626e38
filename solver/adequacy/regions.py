"""Find or build the sample and the deficit table that contain some offsets."""

import math
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary, WeakValueDictionary

import numpy as np

from solver.adequacy.arrays import Floats
from solver.adequacy.cuts import CutLister, Cuts
from solver.adequacy.deficit_table import DeficitTable, bound_gains_mw
from solver.adequacy.headroom import Difference, bound_difference
from solver.adequacy.outage_sample import OutageSample
from solver.adequacy.packed_system import DaySource, PackedSystem
from solver.adequacy.system import System

MAX_BYTES = 130_000_000
SAMPLE_SHARE, WIDE_SHARE, NARROW_SHARE = 0.11, 0.066, 0.025
"""Of headroom, for a sample and for its tables. 0.11 is about 11 points of any LCR."""
_MAX_DENSITY = 75
"""A sample may keep so many days a year, or twice what it would with no headroom."""
History = list[tuple[Floats, float]]
"""The offsets that have been answered for one system, in order, and their LOLEs."""


class Region(NamedTuple):
    """The days of `sample` for the system of `finder`, and their table."""

    finder: RegionFinder
    sample: OutageSample
    table: DeficitTable | None
    """None if the network has no short list of cuts, so that every candidate day is undecided."""
    get_days: DaySource
    year_count: int


class RegionCache:
    """The regions of one `seed`, the most recently used first. It is the cache in memory."""

    def __init__(self, seed: int, threads: int | None) -> None:
        self.seed, self.threads, self.regions = seed, threads, list[Region]()
        self.histories: dict[int, History] = {}
        """By count of years, that of the last system for which a region was built."""
        self._finders = WeakValueDictionary[System, RegionFinder]()

    def get_finder(self, system: System) -> RegionFinder:
        if not (finder := self._finders.get(system)):
            others = [each.packed for each in self._finders.values()]
            finder = RegionFinder(PackedSystem(system, self.seed, others=others), self)
        return self._finders.setdefault(system, finder)

    def put(self, region: Region) -> Region:
        """Move `region` to the front, and evict the samples and tables past `MAX_BYTES` more.

        A pilot's region, with under a quarter of the most years, goes once it is eight regions old.
        """
        max_years = max(each.year_count for each in (region, *self.regions))
        others = [each for each in self.regions if each[:3] != region[:3]]
        others[8:] = [each for each in others[8:] if 4 * each.year_count >= max_years]
        self.regions, sizes = [region], _measure_arrays(region)
        max_bytes = sum(sizes.values()) + MAX_BYTES
        for each in others:
            sizes |= _measure_arrays(each)
            if sum(sizes.values()) <= max_bytes:
                self.regions.append(each)
        return region


def _measure_arrays(region: Region) -> dict[int, int]:
    """Return the bytes of `region`: of each large array, which may be shared, and of the rest."""
    supply, table = region.finder.packed.model.supply, region.table
    arrays: list[Any] = [supply.load_mw, supply.derate, region.sample.days.pieces]
    arrays += [table.records, table.active[0]] if table else []
    return {id(each): each.nbytes for each in arrays} | {id(region): 3_000_000}


class RegionFinder:
    """Finds regions for the system `packed`, in `cache` or by building them."""

    def __init__(self, packed: PackedSystem, cache: RegionCache) -> None:
        self.packed, self.lister, self.cache = packed, CutLister(packed), cache
        self._differences = WeakKeyDictionary[PackedSystem, Difference | None]()

    def get_difference(self, other: PackedSystem) -> Difference | None:
        """Return a lower bound on this system, as offsets of `other`."""
        if other not in self._differences:
            self._differences[other] = bound_difference(other, self.packed)
        return self._differences[other]

    def contains(self, sample: OutageSample, offsets: Floats) -> bool:
        """Return whether `sample` has every candidate day of this system at `offsets`."""
        difference = self.get_difference(sample.packed)
        return bool(difference and sample.headroom.contains(difference.convert(offsets)))

    def bound_small_gain_mw(self, other: RegionFinder) -> Floats | None:
        """Return offsets at which `other` is no worse, or None if supply differs by many MW."""
        lower, upper = self.get_difference(other.packed), other.get_difference(self.packed)
        if not (lower and upper):
            return None
        spread_mw = -(lower.min_gain_mw + upper.min_gain_mw)[: len(self.packed.peak_mw)].sum()
        is_close = spread_mw <= NARROW_SHARE / 4 * self.packed.peak_mw.sum()
        is_close |= other.packed.model.supply is self.packed.model.supply
        return -upper.min_gain_mw if is_close else None

    def split_daily_store(self) -> tuple[RegionFinder, Floats]:
        """Return the finder of this system less a last unit that refills daily, and its offsets.

        Such a store links no days, so it only adds from 0 MW to its rating in any hour.
        """
        packed, system = self.packed, self.packed.system
        store = next((u for u in system.units[-1:] if u.energy_mwh and not u.line), None)
        if store and store.refills_daily:
            other = self.cache.get_finder(replace(system, units=system.units[:-1]))
            if all((mw == packed.ratings_mw[n]).all() for n, mw in other.packed.ratings_mw.items()):
                rating_mw = packed.ratings_mw[store.name].max()
                return other, packed.to_offsets({store.zone: rating_mw}) - packed.to_offsets({})
        return self, np.zeros(1)

    def find_own(self, offsets: Floats, year_count: int) -> Region | None:
        """Return a cached region of this system, of at least `year_count` years, with `offsets`."""
        for region in self.cache.regions:
            finder, sample, table, _, own_count = region
            is_own = finder is self and own_count >= year_count
            if is_own and (not table or table.contains(offsets)) and self.contains(sample, offsets):
                return self.cache.put(region)
        return None

    def list_bounds(
        self, required: Floats, year_count: int, cuts: Cuts | None = None
    ) -> Iterator[tuple[Region, DeficitTable, Cuts, Floats]]:
        """Yield each cached table, of any system, that bounds this one's deficits at `required`.

        Each comes with its region, `cuts` (by default those of `required`), and their least gains
        at which it is a bound.
        """
        cuts = cuts or self.lister.list_cuts(required, 0)
        for region in sorted(self.cache.regions, key=lambda r: bool(r.table and r.table.is_narrow)):
            if (
                cuts
                and (table := region.table)
                and table.year_count >= year_count
                and all(self.contains(region.sample, point) for point in required)
                and (difference := self.get_difference(table.packed))
                and (floor_mw := table.find_floor_mw(self.packed, cuts, difference)) is not None
                and (required @ cuts.gains >= floor_mw).all()
            ):
                yield self.cache.put(region), table, cuts, floor_mw

    def build_narrow(
        self, required: Floats, points: Floats, year_count: int, share: float
    ) -> Region | None:
        """Tabulate, within `share` of `points`, only the days that a cached table may lose.

        Return None if no table bounds this system at `required`.
        """
        if not (cuts := self.lister.list_cuts(points, share)):
            return None
        for parent, parent_table, _, floor_mw in self.list_bounds(required, year_count, cuts):
            min_gain_mw, min_lead_mw = bound_gains_mw(self.packed, cuts, points, share)
            min_gain_mw = np.maximum(min_gain_mw, floor_mw)
            gain_mw = parent_table.convert_gain_mw(cuts, min_gain_mw - floor_mw)
            _, selection = parent_table.count_loss_days(gain_mw, gain_mw + math.inf, year_count)
            table = DeficitTable(self.packed, cuts, min_gain_mw, min_lead_mw)
            get_days = parent.sample.build_source(self.packed, year_count)
            table.extend(get_days, year_count, self.cache.threads, selection)
            return self.cache.put(Region(self, parent.sample, table, get_days, year_count))
        return None

    def build_wide(self, required: Floats, points: Floats, year_count: int) -> Region:
        """Tabulate every day of a sample that contains `required[0]`, around most of `points`.

        A cached sample that contains `required` is reused, and one made for them is extended.
        """
        own = self.find_own(required[0], 0)
        if own and own.sample.packed is self.packed and np.array_equal(own.sample.points, required):
            return self._fill_region(own.sample, own.table, year_count)
        cuts = self.lister.list_cuts(points, NARROW_SHARE)
        samples = (each.sample for each in self.cache.regions if each.year_count >= year_count)
        sample = next((s for s in samples if all(self.contains(s, x) for x in required)), None)
        share = SAMPLE_SHARE if cuts else NARROW_SHARE
        sample = sample or self._create_sample(required, points, year_count, share)
        if not cuts:
            return self._fill_region(sample, None, year_count)
        points = points[[self.contains(sample, each) for each in points]]
        share = sample.share * WIDE_SHARE / SAMPLE_SHARE
        cuts = self.lister.list_cuts(points, share) or cuts
        table = DeficitTable(self.packed, cuts, *bound_gains_mw(self.packed, cuts, points, share))
        return self._fill_region(sample, table, year_count)

    def _fill_region(self, sample: OutageSample, table: DeficitTable | None, years: int) -> Region:
        sample.extend(years, self.cache.threads)
        get_days = sample.build_source(self.packed, years)
        if table:
            table.extend(get_days, years, self.cache.threads)
        return self.cache.put(Region(self, sample, table, get_days, years))

    def _create_sample(
        self, required: Floats, points: Floats, year_count: int, share: float
    ) -> OutageSample:
        """Return an empty sample for `points[0]`, with the most headroom that keeps few days."""
        least_days = OutageSample(self.packed, points[:1], 0).estimate_density(year_count)
        max_days = max(_MAX_DENSITY * share / SAMPLE_SHARE, 2 * least_days)
        trials = (points, 1, 1), (required, 1, 1), (required, 0.4, 2), (points[:1], 0.25, math.inf)
        for covered, scale, allowance in trials:
            sample = OutageSample(self.packed, covered, scale * share)
            is_valid = sample.headroom.contains(points[0])
            if is_valid and sample.estimate_density(year_count) <= allowance * max_days:
                break
        return sample
