"""What must not change a result: threads, the order of rows, other units, earlier questions."""

from dataclasses import fields, replace

import numpy as np
import pytest

from solver.adequacy.evaluator import SimulationCache
from solver.adequacy.hourly import Hourly
from solver.adequacy.simulator import simulate
from solver.adequacy.system import Unit
from solver.progress import Cancelled, reporting_to
from tests.solver.adequacy.systems import plain, random_system


def test_any_number_of_threads_gives_identical_results():
    results = []
    for threads in (1, 2, 5):
        system = random_system(2)
        lole = (
            SimulationCache(4, threads=threads).get_evaluator(system, 1100).estimate_lole({"A": 5})
        )
        results.append((lole, simulate(system, threads=threads)))
    assert results[0] == results[1] == results[2]


@pytest.mark.parametrize(("seed", "loose_groups"), [(0, 0), (1, 0), (2, 1)])
def test_reordering_rows_changes_nothing(seed, loose_groups):
    system, rng = random_system(seed, loose_groups=loose_groups), np.random.default_rng(seed)
    tables = {f.name: getattr(system, f.name) for f in fields(system) if f.name != "load_shapes"}
    shuffled = replace(
        system,
        load_shapes=tuple(
            (name, Hourly({zone: shape[zone] for zone in shape.columns[::-1]}))
            for name, shape in system.load_shapes
        ),
        **{
            name: tuple(rows[index] for index in rng.permutation(len(rows)))
            for name, rows in tables.items()
            if isinstance(rows, tuple)
        },
    )
    before, after = simulate(system, years=40), simulate(shuffled, years=40)
    assert set(after.levels) == set(before.levels)
    assert replace(after, levels=()) == replace(before, levels=())


def test_adding_a_unit_changes_no_other_units_draws():
    units = [Unit(name, "A", 50, 10, 10) for name in ("M", "N", "O")]
    loads = {"A": 90, "B": 0}
    more = [Unit("A first name", "B", 50, 20, 5), *units]
    before, after = (simulate(plain(loads, u, days=9), years=200) for u in (units, more))
    assert before.nyca.lole.mean > 0
    assert after.zones["A"] == before.zones["A"]


def test_another_seed_gives_other_draws():
    system = random_system(0)
    assert simulate(system, years=50, seed=1).nyca != simulate(system, years=50, seed=2).nyca


def test_a_replay_and_a_full_run_give_the_very_same_estimate():
    evaluator = SimulationCache(11).get_evaluator(random_system(4), 600)
    assert evaluator.estimate_lole({"B": 3}) == evaluator.compute_indices({"B": 3}).nyca.lole


def test_a_cancelled_simulator_still_answers_rightly_afterwards():
    def cancel(task, fraction):
        raise Cancelled

    evaluator = SimulationCache(12).get_evaluator(random_system(5), 1000)
    with pytest.raises(Cancelled), reporting_to(cancel):
        evaluator.estimate_lole({})
    assert evaluator.estimate_lole({}) == simulate(random_system(5), years=1000, seed=12).nyca.lole
