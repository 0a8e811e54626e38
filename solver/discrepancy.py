"""What a fit's offsets leave unexplained, as a Gaussian process over the IRM and the LCRs.

It is the model discrepancy of Kennedy and O'Hagan (*Journal of the Royal Statistical Society B* 63,
2001). Its mean is simulated as perfect capacity, so every result on a fitted system agrees.
"""

import hashlib
import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

SMOOTH_SD, SMOOTH_LENGTH_PCT = 0.10, 6.0
"""Of log LOLE, for differences such as load shapes, at the default uncertainty."""
_ROUGH_SD, _ROUGH_LENGTH_PCT = 0.05, 2.0
"""The same, for the jumps in LOLE that large units make."""
IRM_WEIGHT, _STATUS_DISTANCE_PCT = 3.0, 4.0
"""A point of IRM, and the Triggering Resource's status, count as this many points of LCR."""


def to_coordinates(is_resource_in: bool, irm_pct: float, lcr_pct: Mapping[str, Any]) -> Floats:
    """Return the process's coordinates: of one point, or of many if the LCRs are arrays."""
    values = _STATUS_DISTANCE_PCT * is_resource_in, IRM_WEIGHT * irm_pct
    return np.stack(np.broadcast_arrays(*values, *(lcr_pct[n] for n in sorted(lcr_pct))), axis=-1)


def compute_covariance(points: Floats, others: Floats, smooth_sd: float = SMOOTH_SD) -> Floats:
    """Return the prior covariance of log LOLE between coordinates, as [..., each of `others`]."""
    squares = np.square(points[..., None, :] - others).sum(axis=-1)
    smooth = smooth_sd**2 * np.exp(-squares / (2 * SMOOTH_LENGTH_PCT**2))
    return np.asarray(smooth + _ROUGH_SD**2 * np.exp(-np.sqrt(squares) / _ROUGH_LENGTH_PCT))


def compute_digest(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()


@dataclass(frozen=True)
class Observation:
    """One Fit run."""

    name: str
    lole: float
    irm_pct: float
    lcr_pct: tuple[tuple[str, float], ...]
    system_digest: str
    """Of the case's system on which it was made, without its fit. Empty for a run in doubt."""
    coordinates: tuple[float, ...]
    residual: float
    """The run's log LOLE, less that of the system with its offsets alone."""
    error: float
    """The standard deviation of `residual`."""


@dataclass(frozen=True)
class Discrepancy:
    observations: tuple[Observation, ...]
    amplitude: float
    """The prior's standard deviation, as a share of its default."""
    zone_mw: tuple[tuple[str, float], ...]
    """The perfect capacity whose loss raises log LOLE by about 1."""

    def compute_mean(self, coordinates: Floats) -> Floats:
        """Return the posterior mean (Rasmussen and Williams, 2006, equation 2.23)."""
        return np.asarray(self._compute_covariance(coordinates) @ self._weights)

    def compute_sd(self, coordinates: Floats) -> float:
        """Return the posterior standard deviation at one point (their equation 2.24)."""
        covariance = self._compute_covariance(coordinates)
        prior = self.amplitude**2 * (SMOOTH_SD**2 + _ROUGH_SD**2)
        return math.sqrt(max(prior - float(covariance @ self._precision @ covariance), 0.0))

    def add_capacity(self, shift_mw: Mapping[str, float], coordinates: Floats) -> dict[str, float]:
        """Return `shift_mw` with the perfect capacity that stands for the mean at one point."""
        mean = float(self.compute_mean(coordinates))
        return {**shift_mw, **{z: shift_mw.get(z, 0.0) - mean * mw for z, mw in self.zone_mw}}

    def _compute_covariance(self, coordinates: Floats) -> Floats:
        return self.amplitude**2 * compute_covariance(coordinates, self._points)

    @cached_property
    def _points(self) -> Floats:
        return np.array([each.coordinates for each in self.observations])

    @cached_property
    def _precision(self) -> Floats:
        noise = np.diag([each.error**2 for each in self.observations])
        return np.asarray(np.linalg.inv(self._compute_covariance(self._points) + noise))

    @cached_property
    def _weights(self) -> Floats:
        return np.asarray(self._precision @ [each.residual for each in self.observations])
