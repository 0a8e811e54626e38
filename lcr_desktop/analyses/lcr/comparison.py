"""Scenarios side by side: a column for each, and a row for each measure."""

from collections.abc import Iterator, Sequence
from itertools import batched

from lcr_desktop.analyses.lcr import answer, narrative
from lcr_desktop.analyses.lcr.causes import get_causes, name_cause
from lcr_desktop.analyses.lcr.findings import Outcome
from lcr_desktop.excel.words import listed
from lcr_desktop.exhibit.values import COST_UNIT, Cell, Column, Section, Styled, figure
from lcr_desktop.exhibit.wording import area_label
from solver.amounts import Amount, compute_amounts
from solver.auction import Load
from solver.break_even import BreakEven, compute_break_even
from solver.causes import get_main_cause
from solver.edits import Input
from solver.result import CaseResult, Result
from solver.study import NYCA

SCENARIOS_PER_TABLE = 4
MAIN_CAUSE = "Main cause"
_LIMITS = (Input.BULK_LIMIT, Input.FORWARD_LIMIT, Input.REVERSE_LIMIT)

type _Row = tuple[str, str]
"""A row's group and its label."""
_REQUIREMENTS = "Requirement, % (change)"
_SURPLUSES = "Least surplus, MW (a minus is a deficiency)"
_PAYMENTS = f"Paid at spot prices, {COST_UNIT} (change)"
_COSTS = f"Valued at Net CONE, {COST_UNIT} (change)"
_RANGE = "  90% range of change"


def get_break_even(outcome: Outcome, base: Result, load_mw: Load) -> BreakEven | None:
    """Return the first case's break-even, if the scenario builds something or raises a limit."""
    if not outcome.result:
        return None
    scenario = outcome.scenario
    found = compute_break_even(outcome.result, base, 0, scenario.projects, load_mw)
    is_upgrade = any(edit.input in _LIMITS for edit in scenario.edits) and found.net_cone_musd > 0
    return found if found.mw or is_upgrade else None


def tabulate_comparison(
    outcomes: Sequence[Outcome], load_mw: Load, *, with_causes: bool = True
) -> Iterator[Section]:
    """Yield tables of the first case of up to four scenarios, each beside `outcomes[0]`."""
    reference, *others = outcomes
    base = reference.result
    for batch in batched(others, SCENARIOS_PER_TABLE, strict=False):
        cells = [_list_cells(reference, None, load_mw)]
        cells += [_list_cells(each, base, load_mw) for each in batch]
        keys = [key for key in max(cells, key=len) if any(each.get(key) for each in cells)]
        rows: list[list[Cell]] = []
        for position, (group, label) in enumerate(keys):
            if position and group != keys[position - 1][0]:
                rows.append([Styled(group, band=True), *[None] * len(cells)])
            if with_causes or label != MAIN_CAUSE:
                rows.append([label, *(each.get((group, label)) for each in cells)])
        columns = [Column(each.scenario.name, 1, wrap_px=104) for each in (reference, *batch)]
        yield Section("What-ifs", "", [Column(_REQUIREMENTS), *columns], rows)


def _list_cells(outcome: Outcome, base: Result | None, load_mw: Load) -> dict[_Row, Cell]:
    if not (now := outcome.result):
        return {(_REQUIREMENTS, f"{NYCA} (IRM)"): Styled("Not solved", alert=True)}
    new, old = answer.get_cases(now, base, 0)
    before_pct = answer.get_requirements_pct(base, old) if base and old else {}
    cells: dict[_Row, Cell] = {}
    for area, pct in answer.get_requirements_pct(now, new).items():
        decimals = 1 + (area == NYCA and bool(now.followed_irm))
        label = f"{area} (IRM)" if area == NYCA else area_label(area)
        change_pct = pct - before_pct.get(area, pct)
        cells[_REQUIREMENTS, label] = _format_change(pct, change_pct, decimals)
    cells[_REQUIREMENTS, MAIN_CAUSE] = _name_main_cause(now, base) if base else None
    for case in now.cases:
        label = case.case.name if len(now.cases) > 1 else "In any area"
        cells[_SURPLUSES, label] = _format_least_surplus(case)
    amounts = compute_amounts(now, base, new.case, load_mw)
    for name, amount in answer.name_payments(amounts, new.spot, by_area=True).items():
        is_total = amount is amounts.consumers
        cells[_PAYMENTS, "Consumers" if is_total else name] = _format_amount(amount)
        if is_total:
            cells[_PAYMENTS, _RANGE] = _format_range(amount)
    for case in now.cases[1:]:
        if other := compute_amounts(now, base, case.case, {}).consumers:
            cells[_PAYMENTS, f"Consumers, {case.case.name}"] = _format_amount(other)
    cells[_COSTS, "All requirements"] = _format_amount(amounts.cost)
    cells[_COSTS, _RANGE] = _format_range(amounts.cost)
    found = get_break_even(outcome, base, load_mw) if base else None
    break_even: Cell = None
    if found:
        break_even = _format_musd(found.net_cone_musd) if found.net_cone_musd > 0 else "None"
    elif old and narrative.no_saving(old, new, *now.cases):
        break_even = Styled("No saving", alert=True)
    cells[_COSTS, "Break-even cost"] = break_even
    own_musd = found.cost_musd if found else None
    cells[_COSTS, "Its own cost"] = None if own_musd is None else _format_musd(own_musd)
    return cells


def _format_musd(musd: float) -> str:
    return figure(musd, int(musd < 10))


def _format_least_surplus(case: CaseResult) -> Styled:
    """Return every deficiency of `case`, or else its least surplus."""
    ordered = sorted(case.worst_supply.items(), key=lambda pair: pair[1].surplus_mw)
    deficient = [(area, each) for area, each in ordered if each.is_deficient]
    texts = (
        f"{figure(each.surplus_mw, int(abs(each.surplus_mw) < 1), signed=True)} in {area}"
        + f", {each.period.lower()}" * bool(each.period)
        for area, each in deficient or ordered[:1]
    )
    return Styled("\n".join(texts), alert=bool(deficient))


def _format_change(value: float, change: float, decimals: int) -> Styled:
    if not round(change, decimals):
        return Styled(figure(value, decimals))
    return Styled(f"{figure(value, decimals)} ({figure(change, decimals, signed=True)})", bold=True)


def _format_amount(amount: Amount) -> Styled:
    return _format_change(amount.musd, amount.change_musd or 0.0, int(amount.musd < 100))


def _format_range(amount: Amount) -> str:
    return answer.format_range(amount).strip("–") if amount.base_musd is not None else ""


def _name_main_cause(now: Result, base: Result) -> str:
    """Name the main cause of the largest change in an LCR."""
    by_locality = get_causes(now, base, 0).values()
    largest = max(
        by_locality, key=lambda causes: abs(sum(e.change_pct for e in causes)), default=()
    )
    main = get_main_cause(largest)
    return name_cause(main) if main else ""


def summarize_comparison(outcomes: Sequence[Outcome]) -> str:
    """Return one sentence: which scenarios leave capacity short, and which one saves the most.

    It is by what consumers pay, or without prices by the cost at Net CONE.
    """
    reference, *others = outcomes
    if not (base := reference.result):
        return "The base case has no solution, so the scenarios are compared with nothing."
    solved = {f"“{each.scenario.name}”": each.result for each in others if each.result}
    short = [name for name, now in solved.items() if narrative.is_shorter(base, now)]
    changes_musd = {}
    for name, now in solved.items():
        amounts = compute_amounts(now, base, now.cases[0].case, {})
        is_saving = amounts.consumers or not narrative.no_saving(base.cases[0], *now.cases)
        if is_saving and name not in short:
            changes_musd[name] = (amounts.consumers or amounts.cost).change_musd or 0.0
    clauses = [f"{listed(short)} leave{'s' * (len(short) == 1)} capacity short"] * bool(short)
    best = min(changes_musd, key=changes_musd.__getitem__, default="")
    if best and changes_musd[best] <= -answer.MIN_MUSD:
        clauses.append(f"{best} saves the most: {answer.describe_money(solved[best], base, 0)}")
    else:
        clauses.append("no other saves money" if short else "No scenario saves money")
    return f"{'; '.join(clauses)}."
