"""Where the time of a solve goes, by the progress that it reports, with nothing cached."""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from itertools import pairwise
from typing import Any

from lcr_desktop.bundled import SAMPLES
from lcr_desktop.workbook.book import read_book
from solver.adequacy.cache import OFF_VARIABLE
from solver.progress import reporting_to
from solver.session import solve

PUBLISHED = SAMPLES / "nyiso-2026-27.xlsx"


def run(*arguments: object, **settings: Any) -> tuple[float, str, str]:
    """A command's seconds, its peak memory and its output."""
    start, memory = time.perf_counter(), ""
    with tempfile.TemporaryFile() as output:
        child = subprocess.Popen(
            list(map(str, arguments)), stdout=output, stderr=output, **settings
        )
        if hasattr(os, "wait4"):
            _, status, usage = os.wait4(child.pid, 0)
            child.returncode = os.waitstatus_to_exitcode(status)
            memory = f"{usage.ru_maxrss / (2**20 if sys.platform == 'darwin' else 2**10):,.0f} MB"
        failed, seconds = child.wait(), time.perf_counter() - start
        output.seek(0)
        text = output.read().decode(errors="replace")
    return sys.exit(text) if failed else (seconds, memory, text)


def time_stages(years: int | None) -> None:
    book = read_book(PUBLISHED)
    solve(replace(book.study, years=20), book.system)  # compiles or loads the kernels
    marks = [("Preparing the system", time.perf_counter())]
    with reporting_to(lambda task, _: marks.append((task, time.perf_counter()))):
        solve(replace(book.study, years=years), book.system)
    seconds: dict[str, float] = {}
    for (task, start), (_, end) in pairwise([*marks, ("", time.perf_counter())]):
        seconds[task] = seconds.get(task, 0) + end - start
    print(f"{'':52}{'Time':>9}{'Share':>8}")
    for task, each in seconds.items():
        print(f"{task:52}{each:7.2f} s{each / sum(seconds.values()):8.0%}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--years", type=int, help="in place of the default precision")
    years = parser.parse_args().years
    os.environ[OFF_VARIABLE] = "1"
    time_stages(years)


if __name__ == "__main__":
    main()
