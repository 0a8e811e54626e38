"""The open study: its workbook, the edits and scenarios made in the window, and their undo."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from itertools import count

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QUndoCommand, QUndoStack

from lcr_desktop.analyses.lcr.editing import (
    add_edits,
    describe_conflicts,
    filter_applicable,
    suggest_title,
)
from lcr_desktop.excel.words import name_key
from lcr_desktop.workbook.book import Book
from lcr_desktop.workbook.storage.merging import ON_SCREEN, ScenarioSet, merge_sets
from lcr_desktop.workbook.study.evidence import FOR_RUNS
from solver.adequacy.system import System
from solver.auction import Load
from solver.edits import (
    Built,
    Edit,
    Project,
    Scenario,
    apply_edits,
    build_scenario,
)
from solver.study import Study


class _Change(QUndoCommand):
    def __init__(
        self,
        text: str,
        show: Callable[[ScenarioSet], None],
        old: ScenarioSet,
        new: ScenarioSet,
        gesture: object,
    ) -> None:
        super().__init__(text)
        self.show, self.old, self.new, self.gesture = show, old, new, gesture

    def redo(self) -> None:
        self.show(self.new)

    def undo(self) -> None:
        self.show(self.old)

    def id(self) -> int:
        return -1 if self.gesture is None else 1

    def mergeWith(self, other: QUndoCommand) -> bool:
        if not isinstance(other, _Change) or other.gesture != self.gesture:
            return False
        self.new = other.new
        self.setObsolete(self.new == self.old)
        return True


class Document(QObject):
    inputs_changed = Signal()
    changed = Signal()
    """Follows `inputs_changed`, and any change to the scenarios."""

    def __init__(self, book: Book, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.book = replace(book, scenarios=book.proposals)
        self.history = QUndoStack(self)
        self.scenario = Scenario()
        """The edits and projects in force. The edits make `study` and `system`."""
        self.study, self.system = book.study, book.system
        self.built = Built(book.study, book.system)
        """Those with the projects too. It is what is solved, but for the IRM's following."""
        self.set_aside: list[str] = []
        """Why any edits do not fit the workbook as it now is. They return if it changes back."""
        self.overtaken = ""
        """Which edits the workbook has changed under, since the user last worked here."""
        self.is_dragged = False
        """Whether the edit that is being made comes from a slider that is held."""
        self._book_worked_on = book
        self.work = self.saved = ScenarioSet.from_book(book)
        """The scenarios as they are, and as the file that stores them has them."""
        self._show(self.work)

    @property
    def my_load(self) -> Load:
        zones = self.book.system.internal_zones
        return {zone: mw for zone, mw in self.work.my_load.items() if zone in zones}

    @property
    def book_to_save(self) -> Book:
        return replace(self.book_to_export, scenarios=self.scenarios_to_save)

    @property
    def book_to_export(self) -> Book:
        return replace(
            self.book, scenarios=self.scenarios, my_load=self.my_load, plan=self.work.plan
        )

    @property
    def scenarios(self) -> tuple[Scenario, ...]:
        return self.work.scenarios

    @property
    def scenarios_to_save(self) -> tuple[Scenario, ...]:
        """With the edits on screen as one more, unless a scenario already holds them."""
        return self.work.stored_scenarios

    @property
    def unsaved(self) -> bool:
        current, saved = (
            (
                {scenario.name: scenario for scenario in each.stored_scenarios},
                each.my_load,
                each.plan,
            )
            for each in (self.work, self.saved)
        )
        return current != saved

    def mark_saved(self, saved: ScenarioSet) -> None:
        self.saved = saved
        self.changed.emit()

    def rewrite_history(self, transform: Callable[[ScenarioSet], ScenarioSet]) -> None:
        """Apply a change from outside to every step, so that no undo or redo reverts it."""
        for step in map(self.history.command, range(self.history.count())):
            assert isinstance(step, _Change)
            step.old, step.new = transform(step.old), transform(step.new)
        self._show(transform(self.work))

    def recover(self, base: ScenarioSet, edited: ScenarioSet) -> list[str]:
        """Merge the changes from `base` to `edited` as one undo step. Return any notices."""
        merge = merge_sets(base, edited, self.work)
        self.set_work("recovery", merge.merged)
        return merge.notices

    def name_of(self, what_if: Scenario) -> str | None:
        return self.work.find_name(what_if)

    def new_name(self) -> str:
        """Suggest an unused name for the what-if on screen."""
        stem = suggest_title(self.book, self.scenario)
        names = (stem if n == 1 else f"{stem} ({n})" for n in count(1))
        return next(name for name in names if not self.name_problem(name))

    def name_problem(self, name: str, was: str = "") -> str:
        """Why a new scenario, or the one that `was` so called, cannot take this name."""
        taken = [ON_SCREEN, *(each.name for each in self.scenarios if each.name != was)]
        if name_key(name) in map(name_key, taken):
            return "A scenario has that name already. Choose another."
        if name.endswith(FOR_RUNS):
            return "That ending marks a reference run's conditions. Choose another name."
        return "" if name else "Type a name."

    def reload(self, book: Book, *, same_inputs: bool) -> None:
        """Take the inputs of `book`. With `same_inputs`, every result and running job stands."""
        self.book = replace(book, scenarios=book.proposals)
        what_if, before = self.work.what_if, self._book_worked_on
        # A scenario that came with the new value was written for it.
        scenarios = [s for s in self.scenarios if s in before.scenarios or s not in book.scenarios]
        unnamed = [] if self.name_of(what_if) in [s.name for s in scenarios] else [what_if]
        self.overtaken = describe_conflicts(before, book, [*scenarios, *unnamed])
        self._show(self.work, reloaded=not same_inputs)

    def edit(self, edits: Sequence[Edit], *, gesture: object = None, dragged: bool = False) -> None:
        """Make all of these or, raising `InputError`, none. One gesture is one step of undo."""
        what_if = add_edits(self.book, self.work.what_if, edits)
        text = f"change to {edits[0].input.label}" if edits else ""
        self.is_dragged = dragged
        try:
            self.set_work(text, replace(self.work, what_if=what_if), gesture)
        finally:
            self.is_dragged = False

    def restore(self, chosen: Callable[[Edit], bool]) -> None:
        edits = tuple(edit for edit in self.work.what_if.edits if not chosen(edit))
        what_if = replace(self.work.what_if, edits=edits)
        self.set_work("restoring a value", replace(self.work, what_if=what_if))

    def set_projects(self, projects: Sequence[Project], text: str) -> None:
        """In place of those in force, or raising `InputError`. `text` names the step of undo."""
        self._apply(replace(self.scenario, projects=tuple(projects)))
        aside = (each for each in self.work.what_if.projects if each not in self.scenario.projects)
        what_if = replace(self.work.what_if, projects=(*projects, *aside))
        self.set_work(text, replace(self.work, what_if=what_if))

    def set_links(self, *, link_net_flow: bool, move_interfaces: bool) -> None:
        what_if = replace(
            self.work.what_if, link_net_flow=link_net_flow, move_interfaces=move_interfaces
        )
        self.set_work("change to a link", replace(self.work, what_if=what_if))

    def set_my_load(self, load_mw: Load) -> None:
        self.set_work("change to my load", replace(self.work, my_load=load_mw))

    def reset(self) -> None:
        self.set_work("reset", replace(self.work, what_if=Scenario()))

    def keep(self, name: str) -> None:
        """Name the edits on screen."""
        others = (each for each in self.scenarios if each.name != name)
        self._set_scenarios("new scenario", (*others, replace(self.work.what_if, name=name)))

    def rename(self, old: str, new: str) -> None:
        renamed = (replace(each, name=new) if each.name == old else each for each in self.scenarios)
        self._set_scenarios("renaming a scenario", renamed)

    def delete(self, name: str) -> None:
        self._set_scenarios("deleting a scenario", (s for s in self.scenarios if s.name != name))

    def recall(self, scenario: Scenario) -> None:
        self.set_work("loading a scenario", replace(self.work, what_if=replace(scenario, name="")))

    def _set_scenarios(self, text: str, scenarios: Iterable[Scenario]) -> None:
        self.set_work(text, replace(self.work, scenarios=tuple(scenarios)))

    def set_work(self, text: str, work: ScenarioSet, gesture: object = None) -> None:
        """Replace the work as one undo step named `text`. Steps of one `gesture` merge."""
        if work != self.work:
            self.overtaken, self._book_worked_on = "", self.book
            self.history.push(_Change(text, self._show, self.work, work, gesture))

    def _show(self, work: ScenarioSet, *, reloaded: bool = False) -> None:
        self.work = work
        scenario, self.set_aside = filter_applicable(self.book, work.what_if)
        if reloaded or scenario != self.scenario:
            self.scenario = scenario
            self.study, self.system = self._apply(scenario.without_projects)
            built = build_scenario(self.book.study, self.book.system, scenario)
            # A new object even when only the system changed, which is how pages tell.
            self.built = replace(built, study=replace(built.study))
            self.inputs_changed.emit()
        self.changed.emit()

    def _apply(self, scenario: Scenario) -> tuple[Study, System]:
        return apply_edits(self.book.study, self.book.system, scenario)
