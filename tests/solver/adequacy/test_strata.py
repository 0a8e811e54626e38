"""Running the rare load levels in fewer years leaves estimates unbiased and errors true."""

import numpy as np
import pytest

from solver.adequacy.simulator import simulate
from solver.adequacy.strata import (
    Strata,
    combine_moments,
    combine_strata,
    is_full_year,
    sum_moments,
)
from solver.adequacy.system import EmergencyStep, LoadLevel, Unit
from tests.solver.adequacy.systems import plain

OUT = 0.06
# Of two units, the usual load needs one and the rare load both, which gives a fifth of the risk.
SYSTEM = plain(
    {"A": 80},
    [Unit(name, "A", 100, 100 * OUT, 3) for name in "UV"],
    steps=[EmergencyStep(1, "Appeal", "A", 1)],
    load_levels=[LoadLevel("Hot", 0.008, (("A", 2.0),)), LoadLevel("Usual", 0.992)],
)


def test_the_mean_is_exact_and_intervals_cover_it_nineteen_times_in_twenty():
    hot_h, usual_h = 24 * (1 - (1 - OUT) ** 2), 24 * OUT**2
    exact_h = 0.008 * hot_h + 0.992 * usual_h
    runs = [simulate(SYSTEM, years=3_000, seed=seed, threads=1) for seed in range(100)]
    # Relief of 1 MW lessens every shortfall, so its days are the loss days.
    lole = np.mean([run.nyca.lole.mean for run in runs])
    for exact, found in (
        (exact_h, [run.nyca.lolh for run in runs]),
        (lole, [run.step_days["Appeal"] for run in runs]),
    ):
        means, errors = np.array([(each.mean, each.se) for each in found]).T
        assert abs(means.mean() - exact) < 3 * errors.mean() / np.sqrt(len(runs))
        assert means.std(ddof=1) == pytest.approx(errors.mean(), rel=0.2)
        assert (np.abs(means - exact) < 1.96 * errors).mean() >= 0.87


def test_the_error_is_that_of_the_textbook_formula_and_block_sums_give_it_too():
    rng, years = np.random.default_rng(0), 40_000
    ran = is_full_year(np.arange(years))
    common = rng.normal(3, 1, years)
    rare = (0.5 * common + rng.normal(0, 1, years)) * ran
    values = combine_strata(np.array([common, rare]))
    assert values.mean() == pytest.approx(common.mean() + rare[ran].mean())
    variance = (1 + 2 * 0.5) / years + 1.25 / ran.sum()
    assert values.var() / years == pytest.approx(variance, rel=0.05)
    (found,) = combine_moments(sum_moments(common[:, None], rare[ran, None], ran), years)
    assert [found.mean, found.se] == pytest.approx([values.mean(), values.std(ddof=1) / years**0.5])


def test_a_system_with_no_chance_in_it_is_still_exact():
    indices = simulate(
        plain({"A": 80}, [Unit("U", "A", 100)], load_levels=SYSTEM.load_levels), years=3_000
    )
    assert (indices.nyca.lole.mean, indices.nyca.lole.se) == (pytest.approx(0.008), 0)
    assert [level.lole.mean for level in indices.levels] == [1, 0]


def test_levels_that_are_only_finely_divided_are_all_run():
    assert not Strata(np.full(200, 0.005)).rare.any()
