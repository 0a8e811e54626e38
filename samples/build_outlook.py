"""Rebuild the outlook sample: python -m samples.build_outlook

The peaks are those of NYISO's 2026 Load & Capacity Data Report (the Gold Book): the baseline by
zone from Tables I-3a and I-3b, and the higher and lower demand forecasts statewide. The plan has
the projects that NYISO counts as well advanced, except 35 MW of batteries with no stated zone.
"""

from dataclasses import replace
from pathlib import Path

from lcr_desktop.bundled import SAMPLES
from lcr_desktop.workbook.writer import write_study
from samples.build_studies import MY_LOAD
from samples.nyiso_2026_27 import demand_curves, published
from solver.edits import Project, ProjectKind, Scenario
from solver.outlook.years import Forecast
from solver.study import NYCA

_SUMMER_MW = {
    2026: (2903, 1828, 2567, 681, 1273, 2275, 2295, 613, 1337, 10797, 5009),
    2027: (2994, 1784, 2489, 935, 1216, 2244, 2381, 614, 1346, 10830, 5047),
    2028: (2971, 1919, 2458, 927, 1221, 2218, 2377, 615, 1352, 10850, 5072),
    2029: (2933, 2032, 2446, 917, 1190, 2192, 2408, 615, 1357, 10870, 5110),
    2030: (2908, 2111, 2523, 912, 1168, 2178, 2410, 617, 1362, 10900, 5161),
    2031: (2891, 2122, 2625, 908, 1151, 2171, 2416, 619, 1369, 10930, 5218),
    2032: (2884, 2122, 2711, 906, 1140, 2161, 2415, 621, 1376, 10960, 5264),
    2033: (2869, 2116, 2893, 901, 1129, 2154, 2414, 623, 1382, 10980, 5299),
    2034: (2858, 2114, 3022, 899, 1122, 2153, 2417, 625, 1388, 11000, 5322),
    2035: (2868, 2127, 3115, 898, 1125, 2159, 2428, 629, 1397, 11050, 5344),
    2036: (2899, 2155, 3210, 897, 1139, 2167, 2444, 633, 1408, 11110, 5368),
}
_WINTER_MW = {
    2026: (2364, 1514, 2560, 836, 1336, 1928, 1696, 510, 945, 7650, 3281),
    2027: (2359, 1581, 2529, 1098, 1341, 1922, 1792, 511, 965, 7700, 3312),
    2028: (2356, 1693, 2524, 1093, 1342, 1926, 1826, 518, 984, 7750, 3398),
    2029: (2365, 1868, 2567, 1089, 1344, 1932, 1864, 523, 1002, 7810, 3516),
    2030: (2376, 1916, 2673, 1085, 1345, 1938, 1906, 527, 1023, 7900, 3621),
    2031: (2396, 1919, 2766, 1082, 1347, 1953, 1936, 532, 1045, 7990, 3724),
    2032: (2415, 1927, 2895, 1078, 1352, 1968, 1962, 538, 1068, 8100, 3817),
    2033: (2438, 1928, 3058, 1074, 1360, 1977, 1982, 540, 1091, 8200, 3902),
    2034: (2466, 1935, 3200, 1070, 1371, 1987, 2006, 544, 1116, 8320, 3985),
    2035: (2503, 1953, 3277, 1068, 1388, 2017, 2045, 553, 1144, 8460, 4072),
    2036: (2554, 1977, 3361, 1067, 1413, 2055, 2092, 562, 1176, 8630, 4173),
}
_STATEWIDE_MW = {
    "Higher": (
        (31650, 32220, 32580, 33290, 33740, 34230, 34710, 35280, 35690, 36170, 36720),
        (24900, 25560, 26200, 27250, 27870, 28590, 29380, 30100, 30790, 31640, 32650),
    ),
    "Lower": (
        (31210, 31000, 30900, 30790, 30660, 30480, 30410, 30260, 30130, 30030, 29940),
        (24040, 24060, 24090, 24100, 24120, 24150, 24170, 24180, 24190, 24200, 24250),
    ),
}


def _by_zone(table_mw):
    rows = ((*zip("ABCDEFGHIJK", mw, strict=True), (NYCA, sum(mw))) for mw in table_mw.values())
    return frozendict(zip(table_mw, map(frozendict, rows), strict=True))


def _statewide(peaks_mw):
    rows = (frozendict({NYCA: mw}) for mw in peaks_mw)
    return frozendict(zip(_SUMMER_MW, rows, strict=True))


_GOLD_BOOK = "2026 Gold Book"
FORECASTS = (
    Forecast("", _by_zone(_SUMMER_MW), _by_zone(_WINTER_MW), f"{_GOLD_BOOK}, Tables I-3a and I-3b"),
    *(
        Forecast(name, *map(_statewide, periods), f"{_GOLD_BOOK}, {name.lower()} demand")
        for name, periods in _STATEWIDE_MW.items()
    ),
)

_NOTICE = f"{_GOLD_BOOK}, deactivation notices. It has 2026; the later year is second-hand"
_STATUS_CHANGE = f"{_GOLD_BOOK}, proposed status changes"
_ADDITION = f"{_GOLD_BOOK}, proposed additions"
_CRP = "NYISO's Comprehensive Reliability Plan for 2025-2034, draft of September 2025"
_TOTAL = f"{_CRP}. The statewide total; its zone is assumed"


def _retire(name, year, source):
    return Project(ProjectKind.RETIREMENT, name=name, year=year, source=source)


PLAN = (
    _retire("Danskammer", 2027, _NOTICE),
    Project(ProjectKind.OFFSHORE_WIND, "J", 816, "Empire Wind 1", year=2028, source=_ADDITION),
    Project(ProjectKind.OFFSHORE_WIND, "K", 924, "Sunrise Wind", year=2028, source=_ADDITION),
    Project(ProjectKind.LAND_WIND, "C", 656, "New land wind", year=2028, source=_TOTAL),
    Project(ProjectKind.SOLAR, "B", 1993, "New solar", year=2028, source=_TOTAL),
    _retire("Gowanus", 2029, _NOTICE),
    _retire("Narrows", 2029, _NOTICE),
    Project(
        ProjectKind.LINE,
        "K",
        1300,
        "Propel NY",
        from_zone="I",
        circuits=3,
        year=2030,
        source=f"{_CRP}. The MW are approximate, and From is assumed",
    ),
    _retire("NYPA small gas plants", 2031, _STATUS_CHANGE),
    _retire("Brentwood", 2031, _STATUS_CHANGE),
)
_PLANNED = {each.name: replace(each, source=None) for each in PLAN}
SCENARIOS = (
    Scenario("Empire Wind cancelled", projects=(replace(_PLANNED["Empire Wind 1"], mw=0),)),
    Scenario(
        "NYPA's plants stay to 2035",
        projects=(replace(_PLANNED["NYPA small gas plants"], year=2035),),
    ),
    Scenario("G-J's net flow held", link_net_flow=False),
)
"""A cancellation and a delay, both invented, and the plan without our one inferred link."""


def build(directory: Path) -> None:
    write_study(
        directory / "outlook.xlsx",
        published(),
        scenarios=SCENARIOS,
        demand_curves=demand_curves(),
        my_load=MY_LOAD,
        forecasts=FORECASTS,
        plan=PLAN,
        reproducible=True,
    )


if __name__ == "__main__":
    build(SAMPLES)
