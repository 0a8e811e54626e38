"""Many systems that fit the reference runs equally well, and the range of their answers."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from itertools import starmap, zip_longest
from typing import NamedTuple

import numpy as np

from solver.adequacy.arrays import Floats, Ints
from solver.adequacy.system import System
from solver.calibration.evidence import compute_amplitude
from solver.calibration.fit import Calibration
from solver.calibration.optima import Drift, cheapest_lcrs
from solver.calibration.readings import (
    ROUNDING_ERROR,
    RUN_ERROR,
    Placed,
    Readings,
    anchor,
    build_surface,
    place,
)
from solver.calibration.surface import REACH_PCT, Surface
from solver.case_model import CaseSystem
from solver.codes import Task
from solver.discrepancy import IRM_WEIGHT, SMOOTH_LENGTH_PCT, SMOOTH_SD
from solver.edits import Scenario
from solver.estimate import RANGE_ENDS, central_range
from solver.irm.alignment import preliminary_lcrs
from solver.irm.simulated import Requirements
from solver.optimise.oracle import lole_limit
from solver.optimise.problem import STEP_PCT, CaseProblem, to_grid
from solver.progress import report
from solver.result import (
    CostRange,
    Influence,
    LcrRange,
    ModelRange,
    NoSolution,
    Result,
    Target,
)
from solver.session import Session
from solver.study import LOLE_CRITERION, Study
from solver.target import derived_lole, preliminary_lcrs_pct

MODELS = 200
LOLE_TOLERANCE = 0.05
"""In log LOLE: a model this near each run is kept, and models this near each other agree."""
_WAVES = 128
_NEAR_PCT, _NEAR_IRM_PCT = 10.0, 1.5
"""A surface serves this far from its centre."""
_MOST_INFLUENCES, _LEAST_SHARE = 3, 0.05
_UNCHANGED = Scenario()


class Answers(NamedTuple):
    """Every model's answer to one case."""

    problem: CaseProblem
    surface: Surface
    start: Floats
    gain_mw: Floats
    """[model, cut], at `start`."""
    limit: Floats
    """[model]: the surface's LOLE at which the target is just missed."""
    scale: float
    """From the surface's LOLE to the simulator's."""
    lcr_pct: Floats

    def loles(self, x: Floats) -> Floats:
        gain_mw = self.gain_mw + (x - self.start) @ self.surface.per_lcr
        return self.scale * self.surface.lole(gain_mw)[0]

    def misses(self, x: Floats) -> Floats:
        return np.asarray(np.log(self.loles(x) / self.scale / self.limit))


class _Spread(NamedTuple):
    """One case's own answer, and each model's: NaN where it has none."""

    problem: CaseProblem
    held: object
    """Equal for two cases in which the same LCRs meet the target."""
    own_pct: Floats
    own_musd: float
    lcr_pct: Floats
    costs_musd: Floats


def _with_answers_of(now: _Spread, base: _Spread) -> _Spread:
    """A model keeps its earlier answer where that is still allowed, and no search found better.

    Otherwise a search's small errors could make a lower floor seem to cost money.
    """
    if now.held != base.held:
        return now
    costs_musd = now.problem.cost(base.lcr_pct)
    keeps = now.problem.allows(base.lcr_pct) & ~(now.costs_musd <= costs_musd)
    return now._replace(
        lcr_pct=np.where(keeps[:, None], base.lcr_pct, now.lcr_pct),
        costs_musd=np.where(keeps, costs_musd, now.costs_musd),
    )


class Models:
    """Each is a draw of the uncertain inputs, moved until it gives what the fit gives at each run.

    The session is to be on the calibration's system. The models are the same for every what-if.
    """

    def __init__(self, session: Session, calibration: Calibration) -> None:
        self.session, self.calibration = session, calibration
        self._usual_centre = Requirements(session.study.irm_pct, preliminary_lcrs(session.study))

    def ranged(
        self, result: Result, scenario: Scenario = _UNCHANGED, doubted: tuple[str, ...] = ()
    ) -> Result:
        """The session's result for a scenario, with each case's model range."""
        bases = self._base_spreads
        if bases and scenario == Scenario(scenario.name):
            ranges = list(map(self._range, bases))
        else:
            ranges = list(starmap(self._range, zip_longest(self._spreads(result, scenario), bases)))
        cases = (
            replace(case, model_range=replace(each, doubted=doubted))
            for case, each in zip(result.cases, ranges, strict=True)
        )
        return replace(result, cases=tuple(cases))

    def answers(
        self,
        problem: CaseProblem,
        surface: Surface,
        point: Requirements,
        exact: float,
        limits: Floats,
        *,
        roaming: bool = False,
    ) -> Answers:
        """`point` is the fitted system's own answer, and `exact` its LOLE there.

        What is unexplained is held as it is at that point, unless the models are `roaming`.
        """
        gain_mw, scale = self._anchored(surface, point, exact)
        unexplained, start = self._unexplained(surface.case, point), problem.vector(point.lcr_pct)
        lcr_pct = np.tile(start, (len(limits), 1))
        limit = limits / (scale * np.exp(unexplained(np.arange(len(limits)), lcr_pct)[0]))
        answers = Answers(problem, surface, start, gain_mw, limit, scale, lcr_pct)
        moving = np.flatnonzero((answers.misses(start) >= 0) | (start > problem.floors).any())
        if problem.size and len(moving):
            own, drift = limit[moving], None
            if roaming:
                own, drift = limits[moving] / scale, lambda rows, x: unexplained(moving[rows], x)
                least_pct = problem.vector(surface.centre.lcr_pct) - REACH_PCT
                floors_pct = problem.named(np.maximum(problem.floors, least_pct))
                problem = CaseProblem(problem.study, floors_pct)
            x, met = cheapest_lcrs(problem, surface, start, gain_mw[moving], own, drift)
            lcr_pct[moving] = np.where(met[:, None], x, np.nan)
        return answers

    @cached_property
    def placed(self) -> list[Placed]:
        evidence, session = self.calibration.evidence, self.session
        return place(evidence.study, session.system, evidence.fit_runs, session.bench)

    @cached_property
    def _readings(self) -> Readings:
        return Readings(self.placed, self.calibration.inputs)

    @cached_property
    def offsets(self) -> Floats:
        """[model, uncertain input], in standard deviations from the fitted system."""
        random, fitted = np.random.default_rng(abs(self.session.study.seed)), self.calibration

        def draws(count: int) -> Floats:
            half = random.normal(size=(MODELS // 2, count))
            return np.vstack([half, -half])

        prior = draws(len(fitted.inputs)) - fitted.deviations
        if not self.placed:
            return prior
        readings, runs = self._readings, len(self.placed)
        smooth = readings.smooth(np.zeros((1, prior.shape[1])))[0][0]
        levels = np.append(self._estimate_loles(smooth[:runs]), smooth[runs:])
        readings.scale, logs = anchor(levels, smooth), readings.logs(levels)
        # What the fit could not match is what any model may be out by.
        misses = ((logs - readings.given) / readings.error)[:runs][~readings.at_most[:runs]]
        scatter = readings.error.copy()
        scatter[:runs] *= 1.5 * np.sqrt(np.square(misses).sum() / max(len(misses), 1))
        noise, error = draws(len(logs)), np.hypot(scatter, ROUNDING_ERROR)
        # A model that would pass an At Most run goes below it, and is not piled up against it.
        bounds = np.maximum(readings.given, logs) - RUN_ERROR * (1 + 2 * np.abs(noise))
        wanted = np.where(readings.at_most, bounds, logs + scatter * noise)
        offsets, _ = readings.solve_gauss_newton(
            wanted, np.diag(error**2), prior=prior, start=0 * prior, max_steps=12
        )
        off = readings(offsets)[0] - wanted
        off = np.where(readings.at_most, off.clip(0), np.abs(off))
        astray = (off - 4 * error).max(axis=1)
        return np.asarray(offsets[astray <= max(LOLE_TOLERANCE, np.median(astray))])

    def _unexplained(self, case: CaseSystem, point: Requirements) -> Drift:
        """What each model adds to log LOLE for all that offsets cannot express.

        It is a smooth random function of the IRM and the LCRs, here at the IRM of `point`, and is
        zero at every run. It shrinks with any stated uncertainty that is less than the default.
        """
        fitted, names = self.calibration, list(point.lcr_pct)
        runs = [each.point for each in self.placed if list(each.point.lcr_pct) == names]
        random = np.random.default_rng([abs(self.session.study.seed), 1])
        rates = random.normal(size=(len(names) + 1, _WAVES)) / SMOOTH_LENGTH_PCT

        def waves(irm_pct: Floats, lcr_pct: Floats) -> Floats:
            angles = np.outer(IRM_WEIGHT * irm_pct, rates[0]) + lcr_pct @ rates[1:]
            angles = angles.astype(np.float32)  # Its sines are several times quicker.
            return np.asarray(np.hstack([np.cos(angles), np.sin(angles)]) / np.sqrt(_WAVES))

        at = np.reshape([[p.irm_pct, *p.lcr_pct.values()] for p in runs], (-1, len(names) + 1))
        known = waves(at[:, 0], at[:, 1:])
        sizes = random.normal(size=(len(self.offsets), 2 * _WAVES))
        square = known @ known.T + 1e-6 * np.eye(len(runs))
        sizes -= np.linalg.solve(square, known @ sizes.T).T @ known
        sizes *= SMOOTH_SD * compute_amplitude(self.session.system, fitted.inputs)
        fitted_drift = self.get_fitted_drift(case, point)

        def drift(models: Ints, x: Floats) -> tuple[Floats, Floats]:
            at, own = waves(np.array([point.irm_pct]), x), sizes[models]
            turning = own[:, _WAVES:] * at[:, :_WAVES] - own[:, :_WAVES] * at[:, _WAVES:]
            added = np.einsum("mw,mw->m", own, at) + fitted_drift(models, x)[0]
            return added, turning @ rates[1:].T

        return drift

    def get_fitted_drift(self, case: CaseSystem, point: Requirements) -> Drift:
        """Return the fit's own discrepancy, less its value at `point`. Its slope is left out."""
        discrepancy, names = self.session.system.fit.discrepancy, list(point.lcr_pct)

        def drift(models: Ints, x: Floats) -> tuple[Floats, Floats]:
            if not (discrepancy and names):
                return np.zeros(len(x)), 0 * x
            lcr_pct = np.vstack([list(point.lcr_pct.values()), x]).T
            at = case.shifter.locate(point.irm_pct, dict(zip(names, lcr_pct, strict=True)))
            means = discrepancy.compute_mean(at)
            return means[1:] - means[0], 0 * x

        return drift

    def _estimate_loles(self, smooth: Floats) -> Floats:
        """Return the fitted system's LOLE at each run, given the surfaces' `smooth`.

        A built-in system is assumed to give its runs. At an At Most run, the surface is scaled by
        its error at the nearest other run.
        """
        if self.calibration.after:
            return np.array(self.calibration.after)
        given = np.array([each.run.lole for each in self.placed])
        is_bound = np.array([each.run.at_most for each in self.placed])
        if is_bound.all():
            return np.asarray(np.minimum(given, smooth))
        points = np.array([each.coordinates for each in self.placed])
        nearest = np.square(points[:, None] - points[~is_bound]).sum(axis=-1).argmin(axis=1)
        scaled = smooth * (given / smooth)[~is_bound][nearest]
        return np.where(is_bound, np.minimum(given, scaled), given)

    def find_surface(self, case: CaseSystem, point: Requirements, centre: Requirements) -> Surface:
        """Return the runs' surface, or else one at `centre`, if it is near enough to `point`."""

        def is_near(centre: Requirements) -> bool:
            return (
                list(centre.lcr_pct) == list(point.lcr_pct)
                and abs(centre.irm_pct - point.irm_pct) <= _NEAR_IRM_PCT
                and all(abs(centre.lcr_pct[n] - x) <= _NEAR_PCT for n, x in point.lcr_pct.items())
            )

        surfaces = self._readings.surfaces if self.placed else {}
        shifted = (each.shift_limits(case) for each in surfaces.values())
        known = surfaces.get(case.system) or next(filter(None, shifted), None)
        if (
            known
            and is_near(known.centre)
            and known.case.shifter.shift_mw(*point) == case.shifter.shift_mw(*point)
        ):
            return known
        return build_surface(case, self.calibration.inputs, [centre if is_near(centre) else point])

    def _anchored(
        self, surface: Surface, point: Requirements, exact: float
    ) -> tuple[Floats, float]:
        """Each model's gain at a point, and what brings the surface's LOLE there to `exact`."""
        gain_mw = surface.gain_mw(point)
        scale = float(anchor(exact, surface.lole(gain_mw)[0])[0])
        return gain_mw + self.offsets @ surface.per_input, scale

    def limits(self, target: Target, study: Study, system: System) -> Floats:
        """Return each model's LOLE limit. A `target` that was derived is derived in each model."""
        exact, lcr_pct = target.preliminary_lole, preliminary_lcrs_pct(study)
        if exact is None or lcr_pct is None:
            return np.full(len(self.offsets), lole_limit(target.lole))
        point = Requirements(study.irm_pct, lcr_pct)
        case = self.session.bench.case(study, system)
        surface = self.find_surface(case, point, self._usual_centre)
        gain_mw, scale = self._anchored(surface, point, exact.mean)
        x = np.tile(list(lcr_pct.values()), (len(gain_mw), 1))
        unexplained = np.exp(self._unexplained(case, point)(np.arange(len(x)), x)[0])
        loles = np.minimum(scale * unexplained * surface.lole(gain_mw)[0], 2 * LOLE_CRITERION)
        return np.array([lole_limit(derived_lole(lole)) for lole in loles.tolist()])

    @cached_property
    def _base_spreads(self) -> list[_Spread]:
        try:
            return list(self._spreads(self.session.base, _UNCHANGED))
        except NoSolution:
            return []

    def _spreads(self, result: Result, scenario: Scenario) -> Iterator[_Spread]:
        session, study = self.session, result.study
        system = session.build_scenario(scenario).system
        limits = self.limits(result.target, study, system)
        for case in result.cases:
            report(Task.RANGING())
            own = session.bench.case(study, system, case.case)
            problem = CaseProblem(study, study.floors_pct(case.case))
            point = Requirements(study.irm_pct, case.official.lcr_pct)
            surface, exact = self.find_surface(own, point, self._usual_centre), case.official.lole
            answers = self.answers(problem, surface, point, exact.mean, limits, roaming=True)
            x, start, own_musd = answers.lcr_pct, answers.start, case.official.cost_musd
            x = np.where(x < problem.floors + STEP_PCT / 2, problem.floors, x)
            costs_musd = np.where((x == start).all(axis=1), own_musd, problem.cost(x))
            held = own.system, study.irm_pct, limits.tobytes()
            yield _Spread(problem, held, start, own_musd, x, costs_musd)

    def _range(self, now: _Spread, base: _Spread | None = None) -> ModelRange:
        now = _with_answers_of(now, base) if base else now
        problem, x, saving = now.problem, now.lcr_pct, None
        telling_musd = now.costs_musd
        if base:
            savings_musd = base.costs_musd - now.costs_musd
            saving = CostRange(*central_range(savings_musd, base.own_musd - now.own_musd))
            telling_musd = savings_musd if saving.low_musd < saving.high_musd else telling_musd
        return ModelRange(
            {
                name: LcrRange(*to_grid(np.array(central_range(x[:, i], now.own_pct[i]))).tolist())
                for i, name in enumerate(problem.names)
            },
            CostRange(*central_range(now.costs_musd, now.own_musd)),
            floors_decide=bool((np.vstack([x, now.own_pct]) == problem.floors).all()),
            unsolved_share=float(np.isnan(now.costs_musd).mean()),
            widest=tuple(self._influences(telling_musd)),
            published=self.calibration.evidence.built_in,
            saving=saving,
            answers=tuple(None if np.isnan(each).any() else problem.named(each) for each in x),
        )

    def _influences(self, costs_musd: Floats) -> Iterator[Influence]:
        """Those whose being known would tell most about the cost."""
        solved = np.isfinite(costs_musd)
        if solved.sum() < MODELS / 10 or np.ptp(np.quantile(costs_musd[solved], RANGE_ENDS)) < 1e-6:
            return
        shares = np.square(np.corrcoef(costs_musd[solved], self.offsets[solved].T)[0, 1:])
        for index in np.argsort(-shares)[:_MOST_INFLUENCES].tolist():
            each = self.calibration.inputs[index]
            if shares[index] >= _LEAST_SHARE and each.sd_mw:
                yield Influence(each.kind.value, each.name, float(shares[index]))
