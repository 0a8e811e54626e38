"""The page that any analysis gets: a control for each of its options, above its exhibit."""

import inspect
from dataclasses import replace
from functools import partial

import click
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QCheckBox, QLineEdit, QStackedWidget

from lcr_desktop.analyses.options import parameters
from lcr_desktop.analyses.running import Finished, format_caption, list_choices, run_form
from lcr_desktop.exhibit.report import add_exhibit
from lcr_desktop.registry import Listed, load_analysis
from lcr_desktop.window.exhibit import ExhibitView
from lcr_desktop.window.page import Page, PageSheets, State
from lcr_desktop.window.widgets import Choice, Part, button, captioned, column, label, row, tooltip
from lcr_desktop.window.worker import Worker
from lcr_desktop.workbook.book import Book


def edited_book(state: State) -> Book:
    scenarios = state.kept() if state.kept else state.book.scenarios
    return replace(state.book, study=state.study, system=state.system, scenarios=scenarios)


class ExhibitPage(Page):
    """Rows of controls, above an exhibit or else the text that introduces it."""

    def lay_out(self, *controls: Part) -> None:
        self.view, self.introduction = ExhibitView(), label(role="muted")
        self.introduction.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.introduction.setMargin(60)
        self._stack = QStackedWidget()
        self._stack.addWidget(self.introduction)
        self._stack.addWidget(self.view)
        self.setLayout(column(*controls, self.notice, self._stack, stretch=self._stack))

    def show_run(self, run: Finished | None) -> None:
        self._stack.setCurrentWidget(self.view if run else self.introduction)
        if run:
            self.view.show_exhibit(run.exhibit)


class AnalysisPage(ExhibitPage):
    def __init__(self, listed: Listed, worker: Worker) -> None:
        super().__init__(worker)
        self._analysis, self._title = load_analysis(listed.command), listed.tab
        self._run: Finished | None = None
        self.controls: dict[str, QCheckBox | Choice | QLineEdit] = {}
        self._form = row()
        self.lay_out(row(self._form, None, button("&Run", self.start, primary=True)))
        self.introduction.setText(" ".join((inspect.getdoc(self._analysis.run) or "").split()))

    def refresh(self, state: State) -> None:
        for option in parameters(self._analysis.options):
            assert isinstance(option, click.Option)
            flag, choices = option.opts[-1], list_choices(option, state.book)
            if flag not in self.controls:
                self._add_control(option, has_choices=choices is not None)
            if choices and isinstance(control := self.controls[flag], Choice):
                control.offer(choices)

    def invalidate(self) -> None:
        self.worker.drop((self, self._title))
        self.show_run(None)

    def export_sheets(self) -> PageSheets | None:
        return partial(add_exhibit, exhibit=self._run.exhibit) if self._run else None

    def start(self) -> None:
        values = {flag: _get_value(control) for flag, control in self.controls.items()}
        if self.state:
            work = partial(run_form, self._analysis, edited_book(self.state), values)
            self.run(self._title, work, self.show_run)

    def show_run(self, run: Finished | None) -> None:
        self._run = run
        super().show_run(run)

    def _add_control(self, option: click.Option, *, has_choices: bool) -> None:
        control: QCheckBox | Choice | QLineEdit
        caption, help_text = format_caption(option.opts[-1]), option.help or ""
        if option.is_flag:
            control = QCheckBox(caption)
            control.toggled.connect(self.invalidate)
        elif has_choices:
            control = Choice()
            control.currentIndexChanged.connect(self.invalidate)
        else:
            control = QLineEdit(placeholderText=option.metavar or "")
            control.textChanged.connect(self.invalidate)
            control.returnPressed.connect(self.start)
            help_text += " Separate them with commas." * option.multiple
        control.setToolTip(tooltip(help_text))
        self.controls[option.opts[-1]] = control
        self._form.addLayout(row(control) if option.is_flag else captioned(caption, control))


def _get_value(control: QCheckBox | Choice | QLineEdit) -> str | bool:
    if isinstance(control, QCheckBox):
        return control.isChecked()
    return control.chosen if isinstance(control, Choice) else control.text()
