"""NYISO's 2026-27 study as published, and the same with higher bulk power transmission limits.

Source: NYISO, Locational Minimum Installed Capacity Requirements Study for the 2026-2027
Capability Year.
"""

from dataclasses import replace
from itertools import product

from solver.auction import PERIODS, DemandCurve
from solver.calibration.evidence import ReferenceRun, Use
from solver.edits import Edit, Input, Scenario
from solver.floors import TslColumn, TslTable
from solver.study import NYCA, Locality, NetConeCurve, Study

EXCESS_MW = 200.0
PUBLISHED_TARGET_LOLE = 0.091
HIGHER_LIMITS_MW = {"G-J": 900.0, "J": 900.0, "K": 300.0}
"""Invented: enough to take the floors below what reliability needs."""

_PEAKS_2025_MW = {"J": 11048.0, "K": 5092.0, "G-J": 15203.0, "NYCA": 31469.0}
_REPORT = "NYISO's LCR report for 2026-27"


def _run(name, case, irm_pct, lcr_pct, lole, **more):
    lcrs = tuple(zip(("J", "K", "G-J"), lcr_pct, strict=True))
    return ReferenceRun(name, irm_pct, lcrs, lole, case, **{"source": _REPORT} | more)


PUBLISHED_RUNS = (
    _run("Aligned case", "CHPE In", 24.5, (86.4, 110.3, 82.5), 0.091),
    _run("Technical base case", "CHPE In", 25.6, (79.8, 107.5, 89.2), 0.100),
    _run("CHPE out", "CHPE Out", 24.5, (82.6, 110.3, 82.5), 0.091, at_most=True),
    _run(
        "2025-26 final",
        "CHPE Out",
        24.4,
        (78.5, 106.5, 78.8),
        0.100,
        scenario=Scenario(
            "2025-26 peaks",
            tuple(Edit(Input.PEAK, mw, area) for area, mw in _PEAKS_2025_MW.items()),
        ),
        use=Use.CHECK,
        source="2025 Gold Book, Table V-3. Its peaks are second-hand, and its LOLE is inferred",
    ),
)
"""The stand-in is built to give the Fit runs, and is never fitted to the Check run."""


def _curve(lcrs_pct, prices):
    return NetConeCurve(tuple(zip(lcrs_pct, prices, strict=True)), EXCESS_MW)


def published() -> Study:
    nyca = _curve((110, 113, 116, 119, 125, 128), (56.67, 57.05, 56.86, 57.27, 58.30, 58.89))
    g_to_j = _curve((69, 72, 75, 78, 84, 87), (41.74, 46.07, 50.25, 53.20, 56.79, 58.54))
    city = _curve(
        (68.4, 71.4, 74.4, 77.4, 83.4, 86.4), (125.86, 130.98, 135.93, 140.06, 145.09, 146.87)
    )
    island = _curve(
        (93.3, 96.3, 99.3, 102.3, 108.3, 111.3), (36.88, 42.55, 47.85, 52.19, 57.80, 59.80)
    )
    columns = (
        TslColumn("G-J", 15305, 4525, 8.58, net_flow_mw=275, scr_mw=526.9),
        TslColumn("J", 11089, 2475, 5.67, scr_mw=453, resource_in=True),
        TslColumn("J", 11089, 2875, 5.67, scr_mw=453, resource_in=False),
        TslColumn("K", 5128, 275, 13.21, offshore_wind_mw=37.2, scr_mw=23.1),
    )
    return Study(
        capability_year="2026-2027",
        irm_pct=24.5,
        nyca_peak_mw=31648.2,
        nyca_curve=nyca,
        localities=(
            Locality("J", ("J",), 11088.8, city, 86.4, 10535.1, 10492.2),
            Locality("K", ("K",), 5127.8, island, 110.3, 6152.0, 6061.7),
            Locality("G-J", ("G", "H", "I", "J"), 15304.8, g_to_j, 82.5, 15353.0, 15293.5),
        ),
        tsl=TslTable(columns, "CHPE"),
        nyca_available_icap_mw=41788.6,
        nyca_expected_icap_mw=42404.7,
    )


def higher_limits() -> Study:
    """G-J's net flow adjustment follows Long Island's limit, and the target stays as published."""
    study = published()
    columns = tuple(
        replace(
            column,
            bulk_limit_mw=column.bulk_limit_mw + HIGHER_LIMITS_MW[column.locality],
            net_flow_mw=column.net_flow_mw + HIGHER_LIMITS_MW["K"] * (column.locality == "G-J"),
        )
        for column in study.tsl.columns
    )
    return replace(
        study,
        tsl=replace(study.tsl, columns=columns),
        target_lole=PUBLISHED_TARGET_LOLE,
        localities=tuple(replace(each, preliminary_lcr_pct=None) for each in study.localities),
    )


_CURVES_2025_26 = {
    NYCA: ((5.72, 21.69), (4.33, 16.39)),
    "G-J": ((6.15, 23.25), (5.29, 19.99)),
    "J": ((17.37, 41.30), (14.64, 34.83)),
    "K": ((6.80, 28.16), (8.78, 36.37)),
}
"""Summer's reference and maximum prices, then winter's."""
_SUMMER_2026 = {NYCA: (6.53, 22.41), "J": (17.81, 42.67), "K": (7.89, 29.09)}
_ZERO_CROSSING_PCT = {NYCA: 112.0, "G-J": 115.0, "J": 118.0, "K": 118.0}
_ACCREDITATION_PCT = {NYCA: 64.65, "G-J": round(74.0 * 64.65 / 74.3, 1), "J": 63.8, "K": 55.1}
"""Of a 2-hour battery. G-J's is its 2025-26 factor, moved as Rest of State's was."""
_PEAKER_DERATING_PCT = 2.5
_UNOFFERED_MW = {NYCA: 830.0, "G-J": 660.0, "J": -50.0, "K": 80.0}
"""Fitted: the excess that Table 1 implies less that of the October 2026 spot auction, each as a
share of the requirement, times that auction's requirement. To 10 MW of UCAP.
"""
_WINTER_UNOFFERED_MW = {NYCA: 1350.0, "J": 250.0, "K": 30.0}
"""Fitted, to 10 MW, to the prices of the strip auction for winter 2026-27, with CHPE in."""
_CITY_OUT_ACCREDITATION_PCT, _CITY_OUT_UNOFFERED_MW = 55.9, 70.0
"""Fitted to J's price and its excess in the spot auctions for May and June 2026."""


def _build_curve(area: str, period: str) -> DemandCurve:
    """Return the curve for both cases, or for J that of CHPE In."""
    is_winter = period == "Winter"
    like = area if area in _SUMMER_2026 else NYCA
    earlier = _CURVES_2025_26[area][is_winter]
    moves = zip(earlier, _SUMMER_2026[like], _CURVES_2025_26[like][0], strict=True)
    reference, maximum = (round(price * new / old, 2) for price, new, old in moves)
    derived = ["prices"] * (is_winter or like != area) + ["accreditation"] * (like != area)
    source = f"Derived: {', '.join(derived)}" if derived else "NYISO, second-hand"
    unoffered_mw, auction = _UNOFFERED_MW[area], "October 2026"
    if is_winter and area in _WINTER_UNOFFERED_MW:
        unoffered_mw, auction = _WINTER_UNOFFERED_MW[area], "the winter strip"
    return DemandCurve(
        *(area, period, reference, maximum),
        *(_ZERO_CROSSING_PCT[area], _ACCREDITATION_PCT[area], _PEAKER_DERATING_PCT),
        unoffered_mw=unoffered_mw,
        source=f"{source}. Fitted to {auction}: unoffered",
        resource_in=True if area == "J" else None,
    )


def demand_curves() -> tuple[DemandCurve, ...]:
    """Second-hand copies of NYISO's figures. `source` names those derived or fitted instead."""
    curves = []
    for period, area in product(PERIODS, _CURVES_2025_26):
        curves.append(curve := _build_curve(area, period))
        if curve.resource_in:
            is_summer = period == "Summer"
            fitted = "accreditation" + ", unoffered" * is_summer
            out_curve = replace(
                curve,
                accreditation_pct=_CITY_OUT_ACCREDITATION_PCT,
                unoffered_mw=_CITY_OUT_UNOFFERED_MW * is_summer,
                source=f"{curve.source.partition('.')[0]}. Fitted to May and June 2026: {fitted}",
                resource_in=False,
            )
            curves.append(out_curve)
    return tuple(curves)
