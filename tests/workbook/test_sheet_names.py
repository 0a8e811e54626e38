"""Load shapes and weather years keep names that Excel does not allow for a sheet."""

import pytest

from lcr_desktop.workbook.book import read_system
from lcr_desktop.workbook.writer import write_system
from solver.adequacy.hourly import Hourly
from solver.adequacy.system import BASE, LoadLevel, System, Unit, Zone

LONG_NAME = "Hot summer of 2013, adjusted for behind-the-meter solar"


@pytest.mark.parametrize(
    "names",
    [
        (LONG_NAME, f"{LONG_NAME} and storage"),
        ("x" * 26, "x" * 27),
        ("2013/14", "2013:14", "[hot]?*\\", "planners'"),
        ("hot", "Hot", "about ~2013"),
    ],
)
def test_names_survive_a_round_trip(tmp_path, names):
    numbered = list(enumerate((BASE, *names), 1))
    system = System(
        zones=(Zone("A"),),
        units=(Unit("Steam", "A", 120, 5, 40), Unit("Solar", "A", 10, profile="Sun")),
        load_shapes=tuple((name, Hourly({"A": [90 + n] * 24})) for n, name in numbered),
        weather_years=tuple((name, Hourly({"Sun": [n / 8] * 24})) for n, name in numbered),
        load_levels=tuple(
            LoadLevel(str(n), 1 / len(names), shape=name) for n, name in numbered[1:]
        ),
    )
    write_system(tmp_path / "system.xlsx", system)
    actual = read_system(tmp_path / "system.xlsx").system
    assert (actual.load_shapes, actual.weather_years) == (system.load_shapes, system.weather_years)
    assert [level.shape for level in actual.load_levels] == list(names)
