"""Load scaling, ICAP accounting and capacity shifting, against figures worked by hand."""

from dataclasses import replace

import numpy as np
import pytest

from solver.adequacy.accounting import zone_icap_mw, zone_ucap_mw
from solver.adequacy.hourly import Hourly
from solver.adequacy.system import Contract, EmergencyStep, StepKind, Unit
from solver.errors import InputError
from solver.floors import TslTable
from solver.shifting import Shifter, case_system, prepare_system
from solver.study import Locality, NetConeCurve, Study
from tests.solver.adequacy.systems import plain

CURVE = NetConeCurve(((0, 1), (200, 1)), 0)
STUDY = Study(
    "Test",
    irm_pct=20,
    nyca_peak_mw=1000,
    nyca_curve=CURVE,
    localities=(
        Locality("Region", ("G", "H", "J"), 500, CURVE),
        Locality("City", ("J",), 300, CURVE),
    ),
    tsl=TslTable((), "Cable"),
)
SYSTEM = plain(
    {"A": 100, "B": 100, "C": 300, "G": 100, "H": 100, "J": 300},
    [
        Unit("A", "A", 500, 20),
        Unit("B", "B", 200),
        Unit("C", "C", 100),
        Unit("G", "G", 150, 10),
        Unit("H", "H", 50),
        Unit("J", "J", 200, 5),
        Unit("Cable", "J", 100, 5),
    ],
)


@pytest.mark.parametrize("seed", range(5))
def test_every_shape_is_scaled_to_every_forecast_peak(seed):
    rng = np.random.default_rng(seed)
    shapes = [(n, Hourly({z: rng.uniform(20, 90, 48) for z in "ABCGHJ"})) for n in ("", "Hot")]
    for _, shape in prepare_system(STUDY, replace(SYSTEM, load_shapes=tuple(shapes))).load_shapes:
        peaks = [shape.total(zones).max() for zones in ("J", "GHJ", "ABCGHJ")]
        assert peaks == pytest.approx([300, 500, 1000])


def test_a_peak_below_the_locality_inside_it_is_refused():
    with pytest.raises(InputError, match="inside NYCA"):
        prepare_system(replace(STUDY, nyca_peak_mw=400), SYSTEM)


def test_each_ring_gains_its_requirement_less_what_it_has():
    shifter = Shifter(STUDY, SYSTEM)
    assert shifter.found_icap_mw == {"City": 300, "Region": 500, "NYCA": 1300}
    # The city gives 60; its region 20, so G and H gain 40; the state 100, so the rest gives 80.
    expected = {"J": -60 * 0.95, "G": 30 * 0.9, "H": 10, "A": -60 * 0.8, "B": -20}
    assert shifter.shift_mw(20, {"City": 80, "Region": 96}) == pytest.approx(expected)


def test_new_yorks_zone_f_is_never_rich_by_default():
    system = plain(dict.fromkeys("ABCDEFGHIJK", 10), [Unit(z, z, 100) for z in "AFGJ"])
    assert set(Shifter(STUDY, system).shift_mw(20, {"City": 80, "Region": 96})) == set("AGHJ")


def test_with_no_rich_zone_the_message_says_what_to_do():
    with pytest.raises(InputError, match="Capacity Rich"):
        Shifter(STUDY, replace(SYSTEM, units=SYSTEM.units[2:]))


def test_the_second_case_flips_one_unit_and_nothing_else():
    out = case_system(STUDY, SYSTEM, STUDY.cases[1])
    assert out.units[:-1] == SYSTEM.units[:-1]
    assert Shifter(STUDY, out).found_icap_mw["City"] == 200


def test_what_counts_as_icap_and_ucap():
    system = plain(
        {"A": [*[50] * 23, 90]},
        [Unit("Gas", "A", 100, 10, cris_mw=80), Unit("Sun", "A", 40, profile="sun")],
        weather_years=[("", Hourly({"sun": [*[1] * 23, 0.25]}))],
        steps=[
            EmergencyStep(1, "SCR", "A", 20, kind=StepKind.SCR, performance_pct=50),
            EmergencyStep(2, "Appeal", "A", 99),
        ],
        contracts=[Contract("Buy", None, "A", 7), Contract("Sell", "A", None, 2)],
    )
    assert zone_icap_mw(system) == {"A": 80 + 40 + 20 + 5}
    assert zone_ucap_mw(system) == pytest.approx({"A": 72 + 10 + 10 + 5})
