"""What an answer must say about what it held, and about its sweeps."""

from dataclasses import replace

import pytest

from lcr_desktop.analyses.analysis import start_session
from lcr_desktop.analyses.lcr import narrative
from lcr_desktop.analyses.lcr.answer import list_alerts
from lcr_desktop.analyses.lcr.findings import Findings, solve_scenario
from lcr_desktop.analyses.lcr.printout import build_printout
from lcr_desktop.analyses.lcr.report import write_results
from lcr_desktop.workbook.book import read_book
from lcr_desktop.workbook.writer import write_study
from solver.disclosure import public
from solver.edits import Scenario, bulk_limit_edits
from solver.estimate import Estimate
from solver.result import SetBy
from tests.support import packages
from tests.support.systems import small_new_york, small_study

HELD = "emergency transfer limit into New York City is held"


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    path = tmp_path_factory.mktemp("caveats") / "study.xlsx"
    write_study(path, small_study(years=100, target_lole=0.1), small_new_york())
    return read_book(path)


@pytest.fixture(scope="module")
def session(book):
    return start_session(book, threads=1)


def brief(book, findings):
    write_results(book.path.with_name("results.xlsx"), book, findings)
    return packages.text(book.path.with_name("results.xlsx"), "Brief")


@pytest.mark.parametrize("count", [1, 2])
def test_a_held_emergency_limit_is_told_where_reliability_sets_an_lcr(book, session, count):
    held = Scenario("Held", bulk_limit_edits(book.study, "J", 1_500), move_interfaces=False)
    moved = replace(held, name="Moved", move_interfaces=True)
    outcomes = tuple(solve_scenario(session, each) for each in (held, moved))
    told = [" ".join(list_alerts(e.result)) for e in outcomes]
    assert HELD in told[0] and HELD not in told[1]
    assert brief(book, Findings(session.base, outcomes[:count])).count(HELD) == 1
    result = outcomes[0].result
    floors = {n: replace(e, set_by=SetBy.FLOOR) for n, e in result.cases[0].localities.items()}
    on_floors = replace(result, cases=(replace(result.cases[0], localities=floors),))
    assert not narrative.held_limits(on_floors)


def test_a_sweep_gives_its_saving_and_each_kind_of_warning_once(book, session):
    sweep = session.sweep("J", [0, 1_000, 1_500], Scenario(move_interfaces=False))
    points = (
        replace(point, result=replace(point.result, warnings=texts))
        for point, texts in zip(
            sweep.points, [(), (public("K at 112.0%."),), (public("K at 114.7%."),)], strict=True
        )
    )
    findings = Findings(session.base, sweeps=(replace(sweep, points=tuple(points)),))
    merged = "Sweep of J's limit, at +1,500 MW and 1 other point: K at 114.7%."
    assert [each for each in findings.warnings if "K at" in each] == [merged]
    first, last = (e.result.cases[0].official.cost_musd for e in sweep.points[::2])
    terminal = " ".join(each.note for each in build_printout(book, findings).sections)
    paper = brief(book, findings)
    for text in (terminal, paper):
        assert f"falls by ${first - last:,.1f} million" in text and HELD in text
    assert merged in packages.text(book.path.with_name("results.xlsx"), "Run")


def test_a_lole_takes_extra_digits_only_beside_its_target():
    assert str(Estimate(0.075496, 0.001094).against(0.09)) == "0.0755 ± 0.0011"
    assert str(Estimate(0.075496, 0.001094).against(0.075)) == "0.075496 ± 0.001094"
