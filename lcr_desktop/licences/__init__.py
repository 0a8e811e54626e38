"""The notices and texts that the libraries' licences ask for. None is LCR Desktop's own licence.

This folder holds what wheels leave out: the GNU licences, and the notices of the code that Qt and
python-calamine compile in.
"""

import json
import platform
import re
import sys
import sysconfig
import tomllib
from collections.abc import Iterator
from contextlib import suppress
from importlib import metadata
from pathlib import Path

FILE_NAME = "THIRD-PARTY-NOTICES.txt"
QT_NOTICE = (
    "It uses Qt and Qt for Python (PySide6 and Shiboken6), copyright The Qt Company Ltd. and "
    "others, under version 3 of the GNU Lesser General Public License."
)
_QT_TERMS = (
    "They are unchanged, and are loaded as shared libraries, which you may replace with your own "
    "builds. Their source is at https://download.qt.io/official_releases/. The notices of the "
    "code that Qt itself includes follow, and are kept up to date at "
    "https://doc.qt.io/qt-6/licenses-used-in-qt.html."
)
_CRATE_TERMS = (
    "It compiles in these Rust crates. The texts of the Apache, MIT and Zlib licences stand under "
    "python-calamine, and that of the Unicode licence under Qt."
)
_PROJECT = "lcr-desktop"
_FOLDER = Path(__file__).parent
_NOTICE_FILE = re.compile(r"licen[cs]e|copying|notice|authors", re.IGNORECASE)


def notices() -> str:
    """Return the notices of every library. A built application has them in a file."""
    if (built := _FOLDER / FILE_NAME).is_file():
        return built.read_text("utf-8")
    libraries = sorted(_needed(_requirements(), set()), key=lambda each: each.name.casefold())
    listing = (f"{each.name} {each.version}" for each in libraries)
    return "\n".join(
        [
            "LCR Desktop is built on other people's software. These terms are theirs, and apply "
            f"to that software alone.\n\n{QT_NOTICE} {_QT_TERMS}\n",
            f"The libraries are Python {platform.python_version()}, {', '.join(listing)}.\n",
            part("Qt: the GNU Lesser General Public License", _text(_FOLDER / "LGPL-3.txt")),
            part("Qt: the GNU General Public License", _text(_FOLDER / "GPL-3.txt")),
            part("Qt: the code that it includes", _text(_FOLDER / "qt-includes.txt")),
            part(f"Python {platform.python_version()}", _python_terms()),
            *(part(f"{each.name} {each.version}", _terms(each)) for each in libraries),
        ]
    )


def part(title: str, text: str) -> str:
    return f"{'=' * 78}\n{title}\n{'=' * 78}\n\n{text.rstrip()}\n"


def _requirements() -> list[str]:
    """From a checkout's own list, where the program is run from one."""
    with suppress(FileNotFoundError, KeyError):
        project = tomllib.loads((_FOLDER.parents[1] / "pyproject.toml").read_text("utf-8"))
        if project["project"]["name"] == _PROJECT:
            return list(project["project"]["dependencies"])
    return metadata.requires(_PROJECT) or []


def _needed(requirements: list[str], seen: set[str]) -> Iterator[metadata.Distribution]:
    """These, and whatever they need in turn. What is not installed is another platform's."""
    for requirement in requirements:
        with suppress(metadata.PackageNotFoundError):
            library = metadata.distribution(re.split(r"[^\w.-]", requirement)[0])
            if library.name not in seen and not re.search(r"\bextra *==", requirement):
                seen.add(library.name)
                yield library
                yield from _needed(library.requires or [], seen)


def _terms(library: metadata.Distribution) -> str:
    if library.name.casefold().startswith(("pyside6", "shiboken6")):
        return "Under the GNU Lesser General Public License, above."
    files = (
        Path(str(each.locate()))
        for each in library.files or ()
        if _NOTICE_FILE.search(str(each)) and each.suffix not in (".py", ".pyc", ".pyi")
    )
    texts = dict.fromkeys(_text(each) for each in files if each.is_file())
    fields = ("License-Expression", "License")
    named = (value for field in fields for value in library.metadata.get_all(field, []))
    terms = "\n\n".join(texts) or next(named, "")
    if crates := "\n".join(_crates(library)):
        terms += f"\n\n{_CRATE_TERMS}\n\n{crates}"
    if library.name.replace("_", "-") == "python-calamine":
        terms += f"\n\n{_text(_FOLDER / 'calamine-includes.txt')}"
    return terms


def _crates(library: metadata.Distribution) -> Iterator[str]:
    """Yield the name, authors and licence of each Rust crate in the wheel's bill of materials."""
    for file in library.files or ():
        if file.name.endswith(".cyclonedx.json"):
            for crate in json.loads(_text(Path(str(file.locate())))).get("components", ()):
                if crate.get("scope") != "excluded":
                    terms = (each.get("expression", "") for each in crate.get("licenses", ()))
                    by = f", by {crate['author']}" if crate.get("author") else ""
                    yield f"{crate['name']} {crate['version']}{by}: {' '.join(terms)}"


def _python_terms() -> str:
    folders = (sysconfig.get_path("stdlib"), sys.base_prefix)
    paths = (Path(each, name) for each in folders for name in ("LICENSE.txt", "LICENSE_PYTHON.txt"))
    found = (_text(path) for path in paths if path.is_file())
    return next(found, "Under the Python Software Foundation License: see python.org/psf/license.")


def _text(path: Path) -> str:
    return path.read_text("utf-8", "replace").replace("\f", "")
