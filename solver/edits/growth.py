"""Load growth by zone and Capability Period, as one more part of a scenario."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from solver.adequacy.calendar import Calendar
from solver.adequacy.hourly import Hourly
from solver.adequacy.system import BASE, SUMMER_MONTHS, WINTER_MONTHS, Derate, System
from solver.shifting import Peaks, peaks_of, scale_load, scale_shapes
from solver.study import Study


@dataclass(frozen=True)
class Growth:
    """The load of the Capability Year `year`, as ratios to the study's own."""

    year: int
    forecast: str = ""
    """The name of the forecast that gave the ratios. Empty for the baseline."""
    ratios: tuple[tuple[str, float, float], ...] = ()
    """Each zone whose load changes, with its summer ratio and its winter ratio."""
    area_ratios: tuple[tuple[str, float, float], ...] = ()
    """The same for the peak of each Locality and of NYCA."""

    @property
    def summer_ratios(self) -> dict[str, float]:
        return {zone: summer for zone, summer, _ in self.ratios}


def apply_growth(study: Study, system: System, growth: Growth) -> System:
    """Return `system` with its load shapes scaled to the peaks of `study`, then by `growth`."""
    peaks = peaks_of(study, system)
    old = scale_load(system, peaks)
    is_summer = np.repeat(Calendar(old).in_months(SUMMER_MONTHS), 24)

    def grow_shape(shape: Hourly) -> Hourly:
        load_mw = {zone: shape[zone].copy() for zone in old.internal_zones if zone in shape.columns}
        for period_index, hours in enumerate((is_summer, ~is_summer)):
            if hours.any():
                period = Hourly({zone: mw[hours] for zone, mw in load_mw.items()})
                grown = _grow_period(period, peaks, growth, period_index)
                for zone, mw in load_mw.items():
                    mw[hours] = grown[zone]
        return shape.replace(load_mw)

    new = replace(old, load_shapes=tuple((name, grow_shape(e)) for name, e in old.load_shapes))
    return replace(new, derates=tuple(_scale_derate_thresholds(old, new)))


def _grow_period(load: Hourly, peaks: Peaks, growth: Growth, period_index: int) -> Hourly:
    """Scale each zone of `load` by its ratio, then each ring until its area's peak has its own.

    The second step is small: a shape divides an area's peak among the zones unlike the forecast.
    Peaks are rounded to 0.1 MW, as NYISO prints them.
    """
    zone_ratios, area_ratios = (
        {name: by_period[period_index] for name, *by_period in ratios}
        for ratios in (growth.ratios, growth.area_ratios)
    )
    by_zone = Hourly({zone: load[zone] * zone_ratios.get(zone, 1.0) for zone in load.columns})
    targets = tuple(
        (area, ring, zones, round(float(load.total(zones).max()) * area_ratios.get(area, 1.0), 1))
        for area, ring, zones, _ in peaks
    )
    return scale_shapes(((BASE, by_zone),), targets)[0][1]


def _scale_derate_thresholds(old: System, new: System) -> Iterator[Derate]:
    """Scale each threshold of load by the growth of NYCA's peak in its period.

    A threshold stands for a temperature (Policy 5, section 3.5.2), which growth does not change.
    """
    calendar, ratios = Calendar(old), {}
    for months in (SUMMER_MONTHS, WINTER_MONTHS):
        hours = np.repeat(calendar.in_months(months), 24)
        old_mw, new_mw = (
            float(np.max(each.load.total(each.internal_zones), where=hours, initial=0.0))
            for each in (old, new)
        )
        ratios[months] = new_mw / old_mw if old_mw else 1.0
    for row in old.derates:
        for months, ratio in ratios.items():
            if shared_months := row.months & months:
                threshold_mw = round(row.above_load_mw * ratio, 6)
                yield replace(row, above_load_mw=threshold_mw, months=shared_months)
