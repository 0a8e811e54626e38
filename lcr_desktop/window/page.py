"""The base class of the pages that stand beside the inputs, such as the IRM study."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QWidget

from lcr_desktop.window.dialogs import explain
from lcr_desktop.window.widgets import label, say
from lcr_desktop.window.worker import Worker
lazy from lcr_desktop.analyses.lcr.contents import Contents
lazy from lcr_desktop.exhibit.report import Report
lazy from lcr_desktop.workbook.book import Book
lazy from solver.adequacy.system import System
lazy from solver.edits import Scenario
lazy from solver.result import Result
lazy from solver.study import Study

PageSheets = Callable[[Any], None]
"""Adds sheets to an XlsxWriter workbook. It runs on the worker, so it touches no widget."""


@dataclass(frozen=True)
class State:
    """What the window holds at one moment."""

    book: Book
    """As last read from disk. A reload gives a new object."""
    study: Study
    system: System
    """This and `study` include the edits made in the window."""
    base: Result | None = None
    """For the workbook as it stands. None until it is solved."""
    result: Result | None = None
    """For `study` and `system`. None while it is being solved, or if it cannot be."""
    kept: Callable[[], tuple[Scenario, ...]] | None = None
    """Gives the window's scenarios, saved or not."""


class Page(QWidget):
    """It has about 720 × 560 pixels on the smallest screen, or 1330 × 560 with `full_width`.

    Put `notice` in the layout: it shows why a job failed. Import the solver inside jobs.
    """

    open_requested = Signal(Path)
    """Asks the window to open a workbook that the page has written."""
    full_width = False
    """Whether the inputs are hidden while the page is visible."""
    is_exported_by_default = False
    confidential = ""
    """Whose figures its sheets hold, if any that an export must not take unasked."""

    def __init__(self, worker: Worker) -> None:
        super().__init__()
        self.worker = worker
        self.state: State | None = None
        self.notice = label(role="notice")
        self.notice.hide()
        self._due = False

    def refresh(self, state: State) -> None:
        """Show `state`. Called when it changes, or when the page is next in view."""
        raise NotImplementedError

    def invalidate(self) -> None:
        """Forget what rests on the old inputs, whose jobs have already been dropped.

        Called at once on each change of an input, in view or not, and before `refresh`.
        """

    def other_workbooks(self) -> list[Path]:
        """Those that this page reads beside the study's own, and that no save may replace."""
        return []

    def export_sheets(self) -> PageSheets | None:
        """What this page adds to the results workbook, if it has anything current."""
        return None

    def export_brief(self) -> Callable[[Report, Contents], None] | None:
        """Return a job for the worker, which writes a brief in place of the usual one."""
        return None

    def run[T](
        self, task: str, work: Callable[[], T], done: Callable[[T], None], *, aside: bool = False
    ) -> None:
        """Queue `work` in place of this page's last job named `task`. See `Worker.submit`."""
        self.notice.hide()
        self.worker.submit((self, task), task, work, done, self.failed, aside=aside)

    def failed(self, error: Exception) -> None:
        """A job raised `error`, which is `Cancelled` if the user stopped it."""
        say(self.notice, explain(error))

    def set_state(self, state: State) -> None:
        """For the window to call. It passes the same `study` object until an input changes."""
        old, self.state = self.state, state
        if old and old.study is not state.study:
            self.notice.hide()
            self.invalidate()
        self._due = not self.isVisible()
        if not self._due:
            self.refresh(state)

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        if self._due and self.state:
            self._due = False
            self.refresh(self.state)
