"""A percentage means the same in our input sheets however it is typed, in any row."""

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from openpyxl.styles import Font

from lcr_desktop.excel.cells import CellReader
from lcr_desktop.excel.grid import Grid, Percent
from lcr_desktop.excel.problems import Problems
from lcr_desktop.excel.saving import new_workbook
from lcr_desktop.excel.schema import Kind, percent
from lcr_desktop.excel.writing import _percent_cell
from lcr_desktop.workbook.book import read_system
from lcr_desktop.workbook.catalogue import sheets_by_part
from lcr_desktop.workbook.sheets.market import DISTRICTS, GROWTH
from lcr_desktop.workbook.writer import TEMPLATES, carry_over, start_workbook
from tests.support.libreoffice import convert

SHEETS = {sheet.name: sheet for part in sheets_by_part().values() for sheet in part}


@pytest.mark.parametrize("template", ["study", "system", "market"])
def test_every_place_for_a_percentage_is_a_percent_cell(template):
    formats = []
    for page in openpyxl.load_workbook(TEMPLATES[template]):
        fields = SHEETS[page.title].fields if page.title in SHEETS else ()
        labels = {field.label for field in fields if field.kind is Kind.PERCENT}
        for header in (cell for cell in page[4] if cell.value in labels):
            formats += [cell.number_format for cell in page[header.column_letter][4:]]
            # Adjacent columns of one format are stored as one range.
            spans = page.column_dimensions.values()
            (span,) = (each for each in spans if each.min <= header.column <= each.max)
            formats.append(span.number_format)
        for row in (row for row in page.iter_rows() if row[0].value in labels):
            formats.append(row[2 if page.title == "TSL" else 1].number_format)
    assert len(formats) > 5 and all("%" in each for each in formats)


def test_what_a_spreadsheet_stores_for_12_percent_reads_as_12(tmp_path):
    start_workbook(path := tmp_path / "system.xlsx", "system")
    workbook = openpyxl.load_workbook(path)
    header = next(cell for cell in workbook["Units"][4] if cell.value == "EFORd (%)")
    cell = header.offset(2, 0)
    (rule,) = (r for r in header.parent.data_validations.dataValidation if cell.coordinate in r)
    assert (float(rule.formula1), float(rule.formula2)) == (0, 1)
    cell.value = 0.12
    workbook.save(path)
    units = read_system(convert(path, "ods", tmp_path / "saved")).system.units
    assert [unit.eford_pct for unit in units if "Hydro" in unit.name or "Gas" in unit.name] == [
        12,
        5,
        8,
    ]


def test_a_sheet_that_is_carried_over_keeps_its_marks_and_is_safe_to_add_to(typed, tmp_path):
    rows = [[DISTRICTS.fields[0].label, GROWTH.label], ["Old", 0.6], ["New"]]
    workbook = openpyxl.load_workbook(path := typed({DISTRICTS.name: rows}))
    workbook.active["A2"].font = Font(strike=True)
    workbook.save(path)
    with new_workbook(tmp_path / "copy.xlsx") as copy:
        carry_over(copy, path)
    page = openpyxl.load_workbook(tmp_path / "copy.xlsx").active
    assert page["A2"].font.strike
    assert (page["B2"].value, page["B2"].number_format) == (0.6, "General")
    assert page.column_dimensions["B"].number_format.endswith("%")


@given(st.floats(1e-6, 500))
def test_a_percent_cell_reads_back_exactly(pct):
    cell = _percent_cell(pct)
    grid = Grid("Units", [[cell if isinstance(cell, str) else Percent(cell)]])
    assert CellReader(grid, Problems(), [0]).read(percent("Rate (%)", ""), 0, 0) == pct
