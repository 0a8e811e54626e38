"""The bundled system against its builder and against what was published.

These runs are short. `benchmarks/stand_in.py` makes the long ones that the docs quote.
"""

import tomllib
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from benchmarks.stand_in import CHECK_SEED, Scorecard, build_real_load_system, compute_factors
from lcr_desktop.bundled import SAMPLES
from lcr_desktop.workbook.book import read_book
from lcr_desktop.workbook.writer import write_study
from samples.nyiso_2026_27 import published
from samples.stand_in.fit import FIT_RUNS, simulate_run
from samples.stand_in.forecast import ENERGY_GWH, SUMMER_PEAKS, WINTER_PEAKS, ZONES
from samples.stand_in.model import build_stand_in
from samples.stand_in.weather import SUMMER
from solver.adequacy.accounting import zone_icap_mw
from solver.adequacy.cuts import CutLister
from solver.adequacy.outage_sample import OutageSample
from solver.adequacy.packed_system import PackedSystem
from solver.adequacy.regions import WIDE_SHARE
from solver.edits import Edit, Input, Project, Scenario, apply_edits
from solver.edits.change import find_units, group_stations
from solver.edits.former_names import find_former_unit
from solver.fleet import derating_pct

YEARS = 1500
FROZEN_NAMES = tomllib.loads(
    (Path(__file__).parents[2] / "contracts/stand-in-names.toml").read_text("utf-8")
)


@pytest.fixture(scope="module")
def system():
    return read_book(SAMPLES / "nyiso-2026-27.xlsx").system


def test_the_workbook_is_what_its_script_builds(system):
    built = build_stand_in()
    series = {"load_shapes": built.load_shapes, "weather_years": built.weather_years}
    assert replace(system, **series) == built
    for (_, shipped), (_, rebuilt) in zip(system.load_shapes, built.load_shapes, strict=True):
        for zone in rebuilt.columns:
            assert shipped[zone] == pytest.approx(rebuilt[zone], abs=1)


@pytest.mark.parametrize(
    ("zones", "summer_mw", "winter_mw"),
    [
        ("J", 10_492.2, 9_745.5),
        ("K", 6_061.7, 6_494.6),
        ("GHIJ", 15_293.5, 14_757.4),
        (ZONES, 42_404.7, 41_895.8),
    ],
)
def test_icap_is_nysrcs_in_both_seasons(system, zones, summer_mw, winter_mw):
    actual_mw = [sum(zone_icap_mw(system, month)[zone] for zone in zones) for month in (7, 1)]
    assert actual_mw == pytest.approx([summer_mw, winter_mw], abs=0.1)


def test_derating_factors_are_the_published_ones(system):
    expected_pct = {"J": 5.67, "K": 13.21, "GHIJ": 8.58, "ABCDEF": 20.1}
    actual_pct = {zones: derating_pct(system, zones) for zones in expected_pct}
    assert actual_pct == pytest.approx(expected_pct, abs=0.02)


def test_winter_requirements_follow_from_nysrcs_removals():
    scores = list(Scorecard(1, None).score_winter())
    assert len(scores) == 4 and not any(score.is_miss for score in scores)


def test_stations_have_the_gold_books_ratings(system, shared):
    table = pd.read_csv(shared / "data/nyiso/gold-book-2025-units.csv")
    table["mw"] = table[["summer_mw", "cris_summer_mw"]].min(axis=1)
    patterns = {
        "Astoria": r"Astoria (\d|GT)",
        "NYPA small gas plants": r"Gowanus [56]|Harlem River|Hellgate|Vernon Blvd|Kent$|Pouch",
        "Shoreham": r"Shoreham \d",
        "Niagara": "Moses Niagara",
        "St. Lawrence": "St Lawrence",
        "Oswego": r"Oswego [56]",
    }
    stations = group_stations(system)
    barges = stations.pop("Gowanus") + stations.pop("Narrows")
    assert sum(unit.capacity_mw for unit in barges) == pytest.approx(512.9, abs=0.05)
    for name, units in stations.items():
        rows = table[table.name.str.match(patterns.get(name, name)) & (table.zone == units[0].zone)]
        assert sum(u.capacity_mw for u in units) == pytest.approx(rows.mw.sum(), abs=1), name


def test_every_name_that_a_saved_scenario_may_use_still_resolves(system):
    assert all(find_units(system, name)[1] for name in FROZEN_NAMES["units"])
    assert set(FROZEN_NAMES["profiles"]) <= {unit.profile for unit in system.units}
    for kind in ("interfaces", "groups", "zones"):
        assert set(FROZEN_NAMES[kind]) <= {each.name for each in getattr(system, kind)}


def test_former_units_keep_their_zones_and_share_no_successor(system):
    formers = {n: each for n in FROZEN_NAMES["units"] if (each := find_former_unit(system, n))}
    successors = [(name, unit) for name, each in formers.items() for unit in each.successors]
    assert all(unit.zone == name[0] for name, unit in successors)
    assert len({unit.name for _, unit in successors}) == len(successors) > 200


@pytest.mark.parametrize(
    ("change", "zone", "lost_mw"),
    [  # The MW are those that each change removed in release f1074de.
        (Edit(Input.IN_SERVICE, False, "j steam 1"), "J", 985),
        (Edit(Input.IN_SERVICE, False, "J Steam 3"), "J", 607.9),
        (Edit(Input.IN_SERVICE, False, "K Combined cycle 1"), "K", 178.1),
        (Edit(Input.IN_SERVICE, False, "E Wind"), "E", 737),
        (Edit(Input.CAPACITY, 500, "J Steam 3"), "J", 107.9),
        (Edit(Input.CRIS, 245, "K Steam 1"), "K", 150),
        (Project("Retirement", name="G Combined cycle 1"), "G", 507.5),
        (Project("Retirement", name="G Combined cycle 1", mw=400), "G", 400),
        (Project("Retirement", "J", 100, "J Steam 2"), "J", 100),
    ],
)
def test_a_saved_scenario_with_a_former_name_removes_the_same_mw(
    system, tmp_path, change, zone, lost_mw
):
    kind = "edits" if isinstance(change, Edit) else "projects"
    write_study(
        tmp_path / "old.xlsx", published(), scenarios=[Scenario("Old", **{kind: (change,)})]
    )
    book = read_book(tmp_path / "old.xlsx")
    (scenario,), (warning,) = book.scenarios, book.warnings
    assert f"in place of {change.name}" in warning.message
    _, after = apply_edits(book.study, book.system, scenario)
    assert zone_icap_mw(system)[zone] - zone_icap_mw(after)[zone] == pytest.approx(lost_mw)


def test_its_lole_can_be_replayed(system):
    packed = PackedSystem(system, CHECK_SEED)
    assert CutLister(packed).list_cuts(packed.to_offsets({})[None], WIDE_SHARE)


def test_load_has_nysrcs_peaks_and_energy(system):
    for _, shape in system.load_shapes:
        load_mw = np.array([shape[zone] for zone in ZONES])
        assert load_mw.sum(axis=1) / 1000 == pytest.approx(ENERGY_GWH, abs=0.5)
        for days, peaks, nyca_mw, g_to_j_mw in (
            (SUMMER, SUMMER_PEAKS, 31_648.2, 15_304.8),
            (~SUMMER, WINTER_PEAKS, 24_522.6, 10_775.4),
        ):
            season_mw = load_mw[:, days.repeat(24)]
            peak_hour = season_mw.sum(axis=0).argmax()
            assert season_mw.max(axis=1) == pytest.approx(peaks.own_mw)
            assert season_mw[:, peak_hour] == pytest.approx(peaks.coincident_mw)
            assert season_mw[:, peak_hour].sum() == pytest.approx(nyca_mw)
            assert season_mw[6:10].sum(axis=0).max() == pytest.approx(g_to_j_mw)
            assert peak_hour % 24 >= 16  # Solar behind the meter delays it.


@pytest.mark.parametrize("row", FIT_RUNS, ids=lambda row: row.name)
def test_each_published_lole_is_met_on_a_new_seed(system, row):
    indices = simulate_run(row, system, YEARS, CHECK_SEED)
    lole = indices.nyca.lole
    miss = lole.mean - row.lole
    assert (miss if row.at_most else abs(miss)) <= 3 * lole.se
    winter = indices.lole_by_season["Winter"]
    assert row.at_most or 0.08 * lole.mean <= winter.mean <= 0.25 * lole.mean + 2 * winter.se


def test_summer_only_capacity_is_worth_less_with_chpe_in(system):
    classes = {"Summer only": "J", "Solar": "J"}
    chpe_in, chpe_out = (compute_factors(row, system, classes, YEARS) for row in FIT_RUNS[::2])
    assert chpe_in["Summer only", "J"].mean < chpe_out["Summer only", "J"].mean - 0.15
    assert chpe_in["Solar", "J"].mean == pytest.approx(0.12, abs=0.08)


def test_real_load_moves_lole_by_under_a_quarter(system, shared):
    real = build_real_load_system(system, shared / "data/nyiso")
    loles = [
        simulate_run(FIT_RUNS[0], each, YEARS, CHECK_SEED).nyca.lole.mean for each in (system, real)
    ]
    assert 0 < abs(loles[1] / loles[0] - 1) < 0.25


def test_headroom_on_long_islands_cables_does_not_keep_the_whole_year(system):
    """Its ties meet at a junction, which has no capacity to lose while a cable is out."""
    packed = PackedSystem(system, CHECK_SEED)
    points = np.array([packed.to_offsets({"K": mw, "C": -2_000 - mw}) for mw in (0, -600)])
    days, _ = OutageSample(packed, points, WIDE_SHARE).sample_uncached(np.arange(501, 516))
    assert len(days.day) / 15 < 60
