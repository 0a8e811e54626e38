"""Next year's workbook, and its Net CONE curves beside this year's."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import click

from lcr_desktop.analyses.analysis import Analysis, Json
from lcr_desktop.analyses.cycle.reader import read_update, require_sheet
from lcr_desktop.analyses.cycle.rolling import rolled
from lcr_desktop.analyses.cycle.shared import save_study
from lcr_desktop.analyses.options import Number, choose
from lcr_desktop.analyses.request import Request
from lcr_desktop.excel.words import listed
from lcr_desktop.exhibit.values import Cell, Column, Exhibit, Plot, Section, Trace, figure
from lcr_desktop.exhibit.wording import area_label, area_name, year_of
from lcr_desktop.workbook.names import locality_name
from lcr_desktop.workbook.sheets.cycle import UPDATE
from lcr_desktop.workbook.sheets.study import UPDATE_RESULTS
from solver.cost import area_curve
from solver.cycle.next_year import Update, next_year
from solver.edits import Scenario
from solver.study import NYCA, Study


def update_exhibit(update: Update, scenarios: Sequence[Scenario] = ()) -> Exhibit:
    this, following = update.this_year, update.next_year
    rows: list[list[Cell]] = []
    charts = []
    for area, change in update.change_per_kw_year.items():
        pct, old = zip(*area_curve(this, area).points, strict=True)
        new = [price for _, price in area_curve(following, area).points]
        rows += [[area_label(area), *point, change] for point in zip(pct, old, new, strict=True)]
        traces = [Trace(this.capability_year, pct, old), Trace(following.capability_year, pct, new)]
        charts.append(Plot(area_label(area), "Requirement (% of peak)", "$/kW-year", traces))
    moves = listed(
        f"{figure(change, 2, signed=True)} for {area_name(area)}"
        for area, change in update.change_per_kw_year.items()
    )
    columns = [Column("Location"), Column("LCR (%)", 1)]
    columns += [Column(f"{year} year ($/kW-year)", 2) for year in ("This", "Next")]
    columns.append(Column("Change ($/kW-year)", 2, signed=True))
    return Exhibit(
        "Annual Net CONE update",
        year_of(following),
        [
            f"For {following.capability_year} each curve moves, in $/kW-year, by {moves}.",
            f"The inputs listed as carried over are still {this.capability_year}'s, as are the "
            "system and any demand curves and load of your own. Each is flagged until it is "
            "updated, or confirmed on the Carried Over sheet.",
            "The annual cycle's and the market's sheets stay behind.",
        ],
        [
            Section(UPDATE_RESULTS, "Net CONE curves", columns, rows, charts),
            _carried_over(update, scenarios),
        ],
        update.warnings,
    )


def _carried_over(update: Update, scenarios: Sequence[Scenario]) -> Section:
    """A row for each input, with every area's value. One that differs by case has both."""
    cases = update.next_year.cases
    values: dict[str, dict[str, dict[str, None]]] = {}
    for item, value in update.carried_over.items():
        owner, _, label = item.rpartition(": ")
        for case in cases:
            owner = owner.removesuffix(f", {case.name}")
        text = value if isinstance(value, str) else f"{value:.10g}"
        values.setdefault(label, {}).setdefault(owner, {})[text] = None
    rows: list[list[Cell]] = [
        [
            label,
            "; ".join(
                f"{area}: {' / '.join(texts)}".removeprefix(": ") for area, texts in areas.items()
            ),
        ]
        for label, areas in values.items()
    ]
    rows += [["Scenario, with its values as typed", each.name] for each in scenarios]
    return Section(
        UPDATE_RESULTS,
        f"Carried over from {update.this_year.capability_year}",
        [Column("Input", width=2), Column("Value", width=3)],
        rows,
        note=f"Two values are for {listed(case.name for case in cases)}." if cases[1:] else "",
    )


def update_json(update: Update) -> Json:
    curves = {
        area: {
            "change_per_kw_year": change,
            "points": [
                {"lcr_pct": pct, "price_per_kw_year": price}
                for pct, price in area_curve(update.next_year, area).points
            ],
        }
        for area, change in update.change_per_kw_year.items()
    }
    carried = [{"item": item, "value": value} for item, value in update.carried_over.items()]
    year = update.next_year.capability_year
    return {"capability_year": year, "curves": curves, "carried_over": carried}


def next_path(path: Path, this_year: str, new_year: str) -> Path:
    """Beside this year's workbook, with the new year in place of the old, or after its name."""
    old, new = (re.sub(r"[^\w -]+", "-", year) for year in (this_year, new_year))
    stem = path.stem.replace(old, new) if old in path.stem else f"{path.stem} {new}"
    return path.with_name(f"{stem}.xlsx")


class UpdateRun(NamedTuple):
    update: Update
    scenarios: Sequence[Scenario]


def _run(
    request: Request,
    *,
    changes: Sequence[str] = (),
    year: str | None = None,
) -> UpdateRun:
    """Start next year's workbook, with each Net CONE curve moved by the change in its Net CONE.

    The changes come from BOOK's Net CONE Update sheet, or from --change. Every curve needs one.
    """
    request.needs_fit = False
    book = request.book
    if not changes:
        request.read(require_sheet, UPDATE, "give each curve's change with --change, as in J=4.25")
    typed = _typed(book.study, changes)
    declared = request.read(read_update, book.study, required=not changes, given=typed)
    update = next_year(book.study, declared | typed, year, system=book.system)
    years = book.study.capability_year, update.next_year.capability_year
    request.suggest(next_path(request.path, *years))
    return UpdateRun(update, book.proposals)


def _typed(study: Study, pairs: Sequence[str]) -> dict[str, float]:
    areas = [*(each.name for each in study.localities), NYCA]
    changes: dict[str, float] = {}
    for pair in pairs:
        name, _, figure = pair.rpartition("=")
        if not name:
            raise click.UsageError(f"Write --change as in J=4.25, not {pair}.")
        area = choose("Net CONE curve", locality_name(name), areas)
        if area in changes or "%" in figure:
            raise click.UsageError(f"Give {area} one change, in $/kW-year.")
        changes[area] = Number().convert(figure, None, None)
    return changes


def _save(path: Path, request: Request, run: UpdateRun, exhibit: Exhibit) -> None:
    book = rolled(request.book, run.update)
    save_study(path, request, book.study, book.system, exhibit, book.carried)


NEXT_YEAR_ANALYSIS = Analysis(
    _run,
    lambda run: update_exhibit(*run),
    lambda run: update_json(run.update),
    options=[
        click.option(
            "--change",
            "changes",
            metavar="NAME=DOLLARS",
            multiple=True,
            help="The change in a curve's Net CONE, in $/kW-year, as in J=4.25. May be repeated.",
        ),
        click.option(
            "--year", metavar="NAME", help="The next Capability Year. Default: one after BOOK's."
        ),
    ],
    simulates=False,
    save=_save,
    exports=False,
    output_help="Where to write next year's study. Default: beside BOOK, named for the year.",
)
