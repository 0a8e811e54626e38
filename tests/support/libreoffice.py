"""LibreOffice as an independent reader of the workbooks that we write.

Each function skips the calling test where `soffice` is not installed.
"""

import atexit
import shutil
import subprocess
import tempfile
from functools import cache
from pathlib import Path

import openpyxl
import pytest

# LibreOffice keeps stored values, even wrong ones, unless its profile says otherwise.
ALWAYS_RECALCULATE = """<?xml version="1.0" encoding="UTF-8"?>
<oor:items xmlns:oor="http://openoffice.org/2001/registry">
<item oor:path="/org.openoffice.Office.Calc/Formula/Load">
<prop oor:name="OOXMLRecalcMode" oor:op="fuse"><value>0</value></prop>
</item>
</oor:items>
"""


@cache
def _profile():
    """One for each process, since filling a new one doubles the time that a start takes."""
    folder = tempfile.TemporaryDirectory()
    atexit.register(folder.cleanup)
    settings = Path(folder.name, "user", "registrymodifications.xcu")
    settings.parent.mkdir()
    settings.write_text(ALWAYS_RECALCULATE, encoding="utf-8")
    return folder


def convert(path, extension, folder):
    """Recalculate a workbook and save it in `folder` as xlsx, xls, ods or pdf. Returns the file."""
    soffice = shutil.which("soffice")
    if soffice is None:
        pytest.skip("LibreOffice (soffice) is not installed")
    command = [soffice, f"-env:UserInstallation={Path(_profile().name).as_uri()}", "--headless"]
    command += ["--convert-to", extension, "--outdir", str(folder), str(path)]
    subprocess.run(command, check=True, capture_output=True, timeout=300)
    converted = Path(folder, f"{Path(path).stem}.{extension}")
    assert converted.is_file(), f"LibreOffice could not open {path}"
    return converted


def formula_cells(path):
    """The (sheet, cell) of every formula."""
    return [
        (sheet.title, cell.coordinate)
        for sheet in openpyxl.load_workbook(path)
        for row in sheet.iter_rows()
        for cell in row
        if cell.data_type == "f"
    ]


def assert_recalculates(path):
    """Every formula, of which there must be some, recalculates to the value stored with it."""
    cells = formula_cells(path)
    assert cells, f"{path} has no formulas"
    with tempfile.TemporaryDirectory() as folder:
        fresh = openpyxl.load_workbook(convert(path, "xlsx", folder), data_only=True)
    stored = openpyxl.load_workbook(path, data_only=True)
    wrong = {}
    for sheet, cell in cells:
        ours, theirs = (book[sheet][cell].value for book in (stored, fresh))
        if not _agree(ours, theirs):
            wrong[f"{sheet}!{cell}"] = (ours, theirs)
    assert not wrong, f"(stored, recalculated) differ: {wrong}"


def _agree(ours, theirs):
    if isinstance(ours, int | float) and isinstance(theirs, int | float):
        return ours == pytest.approx(theirs, rel=1e-9, abs=1e-9)
    return ours == theirs or {ours, theirs} == {"", None}
