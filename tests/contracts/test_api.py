"""The Python API gives what the commands give."""

from dataclasses import asdict

import pytest

from lcr_desktop import api
from lcr_desktop.bundled import SAMPLES
from lcr_desktop.excel.problems import WorkbookError
from solver.edits import Edit, Input, Scenario
from solver.errors import InputError
from solver.result import NoSolution
from tests.contracts.surface import documented_attributes, run_json, write_inputs
from tests.support.generators import light_import, write_csv  # noqa: F401
from tests.support.outlook import write_outlook

CABLE = Scenario("Cable", (Edit(Input.BULK_LIMIT, 575, "K"),))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return write_inputs(tmp_path_factory.mktemp("api"))


@pytest.fixture(scope="module")
def solution(folder):
    return api.solve(api.read_book(str(folder / "study.xlsx")), years=80, seed=7)


def figures(result):
    return [
        (case.case.name, case.official.cost_musd, asdict(case.official.lole))
        for case in result.cases
    ]


def printed(answer):
    return [(case["name"], case["cost_musd"], case["lole"]) for case in answer["cases"]]


def test_floors_are_the_published_ones():
    assert api.floors(SAMPLES / "nyiso-2026-27.xlsx").pct == {
        "CHPE In": {"J": 86.4, "K": 110.3, "G-J": 82.5},
        "CHPE Out": {"J": 82.6, "K": 110.3, "G-J": 82.5},
    }


def test_solve_and_saved_scenarios_agree_with_the_command(folder, solution):
    answer = run_json("solve", folder / "study.xlsx", "--years", 80, "--seed", 7)
    (scenario,) = api.read_book(folder / "study.xlsx").scenarios
    assert figures(solution.result) == printed(answer)
    assert figures(solution.what_if(scenario)) == printed(answer["scenarios"][0])
    assert solution.warnings and set(solution.warnings) <= set(answer["warnings"])


def test_simulate_agrees_with_the_command(folder):
    study = folder / "study.xlsx"
    ours = api.simulate(study, irm_pct=20, lcr_pct={"NYC": 80}, case="chpe out", years=90, seed=3)
    point = ("--irm", 20, "--lcr", "J=80", "--case", "CHPE Out", "--years", 90, "--seed", 3)
    assert asdict(ours.indices.nyca.lolh) == run_json("simulate", study, *point)["lolh"]
    assert ours.indices.nyca.lolh.mean > 0


def test_a_sweep_is_its_what_ifs(solution):
    (point,) = solution.sweep("Long Island", iter([300])).points
    assert figures(point.result) == figures(solution.what_if(CABLE))
    floors_pct = {name: each.floor_pct for name, each in point.result.cases[0].localities.items()}
    assert floors_pct == {"J": 86.4, "K": 103.6, "G-J": 84.6}


def test_results_open_again_with_the_scenarios_that_were_given(solution, tmp_path):
    api.write_results(tmp_path / "out.xlsx", solution, scenarios=iter([CABLE]))
    again = api.read_book(tmp_path / "out.xlsx")
    assert again.scenarios == (CABLE,)
    assert figures(api.solve(again).result) == figures(solution.result)


@pytest.mark.parametrize("scenarios", [[Scenario()], [CABLE, CABLE]])
def test_written_scenarios_need_names(solution, tmp_path, scenarios):
    with pytest.raises(InputError, match="a name of its own"):
        api.write_results(tmp_path / "out.xlsx", solution, scenarios=scenarios)


def test_results_never_replace_the_input(folder, solution):
    with pytest.raises(WorkbookError, match="is an input"):
        api.write_results(folder / "study.xlsx", solution, scenarios=[])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"years": 0}, "years must be a whole number"),
        ({"years": 2.5}, "years must be a whole number"),
        ({"seed": -1}, "seed must be"),
        ({"threads": 0}, "threads must be"),
        ({"irm_pct": 0.245}, "The IRM is a percentage"),
        ({"lcr_pct": {"J": float("nan")}}, "J's LCR is a percentage"),
        ({"lcr_pct": {"J": 80, "NYC": 81}}, "named twice"),
        ({"lcr_pct": {"Q": 80}}, "no Locality named Q"),
    ],
)
def test_bad_arguments_are_refused(folder, arguments, message):
    with pytest.raises(InputError, match=message):
        api.simulate(folder / "study.xlsx", **arguments)


@pytest.mark.usefixtures("light_import")
def test_every_documented_attribute_is_there(folder, solution):
    fitted = api.read_book(folder / "fitted.xlsx")
    study = folder / "study.xlsx"
    with pytest.raises(WorkbookError) as unread:
        api.read_book(folder / "absent.xlsx")
    with pytest.raises(NoSolution) as unsolved:
        api.solve(api.read_book(folder / "short.xlsx"))
    waiting = [api.read_book(study), api.floors(study), api.simulate(study), solution]
    waiting += [solution.sweep("J", [0]), unread.value, unsolved.value]
    waiting.append(solution.what_if(api.read_book(study).scenarios[0]))
    spot = solution.result.cases[0].spot
    waiting.append(spot.bill_change(spot, {"J": 1}))
    waiting += [api.calibrate(fitted), api.solve(fitted).with_range(fitted.scenarios[0])]
    waiting.append(solution.accredit(zones="J"))
    waiting.append(api.import_units(write_csv(folder / "units.csv"), folder / "fleet.xlsx"))
    dated = api.read_book(write_outlook(folder / "dated.xlsx"))
    waiting.append(api.outlook(dated, to=2027, scenarios=[]))
    waiting.append(api.size(dated, "J", ["Generator"], year=2028))
    waiting.append(api.simulate(study, events=1))
    documented, met = documented_attributes(), set()
    while waiting:
        value = waiting.pop()
        if isinstance(value, tuple | dict):
            waiting += value.values() if isinstance(value, dict) else value
        elif (name := type(value).__name__) in documented:
            met.add(name)
            waiting += [getattr(value, attribute) for attribute in documented[name]]
    assert met == set(documented)
