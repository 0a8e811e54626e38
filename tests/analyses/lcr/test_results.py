import shutil
from dataclasses import replace
from pathlib import Path
from zipfile import ZipFile

import openpyxl
import pytest

from lcr_desktop.analyses.analysis import start_session
from lcr_desktop.analyses.lcr.as_json import findings_json
from lcr_desktop.analyses.lcr.contents import Contents
from lcr_desktop.analyses.lcr.findings import Findings, find_all
from lcr_desktop.analyses.lcr.report import write_results
from lcr_desktop.excel.problems import WorkbookError
from lcr_desktop.workbook.book import Book, read_book
from lcr_desktop.workbook.fingerprint import fingerprint
from lcr_desktop.workbook.writer import write_study
from solver.adequacy.hourly import Hourly
from solver.adequacy.system import BASE, EmergencyStep, Interface, LoadLevel, System, Unit, Zone
from solver.disclosure import Confidential
from solver.edits import Edit, Input, Scenario, bulk_limit_edits
from solver.floors import TslColumn, TslTable
from solver.study import CurveAxis, Locality, NetConeCurve, Study
from tests.support import packages
from tests.support.libreoffice import assert_recalculates, formula_cells


@pytest.fixture(scope="module")
def results(solved):
    return Path(solved.answer["output"])


@pytest.fixture(scope="module")
def book(folder):
    return read_book(folder / "plain.xlsx")


@pytest.fixture(scope="module")
def session(book):
    return start_session(book)


def strings(path):
    with ZipFile(path) as package:
        return "".join(package.read(n).decode() for n in package.namelist() if n.endswith(".xml"))


def answers(cases):
    return [(c["cost_musd"], c["lole"], c["localities"]["J"]["unrounded_pct"]) for c in cases]


def test_the_summary_follows_the_brief_and_holds_each_case(results, solved):
    workbook = openpyxl.load_workbook(results)
    brief, sheet, *_ = (each for each in workbook if each.sheet_state == "visible")
    assert workbook.active is brief and (brief.title, sheet.title) == ("Brief", "Summary")
    assert sheet.page_setup.fitToHeight in (None, 1)
    rows = packages.rows(results, "Summary")
    cases = solved.answer["cases"]
    lcrs_pct = [row[1] for row in rows if row[0] == "New York City"]
    assert lcrs_pct == [case["localities"]["J"]["lcr_pct"] for case in cases]
    assert pytest.approx(["Cost at Net CONE", *(case["cost_musd"] for case in cases)]) in rows


def test_every_sheet_is_set_up_to_print(results):
    for sheet in (s for s in openpyxl.load_workbook(results) if s.sheet_state == "visible"):
        assert sheet.sheet_properties.pageSetUpPr.fitToPage, sheet.title
        assert "Page &P" in sheet.oddFooter.right.text, sheet.title


def test_the_run_sheet_has_the_settings_and_each_public_warning(results, solved, book):
    text = packages.text(results, "Run")
    missing = [warning for warning in solved.answer["warnings"] if warning not in text]
    assert [each.partition("!")[0] for each in missing] == ["system.xlsx, Load"] * 2
    assert "2 warnings are withheld" in text
    rows = packages.rows(results, "Run")
    assert ["Sampled years", "250"] in rows
    assert ["Study checksum", fingerprint(book.study)] in rows
    assert ["System checksum", fingerprint(book.system)] in rows


def test_recalculating_gives_the_stored_values(results):
    assert {sheet for sheet, _ in formula_cells(results)} >= {"Requirements", "TSL", "Cost"}
    assert_recalculates(results)


def test_the_cost_formulas_hold_past_both_ends_and_on_the_other_axis(book, tmp_path):
    curves = {
        "J": NetConeCurve(((90.0, 140.0), (93.0, 146.0), (99.0, 150.0)), 200),
        "K": NetConeCurve(((90.0, 40.0), (100.0, 50.0)), 100),
    }
    localities = [replace(e, curve=curves.get(e.name, e.curve)) for e in book.study.localities]
    study = replace(
        book.study, localities=tuple(localities), curve_axis=CurveAxis.REQUIREMENT_PLUS_EXCESS
    )
    book = replace(book, study=study)
    write_results(tmp_path / "r.xlsx", book, Findings(start_session(book).base))
    assert "New York City and Long Island the price is past" in packages.text(
        tmp_path / "r.xlsx", "Cost"
    )
    assert_recalculates(tmp_path / "r.xlsx")


def test_table_1_is_the_reports_and_flags_a_deficiency(book, tmp_path):
    typed = {"J": (10_535.1, 10_300.0), "K": (5_600.0, 6_061.7), "G-J": (None, 15_293.5)}
    localities = tuple(
        replace(e, available_icap_mw=typed[e.name][0], expected_icap_mw=typed[e.name][1])
        for e in book.study.localities
    )
    book, path = (
        replace(book, study=replace(book.study, localities=localities)),
        tmp_path / "r.xlsx",
    )
    write_results(path, book, Findings(start_session(book).base))
    rows = [row for row in packages.rows(path, "Requirements") if len(row) == 8]
    found_mw = sum(unit.capacity_mw for unit in book.system.units)
    expected = {
        1: ["New York City", 11_088.8, 86.4, 9_580.7, 10_535.1, 10_300, 719.3, "Met"],
        2: ["Long Island", 5_127.8, 110.3, 5_656.0, 5_600, 6_061.7, 405.7, "Needs additions"],
        3: ["G-J Locality", 15_304.8, 82.5, 12_626.5, 15_293.5, 15_293.5, 2_667.0, "Met"],
        4: ["NYCA", 31_648.2, 124.5, 39_402.0, found_mw, found_mw, found_mw - 39_402, "Deficient"],
        # Without CHPE's 1,250 MW.
        6: ["New York City", 11_088.8, 82.6, 9_159.3, 9_285.1, 9_050, -109.3, "Deficient"],
    }
    for index, row in expected.items():
        assert rows[index] == pytest.approx(row, abs=0.05)
    assert "109.3 MW in New York City" in packages.text(path, "Summary")


def test_it_solves_again_to_the_same_answer(run, folder, tmp_path):
    first = run("solve", folder / "plain.xlsx", "--years", 200, "--seed", 7, "--json").answer
    again = run("solve", first["output"], "-o", tmp_path / "again.xlsx", "--json").answer
    assert (first["years"], first["seed"]) == (200, 7)
    assert again | {"output": None} == first | {"output": None}


def test_a_users_system_is_referred_to_and_not_copied(results, book):
    reopened = read_book(results)
    assert reopened.system_path.samefile(book.system_path)
    assert [scenario.name for scenario in reopened.scenarios] == ["City +100", "Too little"]
    assert ["System", "system.xlsx"] in [row[:2] for row in packages.rows(results, "Study")]
    assert ">J17<" not in strings(results)
    assert results.parent.name not in strings(results)


def test_a_changed_system_is_noticed(results, book, tmp_path):
    copy = shutil.copy(results, tmp_path)
    system = replace(book.system, units=book.system.units[1:])
    write_study(tmp_path / "system.xlsx", book.study, system)
    assert any("has changed" in str(warning) for warning in read_book(copy).warnings)


def test_the_system_is_included_on_request(run, folder, book, tmp_path):
    run("solve", folder / "plain.xlsx", "--include-system", "-o", tmp_path / "whole.xlsx")
    reopened = read_book(tmp_path / "whole.xlsx")
    assert reopened.system_path == reopened.path
    assert fingerprint(reopened.system) == fingerprint(book.system)
    assert ">J17<" in strings(reopened.path)


@pytest.mark.parametrize("include_system", [False, True])
def test_a_what_if_is_labelled_and_can_be_solved_again(book, session, tmp_path, include_system):
    edits = Scenario(edits=bulk_limit_edits(book.study, "J", 100), move_interfaces=True)
    findings = Findings(session.what_if(edits), edits=edits)
    contents = Contents(released=frozenset({Confidential.UNITS}))
    write_results(
        tmp_path / "r.xlsx", book, findings, contents=contents, include_system=include_system
    )
    assert "City Forward Limit: 4,000 MW to 4,100 MW" in packages.text(
        tmp_path / "r.xlsx", "Summary"
    )
    reopened = read_book(tmp_path / "r.xlsx")
    assert reopened.study.tsl == book.study.tsl
    assert "floors in this what-if" in packages.text(tmp_path / "r.xlsx", "What-if Floors")
    again = Findings(start_session(reopened).what_if(reopened.scenarios[-1]))
    assert answers(findings_json(again)["cases"]) == answers(findings_json(findings)["cases"])


def test_extra_sheets_stand_before_the_run_sheet(book, session, tmp_path):
    extra = [lambda report: report.page("Extra", "More")]
    write_results(tmp_path / "r.xlsx", book, Findings(session.base), extra_sheets=extra)
    names = openpyxl.load_workbook(tmp_path / "r.xlsx").sheetnames
    assert names[names.index("Extra") + 1] == "Run"


def test_results_never_replace_their_inputs(book, session):
    for path in (book.path, book.system_path):
        with pytest.raises(WorkbookError, match="is an input"):
            write_results(path, book, Findings(session.base))


def test_hostile_names_stay_text_throughout(tmp_path):
    city, zone, link, step, level, scenario, resource = names = packages.HOSTILE
    curve = NetConeCurve(((50.0, 40.0), (150.0, 60.0)), 10)
    columns = tuple(TslColumn(city, 400, 150 + 10 * i, 5, resource_in=not i) for i in range(2))
    study = Study(
        level, 30, 1000, curve, (Locality(city, (zone,), 400, curve),), TslTable(columns, resource)
    )
    units = [Unit(f"{z}{k}", z, 50, eford_pct=8) for z in (zone, "Rest") for k in range(8)]
    system = System(
        zones=(Zone(zone), Zone("Rest", capacity_rich=True)),
        units=(*units, Unit(resource, zone, 20)),
        load_shapes=((BASE, Hourly({zone: [400.0] * 24, "Rest": [600.0] * 24})),),
        load_levels=(LoadLevel(level, 0.5), LoadLevel("High", 0.5, ((zone, 1.02),))),
        interfaces=(Interface(link, "Rest", zone, 160, 160),),
        steps=(EmergencyStep(1, step, zone, relief_mw=5),),
    )
    book = Book(tmp_path / "study.xlsx", replace(study, years=250), system)
    write_study(book.path, book.study, system)
    session = start_session(book)
    scenarios = [Scenario(scenario, (Edit(Input.IRM, 31),))]
    findings = find_all(session, scenarios, [session.sweep(city, [0, 10])])
    path = tmp_path / "r.xlsx"
    write_results(path, book, findings, include_system=True)

    book = openpyxl.load_workbook(path)
    formulas = {(sheet, book[sheet][cell].value) for sheet, cell in formula_cells(path)}
    assert {sheet for sheet, _ in formulas} == {"Requirements", "TSL", "Cost"}
    assert not [text for _, text in formulas if text.startswith(names) or resource in text]
    report = ("Summary", "What-ifs", "Reliability", "Risk", "Emergencies")
    text = "\n".join(packages.text(path, sheet) for sheet in report)
    assert [name for name in names if name not in text] == []
    labels = {label for chart in packages.charts(path) for label in packages.chart_labels(chart)}
    assert {city, f"{resource} In"} <= labels
