"""The screens that stand in for a study, and noticing when a workbook is saved again."""

from collections.abc import Iterable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QFileSystemWatcher, QObject, Qt, QTimer, Signal
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QLabel, QPushButton, QWidget

from lcr_desktop.bundled import NYISO_STUDY, OUTLOOK_SAMPLE, SAMPLES
from lcr_desktop.excel.problems import LOCKED
from lcr_desktop.window import ICON, NAME
from lcr_desktop.window.widgets import (
    TextList,
    button,
    column,
    label,
    link,
    literal,
    panel,
    row,
    tooltip,
)

SAMPLE_STUDIES = {
    "NYISO's 2026-27 study": NYISO_STUDY,
    "The same, with higher limits": SAMPLES / "higher-limits.xlsx",
    "The same, with a ten-year outlook": OUTLOOK_SAMPLE,
}
_WIDTH = 760

_SETTLE_MS = 300
_RETRY_MS = 2000
Stamp = tuple[int, int, int] | None


class StartScreen(QWidget):
    browse = Signal()
    new = Signal()
    chosen = Signal(Path)

    def __init__(self) -> None:
        super().__init__()
        self.open_button = button("&Open a workbook…", self.browse.emit, primary=True)
        template = button("&Start from the template…", self.new.emit)
        samples = [button(t, partial(self.chosen.emit, p)) for t, p in SAMPLE_STUDIES.items()]
        self._recent = column()
        self._recent.setSpacing(0)
        cards = row(
            _card(
                "Your own study", "Or drop a workbook on this window.", self.open_button, template
            ),
            _card("Try a sample", "Solved on a public stand-in for New York.", *samples),
        )
        cards.setSpacing(14)
        recent = panel(column(label("Recent", "heading"), self._recent, margin=16), "card")
        stack = column(_masthead(), cards, recent)
        stack.setSpacing(14)
        middle = panel(stack)
        middle.setFixedWidth(_WIDTH)
        self.setLayout(column(None, row(None, middle, None), None, None, margin=12))
        self.setFocusProxy(self.open_button)

    def show_recent(self, paths: list[Path]) -> None:
        while (old := self._recent.takeAt(0)) and (widget := old.widget()):
            widget.hide()
            widget.deleteLater()
        for path in paths:
            text = f"{path.name}   —   {path.parent}"
            short = self.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, _WIDTH - 60)
            self._recent.addWidget(item := link(literal(short), partial(self.chosen.emit, path)))
            item.setToolTip(tooltip(str(path)))
        if not paths:
            self._recent.addWidget(
                label("The workbooks that you open will be listed here.", "muted")
            )


def _masthead() -> QWidget:
    icon = QLabel()
    icon.setPixmap(QIcon(str(ICON)).pixmap(56))
    aim = "Change a transfer limit, and watch New York's locational capacity requirements move."
    words = column(label(NAME, "title", wrap=False), label(aim, "muted", wrap=False))
    words.setSpacing(0)
    layout = row(icon, words, None)
    layout.setSpacing(14)
    layout.setContentsMargins(0, 0, 0, 10)
    return panel(layout)


def _card(heading: str, hint: str, *buttons: QPushButton) -> QWidget:
    for each in buttons:
        each.setMinimumHeight(36)
    return panel(
        column(label(heading, "heading"), *buttons, label(hint, "muted"), margin=16), "card"
    )


class ProblemsScreen(QWidget):
    retry = Signal()
    edit = Signal()
    back = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.heading, self.hint = label(role="lead"), label(role="muted")
        self.problems = TextList("Problems")
        self.problems.setSpacing(4)
        retry = button("&Try again", self.retry.emit)
        buttons = row(
            button("Open in E&xcel", self.edit.emit, primary=True),
            retry,
            button("&Copy the list", self.problems.copy),
            None,
            button("&Back", self.back.emit),
        )
        listing = panel(column(self.problems, margin=6), "card")
        self.setLayout(column(self.heading, self.hint, listing, buttons, margin=28))
        self.setFocusProxy(retry)

    def show_problems(self, path: Path, lines: list[str], *, edits_kept: bool) -> None:
        self.heading.setText(f"{path.name} cannot be used yet")
        kept = " The changes that you made in this window are kept." * edits_kept
        hint = "Mend what is listed and save the workbook. It then opens by itself."
        if any(LOCKED in line for line in lines):
            hint = "It opens by itself once the file is free."
        self.hint.setText(hint + kept)
        self.problems.fill(lines)


def stamp(path: Path) -> Stamp:
    """What differs after any save, or None while the file is absent."""
    try:
        status = path.stat()
    except OSError:
        return None
    return status.st_mtime_ns, status.st_size, status.st_ino


class Watcher(QObject):
    """Excel saves by renaming, which ends a watch on the file, so its folder is watched too."""

    saved = Signal()
    missing = Signal(Path)
    """A file has stayed absent for longer than a save by renaming takes."""
    retried = Signal()
    """A file that was locked may be free."""

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self._stamps: dict[Path, Stamp] = {}
        self._files = QFileSystemWatcher(self)
        self._settle = QTimer(self, singleShot=True, interval=_SETTLE_MS)
        self._settle.timeout.connect(self._look)
        self._retry = QTimer(self, singleShot=True, interval=_RETRY_MS)
        self._retry.timeout.connect(self.retried)
        self._files.fileChanged.connect(self._stirred)
        self._files.directoryChanged.connect(self._stirred)

    def watch(self, paths: Iterable[Path]) -> None:
        """Watch these alone. One that was already watched keeps any change not yet reported."""
        self._stamps = {path: self._stamps.get(path) or stamp(path) for path in paths}
        self._retry.stop()
        self._renew()

    def retry_if_locked(self, error: Exception) -> bool:
        """The end of a lock changes nothing on disk, so only trying again shows it."""
        if is_locked := LOCKED in str(error):
            self._retry.start()
        return is_locked

    def _stirred(self) -> None:
        self._settle.start()

    def _renew(self) -> None:
        if watched := self._files.files() + self._files.directories():
            self._files.removePaths(watched)
        for path in self._stamps:
            self._files.addPaths([str(path), str(path.parent)])

    def _look(self) -> None:
        stamps = {path: stamp(path) for path in self._stamps}
        for path in (path for path, found in stamps.items() if found is None):
            self.missing.emit(path)
        now = {path: stamps[path] or old for path, old in self._stamps.items()}
        changed, self._stamps = now != self._stamps, now
        self._renew()
        if changed:
            self.saved.emit()
