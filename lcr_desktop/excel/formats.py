"""The formatting that changes how a cell is read, in a form that every file type shares."""

import re
from collections.abc import Sequence
from datetime import datetime
from itertools import pairwise
from typing import NamedTuple

from lcr_desktop.excel.grid import (
    Grid,
    Merged,
    Percent,
    Place,
    RawCell,
    check_extent,
    measure_extent,
    strays_among,
)

_SUPERSCRIPTS = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹", ",")


class Style(NamedTuple):
    """The style of a cell, or of a run of its text."""

    is_struck: bool = False
    is_superscript: bool = False
    is_percent: bool = False


PLAIN = Style()
Runs = list[tuple[str, Style]]
"""Rich text."""


def is_percent_format(number_format: str) -> bool:
    """A quoted or escaped sign is only shown: it does not multiply by 100."""
    return "%" in re.sub(r'"[^"]*"|[\\_*].|\[[^\]]*\]', "", number_format)


def to_superscript(text: str) -> str:
    """Convert the digits of a footnote mark. As a plain digit, a mark 4 makes 37.2 into 37.24."""
    return text.translate(_SUPERSCRIPTS) if re.fullmatch(r"[\d, ]+", text) else text


def split_runs(text: str, starts: Sequence[tuple[int, int]], fonts: Sequence[Style]) -> Runs:
    """Split `text` at `starts`, each of which is an offset and an index into `fonts`."""
    edges = [(0, PLAIN), *((at, fonts[index]) for at, index in starts), (len(text), PLAIN)]
    return [(text[start:end], font) for (start, font), (end, _) in pairwise(edges)]


class GridBuilder:
    """Collects the non-empty cells of a sheet."""

    def __init__(self, name: str, epoch: datetime) -> None:
        self.merged: list[Merged] = []
        self._name, self._epoch = name, epoch
        self._cells: dict[Place, RawCell] = {}
        self._struck: list[Place] = []

    def add_cell(self, place: Place, value: RawCell, style: Style) -> None:
        """`value` may also be `Runs`, or None for an empty cell."""
        is_struck = style.is_struck
        if type(value) is list:
            is_struck |= any(font.is_struck for _, font in value)
            value = "".join(to_superscript(t) if font.is_superscript else t for t, font in value)
        elif type(value) in (int, float):
            value = Percent(value) if style.is_percent else float(value)
        if value not in ("", None):
            self._cells[place] = value
            self._struck += [place] * is_struck

    def build(self) -> Grid:
        check_extent(self._name, *measure_extent(self._cells))
        strays = strays_among(self._cells)
        height, width = measure_extent(kept := self._cells.keys() - strays)
        rows: list[list[RawCell]] = [[""] * width for _ in range(height)]
        for row, column in kept:
            rows[row][column] = self._cells[row, column]
        return Grid(self._name, rows, self.merged, self._struck, strays, self._epoch)
