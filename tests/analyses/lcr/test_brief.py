"""The brief that opens a results workbook, and what goes behind it."""

import json
import shlex
from dataclasses import replace
from itertools import pairwise
from zipfile import ZipFile

import openpyxl
import pytest

from lcr_desktop import api
from lcr_desktop.analyses.analysis import start_session
from lcr_desktop.analyses.cycle.rolling import Entries, brought_up_to_date
from lcr_desktop.analyses.lcr.contents import parse_contents
from lcr_desktop.analyses.lcr.findings import find_all
from lcr_desktop.analyses.lcr.report import write_results
from lcr_desktop.excel.problems import Problem
from lcr_desktop.workbook.book import read_book
from lcr_desktop.workbook.writer import write_study
from solver.calibration.evidence import Evidence, ReferenceRun, Use
from solver.edits import Edit, Input, Scenario, bulk_limit_edits
from solver.edits.project import Project, ProjectKind
from solver.result import CostRange, LcrRange, ModelRange
from tests.support import packages
from tests.support.systems import small_new_york, small_study

SHEETS = {
    "requirements": {"Summary", "Requirements", "TSL", "Curves", "Cost"},
    "what-ifs": {"What-ifs", "Causes"},
    "insights": {"Insights"},
    "reliability": {"Reliability", "Risk", "Risk by Hour", "Emergencies", "Sampling"},
    "optimiser": {"Optimiser"},
    "inputs": {"Study", "TSL", "Net CONE", "Localities", "Scenarios", "Projects"},
}
SECRET_EFORD = 7.3179


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    path, study = tmp_path_factory.mktemp("brief") / "own.xlsx", small_study(100, target_lole=0.1)
    ample = tuple(replace(each, expected_icap_mw=1.3 * each.peak_mw) for each in study.localities)
    study = replace(study, localities=ample, nyca_expected_icap_mw=1.4 * study.nyca_peak_mw)
    retirement = Project(ProjectKind.RETIREMENT, name="J14", irm_follows=False)
    scenarios = [
        Scenario("=City", tuple(bulk_limit_edits(study, "J", 300))),
        Scenario("Narrower", tuple(bulk_limit_edits(study, "J", -400))),
        Scenario("Ageing", (Edit(Input.EFORD, SECRET_EFORD, "J14"),)),
        Scenario("Retired", projects=(retirement,)),
        Scenario("No margin", (Edit(Input.IRM, 0),)),
    ]
    write_study(path, study, small_new_york(), scenarios=scenarios)
    return read_book(path)


@pytest.fixture(scope="module")
def findings(book):
    return find_all(start_session(book), book.scenarios)


def written(folder, book, findings, *appendices, **words):
    contents = replace(parse_contents("", "", "", appendices), **words)
    write_results(folder / "r.xlsx", book, findings, contents=contents)
    return folder / "r.xlsx"


def visible(path):
    return [each.title for each in openpyxl.load_workbook(path) if each.sheet_state == "visible"]


def test_the_brief_opens_with_the_question_and_compares_every_scenario(book, findings, tmp_path):
    path = written(tmp_path, book, findings, title="=Cable", author="Planning", paragraph="A\nB")
    assert visible(path) == ["Brief", "Run"] and not packages.formulas(path)
    rows, text = packages.rows(path, "Brief"), packages.text(path, "Brief")
    assert (rows[0], rows[2], rows[3]) == (["=Cable"], ["A"], ["B"]) and "Planning" in rows[1][0]
    assert rows[4][0].startswith("“=City” saves the most") and "What would" not in text
    header, city = (next(e for e in rows if e[0].startswith(n)) for n in ("Requirement", "New Y"))
    assert header[1:] == ["Base case", "=City", "Narrower", "Ageing", "Retired"]
    # 300 MW / (1 - 5.67%) / 11,089 MW is 2.87 points, and 400 MW is 3.82.
    assert city[1:4] == ["86.4", "83.6 (-2.8)", "90.3 (+3.9)"]
    assert f"“No margin”: {findings.scenarios[-1].failure}" in text.replace("\xa0", " ")


@pytest.mark.parametrize("alone", [False, True])
def test_a_scenario_that_leaves_either_case_short_saves_nothing(book, findings, tmp_path, alone):
    city, narrower = findings.scenarios[:2]
    first, second = city.result.cases
    needed = second.supply["J"]
    short = second.supply | {"J": replace(needed, expected_mw=needed.required_mw - 4321)}
    city = replace(city, result=replace(city.result, cases=(first, replace(second, supply=short))))
    found = replace(findings, scenarios=[city] if alone else [city, narrower])
    text = packages.text(written(tmp_path, book, found), "Brief")
    expected = ("4,321.0 MW in New York City", "no saving") if alone else ("-4,321 in J", "short")
    assert all(each in text for each in expected) and "saves the most" not in text


def test_one_scenario_has_its_cause_its_range_and_its_break_even(book, findings, tmp_path):
    def add_range(result, saving):
        lcrs = {name: LcrRange(pct, pct) for name, pct in result.cases[0].official.lcr_pct.items()}
        spread = ModelRange(lcrs, CostRange(3000, 3100), False, 0.25, (), True, saving)
        return replace(result, cases=[replace(c, model_range=spread) for c in result.cases])

    city = findings.scenarios[0]
    city = replace(city, result=add_range(city.result, CostRange(12, 95)))
    found = replace(findings, result=add_range(findings.result, None), scenarios=[city])
    path = written(tmp_path, book, found)
    rows, text = {e[0]: e[1:] for e in packages.rows(path, "Brief")}, packages.text(path, "Brief")
    assert rows["New York City"][:3] == pytest.approx([86.4, 83.6, -2.8])
    before, after, change, _, span = rows["Cost at Net CONE"]
    assert (after - before, span) == (pytest.approx(change), "-95 to -12")
    assert "bulk power transmission limit, from 2,475 to 2,775 MW" in text
    assert f"costs less than ${-change:.0f} million a year" in text
    assert "omit 25% of the models" in text
    assert "The LCRs are firm" in text and "The IRM is held at" in text


@pytest.mark.parametrize(("copies", "page_count"), [(0, 1), (1, 1), (4, 1), (8, 2)])
def test_the_brief_prints_four_scenarios_a_page_in_ten_points(
    book, findings, tmp_path, copies, page_count
):
    first = findings.scenarios[1]
    names = (f"A long name for scenario {k}" for k in range(copies))
    many = [replace(first, scenario=replace(first.scenario, name=name)) for name in names]
    path = written(tmp_path, book, replace(findings, scenarios=many), paragraph="Words. " * 50)
    sheet = openpyxl.load_workbook(path)["Brief"]
    assert len(sheet.row_breaks.brk) < page_count and sheet.page_setup.orientation != "landscape"
    # US Letter less its margins is 7.5 by 9.9 inches, and a column's unit prints at 5.57 points.
    width_pt = sum(c.width * (c.max - c.min + 1) for c in sheet.column_dimensions.values()) * 5.57
    scale = 7.5 * 72 / width_pt
    assert min(c.font.sz for row in sheet.iter_rows() for c in row if c.value) * scale >= 10
    ends = [0, *(each.id for each in sheet.row_breaks.brk), sheet.max_row]
    for start, stop in pairwise(ends):
        height_pt = sum(sheet.row_dimensions[k + 1].height or 15 for k in range(start, stop))
        assert height_pt * scale <= 9.9 * 72


def test_every_page_of_a_what_if_says_that_it_is_one(book, findings, tmp_path):
    def list_marked(found):
        workbook = openpyxl.load_workbook(written(tmp_path, book, found, *SHEETS))
        return {e.title for e in workbook if "WHAT-IF" in (e.oddHeader.right.text or "")}

    assert list_marked(replace(findings, scenarios=())) == set()
    assert list_marked(findings) == {"Brief", *SHEETS["what-ifs"]}
    marked = list_marked(find_all(start_session(book), edits=book.scenarios[0]))
    assert marked == set(visible(tmp_path / "r.xlsx")) - SHEETS["inputs"]


@pytest.mark.parametrize("appendix", ["inputs", "none"])
def test_the_run_sheets_commands_reproduce_a_sweep(run, folder, monkeypatch, appendix):
    monkeypatch.chdir(folder)
    options = ["--locality", "K", "--from", -50, "--to", 70, "--step", 100, "--no-link"]
    options += ["--scenario", "City +100", "--years", 60, "--seed", 3, "--appendix", appendix]
    first = run("sweep", "study.xlsx", *options, "-o", f"swept {appendix}.xlsx", "--json").answer
    cells = [row[-1] for row in packages.rows(folder / f"swept {appendix}.xlsx", "Run")]
    solve, sweep = (shlex.split(each)[1:] for each in cells if each.startswith("lcr "))
    assert run(*sweep, "--json").answer["sweeps"] == first["sweeps"]
    assert solve == ["solve", *sweep[1:6]]


def test_a_scenarios_causes_are_in_the_json(solved):
    base, (city, _) = solved.answer["cases"][0], solved.answer["scenarios"]
    for name, locality in city["cases"][0]["localities"].items():
        change_pct = locality["lcr_pct"] - base["localities"][name]["lcr_pct"]
        assert sum(e["change_pct"] for e in locality["causes"]) == pytest.approx(change_pct)
    limit, _ = city["cases"][0]["localities"]["J"]["causes"]
    assert limit == {"cause": "bulk_limit", "change_pct": pytest.approx(-1e4 / 0.9433 / 11_089)}


@pytest.mark.parametrize("name", SHEETS)
def test_an_appendix_brings_its_own_sheets_and_no_others(book, findings, tmp_path, name):
    path = written(tmp_path, book, findings, name, "units")
    assert set(visible(path)) == {"Brief", "Run", *SHEETS[name]}
    if name == "inputs":
        again = read_book(path)
        assert again.scenarios == book.scenarios
        assert not [each for each in again.warnings if each.sheet.startswith("Brief")]


@pytest.mark.parametrize("asked", [False, True])
def test_a_units_figures_go_only_when_asked_for(book, findings, tmp_path, asked):
    warned = replace(book, warnings=(Problem("Units", "E9", "J14's 61.234 is high.", True),))
    path = written(tmp_path, warned, findings, *SHEETS, *["units"] * asked)
    with ZipFile(path) as package:
        xml = "".join(package.read(name).decode() for name in package.namelist())
    for secret in (str(SECRET_EFORD), "61.234 is", "300.0 MW in J"):
        assert (secret in xml) is asked
    assert ("leaves out Ageing" in packages.text(path, "Run")) is not asked


def test_the_command_and_the_api_take_the_same_choices(run, folder, tmp_path):
    book, words = folder / "plain.xlsx", ("--title", "Cable", "--appendix", "none")
    assert run("solve", book, "--years", 100, "-o", tmp_path / "a.xlsx", *words).exit_code == 0
    solution = api.solve(api.read_book(book), years=100)
    api.write_results(tmp_path / "b.xlsx", solution, title="Cable", appendices=[])
    assert visible(tmp_path / "a.xlsx") == visible(tmp_path / "b.xlsx") == ["Brief", "Run"]
    assert packages.text(tmp_path / "a.xlsx", "Brief") == packages.text(
        tmp_path / "b.xlsx", "Brief"
    )
    with pytest.raises(api.InputError, match="no appendix named risk"):
        api.write_results(tmp_path / "c.xlsx", solution, appendices=["risk"])
    with pytest.raises(api.InputError, match="Shorten it to 1,200"):
        api.write_results(tmp_path / "c.xlsx", solution, paragraph="x" * 1201)


def test_the_fleets_source_and_a_change_to_it_stand_in_front(book, findings, tmp_path):
    told = replace(book, system=replace(book.system, fleet_source="Of 2019."), fleet_notice="Less.")
    path = written(tmp_path, told, findings, "requirements", "units")
    for sheet in ("Brief", "Summary"):
        assert all(each in packages.text(path, sheet) for each in ("Of 2019.", "Less."))
    assert ["Fleet", "Of 2019."] in packages.rows(path, "Run")


def test_what_a_roll_retired_is_among_the_assumptions(book, findings, tmp_path):
    old = replace(book, system=replace(book.system, fleet_source="Of 2019."), scenarios=())
    cleared = Scenario(edits=(Edit(Input.IN_SERVICE, False, "J14"),))
    new, _ = brought_up_to_date(old, Entries("2027-28", cleared))
    path = written(tmp_path, replace(book, system=new.system), findings, "units")
    assumed = packages.text(path, "Brief")
    assert "2027-28: Retire J14. ICAP moved by -300.0 MW in zone J." in assumed
    assert "Of 2019." in assumed


def test_what_only_gives_a_run_its_conditions_is_in_the_json_alone(book, run, tmp_path):
    peaks = Scenario("Then", (Edit(Input.PEAK, 10_000, "J"),))
    lcrs = tuple((each.name, 90.0) for each in book.study.localities)
    checked = ReferenceRun("Old", 24.5, lcrs, 0.1, scenario=peaks, use=Use.CHECK)
    evidence, path = Evidence(book.study, book.system, (checked,)), tmp_path / "s.xlsx"
    write_study(path, book.study, book.system, scenarios=book.scenarios[:1], evidence=evidence)
    done = run("solve", path, "--no-range", "--json", "-o", tmp_path / "r.xlsx")
    names = [each["name"] for each in json.loads(done.stdout)["scenarios"]]
    assert names == ["=City", "Then (for reference runs)"]
    assert "Then" not in packages.text(tmp_path / "r.xlsx", "Brief")
    assert read_book(tmp_path / "r.xlsx").runs[0].scenario.edits == peaks.edits
