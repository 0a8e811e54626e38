"""Workbooks as people type them, written with openpyxl and not with our own writer."""
# ruff: noqa: E501

import copy
from dataclasses import dataclass
from datetime import date

import openpyxl
import pytest

from lcr_desktop.excel.problems import WorkbookError
from solver.adequacy import system as model
from solver.adequacy.hourly import Hourly
from solver.edits import Edit, Input, Scenario
from solver.floors import TslColumn, TslTable
from solver.study import CurveAxis, Locality, NetConeCurve, Study


@dataclass
class Formatted:
    value: float
    number_format: str = "0.00%"


def save(path, sheets, merged=()):
    workbook = openpyxl.Workbook()
    workbook.remove(workbook.active)
    for name, rows in sheets.items():
        sheet = workbook.create_sheet(name)
        for r, row in enumerate(rows, 1):
            for c, value in enumerate(row, 1):
                if isinstance(value, Formatted):
                    sheet.cell(r, c, value.value).number_format = value.number_format
                elif value is not None:
                    sheet.cell(r, c, value)
    for name, cells in merged:
        workbook[name].merge_cells(cells)
    workbook.save(path)
    return path


def changed(sheets, **cells):
    """A copy with cells set, as in `Units_C2=5` or `Net_CONE_B3=None`."""
    sheets = copy.deepcopy(sheets)
    for place, value in cells.items():
        name, _, cell = place.rpartition("_")
        rows, column, row = sheets[name.replace("_", " ")], ord(cell[0]) - 65, int(cell[1:]) - 1
        rows.extend([] for _ in range(row + 1 - len(rows)))
        rows[row].extend([None] * (column + 1 - len(rows[row])))
        rows[row][column] = value
    return sheets


def errors(read, path):
    """The message at each place."""
    with pytest.raises(WorkbookError) as raised:
        read(path)
    return by_place(each for each in raised.value.problems if not each.is_warning)


def by_place(problems):
    found = {}
    for problem in problems:
        found[problem.place] = f"{found.get(problem.place, '')} {problem.message}".strip()
    return found


def _rows(text):
    """Cells between bars. What looks like a number is one."""

    def value(cell):
        try:
            return float(cell)
        except ValueError:
            return cell or None

    return [[value(cell.strip()) for cell in line.split("|")] for line in text.strip().splitlines()]


def _hourly(series):
    return [
        ["Hour", *series],
        *([h + 1, *row] for h, row in enumerate(zip(*series.values(), strict=True))),
    ]


LOAD = {
    zone: [mw + hour for hour in range(48)]
    for zone, mw in {"A": 900, "G": 200, "J": 700, "K": 300, "PJM": 500}.items()
}
HOT_LOAD = {zone: [mw + 10 for mw in each] for zone, each in LOAD.items()}
WIND = {"Wind": [hour / 64 for hour in range(48)]}
CALM = {"Wind": [hour / 128 for hour in range(48)]}

SMALL_SYSTEM = {
    "Units": _rows("""
        Name | Zone | Capacity (MW) | EFORd (%) | MTTR (h)
        Big  | A    | 1200          | 5.5       | 40
        Mid  | A    | 300           | 10        | 20"""),
    "Load": _hourly({"A": LOAD["A"]}),
}

EVERYTHING = {
    "Study": _rows("""
        Capability Year | 2030-2031
        Approved IRM (%) | 21.5
        NYCA Peak Load Forecast (MW) | 2288
        Target LOLE (days/year) | 0.09
        Triggering Resource | Cable UDR
        Triggering Resource Status | Out
        System |
        System Fingerprint |
        Sampled Years | 500
        Seed | 7
        Curve Axis | Requirement + Excess
        NYCA Available ICAP (MW) | 2900
        NYCA Expected ICAP (MW) | 2950
        Format Version | 1"""),
    "TSL": _rows("""
        | G-J | NYC | | LI
        | | Cable UDR In | Cable UDR Out |
        Load Forecast (MW) | 994 | 747 | 747 | 347
        Bulk Power Transmission Limit (MW) | 300 | 150 | 200 | 30
        Net Flow Adjustment (MW) | 30 | 0 | 0 | 0
        Offshore Wind (MW) | 0 | 0 | 0 | 3.5
        5-Year Derating Factor (%) | 8.5 | 5.5 | 5.5 | 13
        Special Case Resources (MW) | 25 | 20 | 20 | 2"""),
    "Net CONE": _rows("""
        Location | LCR (%) | Net CONE ($/kW-year)
        NYCA (20 MW) | 110 | 56.5
        | 128 | 58.75
        G-J (15 MW) | 69 | 41
        | 87 | 58
        Zone J (10 MW) | 68 | 125
        | 86 | 146
        Zone K | 93 | 36
        | 111 | 59"""),
    "Localities": _rows("""
        Locality | Zones | Peak Load (MW) | Preliminary LCR (%) | Level of Excess (MW) | Available ICAP (MW) | Expected ICAP (MW)
        J | J | 747.4 | 86.4 | | 800 | 810
        K | K | | 110.3 | 5
        G-J | G, J | 994.2 | 82.5"""),
    "Carried Over": _rows("""
        Input | Name | Carried From | Value Then | Confirmed
        Peak loads | NYCA | 2029-2030 | 2,288 MW | yes"""),
    "Scenarios": _rows("""
        Scenario | Input | Name | Case | Point | Value | Link Net Flow | Move Interfaces
        Upgrade | Bulk Power Transmission Limit (MW) | NYC | In | | 250 | no | yes
        Upgrade | Net CONE Price ($/kW-year) | K | | 2 | 61
        Retire | In Service | Steam | | | no"""),
    "System Settings": [
        ["Assistance Cap (MW)", 120],
        ["Summer Maintenance (MW)", 15],
        ["First Day", date(2030, 7, 1)],
        ["Stand-In", "yes"],
        ["Format Version", 1],
    ],
    "Zones": _rows("""
        Zone | External | Capacity Rich | LFU Area | Control Area | Align Peaks | LOLE Criterion (days/year) | Reserve Margin (%) | Demand Response (MW)
        A | no | yes
        G | | no | South
        J | | | South
        K
        PJM | yes | | | Mid-Atlantic | yes | 0.1 | 15 | 25"""),
    "Units": _rows("""
        Name | Zone | Capacity (MW) | EFORd (%) | MTTR (h) | Winter Capacity (MW) | CRIS (MW) | Winter CRIS (MW) | Months | In Service | Maintenance (days) | Derate Group | Profile | Energy (MWh) | Efficiency (%) | Refills Daily | Line
        Steam | A | 1400
        Gas | J | 700 | 5.5 | 40 | 740 | 690 | 720 | | | 1 | Dual fuel
        Wind farm | K | 400 | | | | | | | | | | Wind
        Battery | G | 50 | | | | | | | no | | | | 200 | 85
        Pond | G | 30 | | | | | | | | | | | 90 | | yes
        Cable UDR | J | 100 | | | | | | Summer | | | | | | | | Cable
        Neighbours | PJM | 700 | 2 | 60"""),
    "Unit States": _rows("""
        Unit | From (MW) | To (MW) | Rate (per h)
        Steam | 1400 | 700 | 0.001
        Steam | 700 | 0 | 0.01
        Steam | 0 | 1400 | 0.02"""),
    "Maintenance": [
        ["Unit", "First Day", "Last Day"],
        ["Gas", date(2030, 12, 20), date(2031, 1, 5)],
    ],
    "Derates": _rows("""
        Group | Above Load (MW) | Derate (MW) | Derate (%) | Months
        Dual fuel | 2000 | 80 | | Winter
        Dual fuel | 2200 | | 4 | 6, 7, 8"""),
    "Interfaces": _rows("""
        Name | From | To | Forward Limit (MW) | Reverse Limit (MW) | EFORd (%) | MTTR (h)
        Total East | A | G | 600 | 500
        City | G | J | 400 | 350
        Island | K | G | 50 | 200 | 3 | 100
        Cable | PJM | J | 150 | 0"""),
    "Interface States": _rows("""
        Interface | From (MW) | To (MW) | Rate (per h)
        Cable | 150 | 75 | 0.0005
        Cable | 75 | 150 | 0.01"""),
    "Interface Groups": _rows("""
        Name | Interfaces | Forward Limit (MW) | Reverse Limit (MW)
        South | City, -Island | 550 | 380"""),
    "Dynamic Limits": _rows("""
        Interface | Units | Units Out | Forward Limit (MW) | Reverse Limit (MW)
        South | Gas, Steam | 1 | 500 | 300"""),
    "Contracts": _rows("""
        Name | From | To | Capacity (MW) | Path | Months
        Purchase | PJM | G | 20 | Cable, -City | Nov-Feb"""),
    "EOP": _rows("""
        Step | Name | Zone | Relief (MW) | Relief (% of load) | Kind | Performance (%) | Months | Calls per Month | Calls per Year
        1 | SCRs | J | 20 | | | 70 | May-Oct | 5
        2 | Voltage reduction | | | 1.5 | | | | | 3
        3 | Help | | | | Assistance"""),
    "LFU": _rows("""
        Bin | Probability | Load Shape | Season | A | South | K
        1 | 0.25 | Hot | Summer | 1.1 | 1.05 | 1.12
        1 | 0.25 | Hot | Winter | 1.04
        2 | 0.75 | | | 0.97 | 0.98 | 0.96"""),
    "Load": _hourly(LOAD),
    "Load Hot": _hourly(HOT_LOAD),
    "Profiles": _hourly(WIND),
    "Profiles Calm": _hourly(CALM),
}

EVERYTHING_STUDY = Study(
    capability_year="2030-2031",
    irm_pct=21.5,
    nyca_peak_mw=2288,
    nyca_curve=NetConeCurve(((110, 56.5), (128, 58.75)), 20),
    localities=(
        Locality("J", ("J",), 747.4, NetConeCurve(((68, 125), (86, 146)), 10), 86.4, 800, 810),
        Locality("K", ("K",), 347, NetConeCurve(((93, 36), (111, 59)), 5), 110.3),
        Locality("G-J", ("G", "J"), 994.2, NetConeCurve(((69, 41), (87, 58)), 15), 82.5),
    ),
    tsl=TslTable(
        (
            TslColumn("G-J", 994, 300, 8.5, net_flow_mw=30, scr_mw=25),
            TslColumn("J", 747, 150, 5.5, scr_mw=20, resource_in=True),
            TslColumn("J", 747, 200, 5.5, scr_mw=20, resource_in=False),
            TslColumn("K", 347, 30, 13, offshore_wind_mw=3.5, scr_mw=2),
        ),
        "Cable UDR",
        base_resource_in=False,
    ),
    target_lole=0.09,
    curve_axis=CurveAxis.REQUIREMENT_PLUS_EXCESS,
    years=500,
    seed=7,
    nyca_available_icap_mw=2900,
    nyca_expected_icap_mw=2950,
)

EVERYTHING_SCENARIOS = (
    Scenario(
        "Upgrade",
        (Edit(Input.BULK_LIMIT, 250, "J", True), Edit(Input.NET_CONE_PRICE, 61, "K", point=2)),
        link_net_flow=False,
        move_interfaces=True,
    ),
    Scenario("Retire", (Edit(Input.IN_SERVICE, False, "Steam"),), move_interfaces=False),
)


def _states(*rates):
    return tuple(model.Transition(*rate) for rate in rates)


EVERYTHING_SYSTEM = model.System(
    zones=(
        model.Zone("A", capacity_rich=True),
        model.Zone("G", capacity_rich=False, lfu_area="South"),
        model.Zone("J", lfu_area="South"),
        model.Zone("K"),
        model.Zone("PJM", True, None, None, True, 0.1, 15, 25, "Mid-Atlantic"),
    ),
    units=(
        model.Unit(
            "Steam",
            "A",
            1400,
            transitions=_states((1400, 700, 0.001), (700, 0, 0.01), (0, 1400, 0.02)),
        ),
        model.Unit(
            "Gas",
            "J",
            700,
            5.5,
            40,
            (),
            740,
            690,
            720,
            maintenance_days=1,
            derate_group="Dual fuel",
        ),
        model.Unit("Wind farm", "K", 400, profile="Wind"),
        model.Unit("Battery", "G", 50, in_service=False, energy_mwh=200, efficiency_pct=85),
        model.Unit("Pond", "G", 30, energy_mwh=90, refills_daily=True),
        model.Unit("Cable UDR", "J", 100, months=model.SUMMER_MONTHS, line="Cable"),
        model.Unit("Neighbours", "PJM", 700, 2, 60),
    ),
    load_shapes=((model.BASE, Hourly(LOAD)), ("Hot", Hourly(HOT_LOAD))),
    weather_years=((model.BASE, Hourly(WIND)), ("Calm", Hourly(CALM))),
    load_levels=(
        model.LoadLevel(
            "1", 0.25, (("A", 1.1), ("South", 1.05), ("K", 1.12)), (("A", 1.04),), "Hot"
        ),
        model.LoadLevel("2", 0.75, (("A", 0.97), ("South", 0.98), ("K", 0.96))),
    ),
    interfaces=(
        model.Interface("Total East", "A", "G", 600, 500),
        model.Interface("City", "G", "J", 400, 350),
        model.Interface("Island", "K", "G", 50, 200, 3, 100),
        model.Interface(
            "Cable", "PJM", "J", 150, 0, transitions=_states((150, 75, 0.0005), (75, 150, 0.01))
        ),
    ),
    groups=(
        model.InterfaceGroup("South", (model.Leg("City"), model.Leg("Island", True)), 550, 380),
    ),
    dynamic_limits=(model.DynamicLimit("South", ("Gas", "Steam"), 1, 500, 300),),
    steps=(
        model.EmergencyStep(1, "SCRs", "J", 20, 0, model.StepKind.SCR, 70, model.SUMMER_MONTHS, 5),
        model.EmergencyStep(2, "Voltage reduction", relief_load_pct=1.5, calls_per_year=3),
        model.EmergencyStep(3, "Help", kind=model.StepKind.ASSISTANCE),
    ),
    maintenance=(model.Maintenance("Gas", date(2030, 12, 20), date(2031, 1, 5)),),
    derates=(
        model.Derate("Dual fuel", 2000, 80, months=model.WINTER_MONTHS),
        model.Derate("Dual fuel", 2200, derate_pct=4, months=frozenset({6, 7, 8})),
    ),
    contracts=(
        model.Contract(
            "Purchase",
            "PJM",
            "G",
            20,
            (model.Leg("Cable"), model.Leg("City", True)),
            frozenset({11, 12, 1, 2}),
        ),
    ),
    assistance_cap_mw=120,
    summer_maintenance_mw=15,
    first_day=date(2030, 7, 1),
    stand_in=True,
)
