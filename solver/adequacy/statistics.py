"""Run years for their indices, and turn their tallies into figures with standard errors."""

import math
from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from itertools import batched

import numpy as np

from solver.adequacy.arrays import HOURS, Floats, Ints
from solver.adequacy.indices import (
    AreaIndices,
    Binding,
    Indices,
    LevelRisk,
    is_precise,
    years_needed,
)
from solver.adequacy.kernels.tables import SKIP
from solver.adequacy.kernels.years import Tally
from solver.adequacy.packed_system import DaySource, PackedSystem, Selection
from solver.adequacy.strata import (
    BLOCK_YEARS,
    combine_moments,
    combine_strata,
    estimate_of,
    is_full_year,
    sum_moments,
)
from solver.adequacy.supply import load_levels
from solver.adequacy.system import SUMMER_MONTHS
from solver.adequacy.threads import map_in_order, split_range
from solver.codes import Task
from solver.estimate import Estimate
from solver.progress import report

_MOST_DAYS_LISTED = 10
_CONVERGENCE_POINTS = 40
_STEP_YEAR_INTERVAL = 32
_SUMMER = np.isin(np.arange(1, 13), list(SUMMER_MONTHS))
_Estimates = dict[str, list[Estimate]]


def compute_indices(
    packed: PackedSystem,
    offsets: Floats,
    year_count: int,
    threads: int | None,
    days: tuple[DaySource, Selection] | None = None,
    *,
    until_precise: bool = False,
    steps: bool = True,
) -> Indices:
    """Dispatch `year_count` years at `offsets`, or with `until_precise` as few as are precise.

    Without `steps`, the steps' days are left at zero. `days`, if given, holds every day that
    can be lost, so that years are sampled only to count the steps' days.
    """
    strata, all_years = packed.strata, np.arange(year_count)
    source, selection = days or (None, packed.select_all_days(all_years))

    def dispatch_block(years: Ints) -> tuple[Floats, dict[str, Floats]]:
        # Each year has a row for its common levels, and each full year another for the rare ones.
        count, is_full = len(years), is_full_year(years)
        rows = np.append(years, years[is_full])
        levels = np.where((np.arange(len(rows)) < count)[:, None], ~strata.rare, strata.rare)
        part = selection._replace(runs=np.where(levels, selection.runs[rows], SKIP))
        tally = packed.dispatch(rows, offsets, source, part, detailed=True)
        loss_days = tally.level_days[:count].copy()
        loss_days[is_full] += tally.level_days[count:]
        figures = _list_figures(tally, levels * strata.probability).items()
        moments = {name: sum_moments(each[:count], each[count:], is_full) for name, each in figures}
        return strata.weigh_days(loss_days), moments

    # Blocks are added in order, so the threads leave no trace in the rounding.
    by_stratum, totals, needed = np.empty((2, 0)), dict[str, Floats](), math.inf
    blocks = np.split(all_years, range(BLOCK_YEARS, year_count, BLOCK_YEARS))
    with closing(map_in_order(dispatch_block, blocks, threads)) as results:
        for block_lole, moments in results:
            by_stratum = np.hstack([by_stratum, block_lole])
            totals = {name: totals.get(name, 0) + each for name, each in moments.items()}
            done = by_stratum.shape[1]
            if until_precise:
                if is_precise(lole := estimate_of(combine_strata(by_stratum))):
                    break
                needed = years_needed(lole, done)
            report(Task.SIMULATING(), min(done / min(needed, year_count), 1))
    estimates = {name: combine_moments(each, done) for name, each in totals.items()}
    step_days = _count_step_days(packed, offsets, done * steps, threads)
    return _build_indices(packed, by_stratum, estimates, step_days)


def _count_step_days(
    packed: PackedSystem, offsets: Floats, year_count: int, threads: int | None
) -> dict[str, Estimate]:
    """Return the days a year on which each step is called, from a few of `year_count` years.

    Such days are many times commoner than loss days, so they cost more and vary less.
    """
    years = np.flatnonzero(is_full_year(np.arange(year_count)))
    years = years[: max(BLOCK_YEARS, year_count // _STEP_YEAR_INTERVAL)]

    def count_days(rows: Ints) -> Floats:
        return packed.stepwise.dispatch(years[rows], offsets, detailed=True).stage_days

    blocks = list(map_in_order(count_days, split_range(0, len(years), threads), threads))
    days = np.concatenate(blocks or [np.zeros((1, len(packed.stage_names)))])
    return dict(zip(packed.stage_names, map(estimate_of, days.T), strict=True))


def _list_figures(tally: Tally, probability: Floats) -> dict[str, Floats]:
    years, listed = len(tally.level_days), _MOST_DAYS_LISTED + 1
    counts = np.minimum(tally.level_days, _MOST_DAYS_LISTED).astype(int)
    slots = counts + listed * np.arange(years)[:, None]
    spread = np.bincount(slots.ravel(), probability.ravel(), years * listed)
    seasons = [tally.month_days[:, months].sum(axis=1) for months in (_SUMMER, ~_SUMMER)]
    return tally._asdict() | {
        "seasons": np.stack(seasons, axis=1),
        "spread": spread.reshape(years, listed).astype(np.float64),
        "hours_and_events": tally.hours + tally.events,
    }


def _build_indices(
    packed: PackedSystem, by_stratum: Floats, estimates: _Estimates, step_days: dict[str, Estimate]
) -> Indices:
    """Name the `estimates`. LOLE is from `by_stratum`, so it equals the evaluator's bit for bit."""
    system, layout, year_count = packed.system, packed.layout, by_stratum.shape[1]
    counts = [*range(BLOCK_YEARS, year_count, BLOCK_YEARS), year_count]
    counts = counts[:: -math.ceil(len(counts) / _CONVERGENCE_POINTS)][::-1]
    convergence = {count: estimate_of(combine_strata(by_stratum[:, :count])) for count in counts}
    *areas, nyca = _list_areas(packed, estimates)
    localities = zip(packed.localities, areas[layout.internal_zones :], strict=True)
    month_hours, binding = estimates["month_hours"], estimates["binding_hours"]
    for arc in np.flatnonzero(layout.closed):
        binding[arc] = Estimate(0.0, 0.0)
    levels = {
        level: LevelRisk(level.name, level.probability, lole)
        for level, lole in zip(load_levels(system), estimates["level_days"], strict=True)
    }
    return Indices(
        years=year_count,
        seed=packed.seed,
        converged=bool(is_precise(convergence[year_count])),
        nyca=replace(nyca, lole=convergence[year_count]),
        zones={name: areas[layout.zones.index(name)] for name in system.internal_zones},
        lole_peak_hour=estimates["peak_hour_days"][0],
        step_days=step_days,
        loss_days_share=tuple(estimates["spread"]),
        lole_by_month=tuple(estimates["month_days"]),
        lolh_by_month_hour=tuple(batched(month_hours, HOURS, strict=True)),
        lole_by_season=dict(zip(("Summer", "Winter"), estimates["seasons"], strict=True)),
        levels=tuple(levels[level] for level in system.load_levels or levels),
        binding={
            part.name: Binding(binding[layout.arc(part.name)], binding[layout.arc(part.name, True)])
            for part in system.interfaces + system.groups
        },
        convergence=tuple(convergence.items()),
        localities={name: indices for (name, _), indices in localities},
    )


def _list_areas(packed: PackedSystem, estimates: _Estimates) -> Iterator[AreaIndices]:
    supply = packed.model.supply
    zone_mwh = (supply.probability @ supply.load_mw.sum(axis=(1, 3)))[: len(packed.peak_mw)]
    for area, demand_mwh in enumerate(packed.model.area_holds @ zone_mwh):
        names = "days", "hours", "energy_mwh", "events", "hours_and_events"
        days, hours, eue, events, both = (estimates[name][area] for name in names)
        ppm = float(1e6 / demand_mwh) if demand_mwh else 0.0
        neue = Estimate(eue.mean * ppm, eue.se * ppm)
        yield AreaIndices(days, hours, eue, neue, events, _estimate_duration_h(hours, events, both))


def _estimate_duration_h(hours: Estimate, events: Estimate, both: Estimate) -> Estimate:
    """Return `hours` over `events`. `both` is their sum, whose error gives their covariance.

    The ratio estimator's error is from Cochran, *Sampling Techniques*, 1977, section 6.3.
    """
    if not events.mean:
        return Estimate(0.0, 0.0)
    ratio, covariance = hours.mean / events.mean, (both.se**2 - hours.se**2 - events.se**2) / 2
    variance = hours.se**2 - 2 * ratio * covariance + (ratio * events.se) ** 2
    is_noise = variance <= 1e-12 * both.se**2  # As it is if all events have the same length.
    return Estimate(ratio, 0.0 if is_noise else math.sqrt(variance) / events.mean)
