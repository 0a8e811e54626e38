"""The one decision on which messages an export may contain."""

from collections.abc import Iterable
from dataclasses import dataclass

from lcr_desktop.excel.problems import Problem
from lcr_desktop.excel.words import name_key
from lcr_desktop.workbook.sheets.study import MY_LOAD
from solver.disclosure import Confidential, Message, prefix_message, public
lazy from lcr_desktop.workbook.book import Book


@dataclass(frozen=True)
class Disclosure:
    withheld: frozenset[Confidential] = frozenset(Confidential)
    """The kinds of data that the inputs hold and the user has not released."""

    def allows(self, kind: Confidential) -> bool:
        return kind not in self.withheld

    def release(self, kinds: Iterable[Confidential]) -> Disclosure:
        return Disclosure(self.withheld - frozenset(kinds))

    def redact(self, text: str) -> str:
        """Return `text`, or its redacted form, or an empty string if it has none."""
        if not isinstance(text, Message):
            return "" if self.withheld else text
        return public(text.redacted) if text.holds & self.withheld else text

    def filter_warnings(self, warnings: Iterable[Problem | str]) -> list[str]:
        """Redact each distinct warning, and append a count of those that were dropped."""
        redacted = [self.redact(text) for text in dict.fromkeys(map(format_warning, warnings))]
        kept = list(dict.fromkeys(filter(None, redacted)))
        if count := redacted.count(""):
            subject = f"{count:,} warnings are" if count > 1 else "One warning is"
            pronoun = "they" if count > 1 else "it"
            kept.append(public(f"{subject} withheld, since {pronoun} may quote confidential data."))
        return kept


UNRESTRICTED = Disclosure(frozenset())


def format_warning(warning: Problem | str) -> str:
    """Return the warning as text, with the declaration of its message."""
    if isinstance(warning, str):
        return warning
    return prefix_message(f"{warning.place}: " if warning.place else "", warning.message)


def get_disclosure(books: Iterable[Book], released: Iterable[Confidential] = ()) -> Disclosure:
    """Withhold all that `books` hold, but for `released`. The bundled stand-in is public.

    A `Book` holds no market data: the market's sheets are read only for an export that has them.
    """
    load_sheets = {name_key(name) for name in (MY_LOAD.name, *MY_LOAD.aliases)}
    held = set()
    for book in books:
        if book.system_path:
            held.add(Confidential.UNITS)
        # A load that was refused is not in `my_load`, but its warning quotes it.
        if book.my_load or any(name_key(each.sheet) in load_sheets for each in book.warnings):
            held.add(Confidential.COMPANY)
    return Disclosure(frozenset(held)).release(released)
