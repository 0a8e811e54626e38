"""Putting a study together from its sheets, and checking it against its system."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import combinations
from typing import Any

from lcr_desktop.excel.grid import address
from lcr_desktop.excel.problems import Problems
from lcr_desktop.excel.source import Source
from lcr_desktop.excel.tables import Row, Table, read_table
from lcr_desktop.excel.words import Names, listed, name_key
from lcr_desktop.workbook.names import NEW_YORK_LOCALITIES, locality_name, zone_key
from lcr_desktop.workbook.sheets import study as declared
from lcr_desktop.workbook.study.figures import TypedCurve, check_figures, read_curves
from lcr_desktop.workbook.study.pasted import split_localities
from lcr_desktop.workbook.study.tsl import TslSheet, read_tsl_sheet
from solver.adequacy.system import System
from solver.disclosure import public
from solver.study import NYCA, Locality, NetConeCurve, Study

SAME_PEAK_MW = 1.0
"""The TSL table prints peaks to the MW."""


@dataclass(frozen=True)
class _Area:
    """A Locality as the Localities sheet has it, or one of New York's with an empty row."""

    name: str
    zones: tuple[str, ...]
    row: Row


def read_study(
    source: Source, settings: Row, system: System | None, *, priced: bool = True
) -> Study | None:
    """None where there is an error. `system` is None where it could not be read.

    A study that is not `priced` is only to be simulated. Its curves are flat, and cost nothing.
    """
    errors_before = source.problems.error_count
    areas, nyca_row = _read_areas(source, _localities_table(source), system)
    if areas:
        _check_nesting(areas, system)
    curves = read_curves(source) if priced else None
    names = [area.name for area in areas or ()]
    # A Locality with a curve but no row is reported once, as an error, and not as a stray column.
    names += [curve.name for curve in (curves or {}).values() if curve.name != NYCA]
    known = Names("Locality", declared.LOCALITIES.name, names)
    tsl = read_tsl_sheet(source, settings, known if areas else None)
    resource = _check_resource(settings, tsl, system)
    if areas is not None:
        _check_coverage(source, areas, tsl, curves)
        _check_preliminary(areas, settings)
    is_whole = all(f in settings.values for f in declared.STUDY.fields if f.required)
    if not priced:
        curves = _flat_curves([NYCA, *names])
    if source.problems.error_count > errors_before or not (is_whole and areas and curves):
        return None
    spelled = {name_key(area.name): area.name for area in areas}
    columns = (replace(c, locality=spelled[name_key(c.locality)]) for c in tsl.table.columns)
    tsl = replace(
        tsl, table=replace(tsl.table, columns=tuple(columns), triggering_resource=resource)
    )
    study = Study(
        **settings.attributes(declared.STUDY) | _nyca_figures(settings, nyca_row),
        nyca_curve=_curve(curves[name_key(NYCA)], nyca_row[declared.EXCESS] if nyca_row else None),
        localities=tuple(_locality(area, tsl, curves[name_key(area.name)]) for area in areas),
        tsl=tsl.table,
    )
    check_figures(study, system, settings, {area.name: area.row for area in areas})
    return study


def read_locality_zones(source: Source, system: System) -> dict[str, tuple[str, ...]]:
    """Each Locality's zones, for a workbook with no study. Without the sheet there are none."""
    table = _localities_table(source)
    areas, _ = _read_areas(source, table, system) if table.rows or table.refused else (None, None)
    return {area.name: area.zones for area in areas or ()}


def _localities_table(source: Source) -> Table:
    split = partial(split_localities, problems=source.problems)
    return read_table(source, declared.LOCALITIES, prepare=split)


def _flat_curves(names: Iterable[str]) -> dict[str, TypedCurve]:
    unheard = Row(declared.NET_CONE.name, 0, {}, {}, Problems(), {})
    return {name_key(name): TypedCurve(name, unheard, 0, {0: 0, 500: 0}) for name in names}


def _read_areas(
    source: Source, table: Table, system: System | None
) -> tuple[list[_Area] | None, Row | None]:
    """The Localities, and NYCA's row, which the report's Table 1 has among them."""
    if table.is_unreadable:
        return None, None
    areas: dict[str, _Area] = {}
    for row in sorted((*table.rows, *table.refused), key=lambda row: row.index):
        is_refused = declared.LOCALITY_ZONES in row.columns.keys() - row.values.keys()
        if row[declared.LOCALITY] is None or is_refused:
            return None, None
        name = locality_name(row[declared.LOCALITY])
        if name_key(name) in areas:
            row.error(declared.LOCALITY, f"{name} is on this sheet twice. Delete one row.")
        elif name == NYCA:
            areas[name_key(name)] = _Area(name, (), row)
        elif row[declared.LOCALITY_ZONES] or name in NEW_YORK_LOCALITIES:
            areas[name_key(name)] = _Area(name, _zones(row, name, system), row)
        else:
            row.error(declared.LOCALITY_ZONES, f"{name}'s Zones are missing. Fill them in.")
            return None, None
    nyca = areas.pop(name_key(NYCA), None)
    found = list(areas.values()) or _new_york_areas(source, system)
    return found, nyca.row if nyca else None


def _nyca_figures(settings: Row, row: Row | None) -> dict[str, Any]:
    """What NYCA's row adds to the Study sheet, which wins where both give a figure."""
    added = {}
    for field, setting, offset, within in (
        (declared.LOCALITY_PEAK, declared.NYCA_PEAK, 0, SAME_PEAK_MW),
        (declared.PRELIMINARY_LCR, declared.IRM, 100, 0.05),
        (declared.AVAILABLE, declared.NYCA_AVAILABLE, 0, SAME_PEAK_MW),
        (declared.EXPECTED, declared.NYCA_EXPECTED, 0, SAME_PEAK_MW),
    ):
        if row is None or (figure := row[field]) is None:
            continue
        if (used := settings[setting]) is None:
            added[setting.attribute] = figure
        elif min(abs(figure - used), abs(figure - used - offset)) > within:
            message = (
                f"NYCA's {field.label} is {figure:,g}, but the Study sheet's {setting.label} is "
                f"{used:,g}, and is used. Make them agree."
            )
            row.warn(field, public(message))
    return added


def _internal_zones(system: System) -> Names:
    return Names("NYCA zone", "Zones or Load", system.internal_zones, zone_key)


def _zones(row: Row, locality: str, system: System | None) -> tuple[str, ...]:
    if not (typed := row[declared.LOCALITY_ZONES]):
        typed = NEW_YORK_LOCALITIES[locality]
        row.problems.assumed(row.sheet, f"{locality} has New York's zones: {listed(typed)}.")
    if system is None:
        return typed
    known = _internal_zones(system)
    typed = row.listed(declared.LOCALITY_ZONES, known) if row[declared.LOCALITY_ZONES] else typed
    names = (name for text in typed for name in _zones_in(text, known))
    return tuple(dict.fromkeys(row.refer(declared.LOCALITY_ZONES, known, name) for name in names))


def _zones_in(text: str, known: Names) -> Sequence[str]:
    """Those of `J`, of `G-J` or of `Zones I and J`."""
    if known.find(text):
        return [text]
    words = re.sub(r"(?i)^(load )?zones |\band\b|[&/+]", " ", text).split()
    if words and all(map(known.find, words)):
        return words
    return NEW_YORK_LOCALITIES.get(locality_name(text), [text])


def _new_york_areas(source: Source, system: System | None) -> list[_Area]:
    row = Row(declared.LOCALITIES.name, 0, {}, {}, source.problems, {})
    source.problems.assumed(
        row.sheet, f"The Localities are New York's: {listed(NEW_YORK_LOCALITIES)}."
    )
    spelled = {zone: zone for zones in NEW_YORK_LOCALITIES.values() for zone in zones}
    if system:
        known = _internal_zones(system)
        if missing := sorted(zone for zone in spelled if not known.find(zone)):
            message = (
                f"The system has no zone {listed(missing, 'or')}, so New York's Localities do not "
                "fit it. Add a Localities sheet that gives the zones of each."
            )
            row.error(declared.LOCALITY_ZONES, message)
        spelled = {zone: known.find(zone) or zone for zone in spelled}
    return [
        _Area(name, tuple(spelled[zone] for zone in zones), row)
        for name, zones in NEW_YORK_LOCALITIES.items()
    ]


def _check_nesting(areas: list[_Area], system: System | None) -> None:
    for one, other in combinations(areas, 2):
        ours, theirs = set(one.zones), set(other.zones)
        if ours & theirs and not (ours < theirs or theirs < ours):
            message = (
                f"{other.name} shares {listed(sorted(ours & theirs))} with {one.name}. Two "
                "Localities must lie apart, or one inside a larger one. Mend the zones."
            )
            other.row.error(declared.LOCALITY_ZONES, message)
    whole = [_Area(NYCA, system.internal_zones, areas[-1].row)] if system else []
    for area in (*areas, *whole):
        inner = (each for each in areas if area.name == NYCA or set(each.zones) < set(area.zones))
        if set(area.zones) <= {zone for each in inner for zone in each.zones}:
            message = (
                f"{area.name} has no zone outside the Localities within it, so there is nowhere "
                "to shift its capacity. Mend the zones."
            )
            area.row.error(declared.LOCALITY_ZONES, message)


def _check_resource(settings: Row, tsl: TslSheet, system: System | None) -> str | None:
    """The Triggering Resource, spelled as on the Units sheet."""
    name = tsl.table.triggering_resource
    if name is None or system is None:
        return name
    units = Names(
        "unit", "stand-in's Units" if system.stand_in else "Units", (u.name for u in system.units)
    )
    if found := units.find(name):
        return found
    message = f"The Triggering Resource must be a unit. {units.unknown(name)}"
    if settings[declared.TRIGGERING_RESOURCE]:
        settings.error(declared.TRIGGERING_RESOURCE, message)
    else:
        settings.problems.error(tsl.name, next(h.cell for h in tsl.headings if h.resource), message)
    return name


def _check_coverage(
    source: Source, areas: list[_Area], tsl: TslSheet, curves: dict[str, TypedCurve] | None
) -> None:
    """Each Locality needs a TSL column and a curve, and each TSL column a Locality."""
    names = {name_key(area.name): area.name for area in areas}
    tabled = {name_key(heading.locality): heading for heading in tsl.headings}
    for name in _absent(names, tabled) if tabled else ():
        message = f"There is no column for {name}. Add one, or leave {name} off a Localities sheet."
        source.problems.error(tsl.name, tsl.headings[-1].cell, message)
    for each, heading in tabled.items():
        if each not in names:
            message = f"{heading.locality} has no zones. Give it a row on the Localities sheet."
            source.problems.error(tsl.name, heading.cell, message)
    if curves is None:
        return
    sheet = next(iter(curves.values())).first_row.sheet
    for name in _absent(names | {name_key(NYCA): NYCA}, curves):
        cell = address(len(source.grid(sheet).rows), 0)
        source.problems.error(sheet, cell, f"There is no curve for {name}. Add its points.")
    for each, curve in curves.items():
        if each not in names and each not in tabled and curve.name != NYCA:
            curve.first_row.warn(declared.LOCATION, f"{curve.name} is no Locality of this study.")


def _absent(names: dict[str, str], present: Iterable[str]) -> list[str]:
    return [name for each, name in names.items() if each not in set(present)]


def _check_preliminary(areas: list[_Area], settings: Row) -> None:
    """They serve only to find the target, so with one typed they need not be whole."""
    field = declared.PRELIMINARY_LCR
    blank = [area for area in areas if area.row.values.get(field, 0) is None]
    if settings[declared.TARGET] is None and len(blank) < len(areas):
        for area in blank:
            area.row.error(field, f"{area.name} has no {field.label}. Give all of them, or none.")


def _curve(typed: TypedCurve, excess_mw: float | None) -> NetConeCurve:
    row = typed.first_row
    if excess_mw is None and typed.excess_mw is None:
        message = (
            f'No level of excess is given, so 0 MW is used. Type "{typed.name} (200 MW)", say.'
        )
        row.warn(declared.LOCATION, public(message))
    elif excess_mw is not None and typed.excess_mw not in (None, excess_mw):
        message = f"The Localities sheet's level of excess, {excess_mw:g} MW, is used instead."
        row.warn(declared.LOCATION, public(message))
    used_mw = (typed.excess_mw or 0.0) if excess_mw is None else excess_mw
    return NetConeCurve(tuple(sorted(typed.prices.items())), used_mw)


def _locality(area: _Area, tsl: TslSheet, curve: TypedCurve) -> Locality:
    row, table = area.row, tsl.table
    forecasts_mw = [table.for_case(case)[area.name].load_forecast_mw for case in table.cases]
    peak_mw = row[declared.LOCALITY_PEAK] or forecasts_mw[0]
    if apart_mw := [mw for mw in forecasts_mw if abs(mw - peak_mw) > SAME_PEAK_MW]:
        message = (
            f"{area.name}'s peak is {peak_mw:,.1f} MW, but the TSL table has {apart_mw[0]:,.1f} "
            "MW, which sets only the floor. Make them agree, unless that is meant."
        )
        if row[declared.LOCALITY_PEAK]:
            row.warn(declared.LOCALITY_PEAK, public(message))
        else:
            cell = next(each.cell for each in tsl.headings if each.locality == area.name)
            row.problems.warn(tsl.name, cell, public(message))
    curve_used = _curve(curve, row[declared.EXCESS])
    given = row.attributes(declared.LOCALITIES)
    if row[declared.PRELIMINARY_LCR] == 0:
        floor_pct = table.for_case(table.cases[0])[area.name].floor_pct
        given[declared.PRELIMINARY_LCR.attribute] = floor_pct
    return Locality(area.name, area.zones, peak_mw, curve_used, **given)
