"""What differs on Windows. The hosted workflow runs these there; some also run anywhere."""

import json
import os
import subprocess
import sys
from contextlib import contextmanager

import pytest

from lcr_desktop.excel.keeping import own_seal
from lcr_desktop.excel.problems import WorkbookError
from lcr_desktop.window import launch
from lcr_desktop.workbook.book import read_book
from lcr_desktop.workbook.writer import write_study
from tests.support.systems import small_new_york, small_study

on_windows = pytest.mark.skipif(sys.platform != "win32", reason="it needs Windows")
READ, WRITE, DELETE = 0x8000_0000, 0x4000_0000, 0x1_0000
SHARE_NOTHING, SHARE_READ = 0, 1
NAME = "Őrség 東京 ≥ 5"


def save(path, **changes):
    write_study(path, small_study(years=60, target_lole=0.1, **changes), small_new_york())
    return path


@pytest.fixture
def book(tmp_path):
    return save(tmp_path / f"{NAME} [1].xlsx")


@contextmanager
def held(path, access, sharing):
    import _winapi

    handle = _winapi.CreateFile(str(path), access, sharing, 0, _winapi.OPEN_EXISTING, 0, 0)
    try:
        yield
    finally:
        _winapi.CloseHandle(handle)


def python(*arguments, **variables):
    inherited = {k: v for k, v in os.environ.items() if k not in ("PYTHONIOENCODING", "PYTHONUTF8")}
    command, environment = [sys.executable, *map(str, arguments)], inherited | variables
    return subprocess.run(command, env=environment, input=b"", capture_output=True)


@on_windows
@pytest.mark.parametrize("access", [READ | WRITE, READ | WRITE | DELETE])
def test_a_workbook_that_excel_holds_is_read_and_not_replaced(book, access):
    content = book.read_bytes()
    with held(book, access, SHARE_READ):
        if access & DELETE:
            with pytest.raises(PermissionError):
                book.read_bytes()
        assert read_book(book).study.years == 60 and own_seal(book)
        with pytest.raises(WorkbookError, match="open in another program"):
            save(book)
    assert book.read_bytes() == content
    assert list(book.parent.iterdir()) == [book]


@on_windows
def test_a_workbook_that_is_shared_with_nobody_is_said_to_be_locked(book):
    with held(book, READ, SHARE_NOTHING), pytest.raises(WorkbookError, match="is locked"):
        read_book(book)
    assert read_book(book).study.years == 60


@on_windows
def test_a_name_that_windows_bars_is_refused(tmp_path):
    with pytest.raises(WorkbookError, match="cannot hold :"):
        save(tmp_path / "Case 1: high.xlsx")


@pytest.mark.parametrize(
    ("variables", "encoding"),
    [({"LC_ALL": "C"}, "utf-8"), ({"PYTHONIOENCODING": "cp1252"}, "cp1252")],
)
def test_a_pipe_loses_no_character(book, variables, encoding):
    done = python("-m", "lcr_desktop", "check", book, **variables)
    assert done.returncode == 0, done.stderr
    assert NAME.encode(encoding, "backslashreplace") in done.stdout


@pytest.mark.parametrize(
    ("platform", "conda", "error", "said"),
    [
        ("win32", True, ImportError("DLL load failed"), "from python.org."),
        ("win32", False, ImportError("DLL load failed"), "--force-reinstall"),
        ("linux", True, ImportError("libEGL.so.1"), "system libraries"),
        ("win32", True, ModuleNotFoundError("PySide6"), "Install it with"),
    ],
)
def test_advice_fits_the_computer(tmp_path, monkeypatch, platform, conda, error, said):
    (tmp_path / ("conda-meta" if conda else "Lib")).mkdir()
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", platform)
        patch.setattr(sys, "base_prefix", str(tmp_path))
        advice = launch.advice(error)
    assert said in advice and str(error) in advice


def test_a_window_that_cannot_load_qt_says_so_without_a_traceback(tmp_path):
    (tmp_path / "PySide6.py").write_text("raise ImportError('DLL load failed')", encoding="utf-8")
    path = os.pathsep.join([str(tmp_path), os.environ["PYTHONPATH"]])
    done = python("-m", "lcr_desktop.window", PYTHONPATH=path)
    assert done.returncode == 1
    assert done.stderr.startswith(b"The window cannot start, because Qt did not load (DLL load")


@on_windows
def test_the_command_and_the_window_solve(book):
    done = python("-m", "lcr_desktop", "solve", book, "--threads", 1, "--json")
    assert done.returncode == 0, done.stderr
    case = json.loads(done.stdout)["cases"][0]
    assert [case["localities"][name]["floor_pct"] for name in ("J", "K")] == [86.4, 110.3]
    assert 0 < case["lole"]["mean"] <= 0.1
    picture = book.with_suffix(".png")
    done = python("-m", "lcr_desktop.window", book, "--screenshot", picture)
    assert done.returncode == 0, done.stderr
    assert picture.read_bytes().startswith(b"\x89PNG")
