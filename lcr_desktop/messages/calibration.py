"""The fit to reference runs."""

from lcr_desktop.messages.templates import Templates, join_words
from solver.codes import FitAlert, FitNote
from solver.disclosure import public
lazy from solver.calibration.evidence import ReferenceRun, Uncertain

type _Offsets = list[tuple[Uncertain, float, float]]
_OR_CHECK = ", or set Use to Check for a run that is in doubt."


def _format_fitted(run_count: int, offsets: _Offsets, notice: str) -> str:
    runs = f"{run_count} reference runs" if run_count > 1 else "one reference run"
    largest = f"The largest correction is {_format_offsets(offsets[:1])}"
    moved = largest if offsets else "It needs no correction"
    return public(f"The system is fitted to {runs} of the workbook. {moved}. {notice}".strip())


def _format_missed(runs: list[ReferenceRun], loles: list[float]) -> str:
    problem = (
        "contradict each other: no corrections give them all"
        if runs[1:]
        else "cannot be reproduced within the stated uncertainty"
    )
    pairs = (f"{lole:.3f} for {run.lole:.3f}" for run, lole in zip(runs, loles, strict=True))
    return public(
        f"Reference {_format_names(runs)} {problem}. The fitted system gives {join_words(pairs)}. "
        f"{_format_advice(runs)}{_OR_CHECK}"
    )


def _format_names(runs: list[ReferenceRun]) -> str:
    return f"run{'s' * (len(runs) > 1)} {join_words(run.name for run in runs)}"


def _format_offsets(offsets: _Offsets) -> str:
    return join_words(
        f"{mw:+,.0f} MW on {each.kind.lower()} {each.name} ({size:.1f} standard deviations)"
        for each, mw, size in offsets
    )


def _format_advice(runs: list[ReferenceRun]) -> str:
    cells = join_words(run.cells for run in runs if run.cells)
    where = f"in {cells}" if cells else "on the Reference Runs sheet"
    return f"Check the case, scenario, IRM, LCRs and LOLE {where}"


TEMPLATES: Templates = {
    FitNote.RUN_KEPT: lambda run, is_rounded, saving_musd, error: public(
        f"The LCRs are {'rounded from ' * is_rounded}those of reference run {run}, which is known "
        "to meet the target. The fitted system's own optimum would save "
        f"${saving_musd:,.2f} million a year, but its LOLE is uncertain by {error:.0%}, which is "
        "worth more. Make a run there to confirm it."
    ),
    FitNote.FITTED: _format_fitted,
    FitAlert.FIT_MISSED: _format_missed,
    FitAlert.CHECK_MISSED: lambda run, lole: public(
        f"Check run {run.name} is missed by {abs(lole.mean / run.lole - 1):.0%}: the system gives "
        f"{lole} for {'at most ' * run.at_most}{run.lole:.3f}. If that run is right, the answers "
        f"may be wrong and their model range too narrow. {_format_advice([run])}, or set Use to "
        "Fit."
    ),
    FitAlert.IMPLAUSIBLE: lambda runs, offsets: public(
        f"Reference {_format_names(runs)} need{'s' * (len(runs) == 1)} implausible corrections: "
        f"{_format_offsets(offsets)}. {_format_advice(runs)}{_OR_CHECK}"
    ),
}
