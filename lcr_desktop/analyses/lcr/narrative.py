"""Plain sentences written from results, for the terminal, the results workbook and the window."""

import re
from collections.abc import Iterator, Sequence
from itertools import groupby

from lcr_desktop.excel.words import listed
from lcr_desktop.exhibit.values import Styled, figure
from lcr_desktop.exhibit.wording import area_name, lcrs, money
from solver.cost import cost_build_up
from solver.disclosure import prefix_message, public
from solver.floors import Case
from solver.insights.sweep import Sweep, SweepPoint
from solver.precision import round_half_up
from solver.requirements import AreaSupply
from solver.result import (
    CaseResult,
    CostRange,
    LcrRange,
    LimitValue,
    Reached,
    Result,
    SetBy,
    TargetSource,
)
from solver.study import LOLE_CRITERION, NYCA, CurveAxis

SET_BY_LABELS = {
    SetBy.FLOOR: "TSL floor",
    SetBy.LOLE: "Reliability",
    SetBy.NESTING: "Inner Locality",
    SetBy.COST: "Cost",
}
_HELD_BY = {
    SetBy.FLOOR: "its floor",
    SetBy.LOLE: "reliability",
    SetBy.NESTING: "the Localities inside it",
    SetBy.COST: "cost",
}
MODEL_RANGE = (
    "A 90% range spans the answers of many models that fit the reference runs equally well, and "
    "the sampling error of an IRM that follows a project. It covers only the stated uncertainty, "
    "chiefly in zones' capacity and in transfer limits."
)
LOLE_BASIS = (
    "LOLE is measured with capacity at the requirements, so with any deficiency made good. It does "
    "not show the risk of being short."
)
_LEAST_MW = _LEAST_MUSD = 0.05
_DECIMAL = re.compile(r"\d[\d,]*\.\d+")


def case_label(result: Result, case: Case) -> str:
    """A heading for one case's table."""
    return case.name if len(result.cases) > 1 else f"{case.name} case"


def target_sentence(result: Result) -> str:
    """The target LOLE, and where it came from."""
    target = result.target
    opening = f"The target loss of load expectation (LOLE) is {target.lole:.3f} days a year"
    if target.source is TargetSource.TYPED:
        return f"{opening}, as given in the study."
    if target.preliminary_lole is None:
        return f"{opening}, NYSRC's criterion."
    irm_pct = result.followed_irm.from_pct if result.followed_irm else result.study.irm_pct
    point = f"the approved IRM of {irm_pct:.1f}% and the preliminary LCRs"
    if round_half_up(target.preliminary_lole.mean, 3) > LOLE_CRITERION:
        return f"{opening}, NYSRC's criterion, since LOLE at {point} is {target.preliminary_lole}."
    return f"{opening}: the LOLE at {point} ({target.preliminary_lole}), to three decimals."


def cheaper_point(case: CaseResult) -> str:
    """The cheapest grid point, where the official rounding missed it; else nothing."""
    saving_musd = case.official.cost_musd - case.cheapest_grid.cost_musd
    if saving_musd < 1e-6:
        return ""
    return (
        f"LCRs of {lcrs(case.cheapest_grid.lcr_pct)} also meet the target, and cost "
        f"{money(saving_musd)} a year less than those that the official rounding gives."
    )


def pct_span(ends: LcrRange) -> str:
    low, high = f"{ends.low_pct:.1f}", f"{ends.high_pct:.1f}"
    return low if low == high else f"{low} to {high}"


def musd_span(ends: CostRange, sign: int = 1) -> str:
    """In whole millions, unless the ends are too close for that."""
    low, high = sorted((sign * ends.low_musd, sign * ends.high_musd))
    decimals = int(high - low < 10)
    return " to ".join(dict.fromkeys(f"{end:z,.{decimals}f}" for end in (low, high)))


def is_short(*cases: CaseResult) -> bool:
    return any(supply.is_deficient for case in cases for supply in case.worst_supply.values())


def is_shorter(base: Result, now: Result) -> bool:
    """Whether a what-if makes a deficiency, or deepens one, in any case."""
    return any(
        supply.is_deficient and supply.surplus_mw <= old.worst_supply[area].surplus_mw - _LEAST_MW
        for old, new in zip(base.cases, now.cases, strict=True)
        for area, supply in new.worst_supply.items()
    )


def short_by(case: CaseResult) -> str:
    return listed(
        f"{figure(-each.surplus_mw, 1)} MW in {area_name(area)}{format_period(each)}"
        for area, each in case.worst_supply.items()
        if each.is_deficient
    )


def make_surplus_cell(supply: AreaSupply) -> Styled:
    """Return the surplus, as an alert if it is a deficiency. One under 1 MW keeps its decimal."""
    is_small = supply.is_deficient and supply.surplus_mw > -1
    return Styled(supply.surplus_mw, alert=supply.is_deficient, decimals=1 if is_small else None)


def format_period(supply: AreaSupply) -> str:
    """Return " in winter", say, to follow a figure that is not Table 1's. Otherwise nothing."""
    return f" in {supply.period.lower()}" if supply.period else ""


def _loses_icap(base: CaseResult, now: CaseResult) -> bool:
    """Whether a what-if lowers NYCA's expected ICAP."""
    if NYCA not in now.supply:
        return False
    return base.supply[NYCA].expected_mw - now.supply[NYCA].expected_mw >= _LEAST_MW


def no_saving(base: CaseResult, now: CaseResult, *other_cases: CaseResult) -> str:
    """Why a fall in cost is none. Cost prices the requirements, whether or not they are met."""
    if now.official.cost_musd > base.official.cost_musd - 1e-6:
        return ""
    if is_short(now):
        return "That is no saving: it prices a requirement that is not met."
    if is_short(*other_cases):
        return "That is no saving: capacity is short in the other case."
    if _loses_icap(base, now):  # The amount may be one unit's rating, so it is not quoted.
        return "That is no saving: it leaves out the ICAP that is lost."
    return ""


def held_limits(*results: Result) -> list[str]:
    """Where reliability sets an LCR, the answer turns on what a bulk limit's change leaves."""
    areas = dict.fromkeys(
        area_name(name)
        for result in results
        for name in result.held_limits
        if any(e.set_by is SetBy.LOLE for case in result.cases for e in case.localities.values())
    )
    held = f"The emergency transfer limit into {listed(areas)} is held: only the bulk limit moves."
    return [held] if areas else []


def deficiencies(result: Result) -> list[str]:
    """A sentence for each case in which an area is deficient in either Capability Period."""
    shortfalls = {case.case.name: short_by(case) for case in result.cases if is_short(case)}
    return [
        f"{f'In the {name} case, expected' if len(result.cases) > 1 else 'Expected'} ICAP falls "
        f"short of the requirement by {text}."
        for name, text in shortfalls.items()
    ]


def describe_extrapolation(*results: Result) -> list[str]:
    """The warnings give the case and the price."""
    areas = dict.fromkeys(
        area_name(line.area)
        for result in results
        for case in result.cases
        for line in cost_build_up(result.study, case.official.lcr_pct)
        if line.past_end
    )
    curves = f"the Net CONE curve{'s' * (len(areas) > 1)}"
    return [f"Prices run past the end of {curves} of {listed(areas)}."] if areas else []


def limit_reach(value: LimitValue) -> tuple[float, float] | None:
    """Return the limit at which the floor stops binding, and the $ million a year saved by then.

    None where a lower floor saves nothing.
    """
    if value.whole_saving_usd_per_year <= 0:
        return None
    return value.saves_nothing_past_mw, value.whole_saving_usd_per_year / 1e6


def reached_sentence(reached: Reached) -> str:
    """What an interrupted search had found for one case."""
    name, point = reached.case.name, reached.point
    if point is None:
        return f"{name}: no LCRs had yet been found to meet the target."
    found = listed(f"{pct:.10g}% for {area_name(area)}" for area, pct in point.lcr_pct.items())
    standing = "the search had finished, at" if reached.is_official else "the best so far is"
    return (
        f"{name}: {standing} {found or 'no LCRs'}. Capacity costs {money(point.cost_musd)} a year, "
        f"and LOLE is {point.lole} days a year."
        + " That meets the target, but cheaper LCRs may too."
        * (not reached.is_official)
    )


def sweep_sentence(sweep: Sweep, case_index: int) -> str:
    """What sets the swept Locality's LCR, from the lowest limit to the highest."""
    name = area_name(sweep.locality)
    takes_over_mw = sweep.lole_takes_over_mw[sweep.cases[case_index].name]
    if takes_over_mw is not None:
        return (
            f"The floor sets the LCR of {name} up to a limit of about {takes_over_mw:,.0f} MW. "
            "Past that, reliability takes over."
        )
    results = (point.result for point in sweep.points if point.result)
    held = [_HELD_BY[r.cases[case_index].localities[sweep.locality].set_by] for r in results]
    if not held:
        return "No LCRs meet the target at any of these limits."
    stages = ", then by ".join(holder for holder, _ in groupby(held))
    return f"Over these limits, the LCR of {name} is set by {stages}."


def sweep_saving(base: Result | None, sweep: Sweep, index: int, *, is_what_if: bool) -> str:
    """What the furthest limit that has an answer does to the cost of the workbook's study."""
    solved = {point.change_mw: (point, point.result) for point in sweep.points if point.result}
    if not (base and solved):
        return ""
    point, result = solved[max(reversed(solved), key=abs)]
    old, new = base.cases[index], result.cases[index]
    change_musd = new.official.cost_musd - old.official.cost_musd
    move = f"{'rises' if change_musd > 0 else 'falls'} by {money(change_musd)} a year"
    saving = new.model_range.saving if new.model_range else None
    if saving and saving.high_musd - saving.low_musd >= _LEAST_MUSD:
        move += f" (90% range {musd_span(saving, -1 if change_musd > 0 else 1)})"
    move += ", which is no saving" * bool(no_saving(old, new, *result.cases))
    limit = f"{'this what-if and ' * is_what_if}a limit of {point.limit_mw[new.case.name]:,.0f} MW"
    return f"With {limit}, the cost at Net CONE {move if abs(change_musd) > 1e-6 else 'stays'}."


def describe_sweep_targets(sweep: Sweep) -> str:
    """Return the target LOLE at the first and last solved limits, or "" if the two are equal."""
    targets = [f"{point.result.target.lole:.3f}" for point in sweep.points if point.result]
    if targets[:1] == targets[-1:]:
        return ""
    return f"The target LOLE is derived at each limit, and goes from {targets[0]} to {targets[-1]}."


def sweep_caveats(sweep: Sweep) -> list[str]:
    results = [point.result for point in sweep.points if point.result]
    return [*held_limits(*results), *describe_extrapolation(*results)]


def sweep_warnings(sweep: Sweep, told: Sequence[str]) -> Iterator[str]:
    """Those not yet `told`. Of any that differ only in their figures, the furthest point's."""
    kinds: dict[str, list[tuple[float, str]]] = {}
    for point in sweep.points:
        for text in dict.fromkeys(_point_warnings(point)):
            if text not in told:
                kinds.setdefault(_DECIMAL.sub("", text), []).append((point.change_mw, text))
    for found in kinds.values():
        change_mw, text = max(reversed(found), key=lambda pair: abs(pair[0]))
        more = f" and {len(found) - 1} other point{'s' * (len(found) > 2)}" * (len(found) > 1)
        prefix = f"Sweep of {sweep.locality}'s limit, at {change_mw:+,.10g} MW{more}: "
        yield prefix_message(prefix, text)


def _point_warnings(point: SweepPoint) -> list[str]:
    if not (result := point.result):
        return [public("No LCRs meet the target.")]
    return [*result.warnings, *map(public, deficiencies(result))]


def search_sentence(case: CaseResult) -> str:
    """What the search showed about the answer, and no more."""
    checked = f"{case.grid_checked:,} cheaper point{'s' * (case.grid_checked != 1)} of the 0.1 grid"
    if not case.grid_proved:
        proof = f"The search tried {checked} near the LOLE boundary, and none met the target."
    elif case.grid_checked:
        proof = f"The search tried all {checked} that the floors allow, and none met the target."
    else:
        proof = "The floors allow no cheaper point of the 0.1 grid."
    gap = f"The official cost is {money(case.gap_musd)} a year above the optimiser's lower bound."
    if case.gap_musd < 0.001:
        gap = "The official cost is within $1,000 a year of the optimiser's lower bound."
    replaced = "Rounding could not reach the target, so the cheapest grid point is official. "
    return f"{replaced * case.official_is_grid}{proof} {gap}"


def curve_axis_sentence(axis: CurveAxis) -> str:
    at = "the requirement" + (" plus the level of excess" if axis is not CurveAxis.LCR else "")
    return (
        f"Each Net CONE curve is read at {at}, on straight lines between its points. "
        "Past an end, the last slope goes on, but never below that end's price."
    )
