"""Text and dates that need converting before XlsxWriter writes them."""

import zipfile
from datetime import date
from xml.etree import ElementTree

import pytest
import xlsxwriter

from lcr_desktop.excel.saving import new_workbook
from lcr_desktop.excel.source import Source
from lcr_desktop.exhibit.report import add_chart, new_report
from lcr_desktop.exhibit.values import Bars
from lcr_desktop.workbook.sheets import market as sheets
from lcr_desktop.workbook.writer import carry_over


@pytest.mark.parametrize("character", "\0\x01\x0b\x1b\ufffe\uffff")
def test_a_control_character_leaves_every_part_well_formed(tmp_path, character):
    path, text = tmp_path / "results.xlsx", f"Mill{character}North"
    with new_report(path, text, stand_in=False) as report:
        add_chart(report, report.page("Chart", text), Bars(text, text, [text], {text: [1.0]}))
        sheet = report.workbook.add_worksheet("Cells")
        sheet.write_string(0, 0, text)
        sheet.write_formula(0, 1, "=A1", None, text)
        rule = {"validate": "list", "source": [text], "input_title": text, "input_message": text}
        sheet.data_validation(0, 0, 0, 0, rule)
    with zipfile.ZipFile(path) as archive:
        roots = {name: ElementTree.fromstring(archive.read(name)) for name in archive.namelist()}
    assert roots["xl/drawings/drawing1.xml"].find(".//{*}cNvPr").get("descr") == "Mill North"
    assert Source(path).grid("Cells").rows == [[text, text]]


def test_a_bare_serial_keeps_its_date_when_copied_from_a_1904_workbook(tmp_path):
    day, name = date(2026, 7, 1), sheets.EXCHANGES.name
    with xlsxwriter.Workbook(tmp_path / "old.xlsx", {"date_1904": True}) as workbook:
        sheet = workbook.add_worksheet(name)
        sheet.write_row(0, 0, ["Generator", "First Month"])
        sheet.write_row(1, 0, ["Mill", (day - date(1904, 1, 1)).days])
    with new_workbook(tmp_path / "new.xlsx") as workbook:
        carry_over(workbook, tmp_path / "old.xlsx")
    expected = ["Mill", (day - date(1899, 12, 30)).days]
    assert Source(tmp_path / "new.xlsx").grid(name).rows[1] == expected
