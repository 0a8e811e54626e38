"""Checks our workbooks with Microsoft's Open XML SDK, whose rules are those that Excel loads by.

    python -m tests.support.validator VALIDATOR FOLDER

FOLDER is where the tests have written. Every kind of workbook that the program left there is
checked, with the samples and the templates, so a new kind is covered as soon as a test writes it.
"""

import json
import re
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from zipfile import ZipFile

import lcr_desktop
from lcr_desktop.bundled import SAMPLES, TEMPLATES
from lcr_desktop.excel.keeping import own_seal

_SOURCE = b"".join(map(Path.read_bytes, Path(lcr_desktop.__file__).parent.rglob("*.py")))
KINDS = {kind.decode() for kind in re.findall(rb'\bkind(?:: str)? ?= ?"(\w+)"', _SOURCE)}
"""Every kind that a workbook is sealed as."""
_WORD = re.compile(rb"<[\w:]+| [\w:]+=\"")
_ENDS = 50_000


def is_ours(path):
    """It bears our seal, so no test has damaged it, or saved it with another library."""
    return any(own_seal(path, kind) for kind in KINDS)


def features(path):
    """Its sheets' names, and each element and attribute that each kind of part uses."""
    with ZipFile(path) as package:
        found = set(re.findall(rb'<sheet name="([^"]*)"', package.read("xl/workbook.xml")))
        for name in package.namelist():
            xml, kind = package.read(name), re.sub(r"\d+", "", name)
            found |= {(kind, word) for word in _WORD.findall(xml[:_ENDS] + xml[-_ENDS:])}
    return found


def covering(paths):
    """A few small workbooks that between them have every feature of all."""
    left, chosen = {path: features(path) for path in sorted(paths)}, []
    while left := {path: new for path, new in left.items() if new}:
        chosen.append(max(left, key=lambda path: len(left[path]) / (path.stat().st_size + 50_000)))
        covered = left[chosen[-1]]
        left = {path: new - covered for path, new in left.items()}
    return chosen


def faults(validator, path):
    done = subprocess.run([validator, path], capture_output=True, encoding="utf-8")
    if done.returncode not in (0, 1):
        sys.exit(f"The validator did not run: {done.stderr}")
    return [f"{each['path']}: {each['description']}" for each in json.loads(done.stdout)["errors"]]


def finds_a_planted_fault(validator):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "faulty.xlsx")
        with ZipFile(SAMPLES / "irm-curve.xlsx") as sound, ZipFile(path, "w") as faulty:
            for name in sound.namelist():
                faulty.writestr(name, sound.read(name).replace(b"<sheetData>", b"<x/><sheetData>"))
        return any("unexpected child" in e or "invalid child" in e for e in faults(validator, path))


def main(validator, folder):
    if not finds_a_planted_fault(validator):
        sys.exit("The validator passed a workbook that is faulty.")
    if not (written := list(filter(is_ours, Path(folder).rglob("*.xl[st]x")))):
        sys.exit(f"The tests left no workbook of ours in {folder}.")
    paths = covering([*written, *SAMPLES.glob("*.xlsx"), *TEMPLATES.glob("*.xltx")])
    with ThreadPoolExecutor(2) as pool:
        found = list(pool.map(lambda path: faults(validator, path), paths))
    for path, each in zip(paths, found, strict=True):
        print(*(f"{path}, {fault}\n" for fault in each[:10]), sep="", end="")
    print(
        f"Open XML: {sum(map(bool, found))} of {len(paths)} workbooks have faults. They cover the "
        f"samples, the templates and the {len(written)} that the tests wrote."
    )
    sys.exit(any(found))


if __name__ == "__main__":
    main(*sys.argv[1:])
