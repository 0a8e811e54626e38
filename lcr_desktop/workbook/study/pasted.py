"""NYISO's tables as they paste from a PDF, a line to a cell, split again into their columns.

Spaces do not show where a blank cell was, so a line is split only where there is one way to do it.
Each function returns any other sheet as it is.
"""

import re
import textwrap
from collections.abc import Sequence
from itertools import combinations, groupby, pairwise
from typing import NamedTuple

from lcr_desktop.excel.grid import Grid, RawCell, address, is_blank
from lcr_desktop.excel.headers import Matcher
from lcr_desktop.excel.numerals import parse_numeral
from lcr_desktop.excel.problems import Problems
from lcr_desktop.excel.words import DASHES, FOOTNOTE, Names, clean, is_notes, key
from lcr_desktop.workbook.names import locality_name
from lcr_desktop.workbook.sheets import study as declared
from lcr_desktop.workbook.study.tsl_layout import case_named, locality_named, may_name_locality
from solver.study import NYCA

_NUMBER = r"\$?\.?\d([\d,.]*\d)?%?"
_FIGURE = re.compile(rf"[{DASHES}]|(?!\(\d\)$)(\({_NUMBER}\)|[{DASHES}]?{_NUMBER})({FOOTNOTE})?")
_STRAY_SPACE = re.compile(r"(?<=\$) (?=\d)|(?<=\d) (?=%)")
_NOTE = re.compile(rf"{FOOTNOTE}|\d\. ")
_FORMULA = re.compile(r" \[[A-Z]\] ?=.*")
_HEADER_OF_FIGURES = re.compile(r" ?(.+?\((?:MW|%)\)(?: ?\(?\d\)?)?)", re.IGNORECASE)
_MOST_HEADER_LINES = 12
_MOST_WORDS_IN_A_NAME = 5
_SAME_LOAD = 0.01
_BY_HAND = "or split the lines with Data > Text to Columns."


class _Line(NamedTuple):
    row: int
    column: int
    text: str

    @property
    def cell(self) -> str:
        return address(self.row, self.column)

    @property
    def parts(self) -> tuple[str, list[str]]:
        """The label, and the longest run of figures. What follows that is a note."""
        words = _STRAY_SPACE.sub("", self.text).split()
        best, start = (len(words), 0), 0
        for is_figure, run in groupby(words, lambda word: bool(_FIGURE.fullmatch(word))):
            length = len(figures := list(run))
            is_hyphen = length == 1 and figures[0] in DASHES
            if is_figure and not is_hyphen and length >= best[1]:
                best = start, length
            start += length
        return " ".join(words[: best[0]]), words[best[0] : sum(best)]


def _lines(grid: Grid) -> list[_Line]:
    """Empty unless each row has one cell at most, and some lines hold figures beside a label."""
    lines: list[_Line] = []
    for row, cells in enumerate(grid.rows):
        filled = [(column, cell) for column, cell in enumerate(cells) if not is_blank(cell)]
        if filled[1:]:
            return []
        for column, cell in filled:
            texts = filter(None, map(clean, str(cell).splitlines()))
            lines += [_Line(row, column, text) for text in texts]
    return lines if sum(bool(line.parts[1]) and " " in line.text for line in lines) > 1 else []


def _rebuilt(
    grid: Grid, rows: Sequence[tuple[_Line, Sequence[RawCell]]], problems: Problems
) -> Grid:
    """A grid of these rows, whose problems are reported at the cells that they came from."""
    for place in grid.strays:
        problems.unread(grid.name, address(*place), "a cell far from the rest")
    origins = {str(index): line.cell for index, (line, _) in enumerate(rows, 1)}
    end = address(len(grid.rows), rows[-1][0].column)
    problems.relocate(grid.name, lambda cell: origins.get(re.sub(r"\D", "", cell), end))
    problems.assumed(grid.name, "Each line was in one cell, and was split into its columns.")
    cells = [[_as_cell(text) for text in texts] for _, texts in rows]
    struck = [i for i, (line, _) in enumerate(rows) if (line.row, line.column) in grid.struck]
    return Grid(grid.name, cells, struck=[(i, c) for i in struck for c in range(len(cells[i]))])


def _as_cell(text: str) -> RawCell:
    """NYISO prints 15,305 for thousands, whether or not its table shows a decimal point."""
    is_plain = re.fullmatch(r"[1-9]\d{0,2}(,\d{3})+", text)
    return float(text.replace(",", "")) if is_plain else text


def _refuse(grid: Grid, line: _Line, count: int, problems: Problems) -> None:
    message = (
        f"This line should end in {count} figures, one for each column. Type 0 for a blank and "
        f"take out any remark, {_BY_HAND}"
    )
    problems.error(grid.name, line.cell, message)


def _leave_out(grid: Grid, line: _Line, problems: Problems) -> None:
    if not is_notes(line.text):
        problems.unread(grid.name, line.cell, f'line "{textwrap.shorten(line.text, 50)}"')


def split_tsl(grid: Grid, known: Names, problems: Problems) -> Grid | None:
    """None where the lines cannot be split, which is reported."""
    matcher = Matcher(declared.TSL.fields)
    lines = _unwrapped(_lines(grid), matcher)
    labelled = {line: (matcher.field(_label(line)), line.parts[1]) for line in lines}
    loads = [figures for field, figures in labelled.values() if field is declared.LOAD_FORECAST]
    if not (loads_mw := max(loads, key=len, default=[])):
        return None if _refuse_overlaid(grid, matcher, problems) else grid
    whole = [line for line in lines if len(line.parts[1]) == len(loads_mw) and _label(line)]
    found = {labelled[line][0] for line in whole}
    errors_before = problems.error_count
    first = next(lines.index(line) for line in whole if labelled[line][0])
    last = max(lines.index(line) for line in whole)
    for index, (line, (field, _)) in enumerate(labelled.items()):
        if line in whole or not re.search(r"\s\$?\d", line.text) or _NOTE.match(line.text):
            continue
        if field in declared.TSL_INPUTS and field not in found:
            _refuse(grid, line, len(loads_mw), problems)
        elif first < index < last or (index > last and line.text[-1].isdigit()):
            _leave_out(grid, line, problems)
    above = lines[max(first - _MOST_HEADER_LINES, 0) : first]
    for start in reversed(range(len(above))):
        if header := _tsl_header(above[start:], loads_mw, known):
            break
    else:
        message = (
            "The header does not show whose each column of figures is. Name each in "
            f'one line, as in "G-J NYC (CHPE In) NYC (CHPE Out) LI", {_BY_HAND}'
        )
        problems.error(grid.name, lines[max(first - 1, 0)].cell, message)
        return None
    if problems.error_count > errors_before:
        return None
    body = [(each, [_label(each), *each.parts[1]]) for each in whole if each in lines[first:]]
    titles = [(line, [line.text]) for line in above[:start]]
    return _rebuilt(grid, [*titles, (above[start], ["", *header]), *body], problems)


def _refuse_overlaid(grid: Grid, matcher: Matcher, problems: Problems) -> bool:
    """Lines pasted over a table's labels leave the old figures beside them, to be read instead."""
    for row, cells in enumerate(grid.rows):
        for column in range(len(cells)):
            line = _Line(row, column, grid.text(row, column))
            figures = [each for each in line.parts[1] if not re.fullmatch(r"\D|20\d\d", each)]
            if figures[1:] and matcher.field(_label(line)) in declared.TSL_INPUTS:
                message = (
                    "This cell holds a whole line of the table, but the sheet has other columns "
                    "too. Paste the lines on an empty TSL sheet, or type each figure in its cell."
                )
                problems.error(grid.name, line.cell, message)
                return True
    return False


def _label(line: _Line) -> str:
    return _FORMULA.sub("", line.parts[0])


def _unwrapped(lines: Sequence[_Line], matcher: Matcher) -> list[_Line]:
    """A long label runs on to a second line, and its figures may stand on a third."""
    joined: list[_Line] = []
    for line in lines:
        while joined and not joined[-1].parts[1] and line.parts[1]:
            both = joined[-1]._replace(text=f"{joined[-1].text} {line.text}")
            is_longer_label = matcher.exact(_label(both)) and not matcher.exact(_label(line))
            if _label(line) and not is_longer_label:
                break
            line = both
            joined.pop()
        joined.append(line)
    return joined


def _tsl_header(lines: Sequence[_Line], loads_mw: Sequence[str], known: Names) -> list[str]:
    """A heading for each column, or none. Two cases share a Locality, and so its load forecast."""
    names, cases = _names_and_cases(lines, known)
    if len(names) == len(loads_mw):
        layouts = [names]
    elif cases and len(names) + len(cases) / 2 == len(loads_mw):
        layouts = [
            [name for index, name in enumerate(names) for _ in range(1 + (index in doubled))]
            for doubled in combinations(range(len(names)), len(cases) // 2)
        ]
        layouts = [each for each in layouts if _loads_agree(each, loads_mw)]
    else:
        return []
    if len(layouts) != 1 or sum(layouts[0].count(name) > 1 for name in layouts[0]) != len(cases):
        return []
    remaining = iter(cases)
    return [f"{n} ({next(remaining)})" if layouts[0].count(n) > 1 else n for n in layouts[0]]


def _loads_agree(names: Sequence[str], loads_mw: Sequence[str]) -> bool:
    numerals = map(parse_numeral, loads_mw)
    loads = [max(numeral.readings.values()) if numeral else 0 for numeral in numerals]
    return all(
        abs(one_mw - other_mw) <= _SAME_LOAD * one_mw
        for (one, one_mw), (other, other_mw) in pairwise(zip(names, loads, strict=True))
        if one == other
    )


def _names_and_cases(lines: Sequence[_Line], known: Names) -> tuple[list[str], list[str]]:
    names: list[str] = []
    cases: list[str] = []
    for line in lines:
        words, pending = line.text.split(), ""
        while words:
            spans = [" ".join(words[:n]) for n in range(_MOST_WORDS_IN_A_NAME, 0, -1)]
            if taken := next((each for each in spans if locality_named(each, known)), ""):
                names.append(locality_named(taken, known) or taken)
                pending = ""
            elif case := case_named(pending + words[0]):
                taken = next(each for each in spans if case_named(pending + each) == case)
                cases.append(f"{case[0]} {'In' if case[1] else 'Out'}".strip())
                pending = ""
            else:
                taken = words[0]
                pending = f"{pending}{taken} " if may_name_locality(taken) else ""
            del words[: len(taken.split())]
    return names, cases


def split_curves(grid: Grid, problems: Problems) -> Grid:
    """The Net CONE curves, each under or beside its Location."""
    lines = _lines(grid)
    points = [index for index, line in enumerate(lines) if _is_point(line)]
    above = lines[: points[0]][-_MOST_HEADER_LINES:] if points else []
    heading = " ".join(line.text for line in above if not _is_location(line.text))
    if not (price := re.search(r"(?i).*\b(?:LCR|IRM|requirement)\W*%\)? (.+)", heading)):
        return grid
    rows = [(above[-1], [declared.LOCATION.label, declared.CURVE_LCR.label, price[1]])]
    location = ""
    for index, line in enumerate(lines):
        label, figures = line.parts
        is_within = points[0] < index < points[-1]
        if _is_point(line):
            rows.append((line, [f"{location} {label}".strip(), *figures]))
            location = ""
        elif _is_location(line.text):
            location = f"{location} {line.text}".strip()
        elif figures and (not label or _is_location(label)) and not line.text.isdigit():
            if is_within or "." in figures[-1]:
                _refuse(grid, line, 2, problems)
        elif is_within and line.text not in heading:
            _leave_out(grid, line, problems)
    return _rebuilt(grid, rows, problems)


def _is_point(line: _Line) -> bool:
    _, figures = line.parts
    return len(figures) == 2 and all(map(parse_numeral, figures))


def _is_location(text: str) -> bool:
    is_area = locality_name(text) == NYCA or locality_named(text, Names("", "", ()))
    return bool(is_area or re.search(r"(?i)\d ?MW[)\]]$", text))


def split_localities(grid: Grid, problems: Problems) -> Grid:
    """The report's Table 1: a Locality's name, and then its figures."""
    lines = _lines(grid)
    body = [line for line in lines if _label(line) and line.text.endswith((*line.parts[1][-1:],))]
    body = [line for line in body if _is_location(_label(line)) or line.parts[1][1:]]
    above = lines[: lines.index(body[0])] if body else []
    starts = [index for index, line in enumerate(above) if key(line.text.split()[0]) == "locality"]
    heading = " ".join(line.text for line in above[starts[-1] :]) if starts else ""
    headers = _HEADER_OF_FIGURES.findall(heading.partition(" ")[2])
    if not headers or key(headers[0]).startswith("zone"):
        return grid
    rows = [(above[starts[-1]], [declared.LOCALITY.label, *headers])]
    for line in body:
        label, figures = line.parts
        if len(figures) != len(headers):
            _refuse(grid, line, len(headers), problems)
        rows.append((line, [label, *figures] if len(figures) == len(headers) else [label]))
    return _rebuilt(grid, rows, problems)
