"""The three-way merge of two versions of a study's scenarios."""

from dataclasses import replace

from hypothesis import given
from hypothesis import strategies as st

from lcr_desktop.workbook.storage.merging import ScenarioSet, merge_sets
from solver.edits import Edit, Input, Scenario


def build_scenario(name, limit_mw):
    return Scenario(name, (Edit(Input.BULK_LIMIT, limit_mw, "K"),) if limit_mw else ())


def get_contents(scenario_set):
    return {replace(scenario, name="") for scenario in scenario_set.stored_scenarios}


scenario_sets = st.builds(
    ScenarioSet,
    st.lists(
        st.builds(build_scenario, st.sampled_from(["A", "a", "A (2)", "B"]), st.integers(1, 4)),
        unique_by=lambda scenario: scenario.name.casefold(),
    ).map(tuple),
    st.builds(build_scenario, st.just(""), st.integers(0, 4)),
    st.dictionaries(st.sampled_from("JK"), st.integers(1, 3)),
)


@given(scenario_sets, scenario_sets, scenario_sets)
def test_a_merge_keeps_all_of_ours_and_all_that_theirs_added(base, ours, theirs):
    merged, _, overridden_mw = merge_sets(base, ours, theirs)
    assert get_contents(ours) | (get_contents(theirs) - get_contents(base)) <= get_contents(merged)
    assert len({each.name.casefold() for each in merged.scenarios}) == len(merged.scenarios)
    for zone, mw in theirs.my_load.items() - base.my_load.items():
        assert mw in (merged.my_load.get(zone), overridden_mw.get(zone))


@given(scenario_sets, scenario_sets)
def test_a_merge_with_an_unchanged_side_gives_the_other(base, changed):
    assert merge_sets(base, changed, base).merged == changed
    merged = merge_sets(base, base, changed, follow_theirs=True).merged
    assert set(merged.scenarios) == set(changed.scenarios)
    assert (merged.what_if, merged.my_load) == (changed.what_if, changed.my_load)
