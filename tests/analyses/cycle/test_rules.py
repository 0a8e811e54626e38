"""The rules of Policy 5 and of the LCR process, seen through the commands alone.

The system is the one whose LOLE is known exactly. Its Tan 45 IRM is 23.1%.
"""

from dataclasses import replace
from itertools import count

import pytest
from pytest import approx

from lcr_desktop.workbook.book import read_book
from lcr_desktop.workbook.writer import write_study
from solver.floors import TslColumn, TslTable
from tests.support import exact
from tests.support.cycle import answer, run

STUDY, SYSTEM = exact.study(years=300), exact.system()
WEAK = {"J": 66.0, "K": 80.0, "G-J": 78.7}
NO_CHANGE = [word for area in ("J", "K", "G-J", "NYCA") for word in ("--change", f"{area}=0")]
MARGINS = ("--from", 21, "--to", 26, "--step", 1)


@pytest.fixture
def saved(tmp_path):
    numbers = count()

    def save(study=STUDY, system=SYSTEM):
        write_study(path := tmp_path / f"{next(numbers)}.xlsx", study, system=system)
        return path

    return save


def preliminary(lcr_pct, **changes):
    localities = (replace(e, preliminary_lcr_pct=lcr_pct[e.name]) for e in STUDY.localities)
    return replace(STUDY, localities=tuple(localities), **changes)


def test_an_irm_above_the_base_cases_gets_no_step_however_weak_the_lcrs(saved):
    assert exact.lole(28, WEAK).mean > 0.2
    found = answer("align", saved(preliminary(WEAK)), "--irm", 28)
    assert found["lole_before"]["mean"] > 0.1
    assert found["adjustment_mw"] == 0


def test_the_step_stays_in_its_own_year(saved, tmp_path):
    aligned, following = tmp_path / "aligned.xlsx", tmp_path / "next.xlsx"
    assert answer("align", saved(), "--irm", 18, "-o", aligned)["adjustment_mw"] > 0
    run("next-year", aligned, *NO_CHANGE, "-o", following)
    assert read_book(following).system.steps == SYSTEM.steps


def test_a_unit_that_changes_zone_is_a_change(saved):
    units = tuple(replace(e, zone="G") if e.name == "J0" else e for e in SYSTEM.units)
    changes = answer("material", saved(), saved(system=replace(SYSTEM, units=units)))["changes"]
    assert any("J0" in each["change"] for each in changes)


def test_a_weaker_line_that_leaves_the_knee_alone_moves_no_irm(saved):
    """On the exact curves it raises J's LCR, and moves the Tan 45 IRM by 0.0."""
    lines = (replace(e, forward_mw=450) if e.name == "Into J" else e for e in SYSTEM.interfaces)
    study, weaker = replace(STUDY, years=4000), replace(SYSTEM, interfaces=tuple(lines))
    (change,) = answer("material", saved(study), saved(study, weaker))["changes"]
    assert change["irm_change_pct"]["mean"] == approx(0, abs=0.4)


def test_a_typed_target_that_hides_a_stricter_one_is_warned_of(saved):
    strong = {"J": 90.0, "K": 110.0, "G-J": 98.0}
    assert exact.lole(28, strong).mean < 0.05
    found = answer("solve", saved(preliminary(strong, irm_pct=28, target_lole=0.1)))
    assert any("Target LOLE" in each for each in found["warnings"])


def test_a_typed_target_stays_in_its_own_year(saved, tmp_path):
    following = tmp_path / "next.xlsx"
    run("next-year", saved(replace(STUDY, target_lole=0.091)), *NO_CHANGE, "-o", following)
    assert read_book(following).study.target_lole is None


def test_floors_put_no_margin_out_of_reach(saved):
    columns = (TslColumn(e.name, e.peak_mw, 0, 80) for e in STUDY.localities)
    extreme = replace(STUDY, tsl=TslTable(tuple(columns)))  # Each floor is 500%.
    plain, floored = (answer("irm", saved(each), *MARGINS) for each in (STUDY, extreme))
    assert floored["unreachable"] == []
    assert floored["curve"] == plain["curve"]


def test_the_irm_comes_with_lolh_and_eue(saved):
    """Only one hour a day can be short."""
    found = answer("irm", saved(replace(STUDY, years=1000)))
    assert found["lolh"] == approx(found["lole"])
    assert found["eue_mwh"]["mean"] > found["lolh"]["mean"]


def test_the_out_case_of_a_new_triggering_resource_is_explained(saved):
    j, *rest = STUDY.tsl.columns
    columns = [replace(e, resource_in=status) for status in (True, False) for e in (j, *rest)]
    columns[3] = replace(columns[3], bulk_limit_mw=280)
    new = replace(STUDY, tsl=TslTable(tuple(columns), "J1"))
    floors = [case["floor_pct"]["J"] for case in answer("compare", saved(), saved(new))["cases"]]
    # J's floor is (850 / 0.92 + 10) / 1,200, and has 920 in place of 850 while J1 is out.
    assert [(each["old"], each["new"]) for each in floors] == [(77.8, 77.8), (77.8, 84.2)]
