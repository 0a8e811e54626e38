"""Spot prices and the bill, as tables, charts and JSON, for every view."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from lcr_desktop.analyses.analysis import Json
from lcr_desktop.analyses.lcr.answer import format_range, get_cases
from lcr_desktop.excel.words import listed
from lcr_desktop.exhibit.values import COST_UNIT, Cell, Column, Plot, Section, Styled, Trace
from lcr_desktop.exhibit.wording import NO_OFFERS, PRICE_UNIT, area_label, money
from solver.amounts import compute_amounts
from solver.auction import BillChange, Clearing, Load, Spot
from solver.result import CaseResult, Result

SHEET, BILL_SHEET = "Spot Prices", "My Bill"
CONSUMERS = Column(f"Consumers pay ({COST_UNIT})", 1)
BILL = Column(f"My bill ({COST_UNIT})", 2)
BILL_CHANGES = tuple(
    Column(f"{name} ({COST_UNIT})", 2, signed=True)
    for name in ("Change", "From requirement", "From price")
)
SPLIT = (
    "Requirement is the change in your share of the minimum requirements, at the earlier prices. "
    "Price is the rest, with the excess that load buys along the curves. Your MW are held."
)
_SOURCE_KINDS = {"derived": "derived", "fitted": "fitted to an auction"}
_MARGIN_PCT = 4.0
_MOST_MARKS = 6

Named = Sequence[tuple[str, Result | None]]
"""Results by name, each compared with the first. None is one that has no solution."""


def prices_json(case: CaseResult) -> Json:
    spot = case.spot
    return {"prices": spot.prices, "consumer_cost_musd": spot.consumer_cost_musd} if spot else {}


def bill_json(case: CaseResult, base: CaseResult | None, load_mw: Load) -> Json:
    if not (case.spot and load_mw):
        return {}
    answer: Json = {"bill_musd": case.spot.bill_musd(load_mw)}
    if change := _bill_change(base, case, load_mw):
        parts = {"requirement": change.requirement_musd, "price": change.price_musd}
        answer["bill_change_musd"] = parts
    return answer


def _bill_change(base: CaseResult | None, now: CaseResult, load_mw: Load) -> BillChange | None:
    return now.spot.bill_change(base.spot, load_mw) if base and base.spot and now.spot else None


def _describe_total(spot: Spot) -> str:
    if (consumers_musd := spot.consumer_cost_musd) is None:
        return ""
    return f"At spot prices, consumers pay {money(consumers_musd)} a year."


def _bill_table(named: Named, index: int, load_mw: Load) -> tuple[list[Column], list[list[Cell]]]:
    """One case of each result."""
    rows: list[list[Cell]] = []
    for name, result in named:
        cells: list[Cell] = ["Not solved", *[None] * 4]
        if result:
            base = named[0][1] if rows else None
            new, old = get_cases(result, base, index)
            bill = compute_amounts(result, base, new.case, load_mw).bill
            cells[0] = Styled(bill.musd if bill else None, bold=True)
            if bill and (change := _bill_change(old, new, load_mw)):
                cells[1:4] = change.total_musd, change.requirement_musd, change.price_musd
                cells[4] = format_range(bill)
        rows.append([name, *cells])
    columns = [Column("Scenario"), BILL, *BILL_CHANGES, Column("90% range of change", 1)]
    count = len(columns) - (not any(row[-1] for row in rows))
    return columns[:count], [row[:count] for row in rows]


def bills_by_case(base: Result | None, now: Result, load_mw: Load) -> Section:
    """For a small screen: a row for each case, and the unit said once."""
    columns = [Column("$ million a year"), Column("My bill", 2)]
    if base:
        columns += [replace(each, header=each.header.partition(" (")[0]) for each in BILL_CHANGES]
    rows: list[list[Cell]] = []
    for index, case in enumerate(now.cases):
        bill = compute_amounts(now, base, case.case, load_mw).bill
        cells: list[Cell] = [
            Styled(bill.musd if bill else None, bold=True),
            *[None] * (len(columns) - 2),
        ]
        if change := _bill_change(get_cases(now, base, index)[1], case, load_mw):
            cells[1:] = change.total_musd, change.requirement_musd, change.price_musd
        rows.append([case.case.name, *cells, format_range(bill) if bill else ""])
    if any(row[-1] for row in rows):
        columns.append(Column("90% range\nof the change" if base else "90% range", 0))
    return Section(BILL_SHEET, "", columns, [row[: len(columns)] for row in rows])


def curve_plots(period: str, spots: Mapping[str, Spot]) -> list[Plot]:
    """Each area's curve, then a mark for the supply and the price of each of `spots`."""
    auctions = {name: spot.auctions[period] for name, spot in spots.items()}
    return [
        _curve_plot(area, {name: auction[area] for name, auction in auctions.items()})
        for area in next(iter(auctions.values()))
    ]


def _curve_plot(area: str, marks: Mapping[str, Clearing]) -> Plot:
    curve = next(iter(marks.values())).curve
    shown = [100, curve.zero_crossing_pct, *(each.supply_pct for each in marks.values())]
    low, high = min(shown) - _MARGIN_PCT, max(shown) + _MARGIN_PCT / 2
    x = sorted({low, max(low, curve.capped_below_pct), curve.zero_crossing_pct, high})
    traces = [Trace("Demand curve", x, [curve.price_at(pct) for pct in x], "line")]
    traces += [Trace(name, [c.supply_pct], [c.price], "points") for name, c in marks.items()]
    return Plot(area_label(area), "Supply (% of requirement)", f"{PRICE_UNIT} of UCAP", traces)


def sections(result: Result, named: Named, load_mw: Load) -> Iterator[Section]:
    """For the results workbook: `result` in full, and then `named` side by side."""
    spots = {case.case.name: case.spot for case in result.cases if case.spot}
    for name, spot in spots.items():
        yield _auctions_table(f"{name}: the auctions", spot)
    for index, name in enumerate(spots if named[1:] else ()):
        yield from _scenario_tables(name, named, index)
    solved = [(name, each.cases[0].spot) for name, each in named if each and each.cases[0].spot]
    marks = {name: spot for name, spot in solved[:_MOST_MARKS] if spot}
    for period in next(iter(marks.values())).auctions:
        note = "A mark above its curve has the price of the area around it."
        note += f" Only the first {_MOST_MARKS} are marked." * (len(solved) > _MOST_MARKS)
        title = f"{result.cases[0].case.name}: the {period} curves"
        yield Section(SHEET, title, charts=curve_plots(period, marks), note=note)
    yield from (_tabulate_curves(name, spot) for name, spot in spots.items())
    if any(spot.consumer_cost_musd is None for spot in spots.values()) or not load_mw:
        return
    mine = listed((f"{mw:,.1f} MW in {zone}" for zone, mw in load_mw.items()), most=len(load_mw))
    for index, name in enumerate(spots):
        columns, rows = _bill_table(named, index, load_mw)
        lead = [] if index else [f"Your load is {mine}.", NO_OFFERS]
        note = SPLIT * (index == len(spots) - 1 and len(named) > 1)
        yield Section(BILL_SHEET, f"{name}: my bill", columns, rows, (), note, lead=lead)


def _auctions_table(title: str, spot: Spot) -> Section:
    columns = [Column("Period"), Column("Area")]
    columns += [Column(f"{name} (MW of UCAP)", 1) for name in ("Required", "Offered")]
    columns += [Column("Excess (%)", 2), Column(f"Price ({PRICE_UNIT})", 2), Column("Set by")]
    rows: list[list[Cell]] = [
        [
            *(period, area_label(area), each.required_mw, each.offered_mw),
            Styled(each.supply_pct - 100, alert=round(each.supply_pct, 2) < 100),
            Styled(each.price, bold=True),
            _set_by(area, each),
        ]
        for period, auction in spot.auctions.items()
        for area, each in auction.items()
    ]
    return Section(SHEET, title, columns, rows, lead=list(filter(None, [_describe_total(spot)])))


def _set_by(area: str, clearing: Clearing) -> str:
    if clearing.set_by != area:
        return f"{clearing.set_by}'s price"
    return "Its maximum" if clearing.supply_pct < clearing.curve.capped_below_pct else "Its curve"


def _scenario_tables(case_name: str, named: Named, index: int) -> Iterator[Section]:
    spots = [(name, result and result.cases[index].spot) for name, result in named]
    first = next(spot for _, spot in spots if spot)
    areas = list(first.zones)
    rows: list[list[Cell]] = [
        [name, period, *(spot.prices[period][area] if spot else None for area in areas)]
        for period in first.auctions
        for name, spot in spots
    ]
    columns = [Column("Scenario"), Column("Period")]
    columns += [Column(f"{area} ({PRICE_UNIT})", 2) for area in areas]
    yield Section(SHEET, f"{case_name}: prices in each scenario", columns, rows)
    if first.consumer_cost_musd is None:
        return
    costs = [spot.consumer_cost_musd if spot else None for _, spot in spots]
    rows = []
    for (name, _), musd in zip(spots, costs, strict=True):
        change = musd - costs[0] if rows and musd is not None and costs[0] is not None else None
        rows.append([name, "Not solved" if musd is None else musd, change])
    columns = [
        Column("Scenario", width=2),
        CONSUMERS,
        Column(BILL_CHANGES[0].header, 1, signed=True),
    ]
    yield Section(SHEET, f"{case_name}: what consumers pay in each scenario", columns, rows)


def _tabulate_curves(case_name: str, spot: Spot) -> Section:
    columns = [Column("Period"), Column("Area")]
    columns += [Column(f"{name} ({PRICE_UNIT})", 2) for name in ("Reference", "Maximum")]
    rows: list[list[Cell]] = [
        [period, area_label(area), *map(each.curve.price_at, (100, each.curve.capped_below_pct))]
        for period, auction in spot.auctions.items()
        for area, each in auction.items()
    ]
    note = f"The Demand Curves sheet has them in ICAP terms. {derived_sentence(spot)}".strip()
    return Section(SHEET, f"{case_name}: the curves in UCAP terms", columns, rows, note=note)


def derived_sentence(spot: Spot) -> str:
    curves = (each.curve for auction in spot.auctions.values() for each in auction.values())
    sources = " ".join(curve.source.casefold() for curve in curves)
    kinds = [text for word, text in _SOURCE_KINDS.items() if word in sources]
    return f"Some of the curves' figures are {' or '.join(kinds)}: see their Source." * bool(kinds)
