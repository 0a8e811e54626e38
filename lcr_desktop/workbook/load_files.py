"""Reading load files (CSV, zip archives of CSV, or workbooks) into one table of readings."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import zip_longest
from pathlib import Path
from zipfile import BadZipFile
from zlib import error as ZlibError

import numpy as np
import pandas as pd

from lcr_desktop.excel.grid import RawCell, is_blank
from lcr_desktop.excel.numerals import decimal_marks, parse_numeral
from lcr_desktop.excel.problems import Problems, WorkbookError, file_error
from lcr_desktop.excel.source import SUFFIXES, Source, is_workbook, open_archive, read_bytes
from lcr_desktop.excel.words import clean, key, listed, without_brackets
from lcr_desktop.workbook.csv_rows import read_csv_rows
from lcr_desktop.workbook.load_times import TIME_HEADER, LoadTable, Remarks, read_intervals
from lcr_desktop.workbook.names import zone_letter
from solver.progress import report

JOINED_J_K = "N.Y.C._LONGIL"
_ROLES = {
    "offset": re.compile(r"timezone|tz|utcoffset"),
    "zone": re.compile(r"(nyiso|load)?zone(name|id)?|name|subregion|location"),
    "load": re.compile(r"(rtd|twi|realtime|actual|integrated|metered|zonal|hourly)*(load|demand)"),
    "energy": re.compile(r"usage|energy|consumption|value"),
    "unit": re.compile(r"units?|uom"),
    "ptid": re.compile(r"(zone)?ptid"),
    "time": TIME_HEADER,
}
"""By the `key` of a header, without its unit. An `energy` column must state its unit."""
_NYISO_HEADERS = ("name", "load", "loadmw", "integratedload")
_UNIT = re.compile(r"[ _,(\[]*(?:^|(?<=[ _,(\[])|(?<=load))([kmg]wh?)[)\]]?$", re.IGNORECASE)
_HOUR_HEADER = re.compile(
    r"(?:(?P<name>h[eb]|hour[ _]?(?:ending|beginning))|hr?|hour)?[ _]?"
    r"(?P<hour>\d\d?[*x]?)(?:\.0|:00(?::00)?)?(?P<unit>[ _]\(?[kmg]wh?\)?)?",
    re.IGNORECASE,
)
_DAY_ROLES = ("time", "zone", "unit", "offset")
_MW_PER_UNIT = {"k": 0.001, "m": 1.0, "g": 1000.0}
_MISSING_VALUES = ("", "nan", "n/a", "na", "null", "-")
_MAX_TITLE_ROWS = 200


def read_readings(paths: Iterable[Path]) -> pd.DataFrame:
    """Return a row for each reading: `zone`, `mw`, and the columns of `read_intervals`.

    `attrs["notes"]` says what was left out or inferred, and `attrs["order"]` how ambiguous dates
    were read.
    """
    problems, readings, remarks = Problems(), [], Remarks()
    files = [file for path in paths for file in _expand_path(path)]
    for index, path in enumerate(files):
        report("Reading the load files", index / len(files))
        try:
            readings += [_read_table(table, remarks) for table in _find_tables(path, remarks)]
        except WorkbookError as error:
            problems.extend(error.problems)
    problems.raise_errors()
    combined = pd.concat(readings, ignore_index=True)
    unread = [f"Not read: {listed(remarks.unread, most=50)}."] if remarks.unread else []
    combined.attrs.update(notes=[*unread, *remarks.inferred], order=remarks.date_order)
    return combined


def _expand_path(path: Path) -> list[Path]:
    """Expand a pattern, as Windows does not, or a directory: to its CSV, or else its workbooks."""
    if path.is_dir():
        files = [each for each in path.iterdir() if each.suffix.lower() in (".zip", ".csv")]
        files = files or [each for each in path.glob("[!~]*") if each.suffix.lower() in SUFFIXES]
    elif not path.exists() and {"*", "?"} & set(path.name):
        files = list(path.parent.glob(path.name))
    else:
        return [path]
    if not files:
        raise file_error(f"There is no .zip file, .csv file or workbook in {path}.")
    return sorted(files)


def _find_tables(path: Path, remarks: Remarks) -> Iterator[LoadTable]:
    """Yield the table of each CSV file, or of each sheet that has load."""
    content = read_bytes(path)
    members = (
        _extract_csv_files(path.name, content) if is_workbook(content) else {path.name: content}
    )
    for name, member in members.items():
        rows, delimiter = read_csv_rows(name, member)
        yield _split_header(LoadTable(name, delimiter=delimiter), rows)
    if members:
        return
    source, errors = Source(path), {}
    sheets = [name for name in source.sheet_names if name[0] != "#" and source.grid(name).width]
    for sheet in sheets:
        grid = source.grid(sheet)
        try:
            yield _split_header(LoadTable(path.name, sheet, epoch=grid.epoch), grid.rows)
        except WorkbookError as error:
            errors[sheet] = error
            remarks.unread[f'sheet "{sheet}" of {path.name}'] = None
    if len(errors) == len(sheets):
        raise next(iter(errors.values()), file_error(f"{path.name} has no sheet of load."))


def _extract_csv_files(name: str, content: bytes) -> dict[str, bytes]:
    """Return the CSV members of a zip archive. A workbook has none."""
    if not content.startswith(b"PK"):
        return {}
    try:
        archive = open_archive(name, content)
        members = sorted(each for each in archive.namelist() if "__MACOSX" not in each)
        files = {f"{name}, {m}": archive.read(m) for m in members if m.lower().endswith(".csv")}
    except BadZipFile, ZlibError, EOFError, RuntimeError:
        raise file_error(f"{name} is damaged or protected. Download it again.") from None
    if not files and {"[Content_Types].xml", "mimetype"}.isdisjoint(members):
        raise file_error(f"{name} holds no .csv file. Unzip it, and name the files in it.")
    return files


def _split_unit(header: str) -> tuple[str, str]:
    """Return `WEST` and `gw` for `WEST (GW)`."""
    unit = _UNIT.search(header)
    return (header[: unit.start()], unit[1].lower()) if unit else (header, "")


def _get_role(header: str) -> str | None:
    name, unit = _split_unit(header)
    if unit and not name:
        return "load"
    keys = {"time": key(without_brackets(name))}  # Brackets may give its zone or format.
    return next((r for r, words in _ROLES.items() if words.fullmatch(keys.get(r, key(name)))), None)


def _parse_zone(name: str) -> str | None:
    """Return the zone that a header or cell names."""
    name = re.sub(r"(?i)[ _](load|demand)$", "", _split_unit(name)[0])
    return JOINED_J_K if key(name) == key(JOINED_J_K) else zone_letter(name)


def _parse_zone_cell(cell: RawCell) -> str | None:
    """EIA-930 calls zone A `ZONA`. That is not read in a header, where `ZONE` is not zone E."""
    return _parse_zone(re.sub(r"^ZON(?=[A-K]$)", "", str(cell)))


def _split_header(table: LoadTable, rows: list[list[RawCell]]) -> LoadTable:
    """Fill `table` from the first of `rows` that names a time and a load, as no title does."""
    message = 'It has no "Time Stamp" column, nor "Date" and "Hour". Add one.'
    for index, row in enumerate(rows[:_MAX_TITLE_ROWS]):
        headers = [clean(str(cell)) for cell in row]
        if "time" not in (roles := set(map(_get_role, headers))):
            continue
        if "zone" in roles and sum(bool(_HOUR_HEADER.fullmatch(each)) for each in headers) >= 24:
            return _stack_hours(table, headers, rows, index)
        if any(map(_parse_zone, headers)) or ("zone" in roles and roles & {"load", "energy"}):
            cells = pd.DataFrame(dict(enumerate(zip_longest(*rows, fillvalue=""))), dtype=object)
            return replace(table, headers=headers, cells=cells.iloc[index + 1 :])
        message = (
            "It needs one Name and one Load column beside its times, or a column for each zone, "
            'under a header such as "Zone J (MW)".'
        )
    raise table.make_error(message)


def _stack_hours(
    table: LoadTable, headers: list[str], rows: list[list[RawCell]], header_row: int
) -> LoadTable:
    """Reshape a table with a column for each hour of the day into one with a row for each."""
    hours = {
        column: m for column, each in enumerate(headers) if (m := _HOUR_HEADER.fullmatch(each))
    }
    kept = [column for column, header in enumerate(headers) if _get_role(header) in _DAY_ROLES]
    first = next(iter(hours.values()))
    cells, origins = [], []
    for index, row in enumerate(rows[header_row + 1 :], header_row + 1):
        for column in (each for each in hours if each < len(row) and not is_blank(row[each])):
            cells.append([*(row[each] for each in kept), hours[column]["hour"], row[column]])
            origins.append([(index, each) for each in (*kept, column, column)])
    names = [
        *(headers[each] for each in kept),
        first["name"] or "Hour",
        f"Load{first['unit'] or ''}",
    ]
    frame = pd.DataFrame(cells, columns=range(len(names)), dtype=object)
    return replace(table, headers=names, cells=frame, origins=origins)


def _read_table(table: LoadTable, remarks: Remarks) -> pd.DataFrame:
    roles: dict[str | None, list[int]] = {}
    for column, header in enumerate(table.headers):
        roles.setdefault(_get_role(header), []).append(column)
    label, loads = _select_load_columns(table, roles)
    table.drop_rows_without_time(roles["time"], loads, remarks)
    for column in range(len(table.headers), table.cells.shape[1]):
        for row in table.cells.index[~table.map_cells(column, is_blank).astype(bool)]:
            raise table.make_error("It has more values than the header has columns.", row)
    offset, unit = (roles.get(role, [None])[0] for role in ("offset", "unit"))
    used = {label, offset, unit, *loads, *roles["time"], *roles.get("ptid", ())}
    for column, header in enumerate(table.headers):
        if column not in used and not all(map(is_blank, table.cells[column].unique())):
            remarks.unread[f'column "{header}"' if header else f"column {column + 1}"] = None
    zones = pd.Series("", table.cells.index)
    if label is not None:
        zones = table.map_cells(label, lambda cell: _parse_zone_cell(cell) or clean(str(cell)))
    units = {column: _read_units(table, column, unit) for column in loads}
    is_energy = {column: each.isin(("kwh", "mwh", "gwh")) for column, each in units.items()}
    has_energy = any(each.any() for each in is_energy.values())
    intervals = read_intervals(table, roles["time"], offset, zones, remarks, has_energy=has_energy)
    numbers = _read_numbers(table, list(loads))
    readings = []
    for column, zone in loads.items():
        scales = units[column].map({each: _MW_PER_UNIT[each[0]] for each in units[column].unique()})
        scales = scales.mask(is_energy[column], scales * 60 / intervals["interval_min"])
        readings.append(intervals.assign(zone=zone or zones, mw=numbers[column] * scales))
    return pd.concat(readings)


def _select_load_columns(
    table: LoadTable, roles: dict[str | None, list[int]]
) -> tuple[int | None, dict[int, str]]:
    """Return any column that names each row's zone, and each column of load with its own zone."""
    zone_columns: dict[str, int] = {}
    for column, header in enumerate(table.headers):
        if (zone := _parse_zone(header)) and zone_columns.setdefault(zone, column) != column:
            first = table.headers[zone_columns[zone]]
            raise table.make_error(f'"{first}" and "{header}" are one zone. Keep one.')

    def count_zones(column: int) -> int:
        return sum(bool(_parse_zone_cell(cell)) for cell in table.cells[column].unique())

    def is_nyiso_header(column: int) -> bool:
        return key(table.headers[column]) in _NYISO_HEADERS

    labels, loads = roles.get("zone", []), roles.get("load") or roles.get("energy")
    label = max(labels, key=lambda each: (count_zones(each), is_nyiso_header(each)), default=None)
    if loads and label is not None and (not zone_columns or count_zones(label)):
        return label, {max(loads, key=is_nyiso_header): ""}
    return None, {column: zone for zone, column in zone_columns.items()}


def _read_units(table: LoadTable, column: int, unit_column: int | None) -> pd.Series[str]:
    """Return each row's unit in `column`: that of its header, or of `unit_column`, or MW."""
    header = table.headers[column]
    message = f'"{header}" has no known unit. Add (MW), (kW) or (kWh) to it.'
    header_unit, default = _split_unit(header)[1], "" if _get_role(header) == "energy" else "mw"

    def parse_unit(cell: RawCell) -> str:
        if unit := default if is_blank(cell) else _split_unit(clean(str(cell)))[1]:
            return unit
        raise ValueError(message)

    if unit_column is not None and not header_unit:
        return table.map_cells(unit_column, parse_unit)
    if not (header_unit or default):
        raise table.make_error(message)
    return pd.Series(header_unit or default, table.cells.index)


def _read_numbers(table: LoadTable, columns: list[int]) -> dict[int, pd.Series[float]]:
    """Return the numbers in `columns`, with NaN for a missing value."""
    numbers = {each: pd.to_numeric(table.cells[each], errors="coerce") for each in columns}
    unparsed = (cell for each in columns for cell in table.cells[each][numbers[each].isna()])
    is_plain = all(clean(str(cell)).lower() in _MISSING_VALUES for cell in unparsed)
    if is_plain and table.delimiter != ";":  # Beside semicolons, 5.200 may be 5,200.
        return numbers
    marks = decimal_marks(
        cell for each in columns for cell in table.cells[each] if isinstance(cell, str)
    )
    if not marks and table.delimiter == ",":
        marks = {"."}

    def parse_number(cell: RawCell) -> float:
        if isinstance(cell, int | float):
            return cell
        numeral = parse_numeral(str(cell))
        if numeral and not (numeral.is_ambiguous and len(marks) != 1):
            return numeral.readings[min(marks if numeral.is_ambiguous else numeral.readings)]
        if clean(str(cell)).lower() in _MISSING_VALUES:
            return np.nan
        if numeral:
            raise ValueError(f'"{cell}" is ambiguous. Remove any thousands separators.')
        raise ValueError(f'"{cell}" is not plainly a number. Mend it, or clear it.')

    return {each: table.map_cells(each, parse_number).astype(float) for each in columns}
