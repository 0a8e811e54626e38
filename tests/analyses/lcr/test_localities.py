"""Indices for each Locality, from a simulation."""

import openpyxl
import pytest

from lcr_desktop import api
from lcr_desktop.workbook.writer import write_system
from solver.adequacy.hourly import Hourly
from solver.adequacy.system import BASE, System, Unit, Zone
from tests.support import packages


def write_valley(path, zones):
    """North is 5 MW short in hours 1 to 3, and South 10 MW short in hours 3 and 4."""
    load = {"North": [105] * 3 + [50] * 21, "South": [50] * 2 + [110] * 2 + [50] * 20}
    load["Far"] = [50] * 23 + [200]
    units = tuple(Unit(f"{zone} Steam", zone, 100) for zone in load)
    write_system(path, System(tuple(map(Zone, load)), units, ((BASE, Hourly(load)),)))
    book = openpyxl.load_workbook(path)
    sheet = book.create_sheet("Localities")
    sheet.append(["Locality", "Zones"])
    sheet.append(["Valley", zones])
    book.save(path)
    return path


def test_an_hour_counts_once_however_many_of_a_localitys_zones_are_short(run, tmp_path):
    path, output = write_valley(tmp_path / "valley.xlsx", "North, South"), tmp_path / "r.xlsx"
    valley = run("simulate", path, "--years", 2, "-o", output, "--json").answer["localities"]
    means = [valley["Valley"][key]["mean"] for key in ("lole", "lolh", "eue_mwh", "events")]
    assert means == pytest.approx([1, 4, 35, 1])
    row = next(row for row in packages.rows(output, "Reliability") if row[0] == "Valley")
    assert row[1:7:2] == pytest.approx([1, 4, 35])
    lines = run("simulate", path, "--years", 2).stdout.splitlines()
    assert "4.000 ± 0.000" in next(line for line in lines if line.startswith("Valley"))
    assert api.simulate(path, years=2).indices.localities["Valley"].lolh.mean == 4


def test_a_faulty_localities_sheet_costs_only_their_indices(run, tmp_path):
    path = write_valley(tmp_path / "valley.xlsx", "North, West")
    answer = run("simulate", path, "--years", 2, "--json").answer
    assert (answer["localities"], answer["lolh"]["mean"]) == ({}, 5)
    assert any(each.startswith("Localities!B2: ") for each in answer["warnings"])


def test_a_studys_localities_have_indices(run, folder):
    answer = run("simulate", folder / "plain.xlsx", "--irm", 24.5, "--json").answer
    assert list(answer["localities"]) == ["J", "K", "G-J"]
    assert answer["localities"]["J"] == answer["zones"]["J"]
    assert answer["zones"]["J"]["lole"]["mean"] > 0
    energy_mwh = sum(answer["zones"][zone]["eue_mwh"]["mean"] for zone in "GHIJ")
    assert answer["localities"]["G-J"]["eue_mwh"]["mean"] == pytest.approx(energy_mwh)
