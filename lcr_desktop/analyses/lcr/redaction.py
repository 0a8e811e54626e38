"""Copies of a book and its findings without the data that an export withholds."""

from dataclasses import replace

from lcr_desktop.analyses.lcr.findings import Findings, Outcome
from lcr_desktop.exhibit.disclosure import Disclosure
from lcr_desktop.exhibit.wording import redact_fleet_source
from lcr_desktop.workbook.book import Book
from solver.disclosure import Confidential, public
from solver.insights.sweep import Sweep
from solver.result import Result

_WITHHELD_FAILURE = public(
    "It has no answer. The reason is withheld, since it may quote confidential data."
)


def redact_book(book: Book, disclosure: Disclosure) -> Book:
    """Remove the company's load and redact the fleet's source. `warnings` is left to filter."""
    source = redact_fleet_source(book.system.fleet_source, disclosure)
    return replace(
        book,
        system=replace(book.system, fleet_source=source),
        my_load=book.my_load if disclosure.allows(Confidential.COMPANY) else {},
    )


def redact_findings(findings: Findings, disclosure: Disclosure) -> Findings:
    """Redact every message of every result, scenario and sweep point."""

    def redact_result(result: Result) -> Result:
        return replace(
            result,
            warnings=tuple(disclosure.filter_warnings(result.warnings)),
            premises=tuple(filter(None, map(disclosure.redact, result.premises))),
            fit_notes=tuple(filter(None, map(disclosure.redact, result.fit_notes))),
        )

    def redact_outcome(outcome: Outcome) -> Outcome:
        if outcome.result:
            return replace(outcome, result=redact_result(outcome.result))
        return replace(outcome, failure=disclosure.redact(outcome.failure) or _WITHHELD_FAILURE)

    def redact_sweep(sweep: Sweep) -> Sweep:
        points = (replace(e, result=e.result and redact_result(e.result)) for e in sweep.points)
        return replace(sweep, points=tuple(points))

    return replace(
        findings,
        result=redact_result(findings.result),
        scenarios=tuple(map(redact_outcome, findings.scenarios)),
        sweeps=tuple(map(redact_sweep, findings.sweeps)),
        unedited=findings.unedited and redact_outcome(findings.unedited),
    )
