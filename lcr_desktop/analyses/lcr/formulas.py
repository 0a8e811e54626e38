"""The sheets with live formulas: the requirements, the Net CONE curves and the cost."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import NamedTuple

from lcr_desktop.analyses.lcr import narrative
from lcr_desktop.excel.words import listed
from lcr_desktop.exhibit.charts import ReportChart, Series
from lcr_desktop.exhibit.report import Report, ReportPage
from lcr_desktop.exhibit.values import COST, COST_UNIT, Cell, Column, Formula, Styled, round_range
from lcr_desktop.exhibit.wording import area_label, area_name
from solver.cost import AreaCost, area_curve, cost_build_up
from solver.requirements import AreaSupply
from solver.result import CaseResult, Result
from solver.study import NYCA, CurveAxis, Study

_COLUMNS = (
    Column("Locality"),
    Column("Peak forecast (MW)", 1),
    Column("LCR or IRM (%)", 1),
    Column("Required ICAP (MW)", 1),
    Column("Available ICAP (MW)", 1),
    Column("Expected ICAP (MW)", 1),
    Column("Expected surplus (MW)", 1, signed=True),
    Column("Status"),
)
_DEFICIENT, _NEEDS_ADDITIONS, _MET = "Deficient", "Needs additions", "Met"
ALL_MET = "Expected ICAP meets every requirement."

_Point = tuple[float, float]

_LETTERS = "ABCDEFGHI"
"""The rows of the table, as its formulas name them."""


def add_requirements(report: Report, result: Result, *, units_edited: bool) -> None:
    page = report.page("Requirements", "Peak load and IRM/LCR requirements")
    for case in result.cases:
        page.heading(narrative.case_label(result, case.case))
        _add_table(page, case)
    page.text(" ".join(narrative.deficiencies(result)) or ALL_MET)
    page.note(
        "Required ICAP is the peak load times the LCR, or for NYCA times 100% plus the IRM. "
        "Available ICAP exists today; expected ICAP allows for additions, retirements and "
        f"re-ratings. {_DEFICIENT}: expected ICAP is below the requirement. {_NEEDS_ADDITIONS}: "
        "only available ICAP is."
    )
    page.note(
        _source_note(result) + " They allow for this what-if's changes to units." * units_edited
    )
    for case in result.cases:
        page.heading(f"{narrative.case_label(result, case.case)}: each Capability Period")
        _add_period_table(page, case)
    page.note(
        "One requirement holds in both periods. That of NYCA's peak has the expected ICAP above. "
        "The other differs by the system's seasonal ratings and resources, except that the "
        "Triggering Resource sells capacity all year in its In case."
    )


def _add_period_table(page: ReportPage, case: CaseResult) -> None:
    columns = [Column("Locality"), Column("Required ICAP (MW)", 1)]
    for period in case.supply_by_period:
        columns += [
            Column(f"{period} ICAP (MW)", 1),
            Column(f"{period} surplus (MW)", 1, signed=True),
        ]
    table = page.table(columns)
    for area, supply in case.supply.items():
        cells: list[Cell] = [area_label(area), supply.required_mw]
        for own in (each[area] for each in case.supply_by_period.values()):
            surplus = Formula(f"={table.here(len(cells))}-{table.here(1)}", own.surplus_mw)
            cells += [own.expected_mw, Styled(surplus, alert=own.is_deficient)]
        table.add(*cells)


def _status(supply: AreaSupply) -> str:
    if supply.is_deficient:
        return _DEFICIENT
    return _NEEDS_ADDITIONS if round(supply.available_mw - supply.required_mw, 1) < 0 else _MET


def _add_table(page: ReportPage, case: CaseResult) -> None:
    table = page.table(_COLUMNS)
    for area, supply in case.supply.items():
        peak, pct, required, available, expected, surplus = map(table.here, range(1, 7))
        status: Formula | str = Formula(
            f'=IF(ROUND({surplus},1)<0,"{_DEFICIENT}",'
            f'IF(ROUND({available}-{required},1)<0,"{_NEEDS_ADDITIONS}","{_MET}"))',
            _status(supply),
        )
        short, worst = supply.is_deficient, case.worst_supply[area]
        if worst.is_deficient and not short:
            status = _DEFICIENT + narrative.format_period(worst)
        table.add(
            area_label(area),
            supply.peak_mw,
            supply.requirement_pct,
            Formula(f"={peak}*{pct}/100", supply.required_mw),
            supply.available_mw,
            supply.expected_mw,
            Styled(Formula(f"={expected}-{required}", supply.surplus_mw), alert=short),
            Styled(status, alert=worst.is_deficient),
        )


def _source_note(result: Result) -> str:
    supplies = result.cases[0].supply
    modelled = [area_name(area) for area, each in supplies.items() if not each.typed]
    if len(modelled) == len(supplies):
        return "The study gives no available or expected ICAP, so both are the simulated system's."
    note = "Available and expected ICAP are as given in the study"
    if len(result.cases) > 1:
        note += f", moved by the Triggering Resource's ICAP for {result.cases[1].case.name}"
    if modelled:
        note += f". For {listed(modelled)} they are the simulated system's"
    return f"{note}."


class CurveCells(NamedTuple):
    """Where a curve's points stand, for formulas on other sheets."""

    pct: str
    price: str


def add_curves(report: Report, result: Result) -> Mapping[str, CurveCells]:
    study = result.study
    page = report.page("Curves", "Net cost of new entry (CONE) curves")
    areas = [*(locality.name for locality in study.localities), NYCA]
    curves = [area_curve(study, area).points for area in areas]
    chosen = [
        [(line.curve_pct, line.price_per_kw_year) for line in cost_build_up(study, lcr_pct)]
        for lcr_pct in (case.official.lcr_pct for case in result.cases)
    ]
    pairs = ((Column(f"{a} (% of peak)", 1), Column(f"{a} ($/kW-year)", 2)) for a in areas)
    table = page.table([Column("Point"), *chain(*pairs)])
    for row in range(max(map(len, curves))):
        points = (curve[row] if row < len(curve) else (None, None) for curve in curves)
        table.add(str(row + 1), *chain(*points))
    for case, readings in zip(result.cases, chosen, strict=True):
        table.add(case.case.name, *chain(*readings), total=True)
    page.note(narrative.curve_axis_sentence(study.curve_axis))

    extensions = {
        area: lines
        for area, curve, *readings in zip(areas, curves, *chosen, strict=True)
        if (lines := _extensions(curve, readings))
    }
    run_on = _add_extensions(page, extensions) if extensions else {}

    cells, charts = {}, []
    for index, (area, curve) in enumerate(zip(areas, curves, strict=True)):
        x, y, rows = 2 * index + 1, 2 * index + 2, range(len(curve))
        cells[area] = CurveCells(table.cells(x, rows, sheet=True), table.cells(y, rows, sheet=True))
        series = [Series("Net CONE", table.span(x, rows), table.span(y, rows))]
        same = len(chosen) > 1 and len({readings[index] for readings in chosen}) == 1
        names = ["Both cases"] if same else [case.case.name for case in result.cases]
        for row, name in enumerate(names, start=table.rows - len(chosen)):
            at = range(row, row + 1)
            series.append(Series(name, table.span(x, at), table.span(y, at), style="points"))
        series += run_on.get(area, ())
        pcts, prices = zip(*curve, *(readings[index] for readings in chosen), strict=True)
        charts.append(
            ReportChart(
                "scatter",
                area_label(area) + " (read past an end)" * (area in run_on),
                series,
                x_title="Requirement (% of peak)",
                y_title="$/kW-year",
                x_range=round_range(pcts),
                y_range=round_range(prices),
            )
        )
    for first in range(0, len(charts), 2):
        page.charts(*charts[first : first + 2])
    return cells


def _extensions(curve: Sequence[_Point], readings: Sequence[_Point]) -> list[tuple[_Point, _Point]]:
    """From each end of a curve to the furthest reading past it."""
    ends = [(curve[0], min(readings))] * (min(readings)[0] < curve[0][0] - 1e-9)
    return ends + [(curve[-1], max(readings))] * (max(readings)[0] > curve[-1][0] + 1e-9)


def _add_extensions(
    page: ReportPage, extensions: Mapping[str, Sequence[tuple[_Point, _Point]]]
) -> dict[str, list[Series]]:
    """A chart can draw only what stands in cells."""
    columns = [Column("Past an end", width=3), Column("% of peak", 1), Column("$/kW-year", 2)]
    table = page.table(columns)
    series: dict[str, list[Series]] = {area: [] for area in extensions}
    for area, lines in extensions.items():
        for end, reading in lines:
            table.add(f"{area_label(area)}: the curve ends at", *end)
            table.add(f"{area_label(area)}: extrapolated to", *reading)
            rows = range(table.rows - 2, table.rows)
            x, y = table.span(1, rows), table.span(2, rows)
            series[area].append(Series("Extrapolated", x, y, style="dashed", colour=0))
    return series


@dataclass(frozen=True)
class _Row:
    label: str
    rule: str
    decimals: int
    cell: Callable[[AreaCost], float | Formula]


def add_cost(report: Report, result: Result, curves: Mapping[str, CurveCells]) -> None:
    page = report.page("Cost", "Cost of capacity procurement")
    page.text(
        "Each area pays its own price on its requirement and level of excess, less those of the "
        "Localities directly inside it. Every derived figure here is a live formula."
    )
    for case in result.cases:
        page.heading(narrative.case_label(result, case.case))
        _add_build_up(page, result.study, case, curves)
    page.note(narrative.curve_axis_sentence(result.study.curve_axis))


def _add_build_up(
    page: ReportPage, study: Study, case: CaseResult, curves: Mapping[str, CurveCells]
) -> None:
    lines = cost_build_up(study, case.official.lcr_pct)
    columns = {line.area: index for index, line in enumerate(lines, start=2)}
    headers = (Column(area_label(area), 1) for area in columns)
    table = page.table([Column("Quantity"), Column("Formula"), *headers])

    def at(letter: str, area: str) -> str:
        return table.cell(_LETTERS.index(letter), columns[area])

    for letter, row in zip(_LETTERS, _rows(study, curves, at), strict=True):
        cells = (Styled(row.cell(line), decimals=row.decimals) for line in lines)
        table.add(row.label, f"[{letter}] = {row.rule}", *cells)
    costs = f"{at('I', lines[0].area)}:{at('I', lines[-1].area)}"
    total = Styled(Formula(f"=SUM({costs})", case.official.cost_musd), decimals=2)
    blanks = [None] * (len(lines) - 1)
    table.add(f"Total ({COST_UNIT})", "Sum of [I]", *blanks, total, total=True)
    if past := [area_name(line.area) for line in lines if line.past_end]:
        page.note(f"For {listed(past)} the price is past an end of the curve.")


def _rows(
    study: Study, curves: Mapping[str, CurveCells], at: Callable[[str, str], str]
) -> list[_Row]:
    def derived(label: str, rule: str, decimals: int, field: str) -> _Row:
        """A row whose formula is the very rule that is printed beside it."""

        def cell(line: AreaCost) -> Formula:
            text = rule.replace("×", "*").replace("−", "-").replace(" ", "")
            for letter in _LETTERS:
                text = text.replace(f"[{letter}]", at(letter, line.area))
            return Formula(f"={text}", getattr(line, field))

        return _Row(label, rule, decimals, cell)

    def inner(line: AreaCost) -> float | Formula:
        terms = [at(letter, child.name) for child in study.children(line.area) for letter in "CD"]
        return Formula(f"={'+'.join(terms)}", line.inner_mw) if terms else 0.0

    def price(line: AreaCost) -> Formula:
        count = len(area_curve(study, line.area).points)
        text = _interpolation(at("G", line.area), curves[line.area], count)
        return Formula(text, line.price_per_kw_year)

    read_at = "[B]" if study.curve_axis is CurveAxis.LCR else "100 × ([C] + [D]) / [A]"
    return [
        _Row("Peak load (MW)", "Given", 1, lambda line: line.peak_mw),
        _Row("Requirement (% of peak)", "LCR, or 100 + IRM", 1, lambda line: line.requirement_pct),
        derived("Requirement (MW)", "[A] × [B] / 100", 1, "requirement_mw"),
        _Row("Level of excess (MW)", "Given", 1, lambda line: line.excess_mw),
        _Row("Localities inside (MW)", "Their [C] + [D]", 1, inner),
        derived("Quantity priced here (MW)", "[C] + [D] − [E]", 1, "priced_mw"),
        derived("Curve read at (% of peak)", read_at, 2, "curve_pct"),
        _Row("Net CONE ($/kW-year)", "Curve at [G]", 2, price),
        derived(COST.header, "[F] × [H] / 1000", 2, "cost_musd"),
    ]


def _interpolation(pct: str, curve: CurveCells, points: int) -> str:
    """Return the Excel formula of `solver.cost.curve_prices` for the cell `pct`."""
    if points == 1:
        return f"={curve.price}"
    left = f"MIN(IFERROR(MATCH({pct},{curve.pct},1),1),{points - 1})-1"
    prices, pcts = (f"OFFSET({cells},{left},0,2)" for cells in (curve.price, curve.pct))
    first, last = (f"INDEX({curve.price},{index})" for index in (1, points))
    least = f"IF({pct}<MIN({curve.pct}),{first},IF({pct}>MAX({curve.pct}),{last},0))"
    return f"=MAX(FORECAST({pct},{prices},{pcts}),{least})"
