"""assetra's side of `benchmarks.peer`, which runs this in assetra's own environment.

It reads a system as JSON on standard input, and prints its time and its LOLH.
"""

import json
import sys
import time

import numpy as np
from assetra import metrics
from assetra.simulation import ProbabilisticSimulation
from assetra.system import EnergySystemBuilder
from assetra.units import DemandUnit, StochasticUnit
from assetra.utils import get_hourly_time_series_xr as hourly

INDICES = (
    metrics.LossOfLoadHours,
    metrics.LossOfLoadDays,
    metrics.LossOfLoadFrequency,
    metrics.ExpectedUnservedEnergy,
)


def main() -> None:
    job = json.load(sys.stdin)
    load_mw = hourly(job["load_mw"])
    always = hourly([1.0] * len(load_mw))
    builder = EnergySystemBuilder()
    builder.add_unit(DemandUnit(0, load_mw))
    for number, (mw, outage_rate) in enumerate(job["units"], 1):
        builder.add_unit(StochasticUnit(number, mw, mw * always, outage_rate * always))
    first, last = load_mw.time.values[[0, -1]]
    simulation = ProbabilisticSimulation(first, last, job["years"])
    simulation.assign_energy_system(builder.build())
    np.random.seed(job["seed"])

    start = time.process_time()
    simulation.run()
    lolh, *_ = [index(simulation).evaluate() for index in INDICES]
    seconds = time.process_time() - start

    hours = (simulation.net_hourly_capacity_matrix < 0).sum("time").values
    se = hours.std(ddof=1) / len(hours) ** 0.5
    print(json.dumps({"seconds": seconds, "lolh": lolh, "se": se}))


if __name__ == "__main__":
    main()
