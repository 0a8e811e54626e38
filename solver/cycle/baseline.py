"""The base case at its Tan 45 point, and how far a change of inputs moves the IRM from there."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

from solver.adequacy.indices import AreaIndices
from solver.adequacy.strata import estimate_of
from solver.adequacy.system import System
from solver.case_model import CaseSystem, Workbench
from solver.cycle.all_zones import AllZonesShift, Balance
from solver.estimate import Estimate
from solver.irm.adjustment import as_found
from solver.irm.alignment import preliminary_lcrs
from solver.irm.knee import KneeMove, Knees
from solver.irm.result import IrmResult
from solver.irm.simulated import CaseSample, Requirements
from solver.irm.study import irm_study
from solver.study import Study


@dataclass(frozen=True)
class Moved:
    """Where the criterion is met after a change."""

    irm_pct: float
    lcr_pct: Mapping[str, float]
    irm_change_pct: Estimate
    scaled: bool = False
    """As for `KneeMove`."""
    indices: AreaIndices | None = None
    """At this IRM and these LCRs. Only `Method.ALL_ZONES` gives them."""


class Baseline:
    """Where Tan 45 has no anchor, the curves' knee stands in for it. With no knee either, the
    approved IRM and the preliminary LCRs do, scaled to the criterion.
    """

    def __init__(
        self, study: Study, system: System, irm: IrmResult | None = None, threads: int | None = None
    ) -> None:
        self.bench = Workbench(study.seed, threads)
        self.irm = irm or irm_study(study, system, bench=self.bench)
        self.years = self.irm.years or 0
        self.study = replace(study, years=self.years)
        self.system = system
        self._case = self.case(self.study, system)
        anchor = self.irm.tan45.anchor
        near_pct = anchor.unrounded_irm_pct if anchor else study.irm_pct
        self._knees = Knees(self._case, self.years, near_pct, self.irm.curve)
        if anchor:
            self.point = Requirements(anchor.unrounded_irm_pct, self.irm.lcr_pct)
        elif knee := self._knees.base():
            self.point = Requirements(knee.irm_pct, knee.lcr_pct)
        else:
            approved = Requirements(study.irm_pct, preliminary_lcrs(study))
            self.point = self._knees.balanced(approved) or approved

    def case(self, study: Study, system: System) -> CaseSystem:
        """As found, and on the base case's draws."""
        return self.bench.case(self._paired(study), as_found(system))

    def indices(self, case: CaseSystem | None = None) -> AreaIndices:
        """At the base case's IRM and minimum LCRs, and on its draws."""
        sample = CaseSample(case or self._case, self.years)
        return sample.indices(sample.scaled(self.point, self.point.irm_pct))

    def shift(self, case: CaseSystem) -> Moved | None:
        """The base case's Tan 45 point, moved as far as the knee of its curves moves."""
        move = self._knees.move(case) or self._knees.scaled_move(self.point, case)
        return self._moved(move) if move else None

    def build_all_zones(self, case: CaseSystem) -> AllZonesShift:
        return AllZonesShift(self._case, self.point, case, self.years)

    def shift_all_zones(self, shift: AllZonesShift) -> Moved | None:
        """Return the base case's point, moved by what `shift` adds beyond the base case's own.

        So a case that changes nothing moves nothing, though LOLE is not quite 0.100 at `point`.
        """
        if not ((old := self._balance) and (new := shift.find_balance())):
            return None
        point = shift.compute_requirements(new.added_pct - old.added_pct)
        se_pct = estimate_of(new.influence_pct - old.influence_pct).se
        change = Estimate(round(point.irm_pct - self.point.irm_pct, 9) + 0.0, se_pct)
        return Moved(*point, change, indices=shift.compute_indices(new.added_pct))

    @cached_property
    def _balance(self) -> Balance | None:
        return self.build_all_zones(self._case).find_balance()

    def _moved(self, move: KneeMove) -> Moved:
        lcr_pct = {name: self.point.lcr_pct[name] + pct for name, pct in move.lcr_pct.items()}
        return Moved(self.point.irm_pct + move.irm_pct.mean, lcr_pct, move.irm_pct, move.scaled)

    def tan45(self, study: Study, system: System) -> Moved | None:
        """A whole new study. Its error and the base case's are combined as if independent."""
        found = irm_study(self._paired(study), system, bench=self.bench)
        if not (anchor := found.tan45.anchor) or not self.irm.tan45.anchor:
            return None
        se_pct = math.hypot(found.irm_se_pct or 0, self.irm.irm_se_pct or 0)
        change = Estimate(anchor.unrounded_irm_pct - self.point.irm_pct, se_pct)
        return Moved(anchor.unrounded_irm_pct, found.lcr_pct, change)

    def _paired(self, study: Study) -> Study:
        return replace(study, years=self.years, seed=self.study.seed)
