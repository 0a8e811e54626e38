"""How the market's time grows with its customers: 1% of them shift, and 10% have two suppliers."""

import random
import tempfile
import time
from collections.abc import Callable, Sequence
from datetime import date, timedelta
from pathlib import Path

from lcr_desktop.analyses.market.exhibits import LEAVES
from lcr_desktop.analyses.market.reader import read_market
from lcr_desktop.excel.saving import new_workbook
from lcr_desktop.excel.schema import Sheet
from lcr_desktop.excel.source import Source
from lcr_desktop.workbook.sheets import market as sheets
from lcr_desktop.workbook.sheets.market import add_market_inputs
from solver.market.inputs import Period, months_of

SIZES = (12_500, 25_000, 50_000, 100_000, 200_000)
ZONES = "ABCDEFGHIJK"
LSES = [f"LSE {number}" for number in range(50)]
DISTRICT_MW = 3000


def write_market(path: Path, count: int) -> None:
    rng = random.Random(count)
    customers: list[tuple[object, ...]] = []
    shifts = []
    for number in range(count):
        zone, (lse, other) = ZONES[number % len(ZONES)], rng.sample(LSES, 2)
        who = (f"District {zone}", zone, f"Customer {number}")
        peak_mw = rng.uniform(0, 2) * DISTRICT_MW * len(ZONES) / count
        if number % 10:
            customers.append((lse, *who, "Full", peak_mw))
        else:
            customers.append((lse, *who, "Partial", peak_mw, peak_mw / 2))
            customers.append((other, *who, "Supplemental", peak_mw, peak_mw / 2))
        if number % 100 == 1:
            day = date(2026, 5, 1) + timedelta(rng.randrange(365))
            shifts.append((day, who[0], who[2], lse, rng.choice([other, other, LEAVES])))
    tables: dict[Sheet, Sequence[Sequence[object]]] = {
        sheets.LOCALITIES: [("J", 3100, 86.4), ("K", 3100, 110.3), ("G-J", 12200, 82.5)],
        sheets.DISTRICTS: [(f"District {zone}", DISTRICT_MW, 1.0) for zone in ZONES],
        sheets.CUSTOMERS: customers,
        sheets.RESOURCES: [(z, z, period, 3700, 3400) for z in ZONES for period in Period],
        sheets.SPOT_AUCTIONS: [
            (month, area, None, 5)
            for month in months_of(2026)
            for area in ("NYCA", "J", "K", "G-J")
        ],
        sheets.SHIFTS: shifts,
    }
    with new_workbook(path) as workbook:
        add_market_inputs(workbook, {sheets.YEAR: "2026-2027", sheets.IRM: 24.5}, tables)


def least_seconds(work: Callable[[], object], runs: int) -> float:
    times = []
    for _ in range(runs):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def measure(path: Path) -> tuple[float, float]:
    """Seconds to read and check the workbook, and to allocate its twelve months."""
    books = []
    reading = least_seconds(lambda: books.append(read_market(Source(path), None)), runs=1)
    return reading, least_seconds(lambda: books[0].at_typed(), runs=3)


def main() -> None:
    print("Customers   Read and check   Allocate   Time a customer, against the first row")
    baseline = 0.0
    with tempfile.TemporaryDirectory() as folder:
        for count in SIZES:
            path = Path(folder, f"{count}.xlsx")
            write_market(path, count)
            reading, allocating = measure(path)
            each = (reading + allocating) / count
            baseline = baseline or each
            print(f"{count:9,}   {reading:12.2f} s   {allocating:6.2f} s   {each / baseline:.2f}")


if __name__ == "__main__":
    main()
