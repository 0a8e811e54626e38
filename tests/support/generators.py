"""An invented table of generators, as CSV or laid out as NYISO's workbook is."""

import csv
from dataclasses import replace

import pytest
import xlsxwriter

from lcr_desktop.analyses.cycle import import_units
from tests.support.systems import lightened

HEADER = ("name", "zone", "unit_type", "fuel1", "cris_summer_mw", "cris_winter_mw")
HEADER += ("summer_mw", "winter_mw")
ROWS = (
    ("Harbour ST 1", "J", "ST", "NG", 400.0, 410.0, 380.5, 420.0),
    ("Harbour CC", "J", "CC", "NG", 250.0, 300.0, 260.0, 290.0),
    ("Gorge (Fleet)", "A", "HY", "WAT", 1000.0, 1000.0, 990.7, 980.0),
    ("Mill Falls", "D", "HY", "WAT", 4.0, 4.0, 3.5, 3.5),
    ("Mill Falls", "E", "HY", "WAT", 2.0, 2.0, 2.5, 2.5),
    ("=Shoal Wind", "K", "WT", "WND", 130.0, 130.0, 120.0, 120.0),
    ("Depot Battery", "K", "ES", "BAT", 20.0, 20.0, 18.0, 20.0),
    ("Old Peaker", "G", "GT", "KER", 19.0, 25.0, 0.0, 0.0),
)
ZONES_MW = {"A": 990.7, "D": 3.5, "E": 2.0, "J": 630.5, "K": 138.0}
_DEEP_HEADER = (
    ("Owner,", "", "", "2026", "", "2026", "", "", "Fuel (U)", "", ""),
    ("Operator", "", "", "CRIS (A)", "", "Capability (B)", "", "Unit", "Type", "Type", ""),
    ("", "Station    Unit", "Zone", "SUM", "WIN", "SUM", "WIN", "Type", 1, 2, "Notes"),
    tuple("abcdefghijk"),
)


@pytest.fixture
def light_import(monkeypatch):
    """Imports are made on a light stand-in, and on a study of two sampled years."""
    book = import_units.read_book(import_units.bundled.NYISO_STUDY)
    light = replace(book, system=lightened(book.system), study=replace(book.study, years=2))
    monkeypatch.setattr(import_units, "read_book", lambda _: light)


def write_csv(path, rows=ROWS, header=HEADER, encoding="utf-8", **dialect):
    with path.open("w", encoding=encoding, newline="") as file:
        csv.writer(file, **dialect).writerows([header, *rows])
    return path


def table(title, rows):
    """With a title above, and totals and a footnote below."""
    body = [("Owner", *row[:2], *row[4:], *row[2:4]) for row in rows]
    totals = ("", "", "", *(sum(row[column] for row in rows) for column in range(4, 8)))
    return [(title,), *_DEEP_HEADER, *body, (), totals, ("(A) CRIS by zone is a cap.",), ()]


def write_sheets(path, sheets):
    with xlsxwriter.Workbook(path, {"strings_to_formulas": False}) as workbook:
        for name, rows in sheets.items():
            sheet = workbook.add_worksheet(name)
            for index, row in enumerate(rows):
                sheet.write_row(index, 1, row)
    return path
