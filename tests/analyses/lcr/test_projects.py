"""The Projects sheet: its faults by cell, and its way through the command, the API and a save."""

from dataclasses import replace

import pytest

from lcr_desktop import api
from lcr_desktop.analyses.analysis import start_session
from lcr_desktop.analyses.lcr.findings import Findings, solve_scenario
from lcr_desktop.analyses.lcr.report import write_results
from lcr_desktop.bundled import SAMPLES
from lcr_desktop.excel.saving import new_workbook
from lcr_desktop.workbook.book import read_book
from lcr_desktop.workbook.study.writer import add_study_sheets
from lcr_desktop.workbook.writer import write_study, write_system
from solver.edits import Edit, Input, Project, Scenario
from solver.session import Session
from tests.support import packages
from tests.support.systems import small_new_york, small_study, with_typed_icap

HEADER = ["Scenario", "Kind", "Zone", "MW", "Name", "Hours", "From", "IRM Follows"]
STUDY = with_typed_icap(small_study(years=100, irm_pct=30, target_lole=0.1))
MIXED = Scenario(
    "Mixed",
    (Edit(Input.BULK_LIMIT, 300, "K"),),
    projects=(
        Project("Line", "K", 200, "=Cable", from_zone="I", irm_follows=False),
        Project("Load", "J", 150, irm_follows=False),
        Project("Retirement", name="K3", irm_follows=False),
        Project("Generator", "J", 200, eford_pct=0.5, accreditation_pct=1, irm_follows=False),
    ),
)
OTHER = Scenario("Other", (Edit(Input.PEAK, 5_200, "K"),))


@pytest.fixture(scope="module")
def system_path(tmp_path_factory):
    write_system(path := tmp_path_factory.mktemp("projects") / "system.xlsx", small_new_york())
    return path


@pytest.fixture
def typed(system_path, tmp_path):
    """A study with a scenario Other, and these rows typed on a Projects sheet."""

    def typed(*rows, header=HEADER):
        with new_workbook(path := tmp_path / "typed.xlsx") as workbook:
            add_study_sheets(workbook, STUDY, system_path=system_path, scenarios=[OTHER])
            page = workbook.add_worksheet("Projects")
            for index, row in enumerate([header, *rows]):
                page.write_row(index, 0, row)
        return path

    return typed


def test_rows_that_share_a_name_on_both_sheets_make_one_scenario(typed):
    book = read_book(
        typed(
            ["Cable", "line", "Long Island", "300 MW", None, None, "Zone I"],
            ["other", "BATTERY", "NYC", 100, None, 2, None, "no"],
            ["Cable", "Winter load", "Statewide", 500],
        )
    )
    cable = Project("Line", "K", 300, from_zone="I"), Project("Winter Load", "NYCA", 500)
    assert book.scenarios == (
        replace(OTHER, projects=(Project("Battery", "J", 100, hours=2, irm_follows=False),)),
        Scenario("Cable", projects=cable),
    )


def test_each_fault_names_its_cell_and_costs_only_its_scenario(typed, run):
    path = typed(
        ["Bad", "Battery", "J", -100],
        ["Bad", "Generator", "Atlantis", 100],
        ["Bad", "Retirement", None, None, "No such unit"],
        ["Bad", "Line", "J", 100],
        ["Bad", "Line", "J", 100, None, None, "Atlantis"],
        ["Bad", "Retirement", "K", 99_000],
        ["Bad", "Solar", "K", 100],
        ["Worse", "Fusion", "K", 100],
        ["Worse", "Generator", "K", 100],
        ["Good", "Generator", "K", 100],
    )
    book = read_book(path)
    assert [each.name for each in book.scenarios] == ["Other", "Good"]
    cells = sorted(each.cell for each in book.warnings if each.sheet == "Projects")
    assert cells == ["B8", "B9", "C3", "D2", "D7", "E4", "G5", "G6"]
    assert "Projects!D7" in run("check", path, status=2).output


def test_an_unreadable_sheet_leaves_no_scenario_half_read(typed):
    book = read_book(typed(["Other", "J", 100], header=["Scenario", "Zone", "MW"]))
    assert book.scenarios == () and "Kind" in str(book.warnings)


def test_solve_gives_each_irm_and_goes_on_past_a_project_with_no_answer(typed, run, tmp_path):
    path = typed(
        ["Too much", "Battery", "A", 15_000, None, 0.25, None, "no"],
        ["Centre", "Load", "J", 500],
    )
    answer = run("solve", path, "-o", out := tmp_path / "out.xlsx", "--json").answer
    other, failed, centre = answer["scenarios"]
    assert (other["irm_pct"], other["irm_change_pct"], failed["irm_pct"]) == (30, None, 30)
    assert "is short most often" in failed["error"]
    assert centre["irm_pct"] == pytest.approx(30 + centre["irm_change_pct"]["mean"], abs=0.005)
    required_mw = centre["cases"][0]["supply"]["NYCA"]["required_mw"]
    assert required_mw == pytest.approx((STUDY.nyca_peak_mw + 500) * (1 + centre["irm_pct"] / 100))
    assert "G-J Peak Load: 15,304.8 MW to 15,804.8 MW (linked)" in packages.text(out, "What-ifs")
    assert read_book(out).scenarios == read_book(path).scenarios
    scenario = api.Scenario(projects=(api.Project(api.ProjectKind.LOAD, "J", 500),))
    assert api.solve(api.read_book(path)).what_if(scenario).irm_pct == centre["irm_pct"]


@pytest.mark.parametrize("include_system", [True, False])
def test_a_saved_and_an_exported_project_give_the_same_answer(
    system_path, tmp_path, include_system
):
    scenario = replace(
        MIXED, projects=(*MIXED.projects, Project("Generator", "K", 100, eford_pct=60))
    )
    write_study(saved := tmp_path / "saved.xlsx", STUDY, system_path, scenarios=[scenario, OTHER])
    book = read_book(saved)
    assert book.scenarios == (scenario, OTHER)
    assert ["Format Version", 3] in [row[:2] for row in packages.rows(saved, "Study")]
    session = start_session(book, threads=1)
    result, other = session.what_if(scenario), solve_scenario(session, OTHER)
    findings = Findings(result, (other,), edits=scenario)
    write_results(out := tmp_path / "out.xlsx", book, findings, include_system=include_system)
    again = start_session(exported := read_book(out), threads=1)
    found = [again.what_if(each) for each in exported.scenarios]
    for new, old in zip(found, (result, other.result), strict=True):
        assert new.irm_pct == old.irm_pct
        for new_case, old_case in zip(new.cases, old.cases, strict=True):
            assert new_case.official.lcr_pct == old_case.official.lcr_pct
            assert new_case.supply["K"].surplus_mw == pytest.approx(old_case.supply["K"].surplus_mw)
    assert f"is the scenario {scenario.name}" in packages.text(out, "Run")


@pytest.fixture(scope="module")
def new_york():
    book = read_book(SAMPLES / "nyiso-2026-27.xlsx")
    return Session(book.study.with_sampling(1000, None), book.system, 1)


def test_offshore_wind_on_long_island_raises_the_irm_and_spares_the_city(new_york):
    answer = new_york.what_if(Scenario(projects=(Project("Offshore Wind", "K", 800),)))
    assert 1 < answer.followed_irm.change_pct.mean < 2.5 and not answer.followed_irm.scaled
    for old, new in zip(new_york.base.cases, answer.cases, strict=True):
        assert new.localities["K"].floor_pct > old.localities["K"].floor_pct + 10
        assert new.localities["J"].lcr_pct == pytest.approx(old.localities["J"].lcr_pct, abs=2)


def test_growth_in_winter_that_leaves_every_area_short_still_has_a_knee(new_york):
    followed = new_york.followed_irm(Scenario(projects=(Project("Winter Load", "NYCA", 3000),)))
    assert not followed.scaled
    # A blind search of its curves gives 33.90 less 25.67.
    assert followed.change_pct.mean == pytest.approx(8.2, abs=0.4)
