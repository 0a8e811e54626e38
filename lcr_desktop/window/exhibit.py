"""An exhibit on screen: its summary, then one chart or table at a time."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from textwrap import wrap

import pyqtgraph as pg
from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtGui import QFontMetrics
from PySide6.QtWidgets import QComboBox, QRadioButton, QWidget

from lcr_desktop.bundled import STAND_IN_NOTICE
from lcr_desktop.exhibit.values import Bars, Exhibit, Plot, Section
from lcr_desktop.window import dialogs, theme
from lcr_desktop.window.chart import ChartWidget, series_colour
from lcr_desktop.window.table import TableView
from lcr_desktop.window.widgets import button, captioned, column, label, panel, row, say

_BAR_ROOM = 0.7
"""The share of a row that its bars fill."""
_LEAST_ROWS = 6
_LEAST_LABEL_PX = 160


class ExhibitView(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.summary, self.lead, self.note = label(), label(), label(role="muted")
        self.summary.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.sections = QComboBox()
        self.sections.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        self.sections.currentIndexChanged.connect(self._show_section)
        self.as_chart, self.as_table = QRadioButton("Chart"), QRadioButton("Table")
        self.as_chart.setChecked(True)
        self.as_chart.toggled.connect(self._show_section)
        self.warnings = button("", self._list_warnings)
        self.chart = ChartWidget("Chart of the chosen section")
        self.table = TableView("")
        self._exhibit: Exhibit | None = None
        self._screens: list[Section] = []
        self._chooser = panel(captioned("Sho&w", self.sections))
        choice = row(self._chooser, self.as_chart, self.as_table, None, self.warnings)
        layout = column(self.summary, choice, self.lead, self.chart, self.table, self.note)
        layout.setStretchFactor(self.chart, 1)
        layout.setStretchFactor(self.table, 1)
        self.setLayout(layout)

    def show_exhibit(self, exhibit: Exhibit) -> None:
        """Keep the chosen section, if `exhibit` has one of that title."""
        self._exhibit, title = exhibit, self.sections.currentText()
        say(self.summary, " ".join(exhibit.summary))
        self.warnings.setText(f"Warnings ({len(exhibit.warnings)})")
        self.warnings.setVisible(bool(exhibit.warnings))
        self._screens = [each for section in exhibit.sections for each in _screens(section)]
        self._chooser.setVisible(bool(self._screens))
        with QSignalBlocker(self.sections):
            self.sections.clear()
            self.sections.addItems([screen.title for screen in self._screens])
            self.sections.setCurrentText(title)
        self._show_section()

    def _show_section(self) -> None:
        if self._exhibit is None:
            return
        index = self.sections.currentIndex()
        section = self._screens[index] if index >= 0 else Section("", "")
        for choice in (self.as_chart, self.as_table):
            choice.setVisible(bool(section.charts and section.rows))
        charted = bool(section.charts) and (self.as_chart.isChecked() or not section.rows)
        self.chart.footnote = self.table.footnote = STAND_IN_NOTICE * self._exhibit.stand_in
        self.chart.setVisible(charted)
        self.chart.draw(lambda: draw_charts(self.chart, section.charts))
        say(self.lead, " ".join(section.lead))
        say(self.note, section.note)
        self.table.setAccessibleName(section.title)
        self.table.clearSelection()
        self.table.scrollToTop()
        self.table.show_section(section)
        self.table.setVisible(not charted)

    def _list_warnings(self) -> None:
        if self._exhibit:
            dialogs.show_list(self, "Warnings", list(self._exhibit.warnings))


def draw_charts(widget: ChartWidget, charts: Sequence[Plot | Bars]) -> None:
    for chart in charts:
        if isinstance(chart, Bars):
            _draw_bars(widget, chart)
        else:
            _draw_plot(widget, chart, is_alone=len(charts) == 1)


def _draw_plot(widget: ChartWidget, drawn: Plot, *, is_alone: bool) -> None:
    plot = widget.add_plot(drawn.x_title, drawn.y_title, title=drawn.title, legend=True)
    for series, trace in enumerate(drawn.traces):
        # Two full legends do not fit side by side, and the title names the first trace.
        name = trace.name if is_alone or series or len(drawn.traces) < 3 else ""
        if trace.style == "points":
            widget.points(plot, trace.x, trace.y, series, name, size=11 if len(trace.x) < 12 else 7)
        else:
            marked = trace.style == "marked"
            widget.line(plot, trace.x, trace.y, series, name, markers=marked)


def _draw_bars(widget: ChartWidget, bars: Bars) -> None:
    side_by_side = len(bars.series)
    plot = widget.add_plot(bars.axis_title, "", title=bars.title, legend=side_by_side > 1)
    height = _BAR_ROOM / side_by_side
    for series, (name, values) in enumerate(bars.series.items()):
        offset = (series + 0.5) * height - _BAR_ROOM / 2
        y = [place + offset for place in range(len(values))]
        style = {"brush": series_colour(series), "pen": pg.mkPen(None), "name": name}
        plot.addItem(pg.BarGraphItem(x0=0, width=values, y=y, height=height, **style))
        for at, ends in zip(y, bars.whiskers[name] if bars.whiskers else (), strict=False):
            plot.plot(ends, [at, at], pen=widget.pen(theme.colours().text))
    plot.invertY(True)
    metrics, room = widget.fontMetrics(), max(widget.width() * 2 // 5, _LEAST_LABEL_PX)
    labels = [_wrap_label(text, metrics, room - 14) for text in bars.labels]
    plot.getAxis("left").setTicks([list(enumerate(labels))])
    plot.getAxis("left").setStyle(tickLength=0, textFillLimits=[(0, 2.0)])
    widest = max(metrics.horizontalAdvance(line) for each in labels for line in each.split("\n"))
    plot.getAxis("left").setWidth(widest + 14)
    spare = max(_LEAST_ROWS - len(bars.labels), 0) / 2 + 0.5
    plot.setYRange(-spare, len(bars.labels) - 1 + spare, padding=0)
    if bars.axis_range:
        plot.setXRange(*bars.axis_range, padding=0.02)


def _wrap_label(text: str, metrics: QFontMetrics, width_px: int) -> str:
    """Break `text` into two lines if it is wider than `width_px`, and elide only what remains."""
    lines = [text]
    if metrics.horizontalAdvance(text) > width_px:
        first, *rest = wrap(text, len(text) * 3 // 5 + 1)
        lines = [first, " ".join(rest)]
    elide = Qt.TextElideMode.ElideMiddle
    return "\n".join(metrics.elidedText(line, elide, width_px) for line in lines)


def _screens(section: Section) -> Iterator[Section]:
    """Two charts fit side by side, unless they are bars with names of any length."""
    named = any(isinstance(chart, Bars) for chart in section.charts)
    across = 1 if named else 2
    if len(section.charts) <= across:
        yield section
        return
    for start in range(0, len(section.charts), across):
        charts = section.charts[start : start + across]
        titles = ", ".join(chart.title for chart in charts)
        yield replace(section, title=f"{section.title}: {titles}", charts=charts)
