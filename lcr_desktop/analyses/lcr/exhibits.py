"""The tables of a solve, each made once. A view may leave out columns, and shorten names."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import astuple, replace
from textwrap import wrap

from lcr_desktop.analyses.lcr import answer, narrative, prices
from lcr_desktop.analyses.lcr.answer import Label
from lcr_desktop.analyses.lcr.changes import links_in_words
from lcr_desktop.analyses.lcr.findings import Findings, Outcome
from lcr_desktop.exhibit.values import (
    COST,
    COST_UNIT,
    LOLE,
    Bars,
    Cell,
    Column,
    Plot,
    Section,
    Styled,
    Trace,
    input_cell,
    round_range,
)
from lcr_desktop.exhibit.wording import (
    area_label,
    area_name,
    three_digits,
)
from lcr_desktop.workbook.book import Book
from solver.amounts import compute_amounts, compute_lcr_range
from solver.auction import Load
from solver.insights.sweep import Sweep
from solver.result import NEAR_OPTIMAL_SHARE, CaseResult, LcrRange, Result

LCR = Column("LCR (%)", 1)
SURPLUS = Column("Surplus (MW)", 1, signed=True)
CHANGE = Column(f"Change at Net CONE ({COST_UNIT})", COST.decimals, signed=True)
LEAST_SURPLUS = (Column("Least surplus (MW)", 1, signed=True), Column("In"))
BILL_CHANGE = Column(f"Change in bill ({COST_UNIT})", prices.BILL.decimals, signed=True)
CONSUMERS_CHANGE = Column(f"Change at spot prices ({COST_UNIT})", 1, signed=True)
_SCENARIO = Column("Scenario")
MODEL_RANGES = COST_RANGE, CHANGE_RANGE = tuple(
    Column(f"Range of {name} ({COST_UNIT})", 1) for name in ("cost", "change")
)
_WHERE_KNOWN = (*MODEL_RANGES, CONSUMERS_CHANGE, prices.BILL, BILL_CHANGE)
LIMIT = Column("Bulk limit (MW)", 0)
SAVINGS = (
    Column("One more MW saves ($/year)", 0),
    Column("Floor binds up to (MW)", 0),
    Column(f"Saving at that limit ({COST_UNIT})", 1),
)
_HEADER_WIDTH = 9
_UNIT_WIDTH = 11
_RANGE_NAMES = ("95% interval", "Near-optimal")
RANGES = tuple(Column(f"{name} (%)", 1) for name in _RANGE_NAMES)
RANGE_ENDS = tuple(
    Column(f"{name}\n{end} (%)", 1) for name in _RANGE_NAMES for end in ("from", "to")
)
"""`RANGES` as numbers, for a sheet."""
SUMS = f"Sums of money are in {COST_UNIT}."
NEAR_OPTIMAL = (
    "The near-optimal range holds the LCRs that meet the target and cost within "
    f"{NEAR_OPTIMAL_SHARE:.1%} of the optimum, as the other LCRs move too."
)


def only(table: Section, *columns: Column) -> Section:
    """Its first column, which names the rows, and these."""
    places = [0, *map(table.columns.index, columns)]
    rows = [[row[place] for place in places] for row in table.rows]
    return replace(table, columns=[table.columns[0], *columns], rows=rows)


def without(table: Section, *columns: Column) -> Section:
    return only(table, *(each for each in table.columns[1:] if each not in columns))


def by_case(result: Result, table_of: Callable[[CaseResult], Section]) -> Section:
    """Every case's table as one, with the case's name beside its first row."""
    tables = [table_of(case) for case in result.cases]
    rows = [
        [None if place else case.case.name, *row]
        for case, table in zip(result.cases, tables, strict=True)
        for place, row in enumerate(table.rows)
    ]
    return replace(tables[0], columns=[Column("Case"), *tables[0].columns], rows=rows)


def drop_blank_columns(table: Section, *columns: Column) -> Section:
    """Return `table` without those of `columns` that hold only blanks and dashes."""
    blank = (
        column
        for index, column in enumerate(table.columns)
        if column in columns and all(row[index] in (None, "", "–") for row in table.rows)
    )
    return without(table, *blank)


def span_columns(table: Section, count: int) -> Section:
    """Widen the first column of `table` so that the table covers `count` columns of a sheet."""
    first, *others = table.columns
    width = max(count - sum(each.sheet_columns for each in others), 1)
    return replace(table, columns=[replace(first, width=width), *others])


def tabulate_cases(result: Result, base: Result | None = None) -> Section:
    """Return every case's answer table as one, each under a row that names the case."""
    rows: list[Sequence[Cell]] = []
    for index, case in enumerate(result.cases):
        table = answer.tabulate_answer(result, base, index, with_range=True)
        if len(result.cases) > 1:
            rows.append([Styled(case.case.name, band=True), *[None] * (len(table.columns) - 1)])
        rows += table.rows
    return drop_blank_columns(replace(table, rows=rows), answer.LCR_RANGE)


def tabulate_totals(result: Result, load_mw: Load) -> Section:
    """Return the money and the LOLE, with a column for each case."""
    tables = [answer.tabulate_money(result, None, k, load_mw) for k in range(len(result.cases))]

    def format_amount(row: Sequence[Cell]) -> Cell:
        _, musd, span = row
        return musd if span in ("", "–") else f"{musd:,.1f} ({span})"

    rows: list[list[Cell]] = [
        [same[0][0], *map(format_amount, same)]
        for same in zip(*(table.rows for table in tables), strict=True)
    ]
    is_ranged = any(isinstance(cell, str) for row in rows for cell in row[1:])
    label = f"LOLE, days/year (target {result.target.lole:.3f})"
    rows.append([label, *(case.official.lole for case in result.cases)])
    columns = [Column(case.case.name, 1, width=2) for case in result.cases]
    return Section(
        "Summary",
        "",
        [Column(COST_UNIT + ", with 90% range" * is_ranged), *columns],
        rows,
    )


def plot_sweep(sweep: Sweep) -> Plot | None:
    """Return the cost against the limit, or None with fewer than two solved points."""
    solved = [(point.limit_mw, point.result) for point in sweep.points if point.result]
    traces = [
        Trace(
            case.name,
            [limit_mw[case.name] for limit_mw, _ in solved],
            [result.cases[index].official.cost_musd for _, result in solved],
        )
        for index, case in enumerate(sweep.cases)
    ]
    title = f"Cost at Net CONE against the limit into {area_name(sweep.locality)}"
    return Plot(title, LIMIT.header, COST.header, traces) if solved[1:] else None


def insights_table(case: CaseResult, label: Label = area_label) -> Section:
    """It has no rows until the insights are found."""
    rows: list[list[Cell]] = []
    if case.insights:
        for name, value in case.insights.limit_values.items():
            saving_usd = three_digits(value.saving_usd_per_mw_year)
            reach = narrative.limit_reach(value) or ("–", "–")
            ranges = (case.insights.intervals[name], case.insights.near_optimal[name])
            ends = (end for each in ranges for end in (each.low_pct, each.high_pct))
            own = (label(name), case.localities[name].lcr_pct, value.limit_mw, saving_usd)
            rows.append([*own, *reach, *map(_span, ranges), *ends])
    columns = [Column("Locality"), LCR, LIMIT, *SAVINGS, *RANGES, *RANGE_ENDS]
    return Section("Insights", "", columns, rows)


def _span(ends: LcrRange) -> str:
    return f"{ends.low_pct:.1f} to {ends.high_pct:.1f}"


def irm_column(*results: Result | None) -> Column:
    """An IRM that has followed a project has two decimals."""
    return Column("IRM (%)", 1 + any(each and each.followed_irm for each in results))


def point_columns(names: Sequence[str], decimals: int = 1) -> list[Column]:
    return [*(Column(f"{name} {LCR.header}", decimals) for name in names), COST, LOLE]


def point_cells(case: CaseResult | None, names: Sequence[str]) -> list[Cell]:
    """For `point_columns`. They are blank where no LCRs meet the target."""
    if case is None:
        return [None] * (len(names) + 2)
    point = case.official
    return [*(point.lcr_pct[name] for name in names), point.cost_musd, point.lole]


def surplus_columns(areas: Sequence[str]) -> list[Column]:
    return [replace(SURPLUS, header=f"{area} surplus (MW)") for area in areas]


def scenarios_table(
    names: Sequence[str],
    index: int,
    outcomes: Sequence[Outcome],
    label: Label = str,
    load_mw: Load | None = None,
    *,
    consumers: bool = False,
) -> Section:
    """One case of each scenario, against the first. An LCR that differs from its own is bold."""
    *lcrs, _cost, _lole = point_columns([label(name) for name in names])
    irm = irm_column(*(each.result for each in outcomes))
    first = outcomes[0].result
    base = first.cases[index] if first else None
    found: list[dict[Column, Cell]] = []
    for outcome in outcomes:
        cells: dict[Column, Cell] = {COST: Styled("Not solved", alert=True)}
        if result := outcome.result:
            case = result.cases[index]
            cells = _scenario_cells(result, first if found else None, index, label)
            cells |= _bill_cells(case, base if found else None, load_mw or {})
            if consumers and found:
                paid = compute_amounts(result, first, case.case, {}).consumers
                cells[CONSUMERS_CHANGE] = paid.change_musd if paid else None
            for column, name in zip(lcrs, names, strict=True):
                pct, base_pct = (each.official.lcr_pct[name] for each in (case, base or case))
                cells[column] = Styled(pct, bold=abs(pct - base_pct) > 1e-6)
        found.append(cells | {_SCENARIO: outcome.scenario.name, irm: outcome.irm_pct})
    sums = [
        COST,
        COST_RANGE,
        LOLE,
        CHANGE,
        CHANGE_RANGE,
        CONSUMERS_CHANGE,
        prices.BILL,
        BILL_CHANGE,
    ]
    known = (
        c for c in sums if c not in _WHERE_KNOWN or any(cells.get(c) is not None for cells in found)
    )
    columns = [_SCENARIO, irm, *lcrs, *LEAST_SURPLUS, *known]
    rows = [[cells.get(each) for each in columns] for cells in found]
    return Section("What-ifs", "", columns, rows)


def _scenario_cells(
    now: Result, reference: Result | None, index: int, label: Label
) -> dict[Column, Cell]:
    case, base = answer.get_cases(now, reference, index)
    point = case.official
    level, change = (compute_amounts(now, each, case.case, {}).cost for each in (None, reference))
    change_musd = point.cost_musd - base.official.cost_musd if base else None
    area, least = min(case.worst_supply.items(), key=lambda pair: pair[1].surplus_mw)
    return {
        LEAST_SURPLUS[0]: Styled(least.surplus_mw, alert=least.is_deficient),
        LEAST_SURPLUS[1]: label(area) + f", {least.period.lower()}" * bool(least.period),
        COST: point.cost_musd,
        COST_RANGE: answer.format_range(level) or None,
        CHANGE_RANGE: (answer.format_range(change) or None) if base else None,
        LOLE: point.lole,
        CHANGE: Styled(change_musd, alert=bool(base and narrative.no_saving(base, case))),
    }


def _bill_cells(case: CaseResult, base: CaseResult | None, load_mw: Load) -> dict[Column, Cell]:
    if not (load_mw and case.spot) or (bill_musd := case.spot.bill_musd(load_mw)) is None:
        return {}
    moved = case.spot.bill_change(base.spot, load_mw) if base and base.spot else None
    return {prices.BILL: bill_musd, BILL_CHANGE: moved.total_musd if moved else None}


def decision_chart(outcomes: Sequence[Outcome], label: Label = area_label) -> Bars | None:
    """What each scenario does to the first's cost. With none, its LCRs beside their floors.

    Where they leave capacity short and none saves anything, it is of the least surplus.
    """
    base = outcomes[0].result
    solved = {each.scenario.name: each.result for each in outcomes[1:] if each.result}
    if base is None:
        return None
    if not solved:
        return _lcr_bars(base, label)
    if _are_about_supply(base, list(solved.values())):
        return _surplus_bars({outcomes[0].scenario.name: base} | solved, label)
    names = [name + _doubt(base, each) for name, each in solved.items()]
    changes_musd = {
        old.case.name: [
            each.cases[index].official.cost_musd - old.official.cost_musd
            for each in solved.values()
        ]
        for index, old in enumerate(base.cases)
    }
    whiskers = {
        name: [
            _get_change_ends(each, base, index, musd)
            for each, musd in zip(solved.values(), changes, strict=True)
        ]
        for index, (name, changes) in enumerate(changes_musd.items())
    }
    pairs = [pair for each in whiskers.values() for pair in each]
    has_ranges = any(low < high for low, high in pairs)
    return Bars(
        "Change in cost at Net CONE" + ", with its 90% range" * has_ranges,
        COST_UNIT,
        names,
        changes_musd,
        axis_range=round_range([0, *(end for pair in pairs for end in pair)]),
        whiskers=whiskers if has_ranges else None,
    )


def _are_about_supply(base: Result, results: Sequence[Result]) -> bool:
    first = base.cases[0]
    saves = (
        each.cases[0].official.cost_musd < first.official.cost_musd
        and not narrative.no_saving(first, *each.cases)
        for each in results
    )
    return any(narrative.is_shorter(base, each) for each in results) and not any(saves)


def _surplus_bars(results: Mapping[str, Result], label: Label) -> Bars:
    """Of the area that falls furthest short, each in its worse period."""
    cases = [case for each in results.values() for case in each.cases]
    supplies = (pair for case in cases for pair in case.worst_supply.items())
    area, _ = min(supplies, key=lambda pair: pair[1].surplus_mw)
    series: dict[str, list[float]] = {}
    for case in cases:
        series.setdefault(case.case.name, []).append(case.worst_supply[area].surplus_mw)
    ends = round_range([0, *(mw for each in series.values() for mw in each)])
    title = f"{label(area)}: expected ICAP less the requirement"
    return Bars(title, "MW", list(results), series, axis_range=ends)


def _doubt(base: Result, now: Result) -> str:
    """So that no bar is read as a saving which is none."""
    if narrative.is_short(*now.cases):
        return " (short)"
    return " (MW lost)" * any(map(narrative.no_saving, base.cases, now.cases, strict=True))


def _get_change_ends(now: Result, base: Result, index: int, musd: float) -> tuple[float, float]:
    ends = compute_amounts(now, base, now.cases[index].case, {}).cost.range
    return (ends.low_musd, ends.high_musd) if ends else (musd, musd)


def _lcr_bars(result: Result, label: Label) -> Bars | None:
    rows = {
        label(name) + f", {case.case.name}" * (len(result.cases) > 1): each
        for case in result.cases
        for name, each in case.localities.items()
    }
    series = {
        "LCR": [each.lcr_pct for each in rows.values()],
        "TSL floor": [each.floor_pct for each in rows.values()],
    }
    ends = round_range([0, *series["LCR"]])
    title = "Each LCR and its floor"
    return Bars(title, "% of peak load", list(rows), series, axis_range=ends) if rows else None


def sweep_table(book: Book, findings: Findings, sweep: Sweep, index: int) -> Section:
    """One case of a sweep, with the sentences that read it as its note."""
    swept, names = sweep.locality, [locality.name for locality in book.study.localities]
    case_name, rows = sweep.cases[index].name, []
    for point in sweep.points:
        case = point.result.cases[index] if point.result else None
        own: list[Cell] = [None, "No solution"]
        if held := case and case.localities[swept]:
            own = [held.floor_pct, narrative.SET_BY_LABELS[held.set_by]]
        rows.append([input_cell(point.limit_mw[case_name]), *point_cells(case, names), *own])
    links = links_in_words(book, findings.edits, swept)
    sentences = (
        narrative.sweep_sentence(sweep, index),
        narrative.describe_sweep_targets(sweep),
        findings.describe_sweep_saving(sweep, index),
    )
    return Section(
        "Limit Sweeps",
        f"The limit into {area_name(swept)}" + f", {case_name}" * (len(sweep.cases) > 1),
        [LIMIT, *point_columns(names), Column(f"{swept} floor (%)", 1), Column(f"{swept} set by")],
        rows,
        note=" ".join(filter(None, [*sentences, *narrative.sweep_caveats(sweep), links])),
    )


def ranges_table(
    first: Column, results: Sequence[tuple[Cell, Result | None]], index: int, *, spans: bool = False
) -> Section:
    """Return the 90% ranges of case `index`, with each end in a cell or, with `spans`, as text.

    It has no rows if no result has a model range.
    """
    cases = [each.cases[index] for _, each in results if each]
    if not any(case.model_range for case in cases):
        return Section("What-ifs", "")
    names = [*((name, "%") for name in cases[0].localities), ("Cost", COST_UNIT)]
    ends = ["range"] if spans else ["from", "to"]
    columns = [Column(f"{name} {end} ({unit})", 1) for name, unit in names for end in ends]
    rows: list[list[Cell]] = []
    for name, result in results:
        cells: list[Cell] = [None] * len(columns)
        if result and (case := result.cases[index]).model_range:
            lcrs = [compute_lcr_range(result, case, each) for each in case.localities]
            cost = compute_amounts(result, None, case.case, {}).cost.range
            assert cost
            if spans:
                cells = [*map(narrative.pct_span, filter(None, lcrs)), narrative.musd_span(cost)]
            else:
                cells = [end for each in filter(None, [*lcrs, cost]) for end in astuple(each)]
        rows.append([name, *cells])
    return Section("What-ifs", "90% range", [first, *columns], rows)


def sweep_ranges(sweep: Sweep, index: int, *, spans: bool = False) -> Section:
    name = sweep.cases[index].name
    results = [(input_cell(each.limit_mw[name]), each.result) for each in sweep.points]
    return ranges_table(LIMIT, results, index, spans=spans)


def narrow_header(column: Column) -> Column:
    """A header of several short lines, so that the tables fit a terminal of 80 columns."""
    name, _, unit = column.stacked_header.partition("\n")
    lines = wrap(name, _HEADER_WIDTH, break_long_words=False, break_on_hyphens=False)
    lines.append(unit.replace("/", "/\n") if len(unit) > _UNIT_WIDTH else unit)
    return replace(column, header="\n".join(filter(None, lines)))
