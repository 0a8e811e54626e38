"""What a project moves, worked by hand on the small system whose LOLE is known exactly."""

import random
from dataclasses import replace
from datetime import date

import numpy as np
import pytest
from pytest import approx

from lcr_desktop.analyses.lcr.changes import projects_in_words
from solver.adequacy.calendar import Calendar
from solver.adequacy.hourly import Hourly
from solver.adequacy.ratings import daily_ratings_mw
from solver.adequacy.system import (
    BASE,
    SUMMER_MONTHS,
    WINTER_MONTHS,
    Derate,
    Interface,
    LoadLevel,
    Unit,
)
from solver.edits import (
    Edit,
    Input,
    Project,
    ProjectError,
    ProjectKind,
    Scenario,
    apply_edits,
    build_scenario,
)
from solver.edits.effects import ucap_change_mw
from solver.edits.project import RESOURCES
from solver.errors import InputError
from solver.floors import TslColumn, TslTable
from solver.result import NoSolution
from solver.session import Session
from solver.shifting import prepare_system
from tests.support import exact

HOURS = 24 * exact.DAYS
PROFILES = {"Offshore wind": 0.3, "Wind": 0.15, "Solar PV": 0.5}
FARM = Unit("Farm", "K", 40, profile="Offshore wind")
SYSTEM = replace(
    exact.system((*exact.UNITS, FARM)),
    weather_years=((BASE, Hourly({n: np.full(HOURS, share) for n, share in PROFILES.items()})),),
    first_day=date(2026, 10, 25),  # A week of summer, with the peak, and a week of winter.
)
STUDY = exact.study(
    tsl=TslTable(
        (
            TslColumn("J", 1200, 450, 8),
            TslColumn("K", 600, 80, 10, offshore_wind_mw=10),
            TslColumn("G-J", 1500, 400, 8, net_flow_mw=80),
        )
    ),
    nyca_expected_icap_mw=5000,
)
K_MW = exact.FOUND_MW["K"] + FARM.capacity_mw


def scenario(*projects, **more):
    return Scenario(projects=projects, **more)


def links(*projects, **more):
    built = build_scenario(STUDY, SYSTEM, scenario(*projects, **more))
    return {(link.name, link.input): link.value for link in built.links}


def load_added_mw(project):
    """By zone and hour, as the simulator has it."""
    old = prepare_system(STUDY, SYSTEM).load
    new = prepare_system(*apply_edits(STUDY, SYSTEM, scenario(project))).load
    return {zone: new[zone] - old[zone] for zone in old.columns}


def ucap_added_mw(changes):
    return ucap_change_mw(STUDY, SYSTEM, build_scenario(STUDY, SYSTEM, changes))


def test_offshore_wind_moves_the_derating_its_own_row_and_supply():
    farm = Project("Offshore Wind", "K", 200)
    assert links(farm) == {
        ("K", Input.DERATING): approx((10 * K_MW + 70 * 200) / (K_MW + 200), abs=0.005),
        ("K", Input.OFFSHORE_WIND): 10 + 200 * 10 / 40,
    }
    assert apply_edits(STUDY, SYSTEM, scenario(farm))[0].nyca_expected_icap_mw == 5200
    assert ucap_added_mw(scenario(farm))["Winter"] == approx(
        {"J": 0, "K": 71.6, "G-J": 0, "NYCA": 71.6}
    )


def test_a_locality_with_no_farm_takes_the_tables_ratio():
    moved = links(Project("Offshore Wind", "J", 100))
    assert moved["J", Input.OFFSHORE_WIND] == moved["G-J", Input.OFFSHORE_WIND] == 25


@pytest.mark.parametrize(
    ("project", "unit", "ucap_mw"),
    [
        (Project("Generator", "J", 100), {"eford_pct": 5}, 95),
        (Project("Battery", "j", 100), {"energy_mwh": 400}, 78.5 * 0.975),
        (Project("Battery", "J", 100, hours=2, eford_pct=0), {"energy_mwh": 200}, 63.8),
        (Project("Solar", "J", 100), {"profile": "Solar PV"}, 12),
        (Project("Land Wind", "J", 100), {"profile": "Wind"}, 15),
        (Project("Land Wind", "J", 100, accreditation_pct=20), {"profile": "Wind"}, 20),
    ],
)
def test_a_resource_adds_a_unit_and_its_accredited_ucap(project, unit, ucap_mw):
    new = apply_edits(STUDY, SYSTEM, scenario(project))[1].units[-1]
    assert new == replace(new, zone="J", capacity_mw=100, **unit)
    assert ucap_added_mw(scenario(project))["Summer"] == approx(
        {"J": ucap_mw, "K": 0, "G-J": ucap_mw, "NYCA": ucap_mw}
    )


def test_an_edit_of_a_unit_moves_ucap_by_season():
    edits = (Edit(Input.WINTER_CAPACITY, 18, "J0"),)
    change_mw = ucap_added_mw(Scenario(edits=edits))
    assert (change_mw["Summer"]["J"], change_mw["Winter"]["J"]) == approx((0, -20 * 0.92))


def test_load_is_flat_and_raises_every_peak_around_it():
    centre = Project("Load", "J", 50)
    assert links(centre) == {
        ("J", Input.PEAK): 1250,
        ("J", Input.LOAD_FORECAST): 1250,
        ("G-J", Input.PEAK): 1550,
        ("G-J", Input.LOAD_FORECAST): 1550,
        ("NYCA", Input.PEAK): 3650,
    }
    for zone, added_mw in load_added_mw(centre).items():
        assert added_mw == approx(50 * (zone == "J"), abs=1e-6)


def test_winter_load_raises_only_winter_hours_and_is_spread_by_load():
    growth = Project("Winter Load", "NYCA", 180)
    assert links(growth) == {}
    for zone, added_mw in load_added_mw(growth).items():
        assert added_mw == approx(np.repeat([0, exact.PEAK_MW[zone] / 20], HOURS // 2), abs=1e-6)


def test_winter_load_that_passes_the_summer_peak_becomes_the_peak():
    growth = Project("Winter Load", "K", 200)
    assert links(growth)["K", Input.PEAK] == approx(600 * exact.DAY_SHARE[7] + 200)
    assert load_added_mw(growth)["K"] == approx(np.repeat([0, 200], HOURS // 2), abs=1e-6)


@pytest.mark.parametrize(
    ("line", "switches", "moved"),
    [
        # In K it displaces a contingency of 86 MW.
        ({"zone": "K", "from_zone": "G"}, {}, {("K", "B"): 166, ("G-J", "N"): 166}),
        ({"zone": "K", "from_zone": "G"}, {"link_net_flow": False}, {("K", "B"): 166}),
        ({"zone": "K", "from_zone": "A", "bulk_limit_mw": 30}, {}, {("K", "B"): 110}),
        ({"zone": "J", "from_zone": "A"}, {}, {("J", "B"): 550, ("G-J", "B"): 500}),
        ({"zone": "J", "from_zone": "G", "bulk_limit_mw": 0}, {}, {}),
        ({"zone": "A", "from_zone": "G"}, {}, {}),
    ],
)
def test_a_line_moves_the_bulk_limit_of_each_locality_that_it_enters(line, switches, moved):
    project, rows = Project("Line", mw=100, **line), {"B": Input.BULK_LIMIT, "N": Input.NET_FLOW}
    assert links(project, **switches) == {(n, rows[row]): mw for (n, row), mw in moved.items()}
    new = apply_edits(STUDY, SYSTEM, scenario(project))[1].interfaces[-1]
    assert new == Interface(new.name, line["from_zone"], line["zone"], 100, 100, eford_pct=5.8)


@pytest.mark.parametrize(
    "project",
    [
        Project("Retirement", "J", 300),
        Project("Retirement", mw=100, name="A17"),
        Project("Winter Load", "A", 600),
    ],
)
def test_a_project_moves_no_maintenance(project):
    units = (replace(u, maintenance_days=1 + n % 3) for n, u in enumerate(exact.UNITS))
    system = replace(SYSTEM, units=tuple(units))

    def days_off(study, system):
        ratings_mw = daily_ratings_mw(prepare_system(study, system), Calendar(system))
        return {name: np.flatnonzero(mw == 0).tolist() for name, mw in ratings_mw.items()}

    assert days_off(*apply_edits(STUDY, system, scenario(project))) == days_off(STUDY, system)
    assert all(days_off(STUDY, system).values())


@pytest.mark.parametrize(("kind", "summer_mw"), [("Load", 3110), ("Winter Load", 3000)])
def test_new_load_makes_no_day_hotter_or_colder(kind, summer_mw):
    high = LoadLevel("High", 0.5, (("A", 1.1),), (("A", 1.2),))
    derates = (Derate("Gas", 3000, 50), Derate("Oil", 0, 10, months=WINTER_MONTHS))
    system = replace(SYSTEM, derates=derates, load_levels=(LoadLevel("Usual", 0.5), high))
    _, built = apply_edits(STUDY, system, scenario(Project(kind, "A", 100)))
    assert built.derates == (
        Derate("Gas", summer_mw, 50, months=SUMMER_MONTHS),
        Derate("Gas", 3120, 50, months=WINTER_MONTHS),
        derates[1],
    )


def test_winter_load_is_listed_against_the_summer_peak():
    def said(mw):
        lines = projects_in_words(STUDY, SYSTEM, scenario(Project("Winter Load", "K", mw)))
        return next(text for text in lines if "K winter" in text).removesuffix(" (linked)")

    winter_mw = 600 * exact.DAY_SHARE[7]
    opening = f"K winter peak: {winter_mw:.0f} to"
    assert said(20) == f"{opening} {winter_mw + 20:.0f} MW, still under summer's 600 MW"
    assert said(200).startswith(f"{opening} {winter_mw + 200:.0f} MW, past summer's")


def test_projects_come_on_top_of_the_edits():
    edits = (Edit(Input.BULK_LIMIT, 500, "J"), Edit(Input.PEAK, 1300, "J"))
    moved = links(Project("Line", "J", 100, from_zone="G"), Project("Load", "J", 50), edits=edits)
    assert (moved["J", Input.BULK_LIMIT], moved["J", Input.PEAK]) == (600, 1350)


@pytest.mark.parametrize(
    ("retirement", "mw"),
    [({"name": "k0"}, 26), ({"name": "K0", "mw": 10}, 10), ({"zone": "K", "mw": 100}, 100)],
)
def test_a_retirement_takes_its_mw_and_spares_the_wind(retirement, mw):
    retired = scenario(Project("Retirement", **retirement))
    study, system = apply_edits(STUDY, SYSTEM, retired)
    left = [unit for unit in system.units if unit.zone == "K" and unit.in_service]
    assert FARM in left and sum(unit.capacity_mw for unit in left) == approx(K_MW - mw)
    assert study.nyca_expected_icap_mw == approx(5000 - mw)
    derating_pct = study.tsl.columns[1].derating_pct
    assert derating_pct == approx((10 * K_MW - 8 * mw) / (K_MW - mw), abs=0.005)


@pytest.mark.parametrize("seed", range(10))
def test_projects_and_their_removal_cancel_in_any_order(seed):
    rng = random.Random(seed)
    projects = [
        Project(rng.choice(RESOURCES), rng.choice("AGJK"), rng.uniform(1, 500), f"P{n}")
        for n in range(3)
    ]
    projects += [Project("Retirement", name=each.name) for each in projects]
    rng.shuffle(projects)
    assert apply_edits(STUDY, SYSTEM, scenario(*projects)) == (STUDY, SYSTEM)


@pytest.mark.parametrize(
    ("given", "field", "words"),
    [
        (("Battery", "J", -5), "mw", "must not be negative"),
        (("Battery", "J", float("nan")), "mw", "must be a number"),
        (("Battery", "Q", 5), "zone", "no NYCA zone named Q"),
        (("Battery", "G-J", 5), "zone", "no NYCA zone named G-J"),
        (("Battery", None, 5), "zone", "needs a Zone"),
        (("Battery", "J", 5, "j0"), "name", "already a unit"),
        (("Solar", "J", 5, None, 4), "hours", "takes no Hours"),
        (("Fusion", "J", 5), "kind", "no kind of project"),
        (("Line", "J", 5), "from_zone", "needs From"),
        (("Line", "J", 5, None, None, None, "Mars"), "from_zone", "no zone named Mars"),
        (("Line", "J", 5, None, None, None, "j"), "from_zone", "starts and ends in J"),
        (("Line", "A", 5, None, None, None, "G", 5), "bulk_limit_mw", "enters no Locality"),
        (("Retirement", None, None, "J99"), "name", "no unit named J99"),
        (("Retirement", "K", None, "J0"), "zone", "J0 is in J, not K"),
        (("Retirement", None, 39, "J0"), "mw", "J0 has 38.0 MW"),
        (("Retirement", "G", 400), "mw", "Zone G has 388.0 MW"),
        (("Retirement", None, None, "A0"), "name", "retired twice"),
    ],
)
def test_a_fault_names_its_project_and_field(given, field, words):
    with pytest.raises(ProjectError, match=words) as caught:
        links(Project("Retirement", name="A0"), Project(*given))
    assert caught.value.field == field and caught.value.index in (None, 1)


def test_a_kind_with_no_profile_is_refused():
    with pytest.raises(ProjectError, match="no output profile for solar"):
        apply_edits(STUDY, exact.system(), scenario(Project(ProjectKind.SOLAR, "A", 10)))


WIND = tuple(Project("Generator", "K", 25, eford_pct=70) for _ in range(4))
EXACT_CHANGE_PCT = 1.67
"""In the Tan 45 IRM for those units, by convolution. The knee's own tests work it out."""


@pytest.fixture(scope="module")
def session():
    return Session(exact.study(years=20_000, target_lole=0.1), exact.system(), threads=1)


def test_the_irm_follows_as_the_exact_tan_45_does(session):
    result = session.what_if(scenario(*WIND))
    assert result.study.irm_pct == approx(24 + EXACT_CHANGE_PCT, abs=0.3)
    assert result.followed_irm.years == 20_000  # On fewer, so small a system is unsteady.
    assert result.target == session.base.target
    assert f"from 24% to {result.study.irm_pct:g}%" in result.premises[0]
    fresh = Session(result.study, apply_edits(session.study, session.system, scenario(*WIND))[1], 1)
    assert fresh.base.cases[0].official == result.cases[0].official


def test_the_irm_moves_from_a_typed_one_and_only_for_the_projects_that_it_follows(session):
    held = tuple(replace(each, irm_follows=False) for each in WIND)
    typed = (Edit(Input.IRM, 28),)
    result = session.what_if(scenario(*held, edits=typed))
    assert (result.study.irm_pct, result.followed_irm) == (28, None)
    result = session.what_if(scenario(*held[:2], *WIND[:2], edits=typed))
    assert result.study.irm_pct == approx(28 + EXACT_CHANGE_PCT / 2, abs=0.3)
    assert "does not follow the scenario's other changes" in result.premises[-1]


def test_a_project_and_its_removal_leave_the_answer_as_it_was(session):
    both = Project("Battery", "J", 80, "Store"), Project("Retirement", name="Store")
    result = session.what_if(scenario(*both))
    assert (result.study, result.cases) == (session.study, session.base.cases)


def test_a_project_that_leaves_no_answer_says_what_is_short(session):
    useless = [Project("Generator", "A", 3600, eford_pct=95, irm_follows=False)]
    with pytest.raises(NoSolution, match=r"Zone \w is short most often") as caught:
        session.what_if(scenario(*useless))
    assert caught.value.irm_pct == 24


def test_curves_with_no_knee_are_scaled_and_said_to_be():
    system = exact.system(limit_mw={"J": 9000, "K": 9000})
    result = Session(exact.study(years=250), system, 1).what_if(scenario(*WIND))
    assert result.followed_irm.scaled and result.study.irm_pct > 25
    assert "no knee" in result.premises[-1]


@pytest.mark.parametrize("names", [(), ("K",)])
def test_the_irm_follows_with_one_locality_or_none(names):
    study = exact.study(years=500, irm_pct=30, target_lole=0.1)
    study = replace(
        study,
        localities=tuple(each for each in study.localities if each.name in names),
        tsl=TslTable(tuple(each for each in study.tsl.columns if each.locality in names)),
    )
    useless = Project("Generator", "A", 36, eford_pct=99)
    followed = Session(study, exact.system(), 1).followed_irm(scenario(useless))
    assert followed.change_pct.mean == approx(1, abs=0.3)  # Its MW are 1% of the peak.


def test_a_locality_that_is_short_as_found_has_no_curves_and_a_local_change():
    """Appendix A cannot shift J alone. K is refilled in kind, so the IRM hardly moves."""
    session = Session(exact.study(years=1000, target_lole=0.1), exact.system(), 1)
    followed = session.followed_irm(scenario(Project("Retirement", "K", 350)))
    assert followed.scaled and abs(followed.change_pct.mean) < 1


def test_scenarios_with_the_same_systems_follow_the_irm_once(monkeypatch):
    session = Session(exact.study(years=500, target_lole=0.1), exact.system(), 1)
    first = scenario(Project("Generator", "A", 36, eford_pct=99))
    followed = session.followed_irm(first)
    assert session.followed_irm(scenario(Project("Generator", "A", 72, eford_pct=99))) != followed
    monkeypatch.delattr("solver.irm.knee.Knees.move")
    assert session.followed_irm(replace(first, name="Other", link_net_flow=False)) == followed


def build_station_system(*names):
    units = (replace(u, station="Riverside") if u.name in names else u for u in SYSTEM.units)
    return replace(SYSTEM, units=tuple(units))


@pytest.mark.parametrize("names", [("J1", "J2", "J3"), ("J1", "K1")])
def test_a_station_retires_as_its_units_do(names):
    system = build_station_system(*names)
    by_unit = Scenario(projects=tuple(Project("Retirement", name=name) for name in names))
    project = Scenario(projects=(Project("Retirement", name="riverside"),))
    edit = Scenario(edits=(Edit(Input.IN_SERVICE, False, "Riverside"),))
    expected = apply_edits(STUDY, system, by_unit)
    assert apply_edits(STUDY, system, project) == apply_edits(STUDY, system, edit) == expected
    assert {u.name for u in expected[1].units if not u.in_service} == set(names)
    assert f"Retire Riverside ({len(names)} units, " in projects_in_words(STUDY, system, project)[0]


def test_part_of_a_station_retires_in_proportion_and_its_ratings_are_edited_by_unit():
    system = build_station_system("J1", "J2")
    _, after = apply_edits(
        STUDY, system, Scenario(projects=(Project("Retirement", "J", 30, "Riverside"),))
    )
    pairs = zip(system.units, after.units, strict=True)
    lost_mw = {old.name: old.capacity_mw - new.capacity_mw for old, new in pairs if old != new}
    assert lost_mw == approx({"J1": 30 * 90 / 194, "J2": 30 * 104 / 194})
    with pytest.raises(InputError, match=r"Riverside is a station\. Name one unit, such as J1"):
        apply_edits(STUDY, system, Scenario(edits=(Edit(Input.CAPACITY, 10, "Riverside"),)))
    twice = (Project("Retirement", name="Riverside"), Project("Retirement", name="J1"))
    with pytest.raises(ProjectError, match="J1 is retired twice"):
        apply_edits(STUDY, system, Scenario(projects=twice))


@pytest.mark.parametrize(
    ("year", "zone", "expected_pct"),
    [("2025-26", "K", 52.7), ("2026-2027", "K", 55.1), ("2027-28", "J", 63.8), ("2026", "G", 74)],
)
def test_default_accreditation_is_the_latest_known_up_to_the_studys_year(year, zone, expected_pct):
    study = replace(STUDY, capability_year=year)
    scenario = Scenario(projects=(Project("Battery", zone, 100, hours=2, eford_pct=0),))
    change_mw = ucap_change_mw(study, SYSTEM, build_scenario(study, SYSTEM, scenario))
    assert change_mw["Summer"]["NYCA"] == approx(expected_pct)
