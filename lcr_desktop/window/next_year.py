"""The guide that starts next year's study, and that later brings its inputs up to date."""

from collections.abc import Callable, Mapping
from dataclasses import replace

from PySide6.QtCore import Qt
from PySide6.QtWidgets import (
    QCheckBox,
    QDialog,
    QGridLayout,
    QLineEdit,
    QListWidget,
    QStackedWidget,
    QWidget,
)

from lcr_desktop.analyses.cycle.drafting import Draft, create_run, summarize_entries
from lcr_desktop.analyses.cycle.next_year import next_path
from lcr_desktop.analyses.cycle.rolling import Entries, brought_up_to_date, still_carried
from lcr_desktop.analyses.lcr.editing import abbreviate_area, list_areas
from lcr_desktop.window import dialogs
from lcr_desktop.window.cycle import AreaNumbers
from lcr_desktop.window.what_if.document import Document
from lcr_desktop.window.what_if.editing import (
    Entry,
    InputGrid,
    InputTable,
    parse_number,
    peaks_grid,
    study_grid,
    tsl_grid,
)
from lcr_desktop.window.what_if.inputs import InputTab, InterfacesTab, NetConeTab, UnitsTab
from lcr_desktop.window.what_if.projects import ProjectDialog, ProjectsBar
from lcr_desktop.window.widgets import (
    Choice,
    Part,
    TextList,
    button,
    captioned,
    column,
    label,
    literal,
    panel,
    row,
)
from lcr_desktop.workbook.book import Book
from lcr_desktop.workbook.sheets.study import RUN_LOLE, Topic
from lcr_desktop.workbook.study.carried import follows_peak, in_words
from solver.calibration.evidence import ReferenceRun
from solver.cost import area_curve
from solver.edits import Edit, Input
from solver.errors import InputError
from solver.target import preliminary_lcrs_pct

_LIMITS = (Topic.BULK_LIMIT, Topic.NET_FLOW, Topic.OFFSHORE_WIND, Topic.DERATING, Topic.SCR)
_RUN_ROWS = 6


def _limits_grid(document: Document) -> InputGrid:
    """A load forecast that is the Locality's peak has been entered already."""
    headers, rows = tsl_grid(document)
    rows[0] = [
        replace(cell, entry=None, muted=True, tip="It follows the peak, in the first step.")
        if isinstance(cell.entry, Entry) and follows_peak(document.book.study, str(cell.entry.name))
        else cell
        for cell in rows[0]
    ]
    return headers, rows


class _Tables(InputTab):
    def __init__(self, document: Document, grids: Mapping[str, Callable[[Document], InputGrid]]):
        super().__init__(document)
        tables = [self.add(InputTable(n, document, grid, fit=True)) for n, grid in grids.items()]
        self.setLayout(column(*tables, self.remark))


class _Runs(QWidget):
    """A row to type for each new reference run."""

    def __init__(self, book: Book) -> None:
        super().__init__()
        self._study = book.study
        lcrs = (f"{abbreviate_area(each.name)} LCR (%)" for each in book.study.localities)
        self._headers = ["IRM (%)", *lcrs, RUN_LOLE.label]
        self.rows: list[tuple[QLineEdit, Choice, list[QLineEdit]]] = []
        grid = QGridLayout()
        for j, header in enumerate(("Name", "Case", *self._headers)):
            grid.addWidget(label(header, "muted", wrap=False), 0, j)
        for i in range(1, _RUN_ROWS + 1):
            name, case = QLineEdit(maxLength=60), Choice()
            case.offer({each.name: each.name for each in book.study.cases})
            figures = [QLineEdit(alignment=Qt.AlignmentFlag.AlignRight) for _ in self._headers]
            self.rows.append((name, case, figures))
            controls: list[QWidget] = [name, case, *figures]
            for j, header in enumerate(("Name", "Case", *self._headers)):
                controls[j].setAccessibleName(f"{header} of run {i}")
                grid.addWidget(controls[j], i, j)
        for j in range(grid.columnCount()):
            grid.setColumnStretch(j, 1 if j else 2)
        grid.setContentsMargins(0, 0, 0, 0)
        self.setLayout(grid)

    def runs(self, year: str, taken: set[str]) -> tuple[ReferenceRun, ...]:
        """Raises `InputError`. `taken` are the names of the earlier runs, folded."""
        runs = []
        for place, (named, case, figures) in enumerate(self.rows, start=1):
            texts = [each.text().strip() for each in figures]
            name = " ".join(named.text().split())
            if not (name or any(texts)):
                continue
            name = name or f"{year} run {len(taken) + 1}"
            try:
                if name.casefold() in taken:
                    raise InputError(f"Another run is named {name}. Choose another name.")
                values = list(map(parse_number, texts, self._headers, strict=True))
                runs.append(create_run(self._study, name, case.chosen, values))
            except InputError as error:
                fault = str(error).replace(", or press Esc", "")
                raise InputError(f"Reference run {place}: {fault}") from None
            taken = taken | {name.casefold()}
        return tuple(runs)


class YearGuide(QDialog):
    """It works on a copy of the study, so that Cancel changes nothing."""

    def __init__(self, parent: QWidget, draft: Draft, save: Callable[[YearGuide], None]) -> None:
        """`save` writes `book`, and accepts the dialog once that has gone well."""
        super().__init__(parent)
        self.draft, self._save = draft, save
        self.book = book = draft.book
        """With the entries so far."""
        self.document = Document(replace(book, scenarios=()), self)
        self.year = QLineEdit(book.study.capability_year, maxLength=60)
        self.year.setEnabled(draft.is_new_year)
        self.at_floors = QCheckBox(
            "Set the preliminary LCRs to the floors, as NYISO did for 2026-27"
        )
        self.own_icap = QCheckBox("Take available and expected ICAP from the units")
        self.keeps_runs = QCheckBox("Keep the earlier runs, as they were made")
        self.net_cone, self.runs = AreaNumbers(-999, 999, 2, ""), _Runs(book)
        self.summary, self.remark = TextList("What is saved"), label(role="bad")
        self.confirm = {topic: QCheckBox() for topic in in_words(book.carried)}
        self.steps, self.pages = QListWidget(), QStackedWidget()
        self._back = button("&Back", lambda: self._go(-1))
        self._next = button("", lambda: self._go(1), primary=True)
        self._prompts: dict[QWidget, tuple[Topic, ...]] = {}
        self._change_per_kw_year = dict.fromkeys(list_areas(book.study), 0.0)
        self._lost: list[str] = []
        self._set_choices(book)
        self._add_steps()
        self._lay_out()
        self.net_cone.fill(self._change_per_kw_year)
        self.net_cone.changed.connect(self._move_curves)
        self.net_cone.fill(self._change_per_kw_year | dict(draft.change_per_kw_year))
        self._start = self._entries()
        for box in (self.at_floors, self.own_icap, self.keeps_runs, *self.confirm.values()):
            box.toggled.connect(self._refresh)
        self.document.changed.connect(self._refresh)
        self.steps.currentRowChanged.connect(self._refresh)
        self.steps.setCurrentRow(0)
        self.finished.connect(self.deleteLater)

    def new_name(self, old: Book) -> str:
        return next_path(old.path, old.study.capability_year, self.book.study.capability_year).name

    def reject(self) -> None:
        try:
            is_untouched = self._entries() == self._start
        except InputError:
            is_untouched = False
        if is_untouched:
            super().reject()
        else:
            drop = {"&Drop it": super().reject}
            dialogs.ask(self, "Drop what you have entered here?", drop, dismiss="&Go on")

    def _set_choices(self, book: Book) -> None:
        study, typed = book.study, preliminary_lcrs_pct(book.study)
        self.at_floors.setChecked(typed == study.floors_pct(study.cases[0]))
        self.own_icap.setHidden(Topic.ICAP not in self.confirm)
        self.keeps_runs.setChecked(True)
        self.keeps_runs.setHidden(not book.runs)

    def _add_steps(self) -> None:
        document = self.document
        projects = ProjectsBar(document, lambda place: ProjectDialog(self, document, place).open())
        document.changed.connect(projects.refresh)
        add = button("Add a project…", lambda: ProjectDialog(self, document).open())
        self._add_step(
            "Forecasts",
            "Type each peak once: the TSL table takes it too. Until an area's own is typed, it "
            "grows with the Localities inside it.",
            (Topic.IRM, Topic.PEAK, Topic.EXCESS),
            row(captioned("Capability &Year", self.year), None),
            _Tables(document, {"IRM and target": study_grid, "Peaks": peaks_grid}),
            None,
        )
        self._add_step(
            "Bulk limits",
            "Type over the blue figures, or paste them from NYISO's TSL table.",
            (*_LIMITS, Topic.PRELIMINARY, Topic.TRIGGERING),
            _Tables(document, {"TSL table": _limits_grid}),
            self.at_floors,
            None,
        )
        self._add_step("Transfer limits", "", (Topic.TRANSFER_LIMIT,), InterfacesTab(document))
        self._add_step(
            "Net CONE",
            "Each curve moves by the change in its Net CONE. After a Demand Curve reset, type or "
            "paste the new points instead. The spot auction's demand curves are changed in Excel.",
            (Topic.NET_CONE, Topic.DEMAND_CURVES),
            row(label("Change ($/kW-year)", wrap=False), self.net_cone, None),
            NetConeTab(document),
        )
        self._add_step(
            "Additions and retirements",
            "Clear a unit's box to retire it. That, like a project, reweights any derating factor "
            "that you have not typed or confirmed. A project comes on top of the earlier steps, so "
            "add no load or limit that they already hold.",
            (Topic.UNITS, Topic.ICAP, Topic.SYSTEM),
            UnitsTab(document),
            row(add, projects, None, stretch=projects),
            self.own_icap,
        )
        self._add_step(
            "Reference runs",
            "Points whose LOLE you know from the real study of the year, to which the system is "
            "then fitted. Leave them blank until it is published.",
            (Topic.RUNS,),
            self.runs,
            self.keeps_runs,
            None,
        )
        placed = {topic for topics in self._prompts.values() for topic in topics}
        rest = tuple(topic for topic in Topic if topic not in placed)
        self._add_step("Save", "", rest, self.summary)

    def _add_step(self, title: str, hint: str, topics: tuple[Topic, ...], *parts: Part) -> None:
        boxes = column(*(self.confirm[topic] for topic in topics if topic in self.confirm))
        prompt = label(
            "These are still an earlier year's. Tick those that hold for this one too:", "notice"
        )
        self._prompts[prompt] = topics
        heading = [label(title, "lead"), *([label(hint, "muted")] if hint else [])]
        self.pages.addWidget(panel(column(*heading, *parts, prompt, boxes, margin=12), "card"))
        self.steps.addItem(f"{self.steps.count() + 1}  {title}")

    def _lay_out(self) -> None:
        is_new = self.draft.is_new_year
        self.setWindowTitle("Start next year's study" if is_new else "Update this year's inputs")
        self.summary.setSpacing(2)
        self.steps.setSpacing(4)
        self.steps.setAccessibleName("Steps")
        self.steps.setFixedWidth(self.steps.sizeHintForColumn(0) + 30)
        cancel = button("Cancel", self.reject)
        buttons = row(self.remark, self._back, self._next, cancel, stretch=self.remark)
        self.setLayout(column(row(self.steps, self.pages), buttons, margin=12))
        for each in (self._back, self._next, cancel):
            each.setAutoDefault(False)  # Enter belongs to the tables.
        self.resize(self.fontMetrics().horizontalAdvance("0") * 125, 640)

    def _move_curves(self) -> None:
        study, typed = self.document.book.study, self.net_cone.values()
        edits = [
            (area, point, round(price + change, 10))
            for area, change in typed.items()
            if change != self._change_per_kw_year[area]
            for point, (_, price) in enumerate(area_curve(study, area).points, start=1)
        ]
        try:
            self.document.edit([Edit(Input.NET_CONE_PRICE, v, a, point=p) for a, p, v in edits])
            self._change_per_kw_year = typed
            self.remark.clear()
        except InputError as error:
            self.remark.setText(f"{error} The curve has not been moved.")

    def _entries(self) -> Entries:
        if not (year := " ".join(self.year.text().split())):
            raise InputError("Type the Capability Year, in the first step.")
        keeps_runs = self.keeps_runs.isChecked()
        taken = {run.name.casefold() for run in self.draft.book.runs if keeps_runs}
        return Entries(
            year,
            self.document.scenario,
            frozenset(topic for topic, box in self.confirm.items() if box.isChecked()),
            self.at_floors.isChecked(),
            self.own_icap.isChecked(),
            keeps_runs,
            self.runs.runs(year, taken),
        )

    def _refresh(self) -> bool:
        """False, with a remark, while an entry is at fault."""
        step, last = self.steps.currentRow(), self.steps.count() - 1
        self.pages.setCurrentIndex(step)
        self._back.setEnabled(step > 0)
        self._next.setText("&Save and open" if step == last else "&Next")
        try:
            entries = self._entries()
            self.book, lost = brought_up_to_date(self.draft.book, entries)
        except InputError as error:
            self.remark.setText(str(error))
            return False
        self.remark.clear()
        self._lost = [*lost, *self.draft.omissions]
        left = in_words(still_carried(self.draft.book, self.book, replace(entries, confirmed=())))
        for topic, box in self.confirm.items():
            box.setText(literal(left.get(topic, "")))
            box.setVisible(topic in left)
        for prompt, topics in self._prompts.items():
            prompt.setVisible(any(topic in left for topic in topics))
        if step == last:
            self.summary.fill(summarize_entries(self.draft, self.book, entries, self._lost))
        return True

    def _go(self, steps: int) -> None:
        step = self.steps.currentRow() + steps
        if steps > 0 and not self._refresh():
            return
        if step < self.steps.count():
            self.steps.setCurrentRow(step)
        elif self._lost:
            text = "\n\n".join(["The saved workbook will be without these.", *self._lost])
            dialogs.ask(self, text, {"Save &without them": lambda: self._save(self)})
        else:
            self._save(self)
