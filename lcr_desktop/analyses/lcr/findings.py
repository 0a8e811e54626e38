"""Solving a study and its scenarios, and everything that this finds."""

from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager
from contextvars import copy_context
from dataclasses import dataclass, replace

from lcr_desktop.analyses.lcr import narrative
from solver.causes import explain_result
from solver.cautions import at_the_floors
from solver.disclosure import prefix_message
from solver.edits import (
    Scenario,
)
from solver.errors import InputError
from solver.insights.sweep import Sweep
from solver.progress import meanwhile, report, reporting_to
from solver.result import (
    Interrupted,
    NoSolution,
    Reached,
    Result,
)
lazy from solver.calibration.fitted import FittedSession
lazy from solver.session import Session

_UNCHANGED = Scenario()
BASE_CASE = Scenario("Base case")
"""The study with no edits, as it is named beside its scenarios."""
_UNNAMED = "This what-if"

Known = Callable[[str, Scenario], Result | NoSolution | InputError | None]
"""Any answer already found for unnamed edits: a "result", "range", "indices" or "insights"."""


@dataclass(frozen=True)
class Outcome:
    """A scenario, and its result or the reason that it has none."""

    scenario: Scenario
    result: Result | None
    failure: str = ""
    failed_irm_pct: float | None = None
    """The IRM at which no LCRs were found."""

    @property
    def irm_pct(self) -> float | None:
        return self.result.study.irm_pct if self.result else self.failed_irm_pct


@dataclass(frozen=True)
class Findings:
    result: Result
    """With its indices and insights, or the workbook goes without those sheets."""
    scenarios: tuple[Outcome, ...] = ()
    """Each edits the workbook's own inputs, and is compared with `base`."""
    sweeps: tuple[Sweep, ...] = ()
    edits: Scenario = _UNCHANGED
    """Where `result` is itself a what-if, how its inputs differ from the workbook's."""
    unedited: Outcome | None = None
    """The workbook's own study, where `result` is a what-if that is to be compared with it."""

    @property
    def base(self) -> Result | None:
        """Of the inputs that the scenarios edit. None where those have no solution."""
        return self.unedited.result if self.unedited else self.result

    @property
    def reported(self) -> Outcome:
        """The scenario that holds the edits of `result`, or else a new row for it."""
        for outcome in self.scenarios:
            if replace(outcome.scenario, name=self.edits.name) == self.edits:
                return outcome
        return Outcome(replace(self.edits, name=self.edits.name or _UNNAMED), self.result)

    @property
    def compared(self) -> tuple[Outcome, ...]:
        """The study, then each scenario, and the reported what-if if it is none of those."""
        if not self.unedited:
            return Outcome(BASE_CASE, self.result), *self.scenarios
        reported = self.reported
        is_kept = any(reported is each for each in self.scenarios)
        return self.unedited, *self.scenarios, *[reported] * (not is_kept)

    @property
    def warnings(self) -> list[str]:
        """The result's own, then what else each scenario and sweep gave."""
        own = self.result.warnings
        outcomes = (self.unedited, *self.scenarios) if self.scenarios else ()
        more = [
            prefix_message(f"Scenario {outcome.scenario.name}: ", warning)
            for outcome in filter(None, outcomes)
            for warning in (outcome.result.warnings if outcome.result else [outcome.failure])
            if warning not in own
        ]
        return [*own, *more, *self.sweep_warnings]

    @property
    def sweep_warnings(self) -> list[str]:
        told = [*self.result.warnings, *narrative.deficiencies(self.result)]
        return [text for sweep in self.sweeps for text in narrative.sweep_warnings(sweep, told)]

    def describe_sweep_saving(self, sweep: Sweep, index: int) -> str:
        return narrative.sweep_saving(self.base, sweep, index, is_what_if=not self.edits.is_empty)


def find_all(
    session: Session,
    scenarios: Iterable[Scenario] = (),
    sweeps: Iterable[Sweep] = (),
    edits: Scenario = _UNCHANGED,
) -> Findings:
    """Solve in full, with indices and insights, and then each scenario.

    Ctrl-C raises `Interrupted`, with the best points of the full solve and never a scenario's.
    """
    reached = None
    try:
        with meanwhile(at_the_floors(session.study)):
            result = session.what_if(edits, indices=True, insights=True)
        reached = session.reached
        result = result if edits.is_empty else explain_result(session, result, edits)
        outcomes = tuple(solve_scenario(session, scenario) for scenario in scenarios)
        unedited = None if edits.is_empty else solve_scenario(session, BASE_CASE)
        session.bench.sampler.save()
        return Findings(result, outcomes, tuple(sweeps), edits, unedited)
    except KeyboardInterrupt:
        cases = tuple((reached or session.reached).values())
        raise Interrupted(cases, session.system.stand_in) from None


def with_ranges(session: FittedSession, findings: Findings, *, sweeps: bool = False) -> Findings:
    """With `sweeps`, those too, which must start from the findings' own edits."""

    def filled(result: Result, scenario: Scenario) -> Result:
        is_known = any(case.model_range for case in result.cases)
        return result if is_known else session.ranged(result, scenario)

    def ranged(outcome: Outcome) -> Outcome:
        return replace(outcome, result=outcome.result and filled(outcome.result, outcome.scenario))

    result, edits = findings.result, findings.edits
    found = " / ".join(f"{pct:.1f}" for pct in result.cases[0].official.lcr_pct.values())
    task = f"Found {found}. " * bool(found) + "Finding the model range"
    try:
        with reporting_as(lambda _task, _fraction: (task, None)):
            return replace(
                findings,
                result=filled(result, edits),
                scenarios=tuple(map(ranged, findings.scenarios)),
                sweeps=tuple(
                    session.ranged_sweep(e, edits) if sweeps else e for e in findings.sweeps
                ),
                unedited=findings.unedited and ranged(findings.unedited),
            )
    except KeyboardInterrupt:
        cases = (Reached(case.case, case.official, is_official=True) for case in result.cases)
        raise Interrupted(tuple(cases), result.stand_in) from None


def gather(
    session: Session,
    known: Known,
    scenarios: Iterable[Scenario],
    edits: Scenario,
    *,
    indices: bool,
    insights: bool,
) -> Findings:
    """As `find_all`, but it solves only what is wanted and not yet known."""

    def explain(result: Result, scenario: Scenario) -> Result:
        is_done = scenario.is_empty or result.cases[0].causes is not None
        base = answer if isinstance(answer := known("result", _UNCHANGED), Result) else None
        return result if is_done else explain_result(session, result, scenario, base)

    def outcome(scenario: Scenario) -> Outcome:
        unnamed = replace(scenario, name="")
        match known("range", unnamed) or known("result", unnamed):
            case None:
                return solve_scenario(session, scenario)
            case Result() as result:
                return Outcome(scenario, explain(result, scenario))
            case failure:
                return Outcome(scenario, None, str(failure))

    def found(kind: str, **more: bool) -> Result:
        answer = known(kind, edits)
        return answer if isinstance(answer, Result) else session.what_if(edits, **more)

    ranged = known("range", edits)
    result = explain(ranged if isinstance(ranged, Result) else found("result"), edits)
    cases = result.cases
    if indices:
        pairs = zip(cases, found("indices", indices=True).cases, strict=True)
        cases = tuple(replace(case, indices=full.indices) for case, full in pairs)
    if insights:
        pairs = zip(cases, found("insights", insights=True).cases, strict=True)
        cases = tuple(replace(case, insights=full.insights) for case, full in pairs)
    outcomes, unedited = map(outcome, scenarios), None if edits.is_empty else outcome(BASE_CASE)
    return Findings(replace(result, cases=cases), tuple(outcomes), (), edits, unedited)


def solve_scenario(session: Session, scenario: Scenario) -> Outcome:
    """One scenario that cannot be solved does not cost the user the rest."""
    task = f"Solving scenario {scenario.name}".strip()
    report(task)
    try:
        with reporting_as(lambda _, fraction: (task, fraction)):
            return Outcome(scenario, explain_result(session, session.what_if(scenario), scenario))
    except NoSolution as failure:
        return Outcome(scenario, None, str(failure), failure.irm_pct)
    except InputError as failure:
        return Outcome(scenario, None, str(failure))


def reporting_as(
    reword: Callable[[str, float | None], tuple[str, float | None]],
) -> AbstractContextManager[None]:
    """Pass each progress report on to the present listener, in other words."""
    outside = copy_context()
    return reporting_to(lambda task, fraction: outside.run(report, *reword(task, fraction)))
