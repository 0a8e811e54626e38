"""A damaged sample gives the clean result, or a warning or an error that names the place."""

import copy
import random
from dataclasses import dataclass, replace
from pathlib import Path

import pytest

from lcr_desktop.analyses.checking import check
from lcr_desktop.analyses.cycle import reader as cycle
from lcr_desktop.analyses.market.reader import has_market, read_market
from lcr_desktop.excel import source as opening
from lcr_desktop.excel.grid import Grid, Percent
from lcr_desktop.excel.headers import Matcher, find_header
from lcr_desktop.excel.schema import SheetLayout
from lcr_desktop.excel.source import Source
from lcr_desktop.workbook.book import is_study, read_book, read_system
from lcr_desktop.workbook.catalogue import sheets_by_part
from lcr_desktop.workbook.sheets.cycle import CHANGES, IRM_CURVE

ROOT = Path(__file__).parents[2]
SAMPLES = [
    "samples/higher-limits.xlsx",
    "samples/annual-cycle.xlsx",
    "samples/invented-market.xlsx",
    "samples/irm-curve.xlsx",
    "templates/LCR System.xltx",
    "tests/contracts/format-version-1.xlsx",
]
TRIALS = 8
DECLARED = {sheet.name: sheet for part in sheets_by_part().values() for sheet in part}


@dataclass
class InMemory:
    """Stands in for a file's parser, since saving each damaged workbook would take minutes."""

    sheets: dict

    @property
    def sheet_names(self):
        return list(self.sheets)

    def grid(self, name):
        return Grid(name, [list(row) for row in self.sheets[name]])


def unnamed(system):
    """A weather year is the same under any name."""
    return replace(system, weather_years=frozenset(year for _, year in system.weather_years))


def everything_in(path):
    source = Source(path)
    if not is_study(source):
        return (
            cycle.read_points(source)
            if source.has(IRM_CURVE)
            else unnamed(read_system(source).system)
        )
    book = read_book(source)
    market = has_market(source) and read_market(source, book.study)
    return (
        (book.study, unnamed(book.system), book.scenarios),
        market and (market.market, market.typed),
        cycle.read_sensitivities(source, book.study, book.system),
        source.has(CHANGES) and cycle.read_changes(source, book.study, book.system),
        cycle.read_update(source, book.study, required=False),
        source.has(IRM_CURVE) and cycle.read_points(source),
    )


def reworded(text, chance):
    words = text.split()
    cut = chance.randrange(len(text))
    return chance.choice(
        [
            " ".join(reversed(words)),
            " ".join(words[1:]) or "Figure",
            "".join(word[0] for word in words).upper() + "x",
            text[:cut] + text[cut + 1 :] or "X",
            f"{chance.choice(['Revised', 'Old', '2019', 'Gross'])} {text}",
            f"{text} {chance.choice(['v2', '(draft)', 'data', '2019'])}",
            text.replace("MW", "GW").replace("year", "month"),
            "Something else",
        ]
    )


def labels_of(name, rows):
    """The places of a sheet's headers or labels."""
    sheet = DECLARED.get(name) or DECLARED[name.split()[0]]
    grid = Grid(name, rows)
    if sheet.layout is SheetLayout.TABLE:
        header = find_header(grid, sheet)
        return [(header.row, column) for column, text in enumerate(header.texts) if text]
    matcher = Matcher(sheet.fields)
    return [(row, 0) for row in range(3, len(rows)) if matcher.exact(grid.text(row, 0))]


def figures_of(rows):
    places = ((r, c) for r, row in enumerate(rows) for c in range(len(row)))
    return [(r, c) for r, c in places if type(rows[r][c]) in (int, float, Percent)]


def rename_a_label(sheets, name, chance):
    row, column = chance.choice(labels_of(name, sheets[name]))
    sheets[name][row][column] = reworded(sheets[name][row][column], chance)
    return sheets[name][row][column]


def rename_the_sheet(sheets, name, chance):
    new = reworded(name, chance)
    if new not in sheets:
        sheets[new] = sheets.pop(name)
    return new


def add_a_remark(sheets, name, chance):
    for row, column in chance.sample(figures := figures_of(sheets[name]), min(len(figures), 1)):
        cell = sheets[name][row][column]
        shown = f"{100 * cell:.12g}%" if isinstance(cell, Percent) else f"{cell:.12g}"
        remark = chance.choice(["{} (est.)", "{} tbc", "approx. {}", "{} (was 12)", "{}?", "~{}"])
        sheets[name][row][column] = remark.format(shown)
        return row, column, sheets[name][row][column]
    return None


def insert_a_subtotal(sheets, name, chance):
    """Of the whole table or of one zone, under any name, and with or without its other cells."""
    sheet, rows = DECLARED.get(name), sheets[name]
    if not sheet or not sheet.summed:
        return None
    header = find_header(Grid(name, rows), sheet)
    if sheet.summed not in header.fields:
        return None
    column = header.fields.index(sheet.summed)
    parts = [rows[r] for r, c in figures_of(rows) if c == column]
    if "Zone" in header.texts and chance.random() < 0.5:
        zone = header.texts.index("Zone")
        chosen = chance.choice(parts)[zone]
        parts = [row for row in parts if row[zone] == chosen]
    if len(parts) < 3:
        return None
    filled = chance.choice([(), ("Zone",), header.texts])
    total = [
        cell if isinstance(cell, str) and text in filled else ""
        for cell, text in zip(parts[-1], header.texts, strict=True)
    ]
    total[0] = chance.choice(["Total", "Subtotal", "Fleet total", "Everything above", "Σ"])
    total[column] = sum(row[column] for row in parts)
    rows.insert(chance.choice([rows.index(parts[-1]) + 1, len(rows)]), total)
    return total


def shift_a_label(sheets, name, chance):
    rows = sheets[name]
    row, column = chance.choice(labels_of(name, rows))
    rows[:] = [[*cells, ""] for cells in (*rows, [""] * len(rows[0]))]
    down, across = chance.choice([(-1, 0), (1, 0), (0, 1)] if row else [(1, 0), (0, 1)])
    label, rows[row][column] = rows[row][column], ""
    if down and rows[row + down][column] != "":  # In another's place it would be a sound label.
        rows.insert(row + (down > 0), [""] * len(rows[0]))
        row += down < 0
    rows[row + down][column + across] = label
    return label, down, across


DAMAGES = [rename_a_label, rename_the_sheet, add_a_remark, insert_a_subtotal, shift_a_label]


@pytest.mark.parametrize("damage", DAMAGES)
@pytest.mark.parametrize("sample", SAMPLES)
def test_damage_is_never_silent(sample, damage, monkeypatch):
    path = ROOT / sample
    clean, known = everything_in(path), set(check(path).problems)
    source = Source(path)
    whole = {name: source.grid(name).rows for name in source.sheet_names}
    names = [name for name in whole if name in DECLARED or name.split()[0] in DECLARED]
    if damage is insert_a_subtotal:
        names = [name for name in names if name in DECLARED and DECLARED[name].summed]
    silent = []
    for seed in range(TRIALS if names else 0):
        chance = random.Random(f"{sample} {damage.__name__} {seed}")
        sheets, name = copy.deepcopy(whole), chance.choice(names)
        done = damage(sheets, name, chance)
        monkeypatch.setattr(opening, "_reader", lambda *_, sheets=sheets: InMemory(sheets))
        found = set(check(path).problems) - known
        places = {name, *(sheets.keys() - whole.keys())}
        if any(p.sheet in places or any(each in p.message for each in places) for p in found):
            continue
        if any(not problem.is_warning for problem in found) or everything_in(path) != clean:
            silent.append((seed, name, done, *map(str, found)))
    assert silent == []
