"""Strings that declare which confidential data they hold.

A plain `str` declares nothing, so exports assume that it holds every kind. Formatting or joining
a `Message` gives a plain `str`: only `prefix_message` preserves the declaration.
"""

from enum import StrEnum
from typing import Self


class Confidential(StrEnum):
    MARKET = "market"
    """Customers' loads, and each load-serving entity's figures."""
    COMPANY = "company"
    """The user's own load and bill."""
    UNITS = "units"
    """Figures from the user's system sheets: units, emergency transfer limits and hourly load."""


class Message(str):
    """Text that quotes the kinds of data in `holds`.

    `redacted` is the same statement without them, for an export that withholds any of them.
    """

    holds: frozenset[Confidential]
    redacted: str

    def __new__(cls, text: str, *holds: Confidential, redacted: str = "") -> Self:
        message = super().__new__(cls, text)
        message.holds, message.redacted = frozenset(holds), redacted
        return message

    def __str__(self) -> Self:
        """Preserve the declaration through `str(message)` and `str(InputError(message))`."""
        return self


def public(text: str) -> Message:
    """Declare that `text` quotes only names, the study's inputs, results and areas' totals."""
    return Message(text)


def prefix_message(prefix: str, text: str) -> str:
    """Return `prefix + text` with the type and attributes of `text`. `prefix` must be public."""
    if not isinstance(text, Message):
        return prefix + text
    prefixed = type(text)(prefix + text)
    vars(prefixed).update(vars(text), redacted=text.redacted and prefix + text.redacted)
    return prefixed
