"""Sizing remedies for a deficiency in the window, and keeping one."""

import pytest

from lcr_desktop.workbook.writer import write_study
from solver.edits import Project, ProjectKind
from tests.support.systems import small_new_york, small_study, with_typed_icap


@pytest.fixture
def book(tmp_path):
    study = with_typed_icap(small_study(years=60, target_lole=0.1))
    write_study(tmp_path / "study.xlsx", study, small_new_york())
    return tmp_path / "study.xlsx"


def test_options_are_ranked_by_cost_and_one_is_kept(planner):
    document, answers = planner.study.document, planner.study.answers
    retirement = Project("Retirement", "K", 440)
    document.set_projects([retirement], "adding a project")
    planner.settle()
    planner.click_cell(planner.card.table, 1, planner.card.table.texts()[1].index("Fix…"))
    (dialog,) = planner.dialogs()
    assert dialog.zone.chosen == "K"
    assert not dialog.keep_button.isEnabled()
    planner.wait(dialog.keep_button.isEnabled)
    assert "deficiency of" in dialog.summary.text()
    assert dialog.table.texts()[-1][:2] == ["Demand response", "none"]
    dialog.costs[ProjectKind.GENERATOR].setValue(150)
    dialog.table.selectRow(0)
    name, size_mw, cost_musd, *_ = dialog.table.texts()[0]
    assert (name, cost_musd) == ("Generator", f"{int(size_mw) * 0.15:.1f}")
    dialog.keep_button.click()
    dialog.reject()
    kept = document.scenarios[-1]
    assert kept.projects == (
        retirement,
        Project("Generator", "K", int(size_mw), cost_usd_kw_year=150),
    )
    document.recall(kept)
    planner.settle()
    assert not answers.current().cases[0].worst_supply["K"].is_deficient
