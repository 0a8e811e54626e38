"""LCRs and cost against one bulk power transmission limit."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from solver.adequacy.system import System
from solver.codes import StudyError, Task
from solver.edits import Scenario, apply_edits, bulk_limit_edits
from solver.errors import InputError
from solver.floors import Case
from solver.progress import report
from solver.result import NoSolution, Result, SetBy
from solver.study import Study

_DEFAULT_STEPS = range(-2, 11)
_ROUND_STEPS_MW = (1, 2, 5, 10, 20, 25, 50, 100, 200, 250, 500, 1000)


@dataclass(frozen=True)
class SweepPoint:
    change_mw: float
    """From the limit at which the sweep started. It is the same in every case."""
    limit_mw: Mapping[str, float]
    """By case name."""
    result: Result | None
    """None where no LCRs meet the target."""


@dataclass(frozen=True)
class Sweep:
    locality: str
    cases: tuple[Case, ...]
    points: tuple[SweepPoint, ...]
    """By rising limit."""
    lole_takes_over_mw: Mapping[str, float | None]
    """By case name, the limit past which LOLE and not the floor sets this Locality's LCR.

    None where that does not happen between the first point and the last.
    """
    stand_in: bool


def default_changes_mw(study: Study, locality: str) -> list[float]:
    """Round steps, each worth about a point of LCR, from two below today's limit to ten above."""
    point_mw = study.locality(locality).peak_mw / 100
    step_mw = min(_ROUND_STEPS_MW, key=lambda step: abs(step - point_mw))
    least_mw = min(_limits_mw(study, locality).values())
    return [float(k * step_mw) for k in _DEFAULT_STEPS if least_mw + k * step_mw >= 0]


def sweep_limit(
    what_if: Callable[[Scenario], Result],
    study: Study,
    system: System,
    scenario: Scenario,
    locality: str,
    changes_mw: Sequence[float] | None,
) -> Sweep:
    """Solve at each change of a limit, from where `scenario` leaves the workbook's inputs."""
    built, _ = apply_edits(study, system, scenario)
    study, _ = apply_edits(study, system, scenario.without_projects)
    names = [each.name for each in study.localities]
    if locality not in names:
        raise InputError(StudyError.UNKNOWN_NAME(noun="Locality", name=locality, choices=names))
    changes = sorted(set(changes_mw or default_changes_mw(study, locality)))
    start_mw = _limits_mw(study, locality)
    if min(start_mw.values()) + changes[0] < 0:
        raise InputError(
            StudyError.SWEEP_BELOW_ZERO(locality=locality, limit_mw=min(start_mw.values()))
        )
    points = []
    for done, change_mw in enumerate(changes):
        report(Task.SWEEPING(locality=locality), done / len(changes))
        try:
            result = what_if(scenario.with_edits(*bulk_limit_edits(study, locality, change_mw)))
        except NoSolution:
            result = None
        limit_mw = {name: mw + change_mw for name, mw in _limits_mw(built, locality).items()}
        points.append(SweepPoint(change_mw, limit_mw, result))
    takes_over = {c.name: _takes_over_mw(points, locality, i) for i, c in enumerate(study.cases)}
    return Sweep(locality, study.cases, tuple(points), takes_over, system.stand_in)


def _limits_mw(study: Study, locality: str) -> dict[str, float]:
    return {case.name: study.tsl.for_case(case)[locality].bulk_limit_mw for case in study.cases}


def _takes_over_mw(points: Sequence[SweepPoint], locality: str, case_index: int) -> float | None:
    """Where the floor falls to the LCR at which LOLE holds it, after it was last on the floor."""
    takes_over_mw = on_floor_mw = None
    for result in (point.result for point in points if point.result):
        case = result.cases[case_index]
        column, held = result.study.tsl.for_case(case.case)[locality], case.localities[locality]
        if held.set_by is SetBy.FLOOR:
            takes_over_mw, on_floor_mw = None, column.bulk_limit_mw
        elif held.set_by is SetBy.LOLE and on_floor_mw is not None and takes_over_mw is None:
            above_mw = (held.unrounded_pct / 100 * column.load_forecast_mw) - column.icap_mw
            meeting_mw = column.bulk_limit_mw - above_mw * (1 - column.derating_pct / 100)
            takes_over_mw = min(max(meeting_mw, on_floor_mw), column.bulk_limit_mw)
    return takes_over_mw
