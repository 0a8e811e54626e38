"""A damaged file is reported as one, and a bug in the reader is not."""

import random
import shutil
import zipfile

import pytest

from lcr_desktop.excel.grid import Grid
from lcr_desktop.excel.problems import WorkbookError
from lcr_desktop.excel.source import Source
from tests.excel.test_files import repack
from tests.excel.test_grids import BINARY
from tests.excel.test_xlsx import write_one_of_each, write_workbook
from tests.support.libreoffice import convert

TRIAL_COUNT = 60
XLS_FIRST_RECORD = bytes.fromhex("0908100000060500")


@pytest.fixture(scope="module", params=["xlsx", "xlsb", "xls", "ods"])
def workbook_path(request, tmp_path_factory):
    directory = tmp_path_factory.mktemp("intact")
    if request.param == "xlsb":
        return BINARY
    path = write_workbook(directory / "book.xlsx", write_one_of_each)
    return path if request.param == "xlsx" else convert(path, request.param, directory)


def read_all_sheets(path):
    source = Source(path)
    return [source.grid(name) for name in source.sheet_names]


def count_damage_reports(paths):
    """Read each file. Any exception but `WorkbookError` propagates."""
    count = 0
    for path in paths:
        try:
            read_all_sheets(path)
        except WorkbookError as error:
            count += "is damaged" in str(error)
    return count


def corrupt(content, generator):
    """Overwrite some bytes. In an .xls file they are in records: xlrd loops on a cyclic FAT."""
    start = content.find(XLS_FIRST_RECORD)
    offsets = range(len(content)) if start < 0 else range(start, start + 2_000)
    content = bytearray(content)
    for _ in range(generator.choice((1, 3, 20))):
        content[generator.choice(offsets)] = generator.choice(b"\0\x7f\xff09Ax-")
    return bytes(content)


@pytest.mark.parametrize("error_type", [TypeError, KeyError, ValueError, MemoryError])
def test_a_bug_in_the_reader_propagates(workbook_path, monkeypatch, error_type):
    def raise_error(*_):
        raise error_type("bug")

    monkeypatch.setattr(Grid, "widen", raise_error)
    with pytest.raises(error_type, match="bug"):
        read_all_sheets(workbook_path)


def test_corrupt_bytes_are_reported_as_damage(workbook_path, tmp_path):
    def write_files(generator, path):
        for _ in range(TRIAL_COUNT):
            path.write_bytes(corrupt(workbook_path.read_bytes(), generator))
            yield path

    assert count_damage_reports(write_files(random.Random(1), tmp_path / "book")) > 2


def test_a_corrupt_part_of_an_intact_archive_is_reported_as_damage(workbook_path, tmp_path):
    if not zipfile.is_zipfile(workbook_path):
        pytest.skip("An .xls file is no archive")

    def corrupt_part(name, content):
        is_chosen = content and generator.random() < 0.2
        return corrupt(content, generator) if is_chosen else content

    generator = random.Random(1)
    copies = (shutil.copyfile(workbook_path, tmp_path / "book") for _ in range(TRIAL_COUNT))
    assert count_damage_reports(repack(path, corrupt_part) for path in copies) > 2
