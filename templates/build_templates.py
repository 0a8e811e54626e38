"""Rebuild the study and system templates: python -m templates.build_templates"""

import textwrap
from datetime import date
from pathlib import Path

import numpy as np

from lcr_desktop.bundled import STAND_IN_NOTICE, TEMPLATES
from lcr_desktop.excel.saving import add_sheet, new_workbook, style
from lcr_desktop.workbook.study.evidence import add_runs_sheet, add_uncertainty_sheet
from lcr_desktop.workbook.study.forecast import add_forecast_sheet
from lcr_desktop.workbook.study.plan import add_plan_sheet
from lcr_desktop.workbook.study.prices import add_price_sheets
from lcr_desktop.workbook.study.scenarios import add_projects_sheet, add_scenarios_sheet
from lcr_desktop.workbook.study.writer import add_study_sheets
from lcr_desktop.workbook.system.writer import add_system_sheets
from samples.build_outlook import FORECASTS
from samples.nyiso_2026_27 import demand_curves, published
from samples.rts_79 import rts_79
from solver.adequacy import system as model
from solver.adequacy.hourly import Hourly

_WIDTHS = (22, 92)
STUDY_GUIDE = {
    "How to run it": [
        (
            "1. Fill it in",
            "Change the shaded cells in blue type, or paste NYISO's tables over them. Select a "
            "cell to see what it means.",
        ),
        ("2. Save it", "Save it as an Excel workbook (.xlsx). It has no macros."),
        (
            "3. Solve it",
            'Open it in LCR Desktop, or run: lcr solve "My Study.xlsx". The results go to a new '
            "workbook, and this one is never changed.",
        ),
    ],
    "The sheets": [
        ("Study", "The Capability Year, the IRM, NYCA's peak and the target LOLE."),
        ("TSL", "The transmission security limit floors, which follow your inputs as you type."),
        ("Net CONE", "The cost curves of NYCA and of each Locality."),
        ("Localities", "Their zones and peaks, and the preliminary LCRs that set the target LOLE."),
        (
            "Scenarios",
            "Optional what-ifs, such as a higher limit into New York City. Here a bulk limit moves "
            "the emergency limit too, as an upgrade does. On TSL it moves only the floor.",
        ),
        ("Projects", "Optional what-ifs by project: a battery, a retirement, a load or a line."),
        ("Forecast", "For an outlook: peaks by year. These are from NYISO's 2026 Gold Book."),
        ("Plan", "For an outlook: the projects that you expect, each with its year."),
        (
            "Demand Curves",
            "Optional: the spot auction's curves, for prices. Source says which figures are "
            "derived: prices and accreditation from 2025-26's, and Unoffered from the October "
            "2026 auction. The rest are second-hand copies of NYISO's. Suppliers' offers are "
            "not modelled.",
        ),
        ("My Load", "Optional: your company's peak MW by zone, for its bill."),
        ("Reference Runs", "Optional runs of the real study, to which the system is fitted."),
        ("Uncertainty", "Optional: how far that fit may move each zone and each limit."),
    ],
    "The power system": [
        ("By default", STAND_IN_NOTICE),
        (
            "Your own",
            "Fill in the LCR System template, and name its file beside System on the Study sheet.",
        ),
    ],
}
SYSTEM_GUIDE = {
    "How to use it": [
        (
            "1. Fill it in",
            "Replace the example rows with your own, and paste a year of hourly load over the "
            "example week. Select a cell to see what it means.",
        ),
        (
            "2. Clear the rest",
            "Only Units and Load are needed. Delete the example rows of any other sheet that you "
            "do not use, or the sheet itself.",
        ),
        (
            "3. Check it",
            'Save it as an Excel workbook (.xlsx), and run: lcr check "My System.xlsx"',
        ),
        (
            "4. Use it",
            "Type its file name beside System on a study's Study sheet, or run: "
            'lcr simulate "My System.xlsx"',
        ),
    ],
    "The sheets": [
        ("Capacity", "Units, Unit States, Maintenance, Derates and Profiles"),
        ("Load", "Zones, Load and LFU"),
        ("Network", "Interfaces, Interface States, Interface Groups, Dynamic Limits and Contracts"),
        ("Emergencies", "EOP and System Settings"),
    ],
}


def example_system() -> model.System:
    """An invented winter week, with an example on every sheet."""
    week = rts_79(peak_mw=1).load.values[0, :168] / 0.862
    wind = 0.35 + 0.25 * np.sin(np.arange(168) / 11)
    peaks_mw = {"North": 600, "City": 1000, "Neighbour": 800}
    steam_states = ((400, 200, 0.001), (200, 400, 0.02), (400, 0, 0.0008), (0, 400, 0.015))
    cable_states = ((300, 150, 0.0004), (150, 300, 0.01))
    return model.System(
        zones=(model.Zone("North"), model.Zone("City"), model.Zone("Neighbour", external=True)),
        units=(
            model.Unit("North Steam", "North", 400, transitions=_states(steam_states)),
            model.Unit("North Hydro", "North", 600, 2, 40),
            model.Unit("North Wind", "North", 200, profile="Wind"),
            model.Unit("City Gas 1", "City", 350, 5, 40, winter_mw=380, derate_group="Gas"),
            model.Unit("City Gas 2", "City", 300, 8, 30, cris_mw=290, derate_group="Gas"),
            model.Unit("City Battery", "City", 100, energy_mwh=400, efficiency_pct=85),
            model.Unit("Cable UDR", "City", 200, line="Cable"),
            model.Unit("Neighbour Fleet", "Neighbour", 1000, 3, 60),
        ),
        load_shapes=((model.BASE, Hourly({z: (mw * week).round() for z, mw in peaks_mw.items()})),),
        weather_years=((model.BASE, Hourly({"Wind": wind.round(2)})),),
        load_levels=tuple(
            model.LoadLevel(name, probability, (("North", north), ("City", city)))
            for name, probability, north, city in (
                ("Low", 0.25, 0.95, 0.96),
                ("Expected", 0.5, 1, 1),
                ("High", 0.25, 1.06, 1.04),
            )
        ),
        interfaces=(
            model.Interface("North to City", "North", "City", 500, 400),
            model.Interface("Border", "Neighbour", "North", 250, 250),
            model.Interface(
                "Cable", "Neighbour", "City", 300, 0, transitions=_states(cable_states)
            ),
        ),
        groups=(
            model.InterfaceGroup("Imports", (model.Leg("Border"), model.Leg("Cable")), 450, 250),
        ),
        dynamic_limits=(model.DynamicLimit("North to City", ("City Gas 1", "City Gas 2"), 2, 450),),
        steps=(
            model.EmergencyStep(
                1,
                "SCRs",
                "City",
                40,
                kind=model.StepKind.SCR,
                performance_pct=70,
                calls_per_month=5,
            ),
            model.EmergencyStep(2, "Voltage reduction", relief_load_pct=1.5),
            model.EmergencyStep(3, "Emergency assistance", kind=model.StepKind.ASSISTANCE),
        ),
        maintenance=(model.Maintenance("North Steam", date(2026, 4, 6), date(2026, 4, 26)),),
        derates=(model.Derate("Gas", 1550, derate_mw=80, months=model.WINTER_MONTHS),),
        contracts=(model.Contract("Purchase", "Neighbour", "North", 50, (model.Leg("Border"),)),),
    )


def _states(rates):
    return tuple(model.Transition(*rate) for rate in rates)


def add_guide(workbook, title, subtitle, sections):
    """Each section has a heading, and rows of a short label and its text."""
    page = add_sheet(workbook, "Read Me", title, subtitle)
    for column, width in enumerate(_WIDTHS):
        page.set_column(column, column, width)
    row = 3
    for heading, entries in sections.items():
        page.write_string(row, 0, heading, style(workbook, "heading"))
        for label, text in entries:
            row += 1
            page.write_string(row, 0, label, style(workbook, "body", bold=True))
            plain = text.replace("`", "")
            page.write_string(row, 1, plain, style(workbook, "body", text_wrap=True))
            page.set_row(row, 15 * len(textwrap.wrap(plain, _WIDTHS[1])) + 6)
        row += 2


def build(folder: Path) -> None:
    with new_workbook(folder / "LCR Study.xltx", reproducible=True) as workbook:
        subtitle = "Filled in with NYISO's published study for the 2026-2027 Capability Year."
        add_guide(workbook, "LCR Study", subtitle, STUDY_GUIDE)
        add_study_sheets(workbook, published())
        add_scenarios_sheet(workbook, (), spare_rows=12)
        add_projects_sheet(workbook, (), spare_rows=12)
        add_forecast_sheet(workbook, FORECASTS)
        add_plan_sheet(workbook, (), spare_rows=12)
        add_price_sheets(workbook, demand_curves(), {}, spare_rows=11)
        add_runs_sheet(workbook, published(), (), spare_rows=12)
        add_uncertainty_sheet(workbook, (), spare_rows=12)
    with new_workbook(folder / "LCR System.xltx", reproducible=True) as workbook:
        subtitle = "The power system that is simulated. The figures in it are invented examples."
        add_guide(workbook, "LCR System", subtitle, SYSTEM_GUIDE)
        add_system_sheets(workbook, example_system(), as_template=True)


if __name__ == "__main__":
    build(TEMPLATES)
