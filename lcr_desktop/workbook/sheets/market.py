"""The market's sheets. The reader, the template and the reference page are made from these."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from datetime import date
from functools import partial
from typing import Any, Unpack

from lcr_desktop.excel.numerals import parse_months
from lcr_desktop.excel.saving import MW, Workbook
from lcr_desktop.excel.schema import (
    Field,
    Naming,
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
)
from lcr_desktop.excel.words import DASHES
from lcr_desktop.excel.writing import Values, add_labels, add_table
from lcr_desktop.workbook.names import period_name
from lcr_desktop.workbook.sheets.study import LATEST_VERSION, VERSION
from solver.market.inputs import HoldingSource, Period, Service, months_of

_TO_THE_KW = "#,##0.000"
_YEAR = re.compile(r"(?:20)?(\d\d)")
_MONTH_AND_YEAR = re.compile(rf"(\d\d?(?=.\d{{4}})|[^\W\d]{{3,9}})[{DASHES} ./'’]+(?:20)?(\d\d)")


def named_period(typed: str) -> tuple[Period | None, int | None]:
    """Those of `Summer 2026`, or of `2026-27 Winter Capability Period`."""
    if (name := period_name(typed)) not in tuple(Period):
        return None, None
    year = _YEAR.search(typed)
    return Period(name), 2000 + int(year[1]) if year else None


def _as_month(typed: str, of_period: int | None) -> str:
    """`6/2026` and `Jun-26` name no day, so they are safe to read only where a month is asked."""
    period, year = named_period(typed)
    if not period and (match := _MONTH_AND_YEAR.fullmatch(typed)) and parse_months(match[1]):
        return f"20{match[2]}-{match[1]}"
    # `Winter 2027` could open in that year, or end in it.
    is_clear = period is Period.SUMMER or len(_YEAR.findall(typed)) == 2
    if period and year and is_clear and of_period is not None:
        return months_of(year, period)[of_period].isoformat()
    return typed


def _month(
    label: str, help: str, of_period: int | None = None, **more: Unpack[Naming]
) -> Field[date]:
    """`of_period` is the month of a Capability Period that its name stands for, if any."""
    return replace(day(label, help, **more), respell=partial(_as_month, of_period=of_period))


def _first_month(help: str, *aliases: str) -> Field[date]:
    pattern = "^(start(s|ing)?|begin(s|ning)?|from|effective|first)(month|date)?$"
    return _month("First Month", help, 0, aliases=aliases, pattern=pattern, attribute="first_month")


def _last_month(help: str) -> Field[date | None]:
    pattern = "^(end(s|ing)?|to|through|until|final|last)(month|date)?$"
    return _month("Last Month", help, -1, pattern=pattern, attribute="last_month").optional()


def ignoring(sheet: Sheet, unused: Collection[Field[Any]]) -> Sheet:
    """The sheet, with any words allowed in the unused fields. These then read as their defaults."""
    fields = (
        text(f.label, f.help, aliases=f.aliases).optional() if f in unused else f
        for f in sheet.fields
    )
    return replace(sheet, fields=tuple(fields)) if unused else sheet


def _mw(label: str, help: str, attribute: str, *aliases: str, shown: str = MW) -> Field[float]:
    return number(
        f"{label} (MW)", help, attribute=attribute, aliases=aliases, at_least=0, number_format=shown
    )


def _lcr(label: str, help: str) -> Field[float | None]:
    return percent(label, help, above=0, at_most=300, fraction_up_to=3).optional()


YEAR = text("Capability Year", "Such as `2026-2027`. The default is the study's.").optional()
IRM = percent(
    "IRM (%)",
    "Goes with typed LCRs. The default is the study's.",
    at_least=0,
    at_most=200,
    fraction_up_to=1,
).optional()
TRIGGERING_RESOURCE = text(
    "Triggering Resource", "As it is named among the resources. The default is the study's."
).optional()
ENTRY = _month(
    "Triggering Resource Entry",
    "The month in which it enters the market, such as `July 2026`. Left blank, the study's base "
    "case holds all year.",
    of_period=0,
).optional()
CAPTION = text("Caption", "Any words that should stand on the results.").with_default("")
MARKET = Sheet(
    "Market",
    "The year and its Triggering Resource. With a study in the workbook, all of it is optional.",
    (YEAR, IRM, TRIGGERING_RESOURCE, ENTRY, CAPTION, VERSION),
    SheetLayout.LABELS,
)

LOCALITY = text("Locality", "`J`, `K`, `G-J`, or a name of your own.", aliases=("Location",))
LOCALITY_PEAK = number(
    "Peak Load (MW)", "The market's forecast. Left blank, the study's stands in.", above=0
).optional()
LCR = _lcr("LCR (%)", "Type one for every Locality, and nothing is simulated.")
LCR_OUT = _lcr("Resource Out LCR (%)", "Until the Triggering Resource enters, where it differs.")
MAY_LCR = _lcr("May LCR (%)", "What NYISO sets for May after a UDR election.")
ZONES = names("Zones", "Needed only for a Locality of your own, with no study.").optional()
LOCALITIES = Sheet(
    "Market Localities",
    "The market's own peaks. Leave the LCRs blank to take them from solving the study.",
    (LOCALITY, LOCALITY_PEAK, LCR, LCR_OUT, MAY_LCR, ZONES),
)

DISTRICT_NAME = text(
    "District",
    "A Transmission District, or a municipal utility with its own forecast.",
    aliases=("Transmission District",),
    attribute="name",
)
GROWTH = percent(
    "Growth (%)",
    "The regional load growth factor: `0.8` is 0.8%.",
    aliases=("Growth Factor (%)", "Load Growth (%)"),
    attribute="growth_pct",
    number_format="0.00",
    above=-100,
    at_most=100,
)
ADJUSTED_LOAD = number(
    "Adjusted Actual Load (MW)",
    "At last year's NYCA peak, adjusted for weather, losses and demand response.",
    attribute="adjusted_load_mw",
    number_format=MW,
    above=0,
)
DISTRICTS = Sheet(
    "Districts",
    "Every district in NYCA. Their forecasts add up to NYCA's.",
    (DISTRICT_NAME, ADJUSTED_LOAD, GROWTH),
    unique=(DISTRICT_NAME,),
    summed=ADJUSTED_LOAD,
)

LSE = text("LSE", "The load-serving entity.", aliases=("Load Serving Entity",), attribute="lse")
DISTRICT = text(
    "District", "As on `Districts`.", aliases=("Transmission District",), attribute="district"
)
ZONE = text("Zone", "`A` to `K`, or `Rest of State`.", aliases=("Load Zone",), attribute="zone")
CUSTOMER_NAME = text(
    "Customer", "One customer, or a block of them. Unique in its district.", attribute="name"
)
DEMAND = _mw("Peak Demand", "In the hour of last year's NYCA peak.", "peak_mw", shown=_TO_THE_KW)
CUSTOMERS = Sheet(
    "Customers",
    "All the load in each district. A customer with two suppliers has a Partial row and a "
    "Supplemental row, each with its whole peak and the partial supplier's contract.",
    (
        LSE,
        DISTRICT,
        ZONE,
        CUSTOMER_NAME,
        choice("Type", "What this LSE supplies.", Service, attribute="service"),
        DEMAND,
        _mw(
            "Contract",
            "The most that the partial supplier provides.",
            "contract_mw",
            shown=_TO_THE_KW,
        ).optional(),
    ),
    summed=DEMAND,
)

RESOURCE_NAME = text("Resource", "A generator, UDR line or the like.", attribute="name")
PERIOD = choice(
    "Period",
    "The Capability Period.",
    Period,
    aliases=("Capability Period",),
    attribute="period",
    respell=period_name,
)
UCAP = _mw("UCAP", "Unforced Capacity, at most the ICAP.", "ucap_mw", "Unforced Capacity (MW)")
ADJUSTED_ICAP = _mw(
    "Adjusted ICAP",
    "Used before May 2024. The default is the ICAP.",
    "adjusted_icap_mw",
    "Adjusted Installed Capacity (MW)",
).optional()
RESOURCES = Sheet(
    "Resources",
    "The resources in NYCA, with a row for each Capability Period.",
    (
        RESOURCE_NAME,
        ZONE,
        PERIOD,
        _mw("ICAP", "Installed Capacity.", "icap_mw", "Installed Capacity (MW)"),
        UCAP,
        ADJUSTED_ICAP,
        day(
            "Retirement Date",
            "It is left out of the period in which this falls, and of later ones.",
            aliases=("Retires", "Retirement"),
            attribute="retires",
        ).optional(),
    ),
    unique=(RESOURCE_NAME, ZONE, PERIOD),
    summed=UCAP,
)

EXCHANGE_LOCALITY = text("Locality", "Whose requirement falls.", attribute="locality")
EXCHANGE_FIRST = _first_month("The default is May.").optional()
EXCHANGE_LAST = _last_month("The default is April.")
EXCHANGES = Sheet(
    "Locality Exchange",
    "Generators in a Locality that export capacity to a neighbouring control area.",
    (
        text("Generator", "The exporting generator.", attribute="generator"),
        EXCHANGE_LOCALITY,
        _mw("CRIS", "Its Capacity Resource Interconnection Service.", "cris_mw"),
        _mw("DMNC", "Its most recent Dependable Maximum Net Capability.", "dmnc_mw"),
        _mw("Notified", "The export of which it gave notice.", "notified_mw"),
        fraction(
            "Export Shift Factor",
            "Of a transfer from the Locality to the control area.",
            attribute="export_shift_factor",
            at_least=0,
            at_most=1,
        ),
        fraction(
            "Rest of State Shift Factor",
            "Of a transfer from Rest of State to the Locality, on the same interface.",
            attribute="import_shift_factor",
            above=0,
            at_most=1,
        ),
        EXCHANGE_FIRST,
        EXCHANGE_LAST,
    ),
)

ELECTED_RESOURCE = text("Resource", "The UDR line, as on `Resources`.", attribute="resource")
ELECTIONS = Sheet(
    "UDR Elections",
    "Capability year adjustment elections: UDRs that are left out of May.",
    (ELECTED_RESOURCE, _mw("Elected", "How much of its ICAP is left out.", "elected_mw")),
)

SPOT_MONTH = _month("Month", "The month that was auctioned.", attribute="month")
SPOT_AREA = text("Area", "`NYCA` or a Locality.", aliases=("Locality",), attribute="area")
SPOT_AUCTIONS = Sheet(
    "Spot Auctions",
    "The results of the ICAP Spot Market Auctions.",
    (
        SPOT_MONTH,
        SPOT_AREA,
        number(
            "Total UCAP (MW)",
            "The total of all LSEs' obligations there. The default is the minimum requirement.",
            aliases=("Total Obligation (MW)",),
            attribute="total_mw",
            above=0,
        ).optional(),
        number(
            "Price ($/kW-month)",
            "The clearing price, at which that month's load shifts are paid.",
            attribute="price_usd_kw_month",
            at_least=0,
        ).optional(),
    ),
)

AUCTION_DAY = day("Date", "The day on which the auction is held.", aliases=("Auction Date",))
MONTHLY_AUCTIONS = Sheet(
    "Monthly Auctions",
    "Results show what a further month would cost for a load shift after its month's auction.",
    (AUCTION_DAY,),
)

SHIFT_DAY = day("Date", "The first day on which the losing LSE does not serve it.", attribute="day")
SHIFTED_CUSTOMER = text("Customer", "As on `Customers`.", attribute="customer")
FROM_LSE = text("From LSE", "The LSE that loses it.", attribute="from_lse")
TO_LSE = text("To LSE", "The LSE that gains it, or `Leaves district`.", attribute="to_lse")
SHIFTS = Sheet(
    "Load Shifts",
    "Customers who change supplier, or leave their district, during the year.",
    (
        SHIFT_DAY,
        DISTRICT,
        SHIFTED_CUSTOMER,
        FROM_LSE,
        TO_LSE,
        number(
            "Rebate ($)",
            "The losing LSE's share of any rebate for this load.",
            attribute="rebate_usd",
            at_least=0,
        ).with_default(0.0),
    ),
)

LOCATION = text(
    "Location",
    "A zone, a Locality, `Rest of State`, `PJM`, `New England`, `Quebec` or `Ontario`.",
    attribute="location",
)
HELD = _mw("UCAP", "In each of its months.", "ucap_mw")
HELD_FIRST = _first_month("When it starts.", "Month")
HELD_LAST = _last_month("The default is the first.")
CONFIRMED = flag(
    "Confirmed", "A bilateral purchase counts only where this is `yes`.", attribute="confirmed"
).optional()
CERTIFICATIONS = Sheet(
    "Certifications",
    "The UCAP that each LSE holds.",
    (
        LSE,
        choice("Source", "How it was obtained.", HoldingSource, attribute="source"),
        text("Supplier", "Who provides it.", attribute="supplier").with_default(""),
        LOCATION,
        HELD,
        HELD_FIRST,
        HELD_LAST,
        CONFIRMED,
    ),
    summed=HELD,
)

REQUIRED = (DISTRICTS, CUSTOMERS, RESOURCES)
SHEETS = (
    MARKET,
    LOCALITIES,
    DISTRICTS,
    CUSTOMERS,
    RESOURCES,
    EXCHANGES,
    ELECTIONS,
    SPOT_AUCTIONS,
    MONTHLY_AUCTIONS,
    SHIFTS,
    CERTIFICATIONS,
)


def add_market_inputs(
    workbook: Workbook,
    settings: Values,
    tables: Mapping[Sheet, Sequence[Sequence[object]]],
    *,
    spare_rows: int = 0,
) -> None:
    """A row holds a sheet's columns in order, and may stop short. The caption heads each sheet."""
    add_labels(workbook, MARKET, {**settings, VERSION: LATEST_VERSION})
    for sheet in SHEETS[1:]:
        rows = [dict(zip(sheet.fields, row, strict=False)) for row in tables.get(sheet, ())]
        note = f"{sheet.help} {settings.get(CAPTION, '')}" if rows else ""
        add_table(workbook, sheet, rows, spare_rows=spare_rows, note=note)
