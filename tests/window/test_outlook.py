"""The Outlook tab: its answer, a changed year through a save and an export, and opening a year."""

from dataclasses import replace

import openpyxl
import pytest

from lcr_desktop.workbook.book import read_book
from tests.support.outlook import DELAY, PLAN, write_outlook
from tests.support.saving import edit_in_excel, reopen, save


@pytest.fixture
def path(tmp_path):
    return write_outlook(tmp_path / "outlook.xlsx")


def open_page(user, path=None):
    if path:
        user.window.open(path)
        user.settle()
    user.click_tab(user.study.tabs, "Outlook")
    user.wait_for_charts()
    return user.study.pages["Outlook"]


def test_a_changed_year_moves_the_deficiency_and_is_saved_and_exported(user, path, tmp_path):
    page = open_page(user, path)
    assert page.answer.text().startswith("The first deficiency is in 2028, when New York City")
    assert [row[0] for row in page.table.texts()] == ["2026", "2027", "2028"]

    user.enter(page.projects, 2, 1, "2020")
    user.wait(page.notice.isVisible)
    assert not user.study.document.unsaved
    user.enter(page.projects, 2, 1, "2027-28")
    user.wait(lambda: page.answer.text().startswith("The first deficiency is in 2027"))
    user.export(output := tmp_path / "results.xlsx", "inputs")
    workbook = openpyxl.load_workbook(output)
    brief = [str(cell) for row in workbook.worksheets[0].values for cell in row if cell]
    assert any(text.startswith("The first deficiency is in 2027") for text in brief[:5])
    assert workbook.sheetnames[:2] == ["Brief", "Outlook"]
    assert brief.count("2028") == 2 and not any(DELAY.name in text for text in brief)
    assert [each.year for each in read_book(output).plan] == [2027] * 3

    save(user)
    document = reopen(user, path)
    assert [each.year for each in document.work.plan] == [2027] * 3
    assert document.book.forecasts == read_book(output).forecasts != ()


def test_a_scenario_has_its_own_years_and_one_opens_as_a_study(user, path):
    page = open_page(user, path)
    page.scenario.setCurrentText(DELAY.name)
    user.wait_for_charts()
    assert page.answer.text().startswith("No area has a deficiency through 2028")
    user.enter(page.projects, 1, 1, "2028")
    document = user.study.document
    user.wait(lambda: document.unsaved)
    assert document.work.plan == PLAN
    assert [(each.name, each.year) for each in document.scenarios[0].projects] == [
        ("J27", 2030),
        ("Island GT", 2028),
    ]
    document.history.undo()
    assert not document.unsaved

    page.topic.setCurrentText("IRM and LCRs")
    expected = page.table.texts()[2][2:5]
    user.click_cell(page.table, 2, 0)
    user.settle()
    assert user.lcrs() == expected
    opened = document.scenario
    save(user)
    assert reopen(user, path).scenario == opened


def test_a_remedy_is_kept_with_its_year_and_ends_the_deficiency(user, path):
    page = open_page(user, path)
    user.click_cell(page.failures, 0, 3)
    with user.dialog() as dialog:
        user.wait(dialog.keep_button.isEnabled)
        user.click("Keep", dialog)
    user.wait_for_charts()
    assert page.scenario.currentText().endswith("from 2028")
    assert page.answer.text().startswith("No area has a deficiency through 2028")


def test_changed_years_of_a_workbook_from_excel_are_saved_in_its_copy(user, path, tmp_path):
    user.window.open(edit_in_excel(path))
    user.wait_for_study()
    for year, copy in ((2030, tmp_path / "outlook copy.xlsx"), (2031, None)):
        document, plan = user.study.document, (replace(PLAN[0], year=year), *PLAN[1:])
        document.set_work("change to a project's year", replace(document.work, plan=plan))
        save(user, copy)
        assert reopen(user, path).work.plan == plan
    assert read_book(path).plan == PLAN


def test_a_study_with_no_outlook_says_what_to_add(planner):
    assert "no Forecast sheet" in open_page(planner).message.text()
