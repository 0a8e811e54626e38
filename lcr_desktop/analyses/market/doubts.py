"""What can be read on the market's sheets, but is unlikely to be what was meant."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import date
from typing import Any

from lcr_desktop.analyses.market.exhibits import SHOWN_MW
from lcr_desktop.analyses.market.records import Records, slips
from lcr_desktop.analyses.market.settings import Outline, Settings
from lcr_desktop.excel.problems import Problems
from lcr_desktop.excel.schema import Field
from lcr_desktop.excel.words import name_key
from lcr_desktop.workbook.sheets import market as sheets
from solver.market.inputs import (
    Holding,
    HoldingSource,
    Margins,
    Market,
    Period,
    Resource,
    Service,
    period_of,
)
from solver.market.loads import area_loads_mw, assigned_loads, growth_factors
from solver.market.shares import case_in_force, in_service
from solver.study import NYCA

PLAUSIBLE_GROWTH_FACTORS = (0.75, 1.33)
"""Weather, losses and a year's growth do not take a district's demand further than this."""
PLAUSIBLE_PEAK_GAP = 0.05
"""A later forecast than the study's does not move a peak by a greater share than this."""
FRACTION_LIKE_GROWTH_PCT = 0.05
"""Growth of up to 5% looks like this when it is typed as a fraction."""
MOST_GROWTH_PCT = 15
LEAST_LCR_PCT = 30
LEAST_EXCHANGE_FACTOR = 0.01
PLAUSIBLE_PRICES = (0.01, 60)
"""$/kW-month. Auctions clear in whole cents, and the demand curves stop short of the upper."""
SAME_ORDER = 4
"""An area's load, fleet and auction total are within this factor of its peak."""
HELD_OVER_LOAD = 100
"""An LSE's largest holding is within this factor of its load."""
OTHER_UNIT = 300
"""Two like figures this far apart are in different units, such as kW and MW."""


def warn_of_doubts(
    records: Records, settings: Settings, study: Outline | None, problems: Problems
) -> None:
    """Of a market that has no errors."""
    doubts = _Doubts(records, settings, study, problems)
    doubts.districts()
    doubts.peaks()
    doubts.lcrs()
    doubts.customers()
    doubts.resources()
    doubts.exports()
    doubts.auctions()
    doubts.holdings()
    doubts.suppliers()
    if study and settings.typed.lcr_pct:
        doubts.floors(study)


class _Doubts:
    def __init__(
        self, records: Records, settings: Settings, study: Outline | None, problems: Problems
    ) -> None:
        market = self.market = records.market
        self.records, self.settings, self.problems = records, settings, problems
        self.factors = growth_factors(market)
        self.loads = assigned_loads(market, self.factors).mw
        self.studied_mw = study.peak_mw if study else {}
        self.peak_mw = {e.name: e.peak_mw or self.studied_mw[e.name] for e in market.localities}
        self.peak_mw[NYCA] = market.nyca_peak_mw
        self.named: dict[str, list[Resource]] = defaultdict(list)
        for resource in market.resources:
            self.named[name_key(resource.name)].append(resource)

    def warn(self, record: object, field: Field[Any] | str, message: str) -> None:
        self.records.warn(record, field, message)

    def districts(self) -> None:
        low, high = PLAUSIBLE_GROWTH_FACTORS
        multipliers = _multipliers([each.growth_pct for each in self.market.districts])
        for each in self.market.districts:
            if not low <= (factor := self.factors[each.name]) <= high:
                message = (
                    f"The customers of {each.name} add up to {each.peak_mw / factor:,.1f} MW, and "
                    f"are scaled by {factor:.2f} to meet its forecast. Check that every one is "
                    "listed, in MW."
                )
                self.warn(each, sheets.DISTRICT_NAME, message)
            pct = each.growth_pct
            opening = f"{each.name}'s growth was read as {pct:g}%, which"
            if abs(pct) > MOST_GROWTH_PCT:
                self.warn(each, sheets.GROWTH, f"{opening} is far more than a year's. Check it.")
            elif pct in multipliers or 0 < abs(pct) <= FRACTION_LIKE_GROWTH_PCT:
                kind, base = ("multiplier", 100) if pct in multipliers else ("fraction", 0)
                meant = round(100 * pct - base, 6)
                message = f"{opening} looks like a {kind}. If {meant:g}% is meant, type {meant:g}."
                self.warn(each, sheets.GROWTH, message)

    def peaks(self) -> None:
        if self._is_off_the_study(NYCA):
            message = (
                f"The districts' forecasts add up to {self.peak_mw[NYCA]:,.1f} MW, but the study's "
                f"NYCA peak is {self.studied_mw[NYCA]:,.1f} MW. NYCA's requirement rests on their "
                "sum, so every district must be listed, once and in MW."
            )
            self.problems.warn(sheets.DISTRICTS.name, "", message)
        load_mw = area_loads_mw(self.market, self.loads)
        for each in self.market.localities:
            name, against = each.name, ""
            if not load_mw[name]:
                message = f"No customer is in {name}, so no LSE carries its requirement."
                self.problems.warn(sheets.CUSTOMERS.name, "", message)
            elif each.peak_mw and _apart(each.peak_mw, load_mw[name], SAME_ORDER):
                against = f"its customers add up to {load_mw[name]:,.1f} MW"
            if self._is_off_the_study(name):
                against = f"the study's is {self.studied_mw[name]:,.1f} MW"
            if against:
                message = f"{name}'s peak is {each.peak_mw:,g} MW, but {against}. Check both."
                self.settings.rows[name].warn(sheets.LOCALITY_PEAK, message)

    def _is_off_the_study(self, area: str) -> bool:
        mw = self.studied_mw.get(area)
        return mw is not None and abs(self.peak_mw[area] - mw) > PLAUSIBLE_PEAK_GAP * mw

    def lcrs(self) -> None:
        for name, row in self.settings.rows.items():
            for field in (sheets.LCR, sheets.LCR_OUT, sheets.MAY_LCR):
                if (pct := row[field]) and pct < LEAST_LCR_PCT:
                    row.warn(field, f"{name}'s LCR was read as {pct:g}% of its peak. Check it.")
            if row[sheets.MAY_LCR] and not self.market.elections:
                message = "This is not used, as UDR Elections has no row. Add one, or clear this."
                row.warn(sheets.MAY_LCR, message)

    def floors(self, study: Outline) -> None:
        """Typed LCRs, against the study's floors in the cases that are in force."""
        typed = self.settings.typed
        margins = Margins(0, typed.by_case(self.market, study), {})
        used = dict.fromkeys(case_in_force(self.market, margins, m) for m in self.market.months)
        for name in typed.lcr_pct:
            floors = {c.resource_in: c.floor_pct for c in study.tsl.columns if c.locality == name}
            out_pct, in_pct = floors.get(False), floors.get(True)
            serves_both = len(margins.lcr_pct) > 1 and name not in typed.out_pct
            is_ever_out = any(case.resource_in is False for case in used)
            if serves_both and is_ever_out and out_pct and in_pct and out_pct != in_pct:
                message = (
                    f"{name}'s LCR of {typed.lcr_pct[name]:g}% serves both cases, though its floor "
                    f"is {in_pct:g}% with {typed.triggering_resource} in and {out_pct:g}% with it "
                    f"out. Give the Out figure as --lcr-out {name}=PERCENT, or under "
                    f"{sheets.LCR_OUT.label} on the {sheets.LOCALITIES.name} sheet."
                )
                self._warn_of_lcr(name, sheets.LCR, typed.lcr_pct[name], message)
                continue
            for case in used:
                pct, floor_pct = margins.lcr_pct[case][name], floors.get(case.resource_in)
                if pct < (floor_pct := floor_pct or floors.get(None, 0.0)):
                    is_out = case.resource_in is False and name in typed.out_pct
                    message = (
                        f"{name}'s {'Out ' * is_out}LCR of {pct:g}% is below the study's floor of "
                        f"{floor_pct:g}%. Check it."
                    )
                    self._warn_of_lcr(name, sheets.LCR_OUT if is_out else sheets.LCR, pct, message)

    def _warn_of_lcr(self, name: str, field: Field[Any], pct: float, message: str) -> None:
        """One that came from a flag has no cell."""
        if (row := self.settings.rows.get(name)) and row[field] == pct:
            row.warn(field, message)
        else:
            self.problems.warn("", "", message)

    def customers(self) -> None:
        first = {each.lse: each for each in reversed(self.market.customers)}
        for name, other in slips(dict.fromkeys(each.lse for each in self.market.customers)):
            message = (
                f'"{name}" was taken for another LSE than "{other}", in row '
                f"{self.records.row_of(first[other]).index + 1}. If they are one, spell them alike."
            )
            self.warn(first[name], sheets.LSE, message)
        for each in (each for each in self.market.customers if each.contract_mw):
            if each.service is Service.FULL:
                message = (
                    "A Full row carries the whole peak, so this contract is not used. Clear it, "
                    "or give the customer a Partial and a Supplemental row."
                )
                self.warn(each, "contract_mw", message)
            elif each.service is Service.PARTIAL and _apart(each.contract_mw, each.peak_mw):
                message = _in_mw("The contract", each.contract_mw, "the peak", each.peak_mw)
                self.warn(each, "contract_mw", message)

    def resources(self) -> None:
        for rows in self.named.values():
            for each in rows:
                self._resource(each, [other for other in rows if other is not each])
        lone = {rows[0].name: rows[0] for rows in self.named.values() if len(rows) == 1}
        for name, other in slips(lone):
            if lone[name].period is not lone[other].period:
                message = f'If this is the {lone[name].period} row of "{other}", spell them alike.'
                self.warn(lone[name], sheets.RESOURCE_NAME, message)
        trigger = self.settings.typed.triggering_resource
        if trigger and name_key(trigger) not in self.named:
            for name, other in slips([trigger, *(rows[0].name for rows in self.named.values())]):
                if other == trigger:
                    message = f'If this is the Triggering Resource, spell it "{trigger}".'
                    self.warn(self.named[name_key(name)][0], sheets.RESOURCE_NAME, message)
        for period in self.market.periods:
            for area, mw in _fleets_mw(self.market, period).items():
                if _apart(mw, peak_mw := self.peak_mw[area], SAME_ORDER):
                    message = (
                        f"The resources of {area} have {mw:,.1f} MW of ICAP in {period}, against "
                        f"a peak of {peak_mw:,.1f} MW. Its UCAP ratio needs them all, in MW."
                    )
                    self.problems.warn(sheets.RESOURCES.name, "", message)
                    break

    def _resource(self, each: Resource, others: list[Resource]) -> None:
        if each.icap_mw > SAME_ORDER * self.peak_mw[NYCA]:
            message = _in_mw("The ICAP", each.icap_mw, "NYCA's peak", self.peak_mw[NYCA])
            self.warn(each, "icap_mw", message)
        elif _apart(each.ucap_mw, each.icap_mw):
            self.warn(each, "ucap_mw", _in_mw("The UCAP", each.ucap_mw, "the ICAP", each.icap_mw))
        for other in (other for other in others if other.period is not each.period):
            row = f"row {self.records.row_of(other).index + 1}"
            if each.icap_mw < other.icap_mw and _apart(each.icap_mw, other.icap_mw):
                message = _in_mw("The ICAP", each.icap_mw, f"that in {row}", other.icap_mw)
                self.warn(each, "icap_mw", message)
            if each.retires and other.retires and each.retires > other.retires:
                self.warn(each, "retires", f"The earlier date in {row} is used. Make them agree.")
            if each.zone != other.zone and len(others) == 1 and each.period is Period.WINTER:
                message = f"{each.name} is in zone {other.zone} in {row}. Check both zones."
                self.warn(each, sheets.ZONE, message)

    def exports(self) -> None:
        for each in self.market.exchanges:
            mw = {field: getattr(each, field) for field in ("cris_mw", "dmnc_mw", "notified_mw")}
            least, middle, most = sorted(mw, key=mw.__getitem__)
            if _apart(mw[least], mw[most]):
                odd = least if _apart(mw[least], mw[middle]) else most
                self.warn(each, odd, _in_mw("This", mw[odd], "another in its row", mw[middle]))
            if not each.exchange_mw or each.factor < LEAST_EXCHANGE_FACTOR:
                message = (
                    f"This row takes only {each.exchange_mw:,.1f} MW off {each.locality}. Check "
                    "its MW and its shift factors."
                )
                self.warn(each, "export_shift_factor" if mw[least] else least, message)
            zones = [resource.zone for resource in self.named.get(name_key(each.generator), ())]
            if zones and all(each.locality not in self.market.areas_of_zone(z) for z in zones):
                message = f"{each.generator} is in zone {zones[0]}, outside {each.locality}."
                self.warn(each, sheets.EXCHANGE_LOCALITY, f"{message} Check both.")
        for election in self.market.elections:
            icap_mw = self.named[name_key(election.resource)][0].icap_mw
            if _apart(election.elected_mw, icap_mw):
                message = _in_mw("The election", election.elected_mw, "the ICAP", icap_mw)
                self.warn(election, "elected_mw", message)

    def auctions(self) -> None:
        low, high = PLAUSIBLE_PRICES
        prices = {(e.month, e.area): e.price_usd_kw_month for e in self.market.spot_auctions}
        for each in self.market.spot_auctions:
            price, peak_mw = each.price_usd_kw_month, self.peak_mw[each.area]
            if _apart(each.total_mw, peak_mw, SAME_ORDER):
                message = _in_mw("The total", each.total_mw, f"{each.area}'s peak", peak_mw)
                self.warn(each, "total_mw", message)
            around = self.market.areas_of_location(each.area)[1:]
            outer = prices.get((each.month, around[0])) if around else None
            if price and not low <= price <= high:
                message = f"The price was read as ${price:,g} a kW-month. Check its unit."
                self.warn(each, "price_usd_kw_month", message)
            elif price is not None and outer and price < outer <= high:
                message = f"A Locality never clears below {around[0]}'s ${outer:,.2f}. Check both."
                self.warn(each, "price_usd_kw_month", message)

    def holdings(self) -> None:
        load_mw: dict[str, float] = defaultdict(float)
        for account, mw in self.loads.items():
            load_mw[account.lse] += mw
        by_lse: dict[str, list[Holding]] = defaultdict(list)
        alike: dict[tuple[object, ...], list[Holding]] = defaultdict(list)
        for each in self.market.holdings:
            by_lse[each.lse].append(each)
            typed = self.records.row_of(each)[sheets.CONFIRMED]
            if each.source is HoldingSource.BILATERAL and typed is None:
                message = (
                    f"This is blank, so the {each.ucap_mw:,g} MW do not count. Type yes or no."
                )
                self.warn(each, sheets.CONFIRMED, message)
            elif each.source is not HoldingSource.BILATERAL and typed is False:
                message = "Only a bilateral purchase needs confirming, so this row counts."
                self.warn(each, sheets.CONFIRMED, f"{message} Clear this cell, or delete the row.")
            same = (each.lse, each.source, name_key(each.supplier), each.location, each.ucap_mw)
            if each.counts and each.ucap_mw:
                self._warn_of_overlap(each, alike[same])
                alike[same].append(each)
        for lse, held in by_lse.items():
            largest = max(held, key=lambda each: each.ucap_mw)
            if _apart(largest.ucap_mw, load_mw[lse], HELD_OVER_LOAD):
                message = _in_mw("The UCAP", largest.ucap_mw, f"{lse}'s load", load_mw[lse])
                self.warn(largest, "ucap_mw", message)

    def _warn_of_overlap(self, each: Holding, earlier: list[Holding]) -> None:
        """A row that repeats another cell for cell is reported by the table's reader."""
        row = self.records.row_of(each)
        for other in earlier:
            month, its_row = max(each.first_month, other.first_month), self.records.row_of(other)
            if month <= min(each.last_month, other.last_month) and row.values != its_row.values:
                message = (
                    f"Row {its_row.index + 1} has the same {each.ucap_mw:,g} MW in {month:%B %Y}, "
                    "and both count. If they are one holding, delete one or mend its months."
                )
                row.warn(sheets.LSE, message)
                return

    def suppliers(self) -> None:
        """Holdings from a listed resource, against where it is and what it has."""
        sold_mw: dict[tuple[str, date], float] = defaultdict(float)
        for each in self.market.holdings:
            if not (rows := self.named.get(name_key(each.supplier))) or not each.counts:
                continue
            areas = self.market.areas_of_location(each.location)
            if all(self.market.areas_of_zone(resource.zone) != areas for resource in rows):
                message = (
                    f"{each.supplier} is in zone {rows[0].zone} on the Resources sheet, but this "
                    f"counts as in {each.location}. Check both."
                )
                self.warn(each, sheets.LOCATION, message)
            excess = []
            for month in (
                m for m in self.market.months if each.first_month <= m <= each.last_month
            ):
                sold_mw[rows[0].name, month] += each.ucap_mw
                ucap_mw = sum(
                    r.ucap_mw
                    for r in rows
                    if r.period is period_of(month) and (not r.retires or month <= r.retires)
                )
                if sold_mw[rows[0].name, month] > ucap_mw + SHOWN_MW:
                    excess.append(
                        f"With this row, {sold_mw[rows[0].name, month]:,.1f} MW of {each.supplier} "
                        f"count in {month:%B %Y}, but it has {ucap_mw:,.1f} MW of UCAP. Check both."
                    )
            if excess:
                self.warn(each, "ucap_mw", excess[0])


def _multipliers(growths_pct: list[float]) -> set[float]:
    """Those that look like `1.006` for 0.6%: all are near 1, or these alone have three decimals."""
    near = {pct for pct in growths_pct if 0.95 <= pct <= 1.05}
    if near == set(growths_pct):
        return near if near != {1} else set()
    finer = {pct for pct in growths_pct if round(pct, 2) != pct}
    return finer if finer <= near else set()


def _fleets_mw(market: Market, period: Period) -> Mapping[str, float]:
    by_zone: dict[str, float] = defaultdict(float)
    for resource in in_service(market, period):
        by_zone[resource.zone] += resource.icap_mw
    return {
        area: sum(mw for zone, mw in by_zone.items() if area in market.areas_of_zone(zone))
        for area in market.areas
    }


def _apart(one: float | None, other: float, factor: float = OTHER_UNIT) -> bool:
    """A zero or a blank is in no unit."""
    return bool(one and other and not 1 / factor <= one / other <= factor)


def _in_mw(what: str, mw: float | None, other: str, other_mw: float) -> str:
    return f"{what} is {mw:,.10g} MW, but {other} is {other_mw:,.6g} MW. Give both in MW."
