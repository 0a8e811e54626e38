"""Prices and the bill from a workbook: its sheets, `lcr solve`, `lcr market` and the API."""

from dataclasses import replace

import openpyxl
import pytest

from lcr_desktop import api
from lcr_desktop.analyses.checking import check
from lcr_desktop.analyses.lcr.findings import find_all
from lcr_desktop.analyses.lcr.report import write_results
from lcr_desktop.bundled import SAMPLES
from lcr_desktop.workbook.writer import TEMPLATES, save_book, write_study
from samples.nyiso_2026_27 import demand_curves
from solver.edits import Edit, Input, Scenario, bulk_limit_edits
from tests.support import market_books, packages
from tests.support.books import by_place
from tests.support.systems import small_new_york, small_study, with_typed_icap

MY_LOAD = {"J": 1000.0, "A": 250.0}
RETIRE = Scenario("Retire", (Edit(Input.IN_SERVICE, False, "J5"),))
CURVES = tuple(replace(e, unoffered_mw=0) if e.area == "J" else e for e in demand_curves())
HEADER = [
    *("Area", "Period", "Reference Price ($/kW-month)", "Maximum Price ($/kW-month)"),
    *("Zero Crossing (%)", "Accreditation (%)", "Derating (%)"),
]


@pytest.fixture(scope="module")
def priced(tmp_path_factory):
    path = tmp_path_factory.mktemp("prices") / "study.xlsx"
    study = with_typed_icap(small_study(years=100, target_lole=0.1))
    scenarios = [RETIRE, Scenario("Tighter", bulk_limit_edits(study, "J", -600))]
    scenarios.append(Scenario("Too little", (Edit(Input.IRM, 5),)))
    prices = {"demand_curves": CURVES, "my_load": MY_LOAD}
    write_study(path, study, small_new_york(), scenarios=scenarios, **prices)
    return path


def with_cells(path, folder, sheet, **cells):
    workbook = openpyxl.load_workbook(path, data_only=True)
    for cell, value in cells.items():
        workbook[sheet][cell] = value
    workbook.save(folder / "changed.xlsx")
    return folder / "changed.xlsx"


def test_each_case_of_each_scenario_has_prices_and_a_bill(run, priced, tmp_path):
    options = "--confidential", "company", "-o", tmp_path / "results.xlsx"
    answer = run("solve", priced, "--json", *options).answer
    retire, tighter, unsolved = answer["scenarios"]
    assert unsolved["cases"] == []
    for index, base in enumerate(answer["cases"]):
        city = base["supply"]["J"]
        left = (1.18 - city["expected_mw"] / city["required_mw"]) / 0.18
        reference = 17.81 / (0.638, 0.559)[index] / 0.975
        assert base["prices"]["Summer"]["J"] == pytest.approx(reference * left)
        assert "bill_change_musd" not in base and base["consumer_cost_musd"] != base["cost_musd"]
        for case in (retire["cases"][index], tighter["cases"][index]):
            assert case["prices"]["Summer"]["J"] > base["prices"]["Summer"]["J"]
            change = case["bill_musd"] - base["bill_musd"]
            assert sum(case["bill_change_musd"].values()) == pytest.approx(change)
        assert tighter["cases"][index]["bill_change_musd"]["requirement"] > 0
    results = api.read_book(tmp_path / "results.xlsx")
    assert (results.demand_curves, results.my_load) == (CURVES, MY_LOAD)
    assert {each.sheet for each in results.warnings} <= {"Load"}
    rows = list(openpyxl.load_workbook(results.path)["My Bill"].values)
    written = next(row for row in rows if row[0] == "Retire")
    assert written[1] == pytest.approx(retire["cases"][0]["bill_musd"])


def test_the_results_of_a_what_if_give_the_same_prices_again(priced, tmp_path):
    book = replace(api.read_book(priced), scenarios=(), my_load={})
    edits = RETIRE.with_edits(Edit(Input.PEAK, 5_200, "K"))
    findings = find_all(api.solve(book)._session, edits=edits)
    write_results(tmp_path / "results.xlsx", book, findings, include_system=True)
    results = api.read_book(tmp_path / "results.xlsx")
    again = api.solve(results).what_if(results.scenarios[0])
    for old, new in zip(findings.result.cases, again.cases, strict=True):
        assert new.spot.prices["Winter"] == pytest.approx(old.spot.prices["Winter"])
        assert new.spot.consumer_cost_musd == pytest.approx(old.spot.consumer_cost_musd)
    brief = packages.text(tmp_path / "results.xlsx", "Brief")
    assert "No area pays less. Consumers pay more in " in brief and "year more." in brief
    sheets = openpyxl.load_workbook(tmp_path / "results.xlsx").sheetnames
    assert "Spot Prices" in sheets and {"My Load", "My Bill"}.isdisjoint(sheets)


def test_a_saved_study_keeps_both_sheets(priced, tmp_path):
    save_book(tmp_path / "saved.xlsx", api.read_book(priced))
    saved = api.read_book(tmp_path / "saved.xlsx")
    assert (saved.demand_curves, saved.my_load) == (CURVES, MY_LOAD)


@pytest.mark.parametrize("path", [SAMPLES / "nyiso-2026-27.xlsx", TEMPLATES["study"]])
def test_the_sample_and_the_template_say_which_figures_are_derived(path):
    book = api.read_book(path)
    assert book.demand_curves == demand_curves() and not book.my_load and not book.warnings
    derived = {(c.area, c.period) for c in book.demand_curves if "Derived: prices" in c.source}
    assert derived == {("G-J", "Summer"), *((a, "Winter") for a in ("NYCA", "G-J", "J", "K"))}


@pytest.mark.parametrize(
    ("sheet", "cells", "place", "words"),
    [
        ("Demand Curves", {"D5": -1}, "D5", "above 0"),
        ("Demand Curves", {"E7": 10}, "E7", "swapped"),
        ("Demand Curves", {"F5": 0.12}, "F5", "above 100"),
        ("Demand Curves", {"B6": "Spring"}, "B6", "Summer"),
        ("Demand Curves", {"B10": "Summer"}, "A10", "two Summer curves"),
        ("Demand Curves", {"A7": "Queens"}, "A9", "no Summer curve for J"),
        ("My Load", {"A5": "Q"}, "A5", "NYCA zone"),
        ("My Load", {"A6": "NYC"}, "A6", "twice"),
        ("My Load", {"B5": -4}, "B5", "at least 0"),
        ("My Load", {"B5": 1_000_000}, "B5", "more than its whole peak"),
    ],
)
def test_a_fault_names_its_cell_and_leaves_the_study(priced, tmp_path, sheet, cells, place, words):
    path = with_cells(priced, tmp_path, sheet, **cells)
    where = f"{sheet}!{place}"
    assert words in by_place(check(path).errors)[where]
    book = api.read_book(path)
    assert "left out" in by_place(book.warnings)[where]
    assert not (book.my_load if sheet == "My Load" else book.demand_curves)


def test_other_spellings_are_read(priced, tmp_path):
    path = with_cells(
        priced, tmp_path, "Demand Curves", A7="NYC", B7="summer 2026", C7="CHPE In", D7="$17.81"
    )
    assert api.read_book(path).demand_curves == CURVES


def market_with_curves(*headings):
    sheets = market_books.example_sheets(*headings)
    areas = {"NYCA": 6, "G-J": 7, "J": 18}
    rows = [
        [a, p, usd, 3 * usd, 150, 80, 0] for p in ("Summer", "Winter") for a, usd in areas.items()
    ]
    return sheets | {"Demand Curves": [HEADER, *rows]}


def test_the_markets_supply_is_its_resources(tmp_path):
    sheets = market_with_curves()
    answer = market_books.market_json(market_books.write(tmp_path / "market.xlsx", sheets))
    header, *rows = sheets["Resources"]
    period, ucap = header.index("Period"), header.index("UCAP (MW)")
    retiring = {row[0] for row in rows if row[header.index("Retirement Date")]}
    staying = [row for row in rows if row[0] not in retiring]
    for name, shares in answer["periods"].items():
        supply = sum(float(row[ucap]) for row in staying if row[period] == name)
        price = 6 / 0.8 * (1.5 - supply / shares["ucap_mw"]["NYCA"]) / 0.5
        assert shares["price_usd_kw_month"]["NYCA"] == pytest.approx(price) and price > 0
    assert answer["warnings"] == []


def test_a_load_shift_is_paid_at_the_curves_prices_only_where_none_are_typed(tmp_path):
    def paid(sheets):
        answer = market_books.market_json(market_books.write(tmp_path / "market.xlsx", sheets))
        return answer, answer["payments"][0]["usd"]

    sheets = market_with_curves("Paying for a load shift")
    _, typed_usd = paid(sheets)
    assert typed_usd == paid({k: v for k, v in sheets.items() if k != "Demand Curves"})[1]
    rows = sheets["Spot Auctions"][1:]
    for row in rows:
        row[3] = ""
    answer, modelled_usd = paid(sheets)
    assert any("no price is typed" in note for note in answer["notes"])
    for row in rows:
        row[3] = round(answer["periods"]["Summer"]["price_usd_kw_month"][row[1]], 2)
    assert modelled_usd == paid(sheets)[1] != typed_usd
