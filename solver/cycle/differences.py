"""Every input that differs between two studies, in words."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from solver.adequacy.hourly import Hourly
from solver.adequacy.system import System
from solver.codes import ChangeText
from solver.cycle.inputs import FIELDS, REPORTED, Group, Inputs, Pair, without_noise
from solver.edits import Input, Subject
from solver.study import NYCA, NetConeCurve, Study

InputValue = float | str | None

_LABELS = {each.field: each.value for each in Input if each.subject is not Subject.CURVE_POINT}
_LABELS |= {
    "years": "Sampled Years",
    "mttr_h": "MTTR (h)",
    "transitions": "Outage States",
    "legs": "Interfaces",
}
_GROUPS = {**{str(group): names for group, names in FIELDS.items()}, "Reported only": REPORTED}
_BASE_CASE = "Base case"
_ACRONYMS = {"nyca", "icap", "cris", "lfu", "lole", "lcr"}
_UNITS = {"mw": "(MW)", "pct": "(%)", "mwh": "(MWh)"}
_NAMING = ("name", "zone", "unit", "group", "interface")
"""The fields that say which row of a table this is."""


@dataclass(frozen=True)
class Difference:
    group: str
    item: str
    old: InputValue
    new: InputValue
    """None is a blank, or something that one year lacks."""


def differences(old: Inputs, new: Inputs) -> tuple[Difference, ...]:
    pair = Pair.of(old, new)
    before, after = study_inputs(old.study, like=new.study), study_inputs(new.study)
    found = [
        Difference(group, item, before.get((group, item)), after.get((group, item)))
        for group, item in dict.fromkeys([*before, *after])
        if before.get((group, item)) != after.get((group, item))
    ]
    if pair.base_only:
        # The resource's status is then a part of the system that each base case simulates.
        found = [replace(e, group=Group.SYSTEM) if e.item == _BASE_CASE else e for e in found]
    found += _system_differences(old.system, without_noise(old.system, new.system))
    return tuple(sorted(found, key=lambda each: list(_GROUPS).index(each.group)))


def study_inputs(
    study: Study, *, like: Study | None = None, points: bool = True
) -> dict[tuple[str, str], InputValue]:
    """Each of the study's inputs, by group and label, perhaps without the curves' points.

    The TSL table is listed for the cases of `like`. The base case stands for any that it lacks.
    """
    cases = (like or study).cases
    tables = {
        f", {case.name}" if len(cases) > 1 else "": study.tsl.for_case(
            case if case in study.cases else study.cases[0]
        )
        for case in cases
    }
    listing: dict[tuple[str, str], InputValue] = {}
    for group, names in _GROUPS.items():
        holders: list[tuple[str, object, tuple[str, ...]]] = [("", study, names.study)]
        holders += [(each.name, each, names.locality) for each in study.localities]
        for suffix, columns in tables.items():
            holders += [(n + suffix, column, names.column) for n, column in columns.items()]
        for owner, holder, own in holders:
            for name in own:
                for item, value in _items(owner, name, getattr(holder, name), points=points):
                    listing[group, item] = value
    return listing | {(Group.TARGET, _BASE_CASE): study.cases[0].name}


def _items(
    owner: str, name: str, value: object, *, points: bool
) -> Iterator[tuple[str, InputValue]]:
    if isinstance(value, NetConeCurve):
        yield f"{owner or NYCA}: {Input.EXCESS}", value.excess_mw
        for pct, price in value.points if points else ():
            yield f"{owner or NYCA}: Net CONE at {pct:.10g}% ($/kW-year)", price
    else:
        yield f"{owner}: {field_label(name)}".removeprefix(": "), _plain(value)


def _system_differences(old: System, new: System) -> Iterator[Difference]:
    for name in differing_fields(old, new):
        before, after, label = getattr(old, name), getattr(new, name), field_label(name)
        if name in ("load_shapes", "weather_years"):
            yield from _series_differences(label, dict(before), dict(after))
        elif name == "fit":
            was, now = _offsets_mw(old), _offsets_mw(new)
            for key in was | now:
                yield Difference(
                    Group.SYSTEM, f"Fitted correction, {key} (MW)", was.get(key), now.get(key)
                )
        elif isinstance(before, tuple):
            yield from _row_differences(label, _by_name(before), _by_name(after))
        else:
            yield Difference(Group.SYSTEM, label, _plain(before), _plain(after))


def _offsets_mw(system: System) -> dict[str, float]:
    limits_mw = {name: forward or reverse for name, forward, reverse in system.fit.limit_mw}
    return {f"zone {zone}": mw for zone, mw in system.fit.zone_mw} | limits_mw


def differing_fields(old: Any, new: Any) -> list[str]:
    """Of two values of one dataclass. It asks the class, so no field can be forgotten."""
    return [each.name for each in fields(old) if getattr(old, each.name) != getattr(new, each.name)]


def _row_differences(
    table: str, old: Mapping[str, Any], new: Mapping[str, Any]
) -> Iterator[Difference]:
    for key in dict.fromkeys([*old, *new]):
        before, after = old.get(key), new.get(key)
        if before is None or after is None:
            yield Difference(Group.SYSTEM, f"{table}, {key}", _presence(before), _presence(after))
            continue
        for name in differing_fields(before, after):
            was, now = _plain(getattr(before, name)), _plain(getattr(after, name))
            yield Difference(Group.SYSTEM, f"{table}, {key}: {field_label(name)}", was, now)


def _series_differences(
    table: str, old: Mapping[str, Hourly], new: Mapping[str, Hourly]
) -> Iterator[Difference]:
    """An hourly series is told by its peak and its mean."""

    def series(tables: Mapping[str, Hourly]) -> dict[str, Any]:
        return {f"{n} {c}".strip(): each[c] for n, each in tables.items() for c in each.columns}

    def summary(values: Any) -> InputValue:
        return None if values is None else f"peak {values.max():,.6g}, mean {values.mean():,.6g}"

    before, after = series(old), series(new)
    for key in dict.fromkeys([*before, *after]):
        was, now = before.get(key), after.get(key)
        if was is None or now is None or not np.array_equal(was, now):
            one, other = summary(was), summary(now)
            other = ChangeText.REORDERED() if one == other else other
            yield Difference(Group.SYSTEM, f"{table}, {key}", one, other)


def _by_name(rows: Iterable[Any]) -> dict[str, Any]:
    seen: Counter[str] = Counter()
    named = {}
    for row in rows:
        key = " in ".join(str(part) for n in _NAMING if (part := getattr(row, n, None)))
        seen[key] += 1
        named[key if seen[key] == 1 else f"{key} ({seen[key]})"] = row
    return named


def _presence(row: object) -> InputValue:
    if row is None:
        return None
    size_mw = getattr(row, "capacity_mw", None) or getattr(row, "forward_mw", None)
    return f"{size_mw:,.10g} MW" if size_mw else "present"


def field_label(name: str) -> str:
    words = (w.upper() if w in _ACRONYMS else _UNITS.get(w, w.title()) for w in name.split("_"))
    return _LABELS.get(name, " ".join(words))


def _plain(value: Any) -> InputValue:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if value is None or isinstance(value, int | float):
        return value
    if isinstance(value, tuple | frozenset):
        return ", ".join(map(_word, sorted(value) if isinstance(value, frozenset) else value))
    return str(value)


def _word(part: Any) -> str:
    if hasattr(part, "__dataclass_fields__"):
        part = tuple(getattr(part, field.name) for field in fields(part))
    return " ".join(str(_plain(each)) for each in part) if isinstance(part, tuple) else str(part)
