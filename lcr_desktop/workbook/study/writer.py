"""Adding a study's sheets to a workbook. The TSL table is laid out as NYISO's is, with formulas."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from lcr_desktop.excel.cells import shift_point
from lcr_desktop.excel.grid import address
from lcr_desktop.excel.saving import (
    MW,
    RULE,
    SERIES,
    Workbook,
    Worksheet,
    add_sheet,
    aligned,
    style,
    write_cell,
)
from lcr_desktop.excel.schema import Field, Kind
from lcr_desktop.excel.writing import (
    HEADER_ROW,
    add_labels,
    add_note,
    add_table,
    validation,
    values_of,
)
from lcr_desktop.workbook.sheets import study as declared
from lcr_desktop.workbook.study.carried import Carried, add_carried_sheet
from lcr_desktop.workbook.study.evidence import (
    add_runs_sheet,
    add_uncertainty_sheet,
    with_their_scenarios,
)
from lcr_desktop.workbook.study.scenarios import add_projects_sheet, add_scenarios_sheet
from solver.calibration.evidence import Evidence
from solver.edits import G_TO_J, LONG_ISLAND, Scenario
from solver.floors import TslColumn, TslTable
from solver.study import NYCA, NetConeCurve, Study
from solver.target import is_derived_at_floors

_HEADINGS = {"J": "NYC", "K": "LI"}
_FIRST_COLUMN = 2
_FORMULAS = {
    declared.UCAP: "={A}-{B}+{N}+{O}",
    declared.UCAP_FLOOR: "={C}/{A}",
    declared.ICAP: "={C}/(1-{E})+{F}",
    declared.FLOOR: "=ROUND({G}/{A},3)",
}
_FORM_NOTE = "Shaded cells in blue type are inputs. The other rows are formulas."
_REPORT_NOTE = "No LCR may be below its floor. Rows [C], [D], [G] and [H] are live formulas."
_LINK_NOTE = "G-J's net flow adjustment is linked to Long Island's limit."

_LOCATIONS = {"J": "Zone J", "K": "Zone K"}
_MARKERS = ("circle", "square", "diamond", "triangle", "x", "plus")


def tsl_cell(table: TslTable, column: TslColumn, field: Field[Any]) -> str:
    """Where `add_tsl_sheet` puts a figure, for formulas on other sheets. Shares are fractions."""
    return address(_row(table, field), _FIRST_COLUMN + table.columns.index(column))


def _row(table: TslTable, field: Field[Any]) -> int:
    has_cases = any(column.resource_in is not None for column in table.columns)
    return HEADER_ROW + 1 + has_cases + declared.TSL.fields.index(field)


def _letter(field: Field[Any]) -> str:
    """NYISO's letter for a row, with which its help begins."""
    return field.help[1]


def add_tsl_sheet(
    workbook: Workbook, table: TslTable, subject: str = "", name: str = ""
) -> Worksheet:
    """Add the table as a form or, with a `subject`, as a page of a report.

    A page with its own `name` is that of a what-if, and is not read as input.
    """
    title = "Transmission security limit (TSL) floors" + " in this what-if" * bool(name)
    page = add_sheet(workbook, name or declared.TSL.name, title, landscape=not subject)
    least = 11 if subject else 14
    widths = [35, 27, *(max(least, len(_case_label(table, e)) + 3) for e in table.columns)]
    for index, width in enumerate(widths):
        page.set_column(index, index, width)
    if subject:
        page.merge_range(1, 0, 1, len(widths) - 1, subject, style(workbook, "subtitle"))
        page.set_row(2, 9)
    else:
        add_note(workbook, page, declared.TSL.help, widths)
    _add_header(workbook, page, table)
    for field in declared.TSL.fields:
        row, role = _row(table, field), "total" if field is declared.FLOOR else "body"
        formula = field.help if field in _FORMULAS else f"[{_letter(field)}]"
        page.set_row(row, 20)
        page.write_string(row, 0, field.label, style(workbook, role, indent=1))
        page.write_string(row, 1, formula, style(workbook, role, font_size=10, indent=1))
        for index, column in enumerate(table.columns, _FIRST_COLUMN):
            look = role if subject or field in _FORMULAS else "input"
            _add_figure(workbook, page, table, column, field, (row, index), look)
    notes = [_REPORT_NOTE if subject else _FORM_NOTE]
    if any(_linked_to(table, column) for column in table.columns):
        notes.append(_LINK_NOTE + " Type over it to part them." * (not subject))
    for row, note in enumerate(notes, _row(table, declared.FLOOR) + 2):
        page.write_string(row, 0, note, style(workbook, "note"))
    return page


def _case_label(table: TslTable, column: TslColumn) -> str:
    labels = {case.resource_in: case.name for case in table.cases}
    return "" if column.resource_in is None else labels[column.resource_in]


def _add_header(workbook: Workbook, page: Worksheet, table: TslTable) -> None:
    left, right = (aligned(workbook, "header", right=side) for side in (False, True))
    for row in range(HEADER_ROW, _row(table, declared.LOAD_FORECAST)):
        page.set_row(row, 20)
        is_top = row == HEADER_ROW
        page.write_row(row, 0, ["Transmission Security Limit" * is_top, "Formula" * is_top], left)
        for index, column in enumerate(table.columns, _FIRST_COLUMN):
            name = _HEADINGS.get(column.locality, column.locality)
            page.write_string(row, index, name if is_top else _case_label(table, column), right)


def _linked_to(table: TslTable, column: TslColumn) -> TslColumn | None:
    """The Long Island column whose limit a G-J column's net flow adjustment equals."""
    if column.locality != G_TO_J or not column.net_flow_mw:
        return None
    for other in table.columns:
        is_same_case = other.resource_in in (None, column.resource_in)
        if other.locality == LONG_ISLAND and is_same_case:
            return other if other.bulk_limit_mw == column.net_flow_mw else None
    return None


def _add_figure(
    workbook: Workbook,
    page: Worksheet,
    table: TslTable,
    column: TslColumn,
    field: Field[Any],
    place: tuple[int, int],
    role: str,
) -> None:
    value = column.floor_pct if field is declared.FLOOR else getattr(column, field.attribute)
    number_format = MW
    if field.kind is Kind.PERCENT:
        value = shift_point(value, -2)
        number_format = "0.00%" if field is declared.DERATING else "0.0%"
    cell_style = aligned(workbook, role, number_format, right=True)
    if field in _FORMULAS:
        cells = {_letter(each): tsl_cell(table, column, each) for each in declared.TSL.fields}
        page.write_formula(*place, _FORMULAS[field].format(**cells), cell_style, value)
        return
    if field is declared.NET_FLOW and (other := _linked_to(table, column)):
        page.write_formula(
            *place, f"={tsl_cell(table, other, declared.BULK_LIMIT)}", cell_style, value
        )
    else:
        write_cell(page, *place, value, cell_style)
    page.data_validation(*place, *place, validation(field))


def add_study_sheets(
    workbook: Workbook,
    study: Study,
    *,
    system_path: Path | None = None,
    system_fingerprint: str | None = None,
    scenarios: Sequence[Scenario] = (),
    evidence: Evidence | None = None,
    carried: Sequence[Carried] = (),
    with_tsl: bool = True,
) -> None:
    """Add Study, TSL, Net CONE, Localities, and whichever of the optional sheets have rows.

    `system_path` is the workbook that holds the system, if it is neither this nor the stand-in.
    To put the TSL sheet elsewhere in the order, call `add_tsl_sheet` there instead.
    """
    runs, scenarios = with_their_scenarios(evidence.runs if evidence else (), scenarios)
    has_projects = any(scenario.projects for scenario in scenarios)
    settings = values_of(study, declared.STUDY) | {
        declared.SYSTEM: system_path and _relative(system_path, workbook.destination.parent),
        declared.SYSTEM_FINGERPRINT: system_fingerprint,
        declared.VERSION: declared.LATEST_VERSION,
    }
    if study.tsl.triggering_resource:
        settings[declared.TRIGGERING_RESOURCE] = study.tsl.triggering_resource
        settings[declared.TRIGGERING_STATUS] = "In" if study.tsl.base_resource_in else "Out"
    add_labels(workbook, declared.STUDY, settings)
    if with_tsl:
        add_tsl_sheet(workbook, study.tsl)
    _add_curves(workbook, {NYCA: study.nyca_curve} | {e.name: e.curve for e in study.localities})
    _add_localities(workbook, study)
    if scenarios:
        add_scenarios_sheet(workbook, scenarios)
    if has_projects:
        add_projects_sheet(workbook, scenarios)
    if runs:
        add_runs_sheet(workbook, study, runs)
    if evidence and evidence.uncertainty:
        add_uncertainty_sheet(workbook, evidence.uncertainty)
    if carried:
        add_carried_sheet(workbook, carried)


def _add_localities(workbook: Workbook, study: Study) -> None:
    rows = [
        values_of(each, declared.LOCALITIES)
        | {declared.LOCALITY: each.name, declared.LOCALITY_ZONES: each.zones}
        | {declared.LOCALITY_PEAK: each.peak_mw}
        for each in study.localities
    ]
    page = add_table(workbook, declared.LOCALITIES, rows)
    column = declared.LOCALITIES.fields.index(declared.PRELIMINARY_LCR)
    # The column takes a word as well as a number, so its validation only shows the help.
    page.validations[column].update(validate="none", show_error=False)
    if is_derived_at_floors(study):
        cell_style = aligned(workbook, "input", "0.00%", right=True)
        page.write_column(HEADER_ROW + 1, column, [declared.AT_FLOOR] * len(rows), cell_style)


def _relative(path: Path, folder: Path) -> str:
    try:
        return Path(os.path.relpath(path.resolve(), folder.resolve())).as_posix()
    except ValueError:  # On Windows, there is no relative path to another drive.
        return path.resolve().as_posix()


def _add_curves(workbook: Workbook, curves: dict[str, NetConeCurve]) -> None:
    rows: list[dict[Field[Any], Any]] = []
    spans = []
    for name, curve in curves.items():
        first = len(rows)
        rows += [{declared.CURVE_LCR: lcr, declared.PRICE: price} for lcr, price in curve.points]
        excess = repr(float(curve.excess_mw)).removesuffix(".0")
        rows[first][declared.LOCATION] = f"{_LOCATIONS.get(name, name)} ({excess} MW)"
        spans.append((HEADER_ROW + 1 + first, HEADER_ROW + len(rows)))
    page = add_table(workbook, declared.NET_CONE, rows)
    page.set_landscape()
    if len(rows) <= 40:
        page.fit_to_pages(1, 1)
    page.set_column(3, 3, 3)
    page.insert_chart(HEADER_ROW + 1, 4, _chart(workbook, page, spans))


def _chart(workbook: Workbook, page: Worksheet, spans: Sequence[tuple[int, int]]) -> Any:
    chart = workbook.add_chart({"type": "scatter", "subtype": "straight_with_markers"})
    for index, (first, last) in enumerate(spans):
        colour = SERIES[index % len(SERIES)]
        marker = {"type": _MARKERS[index % len(_MARKERS)], "size": 6}
        chart.add_series(
            {
                "name": [page.name, first, 0],
                "categories": [page.name, first, 1, last, 1],
                "values": [page.name, first, 2, last, 2],
                "line": {"color": colour, "width": 1.75},
                "marker": marker | {"fill": {"color": colour}, "border": {"color": colour}},
            }
        )
    axis = {
        "name_font": {"size": 10, "bold": False},
        "num_format": "0",
        "line": {"color": RULE},
        "major_gridlines": {"visible": True, "line": {"color": RULE}},
    }
    chart.set_title({"name": "Net CONE curves", "name_font": {"size": 12}})
    chart.set_x_axis(axis | {"name": "Requirement (% of peak load)", "num_format": "0%"})
    chart.set_y_axis(axis | {"name": "$/kW-year"})
    chart.set_legend({"position": "bottom"})
    chart.set_chartarea({"border": {"color": RULE}})
    chart.set_size({"width": 620, "height": 440})
    return chart
