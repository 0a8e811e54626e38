"""An allocation as labels, sentences and small tables, for every view."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from itertools import groupby

from lcr_desktop.excel.words import listed
from lcr_desktop.exhibit.values import COST_UNIT, Cell, Column, Exhibit, Section, Styled
from lcr_desktop.exhibit.wording import NO_OFFERS, PRICE_UNIT, area_name, lcrs, money
from solver.market.allocation import Allocation
from solver.market.effect import Effect
from solver.market.inputs import Market, Period, period_of
from solver.market.shares import FIRST_YEAR_ON_ICAP, Shares, is_triggering

LEAVES = "Leaves district"
SHOWN_MW = 0.05
"""The least that shows at one decimal."""
_BRIEF_ROWS = 60


def month_label(month: date) -> str:
    return f"{month:%b %Y}"


def day_label(day: date) -> str:
    return f"{day.day} {month_label(day)}"


def span_label(first: date, last: date) -> str:
    return month_label(first) + (f" – {month_label(last)}" if last != first else "")


def shares_label(shares: Shares) -> str:
    """`Summer`, or `Jul 2026`."""
    first, *later = shares.months
    return str(period_of(first)) if later else month_label(first)


def year_label(year: int) -> str:
    return f"{year}-{year + 1}"


def steady_runs(allocation: Allocation) -> Iterator[tuple[str, Shares]]:
    """Each run of months in which no requirement changes, with its first month."""
    months = allocation.months
    for _, run in groupby(months, lambda month: (period_of(month), months[month].requirements)):
        first, *later = run
        yield span_label(first, later[-1] if later else first), months[first]


def basis(allocation: Allocation) -> list[str]:
    """Where the figures come from, and every input for which something else stands in."""
    sentences = [_margins(allocation), _entry(allocation), *_adjustments(allocation.market)]
    sentences += [*_what_if(allocation), *_stand_ins(allocation)]
    return [sentence for sentence in sentences if sentence]


def deficiency_sentence(allocation: Allocation) -> str:
    if not allocation.positions:
        return ""
    short = (p.lse for p in allocation.positions if max(p.deficiency_mw.values()) >= SHOWN_MW)
    if not (lses := list(dict.fromkeys(short))):
        return "Every LSE certifies enough UCAP."
    return f"{listed(lses)} {'certify' if lses[1:] else 'certifies'} less UCAP than is owed."


def effect_sentence(lse: str, effect: Effect) -> str:
    period = max(
        effect.periods,
        key=lambda p: any(abs(effect.change_mw(a, p)) >= SHOWN_MW for a in effect.after),
    )
    moved = [
        f"{_rise_or_fall(mw)} by {abs(mw):,.1f} MW in {area_name(area)}"
        for area in effect.after
        if abs(mw := effect.change_mw(area, period)) >= SHOWN_MW
    ]
    opening = f"For {lse}, the {period} UCAP requirement {listed(moved or ['does not change'])}."
    return f"{opening} Its cost at Net CONE {_cost_change(effect.change_usd)}."


def effect_note(effect: Effect, allocation: Allocation) -> str:
    sentences = [
        "MW are each period's mean, at the solved LCRs. Dollars are net of the Localities inside.",
        *_what_if(allocation),
        _borrowed_peaks(allocation.market),
    ]
    if abs(effect.change_usd - effect.volume_usd) >= 1:
        volume = _cost_change(effect.volume_usd)
        sentences.insert(0, f"Net CONE moves too. At the base prices, the cost {volume}.")
    return " ".join(filter(None, sentences))


def _cost_change(usd: float) -> str:
    if abs(usd) < 1:
        return "stays the same"
    return f"{_rise_or_fall(usd)} by {money(usd / 1e6)} a year"


def _rise_or_fall(change: float) -> str:
    return "rises" if change > 0 else "falls"


def _margins(allocation: Allocation) -> str:
    margins = allocation.margins
    source = "come from solving the study" if margins.solved else "are as typed"
    opening = f"The IRM is {margins.irm_pct:g}%."
    if not (localities := allocation.market.areas[1:]):
        return opening
    sets = {case: lcrs({a: pct[a] for a in localities}) for case, pct in margins.lcr_pct.items()}
    if len(distinct := set(sets.values())) == 1:
        both = ", in both cases" if len(sets) > 1 else ""
        return f"{opening} The LCRs {source}: {distinct.pop()}{both}."
    each = (f"{text} ({case.name})" for case, text in sets.items())
    return f"{opening} The LCRs {source}: {'; '.join(each)}."


def _entry(allocation: Allocation) -> str:
    market, margins = allocation.market, allocation.margins
    name = margins.triggering_resource
    if len(margins.lcr_pct) == 1:
        return ""
    if market.resource_entry is None:
        base = next(iter(margins.lcr_pct)).name
        return f"No month of entry is given for {name}, so the {base} LCRs hold all year."
    entry = f"{name} enters the market in {market.resource_entry:%B %Y}"
    if any(is_triggering(resource, margins) for resource in market.resources):
        return f"{entry}. Its LCRs and its capacity count from then."
    return f"{entry}. Its LCRs count from then. No resource of that name is in the UCAP ratios."


def _adjustments(market: Market) -> Iterator[str]:
    """Why a Locality's requirement changes within a period."""
    if elected := list(dict.fromkeys(election.resource for election in market.elections)):
        total_mw = sum(election.elected_mw for election in market.elections)
        yield f"By election, May leaves out {total_mw:,.1f} MW of UDRs: {listed(elected)}."
    for each in market.exchanges:
        yield (
            f"The export of {each.generator} takes {each.exchange_mw:,.1f} MW of ICAP off "
            f"{area_name(each.locality)} in {span_label(each.first_month, each.last_month)}."
        )


def _what_if(allocation: Allocation) -> Iterator[str]:
    """How the market's figures differ from those on its sheets."""
    changes = allocation.margins.changes
    if peaks := [f"{mw:+,.1f} MW in {area_name(area)}" for area, mw in changes.peak_mw.items()]:
        yield (
            f"The what-if moves the peak forecasts by {listed(peaks)}. The customers and "
            "districts there are scaled in proportion."
        ).replace(" -", " −")
    known = {resource.name.casefold() for resource in allocation.market.resources}
    if scaled := [each.name for each in changes.units if each.name.casefold() in known]:
        yield f"The UCAP ratios follow the what-if's change to {listed(scaled)}."
    if others := [each.name for each in changes.units if each.name.casefold() not in known]:
        yield f"No resource is named {listed(others, 'or')}, so that edit moves no UCAP ratio."


def _borrowed_peaks(market: Market) -> str:
    names = _names([each.name for each in market.localities if each.peak_mw is None])
    return names and f"The study's peak load stands in for the market's own in {names}."


def _stand_ins(allocation: Allocation) -> Iterator[str]:
    market = allocation.market
    yield _borrowed_peaks(market)
    elected = {election.resource for election in market.elections}
    zones = {resource.zone for resource in market.resources if resource.name in elected}
    unset = [e.name for e in market.localities if zones & set(e.zones) and e.may_lcr_pct is None]
    if unset:
        yield f"No May LCR is given for {_names(unset)}, so the election moves only the UCAP ratio."
    if market.year < FIRST_YEAR_ON_ICAP:
        blank = sum(resource.adjusted_icap_mw is None for resource in market.resources)
        rest = f" ICAP stands in for it in {blank:,} of the resources' rows." if blank else ""
        yield f"Before May 2024, UCAP is set against Adjusted ICAP.{rest}"
    for period in Period:
        if period not in market.periods:
            yield f"No resources are listed for {period}, so it is left out."
    if any(len(shares.auction_mw) < len(market.areas) for shares in allocation.months.values()):
        yield "Where no spot auction total is given, an obligation equals the minimum requirement."
    yield from _modelled_prices(allocation)
    yield _overlap(allocation)
    if repaid := [each.move.shift.customer for each in allocation.payments if (each.usd or 0) < 0]:
        yield f"The payment for {listed(repaid)} is below zero. Check the rebate and the prices."
    if unpriced := sum(payment.usd is None for payment in allocation.payments):
        yield f"No payment is shown for {unpriced:,} of the load shifts, for want of a spot price."


def _modelled_prices(allocation: Allocation) -> Iterator[str]:
    if not any(shares.cleared for shares in allocation.months.values()):
        return
    yield f"Spot prices are read from the demand curves, at the UCAP of the resources. {NO_OFFERS}"
    if allocation.market.exchanges:
        yield "An exporting generator counts in that supply, unless it is given as Unoffered."
    if count := sum(not all(c.is_typed for c in each.charges) for each in allocation.payments):
        yield f"They stand in where no price is typed, for {count:,} of the load shifts."


def _overlap(allocation: Allocation) -> str:
    """Where the two clauses of 5.11.3 part ways, and what hangs on it."""
    if not (late := [each for each in allocation.payments if each.overlap_usd]):
        return ""
    shifts = f"{len(late):,} load shifts come" if late[1:] else "One load shift comes"
    usd = sum(each.overlap_usd or 0.0 for each in late)
    return (
        f"{shifts} after the month's Monthly Auction. Tariff 5.11.3 can be read to add a further "
        f"month's payment, of ${usd:,.0f}. It is not charged, since the gaining LSE carries that "
        "month itself."
    )


def _names(areas: Sequence[str]) -> str:
    return listed(area_name(area) for area in areas)


def market_exhibit(
    allocation: Allocation, lse: str | None = None, warnings: Sequence[str] = ()
) -> Exhibit:
    """Every LSE's shares and deficiencies, or one LSE month by month."""
    market = allocation.market
    year = f"Capability Year {year_label(market.year)}"
    opening = f"{year}. NYCA's peak forecast is {market.nyca_peak_mw:,.1f} MW. {market.caption}"
    by_period = [period_shares(period, shares) for period, shares in allocation.periods.items()]
    certified, prices = certification(allocation, lse), spot_prices(allocation)
    sections = [
        Section("Market", "", lead=[opening.strip(), *basis(allocation)]),
        requirements(allocation),
        *[prices] * bool(prices.rows),
        *([lse_by_month(allocation, lse)] if lse else by_period),
        shifts(allocation, lse),
        certified,
    ]
    is_covered = allocation.positions and not certified.rows and lse is None
    summary = [deficiency_sentence(allocation)] if is_covered else []
    stand_in = allocation.margins.stand_in
    return Exhibit("Market", year, summary, sections, warnings, stand_in=stand_in)


def requirements(allocation: Allocation) -> Section:
    """A row for each run of months with the same requirements."""
    rows: list[list[Cell]] = [
        [label, shares.case.name, *(each.ucap_mw for each in shares.requirements.values())]
        for label, shares in steady_runs(allocation)
    ]
    columns = [Column("Months"), Column("Case"), *_mw(allocation.market.areas)]
    return _table("Minimum requirements (MW of UCAP)", columns, rows)


def spot_prices(allocation: Allocation) -> Section:
    """From the demand curves, whatever prices are typed. It has no rows without them."""
    rows: list[list[Cell]] = [
        [label, shares.case.name, *(each.price for each in shares.cleared.values())]
        for label, shares in steady_runs(allocation)
        if shares.cleared
    ]
    columns = [Column("Months"), Column("Case"), *(Column(a, 2) for a in allocation.market.areas)]
    return _table(f"Spot prices on the demand curves ({PRICE_UNIT} of UCAP)", columns, rows)


def period_shares(period: Period, shares: Shares) -> Section:
    rows: list[list[Cell]] = [[lse, *mw.values()] for lse, mw in shares.lse_mw.items()]
    columns = [Column("LSE"), *_mw(shares.requirements)]
    return _table(f"Shares as {period} opens (MW of UCAP)", columns, rows)


def month_by_lse(shares: Shares) -> Section:
    rows = [_share_and_obligation(lse, shares, lse) for lse in shares.lse_mw]
    columns = _share_and_obligation_columns("LSE", shares.requirements)
    return _table(f"{shares_label(shares)} (MW of UCAP)", columns, rows)


def lse_by_month(allocation: Allocation, lse: str, corner: str = "Month") -> Section:
    months = allocation.months.items()
    rows = [_share_and_obligation(month_label(month), shares, lse) for month, shares in months]
    columns = _share_and_obligation_columns(corner, allocation.market.areas)
    return _table(f"{lse} (MW of UCAP)", columns, rows)


def shifts(allocation: Allocation, lse: str | None = None) -> Section:
    paid: dict[int, Cell] = {
        id(each.move): "No price" if each.usd is None else each.usd for each in allocation.payments
    }
    rows: list[list[Cell]] = [
        [
            *(day_label(move.shift.day), move.shift.customer),
            *(move.losing.lse, move.shift.to_lse or LEAVES),
            *(move.load_mw, month_label(move.month), paid.get(id(move), "–")),
        ]
        for move in allocation.moves
        if lse in (None, move.losing.lse, move.shift.to_lse)
    ]
    columns = [*map(Column, ("Date", "Customer", "From", "To")), *_mw(["MW"])]
    return _table("Load shifts", [*columns, Column("Moves in", 0), Column("Payment ($)", 0)], rows)


def certification(allocation: Allocation, lse: str | None, *, names_lse: bool = True) -> Section:
    """All that one LSE owes and holds, or else every deficiency."""
    rows: list[list[Cell]] = [
        [
            *(month_label(each.month), *[each.lse] * names_lse, area),
            *(owed_mw, each.held_mw[area]),
            Styled(each.deficiency_mw[area], alert=bool(each.deficiency_mw[area])),
            each.to_buy_mw[area],
        ]
        for each in allocation.positions
        if lse in (None, each.lse)
        for area, owed_mw in each.owed_mw.items()
        if each.deficiency_mw[area] >= SHOWN_MW or (lse and (owed_mw or each.held_mw[area]))
    ]
    names = map(Column, ("Month", *["LSE"] * names_lse, "Area"))
    columns = [*names, *_mw(["Owed", "Held", "Deficiency", "To buy"])]
    return _table(f"{'Certification' if lse else 'Deficiencies'} (MW of UCAP)", columns, rows)


def effect_table(effect: Effect) -> Section:
    """Changes are rounded, so that one too small to show is a dash."""
    change = Column("Change (MW)", 1, signed=True, dash=True)
    by_period = [each for p in effect.periods for each in (Column(f"{p}\nUCAP (MW)", 1), change)]
    cost = Column(f"At Net CONE ({COST_UNIT})", 2)
    cost_change = Column(f"Change ({COST_UNIT})", 2, signed=True, dash=True)
    rows: list[list[Cell]] = []
    for area, now in effect.after.items():
        if any(now.ucap_mw.values()):
            pairs = ((mw, round(effect.change_mw(area, p), 1)) for p, mw in now.ucap_mw.items())
            dollars = _millions(now.cost_usd, now.cost_usd - effect.before[area].cost_usd)
            rows.append([area, *(mw for pair in pairs for mw in pair), *dollars])
    total = _millions(sum(now.cost_usd for now in effect.after.values()), effect.change_usd)
    rows.append(["Total", *[None] * len(by_period), *total])
    columns = [Column("Area"), *by_period, cost, cost_change]
    return Section("Market", "The what-if's effect", columns, rows, has_total=True)


def _millions(usd: float, change_usd: float) -> tuple[float, float]:
    return usd / 1e6, round(change_usd / 1e6, 2)


def _table(title: str, columns: Sequence[Column], rows: Sequence[Sequence[Cell]]) -> Section:
    return Section("Market", title, columns, rows, brief_rows=_BRIEF_ROWS)


def _share_and_obligation_columns(corner: str, areas: Iterable[str]) -> list[Column]:
    return [Column(corner), *_mw(f"{area}\n{kind}" for kind in ("share", "owed") for area in areas)]


def _share_and_obligation(label: str, shares: Shares, lse: str) -> list[Cell]:
    return [label, *shares.lse_mw[lse].values(), *shares.obligation_mw(lse).values()]


def _mw(headers: Iterable[str]) -> list[Column]:
    return [Column(header, 1, dash=True) for header in headers]
