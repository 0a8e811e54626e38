"""Runs jobs in turn off the window's thread, and shows their progress beside Cancel."""

import math
import re
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from threading import Thread
from typing import Any

from PySide6.QtCore import QObject, Qt, QTimer, Signal
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QProgressBar, QSizePolicy, QWidget

from lcr_desktop.window.widgets import button, label, row, tooltip
from solver.codes import Task
from solver.progress import Cancelled, reporting_to

_COUNTED_REPORT = re.compile(r"\d+ of \d+")
"""Matches a report that concerns a whole job. The others are the solver's inner stages."""
_DEFAULT_DURATION_S = 10.0
_POLL_MS = 100
_STEPS = 1000
_NEWS_MS = 20_000
_FRESH_S = 3


@dataclass(eq=False)
class _Job:
    key: object
    label: str
    work: Callable[[], Any]
    done: Callable[[Any], None]
    failed: Callable[[Exception], None]
    lasting: bool
    background: bool
    aside: bool
    writes: bool
    dropped: bool = False
    cancel_requested: bool = False
    detail: str = ""
    fraction: float | None = None
    value: Any = None
    error: Exception | None = None


class Worker(QObject):
    """Callbacks run on the window's thread, and never for a job that was replaced or dropped."""

    started = Signal()
    """Emitted when work begins, or begins again for new inputs."""
    idle = Signal()
    _ended = Signal(object)

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._jobs: list[_Job] = []
        self._running: dict[bool, Thread] = {}
        """By whether its job runs aside."""
        self._is_delivering = False
        """True inside a job's callback, whose own submissions continue the same work."""
        self._ended.connect(self._deliver, Qt.ConnectionType.QueuedConnection)

    @property
    def busy(self) -> bool:
        return bool(self._jobs)

    @property
    def has_foreground_job(self) -> bool:
        return any(not job.background and not job.dropped for job in self._jobs)

    @property
    def is_writing(self) -> bool:
        return any(job.writes and not job.dropped for job in self._jobs)

    def get_progress(self) -> tuple[str, float | None]:
        """Return the first job's text and fraction done. One that runs aside takes precedence."""
        for job in sorted(self._jobs, key=lambda job: not job.aside):
            if not job.dropped:
                return ": ".join(filter(None, [job.label, job.detail])), job.fraction
        return "", None

    def submit[T](
        self,
        key: object,
        label: str,
        work: Callable[[], T],
        done: Callable[[T], None],
        failed: Callable[[Exception], None],
        *,
        lasting: bool = False,
        background: bool = False,
        aside: bool = False,
        writes: bool = False,
    ) -> None:
        """Queue `work` in place of any job with the same key.

        A `lasting` job outlives edits. Any newer job preempts a `background` one, which restarts.
        One that runs aside, such as reading a file, waits for no solve, and so must share nothing.
        One that `writes` a file reports its true outcome, even if a cancellation came too late.
        """
        self.drop(key)
        if not self._is_delivering and all(job.dropped for job in self._jobs):
            self.started.emit()
        yielding = self._drop(lambda job: job.background and not aside)
        self._jobs.append(_Job(key, label, work, done, failed, lasting, background, aside, writes))
        self._jobs += [replace(job, dropped=False, error=None) for job in yielding]
        self._start_next()

    def drop(self, key: object) -> None:
        self._drop(lambda job: job.key == key)

    def drop_stale(self) -> None:
        """Drop every job that rests on inputs which have just changed."""
        self._drop(lambda job: not job.lasting)

    def cancel(self) -> None:
        """Stop everything, as the user asked. Each job that stops fails with `Cancelled`."""
        for job in self._jobs:
            job.cancel_requested = True
        for job in self._drop(lambda job: not job.writes):
            job.failed(Cancelled())

    def stop(self, wait_s: float | None = None) -> bool:
        """Drop everything and wait for the threads. False if one is still running."""
        self._drop(lambda job: True)
        for thread in self._running.values():
            thread.join(wait_s)
        return not any(thread.is_alive() for thread in self._running.values())

    def _drop(self, chosen: Callable[[_Job], bool]) -> list[_Job]:
        dropped = [job for job in self._jobs if not job.dropped and chosen(job)]
        for job in dropped:
            job.dropped = True
        return dropped

    def _start_next(self) -> None:
        self._jobs = [job for job in self._jobs if not job.dropped or job.aside in self._running]
        for job in list(self._jobs):
            if job.aside not in self._running:
                self._running[job.aside] = thread = Thread(
                    target=self._run, args=(job,), daemon=True
                )
                thread.start()
        if not self._jobs:
            self.idle.emit()

    def _run(self, job: _Job) -> None:
        def listen(task: str, fraction: float | None) -> None:
            if job.dropped or job.cancel_requested:
                raise Cancelled
            if _COUNTED_REPORT.search(task):
                job.detail, job.fraction = task, fraction
            elif job.fraction is None:
                job.detail = task if getattr(task, "code", None) is Task.COMPILING else ""

        try:
            if job.cancel_requested:
                raise Cancelled
            with reporting_to(listen):
                job.value = job.work()
        except Exception as error:
            job.error = error
        self._ended.emit(job)

    def _deliver(self, job: _Job) -> None:
        self._jobs.remove(job)
        # Its thread may still be inside Qt's emit, and must not outlive this object.
        self._running.pop(job.aside).join()
        self._is_delivering = True
        try:
            if job.dropped:
                return
            if job.error:
                job.failed(job.error)
            else:
                job.done(job.value)
        finally:
            self._is_delivering = False
            self._start_next()


class Activity(QWidget):
    """One bar for all queued work. It moves back only when a count replaces its estimate.

    It follows a job's own count of steps. Without one, it is paced by the duration of the last
    run of work that began with the same job.
    """

    def __init__(self, worker: Worker) -> None:
        super().__init__()
        self.news = ""
        self.text = label(role="muted", wrap=False)
        self.text.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self.text.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self.bar = QProgressBar(textVisible=False, maximum=_STEPS)
        self.bar.setAccessibleName("Progress")
        self.bar.setFixedSize(120, 8)
        self.cancel = button("Cancel", worker.cancel)
        self.cancel.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.cancel.setToolTip("Esc")
        self._worker = worker
        self._announced_s = self._started_s = -math.inf
        self._first_task = ""
        self._fraction: float | None = None
        self._durations_s: dict[str, float] = {}
        self._poll = QTimer(self, interval=_POLL_MS)
        self._poll.timeout.connect(self._refresh)
        self._expiry = QTimer(self, singleShot=True, interval=_NEWS_MS)
        self._expiry.timeout.connect(lambda: self.announce(""))
        self._layout = row(self.text, self.bar, self.cancel, stretch=self.text)
        self.setLayout(self._layout)
        self.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)
        worker.started.connect(self._start)
        worker.idle.connect(self._finish)
        self._refresh()

    def announce(self, news: str) -> None:
        """Show `news`. For `_FRESH_S`, it takes precedence over a job's text."""
        self.news, self._announced_s = news, time.monotonic()
        if news:
            self._expiry.start()
        self._refresh()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._refresh()

    def _start(self) -> None:
        self._started_s, self._first_task, self._fraction = time.monotonic(), "", None
        self.bar.setValue(0)
        if not self._poll.isActive():
            self._poll.start()

    def _finish(self) -> None:
        if self._poll.isActive():
            self._durations_s[self._first_task] = time.monotonic() - self._started_s
        self._poll.stop()
        self._refresh()

    def _refresh(self) -> None:
        (task, fraction), now_s = self._worker.get_progress(), time.monotonic()
        if task:
            self._first_task = self._first_task or task.partition(":")[0]
            expected_s = self._durations_s.get(self._first_task) or _DEFAULT_DURATION_S
            estimate = 1 - math.exp(-2 * (now_s - self._started_s) / expected_s)
            if fraction is not None:
                self._fraction = max(self._fraction or 0.0, fraction)
            shown = estimate if self._fraction is None else self._fraction
            self.bar.setValue(round(_STEPS * min(shown, 0.97)))
        self.bar.setVisible(self._worker.busy)
        self.cancel.setVisible(self._worker.busy)
        self._layout.activate()
        text = (self.news * (now_s - self._announced_s < _FRESH_S)) or task or self.news
        metrics = self.text.fontMetrics()
        self.text.setText(metrics.elidedText(text, Qt.TextElideMode.ElideRight, self.text.width()))
        self.text.setToolTip(tooltip(text))
