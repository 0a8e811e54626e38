"""Descriptions of edits, and errors in edits and projects."""

from difflib import get_close_matches

from lcr_desktop.messages.templates import Templates
from solver.codes import EditError, EditText, ProjectFault
lazy from solver.edits import Edit, Input, Subject

_MAX_SUGGESTED, _MAX_LISTED = 6, 20


def _format_edit(edit: Edit, name: str, case: str | None, old: float | None) -> str:
    """Return text such as "J Bulk Power Transmission Limit (CHPE In): 2,475 MW to 2,775 MW"."""
    label = f"{name} {edit.input.label}".strip() + f" ({case})" * bool(case)
    label += f", point {edit.point}" * (edit.point is not None)
    return f"{label}: {_format_value(edit.input, old)} to {_format_value(edit.input, edit.value)}"


def _format_value(edited: Input, value: float | None) -> str:
    if value is None:
        return "derived" if edited is Input.TARGET else "blank"
    if edited is Input.NET_CONE_PRICE:
        return f"${value:,.2f}/kW-year"
    value = round(value, 3) if edited.unit == "MW" else value
    return f"{value:,.10g}{'' if edited.unit == '%' else ' '}{edited.unit}"


def _format_unknown_name(label: str, noun: str, name: str, known: list[str]) -> str:
    choices = known if len(known) <= _MAX_SUGGESTED else get_close_matches(name, known, cutoff=0.4)
    hint = f" Did you mean {' or '.join(choices)}?" if choices else ""
    if not choices and 0 < len(known) <= _MAX_LISTED:
        hint = f" Choose from {', '.join(known)}."
    return f"{label}: there is no {noun} named {name}.{hint}"


TEMPLATES: Templates = {
    EditError.NEEDLESS_NAME: (
        "{edit.input} belongs to the whole study: remove the name {edit.name}."
    ),
    EditError.NEEDLESS_CASE: "{edit.input} is the same in both cases: remove the case.",
    EditError.NEEDS_POINT: (
        "{edit.input} needs the number of its point on the curve, counting from 1."
    ),
    EditError.NEEDLESS_POINT: "{edit.input} is not on a Net CONE curve: remove the point number.",
    EditError.NOT_A_STATUS: "{edit.input} must be In or Out.",
    EditError.NEEDS_NAME: lambda input: (
        f"{input} needs the name of its "
        f"{input.subject if input.subject in (Subject.INTERFACE, Subject.UNIT) else 'Locality'}."
    ),
    EditError.NOT_A_NUMBER: "{label} must be a number.",
    EditError.OUT_OF_RANGE: "{label} must be from {low:,.10g} to {high:,.10g}, not {value:,.10g}.",
    EditError.FRACTION: "{label} is a percentage: for {pct:.10g}%, type {pct:.10g}.",
    EditText.STATUS: lambda name, is_in: f"{name}: {'in' if is_in else 'out of'} service",
    EditText.VALUE: _format_edit,
    EditError.UNKNOWN_NAME: _format_unknown_name,
    EditError.CURVE_UNSORTED: "The LCRs of {area}'s Net CONE curve must rise from point to point.",
    EditError.STATION_NAMED: "{label}: {name} is a station. Name one unit, such as {unit}.",
    EditError.NO_CASES: "{label}: the study has no Triggering Resource, so remove the case.",
    EditError.UNKNOWN_POINT: "{label}: {area}'s curve has points 1 to {count}, not {point}.",
    EditError.TRIGGERING_RESOURCE: (
        "{name} is the Triggering Resource: the two cases already have it in and out."
    ),
    EditError.MULTI_STATE: "{name} has a multi-state model, which stands in place of EFORd.",
    ProjectFault.NEGATIVE: (
        "MW must not be negative, and is {mw:,.10g}. To take capacity away, use a Retirement with "
        "a positive size."
    ),
    ProjectFault.INCOMPLETE: lambda kind, field: (
        "Retirement needs a unit's Name, or else Zone and MW."
        if kind == "Retirement"
        else f"{kind} needs {'a Zone' if field == 'zone' else 'its size in MW'}."
    ),
    ProjectFault.EXTERNAL: "{name} lies outside NYCA. Choose another unit.",
    ProjectFault.OUT_ALREADY: "{name} is out of service already. Choose another unit.",
    ProjectFault.UNKNOWN_KIND: "{kind} is no kind of project. Use {choices}.",
    ProjectFault.NEEDLESS_FIELD: "{kind} takes no {label}. Leave it blank.",
    ProjectFault.NEEDS_ORIGIN: "Line needs From: the zone at its other end.",
    ProjectFault.NOT_WHOLE: "{label} must be a whole number, not {value:g}.",
    ProjectFault.SAME_ENDS: "The line starts and ends in {zone}. Change one end.",
    ProjectFault.NO_BULK_LIMIT: (
        "The line enters no Locality, so it moves no bulk limit. Leave this blank."
    ),
    ProjectFault.NAME_TAKEN: (
        "There is already a unit or interface named {name}. Choose another name."
    ),
    ProjectFault.WRONG_ZONE: "{name} is in {zones}, not {zone}. Leave Zone blank.",
    ProjectFault.NO_PROFILE: lambda kind: (
        f"The system has no output profile for {kind.lower()}. Add one to the Profiles sheet, "
        f"with “{kind.capitalize()}” in its name."
    ),
    ProjectFault.RETIRED_TWICE: "{name} is retired twice. Keep one.",
    ProjectFault.TOO_LARGE: lambda project, max_mw: (
        f"{project.name or f'Zone {project.zone}'} has {max_mw:,.1f} MW"
        f"{' of conventional units' * (not project.name)}, so {project.mw:,.10g} MW cannot retire. "
        "Lower MW."
    ),
}
