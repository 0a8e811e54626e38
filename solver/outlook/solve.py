"""Solve the years of an outlook, and find the first that fails each test."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum

from solver.adequacy.accounting import zone_icap_mw
from solver.adequacy.indices import Indices
from solver.adequacy.system import System
from solver.auction import Spot
from solver.edits import Built, Scenario, build_scenario
from solver.estimate import Estimate
from solver.irm.adjustment import as_found
from solver.precision import round_half_up
from solver.requirements import AreaSupply, area_supplies, area_zones
from solver.result import FollowedIrm, NoSolution, Result
from solver.shifting import case_system, peaks_of, scale_load
from solver.study import LOLE_CRITERION, NYCA, Study
from solver.supply import Fleet, compute_supply_by_period
lazy from solver.session import Session


@dataclass(frozen=True)
class YearResult:
    """One Capability Year, with the Triggering Resource as the base case has it.

    `screen_year` fills the fields that need no simulation, and `solve_year` fills all of them.
    """

    year: int
    study: Study
    """With that year's peaks and TSL table. Its IRM has followed only once the year is solved."""
    supply_by_period: Mapping[str, Mapping[str, AreaSupply]]
    """By period, then by area: against the LCRs of `result`, or else against the floors."""
    security_margin_mw: Mapping[str, float]
    """By Locality: (expected ICAP - the TSL table's ICAP requirement) x (1 - derating factor)."""
    lole_as_found: Estimate | None = None
    """With no capacity shifted. None until the year is solved."""
    lole_by_period: Mapping[str, Estimate] = frozendict()
    result: Result | None = None
    failure: NoSolution | None = None
    """Why a solved year has no `result`."""
    followed_irm: FollowedIrm | None = None
    is_irm_held: bool = False
    """Whether the IRM should have followed the year's changes, but could not."""

    @property
    def is_solved(self) -> bool:
        return self.lole_as_found is not None

    @property
    def irm_pct(self) -> float:
        return self.study.irm_pct

    @property
    def floor_pct(self) -> dict[str, float]:
        return self.study.floors_pct(self.study.cases[0])

    @property
    def lcr_pct(self) -> Mapping[str, float] | None:
        return self.result.cases[0].official.lcr_pct if self.result else None

    @property
    def spot(self) -> Spot | None:
        return self.result.cases[0].spot if self.result else None

    def get_worst_supply(self, area: str) -> AreaSupply:
        """Return the supply of `area` in the period in which it has the least surplus."""
        supplies = (by_area[area] for by_area in self.supply_by_period.values())
        return min(supplies, key=lambda supply: round(supply.surplus_mw, 1))


class Criterion(StrEnum):
    SUPPLY = "supply"
    """ICAP against the requirement, in each period."""
    SECURITY = "security"
    """A Locality's transmission security margin against zero."""
    LOLE = "lole"
    """LOLE as found against 0.100."""


@dataclass(frozen=True)
class Violation:
    criterion: Criterion
    area: str
    year: int
    amount: float
    """The MW that are lacking, or the LOLE in days a year."""
    period: str = ""
    """For `Criterion.SUPPLY`, the period with the larger deficiency."""


@dataclass(frozen=True)
class Outlook:
    scenario: Scenario
    """What it adds to the plan. It is empty for the plan alone."""
    forecast: str
    years: tuple[YearResult, ...]

    def list_first_violations(self, criterion: Criterion) -> list[Violation]:
        """Return the earliest violation of `criterion` in each area, in order of year."""
        first: dict[str, Violation] = {}
        for year in self.years:
            for violation in list_violations(year):
                if violation.criterion is criterion:
                    first.setdefault(violation.area, violation)
        return list(first.values())

    @property
    def first_deficiency(self) -> dict[str, int | None]:
        """By area, the first year in which supply is below the requirement in either period."""
        years = {v.area: v.year for v in self.list_first_violations(Criterion.SUPPLY)}
        return {area: years.get(area) for area in list_areas(self.years[0].study)}


def list_areas(study: Study) -> Sequence[str]:
    return [*(each.name for each in study.localities), NYCA]


def list_violations(year: YearResult) -> Iterator[Violation]:
    """Yield each test that `year` fails. NYCA's supply is tested only once the IRM has followed."""
    for area in list_areas(year.study):
        supply = year.get_worst_supply(area)
        if supply.is_deficient and (year.is_solved or area != NYCA):
            yield Violation(Criterion.SUPPLY, area, year.year, -supply.surplus_mw, supply.period)
    for area, margin_mw in year.security_margin_mw.items():
        if round(margin_mw, 1) < 0:
            yield Violation(Criterion.SECURITY, area, year.year, -margin_mw)
    if (lole := year.lole_as_found) and round_half_up(lole.mean, 3) > LOLE_CRITERION:
        yield Violation(Criterion.LOLE, NYCA, year.year, lole.mean)


def screen_year(study: Study, system: System, scenario: Scenario) -> YearResult:
    """Return the figures that need no simulation. `scenario` is from `make_year_scenario`."""
    return _screen_built(system, scenario, build_scenario(study, system, scenario))


def solve_year(session: Session, scenario: Scenario) -> YearResult:
    """Return every figure of the year of `scenario`, which is from `make_year_scenario`."""
    built = session.build_scenario(scenario)
    try:
        result = session.what_if(scenario, base_case_only=True)
    except NoSolution as failure:
        if followed := session.followed_irm(scenario):
            built = replace(built, study=replace(built.study, irm_pct=followed.irm_pct))
        # A copy, since the traceback and the context would keep the sampled years alive.
        year = replace(_screen_built(session.system, scenario, built), failure=replace(failure))
    else:
        followed = result.followed_irm
        year = replace(
            _screen_built(session.system, scenario, built),
            study=result.study,
            supply_by_period=result.cases[0].supply_by_period,
            result=result,
        )
    indices = simulate_as_found(session, scenario)
    session.bench.sampler.save()
    return replace(
        year,
        lole_as_found=indices.nyca.lole,
        lole_by_period=indices.lole_by_season,
        followed_irm=followed,
        is_irm_held=not followed and scenario.at_held_irm != scenario,
    )


def simulate_as_found(session: Session, scenario: Scenario) -> Indices:
    """Return the base case's reliability after `scenario`, with no capacity shifted.

    Unless the study states its years, it stops as soon as LOLE has the default precision.
    """
    built = session.build_scenario(scenario)
    case = session.bench.case(built.study, as_found(built.system))
    evaluator = case.get_evaluator(session.years)
    return evaluator.compute_indices({}, steps=False, until_precise=not session.study.years)


def _screen_built(original: System, scenario: Scenario, built: Built) -> YearResult:
    assert scenario.growth, "The scenario of a year has its growth, even if that is flat."
    study, case = built.study, built.study.cases[0]
    system = case_system(study, scale_load(built.system, peaks_of(study, built.system)), case)
    icap_mw = zone_icap_mw(system)
    found_mw = {
        area: sum(icap_mw[zone] for zone in zones)
        for area, zones in area_zones(study, system).items()
    }
    supply = area_supplies(study, study.floors_pct(case), found_mw, found_mw)
    fleet = Fleet(
        original, built.system, built.projects, study.tsl.triggering_resource, study.first_year
    )
    columns = study.tsl.for_case(case)
    margins_mw = {
        name: (supply[name].expected_mw - column.icap_mw) * (1 - column.derating_pct / 100)
        for name, column in ((each.name, columns[each.name]) for each in study.localities)
    }
    by_period = compute_supply_by_period(study, fleet, case, supply)
    return YearResult(scenario.growth.year, study, by_period, margins_mw)
