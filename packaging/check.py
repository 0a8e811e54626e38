"""Check the built application as a planner on a locked-down laptop would meet it.

    python packaging/check.py ["dist/LCR Desktop"]

A copy runs from a read-only folder whose name has spaces and accents, with an empty environment
and so no Python on the path. On Linux with no screen, run this under `xvfb-run`.
"""

import argparse
import json
import os
import re
import shutil
import stat
import subprocess
import sys
import tempfile
from pathlib import Path

FLOORS_PCT = {
    "CHPE In": {"J": 86.4, "K": 110.3, "G-J": 82.5},
    "CHPE Out": {"J": 82.6, "K": 110.3, "G-J": 82.5},
}
"""As NYISO published them for 2026-27."""
TEMPLATES = ("study", "system", "market", "stand-in")
NOTICES = "THIRD-PARTY-NOTICES.txt"
LICENCE_WORDS = (
    "GNU LESSER GENERAL PUBLIC LICENSE",
    "GNU GENERAL PUBLIC LICENSE",
    "PYTHON SOFTWARE FOUNDATION LICENSE",
    "NumPy Developers",
    "The FreeType Project",
    "Johann Tuffe",
)


class Laptop:
    """A copy of the application, and a user with an empty home folder."""

    def __init__(self, built: Path, scratch: Path) -> None:
        self.application, self.home = scratch / "Logiciels installés", scratch / "Zoë Núñez"
        shutil.copytree(built, self.application, symlinks=True)
        for path in (self.application, *self.application.rglob("*")):
            if not path.is_symlink():
                path.chmod(stat.S_IMODE(path.stat().st_mode) & ~0o222)
        self.home.mkdir()
        self.environment = {"PATH": str(self.home), "HOME": str(self.home)}
        self.environment |= {k: os.environ[k] for k in ("DISPLAY", "SYSTEMROOT") if k in os.environ}
        if "XAUTHORITY" in os.environ:
            shutil.copyfile(os.environ["XAUTHORITY"], self.home / ".Xauthority")
        if os.name == "nt":  # Windows finds the user's folders without the environment.
            folders = (
                "TEMP",
                "USERPROFILE",
                "NUMBA_CACHE_DIR",
                "LCR_CACHE_DIR",
                "LCR_SETTINGS_DIR",
            )
            self.environment |= dict.fromkeys(folders, str(self.home))
        # Nothing is read-only to root.
        self.user = "nobody" if os.name == "posix" and os.geteuid() == 0 else None
        if self.user:
            scratch.chmod(0o755)
            shutil.chown(self.home, self.user)

    def run(self, program: str, *arguments: object) -> str:
        command = [str(self.application / program), *map(str, arguments)]
        done = subprocess.run(
            command,
            cwd=self.home,
            env=self.environment,
            user=self.user,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=900,
        )
        if done.returncode:
            sys.exit(f"{command} ended with status {done.returncode}:\n{done.stderr}")
        return done.stdout

    def kernels(self) -> dict[Path, int]:
        return {path: path.stat().st_mtime_ns for path in self.home.rglob("*.nb[ci]")}


def expect(holds: object, claim: str) -> None:
    print(f"{'ok' if holds else 'FAILED':8}{claim}", flush=True)
    if not holds:
        sys.exit(1)


def check(laptop: Laptop, screenshot: Path) -> None:
    installed = set(laptop.application.rglob("*"))
    commands = re.findall(r"^  ([a-z][a-z-]+)  ", laptop.run("lcr", "--help"), re.MULTILINE)
    loaded = [f"lcr {name}" in laptop.run("lcr", name, "--help") for name in commands]
    expect("solve" in commands and all(loaded), f"all {len(commands)} commands load")

    copies = [path.read_text("utf-8") for path in laptop.application.rglob(NOTICES)]
    is_whole = all(words in text for text in copies for words in LICENCE_WORDS)
    expect(copies[1:] and is_whole, "its folder and its About box have the libraries' licences")

    for template in TEMPLATES:
        laptop.run("lcr", "new", f"{template}.xlsx", "--template", template)
    expect(len(list(laptop.home.glob("*.xlsx"))) == len(TEMPLATES), "every template is there")

    study, results = next(laptop.application.rglob("nyiso-2026-27.xlsx")), "Étude résolue.xlsx"
    solve = ("lcr", "solve", study, "--years", 300, "-o", results, "--json")
    answer = json.loads(laptop.run(*solve))
    floors_pct = {
        case["name"]: {name: each["floor_pct"] for name, each in case["localities"].items()}
        for case in answer["cases"]
    }
    expect(floors_pct == FLOORS_PCT and answer["stand_in"], "it solves 2026-27 on the stand-in")
    expect((laptop.home / results).is_file(), "it writes the results workbook")
    compiled = laptop.kernels()
    expect(compiled, "it keeps the kernels that it compiled")
    expect(json.loads(laptop.run(*solve)) == answer, "a second run gives the same answer")
    expect(laptop.kernels() == compiled, "the second run compiles nothing")

    laptop.run("lcr-desktop", results, "--screenshot", "fenêtre.png")
    picture = (laptop.home / "fenêtre.png").read_bytes()
    screenshot.write_bytes(picture)
    expect(picture.startswith(b"\x89PNG"), f"the window opens and solves: see {screenshot}")
    expect(laptop.kernels() == compiled, "the window compiles nothing")
    expect(set(laptop.application.rglob("*")) == installed, "its own folder gains no file")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    default = Path(__file__).resolve().parents[1] / "dist" / "LCR Desktop"
    parser.add_argument("folder", nargs="?", type=Path, default=default)
    built = parser.parse_args().folder
    with tempfile.TemporaryDirectory() as scratch:
        check(Laptop(built, Path(scratch)), built.parent / "window.png")


if __name__ == "__main__":
    main()
