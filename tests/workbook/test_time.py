"""Hourly sheets are matched by date, whatever their first day, year and clock."""

from datetime import UTC, date, datetime, timedelta, timezone
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from lcr_desktop.excel import source
from lcr_desktop.excel.grid import Grid
from lcr_desktop.excel.problems import WorkbookError
from lcr_desktop.workbook.book import read_system
from solver.adequacy.calendar import Calendar
from tests.support.books import by_place

NEW_YORK, EST = ZoneInfo("America/New_York"), timezone(timedelta(hours=-5))
UNITS = [
    ["Name", "Zone", "Capacity (MW)", "EFORd (%)", "MTTR (h)", "Profile"],
    ["Steam", "A", 20_000, 5, 40, ""],
    ["Solar", "A", 5_000, "", "", "Sun"],
]


@pytest.fixture
def read(tmp_path, monkeypatch):
    """Reads sheets straight from rows, since saving years of hours is slow."""

    def run(load, profiles=None, **more):
        sheets = {"Units": UNITS if profiles else UNITS[:2], "Load": load}
        sheets |= {"Profiles": profiles} if profiles else {}
        sheets |= {name.replace("_", " "): rows for name, rows in more.items()}

        class Reader:
            sheet_names = tuple(sheets)

            def grid(self, name):
                return Grid(name, [list(row) for row in sheets[name]])

        monkeypatch.setattr(source, "_reader", lambda *_: Reader())
        (tmp_path / "book.xlsx").touch()
        found = read_system(tmp_path / "book.xlsx")
        return found.system, by_place(found.warnings)

    return run


def instants(start, hours, zone=EST):
    first = datetime(*start, tzinfo=zone).astimezone(UTC)
    return [first + timedelta(hours=hour) for hour in range(hours)]


def code(instant):
    """A number that tells the month, day and hour in standard time."""
    at = instant.astimezone(EST)
    return 10_000 + 800 * at.month + 25 * at.day + at.hour


FORMS = {
    "standard": ("Time Stamp", lambda t: t.astimezone(EST).replace(tzinfo=None)),
    "wall": ("Time Stamp", lambda t: t.astimezone(NEW_YORK).replace(tzinfo=None)),
    "offsets": ("Time Stamp", lambda t: t.astimezone(NEW_YORK).isoformat()),
    "Z": ("Time Stamp", lambda t: f"{t:%Y-%m-%dT%H:%M}Z"),
    "UTC header": ("Time Stamp (UTC)", lambda t: t.replace(tzinfo=None)),
    "Z ending": ("Hour Ending", lambda t: f"{t + timedelta(hours=1):%Y-%m-%d %H:%M}+00"),
}


def load(form, times):
    header, stamp = FORMS[form]
    return [[header, "A"], *([stamp(t), code(t)] for t in times)]


def profile(form, times):
    header, *rows = load(form, times)
    return [[header[0], "Sun"], *([stamp, mw / 2**15] for stamp, mw in rows)]


def numbered(rows):
    return [["Hour", rows[0][1]], *([n, row[1]] for n, row in enumerate(rows[1:], 1))]


def assert_matched(system):
    assert (system.weather_years[0][1]["Sun"] * 2**15).tolist() == system.load["A"].tolist()


@pytest.mark.parametrize(
    ("load_form", "load_zone", "form", "start", "zone"),
    [
        ("standard", EST, "standard", (2013, 1, 1), EST),
        ("wall", NEW_YORK, "wall", (2013, 1, 1), EST),
        ("wall", NEW_YORK, "standard", (2026, 5, 1), EST),
        ("standard", EST, "offsets", (2017, 7, 1), NEW_YORK),
        ("offsets", NEW_YORK, "Z", (2018, 1, 1), UTC),
        ("Z", UTC, "standard", (2018, 11, 1), EST),
        ("UTC header", NEW_YORK, "Z ending", (2018, 1, 1), UTC),
    ],
)
def test_a_capability_year_beside_any_other_year(read, load_form, load_zone, form, start, zone):
    times = instants((2026, 5, 1), 8760, load_zone)
    system, warnings = read(load(load_form, times), profile(form, instants(start, 8760, zone)))
    assert_matched(system)
    assert (system.first_day, system.load.hours, warnings) == (date(2026, 5, 1), 8760, {})
    assert sorted(system.load["A"]) == sorted(map(code, times))


@pytest.mark.parametrize(
    ("load_year", "load_hours", "year", "hours", "sheet"),
    [(2027, 8784, 2013, 8760, "Load"), (2026, 8760, 2012, 8784, "Profiles")],
)
def test_a_leap_day_that_one_sheet_lacks(read, load_year, load_hours, year, hours, sheet):
    system, warnings = read(
        load("standard", instants((load_year, 5, 1), load_hours)),
        profile("standard", instants((year, 1, 1), hours)),
    )
    assert_matched(system)
    assert list(warnings) == [sheet] and "29 February was left out" in warnings[sheet]
    assert np.array_equal(Calendar(system).month, (system.load["A"][::24] - 10_000) // 800)


def test_a_further_load_shape_is_matched_too(read):
    system, _ = read(
        load("standard", instants((2026, 5, 1), 8760)),
        Load_2013=load("standard", instants((2013, 1, 1), 8760)),
        LFU=[["Bin", "Probability", "Load Shape", "A"], [1, 1, "2013", 1]],
    )
    assert system.load_shapes[1][1] == system.load


def test_a_few_days_are_taken_from_more(read):
    days = load("offsets", instants((2026, 7, 10), 48, NEW_YORK))
    system, warnings = read(days, profile("Z", instants((2013, 7, 1), 720, UTC)))
    assert_matched(system)
    assert "672 of its hours were not read" in warnings["Profiles!A2"]


def test_sheets_of_other_days_are_refused(read):
    july, january = instants((2026, 7, 1), 48), instants((2026, 1, 1), 48)
    with pytest.raises(WorkbookError, match=r"Profiles!A2: It lacks 48 .* on 1 July"):
        read(load("standard", july), profile("standard", january))


def test_numbered_hours_beside_dated_ones_say_what_was_assumed(read):
    times = instants((2026, 5, 1), 8760)
    dated, sun = load("standard", times), profile("standard", times)
    system, warnings = read(dated, numbered(sun))
    assert_matched(system)
    assert "taken for 1 May" in warnings["Profiles!A2"]
    assert "taken for 1 January" in read(numbered(dated), sun)[1]["Load!A2"]
    settings = [["First Day", date(2026, 5, 1)]]
    january = profile("standard", instants((2013, 1, 1), 8760))
    system, warnings = read(numbered(dated), january, System_Settings=settings)
    assert_matched(system)
    assert not warnings


def test_days_of_utc_are_cut_to_days_of_standard_time(read):
    system, warnings = read(load("Z", instants((2026, 1, 5), 72, UTC)))
    assert system.load["A"].tolist() == list(map(code, instants((2026, 1, 5), 48)))
    assert "begins at 19:00 on 4 January" in warnings["Load!A2"]


def by_day(times, number):
    rows, counts = [["Date", "Hour", "A"]], {}
    for instant in times:
        at = instant.astimezone(NEW_YORK)
        counts[at.date()] = counts.get(at.date(), 0) + 1
        rows.append([at.date(), number(at, counts[at.date()]), code(instant)])
    return rows


NUMBERINGS = {
    "from 1": lambda at, count: count,
    "from 0": lambda at, count: count - 1,
    "25 in its place": lambda at, count: 25 if at.fold else at.hour + 1,
    "25 out of the count": lambda at, count: 25 if at.fold else at.hour,
    "starred": lambda at, count: f"{at.hour + 1:02}" + "*" * at.fold,
}


@pytest.mark.parametrize("numbering", NUMBERINGS)
def test_days_of_23_and_25_hours(read, numbering):
    times = instants((2013, 3, 9), 242 * 24)
    system, warnings = read(by_day(times, NUMBERINGS[numbering]))
    assert system.load["A"].tolist() == list(map(code, times)) and not warnings


def test_a_period_with_one_clock_change_is_made_whole_days(read):
    fall, spring = instants((2013, 11, 2), 73, NEW_YORK), instants((2013, 3, 9), 71)
    system, warnings = read(by_day(fall, NUMBERINGS["from 1"]))
    assert system.load["A"].tolist() == list(map(code, fall[1:]))
    assert "left out" in warnings["Load!B2"]
    system, warnings = read(load("offsets", spring))
    assert system.load["A"].tolist() == list(map(code, [*spring, spring[-1]]))
    assert "used twice" in warnings["Load!A72"]


def test_25_hours_on_an_ordinary_day_are_refused(read):
    rows = by_day(instants((2013, 1, 5), 48), NUMBERINGS["from 1"])
    with pytest.raises(WorkbookError, match="is here twice"):
        read([*rows, [date(2013, 1, 5), 25, 9_000]])


def test_hours_of_the_year_beside_their_dates(read):
    times = instants((2026, 5, 1), 48)
    rows = [[5, 1 + n // 24, 2881 + n, code(t)] for n, t in enumerate(times)]
    assert read([["Month", "Day", "Hour", "A"], *rows])[0].first_day == date(2026, 5, 1)


def test_clock_change_before_the_rules_of_1987(read):
    times = instants((1986, 4, 26), 71)
    system, _ = read(load("wall", times))
    assert system.load["A"].tolist()[:71] == list(map(code, times))


@pytest.mark.parametrize("drift_s", [-0.005, 0.005, 0.288], ids=["loses", "gains", "0.04167"])
def test_stamps_that_drift_from_row_to_row(read, drift_s):
    times = instants((2026, 1, 1), 8760)
    header, *rows = load("standard", times)
    rows = [[stamp + timedelta(seconds=drift_s * i), mw] for i, (stamp, mw) in enumerate(rows)]
    system, warnings = read([header, *rows])
    assert system.load["A"].tolist() == list(map(code, times)) and not warnings
    with pytest.raises(WorkbookError, match="The hour after 2026-12-31 20:00 is missing"):
        read([header, *rows[:-3], *rows[-2:]])


def test_shared_case_of_dragged_stamps(shared):
    system = read_system(shared / "cases" / "dragged-stamps.xlsx").system
    assert (system.load.hours, system.load["A"][:3].tolist()) == (8760, [90, 89, 88])


def test_what_contradicts_the_stamps(read):
    january = load("standard", instants((2026, 1, 1), 24))
    with pytest.raises(WorkbookError, match="System Settings!B1: Load starts on 1 January"):
        read(january, System_Settings=[["First Day", date(2026, 5, 1)]])
    _, warnings = read(january, System_Settings=[["First Day", date(2027, 1, 1)]])
    assert "stamped 2026" in warnings["System Settings!B1"]
    assert "The header says" in read([["Hour Ending", "A"], *january[1:]])[1]["Load!A2"]
    header, *rows = load("Z", instants((2026, 1, 1), 24))
    with pytest.raises(WorkbookError, match="Load!A2: This time is marked both"):
        read([[*header, "Time Zone"], *([*row, "EST"] for row in rows)])
    zoned = [[*header, "Time Zone"], *([*row, "Pacific"] for row in january[1:])]
    assert '"Pacific" was not read' in read(zoned)[1]["Load!C2"]


@pytest.mark.parametrize(
    ("title", "peak_day", "doubt"),
    [
        ("May 2026 - April 2027", 200, "May 2026 - April 2027"),
        ("Hours starting 1 Nov", 200, "starting 1 Nov"),
        ("Hourly load", 80, "peak on 22 March"),
        ("Capability Year 2026-27", 50, "peak on 20 February"),
        ("Capability Year 2026-27, revised March 2026", 200, ""),
        ("January to December", 80, ""),
    ],
)
def test_numbered_hours_that_seem_not_to_start_in_january(read, title, peak_day, doubt):
    hours = ([hour + 1, 10_000 + 500 * (hour // 24 == peak_day)] for hour in range(8760))
    _, warnings = read([[title], ["Hour", "A"], *hours])
    assert doubt in warnings["Load!A3"] if doubt else not warnings


@pytest.mark.parametrize(("zone", "offset_h"), [("CST", -6), ("PDT", -7), ("UTC-8", -8)])
def test_another_zone_in_a_header(read, zone, offset_h):
    times = instants((2026, 1, 5), 48, own := timezone(timedelta(hours=offset_h)))
    rows = [[t.astimezone(own).replace(tzinfo=None), code(t)] for t in times]
    sun = profile("Z", instants((2026, 1, 4), 96, UTC))
    system, warnings = read([[f"Time Stamp ({zone})", "A"], *rows], sun)
    assert f"UTC{offset_h}" in warnings["Load!A2"]
    expected = [row[1] for row in profile("Z", times)[1:]]
    assert system.weather_years[0][1]["Sun"].tolist() == expected


def test_a_zone_that_is_not_used_draws_a_warning(read):
    _, warnings = read([["Hour", "Time Zone", "A"], *([h + 1, "UTC", 10_000] for h in range(24))])
    assert "not used" in warnings["Load!B1"]
    _, *rows = load("standard", instants((2026, 1, 5), 24))
    assert '"CET" was not read' in read([["Time Stamp (CET)", "A"], *rows])[1]["Load!A1"]
