"""Small workbooks from the tables of docs/reference/market-rules.md, and `lcr market` on them."""

import copy
import json
import re
from datetime import date
from pathlib import Path

import xlsxwriter
from click.testing import CliRunner

from lcr_desktop.cli import lcr
from lcr_desktop.excel.saving import new_workbook
from lcr_desktop.workbook.study.writer import add_study_sheets
from lcr_desktop.workbook.system.writer import add_system_sheets
from tests.support.systems import small_new_york, small_study

MANUAL = Path(__file__).parents[2] / "docs/reference/market-rules.md"
_TABLE = re.compile(r"(?:^Sheet `(.+)`:\n\n)?((?:^\|.*\n)+)", re.MULTILINE)


def _examples():
    """For each heading, its input sheets by name, and under None its answer."""
    rules = MANUAL.read_text(encoding="utf-8").split("\n## The rules")[1].split("\n## ")[0]
    found = {}
    for section in rules.split("\n### ")[1:]:
        tables = found[section.partition("\n")[0]] = {}
        for name, text in _TABLE.findall(section):
            header, _, *rows = (
                [c.strip() for c in line.split("|")[1:-1]] for line in text.splitlines()
            )
            tables[name or None] = [header, *rows]
    return found


EXAMPLES = _examples()


def example_sheets(*headings):
    """The manual's small market, with the changes of the examples under `headings`."""
    sheets = {}
    for heading in (*list(EXAMPLES)[:3], *headings):
        for name, rows in copy.deepcopy(EXAMPLES[heading]).items():
            if name == "Market":
                rows = [list(pair) for pair in dict([*sheets.get(name, []), *rows]).items()]
            if name:
                sheets[name] = rows
    return sheets


def new_york_sheets():
    """Districts, Customers and Resources alone, with Long Island added, to go beside a study."""
    sheets = {name: rows for name, rows in example_sheets().items() if "Market" not in name}
    sheets["Districts"].append(["Island", 500, 0])
    sheets["Customers"].append(["Dogwood", "Island", "K", "Beaches", "Full", 480])
    sheets["Resources"] += [["Dunes", "K", period, 600, 510] for period in ("Summer", "Winter")]
    return sheets


def write_book(path, sheets):
    """Those sheets beside a small study of New York that solves quickly."""
    with new_workbook(path) as workbook:
        add_study_sheets(workbook, small_study(200))
        add_system_sheets(workbook, small_new_york())
        add_sheets(workbook, sheets)
    return path


def put(sheets, place, value):
    """Change one cell, such as `Customers!B3`."""
    name, column, row = re.fullmatch(r"(.+)!([A-Z])(\d+)", place).groups()
    sheets[name][int(row) - 1][ord(column) - ord("A")] = value
    return sheets


def write(path, sheets):
    with xlsxwriter.Workbook(path) as workbook:
        add_sheets(workbook, sheets)
    return path


def add_sheets(workbook, sheets):
    """With numbers and dates as Excel makes them of what is typed."""
    dated = workbook.add_format({"num_format": "yyyy-mm-dd"})
    for name, rows in sheets.items():
        sheet = workbook.add_worksheet(name)
        for i, row in enumerate(rows):
            for j, text in enumerate(map(str, row)):
                if re.fullmatch(r"-?[\d.]+", text):
                    sheet.write_number(i, j, float(text))
                elif re.fullmatch(r"\d{4}-\d\d-\d\d", text):
                    sheet.write_datetime(i, j, date.fromisoformat(text), dated)
                elif text:
                    sheet.write_string(i, j, text)


def run(*arguments):
    return CliRunner().invoke(lcr, [str(each) for each in arguments], catch_exceptions=False)


def market_json(path, *flags):
    done = run("market", path, "--json", *flags)
    assert done.exit_code == 0, done.stderr
    return json.loads(done.stdout)
