"""Comparing years, material changes and next year's study."""

from lcr_desktop.messages.templates import Templates
from solver.codes import ChangeText, CycleError, CycleNote
from solver.disclosure import public
lazy from solver.adequacy.system import Interface, InterfaceGroup, Unit
lazy from solver.cycle.differences import field_label

_LIMITS = ("forward_mw", "reverse_mw")


def _format_unit(old: Unit, new: Unit, is_rerated: bool, fields: list[str]) -> str:
    move = f"moves from {old.zone} to {new.zone}" * (old.zone != new.zone)
    parts = move, "new rating" * is_rerated, _format_fields(fields)
    return f"{new.name}: {'; '.join(filter(None, parts))}"


def _format_interface(
    old: Interface | InterfaceGroup, new: Interface | InterfaceGroup, fields: list[str]
) -> str:
    parts = [
        f"{field.removesuffix('_mw')} {_format_move(getattr(old, field), getattr(new, field))}"
        for field in fields
        if field in _LIMITS
    ]
    parts.append(_format_fields([field for field in fields if field not in _LIMITS]))
    return f"{old.name}: {'; '.join(filter(None, parts))}"


def _format_rows(table: str, name: str, counts: tuple[int, int], fields: list[str]) -> str:
    match counts:
        case (0, _):
            change = "added"
        case (_, 0):
            change = "removed"
        case (old, new) if old != new:
            change = f"{old} row{'s' * (old > 1)} to {new}"
        case _:
            change = _format_fields(fields)
    return f"{name}, {table.replace('_', ' ')}: {change}"


def _format_fields(fields: list[str]) -> str:
    return f"new {', '.join(map(field_label, fields))}" * bool(fields)


def _format_move(old_mw: float, new_mw: float) -> str:
    return f"{old_mw:,.10g} MW to {new_mw:,.10g} MW"


TEMPLATES: Templates = {
    CycleNote.YEAR_SKIPPED: "The year after {year} is {expected}, not {named}. Check the year.",
    CycleError.UNKNOWN_CURVES: "There is no Net CONE curve for {names}. Use {choices}.",
    CycleError.CHANGES_MISSING: (
        "The change in Net CONE is missing for {areas}. Give one for every curve, and 0 where "
        "there is none."
    ),
    CycleNote.TARGET_LEFT_BEHIND: (
        "The typed Target LOLE of {typed:g} is {year}'s, and stays behind. Type next year's, or "
        "give the preliminary LCRs from which it is derived."
    ),
    CycleNote.ALIGNMENT_LEFT_BEHIND: (
        "The {step} step of {mw:,.1f} MW is {year}'s, and stays behind. Align next year's study "
        "once its IRM is adopted."
    ),
    CycleError.UNKNOWN_NEXT_YEAR: (
        "Cannot tell which Capability Year follows {year!r}. Name the next one."
    ),
    CycleError.NEGATIVE_PRICE: (
        "A change of {change:,.2f} $/kW-year takes {area}'s curve down to {lowest:,.2f}. Check "
        "the change: no price may be negative."
    ),
    CycleError.LOCALITIES_DIFFER: (
        "The old study has {old} and the new has {new}. Give both the same Localities to compare "
        "them."
    ),
    CycleError.NOT_A_CAPABILITY: (
        "{input} is not generation, CRIS or transfer capability. Use one of {choices}; or make it "
        "a sensitivity."
    ),
    CycleError.SYSTEMS_INCOMPARABLE: (
        "The two systems differ in their zones or their hours, so one's changes cannot be made "
        "singly in the other. List the changes on a Material Changes sheet instead."
    ),
    CycleNote.NO_IRM: public("The {year} study has no IRM. {reason}"),
    CycleNote.STEP_WITHOUT_LCRS: public(
        "With only these inputs new, no LCRs meet the target: {steps}. That step is shared "
        "equally with the next."
    ),
    CycleNote.STEP_WITHOUT_IRM: public(
        "With only these inputs new, there is no IRM: {steps}. That step is shared equally with "
        "the next."
    ),
    ChangeText.ZONES: "{localities}: new zones",
    ChangeText.UNIT: _format_unit,
    ChangeText.INTERFACE: _format_interface,
    ChangeText.ROWS: _format_rows,
    ChangeText.FIELD: lambda field, old, new: (
        f"{field_label(field)}: "
        + ("changed" if isinstance(new, tuple) else f"{old} to {new}".replace("None", "blank"))
    ),
    ChangeText.PEAKS: lambda peaks_mw: (
        "Peak loads: " + "; ".join(f"{area} {_format_move(*mw)}" for area, mw in peaks_mw.items())
    ),
    ChangeText.REORDERED: "the same, in other hours",
}
