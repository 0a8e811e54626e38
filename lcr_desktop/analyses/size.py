"""`lcr size`: the least MW of each kind of project that ends a deficiency."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import chain, count
from pathlib import Path
from typing import Any

import click

from lcr_desktop.analyses.analysis import Analysis, Json, save_results, start_session
from lcr_desktop.analyses.lcr.changes import project_title
from lcr_desktop.analyses.options import FILE, Number, choose, spelled_case
from lcr_desktop.analyses.outlook.inputs import YEAR, get_year_scenario
from lcr_desktop.analyses.request import Request
from lcr_desktop.excel.saving import check_destination
from lcr_desktop.excel.words import Names, listed, name_key
from lcr_desktop.exhibit.values import COST_UNIT, Cell, Column, Exhibit, Section
from lcr_desktop.exhibit.wording import area_name, money, year_of
from lcr_desktop.workbook.book import Book, read_book
from lcr_desktop.workbook.names import zone_key
from lcr_desktop.workbook.writer import save_book
from solver.auction import Load
from solver.disclosure import Confidential
from solver.edits import Project, ProjectKind, Scenario
from solver.edits.project import PROFILED
from solver.errors import InputError
from solver.point import case_named
from solver.session import Session
from solver.sizing import DEFAULT_KINDS, Obstacle, Option, Sizer, Sizing

_KINDS = (*DEFAULT_KINDS, *PROFILED)
_FLOOR_REASONS = {
    ProjectKind.GENERATOR: "one unit so large is a contingency, and raises the TSL floor as much",
    ProjectKind.BATTERY: "one unit so large is a contingency, and raises the TSL floor as much",
    ProjectKind.LINE: "it cannot add enough to the bulk limit, since each circuit is a contingency",
    ProjectKind.DEMAND_RESPONSE: "Special Case Resources raise the TSL floor by their own MW",
}
_NOTE = (
    "Break-even is the yearly cost at which an option just pays for itself: at Net CONE, or for my "
    "company as its owner, at spot prices."
)


@dataclass(frozen=True)
class SizeResult:
    book: Book
    scenario: Scenario
    year: int | None
    sizing: Sizing
    sampled_years: int
    kept_path: Path | None = None


def size_options(
    session: Session,
    scenario: Scenario,
    zone: str,
    kinds: Iterable[str] = (),
    *,
    case: str | None = None,
    costs: Mapping[str, float] = frozendict(),
    load_mw: Load | None = None,
    **details: Any,
) -> Sizing:
    """Size each of `kinds`, or else the usual four, in `case` or else in every case.

    Names may be spelled as in a workbook. `costs` is $/kW-year by kind. Each of `details` is a
    field of `Project`, for the kinds that take it.
    """
    study, system = session.study, session.system
    zone = _choose_zone("NYCA zone", zone, system.internal_zones)
    cases = [case_named(study, spelled_case(study, case))] if case else study.cases
    named_kinds = list(dict.fromkeys(map(_choose_kind, kinds)))
    costs_by_kind = {_choose_kind(kind): cost for kind, cost in costs.items()}
    if unsized := costs_by_kind.keys() - set(named_kinds or DEFAULT_KINDS):
        raise InputError(f"{listed(sorted(unsized))} has a cost, but is not among the kinds sized.")
    sizer = Sizer(session, scenario, zone, cases)
    origin = details.get("from_zone") or sizer.find_line_origin()
    details["from_zone"] = origin and _choose_zone("zone", origin, [z.name for z in system.zones])
    projects = [
        Project(
            kind,
            zone,
            0,
            cost_usd_kw_year=costs_by_kind.get(kind),
            **{field: value for field, value in details.items() if field in kind.options},
        )
        for kind in named_kinds or (k for k in DEFAULT_KINDS if origin or k is not ProjectKind.LINE)
    ]
    return sizer.size_projects(projects, load_mw)


def size_for_year(
    book: Book,
    session: Session,
    scenario: Scenario,
    year: int | None,
    zone: str,
    kinds: Iterable[str],
    case: str | None,
    **settings: Any,
) -> Sizing:
    """As `size_options`. A `year` is that of an outlook, which has only the base case."""
    if year is not None:
        scenario, case = get_year_scenario(book, scenario, year), case or book.study.cases[0].name
    return size_options(session, scenario, zone, kinds, case=case, load_mw=book.my_load, **settings)


def add_option(scenario: Scenario, option: Option, year: int | None = None) -> Scenario:
    """Return `scenario` with the project of `option`, under a name that says so."""
    title = project_title(option.project) + f" from {year}" * (year is not None)
    name = f"{scenario.name} + {title}" if scenario.name else title
    projects = (*scenario.projects, replace(option.project, year=year))
    return replace(scenario, name=name, projects=projects)


def merge_scenarios(saved: Sequence[Scenario], added: Sequence[Scenario]) -> tuple[Scenario, ...]:
    """Return `saved` and then `added`. A name that another scenario has gets a number."""
    merged = list(saved)
    for scenario in (each for each in added if each not in saved):
        taken = {name_key(each.name) for each in merged}
        names = chain([scenario.name], (f"{scenario.name} ({number})" for number in count(2)))
        merged.append(replace(scenario, name=next(n for n in names if name_key(n) not in taken)))
    return tuple(merged)


def _choose_zone(noun: str, typed: str, zones: Sequence[str]) -> str:
    return choose(noun, Names("zone", "", zones, zone_key).find(typed) or typed, zones)


def _choose_kind(typed: str) -> ProjectKind:
    return ProjectKind(choose("kind to size", typed.replace("-", " ").replace("_", " "), _KINDS))


def _run(
    request: Request,
    *,
    zone: str,
    kinds: Sequence[str],
    scenario: str | None,
    year: int | None,
    case: str | None,
    kept_path: Path | None,
    **settings: Any,
) -> SizeResult:
    """Find the least MW of a generator, a battery, a line and demand response that ends the
    deficiency of the areas that hold a zone.

    Each is a project, so the floors, the IRM and the LCRs move with it.
    """
    request.needs_fit = False
    book = request.book
    if kept_path:
        check_destination(kept_path, request.protected)
        request.rests_on(kept_path)
    saved = {each.name: each for each in book.scenarios}
    start = Scenario() if scenario is None else saved[choose("scenario", scenario, list(saved))]
    session = start_session(book, threads=request.threads)
    sizing = size_for_year(book, session, start, year, zone, kinds, case, **settings)
    added = [add_option(start, option, year) for option in sizing.options if option.mw]
    if kept_path := kept_path if added else None:
        typed = read_book(request.source)
        scenarios = merge_scenarios(typed.scenarios, added)
        save_book(kept_path, replace(typed, scenarios=scenarios), inputs=request.paths)
    return SizeResult(book, start, year, sizing, session.years, kept_path)


def summarize_sizing(sizing: Sizing) -> str:
    """Return the deficiency, and the option that ranks first."""
    if sizing.deficiencies:
        gap = sizing.deficiencies[0]
        gaps = (
            f"{each.mw:,.1f} MW in {area_name(each.area)}"
            + f" in {each.period.lower()}" * bool(each.period)
            for each in sizing.deficiencies
            if (each.case, each.period) == (gap.case, gap.period)
        )
        case = f" with {gap.case.name}" * (gap.case.resource_in is not None)
        problem = f"There is a deficiency of {listed(gaps)}{case}"
        problem += ", and no LCRs meet the target" * (sizing.before is None)
    elif sizing.before:
        return f"No area that holds zone {sizing.zone} has a deficiency."
    else:
        problem = "No LCRs meet the target"
    best = sizing.options[0]
    if best.obstacle:
        return f"{problem}. No single project of these kinds ends it."
    if best.cost_musd is None:
        return f"{problem}. The smallest remedy is the {project_title(best.project)}."
    is_partial = any(each.mw and each.cost_musd is None for each in sizing.options)
    return (
        f"{problem}. The cheapest remedy{' with a cost' * is_partial} is the "
        f"{project_title(best.project)}, at {money(best.cost_musd)} a year."
    )


def tabulate_options(sizing: Sizing, *, with_company: bool = True) -> Section:
    """Return a row for each option, in order of rank. A column with no figure is left out."""
    columns = [
        Column("Option"),
        Column("Size (MW)", 0),
        Column(f"Cost ({COST_UNIT})", 1),
        Column("Cost ($/kW-year)", 0),
        Column("Break-even at Net CONE ($/kW-year)", 0),
        Column("For my company ($/kW-year)", 0),
    ]
    rows: list[list[Cell]] = []
    reasons = []
    for option in sizing.options:
        project, value = option.project, option.break_even
        name = option.kind.capitalize() + f" from {project.from_zone}" * bool(project.from_zone)
        rows.append(
            [
                name,
                "none" if option.obstacle else option.mw,
                option.cost_musd,
                None if option.obstacle else project.cost_usd_kw_year,
                value.per_kw_year(value.net_cone_musd) if value else None,
                value.per_kw_year(value.company_musd) if value and with_company else None,
            ]
        )
        if option.obstacle is Obstacle.FLOOR:
            reason = _FLOOR_REASONS.get(option.kind, "it raises the TSL floor by about its own MW")
            reasons.append(f"{name}: {reason}.")
        elif option.obstacle:
            reasons.append(f"{name}: no size meets the requirement that LOLE and the IRM set.")
    shown = [index for index in range(len(columns)) if any(row[index] is not None for row in rows)]
    return Section(
        "Options",
        f"Options in zone {sizing.zone}",
        [columns[index] for index in shown],
        [[row[index] for index in shown] for row in rows],
        note=" ".join([*reasons, *[_NOTE] * any(each.break_even for each in sizing.options)]),
    )


def _build_exhibit(result: SizeResult, *, with_company: bool = True) -> Exhibit:
    sizing, study, year = result.sizing, result.book.study, result.year
    subject = f"Capability Year {year}-{year + 1}" if year else year_of(study)
    summary = [summarize_sizing(sizing)]
    if result.kept_path:
        summary.append(f"Each option is kept as a scenario in {result.kept_path.name}.")
    has_gap = bool(sizing.deficiencies) or sizing.before is None
    return Exhibit(
        "Closing a deficiency",
        subject + f", what-if: {result.scenario.name}" * bool(result.scenario.name),
        summary,
        [tabulate_options(sizing, with_company=with_company)] * has_gap,
        sizing.warnings,
        result.sampled_years,
        study.seed,
        result.book.system.stand_in,
    )


def _save(path: Path, request: Request, result: SizeResult, _exhibit: Exhibit) -> None:
    exhibit = _build_exhibit(result, with_company=request.disclosure.allows(Confidential.COMPANY))
    save_results(path, request, result, exhibit)


def _build_json(result: SizeResult) -> Json:
    sizing = result.sizing
    return {
        "zone": sizing.zone,
        "case": sizing.case.name,
        "deficiencies": [
            {"case": each.case.name, "area": each.area, "period": each.period, "mw": each.mw}
            for each in sizing.deficiencies
        ],
        "options": [
            {
                "kind": each.kind,
                "mw": each.mw,
                "cost_musd": each.cost_musd,
                "from_zone": each.project.from_zone,
                "obstacle": each.obstacle,
                "break_even_musd": each.break_even and each.break_even.net_cone_musd,
                "company_break_even_musd": each.break_even and each.break_even.company_musd,
            }
            for each in sizing.options
        ],
    }


def _parse_costs(
    _ctx: click.Context, _option: click.Parameter, pairs: Sequence[str]
) -> dict[str, float]:
    costs: dict[str, float] = {}
    for pair in pairs:
        typed, _, figure = pair.rpartition("=")
        if not typed:
            raise click.BadParameter(f"Write a kind and its cost, as in Battery=190, not {pair}.")
        if (kind := _choose_kind(typed)) in costs:
            raise click.BadParameter(f"{kind} is given twice.")
        costs[kind] = Number().convert(figure.strip().removeprefix("$"), None, None)
    return costs


_OPTIONS = [
    click.option("--zone", metavar="ZONE", required=True, help="Where to build."),
    click.option(
        "--kind",
        "kinds",
        metavar="KIND",
        multiple=True,
        help=f"{listed(_KINDS, 'or', most=len(_KINDS))}. May be repeated. Default: the first four.",
    ),
    click.option("--scenario", metavar="NAME", help="Start from this saved scenario."),
    click.option("--year", type=YEAR, metavar="YEAR", help="Start from this year of the outlook."),
    click.option(
        "--case", metavar="NAME", help="Only this case. Default: all, or with --year the base case."
    ),
    click.option(
        "--cost",
        "costs",
        metavar="KIND=COST",
        multiple=True,
        callback=_parse_costs,
        help="A kind's cost in $/kW-year, as in Battery=190. May be repeated.",
    ),
    click.option("--hours", type=Number(), help="A battery's duration. Default: 4."),
    click.option(
        "--from",
        "from_zone",
        metavar="ZONE",
        help="A line's other end. Default: the strongest tie's.",
    ),
    click.option("--circuits", type=int, help="A line's equal circuits. Default: 1."),
    click.option(
        "--keep",
        "kept_path",
        metavar="STUDY.xlsx",
        type=FILE,
        help="Write a copy of BOOK here, with each option as a scenario.",
    ),
]
SIZE_ANALYSIS = Analysis(_run, _build_exhibit, _build_json, options=_OPTIONS, save=_save)
