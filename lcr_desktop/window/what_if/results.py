"""The LCRs tab: the answer, above the tabs that explain it."""

from functools import partial

from PySide6.QtCore import QSize
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QWidget

from lcr_desktop.analyses.lcr import exhibits
from lcr_desktop.analyses.lcr.captions import list_notes, rank_causes
from lcr_desktop.analyses.lcr.editing import abbreviate_area
from lcr_desktop.analyses.lcr.exhibits import RANGES, SAVINGS, only
from lcr_desktop.bundled import STAND_IN_NOTICE
from lcr_desktop.exhibit.values import Exhibit
from lcr_desktop.exhibit.wording import area_label
from lcr_desktop.window import dialogs
from lcr_desktop.window.exhibit import ExhibitView
from lcr_desktop.window.table import TableView
from lcr_desktop.window.what_if import charts
from lcr_desktop.window.what_if.answers import Answers, describe_failure, solved
from lcr_desktop.window.what_if.card import WHY, AnswerCard, CaseSwitch
from lcr_desktop.window.what_if.document import Document
from lcr_desktop.window.what_if.prices import CompanyView, PaymentsView, PricesView
from lcr_desktop.window.widgets import (
    LazyTabs,
    LazyView,
    Makers,
    column,
    label,
    link,
    next_turn,
    panel,
    row,
    scroll_area,
    set_stale,
)
from solver.progress import Cancelled
from solver.result import NoSolution, Result
lazy from lcr_desktop.window.what_if.sizing import SizingDialog
lazy from solver.causes import explain_result

_MIN_TAB_LINES = 17
_FIRST_SOLVE = "Finding the LCRs. None will be below its floor in the TSL table."
_SINCE_SAVE = "Changes are from the answer before the workbook was saved."
_MARGINS_NOTE = (
    "Later MW usually save less than the first, so do not multiply. The interval is of sampling "
    "error, and near-optimal LCRs meet the target at almost the same cost."
)


class AnswerView(LazyView):
    def __init__(self, document: Document, answers: Answers) -> None:
        super().__init__(answers.changed, document.changed)
        self._document, self._answers = document, answers
        self.switch, self.card = CaseSwitch(answers), AnswerCard(document)
        self.lole = label(role="muted", wrap=False)
        self.notes = link("&Notes on method…", self._show_notes)
        self.resume = link("Solve again", answers.retry)
        self.card.fix_requested.connect(self._open_sizing)
        top = row(self.switch, None, self.lole, self.resume, self.notes)
        self.setLayout(layout := column(top, self.card))
        layout.setSpacing(0)

    def refresh(self) -> None:
        answers, study, index = self._answers, self._document.study, self._answers.case_index
        outcome, latest = answers.current(), answers.get_latest()
        has_failed = isinstance(outcome, Exception)
        if has_failed and not isinstance(outcome, Cancelled):
            latest = None
        alerts = [_SINCE_SAVE] * bool(answers.before_save and solved(outcome))
        alerts = [str(outcome)] if isinstance(outcome, NoSolution) else alerts
        self.switch.show_cases([case.name for case in study.cases], latest[0] if latest else None)
        self.card.show_answer(latest, index, *alerts)
        self.card.set_stale(bool(latest) and not solved(outcome), with_sentence=not has_failed)
        if isinstance(outcome, Exception):
            self.card.show_sentence(describe_failure(outcome))
        elif not latest:
            self.card.show_sentence(_FIRST_SOLVE)
        self.lole.setText(_format_lole(latest[0], index) if latest else "")
        set_stale(self.lole, not solved(outcome))
        self.resume.setVisible(isinstance(outcome, Cancelled))
        self.notes.setVisible(not isinstance(outcome, Cancelled))
        self.notes.setEnabled(bool(solved(outcome)))

    def resizeEvent(self, event: QResizeEvent) -> None:
        self.card.show_sentence(self.card.sentence.text())

    def _open_sizing(self, area: str) -> None:
        case = self._document.study.cases[self._answers.case_index]
        SizingDialog(self, self._document, self._answers, area, case.name).open()

    def _show_notes(self) -> None:
        if latest := self._answers.get_latest():
            dialogs.show_list(
                self, "Notes on method", list_notes(latest[0], self._answers.case_index)
            )


def _format_lole(result: Result, index: int) -> str:
    return f"LOLE {result.cases[index].official.lole}, target {result.target.lole:.3f} days/year"


class CausesView(LazyView):
    def __init__(self, document: Document, answers: Answers) -> None:
        super().__init__(answers.changed)
        self._document, self._answers = document, answers
        self._exhibit: Exhibit | None = None
        self.view = ExhibitView()
        self.setLayout(column(self.view))

    def refresh(self) -> None:
        answers, scenario = self._answers, self._document.scenario
        result, latest = solved(answers.current()), answers.get_latest()
        self.view.setVisible(latest is not None)
        set_stale(self.view, result is None)
        if not (result and latest):
            return
        now, base = result, latest[1]
        if base and not answers.before_save:
            key, task = ("causes", scenario), "Finding the causes"
            now = (
                solved(answers.fetch(key, task, lambda s: explain_result(s, result, scenario)))
                or now
            )
        exhibit = rank_causes(now, base, answers.case_index)
        if exhibit != self._exhibit:
            old, self._exhibit = self._exhibit, exhibit
            self.view.show_exhibit(exhibit)
            if not old or len(old.sections) != len(exhibit.sections):
                self.view.sections.setCurrentIndex(0)


class MarginsView(LazyView):
    def __init__(self, document: Document, answers: Answers) -> None:
        super().__init__(answers.changed)
        self._document, self._answers = document, answers
        self.table, self.note = TableView("Margins"), label(role="muted")
        self.setLayout(column(self.table, self.note))

    def refresh(self) -> None:
        outcome = self._answers.get_details("insights")
        self.table.footnote = STAND_IN_NOTICE * self._document.system.stand_in
        set_stale(self.table, not solved(outcome))
        if isinstance(outcome, Result):
            case = outcome.cases[self._answers.case_index]
            table = exhibits.insights_table(case, abbreviate_area)
            self.table.show_section(only(table, *SAVINGS, *RANGES))
        self.note.setText(
            describe_failure(outcome) if isinstance(outcome, Exception) else _MARGINS_NOTE
        )


class _DetailTabs(LazyTabs):
    """Takes the room that the answer leaves, down to the minimum for a legible chart."""

    def hasHeightForWidth(self) -> bool:
        return False  # Otherwise Qt treats a page's preferred height as its minimum.

    def minimumSizeHint(self) -> QSize:
        return QSize(0, _MIN_TAB_LINES * self.fontMetrics().height())

    def sizeHint(self) -> QSize:
        return self.minimumSizeHint()


class ResultsPanel(QWidget):
    """It scrolls where the screen is too short for both the answer and a chart."""

    def __init__(self, document: Document, answers: Answers) -> None:
        super().__init__()
        self.answer = AnswerView(document, answers)
        views = {
            WHY: CausesView,
            "Who pays": PaymentsView,
            "Bulk limit": charts.SweepView,
            "Trade-off": charts.TradeOffView,
            "Net CONE": charts.CurvesView,
            "Spot prices": PricesView,
            "My company": CompanyView,
            "Risk by hour": charts.RiskView,
            "Zones": charts.ZonesView,
            "Margins": MarginsView,
        }
        makers: Makers = {title: partial(view, document, answers) for title, view in views.items()}
        self.tabs = _DetailTabs("Charts", makers, margin=6, heavy=True)
        self.tabs.currentChanged.connect(lambda: next_turn(self, answers.refresh))
        self.answer.card.why_requested.connect(self._show_causes)
        card = panel(column(self.answer, margin=6), "card")
        self.setLayout(column(scroll_area(panel(column(card, self.tabs, stretch=self.tabs)))))

    def _show_causes(self, locality: str) -> None:
        self.tabs.choose(WHY)
        if isinstance(view := self.tabs.shown, CausesView):
            view.view.sections.setCurrentText(area_label(locality))
            view.view.table.setFocus()
