"""`lcr market`, and its JSON. Every MW there is UCAP unless its key says otherwise."""

from dataclasses import dataclass, replace
from pathlib import Path

import click

from lcr_desktop.analyses.analysis import Analysis, Json, start_session
from lcr_desktop.analyses.market.exhibits import basis, market_exhibit, year_label
from lcr_desktop.analyses.market.reader import read_market
from lcr_desktop.analyses.market.report import write_market_results
from lcr_desktop.analyses.market.settings import TypedLcrs
from lcr_desktop.analyses.options import Lcrs, choose, irm_option, lcr_option, lcr_out_option
from lcr_desktop.analyses.request import Request
from lcr_desktop.excel.problems import Problems
from lcr_desktop.exhibit.values import Exhibit
from lcr_desktop.workbook.book import read_book
from lcr_desktop.workbook.ledger import account_for_sheets
from solver.disclosure import Confidential, Message
from solver.market.allocation import (
    Allocation,
    Payment,
    Position,
    attributable_mw,
    net_receipts_usd,
)
from solver.market.loads import Move
from solver.market.shares import Shares


def market_json(allocation: Allocation) -> Json:
    market, margins = allocation.market, allocation.margins
    departures = (move for move in allocation.moves if move.gaining is None)
    return {
        "capability_year": year_label(market.year),
        "caption": market.caption,
        "irm_pct": margins.irm_pct,
        "lcr_source": "solved" if margins.solved else "typed",
        "stand_in": margins.stand_in,
        "notes": basis(allocation),
        "nyca_peak_mw": market.nyca_peak_mw,
        "districts": {
            each.name: {
                "peak_mw": each.peak_mw,
                "growth_factor": allocation.growth_factors[each.name],
            }
            for each in market.districts
        },
        "localities": {
            each.name: {
                "peak_mw": each.peak_mw or margins.study_peak_mw[each.name],
                "peak_source": "market" if each.peak_mw else "study",
            }
            for each in market.localities
        },
        "exchanges": [
            {
                "generator": each.generator,
                "locality": each.locality,
                "factor": each.factor,
                "exchange_mw": each.exchange_mw,
            }
            for each in market.exchanges
        ],
        "periods": {str(name): _shares(each) for name, each in allocation.periods.items()},
        "months": {f"{month:%Y-%m}": _month(each) for month, each in allocation.months.items()},
        "payments": [_payment(payment) for payment in allocation.payments],
        "net_receipts_usd": net_receipts_usd(allocation.payments),
        "departures": [_departure(allocation, move) for move in departures],
        "certification": [_position(position) for position in allocation.positions],
    }


def _shares(shares: Shares) -> Json:
    required = shares.requirements.items()
    prices = {area: each.price for area, each in shares.cleared.items()}
    districts: dict[str, Json] = {}
    for (lse, district), mw in sorted(shares.district_mw.items()):
        districts.setdefault(district, {})[lse] = mw
    return {
        "case": shares.case.name,
        "requirement_pct": {area: each.pct for area, each in required},
        "exchange_mw": {area: each.exchange_mw for area, each in required},
        "icap_mw": {area: each.icap_mw for area, each in required},
        "ucap_ratio": {area: each.ucap_ratio for area, each in required},
        "ucap_mw": {area: each.ucap_mw for area, each in required},
        "lses": shares.lse_mw,
        "districts": districts,
    } | ({"price_usd_kw_month": prices} if prices else {})


def _month(shares: Shares) -> Json:
    obligations = {lse: shares.obligation_mw(lse) for lse in shares.lse_mw}
    return _shares(shares) | {"auction_mw": shares.auction_mw, "obligations": obligations}


def _move(move: Move) -> Json:
    return {
        "date": move.shift.day.isoformat(),
        "district": move.shift.district,
        "customer": move.shift.customer,
        "from_lse": move.losing.lse,
        "load_mw": move.load_mw,
        "reallocated_from": f"{move.month:%Y-%m}",
    }


def _payment(payment: Payment) -> Json:
    shift = payment.move.shift
    return _move(payment.move) | {
        "to_lse": payment.payer,
        "days": (payment.move.month - shift.day).days,
        "rebate_usd": shift.rebate_usd,
        "usd": payment.usd,
        "overlap_usd": payment.overlap_usd,
    }


def _departure(allocation: Allocation, move: Move) -> Json:
    shares = allocation.months.get(move.shift.day.replace(day=1))
    carried = shares is not None and move.shift.day < move.month
    released = attributable_mw(allocation.market, move, shares) if shares and carried else {}
    return _move(move) | {"released_mw": released}


def _position(position: Position) -> Json:
    return {
        "month": f"{position.month:%Y-%m}",
        "lse": position.lse,
        "location_mw": position.location_mw,
        "unconfirmed_mw": position.unconfirmed_mw,
        "owed_mw": position.owed_mw,
        "held_mw": position.held_mw,
        "deficiency_mw": position.deficiency_mw,
        "to_buy_mw": position.to_buy_mw,
    }


@dataclass(frozen=True)
class _Outcome:
    allocation: Allocation
    lse: str | None
    read_from: tuple[Path | None, ...]
    output: Path | None
    warnings: tuple[str, ...] = ()
    """Of the solve, where there was one."""


def _run(
    request: Request, *, irm_pct: float | None, lcr_pct: Lcrs, out_pct: Lcrs, lse: str | None
) -> _Outcome:
    """Turn LCRs into the UCAP that each load-serving entity (LSE) must buy.

    The LCRs come from solving BOOK's study. Where they are typed instead, with --lcr or on the
    Market Localities sheet, nothing is simulated.
    """
    source = request.source
    market = read_market(source, flags=TypedLcrs(irm_pct, lcr_pct, out_pct))
    lse = choose("LSE", lse, market.market.lses) if lse else None
    account_for_sheets(source)
    solves = market.study and not (market.typed.lcr_pct or out_pct)
    book = read_book(source.with_problems(Problems())) if solves else None
    read_from = request.path, book.system_path if book else None
    request.rests_on(*read_from)
    # The market's reader sees neither the system nor the company's load.
    request.warn([Message(str(each), Confidential.MARKET) for each in source.problems.warnings])
    if book:
        request.books_read = [book]
        request.warn(book.warnings)
    if book is None:
        return _Outcome(market.at_typed(), lse, read_from, request.output)
    if irm_pct is not None:
        book = replace(book, study=replace(book.study, irm_pct=irm_pct))
    session = start_session(book, years=request.years, seed=request.seed, threads=request.threads)
    result = session.base
    return _Outcome(
        market.at_solved(result), lse, read_from, request.output, tuple(result.warnings)
    )


def _json(outcome: _Outcome) -> Json:
    written = {"output": str(outcome.output)} if outcome.output else {}
    return market_json(outcome.allocation) | written


def _save(path: Path, request: Request, outcome: _Outcome, _exhibit: Exhibit) -> None:
    warnings = [*request.warnings, *outcome.warnings]
    write_market_results(
        path, outcome.allocation, outcome.read_from, warnings, request.protected, request.disclosure
    )


_LSE = click.option("--lse", metavar="NAME", help="Show this LSE month by month.")
MARKET_ANALYSIS = Analysis(
    _run,
    lambda outcome: market_exhibit(outcome.allocation, outcome.lse, outcome.warnings),
    _json,
    options=[irm_option, lcr_option, lcr_out_option, _LSE],
    save=_save,
    json_omits=("years", "seed", "output"),
)
