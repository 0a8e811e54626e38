"""What a what-if reports: its supply, its caveats, and an export that solves to the same."""

from dataclasses import replace

import pytest

from lcr_desktop.analyses.analysis import start_session
from lcr_desktop.analyses.lcr.as_json import findings_json
from lcr_desktop.analyses.lcr.findings import Findings, solve_scenario
from lcr_desktop.analyses.lcr.report import write_results
from lcr_desktop.workbook.book import read_book
from lcr_desktop.workbook.writer import write_study
from solver.case_model import CaseModel
from solver.edits import Edit, Input, Scenario
from solver.estimate import Estimate
from solver.session import Session
from tests.support import packages
from tests.support.systems import small_study, with_typed_icap

_HELD = (Edit(Input.DERATING, 5.67, "J"), Edit(Input.DERATING, 8.58, "G-J"))
# A unit of 300 MW. With CHPE out, 10,492.2 - 1,250 - 300 MW stand against 82.6% of 11,088.8.
RETIREMENT = Scenario(
    "Retirement", (Edit(Input.IN_SERVICE, False, "J14"), Edit(Input.IRM, 30), *_HELD)
)
SHORT = "In the CHPE Out case, expected ICAP falls short of the requirement by 217.1 MW in New York"
# The floor is then 87.4%, and the curve ends at 86.4%.
LOWER_LIMIT = Scenario("Lower limit", (Edit(Input.BULK_LIMIT, 2_375, "J", resource_in=True),))
SCENARIOS = (RETIREMENT, LOWER_LIMIT, Scenario("Stricter", (Edit(Input.TARGET, 0.095),)))


@pytest.fixture(scope="module")
def book(folder, tmp_path_factory):
    path = tmp_path_factory.mktemp("what-ifs") / "study.xlsx"
    study = with_typed_icap(small_study(years=100, irm_pct=30, target_lole=0.1))
    write_study(path, study, folder / "system.xlsx", scenarios=SCENARIOS)
    return read_book(path)


@pytest.fixture(scope="module")
def session(book):
    return start_session(book, threads=1)


def test_each_scenario_gives_its_supply_and_its_caveats(run, book, tmp_path):
    path = tmp_path / "r.xlsx"
    answer = run("solve", book.path, "-o", path, "--json", "--confidential", "units").answer
    assert answer["cases"][1]["supply"]["J"]["surplus_mw"] == pytest.approx(82.9, abs=0.05)
    assert answer["scenarios"][0]["cases"][1]["supply"]["J"] == pytest.approx(
        {"required_mw": 9_159.3, "expected_mw": 8_942.2, "surplus_mw": -217.1}, abs=0.06
    )
    assert "IRM is held at 30%" in answer["scenarios"][0]["warnings"][0]
    surpluses = [row for row in packages.rows(path, "What-ifs") if row[0] == "Retirement"]
    assert surpluses[3][1:] == pytest.approx([-217.1, 405.7, 1_117.0, -288.0], abs=0.06)
    for text in (packages.text(path, "What-ifs"), run("solve", book.path, "--details").stdout):
        assert SHORT in text
        assert "IRM is held at 30%, so the 300 MW lost" in text
        assert "target LOLE has moved from 0.100 to 0.095" in text
        assert "past the end of the Net CONE curve" in text


@pytest.mark.parametrize("include_system", [True, False])
def test_an_exported_what_if_solves_again_to_the_same_supply_and_scenarios(
    book, session, tmp_path, include_system
):
    def solved(session, scenarios):
        return tuple(solve_scenario(session, each) for each in scenarios)

    def answers(result):
        cases = findings_json(Findings(result))["cases"]
        return result.target.lole, [(c["supply"], c["localities"], c["lole"]) for c in cases]

    edits = replace(RETIREMENT, name="").with_edits(Edit(Input.PEAK, 5_200, "K"))
    findings = Findings(
        solve_scenario(session, edits).result, solved(session, SCENARIOS), edits=edits
    )
    write_results(tmp_path / "r.xlsx", book, findings, include_system=include_system)
    summary = packages.text(tmp_path / "r.xlsx", "Summary")
    assert SHORT in summary
    assert "IRM is held" in summary
    assert "every area has a surplus" not in summary

    reopened = read_book(tmp_path / "r.xlsx")
    again = start_session(reopened, threads=1)
    results = {each.scenario.name: each.result for each in solved(again, reopened.scenarios)}
    reported = results.pop("As reported")
    assert reopened.study == book.study
    assert answers(reported) == answers(findings.result)
    assert {name: answers(result) for name, result in results.items()} == {
        each.scenario.name: answers(each.result) for each in findings.scenarios
    }


def test_a_curves_chart_runs_on_to_a_point_past_its_end(book, session, tmp_path):
    path = tmp_path / "r.xlsx"
    write_results(path, book, Findings(session.what_if(LOWER_LIMIT), edits=LOWER_LIMIT))
    rows = {row[0]: row[1:] for row in packages.rows(path, "Curves")}
    assert rows["New York City: the curve ends at"] == [86.4, 146.87]
    price = 146.87 + (146.87 - 145.09) / 3
    assert rows["New York City: extrapolated to"] == pytest.approx([87.4, price])
    labels = [packages.chart_labels(chart) for chart in packages.charts(path)]
    assert any({"New York City (read past an end)", "Extrapolated"} <= set(e) for e in labels)


def test_the_summary_never_prints_a_pass_as_a_miss(book, session, tmp_path):
    case = session.base.cases[0]
    case = replace(case, official=replace(case.official, lole=Estimate(0.10046, 0.0082)))
    write_results(tmp_path / "r.xlsx", book, Findings(replace(session.base, cases=(case, case))))
    assert "0.10046 ± 0.00820" in packages.text(tmp_path / "r.xlsx", "Summary")


def test_a_limit_has_its_whole_saving_or_else_no_point_at_which_savings_end(
    book, session, tmp_path
):
    edits = Scenario(edits=(Edit(Input.BULK_LIMIT, 900, "K"),), move_interfaces=False)
    findings = Findings(session.what_if(edits, insights=True), edits=edits)
    write_results(tmp_path / "r.xlsx", book, findings)
    cases = findings_json(findings)["cases"]
    limits = [each["bulk_limit"] for case in cases for each in case["localities"].values()]
    rows = [row[-4:] for row in packages.rows(tmp_path / "r.xlsx", "Insights")]
    rows = [row for row in rows if len(row) == 4 and not isinstance(row[0], str)][: len(limits)]
    assert {each["saving_usd_per_mw_year"] > 0 for each in limits} == {True, False}
    for limit, row in zip(limits, rows, strict=True):
        reach = [limit["saves_nothing_past_mw"], limit["whole_saving_usd_per_year"] / 1e6]
        assert row[2:] == (reach if limit["saving_usd_per_mw_year"] > 0 else ["–", "–"])


def test_ctrl_c_gives_the_best_point_so_far(run, folder, tmp_path, monkeypatch):
    simulate, met = CaseModel.lole, []

    def interrupted(model, lcr_pct, ceiling=float("inf")):
        is_out = not any(u.name == "CHPE" and u.in_service for u in model._case.system.units)
        if is_out and met:
            raise KeyboardInterrupt
        lole = simulate(model, lcr_pct, ceiling)
        if is_out and lole.mean < 0.1:
            met.append(dict(lcr_pct))
        return lole

    path = tmp_path / "study.xlsx"
    scenario = Scenario(edits=(Edit(Input.BULK_LIMIT, 4_000, "J", resource_in=False),))
    book = read_book(folder / "plain.xlsx")
    result = start_session(book).what_if(scenario)
    write_study(path, result.study, book.system_path)
    monkeypatch.setattr(CaseModel, "lole", interrupted)
    outcome = run("solve", path, "--json", status=130)
    finished, unfinished = outcome.answer["best_so_far"]
    assert finished["is_official"]
    assert finished["point"]["lcr_pct"] == result.cases[0].official.lcr_pct
    assert (unfinished["is_official"], unfinished["point"]["lcr_pct"]) == (False, met[0])
    assert "CHPE Out: the best so far is" in outcome.stderr
    assert list(tmp_path.iterdir()) == [path]


def test_ctrl_c_in_a_scenario_gives_the_studys_point_and_not_the_scenarios(run, book, monkeypatch):
    what_if = Session.what_if

    def interrupted(session, scenario, **options):
        result = what_if(session, scenario, **options)
        if scenario == LOWER_LIMIT:
            raise KeyboardInterrupt
        return result

    monkeypatch.setattr(Session, "what_if", interrupted)
    best = run("solve", book.path, "--json", status=130).answer["best_so_far"]
    assert [each["point"]["lcr_pct"]["J"] for each in best] == [86.4, 82.6]
