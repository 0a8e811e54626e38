"""A small study with days in both Capability Periods, a forecast and a plan."""

from dataclasses import replace
from datetime import date

from lcr_desktop.workbook.writer import write_study
from samples.nyiso_2026_27 import demand_curves
from solver.edits import Project, ProjectKind, Scenario
from solver.outlook.years import Forecast
from tests.support.systems import small_new_york, small_study, with_typed_icap

STUDY = with_typed_icap(small_study(years=60))
SYSTEM = replace(small_new_york(), first_day=date(2026, 10, 26))
"""Six days of summer, with the peak, and then six of winter."""
PEAKS_MW = {"A": 11_500, "G": 1_400, "H": 1_400, "I": 1_400, "J": 11_000, "K": 5_000}
FORECAST = Forecast(
    summer=frozendict(
        {2026 + n: frozendict(PEAKS_MW, J=11_000 + 110 * n, K=5_000 + 25 * n) for n in range(3)}
    )
)
HIGHER = Forecast(
    "Higher", frozendict({2026 + n: frozendict(NYCA=31_000 + 620 * n) for n in range(3)})
)
PLAN = (
    Project(ProjectKind.RETIREMENT, name="J27", year=2027),
    Project(ProjectKind.GENERATOR, "K", 100, "Island GT", year=2027, source="Invented"),
    Project(ProjectKind.RETIREMENT, "J", 500, year=2028),
)
"""With `FORECAST`, J is first short in 2028."""
DELAY = Scenario("Delay", projects=(replace(PLAN[0], year=2030),))
MY_LOAD = {"J": 1234.5}


def write_outlook(path, **changes):
    """Write the study with its system inside. `changes` replace arguments of `write_study`."""
    arguments = {"forecasts": (FORECAST, HIGHER), "plan": PLAN, "scenarios": (DELAY,)}
    arguments |= {"demand_curves": demand_curves(), "my_load": MY_LOAD}
    write_study(path, STUDY, SYSTEM, **arguments | changes)
    return path
