"""The simulator alone: a replay against fresh sampling, two threads against one, and growth."""

import argparse
import os
import sys
import time

import numpy as np

from benchmarks.solve import PUBLISHED, run
from benchmarks.systems import rts_fleet
from lcr_desktop.workbook.book import read_book
from solver.adequacy.cache import OFF_VARIABLE
from solver.adequacy.evaluator import SimulationCache
from solver.case_model import CaseModel, Workbench
from solver.study import DEFAULT_SEED

# Units, zones, the peak's share of capacity and years. The shares hold LOLH near one hour a year.
SIZES = {
    "400 units, 3 zones, 20,000 years": (400, 3, 0.9, 20_000),
    "Ten times the units": (4000, 3, 0.95, 20_000),
    "Ten times the zones": (400, 30, 0.7, 20_000),
    "Ten times the years": (400, 3, 0.9, 200_000),
}


def seconds(work):
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def time_stand_in(years):
    book = read_book(PUBLISHED)
    study, system = book.study, book.system
    floors_pct = study.floors_pct(study.cases[0])

    def model(years, threads=None, seed=study.seed):
        return CaseModel(
            Workbench(seed, threads).case(study, system, study.cases[0]), years, study.irm_pct
        )

    def near(moves_pct):
        return {n: pct + move for (n, pct), move in zip(floors_pct.items(), moves_pct, strict=True)}

    model(2).lole(floors_pct), model(2).indices(floors_pct)  # compiles the kernels
    one_s = seconds(lambda: model(years, 1).indices(near([0.1] * 3)))
    two_s = seconds(lambda: model(years, 2).indices(near([0.2] * 3)))
    ready = model(years)
    screen_s = seconds(lambda: ready.lole(floors_pct))
    points = map(near, np.random.default_rng(0).uniform(-1.5, 1.5, (50, 3)))
    replay_s = np.mean([seconds(lambda point=point: ready.lole(point)) for point in points])
    print(f"The stand-in, {years:,} years")
    print(f"  Sampling afresh, all indices, one thread  {one_s:8.2f} s")
    print(f"  The same, two threads                     {two_s:8.2f} s  {one_s / two_s:6.2f} times")
    print(f"  Sampling and screening, once              {screen_s:8.2f} s")
    print(f"  LOLE at a new point, mean of 50           {1e3 * replay_s:7.1f} ms", end=" ")
    print(f"{two_s / replay_s:7.0f} times as fast as sampling afresh")


def time_size(label):
    units, zones, peak_share, years = SIZES[label]
    SimulationCache(0).get_evaluator(rts_fleet(8), 2).compute_indices({})
    system, start = rts_fleet(units, zones, peak_share=peak_share), time.perf_counter()
    evaluator = SimulationCache(DEFAULT_SEED).get_evaluator(system, years)
    evaluator.estimate_lole({})
    lolh = evaluator.compute_indices({}).nyca.lolh
    print(time.perf_counter() - start, lolh)


def time_growth():
    """Each size has a process of its own, for its peak memory."""
    print(f"\n{'RTS-79 fleets':36}{'Time':>9}{'Ratio':>8}{'Peak memory':>14}   LOLH")
    baseline_s = 0.0
    for label in SIZES:
        _, memory, output = run(sys.executable, "-m", __spec__.name, "--size", label)
        figure, lolh = output.strip().split(maxsplit=1)
        time_s = float(figure)
        baseline_s = baseline_s or time_s
        print(f"{label:36}{time_s:7.2f} s{time_s / baseline_s:8.1f}{memory:>14}   {lolh}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--years", type=int, default=13_000, help="about the default precision")
    parser.add_argument("--size", choices=SIZES, help=argparse.SUPPRESS)
    options = parser.parse_args()
    os.environ[OFF_VARIABLE] = "1"
    if options.size:
        time_size(options.size)
    else:
        time_stand_in(options.years)
        time_growth()


if __name__ == "__main__":
    main()
