"""Works the window as a person would: by clicks and keys, reading what is on screen."""

import threading
from contextlib import contextmanager

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QApplication, QDialog, QLineEdit

from lcr_desktop.window.app import is_settled
from lcr_desktop.window.widgets import is_waiting_a_turn
from lcr_desktop.workbook.writer import write_study
from solver.progress import report
from solver.session import Session
from tests.support.systems import small_new_york, small_study

YEARS = 200
PATIENCE_MS = 120_000
"""Long enough to compile the kernels."""
G_J, NYC_IN, NYC_OUT, LI = 1, 2, 3, 4
LIMIT, NET_FLOW, FLOOR = 1, 2, 9


def write_small_book(path, study=None, system=None):
    write_study(
        path, study or small_study(YEARS, target_lole=0.1), system=system or small_new_york()
    )
    return path


class Gate:
    """Holds every solve, as a long one would be held, between `hold` and `release`."""

    def __init__(self, monkeypatch):
        self.entered, self._open = threading.Event(), threading.Event()
        self._open.set()
        self.finished = []
        what_if = Session.what_if

        def held(session, *args, **options):
            self.entered.set()
            while not self._open.wait(0.005):
                report("Held", 0.5)
            self.finished.append(what_if(session, *args, **options))
            return self.finished[-1]

        monkeypatch.setattr(Session, "what_if", held)

    def hold(self):
        self._open.clear()
        self.entered.clear()
        self.finished.clear()

    def release(self):
        self._open.set()


class User:
    def __init__(self, qtbot, window):
        self.qtbot, self.window = qtbot, window

    @property
    def study(self):
        return self.window.study

    @property
    def tsl(self):
        return self.study.inputs.limits.table

    @property
    def sentence(self):
        return self.card.sentence.text()

    @property
    def card(self):
        return self.study.results.answer.card

    @property
    def alerts(self):
        return " ".join(self.card.alerts.lines)

    def select_case(self, index):
        self.study.results.answer.switch.buttons[index].click()

    def lcrs(self):
        """Return the LCRs on screen, or None while they are dimmed."""
        table = self.card.table
        return [row[1] for row in table.texts()[:-1]] if table.isEnabled() else None

    def settle(self):
        """Wait for the LCRs and for any file, but not for charts."""
        self.wait(
            lambda: (
                not self.window.worker.has_foreground_job
                and (not self.study or self.study.answers.current() is not None)
            )
        )

    def wait_for_study(self):
        self.wait(lambda: self.window.shown is self.study)

    def wait_for_charts(self):
        self.wait(lambda: is_settled(self.window))

    def wait(self, condition):
        self.qtbot.waitUntil(lambda: bool(condition()), timeout=PATIENCE_MS)

    def press(self, *keys):
        for key in keys:
            pressed = QKeySequence(key)[0]
            QTest.keyClick(QApplication.focusWidget(), pressed.key(), pressed.keyboardModifiers())
            self.qtbot.wait(1)

    def type(self, text):
        for letter in text:
            QTest.keyClicks(QApplication.focusWidget(), letter)

    def click(self, words, within=None):
        buttons = (within or self.window).findChildren(QAbstractButton)
        (button,) = [
            each
            for each in buttons
            if each.isVisible() and each.text().replace("&", "").startswith(words)
        ]
        assert button.isEnabled()
        QTest.mouseClick(button, Qt.MouseButton.LeftButton)

    def choose_from_menu(self, words):
        actions = self.window.findChildren(QAction)
        next(each for each in actions if each.text().replace("&", "").startswith(words)).trigger()

    def click_tab(self, tabs, title):
        bar = tabs.tabBar()
        index = [bar.tabText(k) for k in range(bar.count())].index(title)
        QTest.mouseClick(bar, Qt.MouseButton.LeftButton, pos=bar.tabRect(index).center())
        self.wait(lambda: not is_waiting_a_turn(self.window))
        return tabs.shown

    def click_cell(self, table, row, column, modifier=Qt.KeyboardModifier.NoModifier):
        index = table.model().index(row, column)
        table.scrollTo(index)
        table.setFocus()
        place = table.visualRect(index).center()
        QTest.mouseClick(table.viewport(), Qt.MouseButton.LeftButton, modifier, place)

    def enter(self, table, row, column, text):
        self.click_cell(table, row, column)
        self.type(text)
        self.press("Return")

    def dialogs(self):
        return [each for each in self.window.findChildren(QDialog) if each.isVisible()]

    @contextmanager
    def dialog(self):
        """The dialog that is about to open. The window is active again afterwards."""
        self.wait(self.dialogs)
        dialog = self.dialogs()[-1]
        self._activate(dialog)
        yield dialog
        if not self.dialogs() and self.window.isVisible():
            self._activate(self.window)

    def choose_file(self, path):
        with self.dialog() as dialog:
            dialog.findChild(QLineEdit, "fileNameEdit").setText(str(path))
            dialog.accept()

    def export(self, path, *ticked):
        """Export with these boxes clicked, and return what the dialog said was going."""
        self.press("Ctrl+E")
        with self.dialog() as dialog:
            for key in ticked:
                dialog.boxes[key].click()
            going = dialog.going.text()
            self.click("Export", dialog)
        self.choose_file(path)
        assert path.name in self.answer("Done")
        return going

    def answer(self, words):
        """Click a button of a message, and return what it said."""
        with self.dialog() as dialog:
            text = dialog.text()
            self.click(words, dialog)
        return text

    def _activate(self, window):
        """Unless a dialog opens over it meanwhile."""

        def is_active():
            if self.dialogs() and self.dialogs()[-1] is not window:
                return True
            window.activateWindow()
            return window.isActiveWindow()

        self.wait(is_active)
