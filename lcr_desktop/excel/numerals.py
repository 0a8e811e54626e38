"""Numbers, dates and sets of months that arrive as text, as people write them."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from itertools import groupby

from lcr_desktop.excel.grid import EPOCH_1900
from lcr_desktop.excel.schema import Seasons
from lcr_desktop.excel.words import DASHES, clean, key, without_footnotes

_NUMERAL = re.compile(
    rf"(?P<open>\()?(?P<sign>[+{re.escape(DASHES)}])? ?\$? ?(?P<late_sign>-)?"
    r"(?P<digits>[0-9][0-9.,' ’]*?|[.,][0-9]+)(?P<exponent>[eE][+-]?[0-9]+)?"
    r" ?(?P<unit>%|\$|[a-zA-Z/][a-zA-Z/-]*)?(?(open)\))"
)
_FULL_WIDTH = {code + 0xFEE0: code for code in range(0x21, 0x7F)}
_WITH_DECIMAL_MARK = {
    ".": re.compile(r"(\d*|[1-9]\d{0,2}([, '’]\d{3})+)(\.\d*)?"),
    ",": re.compile(r"(\d*|[1-9]\d{0,2}([. '’]\d{3})+)(,\d+)?"),
}

MONTH_NAMES = (
    *("January", "February", "March", "April", "May", "June"),
    *("July", "August", "September", "October", "November", "December"),
)
_ALL = frozenset(range(1, 13))
_ALL_OR_NONE: Seasons = (("All", _ALL), ("All year", _ALL), ("None", frozenset()))
_SERIALS = (18_264, 109_575)
"""Excel's numbers for 1950 to 2199: what a date shows when its format is lost."""
STANDARD_H, DAYLIGHT_H = -5, -4
"""New York's hours from UTC."""
_ZONE_OFFSETS_H = {"z": 0, "utc": 0, "gmt": 0, "est": STANDARD_H, "edt": DAYLIGHT_H}
_ZONE_OFFSETS_H |= {"cst": -6, "cdt": -5, "mst": -7, "mdt": -6, "pst": -8, "pdt": -7}
_OFFSET = r"(?:utc|gmt)? ?([+-])(\d\d?)(?::?(\d\d))?"
ZONE_PATTERN = "|".join((_OFFSET, *_ZONE_OFFSETS_H))
_CLOCK = re.compile(
    rf"(?:[ T]|^)(\d{{1,2}}):(\d\d)(?::(\d\d)(?:\.\d+)?)? ?([ap]m)? ?({ZONE_PATTERN})?$",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Numeral:
    readings: dict[str, float]
    """Its value under each decimal mark with which it makes sense."""
    unit: str

    @property
    def is_ambiguous(self) -> bool:
        """True of `1,234`, but not of `1234` or `12,34`."""
        return len(set(self.readings.values())) > 1


def parse_numeral(text: str) -> Numeral | None:
    match = _NUMERAL.fullmatch(without_footnotes(text).translate(_FULL_WIDTH).removeprefix("'"))
    if not match:
        return None
    digits = match["digits"]
    is_negative = match["open"] or match["late_sign"] or match["sign"] not in (None, "+")
    readings = {
        mark: (-1 if is_negative else 1) * _value(digits, mark, match["exponent"] or "")
        for mark, pattern in _WITH_DECIMAL_MARK.items()
        if pattern.fullmatch(digits)
    }
    return Numeral(readings, match["unit"] or "") if readings else None


def _value(digits: str, mark: str, exponent: str) -> float:
    return float(re.sub(rf"[^\d{mark}]", "", digits).replace(",", ".") + exponent)


def decimal_marks(texts: Iterable[str]) -> set[str]:
    """The decimal marks that these texts show beyond doubt."""
    numerals = filter(None, map(parse_numeral, set(texts)))
    return {mark for numeral in numerals if len(numeral.readings) == 1 for mark in numeral.readings}


def _month(word: str) -> int | None:
    if word.isdecimal():
        return int(word) if 1 <= int(word) <= 12 else None
    starts = [name.lower().startswith(word.lower().rstrip(".")) for name in MONTH_NAMES]
    return starts.index(True) + 1 if len(word) >= 3 and any(starts) else None


def parse_months(text: str, seasons: Seasons = ()) -> frozenset[int] | None:
    """The months of `Summer`, `Nov-Apr` or `6, 7, 8`. A range may span New Year."""
    named = {key(name): season for name, season in (*_ALL_OR_NONE, *seasons)}
    months: set[int] = set()
    ranged = re.sub(rf" ?[{DASHES}] ?| to | through ", "-", clean(text).lower())
    if key(ranged) in named:
        return named[key(ranged)]
    for part in re.split(r"(?: and |[,;& ])+", ranged.strip(",; ")):
        ends = [_month(word) for word in part.split("-")]
        first, last = ends[0], ends[-1]
        if part in named:
            months |= named[part]
        elif first and last and len(ends) <= 2:
            months |= {(first + step - 1) % 12 + 1 for step in range((last - first) % 12 + 1)}
        else:
            return None
    return frozenset(months)


def months_text(months: frozenset[int], seasons: Seasons) -> str:
    for name, season in (*_ALL_OR_NONE, *seasons):
        if months == season:
            return name
    runs = groupby(enumerate(sorted(months)), lambda pair: pair[1] - pair[0])
    spans = [[MONTH_NAMES[month - 1][:3] for _, month in run] for _, run in runs]
    return ", ".join(f"{span[0]}-{span[-1]}" if span[1:] else span[0] for span in spans)


def is_day_first(texts: Iterable[str]) -> bool | None:
    """Whether dates like 01/02/2024 put the day first, or None where none of them shows it."""
    pairs = [m for text in texts if (m := re.match(r"\s*(\d\d?)[/.-](\d\d?)[/.-]\d\d", text))]
    day_first, month_first = (any(int(pair[n]) > 12 for pair in pairs) for n in (1, 2))
    return day_first if day_first != month_first else None


def parse_moment(
    cell: object, day_first: bool | None, epoch: datetime = EPOCH_1900
) -> tuple[datetime, float | None]:
    """A date or timestamp to the second, and its hours from UTC where it states them.

    A number counts days from `epoch`. Raises `ValueError`, with a message for the user.
    """
    if isinstance(cell, int | float) and _SERIALS[0] <= cell < _SERIALS[1]:
        cell = epoch + timedelta(days=cell)
    if isinstance(cell, datetime):
        return (cell + timedelta(seconds=0.5)).replace(microsecond=0, tzinfo=None), None
    if isinstance(cell, date):
        return datetime.combine(cell, time()), None
    text = clean(str(cell))
    clock = _CLOCK.search(text)
    midnight = _parse_date(text[: clock.start()] if clock else text, day_first)
    if not clock:
        return midnight, None
    hour = int(clock[1]) % 12 + 12 * (clock[4].lower() == "pm") if clock[4] else int(clock[1])
    elapsed = timedelta(hours=hour, minutes=int(clock[2]), seconds=int(clock[3] or 0))
    return midnight + elapsed, utc_offset_h(clock[5] or "")


def utc_offset_h(zone: str) -> float | None:
    """Of `Z`, `EDT`, `-05:00` or `UTC-5`."""
    if signed := re.fullmatch(_OFFSET, zone, re.IGNORECASE):
        return int(signed[1] + "1") * (int(signed[2]) + int(signed[3] or 0) / 60)
    return _ZONE_OFFSETS_H.get(zone.lower())


def _parse_date(text: str, day_first: bool | None) -> datetime:
    words = re.findall(r"\d+|[^\W\d]{3,}", text)
    numbers = [word for word in words if word.isdecimal()]
    named = [_month(word) for word in words if not word.isdecimal()]
    parts: tuple[str | int, ...] = ()
    if len(named) == 1 and named[0] and len(numbers) in (1, 2):
        *days, year = sorted(numbers, key=lambda word: len(word) == 4)
        parts = (year, named[0], *(days or [1])) if days or len(year) == 4 else ()
    elif not named and len(numbers) in (2, 3) and len(numbers[0]) == 4:
        parts = (*numbers, 1)[:3]
    elif not named and len(numbers) == 3:
        parts = (numbers[2], *_month_and_day(text, int(numbers[0]), int(numbers[1]), day_first))
    try:
        year_number, month, day = map(int, parts)
        return datetime(year_number + 2000 * (year_number < 100), month, day)
    except ValueError, OverflowError:
        raise ValueError(f'"{text}" is not a date. Type it like 2026-07-31.') from None


def _month_and_day(text: str, first: int, second: int, day_first: bool | None) -> tuple[int, int]:
    if day_first is None and first != second and max(first, second) <= 12:
        raise ValueError(f'"{text}" could put the month or the day first. Type it like 2026-07-31.')
    return (second, first) if day_first or first > 12 else (first, second)
