"""The Market tab, worked by clicks and keys in the real window."""

import openpyxl
import pytest
from pytest import approx

from lcr_desktop.workbook.sheets.study import DEMAND_CURVES
from solver.edits import Edit, Input
from tests.support.driving import LIMIT, NYC_IN, write_small_book
from tests.support.market_books import market_json, new_york_sheets, put, write, write_book


@pytest.fixture
def open_market(user):
    def opened(path):
        user.window.open(path)
        user.settle()
        user.click_tab(user.study.tabs, "Market")
        user.settle()
        return user, user.study.pages["Market"]

    return opened


def number(text):
    return 0.0 if text == "–" else float(text.replace(",", "").replace("−", "-"))


def test_a_what_if_shows_its_effect_on_the_chosen_lse(open_market, tmp_path):
    path = write_book(tmp_path / "market.xlsx", new_york_sheets())
    planner, page = open_market(path)
    view = page.view
    assert view.sentence.text() == "Change an input to see what it does to Ash."
    may = market_json(path)["months"]["2026-05"]["lses"]["Ash"]
    assert [number(text) for text in view.months.texts()[0][1:5]] == approx(
        [*may.values()], abs=0.05
    )

    planner.enter(planner.tsl, LIMIT, NYC_IN, "2,375")
    assert view.isVisible() and view.effect.texts()
    assert not view.effect.isEnabled()
    planner.settle()

    # The floor takes J from 86.4% to 87.4%. Ash has 690 of J's 1,050 MW, and the ratio is 0.92.
    gained_mw = 0.01 * 11_088.8 * 690 / 1050
    rows = {row[0]: row for row in view.effect.texts()}
    assert number(rows["J"][2]) == approx(gained_mw * 0.92, abs=0.05)
    assert (rows["NYCA"][2], "K" in rows) == ("–", False)
    assert f"rises by {gained_mw * 0.92:.1f} MW in New York City" in view.sentence.text()
    assert number(rows["Total"][-1]) > 0

    view.lse.setFocus()
    planner.type("C")
    assert view.sentence.text() == (
        "For Cedar, the Summer UCAP requirement does not change. "
        "Its cost at Net CONE stays the same."
    )


def test_the_market_is_read_and_shown_during_the_first_solve(user, gate, tmp_path):
    gate.hold()
    user.window.open(write_book(tmp_path / "market.xlsx", new_york_sheets()))
    user.wait_for_study()
    user.wait(gate.entered.is_set)
    user.click_tab(user.study.tabs, "Market")
    view = user.study.pages["Market"].view
    user.wait(view.isVisible)
    assert "once the LCRs are found" in view.sentence.text() and not gate.finished


def test_the_demand_curves_prices_stand_under_the_requirements(open_market, tmp_path):
    curves = [[area, "Summer", 6, 20, 150, 80, 0] for area in ("NYCA", "J", "K", "G-J")]
    header = [field.label for field in DEMAND_CURVES.fields if field.required]
    sheets = new_york_sheets() | {"Demand Curves": [header, *curves]}
    _, page = open_market(path := write_book(tmp_path / "market.xlsx", sheets))
    prices = market_json(path)["periods"]["Summer"]["price_usd_kw_month"]
    assert [row[2:] for row in page.view.prices.texts()] == [[f"{x:.2f}" for x in prices.values()]]


def test_a_peak_edit_reaches_the_tab_and_the_export(open_market, tmp_path):
    own = {"Market Localities": [["Locality", "Peak Load (MW)"], ["J", 11_000]]}
    planner, page = open_market(write_book(tmp_path / "market.xlsx", new_york_sheets() | own))
    planner.study.document.edit([Edit(Input.PEAK, 11_588.8, "J")])
    planner.settle()

    # Of J's 1,050 MW, Ash has 600 that can grow, and 90 that a contract holds.
    rows = {row[0]: row for row in page.view.effect.texts()}
    assert number(rows["NYCA"][2]) == approx(500 * 600 / 1050 * 1.245 * 4030 / 4600, abs=0.05)
    assert "+500.0 MW in New York City" in page.view.note.text()

    planner.export(tmp_path / "results.xlsx", "market")
    sheet = openpyxl.load_workbook(tmp_path / "results.xlsx", data_only=True)["UCAP Requirements"]
    figures = {round(v) for row in sheet.values for v in row if isinstance(v, int | float)}
    assert {11_500, 4_000} <= figures


def test_a_bad_cell_is_listed_and_a_save_mends_it(open_market, tmp_path):
    path = write_book(tmp_path / "market.xlsx", put(new_york_sheets(), "Resources!E2", 999))
    planner, page = open_market(path)
    (line,) = page.problems.lines
    assert line.startswith("Resources!E2: The UCAP of Harbor")
    assert page.problems.isVisible() and not page.view.isVisible()

    write_book(path, new_york_sheets())
    planner.wait(page.view.isVisible)
    assert not page.problems.isVisible()


def test_a_market_from_another_workbook_is_shown_and_exported(open_market, tmp_path):
    planner, page = open_market(write_small_book(tmp_path / "study.xlsx"))
    assert not page.view.isVisible()
    sheets = put(new_york_sheets(), "Customers!A2", "<b>Aa</b>")
    planner.click("Open a market workbook")
    planner.choose_file(write(tmp_path / "ours.xlsx", sheets))
    planner.settle()
    assert page.view.sentence.text().endswith("does to <b>Aa</b>.")
    assert page.caption.text().startswith("From ours.xlsx.")

    assert "Staying here: the Market tab" in planner.export(tmp_path / "results.xlsx")
    assert "Market Summary" not in openpyxl.load_workbook(tmp_path / "results.xlsx").sheetnames
    assert "and going: the Market tab" in planner.export(tmp_path / "all.xlsx", "Market")
    assert "Market Summary" in openpyxl.load_workbook(tmp_path / "all.xlsx").sheetnames
    assert "Staying here: the Market tab" in planner.export(tmp_path / "again.xlsx")
