"""Solve a book's outlooks, and collect their warnings."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import product

from lcr_desktop.analyses.analysis import start_session
from lcr_desktop.analyses.lcr.findings import reporting_as
from lcr_desktop.analyses.outlook.inputs import (
    BASE_CASE,
    Schedule,
    has_outlook,
    list_outlook_scenarios,
    make_schedule,
)
from lcr_desktop.analyses.outlook.wording import describe_screening, list_solver_warnings
from lcr_desktop.exhibit.disclosure import format_warning
from lcr_desktop.workbook.book import Book
from solver.disclosure import prefix_message, public
from solver.edits import Scenario
from solver.errors import InputError
from solver.outlook.solve import Outlook, YearResult, screen_year, solve_year
from solver.outlook.years import MAX_SCENARIOS
from solver.progress import announce, report
lazy from solver.session import Session

NO_OUTLOOK = (
    "This workbook has no Forecast sheet and no dated projects, so every year would be the same. "
    "Copy the Forecast and Plan sheets from the outlook sample, or fill them in on the template."
)
_FLAT_LOAD = public("There is no Forecast sheet, so load stays as it is in the study's year.")


@dataclass(frozen=True)
class OutlookRun:
    book: Book = field(repr=False)
    outlooks: tuple[Outlook, ...]
    """For each forecast, the plan alone and then each scenario."""
    sampled_years: int
    warnings: tuple[str, ...]

    @property
    def stand_in(self) -> bool:
        return self.book.system.stand_in


def run_outlooks(
    book: Book,
    scenarios: Sequence[Scenario] | None = None,
    forecast_names: Sequence[str] = (),
    last_year: int | None = None,
    threads: int | None = None,
) -> OutlookRun:
    """Solve the plan of `book`, and `scenarios` or else the saved ones, on each named forecast.

    A scenario that does not fit the plan is left out with a warning.
    """
    scenarios = list_outlook_scenarios(book) if scenarios is None else scenarios
    choices = product(forecast_names or [""], [BASE_CASE, *scenarios[:MAX_SCENARIOS]])
    schedules = [make_schedule(book, each, name, last_year) for name, each in choices]
    if not has_outlook(replace(book, scenarios=tuple(scenarios))):
        raise InputError(NO_OUTLOOK)
    if len(scenarios) > MAX_SCENARIOS:
        raise InputError(
            f"An outlook takes at most {MAX_SCENARIOS} scenarios, and there are {len(scenarios)}. "
            "Choose among them with --scenario."
        )
    return solve_schedules(book, schedules, lambda: start_session(book, threads=threads), {})


def solve_schedules(
    book: Book,
    schedules: Iterable[Schedule],
    get_session: Callable[[], Session],
    solved: dict[Scenario, YearResult],
) -> OutlookRun:
    """Screen every schedule, then solve each distinct year that is not yet in `solved`.

    `get_session` is called only after the screening, which finds most faults in a second.
    """
    valid: list[Schedule] = []
    warnings = []
    for schedule in dict.fromkeys(schedules):
        try:
            screened = screen_schedule(book, schedule)
        except InputError as error:
            if schedule.scenario is BASE_CASE:
                raise
            warnings.append(prefix_message(f"{schedule.scenario.name} is left out. ", str(error)))
        else:
            if not valid:
                announce(describe_screening(screened))
            valid.append(schedule)
    session = get_session()
    distinct = dict.fromkeys(year for schedule in valid for year in schedule.years)
    for index, scenario in enumerate(distinct):
        if scenario not in solved:
            status = f"Solving year {index + 1} of {len(distinct)}", index / len(distinct)
            with reporting_as(lambda *_, status=status: status):
                report(*status)
                solved[scenario] = solve_year(session, scenario)
    outlooks = tuple(
        Outlook(each.scenario, each.forecast, tuple(solved[year] for year in each.years))
        for each in valid
    )
    return OutlookRun(book, outlooks, session.years, (*warnings, *list_warnings(book, outlooks)))


def screen_schedule(book: Book, schedule: Schedule) -> Outlook:
    """Return the figures that need no simulation. Raise `InputError` if a year does not fit."""
    years = []
    for scenario in schedule.years:
        report("Finding each year's floors")
        try:
            years.append(screen_year(book.study, book.system, scenario))
        except InputError as error:
            year = scenario.growth and scenario.growth.year
            raise InputError(prefix_message(f"In {year}: ", str(error))) from None
    return Outlook(schedule.scenario, schedule.forecast, tuple(years))


def list_warnings(book: Book, outlooks: Iterable[Outlook]) -> list[str]:
    """Return the warnings of the outlook's sheets and of its solved years."""
    warnings = [format_warning(each) for each in book.outlook_problems]
    warnings += [] if book.forecasts else [_FLAT_LOAD]
    return list(dict.fromkeys([*warnings, *list_solver_warnings(list(outlooks))]))
