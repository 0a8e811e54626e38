"""What this computer records of each workbook: where its copy and market are, and unsaved work.

A record is only a hint. It applies without a question only to the revision that it was made for.
"""

import os
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from lcr_desktop.excel.keeping import is_same_file, own_seal
from lcr_desktop.excel.problems import WorkbookError
from lcr_desktop.excel.saving import write_atomically
from lcr_desktop.excel.source import Source, read_bytes
from lcr_desktop.workbook.storage.merging import ScenarioSet
from lcr_desktop.workbook.storage.snapshot import Link, Snapshot, compute_digest, read_snapshot
from solver.auction import Load
from solver.edits import Scenario
from solver.errors import InputError
from solver.serialisation import from_json, to_json

RECORD_ERRORS = (OSError, ValueError, InputError)
"""What reading a missing or corrupt record raises."""


@dataclass(frozen=True)
class Record:
    workbook: str
    revision: str = ""
    """The workbook's. Empty in a record of the first format, which identified it by path alone."""
    copy: str = ""
    market: str = ""
    saved: ScenarioSet | None = None
    unsaved: ScenarioSet | None = None
    """With `saved`, from which it was edited."""
    scenarios: Mapping[str, Scenario | None] | None = None
    """First format only: differences from the workbook's, by name. None is a deletion."""
    my_load: Load | None = None
    """First format only: in place of the workbook's."""
    seal: str = ""
    """First format only: the checksum of `copy` as it was written."""

    @classmethod
    def read(cls, file: Path) -> Record:
        record: Record = from_json(cls, file.read_bytes())
        return record

    def write(self, file: Path) -> None:
        file.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        write_atomically(file, to_json(self).encode())

    def is_similar(self, snapshot: Snapshot) -> bool:
        """Return whether its workbook has the name or the revision of `snapshot`."""
        is_same_name = Path(self.workbook).name == snapshot.book.path.name
        return is_same_name or self.revision == snapshot.revision

    def may_match(self, snapshot: Snapshot) -> bool:
        """Return whether its workbook has the path of `snapshot`, or may have moved there."""
        old, new = Path(self.workbook), snapshot.book.path
        return self.is_similar(snapshot) and (is_same_file(old, new) or not old.exists())

    def is_exact(self, snapshot: Snapshot) -> bool:
        """Return whether it was made for this very file, unchanged, even if that has moved."""
        return self.revision == snapshot.revision and self.may_match(snapshot)

    def locate(self, recorded_path: str, workbook: Path) -> Path:
        """Return `recorded_path`, or where it is if it moved along with its `workbook`."""
        with suppress(ValueError):  # On Windows, there is no relative path to another drive.
            relative = os.path.relpath(recorded_path, Path(self.workbook).parent)
            if (moved := Path(os.path.normpath(workbook.parent / relative))).exists():
                return moved
        return Path(recorded_path)

    def get_changes(self, snapshot: Snapshot) -> tuple[ScenarioSet, ScenarioSet]:
        """Return the base and the result of the unsaved edits, from a record of either format."""
        if self.saved and self.unsaved:
            return self.saved, self.unsaved
        base = ScenarioSet.from_book(snapshot.book)
        by_name = {each.name: each for each in base.stored_scenarios} | dict(self.scenarios or {})
        my_load = base.my_load if self.my_load is None else self.my_load
        return base, ScenarioSet.from_scenarios(filter(None, by_name.values()), my_load)


class Discovery(NamedTuple):
    """What was found for a workbook that is being opened."""

    copy: Snapshot | None = None
    record: Record | None = None
    problem: str = ""
    """Why a recorded copy could not be loaded."""


def get_record_path(directory: Path, workbook: Path) -> Path:
    return directory / f"{compute_digest(bytes(workbook.resolve()))}.json"


def discover_copy(directory: Path, snapshot: Snapshot) -> Discovery:
    """Find the copy whose link best matches `snapshot`, with the records in `directory` as hints.

    Files beside the workbook are opened only if their names start with its own, since reading
    every file of a synchronised directory would download them all.
    """
    workbook, records = snapshot.book.path, _read_similar_records(directory, snapshot)
    record = next((each for each in records if each.may_match(snapshot)), None)
    recorded = record.locate(record.copy, workbook) if record and record.copy else None
    hinted = (each.locate(each.copy, workbook) for each in records if each.copy)
    candidates = []
    for path in {*hinted, *_list_siblings(workbook)}:
        with suppress(OSError, WorkbookError):
            link = Link.read(read_bytes(path))
            rank = link.count_matches(snapshot.build_link(path))
            is_unlinked = path == recorded and not link.location  # As earlier releases saved it.
            if (rank or is_unlinked) and not path.samefile(workbook):
                candidates.append((rank, path.stat().st_mtime_ns, path))
    if not candidates:
        problem = (
            f"The scenarios of a workbook of this name were saved in {recorded}, which is missing."
        )
        return Discovery(None, record, problem if recorded else "")
    path = max(candidates)[-1]
    try:
        return Discovery(read_snapshot(Source(path)), record)
    except WorkbookError as error:
        problem = f"Scenarios were saved in {path}, which cannot be read. {error.problems[0]}"
        return Discovery(None, record, problem)


def _list_siblings(workbook: Path) -> Iterator[Path]:
    with suppress(OSError):
        for path in workbook.parent.iterdir():
            if path.name.startswith(f"{workbook.stem} ") and path.suffix.lower() == ".xlsx":
                yield path


def _read_similar_records(directory: Path, snapshot: Snapshot) -> list[Record]:
    """Return the records that are similar to `snapshot`, best first, and migrate any old one."""
    ranked = []
    for file in directory.glob("*.json"):
        with suppress(*RECORD_ERRORS):
            if file.suffixes == [".json"] and (record := Record.read(file)).is_similar(snapshot):
                ranked.append(
                    (record.revision == snapshot.revision, file.stat().st_mtime_ns, record)
                )
                if record.may_match(snapshot):
                    _migrate(file, record, snapshot.book.path)
    return [record for *_, record in sorted(ranked, key=lambda each: each[:2], reverse=True)]


def _migrate(file: Path, record: Record, workbook: Path) -> None:
    """Move a first-format record's scenarios to a recovery file, unless its copy is intact."""
    if not record.scenarios and record.my_load is None:
        return
    if not record.seal or own_seal(record.locate(record.copy, workbook)) != record.seal:
        record.write(file.with_suffix(".migrated.unsaved.json"))
    replace(record, scenarios=None, my_load=None, seal="").write(file)
