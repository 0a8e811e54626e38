"""Build projects into a system: its units, lines, demand response and load."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from solver.adequacy.arrays import Floats
from solver.adequacy.calendar import Calendar
from solver.adequacy.ratings import daily_ratings_mw, seasonal_rating_mw
from solver.adequacy.system import (
    ALL_MONTHS,
    SUMMER_MONTHS,
    WINTER_MONTHS,
    Derate,
    EmergencyStep,
    Interface,
    LoadLevel,
    Maintenance,
    StepKind,
    System,
    Unit,
)
from solver.codes import ProjectFault
from solver.cost import area_peak_mw
from solver.edits.change import find_units
from solver.edits.edit import Edit, Input
from solver.edits.project import (
    PROFILED,
    RESOURCES,
    SAME_MW,
    Project,
    ProjectError,
    ProjectKind,
    can_retire,
    load_areas,
    profile_for,
)
from solver.requirements import area_zones
from solver.shifting import peaks_of, scale_load
from solver.study import Study

BATTERY_EFFICIENCY_PCT = 85.0


def build_resources(study: Study, system: System, projects: Sequence[Project]) -> System:
    """Return `system` with all `projects` but the loads. Their defaults are filled in."""
    lines = (each for each in projects if each.kind is ProjectKind.LINE and each.mw)
    steps = system.steps
    for project in projects:
        if project.kind is ProjectKind.DEMAND_RESPONSE and project.mw:
            steps = _add_demand_response(steps, str(project.zone), project.mw)
    return replace(
        system,
        units=_units(study, system, projects),
        interfaces=(*system.interfaces, *map(_interface, lines)),
        steps=steps,
    )


def _add_demand_response(
    steps: Sequence[EmergencyStep], zone: str, size_mw: float
) -> tuple[EmergencyStep, ...]:
    """Add `size_mw` of SCRs in every month, called like those of `zone`, or else any others."""
    rows = list(steps)
    scrs = [step for step in steps if step.kind is StepKind.SCR]
    scrs.sort(key=lambda step: step.zone != zone)
    first_order = min((step.order for step in steps), default=1)
    fallback = EmergencyStep(first_order, "Special Case Resources", kind=StepKind.SCR)
    uncovered = ALL_MONTHS
    for step in (*scrs, replace((*scrs, fallback)[0], zone=None, months=ALL_MONTHS)):
        if step.zone == zone and step.months <= uncovered:
            rows[rows.index(step)] = replace(step, relief_mw=round(step.relief_mw + size_mw, 6))
        elif months := step.months & uncovered:
            added = replace(step, zone=zone, relief_mw=size_mw, relief_load_pct=0.0, months=months)
            rows.append(added)
        uncovered -= step.months
    return tuple(rows)


def new_unit(system: System, project: Project) -> Unit:
    """For a project whose defaults are filled in."""
    mw = project.mw or 0.0
    unit = Unit(str(project.name), str(project.zone), mw, project.eford_pct or 0.0)
    if project.hours:
        return replace(unit, energy_mwh=project.hours * mw, efficiency_pct=BATTERY_EFFICIENCY_PCT)
    if project.kind in PROFILED:
        return replace(unit, profile=profile_for(system, project.kind, project.zone))
    return unit


def _interface(line: Project) -> Interface:
    ends, mw = (str(line.from_zone), str(line.zone)), line.mw or 0.0
    return Interface(
        str(line.name), *ends, mw, mw, line.eford_pct or 0.0, circuits=int(line.circuits or 1)
    )


def _units(study: Study, system: System, projects: Sequence[Project]) -> tuple[Unit, ...]:
    new = {p.name: new_unit(system, p) for p in projects if p.kind in RESOURCES}
    units = {unit.name: unit for unit in (*system.units, *new.values())}
    retirements = [(i, p) for i, p in enumerate(projects) if p.kind is ProjectKind.RETIREMENT]
    for index, project in sorted(retirements, key=lambda each: not each[1].name):
        if project.name:
            _, named = find_units(replace(system, units=tuple(units.values())), project.name)
            going = [unit for unit in named if can_retire(study, system, unit)]
        else:
            own = (u for u in units.values() if u.zone == project.zone and u.name not in new)
            going = [u for u in own if can_retire(study, system, u) and _is_conventional(u)]
        left = _share_left(project, going, index)
        units |= {unit.name: _shrunk(unit, left) for unit in going}
    return tuple(u for u in units.values() if u.name not in new or (u.in_service and u.capacity_mw))


def _is_conventional(unit: Unit) -> bool:
    return not (unit.profile or unit.energy_mwh or unit.line)


def _share_left(retirement: Project, units: Sequence[Unit], index: int) -> float:
    if retirement.name and not units:
        raise ProjectError(ProjectFault.RETIRED_TWICE(name=retirement.name), "name", index)
    if retirement.mw is None:
        return 0.0
    rating_mw = math.fsum(unit.summer_rating_mw for unit in units)
    most_mw = math.fsum(unit.capacity_mw for unit in units) if retirement.name else rating_mw
    if retirement.mw > most_mw + SAME_MW:
        message = ProjectFault.TOO_LARGE(project=retirement, max_mw=most_mw)
        raise ProjectError(message, "mw", index)
    if not retirement.mw:
        return 1.0
    return 1 - retirement.mw / rating_mw if rating_mw - retirement.mw > SAME_MW else 0.0


def _shrunk(unit: Unit, left: float) -> Unit:
    """One that goes altogether stays on the list, so that no other's maintenance moves."""
    if left in (0, 1):
        return replace(unit, in_service=bool(left))
    sizes = ("capacity_mw", "winter_mw", "cris_mw", "winter_cris_mw", "energy_mwh")
    smaller = {size: getattr(unit, size) and getattr(unit, size) * left for size in sizes}
    states = (replace(t, from_mw=t.from_mw * left, to_mw=t.to_mw * left) for t in unit.transitions)
    return replace(unit, transitions=tuple(states), **smaller)


def add_loads(study: Study, system: System, loads: Iterable[Project]) -> System:
    """Add `loads` to the shapes as `study` scales them, so that scaling again leaves them whole."""
    system, areas = scale_load(system, peaks_of(study, system)), load_areas(study, system)
    calendar = Calendar(system)
    added_mw: dict[str, Floats] = {}
    for load in loads:
        months = WINTER_MONTHS if load.kind is ProjectKind.WINTER_LOAD else ALL_MONTHS
        hours, zones = np.repeat(calendar.in_months(months), 24), areas[str(load.zone)]
        peak_hour = np.argmax(system.load.total(zones) * hours)
        at_peak_mw = np.array([system.load.total([zone])[peak_hour] for zone in zones])
        shares = at_peak_mw if at_peak_mw.sum() > 0 else np.ones(len(zones))
        for zone, share in zip(zones, shares / shares.sum(), strict=True):
            added_mw[zone] = added_mw.get(zone, 0.0) + share * (load.mw or 0) * hours
    shapes = (
        (name, shape.replace({zone: shape.total([zone]) + mw for zone, mw in added_mw.items()}))
        for name, shape in system.load_shapes
    )
    derates = _same_weather(system, added_mw)
    return replace(system, load_shapes=tuple(shapes), derates=tuple(derates))


def _same_weather(system: System, added_mw: Mapping[str, Floats]) -> Iterator[Derate]:
    """A derate's threshold of load stands for a temperature (Policy 5, section 3.5.2), and new
    load makes no day hotter or colder. So it rises by that load, as the highest level has it.
    """
    calendar, rises_mw = Calendar(system), {}
    for months in (SUMMER_MONTHS, WINTER_MONTHS):
        hours = np.repeat(calendar.in_months(months), 24)
        zones = [(z, (added_mw[z.name] * hours).max()) for z in system.zones if z.name in added_mw]
        rises_mw[months] = max(
            math.fsum(
                mw * level.multiplier(zone, summer=months is SUMMER_MONTHS) for zone, mw in zones
            )
            for level in system.load_levels or [LoadLevel("", 1.0)]
        )
    for row in system.derates:
        for months, rise_mw in rises_mw.items():
            if row.months & months:
                above_mw = round(row.above_load_mw + rise_mw, 6) if row.above_load_mw > 0 else 0.0
                yield replace(row, above_load_mw=above_mw, months=row.months & months)


def hold_maintenance(study: Study, old: System, new: System) -> System:
    """Return `new`, with NYCA's automatic maintenance fixed on the dates that it has in `old`.

    A resized or deleted unit, or new load, would otherwise reschedule every unit's maintenance,
    and that noise would pass for the effect of the change.
    """
    if new is old:
        return new
    ratings = [
        {u.name: (u.summer_rating_mw, u.winter_rating_mw, u.maintenance_days) for u in each.units}
        for each in (old, new)
    ]
    is_resized = any(ratings[1].get(name) != rating for name, rating in ratings[0].items())
    is_resized |= any(u.maintenance_days and u.name not in ratings[0] for u in new.units)
    days = {unit.name: unit.maintenance_days for unit in new.units}
    held = {
        unit.name
        for unit in old.units
        if unit.zone in old.internal_zones and 0 < unit.maintenance_days == days.get(unit.name)
    }
    if not held or not (is_resized or new.load_shapes != old.load_shapes):
        return new
    calendar, running = Calendar(old), tuple(replace(u, in_service=True) for u in old.units)
    scaled = replace(scale_load(old, peaks_of(study, old)), units=running)
    ratings_mw = daily_ratings_mw(scaled, calendar)
    rows = [row for row in new.maintenance if row.unit not in held or row not in old.maintenance]
    for unit in (each for each in running if each.name in held):
        is_off = (ratings_mw[unit.name] == 0) & (seasonal_rating_mw(unit, calendar) > 0)
        rows += [Maintenance(unit.name, *span) for span in calendar.spans(is_off)]
    units = (replace(u, maintenance_days=0) if u.name in held else u for u in new.units)
    return replace(new, units=tuple(units), maintenance=tuple(rows))


def derive_peak_edits(study: Study, loaded: System) -> Iterator[Edit]:
    """Yield the peaks and TSL forecasts that `add_loads` raised in `loaded`.

    Winter load moves a peak only once winter's passes summer's.
    """
    for area, zones in area_zones(study, loaded).items():
        old_mw = area_peak_mw(study, area)
        new_mw = max(float(shape.total(zones).max()) for _, shape in loaded.load_shapes)
        if growth_mw := round(new_mw - old_mw, 6):
            yield Edit(Input.PEAK, round(old_mw + growth_mw, 6), area)
            columns = [each for each in study.tsl.columns if each.locality == area]
            is_shared = len({each.load_forecast_mw for each in columns}) == 1
            for column in columns[:1] if is_shared else columns:
                forecast_mw = round(column.load_forecast_mw + growth_mw, 6)
                status = None if is_shared else column.resource_in
                yield Edit(Input.LOAD_FORECAST, forecast_mw, area, status)
