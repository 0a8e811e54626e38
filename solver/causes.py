"""Decomposition of the change in each LCR between two results into causes that sum to it.

An LCR is its TSL floor plus a margin. The floor's change is split among the rows of the TSL table
by their Shapley values. The margin's is split by optimising again as each input changes in turn.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from itertools import combinations, pairwise

from solver.adequacy.system import System
from solver.codes import Task
from solver.edits import Scenario
from solver.floors import Case, TslColumn
from solver.result import CaseResult, Cause, CauseKind, LocalityResult, NoSolution, Result, SetBy
from solver.study import Study
lazy from solver.case_model import CaseModel
lazy from solver.optimise.feasible import TargetMissed
lazy from solver.optimise.optimum import optimise
lazy from solver.optimise.oracle import FeasibilityOracle
lazy from solver.optimise.problem import CaseProblem
lazy from solver.session import Session

type LcrSolver = Callable[[Study, System, Case, float], Mapping[str, float] | None]
"""Returns a case's official LCRs at a target LOLE, or None if no LCRs meet it."""
type Stages = Mapping[CauseKind, Mapping[str, float]]
"""The LCRs after each input has changed, in order. The last entry is the what-if's answer."""
type _Inputs = tuple[Study, System, float]

TSL_ROWS = {
    CauseKind.LOAD_FORECAST: "load_forecast_mw",
    CauseKind.BULK_LIMIT: "bulk_limit_mw",
    CauseKind.NET_FLOW: "net_flow_mw",
    CauseKind.OFFSHORE_WIND: "offshore_wind_mw",
    CauseKind.DERATING: "derating_pct",
    CauseKind.SCR: "scr_mw",
}
"""The field of `TslColumn` that each cause stands for."""
_TOLERANCE_PCT = 1e-9
_GRID_CHECKS = 20
"""Few, since an intermediate answer only divides a change whose total is already known."""


def compute_causes(
    base: Result, now: Result, case: Case, stages: Stages | None = None
) -> dict[str, tuple[Cause, ...]]:
    """Return the causes of each LCR's change in `case`, for the Localities in both results.

    Without `stages`, all that the floor does not explain is one cause, `CauseKind.RELIABILITY`.
    """
    old, new = base.get_case(case), now.get_case(case)
    if not (old and new):
        return {}
    stages = stages or {CauseKind.RELIABILITY: new.official.lcr_pct}
    inputs = {
        CauseKind.IRM: (base.irm_pct, now.irm_pct),
        CauseKind.TARGET: (base.target.lole, now.target.lole),
    }

    def iterate_causes(name: str) -> Iterator[Cause]:
        before, after = old.localities[name], new.localities[name]
        rows = split_floor_change(*(each.study.tsl.for_case(case)[name] for each in (base, now)))
        if _is_on_floor(before) and _is_on_floor(after):
            yield from rows
            return
        previous_pct = before.lcr_pct
        for kind, lcr_pct in stages.items():
            change_pct = lcr_pct[name] - previous_pct
            if kind in (CauseKind.TRADE, CauseKind.RELIABILITY):
                floors_pct = before.floor_pct, after.floor_pct
                binding_pct = _compute_binding_pct(*floors_pct, previous_pct, lcr_pct[name])
                if abs(binding_pct) > _TOLERANCE_PCT:
                    yield from rows
                    yield Cause(CauseKind.SLACK, binding_pct - after.floor_pct + before.floor_pct)
                    change_pct -= binding_pct
            yield Cause(kind, change_pct, *inputs.get(kind, (None, None)))
            previous_pct = lcr_pct[name]

    return {
        name: tuple(
            replace(cause, change_pct=round(cause.change_pct, 12))
            for cause in iterate_causes(name)
            if abs(cause.change_pct) > _TOLERANCE_PCT
        )
        for name in new.localities
        if name in old.localities
    }


def _compute_binding_pct(
    old_floor_pct: float, new_floor_pct: float, old_lcr_pct: float, new_lcr_pct: float
) -> float:
    """Return the part of a floor's change over which the floor sets the LCR."""
    if new_floor_pct > old_floor_pct:
        return max(new_floor_pct - old_lcr_pct, 0.0)
    if old_lcr_pct > old_floor_pct + _TOLERANCE_PCT:
        return 0.0
    return min(new_lcr_pct - old_lcr_pct, 0.0)


def split_floor_change(old: TslColumn, new: TslColumn) -> list[Cause]:
    """Return the Shapley value of each changed row, then the effect of rounding the floor."""
    changed = {k: f for k, f in TSL_ROWS.items() if getattr(old, f) != getattr(new, f)}

    def compute_floor_pct(*kinds: CauseKind) -> float:
        values = {changed[kind]: getattr(new, changed[kind]) for kind in kinds}
        return replace(old, **values).unrounded_floor_pct

    causes = []
    for kind, field in changed.items():
        others = [each for each in changed if each is not kind]
        shapley_pct = math.fsum(
            (compute_floor_pct(kind, *subset) - compute_floor_pct(*subset))
            / (len(changed) * math.comb(len(others), size))
            for size in range(len(changed))
            for subset in combinations(others, size)
        )
        causes.append(Cause(kind, shapley_pct, getattr(old, field), getattr(new, field)))
    rounding_pct = new.floor_pct - old.floor_pct - math.fsum(each.change_pct for each in causes)
    return [*causes, Cause(CauseKind.ROUNDING, rounding_pct)]


def explain_result(
    session: Session, result: Result, scenario: Scenario, base: Result | None = None
) -> Result:
    """Return `result`, the session's answer to `scenario`, with `causes` and `lcrs_at_irm_ends`.

    `base` is the unchanged study's result, if it is known. If that has no solution, `result` gets
    no causes.
    """

    def solve(study: Study, system: System, case: Case, lole: float) -> Mapping[str, float] | None:
        model = CaseModel(session.bench.case(study, system, case), session.years, study.irm_pct)
        problem = CaseProblem(study, study.floors_pct(case))
        oracle = FeasibilityOracle(
            problem, model.lole, lole, Task.FINDING_CAUSES(), session.bench.solved
        )
        try:
            return problem.named(optimise(oracle, _GRID_CHECKS).official)
        except TargetMissed:
            return None

    def solve_irm_ends(case: CaseResult) -> CaseResult:
        found = {
            study.irm_pct: solve(
                study, system, case.case, session.derive_target(study, system).lole
            )
            for study in end_studies
        }
        return replace(case, lcrs_at_irm_ends={irm: lcrs for irm, lcrs in found.items() if lcrs})

    system = session.build_scenario(scenario).system
    ends_pct = result.followed_irm.range_pct if result.followed_irm else ()
    end_studies = [replace(result.study, irm_pct=pct) for pct in ends_pct if pct != result.irm_pct]
    result = replace(result, cases=tuple(map(solve_irm_ends, result.cases)))
    try:
        return add_causes(base or session.base, session.system, result, system, solve)
    except NoSolution:
        return result


def add_causes(
    base: Result, base_system: System, now: Result, system: System, solve: LcrSolver
) -> Result:
    """Return `now` with each case's `causes`. `solve` is called only if an LCR is off its floor."""
    steps = _list_steps(base, base_system, now, system)

    def explain_case(old: CaseResult, new: CaseResult) -> CaseResult:
        stages, lcr_pct = {}, old.official.lcr_pct
        localities = (*old.localities.values(), *new.localities.values())
        if steps and not all(map(_is_on_floor, localities)):
            for kind, (study, own_system, target_lole) in steps[:-1]:
                # A step with no solution moves no LCR, and so leaves its effect to the next.
                floors_pct = study.floors_pct(new.case)
                held_pct = {name: max(pct, floors_pct[name]) for name, pct in lcr_pct.items()}
                stages[kind] = lcr_pct = solve(study, own_system, new.case, target_lole) or held_pct
            stages[steps[-1][0]] = new.official.lcr_pct
        return replace(new, causes=compute_causes(base, now, new.case, stages))

    return replace(now, cases=tuple(map(explain_case, base.cases, now.cases, strict=True)))


def get_main_cause(causes: tuple[Cause, ...]) -> Cause | None:
    """Return the largest cause in the direction of the total change, or None if that is zero."""
    total_pct = round(math.fsum(each.change_pct for each in causes), 6)
    inputs = [each for each in causes if each.kind is not CauseKind.ROUNDING]
    return max(inputs, key=lambda e: e.change_pct * total_pct, default=None) if total_pct else None


def _is_on_floor(locality: LocalityResult) -> bool:
    return locality.set_by is SetBy.FLOOR


def _list_steps(
    base: Result, base_system: System, now: Result, system: System
) -> list[tuple[CauseKind, _Inputs]]:
    """List the inputs after each step from `base` to `now`, omitting steps that change none.

    A looser target or a higher IRM comes first, and the opposite last. Otherwise an intermediate
    case could be far shorter than either end, and show large causes that cancel.
    """
    is_relaxed = {
        CauseKind.TARGET: now.target.lole > base.target.lole,
        CauseKind.IRM: now.irm_pct > base.irm_pct,
    }
    order = [
        *(kind for kind in is_relaxed if is_relaxed[kind]),
        *(CauseKind.SYSTEM, CauseKind.NET_CONE, CauseKind.TRADE),
        *(kind for kind in reversed(is_relaxed) if not is_relaxed[kind]),
    ]

    def mix_inputs(changed: list[CauseKind]) -> _Inputs:
        def select(kind: CauseKind) -> Result:
            return now if kind in changed else base

        loads, curves = select(CauseKind.SYSTEM).study, select(CauseKind.NET_CONE).study
        localities = tuple(
            replace(
                each,
                curve=curves.locality(each.name).curve,
                peak_mw=loads.locality(each.name).peak_mw,
            )
            for each in now.study.localities
        )
        study = replace(
            now.study,
            irm_pct=select(CauseKind.IRM).irm_pct,
            tsl=select(CauseKind.TRADE).study.tsl,
            nyca_peak_mw=loads.nyca_peak_mw,
            nyca_curve=curves.nyca_curve,
            localities=localities,
        )
        own_system = system if CauseKind.SYSTEM in changed else base_system
        return study, own_system, select(CauseKind.TARGET).target.lole

    states = pairwise(mix_inputs(order[:count]) for count in range(len(order) + 1))
    return [(kind, new) for kind, (old, new) in zip(order, states, strict=True) if new != old]
