"""Bad input is refused with its cell, and doubtful input is named."""

import pytest

from tests.support.market_books import example_sheets, market_json, put, run, write

EXCHANGE, ELECTION, TRIGGER = (
    "Locality Exchange",
    "A UDR holder's election",
    "A Triggering Resource",
)
SHIFTS, PAYMENTS, CERTIFICATION = "Load shifting", "Paying for a load shift", "Certification"


def refusals(tmp_path, sheets):
    """The message for each place."""
    done = run("market", write(tmp_path / "bad.xlsx", sheets))
    assert done.exit_code == 2
    lines = (line.strip(" -").partition(": ") for line in done.stderr.splitlines())
    return {place: message for place, _, message in lines if place.partition("!")[0] in sheets}


@pytest.mark.parametrize(
    ("example", "place", "value", "words"),
    [
        (None, "Customers!B3", "Citty", 'no District "Citty" on the Districts sheet. Did you mean'),
        (None, "Customers!D3", "homes", "Homes is counted twice in City"),
        (None, "Customers!G4", "", "A Partial row needs a contract"),
        (None, "Customers!G5", "", "A Supplemental row needs a contract"),
        (None, "Resources!E2", 800.1, "800.1 MW, is above its ICAP of 800 MW"),
        (None, "Customers!F5", 10, "Give both the same whole peak. The other is row 4"),
        (None, "Customers!G5", 80, "Give both the same contract"),
        (None, "Customers!C5", "I", "Give both the same zone"),
        (None, "Customers!C2", "Q", 'There is no zone "Q"'),
        (None, "Customers!E2", "Whole", "Full, Partial or Supplemental"),
        (None, "Customers!F2", -1, "at least 0"),
        (None, "Resources!A3", "HARBOR", "Row 2 has the same"),
        (None, "Market!B2", "next year", "needs the Capability Year"),
        (None, "Market!B3", 0.2, "looks like a fraction"),
        (None, "Market Localities!B2", "", "J needs a peak"),
        (None, "Market Localities!A3", "NYC", "J is listed twice"),
        ("Before May 2024", "Resources!E2", 760, "above its Adjusted ICAP of 750 MW"),
        ("Before May 2024", "Resources!F2", 900, "Adjusted ICAP of Harbor is above its ICAP"),
        (EXCHANGE, "Locality Exchange!B2", "K", 'no Locality "K"'),
        (EXCHANGE, "Locality Exchange!F2", 0.9, "not swapped"),
        (EXCHANGE, "Locality Exchange!G2", 0, "above 0"),
        (EXCHANGE, "Locality Exchange!I2", "June 2026", "before the first"),
        (ELECTION, "UDR Elections!A2", "Cabel", 'Did you mean "Cable"?'),
        (ELECTION, "UDR Elections!A2", "Falls", "in no Locality"),
        (ELECTION, "UDR Elections!A2", "Old Mill", "not in service in Summer"),
        (ELECTION, "UDR Elections!B2", 201, "More is elected than the 200 MW"),
        (TRIGGER, "Market Localities!C2", "", "needs an LCR beside it"),
        (SHIFTS, "Load Shifts!A2", "2025-06-21", "June 2025 is outside the Capability Year"),
        (SHIFTS, "Load Shifts!B2", "Town", 'no District "Town"'),
        (SHIFTS, "Load Shifts!C2", "Lakes", "City has no customer named Lakes"),
        (SHIFTS, "Load Shifts!D2", "Cedar", "served by Birch, not by Cedar"),
        (SHIFTS, "Load Shifts!E2", "birch", "the LSE that loses the load"),
        (SHIFTS, "Load Shifts!E2", "", "To LSE is missing"),
        (PAYMENTS, "Spot Auctions!A6", "July 2026", "Row 5 has NYCA in July 2026 too"),
        (PAYMENTS, "Spot Auctions!B2", "West", 'no Locality "West"'),
        (CERTIFICATION, "Certifications!A2", "Elm", 'no LSE "Elm"'),
        (CERTIFICATION, "Certifications!D2", "Mars", 'no location "Mars"'),
        (CERTIFICATION, "Certifications!F2", "June 2027", "outside the Capability Year"),
    ],
)
def test_one_bad_cell_gives_one_message_at_that_cell(tmp_path, example, place, value, words):
    sheets = put(example_sheets(*filter(None, [example])), place, value)
    found = refusals(tmp_path, sheets)
    assert list(found) == [place]
    assert words in found[place]


def test_every_problem_is_reported_at_once(tmp_path):
    changes = {"Customers!B7": "Nowhere", "Customers!D3": "Homes", "Customers!G4": ""}
    changes |= {"Resources!E4": 1001, "Districts!C3": "fast"}
    sheets = example_sheets()
    for place, value in changes.items():
        put(sheets, place, value)
    assert set(refusals(tmp_path, sheets)) == set(changes)


@pytest.mark.parametrize("kind", ["Full", "Partial", "Supplemental"])
def test_a_split_customer_cannot_have_a_third_row(tmp_path, kind):
    sheets = example_sheets()
    sheets["Customers"].append(["Cedar", "City", "J", "Subway", kind, 100, 90])
    assert "counted twice" in refusals(tmp_path, sheets)["Customers!D9"]


@pytest.mark.parametrize(("kept", "missing"), [(3, "Supplemental"), (4, "Partial")])
def test_half_a_split_customer_is_refused(tmp_path, kept, missing):
    sheets = example_sheets()
    del sheets["Customers"][7 - kept]
    assert f"no {missing} row" in refusals(tmp_path, sheets)["Customers!E4"]


def test_a_district_that_nobody_serves_is_refused(tmp_path):
    sheets = example_sheets()
    sheets["Districts"].append(["Hills", 100, 0])
    assert "No customer has any demand in Hills" in refusals(tmp_path, sheets)["Districts!A4"]


def test_a_district_cannot_be_emptied_and_a_customer_cannot_leave_twice(tmp_path):
    sheets = example_sheets(SHIFTS)
    sheets["Load Shifts"] += [
        ["2026-09-01", "Upriver", "Smelter", "Cedar", "Ash"],
        ["2026-10-01", "Upriver", "Lakes", "Cedar", "Leaves district"],
        ["2026-11-01", "Upriver", "Valley", "Birch", "Leaves district"],
    ]
    found = refusals(tmp_path, sheets)
    assert "has left Upriver by then" in found["Load Shifts!A4"]
    assert "Nobody is left" in found["Load Shifts!C6"]


def test_a_locality_with_no_resources_is_refused(tmp_path):
    sheets = example_sheets()
    sheets["Market Localities"].append(["Long Island", 500, 110])
    assert "No resource in K has any UCAP" in refusals(tmp_path, sheets)["Resources"]


def test_an_exchange_larger_than_the_requirement_is_refused(tmp_path):
    sheets = example_sheets(EXCHANGE)
    sheets["Locality Exchange"][1][2:5] = [5000] * 3
    done = run("market", write(tmp_path / "bad.xlsx", sheets))
    assert done.exit_code == 2
    assert "G-J has no requirement in July 2026" in done.stderr


@pytest.mark.parametrize(
    ("example", "place", "value", "warning"),
    [
        (SHIFTS, "Load Shifts!E2", "Ashe", 'Load Shifts!E2: "Ashe" was taken for a new LSE'),
        (SHIFTS, "Customers!F7", 1.125, "Districts!A3: The customers of Upriver add up to 501.1"),
        (SHIFTS, "Districts!C2", 0.01, "Districts!C2: City's growth was read as 0.01%"),
        (SHIFTS, "Districts!C3", -0.025, "Districts!C3: Upriver's growth was read as -0.025%"),
    ],
)
def test_the_doubtful_draws_a_warning(tmp_path, example, place, value, warning):
    path = write(tmp_path / "odd.xlsx", put(example_sheets(example), place, value))
    assert any(each.startswith(warning) for each in market_json(path)["warnings"])


def test_other_spellings_give_the_same_answer(tmp_path):
    sheets = example_sheets(PAYMENTS, CERTIFICATION)
    clean = market_json(write(tmp_path / "clean.xlsx", sheets))
    spellings = {
        "Customers!A4": "ASH",
        "Customers!B3": " city ",
        "Customers!C2": "Zone J",
        "Customers!C3": "NYC",
        "Customers!D5": "subway",
        "Customers!E4": "partial",
        "Districts!C2": "5%",
        "Market Localities!A3": "G – J Locality",
        "Resources!B4": "HUD VL",
        "Load Shifts!C2": "OFFICES",
        "Load Shifts!E2": "ash",
        "Spot Auctions!A3": "2026-06-15",
        "Spot Auctions!B3": "New York City",
        "Certifications!D4": "G-J",
    }
    for place, value in spellings.items():
        put(sheets, place, value)
    assert market_json(write(tmp_path / "typed.xlsx", sheets)) == clean
