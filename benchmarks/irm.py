"""The IRM study on the New York stand-in: its time, its errors, and how well changes are measured.

`spread` sets the reported standard errors beside the spread over seeds: the study's, or with
`--only` those of some projects' changes. `changes` sets the IRM that follows each kind of project
beside the difference of two long Tan 45 studies.

By default, how long the whole study takes from the command's start.
The baseline is one plain simulation on as many years, which is what a search without replays
would pay for each of the some hundreds of points that it tries. The last lines are the figures that
docs/guide/stand-in.md sets beside NYSRC's.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from dataclasses import astuple, replace
from pathlib import Path
from statistics import fmean
from typing import Any

import numpy as np

from lcr_desktop.analyses.lcr.changes import project_title
from lcr_desktop.bundled import SAMPLES
from lcr_desktop.workbook.book import read_book
from solver.case_model import CaseSystem, Workbench
from solver.edits import Project, ProjectKind, Scenario, apply_edits
from solver.estimate import Estimate
from solver.irm.knee import Knees, find_knee
from solver.irm.simulated import CaseSample
from solver.irm.study import anchor_curve, irm_study
from solver.irm.unified import margins, trace
from solver.session import IRM_YEARS, Session

STUDY = SAMPLES / "nyiso-2026-27.xlsx"
NYSRC_PCT = {"IRM": 25.6, "J": 79.8, "K": 107.5, "G-J": 89.2}
"""The 2026-27 technical base case, as NYISO's LCR report gives it."""
SIZES_MW = {
    ProjectKind.GENERATOR: (500, 300, 500),
    ProjectKind.BATTERY: (300, 200, 500),
    ProjectKind.SOLAR: (200, 300, 1000),
    ProjectKind.LAND_WIND: (100, 100, 500),
    ProjectKind.OFFSHORE_WIND: (800, 800, 500),
    ProjectKind.RETIREMENT: (500, 300, 500),
    ProjectKind.LOAD: (300, 200, 1000),
    ProjectKind.WINTER_LOAD: (500, 300, 1000),
    ProjectKind.LINE: (500, 300, 500),
}
LINES_FROM = {"J": "I", "K": "I", "C": "C"}
GRIDS = 4
PILOT_YEARS = 500


def run(*arguments: object) -> tuple[float, dict[str, Any]]:
    """A command's seconds, and its answer."""
    command = [sys.executable, "-c", "from lcr_desktop.cli import main; main()"]
    start = time.perf_counter()
    done = subprocess.run([*command, *map(str, arguments), "--json"], capture_output=True)
    if done.returncode:
        sys.exit((done.stderr + done.stdout).decode(errors="replace"))
    return time.perf_counter() - start, json.loads(done.stdout)


def projects() -> dict[str, Project]:
    """Each kind in New York City, on Long Island and upstate, at a size that could be proposed."""
    found = {}
    for kind, sizes_mw in SIZES_MW.items():
        for zone, mw in zip(("J", "K", "C"), sizes_mw, strict=True):
            start = LINES_FROM[zone] if kind is ProjectKind.LINE else None
            end = "F" if start == "C" else zone
            found[f"{kind} {zone}"] = Project(kind, end, mw, from_zone=start)
    return found


def long_tan45_pct(case: CaseSystem, years: int, near_pct: float) -> list[float | None]:
    """Appendix B's IRM on each of several grids of margins, which share nothing but the draws."""
    first_pct = round(2 * near_pct) / 2 - 2
    grids = [margins(first_pct + n / 8, first_pct + n / 8 + 4.5, 0.5) for n in range(GRIDS)]
    guide = trace(CaseSample(case, PILOT_YEARS).model, grids[0])
    sample = CaseSample(case, years)
    curves = [guide := trace(sample.model, grid, guide) for grid in grids]
    anchors = (anchor_curve(sample.model, curve).tan45.anchor for curve in curves)
    return [anchor and anchor.unrounded_irm_pct for anchor in anchors]


def changes(
    years: int | None, seed: int | None, threads: int | None, only: list[str] | None
) -> None:
    book = read_book(STUDY)
    study = book.study.with_sampling(None, seed)
    session = Session(study, book.system, threads)
    years, bench = years or session.years, Workbench(study.seed, threads)
    base = bench.case(study, book.system)
    knee = find_knee(CaseSample(base, PILOT_YEARS).model, study.irm_pct)
    near_pct = knee.irm_pct if knee else study.irm_pct
    was_pct = long_tan45_pct(base, years, near_pct)
    print(f"Seed {study.seed}. Tan 45 on {years:,} years, over {GRIDS} grids of margins.\n")
    print("| Project | As it follows | Long Tan 45 | Range over grids | Difference |")
    print("|---|---|---|---|---|")
    for project in map(projects().__getitem__, only or projects()):
        scenario, title = Scenario(projects=(project,)), project_title(project)
        if not (followed := session.followed_irm(scenario)):
            print(f"| {title} | no IRM |", flush=True)
            continue
        change = followed.change_pct
        row = f"| {title} | {change.mean:+.2f} ± {change.se:.2f}{', scaled' * followed.scaled} "
        case = bench.case(*apply_edits(study, book.system, scenario))
        pairs = zip(was_pct, long_tan45_pct(case, years, near_pct + change.mean), strict=True)
        if moves_pct := [new - old for old, new in pairs if old and new]:
            count = f", on {len(moves_pct)}" * (len(moves_pct) < GRIDS)
            row += f"| {fmean(moves_pct):+.2f} | {min(moves_pct):+.2f} to {max(moves_pct):+.2f}"
            print(f"{row}{count} | {change.mean - fmean(moves_pct):+.2f} |", flush=True)
        else:
            print(f"{row}| no anchor |", flush=True)


def paired_spread(years: int | None, seeds: int, threads: int | None, only: list[str]) -> None:
    book = read_book(STUDY)
    rows: dict[str, list[Estimate]] = {name: [] for name in only}
    for seed in range(1, seeds + 1):
        study, bench = replace(book.study, seed=seed), Workbench(seed, threads)
        knees = Knees(bench.case(study, book.system), years or IRM_YEARS, study.irm_pct)
        for name, found in rows.items():
            changed = apply_edits(study, book.system, Scenario(projects=(projects()[name],)))
            if move := knees.move(bench.case(*changed)):
                found.append(move.irm_pct)
    print("| Project | Seeds | Mean | Spread over seeds | Reported error, root mean square |")
    print("|---|---|---|---|---|")
    for name, found in rows.items():
        means, errors = np.array([astuple(each) for each in found]).T
        print(
            f"| {project_title(projects()[name])} | {len(found)} | {means.mean():+.2f} "
            f"| {means.std(ddof=1):.2f} | {np.sqrt(np.mean(errors**2)):.2f} |"
        )


def spread(years: int | None, seeds: int, threads: int | None) -> None:
    book = read_book(STUDY)
    rows: dict[str, list[tuple[float, float]]] = {name: [] for name in NYSRC_PCT}
    for seed in range(1, seeds + 1):
        found = irm_study(replace(book.study, years=years, seed=seed), book.system, threads=threads)
        if (anchor := found.tan45.anchor) and found.irm_se_pct is not None:
            rows["IRM"].append((anchor.unrounded_irm_pct, found.irm_se_pct))
            for name, pct in found.lcr_pct.items():
                rows[name].append((pct, found.lcr_se_pct[name]))
    print("| | Mean (%) | Spread over seeds | Mean reported error |\n|---|---|---|---|")
    for name, pairs in rows.items():
        values, errors = np.array(pairs).T
        print(f"| {name} | {values.mean():.2f} | {values.std(ddof=1):.2f} | {errors.mean():.2f} |")


def timing(years: int | None) -> None:
    with tempfile.TemporaryDirectory() as folder:
        run("solve", STUDY, "--years", 50, "-o", Path(folder, "x.xlsx"))  # compiles the kernels
    seconds, study = run("irm", STUDY, *(["--years", years] if years else []))
    plain, _ = run("simulate", STUDY, "--irm", study["irm_pct"], "--years", study["years"])
    print(f"{study['years']:,} sampled years, seed {study['seed']}{'Time':>16}{'Ratio':>8}")
    for label, each in (
        ("One simulation", plain),
        (f"The IRM study, {len(study['curve'])} reserve margins", seconds),
    ):
        print(f"{label:38}{each:6.1f} s{each / plain:8.2f}")

    found = {"IRM": study["unrounded_irm_pct"], **study["lcr_pct"]}
    errors = {"IRM": study["irm_se_pct"] or 0, **study["lcr_se_pct"]}
    print("\n| | NYSRC (%) | The stand-in (%) | Difference (points) |\n|---|---|---|---|")
    for name, theirs in NYSRC_PCT.items():
        ours = f"{found[name]:.2f} ± {errors.get(name, 0):.2f}"
        print(f"| {name} | {theirs} | {ours} | {found[name] - theirs:+.2f} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("check", nargs="?", choices=("spread", "changes"))
    parser.add_argument("--years", type=int, help="in place of the default precision")
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--seed", type=int, help="for changes")
    parser.add_argument(
        "--only", nargs="*", choices=projects(), metavar="ROW", help="as 'Battery J'"
    )
    parser.add_argument("--threads", type=int)
    given = parser.parse_args()
    if given.check == "changes":
        changes(given.years, given.seed, given.threads, given.only)
    elif given.check and given.only:
        paired_spread(given.years, given.seeds, given.threads, given.only)
    elif given.check:
        spread(given.years, given.seeds, given.threads)
    else:
        timing(given.years)


if __name__ == "__main__":
    main()
