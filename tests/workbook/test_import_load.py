"""`lcr import-load`."""

import json
import zipfile
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from click.testing import CliRunner

from lcr_desktop.cli import lcr
from lcr_desktop.excel.problems import Problems, WorkbookError
from lcr_desktop.excel.source import Source
from lcr_desktop.workbook.archives import hourly_load
from lcr_desktop.workbook.load_files import read_readings
from lcr_desktop.workbook.sheets.system import LOAD
from lcr_desktop.workbook.system.series import read_series

FALL = datetime(2018, 11, 3, 5, tzinfo=UTC)
"""Midnight, standard time, on the day before the clocks go back."""


def daily_mw(minute):
    """Straight lines, up until noon and down until midnight."""
    return 1000 + 2 * min(minute % 1440, -minute % 1440)


def hourly_mw(minute):
    return daily_mw(minute + 30)


def nyiso_csv(minutes, load=hourly_mw, column="Load"):
    lines = [f'"Time Stamp","Time Zone","Name","PTID","{column}"']
    for minute in minutes:
        at = (FALL + timedelta(minutes=minute)).astimezone(ZoneInfo("America/New_York"))
        lines.append(f'"{at:%m/%d/%Y %H:%M:%S}","{at.tzname()}","N.Y.C.",61761,{load(minute)}')
    return "\r\n".join(lines) + "\r\n"


@pytest.fixture
def imported(tmp_path):
    def run(text, encoding="utf-8"):
        (tmp_path / "load.csv").write_bytes(text.encode(encoding))
        return hourly_load(read_readings([tmp_path / "load.csv"]))

    return run


EXPECTED = pytest.approx([hourly_mw(60 * hour) for hour in range(72)], abs=0.5)
"""The last five minutes have no reading at their end."""
FIVE_MINUTES, HOURLY = range(0, 72 * 60, 5), range(0, 72 * 60, 60)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (nyiso_csv(FIVE_MINUTES, daily_mw), "utf-8"),
        (nyiso_csv(HOURLY, column="Integrated Load"), "utf-8-sig"),
        (nyiso_csv([*HOURLY, *HOURLY][::-1]), "utf-8"),
        (
            "Load\n\n"
            + nyiso_csv(HOURLY, lambda m: f"{hourly_mw(m)}.0")
            .replace(",", ";")
            .replace(".0", ",0"),
            "utf-8",
        ),
        (
            nyiso_csv(HOURLY).replace(':00"', '"').replace("/0", "/").replace("Time Zone", "x"),
            "utf-8",
        ),
    ],
    ids=["five-minute", "hourly", "twice and backward", "decimal commas", "no time zone"],
)
def test_across_the_clock_change(imported, text, encoding):
    found = imported(text, encoding)
    assert found.load["J"].tolist() == EXPECTED
    assert (found.start, found.gaps) == (datetime(2018, 11, 3), ())


@pytest.mark.parametrize("encoding", ["cp1250", "utf-16"])
def test_other_encodings_are_refused(imported, encoding):
    with pytest.raises(WorkbookError, match="CSV UTF-8"):
        imported(nyiso_csv(HOURLY).replace("N.Y.C.", "Łódź"), encoding)


def test_a_file_with_a_column_for_each_zone(imported):
    lines = (f"2018-01-05 {hour:02}:00,{100 + hour},7" for hour in range(24))
    load = imported("\n".join(["timestamp,WEST,K", *lines])).load
    assert (load["A"].tolist(), load["K"].tolist()) == (list(range(100, 124)), [7] * 24)


def test_readings_off_the_grid_do_not_weigh_more(imported):
    found = imported(
        nyiso_csv([*FIVE_MINUTES, 61, 62, 63], lambda m: 9999 if m % 5 else daily_mw(m))
    )
    assert found.load["J"].tolist() == EXPECTED


def test_each_gap_is_filled_and_reported(imported):
    minutes = [minute for minute in FIVE_MINUTES if not 1800 <= minute < 2400]
    found = imported(nyiso_csv(minutes, lambda m: {70: 0, 130: ""}.get(m, daily_mw(m))))
    assert found.load["J"].tolist() == EXPECTED
    assert list(map(str, found.gaps)) == [
        "2018-11-03 01:05 to 2018-11-03 01:15, J: interpolated",
        "2018-11-03 02:05 to 2018-11-03 02:15, J: interpolated",
        "2018-11-04 05:55 to 2018-11-04 16:00, J: copied from a day before",
    ]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (nyiso_csv([*HOURLY, *range(240 * 60, 264 * 60, 60)]), "too long to fill"),
        (nyiso_csv([*HOURLY, 400 * 1440]), "at most a year"),
        (nyiso_csv(range(0, 600, 5)), "whole day"),
        (nyiso_csv(HOURLY, lambda m: "1O0" if m == 60 else 5), 'line 3: "1O0"'),
        (nyiso_csv(HOURLY).replace("11/03/2018 02", "11/33/2018 02"), "line 3: .* not a date"),
        ("Name,Price\nWEST,20\n", 'no "Time Stamp"'),
        ("Time Stamp,Name,LBMP\n11/03/2018 00:00:00,WEST,20\n", "one Load"),
        ("Time Stamp,Name,Load\n", "needs readings"),
        ("PK truncated", "damaged"),
    ],
    ids=range(9),
)
def test_what_cannot_be_imported(imported, text, words):
    with pytest.raises(WorkbookError, match=words):
        imported(text)


def wide_csv(header, cells, start=datetime(2021, 1, 5), hours=48, stamp="{:%Y-%m-%d %H:%M}"):
    times = (start + timedelta(hours=hour) for hour in range(hours))
    return "\n".join([header, *(f"{stamp.format(at)},{cells(at)}" for at in times)])


def test_zones_by_any_name_and_unit_with_the_rest_named(imported):
    header = "Time Stamp,Hudson Valley (MW),Zone J [GW],LONGIL_kW,West Load MW,NYCA,Temp (F),"
    found = imported(wide_csv(header, lambda _: "900,5.5,2000000,1500,9900,31,"))
    means = {zone: found.load[zone].mean() for zone in found.load.columns}
    assert means == {"A": 1500, "G": 900, "J": 5500, "K": 2000}
    assert found.notes[0] == 'Not read: column "NYCA" and column "Temp (F)".'


def test_nyisos_own_header_wins_over_another_for_the_same(imported):
    found = imported(wide_csv("Time Stamp,Zone,Name,Load,Load (GW)", lambda _: "1,WEST,900,0.8"))
    assert found.load["A"].tolist() == [900] * 48 and '"Load (GW)"' in found.notes[0]


@pytest.mark.parametrize("header", ["Time Stamp,WEST,Zone A", "Time Stamp,WEST,WEST"])
def test_two_columns_for_one_zone(imported, header):
    with pytest.raises(WorkbookError, match="are one zone"):
        imported(wide_csv(header, lambda _: "1,2"))


@pytest.mark.parametrize(
    ("name", "parts", "kept"),
    [("NYCA", 3, "ADG"), ("System", 3, "ADG"), ("Upstate", 2, "ADG"), ("PJM", 1, [*"ADG", "PJM"])],
)
def test_a_total_among_the_rows(imported, name, parts, kept):
    lines = ["Time Stamp,Time Zone,Name,Load (MW)"]
    for hour in range(24):
        mw = {"West": 100 + hour, "NORTH": 230 - hour / 2, "Hudson Valley": 410}
        mw[name] = sum(list(mw.values())[:parts])
        lines += [f"01/05/2021 {hour:02}:00:00,EST,{zone},{each}" for zone, each in mw.items()]
    found = imported("\n".join([*lines, "Sum,,,99999"]))
    assert found.load.columns == tuple(kept)
    assert "line 98" in found.notes[0] and name in found.notes[1]


@pytest.mark.parametrize(
    ("header", "stamp", "ahead_h"),
    [
        ("Time Stamp", "{:%Y-%m-%dT%H:%M:%S}Z", 5),
        ("Time Stamp", "{:%Y-%m-%d %H:%M}-04:00", 1),
        ("Time Stamp", "{:%Y-%m-%d %H:%M} EST", 0),
        ("Time Stamp (UTC)", "{:%m/%d/%Y %H:%M:%S}", 5),
        ("Time Stamp,Time Zone", "{:%m/%d/%Y %H:%M:%S},GMT", 5),
    ],
)
def test_offsets_are_honoured(imported, header, stamp, ahead_h):
    start = datetime(2021, 7, 1, ahead_h)
    peak = start + timedelta(hours=15)
    found = imported(wide_csv(f"{header},A", lambda at: 100 + (at == peak), start, stamp=stamp))
    assert found.peak == (101, datetime(2021, 7, 1, 15))
    assert (found.load.hours, found.gaps, found.notes) == (48, (), ())


@pytest.mark.parametrize(
    ("minutes", "odd", "factor", "words"),
    [
        (HOURLY, [600], 4, "jumps"),
        (FIVE_MINUTES, [605], 4, "jumps"),
        (HOURLY, range(600, 1500), 4, "jumps"),
        (HOURLY, [600], 0.001, "drops"),
    ],
)
def test_a_spike_is_kept_with_a_warning(imported, minutes, odd, factor, words):
    assert not imported(nyiso_csv(minutes)).notes
    (note,) = imported(nyiso_csv(minutes, lambda m: 1000 * (factor if m in odd else 1))).notes
    assert f"J {words} to {1000 * factor:,.0f} MW at 2018-11-03 10:0" in note


@pytest.mark.parametrize(("hours", "gaps"), [(72, 0), (71, 1)])
def test_days_of_summer_alone_have_no_gap_at_their_end(imported, hours, gaps):
    found = imported(wide_csv("Time Stamp,A", lambda _: 100, datetime(2021, 7, 1), hours))
    assert (found.load.hours, len(found.gaps)) == (72, gaps)
    assert any("last hour" in note for note in found.notes) == (not gaps)


def test_an_existing_workbook_is_left_alone(tmp_path):
    with zipfile.ZipFile(tmp_path / "month.zip", "w") as archive:
        archive.writestr("day.csv", nyiso_csv(HOURLY))
    command = ["import-load", str(tmp_path / "*.zip"), "-o", str(tmp_path / "load.xlsx")]
    assert CliRunner().invoke(lcr, command).exit_code == 0
    assert "already exists" in CliRunner().invoke(lcr, command).stderr


def test_nyisos_archives_for_2013(shared, tmp_path):
    folder, output = shared / "data" / "nyiso", tmp_path / "load.xlsx"
    result = CliRunner().invoke(
        lcr, ["import-load", str(folder / "archive"), "-o", output, "--json"]
    )
    answer = json.loads(result.stdout)
    assert answer["hours"] == 8760 and abs(answer["peak_mw"] - 33_956) < 10 and answer["gaps"]
    sheet = read_series(Source(output).grid("Load"), LOAD, problems := Problems())
    assert (sheet.hours, list(sheet.columns), problems.errors) == (8760, [*"ABCDEFGHIJK"], ())
    averaged_elsewhere = np.loadtxt(
        folder / "load-2013.csv", delimiter=",", skiprows=1, usecols=range(1, 12)
    )
    apart_mw = np.abs(np.array(list(sheet.columns.values())) - averaged_elsewhere.T)
    assert apart_mw.mean() < 1 and apart_mw.max() < 25


def _wall(at):
    return at.astimezone(ZoneInfo("America/New_York"))


def _counted(at):
    """The hour of its day, counted from 1 to 23, 24 or 25."""
    midnight = _wall(at).replace(hour=0, fold=0).astimezone(UTC)
    return (at - midnight) // timedelta(hours=1) + 1


@pytest.mark.parametrize("start", [FALL, datetime(2018, 3, 10, 5, tzinfo=UTC)])
@pytest.mark.parametrize(
    ("header", "stamp"),
    [
        ("Time Stamp", lambda at: f"{_wall(at):%d/%m/%Y %H:%M:%S}"),
        ("Time Stamp (CST)", lambda at: f"{at - timedelta(hours=6):%Y-%m-%d %H:%M}"),
        ("Hour Ending", lambda at: f"{_wall(at + timedelta(hours=1)):%Y-%m-%d %H:%M}"),
        ("Hour Ending (UTC)", lambda at: f"{at + timedelta(hours=1):%Y-%m-%d %H:%M}"),
        ("Date,Hour", lambda at: f"{_wall(at):%Y-%m-%d},{_wall(at).hour + 1}"),
        ("Date,Hour", lambda at: f"{_wall(at):%Y-%m-%d},{_wall(at).hour}"),
        ("Date,HE", lambda at: f"{_wall(at):%Y-%m-%d},{_counted(at)}"),
    ],
)
def test_other_ways_to_give_the_time_across_a_clock_change(imported, start, header, stamp):
    lines = [f"{stamp(start + timedelta(hours=hour))},{1000 + hour}" for hour in range(48)]
    found = imported("\n".join([f"{header},J", *lines]))
    assert (found.start.date(), found.gaps) == (start.date(), ())
    assert found.load["J"].tolist() == list(range(1000, 1048))


def test_a_gap_among_dates_that_read_both_ways_names_the_order(imported):
    lines = [f"0{day}/07/2026 {hour}:00,900" for day in (1, 3) for hour in range(24)]
    with pytest.raises(WorkbookError, match="read month first"):
        imported("\n".join(["Time Stamp,J", *lines]))
