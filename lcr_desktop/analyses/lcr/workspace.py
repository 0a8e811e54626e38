"""One workbook's solver session, with a cache of its what-ifs, for an interactive caller."""

from dataclasses import replace
from functools import cached_property, lru_cache
from itertools import count
from typing import NamedTuple

from lcr_desktop.analyses.analysis import start_session
from lcr_desktop.analyses.lcr.findings import reporting_as
from lcr_desktop.workbook.book import Book
from solver.edits import Input, Scenario, apply_edits, bulk_limit_edits
from solver.insights.sweep import Sweep, default_changes_mw
from solver.progress import report
from solver.result import Result
from solver.study import Study
lazy from solver.calibration.fitted import FittedSession
lazy from solver.shortfalls import ShortfallEvent, find_shortfall_events

CACHE_SIZE = 200


class SweepPlan(NamedTuple):
    locality: str
    changes_mw: tuple[float, ...]
    """Ascending, from the limit at which `scenario` leaves the Locality."""
    scenario: Scenario


def plan_sweep(base: Study, edited: Study, scenario: Scenario, locality: str) -> SweepPlan:
    """Plan a sweep for `scenario`, whose edits turn `base` into `edited`.

    It starts from the limit in `base` where possible, so that a change of that limit reuses it.
    """
    columns = [[s.tsl.for_case(case)[locality] for s in (base, edited)] for case in base.cases]
    moves_mw = {round(new.bulk_limit_mw - old.bulk_limit_mw, 6) for old, new in columns}
    changes_mw = default_changes_mw(base, locality)
    if len(moves_mw) > 1 or not changes_mw[0] <= moves_mw.pop() <= changes_mw[-1]:
        return SweepPlan(locality, tuple(default_changes_mw(edited, locality)), scenario)
    others = (e for e in scenario.edits if (e.input, e.name) != (Input.BULK_LIMIT, locality))
    return SweepPlan(locality, tuple(changes_mw), replace(scenario, edits=tuple(others)))


def is_comparable(result: Result, study: Study) -> bool:
    """Return whether `result` has the cases and the Localities of `study`."""
    old, new = ([each.name for each in s.localities] for s in (result.study, study))
    return old == new and result.study.cases == study.cases


class Workspace:
    """Use its session from one thread at a time. An interrupted sweep resumes from the cache."""

    def __init__(self, book: Book) -> None:
        self.book = book
        self.solve = lru_cache(CACHE_SIZE)(self._solve)
        self.solve_with_range = lru_cache(CACHE_SIZE)(self._solve_with_range)

    @cached_property
    def session(self) -> FittedSession:
        return start_session(self.book)

    @property
    def has_model_range(self) -> bool:
        return bool(self.book.runs) or self.book.system.stand_in

    def is_valid_for(self, book: Book) -> bool:
        """Return whether `book` has the same solver inputs as this workspace's."""
        names = ("study", "system", "evidence", "demand_curves")
        return all(getattr(book, name) == getattr(self.book, name) for name in names)

    def sweep_limit(self, plan: SweepPlan, *, with_range: bool = False) -> Sweep:
        """Solve each point of `plan`, and report progress as a count of points."""
        solve = self.solve_with_range if with_range else self.solve
        study, _ = apply_edits(self.book.study, self.book.system, plan.scenario.without_projects)
        unchanged = plan.scenario.with_edits(*bulk_limit_edits(study, plan.locality, 0.0))
        indices, total = count(), len(plan.changes_mw)

        def solve_point(scenario: Scenario) -> Result:
            index = next(indices)
            progress = f"point {index + 1} of {total}", index / total
            with reporting_as(lambda _task, _fraction: progress):
                report(*progress)
                return solve(plan.scenario if scenario == unchanged else scenario)

        return self.session.sweep(*plan, solve_point)

    def find_shortfall(
        self, scenario: Scenario, case_index: int, month: int, hour: int
    ) -> tuple[ShortfallEvent, ...]:
        """Return the most typical shortfall in `month` at `hour`, at the LCRs of `scenario`."""
        session, result = self.session, self.solve(scenario)
        study, solved = result.study, result.cases[case_index]
        _, system = apply_edits(session.study, session.system, scenario)
        case = session.bench.case(study, system, solved.case)
        shift_mw = case.shifter.shift_mw(study.irm_pct, solved.official.lcr_pct)
        return find_shortfall_events(
            case.system,
            shift_mw,
            count=1,
            years=result.years,
            seed=study.seed,
            month=month,
            hour=hour,
        )

    def _solve(self, scenario: Scenario) -> Result:
        return self.session.what_if(scenario)

    def _solve_with_range(self, scenario: Scenario) -> Result:
        return self.session.ranged(self.solve(scenario), scenario)
