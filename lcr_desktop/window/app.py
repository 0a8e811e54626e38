"""`lcr-desktop`: starts the window, or takes a picture of it once it has finished its work."""

import argparse
import gc
import os
import sys
import traceback
from collections.abc import Callable
from pathlib import Path
from types import TracebackType
from typing import NoReturn

from PySide6.QtCore import QEvent, QEventLoop, QObject, Qt, QTimer
from PySide6.QtGui import QFileOpenEvent
from PySide6.QtWidgets import QApplication, QMessageBox

from lcr_desktop import __version__, keep_blas_to_one_thread
from lcr_desktop.window import NAME, dialogs, theme
from lcr_desktop.window.desktop import Preferences
from lcr_desktop.window.dialogs import explain
from lcr_desktop.window.main_window import MainWindow
from lcr_desktop.window.widgets import is_waiting_a_turn
lazy from solver.result import NoSolution

_SWITCH_INTERVAL_S = 0.0002
_COLLECT_EVERY_MS = 250
_PATIENCE_S = 3

SIZE = (1366, 768)
_BAD_INPUT, _NO_SOLUTION = 2, 3


def main() -> None:
    keep_blas_to_one_thread()
    _stand_in_for_console()
    arguments = _parse(sys.argv[1:])
    app = QApplication(sys.argv[:1])
    window = start(app, Preferences())
    window.remembers = not arguments.screenshot
    if arguments.book:
        window.open(arguments.book)
    elif not arguments.screenshot:
        window.resume()
    if arguments.screenshot:
        status = take_screenshot(window, arguments.screenshot)
    else:
        sys.excepthook = lambda *raised: show_fault(window, *raised)
        status = app.exec()
    finish(window, status)


def start(app: QApplication, preferences: Preferences) -> MainWindow:
    """Set the application up, and show its window."""
    app.setApplicationName(NAME)
    app.setDesktopFileName("lcr-desktop")
    if sys.platform == "win32":
        from ctypes import windll

        # Else the taskbar shows Python's icon.
        windll.shell32.SetCurrentProcessExplicitAppUserModelID("LCRDesktop")
    app.setStyle("Fusion")
    theme.apply(preferences.theme)
    app.styleHints().colorSchemeChanged.connect(lambda: theme.apply(preferences.theme))
    _share_python(app)
    window = MainWindow(preferences)
    if sys.platform == "darwin":
        app.installEventFilter(_FileOpener(window))
    window.show()
    return window


def finish(window: MainWindow, status: int = 0) -> NoReturn:
    """End the program, taking the window apart while Python is still whole."""
    window.preferences.flush()
    if not window.worker.stop(_PATIENCE_S):
        # Compiling cannot be interrupted, and Python cannot shut down safely around it.
        os._exit(status)
    # The charts are partly Python, and would crash if Qt freed them after Python had gone.
    window.deleteLater()
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    gc.collect()
    sys.exit(status)


def show_fault(
    window: MainWindow, kind: type[BaseException], error: BaseException, trace: TracebackType | None
) -> None:
    """Say what was raised, and carry on. A fault that repeats opens only one message."""
    details = "".join(traceback.format_exception(kind, error, trace))
    print(details, file=sys.stderr)
    if not any(box.isVisible() for box in window.findChildren(QMessageBox)):
        dialogs.tell(window, f"{explain(error)} Your workbook is untouched.", details=details)


def _parse(arguments: list[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser("lcr-desktop", description=f"The {NAME} window.")
    parser.add_argument("book", nargs="?", type=Path, metavar="BOOK", help="a workbook to open")
    parser.add_argument(
        "--screenshot", type=Path, metavar="OUT.png", help="solve, save a picture and exit"
    )
    parser.add_argument("--version", action="version", version=f"{NAME} {__version__}")
    parsed = parser.parse_args(arguments)
    if parsed.screenshot and parsed.screenshot.suffix.lower() != ".png":
        parser.error("give the screenshot a name that ends in .png")
    return parsed


def _stand_in_for_console() -> None:
    """A windowed program on Windows has no standard streams, which libraries do not expect."""
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:
            setattr(sys, name, Path(os.devnull).open("w", encoding="utf-8"))  # noqa: SIM115


def _share_python(app: QApplication) -> None:
    """Keep the window quick while the worker runs Python."""
    # A paint takes the interpreter's lock hundreds of times, and would wait 5 ms for each.
    sys.setswitchinterval(_SWITCH_INTERVAL_S)
    # Left to itself, the collector could free Qt's objects on the worker's thread, and its full
    # passes hold every thread for a tenth of a second. Make those only while the user is away.
    gc.disable()
    young = QTimer(app, interval=_COLLECT_EVERY_MS)
    young.timeout.connect(lambda: gc.collect(1))
    young.start()
    away = Qt.ApplicationState.ApplicationInactive
    app.applicationStateChanged.connect(lambda state: state == away and gc.collect())


class _FileOpener(QObject):
    """macOS sends a file as an event, not as an argument."""

    def __init__(self, window: MainWindow) -> None:
        super().__init__(window)
        self._window = window

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if isinstance(event, QFileOpenEvent):
            self._window.open(Path(event.file()))
        return False


def wait_until(done: Callable[[], object]) -> None:
    """Run the event loop until `done()` is true."""
    loop, timer = QEventLoop(), QTimer(interval=10)
    timer.timeout.connect(lambda: loop.quit() if done() else None)
    timer.start()
    loop.exec()


def is_settled(window: MainWindow) -> bool:
    waiting = window.worker.busy or (window.study and window.study.answers.waiting)
    return not waiting and not is_waiting_a_turn(window)


def take_screenshot(window: MainWindow, path: Path) -> int:
    """Returns the exit status that `lcr solve` would give."""
    window.showNormal()
    window.resize(*SIZE)
    wait_until(lambda: is_settled(window))
    if not window.grab().save(str(path)):
        return _fail(_BAD_INPUT, f"{path} could not be written. Check its folder.")
    if window.shown is window.problems:
        return _fail(_BAD_INPUT, "\n".join(window.problems.problems.lines))
    if window.study and isinstance(error := window.study.answers.current(), Exception):
        return _fail(_NO_SOLUTION if isinstance(error, NoSolution) else _BAD_INPUT, explain(error))
    return 0


def _fail(status: int, message: str) -> int:
    print(message, file=sys.stderr)
    return status
