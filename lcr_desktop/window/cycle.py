"""The IRM tab: one part of the annual cycle at a time, with its controls above its result."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QCheckBox, QComboBox, QDoubleSpinBox, QTabBar, QWidget

from lcr_desktop.analyses.running import Finished, run_analysis
from lcr_desktop.exhibit.report import Report, add_exhibit
from lcr_desktop.registry import load_analysis
from lcr_desktop.window import dialogs
from lcr_desktop.window.analysis import ExhibitPage, edited_book
from lcr_desktop.window.page import PageSheets, State
from lcr_desktop.window.widgets import button, captioned, column, literal, panel, row, say
from lcr_desktop.window.worker import Worker
from lcr_desktop.workbook.book import Book
from solver.irm.result import IrmResult
from solver.irm.unified import DEFAULT_STEP_PCT, LEAST_STEP_PCT
from solver.study import Study
from solver.target import preliminary_lcrs_pct

Job = Callable[[], Finished]


def _job(command: str, *inputs: Path | Book, **chosen: object) -> Job:
    """The analysis is loaded off the window's thread, since it imports the simulator."""
    return lambda: run_analysis(load_analysis(command), *inputs, **chosen)


def number_box(low: float, high: float, decimals: int = 1, suffix: str = "%") -> QDoubleSpinBox:
    box = QDoubleSpinBox(decimals=decimals, suffix=suffix, singleStep=0.1)
    box.setRange(low, high)
    box.setButtonSymbols(QDoubleSpinBox.ButtonSymbols.NoButtons)
    box.setFixedWidth(box.fontMetrics().horizontalAdvance(f"-000.00{suffix}") + 16)
    return box


class AreaNumbers(QWidget):
    """A number for each of a study's areas."""

    changed = Signal()

    def __init__(
        self, low: float, high: float, decimals: int, suffix: str, blank: str = ""
    ) -> None:
        """`blank` is shown in place of `low`."""
        super().__init__()
        self.boxes: dict[str, QDoubleSpinBox] = {}
        self._form = low, high, decimals, suffix
        self._blank = blank
        self._row = row()
        self._panel: QWidget | None = None
        self.setLayout(self._row)

    def values(self) -> dict[str, float]:
        return {name: box.value() for name, box in self.boxes.items()}

    def fill(self, values: Mapping[str, float]) -> None:
        if list(values) != list(self.boxes):
            self._build(values)
        for name, value in values.items():
            self.boxes[name].setValue(value)

    def _build(self, names: Iterable[str]) -> None:
        if self._panel:
            self._panel.deleteLater()
        self.boxes = {name: number_box(*self._form) for name in names}
        self._panel = panel(row(*(captioned(literal(n), box) for n, box in self.boxes.items())))
        self._row.addWidget(self._panel)
        for box in self.boxes.values():
            box.setSpecialValueText(self._blank)
            box.valueChanged.connect(self.changed)


class WorkbookChoice(QComboBox):
    """Some fixed choices, or a workbook that the user picks."""

    def __init__(self, *choices: str, other: str) -> None:
        super().__init__()
        self.folder = Path()
        self.addItems([*choices, other])
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(max(map(len, (*choices, other))) - 4)
        self.activated.connect(self._ask)

    @property
    def path(self) -> Path | None:
        return Path(self.currentData()) if self.currentData() else None

    def pick(self, path: Path) -> None:
        if self.findData(str(path)) < 0:
            self.insertItem(self.count() - 1, path.name, str(path))
        self.setCurrentIndex(self.findData(str(path)))

    def _ask(self, index: int) -> None:
        if index == self.count() - 1:
            self.setCurrentIndex(0)
            dialogs.choose_workbook(self, self.folder, self.pick)


class CyclePart(QWidget):
    name = introduction = ""
    changed = Signal()
    _study: Study | None = None

    def follow(self, state: State) -> None:
        if state.study is not self._study:
            self._study = state.study
            for choice in self.findChildren(WorkbookChoice):
                choice.folder = state.book.path.parent
            self.reset(state.study)

    def reset(self, study: Study) -> None:
        """Set the controls that start from a study's own figures."""

    def job(self, state: State, irm: IrmResult | None) -> Job:
        """`irm` is the usual IRM study of these inputs, if one has been made."""
        raise NotImplementedError

    @property
    def finds_usual_irm(self) -> bool:
        """Whether the result's `irm` is that study, for the other parts to use."""
        return False


class IrmStudy(CyclePart):
    name = "IRM study"
    introduction = (
        "Trace the IRM-LCR curves by the Unified Method, and anchor the IRM at their knee by "
        "Tan 45. Or anchor the points on an IRM Curve sheet."
    )

    def __init__(self) -> None:
        super().__init__()
        self.points = WorkbookChoice("Simulated", "IRM Curve sheet", other="Another workbook…")
        self.first, self.last = number_box(0, 200), number_box(0, 200)
        self.step = number_box(LEAST_STEP_PCT, 10, 2, "")
        self.step.setValue(DEFAULT_STEP_PCT)
        self.points.currentIndexChanged.connect(self.changed)
        for box in (self.first, self.last, self.step):
            box.setSpecialValueText("" if box is self.step else "auto")
            box.valueChanged.connect(self.changed)
            self.points.currentIndexChanged.connect(lambda at, box=box: box.setEnabled(not at))
        captions = {"&Points": self.points, "From": self.first, "To": self.last, "Step": self.step}
        self.setLayout(row(*(captioned(text, widget) for text, widget in captions.items())))

    def job(self, state: State, irm: IrmResult | None) -> Job:
        if self.points.currentIndex():
            return _job("irm", self.points.path or state.book.path, from_sheet=True)
        ends = {"first_pct": self.first.value() or None, "last_pct": self.last.value() or None}
        return _job("irm", edited_book(state), simulate=True, step_pct=self.step.value(), **ends)

    @property
    def finds_usual_irm(self) -> bool:
        is_own = self.points.currentIndex() or self.last.value()
        return not is_own and self.step.value() == DEFAULT_STEP_PCT


class AlignmentPart(CyclePart):
    name = "Alignment"
    introduction = (
        "Find LOLE at an adopted IRM and the preliminary LCRs. Below the base case's IRM, add the "
        "adjustment step where LOLE misses 0.100. Above it, keep the margin in the target. The "
        "aligned study can then be saved, ready to solve."
    )

    def __init__(self) -> None:
        super().__init__()
        self.irm, self.base = number_box(0, 200, 2), number_box(0, 200)
        self.base.setSpecialValueText("auto")
        self.base.setToolTip("The base case's IRM. On auto, Tan 45 finds it.")
        self.lcrs = AreaNumbers(0, 500, 2, "%", blank="auto")
        self.lcrs.setToolTip("The preliminary LCRs. With all on auto they are the base case's own.")
        self.floors = button("Use floors", self._use_floors)
        for signal in (self.irm.valueChanged, self.base.valueChanged, self.lcrs.changed):
            signal.connect(self.changed)
        irms = row(captioned("Adopted IRM", self.irm), captioned("Base case's", self.base), None)
        self.setLayout(column(irms, row(self.lcrs, self.floors, None)))

    def reset(self, study: Study) -> None:
        self.irm.setValue(study.irm_pct)
        self.lcrs.fill(preliminary_lcrs_pct(study) or {e.name: 0.0 for e in study.localities})

    def job(self, state: State, irm: IrmResult | None) -> Job:
        typed = {name: pct for name, pct in self.lcrs.values().items() if pct}
        state = state if typed else replace(state, study=_without_preliminary(state.study))
        irms = {"irm_pct": self.irm.value(), "base_irm_pct": self.base.value() or None, "irm": irm}
        return _job("align", edited_book(state), lcr_pct=typed, floors=bool(typed), **irms)

    def _use_floors(self) -> None:
        if self._study:
            self.lcrs.fill(self._study.floors_pct(self._study.cases[0]))


def _without_preliminary(study: Study) -> Study:
    localities = (replace(each, preliminary_lcr_pct=None) for each in study.localities)
    return replace(study, localities=tuple(localities))


class SensitivitiesPart(CyclePart):
    name = "Sensitivities"
    introduction = (
        "See what each case on the workbook's Sensitivities sheet does to the IRM, the LCRs and "
        "the risk. With no such sheet it runs NYSRC's five yearly cases, and one with no winter "
        "fuel limits."
    )

    def job(self, state: State, irm: IrmResult | None) -> Job:
        return _job("sensitivities", edited_book(state), irm=irm)

    @property
    def finds_usual_irm(self) -> bool:
        return True


class YearOverYear(CyclePart):
    name = "Year over year"
    introduction = (
        "List what differs between an older study and the one in this window, and share out the "
        "change in each floor, each LCR and the cost among the inputs."
    )

    def __init__(self) -> None:
        super().__init__()
        self.old = WorkbookChoice("This workbook, without my edits", other="Another workbook…")
        self.with_irm = QCheckBox("The IRM too (slow)")
        self.old.currentIndexChanged.connect(self.changed)
        self.with_irm.toggled.connect(self.changed)
        self.setLayout(row(captioned("&Old study", self.old), self.with_irm))

    def job(self, state: State, irm: IrmResult | None) -> Job:
        old = self.old.path or state.book
        return _job("compare", old, edited_book(state), with_irm=self.with_irm.isChecked())


class MaterialChanges(CyclePart):
    name = "Material changes"
    introduction = (
        "Test each change in generation, CRIS or transfer capability against NYISO's 200 MW and "
        "NYSRC's 0.2 point of IRM."
    )

    def __init__(self) -> None:
        super().__init__()
        self.source = WorkbookChoice(
            "On the Material Changes sheet",
            "My edits in this window",
            other="Since another workbook…",
        )
        self.source.currentIndexChanged.connect(self.changed)
        self.setLayout(row(captioned("C&hanges", self.source)))

    def job(self, state: State, irm: IrmResult | None) -> Job:
        if self.source.currentIndex():
            return _job("material", self.source.path or state.book, edited_book(state))
        advice = "choose other changes above"
        return _job("material", edited_book(state), irm=irm, without_sheet=advice)

    @property
    def finds_usual_irm(self) -> bool:
        return not self.source.currentIndex()


PARTS = (IrmStudy, AlignmentPart, SensitivitiesPart, YearOverYear, MaterialChanges)


class IrmPage(ExhibitPage):
    confidential = "its studies, with any units' figures"

    def __init__(self, worker: Worker) -> None:
        super().__init__(worker)
        self.parts = [kind() for kind in PARTS]
        self.tabs = QTabBar(expanding=False, drawBase=False)
        self.tabs.setUsesScrollButtons(False)
        self.tabs.setAccessibleName("Part of the annual cycle")
        self.run_button = button("&Run", self.start, primary=True)
        self.save_button = button("Save stud&y…", self._choose_destination)
        self._outcomes: dict[CyclePart, Finished] = {}
        self._irm: IrmResult | None = None
        for part in self.parts:
            self.tabs.addTab(part.name)
            part.changed.connect(lambda part=part: self._forget(part))
        self.tabs.currentChanged.connect(self._show)
        controls = row(*self.parts, None, self.save_button, self.run_button)
        self.lay_out(self.tabs, controls)
        self._show()

    @property
    def part(self) -> CyclePart:
        return self.parts[self.tabs.currentIndex()]

    def refresh(self, state: State) -> None:
        for part in self.parts:
            part.follow(state)

    def invalidate(self) -> None:
        self._outcomes.clear()
        self._irm = None
        self._show()

    def other_workbooks(self) -> list[Path]:
        return [each.path for each in self.findChildren(WorkbookChoice) if each.path]

    def export_sheets(self) -> PageSheets | None:
        exhibits = [self._outcomes[part].exhibit for part in self.parts if part in self._outcomes]

        def write(report: Report) -> None:
            for exhibit in exhibits:
                add_exhibit(report, exhibit)

        return write if exhibits else None

    def start(self) -> None:
        part = self.part

        def finish(outcome: Finished) -> None:
            self._outcomes[part] = outcome
            if part.finds_usual_irm:
                self._irm = outcome.result.irm or self._irm
            self._show()

        if self.state:
            self.run(part.name, part.job(self.state, self._irm), finish)

    def save(self, path: Path) -> None:
        if outcome := self._outcomes.get(self.part):
            write = partial(outcome.save, path)
            self.run("Saving", write, lambda _: say(self.notice, f"Saved {path}."))

    def _choose_destination(self) -> None:
        if (outcome := self._outcomes.get(self.part)) and (path := outcome.request.suggested):
            dialogs.choose_destination(self, "Save the study", path, self.save)

    def _forget(self, part: CyclePart) -> None:
        """A control has moved, so what was found, or is being found, no longer answers it."""
        self.worker.drop((self, part.name))
        self._outcomes.pop(part, None)
        self._show()

    def _show(self) -> None:
        outcome = self._outcomes.get(self.part)
        for part in self.parts:
            part.setVisible(part is self.part)
        self.notice.hide()
        self.introduction.setText(self.part.introduction)
        self.save_button.setVisible(bool(outcome and outcome.request.suggested))
        self.show_run(outcome)
