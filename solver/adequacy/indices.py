"""The reliability indices that a simulation reports. Each is a figure for one year."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field

from solver.estimate import Z_95, Estimate

PRECISION = 0.025
"""The default half-width of LOLE's 95% interval, as a share of its mean (Policy 5, section 3.8)."""


def is_precise(lole: Estimate) -> bool:
    return lole.mean > 0 and Z_95 * lole.se <= PRECISION * lole.mean


def years_needed(lole: Estimate, years: int) -> float:
    """For the default precision, judging by so many years."""
    if not lole.mean or not lole.se:
        return math.inf
    return years * (Z_95 * lole.se / (PRECISION * lole.mean)) ** 2


@dataclass(frozen=True)
class AreaIndices:
    lole: Estimate
    """Days with a shortfall in any hour."""
    lolh: Estimate
    eue_mwh: Estimate
    neue_ppm: Estimate
    """EUE in parts per million of the area's expected energy."""
    events: Estimate
    """Runs of consecutive short hours."""
    duration_h: Estimate
    """The mean length of an event."""


@dataclass(frozen=True)
class LevelRisk:
    name: str
    probability: float
    lole: Estimate
    """Given that this load level occurs."""


@dataclass(frozen=True)
class Binding:
    """Short hours in which more room on an interface or group would have lessened the shortfall."""

    forward_h: Estimate
    reverse_h: Estimate


@dataclass(frozen=True)
class Indices:
    years: int
    seed: int
    converged: bool
    """Whether 1.96 standard errors of LOLE are within 2.5% of its mean."""
    nyca: AreaIndices
    zones: Mapping[str, AreaIndices]
    lole_peak_hour: Estimate
    """Days that are short in the hour of NYCA's daily peak load."""
    step_days: Mapping[str, Estimate]
    """Days on which each emergency step is called, in their order."""
    loss_days_share: tuple[Estimate, ...]
    """The spread across years: the chance of a year with 0, 1, … 9, and 10 or more loss days."""
    lole_by_month: tuple[Estimate, ...]
    """January to December."""
    lolh_by_month_hour: tuple[tuple[Estimate, ...], ...]
    """12 months by 24 hours, the first beginning at midnight."""
    lole_by_season: Mapping[str, Estimate]
    """`Summer` and `Winter`."""
    levels: tuple[LevelRisk, ...]
    binding: Mapping[str, Binding]
    convergence: tuple[tuple[int, Estimate], ...]
    """LOLE after each of a rising series of year counts."""
    localities: Mapping[str, AreaIndices] = field(default_factory=dict)
    """Those that were asked for. One is short while any of its zones is."""
