from dataclasses import replace

import pytest

from lcr_desktop.analyses.lcr import narrative
from solver.estimate import Estimate
from solver.floors import Case
from solver.result import CaseResult, LocalityResult, Point, Result, SetBy, Target, TargetSource
from tests.support.studies import NYISO

FLOOR, LOLE = SetBy.FLOOR, SetBy.LOLE
PUBLISHED = {"J": (86.4, FLOOR), "K": (110.3, FLOOR), "G-J": (82.5, FLOOR)}


@pytest.mark.parametrize(
    ("mean", "se", "shown"),
    [
        (0.10046, 0.0082, "0.10046 ± 0.00820"),
        (0.093497, 0.0021, "0.093497 ± 0.002100"),
        (0.10044, 0.0082, "0.1004 ± 0.0082"),
        (0.096, 0.11, "0.096 ± 0.110"),
        (0.10054, 0.0082, "0.1005 ± 0.0082"),
    ],
)
def test_a_lole_that_meets_the_target_never_reads_as_a_miss(mean, se, shown):
    assert str(Estimate(mean, se)) == shown


def case(held, cost_musd=3170.83):
    point = Point({name: pct for name, (pct, _) in held.items()}, cost_musd, Estimate(0.091, 0.001))
    localities = {name: LocalityResult(pct, pct, pct, 0, by) for name, (pct, by) in held.items()}
    return CaseResult(Case("Base"), localities, point, point, point, 0, (), (), {})


@pytest.mark.parametrize(
    ("target", "words"),
    [
        (Target(0.08, TargetSource.TYPED), "0.080 days a year, as given"),
        (Target(0.1, TargetSource.CRITERION), "0.100 days a year, NYSRC's criterion."),
        (Target(0.1, TargetSource.CRITERION, Estimate(0.12, 0.002)), "LCRs is 0.1200 ± 0.0020."),
        (Target(0.091, TargetSource.PRELIMINARY, Estimate(0.0912, 0.001)), "(0.0912 ± 0.0010)"),
    ],
)
def test_the_target_says_where_it_came_from(target, words):
    assert words in narrative.target_sentence(Result(NYISO, target, 100, (), stand_in=False))


def test_a_cheaper_grid_point_is_reported_only_where_there_is_one():
    official = case(PUBLISHED)
    cheaper = case(PUBLISHED | {"K": (110.2, LOLE)}, 3170.5).official
    assert narrative.cheaper_point(official) == ""
    sentence = narrative.cheaper_point(replace(official, cheapest_grid=cheaper))
    assert "110.2% for Long Island" in sentence
    assert "$330,000 a year less" in sentence


def test_the_search_claims_only_what_it_checked():
    searched = replace(case(PUBLISHED), grid_checked=18)
    assert "18 cheaper points of the 0.1 grid near" in narrative.search_sentence(searched)
    assert "all 18" in narrative.search_sentence(replace(searched, grid_proved=True))
