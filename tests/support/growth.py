"""An example analysis that the program does not have, and a fixture that registers it."""

import click
import pytest

from lcr_desktop import registry
from lcr_desktop.analyses.analysis import Analysis
from lcr_desktop.excel.schema import Sheet, number, text
from lcr_desktop.excel.tables import read_table
from lcr_desktop.exhibit.values import Bars, Column, Exhibit, Section
from lcr_desktop.workbook.catalogue import ANALYSIS_SHEETS
from lcr_desktop.workbook.writer import write_study
from tests.support.cycle import add_sheets
from tests.support.systems import small_new_york, small_study

AREA, RATE = text("Area", "A Locality."), number("Growth (MW/year)", "Of its peak.")
RATES = Sheet("Peak Growth", "How fast each peak grows.", (AREA, RATE))


def grow_peaks(request, ahead):
    """Grow each Locality's peak at its own rate."""
    peaks = {each.name: each.peak_mw for each in request.book.study.localities}
    rows = request.read(read_table, RATES, required=True)
    return {row[AREA]: peaks[row[AREA]] + ahead * row[RATE] for row in rows}


def build_exhibit(peak_mw):
    columns = [Column("Locality"), Column("Peak (MW)", 1)]
    bars = Bars("Peaks", "MW", list(peak_mw), {"Peak": list(peak_mw.values())})
    section = Section("Grown Peaks", "Each peak", columns, list(peak_mw.items()), [bars])
    return Exhibit("Growth", "Some years on", ["The peaks grow."], [section])


AHEAD = click.option("--ahead", type=click.IntRange(1, 30), default=1, help="How many years.")
GROWTH_ANALYSIS = Analysis(
    grow_peaks,
    build_exhibit,
    lambda peak_mw: {"peak_mw": peak_mw},
    options=[AHEAD],
    simulates=False,
)
LINE = registry.Listed("growth", lambda: GROWTH_ANALYSIS, "Grow each Locality's peak.", "Growth")
STUDY = small_study(years=20, target_lole=0.1)
GROWN_MW = next(each.peak_mw for each in STUDY.localities if each.name == "J") + 4 * 25


@pytest.fixture
def growth_book(tmp_path, monkeypatch):
    """Register the analysis and its sheet, and return the path of a study with that sheet."""
    monkeypatch.setitem(registry.ANALYSES, "Load", [LINE])
    monkeypatch.setitem(ANALYSIS_SHEETS, "growth", [RATES])
    write_study(tmp_path / "study.xlsx", STUDY, system=small_new_york())
    rates = [("Area", "Growth (MW/year)"), ("J", 25)]
    return add_sheets(tmp_path / "study.xlsx", {"Peak Growth": rates})
