"""The sheets that look around the answer: insights, scenarios, sweeps and the optimiser's steps."""

from collections.abc import Sequence
from dataclasses import astuple, replace

from lcr_desktop.analyses.lcr import answer, causes, exhibits, narrative, prices
from lcr_desktop.analyses.lcr.changes import changes_to_share
from lcr_desktop.analyses.lcr.exhibits import by_case, insights_table, only
from lcr_desktop.analyses.lcr.findings import Findings, Outcome
from lcr_desktop.exhibit.charts import ReportChart, Series
from lcr_desktop.exhibit.layout import ReportTable
from lcr_desktop.exhibit.report import Report, ReportPage, add_chart, add_exhibit
from lcr_desktop.exhibit.values import (
    COST,
    COST_UNIT,
    Cell,
    Column,
    Exhibit,
    Section,
    Styled,
    round_range,
)
from lcr_desktop.exhibit.wording import NO_OFFERS
from lcr_desktop.workbook.book import Book
from solver.disclosure import Confidential
from solver.result import CaseResult, Point, Result, Step

_NO_SAVING = (
    "Cost prices the requirements at Net CONE, whether or not they are met. A fall is no saving "
    "where capacity is short or lost: see the surpluses below."
)


def add_insights(report: Report, result: Result) -> None:
    if not all(case.insights for case in result.cases):
        return

    def table(*columns: Column) -> Section:
        return by_case(result, lambda case: only(insights_table(case), *columns))

    page = report.page("Insights", "What the limits are worth, and how firm the LCRs are")
    page.heading("The value of each bulk power transmission limit")
    page.text(
        "A higher limit lowers a Locality's floor, and its emergency transfer limit lowers LOLE. "
        "Later MW usually save less than the first. The last two columns are for the floor alone: "
        "a sweep prices a larger upgrade."
    )
    page.table_of(table(exhibits.LIMIT, *exhibits.SAVINGS))
    page.note(
        "Worked on unrounded floors, since rounded ones move in steps. Where G-J's net flow "
        "adjustment equals Long Island's limit, the two move together, so that a saving can be "
        "negative. A dash marks a floor whose fall saves nothing."
    )
    page.heading("How far each LCR could move")
    page.text(
        "The 95% interval shows how much the LCR depends on which years happened to be sampled. "
        f"{exhibits.NEAR_OPTIMAL}"
    )
    page.table_of(table(exhibits.LCR, *exhibits.RANGE_ENDS))
    page.note("The interval comes from resampling the simulated years. It leaves out model error.")


def add_scenarios(report: Report, book: Book, findings: Findings) -> None:
    with_units = report.disclosure.allows(Confidential.UNITS)
    result, base, (reference, *outcomes) = findings.result, findings.base, findings.compared
    if not outcomes:
        return
    page = report.page("What-ifs", "Scenarios", is_what_if=True)
    if findings.unedited:
        page.notice(
            f"The other appendices report “{findings.reported.scenario.name}”. Changes on this "
            f"sheet are from the base case, which is {book.path.name} with no edits."
        )
    page.text(
        "Every scenario is simulated on the same draws. A typed target LOLE is held, and any other "
        f"is derived again, as NYISO would. {narrative.LOLE_BASIS}"
    )
    for index, case in enumerate(result.cases):
        page.heading(narrative.case_label(result, case.case))
        section = exhibits.scenarios_table(list(case.localities), index, (reference, *outcomes))
        section = exhibits.without(section, *exhibits.LEAST_SURPLUS, *exhibits.MODEL_RANGES)
        table = page.table(section.columns)
        for place, row in enumerate(section.rows):
            table.add(*row, total=not place)
    if base:
        page.note(_NO_SAVING)
        if chart := exhibits.decision_chart(findings.compared):
            add_chart(report, page, chart)
    else:
        page.text(f"The base case has no answer to compare with. {reference.failure}")
    _add_ranges(page, result, (reference, *outcomes))
    _add_surpluses(page, result, (reference, *outcomes))
    for outcome in outcomes:
        page.heading(outcome.scenario.name)
        changes = changes_to_share(book, outcome.scenario, with_units=with_units)
        page.note(f"Inputs: {'; '.join(changes) or 'as in the workbook'}.")
        if outcome.failure:
            page.text(outcome.failure)
        elif now := outcome.result:
            for index, case in enumerate(now.cases):
                label = f"{case.case.name}: " * (len(now.cases) > 1)
                page.text(label + answer.summarize_answer(now, base, index))
            notes = [
                *now.premises,
                *answer.list_alerts(now),
                *narrative.describe_extrapolation(now),
            ]
            if notes:
                page.note(" ".join(dict.fromkeys(notes)))


def add_causes(report: Report, findings: Findings) -> None:
    """Add the causes of each scenario's changed LCRs. A case like the first is not repeated."""
    if not (base := findings.base):
        return
    sections = []
    for outcome in findings.compared[1:]:
        shown = []
        if not (now := outcome.result):
            continue
        for index, case in enumerate(now.cases):
            prefix = outcome.scenario.name + f", {case.case.name}" * (len(now.cases) > 1)
            for table in causes.iterate_cause_tables(now, base, index):
                key = table.title, [row[0] for row in table.rows], table.rows[-1][3]
                if key not in shown:
                    shown.append(key)
                    titled = replace(table, title=f"{prefix}: {table.title}")
                    redacted = table.redacted and replace(table.redacted, title=titled.title)
                    sections.append(replace(titled, redacted=redacted))
    if sections:
        summary = ["The causes sum to each change. A case with the same causes is not repeated."]
        exhibit = Exhibit(
            "Why the LCRs change", "", summary, sections, (), base.years, base.study.seed
        )
        add_exhibit(report, exhibit, is_what_if=True)


def add_prices(report: Report, book: Book, findings: Findings) -> None:
    if not findings.result.cases[0].spot:
        return
    named = [(each.scenario.name, each.result) for each in findings.compared]
    sections = list(prices.sections(findings.result, named, book.my_load))
    summary = ["Prices are of UCAP, at the official LCRs.", answer.TWO_MEASURES, NO_OFFERS]
    years, seed = findings.result.years, findings.result.study.seed
    title = "Spot prices, and what load pays"
    exhibit = Exhibit(title, "", summary, sections, years=years, seed=seed)
    add_exhibit(report, exhibit, is_what_if=len(named) > 1)


def _add_ranges(page: ReportPage, result: Result, outcomes: Sequence[Outcome]) -> None:
    for index, case in enumerate(result.cases):
        results = [(each.scenario.name, each.result) for each in outcomes]
        if (section := exhibits.ranges_table(Column("Scenario"), results, index)).rows:
            page.heading(f"{narrative.case_label(result, case.case)}: 90% range")
            page.table_of(section)
            if case is result.cases[-1]:
                page.note(narrative.MODEL_RANGE)


def _add_surpluses(page: ReportPage, result: Result, outcomes: Sequence[Outcome]) -> None:
    areas = list(result.cases[0].supply)
    columns = exhibits.surplus_columns(areas)
    for index, case in enumerate(result.cases):
        page.heading(f"{narrative.case_label(result, case.case)}: expected ICAP less required")
        table = page.table([Column("Scenario"), *columns])
        for outcome in outcomes:
            cells: list[Cell] = ["Not solved"] * len(areas)
            if outcome.result:
                supplies = outcome.result.cases[index].worst_supply.values()
                cells = [Styled(each.surplus_mw, alert=each.is_deficient) for each in supplies]
            table.add(outcome.scenario.name, *cells, total=outcome is outcomes[0])
    page.note("Each is of the worse Capability Period. A negative surplus is a deficiency.")


def add_sweeps(report: Report, book: Book, findings: Findings) -> None:
    if not findings.sweeps:
        return
    page = report.page(
        "Limit Sweeps", "LCRs and cost against a bulk power transmission limit", is_what_if=True
    )
    for sweep in findings.sweeps:
        for index, case in enumerate(sweep.cases):
            section = exhibits.sweep_table(book, findings, sweep, index)
            page.heading(section.title)
            page.text(section.note)
            table, ranges = page.table_of(section), None
            if (section := exhibits.sweep_ranges(sweep, index)).rows:
                page.heading("Its 90% range, which the charts show as faint lines")
                ranges = page.table_of(section)
            solved = [point.result.cases[index] for point in sweep.points if point.result]
            if len(solved) > 1:
                x_range = round_range(point.limit_mw[case.name] for point in sweep.points)
                page.charts(*_charts(table, ranges, sweep.locality, solved, x_range), attached=True)


def _charts(
    table: ReportTable,
    ranges: ReportTable | None,
    name: str,
    solved: Sequence[CaseResult],
    x_range: tuple[float, float],
) -> tuple[ReportChart, ReportChart]:
    names = list(solved[0].localities)
    x, cost, floor = table.span(0), table.span(len(names) + 1), table.span(len(names) + 3)
    lcrs = [Series(each, x, table.span(column)) for column, each in enumerate(names, start=1)]
    lcrs.append(Series(f"{name} floor", x, floor, style="dashed", colour=names.index(name)))
    pcts = [pct for case in solved for pct in case.official.lcr_pct.values()]
    pcts += [case.localities[name].floor_pct for case in solved]
    costs = [case.official.cost_musd for case in solved]
    for spread in filter(None, (case.model_range for case in solved)):
        pcts += [end for each in spread.lcr_pct.values() for end in astuple(each)]
        costs += astuple(spread.cost)

    def band(place: int, colour: int) -> list[Series]:
        ends = (ranges.span(2 * place + end) for end in (1, 2)) if ranges else ()
        return [Series("Model range", x, end, style="faint", colour=colour) for end in ends]

    lcrs += [each for place in range(len(names)) for each in band(place, place)]

    def chart(title: str, unit: str, series: list[Series], values: list[float]) -> ReportChart:
        return ReportChart(
            "scatter",
            title,
            series,
            x_title=exhibits.LIMIT.header,
            y_title=unit,
            x_decimals=0,
            x_range=x_range,
            y_range=round_range(values),
        )

    return (
        chart("LCRs", "% of peak", lcrs, pcts),
        chart("Cost", COST_UNIT, [Series("Cost", x, cost), *band(len(names), 0)], costs),
    )


def add_optimiser(report: Report, result: Result) -> None:
    page = report.page("Optimiser", "The search and the rounding")
    page.text(
        "A mixed-integer program proposes the cheapest LCRs, and the simulator tests them; each "
        "miss adds a cut. The optimum is then rounded to 0.1 point, and raised in steps of 0.1 "
        f"until LOLE, to three decimals, is no more than {result.target.lole:.3f} days a year."
    )
    for case in result.cases:
        label = narrative.case_label(result, case.case)
        page.heading(f"{label}: answers")
        _add_answers(page, case)
        page.heading(f"{label}: rounding")
        _add_steps(page, case, case.rounding, decimals=1)
        page.heading(f"{label}: iterations")
        _add_steps(page, case, case.iterations, decimals=2)
        if bounds := [f"{step.bound_musd:,.2f}" for step in case.iterations if step.bound_musd]:
            page.note(f"The program's lower bound, in $ million a year: {', then '.join(bounds)}.")


def _columns(first: str, case: CaseResult, decimals: int) -> list[Column]:
    *lcrs, _cost, lole = exhibits.point_columns(list(case.localities), decimals)
    # The search's steps can differ by less than the usual digits show.
    return [Column(first), *lcrs, replace(COST, decimals=2), lole, Column("Target")]


def _cells(case: CaseResult, point: Point, decimals: int | None = None) -> list[Cell]:
    lcrs = (Styled(point.lcr_pct[name], decimals=decimals) for name in case.localities)
    return [*lcrs, point.cost_musd, point.lole]


def _add_answers(page: ReportPage, case: CaseResult) -> None:
    table = page.table(_columns("Answer", case, 1))
    table.add("Unrounded optimum", *_cells(case, case.unrounded, 2), "Met")
    table.add("Cheapest on the 0.1 grid", *_cells(case, case.cheapest_grid), "Met")
    table.add("Official", *_cells(case, case.official), "Met", total=True)
    page.note(narrative.search_sentence(case))


def _add_steps(page: ReportPage, case: CaseResult, steps: Sequence[Step], decimals: int) -> None:
    table = page.table(_columns("Step", case, decimals))
    for number, step in enumerate(steps, start=1):
        verdict = "Met" if step.meets_target else "Missed"
        table.add(f"{number}. {step.action}", *_cells(case, step.point), verdict)
