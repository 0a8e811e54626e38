"""Read, change and describe the input that one edit names."""

from collections.abc import Iterable
from dataclasses import replace
from itertools import pairwise
from typing import Any

from solver.adequacy.system import Interface, InterfaceGroup, System, Unit
from solver.codes import EditError, EditText
from solver.cost import area_curve, area_peak_mw
from solver.edits.edit import Edit, EditValue, Input, Subject
from solver.edits.former_names import find_former_unit
from solver.errors import InputError
from solver.floors import Case
from solver.study import NYCA, NetConeCurve, Study

_LEAST_RATING_MW = 0.001
"""Outage states are shares of a rating, so one that has them stops just short of zero."""


def current_value(study: Study, system: System, edit: Edit) -> EditValue:
    """What the edited input holds now. For an edit of every case, the base case's value."""
    edit = migrate_edit(system, edit)
    name = _name(study, system, edit)
    holder: object
    match edit.input.subject:
        case Subject.STUDY:
            holder = study
        case Subject.TSL:
            holder = study.tsl.for_case(_cases(study, edit)[0])[name]
        case Subject.AREA if edit.input is Input.PEAK:
            return area_peak_mw(study, name)
        case Subject.AREA:
            holder = area_curve(study, name)
        case Subject.CURVE_POINT:
            curve = area_curve(study, name)
            return curve.points[_point_index(curve, edit)][edit.input is Input.NET_CONE_PRICE]
        case Subject.INTERFACE:
            holder = next(each for each in _limited(system) if each.name == name)
        case Subject.UNIT:
            holder = max(find_units(system, name)[1], key=lambda unit: unit.in_service)
    value: EditValue = getattr(holder, edit.input.field)
    return value


def apply_edit(study: Study, system: System, edit: Edit) -> tuple[Study, System]:
    """Change that one input and nothing else. What is not changed is returned as it came."""
    edit = migrate_edit(system, edit)
    name = _name(study, system, edit)
    match edit.input.subject:
        case Subject.STUDY:
            return replace(study, **_new(edit)), system
        case Subject.TSL:
            return _edit_tsl(study, name, edit), system
        case Subject.AREA | Subject.CURVE_POINT:
            return _edit_area(study, name, edit), system
        case Subject.INTERFACE:
            interfaces = (
                _edit_interface(i, edit) if i.name == name else i for i in system.interfaces
            )
            groups = (replace(g, **_new(edit)) if g.name == name else g for g in system.groups)
            return study, replace(system, interfaces=tuple(interfaces), groups=tuple(groups))
        case Subject.UNIT:
            edited = {u.name: _edit_unit(study, u, edit) for u in find_units(system, name)[1]}
            units = (edited.get(unit.name, unit) for unit in system.units)
            return study, replace(system, units=tuple(units))


def describe(study: Study, system: System, edit: Edit) -> str:
    """Return the diagnostic of `edit`, with the value that it replaces."""
    edit = migrate_edit(system, edit)
    name = _name(study, system, edit)
    if edit.input is Input.IN_SERVICE:
        return EditText.STATUS(name=name, is_in=bool(edit.value))
    case = None if edit.resource_in is None else _cases(study, edit)[0].name
    return EditText.VALUE(edit=edit, name=name, case=case, old=current_value(study, system, edit))


def check_edited(study: Study) -> None:
    """Refuse what is wrong only once every edit has been made."""
    for area in (NYCA, *(each.name for each in study.localities)):
        points = area_curve(study, area).points
        if any(left[0] >= right[0] for left, right in pairwise(points)):
            raise InputError(EditError.CURVE_UNSORTED(area=area))


def _new(edit: Edit) -> dict[str, Any]:
    return {edit.input.field: edit.value}


def _limited(system: System) -> tuple[Interface | InterfaceGroup, ...]:
    return (*system.interfaces, *system.groups)


def _name(study: Study, system: System, edit: Edit) -> str:
    """The edit's name as the study spells it."""
    localities = [each.name for each in study.localities]
    match edit.input.subject:
        case Subject.STUDY:
            return ""
        case Subject.TSL:
            return _find(edit, "Locality", localities)
        case Subject.AREA | Subject.CURVE_POINT:
            return _find(edit, "Locality", [*localities, NYCA])
        case Subject.INTERFACE:
            return _find(edit, "interface or group", (each.name for each in _limited(system)))
        case Subject.UNIT:
            name, units = find_units(system, str(edit.name), edit.input)
            if units[1:] and edit.input is not Input.IN_SERVICE:
                raise InputError(
                    EditError.STATION_NAMED(label=edit.input, name=name, unit=units[0].name)
                )
            return name


def find_units(system: System, name: str, label: str = "Name") -> tuple[str, tuple[Unit, ...]]:
    """Return `name` as `system` spells it, and the unit or the station's units that have it.

    A unit's name takes precedence over a station's. Raise `InputError` as `find_name` does.
    """
    if former := find_former_unit(system, name):
        return name, former.successors
    units = {unit.name: (unit,) for unit in system.units}
    stations = group_stations(system)
    name = find_name(label, name, "unit or station" if stations else "unit", units | stations)
    return name, units.get(name) or stations[name]


def group_stations(system: System) -> dict[str, tuple[Unit, ...]]:
    """Return the units of each station, ignoring case. A station named as a unit is omitted."""
    groups: dict[str, list[Unit]] = {}
    for unit in system.units:
        if unit.station:
            groups.setdefault(unit.station.casefold(), []).append(unit)
    for unit in system.units:
        groups.pop(unit.name.casefold(), None)
    return {str(units[0].station): tuple(units) for units in groups.values()}


def migrate_edit(system: System, edit: Edit) -> Edit:
    """Return `edit` for the successor of a former stand-in unit. A rating moves by the same MW."""
    former = find_former_unit(system, edit.name) if edit.input.subject is Subject.UNIT else None
    if not former or (former.successors[1:] and edit.input is Input.IN_SERVICE):
        return edit
    unit, value = former.successors[0], edit.value
    if value and edit.input in (Input.CAPACITY, Input.CRIS):
        value = max(round(value - former.summer_mw + unit.summer_rating_mw, 6), 0.0)
    elif value and edit.input is Input.WINTER_CAPACITY:
        value = max(round(value - former.winter_mw + unit.winter_rating_mw, 6), 0.0)
    return replace(edit, name=unit.name, value=value)


def _find(edit: Edit, kind: str, names: Iterable[str]) -> str:
    return find_name(edit.input, str(edit.name), kind, names)


def find_name(label: str, typed: str, noun: str, names: Iterable[str]) -> str:
    """Return `typed` as it is spelt among `names`. `label` names the input in the error."""
    known = list(names)
    if typed in known:
        return typed
    alike = [name for name in known if name.casefold() == typed.casefold()]
    if len(alike) == 1:
        return alike[0]
    raise InputError(EditError.UNKNOWN_NAME(label=label, noun=noun, name=typed, known=known))


def _cases(study: Study, edit: Edit) -> list[Case]:
    cases = [case for case in study.cases if edit.resource_in in (None, case.resource_in)]
    if not cases:
        raise InputError(EditError.NO_CASES(label=edit.input))
    return cases


def _point_index(curve: NetConeCurve, edit: Edit) -> int:
    if edit.point not in range(1, len(curve.points) + 1):
        raise InputError(
            EditError.UNKNOWN_POINT(
                label=edit.input, area=edit.name, count=len(curve.points), point=edit.point
            )
        )
    return int(edit.point or 0) - 1


def _edit_tsl(study: Study, locality: str, edit: Edit) -> Study:
    """An edit of one case splits a column that served both."""
    _cases(study, edit)
    columns = []
    for column in study.tsl.columns:
        if column.locality != locality:
            columns.append(column)
            continue
        split = column.resource_in is None and edit.resource_in is not None
        parts = [replace(column, resource_in=s) for s in (True, False)] if split else [column]
        columns += [
            replace(part, **_new(edit)) if edit.resource_in in (None, part.resource_in) else part
            for part in parts
        ]
    return replace(study, tsl=replace(study.tsl, columns=tuple(columns)))


def _edit_area(study: Study, area: str, edit: Edit) -> Study:
    changes = _new(edit)
    if edit.input is not Input.PEAK:
        changes = {"curve": _edit_curve(area_curve(study, area), edit)}
    if area == NYCA:
        return replace(study, **{f"nyca_{field}": value for field, value in changes.items()})
    localities = (replace(e, **changes) if e.name == area else e for e in study.localities)
    return replace(study, localities=tuple(localities))


def _edit_curve(curve: NetConeCurve, edit: Edit) -> NetConeCurve:
    if edit.input is Input.EXCESS:
        return replace(curve, **_new(edit))
    points, index, value = list(curve.points), _point_index(curve, edit), float(edit.value or 0)
    pct, price = points[index]
    points[index] = (pct, value) if edit.input is Input.NET_CONE_PRICE else (value, price)
    return replace(curve, points=tuple(points))


def _edit_interface(interface: Interface, edit: Edit) -> Interface:
    if edit.input is Input.FORWARD_LIMIT and interface.transitions:
        return rerate(interface, interface.forward_mw, edit.value or 0)
    return replace(interface, **_new(edit))


def _edit_unit(study: Study, unit: Unit, edit: Edit) -> Unit:
    triggering = (study.tsl.triggering_resource or "").casefold()
    if edit.input is Input.IN_SERVICE and unit.name.casefold() == triggering:
        raise InputError(EditError.TRIGGERING_RESOURCE(name=unit.name))
    if edit.input is Input.EFORD and unit.transitions:
        raise InputError(EditError.MULTI_STATE(name=unit.name))
    if edit.input is Input.CAPACITY and unit.transitions:
        return rerate(unit, unit.capacity_mw, edit.value or 0)
    return replace(unit, **_new(edit))


def get_rating_mw(part: Unit | Interface) -> float:
    """Return the rating of which the outage states of `part` are shares."""
    return part.capacity_mw if isinstance(part, Unit) else part.forward_mw


def rerate[Part: (Unit, Interface)](part: Part, old_mw: float, new_mw: float) -> Part:
    """Return `part` rated `new_mw`, with each outage state at its share of `old_mw`."""
    new_mw = max(new_mw, _LEAST_RATING_MW)
    transitions = tuple(
        replace(t, from_mw=t.from_mw / old_mw * new_mw, to_mw=t.to_mw / old_mw * new_mw)
        for t in part.transitions
    )
    rating: dict[str, Any] = {"capacity_mw" if isinstance(part, Unit) else "forward_mw": new_mw}
    return replace(part, transitions=transitions, **rating)
