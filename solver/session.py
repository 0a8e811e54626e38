"""From a study and a system to a result, and then to what-ifs on the same sampled years."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, lru_cache, partial

import numpy as np

from solver import cautions
from solver.adequacy.evaluator import RESAMPLES
from solver.adequacy.indices import is_precise
from solver.adequacy.system import System
from solver.auction import DemandCurve
from solver.case_model import CaseModel, CaseSystem, Workbench
from solver.codes import Task
from solver.disclosure import prefix_message
from solver.discrepancy import compute_digest
from solver.edits import Scenario, apply_edits, build_scenario, bulk_limit_edits, net_flow_is_linked
from solver.estimate import Estimate
from solver.floors import Case
from solver.insights.case import case_insights
from solver.insights.sweep import Sweep, sweep_limit
from solver.insights.trade_off import trade_off
from solver.irm.adjustment import as_found
from solver.irm.knee import Knees
from solver.irm.simulated import Requirements
from solver.optimise.confirmed import keep_confirmed_run
from solver.optimise.feasible import TargetMissed, is_hopeless
from solver.optimise.grid import MAX_CHECKS
from solver.optimise.optimum import Optimum, optimise, optimise_roughly
from solver.optimise.oracle import FeasibilityOracle, LoleFunction
from solver.optimise.problem import CaseProblem, Vector, check_locality_count
from solver.point import case_named
from solver.requirements import area_supplies
from solver.result import (
    CaseInsights,
    CaseResult,
    FollowedIrm,
    LocalityResult,
    NoSolution,
    Reached,
    Result,
    SetBy,
    Target,
    TargetSource,
    TradeOff,
)
from solver.study import LOLE_CRITERION, Study
from solver.supply import Fleet, clear_case, compute_supply_by_period
from solver.target import (
    derived_lole,
    derived_target,
    given_target,
    is_derived_at_floors,
    preliminary_lcrs_pct,
)

__all__ = ["NoSolution", "Session", "solve"]

PILOT_YEARS = 1_000
IRM_YEARS = 3_000
"""A project's change in the IRM is paired, so these serve unless it proves unsteady."""
_SCOUTING_YEARS = {10: 250, 100: 500}
"""The years of each pilot of a very short system, and the fewest years that it is run for."""
_BELOW_FLOOR_YEARS = 1_000
"""The search for the limit at which a floor stops binding goes far, and needs less precision."""
_CHECKED_YEARS, _FEWEST_CHECKS = 300_000, 20
_UNCHANGED = Scenario()


def solve(study: Study, system: System, *, threads: int | None = None) -> Result:
    """Every case's LCRs, with reliability indices and insights. Raises `NoSolution`."""
    return Session(study, system, threads).what_if(indices=True, insights=True)


class Session:
    """A study, kept ready for what-ifs. For one thread at a time.

    A what-if holds the study's count of years and any typed target, and derives any other target
    again. It gives what a fresh solve of its inputs would give, with that seed and count.
    """

    def __init__(
        self,
        study: Study,
        system: System,
        threads: int | None = None,
        bench: Workbench | None = None,
        curves: Sequence[DemandCurve] = (),
    ) -> None:
        """`bench` shares the sampled years of another session that has the same seed."""
        self.study, self.system, self.threads = study, system, threads
        self.reached: dict[Case, Reached] = {}
        """How far the latest what-if got in each case, for when it is interrupted."""
        self.bench = bench or Workbench(study.seed, threads)
        self.curves = curves
        self._followed: dict[str, FollowedIrm | None] = {}
        """Keyed on a digest, since an outlook's systems are too many to keep."""
        self._fleet = lru_cache(2)(Fleet)
        self.build_scenario = lru_cache(4)(partial(build_scenario, study, system))
        """`build_scenario` on the session's inputs. One what-if needs its result several times."""

    @cached_property
    def years(self) -> int:
        if self.study.years:
            return self.study.years
        base = self.bench.case(self.study, self.system)
        return base.find_years(self.study.irm_pct, self._reference_pct)

    @cached_property
    def base(self) -> Result:
        """The unchanged study, without indices or insights."""
        return self.what_if()

    @cached_property
    def target(self) -> Target:
        """The unchanged study's, which takes no search."""
        return self.derive_target(self.study, self.system)

    def what_if(
        self,
        scenario: Scenario = _UNCHANGED,
        *,
        indices: bool = False,
        insights: bool = False,
        base_case_only: bool = False,
    ) -> Result:
        """Return the LCRs after `scenario`. Raise `InputError` or `NoSolution`.

        Capacity is shifted to the IRM and those LCRs, so a lost unit shows in the surplus, and LOLE
        still meets the target. Projects and edits of units first move the IRM: see `followed_irm`.
        """
        check_locality_count(self.study)
        self.reached = {case: Reached(case) for case in self.study.cases}
        built = self.build_scenario(scenario)
        study, system = built.study, built.system
        if followed := self.followed_irm(scenario):
            study = replace(study, irm_pct=followed.irm_pct)
        target = self.derive_target(study, system)
        cases: list[CaseResult] = []
        warnings: list[str] = []
        for case in study.cases[:1] if base_case_only else study.cases:
            oracle, model = self._make_oracle(study, system, case, target.lole, self.years)
            try:
                optimum = optimise(oracle, _grid_checks(self.years))
            except TargetMissed as failure:
                raise self._no_solution(study, case, target, model, failure) from None
            except KeyboardInterrupt:
                self.reached[case] = Reached(case, oracle.get_best_point())
                raise
            prepared = self.bench.case(study, system, case)
            optimum, kept = keep_confirmed_run(optimum, prepared.system, prepared.shifter)
            warnings += [prefix_message(f"{case.name}: ", kept)] if kept else []
            base_found_mw = (cases[0] if cases else model).found_icap_mw
            result = _case_result(case, oracle, optimum, model, base_found_mw)
            self.reached[case] = Reached(case, result.official, is_official=True)
            fleet = self._fleet(
                self.system, system, built.projects, study.tsl.triggering_resource, study.first_year
            )
            by_period = compute_supply_by_period(study, fleet, case, result.supply)
            result = replace(result, supply_by_period=by_period)
            if self.curves:
                se_pct = followed.change_pct.se if followed else 0.0
                spot = clear_case(self.curves, study, fleet, case, result.official.lcr_pct, se_pct)
                ratios = scenario.growth.summer_ratios if scenario.growth else {}
                result = replace(result, spot=spot.with_load_ratios(ratios))
            if indices:
                result = replace(result, indices=model.indices(result.official.lcr_pct))
            if insights:
                found = self._find_insights(scenario, system, case, target, optimum, model)
                result = replace(result, insights=found)
            cases.append(result)
        if indices or scenario == _UNCHANGED:
            self.bench.sampler.save()
        premises = (
            *cautions.warn_of_later_projects(self.study, scenario),
            *self._irm_premises(scenario, followed),
            *cautions.moved_target(self.target, target),
        )
        warnings += [*self._target_warnings(study, system, target), *self._years_warnings(cases[0])]
        warnings += [text for each in cases for text in cautions.case_warnings(study, each)]
        return Result(
            study,
            target,
            self.years,
            tuple(cases),
            system.stand_in,
            (*premises, *warnings),
            premises,
            followed,
        )

    def followed_irm(self, scenario: Scenario) -> FollowedIrm | None:
        """How far a scenario's growth, projects and unit edits move the IRM.

        None where it is held, or cannot follow.
        """
        if (held := scenario.at_held_irm) == scenario:
            return None
        start, changed = (
            self._irm_case(built.study, built.system)
            for built in map(self.build_scenario, (held, scenario))
        )
        inputs = start.study.irm_pct, start.system, start.peaks, changed.system, changed.peaks
        if (digest := compute_digest(inputs)) not in self._followed:
            self._followed[digest] = self._follow_irm(start, changed)
        return self._followed[digest]

    def _follow_irm(self, start: CaseSystem, changed: CaseSystem) -> FollowedIrm | None:
        near = Requirements(self.study.irm_pct, self._reference_pct)
        for knees in self._knees:
            move = knees.move(changed, start) or knees.scaled_move(near, changed, start)
            if move is None:
                return None
            followed = FollowedIrm(start.study.irm_pct, move.irm_pct, knees.years, move.scaled)
            if followed.is_steady:
                break
        return followed

    def ready_for_projects(self) -> None:
        """Find the study's own knee, which the first project would otherwise wait for."""
        self._knees[0].base()

    def sweep(
        self,
        locality: str,
        changes_mw: Sequence[float] | None = None,
        scenario: Scenario = _UNCHANGED,
        what_if: Callable[[Scenario], Result] | None = None,
    ) -> Sweep:
        """What-ifs at changes of one bulk limit from where the scenario leaves it."""
        solve = what_if or self.what_if
        found = sweep_limit(solve, self.study, self.system, scenario, locality, changes_mw)
        self.bench.sampler.save()
        return found

    def trade_off(
        self, x_locality: str, y_locality: str, case_name: str, scenario: Scenario = _UNCHANGED
    ) -> TradeOff:
        system = self.build_scenario(scenario).system
        case, result = case_named(self.study, case_name), self.what_if(scenario)
        study = result.study
        oracle, _ = self._make_oracle(study, system, case, result.target.lole, self.years)
        oracle.task = Task.TRACING_BOUNDARY()
        return trade_off(oracle, result.cases[study.cases.index(case)], (x_locality, y_locality))

    def _find_insights(
        self,
        scenario: Scenario,
        system: System,
        case: Case,
        target: Target,
        optimum: Optimum,
        model: CaseModel,
    ) -> CaseInsights:
        """`system` is that after `scenario`, and the rest belongs to one `case` of its result."""
        oracle = optimum.cuts.oracle
        study, lcr_pct = oracle.problem.study, oracle.problem.named(optimum.unrounded)
        # A target that is derived at the floors rises to the criterion as they fall.
        rises = target.source is TargetSource.PRELIMINARY and is_derived_at_floors(study)
        below_floors = replace(
            oracle,
            lole_function=model.build_approximation(_BELOW_FLOOR_YEARS, lcr_pct),
            target_lole=LOLE_CRITERION if rises else target.lole,
        )
        lole_slopes = {}
        if scenario.move_interfaces and SetBy.LOLE in optimum.set_by:
            for each in study.localities:
                step_mw = each.peak_mw / 100
                edits = bulk_limit_edits(study, each.name, step_mw)
                _, upgraded = apply_edits(study, system, Scenario(edits=edits))
                after = self._model(study, upgraded, case, self.years).lole(lcr_pct).mean
                before = model.lole(lcr_pct).mean
                lole_slopes[each.name] = math.log(after / before) / step_mw if after else 0.0
        return case_insights(
            *(case, oracle, optimum, model.resampled),
            self._resampled_targets(study, system, target),
            linked=scenario.link_net_flow and net_flow_is_linked(study),
            below_floors=below_floors,
            lole_slopes=lole_slopes,
        )

    def _irm_premises(self, scenario: Scenario, followed: FollowedIrm | None) -> Iterator[str]:
        built = self.build_scenario(held := scenario.at_held_irm)
        inputs = built.study, built.system
        if held == scenario:
            yield from cautions.held_irm(self.study, self.system, *inputs)
        else:
            yield from cautions.followed_irm(followed, inputs[0])
            yield from cautions.irm_left_behind(self.study, self.system, *inputs)

    @cached_property
    def _knees(self) -> list[Knees]:
        base = self._irm_case(self.study, self.system)
        first = Knees(base, min(self.years, IRM_YEARS), self.study.irm_pct)
        if first.years == self.years:
            return [first]
        return [first, Knees(base, self.years, self.study.irm_pct, guide=first)]

    def _irm_case(self, study: Study, system: System) -> CaseSystem:
        return self.bench.case(study, as_found(system))

    @cached_property
    def _reference_pct(self) -> Mapping[str, float]:
        """LCRs near the answer: the preliminary ones, or else the optimum of a short pilot run."""
        study, case = self.study, self.study.cases[0]
        if preliminary_pct := preliminary_lcrs_pct(study):
            return preliminary_pct
        if study.years is not None and study.years <= 2 * PILOT_YEARS:
            return study.floors_pct(case)
        model = self._model(study, self.system, case, PILOT_YEARS)
        target = given_target(study)
        problem = CaseProblem(study, study.floors_pct(case))
        oracle = FeasibilityOracle(
            problem,
            model.lole,
            target.lole if target else LOLE_CRITERION,
            Task.PILOT(),
            pilots=_pilots(model),
        )
        try:
            return problem.named(optimise_roughly(oracle))
        except TargetMissed as failure:
            return failure.lowest.lcr_pct if failure.lowest else study.floors_pct(case)

    def _years_warnings(self, base_case: CaseResult) -> list[str]:
        typed = self.study.years is not None
        lole = base_case.official.lole
        if typed:
            imprecise = lole.se > 0 and not is_precise(lole)
        else:
            imprecise = not is_precise(self._reference_lole)
        return [cautions.years_warning(self.years, lole, typed=typed)] if imprecise else []

    @cached_property
    def _reference_lole(self) -> Estimate:
        """Cached, since a large what-if evicts the study's own sample from memory."""
        return self._base_model(self.study, self.system).lole(self._reference_pct)

    def _model(self, study: Study, system: System, case: Case, years: int) -> CaseModel:
        return CaseModel(self.bench.case(study, system, case), years, study.irm_pct)

    def _make_oracle(
        self, study: Study, system: System, case: Case, target_lole: float, years: int
    ) -> tuple[FeasibilityOracle, CaseModel]:
        model = self._model(study, system, case, years)
        problem = CaseProblem(study, study.floors_pct(case))
        task = Task.OPTIMISING(case=case.name)
        return FeasibilityOracle(
            problem, model.lole, target_lole, task, self.bench.solved, _pilots(model)
        ), model

    def derive_target(self, study: Study, system: System) -> Target:
        """Return the target of the session's inputs, or of a what-if's, on the session's years."""
        if given := given_target(study):
            return given
        lcr_pct = preliminary_lcrs_pct(study) or {}
        model = self._base_model(study, system)
        if (lole := model.lole(lcr_pct, ceiling=2 * LOLE_CRITERION)).mean == math.inf:
            # A very short system is slow to simulate, and a few of its years show that it is short.
            pilots = (pilot(lcr_pct, math.inf) for pilot in _pilots(model).values())
            lole = next(filter(is_hopeless, pilots), None) or model.lole(lcr_pct)
        return derived_target(lole)

    def _target_warnings(self, study: Study, system: System, target: Target) -> Iterator[str]:
        """Alignment concerns the workbook's own study, so a what-if repeats that study's advice."""
        yield from cautions.target_warnings(self.study, self.target)
        if target.source is TargetSource.TYPED and (lcr_pct := preliminary_lcrs_pct(study)):
            # Above the typed target LOLE derives none that is stricter, and need not be exact.
            lole = self._base_model(study, system).lole(lcr_pct, ceiling=target.lole)
            if lole.mean <= target.lole:
                yield from cautions.typed_target_warnings(target, lole)

    def _base_model(self, study: Study, system: System) -> CaseModel:
        return self._model(study, system, study.cases[0], self.years)

    def _resampled_targets(self, study: Study, system: System, target: Target) -> Vector:
        if target.preliminary_lole is None or is_hopeless(target.preliminary_lole):
            return np.full(RESAMPLES, target.lole)
        loles = self._base_model(study, system).resampled(preliminary_lcrs_pct(study) or {})
        return np.array([derived_lole(lole) for lole in loles])

    def _no_solution(
        self, study: Study, case: Case, target: Target, model: CaseModel, failure: TargetMissed
    ) -> NoSolution:
        stand_in = self.system.stand_in
        if failure.lowest is None:
            return cautions.floors_too_high(study, case, target, stand_in=stand_in)
        model = model.on(failure.years or model.years)
        indices = model.indices(failure.lowest.lcr_pct)
        return cautions.target_out_of_reach(
            study, case, target, failure.lowest, indices, stand_in=stand_in
        )


def _pilots(model: CaseModel) -> dict[int, LoleFunction]:
    pilots = (few for few, min_years in _SCOUTING_YEARS.items() if model.years >= min_years)
    return {few: model.on(few).lole for few in pilots}


def _grid_checks(years: int) -> int:
    """More years make each check dearer, and the dips in LOLE that checks can find shallower."""
    return min(max(_CHECKED_YEARS // years, _FEWEST_CHECKS), MAX_CHECKS)


def _case_result(
    case: Case,
    oracle: FeasibilityOracle,
    optimum: Optimum,
    model: CaseModel,
    base_found_mw: Mapping[str, float],
) -> CaseResult:
    study = oracle.problem.study
    official, unrounded = oracle.make_point(optimum.official), oracle.make_point(optimum.unrounded)
    floors_pct = study.floors_pct(case)
    localities = {
        each.name: LocalityResult(
            lcr_pct=official.lcr_pct[each.name],
            unrounded_pct=unrounded.lcr_pct[each.name],
            floor_pct=floors_pct[each.name],
            icap_mw=official.lcr_pct[each.name] / 100 * each.peak_mw,
            set_by=set_by,
        )
        for each, set_by in zip(study.localities, optimum.set_by, strict=True)
    }
    return CaseResult(
        case,
        localities,
        official,
        unrounded,
        cheapest_grid=oracle.make_point(optimum.cheapest_grid),
        gap_musd=max(official.cost_musd - optimum.bound_musd, 0.0),
        iterations=optimum.iterations,
        rounding=optimum.rounding,
        found_icap_mw=model.found_icap_mw,
        grid_checked=optimum.grid_checked,
        grid_proved=optimum.grid_proved,
        official_is_grid=optimum.official_is_grid,
        supply=area_supplies(study, official.lcr_pct, model.found_icap_mw, base_found_mw),
    )
