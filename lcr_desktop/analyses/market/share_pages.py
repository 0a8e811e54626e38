"""The results sheets on UCAP: the resources, the requirements and each LSE's share."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date

from lcr_desktop.analyses.market.exhibits import (
    basis,
    day_label,
    deficiency_sentence,
    month_label,
    shares_label,
    span_label,
    spot_prices,
    steady_runs,
)
from lcr_desktop.analyses.market.load_pages import LoadCells, blocks, total
from lcr_desktop.exhibit.layout import ReportTable
from lcr_desktop.exhibit.report import ReportPage
from lcr_desktop.exhibit.values import Cell, Column, Formula
from solver.floors import Case
from solver.market.allocation import Allocation
from solver.market.inputs import Exchange, Period, Resource, period_of
from solver.market.shares import (
    FIRST_YEAR_ON_ICAP,
    ByArea,
    Shares,
    divisor_mw,
    elected_part,
    in_service,
    is_triggering,
)
from solver.study import NYCA

ICAP, UCAP = 3, 4
_ELECTED = 5

PEAK, PCT, EXCHANGE, ICAP_REQUIRED, RATIO, UCAP_REQUIRED, OBLIGATION = 3, 4, 5, 6, 9, 10, 11

ObligationCells = Mapping[tuple[date, str, str], str]
"""By month, LSE and area."""

_OPENING = (
    "A period's figures have the LCRs and the customers of its first month. An election or an "
    "exchange that lasts only part of it shows in the months."
)


@dataclass(frozen=True)
class ResourceCells:
    allocation: Allocation
    table: ReportTable
    zones: Mapping[tuple[Period, str], range]
    special: Mapping[int, Resource]
    """By row: the Triggering Resource and the elected UDRs, which some months leave out."""

    def fleet(self, shares: Shares, area: str, column: int) -> str:
        """A formula for the ICAP or UCAP of the resources that count in an area."""
        market, period = self.allocation.market, period_of(shares.months[0])

        def counts(its_period: Period, zone: str) -> bool:
            return its_period is period and area in market.areas_of_zone(zone)

        rows = [rows for key, rows in self.zones.items() if counts(*key)]
        text = f"=SUM({','.join(self.table.cells(column, each, sheet=True) for each in rows)})"
        for row, resource in self.special.items():
            if not counts(resource.period, resource.zone):
                continue
            cell = self.table.cell(row, column, sheet=True)
            if shares.case.resource_in is False and is_triggering(
                resource, self.allocation.margins
            ):
                text += f"-{cell}"
            elif shares.requirements[area].without_elected and elected_part(market, resource):
                text += f"-{cell}*{self.table.cell(row, _ELECTED, sheet=True)}/100"
        return text


def icap_header(year: int) -> str:
    return "Adjusted ICAP (MW)" if year < FIRST_YEAR_ON_ICAP else "ICAP (MW)"


def write_resources(page: ReportPage, allocation: Allocation) -> ResourceCells:
    market = allocation.market
    counted = [resource for period in market.periods for resource in in_service(market, period)]
    counted.sort(key=lambda resource: (resource.period, resource.zone))
    names = [Column("Resource"), Column("Period"), Column("Zone")]
    capacity = [Column(icap_header(market.year), 1), Column("UCAP (MW)", 1)]

    def cells(each: Resource) -> tuple[str, str, str, float, float]:
        return each.name, str(each.period), each.zone, divisor_mw(each, market.year), each.ucap_mw

    kept = set(counted)
    if retired := [resource for resource in market.resources if resource not in kept]:
        page.heading("Left out: retiring before or during the period")
        rows = [(*cells(r), day_label(r.retires) if r.retires else None) for r in retired]
        page.table([*names, *capacity, Column("Retires", 0)], rows)
        page.heading("Counted")
    elected = [Column("Left out of May (%)", 1)] if market.elections else []
    table = page.table([*names, *capacity, *elected])
    special = {}
    for row, resource in enumerate(counted):
        part = elected_part(market, resource)
        table.add(*cells(resource), *[100 * part or None] * len(elected))
        if part or is_triggering(resource, allocation.margins):
            special[row] = resource
    return ResourceCells(allocation, table, blocks((r.period, r.zone) for r in counted), special)


@dataclass(frozen=True)
class RequirementCells:
    table: ReportTable
    rows: Mapping[tuple[tuple[date, ...], str], int]

    def cell(self, shares: Shares, area: str, column: int) -> str:
        return self.table.cell(self.rows[shares.months, area], column, sheet=True)


@dataclass(frozen=True)
class _Inputs:
    peak: Mapping[str, str]
    pct: Mapping[tuple[str, Case], str]
    may_pct: Mapping[str, str]


def write_requirements(
    page: ReportPage, allocation: Allocation, nyca_peak: str, resources: ResourceCells
) -> RequirementCells:
    inputs = _write_inputs(page, allocation, nyca_peak)
    exchanges = _write_exchanges(page, allocation)
    page.heading("Requirements")
    table = page.table(_columns(allocation.market.year))
    rows = {}
    for shares in (*allocation.periods.values(), *allocation.months.values()):
        for area, each in shares.requirements.items():
            rows[shares.months, area] = table.rows
            at = table.here
            may_pct = inputs.may_pct.get(area) if each.without_elected else None
            ucap = Formula(f"={at(ICAP_REQUIRED)}*{at(RATIO)}", each.ucap_mw)
            minimum = Formula(f"={at(UCAP_REQUIRED)}", each.ucap_mw)
            table.add(
                shares_label(shares),
                shares.case.name,
                area,
                Formula(f"={inputs.peak[area]}", each.peak_mw),
                Formula(f"={may_pct or inputs.pct[area, shares.case]}", each.pct),
                total((exchanges[exchange] for exchange in each.exchanges), each.exchange_mw),
                Formula(f"={at(PEAK)}*{at(PCT)}/100-{at(EXCHANGE)}", each.icap_mw),
                Formula(resources.fleet(shares, area, ICAP), each.fleet_icap_mw),
                Formula(resources.fleet(shares, area, UCAP), each.fleet_ucap_mw),
                Formula(f"={at(8)}/{at(7)}", each.ucap_ratio),
                ucap,
                shares.auction_mw.get(area, minimum) if len(shares.months) == 1 else None,
            )
    page.note(
        "Services Tariff 5.10 and 5.11.5. All LSEs' obligations are the spot auction's total "
        "where one is given, and otherwise the UCAP requirement."
    )
    return RequirementCells(table, rows)


def _columns(year: int) -> list[Column]:
    return [
        *map(Column, ("For", "Case", "Area")),
        Column("Peak load (MW)", 1),
        Column("Requirement (%)", 1),
        Column("Locality Exchange (MW)", 1),
        Column("ICAP required (MW)", 1),
        Column(f"Resources' {icap_header(year)}", 1),
        Column("Resources' UCAP (MW)", 1),
        Column("UCAP ratio", 4),
        Column("UCAP required (MW)", 1),
        Column("All LSEs' obligations (MW)", 1),
    ]


def _write_inputs(page: ReportPage, allocation: Allocation, nyca_peak: str) -> _Inputs:
    market, margins = allocation.market, allocation.margins
    cases = list(margins.lcr_pct)
    headers = [f"{case.name} (%)" if cases[1:] else "IRM or LCR (%)" for case in cases]
    headers += ["In May (%)"] if market.elections else []
    page.heading("The IRM, the LCRs and the peaks")
    columns = [Column("Area"), Column("Peak from", width=2), Column("Peak load (MW)", 1)]
    table = page.table([*columns, *(Column(header, 1) for header in headers)])

    irm: list[Cell] = [margins.irm_pct]
    irm += [Formula(f"={table.here(3)}", margins.irm_pct)] * (len(cases) - 1)
    irm += [None] * bool(market.elections)
    table.add(NYCA, "The districts", Formula(f"={nyca_peak}", market.nyca_peak_mw), *irm)
    pct = {(NYCA, case): f"100+{table.cell(0, 3)}" for case in cases}
    may_pct = {}
    for each in market.localities:
        pct |= {(each.name, case): table.here(3 + index) for index, case in enumerate(cases)}
        if market.elections and each.may_lcr_pct is not None:
            may_pct[each.name] = table.here(3 + len(cases))
        table.add(
            each.name,
            "The market" if each.peak_mw else "The study, standing in",
            each.peak_mw or margins.study_peak_mw[each.name],
            *(margins.lcr_pct[case][each.name] for case in cases),
            *[each.may_lcr_pct] * bool(market.elections),
        )
    peak = {area: table.cell(row, 2) for row, area in enumerate(market.areas)}
    return _Inputs(peak, pct, may_pct)


def _write_exchanges(page: ReportPage, allocation: Allocation) -> dict[Exchange, str]:
    if not allocation.market.exchanges:
        return {}
    page.heading("Locality Exchange")
    table = page.table(
        [
            Column("Generator", width=2),
            Column("Locality"),
            Column("Months", width=2),
            *(Column(f"{name} (MW)", 1) for name in ("CRIS", "DMNC", "Notified")),
            *(Column(f"{name} shift factor", 4) for name in ("Export", "Rest of State")),
            Column("Exchange factor", 4),
            Column("Locality Exchange (MW)", 1),
        ]
    )
    cells = {}
    for each in allocation.market.exchanges:
        at = table.here
        cells[each] = at(9)
        table.add(
            *(each.generator, each.locality, span_label(each.first_month, each.last_month)),
            *(each.cris_mw, each.dmnc_mw, each.notified_mw),
            *(each.export_shift_factor, each.import_shift_factor),
            Formula(f"={at(6)}/{at(7)}", each.factor),
            Formula(f"={at(8)}*MIN({at(3)}:{at(5)})", each.exchange_mw),
        )
    return cells


def write_summary(
    page: ReportPage, allocation: Allocation, required: RequirementCells, loads: LoadCells
) -> None:
    market = allocation.market
    first, *others = basis(allocation)
    for paragraph in filter(None, (first, " ".join(others), deficiency_sentence(allocation))):
        page.text(paragraph)
    page.heading("Minimum UCAP requirements")
    table = page.table([Column("Months"), Column("Case"), *_area_columns(market.areas)])
    for label, shares in steady_runs(allocation):
        cells = [
            Formula(f"={required.cell(shares, area, UCAP_REQUIRED)}", each.ucap_mw)
            for area, each in shares.requirements.items()
        ]
        table.add(label, shares.case.name, *cells)
    if (prices := spot_prices(allocation)).rows:
        page.heading(prices.title)
        page.table_of(prices)
    for period, shares in allocation.periods.items():
        page.heading(f"Each LSE's UCAP share as {period} opens")
        table = page.table([Column("LSE", width=2), *_area_columns(market.areas)])
        for lse, mw in shares.lse_mw.items():
            table.add(lse, *_share_cells(shares, mw, required, loads, lse))
        _add_total(table, shares, 1)
    page.note(f"{_OPENING} A Locality's MW count within those of each area around it.")


def write_shares(
    page: ReportPage, allocation: Allocation, required: RequirementCells, loads: LoadCells
) -> None:
    for period, shares in allocation.periods.items():
        page.heading(f"UCAP as {period} opens")
        names = [Column("District"), Column("LSE")]
        table = page.table([*names, *_area_columns(allocation.market.areas)])
        for lse, district in sorted(shares.district_mw, key=lambda key: key[::-1]):
            mw = shares.district_mw[lse, district]
            table.add(district, lse, *_share_cells(shares, mw, required, loads, lse, district))
        _add_total(table, shares, 2)
    page.note(f"A share is the requirement times the LSE's part of the area's load. {_OPENING}")


def write_months(
    page: ReportPage, allocation: Allocation, required: RequirementCells, loads: LoadCells
) -> ObligationCells:
    areas = allocation.market.areas
    page.note(
        "UCAP, after load shifts. An obligation is the share, scaled from the minimum requirement "
        "to the spot auction's total (Services Tariff 5.11.1)."
    )
    figures = [*_area_columns(areas, " share"), *_area_columns(areas, " obligation")]
    table = page.table([Column("LSE"), Column("Month"), *figures])
    found = {}
    for lse in allocation.market.lses:
        for month, shares in allocation.months.items():
            owed = []
            for index, (area, mw) in enumerate(shares.obligation_mw(lse).items(), start=2):
                minimum = required.cell(shares, area, UCAP_REQUIRED)
                auction = required.cell(shares, area, OBLIGATION)
                owed.append(Formula(f"={table.here(index)}/{minimum}*{auction}", mw))
                found[month, lse, area] = table.cell(table.rows, index + len(areas), sheet=True)
            share = _share_cells(shares, shares.lse_mw[lse], required, loads, lse)
            table.add(lse, month_label(month), *share, *owed)
    return found


def _area_columns(areas: Sequence[str], kind: str = "") -> list[Column]:
    return [Column(f"{area}{kind} (MW)", 1) for area in areas]


def _share_cells(
    shares: Shares, mw: ByArea, required: RequirementCells, loads: LoadCells, *whose: str
) -> list[Formula]:
    return [
        Formula(
            f"={required.cell(shares, area, UCAP_REQUIRED)}*{loads.part(shares, area, *whose)}",
            value,
        )
        for area, value in mw.items()
    ]


def _add_total(table: ReportTable, shares: Shares, first: int) -> None:
    sums = [
        Formula(f"=SUM({table.cells(column)})", sum(mw[area] for mw in shares.lse_mw.values()))
        for column, area in enumerate(shares.requirements, start=first)
    ]
    table.add("All LSEs", *[None] * (first - 1), *sums, total=True)
