"""Slips that leave every cell readable: each is read as meant, or named by its cell."""

import pytest
from pytest import approx

from lcr_desktop.analyses.checking import check
from lcr_desktop.analyses.market.reader import read_market
from lcr_desktop.analyses.market.records import slips
from lcr_desktop.bundled import SAMPLES, TEMPLATES
from lcr_desktop.excel.problems import WorkbookError
from lcr_desktop.excel.source import Source
from tests.support.market_books import example_sheets, market_json, put, run, write

EXCHANGE, ELECTION = "Locality Exchange", "A UDR holder's election"
TRIGGER, PAYMENTS, HELD = "A Triggering Resource", "Paying for a load shift", "Certification"
LCRS = ("--lcr", "J=86.4", "--lcr-out", "J=82.6", "--lcr", "K=110.3", "--lcr", "G-J=82.5")


@pytest.fixture
def read(tmp_path):
    return lambda sheets: read_market(Source(write(tmp_path / "book.xlsx", sheets)))


def every_sheet():
    return example_sheets(EXCHANGE, ELECTION, PAYMENTS, HELD)


def test_the_manuals_market_draws_no_warning(read):
    assert read(every_sheet()).warnings == ()


@pytest.mark.parametrize("factor", [0.001, 1000])
@pytest.mark.parametrize(
    "place",
    [
        "Market Localities!B2",
        "Market Localities!C2",
        "Market Localities!D3",
        "Districts!B2",
        "Districts!C2",
        "Customers!F2",
        "Resources!D2",
        "Resources!E4",
        "Locality Exchange!C2",
        "Locality Exchange!D2",
        "Locality Exchange!E2",
        "Locality Exchange!F2",
        "Locality Exchange!G2",
        "UDR Elections!B2",
        "Spot Auctions!C3",
        "Spot Auctions!D2",
        "Spot Auctions!D3",
    ],
)
def test_a_figure_a_thousand_times_out_is_named(read, place, factor):
    sheets = every_sheet()
    sheet, _, (column, row) = place.partition("!")
    figure = float(sheets[sheet][int(row) - 1][ord(column) - ord("A")])
    try:
        problems = read(put(sheets, place, f"{figure * factor:.6f}")).warnings
    except WorkbookError as error:
        problems = error.problems
    # A customer shows in its district's sum.
    wanted = ("Districts", "2") if sheet == "Customers" else (sheet, row)
    assert wanted in {(each.sheet, each.cell[1:]) for each in problems}


@pytest.mark.parametrize(
    ("changes", "place", "words"),
    [
        ({"Customers!A6": "Brich"}, "Customers!A6", 'another LSE than "Birch", in row 3'),
        ({"Customers!A4": "Ash, Inc."}, "Customers!A4", 'another LSE than "Ash"'),
        ({"Customers!G2": 100}, "Customers!G2", "this contract is not used"),
        ({"Customers!G4": 0.09, "Customers!G5": 0.09}, "Customers!G4", "Give both in MW"),
        ({"Districts!C2": 1.006}, "Districts!C2", "multiplier. If 0.6% is meant, type 0.6."),
        ({"Districts!C2": 1.05, "Districts!C3": 0.98}, "Districts!C3", "If -2% is meant"),
        ({"Districts!C3": 97.5}, "Districts!C3", "far more than a year's"),
        ({"Resources!A7": "Harbour"}, "Resources!A7", 'the Winter row of "Harbor"'),
        ({"Resources!B9": "J"}, "Resources!B9", "River is in zone G in row 4"),
        ({"Resources!D7": 0.8, "Resources!E7": 0.76}, "Resources!D7", "that in row 2 is 800 MW"),
        ({"Resources!G4": "2028-01-01", "Resources!G9": "2029-01-01"}, "Resources!G9", "earlier"),
        ({"Locality Exchange!B2": "J"}, "Locality Exchange!B2", "in zone G, outside J"),
        ({"Locality Exchange!E2": 0}, "Locality Exchange!E2", "only 0.0 MW"),
        ({"Spot Auctions!D3": 144}, "Spot Auctions!D3", "$144 a kW-month"),
        ({"Spot Auctions!D3": 1.2}, "Spot Auctions!D3", "never clears below G-J's $6.00"),
        ({"Spot Auctions!A6": "August 2025"}, "Spot Auctions!A6", "this row is not used"),
        ({"Monthly Auctions!A3": "2025-07-10"}, "Monthly Auctions!A3", "this row is not used"),
        ({"Load Shifts!A2": "June 2026"}, "Load Shifts!A2", "Type the day"),
        ({"Certifications!G3": ""}, "Certifications!G3", "the 60 MW do not count"),
        ({"Certifications!G4": "no"}, "Certifications!G4", "so this row counts"),
        ({"Certifications!E2": 730}, "Certifications!E2", "but it has 720.0 MW of UCAP"),
        ({"Certifications!E4": 110_000}, "Certifications!E4", "Ash's load is 690 MW"),
        ({"Certifications!C2": "River"}, "Certifications!D2", "River is in zone G"),
    ],
)
def test_an_oddity_is_named(read, changes, place, words):
    sheets = every_sheet()
    for cell, value in changes.items():
        put(sheets, cell, value)
    assert any(each.place == place and words in each.message for each in read(sheets).warnings)


def test_last_years_heading_is_in_place_only_over_last_years_loads(read):
    sheets = put(every_sheet(), "Districts!B1", "2025 Adjusted Actual Load (MW)")
    put(put(sheets, "Customers!F1", "2025 Peak Demand (MW)"), "Resources!E1", "2025 UCAP (MW)")
    assert [each.place for each in read(sheets).warnings] == ["Resources!E1"]


def test_a_may_lcr_needs_an_election(read):
    sheets = example_sheets(ELECTION)
    del sheets["UDR Elections"]
    assert [each.cell for each in read(sheets).warnings] == ["D2", "D3"]


def test_a_resource_one_slip_from_the_triggering_resource_is_named(read):
    (warning,) = read(put(example_sheets(TRIGGER), "Market!B4", "Cabel")).warnings
    assert (warning.place, 'spell it "Cabel"' in warning.message) == ("Resources!A3", True)


@pytest.mark.parametrize(("location", "last"), [("G", ""), ("HUD VL", ""), ("G", "July 2026")])
def test_a_holding_that_is_listed_twice_draws_one_warning(read, location, last):
    sheets = example_sheets(HELD)
    sheets["Certifications"][0].append("Last Month")
    sheets["Certifications"].append(["Ash", "Auction", "", location, 110, "June 2026", "", last])
    assert [(each.sheet, each.cell[1:]) for each in read(sheets).warnings] == [
        ("Certifications", "6")
    ]


@pytest.mark.parametrize(
    ("sheet", "row"),
    [
        ("Customers", ["All LSEs", "City", "J", "City subtotal", "Full", 975]),
        ("Resources", ["Summer total", "A", "Summer", 4300, 3670]),
    ],
)
def test_a_subtotal_with_every_cell_filled_is_named(read, sheet, row):
    sheets, at = example_sheets(), 5 if sheet == "Customers" else 6
    sheets[sheet].insert(at, row)
    assert (sheet, str(at + 1)) in {(each.sheet, each.cell[1:]) for each in read(sheets).warnings}


@pytest.mark.parametrize("growth", [(1, 1), (1.0, 0.5), (1.02, 2.35), (1.006, 0.625), (1, 1.1)])
def test_growth_near_one_per_cent_is_no_multiplier(read, growth):
    sheets = put(put(example_sheets(), "Districts!C2", growth[0]), "Districts!C3", growth[1])
    assert read(sheets).warnings == ()


@pytest.mark.parametrize(
    ("one", "other", "is_slip"),
    [
        ("Alder Power", "Alder Powr", True),
        ("Alder Power", "Adler Power", True),
        ("Alder Power", "Alder Powers", True),
        ("Alder Power", "Elder Power", True),
        ("Alder Power", "AlderPower", True),
        ("Alder Power", "Alder Power L.L.C.", True),
        ("Fir Retail", "Fri Retail", True),
        ("Ash", "Ashe", True),
        ("LSE 1", "LSE 2", False),
        ("LSE 1", "LSE 11", False),
        ("Retail A", "Retail B", False),
        ("Fund II", "Fund III", False),
        ("Alder Power", "Cedar Power", False),
    ],
)
def test_what_counts_as_a_slip(one, other, is_slip):
    assert list(slips([one, other])) == [(other, one)] * is_slip


def test_months_and_periods_as_people_write_them(read):
    sheets = example_sheets(EXCHANGE, TRIGGER, PAYMENTS, HELD)
    sheets["Certifications"][0].append("Last Month")
    sheets["Certifications"][3][5:] = ["November 2026", "", "April 2027"]
    put(put(sheets, "Locality Exchange!H2", "May 2026"), "Locality Exchange!I2", "October 2026")
    plain = read(sheets)
    spellings = {
        "Market!B5": "8/2026",
        "Resources!C2": "Summer 2026",
        "Resources!C3": "2026 summer capability period",
        "Resources!C7": "Winter 2026–27",
        "Resources!C8": "Winter 2026/2027",
        "Resources!C9": "Winter 2027",
        "Spot Auctions!A2": "06/2026",
        "Spot Auctions!A3": "Jun-26",
        "Locality Exchange!H1": "Start Date",
        "Locality Exchange!I1": "Through",
        "Locality Exchange!H2": "Summer 2026",
        "Locality Exchange!I2": "",
        "Certifications!F1": "From",
        "Certifications!F4": "Winter 2026-27",
        "Certifications!H4": "Winter 2026-27",
    }
    for place, value in spellings.items():
        put(sheets, place, value)
    assert read(sheets) == plain


@pytest.mark.parametrize(
    ("place", "value"),
    [
        ("Resources!C2", "Summer 2025"),
        ("Resources!C2", "Summer 2027"),
        ("Resources!C7", "Winter 2027-28"),
        ("Resources!C2", "Summer/Winter"),
        ("Spot Auctions!A2", "Summer 2026"),
        ("Spot Auctions!A2", "13/2026"),
        ("Certifications!F2", "Winter 2027"),
    ],
)
def test_another_years_period_and_a_doubtful_month_are_refused(read, place, value):
    with pytest.raises(WorkbookError) as refused:
        read(put(every_sheet(), place, value))
    assert [each.place for each in refused.value.problems if not each.is_warning] == [place]


@pytest.mark.parametrize("case", ["exchange-months-renamed", "market-dates"])
def test_the_shared_cases_that_are_read_as_meant(shared, case):
    answer = market_json(shared / "cases" / f"{case}.xlsx", *LCRS)
    exchanged_mw = [answer["months"][m]["exchange_mw"]["G-J"] for m in ("2026-05", "2026-08")]
    assert exchanged_mw == approx([0, 220 * 0.44 / 0.92])
    assert answer["months"]["2026-06"]["auction_mw"]["NYCA"] == 36_450
    assert answer["warnings"] == []


@pytest.mark.parametrize(
    ("case", "place"),
    [("certification-twice", "Certifications!A22"), ("growth-factor", "Districts!C5")],
)
def test_the_shared_cases_that_are_named(shared, case, place):
    warnings = market_json(shared / "cases" / f"{case}.xlsx", *LCRS)["warnings"]
    assert any(each.startswith(place) for each in warnings)


def test_a_misnamed_sheet_is_named_though_nothing_is_solved(tmp_path):
    sheets = example_sheets(EXCHANGE)
    sheets["Exports"] = sheets.pop("Locality Exchange")
    (warning,) = market_json(write(tmp_path / "book.xlsx", sheets))["warnings"]
    assert "Exports" in warning


def test_the_sample_the_template_and_the_results_check_clean(tmp_path):
    sample, results = SAMPLES / "invented-market.xlsx", tmp_path / "results.xlsx"
    assert run("solve", sample, "--years", 20, "--threads", 1, "-o", results).exit_code == 0
    assert run("market", sample, *LCRS, "-o", tmp_path / "own.xlsx").exit_code == 0
    for path in (sample, TEMPLATES / "LCR Market.xltx", results, tmp_path / "own.xlsx"):
        assert check(path).problems == ()
