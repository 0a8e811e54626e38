"""Rebuild the 2026-27 study with an invented market that uses every rule.

Run as: python -m samples.build_market
"""

from collections.abc import Sequence
from datetime import date
from pathlib import Path

from lcr_desktop.analyses.market.exhibits import LEAVES
from lcr_desktop.bundled import SAMPLES
from lcr_desktop.excel.saving import new_workbook
from lcr_desktop.excel.schema import Sheet
from lcr_desktop.workbook.sheets import market as sheets
from lcr_desktop.workbook.sheets.market import add_market_inputs
from lcr_desktop.workbook.study.prices import add_price_sheets
from lcr_desktop.workbook.study.writer import add_study_sheets
from samples.nyiso_2026_27 import demand_curves, published

CAPTION = "The companies, districts, customers, resource figures and prices here are invented."
ALDER, BIRCH, CEDAR = "Alder Power", "Birch Energy", "Cedar Electric"
DOGWOOD, ELM, FIR = "Dogwood Light", "Elm Cooperative", "Fir Retail"
JUNE, JULY, AUGUST, OCTOBER = (date(2026, month, 1) for month in (6, 7, 8, 10))

LOCALITIES = [("J", 11060.0), ("K", 5105.0, None, None, 107.5), ("G-J", 15270.0)]
DISTRICTS = [
    ("Lakeshore", 4790.0, 0.6),
    ("Northwoods", 4880.0, 1.4),
    ("Riverbend", 4535.0, 0.9),
    ("Harborside", 12690.0, 0.4),
    ("Seagrass", 5000.0, -0.2),
]
CUSTOMERS = [
    (CEDAR, "Lakeshore", "A", "Western homes", "Full", 1710.0),
    (BIRCH, "Lakeshore", "A", "Western businesses", "Full", 905.0),
    (ELM, "Lakeshore", "A", "Glassworks", "Partial", 240.0, 180.0),
    (CEDAR, "Lakeshore", "A", "Glassworks", "Supplemental", 240.0, 180.0),
    (CEDAR, "Lakeshore", "B", "Canal towns", "Full", 1795.0),
    (CEDAR, "Northwoods", "C", "Central homes", "Full", 1840.0),
    (FIR, "Northwoods", "C", "Central businesses", "Full", 660.0),
    (ELM, "Northwoods", "D", "Border towns", "Full", 720.0),
    (BIRCH, "Northwoods", "D", "Smelter", "Full", 290.0),
    (ELM, "Northwoods", "E", "Valley farms", "Full", 1260.0),
    (CEDAR, "Riverbend", "F", "Capital homes", "Full", 2065.0),
    (BIRCH, "Riverbend", "F", "Data hall", "Full", 120.0),
    (ALDER, "Riverbend", "G", "River towns", "Full", 1730.0),
    (FIR, "Riverbend", "G", "River businesses", "Full", 505.0),
    (ALDER, "Harborside", "H", "Northern suburbs", "Full", 600.0),
    (ALDER, "Harborside", "I", "Inner suburbs", "Full", 1280.0),
    (ALDER, "Harborside", "J", "City homes", "Full", 5240.0),
    (BIRCH, "Harborside", "J", "City offices", "Full", 3310.0),
    (FIR, "Harborside", "J", "City shops", "Full", 1190.0),
    (BIRCH, "Harborside", "J", "Hospitals", "Full", 160.0),
    (ELM, "Harborside", "J", "Railway", "Partial", 560.0, 450.0),
    (ALDER, "Harborside", "J", "Railway", "Supplemental", 560.0, 450.0),
    (DOGWOOD, "Seagrass", "K", "Island homes", "Full", 3720.0),
    (FIR, "Seagrass", "K", "Island businesses", "Full", 1035.0),
    (DOGWOOD, "Seagrass", "K", "Airfield", "Full", 85.0),
]
FLEET = [
    # Summer's ICAP and UCAP, then Winter's.
    ("Western fleet", "A", 4900, 4410, 5050, 4390),
    ("Central fleet", "C", 7150, 6420, 7420, 6610),
    ("Northern fleet", "D", 3800, 2750, 3850, 2920),
    ("Capital fleet", "F", 5100, 4760, 5520, 4950),
    ("River fleet", "G", 4150, 3640, 4380, 3790),
    ("Quarry Point", "G", 620, 575, 665, 610),
    ("City fleet", "J", 8950, 8390, 9720, 8910),
    ("Old Wharf", "J", 300, 235, 330, 255),
    ("Island fleet", "K", 5420, 4680, 5890, 4970),
    ("Sound Cable", "K", 660, 640, 660, 640),
]
RETIREMENTS = {"Old Wharf": date(2026, 12, 31)}
RESOURCES = [
    (name, zone, period, *mw[at : at + 2], None, RETIREMENTS.get(name))
    for period, at in (("Summer", 0), ("Winter", 2))
    for name, zone, *mw in FLEET
]
RESOURCES.append(("CHPE", "J", "Summer", 1250, 1190))
SPOT_AUCTIONS = [
    (month, area, total_mw, price)
    for month, results in {
        JUNE: ((36450.0, 4.85), (8790.0, 13.4), (5030.0, 6.2), (11890.0, 5.6)),
        JULY: ((37020.0, 4.1), (9410.0, 10.75), (5030.0, 6.2), (12240.0, 4.7)),
        AUGUST: ((36980.0, 4.15), (9395.0, 10.9), (5015.0, 6.45), (12215.0, 4.8)),
    }.items()
    for area, (total_mw, price) in zip(("NYCA", "J", "K", "G-J"), results, strict=True)
]
SHIFTS = [
    (date(2026, 6, 8), "Harborside", "Hospitals", BIRCH, ALDER, 12000.0),
    (date(2026, 7, 20), "Seagrass", "Airfield", DOGWOOD, FIR),
    (date(2026, 8, 3), "Lakeshore", "Glassworks", CEDAR, BIRCH),
    (date(2026, 9, 15), "Northwoods", "Smelter", BIRCH, LEAVES),
]
CERTIFICATIONS = [
    (ALDER, "Self-supply", "City fleet", "J", 3900.0, JULY),
    (ALDER, "Bilateral", "Old Wharf", "J", 230.0, JULY, None, False),
    (ALDER, "Auction", None, "J", 900.0, JULY),
    (ALDER, "Bilateral", "River fleet", "G", 2800.0, JULY, None, True),
    (ALDER, "Auction", None, "Rest of State", 3300.0, JULY),
    (BIRCH, "Bilateral", "City fleet", "J", 3000.0, JULY, None, True),
    (BIRCH, "Auction", None, "Rest of State", 2600.0, JULY),
    (CEDAR, "Self-supply", "Central fleet", "C", 6400.0, JULY),
    (CEDAR, "Bilateral", "Northern exporter", "Quebec", 2650.0, JULY, None, True),
    (DOGWOOD, "Self-supply", "Island fleet", "K", 3960.0, JULY),
    (DOGWOOD, "Bilateral", "Southern exporter", "PJM", 650.0, JULY, None, True),
    (ELM, "Auction", None, "J", 400.0, JULY),
    (ELM, "Self-supply", "Northern fleet", "D", 2750.0, JULY),
    (FIR, "Auction", None, "J", 1075.0, JULY),
    (FIR, "Auction", None, "K", 1000.0, JULY),
    (FIR, "Bilateral", "Quarry Point", "G", 350.0, JULY, None, True),
    (FIR, "Auction", None, "Rest of State", 1700.0, JULY),
]
TABLES: dict[Sheet, Sequence[Sequence[object]]] = {
    sheets.LOCALITIES: LOCALITIES,
    sheets.DISTRICTS: DISTRICTS,
    sheets.CUSTOMERS: CUSTOMERS,
    sheets.RESOURCES: RESOURCES,
    sheets.EXCHANGES: [("Quarry Point", "G-J", 620, 604, 220, 0.44, 0.92, AUGUST, OCTOBER)],
    sheets.ELECTIONS: [("Sound Cable", 660)],
    sheets.SPOT_AUCTIONS: SPOT_AUCTIONS,
    sheets.MONTHLY_AUCTIONS: [(month.replace(day=10),) for month in (JUNE, JULY, AUGUST)],
    sheets.SHIFTS: SHIFTS,
    sheets.CERTIFICATIONS: CERTIFICATIONS,
}


def build(folder: Path) -> None:
    with new_workbook(folder / "invented-market.xlsx", reproducible=True) as workbook:
        add_market_inputs(workbook, {sheets.ENTRY: JULY, sheets.CAPTION: CAPTION}, TABLES)
        add_study_sheets(workbook, published())
        add_price_sheets(workbook, demand_curves(), {})


if __name__ == "__main__":
    build(SAMPLES)
