"""What `lcr solve` and `lcr sweep` print."""

from collections.abc import Iterator
from dataclasses import replace

from lcr_desktop.analyses.lcr import answer, causes, comparison, exhibits, narrative
from lcr_desktop.analyses.lcr.changes import changes_in_words
from lcr_desktop.analyses.lcr.findings import Findings, Outcome
from lcr_desktop.exhibit.values import Exhibit, Section
from lcr_desktop.exhibit.wording import year_of
from lcr_desktop.workbook.book import Book
from solver.result import Result

_SHEET = "Summary"


def build_printout(book: Book, findings: Findings, *, details: bool = False) -> Exhibit:
    """Return the answer, scenarios and sweeps. `details` adds insights, causes and notes."""
    result = findings.result
    sections = [
        *_iterate_answer(book, findings),
        *(_iterate_details(result) if details else ()),
        *_iterate_scenarios(book, findings, details=details),
        *_iterate_sweeps(book, findings),
    ]
    return Exhibit(
        "LCRs",
        year_of(result.study),
        [] if details else ["Add --details for the limits' worth, the causes and the method."],
        sections,
        findings.warnings,
        result.years,
        result.study.seed,
        result.stand_in,
    )


def _iterate_answer(book: Book, findings: Findings) -> Iterator[Section]:
    result = findings.result
    base = findings.base if findings.unedited else None
    changes = changes_in_words(book.study, book.system, findings.edits)
    lead = [f"This is a what-if. {'; '.join(changes)}."] * bool(changes)
    lead += [book.system.fleet_source, answer.summarize_answer(result, base, 0)]
    yield _narrow(
        replace(
            exhibits.tabulate_cases(result, base),
            title=f"LCRs for {result.study.capability_year}",
            lead=[*filter(None, lead), *answer.list_alerts(result)],
        )
    )
    yield exhibits.tabulate_totals(result, book.my_load)


def _iterate_details(result: Result) -> Iterator[Section]:
    for case in result.cases:
        insights = exhibits.only(exhibits.insights_table(case), *exhibits.RANGES, *exhibits.SAVINGS)
        notes = [narrative.cheaper_point(case), exhibits.NEAR_OPTIMAL * (case is result.cases[-1])]
        title = f"{narrative.case_label(result, case.case)}: the worth of each limit"
        yield _narrow(replace(insights, title=title, note=" ".join(filter(None, notes))))
    yield from map(_narrow, filter(None, [causes.tabulate_case_lole(result)]))
    yield Section(_SHEET, "Method", lead=answer.list_method_notes(result))


def _iterate_scenarios(book: Book, findings: Findings, *, details: bool) -> Iterator[Section]:
    if not findings.scenarios:
        return
    outcomes = findings.compared
    alerts = [
        f"{each.scenario.name}: {text}"
        for each in outcomes[1:]
        for text in (answer.list_alerts(each.result) if each.result else [each.failure])
    ]
    title = f"Scenarios, {narrative.case_label(findings.result, findings.result.cases[0].case)}"
    yield Section(_SHEET, title, lead=[comparison.summarize_comparison(outcomes), *alerts])
    yield from comparison.tabulate_comparison(outcomes, book.my_load, with_causes=False)
    for outcome in outcomes[1:] if details else ():
        yield from _iterate_scenario_details(book, outcome, findings.base)


def _iterate_scenario_details(
    book: Book, outcome: Outcome, base: Result | None
) -> Iterator[Section]:
    if not (now := outcome.result):
        return
    changes = changes_in_words(book.study, book.system, outcome.scenario)
    lead = [*(f"{each}." for each in changes), *now.premises]
    lead += narrative.describe_extrapolation(now)
    title = f"Scenario: {outcome.scenario.name}"
    yield _narrow(replace(exhibits.tabulate_cases(now, base), title=title, lead=lead))
    for table in causes.iterate_cause_tables(now, base, 0) if base else ():
        yield _narrow(replace(exhibits.without(table, table.columns[-1]), title=""))


def _iterate_sweeps(book: Book, findings: Findings) -> Iterator[Section]:
    for sweep in findings.sweeps:
        for index in range(len(sweep.cases)):
            table = exhibits.sweep_table(book, findings, sweep, index)
            *figures, _floor, set_by = table.columns[1:]
            yield _narrow(exhibits.only(table, *figures, set_by))
            ranges = exhibits.sweep_ranges(sweep, index, spans=True)
            yield _narrow(replace(ranges, title=""))


def _narrow(table: Section) -> Section:
    return replace(table, columns=list(map(exhibits.narrow_header, table.columns)))
