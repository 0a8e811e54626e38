"""The results sheets on load: each district's, customer's and LSE's forecast, and the shifts."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date

from lcr_desktop.analyses.market.exhibits import day_label, month_label
from lcr_desktop.exhibit.layout import ReportTable
from lcr_desktop.exhibit.report import ReportPage
from lcr_desktop.exhibit.values import Cell, Column, Formula
from solver.market.allocation import Allocation
from solver.market.inputs import Customer, Market, Service
from solver.market.loads import Account, Move, area_loads_mw, contribution_mw, metered_mw
from solver.market.shares import Shares
from solver.study import NYCA

MOST_LISTED_CUSTOMERS = 10_000
"""Past this, a row for each makes a workbook slow to write and open, and nobody reads it."""

_DISTRICTS = (
    Column("District"),
    Column("Adjusted Actual Load (MW)", 1),
    Column("Growth (%)", 2),
    Column("Peak forecast (MW)", 1),
    Column("Customers' demand (MW)", 1),
    Column("Growth factor", 4),
)
_FORECAST, _FACTOR = 3, 5
_CUSTOMERS = (
    *map(Column, ("District", "LSE", "Zone", "Customer", "Type")),
    Column("Peak demand (MW)", 3),
    Column("Contract (MW)", 3),
    Column("Forecast (MW)", 3),
)
_TYPE, _PEAK, _CONTRACT, _CONTRIBUTION = 4, 5, 6, 7

_NAMES = ("LSE", "District", "Zone")
_SHIFT = (Column("Customer"), Column("Date"), Column("Allocated from"))


def blocks[Key: Hashable](keys: Iterable[Key]) -> dict[Key, range]:
    """The rows that each key takes, where equal keys stand together."""
    found: dict[Key, range] = {}
    for row, key in enumerate(keys):
        found[key] = range(found[key].start if key in found else row, row + 1)
    return found


def total(references: Iterable[str], value: float) -> Formula | float:
    """The sum of some cells or ranges, or the bare value where there are none."""
    listed = ",".join(references)
    return Formula(f"=SUM({listed})", value) if listed else value


@dataclass(frozen=True)
class ForecastCells:
    nyca: str
    district: Mapping[str, str]
    account: Mapping[Account, str]
    """Ranges. This and `customer` are empty where the customers are not listed."""
    customer: Mapping[Customer, str]

    def moved(self, move: Move) -> str:
        """An expression for the load that a move takes."""
        if not self.customer:
            return repr(move.load_mw)
        return f"SUM({','.join(self.customer[service] for service in move.services)})"


def write_forecasts(
    page: ReportPage, customer_page: ReportPage, allocation: Allocation
) -> ForecastCells:
    market = allocation.market
    district_rows = {district.name: row for row, district in enumerate(market.districts)}
    districts = page.table(_DISTRICTS)
    account_cells: dict[Account, str] = {}
    customer_cells: dict[Customer, str] = {}
    demand: dict[str, str] = {}
    if len(market.customers) > MOST_LISTED_CUSTOMERS:
        customer_page.text(
            f"The {len(market.customers):,} rows of customers are too many to list. Their totals "
            "stand as values on the District Forecasts and LSE Loads sheets."
        )
    else:
        listed = sorted(market.customers, key=lambda c: (district_rows[c.district], c.lse, c.zone))
        factor = {d: districts.cell(row, _FACTOR, sheet=True) for d, row in district_rows.items()}
        table = _list_customers(customer_page, allocation, listed, factor)
        for row, customer in enumerate(listed):
            customer_cells[customer] = table.cell(row, _CONTRIBUTION, sheet=True)
        for account, rows in blocks(Account(c.lse, c.district, c.zone) for c in listed).items():
            account_cells[account] = table.cells(_CONTRIBUTION, rows, sheet=True)
        for name, rows in blocks(customer.district for customer in listed).items():
            peaks, types = (table.cells(column, rows, sheet=True) for column in (_PEAK, _TYPE))
            demand[name] = f'=SUMIFS({peaks},{types},"<>{Service.SUPPLEMENTAL}")'
    _fill_districts(districts, allocation, demand)
    page.note(
        "A forecast is the Adjusted Actual Load times one plus the growth (Services Tariff 5.10). "
        "The growth factor is the forecast over the customers' demand at last year's NYCA peak, "
        "in which a customer with two suppliers counts once (ICAP Manual 3.4)."
    )
    return ForecastCells(
        districts.cell(len(district_rows), _FORECAST, sheet=True),
        {name: districts.cell(row, _FORECAST, sheet=True) for name, row in district_rows.items()},
        account_cells,
        customer_cells,
    )


def _list_customers(
    page: ReportPage,
    allocation: Allocation,
    customers: Sequence[Customer],
    factor: Mapping[str, str],
) -> ReportTable:
    page.note(
        "Demand is multiplied by the district's growth factor. A partial supplier carries it up "
        "to the contract, and the supplemental supplier carries the rest (ICAP Manual 3.4)."
    )
    table = page.table(_CUSTOMERS)
    for each in customers:
        grown, contract = f"{factor[each.district]}*{table.here(_PEAK)}", table.here(_CONTRACT)
        text = {
            Service.FULL: f"={grown}",
            Service.PARTIAL: f"=MIN({contract},{grown})",
            Service.SUPPLEMENTAL: f"=MAX({grown}-{contract},0)",
        }[each.service]
        forecast = Formula(text, contribution_mw(each, allocation.growth_factors[each.district]))
        names = (each.district, each.lse, each.zone, each.name, str(each.service))
        table.add(*names, each.peak_mw, each.contract_mw, forecast)
    return table


def _fill_districts(table: ReportTable, allocation: Allocation, demand: Mapping[str, str]) -> None:
    market = allocation.market
    metered = metered_mw(market.customers)
    for each in market.districts:
        name = each.name
        table.add(
            name,
            each.adjusted_load_mw,
            each.growth_pct,
            Formula(f"={table.here(1)}*(1+{table.here(2)}/100)", each.peak_mw),
            Formula(demand[name], metered[name]) if demand else metered[name],
            Formula(f"={table.here(3)}/{table.here(4)}", allocation.growth_factors[name]),
        )
    adjusted_mw = sum(each.adjusted_load_mw for each in market.districts)
    table.add(
        "NYCA",
        Formula(f"=SUM({table.cells(1)})", adjusted_mw),
        None,
        Formula(f"=SUM({table.cells(3)})", market.nyca_peak_mw),
        Formula(f"=SUM({table.cells(4)})", sum(metered.values())),
        None,
        total=True,
    )


@dataclass(frozen=True)
class LoadCells:
    table: ReportTable
    rows: Mapping[tuple[str, ...], range]
    """By LSE, and by LSE and district."""
    flags: Mapping[str, int]
    """The column that marks each Locality's rows with 1."""
    columns: Mapping[date, int]
    totals: Mapping[str, int]
    scale: Mapping[tuple[str, date], str]
    """By district and month, once a customer has left."""

    def area(self, shares: Shares, area: str) -> str:
        return self.table.cell(self.totals[area], self.columns[shares.months[0]], sheet=True)

    def part(self, shares: Shares, area: str, *whose: str) -> str:
        """An expression for the fraction of an area's load that an LSE serves."""
        if not shares.area_load_mw[area] or whose not in self.rows:
            return "0"
        columns = [self.columns[shares.months[0]], *([] if area == NYCA else [self.flags[area]])]
        ranges = ",".join(self.table.cells(c, self.rows[whose], sheet=True) for c in columns)
        return f"SUMPRODUCT({ranges})/{self.area(shares, area)}"


def write_loads(
    page: ReportPage, move_page: ReportPage | None, allocation: Allocation, forecasts: ForecastCells
) -> LoadCells:
    market, assigned = allocation.market, allocation.assigned.mw
    changes = _write_changes(move_page, allocation, forecasts) if move_page else {}
    scale = _write_departures(move_page, allocation, forecasts) if move_page else {}
    shifted = {m: shares.loads.mw for m, shares in allocation.months.items() if allocation.moves}
    accounts = sorted(set(assigned).union(*shifted.values()))
    flags = {name: len(_NAMES) + index for index, name in enumerate(market.areas[1:])}
    first = len(_NAMES) + len(flags)

    page.note("MW at NYCA's peak. A 1 marks the rows that lie in each Locality.")
    figures = [Column(header, 1) for header in ("As assigned", *map(month_label, shifted))]
    table = page.table([*map(Column, _NAMES), *(Column(f"In {n}", 0) for n in flags), *figures])
    for account in accounts:
        listed = [forecasts.account[account]] if account in forecasts.account else []
        cells: list[Cell] = [total(listed, assigned.get(account, 0.0))]
        for month, mw in shifted.items():
            text = f"=SUM({table.here(first)}{changes.get((account, month), '')})"
            if factor := scale.get((account.district, month)):
                text += f"*{factor}"
            cells.append(Formula(text, mw.get(account, 0.0)))
        inside = market.areas_of_zone(account.zone)
        table.add(*account, *(int(name in inside) for name in flags), *cells)
    totals = _add_totals(table, market, flags, [assigned, *shifted.values()])

    columns = dict.fromkeys(allocation.months, first)
    columns |= {month: at for at, month in enumerate(shifted, start=first + 1)}
    rows = {key: span for n in (1, 2) for key, span in blocks(a[:n] for a in accounts).items()}
    return LoadCells(table, rows, flags, columns, totals, scale)


def _add_totals(
    table: ReportTable,
    market: Market,
    flags: Mapping[str, int],
    loads: Sequence[Mapping[Account, float]],
) -> dict[str, int]:
    """Returns each area's row."""
    rows, first = range(table.rows), len(_NAMES) + len(flags)
    totals = [area_loads_mw(market, mw) for mw in loads]
    for area in market.areas:
        flag = "" if area == NYCA else f",{table.cells(flags[area], rows)}"
        sums = [
            Formula(f"=SUMPRODUCT({table.cells(at, rows)}{flag})", mw[area])
            for at, mw in enumerate(totals, start=first)
        ]
        table.add(f"All of {area}", *[None] * (first - 1), *sums, total=True)
    return {area: row for row, area in enumerate(market.areas, start=len(rows))}


def _write_changes(
    page: ReportPage, allocation: Allocation, forecasts: ForecastCells
) -> dict[tuple[Account, date], str]:
    """Returns `,RANGE` for the changes that each account has had by each month."""
    lines = [(move.losing, -1, move) for move in allocation.moves]
    lines += [(move.gaining, 1, move) for move in allocation.moves if move.gaining]
    lines.sort(key=lambda line: (line[0], line[2].month))
    page.heading("Gains and losses")
    table = page.table([*map(Column, _NAMES), *_SHIFT, Column("Load (MW)", 3, signed=True)])
    for account, sign, move in lines:
        text = f"={'-' if sign < 0 else ''}{forecasts.moved(move)}"
        table.add(*account, *_described(move), Formula(text, sign * move.load_mw))
    found = {}
    for account, rows in blocks(line[0] for line in lines).items():
        for month in allocation.months:
            if count := sum(lines[row][2].month <= month for row in rows):
                found[account, month] = f",{table.cells(6, rows[:count], sheet=True)}"
    return found


def _write_departures(
    page: ReportPage, allocation: Allocation, forecasts: ForecastCells
) -> dict[tuple[str, date], str]:
    """Returns the cell of the factor that keeps each district whole in each month."""
    left = [
        move for move in allocation.moves if not move.gaining and move.month in allocation.months
    ]
    if not left:
        return {}
    left.sort(key=lambda move: (move.losing.district, move.month))
    page.heading("Customers who leave their district")
    table = page.table([*map(Column, _NAMES), *_SHIFT, Column("Load (MW)", 3), Column("Scale", 5)])
    found = {}
    for district, rows in blocks(move.losing.district for move in left).items():
        for row in rows:
            move = left[row]
            factor = None
            if row == rows[-1] or left[row + 1].month != move.month:
                whole, gone = (
                    forecasts.district[district],
                    table.cells(6, range(rows.start, row + 1)),
                )
                value = allocation.months[move.month].loads.scale[district]
                factor = Formula(f"={whole}/({whole}-SUM({gone}))", value)
                for month in (each for each in allocation.months if each >= move.month):
                    found[district, month] = table.cell(row, 7, sheet=True)
            load = Formula(f"={forecasts.moved(move)}", move.load_mw)
            table.add(*move.losing, *_described(move), load, factor)
    page.note("The scale raises those who stay, so that the district's share does not change.")
    return found


def _described(move: Move) -> tuple[str, str, str]:
    return move.shift.customer, day_label(move.shift.day), month_label(move.month)
