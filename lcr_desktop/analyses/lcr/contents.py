"""What goes in a results workbook: the author's words, and the appendices behind the brief."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from enum import StrEnum

from lcr_desktop.excel.words import listed
from solver.disclosure import Confidential
from solver.errors import InputError

LONGEST = {"title": 120, "author": 120, "paragraph": 1_200}
"""In characters, so that the brief stays short."""


class Appendix(StrEnum):
    REQUIREMENTS = "requirements"
    WHAT_IFS = "what-ifs"
    PRICES = "prices"
    INSIGHTS = "insights"
    RELIABILITY = "reliability"
    OPTIMISER = "optimiser"
    INPUTS = "inputs"


@dataclass(frozen=True)
class Contents:
    title: str = ""
    author: str = ""
    paragraph: str = ""
    appendices: frozenset[Appendix] = frozenset(Appendix)
    released: frozenset[Confidential] = frozenset()
    """The confidential data that the user lets into the workbook."""

    def __post_init__(self) -> None:
        for name, most in LONGEST.items():
            if (length := len(getattr(self, name))) > most:
                raise InputError(
                    f"The brief's {name} has {length:,} characters. Shorten it to {most:,}."
                )

    def __contains__(self, appendix: Appendix) -> bool:
        return appendix in self.appendices


DEFAULT_CONTENTS = Contents()
APPENDIX_NAMES = (*(each.value for each in Appendix), *(each.value for each in Confidential))
"""Naming a kind of confidential data as an appendix releases it."""


def parse_contents(
    title: str,
    author: str,
    paragraph: str,
    appendices: Iterable[str] | None,
    confidential: Iterable[str] = (),
) -> Contents:
    """Build the contents from names. `appendices=None` is every one that is not confidential."""
    names = _validate_names(
        Appendix if appendices is None else appendices, APPENDIX_NAMES, "appendix"
    )
    names |= _validate_names(confidential, tuple(Confidential), "confidential data")
    return Contents(
        title,
        author,
        paragraph,
        frozenset(each for each in Appendix if each in names),
        frozenset(each for each in Confidential if each in names),
    )


def _validate_names(names: Iterable[str], valid: Sequence[str], noun: str) -> set[str]:
    given = {names} if isinstance(names, str) else set(names)
    if unknown := sorted(map(str, given - set(valid))):
        raise InputError(f"There is no {noun} named {unknown[0]}. Use {listed(valid, 'or', 20)}.")
    return given
