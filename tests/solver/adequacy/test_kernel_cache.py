"""The disk cache of compiled kernels, on a one-line kernel that compiles quickly."""

import random
from importlib.util import find_spec
from pathlib import Path

import pytest

from solver.adequacy import kernel_cache
from solver.adequacy.kernel_cache import KernelStore
from solver.adequacy.kernels import entry
from tests.test_imports import ROOT, imported


def triple(value):
    return 3 * value


@pytest.fixture
def cache_root(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    return tmp_path


def count_compilations(*values):
    """Call a new dispatcher, as a new process would, and return its count of cache misses."""
    dispatcher = entry(triple)
    assert [dispatcher(value) for value in values] == [3 * value for value in values]
    return dispatcher.stats.cache_misses.total()


def test_each_signature_is_compiled_once(cache_root):
    assert [count_compilations(2), count_compilations(2, 0.5)] == [1, 1]
    assert count_compilations(2, 0.5) == 0


def flip_bit(content, seed):
    index = random.Random(seed).randrange(len(content))
    return content[:index] + bytes([content[index] ^ 1]) + content[index + 1 :]


CORRUPTIONS = {
    "empty": lambda content: b"",
    "truncated": lambda content: content[: len(content) // 2],
    "zeroed": lambda content: bytes(len(content)),
    **{f"bit flip {seed}": lambda content, seed=seed: flip_bit(content, seed) for seed in range(3)},
}


@pytest.mark.parametrize("corruption", CORRUPTIONS)
def test_corrupt_file_is_recompiled_and_replaced(cache_root, corruption):
    count_compilations(2)
    for path in cache_root.rglob("*.nb[ci]"):
        path.write_bytes(CORRUPTIONS[corruption](path.read_bytes()))
    assert [count_compilations(2), count_compilations(2)] == [1, 0]


def test_unwritable_cache_compiles_on_each_run(cache_root, monkeypatch):
    (cache_root / "file").touch()
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(cache_root / "file"))
    assert [count_compilations(2), count_compilations(2)] == [1, 1]


def test_source_change_invalidates_the_cache(cache_root, monkeypatch):
    source = cache_root / "constants.py"
    monkeypatch.setattr(KernelStore, "sources", (*KernelStore.sources, source))
    counts = []
    for text in ("HOURS = 24", "HOURS = 24", "HOURS = 25"):
        source.write_text(text)
        counts.append(count_compilations(2))
    assert counts == [1, 0, 1]


def find_source(dotted_name):
    """Return the file of the module that is, or defines, `dotted_name`."""
    try:
        spec = find_spec(dotted_name)
    except ModuleNotFoundError:
        spec = None
    return Path((spec or find_spec(dotted_name.rpartition(".")[0])).origin)


def test_digest_covers_every_module_that_a_kernel_imports():
    names = {name for path in KernelStore.sources for name in imported(path.read_bytes())}
    sources = {find_source(name) for name in names if name.startswith("solver.")}
    assert sources - set(KernelStore.sources) == {Path(kernel_cache.__file__)}


def test_digest_covers_every_module_that_defines_a_kernel():
    decorators = {f"solver.adequacy.kernels.{name}" for name in ("entry", "inlined", "kernel")}
    sources = {
        path
        for path in (ROOT / "solver").rglob("*.py")
        for name in imported(path.read_bytes())
        if name in decorators or name.partition(".")[0] == "numba"
    }
    assert sources - set(KernelStore.sources) == {Path(kernel_cache.__file__)}
