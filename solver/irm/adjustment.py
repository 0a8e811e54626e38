"""The emergency step that alignment adds, which belongs to one year's LCR study alone."""

import math
from collections.abc import Mapping
from dataclasses import replace

from solver.adequacy.system import EmergencyStep, StepKind, System
from solver.codes import IrmNote

ADJUSTMENT = "IRM alignment adjustment"
"""The step's name, by which it is known in a workbook."""


def as_found(system: System) -> System:
    """Without the step: where every IRM study starts (Policy 5, Appendix A, section 2.3)."""
    steps = tuple(step for step in system.steps if not _is_adjustment(step))
    return system if steps == system.steps else replace(system, steps=steps)


def adjustment_mw(system: System) -> float:
    return math.fsum(step.relief_mw for step in system.steps if _is_adjustment(step))


def as_found_warnings(system: System) -> tuple[str, ...]:
    """What to say where `as_found` takes something out of this system."""
    if as_found(system) is system:
        return ()
    return (IrmNote.ALIGNMENT_LEFT_OUT(step=ADJUSTMENT, mw=adjustment_mw(system)),)


def with_adjustment(system: System, by_zone_mw: Mapping[str, float]) -> System:
    """The step comes just before load is shed, so outside help must be given its place first."""
    steps = list(system.steps)
    order = max((step.order for step in steps), default=0) + 1
    helped = any(zone.external for zone in system.zones)
    if helped and not any(step.kind is StepKind.ASSISTANCE for step in steps):
        steps.append(EmergencyStep(order, "Emergency assistance", kind=StepKind.ASSISTANCE))
        order += 1
    steps += [EmergencyStep(order, ADJUSTMENT, z, mw) for z, mw in by_zone_mw.items() if mw]
    return replace(system, steps=tuple(steps))


def _is_adjustment(step: EmergencyStep) -> bool:
    return step.name.casefold() == ADJUSTMENT.casefold()
