"""The manual's examples run, and its links lead somewhere.

A page's `sh` and `python` blocks run in order, in a folder that holds a copy of the samples. This
tests that they run, not what they find, so each `lcr` command is held to a few sampled years, and
the stand-in to one load shape and one weather year. Commands that install, test, build or measure
the project are not run (see `TOOLS`), though any script that they name must exist. Any other
command fails the test: what must not be run belongs in a `text` block.
"""

import re
import shlex
import shutil
import subprocess
import sys
from itertools import groupby
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest
from click.testing import CliRunner
from markdown_it import MarkdownIt

from lcr_desktop.cli import lcr
from lcr_desktop.workbook.system import reader
from tests.contracts.surface import commands
from tests.support.systems import lightened

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
YEARS = 20
TOOLS = re.compile(
    r"(git|cd|pip|pytest|ruff|mypy|lint-imports|python3? -m (venv|pip|pytest))( |$)"
    r"|(bash )?\.ci/run$"
    r"|python3? (-m (?P<module>[\w.]+)|(?P<script>\S+\.py))"
)
# The window has no --years.
WINDOW = (
    f"import solver.adequacy.simulator as s; assert s.YEARS_CAP; s.YEARS_CAP = {YEARS}; "
    "import lcr_desktop.window.__main__"
)


def tokens(page):
    return MarkdownIt("commonmark").enable("table").parse(page.read_text("utf-8"))


def blocks(page):
    return [(t.info.strip(), t.content) for t in tokens(page) if t.type == "fence"]


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def shell_commands(block):
    for line in block.replace("\\\n", " ").splitlines():
        for is_join, words in groupby(shlex.split(line, comments=True), "&&".__eq__):
            if not is_join:
                program, *arguments = words
                yield [program.removeprefix(".venv/bin/"), *arguments]


def run_lcr(arguments):
    command = commands().get(arguments[0])
    if command and any("--years" in each.opts for each in command.params):
        arguments = [*arguments, "--years", str(YEARS)]  # The last one given wins.
    outcome = CliRunner().invoke(lcr, arguments, catch_exceptions=False)
    # On so few years a curve can be too ragged for Tan 45, which rightly says so.
    allowed = (0, 3) if arguments[0] == "irm" else (0,)
    assert outcome.exit_code in allowed, f"lcr {shlex.join(arguments)}\n{outcome.output}"


def run_window(arguments):
    pytest.importorskip("PySide6.QtWidgets")
    command = [sys.executable, "-c", WINDOW, "--screenshot", "window.png", *arguments]
    subprocess.run(command, check=True, timeout=600)


def run_command(words):
    match words:
        case ["lcr", *arguments] | ["python", "-m", "lcr_desktop", *arguments]:
            run_lcr(arguments)
        case ["lcr-desktop", *arguments]:
            run_window(arguments)
        case _:
            tool = TOOLS.match(shlex.join(words))
            assert tool, f"This test cannot run {shlex.join(words)}"
            script = f"{tool['module'].replace('.', '/')}.py" if tool["module"] else tool["script"]
            assert script is None or (ROOT / script).is_file(), f"There is no {script}"


@pytest.fixture(scope="module")
def light_stand_in():
    return lightened(reader.stand_in())


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page)], ids=name_of)
def test_examples_run(page, tmp_path, monkeypatch, light_stand_in):
    others = shutil.ignore_patterns("*.py", "__pycache__", "*results.xlsx")
    shutil.copytree(ROOT / "samples", tmp_path / "samples", ignore=others)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("solver.session.MAX_CHECKS", 20)  # Few years would allow thousands.
    monkeypatch.setattr(reader, "stand_in", lambda: light_stand_in)
    variables = {}
    for language, block in blocks(page):
        assert language in {"sh", "python", "text", "json"}, f"Say what this block is:\n{block}"
        if language == "python":
            exec(compile(block, name_of(page), "exec"), variables)
        elif language == "sh":
            for words in shell_commands(block):
                run_command(words)


@pytest.mark.parametrize(
    "line", ["lcr floors absent.xlsx", "cd . && lcr slove", "make", "python -m benchmarks.absent"]
)
def test_a_wrong_example_fails(line):
    with pytest.raises(AssertionError):
        for words in shell_commands(line):
            run_command(words)


def anchors(page):
    """As GitHub names headings."""
    parsed = tokens(page)
    headings = (parsed[i + 1].content for i, t in enumerate(parsed) if t.type == "heading_open")
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def relative_links(page):
    for child in (child for token in tokens(page) for child in token.children or ()):
        address = child.attrGet("href") or child.attrGet("src")
        if address and not (link := urlsplit(address)).scheme:
            target = (page.parent / unquote(link.path)).resolve() if link.path else page
            yield address, target, unquote(link.fragment)


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_resolve(page):
    broken = [
        address
        for address, target, anchor in relative_links(page)
        if not (target.exists() and target.is_relative_to(ROOT.resolve()))
        or (anchor and anchor not in anchors(target))
    ]
    assert broken == []
