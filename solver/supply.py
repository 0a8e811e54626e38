"""The capacity that a study's system brings to the spot auction in each Capability Period."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from solver.adequacy.accounting import other_resources, peak_month
from solver.adequacy.system import System
from solver.auction import DemandCurve, Spot, clear, select_curves
from solver.cost import cost_build_up
from solver.edits.effects import SEASONS, rating_mw, ucap_shares
from solver.edits.project import Project
from solver.floors import Case
from solver.requirements import AreaSupply, area_zones, typed_icap_mw
from solver.study import Study

_PEAK = "Peak"
"""Table 1's ICAP is that of the month of NYCA's peak."""


class Capacity(NamedTuple):
    icap_mw: float
    ucap_mw: float


class Fleet:
    """A system's capacity in each period, with the Triggering Resource in or out."""

    def __init__(
        self,
        first: System,
        system: System,
        projects: Iterable[Project],
        triggering: str | None,
        year: int | None = None,
    ) -> None:
        """`first` is the system before any project, on whose load profiles are accredited.

        `year` is the study's, which selects the default accreditation factors.
        """
        self.system = system
        units = (unit for unit in system.units if unit.in_service or unit.name == triggering)
        shares = ucap_shares(first, system, units, projects, year)
        month = peak_month(first)
        self.peak_period = next(name for name, months in SEASONS.items() if month in months)
        self._held: dict[tuple[str, str, bool], list[Capacity]] = defaultdict(list)
        for span, months in {**SEASONS, _PEAK: frozenset({month})}.items():
            for unit, share in shares.items():
                is_triggering = unit.name == triggering
                # The In case is the one in which it sells capacity, whichever months are simulated.
                seller = replace(unit, months=months) if is_triggering and span != _PEAK else unit
                mw = rating_mw(seller, months)
                self._held[span, unit.zone, is_triggering].append(Capacity(mw, mw * share))
            for zone, mw, share in other_resources(system, months):
                self._held[span, zone, False].append(Capacity(mw, mw * share))

    def capacity(self, span: str, zones: Iterable[str], case: Case) -> Capacity:
        held = list(self._in(span, zones, case))
        return Capacity(sum(each.icap_mw for each in held), sum(each.ucap_mw for each in held))

    def _in(self, span: str, zones: Iterable[str], case: Case) -> Iterator[Capacity]:
        for zone in zones:
            yield from self._held[span, zone, False]
            if case.resource_in:
                yield from self._held[span, zone, True]


def compute_supply_by_period(
    study: Study, fleet: Fleet, case: Case, supply: Mapping[str, AreaSupply]
) -> dict[str, dict[str, AreaSupply]]:
    """Return each area's ICAP against the same requirement in each Capability Period.

    `supply` is Table 1's, which stands for the period of NYCA's peak. The other period differs
    from it by as much as the fleet's ICAP does.
    """
    zones = area_zones(study, fleet.system)

    def shift_supply(area: str, period: str) -> AreaSupply:
        span = _PEAK if period == fleet.peak_period else period
        own, at_peak = (fleet.capacity(each, zones[area], case) for each in (span, _PEAK))
        shift_mw = own.icap_mw - at_peak.icap_mw
        return replace(
            supply[area],
            available_mw=max(supply[area].available_mw + shift_mw, 0.0),
            expected_mw=max(supply[area].expected_mw + shift_mw, 0.0),
            period=period,
        )

    return {period: {area: shift_supply(area, period) for area in supply} for period in SEASONS}


def clear_case(
    curves: Sequence[DemandCurve],
    study: Study,
    fleet: Fleet,
    case: Case,
    lcr_pct: Mapping[str, float],
    irm_se_pct: float = 0.0,
) -> Spot:
    """Each period's auction, at the study's IRM and these LCRs.

    Typed expected ICAP sets the level of supply, and the fleet how it differs by period and by
    case. The fleet's ratio of UCAP to ICAP translates supply and requirement alike (5.10, 5.11.4).
    """
    zones, typed_mw = area_zones(study, fleet.system), typed_icap_mw(study)
    lines = cost_build_up(study, lcr_pct)
    unlisted_mw = {
        area: mw[-1] - fleet.capacity(_PEAK, zones[area], study.cases[0]).icap_mw if mw else 0.0
        for area, mw in typed_mw.items()
    }
    auctions = {}
    ratios: dict[str, dict[str, float]] = {period: {} for period in SEASONS}
    for period in SEASONS:
        required_mw, supply_mw = {}, {}
        for line in lines:
            icap_mw, ucap_mw = fleet.capacity(period, zones[line.area], case)
            ratio = ucap_mw / icap_mw if min(icap_mw, ucap_mw) > 0 else 1.0
            ratios[period][line.area] = ratio
            required_mw[line.area] = ratio * line.requirement_mw
            supply_mw[line.area] = ratio * (icap_mw + unlisted_mw[line.area])
        if own := select_curves(curves, period, case):
            auctions[period] = clear(own, study.parents, required_mw, supply_mw)
    higher = replace(study, irm_pct=study.irm_pct + irm_se_pct)
    at_higher_irm = clear_case(curves, higher, fleet, case, lcr_pct) if irm_se_pct else None
    peak_mw = {line.area: line.peak_mw for line in lines}
    return Spot(auctions, zones, peak_mw, at_higher_irm, ratios)
