"""What a save may replace: never an input, and without keeping it only our own unchanged output."""

import hashlib
import io
import re
import shutil
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from xml.etree import ElementTree
from zipfile import BadZipFile, ZipFile

from lcr_desktop.bundled import STAND_IN
from lcr_desktop.excel.source import read_shared

SEAL_PROPERTY = "LCR Desktop checksum"
SEAL_PART = "docProps/custom.xml"
"""Where a workbook's custom properties are."""
_MAX_PROPERTIES_BYTES = 1_000_000
_CONTENT_PART = re.compile(r"xl/(?!_rels/).*[^/]")
_PACKAGE_ERRORS = (
    *(OSError, BadZipFile, KeyError, RuntimeError, ValueError, EOFError),
    *(zlib.error, ElementTree.ParseError),
)

_notices: ContextVar[list[str] | None] = ContextVar("notices", default=None)


@contextmanager
def kept_notices() -> Iterator[list[str]]:
    """A list that gains a sentence for each file that a save on this thread keeps."""
    notices: list[str] = []
    token = _notices.set(notices)
    try:
        yield notices
    finally:
        _notices.reset(token)


def is_input(path: Path, inputs: Iterable[Path | None]) -> bool:
    """Whether `path` is, under any name, one of `inputs`, or the stand-in that any may rest on."""
    given = list(filter(None, inputs))
    return bool(given) and any(is_same_file(path, each) for each in (*given, STAND_IN))


def is_same_file(path: Path, other: Path) -> bool:
    try:
        return path.samefile(other)
    except OSError, ValueError:  # What a user typed beside System may be no path at all.
        return False


def compute_checksum(package: ZipFile, kind: str, *, all_parts: bool = False) -> str:
    """Return a checksum of the spreadsheet's parts, which saving in any other program changes.

    It omits the metadata that SharePoint adds to an upload, and the parts that list that metadata.
    `all_parts` gives the checksum that earlier releases stored, which covers those too.
    """
    parts = sorted(
        (part.filename, part.file_size, part.CRC)
        for part in package.infolist()
        if (part.filename != SEAL_PART if all_parts else _CONTENT_PART.fullmatch(part.filename))
    )
    return hashlib.sha256(repr((kind, parts)).encode()).hexdigest()


def read_property(content: bytes, name: str) -> str:
    """Return a custom document property of the workbook `content`, or "" if it has none."""
    with suppress(*_PACKAGE_ERRORS), ZipFile(io.BytesIO(content)).open(SEAL_PART) as part:
        for element in ElementTree.fromstring(part.read(_MAX_PROPERTIES_BYTES)):
            if element.get("name") == name:
                return "".join(element.itertext()).strip()
    return ""


def verify_checksum(content: bytes, kind: str = "study") -> str:
    """Return the checksum of a workbook that is as we wrote it, or "" for any other `content`."""
    if stored := read_property(content, SEAL_PROPERTY):
        package = ZipFile(io.BytesIO(content))
        if stored in (compute_checksum(package, kind, all_parts=each) for each in (False, True)):
            return stored
    return ""


def own_seal(path: Path, kind: str = "study") -> str:
    """As `verify_checksum`, for the file at `path`. Empty if it cannot be read."""
    try:
        return verify_checksum(read_shared(path), kind)
    except OSError:
        return ""


@contextmanager
def keeping_old(path: Path, kind: str, replaced_checksum: str | None = None) -> Iterator[None]:
    """Around the replacing of `path`: back it up, unless it is our unchanged output of `kind`.

    Unless `replaced_checksum` is None, the file must also have that checksum to go without backup.
    """
    is_empty = not path.exists() or not path.stat().st_size
    if is_empty or ((checksum := own_seal(path, kind)) and replaced_checksum in (None, checksum)):
        yield
        return
    kept = _claim_name(path)
    try:
        shutil.copyfile(path, kept)
        with suppress(OSError):  # Not every disk keeps dates and modes.
            shutil.copystat(path, kept)
        yield
    except Exception:
        with suppress(OSError):
            kept.unlink()
        raise
    if (notices := _notices.get()) is not None:
        notices.append(
            f'{path.name} was already there, and may hold your work. It is kept as "{kept}".'
        )


def _claim_name(path: Path) -> Path:
    kept, number = path.with_stem(f"{path.stem} (old)"), 1
    while True:
        try:
            kept.touch(0o600, exist_ok=False)
            return kept
        except FileExistsError:
            number += 1
            kept = path.with_stem(f"{path.stem} (old {number})")
