"""From a forecast, a plan and a scenario to the ordinary scenario of one Capability Year."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from solver.adequacy.system import System
from solver.edits import Input, Project, ProjectKind, Scenario
from solver.edits.growth import Growth
from solver.edits.project import RESOURCES
from solver.requirements import area_zones
from solver.study import NYCA, Study

DEFAULT_HORIZON, MAX_HORIZON = 10, 30
"""In years after the study's."""
MAX_SCENARIOS = 20

type Peaks = frozendict[str, float]
"""Coincident peak MW by zone, and under `NYCA` their total if it is given."""


@dataclass(frozen=True)
class Forecast:
    """Peaks by Capability Year. With no `winter` peaks, winter grows as summer does."""

    name: str = ""
    """Empty for the baseline."""
    summer: Mapping[int, Peaks] = frozendict()
    winter: Mapping[int, Peaks] = frozendict()
    source: str = ""

    def get_last_year(self, first_year: int) -> int:
        """Return the end of the consecutive years from `first_year` that every period covers."""
        year = first_year
        while all(year + 1 in peaks for peaks in (self.summer, self.winter or self.summer)):
            year += 1
        return year

    def compute_growth(self, study: Study, system: System, year: int) -> Growth:
        """Return the ratios of `year` to the year of `study`. An empty forecast is flat."""
        if not self.summer:
            return Growth(year)

        def compute_ratio(peaks: Mapping[int, Peaks], zones: Sequence[str]) -> float:
            old, new = peaks[study.first_year or year], peaks[year]
            if old.keys() <= {NYCA} or new.keys() <= {NYCA}:
                return get_total_mw(new) / get_total_mw(old)
            old_mw, new_mw = (sum(each.get(zone, 0.0) for zone in zones) for each in (old, new))
            return new_mw / old_mw if old_mw else 1.0

        def list_ratios(areas: Mapping[str, Sequence[str]]) -> tuple[tuple[str, float, float], ...]:
            winter = self.winter or self.summer
            ratios = (
                (name, compute_ratio(self.summer, zones), compute_ratio(winter, zones))
                for name, zones in areas.items()
            )
            return tuple(each for each in ratios if each[1:] != (1, 1))

        by_zone = list_ratios({zone: [zone] for zone in system.internal_zones})
        return Growth(year, self.name, by_zone, list_ratios(area_zones(study, system)))


def get_total_mw(peaks: Peaks) -> float:
    return peaks[NYCA] if NYCA in peaks else sum(peaks.values())


def get_project_key(project: Project) -> tuple[str, bool] | None:
    """Return what a scenario's project shares with the planned one that it replaces."""
    is_retirement = project.kind is ProjectKind.RETIREMENT
    return (project.name.casefold(), is_retirement) if project.name else None


def merge_plan(plan: Sequence[Project], scenario: Scenario) -> tuple[Project, ...]:
    """Return the projects of `plan` that `scenario` does not replace, then those of `scenario`.

    A unit that an edit of `scenario` takes out of service has no planned retirement left.
    """
    replaced_keys = {get_project_key(each) for each in scenario.projects if each.name}
    replaced_keys |= {
        (str(edit.name).casefold(), True)
        for edit in scenario.edits
        if edit.input is Input.IN_SERVICE and not edit.value
    }
    kept = (each for each in plan if get_project_key(each) not in replaced_keys)
    return (*kept, *scenario.projects)


def make_year_scenario(
    study: Study,
    system: System,
    plan: Sequence[Project],
    forecast: Forecast,
    scenario: Scenario,
    year: int,
) -> Scenario:
    """Return the unnamed scenario that turns `study` and `system` into the study of `year`.

    It has the edits of `scenario`, the growth of `forecast`, and the projects of `plan` and
    `scenario` that are due by `year`. A project with no year is due at once.
    """
    projects = merge_plan(plan, scenario)
    due = [each for each in projects if (each.year or year) <= year and each.mw != 0]
    # A new unit that is cancelled, or delayed past its retirement, has nothing to retire.
    unbuilt = {p.name.casefold() for p in projects if p.name and p.kind in RESOURCES}
    unbuilt -= {p.name.casefold() for p in due if p.name and p.kind in RESOURCES}
    undated = (
        replace(each, year=None, source=None)
        for each in due
        if (each.name or "").casefold() not in unbuilt
    )
    growth = forecast.compute_growth(study, system, year)
    return replace(scenario, name="", projects=tuple(undated), growth=growth)
