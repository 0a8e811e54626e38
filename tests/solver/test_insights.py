"""The insights, on LOLE functions simple enough to work by hand or by enumeration."""

from dataclasses import replace

import numpy as np
import pytest

from solver.edits import Scenario, apply_edits, bulk_limit_edits
from solver.insights.case import intervals, limit_values, near_optimal_ranges
from solver.optimise.optimum import optimise
from tests.support.studies import NYISO, Exact, printed_cost_musd, whole_grid

FLOOR_OF_83_MW = 11_089 - (0.83 * 11_089 - 453) * (1 - 0.0567)


def with_more(**changes_mw):
    edits = [e for name, mw in changes_mw.items() for e in bulk_limit_edits(NYISO, name, mw)]
    return apply_edits(NYISO, None, Scenario("", tuple(edits), False, move_interfaces=False))[0]


def city_alone(x):
    return 0.1005 * np.exp(-0.3 * (x[..., 0] - 83))


def city_and_island(x):
    return 0.05 * np.exp(-(x[..., 0] - 82) / 3) + 0.04 * np.exp(-(x[..., 1] - 107) / 4) + 0.0105


def values(study, loles, *, linked=False):
    oracle = Exact(study, loles, 0.1).make_oracle()
    optimum = optimise(oracle)
    columns = study.tsl.for_case(study.cases[0])
    return limit_values(oracle, optimum, optimum.cuts.copy(oracle), columns, linked=linked)


def test_one_more_mw_into_the_city_saves_152_000_until_lole_holds_it():
    value = values(NYISO, city_alone)["J"]
    assert value.saving_usd_per_mw_year == pytest.approx(152_000, abs=200)
    assert value.saves_nothing_past_mw == pytest.approx(FLOOR_OF_83_MW, abs=2)


def test_a_limit_whose_floor_does_not_bind_saves_nothing():
    value = values(with_more(J=600), city_alone)["J"]
    assert (value.saving_usd_per_mw_year, value.limit_mw) == (0, 3075)
    assert value.saves_nothing_past_mw == pytest.approx(FLOOR_OF_83_MW, abs=2)


def test_the_linked_rise_in_the_g_to_j_floor_comes_off_long_islands_saving():
    apart, linked = (values(NYISO, city_alone, linked=linked) for linked in (False, True))
    net_usd = apart["K"].saving_usd_per_mw_year - apart["G-J"].saving_usd_per_mw_year
    assert linked["K"].saving_usd_per_mw_year == pytest.approx(net_usd, abs=200)


def least_cost_musd(study):
    """Along the boundary of `city_and_island`, on unrounded floors."""
    j_floor, k_floor, g_floor = (
        study.tsl.for_case(study.cases[0])[n].unrounded_floor_pct for n in ("J", "K", "G-J")
    )
    j = j_floor + np.arange(0, 12, 0.001)
    room = 0.09 - 0.05 * np.exp(-(j - 82) / 3)
    j, room = j[room > 0], room[room > 0]
    k = np.maximum(107 - 4 * np.log(room / 0.04), k_floor)
    return printed_cost_musd(study, np.stack([j, k, np.full(len(j), g_floor)], axis=1)).min()


def test_a_limit_is_worth_less_where_lole_makes_another_locality_make_up_for_it():
    value = values(with_more(J=400, K=500), city_and_island)["J"]
    costs = {mw: least_cost_musd(with_more(J=mw, K=500)) for mw in (400, 401, *range(410, 800, 10))}
    assert value.saving_usd_per_mw_year == pytest.approx((costs[400] - costs[401]) * 1e6, rel=0.1)
    assert value.saving_usd_per_mw_year < 130_000
    first_flat_mw = min(mw for mw, cost in costs.items() if cost < min(costs.values()) + 0.005)
    assert value.saves_nothing_past_mw == pytest.approx(2475 + first_flat_mw, abs=30)


@pytest.mark.parametrize("study", [NYISO, with_more(J=700, K=250)], ids=["floors", "lole"])
def test_near_optimal_ranges_match_enumeration(study):
    oracle = Exact(study, city_and_island, 0.1).make_oracle()
    optimum = optimise(oracle)
    ranges = near_optimal_ranges(oracle, optimum.official, optimum.cuts.copy(oracle))
    x = whole_grid(study, 90)
    cheap = printed_cost_musd(study, x) <= 1.001 * oracle.problem.cost(optimum.official)
    x = x[cheap & (city_and_island(x) < 0.1005)]
    for each, low, high in zip(ranges.values(), x.min(axis=0), x.max(axis=0), strict=True):
        assert low <= each.low_pct <= low + 0.11
        assert high - 0.11 <= each.high_pct <= high


def resampled_intervals(study, loles, errors, targets=0.1):
    oracle = Exact(study, loles, 0.1).make_oracle()
    optimum = optimise(oracle)
    return intervals(
        oracle,
        optimum,
        optimum.cuts.copy(oracle),
        lambda lcr_pct: loles(oracle.problem.vector(lcr_pct)) * errors,
        np.broadcast_to(targets, errors.shape),
    )


ERRORS = np.exp(np.linspace(-0.15, 0.15, 201))
"""Resamples of LOLE whose middle 95% lie within a factor of exp(0.1425)."""


def test_an_interval_follows_from_the_error_in_lole_and_its_slope():
    found = resampled_intervals(with_more(J=600), city_alone, ERRORS)
    assert (found["J"].low_pct, found["J"].high_pct) == (82.5, 83.5)
    assert (found["K"].low_pct, found["K"].high_pct) == (110.3, 110.3)


def test_intervals_match_solving_the_extreme_resamples_afresh():
    study = with_more(J=900, K=500)
    found = resampled_intervals(study, city_and_island, ERRORS)
    for error, end in ((ERRORS[5], "low_pct"), (ERRORS[-6], "high_pct")):
        oracle = Exact(study, lambda x, error=error: error * city_and_island(x), 0.1).make_oracle()
        ends = [getattr(each, end) for each in found.values()]
        assert ends == pytest.approx(optimise(oracle).unrounded, abs=0.5)


def test_a_floor_is_certain_only_where_the_target_moves_with_the_years():
    def barely(x):
        return city_alone(x - 3.4) * 0.0795 / 0.1005

    study = replace(NYISO, target_lole=None)
    held = resampled_intervals(study, barely, ERRORS * 1.25)["J"]
    derived = resampled_intervals(study, barely, ERRORS, np.round(0.0795 * ERRORS + 1e-9, 3))["J"]
    assert (held.low_pct, held.high_pct) == (86.4, 86.8)
    assert (derived.low_pct, derived.high_pct) == (86.4, 86.4)


def test_with_no_randomness_an_interval_has_no_width_and_a_range_keeps_its_own():
    def cliff(x):
        return np.where(x[..., 1] < 106.04, 1.0, 0.0)

    study = with_more(K=400)
    found = resampled_intervals(study, cliff, np.ones(50))["K"]
    assert (found.low_pct, found.high_pct) == (106.1, 106.1)
    oracle = Exact(study, cliff, 0.1).make_oracle()
    optimum = optimise(oracle)
    reach = near_optimal_ranges(oracle, optimum.official, optimum.cuts.copy(oracle))["K"]
    line = optimum.official + np.outer(np.arange(50), [0, 0.1, 0])
    cheap = printed_cost_musd(study, line) <= 1.001 * oracle.problem.cost(optimum.official)
    assert (reach.low_pct, reach.high_pct) == pytest.approx((106.1, line[cheap][-1, 1]))


def test_the_whole_saving_is_the_fall_in_cost_and_not_the_first_mws_times_the_rest():
    value = values(NYISO, city_alone)["J"]
    columns = NYISO.tsl.for_case(NYISO.cases[0])
    floors = [columns[name].unrounded_floor_pct for name in ("J", "K", "G-J")]
    before, after = printed_cost_musd(NYISO, np.array([floors, [83, *floors[1:]]]))
    assert value.whole_saving_usd_per_year == pytest.approx((before - after) * 1e6, rel=0.005)


def test_a_floor_that_binds_at_no_limit_does_not_read_as_saving_up_to_zero():
    value = values(NYISO, lambda x: 0.1005 * np.exp(-0.3 * (x[..., 1] - 125)))["K"]
    assert (value.saving_usd_per_mw_year, value.whole_saving_usd_per_year) == (0, 0)
    assert value.saves_nothing_past_mw == value.limit_mw
