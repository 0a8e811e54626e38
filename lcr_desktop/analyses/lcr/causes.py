"""The causes of a changed LCR, and of the difference in LOLE between the cases, as tables."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

from lcr_desktop.analyses.lcr.answer import get_cases
from lcr_desktop.exhibit.values import LOLE, Cell, Column, Exhibit, Section, Styled, figure
from lcr_desktop.exhibit.wording import area_label, area_name, year_of
from solver.auction import PERIODS
from solver.causes import compute_causes, get_main_cause
from solver.result import Cause, CauseKind, Result
from solver.study import NYCA

SHEET = "Causes"
_COLUMNS = (
    Column("Cause", wrap_px=190),
    Column("Before", 1),
    Column("After", 1),
    Column("Change in LCR (points)", 2, signed=True),
    Column("Why it counts", wrap_px=280),
)
_WORDING: Mapping[CauseKind, tuple[str, str, str]] = {
    CauseKind.LOAD_FORECAST: (
        "load forecast",
        "MW",
        "Imports are fixed, so local capacity must serve any more load",
    ),
    CauseKind.BULK_LIMIT: (
        "bulk power transmission limit",
        "MW",
        "What can be imported need not be local",
    ),
    CauseKind.NET_FLOW: (
        "net flow adjustment",
        "MW",
        "What flows on to a neighbour must be replaced locally",
    ),
    CauseKind.OFFSHORE_WIND: (
        "offshore wind adjustment",
        "MW",
        "The floor adds back the wind that cannot be counted on at the peak",
    ),
    CauseKind.DERATING: (
        "derating factor",
        "%",
        "A less available fleet needs more ICAP for the same UCAP",
    ),
    CauseKind.SCR: (
        "Special Case Resources",
        "MW",
        "They count as ICAP, but not toward transmission security",
    ),
    CauseKind.ROUNDING: ("rounding", "", "The floor is rounded to 0.1 point"),
    CauseKind.SLACK: ("floor not binding", "", "Reliability or cost holds the LCR above its floor"),
    CauseKind.TRADE: (
        "trade with other Localities",
        "",
        "The target is met at least cost, so one LCR makes up for another",
    ),
    CauseKind.NET_CONE: ("Net CONE curves", "", "Capacity moves to where it is cheaper"),
    CauseKind.SYSTEM: (
        "change in the system",
        "",
        "Its units, loads and transfer limits set the LOLE at any LCRs",
    ),
    CauseKind.IRM: ("IRM", "%", "More capacity statewide leaves less to hold locally"),
    CauseKind.TARGET: ("target LOLE", "days/year", "A stricter target needs more local capacity"),
    CauseKind.RELIABILITY: (
        "need to meet the target",
        "",
        "The system, the IRM, the target and other Localities' LCRs together",
    ),
}
"""Each cause's name within a sentence, the unit of its input, and why it moves an LCR."""
_DECIMALS = {"MW": 1, "%": 2, "days/year": 3}


def get_causes(now: Result, base: Result, index: int) -> Mapping[str, tuple[Cause, ...]]:
    """Return the causes that `now` carries if they sum to its changes from `base`, or new ones."""
    new, old = get_cases(now, base, index)
    if old and new.causes is not None:
        before_pct = {
            name: round(new.official.lcr_pct[name] - math.fsum(e.change_pct for e in causes), 6)
            for name, causes in new.causes.items()
        }
        if before_pct == old.official.lcr_pct:
            return new.causes
    return compute_causes(base, now, new.case)


def name_cause(cause: Cause) -> str:
    name = _WORDING[cause.kind][0]
    return name[0].upper() + name[1:]


def describe_cause(cause: Cause) -> str:
    """Return, for example, "the derating factor, from 13.21% to 19.8%"."""
    name, unit, _ = _WORDING[cause.kind]
    if cause.before is None or cause.after is None:
        return f"the {name}"
    before, after = (f"{round(each, 3):,.10g}" for each in (cause.before, cause.after))
    values = f"{before}% to {after}%" if unit == "%" else f"{before} to {after} {unit}"
    return f"the {name}, from {values}"


def tabulate_causes(now: Result, base: Result, index: int, locality: str) -> Section:
    """Return the causes of the change in one LCR, with their total. No rows if it has none."""
    new, old = get_cases(now, base, index)
    causes = get_causes(now, base, index).get(locality, ())
    title, name = area_label(locality), area_name(locality)
    if not (old and causes):
        return Section(SHEET, title, lead=[f"Nothing moves the LCR of {name}."])
    rows: list[list[Cell]] = []
    for cause in causes:
        if cause.kind is CauseKind.ROUNDING and not round(cause.change_pct, 2):
            continue
        _, unit, reason = _WORDING[cause.kind]
        values = (
            Styled(each, decimals=_DECIMALS.get(unit)) for each in (cause.before, cause.after)
        )
        rows.append(
            [name_cause(cause) + f" ({unit})" * bool(unit), *values, cause.change_pct, reason]
        )
    before, after = old.localities[locality], new.localities[locality]
    change_pct = round(after.lcr_pct - before.lcr_pct, 6)
    rows.append(["LCR (%)", before.lcr_pct, after.lcr_pct, change_pct, None])
    lead = f"The causes cancel, so the LCR of {name} does not change."
    if main := get_main_cause(causes):
        move = f"{'rises' if change_pct > 0 else 'falls'} {abs(change_pct):.1f} points"
        lead = f"The LCR of {name} {move}, mainly because of {describe_cause(main)}."
    table = Section(SHEET, title, _COLUMNS, rows, lead=[lead], has_total=True)
    # The MW added may be one unit's rating.
    return replace(table, note=_describe_surplus(now, base, index, locality), redacted=table)


def _describe_surplus(now: Result, base: Result, index: int, locality: str) -> str:
    """Explain the surplus of `locality` where its requirement grows with its load or capacity."""
    new, old = get_cases(now, base, index)
    if not old:
        return ""
    before, after = old.supply[locality], new.supply[locality]
    added_mw, required_mw = (
        after.expected_mw - before.expected_mw,
        after.required_mw - before.required_mw,
    )
    if abs(added_mw) < 1 <= (growth_mw := after.peak_mw - before.peak_mw):
        return (
            f"The LCR is a share of the peak, which rises {figure(growth_mw, 0)} MW. So the "
            f"requirement goes from {figure(before.required_mw, 0)} to "
            f"{figure(after.required_mw, 0)} MW, and the surplus changes by "
            f"{figure(-required_mw, 0, signed=True)} MW."
        )
    if added_mw < 1 or required_mw < 1:
        return ""
    return (
        f"An LCR counts capacity at its full rating, however little it gives at the peak. So the "
        f"{figure(added_mw, 0)} MW added come with {figure(required_mw, 0)} MW more requirement, "
        f"and the surplus changes by {figure(added_mw - required_mw, 0, signed=True)} MW."
    )


def tabulate_case_lole(result: Result) -> Section | None:
    """Compare the LOLE of the two cases, by period if `result` has indices. None with one case."""
    if len(result.cases) < 2:
        return None
    resource = result.study.tsl.triggering_resource
    out_case, in_case = sorted(result.cases, key=lambda each: bool(each.case.resource_in))
    periods = PERIODS if in_case.indices and out_case.indices else ()
    rows: list[list[Cell]] = [
        [
            each.case.name,
            each.supply[NYCA].required_mw,
            each.official.lole,
            *(each.indices.lole_by_season[period] for period in periods if each.indices),
        ]
        for each in result.cases
    ]
    columns = [Column("Case"), Column("NYCA ICAP simulated (MW)", 0), LOLE]
    columns += [replace(LOLE, header=f"{period} (days/year)") for period in periods]
    with_lole, without_lole = in_case.official.lole, out_case.official.lole
    difference, error = with_lole.mean - without_lole.mean, max(with_lole.se, without_lole.se)
    is_higher = difference > error
    comparison = "higher" if is_higher else "lower" if difference < -error else "about the same"
    lead = (
        f"LOLE is {comparison} with {resource}. Each case is simulated "
        f"at the same statewide requirement, so {resource} adds no capacity: it replaces other ICAP"
    )
    if is_higher and periods and in_case.indices and out_case.indices:
        seasons = in_case.indices.lole_by_season, out_case.indices.lole_by_season
        period = max(periods, key=lambda each: seasons[0][each].mean - seasons[1][each].mean)
        lead += f", which is worth more, chiefly in {period.lower()}"
    return Section(SHEET, f"LOLE with and without {resource}", columns, rows, lead=[f"{lead}."])


def iterate_cause_tables(now: Result, base: Result, index: int) -> Iterator[Section]:
    """Yield the causes of each LCR that changes."""
    for name, causes in get_causes(now, base, index).items():
        if get_main_cause(causes):
            yield tabulate_causes(now, base, index, name)


def build_causes_exhibit(now: Result, base: Result | None, index: int) -> Exhibit:
    """Return the causes of every changed LCR in case `index`, and the LOLE of the two cases."""
    sections = list(iterate_cause_tables(now, base, index)) if base else []
    summary = ["No LCR changes."] if base and not sections else []
    sections += filter(None, [tabulate_case_lole(now)])
    title, study = "Why the LCRs change", now.study
    return Exhibit(
        title, year_of(study), summary, sections, (), now.years, study.seed, now.stand_in
    )
