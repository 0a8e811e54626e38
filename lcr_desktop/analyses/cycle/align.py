"""Alignment with an adopted IRM, and the report that Policy 5's Appendix C asks for."""

from collections.abc import Iterator
from pathlib import Path

import click

from lcr_desktop.analyses import options
from lcr_desktop.analyses.analysis import Analysis, Json, estimate_json
from lcr_desktop.analyses.cycle.shared import save_study
from lcr_desktop.analyses.options import IRM, Lcrs, choose_lcrs, irm_option, lcr_option
from lcr_desktop.analyses.request import Request
from lcr_desktop.excel.words import listed
from lcr_desktop.exhibit.values import Bars, Cell, Column, Exhibit, Section, Styled
from lcr_desktop.exhibit.wording import lcrs, year_of
from lcr_desktop.workbook.sheets.study import ALIGNMENT_RESULTS
from solver.irm.alignment import Alignment, align, preliminary_lcrs
from solver.irm.result import IrmResult
from solver.irm.search import meets_criterion
from solver.study import NYCA


def alignment_exhibit(aligned: Alignment) -> Exhibit:
    study, before, after = aligned.study, aligned.before, aligned.after
    summary = [
        *_standing(aligned),
        f"At an IRM of {study.irm_pct:g}%, with preliminary LCRs of {lcrs(aligned.lcr_pct)} "
        f"({_origin(aligned)}), LOLE is {before.nyca.lole} days a year.",
    ]
    if aligned.total_mw:
        summary.append(
            f"That misses 0.100. An adjustment step of {aligned.total_mw:,.1f} ± "
            f"{aligned.adjustment_se_mw:,.1f} MW brings it to {after.nyca.lole}."
        )
    elif meets_criterion(before.nyca.lole):
        summary.append("That meets 0.100, so no adjustment step is needed.")
    else:
        summary.append(
            "That misses 0.100, but a step is only for an IRM below the base case's, so the LCRs "
            "must make up the difference."
        )
    if study.target_lole is not None and aligned.base.lcr_pct:
        summary.append(
            f"At the base case's own LCRs, {lcrs(aligned.base.lcr_pct)}, LOLE is "
            f"{aligned.base_lole}. That is the margin to keep, so it is typed in as the target."
        )
    summary.append(f"The LCR study's target is {aligned.target_lole:.3f}.")
    return Exhibit(
        "Alignment with the adopted IRM",
        year_of(study),
        summary,
        [_zones(aligned)],
        aligned.warnings,
        years=after.years,
        seed=after.seed,
        stand_in=aligned.system.stand_in,
    )


def _standing(aligned: Alignment) -> Iterator[str]:
    base, adopted_pct = aligned.base, aligned.study.irm_pct
    if base.irm_pct is not None:
        side = "below" if base.is_above(adopted_pct) else "above"
        side = "equal to" if round(adopted_pct, 6) == base.irm_pct else side
        origin = "as given" if base.se_pct is None else f"± {base.se_pct:.2f}, by Tan 45"
        yield f"The adopted IRM is {side} the base case's {base.irm_pct:g}% ({origin})."
    elif base.is_above(adopted_pct):
        yield f"The adopted IRM is below the base case's, which is at least {base.least_pct:g}%."


def _origin(aligned: Alignment) -> str:
    if aligned.lcr_pct == aligned.base.lcr_pct:
        return "the base case's own"
    floors_pct = aligned.study.floors_pct(aligned.study.cases[0])
    typed = [name for name, pct in aligned.lcr_pct.items() if pct != floors_pct[name]]
    floored = [name for name in aligned.lcr_pct if name not in typed]
    if not typed or not floored:
        return "as typed" if typed else "their floors"
    floors = "their floors" if floored[1:] else "its floor"
    return f"{listed(typed)} as typed, {listed(floored)} at {floors}"


def _zones(aligned: Alignment) -> Section:
    before, after, zones = aligned.before, aligned.after, list(aligned.peak_mw)
    columns = [Column("Zone"), Column("Peak load (MW)", 1), Column("UCAP added (MW)", 1)]
    columns += [Column(f"LOLE {when} (days/year)", estimate=True) for when in ("before", "after")]
    rows: list[list[Cell]] = [
        [z, aligned.peak_mw[z], aligned.adjustment_mw[z], before.zones[z].lole, after.zones[z].lole]
        for z in zones
    ]
    whole = (NYCA, None, aligned.total_mw, before.nyca.lole, after.nyca.lole)
    rows.append([Styled(value, bold=True) for value in whole])
    shown = {"Before": before, "After": after} if aligned.total_mw else {"LOLE": after}
    series = {name: [each.zones[z].lole.mean for z in zones] for name, each in shown.items()}
    return Section(
        ALIGNMENT_RESULTS,
        "Each zone, before and after",
        columns,
        rows,
        [Bars("LOLE by zone", "Days a year", zones, series)],
        "The adjustment step comes just before load is shed, shared among zones by peak load."
        if aligned.total_mw
        else "",
    )


def alignment_json(aligned: Alignment) -> Json:
    return {
        "irm_pct": aligned.study.irm_pct,
        "lcr_pct": dict(aligned.lcr_pct),
        "base_irm_pct": aligned.base.irm_pct,
        "base_irm_se_pct": aligned.base.se_pct,
        "lole_before": estimate_json(aligned.before.nyca.lole),
        "lole_after": estimate_json(aligned.after.nyca.lole),
        "target_lole": aligned.target_lole,
        "adjustment_mw": aligned.total_mw,
        "adjustment_se_mw": aligned.adjustment_se_mw,
        "zones": {
            zone: {
                "peak_mw": peak_mw,
                "adjustment_mw": aligned.adjustment_mw[zone],
                "lole_before": estimate_json(aligned.before.zones[zone].lole),
                "lole_after": estimate_json(aligned.after.zones[zone].lole),
            }
            for zone, peak_mw in aligned.peak_mw.items()
        },
    }


def _run(
    request: Request,
    *,
    irm_pct: float | None,
    lcr_pct: Lcrs,
    floors: bool,
    base_irm_pct: float | None,
    irm: IrmResult | None = None,
) -> Alignment:
    """Align the system with an adopted IRM, and write the study, ready for `lcr solve`.

    The defaults are BOOK's approved IRM and its preliminary LCRs, or else the base case's own. An
    IRM below the base case's gets an adjustment step where LOLE misses 0.100. One above it gets
    none, and its margin is kept in the target.
    """
    study, system = request.book.study, request.book.system
    request.suggest(options.beside(request.path, "aligned"))
    start_pct = study.floors_pct(study.cases[0]) if floors else preliminary_lcrs(study)
    typed_pct = choose_lcrs(study, lcr_pct)
    adopted_pct = study.irm_pct if irm_pct is None else irm_pct
    chosen_pct = start_pct | typed_pct if floors or typed_pct else None
    return align(
        study,
        system,
        adopted_pct,
        chosen_pct,
        base_irm_pct=base_irm_pct,
        irm=irm,
        threads=request.threads,
    )


def _save(path: Path, request: Request, aligned: Alignment, exhibit: Exhibit) -> None:
    save_study(path, request, aligned.study, aligned.system, exhibit)


ALIGN_ANALYSIS = Analysis(
    _run,
    alignment_exhibit,
    alignment_json,
    options=[
        irm_option,
        lcr_option,
        click.option(
            "--floors", is_flag=True, help="Use the floors, whatever preliminary LCRs BOOK has."
        ),
        click.option(
            "--base-irm",
            "base_irm_pct",
            metavar="PCT",
            type=IRM,
            help="The IRM of the IRM study's base case. Default: found by Tan 45.",
        ),
    ],
    save=_save,
    exports=False,
    output_help="Where to write the aligned study. Default: NAME aligned.xlsx, beside BOOK.",
)
