"""The window's export releases only the confidential data that is ticked."""

import pytest

from tests.support.markers import EDITED_EFORD, NOTE, find_markers, write_marked_study


@pytest.fixture
def book(tmp_path):
    return write_marked_study(tmp_path / "study.xlsx")


def test_an_export_contains_no_marker_until_its_box_is_ticked(planner, tmp_path):
    planner.export(tmp_path / "default.xlsx", "inputs", "prices")
    assert find_markers(tmp_path / "default.xlsx") == set()
    planner.export(tmp_path / "released.xlsx", "units", "company")
    assert {EDITED_EFORD, NOTE} <= find_markers(tmp_path / "released.xlsx")
