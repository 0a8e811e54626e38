"""A command opens each workbook once, so all that it says rests on one version of the file."""

from collections import Counter

import pytest

from lcr_desktop.bundled import SAMPLES
from lcr_desktop.excel.source import Source
from lcr_desktop.workbook.writer import write_study, write_system
from tests.support import exact
from tests.support.cycle import SHEETS, add_sheets
from tests.workbook.test_templates import run

LCRS = "--lcr J=86.4 --lcr K=110.3 --lcr G-J=82.5"
COMMANDS = [
    "check study.xlsx",
    "floors study.xlsx",
    "simulate study.xlsx -o out.xlsx",
    "solve study.xlsx -o out.xlsx",
    "sweep study.xlsx --locality J --to 10 --step 10 -o out.xlsx",
    "irm CURVE -o out.xlsx",
    "align study.xlsx --irm 23 -o out.xlsx",
    "sensitivities study.xlsx -o out.xlsx",
    "compare study.xlsx later.xlsx -o out.xlsx",
    "material study.xlsx -o out.xlsx",
    "next-year study.xlsx -o out.xlsx",
    f"market MARKET {LCRS} -o out.xlsx",
]
NAMED = {"CURVE": SAMPLES / "irm-curve.xlsx", "MARKET": SAMPLES / "invented-market.xlsx"}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("books")
    write_system(folder / "system.xlsx", exact.system())
    write_study(folder / "study.xlsx", exact.study(years=100), folder / "system.xlsx")
    write_study(folder / "later.xlsx", exact.study(years=100), exact.system())
    add_sheets(folder / "study.xlsx", SHEETS)
    return folder


@pytest.mark.parametrize("command", COMMANDS, ids=lambda command: command.split()[0])
def test_a_command_opens_each_workbook_once(folder, monkeypatch, command):
    def counted(source, path):
        opening(source, path)
        opened[source.path.resolve()] += 1

    opened, opening = Counter(), Source.__init__
    monkeypatch.setattr(Source, "__init__", counted)
    monkeypatch.chdir(folder)
    (folder / "out.xlsx").write_bytes(b"")  # One that exists is compared with every input.
    result = run(*(NAMED.get(word, word) for word in command.split()))
    assert result.exit_code == 0, result.output
    assert set(opened.values()) == {1}, opened
