"""What must hold in any market."""

import random
from collections import Counter
from dataclasses import replace
from datetime import timedelta

import highspy
import pytest
from pytest import approx

from solver.market.allocation import allocate, net_receipts_usd
from solver.market.faults import faults
from solver.market.inputs import Service, days_in
from tests.support.markets import MARGINS, MONTHS, ZONES, random_market


@pytest.fixture(scope="module", params=range(25))
def allocation(request):
    market = random_market(request.param)
    assert not list(faults(market))
    return allocate(market, MARGINS)


def every_division(allocation):
    """Each period and month, with the load shifts and without."""
    both = (allocation, allocate(replace(allocation.market, shifts=(), holdings=()), MARGINS))
    return [shares for each in both for shares in (*each.periods.values(), *each.months.values())]


def test_shares_add_up_to_nyca_and_each_locality(allocation):
    for shares in every_division(allocation):
        for area, requirement in shares.requirements.items():
            assert sum(mw[area] for mw in shares.lse_mw.values()) == approx(requirement.ucap_mw)
        assert min(mw for areas in shares.lse_mw.values() for mw in areas.values()) >= 0


def test_shares_add_up_to_each_districts_constant_part(allocation):
    forecasts = {
        each.name: each.adjusted_load_mw * (100 + each.growth_pct) / 100
        for each in allocation.market.districts
    }
    for shares in every_division(allocation):
        for district, forecast_mw in forecasts.items():
            carried = sum(mw["NYCA"] for (_, d), mw in shares.district_mw.items() if d == district)
            part = forecast_mw / sum(forecasts.values())
            assert carried == approx(part * shares.requirements["NYCA"].ucap_mw)


def test_obligations_add_up_to_the_spot_auctions_total(allocation):
    for auction in allocation.market.spot_auctions:
        shares = allocation.months[auction.month]
        owed = sum(shares.obligation_mw(lse)[auction.area] for lse in allocation.market.lses)
        assert owed == approx(auction.total_mw or shares.requirements[auction.area].ucap_mw)


def test_payments_net_to_zero(allocation):
    switches = [shift for shift in allocation.market.shifts if shift.to_lse]
    assert [payment.move.shift for payment in allocation.payments] == switches
    assert all(payment.usd is not None for payment in allocation.payments)
    assert sum(net_receipts_usd(allocation.payments).values()) == approx(0, abs=0.001)


def test_the_monthly_auctions_move_no_obligation_and_no_payment(allocation):
    without = allocate(replace(allocation.market, monthly_auction_days=()), MARGINS)
    assert without.months == allocation.months
    assert [each.usd for each in without.payments] == [each.usd for each in allocation.payments]


def customer_by_customer(allocation, month):
    """A month's load as [LSE, customer, MW] rows, by moving each customer in turn."""
    market, rows = allocation.market, []
    for district in market.districts:
        listed = [each for each in market.customers if each.district == district.name]
        factor = district.peak_mw / sum({each.name: each.peak_mw for each in listed}.values())
        staying = []
        for each in listed:
            grown = factor * each.peak_mw
            mw = {
                Service.FULL: grown,
                Service.PARTIAL: min(each.contract_mw or 0, grown),
                Service.SUPPLEMENTAL: max(grown - (each.contract_mw or 0), 0),
            }[each.service]
            lse = each.lse
            for move in allocation.moves:
                shift = move.shift
                hers = (shift.district, shift.customer) == (each.district, each.name)
                if hers and move.month <= month and (not shift.to_lse or lse == shift.from_lse):
                    lse = shift.to_lse
            if lse:
                staying.append((lse, each, mw))
        scale = district.peak_mw / sum(mw for _, _, mw in staying)
        rows += [(lse, each, mw * scale) for lse, each, mw in staying]
    return rows


def test_each_month_equals_a_customer_by_customer_allocation(allocation):
    for month, shares in allocation.months.items():
        rows = customer_by_customer(allocation, month)
        for area, zones in ZONES.items():
            load = Counter()
            for lse, customer, mw in rows:
                load[lse] += mw * (customer.zone in zones)
            for lse, mw in shares.lse_mw.items():
                expected = shares.requirements[area].ucap_mw * load[lse] / load.total()
                assert mw[area] == approx(expected, abs=1e-6)


def test_with_payments_each_lse_bears_the_cost_of_the_days_on_which_it_served(allocation):
    """The purpose of 5.11.3, checked day by day: no day is paid for twice, or not at all."""
    shifts = tuple(replace(s, rebate_usd=0.0) for s in allocation.market.shifts if s.to_lse)
    market = replace(allocation.market, shifts=shifts)
    allocation = allocate(market, MARGINS)
    price = {(each.month, each.area): each.price_usd_kw_month for each in market.spot_auctions}

    def bill_usd(shares, lse):
        mw, p = shares.obligation_mw(lse), {area: price[shares.months[0], area] for area in ZONES}
        usd = mw["J"] * p["J"] + mw["K"] * p["K"] + (mw["G-J"] - mw["J"]) * p["G-J"]
        return 1000 * (usd + (mw["NYCA"] - mw["G-J"] - mw["K"]) * p["NYCA"])

    fair, customers, pending = Counter(), market.customers, list(shifts)
    as_served = allocate(replace(market, shifts=(), holdings=()), MARGINS)
    for day in (MONTHS[0] + timedelta(n) for n in range(365)):
        while pending and pending[0].day == day:
            shift = pending.pop(0)
            moved = (shift.district, shift.customer, shift.from_lse)
            customers = tuple(
                replace(c, lse=shift.to_lse) if (c.district, c.name, c.lse) == moved else c
                for c in customers
            )
            today = replace(market, customers=customers, shifts=(), holdings=())
            as_served = allocate(today, MARGINS)
        shares = as_served.months[day.replace(day=1)]
        for lse in shares.lse_mw:
            fair[lse] += bill_usd(shares, lse) / days_in(day.replace(day=1))

    received = net_receipts_usd(allocation.payments)
    for lse in market.lses:
        billed = sum(bill_usd(shares, lse) for shares in allocation.months.values())
        assert billed - received.get(lse, 0) == approx(fair[lse], abs=0.25)


def test_the_purchases_named_are_the_least_that_clear_every_deficiency(allocation):
    for position in allocation.positions[::7]:
        lp = highspy.Highs()
        lp.silent()
        buy = {area: lp.addVariable(lb=0) for area in ZONES}
        inside = {"J": ["J"], "K": ["K"], "G-J": ["J", "G-J"], "NYCA": list(ZONES)}
        for area, names in inside.items():
            lp.addConstr(sum(buy[name] for name in names) >= position.deficiency_mw[area])
        lp.minimize(4 * buy["J"] + 3 * buy["K"] + 2 * buy["G-J"] + buy["NYCA"])
        assert position.to_buy_mw == approx({area: lp.val(buy[area]) for area in ZONES}, abs=1e-6)


def test_the_order_of_rows_changes_nothing(allocation):
    market, rng = allocation.market, random.Random(0)
    shuffled = {
        name: tuple(rng.sample(rows := getattr(market, name), len(rows)))
        for name in ("localities", "districts", "customers", "resources", "spot_auctions")
    }
    again = allocate(replace(market, **shuffled), MARGINS)
    for ours, theirs in zip(every_division(allocation), every_division(again), strict=True):
        for lse, mw in ours.lse_mw.items():
            assert mw == approx(theirs.lse_mw[lse])
