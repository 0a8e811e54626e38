"""Dataclasses survive JSON with their types."""

import json
from collections.abc import Mapping
from dataclasses import asdict
from datetime import date

import pytest

from solver.adequacy.system import EmergencyStep, LoadLevel, Maintenance, StepKind
from solver.edits import Edit, Input, Project, ProjectKind, Scenario
from solver.serialisation import from_json, to_json

SCENARIO = Scenario(
    "Łódź",
    (Edit(Input.BULK_LIMIT, 0.1 + 0.2, "NYC"), Edit(Input.IN_SERVICE, False, "Unit 1")),
    projects=(Project(ProjectKind.BATTERY, "J", 100),),
)


@pytest.mark.parametrize(
    "value",
    [
        SCENARIO,
        EmergencyStep(1, "SCR", kind=StepKind.SCR, months=frozenset({6, 7})),
        LoadLevel("High", 0.1, (("J", 1.05), ("K", float("inf")))),
        Maintenance("Unit 1", date(2028, 2, 29), date(2028, 3, 1)),
    ],
    ids=lambda value: type(value).__name__,
)
def test_round_trip_preserves_values_and_types(value):
    assert repr(from_json(type(value), to_json(value))) == repr(value)


def test_from_json_reads_asdict_output():
    """The format of the window's recovery files."""
    text = json.dumps({"kept": asdict(SCENARIO), "deleted": None})
    assert from_json(Mapping[str, Scenario | None], text) == {"kept": SCENARIO, "deleted": None}


def test_missing_key_takes_the_field_default():
    assert from_json(Scenario, '{"name": "A"}') == Scenario("A")


@pytest.mark.parametrize(
    "text", ["", "[]", '{"unknown": 1}', '{"edits": 1}', '{"edits": [{"input": "?", "value": 1}]}']
)
def test_mismatched_json_raises_value_error(text):
    with pytest.raises(ValueError):
        from_json(Scenario, text)


def test_unsupported_type_raises_type_error():
    with pytest.raises(TypeError, match="complex"):
        to_json(1j)
