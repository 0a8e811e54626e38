"""`lcr accredit`: capacity accreditation factors at the solved LCRs."""

from collections.abc import Iterable, Sequence

import click

from lcr_desktop.analyses.analysis import (
    Analysis,
    Json,
    estimate_json,
    estimate_or_none,
    start_session,
)
from lcr_desktop.analyses.options import choose, spelled_case
from lcr_desktop.analyses.request import Request
from lcr_desktop.excel.words import listed
from lcr_desktop.exhibit.values import Bars, Cell, Column, Exhibit, Section
from lcr_desktop.workbook.names import zone_key
from solver.accreditation import ADDED_MW, Accreditation, CaseFactors, accredit
from solver.estimate import Z_95, Estimate
from solver.session import Session

_SHEET = "Accreditation"
_METHOD = (
    f"A factor is what {ADDED_MW:g} MW of a class takes off LOLE, as a share of what {ADDED_MW:g} "
    "MW of perfect capacity would in the same zone. The class has no forced outages. Storage is "
    "full each midnight, and discharges at the first Storage step."
)
_STAND_IN = (
    "These are the stand-in's factors, and not NYISO's. They miss NYISO's by about 9 points on "
    "average, and by up to 22 for 2-hour storage."
)


def accredit_as_typed(session: Session, case: str | None, zones: Iterable[str]) -> Accreditation:
    """The case and the zones may be spelled as in a workbook."""
    known = session.system.internal_zones
    spelled = {zone_key(zone): zone for zone in known}
    chosen = [choose("NYCA zone", spelled.get(zone_key(each), each), known) for each in zones]
    return accredit(session, case and spelled_case(session.study, case), chosen)


def _run(request: Request, case: str | None = None, zones: Sequence[str] = ()) -> Accreditation:
    """Find what storage, wind, solar and summer-only capacity are worth beside perfect capacity.

    These capacity accreditation factors are worked out zone by zone, at the solved LCRs.
    """
    request.needs_fit = False
    return accredit_as_typed(start_session(request.book, threads=request.threads), case, zones)


def accredit_exhibit(found: Accreditation) -> Exhibit:
    summary = [_METHOD, *[_STAND_IN] * found.stand_in]
    if found.likely_years > found.years:
        summary.append(
            f"The factors are on {found.likely_years:,} sampled years. The LCRs and their LOLE are "
            f"the study's, on {found.years:,}."
        )
    is_alone = len(found.study.cases) == 1
    sections = [_table(case, is_alone=is_alone) for case in found.cases]
    if charts := list(filter(None, (_chart(case, is_alone=is_alone) for case in found.cases))):
        note = "A whisker is the 95% interval of sampling."
        sections.append(Section(_SHEET, "The zones side by side", charts=charts, note=note))
    return Exhibit(
        "Capacity accreditation factors",
        f"Capability Year {found.study.capability_year}",
        summary,
        sections,
        found.warnings,
        found.likely_years,
        found.study.seed,
        found.stand_in,
    )


class _InTenths(Estimate):
    """So that a table's figures line up, however small their errors."""

    @property
    def decimals(self) -> int:
        return 1


def _table(case: CaseFactors, *, is_alone: bool) -> Section:
    rows: list[list[Cell]] = [
        [name, *(_InTenths(each.mean, each.se) if each else "none" for each in by_zone.values())]
        for name, by_zone in case.factors_pct.items()
    ]
    lcrs = listed([f"{name} {pct:.1f}%" for name, pct in case.lcr_pct.items()])
    falls = listed([f"{fall} in {zone}" for zone, fall in case.perfect_fall.items()])
    return Section(
        _SHEET,
        "Factors" if is_alone else f"Factors, {case.name}",
        [Column("Class"), *(Column(f"{zone} (%)", 1, estimate=True) for zone in case.perfect_fall)],
        rows,
        note=f"{ADDED_MW:g} MW of perfect capacity lowers LOLE by {falls}.",
        lead=[f"The LCRs are {lcrs}, where LOLE is {case.lole} days a year."],
    )


def _chart(case: CaseFactors, *, is_alone: bool) -> Bars | None:
    by_zone = {
        zone: factors
        for zone in case.perfect_fall
        if (factors := [found for each in case.factors_pct.values() if (found := each[zone])])
    }
    if not by_zone:
        return None
    return Bars(
        "Factors" if is_alone else case.name,
        "% of perfect capacity",
        list(case.factors_pct),
        {zone: [each.mean for each in factors] for zone, factors in by_zone.items()},
        axis_range=(0, 100),
        whiskers={
            zone: [(e.mean - Z_95 * e.se, e.mean + Z_95 * e.se) for e in factors]
            for zone, factors in by_zone.items()
        },
    )


def accredit_json(found: Accreditation) -> Json:
    """Its `years` are the study's, where the exhibit's are those of the factors."""
    cases = [_case_json(case) for case in found.cases]
    return {"cases": cases, "years": found.years, "likely_years": found.likely_years}


def _case_json(case: CaseFactors) -> Json:
    return {
        "name": case.name,
        "lcr_pct": dict(case.lcr_pct),
        "lole": estimate_json(case.lole),
        "factors_pct": {
            name: {zone: estimate_or_none(factor) for zone, factor in by_zone.items()}
            for name, by_zone in case.factors_pct.items()
        },
        "perfect_fall": {zone: estimate_json(fall) for zone, fall in case.perfect_fall.items()},
    }


_OPTIONS = [
    click.option("--case", metavar="NAME", help="Only this case. Default: every one."),
    click.option(
        "--zone",
        "zones",
        metavar="ZONE",
        multiple=True,
        help="A zone to add capacity in. May be repeated. Default: F, G, J and K, or else all.",
    ),
]
ACCREDIT_ANALYSIS = Analysis(
    _run, accredit_exhibit, accredit_json, options=_OPTIONS, json_omits=["years"]
)
