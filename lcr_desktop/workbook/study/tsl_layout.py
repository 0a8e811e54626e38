"""Finding the rows and columns of NYISO's TSL table, in any of its printed layouts."""

import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from xlsxwriter.utility import xl_cell_to_rowcol

from lcr_desktop.excel.cells import is_number
from lcr_desktop.excel.grid import Grid, Unreadable, address
from lcr_desktop.excel.headers import OTHER_POWER_UNIT, Matcher
from lcr_desktop.excel.problems import Problems
from lcr_desktop.excel.schema import Field
from lcr_desktop.excel.words import DASHES, Names, is_notes, key, without_footnotes
from lcr_desktop.workbook.names import NEW_YORK_LOCALITIES, locality_name
from lcr_desktop.workbook.sheets.study import TSL, TSL_INPUTS

_JOINS = f" ,:/{DASHES}"
_CASE = re.compile(
    rf"(?:(?P<resource>.*?)[ :{re.escape(DASHES)}]+)??\(?(?P<not>not )?(?P<status>in|out)"
    rf"(?:[ {re.escape(DASHES)}](?:of|service|case))*\)?",
    re.IGNORECASE,
)
_WITH_OR_WITHOUT = re.compile(r"(with|without|w/|w/o) (.+)(?<! in)(?<! out)", re.IGNORECASE)
_CAPABILITY_YEAR = re.compile(rf"\b20\d\d ?[{DASHES}/] ?(20)?\d\d\b(?![-/])")
_FIGURE_WITH_WORDS = re.compile(r"[~≈$]? ?\d")
_NOT_A_LOCALITY = re.compile(r"units?|formulae?s?|notes?|sources?|comments?|totals?|nyca")


@dataclass(frozen=True)
class Heading:
    """What one column of numbers is for."""

    column: int
    cell: str
    locality: str
    resource: str = ""
    resource_in: bool | None = None


@dataclass(frozen=True)
class TslRows:
    """The labelled rows of the table."""

    of_field: dict[Field[Any], int]
    label_column: int
    passed_over: frozenset[int]
    """Those that are marked as notes, repeat a derived row, or were reported as not read."""


def upright(grid: Grid, problems: Problems) -> Grid:
    """The table with its labels down the side, where it was typed with them along the top."""
    matcher = Matcher(TSL_INPUTS)

    def most_labels(lines: Iterable[Sequence[Any]]) -> int:
        found = ({matcher.field(c) for c in line if isinstance(c, str) and c} for line in lines)
        return max((len(fields - {None}) for fields in found), default=0)

    columns = list(zip(*grid.rows, strict=True))
    if most_labels(grid.rows) <= max(most_labels(columns), 1):
        return grid
    problems.relocate(grid.name, lambda cell: address(*reversed(xl_cell_to_rowcol(cell))))
    problems.assumed(grid.name, "The table was read with a row for each Locality.")
    struck, strays = ([place[::-1] for place in each] for each in (grid.struck, grid.strays))
    return Grid(grid.name, list(map(list, columns)), struck=struck, strays=strays)


def find_rows(grid: Grid, problems: Problems) -> TslRows:
    """The row of each quantity. A label with nothing beside it is a title or a footnote."""
    matcher = Matcher(TSL.fields)
    valued = [row for row, cells in enumerate(grid.rows) if any(map(_is_value, cells))]
    label_column = max(
        range(grid.width),
        key=lambda column: sum(bool(matcher.field(grid.text(row, column))) for row in valued),
        default=0,
    )
    rows: dict[Field[Any], int] = {}
    passed_over = set()
    for row in valued:
        cell, text = address(row, label_column), grid.text(row, label_column)
        if (field := matcher.field(text)) is None:
            if rows and text:
                passed_over.add(row)
                if not is_notes(text):
                    problems.unread(grid.name, cell, f'"{text}"', matcher.hint(text, rows))
        elif rows.setdefault(field, row) != row:
            passed_over.add(row)
            if field in TSL_INPUTS:
                problems.error(grid.name, cell, f"The table gives {field.label} twice. Keep one.")
    for row, texts in _worded_rows(grid, rows.values(), label_column).items():
        cell, text = address(row, label_column), grid.text(row, label_column)
        field = matcher.field(text)
        is_data = row > min(rows.values()) and any(map(_FIGURE_WITH_WORDS.match, texts))
        if field in TSL_INPUTS and field not in rows:
            rows[field] = row
        elif is_data and field in (None, *TSL_INPUTS) and not is_notes(text):
            problems.unread(grid.name, cell, f'"{text or texts[0]}"', matcher.hint(text, rows))
    for field, row in rows.items():
        cell = address(row, label_column)
        if any(OTHER_POWER_UNIT.search(grid.text(row, each)) for each in range(grid.width)):
            problems.error(grid.name, cell, f"This is not in MW. Convert it to {field.label}.")
        if field in TSL_INPUTS:
            problems.used(grid.name, field.label, grid.text(row, label_column), cell)
    return TslRows(rows, label_column, frozenset(passed_over))


def _worded_rows(grid: Grid, rows: Collection[int], label_column: int) -> dict[int, list[str]]:
    """Those with no number, but with words where numbers belong, such as `275 (LI limit)`."""
    columns = sorted(column for column in _valued_columns(grid, rows) if column > label_column)
    return {
        row: texts
        for row, cells in enumerate(grid.rows)
        if not any(map(_is_value, cells))
        and (texts := [text for column in columns if (text := grid.text(row, column))])
    }


def _valued_columns(grid: Grid, rows: Collection[int]) -> set[int]:
    return {c for c in range(grid.width) if any(_is_value(grid.rows[row][c]) for row in rows)}


def accounted_columns(grid: Grid, rows: TslRows) -> set[int]:
    """Those that have a heading, are reported for the lack of one, or lead up to the labels."""
    top = min(rows.of_field.values())
    headed = {c for c in range(grid.width) if any(grid.text(row, c) for row in range(top))}
    inputs = [row for field, row in rows.of_field.items() if field in TSL_INPUTS]
    return headed | _valued_columns(grid, inputs) | set(range(rows.label_column + 1))


def _is_value(cell: Any) -> bool:
    return is_number(cell) or isinstance(cell, Unreadable)


def find_headings(
    grid: Grid, rows: dict[Field[Any], int], known: Names, problems: Problems
) -> list[Heading]:
    """The Locality and case of each column, from one header row or from two."""
    input_rows = [row for field, row in rows.items() if field in TSL_INPUTS]
    if not (valued := _valued_columns(grid, input_rows)):
        return []
    above = _header_rows(grid, min(input_rows), rows.values(), valued)
    lower = next(above, None)
    if lower is None:
        cell = address(min(input_rows), min(valued))
        problems.error(grid.name, cell, "No header was found. Name each Locality above its column.")
        return []
    upper = next(above, lower)
    # Under a row of Localities, `Zone J In` is a case even if the resource has a Locality's name.
    named = [
        sum(bool(locality_named(grid.text(row, column), known)) for column in valued)
        for row in (upper, lower)
    ]
    # And words there that name no case are no further Localities.
    is_subheaded = named[0] > 1 and not named[1]
    is_under_names = is_subheaded or (upper != lower and named[0] == len(valued))

    def case_below(column: int) -> tuple[str, bool] | None:
        text = grid.text(lower, column)
        return case_named(text) if is_under_names else _case_alone(text, known)

    if not is_subheaded and not any(map(case_below, valued)):
        upper = lower
    _check_above(grid, range(upper, min(input_rows)), rows.values(), valued, problems)
    headings, carried = [], ""
    for column in range(grid.width):
        top, bottom = grid.text(upper, column), grid.text(lower, column)
        case = case_below(column) if upper != lower else None
        carried = top or (
            carried if case or (is_subheaded and bottom and column in valued) else bottom
        )
        name, resource, resource_in = (carried, *case) if case else _split(carried, known)
        cell = address(upper, column)
        if locality_named(name, known) or (column in valued and may_name_locality(name)):
            locality = locality_named(name, known) or name
            headings.append(Heading(column, cell, locality, resource, resource_in))
            status = {None: "", True: " In", False: " Out"}[resource_in]
            typed = " ".join(dict.fromkeys(filter(None, (top, bottom))))
            problems.used(grid.name, f"{locality}{status}", typed, cell)
        elif column in valued and not name:
            problems.unread(grid.name, cell, "figures with no Locality's name")
    return headings


def _check_above(
    grid: Grid, header: range, quantities: Collection[int], valued: set[int], problems: Problems
) -> None:
    """The header may give another unit, and a title another year."""
    for row in (row for row in range(header.stop) if row not in quantities):
        for column in range(grid.width):
            text, cell = grid.text(row, column), address(row, column)
            if row in header and column in valued:
                if OTHER_POWER_UNIT.search(text):
                    problems.error(grid.name, cell, "These figures are not in MW. Convert them.")
            elif _CAPABILITY_YEAR.search(text) and not is_notes(text):
                problems.used(grid.name, "the table's title", text, cell)


def _header_rows(
    grid: Grid, below: int, quantities: Collection[int], valued: set[int]
) -> Iterator[int]:
    rows = (row for row in reversed(range(below)) if row not in quantities)
    texts = ((row, [grid.text(row, column) for column in valued]) for row in rows)
    return (row for row, each in texts if any(map(_is_words, each)))


def _is_words(text: str) -> bool:
    return bool(case_named(text)) or not (is_number(text) or key(text) in ("", "mw", "%"))


def may_name_locality(text: str) -> bool:
    return not (not text or is_notes(text) or _NOT_A_LOCALITY.fullmatch(key(locality_name(text))))


def locality_named(text: str, known: Names) -> str | None:
    name = locality_name(text)
    found = known.find(name) or known.find(without_footnotes(text))
    return found or (name if name in NEW_YORK_LOCALITIES else None)


def case_named(text: str) -> tuple[str, bool] | None:
    """The resource and status of `CHPE In`, `(CHPE Out-of-Service)`, `Without CHPE` or `In`."""
    bare = re.sub(r"^[(\[](.*)[)\]]$", r"\1", re.sub(r"(?<=[nt)\]])[ *†¹²³]+$", "", text))
    if match := _WITH_OR_WITHOUT.fullmatch(bare):
        return match[2], match[1].lower() in ("with", "w/")
    match = _CASE.fullmatch(bare) or _CASE.fullmatch(without_footnotes(bare))
    if not match or (match["not"] and match["status"].lower() == "out"):
        return None
    return match["resource"] or "", match["status"].lower() == "in" and not match["not"]


def _case_alone(text: str, known: Names) -> tuple[str, bool] | None:
    return (
        None
        if locality_named(text, known) or _split(text, known)[2] is not None
        else case_named(text)
    )


def _split(text: str, known: Names) -> tuple[str, str, bool | None]:
    """`NYC (CHPE In)` or `NYC CHPE-In`, as a name, a resource and its status."""
    if not locality_named(text, known):
        for gap in reversed(list(re.finditer(f"[{re.escape(_JOINS)}]+|(?=[(\\[])", text))):
            name, rest = text[: gap.start()].strip(), text[gap.end() :]
            is_marked_off = name and rest.startswith(("(", "[")) and rest.endswith((")", "]"))
            if (is_marked_off or locality_named(name, known)) and (case := case_named(rest)):
                return name, *case
    return text, "", None
