"""Stratified sampling of the load levels (Cochran, *Sampling Techniques*, 1977, chapter 5).

The rarest levels cost most to run, since the hottest is short in nearly every year, yet they add
almost nothing to the variance. So they are run only in the *full* years. LOLE is the mean of the
common levels over all years plus the mean of the rare levels over the full years. It is unbiased,
because the rule depends on the levels' probabilities alone.
"""

import numpy as np

from solver.adequacy.arrays import Flags, Floats, Ints
from solver.estimate import Estimate

BLOCK_YEARS = 250
"""Policy 5, section 3.8, adds years in blocks of this many."""
FULL_YEARS, FULL_YEAR_INTERVAL = 50, 10
"""The first `FULL_YEARS` are full, and then one in each `FULL_YEAR_INTERVAL`."""
_RARE_PROBABILITY, _MAX_RARE_TOTAL = 0.01, 0.1
"""A level below the first is rare, unless such levels together exceed the second."""


class Strata:
    def __init__(self, probability: Floats) -> None:
        self.probability = probability
        rare = probability < _RARE_PROBABILITY
        self.rare: Flags = rare & (probability[rare].sum() <= _MAX_RARE_TOTAL)

    def select_levels(self, years: Ints) -> Flags:
        """Return [year, level]: whether each of the sampled `years` is run at each level."""
        return is_full_year(years)[:, None] | ~self.rare

    def weigh_days(self, loss_days: Floats) -> Floats:
        """Return [common or rare, year] from `loss_days` [year, level], weighted by probability.

        The levels are added in order, so that a year's rounding depends on no other year.
        """
        by_stratum = np.zeros((2, len(loss_days)))
        for level, probability in enumerate(self.probability):
            by_stratum[int(self.rare[level])] += probability * loss_days[:, level]
        return by_stratum


def is_full_year(years: Ints) -> Flags:
    return np.asarray((years < FULL_YEARS) | ((years - FULL_YEARS) % FULL_YEAR_INTERVAL == 0))


def combine_strata(by_stratum: Floats) -> Floats:
    """Return one value a year, whose mean is the LOLE and whose spread gives its standard error.

    `by_stratum` is from `Strata.weigh_days`. A full year represents several years, so its deviation
    from the rare levels' mean is scaled by their number.
    """
    common, rare = by_stratum
    if (is_full := is_full_year(np.arange(len(rare)))).all() or not rare.any():
        return np.asarray(common + rare)
    mean = rare.sum() / is_full.sum()
    return np.asarray(common + mean + is_full * (rare - mean) / is_full.mean())


def sum_moments(common: Floats, rare: Floats, is_full: Flags) -> Floats:
    """Return sums over years that can be added block by block, for `combine_moments`.

    `common` is [year, figure], and `rare` the same for the years that `is_full` flags.
    """
    paired = common[is_full]
    products = [(common, common), (rare, rare), (paired, rare)]
    sums = [rows.sum(axis=0) for rows in (common, rare, paired)]
    return np.stack([*sums, *(np.einsum("yi,yi->i", *pair) for pair in products)])


def combine_moments(moments: Floats, year_count: int) -> list[Estimate]:
    """Return, for each figure, the estimate from the values that `combine_strata` would give."""
    full_year_count = np.count_nonzero(is_full_year(np.arange(year_count)))
    common, rare, paired, common_2, rare_2, crossed = moments
    mean, weight = rare / full_year_count, year_count / full_year_count
    squares = (
        common_2
        + (2 * common + year_count * mean) * mean
        + 2 * weight * (crossed - mean * paired)
        + weight**2 * (rare_2 - mean * rare)
    )
    sums = zip(common + year_count * mean, squares, strict=True)
    return [Estimate.from_sums(*each, year_count) for each in sums]


def estimate_of(values: Floats) -> Estimate:
    return Estimate.from_sums(values.sum(), np.square(values).sum(), len(values))
