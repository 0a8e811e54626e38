"""The outlook's time against one solve, and its figures beside NYISO's own outlook."""

import argparse
import csv
import os
import tempfile
import time
from dataclasses import replace
from itertools import pairwise
from operator import sub
from pathlib import Path

import numpy as np

from lcr_desktop import api
from lcr_desktop.analyses.analysis import start_session
from lcr_desktop.analyses.outlook.inputs import BASE_CASE, make_schedule
from lcr_desktop.analyses.outlook.run import solve_schedules
from lcr_desktop.bundled import NYISO_STUDY, OUTLOOK_SAMPLE
from solver.outlook.solve import screen_year, simulate_as_found
from solver.outlook.years import Forecast, get_total_mw

# NYISO, Comprehensive Reliability Plan for 2025-2034, first draft of September 2025.
CRP_YEARS = range(2026, 2035)
CRP_LOLE = (0.015, 0.007, 0.009, 0.010, 0.008, 0.019, 0.024, 0.029, 0.052)
CRP_WINTER_LOLE = (0, 0, 0, 0, 0, 0, 0, 0.004, 0.021)
CRP_FUEL_DERATE_PCT = 100 * 6_400 / 19_100
"""Its non-firm gas out at the winter peak, over the UCAP to which NYSRC's derates apply."""
CRP_MARGINS_MW = {
    "J": (694, 756, 736, 706, 776, 358, 298, 218, 128),
    "K": (180, 150, 230, 170, 2060, 1950, 1890, 1820, 1780),  # Read from a chart.
}


def measure_seconds(work, *arguments) -> np.ndarray:
    """Return the elapsed time and the CPU time of `work`."""
    start = time.perf_counter(), time.process_time()
    work(*arguments)
    return np.subtract((time.perf_counter(), time.process_time()), start)


def time_outlook(years: int | None, scenario_count: int, directory: Path) -> None:
    """Time the plan, then each further scenario, against a solve that is timed just before it.

    Each solve, and the outlook, begins with an empty cache under `directory`.
    """
    study, book = api.read_book(NYISO_STUDY), api.read_book(OUTLOOK_SAMPLE)
    os.environ["LCR_CACHE_DIR"] = str(directory / "outlook")
    api.solve(study, years=20)  # Compiles or loads the kernels.
    session, solved = start_session(book, years=years), {}

    def solve_study(index: int) -> None:
        os.environ["LCR_CACHE_DIR"] = str(directory / str(index))
        api.write_results(directory / f"{index}.xlsx", api.solve(study, years=years))

    print(f"{'Seconds; one solve; their ratio':36}{'Elapsed':>20}{'CPU':>20}")
    for index, scenario in enumerate((BASE_CASE, *book.scenarios[:scenario_count])):
        solve_s, schedules = measure_seconds(solve_study, index), [make_schedule(book, scenario)]
        seconds = measure_seconds(solve_schedules, book, schedules, lambda: session, solved)
        rows = zip(seconds, solve_s, seconds / solve_s, strict=True)
        print(f"{scenario.name:36}", *("{:7.1f}{:6.1f}{:6.1f}".format(*row) for row in rows))


def read_crp_forecast(path: Path, own: Forecast, study_peak_mw: float) -> Forecast:
    """Return the peaks in the CSV at `path`, after a row for 2025 that holds the study's own.

    An outlook takes only growth from a forecast, so that row gives the later years their level.
    """
    tables = ({}, {})
    with path.open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            year = row.pop("Year")
            tables["-" in year][int(year[:4])] = frozendict({z: float(mw) for z, mw in row.items()})
    scale = study_peak_mw / get_total_mw(own.summer[2026])
    for table, peaks in zip(tables, (own.summer, own.winter), strict=True):
        table[2025] = frozendict({zone: scale * mw for zone, mw in peaks[2026].items()})
    return Forecast("", *map(frozendict, tables))


def compare_with_nyiso(peaks_path: Path, years: int | None) -> None:
    """Print NYISO's outlook beside ours, on its peaks and its plan. Nothing is fitted to it."""
    book = api.read_book(OUTLOOK_SAMPLE)
    # NYISO's plan has the barges gone in 2026, and keeps Danskammer.
    plan = tuple(
        replace(each, year=2026) if each.name in ("Gowanus", "Narrows") else each
        for each in book.plan
        if each.name != "Danskammer"
    )
    forecast = read_crp_forecast(peaks_path, book.forecasts[0], book.study.nyca_peak_mw)
    study = replace(book.study, capability_year="2025-2026")
    book = replace(book, study=study, plan=plan, forecasts=(forecast,))
    session = start_session(book, years=years)
    scenarios = make_schedule(book, BASE_CASE, last_year=CRP_YEARS[-1]).years[1:]
    indices = [simulate_as_found(session, each) for each in scenarios]
    derates = (
        replace(each, derate_pct=min(each.derate_pct, CRP_FUEL_DERATE_PCT))
        for each in book.system.derates
    )
    capped = start_session(
        replace(book, system=replace(book.system, derates=tuple(derates))), years=session.years
    )
    capped_loles = [simulate_as_found(capped, each).nyca.lole.mean for each in scenarios]
    screened = [screen_year(study, book.system, each) for each in scenarios]

    def print_row(label, values, spec):
        print(f"| {label} | {' | '.join('' if v is None else format(v, spec) for v in values)} |")

    def list_changes(values):
        return [None, *(new - old for old, new in pairwise(values))]

    print_row("", CRP_YEARS, "d")
    print_row("LOLE as found, NYISO", CRP_LOLE, ".3f")
    print_row("Ours", [each.nyca.lole.mean for each in indices], ".3f")
    print_row("Our standard error", [each.nyca.lole.se for each in indices], ".4f")
    print_row("Of which winter, NYISO", CRP_WINTER_LOLE, ".3f")
    print_row("Ours", [each.lole_by_season["Winter"].mean for each in indices], ".3f")
    print_row("Ours, with NYISO's winter fuel derate", capped_loles, ".3f")
    summer_loles = [each.lole_by_season["Summer"].mean for each in indices]
    for label, ours, theirs in (
        ("The year", [each.nyca.lole.mean for each in indices], CRP_LOLE),
        ("Summer", summer_loles, list(map(sub, CRP_LOLE, CRP_WINTER_LOLE, strict=True))),
        ("With NYISO's derate", capped_loles, CRP_LOLE),
    ):
        count = sum(0.5 <= own / other <= 2 for own, other in zip(ours, theirs, strict=True))
        print(f"{label}: within a factor of two in {count} of {len(ours)} years")
    for name, expected_mw in CRP_MARGINS_MW.items():
        margins_mw = [each.security_margin_mw[name] for each in screened]
        print_row(f"{name}'s margin, ours", margins_mw, ",.0f")
        print_row(f"Change in {name}'s margin, NYISO", list_changes(expected_mw), "+,.0f")
        print_row("Ours", list_changes(margins_mw), "+,.0f")
    print(f"{session.years:,} sampled years")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--years", type=int, help="in place of the default precision")
    parser.add_argument("--scenarios", type=int, default=3, help="how many of the sample's to time")
    parser.add_argument(
        "--nyiso",
        type=Path,
        metavar="CSV",
        help="compare with NYISO's outlook, on the 2025 Gold Book's Tables I-3a and I-3b in CSV",
    )
    arguments = parser.parse_args()
    if arguments.nyiso:
        compare_with_nyiso(arguments.nyiso, arguments.years)
    else:
        with tempfile.TemporaryDirectory() as directory:
            time_outlook(arguments.years, arguments.scenarios, Path(directory))


if __name__ == "__main__":
    main()
