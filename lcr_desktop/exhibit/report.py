"""Pages for a committee. A sheet's writer says what goes on it; widths and breaks follow.

    def add_prices(report: Report) -> None:
        page = report.page("Prices", "Prices by Locality")
        table = page.table([Column("Locality"), Column("$/kW-year", 2), Column("$/kW-month", 2)])
        for name, price in prices.items():
            table.add(name, price, Formula(f"={table.here(1)}/12", price / 12))
        yearly = Series("Yearly", table.span(0), table.span(1))
        page.charts(ReportChart("column", "Prices", [yearly]))

    with new_report(path, "Prices, 2026-2027", stand_in=False) as report:
        add_prices(report)

A `str` is always written as text. Only a `Formula` is a formula.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import Any

from lcr_desktop import __version__
from lcr_desktop.bundled import STAND_IN_NOTICE
from lcr_desktop.excel.problems import Problem
from lcr_desktop.excel.saving import Workbook, Worksheet, add_sheet, new_workbook
from lcr_desktop.exhibit.charts import ReportChart, Series, Span, draw_chart
from lcr_desktop.exhibit.disclosure import Disclosure
from lcr_desktop.exhibit.layout import (
    BOLD_WIDTH,
    HEADING,
    HEADLINE,
    MARGINS_INCH,
    NOTE,
    NOTICE,
    ROW,
    SUBTITLE,
    TEXT,
    TITLE,
    Canvas,
    Look,
    ReportTable,
    Wrapped,
    scale,
)
from lcr_desktop.exhibit.values import Bars, Cell, Column, Exhibit, Plot, Section, Styled
from solver.disclosure import Confidential

_CHART_ROWS, _TALLEST_CHART_ROWS = 14, 20
_MAX_LEGEND_ROWS = 4
_CHART_GAP = 8
_LONG_TABLE = 40

_BANNER = "Calculated by LCR Desktop. Not a NYISO or NYSRC publication."
WHAT_IF = "WHAT-IF, not the base case."
_STRICT = Disclosure()
_CHARTS_ACROSS = 2
_NOTE_FIRST_ROWS = 20
"""A note goes above a table longer than this, where it will be seen."""


class ReportPage:
    def __init__(self, canvas: Canvas) -> None:
        self.sheet = canvas.sheet
        """The XlsxWriter worksheet, for the little that a page does not do."""
        self._canvas = canvas
        self._paragraphs: list[tuple[int, str, Look]] = []
        self._chart_rows: list[tuple[int, int, Sequence[ReportChart]]] = []
        self._last_table: ReportTable | None = None
        self._heading_waits = True

    def title(self, title: str, subtitle: str, byline: str = "") -> None:
        self._paragraph(title, TITLE)
        self._paragraph(" | ".join(filter(None, [byline, subtitle])), SUBTITLE)

    def heading(self, text: str) -> None:
        """Start a section, which stays on one page with its first table or chart."""
        self._start_block(gap=10)
        self._paragraph(text, HEADING)
        self._heading_waits = True

    def text(self, text: str) -> None:
        table = self._last_table
        self._gap(6 if table and table.first_row + table.rows == self._canvas.row else 3)
        self._paragraph(text, TEXT)

    def headline(self, text: str) -> None:
        """Add the sentence that says what the page means."""
        self._gap(6)
        self._paragraph(text, HEADLINE)

    def note(self, text: str) -> None:
        """Add secondary text, in grey."""
        self._gap(3)
        self._paragraph(text, NOTE)

    def notice(self, text: str) -> None:
        """A shaded line that the reader must not miss."""
        self._gap(6)
        self._paragraph(text, NOTICE)

    def table(
        self, columns: Sequence[Column], rows: Iterable[Sequence[Cell]] = (), *, header: bool = True
    ) -> ReportTable:
        """Start a table. Add rows to it one by one where formulas need their addresses."""
        self._start_body()
        self._last_table = table = ReportTable(self._canvas, columns, header=header)
        for row in rows:
            table.add(*row)
        return table

    def table_of(self, section: Section) -> ReportTable:
        """A section's table, for a page that is laid out by hand to share with the other views."""
        table = self.table(section.columns)
        for count, row in enumerate(section.rows, start=1):
            table.add(*row, total=section.has_total and count == len(section.rows))
        return table

    def facts(self, facts: Iterable[tuple[str, str]], width: int = 1) -> None:
        """Labels and their values, which may spread over `width` columns."""
        rows = [(Styled(label, bold=True), value) for label, value in facts]
        self.table([Column(""), Column("", width=width)], rows, header=False)

    def charts(self, *charts: ReportChart, attached: bool = False, rows: int = _CHART_ROWS) -> None:
        """One chart across the page, or several. `attached` keeps them with the table above."""
        self._heading_waits |= attached
        self._start_body()
        self._chart_rows.append((self._canvas.row, rows, charts))
        self._canvas.row += rows

    def finish(self) -> None:
        """For the report to call, once the page is full."""
        canvas = self._canvas
        widths = canvas.layout.apply(self.sheet, canvas.row)
        for row, text, look in self._paragraphs:
            canvas.put(row, range(len(widths)), text, look)
        for row, rows, charts in self._chart_rows:
            step = (sum(widths) + _CHART_GAP - 4) // len(charts)
            for index, chart in enumerate(charts):
                drawn = draw_chart(canvas.workbook, chart)
                drawn.set_size({"width": step - _CHART_GAP, "height": rows * ROW - 4})
                place = {"x_offset": index * step + 1, "y_offset": 1, "description": chart.title}
                self.sheet.insert_chart(row, 0, drawn, place)
        table = self._last_table
        if table and table.rows > _LONG_TABLE and canvas.row - table.first_row < table.rows + 8:
            self.sheet.repeat_rows(table.first_row - 1)

    def _start_body(self) -> None:
        if self._heading_waits:
            self._gap(4)
        else:
            self._start_block(gap=14)
        self._heading_waits = False

    def _start_block(self, gap: int) -> None:
        self._gap(gap)
        self._canvas.layout.block_starts.append(self._canvas.row)

    def _gap(self, height: int) -> None:
        self._canvas.layout.heights[self._canvas.row] = height
        self._canvas.row += 1

    def _paragraph(self, text: str, look: Look) -> None:
        canvas, text = self._canvas, text.replace(" ± ", "\u00a0±\u00a0")
        self._paragraphs.append((canvas.row, text, look))
        weight = 1.0 if look in (TEXT, NOTE, NOTICE, SUBTITLE) else BOLD_WIDTH
        canvas.layout.wrapped.append(Wrapped(canvas.row, None, text, scale(look), weight))
        canvas.row += 1


class Report:
    def __init__(
        self, workbook: Workbook, subject: str, *, stand_in: bool, disclosure: Disclosure = _STRICT
    ) -> None:
        self.disclosure = disclosure
        self.workbook = workbook
        """The XlsxWriter workbook, for sheets that are not pages."""
        self.is_what_if = False
        """Whether each page that is added from now on is marked as a what-if's."""
        self._subject = subject
        self._stand_in = stand_in
        self._pages: list[ReportPage] = []

    def page(
        self,
        name: str,
        title: str,
        *,
        simulated: bool = True,
        byline: str = "",
        is_what_if: bool = False,
    ) -> ReportPage:
        """Add a sheet. It bears the stand-in notice where that is due, unless nothing on it
        rests on a simulation. Its name must not be one that the workbook reader looks for.
        """
        sheet = add_sheet(self.workbook, name, landscape=False)
        is_what_if |= self.is_what_if
        set_up_printing(sheet, is_what_if=is_what_if)
        # One rule only: Excel may call a file damaged whose rules overlap.
        sheet.ignore_errors({"number_stored_as_text": "A1:XFD1048576"})
        page = ReportPage(Canvas(self.workbook, sheet))
        page.title(title, mark_subject(self._subject, is_what_if=is_what_if), byline)
        if simulated and self._stand_in:
            page.notice(STAND_IN_NOTICE)
        self._pages.append(page)
        return page

    def finish(self) -> None:
        for page in self._pages:
            page.finish()


def mark_subject(subject: str, *, is_what_if: bool) -> str:
    return f"{subject}. {WHAT_IF}" if is_what_if else subject


def set_up_printing(sheet: Worksheet, *, is_what_if: bool) -> None:
    """Set the margins, and a header and footer that every printed page of `sheet` repeats."""
    options = {"margin": 0.3}
    sheet.center_horizontally()
    sheet.set_margins(**MARGINS_INCH)
    sheet.set_header(f"&L&11{_BANNER}" + f"&R&11&B{WHAT_IF}" * is_what_if, options)
    sheet.set_footer("&L&11&F: &A&R&11Page &P of &N", options)


SheetWriter = Callable[[Report], None]
"""Adds pages to a report."""


@contextmanager
def new_report(
    path: Path,
    subject: str,
    *,
    stand_in: bool,
    inputs: Iterable[Path | None] = (),
    kind: str = "results",
    disclosure: Disclosure = _STRICT,
) -> Iterator[Report]:
    """A report that reaches `path` whole, or not at all. `subject` stands under every title.

    One that serves as an input needs a `kind` of its own, so that results never simply replace it.
    """
    with new_workbook(path, inputs=inputs, kind=kind) as workbook:
        workbook.set_properties({"title": subject, "comments": f"LCR Desktop {__version__}"})
        report = Report(workbook, subject, stand_in=stand_in, disclosure=disclosure)
        yield report
        report.finish()


def add_run_sheet(
    report: Report,
    facts: Iterable[tuple[str, str]],
    *,
    years: int | None = None,
    seed: int | None = None,
    warnings: Sequence[Problem | str] = (),
) -> None:
    """`facts` name the inputs, with their checksums, and the settings that were used."""
    page = report.page("Run", "How it was run", simulated=years is not None)
    known = [
        ("Program", f"LCR Desktop {__version__}"),
        ("Written", f"{datetime.now().astimezone():%Y-%m-%d %H:%M %z}"),
    ]
    if years is not None:
        known.append(("Sampled years", f"{years:,}"))
    if seed is not None:
        known.append(("Seed", str(seed)))
    page.facts([*known, *facts])
    page.heading("Warnings")
    for number, warning in enumerate(report.disclosure.filter_warnings(warnings), start=1):
        page.text(f"{number}. {warning}")
    if not warnings:
        page.text("There were none.")


def add_exhibit(report: Report, exhibit: Exhibit, *, is_what_if: bool = False) -> None:
    sheets = list(dict.fromkeys(section.sheet for section in exhibit.sections)) or [exhibit.title]
    simulated = exhibit.years is not None
    pages = {
        name: report.page(name, exhibit.title, simulated=simulated, is_what_if=is_what_if)
        for name in sheets
    }
    first = pages[sheets[0]]
    if exhibit.summary:
        first.text(" ".join(exhibit.summary))
    for warning in report.disclosure.filter_warnings(exhibit.warnings):
        first.notice(warning)
    data = _ChartData(report.workbook, f"{sheets[0]} data")
    with_units = report.disclosure.allows(Confidential.UNITS)
    for section in exhibit.sections:
        shown = section if with_units else section.redacted or section
        _add_section(pages[section.sheet], shown, data)
    if simulated:
        first.note(exhibit.sampling)


def add_chart(report: Report, page: ReportPage, chart: Plot | Bars) -> None:
    """The one chart of a page that is laid out by hand."""
    data = _ChartData(report.workbook, f"{page.sheet.name} data")
    if isinstance(chart, Bars):
        rows = max(_CHART_ROWS, 2 * len(chart.labels) + 5)
        page.charts(_bars(chart, data), rows=min(rows, _TALLEST_CHART_ROWS))
    else:
        page.charts(_plot(chart, data))


class _ChartData:
    """A hidden sheet of what the charts draw, much of which no reader wants as a table."""

    def __init__(self, workbook: Any, name: str) -> None:
        self._sheet = workbook.add_worksheet(name)
        self._sheet.hide()
        self._columns = 0

    def span(self, header: str, values: Sequence[float] | Sequence[str]) -> Span:
        self._sheet.write_column(0, self._columns, [header, *values])
        self._columns += 1
        return Span(self._sheet.name, 1, self._columns - 1, len(values), self._columns - 1)


def _add_section(page: ReportPage, section: Section, data: _ChartData) -> None:
    page.heading(section.title)
    if section.lead:
        page.text(" ".join(section.lead))
    charts = [_bars(c, data) if isinstance(c, Bars) else _plot(c, data) for c in section.charts]
    for start in range(0, len(charts), _CHARTS_ACROSS):
        across = slice(start, start + _CHARTS_ACROSS)
        page.charts(*charts[across], rows=max(map(_rows_for, section.charts[across])))
    note_first = len(section.rows) > _NOTE_FIRST_ROWS
    if section.note and note_first:
        page.text(section.note)
    if section.rows:
        page.table_of(section)
    if section.note and not note_first:
        page.note(section.note)


def _rows_for(chart: Plot | Bars) -> int:
    """Bars that stand side by side need half a row each."""
    if isinstance(chart, Plot):
        return _CHART_ROWS + min(max(len(chart.traces) - 2, 0), _MAX_LEGEND_ROWS)
    rows = len(chart.labels) * len(chart.series) // 2 + 6
    return min(max(rows, _CHART_ROWS), 2 * _CHART_ROWS)


def _plot(plot: Plot, data: _ChartData) -> ReportChart:
    series = [
        Series(t.name, data.span(plot.x_title, t.x), data.span(t.name, t.y), style=t.style)
        for t in plot.traces
    ]
    return ReportChart(
        "scatter",
        plot.title,
        series,
        x_title=plot.x_title,
        y_title=plot.y_title,
        x_range=plot.x_range,
        y_range=plot.y_range,
        is_yearly=plot.is_yearly,
    )


def _bars(bars: Bars, data: _ChartData) -> ReportChart:
    labels = data.span(bars.title, bars.labels)
    series = [
        Series(name, labels, data.span(name, values), colour=index)
        for index, (name, values) in enumerate(bars.series.items())
    ]
    for index, (name, values) in enumerate(bars.series.items() if bars.whiskers else ()):
        ends = list(zip(values, (bars.whiskers or {})[name], strict=True))
        above = data.span("Above", [high - value for value, (_, high) in ends])
        below = data.span("Below", [value - low for value, (low, _) in ends])
        series[index] = replace(series[index], errors=above, errors_below=below)
    return ReportChart(
        "bar",
        bars.title,
        series,
        y_title=bars.axis_title,
        y_range=bars.axis_range or bars.zero_based_range,
    )
