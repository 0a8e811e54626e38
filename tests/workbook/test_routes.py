"""A change gives one study, system and answer: as an edit, as a project and as cells in Excel."""

import random
from dataclasses import replace

import openpyxl
import pytest

from lcr_desktop.analyses.analysis import start_session
from lcr_desktop.excel.writing import HEADER_ROW
from lcr_desktop.workbook.book import read_book
from lcr_desktop.workbook.writer import save_book, write_study
from solver.adequacy.calendar import Calendar
from solver.adequacy.ratings import daily_ratings_mw
from solver.adequacy.system import Derate, EmergencyStep, StepKind, Transition
from solver.calibration.evidence import Evidence, ReferenceRun
from solver.edits import Edit, Input, Project, Scenario, apply_edits
from solver.shifting import prepare_system
from tests.support.books import errors
from tests.support.systems import small_new_york, small_study, with_typed_icap

STUDY = with_typed_icap(small_study(years=100))
_PLAIN = small_new_york()
_STATES = (Transition(4000, 3300, 0.002), Transition(3300, 4000, 0.02))
SYSTEM = replace(
    _PLAIN,
    units=tuple(
        replace(
            u,
            capacity_mw=round(u.capacity_mw),
            derate_group="Gas",
            maintenance_days=int(n % 9 == 0),
        )
        for n, u in enumerate(_PLAIN.units)
    ),
    interfaces=tuple(
        replace(line, transitions=_STATES) if line.name == "City" else line
        for line in _PLAIN.interfaces
    ),
    derates=(Derate("Gas", 30_000, derate_mw=900),),
    steps=tuple(EmergencyStep(1, "SCRs", zone, 50, kind=StepKind.SCR) for zone in "JK"),
)
RUN = ReferenceRun("Published", 24.5, (("J", 86.4), ("K", 110.3), ("G-J", 82.5)), 0.09)
HOLD_IRM = Edit(Input.IRM, STUDY.irm_pct)


class Sheets:
    """A workbook that is edited by its headers, as a planner would in Excel."""

    def __init__(self, path):
        self.workbook = openpyxl.load_workbook(path, data_only=True)

    def get_cell(self, sheet, row, header):
        page = self.workbook[sheet]
        headers = [cell.value for cell in page[HEADER_ROW + 1]]
        if header not in headers:
            page.cell(HEADER_ROW + 1, len(headers) + 1, header)
            headers.append(header)
        return page.cell(row, headers.index(header) + 1)

    def find_row(self, sheet, name):
        rows = self.workbook[sheet].iter_rows(min_row=HEADER_ROW + 2)
        return next(cell.row for row in rows for cell in row if cell.value == name)

    def set_value(self, sheet, name, header, value):
        self.get_cell(sheet, self.find_row(sheet, name), header).value = value

    def add_row(self, sheet, values):
        row = self.workbook[sheet].max_row + 1
        for header, value in values.items():
            self.get_cell(sheet, row, header).value = value

    def read(self, path):
        self.workbook.save(path)
        return read_book(path)


def draw_change(rng, kind, sheets):
    """Type one random change in `sheets`, and return each what-if that is the same change."""
    zone, mw = rng.choice("AGJK"), rng.randrange(100, 1400)
    # Each kind has its own units, so that several changes can be made together.
    names = [unit.name for unit in SYSTEM.units if unit.zone == zone and unit.name != "CHPE"]
    name = rng.choice(names[kind % 4 :: 4])
    held = {"irm_follows": False}
    match kind:
        case 0:
            sheets.workbook["Units"].delete_rows(sheets.find_row("Units", name))
            return [Edit(Input.IN_SERVICE, False, name), Project("Retirement", name=name, **held)]
        case 1:
            sheets.set_value("Units", name, "Capacity (MW)", mw)
            return [Edit(Input.CAPACITY, mw, name)]
        case 2:
            sheets.set_value("Units", name, "EFORd (%)", "30%")
            return [Edit(Input.EFORD, 30, name)]
        case 3:
            sheets.set_value("Units", name, "In Service", "no")
            return [Edit(Input.IN_SERVICE, False, name), Project("Retirement", name=name, **held)]
        case 4:
            row = {"Name": "New", "Zone": zone, "Capacity (MW)": mw, "EFORd (%)": "5%"}
            sheets.add_row("Units", row)
            return [Project("Generator", zone, mw, "New", **held)]
        case 5:
            zone, circuits = rng.choice("JK"), rng.choice([1, 2])
            row = {"Name": "Cable", "From": "I", "To": zone, "EFORd (%)": "5.8%"}
            limits = {"Forward Limit (MW)": mw, "Reverse Limit (MW)": mw, "Circuits": circuits}
            sheets.add_row("Interfaces", row | limits)
            return [Project("Line", zone, mw, "Cable", from_zone="I", circuits=circuits, **held)]
        case 6:
            sheets.set_value("Interfaces", "City", "Forward Limit (MW)", 3300 + mw)
            return [Edit(Input.FORWARD_LIMIT, 3300 + mw, "City")]
    zone = rng.choice("JK")
    sheets.set_value("EOP", zone, "Relief (MW)", 50 + mw // 4)
    return [Project("Demand Response", zone, mw // 4, **held)]


def to_scenario(changes):
    edits = (HOLD_IRM, *(each for each in changes if isinstance(each, Edit)))
    return Scenario("", edits, projects=tuple(e for e in changes if isinstance(e, Project)))


def normalise(study, system):
    """Return the inputs, without the units that are out and with maintenance as daily ratings."""
    ratings_mw = daily_ratings_mw(prepare_system(study, system), Calendar(system))
    units = {
        (replace(unit, maintenance_days=0), ratings_mw[unit.name].tobytes())
        for unit in system.units
        if unit.in_service
    }
    tables = [
        {name: replace(column, resource_in=None) for name, column in study.tsl.for_case(c).items()}
        for c in study.cases
    ]
    return replace(study, tsl=None), tables, units, replace(system, units=(), maintenance=())


def get_answer(result):
    return result.irm_pct, result.target, [(case.official, case.supply) for case in result.cases]


@pytest.fixture(scope="module")
def path(tmp_path_factory):
    path = tmp_path_factory.mktemp("routes") / "study.xlsx"
    write_study(path, STUDY, SYSTEM, evidence=Evidence(STUDY, SYSTEM, (RUN,)))
    return path


@pytest.fixture(scope="module")
def session(path):
    return start_session(read_book(path), threads=1)


@pytest.mark.parametrize("seed", range(16))
def test_every_route_gives_the_same_study_system_and_answer(path, session, tmp_path, seed):
    rng, sheets = random.Random(seed), Sheets(path)
    kinds = sorted({seed % 8, *rng.sample(range(8), seed // 8 * 3)})
    routes = [draw_change(rng, kind, sheets) for kind in kinds]
    book = sheets.read(tmp_path / "edited.xlsx")
    assert (book.study, book.system) != (STUDY, SYSTEM)
    scenarios = [to_scenario([each[index] for each in routes]) for index in (0, -1)]
    for scenario in scenarios:
        expected = normalise(*apply_edits(STUDY, SYSTEM, scenario))
        assert normalise(book.study, book.system) == expected
    if seed in (0, 2, 6, 9):
        typed = start_session(book, threads=1)
        assert typed.system.fit.zone_mw == session.system.fit.zone_mw != ()
        assert get_answer(typed.base) == get_answer(session.what_if(scenarios[-1]))


def delete_unit(path, name="J27"):
    sheets = Sheets(path)
    sheets.workbook["Units"].delete_rows(sheets.find_row("Units", name))
    return sheets


def test_a_deleted_unit_leaves_the_surplus_and_a_save_keeps_the_sheets_as_typed(path, tmp_path):
    book = delete_unit(path).read(tmp_path / "edited.xlsx")
    size_mw = 384
    assert book.study.locality("J").expected_icap_mw == pytest.approx(10_492.2 - size_mw)
    assert "J's Derating Factor" in book.fleet_notice
    save_book(tmp_path / "saved.xlsx", book)
    saved = read_book(tmp_path / "saved.xlsx")
    assert (saved.study, saved.system, saved.typed) == (book.study, book.system, book.typed)
    assert saved.typed.study == STUDY and saved.runs[0].system == SYSTEM


def test_digits_that_a_save_drops_are_no_edit(tmp_path):
    write_study(path := tmp_path / "study.xlsx", STUDY, _PLAIN)
    book = Sheets(path).read(path)
    assert book.system != _PLAIN
    assert (book.study, book.fleet_notice, book.typed) == (STUDY, "", None)


def test_a_figure_that_was_typed_for_the_new_system_stands(path, tmp_path):
    sheets = delete_unit(path)
    sheets.set_value("Localities", "J", "Expected ICAP (MW)", 10_000)
    city = sheets.read(tmp_path / "edited.xlsx").study.locality("J")
    assert city.expected_icap_mw == 10_000 and city.available_icap_mw < 10_200


def test_deleting_the_baseline_takes_the_edits_as_corrections(path, tmp_path):
    sheets = delete_unit(path)
    del sheets.workbook["System Baseline"]
    book = sheets.read(tmp_path / "edited.xlsx")
    assert (book.study, book.runs[0].system, book.fleet_notice) == (STUDY, None, "")


def test_a_damaged_baseline_is_refused(path, tmp_path):
    sheets = Sheets(path)
    cell = sheets.workbook["System Baseline"].cell(HEADER_ROW + 2, 1)
    cell.value = cell.value[:400] + cell.value[800:]
    (message,) = errors(sheets.read, tmp_path / "edited.xlsx").values()
    assert "Restore the sheet" in message


def test_a_limit_that_is_lowered_scales_its_states_with_no_baseline(path, tmp_path):
    sheets = Sheets(path)
    del sheets.workbook["System Baseline"]
    sheets.set_value("Interfaces", "City", "Forward Limit (MW)", 2000)
    city = sheets.read(tmp_path / "edited.xlsx").system.interfaces[3]
    assert city.transitions == (Transition(2000, 1650, 0.002), Transition(1650, 2000, 0.02))


def test_the_preliminary_lcrs_follow_a_limit_that_is_typed_on_the_tsl_sheet(path, tmp_path):
    sheets = Sheets(path)
    row = sheets.workbook["TSL"][sheets.find_row("TSL", "Bulk Power Transmission Limit (MW)")]
    next(cell for cell in row if cell.value == 2475).value = 3075
    # ((11,089 - 3,075) / 0.9433 + 453) / 11,089 = 80.70%
    assert sheets.read(tmp_path / "edited.xlsx").study.locality("J").preliminary_lcr_pct == 80.7


@pytest.mark.parametrize(
    ("version", "typed", "expected"),
    [(3, None, True), (3, "no", False), (2, None, False), (2, "yes", True), (1, "no", False)],
)
def test_a_saved_scenario_keeps_its_meaning(tmp_path, version, typed, expected):
    edit = Edit(Input.BULK_LIMIT, 575, "K")
    write_study(
        path := tmp_path / "study.xlsx", STUDY, SYSTEM, scenarios=[Scenario("More", (edit,))]
    )
    sheets = Sheets(path)
    sheets.set_value("Study", "Format Version", "Value", version)
    sheets.set_value("Scenarios", "More", "Move Interfaces", typed)
    sheets.set_value("Scenarios", "More", "Input", "Bulk Limit (MW)")
    assert sheets.read(path).scenarios == (Scenario("More", (edit,), move_interfaces=expected),)
