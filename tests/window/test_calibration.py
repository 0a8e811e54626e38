import pyqtgraph as pg
import pytest

from lcr_desktop.workbook.writer import write_study
from solver.calibration.evidence import Evidence, ReferenceRun
from solver.edits import bulk_limit_edits
from tests.support.systems import small_new_york, small_study


def test_the_range_follows_the_answer_and_the_fit_has_its_page(user, tmp_path):
    study, system = small_study(years=100, target_lole=0.1), small_new_york()
    run = ReferenceRun("Floors", 24.5, tuple(study.floors_pct(study.cases[0]).items()), 0.08)
    evidence = Evidence(study, system, (run,))
    write_study(tmp_path / "fitted.xlsx", study, system, evidence=evidence)
    user.window.close_study()
    user.window.open(tmp_path / "fitted.xlsx")
    user.wait_for_study()
    document = user.study.document
    user.study.results.tabs.choose("Bulk limit")
    document.set_links(link_net_flow=True, move_interfaces=False)
    document.edit(bulk_limit_edits(document.study, "J", 300))
    user.wait(lambda: user.lcrs() and user.card.money.texts()[0][-1])
    assert not user.study.answers.list_cached_sweeps()  # The answer's range comes first.
    user.wait_for_charts()
    saving = user.study.answers.get_ranged(document.scenario).cases[0].model_range.saving
    ends = [float(text) for text in user.card.money.texts()[0][-1].split(" to ")]
    assert ends == pytest.approx([-saving.high_musd, -saving.low_musd], abs=0.5)
    plots = user.study.results.tabs.shown.chart.plots
    bands = [[e for e in plot.addedItems if isinstance(e, pg.FillBetweenItem)] for plot in plots]
    assert list(map(len, bands)) == [3, 1]
    user.study.tabs.choose("Calibration")
    page = user.study.pages["Calibration"]
    page.start()
    user.wait_for_charts()
    assert page.view.table.texts()[0][0] == "Floors"
    assert "most worth making next" in page.view.summary.text()
