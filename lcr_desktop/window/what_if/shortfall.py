"""A typical shortfall of one month and hour, opened from the chart of risk."""

import calendar
from collections.abc import Sequence
from functools import partial

from lcr_desktop.analyses.simulate.shortfalls import build_event_exhibit
from lcr_desktop.bundled import STAND_IN_NOTICE
from lcr_desktop.window.chart import ChartWidget
from lcr_desktop.window.exhibit import draw_charts
from lcr_desktop.window.table import TableView
from lcr_desktop.window.what_if.answers import Answers, describe_failure
from lcr_desktop.window.widgets import (
    Choice,
    LazyView,
    captioned,
    column,
    label,
    panel,
    row,
    set_stale,
    split,
)
from solver.edits import Scenario


class ShortfallView(LazyView):
    def __init__(
        self, answers: Answers, scenario: Scenario, cells: Sequence[tuple[int, int]], index: int
    ) -> None:
        """`cells` are the (month, hour) pairs that have a shortfall, and `index` selects one."""
        super().__init__(answers.changed)
        self._answers, self._scenario, self._cells = answers, scenario, cells
        self.cell = Choice()
        names = [f"{calendar.month_name[month]}, {hour}:00" for month, hour in cells]
        self.cell.offer(dict(zip(names, names, strict=True)))
        self.cell.setCurrentIndex(index)
        self.cell.currentIndexChanged.connect(self.refresh)
        self.sentence, self.note = label(role="lead"), label()
        self.hours, self.units = (
            TableView("Hour by hour", fit=True),
            TableView("Units out", fit=True),
        )
        self.hours.set_row_height(1.6)
        self.units.set_row_height(1.6)
        self.chart = ChartWidget("Load and what is served")
        left, right = (
            column(self.hours, self.chart, stretch=self.chart),
            column(self.units, self.note, None),
        )
        right.setContentsMargins(18, 0, 0, 0)
        self._body = panel(column(split((left, 3), (right, 1)), margin=6), "card")
        top = row(captioned("&Short in", self.cell), self.sentence, stretch=self.sentence)
        top.setSpacing(16)
        self.setLayout(column(top, self._body, stretch=self._body))

    def refresh(self) -> None:
        answers = self._answers
        query = self._scenario, answers.case_index, *self._cells[self.cell.currentIndex()]
        work = partial(answers.workspace.find_shortfall, *query)
        events = answers.fetch(
            ("shortfall", query), "Finding a typical shortfall", lambda _: work()
        )
        set_stale(self._body, not (isinstance(events, tuple) and events))
        if not isinstance(events, tuple):
            self.sentence.setText(describe_failure(events))
        elif not events:
            self.sentence.setText("No sampled year has such a shortfall.")
        else:
            stand_in = answers.workspace.book.system.stand_in
            exhibit = build_event_exhibit(events[0], stand_in=stand_in)
            hours, *units = exhibit.sections
            self.sentence.setText(exhibit.summary[0])
            self.hours.show_section(hours)
            self.note.setText(f"{hours.note}\n\n{STAND_IN_NOTICE * stand_in}")
            self.chart.footnote = self.hours.footnote = STAND_IN_NOTICE * stand_in
            self.chart.draw(partial(draw_charts, self.chart, hours.charts))
            self.units.setVisible(bool(units))
            for section in units:
                self.units.show_section(section)
