"""Adding a system's sheets to a workbook."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace
from datetime import datetime, timedelta
from typing import Any

from lcr_desktop.bundled import STAND_IN_NOTICE
from lcr_desktop.excel.saving import DATE, Workbook, add_sheet, aligned, write_cell
from lcr_desktop.excel.schema import Field, Sheet
from lcr_desktop.excel.writing import (
    HEADER_ROW,
    Values,
    add_labels,
    add_note,
    add_table,
    shown_as,
    validation,
    values_of,
)
from lcr_desktop.workbook.names import MOST_HOURS
from lcr_desktop.workbook.sheet_names import make_sheet_name
from lcr_desktop.workbook.sheets import resources
from lcr_desktop.workbook.sheets import system as declared
from lcr_desktop.workbook.sheets.study import LATEST_VERSION, VERSION
from lcr_desktop.workbook.sheets.system import (
    CONTRACTS,
    DYNAMIC_LIMITS,
    GROUPS,
    INTERFACE_STATES,
    INTERFACES,
    LEGS,
    PATH,
    ZONES,
)
from lcr_desktop.workbook.system.baseline import add_baseline_sheet
from lcr_desktop.workbook.system.plausibility import needs_eford
from solver.adequacy.hourly import Hourly
from solver.adequacy.system import (
    ALL_HOURS,
    DEFAULT_MTTR_H,
    EmergencyStep,
    Interface,
    Leg,
    StepKind,
    System,
    Unit,
)
from solver.edits.baseline import Baseline
from solver.errors import InputError

_SPARE_ROWS = 6


def add_system_sheets(
    workbook: Workbook,
    system: System,
    *,
    as_template: bool = False,
    notes: Mapping[Sheet, str] | None = None,
    baseline: Baseline | None = None,
) -> None:
    """Add the sheets and columns that the system uses. A template has them all, and spare rows."""
    settings = values_of(system, declared.SETTINGS) | {VERSION: LATEST_VERSION}
    unused = None if system.fleet_source or as_template else declared.FLEET_SOURCE
    fields = tuple(each for each in declared.SETTINGS.fields if each is not unused)
    add_labels(
        workbook,
        replace(declared.SETTINGS, fields=fields),
        settings,
        note=STAND_IN_NOTICE * system.stand_in,
    )
    areas = dict.fromkeys(
        name
        for each in system.load_levels
        for name, _ in each.multipliers + each.winter_multipliers
    )
    columns = {name: named_column(declared.LFU, name) for name in areas}
    for sheet, rows in (_tables(system) | {declared.LFU: _levels(system, columns)}).items():
        if (rows := list(rows)) or as_template:
            add_table(
                workbook,
                sheet,
                map(_without_defaults, rows),
                others=list(columns.values()) if sheet.others else (),
                spare_rows=_SPARE_ROWS * as_template,
                every_column=as_template,
                note=(notes or {}).get(sheet, ""),
            )
    for name, shape in system.load_shapes:
        add_hourly_sheet(workbook, declared.LOAD, name, shape)
    for name, year in system.weather_years:
        add_hourly_sheet(workbook, declared.PROFILES, name, year)
    if baseline:
        add_baseline_sheet(workbook, baseline)


def named_column(sheet: Sheet, label: str) -> Field[Any]:
    """Return one of the columns that the user names, for the `others` of `add_table`."""
    assert sheet.others is not None
    return replace(sheet.others, label=label)


def _without_defaults(row: Values) -> Values:
    """A blank is easier to read past than a default, but a blank EFORd looks forgotten."""
    return {
        field: value
        for field, value in row.items()
        if field.required or value != field.default or field is resources.EFORD
    }


def _tables(system: System) -> dict[Sheet, Iterable[Values]]:
    return {
        ZONES: _rows(ZONES, system.zones),
        resources.UNITS: _rows(resources.UNITS, system.units, _unit_outages),
        resources.UNIT_STATES: _states(resources.UNIT_STATES, system.units),
        resources.MAINTENANCE: _rows(
            resources.MAINTENANCE, system.maintenance, lambda each: {resources.UNIT: each.unit}
        ),
        resources.DERATES: _rows(
            resources.DERATES, system.derates, lambda row: _to_hour_cells(row.group, row.hours)
        ),
        INTERFACES: _rows(INTERFACES, system.interfaces, _mttr),
        INTERFACE_STATES: _states(INTERFACE_STATES, system.interfaces),
        GROUPS: _rows(GROUPS, system.groups, lambda group: {LEGS: _signed(group.legs)}),
        DYNAMIC_LIMITS: _rows(DYNAMIC_LIMITS, system.dynamic_limits),
        CONTRACTS: _rows(CONTRACTS, system.contracts, lambda each: {PATH: _signed(each.path)}),
        resources.EOP: _rows(resources.EOP, system.steps, _relief),
    }


def _rows(
    sheet: Sheet, items: Iterable[Any], more: Callable[[Any], Values] = lambda _: {}
) -> Iterator[Values]:
    return ({**values_of(item, sheet), **more(item)} for item in items)


def _mttr(part: Unit | Interface) -> Values:
    return {resources.MTTR: part.mttr_h} if part.eford_pct or part.mttr_h != DEFAULT_MTTR_H else {}


def _unit_outages(unit: Unit) -> Values:
    return {
        **_mttr(unit),
        resources.EFORD: unit.eford_pct if unit.eford_pct or needs_eford(unit) else None,
    }


def _states(sheet: Sheet, parts: Iterable[Unit | Interface]) -> Iterator[Values]:
    for part in parts:
        for transition in part.transitions:
            yield values_of(transition, sheet) | {sheet.fields[0]: part.name}


def _signed(legs: Iterable[Leg]) -> tuple[str, ...]:
    return tuple("-" * leg.reverse + leg.interface for leg in legs)


def _relief(step: EmergencyStep) -> Values:
    is_relief = step.kind not in (StepKind.ASSISTANCE, StepKind.STORAGE)
    in_mw = step.relief_mw or (is_relief and not step.relief_load_pct)
    return {
        resources.STEP_KIND: step.kind,
        resources.RELIEF_MW: step.relief_mw if in_mw else None,
        resources.RELIEF_PCT: step.relief_load_pct or None,
        **_window(step),
    }


def _window(step: EmergencyStep) -> Values:
    if step.response_pct and not len(step.hours) == len(step.response_pct) <= len(
        resources.CALL_HOURS
    ):
        raise InputError(
            f"A workbook cannot hold {step.name}: it needs one response for each of its hours, "
            f"and at most {len(resources.CALL_HOURS)}."
        )
    cells = _to_hour_cells(step.name, step.hours)
    if cells and step.response_pct:
        response = dict(zip(resources.CALL_HOURS, step.response_pct, strict=False))
        return {resources.FIRST_HOUR: cells[resources.FIRST_HOUR], **response}
    return cells


def _to_hour_cells(name: str, hours: frozenset[int]) -> Values:
    """Return First Hour and Last Hour of the row `name`, or nothing if `hours` is the whole day."""
    if hours == ALL_HOURS:
        return {}
    firsts = [hour for hour in hours if (hour - 1) % 24 not in hours]
    if len(firsts) != 1:
        raise InputError(f"A workbook cannot hold {name}, whose hours are not one stretch.")
    return {resources.FIRST_HOUR: firsts[0], resources.LAST_HOUR: (firsts[0] + len(hours) - 1) % 24}


def _levels(system: System, columns: dict[str, Field[Any]]) -> Iterator[Values]:
    for level in system.load_levels:
        seasons = {"All": level.multipliers}
        if level.winter_multipliers:
            seasons = {"Summer": level.multipliers, "Winter": level.winter_multipliers}
        for season, multipliers in seasons.items():
            yield {
                declared.BIN: level.name,
                declared.PROBABILITY: level.probability,
                declared.LOAD_SHAPE: level.shape or None,
                declared.SEASON: season,
                declared.BIN_ASSISTANCE_CAP: level.assistance_cap_mw,
                **{columns[name]: multiplier for name, multiplier in multipliers},
            }


def add_hourly_sheet(
    workbook: Workbook,
    sheet: Sheet,
    name: str,
    series: Hourly,
    *,
    start: datetime | None = None,
    note: str = "",
) -> None:
    """Add `Load NAME` or `Profiles NAME`. Hours are numbered, or stamped from `start`."""
    title = f"{sheet.name} {name}".strip()
    sheet_name = make_sheet_name(title, workbook.sheetnames)
    page = add_sheet(workbook, sheet_name, title, landscape=len(series.columns) > 7)
    widths = [18 if start else 9, *(max(11, len(column) + 4) for column in series.columns)]
    add_note(workbook, page, note or sheet.help, widths)
    page.write_row(
        HEADER_ROW,
        0,
        [declared.HOUR.label, *series.columns],
        aligned(workbook, "header", right=True),
    )
    page.set_row(HEADER_ROW, 20)
    page.freeze_panes(HEADER_ROW + 1, 1)
    page.repeat_rows(HEADER_ROW)
    hour_style = aligned(workbook, "body", f"{DATE} hh:mm" if start else "0", right=True)
    for hour in range(series.hours):
        stamp = start + timedelta(hours=hour) if start else hour + 1
        write_cell(page, HEADER_ROW + 1 + hour, 0, stamp, hour_style)
    value_style = aligned(workbook, "input", shown_as(series.values.ravel().tolist()), right=True)
    for column, values in enumerate(series.values.tolist(), 1):
        for row, value in enumerate(values, HEADER_ROW + 1):
            write_cell(page, row, column, value, value_style)
    for column, width in enumerate(widths):
        page.set_column(column, column, width)
    last = (HEADER_ROW + MOST_HOURS, len(series.columns))
    page.data_validation(HEADER_ROW + 1, 1, *last, validation(named_column(sheet, "This")))
