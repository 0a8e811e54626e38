"""Set the simulator beside published and exactly computed indices.

    python -m benchmarks.validation [--write] [--rts-gmlc FOLDER]

`--write` puts the table in docs/reference/validation.md. The RTS-GMLC rows need that system's data.
"""

import argparse
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from samples.rts_79 import ZONE, rts_79
from solver.adequacy.hourly import Hourly
from solver.adequacy.simulator import simulate
from solver.adequacy.system import BASE, Interface, LoadLevel, System, Transition, Unit, Zone
from solver.estimate import Estimate

ROOT = Path(__file__).resolve().parents[1]
YEARS = 200_000
TABLE_MARK = "<!-- table -->\n"

# Days at the daily peak hour, hours and MWh, by convolution. Allan, Billinton and Abdel-Gawad
# (1986) published the days, which agree to five figures.
RTS_79 = {
    "Base": (1.368863, 9.394175, 1176.298),
    "Peak 2,394 MW": (0.047559, 0.293049, 26.667),
    "Peak 3,135 MW": (6.680513, 49.154010, 7326.630),
    "Load uncertainty 2%": (1.451098, 10.019622, 1270.709),
    "Load uncertainty 5%": (1.911288, 13.552291, 1842.091),
    "Three-state large units": (0.882573, 5.665943, 650.747),
}
# By tie: the days on which a given area is short at the daily peak, and on which either is.
TWO_AREAS = {
    0: (1.368863, 2.701787),
    100: (0.692465, 1.348991),
    200: (0.356236, 0.676533),
    400: (0.136198, 0.236458),
    600: (0.104140, 0.172342),
    99_999: (0.101914, 0.167889),
}
THREE_STATES = {350: (0.898438, 0.046875, 0.054687), 400: (0.846154, 0.076923, 0.076923)}
LEVEL_WEIGHTS = (0.006, 0.061, 0.242, 0.382, 0.242, 0.061, 0.006)


@dataclass(frozen=True)
class Comparison:
    case: str
    index: str
    exact: float
    simulated: Estimate

    @property
    def errors(self):
        return (self.simulated.mean - self.exact) / self.simulated.se


def _uncertain(sigma):
    levels = (
        LoadLevel(str(k), weight, ((ZONE, 1 + k * sigma),))
        for k, weight in enumerate(LEVEL_WEIGHTS, start=-3)
    )
    return replace(rts_79(), load_levels=tuple(levels))


def _three_state(unit):
    if unit.capacity_mw not in THREE_STATES:
        return unit
    full, *others = THREE_STATES[unit.capacity_mw]
    transitions = []
    for mw, chance in zip((unit.capacity_mw / 2, 0), others, strict=True):
        transitions += [
            Transition(unit.capacity_mw, mw, chance / full / unit.mttr_h),
            Transition(mw, unit.capacity_mw, 1 / unit.mttr_h),
        ]
    return replace(unit, transitions=tuple(transitions))


def one_area(years):
    base = rts_79()
    three_state = replace(base, units=tuple(map(_three_state, base.units)))
    systems = base, rts_79(2394), rts_79(3135), _uncertain(0.02), _uncertain(0.05), three_state
    for (case, exact), system in zip(RTS_79.items(), systems, strict=True):
        indices = simulate(system, years=years)
        simulated = indices.lole_peak_hour, indices.nyca.lolh, indices.nyca.eue_mwh
        for row in zip(("Days, peak hour", "Hours", "MWh"), exact, simulated, strict=True):
            yield Comparison(f"RTS-79: {case}", *row)


def two_areas(years):
    """The load is cut down to each day's peak hour, so that a zone's LOLE looks at that alone."""
    base = rts_79()
    days_mw = base.load[ZONE].reshape(-1, 24)
    peaks_mw = (days_mw * (days_mw.argmax(axis=1)[:, None] == range(24))).ravel()
    for tie_mw, (one, either) in TWO_AREAS.items():
        system = System(
            zones=(Zone("A"), Zone("B")),
            units=tuple(replace(u, name=f"{z} {u.name}", zone=z) for z in "AB" for u in base.units),
            load_shapes=((BASE, Hourly({"A": peaks_mw, "B": peaks_mw})),),
            interfaces=(Interface("Tie", "A", "B", tie_mw, tie_mw),),
        )
        indices = simulate(system, years=years)
        case = f"Two RTS-79s: {f'{tie_mw} MW' if tie_mw < 9999 else 'unlimited'} tie"
        yield Comparison(case, "Days, one area", one, indices.zones["A"].lole)
        yield Comparison(case, "Days, either", either, indices.lole_peak_hour)


def rts_gmlc(years, folder):
    """Gene Preston's case: one bus, thermal units, and load net of scaled-down renewables."""
    units, load, variable = (
        pd.read_csv(folder / f"{n}.csv") for n in ("units", "load", "variable")
    )
    net_mw = load.filter(like="area").sum(axis=1)
    shares = {"hydro": 1, "wind": 810 / 2507.9, "pv": 250 / 1554.5, "rtpv": 250 / 1161.4}
    for kind, share in shares.items():
        net_mw -= share * variable.filter(like=f"_{kind}_").sum(axis=1)
    fleet = (
        Unit(row.name, "Bus", row.mw, 100 * row.forced_outage_rate, row.mttr_h)
        for row in units[units.role == "thermal"].itertuples()
    )
    system = System((Zone("Bus"),), tuple(fleet), ((BASE, Hourly({"Bus": net_mw})),))
    nyca = simulate(system, years=years).nyca
    yield Comparison("RTS-GMLC", "Hours", 0.236470, nyca.lolh)
    yield Comparison("RTS-GMLC", "MWh", 36.85, nyca.eue_mwh)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--write", action="store_true")
    parser.add_argument("--rts-gmlc", type=Path, default=ROOT.parent / "shared/data/rts-gmlc")
    options = parser.parse_args()
    rows = [*one_area(YEARS), *two_areas(YEARS)]
    if options.rts_gmlc.is_dir():
        rows += rts_gmlc(YEARS, options.rts_gmlc)
    else:
        print(f"RTS-GMLC is left out: there is no {options.rts_gmlc}.")
    table = "| Case | Index | Exact | Simulated | Standard errors apart |\n|---|---|--:|--:|--:|\n"
    for row in rows:
        table += (
            f"| {row.case} | {row.index} | {row.exact:,} | {row.simulated} | {row.errors:+.1f} |\n"
        )
    print(table)
    if options.write:
        page = ROOT / "docs/reference/validation.md"
        before, _, after = page.read_text(encoding="utf-8").split(TABLE_MARK)
        page.write_text(TABLE_MARK.join([before, table, after]), encoding="utf-8")
    raise SystemExit(any(abs(row.errors) > 3 for row in rows))


if __name__ == "__main__":
    main()
