"""The cost of a sampled year, against assetra's on the same system.

    python -m benchmarks.peer

400 RTS-79 units serve its load shape, peaking at 92% of their capacity. Each tool runs on one
thread and reports all its indices. Times are processor time, from a system in memory to the
indices, with our kernels compiled. assetra draws each hour's outages afresh where we draw up and
down times, so the two share their expected LOLH but not their LOLE. The exact LOLH stands beside
both. The first run installs assetra from PyPI, in an environment of its own.
"""

import argparse
import json
import os
import subprocess
import sys
import time
import venv
from pathlib import Path

import numpy as np

from benchmarks.systems import rts_fleet
from solver.adequacy.simulator import simulate
from solver.adequacy.system import System
from solver.estimate import Estimate
from solver.study import DEFAULT_SEED

PEER = "assetra==2026.8.12"
HERE = Path(__file__).resolve().parent
MOST_STANDARD_ERRORS = 4


def peer_python(folder: Path) -> Path:
    python = folder / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    if not python.exists():
        venv.create(folder, with_pip=True)
    install = ["install", "--quiet", "--disable-pip-version-check", PEER]
    subprocess.run([python, "-m", "pip", *install], check=True)
    return python


def run_peer(python: Path, system: System, years: int) -> tuple[float, Estimate]:
    job = {
        "load_mw": system.load.total(system.internal_zones).tolist(),
        "units": [(unit.capacity_mw, unit.eford_pct / 100) for unit in system.units],
        "years": years,
        "seed": DEFAULT_SEED,
    }
    command = [python, "-I", HERE / "peer_assetra.py"]
    answer = json.loads(subprocess.check_output(command, input=json.dumps(job), text=True))
    return answer["seconds"], Estimate(answer["lolh"], answer["se"])


def run_ours(system: System, years: int) -> tuple[float, Estimate]:
    simulate(rts_fleet(32), years=2, threads=1)  # compiles or loads the kernels
    start = time.process_time()
    indices = simulate(system, years=years, threads=1)
    return time.process_time() - start, indices.nyca.lolh


def exact_lolh(system: System) -> float:
    """From the capacity outage table, for one zone of two-state units of whole MW."""
    chance = np.ones(1)  # of each MW being available
    for unit in system.units:
        outage_rate, gap = unit.eford_pct / 100, np.zeros(round(unit.capacity_mw))
        chance = outage_rate * np.r_[chance, gap] + (1 - outage_rate) * np.r_[gap, chance]
    most_that_is_short_mw = np.ceil(system.load.total(system.internal_zones)).astype(int) - 1
    return float(chance.cumsum()[most_that_is_short_mw].sum())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--years", type=int, default=50_000, help="years that we sample")
    parser.add_argument("--peer-years", type=int, default=200, help="years that assetra samples")
    parser.add_argument(
        "--environment", type=Path, default=HERE.parent / "build" / "assetra", help="assetra's"
    )
    options = parser.parse_args()
    system, python = rts_fleet(), peer_python(options.environment)
    runs = {
        "LCR Desktop": (options.years, *run_ours(system, options.years)),
        PEER.replace("==", " "): (
            options.peer_years,
            *run_peer(python, system, options.peer_years),
        ),
    }
    exact = exact_lolh(system)
    print(f"{'':20}{'Years':>8}{'A year':>14}   LOLH (h/year)")
    for name, (years, seconds, lolh) in runs.items():
        print(f"{name:20}{years:8,}{1e6 * seconds / years:11,.1f} us   {lolh}")
    print(f"{'Exact':45}{exact:.3f}")
    if any(abs(lolh.mean - exact) > MOST_STANDARD_ERRORS * lolh.se for *_, lolh in runs.values()):
        sys.exit("An LOLH is too far from the exact one: the tools did not do the same work.")
    ours, theirs = (seconds / years for years, seconds, _ in runs.values())
    print(f"\nassetra takes {theirs / ours:,.0f} times as long.")


if __name__ == "__main__":
    main()
