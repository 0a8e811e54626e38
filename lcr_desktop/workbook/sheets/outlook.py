"""The sheets of an outlook: the load forecast, and the plan of dated projects."""

from dataclasses import replace

from lcr_desktop.excel.schema import Sheet, choice, number, text
from lcr_desktop.workbook.names import period_name
from lcr_desktop.workbook.sheets.study import PROJECT_YEAR, PROJECTS, SCENARIO
from solver.auction import PERIODS
from solver.study import NYCA

YEAR = replace(
    text("Year", "With Period blank, 2030 is a summer and 2030-31 a winter.", tells_time=True),
    aliases=("Capability Year",),
)
ZONE_PEAK = number("each zone", "Its MW at NYCA's peak.", at_least=0).optional()
NYCA_PEAK = number(
    NYCA,
    "NYCA's peak, in MW. In a row with no zones, all zones grow alike.",
    aliases=("NYCA (MW)", "NYCA Peak (MW)"),
    above=0,
).optional()
PERIOD = choice(
    "Period",
    "With no winter rows, winter grows as summer does.",
    PERIODS,
    aliases=("Capability Period", "Season"),
    respell=period_name,
).optional()
NAME = text("Forecast", "A name, such as Higher. Blank is the baseline.").optional()
SOURCE = text("Source", "Where the forecast comes from, in any one of its rows.").optional()
FORECAST = Sheet(
    "Forecast",
    "Coincident peaks by year. Paste the Gold Book's Tables I-3a and I-3b, one below the other. "
    "Each zone's load is the study's own, times the ratio of that year to the study's year.",
    (YEAR, NYCA_PEAK, PERIOD, NAME, SOURCE),
    aliases=("Load Forecast", "Forecasts"),
    others=ZONE_PEAK,
    most_rows=1000,
)

PLAN_YEAR = replace(
    PROJECT_YEAR, help="The first Capability Year in which it counts, such as 2030.", required=True
)
PLAN = Sheet(
    "Plan",
    "The dated projects that every outlook has, and no other command. A row of Projects with the "
    "same Name replaces one in its scenario, and 0 MW cancels it.",
    (PLAN_YEAR, *(field for field in PROJECTS.fields if field not in (SCENARIO, PROJECT_YEAR))),
    most_rows=500,
)

SHEETS = (FORECAST, PLAN)
