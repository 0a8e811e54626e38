"""The system's sheets on capacity: units, their outages, and emergency steps."""

from lcr_desktop.excel.schema import Sheet, choice, day, flag, months, number, percent, text, whole
from lcr_desktop.workbook.names import MOST_UNITS
from lcr_desktop.workbook.sheets.study import range_of
from solver.adequacy.system import (
    ALL_MONTHS,
    DEFAULT_MTTR_H,
    SUMMER_MONTHS,
    WINTER_MONTHS,
    StepKind,
)
from solver.edits import Input

SEASONS = (("Summer", SUMMER_MONTHS), ("Winter", WINTER_MONTHS))
MONTHS = months(
    "Months", "When it applies.", SEASONS, aliases=("Season",), attribute="months"
).with_default(ALL_MONTHS)
MTTR = number(
    "MTTR (h)",
    f"Mean time to repair. Blank beside an EFORd takes {DEFAULT_MTTR_H:g} hours, with a warning. "
    "Only what never fails may have 0.",
    aliases=("MTTR (hours)", "MTTR (hr)", "MTTR (hrs)"),
    at_least=0,
    dash_is_blank=True,
).optional()

UNIT_NAME = text(
    "Name",
    "Each unit has its own. Its outages are drawn from its name and the seed.",
    aliases=("Unit", "Unit Name", "Generator", "Generator Name"),
    attribute="name",
)
UNIT_ZONE = text("Zone", "Where it delivers.", aliases=("Load Zone",), attribute="zone")
CAPACITY = number(
    "Capacity (MW)",
    "Summer DMNC.",
    aliases=("Summer Capacity (MW)", "Summer Capability (MW)", "Summer DMNC (MW)", "DMNC (MW)"),
    attribute="capacity_mw",
    **range_of(Input.CAPACITY),
)
EFORD = percent(
    "EFORd (%)",
    "The share of time on forced outage.",
    aliases=("EFOR (%)", "FOR (%)", "Forced Outage Rate (%)", "Outage Rate (%)"),
    attribute="eford_pct",
    fraction_up_to=0.999,
    **range_of(Input.EFORD),
).with_default(0.0)
WINTER_CAPACITY = number(
    "Winter Capacity (MW)",
    "DMNC from November to April. Blank keeps the summer's.",
    aliases=("Winter Capability (MW)", "Winter DMNC (MW)"),
    attribute="winter_mw",
    **range_of(Input.WINTER_CAPACITY),
).optional()
CRIS = number(
    "CRIS (MW)",
    "The unit is rated at the lesser of DMNC and CRIS.",
    aliases=("Summer CRIS (MW)", "CRIS Summer (MW)"),
    attribute="cris_mw",
    **range_of(Input.CRIS),
).optional()
WINTER_CRIS = number(
    "Winter CRIS (MW)",
    "Blank keeps the summer's.",
    aliases=("CRIS Winter (MW)",),
    attribute="winter_cris_mw",
    at_least=0,
).optional()
IN_SERVICE = flag(
    "In Service", "No leaves it out, and changes no other unit's draws.", attribute="in_service"
).with_default(True)
MAINTENANCE_DAYS = whole(
    "Maintenance (days)",
    "One planned outage, placed where it lowers the reserve least.",
    attribute="maintenance_days",
    at_least=0,
    at_most=366,
).with_default(0)
DERATE_GROUP = text(
    "Derate Group", "Its group on the Derates sheet.", attribute="derate_group"
).optional()
PROFILE = text("Profile", "Its column on the Profiles sheets.", attribute="profile").optional()
ENERGY = number("Energy (MWh)", "Makes it storage.", attribute="energy_mwh", above=0).optional()
EFFICIENCY = percent(
    "Efficiency (%)",
    "Of storage, for the round trip. The loss falls on charging.",
    attribute="efficiency_pct",
    above=0,
    at_most=100,
    fraction_up_to=1,
    fraction_alone=True,
).with_default(100.0)
REFILLS_DAILY = flag(
    "Refills Daily",
    "An energy-limited resource: full each midnight, and never charged from the grid.",
    attribute="refills_daily",
).with_default(False)
INITIAL_CHARGE = percent(
    "Initial Charge (%)",
    "What storage holds as each sampled year begins, as a share of its energy.",
    attribute="initial_charge_pct",
    at_least=0,
    at_most=100,
    fraction_up_to=1,
    fraction_alone=True,
).with_default(100.0)
STORAGE_STEP = text(
    "Storage Step",
    "The EOP sheet's row of kind Storage at which it discharges. Blank is the first.",
    attribute="storage_step",
).optional()
LINE = text(
    "Line",
    "Makes it the elected capacity of a UDR or EDR on that interface, whose outages it takes. "
    "The rest of the line carries assistance.",
    attribute="line",
).optional()
STATION = text(
    "Station",
    "A retirement, or an edit of In Service, that gives this name takes all of its units.",
    attribute="station",
).optional()
UNITS = Sheet(
    "Units",
    "Every generator, store and UDR, in NYCA and in the external areas.",
    (
        *(UNIT_NAME, UNIT_ZONE, CAPACITY, EFORD, MTTR, WINTER_CAPACITY, CRIS, WINTER_CRIS),
        *(MONTHS, IN_SERVICE, MAINTENANCE_DAYS, DERATE_GROUP, PROFILE),
        *(ENERGY, EFFICIENCY, REFILLS_DAILY, LINE, INITIAL_CHARGE, STORAGE_STEP, STATION),
    ),
    unique=(UNIT_NAME,),
    most_rows=MOST_UNITS,
    summed=CAPACITY,
)

UNIT = text("Unit", "Its name on the Units sheet.", aliases=("Name",))
FROM_STATE = number("From (MW)", "The state that is left.", attribute="from_mw", at_least=0)
TO_STATE = number("To (MW)", "The state that is entered.", attribute="to_mw", at_least=0)
RATE = number(
    "Rate (per h)",
    "Transitions for each hour spent in the state that is left.",
    aliases=("Rate (per hour)", "Rate (1/h)"),
    attribute="rate_per_h",
    at_least=0,
    at_most=10,
)
UNIT_STATES = Sheet(
    "Unit States",
    "Multi-state outage models, in place of EFORd and MTTR. Every state must lead to every other. "
    "States are shares of the summer capacity, and scale with the rating in force.",
    (UNIT, FROM_STATE, TO_STATE, RATE),
    unique=(UNIT, FROM_STATE, TO_STATE),
)

FIRST_DAY = day("First Day", "The first day out.", aliases=("Start",), attribute="first_day")
LAST_DAY = day("Last Day", "The last day out.", aliases=("End",), attribute="last_day")
MAINTENANCE = Sheet(
    "Maintenance",
    "Planned outages on given dates. Only month and day count, and an outage may span New Year.",
    (UNIT, FIRST_DAY, LAST_DAY),
)

GROUP = text(
    "Group", "A Derate Group on the Units sheet.", aliases=("Derate Group",), attribute="group"
)
ABOVE_LOAD = number(
    "Above Load (MW)",
    "The row applies while NYCA's load is above this. The highest that is passed counts.",
    attribute="above_load_mw",
    at_least=0,
)
DERATE_MW = number(
    "Derate (MW)", "What the whole group loses.", attribute="derate_mw", at_least=0
).with_default(0.0)
DERATE_PCT = percent(
    "Derate (%)",
    "The same as a share of the group. Give one or the other.",
    attribute="derate_pct",
    at_least=0,
    at_most=100,
    fraction_up_to=0.3,
).with_default(0.0)
FIRST_HOUR = whole(
    "First Hour",
    "The first hour of each day in which the row applies: 13 is the hour that begins at 13:00, in "
    "the Load sheet's time. Blank, with Last Hour, is all day.",
    aliases=("First Hour Beginning", "From Hour"),
    at_least=0,
    at_most=23,
).optional()
LAST_HOUR = whole(
    "Last Hour",
    "The last such hour: 18 runs until 19:00. One before First Hour spans midnight.",
    aliases=("Last Hour Beginning", "To Hour"),
    at_least=0,
    at_most=23,
).optional()
DERATES = Sheet(
    "Derates",
    "Capacity lost to heat in summer, to fuel limits in winter, or in stated hours.",
    (GROUP, ABOVE_LOAD, DERATE_MW, DERATE_PCT, MONTHS, FIRST_HOUR, LAST_HOUR),
    unique=(GROUP, ABOVE_LOAD, MONTHS, FIRST_HOUR),
)

STEP = whole("Step", "The order of use, lowest first.", aliases=("Order",), attribute="order")
STEP_NAME = text(
    "Name",
    "Rows with the same step, name and call limits are called together and share their calls.",
    attribute="name",
)
STEP_ZONE = text(
    "Zone", "A NYCA zone. Blank gives a share of load in every zone.", attribute="zone"
).optional()
RELIEF_MW = number("Relief (MW)", "The load that is relieved.", at_least=0).optional()
RELIEF_PCT = percent(
    "Relief (% of load)",
    "The same as a share of the hour's load, as for voltage reduction.",
    aliases=("Relief (%)",),
    at_least=0,
    at_most=100,
    fraction_up_to=0.1,
).optional()
STEP_KIND = choice(
    "Kind",
    "SCR is relief that counts as ICAP. A Reserve's MW are held back from capacity until its step. "
    "Assistance and Storage rows give no relief, and only place those in the order: otherwise "
    "storage comes first and assistance last. There may be several Storage rows. "
    "Blank is SCR where the name says so, and otherwise Relief.",
    StepKind,
).optional()
PERFORMANCE = percent(
    "Performance (%)",
    "The share of the relief that is delivered. A Reserve with 0 is never released.",
    attribute="performance_pct",
    at_least=0,
    at_most=100,
    fraction_up_to=1,
    fraction_alone=True,
).with_default(100.0)
CALLS_PER_MONTH = whole(
    "Calls per Month",
    "A call is one day. Blank is no limit.",
    attribute="calls_per_month",
    at_least=0,
).optional()
CALLS_PER_YEAR = whole(
    "Calls per Year",
    "A call is one day. Blank is no limit.",
    attribute="calls_per_year",
    at_least=0,
).optional()
CALL_HOURS = tuple(
    percent(
        f"Call Hour {hour} (%)",
        "The share of the relief, times Performance, in the first hour of a call. A call starts at "
        "First Hour, and lasts for the hours that are filled in."
        if hour == 1
        else f"The same in hour {hour}.",
        aliases=(f"Hour {hour} (%)",),
        at_least=0,
        at_most=100,
        fraction_up_to=1,
        fraction_alone=True,
    ).optional()
    for hour in range(1, 9)
)
EOP = Sheet(
    "EOP",
    "The emergency operating procedures: the steps taken before load is shed.",
    (
        *(STEP, STEP_NAME, STEP_ZONE, RELIEF_MW, RELIEF_PCT, STEP_KIND, PERFORMANCE),
        *(MONTHS, CALLS_PER_MONTH, CALLS_PER_YEAR, FIRST_HOUR, LAST_HOUR, *CALL_HOURS),
    ),
    summed=RELIEF_MW,
)
