"""The warnings that go with a result, and the reason when there is none."""

from lcr_desktop.messages.templates import Templates, format_lcrs
from solver.codes import Infeasible, ResultAlert, ResultNote
from solver.disclosure import Confidential, Message, public

_IRM_HELD = "The IRM is held at {irm_pct:g}%, though a new IRM study could move it and the LCRs."

TEMPLATES: Templates = {
    ResultAlert.TYPED_TARGET_LOOSE: public(
        "The typed Target LOLE of {typed:.3f} is looser than the {derived:.3f} that NYISO's "
        "process would derive, so the LCRs may be too low. Clear it on the Study sheet to use that."
    ),
    ResultAlert.IRM_CANNOT_FOLLOW: public(
        "The IRM could not follow the change, and is held at {irm_pct:g}%: no reserve margin was "
        "found at which both systems meet the criterion."
    ),
    ResultAlert.BUILT_EARLY: public(
        "Its projects for {year} are counted here in the study's own year, without the plan. The "
        "outlook counts each from its year."
    ),
    ResultAlert.IRM_UNSTEADY: public(
        "The change in the IRM is unsteady. Sample more years before relying on these LCRs."
    ),
    ResultAlert.IRM_SCALED: public(
        "The IRM-LCR curves have no knee, so the change in the IRM comes from scaling every "
        "requirement alike, and not from Tan 45. It overstates a change that is local."
    ),
    ResultAlert.IRM_HELD_DESPITE_CAPACITY: lambda irm_pct, added_mw: Message(
        f"The IRM is held at {irm_pct:g}%, so the {abs(added_mw):,.10g} MW "
        f"{'added displace as much' if added_mw > 0 else 'lost are made up by'} other ICAP. "
        "A new IRM study could give other LCRs.",
        Confidential.UNITS,
        redacted=_IRM_HELD.format(irm_pct=irm_pct),
    ),
    ResultNote.FLOORS_PREVIEW: lambda case, floors_pct, cost_musd: public(
        f"{case}: the floors are {format_lcrs(floors_pct) or 'none'}, and capacity at them costs "
        f"${cost_musd:,.2f} million a year. LOLE may ask for more."
    ),
    ResultNote.TARGET_CAPPED: public(
        "The Target LOLE of {typed:g} is above the criterion, so 0.100 is used."
    ),
    ResultNote.TARGET_AT_CRITERION: lambda lole, is_within_error, is_at_floors: public(
        f"LOLE at the approved IRM and the preliminary LCRs is {lole} days/year, so the target is "
        f"0.100. {'The excess is within sampling error, so try more years. ' * is_within_error}"
        "The database may need aligning (NYSRC Policy 5, Appendix C): see lcr align."
        + " A bulk limit typed on the TSL sheet moves no emergency limit: for an upgrade, make it "
        "a scenario." * is_at_floors
    ),
    ResultNote.TARGET_MOVED: lambda old, new, is_derived: public(
        f"The target LOLE has moved from {old:.3f} to {new:.3f} days a year"
        f"{', since it is derived again for this what-if' * is_derived}."
    ),
    ResultNote.PRELIMINARY_BLANK: public(
        "With no preliminary LCR for {localities}, the target uses the floor there."
    ),
    ResultNote.PRELIMINARY_OFF_FLOORS: lambda differences: public(
        "The preliminary LCRs that set the target differ from the floors: "
        + "; ".join(f"{name} {pct:g}% against {floor:.1f}%" for name, pct, floor in differences)
        + ". For 2026-27 NYISO set them equal."
    ),
    ResultNote.IRM_FOLLOWS: public(
        "The IRM follows the change, from {irm.from_pct:g}% to {irm.irm_pct:g}% "
        "({irm.change_pct.mean:+z.2f} ± {irm.change_pct.se:.2f} points, on {irm.years:,} sampled "
        "years)."
    ),
    ResultNote.IRM_FOLLOWS_PARTLY: public(
        "The IRM does not follow the scenario's other changes to the system or the peaks."
    ),
    ResultNote.IRM_HELD: public(_IRM_HELD),
    ResultNote.PRICE_EXTRAPOLATED: public(
        "{line.area}'s price is read at {line.curve_pct:.1f}%, past the end of its Net CONE curve "
        "({first_pct:g}% to {last_pct:g}%). It is extrapolated as "
        "${line.price_per_kw_year:,.2f}/kW-year."
    ),
    ResultNote.LCR_AT_CURVE_START: public(
        "{locality}'s LCR rests on the first point of its Net CONE curve. A curve with lower "
        "points could lower it."
    ),
    ResultNote.ROUNDING_FAILED: public(
        "Rounding the optimum in steps of 0.1 did not reach the target, so the LCRs are the "
        "cheapest grid point found that does."
    ),
    ResultNote.NO_LOSS_OF_LOAD: public(
        "No load went unserved in {years:,} sampled years at these LCRs."
    ),
    ResultNote.TOO_FEW_YEARS: lambda years, is_typed: public(
        f"{'The study was run on' if is_typed else 'Sampling stopped at the cap of'} {years:,} "
        "years, too few to give LOLE within 2.5% at 95% confidence. Sample more years."
    ),
    Infeasible.FLOORS_TOO_HIGH: lambda floors_pct, required_mw: public(
        f"No LCRs are possible: the floors ({format_lcrs(floors_pct)}) alone come to more than "
        f"NYCA's requirement of {required_mw:,.1f} MW. Check the IRM, the peak load forecasts and "
        "the TSL table."
    ),
    Infeasible.TARGET_OUT_OF_REACH: lambda target, irm_pct, lowest, zone, indices, is_local: public(
        f"No LCRs were found that meet the target LOLE of {target:.3f} days/year at an IRM of "
        f"{irm_pct:g}%. The lowest LOLE reached is {lowest.lole}"
        + f", at {format_lcrs(lowest.lcr_pct)}"
        * bool(lowest.lcr_pct)
        + f". Zone {zone} is short most often, on {indices.zones[zone].lole} days a year, in "
        f"{indices.years:,} sampled years. "
        + (
            "Moving more capacity there leaves other zones short"
            if is_local
            else "It lies outside the Localities, so higher LCRs take capacity from it"
        )
        + ". Raise the IRM, or the emergency transfer limits into it."
    ),
    ResultAlert.NO_FACTORS: public(
        "{case}: {mw:g} MW of perfect capacity in {zone} takes nothing off LOLE in these years, "
        "so {zone} has no factors."
    ),
    ResultAlert.FACTORS_UNSTEADY: lambda case, mw, zone, count: public(
        f"{case}: {mw:g} MW of perfect capacity in {zone} saves a day only about {count} "
        f"time{'s' * (count > 1)} in these years, so its factors cannot be trusted. "
        "Sample more years."
    ),
}
