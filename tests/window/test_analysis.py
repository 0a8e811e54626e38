"""The page that an analysis gets from its line in the registry."""

from tests.support.growth import GROWN_MW, growth_book  # noqa: F401


def test_a_new_analysis_has_a_page_that_reads_options_as_its_command_does(user, growth_book):  # noqa: F811
    user.window.open(growth_book)
    user.wait_for_study()
    user.click_tab(user.study.tabs, "Growth")
    page = user.study.pages["Growth"]
    page.controls["--ahead"].setText("99")
    user.click("Run", page)
    user.wait(lambda: "99 is not in the range" in page.notice.text())
    page.controls["--ahead"].setText("4")
    user.click("Run", page)
    user.wait(page.view.isVisible)
    assert page.view.chart.drawn
    assert page.view.table.texts() == [["J", f"{GROWN_MW:,.1f}"]]
    page.controls["--ahead"].setText("5")
    assert not page.view.isVisible()
    assert page.export_sheets() is None


def test_accreditation_offers_the_cases_and_the_zones(planner):
    planner.click_tab(planner.study.tabs, "Accreditation")
    page = planner.study.pages["Accreditation"]
    page.controls["--case"].setCurrentText("CHPE Out")
    page.controls["--zone"].setCurrentText("K (Long Island)")
    planner.click("Run", page)
    planner.wait(page.view.isVisible)
    assert page.view.sections.currentText() == "Factors, CHPE Out"
    assert page.view.table.cell_model.headers[1:] == ["K\n(%)"]
