"""The answer's tables, their causes, and the layout on a small screen."""

import calendar
from dataclasses import replace

import pytest
from pyqtgraph import AxisItem
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtWidgets import QLabel, QPushButton, QScrollArea, QTabBar

from lcr_desktop.window.chart import ChartWidget
from lcr_desktop.window.table import TableView
from lcr_desktop.window.what_if.shortfall import ShortfallView
from lcr_desktop.workbook.writer import write_study
from samples.nyiso_2026_27 import demand_curves
from solver.edits import Project, ProjectKind, bulk_limit_edits
from tests.support.driving import LIMIT, NYC_IN
from tests.support.systems import small_new_york, small_study, with_typed_icap

WHY_COLUMN = 3
STUDY = with_typed_icap(small_study(100, target_lole=0.1))


def write_book(path, study=STUDY):
    write_study(path, study, small_new_york(), demand_curves=demand_curves())
    return path


@pytest.fixture
def book(tmp_path):
    return write_book(tmp_path / "study.xlsx")


def test_a_changed_lcr_opens_into_causes_that_sum_to_its_change(planner):
    document, tabs = planner.study.document, planner.study.results.tabs
    planner.click_tab(tabs, "Net CONE")
    document.edit(bulk_limit_edits(document.study, "K", -100))
    planner.wait_for_charts()
    rows = planner.card.table.texts()
    assert [bool(row[WHY_COLUMN]) for row in rows] == [row[2] != "–" for row in rows]
    planner.click_cell(planner.card.table, 1, WHY_COLUMN)
    planner.wait_for_charts()
    view = tabs.shown.view
    *causes, _total = view.table.texts()
    assert view.sections.currentText() == "Long Island"
    assert causes[0][:3] == ["Bulk power transmission limit (MW)", "275.0", "175.0"]
    assert sum(float(row[3]) for row in causes) == pytest.approx(float(rows[1][2]), abs=0.02)


def test_a_save_in_excel_is_compared_with_the_answer_before_it(planner, book):
    columns = tuple(
        replace(c, bulk_limit_mw=c.bulk_limit_mw - 100 * (c.locality == "J"))
        for c in STUDY.tsl.columns
    )
    write_book(book, replace(STUDY, tsl=replace(STUDY.tsl, columns=columns)))
    planner.wait(lambda: "before the workbook was saved" in planner.alerts)
    # The floor is (11,089 - 2,375) / (1 - 5.67%) + 453, over 11,089.
    assert planner.card.table.texts()[0][1:4] == ["87.4", "+1.0", "Why?"]
    planner.enter(planner.tsl, LIMIT, NYC_IN, "2275")
    planner.settle()
    assert planner.card.table.texts()[0][1:3] == ["88.3", "+0.9"]
    assert "saved" not in planner.alerts


def test_nothing_moves_as_an_answer_with_a_deficiency_arrives(planner):
    def get_layout():
        planner.wait_for_charts()
        card = planner.card
        widgets = card.sentence, card.table, card.money, planner.study.results.tabs
        columns = [t.columnWidth(j) for t in (card.table, card.money) for j in range(4)]
        return [(each.mapTo(planner.window, QPoint()), each.size()) for each in widgets], columns

    before = get_layout()
    planner.enter(planner.tsl, LIMIT, NYC_IN, "1000")
    assert get_layout() == before
    assert "falls short" in planner.sentence


def test_payments_by_area_sum_to_the_total_beside_the_break_even(planner):
    line = Project("Line", "J", 200, from_zone="I", irm_follows=False, cost_usd_kw_year=50)
    planner.study.document.set_projects([line], "")
    view = planner.click_tab(planner.study.results.tabs, "Who pays")
    planner.wait_for_charts()
    cost, total, *areas = (float(row[2].replace("–", "0")) for row in view.areas.texts())
    assert len(areas) == 4 and sum(areas) == pytest.approx(total, abs=0.25)
    # A line adds no ICAP, so it breaks even at the fall in cost. 200 MW at $50 are $10 million.
    at_net_cone, own_cost = view.break_even.texts()
    assert float(at_net_cone[1]) == -cost and own_cost == ["Its own cost", "10.0", "50"]


def test_a_click_on_the_risk_chart_opens_a_shortfall_of_that_month_and_hour(planner):
    chart = planner.click_tab(planner.study.results.tabs, "Risk by hour").chart
    planner.wait_for_charts()
    indices = planner.study.answers.get_details("indices").cases[0].indices
    risky = [
        (m, row) for m, row in enumerate(indices.lolh_by_month_hour, 1) if any(e.mean for e in row)
    ]
    month, risks = risky[-1]
    hour = next(hour for hour, lolh in enumerate(risks) if lolh.mean)
    point = chart.canvas.mapFromScene(chart.plots[0].mapViewToScene(QPointF(hour, len(risky) - 1)))
    planner.qtbot.mouseClick(chart.canvas.viewport(), Qt.MouseButton.LeftButton, pos=point)
    with planner.dialog() as dialog:
        planner.wait_for_charts()
        view = dialog.findChild(ShortfallView)
        assert calendar.month_name[month] in view.sentence.text()
        unserved = dict(zip(view.hours.cell_model.headers, view.hours.texts()[-1], strict=True))
        assert float(unserved[f"{hour:02}:00"].replace(",", "")) > 0
        assert not list_clipped(dialog)


def list_clipped(root):
    """Return a description of each visible widget under `root` that is cut off or must scroll."""
    visible = lambda kind: [each for each in root.findChildren(kind) if each.isVisible()]  # noqa: E731
    clipped = [t.accessibleName() for t in visible(TableView) if t.horizontalScrollBar().maximum()]
    clipped += [
        f"{area.widget()} scrolls"
        for area in visible(QScrollArea)
        if area.horizontalScrollBar().maximum() or area.verticalScrollBar().maximum()
    ]
    for each in visible(QLabel):
        if each.wordWrap() and each.heightForWidth(each.width()) > each.height():
            clipped.append(each.text())
    for each in visible(QPushButton) + visible(QTabBar):
        if each.sizeHint().width() > each.width():
            clipped.append(each.text() if isinstance(each, QPushButton) else each.tabText(0))
    for chart in filter(lambda each: each.drawn, visible(ChartWidget)):
        bounds = chart.canvas.range.adjusted(-4, -4, 4, 4)
        clipped += [
            axis.labelText
            for axis in chart.canvas.scene().items()
            if isinstance(axis, AxisItem) and axis.isVisible() and axis.labelText
            if not bounds.contains(axis.label.sceneBoundingRect().adjusted(4, 4, -4, -4))
        ]
    return clipped


def test_nothing_is_clipped_at_1366_by_768(planner):
    """The window is 700 pixels high, which leaves room for a title bar and a taskbar."""
    study, document = planner.study, planner.study.document
    document.set_my_load({"J": 1000})
    document.set_projects([Project(ProjectKind.RETIREMENT, "J", 500, irm_follows=False)], "")
    for number in range(8):
        document.keep(f"Retire 500 MW in the city, and then wait for the cable, variant {number}")
    for tabs in (study.results.tabs, study.inputs.tabs, study.tabs):
        for index in range(tabs.count()):
            planner.click_tab(tabs, title := tabs.tabText(index))
            planner.wait_for_charts()
            assert planner.window.size().toTuple() == (1366, 700), title
            assert not list_clipped(planner.window), title
    planner.click_tab(study.tabs, "Scenarios")
    names = study.scenarios.table.verticalHeader()
    assert names.width() >= names.sizeHint().width()
    assert not study.scenarios.table.verticalScrollBar().maximum()
    assert not planner.card.table.verticalScrollBar().maximum()
    # These put an arrow in every column of the TSL table.
    projects = [Project(ProjectKind.LOAD, zone, 221.5, irm_follows=False) for zone in "JK"]
    document.set_projects(projects, "")
    study.tabs.choose("LCRs")
    study.inputs.tabs.choose("TSL table")
    planner.wait_for_charts()
    assert not list_clipped(planner.window)
