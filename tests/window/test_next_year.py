"""The guide to next year's study, and the flags on what it carries over."""

from dataclasses import replace

import openpyxl
import pytest

from lcr_desktop.analyses.cycle.drafting import draft_next_year
from lcr_desktop.analyses.cycle.rolling import Entries, brought_up_to_date
from lcr_desktop.bundled import NYISO_STUDY, SAMPLES
from lcr_desktop.window.next_year import YearGuide
from lcr_desktop.window.what_if.document import Document
from lcr_desktop.window.what_if.editing import InputTable
from lcr_desktop.workbook.book import read_book
from lcr_desktop.workbook.sheets.study import Topic
from lcr_desktop.workbook.study.evidence import proposals
from lcr_desktop.workbook.writer import save_book
from solver.calibration.evidence import Evidence, ReferenceRun
from solver.edits import Edit, Input, Project, ProjectKind, Scenario, apply_edits
from tests.support.cycle import answer, run
from tests.support.driving import LI, LIMIT, NYC_IN
from tests.support.studies import NYISO


def flagged(path):
    return {each.item for each in read_book(path).carried}


def table(guide, name):
    return next(t for t in guide.findChildren(InputTable) if t.accessibleName() == name)


@pytest.fixture
def waiting(user, book, gate):
    gate.hold()
    user.window.open(book)
    user.wait_for_study()
    return user


def test_a_year_is_entered_once_and_the_rest_stays_flagged_until_confirmed(waiting, book, tmp_path):
    user, old, before = waiting, read_book(book), book.read_bytes()
    retired = next(unit.name for unit in old.system.units if unit.zone == "K")
    user.enter(user.tsl, LIMIT, LI, "575")
    user.study.document.keep("Island")
    user.study.document.reset()
    user.study.document.set_projects([Project(ProjectKind.RETIREMENT, name=retired)], "")
    user.study.document.keep("Retire")
    user.study.document.set_projects([Project(ProjectKind.BATTERY, "J", 50)], "")
    user.window.files.start_next_year(user.study)
    with user.dialog() as guide:
        peaks = table(guide, "Peaks")
        user.enter(peaks, [row[0] for row in peaks.texts()].index("New York City"), 1, "11,200")
        guide.confirm[Topic.IRM].click()
        user.click("Next", guide)
        user.enter(table(guide, "TSL table"), LIMIT, NYC_IN, "2600")
        guide.net_cone.boxes["K"].setValue(4.25)
        guide.document.edit([Edit(Input.IN_SERVICE, False, retired)])
        guide.steps.setCurrentRow(5)
        for box, text in zip(guide.runs.rows[0][2], ("25", "86", "110", "82", "0"), strict=True):
            box.setText(text)
        user.click("Next", guide)
        assert "LOLE must be above 0" in guide.remark.text()
        guide.runs.rows[0][2][-1].setText("0.1")
        user.click("Next", guide)
        user.click("Save and open", guide)
    assert "“Retire” no longer fits" in user.answer("Save without")
    user.choose_file(path := tmp_path / "next.xlsx")
    user.wait(lambda: guide not in user.dialogs())
    user.answer("Don't save")
    user.wait(lambda: user.study.document.book.path == path and user.window.shown is user.study)

    new = read_book(path)
    assert book.read_bytes() == before
    assert new.study.capability_year in user.window.menus.year.text()
    assert new.study.capability_year != old.study.capability_year
    assert [each.name for each in new.scenarios] == ["Island", "50 MW battery in J"]
    assert {c.load_forecast_mw for c in new.study.tsl.columns if c.locality == "J"} == {11200}
    assert new.study.locality("J").peak_mw == 11200
    was, now = (each.study.locality("K").curve.points for each in (old, new))
    assert [price for _, price in now] == pytest.approx([price + 4.25 for _, price in was])
    assert [unit.name for unit in new.system.units if not unit.in_service] == [retired]
    assert f"{new.study.capability_year}: Retire {retired}. ICAP moved" in new.system.fleet_source
    assert [(each.irm_pct, each.lole) for each in new.runs] == [(25, 0.1)]
    stale = flagged(path)
    # NYCA's peak has grown with the city's, but no forecast was typed for it.
    assert stale >= {(Topic.PEAK, "NYCA"), (Topic.BULK_LIMIT, "J, CHPE Out"), (Topic.NET_CONE, "J")}
    assert stale.isdisjoint({(Topic.PEAK, "J"), (Topic.BULK_LIMIT, "J, CHPE In"), (Topic.IRM, "")})
    assert stale.isdisjoint({(Topic.NET_CONE, "K"), (Topic.UNITS, "")})
    assert user.study.carried.isVisible() and "Peak loads" in user.study.carried.text()

    user.click("Update or confirm")
    with user.dialog() as guide:
        for box in guide.confirm.values():
            box.setChecked(True)
        guide.steps.setCurrentRow(guide.steps.count() - 1)
        user.click("Save and open", guide)
    user.wait(lambda: not user.study.carried.isVisible())
    confirmed = read_book(path)
    assert (confirmed.study, confirmed.scenarios, confirmed.runs, confirmed.carried) == (
        (new.study, new.scenarios, new.runs, ())
    )


def test_a_project_moves_no_derating_factor_that_is_the_new_years_own(book):
    old = read_book(book)
    battery, typed = Project(ProjectKind.BATTERY, "J", 300), Edit(Input.DERATING, 6.5, "J", True)

    def factors(**entered):
        entries = Entries("Next", Scenario(edits=(typed,), projects=(battery,)), **entered)
        return [c.derating_pct for c in brought_up_to_date(old, entries)[0].study.tsl.columns]

    g_to_j, _, city_out, island = (column.derating_pct for column in old.study.tsl.columns)
    assert factors(confirmed=[Topic.DERATING]) == [g_to_j, 6.5, city_out, island]
    assert factors()[1] == 6.5 and factors()[2] < city_out


def test_clearing_a_box_moves_the_tsl_table_as_a_retirement_project_does(book):
    old, battery = read_book(book), Project(ProjectKind.BATTERY, "J", 90)
    unit = max((u for u in old.system.units if u.zone == "J"), key=lambda u: u.eford_pct).name
    cleared = Scenario(edits=(Edit(Input.IN_SERVICE, False, unit),), projects=(battery,))
    projects = Scenario(projects=(battery, Project(ProjectKind.RETIREMENT, name=unit)))
    new, _ = brought_up_to_date(old, Entries("Next", cleared))
    assert new.study.tsl == apply_edits(old.study, old.system, projects)[0].tsl
    assert new.study.tsl != old.study.tsl
    assert new.system.fleet_source.endswith("The derating factors were reweighted.")
    held, _ = brought_up_to_date(old, Entries("Next", cleared, confirmed=[Topic.DERATING]))
    assert held.study.tsl == old.study.tsl and "did not move" in held.system.fleet_source


def test_last_years_runs_keep_the_peaks_and_units_that_they_were_made_on(book, tmp_path):
    old = read_book(book)
    made = ReferenceRun("Published", 24.5, tuple((e.name, 90.0) for e in old.study.localities), 0.1)
    old = replace(old, evidence=Evidence(old.study, old.system, (made,)))
    draft, unit = draft_next_year(old).book, old.system.units[0].name
    projects = Project(ProjectKind.BATTERY, "J", 90), Project(ProjectKind.RETIREMENT, name=unit)
    changes = Scenario(edits=(Edit(Input.PEAK, 11300, "J"),), projects=projects)
    new, lost = brought_up_to_date(draft, Entries("Next", changes))
    save_book(tmp_path / "next.xlsx", new, new_year=True)
    new = read_book(tmp_path / "next.xlsx")
    study, system = apply_edits(new.study, new.runs[0].system, new.runs[0].scenario)
    assert not lost and (Topic.RUNS, "Published") in flagged(new.path)
    assert [e.peak_mw for e in study.localities] == [e.peak_mw for e in old.study.localities]
    assert study.nyca_peak_mw == old.study.nyca_peak_mw
    assert {u for u in system.units if u.in_service} == set(old.system.units)

    line = Scenario(projects=(Project(ProjectKind.LINE, "K", 300, from_zone="J"),))
    new, lost = brought_up_to_date(draft, Entries("Next", line))
    assert not lost and new.runs[0].system == old.system


def test_cancelling_the_guide_asks_only_about_what_was_entered(waiting):
    waiting.window.files.update_inputs(waiting.study)
    with waiting.dialog() as guide:
        waiting.click("Cancel", guide)
    assert not waiting.dialogs()
    waiting.window.files.update_inputs(waiting.study)
    with waiting.dialog() as guide:
        guide.document.edit([Edit(Input.IRM, 26)])
        waiting.click("Cancel", guide)
    waiting.answer("Go on")
    assert guide.isVisible() and not waiting.study.document.unsaved


def test_flags_reach_the_results_and_clear_in_excel(book, tmp_path):
    path, results = tmp_path / "next.xlsx", tmp_path / "results.xlsx"
    changes = [f"--change={each}" for each in ("J=2", "K=0", "G-J=0", "NYCA=0")]
    run("next-year", book, *changes, "-o", path)
    stale, notice = flagged(path), read_book(path).carried_notice
    assert (Topic.NET_CONE, "J") not in stale and (Topic.NET_CONE, "K") in stale
    assert {topic for topic, _ in stale} >= {Topic.UNITS, Topic.TRANSFER_LIMIT, Topic.SYSTEM}
    assert any(notice in each for each in answer("solve", path, "-o", results)["warnings"])
    assert any(notice in str(row) for row in openpyxl.load_workbook(results).worksheets[0].values)
    assert flagged(results) == stale

    workbook = openpyxl.load_workbook(path, data_only=True)
    next(row for row in workbook["Study"] if row[0].value == "Approved IRM (%)")[1].value = 0.26
    next(row for row in workbook["Carried Over"] if row[0].value == "Units")[4].value = "yes"
    next(row for row in workbook["Carried Over"] if row[1].value == "K")[1].value = "The island"
    workbook.save(path)
    assert stale - flagged(path) == {(Topic.IRM, ""), (Topic.UNITS, "")}


def test_the_conditions_of_earlier_runs_are_never_offered_as_a_proposal(qapp, book, tmp_path):
    old, cable = read_book(book), Scenario("Cable", (Edit(Input.BULK_LIMIT, 575, "K"),))
    made = ReferenceRun("Plain", 24.5, tuple((e.name, 90.0) for e in old.study.localities), 0.1)
    runs = made, replace(made, name="With the cable", scenario=cable)
    new = replace(old, scenarios=(cable,), evidence=Evidence(old.study, old.system, runs))
    for year, unit in enumerate(old.system.units[:2], start=2027):
        retired = Scenario(edits=(Edit(Input.IN_SERVICE, False, unit.name),))
        new, _ = brought_up_to_date(draft_next_year(new).book, Entries(str(year), retired))
        save_book(tmp_path / f"{year}.xlsx", new, new_year=True)
        new = read_book(tmp_path / f"{year}.xlsx")
        assert len(new.scenarios) == 3 and new.proposals == (cable,) and not new.fleet_notice
    document = Document(new)
    assert document.scenarios == (cable,) and not document.unsaved
    save_book(tmp_path / "saved.xlsx", document.book_to_save)
    assert read_book(tmp_path / "saved.xlsx").runs == new.runs


@pytest.mark.parametrize(
    ("names", "offered"),
    [
        (["2025-26 peaks", "2025-26 peaks 2"], []),
        (["2024-25 peaks", "Before the additions"], ["2024-25 peaks"]),
        (["2030-31 peaks"], ["2030-31 peaks"]),
        (["High peaks"], ["High peaks"]),
    ],
)
def test_unmarked_conditions_are_known_by_their_name_and_the_run_that_cites_them(names, offered):
    scenarios = [Scenario(name) for name in names]
    made = ReferenceRun("Run", 24.5, (), 0.1, scenario=scenarios[-1])
    assert [each.name for each in proposals(NYISO, scenarios, [made])] == offered


def test_prices_and_my_load_come_along_as_last_years_and_the_rest_is_asked_about(user, tmp_path):
    old, path = read_book(SAMPLES / "annual-cycle.xlsx"), tmp_path / "next.xlsx"
    curves = read_book(NYISO_STUDY).demand_curves
    draft = draft_next_year(replace(old, demand_curves=curves, my_load={"J": 120.0}))
    guide = YearGuide(user.window, draft, lambda done: save_book(path, done.book, new_year=True))
    guide.open()
    guide.steps.setCurrentRow(guide.steps.count() - 1)
    user.click("Save and open", guide)
    assert "Net CONE Update" in user.answer("Save without")
    new = read_book(path)
    assert curves and (new.demand_curves, new.my_load) == (curves, {"J": 120})
    assert flagged(path) >= {(Topic.DEMAND_CURVES, ""), (Topic.MY_LOAD, "")}
    dearer = (replace(curves[0], reference_usd_kw_month=6.5), *curves[1:])
    save_book(tmp_path / "typed.xlsx", replace(new, demand_curves=dearer))
    assert flagged(path) - flagged(tmp_path / "typed.xlsx") == {(Topic.DEMAND_CURVES, "")}
