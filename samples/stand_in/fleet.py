"""The stand-in's units: real stations by name, and equal units for the rest of each zone's total.

Ratings are the lesser of capability and CRIS in NYISO's 2025 Gold Book, Table III-2a. A station is
named if it has over 300 MW, or if the 2026 Gold Book lists it as due to retire.
"""

from collections import Counter
from dataclasses import replace

from samples.stand_in.forecast import SUMMER_PEAKS, ZONES
from solver.adequacy.system import SUMMER_MONTHS, Transition, Unit
from solver.edits.project import CABLE_EFORD_PCT
from solver.fleet import THERMAL, UNLISTED, WATER, Technology

CC, PEAKER = Technology.COMBINED_CYCLE, Technology.PEAKER
STEAM, NUCLEAR = Technology.STEAM, Technology.NUCLEAR
NYPA = "NYPA small gas plants"

# fmt: off
TOTALS = {  # Summer MW and the count of units, by zone
    CC: {"A": (379, 6), "B": (110, 2), "C": (1275, 8), "D": (319, 3), "E": (181, 3),
         "F": (2976, 13), "G": (1671, 5), "J": (3260, 12), "K": (649, 5)},
    PEAKER: {"A": (58, 4), "B": (11, 2), "C": (42, 6), "D": (6, 1), "E": (10, 2),
             "F": (14, 3), "G": (87, 3), "K": (1887, 61)},
    STEAM: {"A": (73, 4), "B": (16, 1), "C": (1642, 3), "F": (10, 1), "G": (2862, 9),
            "H": (54, 1), "K": (2458, 12)},
}
NAMED = (  # Zone, technology, station, name, unit numbers, summer MW of each, winter MW of all
    ("B", NUCLEAR, None, "Ginna", "", (578.8,), 581),
    ("C", NUCLEAR, "Nine Mile Point", "Nine Mile Point", "1 2", (619.7, 1283.4), 1922),
    ("C", NUCLEAR, None, "FitzPatrick", "", (844,), 855),
    ("C", STEAM, "Oswego", "Oswego", "5 6", (820.5, 791.7), 1622),
    ("C", CC, "Independence", "Independence", "1 2 3 4", (249.1,), 1196),
    ("F", CC, "Athens", "Athens", "1 2 3", (329.4, 329.4, 285), 1185),
    ("F", CC, "Bethlehem", "Bethlehem", "1 2 3", (272.4,), 925),
    ("F", CC, "Empire", "Empire", "1 2", (295,), 661),
    ("F", CC, "Selkirk", "Selkirk", "1 2", (76.4, 276.6), 436),
    ("G", STEAM, "Bowline", "Bowline", "1 2", (565.1, 571.2), 1145),
    ("G", STEAM, "Roseton", "Roseton", "1 2", (614.8, 607.3), 1219),
    ("G", STEAM, "Danskammer", "Danskammer", "1 2 3 4", (68.8, 64.7, 139.2, 224.3), 503),
    ("G", CC, "CPV Valley", "CPV Valley", "1 2", (320.4, 329.4), 739),
    ("G", CC, "Cricket Valley", "Cricket Valley", "1 2 3", (349.7, 345.5, 326.4), 1139),
    ("G", PEAKER, None, "Coxsackie GT", "", (19.7,), 25),
    ("J", STEAM, "Ravenswood", "Ravenswood", "1 2 3", (364.5, 375.2, 985), 1715),
    ("J", CC, "Ravenswood", "Ravenswood", "4", (222.2,), 275),
    ("J", STEAM, "Arthur Kill", "Arthur Kill", "2 3", (357.7, 518), 876),
    ("J", PEAKER, "Arthur Kill", "Arthur Kill GT", "", (12.4,), 16),
    ("J", STEAM, "Astoria", "Astoria", "2 3 5", (158, 369.9, 373.2), 900),
    ("J", PEAKER, "Astoria", "Astoria GT", "", (13.8,), 18),
    ("J", CC, "Astoria CC", "Astoria CC", "1 2", (237,), 540),
    ("J", CC, "Astoria East Energy", "Astoria East Energy", "CC1 CC2", (291.4,), 670),
    ("J", CC, "Astoria Energy 2", "Astoria Energy 2", "CC3 CC4", (285.2,), 660),
    ("J", CC, "East River", "East River", "1 2", (153.2, 154.5), 390),
    ("J", STEAM, "East River", "East River", "6 7", (141.5, 181.5), 325),
    ("J", CC, None, "Linden Cogen", "", (748.2,), 794),
    ("J", PEAKER, "Bayonne", "Bayonne", "1 2 3 4 5 6 7 8 9 10", (60.5,), 634),
    # The barges have NYSRC's 512.9 MW in summer and 664.5 in winter, shared equally.
    ("J", PEAKER, "Gowanus", "Gowanus",
     " ".join(f"{barge}-{number}" for barge in "23" for number in "12345678"), (16.028,), 332.3),
    ("J", PEAKER, "Narrows", "Narrows",
     " ".join(f"{barge}-{number}" for barge in "12" for number in "12345678"), (16.028,), 332.2),
    ("J", PEAKER, NYPA, "Gowanus", "5 6", (40,), 80),
    ("J", PEAKER, NYPA, "Harlem River", "1 2", (39.8,), 80),
    ("J", PEAKER, NYPA, "Hellgate", "1 2", (39.8,), 80),
    ("J", PEAKER, NYPA, "Vernon Blvd", "2 3", (40,), 80),
    ("J", PEAKER, NYPA, "Kent", "", (46,), 46),
    ("J", PEAKER, NYPA, "Pouch", "", (44.7,), 46),
    ("K", STEAM, "Northport", "Northport", "1 2 3 4", (395, 396, 386.2, 398), 1582),
    ("K", STEAM, "Barrett", "Barrett ST", "1 2", (192, 188.5), 383),
    ("K", PEAKER, "Barrett", "Barrett GT", "1 2 3 4 5 6 8", (13.1,), 125),
    ("K", PEAKER, "Barrett", "Barrett GT", "9 10 11 12", (38.7,), 192),
    ("K", STEAM, "Port Jefferson", "Port Jefferson", "3 4", (191, 189), 388),
    ("K", PEAKER, "Port Jefferson", "Port Jefferson GT", "2 3", (39.7,), 93),
    ("K", PEAKER, "Holtsville", "Holtsville", "1 2 3 4 5 6 7 8 9 10", (52.6,), 637),
    ("K", CC, None, "Caithness", "", (313.5,), 361),
    ("K", CC, None, "Pinelawn", "", (73.6,), 77),
    ("K", PEAKER, "Far Rockaway", "Far Rockaway GT", "1 2", (48.9, 55.4), 112),
    ("K", PEAKER, "Shoreham", "Shoreham", "1 2", (46, 16.7), 72),
    ("K", PEAKER, None, "Glenwood GT 3", "", (54.1,), 67),
    ("K", PEAKER, None, "Brentwood", "", (45,), 46),
)
PROFILED_MW = {
    "Wind": {"A": 279, "C": 736, "D": 678},
    "Offshore wind": {"K": 132},
    "Solar": {"C": 219, "F": 300, "K": 54},
    "Run of river": {"A": 3, "B": 55, "C": 100, "D": 56, "E": 360, "F": 288, "G": 71},
}
# fmt: on
WIND_MW, HYDRO_MW, BATTERY_MW, DER_MW = 2828.3 - 126.5, 4717.3, 35, 480.5
"""NYSRC's totals, in its adopted case."""
DER_EFORD_PCT = 100 - 91.85
"""That of the SCRs in A to E, which many of these resources were."""
GAS_GROUP, STORAGE_GROUP = "Gas turbines F-K", "Storage"
STEAM_GROUPS = dict.fromkeys("FGHI", "Steam F-I") | {"J": "Steam J", "K": "Steam K"}
NEIGHBOUR_UNIT_COUNT = 40
_WINTER_RATIOS = {CC: 1.15, PEAKER: 1.15, STEAM: 1.0}
_THREE_STATE_ABOVE_MW = 500


def _build_thermal_unit(name, zone, technology, summer_mw, winter_ratio, station=None):
    group = STEAM_GROUPS.get(zone) if technology is STEAM else GAS_GROUP if zone >= "F" else None
    return Unit(
        name,
        zone,
        summer_mw,
        *THERMAL[technology],
        winter_mw=round(summer_mw * winter_ratio, 2),
        derate_group=group,
        station=station,
    )


def list_thermal_units():
    """Yield each thermal unit, with its class's unscaled outage rate."""
    named_mw, named_counts = Counter(), Counter()
    for zone, technology, station, stem, numbers, sizes_mw, winter_mw in NAMED:
        names = [f"{stem} {number}" for number in numbers.split()] or [stem]
        sizes_mw = sizes_mw * (len(names) // len(sizes_mw))
        named_mw[zone, technology] += sum(sizes_mw)
        named_counts[zone, technology] += len(names)
        ratio = winter_mw / sum(sizes_mw)
        for name, size_mw in zip(names, sizes_mw, strict=True):
            yield _build_thermal_unit(name, zone, technology, size_mw, ratio, station)
    for technology, totals in TOTALS.items():
        for zone, (total_mw, total_count) in totals.items():
            count = total_count - named_counts[zone, technology]
            for number in range(1, count + 1):
                size_mw = round((total_mw - named_mw[zone, technology]) / count, 1)
                name = f"{zone} Other {technology.lower()} {number}"
                ratio = _WINTER_RATIOS[technology]
                yield _build_thermal_unit(name, zone, technology, size_mw, ratio)


def add_derated_state(unit):
    """Give a large steam `unit` a half-capacity state, which holds a quarter of its EFORd."""
    if unit.mttr_h != THERMAL[STEAM].mttr_h or unit.capacity_mw < _THREE_STATE_ABOVE_MW:
        return unit
    rate, full_mw, repair_rate = unit.eford_pct / 100, unit.capacity_mw, 1 / unit.mttr_h
    transitions = []
    for state_mw, probability in ((full_mw / 2, rate / 2), (0.0, 0.75 * rate)):
        failure_rate = repair_rate * probability / (1 - 1.25 * rate)
        transitions += [
            Transition(full_mw, state_mw, round(failure_rate, 6)),
            Transition(state_mw, full_mw, round(repair_rate, 6)),
        ]
    return replace(unit, eford_pct=0.0, mttr_h=Unit.mttr_h, transitions=tuple(transitions))


def _split_equally(name, zone, total_mw, count, **fields):
    size_mw = round(total_mw / count, 1)
    return [Unit(f"{name} {number}", zone, size_mw, **fields) for number in range(1, count + 1)]


def list_other_units():
    """Return NYCA's units that burn no fuel.

    Storage has no energy limit. Limits of 12 hours on pumped storage and 4 on the batteries move
    LOLE by about 1%, and make a solve several times slower.
    """
    hydro = WATER[Technology.HYDRO]._asdict()
    pumped = WATER[Technology.PUMPED_STORAGE]._asdict() | {"derate_group": STORAGE_GROUP}
    reservoirs = [
        *_split_equally("Niagara", "A", 2435, 13, station="Niagara", **hydro),
        *_split_equally("St. Lawrence", "D", 856, 16, station="St. Lawrence", **hydro),
    ]
    stores = [
        *_split_equally("Gilboa", "F", 1165, 4, station="Gilboa", **pumped),
        *_split_equally("A Pumped storage", "A", 257, 1, **pumped),
        Unit("Batteries", "D", BATTERY_MW, **pumped),
    ]
    profiled = [
        Unit("Maple Ridge 1", "E", 231, profile="Wind", station="Maple Ridge"),
        Unit("Maple Ridge 2", "E", 90.7, profile="Wind", station="Maple Ridge"),
        Unit("E Other wind", "E", 415.3, profile="Wind"),
        *(
            Unit(f"{zone} {profile}", zone, size_mw, profile=profile)
            for profile, sizes_mw in PROFILED_MW.items()
            for zone, size_mw in sizes_mw.items()
        ),
    ]
    # What NYSRC's totals have beyond the Gold Book's table. Its zone is assumed.
    wind_mw = WIND_MW - sum(u.capacity_mw for u in profiled if "wind" in u.profile.lower())
    river_mw = HYDRO_MW - sum(u.capacity_mw for u in reservoirs)
    river_mw -= sum(PROFILED_MW["Run of river"].values())
    upstate_mw = dict(zip(ZONES[:5], SUMMER_PEAKS.coincident_mw.tolist(), strict=False))
    return [
        *reservoirs,
        *stores,
        *profiled,
        Unit(f"{UNLISTED} wind", "C", round(wind_mw, 1), profile="Wind"),
        Unit(f"{UNLISTED} run of river", "E", round(river_mw, 1), profile="Run of river"),
        *(
            Unit(
                f"{zone} Distributed resources",
                zone,
                round(DER_MW * peak_mw / sum(upstate_mw.values()), 1),
                round(DER_EFORD_PCT, 2),
            )
            for zone, peak_mw in upstate_mw.items()
        ),
        Unit("CHPE", "J", 1250, CABLE_EFORD_PCT, months=SUMMER_MONTHS),
        # Elections are confidential. These two are what NYSRC's summer ICAP leaves for them.
        Unit("Linden VFT", "J", 150.8, line="PJM-J"),
        Unit("Neptune", "K", 660, line="Neptune line"),
        Unit("Cross Sound", "K", 199.5, line="Cross Sound line"),
    ]


def list_neighbour_units(area, peak_mw):
    """Return equal units with 30% over `peak_mw`. The area's load is then raised to its LOLE."""
    return _split_equally(area, area, 1.3 * peak_mw, NEIGHBOUR_UNIT_COUNT, eford_pct=3, mttr_h=200)
