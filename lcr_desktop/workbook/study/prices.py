"""The `Demand Curves` and `My Load` sheets, read and written."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import product

from lcr_desktop.excel.saving import Workbook
from lcr_desktop.excel.source import Source
from lcr_desktop.excel.tables import Row, read_table
from lcr_desktop.excel.words import Names, listed, name_key
from lcr_desktop.excel.writing import add_table, values_of
from lcr_desktop.workbook.names import locality_name, zone_key
from lcr_desktop.workbook.sheets import study as declared
from solver.adequacy.system import System
from solver.auction import PERIODS, DemandCurve, Load, load_shares, select_curves
from solver.cost import area_peak_mw
from solver.disclosure import public
from solver.floors import Case
from solver.requirements import area_zones
from solver.study import NYCA, Study

_CASES = tuple(Case(label, status) for label, status in declared.STATUS.items())
_STATUS_LABELS = {case.resource_in: case.name for case in _CASES}
_MOST_PLAUSIBLE_USD_KW_MONTH = 60
_REFUSED_SHARE = 2.0
"""Zones' own peaks add up to a little more than their area's, but never to this many times it."""


def read_demand_curves(source: Source, parents: Mapping[str, str]) -> tuple[DemandCurve, ...]:
    """There are none after an error. `parents` gives the area around each Locality."""
    errors_before = source.problems.error_count
    table = read_table(source, declared.DEMAND_CURVES)
    areas = {name_key(area): area for area in (NYCA, *parents)}
    rows: dict[DemandCurve, Row] = {}
    for row in table:
        name, status = locality_name(row[declared.DEMAND_AREA]), row[declared.DEMAND_CASE]
        if (area := areas.get(name_key(name))) is None:
            message = f"{name} is not {listed(areas.values(), 'or')}, so this curve is not used."
            row.warn(declared.DEMAND_AREA, public(message))
            continue
        curve = DemandCurve(**row.attributes(declared.DEMAND_CURVES))
        curve = replace(curve, area=area, resource_in=declared.STATUS.get(status or ""))
        key = area, curve.period, curve.resource_in
        if any((each.area, each.period, each.resource_in) == key for each in rows):
            message = f"{area} has two {curve.period} curves{_name_case(curve.resource_in)}."
            row.error(declared.DEMAND_AREA, f"{message} Delete one row, or give it a Case.")
        else:
            rows[curve] = row
            _check_prices(row)
    if rows and not table.refused:
        _check_coverage(rows, areas.values())
    if source.problems.error_count > errors_before:
        return ()
    _check_unoffered(rows, parents)
    return tuple(rows)


def _name_case(resource_in: bool | None) -> str:
    return "" if resource_in is None else f" for the {_STATUS_LABELS[resource_in]} case"


def _check_prices(row: Row) -> None:
    reference, maximum = row[declared.REFERENCE_PRICE], row[declared.MAXIMUM_PRICE]
    if maximum < reference:
        message = (
            f"The maximum price, {maximum:,.2f}, is below the reference price, {reference:,.2f}. "
            "Check that they are not swapped."
        )
        row.error(declared.MAXIMUM_PRICE, message)
    elif reference > _MOST_PLAUSIBLE_USD_KW_MONTH:
        message = f"The reference price was read as ${reference:,g} a kW-month. Check its unit."
        row.warn(declared.REFERENCE_PRICE, public(message))


def _check_coverage(rows: Mapping[DemandCurve, Row], areas: Collection[str]) -> None:
    """Require a curve for every area in both cases, in each period that has any."""
    for period in PERIODS:
        own = [row for curve, row in rows.items() if curve.period == period]
        if not own:
            message = f"There are no {period} curves, so there is no year's cost or bill. Add them."
            next(iter(rows.values())).warn(declared.DEMAND_PERIOD, public(message))
            continue
        missing: dict[bool | None, list[str]] = {}
        for case in _CASES:
            covered = {curve.area for curve in select_curves(rows, period, case)}
            missing[case.resource_in] = [area for area in areas if area not in covered]
        if missing[True] == missing[False]:
            missing = {None: missing[True]}
        for resource_in, names in missing.items():
            if names:
                subject = f"{listed(names, 'or')}{_name_case(resource_in)}"
                message = f"There is no {period} curve for {subject}. Add its row."
                own[-1].error(declared.DEMAND_AREA, message)


def _check_unoffered(rows: Mapping[DemandCurve, Row], parents: Mapping[str, str]) -> None:
    for period, case in product(PERIODS, _CASES):
        curves = select_curves(rows, period, case)
        for curve in curves:
            inner_mw = sum(e.unoffered_mw for e in curves if parents.get(e.area) == curve.area)
            if 0 < curve.unoffered_mw < inner_mw:
                message = (
                    f"The Localities inside {curve.area} have {inner_mw:,g} MW unoffered, which is "
                    f"used in place of its {curve.unoffered_mw:,g} MW. Give the whole area's."
                )
                rows[curve].warn(declared.UNOFFERED, public(message))


def read_my_load(source: Source, study: Study, system: System) -> dict[str, float]:
    """There is none after an error."""
    errors_before = source.problems.error_count
    known = Names("NYCA zone", "Zones or Load", system.internal_zones, zone_key)
    rows: dict[str, Row] = {}
    for row in read_table(source, declared.MY_LOAD):
        if (zone := row.refer(declared.MY_ZONE, known)) in rows:
            row.error(declared.MY_ZONE, f"{zone} is on this sheet twice. Add its MW in one row.")
        rows[zone] = row
    load_mw = {zone: row[declared.MY_PEAK] for zone, row in rows.items()}
    for zone, message, is_refused in load_doubts(study, system, load_mw):
        (rows[zone].error if is_refused else rows[zone].warn)(declared.MY_PEAK, message)
    if rows and not source.has(declared.DEMAND_CURVES):
        message = "There is no Demand Curves sheet, so this load has no bill. Copy the template's."
        next(iter(rows.values())).warn(declared.MY_ZONE, message)
    return load_mw if source.problems.error_count == errors_before else {}


def load_doubts(study: Study, system: System, load_mw: Load) -> Iterator[tuple[str, str, bool]]:
    """For the smallest area with less load than this: a zone, why, and whether to refuse it."""
    zones = area_zones(study, system)
    peak_mw = {area: area_peak_mw(study, area) for area in zones}
    shares = load_shares(load_mw, zones, peak_mw)
    if over := [area for area, share in shares.items() if round(share, 3) > 1]:
        area = min(over, key=lambda each: len(zones[each]))
        message = (
            f"Your load in {area}, {shares[area] * peak_mw[area]:,.1f} MW, is more than its whole "
            f"peak of {peak_mw[area]:,.1f} MW. Give MW, at the hour of that peak."
        )
        largest = max(zones[area], key=lambda zone: load_mw.get(zone, 0.0))
        yield largest, message, max(shares.values()) > _REFUSED_SHARE


def add_price_sheets(
    workbook: Workbook, curves: Sequence[DemandCurve], load_mw: Load, *, spare_rows: int = 0
) -> None:
    """A sheet with no rows is left out, unless there are `spare_rows` of load to fill in."""
    if curves:
        sheet = declared.DEMAND_CURVES
        rows = (
            values_of(curve, sheet)
            | {declared.UNOFFERED: curve.unoffered_mw or None}
            | {declared.DEMAND_CASE: _STATUS_LABELS.get(curve.resource_in)}
            for curve in curves
        )
        add_table(workbook, sheet, rows)
    if load_mw or spare_rows:
        loads = ({declared.MY_ZONE: zone, declared.MY_PEAK: mw} for zone, mw in load_mw.items())
        add_table(workbook, declared.MY_LOAD, loads, spare_rows=spare_rows)
