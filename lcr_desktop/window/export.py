"""Exporting: the dialog that says what is going, and the workbook made from the answers found."""

from collections.abc import Callable, Mapping
from copy import copy
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import (
    QCheckBox,
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QLineEdit,
    QPlainTextEdit,
)

from lcr_desktop.analyses.lcr.brief import TITLE
from lcr_desktop.analyses.lcr.contents import LONGEST, Appendix, Contents
from lcr_desktop.analyses.lcr.findings import Known, gather, with_ranges
from lcr_desktop.analyses.lcr.report import write_results
from lcr_desktop.excel.words import listed
from lcr_desktop.exhibit.disclosure import UNRESTRICTED
from lcr_desktop.exhibit.report import Report, SheetWriter
from lcr_desktop.window.widgets import column, label, literal, row, say, tooltip
from solver.disclosure import Confidential
from solver.errors import InputError
lazy from lcr_desktop.window.study_screen import StudyScreen

SYSTEM = "system"
_USUAL = Contents(appendices=frozenset({Appendix.REQUIREMENTS, Appendix.WHAT_IFS}))
_APPENDICES = {
    Appendix.REQUIREMENTS: ("Requirements and cost", "Summary, Requirements, TSL, Curves and Cost"),
    Appendix.WHAT_IFS: ("What-ifs in detail", "What-ifs and Limit Sweeps"),
    Appendix.PRICES: ("Spot prices", "Spot Prices, and My Bill if that goes"),
    Appendix.INSIGHTS: ("Margins", "Insights"),
    Appendix.RELIABILITY: ("Reliability", "Reliability, Risk, Emergencies and Sampling"),
    Appendix.OPTIMISER: ("The optimiser's steps", "Optimiser"),
    Appendix.INPUTS: ("The inputs, to solve it again", "Study, TSL, Net CONE and the rest"),
}
_TOTALS = "Names, and each area's totals, go in any case: a surplus shows a retired unit's size."


@dataclass(frozen=True)
class Export:
    """What the user chose."""

    contents: Contents = _USUAL
    tabs: frozenset[str] = frozenset()
    """Those whose own sheets go too."""
    include_system: bool = False


class ExportDialog(QDialog):
    """It starts from the last choice, except that nothing confidential is ever ticked."""

    def __init__(self, study: StudyScreen, last: Export, then: Callable[[Export], None]) -> None:
        super().__init__(study)
        self.setWindowTitle("Export the results")
        self._study, self._then = study, then
        words = last.contents
        self.title = QLineEdit(words.title, placeholderText=TITLE, maxLength=LONGEST["title"])
        self.author = QLineEdit(words.author, maxLength=LONGEST["author"])
        self.paragraph = QPlainTextEdit(words.paragraph, tabChangesFocus=True)
        self.paragraph.setPlaceholderText("The question that the brief answers, in your own words.")
        self.paragraph.setFixedHeight(4 * self.fontMetrics().height())
        form = QFormLayout()
        form.addRow("&Title", self.title)
        form.addRow("&Author", self.author)
        form.addRow("&Question", self.paragraph)
        self.going, self._problem = label(role="notice"), label(role="bad")
        self._problem.hide()
        self.boxes: dict[str, QCheckBox] = {}
        self._public, self._confidential = _public(study), _confidential(study)
        lists = row()
        for heading, offered in (
            ("Appendices", self._public),
            ("Confidential", self._confidential),
        ):
            boxes = [self._box(key, text) for key, text in offered.items()]
            none = [] if boxes else [label("This study holds nothing confidential.", "muted")]
            lists.addLayout(column(label(heading, "heading"), *boxes, *none, None), stretch=1)
        for key in self._public:
            is_default = key in study.pages and study.pages[key].is_exported_by_default
            self.boxes[key].setChecked(is_default or key in words.appendices or key in last.tabs)
        for appendix, (_, sheets) in _APPENDICES.items():
            if box := self.boxes.get(appendix):
                box.setToolTip(tooltip(f"Sheets: {sheets}"))
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        buttons.addButton("&Export…", QDialogButtonBox.ButtonRole.AcceptRole)
        buttons.accepted.connect(self._finish)
        buttons.rejected.connect(self.reject)
        top = label("The brief", "heading")
        self.setLayout(column(top, form, lists, self.going, self._problem, buttons, margin=14))
        self.setMinimumWidth(95 * self.fontMetrics().horizontalAdvance("0"))
        self.finished.connect(self.deleteLater)
        self._say_what_goes()

    def _box(self, key: str, text: str) -> QCheckBox:
        self.boxes[key] = box = QCheckBox(literal(text[0].upper() + text[1:]))
        box.toggled.connect(self._say_what_goes)
        return box

    def _is_ticked(self, key: str) -> bool:
        return key in self.boxes and self.boxes[key].isChecked()

    def _say_what_goes(self) -> None:
        if self._is_ticked(SYSTEM):
            self.boxes[Confidential.UNITS].setChecked(True)
            self.boxes[Appendix.INPUTS].setChecked(True)
        document = self._study.document
        count, more = len(document.scenarios_to_save), sum(map(self._is_ticked, self._public))
        going = [text for key, text in self._confidential.items() if self._is_ticked(key)]
        staying = [text for text in self._confidential.values() if text not in going]
        lines = [
            f"Going: the brief, with the base case and {count or 'no'} "
            f"scenario{'s' * (count != 1)}; "
            f"{more or 'no'} {'appendix' if more == 1 else 'appendices'}; and how it was run.",
            f"Confidential, and going: {'; '.join(going)}." * bool(going),
            f"Staying here: {'; '.join(staying)}." * bool(staying),
            _TOTALS
            * (Confidential.UNITS in self.boxes and not self._is_ticked(Confidential.UNITS)),
        ]
        known = self._study.answers.known()
        unknown = {Appendix.INSIGHTS: "insights", Appendix.RELIABILITY: "indices"}
        if wanted := [
            _APPENDICES[key][0].lower()
            for key, kind in unknown.items()
            if self._is_ticked(key) and not known(kind, document.scenario)
        ]:
            lines.append(f"It will first work out {listed(wanted)}.")
        self.going.setText("\n".join(filter(None, lines)))

    def _finish(self) -> None:
        ticked = set(filter(self._is_ticked, self.boxes))
        appendices = frozenset(each for each in Appendix if each in ticked)
        released = frozenset(each for each in Confidential if each in ticked)
        words = self.title.text(), self.author.text(), self.paragraph.toPlainText()
        try:
            contents = Contents(*words, appendices, released)
        except InputError as error:
            say(self._problem, str(error))
            return
        self.accept()
        self._then(Export(contents, frozenset(ticked & set(self._study.pages)), SYSTEM in ticked))


def _tabs(study: StudyScreen) -> Mapping[str, str]:
    """Whatever is confidential in each tab that has sheets to add."""
    return {
        title: page.confidential
        for title, page in study.pages.items()
        if page.export_sheets() or page.export_brief()
    }


def _public(study: StudyScreen) -> dict[str, str]:
    own: dict[str, str] = {key: name for key, (name, _) in _APPENDICES.items()}
    if not study.document.book.demand_curves:
        del own[Appendix.PRICES]
    return own | {tab: f"The {tab} tab" for tab, whose in _tabs(study).items() if not whose}


def _confidential(study: StudyScreen) -> dict[str, str]:
    book = study.document.book
    offered: dict[str, str] = {}
    if study.document.my_load:
        offered[Confidential.COMPANY] = "my company's load and bill"
    if study.holds_market:
        offered[Confidential.MARKET] = "the market: customers' loads and each LSE's figures"
    offered |= {tab: f"the {tab} tab: {whose}" for tab, whose in _tabs(study).items() if whose}
    if book.system_path:
        offered[Confidential.UNITS] = (
            "the figures of units and limits that scenarios or warnings quote"
        )
        offered[SYSTEM] = "the whole system: every unit, limit and hourly load"
    return offered


def _add_unrestricted(add_sheets: SheetWriter, report: Report) -> None:
    """Add a confidential tab's sheets whole, since the user has released that tab."""
    unrestricted = copy(report)
    unrestricted.disclosure = UNRESTRICTED
    add_sheets(unrestricted)


def writer(study: StudyScreen, export: Export) -> Callable[[Path], None]:
    """For the worker to call. It holds the inputs as they are now, and touches no widget."""
    document, answers, contents = study.document, study.answers, export.contents
    book, edits = document.book_to_export, document.scenario
    workspace, sweeps = answers.workspace, answers.list_cached_sweeps()
    known: Known = answers.known()
    pages = [
        partial(_add_unrestricted, add_sheets) if page.confidential else add_sheets
        for title, page in study.pages.items()
        if title in export.tabs and (add_sheets := page.export_sheets())
    ]
    briefs = (page.export_brief() for title, page in study.pages.items() if title in export.tabs)
    add_own_brief = next(filter(None, briefs), None)
    # Beside an outlook's brief, a dated project would be reported in the wrong year.
    scenarios = [
        each
        for each in book.scenarios
        if not (add_own_brief and any(p.year for p in each.projects))
    ]

    def write(path: Path) -> None:
        findings = gather(
            workspace.session,
            known,
            scenarios,
            edits,
            indices=Appendix.RELIABILITY in contents,
            insights=Appendix.INSIGHTS in contents,
        )
        write_results(
            path,
            book,
            with_ranges(workspace.session, replace(findings, sweeps=tuple(sweeps))),
            contents=contents,
            include_system=export.include_system,
            extra_sheets=pages,
            add_own_brief=add_own_brief,
        )

    return write
