"""Reading the Gold Book's table of generators, from NYISO's workbook or a CSV, by its words."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain
from pathlib import Path

from lcr_desktop.excel.grid import Grid, Unreadable, address, check_extent, is_blank
from lcr_desktop.excel.numerals import decimal_marks, parse_numeral
from lcr_desktop.excel.problems import Problem, Problems, file_error
from lcr_desktop.excel.source import SUFFIXES, Source, is_workbook, read_bytes
from lcr_desktop.excel.words import key, listed, without_brackets
from lcr_desktop.workbook.csv_rows import read_csv_rows
from lcr_desktop.workbook.names import zone_letter
from solver.adequacy.system import Unit
from solver.fleet import LARGE_HYDRO_MW, THERMAL, Generator, Technology

_NAME, _ZONE, _TYPE, _FUEL, _NOTES = "Station Unit", "Zone", "Unit Type", "Fuel Type 1", "Notes"
_SUMMER, _WINTER = "Summer Capability", "Winter Capability"
_CRIS, _WINTER_CRIS = "Summer CRIS", "Winter CRIS"
_NEEDED = (_NAME, _ZONE, _TYPE, _CRIS, _SUMMER)
_RATINGS = {
    _SUMMER: "capacity_mw",
    _WINTER: "winter_mw",
    _CRIS: "cris_mw",
    _WINTER_CRIS: "winter_cris_mw",
}
_WORDED = {
    _ZONE: r"(nyiso |nyca |load )?zone",
    _NAME: r"(station|plant|generator|unit|facility)( unit)?( name)?|name",
    _TYPE: r"((unit |generator |resource )?type|technology( type)?|prime mover)( code)?",
    _FUEL: r"((primary|main) )?(fuel|energy source)( (type|source|code|primary|main|1))*",
    _NOTES: r"notes?",
}
_TYPES = {
    Technology.NUCLEAR: ("NB NP", r"nuclear|\b[bp]wr\b|reactor"),
    Technology.PUMPED_STORAGE: ("PS", r"pump"),
    Technology.COMBINED_CYCLE: (
        "CC CG CT CW IG CA CS",
        r"combined|\b(ng)?cc(gt)?\b|cogen|waste heat",
    ),
    Technology.FLYWHEEL: ("FW", r"fly ?wheel"),
    Technology.OFFSHORE_WIND: ("WS", r"off ?shore"),
    Technology.WIND: ("WT", r"\bwind\b"),
    Technology.SOLAR: ("PV", r"solar|photovoltaic"),
    Technology.HYDRO: ("HY", r"hydro(?!gen)|hydraulic|run of (the )?river"),
    Technology.BATTERY: ("ES BA", r"batter(y|ies)|storage|\bbess\b"),
    Technology.STEAM: ("ST", r"steam|solid waste|\bwood\b"),
    Technology.PEAKER: (
        "GT JE IC FC",
        r"combustion|gas turbine|engine|reciprocating|fuel cell|simple cycle|peaker|landfill",
    ),
}
"""The codes of the Gold Book's Table III-1 and of EIA-860, and a pattern for their descriptions.
The first match wins, so `Steam (BWR Nuclear)` is nuclear."""
_HYBRID = r"hybrid|(?=.*(solar|photovoltaic|\bpv\b|wind)).*(batter|storage|bess)"
_FUELS = {
    "nuclear": r"\b(ur|nuc)\b|uranium|nuclear",
    "other": r"^(bit|sub|col|mte|lfg|obg|ref|msw|wd|wds|ot|oth|other)$"
    r"|coal|methane|bio|digester|landfill|refuse|solid waste|wood",
    "gas or oil": r"^$|\b(ng|[dr]?fo|ker|jf|but|pg|ulsd|gas|oil|jet|dual)\b"
    r"|kerosene|butane|propane|diesel|distillate|petroleum liquids",
    "flywheel": r"^fw$|fly ?wheel",
    "offshore": r"^osw$|off ?shore",
    "onshore": r"^lbw$|land based|on ?shore",
}
"""Likewise, a pattern for each class of fuel."""
_STATUSES = {"R": "retired", "M": "mothballed", "I": "in an ICAP Ineligible Forced Outage"}
_HEADER_ROWS = 5
_MOST_MW = 5_000
"""Twice the state's largest plant."""
_ROUNDING_MW = 1.0


@dataclass
class GeneratorTable:
    generators: list[Generator] = field(default_factory=list)
    year: int | None = None
    """Of its ratings, where its header says."""
    warnings: tuple[Problem, ...] = ()


@dataclass(frozen=True)
class _Header:
    grid: Grid
    rows: range
    words: list[list[str]]
    """Of each column, from the top down."""
    columns: dict[str, list[int]]

    @property
    def missing(self) -> list[str]:
        return [role for role in _NEEDED if role not in self.columns]


def read_generators(path: Path) -> GeneratorTable:
    """Every table in the file, as one. Raises `WorkbookError` with every problem."""
    problems, table = Problems(), GeneratorTable()
    found = [_headers(grid) for grid in _grids(path)]
    has_table = any(not header.missing for headers in found for header in headers)
    seen: dict[Generator, _Header] = {}
    for headers in found:
        for header, below in zip(headers, [*headers[1:], None], strict=False):
            if header.missing:
                if header.columns.keys() & _RATINGS:
                    message = f"This table has no column for {listed(header.missing, 'or')}"
                    ending = ", and was not read." if has_table else ". Add it, or mend its header."
                    report = problems.warn if has_table else problems.error
                    cell = address(header.rows[-1], header.columns[_ZONE][0])
                    report(header.grid.name, cell, message + ending)
                continue
            rows = range(header.rows.stop, below.rows.start if below else len(header.grid.rows))
            table.generators += _TableReader(header, rows, problems).read(seen, table.generators)
            years = (w for w in header.words[header.columns[_SUMMER][0]] if re.match(r"20\d\d$", w))
            table.year = table.year or next(map(int, years), None)
    problems.raise_errors()
    if not any(each.is_rated for each in table.generators):
        raise file_error(
            f"{path.name} lists no generator with both CRIS and capability. Use NYISO's workbook "
            f"of the Gold Book's Table III-2, or a CSV with columns for {listed(_NEEDED)}."
        )
    table.warnings = problems.warnings
    return table


def _grids(path: Path) -> list[Grid]:
    content = read_bytes(path)
    if is_workbook(content) or (path.suffix.lower() in SUFFIXES and b"," not in content[:2000]):
        source = Source(path)
        return [source.grid(name) for name in source.sheet_names if not name.startswith("#")]
    rows, _ = read_csv_rows(path.name, content)
    check_extent(path.name, len(rows), max(map(len, rows), default=0))
    return [Grid(path.name, rows)]


def _words(grid: Grid, row: int, column: int) -> list[str]:
    """Without footnotes' letters, such as the A of `CRIS (A)`."""
    text = re.sub(r"\([A-Z]\)|(?<=[a-z])(?=[A-Z][a-z])", " ", grid.text(row, column))
    return re.findall(r"[a-z]+|\d+", text.casefold())


def _headers(grid: Grid) -> list[_Header]:
    """Each is found by its Zone, and takes in the rows of words just above and below that."""
    headers: list[_Header] = []
    for row, cells in enumerate(grid.rows):
        free = headers[-1].rows.stop if headers else 0
        named = (i for i, cell in enumerate(cells) if "zone" in str(cell).casefold())
        zone = next((i for i in named if _worded(_words(grid, row, i)) == _ZONE), None)
        if zone is None or row < free:
            continue
        top, end = row, row + 1
        while top > max(free, row - _HEADER_ROWS) and _is_of_header(grid, top - 1, zone):
            top -= 1
        while end < min(len(grid.rows), row + _HEADER_ROWS) and _is_of_header(grid, end, zone):
            end += 1
        words = [
            list(dict.fromkeys(w for each in range(top, end) for w in _words(grid, each, column)))
            for column in range(grid.width)
        ]
        # A heading over a group of columns may hide a name that the Zone's own row gives.
        own_row = _roles([_words(grid, row, column) for column in range(grid.width)])
        columns = {role: own_row[role] for role in (_NAME, _ZONE) if role in own_row}
        headers.append(_Header(grid, range(top, end), words, columns | _roles(words)))
    return headers


def _is_of_header(grid: Grid, row: int, zone: int) -> bool:
    """It is no title, no unit and no total. A header's only figures are years, and 1 and 2."""
    filled = [str(cell).strip() for cell in grid.rows[row] if not is_blank(cell)]
    figures = (text for text in filled if re.fullmatch(r"[\d.,]+", text))
    is_worded = all(re.fullmatch(r"(20\d\d|1|2)(\.0)?", text) for text in figures)
    return len(filled) > 1 and is_worded and not zone_letter(grid.text(row, zone))


def _worded(words: list[str]) -> str | None:
    return next(
        (role for role, each in _WORDED.items() if re.fullmatch(each, " ".join(words))), None
    )


def _roles(words: list[list[str]]) -> dict[str, list[int]]:
    def first(column: int, meanings: dict[str, str]) -> str:
        own = words[column] if 0 <= column < len(words) else []
        return next((meaning for word, meaning in meanings.items() if word in own), "")

    seasons = {"sum": "Summer", "summer": "Summer", "win": "Winter", "winter": "Winter"}
    measures = {"cris": "CRIS", "capability": "Capability", "dmnc": "Capability"}
    measures |= dict.fromkeys(("plate", "nameplate", "energy", "ucap", "eford"), "other")
    stated = {(first(each, seasons), first(each, measures)) for each in range(len(words))}
    columns: dict[str, list[int]] = {}
    for column, own in enumerate(words):
        role, season, measure = _worded(own), first(column, seasons), first(column, measures)
        if season and not measure:  # One heading may span a summer and the winter beside it.
            partner = column + (1 if season == "Summer" else -1)
            is_pair = first(partner, seasons) not in ("", season)
            shared = first(partner, measures) if is_pair else ""
            measure = shared if shared and (season, shared) not in stated else "Capability"
        if measure not in ("", "other"):
            role = f"{season or 'Summer'} {measure}"
        if role:
            columns.setdefault(role, []).append(column)
    return columns


def _normalize_words(text: str) -> str:
    return " ".join(re.findall(r"[a-z]+", text.casefold()))


def _parse_technology(texts: list[str]) -> Technology | None:
    """Classify a unit by the descriptions in its type columns, or else by their first code."""
    words = _normalize_words(" ".join(texts))
    if re.search(_HYBRID, words):
        return None
    described = (each for each, (_, pattern) in _TYPES.items() if re.search(pattern, words))
    codes = [key(without_brackets(text)).upper() for text in texts]
    coded = (each for code in codes for each, (known, _) in _TYPES.items() if code in known.split())
    return next(chain(described, coded), None)


def _parse_fuel(text: str) -> str | None:
    """Return the key of `_FUELS` for a code or description, first ignoring any bracketed text."""
    forms = map(_normalize_words, (without_brackets(text) or text, text))
    return next((fuel for form in forms for fuel in _FUELS if re.search(_FUELS[fuel], form)), None)


class _TableReader:
    def __init__(self, header: _Header, rows: range, problems: Problems) -> None:
        self._header, self._rows, self._problems = header, rows, problems
        self._grid = grid = header.grid
        self._at = {role: columns[0] for role, columns in header.columns.items()}
        self._ratings = [role for role in _RATINGS if role in self._at]
        cells = (grid.rows[row][self._at[role]] for row in rows for role in self._ratings)
        marks = decimal_marks(cell for cell in cells if isinstance(cell, str))
        self._mark = "," if marks == {","} else "."

    def read(self, seen: dict[Generator, _Header], earlier: list[Generator]) -> list[Generator]:
        self._check_header()
        generators: list[Generator] = []
        for row in self._rows:
            cells = [cell for cell in self._grid.rows[row] if not is_blank(cell)]
            if all(isinstance(cell, str) and re.fullmatch(r" *[a-z] *", cell) for cell in cells):
                continue  # It is empty, or it letters the columns.
            if self._is_total(row):
                self._check_total(row, generators, earlier)
            elif self._is_unit(row) and (generator := self._generator(row)):
                self._doubt(row, generator, seen)
                generators.append(generator)
        return generators

    def _text(self, row: int, role: str) -> str:
        return self._grid.text(row, self._at[role]) if role in self._at else ""

    def _is_blank(self, row: int, role: str) -> bool:
        cell = self._grid.rows[row][self._at[role]]
        return is_blank(cell) or (isinstance(cell, str) and key(cell) in ("", "na"))

    def _error(self, row: int, role: str, message: str) -> None:
        self._problems.error(self._grid.name, address(row, self._at[role]), message)

    def _warn(self, row: int, role: str, message: str) -> None:
        self._problems.warn(self._grid.name, address(row, self._at[role]), message)

    def _check_header(self) -> None:
        row = self._header.rows[-1]
        for role in (*_NEEDED, *self._ratings):
            if role != _TYPE and (others := self._header.columns[role][1:]):
                message = f"This and {address(row, others[0])} both read as {role}. Delete one."
                self._error(row, role, message)
            if {"kw", "gw"} & set(self._header.words[self._at[role]]):
                self._error(row, role, f"{role} must be in MW. Convert it, and mend its header.")
        if absent := [role for role in _RATINGS if role not in self._at]:
            self._warn(row, _SUMMER, f"There is no {listed(absent, 'or')}, so summer's is used.")
        if _FUEL not in self._at:
            message = f"There is no {_FUEL} column, so each unit's fuel is assumed from its type."
            self._warn(row, _TYPE, message)

    def _is_unit(self, row: int) -> bool:
        """A title or a footnote has no zone and no rating."""
        rated = any(not self._is_blank(row, role) for role in self._ratings)
        return rated or bool(self._text(row, _NAME) and zone_letter(self._text(row, _ZONE)))

    def _is_total(self, row: int) -> bool:
        words = (word for cell in self._grid.rows[row] for word in str(cell).casefold().split())
        says_so = any(re.fullmatch(r"(sub-?)?totals?:?", word) for word in words)
        is_bare = not (self._text(row, _NAME) or self._text(row, _ZONE))
        return not self._text(row, _TYPE) and (says_so or is_bare)

    def _check_total(self, row: int, own: list[Generator], earlier: list[Generator]) -> None:
        """It may be of this table, of all so far, or of the last zone."""
        last_zone = [each for each in own if each.unit.zone == own[-1].unit.zone]
        for role in self._ratings:
            printed_mw = self._figure(row, role)
            sums_mw = [
                sum(getattr(each.unit, _RATINGS[role]) or 0 for each in part)
                for part in (own, own + earlier, last_zone)
            ]
            if printed_mw and all(abs(mw - printed_mw) > _ROUNDING_MW for mw in sums_mw):
                message = (
                    f"This total is {printed_mw:,.1f} MW, but the units above it have "
                    f"{sums_mw[0]:,.1f} MW of {role}. Is a row missing, or changed?"
                )
                self._warn(row, role, message)
                return

    def _figure(self, row: int, role: str) -> float | None:
        cell = self._grid.rows[row][self._at[role]]
        if type(cell) in (int, float):
            return float(cell)
        numeral = parse_numeral(cell) if isinstance(cell, str) else None
        return (
            numeral.readings.get(self._mark)
            if numeral and key(numeral.unit) in ("", "mw")
            else None
        )

    def _ratings_mw(self, row: int) -> Iterator[tuple[str, float]]:
        figures = {role: self._figure(row, role) for role in self._ratings}
        for role, mw in figures.items():
            cell = self._grid.rows[row][self._at[role]]
            if self._is_blank(row, role):
                if any(figures.values()):
                    self._warn(row, role, f"{self._text(row, _NAME)} has no {role}, so 0 is used.")
            elif isinstance(cell, Unreadable):
                self._error(row, role, cell.message)
            elif mw is None or not 0 <= mw <= _MOST_MW:
                self._error(
                    row, role, f'{role} is "{cell}". Type it in MW, from 0 to {_MOST_MW:,}.'
                )
            yield _RATINGS[role], mw or 0.0

    def _generator(self, row: int) -> Generator | None:
        name, zone = self._text(row, _NAME), zone_letter(self._text(row, _ZONE))
        types = [self._grid.text(row, column) for column in self._header.columns[_TYPE]]
        ratings, technology = dict(self._ratings_mw(row)), _parse_technology(types)
        if not name:
            self._error(row, _NAME, "This unit has no name. Give it one, or delete its row.")
        if not zone:
            message = f'"{self._text(row, _ZONE)}" is not a zone. Type a letter from A to K.'
            self._error(row, _ZONE, message)
        if not technology:
            codes = listed((codes[:2] for codes, _ in _TYPES.values()), "or")
            message = f'"{types[0]}" is not a unit type. Type the nearest of {codes}.'
            self._error(row, _TYPE, message)
        if not (name and zone and technology):
            return None
        unit = Unit(name, zone, **ratings)  # type: ignore[arg-type]
        fuel_text, type_fuel = self._text(row, _FUEL), _parse_fuel(" ".join(types))
        fuel = type_fuel if type_fuel and not key(fuel_text) else _parse_fuel(fuel_text)
        is_coastal = zone in "JK" and "onshore" not in (fuel, type_fuel)
        if technology is Technology.HYDRO and unit.capacity_mw <= LARGE_HYDRO_MW:
            technology = Technology.RUN_OF_RIVER
        elif technology is Technology.WIND and (fuel == "offshore" or is_coastal):
            technology = Technology.OFFSHORE_WIND
        elif technology is Technology.BATTERY and fuel == "flywheel":
            technology = Technology.FLYWHEEL
        elif technology is Technology.STEAM and fuel == "nuclear":
            technology = Technology.NUCLEAR
        elif technology in THERMAL and fuel not in ("nuclear", "other", "gas or oil"):
            message = f'"{fuel_text}" is no known fuel, so it takes no derate for gas or oil.'
            self._warn(row, _FUEL, message)
        return Generator(unit, technology, technology in THERMAL and fuel == "gas or oil")

    def _doubt(self, row: int, generator: Generator, seen: dict[Generator, _Header]) -> None:
        if not generator.is_rated:
            return
        name = generator.unit.name
        if (first := seen.get(generator)) is self._header:
            self._warn(row, _NAME, f"{name} is listed twice alike, and both count. Is one a copy?")
        elif first:
            message = f"{name} is in an earlier table too, on {first.grid.name}. Delete one."
            self._error(row, _NAME, message)
        seen.setdefault(generator, self._header)
        marks = re.findall(r"\b[A-Z]\b", self._text(row, _NOTES))
        doubts = [f"is noted as {status}" for mark, status in _STATUSES.items() if mark in marks]
        doubts += ["is struck through"] * ((row, self._at[_NAME]) in self._grid.struck)
        if doubts:
            message = (
                f"{name} {doubts[0]}, but has ratings, and so counts. If it should not, set its "
                "In Service to no on the new workbook's Units sheet."
            )
            self._warn(row, _NAME, message)
