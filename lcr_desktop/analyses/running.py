"""Runs an analysis from a form, whose controls stand for the command's options."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import click

from lcr_desktop.analyses.analysis import Analysis
from lcr_desktop.analyses.options import parameters
from lcr_desktop.analyses.request import Request
from lcr_desktop.exhibit.values import Exhibit
from lcr_desktop.workbook.book import Book
from lcr_desktop.workbook.names import zone_title
from solver.errors import InputError


@dataclass(frozen=True)
class Finished:
    """One run of an analysis."""

    analysis: Analysis[Any]
    request: Request
    result: Any
    exhibit: Exhibit

    def save(self, path: Path) -> None:
        if self.analysis.save:
            self.analysis.save(path, self.request, self.result, self.exhibit)


def run_analysis(analysis: Analysis[Any], *inputs: Path | Book, **options: object) -> Finished:
    """Run `analysis`. A usage error becomes an `InputError` that names options by caption."""
    request = Request(*inputs)
    try:
        result = analysis.run(request, **options)
    except click.UsageError as error:
        message = re.sub(
            r"(?<!\S)--[a-z-]+", lambda flag: format_caption(flag[0]), error.format_message()
        )
        raise InputError(message) from None
    exhibit = analysis.exhibit(result)
    warned = replace(exhibit, warnings=[*request.warnings, *exhibit.warnings])
    return Finished(analysis, request, result, warned)


def run_form(analysis: Analysis[Any], book: Book, values: Mapping[str, str | bool]) -> Finished:
    """Run `analysis` with `values`, keyed by flag, parsed as the command line parses them.

    A blank value leaves the default. The values of a repeatable option are separated by commas.
    """
    parser = click.Command("", params=parameters(analysis.options))
    arguments = []
    for option in parser.params:
        flag = option.opts[-1]
        if isinstance(value := values[flag], bool):
            arguments += [flag] * value
        else:
            texts = value.split(",") if option.multiple else [value]
            arguments += [f"{flag}={text.strip()}" for text in texts if text.strip()]
    try:
        options = parser.make_context("", arguments).params
    except click.UsageError as error:
        raise InputError(error.format_message()) from None
    return run_analysis(analysis, book, **options)


def list_choices(option: click.Parameter, book: Book) -> dict[str, str] | None:
    """Return the label of each value that `option` takes in `book`, or None for free text."""
    zones: Sequence[str] = book.system.internal_zones
    if option.opts[-1] == "--case":
        return {"": "All"} | {case.name: case.name for case in book.study.cases}
    if option.opts[-1] == "--zone":
        all_zones = {",".join(zones): "All"} if option.multiple else {}
        return {"": "The main zones"} | {zone: zone_title(zone) for zone in zones} | all_zones
    if isinstance(option.type, click.Choice):
        return {value: value for value in ("", *map(str, option.type.choices))}
    return None


def format_caption(flag: str) -> str:
    return flag.lstrip("-").replace("-", " ").capitalize()
