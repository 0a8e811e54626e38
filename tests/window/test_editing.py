"""Typing, sliding, pasting and undoing."""

import json
import random
from dataclasses import replace

import pytest
from click.testing import CliRunner
from PySide6.QtCore import QLocale, QPoint, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QLineEdit

from lcr_desktop.cli import lcr
from lcr_desktop.window.table import CHANGED_MARK
from lcr_desktop.window.what_if.document import Document
from lcr_desktop.window.what_if.editing import parse
from lcr_desktop.workbook.book import read_book
from solver.edits import Edit, Input
from solver.errors import InputError
from tests.support.driving import (
    FLOOR,
    G_J,
    LI,
    LIMIT,
    NET_FLOW,
    NYC_IN,
    NYC_OUT,
    YEARS,
    write_small_book,
)
from tests.support.systems import small_study, with_typed_icap

PUBLISHED = ["86.4", "110.3", "82.5"]


def test_type_a_limit_then_undo_redo_and_reset(planner):
    assert planner.lcrs() == PUBLISHED
    planner.enter(planner.tsl, LIMIT, NYC_IN, "2,775")
    # (11,089 - 2,775) / (1 - 0.0567) + 453 = 9,266.7 MW, before anything is solved.
    assert planner.tsl.texts()[FLOOR][1:] == ["82.5", "83.6", "82.6", "110.3"]
    assert planner.tsl.model().index(LIMIT, NYC_IN).data() == f"{CHANGED_MARK}2,775"
    planner.settle()
    edited = planner.lcrs()
    assert edited != PUBLISHED
    assert "New York City" in planner.sentence
    planner.press("Ctrl+Z")
    assert planner.lcrs() == PUBLISHED
    assert planner.tsl.model().index(LIMIT, NYC_IN).data() == "2,475"
    planner.click("Redo")
    assert planner.lcrs() == edited
    planner.click("Reset")
    assert planner.lcrs() == PUBLISHED
    assert not planner.study.document.unsaved


def test_a_what_if_gives_what_lcr_solve_gives(user, tmp_path):
    user.window.open(write_small_book(tmp_path / "derived.xlsx", small_study(YEARS)))
    user.settle()
    slider = user.study.inputs.limits.sliders["J"]
    user.study.inputs.limits.move_interfaces.click()
    slider.setFocus()
    user.press(*["PgUp"] * 12)
    user.settle()
    result = user.study.answers.current()
    assert "Reliability" in user.card.table.texts()[0]
    assert result.target.lole == 0.1

    study = small_study(YEARS, target_lole=0.1)
    columns = tuple(
        replace(c, bulk_limit_mw=c.bulk_limit_mw + 1200 * (c.locality == "J"))
        for c in study.tsl.columns
    )
    study = replace(study, tsl=replace(study.tsl, columns=columns))
    edited = write_small_book(tmp_path / "edited.xlsx", study)
    cases = json.loads(CliRunner().invoke(lcr, ["solve", str(edited), "--json"]).stdout)["cases"]
    for index, case in enumerate(cases):
        user.select_case(index)
        assert user.lcrs() == [f"{e['lcr_pct']:.1f}" for e in case["localities"].values()]
        assert result.cases[index].official.lole.mean == pytest.approx(case["lole"]["mean"])


def test_floors_follow_a_dragged_slider_and_one_undo_takes_it_back(planner):
    slider = planner.study.inputs.limits.sliders["J"]
    start, floors = slider.rect().center(), []
    QTest.mousePress(slider, Qt.MouseButton.LeftButton, pos=start)
    for pixels in (15, 30, 45):
        QTest.mouseMove(slider, start + QPoint(pixels, 0))
        floors.append(float(planner.tsl.texts()[FLOOR][NYC_IN]))
    QTest.mouseRelease(slider, Qt.MouseButton.LeftButton, pos=start + QPoint(45, 0))
    assert 86.4 > floors[0] > floors[1] > floors[2]
    limits = [float(text.replace(",", "")) for text in planner.tsl.texts()[LIMIT][1:]]
    assert limits[2] - limits[1] == 400
    planner.press("Ctrl+Z")
    assert planner.tsl.texts()[LIMIT][NYC_IN] == "2,475"
    assert slider.value() == 0


def test_the_two_switches(planner):
    planner.enter(planner.tsl, LIMIT, LI, "575")
    assert planner.tsl.texts()[FLOOR][G_J] == "84.6"
    assert planner.tsl.texts()[FLOOR][LI] == "103.6"
    planner.click_cell(planner.tsl, NET_FLOW, G_J)
    planner.press("Del")
    assert "follows another" in planner.study.inputs.limits.remark.text()
    interfaces = planner.click_tab(planner.study.inputs.tabs, "Interfaces").tables[0]
    assert ["Island", "K → I", "400", "1,200"] in interfaces.texts()
    planner.click_tab(planner.study.inputs.tabs, "TSL table")
    for switch in ("link_net_flow", "move_interfaces"):
        getattr(planner.study.inputs.limits, switch).setFocus()
        planner.press("Space")
    assert planner.tsl.texts()[FLOOR][G_J] == "82.5"
    interfaces = planner.click_tab(planner.study.inputs.tabs, "Interfaces").tables[0]
    assert ["Island", "K → I", "400", "900"] in interfaces.texts()


def test_a_bad_entry_is_refused_in_place(planner):
    planner.enter(planner.tsl, LIMIT, NYC_IN, "-5")
    remark = planner.study.inputs.limits.remark
    assert isinstance(QApplication.focusWidget(), QLineEdit)
    assert remark.isVisible()
    assert "not -5" in remark.text()
    assert not planner.study.document.scenario.edits
    planner.type("2500")
    planner.press("Return")
    assert planner.tsl.texts()[LIMIT][NYC_IN] == "2,500"
    assert not remark.isVisible()
    planner.enter(planner.tsl, LIMIT, NYC_IN, "<b>lots")
    planner.press("Esc")
    assert QApplication.focusWidget() is planner.tsl
    planner.press("Del")
    assert not planner.study.document.scenario.edits


def test_ranges_go_to_and_from_excel(planner):
    clipboard, remark = QApplication.clipboard(), planner.study.inputs.limits.remark
    planner.click_cell(planner.tsl, 0, G_J)
    planner.click_cell(planner.tsl, LIMIT, NYC_IN, Qt.KeyboardModifier.ShiftModifier)
    planner.press("Ctrl+C")
    assert clipboard.text() == "15305\t11089\n4525\t2475\n"

    planner.click_cell(planner.tsl, LIMIT, NYC_IN)
    for text, reason in (("2,600\tnone\r\n", "not a number"), ("1\t2\t3\t4\r\n", "do not fit")):
        clipboard.setText(text)
        planner.press("Ctrl+V")
        assert reason in remark.text()
        assert not planner.study.document.scenario.edits
    clipboard.setText("2,600\t3,000.5\r\n-\t(10)\r\n")
    planner.press("Ctrl+V")
    pasted = [row[NYC_IN : NYC_OUT + 1] for row in planner.tsl.texts()[LIMIT : NET_FLOW + 1]]
    assert pasted == [["2,600", "3,000.5"], ["0", "-10"]]
    assert planner.study.document.history.count() == 1


def test_the_other_inputs(planner):
    tabs, document = planner.study.inputs.tabs, planner.study.document
    settings, peaks = planner.click_tab(tabs, "IRM and peaks").tables
    planner.enter(settings, 0, 1, "25%")
    planner.enter(settings, 1, 1, "0.08")
    planner.enter(peaks, 1, 1, "11200")
    curves = planner.click_tab(tabs, "Net CONE")
    planner.enter(curves.tables[0], 0, 1, "114")
    assert "must rise" in curves.remark.text()
    planner.press("Esc")
    planner.enter(curves.tables[0], 0, 2, "$57")
    units = planner.click_tab(tabs, "Units")
    units.search.setFocus()
    planner.type("k27")
    planner.click_cell(units.tables[0], 0, 2)
    assert units.tables[0].texts()[0][:3] == ["K27", "K", "Out"]

    study = document.study
    assert (study.irm_pct, study.target_lole, study.locality("J").peak_mw) == (25, 0.08, 11_200)
    assert study.nyca_curve.points[0] == (110, 57)
    assert [unit.name for unit in document.system.units if not unit.in_service] == ["K27"]
    planner.press("Space")
    assert all(unit.in_service for unit in document.system.units)


def test_no_solution_is_said_and_shows_no_lcrs(planner):
    settings = planner.click_tab(planner.study.inputs.tabs, "IRM and peaks").tables[0]
    planner.enter(settings, 1, 1, "0.001")
    planner.enter(settings, 0, 1, "5")
    planner.settle()
    assert planner.sentence == "No LCRs meet the target." and "0.001" in planner.alerts
    assert planner.lcrs() == []


@pytest.mark.parametrize(
    ("text", "edited", "value"),
    [
        ("1 250 MW", Input.BULK_LIMIT, 1250),
        ("8,58%", Input.DERATING, 8.58),
        ("0.5%", Input.DERATING, 0.5),
        ("0.091", Input.TARGET, 0.091),
        ("", Input.TARGET, None),
    ],
)
def test_entries_are_read_as_people_write_them(text, edited, value):
    assert parse(text, edited) == value


@pytest.mark.parametrize(
    ("text", "edited"),
    [("0.0858", Input.DERATING), ("5%", Input.BULK_LIMIT), ("2 GW", Input.SCR), ("", Input.IRM)],
)
def test_doubtful_entries_are_refused(text, edited):
    with pytest.raises(InputError):
        parse(text, edited)


def test_a_thousands_separator_is_not_guessed_where_commas_are_decimal():
    usual = QLocale()
    QLocale.setDefault(QLocale("de_DE"))
    try:
        with pytest.raises(InputError, match="two ways"):
            parse("2.775", Input.BULK_LIMIT)
        assert parse("0.091", Input.TARGET) == parse("0,091", Input.TARGET) == 0.091
    finally:
        QLocale.setDefault(usual)


def test_undo_retraces_any_run_of_changes(qapp, book):
    document, rng = Document(read_book(book)), random.Random(4)
    moves = [
        lambda: document.edit([Edit(Input.BULK_LIMIT, rng.choice([275, 400, 500]), "K")]),
        lambda: document.edit([Edit(Input.IN_SERVICE, rng.random() < 0.5, "J3")]),
        lambda: document.set_links(link_net_flow=rng.random() < 0.5, move_interfaces=True),
        lambda: document.keep(document.new_name()),
        lambda: document.scenarios and document.recall(rng.choice(document.scenarios)),
        lambda: document.scenarios and document.delete(rng.choice(document.scenarios).name),
        document.reset,
    ]
    seen = {}
    for _ in range(80):
        seen[document.history.index()] = document.study, document.system, document.scenarios
        rng.choice(moves)()
    assert len(seen) > 30
    while document.history.canUndo():
        document.history.undo()
        now = document.study, document.system, document.scenarios
        assert now == seen[document.history.index()]


def test_a_unit_taken_out_shows_its_deficiency_in_both_tabs(user, tmp_path):
    study = with_typed_icap(small_study(100, irm_pct=30, target_lole=0.1))
    user.window.open(write_small_book(tmp_path / "typed.xlsx", study))
    user.settle()
    user.select_case(1)
    assert user.card.table.texts()[0][5] == "+83"
    user.study.document.edit([Edit(Input.IN_SERVICE, False, "J14")])
    user.study.document.edit([Edit(Input.IRM, 30), Edit(Input.DERATING, 5.67, "J")])
    user.settle()
    # 10,492.2 MW, less CHPE's 1,250 and this unit's 300, against 82.6% of 11,088.8.
    cell = user.card.table.cell_model.cells[0][5]
    assert cell.text == "-217" and cell.bad
    assert "217.1 MW in New York City" in user.sentence and "made good" in user.alerts
    assert user.study.results.answer.switch.buttons[1].text() == "CHPE Out: deficient"
    user.press("Ctrl+2")
    user.wait_for_charts()
    view = user.study.scenarios
    assert view.table.texts()[1][5:7] == ["-288.0", "NYCA"]
    assert view.card.table.texts()[0][5] == "-217"
    user.click_cell(view.table, 0, 1)
    assert view.card.table.texts()[0][5] == "+83"
