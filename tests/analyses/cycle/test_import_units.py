"""NYISO's table of generators, as a system. Totals are those that the Gold Books print."""

import re
from dataclasses import replace
from itertools import product

import openpyxl
import pandas as pd
import pytest

from lcr_desktop import api
from lcr_desktop.analyses.cycle.import_units import import_fleet, write_fleet
from lcr_desktop.excel.problems import WorkbookError
from lcr_desktop.excel.source import Source
from lcr_desktop.workbook.book import TypedInputs, read_book
from lcr_desktop.workbook.generators import read_generators
from lcr_desktop.workbook.system.baseline import read_baseline
from lcr_desktop.workbook.writer import save_book
from solver.adequacy.accounting import zone_icap_mw, zone_ucap_mw
from solver.edits import apply_edits
from solver.fleet import Technology
from tests.support.commands import run  # noqa: F401
from tests.support.generators import (
    HEADER,
    ROWS,
    ZONES_MW,
    light_import,  # noqa: F401
    table,
    write_csv,
    write_sheets,
)

WORKBOOK_2019, CSV_2025 = "gold-book-2019-generators.xlsx", "gold-book-2025-units.csv"


@pytest.fixture
def invented(tmp_path):
    return write_csv(tmp_path / "units.csv")


@pytest.fixture(scope="module")
def real(shared):
    return {name: import_fleet(shared / "data/nyiso" / name) for name in (WORKBOOK_2019, CSV_2025)}


def by_name(fleet):
    return {unit.name: unit for unit in fleet.refitted.system.units}


def test_the_2019_workbook_has_its_printed_totals(real):
    fleet = real[WORKBOOK_2019]
    units = [each.unit for each in fleet.table.generators]
    assert len(units) == 708
    assert sum(unit.capacity_mw for unit in units) == pytest.approx(39_294.5)
    assert sum(unit.winter_cris_mw for unit in units) == pytest.approx(44_177.8)
    assert fleet.zones_mw["J"] == 9_543.0
    outage, year = fleet.warnings
    assert outage.startswith("NYCA_2019!C466: Gilboa 1") and "ICAP Ineligible" in outage
    assert "ratings are 2019's" in year


def test_the_2025_workbook_has_its_printed_totals_and_matches_the_csv(shared, real):
    table_2025 = read_generators(shared / "data/nyiso/gold-book-2025-generators.xlsx")
    units = [each.unit for each in table_2025.generators]
    assert (len(units), table_2025.year, table_2025.warnings) == (689, 2025, ())
    assert sum(unit.capacity_mw for unit in units) == pytest.approx(37_698.9)
    assert sum(unit.winter_cris_mw for unit in units) == pytest.approx(42_148.5)
    assert sum(u.summer_rating_mw for u in units if u.zone == "J") == pytest.approx(8_692.1)

    def describe_generator(each):
        rating_mw = round(each.unit.summer_rating_mw, 1)
        return each.unit.zone, rating_mw, each.technology, each.burns_gas_or_oil

    expected = sorted(map(describe_generator, real[CSV_2025].table.generators))
    assert sorted(map(describe_generator, table_2025.generators[:519])) == expected


def test_the_2026_table_matches_its_columns(shared):
    path = shared / "data/nyiso/gold-book-2026/units.csv"
    actual, rows = read_generators(path), pd.read_csv(path)
    assert actual.year == 2026
    expected_mw = rows["2026 Capability (B) MW SUM"].tolist()
    assert [each.unit.capacity_mw for each in actual.generators] == expected_mw
    is_refuse = rows["Fuel (U) Type 1"] == "REF"
    assert {actual.generators[row].burns_gas_or_oil for row in rows.index[is_refuse]} == {False}


@pytest.mark.parametrize("name", [WORKBOOK_2019, "gold-book-2025-generators.xlsx"])
def test_each_description_in_the_gold_books_legend_reads_as_its_code(shared, tmp_path, name):
    legend = Source(shared / "data/nyiso" / name)
    rows = legend.grid(legend.sheet_names[0]).rows
    first = next(row for row in rows if "BAT -" in row)
    fuels, types = (
        [(row[at][:-2], row[at + 1]) for row in rows[:26] if re.fullmatch(r"[A-Z]\w+ -", row[at])]
        for at in (first.index("BAT -"), first.index("CC -"))
    )
    assert len(fuels) > 15 and len(types) > 15
    pairs = list(product(types, fuels))

    def read_pairs(index):
        units = [("Unit", zone, t[index], f[index], 9, 9, 9, 9) for t, f in pairs for zone in "AK"]
        return read_generators(write_csv(tmp_path / "units.csv", units)).generators

    assert read_pairs(1) == read_pairs(0)


@pytest.mark.parametrize(
    ("unit_type", "fuel", "technology", "burns_gas_or_oil"),
    [
        ("Steam (BWR Nuclear)", "Uranium", Technology.NUCLEAR, False),
        ("ST", "NUC", Technology.NUCLEAR, False),
        ("CT - Combustion Turbine Portion (CC)", "NG/FO2", Technology.COMBINED_CYCLE, True),
        ("Natural Gas Fired Combined Cycle", "", Technology.COMBINED_CYCLE, True),
        ("CA", "DFO", Technology.COMBINED_CYCLE, True),
        ("Natural Gas Fired Combustion Turbine", "No. 2 Fuel Oil", Technology.PEAKER, True),
        ("Internal Combustion", "Methane (Bio Gas)", Technology.PEAKER, False),
        ("Landfill Gas", "", Technology.PEAKER, False),
        ("Municipal Solid Waste", "MSW", Technology.STEAM, False),
        ("Hydroelectric Pumped Storage", "WAT", Technology.PUMPED_STORAGE, False),
        ("Conventional Hydroelectric", "Water", Technology.RUN_OF_RIVER, False),
        ("Onshore Wind Turbine", "WND", Technology.WIND, False),
        ("Wind Turbine", "Offshore Wind", Technology.OFFSHORE_WIND, False),
        ("Solar Photovoltaic", "SUN", Technology.SOLAR, False),
        ("Batteries", "MWH", Technology.BATTERY, False),
        ("Energy Storage", "Fly Wheel", Technology.FLYWHEEL, False),
    ],
)
def test_type_and_fuel_in_words(tmp_path, unit_type, fuel, technology, burns_gas_or_oil):
    rows = [("Unit", "K", unit_type, fuel, 9, 9, 9, 9)]
    actual = read_generators(write_csv(tmp_path / "units.csv", rows))
    (generator,) = actual.generators
    assert (generator.technology, generator.burns_gas_or_oil) == (technology, burns_gas_or_oil)
    assert actual.warnings == ()


@pytest.mark.parametrize("header", ["Fuel Type Primary", "Fuel (Primary)", "Energy Source 1"])
def test_primary_fuel_is_read_beside_eias_type_columns(tmp_path, header):
    headers = ("Plant Name", "Zone", "Technology", "Prime Mover", "Fuel Type Secondary", header)
    rows = [("Unit", "K", "Other Waste Biomass", "ST", "NG", "REF", 9, 9, 9, 9)]
    actual = read_generators(write_csv(tmp_path / "units.csv", rows, (*headers, *HEADER[4:])))
    (generator,) = actual.generators
    assert (generator.technology, generator.burns_gas_or_oil) == (Technology.STEAM, False)


def test_missing_fuel_column_draws_a_warning(tmp_path):
    header = (*HEADER[:3], "Burns", *HEADER[4:])
    (warning,) = read_generators(write_csv(tmp_path / "units.csv", header=header)).warnings
    assert "no Fuel Type 1 column" in warning.message


def test_shared_cases(shared):
    units = by_name(import_fleet(shared / "cases/fuel-primary.csv"))
    assert (units["Town Refuse"].derate_group, units["Spinner"].energy_mwh) == (None, 5)
    zones_mw = import_fleet(shared / "cases/types-in-words.csv").zones_mw
    assert {z: mw for z, mw in zones_mw.items() if mw} == {"J": 290, "K": 47, "E": 11, "C": 80}


@pytest.mark.parametrize("name", [WORKBOOK_2019, CSV_2025])
def test_every_megawatt_is_in_the_system_once_beside_the_lines(real, name):
    fleet = real[name]
    plant = replace(fleet.refitted.system, steps=(), contracts=())
    icap_mw, ucap_mw = zone_icap_mw(plant), zone_ucap_mw(plant)
    added_mw = {zone: icap_mw[zone] - mw for zone, mw in fleet.zones_mw.items()}
    upstate_mw = sum(added_mw.pop(zone) for zone in "ABCDE")
    assert upstate_mw == pytest.approx(480.5 + 139.8 + 493.4, abs=0.2)  # DER, wind and hydro
    lines_mw = {"J": 1250 + 150.8, "K": 660 + 199.5}  # CHPE, Linden VFT, Neptune and Cross Sound.
    assert added_mw == pytest.approx(dict.fromkeys("FGHI", 0) | lines_mw, abs=1e-6)
    for zones, published_pct in {"J": 5.67, "K": 13.21, "GHIJ": 8.58}.items():
        share = sum(map(ucap_mw.get, zones)) / sum(map(icap_mw.get, zones))
        assert 100 * (1 - share) == pytest.approx(published_pct, abs=0.01)
    assert len(plant.dynamic_limits) == len(fleet.sample.system.dynamic_limits)
    assert set(plant.dynamic_limits[0].units) == {
        *("Nine Mile Point 1", "Nine Mile Point 2", "James A. FitzPatrick", "Oswego 5", "Oswego 6")
    }
    ravenswood = {unit.name for unit in plant.units if unit.station == "Ravenswood"}
    assert ravenswood == {unit.name for unit in plant.units if "Ravenswood" in unit.name} != set()


def test_the_2025_fleet_is_modelled_as_the_stand_in_that_was_built_on_it(real):
    def totals_mw(system):
        found = {}
        for unit in system.units:
            kind = (unit.derate_group, unit.profile, unit.storage_step, unit.maintenance_days)
            found[kind] = found.get(kind, 0) + unit.summer_rating_mw
        return {kind: mw for kind, mw in found.items() if mw > 100}

    fleet = real[CSV_2025]
    assert len(fleet.table.generators) == 519 and fleet.warnings == []
    assert totals_mw(fleet.refitted.system) == pytest.approx(
        totals_mw(fleet.sample.system), abs=250
    )
    assert sum(name.startswith("Moses Niagara") for name in by_name(fleet)) == 13


def test_the_workbook_reads_back_and_a_named_unit_can_be_retired(run, real, tmp_path):  # noqa: F811
    fleet, path = real[CSV_2025], tmp_path / "fleet.xlsx"
    answer = run("import-units", fleet.path, "-o", path, "--json").answer
    assert (answer["units"], answer["zones"]["J"], answer["stand_in"]) == (519, 8_692.1, True)
    book = read_book(path)
    assert book.warnings == book.scenarios == () and book.system.stand_in
    assert book.system.units == fleet.refitted.system.units
    assert [run.lole for run in book.evidence.fit_runs] == [0.091, 0.100, 0.091]
    edit = api.Edit(api.Input.IN_SERVICE, False, "Ravenswood ST 03")
    _, after = apply_edits(book.study, book.system, api.Scenario("Retired", (edit,)))
    assert zone_icap_mw(book.system)["J"] - zone_icap_mw(after)["J"] == pytest.approx(985.1)


def test_each_type_finds_its_class(invented):
    fleet = import_fleet(invented)
    units, technologies = by_name(fleet), fleet.refitted.technologies
    assert {zone: mw for zone, mw in fleet.zones_mw.items() if mw} == ZONES_MW
    machines = [unit for name, unit in units.items() if name.startswith("Gorge ")]
    assert len(machines) == 5 and not any(unit.profile for unit in machines)
    assert sum(unit.summer_rating_mw for unit in machines) == pytest.approx(990.7)
    assert units["Mill Falls (D)"].profile and units["Mill Falls (E)"].summer_rating_mw == 2
    assert technologies["=Shoal Wind"] is Technology.OFFSHORE_WIND
    assert units["Depot Battery"].energy_mwh == 80
    assert units["Harbour ST 1"].eford_pct / units["Harbour CC"].eford_pct == pytest.approx(
        14.3 / 4.9, rel=0.01
    )
    assert "Old Peaker" not in units and "CHPE" in units
    for doubt in ("Is it the whole table?", "give K the TSL table's", "limit on Central East"):
        assert any(doubt in warning for warning in fleet.warnings)


@pytest.mark.usefixtures("light_import")
def test_the_workbook_says_what_is_assumed_and_what_is_left_out(invented, tmp_path):
    imported = api.import_units(invented, tmp_path / "fleet.xlsx")
    assert (imported.units, imported.zones["J"]) == (len(ROWS), ZONES_MW["J"])
    book = openpyxl.load_workbook(tmp_path / "fleet.xlsx", read_only=True)
    notes, units = (str(list(book[name].values)) for name in ("Fleet notes", "Units"))
    book.close()
    assert "are assumed" in notes and "are assumed" in units and "Zone G: Old Peaker." in notes
    assert (
        read_book(tmp_path / "fleet.xlsx").system.units
        == import_fleet(invented).refitted.system.units
    )


def in_europe(path):
    rows = [[*row[:4], *(str(mw).replace(".", ",") for mw in row[4:])] for row in ROWS]
    return write_csv(path, rows, delimiter=";")


def reworded(path):
    header = ("Winter Capability (MW)", "Summer Capability (MW)", "Winter CRIS", "Summer CRIS")
    header += ("Primary Fuel", "Unit Type", "Load Zone", "Generator Name")
    return write_csv(path, [row[::-1] for row in ROWS], header, encoding="utf-8-sig")


def interleaved(path):
    """Summer capability stands beside winter CRIS, and there is a heading over the names."""
    rows = [[row[column] for column in (0, 1, 2, 3, 6, 5, 4, 7)] for row in (HEADER, *ROWS)]
    return write_csv(path, rows, ("Identity", "Place"))


PARTS = {"Table III-2a": table("Market", ROWS[:5]), "Table III-2b": table("Non-Market", ROWS[5:])}
NOTES = [("Note", "Station Unit", "Zone", "Description"), (1, "Old Peaker", "G", "Retired")]


@pytest.mark.parametrize(
    "write",
    [
        in_europe,
        reworded,
        interleaved,
        lambda path: write_sheets(path, {"Notes": NOTES, **PARTS}),
        lambda path: write_sheets(path, {"Both": [row for part in PARTS.values() for row in part]}),
        lambda path: write_csv(path, table("Table III-2", ROWS), ()),
    ],
    ids=[
        "decimal commas",
        "other words",
        "interleaved",
        "two sheets",
        "one above the other",
        "saved as CSV",
    ],
)
def test_other_layouts_read_the_same(invented, tmp_path, write):
    found = read_generators(write(tmp_path / "download"))
    assert found.generators == read_generators(invented).generators
    assert found.warnings == ()


@pytest.mark.parametrize(
    ("column", "typed", "said"),
    [
        (0, "", "A2: This unit has no name"),
        (1, "Q", 'B2: "Q" is not a zone'),
        (2, "XX", 'C2: "XX" is not a unit type'),
        (2, "Solar + Storage", 'C2: "Solar . Storage" is not a unit type'),
        (4, "tbd", 'E2: Summer CRIS is "tbd"'),
        (6, -5, 'G2: Summer Capability is "-5"'),
        (6, 380_500, "G2: Summer Capability is"),
    ],
)
def test_a_bad_cell_is_named(tmp_path, column, typed, said):
    first = [*ROWS[0][:column], typed, *ROWS[0][column + 1 :]]
    with pytest.raises(WorkbookError, match=f"^units.csv!{said}"):
        read_generators(write_csv(tmp_path / "units.csv", [first, *ROWS[1:]]))


@pytest.mark.parametrize(
    ("rows", "header", "said"),
    [
        (ROWS, [*HEADER[:2], "kind", *HEADER[3:]], "no column for Unit Type"),
        (ROWS, [*HEADER[:7], "Summer DMNC"], "both read as Summer Capability"),
        (ROWS, [*HEADER[:6], "summer_kw", "winter_kw"], "must be in MW"),
        ([*ROWS, HEADER, *ROWS], HEADER, "in an earlier table too"),
        ([], ["Time Stamp", "Load"], "lists no generator"),
    ],
)
def test_a_table_that_cannot_be_trusted_is_refused(tmp_path, rows, header, said):
    with pytest.raises(WorkbookError, match=said):
        read_generators(write_csv(tmp_path / "units.csv", rows, header))


def test_another_encoding_is_refused(tmp_path):
    path = write_csv(tmp_path / "units.csv", [("Łódź", *ROWS[0][1:])], encoding="cp1250")
    with pytest.raises(WorkbookError, match="CSV UTF-8"):
        read_generators(path)


def test_a_lost_row_and_a_blank_rating_are_noticed(tmp_path):
    rows = table("Table III-2", ROWS)
    del rows[6]
    rows[5] = (*rows[5][:3], "", *rows[5][4:])
    blank, total = read_generators(write_sheets(tmp_path / "a.xlsx", {"T": rows})).warnings
    assert (blank.cell, total.cell) == ("E6", "G14")
    assert "1,775.2 MW, but the units above it have 1,515.2 MW" in total.message


def test_the_table_is_never_overwritten(run, tmp_path):  # noqa: F811
    path = write_sheets(tmp_path / "units.xlsx", PARTS)
    assert "is an input" in run("import-units", path, "-o", path, status=2).stderr


@pytest.mark.usefixtures("light_import")
def test_a_unit_deleted_from_an_imported_fleet_leaves_the_supply_and_not_the_fit(tmp_path):
    write_sheets(tmp_path / "units.xlsx", {"Table": table("Generators", ROWS)})
    write_fleet(tmp_path / "fleet.xlsx", import_fleet(tmp_path / "units.xlsx"))
    book = read_book(tmp_path / "fleet.xlsx")
    assert book.demand_curves and not book.notices
    units = tuple(unit for unit in book.system.units if unit.name != "Mill Falls (D)")
    baseline = read_baseline(book.open_source())
    typed = TypedInputs(book.study, replace(book.system, units=units), baseline)
    save_book(tmp_path / "less.xlsx", replace(book, typed=typed))
    again = read_book(tmp_path / "less.xlsx")
    assert "NYISO's of 2026" in again.system.fleet_source and "assumed" in again.system.fleet_source
    assert again.study.nyca_expected_icap_mw == pytest.approx(42_404.7 - 3.5)
    assert {each.system for each in again.runs} == {book.system}
    assert any(each.message.startswith(again.fleet_notice) for each in again.warnings)
