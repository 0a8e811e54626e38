"""The tabs for spot prices and for the user's own bill."""

from collections.abc import Sequence

from lcr_desktop.analyses.lcr import answer, prices
from lcr_desktop.analyses.lcr.editing import format_input
from lcr_desktop.analyses.lcr.exhibits import without
from lcr_desktop.analyses.lcr.payback import tabulate_break_even
from lcr_desktop.bundled import STAND_IN_NOTICE
from lcr_desktop.exhibit.values import Plot, Section
from lcr_desktop.exhibit.wording import NO_OFFERS, PRICE_UNIT
from lcr_desktop.window.chart import ChartWidget
from lcr_desktop.window.table import TableView, ViewCell
from lcr_desktop.window.what_if.answers import Answers, solved
from lcr_desktop.window.what_if.charts import ChartView
from lcr_desktop.window.what_if.document import Document
from lcr_desktop.window.what_if.editing import InputGrid, InputTable, parse
from lcr_desktop.window.widgets import (
    Choice,
    LazyView,
    captioned,
    column,
    label,
    say,
    set_stale,
    split,
)
from lcr_desktop.workbook.study.prices import load_doubts
from solver.edits import Input
from solver.errors import InputError
from solver.result import Result

_NO_CURVES = (
    "This workbook has no demand curves that could be read, so it has no spot prices. Copy the "
    "Demand Curves sheet of the template into it, or see the warnings."
)
_ONE_PERIOD = "A year's bill needs demand curves for both Summer and Winter."
_ASK = "Type your company's MW at the peak under each zone that it serves."
_HEADROOM = 1.25


class PricesView(ChartView):
    def __init__(self, document: Document, answers: Answers) -> None:
        self.period = Choice()
        controls = captioned("Perio&d", self.period)
        super().__init__("Demand curves and supply", document, answers, controls)
        self.period.currentIndexChanged.connect(self.refresh_if_visible)

    def refresh_chart(self) -> None:
        self.period.offer({c.period: c.period for c in self.document.book.demand_curves})
        outcome, base = self.answers.current(), solved(self.answers.base())
        if not self.document.book.demand_curves:
            self.chart.show_message(_NO_CURVES)
        elif not isinstance(outcome, Result):
            self.wait(outcome)
        elif spot := outcome.cases[self.case_index].spot:
            before = None if self.document.scenario.is_empty else base
            old = before.cases[self.case_index].spot if before else None
            spots = {"Before": old, "After": spot} if old else {"Supply": spot}
            marks = "The square is the base case, and the triangle this what-if. " * bool(old)
            caption = f"{marks}The requirement is 100%. {NO_OFFERS} {prices.derived_sentence(spot)}"
            plots = prices.curve_plots(self.period.chosen, spots)
            self.draw(_draw_curves, plots, caption=caption)


def _draw_curves(chart: ChartWidget, plots: Sequence[Plot]) -> None:
    for place, drawn in enumerate(plots):
        curve, *marks = drawn.traces
        paid = " to ".join(dict.fromkeys(f"${mark.y[0]:,.2f}" for mark in marks))
        y_title = "" if place else PRICE_UNIT
        plot = chart.add_plot("Supply (%)", y_title, title=drawn.title)
        chart.line(plot, curve.x, curve.y)
        chart.rule(plot, 100)
        for series, mark in enumerate(marks, start=1):
            chart.points(plot, mark.x, mark.y, series, size=13)
        top = _HEADROOM * max(y for trace in drawn.traces for y in trace.y)
        plot.setYRange(0, top, padding=0.04)
        chart.note(plot, curve.x[-1], top, paid, anchor=(1, 0), backed=True)


class PaymentsView(LazyView):
    """What each area pays, and the cost at which the projects break even."""

    def __init__(self, document: Document, answers: Answers) -> None:
        super().__init__(answers.changed, document.changed)
        self._document, self._answers = document, answers
        self.areas, self.break_even = TableView("Payments by area"), TableView("Break-even cost")
        self.areas.set_row_height(1.55)
        self.break_even.set_row_height(1.55)
        tables = split((self.areas, 4), (self.break_even, 3))
        self.setLayout(column(tables, label(answer.TWO_MEASURES, "muted")))

    def refresh(self) -> None:
        document, answers = self._document, self._answers
        result, latest = solved(answers.current()), answers.get_latest()
        set_stale(self, result is None)
        if not (result and latest):
            return
        now, base = latest
        inputs = answers.case_index, document.built.projects, document.my_load
        money = answer.tabulate_money(now, base, answers.case_index, document.my_load, by_area=True)
        self.areas.show_section(without(money, answer.AMOUNT_BEFORE, answer.AMOUNT_RANGE))
        has_base_case = base and not answers.before_save
        payback = tabulate_break_even(now, base, *inputs) if base and has_base_case else None
        self.break_even.show_section(payback or Section("", ""))
        self.areas.footnote = self.break_even.footnote = STAND_IN_NOTICE * now.stand_in


def _load_grid(document: Document) -> InputGrid:
    def cell(zone: str) -> ViewCell:
        mw, saved_mw = document.my_load.get(zone), document.book.my_load.get(zone)
        return ViewCell("–" if mw is None else format_input(mw), changed=mw != saved_mw, entry=zone)

    zones = document.book.system.internal_zones
    return ["Zone", *zones], [[ViewCell("My peak (MW)"), *map(cell, zones)]]


class _LoadTable(InputTable):
    def enter(self, typed: Sequence[tuple[ViewCell, str]]) -> bool:
        document, remark = self._document, ""
        load_mw = dict(document.my_load)
        try:
            for cell, text in typed:
                if isinstance(cell.entry, str):
                    load_mw[cell.entry] = float(parse(text.strip() or "0", Input.PEAK) or 0)
            if min(load_mw.values(), default=0) < 0:
                raise InputError("A peak cannot be negative. Type its MW, or press Esc.")
            for _, remark, is_refused in load_doubts(document.study, document.system, load_mw):
                if is_refused:
                    raise InputError(remark)
        except InputError as error:
            self.remarked.emit(str(error))
            return False
        document.set_my_load({zone: mw for zone, mw in load_mw.items() if mw})
        self.remarked.emit(remark)
        return True

    def restore(self) -> None:
        saved = self._document.book.my_load
        cells = map(self.cell, self.selectedIndexes())
        self.enter([(cell, repr(saved.get(str(cell.entry), 0))) for cell in cells])


class CompanyView(LazyView):
    def __init__(self, document: Document, answers: Answers) -> None:
        super().__init__(answers.changed, document.changed)
        self._document, self._answers = document, answers
        self.load = _LoadTable("My peak load by zone", document, _load_grid, fit=True)
        self.remark, self.sentence = label(role="bad"), label(role="muted")
        self.remark.hide()
        self.load.remarked.connect(lambda text: say(self.remark, text))
        self.table = TableView("My bill", fit=True)
        self.setLayout(column(self.load, self.remark, self.table, self.sentence, None))

    def refresh(self) -> None:
        document = self._document
        self.load.refresh()
        now, base = self._answers.get_latest() or (None, None)
        bills = now and prices.bills_by_case(base, now, document.my_load)
        spot = now.cases[0].spot if now else None
        has_bill = bool(document.my_load and spot and spot.consumer_cost_musd is not None)
        if bills and has_bill:
            self.table.show_section(bills)
        self.table.setVisible(has_bill)
        self.table.footnote = STAND_IN_NOTICE * document.system.stand_in
        set_stale(self.table, not solved(self._answers.current()))
        if not document.book.demand_curves:
            self.sentence.setText(_NO_CURVES)
        elif not document.my_load:
            self.sentence.setText(_ASK)
        else:
            self.sentence.setText(
                _ONE_PERIOD if now and not has_bill else prices.SPLIT * bool(base)
            )
