"""The Market tab: each LSE's obligation, and what a what-if does to it."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QTabWidget, QWidget

from lcr_desktop.analyses.market import exhibits
from lcr_desktop.analyses.market.exhibits import basis, effect_note, effect_sentence, month_label
from lcr_desktop.analyses.market.reader import MarketBook
from lcr_desktop.analyses.market.report import add_market_sheets
from lcr_desktop.analyses.market.what_if import (
    Obligations,
    allocate_result,
    compute_obligations,
    open_market,
)
from lcr_desktop.bundled import SAMPLES, STAND_IN_NOTICE
from lcr_desktop.excel.problems import WorkbookError
from lcr_desktop.window import dialogs
from lcr_desktop.window.analysis import edited_book
from lcr_desktop.window.dialogs import problem_lines
from lcr_desktop.window.page import Page, PageSheets, State
from lcr_desktop.window.start import Watcher
from lcr_desktop.window.table import TableView
from lcr_desktop.window.widgets import (
    Choice,
    Part,
    TextList,
    button,
    captioned,
    column,
    label,
    panel,
    row,
    say,
    set_stale,
)
from lcr_desktop.window.worker import Worker

_WAITING = "The obligations will show here once the LCRs are found."
_OWED = "MW of UCAP. What is owed is the share, scaled to the spot auction's total."
_PAYING = "The gaining LSE pays the losing one until the obligation moves."
_COUNTING = "MW of UCAP. Unconfirmed bilateral purchases do not count."
_TASK = "Working out the market"
_WIDEST_CHOICE = 320

_SAMPLE = SAMPLES / "invented-market.xlsx"
_OFFER = (
    "This tab turns the LCRs into the MW that each load-serving entity (LSE) must buy, and shows "
    "what a what-if does to one of them. It needs Districts, Customers and Resources sheets, in "
    "this workbook or in another."
)


class MarketView(QWidget):
    def __init__(self, corner: Part) -> None:
        super().__init__()
        self._figures: Obligations | None = None
        self.lse, self.month = Choice(), Choice()
        self.lse.setMaximumWidth(_WIDEST_CHOICE)
        self.sentence, self.note = label(_WAITING, "lead"), label(role="muted")
        self._shifts_note, self._certification_note = label(role="muted"), label(role="muted")
        self.effect = TableView("The what-if's effect on the LSE", fit=True)
        self.months = TableView("The LSE's UCAP by month")
        self.shifts = TableView("The LSE's load shifts")
        self.certification = TableView("The LSE's certification")
        self.lses = TableView("Every LSE's UCAP")
        self.requirements = TableView("UCAP requirements", fit=True)
        self.prices = TableView("Spot prices on the demand curves", fit=True)
        self._prices_title = label(role="muted")
        self.basis = TextList("What the figures rest on")
        self.basis.setSpacing(2)
        self.tabs = self._build_tabs()
        self.setLayout(column(row(captioned("&LSE", self.lse), None, corner), self.tabs))
        self.lse.currentIndexChanged.connect(self._fill)
        self.month.currentIndexChanged.connect(self._fill)

    def show_figures(self, figures: Obligations | None) -> None:
        """With None, dim the last figures, which no longer fit the inputs."""
        self._figures = figures
        set_stale(self.tabs, figures is None)
        if figures is None:
            return
        market = figures.allocation.market
        self.lse.offer({lse: lse for lse in market.lses})
        self.month.offer({str(month): month_label(month) for month in market.months})
        self._fill()

    def _build_tabs(self) -> QTabWidget:
        month = row(captioned("M&onth", self.month), None, label(_OWED, "muted", wrap=False))
        pages: dict[str, Sequence[Part]] = {
            "This LSE": (self.sentence, self.effect, self.note, self.months),
            "Load shifts": (self._shifts_note, self.shifts),
            "Certification": (self._certification_note, self.certification),
            "All LSEs": (month, self.lses),
            "Requirements": (
                label("MW of UCAP.", "muted"),
                self.requirements,
                self._prices_title,
                self.prices,
                self.basis,
            ),
        }
        tabs = QTabWidget()
        tabs.setAccessibleName("Market")
        tabs.setProperty("role", "bare")
        for name, parts in pages.items():
            tabs.addTab(panel(column(*parts, margin=4)), name)
        return tabs

    def _fill(self) -> None:
        if self._figures is None:
            return
        allocation, lse = self._figures.allocation, self.lse.chosen
        month = allocation.market.months[self.month.currentIndex()]
        self._fill_effect(self._figures)
        corner = f"UCAP (MW) at\nthe {'solved' if allocation.margins.solved else 'typed'} LCRs"
        self.months.show_section(exhibits.lse_by_month(allocation, lse, corner))
        self.shifts.show_section(shifts := exhibits.shifts(allocation, lse))
        self._shifts_note.setText(_PAYING if shifts.rows else f"{lse} gains and loses no load.")
        self.lses.show_section(exhibits.month_by_lse(allocation.months[month]))
        self.requirements.show_section(exhibits.requirements(allocation))
        self.prices.show_section(prices := exhibits.spot_prices(allocation))
        self.prices.setVisible(bool(prices.rows))
        say(self._prices_title, f"{prices.title}." * bool(prices.rows))
        certified = exhibits.certification(allocation, lse, names_lse=False)
        self.certification.show_section(certified)
        self._certification_note.setText(_COUNTING if certified.rows else "Nothing is certified.")
        self.basis.fill([*basis(allocation), *(f"Warning. {w}" for w in self._figures.warnings)])
        tables = (self.months, self.shifts, self.certification, self.lses, self.requirements)
        for table in (*tables, self.prices):
            table.footnote = STAND_IN_NOTICE * allocation.margins.stand_in

    def _fill_effect(self, figures: Obligations) -> None:
        set_stale(self.effect, not figures.effects)
        if not figures.effects:
            return
        lse = self.lse.chosen
        effect = figures.effects[lse]
        hint = f"Change an input to see what it does to {lse}."
        self.sentence.setText(effect_sentence(lse, effect) if figures.is_what_if else hint)
        self.effect.show_section(exhibits.effect_table(effect))
        self.effect.footnote = STAND_IN_NOTICE * figures.stand_in
        self.note.setText(effect_note(effect, figures.allocation))


class MarketPage(Page):
    chosen = Signal(Path)
    """Another workbook, for the market's sheets."""
    confidential = "customers' loads and each LSE's figures"

    def __init__(self, worker: Worker) -> None:
        super().__init__(worker)
        self._market: MarketBook | None = None
        self._read_for: object = None
        """The study's book for which `_market` was read."""
        self._other_path: Path | None = None
        self._watcher = Watcher(self)
        self._watcher.saved.connect(self._read_again)
        self._watcher.retried.connect(self._read_again)

        self.caption = label(role="muted")
        self.problems = TextList("Problems in the market's sheets")
        self._another = button("Another workbook…", self._choose)
        self.view = MarketView(self._another)
        choose = button("Open a market workbook…", self._choose)
        sample = button("Try the invented sample", partial(self.use_workbook, _SAMPLE))
        self._offer = panel(column(label(_OFFER), row(choose, sample, None)))
        layout = column(self.notice)
        layout.addWidget(self.problems, stretch=100)
        layout.addWidget(self.view, stretch=100)
        layout.addWidget(self._offer)
        layout.addWidget(self.caption)
        layout.addStretch(1)
        self.setLayout(layout)
        self._clear()

    def use_workbook(self, path: Path) -> None:
        """Take the market's sheets from another workbook, and the LCRs from the open study."""
        self._other_path = path
        self._watcher.watch([path])
        self.chosen.emit(path)
        self._read_again()

    def invalidate(self) -> None:
        self.view.show_figures(None)

    def refresh(self, state: State) -> None:
        if self._read_for is not state.book:
            self._market = None
            self.invalidate()
            work = partial(open_market, state.book, self._other_path)
            self.run(_TASK, work, partial(self._opened, state), aside=True)
        elif self._market:
            inputs = self._market, state.book, edited_book(state), state.base, state.result
            self.run(_TASK, partial(compute_obligations, *inputs), self._show, aside=True)

    def export_sheets(self) -> PageSheets | None:
        """The export itself finds a market that stands in the study's own workbook."""
        market, state = self._market, self.state
        if not (self._other_path and market and state and (result := state.result)):
            return None
        inputs = market, state.book, edited_book(state), result
        return lambda report: add_market_sheets(report, allocate_result(*inputs))

    def other_workbooks(self) -> list[Path]:
        return [self._other_path] if self._other_path else []

    def failed(self, error: Exception) -> None:
        self._clear()
        self._offer.setVisible(self._other_path is not None)
        if isinstance(error, WorkbookError):
            mend = "Mend what is listed and save the workbook. It is then read again."
            is_locked = self._watcher.retry_if_locked(error)
            say(self.notice, "It is read once the file is free." if is_locked else mend)
            self.problems.fill(problem_lines(error))
            self.problems.show()
        else:
            super().failed(error)

    def _choose(self) -> None:
        if self.state:
            dialogs.choose_workbook(self, self.state.book.path.parent, self.use_workbook)

    def _read_again(self) -> None:
        self._read_for = None
        if self.state:
            self.refresh(self.state)

    def _opened(self, state: State, found: tuple[MarketBook | None, Path | None]) -> None:
        (self._market, self._other_path), self._read_for = found, state.book
        if self._market:
            self.refresh(self.state or state)
        else:
            self._clear()
            self._offer.show()

    def _show(self, figures: Obligations | None) -> None:
        self.view.show_figures(figures)
        self.problems.hide()
        self._offer.hide()
        self._another.setVisible(self._other_path is not None)
        self.view.show()
        origin = f"From {self._other_path.name}. " if self._other_path else ""
        say(self.caption, origin + (self._market.market.caption if self._market else ""))

    def _clear(self) -> None:
        for widget in (self.problems, self.view, self._offer, self.caption):
            widget.hide()
