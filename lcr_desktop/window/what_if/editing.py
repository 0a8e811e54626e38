"""The tables of inputs, which are typed into, pasted into and cleared as Excel's are."""

import csv
import io
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from operator import attrgetter

from PySide6.QtCore import QAbstractItemModel, QEvent, QLocale, QModelIndex, QObject, Qt, Signal
from PySide6.QtCore import QPersistentModelIndex as KeptIndex
from PySide6.QtGui import QGuiApplication, QKeyEvent
from PySide6.QtWidgets import QLineEdit, QStyledItemDelegate, QStyleOptionViewItem, QWidget

from lcr_desktop.analyses.lcr.editing import (
    abbreviate_area,
    format_input,
    list_areas,
    parse_quantity,
)
from lcr_desktop.exhibit.wording import area_label
from lcr_desktop.window import theme
from lcr_desktop.window.table import TableView, ViewCell
from lcr_desktop.window.what_if.document import Document
from lcr_desktop.window.widgets import add_context_action
from solver.cost import area_curve
from solver.edits import Edit, Input, current_value
from solver.edits.edit import EditValue
from solver.errors import InputError
from solver.floors import Case, TslColumn
from solver.study import Study

InputGrid = tuple[list[str], list[list[ViewCell]]]
_NO_LIMIT_MW = Input.FORWARD_LIMIT.limits[1]

ARROW = "→"
_STATUSES = {"in": True, "out": False}

Index = QModelIndex | KeptIndex
_FOLLOWING = "That cell follows another that you changed. Put that one back, or type a value here."
_FINISHING_KEYS = (Qt.Key.Key_Return, Qt.Key.Key_Enter, Qt.Key.Key_Tab, Qt.Key.Key_Backtab)


@dataclass(frozen=True)
class Entry:
    """Which input a cell holds."""

    input: Input
    name: str | None = None
    resource_in: bool | None = None
    point: int | None = None

    def edit(self, value: EditValue) -> Edit:
        return Edit(self.input, value, self.name, self.resource_in, self.point)

    def is_set_by(self, edit: Edit) -> bool:
        same = (edit.input, edit.name, edit.point) == (self.input, self.name, self.point)
        return same and edit.resource_in in (None, self.resource_in)


def _cell(entry: Entry, original: EditValue, value: EditValue) -> ViewCell:
    def words(each: EditValue) -> str:
        if each is None:
            return "Derived"
        if entry.input is Input.NET_CONE_PRICE and round(each, 2) == each:
            return f"{each:,.2f}"
        if entry.input is Input.NET_CONE_LCR and round(each, 1) == each:
            return f"{each:.1f}"
        return "No limit" if each > _NO_LIMIT_MW else format_input(each)

    changed = value != original
    tip = f"The workbook has {words(original)}. Delete puts it back." if changed else ""
    return ViewCell(words(value), changed=changed, tip=tip, entry=entry)


def _input(
    document: Document, edited: Input, name: str | None = None, point: int | None = None
) -> ViewCell:
    probe = Edit(edited, edited.limits[1], name, point=point)
    original = current_value(document.book.study, document.book.system, probe)
    value = current_value(document.study, document.system, probe)
    return _cell(Entry(edited, name, point=point), original, value)


_TSL_ROWS: tuple[Input | tuple[str, Callable[[TslColumn], float], int], ...] = (
    Input.LOAD_FORECAST,
    Input.BULK_LIMIT,
    Input.NET_FLOW,
    Input.OFFSHORE_WIND,
    ("UCAP Requirement (MW)", attrgetter("ucap_mw"), 0),
    ("UCAP Requirement Floor (%)", attrgetter("ucap_pct"), 1),
    Input.DERATING,
    Input.SCR,
    ("ICAP Requirement (MW)", attrgetter("icap_mw"), 1),
    ("ICAP Requirement Floor (%)", attrgetter("floor_pct"), 1),
)


def tsl_grid(document: Document) -> InputGrid:
    """NYISO's layout. An arrow leads from a figure to what the projects make of it."""
    study = document.study
    names = {each.name for each in study.localities}
    columns = [column for column in study.tsl.columns if column.locality in names]
    originals, finals = (
        [each.tsl.for_case(_case_of(study, c))[c.locality] for c in columns]
        for each in (document.book.study, document.built.study)
    )
    rows = []
    for line in _TSL_ROWS:
        if isinstance(line, Input):
            cells = [ViewCell(line.value)]
            for column, *versions in zip(columns, originals, columns, finals, strict=True):
                original, value, final = (getattr(each, line.field) for each in versions)
                cell = _cell(Entry(line, column.locality, column.resource_in), original, value)
                before, after = (round(each, 2 * (abs(value) < 1000)) for each in (value, final))
                suffix = f"{ARROW}{format_input(after)}" * (after != before)
                cells.append(replace(cell, text=cell.text + suffix))
            rows.append(cells)
            continue
        title, get_value, decimals = line
        is_floor = line is _TSL_ROWS[-1]
        texts = [title]
        for pair in zip(columns, finals, strict=True):
            values = (f"{get_value(each):,.{decimals}f}" for each in pair[not is_floor :])
            texts.append(ARROW.join(dict.fromkeys(values)))
        rows.append([ViewCell(text, bold=is_floor, muted=not is_floor) for text in texts])
    corner = "Transmission Security Limit" + f"\n({ARROW} with the projects)" * (finals != columns)
    return [corner, *(_heading(study, c) for c in columns)], rows


def _case_of(study: Study, column: TslColumn) -> Case:
    return next(case for case in study.cases if column.resource_in in (None, case.resource_in))


def _heading(study: Study, column: TslColumn) -> str:
    name = abbreviate_area(column.locality)
    return name if column.resource_in is None else f"{name}\n{_case_of(study, column).name}"


def study_grid(document: Document) -> InputGrid:
    rows = [[ViewCell(each.value), _input(document, each)] for each in (Input.IRM, Input.TARGET)]
    return ["Setting", "Value"], rows


def peaks_grid(document: Document) -> InputGrid:
    inputs = (Input.PEAK, Input.EXCESS)
    rows = [
        [ViewCell(area_label(area)), *(_input(document, each, area) for each in inputs)]
        for area in list_areas(document.study)
    ]
    return ["Area", *inputs], rows


def net_cone_grid(document: Document) -> InputGrid:
    rows = [
        [
            ViewCell(area_label(area) if point == 1 else "", bold=True),
            _input(document, Input.NET_CONE_LCR, area, point),
            _input(document, Input.NET_CONE_PRICE, area, point),
        ]
        for area in list_areas(document.study)
        for point in range(1, len(area_curve(document.study, area).points) + 1)
    ]
    return ["Location", "LCR (%)", "Net CONE ($/kW-year)"], rows


def interfaces_grid(document: Document) -> InputGrid:
    inputs = (Input.FORWARD_LIMIT, Input.REVERSE_LIMIT)
    system = document.system
    ways = [(each.name, f"{each.from_zone} → {each.to_zone}") for each in system.interfaces]
    ways += [(each.name, "Group") for each in system.groups]
    rows = [
        [
            ViewCell(name),
            ViewCell(way, muted=True),
            *(_input(document, each, name) for each in inputs),
        ]
        for name, way in ways
    ]
    return ["Interface", "Forward is", "Forward (MW)", "Reverse (MW)"], rows


def units_grid(document: Document, search: str) -> InputGrid:
    """The units whose name holds `search`, or whose zone it is."""
    search = search.strip().casefold()
    triggering = (document.study.tsl.triggering_resource or "").casefold()
    zones = {zone.name.casefold() for zone in document.system.zones}
    rows = []
    for old, unit in zip(document.book.system.units, document.system.units, strict=True):
        found = (
            unit.zone.casefold() == search if search in zones else search in unit.name.casefold()
        )
        if not found:
            continue
        status = ViewCell(
            "In" if unit.in_service else "Out",
            changed=unit.in_service != old.in_service,
            entry=Entry(Input.IN_SERVICE, unit.name),
            checked=unit.in_service,
        )
        if unit.name.casefold() == triggering:
            status = ViewCell("By case", muted=True, tip="The Triggering Resource is in, then out.")
        capacity = _cell(Entry(Input.CAPACITY, unit.name), old.capacity_mw, unit.capacity_mw)
        rows.append([ViewCell(unit.name), ViewCell(unit.zone), status, capacity])
    return ["Unit", "Zone", "In service", Input.CAPACITY.value], rows


def parse(text: str, edited: Input) -> EditValue:
    text = text.strip()
    if edited is Input.IN_SERVICE:
        return _STATUSES.get(text.casefold())
    if edited is Input.TARGET and text.casefold() in ("", "derived"):
        return None
    return parse_number(text, edited)


def parse_number(text: str, header: str) -> float:
    return parse_quantity(text, header, QLocale().decimalPoint())


class InputTable(TableView):
    remarked = Signal(str)
    """Why an entry was refused, or what a paste left out. Empty once all is well."""

    def __init__(
        self,
        name: str,
        document: Document,
        grid: Callable[[Document], InputGrid],
        *,
        text_columns: Sequence[int] = (0,),
        fit: bool = False,
    ) -> None:
        super().__init__(name, text_columns=text_columns, fit=fit)
        self._document, self._grid = document, grid
        self.setAlternatingRowColors(not fit)
        self.setItemDelegate(_Typing(self))
        add_context_action(self, "&Paste", self.paste, "Ctrl+V")
        add_context_action(self, "&Restore workbook's value", self.restore)

    def refresh(self) -> None:
        self.fill(*self._grid(self._document))

    def cell(self, index: Index) -> ViewCell:
        return self.cell_model.cells[index.row()][index.column()]

    def enter(self, typed: Sequence[tuple[ViewCell, str]]) -> bool:
        """Put text into cells: into all of them, or none. Cells that are not inputs are skipped."""
        try:
            self._document.edit(
                [
                    cell.entry.edit(parse(text, cell.entry.input))
                    for cell, text in typed
                    if isinstance(cell.entry, Entry)
                    and text.strip() not in (cell.text, cell.text.partition(ARROW)[0])
                ]
            )
        except InputError as error:
            self.remarked.emit(str(error))
            return False
        self.remarked.emit("")
        return True

    def restore(self) -> None:
        """Put the workbook's values back in the selected cells."""
        chosen = self.selectedIndexes()
        entries = [e for index in chosen if isinstance(e := self.cell(index).entry, Entry)]
        self._document.restore(lambda edit: any(entry.is_set_by(edit) for entry in entries))
        self.remarked.emit(_FOLLOWING if any(self.cell(index).changed for index in chosen) else "")

    def paste(self) -> None:
        text = io.StringIO(QGuiApplication.clipboard().text(), newline="")
        block = list(csv.reader(text, dialect="excel-tab"))
        chosen, cells = self.selectedIndexes(), self.cell_model.cells
        if not any(block) or not chosen:
            return
        top, left = min(x.row() for x in chosen), min(x.column() for x in chosen)
        height, width = len(block), max(map(len, block))
        if top + height > len(cells) or left + width > len(cells[0]):
            self.remarked.emit(
                f"Nothing was pasted: {height} rows by {width} columns do not fit from this cell."
            )
            return
        if height == width == 1:
            typed = [(self.cell(index), block[0][0]) for index in chosen]
        else:
            typed = [
                (cells[top + i][left + j], each)
                for i, row in enumerate(block)
                for j, each in enumerate(row)
            ]
        skipped = sum(cell.entry is None for cell, _ in typed)
        if self.enter(typed) and skipped:
            self.remarked.emit(
                f"{skipped} of the {len(typed)} pasted cells fell on labels or calculated figures, "
                "which were left alone."
            )

    def keyPressEvent(self, event: QKeyEvent) -> None:
        entering = event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter)
        if event.key() in (Qt.Key.Key_Delete, Qt.Key.Key_Backspace):
            self.restore()
        elif entering and self.state() != TableView.State.EditingState:
            self.edit(self.currentIndex(), TableView.EditTrigger.AllEditTriggers, event)
        else:
            super().keyPressEvent(event)


class _Typing(QStyledItemDelegate):
    """Sends entries to the document, never to the model. A refused one stays open to be mended."""

    def __init__(self, table: InputTable) -> None:
        super().__init__(table)
        self._table = table
        self._cell = ViewCell()

    def createEditor(self, parent: QWidget, option: QStyleOptionViewItem, index: Index) -> QWidget:
        self._cell = self._table.cell(index)
        text = self._cell.text.partition(ARROW)[0]
        editor = QLineEdit(text, parent, alignment=Qt.AlignmentFlag.AlignRight)
        _outline(editor, theme.colours().accent)
        return editor

    def setEditorData(self, editor: QWidget, index: Index) -> None:
        """It was filled when made. A refresh must not undo what is being typed."""

    def setModelData(self, editor: QWidget, model: QAbstractItemModel, index: Index) -> None:
        assert isinstance(editor, QLineEdit)
        self._table.enter([(self._cell, editor.text())])

    def eventFilter(self, editor: QObject, event: QEvent) -> bool:
        pressed = isinstance(event, QKeyEvent) and event.type() == QEvent.Type.KeyPress
        if pressed and isinstance(editor, QLineEdit) and isinstance(event, QKeyEvent):
            if event.key() == Qt.Key.Key_Escape:
                self._table.remarked.emit("")
            elif event.key() in _FINISHING_KEYS:
                self._finish(editor, event)
                return True
        return super().eventFilter(editor, event)

    def editorEvent(
        self, event: QEvent, model: QAbstractItemModel, option: QStyleOptionViewItem, index: Index
    ) -> bool:
        cell = self._table.cell(index)
        spaced = isinstance(event, QKeyEvent) and event.key() == Qt.Key.Key_Space
        if cell.checked is None or not (spaced or event.type() == QEvent.Type.MouseButtonRelease):
            return False
        self._table.enter([(cell, "Out" if cell.checked else "In")])
        return True

    def _finish(self, editor: QLineEdit, event: QKeyEvent) -> None:
        if not self._table.enter([(self._cell, editor.text())]):
            _outline(editor, theme.colours().bad)
            editor.selectAll()
            return
        hint = QStyledItemDelegate.EndEditHint
        hints = {Qt.Key.Key_Tab: hint.EditNextItem, Qt.Key.Key_Backtab: hint.EditPreviousItem}
        self.closeEditor.emit(editor, hints.get(Qt.Key(event.key()), hint.NoHint))


def _outline(editor: QLineEdit, colour: str) -> None:
    editor.setStyleSheet(f"QLineEdit {{ border: 2px solid {colour}; }}")
