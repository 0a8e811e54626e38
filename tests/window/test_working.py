"""Work off the window's thread: progress, cancelling, replacing and closing."""

import queue
import threading
import time

from PySide6.QtCore import Qt

from lcr_desktop.excel import saving
from lcr_desktop.window.worker import Activity, Worker
from lcr_desktop.workbook.book import read_book
from solver.progress import report
from tests.support import packages
from tests.support.driving import LIMIT, NYC_IN, write_small_book
from tests.support.saving import reopen


def test_cancel_stops_a_solve_and_it_can_be_taken_up_again(planner, gate):
    planner.wait_for_charts()
    gate.hold()
    planner.enter(planner.tsl, LIMIT, NYC_IN, "2575")
    activity = planner.window.activity
    planner.wait(lambda: activity.text.text() == "Finding the LCRs" and activity.bar.value())
    planner.click("Cancel")
    planner.wait_for_charts()
    assert not gate.finished
    assert not activity.bar.isVisible()
    assert planner.sentence.startswith("Cancelled")
    assert planner.lcrs() is None
    gate.release()
    planner.click("Solve again")
    planner.settle()
    assert planner.lcrs()[0] == "85.5"


def test_a_save_shows_over_a_solve_and_closing_waits_for_it(planner, book, gate, monkeypatch):
    may_write, write = threading.Event(), saving.write_atomically
    monkeypatch.setattr(
        saving,
        "write_atomically",
        lambda path, content: (path != book or may_write.wait(30)) and write(path, content),
    )
    window, activity = planner.window, planner.window.activity
    gate.hold()
    window.save()
    planner.enter(planner.tsl, LIMIT, NYC_IN, "2575")
    window.save()
    planner.wait(gate.entered.is_set)
    planner.qtbot.wait(100)
    assert activity.text.text().startswith("Writing")
    window.close_study()
    assert window.study and not planner.dialogs()
    may_write.set()
    planner.wait(lambda: window.study is None)
    assert activity.text.text().startswith("Wrote")
    assert [each.edits[0].value for each in read_book(book).scenarios] == [2575]


def start_export(user, path, paragraph):
    user.press("Ctrl+E")
    with user.dialog() as dialog:
        dialog.paragraph.setPlainText(paragraph)
        user.click("Export", dialog)
    user.choose_file(path)


def test_closing_waits_for_an_export(user, book, gate, tmp_path):
    gate.hold()
    user.window.open(book)
    user.wait_for_study()
    start_export(user, path := tmp_path / "results.xlsx", "For the committee")
    user.window.close()
    assert user.window.isVisible()
    gate.release()
    user.wait(lambda: not user.window.isVisible())
    assert "For the committee" in packages.text(path, "Brief")


def test_an_export_paragraph_stays_with_its_own_study(user, book, gate, tmp_path):
    def read_paragraph():
        user.press("Ctrl+E")
        with user.dialog() as dialog:
            paragraph = dialog.paragraph.toPlainText()
            dialog.reject()
        return paragraph

    gate.hold()
    reopen(user, book)
    start_export(user, path := tmp_path / "results.xlsx", "For client A only")
    user.window.worker.cancel()
    user.wait(lambda: not user.window.worker.busy)
    assert user.window.activity.news.startswith("Cancelled") and not path.exists()
    assert read_paragraph() == "For client A only"
    reopen(user, write_small_book(tmp_path / "client B.xlsx"))
    assert read_paragraph() == ""


def test_long_progress_keeps_its_start(user):
    text = user.window.activity.text
    user.window.activity.announce("Finding the knee " * 30)
    assert text.text().startswith("Finding") and text.text().endswith("…")
    assert text.fontMetrics().horizontalAdvance(text.text()) <= text.width()


def test_a_new_edit_replaces_a_running_solve_and_the_last_answer_is_dimmed(planner, gate):
    planner.wait_for_charts()
    gate.hold()
    planner.enter(planner.tsl, LIMIT, NYC_IN, "2525")
    assert planner.lcrs() is None and planner.card.table.texts()[0][1] == "86.4"
    planner.wait(gate.entered.is_set)
    gate.entered.clear()
    planner.enter(planner.tsl, LIMIT, NYC_IN, "2575")
    planner.wait(gate.entered.is_set)
    assert planner.lcrs() is None
    gate.release()
    planner.settle()
    solved_mw = [result.study.tsl.columns[1].bulk_limit_mw for result in gate.finished]
    assert solved_mw[0] == 2575
    assert 2525 not in solved_mw
    assert planner.lcrs()[0] == "85.5"


def test_closing_during_a_solve_stops_it(user, book, gate):
    gate.hold()
    user.window.open(book)
    user.wait(gate.entered.is_set)
    user.press("Ctrl+Q")
    assert not user.window.isVisible()
    assert user.window.worker.stop(10)
    user.qtbot.wait(150)
    assert not user.window.worker.busy
    assert not gate.finished


def test_the_answer_of_a_replaced_job_is_never_delivered(qtbot):
    worker, go, delivered = Worker(), threading.Event(), []
    # This one never reports, so it cannot be interrupted.
    worker.submit("key", "First", lambda: go.wait() and "old", delivered.append, delivered.append)
    worker.submit("key", "Second", threading.get_ident, delivered.append, delivered.append)
    worker.submit("other", "Third", lambda: 1 / 0, delivered.append, delivered.append)
    with qtbot.waitSignal(worker.idle):
        go.set()
    thread, error = delivered
    assert thread not in ("old", threading.get_ident())
    assert isinstance(error, ZeroDivisionError)


def test_a_chart_makes_way_for_an_export_and_is_finished_afterwards(qtbot):
    worker, saved, delivered = Worker(), threading.Event(), []

    def chart():
        while not saved.wait(0.001):
            report("Sweeping")
        return "chart"

    worker.submit("chart", "Sweeping", chart, delivered.append, delivered.append, background=True)
    with qtbot.waitSignal(worker.idle):
        worker.submit("export", "Exporting", saved.set, delivered.append, delivered.append)
    assert delivered == [None, "chart"]


def test_a_jobs_thread_has_ended_by_the_time_of_its_answer(qtbot):
    worker, alive = Worker(), []
    # Holds the thread inside Qt's emit, as a busy computer may.
    worker._ended.connect(lambda _: time.sleep(0.05), Qt.ConnectionType.DirectConnection)
    worker.submit("", "", threading.current_thread, lambda t: alive.append(t.is_alive()), print)
    qtbot.waitUntil(lambda: not worker.busy)
    assert alive == [False]


def test_the_dimmed_answer_follows_a_steady_drag(planner, gate):
    def get_shown():
        return planner.card.table.texts()[0][1], planner.card.table.isEnabled()

    planner.wait_for_charts()
    slider, history = planner.study.inputs.limits.sliders["J"], []
    gate.hold()
    slider.setSliderDown(True)
    for steps in (4, 8, 12):
        slider.setValue(steps)
        assert get_shown() == ("86.4", False)
    planner.study.answers.changed.connect(lambda: history.append(get_shown()))
    gate.release()
    planner.settle()
    # Both are floors: (11,089 less the limit) / (1 - 5.67%) + 453, over 11,089.
    assert ("85.5", False) in history and get_shown() == ("83.6", True)


def test_the_bar_shows_only_counted_reports_and_never_moves_back(qtbot):
    worker, reports = Worker(), queue.SimpleQueue()
    qtbot.addWidget(activity := Activity(worker))
    activity.resize(600, 30)
    activity.show()

    def relay_reports():
        for each in iter(reports.get, None):
            report(*each)

    worker.submit("", "Charting", relay_reports, print, print)
    reports.put(("point 3 of 4", 0.5))
    qtbot.waitUntil(lambda: activity.text.text() == "Charting: point 3 of 4")
    reports.put(("Screening", 0.9))
    reports.put(("point 1 of 2", 0.0))
    qtbot.waitUntil(lambda: activity.text.text() == "Charting: point 1 of 2")
    assert activity.bar.value() == activity.bar.maximum() / 2
    with qtbot.waitSignal(worker.idle):
        reports.put(None)
    assert not activity.bar.isVisible()


def test_a_sweep_runs_only_while_visible_and_solves_each_point_once(planner, gate):
    def list_solved_mw():
        return [result.study.tsl.columns[1].bulk_limit_mw for result in gate.finished]

    tabs = planner.study.results.tabs
    planner.wait_for_charts()
    gate.hold()
    planner.click_tab(tabs, "Bulk limit")
    planner.wait(gate.entered.is_set)
    planner.click_tab(tabs, "Net CONE")
    planner.wait_for_charts()
    assert not gate.finished
    planner.click_tab(tabs, "Bulk limit")
    planner.study.inputs.limits.sliders["J"].setValue(48)
    gate.release()
    planner.wait_for_charts()
    # The edit is solved first, and is also the last point. The first point is the base case.
    assert list_solved_mw() == [3675, 2575] and tabs.shown.chart.drawn
