"""A row that the user named reads back, even if its name looks like a total or a note."""

from dataclasses import replace

from lcr_desktop.workbook.book import read_book
from lcr_desktop.workbook.writer import write_study
from solver.calibration.evidence import Evidence, ReferenceRun
from solver.edits import Edit, Input, Project, ProjectKind, Scenario
from tests.support.systems import small_new_york, small_study

NAMES = (
    *("Total", "Totals", "Subtotal", "Grand total", "Total (MW)", "Total:", "Total East", "Sum"),
    *("NYC total", "Average", "Peak", "Max", "Note: high", "1. First", "*Draft", "# 2", "Scenario"),
)


def test_scenarios_projects_units_and_runs_read_back_under_any_name(tmp_path):
    study, system = small_study(100), small_new_york()
    renamed = [replace(unit, name=name) for unit, name in zip(system.units, NAMES, strict=False)]
    system = replace(system, units=(*renamed, *system.units[len(renamed) :]))
    lcr_pct = tuple((locality.name, 90.0) for locality in study.localities)
    runs = tuple(ReferenceRun(name, 24.5, lcr_pct, 0.1) for name in NAMES)
    edits = (Edit(Input.BULK_LIMIT, 575, "K"),)
    for has_edits, has_project in ((True, False), (True, True), (False, True)):
        scenarios = tuple(
            Scenario(
                name,
                edits * has_edits,
                projects=(Project(ProjectKind.BATTERY, "J", 50, name="Grand totals"),)
                * has_project,
            )
            for name in NAMES
        )
        path = tmp_path / f"{has_edits} {has_project}.xlsx"
        evidence = Evidence(study, system, runs)
        write_study(path, study, system, scenarios=scenarios, evidence=evidence)
        book = read_book(path)
        assert book.scenarios == scenarios
        assert book.runs == runs
        assert book.system.units == system.units
