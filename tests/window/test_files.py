"""Opening, saving, exporting, and living beside Excel."""

from dataclasses import replace

import openpyxl
import pytest
from PySide6.QtCore import QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QDropEvent

from lcr_desktop.analyses.analysis import start_session
from lcr_desktop.window import start
from lcr_desktop.workbook.book import read_book
from solver.edits import Edit, Input, apply_edit
from tests.support.driving import LI, LIMIT, NYC_IN, YEARS, write_small_book
from tests.support.systems import small_new_york, small_study


def save_as_excel_does(path, write):
    fresh, old = path.with_name("A1B2C3D4.xlsx"), path.with_name("E5F6.tmp")
    write(fresh)
    path.rename(old)
    fresh.rename(path)
    old.unlink()


def write_with_bad_irm(path):
    """Returns the cell that it spoiled."""
    workbook = openpyxl.load_workbook(write_small_book(path))
    cells = [cell for row in workbook["Study"].iter_rows() for cell in row]
    label = next(cell for cell in cells if cell.value == "Approved IRM (%)")
    label.offset(column=1).value = "lots"
    workbook.save(path)
    return f"Study!{label.offset(column=1).coordinate}"


def keep(planner, name):
    planner.press("Ctrl+K")
    with planner.dialog():
        planner.type(name)
        planner.press("Return")
    planner.settle()


def test_open_by_dialog_then_from_recent_files_then_by_dropping(user, book):
    user.click("Open a workbook")
    user.choose_file(book)
    user.settle()
    user.select_case(1)
    assert user.lcrs()[0] == "82.6"
    assert user.window.windowTitle().startswith(book.name)
    assert not user.study.stand_in.isVisible()
    user.press("Ctrl+W")
    user.click(book.name)
    user.wait_for_study()
    user.press("Ctrl+W")
    assert user.window.shown is user.window.start

    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(book)])
    held = Qt.MouseButton.NoButton, Qt.KeyboardModifier.NoModifier
    user.window.dropEvent(QDropEvent(QPointF(), Qt.DropAction.CopyAction, data, *held))
    user.wait_for_study()
    assert user.window.preferences.recent == [book]


def test_the_template_and_the_samples_open_and_name_the_stand_in(user, tmp_path, gate):
    gate.hold()
    user.click("Start from the template")
    user.choose_file(tmp_path / "new.xlsx")
    assert "Excel" in user.answer("Not now")
    user.wait_for_study()
    assert user.tsl.texts()[-1][1:] == ["82.5", "86.4", "82.6", "110.3"]
    assert user.study.stand_in.isVisible()
    assert "stand-in" in user.study.stand_in.text()
    user.press("Ctrl+W")
    user.click("The same, with higher limits")
    user.wait_for_study()
    assert user.window.path.name == "higher-limits.xlsx"
    assert all(path.is_file() for path in start.SAMPLE_STUDIES.values())


def test_scenarios_are_compared_saved_and_exported(planner, book, tmp_path):
    planner.enter(planner.tsl, LIMIT, NYC_IN, "2575")
    keep(planner, "=City <b>")
    planner.click("Reset")
    planner.enter(planner.tsl, LIMIT, LI, "575")
    table = planner.study.scenarios.table
    assert table.texts()[-1][0] == "(not yet kept)"
    keep(planner, "Island")
    assert planner.study.scenarios.chosen.name == "Island"
    assert [row[0] for row in table.texts()] == ["Base case", "=City <b>", "Island"]
    assert [row[2] for row in table.texts()[:2]] == ["86.4", "85.5"]
    planner.click_cell(table, 1, 2)
    words = "NYC Bulk Power Transmission Limit (CHPE In): 2,475 MW to 2,575 MW"
    assert planner.study.scenarios.details.lines[-3] == words
    planner.click("Load into the inputs")
    assert planner.tsl.texts()[LIMIT][NYC_IN:] == ["2,575", "2,875", "275"]
    assert planner.study.inputs.changes.lines[0] == words

    planner.press("Ctrl+S")
    planner.settle()
    before = book.read_bytes()
    assert read_book(book).scenarios == planner.study.document.scenarios
    assert not planner.study.document.unsaved

    planner.export(tmp_path / "results.xlsx")
    results = openpyxl.load_workbook(tmp_path / "results.xlsx", data_only=True)
    assert any(row[0] == "New York City" and 85.5 in row for row in results["Summary"].values)
    assert "=City <b>" in str([list(sheet.values) for sheet in results])
    assert book.read_bytes() == before


@pytest.mark.parametrize("reported", ["This what-if", "Island"])
def test_an_exported_what_if_measures_scenarios_as_their_tab_does(planner, tmp_path, reported):
    planner.enter(planner.tsl, LIMIT, NYC_IN, "2775")
    keep(planner, "City")
    planner.click("Reset")
    planner.enter(planner.tsl, LIMIT, LI, "575")
    if reported == "Island":
        keep(planner, reported)
    planner.export(tmp_path / "results.xlsx", "inputs")
    planner.press("Ctrl+2")
    planner.wait_for_charts()

    sheet = openpyxl.load_workbook(tmp_path / "results.xlsx", data_only=True)["What-ifs"]
    assert f"appendices report “{reported}”" in str(list(sheet.values))
    filled = ([cell for cell in row if cell is not None] for row in sheet.values)
    rows = [row for row in filled if len(row) > 5 and row[0] != "Scenario"]
    assert [row[0] for row in rows] == ["Base case", "City", reported] * 2
    view, tab = planner.study.scenarios, []
    for index in range(2):
        view.switch.buttons[index].click()
        tab += view.table.texts()
    assert [f"{row[5]:,.1f}" for row in rows] == [row[7] for row in tab]
    changes = [float(row[8]) for row in tab if row[0] != "Base case"]
    assert any(changes)
    assert [round(row[-1], 1) for row in rows if row[0] != "Base case"] == changes

    reopened = read_book(tmp_path / "results.xlsx")
    kept = ["City", "Island" if reported == "Island" else "As reported"]
    assert [each.name for each in reopened.scenarios] == kept
    result = start_session(reopened).what_if(reopened.scenarios[1])
    again = [case.official.cost_musd for case in result.cases]
    assert again == pytest.approx([row[5] for row in rows if row[0] == reported])


def test_a_workbook_that_the_user_changed_is_never_overwritten(planner, book):
    openpyxl.load_workbook(book, data_only=True).save(book)
    before = book.read_bytes()
    planner.enter(planner.tsl, LIMIT, NYC_IN, "2575")
    for keys in ("Ctrl+S", "Ctrl+E", "Ctrl+N"):
        planner.press(keys)
        if keys == "Ctrl+E":
            with planner.dialog() as dialog:
                planner.click("Export", dialog)
        with planner.dialog() as dialog:
            dialog.setOption(dialog.Option.DontConfirmOverwrite)
        planner.choose_file(book)
        assert "never overwritten" in planner.answer("OK")
    assert book.read_bytes() == before
    assert planner.study.document.unsaved


def test_a_save_from_outside_is_read_and_keeps_the_edits(planner, book):
    planner.enter(planner.tsl, LIMIT, NYC_IN, "2575")
    units = planner.click_tab(planner.study.inputs.tabs, "Units").tables[0]
    planner.click_cell(units, 0, 2)
    document, system = planner.study.document, small_new_york()
    for irm_pct, kept_units in ((25.0, system.units[1:]), (26.0, system.units)):
        inputs = (
            small_study(YEARS, irm_pct=irm_pct, target_lole=0.1),
            replace(system, units=kept_units),
        )
        save_as_excel_does(book, lambda path, inputs=inputs: write_small_book(path, *inputs))
        planner.wait(lambda irm_pct=irm_pct: document.study.irm_pct == irm_pct)
        planner.settle()
        result = planner.study.answers.current()
        assert (result.followed_irm.from_pct if irm_pct == 26 else result.irm_pct) == irm_pct
        assert document.study.tsl.columns[1].bulk_limit_mw == 2575
        # The edit of a unit waits while the workbook has no such unit.
        assert ("Set aside" in planner.study.inputs.changes.lines[0]) == (irm_pct == 25)
    assert not document.system.units[0].in_service
    planner.press("Ctrl+Z", "Ctrl+Z")
    assert document.study == document.book.study


def test_a_save_from_outside_keeps_results_until_an_input_changes(planner, book):
    def save_with(sheet, row):
        before, problems = planner.study.document.book, planner.window.problems
        workbook = openpyxl.load_workbook(book, data_only=True)
        workbook.create_sheet(sheet).append(row)
        save_as_excel_does(book, workbook.save)
        planner.wait(lambda: planner.study.document.book is not before or problems.isVisible())
        assert not problems.problems.lines
        planner.settle()

    # The first save by openpyxl drops the seventeenth digit of the test system's figures.
    save_with("Cover", ["Draft"])
    planner.enter(planner.tsl, LIMIT, NYC_IN, "2575")
    planner.click_tab(planner.study.tabs, "IRM study")
    page = planner.study.pages["IRM study"]
    page.tabs.setCurrentIndex([part.name for part in page.parts].index("Year over year"))
    planner.settle()
    planner.click("Run")
    planner.wait(page.view.isVisible)
    save_with("Notes", ["Ask about the cable"])
    assert page.view.isVisible()
    assert page.export_sheets()
    assert page.state.book is planner.study.document.book
    # The study is still the same, but this tab reads that sheet too.
    save_with("Sensitivities", ["Sensitivity"])
    assert not page.view.isVisible()
    assert not page.export_sheets()


def test_a_save_that_changes_what_a_scenario_sets_names_the_scenario(planner, book):
    def save(limit_mw):
        before = planner.study.document.book
        study, _ = apply_edit(before.study, before.system, Edit(Input.BULK_LIMIT, limit_mw, "K"))
        save_as_excel_does(book, lambda path: write_small_book(path, study))
        planner.wait(lambda: planner.study.document.book is not before)
        return notice.text() if notice.isVisible() else ""

    notice = planner.study.overtaken
    for name, column, limit in (("City", NYC_IN, "2575"), ("LI +300", LI, "575")):
        planner.enter(planner.tsl, LIMIT, column, limit)
        keep(planner, name)
        planner.click("Reset")
    planner.enter(planner.tsl, LIMIT, LI, "500")
    text = save(400)
    assert "“LI +300” (LI Bulk Power Transmission Limit: 400 MW to 575 MW)" in text
    assert "on screen (LI Bulk Power Transmission Limit: 400 MW to 500 MW)" in text
    assert "City" not in text
    assert save(400) == text
    assert save(275) == ""
    assert save(400) == text
    planner.click("Reset")
    assert not notice.isVisible()


def test_reading_and_saving_do_not_wait_for_a_solve(user, book, gate):
    gate.hold()
    user.window.open(book)
    user.wait(gate.entered.is_set)
    user.enter(user.tsl, LIMIT, NYC_IN, "2575")
    user.press("Ctrl+S")
    user.wait(lambda: not user.study.document.unsaved)
    save_as_excel_does(book, lambda path: write_small_book(path, small_study(YEARS, irm_pct=26.0)))
    user.wait(lambda: user.study.document.study.irm_pct == 26)
    assert not gate.finished


def test_a_broken_workbook_lists_its_problems_and_opens_once_mended(user, tmp_path):
    path = tmp_path / "broken.xlsx"
    cell = write_with_bad_irm(path)
    user.window.open(path)
    user.settle()
    assert user.window.shown is user.window.problems
    assert user.window.problems.problems.lines[0].startswith(cell)
    save_as_excel_does(path, write_small_book)
    user.wait_for_study()
    user.enter(user.tsl, LIMIT, NYC_IN, "2575")

    save_as_excel_does(path, lambda fresh: fresh.write_text("not a workbook"))
    user.wait(lambda: user.window.shown is user.window.problems)
    user.click("Back")
    assert user.study.banner.isVisible()
    save_as_excel_does(path, write_small_book)
    user.wait(lambda: not user.study.banner.isVisible())
    assert user.tsl.texts()[LIMIT][NYC_IN] == "2,575"


def test_a_workbook_of_irm_points_alone_says_where_to_use_it(user, tmp_path):
    workbook = openpyxl.Workbook()
    workbook.active.title = "IRM Curve"
    workbook.save(tmp_path / "points.xlsx")
    user.window.open(tmp_path / "points.xlsx")
    user.settle()
    (line,) = user.window.problems.problems.lines
    assert "`lcr irm`" in line
    assert "IRM study tab" in line


def test_a_recent_file_that_is_gone_is_explained_and_forgotten(user, tmp_path):
    user.window.preferences.remember(tmp_path / "gone.xlsx")
    user.window.open(tmp_path / "gone.xlsx")
    user.settle()
    assert "gone.xlsx" in user.window.problems.problems.lines[0]
    assert user.window.preferences.recent == []


def test_unsaved_work_is_not_dropped_unasked(planner, book, tmp_path):
    planner.enter(planner.tsl, LIMIT, NYC_IN, "2575")
    other = write_small_book(tmp_path / "other.xlsx")
    for leave in (
        planner.window.close,
        planner.window.close_study,
        lambda: planner.window.open(other),
    ):
        leave()
        planner.answer("Cancel")
        assert planner.tsl.isVisible()
        assert planner.tsl.texts()[LIMIT][NYC_IN] == "2,575"
    planner.window.close()
    planner.answer("Save")
    planner.wait(lambda: not planner.window.isVisible())
    (scenario,) = read_book(book).scenarios
    assert [edit.value for edit in scenario.edits] == [2575]
