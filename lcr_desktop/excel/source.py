"""Opening a workbook. It is read into memory at once, and never held open or changed."""

import copy
import io
import os
import re
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from zipfile import ZipFile

from lcr_desktop.excel import limits
from lcr_desktop.excel.grid import Grid
from lcr_desktop.excel.headers import is_laid_out_as
from lcr_desktop.excel.ods_xls import OdsReader, XlsReader
from lcr_desktop.excel.package import ZIP_ERRORS, DamagedFileError, Package, detect_damage
from lcr_desktop.excel.problems import LOCKED, Problems, WorkbookError, file_error
from lcr_desktop.excel.schema import Sheet
from lcr_desktop.excel.words import Speller, key, listed
from lcr_desktop.excel.xlsb import XlsbReader
lazy from lcr_desktop.excel.xlsx import XlsxReader

_WAITS_S = (0.1, 0.3)
_SHARE_ALL = 0b111
"""Windows' FILE_SHARE_READ, FILE_SHARE_WRITE and FILE_SHARE_DELETE."""

SUFFIXES = (".xlsx", ".xlsm", ".xlsb", ".xltx", ".xls", ".ods")
_ZIP, _COMPOUND_FILE = b"PK", b"\xd0\xcf\x11\xe0"
_NUMBERING = re.compile(r"^\d\d?[.)_ -]+")


def patiently[T](action: Callable[[], T]) -> T:
    """Try a few times before giving up with `PermissionError`."""
    for wait_s in _WAITS_S:
        try:
            return action()
        except PermissionError:
            time.sleep(wait_s)
    return action()


class Source:
    """An open workbook, and the problems found in it. A sheet is parsed when first asked for."""

    def __init__(self, path: Path | str, content: bytes | None = None) -> None:
        """`content` is the file's bytes from an earlier read. None reads `path`."""
        self.path = Path(path)
        self.problems = Problems()
        self.content = content = read_bytes(self.path) if content is None else content
        with self._parsing():
            self._reader = _reader(self.path.name, content)
        self.sheet_names = self._reader.sheet_names
        self._grids: dict[str, Grid] = {}
        self._keys = {name: _sheet_key(name) for name in self.sheet_names if name[:1] != "#"}
        self._found: dict[Sheet, list[str]] = {}

    def with_problems(self, problems: Problems) -> Source:
        """The same workbook, for a reading whose problems are kept apart."""
        twin = copy.copy(self)
        twin.problems = problems
        return twin

    def has(self, sheet: Sheet) -> bool:
        return bool(self.names_of(sheet))

    def names_of(self, sheet: Sheet) -> list[str]:
        """The sheets that answer to a declared name, or failing that to another spelling."""
        if sheet not in self._found:
            self._found[sheet] = self._named(sheet) or self._reworded(sheet)
        return self._found[sheet]

    def _named(self, sheet: Sheet) -> list[str]:
        for wanted in map(_sheet_key, (sheet.name, *sheet.aliases)):
            if found := [name for name, each in self._keys.items() if each == wanted]:
                return found
        return []

    def _reworded(self, sheet: Sheet) -> list[str]:
        """`Load Forecast Uncertainty` is `LFU`, if it has that sheet's headers too."""
        speller = Speller((name, sheet) for name in (sheet.name, *sheet.aliases))
        found = [name for name in self._keys if speller.find(name.lstrip("0123456789"))]
        with suppress(WorkbookError):
            if len(found) == 1 and is_laid_out_as(self.grid(found[0]), sheet):
                return found
        return []

    def find(self, sheet: Sheet) -> Grid | None:
        found = self.names_of(sheet)
        if found[1:]:
            message = f"The sheets {listed(map(repr, found))} have one name. Rename all but one."
            self.problems.error(found[1], "", message)
        return self.grid(found[0]) if found else None

    def grid(self, name: str) -> Grid:
        if name not in self._grids:
            with self._parsing():
                self._grids[name] = self._reader.grid(name)
        return self._grids[name]

    @contextmanager
    def _parsing(self) -> Iterator[None]:
        try:
            yield
        except DamagedFileError as error:
            if "encrypted" in str(error).lower():
                raise _protected(self.path.name) from error
            raise file_error(
                f"{self.path.name} is damaged or incomplete. Copy or download it again, "
                "or open it in Excel and save it under a new name."
            ) from error


def _sheet_key(name: str) -> str:
    """`1. Unit` is `Units`, but `Units (2)`, as Excel names a copy, is another sheet."""
    return key(re.sub(r"[()]", " ", _NUMBERING.sub("", name))).removesuffix("s")


def read_bytes(path: Path) -> bytes:
    try:
        if path.is_dir():
            raise file_error(f"{path} is a folder. Name a file in it.")
        if (size_mb := path.stat().st_size / 1e6) > limits.FILE_MB:
            raise file_error(
                f"{path.name} is {size_mb:,.0f} MB, and the limit is {limits.FILE_MB} MB. "
                "Copy what is needed into a smaller file."
            )
        return patiently(lambda: read_shared(path))
    except FileNotFoundError:
        raise file_error(f"There is no file {path}. Check its name and folder.") from None
    except PermissionError:
        advice = "Close it in any other program, or open a copy."
        raise file_error(f"{path.name} {LOCKED} {advice}") from None
    except OSError as error:
        raise file_error(f"{path} cannot be read: {error.strerror}.") from None


def read_shared(path: Path) -> bytes:
    """On Windows, `open` fails on a file that another program holds with the right to delete it,
    as Excel seems to on OneDrive, because `open` does not share that right.
    """
    if sys.platform == "win32":
        import _winapi
        import msvcrt

        with suppress(OSError):  # `open` then fails too, and its error names the file.
            handle = _winapi.CreateFile(
                str(path), _winapi.GENERIC_READ, _SHARE_ALL, 0, _winapi.OPEN_EXISTING, 0, 0
            )
            with os.fdopen(msvcrt.open_osfhandle(handle, os.O_RDONLY), "rb") as file:
                return file.read()
    return path.read_bytes()


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _COMPOUND_FILE))


def open_archive(name: str, content: bytes) -> ZipFile:
    archive = ZipFile(io.BytesIO(content))
    if (size_mb := sum(part.file_size for part in archive.infolist()) / 1e6) > limits.UNPACKED_MB:
        raise file_error(
            f"{name} unpacks to {size_mb:,.0f} MB, and the limit is {limits.UNPACKED_MB:,} MB. "
            "Copy what is needed into a smaller file."
        )
    return archive


def _reader(name: str, content: bytes) -> XlsxReader | XlsbReader | XlsReader | OdsReader:
    """The content decides the kind of file, since names are often wrong."""
    if content.startswith(_ZIP):
        with detect_damage(*ZIP_ERRORS):
            archive = open_archive(name, content)
        package = Package(archive)
        if package.main_part.lower().endswith(".bin"):
            return XlsbReader(content, package)
        if package.sheet_parts:
            return XlsxReader(content, package)
        if "META-INF/manifest.xml" in archive.namelist():
            if b"encryption-data" in package.read("META-INF/manifest.xml"):
                raise _protected(name)
            if b"spreadsheet" in package.read("mimetype"):
                return OdsReader(package)
    elif content.startswith(_COMPOUND_FILE):
        if "EncryptedPackage".encode("utf-16-le") in content:
            raise _protected(name)
        return XlsReader(content)
    fault = "is not a workbook that can be read" if content else "is empty"
    raise file_error(f"{name} {fault}. Use a file saved as {listed(SUFFIXES, 'or')}.")


def _protected(name: str) -> WorkbookError:
    return file_error(
        f"{name} is protected by a password or a sensitivity label. Save a copy without one."
    )
