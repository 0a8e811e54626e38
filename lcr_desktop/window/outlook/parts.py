"""The Outlook tab's chart, and its table of projects."""

from collections.abc import Sequence
from textwrap import shorten

from PySide6.QtCore import QAbstractItemModel, QModelIndex, QPersistentModelIndex, Signal
from PySide6.QtWidgets import QLineEdit, QStyledItemDelegate, QWidget

from lcr_desktop.analyses.outlook.editing import ProjectRow
from lcr_desktop.analyses.outlook.wording import describe_project
from lcr_desktop.exhibit.values import Plot
from lcr_desktop.window import theme
from lcr_desktop.window.chart import ChartWidget
from lcr_desktop.window.table import TableView, ViewCell

_MAX_TICK_COUNT = 6
_MAX_NAME_LENGTH = 26


def draw_plots(widget: ChartWidget, plots: Sequence[Plot], years: Sequence[int]) -> None:
    """Draw `plots` side by side, each across all of `years` even while some have no figure."""
    names = [[each.name for each in plot.traces if each.style == "marked"] for plot in plots]
    is_legend_shared = all(each == names[0] for each in names)
    for plot in plots:
        has_legend = plot is plots[0] or not is_legend_shared
        axes = widget.add_plot("", plot.y_title, title=plot.title, legend=has_legend)
        for index, trace in enumerate(plot.traces):
            if trace.style == "threshold":
                axes.plot(trace.x, trace.y, pen=widget.pen(theme.colours().text))
            elif trace.style == "alert":
                ring = {"symbolPen": widget.pen(theme.colours().bad, 2), "symbolBrush": None}
                axes.plot(trace.x, trace.y, pen=None, symbol="o", symbolSize=15, **ring)
            else:
                widget.line(
                    axes,
                    trace.x,
                    trace.y,
                    index,
                    shorten(trace.name, _MAX_NAME_LENGTH, placeholder="…"),
                    markers=True,
                )
        step = -(-len(years) // _MAX_TICK_COUNT)
        axes.getAxis("bottom").setTicks([[(year, str(year)) for year in years[::step]]])
        axes.setXRange(years[0] - 0.4, years[-1] + 0.4, padding=0)
    if is_legend_shared:
        widget.widen_legend()


class _YearDelegate(QStyledItemDelegate):
    """Emits what was typed, and leaves the model to be filled from the document."""

    typed = Signal(int, str)

    def setModelData(
        self, editor: QWidget, model: QAbstractItemModel, index: QModelIndex | QPersistentModelIndex
    ) -> None:
        if isinstance(editor, QLineEdit) and editor.text() != index.data():
            self.typed.emit(index.row(), editor.text())


class ProjectsTable(TableView):
    """`year_typed` gives the index of one of `rows`, and the text of its new year."""

    def __init__(self) -> None:
        super().__init__("Projects and their years")
        self.rows: Sequence[ProjectRow] = ()
        self.setItemDelegate(delegate := _YearDelegate(self))
        self.year_typed = delegate.typed
        self.clicked.connect(lambda index: self.edit(index) if index.column() else None)

    def show_projects(self, rows: Sequence[ProjectRow], first_year: int) -> None:
        self.rows = rows
        cells = [
            [
                ViewCell(describe_project(project), tip=project.source or ""),
                ViewCell(str(project.year or first_year), changed=not is_planned, entry=True),
            ]
            for project, is_planned, _ in rows
        ]
        self.fill(["Project", "First year"], cells)
