"""An open study: the inputs on the left, and what follows from them on the right."""

from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QSplitter, QWidget

from lcr_desktop.analyses.checking import overview
from lcr_desktop.bundled import STAND_IN_NOTICE
from lcr_desktop.exhibit.wording import fleet_origin
from lcr_desktop.registry import Listed, listed_analyses
from lcr_desktop.window import dialogs
from lcr_desktop.window.page import Page, State
from lcr_desktop.window.table import TableView
from lcr_desktop.window.what_if.answers import Answers, solved
from lcr_desktop.window.what_if.document import Document
from lcr_desktop.window.what_if.inputs import InputsPanel
from lcr_desktop.window.what_if.projects import ProjectDialog
from lcr_desktop.window.what_if.results import ResultsPanel
from lcr_desktop.window.widgets import (
    LazyTabs,
    Makers,
    button,
    column,
    label,
    link,
    next_turn,
    panel,
    row,
    say,
    scroll_area,
)
from lcr_desktop.window.worker import Worker
from lcr_desktop.workbook.book import Book
from solver.diagnostics import is_alert
lazy from lcr_desktop.window.analysis import AnalysisPage
lazy from lcr_desktop.window.cycle import IrmPage
lazy from lcr_desktop.window.market import MarketPage
lazy from lcr_desktop.window.outlook.page import OutlookPage
lazy from lcr_desktop.window.what_if.scenarios import ScenariosView

_HANDLE_PX, _MIN_TABS_PX = 10, 560


class StudyScreen(QWidget):
    market_chosen = Signal()
    open_requested = Signal(Path)
    update_asked = Signal()
    """For the guide through what is still last year's."""

    def __init__(self, book: Book, worker: Worker) -> None:
        super().__init__()
        self.document = Document(book, self)
        self.answers = Answers(self.document, worker)
        self.pages: dict[str, Page] = {}
        self.market_path: Path | None = None
        """The workbook that holds the market's sheets, where the study's own does not."""
        self.holds_market = False
        """Whether the workbook has market sheets of its own."""
        self._worker = worker
        self._kept = lambda: self.document.scenarios
        self._state = self._current_state()
        self.inputs = InputsPanel(self.document, self.ask_project)
        self.results = ResultsPanel(self.document, self.answers)
        tabs: Makers = {
            "LCRs": lambda: self.results,
            "Scenarios": self._scenarios,
            "Outlook": self._create_outlook_page,
            "IRM study": lambda: self._add_page("IRM study", IrmPage(worker)),
            "Market": self._create_market_page,
            **{one.tab: partial(self._analysis_page, one) for one in listed_analyses() if one.tab},
        }
        self.tabs = LazyTabs("Results", tabs, margin=0, role="bare")
        self.tabs.setMinimumWidth(_MIN_TABS_PX)  # Otherwise its widest page squeezes the inputs.
        self._tab_indent = row()
        self.tabs.setCornerWidget(panel(self._tab_indent), Qt.Corner.TopLeftCorner)
        self.tabs.currentChanged.connect(self._handle_tab_change)
        self.banner, self.overtaken = label(role="notice"), label(role="notice")
        self.recovered, self.carried = label(role="notice"), label(role="notice")
        self.changed_fleet = label(role="notice")
        self.notices = column()
        update = button("Update or confirm…", self.update_asked.emit)
        self._carried_panel = panel(row(self.carried, update, stretch=self.carried))
        self.stand_in = label(role="muted")
        self.warnings = link("", self.show_warnings)
        self.reading = link("What was read…", self.show_reading)
        self._lay_out()
        self.answers.changed.connect(self._refresh)
        self.document.changed.connect(self._refresh)
        self._refresh()

    def ask_project(self, place: int | None = None) -> None:
        """Add a project, or change the one at `place`."""
        self.answers.ready_for_projects()
        ProjectDialog(self, self.document, place).open()

    def keep_scenario(self) -> None:
        dialogs.ask_name(self, self.document.new_name(), self.document.name_problem, self._keep)

    def add_notice(
        self, text: str, actions: Mapping[str, Callable[[], object]] = frozendict()
    ) -> None:
        """Show `text` above the study, until one of its buttons is clicked."""
        buttons = [button(*each) for each in actions.items()]
        buttons.append(button("Not now" if actions else "Dismiss", lambda: None))
        message = label(text, "notice")
        self.notices.addWidget(notice := panel(row(message, *buttons, stretch=message)))
        for each in buttons:
            each.clicked.connect(notice.hide)
            each.clicked.connect(notice.deleteLater)

    def use_market(self, path: Path) -> None:
        if (page := self.pages.get("Market")) and isinstance(page, MarketPage):
            page.use_workbook(path)
        else:
            self._set_market_path(path)

    def show_warnings(self) -> None:
        dialogs.show_list(self, "Warnings", self._warnings())

    def show_reading(self) -> None:
        """Show what was understood of the workbook as it is saved, without the window's edits."""
        book, body = self.document.book, column(margin=12)
        for section in overview(book.accounts, book.study, book.system):
            body.addWidget(label(section.title, "heading"))
            for sentence in map(label, section.lead):
                sentence.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
                body.addWidget(sentence)
            if section.rows:
                body.addWidget(table := TableView(section.title, fit=True))
                table.show_section(section)
            body.addSpacing(10)
        body.addStretch(1)
        area = scroll_area(panel(body, "card"))
        area.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        dialogs.show_panel(self, "What was read", (900, 720), area)

    def _handle_tab_change(self) -> None:
        """Hide the inputs beside a `full_width` page, and keep the tab bar where it was."""
        page = self.tabs.shown.findChild(QWidget)
        is_wide = getattr(page, "full_width", False)
        self._tab_indent.setContentsMargins((self.inputs.width() + _HANDLE_PX) * is_wide, 0, 0, 0)
        self.inputs.setVisible(not is_wide)
        next_turn(self, self.answers.refresh)

    def _lay_out(self) -> None:
        halves = QSplitter(childrenCollapsible=False, handleWidth=_HANDLE_PX)
        halves.addWidget(self.inputs)
        halves.addWidget(self.tabs)
        halves.setStretchFactor(1, 1)
        halves.setSizes([self.fontMetrics().horizontalAdvance("0") * 74, 1])
        foot = row(self.stand_in, None, self.reading, self.warnings, stretch=self.stand_in)
        notices = self.banner, self.recovered, self.changed_fleet, self._carried_panel
        layout = column(self.notices, *notices, self.overtaken, halves, foot, stretch=halves)
        layout.setContentsMargins(10, 4, 10, 4)
        self.setLayout(layout)
        self.banner.hide()
        self.recovered.hide()
        self.setFocusProxy(self.inputs.limits.table)

    def _scenarios(self) -> QWidget:
        self.scenarios = ScenariosView(self.document, self.answers, self.keep_scenario)
        return panel(column(self.scenarios, margin=8), "card")

    def _create_outlook_page(self) -> QWidget:
        page = OutlookPage(self._worker, self.document, self.answers)
        page.year_opened.connect(partial(self.tabs.choose, "LCRs"))
        return self._add_page("Outlook", page)

    def _create_market_page(self) -> QWidget:
        page = MarketPage(self._worker)
        if self.market_path:
            page.use_workbook(self.market_path)
        page.chosen.connect(self._set_market_path)
        return self._add_page("Market", page)

    def _set_market_path(self, path: Path) -> None:
        self.market_path = path
        self.market_chosen.emit()

    def _analysis_page(self, listed: Listed) -> QWidget:
        return self._add_page(listed.tab, AnalysisPage(listed, self._worker))

    def _add_page(self, title: str, page: Page) -> QWidget:
        self.pages[title] = page
        page.open_requested.connect(self.open_requested)
        page.set_state(self._state)
        return panel(column(page, margin=8), "card")

    def _current_state(self) -> State:
        document, answers = self.document, self.answers
        results = solved(answers.base()), solved(answers.current())
        return State(
            document.book, document.built.study, document.built.system, *results, self._kept
        )

    def _refresh(self) -> None:
        old, new = self._state, self._current_state()
        if any(a is not b for a, b in zip(vars(old).values(), vars(new).values(), strict=True)):
            self._state = new
            for page in self.pages.values():
                page.set_state(new)
        self.carried.setText(self.document.book.carried_notice)
        self._carried_panel.setVisible(bool(self.document.book.carried))
        say(self.changed_fleet, self.document.book.fleet_notice)
        say(self.overtaken, self.document.overtaken)
        origin = fleet_origin(self.document.book.system.fleet_source)
        rests_on = (STAND_IN_NOTICE * new.system.stand_in, origin)
        say(self.stand_in, " ".join(filter(None, rests_on)))
        count = len(self._warnings())
        self.warnings.setText(f"{count} &warning{'s' * (count > 1)}…" if count else "No warnings")
        self.warnings.setEnabled(count > 0)

    def _warnings(self) -> list[str]:
        result = self._state.result
        alerts = filter(is_alert, result.warnings if result else ())
        return [*map(str, self.document.book.warnings), *alerts]

    def _keep(self, name: str) -> None:
        self.document.keep(name)
        self.tabs.choose("Scenarios")
        self.scenarios.choose(name)
