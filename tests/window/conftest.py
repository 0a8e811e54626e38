import gc

import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QApplication

from lcr_desktop.analyses.lcr import workspace
from lcr_desktop.window import theme
from lcr_desktop.window.desktop import Preferences
from lcr_desktop.window.main_window import MainWindow
from tests.support.cycle import (
    cycle_book,  # noqa: F401
    few_resamples,  # noqa: F401
)
from tests.support.driving import Gate, User, write_small_book


@pytest.fixture(autouse=True)
def collector_held():
    """As in the program, it must not free Qt's objects on the worker's thread, or in mid-paint."""
    gc.disable()
    yield
    gc.collect(1)
    gc.enable()


@pytest.fixture
def book(tmp_path):
    return write_small_book(tmp_path / "étude 2026.xlsx")


@pytest.fixture
def user(qtbot, tmp_path, monkeypatch):
    """Someone at a new window, whose settings are their own."""
    monkeypatch.setattr(workspace, "default_changes_mw", lambda *_: [0.0, 100.0, 1200.0])
    QApplication.setStyle("Fusion")
    theme.apply("Light")
    window = MainWindow(Preferences(tmp_path / "settings.ini"))
    window.setWindowState(Qt.WindowState.WindowNoState)
    window.resize(1366, 700)
    with qtbot.waitActive(window):
        window.show()
    yield User(qtbot, window)
    if window.study:
        window.study.answers.close()
    assert window.worker.stop(60)
    window.hide()
    window.deleteLater()
    qtbot.wait(1)


@pytest.fixture
def planner(user, book):
    """The same, with the small study open and solved."""
    user.window.open(book)
    user.settle()
    return user


@pytest.fixture
def gate(monkeypatch):
    gate = Gate(monkeypatch)
    yield gate
    gate.release()
