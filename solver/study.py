"""An LCR study's inputs, other than the power system. A what-if is a copy with a field changed."""

import re
from dataclasses import dataclass, replace
from enum import StrEnum

from solver.floors import Case, TslTable

NYCA = "NYCA"
DEFAULT_SEED = 2026
LOLE_CRITERION = 0.1
"""NYSRC's resource adequacy criterion, in days a year."""


class CurveAxis(StrEnum):
    """Where a Net CONE curve is read."""

    LCR = "LCR"
    REQUIREMENT_PLUS_EXCESS = "Requirement + Excess"


@dataclass(frozen=True)
class NetConeCurve:
    points: tuple[tuple[float, float], ...]
    """(requirement as % of peak, price in $/kW-year), by rising requirement."""
    excess_mw: float
    """The level of excess."""


@dataclass(frozen=True)
class Locality:
    name: str
    zones: tuple[str, ...]
    peak_mw: float
    curve: NetConeCurve
    preliminary_lcr_pct: float | None = None
    available_icap_mw: float | None = None
    expected_icap_mw: float | None = None
    """These two are only reported, in Table 1. None leaves it to the system's own ICAP."""
    largest_contingency_mw: float | None = None
    second_contingency_mw: float | None = None
    """The pair after which the bulk limit is measured. None takes the system's largest."""

    @property
    def contingencies_mw(self) -> list[float]:
        return [mw for mw in (self.largest_contingency_mw, self.second_contingency_mw) if mw]


@dataclass(frozen=True)
class Study:
    capability_year: str
    irm_pct: float
    nyca_peak_mw: float
    nyca_curve: NetConeCurve
    localities: tuple[Locality, ...]
    """Any two are either apart, or one lies wholly inside the other."""
    tsl: TslTable
    target_lole: float | None = None
    curve_axis: CurveAxis = CurveAxis.LCR
    years: int | None = None
    """None adds sampled years until the default precision is reached."""
    seed: int = DEFAULT_SEED
    nyca_available_icap_mw: float | None = None
    nyca_expected_icap_mw: float | None = None

    @property
    def cases(self) -> tuple[Case, ...]:
        return self.tsl.cases

    @property
    def first_year(self) -> int | None:
        """The year in which the Capability Year starts, if its name gives one."""
        match = re.search(r"(?<!\d)(19|20)\d\d(?!\d)", self.capability_year)
        return int(match[0]) if match else None

    def locality(self, name: str) -> Locality:
        return {locality.name: locality for locality in self.localities}[name]

    def parent(self, name: str) -> str:
        """The smallest area around a Locality: another Locality, or NYCA."""
        zones = set(self.locality(name).zones)
        around = [other for other in self.localities if zones < set(other.zones)]
        return min(around, key=lambda other: len(other.zones)).name if around else NYCA

    @property
    def parents(self) -> dict[str, str]:
        return {each.name: self.parent(each.name) for each in self.localities}

    def children(self, area: str) -> tuple[Locality, ...]:
        """The Localities directly inside a Locality or NYCA."""
        return tuple(each for each in self.localities if self.parent(each.name) == area)

    def floors_pct(self, case: Case) -> dict[str, float]:
        columns = self.tsl.for_case(case)
        return {each.name: columns[each.name].floor_pct for each in self.localities}

    def with_sampling(self, years: int | None, seed: int | None) -> Study:
        """With these in place of its own, where they are given."""
        return replace(self, years=years or self.years, seed=self.seed if seed is None else seed)
