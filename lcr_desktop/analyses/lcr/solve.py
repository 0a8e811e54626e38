"""`lcr solve`."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import click

from lcr_desktop.analyses import options
from lcr_desktop.analyses.analysis import Analysis, start_session
from lcr_desktop.analyses.lcr.as_json import findings_json
from lcr_desktop.analyses.lcr.contents import APPENDIX_NAMES, Appendix, Contents, parse_contents
from lcr_desktop.analyses.lcr.findings import Findings, find_all, solve_scenario, with_ranges
from lcr_desktop.analyses.lcr.printout import build_printout
from lcr_desktop.analyses.lcr.report import write_results
from lcr_desktop.analyses.options import choose_locality
from lcr_desktop.analyses.request import Request
from lcr_desktop.exhibit.values import Exhibit
from lcr_desktop.workbook.book import Book

_NONE = "none"


@dataclass(frozen=True)
class Solved:
    book: Book
    findings: Findings
    include_system: bool
    contents: Contents
    details: bool
    with_every_scenario: Callable[[], Findings] | None = None
    """Scripts get those that only give a reference run its conditions, too."""

    def as_json(self) -> dict[str, Any]:
        findings = self.with_every_scenario() if self.with_every_scenario else self.findings
        return findings_json(findings, self.book.my_load)


def _solve(
    request: Request,
    *,
    swept: tuple[str, ...],
    no_range: bool,
    details: bool,
    include_system: bool,
    **brief: Any,
) -> Solved:
    """Find the least-cost LCRs for each case and saved scenario, and write the results workbook."""
    request.needs_fit = False
    contents, book = parse_brief_options(request, **brief), request.book
    request.suggest(options.beside(request.path), replaces=True)
    localities = dict.fromkeys(choose_locality(book.study, typed) for typed in swept)
    session = start_session(book, threads=request.threads)
    findings = find_all(session, book.proposals, map(session.sweep, localities))
    findings = findings if no_range else with_ranges(session, findings, sweeps=True)

    def with_every_scenario() -> Findings:
        known = {each.scenario: each for each in findings.scenarios}
        outcomes = (known.get(each) or solve_scenario(session, each) for each in book.scenarios)
        every = replace(findings, scenarios=tuple(outcomes))
        return every if no_range else with_ranges(session, every)

    return Solved(book, findings, include_system, contents, details, with_every_scenario)


def parse_brief_options(
    request: Request, title: str, author: str, paragraph: str, appendices: tuple[str, ...]
) -> Contents:
    named = [each for each in appendices if each != _NONE] if appendices else None
    return parse_contents(title, author, paragraph, named, request.released)


def _save(path: Path, request: Request, solved: Solved, _exhibit: Exhibit) -> None:
    book, findings, inside = solved.book, solved.findings, solved.include_system
    request.warn(
        write_results(
            path,
            book,
            findings,
            contents=solved.contents,
            include_system=inside,
            source=request.source,
        )
    )


def make_localities_option(flag: str, metavar: str, text: str) -> options.Decorator:
    return click.option(flag, "swept", metavar=metavar, multiple=True, help=text)


WORKBOOK_OPTIONS = (
    click.option("--details", is_flag=True, help="Print insights, causes and method too."),
    click.option("--no-range", is_flag=True, help="Leave out the model range, to save time."),
    click.option("--title", default="", help="The brief's title."),
    click.option("--author", default="", help="A name to stand under it."),
    click.option("--paragraph", default="", help="Your question, which opens the brief."),
    click.option(
        "--appendix",
        "appendices",
        type=click.Choice([*APPENDIX_NAMES, _NONE], case_sensitive=False),
        multiple=True,
        metavar="NAME",
        help=f"Put only this behind the brief: {', '.join(Appendix)} or {_NONE}. May be repeated. "
        "Default: all.",
    ),
    options.include_system_option,
)
SOLVE_ANALYSIS = Analysis(
    _solve,
    lambda solved: build_printout(solved.book, solved.findings, details=solved.details),
    Solved.as_json,
    options=[
        make_localities_option(
            "--sweep", "LOCALITY", "Add a sweep of this Locality's bulk limit. May be repeated."
        ),
        *WORKBOOK_OPTIONS,
    ],
    save=_save,
    output_help="Where to write the results. Default: NAME results.xlsx, beside BOOK.",
)
