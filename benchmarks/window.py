"""How soon the window paints and answers, and the longest that its event loop is held.

It works the real window on the 2026-27 sample, through its slider and its tabs. With no display,
set QT_QPA_PLATFORM=offscreen. The baseline of the first paint is an empty Qt window; that of the
what-ifs is the first solve.
"""

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path

from PySide6.QtCore import Qt, QTimer
from PySide6.QtWidgets import QApplication

from lcr_desktop.bundled import SAMPLES
from lcr_desktop.window.app import finish, is_settled, start, wait_until
from lcr_desktop.window.desktop import Preferences
from lcr_desktop.window.main_window import MainWindow

PUBLISHED = SAMPLES / "nyiso-2026-27.xlsx"
MORE_INTO_J_MW = (350, 650, 850, 950)
SLIDER_STEP_MW = 25
STARTS = 5
UNTIL_PAINTED = """
import os
from PySide6.QtCore import QEvent, QObject, QTimer
from PySide6.QtWidgets import QApplication, QMainWindow

class Watch(QObject):
    def eventFilter(self, watched, event):
        if event.type() == QEvent.Type.Paint:
            QTimer.singleShot(0, lambda: os._exit(0))
        return False

app, watch = QApplication([]), Watch()
{make_window}
window.installEventFilter(watch)
app.exec()
"""
WINDOWS = {
    "An empty Qt window": "window = QMainWindow(); window.show()",
    "LCR Desktop": (
        "from lcr_desktop.window.app import Preferences, start; window = start(app, Preferences())"
    ),
}


def time_first_paint() -> None:
    print(f"{'From the start to the first paint':44}{'Time':>9}{'Ratio':>8}")
    baseline = 0.0
    for label, make_window in WINDOWS.items():
        command, seconds = [sys.executable, "-c", UNTIL_PAINTED.format(make_window=make_window)], []
        for _ in range(STARTS):
            began = time.perf_counter()
            subprocess.run(command, check=True, capture_output=True)
            seconds.append(time.perf_counter() - began)
        median = statistics.median(seconds)
        baseline = baseline or median
        print(f"{label:44}{median:7.2f} s{median / baseline:8.2f}")


class Stopwatch:
    """Times steps, while a timer that asks to run every 5 ms notes its longest wait."""

    def __init__(self) -> None:
        self.baseline_s = self.longest_s = 0.0
        self._beat()
        self._pulse = QTimer(interval=5, timerType=Qt.TimerType.PreciseTimer)
        self._pulse.timeout.connect(self._note)
        self._pulse.start()

    def step(
        self,
        label: str,
        action: Callable[[], object],
        done: Callable[[], object],
        remark: Callable[[], str] = str,
        *,
        is_baseline: bool = False,
    ) -> None:
        self._held_s = self._worked_s = 0.0
        self._beat()
        began = time.perf_counter()
        action()
        wait_until(done)
        seconds = time.perf_counter() - began
        # Painting the answer may hold the loop too.
        wait_until(lambda: time.perf_counter() > began + seconds + 0.1)
        self.baseline_s = seconds if is_baseline else self.baseline_s
        self.longest_s = max(self.longest_s, self._held_s)
        ratio = f"{seconds / self.baseline_s:.3f}" if self.baseline_s else ""
        held = f"{1000 * self._held_s:6.0f} ms{1000 * self._worked_s:7.0f} ms"
        print(f"{label:44}{seconds:7.2f} s{ratio:>8}{held}   {remark()}".rstrip(), flush=True)

    def _beat(self) -> None:
        self._wall_s, self._cpu_s = time.perf_counter(), time.thread_time()

    def _note(self) -> None:
        self._held_s = max(self._held_s, time.perf_counter() - self._wall_s)
        self._worked_s = max(self._worked_s, time.thread_time() - self._cpu_s)
        self._beat()


def time_window(window: MainWindow, book: Path) -> None:
    def answered() -> bool:
        return window.study.answers.current() is not None

    def settled() -> bool:
        return is_settled(window)

    def held_by_lole() -> str:
        return "; ".join(
            ", ".join(name for name, each in case.localities.items() if each.set_by == "lole")
            or "none"
            for case in window.study.answers.current().cases
        )

    def drag() -> None:
        slider.setSliderDown(True)
        for value in range(slider.value(), 12, -1):
            slider.setValue(value)
            wait_until(lambda: True)
        slider.setSliderDown(False)

    watch = Stopwatch()
    heading = f"{'In the window, both cases':44}{'Time':>9}{'Ratio':>8}"
    print(f"\n{heading}{'Held':>9}{'Own work':>10}   Set by LOLE, in each case")
    watch.step("Open the workbook", lambda: window.open(book), lambda: window.study)
    watch.step("First solve", lambda: None, answered, held_by_lole, is_baseline=True)
    watch.step("Its model range", lambda: None, settled)
    slider, tabs = window.study.inputs.limits.sliders["J"], window.study.results.tabs
    for mw in MORE_INTO_J_MW:
        move = lambda mw=mw: slider.setValue(mw // SLIDER_STEP_MW)  # noqa: E731
        watch.step(f"What-if: {mw} MW more into J", move, answered, held_by_lole)
    watch.step("Undo", window.study.document.history.undo, answered)
    watch.step("Redo", window.study.document.history.redo, answered)
    watch.step("Drag the slider, and its answer", drag, answered, held_by_lole)
    for kind, each in (("Chart", tabs), ("Inputs", window.study.inputs.tabs)):
        for index in range(1, each.count()):
            choose = lambda each=each, index=index: each.setCurrentIndex(index)  # noqa: E731
            watch.step(f"{kind}: {each.tabText(index)}", choose, settled)
    years = window.study.answers.base().years
    print(f"\n{years:,} years. The loop was held for at most {1000 * watch.longest_s:.0f} ms.")
    print("Own work is the window thread's CPU time in a wait; the rest is waiting for its turn.")


def prepare(folder: Path, years: int | None) -> Path:
    """In another process, so that this one has imported nothing and compiles no kernel."""
    lcr = [sys.executable, "-c", "from lcr_desktop.cli import main; main()"]
    solve = ["solve", PUBLISHED, "--years", "50", "-o", folder / "results.xlsx"]
    subprocess.run([*lcr, *solve], check=True, capture_output=True)
    if years is None:
        return PUBLISHED
    with ProcessPoolExecutor(1) as pool:
        return pool.submit(copy_with_years, folder / "study.xlsx", years).result()


def copy_with_years(path: Path, years: int) -> Path:
    from lcr_desktop.workbook.book import read_book
    from lcr_desktop.workbook.writer import save_book

    book = read_book(PUBLISHED)
    save_book(path, replace(book, study=replace(book.study, years=years)))
    return path


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--years", type=int, help="in place of the default precision")
    years = parser.parse_args().years
    with tempfile.TemporaryDirectory() as folder:
        os.environ["LCR_SETTINGS_DIR"] = folder
        book = prepare(Path(folder), years)
        time_first_paint()
        window = start(QApplication([]), Preferences())
        window.showNormal()
        window.resize(1366, 768)
        wait_until(window.isVisible)
        time_window(window, book)
        finish(window)


if __name__ == "__main__":
    main()
