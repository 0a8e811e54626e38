"""Single changes in a base case's assumptions: declared, or found between two studies."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import Any

from solver.adequacy.markov import chain_of
from solver.adequacy.system import (
    ALL_MONTHS,
    SUMMER_MONTHS,
    Contract,
    DynamicLimit,
    EmergencyStep,
    Interface,
    InterfaceGroup,
    StepKind,
    System,
    Unit,
)
from solver.codes import ChangeText, CycleError, EditText
from solver.cycle.differences import differing_fields
from solver.cycle.inputs import Inputs, is_whole, without_noise
from solver.edits import Edit, Input, Subject, apply_edit, current_value, describe
from solver.errors import InputError
from solver.irm.adjustment import as_found
from solver.study import NYCA, Study

CAPABILITIES = (
    Input.IN_SERVICE,
    Input.CAPACITY,
    Input.WINTER_CAPACITY,
    Input.CRIS,
    Input.FORWARD_LIMIT,
    Input.REVERSE_LIMIT,
    Input.BULK_LIMIT,
)


class ChangeKind(StrEnum):
    GENERATION = "Generation"
    CRIS = "CRIS"
    TRANSFER = "Transfer"
    TRIGGERING = "Triggering Resource"
    OTHER = "Other"
    """An assumption of the base case that is no capability, such as load or an outage rate."""


@dataclass(frozen=True)
class Change:
    description: str
    kind: ChangeKind
    change_mw: float
    system: System
    """The old system as found, with this change alone."""
    reach_mw: float = 0.0
    """The most that it can move a generator's availability, apart from `change_mw`. Infinite for
    what is not a generator's.
    """
    study: Study | None = None
    """The old study with this change alone, where the change is the study's."""


_Held = Iterable[tuple[ChangeKind, Hashable, Hashable, float]]
"""Capability: its kind, when or which way it is there, where it is, and its MW."""
_RATINGS = {"capacity_mw", "winter_mw", "cris_mw", "winter_cris_mw"}
_OUTAGE_RATES = {"eford_pct", "transitions"}


def declared_change(study: Study, system: System, edit: Edit) -> Change:
    if edit.input not in CAPABILITIES:
        raise InputError(CycleError.NOT_A_CAPABILITY(input=edit.input, choices=CAPABILITIES))
    system = as_found(system)
    description = describe(study, system, edit)
    if edit.input.subject is not Subject.UNIT:
        change_mw = (edit.value or 0) - (current_value(study, system, edit) or 0)
        return Change(
            description, ChangeKind.TRANSFER, change_mw, apply_edit(study, system, edit)[1]
        )
    if edit.input is Input.IN_SERVICE and _is_triggering(study, str(edit.name)):
        size_mw = sum(u.capacity_mw for u in system.units if _is_triggering(study, u.name))
        return Change(
            description, ChangeKind.TRIGGERING, size_mw if edit.value else -size_mw, system
        )
    changed = apply_edit(study, system, edit)[1]
    edited = [pair for pair in zip(system.units, changed.units, strict=True) if pair[0] != pair[1]]
    kind, change_mw = _largest_move(
        _unit_mw(was for was, _ in edited), _unit_mw(now for _, now in edited)
    )
    return Change(description, kind if change_mw else ChangeKind.GENERATION, change_mw, changed)


def changes_between(old: Inputs, new: Inputs) -> tuple[Change, ...]:
    """Every difference between the systems as found, and in peaks, SCRs and bulk limits.

    The largest come first. A field of the system that has no finder of its own is one change.
    """
    was, now = as_found(old.system), as_found(without_noise(old.system, new.system))
    zones = [{zone.name for zone in each.zones} for each in (was, now)]
    if zones[0] != zones[1] or was.load.hours != now.load.hours:
        raise InputError(CycleError.SYSTEMS_INCOMPARABLE())
    old, new = Inputs(old.study, was), Inputs(new.study, now)
    found = [*_units(old, new), *_localities(old, new), *_tsl_rows(old, new)]
    for name in differing_fields(was, now):
        if name in _FINDERS:
            found += _FINDERS[name](was, now)
        elif name not in ("units", "maintenance", "stand_in"):
            found += _whole_field(name, was, now)
    return tuple(sorted(found, key=lambda change: -abs(change.change_mw)))


def _largest_move(old: _Held, new: _Held) -> tuple[ChangeKind, float]:
    """The most that is lost, or gained, at one time. What changes place is lost where it was."""
    moves: defaultdict[tuple[ChangeKind, Hashable], defaultdict[Hashable, float]]
    moves = defaultdict(lambda: defaultdict(float))
    for sign, held in ((-1, old), (1, new)):
        for kind, when, where, mw in held:
            moves[kind, when][where] += sign * mw
    totals = [
        (kind, round(sum(side(mw, 0.0) for mw in places.values()), 6))
        for side in (min, max)
        for (kind, _), places in moves.items()
    ]
    totals.sort(key=lambda total: list(ChangeKind).index(total[0]))
    return max([(ChangeKind.OTHER, 0.0), *totals], key=lambda total: abs(total[1]))


def _is_triggering(study: Study, name: str) -> bool:
    return name.casefold() == (study.tsl.triggering_resource or "").casefold()


def _units(old: Inputs, new: Inputs) -> Iterator[Change]:
    """A unit's change takes in its planned outages."""
    before, after = ({unit.name: unit for unit in each.system.units} for each in (old, new))
    outages = [_grouped(each.system.maintenance, lambda row: row.unit) for each in (old, new)]
    for name in before | after:
        was = before.get(name) or replace(after[name], in_service=False)
        now = after.get(name) or replace(was, in_service=False)
        was_in, now_in = _in_base_case(old.study, was), _in_base_case(new.study, now)
        status = EditText.STATUS(name=name, is_in=now_in)
        if _is_triggering(old.study, name) or _is_triggering(new.study, name):
            if was_in != now_in:
                size_mw = now.capacity_mw if now_in else -was.capacity_mw
                yield Change(status, ChangeKind.TRIGGERING, size_mw, old.system)
            was, now = replace(was, in_service=True), replace(now, in_service=True)
        moved = differing_fields(was, now)
        if name in before and name in after and not _same_rows(*(o[name] for o in outages)):
            moved.append("maintenance")
        if not moved or not (was.in_service or now.in_service):
            continue
        system = replace(
            old.system,
            units=_swapped(old.system.units, before.get(name), now),
            maintenance=_swapped_rows(old.system.maintenance, *(o[name] for o in outages)),
        )
        description = status if "in_service" in moved else _describe_unit(was, now, moved)
        kind, change_mw = _largest_move(_unit_mw([was]), _unit_mw([now]))
        system = _completed(system, new.system)
        yield Change(description, kind, change_mw, system, _reach_mw(was, now, moved))


def _in_base_case(study: Study, unit: Unit) -> bool:
    return study.tsl.base_resource_in if _is_triggering(study, unit.name) else unit.in_service


def _unit_mw(units: Iterable[Unit]) -> _Held:
    """Capability and CRIS, month by month. A blank CRIS equals the summer capability."""
    for unit in units:
        winter_mw = unit.capacity_mw if unit.winter_mw is None else unit.winter_mw
        cris_mw = unit.capacity_mw if unit.cris_mw is None else unit.cris_mw
        winter_cris_mw = cris_mw if unit.winter_cris_mw is None else unit.winter_cris_mw
        for month in sorted(unit.months) if unit.in_service else ():
            summer = month in SUMMER_MONTHS
            yield ChangeKind.GENERATION, month, unit.zone, unit.capacity_mw if summer else winter_mw
            yield ChangeKind.CRIS, month, unit.zone, cris_mw if summer else winter_cris_mw


def _describe_unit(was: Unit, now: Unit, moved: list[str]) -> str:
    others = [name for name in moved if name not in {*_RATINGS, "zone"}]
    return ChangeText.UNIT(old=was, new=now, is_rerated=bool(_RATINGS & {*moved}), fields=others)


def _reach_mw(was: Unit, now: Unit, moved: list[str]) -> float:
    """A new outage rate moves only its share of the rating. Anything else might move it all."""
    rating_mw = max(now.summer_rating_mw, now.winter_rating_mw)
    if set(moved) - {*_RATINGS, *_OUTAGE_RATES, "zone", "months", "in_service"}:
        return rating_mw
    return rating_mw * abs(chain_of(now).outage_rate - chain_of(was).outage_rate)


def _interfaces(old: System, new: System) -> Iterator[Change]:
    before, after = ({each.name: each for each in s.interfaces} for s in (old, new))
    for name in before | after:
        closed = replace((before | after)[name], forward_mw=0, reverse_mw=0, transitions=())
        was, now = before.get(name, closed), after.get(name, closed)
        system = replace(old, interfaces=_swapped(old.interfaces, before.get(name), now))
        yield from _new_limits(was, now, system)


def _groups(old: System, new: System) -> Iterator[Change]:
    before, after = ({each.name: each for each in s.groups} for s in (old, new))
    lines = {each.name: each for each in (*new.interfaces, *old.interfaces)}
    for name, group in (after | before).items():
        # With no group, the flow is held only by the limits of its interfaces.
        ways = [(lines[e.interface].forward_mw, lines[e.interface].reverse_mw) for e in group.legs]
        ways = [w[::-1] if leg.reverse else w for w, leg in zip(ways, group.legs, strict=True)]
        free = InterfaceGroup(name, group.legs, sum(w[0] for w in ways), sum(w[1] for w in ways))
        was, now = before.get(name, free), after.get(name, free)
        system = replace(old, groups=_swapped(old.groups, before.get(name), now))
        yield from _new_limits(was, now, _completed(system, new))


def _new_limits(
    was: Interface | InterfaceGroup, now: Interface | InterfaceGroup, system: System
) -> Iterator[Change]:
    def held(each: Interface | InterfaceGroup) -> _Held:
        ends = (each.from_zone, each.to_zone) if isinstance(each, Interface) else ("from", "to")
        for way, mw in ((ends, each.forward_mw), (ends[::-1], each.reverse_mw)):
            yield ChangeKind.TRANSFER, way[0] < way[1], way, mw

    if moved := differing_fields(was, now):
        description = ChangeText.INTERFACE(old=was, new=now, fields=moved)
        yield Change(description, *_largest_move(held(was), held(now)), system, math.inf)


def _dynamic_limits(old: System, new: System) -> Iterator[Change]:
    """Sized by the limit in force under each condition, which with no row is the usual one."""
    limited: list[Interface | InterfaceGroup] = [*new.interfaces, *new.groups]
    limited += [*old.interfaces, *old.groups]
    usual = {each.name: each for each in limited}

    def held(limits: Iterable[DynamicLimit]) -> _Held:
        for each in limits:
            for way in ("forward_mw", "reverse_mw"):
                if (mw := getattr(each, way)) is not None:
                    cut_mw = min(mw - getattr(usual[each.interface], way), 0)
                    yield (
                        ChangeKind.TRANSFER,
                        (
                            way,
                            frozenset(each.units),
                            each.units_out,
                            each.months,
                            frozenset(each.bins),
                        ),
                        None,
                        cut_mw,
                    )

    for name, was, now, system in _regrouped("dynamic_limits", "interface", old, new):
        description = _describe_rows("dynamic_limit", name, was, now)
        yield Change(description, *_largest_move(held(was), held(now)), system, math.inf)


def _contracts(old: System, new: System) -> Iterator[Change]:
    """A purchase or a sale is generation. Its path, and a wheel, take transfer capability."""

    def held(contracts: Iterable[Contract]) -> _Held:
        for each in contracts:
            for month in sorted(each.months):
                for zone, sign in ((each.to_zone, 1), (each.from_zone, -1)):
                    if zone in old.internal_zones:
                        yield ChangeKind.GENERATION, month, zone, sign * each.capacity_mw
                if each.path:
                    yield ChangeKind.TRANSFER, month, each.path, -each.capacity_mw

    for name, was, now, system in _regrouped("contracts", "name", old, new):
        kind, change_mw = _largest_move(held(was), held(now))
        takes_room = any(each.path for each in (*was, *now))
        reach_mw = math.inf if takes_room or kind is ChangeKind.OTHER else 0.0
        yield Change(_describe_rows("contract", name, was, now), kind, change_mw, system, reach_mw)


def _steps(old: System, new: System) -> Iterator[Change]:
    """A step's rows make one change. SCRs are generation, and other steps are no capability."""

    def held(steps: Iterable[EmergencyStep]) -> _Held:
        for step in (each for each in steps if each.kind is StepKind.SCR):
            for zone in [step.zone] if step.zone else old.internal_zones:
                mw = step.relief_mw + step.relief_load_pct / 100 * old.load.total([zone]).max()
                for month in sorted(step.months):
                    yield ChangeKind.GENERATION, month, zone, float(mw)

    def terms(steps: Iterable[EmergencyStep]) -> set[EmergencyStep]:
        sizeless: dict[str, Any] = {"zone": None, "relief_mw": 0, "relief_load_pct": 0}
        return {replace(step, months=ALL_MONTHS, **sizeless) for step in steps}

    for name, was, now, system in _regrouped("steps", "name", old, new):
        if _in_effect(system) == _in_effect(old):
            continue
        kind, change_mw = _largest_move(held(was), held(now))
        only_size = change_mw and (not (was and now) or terms(was) == terms(now))
        description = _describe_rows("emergency_step", name, was, now)
        yield Change(description, kind, change_mw, system, 0.0 if only_size else math.inf)


def _in_effect(system: System) -> Counter[EmergencyStep]:
    """Outside help comes last with no row to say so, and alignment leaves such a row behind."""
    others = [step.order for step in system.steps if step.kind is not StepKind.ASSISTANCE]
    return Counter(step for step in system.steps if others and step.order <= max(others))


_FINDERS: Mapping[str, Callable[[System, System], Iterator[Change]]] = {
    "interfaces": _interfaces,
    "groups": _groups,
    "dynamic_limits": _dynamic_limits,
    "contracts": _contracts,
    "steps": _steps,
}


def _whole_field(name: str, old: System, new: System) -> Iterator[Change]:
    was, now = getattr(old, name), getattr(new, name)
    if name in ("zones", "load_levels", "derates") and _same_rows(was, now):
        return
    system = _completed(_completed(replace(old, **{name: now}), new), old)
    if not is_whole(system):  # Levels of load uncertainty name the zones' LFU areas.
        system = _completed(replace(system, zones=new.zones, load_levels=new.load_levels), new)
    description = ChangeText.FIELD(field=name, old=was, new=now)
    yield Change(description, ChangeKind.OTHER, 0.0, system, math.inf)


def _completed(system: System, source: System) -> System:
    """With each unit, interface, group, profile and load shape that it names and lacks."""

    def added(own: tuple[Any, ...], others: tuple[Any, ...], names: set[Any]) -> tuple[Any, ...]:
        lacking = names - {each.name for each in own}
        return (*own, *(each for each in others if each.name in lacking))

    limited = {each.interface for each in system.dynamic_limits}
    units = added(system.units, source.units, {n for d in system.dynamic_limits for n in d.units})
    groups = added(system.groups, source.groups, limited)
    legs = [leg for c in system.contracts for leg in c.path] + [e for g in groups for e in g.legs]
    lines = limited | {unit.line for unit in units} | {leg.interface for leg in legs}
    weather, years = system.weather_years, dict(source.weather_years)
    for profile in sorted(replace(system, units=units).used_profiles):
        first = next(iter(years.values()), None)
        if first and profile in first.columns:
            weather = tuple(
                (name, table.replace({profile: years.get(name, first)[profile]}))
                if profile not in table.columns
                else (name, table)
                for name, table in weather or source.weather_years
            )
    shapes = {level.shape for level in system.load_levels} - dict(system.load_shapes).keys()
    return replace(
        system,
        units=units,
        groups=groups,
        interfaces=added(system.interfaces, source.interfaces, lines),
        weather_years=weather,
        load_shapes=(*system.load_shapes, *(e for e in source.load_shapes if e[0] in shapes)),
    )


def _localities(old: Inputs, new: Inputs) -> Iterator[Change]:
    """The peaks are one change: the load forecast. Only Localities that both have are compared."""
    study, later = old.study, {each.name: each for each in new.study.localities}
    pairs = [(each, later.get(each.name, each)) for each in study.localities]
    peaks_mw = {was.name: (was.peak_mw, now.peak_mw) for was, now in pairs}
    peaks_mw[NYCA] = study.nyca_peak_mw, new.study.nyca_peak_mw
    if moved_mw := {name: mw for name, mw in peaks_mw.items() if mw[0] != mw[1]}:
        localities = tuple(replace(was, peak_mw=now.peak_mw) for was, now in pairs)
        grown = replace(study, localities=localities, nyca_peak_mw=new.study.nyca_peak_mw)
        yield Change(
            ChangeText.PEAKS(peaks_mw=moved_mw), ChangeKind.OTHER, 0, old.system, math.inf, grown
        )
    if redrawn := [was.name for was, now in pairs if set(was.zones) != set(now.zones)]:
        localities = tuple(replace(was, zones=now.zones) for was, now in pairs)
        changed = replace(study, localities=localities)
        yield Change(
            ChangeText.ZONES(localities=redrawn), ChangeKind.OTHER, 0, old.system, math.inf, changed
        )


def _tsl_rows(old: Inputs, new: Inputs) -> Iterator[Change]:
    """Case against like case, so that the Triggering Resource's status is no change."""
    study, cases = old.study, [(old.study.cases[0], new.study.cases[0])]
    if set(study.cases) == set(new.study.cases):
        cases = [(case, case) for case in study.cases]
    tables = [(study.tsl.for_case(was), new.study.tsl.for_case(now)) for was, now in cases]
    for row, kind in ((Input.BULK_LIMIT, ChangeKind.TRANSFER), (Input.SCR, ChangeKind.GENERATION)):
        for name in (each.name for each in study.localities if each.name in tables[0][1]):
            values = [[getattr(year[name], row.field) for year in table] for table in tables]
            alike = all(each == values[0] for each in values)
            for (case, _), (was_mw, now_mw) in zip(
                cases, values[: 1 if alike else 2], strict=False
            ):
                if was_mw != now_mw:
                    edit = Edit(row, now_mw, name, None if alike else case.resource_in)
                    words = describe(study, old.system, edit)
                    yield Change(words, kind, now_mw - was_mw, old.system)


def _regrouped(
    table: str, key: str, old: System, new: System
) -> Iterator[tuple[str, list[Any], list[Any], System]]:
    """Each name whose rows differ, with its old rows, its new, and `old` with that change alone."""
    before, after = (_grouped(getattr(s, table), lambda row: getattr(row, key)) for s in (old, new))
    for name in before | after:
        if not _same_rows(before[name], after[name]):
            rows: Any = _swapped_rows(getattr(old, table), before[name], after[name])
            yield name, before[name], after[name], _completed(replace(old, **{table: rows}), new)


def _grouped[Row](rows: Iterable[Row], key: Callable[[Row], str]) -> defaultdict[str, list[Row]]:
    grouped: defaultdict[str, list[Row]] = defaultdict(list)
    for row in rows:
        grouped[key(row)].append(row)
    return grouped


def _same_rows(old: Iterable[Hashable], new: Iterable[Hashable]) -> bool:
    return Counter(old) == Counter(new)


def _swapped[Row](rows: tuple[Row, ...], was: Row | None, now: Row) -> tuple[Row, ...]:
    return (*rows, now) if was is None else tuple(now if row is was else row for row in rows)


def _swapped_rows[Row](rows: tuple[Row, ...], was: list[Row], now: list[Row]) -> tuple[Row, ...]:
    return rows if was == now else (*(row for row in rows if row not in was), *now)


def _describe_rows(table: str, name: str, was: list[Any], now: list[Any]) -> str:
    gone, come = [row for row in was if row not in now], [row for row in now if row not in was]
    moved = (field for pair in zip(gone, come, strict=False) for field in differing_fields(*pair))
    return ChangeText.ROWS(
        table=table, name=name, counts=(len(was), len(now)), fields=list(dict.fromkeys(moved))
    )
