"""What has been released stays as it is."""

import re

import pytest

from lcr_desktop import api
from solver.edits import Input
from tests.contracts import surface


@pytest.fixture(scope="module")
def today(tmp_path_factory):
    return surface.surface(tmp_path_factory.mktemp("surface"))


def test_the_surface_is_as_recorded(today):
    gone, new = sorted(surface.recorded() - today), sorted(today - surface.recorded())
    assert not gone, "These were released, and users' scripts depend on them"
    assert not new, "Document these, then record them with: python -m tests.contracts.surface"


def test_every_command_with_json_has_its_keys_recorded():
    recorded = surface.recorded()
    offered = {line.split()[1] for line in recorded if line.endswith(" --json")}
    assert "solve" in offered
    assert offered <= {line.split()[1] for line in recorded if line.startswith("json ")}


def test_the_manual_names_every_function_input_and_option():
    page = surface.MANUAL.read_text("utf-8")
    names = [*api.__all__, *(each.name for each in Input)]
    assert [name for name in names if not re.search(rf"`{name}\b", page)] == []
    manual = "".join(path.read_text("utf-8") for path in surface.MANUAL.parents[1].rglob("*.md"))
    flags = {flag for line in surface.options() for flag in re.findall(r"--[a-z-]+", line)}
    assert sorted(flag for flag in flags if not re.search(rf"{flag}(?![a-z-])", manual)) == []
