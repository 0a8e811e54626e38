"""The market beside a study, and each LSE's obligation before and after a what-if."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from lcr_desktop.analyses.market.reader import MarketBook, has_market, read_market
from lcr_desktop.excel.problems import Problem
from lcr_desktop.excel.source import Source
from lcr_desktop.workbook.book import Book
from lcr_desktop.workbook.ledger import account_for_sheets
from solver.market.allocation import Allocation
from solver.market.effect import Effect, effect_on
from solver.market.what_if import changes_between
from solver.result import Result


@dataclass(frozen=True)
class Obligations:
    allocation: Allocation
    """At the typed LCRs if there are any, as on the command line, or else at the what-if's."""
    effects: Mapping[str, Effect]
    """By LSE. Empty until both the base case and the what-if are solved."""
    is_what_if: bool
    stand_in: bool
    warnings: Sequence[Problem]


def open_market(book: Book, other_path: Path | None) -> tuple[MarketBook | None, Path | None]:
    """Read the market in `book`, or else in `other_path`, which is then returned with it."""
    if has_market(source := book.open_source()):
        return read_market(source, book.study), None
    if other_path is None:
        return None, None
    market = read_market(source := Source(other_path), book.study)
    account_for_sheets(source)
    return replace(market, warnings=source.problems.warnings), other_path


def allocate_result(market: MarketBook, book: Book, edited: Book, result: Result) -> Allocation:
    """Allocate the LCRs of `result`, which solves `edited`, a what-if on `book`."""
    changes = changes_between(book.study, book.system, edited.study, edited.system)
    return market.at_solved(result, changes)


def compute_obligations(
    market: MarketBook, book: Book, edited: Book, base: Result | None, result: Result | None
) -> Obligations | None:
    """`base` solves `book`, and `result` solves `edited`. Return None if there are no LCRs yet."""
    allocation = allocate_result(market, book, edited, result) if result else None
    effects = {}
    if base and result and allocation:
        before = allocation if base is result else market.at_solved(base)
        effects = {
            lse: effect_on(lse, before, base.study, allocation, result.study)
            for lse in market.market.lses
        }
    if market.typed.lcr_pct:
        changes = changes_between(book.study, book.system, edited.study, edited.system)
        allocation = market.at_typed(edited.study, changes)
    if not allocation:
        return None
    is_what_if = edited.study != book.study or edited.system is not book.system
    return Obligations(allocation, effects, is_what_if, edited.system.stand_in, market.warnings)
