"""A registered analysis reaches every view."""

import json
import subprocess
import sys

import openpyxl
from click.testing import CliRunner

from lcr_desktop.analyses.reading import read
from lcr_desktop.cli import lcr
from tests.support.growth import GROWN_MW, LINE
from tests.support.growth import growth_book as book  # noqa: F401


def run(*arguments):
    outcome = CliRunner().invoke(lcr, list(map(str, arguments)), catch_exceptions=False)
    assert outcome.exit_code == 0, outcome.output
    return outcome.stdout


def test_it_has_a_command(book):  # noqa: F811
    assert LINE.summary in run("--help")
    assert "at its own rate" in run("growth", "--help")
    assert f"{GROWN_MW:,.1f}" in run("growth", book, "--ahead", 4)


def test_it_has_json_and_its_input_sheet_is_known(book):  # noqa: F811
    answer = json.loads(run("growth", book, "--ahead", 4, "--json"))
    assert answer["peak_mw"] == {"J": GROWN_MW}
    assert not [warning for warning in answer["warnings"] if "Peak Growth" in warning]


def test_it_has_a_sheet_with_a_chart(book, tmp_path):  # noqa: F811
    run("growth", book, "--ahead", 4, "-o", tmp_path / "out.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "out.xlsx")["Grown Peaks"]
    assert ("J", GROWN_MW) in [row[:2] for row in sheet.values]
    assert len(sheet._charts) == 1


def retype_rate(path, rate):
    workbook = openpyxl.load_workbook(path)
    workbook["Peak Growth"]["B2"] = rate
    workbook.save(path)


def test_its_sheet_is_checked(book):  # noqa: F811
    assert "growth" in json.loads(run("check", book, "--json"))["parts"]
    retype_rate(book, "brisk")
    outcome = CliRunner().invoke(lcr, ["check", str(book), "--json"])
    assert outcome.exit_code == 2
    places = [(each["sheet"], each["cell"]) for each in json.loads(outcome.stdout)["problems"]]
    assert ("Peak Growth", "B2") in places


def test_the_window_sees_a_change_to_its_sheet(book):  # noqa: F811
    before = read(book)
    retype_rate(book, 25)
    assert read(book).has_inputs_of(before)
    retype_rate(book, 26)
    assert not read(book).has_inputs_of(before)


def test_the_help_imports_no_analysis():
    code = "import sys; from lcr_desktop.cli import lcr; lcr(['--help'], standalone_mode=False); "
    code += "print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert "lcr_desktop.registry" in loaded
    assert {"lcr_desktop.analyses", "numpy", "rich"}.isdisjoint(loaded)
