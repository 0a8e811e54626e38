"""The Outlook tab: each coming year, filled in as it is solved."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from PySide6.QtCore import QModelIndex, Qt, Signal
from PySide6.QtWidgets import QSplitter, QStackedLayout

from lcr_desktop.analyses.lcr.changes import project_title
from lcr_desktop.analyses.lcr.contents import Contents
from lcr_desktop.analyses.outlook import exhibits, inputs, wording
from lcr_desktop.analyses.outlook.brief import add_outlook_brief
from lcr_desktop.analyses.outlook.editing import list_project_rows, set_project_year
from lcr_desktop.analyses.outlook.inputs import BASE_CASE, Schedule
from lcr_desktop.analyses.outlook.report import MAX_LINES, list_alerts
from lcr_desktop.analyses.outlook.run import NO_OUTLOOK, OutlookRun, list_warnings
from lcr_desktop.analyses.size import merge_scenarios
from lcr_desktop.bundled import OUTLOOK_SAMPLE, STAND_IN_NOTICE
from lcr_desktop.exhibit.report import Report
from lcr_desktop.exhibit.wording import area_label
from lcr_desktop.window import dialogs
from lcr_desktop.window.chart import ChartWidget
from lcr_desktop.window.outlook.loader import OutlookLoader
from lcr_desktop.window.outlook.parts import ProjectsTable, draw_plots
from lcr_desktop.window.page import Page, State
from lcr_desktop.window.table import Rows, TableView, ViewCell, convert_section
from lcr_desktop.window.what_if.answers import Answers
from lcr_desktop.window.what_if.document import Document
from lcr_desktop.window.what_if.projects import ProjectDialog
from lcr_desktop.window.what_if.sizing import SizingDialog
from lcr_desktop.window.widgets import (
    Choice,
    button,
    captioned,
    column,
    label,
    link,
    panel,
    row,
    say,
)
from lcr_desktop.window.worker import Worker
from lcr_desktop.workbook.book import Book
from lcr_desktop.workbook.names import match_year
from lcr_desktop.workbook.storage.merging import ON_SCREEN
from lcr_desktop.workbook.study.forecast import BASELINE
from solver.edits import Project, Scenario
from solver.errors import InputError
from solver.outlook.solve import Criterion, Outlook, Violation, list_areas

AREAS, FORECASTS, SCENARIOS = "areas", "forecasts", "scenarios"
_WHAT_IF = "What-if on screen"
_HINT = "Click a year to open it as a study."


class OutlookPage(Page):
    year_opened = Signal()
    """The what-if on screen has become one year of the outlook."""
    full_width = is_exported_by_default = True

    def __init__(self, worker: Worker, document: Document, answers: Answers) -> None:
        super().__init__(worker)
        self._document, self._answers, self._loader = document, answers, OutlookLoader(answers)
        self._schedules: list[Schedule] = []
        """The selected outlook first, then those that it is compared with."""
        self._violations: list[Violation] = []
        self._warnings: list[str] = []
        self._drawn: object = None
        self.scenario, self.forecast, self.topic, self.lines, self.area = choices = [
            Choice() for _ in range(5)
        ]
        self.lines.offer({name: f"Compare {name}" for name in (AREAS, FORECASTS, SCENARIOS)})
        self.lines.setAccessibleName("Lines of the chart")
        self.lines.setToolTip(f"A chart compares the selected one with up to {MAX_LINES - 1} more.")
        self.area.setAccessibleName("Area")
        self.answer, self.tests = label(role="lead"), label()
        self.note, self.message = label(role="muted"), label()
        self.alerts = label(role="notice")
        self.warnings = link("", lambda: dialogs.show_list(self, "Warnings", self._warnings))
        self.chart, self.table = ChartWidget("The outlook, year by year"), TableView("Years")
        self.failures = TableView("First deficiencies", text_columns=(0, 1, 2, 3), fit=True)
        self.projects = ProjectsTable()
        self._lay_out()
        for choice in choices:
            choice.currentIndexChanged.connect(answers.refresh)
        for signal in (answers.changed, document.changed):
            signal.connect(self._update_if_visible)
        for table, action in ((self.table, self._open_year), (self.failures, self._size_remedy)):
            table.clicked.connect(action)
            table.activated.connect(action)
        self.projects.year_typed.connect(self._set_year, Qt.ConnectionType.QueuedConnection)

    def refresh(self, state: State) -> None:
        self._update()

    def export_brief(self) -> Callable[[Report, Contents], None] | None:
        get_run = self._prepare_export()
        return get_run and (lambda report, contents: add_outlook_brief(report, contents, get_run()))

    def _prepare_export(self) -> Callable[[], OutlookRun] | None:
        """Return a job for the worker, which solves whatever the page has not yet solved."""
        try:
            schedules = self._list_schedules(book := self._document.book_to_export)
            schedules.insert(0, inputs.make_schedule(book, BASE_CASE, schedules[0].forecast))
        except InputError:
            return None
        return self._loader.prepare_run(book, schedules)

    def _lay_out(self) -> None:
        controls = row(
            captioned("&Scenario", self.scenario),
            captioned("Fo&recast", self.forecast),
            captioned("Sho&w", self.topic),
            *(self.lines, self.area, None, self.warnings),
        )
        figures = QSplitter(Qt.Orientation.Vertical, childrenCollapsible=False)
        figures.addWidget(self.chart)
        figures.addWidget(panel(column(self.table, self.note, stretch=self.table)))
        figures.setSizes([1000, 1160])
        self.table.set_row_height(1.5)
        heading = row(label("Projects", "heading"), None, link("Add a project…", self._add_project))
        self.projects_hint = label(role="muted")
        side = panel(column(self.failures, self.alerts, heading, self.projects, self.projects_hint))
        side.setFixedWidth(self.fontMetrics().horizontalAdvance("0") * 56)
        body = row(figures, side, stretch=figures)
        self._content = panel(
            column(controls, self.notice, self.answer, self.tests, body, stretch=body)
        )
        sample = button("Open the outlook sample", lambda: self.open_requested.emit(OUTLOOK_SAMPLE))
        self._placeholder = panel(column(self.message, row(sample, None), None))
        self._stack = QStackedLayout(self)
        self._stack.addWidget(self._content)
        self._stack.addWidget(self._placeholder)

    def _get_scenarios(self, book: Book) -> dict[str, Scenario]:
        """Return the choices of scenario by key. The plan alone has the empty key."""
        scenarios = {"": BASE_CASE} | {e.name: e for e in inputs.list_outlook_scenarios(book)}
        what_if = self._document.work.normalise().what_if
        if not (what_if.is_empty or what_if.growth):
            scenarios[ON_SCREEN] = replace(what_if, name=_WHAT_IF)
        return scenarios

    def _list_schedules(self, book: Book) -> list[Schedule]:
        """Fill the choices from `book`, and return the outlooks that they select."""
        scenarios = self._get_scenarios(book)
        forecasts = [each.name or BASELINE for each in book.forecasts] or [BASELINE]
        self.scenario.offer({key: each.name for key, each in scenarios.items()})
        self.forecast.offer({name: name for name in forecasts})
        scenario, forecast = scenarios[self.scenario.chosen], self.forecast.chosen
        selected = [(scenario, forecast)]
        if self.lines.chosen == FORECASTS:
            selected += [(scenario, name) for name in forecasts]
        elif self.lines.chosen == SCENARIOS:
            selected += [(each, forecast) for each in scenarios.values()]
        schedules = [inputs.make_schedule(book, *each) for each in dict.fromkeys(selected)][
            :MAX_LINES
        ]
        if not inputs.has_outlook(book):
            raise InputError(NO_OUTLOOK)
        return schedules

    def _update_if_visible(self) -> None:
        if self.isVisible():
            self._update()

    def _update(self) -> None:
        book = self._document.book_to_export
        try:
            self._schedules = self._list_schedules(book)
        except InputError as error:
            self.message.setText("\n".join(dialogs.problem_lines(error)))
            self._stack.setCurrentWidget(self._placeholder)
            return
        self._stack.setCurrentWidget(self._content)
        scenario = self._schedules[0].scenario
        self.projects.show_projects(
            list_project_rows(book.plan, scenario), book.study.first_year or 0
        )
        scope = "in the plan" if scenario is BASE_CASE else "in this scenario alone"
        self.projects_hint.setText(f"Type over a year to move a project {scope}.")
        outlooks, status = self._loader.fetch_outlooks(book, self._schedules)
        if outlooks:
            self._show_outlooks(book, outlooks, status)
        else:
            self._show_status(status)

    def _show_status(self, status: str) -> None:
        self._violations, self._drawn = [], None
        self.answer.setText(status)
        self.tests.clear()
        self.chart.show_message("")
        for table in (self.table, self.failures):
            table.fill([], [])
        self.warnings.hide()
        self.alerts.hide()

    def _show_outlooks(self, book: Book, outlooks: Sequence[Outlook], status: str) -> None:
        selected = outlooks[0]
        topics = exhibits.list_topics(
            book.study, has_prices=bool(book.demand_curves), my_load=book.my_load
        )
        self.topic.offer({each.title: each.title for each in topics})
        topic = topics[self.topic.currentIndex()]
        if not self.area.count():
            self.area.offer({area: area_label(area) for area in list_areas(book.study)})
        self.area.setVisible(self.lines.chosen != AREAS)
        # Years are solved in order, so a deficiency in a solved year is the first.
        last_year = min(filter(None, selected.first_deficiency.values()), default=math.inf)
        is_final = all(year.is_solved for year in selected.years if year.year <= last_year)
        describe = wording.describe_first_deficiency if is_final else wording.describe_screening
        self.answer.setText(describe(selected))
        self.tests.setText(status or wording.describe_planning_tests(selected))
        self._warnings = list_warnings(book, outlooks)
        alerts = list_alerts(self._warnings)
        say(self.alerts, " ".join(each.partition(". ")[0].rstrip(".") + "." for each in alerts[:2]))
        count = len(self._warnings)
        self.warnings.setText(f"{count} note{'s' * (count > 1)} on this outlook…")
        self.warnings.setVisible(count > 0)
        self._show_failures(selected)
        section = exhibits.tabulate_topic(selected, topic)
        rows = [
            [replace(first, link=True), *(replace(e, muted=not year.is_solved) for e in rest)]
            for year, (first, *rest) in zip(selected.years, convert_section(section), strict=True)
        ]
        self.table.fill([each.stacked_header for each in section.columns], rows)
        self.table.footnote = STAND_IN_NOTICE * book.system.stand_in
        self.note.setText(f"{section.title}. {section.note} {_HINT}")
        plots = [
            exhibits.plot_areas(selected, measure)
            if self.lines.chosen == AREAS
            else exhibits.plot_outlooks(outlooks, measure, self.area.chosen)
            for measure in topic.measures[:2]
        ]
        if plots != self._drawn:
            self._drawn, years = plots, [each.year for each in selected.years]
            self.chart.draw(lambda: draw_plots(self.chart, plots, years), self.table.footnote)

    def _show_failures(self, outlook: Outlook) -> None:
        self._violations = outlook.list_first_violations(Criterion.SUPPLY)
        rows: Rows = [
            [
                area_label(each.area),
                ViewCell(str(each.year), bold=True, bad=True),
                wording.describe_amount(each),
                ViewCell("Fix…", link=True),
            ]
            for each in self._violations
        ]
        self.failures.fill(["First deficiency", "", "", ""], rows or [["None"]])

    def _open_year(self, index: QModelIndex) -> None:
        if index.column() == 0:
            self._document.recall(self._schedules[0].years[index.row()])
            self.year_opened.emit()

    def _size_remedy(self, index: QModelIndex) -> None:
        is_open = any(each.isVisible() for each in self.findChildren(SizingDialog))
        if self.failures.cell_model.cells[index.row()][index.column()].link and not is_open:
            violation, schedule = self._violations[index.row()], self._schedules[0]
            study = self._document.book.study
            SizingDialog(
                *(self, self._document, self._answers, violation.area, study.cases[0].name),
                scenario=schedule.years[violation.year - (study.first_year or 0)],
                keep=partial(self._keep_remedy, schedule.scenario, violation.year),
            ).open()

    def _keep_remedy(self, scenario: Scenario, year: int, project: Project) -> None:
        """Keep `scenario` with `project` from `year` on as a new scenario, and select it."""
        document, title = self._document, f"{project_title(project)} from {year}"
        name = title if scenario is BASE_CASE else f"{scenario.name} + {title}"
        kept = replace(
            scenario, name=name, projects=(*scenario.projects, replace(project, year=year))
        )
        scenarios = merge_scenarios(document.scenarios, [kept])
        document.set_work("new scenario", replace(document.work, scenarios=scenarios))
        self.scenario.choose(name if kept in scenarios else scenarios[-1].name)
        self._answers.refresh()

    def _add_project(self) -> None:
        """Add a project to the selected scenario, as the what-if on screen."""
        document, scenario = self._document, self._schedules[0].scenario
        if scenario is not BASE_CASE or document.scenario.growth:
            document.recall(scenario)
        dialog = ProjectDialog(self, document)
        dialog.accepted.connect(partial(self.scenario.choose, ON_SCREEN))
        dialog.accepted.connect(self._answers.refresh)
        dialog.open()

    def _set_year(self, row_index: int, typed: str) -> None:
        document, key = self._document, self.scenario.chosen
        scenario = self._schedules[0].scenario if key else None
        try:
            if not (parsed := match_year(typed)):
                raise InputError(f"{typed} is not a Capability Year, such as 2030 or 2030-31.")
            if scenario and key == ON_SCREEN:
                scenario = replace(scenario, name="")
            project_row = self.projects.rows[row_index]
            work = set_project_year(document.book, document.work, scenario, project_row, parsed[0])
        except InputError as error:
            say(self.notice, str(error))
        else:
            self.notice.hide()
            document.set_work("change to a project's year", work)
            self._answers.refresh()
