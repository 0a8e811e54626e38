"""The annual cycle's commands and workbooks, on a system whose LOLE is known exactly."""

from dataclasses import replace

import openpyxl
import pytest
from pytest import approx

from lcr_desktop.analyses.cycle.next_year import update_exhibit
from lcr_desktop.analyses.cycle.reader import read_changes, read_sensitivities, read_update
from lcr_desktop.analyses.cycle.shared import save_study
from lcr_desktop.analyses.request import Request
from lcr_desktop.bundled import SAMPLES, STAND_IN_NOTICE
from lcr_desktop.excel.source import Source
from lcr_desktop.workbook.book import read_book
from lcr_desktop.workbook.writer import write_study
from samples import build_cycle
from solver.cycle.next_year import next_year
from solver.edits import Edit, Input, Scenario, apply_edits
from solver.irm.adjustment import with_adjustment
from tests.support import exact
from tests.support.cycle import SHEETS, add_sheets, answer, run
from tests.support.packages import chart_labels, charts, formulas, rows, text

LCRS = {"J": 78.0, "K": 94.2, "G-J": 87.8}
TYPED = [word for name, pct in LCRS.items() for word in ("--lcr", f"{name}={pct}")]
CURVE = [
    ("IRM (%)", "NYC", "Zone K LCR (%)"),
    # Parabolas whose slopes are -1 at 25 and at 26.
    *((x, 80 + (x - 26) ** 2 / 2, 105 + (x - 28) ** 2 / 4) for x in (27, 23, 24, 25, 26)),
]


def row(path, sheet, label):
    return next(each[1:] for each in rows(path, sheet) if each[0] == label)


def drawn(path, title):
    """The values of each series in the first chart with this title, from the cells it names."""
    book = openpyxl.load_workbook(path)
    chart = next(each for each in charts(path) if title in chart_labels(each))
    series = {}
    for each in chart.iterfind(".//{*}ser"):
        reference = each.findtext("{*}val//{*}f") or each.findtext("{*}yVal//{*}f")
        sheet, cells = reference.rsplit("!", 1)
        found = book[sheet.strip("'")][cells.replace("$", "")]
        values = [cell.value for (cell,) in found] if ":" in cells else [found.value]
        series[each.findtext("{*}tx/{*}v")] = values
    return series


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out.xlsx"


def test_irm_gives_points_at_the_criterion_and_charts_them(cycle_book, out):
    found = answer("irm", cycle_book, "-o", out)
    for point in found["curve"]:
        true = exact.lole(point["irm_pct"], point["lcr_pct"]).mean
        assert abs(true - 0.1) < 3 * point["lole"]["se"]
    assert found["unreachable"][0]["irm_pct"] == found["curve"][0]["irm_pct"] - 0.5
    won = [next(f for f in fits if f["verdict"] == "chosen") for fits in found["fits"].values()]
    assert found["unrounded_irm_pct"] == approx(sum(fit["anchor_pct"] for fit in won) / 2)
    assert (found["years"], found["lole_checked"], found["stand_in"]) == (1000, True, False)
    assert drawn(out, "Long Island")["Curve"] == approx([p["lcr_pct"]["K"] for p in found["curve"]])
    assert row(out, "IRM Study", "Average")[0] == approx(found["unrounded_irm_pct"])
    assert "out of reach" in text(out, "IRM Study")
    # This system peaks in January, so its winter requirements are its own.
    assert found["winter_requirement_pct"] == approx(found["lcr_pct"] | {"NYCA": found["irm_pct"]})
    assert text(out, "Tan 45 Fits").count("Chosen") == 2


def test_margins_that_are_all_out_of_reach_are_reported(cycle_book, out):
    outcome = run("irm", cycle_book, "--from", 10, "--to", 13, "--step", 1, "-o", out, status=3)
    assert outcome.stdout.count("out of reach") == 4
    assert "Try higher reserve margins" in text(out, "IRM Study")


def test_a_curve_sheet_is_anchored_alone_and_lole_is_said_to_be_unchecked(tmp_path, out):
    path = add_sheets(tmp_path / "curve.xlsx", {"IRM Curve": CURVE})
    found = answer("irm", path)
    assert (found["irm_pct"], found["lole"], found["lole_checked"]) == (25.5, None, False)
    assert found["lcr_pct"] == approx({"J": 80.125, "K": 106.5625})
    assert "LOLE was not checked" in run("irm", path, "-o", out).stdout
    assert "LOLE was not checked" in text(out, "IRM Study")
    series = drawn(out, "New York City")
    assert series["Anchor"] == approx([80.5, 80.5 - 4.5 / 4])
    assert series["Result"] == approx([80.125, 84.5])


def with_column(curve, place, header, value):
    cells = [header, *(value + step for step in range(len(curve) - 1))]
    return [(*row[:place], cell, *row[place:]) for row, cell in zip(curve, cells, strict=True)]


@pytest.mark.parametrize("place", [0, 1, 3])
@pytest.mark.parametrize(
    ("header", "value"),
    [("LOLE", 0.1), ("Run", 102), ("NYC (MW)", 9000), ("Cost", -5), ("G-J", 90), (None, 7)],
)
def test_other_columns_of_numbers_are_left_out_with_a_warning(tmp_path, place, header, value):
    sheets = {"IRM Curve": with_column(CURVE, place, header, value)}
    path = add_sheets(tmp_path / "curve.xlsx", sheets)
    found = answer("irm", path)
    assert (found["irm_pct"], list(found["fits"])) == (25.5, ["J", "K"])
    (warning,) = found["warnings"]
    assert warning.startswith(f"IRM Curve!{'ABCD'[place]}1: ")
    run("check", path)


@pytest.mark.parametrize(
    ("headers", "studied", "read"),
    [
        (("North", "South LCR (%)"), (), ["North", "South"]),
        (("J", "South (%)"), ("south",), ["J", "South"]),
        (("J", "South"), (), ["J"]),
    ],
)
def test_own_localities_are_read_alone_or_where_the_study_has_them(
    tmp_path, headers, studied, read
):
    sheets = {
        "IRM Curve": with_column([("IRM (%)", *headers), *CURVE[1:]], 3, "Run", 1),
        "Localities": [("Locality", "Zones"), *((name, "A") for name in studied)],
    }
    assert list(answer("irm", add_sheets(tmp_path / "curve.xlsx", sheets))["fits"]) == read


def test_a_header_on_two_rows_is_read_and_a_locality_twice_is_refused(tmp_path):
    two_rows = [("IRM", "J", "K"), ("(%)", "(%)", "(%)"), *CURVE[1:]]
    assert (
        answer("irm", add_sheets(tmp_path / "a.xlsx", {"IRM Curve": two_rows}))["irm_pct"] == 25.5
    )
    twice = add_sheets(tmp_path / "b.xlsx", {"IRM Curve": with_column(CURVE, 3, "J", 80)})
    assert "IRM Curve!D1" in run("irm", twice, status=2).output


def test_the_aligned_workbook_solves_and_meets_the_exact_criterion(cycle_book):
    found = answer("align", cycle_book, "--irm", 20, *TYPED)
    path = cycle_book.with_name("study 2026-27 aligned.xlsx")
    added_mw = {zone: each["adjustment_mw"] for zone, each in found["zones"].items()}
    assert found["lole_before"]["mean"] > 0.12
    assert abs(exact.lole(20, LCRS, relief_mw=added_mw).mean - 0.1) < 3 * found["lole_after"]["se"]
    assert row(path, "Alignment", "J")[:2] == approx([1200, found["adjustment_mw"] / 3], abs=0.01)
    assert drawn(path, "LOLE by zone")["After"] == approx(
        [each["lole_after"]["mean"] for each in found["zones"].values()]
    )
    assert answer("simulate", path, "--irm", 20, *TYPED)["lole"] == approx(found["lole_after"])
    assert answer("solve", path)["target_lole"] == found["target_lole"] == 0.1
    assert set(SHEETS) < set(openpyxl.load_workbook(path).sheetnames)
    assert "is already there" in run("align", cycle_book, status=2).output


def test_an_aligned_study_rolls_into_next_year_as_found(cycle_book, out, tmp_path):
    run("align", cycle_book, "--irm", 20, "--base-irm", 23, "--floors", "--years", 200, "-o", out)
    aligned = read_book(out)
    assert (len(aligned.system.steps), aligned.warnings) == (4, ())
    (warning,) = answer("next-year", out, "-o", tmp_path / "next.xlsx")["warnings"]
    assert "is 2026-27's, and stays behind" in warning
    following = read_book(tmp_path / "next.xlsx")
    assert following.system == read_book(cycle_book).system
    assert [each.sheet for each in following.warnings] == ["Carried Over"]


def test_next_year_leaves_a_typed_target_behind_and_lists_what_it_keeps(tmp_path, out):
    study = exact.study(target_lole=0.091, years=700, nyca_expected_icap_mw=4567.5)
    scenario = Scenario("Dearer", (Edit(Input.IRM, 26),))
    write_study(path := tmp_path / "typed.xlsx", study, exact.system(), scenarios=[scenario])
    flags = [word for area in ("J", "K", "G-J", "NYCA") for word in ("--change", f"{area}=1")]
    assert "Target LOLE of 0.091" in run("next-year", path, *flags, "-o", out).stderr
    assert read_book(out).study.target_lole is None
    for label, value in {
        "Sampled Years": "700",
        "NYCA Expected ICAP (MW)": "4567.5",
        "Level of Excess (MW)": "NYCA: 20; J: 20; K: 20; G-J: 20",
        "Scenario, with its values as typed": "Dearer",
    }.items():
        assert row(out, "Net CONE Changes", label) == [value]


def test_a_bad_row_of_the_update_stops_nothing_where_a_flag_stands_for_it(cycle_book, out):
    header, _, *rest = SHEETS["Net CONE Update"]
    add_sheets(cycle_book, {"Net CONE Update": [header, ("NYC", 140, "to come"), *rest]})
    found = answer("next-year", cycle_book, "--change", "J=2", "-o", out)
    assert [each["change_per_kw_year"] for each in found["curves"].values()] == [2, -2, 0, 1]
    assert "Net CONE Update!C2: Not used." in found["warnings"][0]
    assert "Update!C2" in run("next-year", cycle_book, "--change", "K=2", status=2).output


@pytest.mark.parametrize(
    "command", [("align", "--floors", "--irm", 20, "--base-irm", 23, "--years", 50), ("next-year",)]
)
def test_a_fault_on_another_commands_sheet_stops_nothing(cycle_book, out, command):
    faulty = {name: [SHEETS[name][0], ("?", "?", "?")] for name in list(SHEETS)[:2]}
    add_sheets(cycle_book, faulty | {"IRM Curve": [CURVE[0], ("?", 1, 2)]})
    run(command[0], cycle_book, *command[1:], "-o", out)
    assert read_book(out).system.units == exact.system().units


@pytest.mark.parametrize("command", ["irm", "material"])
def test_a_fault_in_the_prices_stops_no_command_that_does_without_them(cycle_book, command):
    add_sheets(
        cycle_book, {"Net CONE": [("Location", "LCR (%)", "Net CONE"), ("J", 80, "to come")]}
    )
    found = answer(command, cycle_book, *[cycle_book] * (command == "material"), "--years", 300)
    assert "No price was read" in found["warnings"][0]


def test_a_step_made_for_another_year_draws_a_warning(cycle_book, out):
    """Some saved workbooks for next year still hold last year's step."""
    book = read_book(cycle_book)
    update = next_year(book.study, dict.fromkeys(("J", "K", "G-J", "NYCA"), 0))
    stepped = with_adjustment(book.system, {"J": 40})
    save_study(out, Request(book), update.next_year, stepped, update_exhibit(update))
    (warning,) = read_book(out).warnings
    assert "step of 40.0 MW was made for an earlier Capability Year" in warning.message


def test_floors_replace_preliminary_lcrs_up_or_down(tmp_path, out):
    study = exact.study(years=200)
    typed = {"J": 70.0, "K": 99.0, "G-J": 95.0}
    localities = tuple(replace(e, preliminary_lcr_pct=typed[e.name]) for e in study.localities)
    path = tmp_path / "typed.xlsx"
    write_study(path, replace(study, localities=localities), system=exact.system())
    assert answer("align", path, "-o", out)["lcr_pct"] == typed
    assert answer("align", path, "--floors", "--base-irm", 25, "-o", out)["lcr_pct"] == {
        "J": 77.8,  # (850 / 0.92 + 10) / 1,200
        "K": 94.2,
        "G-J": 87.6,
    }


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ((), "(their floors)"),
        (("--lcr", "J=90"), "(J as typed, K and G-J at their floors)"),
        (TYPED, "(J and G-J as typed, K at its floor)"),
        (("--lcr", "J=80", "--lcr", "K=96", "--lcr", "G-J=90"), "(as typed)"),
    ],
)
def test_alignment_says_which_lcrs_are_floors(cycle_book, out, flags, words):
    run(
        "align",
        cycle_book,
        "--floors",
        "--irm",
        30,
        "--base-irm",
        31,
        "--years",
        50,
        *flags,
        "-o",
        out,
    )
    assert words in text(out, "Alignment")


@pytest.mark.parametrize(
    ("year", "warnings"), [("2025", 1), ("2026-27", 1), ("2029", 1), ("2027/2028", 0), ("Draft", 0)]
)
def test_a_year_that_is_not_the_next_draws_a_warning(cycle_book, out, year, warnings):
    found = answer("next-year", cycle_book, "--year", year, "-o", out)
    assert found["capability_year"] == year
    assert sum("after 2026-27 is 2027-28" in each for each in found["warnings"]) == warnings


def test_sensitivities_are_read_from_their_sheet_and_names_stay_text(cycle_book, out):
    found = answer("sensitivities", cycle_book, "-o", out)
    base, (free, weak) = found["base"], found["sensitivities"]
    true = exact.lole(base["irm_pct"], base["lcr_pct"], limit_mw={"J": 540, "K": 260})
    assert abs(weak["lole"]["mean"] - true.mean) < 4 * weak["lole"]["se"]
    changes = [each["irm_change_pct"]["mean"] for each in (free, weak)]
    # A lower limit into J moves J's curve straight up, which leaves the knee's IRM where it was.
    assert changes[0] < 0 == approx(changes[1], abs=max(3 * weak["irm_change_pct"]["se"], 0.15))
    assert drawn(out, "Change in the IRM")["Change"] == approx(changes)
    assert row(out, "Sensitivity Results", "=Weak")[0] == approx(weak["irm_pct"])
    assert formulas(out) == []


def test_material_shows_both_tests_where_they_disagree(cycle_book, out):
    line, unit = answer("material", cycle_book, "-o", out, "--confidential", "units")["changes"]
    verdicts = [(e["change_mw"], e["material_to_nyiso"]) for e in (line, unit)]
    assert verdicts == [(-150, False), (-200, True)]
    assert (line["too_close_to_call"], unit["material_to_nysrc"]) == (True, False)
    assert row(out, "Materiality", unit["change"])[-2:] == ["Material", "No: 200 MW or less"]
    assert drawn(out, "Size")["Size"] == [-200, -150]


def test_compare_draws_a_lone_change_as_the_whole_waterfall(cycle_book, tmp_path, out):
    lower = Scenario(edits=(Edit(Input.BULK_LIMIT, 200, "J"),), move_interfaces=False)
    study, system = apply_edits(exact.study(years=1000), exact.system(), lower)
    write_study(new := tmp_path / "new.xlsx", study, system=system)
    found = answer("compare", cycle_book, new, "--years", 200, "-o", out)
    assert [(d["group"], d["old"], d["new"]) for d in found["differences"]] == [
        ("Limits", 350, 200)
    ]
    (case,) = found["cases"]
    assert case["floor_pct"]["J"] == {"old": 77.8, "new": 91.4, "parts": {"Limits": approx(13.6)}}
    solved = answer("solve", new, "--years", 200)["cases"][0]
    assert case["cost_musd"]["new"] == approx(solved["cost_musd"])
    assert drawn(out, "Floor: 77.80 to 91.40") == {"Change": approx([13.6, 13.6])}
    (limit,) = answer("material", cycle_book, new)["changes"]
    assert (limit["change_mw"], limit["irm_change_pct"]["mean"]) == (-150, 0)


def test_a_study_compared_with_itself_has_nothing_to_explain(cycle_book, out):
    same = (cycle_book, cycle_book, "--years", 200, "-o", out)
    assert "The inputs are the same" in run("compare", *same).stdout
    assert "No generation, CRIS or transfer" in run("material", *same).stdout


@pytest.mark.parametrize("command", ["compare", "material"])
def test_with_two_workbooks_each_problem_names_its_file(cycle_book, tmp_path, command):
    begun = {"Study": [("Capability Year", "2027-28")]}
    new = add_sheets(tmp_path / "new.xlsx", begun)
    (tmp_path / "old").mkdir()
    namesake = add_sheets(tmp_path / "old" / "new.xlsx", begun)

    def blamed(*paths):
        return {each["file"] for each in answer(command, *paths, status=2)["problems"]}

    assert blamed(cycle_book, new) == blamed(new, cycle_book) == {"new.xlsx"}
    assert blamed(namesake, new) == {str(namesake), str(new)}
    assert "new.xlsx, TSL: " in run(command, cycle_book, new, status=2).stderr
    curve = add_sheets(tmp_path / "curve.xlsx", {"IRM Curve": CURVE})
    assert answer(command, cycle_book, curve, status=2)["error"].count("curve.xlsx") == 1


@pytest.mark.parametrize(
    ("command", "words"), [("next-year", "--change"), ("material", "lcr material OLD NEW")]
)
def test_a_missing_sheet_is_refused_with_the_way_to_do_without_it(tmp_path, command, words):
    write_study(path := tmp_path / "bare.xlsx", exact.study(), system=exact.system())
    assert words in answer(command, path, status=2)["error"]


def test_next_year_moves_the_curves_and_a_flag_beats_the_sheet(cycle_book):
    run("next-year", cycle_book, "--change", "LI=3")
    old, new = read_book(cycle_book), read_book(cycle_book.with_name("study 2027-28.xlsx"))
    assert new.study.capability_year == "2027-28"
    assert new.study.locality("J").curve.points == ((65, 134.5), (85, 144.5), (105, 150.5))
    assert new.study.locality("K").curve.points == ((85, 63), (105, 73), (125, 79))
    assert (new.system, new.study.tsl) == (old.system, old.study.tsl)
    assert drawn(new.path, "NYCA") == {"2026-27": [40, 50, 56], "2027-28": [41, 51, 57]}
    assert "is already there" in run("next-year", cycle_book, status=2).output


@pytest.mark.parametrize(
    ("command", "sheet", "bad_row", "cell"),
    [
        ("irm", "IRM Curve", (24, 80, 100), "A7"),
        ("irm", "IRM Curve", (28, None, 100), "B7"),
        ("sensitivities", "Sensitivities", ("Idle",), "B4"),
        ("sensitivities", "Sensitivities", ("Odd", "No weather"), "B4"),
        ("sensitivities", "Sensitivities", ("Lost", None, "Capacity (MW)", "Nowhere", 5), "D4"),
        ("material", "Material Changes", ("Capacity (MW)", "Nowhere", 5), "B4"),
        ("material", "Material Changes", ("EFORd (%)", "A1", 5), "A4"),
        ("next-year", "Net CONE Update", ("Zone J", 1, 2), "A6"),
        ("next-year", "Net CONE Update", ("Ohio", 1, 2), "A6"),
    ],
)
def test_a_bad_row_is_refused_with_its_cell(cycle_book, out, command, sheet, bad_row, cell):
    add_sheets(cycle_book, {sheet: [*SHEETS.get(sheet, CURVE), bad_row]})
    for arguments in ((command, cycle_book, "-o", out), ("check", cycle_book)):
        assert f"{sheet}!{cell}" in run(*arguments, status=2).output.replace("'", "")
    assert not out.exists()


def test_a_refusal_does_not_repeat_the_studys_warnings(cycle_book):
    update = [*SHEETS["Net CONE Update"], ("Ohio", 1, 2)]
    add_sheets(cycle_book, {"Net CONE Update": update, "Odd": [(1, 2), (3, 4)]})
    assert run("next-year", cycle_book, status=2).stderr.count("Odd: This sheet was not read") == 1


@pytest.mark.parametrize("command", ["irm", "align", "sensitivities", "material", "next-year"])
def test_the_input_is_never_the_output(cycle_book, command):
    before = cycle_book.read_bytes()
    run(command, cycle_book, "-o", cycle_book, status=2)
    assert cycle_book.read_bytes() == before


def test_results_on_the_stand_in_say_so(out):
    arguments = ("align", SAMPLES / "nyiso-2026-27.xlsx", "--irm", 30, "--years", 20, "-o", out)
    assert STAND_IN_NOTICE in " ".join(run(*arguments).stdout.split())
    assert STAND_IN_NOTICE in text(out, "Alignment")


def test_the_sample_holds_what_its_script_declares():
    book, source = read_book(SAMPLES / "annual-cycle.xlsx"), Source(SAMPLES / "annual-cycle.xlsx")
    cases = read_sensitivities(source, book.study, book.system)
    edited = {case.scenario.name: list(case.scenario.edits) for case in cases[3:]}
    assert edited == build_cycle.SENSITIVITIES
    changes = read_changes(source, book.study, book.system)
    assert {change.kind.name for change in changes} == {
        "GENERATION",
        "CRIS",
        "TRANSFER",
        "TRIGGERING",
    }
    assert read_update(source, book.study, required=True)["J"] == 6.5
