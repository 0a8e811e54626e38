"""What each kind of file shows beyond its values: struck and stray cells."""

import shutil
from pathlib import Path

import openpyxl
import pytest
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont
from openpyxl.styles import Font

from lcr_desktop.excel.grid import Percent, error_cell, strays_among
from lcr_desktop.excel.source import Source
from lcr_desktop.workbook.names import zone_letter
from tests.excel.test_files import repack
from tests.support.libreoffice import convert

BINARY = Path(__file__).with_name("marks.xlsb")
"""Written by SheetJS, from the cells that are expected below."""


def test_a_binary_workbook():
    grid = Source(BINARY).grid("Units")
    assert grid.rows == [
        ["Name", "EFORd", "", "MW", ""],
        ["Old", 0.12, error_cell("#DIV/0!"), 400.5, ""],
        ["New", 0.055, "", 7, error_cell("#N/A")],
    ]
    percents = [cell for row in grid.rows for cell in row if isinstance(cell, Percent)]
    assert (percents, grid.strays, grid.struck) == ([0.12, 0.055], ((1499, 1),), set())


def test_a_binary_workbook_whose_one_font_is_struck_through(tmp_path):
    def strike(name, content):
        if name != "xl/styles.bin":
            return content
        flags = content.index("Calibri".encode("utf-16-le")) - 23
        return content[:flags] + b"\x08" + content[flags + 1 :]

    path = repack(Path(shutil.copy(BINARY, tmp_path)), strike)
    struck = Source(path).grid("Units").struck
    assert struck >= {(1, 0), (1, 1), (2, 3)}
    assert struck <= Source(convert(path, "xlsx", tmp_path / "saved")).grid("Units").struck


@pytest.mark.parametrize("extension", [None, "xlsx", "xls", "ods"])
def test_struck_and_stray_cells(tmp_path, extension):
    workbook = openpyxl.Workbook()
    sheet = workbook.active
    for row in (["Name", "MW"], ["Old", 5], ["New", 6], ["Mended", None]):
        sheet.append(row)
    for cell in ("A2", "B2", "C2"):
        sheet[cell].font = Font(strike=True)
    sheet["A3"].font = Font(strike=False, bold=True)
    sheet["B4"] = CellRichText(TextBlock(InlineFont(strike=True), "100"), " 120")
    sheet["B60000"], sheet["C60002"], sheet["GA2"] = 1, "x", 2
    workbook.save(path := tmp_path / "book.xlsx")
    grid = Source(convert(path, extension, tmp_path / "saved") if extension else path).grid("Sheet")
    assert grid.struck == {(1, 0), (1, 1), (3, 1)}
    assert grid.strays == ((1, 182), (59_999, 1), (60_001, 2))
    assert grid.rows == [["Name", "MW"], ["Old", 5], ["New", 6], ["Mended", "100 120"]]


@pytest.mark.parametrize(
    "far",
    [
        [(5000, 0), (5000, 1)],
        [(0, 200), (1, 200)],
        [(900, 1)],
        [(row, 0) for row in range(2, 1500)],
    ],
    ids=["a far row", "a far column", "near", "a long list"],
)
def test_what_may_be_data_is_no_stray(tmp_path, far):
    places, workbook = [(0, 0), (0, 1), (1, 0), (1, 1), *far], openpyxl.Workbook()
    for row, column in places:
        workbook.active.cell(row + 1, column + 1, 7)
    workbook.save(tmp_path / "book.xlsx")
    grid = Source(tmp_path / "book.xlsx").grid("Sheet")
    assert not grid.strays and not strays_among(places)
    assert all(grid.rows[row][column] == 7 for row, column in places)


@pytest.mark.parametrize(
    ("letter", "names"),
    [
        ("G", ["g", "HUD VL", "Hudson Valley", "Zone G", "G - Hudson Valley", "HUD_VL (Zone G)"]),
        ("J", ["N.Y.C.", "NYC", "New York City", "Load Zone J", "Zone J (NYC)"]),
        ("E", ["MHK VL", "Mohawk Valley Zone"]),
        (None, ["G-J", "Zone", "", "Lower Hudson Valley", "F - Hudson Valley", "West 2", "A-A"]),
    ],
)
def test_the_names_of_new_yorks_zones(letter, names):
    assert {zone_letter(name) for name in names} == {letter}
