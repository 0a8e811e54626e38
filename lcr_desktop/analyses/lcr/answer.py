"""The answer to one case, as every view shows it: a sentence, the LCRs and the money."""

from collections.abc import Callable, Iterator

from lcr_desktop.analyses.lcr import narrative
from lcr_desktop.excel.words import listed
from lcr_desktop.exhibit.values import COST_UNIT, Cell, Column, Section, Styled, figure
from lcr_desktop.exhibit.wording import NO_OFFERS, PRICE_UNIT, area_label, area_name
from solver.amounts import Amount, Amounts, compute_amounts, compute_lcr_range, get_ring_zones
from solver.auction import PERIODS, Load, Spot
from solver.diagnostics import is_alert
from solver.result import CaseResult, Result, SetBy
from solver.study import NYCA

type Label = Callable[[str], str]
"""Maps an area to its name in a view."""

AREA = Column("Area")
BEFORE = Column("Before (%)", 1)
LCR = Column("LCR (%)", 1)
CHANGE = Column("Change (points)", 1, signed=True, dash=True)
LCR_RANGE = Column("90% range (%)", 1)
SET_BY = Column("Set by")
SURPLUSES = tuple(Column(f"{period} surplus (MW)", 0, signed=True) for period in PERIODS)
PRICES = tuple(Column(f"{period} price ({PRICE_UNIT})", 2) for period in PERIODS)

AMOUNT = Column(COST_UNIT)
AMOUNT_BEFORE, AMOUNT_NOW = Column("Before", 1), Column("Now", 1)
AMOUNT_CHANGE = Column("Change", 1, signed=True, dash=True)
AMOUNT_CHANGE_PCT = Column("% change", 1, signed=True, dash=True)
AMOUNT_RANGE = Column("90% range", 1)
COST_ROW, CONSUMERS_ROW, BILL_ROW = "Cost at Net CONE", "Consumers pay at spot prices", "My bill"

TWO_MEASURES = (
    "Net CONE, a new plant's net cost, is how NYISO values the requirements. Consumers pay spot "
    "prices on all capacity, so what they pay moves far more, mostly to or from suppliers. Do not "
    "add the two."
)
MIN_MUSD, _MIN_PCT = 0.05, 1.0
"""The least changes that a sentence mentions."""


def get_cases(now: Result, base: Result | None, index: int) -> tuple[CaseResult, CaseResult | None]:
    """Return case `index` of `now`, and the same case of `base` if it has one."""
    case = now.cases[index]
    return case, base.get_case(case.case) if base else None


def get_requirements_pct(result: Result, case: CaseResult) -> dict[str, float]:
    """Return each Locality's LCR, and then the IRM under NYCA's name."""
    return {**case.official.lcr_pct, NYCA: result.irm_pct}


def tabulate_answer(
    now: Result,
    base: Result | None,
    index: int,
    label: Label = area_label,
    *,
    with_range: bool = False,
) -> Section:
    """Return a row for each Locality and one for NYCA, whose requirement is the IRM."""
    new, old = get_cases(now, base, index)
    before_pct = get_requirements_pct(base, old) if base and old else {}
    prices = new.spot.prices if new.spot else {}
    rows: list[dict[Column, Cell]] = []
    for area, pct in get_requirements_pct(now, new).items():
        if area == NYCA:
            name, set_by = f"{label(area)} (IRM)", "Tan 45" if now.followed_irm else "As given"
        else:
            name, set_by = label(area), narrative.SET_BY_LABELS[new.localities[area].set_by]
        decimals = 2 if area == NYCA and now.followed_irm else None
        cells: dict[Column, Cell] = {AREA: name, SET_BY: set_by}
        cells[LCR] = Styled(pct, bold=True, decimals=decimals)
        cells[LCR_RANGE] = _format_requirement_range(now, new, area)
        if area in before_pct:
            cells[BEFORE] = Styled(before_pct[area], decimals=decimals)
            cells[CHANGE] = Styled(round(pct - before_pct[area], 6), decimals=decimals)
        for period, surplus, price in zip(PERIODS, SURPLUSES, PRICES, strict=True):
            cells[surplus] = narrative.make_surplus_cell(new.supply_by_period[period][area])
            cells[price] = prices[period][area] if period in prices else None
        rows.append(cells)
    columns = [AREA, BEFORE, LCR, CHANGE] if base else [AREA, LCR]
    columns += [*[LCR_RANGE] * with_range, SET_BY, *SURPLUSES, *(PRICES if prices else ())]
    return Section("Summary", "", columns, [[row.get(each) for each in columns] for row in rows])


def _format_requirement_range(result: Result, case: CaseResult, area: str) -> str:
    if area == NYCA and result.followed_irm:
        return "{:.2f} to {:.2f}".format(*result.followed_irm.range_pct)
    if area == NYCA or not (ends := compute_lcr_range(result, case, area)):
        return ""
    return narrative.pct_span(ends) if ends.low_pct < ends.high_pct else "–"


def label_ring(spot: Spot, area: str) -> str:
    """Name the part of `area` that lies in no smaller Locality."""
    zones = get_ring_zones(spot, area)
    if len(zones) == len(spot.zones[area]):
        return area_label(area)
    return "Rest of State" if area == NYCA else f"Rest of {area} ({', '.join(zones)})"


def name_payments(amounts: Amounts, spot: Spot | None, *, by_area: bool) -> dict[str, Amount]:
    """Return the amounts at spot prices, by the name of their row."""
    named = {CONSUMERS_ROW: amounts.consumers}
    if spot and by_area and len(amounts.by_ring) > 1:
        named |= {f"  {label_ring(spot, area)}": each for area, each in amounts.by_ring.items()}
    return {name: each for name, each in (named | {BILL_ROW: amounts.bill}).items() if each}


def tabulate_money(
    now: Result, base: Result | None, index: int, load_mw: Load, *, by_area: bool = False
) -> Section:
    """Return the cost, what consumers pay and the bill for `load_mw`, each with its range."""
    case = now.cases[index]
    amounts = compute_amounts(now, base, case.case, load_mw)
    named = {COST_ROW: amounts.cost, **name_payments(amounts, case.spot, by_area=by_area)}
    rows: list[list[Cell]] = []
    for name, each in named.items():
        cells: list[Cell] = [each.musd]
        if base:
            change_musd = each.change_musd and round(each.change_musd, 6)
            change = Styled(change_musd, bold=True)
            cells = [each.base_musd, each.musd, change, change_musd and each.change_pct]
        rows.append([name, *cells, format_range(each)])
    columns = (
        [AMOUNT_BEFORE, AMOUNT_NOW, AMOUNT_CHANGE, AMOUNT_CHANGE_PCT] if base else [AMOUNT_NOW]
    )
    return Section("Summary", "", [AMOUNT, *columns, AMOUNT_RANGE], rows)


def format_range(amount: Amount) -> str:
    """Return the range in $ million: empty if unknown, and a dash if its ends are equal."""
    if not (ends := amount.range):
        return ""
    if (width_musd := ends.high_musd - ends.low_musd) < MIN_MUSD:
        return "–"
    is_signed = amount.base_musd is not None
    return " to ".join(
        figure(end, int(width_musd < 10), signed=is_signed)
        for end in (ends.low_musd, ends.high_musd)
    )


def format_musd(musd: float) -> str:
    """Return the magnitude of `musd` for a sentence, in whole millions from ten up."""
    return f"${figure(abs(musd), int(abs(musd) < 10))} million"


def summarize_answer(now: Result, base: Result | None, index: int) -> str:
    """Return the one sentence that says what the tables of case `index` mean."""
    new, old = get_cases(now, base, index)
    if old:
        clauses = [_describe_lcr_changes(new, old), describe_money(now, base, index)]
    else:
        clauses = [_describe_binding(new)]
    if narrative.is_short(new):
        clauses.insert(0, f"capacity falls short by {narrative.short_by(new)}")
    elif not (old or narrative.is_short(*now.cases)):
        clauses.append("every area has a surplus")
    text = "; ".join(filter(None, clauses))
    # A user's name for an area keeps its spelling.
    is_name = text.startswith(tuple(f"{area}'s " for area in new.localities))
    return f"{text if is_name else text[0].upper() + text[1:]}."


def _describe_binding(case: CaseResult) -> str:
    subjects = {
        SetBy.FLOOR: "the TSL floors set",
        SetBy.LOLE: "the target LOLE sets",
        SetBy.NESTING: "the inner Localities set",
        SetBy.COST: "cost sets",
    }
    groups: dict[SetBy, list[str]] = {}
    for name, locality in case.localities.items():
        groups.setdefault(locality.set_by, []).append(f"{area_name(name)}'s")
    if len(groups) == 1:
        return f"{subjects[next(iter(groups))]} every LCR"
    clauses = (
        f"{subjects[set_by]} {listed(names)}" + f" LCR{'s' * (len(names) > 1)}" * (not position)
        for position, (set_by, names) in enumerate(groups.items())
    )
    return ", and ".join(clauses) or "the study has no Localities"


def _describe_lcr_changes(new: CaseResult, old: CaseResult) -> str:
    changes_pct = {
        name: round(pct - old.official.lcr_pct.get(name, pct), 6)
        for name, pct in new.official.lcr_pct.items()
    }
    moved = sorted(filter(changes_pct.get, changes_pct), key=lambda name: -abs(changes_pct[name]))
    clauses = (
        f"{area_name(name)}'s {'LCR ' * (not position)}"
        f"{'rises' if changes_pct[name] > 0 else 'falls'} {abs(changes_pct[name]):.1f}"
        + " points"
        * (not position)
        for position, name in enumerate(moved)
    )
    return listed(clauses, most=len(moved)) if moved else "no LCR changes"


def describe_money(now: Result, base: Result | None, index: int) -> str:
    """Describe what consumers pay, with any area that moves against the total; else the cost."""
    new, old = get_cases(now, base, index)
    amounts = compute_amounts(now, base, new.case, {})
    if not (new.spot and amounts.consumers):
        if abs(musd := amounts.cost.change_musd or 0.0) < MIN_MUSD:
            return ""
        text = f"the cost at Net CONE {'rises' if musd > 0 else 'falls'} {format_musd(musd)} a year"
        return text + ", which is no saving" * bool(
            old and narrative.no_saving(old, new, *now.cases)
        )
    if abs(musd := amounts.consumers.change_musd or 0.0) < MIN_MUSD:
        return ""
    more, less = ("more", "less") if musd > 0 else ("less", "more")
    verb = "may pay" if _includes_zero(amounts.consumers) else "pay"
    text = f"consumers {verb} {format_musd(musd)} a year {more}"
    opposed = [
        f"{label_ring(new.spot, area)} {'may pay' if _includes_zero(each) else 'pays'} "
        f"{abs(each.change_pct):.0f}% {less}"
        for area, each in amounts.by_ring.items()
        if each.change_pct and each.change_pct * musd < 0 and abs(each.change_pct) >= _MIN_PCT
    ]
    return f"{text}, but {listed(opposed)}" if opposed else text


def _includes_zero(amount: Amount) -> bool:
    ends = amount.range
    return bool(ends and ends.low_musd < MIN_MUSD and ends.high_musd > -MIN_MUSD)


def list_alerts(now: Result) -> list[str]:
    """List what could change a decision, deficiencies first."""
    return [*narrative.deficiencies(now), *_iterate_doubts(now)]


def _iterate_doubts(now: Result) -> Iterator[str]:
    yield from filter(is_alert, now.warnings)
    yield from narrative.held_limits(now)
    spreads = [case.model_range for case in now.cases if case.model_range]
    if doubted := listed(dict.fromkeys(f"“{name}”" for e in spreads for name in e.doubted)):
        yield f"The system does not reproduce {doubted}, so the ranges are in doubt."
    if share := max((each.unsolved_share for each in spreads), default=0.0):
        yield f"The ranges omit {max(share, 0.01):.0%} of the models, which have no solution."


def list_method_notes(now: Result) -> list[str]:
    """List how the answer was found, for a view to put out of the way."""
    has_prices = bool(now.cases[0].spot)
    return [
        narrative.target_sentence(now),
        narrative.LOLE_BASIS,
        *(each for each in now.premises if not is_alert(each)),
        *now.fit_notes,
        *narrative.describe_extrapolation(now),
        *([TWO_MEASURES, NO_OFFERS] if has_prices else []),
        narrative.MODEL_RANGE,
    ]
