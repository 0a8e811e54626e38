"""Requests solves for the open study from the worker, and caches their outcomes.

Each outcome is keyed by the edits that it rests on, and views request it again after every change,
so undo needs no solve. A queued job that no visible view requests any longer is dropped.
"""

from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import QObject, QTimer, Signal

from lcr_desktop.analyses.lcr.editing import abbreviate_area
from lcr_desktop.analyses.lcr.findings import Known
from lcr_desktop.analyses.lcr.workspace import (
    CACHE_SIZE,
    SweepPlan,
    Workspace,
    is_comparable,
    plan_sweep,
)
from lcr_desktop.window.dialogs import explain
from lcr_desktop.window.what_if.document import Document
from lcr_desktop.window.worker import Worker
from solver.edits import Scenario
from solver.errors import InputError
from solver.insights.sweep import Sweep
from solver.progress import Cancelled
from solver.result import NoSolution, Result
lazy from solver.calibration.fitted import FittedSession

_DEBOUNCE_MS = 30
"""Long enough that a burst of edits starts one solve, and short enough to follow a slider."""
_FIRST_DELAY_MS = 250
"""Long enough to paint the study before the worker competes for the interpreter."""
_SOLVING, _RANGING = "Finding the LCRs", "Finding how sure the answer is"
_BASE = ("result", Scenario())
_KNEE, _DRAG = "knee", "drag"
_LASTING: set[Hashable] = {_BASE, _KNEE}
"""These rest on the workbook alone, so no edit makes them stale."""


class Answers(QObject):
    """Each getter returns the answer, the exception raised in its place, or None until then."""

    changed = Signal()

    def __init__(self, document: Document, worker: Worker) -> None:
        super().__init__(document)
        self._document, self._worker = document, worker
        self.workspace = Workspace(document.book)
        self.case_index = 0
        """Of the case that every view shows."""
        self.before_save: Result | None = None
        """The answer before the workbook last changed on disk, until the next edit."""
        self._latest: tuple[Result, Result | None] | None = None
        self._known: dict[Hashable, Any] = {}
        self._pending: set[Hashable] = set()
        self._requested: set[Hashable] = set()
        self._scenario = document.scenario
        self._drag_key: Hashable = None
        """The key of the solve that a slider's drag lets finish."""
        self._debounce = QTimer(self, singleShot=True)
        self._debounce.timeout.connect(self.refresh)
        self._debounce.start(_FIRST_DELAY_MS)
        document.inputs_changed.connect(self._handle_new_inputs)

    @property
    def waiting(self) -> bool:
        return self._debounce.isActive() or bool(self._pending or self._drag_key)

    def select_case(self, index: int) -> None:
        self.case_index = index
        self.refresh()

    def base(self) -> Result | Exception | None:
        return self.get_result(Scenario())

    def current(self) -> Result | Exception | None:
        return self.get_result(self._document.scenario)

    def get_result(self, scenario: Scenario) -> Result | Exception | None:
        unnamed, solve = replace(scenario, name=""), self.workspace.solve
        task = f"Solving {scenario.name}" if scenario.name else _SOLVING
        return self.fetch(("result", unnamed), task, lambda _: solve(unnamed), background=False)

    def get_ranged(
        self, scenario: Scenario, *, background: bool = True
    ) -> Result | Exception | None:
        """Return the answer as soon as it is known, and with its model range once that is."""
        unnamed, result = replace(scenario, name=""), self.get_result(scenario)
        if not solved(result) or not self.workspace.has_model_range:
            return result
        solve = self.workspace.solve_with_range
        ranged = self.fetch(
            ("range", unnamed), _RANGING, lambda _: solve(unnamed), background=background
        )
        return solved(ranged) or result

    def get_latest(self) -> tuple[Result, Result | None] | None:
        """Return the last answer and its baseline. They are stale unless `current` is a result."""
        scenario = self._document.scenario
        if (result := solved(self.current())) and self.before_save:
            self._latest = result, self.before_save  # A range is of a change from the base case.
        elif result:
            # The ranges are part of the answer, so no chart may preempt them.
            base, ranged = (
                solved(self.get_ranged(e, background=False)) for e in (Scenario(), scenario)
            )
            self._latest = ranged or result, None if scenario.is_empty else base
        return self._latest

    def get_details(self, kind: str) -> Result | Exception | None:
        """Return the current answer with its "indices" or its "insights", as `kind` says."""
        scenario, task = self._document.scenario, "Simulating the risk at the LCRs"
        if not solved(outcome := self.current()):
            return outcome
        task = task if kind == "indices" else "Finding the margins"
        return self.fetch((kind, scenario), task, lambda s: s.what_if(scenario, **{kind: True}))

    def get_sweep(self, locality: str) -> Sweep | Exception | None:
        plan, sweep_limit = self._plan_sweep(locality), self.workspace.sweep_limit
        task = f"Charting the limit into {abbreviate_area(locality)}"
        sweep = self.fetch(plan, task, lambda _: sweep_limit(plan))
        if not isinstance(sweep, Sweep) or not self.workspace.has_model_range:
            return sweep
        task = "Finding how sure the chart is"
        ranged = self.fetch(("range", plan), task, lambda _: sweep_limit(plan, with_range=True))
        return ranged if isinstance(ranged, Sweep) else sweep

    def list_cached_sweeps(self) -> list[Sweep]:
        plans = (self._plan_sweep(each.name) for each in self._document.study.localities)
        found = ([self._known.get(key) for key in (("range", plan), plan)] for plan in plans)
        return [best[0] for both in found if (best := [e for e in both if isinstance(e, Sweep)])]

    def ready_for_projects(self) -> None:
        """Find the base case's Tan 45 point while the user describes a project."""
        task = "Finding the base case's IRM"
        self.fetch(_KNEE, task, lambda session: session.ready_for_projects())

    def known(self) -> Known:
        """Return a lookup of this workbook's answers, which requests none and is thread-safe."""
        answers = self._known

        def look_up(kind: str, scenario: Scenario) -> Result | NoSolution | InputError | None:
            answer = answers.get((kind, scenario))
            return answer if isinstance(answer, Result | NoSolution | InputError) else None

        return look_up

    def fetch[T](
        self,
        key: Hashable,
        task: str,
        work: Callable[[FittedSession], T],
        *,
        background: bool = True,
    ) -> T | Exception | None:
        """`key` must hold everything but the workbook that the outcome of `work` depends on."""
        self._requested.add(key)
        is_queued = key in self._pending or key == self._drag_key
        if not (key in self._known or is_queued or self._debounce.isActive()):
            workspace, lasting = self.workspace, key in _LASTING

            def store(outcome: T | Exception) -> None:
                self._store(key, outcome)

            def run() -> T:
                return work(workspace.session)

            self._pending.add(key)
            self._worker.submit(
                (self, key), task, run, store, store, lasting=lasting, background=background
            )
        outcome: T | Exception | None = self._known.get(key)
        return outcome

    def refresh(self) -> None:
        """Update the visible views, and drop the jobs that none of them requests."""
        self._requested = set(_LASTING)
        self.base()
        self.current()
        self.changed.emit()
        for key in self._pending - self._requested:
            self._worker.drop((self, key))
        self._pending &= self._requested

    def retry(self) -> None:
        self._forget_cancelled()
        self.refresh()

    def close(self) -> None:
        self._debounce.stop()
        self._end_drag()
        self._worker.drop_stale()
        for key in _LASTING:
            self._worker.drop((self, key))

    def _plan_sweep(self, locality: str) -> SweepPlan:
        document = self._document
        return plan_sweep(document.book.study, document.study, document.scenario, locality)

    def _store(self, key: Hashable, outcome: object) -> None:
        self._pending.discard(key)
        self._known[key] = outcome
        if len(self._known) > CACHE_SIZE:
            del self._known[next(each for each in self._known if each != _BASE)]
        self.refresh()

    def _handle_new_inputs(self) -> None:
        self._worker.drop_stale()
        self._pending &= _LASTING
        self._forget_cancelled()
        book, old_scenario = self._document.book, self._scenario
        self._scenario = self._document.scenario
        if not self.workspace.is_valid_for(book):
            before = solved(self._known.get(("result", old_scenario))) or self.before_save
            self.before_save = before if before and is_comparable(before, book.study) else None
            self.close()
            self.workspace, self._known, self._pending = Workspace(book), {}, set()
            self.case_index = min(self.case_index, len(book.study.cases) - 1)
            if not (self._latest and is_comparable(self._latest[0], book.study)):
                self._latest = None
        elif self._scenario != old_scenario:
            self.before_save = None
        self.workspace.book = book
        self._debounce.start(_DEBOUNCE_MS)
        if self._document.is_dragged:
            self._follow_drag()
        else:
            self._end_drag()
        self.changed.emit()

    def _follow_drag(self) -> None:
        """A steady drag outlasts every debounce. So let one solve finish, then start the latest."""
        solve, scenario = self.workspace.solve, self._scenario
        key, base = ("result", scenario), solved(self._known.get(_BASE))
        if self._drag_key or key in self._known or key in self._pending or not base:
            return

        def finish(outcome: Result | Exception) -> None:
            self._drag_key = None
            if isinstance(outcome, Result):
                self._latest = outcome, base
            if isinstance(outcome, Cancelled):
                self._known.setdefault(("result", self._scenario), outcome)
            elif scenario != self._scenario:
                self._follow_drag()
            self._store(key, outcome)

        self._drag_key = key
        work = partial(solve, scenario)
        self._worker.submit((self, _DRAG), _SOLVING, work, finish, finish, lasting=True)

    def _end_drag(self) -> None:
        self._worker.drop((self, _DRAG))
        self._drag_key = None

    def _forget_cancelled(self) -> None:
        self._known = {k: v for k, v in self._known.items() if not isinstance(v, Cancelled)}


def solved(outcome: Result | Exception | None) -> Result | None:
    return outcome if isinstance(outcome, Result) else None


def describe_failure(outcome: Exception | None) -> str:
    if outcome is None:
        return "Working…"
    if isinstance(outcome, Cancelled):
        return "Cancelled. Press F5 to take it up again."
    return "No LCRs meet the target." if isinstance(outcome, NoSolution) else explain(outcome)
