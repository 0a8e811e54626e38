"""The parts of a zipped workbook, and the errors that mean that a file is damaged."""

import posixpath
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from xml.etree import ElementTree
from zipfile import BadZipFile, ZipFile

from lcr_desktop.excel.problems import WorkbookError

ZIP_ERRORS = (BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError, LookupError)
"""What `zipfile` raises for a corrupt header, corrupt data or a missing part."""
XML_ERRORS = (ElementTree.ParseError, ValueError, LookupError)
"""What ElementTree and openpyxl raise for malformed XML, an invalid value or a bad index."""
_CALAMINE_ERRORS = ("CalamineError", "XmlError", "ZipError", "WorksheetNotFound", "PanicException")
"""By name, since a Rust panic's class cannot be imported, and the other subclasses mean misuse."""
_STRICT_NAMESPACE = b"http://purl.oclc.org/ooxml/spreadsheetml/main"
_TRANSITIONAL_NAMESPACE = b"http://schemas.openxmlformats.org/spreadsheetml/2006/main"


class DamagedFileError(Exception):
    """A parser rejected the file's content."""


@contextmanager
def detect_damage(*types: type[Exception]) -> Iterator[None]:
    """Around a parser's call: re-raise `types`, and calamine's parse errors, as damage.

    Any other exception is a bug in this program, and propagates.
    """
    try:
        yield
    except BaseException as error:
        is_listed = isinstance(error, types) and not isinstance(error, WorkbookError)
        if is_listed or type(error).__name__ in _CALAMINE_ERRORS:
            raise DamagedFileError(error) from error
        raise


class Package:
    """An Office Open XML package. Its relationships name its parts, in any letter case."""

    def __init__(self, archive: ZipFile) -> None:
        self._archive = archive
        self._names = {name.replace("\\", "/").lower(): name for name in archive.namelist()}
        roots = self._read_relationships("") if "_rels/.rels" in self._names else {}
        self.main_part = dict(roots.values()).get("officeDocument", "")
        """Empty if the archive is no such package."""
        links = self._read_relationships(self.main_part) if self.main_part else {}
        self.parts = dict(links.values())
        """By relationship type, such as `styles`."""
        self.sheet_parts = {key: part for key, (kind, part) in links.items() if kind == "worksheet"}
        """By relationship ID."""

    def _read_relationships(self, part: str) -> dict[str, tuple[str, str]]:
        directory, name = posixpath.split(f"/{part}")
        path = posixpath.join(directory, "_rels", f"{name}.rels")
        return {
            link.get("Id", ""): (
                posixpath.basename(link.get("Type", "")),
                posixpath.normpath(posixpath.join(directory, link.get("Target", "")))[1:],
            )
            for link in self.parse(path[1:])
        }

    def has_default_names(self) -> bool:
        """Return whether the styles and shared strings are where calamine assumes them to be."""
        directory = posixpath.dirname(self.main_part)
        names = {kind: f"{directory}/{kind}.xml" for kind in ("styles", "sharedStrings")}
        return all(self.parts.get(k, name).lower() == name.lower() for k, name in names.items())

    def read(self, part: str | None) -> bytes:
        """Return a part, with strict OOXML's namespace replaced by the one that openpyxl knows."""
        with detect_damage(*ZIP_ERRORS):
            content = self._archive.read(self._names[part.lower()]) if part else b""
        return content.replace(_STRICT_NAMESPACE, _TRANSITIONAL_NAMESPACE, 1)

    def parse(self, part: str | None) -> ElementTree.Element:
        """Return the root element of an XML part, or an empty element if `part` is None."""
        with detect_damage(*XML_ERRORS):
            return ElementTree.fromstring(self.read(part) if part else "<none/>")
