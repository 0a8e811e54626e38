"""Move a system as little as its uncertainty allows, until it reproduces the Fit runs."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from solver.adequacy.accounting import zone_peak_mw
from solver.adequacy.arrays import Flags, Floats
from solver.adequacy.system import Fit, System
from solver.calibration.evidence import (
    MOST_DEVIATIONS,
    Evidence,
    Uncertain,
    UncertainKind,
    Use,
    compute_amplitude,
    fit_of,
    uncertain_inputs,
)
from solver.calibration.readings import (
    IGNORED_VARIANCE,
    ROUNDING_ERROR,
    RUN_ERROR,
    Placed,
    Reading,
    Readings,
    anchor,
    place,
    readings_of,
)
from solver.case_model import Workbench
from solver.codes import FitAlert, FitNote, Task
from solver.discrepancy import Discrepancy, Observation, compute_covariance, compute_digest
from solver.estimate import Estimate
from solver.optimise.cuts import COARSE
from solver.progress import report
from solver.serialisation import from_json, to_json
from solver.study import LOLE_CRITERION, Study

DEFAULT_YEARS, FEWEST_YEARS = 10_000, 2_000
"""On fewer than the fewest, the offsets would mostly be making up for the draws."""
_MAX_SCORE = 4.0
"""A run that is this many standard deviations from what the others predict is in doubt."""
_MAX_ROUNDS = 8
"""Of the offsets, and then of the discrepancy. Each round simulates every run."""
_LIMIT_ROUNDS = 3
"""Moving a limit makes a new system, so only the first rounds do."""
_SURROGATE_REACH = 0.5
"""After such a change in log LOLE, the surfaces are built again."""
_PROBE_SHARE = 0.005
"""Of each zone's peak: the capacity whose effect on LOLE is measured."""


@dataclass(frozen=True)
class CalibrationWarning:
    """Why some runs should be looked at again."""

    runs: tuple[str, ...]
    message: str


@dataclass(frozen=True)
class Calibration:
    evidence: Evidence
    system: System
    """With the offsets as its `fit`."""
    inputs: tuple[Uncertain, ...]
    offsets_mw: tuple[float, ...]
    """For each of `inputs`."""
    after: tuple[float, ...] = ()
    """Each Fit run's LOLE with the fit. Empty where nothing was fitted."""
    doubts: tuple[CalibrationWarning, ...] = ()

    @property
    def deviations(self) -> Floats:
        sd_mw = np.array([each.sd_mw for each in self.inputs])
        return np.asarray(self.offsets_mw / np.where(sd_mw > 0, sd_mw, 1))

    def applied_to(self, system: System) -> System:
        """The same offsets, on the fitted system or on an edited copy of it."""
        return system if system.fit == self.system.fit else replace(system, fit=self.system.fit)

    @property
    def doubted(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(name for doubt in self.doubts for name in doubt.runs))

    @property
    def notes(self) -> tuple[str, ...]:
        """What every result on a system that has reference runs must say."""
        doubts = tuple(doubt.message for doubt in self.doubts)
        if not (count := len(self.after)):
            return doubts
        offsets, notice = _list_largest_offsets(self), self.evidence.dropped_notice
        return FitNote.FITTED(run_count=count, offsets=offsets, notice=notice), *doubts


def fit_years(study: Study) -> int:
    return max(study.years or DEFAULT_YEARS, FEWEST_YEARS)


@dataclass(frozen=True)
class _Solution:
    """What a fit finds, as it is cached. Runs are indices into the Fit runs."""

    offsets_mw: tuple[float, ...]
    discrepancy: Discrepancy | None
    after: tuple[float, ...]
    conflicts: tuple[tuple[int, ...], ...]
    """Each outlier, with the runs that pull the fit against it."""
    implausible: tuple[int, ...]
    """The runs that call for implausibly large offsets."""


def calibrate(evidence: Evidence, bench: Workbench) -> Calibration:
    """It takes no time where the workbook has no runs, or the same runs' fit is on disk."""
    # The runs' own system, so that a later change of the workbook's moves no offset.
    system = next((run.system for run in evidence.fit_runs if run.system), evidence.system)
    inputs = uncertain_inputs(system, evidence.uncertainty)
    calibration = Calibration(evidence, system, inputs, (0.0,) * len(inputs))
    if evidence.built_in:  # Its Check runs are reported with it, and not each time.
        return calibration
    warnings: list[CalibrationWarning] = []
    if evidence.fit_runs:
        found = _load_or_fit(calibration, bench)
        fit = replace(fit_of(system, inputs, found.offsets_mw), discrepancy=found.discrepancy)
        system = replace(system, fit=fit)
        calibration = Calibration(evidence, system, inputs, found.offsets_mw, found.after)
        warnings += _list_warnings(calibration, found)
    warnings += _list_missed_checks(evidence, system.fit, bench)
    bench.sampler.save()
    return replace(calibration, doubts=tuple(warnings))


def _load_or_fit(unfitted: Calibration, bench: Workbench) -> _Solution:
    evidence, system, inputs = unfitted.evidence, unfitted.system, unfitted.inputs
    placed = place(evidence.study, evidence.system, evidence.fit_runs, bench)
    years, figures = fit_years(evidence.study), [(p.run, p.case.system, p.shift_mw) for p in placed]
    stored = bench.sampler.memoise_arrays(
        ("fit", years, inputs, figures),
        lambda: {"json": np.array(to_json(_fit_runs(placed, system, inputs, years)))},
    )
    return cast(_Solution, from_json(_Solution, stored["json"].item()))


def _list_missed_checks(
    evidence: Evidence, fit: Fit, bench: Workbench
) -> Iterator[CalibrationWarning]:
    runs = [run for run in evidence.runs if run.use is Use.CHECK]
    placed = place(evidence.study, evidence.system, runs, bench)
    loles = exact_loles(placed, fit, fit_years(evidence.study))
    for each, found in zip(placed, loles, strict=True):
        run, lole = each.run, found.against(LOLE_CRITERION)
        reading = Reading(each, None, run.lole)
        miss = math.log((lole.mean + reading.faint) / (run.lole + reading.faint))
        # The errors are the run's own, that of the runs which set the fit's level, and sampling.
        error = math.hypot(reading.error, RUN_ERROR, lole.se / (lole.mean + reading.faint))
        if (miss if run.at_most else abs(miss)) > MOST_DEVIATIONS * error:
            yield CalibrationWarning((run.name,), FitAlert.CHECK_MISSED(run=run, lole=lole))


def exact_loles(placed: Sequence[Placed], fit: Fit, years: int) -> list[Estimate]:
    """Zones' offsets go into the shift, so that fits with the same limits share a table."""
    loles = []
    for each in placed:
        shift_mw = each.shift_mw
        if fit.discrepancy:
            shift_mw = fit.discrepancy.add_capacity(shift_mw, each.coordinates)
        shift_mw |= {zone: shift_mw.get(zone, 0.0) + mw for zone, mw in fit.zone_mw}
        evaluator = each.case.with_fit(Fit(limit_mw=fit.limit_mw)).get_evaluator(years)
        loles.append(evaluator.estimate_lole(shift_mw))
    return loles


def _exact_readings(placed: Sequence[Placed], fit: Fit, years: int) -> Floats:
    """In the order of `readings_of`. A zone's share of LOLE is taken from fewer years."""
    loles = [each.mean for each in exact_loles(placed, fit, years)]
    for each, lole in zip(placed, list(loles), strict=True):
        if each.run.zone_lole:
            evaluator = each.case.with_fit(fit).get_evaluator(FEWEST_YEARS)
            indices = evaluator.compute_indices(each.shift_mw, steps=False)
            per_day = lole / (indices.nyca.lole.mean or 1.0)
            loles += [indices.zones[zone].lole.mean * per_day for zone, _ in each.run.zone_lole]
    return np.array(loles)


def _fit_runs(
    placed: Sequence[Placed], system: System, inputs: Sequence[Uncertain], years: int
) -> _Solution:
    """Surfaces give the slopes of the runs' LOLEs, and the simulator their levels."""
    runs, points = slice(len(placed)), np.array([each.coordinates for each in placed])
    noise = np.diag([each.error**2 for each in readings_of(placed)])
    amplitude, total, rough = compute_amplitude(system, inputs), noise.copy(), noise.copy()
    total[runs, runs] += amplitude**2 * compute_covariance(points, points)
    rough[runs, runs] += amplitude**2 * compute_covariance(points, points, smooth_sd=0)
    sd_mw, offsets = np.array([each.sd_mw for each in inputs]), np.zeros((1, len(inputs)))
    is_zone = np.array([each.kind is UncertainKind.ZONE for each in inputs])
    offsets_mw, change, limit_rounds = offsets[0], math.inf, _LIMIT_ROUNDS
    for done in range(_MAX_ROUNDS + 1):
        report(Task.FITTING())
        fit = fit_of(system, inputs, offsets_mw.tolist())
        exact = _exact_readings(placed, fit, years)
        if change > _SURROGATE_REACH:
            moved = [each._replace(case=each.case.with_fit(fit)) for each in placed]
            readings, origin = Readings(moved, inputs), offsets
            limit_rounds = done + _LIMIT_ROUNDS - bool(done)
        readings.scale = anchor(exact, readings.smooth(offsets - origin)[0][0])
        (logs,), (slopes,) = readings(offsets - origin)
        # Offsets extrapolate and a discrepancy does not, so they explain all that they can.
        misses, gram = readings.given - logs + slopes @ offsets[0], slopes @ slopes.T
        misses = np.where(readings.at_most, misses.clip(max=0), misses)
        covariance = min(noise, rough, key=lambda each: _compute_deviance(misses, gram + each))
        better, (multipliers,) = readings.solve_gauss_newton(
            *(readings.given, covariance),
            prior=-origin,
            start=offsets - origin,
            max_steps=40,
            is_free=is_zone | (done < limit_rounds) | ~sd_mw[is_zone].any(),
        )
        change = float(np.abs(readings(better)[0] - logs)[0, runs].max())
        if change < COARSE or done == _MAX_ROUNDS:
            break
        offsets_mw = np.round((better + origin)[0] * sd_mw, 1) + 0.0
        offsets = (offsets_mw / np.where(sd_mw > 0, sd_mw, 1))[None]
    # A score is a run's leave-one-out residual, over its standard deviation.
    precision = np.linalg.inv(total)
    scores = np.abs(precision @ covariance @ multipliers / np.sqrt(precision.diagonal()))[runs]
    opposition = -np.outer(multipliers, multipliers) * (gram + covariance)
    return _Solution(
        tuple(offsets_mw.tolist()),
        *_fit_discrepancy(placed, fit, years, amplitude, scores <= _MAX_SCORE),
        _group_conflicts(scores, opposition[runs, runs]),
        _find_implausible_runs(offsets[0], slopes[runs]),
    )


def _compute_deviance(values: Floats, covariance: Floats) -> float:
    """Return -2 log likelihood, less a constant, of `values` that are normal about 0."""
    return float(values @ np.linalg.solve(covariance, values) + np.linalg.slogdet(covariance)[1])


def _fit_discrepancy(
    placed: Sequence[Placed], fit: Fit, years: int, amplitude: float, is_trusted: Flags
) -> tuple[Discrepancy | None, tuple[float, ...]]:
    """Return the discrepancy that takes the simulator through the trusted runs, and their LOLEs.

    A residual is simulated as capacity, whose effect is only roughly known, so they are iterated.
    """
    readings, system = readings_of(placed)[: len(placed)], placed[0].case.system
    run_errors = np.array([each.widen_error(ROUNDING_ERROR) for each in readings])

    def simulate(fit: Fit) -> tuple[Floats, Floats]:
        loles = np.array([each.mean for each in exact_loles(placed, fit, years)])
        return loles, np.log([r.lole + r.faint for r in readings] / (loles + readings[0].faint))

    loles, misses = simulate(fit)
    peak_mw = zone_peak_mw(system)
    probe_mw = {zone: _PROBE_SHARE * float(peak_mw[zone]) for zone in sorted(system.internal_zones)}
    probed_mw = tuple((zone, dict(fit.zone_mw).get(zone, 0) + mw) for zone, mw in probe_mw.items())
    slopes = simulate(replace(fit, zone_mw=probed_mw))[1] - misses
    slope = max(float(np.median(slopes)), 0.01)
    zone_mw = tuple((zone, mw / slope) for zone, mw in probe_mw.items())
    observations = list(map(_to_observation, placed, is_trusted, strict=True))

    def build_discrepancy(residuals: Floats, errors: Floats) -> Discrepancy:
        rows = zip(observations, residuals.tolist(), errors.tolist(), strict=True)
        own = tuple(replace(each, residual=r, error=e) for each, r, e in rows)
        return Discrepancy(own, amplitude, zone_mw)

    points, rounds = np.array([each.coordinates for each in placed]), []
    is_active, discrepancy = np.array([not each.run.at_most for each in placed]), None
    while True:
        is_active = is_trusted & (is_active | (misses < 0))
        errors = np.where(is_active, run_errors, math.sqrt(IGNORED_VARIANCE))
        if not is_active.any():
            return None, tuple(loles.tolist())
        discrepancy = discrepancy or build_discrepancy(0 * misses, errors)
        rounds.append((loss := np.linalg.norm(misses / errors), discrepancy, tuple(loles.tolist())))
        if loss < 1 or len(rounds) > _MAX_ROUNDS or not amplitude:
            return min(rounds, key=lambda each: each[0])[1:]
        # The steps shrink, since full ones would oscillate across a jump in LOLE.
        steps = misses / (slopes / slope).clip(0.7) / math.sqrt(len(rounds))
        residuals = np.where(is_active, discrepancy.compute_mean(points) + steps, 0.0)
        discrepancy = build_discrepancy(residuals, errors)
        loles, misses = simulate(replace(fit, discrepancy=discrepancy))


def _to_observation(placed: Placed, is_trusted: bool) -> Observation:
    """Return a run's observation, with its residual and error still zero."""
    run, case, (irm_pct, lcr_pct) = placed
    digest = compute_digest(replace(case.system, fit=Fit())) if is_trusted else ""
    at = tuple(placed.coordinates.tolist())
    return Observation(run.name, run.lole, irm_pct, tuple(lcr_pct.items()), digest, at, 0.0, 0.0)


def _group_conflicts(scores: Floats, opposition: Floats) -> tuple[tuple[int, ...], ...]:
    """Group each outlier with the runs that pull the fit against it. `opposition` is [run, run]."""
    groups: list[tuple[int, ...]] = []
    for index in np.argsort(-scores).tolist():
        if scores[index] > _MAX_SCORE and not any(index in group for group in groups):
            others = np.flatnonzero(opposition[index] > -opposition[index, index] / 4).tolist()
            groups.append(tuple(sorted({index, *others})))
    return tuple(groups)


def _find_implausible_runs(deviations: Floats, slopes: Floats) -> tuple[int, ...]:
    """Return the runs that call for `deviations`, if those are implausibly large."""
    # So many runs would take about the root of their count in all, were the uncertainty right.
    in_all = float(np.linalg.norm(deviations)) - math.sqrt(min(slopes.shape)) + 1
    if max(np.abs(deviations).max(), in_all) <= MOST_DEVIATIONS:
        return ()
    needs = np.linalg.lstsq(slopes.T, deviations, rcond=1e-2)[0] * (slopes @ deviations)
    return tuple(np.flatnonzero(needs >= needs.max() / 3).tolist())


def _list_warnings(calibration: Calibration, found: _Solution) -> Iterator[CalibrationWarning]:
    fit_runs = calibration.evidence.fit_runs
    for group in found.conflicts:
        runs = [fit_runs[index] for index in group]
        message = FitAlert.FIT_MISSED(runs=runs, loles=[found.after[index] for index in group])
        yield CalibrationWarning(tuple(run.name for run in runs), message)
    if runs := [fit_runs[index] for index in found.implausible]:
        message = FitAlert.IMPLAUSIBLE(runs=runs, offsets=_list_largest_offsets(calibration))
        yield CalibrationWarning(tuple(run.name for run in runs), message)


def _list_largest_offsets(calibration: Calibration) -> list[tuple[Uncertain, float, float]]:
    """Return the input, MW and standard deviations of the largest, and of any two near it."""
    sizes = np.abs(calibration.deviations)
    return [
        (calibration.inputs[i], calibration.offsets_mw[i], sizes[i])
        for i in np.argsort(-sizes)[:3].tolist()
        if sizes[i] > sizes.max() / 2
    ]
