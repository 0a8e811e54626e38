"""What `lcr calibrate` reports: each run before and after the fit, and the run to make next."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum

import numpy as np

from solver.adequacy.arrays import Floats
from solver.adequacy.system import Fit, System
from solver.calibration.evidence import ReferenceRun
from solver.calibration.fit import Calibration, exact_loles, fit_years
from solver.calibration.models import LOLE_TOLERANCE, Answers, Models
from solver.calibration.optima import RIVAL_PCT, cheapest_lcrs
from solver.calibration.readings import RUN_ERROR, anchor, place
from solver.case_model import CaseModel, Workbench
from solver.codes import Task
from solver.edits import Scenario, apply_edits
from solver.errors import InputError
from solver.estimate import RANGE_ENDS, Estimate
from solver.floors import Case
from solver.irm.simulated import Requirements
from solver.optimise.oracle import lole_limit
from solver.optimise.problem import STEP_PCT, CaseProblem, to_grid
from solver.point import case_named
from solver.progress import report
from solver.shifting import peaks_of
from solver.study import LOLE_CRITERION, Study

_EXPLORING_RUNS = 7
"""Runs beyond so many near the answer only confirm it: a late step away is never checked."""
_STRIDE_PCT = 3.0
_NEAR_PCT = 2 * _STRIDE_PCT
_SAME_PCT = 0.35
_CHECKS = 4
_CANDIDATES = 40


class Purpose(StrEnum):
    CONFIRM = "confirm"
    """It is the fitted system's answer."""
    APPROACH = "approach"
    """It is a step from the nearest run toward the answer."""
    EXPLORE = "explore"
    """It is where the models differ in the way that matters most to the answer."""
    WHAT_IF = "what-if"
    """The floors settle the answer, so it is where a what-if with lower floors would lead."""
    REACH = "reach"
    """No LCRs meet the target, and these come nearest."""


@dataclass(frozen=True)
class NextRun:
    case: str
    irm_pct: float
    lcr_pct: Mapping[str, float]
    purpose: Purpose
    low_lole: float
    high_lole: float
    """The central 90% of what the models give there, widened by a run's own error."""
    is_confirmed: bool
    """Whether a run has already been made at the fitted system's optimum."""
    scenario: str | None = None
    """The saved scenario whose answer it is aimed at, where that is less sure than the study's."""
    is_settled: bool = False
    """Whether the floors decide the study's own answer over the whole model range."""


@dataclass(frozen=True)
class RunFit:
    run: ReferenceRun
    case: str
    before: Estimate
    after: Estimate

    @property
    def miss(self) -> float:
        """As a share of the run's LOLE. A bound that is kept is not missed."""
        share = self.after.mean / self.run.lole - 1
        return max(share, 0.0) if self.run.at_most else share


def run_fits(calibration: Calibration, sampled: Study, bench: Workbench) -> list[RunFit]:
    """Each run's LOLE without the offsets and with them, Check runs included."""
    evidence, fit, years = calibration.evidence, calibration.system.fit, fit_years(sampled)
    placed = place(evidence.study, evidence.system, evidence.runs, bench)
    before = exact_loles(placed, Fit(), years)
    after = before if fit == Fit() else exact_loles(placed, fit, years)
    before, after = ([e.against(LOLE_CRITERION) for e in each] for each in (before, after))
    cases = (case_named(evidence.study, run.case).name for run in evidence.runs)
    return list(map(RunFit, evidence.runs, cases, before, after, strict=True))


def next_run(models: Models, scenarios: Sequence[Scenario] = ()) -> NextRun:
    """For the case, of the study or a scenario, whose cost is least sure, at the approved IRM."""
    session = models.session
    every: dict[tuple[str | None, Case], Answers] = {}
    for name, study in ((None, session.study), *_on_the_same_system(models, scenarios)):
        target = session.derive_target(study, session.system)
        limits = models.limits(target, study, session.system)
        for case in study.cases:
            report(Task.CHOOSING_RUN())
            found = _around_the_optimum(models, study, case, lole_limit(target.lole), limits)
            every[name, case] = found

    spreads_musd = {key: _spread_musd(answers) for key, answers in every.items()}
    own = [key for key in every if key[0] is None]
    least_sure = max(own, key=spreads_musd.__getitem__)
    run = _proposed(models, least_sure[1], every[least_sure])
    name, case = max(every, key=spreads_musd.__getitem__)
    if name is not None:
        aimed = _proposed(models, case, every[name, case])
        run = replace(aimed, scenario=name, is_confirmed=run.is_confirmed)
    is_settled = bool(models.placed) and all(_is_on_the_floors(every[key]) for key in own)
    return replace(run, is_settled=is_settled)


def _on_the_same_system(
    models: Models, scenarios: Sequence[Scenario]
) -> Iterator[tuple[str, Study]]:
    """Those that move only floors or prices, so that a run on the study's database serves them."""

    def simulated(study: Study, system: System) -> object:
        return study.irm_pct, study.target_lole, study.cases, peaks_of(study, system), system

    own = models.session.study, models.session.system
    for scenario in scenarios:
        try:
            edited = apply_edits(*own, scenario)
        except InputError:  # Solving reports it.
            continue
        if simulated(*edited) == simulated(*own):
            yield scenario.name, edited[0]


def _is_on_the_floors(answers: Answers) -> bool:
    on_floors = (answers.lcr_pct < answers.problem.floors + STEP_PCT / 2).all(axis=1)
    return bool(on_floors.mean() >= RANGE_ENDS[1])


def _proposed(models: Models, case: Case, answers: Answers) -> NextRun:
    problem, start, study = answers.problem, answers.start, answers.problem.study
    made = [
        problem.vector(each.point.lcr_pct)
        for each in models.placed
        if each.case.system == answers.surface.case.system
        and each.point.irm_pct == study.irm_pct
        and tuple(each.point.lcr_pct) == problem.names
    ]
    apart_pct = np.array([np.abs(x - start).max(initial=0) for x in made])
    is_confirmed = bool((apart_pct <= _SAME_PCT).any())
    if np.isnan(answers.lcr_pct).any(axis=1).mean() > 0.5:
        x, purpose = start, Purpose.REACH
    elif not problem.size:
        x, purpose = start, Purpose.CONFIRM
    elif is_confirmed and not _spread_musd(answers):
        lowered = CaseProblem(study, problem.named(problem.floors - RIVAL_PCT))
        x, met = cheapest_lcrs(lowered, answers.surface, start, answers.gain_mw, answers.limit)
        answers = answers._replace(problem=lowered, lcr_pct=np.where(met[:, None], x, np.nan))
        x, purpose = _most_telling(answers, _NEAR_PCT, made), Purpose.WHAT_IF
    elif made and apart_pct.min() > _NEAR_PCT:
        nearest = made[apart_pct.argmin()]
        x, purpose = nearest + (start - nearest) * _NEAR_PCT / apart_pct.min(), Purpose.APPROACH
    elif is_confirmed or (
        (apart_pct <= _NEAR_PCT).sum() < _EXPLORING_RUNS
        and answers.misses(start).std() < LOLE_TOLERANCE
    ):
        x, purpose = _most_telling(answers, _STRIDE_PCT, made), Purpose.EXPLORE
    else:
        x, purpose = start, Purpose.CONFIRM
    x = to_grid(x)
    low, high = np.quantile(answers.loles(x), RANGE_ENDS).tolist()
    low, high = low * (1 - 2 * RUN_ERROR), high * (1 + 2 * RUN_ERROR)
    return NextRun(case.name, study.irm_pct, problem.named(x), purpose, low, high, is_confirmed)


def _around_the_optimum(
    models: Models, study: Study, case: Case, limit: float, limits: Floats
) -> Answers:
    """The fitted system's optimum is found on a surface, and its LOLE checked exactly."""
    session = models.session
    own = session.bench.case(study, session.system, case)
    model = CaseModel(own, fit_years(study), study.irm_pct)
    problem = CaseProblem(study, study.floors_pct(case))
    x = problem.lift(problem.usual)
    centre = Requirements(study.irm_pct, problem.named(x))
    for done in range(_CHECKS):
        point = Requirements(study.irm_pct, problem.named(x))
        surface = models.find_surface(own, point, centre)
        centre = surface.centre
        gain_mw = surface.gain_mw(point)[None]
        smooth = surface.lole(gain_mw)[0]
        exact = model.lole(point.lcr_pct).mean if done else float(smooth[0])
        if done == _CHECKS - 1 or not problem.size:
            break
        drift = models.get_fitted_drift(own, point)
        found = cheapest_lcrs(problem, surface, x, gain_mw, limit / anchor(exact, smooth), drift)[0]
        x = problem.lift(found[0])
    return models.answers(problem, surface, point, exact, limits)


def _spread_musd(answers: Answers) -> float:
    solved = answers.lcr_pct[np.isfinite(answers.lcr_pct).all(axis=1)]
    return round(float(answers.problem.cost(solved).std()), 3) if len(solved) else 0.0


def _most_telling(answers: Answers, stride_pct: float, made: list[Floats]) -> Floats:
    """Of points a stride toward the models' answers, that whose LOLE says most about them."""
    solved = np.isfinite(answers.lcr_pct).all(axis=1)
    if solved.sum() < 2:
        return answers.start
    moves = (answers.lcr_pct[solved] - answers.start)[:_CANDIDATES]
    longest = np.abs(moves).max(axis=1, keepdims=True).clip(1e-9)
    moves = moves * np.minimum(stride_pct / longest, 2.0)
    points = np.maximum(answers.start + moves, answers.problem.floors)
    points = points[answers.problem.nests(points)]
    for x in made:
        points = points[np.abs(points - x).max(axis=1) > _SAME_PCT]
    if not len(points):
        return answers.start
    misses = np.array([answers.misses(x)[solved] for x in points])
    misses -= misses.mean(axis=1, keepdims=True)
    optima_mw = answers.lcr_pct[solved] * np.sqrt(answers.problem.mw_per_pct[:-1])
    told = np.square(misses @ (optima_mw - optima_mw.mean(axis=0))).sum(axis=1)
    return np.asarray(points[(told / (misses.var(axis=1) + (2 * RUN_ERROR) ** 2)).argmax()])
