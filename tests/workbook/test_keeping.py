"""No save loses a file: inputs are refused, and anything else that is not ours is kept."""

import json
import os
import shutil
from dataclasses import replace

import openpyxl
import pytest

from lcr_desktop import bundled
from lcr_desktop.analyses.request import Request
from lcr_desktop.excel import saving
from lcr_desktop.excel.keeping import kept_notices, own_seal
from lcr_desktop.excel.problems import WorkbookError
from lcr_desktop.workbook.book import read_book
from lcr_desktop.workbook.writer import save_book, write_system
from tests.support.books import EVERYTHING, EVERYTHING_SYSTEM, SMALL_SYSTEM, changed
from tests.workbook.test_templates import run

STUDY = {name: EVERYTHING[name] for name in ("Study", "TSL", "Net CONE", "Localities")}
CURVE = bundled.SAMPLES / "irm-curve.xlsx"


def write(path, text="results", **more):
    with kept_notices() as notices, saving.new_workbook(path, **more) as workbook:
        workbook.add_worksheet().write(0, 0, text)
    return notices


def names(folder):
    return sorted(each.name for each in folder.iterdir())


def linked(sample, path, system):
    """A sample, beside a study whose system is in another workbook."""
    workbook = openpyxl.load_workbook(bundled.SAMPLES / sample, data_only=True)
    for name, rows in changed(STUDY, Study_B7=system).items():
        if name in workbook:
            del workbook[name]
        sheet = workbook.create_sheet(name)
        for row in rows:
            sheet.append(row)
    workbook.save(path)
    return path


@pytest.mark.parametrize("way", ["name", "roundabout", "symlink_to", "hardlink_to"])
def test_a_linked_system_is_an_input_under_any_name(typed, tmp_path, way):
    system = typed(SMALL_SYSTEM, "system.xlsx")
    study = typed(changed(STUDY, Study_B7='".\\system.xlsx"'))
    before, output = system.read_bytes(), system
    if way == "roundabout":
        output = tmp_path / ".." / tmp_path.name / system.name
    elif way != "name":
        try:
            getattr(output := tmp_path / "link.xlsx", way)(system)
            output.stat()  # Wine makes no symbolic link, but says that it did.
        except OSError:
            pytest.skip("this account cannot make links")
    with pytest.raises(WorkbookError, match="is an input"):
        Request(study, output=output).read(lambda source: None)
    assert system.read_bytes() == before


def test_a_command_spares_a_system_that_it_does_not_read(typed, tmp_path):
    system = typed(SMALL_SYSTEM, "system.xlsx")
    before = system.read_bytes()
    result = run("irm", linked(CURVE.name, tmp_path / "study.xlsx", system.name), "-o", system)
    assert (result.exit_code, system.read_bytes()) == (2, before)
    assert "system.xlsx is an input" in result.stderr


def test_the_stand_in_is_an_input_of_any_study(typed):
    with pytest.raises(WorkbookError, match="is an input"):
        saving.check_destination(bundled.STAND_IN, [typed(STUDY)])


@pytest.mark.parametrize("suffix", [".xlsx", ".xltx"])
def test_our_own_unchanged_output_is_simply_replaced(tmp_path, suffix):
    path = tmp_path / f"out{suffix}"
    path.touch()
    assert write(path, "first") == write(path, "second") == []
    assert names(tmp_path) == [path.name]
    assert openpyxl.load_workbook(path).active["A1"].value == "second"


def test_output_that_was_edited_is_kept_each_time(tmp_path):
    write(path := tmp_path / "out.xlsx")
    for name in ("out (old).xlsx", "out (old 2).xlsx"):
        workbook = openpyxl.load_workbook(path)
        assert workbook.custom_doc_props, "the edit must carry the checksum along"
        workbook.active["B1"] = name
        workbook.save(path)
        (notice,) = write(path)
        assert name in notice
    for name in ("out (old).xlsx", "out (old 2).xlsx"):
        assert openpyxl.load_workbook(tmp_path / name).active["B1"].value == name


def test_results_do_not_replace_a_saved_study_unremarked(typed, tmp_path):
    book, path = read_book(typed(EVERYTHING)), tmp_path / "saved.xlsx"
    save_book(path, book)
    save_book(path, book, replaced_checksum=own_seal(path))
    assert names(tmp_path) == ["book.xlsx", "saved.xlsx"]
    assert write(path)
    assert read_book(tmp_path / "saved (old).xlsx").scenarios == book.scenarios


def test_a_study_that_changed_since_it_was_read_is_kept(typed, tmp_path):
    book, path = read_book(typed(EVERYTHING)), tmp_path / "saved.xlsx"
    save_book(path, replace(book, scenarios=()))
    checksum_as_read = own_seal(path)
    save_book(path, book, replaced_checksum=checksum_as_read)
    save_book(path, replace(book, scenarios=()), replaced_checksum=checksum_as_read)
    assert read_book(tmp_path / "saved (old).xlsx").scenarios == book.scenarios != ()


def test_a_command_keeps_a_file_that_is_not_ours_and_says_so(tmp_path):
    (path := tmp_path / "mine.xlsx").write_text("a week's work")
    os.utime(path, (1e9, 1e9))
    result, kept = run("irm", CURVE, "-o", path, "--json"), tmp_path / "mine (old).xlsx"
    assert result.exit_code == 0 and str(kept) in result.stderr
    assert str(kept) in json.loads(result.stdout)["warnings"][-1]
    assert (kept.read_text(), kept.stat().st_mtime) == ("a week's work", 1e9)
    assert "kept" not in run("irm", CURVE, "-o", path).stderr
    assert names(tmp_path) == [kept.name, path.name]


@pytest.mark.parametrize("step", [(shutil, "copyfile"), (os, "fsync")])
def test_a_full_disk_leaves_the_old_file_and_nothing_else(tmp_path, monkeypatch, step):
    def fail(*_):
        raise OSError(28, "No space left on device")

    (path := tmp_path / "mine.xlsx").write_text("a week's work")
    monkeypatch.setattr(*step, fail)
    with pytest.raises(WorkbookError, match="disk is full"):
        write(path)
    assert (names(tmp_path), path.read_text()) == ([path.name], "a week's work")


@pytest.mark.parametrize("maker", ["import-load", "new", "write_system", "next-year"])
def test_results_keep_an_input_that_we_wrote(tmp_path, maker):
    path, csv = tmp_path / "made.xlsx", tmp_path / "load.csv"
    csv.write_text("Time Stamp,J\n" + "".join(f"2026-01-05 {h}:00,900\n" for h in range(24)))
    if maker == "write_system":
        write_system(path, EVERYTHING_SYSTEM)
    elif maker == "next-year":
        run(maker, bundled.SAMPLES / "annual-cycle.xlsx", "-o", path)
    else:
        run(*(("new", path) if maker == "new" else (maker, csv, "-o", path)))
    made = path.read_bytes()
    assert write(path) and (tmp_path / "made (old).xlsx").read_bytes() == made
