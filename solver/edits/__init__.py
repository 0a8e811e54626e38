"""Changes to a study's inputs, as values: for what-ifs, scenarios and sensitivities."""

from solver.edits.change import apply_edit, current_value, describe
from solver.edits.edit import G_TO_J, LONG_ISLAND, Edit, Input, Subject
from solver.edits.growth import Growth
from solver.edits.links import net_flow_is_linked
from solver.edits.project import Project, ProjectError, ProjectKind
from solver.edits.scenario import (
    Built,
    Scenario,
    apply_edits,
    build_scenario,
    bulk_limit_edits,
    implied_edits,
    interface_into,
)

__all__ = [
    "G_TO_J",
    "LONG_ISLAND",
    "Built",
    "Edit",
    "Growth",
    "Input",
    "Project",
    "ProjectError",
    "ProjectKind",
    "Scenario",
    "Subject",
    "apply_edit",
    "apply_edits",
    "build_scenario",
    "bulk_limit_edits",
    "current_value",
    "describe",
    "implied_edits",
    "interface_into",
    "net_flow_is_linked",
]
