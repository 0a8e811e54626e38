"""The charts, the themes, the keyboard and the smallest screen."""

from itertools import product

import pytest
from pyqtgraph import InfiniteLine
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QApplication, QGraphicsTextItem

from lcr_desktop.window import theme
from lcr_desktop.window.chart import ChartWidget
from lcr_desktop.window.desktop import Preferences
from lcr_desktop.window.main_window import MainWindow
from lcr_desktop.window.table import TableView
from tests.support.driving import LIMIT, NYC_IN


def series(chart, name):
    items = [each for plot in chart.plots for each in plot.addedItems if hasattr(each, "getData")]
    (item,) = [each for each in items if each.name() == name]
    return [list(values) for values in item.getData()]


def test_the_labels_of_close_lines_stand_back_to_back(qtbot):
    chart = ChartWidget("Sweep")
    qtbot.addWidget(chart)
    chart.resize(700, 300)
    chart.show()
    rules = []

    def draw():
        plot = chart.add_plot("x", "y")
        plot.setXRange(0, 100)
        rules.append(chart.rule(plot, 30, "LOLE"))

    chart.draw(draw)
    for x, dotted_is_leftward in ((29, 0), (31, 1)):
        chart.set_cursor(x, "Now")
        now = next(each for each in chart.plots[0].addedItems if each is not rules[0])
        assert rules[0].label.anchor.x() == dotted_is_leftward
        assert now.label.anchor.x() == 1 - dotted_is_leftward


def test_every_chart_draws_the_answer_and_copies_as_a_picture(planner):
    tabs, charts = planner.study.results.tabs, {}
    planner.study.inputs.limits.move_interfaces.click()
    for title in ("Bulk limit", "Trade-off", "Net CONE", "Risk by hour", "Zones"):
        charts[title] = planner.click_tab(tabs, title).chart
        planner.wait_for_charts()
        assert charts[title].drawn, (title, charts[title].message.text())
        theme.apply("Dark")
        planner.qtbot.wait(1)
        assert sum(plot.width() for plot in charts[title].plots) > 0.7 * charts[title].width()
        QApplication.clipboard().clear()
        planner.click("Copy picture")
        picture = QApplication.clipboard().image()
        assert picture.width() == 2 * charts[title].width()
        spots = product(range(0, picture.width(), 3), range(0, picture.height(), 9))
        assert len({picture.pixel(x, y) for x, y in spots}) > 20
    limits_mw, lcrs_pct = series(charts["Bulk limit"], "NYC")
    assert lcrs_pct[limits_mw.index(2475)] == 86.4
    assert "reliability takes over" in charts["Bulk limit"].caption.text()
    assert series(charts["Trade-off"], "Optimum") == [[86.4], [110.3]]
    assert series(charts["Net CONE"], "LI")[1][0] == 36.88

    margins = planner.click_tab(tabs, "Margins")
    planner.wait_for_charts()
    assert margins.table.texts()[0][:2] == ["NYC", "152,000"]
    assert margins.table.horizontalScrollBar().maximum() == 0

    planner.click_tab(tabs, "Zones")
    planner.enter(planner.tsl, LIMIT, NYC_IN, "2575")
    assert charts["Zones"].drawn and not charts["Zones"].isEnabled()


def test_the_sweep_follows_the_slider_that_moves_and_is_not_solved_again(planner, gate):
    view = planner.click_tab(planner.study.results.tabs, "Bulk limit")
    slider = planner.study.inputs.limits.sliders["K"]
    slider.setFocus()
    planner.press("Right")
    planner.wait_for_charts()
    assert view.locality.currentText() == "Long Island"
    plots = view.chart.plots
    gate.hold()
    planner.press("Right")
    assert view.chart.drawn
    assert view.chart.plots is plots
    lines = [each for each in plots[0].addedItems if isinstance(each, InfiniteLine)]
    assert [line.value() for line in lines if line.label.format == "Now"] == [325]


def test_a_small_screen_is_filled_and_not_overrun(qtbot, tmp_path):
    window = MainWindow(Preferences(tmp_path / "settings.ini"))
    qtbot.addWidget(window)
    assert window.screen().availableSize().width() < 1440
    assert window.isMaximized()


def test_a_whole_task_from_the_keyboard_alone(user, book):
    user.window.preferences.remember(book)
    user.window.close_study()
    user.press("Tab", "Tab", "Tab", "Tab", "Return")
    user.wait_for_study()
    user.press("Right", "F2")
    user.type("2575")
    user.press("Return", "Tab", "Tab", "Tab", "Right")
    assert user.tsl.texts()[LIMIT][2:] == ["2,575", "2,875", "300"]
    user.study.results.tabs.choose("Bulk limit")
    user.wait_for_charts()
    reached = []
    while (focus := QApplication.focusWidget()) not in reached:
        reached.append(focus)
        user.press("Tab")
    limits, view = user.study.inputs.limits, user.study.results.tabs.shown
    controls = (limits.table, limits.move_interfaces, limits.link_net_flow, view.copy, view.chart)
    tab_bars = [each.tabs.tabBar() for each in (user.study, user.study.inputs, user.study.results)]
    assert {*limits.sliders.values(), *controls, *tab_bars} <= set(reached)
    sliders = [limits.sliders[name] for name in ("K", "G-J")]
    in_turn = [part for slider in sliders for part in (slider, slider.reading)]
    assert reached[:6] == [*in_turn, *controls[1:3]]
    user.press("Ctrl+2")
    assert user.study.scenarios.isVisible()


def contrast(first, second):
    """As the Web Content Accessibility Guidelines define it."""

    def luminance(colour):
        parts = QColor(colour).getRgbF()[:3]
        linear = [p / 12.92 if p <= 0.04045 else ((p + 0.055) / 1.055) ** 2.4 for p in parts]
        return sum(w * p for w, p in zip((0.2126, 0.7152, 0.0722), linear, strict=True))

    dark, light = sorted(map(luminance, (first, second)))
    return (light + 0.05) / (dark + 0.05)


@pytest.mark.parametrize("look", [theme.LIGHT, theme.DARK])
def test_text_can_be_read_on_every_ground(look):
    inks, grounds = (look.text, look.muted, look.entry), (look.window, look.surface, look.changed)
    for ink, ground in [*product(inks, grounds), (look.on_accent, look.accent)]:
        assert contrast(ink, ground) >= 4.4, (ink, ground)
    assert min(contrast(each, look.surface) for each in look.series) >= 3


def test_names_stay_text_in_charts_and_when_copied(qtbot):
    name, chart, table = "<b>{x}</b> & co", ChartWidget("Test"), TableView("Test")
    qtbot.addWidget(chart)
    qtbot.addWidget(table)

    def drawing():
        plot = chart.add_plot(name, name, title=name, legend=True)
        chart.line(plot, [0, 1], [0, 1], name=name)
        chart.note(plot, 0, 0, name)
        chart.rule(plot, 0.5, name)

    chart.draw(drawing)
    texts = [
        i.toPlainText() for i in chart.canvas.scene().items() if isinstance(i, QGraphicsTextItem)
    ]
    assert [text.strip() for text in texts].count(name) == 6
    table.fill(["Name", "MW"], [["=1+1", "−1,250.5"]])
    table.copy_all()
    assert QApplication.clipboard().text() == "Name\tMW\n =1+1\t-1250.5\n"
