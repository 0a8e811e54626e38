"""Capacity accreditation factors: what each class of resource is worth beside perfect capacity.

This is NYISO's marginal reliability improvement, as it is publicly described. At the solved LCRs,
100 MW of a class is added in a zone, and then 100 MW of perfect capacity instead. The factor is the
first fall in LOLE over the second.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np

from solver.adequacy.arrays import Floats
from solver.adequacy.evaluator import SimulationCache
from solver.adequacy.strata import estimate_of
from solver.adequacy.system import SUMMER_MONTHS, Contract, System, Unit
from solver.codes import ResultAlert, Task
from solver.estimate import Estimate
from solver.point import case_named
from solver.progress import report
from solver.result import CaseResult
from solver.session import Session
from solver.study import Study

ADDED_MW = 100.0
DURATIONS_H = (2, 4, 6, 8)
SUMMER_ONLY = "Summer only"
NEW_YORK_ZONES = ("F", "G", "J", "K")
"""NYISO's Rest of State, GHI, New York City and Long Island."""
_MORE_YEARS = 2
"""A factor rests on the few days that 100 MW saves, so it takes more years than LOLE does."""
_FEWEST_SAVED = 30


@dataclass(frozen=True)
class CapacityValue:
    perfect_fall: Estimate
    """What perfect capacity in the zone takes off LOLE."""
    shares: Mapping[str, Estimate]
    """By class. Empty where perfect capacity saves nothing."""


@dataclass(frozen=True)
class CaseFactors:
    name: str
    lcr_pct: Mapping[str, float]
    lole: Estimate
    factors_pct: Mapping[str, Mapping[str, Estimate | None]]
    """By class, then by zone. None where perfect capacity takes nothing off LOLE."""
    perfect_fall: Mapping[str, Estimate]
    """By zone: what perfect capacity takes off LOLE."""


@dataclass(frozen=True)
class Accreditation:
    study: Study
    cases: tuple[CaseFactors, ...]
    years: int
    """Those on which the LCRs were solved."""
    likely_years: int
    """Those on which the factors were found. As ever, the rarest load levels take fewer."""
    stand_in: bool
    warnings: tuple[str, ...]


def accredit(session: Session, case: str | None = None, zones: Sequence[str] = ()) -> Accreditation:
    """Every case and the usual zones, unless some are named. Raises `NoSolution`."""
    study, system = session.study, session.system
    wanted = [case_named(study, case)] if case else study.cases
    zones = tuple(dict.fromkeys(zones)) or _usual_zones(system)
    result, resources = session.base, list_classes(system)
    likely_years = study.years or _MORE_YEARS * result.years
    cases, warnings = [], list(result.warnings)
    for solved in (each for each in result.cases if each.case in wanted):
        prepared = session.bench.case(study, system, solved.case)
        shift = prepared.shifter.shift_mw(study.irm_pct, solved.official.lcr_pct)
        found = compute_capacity_values(
            prepared.sampler, prepared.system, likely_years, shift, resources, zones
        )
        cases.append(_case_factors(solved, list(resources), found))
        warnings += _doubts(solved.case.name, found)
    return Accreditation(
        study, tuple(cases), result.years, likely_years, system.stand_in, tuple(warnings)
    )


def list_classes(system: System) -> dict[str, dict[str, Any]]:
    """Return the fields of a `Unit` of each class: storage by its duration, capacity that has no
    fuel in winter, and each of the profiles.
    """
    classes: dict[str, dict[str, Any]] = {
        f"{hours}-hour": {"energy_mwh": hours * ADDED_MW, "refills_daily": True}
        for hours in DURATIONS_H
    }
    classes[SUMMER_ONLY] = {"months": SUMMER_MONTHS}
    for profile in sorted({unit.profile for unit in system.units if unit.profile}):
        classes[f"{profile} (profile)" if profile in classes else profile] = {"profile": profile}
    return classes


def compute_capacity_values(
    cache: SimulationCache,
    system: System,
    year_count: int,
    shift_mw: Mapping[str, float],
    classes: Mapping[str, Mapping[str, Any]],
    zones: Sequence[str],
) -> dict[str, CapacityValue]:
    """Return, for each of `zones`, the value of `ADDED_MW` of each of `classes` at `shift_mw`."""

    def evaluate_lole(changed: System, shifts: Sequence[Mapping[str, float]]) -> Floats:
        return cache.get_evaluator(changed, year_count).evaluate_lole(shifts)

    raised = [{**shift_mw, zone: shift_mw.get(zone, 0.0) + ADDED_MW} for zone in zones]
    before, *after = evaluate_lole(system, [shift_mw, *raised])
    perfect = dict(zip(zones, before - np.array(after), strict=True))
    shares: dict[str, dict[str, Estimate]] = {zone: {} for zone in zones}
    pairs = list(product((zone for zone in zones if perfect[zone].mean() > 0), classes))
    for index, (zone, name) in enumerate(pairs):
        report(Task.ACCREDITING(), index / len(pairs))
        fall = before - evaluate_lole(_add_resource(system, zone, classes[name]), [shift_mw])[0]
        # The ratio estimator's error: Cochran, *Sampling Techniques*, 1977, section 6.3.
        share = float(fall.mean() / perfect[zone].mean())
        se = estimate_of(fall - share * perfect[zone]).se / perfect[zone].mean()
        shares[zone][name] = Estimate(share, float(se))
    return {zone: CapacityValue(estimate_of(days), shares[zone]) for zone, days in perfect.items()}


def _add_resource(system: System, zone: str, fields: Mapping[str, Any]) -> System:
    """Plain capacity is added as a contract, since a unit would move the others' maintenance."""
    if "months" in fields:
        contract = Contract("\0added", None, zone, ADDED_MW, **fields)
        return replace(system, contracts=(*system.contracts, contract))
    return replace(system, units=(*system.units, Unit("\0added", zone, ADDED_MW, **fields)))


def _usual_zones(system: System) -> tuple[str, ...]:
    is_new_york = set(NEW_YORK_ZONES) <= set(system.internal_zones)
    return NEW_YORK_ZONES if is_new_york else system.internal_zones


def _case_factors(
    solved: CaseResult, names: list[str], found: Mapping[str, CapacityValue]
) -> CaseFactors:
    def factor_pct(share: Estimate | None) -> Estimate | None:
        return share and Estimate(100 * share.mean, 100 * share.se)

    return CaseFactors(
        solved.case.name,
        solved.official.lcr_pct,
        solved.official.lole,
        {n: {zone: factor_pct(each.shares.get(n)) for zone, each in found.items()} for n in names},
        {zone: each.perfect_fall for zone, each in found.items()},
    )


def _doubts(case: str, found: Mapping[str, CapacityValue]) -> Iterator[str]:
    for zone, value in found.items():
        if not value.shares:
            yield ResultAlert.NO_FACTORS(case=case, mw=ADDED_MW, zone=zone)
        elif (fall := value.perfect_fall).mean ** 2 < _FEWEST_SAVED * fall.se**2:
            count = max(round((fall.mean / fall.se) ** 2), 1)  # As for a Poisson count.
            yield ResultAlert.FACTORS_UNSTEADY(case=case, mw=ADDED_MW, zone=zone, count=count)
