"""The load forecast of NYSRC's 2026-27 IRM study, and the calibration of a load shape to it."""

from typing import NamedTuple

import numpy as np

from samples.stand_in.weather import DAYS, MONTH, SOLAR_MEAN, SUMMER, compute_sunshine
from solver.adequacy.arrays import Floats

ZONES = "ABCDEFGHIJK"
G_TO_J = np.array([zone in "GHIJ" for zone in ZONES])


class Peaks(NamedTuple):
    """By zone."""

    coincident_mw: Floats
    own_mw: Floats
    g_to_j_mw: Floats
    """Of zones G to J, at their Locality's peak."""


# fmt: off
SUMMER_PEAKS = Peaks(*map(np.array, (
    (2914.4, 1882.3, 2582.1, 658.8, 1274.6, 2261.1, 2290.1, 599.9, 1321.2, 10824.0, 5039.7),
    (3018.1, 1944.3, 2671.1, 671.3, 1313.6, 2330.1, 2350.1, 614.6, 1353.6, 11088.8, 5127.8),
    (2331.3, 610.6, 1345.0, 11017.9),
)))
WINTER_PEAKS = Peaks(*map(np.array, (
    (2314.6, 1561.6, 2513.6, 827.0, 1333.0, 1917.0, 1672.0, 525.0, 947.0, 7597.4, 3314.4),
    (2342.6, 1572.6, 2523.6, 852.0, 1358.0, 1930.0, 1677.0, 536.0, 953.0, 7647.4, 3327.4),
    (1667.0, 523.0, 943.0, 7642.4),
)))
ENERGY_GWH = (16124, 9600.6, 14302.7, 5620, 7190, 11240, 9590, 2790, 5910, 50252.4, 20376.3)
ROOFTOP_MW = np.array((641, 859, 1457, 191, 1004, 1121, 894, 141, 179, 742, 1257))
"""Solar behind the meter in 2026, DC: the 2025 Gold Book, Table I-9a."""
# fmt: on
ROOFTOP_AT_PEAK_MW = 1657
"""Its output at the summer peak (Table I-9c), taken as its mean at 4 pm in July and August."""
_OFF_PEAK_SHARE = 0.85
"""Energy is adjusted only in the hours below this share of a zone's seasonal peak."""
_BLEND_HOURS = 4


def compute_rooftop_ratings_mw():
    """Return, by zone, the rating at which the Solar profile gives the solar behind the meter."""
    sunshine = compute_sunshine(np.zeros(len(DAYS)))
    share_at_peak = SOLAR_MEAN * sunshine[np.isin(MONTH, (6, 7)), 16].mean() / sunshine.mean()
    return ROOFTOP_AT_PEAK_MW / share_at_peak * ROOFTOP_MW / ROOFTOP_MW.sum()


def calibrate_load(gross, summer_diversity=1.0, winter_diversity=1.0):
    """Return net load with the forecast's peaks and energy, as [zone, hour].

    `gross` is [zone, hour], on any scale, before solar behind the meter. Each zone is first scaled
    so that its net load reaches its own peak in each season, divided by that season's diversity.
    A diversity, one value or one a zone, is for synthetic zones that all peak in the same hour.
    """
    sunshine = compute_sunshine(np.zeros(len(DAYS)))
    solar_mw = np.outer(compute_rooftop_ratings_mw(), sunshine * SOLAR_MEAN / sunshine.mean())
    load_mw, off_peak_mw = np.empty((2, *gross.shape))
    for days, peaks, diversity in (
        (SUMMER, SUMMER_PEAKS, summer_diversity),
        (~SUMMER, WINTER_PEAKS, winter_diversity),
    ):
        hours, scale_mw = days.repeat(24), peaks.own_mw / diversity
        factor = ((scale_mw[:, None] + solar_mw) / gross)[:, hours].min(axis=1, keepdims=True)
        load_mw[:, hours] = _impose_peaks((factor * gross - solar_mw)[:, hours], peaks)
        threshold_mw = _OFF_PEAK_SHARE * peaks.own_mw[:, None]
        off_peak_mw[:, hours] = np.maximum(threshold_mw - load_mw[:, hours], 0)
    missing_mwh = 1000 * np.array(ENERGY_GWH) - load_mw.sum(axis=1)
    return load_mw + off_peak_mw * (missing_mwh / off_peak_mw.sum(axis=1))[:, None]


def _impose_peaks(load_mw, peaks):
    """Give one season's [zone, hour] load NYCA's, G-J's and each zone's peak, each in one hour."""
    peak_hour = load_mw.sum(axis=0).argmax()
    weight = np.maximum(1 - abs(np.arange(load_mw.shape[1]) - peak_hour) / _BLEND_HOURS, 0)
    load_mw = load_mw * (1 + np.outer(peaks.coincident_mw / load_mw[:, peak_hour] - 1, weight))
    load_mw = np.minimum(load_mw, peaks.own_mw[:, None])
    is_fixed = np.zeros(load_mw.shape, bool)
    is_fixed[:, peak_hour] = True
    own_peaks = zip(np.eye(len(ZONES), dtype=bool), peaks.own_mw, strict=True)
    for zones, peak_mw in [(G_TO_J, peaks.g_to_j_mw), *reversed(list(own_peaks))]:
        hour = (load_mw[zones].sum(axis=0) * ~is_fixed.any(axis=0)).argmax()
        load_mw[zones, hour], is_fixed[zones, hour] = peak_mw, True
    # Any other hour stays 5 MW under a coincident peak, so that rounding cannot move the peak.
    for zones, peak_mw in ((G_TO_J, peaks.g_to_j_mw), (slice(None), peaks.coincident_mw)):
        free_mw = (load_mw * ~is_fixed)[zones]
        excess_mw = np.maximum(load_mw[zones].sum(axis=0) - (peak_mw.sum() - 5), 0)
        load_mw[zones] -= free_mw * excess_mw / np.maximum(free_mw.sum(axis=0), 1)
    return load_mw
