"""Matching headers and labels to declared fields, and saying which columns were not read."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from lcr_desktop.excel.cells import account_for, is_number
from lcr_desktop.excel.grid import Grid, Unreadable, address, is_blank
from lcr_desktop.excel.problems import Problems
from lcr_desktop.excel.schema import Field, Kind, Sheet, SheetLayout
from lcr_desktop.excel.words import (
    FOOTNOTE,
    NOTE_WORD,
    YEARS,
    Names,
    Speller,
    is_notes,
    is_unit,
    key,
    listed,
    name_key,
    split_units,
    unit_key,
    without_brackets,
    without_pointers,
)

HEADER_SEARCH_ROWS = 200
_ROWS_TO_A_BETTER_HEADER = 21
_FLAT_FOOTNOTE = re.compile(r"(?<=\)) ?\d$")
OTHER_POWER_UNIT = re.compile(r"(?<![a-z/])[kg]w(?![a-z/-])", re.IGNORECASE)

_BESIDE_THE_DATA = re.compile(r"unnamed\d+|index|row|totals?|sum|")
_BESIDE_THE_HOURS = re.compile(r"year|month|(week)?day|dayofweek")
_WORDS_OF_A_REMARK = 4
_LINE_OF_FIGURES = re.compile(r".+[ ,;]\$?\d[\d.,;% ]*")
_UNIT = re.compile(r"(?<=\S) ?[(\[](mwh?|%)[)\]]$", re.IGNORECASE)


class Matcher:
    """Finds the field that a text names. The unit may be left off, but not changed."""

    def __init__(self, fields: Sequence[Field[Any]]) -> None:
        self._fields = fields
        spellings = [(text, field) for field in fields for text in (field.label, *field.aliases)]
        self._spellings = spellings
        self._patterns = [(re.compile(f.pattern), f) for f in fields if f.pattern]
        self._exact: dict[str, Field[Any] | None] = {}
        self._named: dict[str, Field[Any] | None] = {}
        self._reworded: dict[str, Field[Any] | None] = {}
        keys = {text: key(text) for text, _ in spellings}
        bare = {
            (key(without_brackets(text)) if "(" in text or "[" in text else keys[text], field)
            for text, field in spellings
        }
        claims = Counter(short for short, _ in bare)
        self._by_key = {short: field for short, field in bare if claims[short] == 1}
        self._by_key |= {keys[text]: field for text, field in spellings}

    def exact(self, text: str) -> Field[Any] | None:
        """A digit after the unit is a footnote mark that has lost its height."""
        if not text or text[0] == "#":
            return None
        if text not in self._exact:
            found = self._by_key.get(key(text))
            if not found and _FLAT_FOOTNOTE.search(text):
                found = self._by_key.get(key(_FLAT_FOOTNOTE.sub("", text)))
            self._exact[text] = found
        return self._exact[text]

    def patterned(self, text: str) -> Field[Any] | None:
        bare = key(text) if self._patterns and not text.startswith("#") else ""
        for pattern, field in self._patterns if bare else ():
            if pattern.search(bare):
                return field
        return None

    def reworded(self, text: str) -> Field[Any] | None:
        """The field that a text names in other words or order, or with a year or a footnote."""
        if len(text) < 3 or text.isdigit() or text.startswith("#"):
            return None
        if (bare := without_pointers(text)) != text:
            return self.field(bare)
        if text not in self._reworded:
            words, units = split_units(text)
            words, years = YEARS.subn(" ", words)
            found = [
                field
                for field, length in self._speller.find(words).items()
                if all(_suits(field, unit) for unit in units)
                # `2025 Energy (MWh)` is a statistic, which must not turn every unit into storage.
                if not years or length > 1 or field.required
            ]
            self._reworded[text] = found[0] if len(found) == 1 else None
        return self._reworded[text]

    def field(self, text: str) -> Field[Any] | None:
        if text not in self._named:
            self._named[text] = self.exact(text) or self.patterned(text) or self.reworded(text)
        return self._named[text]

    def nearly(self, text: str, taken: Collection[Field[Any] | None] = ()) -> list[Field[Any]]:
        """The fields, not yet `taken`, that a text which names none was perhaps meant for."""
        words = YEARS.sub(" ", split_units(without_pointers(text))[0])
        return self._speller.nearest(words, (f for f in self._fields if f not in taken))

    def hint(self, text: str, taken: Collection[Field[Any] | None] = ()) -> str:
        """What to say of a header or label that was not read."""
        if (field := self.field(text)) and field in taken:
            return f"which answers to {field.label}, as does another that was read in its place"
        near = [field] if field else self.nearly(text, taken)
        if not 0 < len(near) <= 2:
            return ""
        is_other_unit = not all(_suits(near[0], unit) for unit in split_units(text)[1])
        labels = " or ".join(each.label for each in near)
        return f"perhaps meant as {labels}{' but in another unit' * is_other_unit}"

    def found_in(self, grid: Grid) -> set[Field[Any]]:
        """The fields that are labelled near the top of a sheet, in a row that holds more."""
        rows = (row for row in grid.rows[:HEADER_SEARCH_ROWS] if len(row) - row.count("") > 1)
        texts = {cell for row in rows for cell in row if isinstance(cell, str)}
        return set(filter(None, map(self.exact, texts)))

    @cached_property
    def _speller(self) -> Speller[Field[Any]]:
        return Speller(self._spellings)


@dataclass(frozen=True)
class Header:
    row: int
    """Its last row, where it has two."""
    texts: tuple[str, ...]
    fields: tuple[Field[Any] | None, ...]
    """What each column holds."""

    @property
    def score(self) -> int:
        return len({field for field in self.fields if field})


def find_header(grid: Grid, sheet: Sheet) -> Header | None:
    """The first row, or pair of rows, that names the most fields."""
    matcher = Matcher(sheet.fields)
    best, best_rank = None, (0, False, False)
    for row in range(_first_contender(grid, matcher), min(len(grid.rows), HEADER_SEARCH_ROWS)):
        if best and best_rank[1] and row > best.row + _ROWS_TO_A_BETTER_HEADER:
            break
        if best and all(best_rank) and _columns_of_words(grid.rows[row : row + 2]) <= best.score:
            continue
        texts = tuple(grid.text(row, column) for column in range(grid.width))
        if not any(texts):
            continue
        header = Header(row, texts, _match(matcher, sheet, texts))
        paired = _two_rows(grid, sheet, row, matcher)
        if paired and _continues(header, paired, grid):
            header = paired
        # A title may be the very word of a header, but it stands alone.
        is_exact = header.score > 0 and any(map(matcher.exact, header.texts))
        rank = (header.score, sum(map(bool, header.texts)) > 1, is_exact)
        if header.score and rank > best_rank:
            best, best_rank = header, rank
    return best


def _first_contender(grid: Grid, matcher: Matcher) -> int:
    """Titles have too few cells to outdo a plain header just below, and are slow to match."""
    top = grid.rows[:_ROWS_TO_A_BETTER_HEADER]
    for row, cells in enumerate(top):
        if len(cells) - cells.count("") < 2:
            continue
        score = len({matcher.exact(grid.text(row, c)) for c in range(grid.width)} - {None})
        for above in range(row):
            filled = sum(pair != ("", "") for pair in zip(*top[above : above + 2], strict=True))
            if filled >= score and any(cell != "" for cell in top[above]):
                return above
        return row
    return 0


def _columns_of_words(rows: Sequence[Sequence[Any]]) -> int:
    return len({c for row in rows for c, cell in enumerate(row) if cell and isinstance(cell, str)})


def is_laid_out_as(grid: Grid, sheet: Sheet) -> bool:
    """Whether it has the headers or labels that the sheet needs."""
    if sheet.layout is SheetLayout.TABLE:
        header = find_header(grid, sheet)
        found = set(filter(None, header.fields if header else ()))
        return bool(found) and all(field in found for field in sheet.fields if field.required)
    return bool(Matcher(sheet.fields).found_in(grid))


def _match(matcher: Matcher, sheet: Sheet, texts: Sequence[str]) -> tuple[Field[Any] | None, ...]:
    """A field goes to the header that names it most plainly, and to none of two rewordings."""
    named = [matcher.exact(text) for text in texts]
    fields = list(named)
    for column, text in enumerate(texts):
        if text and not named[column] and (field := matcher.patterned(text)) not in named:
            fields[column] = None if is_notes(text) else field
    # Where the user names columns, a zone called `Sea` is no abbreviation of Season.
    wanted = {f for f in sheet.fields if f not in fields and (f.required or not sheet.others)}
    if wanted:
        loose = [None if f else matcher.reworded(t) for f, t in zip(fields, texts, strict=True)]
        for field in wanted:
            if loose.count(field) == 1:
                fields[loose.index(field)] = field
    return tuple(fields)


def _two_rows(grid: Grid, sheet: Sheet, row: int, matcher: Matcher) -> Header | None:
    """`Capacity` over `(MW)`, or `Limit (MW)` over `Forward` and `Reverse`."""
    below = [cell for cells in grid.rows[row + 1 : row + 2] for cell in cells if not is_blank(cell)]
    if not below or not all(isinstance(cell, str) for cell in below) or any(map(is_number, below)):
        return None
    texts, group, is_units = [], "", all(map(is_unit, below))
    for column in range(grid.width):
        upper, lower = grid.text(row, column), grid.text(row + 1, column)
        group = upper or group
        if not key(lower) or lower == upper:
            texts.append(upper)
            continue
        joined = [f"{group} {lower}", f"{lower} {group}", lower]
        # A lone `H` may be a zone, and is an hour only among other units.
        own = upper if is_unit(lower) and (is_units or key(lower) != "h") else lower
        field = matcher.exact(own) or matcher.reworded(own)
        is_other_unit = not _suits(field, lower) if field else OTHER_POWER_UNIT.search(lower)
        unnamed = f"{upper} {lower}".strip() if is_other_unit and own != lower else own
        texts.append(next((text for text in joined if matcher.exact(text)), unnamed))
    return Header(row + 1, tuple(texts), _match(matcher, sheet, texts))


def _suits(field: Field[Any], unit: str) -> bool:
    own = unit_key(field.label.partition("(")[2])
    unit = unit_key(unit)
    return unit == own or (unit == "%" and (own.startswith("%") or field.kind is Kind.FRACTION))


def _continues(single: Header, paired: Header, grid: Grid) -> bool:
    """Whether the second row is more of the header, and not a header under a title."""
    lower = [grid.text(paired.row, column) for column in range(grid.width)]
    if single.score and any(map(OTHER_POWER_UNIT.search, lower)) and all(map(is_unit, lower)):
        return True
    kept = all(after for before, after in zip(single.fields, paired.fields, strict=True) if before)
    is_header = single.score > 0 or sum(map(bool, single.texts)) > 1
    return kept and is_header and paired.score >= max(single.score, 1)


def refuse_unsplit(grid: Grid, problems: Problems) -> bool:
    """Report a table that was pasted from a PDF or a text file with each line in one cell."""
    lines = []
    for index, row in enumerate(grid.rows[:HEADER_SEARCH_ROWS]):
        filled = [column for column, cell in enumerate(row) if not is_blank(cell)]
        if filled[1:]:
            return False
        if filled and _LINE_OF_FIGURES.fullmatch(grid.text(index, filled[0])):
            lines.append(address(index, filled[0]))
    if len(lines) >= 2:
        message = (
            "Each line of this table is in one cell, as happens on pasting from a PDF. Split "
            "them with Data > Text to Columns, so that each label and each figure has its own."
        )
        problems.error(grid.name, lines[0], message)
    return len(lines) >= 2


def read_header(grid: Grid, sheet: Sheet, problems: Problems, *, required: bool) -> Header | None:
    header = find_header(grid, sheet)
    if refuse_unsplit(grid, problems):
        return None
    needed = [field for field in sheet.fields if field.required]
    if header is None:
        if required or any(not is_blank(cell) for row in grid.rows for cell in row):
            labels = listed(field.label for field in needed or sheet.fields)
            problems.error(grid.name, "A1", f"No header was found. Add a row with {labels}.")
        return None
    header = _with_words_above(grid, sheet, header, problems)
    errors_before = problems.error_count
    for column, field in enumerate(header.fields):
        cell = address(header.row, column)
        if isinstance(unreadable := grid.rows[header.row][column], Unreadable):
            problems.error(grid.name, cell, unreadable.message)
        elif field and header.fields.index(field) < column:
            problems.error(grid.name, cell, f"{field.label} heads two columns. Rename one.")
    for field in needed:
        if field not in header.fields:
            _refuse_missing(grid, sheet, header, field, problems)
    _warn_of_unit_in_title(grid, header, problems)
    return header if problems.error_count == errors_before else None


def _with_words_above(grid: Grid, sheet: Sheet, header: Header, problems: Problems) -> Header:
    """A lone `Winter` looks like a title, but over `Capacity (MW)` it names another field."""
    above = {
        c: grid.text(header.row - 1, c) for c, f in enumerate(header.fields) if f and header.row
    }
    above = {c: text for c, text in above.items() if 0 < len(text.split()) <= _WORDS_OF_A_REMARK}
    if not above:
        return header
    matcher, texts, fields = Matcher(sheet.fields), list(header.texts), list(header.fields)
    for column, upper in above.items():
        own, lower = header.fields[column], header.texts[column]
        joined = [f"{words} {lower}" for words in (upper, *upper.split())]
        whole, *partly = (matcher.exact(text) or matcher.reworded(text) for text in joined)
        if whole:
            if whole is not own:
                texts[column], fields[column] = joined[0], whole
        elif own and (other := next((f for f in partly if f and f is not own), None)):
            message = (
                f'"{lower}" was read as {own.label}, though "{upper}" stands over it. '
                f"If it is {other.label}, head it so."
            )
            problems.warn(grid.name, address(header.row, column), message)
    return Header(header.row, tuple(texts), tuple(fields))


def _refuse_missing(
    grid: Grid, sheet: Sheet, header: Header, field: Field[Any], problems: Problems
) -> None:
    matcher = Matcher(sheet.fields)
    spare = {c: text for c, text in enumerate(header.texts) if text and not header.fields[c]}
    rivals = [column for column, text in spare.items() if matcher.field(text) is field]
    near = rivals or [
        c for c, text in spare.items() if field in matcher.nearly(text, header.fields)
    ]
    quoted = listed((f'"{spare[column]}"' for column in near), "or")
    message = f"There is no {field.label} column. Add it."
    if renamed := [
        c
        for c, f in enumerate(header.fields)
        if f and matcher.exact(grid.text(header.row, c)) is field
    ]:
        near, meant = renamed, header.texts[renamed[0]]
        message = f'With the words above it this is "{meant}". Add a {field.label} column too.'
    elif rivals:
        message = f"{field.label} could be {quoted}. Head the one that is meant so."
    elif near:
        message = (
            f"There is no {field.label} column. {field.help.replace('`', '')} "
            f"If {quoted} holds just that, head it so, in that unit."
        )
    problems.error(grid.name, address(header.row, near[0] if near else 0), message)


def _warn_of_unit_in_title(grid: Grid, header: Header, problems: Problems) -> None:
    """Such as `All figures in GW`, over headers that state no unit of their own."""
    if any("mw" in key(text) for text in header.texts):
        return
    for row, cells in enumerate(grid.rows[: header.row]):
        for column, cell in enumerate(cells):
            if isinstance(cell, str) and (unit := OTHER_POWER_UNIT.search(cell)):
                if not OTHER_POWER_UNIT.search(" ".join(header.texts)):
                    message = f"This speaks of {unit[0]}, but power was read as MW. Check the unit."
                    problems.warn(grid.name, address(row, column), message)
                return


def with_others(
    grid: Grid,
    sheet: Sheet,
    header: Header,
    body: Sequence[int],
    problems: Problems,
    known: Names | None = None,
) -> Header:
    """Give a field to each column that the user has named: those `known`, or else all numbers.

    This settles the sheet's account: any other column that is filled in is reported.
    """
    fields, seen, matcher = list(header.fields), set(), Matcher(sheet.fields)
    accounted = [column for column, text in enumerate(header.texts) if text]
    for column in accounted:
        text, cell = header.texts[column], address(header.row, column)
        if field := fields[column]:
            if not all(is_blank(grid.rows[row][column]) for row in body):
                problems.used(grid.name, field.label, text, cell)
            continue
        cells = [grid.rows[row][column] for row in body]
        unit = OTHER_POWER_UNIT.search(text)
        label = _UNIT.sub("", without_pointers(text))
        name = known and (known.find(text) or known.find(label))
        if all(map(is_blank, cells)):
            if name and body and sheet.others and sheet.others.required:
                problems.warn(grid.name, cell, f"This column is empty, so {name} has no figures.")
        elif not name and _is_beside_the_data(text, sheet):
            continue
        elif not sheet.others or not (name or any(map(_is_figure, cells))):
            problems.unread(grid.name, cell, f'column "{text}"', matcher.hint(text, header.fields))
        elif unit and sheet.others.kind is Kind.NUMBER and not (known and known.is_declared(text)):
            message = f"This column is in {unit[0]}. Convert it to MW, and mend its header."
            problems.error(grid.name, cell, message)
            fields[column] = replace(sheet.others, label=_without(unit[0], text, known))
        elif known and not name:
            hint = matcher.hint(text, header.fields) or f"which is no {known.kind} in use"
            near = known.nearest(label)
            problems.unread(
                grid.name, cell, f'column "{text}"', f"perhaps meant as {near}" if near else hint
            )
        elif name_key(name or label) in seen:
            problems.error(grid.name, cell, f'"{label}" heads two columns. Rename one.')
        else:
            seen.add(name_key(name or label))
            fields[column] = replace(sheet.others, label=name or label)
            problems.used(grid.name, name or label, cell=cell)
    accounted += _account_for_unheaded(grid, header, body, problems)
    problems.accounts["", grid.name].rows = len(body)
    read = body, [column for column in accounted if fields[column]]
    account_for(grid, problems, range(header.row, len(grid.rows)), accounted, read=read)
    return replace(header, fields=tuple(fields))


def _account_for_unheaded(
    grid: Grid, header: Header, body: Sequence[int], problems: Problems
) -> list[int]:
    """Returns the columns with no header that hold anything. Sentences there are remarks."""
    filled = []
    for column in (column for column, text in enumerate(header.texts) if not text):
        cells = [grid.rows[row][column] for row in body]
        rows = [row for row, cell in zip(body, cells, strict=True) if not is_remark(cell)]
        if rows:
            filled.append(column)
        if rows and not counts_rows(cells):
            cell = address(rows[0], column)
            what = f"what is in {cell}{' and below it' * bool(rows[1:])}"
            problems.unread(grid.name, cell, what, "which has no header")
    return filled


def is_remark(cell: Any) -> bool:
    """A blank, a footnote mark, a note or a sentence."""
    is_text = isinstance(cell, str)
    return is_text and (
        not key(cell)
        or is_notes(cell)
        or bool(NOTE_WORD.search(cell))
        or cell.endswith(".")
        or len(cell.split()) >= _WORDS_OF_A_REMARK
        or bool(re.fullmatch(FOOTNOTE, cell))
    )


def _without(unit: str, text: str, known: Names | None) -> str:
    """The name of a column that is refused for its unit, so that it is not missed as well."""
    label = re.sub(rf"[ _(\[]*{unit}[)\]]?", "", text)
    return (known and known.find(label)) or label


def _is_beside_the_data(header: str, sheet: Sheet) -> bool:
    """Notes, row numbers and totals, and the parts of a date beside the hours."""
    word = key(header).removesuffix("mw") or key(header)
    is_of_date = sheet.others is not None and _BESIDE_THE_HOURS.fullmatch(word)
    return bool(is_notes(header) or is_of_date or _BESIDE_THE_DATA.fullmatch(word))


def _is_figure(cell: Any) -> bool:
    return is_number(cell) or isinstance(cell, Unreadable)


def counts_rows(cells: Sequence[Any]) -> bool:
    return any(cells == list(range(first, first + len(cells))) for first in (0, 1))
