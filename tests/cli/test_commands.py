import os
import subprocess
import sys
import textwrap

import openpyxl
import pytest

from lcr_desktop import __version__
from lcr_desktop.bundled import NYISO_STUDY, SAMPLES, STAND_IN_NOTICE
from lcr_desktop.cli import help_sections
from lcr_desktop.exhibit import terminal
from solver import progress
from tests.support import packages

NAMES = [name for section in help_sections().values() for name in section]
AS_PRINTED = "examples/nyiso-2026-27-as-printed.xlsx"


def by_locality(case, key):
    return [case["localities"][name][key] for name in ("J", "K", "G-J")]


def python(*arguments, **environment):
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, env=os.environ | environment, check=True)


@pytest.fixture(params=["sample", "as printed"])
def published_study(request):
    """NYISO's 2026-2027 inputs: the sample, which every clone has, and the report's own layout."""
    if request.param == "sample":
        return SAMPLES / "nyiso-2026-27.xlsx"
    return request.getfixturevalue("shared") / AS_PRINTED


def test_the_published_study_gives_the_published_lcrs(run, published_study, tmp_path):
    output = tmp_path / "results.xlsx"
    answer = run("solve", published_study, "-o", output, "--json").answer
    chpe_in, chpe_out = answer["cases"]
    assert (chpe_in["name"], chpe_out["name"]) == ("CHPE In", "CHPE Out")
    assert by_locality(chpe_in, "lcr_pct") == [86.4, 110.3, 82.5]
    assert by_locality(chpe_out, "lcr_pct") == [82.6, 110.3, 82.5]
    assert by_locality(chpe_in, "icap_mw") == pytest.approx([9580.7, 5656.0, 12626.5], abs=0.05)
    assert by_locality(chpe_in, "set_by") == by_locality(chpe_out, "set_by") == ["floor"] * 3
    costs_musd = [chpe_in["cost_musd"], chpe_out["cost_musd"]]
    assert costs_musd == pytest.approx([3170.83, 3109.56], abs=0.005)
    assert answer["target_lole"] == pytest.approx(0.091, abs=0.003 + 1e-9)
    assert answer["target_source"] == "preliminary"
    saving = chpe_in["localities"]["J"]["bulk_limit"]["saving_usd_per_mw_year"]
    assert saving == pytest.approx(152_000, rel=0.01)
    assert answer["stand_in"] is True
    for sheet in ("Summary", "Reliability", "Risk by Hour", "Emergencies", "Insights", "Run"):
        assert STAND_IN_NOTICE in packages.text(output, sheet)


def test_the_sample_prints_at_most_35_lines(run, tmp_path):
    arguments = "solve", NYISO_STUDY, "--years", 100, "--no-range", "--appendix", "none"
    lines = run(*arguments, "-o", tmp_path / "r.xlsx").stdout.splitlines()
    assert sum(len(textwrap.wrap(line, 80)) or 1 for line in lines[:-1]) + 1 <= 35


def test_floors_match_every_derived_row_of_the_report(run, published_study):
    chpe_in, chpe_out = run("floors", published_study, "--json").answer["cases"]
    published = {
        "ucap_mw": ([8614, 4890, 11055], 8214, 0.5),
        "ucap_pct": ([77.7, 95.4, 72.2], 74.1, 0.05),
        "icap_mw": ([9584.8, 5657.6, 12619.4], 9160.7, 0.05),
        "floor_pct": ([86.4, 110.3, 82.5], 82.6, 0),
    }
    for key, (row, city_out, tolerance) in published.items():
        assert by_locality(chpe_in, key) == pytest.approx(row, abs=tolerance)
        assert by_locality(chpe_out, key) == pytest.approx([city_out, *row[1:]], abs=tolerance)
    assert "9,160.7" in run("floors", published_study).stdout


def test_solve_writes_beside_its_input_and_keeps_progress_off_the_json(solved, folder):
    assert solved.answer["output"] == str(folder / "study results.xlsx")
    assert (folder / "study results.xlsx").is_file()
    assert "Finding the LCRs for CHPE In" in solved.stderr
    assert solved.answer["warnings"]
    assert all(warning in solved.stderr for warning in solved.answer["warnings"])
    assert solved.answer["stand_in"] is False


def test_a_scenario_with_no_solution_does_not_stop_the_rest(solved):
    higher_limit, too_little = solved.answer["scenarios"]
    # 100 MW more is 100 / (1 - 5.67%) / 11,089 MW = 0.96 point off a floor of 86.435%.
    assert higher_limit["cases"][0]["localities"]["J"]["floor_pct"] == 85.5
    assert higher_limit["error"] is None
    assert too_little["cases"] == []
    assert "No LCRs" in too_little["error"]


def test_the_terminal_summary_shows_what_the_json_holds(run, solved, folder, tmp_path):
    shown = run("solve", folder / "plain.xlsx", "-o", tmp_path / "r.xlsx", "--threads", 1).stdout
    for case in solved.answer["cases"]:
        assert f"{case['cost_musd']:,.1f}" in shown
        assert f"{case['localities']['J']['lcr_pct']:,.1f}" in shown
    assert STAND_IN_NOTICE not in shown
    assert 40 < max(len(line) for line in shown.splitlines() if line.startswith("---")) <= 80


def test_simulate_at_the_solved_point_gives_the_solved_lole(run, solved, folder, tmp_path):
    case = solved.answer["cases"][1]
    spellings = zip(("NYC", "li", "G - J"), by_locality(case, "lcr_pct"), strict=True)
    point = ["--case", "chpe-out", *(f"--lcr={name}={pct}" for name, pct in spellings)]
    output = tmp_path / "indices.xlsx"
    answer = run("simulate", folder / "plain.xlsx", *point, "-o", output, "--json").answer
    assert answer["lole"] == pytest.approx(case["lole"])
    assert answer["lole"]["mean"] > 0
    assert (answer["case"], answer["irm_pct"], answer["years"]) == ("CHPE Out", 24.5, 250)
    assert sum(month["mean"] for month in answer["lole_by_month"]) == pytest.approx(
        answer["lole"]["mean"]
    )
    nyca = next(row for row in packages.rows(output, "Reliability") if row[0] == "NYCA")
    assert nyca[1:3] == pytest.approx([answer["lole"]["mean"], answer["lole"]["se"]])


def test_simulate_needs_only_a_system_and_follows_the_seed(run, shared):
    def simulate(*more):
        return run("simulate", shared / "examples/ieee-rts-79.xlsx", "--years", 2000, *more)

    answer = simulate("--json").answer
    # The exact figures for the IEEE Reliability Test System.
    for key, exact in (("lole_peak_hour", 1.36886), ("lolh", 9.39418), ("eue_mwh", 1176.3)):
        assert abs(answer[key]["mean"] - exact) < 3 * answer[key]["se"]
    assert answer == simulate("--json", "--threads", 1).answer
    assert answer["lolh"] != simulate("--json", "--seed", 0).answer["lolh"]
    assert f"{answer['lolh']['mean']:.2f} ± {answer['lolh']['se']:.2f}" in simulate().stdout


@pytest.mark.parametrize(("flags", "g_to_j_floor_pct"), [((), 84.6), (("--no-link",), 82.5)])
def test_a_sweep_of_long_island_moves_g_to_j_unless_told_not_to(
    run, folder, tmp_path, flags, g_to_j_floor_pct
):
    output = tmp_path / "sweep.xlsx"
    arguments = ("--locality", "LI", "--to", 300, "--step", 400, "-o", output, "--json", *flags)
    [sweep] = run("sweep", folder / "plain.xlsx", *arguments).answer["sweeps"]
    assert [point["limit_mw"]["CHPE In"] for point in sweep["points"]] == [275, 575]
    floors_pct = by_locality(sweep["points"][1]["cases"][0], "floor_pct")
    assert floors_pct == [86.4, 103.6, g_to_j_floor_pct]
    assert ("G-J Net Flow Adjustment" in packages.text(output, "Limit Sweeps")) == (not flags)


def test_a_sweep_states_a_target_that_moves(run, tmp_path):
    output = tmp_path / "sweep.xlsx"
    arguments = ("--locality", "J", "--to", 900, "--step", 900, "--years", 300, "-o", output)
    [sweep] = run("sweep", NYISO_STUDY, *arguments, "--json").answer["sweeps"]
    first, last = (point["target_lole"] for point in sweep["points"])
    assert first < last
    assert f"goes from {first:.3f} to {last:.3f}." in packages.text(output, "Limit Sweeps")


def test_no_solution_is_status_3_with_one_json_object_and_no_workbook(run, folder):
    outcome = run("solve", folder / "short.xlsx", "--json", status=3)
    assert outcome.answer["error"] in outcome.stderr
    assert outcome.answer["lowest"]["lole"]["mean"] > outcome.answer["target_lole"]
    assert not (folder / "short results.xlsx").exists()


def test_every_problem_is_listed_with_its_cell(run, shared, tmp_path):
    book = openpyxl.load_workbook(shared / AS_PRINTED, data_only=True)
    spoiled = []
    for name, value in (("Study", 31648.2), ("TSL", 4525)):
        cell = next(cell for row in book[name] for cell in row if cell.value == value)
        cell.value = "[bold]tbd[/x]"
        spoiled.append((name, cell.coordinate))
    book.save(tmp_path / "bad.xlsx")
    outcome = run("solve", tmp_path / "bad.xlsx", "--json", status=2)
    assert set(spoiled) <= {(each["sheet"], each["cell"]) for each in outcome.answer["problems"]}
    assert all(f"{sheet}!{cell}" in outcome.stderr for sheet, cell in spoiled)
    assert "[bold]tbd[/x]" in outcome.stderr


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("solve missing.xlsx", "missing.xlsx"),
        ("solve system.xlsx", "holds a system, but no study"),
        ("solve plain.xlsx -o plain.xlsx", "is an input"),
        ("solve plain.xlsx -o ./system.xlsx", "is an input"),
        ("simulate system.xlsx -o system.xlsx", "is an input"),
        ("sweep plain.xlsx -o system.xlsx", "is an input"),
        ("solve plain.xlsx -o nowhere/out.xlsx", "no folder"),
        ("solve plain.xlsx -o out.csv", ".xlsx"),
        ("solve plain.xlsx --years 0", "--years"),
        ("solve plain.xlsx --sweep Z", "Choose J, K or G-J"),
        ("simulate plain.xlsx --irm 0.245", "24.5"),
        ("simulate plain.xlsx --irm nan", "not a number"),
        ("simulate plain.xlsx --lcr J", "J=86.4"),
        ("simulate plain.xlsx --lcr J=-4", "from 0 to"),
        ("simulate plain.xlsx --lcr J=80 --lcr NYC=81", "twice"),
        ("simulate plain.xlsx --case Both", "CHPE In or CHPE Out"),
        ("simulate system.xlsx --irm 20", "as found"),
        ("sweep plain.xlsx --from 100", "--to"),
        ("sweep plain.xlsx --to 100 --step 0", "above zero"),
        ("sweep plain.xlsx --to 1000 --step 1", "at most 200"),
        ("sweep plain.xlsx --locality K --to -300", "below zero"),
        ("sweep study.xlsx --scenario Other", "City +100 or Too little"),
        ("slove plain.xlsx", "No such command"),
    ],
)
def test_bad_input_is_status_2_before_any_work(run, folder, monkeypatch, line, words):
    monkeypatch.chdir(folder)
    before = {path: path.read_bytes() for path in folder.iterdir()}
    outcome = run(*line.split(), status=2)
    assert words in outcome.stderr
    assert "Sampling" not in outcome.stderr
    assert before == {path: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize(
    ("failure", "status", "words"),
    [
        (KeyboardInterrupt(), 130, "Interrupted"),
        (PermissionError(13, "Permission denied", "a.xlsx"), 2, "a.xlsx: Permission denied"),
        (KeyError("x"), 1, "LCR_TRACEBACK"),
    ],
)
def test_whatever_stops_a_run_is_said_plainly(run, folder, monkeypatch, failure, status, words):
    def fail(*_):
        raise failure

    monkeypatch.delenv("LCR_TRACEBACK", raising=False)
    monkeypatch.setattr("lcr_desktop.analyses.lcr.solve.find_all", fail)
    assert words in run("solve", folder / "plain.xlsx", "--json", status=status).answer["error"]


@pytest.mark.parametrize("name", NAMES)
def test_every_command_in_the_table_exists(run, name):
    assert f"Usage: lcr {name} " in run(name, "--help").stdout


@pytest.mark.parametrize("arguments", [["--help"], ["floors", SAMPLES / "nyiso-2026-27.xlsx"]])
def test_quick_commands_import_nothing_heavy(arguments):
    log = python("-X", "importtime", "-m", "lcr_desktop", *arguments).stderr.decode()
    imported = {line.rpartition("|")[2].strip() for line in log.splitlines()}
    assert "click" in imported
    assert not imported & {"numba", "pandas", "pulp", "PySide6"}


def test_version(run):
    assert run("--version").stdout == f"LCR Desktop {__version__}\n"


def test_a_terminal_gets_a_bar_and_no_markup_or_control_codes(monkeypatch, capsys):
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    with terminal.progress_bar():
        progress.report("Optimising [/x] In", 0.5)
    terminal.show_table(["[red]Zone"], [[":smile: \x1b[2J"]])
    shown = capsys.readouterr()
    assert "Optimising [/x] In" in shown.err
    assert "50%" in shown.err
    assert "[red]Zone" in shown.out
    assert ":smile: ?[2J" in shown.out
