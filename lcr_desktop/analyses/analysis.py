"""What every analysis is made of: `Request → run → Result → Exhibit`, and its JSON."""

from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass
from pathlib import Path
from typing import Any

from lcr_desktop.analyses.options import Decorator, book_argument
from lcr_desktop.analyses.request import Request
from lcr_desktop.exhibit.report import SheetWriter, add_exhibit, add_run_sheet, new_report
from lcr_desktop.exhibit.values import Exhibit
from lcr_desktop.exhibit.wording import redact_fleet_source
from lcr_desktop.workbook.book import Book, published_evidence
from lcr_desktop.workbook.fingerprint import fingerprint
from solver.calibration.evidence import Evidence
from solver.estimate import Estimate
lazy from solver.calibration.fitted import FittedSession

Json = dict[str, Any]


FAULT, BAD_INPUT, NO_SOLUTION, INTERRUPTED = 1, 2, 3, 130


def estimate_json(estimate: Estimate) -> Json:
    return {"mean": float(estimate.mean), "se": float(estimate.se)}


def estimate_or_none(estimate: Estimate | None) -> Json | None:
    return estimate_json(estimate) if estimate else None


def start_session(
    book: Book, *, years: int | None = None, seed: int | None = None, threads: int | None = None
) -> FittedSession:
    """A session on a workbook's study, with these years and this seed in place of its own."""
    study = book.study.with_sampling(years, seed)
    evidence = book.evidence or Evidence(study, book.system, ())
    return FittedSession(
        study, book.system, evidence, threads, lambda: published_evidence(book), book.demand_curves
    )


def save_results(
    path: Path,
    request: Request,
    _result: object,
    exhibit: Exhibit,
    extra_sheets: Sequence[SheetWriter] = (),
) -> None:
    """Write the exhibit as a results workbook, which names its inputs by their fingerprints."""
    books, disclosure = request.books_read, request.disclosure
    facts = [
        ("Inputs", f"{book.path.name}, checksum {fingerprint(book.study, book.system)}")
        for book in books
    ]
    sources = dict.fromkeys(book.system.fleet_source for book in books)
    facts += [("Fleet", redact_fleet_source(source, disclosure)) for source in sources if source]
    warnings = [*request.warnings, *exhibit.warnings]
    subject, inputs = exhibit.subject, request.protected
    with new_report(
        path, subject, stand_in=exhibit.stand_in, inputs=inputs, disclosure=disclosure
    ) as report:
        add_exhibit(report, exhibit)
        add_run_sheet(report, facts, years=exhibit.years, seed=exhibit.seed, warnings=warnings)
        for add_sheets in extra_sheets:
            add_sheets(report)


@dataclass(frozen=True)
class Analysis[Result]:
    """From this come a command, its JSON, a results workbook and a page in the window."""

    run: Callable[..., Result]
    """Takes a `Request`, and each of `options` by name. Its docstring is the command's help."""
    exhibit: Callable[[Result], Exhibit]
    json: Callable[[Result], Json]
    """The command adds `years`, `seed`, `stand_in`, `warnings` and `output`."""
    _: KW_ONLY
    options: Sequence[Decorator] = ()
    """Its own, from `click.option`. The window makes a control of each."""
    books: Sequence[Decorator] = (book_argument,)
    """The arguments that name its workbooks."""
    simulates: bool = True
    """Whether it takes --years, --seed and --threads."""
    save: Callable[[Path, Request, Result, Exhibit], None] | None = save_results
    """None where there is no -o. It may add warnings to the request."""
    exports: bool = True
    """False where `save` writes a study to work on, which is complete and not for sending."""
    output_help: str = "Write a results workbook here."
    failed: Callable[[Result], object] = lambda _: False
    """Whether a result, though worth showing, holds no solution."""
    json_omits: Sequence[str] = ()
    """Any of the keys that the command adds, where they would mean nothing or `json` has them."""
