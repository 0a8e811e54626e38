"""`lcr market` with a study, with typed LCRs, and on the sample and the template."""

import json

import openpyxl
import pytest
from pytest import approx

from lcr_desktop.analyses.market.reader import read_market
from lcr_desktop.bundled import SAMPLES, STAND_IN_NOTICE, TEMPLATES
from lcr_desktop.excel.saving import new_workbook
from lcr_desktop.excel.source import Source
from lcr_desktop.workbook.book import read_study_alone
from lcr_desktop.workbook.system.writer import add_system_sheets
from samples import build_market as sample
from solver.session import Session
from templates import build_market as template
from tests.support.market_books import (
    MANUAL,
    example_sheets,
    market_json,
    new_york_sheets,
    put,
    run,
    write,
    write_book,
)
from tests.support.systems import small_new_york, small_study

SAMPLE, TEMPLATE = SAMPLES / "invented-market.xlsx", TEMPLATES / "LCR Market.xltx"
PUBLISHED = ("--lcr", "NYC=86.4", "--lcr", "K=110.3", "--lcr", "G-J=82.5")


@pytest.fixture
def nothing_is_simulated(monkeypatch):
    monkeypatch.setattr(Session, "__init__", lambda *_: pytest.fail("A study was solved."))


def test_three_sheets_beside_nyisos_tables_are_enough(shared, tmp_path, nothing_is_simulated):
    book = openpyxl.load_workbook(shared / "examples/nyiso-2026-27-as-printed.xlsx", data_only=True)
    for name, rows in new_york_sheets().items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append([each or None if isinstance(each, str) else each for each in row])
    book.save(tmp_path / "book.xlsx")

    answer = market_json(tmp_path / "book.xlsx", *PUBLISHED)

    peak_mw = answer["localities"]["J"]["peak_mw"]
    assert peak_mw == approx(11_089, abs=1)
    assert answer["nyca_peak_mw"] == approx(3500)
    summer = answer["periods"]["Summer"]
    assert summer["ucap_mw"]["NYCA"] == approx(3500 * 1.245 * 4030 / 4600)
    assert summer["ucap_mw"]["J"] == approx(peak_mw * 0.864 * 0.92)
    assert summer["lses"]["Dogwood"]["K"] == approx(summer["ucap_mw"]["K"])
    assert answer["localities"]["J"]["peak_source"] == "study"
    assert any("study's peak load stands in" in note for note in answer["notes"])
    assert (answer["lcr_source"], answer["stand_in"]) == ("typed", False)


def test_solved_lcrs_follow_the_triggering_resource_and_reach_the_results(tmp_path):
    entry = [["Triggering Resource Entry", "September 2026"]]
    path = write_book(tmp_path / "book.xlsx", new_york_sheets() | {"Market": entry})
    solved = json.loads(run("solve", path, "--confidential", "market", "--json").stdout)
    lcr_pct = {
        case["name"]: {name: each["lcr_pct"] for name, each in case["localities"].items()}
        for case in solved["cases"]
    }
    assert lcr_pct["CHPE In"] != lcr_pct["CHPE Out"]

    months = market_json(path)["months"]

    assert [each["case"] for each in months.values()] == ["CHPE Out"] * 4 + ["CHPE In"] * 8
    for each in months.values():
        assert each["requirement_pct"] == {"NYCA": 124.5, **lcr_pct[each["case"]]}
    assert "Market Summary" in openpyxl.load_workbook(solved["output"]).sheetnames
    assert market_json(path, "--irm", 26)["periods"]["Summer"]["requirement_pct"]["NYCA"] == 126


def test_a_bad_market_fails_the_check_but_not_the_solve(tmp_path):
    path = write_book(tmp_path / "book.xlsx", put(new_york_sheets(), "Customers!B2", "Nowhere"))
    checked, solved = run("check", path), run("solve", path, "--confidential", "market")
    assert (checked.exit_code, solved.exit_code) == (2, 0)
    assert "Customers!B2" in checked.output
    assert "Customers!B2" in solved.stderr


@pytest.mark.parametrize(("share", "warns"), [(0.57, True), (0.96, False), (1.06, True)])
def test_districts_that_miss_the_studys_peak_draw_a_warning(tmp_path, share, warns):
    peak_mw = small_study(200).nyca_peak_mw
    sheets = new_york_sheets()
    for row in sheets["Districts"][1:]:
        row[1] = float(row[1]) * share * peak_mw / 3500
    path = write_book(tmp_path / "book.xlsx", sheets)
    words = f"{share * peak_mw:,.1f} MW, but the study's NYCA peak is {peak_mw:,.1f} MW"
    for done in (run("market", path, *PUBLISHED), run("check", path)):
        said = " ".join(done.stderr.split())
        assert done.exit_code == 0
        assert (words in said) == ("every district must be listed" in said) == warns


def test_the_manuals_first_command_gives_each_case_its_own_lcr(nothing_is_simulated):
    guide = (MANUAL.parents[1] / "guide/prices.md").read_text("utf-8")
    line = next(each for each in guide.splitlines() if each.startswith("lcr market "))
    answer = market_json(SAMPLE, *line.split()[3:])
    june, july = (answer["months"][month]["ucap_mw"]["J"] for month in ("2026-06", "2026-07"))
    assert june == approx(11_060 * 0.826 * (8390 + 235) / (8950 + 300))
    assert june == approx(8518.3, abs=0.05)
    assert july == approx(11_060 * 0.864 * (8390 + 235 + 1190) / (8950 + 300 + 1250))
    assert answer["warnings"] == []


def test_one_lcr_for_two_floors_draws_a_warning_and_so_does_one_below_its_floor():
    (both,) = market_json(SAMPLE, *PUBLISHED)["warnings"]
    assert "86.4% with CHPE in and 82.6% with it out" in both and "--lcr-out J=" in both
    swapped = ("--lcr", "J=82.6", "--lcr-out", "J=86.4", *PUBLISHED[2:])
    (low,) = market_json(SAMPLE, *swapped)["warnings"]
    assert "82.6% is below the study's floor of 86.4%" in low


@pytest.mark.parametrize(("entry", "warns"), [("August 2026", True), ("May 2026", False)])
def test_on_a_sheet_that_warning_has_a_cell_and_needs_a_month_with_the_resource_out(
    tmp_path, entry, warns
):
    typed = [["Locality", "LCR (%)"], ["J", 86.4], ["K", 110.3], ["G-J", 82.5]]
    sheets = {"Market": [["Triggering Resource Entry", entry]], "Market Localities": typed}
    said = run("check", write_book(tmp_path / "book.xlsx", new_york_sheets() | sheets)).output
    assert ("Market Localities!B2: J's LCR of 86.4% serves both cases" in said) == warns


def test_an_out_lcr_needs_a_triggering_resource(tmp_path):
    done = run("market", write(tmp_path / "book.xlsx", example_sheets()), "--lcr-out", "J=76")
    assert done.exit_code == 2
    assert "--lcr-out needs a Triggering Resource" in done.stderr


def test_a_switch_just_after_the_monthly_auction_moves_in_the_next_month(tmp_path):
    sheets = put(example_sheets("Paying for a load shift"), "Load Shifts!A3", "2026-07-11")
    answer = market_json(write(tmp_path / "book.xlsx", sheets))
    # Smelter is 150 MW of 3,000, and July's auction cleared 3,300 MW at $3.10.
    assert answer["months"]["2026-08"]["lses"]["Cedar"]["NYCA"] == approx(3168 * 1350 / 3000)
    paid = answer["payments"][1]
    assert (paid["reallocated_from"], paid["days"]) == ("2026-08", 21)
    assert (paid["usd"], paid["overlap_usd"]) == approx((165_000 * 3.1 * 21 / 31, 165_000 * 3.1))
    assert any("$511,500. It is not charged" in note for note in answer["notes"])


def damaged_sample(path, sheet, is_wanted, new):
    """Save the sample with one cell changed, and return its place."""
    book = openpyxl.load_workbook(SAMPLE, data_only=True)
    cell = next(each for row in book[sheet].iter_rows() for each in row if is_wanted(each))
    cell.value = new
    book.save(path)
    return f"{sheet}!{cell.coordinate}"


def beside(label):
    return lambda c: c.column == 2 and str(c.parent.cell(c.row, 1).value).startswith(label)


def under(label):
    def is_wanted(cell):
        above = cell.parent.cell(max(cell.row - 1, 1), cell.column)
        return cell.row > 3 and str(above.value).startswith(label)

    return is_wanted


@pytest.mark.parametrize(
    ("sheet", "cell", "flags"),
    [
        ("Net CONE", under("Net CONE"), ()),
        ("TSL", lambda cell: cell.value == 2875, ()),
        ("Study", beside("Seed"), ()),
        ("Study", beside("System"), ()),
        ("Study", beside("Approved IRM"), ("--irm", 24.5)),
        ("Localities", under("Preliminary"), ()),
        ("Market", beside("IRM"), ("--irm", 24.5)),
        ("Market Localities", under("LCR"), ()),
        ("Resources", under("Adjusted ICAP"), ()),
    ],
)
def test_an_input_that_is_not_used_stops_nothing(tmp_path, sheet, cell, flags):
    damaged_sample(tmp_path / "book.xlsx", sheet, cell, "to come")
    answer = market_json(tmp_path / "book.xlsx", *PUBLISHED, *flags)
    assert answer["months"] == market_json(SAMPLE, *PUBLISHED)["months"]


@pytest.mark.parametrize(
    ("sheet", "cell", "flags"),
    [
        ("Net CONE", under("Net CONE"), ()),
        ("Study", beside("Approved IRM"), PUBLISHED),
        ("Study", beside("Triggering Resource Status"), PUBLISHED),
    ],
)
def test_an_input_that_is_used_still_does(tmp_path, sheet, cell, flags, nothing_is_simulated):
    place = damaged_sample(tmp_path / "book.xlsx", sheet, cell, "to come")
    done = run("market", tmp_path / "book.xlsx", *flags)
    assert done.exit_code == 2
    assert place in done.stderr


def test_a_borrowed_peak_needs_only_its_own_cell_of_the_tsl_table(tmp_path):
    path = tmp_path / "book.xlsx"
    for figure, exit_code in ((2475, 0), (11_089, 2)):
        book = openpyxl.load_workbook(SAMPLE, data_only=True)
        del book["Market Localities"], book["Localities"]
        cell = next(c for row in book["TSL"].iter_rows() for c in row if c.value == figure)
        cell.value = "to come"
        book.save(path)
        done = run("market", path, *PUBLISHED, "--json")
        assert (done.exit_code, f"TSL!{cell.coordinate}" in done.stderr) == (exit_code, True)
        assert exit_code or json.loads(done.stdout)["localities"]["J"]["peak_mw"] == 11_089


@pytest.mark.parametrize("flags", [PUBLISHED, ()])
def test_the_linked_system_is_never_overwritten(tmp_path, flags, nothing_is_simulated):
    system = tmp_path / "system.xlsx"
    with new_workbook(system) as workbook:
        add_system_sheets(workbook, small_new_york())
    before = system.read_bytes()
    damaged_sample(tmp_path / "book.xlsx", "Study", beside("System"), system.name)
    done = run("market", tmp_path / "book.xlsx", *flags, "-o", system)
    assert done.exit_code == 2
    assert "input" in done.stderr
    assert system.read_bytes() == before


def test_no_growth_and_slow_growth_are_not_taken_for_fractions(tmp_path):
    sheets = put(put(example_sheets(), "Districts!C2", 0), "Districts!C3", 0.1)
    assert market_json(write(tmp_path / "book.xlsx", sheets))["warnings"] == []


def test_flags_replace_what_a_sheet_types(tmp_path, nothing_is_simulated):
    path = write(tmp_path / "book.xlsx", example_sheets())
    summer = market_json(path, "--irm", 25, "--lcr", "J=90")["periods"]["Summer"]
    assert summer["icap_mw"] == approx({"NYCA": 3750, "J": 990, "G-J": 1440})
    assert run("check", path).exit_code == 0


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (("--lcr", "J=86.4"), "No LCR is typed for K and G-J"),
        (("--lcr", "Q=86.4"), "no Locality named Q"),
        ((*PUBLISHED, "--lse", "Oak"), "no LSE named Oak"),
        ((*PUBLISHED, "-o", SAMPLE), "input"),
    ],
)
def test_bad_flags_are_refused(flags, words, nothing_is_simulated):
    done = run("market", SAMPLE, *flags)
    assert done.exit_code == 2
    assert words in done.stderr


def test_a_period_without_resources_is_left_out_and_named(tmp_path):
    sheets = example_sheets()
    sheets["Resources"] = [row for row in sheets["Resources"] if row[2] != "Winter"]
    answer = market_json(write(tmp_path / "book.xlsx", sheets))
    assert (list(answer["periods"]), len(answer["months"])) == (["Summer"], 6)
    assert "No resources are listed for Winter, so it is left out." in answer["notes"]


@pytest.mark.parametrize(
    ("retires", "ratios"),
    [("2026-10-31", (0.9, 0.95)), ("2026-11-01", (0.92, 0.95)), ("2027-05-01", (0.92, 0.96))],
)
def test_a_retirement_on_one_row_counts_from_the_period_in_which_it_falls(
    tmp_path, retires, ratios
):
    path = write(tmp_path / "book.xlsx", put(example_sheets(), "Resources!G3", retires))
    periods = market_json(path)["periods"]
    assert tuple(each["ucap_ratio"]["J"] for each in periods.values()) == approx(ratios)


def test_a_departure_releases_ucap_until_the_next_month(tmp_path):
    (left,) = market_json(write(tmp_path / "b.xlsx", example_sheets("Load shifting")))["departures"]
    assert left["released_mw"] == approx({"NYCA": 3168 * 150 / 3000})
    assert left["reallocated_from"] == "2026-09"


def test_localities_of_the_users_own_nest_as_their_zones_do(tmp_path):
    sheets = example_sheets()
    sheets["Market Localities"] = [
        ["Locality", "Zones", "Peak Load (MW)", "LCR (%)"],
        ["Downstate", "Zone G, NYC", 1600, 90],
        ["Town", "j", 1100, 80],
    ]
    ash = market_json(write(tmp_path / "book.xlsx", sheets))["periods"]["Summer"]["lses"]["Ash"]
    assert ash == approx({"NYCA": 728.64, "Downstate": 596.16, "Town": 532.023}, abs=0.001)


def test_the_sample_says_that_it_is_invented_and_rests_on_the_stand_in(tmp_path):
    output = tmp_path / "résultats.xlsx"
    done = run("market", SAMPLE, "--years", 50, "--lse", "alder power", "-o", output)
    summary = [cell.value for cell in openpyxl.load_workbook(output)["Market Summary"]["A"]]
    for notice in (sample.CAPTION, STAND_IN_NOTICE):
        assert notice in done.stdout
        assert notice in summary
    words = " ".join(done.stdout.split())
    assert "May leaves out 660.0 MW of UDRs: Sound Cable." in words
    assert "MW of ICAP off the G-J Locality in Aug 2026 – Oct 2026." in words
    assert "Hospitals" in done.stdout and "Airfield" not in done.stdout


@pytest.mark.parametrize(("script", "path"), [(sample, SAMPLE), (template, TEMPLATE)])
def test_the_sample_and_the_template_are_sound_and_what_their_scripts_build(script, path, tmp_path):
    script.build(tmp_path)
    sources = Source(path), Source(tmp_path / path.name)
    shipped, built = (read_market(each, read_study_alone(each)) for each in sources)
    assert shipped == built
    assert not shipped.warnings
