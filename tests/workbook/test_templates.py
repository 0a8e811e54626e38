"""The templates and samples, and the commands that start and check a workbook."""

import json
import zipfile

import openpyxl
import pytest
from click.testing import CliRunner

from lcr_desktop import bundled
from lcr_desktop.analyses.checking import check
from lcr_desktop.cli import lcr
from lcr_desktop.workbook.book import read_book, read_system
from lcr_desktop.workbook.writer import TEMPLATES, start_workbook
from samples import build_outlook, nyiso_2026_27
from samples.rts_79 import rts_79
from templates import build_templates
from tests.support.books import EVERYTHING, changed
from tests.support.libreoffice import assert_recalculates, convert


def run(*arguments):
    return CliRunner().invoke(lcr, list(map(str, arguments)))


def cells(path):
    return {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook(path)}


def test_the_templates_are_current(tmp_path):
    build_templates.build(tmp_path)
    for built in tmp_path.iterdir():
        assert cells(built) == cells(bundled.TEMPLATES / built.name), build_templates.__doc__
        assert b"template.main" in zipfile.ZipFile(built).read("[Content_Types].xml")


def test_the_samples_are_current():
    assert read_book(bundled.SAMPLES / "nyiso-2026-27.xlsx").study == nyiso_2026_27.published()
    assert read_book(bundled.SAMPLES / "higher-limits.xlsx").study == nyiso_2026_27.higher_limits()
    assert read_system(bundled.SAMPLES / "ieee-rts-79.xlsx").system == rts_79()
    book = read_book(bundled.OUTLOOK_SAMPLE)
    expected = build_outlook.FORECASTS, build_outlook.PLAN, build_outlook.SCENARIOS, ()
    assert (book.forecasts, book.plan, book.scenarios, book.outlook_problems) == expected


@pytest.mark.parametrize("template", TEMPLATES)
def test_a_new_workbook_has_no_problem(tmp_path, template):
    assert run("new", tmp_path / "Mine", "--template", template).exit_code == 0
    assert b"template.main" not in zipfile.ZipFile(tmp_path / "Mine.xlsx").read(
        "[Content_Types].xml"
    )
    assert check(tmp_path / "Mine.xlsx").problems == ()


def test_new_overwrites_nothing(tmp_path):
    (path := tmp_path / "Mine.xlsx").write_text("a week's work")
    result = run("new", path)
    assert (result.exit_code, path.read_text()) == (2, "a week's work")
    assert "already exists" in result.stderr


def test_every_input_of_the_study_template_is_validated():
    for sheet in openpyxl.load_workbook(TEMPLATES["study"]):
        rules = sheet.data_validations.dataValidation
        for cell in (cell for row in sheet.iter_rows() for cell in row):
            if cell.fill.fgColor.rgb == "FFFFF9E5":
                assert any(cell.coordinate in rule.sqref for rule in rules), (sheet, cell)


def test_a_forced_recalculation_gives_the_stored_values(tmp_path):
    start_workbook(tmp_path / "study.xlsx")
    assert_recalculates(tmp_path / "study.xlsx")


def test_a_template_that_was_edited_and_saved_in_libreoffice_solves(tmp_path):
    start_workbook(tmp_path / "study.xlsx")
    workbook = openpyxl.load_workbook(tmp_path / "study.xlsx")
    workbook["TSL"]["F7"] = 575
    workbook.save(tmp_path / "study.xlsx")
    saved = convert(tmp_path / "study.xlsx", "ods", tmp_path / "saved")
    assert read_book(saved).warnings == ()
    result = run("solve", saved, "--years", 100, "--json")
    assert result.exit_code == 0, result.output
    localities = json.loads(result.stdout)["cases"][0]["localities"]
    # 300 MW more into Long Island lowers its floor and, through the link, raises G-J's.
    assert [localities[name]["floor_pct"] for name in ("J", "K", "G-J")] == [86.4, 103.6, 84.6]


def test_check_exits_2_on_errors_and_0_on_warnings(typed):
    warned = run("check", typed(changed(EVERYTHING, Units_E3=None)))
    assert warned.exit_code == 0 and "Units!E3" in warned.stderr
    assert "no errors, 1 warning." in warned.stdout and bundled.STAND_IN_NOTICE in warned.stdout
    failed = run("check", typed(changed(EVERYTHING, Units_C3="[red]x")), "--json")
    assert failed.exit_code == 2 and "Units!C3" in failed.stderr and "[red]x" in failed.stderr
    assert json.loads(failed.stdout)["problems"][0]["cell"] == "C3"
