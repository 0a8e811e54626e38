"""An outlook as an exhibit, and as pages of a results workbook."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import batched
from pathlib import Path

from lcr_desktop.analyses.lcr.changes import holds_system_figures
from lcr_desktop.analyses.lcr.redaction import redact_book
from lcr_desktop.analyses.lcr.report import SolvedInputs
from lcr_desktop.analyses.outlook import exhibits
from lcr_desktop.analyses.outlook.inputs import BASE_CASE
from lcr_desktop.analyses.outlook.run import OutlookRun
from lcr_desktop.analyses.outlook.wording import describe_project, get_label, summarize_outlooks
from lcr_desktop.bundled import STAND_IN
from lcr_desktop.exhibit.disclosure import Disclosure, format_warning
from lcr_desktop.exhibit.report import Report, add_exhibit, add_run_sheet, new_report
from lcr_desktop.exhibit.values import Column, Exhibit, Section
from lcr_desktop.workbook.book import Book
from lcr_desktop.workbook.study.forecast import BASELINE
from lcr_desktop.workbook.study.writer import add_tsl_sheet
from solver.diagnostics import get_code, is_alert
from solver.disclosure import Confidential
from solver.edits import Project, Scenario
from solver.outlook.solve import Criterion, Outlook

TITLE = "Capacity outlook"
MAX_LINES = 6
"""Of one chart that compares outlooks."""


def build_exhibit(run: OutlookRun, *, details: bool = True) -> Exhibit:
    """Return the first failures, the charts and the yearly tables.

    Without `details`, only the first outlook has yearly tables.
    """
    book, outlooks, first = run.book, run.outlooks, run.outlooks[0]
    topics = exhibits.list_topics(
        book.study, has_prices=bool(book.demand_curves), my_load=book.my_load
    )
    measures = {measure.title: measure for topic in topics for measure in topic.measures}
    charted = [each for each in measures.values() if each.criterion]
    paid = measures.get("My bill") or measures.get("Consumers pay")
    charted += filter(None, [measures["LCR"], paid])
    charts = [exhibits.plot_areas(first, measure) for measure in charted]
    sections = [
        exhibits.tabulate_failures(outlooks),
        Section(exhibits.SHEET, f"{get_label(first, outlooks)}, year by year", charts=charts),
    ]
    if outlooks[1:]:
        area = exhibits.find_tightest_area(outlooks)
        surpluses = [each for each in charted if each.criterion is Criterion.SUPPLY]
        charts = [
            exhibits.plot_outlooks([first, *others], measure, area)
            for others in batched(outlooks[1:], MAX_LINES - 1, strict=False)
            for measure in surpluses
        ]
        sections.append(Section(exhibits.SHEET, "The outlooks compared", charts=charts))
    sections += [
        exhibits.tabulate_topic(outlook, topic, f"{get_label(outlook, outlooks)}: {topic.title}")
        for outlook in (outlooks if details else outlooks[:1])
        for topic in topics
    ]
    subject = f"Capability Years {first.years[0].year} to {first.years[-1].year}"
    if book.study.tsl.triggering_resource:
        subject += f", {book.study.cases[0].name}"
    summary = summarize_outlooks(outlooks)
    sampling = run.sampled_years, book.study.seed, run.stand_in
    return Exhibit(TITLE, subject, summary, sections, run.warnings, *sampling)


def tabulate_projects(book: Book, outlooks: Sequence[Outlook], disclosure: Disclosure) -> Section:
    """Return the plan, and what each scenario adds to it or replaces, in order of year."""

    def describe(project: Project) -> str:
        is_withheld = not disclosure.allows(Confidential.UNITS)
        if is_withheld and project.mw and holds_system_figures(Scenario(projects=(project,))):
            return f"Retire part of {project.name}"
        return describe_project(project)

    first_year = outlooks[0].years[0].year
    groups = dict.fromkeys([Scenario("Plan", projects=book.plan), *(o.scenario for o in outlooks)])
    rows = [
        [group.name, str(project.year or first_year), describe(project), project.source]
        for group in groups
        for project in sorted(group.projects, key=lambda each: each.year or first_year)
    ]
    columns = [Column("Part of"), Column("Year"), Column("Project"), Column("Source")]
    return Section("Outlook Projects", "Projects", columns, rows)


def list_alerts(warnings: Sequence[str]) -> list[str]:
    """Return those of `warnings` that are not the solver's notes on method."""
    return [each for each in warnings if is_alert(each) or not get_code(each)]


def add_outlook_pages(report: Report, run: OutlookRun) -> None:
    """Add the outlook's pages, without what `report.disclosure` withholds."""
    book = redact_book(run.book, report.disclosure)
    exhibit = build_exhibit(replace(run, book=book))
    projects = tabulate_projects(book, run.outlooks, report.disclosure)
    sections = [*exhibit.sections, *[projects] * bool(projects.rows)]
    # The Run sheet has the notes on method, and the first table the other outlooks' deficiencies.
    summary, alerts = exhibit.summary[:2], list_alerts(run.warnings)
    add_exhibit(report, replace(exhibit, summary=summary, sections=sections, warnings=alerts))


def write_outlook(path: Path, run: OutlookRun, disclosure: Disclosure) -> None:
    """Write a results workbook that opens with the first deficiency, and ends with its inputs."""
    scenarios = dict.fromkeys(e.scenario for e in run.outlooks if e.scenario is not BASE_CASE)
    book = replace(redact_book(run.book, disclosure), scenarios=tuple(scenarios))
    study = replace(book.study, years=run.sampled_years)
    forecasts = dict.fromkeys(each.forecast or BASELINE for each in run.outlooks)
    command = f"outlook --to {run.outlooks[0].years[-1].year}"
    command += "".join(f' --forecast "{name}"' for name in forecasts)
    with_units = disclosure.allows(Confidential.UNITS)
    inputs = SolvedInputs(book, study, with_units=with_units, command=command)
    subject, protected = build_exhibit(run).subject, (book.path, book.system_path or STAND_IN)
    with new_report(
        path, subject, stand_in=run.stand_in, inputs=protected, disclosure=disclosure
    ) as report:
        add_outlook_pages(report, run)
        facts = inputs.list_facts(report, has_sheets=True)
        warnings = [*map(format_warning, book.warnings), *run.warnings]
        add_run_sheet(report, facts, years=study.years, seed=study.seed, warnings=warnings)
        add_tsl_sheet(report.workbook, study.tsl, subject)
        inputs.add_sheets(report)
