"""The public surface, a fact to a line: the Python API, the commands' options and the JSON keys.

`python -m tests.contracts.surface` adds what is new to surface.txt. It never takes a line away,
since users' scripts depend on each.
"""

import inspect
import json
import re
import tempfile
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path

import click
from click.testing import CliRunner

from lcr_desktop import api
from lcr_desktop.analyses.calibrate.calibrate import Offset
from lcr_desktop.bundled import SAMPLES
from lcr_desktop.cli import lcr
from lcr_desktop.excel.problems import Problem
from lcr_desktop.workbook.writer import write_study, write_system
from samples.nyiso_2026_27 import demand_curves
from solver import (
    accreditation,
    auction,
    break_even,
    estimate,
    floors,
    requirements,
    result,
    shortfalls,
    sizing,
)
from solver.adequacy import indices
from solver.calibration import advice, evidence
from solver.calibration.evidence import Evidence, ReferenceRun
from solver.edits import Edit, Input, Project, ProjectKind, Scenario
from solver.insights import sweep
from solver.outlook import solve as outlook
from tests.support.generators import write_csv
from tests.support.outlook import write_outlook
from tests.support.systems import small_new_york, small_study

RECORD = Path(__file__).with_name("surface.txt")
MANUAL = Path(__file__).parents[2] / "docs/reference/api.md"
TYPES = {"Offset": Offset, "Problem": Problem}
for module in (
    accreditation,
    auction,
    estimate,
    floors,
    result,
    requirements,
    indices,
    sweep,
    advice,
    evidence,
    outlook,
    break_even,
    sizing,
    shortfalls,
    api,
):
    TYPES |= vars(module)


def documented_attributes():
    """By type, from the manual's table."""
    table = MANUAL.read_text("utf-8").partition("## Attributes")[2].partition("\n## ")[0]
    rows = re.findall(r"^\| `(\w+)` \|([^|]*)\|", table, re.MULTILINE)
    return {name: re.findall(r"`(\w+)`", attributes) for name, attributes in rows}


def parameters(name, function):
    """A line for each parameter, so that a new one breaks none of the old."""
    for place, each in enumerate(inspect.signature(function).parameters.values()):
        where = "keyword" if each.kind is each.KEYWORD_ONLY else f"argument {place + 1}"
        default = "" if each.default is each.empty else f"={each.default!r}"
        yield f"api {name}({each.name}{default}) {where}"


def python_api():
    for name in api.__all__:
        member = getattr(api, name)
        yield f"api {name}"
        if inspect.isfunction(member) or member in (Edit, Project, Scenario):
            yield from parameters(name, member)
        elif issubclass(member, Exception):
            yield f"api {name} is a {member.__base__.__name__}"
    yield from (f"api Input.{each.name} = {each.value}" for each in Input)
    yield from (f"api ProjectKind.{each.name} = {each.value}" for each in ProjectKind)
    for name, attributes in documented_attributes().items():
        for attribute in attributes:
            yield f"api {name}.{attribute}"
            if inspect.isfunction(method := getattr(TYPES[name], attribute, None)):
                yield from parameters(f"{name}.{attribute}", method)


def commands():
    context = click.Context(lcr)
    return {name: lcr.get_command(context, name) for name in lcr.list_commands(context)}


def options():
    for name, command in commands().items():
        for each in command.params:
            if isinstance(each, click.Argument):
                words = [each.make_metavar(click.Context(command))]
            elif isinstance(each.type, click.Choice):
                words = [f"{flag} {choice}" for flag in each.opts for choice in each.type.choices]
            else:
                words = [flag if each.is_flag else f"{flag} VALUE" for flag in each.opts]
            notes = " (required)" * each.required + " (repeats)" * each.multiple
            yield from (f"option {name} {word}{notes}" for word in words)


def write_inputs(folder):
    """A small study, which is quick and does not move when the stand-in is fitted again."""
    study, system = small_study(years=60, target_lole=0.1), small_new_york()
    plant = Project(ProjectKind.GENERATOR, "J", 100)
    scenario = Scenario("City", (Edit(Input.BULK_LIMIT, 3000, "J"),), projects=(plant,))
    prices = {"demand_curves": demand_curves(), "my_load": {"J": 1000}}
    write_system(folder / "system.xlsx", system)
    write_study(
        folder / "study.xlsx", study, folder / "system.xlsx", scenarios=[scenario], **prices
    )
    run = ReferenceRun("Floors", 24.5, tuple(study.floors_pct(study.cases[0]).items()), 0.09)
    limit = Scenario("City", (Edit(Input.BULK_LIMIT, 3000, "J"),))
    runs = Evidence(study, system, (run,))
    write_study(folder / "fitted.xlsx", study, system, scenarios=[limit], evidence=runs)
    write_study(folder / "short.xlsx", replace(study, irm_pct=5), folder / "system.xlsx")
    deficient = replace(study, nyca_expected_icap_mw=39_400)
    write_study(folder / "deficient.xlsx", deficient, folder / "system.xlsx")
    larger = replace(system.units[0], capacity_mw=1000)
    write_system(folder / "larger.xlsx", replace(system, units=(larger, *system.units[1:])))
    write_study(folder / "later.xlsx", study, folder / "larger.xlsx")
    hours = (datetime(2025, 1, 1) + timedelta(hours=hour) for hour in range(48) if hour != 9)
    rows = [f"{hour:%m/%d/%Y %H:%M:%S},EST,N.Y.C.,61761,5000" for hour in hours]
    header = "Time Stamp,Time Zone,Name,PTID,Integrated Load"
    (folder / "load.csv").write_text("\n".join([header, *rows]), encoding="utf-8")
    return folder


def json_runs(folder):
    """Each command that takes --json, and each way to fail: a label, a status and arguments."""
    study, later = folder / "study.xlsx", folder / "later.xlsx"
    lcrs = ("--lcr", "J=86.4", "--lcr", "K=110.3", "--lcr", "G-J=82.5")
    runs = [
        ("solve", study),
        ("floors", study),
        ("simulate", study, "--irm", 24.5, "--events", 1),
        ("sweep", study, "--locality", "J", "--to", 100, "--step", 100),
        ("calibrate", folder / "fitted.xlsx"),
        ("solve", folder / "fitted.xlsx"),
        ("accredit", study, "--zone", "J"),
        ("outlook", write_outlook(folder / "outlook.xlsx", scenarios=())),
        ("size", folder / "deficient.xlsx", "--zone", "K", "--kind", "Generator"),
        ("check", study),
        ("import-load", folder / "load.csv", "-o", folder / "load.xlsx"),
        ("import-units", write_csv(folder / "units.csv")),
        ("irm", SAMPLES / "irm-curve.xlsx"),
        ("align", study, "--irm", 23),
        ("sensitivities", study),
        ("compare", study, later),
        ("material", study, later),
        ("next-year", SAMPLES / "annual-cycle.xlsx", "-o", folder / "next.xlsx"),
        ("market", SAMPLES / "invented-market.xlsx", *lcrs),
    ]
    return [
        *((arguments[0], 0, arguments) for arguments in runs),
        # Too few points for Tan 45, but every key of a simulated curve.
        ("irm", 3, ("irm", study, "--from", 5, "--to", 29, "--step", 8)),
        ("status-2", 2, ("solve", folder / "absent.xlsx")),
        ("status-3", 3, ("solve", folder / "short.xlsx")),
    ]


def run_json(*arguments, status=0):
    outcome = CliRunner().invoke(lcr, [*map(str, arguments), "--json"], catch_exceptions=False)
    assert outcome.exit_code == status, outcome.output
    return json.loads(outcome.stdout)


def key_paths(value, path=""):
    """Our keys are in lower case. Any other is a name from the workbook, and shows as `*`."""
    if isinstance(value, list):
        return {found for item in value for found in key_paths(item, f"{path}[]")}
    if not isinstance(value, dict):
        return set()
    if value.keys() == {"mean", "se"}:
        return {f"{path}.{{mean,se}}"}
    paths = set()
    for key, item in value.items():
        inner = f"{path}.{key if re.fullmatch('[a-z][a-z0-9_]*', key) else '*'}"
        paths |= {inner, *key_paths(item, inner)}
    return paths


def json_keys(folder):
    for label, status, arguments in json_runs(folder):
        paths = key_paths(run_json(*arguments, status=status))
        yield from (f"json {label} {path}" for path in paths)


def surface(folder):
    return {*python_api(), *options(), *json_keys(write_inputs(folder))}


def recorded():
    return set(RECORD.read_text("utf-8").splitlines())


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        lines = sorted(recorded() | surface(Path(scratch)))
    RECORD.write_text("\n".join(lines) + "\n", encoding="utf-8", newline="\n")
