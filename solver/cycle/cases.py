"""The changes that a user declares: sensitivity cases, and single changes in capability."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from enum import StrEnum
from itertools import pairwise

from solver.adequacy.system import WINTER_MONTHS, Interface, LoadLevel, StepKind, System
from solver.edits import Scenario, apply_edits
from solver.edits.project import ProjectKind, profile_kind
from solver.study import Study

_UNLIMITED_MW = 1e6


class Omission(StrEnum):
    """A part of the model that a sensitivity leaves out (Policy 5, section 3.6)."""

    INTERNAL_LIMITS = "No internal limits"
    OUTSIDE_HELP = "No outside help"
    LOAD_UNCERTAINTY = "No load uncertainty"
    WIND = "No wind"
    SCRS = "No SCRs"
    WINTER_FUEL_LIMITS = "No winter fuel limits"


class Method(StrEnum):
    """How a sensitivity's IRM is found."""

    SHIFT = "Shift"
    TAN_45 = "Tan 45"
    ALL_ZONES = "All Zones"


@dataclass(frozen=True)
class Sensitivity:
    scenario: Scenario
    """Its name, and its changes to the inputs."""
    omissions: tuple[Omission, ...] = ()
    method: Method = Method.SHIFT

    def applied(self, study: Study, system: System) -> tuple[Study, System]:
        study, system = apply_edits(study, system, self.scenario)
        for omission in self.omissions:
            system = _OMIT[omission](system)
        return study, system


STANDARD = tuple(Sensitivity(Scenario(each.value), (each,), Method.ALL_ZONES) for each in Omission)
"""NYSRC's five yearly cases and its case on winter fuel, for a workbook that declares none."""


def _omit_internal_limits(system: System) -> System:
    """Join the zones by lines with no limit. The old lines stay, for whatever names them."""
    bypasses = (
        Interface(f"No limit, {one} to {other}", one, other, _UNLIMITED_MW, _UNLIMITED_MW)
        for one, other in pairwise(system.internal_zones)
    )
    return replace(system, interfaces=(*system.interfaces, *bypasses))


def _omit_load_uncertainty(system: System) -> System:
    """Drop the multipliers, but keep each load shape at its probability, since none is neutral.

    Every level takes the name, and so the limits and the cap, of the most probable one.
    """
    probabilities: dict[str, float] = defaultdict(float)
    for level in system.load_levels:
        probabilities[level.shape] += level.probability
    usual = max(system.load_levels, key=lambda level: level.probability, default=LoadLevel("", 1))
    levels = (
        LoadLevel(usual.name, probability, shape=shape, assistance_cap_mw=usual.assistance_cap_mw)
        for shape, probability in probabilities.items()
    )
    return replace(system, load_levels=tuple(levels))


def _omit_wind(system: System) -> System:
    """Take out NYCA's units whose profile is named for wind, on land or offshore."""
    kinds, zones = (ProjectKind.LAND_WIND, ProjectKind.OFFSHORE_WIND), system.internal_zones
    units = (
        replace(u, in_service=False) if u.zone in zones and profile_kind(u.profile) in kinds else u
        for u in system.units
    )
    return replace(system, units=tuple(units))


def _omit_winter_fuel_limits(system: System) -> System:
    """Drop the derates that apply only in winter, to groups with a unit in NYCA."""
    groups = {unit.derate_group for unit in system.units if unit.zone in system.internal_zones}
    kept = (
        row for row in system.derates if not (row.group in groups and row.months <= WINTER_MONTHS)
    )
    return replace(system, derates=tuple(kept))


_OMIT: Mapping[Omission, Callable[[System], System]] = {
    Omission.INTERNAL_LIMITS: _omit_internal_limits,
    Omission.OUTSIDE_HELP: lambda system: replace(system, assistance_cap_mw=0.0),
    Omission.LOAD_UNCERTAINTY: _omit_load_uncertainty,
    Omission.WIND: _omit_wind,
    Omission.SCRS: lambda system: replace(
        system, steps=tuple(step for step in system.steps if step.kind is not StepKind.SCR)
    ),
    Omission.WINTER_FUEL_LIMITS: _omit_winter_fuel_limits,
}
