"""The list of analyses, from which the commands and the window's generic pages are made.

Each is imported lazily and referenced in a lambda, so that `lcr --help` imports none of them.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

lazy from lcr_desktop.analyses.analysis import Analysis
lazy from lcr_desktop.analyses.calibrate.calibrate import CALIBRATE_ANALYSIS
lazy from lcr_desktop.analyses.cycle.align import ALIGN_ANALYSIS
lazy from lcr_desktop.analyses.cycle.compare import COMPARE_ANALYSIS
lazy from lcr_desktop.analyses.cycle.import_units import IMPORT_UNITS_ANALYSIS
lazy from lcr_desktop.analyses.cycle.irm import IRM_ANALYSIS
lazy from lcr_desktop.analyses.cycle.material import MATERIAL_ANALYSIS
lazy from lcr_desktop.analyses.cycle.next_year import NEXT_YEAR_ANALYSIS
lazy from lcr_desktop.analyses.cycle.sensitivities import SENSITIVITIES_ANALYSIS
lazy from lcr_desktop.analyses.lcr.accredit import ACCREDIT_ANALYSIS
lazy from lcr_desktop.analyses.lcr.floors import FLOORS_ANALYSIS
lazy from lcr_desktop.analyses.lcr.solve import SOLVE_ANALYSIS
lazy from lcr_desktop.analyses.lcr.sweep import SWEEP_ANALYSIS
lazy from lcr_desktop.analyses.market.command import MARKET_ANALYSIS
lazy from lcr_desktop.analyses.outlook.command import OUTLOOK_ANALYSIS
lazy from lcr_desktop.analyses.simulate.command import SIMULATE_ANALYSIS
lazy from lcr_desktop.analyses.size import SIZE_ANALYSIS

type Loader = Callable[[], Analysis[Any]]
"""An alias, because `dataclass` evaluates annotations and would trigger the lazy import."""


@dataclass(frozen=True)
class Listed:
    command: str
    load: Loader
    summary: str
    """Its line in `lcr --help`."""
    tab: str = ""
    """The title of its generic page in the window. Empty where it has a custom page, or none."""


ANALYSES = {
    "The LCR study": [
        Listed("solve", lambda: SOLVE_ANALYSIS, "Find the LCRs and write the results workbook."),
        Listed(
            "floors", lambda: FLOORS_ANALYSIS, "Calculate the transmission security floors alone."
        ),
        Listed(
            "simulate",
            lambda: SIMULATE_ANALYSIS,
            "Simulate reliability at given LCRs, or as found.",
        ),
        Listed(
            "sweep",
            lambda: SWEEP_ANALYSIS,
            "Solve over a range of one bulk power transmission limit.",
        ),
        Listed(
            "calibrate",
            lambda: CALIBRATE_ANALYSIS,
            "Show the fit to reference runs, and the run to make next.",
            tab="Calibration",
        ),
        Listed(
            "accredit",
            lambda: ACCREDIT_ANALYSIS,
            "Find capacity accreditation factors.",
            "Accreditation",
        ),
    ],
    "The years ahead": [
        Listed("outlook", lambda: OUTLOOK_ANALYSIS, "Find the first deficiency, year by year."),
        Listed("size", lambda: SIZE_ANALYSIS, "Find the least project that ends a deficiency."),
    ],
    "The annual cycle": [
        Listed("irm", lambda: IRM_ANALYSIS, "Find the IRM by the Unified Method and Tan 45."),
        Listed("align", lambda: ALIGN_ANALYSIS, "Align the system with an adopted IRM."),
        Listed(
            "sensitivities", lambda: SENSITIVITIES_ANALYSIS, "Run the workbook's sensitivity cases."
        ),
        Listed("compare", lambda: COMPARE_ANALYSIS, "Explain what changed between two studies."),
        Listed(
            "material", lambda: MATERIAL_ANALYSIS, "Test changes in capability for materiality."
        ),
        Listed(
            "import-units", lambda: IMPORT_UNITS_ANALYSIS, "Give the stand-in NYISO's real units."
        ),
        Listed(
            "next-year", lambda: NEXT_YEAR_ANALYSIS, "Start next year's workbook from this year's."
        ),
    ],
    "The market": [
        Listed(
            "market",
            lambda: MARKET_ANALYSIS,
            "Turn LCRs into each load-serving entity's obligation.",
        ),
    ],
}


def listed_analyses() -> list[Listed]:
    return [each for section in ANALYSES.values() for each in section]


def load_analysis(command: str) -> Analysis[Any]:
    return next(each for each in listed_analyses() if each.command == command).load()
