"""Migrate the names that the stand-in's units had before they took those of real stations."""

import math
import tomllib
from functools import cache
from importlib import resources
from typing import NamedTuple

from solver.adequacy.system import System, Unit


class FormerUnit(NamedTuple):
    summer_mw: float
    winter_mw: float
    successors: tuple[Unit, ...]
    """The units that replace it. Where there are several, the first takes any change of rating."""

    @property
    def is_same_size(self) -> bool:
        """Whether its successors' summer MW are within 2.5% of its own."""
        total_mw = sum(unit.capacity_mw for unit in self.successors)
        return math.isclose(total_mw, self.summer_mw, rel_tol=0.025)


@cache
def _read_table() -> dict[str, tuple[float, float, list[str]]]:
    text = resources.files(__package__).joinpath("former_names.toml").read_text("utf-8")
    rows = tomllib.loads(text).items()
    return {name.casefold(): (summer, winter, names) for name, (summer, winter, *names) in rows}


def find_former_unit(system: System, name: str | None) -> FormerUnit | None:
    """Return what `name` stood for, if `system` is the stand-in and has no unit of that name."""
    key = (name or "").casefold()
    if not system.stand_in or key not in _read_table():
        return None
    summer_mw, winter_mw, names = _read_table()[key]
    units = {unit.name.casefold(): unit for unit in system.units}
    successors = tuple(units[each.casefold()] for each in names if each.casefold() in units)
    return FormerUnit(summer_mw, winter_mw, successors) if successors and key not in units else None
