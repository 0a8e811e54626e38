"""The left of the window: the tabs of inputs, over a list of what has been changed."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QEvent, QObject, QSignalBlocker, Qt, Signal
from PySide6.QtGui import QFocusEvent, QResizeEvent, QWheelEvent
from PySide6.QtWidgets import QCheckBox, QGridLayout, QLineEdit, QSlider

from lcr_desktop.analyses.lcr.changes import changes_in_words
from lcr_desktop.analyses.lcr.editing import abbreviate_area, describe_edit, format_input
from lcr_desktop.exhibit.wording import area_label
from lcr_desktop.window.what_if.document import Document
from lcr_desktop.window.what_if.editing import (
    InputTable,
    interfaces_grid,
    net_cone_grid,
    parse,
    peaks_grid,
    study_grid,
    tsl_grid,
    units_grid,
)
from lcr_desktop.window.what_if.projects import ProjectsBar
from lcr_desktop.window.widgets import (
    LazyTabs,
    LazyView,
    Makers,
    TextList,
    button,
    column,
    label,
    panel,
    row,
    say,
    scroll_area,
    tooltip,
)
from solver.edits import (
    G_TO_J,
    LONG_ISLAND,
    Edit,
    Input,
    bulk_limit_edits,
    interface_into,
    net_flow_is_linked,
)
from solver.errors import InputError
from solver.study import Study

_REACH = 0.15
"""How far a slider goes either way, as a share of the Locality's peak."""

_NO_CHANGES = "None yet. Add a project, drag a slider, or type over any blue figure."


class InputTab(LazyView):
    """Holds tables of inputs, and the remark that says why one refused an entry."""

    def __init__(self, document: Document, *, heavy: bool = False) -> None:
        super().__init__(document.inputs_changed, heavy=heavy)
        self.document = document
        self.tables: list[InputTable] = []
        self.remark = label(role="notice")
        self.remark.hide()

    def add(self, table: InputTable) -> InputTable:
        self.tables.append(table)
        table.remarked.connect(self._show_remark)
        return table

    def refresh(self) -> None:
        self.remark.hide()
        for table in self.tables:
            table.refresh()

    def _show_remark(self, text: str) -> None:
        say(self.remark, text)


class StudyTab(InputTab):
    def __init__(self, document: Document) -> None:
        super().__init__(document)
        settings = self.add(InputTable("IRM and target", document, study_grid, fit=True))
        peaks = self.add(InputTable("Peaks", document, peaks_grid, fit=True))
        hint = label(
            "Leave the target blank to derive it as NYISO would, for each what-if. The IRM follows "
            "a change of units, unless you type one.",
            "muted",
        )
        self.setLayout(column(settings, peaks, self.remark, column(hint, margin=4), None))


class NetConeTab(InputTab):
    def __init__(self, document: Document) -> None:
        super().__init__(document)
        table = self.add(InputTable("Net CONE curves", document, net_cone_grid))
        self.setLayout(column(table, self.remark))


class InterfacesTab(InputTab):
    def __init__(self, document: Document) -> None:
        super().__init__(document)
        table = InputTable("Interfaces", document, interfaces_grid, text_columns=(0, 1))
        hint = label("Emergency transfer limits. They change LOLE, but not the floors.", "muted")
        self.setLayout(column(column(hint, margin=4), self.add(table), self.remark))


class UnitsTab(InputTab):
    def __init__(self, document: Document) -> None:
        super().__init__(document, heavy=True)
        self.search = QLineEdit(placeholderText="Find a unit or a zone", clearButtonEnabled=True)
        self.search.setProperty("role", "search")
        self.search.setAccessibleName("Find a unit")
        self.search.textChanged.connect(self.refresh_if_visible)
        table = InputTable(
            "Units",
            document,
            lambda each: units_grid(each, self.search.text()),
            text_columns=(0, 1, 2),
        )
        self.setLayout(column(self.search, self.add(table), self.remark))


def limit_mw(study: Study, locality: str) -> float:
    """In the base case."""
    return study.tsl.for_case(study.cases[0])[locality].bulk_limit_mw


class LimitSlider(QSlider):
    """Counts round steps from the workbook's limit, and moves every case by the same MW."""

    remarked = Signal(str)
    """Why the MW that were typed beside it were refused."""

    def __init__(self, document: Document, locality: str) -> None:
        super().__init__(Qt.Orientation.Horizontal)
        self.reading = QLineEdit(alignment=Qt.AlignmentFlag.AlignRight)
        self.reading.setProperty("role", "figure")
        self.reading.setAccessibleName(f"Bulk limit into {area_label(locality)}, in MW")
        self.reading.setToolTip("The first case's limit. Any other case moves by the same MW.")
        self.reading.setFixedWidth(self.fontMetrics().horizontalAdvance("00,000.0") + 12)
        self.reading.editingFinished.connect(self._typed)
        self.moved = label(wrap=False)
        self.moved.setMinimumWidth(self.fontMetrics().horizontalAdvance("MW (+0,000) "))
        self._document, self._locality = document, locality
        self._gesture = object()
        self.setAccessibleName(f"Bulk limit into {area_label(locality)}")
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setPageStep(4)
        self.valueChanged.connect(self._moved)
        self.sliderPressed.connect(self._start_gesture)

    def refresh(self) -> None:
        study = self._document.book.study
        start_mw, now_mw = (limit_mw(s, self._locality) for s in (study, self._document.study))
        reach = math.ceil(_REACH * study.locality(self._locality).peak_mw / self._step_mw)
        steps = round((now_mw - start_mw) / self._step_mw)
        least_mw = min(c.bulk_limit_mw for c in study.tsl.columns if c.locality == self._locality)
        if not self.isSliderDown():
            with QSignalBlocker(self):
                lowest = -min(reach, int(least_mw // self._step_mw))
                self.setRange(min(lowest, steps), max(reach, steps))
                self.setValue(steps)
        moved = f" ({now_mw - start_mw:+,.0f})" if round(now_mw - start_mw) else ""
        self.reading.setText(format_input(now_mw))
        self.moved.setText(f"MW{moved}")

    def wheelEvent(self, event: QWheelEvent) -> None:
        """Scrolling past must not change a limit."""
        event.ignore()

    def focusInEvent(self, event: QFocusEvent) -> None:
        super().focusInEvent(event)
        self._start_gesture()

    @property
    def _step_mw(self) -> int:
        peak_mw = self._document.book.study.locality(self._locality).peak_mw
        return 25 if peak_mw >= 2500 else 5 if peak_mw >= 250 else 1

    def _start_gesture(self) -> None:
        self._gesture = object()

    def _moved(self, steps: int) -> None:
        start_mw = limit_mw(self._document.book.study, self._locality)
        self._move_to(start_mw + steps * self._step_mw)

    def _typed(self) -> None:
        if not self.reading.isModified():
            return
        text = self.reading.text()
        self._start_gesture()
        try:
            wanted = Edit(Input.BULK_LIMIT, parse(text, Input.BULK_LIMIT), self._locality)
            if text.strip().startswith("+"):
                raise InputError("Type the new limit, and not the change.")
            self._move_to(wanted.value or 0.0)
            self.remarked.emit("")
        except InputError as error:
            self.remarked.emit(str(error).replace(", or press Esc", ""))
        self.refresh()

    def _move_to(self, wanted_mw: float) -> None:
        document, locality = self._document, self._locality
        if change_mw := wanted_mw - limit_mw(document.study, locality):
            edits = bulk_limit_edits(document.study, locality, change_mw)
            rounded = [replace(each, value=round(each.value or 0, 9)) for each in edits]
            document.edit(rounded, gesture=self._gesture, dragged=self.isSliderDown())


class LimitsTab(InputTab):
    def __init__(self, document: Document) -> None:
        super().__init__(document)
        self.table = self.add(InputTable("TSL table", document, tsl_grid, fit=True))
        self.table.set_row_height(1.65)
        self.sliders: dict[str, LimitSlider] = {}
        self.move_interfaces = QCheckBox("Move the emergency transfer limit too")
        self.link_net_flow = QCheckBox("Move G-J's net flow adjustment with Long Island's limit")
        self._slider_area = column()
        for switch in (self.move_interfaces, self.link_net_flow):
            switch.clicked.connect(self._switched)
        heading = label("Bulk power transmission limits", "heading")
        switches = (self.move_interfaces, self.link_net_flow)
        controls = column(heading, self._slider_area, *switches, margin=4)
        self.setLayout(column(self.table, self.remark, controls, None))

    def refresh(self) -> None:
        super().refresh()
        document = self.document
        names = [each.name for each in document.study.localities]
        if names != list(self.sliders):
            self._make_sliders(names)
        for slider in self.sliders.values():
            slider.refresh()
        self._refresh_switches(names)
        if not self.table.currentIndex().isValid():
            self.table.setCurrentIndex(self.table.model().index(1, 1))

    def _refresh_switches(self, names: list[str]) -> None:
        book, scenario = self.document.book, self.document.scenario
        ways_in = [
            f"{leg.interface} with {abbreviate_area(name)}"
            for name in names
            if (leg := interface_into(book.study, book.system, name))
        ]
        self.move_interfaces.setToolTip(
            tooltip("; ".join(ways_in) or "No interface leads into a Locality.")
        )
        self.move_interfaces.setEnabled(bool(ways_in))
        self.move_interfaces.setChecked(scenario.move_interfaces)
        linkable = net_flow_is_linked(book.study)
        self.link_net_flow.setVisible({G_TO_J, LONG_ISLAND} <= set(names))
        self.link_net_flow.setEnabled(linkable)
        self.link_net_flow.setChecked(linkable and scenario.link_net_flow)
        self.link_net_flow.setToolTip(tooltip("" if linkable else "They differ in the workbook."))

    def _make_sliders(self, names: list[str]) -> None:
        if (old := self._slider_area.takeAt(0)) and (widget := old.widget()):
            widget.hide()
            widget.deleteLater()
        self.sliders = {name: LimitSlider(self.document, name) for name in names}
        grid = QGridLayout()
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setVerticalSpacing(4)
        for i, (name, slider) in enumerate(self.sliders.items()):
            slider.remarked.connect(self._show_remark)
            parts = (label(area_label(name), wrap=False), slider, slider.reading, slider.moved)
            for j, part in enumerate(parts):
                grid.addWidget(part, i, j)
        self._slider_area.addWidget(panel(grid))

    def _switched(self) -> None:
        # A link that cannot apply is shown off, but keeps its setting.
        link = self.link_net_flow
        self.document.set_links(
            link_net_flow=link.isChecked() or not link.isEnabled(),
            move_interfaces=self.move_interfaces.isChecked(),
        )


class InputsPanel(LazyView):
    def __init__(self, document: Document, ask_project: Callable[[int | None], None]) -> None:
        """`ask_project` takes the place of the project to change, or None for a new one."""
        super().__init__(document.changed)
        self._document = document
        self.limits = LimitsTab(document)
        tabs: Makers = {
            "TSL table": partial(scroll_area, self.limits),
            "IRM and peaks": partial(StudyTab, document),
            "Net CONE": partial(NetConeTab, document),
            "Interfaces": partial(InterfacesTab, document),
            "Units": partial(UnitsTab, document),
        }
        self.tabs = LazyTabs("Inputs", tabs, margin=4)
        self._heading = label(role="heading")
        self._heading.setIndent(4)
        self.changes = TextList("Changes from the base case")
        self.projects = ProjectsBar(document, ask_project)
        add = button("Add a project…", partial(ask_project, None), primary=True)
        top = row(self._heading, add, stretch=self._heading)
        changes = column(top, self.projects, self.changes, margin=5)
        changes.setSpacing(2)
        self.setLayout(column(self.tabs, panel(changes, "card"), stretch=self.tabs))
        self.limits.installEventFilter(self)

    def refresh(self) -> None:
        document, book = self._document, self._document.book
        lines = [f"Set aside: {reason}" for reason in document.set_aside]
        lines += changes_in_words(book.study, book.system, document.scenario, describe_edit)
        name = document.name_of(document.scenario)
        self._heading.setText("Changes from the base case" + (f": {name}" if name else ""))
        self.changes.fill(lines or [_NO_CHANGES])
        self.projects.refresh()
        self._fit_changes()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._fit_changes()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() == QEvent.Type.LayoutRequest:
            self._fit_changes()
        return False

    def _fit_changes(self) -> None:
        """Give the list the height that the TSL tab does not need, from 3 to 10 lines."""
        line_px, bar_px = self.fontMetrics().height(), self.tabs.tabBar().sizeHint().height()
        bar_count = 3 if self._document.scenario.projects else 2
        spare_px = self.height() - self.limits.sizeHint().height() - bar_count * bar_px - 36
        self.changes.setFixedHeight(min(max(spare_px, 3 * line_px), 10 * line_px))
