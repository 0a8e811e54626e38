"""Writing a file off the window's thread, and deferring whatever would interrupt that."""

from collections.abc import Callable
from pathlib import Path
from typing import Protocol

from PySide6.QtWidgets import QWidget

from lcr_desktop.bundled import SAMPLES
from lcr_desktop.window import dialogs
from lcr_desktop.window.desktop import Preferences
from lcr_desktop.window.dialogs import explain
from lcr_desktop.window.worker import Activity, Worker
from solver.progress import Cancelled
lazy from lcr_desktop.excel.keeping import kept_notices
lazy from lcr_desktop.excel.saving import check_destination
lazy from lcr_desktop.window.study_screen import StudyScreen
lazy from lcr_desktop.workbook.book import linked_system

type Callback = Callable[[], object]


class StudyWindow(Protocol):
    preferences: Preferences
    worker: Worker
    activity: Activity

    @property
    def study(self) -> StudyScreen | None:
        """A property, since `Protocol` would evaluate an attribute's lazily imported type."""

    def window(self) -> QWidget: ...


class FileWriter:
    def __init__(self, window: StudyWindow) -> None:
        self._window, self._parent = window, window.window()
        self.deferred: Callback | None = None

    def defer_until_written(self, then: Callback) -> bool:
        """Return whether a file is being written. If so, `then` follows, unless that fails."""
        if is_writing := self._window.worker.is_writing:
            self.deferred = then
            self._window.activity.announce("Waiting until the file is written.")
        return is_writing

    def choose_beside(
        self, title: str, ending: str, then: Callable[[Path], object], parent: QWidget | None = None
    ) -> None:
        """Ask for a destination, suggesting the open workbook's name followed by `ending`."""
        if study := self._window.study:
            path = study.document.book.path
            name = f"{path.stem.removesuffix(f' {ending}')} {ending}.xlsx"
            dialogs.choose_destination(
                parent or self._parent, title, self.suggest_directory(path) / name, then
            )

    def suggest_directory(self, book: Path) -> Path:
        """Return the directory of `book`, unless it is a sample, whose own may be read-only."""
        return self._window.preferences.folder if book.is_relative_to(SAMPLES) else book.parent

    def write[T](
        self,
        path: Path | None,
        write: Callable[[], T],
        then: Callback,
        finish_save: Callable[[T], list[str]] | None = None,
        handle_error: Callable[[Exception], bool] = lambda _: False,
        *,
        solves: bool = False,
    ) -> None:
        """Run `write` on the worker, unless `path` is an input, and call `then` on success.

        A save passes `finish_save`, which takes the result of `write` and returns notices. It may
        replace the open workbook, and may find its own `path`. `handle_error` returns whether it
        has dealt with an error.
        """
        inputs: list[Path | None] = []
        others: list[Path | None] = []
        if study := self._window.study:
            book = study.document.book
            others.append(study.market_path)
            others += [each for page in study.pages.values() for each in page.other_workbooks()]
            inputs += [book.path, book.system_path]
            if finish_save and path == book.path:
                inputs, others = [], []
        name = path.name if path else "the copy"

        def run() -> tuple[T, list[str]]:
            if path:
                systems = map(linked_system, filter(None, others))
                check_destination(path, [*inputs, *others, *systems])
            with kept_notices() as kept:
                return write(), kept

        def resume() -> None:
            then()
            deferred, self.deferred = self.deferred, None
            if deferred:
                deferred()

        def done(outcome: tuple[T, list[str]]) -> None:
            result, notices = outcome
            self._window.activity.announce(f"Wrote {name}.")
            if notices := [*(finish_save(result) if finish_save else ()), *notices]:
                dialogs.tell(self._parent, "\n\n".join(notices), then=resume)
            else:
                resume()

        def failed(error: Exception) -> None:
            self.deferred = None
            if handle_error(error):
                return
            if isinstance(error, Cancelled):
                self._window.activity.announce(f"Cancelled writing {name}.")
            else:
                dialogs.tell(self._parent, explain(error))

        self._window.activity.announce("")
        self._window.worker.submit(
            run, f"Writing {name}", run, done, failed, lasting=True, aside=not solves, writes=True
        )
