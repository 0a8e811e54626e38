"""Kinds of file, files that cannot be read or written, limits, and the cache."""

import errno
import os
import zipfile
from pathlib import Path

import pytest
import xlsxwriter
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont

from lcr_desktop.analyses.checking import check
from lcr_desktop.excel import limits, saving
from lcr_desktop.excel.problems import WorkbookError
from lcr_desktop.workbook.book import read_book, read_system
from lcr_desktop.workbook.names import MOST_UNITS, MOST_ZONES
from lcr_desktop.workbook.system import reader
from lcr_desktop.workbook.writer import write_system
from tests.support import books
from tests.support.books import (
    EVERYTHING,
    EVERYTHING_SYSTEM,
    SMALL_SYSTEM,
    Formatted,
    changed,
    errors,
)
from tests.support.libreoffice import convert


def repack(path, change):
    with zipfile.ZipFile(path) as old:
        parts = {name: change(name, old.read(name)) for name in old.namelist()}
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as new:
        for name, content in parts.items():
            new.writestr(name, content)
    return path


@pytest.mark.parametrize("extension", ["xlsx", "xls", "ods"])
def test_saved_again_by_libreoffice(typed, tmp_path, extension):
    """Formulas, percentages, errors, merged cells and superscripts survive each kind of file."""
    footnoted = CellRichText("3.5", TextBlock(InlineFont(vertAlign="superscript"), "4"))
    cells = {"Study_B2": Formatted(0.215), "Units_C3": "=2*350", "Units_G2": '=IF(1,"",1)'}
    sheets = changed(EVERYTHING, Scenarios_A5="Broken", Scenarios_F5="=1/0", **cells)
    sheets["TSL"][5][4] = footnoted
    path = convert(typed(sheets, merged=[("Net CONE", "A2:A3")]), extension, tmp_path / "saved")
    book = read_book(path)
    assert (book.study, book.system) == (books.EVERYTHING_STUDY, EVERYTHING_SYSTEM)
    assert book.scenarios == books.EVERYTHING_SCENARIOS
    (warning,) = book.warnings
    assert warning.place == "Scenarios!F5" and "#DIV/0!" in warning.message


def test_a_macro_enabled_workbook_at_a_path_with_accents(typed):
    plain, macros = (
        b"openxmlformats-officedocument.spreadsheetml.sheet.main",
        b"ms-excel.sheet.macroEnabled.main",
    )
    path = repack(typed(EVERYTHING, "Étude d'été.xlsm"), lambda _, xml: xml.replace(plain, macros))
    assert read_system(path).system == EVERYTHING_SYSTEM


def test_the_zero_that_a_script_stores_for_a_formula_is_not_believed(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "book.xlsx") as workbook:
        for name, rows in changed(SMALL_SYSTEM, Units_D2="=11/2").items():
            sheet = workbook.add_worksheet(name)
            for index, row in enumerate(rows):
                sheet.write_row(index, 0, row)
    assert "never calculated" in errors(read_system, tmp_path / "book.xlsx")["Units!D2"]


def test_a_sheet_formatted_to_the_last_row(typed):
    expected = read_system(typed(SMALL_SYSTEM)).system
    empty = b"".join(b'<row r="%d"><c r="D%d" s="1"/></row>' % (r, r) for r in range(4, 1_048_577))
    path = typed(changed(SMALL_SYSTEM, Units_D2=Formatted(0.055)))
    end = b"</sheetData>"
    repack(path, lambda name, xml: xml.replace(end, empty + end) if "sheet1" in name else xml)
    assert read_system(path).system == expected


@pytest.mark.parametrize("cell", [b"A1048576", b"XFD9000"])
def test_a_stray_value_far_away_is_refused_before_it_takes_memory(typed, cell):
    row = b'<row r="%s"><c r="%s"><v>1</v></c></row></sheetData>' % (cell.lstrip(b"AXFD"), cell)
    path = repack(typed(SMALL_SYSTEM), lambda _, xml: xml.replace(b"</sheetData>", row))
    assert "The limits are" in errors(read_system, path)["Load"]


@pytest.mark.parametrize("limit", ["FILE_MB", "UNPACKED_MB"])
def test_size_limits(typed, monkeypatch, limit):
    monkeypatch.setattr(limits, limit, 0.001)
    assert "the limit is" in errors(read_system, typed(SMALL_SYSTEM))[""]


def test_too_many_zones_and_units(typed):
    load = [["Hour", "A", *(f"Z{n}" for n in range(MOST_ZONES))]]
    load += [[hour + 1, *[1] * (MOST_ZONES + 1)] for hour in range(24)]
    units = [SMALL_SYSTEM["Units"][0], *([n, "A", 1] for n in range(MOST_UNITS + 1))]
    found = errors(read_system, typed({"Load": load, "Units": units}))
    assert "limit is 200" in found["Load"] and "limit is 20,000" in found["Units!A20002"]


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda _: b"", "is empty"),
        (lambda _: b"Hour,A\n1,900\n", "not a workbook"),
        (lambda content: content[: len(content) // 2], "damaged or incomplete"),
        (lambda content: content[:900] + bytes(3000) + content[3900:], "damaged or incomplete"),
        (lambda _: b"\xd0\xcf\x11\xe0" + bytes(600), "damaged or incomplete"),
        (lambda _: b"\xd0\xcf\x11\xe0" + "EncryptedPackage".encode("utf-16-le"), "password"),
    ],
)
def test_a_file_that_is_no_sound_workbook(typed, spoil, words):
    path = typed(SMALL_SYSTEM)
    path.write_bytes(spoil(path.read_bytes()))
    (problem,) = check(path).problems
    assert words in problem.message and path.name in problem.message


def test_a_missing_file_and_a_folder(tmp_path):
    assert "There is no file" in errors(read_book, tmp_path / "absent.xlsx")[""]
    assert "is a folder" in errors(read_book, tmp_path)[""]


@pytest.mark.parametrize(("refusals", "words"), [(1, []), (9, ["is locked"])])
def test_a_locked_file_is_tried_again(typed, monkeypatch, refusals, words):
    path, read_bytes, tries = typed(SMALL_SYSTEM), Path.read_bytes, []

    def locked(self):
        tries.append(self)
        if len(tries) <= refusals:
            raise PermissionError(errno.EACCES, "in use")
        return read_bytes(self)

    monkeypatch.setattr("lcr_desktop.excel.source.read_shared", locked)
    assert [each.message[10:19] for each in check(path).problems] == words


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        ("fsync", OSError(errno.ENOSPC, "full"), "disk is full"),
        ("replace", PermissionError(errno.EACCES, "in use", "a", None, "b"), "open in another"),
        ("access", None, "read-only"),
    ],
)
def test_a_failed_save_loses_nothing(tmp_path, monkeypatch, call, error, words):
    def fail(*_):
        if error:
            raise error

    path = tmp_path / "old.xlsx"
    path.write_bytes(b"last week's work")
    monkeypatch.setattr(os, call, fail)
    with pytest.raises(WorkbookError, match=words):
        write_system(path, EVERYTHING_SYSTEM)
    assert path.read_bytes() == b"last week's work" and list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize(("call", "words"), [("touch", "read-only"), ("open", "open in another")])
def test_what_windows_would_refuse_is_found_before_the_work(tmp_path, monkeypatch, call, words):
    def refuse(*_, **__):
        raise PermissionError(errno.EACCES, "denied")

    (path := tmp_path / "results.xlsx").write_bytes(b"old")
    monkeypatch.setattr(Path, call, refuse)
    with pytest.raises(WorkbookError, match=words):
        saving.check_destination(path)
    assert list(tmp_path.iterdir()) == [path]


def test_a_save_outlasts_a_brief_lock(tmp_path, monkeypatch):
    replace, refusals = os.replace, [PermissionError(errno.EACCES, "scanning")]

    def scanned(*paths):
        if refusals:
            raise refusals.pop()
        replace(*paths)

    monkeypatch.setattr(os, "replace", scanned)
    write_system(tmp_path / "new.xlsx", EVERYTHING_SYSTEM)
    assert not refusals and read_system(tmp_path / "new.xlsx").system == EVERYTHING_SYSTEM


def test_the_cache(tmp_path, monkeypatch):
    parses = []

    def cached(content):
        system = reader.cached_system(content, lambda: parses.append(1) or EVERYTHING_SYSTEM)
        assert system == EVERYTHING_SYSTEM
        assert system.steps[0].kind is EVERYTHING_SYSTEM.steps[0].kind
        return len(parses)

    monkeypatch.setenv("LCR_CACHE_DIR", str(tmp_path))
    assert [cached(b"one"), cached(b"one"), cached(b"edited"), cached(b"edited")] == [1, 1, 2, 2]
    (entry,) = tmp_path.iterdir()
    spoiled = bytearray(entry.read_bytes())
    spoiled[zipfile.ZipFile(entry).infolist()[1].header_offset - 1] ^= 1  # In the first member.
    entry.write_bytes(spoiled)
    assert [cached(b"edited"), cached(b"edited")] == [3, 3]
    monkeypatch.setattr(reader, "__version__", "later")
    assert cached(b"edited") == 4
    monkeypatch.setenv("LCR_CACHE_DIR", str(entry / "not a folder"))
    assert [cached(b"edited"), cached(b"edited")] == [5, 6]
