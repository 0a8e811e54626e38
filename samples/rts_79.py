"""The IEEE Reliability Test System of 1979, as one zone.

Source: IEEE Transactions on Power Apparatus and Systems 98(6), 1979.
"""

from solver.adequacy.hourly import Hourly
from solver.adequacy.system import BASE, System, Unit, Zone

ZONE = "RTS"
PEAK_MW = 2850.0

# fmt: off
UNIT_TYPES = (
    # MW, count, forced outage rate (%), MTTR (h)
    (12, 5, 2, 60), (20, 4, 10, 50), (50, 6, 1, 20), (76, 4, 2, 40), (100, 3, 4, 50),
    (155, 4, 4, 40), (197, 3, 5, 50), (350, 1, 8, 100), (400, 2, 12, 150),
)
WEEKS_PCT = (
    86.2, 90, 87.8, 83.4, 88, 84.1, 83.2, 80.6, 74, 73.7, 71.5, 72.7, 70.4,
    75, 72.1, 80, 75.4, 83.7, 87, 88, 85.6, 81.1, 90, 88.7, 89.6, 86.1,
    75.5, 81.6, 80.1, 88, 72.2, 77.6, 80, 72.9, 72.6, 70.5, 78, 69.5, 72.4,
    72.4, 74.3, 74.4, 80, 88.1, 88.5, 90.9, 94, 89, 94.2, 97, 100, 95.2,
)
DAYS_PCT = (93, 100, 98, 96, 94, 77, 75)
"""From Monday."""
HOURS_PCT = {
    "winter": (
        (67, 63, 60, 59, 59, 60, 74, 86, 95, 96, 96, 95,
         95, 95, 93, 94, 99, 100, 100, 96, 91, 83, 73, 63),
        (78, 72, 68, 66, 64, 65, 66, 70, 80, 88, 90, 91,
         90, 88, 87, 87, 91, 100, 99, 97, 94, 92, 87, 81),
    ),
    "summer": (
        (64, 60, 58, 56, 56, 58, 64, 76, 87, 95, 99, 100,
         99, 100, 100, 97, 96, 96, 93, 92, 92, 93, 87, 72),
        (74, 70, 66, 65, 64, 62, 62, 66, 81, 86, 91, 93,
         93, 92, 91, 91, 92, 94, 95, 95, 100, 93, 88, 80),
    ),
    "spring and fall": (
        (63, 62, 60, 58, 59, 65, 72, 85, 95, 99, 100, 99,
         93, 92, 90, 88, 90, 92, 96, 98, 96, 90, 80, 70),
        (75, 73, 69, 66, 65, 65, 68, 74, 83, 89, 92, 94,
         91, 90, 90, 86, 85, 88, 92, 100, 97, 95, 90, 85),
    ),
}
"""A weekday, then a day of the weekend."""
# fmt: on


def _season(week: int) -> str:
    if week <= 8 or week >= 44:
        return "winter"
    return "summer" if 18 <= week <= 30 else "spring and fall"


def rts_79(peak_mw: float = PEAK_MW) -> System:
    # Rounding drops the float noise that would turn a load equal to capacity into a loss.
    load_mw = [
        round(peak_mw * week_pct * day_pct * hour_pct / 1e6, 8)
        for week, week_pct in enumerate(WEEKS_PCT, 1)
        for day, day_pct in enumerate(DAYS_PCT)
        for hour_pct in HOURS_PCT[_season(week)][day >= 5]
    ]
    units = (
        Unit(f"U{mw}-{number}", ZONE, float(mw), float(outage_pct), float(mttr_h))
        for mw, count, outage_pct, mttr_h in UNIT_TYPES
        for number in range(1, count + 1)
    )
    return System((Zone(ZONE),), tuple(units), ((BASE, Hourly({ZONE: load_mw})),))
