"""What one run of an analysis starts from: its workbooks, each opened once, and its sampling."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import Concatenate

from lcr_desktop.excel.problems import Problem, WorkbookError
from lcr_desktop.excel.saving import check_destination
from lcr_desktop.excel.source import Source
from lcr_desktop.exhibit.disclosure import Disclosure, format_warning, get_disclosure
from lcr_desktop.workbook.book import Book, linked_system, read_book
from solver.adequacy.system import System
from solver.calibration.evidence import Evidence
from solver.disclosure import Confidential, prefix_message
from solver.errors import InputError
from solver.study import Study
lazy from solver.calibration.fitted import FittedSession


def fitted_system(
    study: Study, system: System, evidence: Evidence | None, threads: int | None
) -> tuple[System, tuple[str, ...]]:
    """With the offsets that its reference runs call for on this study's draws, and what to say."""
    if not (evidence and evidence.runs):
        return system, ()
    session = FittedSession(study, system, evidence, threads)
    return session.system, session.calibration.notes


class Request:
    """A command gives paths, and the window a `Book` with its edits. Nothing is read until needed.

    `tell` hears each of the workbooks' warnings once, as soon as it is found.
    """

    def __init__(
        self,
        *inputs: Path | Book,
        output: Path | None = None,
        years: int | None = None,
        seed: int | None = None,
        threads: int | None = None,
        released: Iterable[Confidential] = (),
        tell: Callable[[list[str]], None] = lambda _: None,
    ) -> None:
        self.paths = [each.path if isinstance(each, Book) else each for each in inputs]
        self.output, self.years, self.seed, self.threads = output, years, seed, threads
        self.released = frozenset(released)
        """The confidential data that the results workbook may contain."""
        self.needs_prices = True
        """An analysis that clears this, before it reads, is not stopped by a Net CONE fault."""
        self.needs_fit = True
        """One that clears this gets each system as typed. `start_session` fits it for itself."""
        self.suggested: Path | None = None
        """Where the analysis writes unless it is told otherwise."""
        self.warnings: list[str] = []
        """About whatever this request has read."""
        self.books_read: list[Book] = []
        self.protected = list(self.paths)
        """Every file that the result rests on, which no output may replace."""
        self._inputs, self._tell = inputs, tell

    @property
    def path(self) -> Path:
        return self.paths[0]

    @cached_property
    def source(self) -> Source:
        """The first workbook, open."""
        source = Source(self.path)
        self.protected += filter(None, [linked_system(source)])
        return source

    @property
    def book(self) -> Book:
        return self.books[0]

    @property
    def books(self) -> list[Book]:
        """With the request's years and seed in place of their own, and their systems fitted."""
        if not self.books_read:
            self.books_read = [
                replace(book, study=book.study.with_sampling(self.years, self.seed))
                for book in self._read_books()
            ]
            self.rests_on(*(book.system_path for book in self.books_read))
            if self.needs_fit:
                self.books_read = list(map(self._fitted, self.books_read))
        return self.books_read

    @property
    def disclosure(self) -> Disclosure:
        return get_disclosure(self.books_read, self.released)

    def read[**Rest, Read](
        self,
        reader: Callable[Concatenate[Source, Rest], Read],
        *args: Rest.args,
        **kwargs: Rest.kwargs,
    ) -> Read:
        """What `reader` makes of the first workbook, as in `request.read(read_points)`."""
        try:
            found = reader(self.source, *args, **kwargs)
        except WorkbookError as error:
            untold = (each for each in error.problems if str(each) not in self.warnings)
            raise WorkbookError(untold) from None
        self.warn(self._in_file(self.path, self.source.problems.warnings))
        self.rests_on()
        return found

    def warn(self, warnings: Sequence[Problem | str]) -> None:
        texts = dict.fromkeys(map(format_warning, warnings))
        new = [text for text in texts if text not in self.warnings]
        self.warnings += new
        self._tell(new)

    def rests_on(self, *paths: Path | None) -> None:
        """Protect these too, and refuse a bad output before the long work starts."""
        self.protected += filter(None, paths)
        if self.output:
            check_destination(self.output, self.protected)

    def suggest(self, path: Path, *, replaces: bool = False) -> None:
        """Name the output, where the user has not. A study is there to be edited, so only
        results may take the place of a file that exists.
        """
        self.suggested = path
        if self.output or any(isinstance(each, Book) for each in self._inputs):
            return  # The window writes nothing until it is asked to.
        if path.exists() and not replaces:
            raise InputError(
                f"{path} is already there. Give -o another name, or this one to replace it."
            )
        self.output = path
        self.rests_on()

    def _fitted(self, book: Book) -> Book:
        system, notes = fitted_system(book.study, book.system, book.evidence, self.threads)
        prefix = f"{book.path.name}: " * bool(self.paths[1:])
        self.warn([prefix_message(prefix, note) for note in notes])
        return replace(book, system=system)

    def _read_books(self) -> list[Book]:
        """All are read before any is refused."""
        books: list[Book] = []
        warnings: list[Problem] = []
        problems: list[Problem] = []
        for place, each in enumerate(self._inputs):
            if isinstance(each, Book):
                books.append(each)
                continue
            try:
                workbook = each if place else self.source
                books.append(read_book(workbook, needs_prices=self.needs_prices))
                warnings += self._in_file(each, books[-1].warnings)
            except WorkbookError as error:
                if len(self.paths) == 1:
                    raise
                problems += self._in_file(each, error.problems)
        if problems:
            raise WorkbookError(sorted(dict.fromkeys(problems), key=lambda each: each.is_warning))
        self.warn(warnings)
        return books

    def _in_file(self, path: Path, problems: Sequence[Problem]) -> tuple[Problem, ...]:
        """Among several workbooks each problem names its own, unless it names a file already."""
        if len(self.paths) == 1:
            return tuple(problems)
        has_namesakes = len({each.name for each in self.paths}) < len(set(self.paths))
        name = str(path) if has_namesakes else path.name
        return tuple(
            one if one.file or (not one.sheet and name in one.message) else replace(one, file=name)
            for one in problems
        )
