"""The words for areas, money and LCRs that every analysis uses."""

import re
from collections.abc import Mapping
from pathlib import Path

from lcr_desktop.excel.words import listed
from lcr_desktop.exhibit.disclosure import Disclosure
from solver.disclosure import Confidential
from solver.study import Study

PRICE_UNIT = "$/kW-month"
NO_OFFERS = "Suppliers' offers are not modelled: all supply is offered at zero."
FLEET_CHANGED = "The system was changed for"
"""In a fleet's source, it opens the record of each year's additions and retirements."""
_NEW_YORK = {"J": "New York City", "K": "Long Island", "G-J": "G-J Locality"}


def area_label(name: str) -> str:
    """A Locality's name in a table or on a chart."""
    return _NEW_YORK.get(name, name)


def area_name(name: str) -> str:
    """A Locality's name within a sentence."""
    return "the G-J Locality" if name == "G-J" else area_label(name)


def fleet_origin(fleet_source: str) -> str:
    return fleet_source.partition(FLEET_CHANGED)[0].strip()


def fleet_changes(fleet_source: str) -> str:
    return "".join(fleet_source.partition(FLEET_CHANGED)[1:])


def redact_fleet_source(fleet_source: str, disclosure: Disclosure) -> str:
    """Keep the names and years of each change. Its MW may be one unit's rating."""
    if disclosure.allows(Confidential.UNITS):
        return fleet_source
    changes = fleet_changes(fleet_source)
    redacted = re.sub(r"[-+]?\d[\d,.]* MW", "(withheld) MW", changes)
    return fleet_source.removesuffix(changes) + redacted


def money(musd: float) -> str:
    """The size of a sum, in the digits that mean something."""
    if abs(musd) >= 1:
        return f"${abs(musd):,.1f} million"
    return f"${three_digits(abs(musd) * 1e6):,.0f}"


def three_digits(value: float) -> float:
    return float(f"{value:.3g}")


def lcrs(lcr_pct: Mapping[str, float]) -> str:
    """`86.4% for New York City, 110.3% for Long Island and 82.5% for the G-J Locality`."""
    return listed(f"{pct:.1f}% for {area_name(name)}" for name, pct in lcr_pct.items())


def year_of(study: Study) -> str:
    return f"Capability Year {study.capability_year}"


def describe_cache(size_bytes: int, directory: Path) -> str:
    return (
        f"{size_bytes / 1e6:,.1f} MB of answers are kept in {directory}. They derive from the "
        "systems that you have solved, and only save time."
    )
