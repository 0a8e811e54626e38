"""What commands print. Answers go to standard output; progress and warnings to standard error.

Nothing here reads markup, so a user's text is shown as it was typed.
"""

import json
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import cast

import click
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text
lazy from rich import progress

from lcr_desktop.bundled import STAND_IN_NOTICE
from lcr_desktop.exhibit.values import Exhibit, Section
from solver.progress import announcing_to, reporting_to

KEPT_NOTICES = "lcr.kept"
"""The key of the sentences about files that `-o` would have replaced, for the JSON's warnings."""

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_RULE_UNDER_HEADER = box.Box("    \n" * 2 + " -- \n" + "    \n" * 5, ascii=True)
_UNLIMITED_WIDTH = 10_000


def _text(value: object, style: str = "") -> Text:
    return Text(_CONTROL.sub("?", str(value)), style)


def _print(text: Text, *, stderr: bool = False) -> None:
    console = Console(stderr=stderr)
    # A pipe gets whole lines, which scripts can search.
    console.print(text, soft_wrap=not console.is_terminal)


def say(text: str = "") -> None:
    _print(_text(text))


def heading(text: str) -> None:
    say()
    _print(_text(text, "bold"))


def tell(text: str) -> None:
    """Print to standard error, so that JSON on standard output stays whole."""
    _print(_text(text), stderr=True)


def warn(warnings: Iterable[object]) -> None:
    for warning in warnings:
        _print(Text.assemble(("Warning: ", "yellow"), _text(warning)), stderr=True)


def say_stand_in(stand_in: bool) -> None:
    if stand_in:
        say()
        _print(_text(STAND_IN_NOTICE, "italic"))


def show_table(
    headers: Sequence[str],
    rows: Iterable[Sequence[object]],
    *,
    title: str | None = None,
    left: Sequence[int] = (0,),
) -> None:
    """Print a table of values that are already formatted. Columns not in `left` align right."""
    if title:
        heading(title)
    table = Table(box=_RULE_UNDER_HEADER, show_edge=False, pad_edge=False, collapse_padding=True)
    for index, header in enumerate(headers):
        table.add_column(_text(header), justify="left" if index in left else "right")
    for row in rows:
        table.add_row(*(_text("" if value is None else value) for value in row))
    # A narrow terminal wraps long lines; it must never cut digits off a figure.
    Console(width=_UNLIMITED_WIDTH).print(table)


def print_json(answer: Mapping[str, object]) -> None:
    context = click.get_current_context(silent=True)
    if kept := context and context.meta.get(KEPT_NOTICES):
        answer = {**answer, "warnings": [*cast(Iterable[str], answer.get("warnings", ())), *kept]}
    print(json.dumps(answer, indent=2, allow_nan=False))


@contextmanager
def progress_bar() -> Iterator[None]:
    """Show what the solver reports: a bar on a terminal, and a line for each task in a log."""
    console = Console(stderr=True)
    with (
        _live_bar(console) if console.is_terminal else _logged_tasks(),
        announcing_to(lambda notice: console.print(_text(notice), soft_wrap=True)),
    ):
        yield


@contextmanager
def _logged_tasks() -> Iterator[None]:
    seen: set[str] = set()

    def log(task: str, _fraction: float | None) -> None:
        if task not in seen:
            seen.add(task)
            tell(task)

    with reporting_to(log):
        yield


@contextmanager
def _live_bar(console: Console) -> Iterator[None]:
    label = progress.TextColumn("{task.description}", markup=False)
    columns = (progress.BarColumn(30), progress.TaskProgressColumn(), label)
    with progress.Progress(*columns, console=console, transient=True, redirect_stdout=False) as bar:
        row = bar.add_task("Reading", total=None)

        def show(task: str, fraction: float | None) -> None:
            # `update` cannot take a bar back to pulsing, which is how it shows an unknown length.
            bar.tasks[0].total = None if fraction is None else 1
            bar.update(row, description=_text(task).plain, completed=fraction or 0)

        with reporting_to(show):
            yield


def show_exhibit(exhibit: Exhibit) -> None:
    """Its tables, and then its summary, where the eye comes to rest. Charts are left out."""
    for section in exhibit.sections:
        show_section(section)
    if exhibit.summary or exhibit.years:
        say()
    for sentence in exhibit.summary:
        say(sentence)
    if exhibit.years:
        say(exhibit.sampling)
    say_stand_in(exhibit.stand_in)


def show_section(section: Section) -> None:
    if not (section.rows or section.lead):
        return
    if section.title:
        heading(section.title)
    else:
        say()
    for sentence in section.lead:
        say(sentence)
    rows = section.rows[: section.brief_rows]
    if rows and section.lead:
        say()
    if rows:
        show_table(section.headers, map(section.texts, rows), left=section.text_columns)
    if hidden := len(section.rows) - len(rows):
        say(f"The other {hidden:,} are in the workbook (-o) and the JSON.")
    if section.note:
        say(section.note)
