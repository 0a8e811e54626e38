"""What holds for a whole workbook: its format version, its year, and no sheet left unread."""

import re
from collections.abc import Collection, Iterable, Sequence
from typing import Any

from lcr_desktop import __version__
from lcr_desktop.excel.cells import figures_outside
from lcr_desktop.excel.grid import Grid
from lcr_desktop.excel.headers import Matcher, find_header, is_laid_out_as
from lcr_desktop.excel.problems import Problem, Problems, WorkbookError
from lcr_desktop.excel.schema import Field, Sheet, SheetLayout
from lcr_desktop.excel.source import Source
from lcr_desktop.excel.tables import Row, read_labels
from lcr_desktop.excel.words import NOTE_WORD, YEARS, Speller, is_notes
from lcr_desktop.workbook.sheet_names import find_named_sheets, get_original_name
from lcr_desktop.workbook.sheets import study, system
from lcr_desktop.workbook.sheets.study import LATEST_VERSION, VERSION
lazy from lcr_desktop.workbook.catalogue import further_sheets

_RUN = "Run"
_EARLIER = re.compile(r"\b(last year|prior|previous|old|superseded)\b", re.IGNORECASE)
_FAMILIES = {
    system.LOAD: 'No level of the LFU sheet has "{}" as its Load Shape.',
    system.PROFILES: "No unit has a Profile that it gives.",
}


def read_versioned(
    source: Source,
    sheet: Sheet,
    *,
    required: bool = False,
    only: Sequence[Field[Any]] | None = None,
) -> Row:
    """`read_labels`, for a sheet that has a Format Version."""
    row = read_labels(source, sheet, required=required, only=only and (*only, VERSION))
    if row[VERSION] > LATEST_VERSION:
        message = (
            f"{source.path.name} is in format version {row[VERSION]}, but LCR Desktop "
            f"{__version__} reads only up to version {LATEST_VERSION}. Install a later LCR Desktop."
        )
        raise WorkbookError([Problem(row.sheet, row.cell(VERSION), message)])
    return row


def check_years(problems: Problems, capability_year: str) -> None:
    """Warn of each header or label read so far that speaks of a year other than the study's."""
    studied = YEARS.search(capability_year)
    for (file, sheet), account in problems.accounts.items():
        for label, (typed, cell) in account.used.items():
            if _EARLIER.search(typed) or (studied and _is_other_year(typed, int(studied[1]))):
                message = (
                    f'"{typed}" was read as {label}, but the study is for {capability_year}. '
                    "Check that the figures are that year's, and mend the wording."
                )
                problems.extend([Problem(sheet, cell, message, True, file)])


def _is_other_year(text: str, year: int) -> bool:
    """A span of several years is the history behind an average, and a winter runs into the next."""
    spans = YEARS.findall(text)
    named = {int(first) for first, last in spans if not last or (int(last) - int(first)) % 100 == 1}
    return bool(named) and named.isdisjoint((year, year + ("winter" in text.casefold())))


def account_for_sheets(source: Source) -> None:
    """Report the sheets that no command reads. Call it once the reading is done."""
    problems = source.problems
    read = {sheet for (file, sheet), each in problems.accounts.items() if each.used and not file}
    for name in read:
        if (original := get_original_name(name)) and original in source.sheet_names:
            message = f'It is named as a copy of "{original}", and both count. Rename or delete it.'
            problems.warn(name, "", message)
    left = [name for name in source.sheet_names if name not in read and not _is_plainly_notes(name)]
    left = _undeclared(source, left, (*study.SHEETS, *system.SHEETS[:-1]))
    if not left:
        return
    declared = (*study.SHEETS, *system.SHEETS, *further_sheets())
    # After an error, a sheet may be unused only because the rows that call on it were refused.
    reads_system = not problems.error_count and not read.isdisjoint(source.names_of(system.LOAD))
    for name in _undeclared(source, left, further_sheets()):
        try:
            reason = _why_unread(source, source.grid(name), declared, reads_system=reads_system)
        except WorkbookError:  # It is too large or damaged, but no command needs it.
            reason = None if is_notes(name) else ""
        if reason is not None:
            mark = "If it is your own notes, start its name with #."
            problems.warn(
                name, "", " ".join(filter(None, ("This sheet was not read.", reason, mark)))
            )


def _is_plainly_notes(name: str) -> bool:
    """`Maintenance notes` is not, until its headers have been seen."""
    return is_notes(name) and (name[0] == "#" or NOTE_WORD.sub("", name).strip() in ("", name))


def _undeclared(source: Source, names: list[str], sheets: Iterable[Sheet]) -> list[str]:
    known = {name for sheet in (sheets if names else ()) for name in source.names_of(sheet)}
    return [name for name in names if name not in known]


def _why_unread(
    source: Source, grid: Grid, declared: Collection[Sheet], *, reads_system: bool
) -> str | None:
    """None where the sheet calls for no warning."""
    if _is_our_output(source, grid.name):
        return None
    if (original := get_original_name(grid.name)) and original in source.sheet_names:
        return f'It is named as a copy of "{original}", which is the one that counts.'
    absent = [sheet for sheet in declared if sheet not in _FAMILIES and not source.has(sheet)]
    speller = Speller((name, sheet) for sheet in absent for name in (sheet.name, *sheet.aliases))
    near = next(iter(speller.nearest(grid.name, absent)), None)
    fitting = near if near and is_laid_out_as(grid, near) else _best_fit(grid, absent)
    if is_notes(grid.name):  # Unless it is named after the very input that it is laid out as.
        return (
            f'If it is meant as input, name it "{near.name}".' if near and near is fitting else None
        )
    if not fitting and not _holds_figures(grid):
        return None
    if not fitting and is_laid_out_as(grid, system.LOAD):
        return _why_hours_are_unread(source, grid.name, reads_system=reads_system)
    present = [sheet for sheet in declared if sheet not in _FAMILIES and source.has(sheet)]
    if (twin := _best_fit(grid, filter(None, (fitting, *present)))) and twin is not fitting:
        return f'It is laid out like "{source.names_of(twin)[0]}", which is the one that counts.'
    near = fitting or near
    return f'If it is meant as input, name it "{near.name}".' if near else ""


def _why_hours_are_unread(source: Source, name: str, *, reads_system: bool) -> str | None:
    for sheet, reason in _FAMILIES.items():
        members = {each: short for short, each in find_named_sheets(source, sheet).items()}
        if name in members or name in source.names_of(sheet):
            if not source.has(system.LOAD):
                return "There is no Load sheet beside it." if name in members else None
            return reason.format(members.get(name)) if reads_system else None
    return 'If it is hourly input, start its name with "Load" or "Profiles".'


def _best_fit(grid: Grid, sheets: Iterable[Sheet]) -> Sheet | None:
    """The sheet whose headers or labels it bears, whatever it is called."""

    def score(sheet: Sheet) -> int:
        if not is_laid_out_as(grid, sheet):
            return 0
        if sheet.layout is not SheetLayout.TABLE:
            return len(Matcher(sheet.fields).found_in(grid))
        header = find_header(grid, sheet)
        # A header of one word, such as `Zone` or `Date`, tells only if it stands alone.
        is_telling = header and (header.score > 1 or sum(map(bool, header.texts)) == 1)
        return header.score if header and is_telling else 0

    scores = {sheet: score(sheet) for sheet in sheets}
    return max((sheet for sheet in scores if scores[sheet]), key=scores.__getitem__, default=None)


def _holds_figures(grid: Grid) -> bool:
    return next(figures_outside(grid, set(), set()), None) is not None


def is_report(source: Source) -> bool:
    """Whether it has our Run sheet, which names this program."""
    rows = source.grid(_RUN).rows[:12] if _RUN in source.sheet_names else []
    return any(str(cell).startswith("LCR Desktop ") for row in rows for cell in row)


def _is_our_output(source: Source, name: str) -> bool:
    """Every page of a report has the subtitle of its Run sheet, and may have a sheet of data."""

    page = name.removesuffix(" data")
    grid = source.grid(page if page in source.sheet_names else name)
    if not grid.width:
        return False
    if grid.name in (
        study.ALIGNMENT_RESULTS,
        study.UPDATE_RESULTS,
    ):  # These stand in a study, with no Run.
        return grid.text(1, 0).startswith("Capability Year ")
    if grid.name == "Gaps":
        return grid.text(0, 0) == "Gaps that were filled"
    if not is_report(source):
        return False
    # A page may add an author or a what-if's mark to the subtitle.
    subtitle, own = source.grid(_RUN).text(1, 0), grid.text(1, 0)
    return subtitle in own if subtitle else not own
