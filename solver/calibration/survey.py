"""Collect the stressed days that a surface is made of, from a deficit table of a wide region."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import islice, product

import numpy as np

from solver.adequacy.arrays import Floats
from solver.adequacy.cuts import Cuts
from solver.adequacy.deficit_table import DeficitTable, bound_gains_mw
from solver.adequacy.outage_sample import OutageSample
from solver.adequacy.packed_system import PackedSystem
from solver.adequacy.strata import is_full_year
from solver.adequacy.system import Leg, Offsets
from solver.calibration.evidence import MOST_DEVIATIONS, Uncertain, fit_of
from solver.calibration.surface import REACH_PCT, StressedDays
from solver.case_model import CaseSystem
from solver.codes import Task
from solver.optimise.problem import directions
from solver.progress import report
from solver.study import LOLE_CRITERION

YEARS, _PILOT_YEARS = 1_000, 30
_HEADROOM_SHARE = 0.02
_DAYS_KEPT, _PROBE_COUNT = 2_000, 30
_MAX_LOLE = 4 * LOLE_CRITERION
"""A surface holds out to where LOLE is this high."""
_REACH_IRM_PCT = 5.0


def collect_stressed_days(
    case: CaseSystem,
    inputs: Sequence[Uncertain],
    shifts: Sequence[Mapping[str, float]],
    moves_pct: Floats,
) -> StressedDays:
    """Sample the first years of `case` uncached, and as if no step's calls ran out.

    `shifts` are the centre's, and then those a point up in the IRM and in each LCR. `moves_pct` is
    [point, the IRM and each LCR], from the centre to points that the surface must hold at.
    """
    report(Task.RANGING())
    steps = (replace(s, calls_per_month=None, calls_per_year=None) for s in case.system.steps)
    finder = case.sampler.regions.get_finder(replace(case.system, steps=tuple(steps)))
    packed = finder.packed
    centre, *raised = map(packed.to_offsets, shifts)
    per_point = np.array(raised) - centre
    per_input = np.array([_to_offsets_per_sd(packed, each) for each in inputs])
    inner = np.vstack([centre, centre + moves_pct @ per_point])
    rays = _list_rays(per_input, per_point)

    def tabulate(rays: Floats, cuts: Cuts, year_count: int) -> tuple[Floats, Floats, Cuts]:
        # Headroom reserves the worst of all its points at once, which for every ray would keep half
        # the year. So a ray that moves more than one zone or limit counts at half its length.
        lengths = np.where(np.count_nonzero(rays, axis=1, keepdims=True) <= 2, 1.0, 0.5)
        sample = OutageSample(packed, np.vstack([inner, centre + lengths * rays]), _HEADROOM_SHARE)
        bounds_mw = bound_gains_mw(packed, cuts, np.vstack([inner, centre + rays]), 0)
        table = DeficitTable(packed, cuts, *bounds_mw)
        table.extend(sample.sample_uncached, year_count, case.sampler.threads)
        return _list_days(table)

    cuts = finder.lister.list_cuts(np.vstack([inner, centre + rays]), 0.0)
    cuts = cuts or _list_likely_cuts(packed, per_point[1:])
    deficit_mw, weight, cuts = tabulate(rays, cuts, _PILOT_YEARS)
    rays = _shorten_rays(deficit_mw, weight, cuts.gains, centre, rays)
    # A cut that the pilot never found short, even at the rays' full length, is left out.
    deficit_mw, weight, cuts = tabulate(rays, cuts, YEARS)
    gains, moves = cuts.gains, np.vstack([inner - centre, rays])
    deficit_mw, weight, scale_mw = _thin_days(deficit_mw - centre @ gains, weight, moves @ gains)
    is_used = np.isfinite(deficit_mw).any(axis=0) | (np.arange(gains.shape[1]) == 0)
    deficit_mw, gains = np.ascontiguousarray(deficit_mw[:, is_used]), gains[:, is_used]
    per_unit = per_input @ gains, per_point @ gains, gains
    return StressedDays(deficit_mw, weight, np.array(scale_mw), *per_unit)


def _to_offsets_per_sd(packed: PackedSystem, uncertain: Uncertain) -> Floats:
    fit = fit_of(packed.system, [uncertain], [uncertain.sd_mw])
    limit_mw = {
        Leg(name, reverse): mw
        for name, *both_mw in fit.limit_mw
        for reverse, mw in zip((False, True), both_mw, strict=True)
    }
    return packed.to_offsets(Offsets(dict(fit.zone_mw), limit_mw)) - packed.to_offsets({})


def _list_rays(per_input: Floats, per_point: Floats) -> Floats:
    """Return moves from the centre: of each input and requirement alone, and of all together."""
    random, per_irm, per_lcr = np.random.default_rng(0), per_point[0], per_point[1:]
    mixed = np.vstack([per_input * MOST_DEVIATIONS, per_lcr * REACH_PCT, per_irm]) / 2
    return np.vstack(
        [
            -MOST_DEVIATIONS * per_input[per_input.any(axis=1)],
            *(REACH_PCT * ray @ per_lcr for ray in directions(len(per_lcr))),
            *(sign * _REACH_IRM_PCT * per_irm for sign in (-1, 1)),
            random.normal(size=(_PROBE_COUNT, len(mixed))).clip(-2, 2) @ mixed,
        ]
    )


def _shorten_rays(
    deficit_mw: Floats, weight: Floats, gains: Floats, centre: Floats, rays: Floats
) -> Floats:
    """Cut each of `rays` to the last eighth of its length at which LOLE is moderate."""
    slack_mw, fall_mw = centre @ gains - deficit_mw, -rays @ gains
    max_lole = max(_MAX_LOLE, 3 * weight @ (slack_mw < 0).any(axis=1))
    low, high = np.zeros((len(rays), 1)), np.full((len(rays), 1), 2.0)
    for _ in range(4):
        middle = np.minimum((low + high) / 2, 1.0)
        allowed = [[weight @ (slack_mw < mw).any(axis=1) <= max_lole] for mw in middle * fall_mw]
        low, high = np.where(allowed, middle, low), np.where(allowed, high, middle)
    return np.asarray(np.maximum(low, 1 / 16) * rays)


def _list_days(table: DeficitTable) -> tuple[Floats, Floats, Cuts]:
    """Return deficits [day, cut] at no offsets, each day's weight in LOLE, and those cuts."""
    strata, records = table.packed.strata, table.records
    run = np.repeat(np.arange(len(table.year)), np.diff(table.bounds))
    record_mw = (records["least"] + records["most"]) / 2 + table.min_gain_mw[records["cut"]]
    is_first = np.diff(run * table.packed.day_count + records["day"], prepend=-1) > 0
    cuts = np.union1d(records["cut"], [0])
    deficit_mw = np.full((is_first.sum(), len(cuts)), -np.inf)
    deficit_mw[is_first.cumsum() - 1, cuts.searchsorted(records["cut"])] = record_mw
    year_count = max(table.year_count, 1)
    run_counts = np.where(strata.rare, is_full_year(np.arange(year_count)).sum(), year_count)
    inside, entered_by = table.cuts.inside[:, cuts], table.cuts.entered_by[:, cuts]
    kept = Cuts(table.packed, inside, entered_by, table.cuts.bounds_mw)
    return deficit_mw, (strata.probability / run_counts)[table.level[run[is_first]]], kept


def _thin_days(
    deficit_mw: Floats, weight: Floats, gains_mw: Floats
) -> tuple[Floats, Floats, float]:
    """Keep `_DAYS_KEPT` days by systematic sampling (Madow, 1949), and give them new weights.

    A day's probability follows its share of LOLE at the points `gains_mw`, which is [point, cut].
    Also return the mean shortfall, which in an exponential tail changes LOLE by a factor of e.
    """
    importance, shortfall_mw, total_lole = np.zeros(len(weight)), 0.0, 1e-9
    by_cut_mw = np.ascontiguousarray(deficit_mw.T)
    for gain_mw in gains_mw[:: max(len(gains_mw) // _PROBE_COUNT, 1)]:
        short_mw = (by_cut_mw - gain_mw[:, None]).max(axis=0).clip(0)
        lole = weight @ (short_mw > 0)
        importance += (short_mw > 0) / max(lole, LOLE_CRITERION / 10)
        shortfall_mw, total_lole = shortfall_mw + weight @ short_mw, total_lole + lole
    if len(weight) > _DAYS_KEPT:
        order = np.lexsort((deficit_mw.max(axis=1), deficit_mw.argmax(axis=1)))
        expected = (weight * (importance + importance.mean() / 5))[order]
        expected *= _DAYS_KEPT / expected.sum()
        drawn = np.searchsorted(np.cumsum(expected), np.arange(_DAYS_KEPT) + 0.5)
        kept, times = np.unique(drawn, return_counts=True)
        deficit_mw, weight = deficit_mw[order[kept]], weight[order[kept]] * times / expected[kept]
    return deficit_mw, weight, max(shortfall_mw / total_lole, 1.0)


def _list_likely_cuts(packed: PackedSystem, per_lcr: Floats) -> Cuts:
    """Return an incomplete list: NYCA, each zone and Locality, and each side of the tree's ties."""
    layout, zones = packed.layout, len(packed.peak_mw)
    beyond, raised = np.eye(layout.nodes, zones, dtype=bool), per_lcr[:, :zones] > 0
    sets = [*np.eye(zones, dtype=bool), *raised, *(per_lcr[:, :zones] != 0), raised.any(axis=0)]
    for node, parent, _ in layout.tree:
        beyond[parent] |= beyond[node]
    sets += [*beyond, *~beyond, ~raised.any(axis=0)]
    holds = np.unique([each for each in sets if each.any()], axis=0).T
    by_zone = dict(zip(layout.zones, holds, strict=False))
    entered = np.zeros((len(packed.arcs), holds.shape[1]))
    for line in packed.system.interfaces:
        source, sink = (by_zone.get(end, np.False_) for end in (line.from_zone, line.to_zone))
        entered[layout.arc(line.name)] = sink & ~source
        entered[layout.arc(line.name, reverse=True)] = source & ~sink
    cuts = np.vstack([holds, entered]).T[np.argsort(entered.sum(axis=0), kind="stable")]
    grouped = []
    for group, reverse in product(packed.system.groups, (False, True)):
        # A group replaces its legs: in one cut, or where they are in series, in a sum of several.
        legs = [zones + layout.arc(leg.interface, leg.reverse != reverse) for leg in group.legs]
        series = islice(product(*(cuts[cuts[:, leg] > 0][:4] for leg in legs)), 16)
        for cut in [*cuts[cuts[:, legs].all(axis=1)], *(np.sum(each, axis=0) for each in series)]:
            if (cut[legs] == 1).all():
                grouped.append(replaced := cut.copy())
                replaced[legs], replaced[zones + layout.arc(group.name, reverse)] = 0, 1
    gains = np.vstack([cuts, *grouped]).T
    inside = np.pad(gains[:zones], ((0, layout.nodes - zones), (0, 0)))
    return Cuts(packed, inside, gains[zones:], np.zeros((2, len(gains))))
