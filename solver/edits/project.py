"""A project: something built, retired or connected, as a planner would name it."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from enum import StrEnum
from typing import Any

from solver.adequacy.system import System, Unit
from solver.codes import EditError, ProjectFault
from solver.edits.change import find_name, find_units, group_stations
from solver.edits.edit import MAX_MW, Input
from solver.edits.former_names import find_former_unit
from solver.errors import InputError
from solver.study import NYCA, Study

SAME_MW = 0.5
"""A retirement this near to all that there is takes all of it."""
CABLE_EFORD_PCT = 5.8
"""The outage rate of New York's cables together, in NYSRC's IRM study for 2026-27."""
MAX_CIRCUITS = 8


class ProjectKind(StrEnum):
    """Each value is the label that users see and workbooks store."""

    GENERATOR = "Generator"
    BATTERY = "Battery"
    SOLAR = "Solar"
    LAND_WIND = "Land Wind"
    OFFSHORE_WIND = "Offshore Wind"
    RETIREMENT = "Retirement"
    LOAD = "Load"
    WINTER_LOAD = "Winter Load"
    LINE = "Line"
    DEMAND_RESPONSE = "Demand Response"

    @property
    def options(self) -> tuple[str, ...]:
        """The fields of a project that this kind takes, besides a zone, MW and a name."""
        return tuple(_DEFAULTS.get(self, {}))


PROFILED = (ProjectKind.SOLAR, ProjectKind.LAND_WIND, ProjectKind.OFFSHORE_WIND)
RESOURCES = (ProjectKind.GENERATOR, ProjectKind.BATTERY, *PROFILED)
UNIT_KINDS = (*RESOURCES, ProjectKind.RETIREMENT)
LOADS = (ProjectKind.LOAD, ProjectKind.WINTER_LOAD)
_DEFAULTS: Mapping[ProjectKind, Mapping[str, float | None]] = {
    ProjectKind.GENERATOR: {"eford_pct": 5.0, "accreditation_pct": None},
    ProjectKind.BATTERY: {"hours": 4.0, "eford_pct": 2.5, "accreditation_pct": None},
    **{kind: {"eford_pct": 0.0, "accreditation_pct": None} for kind in PROFILED},
    ProjectKind.LINE: {
        "from_zone": None,
        "eford_pct": CABLE_EFORD_PCT,
        "circuits": 1,
        "bulk_limit_mw": None,
    },
}
"""None is a default that depends on the study, or no default."""
LABELS = {
    "zone": "Zone",
    "mw": "MW",
    "name": "Name",
    "hours": "Hours",
    "eford_pct": "EFORd (%)",
    "from_zone": "From",
    "bulk_limit_mw": "Bulk Limit (MW)",
    "accreditation_pct": "Accreditation (%)",
    "circuits": "Circuits",
    "cost_usd_kw_year": "Cost ($/kW-year)",
}
LIMITS = {
    "mw": (0.0, MAX_MW),
    "hours": (0.25, 1000.0),
    "eford_pct": Input.EFORD.limits,
    "bulk_limit_mw": (0.0, MAX_MW),
    "accreditation_pct": (0.0, 100.0),
    "circuits": (1, MAX_CIRCUITS),
    "cost_usd_kw_year": (0.0, 10_000.0),
}
_PROFILE_WORDS = {
    ProjectKind.OFFSHORE_WIND: r"off.?shore|(?<![a-z])osw",
    ProjectKind.LAND_WIND: r"wind|(?<![a-z])lbw",
    ProjectKind.SOLAR: r"solar|(?<![a-z])u?pv",
}


class ProjectError(InputError):
    """Names the field at fault and, where it is one of several, the project's place among them."""

    def __init__(self, message: str, field: str = "kind", index: int | None = None) -> None:
        super().__init__(message)
        self.field, self.index = field, index


@dataclass(frozen=True)
class Project:
    """One worksheet row. None takes the default. A bad one raises `InputError` when made."""

    kind: ProjectKind
    zone: str | None = None
    """Where it is, or where a line ends. Load may be spread over a Locality or NYCA."""
    mw: float | None = None
    name: str | None = None
    """For a retirement, a unit or a station. With neither, the zone's conventional units shrink."""
    hours: float | None = None
    eford_pct: float | None = None
    from_zone: str | None = None
    bulk_limit_mw: float | None = None
    """What a line adds to the bulk limit of each Locality that it enters. None is its MW, less
    the rise in that Locality's two largest contingencies."""
    irm_follows: bool = True
    accreditation_pct: float | None = None
    """It bears on UCAP supply, and so on prices, but not on the simulation."""
    circuits: int | None = None
    year: int | None = None
    """The Capability Year from which an outlook counts it. None is the study's own."""
    source: str | None = None
    cost_usd_kw_year: float | None = None
    """The user's own. It bears on no result, and is set beside the break-even."""

    def __post_init__(self) -> None:
        if self.kind not in tuple(ProjectKind):
            raise ProjectError(ProjectFault.UNKNOWN_KIND(kind=self.kind, choices=list(ProjectKind)))
        object.__setattr__(self, "kind", kind := ProjectKind(self.kind))
        for field in (each.name for each in fields(self) if each.name in LABELS):
            if (value := getattr(self, field)) is None:
                continue
            if field not in ("zone", "mw", "name", "cost_usd_kw_year", *kind.options):
                raise ProjectError(
                    ProjectFault.NEEDLESS_FIELD(kind=kind, label=LABELS[field]), field
                )
            if field in LIMITS:
                _check_number(field, value)
        if kind is ProjectKind.RETIREMENT and self.name:
            return
        if not self.zone or self.mw is None:
            field = "mw" if self.zone else "zone"
            raise ProjectError(ProjectFault.INCOMPLETE(kind=kind, field=field), field)
        if kind is ProjectKind.LINE and not self.from_zone:
            raise ProjectError(ProjectFault.NEEDS_ORIGIN(), "from_zone")


def _check_number(field: str, value: object) -> None:
    low, high = LIMITS[field]
    if isinstance(value, bool) or not isinstance(value, int | float) or not math.isfinite(value):
        raise ProjectError(EditError.NOT_A_NUMBER(label=LABELS[field]), field)
    if field == "mw" and value < 0:
        raise ProjectError(ProjectFault.NEGATIVE(mw=value), field)
    if field == "circuits" and value % 1:
        raise ProjectError(ProjectFault.NOT_WHOLE(label=LABELS[field], value=value), field)
    if not low <= value <= high:
        message = EditError.OUT_OF_RANGE(label=LABELS[field], low=low, high=high, value=value)
        raise ProjectError(message, field)


def profile_kind(profile: str | None) -> ProjectKind | None:
    """What a profile's name says that it is."""
    if not profile:
        return None
    name = profile.casefold()
    return next((kind for kind, words in _PROFILE_WORDS.items() if re.search(words, name)), None)


def profile_for(system: System, kind: ProjectKind, zone: str | None) -> str:
    """Of the profiles of that kind, the one most used in the zone, or else in NYCA."""
    names = system.weather_years[0][1].columns if system.weather_years else ()
    fitting = sorted(name for name in names if profile_kind(name) is kind)
    if not fitting:
        raise ProjectError(ProjectFault.NO_PROFILE(kind=kind))

    def used_mw(profile: str, zones: Iterable[str | None]) -> float:
        return sum(u.capacity_mw for u in system.units if u.profile == profile and u.zone in zones)

    return max(fitting, key=lambda p: (used_mw(p, [zone]), used_mw(p, system.internal_zones)))


def load_areas(study: Study, system: System) -> dict[str, tuple[str, ...]]:
    """The zones of each place that can take load. A zone's name comes before a Locality's."""
    areas = {zone: (zone,) for zone in system.internal_zones}
    wider = {each.name: each.zones for each in study.localities} | {NYCA: system.internal_zones}
    return {**areas, **wider, **areas}


def can_retire(study: Study, system: System, unit: Unit) -> bool:
    is_own = unit.zone in system.internal_zones
    return is_own and unit.in_service and unit.name != study.tsl.triggering_resource


def list_retirable_mw(study: Study, system: System, zone: str) -> dict[str, float]:
    """Return the summer MW in service of each station and unit in `zone`, the largest first."""
    groups = group_stations(system) | {unit.name: (unit,) for unit in system.units}
    sizes_mw = {
        name: math.fsum(unit.summer_rating_mw for unit in retirable)
        for name, units in groups.items()
        if (retirable := [unit for unit in units if can_retire(study, system, unit)])
        if all(unit.zone == zone for unit in units)
    }
    return dict(sorted(sizes_mw.items(), key=lambda item: -item[1]))


def migrate_project(system: System, project: Project) -> Project:
    """Return a retirement of a former stand-in unit as one of the same MW in the same zone.

    They come from its successor or, if that is too small, from the zone's conventional units.
    """
    is_retirement = project.kind is ProjectKind.RETIREMENT
    former = find_former_unit(system, project.name) if is_retirement else None
    if not former or former.successors[1:] or (project.mw or 0) > former.summer_mw + SAME_MW:
        return project
    unit, size_mw = former.successors[0], former.summer_mw if project.mw is None else project.mw
    if former.is_same_size and size_mw >= min(former.summer_mw, unit.capacity_mw) - SAME_MW:
        return replace(project, name=unit.name, mw=None)
    name = unit.name if size_mw <= unit.capacity_mw else None
    return replace(project, name=name, zone=project.zone or unit.zone, mw=size_mw)


def settled(study: Study, system: System, projects: Sequence[Project]) -> tuple[Project, ...]:
    """With names as the study spells them, and the defaults filled in. Each new unit and line has
    a name, which fixes its draws.
    """
    parts = (system.units, system.interfaces, system.groups)
    taken = {each.name.casefold() for part in parts for each in part}
    made: Counter[str] = Counter()
    done = dict(enumerate(projects))
    # Retirements come last, since one may name a unit that another project adds.
    for index, project in sorted(done.items(), key=lambda e: e[1].kind is ProjectKind.RETIREMENT):
        try:
            project = _placed(study, system, project)
            if project.kind is ProjectKind.RETIREMENT:
                project = _resolve_retirement(study, system, project, done.values())
            elif project.kind in (*RESOURCES, ProjectKind.LINE):
                project = _named(project, taken, made)
        except ProjectError as error:
            raise ProjectError(str(error), error.field, index) from None
        done[index] = project
    return tuple(done.values())


def _found(field: str, noun: str, name: str, names: Iterable[str]) -> str:
    try:
        return find_name(LABELS[field], name, noun, names)
    except InputError as error:
        raise ProjectError(str(error), field) from None


def _placed(study: Study, system: System, project: Project) -> Project:
    kind, defaults = project.kind, _DEFAULTS.get(project.kind, {})
    changes: dict[str, Any] = {f: v for f, v in defaults.items() if getattr(project, f) is None}
    if project.zone:
        places = load_areas(study, system) if kind in LOADS else system.internal_zones
        changes["zone"] = _found("zone", "NYCA zone", project.zone, places)
    if kind in PROFILED:
        profile_for(system, kind, changes["zone"])
    if project.from_zone:
        zones = (zone.name for zone in system.zones)
        changes["from_zone"] = start = _found("from_zone", "zone", project.from_zone, zones)
        if start == changes["zone"]:
            raise ProjectError(ProjectFault.SAME_ENDS(zone=start), "from_zone")
        zones_of = (each.zones for each in study.localities)
        is_entering = any(changes["zone"] in each and start not in each for each in zones_of)
        if project.bulk_limit_mw and not is_entering:
            message = ProjectFault.NO_BULK_LIMIT()
            raise ProjectError(message, "bulk_limit_mw")
    return replace(project, **changes)


def _named(project: Project, taken: set[str], made: Counter[str]) -> Project:
    name = project.name
    if name and name.casefold() in taken:
        message = ProjectFault.NAME_TAKEN(name=name)
        raise ProjectError(message, "name")
    stem = f"New {project.kind.lower()} {'to' if project.from_zone else 'in'} {project.zone}"
    while not name or name.casefold() in taken:
        made[stem] += 1
        name = stem if made[stem] == 1 else f"{stem} {made[stem]}"
    taken.add(name.casefold())
    return replace(project, name=name)


def _resolve_retirement(
    study: Study, system: System, project: Project, others: Iterable[Project]
) -> Project:
    """Return `project` with the name and zone of its unit or station. `others` may add it."""
    added = (Unit(e.name, str(e.zone), 0.0) for e in others if e.name and e.kind in RESOURCES)
    system = replace(system, units=(*system.units, *added))
    project = migrate_project(system, project)
    if not project.name:
        return project
    try:
        name, units = find_units(system, project.name)
    except InputError as error:
        raise ProjectError(str(error), "name") from None
    if not any(can_retire(study, system, unit) for unit in units):
        code = ProjectFault.EXTERNAL if units[0].in_service else ProjectFault.OUT_ALREADY
        is_triggering = name == study.tsl.triggering_resource
        message = EditError.TRIGGERING_RESOURCE(name=name) if is_triggering else code(name=name)
        raise ProjectError(message, "name")
    zones = sorted({unit.zone for unit in units})
    if project.zone and [project.zone] != zones:
        message = ProjectFault.WRONG_ZONE(name=name, zones=zones, zone=project.zone)
        raise ProjectError(message, "zone")
    return replace(project, name=name, zone=None if zones[1:] else zones[0])
