"""An outlook's labels, sentences and warnings."""

from collections.abc import Callable, Iterator, Sequence
from itertools import groupby, pairwise

from lcr_desktop.analyses.lcr.changes import project_title
from lcr_desktop.excel.words import listed
from lcr_desktop.exhibit.wording import area_name
from lcr_desktop.workbook.study.forecast import BASELINE
from solver.disclosure import public
from solver.edits import G_TO_J, Project, net_flow_is_linked
from solver.outlook.solve import Criterion, Outlook, Violation, YearResult, list_areas

CRITERION_LABELS = {
    Criterion.SUPPLY: "Supply against requirement",
    Criterion.SECURITY: "Transmission security",
    Criterion.LOLE: "LOLE as found against 0.100",
}
_YEAR_WARNINGS: dict[str, Callable[[YearResult], object]] = {
    "no LCRs meet the target LOLE, so the surplus is against the floors, and there are no prices": (
        lambda year: year.failure
    ),
    "the IRM could not follow the changes, and is held": lambda year: year.is_irm_held,
    "the change in the IRM is unsteady. Sample more years": (
        lambda year: year.followed_irm and not year.followed_irm.is_steady
    ),
    "the IRM-LCR curves have no knee, so the IRM follows by scaling every requirement alike": (
        lambda year: year.followed_irm and year.followed_irm.scaled
    ),
}


def get_label(outlook: Outlook, outlooks: Sequence[Outlook]) -> str:
    """Return a name for `outlook` that tells it from the others among `outlooks`."""
    name, forecast = outlook.scenario.name, outlook.forecast or BASELINE
    if len({each.forecast for each in outlooks}) == 1 and not outlook.forecast:
        return name
    is_one_scenario = len(outlooks) > 1 and len({each.scenario for each in outlooks}) == 1
    return f"{forecast} forecast" if is_one_scenario else f"{name}, {forecast} forecast"


def format_mw(mw: float) -> str:
    """Return whole MW, but never zero for a deficiency of a fraction of one."""
    return f"{mw:,.0f} MW" if abs(mw) >= 1 else f"{mw:.1f} MW"


def format_years(years: Sequence[int]) -> str:
    """Return ascending `years` with runs joined, such as "2027 and 2031 to 2036"."""
    runs = ([y for _, y in run] for _, run in groupby(enumerate(years), lambda e: e[1] - e[0]))
    texts = [f"{run[0]} to {run[-1]}" if run[1:] else str(run[0]) for run in runs]
    return listed(texts, most=len(texts))


def describe_project(project: Project) -> str:
    if project.mw == 0:
        return f"Cancelled: {project.name or project.kind}"
    title = project_title(project)
    return f"{project.name}: {title}" if project.name and project.name not in title else title


def describe_amount(violation: Violation) -> str:
    if violation.criterion is Criterion.LOLE:
        return f"{violation.amount:.3f} days/year"
    period = f" in {violation.period.lower()}" if violation.period else ""
    return f"{format_mw(violation.amount)} short{period}"


def describe_first_deficiency(outlook: Outlook) -> str:
    """Return one sentence: when and where supply is first short, or how near it comes."""
    deficiencies = outlook.list_first_violations(Criterion.SUPPLY)
    if deficiencies:
        year = deficiencies[0].year
        first = (
            f"{area_name(v.area)} is {describe_amount(v)}" for v in deficiencies if v.year == year
        )
        return f"The first deficiency is in {year}, when {listed(first)}."
    supplies = (
        (year.get_worst_supply(area), area, year.year)
        for year in outlook.years
        for area in list_areas(year.study)
    )
    supply, area, year = min(supplies, key=lambda each: each[0].surplus_mw)
    return (
        f"No area has a deficiency through {outlook.years[-1].year}. The least surplus is "
        f"{format_mw(supply.surplus_mw)}, in {area_name(area)} in the {supply.period.lower()} of "
        f"{year}."
    )


def describe_planning_tests(outlook: Outlook) -> str:
    """Return a sentence on transmission security, and one on LOLE as found."""
    security, reliability = "Every security margin stays positive", "stays within 0.100"
    if violations := outlook.list_first_violations(Criterion.SECURITY):
        year = violations[0].year
        areas = listed(area_name(each.area) for each in violations if each.year == year)
        security = f"Transmission security first fails in {year}, in {areas}"
    if violations := outlook.list_first_violations(Criterion.LOLE):
        reliability = f"first exceeds 0.100 in {violations[0].year}, at {violations[0].amount:.3f}"
    return f"{security}. LOLE as found {reliability}."


def describe_screening(outlook: Outlook) -> str:
    """Return what the floors alone show, before any year is simulated."""
    if not (violations := outlook.list_first_violations(Criterion.SUPPLY)):
        return f"No Locality is short of its floor through {outlook.years[-1].year}."
    first = violations[0]
    area, amount = area_name(first.area), describe_amount(first)
    return f"The floors alone give a deficiency in {first.year}, when {area} is {amount}."


def summarize_outlooks(outlooks: Sequence[Outlook]) -> list[str]:
    """Return the answer of the first of `outlooks`, then the first deficiency of each other."""
    first, *others = outlooks
    prefix = f"{get_label(first, outlooks)}: " * bool(first.forecast)
    return [
        prefix + describe_first_deficiency(first),
        describe_planning_tests(first),
        *(f"{get_label(each, outlooks)}: {describe_first_deficiency(each)}" for each in others),
    ]


def _describe_net_flow(outlook: Outlook) -> Iterator[str]:
    """Yield a warning if G-J's floor rests on our inferred link to Long Island's bulk limit."""
    if not (outlook.scenario.link_net_flow and net_flow_is_linked(outlook.years[0].study)):
        return
    flows_mw = {
        year.year: year.study.tsl.for_case(year.study.cases[0])[G_TO_J].net_flow_mw
        for year in outlook.years
    }
    for (_, old_mw), (year, new_mw) in pairwise(flows_mw.items()):
        if new_mw > old_mw:
            yield public(
                f"In {year} G-J's net flow adjustment rises by {format_mw(new_mw - old_mw)} with "
                "Long Island's limit and raises G-J's floor, by a link that we infer from NYISO's "
                "table. To hold the adjustment, set Link Net Flow to no in a scenario."
            )


def _describe_winter_risk(outlook: Outlook) -> Iterator[str]:
    """Yield a warning for the years in which the stand-in's winter risk outweighs its summer's."""
    years = [
        year.year
        for year in outlook.years
        if year.result and year.result.stand_in and year.lole_as_found
        if year.lole_by_period["Winter"].mean > year.lole_as_found.mean / 2
    ]
    if years:
        yield public(
            f"LOLE and the IRM may be too high in {format_years(years)}. Winter has most of the "
            "risk then, and the stand-in's is well above that of NYISO's own outlook."
        )


def list_solver_warnings(outlooks: Sequence[Outlook]) -> Iterator[str]:
    """Yield the warnings of the study's own year, then one for each fault with all its years."""
    if outlooks and (result := outlooks[0].years[0].result):
        yield from (each for each in result.warnings if each not in result.premises)
    if outlooks:
        yield from _describe_net_flow(outlooks[0])
        yield from _describe_winter_risk(outlooks[0])
    for outlook in outlooks:
        for text, applies in _YEAR_WARNINGS.items():
            if years := [each.year for each in outlook.years if applies(each)]:
                yield public(f"{get_label(outlook, outlooks)}, in {format_years(years)}: {text}.")
