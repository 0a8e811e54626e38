"""The IRM study tab, worked by clicks and keys in the real window."""

from dataclasses import replace

import openpyxl
import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from lcr_desktop.workbook.book import read_book
from lcr_desktop.workbook.writer import write_study
from solver.floors import TslTable
from tests.support import exact
from tests.support.cycle import answer
from tests.support.driving import LIMIT

NYC = 1


@pytest.fixture
def planner(user, cycle_book):
    user.window.open(cycle_book)
    user.settle()
    user.click_tab(user.study.tabs, "IRM study")
    return user


def choose(planner, name):
    page = planner.study.pages["IRM study"]
    index = [part.name for part in page.parts].index(name)
    QTest.mouseClick(page.tabs, Qt.MouseButton.LeftButton, pos=page.tabs.tabRect(index).center())
    return page


def run(planner, name):
    page = choose(planner, name)
    planner.click("Run", page)
    planner.wait(lambda: page.view.isVisible() or page.notice.isVisible())
    return page


def test_the_tab_agrees_with_the_commands_and_exports_every_part(planner, cycle_book, tmp_path):
    view = run(planner, "IRM study").view
    assert f"IRM at {answer('irm', cycle_book)['irm_pct']}%" in view.summary.text()
    assert len(view.chart.plots) == 2
    view.sections.setCurrentText("Candidate fits for Long Island")
    assert [row[5] for row in view.table.texts()].count("Chosen") == 1

    run(planner, "Sensitivities")
    assert [row[0] for row in view.table.texts()] == ["Base case", "Free", "=Weak"]
    run(planner, "Material changes")
    assert "Material to NYISO: 1; to NYSRC: 0. Undecided for NYSRC: 1." in view.summary.text()
    for name in ("Alignment", "Year over year"):
        assert run(planner, name).view.isVisible()

    planner.export(tmp_path / "results.xlsx", "IRM study")
    sheets = set(openpyxl.load_workbook(tmp_path / "results.xlsx").sheetnames)
    assert sheets >= {"Summary", "IRM Study", "Alignment", "Sensitivity Results", "Materiality"}
    assert sheets >= {"Year over Year"}


def test_an_edit_clears_what_it_outdates_and_is_then_explained(planner):
    page = run(planner, "Year over year")
    assert "The inputs are the same" in page.view.summary.text()
    planner.enter(planner.tsl, LIMIT, NYC, "200")
    assert not page.view.isVisible() and page.export_sheets() is None
    planner.settle()
    run(planner, "Year over year")
    steps = [row[:2] for row in page.view.table.texts()]
    assert steps == [["Old", "77.80"], ["Limits", "13.60"], ["System", "0.00"], ["New", "91.40"]]


def test_an_aligned_study_is_saved_and_a_new_irm_clears_the_result(planner, tmp_path):
    page = choose(planner, "Alignment")
    page.part.irm.setValue(20)
    run(planner, "Alignment")
    assert "An adjustment step of" in page.view.summary.text()
    planner.click("Save study", page)
    planner.choose_file(tmp_path / "aligned.xlsx")
    planner.wait(page.notice.isVisible)
    saved = read_book(tmp_path / "aligned.xlsx")
    assert (saved.study.irm_pct, len(saved.system.steps)) == (20, 4)
    page.part.irm.setValue(21)
    assert not page.view.isVisible() and not page.save_button.isVisible()


def test_a_missing_sheet_is_explained(planner):
    page = choose(planner, "IRM study")
    page.part.points.setCurrentText("IRM Curve sheet")
    assert "IRM Curve" in run(planner, "IRM study").notice.text()


def test_a_range_with_one_end_is_refused_in_the_words_of_the_controls(planner):
    choose(planner, "IRM study").part.first.setValue(20)
    assert run(planner, "IRM study").notice.text() == "Give both From and To, or neither."


def test_only_the_usual_irm_study_is_kept_for_the_other_parts(planner):
    page = choose(planner, "IRM study")
    page.part.step.setValue(1)
    assert run(planner, "IRM study").view.isVisible() and page._irm is None
    page.part.step.setValue(0.5)
    usual = run(planner, "IRM study")._outcomes[page.part].result.irm
    assert run(planner, "Sensitivities")._outcomes[page.part].result.irm is usual


@pytest.mark.parametrize(
    ("name", "choice"), [("Year over year", "old"), ("Material changes", "source")]
)
def test_the_other_workbooks_warnings_are_shown_with_its_name(planner, tmp_path, name, choice):
    study = exact.study(years=1000)
    j, *rest = study.tsl.columns
    study = replace(study, tsl=TslTable((replace(j, load_forecast_mw=1210), *rest)))
    write_study(other := tmp_path / "last year.xlsx", study, exact.system())
    page = choose(planner, name)
    getattr(page.part, choice).pick(other)
    run(planner, name)
    assert page.other_workbooks() == [other]
    assert page.view.warnings.isVisible()
    (first, *_) = page._outcomes[page.part].exhibit.warnings
    assert first.startswith("last year.xlsx, Localities!") and "1,210.0 MW" in first
