"""The window itself: its menus, which screen it shows, and the workbook that it reads."""

from collections.abc import Callable
from functools import partial
from importlib import import_module
from pathlib import Path

from PySide6.QtCore import QMimeData, QObject, QSize, Qt, Signal
from PySide6.QtGui import (
    QAction,
    QActionGroup,
    QCloseEvent,
    QDragEnterEvent,
    QDropEvent,
    QIcon,
    QKeySequence,
    QShortcut,
)
from PySide6.QtWidgets import QMainWindow, QMenu, QStackedWidget, QWidget

from lcr_desktop.registry import listed_analyses
from lcr_desktop.window import ICON, NAME, desktop, dialogs, theme
from lcr_desktop.window.desktop import Preferences
from lcr_desktop.window.dialogs import explain, problem_lines
from lcr_desktop.window.file_writer import Callback, FileWriter
from lcr_desktop.window.files import Files
from lcr_desktop.window.recovery import find_interrupted_workbook
from lcr_desktop.window.saving import Saver
from lcr_desktop.window.start import SAMPLE_STUDIES, ProblemsScreen, StartScreen, Watcher
from lcr_desktop.window.widgets import label, literal, move_focus, next_turn, say
from lcr_desktop.window.worker import Activity, Worker
from solver.progress import Cancelled
lazy from lcr_desktop.analyses.reading import Reading, read
lazy from lcr_desktop.exhibit.wording import describe_cache
lazy from lcr_desktop.window.manual import Manual
lazy from lcr_desktop.window.study_screen import StudyScreen
lazy from solver.adequacy.cache import DiskCache

_TABS = ("&LCRs", "&Scenarios", "&Outlook", "I&RM study", "&Market")
_SIZE = QSize(1440, 860)
_OUT_OF_DATE = "The workbook on disk was not read. This is its last version that was."


class MainWindow(QMainWindow):
    changed = Signal()
    """The screen, or what can be done on it."""

    def __init__(self, preferences: Preferences) -> None:
        super().__init__()
        self.preferences = preferences
        self.worker = Worker(self)
        self.activity = Activity(self.worker)
        self.start, self.problems = StartScreen(), ProblemsScreen()
        self.study: StudyScreen | None = None
        self.saver: Saver | None = None
        self.manual: Manual | None = None
        self.remembers = True
        """Whether a workbook opens with the work of its last sitting."""
        self.path: Path | None = None
        """The workbook that is open, or whose problems are shown."""
        self._opened_from: Path | None = None
        self._reading: Reading | None = None
        self._closing = False
        self._watcher = Watcher(self)
        self._screens = QStackedWidget()
        self._screens.addWidget(self.start)
        self._screens.addWidget(self.problems)
        self.setCentralWidget(self._screens)
        self._writer = FileWriter(self)
        self.files = Files(self, self._writer)
        self.menus = _Menus(self)
        self.setWindowIcon(QIcon(str(ICON)))
        self.setAcceptDrops(True)
        if not self.restoreGeometry(preferences.geometry):
            self._fit_screen()
        self.start.browse.connect(self.browse)
        self.start.new.connect(self.files.new_study)
        self.start.chosen.connect(self.open)
        self.problems.retry.connect(self.reload)
        self.problems.edit.connect(self.open_in_excel)
        self.problems.back.connect(self._leave_problems)
        self._watcher.saved.connect(self.reload)
        self._watcher.missing.connect(self._report_missing)
        self._watcher.retried.connect(self._read_if_free)
        self.changed.connect(self._show_title)
        self._show(self.start)

    @property
    def shown(self) -> QWidget:
        return self._screens.currentWidget() or self.start

    def browse(self) -> None:
        dialogs.choose_workbook(self, self.preferences.folder, self.open)

    def open(self, path: Path, *, is_new: bool = False) -> None:
        """Opening the open workbook reads it again and keeps the edits, unless it `is_new`."""
        path = path.absolute()
        if self._is_open(path) and not is_new:
            self.read(path)
        else:
            self.when_safe(partial(self.read, path, is_new=is_new))

    def resume(self) -> None:
        """Open the workbook, if there is one, whose work was cut short."""
        if path := find_interrupted_workbook(self.preferences.work_folder):
            text = f"{NAME} ended with unsaved work on {path.name}. It returns when that is opened."
            dialogs.ask(self, text, {"&Open it": partial(self.open, path)}, dismiss="&Not now")

    def show_manual(self) -> None:
        self.manual = self.manual or Manual(self)
        self.manual.showNormal()
        self.manual.raise_()
        self.manual.activateWindow()

    def reload(self) -> None:
        if self.path:
            self.read(self.path)

    def save(self) -> None:
        if self.saver:
            self.saver.save()

    def save_as(self) -> None:
        if self.saver:
            self.saver.save_as()

    def open_in_excel(self) -> None:
        if self.path:
            dialogs.open_elsewhere(self, self.path)

    def close_study(self) -> None:
        def close() -> None:
            self.worker.drop("read")
            self._drop_study()
            self._watch(None)
            self._show(self.start)

        self.when_safe(close)

    def when_safe(self, then: Callable[[], object]) -> None:
        """Do something that drops the open study, once its work is saved or given up."""
        retry = partial(self.when_safe, then)
        if self._writer.defer_until_written(retry):
            return
        if not (self.study and self.saver and self.study.document.unsaved):
            then()
            return
        path = self.saver.file.destination
        where = f"They go in {path.name if path else 'a copy of the workbook'}."
        choices: dict[str, Callback] = {
            "&Save" if path else "&Save…": partial(self.saver.save, retry),
            "&Don't save": then,
        }
        dialogs.ask(self, f"Save your changes and scenarios first? {where}", choices)

    def focusNextPrevChild(self, next: bool) -> bool:
        return move_focus(self.shown, forward=next) or super().focusNextPrevChild(next)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if _dropped_file(event.mimeData()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        if path := _dropped_file(event.mimeData()):
            self.open(path)

    def closeEvent(self, event: QCloseEvent) -> None:
        is_unsaved = self.study and self.study.document.unsaved
        if not self._closing and (is_unsaved or self.worker.is_writing):
            event.ignore()
            self.when_safe(self._close_anyway)
            return
        self.preferences.geometry = self.saveGeometry()
        self._watch(None)
        if self.study:
            self.study.answers.close()
        self._drop_saver()
        self.worker.stop(wait_s=0)

    def _fit_screen(self) -> None:
        """Only the desktop knows how much of a small screen the window's frame will take."""
        room = self.screen().availableSize() * 0.92
        self.resize(room.boundedTo(_SIZE))
        if self.size() != _SIZE:
            self.setWindowState(Qt.WindowState.WindowMaximized)

    def _close_anyway(self) -> None:
        self._closing = True
        self.close()

    def _is_open(self, path: Path) -> bool:
        return self.study is not None and self._opened_from == path

    def _read_if_free(self) -> None:
        if self.path:
            self.read(self.path, again=True)

    def read(self, path: Path, *, again: bool = False, is_new: bool = False) -> None:
        """Read `path` with no question about unsaved work.

        `again` is a retry that the user did not ask for. A file that `is_new` is another study than
        the open one, even at the same path.
        """
        if is_new and self._is_open(path):
            self._drop_study()
            self._show(self.start)
        if path != self.path:
            self._watch(path)
        directory = self.preferences.work_folder if self.remembers else None
        done, failed = partial(self._was_read, path), partial(self._was_not_read, path, again)
        read = partial(_read_book, path, None if self._is_open(path) else directory)
        self.worker.submit(
            "read", f"Reading {path.name}", read, done, failed, lasting=True, aside=True
        )

    def _was_read(self, path: Path, reading: Reading) -> None:
        snapshot = reading.snapshot
        if self.study and self._is_open(path):
            same_inputs = self._reading is not None and reading.has_inputs_of(self._reading)
            is_own_save = (
                self.saver and self.saver.file.snapshot.checksum == snapshot.checksum != ""
            )
            if self.saver:
                self.saver.reload(snapshot)
            self.study.document.reload(snapshot.book, same_inputs=same_inputs)
            self.study.banner.hide()
            news = "No input has changed." if same_inputs else "Your changes here are kept."
            if not (same_inputs and is_own_save):
                self.activity.announce(f"Read {path.name} again. {news}")
        else:
            self._drop_study()
            self.study, self._opened_from = StudyScreen(snapshot.book, self.worker), path
            if self.remembers:
                self.saver = Saver(self.study, snapshot, self._writer, self.preferences.work_folder)
                self.saver.saved.connect(self._follow_save)
                self.activity.announce(self.saver.restore(reading.discovery))
            self.study.update_asked.connect(partial(self.files.update_inputs, self.study))
            self.study.open_requested.connect(partial(self.open, is_new=True))
            self.study.document.changed.connect(self.changed)
            self.study.document.history.indexChanged.connect(self.changed)
            self._screens.addWidget(self.study)
            self.preferences.remember(path)
        self._reading = reading
        self.study.holds_market = reading.holds_market
        self._watch(path, snapshot.book.system_path)
        # Building the screen and showing it each take a turn of the event loop.
        next_turn(self.study, partial(self._show, self.study))

    def _was_not_read(self, path: Path, again: bool, error: Exception) -> None:
        if self.study and self._is_open(path):
            say(self.study.banner, _OUT_OF_DATE)
        if isinstance(error, Cancelled):
            self._leave_problems()
            return
        if self._watcher.retry_if_locked(error) and again:
            return  # It has been said, and the user may have gone back to the study.
        if not path.exists():
            self.preferences.forget(path)
        self.problems.show_problems(path, problem_lines(error), edits_kept=self._is_open(path))
        self._show(self.problems)

    def _follow_save(self, path: Path) -> None:
        """Treat `path`, to which the study has moved, as the open workbook."""
        if self.study and not self._is_open(path):
            self.worker.drop("read")
            self._opened_from = path
            self._watch(path, self.study.document.book.system_path)
            self.study.banner.hide()
            self.preferences.remember(path)
            self.changed.emit()

    def _report_missing(self, path: Path) -> None:
        if self.study and self.saver and self._is_open(path):
            self.saver.file.forget_inputs()
            say(self.study.banner, f"{path.name} is no longer there. This is how it was last read.")

    def _leave_problems(self) -> None:
        if self.study:
            if self.path != self._opened_from:
                self._watch(self._opened_from, self.study.document.book.system_path)
        else:
            self._watch(None)
        self._show(self.study or self.start)

    def _watch(self, path: Path | None, system_path: Path | None = None) -> None:
        self.path = path
        self._watcher.watch(filter(None, (path, system_path)))

    def _drop_saver(self) -> None:
        if self.saver:
            self.saver.close()
            self.saver = None

    def _drop_study(self) -> None:
        self._drop_saver()
        if study := self.study:
            self.study = self._reading = self.files.last_export = None
            study.answers.close()
            self._screens.removeWidget(study)
            study.deleteLater()

    def _show(self, screen: QWidget) -> None:
        if screen is self.start:
            self.start.show_recent(self.preferences.recent)
        if screen is not self.shown or screen is self.start:
            self._screens.setCurrentWidget(screen)
            screen.setFocus()
        self.changed.emit()

    def _show_title(self) -> None:
        unsaved = " (changed)" if self.study and self.study.document.unsaved else ""
        self.setWindowTitle(f"{self.path.name}{unsaved} – {NAME}" if self.path else NAME)


class _Menus(QObject):
    """The menus, the toolbar and their keys."""

    def __init__(self, window: MainWindow) -> None:
        super().__init__(window)
        self._window = window
        self._study_actions: list[QAction] = []
        bar = window.menuBar()
        file_actions = self._file_menu(bar.addMenu("&File"))
        edit_actions = self._edit_menu(bar.addMenu("&Edit"))
        self._view_menu(bar.addMenu("&View"))
        self._help_menu(bar.addMenu("&Help"))
        self.toolbar = window.addToolBar("Toolbar")
        self.toolbar.setMovable(False)
        self.toolbar.toggleViewAction().setVisible(False)
        self.toolbar.addActions(file_actions)
        self.toolbar.addSeparator()
        self.toolbar.addActions(edit_actions)
        self.toolbar.addWidget(window.activity)
        self.year = label(role="heading", wrap=False)
        self.year.setContentsMargins(12, 0, 6, 0)
        self.toolbar.addWidget(self.year)
        self.toolbar.setMinimumHeight(window.activity.cancel.sizeHint().height() + 8)
        QShortcut(QKeySequence(Qt.Key.Key_Escape), window).activated.connect(window.worker.cancel)
        window.changed.connect(self._refresh)

    def _add(
        self, menu: QMenu, text: str, slot: Callable[[], object], *keys: str, short: str = ""
    ) -> QAction:
        action = menu.addAction(text)
        action.setShortcuts([QKeySequence(key) for key in keys])
        action.triggered.connect(lambda: slot())
        if short:
            action.setIconText(short)
            action.setToolTip(f"{text.replace('&', '').rstrip('…')} ({keys[0]})")
        return action

    def _add_for_study(
        self,
        menu: QMenu,
        text: str,
        slot: Callable[[StudyScreen], object],
        *keys: str,
        short: str = "",
    ) -> QAction:
        window = self._window
        action = self._add(
            menu, text, lambda: window.study and slot(window.study), *keys, short=short
        )
        self._study_actions.append(action)
        return action

    def _file_menu(self, menu: QMenu) -> list[QAction]:
        window, add = self._window, self._add_for_study
        self._add(menu, "&New from the template…", window.files.new_study, "Ctrl+N")
        browse = self._add(menu, "&Open a workbook…", window.browse, "Ctrl+O", short="Open…")
        self._recent = menu.addMenu("Open &recent")
        self._recent.aboutToShow.connect(self._list_recent)
        samples = menu.addMenu("Open a sam&ple")
        for title, path in SAMPLE_STUDIES.items():
            self._add(samples, title, partial(window.open, path))
        self._add(menu, "&Import NYISO's generators…", window.files.import_units)
        menu.addSeparator()
        excel = add(menu, "Open this workbook in E&xcel", lambda _: window.open_in_excel())
        excel.setIconText("Open in Excel")
        add(menu, "Read it &again", lambda _: window.reload(), "Ctrl+R")
        saving = add(menu, "&Save", lambda _: window.save(), "Ctrl+S", short="Save")
        add(menu, "Sa&ve as…", lambda _: window.save_as(), "Ctrl+Shift+S")
        export = window.files.export_results
        exporting = add(menu, "&Export the results…", export, "Ctrl+E", short="Export results…")
        menu.addSeparator()
        add(menu, "Start nex&t year's study…", window.files.start_next_year)
        add(menu, "&Update this year's inputs…", window.files.update_inputs)
        menu.addSeparator()
        add(menu, "&Close", lambda _: window.close_study(), "Ctrl+W")
        self._add(menu, "&Quit", window.close, "Ctrl+Q")
        return [browse, excel, saving, exporting]

    def _edit_menu(self, menu: QMenu) -> list[QAction]:
        add = self._add_for_study
        self._undo = add(menu, "&Undo", lambda s: s.document.history.undo(), "Ctrl+Z", short="Undo")
        redo_keys = ("Ctrl+Y", "Ctrl+Shift+Z")
        self._redo = add(
            menu, "&Redo", lambda s: s.document.history.redo(), *redo_keys, short="Redo"
        )
        self._reset = add(
            menu,
            "Reset to the &base case",
            lambda s: s.document.reset(),
            "Ctrl+Shift+R",
            short="Reset",
        )
        menu.addSeparator()
        add(menu, "Add a &project…", lambda s: s.ask_project(), "Ctrl+J")
        self._keep = add(
            menu,
            "&Keep as a scenario…",
            lambda s: s.keep_scenario(),
            "Ctrl+K",
            short="Keep as scenario…",
        )
        add(menu, "&Solve what was cancelled", lambda s: s.answers.retry(), "F5")
        return [self._undo, self._redo, self._reset, self._keep]

    def _view_menu(self, menu: QMenu) -> None:
        self._add_for_study(menu, "&Inputs", lambda s: s.inputs.tabs.setFocus(), "Ctrl+0")
        further = (each.tab for each in listed_analyses() if each.tab)
        for index, title in enumerate((*_TABS, *further)):
            self._add_for_study(
                menu, title, partial(_go_to_tab, title.replace("&", "")), f"Ctrl+{index + 1}"
            )
        self._add_for_study(menu, "&What was read…", lambda s: s.show_reading(), "Ctrl+I")
        menu.addSeparator()
        colours, group = menu.addMenu("&Colours"), QActionGroup(self)
        for choice in theme.CHOICES:
            action = group.addAction(
                self._add(colours, f"&{choice}", partial(self._restyle, choice))
            )
            action.setCheckable(True)
            action.setChecked(choice == self._window.preferences.theme)

    def _help_menu(self, menu: QMenu) -> None:
        window = self._window
        self._add(menu, "&Manual", window.show_manual, "F1")
        menu.addSeparator()
        what = "desktop shortcut and “Open with” entry"
        self._add(menu, f"&Add a {what}", partial(self._shortcuts, lambda each: each.add()))
        self._add(menu, f"&Remove the {what}", partial(self._shortcuts, lambda each: each.remove()))
        menu.addSeparator()
        self._add(menu, "Answers on &disk…", partial(_show_cache, window))
        self._add(menu, f"A&bout {NAME}", partial(dialogs.show_about, window))

    def _restyle(self, choice: str) -> None:
        self._window.preferences.theme = choice
        theme.apply(choice)

    def _shortcuts(self, change: Callable[[desktop.Shortcuts], str]) -> None:
        try:
            dialogs.tell(self._window, change(desktop.for_this_computer()))
        except OSError as error:
            dialogs.tell(self._window, explain(error))

    def _refresh(self) -> None:
        window = self._window
        study = window.study if window.shown is window.study else None
        for action in self._study_actions:
            action.setEnabled(study is not None)
        year = study and study.document.book.study.capability_year
        shown = self.year.fontMetrics().elidedText(year or "", Qt.TextElideMode.ElideRight, 220)
        self.year.setText(f"Capability Year {shown}" if year else "")
        if study:
            document = study.document
            self._undo.setEnabled(document.history.canUndo())
            self._undo.setText(f"&Undo {document.history.undoText()}")
            self._redo.setEnabled(document.history.canRedo())
            self._redo.setText(f"&Redo {document.history.redoText()}")
            self._reset.setEnabled(not document.scenario.is_empty or bool(document.set_aside))
            self._keep.setEnabled(not document.scenario.is_empty)

    def _list_recent(self) -> None:
        self._recent.clear()
        for path in self._window.preferences.recent:
            self._add(self._recent, literal(str(path)), partial(self._window.open, path))
        if self._recent.isEmpty():
            self._recent.addAction("None yet").setEnabled(False)


def _go_to_tab(title: str, study: StudyScreen) -> None:
    study.tabs.choose(title)
    study.tabs.setFocus()


def _read_book(path: Path, record_directory: Path | None) -> Reading:
    """On the worker, which also imports what the study's screen needs, but for Qt and its charts.

    PySide builds each class on first use, and crashes if two threads do that at once.
    """
    reading = read(path, record_directory)
    import_module("lcr_desktop.analyses.lcr.exhibits")
    return reading


def _dropped_file(data: QMimeData) -> Path | None:
    return next((Path(url.toLocalFile()) for url in data.urls() if url.isLocalFile()), None)


def _show_cache(window: QWidget) -> None:
    cache = DiskCache()
    text = describe_cache(cache.measure_bytes(), cache.directory)
    dialogs.ask(window, text, {"Delete them": cache.clear})
