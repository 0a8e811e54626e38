"""The sensitivity cases, each beside the base case."""

from lcr_desktop.analyses.analysis import Analysis, Json, estimate_json, estimate_or_none
from lcr_desktop.analyses.cycle.reader import read_sensitivities
from lcr_desktop.analyses.cycle.shared import PERFECT_CAPACITY, baseline_warnings
from lcr_desktop.analyses.request import Request
from lcr_desktop.exhibit.values import EUE, LOLE, LOLH, Bars, Cell, Column, Exhibit, Section
from lcr_desktop.exhibit.wording import year_of
from solver.adequacy.indices import AreaIndices
from solver.cycle.cases import Method
from solver.cycle.sensitivities import CaseEffect, Sensitivities, run_sensitivities
from solver.disclosure import public
from solver.irm.result import IrmResult

_SHEET = "Sensitivity Results"


def sensitivities_exhibit(run: Sensitivities) -> Exhibit:
    effects = (run.base, *run.effects)
    names = [each.name for each in run.study.localities]
    changes = {e.name: e.moved.irm_change_pct for e in run.effects if e.moved}
    summary = []
    if base := run.base.moved:
        error = f" ± {run.irm.irm_se_pct:.2f}" if run.irm.irm_se_pct else ""
        summary.append(f"The base case's IRM, unrounded, is {base.irm_pct:.2f}{error}%.")
    if any(each.mean for each in changes.values()):
        most = max(changes, key=lambda name: abs(changes[name].mean))
        summary.append(f"The case that moves it most is “{most}”, by {changes[most]} points.")
    lost = [
        public(f"“{each.name}” has no IRM that meets 0.100.")
        for each in run.effects
        if not each.moved
    ]
    scaled = [each.name for each in run.effects if each.moved and each.moved.scaled]
    sections = [
        _irm(effects, names, {name: each.mean for name, each in changes.items()}),
        _risk(effects),
        _final(run, names),
        _tabulate_cases(run.effects),
    ]
    return Exhibit(
        "Sensitivity cases",
        year_of(run.study),
        summary,
        sections,
        [*baseline_warnings(run.irm, scaled), *lost],
        run.irm.years,
        run.irm.seed,
        run.irm.stand_in,
    )


def _tabulate_cases(effects: tuple[CaseEffect, ...]) -> Section:
    """The redacted form names each input that changes, without its figures."""
    columns = [Column("Case"), Column("Method", width=2), Column("Changes", width=5)]
    rows = [[e.name, str(e.method), "; ".join(e.changes)] for e in effects]
    labels = [
        [e.name, str(e.method), "; ".join(text.partition(": ")[0] for text in e.changes)]
        for e in effects
    ]
    redacted = Section(_SHEET, "The cases", columns, labels)
    return Section(_SHEET, "The cases", columns, rows, redacted=redacted)


def _irm(effects: tuple[CaseEffect, ...], names: list[str], changes: dict[str, float]) -> Section:
    columns = [Column("Case"), Column("IRM (%)", 2), Column("Change (points)", estimate=True)]
    rows: list[list[Cell]] = []
    for effect in effects:
        row: list[Cell] = ["none", *[None] * (len(names) + 3)]
        if moved := effect.moved:
            lcrs = (moved.lcr_pct.get(name, "none") for name in names)
            risk = (moved.indices.lolh, moved.indices.eue_mwh) if moved.indices else (None, None)
            row = [moved.irm_pct, moved.irm_change_pct, *lcrs, *risk]
        rows.append([effect.name, *row])
    unlimited = any(e.moved and not e.moved.lcr_pct for e in effects)
    bars = Bars("Change in the IRM", "Points", list(changes), {"Change": list(changes.values())})
    return Section(
        _SHEET,
        "The IRM and its minimum LCRs",
        [*columns, *(Column(f"{name} LCR (%)", 1) for name in names), LOLH, EUE],
        rows,
        [bars] if changes else [],
        "Each case at an LOLE of 0.100, on the base case's draws."
        + f" {PERFECT_CAPACITY}" * any(e.method is not Method.ALL_ZONES for e in effects[1:])
        + " With no internal limits, no Locality needs a minimum." * unlimited,
    )


def _risk(effects: tuple[CaseEffect, ...]) -> Section:
    loles = {"LOLE": [each.indices.lole.mean for each in effects]}
    return Section(
        _SHEET,
        "Risk before the IRM moves",
        [Column("Case"), LOLE, LOLH, EUE],
        [[e.name, e.indices.lole, e.indices.lolh, e.indices.eue_mwh] for e in effects],
        [Bars("LOLE", "Days a year", [each.name for each in effects], loles)],
    )


def _final(run: Sensitivities, names: list[str]) -> Section:
    cases = [case.name for case in run.study.cases]
    columns = [
        Column(f"{name}, {case} (%)" if cases[1:] else f"{name} LCR (%)", 1)
        for case in cases
        for name in names
    ]
    rows: list[list[Cell]] = [
        [e.name, *(e.final_lcr_pct.get(case, {}).get(n, "none") for case in cases for n in names)]
        for e in (run.base, *run.effects)
    ]
    note = "The least-cost LCRs at the approved IRM. “None” means that no LCRs meet the target."
    return Section(_SHEET, "The LCR study's answer", [Column("Case"), *columns], rows, note=note)


def sensitivities_json(run: Sensitivities) -> Json:
    return {"base": _effect(run.base), "sensitivities": [_effect(each) for each in run.effects]}


def _effect(effect: CaseEffect) -> Json:
    moved = effect.moved
    return {
        "name": effect.name,
        "changes": list(effect.changes),
        "method": effect.method.value,
        "irm_pct": moved.irm_pct if moved else None,
        "irm_change_pct": estimate_or_none(moved.irm_change_pct if moved else None),
        "scaled": bool(moved and moved.scaled),
        "lcr_pct": dict(moved.lcr_pct) if moved else {},
        **_serialise_risk(effect.indices),
        "at_criterion": _serialise_risk(moved.indices) if moved and moved.indices else None,
        "final_lcr_pct": {case: dict(lcr_pct) for case, lcr_pct in effect.final_lcr_pct.items()},
    }


def _serialise_risk(indices: AreaIndices) -> Json:
    return {key: estimate_json(getattr(indices, key)) for key in ("lole", "lolh", "eue_mwh")}


def _run(request: Request, irm: IrmResult | None = None) -> Sensitivities:
    """Show what each case on BOOK's Sensitivities sheet does to the IRM, the LCRs and the risk.

    With no such sheet it runs NYSRC's five yearly cases, and one with no winter fuel limits.
    """
    study, system = request.book.study, request.book.system
    cases = request.read(read_sensitivities, study, system)
    return run_sensitivities(study, system, cases, irm=irm, threads=request.threads)


SENSITIVITIES_ANALYSIS = Analysis(_run, sensitivities_exhibit, sensitivities_json)
