"""The `Hour` column: hour numbers or timestamps, with offsets, clock changes and leap days."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from datetime import date, datetime, time, timedelta
from itertools import pairwise
from zoneinfo import ZoneInfo

from lcr_desktop.excel import numerals
from lcr_desktop.excel.cells import REFUSED, CellReader, is_number
from lcr_desktop.excel.grid import RawCell, Unreadable, address, is_blank
from lcr_desktop.excel.headers import Header
from lcr_desktop.excel.numerals import DAYLIGHT_H, STANDARD_H, parse_moment
from lcr_desktop.excel.problems import Problems
from lcr_desktop.excel.schema import whole
from lcr_desktop.excel.words import clean, key
from lcr_desktop.workbook.names import MOST_HOURS
from lcr_desktop.workbook.sheets.system import DATE, HOUR, TIME_ZONE
from lcr_desktop.workbook.system import time_zones

ONE_HOUR, ONE_DAY = timedelta(hours=1), timedelta(days=1)
EASTERN = "America/New_York"
_MAX_DRIFT = timedelta(seconds=90)
COMMON_YEAR, LEAP_YEAR = 2026, 2028
"""No twelve months that begin in the first hold a 29 February."""
_NUMBER = whole(HOUR.label, "", at_least=0)
_ONE_ROW_AN_HOUR = "Keep one row an hour, for one year. For NYISO's files, use `lcr import-load`."
_MOST_NAMES_OF_HOURS = 25
_DATE_PARTS = ("year", "month", "day")
_TIME_OF_DAY = re.compile(
    r"(?:h[eb] ?)?(\d+\.?\d*)(?::(\d\d)(?::\d\d)?)? ?([ap]m)?[*x]?", re.IGNORECASE
)
"""A mark may follow the hour that repeats."""

_Stamp = tuple[datetime, float | None]
"""A time, and its hours from UTC where they are stated."""


@dataclass(frozen=True)
class Clock:
    rows: Sequence[int]
    """The sheet's rows, in the order of their hours, which follow each other in real time."""
    start: datetime | None = None
    """When the first hour begins. None where the hours are only numbered."""
    year: int | None = None
    """As stamped. That of `start` is a common year where 29 February was deleted."""
    standard_h: float | None = None
    """The hours from UTC of its standard time, where the sheet states them."""
    is_daylight: bool | None = None
    """Whether `start` is in daylight time. None where nothing shows it."""
    follows_daylight: bool = False
    """It keeps the time on the wall, and not standard time all year."""


class _Refused(Exception):
    """Holds the row at fault and the message. Only the first fault is told: the rest follow."""


def is_daylight_time(day: date) -> bool:
    """Return whether `day` begins in New York's daylight time."""
    return bool(datetime.combine(day, time(), ZoneInfo(EASTERN)).dst())


def get_clock_change_h(day: date) -> int:
    """Return the hours by which New York's clocks advance during `day`: 1, 0 or -1."""
    return is_daylight_time(min(day, date.max - ONE_DAY) + ONE_DAY) - is_daylight_time(day)


def remove_drift(moments: Iterable[datetime], step: timedelta) -> dict[datetime, datetime]:
    """Map each moment to a multiple of `step`, if it is near one, allowing for accumulated drift.

    Excel's fill handle loses 5 ms a row, and `=A2+0.04167` gains 42 minutes in a year.
    """
    corrected, drift = {}, timedelta()
    for moment in sorted(moments):
        remainder = (moment - datetime.min - drift + step / 2) % step - step / 2
        if abs(remainder) <= _MAX_DRIFT:
            drift += remainder
        corrected[moment] = moment - drift
    return corrected


def read_clock(
    cells: CellReader, header: Header, body: Sequence[int], problems: Problems
) -> Clock | None:
    column, sheet = header.fields.index(HOUR), cells.grid.name
    try:
        if len(body) > MOST_HOURS:
            message = f"It has {len(body):,} rows, but a year has at most {MOST_HOURS:,} hours."
            raise _Refused(body[MOST_HOURS], f"{message} {_ONE_ROW_AN_HOUR}")
        first = cells.grid.rows[body[0]][column]
        is_serial = isinstance(first, int | float) and first > MOST_HOURS
        days = _days(cells, header, body)
        if days or is_serial or not is_number(first):
            stamps = _by_day(cells, column, days) if days else _whole_stamps(cells, column, body)
            stamps = _with_offsets(cells, header, stamps, problems)
            clock, doubts = _stamped(stamps, header.texts[column])
            if days and DATE not in header.fields and "year" not in map(key, header.texts):
                clock = replace(clock, year=None)
            for row, message in doubts.items():
                problems.warn(sheet, address(row, column), message)
        else:
            numbers = {row: cells.read(_NUMBER, row, column) for row in body}
            if REFUSED in numbers.values():
                return None
            clock = _numbered(numbers)
            _warn_of_unused_zone(cells, header, body, problems)
        if len(clock.rows) % 24:
            message = f"It has {len(body):,} hours, which is not whole days. Add those missing."
            hint = " Is the hour that repeats when the clocks go back there twice?"
            raise _Refused(clock.rows[-1], message + hint * (len(body) % 24 == 23))
    except _Refused as fault:
        problems.error(sheet, address(fault.args[0], column), fault.args[1])
        return None
    return clock


def _numbered(numbers: dict[int, int]) -> Clock:
    rows = sorted(numbers, key=numbers.__getitem__)
    for expected, row in enumerate(rows, min(numbers[rows[0]], 1)):
        if numbers[row] > expected:
            raise _Refused(row, f"Hour {expected:,} is missing. Add its row.")
        if numbers[row] < expected:
            raise _Refused(row, f"Hour {numbers[row]:,} is here twice. Number the hours 1 to N.")
    return Clock(rows)


def _warn_of_unused_zone(
    cells: CellReader, header: Header, body: Sequence[int], problems: Problems
) -> None:
    if TIME_ZONE in header.fields:
        column = header.fields.index(TIME_ZONE)
        if any(cells.grid.text(row, column) for row in body):
            message = "This was not used, since numbered hours have no zone. Give them timestamps."
            problems.warn(cells.grid.name, address(header.row, column), message)


@contextmanager
def _blaming(row: int) -> Iterator[None]:
    try:
        yield
    except (ValueError, OverflowError) as error:
        raise _Refused(row, str(error)) from None


def _given(cell: RawCell) -> RawCell:
    if isinstance(cell, Unreadable) or is_blank(cell):
        raise ValueError(getattr(cell, "message", "The time is missing. Fill it in."))
    return cell


def _days(cells: CellReader, header: Header, body: Sequence[int]) -> dict[int, datetime]:
    """Each row's midnight, where a Date column, or Month and Day columns, give it."""
    columns = {key(text): column for column, text in enumerate(header.texts)}
    days: dict[int, datetime] = {}
    if DATE in header.fields:
        day = None
        for row in body:
            cell = cells.grid.rows[row][header.fields.index(DATE)]
            with _blaming(row):
                if day is None or not is_blank(cell):  # A date may stand on its first row alone.
                    day = datetime.combine(cells.parse_moment(_given(cell))[0], time())
            days[row] = day
    elif {"month", "day"} <= set(columns):
        year = str(LEAP_YEAR if len(body) == MOST_HOURS else COMMON_YEAR)

        def midnight(row: int) -> datetime:
            parts = {n: cells.grid.text(row, columns[n]) for n in _DATE_PARTS if n in columns}
            with _blaming(row):
                return parse_moment("-".join(({"year": year} | parts).values()), False)[0]

        hours = {row: cells.grid.rows[row][header.fields.index(HOUR)] for row in body}
        distinct = set(hours.values())
        if len(distinct) < len(hours) and len(distinct) <= _MOST_NAMES_OF_HOURS:
            days = {row: midnight(row) for row in body}
        elif all(type(hour) in (int, float) and hour <= MOST_HOURS for hour in distinct):
            # The hours run on through the year, so the first alone needs its date.
            with suppress(_Refused):
                first = midnight(min(hours, key=hours.__getitem__))
                days = dict.fromkeys(body, first) if f"{first:%m%d}" != "0101" else {}
    return days


def _by_day(cells: CellReader, column: int, days: dict[int, datetime]) -> dict[int, _Stamp]:
    by_day: dict[datetime, dict[int, timedelta]] = {}
    for row, day in days.items():
        with _blaming(row):
            by_day.setdefault(day, {})[row] = time_of_day(_given(cells.grid.rows[row][column]))
    hours = {row: hour for each in by_day.values() for row, hour in each.items()}
    if max(hours.values()) > 25 * ONE_HOUR:  # They are hours of the year.
        first = min(hours, key=hours.__getitem__)
        origin = days[first] - timedelta(hours[first].days)
        return {row: (origin + hour, None) for row, hour in hours.items()}
    return {
        row: (day + hour, None)
        for day, each in by_day.items()
        for row, hour in on_the_wall(day.date(), each).items()
    }


def on_the_wall(day: date, hours: Mapping[int, timedelta]) -> dict[int, timedelta]:
    """The hours of a clock change, where they are counted to 23 or 25, as the clock shows them."""
    change_h = get_clock_change_h(day)
    rows = sorted(hours, key=hours.__getitem__)
    counts = [(hours[row] - hours[rows[0]]) / ONE_HOUR for row in rows]
    if change_h == 1 and counts == [*range(23)]:
        shown = [0, 1, *range(3, 24)]
    elif change_h == -1 and counts[:-1] == [*range(24)] and counts[-1] in (24, 25):
        # Some markets call the hour that repeats 25, and list it in its place or out of the count.
        if counts[-1] == 25 or list(hours)[:3] == [*rows[:2], rows[-1]]:
            rows.insert(2, rows.pop())
        shown = [0, 1, *range(1, 24)]
    else:
        return dict(hours)
    return {row: hours[rows[0]] + ONE_HOUR * hour for row, hour in zip(rows, shown, strict=True)}


def _whole_stamps(cells: CellReader, column: int, body: Sequence[int]) -> dict[int, _Stamp]:
    stamps = {}
    for row in body:
        with _blaming(row):
            stamps[row] = cells.parse_moment(_given(cells.grid.rows[row][column]))
    return stamps


def _with_offsets(
    cells: CellReader, header: Header, stamps: dict[int, _Stamp], problems: Problems
) -> dict[int, _Stamp]:
    """Adds what the header and the Time Zone column say."""
    heading = header.texts[header.fields.index(HOUR)]
    headed_h = time_zones.offset_in_header_h(heading)
    column = header.fields.index(TIME_ZONE) if TIME_ZONE in header.fields else None
    marked = {}
    with _blaming(max(stamps)):
        corrected = remove_drift({moment for moment, _ in stamps.values()}, ONE_HOUR)
    unknown: dict[str, str] = {}
    if headed_h is None and (zone := time_zones.zone_in_header(heading)):
        unknown[zone] = address(header.row, header.fields.index(HOUR))
    for row, (moment, own_h) in stamps.items():
        zone = "" if column is None else cells.grid.text(row, column)
        stated_h = numerals.utc_offset_h(zone) if zone else None
        if zone and column is not None and stated_h is None:
            unknown.setdefault(zone, address(row, column))
        with _blaming(row):
            offset_h = time_zones.agreed_offset_h(own_h, stated_h)
            # People head a column EST and mean Eastern time.
            if headed_h is None or headed_h > STANDARD_H or offset_h != headed_h + 1:
                offset_h = time_zones.agreed_offset_h(offset_h, headed_h)
        marked[row] = corrected[moment], offset_h
    for zone, cell in unknown.items():
        message = f'"{zone}" was not read. A Time Zone is EST, EDT, UTC or an offset like -05:00.'
        problems.warn(cells.grid.name, cell, message)
    return marked


def time_of_day(cell: RawCell) -> timedelta:
    if isinstance(cell, timedelta):
        return cell
    if isinstance(cell, time | datetime):
        return timedelta(hours=cell.hour, minutes=cell.minute, seconds=cell.second)
    if not (match := _TIME_OF_DAY.fullmatch(clean(str(cell)))):
        raise ValueError(f'"{cell}" is not an hour of the day. Type 1 to 24.')
    hours = float(match[1]) % 12 + 12 * (match[3].lower() == "pm") if match[3] else float(match[1])
    return timedelta(hours=hours, minutes=int(match[2] or 0))


def _stamped(stamps: dict[int, _Stamp], header: str) -> tuple[Clock, dict[int, str]]:
    """The clock, and any warnings by row."""
    offsets_h = {offset_h for _, offset_h in stamps.values() if offset_h is not None}
    least_h = min(offsets_h, default=0)
    moments = {
        row: moment - ONE_HOUR * (0 if offset_h is None else offset_h - least_h)
        for row, (moment, offset_h) in stamps.items()
    }
    rows = sorted(moments, key=moments.__getitem__)
    changes, skips_leap_day = _breaks(moments, rows, may_change=offsets_h != {0})
    (first, first_h), (last, last_h) = stamps[rows[0]], stamps[rows[-1]]
    is_ending, doubts = says_ending(header), {}
    if first_h is not None and (first_h == 0 or first.hour > 1):
        clock = _in_new_york(rows, first, first_h, is_ending)
    else:
        if first.time() not in (time(0), time(1)):
            advice = "Start at 00:00, or at 01:00 for hours ending."
            raise _Refused(rows[0], f"The first hour is {first:%H:%M}. {advice}")
        clock = _as_stamped(rows, first, last, first_h, offsets_h, changes)
        if is_ending is False and first.hour == 1 and clock.is_daylight:
            clock = replace(clock, is_daylight=False)  # Midnight, in standard time.
        elif is_ending is not None and is_ending != (first.hour == 1):
            doubts[rows[0]] = (
                f'The header says "{header}", but the first hour is {first:%H:%M}. It was read as '
                "the hour that begins at midnight. Mend the header or the hours."
            )
    crossed = _changes_between(first, last)
    is_on_the_wall = changes == crossed or (first_h != last_h and not changes)
    if crossed == 1 and is_on_the_wall and (last + ONE_HOUR).time() == first.time():
        clock = _in_whole_days(clock, doubts)
    if skips_leap_day and clock.start:
        clock = replace(clock, start=clock.start.replace(year=COMMON_YEAR))
    return clock, doubts


def says_ending(header: str) -> bool | None:
    """None where the header says neither that hours end at their stamps nor that they begin."""
    said = re.search(r"\b(he)\b|(end)(?!ar)|\bhb\b|begin|start", header.casefold())
    return bool(said[1] or said[2]) if said else None


def _breaks(
    moments: dict[int, datetime], rows: Sequence[int], *, may_change: bool
) -> tuple[int, bool]:
    """The clock changes that the times show, and whether they lack 29 February."""
    changes, skips_leap_day = 0, False
    for earlier, row in pairwise(rows):
        before, moment = moments[earlier], moments[row]
        if moment - before == ONE_HOUR:
            continue
        if moment - before == 25 * ONE_HOUR and f"{before + 12 * ONE_HOUR:%m-%d}" == "02-29":
            skips_leap_day = True
        elif may_change and _is_clock_change(before, moment):
            changes += 1
        else:
            raise _Refused(row, _step_fault(before, moment))
    return changes, skips_leap_day


def _as_stamped(
    rows: Sequence[int],
    first: datetime,
    last: datetime,
    first_h: float | None,
    offsets_h: set[float],
    changes: int,
) -> Clock:
    """Days that begin at the sheet's own midnight."""
    standard_h = STANDARD_H if first_h == DAYLIGHT_H else min(offsets_h, default=None)
    is_daylight: bool | None = None
    if changes:
        is_daylight = is_daylight_time(first.date())
    elif offsets_h or _changes_between(first, last):
        is_daylight = first_h is not None and first_h != standard_h
    follows_daylight = bool(changes or offsets_h - {standard_h})
    return Clock(rows, first.replace(hour=0), first.year, standard_h, is_daylight, follows_daylight)


def _in_new_york(
    rows: Sequence[int], first: datetime, first_h: float, is_ending: bool | None
) -> Clock:
    """Times in UTC, or in another zone whose midnight they ignore."""
    start = first + ONE_HOUR * (STANDARD_H - first_h)
    if start.minute:
        raise _Refused(rows[0], f"The first hour is {start:%H:%M} in New York. Use whole hours.")
    if is_ending or (is_ending is None and 1 in (first.hour, start.hour)):
        start -= ONE_HOUR
    is_daylight = start.hour == 23 and is_daylight_time((start + ONE_HOUR).date())
    start += ONE_HOUR * is_daylight
    return Clock(rows, start, first.year, STANDARD_H, is_daylight, is_daylight)


def _in_whole_days(clock: Clock, doubts: dict[int, str]) -> Clock:
    """A period with one clock change is an hour more or less than whole days of standard time."""
    rows = clock.rows
    if len(rows) % 24 == 1:
        doubts[rows[0]] = "This hour was left out: in standard time it belongs to the day before."
        return replace(clock, rows=rows[1:], is_daylight=False)
    if len(rows) % 24 == 23:
        doubts[rows[-1]] = "This hour was used twice: in standard time the last day lacks an hour."
        return replace(clock, rows=[*rows, rows[-1]])
    return clock


def _changes_between(first: datetime, last: datetime) -> int:
    days = (first.date() + ONE_DAY * index for index in range((last - first).days + 2))
    changes = filter(get_clock_change_h, days)
    return sum(first <= datetime.combine(day, time(2)) < last for day in changes)


def _is_clock_change(before: datetime, moment: datetime) -> bool:
    step = ONE_HOUR * (1 + get_clock_change_h(before.date()))
    return before.hour in (1, 2) and moment - before == step


def _step_fault(before: datetime, moment: datetime) -> str:
    if moment == before:
        return f"{moment:%Y-%m-%d %H:%M} is here twice. Keep one row for each hour."
    if moment - before < ONE_HOUR:
        return "The rows are less than an hour apart. Average them, as `lcr import-load` does."
    return f"The hour after {before:%Y-%m-%d %H:%M} is missing. Add its row."
