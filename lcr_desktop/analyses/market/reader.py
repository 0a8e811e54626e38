"""Reading and checking the market's sheets."""

from dataclasses import dataclass, replace

from lcr_desktop.analyses.market.doubts import warn_of_doubts
from lcr_desktop.analyses.market.exhibits import year_label
from lcr_desktop.analyses.market.records import Records
from lcr_desktop.analyses.market.settings import (
    NOTHING_TYPED,
    Outline,
    TypedLcrs,
    read_outline,
    read_settings,
)
from lcr_desktop.excel.problems import Problem, Problems
from lcr_desktop.excel.source import Source
from lcr_desktop.excel.tables import read_table
from lcr_desktop.workbook.book import is_study, sound_curves
from lcr_desktop.workbook.ledger import check_years
from lcr_desktop.workbook.sheets import market as sheets
from lcr_desktop.workbook.sheets.study import NET_CONE
from lcr_desktop.workbook.study.prices import read_demand_curves
from solver.adequacy.system import System
from solver.market.allocation import Allocation, allocate
from solver.market.faults import faults
from solver.market.inputs import UNCHANGED, Changes, Margins, Market
from solver.market.shares import in_service
from solver.result import Result
from solver.study import Study


@dataclass(frozen=True)
class MarketBook:
    market: Market
    typed: TypedLcrs
    study: Outline | None
    warnings: tuple[Problem, ...] = ()

    def at_typed(self, study: Study | None = None, changes: Changes = UNCHANGED) -> Allocation:
        """`study` is a what-if's, in place of the one with which the market was read."""
        margins = self.typed.margins(self.market, Outline.of(study) if study else self.study)
        return allocate(self.market, replace(margins, changes=changes))

    def at_solved(self, result: Result, changes: Changes = UNCHANGED) -> Allocation:
        name, margins = self.typed.triggering_resource, Margins.from_result(result)
        return allocate(self.market, replace(margins, triggering_resource=name, changes=changes))


def has_market(source: Source) -> bool:
    """One of them alone could well be a sheet of the user's own."""
    return sum(map(source.has, sheets.REQUIRED)) > 1


def read_market(
    source: Source, study: Study | None = None, flags: TypedLcrs = NOTHING_TYPED
) -> MarketBook:
    """The market, beside `study` or else as much as it needs of the workbook's own.

    Raises `WorkbookError` with every problem found in `source` so far.
    """
    book = _read(source, study, flags)
    source.problems.raise_errors()
    assert book is not None
    market = replace(book.market, demand_curves=sound_curves(source, book.market.parents))
    return replace(book, market=market, warnings=source.problems.warnings)


def check_market(source: Source, study: Study | None, _system: System | None) -> None:
    """Add the market's problems to `source.problems`, unless its study could not be read."""
    if study or not source.has(NET_CONE):
        book = _read(source, study, NOTHING_TYPED)
        if book and not study:
            read_demand_curves(source, book.market.parents)


def _read(source: Source, study: Study | None, flags: TypedLcrs) -> MarketBook | None:
    problems = source.problems
    stands_alone = study is None and not is_study(source)
    outline = None if stands_alone else Outline.of(study) if study else read_outline(source)
    errors_before = problems.error_count
    settings = read_settings(source, outline, flags) if outline or stands_alone else None
    if settings is None or settings.year is None:
        # The reason has been reported. Without a year and Localities, only cells can be checked.
        for sheet in sheets.SHEETS[1:]:
            read_table(source, sheet, required=sheet in sheets.REQUIRED)
        return None
    records = Records(source, settings, settings.year)
    _check_years(source, settings.year)
    is_whole = problems.error_count == errors_before
    for fault in faults(records.market):
        # What seems to be missing may stand in a row that was refused.
        if is_whole or not fault.is_absence:
            records.report(fault)
    if problems.error_count == errors_before:
        _refuse_unsupplied(records.market, problems)
        warn_of_doubts(records, settings, outline, problems)
    return MarketBook(records.market, settings.typed, outline)


def _check_years(source: Source, year: int) -> None:
    """The loads on Districts and Customers are last year's, so their headers may say so."""
    dated = {
        name
        for sheet in set(sheets.SHEETS) - {sheets.DISTRICTS, sheets.CUSTOMERS}
        for name in source.names_of(sheet)
    }
    found = Problems()
    found.adopt_accounts(source.problems)
    check_years(found, year_label(year))
    source.problems.extend(each for each in found.warnings if each.sheet in dated)


def _refuse_unsupplied(market: Market, problems: Problems) -> None:
    for period in market.periods:
        zones = {each.zone for each in in_service(market, period) if each.ucap_mw}
        for locality in market.localities:
            if zones.isdisjoint(locality.zones):
                message = (
                    f"No resource in {locality.name} has any UCAP in {period}, so its requirement "
                    "cannot be translated. List its resources."
                )
                problems.error(sheets.RESOURCES.name, "", message)
