"""A workbook as it was read, and the link from a copy to the workbook that it was saved from."""

import hashlib
import os
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from lcr_desktop.excel.grid import Unreadable
from lcr_desktop.excel.keeping import read_property, verify_checksum
from lcr_desktop.excel.problems import WorkbookError
from lcr_desktop.excel.source import Source
from lcr_desktop.workbook.book import Book, read_book
from lcr_desktop.workbook.catalogue import further_sheets
from lcr_desktop.workbook.fingerprint import fingerprint
from lcr_desktop.workbook.sheets.outlook import PLAN
from lcr_desktop.workbook.writer import convert_cell

LINK_PROPERTY = "LCR Desktop origin"


class Link(NamedTuple):
    """Identifies a copy's origin. Both fields are digests, so a shared copy discloses no path."""

    location: str
    """Of the origin's path relative to the copy, so that it survives moving both files."""
    revision: str

    @classmethod
    def read(cls, content: bytes) -> Link:
        """Both fields are empty if the workbook `content` has no link."""
        location, _, revision = read_property(content, LINK_PROPERTY).partition(" ")
        return cls(location, revision)

    def count_matches(self, other: Link) -> int:
        """Return 2 for the same origin, or 1 if it may have been edited, renamed or replaced."""
        return (self.location == other.location) + (self.revision == other.revision)


@dataclass(frozen=True)
class Snapshot:
    book: Book
    revision: str
    """A digest of the file's bytes and modification time. Two copies of a template differ."""
    checksum: str
    """Empty unless the file is a study that LCR Desktop wrote and no other program has edited."""
    further_cells: frozenset[tuple[object, ...]]
    """The sheet, row, column and value of each filled cell of the analyses' own sheets."""
    inputs_digest: str
    """Of all that a save copies besides the `ScenarioSet`, so a file and its copy agree."""

    def is_copy_of(self, workbook: Snapshot) -> bool:
        """Return whether it was saved from this very revision of `workbook`, at its location."""
        return Link.read(self.book.content) == workbook.build_link(self.book.path)

    def build_link(self, copy: Path) -> Link:
        """Return the link that a copy of this workbook at the path `copy` stores."""
        location = str(self.book.path.resolve())
        with suppress(ValueError):  # On Windows, there is no relative path to another drive.
            location = Path(os.path.relpath(location, copy.resolve().parent)).as_posix()
        return Link(compute_digest(os.fsencode(location)), self.revision)


def compute_digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:24]


def compute_revision(path: Path, content: bytes) -> str:
    modified_ns = 0
    with suppress(OSError):  # The file may be gone since `content` was read.
        modified_ns = path.stat().st_mtime_ns
    return compute_digest(b"%d %b" % (modified_ns, content))


def read_snapshot(source: Source) -> Snapshot:
    revision, book = compute_revision(source.path, source.content), read_book(source)
    cells: set[tuple[object, ...]] = set()
    # A plan that could be read is part of the `ScenarioSet`.
    for sheet in (each for each in further_sheets() if each is not PLAN or not book.plan):
        for name in source.names_of(sheet)[:1]:
            with suppress(WorkbookError):  # The analysis that needs the sheet reports it.
                cells.update(
                    (sheet.name, row, column, None if isinstance(cell, Unreadable) else value)
                    for row, row_cells in enumerate(source.grid(name).rows)
                    for column, cell in enumerate(row_cells)
                    if (value := convert_cell(cell)[0]) != ""
                )
    filled = frozenset(cells)
    checksum = verify_checksum(source.content)
    return Snapshot(book, revision, checksum, filled, _compute_inputs_digest(book, filled))


def _compute_inputs_digest(book: Book, further_cells: frozenset[tuple[object, ...]]) -> str:
    is_inside = book.system_path == book.path
    system = book.system if is_inside else book.system_path and book.system_path.resolve()
    # The writer renames a run's scenario if the user deletes or changes it.
    runs = [replace(r, scenario=r.scenario and replace(r.scenario, name="")) for r in book.runs]
    tables = book.demand_curves, tuple(runs), book.uncertainty, book.carried
    return fingerprint(book.study, system, *tables, further_cells)
