"""Align the base case with an adopted IRM: Policy 5, Appendix C."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

from solver.adequacy.accounting import zone_peak_mw
from solver.adequacy.evaluator import Evaluator
from solver.adequacy.indices import Indices
from solver.adequacy.system import System
from solver.case_model import CaseSystem, Workbench
from solver.codes import IrmAlert, IrmNote, StudyError, Task
from solver.errors import InputError
from solver.estimate import Z_95, Estimate
from solver.irm.adjustment import as_found, with_adjustment
from solver.irm.result import IrmResult
from solver.irm.search import estimate_run, find_crossing, meets_criterion
from solver.irm.simulated import FAR_MISS, capped
from solver.irm.study import irm_study
from solver.progress import report
from solver.study import Study
from solver.target import derived_lole, preliminary_lcrs_pct

_FIRST_STEP_SHARE = 0.002
_TOLERANCE = 0.0004
"""How far under 0.100 LOLE may end. To three decimals it is still 0.100."""


@dataclass(frozen=True)
class Base:
    """The IRM study's own result, against which the adopted IRM is higher or lower."""

    irm_pct: float | None
    """None where Tan 45 finds none, and none was given."""
    se_pct: float | None = None
    """None where the IRM was given."""
    lcr_pct: Mapping[str, float] | None = None
    least_pct: float = -math.inf
    """With no IRM, a reserve margin that it cannot lie under."""

    def is_above(self, adopted_pct: float) -> bool:
        return round(adopted_pct, 6) < (self.least_pct if self.irm_pct is None else self.irm_pct)


@dataclass(frozen=True)
class Alignment:
    study: Study
    """With the adopted IRM, the preliminary LCRs and the sampled years, ready to solve."""
    system: System
    """As found, but for the adjustment step."""
    lcr_pct: Mapping[str, float]
    peak_mw: Mapping[str, float]
    adjustment_mw: Mapping[str, float]
    """UCAP added to each zone: all zero unless the adopted IRM is the lower, and misses 0.100."""
    adjustment_se_mw: float
    before: Indices
    after: Indices
    base: Base
    base_lole: Estimate | None
    """As found, at the adopted IRM and the base case's own LCRs."""
    warnings: tuple[str, ...] = ()

    @property
    def total_mw(self) -> float:
        return round(sum(self.adjustment_mw.values()), 6)

    @property
    def target_lole(self) -> float:
        typed = self.study.target_lole
        return derived_lole(self.after.nyca.lole.mean) if typed is None else typed


def preliminary_lcrs(study: Study) -> dict[str, float]:
    """As typed, or else the floors."""
    return preliminary_lcrs_pct(study) or study.floors_pct(study.cases[0])


def align(
    study: Study,
    system: System,
    irm_pct: float,
    lcr_pct: Mapping[str, float] | None = None,
    *,
    base_irm_pct: float | None = None,
    irm: IrmResult | None = None,
    threads: int | None = None,
) -> Alignment:
    """Below the base case's IRM a step restores the criterion. From there up, the margin is kept.

    With no `lcr_pct`, the preliminary LCRs are the study's, or else the base case's own. `irm`
    spares repeating an IRM study of the same inputs. An earlier alignment's step is replaced.
    """
    given, system = study, as_found(system)
    lcr_pct = lcr_pct or preliminary_lcrs_pct(study)
    base, bench = Base(base_irm_pct), Workbench(study.seed, threads)
    if not (lcr_pct and base.is_above(irm_pct)):
        base = _base(irm or irm_study(study, system, bench=bench), base_irm_pct)
    lcr_pct = dict(lcr_pct or base.lcr_pct or preliminary_lcrs(study))
    localities = (replace(e, preliminary_lcr_pct=lcr_pct[e.name]) for e in study.localities)
    study = replace(study, irm_pct=irm_pct, localities=tuple(localities), target_lole=None)
    case = bench.case(study, system)
    shift_mw = case.shifter.shift_mw(irm_pct, lcr_pct)
    years = case.find_years(irm_pct, lcr_pct)
    peak_mw = {z: mw for z, mw in zone_peak_mw(case.system).items() if z in system.internal_zones}
    before = after = case.get_evaluator(years).compute_indices(shift_mw)
    base_lole = before.nyca.lole if base.lcr_pct else None
    if base.lcr_pct and base.lcr_pct != lcr_pct:
        at_base_mw = case.shifter.shift_mw(irm_pct, base.lcr_pct)
        base_lole = case.get_evaluator(years).compute_indices(at_base_mw).nyca.lole
    added_mw, se_mw = dict.fromkeys(peak_mw, 0.0), 0.0

    if not base.is_above(irm_pct):
        # Preliminary LCRs that are weaker than the base case's must not give its margin away.
        if base_lole and derived_lole(base_lole.mean) < derived_lole(before.nyca.lole.mean):
            study = replace(study, target_lole=derived_lole(base_lole.mean))
    elif not meets_criterion(before.nyca.lole):
        added_mw, after, se_mw = _size_step(case, years, shift_mw, peak_mw)
        system = with_adjustment(system, added_mw)
    study = replace(study, years=years)
    found = Alignment(
        study, system, lcr_pct, peak_mw, added_mw, se_mw, before, after, base, base_lole
    )
    return replace(found, warnings=tuple(_warnings(found, given)))


def _base(irm: IrmResult, given_pct: float | None) -> Base:
    if anchor := irm.tan45.anchor:
        lcr_pct = {name: round(pct, 2) for name, pct in irm.lcr_pct.items()}
        if given_pct is None:
            return Base(anchor.irm_pct, irm.irm_se_pct or 0.0, lcr_pct)
        return Base(given_pct, None, lcr_pct)
    # The knee lies among the margins that some LCRs can bring to the criterion.
    reached = irm.tan45.points.irm_pct
    missed = [each.irm_pct for each in irm.curve.unreachable] if irm.curve else []
    return Base(given_pct, least_pct=min(reached) if reached else max(missed, default=-math.inf))


def _warnings(aligned: Alignment, given: Study) -> Iterator[str]:
    base, adopted_pct, lole = aligned.base, aligned.study.irm_pct, aligned.before.nyca.lole
    if base.irm_pct is None and not base.is_above(adopted_pct):
        yield (IrmAlert.NO_BASE_IRM())
    elif base.lcr_pct is None and not base.is_above(adopted_pct):
        yield (IrmAlert.NO_BASE_LCRS())
    near = base.irm_pct is not None and abs(adopted_pct - base.irm_pct) < Z_95 * (base.se_pct or 0)
    if near and not meets_criterion(lole):
        yield (IrmAlert.ADOPTED_WITHIN_ERROR())
    at_base = aligned.base_lole
    if aligned.total_mw and at_base and lole.mean - at_base.mean > Z_95 * lole.se:
        yield (IrmAlert.WEAK_PRELIMINARY_LCRS(lole=at_base))
    if given.target_lole not in (None, aligned.target_lole):
        yield IrmNote.TYPED_TARGET_REPLACED(typed=given.target_lole)


def _size_step(
    case: CaseSystem, years: int, shift_mw: Mapping[str, float], peak_mw: Mapping[str, float]
) -> tuple[dict[str, float], Indices, float]:
    """Return the step's MW by zone, the indices with it, and the standard error of its total.

    Perfect capacity gives the start, since it needs no new system. A last step is a little weaker:
    it spares no stored energy and no limited call.
    """

    def add_capacity(mw: float) -> float:
        added_mw = {z: shift_mw.get(z, 0.0) + own for z, own in _prorated(mw, peak_mw).items()}
        return capped(case.get_evaluator(years).estimate_lole(added_mw, FAR_MISS)).mean

    def get_evaluator(mw: float) -> Evaluator:
        report(Task.ALIGNING())
        adjusted = with_adjustment(case.system, _prorated(mw, peak_mw))
        return case.sampler.get_evaluator(adjusted, years)

    def add_step(mw: float) -> float:
        return get_evaluator(mw).estimate_lole(shift_mw).mean

    step_mw, max_mw = _FIRST_STEP_SHARE * sum(peak_mw.values()), 2 * sum(peak_mw.values())
    near = find_crossing(add_capacity, 0.0, step_mw, 0.0, max_mw)
    found = near and find_crossing(add_step, near.at, step_mw / 4, 0.0, max_mw, _TOLERANCE)
    if not (near and found):
        raise InputError(StudyError.CANNOT_ALIGN())
    after = get_evaluator(found.at).compute_indices(shift_mw)
    se_mw = after.nyca.lole.se * estimate_run(add_capacity, near.at, step_mw)
    return _prorated(found.at, peak_mw), after, se_mw


def _prorated(total_mw: float, peak_mw: Mapping[str, float]) -> dict[str, float]:
    return {zone: round(total_mw * mw / sum(peak_mw.values()), 2) for zone, mw in peak_mw.items()}
