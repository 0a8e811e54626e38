"""Work that this computer recorded: before a crash, or under the first release."""

import hashlib
import io
import json
import re
import shutil
from zipfile import ZipFile

import pytest
from PySide6.QtWidgets import QLabel

from lcr_desktop.window import recovery
from lcr_desktop.workbook.book import read_book
from lcr_desktop.workbook.writer import write_study
from solver.edits import Edit, Input, Project, ProjectKind, Scenario
from tests.support.driving import LI, LIMIT, write_small_book
from tests.support.saving import (
    edit_in_excel,
    get_names,
    keep_scenario,
    read_names,
    reopen,
    save,
)

FIRST_FORMAT_SCENARIOS = json.loads("""{"A": {
    "name": "A", "link_net_flow": true, "move_interfaces": false,
    "edits": [{"input": "Bulk Power Transmission Limit (MW)", "value": 2575.0, "name": "J",
        "resource_in": true, "point": null}],
    "projects": [{"kind": "Battery", "zone": "J", "mw": 50.0, "name": null, "hours": null,
        "eford_pct": null, "from_zone": null, "bulk_limit_mw": null, "irm_follows": true,
        "accreditation_pct": null}]
}}""")
SCENARIO_A = Scenario(
    "A",
    (Edit(Input.BULK_LIMIT, 2575, "J", True),),
    move_interfaces=False,
    projects=(Project(ProjectKind.BATTERY, "J", 50),),
)


@pytest.fixture(autouse=True)
def nothing_solved(gate, monkeypatch):
    gate.hold()
    monkeypatch.setattr(recovery, "_DEBOUNCE_MS", 1)


def crash(user, tmp_path):
    """Leave the window's own files as they were while it ran, but for its lock."""
    directory, snapshot = user.window.preferences.work_folder, tmp_path / "snapshot"
    user.qtbot.wait(20)
    shutil.copytree(directory, snapshot, ignore=shutil.ignore_patterns("*.lock"))
    user.window.close_study()
    user.answer("Don't save")
    assert recovery.find_interrupted_workbook(directory) is None
    shutil.copytree(snapshot, directory, dirs_exist_ok=True)


def read_notices(user):
    return " ".join(each.text() for each in user.study.findChildren(QLabel) if each.isVisible())


def write_first_format_record(user, book, suffix=".json", **fields):
    directory = user.window.preferences.work_folder
    directory.mkdir(exist_ok=True)
    key = hashlib.sha256(bytes(book.resolve())).hexdigest()[:24]
    record = {"workbook": str(book), "scenarios": FIRST_FORMAT_SCENARIOS, "copy": "", "seal": ""}
    record |= {"market": "", "my_load": {"J": 900.0}} | fields
    (directory / (key + suffix)).write_text(json.dumps(record))


def write_first_format_copy(path, book):
    """Return its checksum, which covers every part but the one that holds it."""
    write_study(path, book.study, book.system, scenarios=[SCENARIO_A], my_load={"J": 900.0})
    with ZipFile(io.BytesIO(path.read_bytes())) as old, ZipFile(path, "w") as new:
        parts = sorted((part.filename, part.file_size, part.CRC) for part in old.infolist())
        parts = [part for part in parts if part[0] != "docProps/custom.xml"]
        checksum = hashlib.sha256(repr(("study", parts)).encode()).hexdigest()
        for name in old.namelist():
            content = old.read(name)
            if name == "docProps/custom.xml":
                content = re.sub(rb"[0-9a-f]{64}", checksum.encode(), content)
            new.writestr(name, content)
    return checksum


def test_unsaved_work_returns_after_a_crash_until_it_is_saved(user, book, tmp_path):
    document, directory = reopen(user, book), user.window.preferences.work_folder
    keep_scenario(user, "City", 2575)
    user.enter(user.tsl, LIMIT, LI, "575")
    document.set_projects([Project(ProjectKind.BATTERY, "J", 50, hours=6, irm_follows=False)], "")
    expected = document.scenarios_to_save
    user.qtbot.wait(20)
    assert recovery.find_interrupted_workbook(directory) is None  # Its window is running.
    crash(user, tmp_path)
    user.window.resume()
    assert book.name in user.answer("Open it")
    user.wait_for_study()
    assert user.study.document.scenarios_to_save == expected
    assert user.tsl.texts()[LIMIT][LI] == "575"
    assert user.study.recovered.isVisible()
    save(user)
    assert read_book(book).scenarios == expected
    assert not list(directory.glob("*unsaved*"))


def test_unsaved_work_is_only_offered_to_another_file_at_its_path(user, book, tmp_path):
    reopen(user, book)
    keep_scenario(user, "City", 2575)
    crash(user, tmp_path)
    book.unlink()
    assert not reopen(user, write_small_book(book)).scenarios
    user.click("Discard it")
    assert recovery.find_interrupted_workbook(user.window.preferences.work_folder) is None
    assert not list(user.window.preferences.work_folder.glob("*unsaved.json"))


def test_a_damaged_record_of_unsaved_work_is_reported_and_kept(user, book, tmp_path):
    reopen(user, book)
    keep_scenario(user, "City", 2575)
    crash(user, tmp_path)
    (file,) = user.window.preferences.work_folder.glob("*unsaved.json")
    file.write_text(file.read_text()[:-9])
    assert reopen(user, book).scenarios == ()
    assert "could not be recovered" in read_notices(user)
    assert file.with_suffix(".damaged").exists()


def test_a_copy_that_the_first_release_recorded_is_found_and_then_linked(user, book, tmp_path):
    copy = tmp_path / "Committee.xlsx"
    seal = write_first_format_copy(copy, read_book(edit_in_excel(book)))
    write_first_format_record(user, book, copy=str(copy), seal=seal)
    document = reopen(user, book)
    assert "unsaved work" not in read_notices(user)
    user.click("Continue with it")
    assert (document.scenarios, document.my_load) == ((SCENARIO_A,), {"J": 900})
    keep_scenario(user, "B", 2600)
    save(user)
    assert read_names(copy) == get_names(reopen(user, book).scenarios) == ["A", "B"]


@pytest.mark.parametrize("suffix", [".json", ".0a1b2c3d.unsaved.json"])
def test_scenarios_that_only_the_first_release_recorded_are_recovered(user, book, suffix):
    write_first_format_record(user, book, suffix, copy=str(book.with_name("lost.xlsx")), seal="0")
    reopen(user, book)
    document = reopen(user, book)  # An offer outlasts a session that ignores it.
    user.click("Recover it")
    assert (document.scenarios, document.my_load) == ((SCENARIO_A,), {"J": 900})
