"""The results sheets, with LibreOffice as a second calculator."""

from dataclasses import replace

import openpyxl
import pytest
from pytest import approx

from lcr_desktop.analyses.market import load_pages
from lcr_desktop.analyses.market.report import add_market_sheets
from lcr_desktop.exhibit.report import new_report
from lcr_desktop.workbook.sheets import market as sheets
from solver.market.allocation import allocate
from solver.market.inputs import Period
from tests.support.libreoffice import assert_recalculates, convert
from tests.support.markets import MARGINS, random_market


def write_report(path, market, margins=MARGINS):
    with new_report(path, "Test", stand_in=False) as report:
        add_market_sheets(report, allocate(market, margins))
    return path


def values(path):
    book = openpyxl.load_workbook(path, data_only=True)
    return {(s.title, c.coordinate): c.value for s in book for row in s.iter_rows() for c in row}


def test_stored_values_survive_a_recalculation(tmp_path):
    market = random_market(3)
    assert any(shift.to_lse is None for shift in market.shifts)
    assert_recalculates(write_report(tmp_path / "market.xlsx", market))


def test_so_do_those_of_one_period_with_unpriced_shifts_and_unlisted_customers(
    tmp_path, monkeypatch
):
    monkeypatch.setattr(load_pages, "MOST_LISTED_CUSTOMERS", 5)
    market = random_market(8)
    summer = tuple(each for each in market.resources if each.period is Period.SUMMER)
    market = replace(market, resources=summer, spot_auctions=market.spot_auctions[:16])
    path = write_report(tmp_path / "market.xlsx", market)
    assert {"No spot price", "Each LSE's net"} <= set(values(path).values())
    assert_recalculates(path)


def test_inputs_changed_in_the_results_move_every_figure_as_a_new_run_does(tmp_path):
    market = random_market(3)
    edited = openpyxl.load_workbook(write_report(tmp_path / "before.xlsx", market))
    old_district, old_resource = market.districts[2], market.resources[4]
    old_customer = next(each for each in market.customers if each.contract_mw)
    changes = {
        86.4: 91.0,
        24.5: 22.0,
        old_district.growth_pct: 9.0,
        old_resource.ucap_mw: 100.0,
        old_customer.peak_mw: 333.0,
    }
    for cell in (cell for sheet in edited for row in sheet.iter_rows() for cell in row):
        if isinstance(cell.value, float):
            cell.value = next(
                (b for a, b in changes.items() if abs(a - cell.value) < 1e-9), cell.value
            )
    edited.save(tmp_path / "edited.xlsx")

    def changed(records, field):
        return tuple(
            replace(each, **{field: changes.get(getattr(each, field), getattr(each, field))})
            for each in records
        )

    market = replace(
        market,
        districts=changed(market.districts, "growth_pct"),
        resources=changed(market.resources, "ucap_mw"),
        customers=changed(market.customers, "peak_mw"),
    )
    lcr_pct = {
        case: {name: changes.get(pct, pct) for name, pct in lcrs.items()}
        for case, lcrs in MARGINS.lcr_pct.items()
    }
    fresh = write_report(
        tmp_path / "fresh.xlsx", market, replace(MARGINS, irm_pct=22, lcr_pct=lcr_pct)
    )
    expected = {at: v for at, v in values(fresh).items() if isinstance(v, int | float)}
    found = values(convert(tmp_path / "edited.xlsx", "xlsx", tmp_path / "out"))
    assert {at: found[at] for at in expected} == approx(expected, abs=1e-6)


@pytest.mark.parametrize("name", ["=1+1", "@Ash*", "<b>Ash</b>"])
def test_a_name_stays_text_and_enters_no_formula(tmp_path, name):
    market = random_market(3)

    def renamed(records, *fields):
        return tuple(
            replace(each, **{field: name for field in fields if getattr(each, field) == "Ash"})
            for each in records
        )

    market = replace(
        market,
        customers=renamed(market.customers, "lse"),
        holdings=renamed(market.holdings, "lse"),
        shifts=renamed(market.shifts, "from_lse", "to_lse"),
    )
    book = openpyxl.load_workbook(write_report(tmp_path / "market.xlsx", market))
    cells = (cell for sheet in book for row in sheet.iter_rows() for cell in row)
    assert {cell.data_type for cell in cells if name in str(cell.value)} == {"s"}
    assert not set(book.sheetnames) & {sheet.name for sheet in sheets.SHEETS}
