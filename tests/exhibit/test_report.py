import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lcr_desktop.bundled import STAND_IN_NOTICE
from lcr_desktop.exhibit.charts import ReportChart, Series
from lcr_desktop.exhibit.report import add_chart, new_report
from lcr_desktop.exhibit.values import Bars, Column, Formula, round_range
from solver.estimate import Estimate
from tests.support import packages
from tests.support.libreoffice import assert_recalculates


@pytest.fixture
def path(tmp_path):
    return tmp_path / "report.xlsx"


@pytest.mark.parametrize("name", packages.HOSTILE)
def test_a_name_stays_text_in_every_cell_and_label(path, name):
    with new_report(path, name, stand_in=False) as report:
        page = report.page("Names", name)
        page.heading(name)
        page.text(name)
        table = page.table(
            [Column(name), Column(name, width=2), Column("MW", 0)], [(name, name, 1)]
        )
        series = Series(name, table.span(0), table.span(2))
        page.charts(ReportChart("column", name, [series], x_title=name, y_title=name))
    assert not packages.formulas(path)
    assert packages.text(path, "Names").split("\n").count(name) == 8
    [chart] = packages.charts(path)
    assert packages.chart_labels(chart) == [name] * 4


def test_an_estimate_keeps_its_error_beside_it_to_the_same_digits(path):
    with new_report(path, "Subject", stand_in=False) as report:
        columns = [Column("LOLE", estimate=True), Column("After", 0)]
        table = report.page("Page", "Title").table(columns, [(Estimate(0.09123, 0.00114), 7)])
    sheet = openpyxl.load_workbook(path)["Page"]
    mean, error, after = sheet[table.first_row + 1][:3]
    assert (mean.value, error.value, after.value) == (0.09123, 0.00114, 7)
    assert (mean.number_format, error.number_format) == ("#,##0.0000", '" ± "#,##0.0000')
    assert table.cell(0, 1) == after.coordinate


def test_the_stand_in_notice_is_on_simulated_pages_alone(path):
    with new_report(path, "Subject", stand_in=True) as report:
        report.page("Simulated", "Title")
        report.page("Arithmetic", "Title", simulated=False)
    assert STAND_IN_NOTICE in packages.text(path, "Simulated")
    assert STAND_IN_NOTICE not in packages.text(path, "Arithmetic")


def test_pages_break_before_headings_and_long_text_gets_its_lines(path):
    with new_report(path, "Subject", stand_in=False) as report:
        page = report.page("Long", "Title")
        page.text("word " * 100)
        for section in range(4):
            page.heading(f"Section {section}")
            page.table([Column("MW", 0)], [(mw,) for mw in range(25)])
    sheet = openpyxl.load_workbook(path)["Long"]
    tops = [sheet.cell(each.id + 1, 1).value for each in sheet.row_breaks.brk]
    assert tops == ["Section 1", "Section 2", "Section 3"]
    assert sheet.row_dimensions[4].height >= 5 * 14


def test_a_failure_while_writing_leaves_the_old_file(path):
    path.write_bytes(b"last week's results")
    with pytest.raises(ZeroDivisionError), new_report(path, "Subject", stand_in=False) as report:
        report.page("Page", "Title").text(str(1 / 0))
    assert [each.read_bytes() for each in path.parent.iterdir()] == [b"last week's results"]


def test_the_recalculation_check_catches_a_wrong_stored_value(path):
    with new_report(path, "Subject", stand_in=False) as report:
        report.page("Page", "Title").table([Column("Sum", 0)], [(Formula("=2+2", 5),)])
    with pytest.raises(AssertionError, match=r"\(5, 4\)"):
        assert_recalculates(path)


@pytest.mark.parametrize(
    ("ends", "step", "shown"),
    [((3040, 3180), 20, "#,##0"), ((0, 0.12), 0.02, "#,##0.00"), ((56.5, 59), 0.5, "#,##0.0")],
)
def test_an_axis_has_round_ticks_with_the_digits_that_they_need(path, ends, step, shown):
    with new_report(path, "Subject", stand_in=False) as report:
        page = report.page("Page", "Title")
        table = page.table([Column("Zone"), Column("MW", 0)], [("A", 1)])
        page.charts(
            ReportChart("line", "", [Series("", table.span(0), table.span(1))], y_range=ends)
        )
    [axis] = packages.charts(path)[0].iterfind(".//{*}valAx")
    assert float(axis.find("{*}majorUnit").get("val")) == pytest.approx(step)
    assert axis.find("{*}numFmt").get("formatCode") == shown


@settings(max_examples=100, derandomize=True, deadline=None)
@given(st.lists(st.integers(-(10**7), 10**7).map(lambda n: n / 1000), min_size=1))
def test_a_round_range_holds_its_values_without_much_waste(values):
    low, high = round_range(values)
    assert low <= min(values) + 1e-9
    assert max(values) <= high + 1e-9
    assert 0 < high - low <= 2 * (max(values) - min(values) or 1)


@pytest.mark.parametrize(("values", "end"), [([96.0, 104.0], "min"), ([-96.0, -104.0], "max")])
def test_bars_start_at_zero(path, values, end):
    with new_report(path, "Subject", stand_in=False) as report:
        add_chart(report, report.page("Page", "Title"), Bars("", "MW", "AB", {"MW": values}))
    [axis] = packages.charts(path)[0].iterfind(".//{*}valAx")
    assert float(axis.find(f"{{*}}scaling/{{*}}{end}").get("val")) == 0
