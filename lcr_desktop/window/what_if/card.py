"""The answer to one case: a sentence, a table of the areas, a table of money, and any alerts."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QModelIndex, Qt, Signal
from PySide6.QtWidgets import QApplication, QFrame, QWidget

from lcr_desktop.analyses.lcr import answer, narrative
from lcr_desktop.analyses.lcr.captions import describe_lcr, list_case_alerts
from lcr_desktop.analyses.lcr.editing import abbreviate_area
from lcr_desktop.analyses.lcr.exhibits import without
from lcr_desktop.bundled import STAND_IN_NOTICE
from lcr_desktop.exhibit.values import Section
from lcr_desktop.window.table import TableView, ViewCell, convert_section
from lcr_desktop.window.what_if.answers import Answers
from lcr_desktop.window.what_if.document import Document
from lcr_desktop.window.widgets import (
    TextList,
    button,
    column,
    label,
    literal,
    row,
    set_role,
    set_stale,
    split,
)
from solver.result import CaseResult, Result

WHY, FIX = "Why?", "Fix…"
_WIDEST_CELLS = {0: "NYCA (IRM)", 1: "000.00", 3: WHY, 4: "Reliability", 7: FIX}
"""By column of the areas' table. Their widths are reserved, so that no column moves."""
_WIDEST_SUMS = {0: answer.CONSUMERS_ROW, 1: "00,000.0", 2: "+0,000.0", 3: "+0,000 to +0,000"}
_ROW_HEIGHT_EM = 1.55


class CaseSwitch(QWidget):
    """A button for each case, which is marked while the case has a deficiency."""

    def __init__(self, answers: Answers) -> None:
        super().__init__()
        self._answers = answers
        self.buttons = [button("", partial(answers.select_case, index)) for index in range(2)]
        for each in self.buttons:
            each.setCheckable(True)
            each.setAutoExclusive(True)
        self.setLayout(row(*self.buttons))

    def show_cases(self, names: Sequence[str], result: Result | None) -> None:
        self.setVisible(len(names) > 1)
        for index, (name, each) in enumerate(zip(names, self.buttons, strict=False)):
            is_short = bool(result and narrative.is_short(result.cases[index]))
            each.setText(literal(name) + ": deficient" * is_short)
            each.setFixedWidth(each.fontMetrics().horizontalAdvance(f"{name}: deficient") + 28)
            each.setChecked(index == self._answers.case_index)
            set_role(each, "bad" * is_short)


class AnswerCard(QFrame):
    """Its height does not depend on the answer."""

    why_requested = Signal(str)
    fix_requested = Signal(str)
    """Each gives the area whose link was clicked."""

    def __init__(self, document: Document, *, has_links: bool = True) -> None:
        super().__init__()
        self._document, self._has_links = document, has_links
        self._areas: list[str] = []
        self._inputs: object = None
        self._summary = ""
        line_px = self.fontMetrics().height()
        self.sentence = label(role="lead")
        self.sentence.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.sentence.setFixedHeight(3 * line_px)
        self.sentence.setIndent(4)
        self.table = TableView("The answer", text_columns=(0, 3, 4, 7), reserved=_WIDEST_CELLS)
        self.money = TableView("Cost and payments", reserved=_WIDEST_SUMS)
        self.alerts = TextList("Alerts")
        for table in (self.table, self.money):
            table.set_row_height(_ROW_HEIGHT_EM)
        self.table.clicked.connect(self._follow_link)
        self.table.activated.connect(self._follow_link)
        layout = column(self.sentence, self.table, split((self.money, 5), (self.alerts, 3)))
        layout.setSpacing(2)
        self.setLayout(layout)

    def show_answer(
        self, latest: tuple[Result, Result | None] | None, index: int, *alerts: str
    ) -> None:
        """Show case `index` of a result against its baseline, or blank tables for None.

        `alerts` precede the result's own.
        """
        document = self._document
        if latest:
            now, base = latest
            alerts += tuple(list_case_alerts(now, base, index))
            # Ranges of money are slow to compute, and each step of a slider comes here.
            if (inputs := (now, base, index, document.my_load)) != self._inputs:
                self._inputs, self._summary = inputs, answer.summarize_answer(now, base, index)
                self._areas = list(answer.get_requirements_pct(now, now.cases[index]))
                areas = answer.tabulate_answer(now, base or now, index, abbreviate_area)
                self._fill_areas(areas, now.cases[index])
                self._fill_money(answer.tabulate_money(now, base, index, document.my_load))
            self.show_sentence(self._summary)
        else:
            self._inputs = None
            self.table.fill([], [])
            self.money.fill([], [])
        self.table.footnote = self.money.footnote = STAND_IN_NOTICE * document.system.stand_in
        self.table.fix_height(len(document.study.localities) + 1, header_lines=3)
        self.money.fix_height(3, header_lines=1)
        self.money.setVisible(latest is not None)
        self.alerts.setFixedHeight(self.money.height())
        self.alerts.fill(list(alerts))
        set_role(self.alerts, "notice" * bool(alerts))

    def show_sentence(self, text: str) -> None:
        """Show `text` in the large font if it fits, and otherwise in the normal one."""
        self.sentence.setText(text)
        self.sentence.setMinimumHeight(0)  # `heightForWidth` never returns less.
        for role in ("lead", ""):
            set_role(self.sentence, role)
            if self.sentence.heightForWidth(self.width()) <= self.sentence.maximumHeight():
                break
        self.sentence.setMinimumHeight(self.sentence.maximumHeight())

    def set_stale(self, is_stale: bool, *, with_sentence: bool = True) -> None:
        set_stale(self.sentence, is_stale and with_sentence)
        set_stale(self.alerts, is_stale and with_sentence)
        set_stale(self.table, is_stale)
        set_stale(self.money, is_stale)

    def _fill_areas(self, section: Section, case: CaseResult) -> None:
        """Insert a column of links after the change, and another after the surpluses."""
        section = without(section, answer.BEFORE)
        headers = [each.stacked_header for each in section.columns]
        headers[4:] = [text.replace(" ", "\n", 1) for text in headers[4:]]
        rows = convert_section(section)
        for cells, name in zip(rows, case.localities, strict=False):
            cells[1] = replace(cells[1], tip=describe_lcr(case, name))
        for cells in rows:
            is_changed = cells[2].text != "–" and cells is not rows[-1]
            is_deficient = cells[4].bad or cells[5].bad
            cells.insert(6, ViewCell(FIX * (is_deficient and self._has_links), link=True))
            cells.insert(3, ViewCell(WHY * (is_changed and self._has_links), link=True))
        self.table.fill([*headers[:3], "", *headers[3:6], "", *headers[6:]], rows)

    def _fill_money(self, section: Section) -> None:
        """Keep the column of changes, blank, where there is no baseline."""
        rows = [dict(zip(section.columns, cells, strict=True)) for cells in section.rows]
        columns = [answer.AMOUNT, answer.AMOUNT_NOW, answer.AMOUNT_CHANGE, answer.AMOUNT_RANGE]
        cells = [list(map(each.get, columns)) for each in rows]
        self.money.show_section(replace(section, columns=columns, rows=cells))

    def _follow_link(self, index: QModelIndex) -> None:
        cells = self.table.cell_model.cells[index.row()]
        if cells[3].text and index.column() in (1, 2, 3):
            self.why_requested.emit(self._areas[index.row()])
        elif cells[7].text and index.column() == 7 and not QApplication.activeModalWidget():
            # Some desktops send both signals for one click.
            self.fix_requested.emit(self._areas[index.row()])
