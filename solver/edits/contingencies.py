"""The two largest contingencies of a Locality, after which its bulk limit (N-1-1) is measured."""

import math
from collections.abc import Iterable, Mapping

from solver.adequacy.markov import chain_of
from solver.adequacy.system import Interface, System
from solver.shifting import is_new_york
from solver.study import Locality

_INFERRED_MW = {frozenset("J"): (850.0,), frozenset("GHIJ"): (1250.0, 1250.0)}
"""New York's contingencies that are no unit of the system, by the zones of their Locality.

They are inferred from NYISO's 2026-27 TSL table. With CHPE's 1,250 MW, J's limit falls by 400 MW,
so CHPE displaces one of 850 MW. G-J's limit does not fall, so neither of its pair is smaller.
"""
_MATCH_TOLERANCE = 0.05
"""A typed contingency stands for the unit or cable whose size is within this share of it."""

type Sizes = dict[tuple[str, str, int], float]
"""MW lost, keyed by the kind of element, its name and the index of its circuit."""


def is_entering(line: Interface, locality: Locality) -> bool:
    """Return whether the forward direction of `line` crosses into `locality`."""
    return line.to_zone in locality.zones and line.from_zone not in locality.zones


def list_contingencies(
    locality: Locality,
    old: System,
    new: System,
    new_lines: Iterable[Interface],
    triggering_resource: str | None,
) -> tuple[Sizes, Sizes]:
    """Return the contingencies of `locality` before and after a change from `old` to `new`.

    Both include `triggering_resource`, whatever its status. An existing cable keeps its size, since
    its emergency limit is not its security rating. `new_lines` are the added lines that count.
    """
    cables = _list_cables(locality, old)
    before, after = (
        _list_units(locality, system, triggering_resource) | cables for system in (old, new)
    )
    for line in new_lines:
        if is_entering(line, locality):
            after |= _list_circuits(line)
    typed_mw = locality.contingencies_mw
    unmatched = dict(before)
    for index, size_mw in enumerate(typed_mw):
        key = min(unmatched, key=lambda each: abs(unmatched[each] - size_mw), default=None)
        if key and math.isclose(unmatched[key], size_mw, rel_tol=_MATCH_TOLERANCE):
            scale = after.get(key, 0.0) / unmatched.pop(key)
        else:
            key, scale = ("typed", "", index), 1.0
        before[key], after[key] = size_mw, size_mw * scale
    # The typed pair declares that no other existing element is a larger contingency.
    for key, size_mw in unmatched.items():
        if typed_mw and size_mw > min(typed_mw) and key != ("unit", triggering_resource, 0):
            del before[key]
            after.pop(key, None)
    return before, after


def get_largest_pair(
    sizes: Mapping[tuple[str, str, int], float], without: str | None
) -> list[float]:
    """Return the two largest `sizes`, omitting the unit named `without`."""
    sizes_mw = [mw for key, mw in sizes.items() if key != ("unit", without, 0)]
    return sorted([*sizes_mw, 0.0, 0.0], reverse=True)[:2]


def _list_units(locality: Locality, system: System, triggering_resource: str | None) -> Sizes:
    """Omit wind, solar and run of river, which a security case holds far below their rating."""
    return {
        ("unit", unit.name, 0): unit.summer_rating_mw
        for unit in system.units
        if unit.zone in locality.zones and unit.summer_rating_mw and not unit.profile
        if unit.in_service or unit.name == triggering_resource
    }


def _list_cables(locality: Locality, system: System) -> Sizes:
    """A cable is a tie from the rest of NYCA that can fail. An external tie counts as its UDR."""
    sizes: Sizes = {}
    for line in system.interfaces:
        if not is_entering(line, locality) or line.from_zone not in system.internal_zones:
            continue
        if line.transitions:
            chain = chain_of(line)
            step = max(chain.share_out[chain.rates_per_h[0] > 0], default=0.0)
            sizes["line", line.name, 0] = round(float(step) * line.forward_mw, 6)
        elif line.eford_pct or line.circuits > 1:
            sizes |= _list_circuits(line)
    if is_new_york(system):
        inferred_mw = _INFERRED_MW.get(frozenset(locality.zones), ())
        sizes |= {("inferred", "", index): mw for index, mw in enumerate(inferred_mw)}
    return {key: size_mw for key, size_mw in sizes.items() if size_mw}


def _list_circuits(line: Interface) -> Sizes:
    circuit_mw = line.forward_mw / line.circuits
    return {("line", line.name, index): circuit_mw for index in range(line.circuits)}
