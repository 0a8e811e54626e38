"""The study's inputs that follow a change of its system.

An edit of a unit, a project and a cell typed on a system sheet all reduce to two systems, from
whose difference `derive_cells` moves the TSL table and the typed ICAP. The rows are those of Table
1 of NYISO's LCR Determination Process.
"""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from solver.adequacy.accounting import zone_icap_mw, zone_ucap_mw
from solver.adequacy.system import Interface, System
from solver.edits.contingencies import get_largest_pair, is_entering, list_contingencies
from solver.edits.edit import G_TO_J, LONG_ISLAND, Edit, Input
from solver.edits.project import SAME_MW, ProjectKind, profile_kind
from solver.floors import Case, TslColumn
from solver.requirements import area_zones
from solver.study import NYCA, Locality, Study

TSL_ROWS = {
    row.field: row
    for row in (Input.BULK_LIMIT, Input.NET_FLOW, Input.OFFSHORE_WIND, Input.DERATING, Input.SCR)
}
"""The rows that follow the system, by their field of `TslColumn`."""
_ICAP_FIELDS = ("available_icap_mw", "expected_icap_mw")
_CONTINGENCY_FIELDS = ("largest_contingency_mw", "second_contingency_mw")


class Cell(NamedTuple):
    """One input of a study that can follow the system."""

    field: str
    area: str
    resource_in: bool | None = None
    """For a row of the TSL table, the status of the Triggering Resource in its case."""


type Cells = dict[Cell, float]


def get_cells(study: Study) -> Cells:
    """Return the value of each `Cell` that `study` gives."""
    cells = {
        Cell(field, name, case.resource_in): getattr(column, field)
        for case in study.cases
        for name, column in study.tsl.for_case(case).items()
        for field in TSL_ROWS
    }
    for locality in study.localities:
        for field in (*_ICAP_FIELDS, *_CONTINGENCY_FIELDS):
            cells[Cell(field, locality.name)] = getattr(locality, field)
    cells |= {Cell(field, NYCA): getattr(study, f"nyca_{field}") for field in _ICAP_FIELDS}
    return {cell: value for cell, value in cells.items() if value is not None}


def set_cells(study: Study, cells: Cells) -> Study:
    """Return `study` with `cells` changed. A TSL column is split where its cases come to differ."""
    if not cells:
        return study

    def select(area: str, status: bool | None, fields: Iterable[str]) -> dict[str, float]:
        return {f: cells[cell] for f in fields if (cell := Cell(f, area, status)) in cells}

    def update[Holder](holder: Holder, values: Mapping[str, float]) -> Holder:
        return replace(holder, **values)  # type: ignore[type-var]

    statuses = sorted((case.resource_in for case in study.cases), key=bool, reverse=True)
    columns: list[TslColumn] = []
    for column in study.tsl.columns:
        parts = {
            status: update(column, select(column.locality, status, TSL_ROWS))
            for status in statuses
            if column.resource_in in (None, status)
        }
        if len(distinct := set(parts.values())) == 1:
            columns += distinct
        else:
            columns += [replace(part, resource_in=status) for status, part in parts.items()]
    localities = tuple(
        update(each, select(each.name, None, (*_ICAP_FIELDS, *_CONTINGENCY_FIELDS)))
        for each in study.localities
    )
    nyca = {f"nyca_{field}": mw for field, mw in select(NYCA, None, _ICAP_FIELDS).items()}
    tsl = replace(study.tsl, columns=tuple(columns))
    return update(replace(study, localities=localities, tsl=tsl), nyca)


def to_edits(study: Study, cells: Cells) -> Iterator[Edit]:
    """Yield the TSL rows among `cells` as edits, with one edit where every case has one value."""
    for field, area in dict.fromkeys(cell[:2] for cell in cells if cell.field in TSL_ROWS):
        values = {c.resource_in: cells.get(Cell(field, area, c.resource_in)) for c in study.cases}
        if len(distinct := set(values.values())) == 1:
            values = {None: distinct.pop()}
        for status, value in values.items():
            if value is not None:
                yield Edit(TSL_ROWS[field], value, area, status)


def net_flow_is_linked(study: Study) -> bool:
    """Return whether G-J's net flow adjustment equals Long Island's bulk limit in every case."""
    tables = [study.tsl.for_case(case) for case in study.cases]
    return all(
        {LONG_ISLAND, G_TO_J} <= table.keys()
        and table[G_TO_J].net_flow_mw == table[LONG_ISLAND].bulk_limit_mw
        for table in tables
    )


def derive_cells(
    study: Study,
    old: System,
    new: System,
    *,
    link_net_flow: bool = True,
    credits_mw: Mapping[str, float] = frozendict(),
) -> Cells:
    """Return the cells of `study` that change when its system goes from `old` to `new`.

    `link_net_flow` moves G-J's net flow adjustment with Long Island's bulk limit, if they start
    equal. `credits_mw` gives, by the name of an added line, what it adds to a bulk limit in place
    of its rating less the rise in contingencies.
    """
    if old == new:
        return {}
    # Profiles are accredited in the peak hours, which new load must not move.
    new = replace(new, load_shapes=old.load_shapes)
    before = get_cells(study)
    after = {
        **dict(_derive_fleet_rows(study, old, new)),
        **dict(_derive_supply(study, old, new, before)),
        **dict(_derive_limits(study, old, new, credits_mw, link_net_flow=link_net_flow)),
    }
    return {cell: value for cell, value in after.items() if before.get(cell, value) != value}


def _sum_zones(by_zone_mw: Mapping[str, float], zones: Iterable[str]) -> float:
    return math.fsum(by_zone_mw[zone] for zone in zones)


def _get_fleet(study: Study, system: System, resource_in: bool | None = None) -> System:
    """Return NYCA's units alone. `resource_in` None is the base case's status."""
    name = study.tsl.triggering_resource
    status = study.tsl.base_resource_in if resource_in is None else resource_in
    units = (replace(u, in_service=status) if u.name == name else u for u in system.units)
    return replace(system, units=tuple(units), steps=(), contracts=())


def _get_cells_of(study: Study, column: TslColumn, row: Input) -> list[Cell]:
    statuses = (case.resource_in for case in study.cases)
    return [
        Cell(row.field, column.locality, s) for s in statuses if column.resource_in in (None, s)
    ]


def _derive_fleet_rows(study: Study, old: System, new: System) -> Iterator[tuple[Cell, float]]:
    """Reweight the derating factor by ICAP, and move the offshore wind and SCR rows."""
    fleets = {
        status: [
            measure(_get_fleet(study, system, status))
            for measure in (zone_icap_mw, zone_ucap_mw)
            for system in (old, new)
        ]
        for status in {column.resource_in for column in study.tsl.columns}
    }
    scrs = [zone_icap_mw(replace(system, units=(), contracts=())) for system in (old, new)]
    for column in study.tsl.columns:
        zones, values = study.locality(column.locality).zones, {}
        old_mw, new_mw, old_ucap_mw, new_ucap_mw = (
            _sum_zones(by_zone_mw, zones) for by_zone_mw in fleets[column.resource_in]
        )
        is_same = math.isclose(new_mw, old_mw) and math.isclose(new_ucap_mw, old_ucap_mw)
        if not is_same and new_mw > SAME_MW:
            derated_mw = column.derating_pct / 100 * old_mw
            derated_mw += (new_mw - new_ucap_mw) - (old_mw - old_ucap_mw)
            low, high = Input.DERATING.limits
            values[Input.DERATING] = min(max(round(100 * derated_mw / new_mw, 2), low), high)
        if farms_mw := _sum_offshore_mw(new, zones) - _sum_offshore_mw(old, zones):
            change_mw = round(farms_mw * get_offshore_ratio(study, old, column.locality), 1)
            values[Input.OFFSHORE_WIND] = round(column.offshore_wind_mw + change_mw, 6)
        if change_mw := _sum_zones(scrs[1], zones) - _sum_zones(scrs[0], zones):
            values[Input.SCR] = max(round(column.scr_mw + change_mw, 6), 0.0)
        for row, value in values.items():
            yield from ((cell, value) for cell in _get_cells_of(study, column, row))


def _sum_offshore_mw(system: System, zones: Sequence[str]) -> float:
    farms = (u for u in system.units if profile_kind(u.profile) is ProjectKind.OFFSHORE_WIND)
    return math.fsum(u.summer_rating_mw for u in farms if u.in_service and u.zone in zones)


def get_offshore_ratio(study: Study, system: System, locality: str) -> float:
    """Return the offshore wind row per MW of farm. A Locality with no farm takes another's."""
    table = study.tsl.for_case(study.cases[0])
    for each in (study.locality(locality), *study.localities):
        if farms_mw := _sum_offshore_mw(system, each.zones):
            return table[each.name].offshore_wind_mw / farms_mw
    return 0.0


def compute_added_icap_mw(study: Study, old: System, new: System) -> dict[str, float]:
    """Return the base case's ICAP that each Locality and NYCA gains from `old` to `new`."""
    before, after = (
        zone_icap_mw(replace(s, units=_get_fleet(study, s).units, load_shapes=old.load_shapes))
        for s in (old, new)
    )
    return {
        area: round(_sum_zones(after, zones) - _sum_zones(before, zones), 6)
        for area, zones in area_zones(study, new).items()
    }


def _derive_supply(
    study: Study, old: System, new: System, typed: Cells
) -> Iterator[tuple[Cell, float]]:
    for area, added_mw in compute_added_icap_mw(study, old, new).items():
        for cell in (Cell(field, area) for field in _ICAP_FIELDS):
            if added_mw and cell in typed:
                yield cell, max(round(typed[cell] + added_mw, 6), 0.0)


def _derive_limits(
    study: Study, old: System, new: System, credits_mw: Mapping[str, float], *, link_net_flow: bool
) -> Iterator[tuple[Cell, float]]:
    """Move each bulk limit by the added lines, less the rise in the two largest contingencies."""
    existing = {line.name for line in old.interfaces}
    added = [line for line in new.interfaces if line.name not in existing]
    resource = study.tsl.triggering_resource

    def compute_change_mw(locality: Locality, case: Case, lines: Sequence[Interface]) -> float:
        uncredited = (line for line in lines if line.name not in credits_mw)
        before_mw, after_mw = (
            sum(get_largest_pair(sizes, without=None if case.resource_in else resource))
            for sizes in list_contingencies(locality, old, new, uncredited, resource)
        )
        entering = (line for line in lines if is_entering(line, locality))
        lines_mw = math.fsum(credits_mw.get(line.name, line.forward_mw) for line in entering)
        return lines_mw - round(after_mw - before_mw, 1)

    for case in study.cases:
        table = study.tsl.for_case(case)
        net_flows_mw = {name: column.net_flow_mw for name, column in table.items()}
        if link_net_flow and net_flow_is_linked(study):
            # The adjustment is what G-J sends on, so a line from elsewhere does not move it.
            sent_on = [line for line in added if line.from_zone in study.locality(G_TO_J).zones]
            change_mw = compute_change_mw(study.locality(LONG_ISLAND), case, sent_on)
            net_flows_mw[G_TO_J] = max(round(net_flows_mw[G_TO_J] + change_mw, 6), 0.0)
        for locality in study.localities:
            name = locality.name
            limit_mw = round(
                table[name].bulk_limit_mw + compute_change_mw(locality, case, added), 6
            )
            # A limit cannot be negative. The rest of the loss enters the floor as net flow.
            net_flow_mw = round(net_flows_mw[name] + max(-limit_mw, 0.0), 6)
            yield Cell(Input.BULK_LIMIT.field, name, case.resource_in), max(limit_mw, 0.0)
            yield Cell(Input.NET_FLOW.field, name, case.resource_in), net_flow_mw
    uncredited = [line for line in added if line.name not in credits_mw]
    for locality in (each for each in study.localities if each.contingencies_mw):
        before_mw, after_mw = (
            get_largest_pair(sizes, without=resource)
            for sizes in list_contingencies(locality, old, new, uncredited, resource)
        )
        if after_mw != before_mw:
            cells = (Cell(field, locality.name) for field in _CONTINGENCY_FIELDS)
            yield from zip(cells, after_mw, strict=True)
