"""The cache of compiled kernels, in place of numba's own.

numba's cache raises on a corrupt index, runs corrupt machine code, and does not notice a change in
any source file but the kernel's own.
"""

import pickle
import shutil
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
lazy import llvmlite
lazy import numba
lazy from numba.core.compiler import CompileResult
lazy from numba.core.serialize import dumps

from solver.adequacy.cache import DiskCache, get_cache_directory

_PACKAGE = Path(__file__).parent
_compiling: set[KernelCache] = set()


def is_compiling() -> bool:
    return bool(_compiling)


class KernelStore(DiskCache):
    """Each version of `sources`, which are all that a kernel is compiled from, has a directory."""

    pattern = f"kernels-{'[0-9a-f]' * 12}/**/*.nb[ci]"
    sources = (_PACKAGE / "arrays.py", *sorted((_PACKAGE / "kernels").rglob("*.py")))

    def __init__(self) -> None:
        super().__init__(get_cache_directory("NUMBA_CACHE_DIR"))

    def clear(self) -> None:
        for directory in self.directory.glob(self.pattern.partition("/")[0]):
            shutil.rmtree(directory, ignore_errors=True)

    def _get_path(self, key: object) -> Path:
        name = super()._get_path(key).stem[:16]
        return self.directory / f"kernels-{self._source_digest[:12]}" / f"{name}.nbc"


class KernelCache:
    """The cache of one numba dispatcher: an entry of the store has its overloads, by signature."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._store, self._name = KernelStore(), f"{function.__module__}.{function.__name__}"
        self.cache_path = self._store.directory

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Return the `CompileResult` for the argument types in `signature`, or None."""
        context.refresh()
        if (payload := self._read_overloads(context)[1].get(signature)) is None:
            _compiling.add(self)  # numba now compiles it, and then calls `save_overload`.
        return payload and CompileResult._rebuild(context, *pickle.loads(payload))

    def save_overload(self, signature: Any, result: Any) -> None:
        """Add `result` to the entry. If that cannot be written, the next run compiles again."""
        if result.library.has_dynamic_globals:
            raise TypeError(f"{self._name} embeds a global's address, so it cannot be cached.")
        key, overloads = self._read_overloads(result.target_context)
        self._store.write_bytes(key, dumps(overloads | {signature: dumps(result._reduce())}))
        _compiling.discard(self)

    def _read_overloads(self, context: Any) -> tuple[object, dict[Any, bytes]]:
        """Return the key for this CPU, Python and libraries, and the overloads stored under it."""
        versions = [library.__version__ for library in (llvmlite, numba, np)]
        key = self._name, context.codegen().magic_tuple(), sys.implementation.cache_tag, versions
        return key, pickle.loads(content) if (content := self._store.read_bytes(key)) else {}
