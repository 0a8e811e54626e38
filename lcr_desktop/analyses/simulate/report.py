"""The reliability sheets, which a study's results and a lone simulation share."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path

from lcr_desktop.analyses.simulate.shortfalls import list_sections
from lcr_desktop.analyses.simulate.simulation import (
    INDEX_COLUMNS,
    Simulation,
    area_table,
    index_values,
    precision_sentence,
)
from lcr_desktop.bundled import STAND_IN
from lcr_desktop.exhibit.charts import ReportChart, Series
from lcr_desktop.exhibit.disclosure import Disclosure
from lcr_desktop.exhibit.layout import ReportTable
from lcr_desktop.exhibit.report import Report, ReportPage, add_exhibit, add_run_sheet, new_report
from lcr_desktop.exhibit.values import Column, Exhibit, Styled, round_range
from lcr_desktop.exhibit.wording import area_label, redact_fleet_source
from lcr_desktop.workbook.fingerprint import fingerprint
from solver.adequacy.indices import Indices
from solver.adequacy.system import System
from solver.disclosure import Confidential
from solver.estimate import Estimate

_NEVER = Estimate(0.0, 0.0)

MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")

_COLD, _HOT = "#FFFFFF", "#F2A154"
_MOST_ACROSS = 7

_Grid = Sequence[Sequence[Estimate]]

_MOST_ROWS = 10


def case_columns(cases: Iterable[str], unit: str) -> list[Column]:
    return [Column(f"{name} ({unit})", estimate=True) for name in cases]


def case_table(
    page: ReportPage,
    cases: Mapping[str, Indices],
    header: str,
    unit: str,
    estimates: Callable[[Indices], Mapping[str, Estimate]],
) -> ReportTable:
    by_case = [estimates(indices) for indices in cases.values()]
    labels = dict.fromkeys(label for each in by_case for label in each)
    table = page.table([Column(header), *case_columns(cases, unit)])
    for label in labels:
        table.add(label, *(each.get(label, _NEVER) for each in by_case))
    return table


def bar_range(estimates: Iterable[Estimate]) -> tuple[float, float]:
    """From zero to past the highest error bar, which an automatic axis may cut off."""
    return 0, round_range([0, *(each.mean + each.se for each in estimates)])[1]


def case_series(table: ReportTable, cases: Iterable[str]) -> Sequence[Series]:
    return [
        Series(name, table.span(0), table.span(column), errors=table.errors(column))
        for column, name in enumerate(cases, start=1)
    ]


def add_reliability(report: Report, cases: Mapping[str, Indices], where: str) -> None:
    """`where` is a sentence that says what was simulated."""
    page = report.page("Reliability", "Reliability indices")
    page.text(where)
    tables: dict[str, ReportTable] = {}
    for name, indices in cases.items():
        page.heading(name)
        total = indices.nyca if len(indices.zones) > 1 else None
        tables[name] = page.table_of(area_table("Zone", indices.zones, total=total))
        page.note(f"In each day's peak hour alone, LOLE is {indices.lole_peak_hour} days/year.")
        if indices.localities:
            labelled = {area_label(area): each for area, each in indices.localities.items()}
            page.table_of(area_table("Locality", labelled))
    page.note(
        "LOLE counts the days, and LOLH the hours, with load unserved after every emergency step. "
        "EUE is the energy unserved; normalised, it is in parts per million of the energy "
        "demanded. An event is a run of such hours. A day or an hour counts once for NYCA, or for "
        "a Locality, however many of its zones are short. A figure after ± is one standard error."
    )

    def by_zone(title: str, column: int) -> ReportChart:
        series = []
        for name, table in tables.items():
            zones = range(table.rows - 1)
            x, y = table.span(0, zones), table.span(column, zones)
            series.append(Series(name, x, y, errors=table.errors(column, zones)))
        areas = (zone for indices in cases.values() for zone in indices.zones.values())
        ends = bar_range(index_values(area)[column - 1] for area in areas)
        header = INDEX_COLUMNS[column - 1].header
        return ReportChart("column", title, series, y_title=header, y_range=ends)

    if all(len(indices.zones) > 1 for indices in cases.values()):
        page.charts(by_zone("Loss of load by zone", 1), by_zone("Unserved energy by zone", 3))


def add_risk(report: Report, cases: Mapping[str, Indices]) -> None:
    page = report.page("Risk", "When the risk falls")
    page.heading("LOLE by month")
    table = case_table(
        page, cases, "Month", "days/year", lambda i: dict(zip(MONTHS, i.lole_by_month, strict=True))
    )
    series = case_series(table, cases)
    ends = bar_range(month for indices in cases.values() for month in indices.lole_by_month)
    page.charts(ReportChart("column", "LOLE by month", series, y_title="Days/year", y_range=ends))
    page.heading("LOLE by Capability Period")
    case_table(page, cases, "Period", "days/year", lambda indices: indices.lole_by_season)
    page.note("Summer is May to October.")
    _add_levels(page, cases)


def _add_levels(page: ReportPage, cases: Mapping[str, Indices]) -> None:
    levels = list(zip(*(indices.levels for indices in cases.values()), strict=True))
    if len(levels) < 2:
        return
    page.heading("LOLE at each level of load forecast uncertainty")
    table = page.table([Column("Load level (probability)"), *case_columns(cases, "days/year")])
    for row in levels:
        label = f"{row[0].name} ({100 * row[0].probability:.3g}%)"
        table.add(label, *(level.lole for level in row))
    page.note("Each is the LOLE if that level occurs. Weighted by probability, they give NYCA's.")


def add_hours(report: Report, cases: Mapping[str, Indices]) -> None:
    """Every case has the same rows, columns and shading, so that they can be compared."""
    page = report.page("Risk by Hour", "Loss-of-load hours by month and hour of the day")
    grids = {name: indices.lolh_by_month_hour for name, indices in cases.items()}
    cells = [
        (month, hour, cell)
        for grid in grids.values()
        for month, hours in enumerate(grid)
        for hour, cell in enumerate(hours)
    ]
    worst = max((cell for _, _, cell in cells), key=lambda cell: cell.mean)
    if not worst.mean:
        page.text("No load went unserved.")
        return
    page.text("LOLH, in hours a year. Months and hours with next to none are left out.")
    shown = [(month, hour) for month, hour, cell in cells if _is_shown(cell, worst)]
    months, hours = (sorted(set(each)) for each in zip(*shown, strict=True))
    for name, grid in grids.items():
        page.heading(name)
        across = len(months) if len(months) <= _MOST_ACROSS else math.ceil(len(months) / 2)
        for first in range(0, len(months), across):
            _add_heat_map(page, grid, months[first : first + across], hours, worst)


def _is_shown(cell: Estimate, worst: Estimate) -> bool:
    return cell.mean >= min(worst.mean, 2 * 10**-worst.decimals)


def _add_heat_map(
    page: ReportPage, grid: _Grid, months: Sequence[int], hours: Sequence[int], worst: Estimate
) -> None:
    table = page.table(
        [Column("Hour beginning"), *(Column(MONTHS[month], estimate=True) for month in months)]
    )
    for hour in hours:
        cells = (grid[month][hour] for month in months)
        shown = (cell if _is_shown(cell, worst) else None for cell in cells)
        table.add(f"{hour:02}:00", *(Styled(cell, decimals=worst.decimals) for cell in shown))
    scale = {"type": "2_color_scale", "min_color": _COLD, "max_color": _HOT}
    ends = {"min_type": "num", "min_value": 0, "max_type": "num", "max_value": worst.mean}
    for column in range(1, len(months) + 1):
        page.sheet.conditional_format(*table.span(column)[1:], scale | ends)


def add_emergencies(report: Report, cases: Mapping[str, Indices]) -> None:
    first = next(iter(cases.values()))
    if not first.step_days and not first.binding:
        return
    page = report.page("Emergencies", "Emergency steps and binding interfaces")
    if first.step_days:
        page.heading("Days on which each emergency step is called")
        table = case_table(page, cases, "Step", "days/year", lambda indices: indices.step_days)
        series = case_series(table, cases)
        page.charts(ReportChart("bar", "Calls on each step", series, y_title="Days/year"))
    if first.binding:
        page.heading("Hours in which an interface binds during a shortfall")
        if any(map(_binding_hours, cases.values())):
            case_table(page, cases, "Interface or group", "hours/year", _binding_hours)
            page.note(
                "An interface binds when more room on it would have lessened the shortfall. "
                "Those that never bind are left out."
            )
        else:
            page.text("No interface bound during a shortfall.")


def _binding_hours(indices: Indices) -> dict[str, Estimate]:
    hours = {
        f"{name}, {direction}": estimate
        for name, binding in indices.binding.items()
        for direction, estimate in (("forward", binding.forward_h), ("reverse", binding.reverse_h))
        if estimate.mean
    }
    return dict(sorted(hours.items(), key=lambda item: -item[1].mean))


def add_sampling(report: Report, cases: Mapping[str, Indices]) -> None:
    page = report.page("Sampling", "The spread across years, and convergence")
    page.heading("Days of lost load in a year")
    case_table(page, cases, "Days", "% of years", _spread_pct)

    page.heading("Convergence of LOLE")
    for name, indices in cases.items():
        page.text(f"{name}: " * (len(cases) > 1) + precision_sentence(indices))
    steps = list(zip(*(indices.convergence for indices in cases.values()), strict=True))
    # Counted back from the end, so that the final figure is among those kept.
    kept = steps[:: -(len(steps) // (_MOST_ROWS + 1) + 1)][::-1]
    table = page.table(
        [Column("Sampled years"), *case_columns(cases, "days/year")],
        ([step[0][0], *(lole for _, lole in step)] for step in kept),
    )
    if table.rows > 1:
        loles = [lole for step in kept for _, lole in step]
        chart = ReportChart(
            "scatter",
            "LOLE as years are added, with one standard error",
            case_series(table, cases),
            x_title="Sampled years",
            y_title="Days/year",
            x_decimals=0,
            x_range=(0, None),
            y_range=round_range(max(e.mean + side * e.se, 0) for e in loles for side in (-1, 1)),
        )
        page.charts(chart)


def _spread_pct(indices: Indices) -> dict[str, Estimate]:
    shares = indices.loss_days_share
    labels = [*map(str, range(len(shares) - 1)), f"{len(shares) - 1} or more"]
    return {
        label: Estimate(100 * share.mean, 100 * share.se)
        for label, share in zip(labels, shares, strict=True)
    }


def system_facts(
    system: System, path: Path | None, disclosure: Disclosure
) -> list[tuple[str, str]]:
    """Only the file's name: its folder is no business of the reader's."""
    source = path.name if path else "The bundled New York stand-in"
    fleet = [("Fleet", redact_fleet_source(system.fleet_source, disclosure))] * bool(
        system.fleet_source
    )
    return [("System", source), *fleet, ("System checksum", fingerprint(system))]


def add_index_sheets(report: Report, cases: Mapping[str, Indices], where: str) -> None:
    """`where` is a sentence that says what was simulated."""
    add_reliability(report, cases, where)
    for add_sheet in (add_risk, add_hours, add_emergencies, add_sampling):
        add_sheet(report, cases)


def write_simulation(
    path: Path, simulation: Simulation, released: Iterable[Confidential] = ()
) -> None:
    subject, indices = simulation.subject, simulation.indices
    disclosure = subject.disclosure.release(released)
    facts = [("Study", subject.path.name), ("Study checksum", fingerprint(subject.study))]
    facts = facts if subject.study else []
    facts += system_facts(subject.system, subject.system_path, disclosure)
    protected = (subject.path, subject.system_path or STAND_IN)
    stand_in = subject.system.stand_in
    with new_report(
        path, subject.path.stem, stand_in=stand_in, inputs=protected, disclosure=disclosure
    ) as report:
        add_index_sheets(report, {simulation.case or "As found": indices}, simulation.where)
        if simulation.events is not None:
            sections, sampling = list_sections(simulation.events), (indices.years, indices.seed)
            add_exhibit(report, Exhibit("Shortfalls", "", [], sections, (), *sampling))
        warnings = simulation.warnings
        add_run_sheet(report, facts, years=indices.years, seed=indices.seed, warnings=warnings)
