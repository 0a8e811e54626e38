"""The tabs that hold charts: each chooses what to ask for, and hands it to a drawing."""

from collections.abc import Callable
from functools import partial
from itertools import combinations
from typing import Any

from PySide6.QtCore import Qt

from lcr_desktop.analyses.lcr import captions
from lcr_desktop.analyses.lcr.editing import abbreviate_area
from lcr_desktop.bundled import STAND_IN_NOTICE
from lcr_desktop.exhibit.wording import area_label
from lcr_desktop.window import dialogs
from lcr_desktop.window.chart import ChartWidget
from lcr_desktop.window.table import TableView
from lcr_desktop.window.what_if import drawings
from lcr_desktop.window.what_if.answers import Answers, describe_failure
from lcr_desktop.window.what_if.document import Document
from lcr_desktop.window.widgets import (
    Choice,
    LazyView,
    Part,
    captioned,
    column,
    label,
    link,
    next_turn,
    row,
    set_stale,
    split,
)
from solver.adequacy.indices import Indices
from solver.estimate import Estimate
from solver.result import Result
lazy from lcr_desktop.window.what_if.shortfall import ShortfallView


class ChartView(LazyView):
    def __init__(self, name: str, document: Document, answers: Answers, *controls: Part) -> None:
        super().__init__(answers.changed, heavy=True)
        self.document, self.answers = document, answers
        self.chart = ChartWidget(name)
        self.copy = link("Copy &picture", self.chart.copy)
        self.body = split((self.chart, 3))
        self._drawn: object = None
        self.setLayout(column(row(*controls, None, self.copy), self.body, stretch=self.body))

    @property
    def case_index(self) -> int:
        return self.answers.case_index

    def refresh(self) -> None:
        self.refresh_chart()
        self.copy.setEnabled(self.chart.drawn and self.chart.isEnabled())

    def refresh_chart(self) -> None:
        raise NotImplementedError

    def wait(self, outcome: Exception | None) -> None:
        """Dim the last chart until the next is ready, or show why there is none."""
        if outcome is None and self.chart.drawn:
            set_stale(self.chart, True)
        else:
            self.chart.show_message(describe_failure(outcome))

    def draw(self, drawing: Callable[..., None], *data: object, caption: str) -> None:
        """Call `drawing(chart, *data)`, unless that is what is on screen."""
        case, stand_in = self.document.study.cases[self.case_index], self.document.system.stand_in
        self.chart.footnote = f"{case.name} case. {STAND_IN_NOTICE * stand_in}"
        set_stale(self.chart, False)
        if not self.chart.drawn or self._drawn != (data, caption):
            self._drawn = data, caption
            self.chart.draw(partial(drawing, self.chart, *data), caption)

    def get_indices(self) -> Indices | None:
        if isinstance(outcome := self.answers.get_details("indices"), Result):
            return outcome.cases[self.case_index].indices
        self.wait(outcome)
        return None


class SweepView(ChartView):
    def __init__(self, document: Document, answers: Answers) -> None:
        self.locality = Choice()
        controls = captioned("Limit &into", self.locality)
        super().__init__("LCRs and cost against a bulk limit", document, answers, controls)
        self.locality.currentIndexChanged.connect(self.refresh_if_visible)
        self._columns = document.book.study.tsl.columns

    def refresh_chart(self) -> None:
        study = self.document.study
        self.locality.offer({e.name: area_label(e.name) for e in study.localities})
        if not study.localities:
            self.chart.show_message("This study has no Localities.")
            return
        self._follow_the_moved_limit()
        locality, case = self.locality.chosen, study.cases[self.case_index]
        outcome = self.answers.get_sweep(locality)
        if outcome is None or isinstance(outcome, Exception):
            self.wait(outcome)
            return
        caption = captions.describe_sweep(outcome, self.case_index)
        self.draw(drawings.draw_sweep, outcome, self.case_index, caption=caption)
        now = self.document.built.study.tsl.for_case(case)[locality]
        self.chart.set_cursor(now.bulk_limit_mw, "Now")

    def _follow_the_moved_limit(self) -> None:
        old, self._columns = self._columns, self.document.study.tsl.columns
        pairs = zip(old, self._columns, strict=False)
        moved = {new.locality for was, new in pairs if was.bulk_limit_mw != new.bulk_limit_mw}
        if len(moved) == 1:
            self.locality.choose(moved.pop())


class TradeOffView(ChartView):
    def __init__(self, document: Document, answers: Answers) -> None:
        self.pair = Choice()
        controls = captioned("&Between", self.pair)
        super().__init__("The trade-off between two LCRs", document, answers, controls)
        self.pair.currentIndexChanged.connect(self.refresh_if_visible)

    def refresh_chart(self) -> None:
        study, scenario = self.document.study, self.document.scenario
        pairs = list(combinations((each.name for each in study.localities), 2))
        self.pair.offer({repr(pair): " and ".join(map(abbreviate_area, pair)) for pair in pairs})
        if not pairs:
            self.chart.show_message("A trade-off needs two Localities.")
            return
        (x, y), case = pairs[self.pair.currentIndex()], study.cases[self.case_index].name
        outcome = self.answers.fetch(
            ("trade-off", x, y, case, scenario),
            "Charting the trade-off",
            lambda session: session.trade_off(x, y, case, scenario),
        )
        if outcome is None or isinstance(outcome, Exception):
            self.wait(outcome)
        else:
            self.draw(
                drawings.draw_trade_off, outcome, caption=captions.describe_trade_off(outcome)
            )


class CurvesView(ChartView):
    def __init__(self, document: Document, answers: Answers) -> None:
        super().__init__("Net CONE curves", document, answers)

    def refresh_chart(self) -> None:
        if (outcome := self.answers.current()) is None and self.chart.drawn:
            self.wait(outcome)
            return
        chosen = outcome.cases[self.case_index].official if isinstance(outcome, Result) else None
        caption = "Large marks show where each curve is read, with the price." if chosen else ""
        study = outcome.study if isinstance(outcome, Result) else self.document.built.study
        self.draw(drawings.draw_curves, study, chosen, caption=caption)


class RiskView(ChartView):
    def __init__(self, document: Document, answers: Answers) -> None:
        self.open = link("Open a typical &shortfall…", self._open_shortfall)
        hint = label("or click a circle", "muted", wrap=False)
        super().__init__("Risk by month and hour", document, answers, self.open, hint)
        self._cells: list[tuple[int, int, Estimate]] = []
        self.chart.canvas.setCursor(Qt.CursorShape.PointingHandCursor)
        self.chart.canvas.scene().sigMouseClicked.connect(self._handle_click)

    def refresh_chart(self) -> None:
        if indices := self.get_indices():
            self.draw(drawings.draw_risk, indices, caption=captions.describe_risk(indices))
        self._cells = captions.list_risk_cells(indices) if indices else []
        self.open.setEnabled(bool(self._cells))

    def _handle_click(self, event: Any) -> None:
        """The chart has a row for each month at risk, and an hour to each unit across."""
        point = self.chart.plots[0].mapSceneToView(event.scenePos())
        months = sorted({month for month, _, _ in self._cells})
        for index, (month, hour, _) in enumerate(self._cells):
            if (hour, months.index(month)) == (round(point.x()), round(point.y())):
                next_turn(self, partial(self._open_shortfall, index))

    def _open_shortfall(self, index: int | None = None) -> None:
        """Open the cell at `index`, or else the one with the most risk."""
        risks = [lolh.mean for _, _, lolh in self._cells]
        index = risks.index(max(risks)) if index is None else index
        cells = [(month, hour) for month, hour, _ in self._cells]
        view = ShortfallView(self.answers, self.document.scenario, cells, index)
        dialogs.show_panel(self, "A typical shortfall", (1240, 640), view)


class ZonesView(ChartView):
    def __init__(self, document: Document, answers: Answers) -> None:
        super().__init__("Zones and the interfaces that bind", document, answers)
        self.table = TableView("Interfaces that bind")
        self.body.addWidget(self.table, 2)

    def refresh_chart(self) -> None:
        indices = self.get_indices()
        set_stale(self.table, indices is None)
        if indices:
            self.table.show_section(captions.tabulate_binding(indices))
            self.draw(
                drawings.draw_zones, self.document.built.system, indices, caption=drawings.CAPTION
            )
