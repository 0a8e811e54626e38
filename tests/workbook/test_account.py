"""Whatever is filled in is read, or reported as not read, and the reading shows which."""

import json

import openpyxl
import pytest
from click.testing import CliRunner

from lcr_desktop import api
from lcr_desktop.analyses.checking import check
from lcr_desktop.cli import lcr
from lcr_desktop.workbook.book import read_book, read_system
from tests.support import books
from tests.support.books import EVERYTHING, SMALL_SYSTEM, by_place, changed, errors

STUDY_SHEETS = ("Study", "TSL", "Net CONE", "Localities")
HEADER = ["Name", "Zone", "Capacity (MW)", "EFORd (%)", "MTTR (h)"]


def renamed(sheets, old, new):
    return {new if name == old else name: rows for name, rows in sheets.items()}


def warnings_of(path):
    return by_place(read_book(path).warnings)


def is_clean(path):
    book = read_book(path)
    return (book.study, book.system, book.warnings) == (
        books.EVERYTHING_STUDY,
        books.EVERYTHING_SYSTEM,
        (),
    )


@pytest.mark.parametrize(
    "cells",
    [
        {"Units_D1": "Equivalent Forced Outage Rate on Demand", "Units_E1": "Mean time to repair"},
        {"Units_C1": "Dependable Maximum Net Capability, MW", "Units_F1": "Capacity (Winter)"},
        {"Units_F1": "2030-31 Capability Winter MW", "Units_K1": "Maint. (days)"},
        {"Interfaces_D1": "Fwd Limit", "Interfaces_E1": "Limit, rev. (MW)", "LFU_B1": "Prob."},
        {"Study_A4": "Loss of load expectation target", "Study_A9": "Years sampled"},
        {"Localities_D1": "Prelim. Locational Capacity Requirement in percent"},
    ],
    ids=lambda cells: next(iter(cells.values())),
)
def test_a_header_or_label_in_other_words(typed, cells):
    assert is_clean(typed(changed(EVERYTHING, **cells)))


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("EOP", "Emergency Operating Procedures"),
        ("Net CONE", "Net Cost of New Entry"),
        ("Maintenance", "Maint"),
    ],
)
def test_a_sheet_spelt_out_or_abbreviated(typed, old, new):
    assert is_clean(typed(renamed(EVERYTHING, old, new)))


def test_initials_alone_do_not_make_a_sheet_ours(typed):
    found = read_system(typed(SMALL_SYSTEM | {"End of Period": [["Cash", 5], ["Debt", 6]]}))
    assert list(by_place(found.warnings)) == ["End of Period"]


@pytest.mark.parametrize("header", ["2025 Energy (MWh)", "Winter Capacity (GW)", "Nameplate (MW)"])
def test_a_column_that_means_something_else_is_not_read(typed, header):
    found = read_system(typed(changed(SMALL_SYSTEM, Units_F1=header, Units_F2=9)))
    assert found.system == read_system(typed(SMALL_SYSTEM)).system
    assert header in by_place(found.warnings)["Units!F1"]


@pytest.mark.parametrize(
    ("cells", "place", "words"),
    [
        ({"Units_R1": "Status", "Units_R2": "Retired"}, "Units!R1", 'column "Status"'),
        ({"Units_S3": "Retired"}, "Units!S3", "no header"),
        ({"Units_R1": "2031 Capacity (MW)", "Units_R2": 5}, "Units!R1", "answers to Capacity"),
        ({"Units_F1": "Winter rating"}, "Units!F1", "meant as Winter Capacity (MW)"),
        ({"Units_F1": "2024 Winter Capability"}, "Units!F1", "the study is for 2030-2031"),
        ({"Study_A9": "Monte Carlo years"}, "Study!A9", 'row "Monte Carlo years"'),
        ({"Study_A6": None}, "Study!B6", "no label"),
        ({"Study_A15": "2029 IRM", "Study_B15": 20}, "Study!A15", "answers to Approved IRM"),
        ({"Study_B6": None, "Study_C6": "Out"}, "Study!C6", "beside a blank Triggering"),
        ({"Study_F20": 3.5}, "Study!F20", "the figure in F20"),
        ({"Profiles_C1": "Solar", "Profiles_C2": 0.5}, "Profiles!C1", 'column "Solar"'),
        ({"Units_D8": 0.02}, "Units!D8", "looks like a fraction"),
        (
            {
                f"Maintenance_{c}3": v
                for c, v in zip("ABC", EVERYTHING["Maintenance"][1], strict=True)
            },
            "Maintenance!A3",
            "Row 2 is the same",
        ),
    ],
    ids=lambda value: value if "!" in value else "",
)
def test_what_is_not_read_or_is_doubtful_is_named(typed, cells, place, words):
    found = warnings_of(typed(changed(EVERYTHING, **cells)))
    assert list(found) == [place] and words in found[place], found


def test_an_honest_small_percentage_draws_nothing(typed):
    assert read_system(typed(changed(SMALL_SYSTEM, Units_D2=0.5))).warnings == ()


def test_a_sheet_has_one_warning_for_all_that_was_not_read(typed):
    cells = {f"Units_{c}{row}": f"Extra {c}" for c in "FGHIJKLM" for row in (1, 2)}
    (warning,) = read_system(typed(changed(SMALL_SYSTEM, **cells))).warnings
    assert '"Extra F" (F1)' in warning.message and "and 2 more" in warning.message


def test_notes_draw_nothing(typed):
    cells = {"Units_R1": "# Capacity (MW)", "Units_R2": 5, "Units_S1": "My notes", "Units_S2": 6}
    cells |= {"Study_A15": "# Seed", "Study_B15": 1, "Units_U2": "Ask the owner about this"}
    mine = {
        "#Units": EVERYTHING["Units"],
        "Working notes": [[1, 2]],
        "Sheet1": [],
        "Cover": [["Draft"]],
    }
    assert is_clean(typed(changed(EVERYTHING, **cells) | mine))


def test_a_sheet_is_known_by_its_headers_under_any_name(typed):
    assert (
        'name it "Contracts"'
        in warnings_of(typed(renamed(EVERYTHING, "Contracts", "Deals")))["Deals"]
    )


def test_a_sheet_named_like_a_load_shape_is_reported_beside_the_stand_in(typed):
    shifts = [["Date", "District", "Customer", "From LSE", "To LSE"], ["2030-07-01", *"ABCD"]]
    sheets = {"TSL": EVERYTHING["TSL"], "Load Moves": shifts, "Load 2013": EVERYTHING["Load"]}
    found = by_place(check(typed(sheets)).problems)
    assert 'name it "Load Shifts"' in found["Load Moves"] and "no Load sheet" in found["Load 2013"]


def test_two_rewordings_of_a_needed_column_are_refused(typed):
    cells = {"Units_C1": "2025 Capacity", "Units_F1": "2026 Capacity", "Units_F2": 1}
    found = errors(read_system, typed(changed(SMALL_SYSTEM, **cells)))
    assert '"2025 Capacity" or "2026 Capacity"' in found["Units!C1"]


@pytest.mark.parametrize(
    ("name", "units", "place"),
    [("Units", [None, None, "GW", "%", "h"], "Units!C2"), ("Load", [None, "kW"], "Load!B2")],
)
def test_another_unit_in_a_row_of_units_is_refused(typed, name, units, place):
    header, *rows = SMALL_SYSTEM[name]
    found = errors(read_system, typed(SMALL_SYSTEM | {name: [header, units, *rows]}))
    assert list(found) == [place] and "W" in found[place]


def test_another_unit_in_a_title(typed):
    sheets = SMALL_SYSTEM | {"Load": [["All figures in GW"], [], *SMALL_SYSTEM["Load"]]}
    assert "GW" in by_place(read_system(typed(sheets)).warnings)["Load!A1"]


def test_an_unchanged_copy_is_no_weather_year(typed):
    book = read_book(typed(EVERYTHING | {"Profiles (2)": EVERYTHING["Profiles"]}))
    assert book.system == books.EVERYTHING_SYSTEM
    assert "not read" in by_place(book.warnings)["Profiles (2)"]
    edited = read_book(typed(renamed(EVERYTHING, "Profiles Calm", "Profiles (2)")))
    assert len(edited.system.weather_years) == 2
    assert "both count" in by_place(edited.warnings)["Profiles (2)"]


def fleet(typed, *rows):
    """The capacities that were read, and the warnings about them."""
    units = [
        [f"Unit {n}", "A", row, 5, 40] if isinstance(row, int) else row
        for n, row in enumerate(rows)
    ]
    found = read_system(typed(SMALL_SYSTEM | {"Units": [HEADER, *units]}))
    doubts = by_place(each for each in found.warnings if each.cell.startswith("C"))
    return [unit.capacity_mw for unit in found.system.units], doubts


@pytest.mark.parametrize(
    ("rows", "kept"),
    [
        ((500, 700, ["A total", "A", 1200]), [500, 700]),
        ((["Sum of the fleet", "A", 1200, 5, 40], 500, 700), [500, 700]),
        ((500, 700, ["Everything", None, 1200]), [500, 700]),
        ((100, 200, 310, 420, 530, ["Fleet", "A", 1560]), [100, 200, 310, 420, 530]),
        (
            (
                500,
                70,
                ["Steam subtotal", "A", 570],
                300,
                400,
                ["Gas subtotal", "A", 700],
                ["NY Total", "A", 1270],
            ),
            [500, 70, 300, 400],
        ),
    ],
)
def test_a_subtotal_by_any_name_is_left_out(typed, rows, kept):
    capacities_mw, doubts = fleet(typed, *rows)
    assert capacities_mw == kept and len(doubts) == len(rows) - len(kept)


@pytest.mark.parametrize(
    "rows", [(600, 600), (300, 300, 600), (200, 200, 200, 600), (400, 600, 1000)], ids=str
)
def test_honest_rows_that_add_up_are_kept_in_silence(typed, rows):
    assert fleet(typed, *rows) == (list(rows), {})


def test_a_sum_with_nothing_else_against_it_is_kept_with_a_warning(typed):
    capacities_mw, doubts = fleet(typed, 211, 340, 555, 1106)
    assert len(capacities_mw) == 4 and "sum of rows 2 to 4" in doubts["Units!C5"]


@pytest.mark.parametrize(
    ("cells", "units", "place"), [("A3:E3", 1, "Units!A3"), ("D3:D3", 2, "Units!D3")]
)
def test_a_struck_row_is_left_out_and_a_struck_cell_is_named(typed, cells, units, place):
    workbook = openpyxl.load_workbook(path := typed(SMALL_SYSTEM))
    for cell in workbook["Units"][cells][0]:
        cell.font = openpyxl.styles.Font(strike=True)
    workbook.save(path)
    found = read_system(path)
    assert len(found.system.units) == units and "struck" in by_place(found.warnings)[place]


def test_a_name_with_a_comma_in_a_list(typed):
    cells = {
        "Units_A3": "Gas, East",
        "Maintenance_A2": "Gas, East",
        "Dynamic_Limits_B2": "Gas, East, Steam",
    }
    (limit,) = read_book(typed(changed(EVERYTHING, **cells))).system.dynamic_limits
    assert limit.units == ("Gas, East", "Steam")


def test_a_linked_system_is_accounted_for_each_time(typed):
    system = {
        name: rows
        for name, rows in EVERYTHING.items()
        if name not in (*STUDY_SHEETS, "Scenarios", "Carried Over")
    }
    typed(changed(system, Units_R1="Fuel", Units_R2="Oil") | {"Old": [[1, 2]]}, "system.xlsx")
    study = typed(
        changed({name: EVERYTHING[name] for name in STUDY_SHEETS}, Study_B7="system.xlsx")
    )
    for _ in range(2):
        assert set(warnings_of(study)) == {"system.xlsx, Units!R1", "system.xlsx, Old"}


def test_every_way_in_reports_an_unread_sheet(typed):
    path = typed(EVERYTHING | {"Old": [[1, 2]]})
    found = (
        api.floors(path).warnings,
        read_book(path).warnings,
        read_system(path).warnings,
        check(path).problems,
    )
    assert all(str(warning).startswith("Old: ") for (warning,) in found)


def test_a_fault_in_the_prices_stops_only_what_needs_them(typed):
    path = typed(changed(EVERYTHING, Net_CONE_C3="TBD"))
    assert list(errors(read_book, path)) == ["Net CONE!C3"]
    book = read_book(path, needs_prices=False)
    assert book.study.tsl == books.EVERYTHING_STUDY.tsl and list(by_place(book.warnings)) == [
        "Net CONE!C3"
    ]
    assert read_book(typed(EVERYTHING), needs_prices=False).study == books.EVERYTHING_STUDY


def test_the_reading_shows_figures_rewordings_and_defaults(typed):
    path = typed(changed(EVERYTHING, Units_F1="Capability Winter"))
    answer = json.loads(CliRunner().invoke(lcr, ["check", str(path), "--json"]).stdout)
    _, system, used, defaults = answer["reading"]
    assert ["J", "2", "1", "790.0", "820.0", "747.0"] in system["rows"]
    assert (
        "48 hours, for 1 July to 2 July, and peaks at 2,288.0 MW on 2 July"
        in system["sentences"][0]
    )
    assert '"Capability Winter" as Winter Capacity (MW)' in " ".join(used["sentences"])
    assert "Units: EFORd (%) is 0 in 5 of 7 rows." in " ".join(defaults["sentences"])
    text = CliRunner().invoke(lcr, ["check", str(path)]).stdout
    assert all(line in text for section in answer["reading"] for line in section["sentences"])


@pytest.mark.parametrize("pointer", [" (see Notes)", " (Note 1)", " see note 2", " - see comments"])
def test_an_input_that_points_to_a_note_is_read(typed, pointer):
    sheets = changed(EVERYTHING)
    for name in ("Units", "Localities", "Interfaces"):
        sheets[name][0] = [text + pointer for text in sheets[name][0]]
    for row in (*sheets["Study"][:6], *sheets["TSL"][2:]):
        row[0] += pointer
    assert is_clean(typed(sheets))


@pytest.mark.parametrize("header", ["CRIS per NYISO comments", "CRIS / Notes", "CRIS note 2"])
def test_an_input_that_mentions_notes_is_reported(typed, header):
    found = read_system(typed(changed(SMALL_SYSTEM, Units_F1=header, Units_F2=5)))
    assert header in by_place(found.warnings)["Units!F1"]


@pytest.mark.parametrize("name", ["Maintenance and Notes", "Maintenance notes"])
def test_an_input_sheet_that_mentions_notes_is_reported(typed, name):
    found = warnings_of(typed(renamed(EVERYTHING, "Maintenance", name)))
    assert 'name it "Maintenance"' in found[name]


@pytest.mark.parametrize("name", ["Units 2026", "Interfaces new"])
def test_another_version_of_a_sheet_is_told_which_counts(typed, name):
    original = name.split()[0]
    system = {each: rows for each, rows in EVERYTHING.items() if each not in STUDY_SHEETS}
    found = by_place(read_system(typed(system | {name: EVERYTHING[original]})).warnings)
    assert f'laid out like "{original}"' in found[name]


@pytest.mark.parametrize(
    ("name", "mw"), [("Upstate", 740), ("NYC total (rounded)", 750), ("Average", 370)]
)
def test_a_row_that_may_be_a_summary_draws_a_warning(typed, name, mw):
    units = [[each, "A", size, 5, 40] for each, size in (("One", 410), ("Two", 330), (name, mw))]
    found = read_system(typed(SMALL_SYSTEM | {"Units": [HEADER, *units]}))
    assert [each.cell[1:] for each in found.warnings if "total" in each.message] == ["4"]


def test_a_lone_word_over_a_header_is_part_of_it(typed):
    def under(word, header):
        rows = [
            [None] * (len(header) - 1) + [word],
            header,
            ["Big", "A", 1200, 1300][: len(header)],
        ]
        return typed(SMALL_SYSTEM | {"Units": rows})

    assert "Winter Capacity" in errors(read_system, under("Winter", HEADER[:3]))["Units!C2"]
    doubts = by_place(read_system(under("Winter ratings", HEADER[:3])).warnings)
    assert "Winter Capacity (MW)" in doubts["Units!C2"]
    (unit,) = read_system(under("Winter", [*HEADER[:3], HEADER[2]])).system.units
    assert (unit.capacity_mw, unit.winter_mw) == (1200, 1300)
