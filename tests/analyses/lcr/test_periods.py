"""Supply and prices in each Capability Period and case. Expected values are worked by hand."""

from dataclasses import replace
from datetime import date

import pytest

from lcr_desktop import api
from lcr_desktop.bundled import SAMPLES
from lcr_desktop.workbook.writer import write_study
from samples.nyiso_2026_27 import demand_curves
from solver.adequacy.system import SUMMER_MONTHS, Unit
from solver.auction import DemandCurve
from solver.edits import Edit, Input, Project, ProjectKind, Scenario, build_scenario
from solver.supply import Fleet, clear_case
from tests.support import market_books, packages
from tests.support.systems import small_new_york, small_study, with_typed_icap

AREAS = ("NYCA", "G-J", "J", "K")
SUMMER_SURPLUS_MW = {"CHPE In": 10_492.2 - 9_580.7, "CHPE Out": 10_492.2 - 1_250 - 9_159.3}
"""J's expected ICAP less its floor times its peak, from Table 1 of NYISO's report."""


@pytest.fixture(scope="module")
def study_path(tmp_path_factory):
    """J has 500 MW less in winter, and CHPE is simulated in summer alone."""
    *units, chpe = small_new_york().units
    units += [replace(chpe, months=SUMMER_MONTHS), Unit("Gas", "J", 900, winter_mw=400)]
    system = replace(small_new_york(), units=tuple(units), first_day=date(2026, 7, 1))
    study = with_typed_icap(small_study(20, irm_pct=30, target_lole=0.1))
    scenarios = [
        Scenario("No gas", (Edit(Input.WINTER_CAPACITY, 0, "Gas"), Edit(Input.IRM, 30))),
        Scenario("New", projects=(Project(ProjectKind.GENERATOR, "J", 450, irm_follows=False),)),
    ]
    path = tmp_path_factory.mktemp("periods") / "study.xlsx"
    write_study(path, study, system, scenarios=scenarios)
    return path


@pytest.fixture(scope="module")
def answer(run, study_path):
    return run("solve", study_path, "--no-range", "--json").answer


def test_json_gives_each_periods_supply(answer):
    for case in answer["cases"]:
        summer, winter = (case["supply_by_period"][name] for name in ("Summer", "Winter"))
        assert summer == case["supply"]
        expected_mw = SUMMER_SURPLUS_MW[case["name"]]
        assert summer["J"]["surplus_mw"] == pytest.approx(expected_mw, abs=0.1)
        shifts_mw = [winter[area]["expected_mw"] - summer[area]["expected_mw"] for area in AREAS]
        assert shifts_mw == pytest.approx([-500, -500, -500, 0])
        assert winter["J"]["required_mw"] == summer["J"]["required_mw"]


def test_an_edit_and_a_project_move_each_periods_supply(answer):
    no_gas, new = (each["cases"][0]["supply_by_period"] for each in answer["scenarios"])
    found_mw = [each[period]["J"]["expected_mw"] for each in (no_gas, new) for period in each]
    assert found_mw == pytest.approx([10_492.2, 10_492.2 - 900, 10_942.2, 10_942.2 - 500])


def test_a_winter_deficiency_is_reported_in_every_view(run, study_path, tmp_path):
    output = tmp_path / "results.xlsx"
    terminal = " ".join(run("solve", study_path, "--no-range", "-o", output).stdout.split())
    pages = [packages.text(output, name) for name in ("Summary", "Requirements")]
    assert "-417 in J, winter" in packages.text(output, "Brief")
    for text in (terminal, *pages):
        assert "CHPE Out case, expected ICAP falls short" in text
        assert "417.1 MW in New York City in winter" in text
        assert "meets every requirement" not in text
    for text in (terminal, packages.text(output, "What-ifs")):
        assert "817.1 MW in New York City in winter" in text
    rows = [row for row in packages.rows(output, "Requirements") if row[0] == "New York City"]
    assert [row[-1] for row in rows[:2]] == ["Met", "Deficient in winter"]
    assert rows[3][1:] == pytest.approx([9_159.3, 9_242.2, 82.9, 8_742.2, -417.1], abs=0.06)


@pytest.fixture(scope="module")
def sample():
    return api.read_book(SAMPLES / "nyiso-2026-27.xlsx")


def clear_sample(sample, case_index, scenario=None):
    """Clear at the floors, which are the published LCRs."""
    built = build_scenario(sample.study, sample.system, scenario or Scenario())
    fleet = Fleet(sample.system, built.system, built.projects, "CHPE")
    case = sample.study.cases[case_index]
    return clear_case(sample.demand_curves, built.study, fleet, case, sample.study.floors_pct(case))


@pytest.mark.parametrize(
    ("case_index", "period", "real_prices"),
    [
        pytest.param(0, "Summer", (6.00, 6.00, 12.60, 10.13), id="October 2026"),
        pytest.param(0, "Summer", (5.16, 5.16, 12.44, 10.21), id="July to October 2026"),
        pytest.param(1, "Summer", (7.90, 7.90, 32.56, 11.41), id="May and June 2026"),
        pytest.param(0, "Winter", (3.50, 3.50, 8.02, 3.93), id="winter strip"),
    ],
)
def test_the_samples_prices_are_near_the_real_auctions(sample, case_index, period, real_prices):
    prices = clear_sample(sample, case_index).prices[period]
    assert [prices[area] for area in AREAS] == pytest.approx(real_prices, rel=0.15)


def test_the_samples_excess_is_that_of_october_2026(sample):
    auction = clear_sample(sample, 0).auctions["Summer"]
    excess_pct = [auction[area].supply_pct - 100 for area in AREAS]
    assert excess_pct == pytest.approx([5.06, 14.99, 10.08, 5.58], abs=0.4)


def test_the_manuals_check_on_2025_26_is_current(sample):
    """Nothing was fitted to that year. It takes its own curves, peaks and requirements."""
    peaks_mw = {"J": 11_048, "K": 5_092, "G-J": 15_203, "NYCA": 31_469}
    edits = [*(Edit(Input.PEAK, mw, area) for area, mw in peaks_mw.items()), Edit(Input.IRM, 24.4)]
    study = build_scenario(sample.study, sample.system, Scenario(edits=tuple(edits))).study
    reference = {"Summer": (5.72, 6.15, 17.37, 6.80), "Winter": (4.33, 5.29, 14.64, 8.78)}
    accreditation_pct = dict(zip(AREAS, (74.3, 74.0, 64.9, 52.7), strict=True))
    curves = [
        replace(
            curve,
            reference_usd_kw_month=reference[curve.period][AREAS.index(curve.area)],
            accreditation_pct=accreditation_pct[curve.area],
        )
        for curve in sample.demand_curves
    ]
    fleet = Fleet(sample.system, sample.system, (), "CHPE")
    spot = clear_case(curves, study, fleet, study.cases[1], {"J": 78.5, "K": 106.5, "G-J": 78.8})
    manual = (SAMPLES.parent / "docs" / "reference" / "validation.md").read_text("utf-8")
    for prices in spot.prices.values():
        assert " | ".join(f"{prices[area]:.2f}" for area in AREAS) in manual


def test_a_retirement_lowers_what_is_offered_in_both_periods(sample):
    retired = Scenario(projects=(Project(ProjectKind.RETIREMENT, name="Arthur Kill 3"),))
    before, after = clear_sample(sample, 0), clear_sample(sample, 0, retired)
    for period, rating_mw in (("Summer", 518), ("Winter", 518.2)):
        fall_pct = before.auctions[period]["J"].supply_pct - after.auctions[period]["J"].supply_pct
        assert fall_pct == pytest.approx(100 * rating_mw / 9_580.7, abs=0.02)


def test_each_case_takes_its_own_curve_and_else_the_shared_one(study_path, tmp_path):
    """With every supply below the cap's knee, a price is the maximum over the accreditation."""
    book, path = api.read_book(study_path), tmp_path / "curves.xlsx"
    shared = [DemandCurve(area, "Summer", 1, 1, 200, 100, 0, 30_000) for area in AREAS]
    own = replace(shared[2], accreditation_pct=25, resource_in=False)
    write_study(path, book.study, study_path, demand_curves=[own, *shared])
    cases = api.solve(api.read_book(path)).result.cases
    assert [case.spot.prices["Summer"]["J"] for case in cases] == pytest.approx([1, 4])
    worst = cases[1].worst_supply["J"]
    assert (worst.period, round(worst.surplus_mw, 1)) == ("Winter", -417.1)


def test_a_study_with_no_triggering_resource_takes_the_in_cases_curves(tmp_path):
    header = ["Area", "Period", "Case", "Reference Price", "Maximum Price", "Zero Crossing (%)"]
    rows = [[*header, "Accreditation (%)", "Derating (%)"]]
    for period in ("Summer", "Winter"):
        rows += [[area, period, "", 1, 1, 200, 100, 0] for area in ("NYCA", "G-J")]
        rows += [["J", period, "CHPE In", 500, 500, 200, 100, 0]]
        rows += [["J", period, "Out", 1, 1, 200, 100, 0]]
    sheets = market_books.example_sheets() | {"Demand Curves": rows}
    answer = market_books.market_json(market_books.write(tmp_path / "market.xlsx", sheets))
    assert answer["periods"]["Summer"]["price_usd_kw_month"]["J"] > 100


def test_a_case_without_a_curve_is_named(study_path, tmp_path):
    book, path = api.read_book(study_path), tmp_path / "curves.xlsx"
    curves = [each for each in demand_curves() if each.resource_in is not False]
    write_study(path, book.study, study_path, demand_curves=curves)
    warnings = " ".join(map(str, api.read_book(path).warnings))
    assert "There is no Summer curve for J for the Out case" in warnings
