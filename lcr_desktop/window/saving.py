"""Save and Save as for one open study: the questions and notices around its `StudyFile`."""

from contextlib import suppress
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Signal

from lcr_desktop.window import dialogs
from lcr_desktop.window.file_writer import Callback, FileWriter
from lcr_desktop.window.recovery import Recovery
lazy from lcr_desktop.window.study_screen import StudyScreen
lazy from lcr_desktop.workbook.storage.merging import ScenarioSet
lazy from lcr_desktop.workbook.storage.records import Discovery, Record, get_record_path
lazy from lcr_desktop.workbook.storage.snapshot import Snapshot
lazy from lcr_desktop.workbook.storage.study_file import (
    DestinationRequiredError,
    SaveConflictError,
    SaveRequest,
    SaveResult,
    StudyFile,
)


class Saver(QObject):
    saved = Signal(Path)
    """Gives the path of the open workbook, which the save may have changed."""

    def __init__(
        self, study: StudyScreen, snapshot: Snapshot, writer: FileWriter, directory: Path
    ) -> None:
        """`directory` holds this computer's records. Call `restore` next."""
        super().__init__(study)
        self.file = StudyFile(snapshot, study.document, directory)
        self._study, self._writer, self._directory = study, writer, directory
        self._offered_copy = ""
        """Stays in the record until another copy is in use."""
        self._is_saving = False
        self._queued: list[Callback] = []
        study.market_chosen.connect(self._write_record)

    def restore(self, discovery: Discovery) -> str:
        """Load what provably belongs to this workbook, and offer the rest. Return any news."""
        study, snapshot, (copy, record, problem) = self._study, self.file.snapshot, discovery
        self._offered_copy = str(copy.book.path) if copy else record.copy if record else ""
        news = ""
        if copy and copy.is_copy_of(snapshot):
            self._attach(copy)
            news = f"The scenarios are from {copy.book.path.name}, and Save writes there."
        elif copy:
            text = (
                f"{copy.book.path.name} was saved from an earlier version of this workbook, or "
                f"from another of its name. It holds {ScenarioSet.from_book(copy.book).describe()}."
            )
            study.add_notice(text, {"Continue with it": partial(self._attach, copy)})
        elif problem:
            study.add_notice(problem)
        if record and record.market:
            market = record.locate(record.market, snapshot.book.path)
            if record.is_exact(snapshot):
                study.use_market(market)
            else:
                text = f"A workbook of this name last took its market from {market}."
                study.add_notice(text, {"Use that market": partial(study.use_market, market)})
        self._recovery = Recovery(study, self.file, self._directory)
        return news

    def close(self) -> None:
        self._recovery.close()

    def reload(self, snapshot: Snapshot) -> None:
        notices, removed = self.file.reload(snapshot)
        for notice in notices:
            self._study.add_notice(notice)
        if removed.scenarios:
            restore = partial(self._study.document.recover, ScenarioSet(), removed)
            text = f"{self.file.path.name} no longer holds {removed.describe()}."
            self._study.add_notice(text, {"Restore": restore})
        self._write_record()

    def save(
        self, then: Callback = lambda: None, path: Path | None = None, *, overwrite: bool = False
    ) -> None:
        """Save the work as it stands once any earlier save ends. See `SaveRequest.run`."""
        if self._is_saving:
            self._queued.append(partial(self.save, then, path, overwrite=overwrite))
        else:
            self.submit(self.file.prepare_save(), then, path, overwrite=overwrite)

    def save_as(self) -> None:
        title = "Save the study and its scenarios as"
        self._writer.choose_beside(title, "scenarios", partial(self.save, lambda: None))

    def submit(
        self, request: SaveRequest, then: Callback, path: Path | None, *, overwrite: bool = False
    ) -> None:
        def retry(path: Path | None, *, overwrite: bool = False) -> None:
            if request.updated:
                self.submit(request, then, path, overwrite=overwrite)
            else:
                self.save(then, path, overwrite=overwrite)

        def choose_path(title: str = "Save the study and its scenarios as") -> None:
            self._writer.choose_beside(title, "updated" if request.updated else "scenarios", retry)

        def finish(result: SaveResult) -> list[str]:
            self._is_saving = False
            self.file.finish_save(result)
            self._offered_copy = ""
            self._write_record()
            self.saved.emit(self.file.path)
            while self._queued and not self._is_saving:
                self._queued.pop(0)()
            return result.merge.notices

        def handle_error(error: Exception) -> bool:
            self._is_saving = False
            self._queued.clear()
            if isinstance(error, DestinationRequiredError):
                choose_path(str(error))
            elif isinstance(error, SaveConflictError):
                replace_file = partial(retry, path, overwrite=True)
                choices: dict[str, Callback] = {
                    "Save &as…": choose_path,
                    "&Replace it, and keep a backup": replace_file,
                }
                dialogs.ask(self._study.window(), str(error), choices)
            return isinstance(error, DestinationRequiredError | SaveConflictError)

        self._is_saving = True
        run = partial(request.run, path, overwrite=overwrite)
        self._writer.write(path or request.destination, run, then, finish, handle_error)

    def _attach(self, copy: Snapshot) -> None:
        for notice in self.file.attach_copy(copy):
            self._study.add_notice(notice)

    def _write_record(self) -> None:
        snapshot, market = self.file.snapshot, self._study.market_path
        if self.file.copy or market:
            copy = self.file.copy or self._offered_copy
            record = Record(
                str(self.file.path), snapshot.revision, str(copy or ""), str(market or "")
            )
            with suppress(OSError):
                record.write(get_record_path(self._directory, self.file.path))
