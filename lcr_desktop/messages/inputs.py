"""Errors in a study or its system."""

from lcr_desktop.messages.templates import Templates
from solver.codes import StudyError
from solver.disclosure import public

TEMPLATES: Templates = {
    StudyError.TOO_MANY_LOCALITIES: public(
        "The study has {count} Localities, and the optimiser takes at most {max_count}. Merge or "
        "remove some on the Localities sheet."
    ),
    StudyError.UNKNOWN_NAME: "There is no {noun} named {name}. Choose from {choices}.",
    StudyError.NEGATIVE_LOAD: "The load in {zone} must be 0 MW or more, not {mw:,g}.",
    StudyError.SWEEP_BELOW_ZERO: (
        "The sweep takes {locality}'s limit below zero: lower it by no more than {limit_mw:,.10g} "
        "MW."
    ),
    StudyError.NEEDS_TWO_LOCALITIES: "Choose two different Localities from {choices}.",
    StudyError.PEAK_BELOW_INNER: (
        "The Localities inside {area} already peak at {inner_mw:,.1f} MW, so its load cannot be "
        "scaled to {peak_mw:,.1f} MW. Check the peak load forecasts."
    ),
    StudyError.NO_LOAD_TO_SCALE: "The Load sheet has no load in {zones} to scale to {area}'s peak.",
    StudyError.TRIGGERING_RESOURCE_ABSENT: (
        "The Triggering Resource, {name}, is not on the Units sheet. Add it there."
    ),
    StudyError.UNKNOWN_ZONES: (
        "{area} takes in {zones}, which the system does not have as NYCA zones. Correct the "
        "Localities sheet."
    ),
    StudyError.NO_OWN_ZONE: (
        "{area} has no zone outside the Localities within it, so its capacity has nowhere to go. "
        "Correct the Localities sheet."
    ),
    StudyError.NO_CAPACITY_RICH_ZONE: (
        "No zone outside the Localities has more UCAP than peak load, so the statewide shift has "
        "nowhere to go. On the Zones sheet, mark at least one as Capacity Rich."
    ),
    StudyError.EXTERNAL_CRITERION_UNMET: (
        "No load brings {zones} to an LOLE of {criterion:g} days. Check its criterion on the "
        "Zones sheet."
    ),
    StudyError.STATES_DISCONNECTED: (
        "The states of {name} do not all lead to each other. Add the missing transition rates."
    ),
    StudyError.SHIFT_OUTSIDE_NYCA: "Capacity cannot be shifted to {zones}: not a NYCA zone.",
    StudyError.TWO_ASSISTANCE_STEPS: (
        "The EOP sheet has more than one step of kind Assistance. Keep one."
    ),
    StudyError.UNKNOWN_STORAGE_STEP: (
        "{name} discharges at the step {step}, but the EOP sheet has no step of kind Storage by "
        "that name. Add it, or correct the Units sheet."
    ),
    StudyError.EXTERNAL_STORAGE: (
        "{name} is storage in an external area, which gives only its surplus. Clear its Energy "
        "(MWh) and enter it as an ordinary unit."
    ),
    StudyError.CANNOT_ALIGN: (
        "No adjustment step brings LOLE down to 0.100. Check the IRM and LCRs."
    ),
    StudyError.BAD_IRM_RANGE: (
        "From {first_pct:g}% up to {last_pct:g}% in steps of {step_pct:g} is {count} reserve "
        "margins. Choose a range and a step that give {min_count} to {max_count}."
    ),
    StudyError.BAD_REFERENCE_RUN: "Reference run {run}: {error}",
    StudyError.NEEDS_STUDY: (
        "An IRM, LCRs or a case need the Study, TSL and Net CONE sheets. Add them, or simulate "
        "the system as found."
    ),
    StudyError.UNKNOWN_CASE: lambda name, choices: (
        f"There is no case named {name}. Choose {' or '.join(choices)}."
    ),
}
