"""The sentences and rankings that go with the window's views of a result."""

import calendar
from dataclasses import replace

from lcr_desktop.analyses.lcr import narrative
from lcr_desktop.analyses.lcr.answer import get_cases, list_alerts, list_method_notes
from lcr_desktop.analyses.lcr.causes import build_causes_exhibit
from lcr_desktop.analyses.lcr.narrative import sweep_caveats, sweep_sentence
from lcr_desktop.exhibit.values import Cell, Column, Exhibit, Section
from lcr_desktop.exhibit.wording import area_label, lcrs
from solver.adequacy.indices import Indices
from solver.estimate import Estimate
from solver.insights.sweep import Sweep
from solver.result import CaseResult, Result, SetBy, TradeOff

_NO_BASELINE = "Change an input or add a project, and the causes of each changed LCR show here."


def list_case_alerts(now: Result, base: Result | None, index: int) -> list[str]:
    """List the alerts for a view whose own table shows the deficiencies of case `index`."""
    new, old = get_cases(now, base, index)
    others = [each for each in now.cases if each is not new]
    alerts = [
        f"{each.case.name} is short by {narrative.short_by(each)}."
        for each in others
        if narrative.is_short(each)
    ]
    if narrative.is_short(new):
        alerts.append("LOLE and cost assume that the deficiency is made good.")
    elif old and narrative.no_saving(old, new, *others):
        alerts.append("The fall in cost is no saving: it omits lost or missing capacity.")
    return alerts + [each for each in list_alerts(now) if each not in narrative.deficiencies(now)]


def describe_lcr(case: CaseResult, name: str) -> str:
    """Give the figures of Locality `name` that the answer's table leaves out."""
    locality, spread = case.localities[name], case.model_range
    return (
        f"{area_label(name)} requires {locality.icap_mw:,.1f} MW of ICAP. Its TSL floor is "
        f"{locality.floor_pct:.1f}%, and its unrounded LCR {locality.unrounded_pct:.2f}%."
    ) + (f" The model range is {narrative.pct_span(spread.lcr_pct[name])}%." if spread else "")


def list_notes(result: Result, index: int) -> list[str]:
    """List each LCR's details in case `index`, the notes on method, and every warning."""
    case = result.cases[index]
    details = (describe_lcr(case, name) for name in case.localities)
    return list(dict.fromkeys([*details, *list_method_notes(result), *result.warnings]))


def rank_causes(now: Result, base: Result | None, index: int) -> Exhibit:
    """Return the causes in case `index`, with the largest change in an LCR first."""
    exhibit, (new, old) = build_causes_exhibit(now, base, index), get_cases(now, base, index)
    if not old:
        return replace(exhibit, summary=[_NO_BASELINE])
    changes_pct = {
        area_label(name): abs(pct - old.official.lcr_pct[name])
        for name, pct in new.official.lcr_pct.items()
    }
    sections = sorted(exhibit.sections, key=lambda each: -changes_pct.get(each.title, 0))
    return replace(exhibit, sections=sections)


def list_risk_cells(indices: Indices) -> list[tuple[int, int, Estimate]]:
    """Return the month (from 1), hour beginning and LOLH of each cell that has lost load."""
    return [
        (month, hour, lolh)
        for month, hours in enumerate(indices.lolh_by_month_hour, start=1)
        for hour, lolh in enumerate(hours)
        if lolh.mean > 0
    ]


def describe_risk(indices: Indices) -> str:
    if not (cells := list_risk_cells(indices)):
        return "No load was lost in any sampled year."
    month, hour, lolh = max(cells, key=lambda cell: cell[2].mean)
    return (
        f"A circle's area is the hours of lost load a year. The largest is {lolh}, in "
        f"{calendar.month_name[month]} at {hour}:00, of {indices.nyca.lolh} in all."
    )


def describe_sweep(sweep: Sweep, case_index: int) -> str:
    cases = [point.result.cases[case_index] for point in sweep.points if point.result]
    lole_binds = any(e.set_by is SetBy.LOLE for case in cases for e in case.localities.values())
    has_bands = any(case.model_range and not case.model_range.floors_decide for case in cases)
    return (
        " ".join([sweep_sentence(sweep, case_index), *sweep_caveats(sweep)])
        + " Large marks are set by reliability." * lole_binds
        + " Bands are the model range." * has_bands
    )


def describe_trade_off(plane: TradeOff) -> str:
    return (
        "Every point shown meets the target. " * (not plane.misses)
        + (f"Held at {lcrs(plane.held_pct)}. " if plane.held_pct else "")
        + "Shading is below a floor."
        + " The boundary is interpolated." * bool(plane.boundary)
    )


def tabulate_binding(indices: Indices) -> Section:
    """Tabulate each interface and group that binds in a shortfall, the most frequent first."""
    hours_by_name = {
        f"{name}{suffix}": hours
        for name, binding in indices.binding.items()
        for suffix, hours in (("", binding.forward_h), (" (reverse)", binding.reverse_h))
        if hours.mean > 0
    }
    ranked = sorted(hours_by_name.items(), key=lambda pair: -pair[1].mean)
    rows: list[list[Cell]] = [[name, hours] for name, hours in ranked] or [["None", None]]
    columns = [Column("Binds in a shortfall"), Column("Hours a year", estimate=True)]
    return Section("Risk", "", columns, rows)
