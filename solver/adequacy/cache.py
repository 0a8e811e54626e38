"""The store on disk, for answers and for compiled kernels. It only ever saves time.

An entry ends with a checksum, so a file that is corrupt, or that another process is still writing,
is a cache miss. A failure to write is ignored. Answers are plain arrays, and never a pickle.
"""

import hashlib
import os
from collections.abc import Iterator, Mapping
from contextlib import suppress
from contextvars import ContextVar
from functools import cached_property
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from platformdirs import user_cache_path

from solver import __version__

OFF_VARIABLE = "LCR_NO_CACHE"
IS_OFF = ContextVar("is_off", default=False)
"""Set, it turns the cache of answers off for all work that begins on this thread."""

Arrays = Mapping[str, NDArray[Any]]


def get_cache_directory(variable: str = "LCR_CACHE_DIR") -> Path:
    """Return the directory that the environment `variable` names, or else the user's cache."""
    return Path(os.environ.get(variable) or user_cache_path("lcr-desktop", appauthor=False))


class DiskCache:
    """Keeps up to `max_bytes` of the files in `directory` that match `pattern`."""

    pattern = "*.npz"

    def __init__(self, directory: Path | None = None, max_bytes: int = 1_000_000_000) -> None:
        self.directory = directory or get_cache_directory() / "sampled-years"
        self._max_bytes = max_bytes

    @classmethod
    def unless_off(cls) -> DiskCache | None:
        is_off = IS_OFF.get() or os.environ.get(OFF_VARIABLE, "") not in ("", "0")
        return None if is_off else cls()

    def load(self, key: object) -> Arrays | None:
        """`key` is all that the entry depends on, in values whose `repr` says all of them."""
        with suppress(ValueError):
            if content := self.read_bytes(key):
                return dict(np.load(BytesIO(content), allow_pickle=False))
        return None

    def save(self, key: object, arrays: Mapping[str, Any]) -> None:
        np.savez(archive := BytesIO(), **arrays)
        self.write_bytes(key, archive.getvalue())

    def read_bytes(self, key: object) -> bytes | None:
        path, data = self._get_path(key), b""
        with suppress(OSError):
            data = path.read_bytes()
            path.touch()
        return data[:-32] if data[-32:] == _compute_checksum(path, data[:-32]) else None

    def write_bytes(self, key: object, content: bytes) -> None:
        if len(content) <= self._max_bytes:
            with suppress(OSError):
                (path := self._get_path(key)).parent.mkdir(parents=True, exist_ok=True)
                path.unlink(missing_ok=True)
                path.write_bytes(content + _compute_checksum(path, content))
            self._evict_entries(self._max_bytes)

    def measure_bytes(self) -> int:
        return sum(size for _, size, _ in self._list_entries())

    def clear(self) -> None:
        self._evict_entries(-1)

    def _evict_entries(self, max_bytes: int) -> None:
        """Delete the least recently used files, until the rest fit in `max_bytes`."""
        size_bytes = 0
        for _, size, path in sorted(self._list_entries(), reverse=True):
            if (size_bytes := size_bytes + size) > max_bytes:
                with suppress(OSError):  # Another process may have it open, or have deleted it.
                    path.unlink()

    def _list_entries(self) -> Iterator[tuple[int, int, Path]]:
        for path in self.directory.glob(self.pattern):
            with suppress(OSError):
                status = path.stat()
                yield status.st_mtime_ns, status.st_size, path

    def _get_path(self, key: object) -> Path:
        digest = hashlib.sha256(repr((__version__, self._source_digest, key)).encode())
        return self.directory / f"{digest.hexdigest()}.npz"

    @property
    def sources(self) -> tuple[Path, ...]:
        return tuple(sorted(Path(__file__).parent.rglob("*.py")))

    @cached_property
    def _source_digest(self) -> str:
        """Part of each key, since a checkout changes more often than its version."""
        return hashlib.sha256(b"".join(map(Path.read_bytes, self.sources))).hexdigest()


def _compute_checksum(path: Path, content: bytes) -> bytes:
    """Hash `content` with the name of `path`, so that a misplaced file is rejected too."""
    return hashlib.sha256(path.name.encode() + content).digest()
