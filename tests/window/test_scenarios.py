"""The Scenarios tab on a laptop, and the export of what it has found."""

import openpyxl

from lcr_desktop.workbook.book import read_book
from solver.edits import bulk_limit_edits
from tests.support import packages


def keep_scenarios(planner, count):
    document = planner.study.document
    for number in range(1, count + 1):
        document.edit(bulk_limit_edits(document.study, "J", -20 * number))
        document.keep(f"S{number}")
        document.reset()
    planner.press("Ctrl+2")
    planner.wait_for_charts()
    return planner.study.scenarios


def test_the_study_stays_in_view_above_any_number_of_scenarios(planner):
    view = keep_scenarios(planner, 8)
    table = view.table
    assert not table.verticalScrollBar().maximum() and not table.horizontalScrollBar().maximum()
    assert view.chart.drawn and view.chart.isVisible()
    document = planner.study.document
    document.recall(document.scenarios[0])
    for number in range(20):
        document.keep(f"Copy {number}")
    planner.wait_for_charts()
    view.choose("Copy 19")
    assert table.verticalScrollBar().value() > 0
    assert table.rowAt(2) == 0 and view.chosen.name == "Copy 19"
    assert table.viewport().rect().contains(table.visualRect(table.model().index(28, 1)))


def test_a_renamed_scenario_keeps_its_place_through_undo_and_saving(planner, book):
    view, document = keep_scenarios(planner, 2), planner.study.document
    before = document.scenarios
    view.choose("S1")
    planner.click("Rename")
    with planner.dialog() as dialog:
        planner.type("s2")
        planner.press("Return")
        assert dialog.isVisible()
        planner.press("Ctrl+A")
        planner.type("Cable")
        planner.press("Return")
    assert [row[0] for row in view.table.texts()] == ["Base case", "Cable", "S2"]
    assert document.scenarios[0].edits == before[0].edits
    planner.press("Ctrl+S")
    planner.wait_for_charts()
    assert [each.name for each in read_book(book).scenarios] == ["Cable", "S2"]
    assert [each.name for each in document.scenarios] == ["Cable", "S2"]
    planner.press("Ctrl+Z")
    assert sorted(each.name for each in document.scenarios) == ["S1", "S2"]


def test_an_export_solves_nothing_that_is_known(planner, gate, tmp_path):
    keep_scenarios(planner, 2)
    gate.finished.clear()
    going = planner.export(tmp_path / "usual.xlsx")
    assert (
        "the base case and 2 scenarios" in going and "Staying here: the figures of units" in going
    )
    assert not gate.finished
    assert "S2" in packages.text(tmp_path / "usual.xlsx", "Brief")

    going = planner.export(tmp_path / "whole.xlsx", "reliability", "system")
    assert "first work out reliability" in going and "the whole system" in going.split("\n")[1]
    assert len(gate.finished) == 1
    assert {"Reliability", "Units"} <= set(
        openpyxl.load_workbook(tmp_path / "whole.xlsx").sheetnames
    )

    planner.export(tmp_path / "next.xlsx")
    assert "Units" not in openpyxl.load_workbook(tmp_path / "next.xlsx").sheetnames
