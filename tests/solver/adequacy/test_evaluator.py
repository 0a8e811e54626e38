"""Every answer of the evaluator equals a run of every day, on the same draws."""

import math
from dataclasses import replace
from itertools import chain, pairwise, product

import numpy as np
import pytest

from solver.adequacy import deficit_table, outage_sample, regions
from solver.adequacy.cache import DiskCache
from solver.adequacy.cuts import CutLister
from solver.adequacy.deficit_table import DeficitTable
from solver.adequacy.evaluator import SimulationCache
from solver.adequacy.headroom import bound_difference
from solver.adequacy.kernels.tables import PICKED, SKIP
from solver.adequacy.outage_sample import OutageSample
from solver.adequacy.packed_system import PackedSystem
from solver.adequacy.simulator import simulate
from solver.adequacy.strata import combine_strata
from solver.adequacy.system import (
    Derate,
    DynamicLimit,
    EmergencyStep,
    Interface,
    InterfaceGroup,
    Leg,
    Offsets,
    StepKind,
    Unit,
)
from tests.solver.adequacy.systems import plain, random_shift, random_system, seasonal_system

YEARS = 200


def count_loss_days(packed, offsets, year_count, source=None):
    """[year, level]. With no `source`, every day of every year is dispatched."""
    years, day_count = np.arange(year_count), packed.day_count
    if source is None:
        every = packed.allocate_days(year_count, year_count * day_count)
        every.first_day[1:] = day_count * (years + 1)
        every.day[:] = np.tile(np.arange(day_count), year_count)
        days = packed.sample_chains(years, every, np.arange(len(packed.chain_keys)))
        days.is_candidate[:] = True
        source = lambda rows: (days, rows)  # noqa: E731
    return packed.dispatch(years, offsets, source).level_days


def run_every_day(system, shift, year_count, seed):
    """Each year's LOLE, with no day dropped, nothing tabulated and nothing cached."""
    packed = PackedSystem(system, seed)
    days = count_loss_days(packed, packed.to_offsets(shift), year_count)
    by_stratum = np.zeros((2, year_count))
    for level, probability in enumerate(packed.strata.probability):
        by_stratum[int(packed.strata.rare[level])] += probability * days[:, level]
    return combine_strata(by_stratum)


def assert_exact(cache, system, shifts, year_count=YEARS):
    found = cache.get_evaluator(system, year_count).evaluate_lole(shifts)
    expected = [run_every_day(system, shift, year_count, cache.seed) for shift in shifts]
    assert np.array_equal(found, expected)
    return found


def list_tables(cache):
    return [region.table for region in cache.regions.regions if region.table]


def figures(indices):
    areas = [indices.nyca, *indices.zones.values()]
    estimates = chain(*(vars(area).values() for area in areas), indices.step_days.values())
    return [figure for each in estimates for figure in (each.mean, each.se)]


def with_unit(system, name, **changes):
    units = (replace(unit, **changes) if unit.name == name else unit for unit in system.units)
    return replace(system, units=tuple(units))


def with_line(system, name, factor):
    lines = (
        replace(i, forward_mw=i.forward_mw * factor, reverse_mw=i.reverse_mw * factor)
        if i.name == name
        else i
        for i in system.interfaces
    )
    return replace(system, interfaces=tuple(lines))


def with_load(system, mw):
    shapes = ((name, s.replace({"B": s["B"] + mw})) for name, s in system.load_shapes)
    return replace(system, load_shapes=tuple(shapes))


def with_more(system, **parts):
    return replace(system, **{name: (*getattr(system, name), part) for name, part in parts.items()})


EDITS = {
    "a unit comes": lambda s: with_more(s, units=Unit("New", "C", 12, 15, 6)),
    "a unit comes back": lambda s: with_unit(s, "Retired", in_service=True, eford_pct=9),
    "a unit goes": lambda s: with_unit(s, "D4", in_service=False),
    "a large unit goes": lambda s: with_unit(s, "A1", in_service=False),
    "a unit shrinks": lambda s: with_unit(s, "C3", capacity_mw=33),
    "a unit grows": lambda s: with_unit(s, "B2", capacity_mw=70),
    "a unit fails more": lambda s: with_unit(s, "B3", eford_pct=30),
    "a unit moves": lambda s: with_unit(s, "C3", zone="A"),
    "a store comes": lambda s: with_more(s, units=Unit("Cell", "B", 9, 5, 5, energy_mwh=18)),
    "a store goes": lambda s: with_unit(s, "Battery", in_service=False),
    "load comes": lambda s: with_load(s, 4),
    "load goes": lambda s: with_load(s, -9),
    "a limit falls": lambda s: with_line(s, "L0", 0.92),
    "a limit closes": lambda s: with_line(s, "L2", 0),
    "a cable grows": lambda s: with_line(s, "L1", 1.1),
    "a line comes": lambda s: with_more(s, interfaces=Interface("New", "A", "D", 15, 15, 10, 8)),
    "a line goes": lambda s: with_line(s, "XC", 0),
    "a tie narrows": lambda s: with_line(s, "DY", 0.9),
    "a neighbour weakens": lambda s: with_unit(s, "Y2", in_service=False),
    "the cap on help falls": lambda s: replace(s, assistance_cap_mw=24),
    "a farm comes": lambda s: with_more(s, units=Unit("Farm", "A", 14, 9, 5, profile="wind")),
    "a derate deepens": lambda s: with_more(s, derates=Derate("gas", 500, derate_pct=9)),
    "stores refill daily": lambda s: replace(
        s, units=tuple(replace(u, refills_daily=bool(u.energy_mwh)) for u in s.units)
    ),
    "a reserve is held": lambda s: with_more(
        s, steps=EmergencyStep(30, "Held", "D", 3, kind=StepKind.RESERVE)
    ),
    "a limit falls in one bin": lambda s: with_more(
        s, dynamic_limits=DynamicLimit("L1", forward_mw=55, bins=("High",))
    ),
    "the cap falls in one bin": lambda s: replace(
        s, load_levels=(replace(s.load_levels[0], assistance_cap_mw=22), s.load_levels[1])
    ),
    "solar comes behind the meter": lambda s: replace(
        s,
        zones=tuple(
            replace(z, btm_solar_mw=z.btm_solar_mw + 6 * (z.name in "AB")) for z in s.zones
        ),
        weather_years=tuple((n, y.replace({"Solar": y["wind"][::-1]})) for n, y in s.weather_years),
    ),
    "steps go": lambda s: replace(s, steps=tuple(r for r in s.steps if r.name != "SCR")),
}


@pytest.fixture
def work(monkeypatch):
    """Records the years that samples keep, and the days that each narrow table reads."""
    years, narrow_days = [], []
    extend_sample, extend_table = OutageSample.extend, DeficitTable.extend

    def record_sample(self, year_count, threads):
        years.extend(range(self.year_count, year_count))
        extend_sample(self, year_count, threads)

    def record_table(self, source, year_count, threads, selection=None):
        narrow_days.extend([selection.days.sum()] if selection else [])
        extend_table(self, source, year_count, threads, selection)

    monkeypatch.setattr(OutageSample, "extend", record_sample)
    monkeypatch.setattr(DeficitTable, "extend", record_table)
    return years, narrow_days


@pytest.mark.parametrize(("seed", "loose_groups"), [*((n, 0) for n in range(8)), (8, 1), (9, 2)])
def test_after_each_kind_of_edit(seed, loose_groups):
    rng, cache = np.random.default_rng(seed), SimulationCache(seed)
    system = seasonal_system(seed, loose_groups=loose_groups)
    assert_exact(cache, system, [{}], 100)
    for name in list(EDITS)[seed % 2 :: 2]:
        edited, shift = EDITS[name](system), random_shift(rng, 3)
        found = assert_exact(cache, edited, [shift], 100)
        evaluator = cache.get_evaluator(edited, 100)
        kept, fresh = (
            evaluator.compute_indices(shift),
            simulate(edited, shift, years=100, seed=seed),
        )
        assert kept.nyca.lole == fresh.nyca.lole == evaluator.estimate_lole(shift), name
        assert figures(kept) == pytest.approx(figures(fresh), rel=1e-7, abs=1e-7), name
    assert found.any()


@pytest.mark.parametrize("seed", range(8))
def test_narrow_tables_omit_no_day_that_matters(seed, work):
    """Each edit that keeps the stores and steps, at shifts out to the wide table's edge."""
    rng, cache, system = np.random.default_rng(seed), SimulationCache(seed), seasonal_system(seed)
    assert_exact(cache, system, [{}], 60)
    for name in [name for name in EDITS if "store" not in name][seed % 2 :: 2]:
        raised = [{z: mw + 6 for z, mw in random_shift(rng, size).items()} for size in (2, 14)]
        assert_exact(cache, EDITS[name](system), raised, 60)
    assert len(work[1]) >= 2  # The other edits need a wide table, or a new sample.


@pytest.mark.parametrize("seed", range(8))
def test_a_changed_limit_is_answered_with_no_new_table(seed, monkeypatch):
    """L0 has outages, L1 has three states, L2 has a dynamic limit, and XA is an outside tie."""
    rng, cache, system = np.random.default_rng(seed), SimulationCache(seed), seasonal_system(seed)
    system, built, extend = with_load(system, 15), [], DeficitTable.extend
    base = assert_exact(cache, system, [{}], 60)
    monkeypatch.setattr(DeficitTable, "extend", lambda *each: (built.append(each), extend(*each)))
    borrowed = []
    for name, factor in product(("L0", "L1", "L2", "L3", "XA"), (0.95, 1.15)):
        built.clear()
        found = assert_exact(cache, with_line(system, name, factor), [{}, random_shift(rng, 2)], 60)
        borrowed += [] if built else [found[0]]
    assert len(borrowed) >= 5
    assert any((each != base).any() for each in borrowed)


@pytest.mark.parametrize("seed", range(8))
def test_a_daily_store_or_a_small_change_is_answered_with_no_new_table(seed, monkeypatch):
    """Each system has stores of its own, and some have calls that run out."""
    rng, cache, system = np.random.default_rng(seed), SimulationCache(seed), seasonal_system(seed)
    system = with_load(replace(system, summer_maintenance_mw=0), 15)
    system = replace(system, units=tuple(replace(u, maintenance_days=0) for u in system.units))
    base = assert_exact(cache, system, [{}], 60)
    monkeypatch.delattr(DeficitTable, "extend")
    daily = Unit("Daily", "ABCD"[seed % 4], 25, 10, 8, energy_mwh=50, refills_daily=True)
    found = [
        assert_exact(cache, with_more(system, units=unit), [{}, random_shift(rng, 1)], 60)[0]
        for unit in (daily, replace(daily, energy_mwh=10), Unit("Farm", "B", 3, profile="wind"))
    ]
    assert (found != base).any()


@pytest.mark.parametrize("seed", range(12))
def test_a_sample_has_every_candidate_day_out_to_the_edge_of_its_headroom(seed):
    rng, system = np.random.default_rng(seed), seasonal_system(seed)
    base, tried = PackedSystem(system, seed), 0
    sample = OutageSample(base, base.to_offsets({})[None], rng.choice([0.08, 0.18]))
    sample.extend(60, 1)
    for edit in [lambda s: s, *rng.choice(list(EDITS.values()), 5)]:
        packed = PackedSystem(edit(system), seed)
        source, difference = sample.build_source(packed, 60), bound_difference(base, packed)
        for _ in range(4 * bool(difference)):
            limits_mw = {Leg("L0"): rng.uniform(-30, 9), Leg("G0"): rng.uniform(-30, 9)}
            far = packed.to_offsets(Offsets(random_shift(rng, 80), limits_mw))
            inward = (far * 0.8**steps for steps in range(25))
            edge = next(
                (x for x in inward if sample.headroom.contains(difference.convert(x))), None
            )
            if edge is not None:
                found = count_loss_days(packed, edge, 60, source)
                assert np.array_equal(found, count_loss_days(packed, edge, 60))
                tried += 1
    assert tried >= 4
    assert sample.days.is_candidate.sum() / 60 < 0.98 * base.day_count * base.level_count


@pytest.mark.parametrize(("seed", "step_count"), [(0, 2), (1, 2), (2, 9)])
def test_consecutive_steps_whose_calls_run_out(seed, step_count):
    """As NYSRC's, they relieve every zone. Nine are more than a day's mask has bits for."""
    rng, cache, system = np.random.default_rng(seed), SimulationCache(seed), seasonal_system(seed)
    limits = [{"calls_per_month": 2}, {"calls_per_year": 3}] * step_count
    steps = [
        EmergencyStep(10 + index, f"Call {index}", zone, 8 / step_count, **limits[index])
        for index in range(step_count)
        for zone in "ABCD"
    ]
    system = replace(system, steps=(*(s for s in system.steps if s.name == "SCR"), *steps))
    for edit in (lambda s: s, EDITS["a unit shrinks"], EDITS["a limit falls"]):
        assert_exact(cache, edit(system), [{}, random_shift(rng, 3)], 60)
    table = next(t for t in list_tables(cache) if t.packed.system == system)
    days = read_table(table, table.packed.to_offsets({}), 60)[1].days
    assert (days > PICKED).any()  # Some undecided days were dispatched with their calls spent.
    far = table.packed.to_offsets(dict.fromkeys("ABCD", -45.0))
    bound, exact = read_table(table, far, 60)[0], count_loss_days(table.packed, far, 60)
    assert not table.contains(far)
    assert bound.any() and (bound <= exact).all()


def test_one_sample_serves_the_count_of_years_the_indices_shifts_and_edits(work):
    system, cache = with_load(seasonal_system(0), 25), SimulationCache(0)
    years = cache.find_precise_years(system, {})
    assert years == simulate(system, seed=0).years
    sampled = len(work[0])
    for name in ("a unit comes", "a store comes", "load goes", "a line comes", "a limit falls"):
        evaluator = cache.get_evaluator(EDITS[name](system), years)
        assert evaluator.estimate_lole({"A": 2, "B": -2}).mean > 0
        assert evaluator.compute_indices({}).years == years
    assert years <= sampled == len(work[0]) == len(set(work[0]))


@pytest.mark.parametrize(("seed", "loose_groups"), [*((n, 0) for n in range(10)), (10, 1), (11, 2)])
def test_near_and_far_offsets_of_zones_and_limits(seed, loose_groups):
    rng, system = np.random.default_rng(seed), seasonal_system(seed, loose_groups=loose_groups)

    def offsets(size_mw):
        limits_mw = {Leg(name, seed % 2 == 0): rng.uniform(0, size_mw) for name in ("L0", "G1")}
        return Offsets(random_shift(rng, size_mw), limits_mw | {Leg("L3"): -size_mw / 2})

    near, tie = [offsets(8) for _ in range(3)], Offsets({}, {Leg("XA"): -10.0})
    shifts = [*near, {}, random_shift(rng, 20), offsets(30), tie, random_shift(rng, 90)]
    assert_exact(SimulationCache(seed), system, shifts)


@pytest.mark.parametrize("seed", range(4))
def test_distant_points_that_are_asked_for_together_share_one_sample(seed, work):
    rng, system = np.random.default_rng(seed), seasonal_system(seed)
    shifts = [{"A": mw, "B": -mw / 2, "C": -mw / 2} for mw in rng.permutation(range(-32, 33, 8))]
    assert_exact(SimulationCache(seed), system, shifts, 60)
    assert len(work[0]) == 60
    cache = SimulationCache(seed)
    for shift in sorted(shifts, key=lambda shift: shift["A"]):
        cache.get_evaluator(system, 60).evaluate_lole([shift])
    assert len(work[0]) > 120


@pytest.mark.parametrize("seed", range(8))
def test_on_systems_that_are_stressed_every_day(seed):
    rng = np.random.default_rng(seed)
    corners = [{zone: mw + 20 for zone, mw in random_shift(rng).items()} for _ in range(3)]
    middle = {zone: np.mean([corner[zone] for corner in corners]) for zone in "ABCD"}
    shifts = [*corners, middle, random_shift(rng, 150)]
    assert_exact(SimulationCache(seed), random_system(seed, days=7), shifts)


def test_an_offset_on_a_limit_that_never_varies_is_a_change_of_that_limit():
    system = seasonal_system(1)
    line = next(each for each in system.interfaces if each.name == "L3")
    changed = replace(line, forward_mw=line.forward_mw + 12, reverse_mw=line.reverse_mw + 12)
    edited = replace(
        system, interfaces=tuple(changed if i is line else i for i in system.interfaces)
    )
    offsets = Offsets({}, {Leg("L3"): 12, Leg("L3", reverse=True): 12})
    found = SimulationCache(1).get_evaluator(system, YEARS).estimate_lole(offsets)
    assert found == simulate(edited, years=YEARS, seed=1).nyca.lole
    assert found != simulate(system, years=YEARS, seed=1).nyca.lole


def test_with_rare_levels_run_in_fewer_years():
    system, cache, years = seasonal_system(2, rare=True), SimulationCache(2), 1_400
    assert_exact(cache, system, [{}], years)
    assert_exact(cache, system, [{}], 600)  # It reads the first years of the same table.
    evaluator = cache.get_evaluator(system, years)
    kept, fresh = evaluator.compute_indices({}), simulate(system, years=years, seed=2)
    assert evaluator.estimate_lole({}) == kept.nyca.lole
    assert figures(kept) == pytest.approx(figures(fresh), rel=1e-7, abs=1e-7)


def build_table(system, seed, shift, year_count):
    packed = PackedSystem(system, seed)
    points = packed.to_offsets(shift)[None]
    cuts = CutLister(packed).list_cuts(points, 0)
    table = DeficitTable(packed, cuts, *deficit_table.bound_gains_mw(packed, cuts, points, 0))
    source = packed.build_source(packed.pack_offsets(points[0]))
    table.extend(source, year_count, 1)
    return table, source, points[0]


def read_table(table, offsets, year_count):
    gain_mw = table.compute_gain_mw(offsets)
    return table.count_loss_days(gain_mw, gain_mw, year_count)


def test_a_table_still_answers_after_its_extension_is_cancelled(monkeypatch):
    table, source, offsets = build_table(with_load(seasonal_system(0), 25), 0, {}, 2)
    expected, undecided = read_table(table, offsets, 2)

    def cancel(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr(deficit_table, "report", cancel)
    with pytest.raises(KeyboardInterrupt):
        table.extend(source, 300, 1)
    assert table.contains(offsets)
    days, selection = read_table(table, offsets, 2)
    assert np.array_equal(days, expected)
    assert np.array_equal(selection.runs, undecided.runs)


def test_the_table_itself_decides_losses():
    table, _, offsets = build_table(random_system(1, days=7), 1, dict.fromkeys("ABCD", 20.0), 300)
    days, selection = read_table(table, offsets, 300)
    assert (days[selection.runs == SKIP] > 0).sum() > 20
    assert 0 < (selection.runs != SKIP).sum() < 300


def test_only_the_days_that_a_store_leaves_undecided_are_dispatched():
    table, source, offsets = build_table(with_load(seasonal_system(0), 25), 0, {}, 300)
    _, selection = read_table(table, offsets, 300)
    years, levels = np.nonzero(selection.runs != SKIP)
    selected = selection.days[selection.runs[years, levels]]
    days, rows = source(years)
    kept = [days.day[days.first_day[row] : days.first_day[row + 1]] for row in rows]
    assert len(years) > 20
    assert selected.any(axis=1).all()
    assert (
        np.concatenate([row[each] for row, each in zip(selected, kept, strict=True)]).mean() < 0.8
    )


@pytest.mark.parametrize(("seed", "loose_groups"), [*((n, 0) for n in range(5)), (5, 1)])
def test_an_lole_is_infinite_exactly_where_it_exceeds_the_ceiling(seed, loose_groups):
    system = random_system(seed, loose_groups=loose_groups)
    shifts = [dict.fromkeys("ABCD", mw) for mw in (-40.0, 25.0, 20.0, 30.0)]
    exact = [run_every_day(system, shift, YEARS, seed).mean() for shift in shifts]
    evaluator, ceiling = SimulationCache(seed, 2).get_evaluator(system, YEARS), exact[1] * 1.0001
    for _ in range(2):  # The second time, every exact answer is cached.
        found = [evaluator.estimate_lole(shift, ceiling).mean for shift in shifts]
        assert found == pytest.approx([lole if lole <= ceiling else math.inf for lole in exact])
        assert [evaluator.estimate_lole(shift).mean for shift in shifts] == pytest.approx(exact)
    assert np.isinf(evaluator.evaluate_lole(shifts[:1], ceiling)).all()


def test_a_skewed_lole_just_under_the_ceiling_is_never_taken_for_a_far_miss():
    """Nine years in ten lose their one day, so a short prefix often has no variance at all."""
    system = plain({"A": 50}, [Unit("U", "A", 100, 90, 10_000)])
    for seed in range(25):
        exact = simulate(system, years=400, seed=seed).nyca.lole
        evaluator = SimulationCache(seed).get_evaluator(system, 400)
        assert evaluator.estimate_lole({}, exact.mean * 1.001) == exact


def test_a_far_miss_keeps_no_years_even_where_a_pilot_has_sampled_it(work):
    cache, system, shift = SimulationCache(0), random_system(0), dict.fromkeys("ABCD", -90.0)
    assert cache.get_evaluator(system, 5_000).estimate_lole(shift, 0.15).mean == math.inf
    assert not work[0]
    assert cache.get_evaluator(system, 10).estimate_lole(shift).mean > 1
    assert cache.get_evaluator(system, 6_000).estimate_lole(shift, 0.15).mean == math.inf
    assert len(work[0]) == 10


@pytest.mark.parametrize(
    ("module", "name", "limit"),
    [
        (deficit_table, "MAX_RECORDS", 6_000),
        (outage_sample, "MAX_BYTES", 300),
        (regions, "MAX_BYTES", 0),
    ],
)
def test_what_is_too_large_to_keep_is_computed_again(monkeypatch, module, name, limit):
    monkeypatch.setattr(module, name, limit)
    monkeypatch.setattr(deficit_table, "_BLOCK_YEARS", 100)
    system, cache = seasonal_system(0), SimulationCache(3)
    for each in (system, EDITS["a unit comes"](system)):
        assert_exact(cache, each, [{}], 600)
        assert (
            cache.get_evaluator(each, 600).compute_indices({}).nyca.lole
            == simulate(each, years=600, seed=3).nyca.lole
        )
    assert (name == "MAX_RECORDS") == any(0 < each.year_count < 600 for each in list_tables(cache))


def ring(zones, ties):
    rng, names = np.random.default_rng(zones), [f"Z{n}" for n in range(zones)]
    return plain(
        {name: 70 + 35 * rng.random(24) for name in names},
        [Unit(f"{name} {n}", name, 30, 8, 10) for name in names for n in range(4)],
        days=5,
        interfaces=[
            Interface(f"{n}+{step}", names[n], names[(n + step) % zones], 9, 9)
            for n in range(zones)
            for step in ties
        ],
    )


@pytest.mark.parametrize(("zones", "ties", "has_cuts"), [(24, [1], True), (28, [1, 3, 7], False)])
def test_on_large_networks(zones, ties, has_cuts):
    system, cache = ring(zones, ties), SimulationCache(1)
    assert_exact(cache, system, [{}, {"Z0": 9.0, "Z5": -9.0}], 60)
    assert bool(list_tables(cache)) == has_cuts


@pytest.mark.parametrize("seed", range(3))
def test_a_mesh_with_storage_and_after_an_edit(seed):
    rng, cache = np.random.default_rng(seed), SimulationCache(seed)
    system = with_more(ring(28, [1, 3, 7]), units=Unit("Cell", "Z3", 20, 5, 5, energy_mwh=60))
    for each in (system, with_unit(system, "Z9 1", capacity_mw=22)):
        assert assert_exact(
            cache, each, [{f"Z{n}": rng.uniform(-8, 4) for n in range(28)}], 30
        ).any()


def answers(system, disk):
    cache, found = SimulationCache(5, disk=disk), []
    for each in (system, EDITS["a unit comes"](system)):
        evaluator = cache.get_evaluator(each, YEARS)
        found += [evaluator.estimate_lole({"A": 2}), evaluator.estimate_lole({"A": -60}, 0.5)]
        found += [evaluator.compute_indices({"B": 1}), evaluator.resample_lole({"A": 2}).tolist()]
    cache.save()
    return found


def test_a_warm_cache_gives_the_same_answers_and_samples_nothing(tmp_path, monkeypatch):
    system, disk = seasonal_system(4), DiskCache(tmp_path)
    expected = answers(system, None)
    assert answers(system, disk) == expected
    assert_exact(SimulationCache(5, disk=disk), system, [{"A": 2}, {"C": 1}])
    monkeypatch.delattr(PackedSystem, "build_source")
    assert answers(system, disk) == expected


@pytest.mark.parametrize("damage", ["cut short", "emptied", "bit flipped", "swapped"])
def test_a_damaged_cache_changes_no_answer(tmp_path, damage):
    system, cache = seasonal_system(4), DiskCache(tmp_path)
    expected = answers(system, cache)
    paths = sorted(tmp_path.iterdir())
    contents = [path.read_bytes() for path in paths]
    for index, (path, content) in enumerate(zip(paths, contents, strict=True)):
        middle = len(content) // 2
        path.write_bytes(
            {
                "cut short": content[:middle],
                "emptied": b"",
                "bit flipped": content[:middle]
                + bytes([content[middle] ^ 1])
                + content[middle + 1 :],
                "swapped": contents[index - 1],
            }[damage]
        )
    assert len(paths) == 2
    assert answers(system, cache) == expected


def test_the_cache_is_keyed_on_the_system_the_seed_and_the_release(tmp_path, monkeypatch, work):
    system, cache = seasonal_system(4), DiskCache(tmp_path)
    answers(system, cache)
    other = with_load(system, 0.001)
    assert answers(other, cache) == answers(other, None)
    found = SimulationCache(6, disk=cache).get_evaluator(system, YEARS).estimate_lole({"A": 2})
    assert found == simulate(system, {"A": 2}, years=YEARS, seed=6).nyca.lole
    work[0].clear()
    monkeypatch.setattr("solver.adequacy.cache.__version__", "99")
    answers(system, DiskCache(tmp_path))
    assert work[0]


@pytest.mark.parametrize(("load_mw", "is_candidate"), [(349.9, False), (350.1, True)])
def test_pooling_uses_a_group_beside_a_stronger_line(load_mw, is_candidate):
    """K can import 200 MW through a group of two ties, and 150 MW on a third tie."""
    backbone = [Interface(f"{a}{b}", a, b, 999, 999) for a, b in pairwise("ABCDEFGHIJ")]
    limits_mw = {"X": ("I", 100), "Y": ("J", 100), "Z": ("I", 150)}
    ties = [Interface(name, zone, "K", mw, mw) for name, (zone, mw) in limits_mw.items()]
    system = plain(
        dict.fromkeys("ABCDEFGHIJ", 0) | {"K": load_mw},
        [Unit("Plant", "A", 900)],
        interfaces=[*backbone, *ties],
        groups=[InterfaceGroup("Both", (Leg("X"), Leg("Y")), 999, 10)],
    )
    packed = PackedSystem(system, 1)
    days, _ = packed.build_source(packed.pack_offsets(packed.to_offsets({})))(np.arange(1))
    assert not packed.layout.network.is_meshed
    assert days.is_candidate.any() == is_candidate


@pytest.mark.parametrize("seed", range(20))
def test_single_precision_hides_no_shortfall(seed):
    """A chain of large zones is short by 0.00001 MW, a hundredth of what `float32` resolves."""
    rng = np.random.default_rng(seed)
    load_mw = dict(zip("BCDEF", rng.uniform(2_000, 9_000, 5), strict=True))
    short_mw = sum(load_mw.values()) - 1e-5
    plant_mw, limit_mw = (short_mw, 1e5) if seed % 2 else (1e5, short_mw)
    lines = [Interface(a + b, a, b, limit_mw, limit_mw) for a, b in pairwise("ABCDEF")]
    system = plain({"A": 0} | load_mw, [Unit("Plant", "A", plant_mw)], interfaces=lines)
    assert simulate(system, years=2).nyca.lole.mean == 1


def build_system_with_calls(late_relief_mw=20):
    """Every day needs a step. The third day is lost only if the two calls have been spent."""
    steps = [
        EmergencyStep(1, "Calls", "A", 10, calls_per_year=2),
        EmergencyStep(2, "Late", "A", late_relief_mw),
    ]
    load_mw = np.repeat([105, 105, 125, 115, 105], 24)
    return plain({"A": load_mw}, [Unit("Plant", "A", 100)], days=5, steps=steps)


def test_no_day_is_sampled_after_the_last_that_may_be_lost():
    system = build_system_with_calls()
    packed = PackedSystem(system, 1)
    days, _ = packed.build_source(packed.pack_offsets(packed.to_offsets({})))(np.arange(1))
    assert days.day.tolist() == [0, 1, 2]
    indices = simulate(system, years=2)
    assert indices.nyca.lole.mean == 1
    assert indices.step_days["Late"].mean == 3


def test_a_sample_is_not_reused_after_a_late_step_shrinks():
    cache = SimulationCache(1)
    loles = [
        cache.get_evaluator(build_system_with_calls(mw), 2).estimate_lole({}).mean
        for mw in (20, 10, 2)
    ]
    assert loles == [1, 2, 3]


@pytest.mark.parametrize("seed", range(4))
def test_a_search_like_the_last_builds_one_table(seed, monkeypatch):
    cache, system, tables = SimulationCache(seed), with_load(seasonal_system(seed), 15), []
    extend = DeficitTable.extend
    monkeypatch.setattr(DeficitTable, "extend", lambda *args: (tables.append(1), extend(*args)))
    table_counts = []
    for each in (system, with_load(system, 60)):
        tables.clear()
        for mw in range(0, 40, 8):
            added_mw = 60 * (each is not system)
            assert_exact(cache, each, [{"A": -mw, "B": added_mw + mw}], 60)
        table_counts.append(len(tables))
    assert table_counts[1] == 1 < table_counts[0]


@pytest.mark.parametrize("kind", [StepKind.RELIEF, StepKind.SCR, StepKind.ASSISTANCE])
def test_a_step_with_no_calls_left_saves_no_day(kind):
    """Each of five days is 5 MW short, and only two can be helped."""
    fields = {"zone": "A", "relief_mw": 10} if kind is not StepKind.ASSISTANCE else {}
    step = EmergencyStep(1, "Calls", kind=kind, calls_per_year=2, **fields)
    system = plain(
        {"A": 105, "X": 0},
        [Unit("Plant", "A", 100), Unit("Neighbour", "X", 100)],
        days=5,
        external=("X",),
        interfaces=[Interface("XA", "X", "A", 10 * (kind is StepKind.ASSISTANCE), 0)],
        steps=[step],
    )
    assert simulate(system, years=2).nyca.lole.mean == 3
    assert SimulationCache(1).get_evaluator(system, 2).estimate_lole({}).mean == 3


def limit_assistance(system):
    steps = [step for step in system.steps if step.kind is not StepKind.ASSISTANCE]
    limited = EmergencyStep(25, "Help", kind=StepKind.ASSISTANCE, calls_per_year=1)
    return replace(system, steps=(*steps, limited))


@pytest.mark.parametrize("seed", range(6))
def test_after_assistance_is_limited_to_one_call(seed):
    rng, cache = np.random.default_rng(seed), SimulationCache(seed)
    system = with_load(seasonal_system(seed), 15)
    for each in (system, limit_assistance(system)):
        assert_exact(cache, each, [{}, random_shift(rng, 6)], 60)
