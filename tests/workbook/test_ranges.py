"""A figure has one range, whether it is typed on a sheet, as an edit or after a flag."""

import click
import pytest

from lcr_desktop.analyses import options
from lcr_desktop.workbook.sheets import resources, study, system
from solver.edits import Edit, Input
from solver.edits.edit import MAX_MW, Subject
from solver.errors import InputError

COLUMNS = {
    Input.LOAD_FORECAST: [study.LOAD_FORECAST],
    Input.BULK_LIMIT: [study.BULK_LIMIT],
    Input.NET_FLOW: [study.NET_FLOW],
    Input.OFFSHORE_WIND: [study.OFFSHORE_WIND],
    Input.DERATING: [study.DERATING],
    Input.SCR: [study.SCR],
    Input.IRM: [study.IRM],
    Input.TARGET: [study.TARGET],
    Input.PEAK: [study.NYCA_PEAK, study.LOCALITY_PEAK],
    Input.EXCESS: [study.EXCESS],
    Input.NET_CONE_LCR: [study.CURVE_LCR],
    Input.NET_CONE_PRICE: [study.PRICE],
    Input.FORWARD_LIMIT: [system.FORWARD],
    Input.REVERSE_LIMIT: [system.REVERSE],
    Input.CAPACITY: [resources.CAPACITY],
    Input.WINTER_CAPACITY: [resources.WINTER_CAPACITY],
    Input.CRIS: [resources.CRIS],
    Input.EFORD: [resources.EFORD],
}
FIGURES = (-MAX_MW, -1, 0, 1, 99, 99.5, 100, 100.5, 200, 201, 500, 501, 1e4, 1e4 + 1, MAX_MW)


def succeeds(action, *args, **more):
    try:
        action(*args, **more)
    except InputError, click.BadParameter:
        return False
    return True


@pytest.mark.parametrize("edited", [each for each in Input if each is not Input.IN_SERVICE])
def test_a_column_and_an_edit_allow_the_same_figures(edited):
    name = None if edited.subject is Subject.STUDY else "J"
    point = 1 if edited.subject is Subject.CURVE_POINT else None
    allowed = [each for each in FIGURES if succeeds(Edit, edited, each, name, point=point)]
    for field in COLUMNS[edited]:
        assert list(filter(field.allows, FIGURES)) == allowed


@pytest.mark.parametrize(
    ("kind", "field"), [(options.IRM, study.IRM), (options.LCR, study.PRELIMINARY_LCR)]
)
def test_a_flag_and_a_column_allow_the_same_percentages(kind, field):
    allowed = [each for each in FIGURES if succeeds(kind.convert, f"{each}%", None, None)]
    assert list(filter(field.allows, FIGURES)) == allowed


def test_a_sheet_keeps_the_figures_that_workbooks_may_already_hold():
    assert system.FORWARD.allows(9_999_999) and study.LOCALITY_PEAK.allows(0.5)
    assert resources.EFORD.allows(100)
