"""A named set of edits and projects, and the inputs that move along with them."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial

from solver.adequacy.system import Leg, System
from solver.cost import area_peak_mw
from solver.edits.building import add_loads, build_resources, derive_peak_edits, hold_maintenance
from solver.edits.change import apply_edit, check_edited, migrate_edit
from solver.edits.edit import G_TO_J, LONG_ISLAND, Edit, Input, Subject
from solver.edits.former_names import find_former_unit
from solver.edits.growth import Growth, apply_growth
from solver.edits.links import (
    TSL_ROWS,
    Cell,
    derive_cells,
    get_cells,
    net_flow_is_linked,
    set_cells,
    to_edits,
)
from solver.edits.project import LOADS, RESOURCES, Project, ProjectKind, migrate_project, settled
from solver.study import NYCA, Study
from solver.target import follow_floors

_SAME_PEAK_MW = 1.0
"""The TSL table prints a Locality's peak to the whole MW."""
_MARS_NO_LIMIT_MW = 9999
"""The conventional figure for a direction that has no limit."""


@dataclass(frozen=True)
class Scenario:
    name: str = ""
    edits: tuple[Edit, ...] = ()
    link_net_flow: bool = True
    """Move G-J's net flow adjustment with Long Island's bulk limit, where they start equal."""
    move_interfaces: bool = field(default=True, metadata={"fingerprint_default": False})
    """Move the emergency transfer limit into a Locality by as much as its bulk limit."""
    projects: tuple[Project, ...] = ()
    """They come on top of the edits: a line adds to an edited limit, and load to an edited peak."""
    growth: Growth | None = None
    """It comes on top of the edits, and before the projects."""

    @property
    def is_empty(self) -> bool:
        return not (self.edits or self.projects or self.growth)

    @property
    def without_projects(self) -> Scenario:
        """The edits alone, without what comes on top of them."""
        return replace(self, projects=(), growth=None)

    @property
    def at_held_irm(self) -> Scenario:
        """The part of the scenario that the IRM does not follow.

        It follows growth, a project unless the project says otherwise, and an edit of a unit unless
        the scenario sets the IRM.
        """
        followed = {
            each.name.casefold()
            for each in self.projects
            if each.irm_follows and each.name and each.kind in RESOURCES
        }
        projects = tuple(
            each
            for each in self.projects
            if not each.irm_follows and (each.name or "").casefold() not in followed
        )
        retired = {(each.name or "").casefold() for each in projects}
        edits = tuple(
            edit
            for edit in self.edits
            if edit.input.subject is not Subject.UNIT
            or self.sets(Input.IRM, None)
            or str(edit.name).casefold() in retired
        )
        growth = None if self.growth and self.growth.ratios else self.growth
        return replace(self, edits=edits, projects=projects, growth=growth)

    def with_edits(self, *edits: Edit) -> Scenario:
        """A copy with these edits in place of any earlier ones of the same cells."""
        keys = {edit.key for edit in edits}
        return replace(self, edits=(*(e for e in self.edits if e.key not in keys), *edits))

    def sets(self, edited: Input, name: str | None, resource_in: bool | None = None) -> bool:
        """Whether it gives that input a value, even the one that it already has."""
        return any(
            each.input is edited
            and (each.name or "").casefold() == (name or "").casefold()
            and each.resource_in in (None, resource_in)
            for each in self.edits
        )


@dataclass(frozen=True)
class Built:
    """The inputs after a scenario. The IRM has not followed it: that takes a `Session`."""

    study: Study
    system: System
    projects: tuple[Project, ...] = ()
    """With their defaults filled in."""
    implied: tuple[Edit, ...] = ()
    """What follows from the scenario's edits."""
    links: tuple[Edit, ...] = ()
    """What follows from its growth and projects, on top of the edits."""


def apply_edits(study: Study, system: System, scenario: Scenario) -> tuple[Study, System]:
    """Return the study and the system of `build_scenario`."""
    built = build_scenario(study, system, scenario)
    return built.study, built.system


def migrate_scenario(system: System, scenario: Scenario) -> Scenario:
    """Return `scenario` without the stand-in's former names, and with each change's MW kept.

    Taking a unit out of service becomes a retirement where its successor has another size.
    """
    edits, projects = [], list(scenario.projects)
    for edit in scenario.edits:
        is_outage = edit.input is Input.IN_SERVICE and not edit.value
        former = find_former_unit(system, edit.name) if is_outage else None
        if former and not former.is_same_size:
            irm_follows = not scenario.sets(Input.IRM, None)
            projects.append(
                Project(ProjectKind.RETIREMENT, name=edit.name, irm_follows=irm_follows)
            )
        else:
            edits.append(migrate_edit(system, edit))
    migrated = (migrate_project(system, project) for project in projects)
    return replace(scenario, edits=tuple(edits), projects=tuple(migrated))


def implied_edits(study: Study, system: System, scenario: Scenario) -> tuple[Edit, ...]:
    return _apply_own_edits(study, system, scenario).implied


def build_scenario(study: Study, system: System, scenario: Scenario) -> Built:
    """Apply the edits of `scenario`, its growth and then its projects, with all that follows.

    Raise `InputError` if an edit or a project does not fit.
    """
    built = _apply_own_edits(study, system, scenario)
    if scenario.projects:
        built = _add_resources(study, system, scenario, built)
    built = _add_load(built, scenario.growth)
    held = hold_maintenance(study, system, built.system)
    return replace(
        built, study=follow_floors(study, built.study), system=system if held == system else held
    )


def _is_set(scenario: Scenario, cell: Cell) -> bool:
    """Return whether `scenario` sets `cell`, or the bulk limit that the cell is linked to."""
    if cell.field not in TSL_ROWS:
        return False
    row, sets = TSL_ROWS[cell.field], scenario.sets
    source = LONG_ISLAND if cell.area == G_TO_J else cell.area
    is_linked = row is Input.NET_FLOW and sets(Input.BULK_LIMIT, source, cell.resource_in)
    return is_linked or sets(row, cell.area, cell.resource_in)


def _apply_own_edits(study: Study, system: System, scenario: Scenario) -> Built:
    """Apply the edits of units with their links, and then the other edits with theirs.

    Growth in a Locality is growth in every area around it. A Locality's peak and its load forecast
    in the TSL table are one figure where they start within 1 MW.
    """
    unit_edits = [edit for edit in scenario.edits if edit.input.subject is Subject.UNIT]
    other_edits = [edit for edit in scenario.edits if edit not in unit_edits]
    _, new_system = _apply_all(study, system, unit_edits)
    cells = derive_cells(study, system, new_system, link_net_flow=scenario.link_net_flow)
    linked = {cell: value for cell, value in cells.items() if not _is_set(scenario, cell)}
    start = set_cells(study, linked)
    edited, _ = _apply_all(start, new_system, other_edits)
    implied = list(_follow_peaks(start, edited, scenario))
    if scenario.link_net_flow and net_flow_is_linked(study):
        implied += _follow_long_island(start, edited)
    if scenario.move_interfaces:
        # What a unit's contingency takes from a bulk limit is no change to the network.
        implied += _follow_bulk_limits(set_cells(study, cells), edited, system)
    implied = [e for e in implied if not scenario.sets(e.input, e.name, e.resource_in)]
    # The scenario's own come last, so that an edit of one case stands against a link to both.
    edited, new_system = _apply_all(start, new_system, (*implied, *other_edits))
    check_edited(edited)
    return Built(edited, new_system, implied=(*to_edits(study, linked), *implied))


def _add_resources(study: Study, system: System, scenario: Scenario, edited: Built) -> Built:
    """Build all projects but the loads. Links rest on the net effect, so a removal cancels one."""
    projects = settled(edited.study, edited.system, scenario.projects)
    new_system = build_resources(edited.study, edited.system, projects)
    credits_mw = {str(p.name): p.bulk_limit_mw for p in projects if p.bulk_limit_mw is not None}
    # A cell that the scenario sets moves from that value, by the projects alone. Any other moves
    # from the workbook's by the whole change of system, and so is rounded only once.
    derive = partial(
        derive_cells, new=new_system, link_net_flow=scenario.link_net_flow, credits_mw=credits_mw
    )
    whole = on_top = derive(study, system)
    if scenario.edits:
        on_top = derive(edited.study, replace(edited.system, interfaces=system.interfaces))
    typed, current = get_cells(study), get_cells(edited.study)
    cells = {
        cell: value
        for cell, old_value in current.items()
        if (
            value := on_top.get(cell, old_value)
            if _is_set(scenario, cell)
            else whole.get(cell, typed[cell])
        )
        != old_value
    }
    links = tuple(to_edits(study, cells))
    return Built(set_cells(edited.study, cells), new_system, projects, edited.implied, links)


def _add_load(built: Built, growth: Growth | None) -> Built:
    """Apply `growth`, then the loads among `built.projects`, and move the peaks to match."""
    study, system, peaks = built.study, built.system, {}
    if growth and growth.ratios:
        system = apply_growth(study, system, growth)
        peaks = {edit.key: edit for edit in derive_peak_edits(study, system)}
        study, _ = _apply_all(study, system, peaks.values())
    if loads := [each for each in built.projects if each.kind in LOADS and each.mw]:
        system = add_loads(study, system, loads)
        peaks |= {edit.key: edit for edit in derive_peak_edits(study, system)}
        study, _ = _apply_all(study, system, peaks.values())
    return replace(built, study=study, system=system, links=(*peaks.values(), *built.links))


def bulk_limit_edits(study: Study, locality: str, change_mw: float) -> tuple[Edit, ...]:
    """Edits that move a Locality's bulk limit by the same MW in every case, stopping at zero."""
    return tuple(
        Edit(Input.BULK_LIMIT, max(c.bulk_limit_mw + change_mw, 0.0), locality, c.resource_in)
        for c in study.tsl.columns
        if c.locality == locality
    )


def interface_into(study: Study, system: System, locality: str) -> Leg | None:
    """The interface that moves with a bulk limit: the largest into the Locality from NYCA."""
    inside = set(study.locality(locality).zones)
    outside = set(system.internal_zones) - inside
    ways_in = [
        (limit_mw, each.name, reverse)
        for each in system.interfaces
        for source, sink, limit_mw, reverse in (
            (each.from_zone, each.to_zone, each.forward_mw, False),
            (each.to_zone, each.from_zone, each.reverse_mw, True),
        )
        if source in outside and sink in inside
    ]
    return Leg(*max(ways_in)[1:]) if ways_in else None


def held_emergency_limits(study: Study, system: System, scenario: Scenario) -> tuple[str, ...]:
    """The Localities whose bulk limit is edited, while the interface into them stays as it is."""
    if scenario.move_interfaces:
        return ()
    edited = _apply_own_edits(study, system, scenario)
    same = {each.name for each in system.interfaces if each in edited.system.interfaces}
    return tuple(
        each.name
        for each in study.localities
        if any(scenario.sets(Input.BULK_LIMIT, each.name, c.resource_in) for c in study.cases)
        and any(_changes_mw(study, edited.study, each.name, Input.BULK_LIMIT))
        and (way_in := interface_into(study, system, each.name))
        and way_in.interface in same
    )


def _apply_all(study: Study, system: System, edits: Iterable[Edit]) -> tuple[Study, System]:
    for edit in edits:
        study, system = apply_edit(study, system, edit)
    return study, system


def _changes_mw(study: Study, edited: Study, locality: str, row: Input) -> list[float]:
    """How far a row of the TSL table has moved in each case, the base case first."""
    return [
        getattr(edited.tsl.for_case(case)[locality], row.field)
        - getattr(study.tsl.for_case(case)[locality], row.field)
        for case in study.cases
    ]


def _follow_peaks(study: Study, edited: Study, scenario: Scenario) -> Iterator[Edit]:
    """From the innermost Locality out. An area whose peak is not set grows with those inside."""
    base = study.cases[0]
    inside_out = sorted(study.localities, key=lambda each: len(each.zones))
    growth_mw: dict[str, float] = {}
    for area in (*(each.name for each in inside_out), NYCA):
        old_mw = area_peak_mw(study, area)
        forecasts_mw = [c.load_forecast_mw for c in study.tsl.columns if c.locality == area]
        is_forecast = area != NYCA and all(abs(mw - old_mw) <= _SAME_PEAK_MW for mw in forecasts_mw)
        is_set = is_forecast and scenario.sets(Input.LOAD_FORECAST, area, base.resource_in)
        if scenario.sets(Input.PEAK, area):
            new_mw = area_peak_mw(edited, area)
        elif is_set:
            moved = _changes_mw(study, edited, area, Input.LOAD_FORECAST)[0]
            new_mw = edited.tsl.for_case(base)[area].load_forecast_mw if moved else old_mw
        else:
            inner_mw = sum(growth_mw[each.name] for each in study.children(area))
            new_mw = round(old_mw + inner_mw, 6) if inner_mw else old_mw
        growth_mw[area] = new_mw - old_mw
        if growth_mw[area]:
            yield Edit(Input.PEAK, new_mw, area)
            if is_forecast and not is_set:
                yield Edit(Input.LOAD_FORECAST, new_mw, area)


def _follow_long_island(study: Study, edited: Study) -> list[Edit]:
    if not any(_changes_mw(study, edited, LONG_ISLAND, Input.BULK_LIMIT)):
        return []
    return [
        Edit(Input.NET_FLOW, column.bulk_limit_mw, G_TO_J, column.resource_in)
        for column in edited.tsl.columns
        if column.locality == LONG_ISLAND
    ]


def _follow_bulk_limits(study: Study, edited: Study, system: System) -> list[Edit]:
    """Both cases share one network, which follows the base case's limit if that has moved."""
    moves_mw: dict[Leg, float] = {}
    for locality in study.localities:
        changes_mw = _changes_mw(study, edited, locality.name, Input.BULK_LIMIT)
        change_mw = next(filter(None, changes_mw), 0.0)
        if change_mw and (way_in := interface_into(study, system, locality.name)):
            for leg in (way_in, *_groups_crossed(system, way_in)):
                moves_mw[leg] = moves_mw.get(leg, 0.0) + change_mw
    limits = {each.name: (each.forward_mw, each.reverse_mw) for each in system.interfaces}
    limits |= {each.name: (each.forward_mw, each.reverse_mw) for each in system.groups}
    return [
        Edit(
            Input.REVERSE_LIMIT if leg.reverse else Input.FORWARD_LIMIT,
            max(limit_mw + change_mw, 0.0),
            leg.interface,
        )
        for leg, change_mw in moves_mw.items()
        # A direction with no limit has none afterwards either.
        if (limit_mw := limits[leg.interface][leg.reverse]) != _MARS_NO_LIMIT_MW
        and limit_mw + change_mw <= Input.FORWARD_LIMIT.limits[1]
    ]


def _groups_crossed(system: System, flow: Leg) -> list[Leg]:
    """Each group that counts a flow, and the direction in which it does."""
    return [
        Leg(group.name, leg.reverse != flow.reverse)
        for group in system.groups
        for leg in group.legs
        if leg.interface == flow.interface
    ]
