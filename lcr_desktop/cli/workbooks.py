"""The commands that start, check and import workbooks, and the one that clears the cache."""

from dataclasses import asdict
from pathlib import Path

import click

from lcr_desktop.analyses.checking import check
from lcr_desktop.analyses.options import FILE, book_argument, json_option
from lcr_desktop.excel.problems import WorkbookError, file_error
from lcr_desktop.excel.saving import check_destination
from lcr_desktop.excel.words import listed
from lcr_desktop.exhibit.terminal import (
    print_json,
    progress_bar,
    say,
    say_stand_in,
    show_section,
    warn,
)
from lcr_desktop.exhibit.values import Section
from lcr_desktop.workbook.writer import TEMPLATES, start_workbook
from solver.adequacy.cache import OFF_VARIABLE, DiskCache
from solver.adequacy.kernel_cache import KernelStore
lazy from lcr_desktop.exhibit.wording import describe_cache
lazy from lcr_desktop.workbook.archives import import_load


@click.command()
@book_argument
@click.option(
    "--template",
    type=click.Choice(list(TEMPLATES)),
    default="study",
    show_default=True,
    help="NYISO's 2026-27 study, a small system, the market, or a copy of the stand-in to edit.",
)
def new_command(path: Path, template: str) -> None:
    """Start BOOK from a template. A file that is already there is never overwritten."""
    path = _check_new_path(path)
    start_workbook(path, template)
    say(f'Wrote {path}. Fill in its shaded cells, then run: lcr check "{path}"')


@click.command()
@book_argument
@json_option
def check_command(path: Path, as_json: bool) -> None:
    """Show how BOOK is read, and list every problem in it, without solving.

    Warnings alone leave the exit status at 0.
    """
    checked = check(path)
    if checked.errors:
        raise WorkbookError(checked.problems)
    if as_json:
        warn(checked.problems)
        print_json(
            {
                "parts": checked.parts,
                "problems": [asdict(problem) for problem in checked.problems],
                "stand_in": checked.stand_in,
                "reading": [_as_json(section) for section in checked.reading],
            }
        )
        return
    count = len(checked.problems)
    warnings = f"{count or 'no'} warning{'s' * (count != 1)}"
    say(f"Checked the {listed(checked.parts)} in {path.name}: no errors, {warnings}.")
    for section in checked.reading:
        show_section(section)
    say_stand_in(checked.stand_in)
    if checked.problems:  # Last, so that they do not scroll out of sight.
        say()
        warn(checked.problems)


def _as_json(section: Section) -> dict[str, object]:
    table = {"headers": section.headers, "rows": list(map(section.texts, section.rows))}
    return {"title": section.title, "sentences": section.lead, **table}


@click.command()
@click.argument("files", nargs=-1, required=True, type=FILE)
@click.option("-o", "--output", metavar="BOOK", required=True, type=FILE, help="A new workbook.")
@json_option
def import_load_command(files: tuple[Path, ...], output: Path, as_json: bool) -> None:
    """Turn up to a year of NYISO's public load files into a Load sheet, and list each gap filled.

    FILES are CSV files, zip archives, workbooks or folders, with readings at least hourly.
    """
    output = _check_new_path(output)
    with progress_bar():
        imported = import_load(files, output)
    warn(imported.notes)
    load, (peak_mw, peak_hour) = imported.load, imported.peak
    if as_json:
        gaps = [
            {"zones": g.zones, "from": str(g.start), "to": str(g.end), "filled": g.filled}
            for g in imported.gaps
        ]
        figures = {"hours": load.hours, "zones": load.columns, "peak_mw": round(peak_mw, 1)}
        print_json(figures | {"peak_hour": str(peak_hour), "gaps": gaps, "output": str(output)})
        return
    say(f"Wrote {output}: {load.hours:,} hours from {imported.start:%Y-%m-%d}, in standard time.")
    peaks = f"The {len(load.columns)} zones peak" if load.columns[1:] else "The one zone peaks"
    say(f"{peaks} at {peak_mw:,.0f} MW, at {peak_hour:%Y-%m-%d %H:%M}.")
    say(f"Gaps filled: {len(imported.gaps) or 'none'}.")
    for gap in imported.gaps:
        say(f"  {gap}")


@click.command()
@click.option("--clear", is_flag=True, help="Delete them.")
def cache_command(clear: bool) -> None:
    """Show where answers and the compiled simulator are kept, and their sizes."""
    cache, kernels = DiskCache(), KernelStore()
    if clear:
        before_bytes = cache.measure_bytes() + kernels.measure_bytes()
        cache.clear()
        kernels.clear()
        cleared_mb = (before_bytes - cache.measure_bytes() - kernels.measure_bytes()) / 1e6
        say(f"Cleared {cleared_mb:,.1f} MB." if before_bytes else "There was nothing to clear.")
    say(describe_cache(cache.measure_bytes(), cache.directory))
    kernels_mb = kernels.measure_bytes() / 1e6
    say(f"The compiled simulator takes {kernels_mb:,.1f} MB in {kernels.directory}.")
    if not DiskCache.unless_off():
        say(f"The cache is off, since {OFF_VARIABLE} is set: no answers are kept or read.")


def _check_new_path(path: Path) -> Path:
    """Return the path for a workbook that the user will fill in, and that must replace none."""
    if not path.suffix and path.name:
        path = path.with_suffix(".xlsx")
    check_destination(path)
    if path.exists():
        raise file_error(f"{path} already exists, and was left as it is. Choose another name.")
    return path
