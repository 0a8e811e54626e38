"""Reading the hourly sheets: load shapes and weather years, matched by date."""

import calendar
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, time
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lcr_desktop.excel import limits
from lcr_desktop.excel.body import body_rows
from lcr_desktop.excel.cells import REFUSED, CellReader
from lcr_desktop.excel.grid import Grid, address
from lcr_desktop.excel.headers import find_header, read_header, with_others
from lcr_desktop.excel.numerals import MONTH_NAMES, STANDARD_H
from lcr_desktop.excel.problems import Problems
from lcr_desktop.excel.schema import Field, Sheet
from lcr_desktop.excel.tables import Row
from lcr_desktop.excel.words import DASHES, Names, listed
from lcr_desktop.workbook.names import MOST_HOURS
from lcr_desktop.workbook.sheets.system import DATE, FIRST_DAY, HOUR, PROFILES, TIME_ZONE
from lcr_desktop.workbook.system.clock import (
    COMMON_YEAR,
    LEAP_YEAR,
    ONE_HOUR,
    Clock,
    is_daylight_time,
    read_clock,
)

Hours = NDArray[np.int64]
"""Hours since the start of a leap year, so that a date has one number in every year."""
_LEAP_DAY = 59
_MONTH = rf"\b({'|'.join(f'{name[:3]}(?:{name[3:]})?' for name in MONTH_NAMES)}|Sept)\b"
_FIRST_MONTH = re.compile(
    rf"{_MONTH}[\d ,.'-]*(?:[{DASHES}]|to|through|until)[\d ]*{_MONTH}(?: \d{{4}})?"
    rf"|\b(?:from|start\w*|begin\w*|hour 1 is|for)(?: on| in)?[\d :]*{_MONTH}",
    re.IGNORECASE,
)
_MILD_MONTHS, _HOT_MONTHS = (3, 4, 5, 10, 11), (6, 7, 8, 9)


@dataclass(frozen=True)
class HourlySheet:
    """One hourly sheet. After an error its values are not to be used, but its names are."""

    sheet: str
    columns: dict[str, NDArray[np.float64]]
    header_cells: dict[str, str]
    """Of `columns`, and then of any that are empty."""
    hours: int
    clock: Clock | None
    """None where the hours could not be read."""
    first_cell: str
    """That of its first hour."""
    titles: str
    """The words above its header."""

    def taking(self, hours: NDArray[np.int64]) -> HourlySheet:
        columns = {name: values[hours] for name, values in self.columns.items()}
        return replace(self, columns=columns, hours=len(hours))

    def require(self, names: Collection[str], problems: Problems) -> None:
        if missing := [name for name in names if name not in self.columns]:
            cell = next(iter(self.header_cells.values()), "")
            problems.error(self.sheet, cell, f"It has no column for {listed(missing)}. Add each.")


def read_series(
    grid: Grid, sheet: Sheet, problems: Problems, known: Names | None = None
) -> HourlySheet | None:
    """Only the columns that are `known` are read."""
    may_be_empty = sheet is PROFILES  # The unit that lacks its profile is told so.
    found = find_header(grid, sheet)
    if found and HOUR not in found.fields:
        sheet = replace(sheet, fields=(HOUR, TIME_ZONE))  # `Date` alone holds the timestamps.
    header = read_header(grid, sheet, problems, required=True)
    if header is None:
        return None
    body = body_rows(grid, sheet, header, problems)
    header = with_others(grid, sheet, header, body, problems, known)
    columns = {f: c for c, f in enumerate(header.fields) if f and f not in (HOUR, DATE, TIME_ZONE)}
    if not body or not (columns or may_be_empty):
        message = f"It has no figures. Give it a row for each hour and a column for {_each(sheet)}."
        problems.error(grid.name, address(header.row + 1, 0), message)
        return None
    cells = CellReader(grid, problems, columns.values())
    clock = read_clock(cells, header, body, problems)
    rows = clock.rows if clock else body[:MOST_HOURS]
    headed = {field.label: column for field, column in columns.items()}
    for column, text in enumerate(header.texts):
        if known and not header.fields[column] and known.is_declared(text):
            headed.setdefault(known.find(text) or text, column)
    return HourlySheet(
        grid.name,
        {
            field.label: _read_column(cells, field, rows, column)
            for field, column in columns.items()
        },
        {name: address(header.row, column) for name, column in headed.items()},
        len(rows),
        clock,
        address(rows[0], header.fields.index(HOUR)),
        "; ".join(c for row in grid.rows[: header.row] for c in row if c and isinstance(c, str)),
    )


def _each(sheet: Sheet) -> str:
    return sheet.others.label if sheet.others else ""


def _read_column(
    cells: CellReader, field: Field[Any], rows: Sequence[int], column: int
) -> NDArray[np.float64]:
    raw = [cells.grid.rows[row][column] for row in rows]
    if set(map(type, raw)) <= {int, float}:
        values = np.array(raw, dtype=np.float64) + 0.0
        if np.all(field.allows(values) & (np.abs(values) <= limits.LARGEST_NUMBER)):
            return values
    read = (cells.read(field, row, column) for row in rows)
    return np.array([0.0 if value is REFUSED else value for value in read], dtype=np.float64)


def on_the_same_days(
    every: Sequence[HourlySheet], settings: Row
) -> tuple[dict[str, HourlySheet], date | None]:
    """The sheets by name, each with the hours of the first, and the system's first day.

    Dates are matched by month and day, so the sheets may come from different years.
    """
    problems, typed = settings.problems, settings[FIRST_DAY]
    if not every[0].clock:
        return {}, None
    load = _from_midnight(every[0], problems)
    _check_first_day(settings, load)
    assert load.clock is not None
    start = load.clock.start or _midnight(typed or date(_default_year(load.hours), 1, 1))
    whole = _hours_of_year(start, load.hours)
    offered = {each.sheet: _hours_offered(each, load, whole, typed, problems) for each in every[1:]}
    offered[load.sheet] = wanted = whole
    lacks_leap_day = any(o is not None and not _is_leap(o).any() for o in offered.values())
    if load.hours == MOST_HOURS and _is_leap(whole).any() and lacks_leap_day:
        wanted = whole[~_is_leap(whole)]
        start = _moment(wanted[0]).replace(year=COMMON_YEAR)
        typed = typed and start.date()
    matched = {
        each.sheet: _matched(each, hours, wanted, load.sheet, problems)
        for each in (load, *every[1:])
        if (hours := offered[each.sheet]) is not None
    }
    is_january = not (typed or load.clock.start)
    if is_january:
        problems.assumed(load.sheet, "Hour 1 is the first of 1 January.")
    for each in every:
        _check_numbered_start(each, start, problems, by_peak=is_january and each is every[0])
        _check_zone(each, load, problems)
    is_leap_year = len(wanted) == MOST_HOURS
    is_default = (start.month, start.day) == (1, 1) and calendar.isleap(start.year) == is_leap_year
    return matched, typed or (None if is_default else start.date())


def _check_numbered_start(
    series: HourlySheet, start: datetime, problems: Problems, *, by_peak: bool
) -> None:
    """Warn where a title, or the season of a year's peak, tells of another first day."""
    if not series.clock or series.clock.start:
        return
    doubt = ""
    if said := _FIRST_MONTH.search(series.titles):
        if (said[1] or said[3])[:3].title() != MONTH_NAMES[start.month - 1][:3]:
            doubt = f'its title says "{said[0]}"'
    elif by_peak and series.hours >= MOST_HOURS - 24:
        peak = start + ONE_HOUR * int(np.sum(list(series.columns.values()), axis=0).argmax())
        is_from_may = "capability year" in series.titles.casefold()
        if peak.month in _MILD_MONTHS or (is_from_may and peak.month not in _HOT_MONTHS):
            doubt = f"that puts its peak on {_day(peak)}"
    if doubt:
        message = (
            f"Hour 1 was taken for {_day(start)}, but {doubt}. Give the hours timestamps, or check "
            "that First Day on System Settings holds the date of hour 1."
        )
        problems.warn(series.sheet, series.first_cell, message)


def _check_zone(series: HourlySheet, load: HourlySheet, problems: Problems) -> None:
    """The load's own midnight begins the days, and only a stated zone can be moved to it."""
    own_h = series.clock.standard_h if series.clock else None
    if own_h is None or own_h == STANDARD_H or not load.clock:
        return
    if series.sheet == load.sheet:
        message = (
            f"Its hours are in UTC{own_h:+g}, and were not moved to New York's time: its days "
            "are on that clock, and so is any sheet that states no zone. For New York's days, give "
            "the hours in EST or UTC."
        )
        problems.warn(series.sheet, series.first_cell, message)
    elif load.clock.standard_h is None:
        message = (
            f"Its hours are in UTC{own_h:+g}, but were not moved, since {load.sheet} states no "
            f"zone. Give {load.sheet} timestamps under a header such as Time Stamp (EST)."
        )
        problems.warn(series.sheet, series.first_cell, message)


def _default_year(hours: int) -> int:
    return LEAP_YEAR if hours == MOST_HOURS else COMMON_YEAR


def _midnight(day: date) -> datetime:
    return datetime.combine(day, time())


def _day(moment: date) -> str:
    return f"{moment.day} {moment:%B}"


def _from_midnight(load: HourlySheet, problems: Problems) -> HourlySheet:
    """Days of UTC do not begin at New York's midnight."""
    clock = load.clock
    if not (clock and clock.start and clock.start.hour):
        return load
    early = 24 - clock.start.hour
    hours = np.roll(np.arange(load.hours), -early)
    fault = f"In Eastern Standard Time it begins at {clock.start:%H:%M} on {_day(clock.start)}."
    if _day(clock.start + ONE_HOUR * load.hours) == _day(clock.start):
        problems.assumed(load.sheet, f"{fault} The hours before midnight go to the year's end.")
    elif load.hours > 24:
        hours = hours[:-24]
        message = f"{fault} That day and the last are not whole, and were left out."
        problems.warn(load.sheet, load.first_cell, message)
    else:
        problems.error(load.sheet, load.first_cell, f"{fault} Give it a whole day.")
    start = clock.start + ONE_HOUR * early
    return replace(load.taking(hours), clock=replace(clock, start=start))


def _check_first_day(settings: Row, load: HourlySheet) -> None:
    typed, clock = settings[FIRST_DAY], load.clock
    if not (typed and clock and clock.start):
        return
    if _day(typed) != _day(clock.start):
        message = f"{load.sheet} starts on {_day(clock.start)}. Clear this, or make them agree."
        settings.error(FIRST_DAY, message)
    elif clock.year not in (None, typed.year):
        message = (
            f"{load.sheet} is stamped {clock.year}, but the calendar of {typed.year} is used. "
            "Clear this, or make them agree."
        )
        settings.warn(FIRST_DAY, message)


def _hours_of_year(start: datetime, hours: int) -> Hours:
    moments = np.datetime64(start, "h") + np.arange(hours)
    months = moments.astype("datetime64[M]")
    in_leap_year = np.datetime64(f"{LEAP_YEAR}-01") + months.astype(np.int64) % 12
    elapsed = in_leap_year + (moments - months) - np.datetime64(f"{LEAP_YEAR}-01")
    found: Hours = elapsed.astype(np.int64)
    return found


def _moment(hour_of_year: int) -> datetime:
    return datetime(LEAP_YEAR, 1, 1) + ONE_HOUR * int(hour_of_year)


def _is_leap(hours: Hours) -> NDArray[np.bool_]:
    return np.equal(hours // 24, _LEAP_DAY)


def _hours_offered(
    series: HourlySheet, load: HourlySheet, whole: Hours, typed: date | None, problems: Problems
) -> Hours | None:
    """The hour of the year of each of its hours, on the load's clock. None after an error."""
    own, base = series.clock, load.clock
    if not own or not base:
        return None
    if not own.start:
        if base.start and whole[0] and not typed and series.hours >= MOST_HOURS - 24:
            message = (
                f"It has no dates, so its hour 1 was taken for {_day(base.start)}, on which "
                f"{load.sheet} starts. If it starts on another day, give it timestamps. If not, "
                "fill in First Day on System Settings."
            )
            problems.warn(series.sheet, series.first_cell, message)
        return _numbered_hours(series, load, whole, problems)
    hours = _hours_of_year(own.start + ONE_HOUR * _hours_behind(own, base), series.hours)
    if not base.start and hours[0] == whole[0] and series.hours == load.hours:
        return whole
    if not base.start and not typed and _day(own.start + 12 * ONE_HOUR) != _day(date.min):
        message = (
            f"It has no dates, so its hour 1 was taken for 1 January, though {series.sheet} starts "
            f"on {_day(own.start)}. Fill in First Day on System Settings."
        )
        problems.warn(load.sheet, load.first_cell, message)
    return hours


def _numbered_hours(
    series: HourlySheet, load: HourlySheet, whole: Hours, problems: Problems
) -> Hours | None:
    if series.hours == load.hours:
        return whole
    if {series.hours, load.hours} == {MOST_HOURS, MOST_HOURS - 24}:
        year = np.roll(np.arange(MOST_HOURS), -whole[0])
        return year if series.hours == MOST_HOURS else year[~_is_leap(year)]
    message = f"It has {series.hours:,} hours, and {load.sheet} has {load.hours:,}."
    problems.error(series.sheet, series.first_cell, f"{message} Give them the same days.")
    return None


def _hours_behind(own: Clock, base: Clock) -> float:
    """Of one sheet's clock. A sheet that does not show which it keeps is given the other's."""

    def daylight_h(clock: Clock, other: Clock) -> int:
        if clock.is_daylight is None and clock.start and other.follows_daylight:
            return is_daylight_time(clock.start.date())
        return bool(clock.is_daylight)

    if not base.start:  # Numbered hours begin at the midnight of either.
        return 0
    zones_h = 0.0
    if own.standard_h is not None and base.standard_h is not None:
        zones_h = base.standard_h - own.standard_h
    return zones_h + daylight_h(base, own) - daylight_h(own, base)


def _matched(
    series: HourlySheet, offered: Hours, wanted: Hours, load_sheet: str, problems: Problems
) -> HourlySheet:
    if np.array_equal(offered, wanted):
        return series
    sheet, cell = series.sheet, series.first_cell
    index_of = np.full(MOST_HOURS, -1)
    index_of[offered[::-1]] = np.arange(len(offered))[::-1]
    taken = index_of[wanted]
    if (lacking := (taken < 0) & _is_leap(wanted)).any():
        taken[lacking] = index_of[wanted[lacking] - 24]
        problems.warn(sheet, cell, "It has no 29 February, so its 28 February is used twice.")
    missing = np.flatnonzero(taken < 0)
    if missing.tolist() in ([0], [len(wanted) - 1]):
        taken[missing] = taken[1 if missing[0] == 0 else -2]
        message = f"Its clock is an hour from that of {load_sheet}, so one hour is used twice."
        problems.warn(sheet, cell, message)
    elif len(missing):
        first = _moment(wanted[missing[0]])
        message = (
            f"It lacks {len(missing):,} of the hours of {load_sheet}, from {first:%H:%M} on "
            f"{_day(first)}. Give them the same days."
        )
        problems.error(sheet, cell, message)
        return series
    spare = np.delete(offered, taken)
    if len(spare) == 24 and _is_leap(spare).all():
        problems.warn(sheet, "", "29 February was left out, since other hourly sheets lack it.")
    elif len(spare) > 1:
        message = f"{len(spare):,} of its hours were not read, since {load_sheet} lacks them."
        problems.warn(sheet, cell, message)
    elif taken[0]:
        problems.assumed(sheet, f"Its hours were matched to those of {load_sheet} by date.")
    return series.taking(taken)
