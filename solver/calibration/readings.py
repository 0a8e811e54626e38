"""The figures that reference runs give, as surfaces have them, and the offsets that match them.

Offsets are counted here in standard deviations, as arrays [model, uncertain input].
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from solver.adequacy.arrays import Flags, Floats
from solver.adequacy.system import System
from solver.calibration.evidence import ReferenceRun, Uncertain
from solver.calibration.surface import StressedDays, Surface
from solver.case_model import CaseSystem, Workbench
from solver.codes import StudyError
from solver.edits import apply_edits
from solver.errors import InputError
from solver.floors import Case
from solver.irm.adjustment import as_found
from solver.irm.simulated import Requirements
from solver.point import case_named
from solver.study import LOLE_CRITERION, Study
lazy from solver.calibration.survey import collect_stressed_days

RUN_ERROR = 0.015
"""How closely a run is to be matched, as a share of its LOLE: about a real study's own error."""
ROUNDING_ERROR = 0.003
"""A published LOLE has three decimals."""
_FAR_ERROR = 0.06
"""Added for each factor of e between a run's LOLE and the criterion, where the answers lie."""
_ZONE_ERROR = 0.2
"""A zone's LOLE also turns on how the real study shares a shortfall out."""
_FAINT_LOLE, _FAINT_ZONE_LOLE = 0.0005, 0.005
"""Added before a logarithm is taken, since figures below these say little."""
IGNORED_VARIANCE = 1e8


def build_surface(
    case: CaseSystem, inputs: Sequence[Uncertain], points: Sequence[Requirements]
) -> Surface:
    """Return a surface that holds around `points`. Only one that is not cached is simulated."""
    names = list(points[0].lcr_pct)
    given = np.array([[p.irm_pct, *(p.lcr_pct[name] for name in names)] for p in points])
    middle = given.mean(axis=0)
    centre, *raised = (
        Requirements(irm_pct, dict(zip(names, lcr_pct, strict=True)))
        for irm_pct, *lcr_pct in np.vstack([middle, middle + np.eye(len(middle))]).tolist()
    )
    shifts = [case.shifter.compute_linear_shift_mw(*point) for point in (centre, *raised)]
    arrays = case.sampler.memoise_arrays(
        ("surface", case.system, inputs, shifts, given.tolist()),
        lambda: collect_stressed_days(case, inputs, shifts, given - middle)._asdict(),
    )
    return Surface(case, centre, StressedDays(**arrays))


class Placed(NamedTuple):
    """A run, with the system of its case and scenario."""

    run: ReferenceRun
    case: CaseSystem
    point: Requirements

    @property
    def shift_mw(self) -> dict[str, float]:
        return self.case.shifter.compute_linear_shift_mw(*self.point)

    @property
    def coordinates(self) -> Floats:
        return self.case.shifter.locate(*self.point)


def place(
    study: Study, system: System, runs: Iterable[ReferenceRun], bench: Workbench
) -> list[Placed]:
    """Put each run on its own system, with the offsets of `system`.

    Any step that alignment added is left out, since the offsets would take it back.
    """
    placed = []
    for run in runs:
        own = as_found(replace(run.system, fit=system.fit) if run.system else system)
        try:
            edited = apply_edits(study, own, run.scenario) if run.scenario else (study, own)
            named = case_named(study, run.case)
            if not run.case and study.tsl.triggering_resource not in {u.name for u in own.units}:
                named = Case(named.name)  # The run predates this year's Triggering Resource.
            case = bench.case(*edited, named)
        except InputError as error:
            raise InputError(StudyError.BAD_REFERENCE_RUN(run=run.name, error=error)) from None
        lcr_pct = {each.name: dict(run.lcr_pct)[each.name] for each in study.localities}
        placed.append(Placed(run, case, Requirements(run.irm_pct, lcr_pct)))
    return placed


class Reading(NamedTuple):
    """One figure of a run: NYCA's LOLE, or a zone's."""

    placed: Placed
    zone: str | None
    lole: float

    @property
    def faint(self) -> float:
        return _FAINT_ZONE_LOLE if self.zone else _FAINT_LOLE

    @property
    def error(self) -> float:
        return _ZONE_ERROR if self.zone else self.widen_error(RUN_ERROR)

    def widen_error(self, error: float) -> float:
        """Add to `error`, in log LOLE, for the reading's distance from the criterion."""
        return math.hypot(error, _FAR_ERROR * math.log((self.lole + self.faint) / LOLE_CRITERION))


def readings_of(placed: Sequence[Placed]) -> list[Reading]:
    """Every run's NYCA figure, in order, and then those of zones."""
    return [Reading(each, None, each.run.lole) for each in placed] + [
        Reading(each, zone, lole) for each in placed for zone, lole in each.run.zone_lole
    ]


def anchor(exact: Floats | float, smooth: Floats) -> Floats:
    """What to multiply a surface's LOLE by. One that is too faint to say is left as it is."""
    return np.where(np.minimum(exact, smooth) > _FAINT_LOLE, exact / smooth, 1.0)


class Readings:
    """Logarithms of the runs' figures, at offsets from the systems on which they are placed."""

    def __init__(self, placed: Sequence[Placed], inputs: Sequence[Uncertain]) -> None:
        self.each = readings_of(placed)
        cases = {each.case.system: each.case for each in placed}
        self.surfaces = {
            system: build_surface(
                case, inputs, [e.point for e in placed if e.case.system == system]
            )
            for system, case in cases.items()
        }
        self._faint = np.array([each.faint for each in self.each])
        self.given = self.logs(np.array([each.lole for each in self.each]))
        self.error = np.array([each.error for each in self.each])
        self.at_most: Flags = np.array([r.placed.run.at_most and not r.zone for r in self.each])
        self.scale = np.ones(len(self.each))
        """Each figure's `anchor`."""

    def logs(self, loles: Floats) -> Floats:
        return np.asarray(np.log(loles + self._faint))

    def smooth(self, offsets: Floats) -> tuple[Floats, Floats]:
        """Before anchoring: LOLEs [model, reading], and their logarithms' slopes by each input."""
        loles, slopes = [], []
        for each in self.each:
            surface = self.surfaces[each.placed.case.system]
            gain_mw = offsets @ surface.per_input + surface.gain_mw(each.placed.point)
            lole, slope = surface.lole(gain_mw, each.zone)
            loles.append(lole)
            slopes.append(slope @ surface.per_input.T)
        return np.stack(loles, axis=1), np.stack(slopes, axis=1)

    def __call__(self, offsets: Floats) -> tuple[Floats, Floats]:
        loles, slopes = self.smooth(offsets)
        loles *= self.scale
        return self.logs(loles), slopes * (loles / (loles + self._faint))[..., None]

    def solve_gauss_newton(
        self,
        expected: Floats,
        covariance: Floats,
        *,
        prior: Floats,
        start: Floats,
        max_steps: int,
        is_free: Flags | bool = True,
    ) -> tuple[Floats, Floats]:
        """Return each model's most probable offsets, and each reading's Lagrange multiplier.

        The logarithms `expected` have errors of `covariance`, and the offsets that are `is_free` a
        unit normal prior about `prior`. Each step is solved among the readings, which are the fewer
        (Tarantola, *Inverse Problem Theory*, 2005, section 3.2).
        """
        offsets, prior = start.copy(), np.where(is_free, prior, start)
        for step in range(max_steps):
            logs, slopes = self(offsets)
            slopes = slopes * is_free
            residuals = expected - logs + np.einsum("mri,mi->mr", slopes, offsets - prior)
            gram, is_active = slopes @ slopes.mT + covariance, ~self.at_most | (residuals < 0)
            for _ in range(1 + 2 * self.at_most.any()):  # A bound counts only where it is passed.
                ignored = IGNORED_VARIANCE * ~is_active[..., None] * np.eye(len(covariance))
                multipliers = np.linalg.solve(gram + ignored, residuals[..., None])[..., 0]
                is_active = ~self.at_most | (multipliers < 0)
            move = prior + np.einsum("mri,mr->mi", slopes, multipliers) - offsets
            if (longest := np.abs(move).max(axis=1, keepdims=True)).max() < 1e-3:
                break
            # Undamped steps can oscillate between two cuts.
            offsets += move * (1 if step < 3 else 0.6) / np.maximum(longest / 1.5, 1)
        return offsets, multipliers
