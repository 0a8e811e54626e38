"""The IRM study: the curves, their working, and the fits that Tan 45 chose among."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import asdict
from typing import NamedTuple

import click
import numpy as np

from lcr_desktop.analyses.analysis import Analysis, Json, estimate_or_none
from lcr_desktop.analyses.cycle import reader
from lcr_desktop.analyses.options import IRM, Percentage
from lcr_desktop.analyses.request import Request
from lcr_desktop.excel.source import Source
from lcr_desktop.excel.words import listed
from lcr_desktop.exhibit.values import LOLE, Cell, Column, Exhibit, Plot, Section, Styled, Trace
from lcr_desktop.exhibit.wording import area_label, area_name, lcrs, year_of
from lcr_desktop.workbook.ledger import account_for_sheets
from lcr_desktop.workbook.sheets import cycle as sheets
from solver.cycle.winter import WinterRequirement, compute_winter_requirements
from solver.estimate import Estimate
from solver.irm.result import IrmResult, anchor_points
from solver.irm.search import meets_criterion
from solver.irm.tan45 import Anchor, Fit, Points, Tan45, Verdict
from solver.irm.unified import DEFAULT_STEP_PCT, LEAST_STEP_PCT, Curve, margins
from solver.study import Study
lazy from solver.irm.study import irm_study

_SHEET, _FITS_SHEET = "IRM Study", "Tan 45 Fits"
_FAULTS = {
    Verdict.NOT_CONVEX: "for a first term that is not positive",
    Verdict.OUT_OF_RANGE: "for an anchor outside the run",
    Verdict.ONE_SIDED: "for having no point on one side of the anchor",
    Verdict.VIOLATES: "for an LOLE above 0.100",
}
_BRIEF_FITS = 8


def irm_exhibit(
    result: IrmResult, origin: Study | str, winter: Mapping[str, WinterRequirement] = frozendict()
) -> Exhibit:
    """`origin` is the study, or the name of the workbook that gave the points."""
    found = result.tan45
    sections = [_curves(result)]
    if found.anchor:
        sections.append(_anchor(found, found.anchor))
    if winter:
        sections.append(_tabulate_winter(winter))
    if result.curve and result.curve.points:
        sections.append(_working(result.curve))
    sections += [_fits(found, name) for name, fits in found.fits.items() if fits]
    return Exhibit(
        "Installed Reserve Margin",
        year_of(origin) if isinstance(origin, Study) else f"Points from {origin}",
        list(_summary(result)),
        sections,
        result.warnings,
        result.years,
        result.seed,
        result.stand_in,
    )


def _summary(result: IrmResult) -> Iterator[str]:
    if not (anchor := result.tan45.anchor):
        yield result.failure or ""
        return
    minimums = lcrs(anchor.lcr_pct)
    yield f"Tan 45 sets the IRM at {anchor.irm_pct:.1f}%, with minimum LCRs of {minimums}."
    if around := {n: pct for n, pct in result.lcr_pct.items() if n not in anchor.lcr_pct}:
        yield f"That leaves {lcrs(around)}."
    if anchor.lole:
        yield f"LOLE there is {anchor.lole} days a year."
        if indices := result.indices:
            yield f"LOLH is {indices.lolh} hours a year, and EUE {indices.eue_mwh} MWh a year."
        if result.irm_se_pct is not None:
            errors = {"the IRM": result.irm_se_pct, **result.lcr_se_pct}
            each = listed(f"{se:.2f} for {name}" for name, se in errors.items())
            yield f"The standard errors, in points, are {each}."
    else:
        yield "The points come from the IRM Curve sheet, so LOLE was not checked."


def _curves(result: IrmResult) -> Section:
    points, curve = result.tan45.points, result.curve
    charts = [_plot(result.tan45, name) for name in points.lcr_pct if points.irm_pct]
    if curve is None:
        columns = [Column("IRM (%)", 2), *(Column(f"{name} LCR (%)", 2) for name in points.lcr_pct)]
        given = list(zip(points.irm_pct, *points.lcr_pct.values(), strict=True))
        return Section(_SHEET, "IRM-LCR curves", columns, given, charts)
    names = list(curve.points[0].lcr_pct if curve.points else points.lcr_pct)
    columns = [Column("IRM (%)", 2), *(Column(f"{name} LCR (%)", estimate=True) for name in names)]
    rows: dict[float, list[Cell]] = {
        point.irm_pct: [
            *(Estimate(point.lcr_pct[n], point.lcr_se_pct[n]) for n in names),
            point.lole,
        ]
        for point in curve.points
    }
    rows |= {e.irm_pct: [*[None] * len(names), "out of reach"] for e in curve.unreachable}
    return Section(
        _SHEET,
        "IRM-LCR curves",
        [*columns, LOLE],
        [[irm_pct, *rows[irm_pct]] for irm_pct in sorted(rows)],
        charts,
        " ".join(f"At {each.irm_pct:g}%, {each.reason}." for each in curve.unreachable),
    )


def _plot(found: Tan45, name: str) -> Plot:
    """Nothing may hide anything else: the points are not joined, the anchor's line runs down from
    the fit, and the result's runs up.
    """
    lcr_pct = found.points.lcr_pct[name]
    low, high = min(lcr_pct), max(lcr_pct)
    reach = (high - low) / 4
    traces = [Trace("Curve", found.points.irm_pct, lcr_pct, "points")]
    if (fit := found.chosen(name)) and (at := fit.anchor_pct) is not None:
        x = np.linspace(fit.first_pct, fit.last_pct, 21).tolist()
        traces.append(Trace("Fit", x, [fit.lcr_pct(each) for each in x], "line"))
        knee = fit.lcr_pct(at)
        traces.append(Trace("Anchor", [at, at], [knee, min(low, knee - reach)], "line"))
    if anchor := found.anchor:
        result = anchor.lcr_pct[name]
        heights = [result, max(high, result + reach)]
        traces.append(Trace("Result", [anchor.irm_pct] * 2, heights, "dashed"))
    return Plot(area_label(name), "IRM (%)", "LCR (%)", traces)


def _anchor(found: Tan45, anchor: Anchor) -> Section:
    names = list(anchor.lcr_pct)
    minimums = list(anchor.lcr_pct.values())
    rows: list[list[Cell]] = []
    for name in names:
        if (fit := found.chosen(name)) and (at := fit.anchor_pct) is not None:
            own = [fit.lcr_pct(at) if each == name else None for each in names]
            rows.append([f"Anchor of {area_name(name)}", at, *own, fit.lole])
    rows.append(["Average", anchor.unrounded_irm_pct, *minimums, None])
    for count, trial in enumerate(anchor.rounding):
        step = "Raised a tenth" if count else "Rounded"
        misses = bool(trial.lole and not meets_criterion(trial.lole))
        irm = Styled(trial.irm_pct, decimals=1, bold=trial is anchor.rounding[-1])
        rows.append([step + ": misses 0.100" * misses, irm, *minimums, trial.lole or "not checked"])
    columns = [Column("Step"), Column("IRM (%)", 3), *(Column(f"{n} LCR (%)", 3) for n in names)]
    return Section(
        _SHEET,
        "Anchoring and rounding",
        [*columns, LOLE],
        rows,
        note="The minimum LCRs are the chosen fits read at the average. Rounding leaves them be.",
    )


def _tabulate_winter(winter: Mapping[str, WinterRequirement]) -> Section:
    labels = ("Winter ICAP (MW)", "Removed in summer (MW)", "Winter peak (MW)")
    return Section(
        _SHEET,
        "Implied winter requirements",
        [Column("Area"), *(Column(label, 1) for label in labels), Column("Requirement (%)", 1)],
        [[area_label(area), *figures] for area, figures in winter.items()],
        note="The market applies the summer's MW all year. NYCA's figure is a reserve margin.",
    )


def _working(curve: Curve) -> Section:
    names = list(curve.points[0].shift_mw)
    columns = [
        Column("IRM (%)", 2),
        *(Column(f"{name} alone (MW)", 0, signed=True) for name in names),
        *(Column(f"{name} multiplier", 3) for name in names),
        *(Column(f"{name} shift (MW)", 0, signed=True) for name in names),
    ]
    rows = [
        [p.irm_pct, *p.initial_mw.values(), *p.multipliers.values(), *p.shift_mw.values()]
        for p in curve.points
    ]
    note = (
        "ICAP moves into (+) or out of (-) each Locality alone until LOLE is 0.100. Those initial "
        "targets give the multipliers, in which shares it then moves for all of them together."
    )
    return Section("Unified Method", "Shifts of the Unified Method", columns, rows, note=note)


def _fits(found: Tan45, name: str) -> Section:
    fits = found.fits[name]
    columns = [Column("Rank", 0), Column("From (%)", 2), Column("To (%)", 2), Column("R²", 6)]
    columns += [Column("Anchor (%)", 3), Column("Verdict"), LOLE]
    columns += [Column("a", 4), Column("b", 3), Column("c", 2)]
    rows = [_fit_row(rank, fit) for rank, fit in enumerate(fits, 1)]
    won = next((rank for rank, fit in enumerate(fits) if fit.verdict is Verdict.CHOSEN), None)
    title = f"Candidate fits for {area_name(name)}"
    brief = _BRIEF_FITS if won is None else won + 2
    return Section(_FITS_SHEET, title, columns, rows, note=_why(fits, won), brief_rows=brief)


def _fit_row(rank: int, fit: Fit) -> list[Cell]:
    # A nearly straight fit has its anchor absurdly far away.
    at = fit.anchor_pct if abs(fit.anchor_pct or 0) < 1000 else None
    values = (rank, fit.first_pct, fit.last_pct, fit.r_squared, at, fit.verdict.value, fit.lole)
    return [Styled(v, bold=fit.verdict is Verdict.CHOSEN) for v in (*values, fit.a, fit.b, fit.c)]


def _why(fits: tuple[Fit, ...], won: int | None) -> str:
    counts = Counter(fit.verdict for fit in fits[:won])
    faults = listed([f"{count} {_FAULTS[verdict]}" for verdict, count in counts.items()] or [""])
    form = "Each fit is LCR = a·IRM² + b·IRM + c, anchored where its slope is -1."
    if won is None:
        return f"Every fit was excluded: {faults}. {form}"
    run = f"The run from {fits[won].first_pct:g}% to {fits[won].last_pct:g}%"
    if not won:
        return f"{run} has the highest R² of {len(fits)}, and passes every test. {form}"
    return f"{run} has the highest R² that passes every test. Excluded above it: {faults}. {form}"


def irm_json(result: IrmResult, winter: Mapping[str, WinterRequirement] = frozendict()) -> Json:
    anchor, points, curve = result.tan45.anchor, result.tan45.points, result.curve
    indices = result.indices
    given = [{"irm_pct": pct, "lcr_pct": points.between(pct)} for pct in points.irm_pct]
    return {
        "irm_pct": anchor.irm_pct if anchor else None,
        "unrounded_irm_pct": anchor.unrounded_irm_pct if anchor else None,
        "irm_se_pct": result.irm_se_pct,
        "lcr_pct": dict(result.lcr_pct),
        "lcr_se_pct": dict(result.lcr_se_pct),
        "winter_requirement_pct": {area: each.requirement_pct for area, each in winter.items()},
        "lole": estimate_or_none(anchor.lole if anchor else None),
        "lolh": estimate_or_none(indices.lolh if indices else None),
        "eue_mwh": estimate_or_none(indices.eue_mwh if indices else None),
        "lole_checked": curve is not None,
        "curve": [asdict(point) for point in curve.points] if curve else given,
        "unreachable": [
            {"irm_pct": each.irm_pct, "reason": each.reason}
            for each in (curve.unreachable if curve else ())
        ],
        "fits": {name: [_fit(fit) for fit in fits] for name, fits in result.tan45.fits.items()},
        "rounding": [asdict(trial) for trial in anchor.rounding] if anchor else [],
        "failure": result.failure,
    }


def _fit(fit: Fit) -> Json:
    return asdict(fit) | {"anchor_pct": fit.anchor_pct, "verdict": fit.verdict.name.lower()}


class IrmRun(NamedTuple):
    irm: IrmResult
    origin: Study | str
    winter: Mapping[str, WinterRequirement] = frozendict()


def _run(
    request: Request,
    *,
    first_pct: float | None = None,
    last_pct: float | None = None,
    step_pct: float | None = None,
    simulate: bool = False,
    from_sheet: bool = False,
) -> IrmRun:
    """Find the IRM: trace the IRM-LCR curves by the Unified Method, and anchor them by Tan 45.

    Without --from and --to, the reserve margins are chosen around the knee. Where BOOK has an IRM
    Curve sheet, Tan 45 works on those points alone.
    """
    if from_sheet or (not simulate and request.source.has(sheets.IRM_CURVE)):
        if (first_pct, last_pct, step_pct) != (None, None, None):
            raise click.UsageError(
                "BOOK has an IRM Curve sheet, which sets the reserve margins. To trace the curves "
                "instead, add --simulate."
            )
        return IrmRun(anchor_points(request.read(_points_alone)), request.path.name)

    if (first_pct is None) != (last_pct is None):
        raise click.UsageError("Give both --from and --to, or neither.")
    step = DEFAULT_STEP_PCT if step_pct is None else step_pct
    if step < LEAST_STEP_PCT:
        raise click.UsageError(f"--step must be at least {LEAST_STEP_PCT}.")
    chosen = [] if first_pct is None or last_pct is None else margins(first_pct, last_pct, step)
    request.needs_prices = False
    study, system = request.book.study, request.book.system
    found = irm_study(study, system, margins_pct=chosen, step_pct=step, threads=request.threads)
    if not (anchor := found.tan45.anchor):
        return IrmRun(found, study)
    return IrmRun(
        found, study, compute_winter_requirements(study, system, anchor.irm_pct, found.lcr_pct)
    )


def _points_alone(source: Source) -> Points:
    points = reader.read_points(source)
    account_for_sheets(source)
    return points


IRM_ANALYSIS = Analysis(
    _run,
    lambda run: irm_exhibit(*run),
    lambda run: irm_json(run.irm, run.winter),
    options=[
        click.option(
            "--from", "first_pct", metavar="PCT", type=IRM, help="The lowest reserve margin."
        ),
        click.option(
            "--to", "last_pct", metavar="PCT", type=IRM, help="The highest reserve margin."
        ),
        click.option(
            "--step",
            "step_pct",
            metavar="POINTS",
            type=Percentage(most=10, fraction_below=0),
            help=f"Between reserve margins. Default: {DEFAULT_STEP_PCT}.",
        ),
        click.option(
            "--simulate", is_flag=True, help="Trace the curves even if BOOK has an IRM Curve sheet."
        ),
    ],
    failed=lambda run: run.irm.failure,
)
