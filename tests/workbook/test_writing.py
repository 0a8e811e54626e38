"""What is written reads back unchanged, and users' text stays text."""

import random
from dataclasses import replace

import openpyxl
import pytest

from lcr_desktop.excel.problems import WorkbookError
from lcr_desktop.excel.saving import new_workbook
from lcr_desktop.excel.source import Source
from lcr_desktop.workbook.book import read_book, read_system
from lcr_desktop.workbook.fingerprint import fingerprint
from lcr_desktop.workbook.study.writer import add_study_sheets
from lcr_desktop.workbook.writer import save_book, write_study, write_system
from solver.adequacy import system as model
from solver.adequacy.hourly import Hourly
from solver.edits import Edit, Input, Scenario
from solver.floors import TslColumn, TslTable
from solver.study import CurveAxis, Locality, NetConeCurve, Study
from tests.support.books import (
    EVERYTHING,
    EVERYTHING_SCENARIOS,
    EVERYTHING_STUDY,
    EVERYTHING_SYSTEM,
    Formatted,
    by_place,
    changed,
    errors,
)
from tests.support.libreoffice import formula_cells

HOSTILE = ["=1+1", "+SUM(A1)", "-2+3", "@cmd", "{=A1}", "<b>Bold</b> & co", "<r>rich</r>"]
AWKWARD = ["http://a.b", "Côte-Nord", "Total East", "Smith, Jones", "007", "Unit*", "_x0041_"]


def random_book(rng):
    def figure(low, high):
        return round(rng.uniform(low, high), rng.choice([0, 1, 3, 17]))

    def share(high):
        """Some are so small that they look like fractions."""
        return round(rng.uniform(0, rng.choice([0.3, high])), rng.choice([1, 2, 9]))

    def maybe(value):
        return rng.choice([None, value])

    def curve():
        lcrs = sorted({figure(40, 140) for _ in range(rng.randint(1, 6))} | {30, 150})
        return NetConeCurve(tuple((lcr, figure(0, 300)) for lcr in lcrs), figure(0, 3000))

    zones = rng.sample(HOSTILE + AWKWARD, 5)
    names = rng.sample(["J", "K", "G-J", *HOSTILE, *AWKWARD[:3]], rng.randint(1, 4))
    spans = [zones[:1], zones[1:2], zones[:3], zones[3:4]]
    units = tuple(
        model.Unit(
            name, rng.choice(zones), figure(1, 900), share(20), figure(1, 90), cris_mw=maybe(0)
        )
        for name in rng.sample(HOSTILE + AWKWARD, 6)
    )
    resource, has_lcrs = maybe(units[0].name), rng.random() < 0.5
    columns = tuple(
        TslColumn(
            name, figure(500, 900), figure(0, 400), share(20), figure(-9, 9), 0, figure(0, 9), case
        )
        for name in rng.sample(names, len(names))
        for case in rng.choice([[None], [True, False]] if resource else [[None]])
    )
    study = Study(
        rng.choice(["2026-27", *HOSTILE]),
        share(40),
        figure(9000, 40000),
        curve(),
        tuple(
            Locality(
                name,
                tuple(span),
                1000 * len(span) + figure(0, 9),
                curve(),
                figure(50, 120) if has_lcrs else None,
            )
            for name, span in zip(names, spans, strict=False)
        ),
        TslTable(columns, resource, not resource or rng.random() < 0.5),
        maybe(rng.uniform(0, 0.1)),
        rng.choice(list(CurveAxis)),
        maybe(rng.randint(2, 10**6)),
        rng.randrange(2**32),
    )
    lines = tuple(
        model.Interface(name, *rng.sample(zones, 2), figure(0, 900), figure(0, 900), share(9))
        for name in rng.sample(HOSTILE + AWKWARD, 3)
    )
    legs = tuple(model.Leg(line.name, rng.random() < 0.5) for line in lines[: rng.randint(1, 3)])
    system = model.System(
        tuple(map(model.Zone, zones)),
        units,
        ((model.BASE, Hourly({zone: [figure(1, 900) for _ in range(24)] for zone in zones})),),
        interfaces=lines,
        groups=(model.InterfaceGroup("Group", legs, 1, 2),),
        dynamic_limits=(model.DynamicLimit("Group", (units[0].name, units[1].name), 1, 0),),
    )
    edits = (Edit(Input.EFORD, share(20), units[1].name), Edit(Input.TARGET, maybe(0.05)))
    scenarios = (Scenario(rng.choice(HOSTILE), edits, rng.random() < 0.5), Scenario("No change"))
    return study, system, scenarios


@pytest.mark.parametrize("seed", range(50))
def test_any_study_reads_back_unchanged(tmp_path, seed):
    study, system, scenarios = random_book(random.Random(seed))
    write_study(tmp_path / "book.xlsx", study, system, scenarios=scenarios)
    book = read_book(tmp_path / "book.xlsx")
    assert (book.study, book.system, book.scenarios) == (study, system, scenarios)
    if seed < 10:
        assert {sheet for sheet, _ in formula_cells(book.path)} == {"TSL"}
        assert len(formula_cells(book.path)) == 4 * len(study.tsl.columns)


def test_every_sheet_and_column_reads_back_unchanged(tmp_path):
    path = tmp_path / "book.xltx"
    write_study(path, EVERYTHING_STUDY, EVERYTHING_SYSTEM, scenarios=EVERYTHING_SCENARIOS)
    book = read_book(path)
    assert (book.study, book.system) == (EVERYTHING_STUDY, EVERYTHING_SYSTEM)
    assert (book.scenarios, book.warnings) == (EVERYTHING_SCENARIOS, ())


def test_text_stays_text_however_it_is_written(tmp_path):
    with new_workbook(tmp_path / "text.xlsx") as workbook:
        sheet = workbook.add_worksheet()
        for row, text in enumerate(HOSTILE):
            sheet.write(row, 0, text)
            sheet.write_string(row, 1, text)
            sheet.write_row(row, 2, [text])
            sheet.merge_range(row, 3, row, 4, text)
    rows = openpyxl.load_workbook(tmp_path / "text.xlsx").active.iter_rows(max_col=4)
    found = [{(cell.value, cell.data_type) for cell in row} for row in rows]
    assert found == [{(text, "s")} for text in HOSTILE]


def test_a_system_is_referred_to_by_relative_path_and_fingerprint(tmp_path, typed):
    (tmp_path / "out").mkdir()
    system_path, path = tmp_path / "our system.xlsx", tmp_path / "out" / "results.xlsx"
    write_system(system_path, EVERYTHING_SYSTEM)
    with new_workbook(path) as workbook:
        known = fingerprint(EVERYTHING_SYSTEM)
        add_study_sheets(
            workbook, EVERYTHING_STUDY, system_path=system_path, system_fingerprint=known
        )
    assert "../our system.xlsx" in (row[1] for row in Source(path).grid("Study").rows)
    assert "Units" not in Source(path).sheet_names
    book = read_book(path)
    assert (book.system, book.warnings) == (EVERYTHING_SYSTEM, ())
    typed(changed(EVERYTHING, Units_C3=701), system_path.name)
    assert "has changed" in by_place(read_book(path).warnings)["Study!B12"]
    typed(changed(EVERYTHING, Units_C3="?"), system_path.name)
    assert list(errors(read_book, path)) == ["our system.xlsx, Units!C3"]
    system_path.unlink()
    assert "There is no file" in errors(read_system, path)["Study!B11"]


def test_a_fingerprint_follows_content_alone():
    system, known = EVERYTHING_SYSTEM, fingerprint(EVERYTHING_SYSTEM)
    assert fingerprint(replace(system, units=system.units[::-1], assistance_cap_mw=120.0)) == known
    load = system.load.replace({"A": system.load["A"][::-1]})
    others = [
        replace(system, assistance_cap_mw=120.001),
        replace(system, weather_years=system.weather_years[::-1]),
        replace(system, load_shapes=((model.BASE, load), *system.load_shapes[1:])),
        replace(system, units=(replace(system.units[0], zone="G"), *system.units[1:])),
    ]
    assert len({known, *map(fingerprint, others)}) == 5


def test_saving_a_book_keeps_its_system_and_carries_its_other_sheets(typed, tmp_path):
    districts = [
        ["District", "Adjusted Actual Load (MW)", "Growth (%)"],
        ["+North", 90, Formatted(0.01)],
    ]
    book = read_book(typed({**EVERYTHING, "Districts": districts}))
    save_book(tmp_path / "new.xlsx", replace(book, scenarios=book.scenarios[:1]))
    saved = read_book(tmp_path / "new.xlsx")
    assert (saved.system, saved.system_path) == (book.system, saved.path)
    assert saved.scenarios == book.scenarios[:1]
    old, new = (Source(each.path).grid("Districts").rows for each in (book, saved))
    assert new == old and type(new[1][2]) is type(old[1][2])
    with pytest.raises(WorkbookError, match="never overwritten"):
        save_book(book.path, book)
