"""Input as people really make it gives the same result as a clean file."""

import calendar
from datetime import date, datetime, time, timedelta
from zoneinfo import ZoneInfo

import pytest

from lcr_desktop.excel.numerals import months_text, parse_months
from lcr_desktop.workbook.book import read_book, read_system, read_tsl
from lcr_desktop.workbook.fingerprint import fingerprint
from lcr_desktop.workbook.sheets.resources import SEASONS
from samples.nyiso_2026_27 import published
from solver.floors import TslColumn
from tests.support import books
from tests.support.books import EVERYTHING, SMALL_SYSTEM, Formatted, by_place, changed, errors

PASTED = [
    ["Non-Coincident Load Forecast (MW)", "15,305", "11,089", "11,089", "5,128", "[1]"],
    ["Bulk Power\u00a0Transmission Limit (MW)²", "4,525", "2,475", "2,875", "275", "[2]"],
    ["Net Flow Adjustment (MW)*", "275", "-", "–", "—", "[3]"],
    ["Offshore Wind (MW)", "0", None, "0", "37.2†", "[4]"],
    ["UCAP Requirement (MW)", "11,055", "8,614", "8,214", "4,890"],
    ["UCAP Requirement Floor", "72.20%", "77.70%", "74.10%", "95.40%"],
    ["5–Year DF, Current", "8.58%", "5.67 %", 5.67, Formatted(0.1321), "[5]"],
    ["Special Case Resources (MW)", "526.9", "453 MW", " 453", "23.1 [6]"],
    ["ICAP Requirement (MW)", "12,619.40", "9,584.80", "9,160.70", "=E5/(1-E7)"],
    ["ICAP Requirement Floor (%)", "82.50%", "86.40%", "82.60%", "110.30%"],
    [],
    ["[1] 2026 Fall Load Forecast"],
    ["[3] Long Island Bulk Power Transmission Limit Adjustment"],
]
TITLE = "Transmission Security Limit"
HEADERS = {
    "two rows": [[TITLE, "G-J", "NYC", None, "LI", "Notes"], [None, None, "CHPE In", "CHPE Out"]],
    "repeated": [
        [TITLE, "G – J", "Zone J", "Zone J", "Zone K"],
        [None, None, "CHPE-In", "CHPE-Out"],
    ],
    "brackets": [[None, "G-J Locality", "NYC (CHPE In)", "NYC [CHPE Out]", "Long Island¹"]],
    "one cell": [["Table 1"], [], [TITLE, "G-J", "New York City\nCHPE In", "J - CHPE out", "k"]],
}


@pytest.mark.parametrize("header", HEADERS)
def test_the_tsl_table_pasted_from_the_report(typed, header):
    assert read_tsl(typed({" tsl": HEADERS[header] + PASTED})) == (published().tsl, ())


def test_decimal_commas(typed):
    swap = str.maketrans({",": "\u202f", ".": ","})
    rows = [[c.translate(swap) if isinstance(c, str) else c for c in row] for row in PASTED]
    assert read_tsl(typed({"TSL": HEADERS["two rows"] + rows})) == (published().tsl, ())


def test_merged_headers_and_values(typed):
    sheets = changed({"TSL": HEADERS["two rows"] + PASTED}, TSL_D3=None)
    merged = [("TSL", cells) for cells in ("A1:A2", "B1:B2", "C1:D1", "E1:E2", "C3:D3")]
    assert read_tsl(typed(sheets, merged=merged)) == (published().tsl, ())


@pytest.mark.parametrize("is_earlier", [False, True])
def test_the_layouts_of_the_process_documents(typed, is_earlier):
    rows = [
        [
            "Transmission Security Limit Calculation",
            "Units",
            "Formula",
            "G-J Locality",
            "NYC",
            "LI",
        ],
        ["Non-Coincident Load Forecast", "MW", "[A] = Given", 1000, 800, 500],
        ["Bulk Power Transmission Limit", "MW", "[B] = Studied", 280, 80, 50],
        ["UCAP Requirement", "MW", "[C] = [A]-[B]+[N]+[O]", 720, 720, 450],
        ["UCAP Requirement Floor", "(%)", "[D] = [C]/[A]", 72, 90, 90],
        ["5-Year Derating Factor", "(%)", "[E] = Calculated", 10, 10, 10],
        ["ICAP Requirement", "MW", "[G] = ([C]/(1-[E])) + [F]", 800, 800, 500],
        ["Transmission Security Limit Floor", "%", "[H] = [G]/[A]", 80, 100, 100],
        ["Offshore Wind UCAP Adjustment", "MW", "[O] = Calculated", 0, 0, 0],
    ]
    earlier = ["Load forecast for the LCR Study", "Bulk Power Transmission Capability"]
    earlier += ["UCAP Requirement (MW)", "UCAP Requirement Percent", "Locality derating factor"]
    earlier += ["ICAP Requirement (MW)", TITLE]
    if is_earlier:
        rows[1:] = ([label, *row[1:]] for label, row in zip(earlier, rows[1:-1], strict=True))
    table, warnings = read_tsl(typed({"TSL": rows}))
    assert [column.floor_pct for column in table.columns] == [80, 100, 100]
    assert table.cases[0].name == "Base" and warnings == ()


def test_floors_takes_any_localities(typed):
    rows = [[None, "Plug In Valley"], ["Load Forecast", 100], ["Bulk limit", 10], ["DF", 10]]
    assert read_tsl(typed({"TSL": rows}))[0].columns == (TslColumn("Plug In Valley", 100, 10, 10),)


def test_a_thousands_separator_or_a_decimal_comma(typed):
    def capacity(eford):
        return typed(changed(SMALL_SYSTEM, Units_C2="1,200", Units_D2=eford, Units_D3="10"))

    assert read_system(capacity("5.5")).warnings == ()
    for eford, mw in (("5.5", 1200), (5.5, 1200), ("5,5", 1.2)):
        assert read_system(capacity(eford)).system.units[0].capacity_mw == mw
    assert "was read as 1.2" in by_place(read_system(capacity("5,5")).warnings)["Units!C2"]
    mixed = changed(SMALL_SYSTEM, Units_C2="1,200", Units_D2="5,5", Units_D3="10.5")
    assert "could be 1200 or 1.2" in errors(read_system, typed(mixed))["Units!C2"]


@pytest.mark.parametrize(
    "cell", [21.5, "21.5", "21,5 %", Formatted(0.215), Formatted(21.5, '0.0"%"')], ids=repr
)
def test_every_form_of_a_percentage(typed, cell):
    assert read_book(typed(changed(EVERYTHING, Study_B2=cell))).study.irm_pct == 21.5


def _around(rows):
    width = max(map(len, rows))
    body = [[None, None, *row] for row in (rows[0], [], *rows[1:2], [], *rows[2:])]
    return [
        ["Draft"],
        [None, "As of 1 May"],
        [],
        *body,
        [],
        [None, None, "From the Gold Book"],
        ["Source: NYISO", *[None] * width],
    ]


def _reversed_columns(rows):
    width = max(map(len, rows))
    return [[*row, *[None] * (width - len(row))][::-1] for row in rows]


def _as_text(rows):
    return [[f" {c:.15g}\u00a0" if isinstance(c, int | float) else c for c in row] for row in rows]


def _shouted(rows):
    return [[c.upper().replace(" ", "  ") if c in _LABELS else c for c in row] for row in rows]


_LABELS = {row[0] for row in EVERYTHING["Study"]} | {*EVERYTHING["Units"][0], "Hour", "Probability"}
_NOT_TABLES = ("Study", "TSL", "System Settings")


@pytest.mark.parametrize("untidy", [_around, _reversed_columns, _as_text, _shouted])
def test_untidy_sheets(typed, untidy):
    kept = _NOT_TABLES if untidy is _reversed_columns else ()
    sheets = {name: rows if name in kept else untidy(rows) for name, rows in EVERYTHING.items()}
    book = read_book(typed({"Cover": [["Units", "all"]], "# Mine": [["Units", 5]], **sheets}))
    assert book.study == books.EVERYTHING_STUDY and book.warnings == ()
    assert fingerprint(book.system) == fingerprint(books.EVERYTHING_SYSTEM)


def test_totals_subtotals_repeated_headers_and_spare_columns(typed):
    header, big, mid = SMALL_SYSTEM["Units"]
    units = [
        [*header, "# Owner"],
        [*big, "#REF!"],
        [*header, "# Owner"],
        mid,
        ["Total", None, 1500],
    ]
    load = [[*row, sum(row[1:]), "ok"] for row in SMALL_SYSTEM["Load"][1:]]
    load = [["Hour", "A (MW)", "NYCA", "Remarks"], *load, ["Total", 1, 1], ["Max", 1, 1]]
    untidy = read_system(typed({"Units": units, "Load": load}))
    assert untidy.system == read_system(typed(SMALL_SYSTEM)).system and untidy.warnings == ()


def test_an_unfinished_last_row_is_not_taken_for_a_note(typed):
    found = errors(read_system, typed(changed(SMALL_SYSTEM, Units_A4="Ravenswood 3")))
    assert list(found) == ["Units!B4", "Units!C4"]


def test_two_row_headers(typed):
    sheets = dict(EVERYTHING)
    top = ["Name", "From", "To", "Limit (MW)", None, "EFORd", "MTTR"]
    sheets["Interfaces"] = [
        top,
        [*[None] * 3, "Forward", "Reverse", "(%)", "(h)"],
        *sheets["Interfaces"][1:],
    ]
    sheets["Load"] = [["Hour", "Load (MW)"], [None, *sheets["Load"][0][1:]], *sheets["Load"][1:]]
    merged = [("Load", "A1:A2"), ("Load", "B1:F1")]
    assert read_system(typed(sheets, merged=merged)).system == books.EVERYTHING_SYSTEM


def test_names_are_matched_loosely(typed):
    cells = {
        "Units_B3": "Zone j",
        "Units_Q7": "CABLE ",
        "Load_D1": "N.Y.C.",
        "Study_B5": "cable udr",
    }
    book = read_book(typed(changed(EVERYTHING, Interface_Groups_B2="city; –Island", **cells)))
    assert (book.study, book.system) == (books.EVERYTHING_STUDY, books.EVERYTHING_SYSTEM)


def _is_read_as_clean(path):
    book = read_book(path)
    clean = (books.EVERYTHING_STUDY, books.EVERYTHING_SYSTEM, ())
    return (book.study, book.system, book.warnings) == clean


@pytest.mark.parametrize(
    "cells",
    [
        {"Net_CONE_C2": "$56.50/kW-yr", "Study_B4": "0.09 event-days/year", "Units_E3": "40 hours"},
        {"Net_CONE_A6": "NYC (Zone J) (10 MW)", "Net_CONE_A8": "Long Island (Zone K)"},
        {"Net_CONE_A4": "G-J", "Net_CONE_A5": "(15 MW)"},
        {"TSL_B1": "Zones G-J", "TSL_C1": "NYC (Zone J)", "TSL_E1": "LI (MW)"},
        {"TSL_C2": "With Cable UDR", "TSL_D2": "w/o Cable UDR"},
        {"TSL_A8": "SCR (MW)6", "TSL_B3": "９９４"},
        {"Localities_B4": "Zones G and J", "LFU_C3": "HOT"},
        {"Units_C1": "Summer Capability", "Units_F1": "Winter DMNC", "Units_G1": "cris_summer_mw"},
        {"Units_A1": "Generator", "Units_B1": "Load Zone", "Units_D1": "Outage rate"},
    ],
    ids=lambda cells: next(iter(cells)),
)
def test_other_ways_of_saying_the_same(typed, cells):
    assert _is_read_as_clean(typed(changed(EVERYTHING, **cells)))


def test_a_row_of_units_under_every_header(typed):
    def with_units(rows):
        units = [(header or "").partition("(")[2].rstrip(")") or "-" for header in rows[0]]
        return [rows[0], units, *rows[1:]]

    sheets = {n: rows if n in _NOT_TABLES else with_units(rows) for n, rows in EVERYTHING.items()}
    sheets["TSL"] = [*sheets["TSL"][:2], [None, *["(MW)"] * 4], *sheets["TSL"][2:]]
    assert _is_read_as_clean(typed(sheets))


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ([], lambda label, value: [label, label.partition("(")[2].rstrip(")"), value]),
        (["Setting", "# Last year", "Value"], lambda label, value: [label, 1, value]),
        (["Value", "Setting", "By"], lambda label, value: [value, label, "NYISO"]),
        ([], lambda label, value: [value, label]),
    ],
    ids=["units between", "last year's between", "headed, on the left", "reversed"],
)
def test_the_column_of_values_on_the_study_sheet(typed, header, row):
    rows = [header, *(row(*each) for each in EVERYTHING["Study"])]
    assert _is_read_as_clean(typed(EVERYTHING | {"Study": rows}))


def test_numbered_sheets(typed):
    sheets = EVERYTHING.items()
    numbered = {f"{n}. " * (" " not in name) + name: rows for n, (name, rows) in enumerate(sheets)}
    assert _is_read_as_clean(typed(numbered))


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        (["Year", "Month", "Day", "Hour"], lambda day, h: [2030, 7, day.day, h + 1]),
        (["Month", "Day", "Hour"], lambda day, h: ["Jul", day.day, h]),
        (["Date", "HE"], lambda day, h: [None if h else day, f"HE{h + 1:02}"]),
        (["Date", "Time"], lambda day, h: [day, f"{time(h):%I:%M %p}"]),
        (["Date", "Hour"], lambda day, h: [day, 24 * day.day - 23 + h]),
    ],
    ids=["year month day", "month by name", "date once a day", "PM", "hour of the period"],
)
def test_days_and_hours_in_columns_of_their_own(typed, header, cells):
    names, *hours = EVERYTHING["Load"]
    rows = [[*cells(date(2030, 7, 1 + n // 24), n % 24), *row[1:]] for n, row in enumerate(hours)]
    assert _is_read_as_clean(typed(EVERYTHING | {"Load": [[*header, *names[1:]], *rows]}))


def test_every_set_of_months_reads_back():
    for bits in range(2**12):
        months = frozenset(month for month in range(1, 13) if bits >> (month - 1) & 1)
        assert parse_months(months_text(months, SEASONS), SEASONS) == months
    assert parse_months("Dec – feb and Sept.") == {12, 1, 2, 9}
    assert parse_months("13") is None


def _stamped(typed, stamps, header=("Time Stamp",), **sheets):
    rows = [[*stamp, 100 + hour] for hour, stamp in enumerate(stamps)]
    return typed({**SMALL_SYSTEM, "Load": [[*header, "A"], *rows], **sheets})


def _clock(start, hours):
    """New York's clock, hour by hour."""
    zone = ZoneInfo("America/New_York")
    first = start.replace(tzinfo=zone).timestamp()
    return [datetime.fromtimestamp(first + 3600 * hour, zone) for hour in range(hours)]


FORMS = {
    "cells": (("Hour",), lambda t: [t.replace(tzinfo=None)]),
    "ISO": (("Timestamp",), lambda t: [t.isoformat()]),
    "NYISO": (("Time Stamp", "Time Zone"), lambda t: [f"{t:%m/%d/%Y %H:%M:%S}", t.tzname()]),
    "day first": (("Date",), lambda t: [f"{t:%d.%m.%Y %I:%M %p}"]),
    "date and hour": (("Date", "Hour"), lambda t: [t.date(), t.hour]),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    "start", [date(2018, 3, 10), date(2018, 11, 3), date(2006, 10, 28)], ids=str
)
def test_timestamps_across_a_clock_change(typed, form, start):
    header, cells = FORMS[form]
    stamps = map(cells, _clock(datetime(start.year, start.month, start.day), 12 * 24))
    system = read_system(_stamped(typed, stamps, header)).system
    assert system.load["A"].tolist() == list(range(100, 100 + 12 * 24))
    assert system.first_day == start


def test_hours_ending_in_any_order(typed):
    rows = [[datetime(2026, 1, 1) + timedelta(hours=h), 899 + h] for h in range(48, 0, -1)]
    stamped = read_system(typed({**SMALL_SYSTEM, "Load": [["Hour Ending", "A"], *rows]})).system
    assert stamped == read_system(typed(SMALL_SYSTEM)).system


@pytest.mark.parametrize(
    ("hours", "words"),
    [
        ([*range(5), *range(6, 49)], "after 2018-06-03 04:00 is missing"),
        ([0, 1, *range(1, 47)], "01:00 is here twice"),
        (range(47), "not whole days"),
        (range(5, 53), "Start at 00:00"),
        ([hour / 12 for hour in range(48)], "less than an hour apart"),
    ],
)
def test_other_gaps_and_repeats_are_refused(typed, hours, words):
    stamps = ([datetime(2018, 6, 3) + timedelta(hours=hour)] for hour in hours)
    (message,) = errors(read_system, _stamped(typed, stamps)).values()
    assert words in message


def test_a_leap_year_whose_29_february_was_deleted(typed):
    stamps = ([datetime(2024, *day, hour)] for day in ((2, 28), (3, 1)) for hour in range(24))
    first_day = read_system(_stamped(typed, stamps)).system.first_day
    assert (first_day.month, first_day.day, calendar.isleap(first_day.year)) == (2, 28, False)


def test_a_leap_year_beside_a_common_one(typed):
    stamps = ([datetime(2024, 1, 1) + timedelta(hours=hour)] for hour in range(8784))
    common = [["Hour", "A"], *([hour + 1, 100] for hour in range(8760))]
    lfu = [["Bin", "Probability", "Load Shape", "A"], [1, 1, "2013", 1]]
    found = read_system(_stamped(typed, stamps, LFU=lfu, **{"Load 2013": common}))
    assert found.system.load["A"][59 * 24 - 1 : 59 * 24 + 1].tolist() == [1515, 1540]
    assert "29 February" in by_place(found.warnings)["Load"]
