"""Each wait that a planner meets, against an earlier release that is timed in the same run.

    python -m benchmarks.release [WORK ...] [--networks FOLDER]

The release is unpacked from git beside this source, and runs on the same libraries, except for PuLP
if it needs version 3. Both run with a cache of their own, which is empty unless the row says
otherwise. Peak memory is this source's, and is shown on Linux and macOS. `--networks` names a
folder of studies: each is solved on 100 years, against this source's own simulation of 500. Only
the row `range` waits for the model range. The window is timed until it has the LCRs.
"""

import argparse
import io
import json
import os
import shutil
import statistics
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

from benchmarks.solve import run

ROOT = Path(__file__).resolve().parents[1]
STUDY = "samples/nyiso-2026-27.xlsx"
COMMANDS = {
    "solve": ("solve", STUDY),
    "again": ("solve", STUDY),
    "range": ("solve", STUDY),
    "higher-limits": ("solve", "samples/higher-limits.xlsx"),
    "projects": ("solve", "samples/projects.xlsx"),
    "sweep": ("sweep", STUDY, "--locality", "J", "--to", "900", "--step", "100"),
    "irm": ("irm", STUDY),
    "sensitivities": ("sensitivities", "samples/annual-cycle.xlsx"),
    "accredit": ("accredit", STUDY),
    "calibrate": ("calibrate", "samples/new-york-reference-runs.xlsx"),
    "compare": ("compare", STUDY, "samples/invented-2027-28.xlsx"),
}
WORKS = ["compile", *COMMANDS, "reopen", "what-ifs"]
WHAT_IFS = f"""
import json, time
from lcr_desktop.api import Edit, Input, Scenario, read_book, solve
solution, seconds = solve(read_book("{STUDY}")), {{}}
edits = {{
    "bulk limit": [Edit(Input.BULK_LIMIT, 1875 + mw, "J") for mw in range(800, 1300, 100)],
    "unit": [Edit(Input.IN_SERVICE, False, name) for name in ("J Steam 2", "K Steam 1")],
    "upgrade": [Edit(Input.BULK_LIMIT, 2475 + mw, "J") for mw in range(250, 1200, 200)],
    "emergency limit": [Edit(Input.FORWARD_LIMIT, 1143, "Y49/Y50")],
}}
for kind, listed in edits.items():
    for edit in listed:
        start = time.perf_counter()
        solution.what_if(Scenario(kind, (edit,), move_interfaces=kind == "upgrade"))
        seconds.setdefault(kind, []).append(time.perf_counter() - start)
print(json.dumps(seconds))
"""
OPEN = f"""
import os, pathlib
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication
from lcr_desktop.window.app import Preferences, start
app, timer = QApplication([]), QTimer(interval=10)
window = start(app, Preferences())
window.open(pathlib.Path("{STUDY}"))
timer.timeout.connect(lambda: window.study and window.study.answers.base() and os._exit(0))
timer.start()
app.exec()
"""


class Tree:
    def __init__(self, source: Path, scratch: Path) -> None:
        self.source, self.scratch = source, scratch
        scratch.mkdir()
        self.has_range = (source / "solver" / "calibration").is_dir()

    def python(self, *arguments: object) -> tuple[float, str, str]:
        settings = {
            "PYTHONPATH": self.source,
            "LCR_CACHE_DIR": self.scratch / "cache",
            "NUMBA_CACHE_DIR": os.environ.get("NUMBA_CACHE_DIR", self.scratch / "kernels"),
            "LCR_SETTINGS_DIR": self.scratch,
            "LCR_NO_CACHE": 0,
            "OPENBLAS_NUM_THREADS": 1,
            "PYTHONDONTWRITEBYTECODE": "",  # An installed program has its bytecode.
            "QT_QPA_PLATFORM": "offscreen",
        }
        environment = os.environ | {name: str(value) for name, value in settings.items()}
        return run(sys.executable, *arguments, cwd=self.source, env=environment)

    def lcr(self, *arguments: object) -> tuple[float, str, str]:
        return self.python("-m", "lcr_desktop", *arguments, "-o", self.scratch / "out.xlsx")

    def forget(self) -> None:
        shutil.rmtree(self.scratch / "cache" / "sampled-years", ignore_errors=True)

    def time(self, work: str, options: list[str]) -> dict[str, tuple[float, str]]:
        if work != "again":
            self.forget()
        if work == "reopen":
            self.python("-c", OPEN)
            return {"reopening in the window": self.python("-c", OPEN)[:2]}
        if work == "compile":
            self.python("-m", "compileall", "-q", "lcr_desktop", "solver")
            first_s, second_s = (self.lcr(*COMMANDS["solve"], "--years", n)[0] for n in (20, 21))
            return {"the first compile": (first_s - second_s, "")}
        if work == "what-ifs":
            _, memory, text = self.python("-c", WHAT_IFS)
            kinds = json.loads(text.splitlines()[-1]).items()
            return {f"what-if, {kind}": (statistics.mean(each), memory) for kind, each in kinds}
        if COMMANDS[work][0] == "solve" and work != "range" and self.has_range:
            options = [*options, "--no-range"]
        return {work: self.lcr(*COMMANDS[work], *options)[:2]}


def unpack(release: str, folder: Path) -> Path:
    archive = subprocess.check_output(["git", "archive", release], cwd=ROOT)
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")
    if "pulp>=4" not in (folder / "pyproject.toml").read_text("utf-8"):
        pip = [sys.executable, "-m", "pip", "--disable-pip-version-check", "install", "--quiet"]
        subprocess.run([*pip, "--no-deps", "--target", folder, "pulp<4"], check=True)
    return folder


def time_networks(tree: Tree, folder: Path) -> None:
    print(f"\n{'One thread':26}{'Simulate':>10}{'Solve':>10}{'Ratio':>8}")
    for path in sorted(folder.resolve().glob("*.xlsx")):
        tree.lcr("solve", path, "--years", 2)  # A slow path has a kernel of its own.
        tree.forget()
        simulate_s, solve_s = (
            tree.lcr(command, path, "--years", years, "--threads", 1)[0]
            for command, years in (("simulate", 500), ("solve", 100))
        )
        print(f"{path.stem:26}{simulate_s:8.1f} s{solve_s:8.1f} s{solve_s / simulate_s:8.1f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("works", nargs="*", help=f"of {', '.join(WORKS)}. Default: all")
    parser.add_argument("--release", default="f1074de")
    parser.add_argument("--years", help="for the commands, in place of the default precision")
    parser.add_argument("--networks", type=Path)
    chosen = parser.parse_args()
    if unknown := set(chosen.works) - set(WORKS):
        parser.error(f"there is no work named {', '.join(unknown)}")
    options = ["--years", chosen.years] if chosen.years else []
    with tempfile.TemporaryDirectory() as name:
        old = Tree(unpack(chosen.release, Path(name, "release")), Path(name, "old"))
        new = Tree(ROOT, Path(name, "new"))
        works = [work for work in WORKS if work in (chosen.works or WORKS)]
        for tree in () if "compile" in works else (old, new):
            tree.lcr("solve", STUDY, "--years", 20)
        print(f"{'':26}{chosen.release:>10}{'Now':>10}{'Ratio':>8}{'Peak memory':>14}")
        for work in works:
            before = old.time(work, options)
            for label, (seconds, memory) in new.time(work, options).items():
                then_s = before[label][0]
                figures = f"{then_s:8.2f} s{seconds:8.2f} s{then_s / seconds:8.1f}"
                print(f"{label:26}{figures}{memory:>14}", flush=True)
        if chosen.networks:
            time_networks(new, chosen.networks)


if __name__ == "__main__":
    main()
