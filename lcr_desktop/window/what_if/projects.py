"""Adding, changing and removing the projects of the what-if on screen."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from PySide6.QtCore import QTimer
from PySide6.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QLineEdit,
    QWidget,
)

from lcr_desktop.analyses.lcr.changes import project_title, projects_in_words
from lcr_desktop.analyses.lcr.editing import format_input, remove_project
from lcr_desktop.window.what_if.document import Document
from lcr_desktop.window.what_if.editing import parse_number
from lcr_desktop.window.widgets import (
    Choice,
    TextList,
    button,
    column,
    label,
    row,
    say,
    set_stale,
    tooltip,
)
from lcr_desktop.workbook.names import zone_title
from lcr_desktop.workbook.sheets.study import PROJECTS
from solver.edits import Project, ProjectError, ProjectKind, build_scenario
from solver.edits.building import new_unit
from solver.edits.effects import accreditation_pct
from solver.edits.project import LABELS, LOADS, RESOURCES, list_retirable_mw, load_areas
from solver.errors import InputError

_Button = QDialogButtonBox.StandardButton
_PAUSE_MS = 150
_FIRST_MW = "100"
_COST = "cost_usd_kw_year"
_NUMBERS = ("mw", "hours", "eford_pct", "circuits", "bulk_limit_mw", "accreditation_pct", _COST)
_ORDER = ("from_zone", "zone", "unit", *_NUMBERS, "name")
_ANY_UNIT = "The same share of each conventional unit"
_HELP = {field.attribute: field.help for field in PROJECTS.fields}


class ProjectDialog(QDialog):
    """A blank entry shows its default in grey, and a list shows all that the project moves."""

    def __init__(self, parent: QWidget, document: Document, place: int | None = None) -> None:
        """`place` is that of the project to change. Without it, one is added."""
        super().__init__(parent)
        self._document, self._others = document, list(document.scenario.projects)
        self._place = len(self._others) if place is None else place
        self.kind, self.zone, self.from_zone, self.unit = (Choice() for _ in range(4))
        self.entries = {field: QLineEdit() for field in (*_NUMBERS, "name")}
        self.follows = QCheckBox("The &IRM follows, as in NYSRC's next study")
        self.follows.setChecked(True)
        self.links, self.remark = TextList("What it moves"), label(role="bad")
        self._controls: dict[str, QWidget] = {
            "zone": self.zone,
            "from_zone": self.from_zone,
            "unit": self.unit,
            **self.entries,
        }
        self._form = QFormLayout()
        self._pause = QTimer(self, singleShot=True, interval=_PAUSE_MS)
        self._lay_out(is_new=place is None)
        self._original = None if place is None else self._others.pop(place)
        self._load(self._original)
        self.kind.currentIndexChanged.connect(self._kind_changed)
        self.zone.currentIndexChanged.connect(self._offer_for_zone)
        self.unit.currentIndexChanged.connect(self._unit_changed)
        for choice in (self.kind, self.zone, self.from_zone, self.unit):
            choice.currentIndexChanged.connect(self._schedule_preview)
        for entry in self.entries.values():
            entry.textChanged.connect(self._schedule_preview)
        self.follows.toggled.connect(self._schedule_preview)
        self._pause.timeout.connect(self._preview)
        self.finished.connect(self.deleteLater)
        self._preview()

    def accept(self) -> None:
        try:
            self._document.set_projects(self._projects(), "change to the projects")
        except InputError as error:
            say(self.remark, str(error))
            if isinstance(error, ProjectError) and error.field in self._controls:
                self._controls[error.field].setFocus()
        else:
            super().accept()

    def _lay_out(self, *, is_new: bool) -> None:
        self.setWindowTitle("Add a project" if is_new else "Change the project")
        self._form.addRow("&Kind", self.kind)
        self.kind.setAccessibleName("Kind")
        for field in _ORDER:
            control, caption = self._controls[field], LABELS.get(field, "Station or unit")
            control.setAccessibleName(caption)
            control.setToolTip(tooltip(_HELP.get(field, "")))
            self._form.addRow(caption, control)
        self._form.addRow("", self.follows)
        self.follows.setToolTip(tooltip(_HELP["irm_follows"]))
        buttons = QDialogButtonBox(_Button.Ok | _Button.Cancel)
        buttons.button(_Button.Ok).setText("Add" if is_new else "Change")
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        heading = label("What the projects move" if self._others[not is_new :] else "What it moves")
        heading.setProperty("role", "heading")
        parts = self._form, self.remark, heading, self.links, buttons
        self.setLayout(column(*parts, margin=14, stretch=self.links))
        self.resize(
            self.fontMetrics().horizontalAdvance("0") * 72, 32 * self.fontMetrics().height()
        )

    def _load(self, project: Project | None) -> None:
        self.kind.offer({kind: kind.capitalize() for kind in ProjectKind})
        self.entries["mw"].setText(_FIRST_MW)
        if project is None:
            self._kind_changed()
            self.zone.choose(next(iter(e.zones[0] for e in self._document.study.localities), ""))
            self._offer_for_zone()
            return
        settled = self._document.built.projects[self._place]
        self.kind.choose(project.kind)
        self._kind_changed()
        self.zone.choose(settled.zone or "")
        self._offer_for_zone()
        self.from_zone.choose(settled.from_zone or "")
        if project.kind is ProjectKind.RETIREMENT:
            self.unit.choose(settled.name or "")
        else:
            self.entries["name"].setText(project.name or "")
        for field in _NUMBERS:
            value = getattr(project, field)
            self.entries[field].setText("" if value is None else format_input(value))
        self.follows.setChecked(project.irm_follows)

    @property
    def _chosen_kind(self) -> ProjectKind:
        return ProjectKind(self.kind.chosen)

    def _shown(self) -> set[str]:
        kind = self._chosen_kind
        return {
            "zone",
            "mw",
            _COST,
            "unit" if kind is ProjectKind.RETIREMENT else "name",
            *kind.options,
        }

    def _kind_changed(self) -> None:
        study, system, kind = self._document.study, self._document.system, self._chosen_kind
        places = load_areas(study, system) if kind in LOADS else system.internal_zones
        self.zone.offer({place: zone_title(place) for place in places})
        for field, control in self._controls.items():
            self._form.setRowVisible(control, field in self._shown())
        self._offer_for_zone()

    def _offer_for_zone(self) -> None:
        """A line starts, at first, where the strongest tie into its zone does."""
        study, system, zone = self._document.study, self._document.system, self.zone.chosen
        ties = [(i.forward_mw, i.from_zone) for i in system.interfaces if i.to_zone == zone]
        self.from_zone.offer({z.name: zone_title(z.name) for z in system.zones if z.name != zone})
        self.from_zone.choose(max(ties, default=(0, ""))[1])
        sizes_mw = list_retirable_mw(study, system, zone)
        for each in self._document.built.projects:
            if each.kind in RESOURCES and each.zone == zone:
                sizes_mw[str(each.name)] = each.mw or 0
        names = sorted(sizes_mw, key=lambda name: -sizes_mw[name])
        self.unit.offer({"": _ANY_UNIT} | {n: f"{n} ({sizes_mw[n]:,.1f} MW)" for n in names})

    def _unit_changed(self) -> None:
        self.entries["mw"].setText("" if self.unit.chosen else _FIRST_MW)

    def _projects(self) -> list[Project]:
        """All of them, with this one in its place. Raises `InputError`."""
        given: dict[str, Any] = {}
        for field in sorted(self._shown(), key=_ORDER.index):
            control = self._controls[field]
            text = control.chosen if isinstance(control, Choice) else self._typed(field)
            if text and field in _NUMBERS:
                try:
                    given[field] = parse_number(text, LABELS[field])
                except InputError as error:
                    raise ProjectError(str(error), field) from None
            elif text:
                given["name" if field == "unit" else field] = text
        if self._original:
            given |= {"year": self._original.year, "source": self._original.source}
        project = Project(self._chosen_kind, irm_follows=self.follows.isChecked(), **given)
        return [*self._others[: self._place], project, *self._others[self._place :]]

    def _typed(self, field: str) -> str:
        return " ".join(self.entries[field].text().split())

    def _schedule_preview(self) -> None:
        set_stale(self.links, True)
        self._pause.start()

    def _preview(self) -> None:
        book, lines, fault = self._document.book, [], ""
        try:
            scenario = replace(self._document.scenario, projects=tuple(self._projects()))
            lines = projects_in_words(book.study, book.system, scenario)
            projects = build_scenario(book.study, book.system, scenario).projects
            self._show_defaults(projects[self._place])
        except InputError as error:
            fault = str(error)
        say(self.remark, fault)
        self.links.fill(lines)
        set_stale(self.links, False)

    def _show_defaults(self, project: Project) -> None:
        defaults = {field: getattr(project, field) for field in _NUMBERS}
        if project.kind in RESOURCES:
            system, year = self._document.system, self._document.study.first_year
            defaults["accreditation_pct"] = accreditation_pct(
                system, new_unit(system, project), year
            )
        for field, value in defaults.items():
            self.entries[field].setPlaceholderText("" if value is None else f"{value:,.6g}")
        self.entries["mw"].setPlaceholderText("All of it" * (project.mw is None))
        if project.bulk_limit_mw is None:
            self.entries["bulk_limit_mw"].setPlaceholderText("Its MW, less any new contingency")
        self.entries[_COST].setPlaceholderText("Optional: it is set beside the break-even")
        self.entries["name"].setPlaceholderText(project.name or "")


class ProjectsBar(QWidget):
    """Chooses one of the projects, to change or remove. With none, it takes no room."""

    def __init__(self, document: Document, change: Callable[[int], None]) -> None:
        super().__init__()
        self._document = document
        self.projects = QComboBox()
        self.projects.setAccessibleName("Projects")
        self.projects.setSizeAdjustPolicy(
            QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon
        )
        self.change = button("Change…", lambda: change(self.projects.currentIndex()))
        self.remove = button("Remove", self._remove)
        self.setLayout(row(self.projects, self.change, self.remove, stretch=self.projects))
        self.hide()

    def refresh(self) -> None:
        titles = [project_title(each) for each in self._document.built.projects]
        if titles != [self.projects.itemText(row) for row in range(self.projects.count())]:
            self.projects.clear()
            self.projects.addItems(titles)
            self.projects.setCurrentIndex(len(titles) - 1)
        self.setVisible(bool(titles))

    def _remove(self) -> None:
        projects = remove_project(
            self._document.scenario, self._document.built, self.projects.currentIndex()
        )
        self._document.set_projects(projects, "removing a project")
