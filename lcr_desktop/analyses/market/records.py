"""The market's tables as the solver's records, each of which remembers its row."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import date
from functools import cache
from typing import Any

from lcr_desktop.analyses.market.exhibits import LEAVES, year_label
from lcr_desktop.analyses.market.settings import Places, Settings
from lcr_desktop.excel.schema import Field, Sheet
from lcr_desktop.excel.source import Source
from lcr_desktop.excel.tables import Row, read_table
from lcr_desktop.excel.words import Names, clean, closest, key, name_key
from lcr_desktop.workbook.sheets import market as sheets
from solver.market.faults import Fault
from solver.market.inputs import (
    Customer,
    District,
    Election,
    Exchange,
    Holding,
    LoadShift,
    Market,
    Period,
    Resource,
    SpotAuction,
    months_of,
)
from solver.market.shares import FIRST_YEAR_ON_ICAP

_Changes = dict[str, Any]
_LEAVING = {key(LEAVES), "leaves", "left", "leftdistrict", "leavesthedistrict"}
_NO_DAY = re.compile(r"\w+\W+\w+")
_COMPANY = re.compile(r"^the |[ ,]+(inc|llc|lp|ltd|co|corp|corporation|company)$")
_SHORTEST_SLIP = 4
"""Shorter words that differ in a letter, such as `II` and `III`, are meant to."""


class Records:
    """Reads the tables. A row with a problem is reported, and gives no record."""

    def __init__(self, source: Source, settings: Settings, year: int) -> None:
        self._source = source
        self._places = Places(settings.localities)
        self._months = months_of(year)
        self._is_on_icap = year >= FIRST_YEAR_ON_ICAP
        self._rows: dict[int, tuple[Sheet, Row]] = {}
        # Names that differ only in case are one name, spelled as it first is.
        self._lses: dict[str, str] = {}
        self._resources: dict[str, str] = {}
        self._customers: dict[tuple[str, str], str] = {}
        self._auctioned: dict[tuple[date, str], Row] = {}
        self._key = cache(name_key)
        self._names: dict[Sheet, Names] = {}

        districts = self._read(sheets.DISTRICTS, District, lambda _: {}, sheets.DISTRICT_NAME)
        customers = self._read(sheets.CUSTOMERS, Customer, self._customer, sheets.LSE)
        resources = self._read(sheets.RESOURCES, Resource, self._resource, sheets.RESOURCE_NAME)
        self.market = Market(
            year,
            settings.localities,
            districts,
            customers,
            resources,
            settings.entry,
            self._read(sheets.EXCHANGES, Exchange, self._exchange),
            self._read(sheets.ELECTIONS, Election, self._election),
            self._spot_auctions(),
            self._monthly_auction_days(),
            self._read(sheets.SHIFTS, LoadShift, self._shift),
            self._read(sheets.CERTIFICATIONS, Holding, self._holding),
            settings.caption,
        )

    def row_of(self, record: object) -> Row:
        return self._rows[id(record)][1]

    def report(self, fault: Fault) -> None:
        other = f" The other is row {self.row_of(fault.other).index + 1}." if fault.other else ""
        field = self._field(fault.record, fault.field)
        self.row_of(fault.record).error(field, fault.message + other)

    def warn(self, record: object, field: Field[Any] | str, message: str) -> None:
        """At the cell of a field, or of the record's attribute of that name."""
        found = self._field(record, field) if isinstance(field, str) else field
        self.row_of(record).warn(found, message)

    def _field(self, record: object, attribute: str) -> Field[Any]:
        return next(f for f in self._rows[id(record)][0].fields if f.attribute == attribute)

    def _read[Record](
        self,
        sheet: Sheet,
        kind: Callable[..., Record],
        resolve: Callable[[Row], _Changes],
        naming: Field[str] | None = None,
    ) -> tuple[Record, ...]:
        """Later sheets may refer to the names in the `naming` column."""
        problems = self._source.problems
        unused = [f for f in sheet.fields if f is sheets.ADJUSTED_ICAP and self._is_on_icap]
        required = sheet in sheets.REQUIRED
        table = read_table(self._source, sheets.ignoring(sheet, unused), required=required)
        if naming and table.header:
            self._names[sheet] = Names(naming.label, table.sheet, table.column(naming))
        records = []
        for row in table:
            errors_before = problems.error_count
            record = kind(**row.attributes(sheet) | resolve(row))
            if problems.error_count == errors_before:
                records.append(record)
                self._rows[id(record)] = sheet, row
        return tuple(records)

    def _refer(self, row: Row, field: Field[str], sheet: Sheet) -> str:
        """A sheet that could not be read is reported once, and not in each row that names it."""
        return str(row.refer(field, self._names[sheet])) if sheet in self._names else row[field]

    def _typed(self, row: Row, field: Field[Any]) -> str:
        """The cell's text as it was typed, or nothing where it holds a number or a date."""
        if field not in row.columns:
            return ""
        cell = self._source.grid(row.sheet).rows[row.index][row.columns[field]]
        return clean(cell) if isinstance(cell, str) else ""

    def _lse(self, name: str) -> str:
        return self._lses.setdefault(self._key(name), name)

    def _customer(self, row: Row) -> _Changes:
        district = self._refer(row, sheets.DISTRICT, sheets.DISTRICTS)
        name = row[sheets.CUSTOMER_NAME]
        return {
            "lse": self._lse(row[sheets.LSE]),
            "district": district,
            "zone": self._places.zone(row, sheets.ZONE),
            "name": self._customers.setdefault((district, name_key(name)), name),
        }

    def _resource(self, row: Row) -> _Changes:
        name, opens = row[sheets.RESOURCE_NAME], self._months[0].year
        typed = self._typed(row, sheets.PERIOD)
        period, year = sheets.named_period(typed)
        ends_next_year = period is Period.WINTER and len(re.findall(r"\d+", typed)) == 1
        if year not in (None, opens, opens + ends_next_year):
            message = f"{typed} is not in the Capability Year {year_label(opens)}."
            row.error(sheets.PERIOD, f"{message} Correct it, or delete the row.")
        return {
            "name": self._resources.setdefault(name_key(name), name),
            "zone": self._places.zone(row, sheets.ZONE),
        }

    def _last_month(self, row: Row, first: Field[Any], last: Field[date | None]) -> date | None:
        """`Summer 2026` with no last month beside it is all of that period."""
        period, year = sheets.named_period(self._typed(row, first))
        found = row[last] or (months_of(year, period)[-1] if year else None)
        return found and found.replace(day=1)

    def _exchange(self, row: Row) -> _Changes:
        last = self._last_month(row, sheets.EXCHANGE_FIRST, sheets.EXCHANGE_LAST)
        return {
            "locality": self._places.area(row, sheets.EXCHANGE_LOCALITY),
            "first_month": (row[sheets.EXCHANGE_FIRST] or self._months[0]).replace(day=1),
            "last_month": last or self._months[-1],
        }

    def _election(self, row: Row) -> _Changes:
        name = self._refer(row, sheets.ELECTED_RESOURCE, sheets.RESOURCES)
        return {"resource": self._resources.get(name_key(name), name)}

    def _spot_auctions(self) -> tuple[SpotAuction, ...]:
        auctions = self._read(sheets.SPOT_AUCTIONS, SpotAuction, self._spot_auction)
        self._warn_of_other_years([self.row_of(each) for each in auctions], sheets.SPOT_MONTH)
        return tuple(each for each in auctions if each.month in self._months)

    def _monthly_auction_days(self) -> tuple[date, ...]:
        rows = read_table(self._source, sheets.MONTHLY_AUCTIONS).rows
        # The auction for May is held in April.
        april = self._months[0].replace(month=4)
        later = [row for row in rows if row[sheets.AUCTION_DAY].replace(day=1) != april]
        self._warn_of_other_years(later, sheets.AUCTION_DAY)
        return tuple(row[sheets.AUCTION_DAY] for row in rows)

    def _warn_of_other_years(self, rows: Sequence[Row], field: Field[date]) -> None:
        if outside := [row for row in rows if row[field].replace(day=1) not in self._months]:
            first, *more = outside
            which = f"this row and {len(more):,} more like it are" if more else "this row is"
            message = f"{first[field]:%B %Y} is outside the Capability Year, so {which} not used."
            first.warn(field, f"{message} Check the year.")

    def _spot_auction(self, row: Row) -> _Changes:
        month = row[sheets.SPOT_MONTH].replace(day=1)
        area = self._places.area(row, sheets.SPOT_AREA, or_nyca=True)
        if (first := self._auctioned.setdefault((month, area), row)) is not row:
            message = f"Row {first.index + 1} has {area} in {month:%B %Y} too. Delete one of them."
            row.error(sheets.SPOT_MONTH, message)
        return {"month": month, "area": area}

    def _shift(self, row: Row) -> _Changes:
        district = self._refer(row, sheets.DISTRICT, sheets.DISTRICTS)
        customer, losing = row[sheets.SHIFTED_CUSTOMER], row[sheets.FROM_LSE]
        if _NO_DAY.fullmatch(typed := self._typed(row, sheets.SHIFT_DAY)):
            message = f'"{typed}" was read as the first of the month. Type the day.'
            row.warn(sheets.SHIFT_DAY, message)
        return {
            "district": district,
            "customer": self._customers.get((district, name_key(customer)), customer),
            "from_lse": self._lses.get(self._key(losing), losing),
            "to_lse": self._gaining(row),
        }

    def _gaining(self, row: Row) -> str | None:
        name = row[sheets.TO_LSE]
        if key(name) in _LEAVING:
            return None
        is_new = self._key(name) not in self._lses
        if is_new and (near := closest(name, [*self._lses.values(), LEAVES])):
            row.warn(sheets.TO_LSE, f'"{name}" was taken for a new LSE. Did you mean "{near}"?')
        return self._lse(name)

    def _holding(self, row: Row) -> _Changes:
        lse, first = row[sheets.LSE], row[sheets.HELD_FIRST]
        known = self._lses.get(self._key(lse)) or self._refer(row, sheets.LSE, sheets.CUSTOMERS)
        last = self._last_month(row, sheets.HELD_FIRST, sheets.HELD_LAST) or first
        return {
            "lse": known,
            "location": self._places.location(row, sheets.LOCATION),
            "first_month": first.replace(day=1),
            "last_month": last.replace(day=1),
            "confirmed": bool(row[sheets.CONFIRMED]),
        }


def slips(names: Iterable[str]) -> Iterator[tuple[str, str]]:
    """Each name that is a slip from an earlier one, with that one.

    A slip is a letter added, dropped, changed or moved, or only punctuation or a company's
    suffix. `LSE 2` beside `LSE 1`, or `Retail B` beside `Retail A`, is none.
    """
    seen: dict[str, str] = {}
    for name in names:
        words = re.findall(r"\d+|[^\W\d_]+", _COMPANY.sub("", name.casefold().replace(".", "")))
        forms = ["".join(words)]
        for at, word in enumerate(words):
            before, after = "".join(words[:at]), "".join(words[at + 1 :])
            if word.isalpha() and len(word) == _SHORTEST_SLIP - 1:
                forms.append(f"{before} {''.join(sorted(word))} {after}")
            elif word.isalpha() and len(word) >= _SHORTEST_SLIP:
                forms += [before + word[:n] + word[n + 1 :] + after for n in range(len(word))]
        if other := next((seen[form] for form in forms if form in seen), None):
            yield name, other
        for form in forms:
            seen.setdefault(form, name)
