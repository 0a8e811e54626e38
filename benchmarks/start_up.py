"""How soon the quick commands answer, beside a Python that does nothing.

python -m benchmarks.start_up
"""

import argparse
import statistics
import subprocess
import sys
import time

from lcr_desktop.bundled import SAMPLES

LCR = (sys.executable, "-m", "lcr_desktop")
COMMANDS = {
    "Python alone": (sys.executable, "-c", "pass"),
    "lcr --help": (*LCR, "--help"),
    "lcr floors": (*LCR, "floors", str(SAMPLES / "nyiso-2026-27.xlsx")),
}


def seconds(command: tuple[str, ...]) -> float:
    start = time.perf_counter()
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--runs", type=int, default=9, help="how many to take the median of")
    runs = parser.parse_args().runs
    # The commands take turns, so that a busy moment slows them alike. One round warms the caches.
    _, *rounds = [[seconds(command) for command in COMMANDS.values()] for _ in range(runs + 1)]
    medians = [statistics.median(times) for times in zip(*rounds, strict=True)]
    print(f"{'':14}{'Median':>9}{'Ratio':>8}")
    for label, median in zip(COMMANDS, medians, strict=True):
        print(f"{label:14}{median:7.3f} s{median / medians[0]:8.1f}")


if __name__ == "__main__":
    main()
