"""Rebuild the market's template: python -m templates.build_market"""

from pathlib import Path

from lcr_desktop.bundled import TEMPLATES
from lcr_desktop.excel.saving import new_workbook
from lcr_desktop.workbook.sheets import market as sheets
from lcr_desktop.workbook.sheets.market import add_market_inputs
from lcr_desktop.workbook.study.prices import add_price_sheets
from lcr_desktop.workbook.study.writer import add_study_sheets
from samples.nyiso_2026_27 import demand_curves, published

CAPTION = "The example rows are invented. Replace them, and clear the Caption on the Market sheet."
OURS, OTHERS = "Example LSE", "All other LSEs"
UP, DOWN = "Example upstate", "Example downstate"
FLEET = {"A": (21000, 18500), "G": (4800, 4250), "J": (10500, 9800), "K": (6100, 5300)}
TABLES = {
    sheets.LOCALITIES: [("J",), ("K",), ("G-J",)],
    sheets.DISTRICTS: [(UP, 14000.0, 1.0), (DOWN, 17500.0, 0.5)],
    sheets.CUSTOMERS: [
        (OURS, DOWN, "J", "Our customers in J", "Full", 1000.0),
        (OURS, DOWN, "J", "A split customer", "Partial", 100.0, 80.0),
        (OTHERS, DOWN, "J", "A split customer", "Supplemental", 100.0, 80.0),
        (OTHERS, DOWN, "J", "Other load in J", "Full", 9400.0),
        (OTHERS, DOWN, "I", "Other load in H and I", "Full", 1900.0),
        (OTHERS, DOWN, "K", "Other load in K", "Full", 4900.0),
        (OTHERS, UP, "G", "Other load in G", "Full", 2300.0),
        (OTHERS, UP, "Rest of State", "Other load in A to F", "Full", 11500.0),
    ],
    sheets.RESOURCES: [
        (f"Example fleet in {zone}", zone, period, *mw)
        for period in ("Summer", "Winter")
        for zone, mw in FLEET.items()
    ],
}


def build(folder: Path) -> None:
    with new_workbook(folder / "LCR Market.xltx", reproducible=True) as workbook:
        add_market_inputs(workbook, {sheets.CAPTION: CAPTION}, TABLES, spare_rows=12)
        add_study_sheets(workbook, published())
        add_price_sheets(workbook, demand_curves(), {})


if __name__ == "__main__":
    build(TEMPLATES)
