"""A case of a study as the simulator has it: LOLE as a function of the IRM and the LCRs."""

import math
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field, replace
from functools import cache, cached_property, lru_cache
from typing import Any

from solver.adequacy.arrays import Floats
from solver.adequacy.cache import DiskCache
from solver.adequacy.evaluator import Evaluator, SimulationCache
from solver.adequacy.externals import adjust_external_areas
from solver.adequacy.indices import Indices
from solver.adequacy.system import Fit, System
from solver.estimate import Estimate
from solver.floors import Case
from solver.shifting import AsFound, Peaks, Shifter, as_found, case_system, peaks_of, scale_shapes
from solver.study import Study

_SYSTEMS_KEPT = 6


class Workbench:
    """All that is cached between questions about a study. It never changes an answer."""

    def __init__(self, seed: int, threads: int | None = None) -> None:
        self.sampler = sampler = SimulationCache(seed, threads, DiskCache.unless_off())
        self.solved: dict[Hashable, Any] = {}
        """What-ifs that move only a slack floor pose the very same MILPs again."""
        scale = lru_cache(_SYSTEMS_KEPT)(scale_shapes)
        self._scaled = lru_cache(_SYSTEMS_KEPT)(
            lambda system, peaks: adjust_external_areas(
                replace(system, load_shapes=scale(system.load_shapes, peaks)), seed, sampler.disk
            )
        )
        self._as_found: Callable[[System], AsFound] = lru_cache(_SYSTEMS_KEPT)(as_found)

    def case(self, study: Study, system: System, case: Case | None = None) -> CaseSystem:
        """Return `case` of `study` on `system`. The default is the base case."""
        peaks = peaks_of(study, system)
        prepared = case_system(study, self._scaled(system, peaks), case or study.cases[0])
        get_shifter = cache(lambda: Shifter(study, prepared, self._as_found(prepared)))
        return CaseSystem(prepared, peaks, study, self.sampler, get_shifter)


@dataclass(frozen=True)
class CaseSystem:
    """A case's system, scaled to the study's peaks. Two are equal where their IRM curves are."""

    system: System
    peaks: Peaks
    study: Study = field(compare=False)
    sampler: SimulationCache = field(compare=False)
    _get_shifter: Callable[[], Shifter] = field(compare=False)

    @property
    def shifter(self) -> Shifter:
        """Lazy, since a system can be simulated as found with nowhere to shift to."""
        return self._get_shifter()

    def with_fit(self, fit: Fit) -> CaseSystem:
        return replace(self, system=replace(self.system, fit=fit))

    def find_years(self, irm_pct: float, lcr_pct: Mapping[str, float]) -> int:
        """Return the study's own count of years, or enough for the default precision at a point."""
        shift_mw = self.shifter.shift_mw(irm_pct, lcr_pct)
        return self.study.years or self.sampler.find_precise_years(self.system, shift_mw)

    def get_evaluator(self, years: int) -> Evaluator:
        return self.sampler.get_evaluator(self.system, years)


class CaseModel:
    """One case, simulated on `years` sampled years at `irm_pct` and any LCRs."""

    def __init__(self, case: CaseSystem, years: int, irm_pct: float) -> None:
        self._case, self._irm_pct = case, irm_pct
        self.years, self.found_icap_mw = years, case.shifter.found_icap_mw

    @cached_property
    def _evaluator(self) -> Evaluator:
        return self._case.get_evaluator(self.years)

    def on(self, years: int) -> CaseModel:
        return CaseModel(self._case, years, self._irm_pct)

    def lole(self, lcr_pct: Mapping[str, float], ceiling: float = math.inf) -> Estimate:
        return self._evaluator.estimate_lole(self._shift(lcr_pct), ceiling)

    def build_approximation(
        self, year_count: int, anchor_pct: Mapping[str, float]
    ) -> Callable[[Mapping[str, float], float], Estimate]:
        """Return `lole` on at most `year_count` years, less their error at `anchor_pct`."""
        short = self.on(min(year_count, self.years))
        error = short.lole(anchor_pct).mean - self.lole(anchor_pct).mean

        def estimate_lole(lcr_pct: Mapping[str, float], ceiling: float) -> Estimate:
            lole = short.lole(lcr_pct, ceiling + error)
            return replace(lole, mean=max(lole.mean - error, 0.0))

        return estimate_lole

    def resampled(self, lcr_pct: Mapping[str, float]) -> Floats:
        return self._evaluator.resample_lole(self._shift(lcr_pct))

    def indices(self, lcr_pct: Mapping[str, float]) -> Indices:
        return self._evaluator.compute_indices(self._shift(lcr_pct))

    def _shift(self, lcr_pct: Mapping[str, float]) -> dict[str, float]:
        return self._case.shifter.shift_mw(self._irm_pct, lcr_pct)
