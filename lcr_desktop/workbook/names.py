"""New York's zones and Localities, in all their spellings, and the most that a study may hold."""

import re

from lcr_desktop.excel.words import DASHES, YEARS, clean, key, name_key, without_footnotes
from solver.study import NYCA

MOST_UNITS = 20_000
MOST_ZONES = 200
MOST_HOURS = 8_784
LEAST_YEARS, MOST_YEARS = 2, 10_000_000

_NAMES = {
    "A": ("WEST",),
    "B": ("GENESE", "Genesee"),
    "C": ("CENTRL", "Central"),
    "D": ("NORTH",),
    "E": ("MHK VL", "Mohawk Valley"),
    "F": ("CAPITL", "Capital"),
    "G": ("HUD VL", "Hudson Valley"),
    "H": ("MILLWD", "Millwood"),
    "I": ("DUNWOD", "Dunwoodie"),
    "J": ("N.Y.C.", "New York City"),
    "K": ("LONGIL", "Long Island", "LI"),
}
"""As NYISO's data files spell each, and then as its reports do."""
NYISO_ZONES = {names[0]: letter for letter, names in _NAMES.items()}

NEW_YORK_LOCALITIES = {"J": ("J",), "K": ("K",), "G-J": ("G", "H", "I", "J")}
_AREAS = {
    "J": ("J", "NYC", "New York City"),
    "K": ("K", "LI", "Long Island"),
    "G-J": ("G-J", "GHIJ", "G to J"),
    NYCA: (NYCA, "New York Control Area", "Statewide"),
}


_AREA_OF_KEY = {key(spelling): area for area, each in _AREAS.items() for spelling in each}


def _bare(name: str) -> str:
    return re.sub(r"^(load)?zone|(load)?zone$", "", re.sub(r"[\W_]", "", name.casefold()))


_LETTERS = {_bare(name): letter for letter, names in _NAMES.items() for name in (letter, *names)}


def zone_letter(name: str) -> str | None:
    """`G` for `HUD VL`, `Hudson Valley`, `Zone G` or `G - Hudson Valley`. None for other names."""
    bare = _bare(name)
    if bare in _LETTERS:
        return _LETTERS[bare]
    # A letter beside a name, either way round, where the two agree.
    for cut in re.finditer(r"[\W_]+", name):
        before, after = _bare(name[: cut.start()]), _bare(name[cut.end() :])
        if before != after and before in _LETTERS and _LETTERS[before] == _LETTERS.get(after):
            return _LETTERS[before]
    return None


def zone_title(name: str) -> str:
    """With the place that a letter stands for: `K (Long Island)`."""
    places = [each for each in _NAMES.get(name, ()) if each != "LI"]
    return f"{name} ({places[-1].title()})" if places else name


def locality_name(text: str) -> str:
    """`J`, `K`, `G-J` or `NYCA` for any of their spellings. Any other name is the user's own."""
    area = _area(text)
    if area is None and (glossed := re.fullmatch(r"(.+)\((.+)\)", without_footnotes(text))):
        is_gloss = key(glossed[2]) == "mw" or _area(glossed[2]) == _area(glossed[1])
        area = _area(glossed[1]) if is_gloss else None  # As in `NYC (Zone J)`.
    return area or clean(text)


def _area(text: str) -> str | None:
    return _AREA_OF_KEY.get(re.sub(r"^(load)?zones?|locality$", "", key(text)))


def zone_key(name: str) -> str:
    """One key for `J`, `Zone J`, `NYC` and NYISO's `N.Y.C.`."""
    bare = re.sub(r"^(load )?zone ", "", name_key(name))
    return name_key(zone_letter(without_footnotes(name)) or locality_name(bare))


_BESIDE_A_PERIOD = rf"(?:capability|period|\d\d|[{DASHES} ,/()'’])*"
_PERIOD = re.compile(rf"(?i){_BESIDE_A_PERIOD}(summer|winter){_BESIDE_A_PERIOD}")


def match_year(typed: str) -> tuple[int, bool] | None:
    """Return the first year of `2030`, `2030-31` or `2030-2031`, and whether it is a span."""
    if not (match := YEARS.fullmatch(without_footnotes(typed).strip())):
        return None
    first, last = int(match[1]), match[2]
    return (first, bool(last)) if not last or (int(last) - first) % 100 == 1 else None


def respell_year(typed: str) -> str:
    """Return `2030` for `2030-31`, and any text that is no Capability Year unchanged."""
    return str(year[0]) if (year := match_year(typed)) else typed


def period_name(typed: str) -> str:
    """`Winter` for `2026-27 Winter Capability Period`. Text that names no period is kept."""
    return match[1].title() if (match := _PERIOD.fullmatch(typed)) else typed
