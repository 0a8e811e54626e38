"""The sheets of an LCR study."""

import re
from dataclasses import replace
from enum import StrEnum
from pathlib import Path

from lcr_desktop.excel.schema import (
    Range,
    Sheet,
    SheetLayout,
    choice,
    flag,
    names,
    number,
    percent,
    text,
    whole,
)
from lcr_desktop.excel.words import key
from lcr_desktop.workbook.names import LEAST_YEARS, MOST_YEARS, period_name, respell_year
from solver.auction import PERIODS
from solver.calibration.evidence import LIMIT_SD_SHARE, ZONE_SD_SHARE, UncertainKind, Use
from solver.edits import Input, ProjectKind, Subject
from solver.edits.edit import MAX_MW
from solver.edits.project import CABLE_EFORD_PCT, LABELS
from solver.study import DEFAULT_SEED, CurveAxis

LATEST_VERSION = 3
"""The format that is written. Every earlier one is read."""
AT_FLOOR = "Floor"
"""A preliminary LCR that follows its floor. It reads as 0."""
MOST_RUN_LOLE = 100
STATUS = {"In": True, "Out": False}


def range_of(edited: Input) -> Range:
    """What an edit allows. A sheet may also hold a sliver of load, and MW beyond `MAX_MW`."""
    least, most = edited.limits
    lower: Range = {"above": 0} if least > 0 else {"at_least": least} if least > -MAX_MW else {}
    return lower | {"at_most": most} if most < MAX_MW else lower


CAPABILITY_YEAR = text("Capability Year", "Such as 2026-2027.", attribute="capability_year")
IRM = percent(
    "Approved IRM (%)",
    "The Installed Reserve Margin that NYSRC approved, such as 24.5.",
    aliases=("IRM (%)", "Installed Reserve Margin (%)"),
    attribute="irm_pct",
    fraction_up_to=0.999,
    **range_of(Input.IRM),
)
NYCA_PEAK = number(
    "NYCA Peak Load Forecast (MW)",
    "The coincident peak of the whole control area.",
    aliases=("NYCA Peak Load (MW)", "NYCA Peak (MW)"),
    attribute="nyca_peak_mw",
    **range_of(Input.PEAK),
)
TARGET = number(
    "Target LOLE (days/year)",
    "Blank takes the LOLE at the preliminary LCRs, up to 0.100, or 0.100 where there are none.",
    attribute="target_lole",
    number_format="0.000#",
    **range_of(Input.TARGET),
).optional()
TRIGGERING_RESOURCE = text(
    "Triggering Resource", "A unit's name. Blank takes it from the header of the TSL table."
).optional()
TRIGGERING_STATUS = choice(
    "Triggering Resource Status", "Its status in the base case.", STATUS
).with_default("In")
SYSTEM = text(
    "System",
    "The workbook that holds the system sheets, by its path from this one. Blank takes this "
    "workbook's own, or else the New York stand-in.",
).optional()
SYSTEM_FINGERPRINT = text(
    "System Fingerprint",
    "Results record it. A system that has changed since then draws a warning.",
).optional()
YEARS = whole(
    "Sampled Years",
    "Blank adds years until the 95% interval of LOLE is within 2.5% of its mean.",
    attribute="years",
    at_least=LEAST_YEARS,
    at_most=MOST_YEARS,
).optional()
SEED = whole(
    "Seed", "The same seed gives the same draws.", attribute="seed", at_least=0, number_format="0"
).with_default(DEFAULT_SEED)
CURVE_AXIS = choice(
    "Curve Axis",
    "Whether a Net CONE curve is read at the LCR, or at the requirement plus the level of excess.",
    CurveAxis,
    attribute="curve_axis",
).with_default(CurveAxis.LCR)
_FOR_TABLE_1 = "Shown beside the requirement in the results. Blank takes the system's ICAP."
NYCA_AVAILABLE = number(
    "NYCA Available ICAP (MW)", _FOR_TABLE_1, attribute="nyca_available_icap_mw", at_least=0
).optional()
NYCA_EXPECTED = number(
    "NYCA Expected ICAP (MW)", _FOR_TABLE_1, attribute="nyca_expected_icap_mw", at_least=0
).optional()
VERSION = whole("Format Version", "Leave it as it is.", at_least=1).with_default(LATEST_VERSION)
STUDY = Sheet(
    "Study",
    "The year, the reserve margin and how the study is run.",
    (
        *(CAPABILITY_YEAR, IRM, NYCA_PEAK, TARGET, TRIGGERING_RESOURCE, TRIGGERING_STATUS),
        *(SYSTEM, SYSTEM_FINGERPRINT, YEARS, SEED, CURVE_AXIS),
        *(NYCA_AVAILABLE, NYCA_EXPECTED, VERSION),
    ),
    SheetLayout.LABELS,
)

LOAD_FORECAST = number(
    "Non-Coincident Load Forecast (MW)",
    "[A] The Locality's own peak.",
    aliases=("Load Forecast (MW)", "Load forecast for the LCR Study", "Peak Load (MW)", "Load"),
    pattern="loadforecast",
    attribute="load_forecast_mw",
    **range_of(Input.LOAD_FORECAST),
)
BULK_LIMIT = number(
    "Bulk Power Transmission Limit (MW)",
    "[B] The N-1-1 security limit into the Locality.",
    aliases=("Bulk Power Transmission Capability", "Bulk Limit (MW)", "Transmission Limit (MW)"),
    pattern="^.?bulk",
    attribute="bulk_limit_mw",
    **range_of(Input.BULK_LIMIT),
)
NET_FLOW = number(
    "Net Flow Adjustment (MW)",
    "[N] For G-J, the flow on to Long Island. The template links it to Long Island's limit.",
    pattern="^.?netflow",
    attribute="net_flow_mw",
).with_default(0.0)
OFFSHORE_WIND = number(
    "Offshore Wind (MW)",
    "[O] The difference between its UCAP for resource adequacy and for transmission security.",
    aliases=("Offshore Wind UCAP Adjustment", "OSW"),
    pattern="^.?offshorewind",
    attribute="offshore_wind_mw",
).with_default(0.0)
DERATING = percent(
    "5-Year Derating Factor (%)",
    "[E] Turns UCAP into ICAP.",
    aliases=("5-Year DF, Current", "Derating Factor (%)", "Locality derating factor", "DF"),
    pattern="derat(ing|e)factor|yeardf|^derating",
    attribute="derating_pct",
    fraction_up_to=0.3,
    fraction_alone=True,
    **range_of(Input.DERATING),
)
SCR = number(
    "Special Case Resources (MW)",
    "[F] Demand response that counts as ICAP.",
    aliases=("SCR (MW)", "SCRs (MW)"),
    pattern="^.?specialcase",
    attribute="scr_mw",
    **range_of(Input.SCR),
).with_default(0.0)
UCAP = number(
    "UCAP Requirement (MW)", "[C] = [A] − [B] + [N] + [O]", attribute="ucap_mw"
).optional()
UCAP_FLOOR = percent(
    "UCAP Requirement Floor (%)",
    "[D] = [C] / [A]",
    aliases=("UCAP Requirement Percent",),
    pattern="^ucaprequirement(%|percent)",
    attribute="ucap_pct",
).optional()
ICAP = number(
    "ICAP Requirement (MW)", "[G] = [C] / (1 − [E]) + [F]", attribute="icap_mw"
).optional()
FLOOR = percent(
    "ICAP Requirement Floor (%)",
    "[H] = [G] / [A], rounded to 0.1",
    aliases=(
        "Transmission Security Limit Floor (%)",
        "Transmission Security Limit (%)",
        "TSL Floor (%)",
    ),
    attribute="unrounded_floor_pct",
).optional()
TSL_INPUTS = (LOAD_FORECAST, BULK_LIMIT, NET_FLOW, OFFSHORE_WIND, DERATING, SCR)
TSL_DERIVED = (UCAP, UCAP_FLOOR, ICAP, FLOOR)
TSL = Sheet(
    "TSL",
    "The transmission security limit (TSL) floors: no LCR may be lower. A Locality whose floor "
    "depends on a Triggering Resource X has an `X In` and an `X Out` column.",
    (*TSL_INPUTS[:4], UCAP, UCAP_FLOOR, DERATING, SCR, ICAP, FLOOR),
    SheetLayout.CROSS,
    aliases=("TSL Floors", "Transmission Security Limits"),
)

LOCATION = text(
    "Location (Peaking Plant Size)",
    "NYCA or a Locality, with its level of excess: `Zone J (200 MW)`. Blank continues the curve "
    "above.",
    aliases=("Locality", "Area"),
    pattern="^location",
).optional()
CURVE_LCR = percent(
    "LCR (%)",
    "The requirement as a share of peak load. For NYCA, 100 plus the IRM.",
    aliases=("LCR/IRM (%)", "Requirement (%)"),
    fraction_up_to=2,
    fraction_alone=True,
    **range_of(Input.NET_CONE_LCR),
)
PRICE = number(
    "Net CONE ($/kW-year)",
    "The net cost of new entry at that requirement.",
    aliases=("Price ($/kW-year)",),
    pattern="^(?!.*(month|kwmo|mw)).*(netcone|price|kwy)",
    number_format="#,##0.00",
    **range_of(Input.NET_CONE_PRICE),
)
NET_CONE = Sheet(
    "Net CONE",
    "A curve of two or more points for NYCA and for each Locality. Prices are linear between "
    "points, and past an end the last slope goes on, but never below that end's price.",
    (LOCATION, CURVE_LCR, PRICE),
    aliases=("Net CONE Curves",),
)

LOCALITY = text("Locality", "As it heads its column of the TSL table.", aliases=("Name",))
LOCALITY_ZONES = names(
    "Zones",
    "Such as `G, H, I, J`. Two Localities lie apart, or one wholly inside the other. Blank takes "
    "New York's for J, K or G-J.",
).optional()
LOCALITY_PEAK = number(
    "Peak Load (MW)",
    "Blank takes the TSL table's load forecast.",
    aliases=("Forecast Peak Load (MW)",),
    **range_of(Input.PEAK),
).optional()
PRELIMINARY_LCR = percent(
    "Preliminary LCR (%)",
    "The LOLE at these LCRs and the approved IRM is the target. `Floor` follows the TSL table. "
    "Give all or none.",
    respell=lambda typed: "0%" if re.fullmatch(r"(?i)(tsl )?floors?", typed) else typed,
    attribute="preliminary_lcr_pct",
    fraction_up_to=2,
    fraction_alone=True,
    **range_of(Input.NET_CONE_LCR),
).optional()
EXCESS = number(
    "Level of Excess (MW)",
    "Blank takes the MW in brackets on the Net CONE sheet.",
    **range_of(Input.EXCESS),
).optional()
AVAILABLE = number(
    "Available ICAP (MW)", _FOR_TABLE_1, attribute="available_icap_mw", at_least=0
).optional()
EXPECTED = number(
    "Expected ICAP (MW)", _FOR_TABLE_1, attribute="expected_icap_mw", at_least=0
).optional()
LARGEST_CONTINGENCY = number(
    "Largest Contingency (MW)",
    "The bulk limit is what is left after the two largest contingencies. Blank takes the system's "
    "largest unit or cable.",
    aliases=("First Contingency (MW)",),
    attribute="largest_contingency_mw",
    at_least=0,
).optional()
SECOND_CONTINGENCY = number(
    "Second Contingency (MW)",
    "Blank takes the next largest. A Triggering Resource need not be typed.",
    attribute="second_contingency_mw",
    at_least=0,
).optional()
LOCALITIES = Sheet(
    "Localities",
    "The areas that have an LCR. Without this sheet they are New York's J, K and G-J.",
    (
        *(LOCALITY, LOCALITY_ZONES, LOCALITY_PEAK, PRELIMINARY_LCR, EXCESS, AVAILABLE, EXPECTED),
        *(LARGEST_CONTINGENCY, SECOND_CONTINGENCY),
    ),
    aliases=("Locality",),
)

_INPUT_NAMES = {
    key(spelling): edited
    for edited, field in {
        **{each: field for field in TSL_INPUTS for each in Input if each.field == field.attribute},
        **{each: None for each in Input if each.subject is not Subject.TSL},
        Input.IRM: IRM,
    }.items()
    for name in (edited, *((field.label, *field.aliases) if field else ()))
    for spelling in (name, name.partition(" (")[0])
}
"""Each input by its own label and by its header on another sheet, with or without the unit."""
EDIT_INPUT = choice(
    "Input",
    "What is changed. Blank makes a scenario with no change.",
    Input,
    respell=lambda typed: _INPUT_NAMES.get(key(typed), typed),
).optional()
EDIT_NAME = text(
    "Name", "The Locality, NYCA, interface, group or unit that it belongs to."
).optional()
EDIT_CASE = choice(
    "Case",
    "For a TSL input, In or Out, or a case's name such as CHPE In. Blank is both cases.",
    STATUS,
    respell=lambda typed: re.sub(r"(?i).+[\W_](in|out)$", r"\1", typed),  # As in `CHPE In`.
).optional()
EDIT_POINT = whole(
    "Point", "For a Net CONE input, which point of the curve.", at_least=1
).optional()
EDIT_VALUE = replace(
    text("Value", "The new value. For In Service, yes or no.").optional(), number_format="General"
)
EDIT_FIELDS = (EDIT_INPUT, EDIT_NAME, EDIT_CASE, EDIT_POINT, EDIT_VALUE)
SCENARIO = text("Scenario", "Rows with the same name make one scenario.")
LINK_NET_FLOW = flag(
    "Link Net Flow",
    "Move G-J's net flow adjustment with Long Island's limit if they start equal. Blank is yes.",
    attribute="link_net_flow",
).optional()
MOVE_INTERFACES = flag(
    "Move Interfaces",
    "Move the emergency transfer limit into a Locality with its bulk limit. Blank is yes.",
    attribute="move_interfaces",
).optional()
FORECAST_YEAR = whole(
    "Forecast Year",
    "Grow the load to this year of the Forecast sheet. Outlooks leave such a scenario out.",
    respell=respell_year,
    at_least=1900,
    at_most=2099,
    number_format="0",
).optional()
FORECAST_NAME = text("Forecast", "Which forecast that is. Blank is the baseline.").optional()
SCENARIOS = Sheet(
    "Scenarios",
    "Named what-ifs, with a row for each changed input. They are solved beside the study.",
    (SCENARIO, *EDIT_FIELDS, LINK_NET_FLOW, MOVE_INTERFACES, FORECAST_YEAR, FORECAST_NAME),
)

PROJECT_KIND = choice("Kind", "What is built, retired or connected.", ProjectKind, attribute="kind")
PROJECT_YEAR = replace(
    FORECAST_YEAR,
    label="Year",
    help="In an outlook, the first Capability Year in which it counts. Blank is the study's.",
    aliases=("Capability Year", "In-Service Year"),
    attribute="year",
)
PROJECTS = Sheet(
    "Projects",
    "What-ifs by project. Each moves the system, the peaks, the TSL table, supply and the IRM "
    "together. Rows that share a Scenario, here and on Scenarios, make one scenario.",
    (
        SCENARIO,
        PROJECT_KIND,
        text(
            LABELS["zone"],
            "Where it is, or where a line ends. Load may be spread over a Locality or NYCA.",
            aliases=("To",),
            attribute="zone",
        ).optional(),
        number(
            LABELS["mw"],
            "Its size. Blank retires the whole of a named unit or station.",
            aliases=("Size (MW)", "Capacity (MW)"),
            attribute="mw",
        ).optional(),
        text(
            LABELS["name"],
            "For a Retirement, a unit or station. Otherwise the zone's conventional units shrink.",
            attribute="name",
        ).optional(),
        number(
            LABELS["hours"],
            "How long a battery lasts at full power. Blank is 4.",
            aliases=("Duration",),
            attribute="hours",
        ).optional(),
        percent(
            LABELS["eford_pct"],
            "The share of time on forced outage. Blank is 5 for a generator, 2.5 for a battery, "
            f"{CABLE_EFORD_PCT} for each circuit of a line, and otherwise 0.",
            attribute="eford_pct",
            fraction_up_to=0.999,
        ).optional(),
        text(
            LABELS["from_zone"], "The zone at a line's other end.", attribute="from_zone"
        ).optional(),
        number(
            LABELS["bulk_limit_mw"],
            "What a line adds to the bulk limit of each Locality that it enters. Blank is its MW, "
            "less the rise in that Locality's two largest contingencies.",
            attribute="bulk_limit_mw",
        ).optional(),
        flag(
            "IRM Follows",
            "Move the IRM by as much as the project moves the Tan 45 IRM.",
            attribute="irm_follows",
        ).with_default(True),
        percent(
            LABELS["accreditation_pct"],
            "Sets a new resource's UCAP, for prices. Blank takes a default for its class.",
            attribute="accreditation_pct",
            fraction_up_to=1,
        ).optional(),
        whole(
            LABELS["circuits"],
            "A line's equal circuits. Each fails alone, and is one contingency. Blank is 1.",
            attribute="circuits",
        ).optional(),
        PROJECT_YEAR,
        number(
            LABELS["cost_usd_kw_year"],
            "Your own yearly cost, to set beside its break-even.",
            attribute="cost_usd_kw_year",
        ).optional(),
        text("Source", "Where its figures come from.", attribute="source").optional(),
    ),
)

DEMAND_AREA = text("Area", "`NYCA` or a Locality.", aliases=("Locality",), attribute="area")
DEMAND_PERIOD = choice(
    "Period",
    "The Capability Period.",
    PERIODS,
    aliases=("Capability Period", "Season"),
    respell=period_name,
    attribute="period",
)
DEMAND_CASE = replace(
    EDIT_CASE,
    help="In or Out, or a case's name such as CHPE In. Blank serves a case with no row of its own.",
)
REFERENCE_PRICE = number(
    "Reference Price ($/kW-month)",
    "Where supply equals the requirement.",
    aliases=("Reference Point ($/kW-month)",),
    attribute="reference_usd_kw_month",
    above=0,
    at_most=1000,
    number_format="#,##0.00",
)
MAXIMUM_PRICE = replace(
    REFERENCE_PRICE,
    label="Maximum Price ($/kW-month)",
    help="The price never passes it.",
    aliases=("Max Price ($/kW-month)", "Maximum Clearing Price ($/kW-month)"),
    attribute="maximum_usd_kw_month",
)
ZERO_CROSSING = percent(
    "Zero Crossing (%)",
    "The supply at which the price is zero, as a share of the requirement, such as 112.",
    aliases=("Zero Crossing Point (%)",),
    attribute="zero_crossing_pct",
    above=100,
    at_most=200,
)
PEAKER_ACCREDITATION = percent(
    "Accreditation (%)",
    "The peaking plant's capacity accreditation factor.",
    aliases=("Accreditation Factor (%)", "CAF (%)"),
    attribute="accreditation_pct",
    fraction_up_to=1,
    fraction_alone=True,
    above=0,
    at_most=100,
)
PEAKER_DERATING = percent(
    "Derating (%)",
    "The peaking plant's derating factor, such as 2.5. It is not the TSL table's.",
    aliases=("Derating Factor (%)",),
    attribute="derating_pct",
    fraction_up_to=0.3,
    **range_of(Input.DERATING),
)
UNOFFERED = number(
    "Unoffered (MW)",
    "UCAP that is not offered, in the whole area. Blank takes that of the Localities inside it. "
    "It is negative where the market has more than expected ICAP implies.",
    attribute="unoffered_mw",
    at_least=-MAX_MW,
).with_default(0.0)
DEMAND_SOURCE = text(
    "Source",
    "Where the figures come from. Results note any that says `derived` or `fitted`.",
    attribute="source",
).with_default("")
DEMAND_CURVES = Sheet(
    "Demand Curves",
    "The spot auction's curve for each area and period, in ICAP terms, as NYISO prints them. "
    "Suppliers' offers are not modelled: all that is offered is offered at zero.",
    (
        *(DEMAND_AREA, DEMAND_PERIOD, DEMAND_CASE, REFERENCE_PRICE, MAXIMUM_PRICE, ZERO_CROSSING),
        *(PEAKER_ACCREDITATION, PEAKER_DERATING, UNOFFERED, DEMAND_SOURCE),
    ),
    aliases=("ICAP Demand Curves",),
)

MY_ZONE = text("Zone", "A zone in which your company serves load.")
MY_PEAK = number(
    "Peak (MW)",
    "Your part of the peak load forecast there.",
    aliases=("Peak Load (MW)", "My Peak (MW)", "MW"),
    at_least=0,
)
MY_LOAD = Sheet(
    "My Load",
    "Your company's load, for its bill at spot prices.",
    (MY_ZONE, MY_PEAK),
    summed=MY_PEAK,
)

RUN_NAME = text("Name", "Unique among the runs.", attribute="name", aliases=("Run",))
RUN_CASE = text("Case", "Such as CHPE Out, or Out alone. Blank is the base case.").optional()
RUN_SCENARIO = text(
    "Scenario", "A saved scenario that gives its other conditions, such as an earlier year's peaks."
).optional()
RUN_IRM = percent(
    "IRM (%)",
    "The reserve margin at which it was run.",
    attribute="irm_pct",
    aliases=("Reserve Margin (%)", "Installed Reserve Margin (%)"),
    fraction_up_to=0.999,
    fraction_alone=True,
    **range_of(Input.IRM),
)
RUN_LCR = percent(
    "each Locality",
    "The LCR at which it was run. A column headed like `LOLE J` may give any zone's LOLE as well.",
    fraction_up_to=2,
    fraction_alone=True,
    **range_of(Input.NET_CONE_LCR),
)
RUN_LOLE = number(
    "LOLE (days/year)",
    "NYCA's, as the real study found it.",
    attribute="lole",
    aliases=("NYCA LOLE (days/year)", "LOLE NYCA (days/year)"),
    above=0,
    at_most=MOST_RUN_LOLE,
    number_format="0.000#",
)
ZONE_LOLE = number(
    "Zone", "The zone's own LOLE.", at_least=0, at_most=MOST_RUN_LOLE, number_format="0.000#"
).optional()
RUN_AT_MOST = flag(
    "At Most", "Whether only a bound on its LOLE is known.", attribute="at_most"
).with_default(False)
RUN_USE = choice(
    "Use", "The system is fitted to a Fit run. A Check run is only reported.", Use, attribute="use"
).with_default(Use.FIT)
RUN_SOURCE = text("Source", "Where it comes from.", attribute="source").with_default("")
RUN_FLEET = number(
    "Fleet (MW)",
    "For a system with no System Baseline sheet, the summer ratings of NYCA's units on which it "
    "was run. Units that differ draw a warning.",
    attribute="fleet_mw",
    at_least=0,
).optional()
RUNS = Sheet(
    "Reference Runs",
    "Points whose LOLE is known from the real study: published, or run in GE MARS. Every command "
    "works on the system as fitted to them.",
    (
        *(RUN_NAME, RUN_CASE, RUN_SCENARIO, RUN_IRM, RUN_LOLE),
        *(RUN_AT_MOST, RUN_USE, RUN_SOURCE, RUN_FLEET),
    ),
    unique=(RUN_NAME,),
    others=RUN_LCR,
    most_rows=200,
)

UNCERTAIN_KIND = choice(
    "Kind",
    "A zone's capacity, or the limit of an interface or group.",
    UncertainKind,
    attribute="kind",
)
UNCERTAIN_NAME = text("Name", "Within NYCA.", attribute="name")
DEVIATION = number(
    "Standard Deviation (MW)",
    "How far it may be from the real study's. Zero holds it as typed.",
    attribute="sd_mw",
    aliases=("SD (MW)", "Std Dev (MW)", "Sigma (MW)"),
    at_least=0,
    at_most=MAX_MW,
)
UNCERTAINTY = Sheet(
    "Uncertainty",
    f"How far the fit may move each input. One that is not listed has {ZONE_SD_SHARE:.0%} of the "
    f"zone's peak load, or {LIMIT_SD_SHARE:.0%} of the limit.",
    (UNCERTAIN_KIND, UNCERTAIN_NAME, DEVIATION),
)


class Topic(StrEnum):
    """The inputs that belong to one Capability Year."""

    IRM = "IRM"
    PEAK = "Peak loads"
    EXCESS = "Levels of excess"
    BULK_LIMIT = "Bulk limits"
    NET_FLOW = "Net flow adjustments"
    OFFSHORE_WIND = "Offshore wind"
    DERATING = "Derating factors"
    SCR = "Special Case Resources"
    PRELIMINARY = "Preliminary LCRs"
    TRIGGERING = "Triggering Resource"
    TRANSFER_LIMIT = "Emergency transfer limits"
    NET_CONE = "Net CONE curves"
    DEMAND_CURVES = "Demand curves"
    MY_LOAD = "My load"
    UNITS = "Units"
    ICAP = "Available and expected ICAP"
    SYSTEM = "Rest of the system"
    RUNS = "Reference runs"
    SCENARIOS = "Scenarios"


CARRIED_TOPIC = text("Input", "What was carried over, such as Peak loads.", attribute="topic")
CARRIED_NAME = text("Name", "What it belongs to.", attribute="name").with_default("")
CARRIED_YEAR = text("Carried From", "The Capability Year that it was for.", attribute="year")
CARRIED_VALUE = text(
    "Value Then", "Leave it as it is. An input that differs has been updated.", attribute="value"
)
CONFIRMED = flag("Confirmed", "Yes, where it holds for this year too.").with_default(False)
CARRIED = Sheet(
    "Carried Over",
    "Inputs taken from an earlier year. Each is flagged until you update it on its own sheet, or "
    "confirm it here.",
    (CARRIED_TOPIC, CARRIED_NAME, CARRIED_YEAR, CARRIED_VALUE, CONFIRMED),
)

SHEETS = (
    STUDY,
    TSL,
    NET_CONE,
    LOCALITIES,
    SCENARIOS,
    PROJECTS,
    DEMAND_CURVES,
    MY_LOAD,
    RUNS,
    UNCERTAINTY,
    CARRIED,
)


def system_path(study_path: Path, typed: str) -> Path:
    """The file that a study's System cell names."""
    return study_path.parent / typed.replace("\\", "/").strip('"')


UPDATE_RESULTS, ALIGNMENT_RESULTS = "Net CONE Changes", "Alignment"
"""The sheets that stand in front of next year's study, and of an aligned one."""
