"""The cache as a user meets it, and what is said before an answer."""

import json

import pytest
from click.testing import CliRunner

from lcr_desktop.cli import lcr
from solver.adequacy import cuts, threads
from solver.adequacy.packed_system import PackedSystem
from tests.contracts.surface import write_inputs


@pytest.fixture
def solve(tmp_path, monkeypatch):
    monkeypatch.setenv("LCR_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.delenv("LCR_NO_CACHE")
    study = write_inputs(tmp_path) / "later.xlsx"
    return lambda *more: run("solve", study, "--json", "--no-range", *more)


@pytest.fixture
def clear_cache(tmp_path):
    """Run `lcr cache --clear` on `tmp_path`, and never on the kernels that other tests use."""
    directories = {"LCR_CACHE_DIR": str(tmp_path / "cache"), "NUMBA_CACHE_DIR": str(tmp_path)}
    return lambda: run("cache", "--clear", **directories).stdout


def run(*arguments, **variables):
    outcome = CliRunner(env=variables).invoke(
        lcr, list(map(str, arguments)), catch_exceptions=False
    )
    assert outcome.exit_code == 0, outcome.output
    return outcome


def test_it_is_filled_used_shown_cleared_and_switched_off(
    solve, clear_cache, tmp_path, monkeypatch
):
    folder = tmp_path / "cache" / "sampled-years"
    answer = json.loads(solve("--no-cache").stdout)
    assert not folder.exists()
    assert json.loads(solve().stdout) == answer
    with monkeypatch.context() as patched:
        patched.delattr(PackedSystem, "build_source")
        assert json.loads(solve().stdout) == answer
    assert str(folder) in run("cache").stdout and any(folder.iterdir())
    size_mb = sum(each.stat().st_size for each in folder.iterdir()) / 1e6
    assert clear_cache().startswith(f"Cleared {size_mb:,.1f} MB.\n0.0 MB")
    assert not any(folder.iterdir())
    assert clear_cache().startswith("There was nothing to clear.")


def test_clear_deletes_the_kernels_of_every_version_and_nothing_else(clear_cache, tmp_path):
    kernels = ["kernels-0123456789ab/a.nbc", "kernels-ba9876543210/kernels_1/a.nbi"]
    for name in (*kernels, "kernels-of-another-program/a.nbc"):
        (tmp_path / name).parent.mkdir(parents=True)
        (tmp_path / name).write_bytes(bytes(100_000))
    assert "simulator takes 0.2 MB" in run("cache", NUMBA_CACHE_DIR=str(tmp_path)).stdout
    assert clear_cache().startswith("Cleared 0.2 MB.")
    assert [path.name for path in tmp_path.iterdir()] == ["kernels-of-another-program"]


def test_it_says_when_it_is_off(solve, monkeypatch):
    assert "is off" not in run("cache").stdout
    monkeypatch.setenv("LCR_NO_CACHE", "1")
    assert "The cache is off, since LCR_NO_CACHE is set" in run("cache").stdout


def test_a_network_with_no_list_of_cuts_gives_the_same_answer(solve, monkeypatch):
    quick = solve("--no-cache")
    monkeypatch.setattr(cuts, "MAX_SETS", 0)
    slow = solve("--no-cache")
    assert json.loads(slow.stdout) == json.loads(quick.stdout)


def test_floors_and_their_cost_are_shown_while_the_simulator_compiles(solve, monkeypatch):
    monkeypatch.setattr(threads, "is_compiling", lambda: True)
    monkeypatch.setattr(threads, "_POLL_INTERVAL_S", 1e-5)
    assert solve("--no-cache").stderr.count("capacity at them costs $") == 2
