"""Looking inside a written workbook."""

from xml.etree import ElementTree
from zipfile import ZipFile

import openpyxl

HOSTILE = ("=1+1", "+A1", "-B2", "@SUM(1)", "<b>&amp;[red]x[/]", "=Summary!$A$1", "<r>x</r>")


def rows(path, sheet):
    """The stored values of each row that has any."""
    values = openpyxl.load_workbook(path, data_only=True)[sheet].iter_rows(values_only=True)
    return [row for each in values if (row := [value for value in each if value is not None])]


def text(path, sheet):
    shown = "\n".join(str(value) for row in rows(path, sheet) for value in row)
    return shown.replace("\N{NO-BREAK SPACE}", " ")


def formulas(path):
    book = openpyxl.load_workbook(path)
    return [c.value for sheet in book for row in sheet for c in row if c.data_type == "f"]


def charts(path):
    with ZipFile(path) as package:
        names = sorted(name for name in package.namelist() if name.startswith("xl/charts/chart"))
        return [ElementTree.fromstring(package.read(name)) for name in names]


def chart_labels(chart):
    """The titles and series names that are literal text."""
    found = [*chart.iterfind(".//{*}t"), *chart.iterfind(".//{*}tx/{*}v")]
    return [each.text.replace("\N{WORD JOINER}", "") for each in found]
