"""The market's results workbook, with its sheets on payments and certification.

Formulas run unbroken from the inputs to the summary. They find rows by position and never by
name, since Excel reads `*`, `<` or `=` in a name as a pattern.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date
from pathlib import Path

from lcr_desktop.analyses.market.exhibits import SHOWN_MW, day_label, month_label, year_label
from lcr_desktop.analyses.market.load_pages import (
    ForecastCells,
    LoadCells,
    blocks,
    total,
    write_forecasts,
    write_loads,
)
from lcr_desktop.analyses.market.share_pages import (
    OBLIGATION,
    ObligationCells,
    RequirementCells,
    write_months,
    write_requirements,
    write_resources,
    write_shares,
    write_summary,
)
from lcr_desktop.exhibit.disclosure import Disclosure
from lcr_desktop.exhibit.layout import ReportTable
from lcr_desktop.exhibit.report import Report, ReportPage, add_run_sheet, new_report
from lcr_desktop.exhibit.values import Cell, Column, Formula, Styled
from lcr_desktop.workbook.fingerprint import fingerprint
from solver.market.allocation import (
    KW_PER_MW,
    Allocation,
    Charge,
    Payment,
    Position,
    net_receipts_usd,
)
from solver.market.inputs import HoldingSource, Market, days_in

_CHARGES = (
    *map(Column, ("Customer", "Month", "Priced in")),
    Column("Days", 0),
    Column("Obligation (MW)", 3),
    Column("Price ($/kW-month)", 2),
    Column("Charge ($)", 2),
)
_PAYMENTS = (
    *map(Column, ("Customer", "Paid by", "Paid to")),
    Column("From", 0),
    Column("Charges ($)", 2),
    Column("Rebate ($)", 2),
    Column("Payment ($)", 2),
)

_HOLDINGS = (
    *map(Column, ("Month", "LSE", "Location", "Source", "Supplier", "Confirmed")),
    Column("Certified (MW)", 1),
    Column("Counted (MW)", 1),
)
_POSITIONS = (
    *map(Column, ("Month", "LSE", "Area")),
    *(Column(f"{name} (MW)", 1) for name in ("Owed", "Held", "Deficiency", "To buy")),
)
_HeldCells = Mapping[tuple[date, str], Mapping[str, str]]
"""Ranges, by month and LSE and then by location."""


def write_payments(
    page: ReportPage,
    allocation: Allocation,
    required: RequirementCells,
    loads: LoadCells,
    forecasts: ForecastCells,
) -> None:
    def obligation(payment: Payment, charge: Charge) -> str:
        """The shifted load's obligation in an area, less that in the Locality inside it."""
        account, shares = payment.move.losing, allocation.months[charge.month]
        nest = allocation.market.areas_of_zone(account.zone)
        place = nest.index(charge.area)
        rates = [
            f"{required.cell(shares, area, OBLIGATION)}/{loads.area(shares, area)}"
            if shares.area_load_mw[area]
            else "0"
            for area in reversed(nest[max(place - 1, 0) : place + 1])
        ]
        scale = loads.scale.get((account.district, charge.month), "1")
        return f"={forecasts.moved(payment.move)}*{scale}*({'-'.join(rates)})"

    lines = [(n, p, charge) for n, p in enumerate(allocation.payments) for charge in p.charges]
    charged: dict[int, list[str]] = {}
    if lines:
        page.heading("Charges, until the obligation moves")
        table = page.table(_CHARGES)
        for _, payment, charge in lines:
            at = table.here
            text = f"={at(4)}*{KW_PER_MW}*{at(5)}*{at(3)}/{days_in(charge.month)}"
            table.add(
                *(payment.move.shift.customer, month_label(charge.month), charge.area, charge.days),
                Formula(obligation(payment, charge), charge.ucap_mw),
                charge.price_usd_kw_month,
                Formula(text, charge.usd),
            )
        charged = {
            n: [table.cells(at, rows) for at in (4, 5, 6)]
            for n, rows in blocks(n for n, _, _ in lines).items()
        }
        page.note(
            "The prices are those of the spot auction for the shift's month, the most recent "
            "before it. Each area's applies to the obligation there, less that in the Locality "
            "inside it. That is a credit where the inner obligation is the larger."
            + " A price that was not typed is read from the demand curves, and is no formula."
            * (not all(charge.is_typed for _, _, charge in lines))
        )
    page.heading("Payments (Services Tariff 5.11.3)")
    overlaps = any(payment.overlap_usd for payment in allocation.payments)
    table = page.table([*_PAYMENTS, *[Column("Not charged ($)", 2)] * overlaps])
    for n, payment in enumerate(allocation.payments):
        _add_payment(table, payment, charged.get(n, ()), overlaps)
    if overlaps:
        page.note(
            "Not charged: the month after a missed Monthly Auction, at the same prices. The "
            "tariff can be read to add it, but the gaining LSE carries that month itself."
        )
    if lines:
        _write_net(page, allocation, table)


def _add_payment(
    table: ReportTable, payment: Payment, charged: Sequence[str], overlaps: bool
) -> None:
    """`charged` has the ranges of its charges' MW, prices and dollars."""
    shift = payment.move.shift
    gross: Cell = "No spot price"
    net: Cell = None
    overlap: Cell = None
    if payment.usd is not None:
        mw, prices, usd = charged
        gross = Formula(f"=SUM({usd})", sum(charge.usd for charge in payment.charges))
        net = Formula(f"=ROUND({table.here(4)}-{table.here(5)},2)", payment.usd)
        if payment.overlap_usd:
            text = f"=ROUND(SUMPRODUCT({mw},{prices})*{KW_PER_MW},2)"
            overlap = Formula(text, payment.overlap_usd)
    parties = (shift.customer, payment.payer, payment.payee)
    table.add(*parties, day_label(shift.day), gross, shift.rebate_usd, net, *[overlap] * overlaps)


def _write_net(page: ReportPage, allocation: Allocation, payments: ReportTable) -> None:
    sums: dict[tuple[str, str], float] = defaultdict(float)
    for payment in allocation.payments:
        sums["in", payment.payee] += payment.usd or 0.0
        sums["out", payment.payer] += payment.usd or 0.0
    page.heading("Each LSE's net")
    figures = [Column("Receives ($)", 2), Column("Pays ($)", 2), Column("Net ($)", 2, signed=True)]
    table = page.table([Column("LSE", width=4), *figures])
    net = net_receipts_usd(allocation.payments)
    for lse in sorted(net, key=str.casefold):
        receives, pays = (
            Formula(
                f"=SUMPRODUCT(--EXACT({payments.cells(at)},{table.here(0)}),{payments.cells(6)})",
                sums[way, lse],
            )
            for way, at in (("in", 2), ("out", 1))
        )
        table.add(lse, receives, pays, Formula(f"={table.here(1)}-{table.here(2)}", net[lse]))
    paid = sum(payment.usd or 0.0 for payment in allocation.payments)
    both = [Formula(f"=SUM({table.cells(at)})", paid) for at in (1, 2)]
    balance = Formula(f"=ROUND(SUM({table.cells(3)}),2)", round(sum(net.values()), 2))
    table.add("All LSEs", *both, balance, total=True)


def write_certification(
    page: ReportPage, holding_page: ReportPage, allocation: Allocation, obligations: ObligationCells
) -> None:
    held = _write_holdings(holding_page, allocation)
    page.note(
        "UCAP held in a Locality counts there, in each area around it, and in NYCA. To buy is the "
        "least in each area that clears every deficiency (Services Tariff 5.11.2)."
    )
    table = page.table(_POSITIONS)
    for position in allocation.positions:
        _add_position(table, allocation.market, position, obligations, held)


def _write_holdings(page: ReportPage, allocation: Allocation) -> _HeldCells:
    lines = [
        ((month, each.lse, each.location), each)
        for month in allocation.months
        for each in allocation.market.holdings
        if each.first_month <= month <= each.last_month
    ]
    lines.sort(key=lambda line: line[0])
    page.note("A bilateral purchase counts once its supplier confirms it (ICAP Manual 3.4).")
    table = page.table(_HOLDINGS)
    for (month, lse, location), each in lines:
        confirmed = (
            ("Yes" if each.confirmed else "No") if each.source is HoldingSource.BILATERAL else None
        )
        text = f'=IF({table.here(5)}="No",0,{table.here(6)})'
        table.add(
            *(month_label(month), lse, location, str(each.source), each.supplier),
            Styled(confirmed, alert=not each.counts),
            each.ucap_mw,
            Formula(text, each.ucap_mw * each.counts),
        )
    found: dict[tuple[date, str], dict[str, str]] = {}
    for (month, lse, location), rows in blocks(key for key, _ in lines).items():
        found.setdefault((month, lse), {})[location] = table.cells(7, rows, sheet=True)
    return found


def _add_position(
    table: ReportTable, market: Market, position: Position, owed: ObligationCells, held: _HeldCells
) -> None:
    month, lse = position.month, position.lse
    shown = [area for area in market.areas if position.owed_mw[area] or position.held_mw[area]]
    rows = {area: table.rows + index for index, area in enumerate(shown)}
    for area in shown:
        counted = [
            cells
            for location, cells in held.get((month, lse), {}).items()
            if area in market.areas_of_location(location)
        ]
        inner = [name for name in shown if area in market.areas_of_location(name)[1:]]
        bought = "".join(f"-{table.cell(rows[name], 6)}" for name in inner)
        short = Formula(f"=MAX({table.here(3)}-{table.here(4)},0)", position.deficiency_mw[area])
        table.add(
            *(month_label(month), lse, area),
            Formula(f"={owed[month, lse, area]}", position.owed_mw[area]),
            total(counted, position.held_mw[area]),
            Styled(short, alert=position.deficiency_mw[area] >= SHOWN_MW),
            Formula(f"=MAX({table.here(5)}{bought},0)", position.to_buy_mw[area]),
        )


def add_market_sheets(report: Report, allocation: Allocation) -> None:
    def page(name: str, title: str, *, uses_lcrs: bool = True) -> ReportPage:
        added = report.page(name, title, simulated=uses_lcrs and allocation.margins.stand_in)
        if allocation.market.caption:
            added.note(allocation.market.caption)
        return added

    # Added in the order in which they are read, then filled in the order of calculation.
    summary = page("Market Summary", "What each load-serving entity must buy")
    by_district = page("LSE Shares", "Each LSE's share, by district")
    by_month = page("LSE Obligations", "Each LSE's share and obligation, by month")
    paid = page("Shift Payments", "Payments for load shifts") if allocation.payments else None
    certified = page("LSE Positions", "Certification") if allocation.positions else None
    held = page("UCAP Held", "Certified UCAP", uses_lcrs=False) if allocation.positions else None
    translation = page("UCAP Requirements", "From LCRs to UCAP requirements")
    fleet = page("UCAP Ratios", "The resources in the UCAP ratios", uses_lcrs=False)
    districts = page("District Forecasts", "Forecasts at NYCA's peak", uses_lcrs=False)
    accounts = page("LSE Loads", "Each LSE's forecast load", uses_lcrs=False)
    moved = (
        page("Gains and Losses", "Load gained and lost", uses_lcrs=False)
        if allocation.moves
        else None
    )
    customers = page("Customer Forecasts", "Each customer's forecast", uses_lcrs=False)

    forecasts = write_forecasts(districts, customers, allocation)
    loads = write_loads(accounts, moved, allocation, forecasts)
    resources = write_resources(fleet, allocation)
    required = write_requirements(translation, allocation, forecasts.nyca, resources)
    write_shares(by_district, allocation, required, loads)
    obligations = write_months(by_month, allocation, required, loads)
    write_summary(summary, allocation, required, loads)
    if paid:
        write_payments(paid, allocation, required, loads, forecasts)
    if certified and held:
        write_certification(certified, held, allocation, obligations)


def write_market_results(
    path: Path,
    allocation: Allocation,
    inputs: Sequence[Path | None],
    warnings: Sequence[str],
    protected: Sequence[Path],
    disclosure: Disclosure,
) -> None:
    """`protected` names any files, beyond those read, that it must not replace."""
    market, solved = allocation.market, allocation.margins.solved
    facts = [("Read from", each.name) for each in dict.fromkeys(inputs) if each]
    facts.append(("Market checksum", fingerprint(market)))
    years = seed = None
    if solved:
        facts.append(("Study checksum", fingerprint(solved.study)))
        years, seed = solved.years, solved.study.seed
    subject = f"Capability Year {year_label(market.year)}"
    kept = (*inputs, *protected)
    with new_report(
        path, subject, stand_in=allocation.margins.stand_in, inputs=kept, disclosure=disclosure
    ) as report:
        add_market_sheets(report, allocation)
        add_run_sheet(report, facts, years=years, seed=seed, warnings=warnings)
