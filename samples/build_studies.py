"""Rebuild the study samples and the IEEE test system: python -m samples.build_studies"""

from functools import partial
from pathlib import Path

from lcr_desktop.bundled import SAMPLES
from lcr_desktop.workbook.writer import write_study, write_system
from samples.nyiso_2026_27 import PUBLISHED_RUNS, demand_curves, higher_limits, published
from samples.rts_79 import rts_79
from solver.calibration.evidence import Evidence, Uncertain, UncertainKind
from solver.edits import Project, ProjectKind, Scenario

PROJECTS = {
    "Offshore wind": Project(ProjectKind.OFFSHORE_WIND, "K", 800),
    "City battery": Project(ProjectKind.BATTERY, "J", 500),
    "City retirement": Project(ProjectKind.RETIREMENT, "J", 500),
    "Data centre": Project(ProjectKind.LOAD, "C", 1000),
    "Winter growth": Project(ProjectKind.WINTER_LOAD, "NYCA", 1000),
    "Island cable": Project(ProjectKind.LINE, "K", 300, from_zone="I"),
}
"""Invented: none is a real proposal."""
MY_LOAD = {"J": 1000.0, "K": 500.0}
"""Of an invented company."""
STATED = (
    Uncertain(UncertainKind.ZONE, "J", 220),
    Uncertain(UncertainKind.INTERFACE, "Y49/Y50", 90),
)
"""About the defaults, to show the sheet."""


def build(folder: Path) -> None:
    write_priced = partial(write_study, demand_curves=demand_curves(), reproducible=True)
    write_priced(folder / "nyiso-2026-27.xlsx", published())
    write_study(folder / "higher-limits.xlsx", higher_limits(), reproducible=True)
    scenarios = [Scenario(name, projects=(project,)) for name, project in PROJECTS.items()]
    write_priced(folder / "projects.xlsx", published(), scenarios=scenarios, my_load=MY_LOAD)
    evidence = Evidence(published(), rts_79(), PUBLISHED_RUNS, STATED)  # Its system is not written.
    conditions = [run.scenario for run in PUBLISHED_RUNS if run.scenario]
    path = folder / "new-york-reference-runs.xlsx"
    write_study(path, published(), scenarios=conditions, evidence=evidence, reproducible=True)
    write_system(folder / "ieee-rts-79.xlsx", rts_79(), reproducible=True)


if __name__ == "__main__":
    build(SAMPLES)
