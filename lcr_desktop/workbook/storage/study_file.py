"""Where one open study is saved, and the read, merge and write that saves it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Protocol

from lcr_desktop.excel.keeping import is_same_file, own_seal, verify_checksum
from lcr_desktop.excel.problems import WorkbookError
from lcr_desktop.excel.saving import check_destination
from lcr_desktop.excel.source import Source, read_bytes
from lcr_desktop.excel.words import listed
from lcr_desktop.workbook.book import LEFT_OUT, Book
from lcr_desktop.workbook.storage.merging import MergeResult, ScenarioSet, merge_sets
from lcr_desktop.workbook.storage.records import discover_copy
from lcr_desktop.workbook.storage.snapshot import (
    LINK_PROPERTY,
    Link,
    Snapshot,
    compute_revision,
    read_snapshot,
)
from lcr_desktop.workbook.writer import save_book


class Editor(Protocol):
    """The holder of a study's edits and their undo history."""

    book: Book
    work: ScenarioSet

    def rewrite_history(self, transform: Callable[[ScenarioSet], ScenarioSet]) -> None: ...
    def mark_saved(self, saved: ScenarioSet) -> None: ...


class DestinationRequiredError(Exception):
    """The user must name a file. The message is a title for the file dialog."""


class SaveConflictError(Exception):
    """The destination holds content that cannot be merged. The message says what."""


@dataclass(frozen=True)
class SaveResult:
    request: SaveRequest
    path: Path
    merge: MergeResult
    """What was written."""
    content: bytes
    revision: str
    is_copy: bool
    """Whether the open workbook stays open. Otherwise `path` is now the open workbook."""


@dataclass(frozen=True)
class SaveRequest:
    """The state that a save needs, captured so that another thread can run it."""

    workbook: Snapshot
    submitted: ScenarioSet
    base: ScenarioSet
    """What `destination` held when it was last read or written."""
    destination: Path | None
    loaded_inputs: frozenset[str]
    """The `inputs_digest` of each version of the workbook that has been loaded."""
    written_by_checksum: Mapping[str, ScenarioSet]
    """What earlier saves wrote, which need not be parsed again."""
    record_directory: Path
    updated: Book | None = None
    """New inputs and scenarios to write, in place of those of `workbook` and `submitted`."""

    def run(self, chosen: Path | None = None, *, overwrite: bool = False) -> SaveResult:
        """Write to the file that the user has `chosen`, or else to the study's destination.

        Scenarios that the destination has gained are merged. If it holds anything else that was
        never loaded, raise `SaveConflictError`, or with `overwrite` or `chosen` back it up.
        """
        origin = self.workbook.book.path
        path = chosen or self._find_destination()
        is_in_place = path == origin or is_same_file(path, origin)
        check_destination(path, [] if is_in_place and own_seal(origin) else [origin])
        link = self.workbook.build_link(path)
        ours = ScenarioSet.from_book(self.updated) if self.updated else self.submitted
        merge, replaced_checksum = MergeResult(ours, [], {}), ""
        if path.exists():
            content = read_bytes(path)
            is_destination = bool(self.destination and is_same_file(path, self.destination))
            if is_destination or Link.read(content) == link:
                base = self.base if is_destination else ScenarioSet.from_book(self.workbook.book)
                try:
                    merge = merge_sets(base, ours, self._read_scenarios(path, content))
                    if merge.overridden_load_mw:
                        raise SaveConflictError(describe_overridden_load(path, merge))
                    replaced_checksum = verify_checksum(content)
                except SaveConflictError:
                    if not (overwrite or chosen):
                        raise
        is_linked = not (is_in_place or self.updated or self.destination == origin)
        if not is_linked:
            link = Link.read(self.workbook.book.content if is_in_place else b"")
        book = self.updated or self.workbook.book
        save_book(
            path,
            merge.merged.apply_to(book),
            include_system=book.system != self.workbook.book.system,
            in_place=is_in_place,
            replaced_checksum=replaced_checksum,
            properties={LINK_PROPERTY: " ".join(link)} if link.location else None,
        )
        content = read_bytes(path)
        revision, is_copy = compute_revision(path, content), is_linked and origin.exists()
        return SaveResult(self, origin if is_in_place else path, merge, content, revision, is_copy)

    def _find_destination(self) -> Path:
        origin = self.workbook.book.path
        if not (target := self.destination or origin).exists():
            raise DestinationRequiredError(f"{target.name} is missing: name a file to save in")
        # The open workbook may have been edited in another program since it was read.
        if self.destination and (target != origin or own_seal(origin)):
            return target
        # Another window may have saved a copy, or its drive may be back, since the study opened.
        copy = discover_copy(self.record_directory, self.workbook).copy
        if copy and copy.is_copy_of(self.workbook):
            return copy.book.path
        title = f"Name a copy for your scenarios: {origin.name} is left as it is"
        raise DestinationRequiredError(title)

    def _read_scenarios(self, path: Path, content: bytes) -> ScenarioSet:
        """Raise `SaveConflictError` if the file holds anything else that the save would lose."""
        if not (checksum := verify_checksum(content)):
            raise SaveConflictError(f"{path.name} has been edited in another program.")
        if checksum in self.written_by_checksum:
            return self.written_by_checksum[checksum]
        try:
            existing = read_snapshot(Source(path, content))
        except WorkbookError as error:
            raise SaveConflictError(f"{path.name} cannot be read. {error.problems[0]}") from None
        if existing.inputs_digest not in self.loaded_inputs:
            raise SaveConflictError(
                f"{path.name} holds other inputs than the ones in this window, which would take "
                "their place."
            )
        if faults := [str(each) for each in existing.book.warnings if LEFT_OUT in each.message]:
            heading = f"Part of {path.name} could not be read, and would not be saved."
            raise SaveConflictError("\n\n".join([heading, *faults[:5]]))
        return ScenarioSet.from_book(existing.book)


class StudyFile:
    """Keeps an `Editor` consistent with its workbook, and with any copy that has its scenarios."""

    def __init__(self, snapshot: Snapshot, editor: Editor, record_directory: Path) -> None:
        self.snapshot = snapshot
        self.copy: Path | None = None
        self._editor, self._record_directory = editor, record_directory
        self._saved = ScenarioSet.from_book(snapshot.book)
        self._loaded_inputs = {snapshot.inputs_digest}
        self._written_by_checksum: dict[str, ScenarioSet] = {}

    @property
    def path(self) -> Path:
        return self.snapshot.book.path

    @property
    def destination(self) -> Path | None:
        """None for a workbook that another program wrote, until it has a copy."""
        return self.copy or (self.path if self.snapshot.checksum else None)

    def reload(self, snapshot: Snapshot) -> tuple[list[str], ScenarioSet]:
        """Merge the workbook's changes. Return any notices, and the scenarios that it removed."""
        old, new = (ScenarioSet.from_book(each.book) for each in (self.snapshot, snapshot))
        self.snapshot, before = snapshot, self._editor.work
        self._loaded_inputs.add(snapshot.inputs_digest)
        merge = merge_sets(old, before, new, follow_theirs=True)
        self._editor.rewrite_history(
            lambda work: merge_sets(old, work, new, follow_theirs=True).merged
        )
        self._mark_saved(self._saved if self.copy else new)
        names = {scenario.name for scenario in merge.merged.scenarios}
        removed = tuple(scenario for scenario in before.scenarios if scenario.name not in names)
        notices = [describe_overridden_load(self.path, merge)] * bool(merge.overridden_load_mw)
        return [*merge.notices, *notices], ScenarioSet(removed)

    def forget_inputs(self) -> None:
        """Call when the workbook disappears, since the next file at its path may be any study."""
        self._loaded_inputs.clear()
        self._written_by_checksum.clear()

    def attach_copy(self, copy: Snapshot) -> list[str]:
        """Load the scenarios of `copy`, and save there from now on. Return any notices."""
        stored = ScenarioSet.from_book(copy.book)
        # The copy's deletions apply only if the workbook is still the one that it was saved from.
        is_exact = copy.is_copy_of(self.snapshot)
        base = ScenarioSet.from_book(self.snapshot.book) if is_exact else ScenarioSet()
        notices = merge_sets(base, stored, self._editor.work).notices
        self._editor.rewrite_history(lambda work: merge_sets(base, stored, work).merged)
        self.copy = copy.book.path
        self._mark_saved(stored)
        return notices

    def prepare_save(self) -> SaveRequest:
        return SaveRequest(
            self.snapshot,
            self._editor.work,
            self._saved,
            self.destination,
            frozenset({*self._loaded_inputs, self.snapshot.inputs_digest}),
            dict(self._written_by_checksum),
            self._record_directory,
        )

    def finish_save(self, result: SaveResult) -> None:
        """Apply what the save merged to the editor, which may have been edited meanwhile."""
        written, checksum = result.merge.merged.normalise(), verify_checksum(result.content)
        if not result.request.updated:  # Updated inputs are unknown until they are reloaded.
            self._written_by_checksum[checksum] = written
        self.copy = result.path if result.is_copy else None
        if not result.is_copy:
            book = written.apply_to(self.snapshot.book).relocate(result.path, result.content)
            self.snapshot = replace(
                self.snapshot, book=book, revision=result.revision, checksum=checksum
            )
            self._editor.book = book
        submitted = result.request.submitted
        self._editor.rewrite_history(
            lambda work: merge_sets(submitted, work, result.merge.merged, follow_theirs=True).merged
        )
        self._mark_saved(written)

    def _mark_saved(self, saved: ScenarioSet) -> None:
        self._saved = saved
        self._editor.mark_saved(saved)


def describe_overridden_load(path: Path, merge: MergeResult) -> str:
    loads = (f"{mw:,g} MW in {zone}" for zone, mw in merge.overridden_load_mw.items())
    return f"My Load has become {listed(loads)} in {path.name}, which is not what this window has."
