"""The table reader's short cuts give what the long way gives."""

import random

from lcr_desktop.excel import headers
from lcr_desktop.excel.cells import REFUSED, CellReader
from lcr_desktop.excel.grid import Grid
from lcr_desktop.excel.problems import Problems
from lcr_desktop.excel.schema import Sheet, number, text

NAME, LIMIT = text("Name", ""), number("Forward Limit (MW)", "")
SHEET = Sheet("Lines", "", (NAME, text("Zone", ""), LIMIT, number("Reverse Limit (MW)", "")))
CELLS = ("Name", "Zone", "Forward Limit", "Fwd Limit", "Reverse Limit", "Limit", "Forward", "(MW)")
CELLS += ("Lines of 2026", "J", " ", 5.0)


def test_passing_over_titles_finds_the_same_header(monkeypatch):
    draw = random.Random(1)

    def row():
        share = draw.choice((0, 0.2, 0.2, 0.9))
        return [draw.choice(CELLS) if draw.random() < share else "" for _ in range(4)]

    grids = [Grid("Lines", [row() for _ in range(draw.choice((4, 8, 30)))]) for _ in range(300)]
    found = [headers.find_header(grid, SHEET) for grid in grids]
    monkeypatch.setattr(headers, "_first_contender", lambda *_: 0)
    assert found == [headers.find_header(grid, SHEET) for grid in grids]
    assert sum(map(bool, found)) > 200


def test_a_repeated_text_reads_by_its_column_and_is_refused_wherever_it_stands():
    problems, rows = Problems(), [["12", "12"], ["lots", "lots"], ["12", "lots"]]
    reader = CellReader(Grid("Lines", rows), problems, [1])
    values = [list(reader.read_row({NAME: 0, LIMIT: 1}, row).values()) for row in range(3)]
    assert values == [["12", 12.0], ["lots", REFUSED], ["12", REFUSED]]
    assert [each.cell for each in problems.errors] == ["B2", "B3"]
