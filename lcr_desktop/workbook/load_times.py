"""A table in a load file, and the interval of time that each of its rows covers."""

import re
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from itertools import takewhile
from typing import Any

import pandas as pd

from lcr_desktop.excel import numerals
from lcr_desktop.excel.grid import EPOCH_1900, Place, RawCell, Unreadable, address
from lcr_desktop.excel.problems import Problem, WorkbookError
from lcr_desktop.excel.words import clean, key
from lcr_desktop.workbook.system import time_zones
from lcr_desktop.workbook.system.clock import (
    ONE_DAY,
    ONE_HOUR,
    get_clock_change_h,
    on_the_wall,
    remove_drift,
    says_ending,
    time_of_day,
)

TIME_HEADER = re.compile(
    r"(?=.*(time|date|hour|start|begin|end)|h[eb])"
    r"(time|stamp|date|hour|h[eb]|interval|period|start|begin|beginning|end|ing|number|at|of|and"
    r"|rtd|data|read|eastern|local|prevailing|utc|gmt|e[sdp]?t)+"
)
"""Matches the `key` of a header such as `RTD End Time Stamp` or `interval_start_utc`."""
_EASTERN = re.compile(r"^ep?t$|eastern(?! standard| daylight)|new.york", re.IGNORECASE)
_UNKNOWN_ZONE = 'The time zone must be EST, EDT, UTC or an offset, not "{}".'
_DIGIT = re.compile(r"\d")
_NYISO_STAMP = "%m/%d/%Y %H:%M:%S"
_DAY_OR_MONTH = re.compile(r"\s*(0?[1-9]|1[0-2])[/.-](0?[1-9]|1[0-2])[/.-](\d{4}|\d\d)\b")
_ONE_MINUTE, _INSTANTANEOUS_STEP = timedelta(minutes=1), timedelta(minutes=5)

type Stamps = pd.Series[pd.Timestamp]


@dataclass
class Remarks:
    """Messages about all the files together. The dictionaries are ordered sets."""

    unread: dict[str, None] = field(default_factory=dict)
    inferred: dict[str, None] = field(default_factory=dict)
    date_order: str = ""


@dataclass
class LoadTable:
    file: str
    sheet: str = ""
    """Empty for a CSV file."""
    delimiter: str = ""
    """Empty for a workbook."""
    epoch: datetime = EPOCH_1900
    headers: list[str] = field(default_factory=list)
    cells: pd.DataFrame = field(default_factory=pd.DataFrame)
    """The rows below the header, labelled by their row and column indices in the file."""
    origins: Sequence[Sequence[Place]] = ()
    """For a table that was reshaped, the position in the file of each of `cells`."""

    def make_error(self, message: str, row: int | None = None, column: int = 0) -> WorkbookError:
        if self.origins and row is not None:
            row, column = self.origins[row][column]
        cell = address(row, column) if self.sheet and row is not None else ""
        line = f", line {row + 1}" if row is not None and not self.sheet else ""
        return WorkbookError([Problem(self.sheet, cell, message, file=self.file + line)])

    def map_cells(self, column: int, parse: Callable[[RawCell], Any]) -> pd.Series[Any]:
        """Apply `parse` once to each distinct cell of `column`, and locate its `ValueError`."""
        (codes, distinct), parsed = pd.factorize(self.cells[column].to_numpy()), []
        try:
            for cell in distinct:
                if isinstance(cell, Unreadable):
                    raise ValueError(cell.message)
                parsed.append(parse(cell))
        except (ValueError, OverflowError) as error:
            row = self.cells.index[codes == len(parsed)][0]
            raise self.make_error(str(error), row, column) from None
        return pd.Series(parsed).take(codes).set_axis(self.cells.index)

    def drop_rows_without_time(
        self, time_columns: list[int], load_columns: Iterable[int], remarks: Remarks
    ) -> None:
        """Drop blank rows, totals, footnotes and repeated headers."""
        has_time = pd.Series(False, self.cells.index)
        for column in time_columns:
            has_time |= self.map_cells(column, lambda cell: bool(_DIGIT.search(str(cell))))
        for row, cells in self.cells.loc[~has_time, list(load_columns)].iterrows():
            if any(numerals.parse_numeral(str(cell)) for cell in cells):
                location = self.make_error("", int(str(row))).problems[0].place
                remarks.unread[f"{location} (it has no time)"] = None
        if not has_time.any():
            raise self.make_error("It needs readings below its header.")
        self.cells = self.cells[has_time]


def read_intervals(
    table: LoadTable,
    time_columns: list[int],
    offset_column: int | None,
    zones: pd.Series[str],
    remarks: Remarks,
    *,
    has_energy: bool,
) -> pd.DataFrame:
    """Return each row's `stamp`, `offset_h` (from UTC, or NaN), `interval_min` and `is_ending`.

    `interval_min` is 0 for an instantaneous reading, as NYISO's five-minute ones are.
    `is_ending` is true where `stamp` is the end of the interval.
    """
    date_column, hour_column = _select_time_columns(table, time_columns, offset_column)
    headers = [table.headers[each] for each in (hour_column, date_column) if each is not None]
    stamps, own_offsets_h = _read_stamps(table, date_column, remarks)
    if hour_column is None:
        is_2400 = table.map_cells(date_column, lambda c: " 24:00" in str(c).replace("T", " "))
    else:
        hours = _read_hours(table, hour_column, stamps.dt.normalize())
        stamps, is_2400 = stamps.dt.normalize() + hours, hours == ONE_DAY
    offsets_h = _read_offsets(table, own_offsets_h, offset_column, headers, date_column)

    steps: pd.Series[Any] = stamps.sort_values().groupby(zones).diff().dt.round("min")
    step = min(ONE_HOUR, steps[steps > timedelta()].quantile(0.5, interpolation="lower"))
    if step > _INSTANTANEOUS_STEP:
        stamps = stamps.map(remove_drift(stamps.drop_duplicates().dt.to_pydatetime(), step))
    is_midnight = stamps == stamps.dt.normalize()
    is_ending = next((each for each in map(says_ending, headers) if each is not None), None)
    if is_ending:  # An `End Time` of 00:00 may keep the date of the day that it ends.
        previous = stamps.groupby(zones).shift()
        stamps = stamps.mask(is_midnight & (previous + step - stamps == ONE_DAY), stamps + ONE_DAY)
    elif is_2400.any() and is_2400[is_midnight].all():
        if is_ending is False:
            message = f'"{headers[0]}" runs to 24:00, as hours ending do. Correct that header.'
            raise table.make_error(message)
        is_ending = True
    elif is_ending is None and _spans_ending_days(stamps, offsets_h, step):
        is_ending = True
    if is_ending and not any(map(says_ending, headers)):
        remarks.inferred["Times that run to 24:00 were taken for the ends of intervals."] = None
    is_interval = step > _INSTANTANEOUS_STEP or is_ending is not None or has_energy
    intervals = {"interval_min": step / _ONE_MINUTE * is_interval, "is_ending": bool(is_ending)}
    return pd.DataFrame({"stamp": stamps, "offset_h": offsets_h, **intervals})


def _select_time_columns(
    table: LoadTable, columns: list[int], offset_column: int | None
) -> tuple[int, int | None]:
    """Return the column of dates or timestamps, and any column of hours that completes it."""

    def has_dates(column: int) -> bool:
        with suppress(ValueError, OverflowError):
            cell = table.cells[column].iloc[0]
            return isinstance(cell, date) or time_of_day(cell) > 366 * ONE_DAY
        return True

    def rank_column(column: int) -> tuple[bool, bool, bool, bool]:
        """Prefer a whole timestamp, then a stated offset, then a start, then an end."""
        header = table.headers[column]
        is_whole = bool(re.search("time|hour", key(header))) or "date" not in key(header)
        has_offset = has_dates(column) and _parse_header_offset_h(header) is not None
        is_ending = says_ending(header)
        return is_whole, has_offset == (offset_column is None), is_ending is False, bool(is_ending)

    dates = list(filter(has_dates, columns))
    if not dates:
        raise table.make_error('It has hours but no dates. Add a "Date" column.')
    date_column = max(dates, key=rank_column)
    hours = [each for each in columns if each not in dates and not rank_column(date_column)[0]]
    hours.sort(key=lambda each: -table.cells[each].nunique())
    return date_column, max(hours, key=rank_column, default=None)


def _read_stamps(table: LoadTable, column: int, remarks: Remarks) -> tuple[Stamps, pd.Series[Any]]:
    """Return each row's timestamp, and the UTC offset in hours that the cell itself states."""
    cells = table.cells[column]
    day_first = _is_day_first([cell for cell in cells.unique() if isinstance(cell, str)], remarks)
    if not day_first and isinstance(cells.iloc[0], str):
        stamps = pd.to_datetime(cells, format=_NYISO_STAMP, errors="coerce")
        if stamps.notna().all():  # The fast path, for NYISO's archives.
            return stamps, pd.Series(None, cells.index, dtype=float)

    def parse_stamp(cell: RawCell) -> tuple[datetime, float | None]:
        if compact := re.fullmatch(r"(20\d\d)(\d\d)(\d\d)(?:\.0)?", str(cell)):
            cell = "-".join(compact.groups())
        elif isinstance(cell, str) and (serial := numerals.parse_numeral(cell)):
            cell = max(serial.readings.values())
        return numerals.parse_moment(cell, day_first, table.epoch)

    if remarks.date_order:
        remarks.inferred[remarks.date_order.strip()] = None
    moments = table.map_cells(column, parse_stamp)
    return pd.to_datetime(moments.str[0]), moments.str[1].astype(float)


def _is_day_first(texts: list[str], remarks: Remarks) -> bool:
    """NYISO's order is month first. Where no date shows another, a run of days or dots do."""
    dates = list(takewhile(bool, map(_DAY_OR_MONTH.match, texts)))
    if len(dates) < len(texts) or not texts:
        return bool(numerals.is_day_first(texts))
    parts = sorted({(int(each[3]), int(each[2]), int(each[1])) for each in dates if each})
    year, month, day = parts[0]
    if parts[1:] and parts == [(year, month, day + step) for step in range(len(parts))]:
        remarks.inferred["Dates were read day first, since that makes them a run of days."] = None
        return True
    if "." in texts[0][:3]:
        remarks.inferred["Dates like 01.07.2026 were read day first."] = None
        return True
    remarks.date_order = " Dates like 01/07/2026 were read month first. If not, write 2026-07-01."
    return False


def _read_hours(table: LoadTable, column: int, days: Stamps) -> pd.Series[pd.Timedelta]:
    """Return each row's clock time, converting hours that count to 23 or 25 at a clock change."""

    def parse_hour(cell: RawCell) -> timedelta:
        if isinstance(cell, str):
            cell = re.sub(r"^([0-2]\d)([0-5]\d)$", r"\1:\2", cell)  # A meter's 0115 is 01:15.
        if (hour := time_of_day(cell)) > 25 * ONE_HOUR:
            raise ValueError(f'"{cell}" is not an hour of the day. Type 1 to 24.')
        return hour

    hours = table.map_cells(column, parse_hour)
    for day in filter(get_clock_change_h, days.drop_duplicates().dt.date):
        is_that_day = days == pd.Timestamp(day)
        counted = dict(enumerate(hours[is_that_day].drop_duplicates()))
        shown = {counted[index]: hour for index, hour in on_the_wall(day, counted).items()}
        hours[is_that_day] = hours[is_that_day].map(shown)
    return hours


def _parse_header_offset_h(header: str) -> float | None:
    """Of `Time Stamp (UTC-5)`, `UTC Time at End of Hour` or `DateTimeUTC`."""
    words = map(numerals.utc_offset_h, re.split(r"[ _()\[\]]|(?<=[a-z])(?=[A-Z])", header))
    return next((h for h in (time_zones.offset_in_header_h(header), *words) if h is not None), None)


def _read_offsets(
    table: LoadTable,
    own_h: pd.Series[Any],
    column: int | None,
    headers: list[str],
    date_column: int,
) -> pd.Series[float]:
    """Return the UTC offset on which each stamp, the Time Zone `column` and `headers` agree."""

    def parse_offset_h(cell: RawCell) -> float | None:
        zone = clean(str(cell)).removesuffix(".0")
        if (offset_h := numerals.utc_offset_h(zone)) is None and zone and not _EASTERN.search(zone):
            raise ValueError(_UNKNOWN_ZONE.format(zone))
        return offset_h

    stated_h = pd.DataFrame({"own": own_h})
    if column is not None:
        stated_h["column"] = table.map_cells(column, parse_offset_h).astype(float)
    for header in headers:
        offset_h = _parse_header_offset_h(header)
        if offset_h is None and (zone := time_zones.zone_in_header(header)):
            raise table.make_error(_UNKNOWN_ZONE.format(zone))
        stated_h[header] = float("nan") if offset_h is None else offset_h
    offsets_h = stated_h.min(axis=1)
    for row in stated_h.index[offsets_h < stated_h.max(axis=1)]:
        try:
            time_zones.agreed_offset_h(*stated_h.loc[row].dropna())
        except ValueError as error:
            raise table.make_error(str(error), row, date_column) from None
    return offsets_h


def _spans_ending_days(stamps: Stamps, offsets_h: pd.Series[float], step: timedelta) -> bool:
    """Return whether `stamps` run from one `step` after midnight to a later midnight.

    Excel saves 24:00 as the next day's 00:00. Whole days of standard time take precedence.
    """
    ahead = pd.to_timedelta((offsets_h - numerals.STANDARD_H).fillna(0), unit="h")
    for times in (stamps - ahead, stamps):
        first, last = (each - each.normalize() for each in (times.min(), times.max()))
        if not first or (first == step and not last):
            return bool(first)
    return False
