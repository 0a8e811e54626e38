"""From a book and the options of an outlook to the scenario of each year."""

from dataclasses import dataclass

import click

from lcr_desktop.excel.problems import WorkbookError
from lcr_desktop.workbook.book import Book
from lcr_desktop.workbook.names import match_year
from lcr_desktop.workbook.study.forecast import BASELINE, find_forecast
from solver.edits import Scenario
from solver.errors import InputError
from solver.outlook.years import (
    DEFAULT_HORIZON,
    MAX_HORIZON,
    Forecast,
    make_year_scenario,
)

BASE_CASE = Scenario("Base case")
"""The plan alone."""


@dataclass(frozen=True)
class Schedule:
    """One outlook before it is solved."""

    scenario: Scenario
    forecast: str
    years: tuple[Scenario, ...]


def parse_year(typed: str) -> int:
    """Return 2030 for `2030`, `2030-31` or `2030-2031`."""
    if not (parsed := match_year(typed)):
        raise click.BadParameter(f"{typed} is not a Capability Year, such as 2030 or 2030-31.")
    return parsed[0]


YEAR = click.types.FuncParamType(parse_year)


def has_outlook(book: Book) -> bool:
    """Return whether anything in `book` differs from one year to the next."""
    is_dated = any(project.year for each in book.scenarios for project in each.projects)
    return bool(book.forecasts or book.plan or is_dated)


def list_outlook_scenarios(book: Book) -> list[Scenario]:
    """Return the scenarios that apply to every year: not those with a Forecast Year."""
    return [each for each in book.proposals if not each.growth]


def list_years(book: Book, forecast: Forecast, last_year: int | None = None) -> range:
    """Return the years from the study's to `last_year`, or else to the default horizon.

    Raise `WorkbookError` for a fault on the outlook's sheets, and `InputError` for a bad year.
    """
    if any(not problem.is_warning for problem in book.outlook_problems):
        raise WorkbookError(book.outlook_problems)
    if not (first_year := book.study.first_year):
        raise InputError("An outlook needs a Capability Year such as 2026-2027 on the Study sheet.")
    limit = first_year + MAX_HORIZON
    covered = forecast.get_last_year(first_year) if forecast.summer else limit
    if last_year is None:
        last_year = min(covered, first_year + DEFAULT_HORIZON)
    if last_year < first_year:
        raise InputError(f"{last_year} is before the study's year, {first_year}.")
    if last_year > limit:
        raise InputError(f"An outlook goes at most {MAX_HORIZON} years ahead, to {limit}.")
    if last_year > covered:
        raise InputError(
            f"The {forecast.name or BASELINE} forecast ends in {covered}. Add rows to the Forecast "
            f"sheet up to {last_year}, or choose an earlier year."
        )
    return range(first_year, last_year + 1)


def make_schedule(
    book: Book, scenario: Scenario, forecast_name: str | None = None, last_year: int | None = None
) -> Schedule:
    """Return the years of `scenario` on top of the plan of `book`. Raises as `list_years` does."""
    list_years(book, Forecast())  # A faulty sheet would otherwise read as an unknown name.
    forecast = find_forecast(book.forecasts, forecast_name)
    years = (
        make_year_scenario(book.study, book.system, book.plan, forecast, scenario, year)
        for year in list_years(book, forecast, last_year)
    )
    return Schedule(scenario, forecast.name, tuple(years))


def get_year_scenario(
    book: Book, scenario: Scenario, year: int, forecast_name: str | None = None
) -> Scenario:
    """Return `year` of `scenario` as an ordinary scenario on the study and system of `book`."""
    return make_schedule(book, scenario, forecast_name, year).years[-1]
