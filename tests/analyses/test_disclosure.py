"""No default export contains a confidential figure."""

from dataclasses import replace

import openpyxl
import pytest

from lcr_desktop import api
from lcr_desktop.analyses.analysis import start_session
from lcr_desktop.analyses.lcr.findings import Findings, Outcome
from lcr_desktop.analyses.lcr.report import write_results
from lcr_desktop.excel.problems import Problem
from lcr_desktop.workbook.book import read_book
from lcr_desktop.workbook.writer import write_study
from solver.edits import Edit, Input, Scenario
from tests.support import packages
from tests.support.commands import run  # noqa: F401
from tests.support.markers import (
    EDITED_EFORD,
    NOTE,
    QUOTED_UNITS,
    find_markers,
    write_marked_study,
)


@pytest.fixture(scope="module")
def study_path(tmp_path_factory):
    return write_marked_study(tmp_path_factory.mktemp("disclosure") / "study.xlsx")


def test_a_default_solve_contains_no_marker(run, study_path, tmp_path):  # noqa: F811
    output = tmp_path / "results.xlsx"
    told = run("solve", study_path, "--no-range", "-o", output).output
    for quoted in ("611.37", "351.7", "71.23", "5,432.2", NOTE, "My bill"):
        assert quoted in told
    assert find_markers(output) == set()
    brief, run_sheet = packages.text(output, "Brief"), packages.text(output, "Run")
    assert "My Bill" not in openpyxl.load_workbook(output).sheetnames and "bill" not in brief
    assert "warnings are withheld" in run_sheet and "The IRM is held at 40%" in run_sheet
    assert "“No margin”: CHPE In: No LCRs" in brief


def test_the_api_withholds_each_kind_until_it_is_released(study_path, tmp_path):
    solution, output = api.solve(api.read_book(study_path)), tmp_path / "results.xlsx"
    ageing = [Scenario("Ageing", (Edit(Input.EFORD, EDITED_EFORD, "J4"),))]
    assert any(NOTE in each for each in api.write_results(output, solution, scenarios=ageing))
    assert find_markers(output) == set()
    api.write_results(output, solution, scenarios=ageing, confidential=["company"])
    assert {round(mw, 1) for mw in find_markers(output)} == {1234.6, 5432.2}
    api.write_results(output, solution, scenarios=ageing, confidential=["units"])
    found = find_markers(output)
    assert EDITED_EFORD in found and not found & {NOTE, 1234.57, 1234.6, 5432.19, 5432.2}


@pytest.mark.parametrize(
    "arguments",
    [
        ("simulate",),
        ("sweep", "--locality", "J", "--to", 0, "--scenario", "Cut", "--no-range"),
        ("accredit", "--zone", "J", "--case", "CHPE In"),
        ("calibrate",),
        ("sensitivities",),
        ("material",),
    ],
    ids=lambda arguments: arguments[0],
)
def test_other_commands_export_no_marker(run, study_path, tmp_path, arguments):  # noqa: F811
    command, *options = arguments
    run(command, study_path, *options, "-o", tmp_path / "results.xlsx")
    assert find_markers(tmp_path / "results.xlsx") == set()


def test_an_irm_study_exports_no_marker(run, study_path, tmp_path):  # noqa: F811
    run(
        "irm",
        study_path,
        "--from",
        40,
        "--to",
        43,
        "--step",
        1,
        "-o",
        tmp_path / "r.xlsx",
        status=3,
    )
    assert find_markers(tmp_path / "r.xlsx") == set()


def test_a_comparison_lists_the_systems_figures_only_on_request(run, study_path, tmp_path):  # noqa: F811
    book, later, output = read_book(study_path), tmp_path / "later.xlsx", tmp_path / "results.xlsx"
    units = [replace(e, eford_pct=EDITED_EFORD) if e.name == "J4" else e for e in book.system.units]
    write_study(later, book.study, replace(book.system, units=tuple(units)))
    run("compare", study_path, later, "-o", output)
    assert find_markers(output) == set()
    run("compare", study_path, later, "-o", output, "--confidential", "units")
    assert EDITED_EFORD in find_markers(output)


def test_a_message_that_declares_nothing_is_withheld_from_every_channel(study_path, tmp_path):
    book, undeclared = read_book(study_path), f"{NOTE} has {QUOTED_UNITS['J1']} MW."
    session = start_session(book)
    findings = Findings(session.base, sweeps=(session.sweep("J", [0]),))
    result = replace(
        findings.result, warnings=(undeclared,), premises=(undeclared,), fit_notes=(undeclared,)
    )
    (sweep,) = findings.sweeps
    swept = replace(result, warnings=(f"Swept {undeclared}",))
    findings = replace(
        findings,
        result=result,
        scenarios=(Outcome(Scenario("A"), result), Outcome(Scenario("B"), None, undeclared)),
        sweeps=(replace(sweep, points=tuple(replace(e, result=swept) for e in sweep.points)),),
    )
    book = replace(book, warnings=(Problem("TSL", "B2", undeclared, is_warning=True),))
    write_results(tmp_path / "results.xlsx", book, findings)
    assert find_markers(tmp_path / "results.xlsx") == set()


def test_a_study_with_nothing_confidential_withholds_no_warning(study_path, tmp_path):
    book = read_book(study_path)
    warning = Problem("TSL", "B2", "A later warning.", is_warning=True)
    book = replace(book, system_path=None, my_load={}, warnings=(warning,))
    write_results(tmp_path / "results.xlsx", book, Findings(start_session(book).base))
    assert "TSL!B2: A later warning." in packages.text(tmp_path / "results.xlsx", "Run")


def test_the_shared_case_exports_neither_rating(run, shared, tmp_path):  # noqa: F811
    output = tmp_path / "results.xlsx"
    study = shared / "cases" / "export-leak" / "study.xlsx"
    told = run("solve", study, "--years", 50, "--appendix", "none", "-o", output).output
    exported = packages.text(output, "Brief") + packages.text(output, "Run")
    for rating in ("611.37", "351.7"):
        assert rating in told and rating not in exported
