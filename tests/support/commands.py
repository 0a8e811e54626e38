import json
from dataclasses import replace

import pytest
from click.testing import CliRunner

from lcr_desktop.cli import lcr
from lcr_desktop.workbook.writer import write_study, write_system
from solver.edits import Edit, Input, Scenario, bulk_limit_edits
from tests.support.systems import small_new_york, small_study


@pytest.fixture(scope="session")
def run():
    """Runs `lcr`, and checks its exit status. With --json, the outcome has an `answer`."""

    def run(*arguments, status=0):
        outcome = CliRunner().invoke(lcr, list(map(str, arguments)), catch_exceptions=False)
        assert outcome.exit_code == status, outcome.output
        assert "Traceback" not in outcome.output
        if "--json" in arguments and outcome.stdout:
            outcome.answer = json.loads(outcome.stdout)
        return outcome

    return run


@pytest.fixture(scope="session")
def folder(tmp_path_factory):
    """A small study with two scenarios, whose system is in a workbook of its own."""
    folder = tmp_path_factory.mktemp("études de cas")
    study = small_study(years=250, target_lole=0.1)
    scenarios = (
        Scenario("City +100", bulk_limit_edits(study, "J", 100)),
        Scenario("Too little", (Edit(Input.IRM, 5),)),
    )
    write_system(folder / "system.xlsx", small_new_york())
    write_study(folder / "study.xlsx", study, folder / "system.xlsx", scenarios=scenarios)
    write_study(folder / "plain.xlsx", study, folder / "system.xlsx")
    write_study(folder / "short.xlsx", replace(study, irm_pct=5), folder / "system.xlsx")
    return folder


@pytest.fixture(scope="session")
def solved(run, folder):
    """What `lcr solve --json` gives for that study."""
    inputs = {path: path.read_bytes() for path in folder.iterdir()}
    outcome = run("solve", folder / "study.xlsx", "--json")
    assert inputs == {path: path.read_bytes() for path in inputs}
    return outcome
