"""The one sentence, and the tables that every view shares."""

from dataclasses import replace

import pytest

from lcr_desktop.analyses.lcr import answer, causes, narrative
from solver.estimate import Estimate
from solver.result import Cause, CauseKind
from tests.support.results import make_result
from tests.support.studies import NYISO

BASE = make_result(NYISO)
CITY_MW = 0.864 * 11_088.8


@pytest.mark.parametrize(
    ("now", "expected"),
    [
        (BASE, "No LCR changes."),
        (
            make_result(NYISO, {"K": 110.4, "G-J": 84.6}),
            "The G-J Locality's LCR rises 2.1 points and Long Island's rises 0.1; the cost at Net "
            "CONE rises $3.8 million a year.",
        ),
        (
            make_result(NYISO, icap_mw={"J": CITY_MW - 35}),
            "Capacity falls short by 35.0 MW in New York City; no LCR changes.",
        ),
        (
            make_result(NYISO, {"J": 82.6}, icap_mw={"NYCA": 49_000}),
            "New York City's LCR falls 3.8 points; the cost at Net CONE falls $61 million a year, "
            "which is no saving.",
        ),
    ],
)
def test_the_sentence_of_a_what_if(now, expected):
    assert answer.summarize_answer(now, BASE, 0) == expected


def test_the_sentence_of_a_base_case_says_what_sets_each_lcr():
    assert answer.summarize_answer(make_result(NYISO, {"K": 112}), None, 0) == (
        "The TSL floors set New York City's and the G-J Locality's LCRs, and the target LOLE sets "
        "Long Island's; every area has a surplus."
    )


@pytest.mark.parametrize(("missing_mw", "text"), [(35, "-35"), (0.3, "-0.3")])
def test_a_deficiency_is_signed_and_marked(missing_mw, text):
    now = make_result(NYISO, {"K": 112}, icap_mw={"J": CITY_MW - missing_mw})
    table = answer.tabulate_answer(now, BASE, 0)
    city, island, _, state = map(table.texts, table.rows)
    assert city == ["New York City", "86.4", "86.4", "–", "TSL floor", text, text]
    assert island[:5] == ["Long Island", "110.3", "112.0", "+1.7", "Reliability"]
    assert state[:3] == ["NYCA (IRM)", "24.5", "24.5"]
    assert [row[-1].alert for row in table.rows] == [True, False, False, False]


def test_a_sentence_rounds_a_half_as_the_table_does():
    case = BASE.cases[0]
    supply = {"J": replace(case.supply["J"], required_mw=864, expected_mw=758.75)}
    case = replace(case, supply=supply, supply_by_period={})
    assert narrative.short_by(case) == "105.3 MW in New York City"


def test_new_load_explains_its_fall_in_surplus():
    grown = (replace(e, peak_mw=e.peak_mw + 400 * (e.name == "K")) for e in NYISO.localities)
    now = make_result(replace(NYISO, localities=tuple(grown)), {"K": 110.7})
    # 110.3% of 5,127.8 MW, and 110.7% of 5,527.8 MW.
    note = causes.tabulate_causes(now, BASE, 0, "K").note
    assert "from 5,656 to 6,119 MW, and the surplus changes by -463 MW" in note


def test_causes_found_against_another_base_are_not_shown():
    found = {"J": (), "K": (Cause(CauseKind.TRADE, 1.7),), "G-J": ()}
    now = make_result(NYISO, {"K": 112}, causes=found)
    assert causes.get_causes(now, BASE, 0) == found
    (cause,) = causes.get_causes(now, make_result(NYISO, {"K": 111}), 0)["K"]
    assert (cause.kind, cause.change_pct) == (CauseKind.RELIABILITY, pytest.approx(1))


@pytest.mark.parametrize(
    ("without_lole", "expected"), [(0.07, "higher"), (0.0895, "about the same"), (0.1, "lower")]
)
def test_the_cases_differ_in_lole_only_beyond_its_error(without_lole, expected):
    (first,) = BASE.cases
    point = replace(first.official, lole=Estimate(without_lole, 0.001))
    second = replace(first, case=NYISO.cases[1], official=point)
    table = causes.tabulate_case_lole(replace(BASE, cases=(first, second)))
    assert table.lead[0].startswith(f"LOLE is {expected} with CHPE.")
