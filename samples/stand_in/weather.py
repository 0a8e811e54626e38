"""Synthetic hourly wind, solar and run of river, which match statistics of the real series.

Land wind is from NYISO's fuel mix for 2017 and 2018. Solar and offshore wind are from Cornell's
modelled series (arXiv 2307.15079). Hours are in standard time.
"""

from dataclasses import dataclass

import numpy as np

from solver.adequacy.hourly import Hourly
from solver.adequacy.system import BASE

DAYS = np.arange("2026-01-01", "2027-01-01", dtype="datetime64[D]")
MONTH = DAYS.astype("datetime64[M]").astype(int) % 12
SUMMER = (MONTH >= 4) & (MONTH <= 9)

WEATHER_YEARS = (BASE, "2", "3", "4", "5")
SOLAR_MEAN = 0.18
_MID_MONTH = 15 + 30.4 * np.arange(12)
_YEAR_DAYS = (np.arange(24 * len(DAYS)) + 0.5) / 24


@dataclass(frozen=True)
class Wind:
    by_month: tuple[float, ...]
    summer_day_pct: tuple[int, ...]
    """Mean output by hour. A winter's day has no such pattern."""
    logit_sd: float
    """The standard deviation of the logit of output, which gives the measured deciles."""
    autocorrelation: float


# fmt: off
WINDS = {
    "Wind": Wind(
        (.341, .368, .298, .293, .233, .205, .145, .155, .146, .295, .323, .286),
        (21, 21, 21, 20, 20, 19, 17, 14, 13, 14, 15, 16,
         17, 18, 18, 18, 18, 16, 14, 15, 17, 19, 21, 21), 1.35, 0.98),
    "Offshore wind": Wind(
        (.574, .403, .634, .484, .314, .307, .328, .303, .325, .482, .580, .408),
        (30, 30, 29, 28, 25, 22, 15, 15, 18, 24, 27, 32,
         34, 37, 38, 37, 36, 31, 31, 34, 34, 32, 31, 31), 2.2, 0.97),
}
RIVER_BY_MONTH = (.60, .58, .70, .80, .68, .52, .42, .38, .36, .48, .60, .64)  # assumed
# fmt: on


def draw_ar1_noise(rng, length, autocorrelation):
    """Draw `length` standard normal values of a first-order autoregressive process."""
    noise = rng.standard_normal(length)
    for index in range(1, length):
        innovation = np.sqrt(1 - autocorrelation**2) * noise[index]
        noise[index] = autocorrelation * noise[index - 1] + innovation
    return noise


def interpolate_months(by_month, days):
    """Interpolate the twelve values of `by_month` at `days`, counted from 1 January."""
    return np.interp(days, _MID_MONTH, by_month, period=365)


def compute_sunshine(clearness):
    """Return irradiance as [day, hour], unscaled. `clearness` is a standard normal for each day."""
    latitude = np.radians(42.5)
    declination = np.radians(-23.44) * np.cos(2 * np.pi * (_YEAR_DAYS + 10) / 365)
    hour_angle = 2 * np.pi * (_YEAR_DAYS % 1 - 0.5)
    height = np.sin(latitude) * np.sin(declination)
    height += np.cos(latitude) * np.cos(declination) * np.cos(hour_angle)
    height = np.maximum(height, 0).reshape(-1, 24)
    noon = height.max(axis=1, keepdims=True)
    # The exponent gives the modelled series' ratio of 4 pm to noon in July and August.
    return noon * (height / noon) ** 1.2 * np.clip(0.75 + 0.17 * clearness, 0.1, 1)[:, None]


def _compute_wind_output(noise, wind):
    """Apply a logistic power curve to `noise`, shifted until each month has its measured mean."""
    summer_day = np.log(wind.summer_day_pct / np.mean(wind.summer_day_pct))
    logit = wind.logit_sd * noise
    logit += (1 + wind.logit_sd**2 / 5) * np.outer(SUMMER, summer_day).ravel()
    month = np.repeat(MONTH, 24)
    for _ in range(30):
        output = 1 / (1 + np.exp(-logit))
        logit += np.log(wind.by_month / (np.bincount(month, output) / np.bincount(month)))[month]
    return output


def _draw_balanced_noise(rng, length, autocorrelation):
    """Draw [weather year, index] noise that sums to zero over the years at every index.

    A few years then suffice for the days that decide the risk to have average weather.
    """
    angle = 2 * np.pi * np.arange(len(WEATHER_YEARS))[:, None] / len(WEATHER_YEARS)
    first, second = (draw_ar1_noise(rng, length, autocorrelation) for _ in range(2))
    return np.cos(angle) * first + np.sin(angle) * second


def build_weather_years(rng):
    """Yield each weather year's name and its profiles."""
    winds = {
        name: _draw_balanced_noise(rng, len(_YEAR_DAYS), wind.autocorrelation)
        for name, wind in WINDS.items()
    }
    clearness, wetness = (_draw_balanced_noise(rng, len(DAYS), each) for each in (0.3, 0.9))
    for index, year in enumerate(WEATHER_YEARS):
        sunshine = compute_sunshine(clearness[index]).ravel()
        river = interpolate_months(RIVER_BY_MONTH, _YEAR_DAYS)
        river *= 1 + 0.12 * wetness[index].repeat(24)
        series = {name: _compute_wind_output(winds[name][index], w) for name, w in WINDS.items()}
        series |= {"Solar": sunshine * SOLAR_MEAN / sunshine.mean(), "Run of river": river}
        yield year, Hourly({name: np.clip(each, 0, 1).round(2) for name, each in series.items()})
