"""Writing a new workbook: from a template, or from a study or system that reads back as it was."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date, datetime, time, timedelta
from pathlib import Path

from lcr_desktop import bundled
from lcr_desktop.excel.grid import EPOCH_1900, Grid, Percent, RawCell, Unreadable
from lcr_desktop.excel.headers import find_header
from lcr_desktop.excel.saving import (
    DATE,
    Workbook,
    add_sheet,
    check_destination,
    new_workbook,
    save_package,
    style,
    write_cell,
)
from lcr_desktop.excel.schema import Kind, Sheet, SheetLayout
from lcr_desktop.excel.source import Source, read_bytes
from lcr_desktop.workbook.book import Book, opened
from lcr_desktop.workbook.sheets.outlook import FORECAST
from lcr_desktop.workbook.study.carried import Carried
from lcr_desktop.workbook.study.plan import add_outlook_sheets
from lcr_desktop.workbook.study.prices import add_price_sheets
from lcr_desktop.workbook.study.writer import add_study_sheets
from lcr_desktop.workbook.system.writer import add_system_sheets
from solver.adequacy.system import System
from solver.auction import DemandCurve, Load
from solver.calibration.evidence import Evidence, record_baseline
from solver.edits import Project, Scenario
from solver.edits.baseline import Baseline
from solver.outlook.years import Forecast
from solver.study import Study
lazy from lcr_desktop.workbook.catalogue import further_sheets

_WIDTH_SAMPLE_ROWS = 200
_PERCENT = "0.00##%"

TEMPLATES = {
    "study": bundled.TEMPLATES / "LCR Study.xltx",
    "system": bundled.TEMPLATES / "LCR System.xltx",
    "market": bundled.TEMPLATES / "LCR Market.xltx",
    "stand-in": bundled.STAND_IN,
}


def carry_over(workbook: Workbook, original: Path | Source) -> None:
    """Add the annual cycle's and the market's sheets of the workbook `original`, as values."""
    source = opened(original)
    taken = {page.name.casefold() for page in workbook.worksheets()}
    for sheet in further_sheets():
        for name in source.names_of(sheet)[:1]:
            if sheet.name.casefold() not in taken:
                _copy(workbook, sheet, source.grid(name))


def _copy(workbook: Workbook, sheet: Sheet, grid: Grid) -> None:
    page = add_sheet(workbook, sheet.name)
    header = find_header(grid, sheet) if sheet.layout is SheetLayout.TABLE else None
    fields = dict(enumerate(header.fields if header else ()))
    percents = {column for column, field in fields.items() if field and field.kind is Kind.PERCENT}
    for row, cells in enumerate(grid.rows):
        is_alone = sum(cell != "" for cell in cells) <= 1
        role = "header" if header and row == header.row else "plain" if is_alone else "body"
        for column, cell in enumerate(cells):
            if type(cell) is float and (field := fields.get(column)) and field.kind is Kind.DATE:
                cell += (grid.epoch - EPOCH_1900).days  # The copy is in the 1900 date system.
            value, number_format = convert_cell(cell)
            if value == "" and column in percents:  # So that it is safe to fill in.
                number_format = _PERCENT
            struck = {"font_strikeout": True} if (row, column) in grid.struck else {}
            cell_style = style(workbook, role, number_format, **struck)
            if isinstance(cell, Unreadable):
                page.write_formula(row, column, "=NA()", cell_style, "#N/A")
            elif value != "" or not is_alone:
                write_cell(page, row, column, value, cell_style)
    rows = [cells for cells in grid.rows[:_WIDTH_SAMPLE_ROWS] if sum(c != "" for c in cells) > 1]
    for column in range(grid.width):
        longest = max((len(str(cells[column])) for cells in rows), default=0)
        below = style(workbook, "plain", _PERCENT) if column in percents else None
        page.set_column(column, column, min(max(longest + 3, 10), 60), below)


def convert_cell(cell: RawCell) -> tuple[RawCell, str]:
    """Return the value and the number format with which `cell` is copied."""
    match cell:
        case Percent():
            return cell, _PERCENT
        case bool():
            return "yes" if cell else "no", ""
        case datetime():
            return cell, f"{DATE} hh:mm" if cell.time() != time() else DATE
        case date():
            return cell, DATE
        case time() | timedelta():
            return str(cell), ""
    return cell, ""


def write_system(
    path: Path | str,
    system: System,
    *,
    baseline: Baseline | None = None,
    reproducible: bool = False,
) -> None:
    with new_workbook(path, kind="system", reproducible=reproducible) as workbook:
        add_system_sheets(workbook, system, baseline=baseline)


def write_study(
    path: Path | str,
    study: Study,
    system: System | Path | None = None,
    *,
    scenarios: Sequence[Scenario] = (),
    demand_curves: Sequence[DemandCurve] = (),
    my_load: Load | None = None,
    forecasts: Sequence[Forecast] = (),
    plan: Sequence[Project] = (),
    evidence: Evidence | None = None,
    baseline: Baseline | None = None,
    carried: Sequence[Carried] = (),
    carry_from: Path | Source | None = None,
    inputs: Iterable[Path | None] = (),
    in_place: bool = False,
    replaced_checksum: str = "",
    properties: Mapping[str, str] | None = None,
    reproducible: bool = False,
) -> None:
    """A `System` is written in, a path to one is referred to, and None leaves the stand-in.

    The annual cycle's and the market's sheets are copied from the workbook `carry_from`,
    which only a save `in_place` may replace. A study holds scenarios, so a file at `path` is backed
    up unless the caller has read it, and passes its `replaced_checksum`. `properties` are custom
    document properties.
    """
    system_path = system if isinstance(system, Path) else None
    source = opened(carry_from) if carry_from else None
    protected = (*inputs, system_path, source.path if source and not in_place else None)
    with new_workbook(
        path,
        inputs=protected,
        kind="study",
        replaced_checksum=replaced_checksum,
        reproducible=reproducible,
    ) as workbook:
        for name, value in (properties or {}).items():
            workbook.set_custom_property(name, value)
        add_study_sheets(
            workbook,
            study,
            system_path=system_path,
            carried=carried,
            scenarios=scenarios,
            evidence=evidence,
        )
        add_price_sheets(workbook, demand_curves, my_load or {})
        # A Forecast sheet of `source` is copied below as it was typed, with its earlier years.
        add_outlook_sheets(workbook, () if source and source.has(FORECAST) else forecasts, plan)
        if source:
            carry_over(workbook, source)
        if isinstance(system, System):
            baseline = baseline or record_baseline(study, system, evidence)
            add_system_sheets(workbook, system, baseline=baseline)


def save_book(
    path: Path | str,
    book: Book,
    *,
    include_system: bool = False,
    inputs: Iterable[Path | None] = (),
    in_place: bool = False,
    new_year: bool = False,
    replaced_checksum: str = "",
    properties: Mapping[str, str] | None = None,
) -> None:
    """Save a book, perhaps with another study or other scenarios, under a new name or `in_place`.

    Its system stays where it was, inside or outside the workbook. One that was changed needs
    `include_system`. A `new_year` leaves the annual cycle's and the market's sheets behind.
    The last two parameters are those of `write_study`.
    """
    is_inside = include_system or book.system_path == book.path
    study, system, baseline = book.typed or (book.study, book.system, None)
    write_study(
        path,
        study,
        system if is_inside else book.system_path,
        baseline=baseline,
        scenarios=book.scenarios,
        demand_curves=book.demand_curves,
        my_load=book.my_load,
        forecasts=book.forecasts,
        plan=book.plan,
        evidence=book.evidence,
        carried=book.carried,
        carry_from=book.open_source() if book.content and not new_year else None,
        inputs=[None if book.system_path == book.path else book.system_path, *inputs],
        in_place=in_place,
        replaced_checksum=replaced_checksum,
        properties=properties,
    )


def start_workbook(
    path: Path | str, template: str = "study", *, inputs: Iterable[Path | None] = ()
) -> None:
    """Copy a template to `path`. The caller has asked about any file that is already there."""
    path = Path(path)
    check_destination(path, (*inputs, *TEMPLATES.values()))
    save_package(path, read_bytes(TEMPLATES[template]), "template")
