"""Spot prices and "My company", as a planner uses them."""

import re

import openpyxl
import pytest

from lcr_desktop.window.widgets import TextList
from lcr_desktop.workbook.book import read_book
from lcr_desktop.workbook.writer import write_study
from samples.nyiso_2026_27 import demand_curves
from tests.support import packages
from tests.support.driving import LIMIT, NYC_IN
from tests.support.systems import small_new_york, small_study, with_typed_icap

CITY = 5


@pytest.fixture
def book(tmp_path):
    study = with_typed_icap(small_study(100, target_lole=0.1))
    write_study(tmp_path / "study.xlsx", study, small_new_york(), demand_curves=demand_curves())
    return tmp_path / "study.xlsx"


@pytest.fixture
def company(planner):
    view = planner.click_tab(planner.study.results.tabs, "My company")
    planner.enter(view.load, 0, CITY, "1,000")
    return view


def test_my_load_gives_a_bill_in_every_view(planner, company):
    planner.enter(planner.tsl, LIMIT, NYC_IN, "1900")
    planner.settle()
    answers = planner.study.answers
    old, new = (each.cases[0].spot for each in (answers.base(), answers.current()))
    bill_musd, change = new.bill_musd({"J": 1000}), new.bill_change(old, {"J": 1000})
    figures = [f"{bill_musd:,.2f}", f"{change.total_musd:+,.2f}"]
    assert company.table.texts()[0][:3] == ["CHPE In", *figures]
    assert planner.card.money.texts()[2][:3] == [
        "My bill",
        f"{bill_musd:,.1f}",
        f"{change.total_musd:+,.1f}",
    ]
    chart = planner.click_tab(planner.study.results.tabs, "Spot prices").chart
    assert len(chart.plots) == 4 and "offers are not modelled" in chart.caption.text()
    planner.click_tab(planner.study.tabs, "Scenarios")
    assert planner.study.scenarios.table.texts()[1][-1] == figures[1]


def test_a_deficiency_and_what_consumers_pay_come_with_their_caveats(planner, tmp_path):
    document, answers = planner.study.document, planner.study.answers
    planner.enter(planner.tsl, LIMIT, NYC_IN, "1900")
    planner.settle()
    assert re.search(r"consumers pay .* more", planner.sentence)
    planner.click("Notes on method")
    with planner.dialog() as dialog:
        assert any("offers are not modelled" in e for e in dialog.findChild(TextList).lines)
        dialog.reject()
    document.keep(name := document.new_name())
    assert name == "575 MW less into NYC" != document.new_name()
    planner.export(path := tmp_path / "results.xlsx")
    old, new = (e.cases[0].spot.consumer_cost_musd for e in (answers.base(), answers.current()))
    row = next(each for each in packages.rows(path, "Brief") if each[0].startswith("Consumers"))
    assert row[3] == pytest.approx(new - old)


def test_load_that_cannot_be_right_is_refused_and_typing_undoes(planner, company):
    document = planner.study.document
    for text, words in (("-5", "negative"), ("1000000", "whole peak"), ("lots", "not a number")):
        planner.enter(company.load, 0, CITY, text)
        assert words in company.remark.text() and document.my_load == {"J": 1000}
        planner.press("Escape")
    assert document.unsaved
    document.history.undo()
    assert not document.my_load and not document.unsaved


def test_typed_load_is_saved_with_the_study_and_exported_only_when_asked(
    planner, company, tmp_path
):
    private, asked, saved = (tmp_path / f"{name}.xlsx" for name in ("private", "asked", "saved"))
    assert "Staying here: my company" in planner.export(private, "inputs", "prices")
    assert read_book(private).my_load == {}
    assert not re.search(r"(?i)\b(my|your?)\b", packages.text(private, "Brief"))
    assert "My Bill" not in openpyxl.load_workbook(private).sheetnames
    assert "and going: my company" in planner.export(asked, "company")
    assert read_book(asked).my_load == {"J": 1000} and "My bill" in packages.text(asked, "Brief")
    planner.press("Ctrl+Shift+S")
    planner.choose_file(saved)
    planner.settle()
    assert read_book(saved).my_load == {"J": 1000}
    assert not planner.study.document.unsaved


def test_typed_load_is_saved_in_place_and_still_undoes(planner, company, book):
    document = planner.study.document
    planner.press("Ctrl+S")
    planner.settle()
    assert read_book(book).my_load == {"J": 1000} and not document.unsaved
    document.history.undo()
    assert document.my_load == {} and document.unsaved
