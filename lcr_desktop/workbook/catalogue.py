"""Every sheet that some command reads, and their tables in docs/reference/sheets.md."""

import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from lcr_desktop.excel import limits
from lcr_desktop.excel.schema import Field, Kind, Sheet, SheetLayout
from lcr_desktop.excel.words import listed
from lcr_desktop.excel.writing import as_cells
from lcr_desktop.workbook.names import MOST_HOURS, MOST_UNITS, MOST_YEARS, MOST_ZONES
from lcr_desktop.workbook.sheets import cycle, market, outlook, study, system
from solver.outlook.years import MAX_HORIZON, MAX_SCENARIOS

MARK = "<!-- Made by: python -m lcr_desktop.workbook.catalogue docs/reference/sheets.md -->"
ANALYSIS_SHEETS: dict[str, Sequence[Sheet]] = {
    "outlook": outlook.SHEETS,
    "annual cycle": cycle.SHEETS,
    "market": market.SHEETS,
}
"""The input sheets that only some analyses read, by their name in `lcr check`'s `parts`."""


def sheets_by_part() -> dict[str, Sequence[Sheet]]:
    parts = {"study": study.SHEETS, "system": system.SHEETS, **ANALYSIS_SHEETS}
    return {f"{part.capitalize()} sheets": sheets for part, sheets in parts.items()}


def further_sheets() -> list[Sheet]:
    return [sheet for sheets in ANALYSIS_SHEETS.values() for sheet in sheets]


def refreshed(page: str) -> str:
    """The page, with all that follows `MARK` made afresh."""
    return "\n".join([page.partition(MARK)[0] + MARK, *_limits(), *_parts(), ""])


def _limits() -> Iterator[str]:
    yield "\n## Limits\n\nA workbook beyond one of these is refused at once.\n"
    yield "| What | At most |\n|---|---|"
    for what, most in {
        "File size (MB)": limits.FILE_MB,
        "Size unpacked (MB)": limits.UNPACKED_MB,
        "Rows of a sheet, to its last value; formatting does not count": limits.ROWS,
        "Cells of a sheet, from A1 to its last value": limits.CELLS,
        "Units": MOST_UNITS,
        "Zones": MOST_ZONES,
        "Hours": MOST_HOURS,
        "Sampled years": MOST_YEARS,
        "Years of an outlook, after the study's": MAX_HORIZON,
        "Scenarios in one outlook": MAX_SCENARIOS,
        **{f"Rows of {each.name}": each.most_rows for each in outlook.SHEETS},
    }.items():
        yield f"| {what} | {most:,} |"


def _parts() -> Iterator[str]:
    described: dict[str, list[str]] = {}
    for part, sheets in sheets_by_part().items():
        yield f"\n## {part}"
        for sheet in sheets:
            yield from _sheet(sheet, described)
            described[sheet.name] = [_row(field) for field in sheet.fields]


def _sheet(sheet: Sheet, described: dict[str, list[str]]) -> Iterator[str]:
    """Columns that an earlier sheet has too are named, and not described again."""
    rows = {_row(field): f"`{field.label}`" for field in sheet.fields}
    shared = {name: [row for row in rows if row in theirs] for name, theirs in described.items()}
    like = max(shared, key=lambda name: len(shared[name]), default="")
    yield f"\n### {sheet.name}\n\n{sheet.help}"
    if len(shared.get(like, ())) > 1:
        labels = listed([rows.pop(row) for row in shared[like]], "and", most=len(shared[like]))
        yield f"\n{labels} are as on [{like}](#{like.lower().replace(' ', '-')})."
    if not rows and not sheet.others:
        return
    first = "Column" if sheet.layout is SheetLayout.TABLE else "Row"
    yield f"\n| {first} | Holds | If blank | Meaning |"
    yield "|---|---|---|---|"
    yield from rows
    if other := sheet.others:
        yield f"| one for {other.label} | {_holds(other)} | {_if_blank(other)} | {other.help} |"


def _row(field: Field[Any]) -> str:
    return f"| `{field.label}` | {_holds(field)} | {_if_blank(field)} | {_meaning(field)} |"


def _holds(field: Field[Any]) -> str:
    if field.kind is Kind.CHOICE:
        return listed((f"`{option}`" for option in field.options), "or", most=len(field.options))
    if field.at_least is not None and field.at_most is not None:
        return f"{field.kind}, {field.at_least:,.12g} to {field.at_most:,.12g}"
    bounds = {"≥": field.at_least, ">": field.above, "≤": field.at_most, "<": field.below}
    signed = [f"{sign}{at:,.12g}" for sign, at in bounds.items() if at is not None]
    return ", ".join([field.kind, *signed])


def _if_blank(field: Field[Any]) -> str:
    if field.required:
        return "**needed**"
    if field.default in (None, (), ""):
        return ""
    (cell,), _ = as_cells(field, [field.default])
    return f"{field.default:g}" if field.kind.is_numeric else str(cell)


def _meaning(field: Field[Any]) -> str:
    others = listed((f"`{alias}`" for alias in field.aliases), "or")
    return f"{field.help.removesuffix('.')}. Also {others}." if others else field.help


if __name__ == "__main__":
    target = Path(sys.argv[1])
    target.write_text(refreshed(target.read_text("utf-8")), "utf-8", newline="\n")
