"""Rebuild the annual cycle's samples: python -m samples.build_cycle

All that they add to the 2026-27 study is invented, to show the sheets. None of it is a forecast.
"""

from dataclasses import replace

from lcr_desktop.bundled import SAMPLES
from lcr_desktop.excel.saving import new_workbook
from lcr_desktop.excel.writing import add_table
from lcr_desktop.workbook.book import read_book
from lcr_desktop.workbook.sheets import cycle as sheets
from lcr_desktop.workbook.study.scenarios import edit_values
from lcr_desktop.workbook.study.writer import add_study_sheets
from lcr_desktop.workbook.system.writer import named_column
from solver.cycle.cases import Omission
from solver.cycle.next_year import next_year
from solver.edits import Edit, Input, Scenario, apply_edits

INVENTED = "The figures here are invented."
CURVE = {
    23.5: (86.11, 115.49),
    24.0: (83.62, 112.16),
    24.5: (82.09, 110.22),
    25.0: (81.15, 108.96),
    25.5: (80.41, 108.04),
    26.0: (79.92, 107.41),
    26.5: (79.49, 106.87),
    27.0: (79.21, 106.50),
    27.5: (78.93, 106.15),
    28.0: (78.74, 105.91),
}
SENSITIVITIES = {
    "Neptune out": [Edit(Input.IN_SERVICE, False, "Neptune")],
    "Stronger into Long Island": [
        Edit(Input.FORWARD_LIMIT, 1593, "Y49/Y50"),
        Edit(Input.BULK_LIMIT, 575, "K"),
    ],
}
CHANGES = [
    Edit(Input.IN_SERVICE, False, "Ravenswood 3"),
    Edit(Input.CAPACITY, 1083, "Nine Mile Point 2"),
    Edit(Input.CRIS, 245, "Northport 1"),
    Edit(Input.FORWARD_LIMIT, 1143, "Y49/Y50"),
    Edit(Input.FORWARD_LIMIT, 2300, "Dysinger East"),
    Edit(Input.IN_SERVICE, False, "CHPE"),
]
NET_CONE = {"J": (145.0, 151.5), "K": (58.0, 55.5), "G-J": (56.0, 58.25), "NYCA": (58.0, 59.0)}
NEXT_YEAR = (
    Edit(Input.IRM, 25.0),
    Edit(Input.PEAK, 31_900, "NYCA"),
    Edit(Input.PEAK, 11_190, "J"),
    Edit(Input.PEAK, 15_450, "G-J"),
    Edit(Input.BULK_LIMIT, 475, "K"),
    Edit(Input.DERATING, 6.2, "J"),
    Edit(Input.SCR, 410, "J"),
)


def build_curve() -> None:
    columns = [named_column(sheets.IRM_CURVE, f"{name} (%)") for name in "JK"]
    fields = (sheets.CURVE_IRM, *columns)
    rows = [dict(zip(fields, (irm, *lcrs), strict=True)) for irm, lcrs in CURVE.items()]
    with new_workbook(SAMPLES / "irm-curve.xlsx", reproducible=True) as workbook:
        note = f"{sheets.IRM_CURVE.help} {INVENTED}"
        add_table(workbook, sheets.IRM_CURVE, rows, others=columns, note=note)


def build_studies() -> None:
    book = read_book(SAMPLES / "nyiso-2026-27.xlsx")
    cases = [{sheets.SENSITIVITY: each.value, sheets.OMISSION: each} for each in list(Omission)[:3]]
    for name, edits in SENSITIVITIES.items():
        cases += [{sheets.SENSITIVITY: name, **edit_values(edit)} for edit in edits]
    tables = {
        sheets.SENSITIVITIES: cases,
        sheets.CHANGES: [edit_values(edit) for edit in CHANGES],
        sheets.UPDATE: [
            dict(zip(sheets.UPDATE.fields, (area, *prices), strict=True))
            for area, prices in NET_CONE.items()
        ],
    }
    with new_workbook(SAMPLES / "annual-cycle.xlsx", reproducible=True) as workbook:
        add_study_sheets(workbook, book.study)
        for sheet, rows in tables.items():
            add_table(workbook, sheet, rows, spare_rows=3, note=f"{sheet.help} {INVENTED}")

    changes = {area: upcoming - current for area, (current, upcoming) in NET_CONE.items()}
    study = next_year(book.study, changes, "2027-2028 (invented)").next_year
    study, _ = apply_edits(study, book.system, Scenario(edits=NEXT_YEAR))
    floors = study.floors_pct(study.cases[0])
    localities = (replace(e, preliminary_lcr_pct=floors[e.name]) for e in study.localities)
    with new_workbook(SAMPLES / "invented-2027-28.xlsx", reproducible=True) as workbook:
        add_study_sheets(workbook, replace(study, localities=tuple(localities)))


if __name__ == "__main__":
    build_curve()
    build_studies()
