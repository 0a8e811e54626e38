"""NYISO's public load readings, averaged into whole days of hours and written as a Load sheet."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from lcr_desktop.excel.numerals import STANDARD_H
from lcr_desktop.excel.problems import file_error
from lcr_desktop.excel.saving import DATE, Workbook, add_sheet, new_workbook, style, write_cell
from lcr_desktop.excel.words import listed
from lcr_desktop.excel.writing import HEADER_ROW, add_note
from lcr_desktop.workbook.load_files import JOINED_J_K, read_readings
from lcr_desktop.workbook.names import MOST_HOURS, NYISO_ZONES, locality_name
from lcr_desktop.workbook.sheets.system import LOAD
from lcr_desktop.workbook.system.clock import EASTERN, is_daylight_time
from lcr_desktop.workbook.system.writer import add_hourly_sheet
from solver.adequacy.hourly import Hourly
from solver.study import NYCA

STEP_MIN, HOUR_MIN, DAY_MIN = 5, 60, 1440
UNREMARKABLE_MIN = 15
"""Five-minute readings come off their grid, and up to this far apart, in the ordinary way."""
INTERPOLATED_MIN = 3 * HOUR_MIN
COPIED_MIN = 3 * DAY_MIN
SPIKE = 1.75
"""A reading this many times the median of the hours around it is probably a meter's fault."""
_SPIKE_WINDOW_MIN = 8 * HOUR_MIN
_LASTING_SPIKE = 3.0
"""The same for a longer fault, against the whole period's median. Heat waves reach 2.5."""
_TOTAL = re.compile(r"total|\bsum\b", re.IGNORECASE)
_ROUNDING, _MOST_PARTS = 0.001, 14

Readings = NDArray[np.float64]

_NOTE = "Mean load in MW from the imported files, by hour beginning, in Eastern Standard Time."
_GAP_COLUMNS = {"From": 19, "To": 19, "Zones": 32, "Filled": 28}


@dataclass(frozen=True)
class Gap:
    zones: tuple[str, ...]
    start: datetime
    end: datetime
    filled: str
    """How."""

    def __str__(self) -> str:
        span = f"{self.start:%Y-%m-%d %H:%M} to {self.end:%Y-%m-%d %H:%M}"
        return f"{span}, {listed(self.zones)}: {self.filled}"


@dataclass(frozen=True)
class ImportedLoad:
    load: Hourly
    start: datetime
    gaps: tuple[Gap, ...]
    notes: tuple[str, ...]

    @property
    def peak(self) -> tuple[float, datetime]:
        """The coincident peak in MW, and the start of its hour."""
        total_mw = self.load.values.sum(axis=0)
        return float(total_mw.max()), self.start + timedelta(hours=int(total_mw.argmax()))


def hourly_load(readings: pd.DataFrame) -> ImportedLoad:
    notes: list[str] = list(readings.attrs.get("notes", ()))
    order = readings.attrs.get("order", "")
    standard = _standard_time(readings, notes)
    start, days = _whole_days(standard, notes)
    readings = readings.assign(minute=(standard - start) / pd.Timedelta(minutes=1))
    readings = _without_totals(readings, notes)
    _check_joined_zones(set(readings["zone"].unique()), notes)
    lacks_last_hour = _ends_at_daylight_midnight(readings, start, days)
    if lacks_last_hour:
        notes.append(
            "The files end at midnight in daylight time, which is 23:00 in standard time. The "
            "sheet's last hour is held at the level of the last reading."
        )
    series: dict[str, Readings] = {}
    gaps: dict[tuple[float, float, str], list[str]] = {}
    for zone, own in readings.groupby("zone", sort=True):
        minutes, mw, unusable = _five_minutely(str(zone), own, notes)
        steps_mw = np.interp(np.arange(0, days * DAY_MIN, STEP_MIN), minutes, mw)
        for first, last in _gaps(minutes, unusable, days):
            if not (how := _fill(steps_mw, minutes, first, last)):
                span = f"{_at(start, first):%Y-%m-%d %H:%M} to {_at(start, last):%Y-%m-%d %H:%M}"
                raise file_error(
                    f"Zone {zone} has no load from {span}, which is too long to fill. "
                    f"Add the files for those days.{order}"
                )
            is_last_hour = last == days * DAY_MIN and last - first <= HOUR_MIN + UNREMARKABLE_MIN
            if not (lacks_last_hour and is_last_hour):
                gaps.setdefault((first, last, how), []).append(str(zone))
        notes += _spikes(str(zone), steps_mw, start)
        integrated = own.loc[own["interval_min"] > 0, "minute"].to_numpy() // HOUR_MIN
        series[str(zone)] = _hourly_means(steps_mw, integrated).round(1)
    found = (
        Gap(tuple(zones), _at(start, first), _at(start, last), how)
        for (first, last, how), zones in sorted(gaps.items())
    )
    return ImportedLoad(Hourly(series), start, tuple(found), tuple(notes))


def _check_joined_zones(zones: set[str], notes: list[str]) -> None:
    """Warn of a zone that joins J and K, and refuse it beside either, which would count twice."""
    if JOINED_J_K not in zones:
        return
    cause = f"NYISO's files from before February 2005 join zones J and K as {JOINED_J_K}"
    if zones & {"J", "K"}:
        raise file_error(f"{cause}, and later files separate them. Import each period by itself.")
    notes.append(f"{cause}. Divide that column into J and K before a study uses it.")


def _ends_at_daylight_midnight(readings: pd.DataFrame, start: datetime, days: int) -> bool:
    """As a whole month of summer does."""
    last_hour = readings["minute"].max() // HOUR_MIN
    return bool(last_hour == days * 24 - 2) and is_daylight_time(_at(start, days * DAY_MIN).date())


def _without_totals(readings: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """Of the names that are not New York's zones, those that are sums of others."""
    names = sorted(readings["zone"].unique())
    strangers = [name for name in names if name not in NYISO_ZONES.values()]
    if not strangers or not names[1:]:
        return readings
    usable = readings[readings["mw"] > 0]
    hourly_mw = usable.groupby([usable["minute"] // HOUR_MIN, "zone"])["mw"].mean().unstack()
    hourly_mw = hourly_mw.reindex(columns=names)
    for name in strangers:
        others = [other for other in names if other != name]
        is_named = locality_name(name) == NYCA or bool(_TOTAL.search(name))
        if others and (is_named or _is_sum(hourly_mw[name], hourly_mw[others])):
            names.remove(name)
            notes.append(f'"{name}" was taken for a total of other zones, and left out.')
    if len(kept := [name for name in strangers if name in names]) < len(names) and kept:
        notes.append(f"Kept as zones, though not among New York's eleven: {listed(kept)}.")
    return readings[readings["zone"].isin(names)]


def _is_sum(whole_mw: pd.Series[float], parts_mw: pd.DataFrame) -> bool:
    """Of two or more of the parts, in nine hours out of ten."""
    is_known = whole_mw.notna() & parts_mw.notna().all(axis=1)
    whole, parts = whole_mw[is_known].to_numpy(), parts_mw[is_known].to_numpy()
    if not len(whole):
        return False
    count = parts.shape[1]
    subsets: NDArray[np.int64] = np.ones((1, count), dtype=np.int64)
    if count <= _MOST_PARTS:
        subsets = np.arange(2**count)[:, None] >> np.arange(count) & 1
    sample = slice(None, None, max(len(whole) // 100, 1))
    apart = np.abs(subsets @ parts[sample].T / whole[sample] - 1)
    return bool((((apart < _ROUNDING).mean(axis=1) >= 0.9) & (subsets.sum(axis=1) > 1)).any())


def _spikes(zone: str, steps_mw: Readings, start: datetime) -> list[str]:
    """Readings far from the level of the hours around them, or from that of the whole period."""
    around = pd.Series(steps_mw).rolling(_SPIKE_WINDOW_MIN // STEP_MIN + 1, 1, center=True)
    level_mw, usual_mw = around.median().to_numpy(), np.median(steps_mw)
    is_far = (level_mw > _LASTING_SPIKE * usual_mw) | (level_mw < usual_mw / _LASTING_SPIKE**2)
    level_mw = np.where(is_far, usual_mw, level_mw)
    ratios, found = steps_mw / level_mw, []
    for verb, is_odd, worst in (
        ("jumps", ratios > SPIKE, ratios.argmax()),
        ("drops", ratios < 1 / SPIKE**2, ratios.argmin()),
    ):
        if hours := len(np.unique(np.flatnonzero(is_odd) * STEP_MIN // HOUR_MIN)):
            when = f"{_at(start, int(worst) * STEP_MIN):%Y-%m-%d %H:%M}"
            more = f", the largest spike of {hours:,} hours that have one" * (hours > 1)
            found.append(
                f"Zone {zone} {verb} to {steps_mw[worst]:,.0f} MW at {when}, from about "
                f"{level_mw[worst]:,.0f} MW{more}. It was kept: check it for a metering spike."
            )
    return found


def _hourly_means(steps_mw: Readings, integrated_hours: Readings) -> Readings:
    """Five-minute readings are instants, so the one on the hour counts half on each side."""
    by_hour = steps_mw.reshape(-1, HOUR_MIN // STEP_MIN)
    rise_mw = np.diff(by_hour[:, 0], append=steps_mw[-1])
    rise_mw[np.isin(np.arange(len(by_hour)), integrated_hours)] = 0
    means_mw: Readings = by_hour.mean(axis=1) + rise_mw / (2 * by_hour.shape[1])
    return means_mw


def _at(start: datetime, minute: float) -> datetime:
    return start + timedelta(minutes=minute)


def _standard_time(readings: pd.DataFrame, notes: list[str]) -> pd.Series[pd.Timestamp]:
    """Return the start of each reading's interval, in Eastern Standard Time."""
    lags = pd.to_timedelta(readings["interval_min"] * readings["is_ending"], unit="min")
    ahead = pd.to_timedelta(readings["offset_h"].fillna(STANDARD_H) - STANDARD_H, unit="h")
    starts: pd.Series[pd.Timestamp] = readings["stamp"] - lags - ahead
    if (is_unmarked := readings["offset_h"].isna()).any():
        zones, stamps = readings["zone"][is_unmarked], readings["stamp"][is_unmarked]
        lags = lags[is_unmarked]
        # At a clock change, an interval's end is stamped on its own clock or on that of its start.
        candidates = (_localize(stamps, zones) - lags, _localize(stamps - lags, zones))
        if valid := [each for each in candidates if each.notna().all()]:
            starts[is_unmarked] = max(valid, key=lambda each: each.nunique())
        assumed = "New York's clock time" if valid else "standard time"
        notes.append(f"Readings with no Time Zone were taken to be in {assumed}.")
    return starts


def _localize(stamps: pd.Series[pd.Timestamp], zones: pd.Series[str]) -> pd.Series[pd.Timestamp]:
    """Convert New York's clock times to standard time. A nonexistent time becomes NaT."""
    is_first = ~pd.concat([stamps, zones], axis=1).duplicated().to_numpy()
    local = stamps.dt.tz_localize(EASTERN, ambiguous=is_first, nonexistent="NaT")
    return local.dt.tz_convert(None) + pd.Timedelta(hours=STANDARD_H)


def _whole_days(stamps: pd.Series[pd.Timestamp], notes: list[str]) -> tuple[datetime, int]:
    """The first midnight, and the days that the readings cover or all but cover."""
    slack = pd.Timedelta(minutes=INTERPOLATED_MIN)
    first, last = stamps.min(), stamps.max()
    start, end = (first - slack).ceil("D"), (last + slack).floor("D")
    days = (end - start).days
    if days < 1:
        raise file_error("The readings do not cover a whole day. Add the rest of the files.")
    if days * 24 > MOST_HOURS:
        raise file_error(
            f"The readings run from {first:%Y-%m-%d} to {last:%Y-%m-%d}, but a load shape holds "
            "at most a year. Import each year by itself."
        )
    for part_day in (each for each in (first, last) if not start - slack <= each <= end + slack):
        notes.append(f"{part_day:%Y-%m-%d} is incomplete, and was left out.")
    return start.to_pydatetime(), days


def _five_minutely(
    zone: str, own: pd.DataFrame, notes: list[str]
) -> tuple[Readings, Readings, Readings]:
    """The minutes and MW of the usable readings, and the minutes of the blanks and zeros."""
    spread = (
        own.assign(minute=own["minute"] + offset)[own["interval_min"] > offset]
        for offset in range(STEP_MIN, HOUR_MIN, STEP_MIN)
    )
    own = pd.concat([own, *spread])
    is_usable = np.isfinite(own["mw"]) & (own["mw"] > 0)
    if not zone or not is_usable.any():
        raise file_error(f"{zone or 'A zone with no name'} has no usable reading. Mend the files.")
    by_minute = own[is_usable].groupby("minute")["mw"]
    if clashes := int((by_minute.max() > by_minute.min()).sum()):
        notes.append(f"{zone} has differing readings at {clashes:,} times. They were averaged.")
    mean = by_minute.mean()
    unusable = np.setdiff1d(own.loc[~is_usable, "minute"].to_numpy(float), mean.index)
    return mean.index.to_numpy(float), mean.to_numpy(float), unusable


def _gaps(minutes: Readings, unusable: Readings, days: int) -> list[tuple[float, float]]:
    """The usable readings, or the ends of the period, on either side of each."""
    end = days * DAY_MIN
    edges = np.unique(np.clip([0, *minutes, end], 0, end))
    holds_unusable = np.diff(np.searchsorted(unusable, edges)) > 0
    is_gap = (np.diff(edges) > UNREMARKABLE_MIN) | holds_unusable
    return list(zip(edges[:-1][is_gap].tolist(), edges[1:][is_gap].tolist(), strict=True))


def _fill(steps_mw: Readings, minutes: Readings, first: float, last: float) -> str | None:
    """Says how. A short gap is already interpolated, but a long one would lose its shape so."""
    if last - first <= INTERPOLATED_MIN + STEP_MIN:
        return "interpolated" if minutes[0] <= first and last <= minutes[-1] else "held level"
    steps = np.arange(int(first // STEP_MIN) + 1, int(np.ceil(last / STEP_MIN)))
    for days in (-7, 7, -1, 1, -2, 2, -3, 3) if last - first <= COPIED_MIN + STEP_MIN else ():
        source = steps + days * DAY_MIN // STEP_MIN
        after = np.searchsorted(minutes, source * STEP_MIN)
        is_inside = source[0] >= 0 and source[-1] < len(steps_mw) and after[-1] < len(minutes)
        if is_inside and np.all(minutes[after] - source * STEP_MIN <= UNREMARKABLE_MIN):
            steps_mw[steps] = steps_mw[source]
            apart = (
                "a week" if abs(days) == 7 else "a day" if abs(days) == 1 else f"{abs(days)} days"
            )
            return f"copied from {apart} {'before' if days < 0 else 'after'}"
    return None


def import_load(files: Sequence[Path], output: Path) -> ImportedLoad:
    with new_workbook(output, inputs=files, kind="load") as workbook:
        imported = hourly_load(read_readings(files))
        add_hourly_sheet(workbook, LOAD, "", imported.load, start=imported.start, note=_NOTE)
        _add_gaps(workbook, imported)
    return imported


def _add_gaps(workbook: Workbook, imported: ImportedLoad) -> None:
    page = add_sheet(workbook, "Gaps", "Gaps that were filled", landscape=False)
    summary = "Blank readings and zeros count as gaps." if imported.gaps else "There were none."
    add_note(workbook, page, " ".join((summary, *imported.notes)), list(_GAP_COLUMNS.values()))
    for column, (header, width) in enumerate(_GAP_COLUMNS.items()):
        page.set_column(column, column, width)
        page.write_string(HEADER_ROW, column, header, style(workbook, "header"))
    page.repeat_rows(HEADER_ROW)
    cell_style = style(workbook, "body", f"{DATE} hh:mm", align="left")
    for row, gap in enumerate(imported.gaps, HEADER_ROW + 1):
        for column, value in enumerate((gap.start, gap.end, ", ".join(gap.zones), gap.filled)):
            write_cell(page, row, column, value, cell_style)
