"""The study's sheets as they arrive from NYISO's report, and the slips made in typing them."""

from dataclasses import replace

import pytest

from lcr_desktop.excel.problems import WorkbookError
from lcr_desktop.excel.source import Source
from lcr_desktop.workbook.book import read_book, read_tsl
from lcr_desktop.workbook.ledger import read_versioned
from lcr_desktop.workbook.sheets.study import STUDY
from lcr_desktop.workbook.study.reader import read_study
from samples.nyiso_2026_27 import published
from tests.support.books import EVERYTHING, EVERYTHING_STUDY, by_place, changed, errors

TSL_LINES = """Non-Coincident Load Forecast (MW) 15,305 11,089 11,089 5,128 [1]
Bulk Power Transmission Limit (MW) 4,525 2,475 2,875 275 [2]
Net Flow Adjustment (MW)* 275 0 0 0 [3]
Offshore Wind (MW) 0 0 0 37.2 [4]
UCAP Requirement (MW) 11,055 8,614 8,214 4,890
UCAP Requirement Floor 72.20% 77.70% 74.10% 95.40%
5-Year DF, Current 8.58% 5.67% 5.67% 13.21% [5]
Special Case Resources (MW) 526.9 453 453 23.1 [6]
ICAP Requirement (MW) 12,619.40 9,584.80 9,160.70 5,657.60
ICAP Requirement Floor (%) 82.50% 86.40% 82.60% 110.30%

[1] 2026 Fall Load Forecast⁹
[2] 2026-2027 Locality Bulk Power Transmission Capability Report¹⁰
[5] 5-Year Derating Factor reflecting generation mix in the 2026-2027 IRM Final Base Case"""
TSL_HEADER = "Transmission Security Limit G-J NYC LI Notes\nCHPE In CHPE Out"
TSL = f"{TSL_HEADER}\n{TSL_LINES}"
CURVES = """Location (Peaking Plant Size) LCR (%) 2030 - 2031 Final Net CONE Curves ($/kw-yr)
NYCA (20 MW) 110.0 56.50
128.0 58.75
G - J (15 MW) 69.0 41.00
87.0 58.00
Zone J (10 MW) 68.0 125.00
86.0 146.00
Zone K 93.0 36.00
111.0 59.00"""


def pasted(text):
    return [[line] for line in text.splitlines()]


def messages(path):
    try:
        return by_place(read_book(path).warnings)
    except WorkbookError as error:
        return by_place(error.problems)


def turned(rows):
    width = max(map(len, rows))
    return list(zip(*([*row, *[None] * (width - len(row))] for row in rows), strict=True))


@pytest.mark.parametrize(
    "text",
    [
        TSL,
        TSL.replace(" ", "\t"),
        f"The floors of NYC are in the table below.\n2026-2027 LCR Report\n{TSL}",
        f"Security Limit G - J\nNew York City\nCHPE In CHPE Out\nLI Notes\n{TSL_LINES}",
        f"G-J Locality NYC (CHPE In) NYC (CHPE Out) Long Island\n{TSL_LINES}",
        TSL.replace("CHPE In CHPE Out", "CHPE In-Service CHPE Out of Service"),
        TSL.replace("Transmission Limit (MW) ", "Transmission\nLimit (MW)\n"),
        TSL.replace("275 0 0 0", "275 - - -").replace("8.58%", "8.58 %"),
        TSL.replace("Forecast (MW)", "Forecast MW [A] = Given"),
    ],
)
def test_the_tsl_table_a_line_to_a_cell(typed, text):
    assert read_tsl(typed({"TSL": pasted(text)})) == (published().tsl, ())


def test_a_line_that_is_left_out_is_reported(typed):
    text = TSL.replace("Offshore Wind", "Imports 300\nOffshore Wind")
    table, warnings = read_tsl(typed({"TSL": pasted(text)}))
    assert table == published().tsl and "Imports 300" in by_place(warnings)["TSL!A6"]


def test_the_whole_tsl_table_in_one_cell(typed):
    assert read_tsl(typed({"TSL": [[TSL]]})) == (published().tsl, ())


@pytest.mark.parametrize(
    ("old", "new", "place", "words"),
    [
        ("275 0 0 0", "275", "TSL!A5", "should end in 4 figures"),
        ("275 0 0 0", "275(LI)", "TSL!A5", "should end in 4 figures"),
        ("453 453", "453 (as before) 453", "TSL!A10", "should end in 4 figures"),
        ("11,089 11,089", "11,089 9,000", "TSL!A2", "whose each"),
        ("11,089 5,128", "11,089 11,089", "TSL!A2", "whose each"),
        ("13.21%", "113.21%", "TSL!A9", "at most 99"),
    ],
)
def test_a_line_that_cannot_be_placed_is_refused_at_its_own_cell(typed, old, new, place, words):
    found = errors(read_tsl, typed({"TSL": pasted(TSL.replace(old, new))}))
    assert list(found) == [place] and words in found[place]


@pytest.mark.parametrize(
    "text",
    [
        CURVES,
        CURVES.replace(" MW) ", " MW)\n").replace(" LCR (%) ", "\nLCR (%)\n"),
        CURVES.replace(" (15 MW) ", "\n(15 MW)\n").replace("56.50", "$ 56.50"),
        f"Net CONE\n{CURVES}\n\n2030-2031 LCR Report\n4",
    ],
)
def test_the_curves_a_line_to_a_cell(typed, text):
    book = read_book(typed(EVERYTHING | {"Net CONE": pasted(text)}))
    assert (book.study, book.warnings) == (EVERYTHING_STUDY, ())


@pytest.mark.parametrize(
    ("old", "new", "place", "words"),
    [
        ("87.0 58.00", "87.0 52.00 58.00", "Net CONE!A5", "should end in 2 figures"),
        ("111.0 59.00", "111.0 59.00\n114.0", "Net CONE!A10", "should end in 2 figures"),
        ("Net CONE", "Gross CONE", "Net CONE!A1", "is not Net CONE"),
        ("kw-yr", "kw-month", "Net CONE!A1", "Net CONE ($/kW-year)"),
    ],
)
def test_slips_in_pasted_curves(typed, old, new, place, words):
    sheets = EVERYTHING | {"Net CONE": pasted(CURVES.replace(old, new))}
    assert words in errors(read_book, typed(sheets))[place]


def test_the_reports_own_text(shared, typed):
    """Its three tables, with tabs between the cells and with spaces."""
    text = (shared / "sources" / "lcr-report-and-process-2026-27.txt").read_text("utf-8")
    starts = {
        "Localities": ("Table 1 Capability Year", 13),
        "Net CONE": ("Location (Peaking", 27),
        "TSL": ("Transmission Security Limit\tG-J", 23),
    }
    study = [["Capability Year", "2026-2027"], ["IRM", 24.5], ["NYCA Peak", 31648.2]]
    for gap in "\t ":
        sheets = {
            name: pasted(text[text.index(start) :].replace("\t", gap))[:lines]
            for name, (start, lines) in starts.items()
        }
        read, known = read_book(typed({"Study": study, **sheets})).study, published()
        assert (read.tsl, read.nyca_curve) == (known.tsl, known.nyca_curve)
        assert (read.nyca_available_icap_mw, read.nyca_expected_icap_mw) == (41788.6, 42404.7)
        assert read.localities == tuple(
            replace(each, preliminary_lcr_pct=None) for each in known.localities
        )


def test_a_transposed_tsl_table(typed):
    rows = [["Floors"], [], *map(list, turned(EVERYTHING["TSL"]))]
    book = read_book(typed(EVERYTHING | {"TSL": rows}))
    assert (book.study, book.warnings) == (EVERYTHING_STUDY, ())
    sheets = changed(EVERYTHING | {"TSL": rows}, TSL_D7="none")
    assert list(errors(read_book, typed(sheets))) == ["TSL!D7"]


@pytest.mark.parametrize(
    "statuses",
    [
        ("In-Service", "Out-of-Service"),
        ("in service", "not in service"),
        ("(In)", "(Out)"),
        ("In Case", "Out Case"),
    ],
)
def test_ways_to_word_a_case(typed, statuses):
    first, second = (f"Cable UDR {each}" for each in statuses)
    sheets = changed(EVERYTHING, TSL_C2=first, TSL_D2=second)
    assert read_tsl(typed(sheets)) == (EVERYTHING_STUDY.tsl, ())


def test_unknown_words_under_a_locality_make_no_locality(typed):
    sheets = changed(EVERYTHING, TSL_C2="Cable built", TSL_D2="Cable delayed")
    assert "an In and an Out column" in errors(read_tsl, typed(sheets))["TSL!D1"]


ONE_CASE = {f"TSL_D{row}": None for row in range(1, 9)} | {"TSL_C2": None}
REMARK = {"TSL_B5": "30 (LI limit)", "TSL_C5": None, "TSL_D5": None, "TSL_E5": None}
MONTHLY = {f"Net_CONE_C{n}": row[2] / 12 for n, row in enumerate(EVERYTHING["Net CONE"][1:], 2)}
NYCA_ROW = {"Localities_A5": "NYCA", "Localities_C5": 2288, "Localities_D5": 121.5}


@pytest.mark.parametrize(
    ("cells", "place", "words"),
    [
        (REMARK, "TSL!B5", "must be a number"),
        ({"TSL_D8": None}, "TSL!D8", "its other case has a figure"),
        ({"TSL_E8": None}, "TSL!E8", "every other Locality"),
        ({"TSL_B4": 0.3}, "TSL!B4", "type 300"),
        ({"TSL_C8": 0.02}, "TSL!C8", "type 20"),
        ({"TSL_E3": 0.347}, "TSL!E3", "Check that it is in MW"),
        ({"TSL_B2": "(GW)"}, "TSL!B2", "not in MW"),
        ({"TSL_A1": "2029-2030 floors"}, "TSL!A1", "the study is for 2030-2031"),
        (REMARK | {"TSL_A5": "For the island"}, "TSL!A5", "not read"),
        (REMARK | {"TSL_B5": None, "TSL_F1": "Notes", "TSL_F5": 30}, "TSL!F5", "not read"),
        ({"TSL_A9": "SCR (MW)", "TSL_B9": "40 (new)"}, "TSL!A9", "not read"),
        ({"TSL_A3": "Load Forecast (MW) 1,004 757 757 350"}, "TSL!A3", "a whole line"),
        ({"TSL_B11": 44}, "TSL!B11", "ot read"),
        (ONE_CASE, "Study!B5", "left from another year"),
        ({"Net_CONE_C1": "Gross CONE ($/kW-yr)"}, "Net CONE!C1", "is not Net CONE"),
        ({"Net_CONE_C1": "Revenue offset ($/kW-yr)"}, "Net CONE!C1", "was read as Net CONE"),
        (MONTHLY, "Net CONE!C2", "not by the month"),
        ({"Net_CONE_C7": 0.146}, "Net CONE!C7", "both are in $/kW-year"),
        ({"Net_CONE_B2": 10, "Net_CONE_B3": 28}, "Net CONE!B2", "100 plus the IRM"),
        ({"Study_B3": 2.288}, "Study!B3", "If it is in GW, type 2,288"),
        ({"Study_B3": 900}, "Study!B3", "too small: 900 MW. It must be above the 994.2 MW of G-J"),
        ({"Study_B12": 2.9}, "Study!B12", "type 2,900"),
        ({"Localities_E3": 0.005}, "Localities!E3", "type 5"),
        (NYCA_ROW | {"Localities_C5": 2400}, "Localities!C5", "is 2,288, and is used"),
        (NYCA_ROW | {"Localities_D5": 124.5}, "Localities!D5", "is 21.5, and is used"),
        ({"Localities_A5": "Upstate", "Localities_C5": 9}, "Localities!B5", "Zones are missing"),
        ({"Scenarios_F3": 5.08}, "Scenarios!F3", "in $/kW-year"),
        ({"Scenarios_B3": "Net CONE LCR (%)", "Scenarios_F3": 1.12}, "Scenarios!F3", "a fraction"),
    ],
)
def test_a_slip_is_named_at_its_cell(typed, cells, place, words):
    assert words in messages(typed(changed(EVERYTHING, **cells)))[place]


def test_table_1_may_hold_nyca_and_leave_out_new_yorks_zones(typed):
    cells = {"Localities_F5": 2900, "Study_B12": None, "Localities_B2": None}
    book = read_book(typed(changed(EVERYTHING, **NYCA_ROW, **cells)))
    assert (book.study, book.warnings) == (EVERYTHING_STUDY, ())


def test_zones_by_their_full_names(typed):
    sheets = changed(EVERYTHING, Localities_B4="Hudson Valley, New York City")
    assert read_book(typed(sheets)).study == EVERYTHING_STUDY


def test_a_study_that_is_only_simulated_needs_no_prices(typed):
    source = Source(typed(changed(EVERYTHING, Net_CONE_C2="to come")))
    study = read_study(source, read_versioned(source, STUDY), None, priced=False)
    assert study.tsl == EVERYTHING_STUDY.tsl and source.problems.errors == ()
