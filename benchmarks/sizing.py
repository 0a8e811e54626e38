"""Sizing four kinds against one solve, in CPU seconds on one thread, with nothing cached."""

import os
import time
from collections.abc import Callable

from lcr_desktop.analyses.analysis import start_session
from lcr_desktop.analyses.lcr.findings import find_all, with_ranges
from lcr_desktop.analyses.size import size_options
from lcr_desktop.bundled import SAMPLES
from lcr_desktop.workbook.book import read_book
from solver.adequacy.cache import OFF_VARIABLE


def measure_seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def main() -> None:
    os.environ[OFF_VARIABLE] = "1"
    book = read_book(SAMPLES / "projects.xlsx")
    scenario = next(each for each in book.scenarios if each.name == "City retirement")
    find_all(start_session(book, years=20, threads=1))  # Loads the kernels.
    solved, fresh = (start_session(book, threads=1) for _ in range(2))
    base_s = measure_seconds(lambda: with_ranges(solved, find_all(solved)))
    solve_s = base_s + measure_seconds(lambda: solved.ranged(solved.what_if(scenario), scenario))
    for name, seconds in {
        "Solve the base case": base_s,
        "Solve it and the deficient scenario": solve_s,
        "Size after that, as the window does": measure_seconds(
            lambda: size_options(solved, scenario, "J")
        ),
        "Size in a new session, as lcr size does": measure_seconds(
            lambda: size_options(fresh, scenario, "J")
        ),
    }.items():
        print(f"{name:42}{seconds:6.1f} s{seconds / solve_s:6.2f}")


if __name__ == "__main__":
    main()
