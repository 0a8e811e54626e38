"""The IRM study and alignment."""

from lcr_desktop.messages.templates import Templates
from solver.codes import IrmAlert, IrmNote
from solver.disclosure import public

TEMPLATES: Templates = {
    IrmNote.ALIGNMENT_LEFT_OUT: public(
        "The {step} step of {mw:,.1f} MW is left out: it belongs to one year's LCR study, and an "
        "IRM study starts from the system as found."
    ),
    IrmAlert.NO_BASE_IRM: (
        "Tan 45 finds no IRM for the base case, so it is not known whether the adopted IRM is the "
        "lower, and no step may be added. Give the base case's IRM, or sample more years."
    ),
    IrmAlert.NO_BASE_LCRS: (
        "Tan 45 finds no LCRs for the base case, so the target may not keep the adopted IRM's "
        "margin. Give the base case's LCRs as the preliminary ones, or sample more years."
    ),
    IrmAlert.ADOPTED_WITHIN_ERROR: (
        "The adopted IRM is within sampling error of the base case's, and which is the lower "
        "decides whether a step is added. Give the base case's IRM, or sample more years."
    ),
    IrmAlert.WEAK_PRELIMINARY_LCRS: (
        "At the base case's own LCRs, LOLE is only {lole} days a year. So part of the step makes "
        "up for weak preliminary LCRs, and not for the lower IRM. Check them."
    ),
    IrmNote.TYPED_TARGET_REPLACED: (
        "The typed Target LOLE of {typed:g} gives way to the alignment's."
    ),
    IrmAlert.TOO_FEW_POINTS: (
        "Tan 45 needs {min_count} reserve margins that reach 0.100 days a year, and has {count}. "
        "Try higher reserve margins, or more of them."
    ),
    IrmAlert.NO_FIT: lambda localities, margins_pct, is_simulated: (
        f"No fit of the curve for {' or '.join(localities)} passes every test of Tan 45 between "
        f"{margins_pct[0]:g}% and {margins_pct[-1]:g}%. The points must span the knee, where the "
        f"slope is -1: try a wider range{', more sampled years' * is_simulated} or a finer step."
    ),
    IrmNote.LOCALITY_EMPTIED: lambda margins_pct: public(
        f"At {', '.join(f'{pct:g}%' for pct in margins_pct)} a Locality gives up all of its "
        "capacity before LOLE rises to 0.100, so those points lie under the criterion."
    ),
    IrmNote.OUTSIDE_FIT: public(
        "The IRM lies outside the run that was fitted for {locality} ({first_pct:g}% to "
        "{last_pct:g}%). The fit gives {fitted_pct:.2f}% there, and the curve itself "
        "{curve_pct:.2f}%."
    ),
    IrmAlert.CRITERION_MISSED: public(
        "These LCRs miss 0.100 even with the IRM raised to {irm_pct:.1f}%."
    ),
    IrmAlert.ROUNDED_FAR: public(
        "The IRM had to rise by {step_count} tenths to meet 0.100, where Policy 5 foresees one. "
        "Look at how closely the fits follow the curves."
    ),
    IrmNote.UNREACHABLE: lambda localities: (
        f"no shift to or from {' and '.join(localities)} brings LOLE down to 0.100"
    ),
}
