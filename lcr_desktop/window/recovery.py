"""Unsaved work, written beside the window's settings so that it survives a crash."""

import secrets
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path

from PySide6.QtCore import QLockFile, QObject, QTimer

from lcr_desktop.window import dialogs
from lcr_desktop.window.widgets import say
lazy from lcr_desktop.window.study_screen import StudyScreen
lazy from lcr_desktop.workbook.storage.records import RECORD_ERRORS, Record, get_record_path
lazy from lcr_desktop.workbook.storage.study_file import StudyFile

_DEBOUNCE_MS = 400
_SUFFIX = ".unsaved.json"


def _create_lock(file: Path) -> QLockFile:
    """Return a lock that is released when its process ends, however it ends."""
    lock = QLockFile(f"{file}.lock")
    lock.setStaleLockTime(0)
    return lock


def _lock_abandoned_files(directory: Path) -> Iterator[tuple[Path, QLockFile]]:
    """Yield each recovery file that no running window holds, newest first, with its lock."""
    with suppress(OSError):
        for file in sorted(directory.glob(f"*{_SUFFIX}"), key=lambda f: -f.stat().st_mtime):
            if (lock := _create_lock(file)).tryLock(0):
                yield file, lock


def find_interrupted_workbook(directory: Path) -> Path | None:
    """Return the last workbook that had unsaved work when a window ended without asking."""
    for file, lock in _lock_abandoned_files(directory):
        lock.unlock()
        with suppress(*RECORD_ERRORS):
            if (path := Path(Record.read(file).workbook)).exists():
                return path
    return None


class Recovery(QObject):
    """Restores one study's abandoned work, and writes its own recovery file after each change."""

    def __init__(self, study: StudyScreen, study_file: StudyFile, directory: Path) -> None:
        super().__init__(study)
        self._study, self._document, self._study_file = study, study.document, study_file
        key = get_record_path(directory, study_file.path).stem
        self._file = directory / f"{key}.{secrets.token_hex(4)}{_SUFFIX}"
        self._locks = [_create_lock(self._file)]
        """Its own, then those of the files that it offers."""
        self._timer = QTimer(self, singleShot=True, interval=_DEBOUNCE_MS)
        self._timer.timeout.connect(self._write)
        self._document.changed.connect(self._schedule_write)
        for file, lock in _lock_abandoned_files(directory):
            if self._offer(file, is_expected=file.name.startswith(key)):
                self._locks.append(lock)
            else:
                lock.unlock()

    def close(self) -> None:
        """Delete the recovery file, since the work is saved or the user has discarded it."""
        self._document.changed.disconnect(self._schedule_write)
        self._timer.stop()
        _delete(self._file)
        for lock in self._locks:
            lock.unlock()

    def _offer(self, file: Path, *, is_expected: bool) -> bool:
        """Restore `file` if it is this revision's. Return whether it awaits the user's choice."""
        try:
            record = Record.read(file)
        except RECORD_ERRORS:
            if is_expected:
                with suppress(OSError):
                    kept = file.replace(file.with_suffix(".damaged"))
                    self._study.add_notice(f"Unsaved work could not be recovered from {kept}.")
            return False
        if record.is_exact(self._study_file.snapshot):
            self._restore(file, record)
        elif record.may_match(self._study_file.snapshot):
            edited = record.get_changes(self._study_file.snapshot)[1]
            text = (
                f"This computer has unsaved work on a workbook named {Path(record.workbook).name}"
                f", which may be this one: {edited.describe()}."
            )
            actions = {
                "Recover it": partial(self._restore, file, record),
                "Discard it": partial(_delete, file),
            }
            self._study.add_notice(text, actions)
            return True
        return False

    def _restore(self, file: Path, record: Record) -> None:
        notices = self._document.recover(*record.get_changes(self._study_file.snapshot))
        text = "Your unsaved work has been recovered. Save keeps it, and Undo takes it away."
        say(self._study.recovered, " ".join([text, *notices]))
        if self._write():
            _delete(file)

    def _schedule_write(self) -> None:
        if not self._document.unsaved:
            self._write()
        elif not self._timer.isActive():
            self._timer.start()

    def _write(self) -> bool:
        """Update the recovery file, and return whether that succeeded."""
        document, snapshot = self._document, self._study_file.snapshot
        if not document.unsaved:
            self._study.recovered.hide()
            _delete(self._file)
            self._locks[0].unlock()
            return True
        try:
            self._file.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            if not self._locks[0].isLocked():
                self._locks[0].tryLock(0)
            path = str(snapshot.book.path)
            record = Record(path, snapshot.revision, saved=document.saved, unsaved=document.work)
            record.write(self._file)
        except OSError as error:
            text = f"Save often: unsaved work cannot be kept for recovery. {dialogs.explain(error)}"
            say(self._study.recovered, text)
            return False
        return True


def _delete(file: Path) -> None:
    with suppress(OSError):
        file.unlink()
