"""The load bins, emergency steps and derates of NYSRC's 2026-27 IRM study."""

from samples.stand_in.fleet import GAS_GROUP, STEAM_GROUPS, STORAGE_GROUP
from samples.stand_in.forecast import SUMMER_PEAKS, ZONES
from solver.adequacy.system import (
    ALL_HOURS,
    BASE,
    SUMMER_MONTHS,
    WINTER_MONTHS,
    Derate,
    EmergencyStep,
    LoadLevel,
    StepKind,
)

LFU_AREAS = {"A-E": "ABCDE", "F-G": "FG", "H-I": "HI", "J": "J", "K": "K"}
# fmt: off
BINS = (  # Probability, shape, cap on assistance, summer's % in each of `LFU_AREAS`, winter's %
    (.0062, "Hot", 1470, (113.93, 110.69, 110.18, 108.88, 116.62), 110.48),
    (.0606, "Hot", 2600, (109.54, 107.86, 107.34, 105.42, 111.14), 106.68),
    (.2417, BASE, None, (104.86, 104.04, 103.09, 101.61, 105.52), 103.22),
    (.3830, BASE, None, (100.00, 99.46, 97.81, 97.51, 100.00), 100.00),  # Printed as 38.29%
    (.2417, "Mild", None, (95.00, 94.29, 91.70, 93.12, 94.48), 96.96),
    (.0606, "Mild", None, (89.91, 88.61, 84.93, 88.45, 88.89), 94.02),
    (.0062, "Mild", None, (84.79, 82.53, 77.65, 83.48, 83.27), 91.16),
)
SCRS = (  # Zones, enrolled MW, winter's share of it, translation %, first hour, % by hour of call
    ("ABCDE", 260.5, .81, 91.85, 16, (82.33, 85.85, 85.54, 79.20, 75.61)),
    ("F", 87.8, .50, 89.18, 16, (72.95, 79.54, 82.43, 83.29, 83.40, 70.40, 66.99)),
    ("GHI", 73.9, .56, 83.46, 14, (61.08, 69.85, 72.12, 73.52, 74.47, 71.50)),
    ("J", 453.0, .58, 72.92, 14, (57.53, 62.61, 66.97, 70.70, 72.29, 66.09)),
    ("K", 23.1, .43, 75.13, 14, (51.20, 57.99, 63.12, 65.49, 64.82, 63.35, 52.63)),
)
"""Winter's shares are those of the 2025 Gold Book."""
# fmt: on
ASSISTANCE_CAP_MW = 3500
FUEL_DERATES_PCT = {22_000: 11, 23_000: 18, 24_000: 27, 25_000: 37, 26_000: 39}
"""Of thermal units in F to K in winter, by the load in NYCA above which each applies."""
TEMPERATURE_DERATES_PCT = {32_000: 1, 34_000: 2}
"""Assumed, of gas turbines in F to K in summer. Policy 5 models them, and gives no figures."""
SUMMER_MAINTENANCE_MW = {"J": 25, "K": 25}
STORAGE_HOURS = frozenset(range(14, 24))

LOAD_LEVELS = tuple(
    LoadLevel(
        str(number),
        probability,
        tuple((area, round(pct / 100, 4)) for area, pct in zip(LFU_AREAS, summer_pct, strict=True)),
        tuple((area, round(winter_pct / 100, 4)) for area in LFU_AREAS),
        shape,
        assistance_cap_mw=cap_mw,
    )
    for number, (probability, shape, cap_mw, summer_pct, winter_pct) in enumerate(BINS, start=1)
)


def list_derates():
    yield Derate(STORAGE_GROUP, 0, derate_pct=100, hours=ALL_HOURS - STORAGE_HOURS)
    for load_mw, pct in TEMPERATURE_DERATES_PCT.items():
        yield Derate(GAS_GROUP, load_mw, derate_pct=pct, months=SUMMER_MONTHS)
    for zone, size_mw in SUMMER_MAINTENANCE_MW.items():
        yield Derate(STEAM_GROUPS[zone], 0, derate_mw=size_mw, months=frozenset({7, 8}))
    for group in (GAS_GROUP, *dict.fromkeys(STEAM_GROUPS.values())):
        for load_mw, pct in FUEL_DERATES_PCT.items():
            yield Derate(group, load_mw, derate_pct=pct, months=WINTER_MONTHS)


def _share_by_peak(order, name, total_mw, zones=ZONES, **fields):
    """Yield a row of one step for each of `zones`, which share `total_mw` by their peaks."""
    peaks_mw = {zone: float(SUMMER_PEAKS.coincident_mw[ZONES.index(zone)]) for zone in zones}
    for zone, peak_mw in peaks_mw.items():
        relief_mw = round(total_mw * peak_mw / sum(peaks_mw.values()), 2)
        yield EmergencyStep(order, name, zone, relief_mw, **fields)


def _reduce_voltage(order, name, at_peak_mw):
    load_pct = round(100 * at_peak_mw / float(SUMMER_PEAKS.coincident_mw.sum()), 4)
    return EmergencyStep(order, name, relief_load_pct=load_pct)


def _hold_reserve(order, name, total_mw, downstate_pct, released_pct=100):
    fields = {"kind": StepKind.RESERVE, "performance_pct": released_pct}
    for zones, pct in ((ZONES[:-2], 100 - downstate_pct), (ZONES[-2:], downstate_pct)):
        yield from _share_by_peak(order, name, total_mw * pct / 100, zones, **fields)


def list_steps(downstate_reserve_pct):
    """Yield the rows of the EOP sheet, with `downstate_reserve_pct` of each reserve in J and K.

    NYSRC gives storage no position among its steps. An operator saves limited energy for the worst
    hours, so any that a user adds discharges just before the 10-minute reserve is given up.
    """
    for zones, enrolled_mw, winter_share, translation_pct, first_hour, response_pct in SCRS:
        for months, share in ((SUMMER_MONTHS, 1), (WINTER_MONTHS, winter_share)):
            yield from _share_by_peak(
                1,
                "Special Case Resources",
                share * enrolled_mw,
                zones,
                kind=StepKind.SCR,
                performance_pct=translation_pct,
                months=months,
                hours=frozenset(range(first_hour, first_hour + len(response_pct))),
                response_pct=response_pct,
            )
    yield _reduce_voltage(2, "Manual voltage reduction", 64.58)
    yield from _hold_reserve(3, "30-minute reserve", 655, downstate_reserve_pct)
    yield from _share_by_peak(4, "Voluntary curtailment", 267.12, calls_per_month=3)
    yield from _share_by_peak(5, "Public appeals", 74, calls_per_year=3)
    yield _reduce_voltage(6, "Voltage reduction", 461.06)
    yield EmergencyStep(7, "Emergency assistance", kind=StepKind.ASSISTANCE)
    yield EmergencyStep(8, "Storage", kind=StepKind.STORAGE, hours=STORAGE_HOURS)
    yield from _hold_reserve(9, "10-minute reserve", 910, downstate_reserve_pct)
    yield from _hold_reserve(9, "10-minute reserve", 400, downstate_reserve_pct, released_pct=0)
