"""Reading .xlsx files as different programs write them, at both sizes of sheet."""

import random
import re
import zipfile
from datetime import date, datetime, time, timedelta

import pytest
import xlsxwriter
from python_calamine import CalamineWorkbook

from lcr_desktop.excel.grid import UNCALCULATED, Percent, error_cell
from lcr_desktop.excel.schema import Sheet, day, text
from lcr_desktop.excel.source import Source
from lcr_desktop.excel.tables import read_table
from lcr_desktop.workbook.book import read_system
from tests.excel.test_files import repack
from tests.support.books import SMALL_SYSTEM
from tests.support.libreoffice import convert

SHEET_PART = "xl/worksheets/sheet1.xml"


def write_workbook(path, write_cells, **options):
    """Call `write_cells(sheet, add_format)`. The workbook does not ask to be recalculated."""
    with xlsxwriter.Workbook(path, options) as workbook:
        write_cells(workbook.add_worksheet("Data"), workbook.add_format)
    return repack(path, lambda _, xml: xml.replace(b' fullCalcOnLoad="1"', b""))


def replace_text(path, old, new):
    """Replace `old` in the name and in the content of every part."""
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    assert any(old in each for each in parts.values())
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in parts.items():
            archive.writestr(name.replace(old, new), content.replace(old, new))
    return path


@pytest.fixture(params=[0, 300_000], ids=["small", "large"])
def read_grid(request):
    """Return a function that pads a sheet with white space, and reads it."""

    def read(path):
        padded = b" " * request.param + b"<dimension"
        repack(path, lambda _, xml: xml.replace(b"<dimension", padded))
        return Source(path).grid("Data")

    return read


@pytest.mark.parametrize("is_inline", [False, True], ids=["shared", "inline"])
@pytest.mark.parametrize(
    ("escaped", "expected"),
    [
        ("527", "527¹"),
        ("Peak_x000D_\nLoad", "Peak\r\nLoad¹"),
        ("a_x005F_x000D_", "a_x000D_¹"),
        ("_xD83D__xDD0B_", "🔋¹"),
    ],
)
def test_a_footnote_mark_stays_a_superscript(tmp_path, read_grid, is_inline, escaped, expected):
    def write_cells(sheet, add_format):
        sheet.write_rich_string(0, 0, "TEXT", add_format({"font_script": 1}), "1")

    path = write_workbook(tmp_path / "book.xlsx", write_cells, constant_memory=is_inline)
    assert read_grid(replace_text(path, "TEXT", escaped)).rows == [[expected]]


def write_one_of_each(sheet, add_format):
    sheet.write_string(0, 0, "Name")
    sheet.write_number(0, 1, 0.245, add_format({"num_format": "0.0%"}))
    sheet.write_datetime(0, 2, date(2026, 7, 31), add_format({"num_format": "yyyy-mm-dd"}))
    sheet.write_string(0, 3, "Old", add_format({"font_strikeout": True, "font_family": 3}))
    sheet.write_rich_string(0, 4, "527", add_format({"font_script": 1, "font_family": 3}), "1")


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("styles.xml", "Styles.xml"),
        ("styles.xml", "styles2.xml"),
        ("sharedStrings.xml", "SharedStrings.xml"),
        ("sharedStrings.xml", "strings.xml"),
        ("workbook.xml", "workbook2.xml"),
        ('Target="worksheets/sheet1', 'Target="/xl/Worksheets/Sheet1'),
        (
            "http://schemas.openxmlformats.org/spreadsheetml/2006/main",
            "http://purl.oclc.org/ooxml/spreadsheetml/main",
        ),
        ('<family val="3"/>', '<family val="34"/>'),
    ],
)
def test_part_names_namespaces_and_odd_fonts_change_nothing(tmp_path, read_grid, old, new):
    path = write_workbook(tmp_path / "book.xlsx", write_one_of_each)
    grid = read_grid(replace_text(path, old, new))
    assert grid.rows == [["Name", 0.245, date(2026, 7, 31), "Old", "527¹"]]
    assert isinstance(grid.rows[0][1], Percent) and grid.struck == {(0, 3)}


@pytest.mark.parametrize("part", ["styles.xml", "sharedStrings.xml"])
def test_a_sheet_of_plain_values_is_read_under_any_part_names(tmp_path, read_grid, part):
    def write_cells(sheet, _):
        sheet.write_row(0, 0, ["Day", date(2026, 7, 31)])

    path = write_workbook(tmp_path / "book.xlsx", write_cells, default_date_format="d mmm yyyy")
    grid = read_grid(replace_text(path, part, "other.xml"))
    assert grid.rows == [["Day", date(2026, 7, 31)]]


@pytest.mark.parametrize("prefix", ["", "x:"])
@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        ("<c><f>1+1</f><v>2</v></c>", 2.0),
        ("<c><f>1-1</f><v>0</v></c>", 0.0),
        ("<c><f>1+1</f></c>", UNCALCULATED),
        ("<c><f>1+1</f><v></v></c>", UNCALCULATED),
        ('<c><f t="shared" si="0"/><v/></c>', UNCALCULATED),
        ('<c t="str"><f>A9</f><v>a_x000D_b</v></c>', "a\rb"),
        ('<c t="str"><f>A9</f></c>', UNCALCULATED),
        ('<c t="e"><f>1/0</f><v>#DIV/0!</v></c>', error_cell("#DIV/0!")),
        ("<c s='1'><v>1</v></c>", Percent(1)),
        ('<c t="b"><v>1</v></c>', True),
    ],
)
def test_a_cell_without_an_address(tmp_path, read_grid, prefix, cell, expected):
    def replace_rows(name, xml):
        if name != SHEET_PART:
            return xml
        rows = f"<sheetData><row><c><v>7</v></c></row><row>{cell}</row></sheetData>"
        text = re.sub("<sheetData>.*</sheetData>", rows, xml.decode())
        text = re.sub(r"<(/?)(?!dimension)(?=\w)", rf"<\1{prefix}", text)
        return (text.replace("xmlns=", "xmlns:x=") if prefix else text).encode()

    path = repack(write_workbook(tmp_path / "book.xlsx", write_one_of_each), replace_rows)
    _, (value,) = read_grid(path).rows
    assert (type(value), value) == (type(expected), expected)


@pytest.mark.parametrize("stray", [(1_500, 0), (0, 80)])
def test_a_stray_cell_is_set_apart(tmp_path, read_grid, stray):
    def write_cells(sheet, _):
        for row, column in ((0, 0), (0, 1), (1, 0), (1, 1), stray):
            sheet.write_number(row, column, 7)

    grid = read_grid(write_workbook(tmp_path / "book.xlsx", write_cells))
    assert (grid.rows, grid.strays) == ([[7, 7], [7, 7]], (stray,))


@pytest.mark.parametrize("is_1904", [False, True])
def test_random_values_read_as_calamine_reads_them(tmp_path, is_1904):
    generator = random.Random(is_1904)

    def write_cells(sheet, add_format):
        for row in range(60):
            minutes = generator.randrange(1, 1440)
            moment = datetime(2026, 1, 1) + timedelta(generator.randrange(999), minutes=minutes)
            cells = {
                "General": generator.choice((generator.uniform(-1e6, 1e6), row, True, "Łódź\x01")),
                '0.0 "MW days"': generator.random(),
                "m/d/yyyy": moment.date(),
                "yyyy-mm-dd hh:mm": moment,
                "h:mm AM/PM": time(*divmod(minutes, 60)),
                "[h]:mm": timedelta(hours=row, minutes=minutes),
            }
            for column, (code, value) in enumerate(cells.items()):
                sheet.write(row, column, value, add_format({"num_format": code}))

    path = write_workbook(tmp_path / "book.xlsx", write_cells, date_1904=is_1904)
    with CalamineWorkbook.from_path(path) as workbook:
        expected = workbook.get_sheet_by_name("Data", load_merged_cells=False).to_python()
    assert repr(Source(path).grid("Data").rows) == repr(expected)


def test_hours_as_bare_serials_count_from_1904(tmp_path):
    first_serial = (date(2026, 5, 1) - date(1904, 1, 1)).days
    with xlsxwriter.Workbook(tmp_path / "book.xlsx", {"date_1904": True}) as workbook:
        load, units = workbook.add_worksheet("Load"), workbook.add_worksheet("Units")
        load.write_row(0, 0, ["Hour", "A"])
        for hour in range(8_760):
            load.write_row(hour + 1, 0, [first_serial + hour / 24, 900])
        for index, row in enumerate(SMALL_SYSTEM["Units"]):
            units.write_row(index, 0, row)
    assert read_system(tmp_path / "book.xlsx").system.first_day == date(2026, 5, 1)


@pytest.mark.parametrize("extension", [None, "xls", "ods"])
def test_a_bare_serial_counts_from_the_epoch_of_its_workbook(tmp_path, extension):
    def write_cells(sheet, _):
        sheet.write_row(0, 0, ["Name", "First Day"])
        sheet.write_row(1, 0, ["Mill", (date(2026, 7, 31) - date(1904, 1, 1)).days])

    path = write_workbook(tmp_path / "book.xlsx", write_cells, date_1904=True)
    source = Source(convert(path, extension, tmp_path / "saved") if extension else path)
    first_day = day("First Day", "")
    (row,) = read_table(source, Sheet("Data", "", (text("Name", ""), first_day)))
    assert row[first_day] == date(2026, 7, 31)
