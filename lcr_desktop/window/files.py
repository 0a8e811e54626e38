"""The File menu's commands that write a workbook."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Protocol

from lcr_desktop.window import dialogs
from lcr_desktop.window.dialogs import explain
from lcr_desktop.window.file_writer import Callback, FileWriter, StudyWindow
from lcr_desktop.window.saving import Saver
lazy from lcr_desktop.analyses.cycle import import_units
lazy from lcr_desktop.analyses.cycle.drafting import Draft, draft_next_year
lazy from lcr_desktop.window.export import Export, ExportDialog, writer
lazy from lcr_desktop.window.next_year import YearGuide
lazy from lcr_desktop.window.study_screen import StudyScreen
lazy from lcr_desktop.workbook.writer import save_book, start_workbook


class Window(StudyWindow, Protocol):
    """What the commands need of the main window."""

    saver: Saver | None

    def open(self, path: Path, *, is_new: bool = False) -> None: ...
    def read(self, path: Path, *, is_new: bool = False) -> None: ...
    def when_safe(self, then: Callback) -> None: ...


class Files:
    def __init__(self, window: Window, file_writer: FileWriter) -> None:
        self._window, self._parent, self._writer = window, window.window(), file_writer
        self.last_export: Export | None = None
        """The open study's."""

    def new_study(self) -> None:
        def written(path: Path) -> None:
            text = (
                f"{path.name} starts with NYISO's 2026-27 figures. Put yours in it with Excel: "
                "each time that you save it, this window solves it again."
            )
            # With unsaved work, opening asks a question of its own, and one is enough.
            asks = self._window.study is not None and self._window.study.document.unsaved
            self._window.open(path, is_new=True)
            if not asks:
                self._offer_excel(path, text, dismiss="&Not now")

        def chosen(path: Path) -> None:
            self._writer.write(path, partial(start_workbook, path), partial(written, path))

        suggested = self._window.preferences.folder / "LCR study.xlsx"
        dialogs.choose_destination(
            self._parent, "Start a study from the template", suggested, chosen
        )

    def import_units(self) -> None:
        """NYISO's table of generators becomes a new workbook, which is then opened."""
        said: list[str] = []
        my_load = self._window.study.document.my_load if self._window.study else {}

        def write(table: Path, path: Path) -> None:
            fleet = import_units.import_fleet(table)
            import_units.write_fleet(path, fleet, my_load)
            said.extend([*import_units.summary(fleet), *(f"Warning. {w}" for w in fleet.warnings)])

        def written(path: Path) -> None:
            def show() -> None:
                self._window.read(path, is_new=True)
                dialogs.show_list(self._parent, f"The generators in {path.name}", said)

            self._window.when_safe(show)

        def chosen(table: Path, path: Path) -> None:
            self._writer.write(path, partial(write, table, path), partial(written, path))

        def found(table: Path) -> None:
            suggested = table.with_name(f"{table.stem} system.xlsx")
            dialogs.choose_destination(
                self._parent, "Save it as", suggested, partial(chosen, table)
            )

        title = "Choose NYISO's generator workbook, or its table as CSV"
        dialogs.choose_workbook(
            self._parent, self._window.preferences.folder, found, title=title, also=".csv"
        )

    def start_next_year(self, study: StudyScreen) -> None:
        """Changes on screen come along as one more scenario."""
        document = study.document
        unnamed = document.scenarios_to_save[len(document.scenarios) :]
        named = (replace(each, name=document.new_name()) for each in unnamed)
        book = replace(document.book_to_export, scenarios=(*document.scenarios, *named))

        def chosen(guide: YearGuide, path: Path) -> None:
            def written() -> None:
                guide.accept()
                self._window.open(path, is_new=True)

            new = guide.book
            write = partial(save_book, path, new, include_system=new.system != book.system)
            self._writer.write(path, partial(write, new_year=True), written)

        def save(guide: YearGuide) -> None:
            suggested = self._writer.suggest_directory(book.path) / guide.new_name(book)
            title = "Save next year's study"
            dialogs.choose_destination(guide, title, suggested, partial(chosen, guide))

        def drafted(found: Draft) -> None:
            if study is self._window.study:
                YearGuide(self._parent, found, save).open()

        def failed(error: Exception) -> None:
            dialogs.tell(self._parent, explain(error))

        task, draft = "Starting next year's study", partial(draft_next_year, book)
        self._window.worker.submit(
            "next year", task, draft, drafted, failed, lasting=True, aside=True
        )

    def update_inputs(self, study: StudyScreen) -> None:
        """The same guide, for the workbook's own year."""
        if not (saver := self._window.saver):
            return
        # Prepared now, so that whatever the workbook gains while the guide is open is detected.
        book, request = study.document.book_to_save, saver.file.prepare_save()

        def submit(guide: YearGuide, path: Path | None) -> None:
            def reload() -> None:
                guide.accept()
                self._window.read(saver.file.path)

            saver.submit(replace(request, updated=guide.book), reload, path)

        def save(guide: YearGuide) -> None:
            if request.destination == book.path:
                submit(guide, None)
            else:
                title = f"Name the updated study: {book.path.name} is left as it is"
                self._writer.choose_beside(title, "updated", partial(submit, guide), guide)

        YearGuide(self._parent, Draft(book), save).open()

    def export_results(self, study: StudyScreen) -> None:
        """The results for the inputs on screen, with whatever the user chooses to go with them."""

        def offer(path: Path) -> None:
            if not self._writer.deferred:
                self._offer_excel(path, f"The results are in {path}.", dismiss="&Done")

        def chosen(export: Export, path: Path) -> None:
            write = partial(writer(study, export), path)
            self._writer.write(path, write, partial(offer, path), solves=True)

        def described(export: Export) -> None:
            self.last_export = export
            self._writer.choose_beside("Export the results", "results", partial(chosen, export))

        ExportDialog(study, self.last_export or Export(), described).open()

    def _offer_excel(self, path: Path, text: str, *, dismiss: str) -> None:
        opening = {"&Open it in Excel": partial(dialogs.open_elsewhere, self._parent, path)}
        dialogs.ask(self._parent, text, opening, dismiss=dismiss)
