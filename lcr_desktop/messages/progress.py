"""What the progress bar says, and each step in the optimiser's log."""

from lcr_desktop.messages.templates import Templates, format_lcrs
from solver.codes import Action, Task


def _format_cut(number: int | None, is_milp: bool, chosen_pct: dict[str, float] | None) -> str:
    action = "The cuts already hold here" if number is None else f"Added cut {number} here"
    chosen = format_lcrs(chosen_pct, decimals=2) if chosen_pct else "a point far past it"
    return f"{action}. {'The MILP' if is_milp else 'A local search'} chose {chosen}"


TEMPLATES: Templates = {
    Task.SIZING: lambda kind: f"Sizing: {kind.lower()}",
    Task.SCREENING: "Finding the days at risk in {years:,} years",
    Task.SAMPLING: "Sampling outages for {years:,} years",
    Task.COMPILING: "Compiling the simulator, on this first run only",
    Task.ACCREDITING: "Finding accreditation factors",
    Task.SIMULATING: "Simulating reliability",
    Task.ANCHORING: "Finding the Tan 45 point",
    Task.RESAMPLING: "Finding the IRM's sampling error",
    Task.FOLLOWING_IRM: "Finding the change in the IRM",
    Task.TRACING_CURVES: "Tracing the IRM-LCR curves",
    Task.ALIGNING: "Sizing the alignment step",
    Task.CHOOSING_RUN: "Choosing the next reference run",
    Task.RANGING: "Finding the model range",
    Task.FITTING: "Fitting to the reference runs",
    Task.VALUING_LIMITS: "Valuing the transmission limits for {case}",
    Task.SWEEPING: "Solving over a range of {locality}'s limit",
    Task.COMPARING: "Changing one group of inputs at a time",
    Task.TESTING_CHANGE: "Testing {change}",
    Action.NO_LOCALITIES: "There are no LCRs to choose",
    Action.SEARCHED_GRID: "Searched the cheaper grid points",
    Action.REFINED_OPTIMUM: "Settled the unrounded optimum",
    Action.TOOK_GRID_POINT: "Took the cheapest grid point, as no step lowers LOLE",
    Action.FLOORS_SUFFICE: "The cheapest LCRs that the floors allow meet the target",
    Action.DROPPED_FLOORS: "Began here, leaving out the floors of {localities}, which do not bind",
    Action.ROUNDED: "Rounded each LCR to 0.1 point",
    Action.RAISED: lambda locality, was_lowered: (
        f"Added 0.1 point to {locality}{', which was rounded down' * was_lowered}"
    ),
    Action.CUT: _format_cut,
    Action.KEPT_RUN: "Went back to reference run {run}",
    Task.TRACING_BOUNDARY: "Charting the trade-off between two LCRs",
    Task.PILOT: "Estimating the LCRs",
    Task.OPTIMISING: "Finding the LCRs for {case}",
    Task.SENSITIVITY: "Sensitivity: {name}",
    Task.FINDING_SHORTFALLS: "Finding shortfalls",
    Task.FINDING_CAUSES: "Finding the causes",
}
