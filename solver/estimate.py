"""A simulated figure, which never travels without its standard error."""

import math
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from solver.precision import round_half_up

Z_90, Z_95 = 1.645, 1.96
RANGE_ENDS = 0.05, 0.95
_LEAST_MISS = 0.1005
"""No LOLE from here up meets any target."""
_NEAR_TARGET = 0.001
_MOST_DECIMALS = 12


@dataclass(frozen=True)
class Estimate:
    mean: float
    se: float
    _target: ClassVar[float | None] = None
    """No field, since it bears only on how the figure is shown."""

    def against(self, target_lole: float) -> Estimate:
        """The same LOLE, which takes extra digits only beside this one target."""
        judged = Estimate(self.mean, self.se)
        object.__setattr__(judged, "_target", target_lole)
        return judged

    @property
    def decimals(self) -> int:
        """The decimal places that show the error to two significant digits.

        LOLE is judged to three decimals, so a figure that could meet a target has more where it
        would otherwise read as higher: 0.10046, and not 0.1005.
        """
        decimals = min(max(0, 1 - math.floor(math.log10(self.se))), 6) if self.se > 0 else 3
        if self._target is not None and abs(self.mean - self._target) > _NEAR_TARGET:
            return decimals
        while 0 < self.mean < _LEAST_MISS and decimals < _MOST_DECIMALS:
            if round_half_up(round_half_up(self.mean, decimals), 3) <= round_half_up(self.mean, 3):
                break
            decimals += 1
        return decimals

    def __str__(self) -> str:
        return f"{self.mean:,.{self.decimals}f} ± {self.se:,.{self.decimals}f}"

    @classmethod
    def from_sums(cls, total: float, squares: float, count: int) -> Estimate:
        """The mean of `count` independent values, from their sum and their sum of squares."""
        mean = total / count
        scatter = squares - total * mean
        # What is left of equal values is rounding noise, not sampling error.
        if count < 2 or scatter <= 1e-12 * squares:
            return cls(float(mean), 0.0)
        return cls(float(mean), math.sqrt(scatter / (count - 1) / count))


def central_range(values: NDArray[np.float64], own: float) -> tuple[float, float]:
    """The central 90% of the models' figures, NaN apart, stretched to take in the answer's."""
    known = values[np.isfinite(values)]
    low, high = np.quantile(known, RANGE_ENDS).tolist() if len(known) else (own, own)
    return min(low, float(own)), max(high, float(own))
