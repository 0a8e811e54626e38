"""The cache's folder: its cap, its switch, and two processes at once."""

import os
import subprocess
import sys

import numpy as np
import pytest

from solver.adequacy.cache import DiskCache

ENTRY = {"values": np.arange(1_000)}


def test_what_was_used_longest_ago_goes_first(tmp_path):
    cache = DiskCache(tmp_path, max_bytes=30_000)
    for age, key in enumerate("abc"):
        cache.save(key, ENTRY)
        os.utime(max(tmp_path.iterdir(), key=os.path.getmtime), (age, age))
    assert cache.load("a")
    cache.save("d", ENTRY)
    assert [key for key in "abcd" if cache.load(key)] == ["a", "c", "d"]
    cache.save("too large", {"values": np.arange(10_000)})
    assert 24_000 < cache.measure_bytes() <= 30_000


def test_clearing_leaves_nothing_of_ours_and_all_else(tmp_path):
    (tmp_path / "notes.txt").write_text("mine")
    DiskCache(tmp_path).save("a", ENTRY)
    DiskCache(tmp_path).clear()
    assert [path.name for path in tmp_path.iterdir()] == ["notes.txt"]


@pytest.mark.parametrize(("value", "is_on"), [("1", False), ("0", True), ("", True)])
def test_the_switch(monkeypatch, value, is_on):
    monkeypatch.setenv("LCR_NO_CACHE", value)
    assert (DiskCache.unless_off() is not None) == is_on


def test_a_pickle_is_never_loaded(tmp_path):
    cache = DiskCache(tmp_path)
    cache.save("a", {"values": np.array([{"not": "plain"}])})
    assert cache.measure_bytes() and cache.load("a") is None


def test_a_folder_that_cannot_be_made_only_costs_time(tmp_path):
    (tmp_path / "file").touch()
    cache = DiskCache(tmp_path / "file" / "cache")
    cache.save("a", ENTRY)
    assert cache.load("a") is None


WRITER = """
import sys, numpy as np
from pathlib import Path
from solver.adequacy.cache import DiskCache
cache, hits = DiskCache(Path(sys.argv[1]), max_bytes=2_000_000), 0
for turn in range(120):
    key = turn % 4
    cache.save(key, {"values": np.full(70_000, key)})
    if found := cache.load(key):
        assert np.array_equal(found["values"], np.full(70_000, key))
        hits += 1
assert hits
"""


def test_two_processes_that_write_read_and_trim_at_once_see_only_whole_entries(tmp_path):
    both = [subprocess.Popen([sys.executable, "-c", WRITER, tmp_path]) for _ in range(2)]
    assert [process.wait() for process in both] == [0, 0]
