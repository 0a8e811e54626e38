"""A study with a marker in every confidential figure, and a search for those markers."""

import re
from dataclasses import replace
from zipfile import ZipFile

import openpyxl

from lcr_desktop.workbook.writer import write_study
from solver.adequacy.hourly import Hourly
from solver.adequacy.system import BASE
from solver.auction import PERIODS
from solver.edits import Edit, Input, Project, ProjectKind, Scenario, bulk_limit_edits
from tests.support.systems import small_new_york, small_study

NUMBER = re.compile(r"(?<![\w.])\d[\d,]*\.\d+")
QUOTED_UNITS = {"J1": 611.37, "J2": 351.73, "J3": 427.19, "J4": 283.91, "K1": 173.83}
"""The ratings that a scenario or a warning quotes, perhaps rounded."""
EDITED_EFORD, EDITED_MW, RETIRED_MW, HIGH_EFORD, EDITED_LIMIT = 23.57, 1.234, 97.31, 71.23, 7777.29
MY_LOAD = {"J": 1234.57, "K": 5432.19}
NOTE = "Acme Smelter"


def build_system():
    """Give every rating, outage rate, limit and hourly load a fraction that identifies it."""
    system = small_new_york()
    units = tuple(
        replace(
            unit,
            capacity_mw=QUOTED_UNITS.get(unit.name, round(unit.capacity_mw) + 0.1379),
            eford_pct=HIGH_EFORD if unit.name == "K1" else unit.eford_pct + 0.0913,
            winter_mw=10 * QUOTED_UNITS["J3"] if unit.name == "J3" else None,
        )
        for unit in system.units
    )
    interfaces, groups = (
        tuple(
            replace(
                each, forward_mw=2 * each.forward_mw + 0.73, reverse_mw=2 * each.reverse_mw + 0.37
            )
            for each in limits
        )
        for limits in (system.interfaces, system.groups)
    )
    ((_, load),) = system.load_shapes
    shapes = ((BASE, Hourly({zone: load[zone].round() + 0.625 for zone in load.columns})),)
    source = "The system was changed for 2026-27: Retire X. ICAP moved by -611.4 MW in zone J."
    return replace(
        system,
        units=units,
        interfaces=interfaces,
        groups=groups,
        load_shapes=shapes,
        fleet_source=source,
    )


def collect_markers(system):
    """Return each confidential figure, and the rounded forms of those that messages quote."""
    limits = [
        mw for e in (*system.interfaces, *system.groups) for mw in (e.forward_mw, e.reverse_mw)
    ]
    quoted = [*QUOTED_UNITS.values(), *MY_LOAD.values(), *limits, EDITED_LIMIT]
    ((_, load),) = system.load_shapes
    return {
        *quoted,
        *(round(value, 1) for value in quoted),
        *(EDITED_EFORD, EDITED_MW, RETIRED_MW),
        *(value for unit in system.units for value in (unit.capacity_mw, unit.eford_pct)),
        *(float(mw) for zone in load.columns for mw in load[zone]),
    }


MARKERS = collect_markers(build_system())


def find_markers(path):
    """Search every part of the package: cells, charts, hidden sheets and properties."""
    with ZipFile(path) as package:
        xml = " ".join(package.read(name).decode() for name in package.namelist())
    text = re.sub(r'\b(width|ht|val|x|y)="[^"]*"', "", xml)
    numbers = {float(token.replace(",", "")) for token in NUMBER.findall(text)}
    return (numbers & MARKERS) | ({NOTE} if NOTE in text else set())


def set_cell(sheet, row_label, header, value):
    rows = list(sheet.iter_rows())
    column = next(cell.column for row in rows for cell in row if cell.value == header)
    row = next(row[0].row for row in rows if row[0].value == row_label)
    sheet.cell(row, column).value = value


def write_marked_study(path):
    """Write a study whose scenarios and cells provoke each kind of message that quotes a figure."""
    study = small_study(20, target_lole=0.1, irm_pct=40)

    def retire(name, mw=None):
        return (Project(ProjectKind.RETIREMENT, name=name, mw=mw, irm_follows=False),)

    scenarios = [
        Scenario("Ageing", (Edit(Input.EFORD, EDITED_EFORD, "J4"),)),
        Scenario("Cut", (Edit(Input.CAPACITY, EDITED_MW, "J1"),)),
        Scenario("Off", (Edit(Input.IN_SERVICE, False, "J3"),)),
        Scenario("Retired", projects=retire("J2")),
        Scenario("Part", projects=retire("J4", RETIRED_MW)),
        Scenario("Too much", projects=retire("J2", 999)),
        Scenario("Limit", (Edit(Input.FORWARD_LIMIT, EDITED_LIMIT, "City"),)),
        Scenario("Upgrade", tuple(bulk_limit_edits(study, "J", 300)), move_interfaces=True),
        Scenario("No margin", (Edit(Input.IRM, 0),)),
    ]
    write_study(path, study, build_system(), scenarios=scenarios)
    workbook = openpyxl.load_workbook(path, data_only=True)
    set_cell(workbook["Units"], "J1", "MTTR (h)", None)
    sheets = {
        "My Load": [["Zone", "Peak Load (MW)"], *MY_LOAD.items()],
        "Demand Curves": [
            [
                "Area",
                "Period",
                "Reference Price",
                "Maximum Price",
                "Zero Crossing (%)",
                "Accreditation (%)",
                "Derating (%)",
                NOTE,
            ],
            *(
                [area, period, 9, 30, 115, 60, 2, MY_LOAD["J"]]
                for area in ("NYCA", "G-J", "J", "K")
                for period in PERIODS
            ),
        ],
        "Sensitivities": [
            ["Sensitivity", "Input", "Name", "Value"],
            ["Ageing", Input.EFORD.value, "J4", EDITED_EFORD],
        ],
        "Material Changes": [
            ["Input", "Name", "Value"],
            [Input.CAPACITY.value, "K1", EDITED_MW],
        ],
    }
    for name, rows in sheets.items():
        sheet = workbook.create_sheet(name)
        for row in rows:
            sheet.append(row)
    workbook.save(path)
    return path
