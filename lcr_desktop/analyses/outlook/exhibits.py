"""An outlook's tables and charts, which the terminal, the workbook and the window share."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial

from lcr_desktop.analyses.outlook.wording import CRITERION_LABELS, describe_amount, get_label
from lcr_desktop.exhibit.values import COST_UNIT, Cell, Column, Plot, Section, Styled, Trace
from lcr_desktop.exhibit.wording import NO_OFFERS, PRICE_UNIT, area_label
from solver.auction import PERIODS, Load
from solver.estimate import Estimate
from solver.outlook.solve import Criterion, Outlook, YearResult, list_areas, list_violations
from solver.study import LOLE_CRITERION, NYCA, Study

SHEET, DETAIL_SHEET = "Outlook", "Outlook by Year"
FIRST_FAILURE = "First failure"

type Getter = Callable[[YearResult], float | Estimate | None]
"""Returns None for a figure that the year does not have, or not yet."""


@dataclass(frozen=True)
class Measure:
    """One quantity over the years, for each of some areas."""

    title: str
    unit: str
    decimals: int
    getters: Mapping[str, Getter]
    """By area, or by whatever else tells its series apart."""
    criterion: Criterion | None = None
    period: str = ""
    is_estimate: bool = False
    heading: str = ""
    """A shorter title, for a column."""

    @property
    def threshold(self) -> float | None:
        if self.criterion is None:
            return None
        return LOLE_CRITERION if self.criterion is Criterion.LOLE else 0.0

    def is_violated(self, year: YearResult, name: str) -> bool:
        """Return whether the series `name` fails its test in `year`."""
        violations = {(each.criterion, each.area) for each in list_violations(year)}
        if (self.criterion, name) not in violations:
            return False
        return not self.period or year.supply_by_period[self.period][name].is_deficient


@dataclass(frozen=True)
class Topic:
    """The measures of one table."""

    title: str
    measures: Sequence[Measure]
    note: str


def list_topics(study: Study, *, has_prices: bool, my_load: Load) -> list[Topic]:
    areas = list_areas(study)
    localities = areas[:-1]

    def by_area(names: Sequence[str], get: Callable[..., float | None]) -> dict[str, Getter]:
        return {name: partial(get, name) for name in names}

    def get_surplus(period: str, area: str, year: YearResult) -> float | None:
        is_known = year.is_solved or area != NYCA
        return year.supply_by_period[period][area].surplus_mw if is_known else None

    def get_price(period: str, area: str, year: YearResult) -> float | None:
        return year.spot.prices.get(period, {}).get(area) if year.spot else None

    def get_irm(year: YearResult) -> float | Estimate | None:
        if followed := year.followed_irm:
            return Estimate(year.study.irm_pct, followed.change_pct.se)
        return year.study.irm_pct if year.is_solved else None

    surpluses = [
        Measure(
            f"{p} surplus", "MW", 0, by_area(areas, partial(get_surplus, p)), Criterion.SUPPLY, p
        )
        for p in PERIODS
    ]
    lcrs = by_area(localities, lambda name, year: (year.lcr_pct or {}).get(name))
    requirements = [
        Measure("IRM", "%", 2, {"": get_irm}, is_estimate=True),
        Measure("LCR", "%", 1, lcrs),
        Measure("Floor", "%", 1, by_area(localities, lambda name, year: year.floor_pct[name])),
        Measure("Peak", "MW", 0, {NYCA: lambda year: year.study.nyca_peak_mw}),
    ]
    margins = by_area(localities, lambda name, year: year.security_margin_mw[name])
    loles: dict[str, Getter] = {
        NYCA: lambda year: year.lole_as_found,
        "Winter": lambda year: year.lole_by_period.get("Winter"),
    }
    tests = [
        Measure("Security margin", "MW", 0, margins, Criterion.SECURITY, heading="Margin"),
        Measure(
            "LOLE as found", "days/year", 4, loles, Criterion.LOLE, is_estimate=True, heading="LOLE"
        ),
    ]
    topics = [
        Topic(
            "Surplus", surpluses, "Expected ICAP less the requirement. Below zero is a deficiency."
        ),
        Topic("IRM and LCRs", requirements, "The IRM follows load growth and the projects."),
        Topic(
            "Planning tests",
            tests,
            "A security margin is in UCAP, after the two largest contingencies. LOLE as found has "
            "no capacity shifted.",
        ),
    ]
    if has_prices:
        prices = [
            Measure(
                f"{period} price",
                PRICE_UNIT,
                2,
                by_area(areas, partial(get_price, period)),
                period=period,
            )
            for period in PERIODS
        ]
        paid = [Measure("Consumers pay", COST_UNIT, 1, {"": partial(_get_paid, None)})]
        if my_load:
            paid.append(Measure("My bill", COST_UNIT, 1, {"": partial(_get_paid, my_load)}))
        note = "In the study's dollars, on its demand curves."
        topics += [
            Topic("Spot prices", prices, f"{note} {NO_OFFERS}"),
            Topic("Bills", paid, note + " My load grows with its zone." * bool(my_load)),
        ]
    return topics


def _get_paid(load_mw: Load | None, year: YearResult) -> float | None:
    return year.spot.paid_musd(load_mw) if year.spot else None


def tabulate_topic(outlook: Outlook, topic: Topic, title: str = "") -> Section:
    """Return a row for each year. A figure that fails its test is marked."""
    series = [(m, name, get) for m in topic.measures for name, get in m.getters.items()]
    title, units = title or topic.title, {measure.unit for measure in topic.measures}
    shared_unit = units.pop() if len(units) == 1 else ""

    def make_column(measure: Measure, name: str) -> Column:
        heading = measure.period or measure.heading or measure.title
        header = f"{heading}\n{name}" if shared_unit else f"{heading} {name}\n({measure.unit})"
        decimals, is_margin = (
            None if measure.is_estimate else measure.decimals,
            measure.threshold == 0,
        )
        return Column(header.strip(), decimals, estimate=measure.is_estimate, signed=is_margin)

    def make_row(year: YearResult) -> list[Cell]:
        cells = (
            Styled(
                get(year),
                decimals=m.decimals,
                alert=m.is_violated(year, name),
            )
            for m, name, get in series
        )
        return [str(year.year), *cells]

    rows = [make_row(year) for year in outlook.years]
    columns = [Column("Year"), *(make_column(measure, name) for measure, name, _ in series)]
    title += f" ({shared_unit})" * bool(shared_unit)
    return Section(DETAIL_SHEET, title, columns, rows, note=topic.note)


def plot_measure(
    measure: Measure, lines: Mapping[str, tuple[Outlook, str]], title: str = ""
) -> Plot:
    """Return a chart with its threshold and first failures. `lines` gives each series by label."""
    traces, failures = [], []
    years = [year.year for outlook, _ in lines.values() for year in outlook.years]
    for label, (outlook, name) in lines.items():
        # A surplus against the floors would draw as a rise or a fall beside those against LCRs.
        shown = [
            e for e in outlook.years if e.is_solved or measure.criterion is not Criterion.SUPPLY
        ]
        values = {year.year: _get_mean(measure.getters[name](year)) for year in shown}
        if known := {year: value for year, value in values.items() if value is not None}:
            traces.append(Trace(label, list(known), list(known.values())))
        failed = (year.year for year in shown if measure.is_violated(year, name))
        if first_year := next(failed, None):
            failures.append((first_year, known[first_year]))
    if measure.threshold is not None:
        label = "Criterion" if measure.threshold else "Zero"
        traces.append(Trace(label, [min(years), max(years)], [measure.threshold] * 2, "threshold"))
    if failures:
        failure_years, amounts = zip(*failures, strict=True)
        traces.append(Trace(FIRST_FAILURE, failure_years, amounts, "alert"))
    return Plot(title or measure.title, "", measure.unit, traces, is_yearly=True)


def _get_mean(value: float | Estimate | None) -> float | None:
    return value.mean if isinstance(value, Estimate) else value


def plot_areas(outlook: Outlook, measure: Measure) -> Plot:
    """Return `measure` with a line for each area."""
    return plot_measure(
        measure, {name or measure.title: (outlook, name) for name in measure.getters}
    )


def plot_outlooks(outlooks: Sequence[Outlook], measure: Measure, area: str) -> Plot:
    """Return `measure` with a line for each outlook, in `area` or else in its only one."""
    name = area if area in measure.getters else next(iter(measure.getters))
    lines = {get_label(each, outlooks): (each, name) for each in outlooks}
    return plot_measure(measure, lines, measure.title + f", {area_label(name)}" * bool(name))


def find_tightest_area(outlooks: Sequence[Outlook]) -> str:
    """Return the area with the first deficiency, or else with the least surplus in any year."""
    if violations := [v for each in outlooks for v in each.list_first_violations(Criterion.SUPPLY)]:
        return min(violations, key=lambda each: (each.year, -each.amount)).area
    years = [year for outlook in outlooks for year in outlook.years]
    return min(
        list_areas(years[0].study),
        key=lambda area: min(year.get_worst_supply(area).surplus_mw for year in years),
    )


def tabulate_failures(outlooks: Sequence[Outlook]) -> Section:
    """Return the first year in which each area fails each test, and by how much."""

    def list_rows(outlook: Outlook) -> Iterator[list[Cell]]:
        for criterion, test in CRITERION_LABELS.items():
            violations = outlook.list_first_violations(criterion)
            for each in violations:
                year = Styled(str(each.year), alert=True)
                yield [test, area_label(each.area), year, describe_amount(each)]
            if not violations:
                yield [test, "", "None", ""]

    columns = [Column("Test"), Column("Area"), Column("First year"), Column("Result in that year")]
    section = Section(SHEET, "The first year that fails each test", columns)
    if len(outlooks) == 1:
        return replace(section, rows=list(list_rows(outlooks[0])))
    rows = [
        [get_label(outlook, outlooks) * (index == 0), *row]
        for outlook in outlooks
        for index, row in enumerate(list_rows(outlook))
    ]
    return replace(section, columns=[Column("Outlook"), *columns], rows=rows)
