"""One year against the next: what differs, and the waterfalls."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, replace

import click

from lcr_desktop.analyses import options
from lcr_desktop.analyses.analysis import Analysis, Json
from lcr_desktop.analyses.request import Request
from lcr_desktop.excel.words import listed
from lcr_desktop.exhibit.values import (
    COST,
    COST_UNIT,
    LOLE,
    Bars,
    Cell,
    Column,
    Exhibit,
    Section,
    Styled,
    figure,
    input_cell,
)
from lcr_desktop.exhibit.wording import area_label, money, year_of
from solver.cycle.compare import CaseChange, Comparison, IrmChange, Waterfall, compare
from solver.cycle.differences import Difference
from solver.cycle.inputs import Group, Inputs
from solver.result import Result

_SHEET = "Year over Year"
_BRIEF_DIFFERENCES = 40


def make_change_bars(title: str, axis_title: str, fall: Waterfall, decimals: int) -> Bars:
    """Return a bar from zero for each part of the change, and one for their total."""
    changes = {**fall.parts, "Total": fall.new - fall.old}
    labels = [f"{name} {figure(each, decimals, signed=True)}" for name, each in changes.items()]
    title = f"{title}: {figure(fall.old, decimals)} to {figure(fall.new, decimals)}"
    return Bars(title, axis_title, labels, {"Change": list(changes.values())})


def comparison_exhibit(comparison: Comparison) -> Exhibit:
    old, new, found = comparison.old, comparison.new, comparison.differences
    summary = [f"Inputs that differ: {len(found):,}." if found else "The inputs are the same."]
    if against := comparison.against:
        named = "" if against.resource_in is None else f", {against.name}"
        summary.append(
            "The two years do not have the same Triggering Resource, so each new case is set "
            f"against the old base case{named}."
        )
    summary += [_sentence(case, named=len(comparison.cases) > 1) for case in comparison.cases]
    sections = [section for case in comparison.cases for section in _case(case)]
    if irm := comparison.irm:
        summary.append(
            f"The Tan 45 IRM goes from {irm.irm_pct.old:.2f}% to {irm.irm_pct.new:.2f}%."
        )
        sections.append(_irm(irm))
    sections.append(_reliability(old, new))
    if found:
        sections.append(_differences(found))
    return Exhibit(
        "Year over year",
        f"{year_of(new.study)} against {old.study.capability_year}",
        summary,
        sections,
        comparison.warnings,
        new.years,
        new.study.seed,
        old.stand_in or new.stand_in,
    )


def _sentence(case: CaseChange, *, named: bool) -> str:
    moves = [
        f"{name} goes from {fall.old:.1f}% to {fall.new:.1f}%"
        for name, fall in case.lcr_pct.items()
        if round(fall.new - fall.old, 1)
    ]
    cost, change = case.cost_musd, case.cost_musd.new - case.cost_musd.old
    outcome = "the cost is the same"
    if round(change, 6):
        cause = max(cost.parts, key=lambda group: cost.parts[group] * change)
        outcome = (
            f"the cost {'rises' if change > 0 else 'falls'} by {money(change)} (most from {cause})"
        )
    text = f"{listed(moves) if moves else 'no LCR moves'}; {outcome}."
    return f"{case.name}: {text}" if named else text[0].upper() + text[1:]


def _case(case: CaseChange) -> Iterator[Section]:
    columns = [Column(f"{name} floor (%)", 2) for name in case.floor_pct]
    columns += [*(Column(f"{name} LCR (%)", 2) for name in case.lcr_pct), replace(COST, decimals=2)]
    yield Section(
        _SHEET,
        f"{case.name}: what moved each figure",
        [Column("Input"), *columns],
        _steps([*case.floor_pct.values(), *case.lcr_pct.values(), case.cost_musd]),
        [make_change_bars("Cost", COST_UNIT, case.cost_musd, 1)],
        "The inputs are changed one at a time, in this order and in its reverse, and each is given "
        "the mean of its two steps. So two inputs share their interaction equally.",
    )
    for name, floor in case.floor_pct.items():
        charts = [
            make_change_bars("Floor", "Points", floor, 2),
            make_change_bars("LCR", "Points", case.lcr_pct[name], 2),
        ]
        yield Section(_SHEET, f"{case.name}: {area_label(name)}", charts=charts)


def _steps(falls: Sequence[Waterfall]) -> list[list[Cell]]:
    def level(label: str, values: Iterable[float]) -> list[Cell]:
        return [Styled(label, bold=True), *(Styled(value, bold=True) for value in values)]

    rows = [level("Old", (fall.old for fall in falls))]
    for group in falls[0].parts:
        rows.append([str(group), *(fall.parts[group] for fall in falls)])
    return [*rows, level("New", (fall.new for fall in falls))]


def _irm(change: IrmChange) -> Section:
    errors = listed(figure(each.irm_se_pct or 0, 2) for each in (change.old, change.new))
    return Section(
        "IRM Year over Year",
        "The IRM, one input at a time",
        [Column("Input"), Column("Tan 45 IRM (%)", 2)],
        _steps([change.irm_pct]),
        [make_change_bars("Tan 45 IRM", "Points", change.irm_pct, 2)],
        "Each input is added to those above it, so an interaction goes to the later one. The "
        f"standard errors of the old and the new IRM are {errors} point.",
    )


def _reliability(old: Result, new: Result) -> Section:
    columns = [Column("Study"), Column("Case", width=2), Column("Target", 3), Column("Years", 0)]
    rows: list[list[Cell]] = [
        [label, each.case.name, result.target.lole, result.years, each.official.lole]
        for label, result in (("Old", old), ("New", new))
        for each in result.cases
    ]
    return Section(_SHEET, "Reliability at the LCRs", [*columns, LOLE], rows)


def _differences(found: Sequence[Difference]) -> Section:
    section = Section(
        "Differences",
        "Inputs that differ",
        [Column("Group"), Column("Input"), Column("Old", 0), Column("New", 0)],
        [
            [str(each.group), each.item, input_cell(each.old), input_cell(each.new)]
            for each in found
        ],
        brief_rows=_BRIEF_DIFFERENCES,
    )
    rows = [row for row in section.rows if row[0] != Group.SYSTEM]
    count = len(found) - len(rows)
    note = f"Differences in the system are confidential, and withheld: {count:,}." * bool(count)
    return replace(section, redacted=replace(section, rows=rows, note=note))


def comparison_json(comparison: Comparison) -> Json:
    irm = comparison.irm
    errors = irm and {"old_se": irm.old.irm_se_pct, "new_se": irm.new.irm_se_pct}
    return {
        "differences": [asdict(each) for each in comparison.differences],
        "cases": [asdict(case) for case in comparison.cases],
        "irm_pct": asdict(irm.irm_pct) | errors if irm and errors else None,
    }


def _run(request: Request, *, with_irm: bool) -> Comparison:
    """List what differs between two studies, and share out the change in each floor, each LCR and
    the cost among the inputs.
    """
    old, new = (Inputs(book.study, book.system) for book in request.books)
    return compare(old, new, with_irm=with_irm, threads=request.threads)


COMPARE_ANALYSIS = Analysis(
    _run,
    comparison_exhibit,
    comparison_json,
    options=[
        click.option(
            "--irm", "with_irm", is_flag=True, help="Explain the Tan 45 IRM too. This is slow."
        )
    ],
    books=[click.argument("paths", metavar="OLD NEW", nargs=2, type=options.FILE)],
)
