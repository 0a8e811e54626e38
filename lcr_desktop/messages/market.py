"""Errors in a market's rows. They name customers, so none is public."""

from lcr_desktop.messages.templates import Templates
from solver.codes import MarketError

_NOUNS = {"peak_mw": "whole peak", "contract_mw": "contract"}

TEMPLATES: Templates = {
    MarketError.ROWS_DIFFER: lambda customer, field: (
        f"The two rows of {customer} differ. Give both the same {_NOUNS.get(field, field)}."
    ),
    MarketError.UCAP_TOO_HIGH: lambda resource, limit_mw: (
        f"The UCAP of {resource.name}, {resource.ucap_mw:,g} MW, is above its "
        f"{'Adjusted ' * (limit_mw != resource.icap_mw)}ICAP of {limit_mw:,g} MW. "
        "Correct one of them."
    ),
    MarketError.WRONG_SUPPLIER: lambda shift, suppliers: (
        f"On that day {shift.customer} is served by {' and '.join(suppliers)}, not by "
        f"{shift.from_lse}. Check the name and the date."
    ),
    MarketError.EMPTY_DISTRICT: (
        "No customer has any demand in {district}, so no LSE would carry its share. Add its "
        "customers, or one row that stands for them all."
    ),
    MarketError.NO_CONTRACT: (
        "A {service} row needs a contract. Type the most MW that the partial supplier provides."
    ),
    MarketError.ROW_MISSING: (
        "{customer} has no {service} row, so some of its load may have no supplier. Add that row, "
        "or make this one Full."
    ),
    MarketError.CUSTOMER_TWICE: (
        "{customer} is counted twice in {district}. Give it one Full row, or one Partial and one "
        "Supplemental row."
    ),
    MarketError.ADJUSTED_TOO_HIGH: (
        "The Adjusted ICAP of {resource} is above its ICAP. Correct one of them."
    ),
    MarketError.FACTOR_ABOVE_ONE: (
        "The shift factors give an exchange factor of {factor:.2f}, which is above 1. Check that "
        "they are not swapped."
    ),
    MarketError.EXCHANGE_TWICE: "{generator} is listed twice for the same months. Keep one row.",
    MarketError.NOT_IN_SUMMER: (
        "{resource} is not in service in Summer. Check its rows, or delete this."
    ),
    MarketError.AMBIGUOUS_RESOURCE: "Several resources are named {resource}. Rename all but one.",
    MarketError.NO_LOCALITY: "{resource} is in no Locality, so it has no election. Check its zone.",
    MarketError.OVER_ELECTED: "More is elected than the {icap_mw:,g} MW of its ICAP. Lower it.",
    MarketError.MONTHS_REVERSED: "The last month is before the first. Correct one.",
    MarketError.OUTSIDE_YEAR: (
        "{month:%B %Y} is outside the Capability Year. Use {first:%B %Y} to {last:%B %Y}."
    ),
    MarketError.UNKNOWN_CUSTOMER: (
        "{district} has no customer named {customer}. Spell both as in the list of customers."
    ),
    MarketError.DISTRICT_EMPTIED: (
        "Nobody is left to carry the share of {district}. List who stays."
    ),
    MarketError.CUSTOMER_GONE: "{customer} has left {district} by then. Check the dates.",
    MarketError.SAME_LSE: "This is the LSE that loses the load. Name the one that gains it.",
    MarketError.NEEDLESS_REBATE: (
        "Nobody pays for a customer who leaves, so no rebate applies. Clear this cell."
    ),
    MarketError.NO_UCAP: (
        "No resource in {area} has any UCAP in {month:%B %Y}, so its requirement cannot be "
        "translated. List the area's other resources on the Resources sheet."
    ),
    MarketError.NO_REQUIREMENT: (
        "{area} has no requirement in {month:%B %Y}, at an LCR of {lcr_pct:g}% less "
        "{exchange_mw:,.1f} MW of Locality Exchange. Check both."
    ),
    MarketError.LOAD_CANNOT_MOVE: lambda area, is_outer, change_mw, load_mw: (
        f"The what-if moves the load in {area}{' outside its Localities' * is_outer} by "
        f"{change_mw:+,.1f} MW, but the market's customers there have {load_mw:,.1f} MW. List "
        "them all, or change the peak."
    ),
}
