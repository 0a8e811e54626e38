"""`lcr accredit`, and the same from the API."""

from dataclasses import replace

import openpyxl
import pytest

from lcr_desktop import api
from lcr_desktop.workbook.writer import write_study
from solver.adequacy.system import Unit
from tests.support.cycle import answer, run
from tests.support.systems import small_new_york, small_study


@pytest.fixture
def path(tmp_path):
    write_study(tmp_path / "study.xlsx", small_study(years=200), small_new_york())
    return tmp_path / "study.xlsx"


def test_the_command_its_workbook_and_the_api_agree(path):
    output = path.with_name("factors.xlsx")
    given = answer("accredit", path, "--case", "chpe-out", "--zone", "zone j", "-o", output)
    (case,) = given["cases"]
    assert case["name"] == "CHPE Out"
    assert list(case["factors_pct"]) == ["2-hour", "4-hour", "6-hour", "8-hour", "Summer only"]
    (same,) = api.solve(api.read_book(path)).accredit("CHPE Out", ["J"]).cases
    factor = same.factors_pct["2-hour"]["J"]
    assert case["factors_pct"]["2-hour"] == {"J": {"mean": factor.mean, "se": factor.se}}
    rows = openpyxl.load_workbook(output)["Accreditation"].iter_rows(values_only=True)
    assert any("2-hour" in row and pytest.approx(factor.mean) in row for row in rows)


@pytest.mark.parametrize(("option", "advice"), [("--zone", "J or K"), ("--case", "CHPE Out")])
def test_an_unknown_name_is_refused_with_the_choices(path, option, advice):
    assert advice in answer("accredit", path, option, "Mars", status=2)["error"]


def test_a_zone_that_cannot_help_has_no_factor_and_a_warning(path):
    system = small_new_york()
    ample = replace(system, units=(*system.units, Unit("Spare", "A", 100)))
    lines = tuple(replace(e, forward_mw=9e4, reverse_mw=9e4) for e in system.interfaces)
    study = small_study(years=20, irm_pct=90, target_lole=0.1)
    write_study(path, study, replace(ample, interfaces=lines, groups=()))
    given = answer("accredit", path, "--zone", "A")
    assert [case["factors_pct"]["4-hour"] for case in given["cases"]] == [{"A": None}] * 2
    assert any("A has no factors" in each for each in given["warnings"])
    assert "none" in run("accredit", path, "--zone", "A").stdout
