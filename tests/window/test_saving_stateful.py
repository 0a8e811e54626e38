"""Two windows work on the same files in a random order, and no save may lose anything.

Each scenario, input version and user's sheet has a unique marker. The oracle reads the markers from
the files with calamine, and shares no code with the merge.
"""

import io
import os
import random
from functools import cache
from itertools import count

import pytest
from python_calamine import CalamineWorkbook

from lcr_desktop.excel.problems import WorkbookError
from lcr_desktop.excel.saving import new_workbook
from lcr_desktop.excel.source import Source
from lcr_desktop.window.what_if.document import Document
from lcr_desktop.workbook.storage.records import discover_copy
from lcr_desktop.workbook.storage.snapshot import read_snapshot
from lcr_desktop.workbook.storage.study_file import (
    DestinationRequiredError,
    SaveConflictError,
    StudyFile,
)
from lcr_desktop.workbook.study.writer import add_study_sheets
from lcr_desktop.workbook.system.writer import add_system_sheets
from solver.edits import Edit, Input
from tests.support.saving import upload_to_sharepoint
from tests.support.systems import small_new_york, small_study

SEED_COUNT = int(os.environ.get("LCR_SAVING_SEEDS", 2))
STEP_COUNT = 70
FILE_NAMES = ("study.xlsx", "study scenarios.xlsx", "study 2.xlsx", "committee.xlsx")
SCENARIO_NAMES = ("A", "a", "B", "Total")
FIRST_MARKER = 1001


@cache
def read_markers(content):
    workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
    markers = {("notes", name) for name in workbook.sheet_names if name.startswith("#")}
    for name, kind in (("Scenarios", "scenario"), ("Study", "inputs"), ("Districts", "sheet")):
        if name in workbook.sheet_names:
            cells = (
                cell
                for row in workbook.get_sheet_by_name(name, load_merged_cells=False).to_python()
                for cell in row
            )
            markers |= {(kind, c) for c in cells if type(c) is float and FIRST_MARKER <= c < 2000}
    return frozenset(markers)


def select_kind(markers, kind):
    return {marker for marker in markers if marker[0] == kind}


class Window:
    """The state of a window, and what its user has seen and deliberately removed."""

    def __init__(self, path, record_directory):
        snapshot = read_snapshot(Source(path))
        self.document = Document(snapshot.book)
        self.file = StudyFile(snapshot, self.document, record_directory)
        self.copy = discover_copy(record_directory, snapshot).copy
        self.created, self.removed, self.loaded_inputs = set(), set(), set()
        self.note_inputs(path)

    def note_inputs(self, path):
        markers = read_markers(path.read_bytes())
        self.inputs = select_kind(markers, "inputs") | select_kind(markers, "sheet")
        self.loaded_inputs |= self.inputs

    def get_markers(self):
        edits = (edit for each in self.document.scenarios_to_save for edit in each.edits)
        return {("scenario", edit.value) for edit in edits}


class Simulation:
    def __init__(self, seed, root):
        self.random, self.markers = random.Random(seed), count(FIRST_MARKER)
        self.root, self.directory, self.records = root, root / "0", root / "records"
        self.directory.mkdir()
        self.create_study(path := self.directory / FILE_NAMES[0], is_own=seed % 2)
        self.windows = [Window(path, self.records) for _ in range(2)]

    def list_files(self):
        return sorted(self.directory.glob("*.xlsx"))

    def choose_path(self):
        return self.directory / self.random.choice(FILE_NAMES)

    def read_all_markers(self):
        return set().union(*(read_markers(path.read_bytes()) for path in self.list_files()))

    def create_study(self, path, *, is_own, scenarios=()):
        marker, staged = next(self.markers), self.root / "staged.xlsx"
        with new_workbook(staged, kind="study" if is_own else "foreign") as workbook:
            add_study_sheets(workbook, small_study(marker), scenarios=scenarios)
            workbook.add_worksheet("Districts").write(0, 0, marker)
            add_system_sheets(workbook, small_new_york())
            if not is_own:
                workbook.add_worksheet(f"# {marker}")
        staged.replace(path)

    # The user's actions in a window.

    def open(self, window):
        if not (files := self.list_files()):
            return
        new = Window(self.random.choice(files), self.records)
        self.windows[self.windows.index(window)] = new
        if new.copy and (new.copy.is_copy_of(new.file.snapshot) or self.random.random() < 0.7):
            new.file.attach_copy(new.copy)
            stored = select_kind(read_markers(new.copy.book.path.read_bytes()), "scenario")
            assert stored <= new.get_markers()

    def edit(self, window):
        before, marker = window.get_markers(), next(self.markers)
        window.document.edit([Edit(Input.BULK_LIMIT, marker, "K")])
        name = self.random.choice(SCENARIO_NAMES)
        if not window.document.name_problem(name):
            window.document.keep(name)
        window.created.add(("scenario", marker))
        window.removed |= before - window.get_markers()

    def delete_or_rename_scenario(self, window):
        document, before = window.document, window.get_markers()
        if document.scenarios:
            old, new = self.random.choice(document.scenarios), self.random.choice(SCENARIO_NAMES)
            if document.name_problem(new):
                document.delete(old.name)
            else:
                document.rename(old.name, new)
        window.removed |= before - window.get_markers()

    def undo(self, window):
        before = window.get_markers()
        window.document.history.undo()
        assert before - window.get_markers() <= window.created
        window.removed |= before - window.get_markers()

    def reload(self, window):
        if (path := window.file.path).exists():
            before, snapshot = window.get_markers(), read_snapshot(Source(path))
            unsaved = before - {
                ("scenario", each.edits[0].value) for each in window.document.saved.stored_scenarios
            }
            window.file.reload(snapshot)
            window.document.reload(snapshot.book, same_inputs=False)
            window.note_inputs(path)
            assert window.file.copy or unsaved <= window.get_markers()

    def save(self, window, path=None):
        before, shown = self.read_all_markers(), window.get_markers()
        request = window.file.prepare_save()
        try:
            try:
                result = request.run(path)
            except DestinationRequiredError:
                result = request.run(self.choose_path())
            except SaveConflictError:
                assert self.read_all_markers() == before
                result = request.run(overwrite=True)
        except WorkbookError as error:
            assert "is an input" in str(error)
            assert self.read_all_markers() == before
            return
        window.file.finish_save(result)
        written = read_markers(result.path.read_bytes())
        assert before - self.read_all_markers() <= window.removed | window.loaded_inputs
        assert window.inputs <= written
        assert shown <= written
        assert window.get_markers() == select_kind(written, "scenario")
        assert not window.document.unsaved

    def save_as(self, window):
        self.save(window, self.choose_path())

    # What happens to the files outside the windows.

    def edit_in_excel(self, window):
        if (path := window.file.path).exists():
            scenarios = read_snapshot(Source(path)).book.scenarios
            self.create_study(path, is_own=False, scenarios=scenarios)

    def replace_with_new_study(self, _):
        self.create_study(self.choose_path(), is_own=self.random.random() < 0.5)

    def rename_file(self, _):
        if (files := self.list_files()) and not (new := self.choose_path()).exists():
            self.random.choice(files).rename(new)

    def delete_file(self, _):
        if files := self.list_files():
            self.random.choice(files).unlink()

    def move_directory(self, _):
        self.directory = self.directory.rename(self.root / str(next(self.markers)))

    def upload(self, _):
        if files := self.list_files():
            upload_to_sharepoint(self.random.choice(files))

    def run(self):
        weights = {
            **{self.edit: 14, self.save: 12, self.open: 4, self.reload: 4, self.undo: 3},
            **{self.delete_or_rename_scenario: 3, self.save_as: 2, self.edit_in_excel: 1},
            **{self.rename_file: 1, self.delete_file: 1, self.upload: 1},
            **{self.replace_with_new_study: 0.5, self.move_directory: 0.5},
        }
        for action in self.random.choices([*weights], [*weights.values()], k=STEP_COUNT):
            index = self.random.randrange(2)
            print(f"window {index}: {action.__name__}")
            action(self.windows[index])


@pytest.mark.parametrize("seed", range(SEED_COUNT))
def test_no_scenario_or_sheet_is_lost_without_a_backup(qapp, tmp_path, seed):
    Simulation(seed, tmp_path).run()
