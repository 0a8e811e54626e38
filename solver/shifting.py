"""From an IRM and LCRs to a system to simulate: load scaling and capacity shifting.

A *ring* is the zones of an area that lie in no smaller Locality: in New York J; K; G, H and I;
and the rest of the state.
"""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from solver.adequacy.accounting import zone_icap_mw, zone_peak_mw, zone_ucap_mw
from solver.adequacy.externals import adjust_external_areas
from solver.adequacy.hourly import Hourly
from solver.adequacy.system import System
from solver.codes import StudyError
from solver.discrepancy import Floats, to_coordinates
from solver.errors import InputError
from solver.floors import Case
from solver.study import DEFAULT_SEED, NYCA, Study

_NEW_YORK_ZONES = frozenset("ABCDEFGHIJK")


Shapes = tuple[tuple[str, Hourly], ...]
Peaks = tuple[tuple[str, tuple[str, ...], tuple[str, ...], float], ...]
"""Each area's name, ring, zones and peak, the innermost first."""


def is_new_york(system: System) -> bool:
    return set(system.internal_zones) >= _NEW_YORK_ZONES


def prepare_system(study: Study | None, system: System, *, seed: int = DEFAULT_SEED) -> System:
    """Scale the load to the study's peaks, if there is a study, and adjust the external areas."""
    return adjust_external_areas(scale_load(system, peaks_of(study, system) if study else ()), seed)


def peaks_of(study: Study, system: System) -> Peaks:
    rings = _rings(study, system)
    peaks_mw = {each.name: each.peak_mw for each in study.localities} | {NYCA: study.nyca_peak_mw}
    zones = {each.name: each.zones for each in study.localities} | {NYCA: system.internal_zones}
    inside_out = sorted(rings, key=lambda area: len(zones[area]))
    return tuple((area, rings[area], zones[area], peaks_mw[area]) for area in inside_out)


def scale_load(system: System, peaks: Peaks) -> System:
    return replace(system, load_shapes=scale_shapes(system.load_shapes, peaks))


def scale_shapes(shapes: Shapes, peaks: Peaks) -> Shapes:
    return tuple((name, _scale(shape, peaks)) for name, shape in shapes)


def _scale(shape: Hourly, areas: Peaks) -> Hourly:
    for area, ring, zones, peak_mw in areas:
        ring_mw, inner_mw = shape.total(ring), shape.total(set(zones) - set(ring))
        loaded = ring_mw > 0
        if inner_mw.max() >= peak_mw:
            raise InputError(
                StudyError.PEAK_BELOW_INNER(area=area, inner_mw=inner_mw.max(), peak_mw=peak_mw)
            )
        if not loaded.any():
            raise InputError(StudyError.NO_LOAD_TO_SCALE(zones=ring, area=area))
        factor = np.min((peak_mw - inner_mw[loaded]) / ring_mw[loaded])
        shape = shape.replace(
            {zone: shape[zone] * factor for zone in ring if zone in shape.columns}
        )
    return shape


def case_system(study: Study, system: System, case: Case) -> System:
    """The system with the Triggering Resource's status set, and nothing else changed."""
    name = study.tsl.triggering_resource
    if case.resource_in is None:
        return system
    if name not in {unit.name for unit in system.units}:
        raise InputError(StudyError.TRIGGERING_RESOURCE_ABSENT(name=name))
    units = (replace(u, in_service=case.resource_in) if u.name == name else u for u in system.units)
    return replace(system, units=tuple(units))


def _rings(study: Study, system: System) -> dict[str, tuple[str, ...]]:
    rings = {}
    for area, zones in [
        *((e.name, e.zones) for e in study.localities),
        (NYCA, system.internal_zones),
    ]:
        if unknown := sorted(set(zones) - set(system.internal_zones)):
            raise InputError(StudyError.UNKNOWN_ZONES(area=area, zones=unknown))
        inner = {zone for child in study.children(area) for zone in child.zones}
        rings[area] = tuple(sorted(set(zones) - inner))
        if not rings[area]:
            raise InputError(StudyError.NO_OWN_ZONE(area=area))
    return rings


class AsFound(NamedTuple):
    """By zone."""

    icap_mw: Mapping[str, float]
    ucap_mw: Mapping[str, float]
    peak_mw: Mapping[str, float]


def as_found(system: System) -> AsFound:
    return AsFound(zone_icap_mw(system), zone_ucap_mw(system), zone_peak_mw(system))


class Shifter:
    """Moves capacity among one case's zones until each area has just its requirement."""

    def __init__(self, study: Study, system: System, found: AsFound | None = None) -> None:
        self._study, self._discrepancy = study, system.fit.discrepancy
        runs = self._discrepancy.observations if self._discrepancy else ()
        if runs and dict(runs[0].lcr_pct).keys() != {each.name for each in study.localities}:
            self._discrepancy = None  # It was fitted over other Localities' LCRs.
        resource = study.tsl.triggering_resource
        self._is_resource_in = any(u.name == resource and u.in_service for u in system.units)
        icap_mw, ucap_mw, peak_mw = found or as_found(system)
        self.found_icap_mw = {
            each.name: math.fsum(icap_mw[zone] for zone in each.zones) for each in study.localities
        } | {NYCA: math.fsum(icap_mw[zone] for zone in system.internal_zones)}
        self._ucap_per_icap: dict[str, dict[str, float]] = {}
        for area, ring in _rings(study, system).items():
            excess_mw = {zone: ucap_mw[zone] - peak_mw[zone] for zone in ring}
            if area == NYCA:
                shares = _shares(_rich_zones(system, excess_mw), excess_mw, icap_mw)
            else:
                shares = _shares(ring, icap_mw, peak_mw)
            self._ucap_per_icap[area] = {
                zone: share * (ucap_mw[zone] / icap_mw[zone] if icap_mw[zone] > 0 else 1)
                for zone, share in shares.items()
            }
        self._inside = {
            area: [child.name for child in study.children(area)] for area in self._ucap_per_icap
        }

    def shift_mw(self, irm_pct: float, lcr_pct: Mapping[str, float]) -> dict[str, float]:
        """Return the perfect capacity that each zone gains, with any fit's discrepancy."""
        shift_mw = self.compute_linear_shift_mw(irm_pct, lcr_pct)
        if not self._discrepancy:
            return shift_mw
        return self._discrepancy.add_capacity(shift_mw, self.locate(irm_pct, lcr_pct))

    def locate(self, irm_pct: float, lcr_pct: Mapping[str, Any]) -> Floats:
        """Return the discrepancy's coordinates of a point of this case."""
        return to_coordinates(self._is_resource_in, irm_pct, lcr_pct)

    def compute_linear_shift_mw(
        self, irm_pct: float, lcr_pct: Mapping[str, float]
    ) -> dict[str, float]:
        required_mw = {e.name: lcr_pct[e.name] / 100 * e.peak_mw for e in self._study.localities}
        required_mw[NYCA] = (1 + irm_pct / 100) * self._study.nyca_peak_mw
        gain_mw = {area: mw - self.found_icap_mw[area] for area, mw in required_mw.items()}
        return {
            zone: share * (gain_mw[area] - math.fsum(gain_mw[name] for name in self._inside[area]))
            for area, shares in self._ucap_per_icap.items()
            for zone, share in shares.items()
        }


def _rich_zones(system: System, excess_mw: Mapping[str, float]) -> tuple[str, ...]:
    """Those marked so, and unmarked ones with an excess. New York's F is east of Total East."""
    marked = {zone.name: zone.capacity_rich for zone in system.zones}
    if marked.get("F") is None and is_new_york(system):
        marked["F"] = False
    rich = tuple(z for z, mw in excess_mw.items() if marked[z] or (marked[z] is None and mw > 0))
    if not rich:
        raise InputError(StudyError.NO_CAPACITY_RICH_ZONE())
    return rich


def _shares(zones: tuple[str, ...], *bases_mw: Mapping[str, float]) -> dict[str, float]:
    """In proportion to the first basis on which any of the zones has something; else equal."""
    for basis_mw in bases_mw:
        if total_mw := math.fsum(max(basis_mw[zone], 0) for zone in zones):
            return {zone: max(basis_mw[zone], 0) / total_mw for zone in zones}
    return dict.fromkeys(zones, 1 / len(zones))
