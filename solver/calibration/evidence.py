"""Reference runs, and the uncertain inputs that may move to reproduce them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from enum import StrEnum

from solver.adequacy.accounting import zone_peak_mw
from solver.adequacy.system import Fit, Interface, InterfaceGroup, System
from solver.edits import Edit, Input, Scenario, apply_edits, build_scenario
from solver.edits.baseline import Baseline
from solver.errors import InputError
from solver.irm.adjustment import as_found
from solver.study import NYCA, Study

ZONE_SD_SHARE = 0.02
"""The default standard deviation of a zone's capacity, as a share of its peak load."""
LIMIT_SD_SHARE = 0.07
MOST_DEVIATIONS = 3.0
"""An offset, or a Check run's miss, of more standard deviations than this is implausible."""
_NO_LIMIT_MW = 99_999
"""A limit from here up is a way of typing that there is none."""


class Use(StrEnum):
    FIT = "Fit"
    CHECK = "Check"


@dataclass(frozen=True)
class ReferenceRun:
    """A point whose LOLE is known from the real study."""

    name: str
    irm_pct: float
    lcr_pct: tuple[tuple[str, float], ...]
    """For every Locality."""
    lole: float
    case: str | None = None
    """None is the study's first."""
    scenario: Scenario | None = None
    """Its other conditions, such as an earlier year's peaks."""
    at_most: bool = False
    use: Use = Use.FIT
    source: str = ""
    zone_lole: tuple[tuple[str, float], ...] = ()
    fleet_mw: float | None = field(default=None, compare=False, repr=False)
    """NYCA's units when it was entered, for a run whose `system` is not recorded."""
    cells: str = field(default="", compare=False, repr=False)
    """Where it was typed, such as `Reference Runs!A2:I2`."""
    system: System | None = field(default=None, compare=False, repr=False)
    """The system on which it was made, before `scenario`. None is that of its `Evidence`."""


class UncertainKind(StrEnum):
    ZONE = "Zone"
    INTERFACE = "Interface"


@dataclass(frozen=True)
class Uncertain:
    """Perfect capacity in one of NYCA's zones, or the limit of an interface or group within it."""

    kind: UncertainKind
    name: str
    sd_mw: float


@dataclass(frozen=True)
class Evidence:
    """Runs, the study whose peaks and cases they were made on, and the system that is to match."""

    study: Study
    system: System
    runs: tuple[ReferenceRun, ...]
    uncertainty: tuple[Uncertain, ...] = ()
    """Stated in place of the defaults. An input that is left out keeps its own."""
    built_in: bool = False
    """The system was built to reproduce these runs, so it takes no offsets."""
    dropped_notice: str = field(default="", compare=False)
    """Where the system was built to give other runs, which the fit to these leaves out."""

    @property
    def fit_runs(self) -> tuple[ReferenceRun, ...]:
        return tuple(run for run in self.runs if run.use is Use.FIT)

    def carry_to(self, study: Study, system: System) -> Evidence:
        """Return the same runs, for a workbook that holds `study` and `system` instead.

        Each run keeps the system on which it was made. Where its scenario would now give other
        peaks or another system, the scenario states them outright.
        """

        def get_conditions(study: Study, system: System, scenario: Scenario) -> object:
            study, system = apply_edits(study, system, scenario)
            return study.nyca_peak_mw, [each.peak_mw for each in study.localities], system

        runs = []
        for run in self.runs:
            own = as_found(run.system or self.system)
            scenario = run.scenario or Scenario(f"{self.study.capability_year} peaks")
            expected = get_conditions(self.study, own, scenario)
            try:
                is_unchanged = get_conditions(study, own, scenario) == expected
            except InputError:
                is_unchanged = False
            if not is_unchanged or study.capability_year != self.study.capability_year:
                run = replace(run, scenario=_state_conditions(self.study, own, scenario))
            runs.append(replace(run, system=None if own == as_found(system) else own))
        return Evidence(study, system, tuple(runs), self.uncertainty)


def record_baseline(study: Study, system: System, evidence: Evidence | None) -> Baseline:
    """Return what a workbook that holds `study`, `system` and `evidence` is to record."""
    runs = evidence.runs if evidence else ()
    return Baseline.record(study, system, ((run.name, run.system) for run in runs))


def _state_conditions(study: Study, system: System, scenario: Scenario) -> Scenario:
    """Return `scenario` as the peaks, system edits and projects that it comes to on `study`."""
    built = build_scenario(study, system, scenario.without_projects)
    peaks_mw = {each.name: each.peak_mw for each in built.study.localities}
    peaks_mw[NYCA] = built.study.nyca_peak_mw
    edits = (
        *(Edit(Input.PEAK, mw, area) for area, mw in peaks_mw.items()),
        *(edit for edit in (*built.implied, *scenario.edits) if edit.input.is_of_system),
    )
    return Scenario(scenario.name, edits, projects=scenario.projects)


def uncertain_inputs(system: System, stated: Sequence[Uncertain] = ()) -> tuple[Uncertain, ...]:
    """Every input that can take an offset, in an order that the system's rows do not affect."""
    peak_mw = zone_peak_mw(system)
    defaults = [
        Uncertain(UncertainKind.ZONE, zone, ZONE_SD_SHARE * peak_mw[zone])
        for zone in sorted(system.internal_zones)
    ] + [
        Uncertain(UncertainKind.INTERFACE, name, LIMIT_SD_SHARE * _rating_mw(limit))
        for name, limit in _own_limits(system).items()
    ]
    given = {(each.kind, each.name): each for each in stated}
    return tuple(given.get((each.kind, each.name), each) for each in defaults)


def compute_amplitude(system: System, inputs: Sequence[Uncertain]) -> float:
    """Return the uncertainty of `inputs` as a share of the default, up to 1."""
    stated, default = (
        math.hypot(*(each.sd_mw for each in listed))
        for listed in (inputs, uncertain_inputs(system))
    )
    return min(stated / default, 1.0)


def fit_of(system: System, inputs: Sequence[Uncertain], offsets_mw: Sequence[float]) -> Fit:
    """An offset is on the forward limit. A lower reverse limit moves in proportion."""
    limits, zone_mw, limit_mw = _own_limits(system), [], []
    for each, mw in zip(inputs, offsets_mw, strict=True):
        if mw and each.kind is UncertainKind.ZONE:
            zone_mw.append((each.name, float(mw)))
        elif mw and (limit := limits.get(each.name)):
            forward, reverse = (
                min(_limited_mw(way_mw) / _rating_mw(limit), 1.0)
                for way_mw in (limit.forward_mw, limit.reverse_mw)
            )
            limit_mw.append((each.name, float(mw) * forward, float(mw) * reverse))
    return Fit(tuple(zone_mw), tuple(limit_mw))


def _own_limits(system: System) -> dict[str, Interface | InterfaceGroup]:
    """Those that lie within NYCA and limit something."""
    ours = set(system.internal_zones)
    lines = {e.name: e for e in system.interfaces if {e.from_zone, e.to_zone} <= ours}
    groups = {e.name: e for e in system.groups if all(leg.interface in lines for leg in e.legs)}
    limits: dict[str, Interface | InterfaceGroup] = {**lines, **groups}
    return {name: limits[name] for name in sorted(limits) if _rating_mw(limits[name])}


def _rating_mw(limit: Interface | InterfaceGroup) -> float:
    return _limited_mw(limit.forward_mw) or _limited_mw(limit.reverse_mw)


def _limited_mw(mw: float) -> float:
    return mw if mw < _NO_LIMIT_MW else 0.0
