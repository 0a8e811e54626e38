"""Each change against NYISO's and NYSRC's tests of what is material."""

from dataclasses import replace

import click

from lcr_desktop.analyses import options
from lcr_desktop.analyses.analysis import Analysis, Json, estimate_or_none
from lcr_desktop.analyses.cycle.reader import read_changes, require_sheet
from lcr_desktop.analyses.cycle.shared import PERFECT_CAPACITY, baseline_warnings
from lcr_desktop.analyses.request import Request, fitted_system
from lcr_desktop.exhibit.values import Bars, Cell, Column, Exhibit, Section, Styled
from lcr_desktop.exhibit.wording import year_of
from lcr_desktop.workbook.sheets.cycle import CHANGES
from solver.cycle.capability import ChangeKind, changes_between
from solver.cycle.inputs import Inputs
from solver.cycle.material import Finding, Materiality, assess
from solver.disclosure import Confidential, Message, prefix_message, public
from solver.irm.result import IrmResult

_SIZE = "Size"
_MOST_BARS = 10
_LONGEST_LABEL = 34
_RUNS_UNUSED = (
    "Its reference runs are not used. Each change is tested on the earlier workbook's system."
)


def material_exhibit(tested: Materiality) -> Exhibit:
    findings, irm = tested.findings, tested.irm
    to_nyiso = sum(each.material_to_nyiso for each in findings)
    to_nysrc = sum(each.material_to_nysrc and not each.undecided for each in findings)
    summary = (
        f"Changes tested: {len(findings)}. Material to NYISO: {to_nyiso}; to NYSRC: {to_nysrc}."
    )
    if undecided := sum(each.undecided for each in findings):
        summary += f" Undecided for NYSRC: {undecided}."
    columns = [Column("Change"), Column("Kind"), Column("Size (MW)", 1, signed=True)]
    columns += [Column("IRM change (points)", estimate=True), Column("NYISO"), Column("NYSRC")]
    section = Section(
        "Materiality",
        "Both tests of each change",
        columns,
        [_row(each) for each in findings],
        note="NYISO's test is 200 MW or more. NYSRC ignores a generator's change of 200 MW or "
        "less, and any change that moves the IRM by 0.2 point or less. Neither counts the "
        "Triggering Resource's status. The IRM's change is how far the knee of the IRM-LCR "
        f"curves moves, on the same draws. {PERFECT_CAPACITY}",
    )
    # A change's description and size quote a rating or a limit.
    redacted_rows = [
        [_get_subject(each), row[1], *row[3:]]
        for each, row in zip(findings, section.rows, strict=True)
    ]
    redacted = replace(section, columns=[*columns[:2], *columns[3:]], rows=redacted_rows)
    section = replace(section, redacted=redacted)
    largest = Section("Materiality", "The largest changes", charts=_charts(findings))
    irm_charts = [each for each in largest.charts if each.title != _SIZE]
    largest = replace(largest, redacted=replace(largest, charts=irm_charts))
    doubts = [_describe_close_call(each) for each in findings if each.too_close_to_call]
    return Exhibit(
        "Material changes",
        year_of(tested.study),
        [summary if findings else "No generation, CRIS or transfer capability has changed."],
        [each for each in (section, largest) if each.rows or each.charts],
        [*baseline_warnings(irm, [e.change.description for e in findings if e.scaled]), *doubts],
        irm.years if irm else None,
        irm.seed if irm else None,
        bool(irm and irm.stand_in),
    )


def _get_subject(finding: Finding) -> str:
    """Return what changed, without its figures."""
    return finding.change.description.partition(": ")[0]


def _describe_close_call(finding: Finding) -> Message:
    text = (
        f"moves the IRM by {finding.irm_change_pct} points, which is too close to call against "
        "NYSRC's 0.2. Sample more years."
    )
    redacted = f"“{_get_subject(finding)}” {text}"
    return Message(f"“{finding.change.description}” {text}", Confidential.UNITS, redacted=redacted)


def _row(finding: Finding) -> list[Cell]:
    change = finding.change
    nyiso, nysrc = "No: under 200 MW", "No: 0.2 point or less"
    if change.kind is ChangeKind.TRIGGERING:
        nyiso = nysrc = "Left out"
    elif not finding.examined_by_nysrc:
        nysrc = "No: 200 MW or less"
    elif finding.undecided:
        nysrc = "Too close to call" if finding.too_close_to_call else "Undecided: no knee"
    if change.kind is ChangeKind.OTHER:
        nyiso = "No: not a capability"
    material = Styled("Material", bold=True)
    unmet = "no IRM" if finding.examined_by_nysrc else None
    return [
        change.description,
        change.kind.value,
        None if change.kind is ChangeKind.OTHER else change.change_mw,
        finding.irm_change_pct or unmet,
        material if finding.material_to_nyiso else nyiso,
        material if finding.material_to_nysrc and not finding.undecided else nysrc,
    ]


def _charts(findings: tuple[Finding, ...]) -> list[Bars]:
    counted = [each for each in findings if each.change.kind is not ChangeKind.TRIGGERING]
    sized = (each for each in counted if each.change.kind is not ChangeKind.OTHER)
    largest = sorted(sized, key=lambda each: -abs(each.change.change_mw))[:_MOST_BARS]
    moves = ((_label(e), e.irm_change_pct.mean) for e in counted if e.irm_change_pct)
    moving = sorted(moves, key=lambda move: -abs(move[1]))[:_MOST_BARS]
    sizes = {"Size": [each.change.change_mw for each in largest]}
    charts = [Bars(_SIZE, "MW", [_label(each) for each in largest], sizes)] if largest else []
    if moving:
        labels, points = zip(*moving, strict=True)
        charts.append(Bars("Change in the IRM", "Points", labels, {"Change": points}))
    return charts


def _label(finding: Finding) -> str:
    name = _get_subject(finding)
    return name if len(name) <= _LONGEST_LABEL else f"{name[: _LONGEST_LABEL - 1]}…"


def material_json(tested: Materiality) -> Json:
    changes = [
        {
            "change": each.change.description,
            "kind": each.change.kind.name.lower(),
            "change_mw": each.change.change_mw,
            "irm_change_pct": estimate_or_none(each.irm_change_pct),
            "material_to_nyiso": each.material_to_nyiso,
            "material_to_nysrc": each.material_to_nysrc,
            "too_close_to_call": each.too_close_to_call,
            "scaled": each.scaled,
        }
        for each in tested.findings
    ]
    return {"changes": changes}


def _run(
    request: Request,
    *,
    irm: IrmResult | None = None,
    without_sheet: str = "test what differs between two workbooks, with `lcr material OLD NEW`",
) -> Materiality:
    """Apply NYISO's and NYSRC's tests to each change in generation, CRIS or transfer capability.

    The changes are those on BOOK's Material Changes sheet, or those from BOOK to LATER.
    """
    # Both are tested on the first one's fit, since a new fit is no change in capability.
    request.needs_prices = request.needs_fit = False
    book, *later = request.books
    study = book.study
    system, notes = fitted_system(study, book.system, book.evidence, request.threads)
    request.warn([prefix_message(f"{book.path.name}: " * bool(later), note) for note in notes])
    if later:
        if later[0].runs and later[0].runs != book.runs:
            request.warn([public(f"{later[0].path.name}: {_RUNS_UNUSED}")])
        pair = (Inputs(e.study, replace(e.system, fit=system.fit)) for e in request.books)
        changes = changes_between(*pair)
    else:
        request.read(require_sheet, CHANGES, without_sheet)
        changes = request.read(read_changes, study, system)
    return assess(study, system, changes, irm=irm, threads=request.threads)


MATERIAL_ANALYSIS = Analysis(
    _run,
    material_exhibit,
    material_json,
    books=[
        options.book_argument,
        click.argument("later", metavar="[LATER]", required=False, type=options.FILE),
    ],
)
