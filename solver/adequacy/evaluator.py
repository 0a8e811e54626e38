"""The LOLE of one system at any shifts. `docs/developer/simulator.md` follows a what-if through.

Earlier questions, the threads and the caches change what an answer costs, never the answer. The
compiled code is imported only for a question that has no cached answer.
"""

import math
from collections.abc import Callable, Sequence
from functools import cached_property, partial

import numpy as np

from solver.adequacy import simulator
from solver.adequacy.arrays import Floats
from solver.adequacy.cache import Arrays, DiskCache
from solver.adequacy.indices import Indices, is_precise, years_needed
from solver.adequacy.strata import BLOCK_YEARS, combine_strata, estimate_of
from solver.adequacy.system import Offsets, Shift, System
from solver.estimate import Estimate
from solver.serialisation import from_json, to_json
lazy from solver.adequacy.loss_counter import LossCounter
lazy from solver.adequacy.regions import RegionCache

RESAMPLES = 200
"""Of the bootstrap (Efron, *Annals of Statistics* 7, 1979). Each draws as many blocks of years."""
_CACHE_SIZE = 16
_Answers = tuple[dict[str, Estimate], dict[str, float], dict[str, Indices]]
"""By shift: exact LOLEs, ceilings that LOLE is known to exceed, and indices."""


class Evaluator:
    """`system` on the first `years` sampled years of `cache`. For one thread at a time."""

    def __init__(self, system: System, years: int, cache: SimulationCache) -> None:
        self.system, self.years, self._cache = system, years, cache
        blocks = min(RESAMPLES, years)
        self._block_edges = np.arange(blocks + 1) * years // blocks
        self._disk_key, self._is_saved = ("answers", cache.seed, years, system), True
        stored = cache.disk and cache.disk.load(self._disk_key)
        answers: _Answers = (
            from_json(_Answers, stored["json"].tobytes()) if stored else ({}, {}, {})
        )
        self._exact, self._exceeded, self._indices = answers
        self._block_sums = dict(
            zip(self._exact, stored["block_sums"] if stored else (), strict=True)
        )

    @cached_property
    def counter(self) -> LossCounter:
        return LossCounter(self._cache.regions.get_finder(self.system), self.years)

    def evaluate_lole(self, shifts: Sequence[Shift], ceiling: float = math.inf) -> Floats:
        """Return [shift, year]. A row's mean is the LOLE, and its spread gives the standard error.

        A row is infinite if its LOLE exceeds `ceiling`, which is far cheaper to show than to find.
        """
        rows, counter = np.full((len(shifts), self.years), math.inf), self.counter
        answers = counter.evaluate(list(map(counter.packed.to_offsets, shifts)), ceiling)
        for row, shift, values in zip(rows, shifts, answers, strict=True):
            key, self._is_saved = _to_key(shift), False
            if values is not None:
                self._exact[key] = estimate_of(values)
                self._block_sums[key] = np.add.reduceat(values, self._block_edges[:-1])
                row[:] = values if self._exact[key].mean <= ceiling else math.inf
            else:
                self._exceeded[key] = ceiling
        return rows

    def estimate_lole(self, shift: Shift, ceiling: float = math.inf) -> Estimate:
        """Return a row of `evaluate_lole` as an estimate, from the cached answers if possible."""
        key, above = _to_key(shift), Estimate(math.inf, 0.0)
        if key not in self._exact and self._exceeded.get(key, -math.inf) < ceiling:
            self.evaluate_lole([shift], ceiling)
        lole = self._exact.get(key, above)
        return lole if lole.mean <= ceiling else above

    def resample_lole(self, shift: Shift) -> Floats:
        """Return the LOLE of each bootstrap resample. All systems of a seed share the resamples."""
        self.estimate_lole(shift)
        days = (self._resamples * self._block_sums[_to_key(shift)]).sum(axis=1)
        return np.asarray(days / (self._resamples @ np.diff(self._block_edges)))

    def compute_indices(self, shift: Shift, **options: bool) -> Indices:
        """Return what `simulate` would. `options` are those of `statistics.compute_indices`."""
        if (key := f"{_to_key(shift)} {options}") not in self._indices:
            offsets, self._is_saved = self.counter.packed.to_offsets(shift), False
            self._indices[key] = self.counter.compute_indices(offsets, **options)
        return self._indices[key]

    def save(self) -> None:
        """Write the answers to the cache on disk, if any is new."""
        if self._cache.disk and not self._is_saved:
            text = to_json((self._exact, self._exceeded, self._indices)).encode()
            sums = np.array([self._block_sums[key] for key in self._exact])
            arrays = {"json": np.frombuffer(text, np.uint8), "block_sums": sums}
            self._cache.disk.save(self._disk_key, arrays)
            self._is_saved = True

    @cached_property
    def _resamples(self) -> Floats:
        """[resample, block]: how many times the block is drawn."""
        blocks, random = len(self._block_edges) - 1, np.random.default_rng(abs(self._cache.seed))
        return random.multinomial(blocks, [1 / blocks] * blocks, RESAMPLES).astype(float)


def _to_key(shift: Shift) -> str:
    offsets = shift if isinstance(shift, Offsets) else Offsets(shift)
    limits = ((leg.interface, leg.reverse, mw) for leg, mw in offsets.limit_mw.items())
    return repr((sorted(offsets.zone_mw.items()), sorted(limits)))


def _put_latest[Key, Value](entries: dict[Key, Value], key: Key, value: Value) -> Value:
    """Append `value` to `entries`, evict the oldest beyond `_CACHE_SIZE`, and return `value`."""
    entries[key] = value
    if len(entries) > _CACHE_SIZE:
        del entries[next(iter(entries))]
    return value


class SimulationCache:
    """The sampled years of one `seed`, shared by a study and its what-ifs. For one thread."""

    def __init__(
        self, seed: int, threads: int | None = None, disk: DiskCache | None = None
    ) -> None:
        self.seed, self.threads, self.disk = seed, threads, disk
        self._evaluators: dict[tuple[System, int], Evaluator] = {}
        self._results: dict[str, Arrays] = {}

    @cached_property
    def regions(self) -> RegionCache:
        return RegionCache(self.seed, self.threads)

    def get_evaluator(self, system: System, years: int) -> Evaluator:
        """Return the evaluator of `system` on `years`. Older ones keep only their answers."""
        evaluator = self._evaluators.pop((system, years), None) or Evaluator(system, years, self)
        for older in list(self._evaluators.values())[: -_CACHE_SIZE // 2]:
            vars(older).pop("counter", None)  # It holds the system's arrays.
        return _put_latest(self._evaluators, (system, years), evaluator)

    def memoise_arrays(self, key: object, compute: Callable[[], Arrays]) -> Arrays:
        """Return what `compute` gives, from memory or disk if `key` has been seen for this seed."""
        text = repr((self.seed, key))
        if not (arrays := self._results.pop(text, None) or (self.disk and self.disk.load(text))):
            arrays = compute()
            if self.disk:
                self.disk.save(text, arrays)
        return _put_latest(self._results, text, arrays)

    def find_precise_years(self, system: System, shift: Shift) -> int:
        """Return the years that `simulate` takes by default: the fewest blocks that are precise."""
        inputs = system, shift, simulator.YEARS_CAP
        compute = partial(self._add_years, *inputs)
        return int(self.memoise_arrays(("years", *inputs), compute)["years"])

    def _add_years(self, system: System, shift: Shift, max_years: int) -> Arrays:
        finder, count, years = self.regions.get_finder(system), min(BLOCK_YEARS, max_years), 0
        while True:
            loss_days = LossCounter(finder, count).count_loss_days(finder.packed.to_offsets(shift))
            assert loss_days is not None
            by_stratum = finder.packed.strata.weigh_days(loss_days)
            while years < count:
                years = min(years + BLOCK_YEARS, count)
                lole = estimate_of(combine_strata(by_stratum[:, :years]))
                if is_precise(lole) or years == max_years:
                    return {"years": np.array(years)}
            needed = min(max(years_needed(lole, years), years + 2 * BLOCK_YEARS), 5 * years)
            count = min(BLOCK_YEARS * math.ceil(needed / BLOCK_YEARS), max_years)

    def save(self) -> None:
        """Write new answers to the cache on disk."""
        for evaluator in self._evaluators.values():
            evaluator.save()
