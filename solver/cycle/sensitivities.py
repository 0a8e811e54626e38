"""Sensitivity cases (Policy 5, section 3.6): what each does to the IRM, the LCRs and the risk."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from solver.adequacy.indices import AreaIndices
from solver.adequacy.system import System
from solver.codes import Task
from solver.cycle.baseline import Baseline, Moved
from solver.cycle.cases import Method, Omission, Sensitivity
from solver.edits import Edit, Input, Scenario, describe, implied_edits
from solver.estimate import Estimate
from solver.irm.result import IrmResult
from solver.progress import report
from solver.result import NoSolution
from solver.session import Session
from solver.study import Study


@dataclass(frozen=True)
class CaseEffect:
    name: str
    changes: tuple[str, ...]
    method: Method
    indices: AreaIndices
    """At the base case's IRM and minimum LCRs, or by All Zones with its shifts of capacity."""
    moved: Moved | None
    """None where no IRM was found."""
    final_lcr_pct: Mapping[str, Mapping[str, float]]
    """The LCR study's answer at the approved IRM, by case. Empty where nothing meets the target."""


@dataclass(frozen=True)
class Sensitivities:
    study: Study
    irm: IrmResult
    base: CaseEffect
    effects: tuple[CaseEffect, ...]


def run_sensitivities(
    study: Study,
    system: System,
    cases: Sequence[Sensitivity],
    *,
    irm: IrmResult | None = None,
    threads: int | None = None,
) -> Sensitivities:
    """`irm` spares repeating an IRM study that was just made of the same inputs."""
    for case in cases:
        case.applied(study, system)  # Refuse a bad change before the long work.
    baseline = Baseline(study, system, irm, threads)
    session = Session(baseline.study, system, bench=baseline.bench)
    final = _solve(session, Scenario())
    indices = baseline.indices()
    unmoved = Moved(*baseline.point, Estimate(0.0, 0.0), indices=indices)
    method = Method.TAN_45 if baseline.irm.tan45.anchor else Method.SHIFT
    base = CaseEffect("Base case", (), method, indices, unmoved, final)
    effects = []
    for done, case in enumerate(cases):
        report(Task.SENSITIVITY(name=case.scenario.name), done / len(cases))
        effects.append(_effect(baseline, session, case))
    return Sensitivities(baseline.study, baseline.irm, base, tuple(effects))


def _effect(baseline: Baseline, session: Session, case: Sensitivity) -> CaseEffect:
    study, system = case.applied(baseline.study, baseline.system)
    changed = baseline.case(study, system)
    is_unlimited = Omission.INTERNAL_LIMITS in case.omissions  # Then no curve has a knee.
    method = Method.ALL_ZONES if is_unlimited else case.method
    if method is Method.ALL_ZONES:
        shift = baseline.build_all_zones(changed)
        moved, indices = baseline.shift_all_zones(shift), shift.compute_indices(0.0)
        if moved and is_unlimited:
            # The base case's own error has nothing to pair off with, and no LCR is needed.
            se_pct = math.hypot(moved.irm_change_pct.se, baseline.irm.irm_se_pct or 0)
            moved = replace(
                moved, lcr_pct={}, irm_change_pct=replace(moved.irm_change_pct, se=se_pct)
            )
    else:
        indices = baseline.indices(changed)
        moved = baseline.shift(changed) if method is Method.SHIFT else baseline.tan45(study, system)
    if case.omissions:
        final = _solve(Session(study, system, bench=baseline.bench), Scenario())
    else:
        final = _solve(session, case.scenario.with_edits(Edit(Input.IRM, study.irm_pct)))
    edits = (*case.scenario.edits, *implied_edits(baseline.study, baseline.system, case.scenario))
    changes = (*case.omissions, *(describe(baseline.study, baseline.system, e) for e in edits))
    return CaseEffect(case.scenario.name, tuple(map(str, changes)), method, indices, moved, final)


def _solve(session: Session, scenario: Scenario) -> dict[str, Mapping[str, float]]:
    try:
        result = session.what_if(scenario)
    except NoSolution:
        return {}
    return {each.case.name: each.official.lcr_pct for each in result.cases}
