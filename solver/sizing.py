"""The least whole MW of a project that ends a deficiency.

No LCR is below its floor, and supply and floors need no simulation. So a first search finds the
least size at which supply meets the floors, below which every size is deficient. One what-if then
confirms it. Only where LOLE or the IRM sets the requirement does a second search take more.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import cache
from itertools import product

from solver.auction import Load
from solver.break_even import BreakEven, compute_break_even, compute_cost_musd
from solver.codes import Task
from solver.cost import area_peak_mw
from solver.diagnostics import is_alert
from solver.disclosure import prefix_message
from solver.edits import Project, ProjectKind, Scenario
from solver.edits.links import compute_added_icap_mw
from solver.floors import Case
from solver.progress import report
from solver.requirements import AreaSupply, area_supplies, area_zones
from solver.result import NoSolution, Result
from solver.search import find_boundary
from solver.study import NYCA
from solver.supply import Fleet, compute_supply_by_period
lazy from solver.session import Session

DEFAULT_KINDS = (
    ProjectKind.GENERATOR,
    ProjectKind.BATTERY,
    ProjectKind.LINE,
    ProjectKind.DEMAND_RESPONSE,
)
_PLATEAU_SHARE = 0.02
"""Of the largest size tried. It is 20 steps of a rounded LCR, so rounding cannot fake a plateau."""
_MIN_GAIN = 0.05
"""MW of deficiency ended per MW built, below which a range of sizes is a plateau."""
_MIN_SECANT_GAIN = 0.25

type Supplies = Mapping[Case, Mapping[str, Mapping[str, AreaSupply]]]
"""By case, then by period, then by area."""


class Obstacle(StrEnum):
    """Why no size ends the deficiency."""

    FLOOR = "floor"
    """No size brings supply up to the TSL floor."""
    RELIABILITY = "reliability"
    """Some size does, but none meets the requirement that LOLE or the IRM sets."""


@dataclass(frozen=True)
class Deficiency:
    case: Case
    area: str
    period: str
    mw: float


@dataclass(frozen=True)
class Option:
    project: Project
    """At its least size, unless there is an `obstacle`."""
    result: Result | None = None
    """Of the scenario with `project`. None with an `obstacle`."""
    obstacle: Obstacle | None = None
    break_even: BreakEven | None = None
    """Against the scenario alone, in `Sizing.case`. None unless both have LCRs, and `mw` > 0."""

    @property
    def kind(self) -> ProjectKind:
        return self.project.kind

    @property
    def mw(self) -> float | None:
        return None if self.obstacle else self.project.mw

    @property
    def cost_musd(self) -> float | None:
        return None if self.obstacle else compute_cost_musd([self.project])


@dataclass(frozen=True)
class Sizing:
    zone: str
    case: Case
    """The case with the largest deficiency, or else the first that was asked for."""
    deficiencies: tuple[Deficiency, ...]
    """Before any option, the largest first. They are against the floors if `before` is None."""
    before: Result | None
    """Of the scenario alone. None where no LCRs meet the target."""
    options: tuple[Option, ...]
    """Those with a cost, cheapest first; then the rest by size; then those with an obstacle."""
    stand_in: bool

    @property
    def alerts(self) -> tuple[str, ...]:
        """Those of each option that the scenario does not have without it."""
        return tuple(
            prefix_message(f"{option.kind}: ", warning)
            for option in self.options
            for warning in (option.result.warnings if option.result else ())
            if is_alert(warning) and not (self.before and warning in self.before.warnings)
        )

    @property
    def warnings(self) -> tuple[str, ...]:
        return (*(self.before.warnings if self.before else ()), *self.alerts)

    def with_costs(self, costs_usd_kw_year: Mapping[ProjectKind, float]) -> Sizing:
        """Return a copy with these costs, by kind, and its options ranked by them."""
        options = [
            replace(e, project=replace(e.project, cost_usd_kw_year=costs_usd_kw_year.get(e.kind)))
            for e in self.options
        ]
        return replace(self, options=_rank_options(options))


class Sizer:
    """Sizes projects in `zone` on top of `scenario`, for the areas that hold it, in `cases`."""

    def __init__(
        self, session: Session, scenario: Scenario, zone: str, cases: Sequence[Case]
    ) -> None:
        self._session, self._scenario, self._zone, self._cases = session, scenario, zone, cases
        self._start = start = session.build_scenario(scenario)
        zones = area_zones(start.study, start.system)
        holders = (area for area in zones if zone in zones[area])
        self._areas = sorted(holders, key=lambda area: (area == NYCA, len(zones[area])))
        """From the innermost out."""
        self._localities = self._areas[:-1]
        self._at_floors = supplies = self._compute_supply_at_floors()
        self._before = self._solve(scenario)
        if self._before:
            supplies = {each.case: each.supply_by_period for each in self._before.cases}
        self._deficiencies = sorted(self._list_deficiencies(supplies), key=lambda each: -each.mw)

    def find_line_origin(self) -> str | None:
        """Return where the strongest tie into the outermost deficient Locality starts.

        With none deficient it is the innermost. A zone in no Locality takes its own strongest tie.
        """
        study, system = self._start.study, self._start.system
        deficient = [a for a in self._localities if any(d.area == a for d in self._deficiencies)]
        inside: Sequence[str] = (self._zone,)
        if localities := deficient[-1:] or self._localities:
            inside = study.locality(localities[0]).zones
        ties = [
            (limit_mw, source)
            for line in system.interfaces
            for source, sink, limit_mw in (
                (line.from_zone, line.to_zone, line.forward_mw),
                (line.to_zone, line.from_zone, line.reverse_mw),
            )
            if sink in inside and source not in inside and source in system.internal_zones
        ]
        return max(ties)[1] if ties else None

    def size_projects(self, projects: Sequence[Project], load_mw: Load | None = None) -> Sizing:
        """Size each of `projects`, whose MW is ignored. `load_mw` is the company's, by zone."""
        case = self._deficiencies[0].case if self._deficiencies else self._cases[0]
        options = []
        for index, project in enumerate(projects):
            report(Task.SIZING(kind=project.kind), index / len(projects))
            option = self._size_project(project)
            if option.result and option.mw and self._before:
                pair = option.result, self._before
                case_index = self._start.study.cases.index(case)
                value = compute_break_even(*pair, case_index, [option.project], load_mw)
                option = replace(option, break_even=value)
            options.append(option)
        self._session.bench.sampler.save()
        deficiencies, stand_in = tuple(self._deficiencies), self._session.system.stand_in
        return Sizing(
            self._zone, case, deficiencies, self._before, _rank_options(options), stand_in
        )

    def _size_project(self, project: Project) -> Option:
        def add_project(mw: int) -> Scenario:
            projects = (*self._scenario.projects, replace(project, mw=mw))
            return replace(self._scenario, projects=projects)

        solve = cache(lambda mw: self._solve(add_project(mw)) if mw else self._before)
        max_mw = math.ceil(area_peak_mw(self._start.study, self._areas[0]))
        least_mw = find_least_size(lambda mw: self._measure_floor_gap(add_project(mw)), 0, max_mw)
        if least_mw is None:
            return Option(project, obstacle=Obstacle.FLOOR)
        size_mw = find_least_size(
            lambda mw: self._measure_deficiency(solve(mw)), least_mw, max_mw, use_secant=True
        )
        if size_mw is None:
            return Option(project, obstacle=Obstacle.RELIABILITY)
        return Option(replace(project, mw=size_mw), solve(size_mw))

    def _list_deficiencies(self, supplies: Supplies) -> Iterator[Deficiency]:
        for case in self._cases:
            for period, area in product(supplies[case], self._areas):
                if (supply := supplies[case][period][area]).is_deficient:
                    yield Deficiency(case, area, period, round(-supply.surplus_mw, 1))

    def _solve(self, scenario: Scenario) -> Result | None:
        base_case_only = list(self._cases) == [self._start.study.cases[0]]
        try:
            return self._session.what_if(scenario, base_case_only=base_case_only)
        except NoSolution:
            return None

    def _measure_deficiency(self, result: Result | None) -> float:
        """Return the largest deficiency, to 0.1 MW. It is infinite where there are no LCRs."""
        if result is None:
            return math.inf
        supplies = [each.worst_supply for each in result.cases if each.case in self._cases]
        return max(-round(each[area].surplus_mw, 1) for each in supplies for area in self._areas)

    def _measure_floor_gap(self, scenario: Scenario) -> float:
        """Return the largest deficiency of `scenario` if every LCR were its floor, to 0.1 MW."""
        built = self._session.build_scenario(scenario)
        added_mw = compute_added_icap_mw(built.study, self._start.system, built.system)
        gaps_mw = (
            built.study.floors_pct(case)[area] / 100 * area_peak_mw(built.study, area)
            - supply[area].expected_mw
            - added_mw[area]
            for case in self._cases
            for supply in self._at_floors[case].values()
            for area in self._localities
        )
        return round(max(gaps_mw, default=0.0), 1)

    def _compute_supply_at_floors(self) -> Supplies:
        session, study, system = self._session, self._start.study, self._start.system
        fleet = Fleet(session.system, system, self._start.projects, study.tsl.triggering_resource)
        found_mw = {
            case: session.bench.case(study, system, case).shifter.found_icap_mw
            for case in study.cases
        }
        supplies = {}
        for case in self._cases:
            floors_pct = study.floors_pct(case)
            supply = area_supplies(study, floors_pct, found_mw[case], found_mw[study.cases[0]])
            supplies[case] = compute_supply_by_period(study, fleet, case, supply)
        return supplies


def find_least_size(
    measure: Callable[[int], float], start_mw: int, max_mw: int, *, use_secant: bool = False
) -> int | None:
    """Return a size from `start_mw` up at which `measure` is at most 0, and above 0 at 1 MW less.

    `measure` gives the MW of deficiency at a size. It need not fall steadily: a floor rises in
    rounded steps, and a large unit becomes a contingency. So each step is only the deficiency
    that is left, which cannot pass over a solution unless a MW built ends more than a MW.
    `use_secant` takes longer steps, for a costly `measure`. Return None on a plateau or at
    `max_mw`.
    """
    measure, plateau_mw = cache(measure), _PLATEAU_SHARE * max_mw
    size_mw = last_mw = best_mw = start_mw
    while (deficiency_mw := measure(size_mw)) > 0:
        if math.isinf(measure(best_mw)):
            best_mw = size_mw
        gain = 1.0
        if (span_mw := size_mw - best_mw) and (
            slope := (measure(best_mw) - deficiency_mw) / span_mw
        ) > _MIN_GAIN:
            best_mw, gain = size_mw, min(max(slope, _MIN_SECANT_GAIN), 1) if use_secant else 1
        if size_mw >= max_mw or size_mw - best_mw > plateau_mw:
            # A secant's step may have passed over the only sizes that serve.
            return find_least_size(measure, best_mw, max_mw) if use_secant else None
        step_mw = max(size_mw, plateau_mw) if math.isinf(deficiency_mw) else deficiency_mw / gain
        step_mw = max(step_mw, size_mw - best_mw)
        last_mw, size_mw = size_mw, min(size_mw + math.ceil(step_mw), max_mw)
    return find_boundary(measure, size_mw, last_mw)


def _rank_options(options: Iterable[Option]) -> tuple[Option, ...]:
    def get_rank(option: Option) -> tuple[float, ...]:
        return tuple(math.inf if each is None else each for each in (option.cost_musd, option.mw))

    return tuple(sorted(options, key=get_rank))
