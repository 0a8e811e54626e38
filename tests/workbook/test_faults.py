"""Each fault is reported once, at its cell."""

from datetime import date

import pytest

from lcr_desktop.analyses.checking import check
from lcr_desktop.workbook.book import read_book
from tests.support.books import EVERYTHING, by_place, changed, errors

ERRORS = [
    ({"Study_B2": 0.245}, "Study!B2", "looks like a fraction"),
    ({"Study_B2": None}, "Study!B2", "is missing"),
    ({"Study_B3": 900}, "Study!B3", "must be above the 994.2 MW of G-J"),
    ({"Study_B4": 0.2}, "Study!B4", "at most 0.1"),
    ({"Study_B5": "Cable UDX"}, "Study!B5", 'Did you mean "Cable UDR"'),
    ({"Study_B6": "maybe"}, "Study!B6", "In or Out"),
    ({"Study_B7": "other.xlsx"}, "Study!B7", "system sheets of its own"),
    ({"Study_B9": 10**8}, "Study!B9", "at most 10,000,000"),
    ({"Study_B10": 1.5}, "Study!B10", "whole number"),
    ({"Study_A15": "Seed", "Study_B15": 8}, "Study!A15", "row 10 too"),
    ({"Study_B5": None, "TSL_C2": "X In", "TSL_D2": "X Out"}, "TSL!C1", 'no unit "X"'),
    ({"TSL_D2": "Cable UDR In"}, "TSL!D1", "an In and an Out column"),
    ({"TSL_D2": "Other Out"}, "TSL!D1", "one Triggering Resource"),
    ({"TSL_B7": 0.085}, "TSL!B7", "looks like a fraction"),
    ({"TSL_E3": None}, "TSL!E3", "is missing"),
    ({"TSL_A3": "Load Forecast (GW)"}, "TSL!A3", "not in MW"),
    ({"TSL_E1": "Notes"}, "TSL!D1", "no column for K"),
    ({"Net_CONE_B3": 110}, "Net CONE!B3", "already has a point"),
    ({"Net_CONE_B3": 1.28}, "Net CONE!B3", "looks like a fraction"),
    ({"Net_CONE_A2": None}, "Net CONE!A2", "Give the first curve its Location"),
    ({"Net_CONE_A8": "Zone L"}, "Net CONE!A10", "no curve for K"),
    ({"Net_CONE_C1": "Net CONE ($/kW-month)"}, "Net CONE!C1", "in that unit"),
    ({"Localities_B2": "J, K"}, "Localities!B4", "must lie apart"),
    ({"Localities_B3": "PJM"}, "Localities!B3", 'no NYCA zone "PJM"'),
    ({"Localities_B3": "K, A"}, "Localities!B4", "NYCA has no zone outside"),
    ({"Study_B4": None, "Localities_D3": None}, "Localities!D3", "all of them, or none"),
    ({"Units_A8": "gas"}, "Units!A8", "Row 3 has the same Name"),
    ({"Units_B3": "Z"}, "Units!B3", 'no zone "Z"'),
    ({"Units_C3": -1}, "Units!C3", "at least 0"),
    ({"Units_C3": "7O0"}, "Units!C3", "must be a number"),
    ({"Units_C3": "#DIV/0!"}, "Units!C3", "error #DIV/0!"),
    ({"Units_G3": "=C3-10"}, "Units!G3", "never calculated"),
    ({"Units_G3": "-"}, "Units!G3", "zero or not given"),
    ({"Units_C1": "Capacity (kW)"}, "Units!C1", "in that unit"),
    ({"Units_D3": 0.055, "Units_D8": 0.02}, "Units!D3", "looks like a fraction"),
    ({"Units_I7": "Sumer"}, "Units!I7", "not a set of months"),
    ({"Units_I7": date(2026, 6, 8)}, "Units!I7", "apostrophe"),
    ({"Units_M4": "Solar"}, "Units!M4", 'column "Solar"'),
    ({"Units_M5": "Wind"}, "Units!M5", "Storage cannot have a profile"),
    ({"Units_N6": None}, "Units!N6", "needs its Energy"),
    ({"Units_N8": 100}, "Units!N8", "external area has no storage"),
    ({"Units_C7": 151}, "Units!C7", "151 MW is elected on Cable"),
    ({"Units_D7": 3}, "Units!D7", "takes the outages of Cable"),
    ({"Units_B7": "K"}, "Units!Q7", "does not end in K"),
    ({"Unit_States_B2": 1500}, "Unit States!B2", "above the 1400 MW"),
    ({"Unit_States_C4": 700}, "Unit States!D2", "do not all lead to each other"),
    ({"Unit_States_D4": 0}, "Unit States!D2", "do not all lead to each other"),
    ({"Unit_States_C3": 700}, "Unit States!C3", "another state"),
    ({"Interface_States_B3": 0}, "Interface States!D2", "do not all lead to each other"),
    ({"Maintenance_A2": "Coal"}, "Maintenance!A2", 'no unit "Coal"'),
    ({"Maintenance_C2": date(2030, 1, 5)}, "Maintenance!C2", "before the first day"),
    ({"Maintenance_C2": "01/05/2031"}, "Maintenance!C2", "month or the day first"),
    ({"Derates_D2": 5}, "Derates!D2", "not both"),
    ({"Derates_A3": "Oil"}, "Derates!A3", 'no Derate Group "Oil"'),
    ({"Interfaces_C2": "A"}, "Interfaces!C2", "must join two zones"),
    ({"Interfaces_D1": "Rating"}, "Interfaces!A1", "no Forward Limit (MW) column"),
    ({"Interface_Groups_B2": "City, -Isle"}, "Interface Groups!B2", 'no interface "Isle"'),
    ({"Interface_Groups_B2": "City, -City"}, "Interface Groups!B2", "named twice"),
    ({"Dynamic_Limits_C2": 3}, "Dynamic Limits!C2", "more than the 2"),
    ({"Contracts_B2": "A"}, "Contracts!C2", "Both ends are in NYCA"),
    ({"EOP_C2": "PJM"}, "EOP!C2", "takes no emergency steps"),
    ({"EOP_C2": None}, "EOP!C2", "needs a zone"),
    ({"EOP_D2": None}, "EOP!D2", "Give the relief"),
    ({"EOP_D4": 100}, "EOP!F4", "only sets its place"),
    ({"LFU_B4": 0.7}, "LFU!B2", "add up to 0.95"),
    ({"LFU_E4": 97}, "LFU!E4", "For 97%, type 0.97"),
    ({"LFU_C4": "Cool"}, "LFU!C4", 'no sheet "Load Cool"'),
    ({"LFU_B3": 0.3}, "LFU!B3", "one Probability all year"),
    ({"LFU_D4": "Winter"}, "LFU!D4", "a Summer and a Winter row"),
    ({"Load_C9": None}, "Load!C9", "is missing"),
    ({"Load_C9": "#N/A"}, "Load!C9", "error #N/A"),
    ({"Load_C9": "=B9*2"}, "Load!C9", "never calculated"),
    ({"Load_A9": 7}, "Load!A9", "Hour 7 is here twice"),
    ({"Load_Hot_E1": "Notes"}, "Load Hot!B1", "no column for K"),
    ({"Profiles_B5": 35}, "Profiles!B5", "For 35%, type 0.35"),
    ({"Profiles_Calm_B1": "Sun"}, "Profiles Calm", "no column for Wind"),
]
WARNINGS = [
    ({"Study_B2": 124.5}, "Study!B2", "implausible"),
    ({"Study_B3": 3000}, "Study!B3", "hourly load peaks at 2,288"),
    ({"Study_A9": "Sampled Yeers"}, "Study!A9", "meant as Sampled Years"),
    ({"Study_B8": "0000"}, "Study!B8", "system has changed"),
    ({"TSL_A8": "Demand response"}, "TSL!A8", "not read"),
    ({"TSL_A9": "ICAP Requirement (MW)", "TSL_B9": 900}, "TSL!B9", "the inputs give 816.3"),
    ({"Localities_C2": 750}, "Localities!C2", "TSL table has 747.0"),
    ({"Localities_E3": None}, "Net CONE!A8", "0 MW is used"),
    ({"Units_E3": None}, "Units!E3", "no MTTR for Gas"),
    ({"Units_G1": "CRIS (kW)"}, "Units!G1", "not read"),
    ({"Units_D3": 94.5}, "Units!D3", "availability"),
    ({"Units_A9": "Pond (2)", "Units_B9": "G", "Units_C9": 30}, "Units!A9", "duplicate"),
    ({"Interfaces_E4": 0}, "Zones!A5", "K has no path in"),
    ({"Contracts_E2": "Cable, City"}, "Contracts!E2", "against the contract"),
    ({"LFU_B4": 0.7499}, "LFU!B2", "scaled to 1"),
    ({"LFU_G1": "Notes"}, "LFU!A1", "multipliers for K"),
    ({"Load_E9": 0}, "Load!E1", "falls to 0 MW in hour 8"),
    ({"Units_G1": "2025_cris"}, "Units!G1", "meant as CRIS (MW)"),
    ({"Study_C2": 22.5}, "Study!C2", "second figure"),
    ({f"Load_F{row}": None for row in range(2, 50)}, "Load!F1", "PJM has no figures"),
    ({"Zones_H2": 15}, "Zones!H2", "for external areas"),
    ({"Scenarios_F2": 30}, "Scenarios!F2", "the new limit, and not the change"),
    ({"Net_CONE_C6": 10.4, "Net_CONE_C7": 12.2}, "Net CONE!C6", "not by the month"),
    ({"Units_A9": "Total", "Units_B9": "G", "Units_C9": 31}, "Units!A9", "is a total, delete it"),
]


@pytest.mark.parametrize(("cells", "place", "words"), ERRORS, ids=[e[1] for e in ERRORS])
def test_error(typed, cells, place, words):
    found = errors(read_book, typed(changed(EVERYTHING, **cells)))
    assert list(found) == [place], found
    assert words in found[place]


@pytest.mark.parametrize(("cells", "place", "words"), WARNINGS, ids=[w[1] for w in WARNINGS])
def test_warning(typed, cells, place, words):
    found = by_place(read_book(typed(changed(EVERYTHING, **cells))).warnings)
    assert list(found) == [place], found
    assert words in found[place]


def test_every_problem_shows_at_once(typed):
    cells = {"Study_B2": "?", "TSL_B3": "?", "Net_CONE_C2": "?", "Units_C2": "?", "Load_B2": "?"}
    assert len(errors(read_book, typed(changed(EVERYTHING, **cells)))) == len(cells)


def test_a_fault_down_a_whole_sheet_is_counted_not_listed(typed):
    cells = {f"Load_{column}{row}": "#N/A" for column in "BC" for row in range(2, 50)}
    found = errors(read_book, typed(changed(EVERYTHING, **cells)))
    assert len(found) == 51 and found["Load"] == "46 more are not listed."


def test_a_faulty_scenario_is_an_error_to_check_but_does_not_stop_the_study(typed):
    path = typed(changed(EVERYTHING, Scenarios_C4="Stem"))
    assert list(by_place(check(path).errors)) == ["Scenarios!C4"]
    book = read_book(path)
    assert [each.name for each in book.scenarios] == ["Upgrade"]
    assert "left out" in by_place(book.warnings)["Scenarios!C4"]


def test_check_finds_what_would_stop_the_capacity_shift(typed):
    (error,) = check(typed(changed(EVERYTHING, Zones_C2="no"))).errors
    assert "Capacity Rich" in error.message


def test_check_names_a_load_shape_that_nothing_uses(typed):
    checked = check(typed(changed(EVERYTHING, LFU_C2=None, LFU_C3=None)))
    assert list(by_place(checked.problems)) == ["Load Hot"] and not checked.errors


@pytest.mark.parametrize(
    ("sheets", "parts", "places"),
    [
        (["TSL"], ("TSL table",), []),
        (["Study", "TSL"], ("study",), ["Study!B5", "Net CONE"]),
        (["Load"], ("system",), ["Units"]),
        (["Maintenance"], (), [""]),
    ],
)
def test_check_judges_a_workbook_by_what_it_holds(typed, sheets, parts, places):
    checked = check(typed({name: EVERYTHING[name] for name in sheets}))
    assert checked.parts == parts
    assert sorted(by_place(checked.errors)) == sorted(places)


@pytest.mark.parametrize(
    ("name", "typed_name"),
    [("EOP", "EOP Steps"), ("Contracts", "Contarcts"), ("Dynamic Limits", "Dynamic Limits (2)")],
)
def test_an_optional_sheet_under_another_name_is_not_missed_silently(typed, name, typed_name):
    sheets = {typed_name if each == name else each: rows for each, rows in EVERYTHING.items()}
    found = by_place(read_book(typed(sheets | {f"{name} notes": [["To do"]]})).warnings)
    assert list(found) == [typed_name] and f'name it "{name}"' in found[typed_name]


@pytest.mark.parametrize("name", ["Study", "Load Hot"])
def test_a_table_pasted_into_one_column_is_named_as_such(typed, name):
    lines = [[" ".join(str(cell) for cell in row if cell is not None)] for row in EVERYTHING[name]]
    ((place, message),) = errors(read_book, typed(EVERYTHING | {name: lines})).items()
    assert place.startswith(f"{name}!A") and "Text to Columns" in message
