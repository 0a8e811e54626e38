"""The inputs in ../shared/cases give their right answers, and sound workbooks draw no warning."""

import json
import re
from pathlib import Path

import pytest
from click.testing import CliRunner

from lcr_desktop.analyses.checking import check
from lcr_desktop.analyses.market.reader import read_market
from lcr_desktop.api import floors
from lcr_desktop.cli import lcr
from lcr_desktop.excel.source import Source
from lcr_desktop.workbook.book import read_book, read_system
from lcr_desktop.workbook.writer import write_study, write_system
from tests.contracts.test_format import FROZEN, FURTHER
from tests.support.systems import small_new_york, small_study

ROOT = Path(__file__).parents[2]
RTS_LOLE = 1.6
PUBLISHED_FLOORS = {
    "CHPE In": {"J": 86.4, "K": 110.3, "G-J": 82.5},
    "CHPE Out": {"J": 82.6, "K": 110.3, "G-J": 82.5},
}


class Case:
    def __init__(self, path, folder):
        self.path, self.folder = path, folder

    def run(self, command, *more):
        if command == "simulate":
            more = ("--threads", "1", "--years", "2", *more)
        elif command == "import-load":
            more = ("-o", self.folder / "output.xlsx", *more)
        arguments = [command, *map(str, (self.path, *more)), "--json"]
        return CliRunner().invoke(lcr, arguments, catch_exceptions=False)

    def answer(self, command, *more):
        outcome = self.run(command, *more)
        assert outcome.exit_code == 0, outcome.stderr
        return json.loads(outcome.stdout)


def says(command, place, cause):
    """An error or a warning names the place and the cause."""

    def verify(case):
        said = case.run(command).stderr
        assert re.search(rf"{place}\b.*({cause})", said, re.IGNORECASE), said

    return verify


def simulates(**means):
    def verify(case):
        answer = case.answer("simulate")
        assert {name: answer[name]["mean"] for name in means} == pytest.approx(means)

    return verify


def is_the_rts(case):
    lole = case.answer("simulate", "--years", "300")["lole"]
    assert abs(lole["mean"] - RTS_LOLE) < 4 * lole["se"] < 1


def is_accepted(case):
    assert case.answer("check")["parts"]


def has_published_floors(case):
    is_accepted(case)
    study = read_book(case.path).study
    assert {each.name: study.floors_pct(each) for each in study.cases} == PUBLISHED_FLOORS


def has_published_floors_alone_too(case):
    has_published_floors(case)
    assert floors(case.path).pct == PUBLISHED_FLOORS


def gives_floors_or(message):
    def verify(case):
        if case.run("floors").exit_code or floors(case.path).pct != PUBLISHED_FLOORS:
            message(case)

    return verify


def reads_the_target(case):
    assert read_book(case.path).study.target_lole == 0.09


def reads_the_load_levels(case):
    levels = read_system(case.path).system.load_levels
    assert [level.probability for level in levels] == [0.25, 0.5, 0.25]


def reads_the_summer_capability(case):
    (system,) = (each for each in case.answer("check")["reading"] if each["title"] == "System")
    assert system["rows"][0][system["headers"].index("Summer (MW)")] == "100.0"


def has_no_exchange_in_may(case):
    (exchange,) = read_market(Source(case.path), read_book(case.path).study).market.exchanges
    assert (exchange.first_month.month, exchange.last_month.month) == (8, 10)


def peaks_at_300_mw(case):
    assert case.answer("import-load")["peak_mw"] == pytest.approx(300)


def peaks_at_three_in_the_afternoon(case):
    assert "15:00" in case.answer("import-load")["peak_hour"]


def warns_of_a_spike(case):
    assert re.search(r"Warning: .*(spike|jumps|times)", case.run("import-load").stderr)


def is_short_for_three_hours(case):
    (locality,) = case.answer("simulate")["localities"].values()
    assert locality["lolh"]["mean"] == 3


CASES = {
    "eford-spelt-out": is_the_rts,
    "winter-capability": simulates(eue_mwh=0),
    "storage-starts-empty": simulates(eue_mwh=40),
    "study-row-renamed": reads_the_target,
    "exchange-months-renamed": has_no_exchange_in_may,
    "sheet-spelt-out": reads_the_load_levels,
    "tsl-remark-in-figure": gives_floors_or(says("floors", r"TSL![A-Z]\d+", "number|remark")),
    "two-price-columns": says("check", "Net CONE![CD]1", "Net CONE|price"),
    "units-subtotal": is_the_rts,
    "load-total-row": peaks_at_300_mw,
    "sheet-copy": says("simulate", r"Profiles \(2", "copy"),
    "struck-through-unit": says("simulate", "Units!A36", "struck"),
    "certification-twice": says("check", r"Certifications![A-Z]22", "same|duplicate|twice"),
    "one-eford-as-fraction": says("simulate", "Units!D36", "fraction"),
    "load-in-gw": says("simulate", "Load!B5", "GW"),
    "gross-cone": says("check", "Net CONE!C1", "Gross"),
    "growth-factor": says("check", r"Districts!C\d+", "multiplier"),
    "capability-hint": reads_the_summer_capability,
    "tsl-blank-under-one-case": gives_floors_or(says("floors", r"TSL!D\d+", "blank|missing")),
    "zone-without-load": says("simulate", r"(Zones|Load)![A-Z]\d+", "no load|no column"),
    "no-outage-rates": says("check", r"Units![A-Z]\d+", "fails"),
    "meter-spike": warns_of_a_spike,
    "may-load-january-profile": simulates(lole=0),
    "utc-stamps": peaks_at_three_in_the_afternoon,
    "cases-in-service": has_published_floors_alone_too,
    "localities-with-nyca": has_published_floors,
    "zones-by-full-name": has_published_floors,
    "market-dates": is_accepted,
    "hour-ending-25": is_accepted,
    "mttr-zero": simulates(lole=0),
    "comma-in-name": simulates(lole=0),
    "unused-net-cone": simulates(lole=1, eue_mwh=240),
    "locality-indices": is_short_for_three_hours,
}


@pytest.mark.parametrize("name", CASES)
def test_each_case_gives_its_right_answer(shared, tmp_path, name):
    (path,) = (shared / "cases").glob(f"{name}.*")
    CASES[name](Case(path, tmp_path))


SOUND = [*ROOT.glob("samples/*.xlsx"), *ROOT.glob("templates/*.xltx")]
SOUND += [FROZEN, FURTHER]


@pytest.mark.parametrize("path", sorted(SOUND), ids=lambda path: path.name)
def test_each_sample_and_template_checks_clean(path):
    assert check(path).problems == ()


def test_each_example_checks_clean(shared):
    examples = sorted((shared / "examples").glob("*.xlsx"))
    assert examples and [check(path).problems for path in examples] == [()] * len(examples)


@pytest.mark.parametrize(
    "command",
    ["simulate ieee-rts-79 --years 2", "irm irm-curve", "next-year annual-cycle"],
)
def test_what_other_commands_write_checks_clean(tmp_path, command):
    name, sample, *more = command.split()
    arguments = [name, str(ROOT / f"samples/{sample}.xlsx"), *more, "-o", str(tmp_path / "a.xlsx")]
    assert CliRunner().invoke(lcr, arguments, catch_exceptions=False).exit_code == 0
    flagged = ["Carried Over"] * (name == "next-year")
    assert [problem.sheet for problem in check(tmp_path / "a.xlsx").problems] == flagged


@pytest.mark.parametrize("more", [(), ("--include-system",)], ids=["linked", "whole"])
def test_a_results_workbook_draws_no_warning_of_its_own(tmp_path, more):
    study, system, results = (tmp_path / f"{name}.xlsx" for name in ("study", "system", "results"))
    write_system(system, small_new_york())
    write_study(study, small_study(years=100, target_lole=0.1), system)
    arguments = ["solve", str(study), "--threads", "1", "-o", str(results), *more]
    outcome = CliRunner().invoke(lcr, arguments, catch_exceptions=False)
    assert outcome.exit_code == 0, outcome.stderr
    before, after = ([each.message for each in check(path).problems] for path in (study, results))
    assert after == before
