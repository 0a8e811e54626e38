"""What is wrong with a workbook, and where. Readers collect problems so that all show at once."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace

from solver.errors import InputError

SHOWN_PER_SHEET = 50
"""A fault that repeats down 8,760 rows is counted beyond this, not listed."""
_UNREAD_SHOWN = 6
LOCKED = "is locked, or you may not read it."
"""Said of a file, and the one problem that can pass with no change to it."""


@dataclass(frozen=True)
class Problem:
    sheet: str
    """Empty where the problem is with the whole file."""
    cell: str
    """Such as `C5`. Empty where the problem is with the whole sheet."""
    message: str
    """What is wrong, then how to mend it."""
    is_warning: bool = False
    file: str = ""
    """Names the workbook, where it is not the one that the user opened."""

    @property
    def place(self) -> str:
        within = f"{self.sheet}!{self.cell}" if self.cell else self.sheet
        return ", ".join(part for part in (self.file, within) if part)

    def __str__(self) -> str:
        return f"{self.place}: {self.message}" if self.place else self.message


class WorkbookError(InputError):
    """A workbook cannot be used. `problems` holds every reason, then any warnings."""

    def __init__(self, problems: Iterable[Problem]) -> None:
        self.problems = tuple(problems)
        super().__init__("\n".join(str(each) for each in self.problems if not each.is_warning))


def file_error(message: str) -> WorkbookError:
    return WorkbookError([Problem("", "", message)])


@dataclass
class SheetAccount:
    """What was made of one sheet."""

    used: dict[str, tuple[str, str]] = field(default_factory=dict)
    """The columns or rows that were read, by label: each as it was typed, and its cell."""
    unread: dict[str, tuple[str, str]] = field(default_factory=dict)
    """By cell: what was not read, and any hint."""
    defaults: list[str] = field(default_factory=list)
    rows: int | None = None
    """How many were read, where it is a table."""

    def warning(self, sheet: str) -> Problem:
        """One for all that was not read. What has a hint is likeliest to matter, and leads."""
        cells = sorted(self.unread, key=lambda cell: not self.unread[cell][1])
        items = []
        for cell in cells[:_UNREAD_SHOWN]:
            what, hint = self.unread[cell]
            place = f" ({cell})" * (len(cells) > 1 and f" {cell}" not in what)
            items.append(what + place + f", {hint}" * bool(hint))
        if more := cells[_UNREAD_SHOWN:]:
            items.append(f"and {len(more):,} more")
        message = (
            f"{'These were' if cells[1:] else 'This was'} not read: {'; '.join(items)}. "
            "Mend what is input, and start the header or label of your own notes with #."
        )
        return Problem(sheet, cells[0], message, is_warning=True)


Accounts = Mapping[tuple[str, str], SheetAccount]
"""By file and sheet. The file is empty for the one that the user opened."""


class Problems:
    """The problems found so far, each once, and an account of each sheet that was read."""

    def __init__(self) -> None:
        self._listed: dict[Problem, None] = {}
        self._counts: Counter[tuple[str, str, bool]] = Counter()
        self.error_count = 0
        """Rises with every error, even a repeated one, so a reader can tell that it met one."""
        self.accounts: dict[tuple[str, str], SheetAccount] = defaultdict(SheetAccount)
        self._origins: dict[str, Callable[[str], str]] = {}

    def relocate(self, sheet: str, origin: Callable[[str], str]) -> None:
        """For a sheet that was laid out afresh: `origin` gives the user's cell for each of ours."""
        self._origins[sheet] = origin

    def _origin(self, sheet: str, cell: str) -> str:
        return self._origins[sheet](cell) if cell and sheet in self._origins else cell

    def error(self, sheet: str, cell: str, message: str) -> None:
        self.extend([Problem(sheet, self._origin(sheet, cell), message)])

    def warn(self, sheet: str, cell: str, message: str) -> None:
        self.extend([Problem(sheet, self._origin(sheet, cell), message, is_warning=True)])

    def used(self, sheet: str, label: str, typed: str = "", cell: str = "") -> None:
        """Record a column or a labelled row that was read."""
        self.accounts["", sheet].used[label] = typed, self._origin(sheet, cell)

    def unread(self, sheet: str, cell: str, what: str, hint: str = "") -> None:
        """Add to the sheet's one warning of what was filled in, but not read."""
        origin = self._origin(sheet, cell)
        what = what.replace(f" in {cell}", f" in {origin}")
        self.accounts["", sheet].unread.setdefault(origin, (what, hint))

    def assumed(self, sheet: str, sentence: str) -> None:
        """Record a default that was taken. It is shown in the reading, and is no warning."""
        if sentence not in (defaults := self.accounts["", sheet].defaults):
            defaults.append(sentence)

    def adopt_accounts(self, other: Problems, file: str = "") -> None:
        """Take on what another reading used. What it left unread comes with its warnings."""
        for (_, sheet), account in other.accounts.items():
            self.accounts[file, sheet] = replace(account, unread={})

    def extend(self, problems: Iterable[Problem]) -> None:
        for problem in problems:
            self.error_count += not problem.is_warning
            if problem not in self._listed:
                kind = (problem.file, problem.sheet, problem.is_warning)
                self._counts[kind] += 1
                if self._counts[kind] <= SHOWN_PER_SHEET:
                    self._listed[problem] = None

    @property
    def errors(self) -> tuple[Problem, ...]:
        return self._of(is_warning=False)

    @property
    def warnings(self) -> tuple[Problem, ...]:
        unread = (each.warning(sheet) for (_, sheet), each in self.accounts.items() if each.unread)
        return (*self._of(is_warning=True), *unread)

    def raise_errors(self) -> None:
        if self.error_count:
            raise WorkbookError(self.errors + self.warnings)

    def _of(self, *, is_warning: bool) -> tuple[Problem, ...]:
        listed = [each for each in self._listed if each.is_warning == is_warning]
        unlisted = [
            Problem(sheet, "", f"{count - SHOWN_PER_SHEET:,} more are not listed.", warns, file)
            for (file, sheet, warns), count in self._counts.items()
            if warns == is_warning and count > SHOWN_PER_SHEET
        ]
        return (*listed, *unlisted)
