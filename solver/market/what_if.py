"""Carrying a what-if's peaks and units into the market's own forecasts and resources."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

from solver.adequacy.system import System, Unit
from solver.codes import MarketError
from solver.cost import area_peak_mw
from solver.errors import InputError
from solver.market.inputs import Changes, Market, Period, Resource, UnitChange
from solver.market.loads import FLOAT_NOISE_MW, assigned_loads, growth_factors, metered_mw
from solver.market.shares import net_of_inner
from solver.study import NYCA, Study


def changes_between(study: Study, system: System, edited: Study, edited_system: System) -> Changes:
    areas = (*(each.name for each in study.localities), NYCA)
    rises_mw = {area: area_peak_mw(edited, area) - area_peak_mw(study, area) for area in areas}
    before = {unit.name: unit for unit in system.units}
    units = (
        _unit_change(before[unit.name], unit)
        for unit in edited_system.units
        if before.get(unit.name, unit) != unit
    )
    return Changes({area: mw for area, mw in rises_mw.items() if mw}, tuple(units))


def changed(market: Market, changes: Changes) -> Market:
    """The market's forecasts differ from the study's, so they move by as much, not to the same."""
    if changes.peak_mw:
        market = _with_growth(market, changes.peak_mw)
    return _with_units(market, changes.units) if changes.units else market


def _unit_change(old: Unit, new: Unit) -> UnitChange:
    """A resource that is listed already counts, so a unit's return to service adds nothing."""
    kept = 0.0 if old.in_service and not new.in_service else 1.0
    ratings_mw = {
        Period.SUMMER: (old.summer_rating_mw, new.summer_rating_mw),
        Period.WINTER: (old.winter_rating_mw, new.winter_rating_mw),
    }
    rating = {period: kept * (now / was if was else 1) for period, (was, now) in ratings_mw.items()}
    was_pct, now_pct = 100 - old.eford_pct, 100 - new.eford_pct
    return UnitChange(new.name, rating, now_pct / was_pct if was_pct else 1)


def _with_growth(market: Market, rises_mw: Mapping[str, float]) -> Market:
    """Each district keeps its growth factor, so no customer elsewhere in it is touched."""
    scale = _ring_scales(market, rises_mw)
    by_zone = {
        zone: scale[market.areas_of_zone(zone)[0]] for zone in {c.zone for c in market.customers}
    }
    customers = tuple(replace(c, peak_mw=c.peak_mw * by_zone[c.zone]) for c in market.customers)
    was_mw, now_mw = metered_mw(market.customers), metered_mw(customers)
    districts = tuple(
        replace(d, adjusted_load_mw=d.adjusted_load_mw * now_mw[d.name] / was_mw[d.name])
        for d in market.districts
    )
    localities = tuple(
        replace(each, peak_mw=each.peak_mw and each.peak_mw + rises_mw.get(each.name, 0.0))
        for each in market.localities
    )
    return replace(market, localities=localities, districts=districts, customers=customers)


def _ring_scales(market: Market, rises_mw: Mapping[str, float]) -> dict[str, float]:
    """What multiplies the load in each area's ring: its zones that lie in no smaller Locality."""
    load_mw: dict[str, float] = defaultdict(float)
    for account, mw in assigned_loads(market, growth_factors(market)).mw.items():
        load_mw[market.areas_of_zone(account.zone)[0]] += mw
    scales = {}
    for area, mw in net_of_inner(market, {a: rises_mw.get(a, 0.0) for a in market.areas}).items():
        if abs(mw) > FLOAT_NOISE_MW and min(load_mw[area], load_mw[area] + mw) <= 0:
            is_outer = bool(market.inside(area))
            raise InputError(
                MarketError.LOAD_CANNOT_MOVE(
                    area=area, is_outer=is_outer, change_mw=mw, load_mw=load_mw[area]
                )
            )
        scales[area] = 1 + mw / load_mw[area] if load_mw[area] else 1.0
    return scales


def _with_units(market: Market, units: Sequence[UnitChange]) -> Market:
    """A unit is the resource, the exporting generator and the elected UDR of the same name."""
    named = {unit.name.casefold(): unit for unit in units}

    def rating(name: str, period: Period = Period.SUMMER) -> float:
        return named[name.casefold()].rating[period] if name.casefold() in named else 1.0

    def scaled(resource: Resource) -> Resource:
        if not (unit := named.get(resource.name.casefold())):
            return resource
        factor, adjusted_mw = unit.rating[resource.period], resource.adjusted_icap_mw
        return replace(
            resource,
            icap_mw=factor * resource.icap_mw,
            ucap_mw=factor * min(resource.ucap_mw * unit.availability, resource.icap_mw),
            adjusted_icap_mw=adjusted_mw and factor * adjusted_mw,
        )

    return replace(
        market,
        resources=tuple(map(scaled, market.resources)),
        exchanges=tuple(
            replace(each, dmnc_mw=each.dmnc_mw * rating(each.generator))
            for each in market.exchanges
        ),
        elections=tuple(
            replace(each, elected_mw=each.elected_mw * min(rating(each.resource), 1))
            for each in market.elections
        ),
    )
