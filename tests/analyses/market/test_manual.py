"""Every worked example of docs/reference/market-rules.md, from its inputs to its answers."""

from dataclasses import replace

import pytest

from lcr_desktop.analyses.market.reader import read_market
from lcr_desktop.excel.source import Source
from solver.floors import TslTable
from solver.market.effect import effect_on
from solver.study import Locality, NetConeCurve, Study
from tests.support.market_books import EXAMPLES, example_sheets, market_json, write

AREAS = ("NYCA", "J", "G-J")


def forecast(answer, name):
    return [answer["nyca_peak_mw"] if name == "NYCA" else answer["districts"][name]["peak_mw"]]


def requirement(answer, when, area):
    found = {**answer["periods"], **answer["months"]}[when]
    return [found[key][area] for key in ("icap_mw", "ucap_ratio", "ucap_mw")]


def share(answer, district, lse):
    return [answer["periods"]["Summer"]["districts"][district][lse][area] for area in AREAS]


def obligation(answer, month, lse):
    return [answer["months"][month]["obligations"][lse][area] for area in AREAS]


def shifted(answer, month):
    found = answer["months"][month]
    return [*(mw["NYCA"] for mw in found["lses"].values()), found["ucap_mw"]["NYCA"]]


def payment(answer, customer):
    (found,) = (each for each in answer["payments"] if each["customer"] == customer)
    keys = ("to_lse", "from_lse", "days", "reallocated_from", "usd", "overlap_usd")
    return [found[key] for key in keys]


def position(answer, area):
    (found,) = (each for each in answer["certification"] if each["lse"] == "Ash")
    return [found[key][area] for key in ("owed_mw", "held_mw", "deficiency_mw", "to_buy_mw")]


WHAT_IF = "A what-if, at Net CONE"
RULES = {
    "Peak forecasts": forecast,
    "From ICAP to UCAP": requirement,
    "Each LSE's share": share,
    "Before May 2024": requirement,
    "Locality Exchange": requirement,
    "A UDR holder's election": requirement,
    "A Triggering Resource": requirement,
    "Obligations after the spot auction": obligation,
    "Load shifting": shifted,
    "Paying for a load shift": payment,
    "Certification": position,
}


def as_printed(values, printed):
    return [
        value if isinstance(value, str) else f"{value:,.{len(text.partition('.')[2])}f}"
        for value, text in zip(values, printed, strict=True)
    ]


@pytest.mark.parametrize("heading", [heading for heading in EXAMPLES if heading != WHAT_IF])
def test_worked_example(heading, tmp_path):
    answer = market_json(write(tmp_path / "example.xlsx", example_sheets(heading)))
    look_up = RULES[heading]
    keys = look_up.__code__.co_argcount - 1
    _, *rows = EXAMPLES[heading][None]
    assert rows
    for row in rows:
        assert as_printed(look_up(answer, *row[:keys]), row[keys:]) == row[keys:]


def test_worked_example_of_a_what_if(tmp_path):
    def curve(*points):
        return NetConeCurve(points, excess_mw=200)

    localities = (
        Locality("J", ("J",), 1100, curve((80, 150), (82, 152))),
        Locality("G-J", tuple("GHIJ"), 1600, curve((80, 100), (95, 100))),
    )
    study = Study("2026-2027", 20, 3000, curve((110, 50), (130, 50)), localities, TslTable(()))
    book = read_market(Source(write(tmp_path / "example.xlsx", example_sheets())), study)
    higher = replace(book, typed=replace(book.typed, lcr_pct={"J": 82, "G-J": 90}))

    effect = effect_on("Ash", book.at_typed(study), study, higher.at_typed(study), study)

    found = [effect.change_mw("J", period) for period in effect.periods]
    printed = [text for _, text in EXAMPLES[WHAT_IF][None][1:]]
    assert as_printed([*found, effect.volume_usd, effect.change_usd], printed) == printed
