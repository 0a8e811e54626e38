"""The system's sheets on zones, what joins them and their hours, and the list of them all."""

from lcr_desktop.excel.schema import (
    Sheet,
    SheetLayout,
    choice,
    day,
    flag,
    fraction,
    names,
    number,
    percent,
    text,
    whole,
)
from lcr_desktop.workbook.names import MOST_ZONES
from lcr_desktop.workbook.sheets import resources
from lcr_desktop.workbook.sheets.resources import FROM_STATE, MONTHS, MTTR, RATE, TO_STATE
from lcr_desktop.workbook.sheets.study import VERSION, range_of
from solver.edits import Input
from solver.edits.project import MAX_CIRCUITS

ZONE = text("Zone", "As it heads its column of Load.", aliases=("Name",), attribute="name")
EXTERNAL = flag(
    "External",
    "An external area gives only its surplus, and its own shortfalls never count.",
    attribute="external",
).with_default(False)
CAPACITY_RICH = flag(
    "Capacity Rich",
    "Takes a share of the statewide capacity shift. Blank is yes for a zone outside the "
    "Localities, other than New York's F, with more UCAP than peak load.",
    attribute="capacity_rich",
).optional()
LFU_AREA = text(
    "LFU Area", "Its column on the LFU sheet, if it has none of its own.", attribute="lfu_area"
).optional()
BTM_SOLAR = number(
    "BTM Solar (MW)",
    "Solar behind the meter, which follows the profile Solar and is not ICAP. Load is taken to be "
    "net of its mean over the weather years, so only each year's deviation is added.",
    aliases=("Behind-the-Meter Solar (MW)",),
    attribute="btm_solar_mw",
    at_least=0,
).with_default(0.0)
CONTROL_AREA = text(
    "Control Area", "Joins external zones that are adjusted as one area.", attribute="control_area"
).optional()
ALIGN_PEAKS = flag(
    "Align Peaks",
    "Moves an external area's three highest summer days onto NYCA's.",
    attribute="align_peaks",
).with_default(False)
LOLE_CRITERION = number(
    "LOLE Criterion (days/year)",
    "An external area's load is raised until its LOLE is no better than this.",
    attribute="lole_criterion",
    above=0,
    at_most=100,
).optional()
RESERVE_MARGIN = percent(
    "Reserve Margin (%)",
    "An external area's load is raised until its reserve margin is no better than this.",
    attribute="reserve_margin_pct",
    at_least=0,
    at_most=200,
    fraction_up_to=0.999,
    fraction_alone=True,
).optional()
DEMAND_RESPONSE = number(
    "Demand Response (MW)",
    "What an external area may use where it falls short of both criteria.",
    attribute="demand_response_mw",
    at_least=0,
).with_default(0.0)
EXTERNAL_ONLY = (CONTROL_AREA, ALIGN_PEAKS, LOLE_CRITERION, RESERVE_MARGIN, DEMAND_RESPONSE)
ZONES = Sheet(
    "Zones",
    "Every zone. Without this sheet they are the columns of Load, all in NYCA.",
    (ZONE, EXTERNAL, CAPACITY_RICH, LFU_AREA, *EXTERNAL_ONLY, BTM_SOLAR),
    unique=(ZONE,),
    most_rows=MOST_ZONES,
)

NAME = text("Name", "Each has its own.", attribute="name")
FROM = text("From", "A zone.", aliases=("From Zone",), attribute="from_zone")
TO = text("To", "Another zone.", aliases=("To Zone",), attribute="to_zone")
FORWARD = number(
    "Forward Limit (MW)",
    "The emergency transfer limit.",
    attribute="forward_mw",
    **range_of(Input.FORWARD_LIMIT),
)
REVERSE = number(
    "Reverse Limit (MW)",
    "The same, the other way.",
    attribute="reverse_mw",
    **range_of(Input.REVERSE_LIMIT),
)
LINE_EFORD = percent(
    "EFORd (%)",
    "The share of time for which each circuit is out.",
    attribute="eford_pct",
    at_least=0,
    at_most=100,
    fraction_up_to=0.2,
).with_default(0.0)
CIRCUITS = whole(
    "Circuits",
    "Equal circuits, which fail independently.",
    attribute="circuits",
    at_least=1,
    at_most=MAX_CIRCUITS,
).with_default(1)
INTERFACES = Sheet(
    "Interfaces",
    "The ties between zones. A zone with none is an island.",
    (NAME, FROM, TO, FORWARD, REVERSE, LINE_EFORD, MTTR, CIRCUITS),
    unique=(NAME,),
)

INTERFACE = text("Interface", "Its name on the Interfaces sheet.", aliases=("Name",))
INTERFACE_STATES = Sheet(
    "Interface States",
    "Partial outages of cables, in place of EFORd and MTTR. States are shares of the forward "
    "limit, and scale both directions.",
    (INTERFACE, FROM_STATE, TO_STATE, RATE),
    unique=(INTERFACE, FROM_STATE, TO_STATE),
)

LEGS = names("Interfaces", "Their names, with commas between. A leading `-` reverses one.")
GROUPS = Sheet(
    "Interface Groups",
    "Limits on the summed flow of several interfaces.",
    (NAME, LEGS, FORWARD, REVERSE),
    unique=(NAME,),
)

LIMITED = text("Interface", "An interface or a group.", attribute="interface")
WATCHED_UNITS = names(
    "Units", "The units that the limit depends on, with commas between.", attribute="units"
).with_default(())
UNITS_OUT = whole(
    "Units Out",
    "The row applies while at least this many of them give nothing.",
    attribute="units_out",
    at_least=1,
).with_default(0)
LIMITED_BINS = names(
    "Bins",
    "The LFU bins in which it applies, with commas between. Blank is all.",
    aliases=("Bin",),
    attribute="bins",
).with_default(())
LOWER_FORWARD, LOWER_REVERSE = (
    number(each.label, "Blank leaves it as it is.", attribute=each.attribute, at_least=0).optional()
    for each in (FORWARD, REVERSE)
)
DYNAMIC_LIMITS = Sheet(
    "Dynamic Limits",
    "Transfer limits that fall while certain units are out, or in certain months or LFU bins. The "
    "lowest that applies counts.",
    (LIMITED, WATCHED_UNITS, UNITS_OUT, LOWER_FORWARD, LOWER_REVERSE, MONTHS, LIMITED_BINS),
)

SELLER = text(
    "From", "The zone that gives it. Blank lies outside the model.", attribute="from_zone"
).optional()
BUYER = text(
    "To", "The zone that takes it. Blank lies outside the model.", attribute="to_zone"
).optional()
CONTRACT_MW = number("Capacity (MW)", "Firm in every hour.", attribute="capacity_mw", at_least=0)
PATH = names(
    "Path", "The interfaces whose room it takes. A leading `-` reverses one."
).with_default(())
CONTRACTS = Sheet(
    "Contracts",
    "Firm purchases, sales and wheel-throughs. At least one end lies outside NYCA.",
    (NAME, SELLER, BUYER, CONTRACT_MW, PATH, MONTHS),
    unique=(NAME,),
    summed=CONTRACT_MW,
)


HOUR = text(
    "Hour",
    "1 to N from 1 January, or timestamps. Whole days, up to 8,784 hours, which count as one year.",
    aliases=("Time Stamp", "Hour Beginning", "Hour Ending"),
    pattern="^(date|time|datetime|dateandtime|hourofyear|timestamp.*|he|hb)$",
    tells_time=True,
)
DATE = day("Date", "With it, or with Month and Day, `Hour` is the hour of the day.").optional()
TIME_ZONE = text(
    "Time Zone", "EST or EDT, as in NYISO's files, or UTC, or an offset like -05:00."
).optional()
LOAD = Sheet(
    "Load",
    "Hourly load in MW, with a column for each zone. Further shapes are sheets named `Load NAME`, "
    "which the LFU sheet calls on. A study scales each shape to its peak forecasts.",
    (HOUR, DATE, TIME_ZONE),
    others=number("each zone", "Its load in MW."),
)
PROFILES = Sheet(
    "Profiles",
    "Hourly output of wind, solar and run-of-river units, with a column for each profile. Further "
    "weather years are sheets named `Profiles NAME`, and one is drawn for each sampled year.",
    LOAD.fields,
    others=fraction(
        "each profile", "The fraction of a unit's capacity that it can give.", at_least=0, at_most=1
    ),
)

BIN = text("Bin", "A name or number for the load level.", aliases=("Level",))
PROBABILITY = fraction("Probability", "The bins add up to 1.", at_least=0, at_most=1)
LOAD_SHAPE = text("Load Shape", "NAME, for the sheet `Load NAME`. Blank is `Load`.").optional()
SEASON = choice(
    "Season",
    "A bin's Winter row holds its multipliers for November to April. Blank is all year.",
    ("All", "Summer", "Winter"),
).with_default("All")
BIN_ASSISTANCE_CAP = number(
    "Assistance Cap (MW)",
    "The most that all external areas together give in this bin, if less than System Settings has.",
    at_least=0,
).optional()
LFU = Sheet(
    "LFU",
    "Load forecast uncertainty. Every sampled year is run at every level, and the levels are "
    "weighted by their probabilities.",
    (BIN, PROBABILITY, LOAD_SHAPE, SEASON, BIN_ASSISTANCE_CAP),
    unique=(BIN, SEASON),
    others=fraction(
        "each zone or LFU area",
        "Multiplies its load, such as 1.05. Blank is 1, or in a Winter row the summer's.",
        above=0,
        at_most=3,
    ).optional(),
)

ASSISTANCE_CAP = number(
    "Assistance Cap (MW)",
    "The most that all external areas together give in an hour. Blank is no cap.",
    attribute="assistance_cap_mw",
    at_least=0,
).optional()
SUMMER_MAINTENANCE = number(
    "Summer Maintenance (MW)",
    "NYCA capacity on maintenance from 1 July to Labor Day.",
    attribute="summer_maintenance_mw",
    at_least=0,
).with_default(0.0)
FIRST_DAY = day(
    "First Day",
    "The date of hour 1. Blank takes the first timestamp of Load, or else 1 January.",
    attribute="first_day",
).optional()
STAND_IN = flag(
    "Stand-In",
    "Yes labels every result as resting on the New York stand-in. Leave it so in an edited copy.",
    attribute="stand_in",
).with_default(False)
FLEET_SOURCE = text(
    "Fleet Source",
    "Where the units come from, and what is assumed of them. Results repeat it.",
    attribute="fleet_source",
).with_default("")
SETTINGS = Sheet(
    "System Settings",
    "Figures for the system as a whole.",
    (ASSISTANCE_CAP, SUMMER_MAINTENANCE, FIRST_DAY, STAND_IN, VERSION, FLEET_SOURCE),
    SheetLayout.LABELS,
)

BASELINE_DATA = text("Data", "A compressed copy of the system, in Base64. Leave it as it is.")
BASELINE = Sheet(
    "System Baseline",
    "Its hidden rows hold a copy of the system on which the reference runs, the TSL table and the "
    "typed ICAP rest. An edit of the system sheets is a change from it, as a what-if is. If your "
    "edits are corrections, delete this sheet: the system is then fitted again as typed.",
    (BASELINE_DATA,),
)

SHEETS = (
    *(SETTINGS, BASELINE, ZONES),
    *(resources.UNITS, resources.UNIT_STATES, resources.MAINTENANCE, resources.DERATES),
    *(INTERFACES, INTERFACE_STATES, GROUPS, DYNAMIC_LIMITS),
    *(CONTRACTS, resources.EOP, LFU, LOAD, PROFILES),
)
