"""`lcr sweep`."""

import math
from dataclasses import replace
from typing import Any

import click

from lcr_desktop.analyses import options
from lcr_desktop.analyses.analysis import Analysis, start_session
from lcr_desktop.analyses.lcr.findings import find_all, with_ranges
from lcr_desktop.analyses.lcr.solve import (
    SOLVE_ANALYSIS,
    WORKBOOK_OPTIONS,
    Solved,
    make_localities_option,
    parse_brief_options,
)
from lcr_desktop.analyses.options import Number, choose, choose_locality
from lcr_desktop.analyses.request import Request
from lcr_desktop.workbook.book import Book
from solver.edits import Scenario

MAX_POINTS = 200
_DEFAULT_STEPS = 10


def _sweep(
    request: Request,
    *,
    swept: tuple[str, ...],
    first_mw: float | None,
    last_mw: float | None,
    step_mw: float | None,
    scenario: str | None,
    move_interface: bool | None,
    no_link: bool,
    no_range: bool,
    details: bool,
    include_system: bool,
    **brief: Any,
) -> Solved:
    """Solve over a range of a bulk power transmission limit.

    --from and --to are changes from the workbook's limit, in MW. Without them, the sweep takes
    round steps worth about a point of LCR each, from two below the limit to ten above.
    """
    changes_mw = _list_changes_mw(first_mw, last_mw, step_mw)
    request.needs_fit = False
    contents, book = parse_brief_options(request, **brief), request.book
    names = [choose_locality(book.study, typed) for typed in swept]
    names = names or [locality.name for locality in book.study.localities]
    edits = _get_base_scenario(book, scenario, move_interface=move_interface, no_link=no_link)
    session = start_session(book, threads=request.threads)
    sweeps = [session.sweep(name, changes_mw, edits) for name in dict.fromkeys(names)]
    findings = find_all(session, (), sweeps, edits)
    findings = findings if no_range else with_ranges(session, findings, sweeps=True)
    return Solved(book, findings, include_system, contents, details)


def _list_changes_mw(
    first: float | None, last: float | None, step: float | None
) -> list[float] | None:
    if first is None and last is None and step is None:
        return None
    if last is None:
        raise click.UsageError("Give --to as well: the last change of the limit, in MW.")
    low, high = sorted((first or 0.0, last))
    if step is None:
        step = (high - low) / _DEFAULT_STEPS or 1.0
    if step <= 0:
        raise click.UsageError("--step must be above zero.")
    if (high - low) / step >= MAX_POINTS:
        raise click.UsageError(f"A sweep has at most {MAX_POINTS} points. Give a larger --step.")
    count = math.ceil((high - low) / step - 1e-9)
    return [*(round(low + index * step, 6) for index in range(count)), high]


def _get_base_scenario(
    book: Book, name: str | None, *, move_interface: bool | None, no_link: bool
) -> Scenario:
    saved = {scenario.name: scenario for scenario in book.scenarios}
    start = Scenario() if name is None else saved[choose("scenario", name, list(saved))]
    return replace(
        start,
        link_net_flow=start.link_net_flow and not no_link,
        move_interfaces=start.move_interfaces if move_interface is None else move_interface,
    )


def _make_mw_option(flag: str, name: str, text: str) -> options.Decorator:
    return click.option(flag, name, metavar="MW", type=Number(), help=text)


SWEEP_ANALYSIS = Analysis(
    _sweep,
    SOLVE_ANALYSIS.exhibit,
    SOLVE_ANALYSIS.json,
    options=[
        make_localities_option(
            "--locality", "NAME", "Whose limit to sweep. May be repeated. Default: each in turn."
        ),
        _make_mw_option("--from", "first_mw", "First change. Default: 0."),
        _make_mw_option("--to", "last_mw", "Last change."),
        _make_mw_option("--step", "step_mw", "Default: a tenth of the way."),
        click.option("--scenario", metavar="NAME", help="Start from this saved scenario."),
        click.option(
            "--move-interface/--hold-interface",
            default=None,
            help="Move the emergency transfer limit too, or hold it. Default: move it, unless the "
            "scenario holds it.",
        ),
        click.option(
            "--no-link", is_flag=True, help="Hold G-J's net flow adjustment as K's limit moves."
        ),
        *WORKBOOK_OPTIONS,
    ],
    save=SOLVE_ANALYSIS.save,
)
