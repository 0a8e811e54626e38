"""The types in which a sheet is declared.

One declaration drives the reader, its range checks, the template's validation and the reference
page::

    NAME = text("Name", "Unique among units.")
    EFORD = percent("EFORd (%)", "Forced outage rate.", below=100).with_default(0.0)
    UNITS = Sheet("Units", "One row for each unit.", (NAME, EFORD), unique=(NAME,))
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from datetime import date
from enum import Enum, StrEnum
from typing import Any, TypedDict, Unpack, cast

Seasons = tuple[tuple[str, frozenset[int]], ...]
"""Names that stand for sets of months."""


class Kind(StrEnum):
    TEXT = "text"
    NUMBER = "number"
    PERCENT = "percentage"
    FRACTION = "fraction"
    WHOLE = "whole number"
    FLAG = "yes or no"
    CHOICE = "choice"
    DATE = "date"
    MONTHS = "months"
    NAMES = "list of names"

    @property
    def is_numeric(self) -> bool:
        return self in (Kind.NUMBER, Kind.PERCENT, Kind.FRACTION, Kind.WHOLE)


@dataclass(frozen=True, eq=False)
class Field[T]:
    """A column of a table, or a row of a label-and-value sheet. It is typed by what it reads as."""

    label: str
    """With its unit in brackets, which users may leave off."""
    kind: Kind
    help: str
    aliases: tuple[str, ...] = ()
    pattern: str = ""
    """A regular expression that also finds the label, in the form that `words.key` gives."""
    respell: Callable[[str], str] | None = None
    """Turns a text that only this field takes, such as `Summer 2026`, into one of its kind."""
    attribute: str = ""
    """The attribute that it fills, where a row stands for a dataclass."""
    at_least: float | None = None
    above: float | None = None
    at_most: float | None = None
    below: float | None = None
    fraction_up_to: float | None = None
    """A percentage column whose bare numbers are all this small is refused as fractions."""
    fraction_alone: bool = False
    """Even one such number is refused."""
    dash_is_blank: bool = False
    """A dash is not given, though zero is allowed."""
    number_format: str = ""
    tells_time: bool = False
    """Though read as text, it is an hour or a timestamp, and not the name of its row."""
    options: tuple[str, ...] = ()
    seasons: Seasons = ()
    required: bool = True
    default: Any = None

    def optional(self) -> Field[T | None]:
        """The same field, reading as None where it is blank or absent."""
        return cast("Field[T | None]", replace(self, required=False))

    def with_default(self, default: Any) -> Field[T]:
        return replace(self, required=False, default=default)

    def allows(self, value: Any) -> Any:
        """Whether a number is in range. It works on arrays too."""
        return (
            (self.at_least is None or value >= self.at_least)
            & (self.above is None or value > self.above)
            & (self.at_most is None or value <= self.at_most)
            & (self.below is None or value < self.below)
        )

    @property
    def range(self) -> str:
        """Such as `at least 0 and below 100`."""
        bounds = {
            "at least": self.at_least,
            "above": self.above,
            "at most": self.at_most,
            "below": self.below,
        }
        return " and ".join(f"{word} {at:,.12g}" for word, at in bounds.items() if at is not None)


class Naming(TypedDict, total=False):
    aliases: tuple[str, ...]
    pattern: str
    respell: Callable[[str], str]
    attribute: str
    tells_time: bool


class Range(TypedDict, total=False):
    at_least: float
    above: float
    at_most: float
    below: float


class Bounds(Naming, Range, total=False):
    fraction_up_to: float
    fraction_alone: bool
    dash_is_blank: bool
    number_format: str


def text(label: str, help: str, **more: Unpack[Naming]) -> Field[str]:
    return Field(label, Kind.TEXT, help, **more)


def number(label: str, help: str, **more: Unpack[Bounds]) -> Field[float]:
    return Field(label, Kind.NUMBER, help, **more)


def percent(label: str, help: str, **more: Unpack[Bounds]) -> Field[float]:
    """Reads 24.5, `24.5%` and a cell formatted as 24.5% as 24.5."""
    return Field(label, Kind.PERCENT, help, **more)


def fraction(label: str, help: str, **more: Unpack[Bounds]) -> Field[float]:
    """Reads 1.05 and 105% as 1.05."""
    return Field(label, Kind.FRACTION, help, **more)


def whole(label: str, help: str, **more: Unpack[Bounds]) -> Field[int]:
    return Field(label, Kind.WHOLE, help, **more)


def flag(label: str, help: str, **more: Unpack[Naming]) -> Field[bool]:
    return Field(label, Kind.FLAG, help, **more)


def choice[Option: str](
    label: str, help: str, options: Iterable[Option], **more: Unpack[Naming]
) -> Field[Option]:
    """One of some strings, or of a `StrEnum`'s members."""
    return Field(label, Kind.CHOICE, help, options=tuple(options), **more)


def day(label: str, help: str, **more: Unpack[Naming]) -> Field[date]:
    """A date. A month alone, such as `May 2026`, is its first day."""
    return Field(label, Kind.DATE, help, **more)


def months(
    label: str, help: str, seasons: Seasons, **more: Unpack[Naming]
) -> Field[frozenset[int]]:
    """One of the seasons, `May-Oct` or `6, 7, 8`."""
    return Field(label, Kind.MONTHS, help, seasons=seasons, **more)


def names(label: str, help: str, **more: Unpack[Naming]) -> Field[tuple[str, ...]]:
    """Names with commas between, or with semicolons where a name holds a comma."""
    return Field(label, Kind.NAMES, help, **more)


class SheetLayout(Enum):
    TABLE = "a header, then a row for each item"
    LABELS = "a label and its value on each row"
    CROSS = "labels down, Localities across"


@dataclass(frozen=True, eq=False)
class Sheet:
    name: str
    help: str
    fields: tuple[Field[Any], ...]
    layout: SheetLayout = SheetLayout.TABLE
    aliases: tuple[str, ...] = ()
    unique: tuple[Field[Any], ...] = ()
    """No two rows may agree in all of these."""
    others: Field[Any] | None = None
    """Describes the columns that the user names, such as one for each zone."""
    most_rows: int | None = None
    summed: Field[Any] | None = None
    """The column that people add up, by which a subtotal is told from the other rows."""
