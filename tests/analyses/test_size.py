"""`lcr size` and its API, against `lcr solve` of the scenarios that it keeps."""
# ruff: noqa: F811

from dataclasses import replace

import openpyxl
import pytest
from pytest import approx

from lcr_desktop import api
from lcr_desktop.workbook.writer import write_study
from samples.nyiso_2026_27 import demand_curves
from solver.edits import Project, Scenario
from tests.support.commands import run  # noqa: F401
from tests.support.systems import small_new_york, small_study, with_typed_icap

HELD = {"irm_follows": False}


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    """Long Island has 50 MW less than its floor asks, and 60 MW more of load from 2028."""
    study = with_typed_icap(small_study(years=60, target_lole=0.1))
    localities = [
        replace(e, expected_icap_mw=5_606) if e.name == "K" else e for e in study.localities
    ]
    path = tmp_path_factory.mktemp("size") / "study.xlsx"
    write_study(
        path,
        replace(study, localities=tuple(localities)),
        small_new_york(),
        demand_curves=demand_curves(),
        my_load={"K": 500},
        plan=[Project("Load", "K", 60, year=2028, **HELD)],
    )
    return path


def list_cells(path):
    return [cell for sheet in openpyxl.load_workbook(path) for row in sheet.values for cell in row]


def test_options_are_ranked_kept_and_exported_without_the_company(run, path, tmp_path):
    kinds = ("--kind", "generator", "--kind", "demand-response", "--kind", "Line")
    costs = ("--cost", "Line=300", "--cost", "generator=$120")
    outputs = ("--keep", tmp_path / "kept.xlsx", "-o", tmp_path / "out.xlsx")
    arguments = ("--zone", "k", "--case", "chpe in", *kinds, *costs, *outputs, "--json")
    options = run("size", path, *arguments).answer["options"]
    assert [each["kind"] for each in options] == ["Generator", "Line", "Demand Response"]
    assert options[0]["cost_musd"] == approx(options[0]["mw"] * 0.12)
    assert (options[2]["mw"], options[2]["cost_musd"]) == (None, None)
    assert options[0]["company_break_even_musd"] > 0
    headers = [str(cell) for cell in list_cells(tmp_path / "out.xlsx")]
    assert any("Break-even at Net CONE" in each for each in headers)
    assert not any(each.startswith("For my company") for each in headers)

    book = api.read_book(tmp_path / "kept.xlsx")
    assert [each.projects[0].cost_usd_kw_year for each in book.scenarios] == [120, 300]
    solution = api.solve(book)
    assert solution.result.cases[0].worst_supply["K"].is_deficient
    for scenario, option in zip(book.scenarios, options, strict=False):
        assert not solution.what_if(scenario).cases[0].worst_supply["K"].is_deficient
        assert solution.break_even(scenario).net_cone_musd == approx(option["break_even_musd"])


def test_a_year_has_its_plan_and_dates_the_option(run, path, tmp_path):
    arguments = ("--zone", "K", "--kind", "Generator", "--keep", tmp_path / "kept.xlsx")
    answer = run("size", path, *arguments, "--year", "2028-29", "--json").answer
    assert answer["deficiencies"][0]["mw"] == approx(50 + 60 / (1 - 0.1321), abs=5)
    (project,) = api.read_book(tmp_path / "kept.xlsx").scenarios[0].projects
    assert (project.year, project.mw) == (2028, answer["options"][0]["mw"])
    sizing = api.size(api.read_book(path), "K", ["Generator"], scenario=Scenario(), year=2028)
    assert sizing.options[0].mw == project.mw


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        (("--zone", "Q"), "no NYCA zone named Q"),
        (("--zone", "K", "--kind", "Retirement"), "no kind to size named Retirement"),
        (("--zone", "K", "--cost", "190"), "as in Battery=190"),
        (("--zone", "K", "--cost", "Battery=-1"), "must be from 0 to 10,000"),
        (("--zone", "K", "--cost", "Solar=90"), "not among the kinds sized"),
        (("--zone", "K", "--year", "2020"), "before the study's year"),
        (("--zone", "K", "--scenario", "Absent"), "no scenario named Absent"),
    ],
)
def test_a_bad_option_is_refused(run, path, arguments, expected):
    assert expected in " ".join(run("size", path, *arguments, status=2).stderr.split())


def test_the_input_is_never_replaced(run, path):
    content = path.read_bytes()
    run("size", path, "--zone", "K", "--keep", path, status=2)
    assert path.read_bytes() == content
