"""Synthetic hourly load, which matches statistics of NYISO's zonal load in 2013, 2017 and 2018.

The statistics are of gross load: each year's own solar behind the meter is added back. Hours are in
standard time. No real hour is reproduced.
"""

from dataclasses import dataclass

import numpy as np

from samples.stand_in.forecast import SUMMER_PEAKS, WINTER_PEAKS, ZONES, calibrate_load
from samples.stand_in.weather import DAYS, SUMMER, draw_ar1_noise, interpolate_months
from solver.adequacy.hourly import Hourly
from solver.adequacy.system import BASE


@dataclass(frozen=True)
class Region:
    zones: str
    elasticity: float
    """Per cent change in its daily peak, in summer, for one per cent in NYCA's."""
    cold_day_pct: tuple[float, ...]


@dataclass(frozen=True)
class LoadYear:
    year: int
    summer: tuple[float, ...]
    """NYCA's daily peaks at `RANKS`, as shares of the season's peak."""
    winter: tuple[float, ...]
    hottest_days_pct: dict[str, tuple[float, ...]]
    """By date, the hottest first: each region's load from 3 to 7 pm, as a share of its highest."""
    coldest_days: str
    """Dates, the coldest first."""
    upstate_diversity: float
    """The sum of the summer peaks of zones A to F, over their coincident peak."""
    winter_diversity: float
    """The same for all zones in winter."""


# fmt: off
RANKS = (1, 2, 3, 4, 5, 7, 10, 15, 20, 30, 45, 60, 90, 130, 180)
MONTHLY_PEAK = (.679, .649, .621, .570, .593, .699, .817, .770, .677, .604, .626, .670)
REGIONS = (
    Region("ABCDEF", 0.81,
           (77.8, 76.0, 75.2, 75.2, 76.4, 79.9, 86.5, 90.9, 92.3, 93.7, 94.2, 94.0,
            93.0, 92.5, 91.6, 91.3, 94.1, 99.6, 99.8, 98.3, 96.1, 92.1, 86.8, 81.6)),
    Region("GHI", 1.24,
           (72.3, 69.9, 68.6, 68.3, 69.1, 72.7, 79.2, 84.1, 87.1, 89.2, 90.0, 89.7,
            88.9, 88.1, 87.6, 87.9, 91.8, 98.8, 99.9, 98.5, 95.8, 91.4, 85.0, 78.5)),
    Region("J", 1.0,
           (75.2, 72.0, 70.0, 69.2, 69.5, 72.2, 78.2, 84.5, 89.1, 92.6, 94.5, 95.4,
            95.5, 95.4, 95.0, 95.2, 97.0, 100, 98.8, 96.9, 94.5, 91.3, 86.7, 81.2)),
    Region("K", 1.29,
           (70.0, 66.8, 65.1, 64.5, 65.3, 68.5, 74.8, 79.4, 82.7, 85.6, 87.1, 87.0,
            86.6, 85.9, 85.4, 85.7, 90.5, 98.8, 100, 98.1, 95.4, 90.8, 83.9, 76.5)),
)
HOT_DAYS_PCT = {  # The mean of a summer's five hottest days, in each of the regions
    2013: (
        (68.2, 65.7, 64.3, 64.3, 66.0, 70.0, 77.1, 83.3, 88.8, 93.4, 96.5, 97.9,
         99.1, 99.4, 99.3, 99.3, 98.6, 97.1, 94.8, 91.9, 90.3, 84.0, 77.0, 71.8),
        (61.3, 58.3, 56.3, 55.5, 56.2, 59.4, 66.2, 72.8, 78.7, 84.7, 89.5, 92.9,
         95.6, 97.6, 99.1, 100, 99.6, 97.8, 94.5, 92.0, 89.8, 82.8, 75.1, 68.2),
        (73.6, 70.9, 69.3, 69.0, 70.1, 73.9, 80.6, 86.7, 91.6, 95.2, 97.5, 98.2,
         98.6, 99.0, 99.7, 100, 99.5, 97.7, 95.6, 93.8, 93.1, 90.1, 85.0, 79.7),
        (58.4, 55.4, 53.5, 52.7, 53.2, 56.0, 62.7, 70.4, 77.7, 84.8, 90.4, 94.2,
         96.7, 98.4, 99.4, 100, 99.1, 97.1, 93.3, 90.2, 87.5, 80.3, 72.3, 65.3),
    ),
    2017: (
        (66.2, 64.0, 62.6, 63.1, 65.5, 70.5, 77.5, 82.9, 87.4, 91.6, 95.1, 97.1,
         98.7, 98.9, 98.2, 97.6, 96.6, 94.9, 91.9, 89.2, 87.3, 81.3, 74.6, 69.6),
        (57.1, 54.1, 52.0, 51.1, 52.2, 56.9, 64.0, 70.4, 76.2, 81.8, 86.5, 90.2,
         93.7, 96.6, 98.7, 99.9, 99.2, 96.1, 91.4, 87.5, 84.0, 76.9, 69.7, 63.6),
        (69.1, 66.5, 64.9, 64.6, 66.4, 71.3, 78.1, 84.1, 88.8, 92.2, 94.5, 95.8,
         97.3, 98.2, 99.2, 100, 99.6, 96.8, 94.3, 92.5, 90.8, 86.7, 81.4, 76.1),
        (53.9, 51.1, 49.3, 48.8, 49.5, 53.1, 60.3, 68.0, 75.1, 81.6, 87.6, 92.1,
         95.6, 97.8, 99.5, 100, 98.7, 95.3, 90.4, 87.3, 83.7, 76.2, 68.0, 61.8),
    ),
    2018: (
        (66.2, 64.2, 63.1, 63.3, 65.7, 70.2, 75.6, 81.2, 86.7, 91.5, 95.4, 97.9,
         99.5, 99.2, 98.6, 97.8, 96.5, 95.0, 93.1, 91.5, 87.5, 81.2, 75.0, 70.3),
        (58.1, 55.3, 53.3, 52.6, 54.1, 58.0, 63.8, 69.2, 75.0, 81.0, 86.5, 90.8,
         94.6, 97.1, 99.1, 99.9, 99.5, 96.8, 92.8, 89.8, 84.9, 77.7, 70.8, 65.2),
        (71.6, 69.2, 67.8, 67.6, 69.3, 73.6, 79.4, 85.1, 89.9, 93.5, 95.5, 97.1,
         98.1, 98.5, 99.4, 99.9, 99.1, 96.6, 94.5, 93.3, 91.2, 87.0, 81.9, 77.1),
        (56.3, 53.5, 51.9, 51.5, 52.6, 55.4, 60.8, 67.9, 75.7, 82.8, 89.0, 93.5,
         96.5, 98.4, 99.5, 100, 98.9, 95.8, 91.5, 88.2, 83.1, 75.8, 68.6, 63.0),
    ),
}
LOAD_YEARS = {
    BASE: LoadYear(
        2018,
        (1, .999, .987, .982, .981, .968, .956, .915, .894, .860, .802, .757, .684, .596, .521),
        (1, .976, .969, .951, .947, .936, .908, .886, .880, .859, .836, .819, .787, .757, .649),
        {"08-28": (98.3, 98.2, 98.2, 97.5), "08-29": (93.9, 98.8, 100, 100),
         "09-05": (100, 95.3, 96.7, 88.6), "08-06": (95.5, 95.8, 97.1, 95.9),
         "07-02": (95.2, 100, 94.8, 97.0), "09-04": (93.8, 95.2, 98.4, 94.8),
         "07-05": (95.7, 93.9, 92.8, 93.4), "07-16": (97.5, 93.5, 91.6, 90.2),
         "07-01": (95.8, 95.0, 86.1, 92.5), "08-07": (88.1, 88.0, 95.7, 90.8)},
        "01-05 01-02 01-06 01-04 01-07 01-03", 1.010, 1.005),
    "Hot": LoadYear(
        2013,
        (1, .985, .979, .963, .953, .895, .870, .839, .824, .779, .729, .705, .629, .579, .497),
        (1, .997, .989, .989, .977, .957, .955, .947, .927, .910, .891, .878, .854, .806, .689),
        {"07-19": (96.8, 99.7, 100, 97.1), "07-18": (95.1, 100, 99.1, 100),
         "07-17": (100, 96.2, 94.5, 94.3), "07-15": (96.3, 94.5, 95.0, 96.3),
         "07-16": (96.5, 92.4, 93.3, 94.7), "09-11": (91.1, 90.9, 91.9, 80.6),
         "07-08": (85.4, 87.8, 90.9, 86.3), "07-10": (86.8, 83.3, 89.3, 80.5),
         "07-09": (85.3, 82.8, 90.1, 82.0), "07-05": (84.0, 87.8, 85.8, 85.1)},
        "01-24 01-23 12-17 01-22 12-16 12-12", 1.005, 1.012),
    "Mild": LoadYear(
        2017,
        (1, .997, .991, .981, .978, .960, .941, .908, .886, .849, .806, .767, .714, .627, .549),
        (1, .972, .971, .971, .970, .957, .933, .904, .898, .878, .860, .848, .822, .777, .672),
        {"07-19": (99.7, 100, 97.1, 97.6), "07-21": (96.8, 98.1, 96.0, 100),
         "06-12": (99.4, 99.8, 94.5, 91.3), "07-20": (89.7, 99.2, 99.8, 99.1),
         "06-13": (89.7, 99.4, 100, 94.7), "08-22": (94.5, 96.3, 95.2, 91.1),
         "07-12": (92.5, 92.5, 94.5, 93.4), "07-18": (95.3, 94.9, 91.2, 91.8),
         "08-01": (97.8, 89.7, 88.0, 90.1), "09-27": (97.0, 86.0, 88.7, 79.2)},
        "12-28 12-29 12-31 12-27 01-09 12-13", 1.016, 1.011),
}
NEIGHBOUR_PEAKS_MW = {  # summer and winter, assumed
    "Ontario": (23_000, 21_500), "Quebec": (22_000, 38_000),
    "New England": (25_000, 20_000), "PJM East": (30_000, 24_000),
}
# fmt: on


def _get_day_indices(dates):
    return np.searchsorted(DAYS, np.array([f"2026-{date}" for date in dates], DAYS.dtype))


def _rank_daily_peaks(stress, summer_curve, winter_curve):
    """Give each season's day of highest `stress` the highest peak, and so on down its curve."""
    peaks = np.empty(len(DAYS))
    for season, curve in ((SUMMER, summer_curve), (~SUMMER, winter_curve)):
        peaks[season] = np.interp(np.argsort(np.argsort(-stress[season])) + 1, RANKS, curve)
    return peaks


def _draw_stress(rng, year):
    """Draw a value for each day by which days are ranked. The extreme days of `year` come first."""
    stress = interpolate_months(MONTHLY_PEAK, np.arange(len(DAYS))) - 0.06 * ~np.is_busday(DAYS)
    stress += np.where(SUMMER, 0.06, 0.03) * draw_ar1_noise(rng, len(DAYS), 0.75)
    for season, dates in ((SUMMER, year.hottest_days_pct), (~SUMMER, year.coldest_days.split())):
        days = _get_day_indices(dates)
        stress[days] = stress[season].max() + 0.01 * np.arange(len(days), 0, -1)
    return stress


def build_load_shape(rng, year):
    """Return the net load of every zone and neighbour for `year`, a `LoadYear`."""
    stress, gross = _draw_stress(rng, year), {}
    hottest_days = _get_day_indices(year.hottest_days_pct)
    for index, region in enumerate(REGIONS):
        peaks = _rank_daily_peaks(stress, np.array(year.summer) ** region.elasticity, year.winter)
        peaks[hottest_days] = [pct[index] / 100 for pct in year.hottest_days_pct.values()]
        day_pct = np.where(SUMMER[:, None], HOT_DAYS_PCT[year.year][index], region.cold_day_pct)
        gross |= dict.fromkeys(region.zones, (peaks[:, None] * day_pct).ravel())
    diversity = np.array([year.upstate_diversity if z in REGIONS[0].zones else 1 for z in ZONES])
    load_mw = calibrate_load(np.array([gross[z] for z in ZONES]), diversity, year.winter_diversity)
    # Whole MW keep the workbook small. Near a peak, tenths keep the forecast exact.
    peak_mw = np.where(
        SUMMER.repeat(24), *(p.own_mw[:, None] for p in (SUMMER_PEAKS, WINTER_PEAKS))
    )
    load_mw = np.where(load_mw > 0.95 * peak_mw, load_mw.round(1), load_mw.round())
    series = dict(zip(ZONES, load_mw, strict=True))
    nyca_mw = load_mw.sum(axis=0).reshape(-1, 24)
    nyca_day = nyca_mw / nyca_mw.max(axis=1, keepdims=True)
    for area, (summer_mw, winter_mw) in NEIGHBOUR_PEAKS_MW.items():
        local_stress = stress + 0.03 * draw_ar1_noise(rng, len(DAYS), 0.75)
        curves = summer_mw * np.array(year.summer), winter_mw * np.array(year.winter)
        series[area] = (
            (_rank_daily_peaks(local_stress, *curves)[:, None] * nyca_day).ravel().round()
        )
    return Hourly(series)
