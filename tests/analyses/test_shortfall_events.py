"""`lcr simulate --events`, in JSON, in the API and in an export."""

import openpyxl
import pytest

from lcr_desktop import api
from tests.support.commands import run  # noqa: F401
from tests.support.markers import write_marked_study

OPTIONS = ("--irm", 15, "--years", 30, "--threads", 1, "--events", 2)


@pytest.fixture(scope="module")
def study_path(tmp_path_factory):
    return write_marked_study(tmp_path_factory.mktemp("events") / "study.xlsx")


def read_cells(path):
    return {cell for row in openpyxl.load_workbook(path)["Shortfalls"].values for cell in row}


def test_a_cell_of_risk_by_hour_selects_the_same_events_in_json_and_the_api(run, study_path):  # noqa: F811
    grid = run("simulate", study_path, *OPTIONS, "--json").answer["lolh_by_month_hour"]
    cells = [(m, h) for m in range(12) for h in range(24) if grid[m][h]["mean"]]
    month, hour = min(cells, key=lambda cell: grid[cell[0]][cell[1]]["mean"])
    selection = ("--month", month + 1, "--hour", hour, "--json")
    events = run("simulate", study_path, *OPTIONS, *selection).answer["shortfall_events"]
    assert events
    assert all(event["hourly"][hour]["unserved_mw"] > 0 for event in events)
    result = api.simulate(study_path, irm_pct=15, years=30, events=2, month=month + 1, hour=hour)
    assert [(e.start.isoformat(), list(e.units_out_mw)) for e in result.shortfall_events] == [
        (event["start"], event["units_out"]) for event in events
    ]


def test_an_export_has_units_and_load_only_where_they_are_released(run, study_path, tmp_path):  # noqa: F811
    withheld, released = tmp_path / "withheld.xlsx", tmp_path / "released.xlsx"
    events = run("simulate", study_path, *OPTIONS, "--json", "-o", withheld).answer[
        "shortfall_events"
    ]
    run("simulate", study_path, *OPTIONS, "--confidential", "units", "-o", released)
    assert {events[0]["units_out"][0], "Load", "Unserved"} <= read_cells(released)
    assert "Unserved" in read_cells(withheld)
    assert not {*events[0]["units_out"], "Load", "Available capacity"} & read_cells(withheld)


@pytest.mark.parametrize("options", [{"events": 0}, {"events": 1, "hour": 24}, {"month": 7}])
def test_a_bad_selection_is_refused(study_path, options):
    with pytest.raises(api.InputError):
        api.simulate(study_path, years=1, **options)
