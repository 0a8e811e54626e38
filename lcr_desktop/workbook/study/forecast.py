"""The `Forecast` sheet, read and written."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

from lcr_desktop.excel.grid import Grid, is_blank
from lcr_desktop.excel.headers import find_header
from lcr_desktop.excel.saving import Workbook
from lcr_desktop.excel.schema import Field
from lcr_desktop.excel.source import Source
from lcr_desktop.excel.tables import Row, Table, read_table
from lcr_desktop.excel.words import Names, listed, name_key
from lcr_desktop.excel.writing import add_table
from lcr_desktop.workbook.names import match_year, zone_key
from lcr_desktop.workbook.sheets import outlook as declared
from solver.adequacy.system import System
from solver.auction import PERIODS
from solver.disclosure import public
from solver.errors import InputError
from solver.outlook.years import DEFAULT_HORIZON, Forecast, Peaks, get_total_mw
from solver.study import NYCA, Study

BASELINE = "Baseline"
_SUMMER, _WINTER = PERIODS
_STUDY_RATIO_RANGE = 0.25, 2.0
"""Of a peak in the study's year to the study's own. A year's GWh are about 5 times the MW."""
_MAX_NYCA_STEP, _MAX_ZONE_STEP = 1.5, 4.0
"""The largest plausible ratio of a peak to that of the next year, either way."""
_SUM_TOLERANCE = 0.01
_MIN_TITLE_WORDS = 2

type _RowsByYear = dict[int, Row]


def read_forecasts(
    source: Source, study: Study, system: System, first_year: int
) -> tuple[Forecast, ...]:
    """Return each forecast from `first_year` on, the baseline first. An error leaves none."""
    errors_before = source.problems.error_count
    known = Names("NYCA zone", "Zones or Load", system.internal_zones, zone_key)
    table = read_table(source, declared.FORECAST, known=known, prepare=_remove_inner_headings)
    groups = _group_rows(table, first_year)
    if source.problems.error_count > errors_before:
        return ()
    loaded_zones = [zone for zone in system.internal_zones if system.load.total([zone]).any()]
    forecasts = []
    for name, by_period in groups.items():
        peaks = {}
        for period, rows in by_period.items():
            _check_years(rows, first_year, f"{period.lower()} row{f' of {name}' * bool(name)}")
            peaks[period] = {
                year: _read_peaks(table, row, loaded_zones)
                for year, row in sorted(rows.items())
                if year >= first_year
            }
            if source.problems.error_count == errors_before:
                _check_magnitudes(table, rows, peaks[period], study)
        _check_periods(by_period, first_year)
        summer, winter = (frozendict(peaks.get(period, {})) for period in PERIODS)
        sources = (row[declared.SOURCE] for rows in by_period.values() for row in rows.values())
        forecasts.append(Forecast(name, summer, winter, next(filter(None, sources), "")))
    if source.problems.error_count > errors_before:
        return ()
    return tuple(sorted(forecasts, key=lambda forecast: bool(forecast.name)))


def find_forecast(forecasts: Sequence[Forecast], name: str | None) -> Forecast:
    """Return the forecast called `name`, or with no name the first. With none, load is flat."""
    by_name = {each.name or BASELINE: each for each in forecasts or [Forecast()]}
    for known, forecast in by_name.items():
        if not name or name_key(known) == name_key(name):
            return forecast
    raise InputError(f"There is no forecast named {name}. Choose {listed(by_name, 'or')}.")


def _remove_inner_headings(grid: Grid) -> Grid:
    """Blank the title and the repeated header of each table that is pasted below the first."""
    if not (header := find_header(grid, declared.FORECAST)):
        return grid

    def is_heading(row: int) -> bool:
        filled = [column for column, cell in enumerate(grid.rows[row]) if not is_blank(cell)]
        texts = [grid.text(row, column) for column in filled]
        if len(texts) == 1:
            return len(texts[0].split()) >= _MIN_TITLE_WORDS and not match_year(texts[0])
        return all(
            grid.text(header.row, c) == text != "" for c, text in zip(filled, texts, strict=True)
        )

    rows = [
        [""] * grid.width if row > header.row and is_heading(row) else list(cells)
        for row, cells in enumerate(grid.rows)
    ]
    return Grid(grid.name, rows, struck=grid.struck, strays=grid.strays, epoch=grid.epoch)


def _group_rows(table: Table, first_year: int) -> dict[str, dict[str, _RowsByYear]]:
    """Return the rows by forecast name, then by period, then by year."""
    groups: dict[str, dict[str, _RowsByYear]] = {}
    names = {name_key(BASELINE): "", "": ""}
    for row in table:
        if not (parsed := match_year(row[declared.YEAR])):
            message = f'"{row[declared.YEAR]}" is not a year. Type it as {first_year}, or as'
            row.error(declared.YEAR, f"{message} {format_winter(first_year)} for a winter.")
            continue
        year, is_span = parsed
        period = row[declared.PERIOD] or (_WINTER if is_span else _SUMMER)
        name = names.setdefault(name_key(typed := row[declared.NAME] or ""), typed)
        earlier = groups.setdefault(name, {}).setdefault(period, {}).setdefault(year, row)
        if earlier is not row:
            message = (
                f"Row {earlier.index + 1} already has the {period.lower()} of {year}. Delete one "
                "row, or tell them apart in a Period or a Forecast column."
            )
            row.error(declared.YEAR, message)
    return groups


def _check_years(rows: _RowsByYear, first_year: int, subject: str) -> None:
    """Require `first_year`, and no gap within the default horizon. A later gap ends it."""
    later_years = sorted(year for year in rows if year >= first_year)
    if first_year not in rows:
        message = (
            f"There is no {subject} for {first_year}, the study's year, from which growth is "
            "measured. Add it."
        )
        rows[later_years[0] if later_years else max(rows)].error(declared.YEAR, message)
    for year, next_year in pairwise(later_years):
        if next_year > year + 1:
            message = f"There is no {subject} for {year + 1}"
            if year < first_year + DEFAULT_HORIZON:
                rows[next_year].error(declared.YEAR, f"{message}. Add a row for every year.")
            else:
                message += f", so an outlook ends by {year}."
                rows[next_year].warn(declared.YEAR, public(message))
                return


def _check_periods(by_period: Mapping[str, _RowsByYear], first_year: int) -> None:
    if _SUMMER not in by_period:
        message = (
            f"This forecast has only winter rows. Add its summers, as {first_year} and so on, or "
            "mark the rows as Summer in a Period column."
        )
        next(iter(by_period[_WINTER].values())).error(declared.YEAR, message)
        return
    (end, period), *others = sorted((max(rows), period) for period, rows in by_period.items())
    if others and end < min(others[0][0], first_year + DEFAULT_HORIZON):
        message = f"The {period.lower()} rows end here, so an outlook ends by {end}."
        by_period[period][end].warn(declared.YEAR, public(message))


def _read_peaks(table: Table, row: Row, loaded_zones: Sequence[str]) -> Peaks:
    """Require every one of `loaded_zones` in `row`, or else NYCA alone."""
    fields = {field.label: field for field in table.others}
    peaks_mw = {zone: row[field] for zone, field in fields.items() if row[field] is not None}
    nyca_mw = row[declared.NYCA_PEAK]
    if not peaks_mw and nyca_mw is None:
        message = "The row has no peak. Give the MW of each zone, or of NYCA alone."
        row.error((*table.others, declared.NYCA_PEAK)[0], message)
    for zone in loaded_zones if peaks_mw else ():
        if zone not in fields:
            absent = listed(each for each in loaded_zones if each not in fields)
            message = (
                f"There are no peaks for zone {absent}. Give every zone a column, or NYCA alone."
            )
            row.problems.error(table.sheet, table.header_cell(table.others[-1]), message)
        elif not peaks_mw.get(zone):
            row.error(fields[zone], f"Zone {zone} has load, but no peak here. Give its MW.")
    total_mw = sum(peaks_mw.values())
    is_complete = peaks_mw and all(map(peaks_mw.get, loaded_zones))
    if is_complete and nyca_mw and abs(total_mw / nyca_mw - 1) > _SUM_TOLERANCE:
        message = f"The zones sum to {total_mw:,.0f} MW, not {nyca_mw:,.0f}. The zones are used."
        row.warn(declared.NYCA_PEAK, public(message))
    return frozendict(peaks_mw | ({NYCA: nyca_mw} if nyca_mw else {}))


def _check_magnitudes(
    table: Table, rows: _RowsByYear, peaks: Mapping[int, Peaks], study: Study
) -> None:
    """Refuse another unit than MW, and a step from one year to the next that must be a typo."""
    fields = {field.label: field for field in (*table.others, declared.NYCA_PEAK)}
    first_year, first_peaks = next(iter(peaks.items()))
    total_mw, (low, high) = get_total_mw(first_peaks), _STUDY_RATIO_RANGE
    if not low <= total_mw / study.nyca_peak_mw <= high:
        cause = "energy in GWh" if total_mw > study.nyca_peak_mw else "GW, or part of the state"
        message = (
            f"This row comes to {total_mw:,.0f}, and the study's peak is {study.nyca_peak_mw:,.0f} "
            f"MW. If it is {cause}, replace it with coincident peaks in MW."
        )
        rows[first_year].error(fields[next(reversed(first_peaks))], message)
        return
    for (year, old), (next_year, new) in pairwise(peaks.items()):
        for name in (name for name in new if old.get(name) and next_year == year + 1):
            limit = _MAX_NYCA_STEP if name == NYCA else _MAX_ZONE_STEP
            if not 1 / limit <= new[name] / old[name] <= limit:
                message = (
                    f"{name} goes from {old[name]:,.10g} MW to {new[name]:,.10g} MW in one year. "
                    "Check both figures, and their unit."
                )
                rows[next_year].error(fields[name], message)
                return


def format_winter(year: int) -> str:
    return f"{year}-{(year + 1) % 100:02}"


def add_forecast_sheet(workbook: Workbook, forecasts: Sequence[Forecast]) -> None:
    """Write the Gold Book's columns in its order, so that a new table can be pasted over them."""
    tables = [peaks for each in forecasts for peaks in (each.summer, each.winter)]
    zones = dict.fromkeys(name for table in tables for peaks in table.values() for name in peaks)
    fields = {zone: replace(declared.ZONE_PEAK, label=zone) for zone in zones if zone != NYCA}
    fields[NYCA] = declared.NYCA_PEAK

    def list_rows(forecast: Forecast) -> Iterator[dict[Field[Any], Any]]:
        first_row = {declared.SOURCE: forecast.source}
        for format_year, table in ((int, forecast.summer), (format_winter, forecast.winter)):
            for year, peaks in table.items():
                cells: dict[Field[Any], Any] = {fields[name]: mw for name, mw in peaks.items()}
                cells |= {declared.YEAR: format_year(year), declared.NAME: forecast.name}
                yield cells | first_row
                first_row = {}

    add_table(
        workbook,
        replace(declared.FORECAST, fields=(declared.YEAR,)),
        (row for forecast in forecasts for row in list_rows(forecast)),
        others=(*fields.values(), declared.NAME, declared.SOURCE),
    )
