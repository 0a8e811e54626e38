"""The program as it is started."""

import os
import subprocess
import sys

from PySide6.QtGui import QImage

from lcr_desktop.window.app import show_fault
from lcr_desktop.window.desktop import Preferences

# As on Windows, there is no console.
PROGRAM = """
import sys
sys.stdout = None
from lcr_desktop.window import app
"""
# PySide builds its classes on first use, and two threads that do so at once can crash it.
WATCHED = """
import threading
def watch(event, details):
    if event == "import" and details[0].startswith(("PySide6", "pyqtgraph", "lcr_desktop.window.")):
        if threading.current_thread() is not threading.main_thread():
            print(details[0], "was imported off the window's thread", file=sys.stderr)
sys.addaudithook(watch)
"""


def run(tmp_path, code, *arguments):
    command = [sys.executable, "-X", "faulthandler", "-c", PROGRAM + code, *arguments]
    environment = os.environ | {"QT_QPA_PLATFORM": "offscreen", "LCR_SETTINGS_DIR": str(tmp_path)}
    return subprocess.run(command, capture_output=True, text=True, env=environment, timeout=300)


def test_the_first_paint_waits_for_no_heavy_library(tmp_path):
    code = """
app.start(app.QApplication([]), app.Preferences()).grab()
heavy = {"numpy", "numba", "pandas", "pulp", "pyqtgraph", "openpyxl"} & set(sys.modules)
sys.exit(", ".join(heavy) or 0)
"""
    done = run(tmp_path, code)
    assert done.returncode == 0, done.stderr


def test_screenshot_solves_saves_and_exits(tmp_path, book):
    done = run(tmp_path, WATCHED + "app.main()", book, "--screenshot", tmp_path / "out.png")
    assert "off the window's thread" not in done.stderr
    assert done.returncode == 0, done.stderr
    assert "Traceback" not in done.stderr
    assert QImage(str(tmp_path / "out.png")).size().toTuple() == (1366, 768)
    assert Preferences(tmp_path / "window.ini").recent == [book]


def test_screenshot_of_a_bad_workbook_exits_2(tmp_path):
    done = run(tmp_path, "app.main()", tmp_path / "none.xlsx", "--screenshot", tmp_path / "out.png")
    assert done.returncode == 2
    assert "none.xlsx" in done.stderr


def test_an_unexpected_fault_is_shown_once(user):
    for _ in range(2):
        show_fault(user.window, KeyError, KeyError("<b>J</b>"), None)
    assert len(user.dialogs()) == 1
    assert "KeyError: '<b>J</b>'" in user.answer("OK")
    assert user.window.isVisible()
