"""A session on a system that is fitted to reference runs, whose answers can be given ranges."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property

from solver.adequacy.system import System
from solver.auction import DemandCurve
from solver.calibration.evidence import Evidence
from solver.calibration.fit import Calibration, calibrate
from solver.calibration.models import Models
from solver.case_model import Workbench
from solver.edits import Scenario, apply_edits, bulk_limit_edits
from solver.edits.scenario import held_emergency_limits
from solver.errors import InputError
from solver.insights.sweep import Sweep
from solver.result import CaseResult, Result
from solver.session import Session
from solver.study import Study

_UNCHANGED = Scenario()


class FittedSession(Session):
    """With no Fit runs it is a plain session, whose ranges rest on any that are `published`."""

    def __init__(
        self,
        study: Study,
        system: System,
        evidence: Evidence,
        threads: int | None = None,
        published: Callable[[], Evidence | None] = lambda: None,
        curves: Sequence[DemandCurve] = (),
    ) -> None:
        """`study` and `system` may be those of `evidence` after a what-if's edits."""
        bench = Workbench(study.seed, threads)
        sampled = replace(evidence.study, years=study.years, seed=study.seed)
        self.calibration: Calibration = calibrate(replace(evidence, study=sampled), bench)
        self._published = published
        super().__init__(study, self.calibration.applied_to(system), threads, bench, curves=curves)

    def what_if(self, scenario: Scenario = _UNCHANGED, **options: bool) -> Result:
        result = super().what_if(scenario, **options)
        notes = self.calibration.notes
        return replace(
            result,
            cases=tuple(_judged(case, result.target.lole) for case in result.cases),
            warnings=(*result.warnings, *notes),
            fit_notes=notes,
            held_limits=held_emergency_limits(self.study, self.system, scenario),
        )

    @cached_property
    def models(self) -> Models:
        """With no runs at all, they are held only by the stated uncertainty."""
        if not self.calibration.evidence.fit_runs and (evidence := self._published()):
            models = Models(self, calibrate(evidence, self.bench))
            try:
                if models.placed:
                    return models
            except InputError:  # A copy of the stand-in may have lost what its runs name.
                pass
        return Models(self, self.calibration)

    def ranged(self, result: Result, scenario: Scenario = _UNCHANGED) -> Result:
        """The result of this scenario with its model ranges, if there are runs to give any."""
        if not self.models.placed:
            return result
        return self.models.ranged(result, scenario, self.calibration.doubted)

    def ranged_sweep(self, sweep: Sweep, scenario: Scenario = _UNCHANGED) -> Sweep:
        study, points = apply_edits(self.study, self.system, scenario)[0], []
        for point in sweep.points:
            there = scenario.with_edits(*bulk_limit_edits(study, sweep.locality, point.change_mw))
            points.append(replace(point, result=point.result and self.ranged(point.result, there)))
        return replace(sweep, points=tuple(points))


def _judged(case: CaseResult, target_lole: float) -> CaseResult:
    lole = case.official.lole.against(target_lole)
    return replace(case, official=replace(case.official, lole=lole))
