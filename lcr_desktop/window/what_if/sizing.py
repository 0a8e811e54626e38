"""The dialog that sizes each kind of project against a deficiency."""

from collections.abc import Callable
from dataclasses import replace

from PySide6.QtWidgets import QDialog, QDoubleSpinBox, QSpinBox, QTableView, QWidget

from lcr_desktop.analyses import size
from lcr_desktop.bundled import STAND_IN_NOTICE
from lcr_desktop.window.table import TableView
from lcr_desktop.window.what_if.answers import Answers, describe_failure
from lcr_desktop.window.what_if.document import Document
from lcr_desktop.window.widgets import Choice, button, captioned, column, label, row, say
from lcr_desktop.workbook.names import zone_title
from solver.edits import Project, Scenario
from solver.edits.project import LIMITS, MAX_CIRCUITS
from solver.requirements import area_zones
from solver.sizing import DEFAULT_KINDS, Option, Sizing


class SizingDialog(QDialog):
    def __init__(
        self,
        parent: QWidget,
        document: Document,
        answers: Answers,
        area: str,
        case_name: str,
        *,
        scenario: Scenario | None = None,
        keep: Callable[[Project], None] | None = None,
    ) -> None:
        """Size on top of `scenario`, or the what-if on screen. `keep` replaces the usual save."""
        super().__init__(parent)
        self._document, self._answers, self._case_name = document, answers, case_name
        self._scenario, self._keep = scenario or document.scenario, keep
        self._options: tuple[Option, ...] = ()
        self.zone, self.circuits = Choice(), QSpinBox(minimum=1, maximum=MAX_CIRCUITS)
        self.zone.offer(
            {z: zone_title(z) for z in area_zones(document.study, document.system)[area]}
        )
        max_cost = LIMITS["cost_usd_kw_year"][1]
        self.costs = {kind: QDoubleSpinBox(decimals=0, maximum=max_cost) for kind in DEFAULT_KINDS}
        self.summary, self.note = label(role="lead"), label(role="muted")
        self.table = TableView("Options")
        self.table.setSelectionBehavior(QTableView.SelectionBehavior.SelectRows)
        self.keep_button = button("&Keep as a scenario", self._keep_option, primary=True)
        self.status = label()
        settings = row(
            captioned("&Zone", self.zone), captioned("A line's &circuits", self.circuits), None
        )
        costs = (captioned(kind.capitalize(), entry) for kind, entry in self.costs.items())
        cost_row = row(label("Cost ($/kW-year):", wrap=False), *costs, None)
        buttons = row(self.status, self.keep_button, button("Close", self.reject))
        buttons.setStretch(0, 1)
        layout = column(self.summary, settings, cost_row, self.table, self.note, buttons, margin=14)
        layout.setStretchFactor(self.table, 1)
        self.setLayout(layout)
        self.setWindowTitle("Close the deficiency")
        self.resize(
            self.fontMetrics().horizontalAdvance("0") * 110, 26 * self.fontMetrics().height()
        )
        for entry in self.costs.values():
            entry.setSpecialValueText("None")
            entry.valueChanged.connect(self._refresh)
        self.circuits.valueChanged.connect(self._refresh)
        self.zone.currentIndexChanged.connect(self._refresh)
        self.table.selectionModel().currentChanged.connect(self._update_button)
        answers.changed.connect(self._refresh)
        self.finished.connect(self.deleteLater)
        self._refresh()

    def _refresh(self) -> None:
        scenario, case, load_mw = self._scenario, self._case_name, self._document.my_load
        zone, circuits = self.zone.chosen, self.circuits.value()
        outcome = self._answers.fetch(
            ("size", scenario, case, zone, circuits, frozendict(load_mw)),
            "Sizing",
            lambda session: size.size_options(
                session, scenario, zone, case=case, load_mw=load_mw, circuits=circuits
            ),
        )
        self.table.setEnabled(isinstance(outcome, Sizing))
        if isinstance(outcome, Sizing):
            self._show_sizing(outcome)
        else:
            self.summary.setText(describe_failure(outcome))
        self._update_button()

    def _show_sizing(self, sizing: Sizing) -> None:
        selected = self._get_selected()
        costs = {kind: entry.value() for kind, entry in self.costs.items() if entry.value()}
        sizing = sizing.with_costs(costs)
        self._options, section = sizing.options, size.tabulate_options(sizing)
        growth = self._scenario.growth
        scope = f" That is for {growth.year} alone: later years may need more." if growth else ""
        self.summary.setText(size.summarize_sizing(sizing) + scope)
        self.table.show_section(section)
        kinds = [option.kind for option in sizing.options]
        self.table.selectRow(
            kinds.index(selected.kind) if selected and selected.kind in kinds else 0
        )
        notice = STAND_IN_NOTICE * self._document.system.stand_in
        say(self.note, " ".join([*sizing.alerts, section.note, notice]).strip())

    def _get_selected(self) -> Option | None:
        index = self.table.currentIndex().row()
        return self._options[index] if 0 <= index < len(self._options) else None

    def _update_button(self) -> None:
        option = self._get_selected()
        self.keep_button.setEnabled(self.table.isEnabled() and bool(option and option.mw))

    def _keep_option(self) -> None:
        option, document = self._get_selected(), self._document
        assert option
        if self._keep:
            self._keep(option.project)
            self.accept()
            return
        name = document.name_of(self._scenario) or document.new_name() * (
            not self._scenario.is_empty
        )
        kept = size.add_option(replace(self._scenario, name=name), option)
        scenarios = size.merge_scenarios(document.scenarios, [kept])
        document.set_work("new scenario", replace(document.work, scenarios=scenarios))
        self.status.setText(f"Kept as “{kept.name}”.")
