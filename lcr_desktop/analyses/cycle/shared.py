"""What several parts of the annual cycle say, or write, alike."""

from collections.abc import Sequence
from pathlib import Path

from lcr_desktop.analyses.request import Request
from lcr_desktop.excel.words import listed
from lcr_desktop.exhibit.disclosure import UNRESTRICTED
from lcr_desktop.exhibit.report import add_exhibit, new_report
from lcr_desktop.exhibit.values import Exhibit
from lcr_desktop.workbook.study.carried import Carried
from lcr_desktop.workbook.study.plan import add_outlook_sheets
from lcr_desktop.workbook.study.prices import add_price_sheets
from lcr_desktop.workbook.study.writer import add_study_sheets
from lcr_desktop.workbook.system.writer import add_system_sheets
from lcr_desktop.workbook.writer import carry_over
from solver.adequacy.system import System
from solver.calibration.evidence import record_baseline
from solver.disclosure import Confidential, Message, public
from solver.irm.result import IrmResult
from solver.study import Study

PERFECT_CAPACITY = (
    "A unit that leaves is made up by capacity that never fails, so losing a large or unreliable "
    "one can lower the IRM."
)


def baseline_warnings(irm: IrmResult | None, scaled: Sequence[str]) -> list[str]:
    """`scaled` names the changes that were measured without a knee."""
    warnings = list(irm.left_out if irm else ())
    if irm and irm.failure:
        warnings.append(
            public(
                "Tan 45 finds no anchor for the base case. The knee of its curves takes that "
                "place, or with no knee the approved IRM and the preliminary LCRs, scaled until "
                "LOLE is 0.100."
            )
        )
    if scaled:
        text = (
            "The IRM-LCR curves have no knee to follow for {}. Every requirement is scaled alike "
            "instead, which overstates a change that is local."
        )
        names = listed(f"“{name}”" for name in scaled)
        redacted = text.format("some changes")
        warnings.append(Message(text.format(names), Confidential.UNITS, redacted=redacted))
    return warnings


def save_study(
    path: Path,
    request: Request,
    study: Study,
    system: System,
    exhibit: Exhibit,
    carried: Sequence[Carried] | None = None,
) -> None:
    """A study made from the request's. Its system is written in if it changed, or was there before.

    The sheets for the market and the cycle belong to their year, and stay within it.
    """
    book, inputs = request.book, request.protected
    inside = system != book.system or book.system_path == book.path
    with new_report(
        path,
        exhibit.subject,
        stand_in=exhibit.stand_in,
        inputs=inputs,
        kind="derived",
        disclosure=UNRESTRICTED,
    ) as report:
        add_exhibit(report, exhibit)
        outside = None if inside else book.system_path
        is_same_year = study.capability_year == book.study.capability_year
        evidence = book.evidence and book.evidence.carry_to(study, system)
        add_study_sheets(
            report.workbook,
            study,
            system_path=outside,
            carried=book.carried if carried is None else carried,
            scenarios=book.scenarios if is_same_year else book.proposals,
            evidence=evidence,
        )
        add_price_sheets(report.workbook, book.demand_curves, book.my_load)
        add_outlook_sheets(report.workbook, book.forecasts, book.plan)
        if is_same_year:
            carry_over(report.workbook, request.source)
        if inside:
            baseline = record_baseline(study, system, evidence)
            add_system_sheets(report.workbook, system, baseline=baseline)
