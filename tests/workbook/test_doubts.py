"""The system's blanks, oddities and figures in the wrong unit."""

import pytest

from lcr_desktop.workbook.book import read_system
from lcr_desktop.workbook.writer import write_system
from tests.support.books import EVERYTHING, SMALL_SYSTEM, Formatted, by_place, changed, errors


def scaled(sheets, name, factor, columns):
    header, *rows = sheets[name]
    rows = [[cell * factor if n in columns else cell for n, cell in enumerate(r)] for r in rows]
    return sheets | {name: [header, *rows]}


def everything(**cells):
    return changed(EVERYTHING, **cells)


def without_column(sheets, name, column):
    return sheets | {name: [[*row[:column], *row[column + 1 :]] for row in sheets[name]]}


DOUBTS = [
    (without_column(SMALL_SYSTEM, "Units", 3), "Units!A2", "No unit ever fails"),
    (changed(SMALL_SYSTEM, Units_D3=None), "Units!D3", "no EFORd for Mid"),
    (everything(Zones_A7="Annex"), "Load!B1", "no column for Annex"),
    (scaled(EVERYTHING, "Profiles", 0.01, [1]), "Profiles!B1", "never gives more"),
    (scaled(SMALL_SYSTEM, "Load", 0.001, [1]), "Load!B1", "GW or kW"),
    (scaled(SMALL_SYSTEM, "Load", 1000, [1]), "Load!B1", "GW or kW"),
    (scaled(SMALL_SYSTEM, "Units", 0.001, [2]), "Load!B1", "GW or kW"),
    (scaled(EVERYTHING, "Load", 0.001, [3]), "Load!D1", "GW or kW"),
    (scaled(EVERYTHING, "Load", 0, [3]), "Load!D1", "zero in every hour"),
    (changed(SMALL_SYSTEM, Load_B9=0.907), "Load!B1", "falls to 0.907 MW in hour 8"),
    (changed(SMALL_SYSTEM, Units_C3=0.3), "Units!C3", "in GW"),
    (everything(Units_G3=0.69), "Units!G3", "in GW"),
    (everything(Units_N5=0.2), "Units!N5", "lasts 0.004 hours"),
    (everything(Units_O3=85), "Units!O3", "is for storage"),
    (everything(Interfaces_D2=0.6), "Interfaces!D2", "in GW"),
    (everything(Interface_Groups_C2=0.55), "Interface Groups!C2", "in GW"),
    (everything(Dynamic_Limits_A2="City", Dynamic_Limits_D2=0.3), "Dynamic Limits!D2", "in GW"),
    (everything(Derates_B2=2), "Derates!B2", "in GW"),
    (everything(Derates_C2=None), "Derates!C2", "derates nothing"),
    (everything(System_Settings_B1=0.12), "System Settings!B1", "in GW"),
    (everything(Profiles_C1="Solar", Profiles_C2=0.5), "Profiles!C1", '"Solar"'),
    (changed(SMALL_SYSTEM, Load_E9=907), "Load!E9", "not read"),
]
_SUMMED = [["Hour", "A", "B", "System"], *([n, 900 + n, 50, 950 + n] for n in range(1, 25))]
_LFU = [["Bin", "Probability", "A"], ["Low", 0.5, 0.95]]
DOUBTS += [
    (SMALL_SYSTEM | {"Load": _SUMMED}, "Load!D1", "sum of the others"),
    (everything(Units_D2=4), "Units!D2", "Unit States has rows for Steam"),
    (SMALL_SYSTEM | {"LFU": [*_LFU, ["High", 0.5]]}, "LFU!C3", "no multiplier"),
    (SMALL_SYSTEM | {"LFU": [*_LFU, ["High", 0.5, 0.05]]}, "LFU!C3", "type 1.05"),
]


@pytest.mark.parametrize(("sheets", "place", "words"), DOUBTS, ids=[each[1] for each in DOUBTS])
def test_a_warning_names_the_place(typed, sheets, place, words):
    assert words in by_place(read_system(typed(sheets)).warnings)[place]


@pytest.mark.parametrize("mttr", [0, "-"])
def test_what_never_fails_needs_no_time_to_repair(typed, tmp_path, mttr):
    found = read_system(typed(changed(SMALL_SYSTEM, Units_D3=0, Units_E3=mttr)))
    blank = read_system(typed(changed(SMALL_SYSTEM, Units_D3=0, Units_E3=None)))
    assert found.system == blank.system and not found.warnings
    write_system(tmp_path / "saved.xlsx", found.system)
    assert not read_system(tmp_path / "saved.xlsx").warnings


def test_what_fails_needs_time_to_repair(typed):
    found = errors(read_system, typed(changed(SMALL_SYSTEM, Units_E3=0)))
    assert "at least 0.1" in found["Units!E3"]


@pytest.mark.parametrize(("cell", "pct"), [(0, 0), (25, 25), (Formatted(0.5), 50), (None, 100)])
def test_initial_charge(typed, tmp_path, cell, pct):
    system = read_system(typed(everything(Units_R1="Initial Charge (%)", Units_R5=cell))).system
    assert system.units[3].initial_charge_pct == pct
    write_system(tmp_path / "saved.xlsx", system)
    assert read_system(tmp_path / "saved.xlsx").system == system


@pytest.mark.parametrize(("cell", "value", "words"), [("R5", 0.5, "fraction"), ("R6", 0, "daily")])
def test_an_initial_charge_that_cannot_be_meant(typed, cell, value, words):
    sheets = everything(Units_R1="Initial Charge (%)", **{f"Units_{cell}": value})
    assert words in errors(read_system, typed(sheets))[f"Units!{cell}"]
