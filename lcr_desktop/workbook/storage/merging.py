"""The part of a study that the window edits, and its three-way merge."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from itertools import count
from typing import NamedTuple

from lcr_desktop.excel.words import listed, name_key
from lcr_desktop.workbook.book import Book
from solver.auction import Load
from solver.edits import Project, Scenario
from solver.outlook.years import get_project_key

ON_SCREEN = "(not yet kept)"
"""The scenario name under which a workbook stores the unnamed what-if."""
_DISPLACED_WHAT_IF = "Unnamed changes"


@dataclass(frozen=True)
class ScenarioSet:
    scenarios: tuple[Scenario, ...] = ()
    what_if: Scenario = field(default_factory=Scenario)
    """The changes on screen. Its name is empty."""
    my_load: Load = field(default_factory=dict)
    plan: tuple[Project, ...] = ()

    @classmethod
    def from_scenarios(cls, scenarios: Iterable[Scenario], my_load: Load) -> ScenarioSet:
        """Split `scenarios`, as a workbook stores them, into the named ones and the what-if."""
        by_name = {scenario.name: scenario for scenario in scenarios}
        what_if = replace(by_name.pop(ON_SCREEN, Scenario()), name="")
        return cls(tuple(by_name.values()), what_if, my_load).normalise()

    @classmethod
    def from_book(cls, book: Book) -> ScenarioSet:
        """Omit the reference runs' conditions, which the writer derives from the runs."""
        return replace(cls.from_scenarios(book.proposals, book.my_load), plan=book.plan)

    @property
    def stored_scenarios(self) -> tuple[Scenario, ...]:
        """The scenarios as a workbook stores them: the what-if last, unless it is redundant."""
        what_if = self.normalise().what_if
        return self.scenarios + (() if what_if.is_empty else (replace(what_if, name=ON_SCREEN),))

    def find_name(self, what_if: Scenario) -> str | None:
        """Return the name of the first scenario that has the same changes as `what_if`."""
        return next((s.name for s in self.scenarios if replace(s, name="") == what_if), None)

    def normalise(self) -> ScenarioSet:
        """Clear a what-if that is empty, or equal to a named scenario."""
        is_redundant = self.what_if.is_empty or self.find_name(self.what_if)
        return replace(self, what_if=Scenario()) if is_redundant else self

    def describe(self) -> str:
        """Return a noun phrase that lists the contents."""
        parts = [f"“{scenario.name}”" for scenario in self.scenarios]
        parts += ["changes that have no name"] * (not self.normalise().what_if.is_empty)
        parts += ["My Load"] * bool(self.my_load) + ["the plan"] * bool(self.plan)
        return listed(parts, most=6) or "no scenarios"

    def apply_to(self, book: Book) -> Book:
        return replace(book, scenarios=self.stored_scenarios, my_load=self.my_load, plan=self.plan)


class MergeResult(NamedTuple):
    merged: ScenarioSet
    notices: list[str]
    """A sentence for each conflict: a scenario that was renamed, or a year of the plan."""
    overridden_load_mw: dict[str, float]
    """Their load, in each zone where both sides changed it and ours prevailed."""


def merge_sets(
    base: ScenarioSet, ours: ScenarioSet, theirs: ScenarioSet, *, follow_theirs: bool = False
) -> MergeResult:
    """Combine the changes that `ours` and `theirs` each made to their common ancestor `base`.

    Every scenario of `ours` survives, under a new name if `theirs` has another of its name. With
    `follow_theirs`, one that `ours` left unchanged is instead replaced or deleted as in `theirs`.
    """
    base_by_key, our_by_key, their_by_key = (
        {name_key(scenario.name): scenario for scenario in side.scenarios}
        for side in (base, ours, theirs)
    )
    scenarios: list[Scenario] = []
    conflicts: list[Scenario] = []
    for key in our_by_key | their_by_key:
        old, our, their = base_by_key.get(key), our_by_key.get(key), their_by_key.get(key)
        if follow_theirs and our == old:
            scenarios += filter(None, [their])
        elif their is None or their in (old, our):
            scenarios += filter(None, [our])
        else:
            scenarios.append(their)
            conflicts += filter(None, [our])
    notices = [
        f"Two scenarios were named “{each.name}”. One is now “{_add_renamed(scenarios, each)}”."
        for each in conflicts
    ]

    what_if = ours.what_if
    if follow_theirs and what_if == base.what_if:
        what_if = theirs.what_if
    elif theirs.what_if not in (base.what_if, what_if) and not theirs.what_if.is_empty:
        if what_if.is_empty:
            what_if = theirs.what_if
        else:
            name = _add_renamed(scenarios, replace(theirs.what_if, name=_DISPLACED_WHAT_IF))
            notices.append(f"Other changes that had no name are now the scenario “{name}”.")

    load_mw, overridden_mw = {}, {}
    for zone in {**ours.my_load, **theirs.my_load}:
        old_mw, our_mw, their_mw = (side.my_load.get(zone) for side in (base, ours, theirs))
        if (merged_mw := their_mw if our_mw == old_mw else our_mw) is not None:
            load_mw[zone] = merged_mw
        if their_mw is not None and their_mw not in (old_mw, merged_mw):
            overridden_mw[zone] = their_mw
    plan = _merge_plans(base, ours, theirs, notices)
    return MergeResult(
        ScenarioSet(tuple(scenarios), what_if, load_mw, plan), notices, overridden_mw
    )


def _merge_plans(
    base: ScenarioSet, ours: ScenarioSet, theirs: ScenarioSet, notices: list[str]
) -> tuple[Project, ...]:
    """Return their plan with our changes of year. A conflict adds to `notices`, and theirs wins."""
    if ours.plan and theirs.plan == base.plan:
        return ours.plan
    base_plan, our_plan, merged = (_index_plan(side.plan) for side in (base, ours, theirs))
    for key, their in merged.items():
        base_year = base_plan[key].year if key in base_plan else None
        our_year = our_plan.get(key, their).year
        if their.year == base_year:
            merged[key] = replace(their, year=our_year)
        elif our_year not in (base_year, their.year):
            name = their.name or f"{their.kind} in {their.zone}"
            notices.append(f"The plan has {name} in {their.year}, in place of {our_year}.")
    return tuple(merged.values())


def _index_plan(plan: Iterable[Project]) -> dict[tuple[object, int], Project]:
    """Key each project by its name, or else by all but its year, and then by its occurrence."""
    indexed: dict[tuple[object, int], Project] = {}
    for project in plan:
        identity = get_project_key(project) or replace(project, year=None)
        indexed[next((identity, n) for n in count() if (identity, n) not in indexed)] = project
    return indexed


def _add_renamed(scenarios: list[Scenario], scenario: Scenario) -> str:
    """Append `scenario` under a free, numbered name, unless it is there, and return that name."""
    by_key = {name_key(each.name): each for each in scenarios}
    names = (scenario.name + f" ({number})" * (number > 1) for number in count(1))
    candidates = (replace(scenario, name=name) for name in names)
    renamed = next(each for each in candidates if by_key.get(name_key(each.name), each) == each)
    if renamed not in scenarios:
        scenarios.append(renamed)
    return renamed.name
