"""The brief: the first sheet of a results workbook, one page for up to four scenarios."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

from lcr_desktop.analyses.lcr import answer, comparison, exhibits, narrative
from lcr_desktop.analyses.lcr.causes import describe_cause, get_causes
from lcr_desktop.analyses.lcr.changes import changes_to_share
from lcr_desktop.analyses.lcr.contents import Contents
from lcr_desktop.analyses.lcr.findings import Findings, Outcome
from lcr_desktop.bundled import STAND_IN_NOTICE
from lcr_desktop.excel.words import listed
from lcr_desktop.exhibit.disclosure import Disclosure
from lcr_desktop.exhibit.report import Report, ReportPage, add_chart
from lcr_desktop.exhibit.values import LOLE, Cell, Column, Section, Styled
from lcr_desktop.exhibit.wording import PRICE_UNIT, area_name, fleet_changes, fleet_origin
from lcr_desktop.workbook.book import Book
from solver.amounts import compute_amounts, compute_lcr_range
from solver.auction import PERIODS, Load
from solver.causes import get_main_cause
from solver.disclosure import Confidential
from solver.result import Result

TITLE = "Locational Minimum Installed Capacity Requirements"
_MAX_CHANGES, _MAX_SWEEP_ROWS = 3, 13
_TERMS = (
    "LCR: the capacity that a Locality must hold, as % of its peak. IRM: the statewide reserve "
    "margin. TSL floor: the least LCR that transmission security allows. LOLE: expected days of "
    "shortage."
)
_OFFERS = (
    "Payments are for capacity alone, and are less sure: they assume that no supplier leaves, "
    "enters or offers above zero. Suppliers' response would shrink the change."
)
_RESOURCE_NAMES = {"CHPE": "the Champlain Hudson Power Express"}


def add_brief(
    report: Report,
    book: Book,
    findings: Findings,
    contents: Contents,
    warning_count: int,
) -> None:
    """Add the Brief sheet. `book` and `findings` must already be redacted.

    `warning_count` is the number of warnings on the Run sheet.
    """
    reference, *others = outcomes = findings.compared
    title = contents.title.strip() or (others[0].scenario.name if len(others) == 1 else TITLE)
    # The stand-in's notice goes with the other limits, so that the question comes first.
    page = report.page(
        "Brief",
        title,
        simulated=False,
        byline=contents.author.strip(),
        is_what_if=bool(others or findings.sweeps) or not findings.edits.is_empty,
    )
    for paragraph in contents.paragraph.strip().splitlines() or [_make_question(findings)]:
        if paragraph.strip():
            page.text(paragraph)
    base, only = reference.result, others[0].result if len(others) == 1 else None
    break_even = _describe_break_even(others[0], base, book.my_load) if base and only else ""
    for sentence in filter(None, (_summarize(findings), break_even)):
        page.headline(sentence)
    is_compared = bool(others) and not (base and only)
    alerts = _list_alerts(outcomes, with_deficiencies=not is_compared)
    if notices := [*report.disclosure.filter_warnings(book.notices), *alerts]:
        page.notice(" ".join(notices))
    if base and only:
        _add_scenario(page, only, base, book.my_load)
    elif others:
        for table in comparison.tabulate_comparison(outcomes, book.my_load):
            page.heading(f"Each scenario against the base case{_name_case(findings.result)}")
            page.table_of(table)
        if findings.result.cases[0].spot:
            page.note(answer.TWO_MEASURES)
    elif findings.sweeps:
        _add_sweep(report, page, book, findings)
    else:
        _add_base_case(page, findings.result, book.my_load)
    page.heading("How sure it is")
    premises = report.disclosure.filter_warnings(only.premises if only else ())
    limits = [*_describe_certainty(findings), *(each for each in premises if each not in alerts)]
    if count := warning_count - len(premises):
        limits.append(f"Warnings on the Run sheet: {count}.")
    page.text(" ".join([*limits, *[STAND_IN_NOTICE] * findings.result.stand_in]))
    inputs = _describe_inputs(book, findings, report.disclosure)
    page.note(" ".join([*inputs, *_define_terms(findings.result)]))


def _summarize(findings: Findings) -> str:
    reference, *others = findings.compared
    if len(others) == 1 and reference.result and others[0].result:
        return answer.summarize_answer(others[0].result, reference.result, 0)
    if others:
        return comparison.summarize_comparison(findings.compared)
    if findings.sweeps:
        return findings.describe_sweep_saving(findings.sweeps[0], 0) or "No limit has a solution."
    return answer.summarize_answer(findings.result, None, 0)


def _make_question(findings: Findings) -> str:
    _, *others = findings.compared
    if len(others) == 1:
        return "What would this scenario do to the LCRs, and who would pay less or more?"
    if others:
        return f"What would each of {len(others)} scenarios do to the LCRs, and who would pay?"
    if findings.sweeps:
        return (
            f"What is the transmission limit into {area_name(findings.sweeps[0].locality)} worth?"
        )
    return "Which LCRs meet the reliability target at the least cost?"


def _name_case(result: Result, index: int = 0) -> str:
    return f" ({result.cases[index].case.name})" * (len(result.cases) > 1)


def _add_base_case(page: ReportPage, result: Result, load_mw: Load) -> None:
    page.heading("The requirements")
    page.table_of(cases := exhibits.tabulate_cases(result))
    page.heading("What they cost")
    count = len(cases.columns)
    page.table_of(exhibits.span_columns(exhibits.tabulate_totals(result, load_mw), count))
    if result.cases[0].spot:
        page.note(answer.TWO_MEASURES)
    if (insights := exhibits.insights_table(result.cases[0])).rows:
        page.heading(f"What each transmission limit is worth at Net CONE{_name_case(result)}")
        worth = exhibits.only(insights, exhibits.LIMIT, *exhibits.SAVINGS)
        page.table_of(exhibits.span_columns(worth, count))


def _add_sweep(report: Report, page: ReportPage, book: Book, findings: Findings) -> None:
    sweep = findings.sweeps[0]
    table = exhibits.sweep_table(book, findings, sweep, 0)
    page.heading(table.title)
    page.text(" ".join([narrative.sweep_sentence(sweep, 0), *narrative.sweep_caveats(sweep)]))
    # The last point is always among those shown.
    rows = table.rows[:: -math.ceil(len(table.rows) / _MAX_SWEEP_ROWS)][::-1]
    page.table_of(exhibits.without(replace(table, rows=rows), LOLE))
    if chart := exhibits.plot_sweep(sweep):
        add_chart(report, page, chart)


def _add_scenario(page: ReportPage, now: Result, base: Result, load_mw: Load) -> None:
    page.heading(f"What changes{_name_case(now)}")
    page.table_of(changes := _tabulate_changes(now, base))
    if reasons := list(_describe_main_causes(now, base)):
        page.text(" ".join(reasons))
    for index, case in enumerate(now.cases[1:], start=1):
        page.text(f"{case.case.name}: {answer.summarize_answer(now, base, index)}")
    page.heading(f"Who pays less, and who pays more{_name_case(now)}")
    if sentence := _describe_payers(now, base):
        page.text(sentence)
    page.table_of(_tabulate_payments(now, base, load_mw, len(changes.columns)))
    if now.cases[0].spot:
        page.note(answer.TWO_MEASURES)


def _append_column(table: Section, column: Column, cells: Iterable[Cell]) -> Section:
    rows = [[*row, cell] for row, cell in zip(table.rows, cells, strict=True)]
    return replace(table, columns=[*table.columns, column], rows=rows)


def _replace_columns(table: Section, replacements: Mapping[Column, Column]) -> Section:
    return replace(table, columns=[replacements.get(each, each) for each in table.columns])


def _tabulate_payments(now: Result, base: Result, load_mw: Load, column_count: int) -> Section:
    """Return the money table, `column_count` sheet columns wide, with the cost set apart."""
    table = answer.tabulate_money(now, base, 0, load_mw, by_area=True)
    table = exhibits.drop_blank_columns(table, answer.AMOUNT_RANGE)
    cost, *payments = table.rows
    label = "A different measure" * bool(payments)
    if narrative.no_saving(base.cases[0], *now.cases):
        label = "No saving, since capacity is short or lost"
    if label:
        band = [Styled(label, band=True), *[None] * (len(cost) - 1)]
        table = replace(table, rows=[*payments, band, cost])
    after = replace(answer.AMOUNT_NOW, header="After")
    return exhibits.span_columns(_replace_columns(table, {answer.AMOUNT_NOW: after}), column_count)


def _tabulate_changes(now: Result, base: Result) -> Section:
    """Return the answer table, with the worse period's surplus and summer's change in price."""
    table = answer.tabulate_answer(now, base, 0, with_range=True)
    table = exhibits.without(table, *answer.SURPLUSES, *answer.PRICES)
    table = exhibits.drop_blank_columns(table, answer.LCR_RANGE)
    new, old = now.cases[0], base.cases[0]
    surpluses = map(narrative.make_surplus_cell, new.worst_supply.values())
    table = _append_column(table, Column("Least surplus after (MW)", 0, signed=True), surpluses)
    period = PERIODS[0]
    if new.spot and old.spot and period in new.spot.prices:
        before, after = old.spot.prices[period], new.spot.prices[period]
        prices: list[Cell] = [
            " → ".join(dict.fromkeys(f"{each[area]:,.2f}" for each in (before, after)))
            for area in new.supply
        ]
        table = _append_column(table, Column(f"{period} price ({PRICE_UNIT})", 2), prices)
    headers = {answer.BEFORE: "LCR before (%)", answer.LCR: "LCR after (%)"}
    return _replace_columns(table, {old: replace(old, header=new) for old, new in headers.items()})


def _describe_payers(now: Result, base: Result) -> str:
    """Name the areas that pay less and more, and what suppliers earn as a result."""
    case = now.cases[0]
    amounts = compute_amounts(now, base, case.case, {})
    if not (case.spot and amounts.consumers):
        return ""
    changes_musd = {
        answer.label_ring(case.spot, area): each.change_musd or 0.0
        for area, each in amounts.by_ring.items()
    }
    sentences = []
    for sign, direction in ((-1, "less"), (1, "more")):
        names = [name for name, musd in changes_musd.items() if sign * musd >= answer.MIN_MUSD]
        areas = "every area" if len(names) == len(changes_musd) else listed(names)
        sentences.append(
            f"Consumers pay {direction} in {areas}." if names else f"No area pays {direction}."
        )
    if abs(musd := amounts.consumers.change_musd or 0.0) >= answer.MIN_MUSD:
        amount = f"{answer.format_musd(musd)} a year {'more' if musd > 0 else 'less'}"
        sentences.append(f"Capacity suppliers earn {amount}.")
    return " ".join(sentences)


def _describe_main_causes(now: Result, base: Result) -> Iterator[str]:
    localities: dict[str, list[str]] = {}
    for name, causes in get_causes(now, base, 0).items():
        if main := get_main_cause(causes):
            localities.setdefault(describe_cause(main), []).append(area_name(name))
    for cause, names in localities.items():
        yield f"Main cause in {listed(names)}: {cause}."


def _describe_break_even(outcome: Outcome, base: Result, load_mw: Load) -> str:
    if not (found := comparison.get_break_even(outcome, base, load_mw)):
        return ""

    def describe(musd: float) -> str:
        rate = found.per_kw_year(musd)
        per_kw = f" (${rate:,.0f}/kW-year)" if rate else ""
        return f"if it costs less than {answer.format_musd(musd)} a year{per_kw}"

    text = f"At Net CONE it pays for itself {describe(found.net_cone_musd)}."
    if found.net_cone_musd < answer.MIN_MUSD:
        text = "At Net CONE it does not pay for itself, however little it costs."
    if outcome.result and outcome.result.cases[0].spot:
        text = f"A change in payments is mostly a transfer with suppliers. {text}"
    if found.company_musd is not None and found.company_musd >= answer.MIN_MUSD:
        text += f" For my company, as its owner, it pays {describe(found.company_musd)}."
    if found.cost_musd is None:
        return f"{text} No figure here includes its cost, or says who would bear it."
    return f"{text} It costs {answer.format_musd(found.cost_musd)} a year."


def _list_alerts(outcomes: Sequence[Outcome], *, with_deficiencies: bool) -> Iterator[str]:
    """Yield each alert once, after the names of the scenarios that it bears on, unless all."""
    names_by_alert: dict[str, list[str]] = {}
    for each in outcomes:
        alerts = answer.list_alerts(each.result) if each.result else [each.failure]
        if each.result and not with_deficiencies:  # The comparison shows them in red.
            alerts = alerts[len(narrative.deficiencies(each.result)) :]
        for alert in alerts:
            names_by_alert.setdefault(alert, []).append(f"“{each.scenario.name}”")
    last_name = f"“{outcomes[-1].scenario.name}”"
    for alert, names in names_by_alert.items():
        is_general = len(names) == len(outcomes) or (len(outcomes) == 2 and names == [last_name])
        yield alert if is_general else f"{listed(names, most=len(names))}: {alert}"


def _is_firm(result: Result) -> bool:
    """Return whether each LCR of the first case has a range of one value, IRM's error included."""
    case = result.cases[0]
    ranges = (compute_lcr_range(result, case, name) for name in case.localities)
    return bool(case.model_range) and all(each and each.low_pct == each.high_pct for each in ranges)


def _describe_certainty(findings: Findings) -> Iterator[str]:
    has_scenarios = len(findings.compared) > 1
    points = findings.sweeps[0].points if findings.sweeps and not has_scenarios else ()
    results = [each.result for each in findings.compared if each.result]
    results += [each.result for each in points if each.result]
    spreads = [result.cases[0].model_range for result in results]
    has_irm_error = any(result.followed_irm for result in results)
    if not any(spreads):
        yield "The error of the reliability model was not estimated."
        yield from ["Ranges hold only the sampling error of the IRM."] * has_irm_error
    elif all(map(_is_firm, results)):
        yield (
            "The LCRs are firm: they are the same in at least 90% of the models that fit the known "
            "reliability runs."
        )
        yield from ["Ranges hold the sampling error of the IRM."] * has_irm_error
    else:
        yield (
            "A 90% range spans the models that fit the known reliability runs"
            + ", and the sampling error of the IRM" * has_irm_error
            + "."
        )
    if has_scenarios and findings.result.cases[0].spot:
        yield _OFFERS


def _describe_inputs(book: Book, findings: Findings, disclosure: Disclosure) -> Iterator[str]:
    result, others = findings.base or findings.result, findings.compared[1:]
    with_units = disclosure.allows(Confidential.UNITS)
    for outcome in others:
        changes = changes_to_share(book, outcome.scenario, with_units=with_units, linked=False)
        count = 1 if others[1:] else _MAX_CHANGES
        more = [f"{len(changes) - count} more"] * (len(changes) > count)
        name = f"“{outcome.scenario.name}”" if others[1:] else "The scenario"
        yield f"{name}: {'; '.join([*changes[:count], *more]) or 'no change'}."
    yield f"Base case: {book.path.name}, with target LOLE {result.target.lole:.3f} days a year."
    source = book.system.fleet_source
    yield from filter(None, [fleet_origin(source), fleet_changes(source)])


def _define_terms(result: Result) -> Iterator[str]:
    if resource := result.study.tsl.triggering_resource:
        name = _RESOURCE_NAMES.get(resource, "that resource")
        yield f"{resource} In and Out: with and without {name}. In applies once it sells capacity."
    yield _TERMS
