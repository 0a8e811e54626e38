"""The Scenarios tab: a row for the study and for each scenario, a chart, and one's details."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QSizePolicy, QStyledItemDelegate

from lcr_desktop.analyses.lcr import exhibits, prices
from lcr_desktop.analyses.lcr.changes import changes_in_words
from lcr_desktop.analyses.lcr.editing import abbreviate_area, describe_edit
from lcr_desktop.analyses.lcr.findings import BASE_CASE, Outcome
from lcr_desktop.bundled import STAND_IN_NOTICE
from lcr_desktop.exhibit.values import COST, COST_UNIT, LOLE, Cell, Column, Styled
from lcr_desktop.window import dialogs
from lcr_desktop.window.chart import ChartWidget
from lcr_desktop.window.exhibit import draw_charts
from lcr_desktop.window.table import TableView
from lcr_desktop.window.what_if.answers import Answers, describe_failure, solved
from lcr_desktop.window.what_if.card import AnswerCard, CaseSwitch
from lcr_desktop.window.what_if.document import Document
from lcr_desktop.window.widgets import (
    LazyView,
    TextList,
    button,
    column,
    label,
    row,
    set_stale,
    split,
)
from lcr_desktop.workbook.storage.merging import ON_SCREEN
from solver.edits import Scenario
from solver.errors import InputError
from solver.progress import Cancelled
from solver.result import NoSolution, Result

_HINT = "Add a project or change some inputs, then keep them as a scenario to compare them here."
_MAX_NAME_SHARE = 0.36
"""Of the table's width."""


class _KeepTextColour(QStyledItemDelegate):
    """Keeps a deficiency red in the selected row."""

    def initStyleOption(self, option: Any, index: Any) -> None:
        super().initStyleOption(option, index)
        palette = option.palette
        palette.setBrush(palette.ColorRole.HighlightedText, palette.text())


class ScenariosView(LazyView):
    full_width = True

    def __init__(self, document: Document, answers: Answers, keep: Callable[[], None]) -> None:
        super().__init__(answers.changed, document.changed)
        self._document, self._answers = document, answers
        self._rows: list[Scenario] = []
        self._drawn: object = None
        self.table = TableView("Scenarios", freeze=True)
        self.table.set_row_height(1.6)
        self.table.pin_first_row()
        self.table.setItemDelegate(_KeepTextColour(self))
        self.table.setSelectionBehavior(TableView.SelectionBehavior.SelectRows)
        self.table.selectionModel().currentChanged.connect(self._show_chosen)
        self.chart = ChartWidget("The scenarios against the study")
        self.switch, self.card = CaseSwitch(answers), AnswerCard(document, has_links=False)
        self.details = TextList("What the chosen scenario changes")
        self.keep = button("&Keep current inputs…", keep, primary=True)
        self.load = button("&Load into the inputs", self._load)
        self.rename = button("Re&name…", self._rename)
        self.delete = button("&Delete", self._delete)
        sums = label(exhibits.SUMS, "muted", wrap=False)
        top = row(self.switch, self.keep, self.load, self.rename, self.delete, None, sums)
        below = split((self.chart, 4), (column(self.card, self.details, stretch=self.details), 5))
        self.details.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Ignored)
        self.setLayout(layout := column(top, self.table, below, stretch=self.table))
        layout.setStretchFactor(below, 1)

    @property
    def chosen(self) -> Scenario | None:
        place, scenarios = self.table.currentIndex().row() - 1, self._document.scenarios
        return scenarios[place] if 0 <= place < len(scenarios) else None

    def choose(self, name: str) -> None:
        self.refresh()
        place = [each.name for each in self._document.scenarios].index(name)
        self.table.selectRow(place + 1)
        self.table.scrollTo(self.table.model().index(place + 1, 1))
        self.table.setFocus()

    def refresh(self) -> None:
        document = self._document
        self._rows = [BASE_CASE, *document.scenarios]
        unkept = not (document.scenario.is_empty or document.name_of(document.scenario))
        if unkept:
            self._rows.append(replace(document.scenario, name=ON_SCREEN))
        self.keep.setEnabled(unkept)
        answers = [self._answers.get_ranged(each) for each in self._rows]
        outcomes = [Outcome(s, solved(a)) for s, a in zip(self._rows, answers, strict=True)]
        self._fill_table(outcomes, answers)
        if len(self.table.selectedIndexes()) < self.table.model().columnCount() - 1:
            self.table.selectRow(self.table.currentIndex().row() % len(self._rows))
        self._draw(outcomes, waiting=any(each is None for each in answers))
        self._show_chosen()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.refresh_if_visible()

    def _fill_table(
        self, outcomes: list[Outcome], answers: list[Result | Exception | None]
    ) -> None:
        study, index = self._document.book.study, self._answers.case_index
        names, load_mw = [each.name for each in study.localities], self._document.my_load
        table = exhibits.scenarios_table(
            names, index, outcomes, abbreviate_area, load_mw, consumers=True
        )
        # There is room for one range: that of the change, once there is one.
        spare = exhibits.COST_RANGE if outcomes[1:] else exhibits.CHANGE
        table = exhibits.without(table, LOLE, prices.BILL, spare)
        rows = [list(cells) for cells in table.rows]
        for cells, answer in zip(rows, answers, strict=True):
            if not solved(answer):
                cells[table.columns.index(COST)] = _status(answer)
        rows[0][0] = Styled(BASE_CASE.name, bold=True)
        notice = STAND_IN_NOTICE * self._document.system.stand_in
        self.table.footnote = f"{study.cases[index].name} case. {exhibits.SUMS} {notice}".strip()
        self.chart.footnote = notice
        self.table.show_section(
            replace(table, columns=list(map(_format_header, table.columns)), rows=rows)
        )
        self.table.verticalHeader().setMaximumWidth(round(_MAX_NAME_SHARE * self.width()))
        self.table.verticalHeader().setTextElideMode(Qt.TextElideMode.ElideMiddle)
        self.table.setMaximumHeight(self.table.full_height)

    def _draw(self, outcomes: list[Outcome], *, waiting: bool) -> None:
        bars = None if waiting else exhibits.decision_chart(outcomes, abbreviate_area)
        if waiting and self.chart.drawn:
            set_stale(self.chart, True)
        elif bars is None:
            self.chart.show_message("Working…" if waiting else "There is nothing to chart.")
        elif bars != self._drawn or not self.chart.drawn:
            self.chart.draw(partial(draw_charts, self.chart, [bars]))
        self._drawn = bars

    def _show_chosen(self) -> None:
        for each in (self.load, self.rename, self.delete):
            each.setEnabled(self.chosen is not None)
        scenario = self._rows[min(max(self.table.currentIndex().row(), 0), len(self._rows) - 1)]
        book, answers = self._document.book, self._answers
        outcome = answers.get_ranged(scenario)
        base = None if scenario is BASE_CASE else solved(answers.get_ranged(BASE_CASE))
        result = solved(outcome)
        self.switch.show_cases([case.name for case in book.study.cases], result)
        alerts = [str(outcome)] if isinstance(outcome, NoSolution) else []
        self.card.show_answer((result, base) if result else None, answers.case_index, *alerts)
        if not isinstance(outcome, Result):
            self.card.show_sentence(describe_failure(outcome))
        try:
            lines = changes_in_words(book.study, book.system, scenario, describe_edit)
        except InputError as error:
            lines = [f"This scenario no longer fits the workbook. {error}"]
        self.details.fill(lines or [_HINT])

    def _load(self) -> None:
        if scenario := self.chosen:
            self._document.recall(scenario)

    def _rename(self) -> None:
        if scenario := self.chosen:
            problem = partial(self._document.name_problem, was=scenario.name)
            rename = partial(self._document.rename, scenario.name)
            dialogs.ask_name(self, scenario.name, problem, rename, title="Rename the scenario")

    def _delete(self) -> None:
        if scenario := self.chosen:
            self._document.delete(scenario.name)


def _format_header(column: Column) -> Column:
    """Return `column` with a header of two lines, and without the unit that `SUMS` gives."""
    name = column.header.removesuffix(f" ({COST_UNIT})")
    return replace(column, header=name if "(" in name else "\n".join(name.rsplit(" ", 1)))


def _status(answer: object) -> Cell:
    if answer is None:
        return "…"
    return Styled("Cancelled" if isinstance(answer, Cancelled) else "No answer", alert=True)
