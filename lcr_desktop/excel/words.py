"""Finding things by their words, whatever the case, spacing, spelling and footnote marks.

Two names agree where they have the same words in any order, once initials are spelt out and
abbreviations are completed: `Fwd Limit` is `Forward Limit`, and `Mean Time to Repair` is `MTTR`.
"""

import difflib
import re
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from difflib import SequenceMatcher
from itertools import product

DASHES = "-‐‑‒–—―−"
_INVISIBLE = re.compile("[\u00ad\u200b-\u200f\u2060\ufeff]")
FOOTNOTE = r"[*†‡⁰¹²³⁴⁵⁶⁷⁸⁹]+|\[\w{1,2}\]|\(\d\)"
_FOOTNOTES = re.compile(rf"(?<=\S)\s*(?:{FOOTNOTE})")
_DASH = re.compile(f"[{DASHES}]")
_NOT_OF_A_KEY = re.compile(r"[^\w%]|_")
_BRACKETED = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")
_UNIT_KEY = re.compile(r"|%|%of(load|peak)|[kmg]wh?|h|(per|1)h|days|daysyear|kw(year|month)|pu")
_NOTE = r"\b(?:(?:foot)?notes?|comments?|remarks?)\b"
NOTE_WORD = re.compile(_NOTE, re.IGNORECASE)
_NOTES = re.compile(
    rf"#|read ?me|(data )?sources?\b ?\d?(:|$)|\W*(see |sources?\W+(and )?)?{_NOTE}", re.IGNORECASE
)
_JOINED = re.compile(
    rf"[(\[,;:/&+]| [{DASHES}]|[{DASHES}] |\b(see|per|refer|cf|and|or|with|in|incl\w*)\b",
    re.IGNORECASE,
)
_WHICH_NOTE = r" ?#?(?:\d\d?|[a-z])\b(?:(?:, ?| and | & )\d\d?\b)*"
_POINTER = re.compile(
    rf"[ ,;:{re.escape(DASHES)}]*(?:[(\[](?:see {_NOTE}|(?:see )?{_NOTE}{_WHICH_NOTE})[)\]]"
    rf"|\bsee {_NOTE}(?:{_WHICH_NOTE})?(?=[)\]]?$))",
    re.IGNORECASE,
)
_MOST_PARTS_OF_A_NAME = 4


_WORD = re.compile(r"[^\W\d_]+|\d+")
_INITIALS = re.compile(r"\b(?:[A-Z]{3,}d?)(?=s?\b)")
_SMALL_WORDS = frozenset(("of", "the", "on", "for", "and"))
_UNIT = re.compile(
    r"[(\[] ?(?:% of \w+|(?:event-)?days ?(?:/|per) ?y\w+|(?:per |1/)?"
    r"(?:h|hrs?|hours?|min(?:ute)?s?|days?|weeks?|months?)|pu|fraction) ?[)\]]"
    r"|(?:\bin )?(?:%|\b(?:percent|pct|[kmg]wh?(?:[-/ ](?:year|yr|month|mo|day))?|hours$)\b)",
    re.IGNORECASE,
)
_LONGEST_NAME = 12
"""In words. A longer text is a sentence."""
_NEAR = 0.5
_ONE_SLIP = 0.75


def clean(text: str) -> str:
    """Text with plain single spaces, and none at its ends."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", _INVISIBLE.sub("", text))
    return " ".join(text.split())


def without_footnotes(text: str) -> str:
    return text if text.isascii() and text.isalnum() else _FOOTNOTES.sub("", clean(text))


def without_brackets(text: str) -> str:
    """`Capacity` of `Capacity (MW)`."""
    return clean(_BRACKETED.sub(" ", text))


def key(label: str) -> str:
    """What is left of a label or header to compare: its letters, its digits and `%`."""
    plain = unicodedata.normalize("NFKC", without_footnotes(label)).casefold()
    return _NOT_OF_A_KEY.sub("", plain)


def name_key(name: str) -> str:
    """The same for a user's own name, in which punctuation may matter."""
    return _DASH.sub("-", clean(name).casefold())


def is_notes(name: str) -> bool:
    """Whether a sheet's name, a header or a label marks what follows as the user's own notes.

    `Working notes` does. `SCRs (see notes)` and `Maintenance and Notes` name something else too.
    """
    name = clean(name.replace("_", " "))
    if _NOTES.match(name):
        return True
    word = NOTE_WORD.search(name)
    if not word or _JOINED.search(name[: word.start()]):
        return False
    return not re.match(r" ?#?\d\d?\b", name[word.end() :])


def without_pointers(text: str) -> str:
    """`In Service` of `In Service (Note 1)` or `In Service, see notes`."""
    return _POINTER.sub("", text) if NOTE_WORD.search(text) else text


def is_unit(text: str) -> bool:
    """Whether a cell could stand in a row of units: `MW`, `(%)`, `$/kW-year` or a dash."""
    return not without_brackets(text) or bool(_UNIT_KEY.fullmatch(unit_key(text)))


def unit_key(unit: str) -> str:
    """One key for `event-days/yr` and `days/year`, and for `h` and `hours`."""
    plain = re.sub(r"^event|(?<=.)per(?=year|yr)", "", key(unit))
    plain = re.sub(r"^(percent|pct)", "%", plain.replace("yr", "year"))
    return re.sub(r"(^|(?<=^per)|(?<=^1))(hours?|hrs?)$", "h", plain)


def closest(word: str, candidates: Iterable[str], cutoff: float = 0.75) -> str | None:
    by_key = {key(candidate): candidate for candidate in candidates}
    matches = difflib.get_close_matches(key(word), by_key, n=1, cutoff=cutoff)
    return by_key[matches[0]] if matches else None


def listed(names: Iterable[str], conjunction: str = "and", most: int = 12) -> str:
    """`A, B and C`."""
    items = list(names)
    if len(items) > most:
        items = [*items[:most], f"{len(items) - most:,} more"]
    return f"{', '.join(items[:-1])} {conjunction} {items[-1]}" if items[1:] else "".join(items)


class Names:
    """The names of one kind of thing, to which other sheets refer.

    Where their sheet could not be read they are not whole, and no name is called unknown.
    """

    def __init__(
        self,
        kind: str,
        sheet: str,
        names: Iterable[str],
        loosely: Callable[[str], str] = name_key,
        *,
        is_whole: bool = True,
    ) -> None:
        self.kind, self.sheet, self.is_whole, self._loosely = kind, sheet, is_whole, loosely
        self._exact = dict.fromkeys(names)
        self._loose = {loosely(name): name for name in reversed(self._exact)}

    def __iter__(self) -> Iterator[str]:
        return iter(self._exact)

    def is_declared(self, name: str) -> bool:
        return name in self._exact or self._loosely(name) in self._loose

    def find(self, name: str) -> str | None:
        """The name as it is spelled where it is declared."""
        if name in self._exact:
            return name
        return self._loose.get(self._loosely(name), None if self.is_whole else name)

    def rejoined(self, parts: Sequence[str]) -> tuple[str, ...]:
        """A list that was split at its commas, with names such as `Mill, North` whole again."""

        def is_name(text: str) -> bool:
            return self.is_declared(text) or self.is_declared(text.lstrip(f"+ {DASHES}"))

        if all(map(is_name, parts)):
            return tuple(parts)
        names, start = [], 0
        while start < len(parts):
            ends = range(min(start + _MOST_PARTS_OF_A_NAME, len(parts)), start + 1, -1)
            runs = ((comma.join(parts[start:end]), end) for end in ends for comma in (", ", ","))
            name, start = next((run for run in runs if is_name(run[0])), (parts[start], start + 1))
            names.append(name)
        return tuple(names)

    def nearest(self, name: str) -> str | None:
        return closest(name, self._exact) if len(self._exact) <= 2_000 else None

    def unknown(self, name: str) -> str:
        """The message for a name that `find` does not know."""
        fault = f'There is no {self.kind} "{name}" on the {self.sheet} sheet.'
        if near := self.nearest(name):
            return f'{fault} Did you mean "{near}"?'
        if 0 < len(self._exact) <= 20:
            return f"{fault} Add it there, or use {listed(self._exact, 'or', 20)}."
        return f"{fault} Add it there, or mend the spelling."


YEARS = re.compile(
    rf"(?<!\d)((?:19|20)\d\d)(?: ?[/{re.escape(DASHES)}] ?((?:19|20)?\d\d))?(?!\d)(?! ?MW)"
)


def split_units(text: str) -> tuple[str, set[str]]:
    """A header without the units that it states, and the `unit_key` of each."""
    text = without_footnotes(text.replace("_", " "))
    units = {unit_key(re.sub(r"(?i)^in ", "", unit)) for unit in _UNIT.findall(text)}
    return _UNIT.sub(" ", text), units


def _singular(word: str) -> str:
    return re.sub(r"ies$", "y", word).removesuffix("s") if word[3:] and word[-1] == "s" else word


def _significant(words: Iterable[str]) -> list[str]:
    return [_singular(word) for word in words if word not in _SMALL_WORDS]


def _abbreviates(short: str, word: str) -> bool:
    """As `maint` does `maintenance`, and `fwd` does `forward`."""
    if len(short) < 3:
        return False
    letters = iter(word)
    is_skeleton = set(short[1:]).isdisjoint("aeiou") and all(each in letters for each in short)
    return is_skeleton or word.startswith(short)


def _has_initials(words: Sequence[str], initials: str) -> bool:
    """Five letters tell in any order, as they must for the subscript of EFORd."""
    for run in (words, [word for word in words if word not in _SMALL_WORDS]):
        letters = "".join(word[0] for word in run)
        if letters == initials or (initials[4:] and sorted(letters) == sorted(initials)):
            return all(word[1:] for word in run)
    return False


class Speller[T]:
    """Finds things by any wording of their names. It knows nothing of units."""

    def __init__(self, named: Iterable[tuple[str, T]]) -> None:
        self._things: dict[frozenset[str], list[T]] = {}
        self._keys: list[tuple[str, T]] = []
        initials = set()
        for name, thing in named:
            bare = without_brackets(name)
            self._keys.append((key(bare), thing))
            initials |= {each.casefold() for each in _INITIALS.findall(bare)}
            if words := frozenset(_significant(_WORD.findall(bare.casefold()))):
                self._things.setdefault(words, []).append(thing)
        self._initials = sorted(initials - _SMALL_WORDS, key=lambda each: (-len(each), each))
        self._vocabulary: dict[str, set[str]] = {}
        """By first letter."""
        for word in {word for words in self._things for word in words}:
            self._vocabulary.setdefault(word[0], set()).add(word)
        self._first_letters = {*self._vocabulary, *"".join(initials), *(w[0] for w in _SMALL_WORDS)}

    def find(self, text: str) -> dict[T, int]:
        """What the text names, each with the number of words in that name."""
        typed = _WORD.findall(text.casefold())
        found: dict[T, int] = {}
        if not self._first_letters.issuperset([word[0] for word in typed]):
            return found
        for words in self._readings(typed):
            if all(map(self._completions, words)):
                for completed in map(frozenset, product(*map(self._completions, words))):
                    found |= dict.fromkeys(self._things.get(completed, ()), len(completed))
        return found

    def nearest(self, text: str, among: Iterable[T]) -> list[T]:
        """Those whose names share most words with the text, or are a slip away from it."""
        scores = dict.fromkeys(among, 0.0)
        for words in self._readings(_WORD.findall(text.casefold())):
            known = {each for word in words for each in self._completions(word)}
            for name, things in self._things.items():
                shared = len(name & known)
                score = (shared / len(name) + shared / max(len(words), len(name))) / 2
                scores |= {each: max(scores[each], score) for each in things if each in scores}
        for spelling, thing in self._keys:
            likeness = SequenceMatcher(None, key(text), spelling).ratio() if thing in scores else 0
            if likeness >= _ONE_SLIP:
                scores[thing] = max(scores[thing], likeness)
        best = max((*scores.values(), _NEAR))
        return [thing for thing, score in scores.items() if score == best]

    def _readings(self, words: list[str]) -> Iterator[list[str]]:
        """The words as they stand, and with any that spell out known initials put as those."""
        if not 0 < len(words) <= _LONGEST_NAME:
            return
        yield _significant(words)
        folded, letters = words, {word[0] for word in words}
        for initials in self._initials:
            if letters.issuperset(initials):
                folded = _folded(folded, initials)
        if folded != words:
            yield _significant(folded)

    def _completions(self, word: str) -> list[str]:
        alike = self._vocabulary.get(word[0], ())
        return [word] if word in alike else [each for each in alike if _abbreviates(word, each)]


def _folded(words: list[str], initials: str) -> list[str]:
    for start in range(len(words) - len(initials) + 1):
        for end in range(start + len(initials), min(start + len(initials) + 2, len(words)) + 1):
            if _has_initials(words[start:end], initials):
                return [*words[:start], initials, *words[end:]]
    return words
