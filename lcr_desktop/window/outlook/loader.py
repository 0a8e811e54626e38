"""Requests an outlook's years from the worker, one at a time, and keeps those that are solved."""

from collections.abc import Callable, Sequence
from functools import cache, partial

from lcr_desktop.analyses.outlook.inputs import Schedule
from lcr_desktop.analyses.outlook.run import OutlookRun, screen_schedule, solve_schedules
from lcr_desktop.window.what_if.answers import Answers, describe_failure
from lcr_desktop.workbook.book import Book
from solver.edits import Scenario
from solver.errors import InputError
from solver.outlook.solve import Outlook, YearResult, solve_year
from solver.progress import report
lazy from solver.session import Session

_PROVISIONAL = "Until a year is solved, its surplus is against the floors, and can still fall."


def _solve_with_progress(
    scenario: Scenario, step: str, fraction: float, session: Session
) -> YearResult:
    report(step, fraction)
    return solve_year(session, scenario)


class OutlookLoader:
    def __init__(self, answers: Answers) -> None:
        self._answers, self._workspace = answers, answers.workspace
        self._solved: dict[Scenario, YearResult] = {}
        """Of `_workspace`. A comparison can have more years than the cache of `answers` holds."""

    def fetch_outlooks(
        self, book: Book, schedules: Sequence[Schedule]
    ) -> tuple[list[Outlook], str]:
        """Return the outlooks as far as they are known, and a status unless they are complete.

        All are screened before any year is solved. One that does not fit is omitted, unless it is
        the first: there are then no outlooks, and the status is the reason.
        """
        solved, screened, status = self._get_solved(), {}, ""
        for schedule in schedules:
            outcome = self._screen(book, schedule)
            if isinstance(outcome, Outlook):
                screened[schedule] = outcome.years
            elif not (screened and isinstance(outcome, InputError)):
                status = describe_failure(outcome)
                break
        distinct = dict.fromkeys(year for schedule in screened for year in schedule.years)
        for count, scenario in enumerate(distinct, start=1):
            if not status and scenario not in solved:
                step = f"year {count} of {len(distinct)}"
                work = partial(_solve_with_progress, scenario, step, (count - 1) / len(distinct))
                year = self._answers.fetch(("year", scenario), "Solving the outlook", work)
                if isinstance(year, YearResult):
                    solved[scenario] = year
                else:
                    status = describe_failure(year) if year else f"Solving {step}. {_PROVISIONAL}"
        outlooks = [
            Outlook(
                each.scenario, each.forecast, tuple(map(solved.get, each.years, years, strict=True))
            )
            for each, years in screened.items()
        ]
        return outlooks, status

    def prepare_run(self, book: Book, schedules: Sequence[Schedule]) -> Callable[[], OutlookRun]:
        """Return a job for the worker, which solves whichever years are not yet solved."""
        solved, workspace = self._get_solved(), self._answers.workspace
        return cache(partial(solve_schedules, book, schedules, lambda: workspace.session, solved))

    def _screen(self, book: Book, schedule: Schedule) -> Outlook | Exception | None:
        key, task = ("screen", schedule.years), "Finding each year's floors"
        return self._answers.fetch(key, task, lambda _: screen_schedule(book, schedule))

    def _get_solved(self) -> dict[Scenario, YearResult]:
        if self._workspace is not self._answers.workspace:
            self._workspace, self._solved = self._answers.workspace, {}
        return self._solved
