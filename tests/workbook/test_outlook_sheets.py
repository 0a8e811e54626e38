"""The `Forecast` and `Plan` sheets: as they are pasted, with faults, and through a save."""

import csv
from dataclasses import replace

import openpyxl
import pytest

from lcr_desktop.analyses.checking import check
from lcr_desktop.bundled import NYISO_STUDY
from lcr_desktop.workbook.book import read_book
from lcr_desktop.workbook.storage.merging import ScenarioSet, merge_sets
from lcr_desktop.workbook.writer import save_book
from samples.build_outlook import FORECASTS
from solver.edits import Project, ProjectKind, Scenario
from tests.support.books import EVERYTHING, by_place, changed
from tests.support.outlook import DELAY, FORECAST, HIGHER, PLAN, STUDY, SYSTEM, write_outlook

SHEETS = EVERYTHING | {
    "Forecast": [
        ["Year", "A", "G", "J", "K", "NYCA"],
        [2030, 900, 200, 700, 300, 2100],
        [2031, 909, 200, 735, 300, 2144],
        [2032, 918, 200, 770, 300, 2188],
    ],
    "Plan": [
        ["Year", "Kind", "Zone", "MW", "Name"],
        [2031, "Generator", "J", 50, "Harbour GT"],
        ["2032-33", "Retirement", None, None, "Harbour GT"],
    ],
}


def get_problems(book, *, is_warning):
    return by_place(each for each in book.outlook_problems if each.is_warning == is_warning)


@pytest.mark.parametrize("has_titles", [False, True])
def test_the_gold_book_tables_are_read_as_pasted(shared, tmp_path, has_titles):
    workbook = openpyxl.load_workbook(NYISO_STUDY, data_only=True)
    sheet = workbook.create_sheet("Forecast")
    for table, period in (("I-3a", "summer"), ("I-3b", "winter")):
        if has_titles:
            sheet.append([f"Table {table}: Baseline {period.title()} Coincident Peak Demand"])
            sheet.append([f"Coincident {period.title()} Peak Demand by Zone - MW"])
        with (shared / f"data/nyiso/gold-book-2026/{period}-coincident.csv").open() as file:
            for row in csv.reader(file):
                sheet.append([int(cell) if cell.isdigit() else cell for cell in row])
    workbook.save(tmp_path / "pasted.xlsx")
    book = read_book(tmp_path / "pasted.xlsx")
    assert book.warnings == book.outlook_problems == ()
    (forecast,) = book.forecasts
    assert forecast.get_last_year(2026) == 2056
    # The sample's own figures are checked against the source too.
    assert FORECASTS[0].summer.items() <= forecast.summer.items()
    assert FORECASTS[0].winter.items() <= forecast.winter.items()


def test_every_spelling_of_a_year_and_a_period_gives_the_same_forecast(typed):
    header = ["Capability Year", "Season", "Forecast", "NYCA (MW)"]
    rows = [
        ["2030-2031", "Summer", "baseline", "2,100"],
        ["2031 – 32", "summer", None, 2200],
        [2030, "Winter", None, 1500],
        ["2031/32", None, None, "1,650"],
    ]
    book = read_book(typed(SHEETS | {"Forecast": [header, *rows]}))
    growth = book.forecasts[0].compute_growth(book.study, book.system, 2031)
    assert ("J", 2200 / 2100, 1.1) in growth.ratios
    assert [each.year for each in book.plan] == [2031, 2032]


IN_GWH = [[2030 + n, *(4.7 * mw for mw in row[1:])] for n, row in enumerate(SHEETS["Forecast"][1:])]


@pytest.mark.parametrize(
    ("sheets", "cell", "expected"),
    [
        (changed(SHEETS, Forecast_D3=None), "Forecast!D3", "Zone J has load, but no peak"),
        (
            SHEETS | {"Forecast": [row[:4] for row in SHEETS["Forecast"]]},
            "Forecast!D1",
            "no peaks for zone K",
        ),
        (changed(SHEETS, Forecast_A3=2033), "Forecast!A4", "no summer row for 2031"),
        (changed(SHEETS, Forecast_A2=2033), "Forecast!A3", "for 2030, the study's year"),
        (changed(SHEETS, Forecast_A4=2031), "Forecast!A4", "Row 3 already has the summer of 2031"),
        (changed(SHEETS, Forecast_A4="2032-34"), "Forecast!A4", "is not a year"),
        (changed(SHEETS, Forecast_D4=77), "Forecast!D4", "J goes from 735 MW to 77 MW"),
        (SHEETS | {"Forecast": [SHEETS["Forecast"][0], *IN_GWH]}, "Forecast!F2", "GWh"),
        (
            SHEETS | {"Forecast": [["Year", "NYCA"], ["2030-31", 1500]]},
            "Forecast!A2",
            "only winter",
        ),
        (changed(SHEETS, Plan_A2=2029), "Plan!A2", "before the study's year, 2030"),
        (changed(SHEETS, Plan_A2=None), "Plan!A2", "Year is missing"),
        (changed(SHEETS, Plan_A3=2030), "Plan!A3", "retires before it is built in 2031"),
        (changed(SHEETS, Plan_C2="Q"), "Plan!C2", "no NYCA zone named Q"),
        (
            changed(SHEETS, Plan_A4=2034, Plan_B4="Retirement", Plan_E4="Harbour GT"),
            "Plan!E4",
            "retired twice",
        ),
        (
            SHEETS
            | {
                "Projects": [
                    ["Scenario", "Kind", "Zone", "MW", "Year"],
                    ["S", "Load", "J", 5, 2020],
                ]
            },
            "Projects!E2",
            "before the study's year",
        ),
    ],
)
def test_a_fault_names_its_cell_and_stops_only_the_outlook(typed, sheets, cell, expected):
    path = typed(sheets)
    assert expected in get_problems(read_book(path), is_warning=False)[cell]
    assert expected in by_place(check(path).problems)[cell]


def test_a_misspelt_name_of_a_planned_project_draws_a_warning(typed):
    rows = [["Scenario", "Kind", "Zone", "MW", "Name"], ["S", "Generator", "J", 0, "Harbor GT"]]
    warnings = get_problems(read_book(typed(SHEETS | {"Projects": rows})), is_warning=True)
    assert "cancels none. To replace Harbour GT" in warnings["Projects!E2"]


def test_a_save_keeps_the_forecasts_the_plan_and_a_scenario_of_one_year(tmp_path):
    growth = HIGHER.compute_growth(STUDY, SYSTEM, 2028)
    scenarios = (DELAY, Scenario("2028", growth=growth))
    book = read_book(write_outlook(tmp_path / "first.xlsx", scenarios=scenarios))
    plan = (replace(PLAN[0], year=2028), *PLAN[1:])
    save_book(tmp_path / "second.xlsx", replace(book, plan=plan))
    saved = read_book(tmp_path / "second.xlsx")
    assert (saved.forecasts, saved.plan, saved.scenarios) == ((FORECAST, HIGHER), plan, scenarios)
    assert saved.outlook_problems == ()


def test_a_save_keeps_sheets_that_have_a_fault(typed, tmp_path):
    book = read_book(typed(changed(SHEETS, Plan_A2=2029, Forecast_D3=None)))
    save_book(tmp_path / "saved.xlsx", book)
    saved = read_book(tmp_path / "saved.xlsx")
    assert saved.outlook_problems == book.outlook_problems != ()


def test_a_year_changed_in_the_window_merges_with_a_plan_changed_in_excel():
    added = Project(ProjectKind.LOAD, "A", 10, year=2029)
    ours = (replace(PLAN[0], year=2031), replace(PLAN[1], year=2032), replace(PLAN[2], year=2033))
    theirs = (added, replace(PLAN[1], year=2030), PLAN[2], PLAN[0])
    merge = merge_sets(*(ScenarioSet(plan=plan) for plan in (PLAN, ours, theirs)))
    assert merge.merged.plan == (added, theirs[1], ours[2], ours[0])
    assert merge.notices == ["The plan has Island GT in 2030, in place of 2032."]
