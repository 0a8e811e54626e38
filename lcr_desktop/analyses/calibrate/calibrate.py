"""The fit's run, exhibit and JSON."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from lcr_desktop.analyses.analysis import Analysis, Json, estimate_json, save_results, start_session
from lcr_desktop.analyses.request import Request
from lcr_desktop.excel.words import listed
from lcr_desktop.exhibit.report import Report
from lcr_desktop.exhibit.values import Bars, Cell, Column, Exhibit, Section, Styled
from lcr_desktop.exhibit.wording import lcrs, year_of
from lcr_desktop.workbook.book import Book
from lcr_desktop.workbook.study.evidence import add_runs_sheet, add_uncertainty_sheet
from solver.calibration.advice import NextRun, Purpose, RunFit, next_run, run_fits
from solver.calibration.evidence import LIMIT_SD_SHARE, MOST_DEVIATIONS, ZONE_SD_SHARE, Use
from solver.calibration.fit import fit_years

_SHEET = "Calibration"
_CHARTED_OFFSETS = 12
_WHY = {
    Purpose.CONFIRM: "That is {optimum}, which no run has confirmed.",
    Purpose.APPROACH: "That is a step from the nearest run toward {optimum}.",
    Purpose.EXPLORE: "There, the models differ in the way that matters most to the answer.",
    Purpose.WHAT_IF: "The floors settle this study, so it is where lower floors would lead.",
    Purpose.REACH: "In most models no LCRs meet the target, and these come nearest.",
}


@dataclass(frozen=True)
class Offset:
    kind: str
    name: str
    mw: float
    sd_mw: float

    @property
    def deviations(self) -> float:
        return self.mw / self.sd_mw if self.sd_mw else 0.0


@dataclass(frozen=True)
class Calibrated:
    runs: tuple[RunFit, ...]
    offsets: tuple[Offset, ...]
    next_run: NextRun
    warnings: tuple[str, ...]
    """About runs that contradict each other or need implausible offsets, and missed Checks."""
    doubted: tuple[str, ...]
    """The names of those runs."""
    published: bool
    """Whether the Fit runs are the stand-in's, which it reproduces with no offsets."""
    subject: str
    years: int
    seed: int
    stand_in: bool
    dropped_notice: str = ""
    """Where the workbook's Fit runs leave out some of the stand-in's."""


def calibrate_book(book: Book, threads: int | None = None) -> Calibrated:
    session = start_session(book, threads=threads)
    own, used = session.calibration, session.models.calibration
    runs = [
        fit
        for each in ([own] if used is own else [used, own])
        for fit in run_fits(each, session.study, session.bench)
    ]
    offsets = (
        Offset(each.kind.value, each.name, mw, each.sd_mw)
        for each, mw in zip(own.inputs, own.offsets_mw, strict=True)
    )
    found = Calibrated(
        tuple(runs),
        tuple(offsets),
        next_run(session.models, book.proposals),
        tuple(doubt.message for doubt in own.doubts),
        own.doubted,
        used.evidence.built_in,
        year_of(book.study),
        fit_years(book.study),
        book.study.seed,
        book.system.stand_in,
        own.evidence.dropped_notice,
    )
    session.bench.sampler.save()
    return found


def _run(request: Request) -> Calibrated:
    """Show the fit to the Reference Runs sheet, and the run most worth making next.

    Every other command uses that fit by itself. On the stand-in, a workbook with no Fit runs of its
    own shows the published ones.
    """
    request.needs_fit = False
    return calibrate_book(request.book, request.threads)


def _exhibit(found: Calibrated) -> Exhibit:
    conclusion = f"{_fit_sentence(found)} {_check_sentence(found)}".strip()
    return Exhibit(
        "Calibration",
        found.subject,
        [conclusion, *filter(None, [found.dropped_notice]), *_next_sentences(found)],
        list(_sections(found)),
        found.warnings,
        found.years,
        found.seed,
        found.stand_in,
    )


def _fit_sentence(found: Calibrated) -> str:
    fits = [each for each in found.runs if each.run.use is Use.FIT]
    if not fits:
        return "The workbook has no Fit runs, so the system is as typed and has no model range."
    runs = f"{len(fits)} runs" if fits[1:] else "one run"
    worst = max(abs(each.miss) for each in fits)
    if found.published:
        return (
            f"The stand-in was built to give NYSRC's and NYISO's {runs}, and takes no corrections. "
            f"On these draws it is within {worst:.1%} of each."
        )
    if doubted := [each.run.name for each in fits if each.run.name in found.doubted]:
        return f"The system is fitted to {runs}, but look again at {listed(doubted)}."
    them = "them" if fits[1:] else "it"
    return f"The system is fitted to {runs}, and misses {them} by no more than {worst:.1%}."


def _check_sentence(found: Calibrated) -> str:
    checks = [each for each in found.runs if each.run.use is Use.CHECK]
    if missed := [each for each in checks if each.run.name in found.doubted]:
        misses = listed(f"{each.run.name} by {abs(each.miss):.1%}" for each in missed)
        return (
            f"But it misses the Check run{'s' * (len(missed) > 1)} {misses}, well beyond the "
            "errors, so its answers are in doubt."
        )
    if not checks:
        return ""
    worst = max(abs(each.miss) for each in checks)
    return f"It is within {worst:.1%} of {'each' if checks[1:] else 'the'} Check run."


def _next_sentences(found: Calibrated) -> Iterator[str]:
    run = found.next_run
    if run.is_confirmed:
        yield "A run has been made at the fitted system's optimum, or very near it."
    if run.is_settled and not found.doubted:
        hint = " Save a scenario that moves only floors, and the next run is aimed at it."
        yield (
            "The floors decide the study's own answer in nearly every model, so it needs no "
            f"further run.{hint * (run.scenario is None)}"
        )
    if run.scenario is not None:
        yield f"The answer to “{run.scenario}” is the least sure, so the next run is aimed at it."
    optimum = "the fitted system's optimum" if run.scenario is None else "that scenario's optimum"
    why = _WHY[run.purpose].format(optimum=optimum)
    at = f" with LCRs of {lcrs(run.lcr_pct)}" if run.lcr_pct else ""
    yield (
        f"The run most worth making next is the {run.case} case at an IRM of {run.irm_pct:g}%{at}. "
        f"{why} The models put its LOLE at {run.low_lole:.3f} to {run.high_lole:.3f}."
    )


def _sections(found: Calibrated) -> Iterator[Section]:
    notes = {
        Use.FIT: "The miss is that of the fitted system. A run marked ≤ gives only a bound.",
        Use.CHECK: "The system is not fitted to these, so they show how far it can be trusted.",
    }
    for use in Use:
        if runs := [each for each in found.runs if each.run.use is use]:
            yield _runs_table(f"{use} runs", runs, found.doubted, notes[use])
    if found.runs:
        yield _points_table(found.runs, found.next_run)
    yield _offsets_table(found.offsets)


def _runs_table(title: str, runs: Sequence[RunFit], doubted: Sequence[str], note: str) -> Section:
    columns = [
        Column("Run", width=2),
        Column(""),
        Column("Its LOLE\n(days/year)", 3),
        Column("Before\n(days/year)", estimate=True),
        Column("After\n(days/year)", estimate=True),
        Column("Miss\n(%)", 1, signed=True),
    ]
    rows: list[list[Cell]] = [
        [
            *(each.run.name, "≤" * each.run.at_most, each.run.lole, each.before, each.after),
            Styled(100 * each.miss, alert=each.run.name in doubted),
        ]
        for each in runs
    ]
    return Section(_SHEET, title, columns, rows, note=note)


def _points_table(runs: Sequence[RunFit], proposed: NextRun) -> Section:
    names = list(dict.fromkeys([*proposed.lcr_pct, *(n for e in runs for n, _ in e.run.lcr_pct)]))
    columns = [Column("Run", width=2), Column("Case", width=2), Column("IRM (%)", 1)]
    columns += [Column(f"{name} (%)", 1) for name in names]
    rows: list[list[Cell]] = [
        [
            each.run.name,
            f"{each.case}, {each.run.scenario.name}" if each.run.scenario else each.case,
            each.run.irm_pct,
            *map(dict(each.run.lcr_pct).get, names),
        ]
        for each in runs
    ]
    rows.append(["Next run", proposed.case, proposed.irm_pct, *map(proposed.lcr_pct.get, names)])
    return Section(_SHEET, "Where the runs are", columns, rows, has_total=True)


def _offsets_table(offsets: Sequence[Offset]) -> Section:
    ordered = sorted(offsets, key=lambda each: (not round(each.mw), -abs(each.deviations)))
    moved = [each for each in ordered[:_CHARTED_OFFSETS] if round(each.mw)]
    columns = [
        Column("Kind"),
        Column("Name", width=2),
        Column("Correction\n(MW)", 0, signed=True, dash=True),
        Column("Standard deviation\n(MW)", 0),
        Column("Correction\n(deviations)", 1, signed=True, dash=True),
    ]
    rows: list[list[Cell]] = [
        [
            *(each.kind, each.name, round(each.mw), each.sd_mw),
            Styled(round(each.deviations, 1), alert=abs(each.deviations) > MOST_DEVIATIONS),
        ]
        for each in ordered
    ]
    labels = [f"{each.kind} {each.name}" for each in moved]
    bars = Bars(
        "The largest corrections", "MW", labels, {"Correction": [each.mw for each in moved]}
    )
    note = (
        "A correction is capacity that never fails, or a change in a limit. It is simulated, and "
        f"never counted as ICAP. Standard deviations are {ZONE_SD_SHARE:.0%} of a zone's peak and "
        f"{LIMIT_SD_SHARE:.0%} of a limit, except where the Uncertainty sheet gives others."
    )
    charts = [bars] if moved else []
    section = Section(_SHEET, "Corrections", columns, rows, charts, note, _CHARTED_OFFSETS)
    # A default standard deviation is a stated share of a limit or a peak, and so reveals it.
    redacted = replace(section, columns=columns[:3], rows=[row[:3] for row in rows])
    return replace(section, redacted=redacted)


def _json(found: Calibrated) -> Json:
    proposed = found.next_run
    return {
        "published": found.published,
        "runs": [
            {
                "name": each.run.name,
                "use": each.run.use.value,
                "case": each.case,
                "lole": each.run.lole,
                "at_most": each.run.at_most,
                "before": estimate_json(each.before),
                "after": estimate_json(each.after),
                "doubted": each.run.name in found.doubted,
            }
            for each in found.runs
        ],
        "offsets": [
            {"kind": each.kind, "name": each.name, "mw": each.mw, "sd_mw": each.sd_mw}
            for each in found.offsets
        ],
        "next_run": {
            "case": proposed.case,
            "irm_pct": proposed.irm_pct,
            "lcr_pct": dict(proposed.lcr_pct),
            "scenario": proposed.scenario,
            "purpose": proposed.purpose.value,
            "lole": {"low": proposed.low_lole, "high": proposed.high_lole},
            "optimum_is_confirmed": proposed.is_confirmed,
        },
    }


def _save(path: Path, request: Request, found: Calibrated, exhibit: Exhibit) -> None:
    book = request.book

    def add_evidence_sheets(report: Report) -> None:
        if book.runs:
            add_runs_sheet(report.workbook, book.study, book.runs)
        if book.uncertainty:
            add_uncertainty_sheet(report.workbook, book.uncertainty)

    save_results(path, request, found, exhibit, [add_evidence_sheets])


CALIBRATE_ANALYSIS = Analysis(_run, _exhibit, _json, save=_save)
