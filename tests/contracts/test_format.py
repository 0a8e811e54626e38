"""The format: a frozen workbook of version 1, NYISO's own tables, and the reference page."""

import hashlib
from dataclasses import fields, replace
from pathlib import Path

import pytest

from lcr_desktop.bundled import SAMPLES
from lcr_desktop.excel.saving import new_workbook
from lcr_desktop.excel.schema import Kind, SheetLayout
from lcr_desktop.excel.source import Source
from lcr_desktop.excel.tables import read_labels, read_table
from lcr_desktop.workbook.book import read_book, read_study_alone, read_system, read_tsl
from lcr_desktop.workbook.catalogue import MARK, further_sheets, refreshed, sheets_by_part
from lcr_desktop.workbook.fingerprint import fingerprint
from lcr_desktop.workbook.study.writer import add_study_sheets
from lcr_desktop.workbook.writer import write_system
from samples.nyiso_2026_27 import published
from samples.rts_79 import rts_79
from solver.adequacy import system as model
from tests.support import books
from tests.support.books import EVERYTHING, changed, errors

FROZEN = Path(__file__).with_name("format-version-1.xlsx")
FURTHER = FROZEN.with_name("format-version-1-further.xlsx")
"""Users hold workbooks like these two. Never rebuild them. The second was written by this
program, and has the annual cycle's and the market's sheets."""
SECOND = FROZEN.with_name("format-version-2.xlsx")
THIRD = FROZEN.with_name("format-version-3.xlsx")
LATER_CELLS = {
    **{"Units_R1": "Initial Charge (%)", "Units_R5": 40, "Units_S1": "Storage Step"},
    **{"Units_S6": "last resort", "EOP_A5": 4, "EOP_B5": "Last resort", "EOP_F5": "Storage"},
    **{"System_Settings_A6": "Fleet Source", "System_Settings_B6": "Our own records."},
    **{"EOP_K1": "First Hour", "EOP_L1": "Last Hour", "EOP_K2": 22, "EOP_L2": 1},
    **{"Interfaces_H1": "Circuits", "Interfaces_H2": 2},
    **{"Units_T1": "Station", "Units_T2": "Lakeside"},
    **{"EOP_M1": "Call Hour 1 (%)", "EOP_N1": "Hour 2", "EOP_O1": "Call Hour 3 (%)"},
    **{"EOP_K3": 23, "EOP_M3": "80%", "EOP_N3": 55.5, "EOP_O3": 0},
    **{"EOP_A6": 6, "EOP_B6": "Ten-minute", "EOP_C6": "G", "EOP_D6": 30, "EOP_F6": "Reserve"},
    **{"LFU_H1": "Assistance Cap (MW)", "LFU_H2": 60},
    **{"Dynamic_Limits_F1": "Months", "Dynamic_Limits_G1": "Bins", "Dynamic_Limits_A3": "Cable"},
    **{"Dynamic_Limits_D3": 110, "Dynamic_Limits_F3": "Winter", "Dynamic_Limits_G3": 1},
    **{"Derates_F1": "First Hour", "Derates_G1": "Last Hour", "Derates_F2": 22, "Derates_G2": 13},
    **{"Zones_J1": "BTM Solar (MW)", "Zones_J4": 35, "Units_M4": "solar"},
    **{"Profiles_B1": "Solar", "Profiles_Calm_B1": "SOLAR"},
}
"""What versions 2 and 3 add to a system."""
BLANK_IS_NO = ("Certifications", Kind.FLAG)


@pytest.mark.parametrize(
    ("path", "digest"),
    [
        (FROZEN, "d7f41649e31729e952dac3121e1c030bedec85d8b50d929f162a8a8d07128e61"),
        (FURTHER, "8d9319e36f18b4df04eaa6592ce2d140b590af96c4ceff1812585defce8115bf"),
        (SECOND, "a7eafb9d3767b4cfd31766d9a440d2613bab5dabd3f710c535c1b31bcebb32c3"),
        (THIRD, "b700674201ed9b1bcc471f0971abeeb30fa5928b39cd4fc0b3a52349f456c43d"),
    ],
    ids=["study", "further", "second", "third"],
)
def test_the_frozen_workbooks_are_never_rewritten(path, digest):
    assert hashlib.sha256(path.read_bytes()).hexdigest() == digest


def test_the_frozen_workbook_keeps_its_values():
    """A fingerprint covers every value, and passes over a later field left at its default."""
    book = read_book(FROZEN)
    assert fingerprint(book.study) == "cb36-7d09-ba9c-f774"
    assert fingerprint(book.system) == "dac7-9df4-3573-de00"
    assert fingerprint(book.scenarios) == "1c85-2c64-66ef-f314"
    assert book.warnings == ()
    assert (book.study.irm_pct, book.study.nyca_peak_mw, book.study.seed) == (21.5, 2288, 7)
    assert [each.name for each in book.study.localities] == ["J", "K", "G-J"]
    assert [each.capacity_mw for each in book.system.units] == [1400, 700, 400, 50, 30, 100, 700]
    assert [each.name for each in book.scenarios] == ["Upgrade", "Retire"]


def test_every_field_of_the_model_is_set_from_a_workbook(typed, tmp_path):
    path = typed(changed(EVERYTHING, **LATER_CELLS))
    whole = read_system(path).system
    kinds = ("zones", "units", "load_levels", "interfaces", "groups", "dynamic_limits", "steps")
    unset = {
        f"{type(items[0]).__name__}.{field.name}"
        for items in ([whole], *(getattr(whole, k) for k in (*kinds, "derates", "contracts")))
        for field in fields(items[0])
        if all(getattr(each, field.name) == field.default for each in items)
    } - {"System.fit"}  # It is found from the reference runs, and never typed.
    assert not unset
    assert (whole.steps[1].hours, whole.steps[1].response_pct) == ({23, 0}, (80, 55.5))
    assert whole.dynamic_limits[1] == model.DynamicLimit(
        "Cable", forward_mw=110, months=model.WINTER_MONTHS, bins=("1",)
    )
    assert whole.derates[0].hours == {22, 23, *range(14)}
    assert (whole.zones[2].btm_solar_mw, whole.used_profiles) == (35, {"Solar"})
    write_system(tmp_path / "written.xlsx", whole)
    assert read_system(tmp_path / "written.xlsx").system == whole


def test_the_frozen_workbook_of_version_2_keeps_its_values():
    book = read_book(SECOND)
    assert (fingerprint(book.system), fingerprint(book.scenarios)) == (
        "097a-17a3-14c6-2930",
        "78f0-c990-3ed9-4290",
    )
    assert book.warnings == ()
    battery, pond = book.system.units[3:5]
    assert (battery.initial_charge_pct, pond.storage_step) == (40, "Last resort")
    assert book.system.steps[0].hours == {22, 23, 0, 1}
    assert [(each.zone, each.mw) for each in book.scenarios[-1].projects] == [("J", 100)]


def test_the_frozen_workbook_of_version_3_keeps_its_baseline():
    """Its unit Gas was cut from 700 to 600 MW after the baseline was recorded."""
    book = read_book(THIRD)
    old, new = book.typed.baseline.system, book.system
    assert fingerprint(old) == fingerprint(read_book(SECOND).system)
    assert [each.units[1].capacity_mw for each in (old, new)] == [700, 600]
    assert book.study.tsl != book.typed.study.tsl
    assert [each.move_interfaces for each in book.scenarios] == [True, False, False]


@pytest.mark.parametrize(
    ("cells", "place", "advice"),
    [
        ({"EOP_L2": ""}, "K2", "Give both First Hour and Last Hour"),
        ({"Derates_G2": ""}, "F2", "Give both First Hour and Last Hour"),
        ({"Zones_J4": -35}, "J4", "at least 0"),
        (
            {"Units_M4": "Wind", "Profiles_B1": "Wind", "Profiles_Calm_B1": "Wind"},
            "A4",
            'No Profiles sheet has a column "Solar"',
        ),
        ({"EOP_L2": 24}, "L2", "at most 23"),
        ({"EOP_K4": 9, "EOP_L4": 17}, "K4", "Assistance comes at any hour"),
        ({"Units_S6": "Voltage reduction"}, "S6", "step of kind Storage"),
        ({"EOP_A7": 5, "EOP_B7": "LAST RESORT", "EOP_F7": "Storage"}, "B7", "Give each its own"),
        ({"EOP_K3": ""}, "K3", "needs a First Hour"),
        ({"EOP_L3": 23}, "L3", "past Last Hour"),
        ({"EOP_M3": ""}, "M3", "a later hour is not"),
        ({"EOP_N3": 0.555}, "N3", "looks like a fraction"),
        ({"EOP_E6": 2}, "E6", "held in MW"),
        ({"LFU_H3": 70}, "H3", "one Assistance Cap (MW) all year"),
        ({"Dynamic_Limits_G3": "1, 9"}, "G3", "bin"),
        ({"Dynamic_Limits_C2": ""}, "C2", "Units Out is missing"),
        ({"Dynamic_Limits_F3": "", "Dynamic_Limits_G3": ""}, "B3", "to say when it applies"),
    ],
)
def test_a_fault_in_the_columns_of_later_versions_is_placed(typed, cells, place, advice):
    path = typed(changed(EVERYTHING, **LATER_CELLS | cells))
    ((where, message),) = errors(read_system, path).items()
    assert place in str(where) and advice in message


@pytest.mark.parametrize("released", ["8f75-a596-d58b-3d44", "4427-9343-7973-296c"])
def test_results_made_on_an_earlier_stand_in_say_so(tmp_path, released):
    with new_workbook(tmp_path / "results.xlsx") as workbook:
        add_study_sheets(workbook, published(), system_fingerprint=released)
    (warning,) = read_book(tmp_path / "results.xlsx").warnings
    assert "stand-in has changed since this workbook was written" in warning.message


def test_every_sheet_has_an_example():
    samples = [name for path in SAMPLES.glob("*.xlsx") for name in Source(path).sheet_names]
    held = {*EVERYTHING, *samples, *Source(FURTHER).sheet_names}
    assert {sheet.name for sheets in sheets_by_part().values() for sheet in sheets} <= held


def test_the_further_sheets_keep_their_values():
    source, cells = Source(FURTHER), []
    assert fingerprint(read_study_alone(source)) == fingerprint(published())
    for sheet in further_sheets():
        is_table = sheet.layout is SheetLayout.TABLE
        for row in read_table(source, sheet) if is_table else [read_labels(source, sheet)]:
            values = {
                f: bool(row[f]) if (sheet.name, f.kind) == BLANK_IS_NO else row[f]
                for f in row.columns
            }
            cells += [(sheet.name, row.cell(field), value) for field, value in values.items()]
    assert source.problems.errors + source.problems.warnings == ()
    assert (len(cells), fingerprint(*sorted(cells))) == (703, "faa8-4e15-dc51-9b01")


@pytest.mark.parametrize("cell", ["Study_B14", "System_Settings_B5"])
def test_a_later_format_is_refused_before_anything_else(typed, cell):
    path = typed(changed(EVERYTHING, Units_C2="a later notation", **{cell: 4}))
    for read in (read_book, read_system):
        (message,) = errors(read, path).values()
        assert "format version 4" in message and "Install a later" in message


def test_nyisos_tables_as_printed(shared):
    book = read_book(shared / "examples" / "nyiso-2026-27-as-printed.xlsx")
    unprinted = {"available_icap_mw": None, "expected_icap_mw": None}
    localities = tuple(replace(each, **unprinted) for each in published().localities)
    expected = replace(published(), localities=localities, **{f"nyca_{k}": None for k in unprinted})
    assert book.study == expected
    assert book.system.stand_in and book.system_path is None
    assert book.warnings == ()


def test_the_rts_example_is_the_system_built_from_the_papers_tables(shared):
    found, built = read_system(shared / "examples" / "ieee-rts-79.xlsx").system, rts_79()
    assert found.load == built.load and found.zones == (model.Zone("RTS"),)
    assert [replace(u, name="") for u in found.units] == [replace(u, name="") for u in built.units]


def test_floors_and_simulate_read_only_what_they_use(typed):
    broken_system = changed(EVERYTHING, Units_C2="#REF!", Study_B2="?", Net_CONE_B2="?")
    assert read_tsl(typed(broken_system))[0] == books.EVERYTHING_STUDY.tsl
    broken_study = changed(EVERYTHING, TSL_B3="#REF!", Study_B2="?", Study_B6="?")
    broken_study["Load Unused"] = [["Hour", "A"], [1, "#REF!"]]
    broken_study = changed(broken_study, Profiles_C1="Unused", Profiles_C2="#REF!")
    assert read_system(typed(broken_study)).system == books.EVERYTHING_SYSTEM


def test_the_reference_page_is_current():
    page = (Path(__file__).parents[2] / "docs/reference/sheets.md").read_text("utf-8")
    assert page == refreshed(page), MARK
