"""A system packed into arrays for the kernels, and the sampling and dispatch of its years."""

import math
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from copy import copy
from functools import cached_property
from typing import NamedTuple

import numpy as np

from solver.adequacy.arrays import HOURS, PLENTY_MW, UNSURE, Floats, Ints, allocate_fields
from solver.adequacy.context import PackingContext
from solver.adequacy.kernels.draws import key_of
from solver.adequacy.kernels.lanes import LANES
from solver.adequacy.kernels.pooling import Added
from solver.adequacy.kernels.reference import by_reference
from solver.adequacy.kernels.sampling import OUTAGE, Days
from solver.adequacy.kernels.simplex import allocate_tableau
from solver.adequacy.kernels.surveying import Outlook, SampleRequest, find_least_spare, survey_years
from solver.adequacy.kernels.tables import SKIP, DayMasks, Model, Plan, Work
from solver.adequacy.kernels.years import Job, Tally, Trace, run_years
from solver.adequacy.limits import at_their_worst, pack_limits
from solver.adequacy.stages import pack_relief, pack_stages
from solver.adequacy.strata import Strata
from solver.adequacy.supply import (
    PoolName,
    bound_capacity_mw,
    has_same_load,
    has_same_supply,
    pack_load,
    pack_supply,
)
from solver.adequacy.system import Localities, Offsets, Shift, System
from solver.codes import StudyError
from solver.errors import InputError

DaySource = Callable[[Ints], tuple[Days, Ints]]
"""Takes the numbers of some sampled years, and returns days and those years' rows in them."""


class Selection(NamedTuple):
    """The only days that need processing. A *run* is one sampled year at one load level."""

    runs: Ints
    """[year, level]: a row of `days`, or `SKIP`."""
    days: DayMasks


class PackedSystem:
    """A system as arrays. Its *offsets* are a vector of MW: one for each NYCA zone, then each arc.

    It shares its load, or its whole supply, with any of `others` that has the same.
    """

    model: Model
    pools: list[PoolName]
    ratings_mw: dict[str, Floats]

    def __init__(
        self,
        system: System,
        seed: int,
        localities: Localities = (),
        others: Iterable[PackedSystem] = (),
    ) -> None:
        self.system, self.seed, self.localities = system, seed, localities
        same_load = [each for each in others if has_same_load(each.system, system)]
        like = next((each for each in same_load if has_same_supply(each.system, system)), None)
        context = PackingContext(system.with_fitted_limits(), like.ratings_mw if like else None)
        self.layout = layout = context.layout
        self.tracks, self.ratings_mw = context.tracks, context.ratings_mw
        if like:
            supply, self.pools = like.model.supply, like.pools
            self.tracks.copy_channels(like.tracks, len(supply.pool_most_share))
        else:
            load_mw = same_load[0].model.supply.load_mw if same_load else pack_load(context)
            supply, self.pools = pack_supply(context, load_mw)
        limits, self.arcs = pack_limits(context)
        stages, stores, self.stage_names = pack_stages(context)
        chains, feeds, self.chain_keys, self._max_outages = self.tracks.pack()
        zones = layout.zones[: layout.internal_zones]
        areas = [*((zone,) for zone in zones), *(inside for _, inside in localities), zones]
        holds = np.array([[zone in area for zone in zones] for area in areas], dtype=np.float64)
        self.peak_mw = np.array([system.load.total([zone]).max() for zone in zones])
        cover = bound_capacity_mw(supply)[1][: len(zones)] / np.maximum(self.peak_mw, 1)
        network, relief = layout.rank_external_ties(cover), pack_relief(stages)
        self.model = Model(chains, feeds, supply, limits, network, stages, relief, stores, holds)
        self.kernel_model = by_reference(self.model)
        self.min_limit_mw = np.array([arc.limit_mw.min() for arc in self.arcs], np.float64)
        self.max_limit_mw = limits.usual_mw.max(axis=0)
        self.strata = Strata(supply.probability)
        self.day_count, self.level_count = len(supply.month), len(supply.probability)
        self._idle_buffers: list[Work] = []
        self.sizes = {
            "area": len(areas),
            "arc": len(network.tail),
            "channel": len(self.tracks.channels),
            "day": self.day_count,
            "internal zone": len(zones),
            "inward arc": len(network.inward_arc),
            "level": self.level_count,
            "node": layout.nodes,
            "span": math.ceil(self.day_count / LANES),
            "stage": len(stages.kind),
            "store": len(stores.zone),
            "varying arc": len(limits.rated_mw),
            "zone": len(layout.zones),
        }
        """The lengths of the axes that the kernels' scratch arrays and results declare."""
        no_widths = dict.fromkeys(self.sizes, 0) | {"day": self.day_count}
        self._no_trace = allocate_fields(Trace, no_widths)

    @property
    def tested_stages(self) -> Ints:
        """The stages at which sampling tests a day, as a column that can index `Relief`."""
        return np.array([[self.model.stages.free], [self.model.stages.final]])

    def to_offsets(self, shift: Shift) -> Floats:
        """Return `shift` as offsets, with the system's fitted capacity added."""
        given = shift if isinstance(shift, Offsets) else Offsets(shift)
        zones, fit_mw = self.layout.zones[: len(self.peak_mw)], dict(self.system.fit.zone_mw)
        if unknown := sorted(set(given.zone_mw) - set(zones)):
            raise InputError(StudyError.SHIFT_OUTSIDE_NYCA(zones=unknown))
        offsets = np.zeros(len(zones) + len(self.arcs))
        offsets[: len(zones)] = [given.zone_mw.get(z, 0.0) + fit_mw.get(z, 0.0) for z in zones]
        for leg, mw in given.limit_mw.items():
            arc = self.layout.arc(leg.interface, leg.reverse)
            offsets[len(zones) + arc] = 0.0 if self.layout.closed[arc] else mw
        return offsets

    def pack_offsets(self, offsets: Floats) -> Added:
        """Return `offsets` for the kernels, with each loose group shared among its legs."""
        zones, network = self.layout.internal_zones, self.layout.network
        node_mw, arc_mw = np.zeros(self.layout.nodes), offsets[zones:].copy()
        node_mw[:zones] = offsets[:zones]
        max_mw = np.full(len(arc_mw), np.inf)
        for first, signs in zip(network.loose_arc, network.loose_legs, strict=True):
            for group in (first, first + 1):
                legs = np.flatnonzero(signs)
                arcs = 2 * legs + ((signs[legs] < 0) != group - first)
                sizes_mw = self.max_limit_mw[arcs] + 1
                group_mw = max(self.min_limit_mw[group] + arc_mw[group], 0)
                shares_mw = group_mw * sizes_mw / (sizes_mw @ np.abs(signs[legs]))
                max_mw[arcs] = np.minimum(max_mw[arcs], shares_mw)
        return Added(node_mw, arc_mw, np.full(len(arc_mw), -1), max_mw)

    def select_all_days(self, years: Ints) -> Selection:
        """Select every day of `years`, at each load level at which they are run."""
        runs = np.where(self.strata.select_levels(years), 0, SKIP)
        return Selection(runs, np.ones((1, self.day_count), np.uint8))

    def build_source(self, added: Added, *, keeps_all: bool = False) -> DaySource:
        """Return a source that samples years, uncached, and keeps the candidate days at `added`,
        or with `keeps_all` every day.
        """

        def sample_years(years: Ints) -> tuple[Days, Ints]:
            years, rows = np.unique(years, return_inverse=True)
            days = self.allocate_days(len(years), len(years) * self.day_count + 1)
            chains = np.arange(len(self.chain_keys))
            days = self._sample(days, years, chains, added, keeps_all=keeps_all)
            sizes = np.diff(days.first_piece[: days.first_day[-1] + 1])
            is_kept = days.is_candidate[: len(sizes)].any(axis=1) | keeps_all
            kept = np.flatnonzero(is_kept)
            return days._replace(
                first_day=kept.searchsorted(days.first_day),
                day=days.day[kept],
                is_candidate=days.is_candidate[kept],
                first_piece=np.append(0, sizes[kept].cumsum()),
                pieces=days.pieces[: sizes.sum()][is_kept.repeat(sizes)],
            ), rows

        return sample_years

    def sample_chains(self, years: Ints, kept: Days, chains: Ints) -> Days:
        """Return the outages of `chains` alone on the `kept` days of `years`, its first rows."""
        days = self.allocate_days(len(years), len(kept.day))
        days = days._replace(first_day=kept.first_day[: len(years) + 1], day=kept.day)
        added = self.pack_offsets(self.to_offsets({}))
        return self._sample(days, years, chains, added, is_given=True)

    def allocate_days(self, year_count: int, day_count: int) -> Days:
        """Return room for `day_count` days of `year_count` years, with no outages."""
        return Days(
            weather=np.zeros(year_count, np.int64),
            first_day=np.zeros(year_count + 1, np.int64),
            day=np.empty(day_count, np.int16),
            is_candidate=np.zeros((day_count, self.level_count), np.bool_),
            first_piece=np.zeros(day_count + 1, np.int64),
            pieces=np.empty(0, np.uint32),
            state_now=np.arange(len(self.model.chains.is_outage), dtype=np.int64),
            first_added=np.empty(0, np.int64),
            added=np.empty(0, np.uint32),
        )

    def _sample(self, days: Days, years: Ints, chains: Ints, added: Added, **mode: bool) -> Days:
        """Fill `days` with the outages of `chains`. `mode` has the flags of a `SampleRequest`."""
        seed_key, is_run = key_of(f"seed {self.seed}"), self.strata.select_levels(years)
        request = SampleRequest(seed_key, years, is_run, chains, added, self._outlook, **mode)
        share = len(chains) / max(len(self.chain_keys), 1) * (len(years) / 4 + 2)
        size, done, reference = int(share * self._max_outages) + HOURS, False, by_reference(request)
        while not done:  # The kernel returns False if `pieces` is too small.
            days, size = days._replace(pieces=np.empty(size, np.uint32)), 4 * size
            with self.borrow_buffers() as work:
                done = survey_years(self.kernel_model, work, reference, by_reference(days))
        return days

    @cached_property
    def _outlook(self) -> Outlook:
        model, firsts = self.model, np.arange(0, self.day_count, LANES)
        shape = 2, len(model.supply.profile), self.level_count, len(firsts)
        spare_mw = np.full((*shape, len(self.layout.zones), LANES), PLENTY_MW)
        with self.borrow_buffers() as work:
            find_least_spare(self.kernel_model, work, spare_mw)
        assistance_mw = model.relief.assistance_mw[self.tested_stages, model.supply.month]
        min_assistance_mw = np.minimum.reduceat(assistance_mw, firsts, axis=1)
        return Outlook(spare_mw, min_assistance_mw, at_their_worst(model.limits, firsts))

    def dispatch(
        self,
        years: Ints,
        offsets: Floats,
        source: DaySource | None = None,
        selection: Selection | None = None,
        *,
        detailed: bool = False,
        trace: Trace | None = None,
    ) -> Tally:
        """Dispatch `years` at `offsets`. Only `level_days` is tallied, unless `detailed`.

        By default the years are sampled uncached, and all their days are selected. Otherwise
        `selection.runs` has a row for each of `years`.
        """
        added, trace = self.pack_offsets(offsets), trace or self._no_trace
        runs, picked = selection or self.select_all_days(years)

        def tally_rows(source: DaySource, rows: Ints) -> Tally:
            sizes = self.sizes | {"year": len(rows), "detailed year": len(rows) * detailed}
            plan = Plan(*source(years[rows]), runs[rows], picked)
            job = Job(plan, added, allocate_fields(Tally, sizes), trace)
            with self.borrow_buffers() as work:
                run_years(self.kernel_model, work, by_reference(job))
            return job.tally

        tally = tally_rows(source or self.build_source(added), np.arange(len(years)))
        # These years depend on how the stores charged on days that `source` dropped.
        if len(undecided := np.flatnonzero(tally.level_days[:, 0] == UNSURE)):
            again = tally_rows(self.build_source(added, keeps_all=True), undecided)
            for figures, decided in zip(tally[: None if detailed else 1], again, strict=False):
                figures[undecided] = decided
        return tally

    @cached_property
    def stepwise(self) -> PackedSystem:
        """A copy whose dispatch records the use of every step, and so needs more days."""
        other = copy(self)
        other.model = self.model._replace(stages=self.model.stages._replace(free=0, final=0))
        other.kernel_model = by_reference(other.model)
        vars(other).pop("_outlook", None)
        return other

    def trace_run(self, year: int, level: int, offsets: Floats) -> tuple[Trace, Days]:
        """Dispatch `year` at `level`. Return its hours, and the outages of every day."""
        packed, years, trace = self.stepwise, np.array([year]), allocate_fields(Trace, self.sizes)
        days, rows = packed.build_source(self.pack_offsets(offsets), keeps_all=True)(years)
        run = self.select_all_days(years)
        run.runs[:, np.arange(self.level_count) != level] = SKIP
        packed.dispatch(years, offsets, lambda _: (days, rows), run, detailed=True, trace=trace)
        return trace, days

    @contextmanager
    def borrow_buffers(self) -> Iterator[Work]:
        """Lend scratch arrays to one thread."""
        try:
            work = self._idle_buffers.pop()
        except IndexError:
            network, outages = self.model.network, np.empty(self._max_outages, OUTAGE)
            lp = allocate_tableau(self.layout.nodes, len(network.tail), self.model.stores.zone)
            work = allocate_fields(Work, self.sizes, network=network, lp=lp, outages=outages)
            work = by_reference(work)
        yield work
        self._idle_buffers.append(work)
