"""Load as other programs export it. Each hour's expected MW comes from the data's generator."""

import random
from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import openpyxl
import pytest

from lcr_desktop.excel.problems import WorkbookError
from lcr_desktop.workbook.archives import hourly_load
from lcr_desktop.workbook.load_files import read_readings

HOUR = timedelta(hours=1)
WINTER, SPRING, FALL = (datetime(2026, *day, 5, tzinfo=UTC) for day in ((1, 13), (3, 7), (10, 31)))
EXPECTED_MW = random.Random(0).sample(range(4000, 6000, 12), 72)


def to_local(instant):
    return instant.astimezone(ZoneInfo("America/New_York"))


def format_2400(end):
    local = to_local(end)
    return f"{local - HOUR:%m/%d/%Y} 24:00" if f"{local:%H%M}" == "0000" else f"{local:%m/%d/%Y %R}"


def make_rows(header, format_row, start=WINTER, step_min=60):
    """`format_row` takes an interval's start, its end and its mean MW."""
    step, per_hour = timedelta(minutes=step_min), 60 // step_min
    starts = [start + index * step for index in range(len(EXPECTED_MW) * per_hour)]
    rows = (format_row(at, at + step, EXPECTED_MW[(at - start) // HOUR]) for at in starts)
    return [header, *rows]


def import_csv(directory, lines):
    (directory / "load.csv").write_text("\n".join(lines), encoding="utf-8")
    return hourly_load(read_readings([directory / "load.csv"]))


def write_workbook(path, sheets):
    workbook = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = workbook.create_sheet(name)
        for row in rows:
            sheet.append(row)
    workbook.save(path)
    return path


EXPORTS = {
    "to 24:00": ("Time Stamp,Name,Load", lambda _, end, mw: f"{format_2400(end)},N.Y.C.,{mw}", 60),
    "to 24:00 by 15 min": ("Date/Time,J", lambda _, end, mw: f"{format_2400(end)},{mw}", 15),
    "Custom Report": (
        "RTD End Time Stamp,Zone Name,Zone PTID,RTD Actual Load",
        lambda _, end, mw: f"{to_local(end):%Y/%m/%d %T},N.Y.C.,61761,{mw}",
        5,
    ),
    "hourly Custom Report": (
        "Eastern Date Hour,Zone Name,Zone PTID,TWI Actual Load",
        lambda start, _, mw: f"{to_local(start):%Y/%m/%d %T},N.Y.C.,61761,{mw}",
        60,
    ),
    "gridstatus": (
        ",Time,Interval Start,Interval End,Load,N.Y.C.",
        lambda start, end, mw: f"7,{to_local(start)},{to_local(start)},{to_local(end)},9999,{mw}",
        5,
    ),
    "local and UTC": (
        "interval_end_local,interval_end_utc,interval_start_utc,load,nyc",
        lambda start, end, mw: f"{to_local(end)},{end:%F %T},{start:%F %T},9999,{mw}",
        60,
    ),
    "EIA-930": (
        "Data Date,Hour Number,Sub-Region,Demand (MW),UTC Time at End of Hour",
        lambda start, end, mw: f'{to_local(start):%m/%d/%Y},1,ZONJ,"{mw:,}",{end:%m/%d/%Y %r}',
        60,
    ),
    "meter in kWh": (
        "DATE,START TIME,END TIME,ZONE,USAGE (kWh)",
        lambda start, end, mw: f"{to_local(start):%F,%R},{to_local(end):%R},J,{mw * 250}",
        15,
    ),
    "meter with a unit column": (
        "Date,End Time,Zone,Value,Units",
        lambda start, end, mw: f"{to_local(start):%F},{to_local(end):%I:%M %p},J,{mw / 2},MWh",
        30,
    ),
    "meter with no separators": (
        "Date,Time,J (kW)",
        lambda start, _, mw: f"{to_local(start):%Y%m%d,%H%M},{mw * 1000}",
        15,
    ),
    "ends at 59 minutes": (
        "Interval Ending,Zone,MW",
        lambda _, end, mw: f"{to_local(end - HOUR / 60):%F %R},J,{mw}",
        60,
    ),
}


@pytest.mark.parametrize("start", [WINTER, FALL, SPRING], ids=["winter", "fall", "spring"])
@pytest.mark.parametrize("export", EXPORTS)
def test_export_gives_each_hours_mean(tmp_path, export, start):
    header, format_row, step_min = EXPORTS[export]
    imported = import_csv(tmp_path, make_rows(header, format_row, start, step_min))
    assert imported.load["J"].tolist() == EXPECTED_MW
    assert (imported.start.date(), imported.gaps) == (start.date(), ())


@pytest.mark.parametrize("drift_s", [0, -0.005, 3])
def test_workbook_with_ending_stamps_that_drift(tmp_path, drift_s):
    first, step = datetime(2026, 1, 13, 1), HOUR + timedelta(seconds=drift_s)
    rows = [["Time Stamp", "J"], *([first + i * step, mw] for i, mw in enumerate(EXPECTED_MW))]
    sheets = {"About": [["Meter data"]], "Data": [["Zone J"], [], *rows]}
    imported = hourly_load(read_readings([write_workbook(tmp_path / "load.xlsx", sheets)]))
    assert imported.load["J"].tolist() == EXPECTED_MW
    assert imported.notes[0] == 'Not read: sheet "About" of load.xlsx.'


def test_directory_of_workbooks_with_a_sheet_for_each_day(tmp_path):
    sheets = {
        f"Day {day}": [
            ["Date", "HE", "J"],
            *(
                [date(2026, 1, 13 + day), hour + 1, EXPECTED_MW[24 * day + hour]]
                for hour in range(24)
            ),
        ]
        for day in range(3)
    }
    write_workbook(tmp_path / "load.xlsx", sheets)
    assert hourly_load(read_readings([tmp_path])).load["J"].tolist() == EXPECTED_MW


@pytest.mark.parametrize(("cell", "cause"), [("#REF!", "error #REF!"), ("tbd", '"tbd" is not')])
def test_error_in_a_workbook_names_the_cell(tmp_path, cell, cause):
    rows = [["Time Stamp", "J"], [datetime(2026, 1, 13), 5], [datetime(2026, 1, 13, 1), cell]]
    with pytest.raises(WorkbookError, match=f"load.xlsx, Data!B3: .*{cause}"):
        read_readings([write_workbook(tmp_path / "load.xlsx", {"Data": rows})])


@pytest.mark.parametrize(
    ("header", "cells", "message"),
    [
        ("Hour Beginning,J", "5", "runs to 24:00"),
        ("Time Stamp (CET),J", "5", 'not "CET"'),
        ("Time Stamp,Zone,Usage", "J,5", "no known unit"),
        ("Time Stamp,Zone,Load,Units", "J,5,therms", "line 2: .* no known unit"),
        ("Time Stamp,Usage (kWh)", "5", "a column for each zone"),
        ("Time Stamp,ZONE", "5", "a column for each zone"),
        ("Time Stamp,J", "5,200", "line 2: It has more values"),
    ],
)
def test_ambiguous_export_is_refused(tmp_path, header, cells, message):
    with pytest.raises(WorkbookError, match=message):
        import_csv(tmp_path, make_rows(header, lambda _, end, mw: f"{format_2400(end)},{cells}"))


def test_thousands_points_beside_semicolons_are_refused(tmp_path):
    with pytest.raises(WorkbookError, match=r'line 2: "5\.200" is ambiguous'):
        import_csv(tmp_path, make_rows("Time Stamp;J", lambda start, *_: f"{start};5.200"))


def test_zones_j_and_k_before_february_2005(tmp_path):
    def make_lines(day, names):
        return [f"01/{day}/2005 {hour:02}:00:00,{name},900" for hour in range(24) for name in names]

    lines = ["Time Stamp,Name,Load", *make_lines(30, ["WEST", "N.Y.C._LONGIL"])]
    message = "before February 2005 join zones J and K as N.Y.C._LONGIL"
    assert message in import_csv(tmp_path, lines).notes[-1]
    with pytest.raises(WorkbookError, match=message):
        import_csv(tmp_path, [*lines, *make_lines(31, ["WEST", "N.Y.C.", "LONGIL"])])


@pytest.mark.parametrize(
    ("name", "hour_count", "peak"),
    [
        ("stamps-to-2400.csv", 48, (7628, datetime(2026, 1, 14, 17))),
        ("custom-report.csv", 24, (7500, datetime(2026, 1, 20, 16))),
        ("interval-start.csv", 48, (7602, datetime(2026, 2, 11, 18))),
        ("load-as-workbook.xlsx", 24, (6350, datetime(2026, 1, 6, 18))),
    ],
)
def test_shared_case(shared, name, hour_count, peak):
    imported = hourly_load(read_readings([shared / "cases" / name]))
    assert (imported.load.hours, imported.peak, imported.gaps) == (hour_count, peak, ())


@pytest.mark.parametrize(
    ("header", "first_hour", "scale"),
    [("HE{}", 1, 1), ("{}", 1, 1), ("HB {:02}", 0, 1), ("Hour {} (kW)", 1, 1000)],
)
def test_a_column_for_each_hour_of_the_day(tmp_path, header, first_hour, scale):
    hours = [header.format(first_hour + index) for index in range(24)]
    days = [[mw * scale for mw in EXPECTED_MW[start : start + 24]] for start in (0, 24, 48)]
    rows = [[f"2026-01-{13 + n}", "J", *day, sum(day)] for n, day in enumerate(days)]
    lines = [",".join(map(str, row)) for row in (["Date", "Zone", *hours, "Total"], *rows)]
    imported = import_csv(tmp_path, lines)
    assert imported.start == datetime(2026, 1, 13)
    assert imported.load["J"].tolist() == pytest.approx(EXPECTED_MW)
    lines[2] = lines[2].replace(f",{days[1][3]},", ",Bad,")
    with pytest.raises(WorkbookError, match="line 3"):
        import_csv(tmp_path, lines)
