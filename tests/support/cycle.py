import json

import openpyxl
import pytest
from click.testing import CliRunner

from lcr_desktop.cli import lcr
from lcr_desktop.workbook.writer import write_study
from tests.support import exact

FEW_RESAMPLES = 5
SHEETS = {
    "Sensitivities": [
        ("Sensitivity", "Leave Out", "Input", "Name", "Value"),
        ("Free", "No internal limits"),
        ("=Weak", None, "Forward Limit (MW)", "Into J", 540),
    ],
    "Material Changes": [
        ("Input", "Name", "Value"),
        ("Forward Limit (MW)", "Into J", 450),
        ("Capacity (MW)", "A17", 28),
    ],
    "Net CONE Update": [
        ("Location", "Current Net CONE ($/kW-year)", "Upcoming Net CONE ($/kW-year)"),
        ("NYC", 140, 144.5),
        ("Long Island", 70, 68),
        ("G-J", 60, 60),
        ("NYCA", 50, 51),
    ],
}


def run(*arguments, status=0):
    outcome = CliRunner().invoke(lcr, list(map(str, arguments)), catch_exceptions=False)
    assert outcome.exit_code == status, outcome.output
    return outcome


def answer(*arguments, status=0):
    return json.loads(run(*arguments, "--json", status=status).stdout)


def add_sheets(path, sheets):
    """Typed by another program than ours. A sheet that is there is replaced."""
    book = openpyxl.load_workbook(path, data_only=True) if path.exists() else openpyxl.Workbook()
    for name, rows in sheets.items():
        if name in book:
            del book[name]
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
            for cell in sheet[sheet.max_row]:
                cell.data_type = "s" if cell.data_type == "f" else cell.data_type
    book.save(path)
    return path


@pytest.fixture(autouse=True)
def few_resamples(monkeypatch):
    """On so small a system, resampling would be half of each IRM study's work."""
    monkeypatch.setattr("solver.irm.study._RESAMPLES", FEW_RESAMPLES)


@pytest.fixture
def cycle_book(tmp_path):
    """The exactly computed system and its study, with the annual cycle's sheets."""
    path = tmp_path / "study 2026-27.xlsx"
    write_study(path, exact.study(years=1000), system=exact.system())
    return add_sheets(path, SHEETS)
