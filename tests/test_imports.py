"""The libraries that we import, even inside functions or by a literal name.

The layers among our own modules are in pyproject.toml, for `lint-imports`.
"""

import ast
import re
import sys
import tomllib
from functools import cache
from importlib.metadata import packages_distributions
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
OURS = {"benchmarks", "lcr_desktop", "samples", "solver", "templates", "tests"}
NETWORK = (
    "_socket aiohttp asyncio ftplib http httpx imaplib poplib requests smtplib socket socketserver "
    "ssl urllib urllib3 webbrowser xmlrpc PySide6.QtNetwork PySide6.QtWebSockets"
)


def imported(source):
    for node in ast.walk(ast.parse(source)):
        match node:
            case ast.Import(names=names):
                yield from (each.name for each in names)
            case ast.ImportFrom(module=module, names=names):
                yield from (f"{module}.{each.name}" for each in names)
            case ast.Call(
                func=ast.Name(id="import_module" | "__import__")
                | ast.Attribute(attr="import_module"),
                args=[ast.Constant(value=name), *_],
            ):
                yield name


@cache
def imports_of(path):
    return {(path.relative_to(ROOT).as_posix(), name) for name in imported(path.read_bytes())}


def imports_in(*folders):
    paths = [path for folder in folders for path in (ROOT / folder).rglob("*.py")]
    assert paths
    return set().union(*map(imports_of, paths))


def among(imports, modules):
    prefixes = tuple(f"{module}." for module in modules.split())
    return sorted((path, name) for path, name in imports if f"{name}.".startswith(prefixes))


@pytest.mark.parametrize(
    "source",
    [
        "import http.client as web",
        "def later():\n from PySide6 import QtNetwork",
        "importlib.import_module('socket')",
    ],
)
def test_each_way_to_import_is_seen(source):
    assert among({("", name) for name in imported(source)}, NETWORK)


def test_the_program_imports_nothing_for_networking():
    assert among(imports_in("lcr_desktop", "solver"), NETWORK) == []


def test_the_program_imports_nothing_that_the_wheel_leaves_out():
    assert among(imports_in("lcr_desktop", "solver"), "benchmarks samples templates tests") == []


def library(requirement):
    return re.match(r"[\w-]+", requirement)[0].lower().replace("_", "-")


def declared(*extras):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    optional = [each for extra in extras for each in project["optional-dependencies"][extra]]
    return set(map(library, [*project["dependencies"], *optional]))


def providers(*folders):
    """The libraries that give each package which is imported."""
    packages = {name.partition(".")[0] for _, name in imports_in(*folders)}
    packages -= {*sys.stdlib_module_names, *OURS}
    installed = packages_distributions()
    return {name: set(map(library, installed.get(name, ()))) for name in packages}


@pytest.mark.parametrize(
    ("folders", "extras"),
    [(["lcr_desktop", "solver"], []), (["tests", "samples", "templates"], ["dev"])],
)
def test_every_library_that_is_imported_is_declared(folders, extras):
    libraries = declared(*extras)
    assert [name for name, each in providers(*folders).items() if libraries.isdisjoint(each)] == []


def test_every_library_that_users_must_install_is_imported():
    used = set().union(*providers("lcr_desktop", "solver").values())
    through_pulp_and_pandas = {"highspy", "tzdata"}
    assert declared() - used <= through_pulp_and_pandas
