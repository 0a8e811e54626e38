"""A read-only table whose ranges copy into Excel, and the item model that holds its cells."""

import csv
import io
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from PySide6.QtCore import QObject, Qt
from PySide6.QtGui import (
    QColor,
    QFont,
    QGuiApplication,
    QResizeEvent,
    QStandardItem,
    QStandardItemModel,
)
from PySide6.QtWidgets import QHeaderView, QTableView

from lcr_desktop.exhibit.values import Section, Styled
from lcr_desktop.window import theme
from lcr_desktop.window.widgets import add_context_action, tooltip

CHANGED_MARK = "● "
_MIDDLE = Qt.AlignmentFlag.AlignVCenter
_LEFT, _RIGHT = Qt.AlignmentFlag.AlignLeft | _MIDDLE, Qt.AlignmentFlag.AlignRight | _MIDDLE

_CELL_PADDING_PX = 12
_MIN_WRAPPED_PX = 110
_MINUS = re.compile(r"(?:^|(?<= to ))-(?=\d)")
_NUMBER = re.compile(r"[-+−]?\$?[\d,]*\.?\d+%?")


@dataclass(frozen=True)
class ViewCell:
    text: str = ""
    bold: bool = False
    muted: bool = False
    bad: bool = False
    link: bool = False
    changed: bool = False
    """Shaded, and marked with a dot that is not copied."""
    tip: str = ""
    entry: object = None
    """What the cell edits, in a table of inputs."""
    checked: bool | None = None


Rows = Sequence[Sequence[ViewCell | str]]


class CellModel(QStandardItemModel):
    """Qt keeps the items, so painting never waits for Python while the worker is busy."""

    def __init__(self, parent: QObject, text_columns: Sequence[int]) -> None:
        super().__init__(parent)
        self.headers: list[str] = []
        self.cells: list[list[ViewCell]] = []
        self.text_columns = text_columns
        self._blanks: dict[object, QStandardItem] = {}
        theme.changed.connect(self._restyle)

    def fill(self, headers: Sequence[str], rows: Rows) -> None:
        """Change only the cells that differ, so that the selection and any editor stay."""
        before = self.cells if len(headers) == len(self.headers) else []
        self.cells = [_padded(row, len(headers)) for row in rows]
        self.setColumnCount(len(headers))
        self.setRowCount(len(rows))
        if list(headers) != self.headers:
            self.headers = list(headers)
            for j, text in enumerate(headers):
                item = QStandardItem("\n".join(self._pad(each, j) for each in text.split("\n")))
                item.setTextAlignment(self._alignment(j) & ~_MIDDLE | Qt.AlignmentFlag.AlignBottom)
                self.setHorizontalHeaderItem(j, item)
        for i, row in enumerate(self.cells):
            for j, cell in enumerate(row):
                if i >= len(before) or cell != before[i][j]:
                    self.setItem(i, j, self._item(cell, j))

    def align(self, text_columns: Sequence[int]) -> None:
        if list(text_columns) != list(self.text_columns):
            self.text_columns, self._blanks = text_columns, {}
            self.headers, self.cells = [], []

    def head_rows(self) -> None:
        """Repeat the first column as the rows' headers."""
        for i, (first, *_) in enumerate(self.cells):
            self.setVerticalHeaderItem(i, self._item(replace(first, tip=first.text), 0))

    def _restyle(self) -> None:
        rows, self.cells, self._blanks = self.cells, [], {}
        self.fill(self.headers, rows)

    def _alignment(self, column: int) -> Qt.AlignmentFlag:
        return _LEFT if column in self.text_columns else _RIGHT

    def _pad(self, text: str, column: int) -> str:
        """Separate a right-aligned column from a left-aligned one that follows it."""
        is_adjacent = column not in self.text_columns and column + 1 in self.text_columns
        return text + "\N{NO-BREAK SPACE}" * 2 * is_adjacent

    def _item(self, cell: ViewCell, column: int) -> QStandardItem:
        """Copied from a blank of the same look, which is quick enough for a whole fleet."""
        is_input = cell.entry is not None
        flags = cell.bold, cell.muted, cell.bad, cell.link, cell.changed, cell.checked
        look = column, flags, is_input
        if look not in self._blanks:
            self._blanks[look] = self._blank(cell, column)
        # Not clone(): PySide never learns when Qt frees a clone, and crashes later.
        item = QStandardItem(self._blanks[look])
        text = _MINUS.sub("\N{MINUS SIGN}", cell.text)
        item.setText(self._pad(CHANGED_MARK * cell.changed + text, column))
        if cell.tip:
            item.setToolTip(tooltip(cell.tip))
        return item

    def _blank(self, cell: ViewCell, column: int) -> QStandardItem:
        look, item = theme.colours(), QStandardItem()
        item.setTextAlignment(self._alignment(column))
        item.setEditable(cell.entry is not None and cell.checked is None)
        if cell.checked is not None:
            item.setCheckable(True)
            item.setCheckState(Qt.CheckState.Checked if cell.checked else Qt.CheckState.Unchecked)
        if cell.bad or cell.muted or cell.link or cell.entry is not None:
            colour = look.bad if cell.bad else look.muted if cell.muted else look.entry
            item.setForeground(QColor(colour))
        if cell.changed:
            item.setBackground(QColor(look.changed))
        if cell.bold or cell.link:
            font = QFont()
            font.setBold(cell.bold)
            font.setUnderline(cell.link)
            item.setFont(font)
        return item


def _padded(row: Sequence[ViewCell | str], width: int) -> list[ViewCell]:
    cells = [ViewCell(each) if isinstance(each, str) else each for each in row]
    return cells + [ViewCell()] * (width - len(cells))


class TableView(QTableView):
    """`name` is for screen readers. Columns are right-aligned, other than `text_columns`.

    With `fit`, the table is exactly as tall as its rows. `freeze` keeps the first column in view.
    `reserved` gives, by column, a text that must fit. The widest column of text wraps before the
    table would scroll sideways.
    """

    _pins = False

    def __init__(
        self,
        name: str,
        *,
        text_columns: Sequence[int] = (0,),
        fit: bool = False,
        freeze: bool = False,
        reserved: Mapping[int, str] = frozendict(),
    ) -> None:
        super().__init__()
        self._reserved = reserved
        self.cell_model = CellModel(self, text_columns)
        self.footnote = ""
        """Copied under the whole table."""
        self._fit, self._freeze = fit, freeze
        self._widths: dict[int, int] = {}
        self.setModel(self.cell_model)
        self.setAccessibleName(name)
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.setTabKeyNavigation(False)
        self.setSelectionMode(QTableView.SelectionMode.ContiguousSelection)
        # Half a figure beside a frozen column could be read as a whole one.
        scroll = QTableView.ScrollMode
        self.setHorizontalScrollMode(scroll.ScrollPerItem if freeze else scroll.ScrollPerPixel)
        self.verticalHeader().setVisible(freeze)
        self.verticalHeader().setHighlightSections(False)
        self.verticalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        self.verticalHeader().setMinimumSectionSize(1)
        self.set_row_height(1.8)
        self.horizontalHeader().setHighlightSections(False)
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        self.horizontalHeader().setResizeContentsPrecision(100)
        add_context_action(self, "&Copy", self.copy, "Ctrl+C")
        add_context_action(self, "Copy whole &table", self.copy_all)

    def set_row_height(self, ems: float) -> None:
        """By the size of the letters, since fonts of one size differ widely in line height."""
        height = max(round(ems * self.fontInfo().pixelSize()), self.fontMetrics().height() + 2)
        self.verticalHeader().setDefaultSectionSize(height)

    def pin_first_row(self) -> None:
        """Keep it at the top, while the others scroll under it."""
        self.setVerticalScrollMode(QTableView.ScrollMode.ScrollPerItem)
        self._pins = True

    def scrollContentsBy(self, dx: int, dy: int) -> None:
        super().scrollContentsBy(dx, dy)
        self._pin()

    def updateGeometries(self) -> None:
        super().updateGeometries()
        self._pin()

    def _pin(self) -> None:
        if self._pins and self.cell_model.rowCount():
            header, top = self.verticalHeader(), self.verticalScrollBar().value()
            header.moveSection(header.visualIndex(0), top)
            # At the end, Qt would show a part of one more row above it.
            header.setOffsetToSectionPosition(top)
            self.viewport().update()

    def fix_height(self, row_count: int, *, header_lines: int) -> None:
        """Make room for exactly this many rows, whatever the table holds."""
        header_px = header_lines * self.fontMetrics().height() + 6
        self.horizontalHeader().setFixedHeight(header_px)
        self.setFixedHeight(header_px + row_count * self.verticalHeader().defaultSectionSize() + 2)

    @property
    def full_height(self) -> int:
        """What it needs to show every row."""
        wide = self.horizontalHeader().length() > self.viewport().width()
        bar = self.horizontalScrollBar().sizeHint().height() * wide
        return (
            self.horizontalHeader().sizeHint().height() + self.verticalHeader().length() + bar + 2
        )

    def fill(self, headers: Sequence[str], rows: Rows) -> None:
        """Show rows of `Cell` or plain text."""
        self.cell_model.fill(headers, rows)
        header = self.horizontalHeader()
        if self._freeze:
            self.cell_model.head_rows()
            self.hideColumn(0)
        self._widths = {
            j: max(self.sizeHintForColumn(j), header.sectionSizeHint(j)) + 8 * self._freeze
            for j in range(self._freeze, len(headers))
        }
        for j, text in self._reserved.items():
            if j in self._widths:
                width = self.fontMetrics().horizontalAdvance(text) + _CELL_PADDING_PX
                self._widths[j] = max(self._widths[j], width)
        self._lay_out()

    def show_section(self, section: Section) -> None:
        """Show an exhibit's table."""
        self.cell_model.align(section.text_columns)
        self.fill([column.stacked_header for column in section.columns], convert_section(section))

    def texts(self) -> list[list[str]]:
        return [[cell.text for cell in row] for row in self.cell_model.cells]

    def copy(self) -> None:
        """Copy the selected range."""
        chosen = self.selectedIndexes()
        columns = sorted({index.column() for index in chosen})
        texts = self.texts()
        if chosen:
            _copy([[texts[i][j] for j in columns] for i in sorted({x.row() for x in chosen})])

    def copy_all(self) -> None:
        headers = [text.replace("\n", " ") for text in self.cell_model.headers]
        _copy([headers, *self.texts(), *([[self.footnote]] if self.footnote else [])])

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self._lay_out()

    def _lay_out(self) -> None:
        """Share spare room among the columns. With none, wrap a column of text, and then scroll."""
        if not (widths := dict(self._widths)):
            return
        excess = sum(widths.values()) - self.viewport().width()
        texts = [j for j in self.cell_model.text_columns if j in widths]
        widest = max(texts, key=widths.__getitem__, default=None)
        # Height must not fall as the width does, or an outer scroll bar would toggle forever.
        wraps = widest is not None and excess > 0 and widths[widest] > _MIN_WRAPPED_PX
        if wraps and widest is not None:
            widths[widest] = max(widths[widest] - excess, _MIN_WRAPPED_PX)
        spare = self.viewport().width() - sum(widths.values())
        each, rest = divmod(max(spare, 0), len(widths))
        for place, (j, width) in enumerate(widths.items()):
            self.setColumnWidth(j, width + each + (place < rest))
        if wraps or self.wordWrap():
            self.setWordWrap(wraps)
            header = self.verticalHeader()
            for i in range(self.cell_model.rowCount()):
                self.setRowHeight(
                    i, max(header.defaultSectionSize(), self.sizeHintForRow(i) * wraps)
                )
        if self._fit:
            self.setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
            self.setFixedHeight(self.full_height)


def convert_section(section: Section) -> list[list[ViewCell]]:
    rows = []
    for number, cells in enumerate(section.rows, start=1):
        is_total = section.has_total and number == len(section.rows)
        styles = (cell if isinstance(cell, Styled) else Styled(cell) for cell in cells)
        rows.append(
            [
                ViewCell(text, bold=style.bold or style.alert or is_total, bad=style.alert)
                for text, style in zip(section.texts(cells), styles, strict=True)
            ]
        )
    return rows


def _copy(rows: Sequence[Sequence[str]]) -> None:
    text = io.StringIO()
    writer = csv.writer(text, dialect="excel-tab", lineterminator="\n")
    writer.writerows([_for_excel(cell) for cell in row] for row in rows)
    QGuiApplication.clipboard().setText(text.getvalue())


def _for_excel(text: str) -> str:
    """Numbers as Excel reads them, and names kept from turning into formulas."""
    if _NUMBER.fullmatch(text):
        return text.replace("−", "-").replace(",", "")
    return f" {text}" if text.startswith(("=", "+", "-", "@")) else text
