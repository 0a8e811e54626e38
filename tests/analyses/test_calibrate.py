import shutil
from dataclasses import replace

import pytest

from lcr_desktop import api, bundled
from lcr_desktop.analyses.analysis import start_session
from lcr_desktop.analyses.checking import check
from lcr_desktop.analyses.lcr.answer import format_range, list_alerts
from lcr_desktop.analyses.lcr.findings import Findings
from lcr_desktop.analyses.lcr.report import write_results
from lcr_desktop.analyses.request import Request
from lcr_desktop.workbook.book import published_evidence, read_book
from lcr_desktop.workbook.writer import save_book, write_study, write_system
from samples.nyiso_2026_27 import PUBLISHED_RUNS
from solver.amounts import Amount
from solver.calibration.evidence import ReferenceRun, Uncertain, Use
from solver.calibration.fit import Calibration
from solver.edits import Edit, Input, Scenario, bulk_limit_edits
from solver.result import CostRange
from tests.support.cycle import add_sheets, answer, run
from tests.support.systems import small_new_york, small_study

STUDY = small_study(years=2_000, target_lole=0.1)
LOWER = Scenario("Lower peak", (Edit(Input.PEAK, 11_080, "J"),))
HEADER = ("Name", "Case", "Scenario", "IRM (%)", "J", "K", "G-J", "LOLE", "At Most", "Use")
RUNS = [
    HEADER,
    ("Floors", None, None, 24.5, 86.4, 110.3, 82.5, 0.08, None, None),
    ("Out", "CHPE-Out", None, 24.5, 82.6, 110.3, 82.5, 0.08, "yes", "Fit"),
    ("Earlier", "In", "lower peak", 24.5, 86.4, 110.3, 82.5, 0.5, None, "Check"),
]
AT_THE_FLOORS = ("--irm", 24.5, "--lcr", "J=86.4", "--lcr", "K=110.3", "--lcr", "G-J=82.5")


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    folder = tmp_path_factory.mktemp("calibrate")
    write_system(folder / "system.xlsx", small_new_york())
    write_study(folder / "plain.xlsx", STUDY, folder / "system.xlsx", scenarios=[LOWER])
    return folder / "plain.xlsx"


def with_sheets(plain, name, runs=RUNS, stated=None):
    sheets = {"Reference Runs": runs} | ({"Uncertainty": stated} if stated else {})
    return add_sheets(shutil.copy(plain, plain.with_name(f"{name}.xlsx")), sheets)


@pytest.fixture(scope="module")
def book(plain):
    stated = [("Kind", "Name", "Standard Deviation (MW)"), ("zone", "Long Island", 0)]
    return with_sheets(plain, "fitted", stated=stated)


@pytest.fixture(scope="module")
def calibrated(book):
    return answer("calibrate", book, "-o", book.with_name("calibration.xlsx"))


def test_calibrate_fits_the_fit_runs_and_only_reports_the_others(calibrated):
    floors, out, earlier = calibrated["runs"]
    assert [each["use"] for each in calibrated["runs"]] == ["Fit", "Fit", "Check"]
    assert floors["after"]["mean"] == pytest.approx(0.08, rel=0.03)
    assert floors["before"]["mean"] != pytest.approx(0.08, rel=0.1)
    assert out["after"]["mean"] < 0.083
    assert earlier["after"]["mean"] < 0.2
    offsets = {(each["kind"], each["name"]): each["mw"] for each in calibrated["offsets"]}
    assert offsets["Zone", "K"] == 0 != offsets["Zone", "J"]
    assert calibrated["next_run"]["irm_pct"] == 24.5
    assert list(calibrated["next_run"]["lcr_pct"]) == ["J", "K", "G-J"]
    assert [each["doubted"] for each in calibrated["runs"]] == [False, False, True]


def test_other_commands_work_on_the_fitted_system_and_say_so(book, plain, calibrated):
    floors = calibrated["runs"][0]
    fitted, typed = (answer("simulate", each, *AT_THE_FLOORS) for each in (book, plain))
    assert fitted["lole"] == pytest.approx(floors["after"])
    assert typed["lole"] == pytest.approx(floors["before"])
    assert any("fitted to 2 reference runs" in each for each in fitted["warnings"])
    request = Request(book)
    assert request.book.system.fit == start_session(read_book(book)).system.fit
    assert request.book.system.fit.zone_mw and "fitted to 2" in request.warnings[-2]


def test_a_solve_has_ranges_and_its_results_solve_the_same_again(book, calibrated):
    output = book.with_name("results.xlsx")
    solved = answer("solve", book, "-o", output)
    case = solved["cases"][0]
    assert case["lole"] == pytest.approx(calibrated["runs"][0]["after"])
    assert case["model_range_musd"] == {"low": case["cost_musd"], "high": case["cost_musd"]}
    assert case["localities"]["J"]["model_range"] == {"low_pct": 86.4, "high_pct": 86.4}
    later = solved["scenarios"][0]["cases"][0]
    saving = later["models"]["saving_musd"]
    assert saving["low"] <= case["cost_musd"] - later["cost_musd"] <= saving["high"]
    again = read_book(output)
    assert {each.sheet for each in again.warnings} <= {"Load"}
    assert again.evidence == read_book(book).evidence


def test_without_runs_the_ranges_are_null(plain):
    case = answer("solve", plain, "--years", 100, "-o", plain.with_name("null.xlsx"))["cases"][0]
    assert case["model_range_musd"] is None and case["localities"]["K"]["model_range"] is None


def test_the_results_of_a_what_if_keep_the_conditions_of_the_runs(book):
    typed, edits = read_book(book), Scenario("", (Edit(Input.PEAK, 5_125, "K"),))
    session = start_session(typed)
    write_results(
        book.with_name("what-if.xlsx"), typed, Findings(session.what_if(edits), edits=edits)
    )
    again = read_book(book.with_name("what-if.xlsx"))
    assert again.scenarios[-1].edits == edits.edits
    assert start_session(again).system.fit == session.system.fit


def test_a_run_outlives_its_scenario_and_its_year(book):
    typed, saved = read_book(book), book.with_name("saved.xlsx")
    save_book(saved, replace(typed, scenarios=(replace(LOWER, edits=()),)))
    assert read_book(saved).runs[2].scenario == replace(
        LOWER, name="Lower peak (for reference runs)"
    )
    changes = [word for area in ("J", "K", "G-J", "NYCA") for word in ("--change", f"{area}=1")]
    run("next-year", book, *changes, "-o", book.with_name("next.xlsx"))
    pinned = read_book(book.with_name("next.xlsx")).runs[0].scenario
    assert Edit(Input.PEAK, STUDY.nyca_peak_mw, "NYCA") in pinned.edits
    listed = answer("solve", saved, "--no-range", "-o", book.with_name("out.xlsx"))["scenarios"]
    assert [each["name"] for each in listed] == [each.name for each in read_book(saved).scenarios]
    assert len(listed) > len(read_book(saved).proposals)


def test_contradictory_runs_are_named_in_every_result(plain):
    twin = ("Twin", *RUNS[1][1:7], 0.12, None, None)
    found = api.calibrate(api.read_book(with_sheets(plain, "twins", [*RUNS[:2], twin])))
    assert found.doubted == ("Floors", "Twin")
    warnings = api.simulate(plain.with_name("twins.xlsx"), irm_pct=24.5).warnings
    assert found.warnings[0] in warnings


def test_a_missed_check_is_named_in_the_conclusion_and_in_every_answer(book, calibrated):
    miss = 1 - calibrated["runs"][2]["after"]["mean"] / 0.5
    assert f"the Check run Earlier by {miss:.1%}" in " ".join(run("calibrate", book).stdout.split())
    (warning,) = (each for each in calibrated["warnings"] if "Earlier" in each)
    assert f"missed by {miss:.0%}" in warning and "Reference Runs!A4:J4" in warning
    assert warning in api.solve(api.read_book(book)).warnings


@pytest.mark.parametrize(
    ("ratio", "at_most", "is_missed"),
    [
        (1.04, "no", False),
        (2, "no", True),
        (0.5, "no", True),
        (2, "yes", False),
        (0.5, "yes", True),
    ],
)
def test_a_check_is_judged_with_no_fit_runs_too(plain, calibrated, ratio, at_most, is_missed):
    lole = calibrated["runs"][0]["before"]["mean"]
    path = with_sheets(plain, "checked", [HEADER, (*RUNS[1][:7], ratio * lole, at_most, "Check")])
    found = answer("simulate", path, *AT_THE_FLOORS)
    assert found["lole"]["mean"] == pytest.approx(lole)
    assert any("Check run Floors is missed" in each for each in found["warnings"]) == is_missed


def warned(path):
    return {(e.sheet, e.cell): e.message for e in check(path).problems if e.sheet != "Load"}


def test_an_irm_with_the_peak_in_it_is_named_at_its_cell(plain):
    path = with_sheets(plain, "irm", [HEADER, (*RUNS[1][:3], 124.5, *RUNS[1][4:])])
    add_sheets(path, {"Scenarios": [("Scenario", "Input", "Value"), ("Up", Input.IRM.value, 125)]})
    found = warned(path)
    assert set(found) == {("Reference Runs", "D2"), ("Scenarios", "C2")}
    assert all("24.5, not 124.5" in message for message in found.values())


@pytest.mark.parametrize(
    ("irm_pct", "lole", "at_most", "cell"),
    [
        (24.5, 0.15, None, "H3"),
        (24.5, 0.05, "yes", "H2"),
        (26, 0.15, None, "H3"),
        (24.5, 0.083, None, None),
        (24.5, 0.15, "yes", None),
        (23, 0.15, None, None),
    ],
)
def test_runs_that_plainly_disagree_are_named_without_solving(plain, irm_pct, lole, at_most, cell):
    twin = ("Twin", "In", None, irm_pct, *RUNS[1][4:7], lole, at_most)
    found = warned(with_sheets(plain, "plainly", [*RUNS[:2], twin]))
    assert list(found) == [("Reference Runs", cell)] * bool(cell)


def test_the_lole_of_an_unknown_zone_is_said_to_be_so(plain):
    path = with_sheets(plain, "zone", [(*HEADER, "LOLE Z"), (*RUNS[1], 0.05)])
    assert "no such zone" in warned(path)["Reference Runs", "K1"]


@pytest.mark.parametrize("sheet", ["Scenarios", "Sensitivities", "Material Changes"])
def test_a_case_may_be_named_in_full_on_every_sheet(plain, sheet):
    first = {"Scenarios": ["Scenario"], "Sensitivities": ["Sensitivity"]}.get(sheet, [])
    path = shutil.copy(plain, plain.with_name("cases.xlsx"))

    def read(case):
        row = (*first, Input.BULK_LIMIT.value, "J", case, 2_800)
        add_sheets(path, {sheet: [(*first, "Input", "Name", "Case", "Value"), row]})
        return list(warned(path).values())

    assert read("chpe-out") == read("Out")
    if sheet == "Scenarios":
        read("CHPE Out")
        assert [edit.resource_in for edit in read_book(path).scenarios[0].edits] == [False]
    assert "Choose CHPE In or CHPE Out" in read("Cable Out")[0]


def test_the_published_runs_that_a_fit_leaves_out_are_named(tmp_path):
    path = shutil.copy(bundled.SAMPLES / "nyiso-2026-27.xlsx", tmp_path / "mine.xlsx")
    evidence = read_book(add_sheets(path, {"Reference Runs": RUNS[:3]})).evidence
    inputs = (Uncertain("Zone", "J", 100),)
    (note,) = Calibration(evidence, evidence.system, inputs, (0.0,), after=(0.08, 0.08)).notes
    assert "published run “Technical base case”," in note and bundled.PUBLISHED_RUNS.name in note
    assert not read_book(bundled.PUBLISHED_RUNS).evidence.dropped_notice


def test_headers_are_read_as_planners_write_them(plain):
    header = (
        "Run",
        "IRM",
        "NYC LCR (%)",
        "Zone K",
        "GHIJ",
        "NYCA LOLE",
        "LOLE J",
        "LI LOLE (d/yr)",
    )
    rows = [("From MARS",), (), header, (1, "24.5%", 86.4, 110.3, 82.5, 0.09, 0.07, 0.03)]
    stated = [("Kind", "Name", "SD"), ("Interface", "south", 100)]
    read = read_book(with_sheets(plain, "untidy", rows, stated))
    lcr_pct, zones = (("J", 86.4), ("K", 110.3), ("G-J", 82.5)), (("J", 0.07), ("K", 0.03))
    assert read.runs == (ReferenceRun("1", 24.5, lcr_pct, 0.09, zone_lole=zones),)
    assert read.uncertainty == (Uncertain("Interface", "South", 100),)
    assert {each.sheet for each in read.warnings} <= {"Load"}
    save_book(plain.with_name("tidy.xlsx"), read)
    assert read_book(plain.with_name("tidy.xlsx")).evidence == read.evidence


@pytest.mark.parametrize(
    ("column", "value", "cell", "words"),
    [
        (1, "Sideways", "B2", "Choose CHPE In or CHPE Out"),
        (2, "Lower peek", "C2", "Lower peak"),
        (3, 0.245, "D2", "24.5"),
        (4, 0.864, "E2", "86.4"),
        (5, None, "F2", "missing"),
        (7, 0, "H2", "above 0"),
        (9, "Both", "J2", "Fit"),
    ],
)
def test_a_faulty_run_is_refused_at_its_cell(plain, column, value, cell, words):
    row = (*RUNS[1][:column], value, *RUNS[1][column + 1 :])
    path = with_sheets(plain, "faulty", [HEADER, row])
    (error,) = check(path).errors
    assert (error.sheet, error.cell) == ("Reference Runs", cell) and words in error.message
    run("calibrate", path, status=2)


def test_a_missing_locality_and_an_unknown_input_are_refused(plain):
    stated = [("Kind", "Name", "Standard Deviation (MW)"), ("Interface", "Citty", 50)]
    path = with_sheets(plain, "short", [(*row[:5], *row[6:]) for row in RUNS], stated)
    messages = [each.message for each in check(path).errors]
    assert "no column of LCRs for K" in messages[0] and "City" in messages[1]


def test_the_stand_in_s_runs_are_a_sample_that_anyone_can_open():
    sample = read_book(bundled.PUBLISHED_RUNS)
    assert sample.runs == PUBLISHED_RUNS and not sample.warnings
    assert [each.name for each in sample.runs if each.use is Use.CHECK] == ["2025-26 final"]
    study = read_book(bundled.SAMPLES / "nyiso-2026-27.xlsx")
    assert published_evidence(study).runs == sample.runs
    assert start_session(study).system is study.system


@pytest.mark.parametrize(
    ("ends_musd", "expected"),
    [((-95, -25), "-95 to -25"), ((30, 60), "+30 to +60"), ((-9, 3), "-9 to +3"), ((8, 8), "–")],
)
def test_a_change_shows_its_range_with_signs(ends_musd, expected):
    assert format_range(Amount(100, 90, CostRange(*ends_musd))) == expected


def test_a_sweep_has_a_range_at_each_point(book):
    solution = api.solve(api.read_book(book))
    start, end = solution.sweep("J", [0, 100], with_range=True).points
    assert start.result.cases[0].model_range.floors_decide
    assert any("does not reproduce “Earlier”" in each for each in list_alerts(start.result))
    alone = solution.with_range(Scenario("", bulk_limit_edits(STUDY, "J", 100))).cases[0]
    assert end.result.cases[0].model_range == alone.model_range
    assert alone.model_range.saving.high_musd > 0
