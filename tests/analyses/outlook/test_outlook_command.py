"""`lcr outlook` and its API: the answer, the limits, and what an export holds."""

import zipfile
from dataclasses import replace

import openpyxl
import pytest

from lcr_desktop import api
from solver.codes import ResultAlert
from solver.diagnostics import get_code
from solver.edits import Project, ProjectKind, Scenario
from solver.outlook.years import MAX_SCENARIOS
from tests.support.commands import run  # noqa: F401
from tests.support.outlook import DELAY, FORECAST, PLAN, STUDY, SYSTEM, write_outlook

# ruff: noqa: F811


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    return write_outlook(tmp_path_factory.mktemp("outlook") / "study.xlsx")


@pytest.fixture(scope="module")
def answer(run, path):
    return run("outlook", path, "--json").answer


@pytest.fixture(scope="module")
def api_run(path):
    return api.outlook(api.read_book(path))


def list_texts(workbook_path):
    """Return every filled cell as text, by sheet."""
    return {
        sheet.title: [str(cell) for row in sheet.values for cell in row if cell is not None]
        for sheet in openpyxl.load_workbook(workbook_path)
    }


def test_each_outlook_names_its_first_deficiency(answer):
    base, delayed = answer["outlooks"]
    assert (base["name"], delayed["name"]) == ("Base case", "Delay")
    assert base["first_deficiency"] == {"J": 2028, "K": None, "G-J": None, "NYCA": None}
    assert set(delayed["first_deficiency"].values()) == {None}
    assert [year["year"] for year in base["years"]] == [2026, 2027, 2028]


def test_a_year_equals_lcr_solve_of_the_same_changes(run, answer, tmp_path):
    growth = FORECAST.compute_growth(STUDY, SYSTEM, 2028)
    scenario = Scenario("2028", projects=PLAN, growth=growth)
    path = write_outlook(tmp_path / "year.xlsx", plan=(), scenarios=[scenario])
    (solved,) = run("solve", path, "--no-range", "--json").answer["scenarios"]
    year, case = answer["outlooks"][0]["years"][-1], solved["cases"][0]
    assert year["irm_pct"] == solved["irm_pct"] != STUDY.irm_pct
    assert year["lcr_pct"] == {name: each["lcr_pct"] for name, each in case["localities"].items()}
    for key in ("supply_by_period", "prices", "consumer_cost_musd", "bill_musd"):
        assert year[key] == case[key]


def test_a_later_project_is_flagged_in_the_studys_year_and_not_in_its_own(path, api_run):
    result = api.solve(api.read_book(path)).what_if(DELAY)
    assert ResultAlert.BUILT_EARLY in map(get_code, result.warnings)
    assert ResultAlert.BUILT_EARLY not in map(
        get_code, api_run.outlooks[0].years[-1].result.warnings
    )


def test_the_api_gives_the_figures_of_the_command(api_run, answer):
    for outlook, expected in zip(api_run.outlooks, answer["outlooks"], strict=True):
        assert outlook.first_deficiency == expected["first_deficiency"]
        assert [year.irm_pct for year in outlook.years] == [e["irm_pct"] for e in expected["years"]]


def test_forecasts_stand_side_by_side(run, path):
    options = ("--to", "2027-28", "--forecast", "baseline", "--forecast", "HIGHER")
    outlooks = run("outlook", path, *options, "--json").answer["outlooks"]
    assert [each["forecast"] for each in outlooks] == ["Baseline"] * 2 + ["Higher"] * 2
    assert outlooks[-1]["years"][-1]["peak_mw"]["NYCA"] == pytest.approx(
        1.02 * STUDY.nyca_peak_mw, abs=0.05
    )


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        (("--to", 2029), "forecast ends in 2028"),
        (("--to", 2025), "before the study's year"),
        (("--to", 2090), "at most 30 years ahead"),
        (("--to", "soon"), "not a Capability Year"),
        (("--forecast", "Lower"), "Choose Baseline or Higher"),
        (("--scenario", "Other"), "Choose Delay"),
    ],
)
def test_a_bad_option_is_refused(run, path, options, expected):
    assert expected in run("outlook", path, *options, status=2).stderr


def test_bad_sheets_and_too_many_scenarios_are_refused(path, tmp_path):
    book = api.read_book(path)
    with pytest.raises(api.InputError, match=f"at most {MAX_SCENARIOS} scenarios"):
        api.outlook(book, scenarios=[replace(DELAY, name=str(n)) for n in range(MAX_SCENARIOS + 1)])
    with pytest.raises(api.InputError, match="no Forecast sheet"):
        api.outlook(replace(book, forecasts=(), plan=(), scenarios=()))
    early = write_outlook(tmp_path / "early.xlsx", plan=[replace(PLAN[0], year=2020)])
    with pytest.raises(api.WorkbookError, match="Plan!A5"):
        api.outlook(api.read_book(early))


def test_a_scenario_that_does_not_fit_the_plan_is_left_out(path):
    retirement = Project(ProjectKind.RETIREMENT, "J", 8_000, year=2027)
    outcome = api.outlook(
        api.read_book(path), to=2027, scenarios=[Scenario("All", projects=(retirement,))]
    )
    assert len(outcome.outlooks) == 1
    assert any(text.startswith("All is left out. In 2027: Zone J has") for text in outcome.warnings)


def test_the_export_leads_with_the_first_deficiency_and_withholds_the_bill(api_run, tmp_path):
    bill_musd = api_run.outlooks[0].years[-1].spot.bill_musd(api_run.book.my_load)
    for confidential in ([], ["company"]):
        api.write_outlook(output := tmp_path / "out.xlsx", api_run, confidential=confidential)
        sheets = list_texts(output)
        assert next(iter(sheets.values()))[2].startswith("The first deficiency is in 2028")
        cells = [text for texts in sheets.values() for text in texts]
        assert any(text.startswith(str(bill_musd)[:10]) for text in cells) == bool(confidential)
        assert ("1234.5" in cells) <= bool(confidential)
    assert sum("charts/chart" in name for name in zipfile.ZipFile(output).namelist()) >= 6
    copy = api.read_book(output)
    assert (copy.forecasts, copy.plan, copy.scenarios) == (api_run.book.forecasts, PLAN, (DELAY,))
    assert not [each for each in copy.warnings if "not read" in each.message]
