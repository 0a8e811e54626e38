"""Reading the Net CONE curves, and whether a study's figures make sense together."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from itertools import pairwise
from typing import Any

from lcr_desktop.excel.numerals import parse_numeral
from lcr_desktop.excel.schema import Field
from lcr_desktop.excel.source import Source
from lcr_desktop.excel.tables import Row, Table, read_table
from lcr_desktop.excel.words import key, name_key, without_brackets, without_footnotes
from lcr_desktop.workbook.names import locality_name
from lcr_desktop.workbook.sheets import study as declared
from lcr_desktop.workbook.sheets.study import CURVE_LCR, LOCATION, NET_CONE, PRICE
from lcr_desktop.workbook.study.pasted import split_curves
from solver.adequacy.system import System
from solver.disclosure import public
from solver.study import NYCA, Study

_WITH_EXCESS = re.compile(r"(.*\S) ?[(\[]([^()\[\]]*\d) ?MW[)\]]", re.IGNORECASE)
_LEAST_YEARLY_PRICE = 12
"""In $/kW. NYCA's Net CONE by the month is below this, and by the year several times as much."""
_GREATEST_STEP = 8
"""The ratio of neighbouring prices beyond which one is taken to be in another unit."""

PLAUSIBLE_IRM_PCT = (2, 100)
PLAUSIBLE_SCALING = 0.1
"""A load shape whose peak is further than this share from the forecast may be the wrong one."""
_LEAST_SHARE_OF_PEAK = {
    declared.EXCESS: 1e-4,
    **dict.fromkeys((declared.AVAILABLE, declared.NYCA_AVAILABLE), 1e-2),
    **dict.fromkeys((declared.EXPECTED, declared.NYCA_EXPECTED), 1e-2),
}
"""A smaller figure, if it is not zero, may be in GW."""


@dataclass
class TypedCurve:
    name: str
    first_row: Row
    excess_mw: float | None = None
    prices: dict[float, float] = field(default_factory=dict)
    rows: int = 0
    row_at: dict[float, Row] = field(default_factory=dict)


def read_curves(source: Source) -> dict[str, TypedCurve] | None:
    """By the `name_key` of each area. None where the sheet has no table to read."""
    split = partial(split_curves, problems=source.problems)
    table = read_table(source, NET_CONE, required=True, prepare=split)
    _check_price_header(source, table)
    curves: dict[str, TypedCurve] = {}
    curve = None
    for row in sorted((*table.rows, *table.refused), key=lambda row: row.index):
        if location := row[LOCATION]:
            if curve and not without_brackets(location):  # Its second line fell on the next row.
                location = f"{curve.name} {location}"
            name, excess_mw = _split(location)
            curve = curves.setdefault(name_key(name), TypedCurve(name, row))
            _set_excess(curve, row, excess_mw)
        if curve is None:
            row.error(LOCATION, 'Give the first curve its Location, such as "NYCA (200 MW)".')
            return None
        curve.rows += 1
        if row[CURVE_LCR] in curve.prices:
            message = f"{curve.name}'s curve already has a point at {row[CURVE_LCR]:g}%. Keep one."
            row.error(CURVE_LCR, message)
        elif row[CURVE_LCR] is not None:
            curve.prices[row[CURVE_LCR]] = row[PRICE]
            curve.row_at[row[CURVE_LCR]] = row
    for curve in curves.values():
        if curve.rows < 2:
            curve.first_row.error(LOCATION, f"{curve.name}'s curve has one point. Add another.")
        _warn_of_odd_points(curve)
    _warn_of_monthly_prices(list(curves.values()))
    return curves or None


def _check_price_header(source: Source, table: Table) -> None:
    """The column is found by its unit alone, which other costs and revenues share."""
    if not table.header or PRICE not in table.header.fields:
        return
    text, cell = table.header.texts[table.header.fields.index(PRICE)], table.header_cell(PRICE)
    name = key(without_brackets(text))
    if "gross" in key(text) and "net" not in name:
        message = (
            f'"{text}" is not Net CONE, which is less the energy and ancillary services revenue. '
            f"Give the net figures, headed {PRICE.label}."
        )
        source.problems.error(table.sheet, cell, message)
    elif not re.search(r"net(cone|cost)|^\d*(price|kwy(ea)?r?)?\d*$", name):
        message = f'"{text}" was read as Net CONE. If that is right, head it {PRICE.label}.'
        source.problems.warn(table.sheet, cell, public(message))


def _warn_of_odd_points(curve: TypedCurve) -> None:
    priced = sorted((lcr, price) for lcr, price in curve.prices.items() if price)
    for pair in pairwise(priced):
        (at, low), (_, high) = sorted(pair, key=lambda point: point[1])
        if high > _GREATEST_STEP * low:
            message = (
                f"{curve.name}'s price is {low:g} here, and {high:g} at the next point. Check "
                "that both are in $/kW-year."
            )
            curve.row_at[at].warn(PRICE, public(message))
    if curve.name == NYCA and 0 < max(curve.prices, default=0) < 100:
        message = (
            "NYCA's curve ends below 100%, so it may be by the IRM. Type 100 plus the IRM: 124.5, "
            "not 24.5."
        )
        curve.first_row.warn(CURVE_LCR, public(message))


def _warn_of_monthly_prices(curves: list[TypedCurve]) -> None:
    """A Locality far cheaper than NYCA would be given all the capacity that it can hold."""
    top = {curve.name: max(filter(None, curve.prices.values()), default=0) for curve in curves}
    for curve in curves:
        if 0 < top[curve.name] < top.get(NYCA, 0) / 3:
            message = (
                f"{curve.name}'s prices are under a third of NYCA's. Check that they are in "
                "$/kW-year, and not by the month."
            )
            curve.first_row.warn(PRICE, public(message))
        elif curve.name == NYCA and 0 < top[NYCA] < _LEAST_YEARLY_PRICE:
            message = (
                f"NYCA's prices reach only {top[NYCA]:g}. Check that every curve is in $/kW-year, "
                "and not by the month."
            )
            curve.first_row.warn(PRICE, public(message))


def _split(location: str) -> tuple[str, float | None]:
    """`Zone J (200 MW)` as J and 200."""
    match = _WITH_EXCESS.fullmatch(location) or _WITH_EXCESS.fullmatch(without_footnotes(location))
    if match and (numeral := parse_numeral(match[2])):
        return locality_name(match[1]), next(iter(numeral.readings.values()))
    return locality_name(location), None


def _set_excess(curve: TypedCurve, row: Row, excess_mw: float | None) -> None:
    if excess_mw is None:
        return
    if excess_mw < 0:
        row.error(LOCATION, "The level of excess must be at least 0 MW.")
    elif curve.excess_mw not in (None, excess_mw):
        message = (
            f"{curve.name}'s level of excess is {curve.excess_mw:g} MW above. Make them agree."
        )
        row.error(LOCATION, message)
    curve.excess_mw = excess_mw


def check_irm(row: Row, typed_in: Field[Any], irm_pct: float) -> None:
    low, high = PLAUSIBLE_IRM_PCT
    if not low <= irm_pct < high:
        message = (
            f"An IRM of {irm_pct:g}% is implausible. It is the margin above the peak: "
            "24.5, not 124.5 or 1.245."
        )
        row.warn(typed_in, public(message))


def check_figures(
    study: Study, system: System | None, settings: Row, rows: Mapping[str, Row]
) -> None:
    """`rows` are those of the Localities sheet, by name."""
    check_irm(settings, declared.IRM, study.irm_pct)
    areas = [
        (rows[e.name], declared.LOCALITY_PEAK, e.name, e.zones, e.peak_mw) for e in study.localities
    ]
    zones = system.internal_zones if system else ()
    areas.append((settings, declared.NYCA_PEAK, NYCA, zones, study.nyca_peak_mw))
    for row, peak_field, name, zones, peak_mw in areas:
        if fault := _peak_fault(study, name, peak_mw):
            row.error(peak_field, fault)
        elif doubt := system and _load_doubt(system, name, zones, peak_mw):
            row.warn(peak_field, doubt)
        for small, share in _LEAST_SHARE_OF_PEAK.items():
            if 0 < (row[small] or 0) < share * peak_mw:
                row.warn(small, too_small(small, row[small] or 0, peak_mw))


def too_small(field: Field[Any], figure_mw: float, peak_mw: float) -> str:
    return (
        f"{field.label} is only {figure_mw:g}, beside a peak of {peak_mw:,.0f} MW. If that is in "
        f"GW, type {1000 * figure_mw:,g}."
    )


def _peak_fault(study: Study, area: str, peak_mw: float) -> str | None:
    inner = max(study.children(area), key=lambda each: each.peak_mw, default=None)
    if inner is None or inner.peak_mw < peak_mw:
        return None
    if 1000 * peak_mw > inner.peak_mw > 20 * peak_mw:
        fix = f"If it is in GW, type {1000 * peak_mw:,g}."
    else:
        fix = f"Type the peak of all of {area} in MW, or mend {inner.name}'s."
    return (
        f"{area}'s peak is too small: {peak_mw:,g} MW. It must be above the "
        f"{inner.peak_mw:,.1f} MW of {inner.name}, which lies within it. {fix}"
    )


def _load_doubt(system: System, area: str, zones: tuple[str, ...], peak_mw: float) -> str | None:
    shape_mw = float(system.load.total(zones).max())
    if abs(shape_mw - peak_mw) <= PLAUSIBLE_SCALING * peak_mw:
        return None
    return (
        f"{area}'s forecast is {peak_mw:,.0f} MW, but its hourly load peaks at {shape_mw:,.0f} MW. "
        "The load is scaled to the forecast. Check the forecast, the zones and the Load sheet."
    )
