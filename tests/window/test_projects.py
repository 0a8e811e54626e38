"""Adding, changing, undoing, keeping and saving a project, as a planner would."""

from dataclasses import replace

from lcr_desktop.workbook.book import read_book
from solver.edits import Project
from tests.support.driving import FLOOR, LI, LIMIT
from tests.support.systems import small_new_york


def fill(dialog, kind, zone, **typed):
    dialog.kind.setCurrentText(kind)
    dialog.zone.setCurrentText(zone)
    for field, text in typed.items():
        dialog.entries[field].setText(text)


def changes(user):
    return "\n".join(user.study.inputs.changes.lines)


def test_a_project_is_added_answered_changed_undone_and_saved(planner, book):
    document, before = planner.study.document, planner.lcrs()
    planner.click("Add a project")
    with planner.dialog() as dialog:
        fill(dialog, "Line", "K (Long Island)", mw="-300")
        planner.click("Add", dialog)
        assert "must not be negative" in dialog.remark.text() and document.scenario.is_empty
        dialog.entries["mw"].setText("300 MW")
        dialog.from_zone.setCurrentText("I (Dunwoodie)")
        assert not dialog.links.isEnabled()
        planner.wait(dialog.links.isEnabled)
        assert any("275 MW to" in line for line in dialog.links.lines)
        assert not dialog.entries["hours"].isVisible()
        planner.click("Add", dialog)
    planner.settle()
    assert document.scenario.projects == (Project("Line", "K", 300, from_zone="I"),)
    # The line displaces a contingency of 251.4 MW.
    assert "K floor: 110.3% to 104.7%" in changes(planner)
    assert planner.card.table.texts()[-1][4] == "Tan 45"
    assert planner.lcrs() != before

    assert planner.tsl.texts()[FLOOR][LI] == "110.3→104.7"
    planner.click_cell(planner.tsl, LIMIT, LI)
    planner.press("F2", "Return")
    assert not document.scenario.edits
    planner.enter(planner.tsl, LIMIT, LI, "300")
    assert planner.tsl.texts()[LIMIT][LI] == "300→551.4"
    assert "K Bulk Power Transmission Limit: 300 MW to 551.4 MW (linked)" in changes(planner)
    planner.click("Change…")
    with planner.dialog() as dialog:
        assert (dialog.zone.chosen, dialog.from_zone.chosen) == ("K", "I")
        dialog.follows.setChecked(False)
        planner.click("Change", dialog)
    planner.settle()
    assert planner.card.table.texts()[-1][1:5] == ["24.5", "–", "", "As given"]

    planner.press("Ctrl+S")
    planner.wait(lambda: not document.unsaved)
    assert [replace(each, name="") for each in read_book(book).scenarios] == [document.scenario]
    planner.click("Remove")
    assert not document.scenario.projects
    for _ in range(4):
        document.history.undo()
    planner.settle()
    assert document.scenario.is_empty and planner.lcrs() == before


def test_a_retirement_of_a_unit_that_the_workbook_loses_is_set_aside(planner):
    document = planner.study.document
    planner.click("Add a project")
    with planner.dialog() as dialog:
        fill(dialog, "Retirement", "K (Long Island)")
        dialog.unit.setCurrentIndex(1)
        planner.click("Add", dialog)
    assert document.scenario.projects == (Project("Retirement", "K", name="K27"),)
    book, system = document.book, small_new_york()
    fewer = replace(system, units=tuple(unit for unit in system.units if unit.name != "K27"))
    document.reload(replace(book, system=fewer), same_inputs=False)
    assert document.scenario.is_empty and "Set aside: Retire K27" in changes(planner)
    document.reload(book, same_inputs=False)
    assert len(document.scenario.projects) == 1


def test_changing_a_project_sets_its_cost_and_keeps_its_year_and_source(planner):
    document = planner.study.document
    project = Project("Battery", "J", 50, irm_follows=False, year=2030, source="The queue")
    document.set_projects([project], "")
    planner.click("Change…")
    with planner.dialog() as dialog:
        dialog.entries["cost_usd_kw_year"].setText("$150")
        planner.click("Change", dialog)
    (changed,) = document.scenario.projects
    assert changed == replace(project, cost_usd_kw_year=150)
