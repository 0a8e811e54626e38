"""The manual, read in the window from the same pages that the repository shows."""

import re
from collections.abc import Iterator
from pathlib import Path

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import (
    QImage,
    QKeySequence,
    QShortcut,
    QTextBlock,
    QTextCursor,
    QTextDocument,
    QTextFormat,
    QTextFrameFormat,
    QTextTable,
)
from PySide6.QtWidgets import QLineEdit, QListWidget, QTextBrowser, QWidget

from lcr_desktop.bundled import MANUAL
from lcr_desktop.window import NAME
from lcr_desktop.window.widgets import button, column, label, say, split

_FIRST = ("what-if", "get-started", "workbook", "prices", "results", "outlook", "irm", "next-year")
_PICTURE_WIDTH = 700


def pages() -> list[Path]:
    """The guide, with what a newcomer needs first, and then the reference."""
    guide = [MANUAL / "guide" / f"{name}.md" for name in _FIRST]
    others = (sorted((MANUAL / part).glob("*.md")) for part in ("guide", "reference"))
    return list(dict.fromkeys([*guide, *(page for part in others for page in part)]))


def _blocks(document: QTextDocument) -> Iterator[QTextBlock]:
    return map(document.findBlockByNumber, range(document.blockCount()))


def _anchor(heading: str) -> str:
    """As GitHub makes it, which is what the pages' links name."""
    return re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")


class Manual(QWidget):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent, Qt.WindowType.Window)
        self.setWindowTitle(f"{NAME} manual")
        self._texts = {path: path.read_text(encoding="utf-8") for path in pages()}
        self.page = next(iter(self._texts))
        self._visited: list[tuple[Path, int]] = []
        self.search = QLineEdit(placeholderText="Search the manual", clearButtonEnabled=True)
        self.search.setProperty("role", "search")
        self.contents, self.text = QListWidget(), QTextBrowser(openLinks=False)
        self.contents.addItems([t.partition("\n")[0].lstrip("# ") for t in self._texts.values()])
        self.contents.setSpacing(2)
        self.contents.setWordWrap(True)
        self.remark, self.back = label(role="notice"), button("&Back", self._go_back)
        named = {"Search": self.search, "Contents": self.contents, "Page": self.text}
        for name, widget in named.items():
            widget.setAccessibleName(name)
        side = column(self.search, self.contents, self.back)
        self.setLayout(column(split((side, 1), (column(self.remark, self.text), 4)), margin=10))
        self.resize(min(1060, parent.width()), min(760, parent.height()))
        self.search.textChanged.connect(self._filter)
        self.search.returnPressed.connect(self._find)
        self.contents.currentRowChanged.connect(self._chosen)
        self.text.anchorClicked.connect(self.follow)
        QShortcut(QKeySequence.StandardKey.Find, self).activated.connect(self.search.setFocus)
        QShortcut(QKeySequence(Qt.Key.Key_Escape), self).activated.connect(self.close)
        self._load(self.page)

    def follow(self, link: QUrl) -> None:
        page = (self.page.parent / link.path()).resolve() if link.path() else self.page
        if link.scheme() or page not in self._texts:
            say(self.remark, f"That link leads out of the manual, to {link.toString()}")
        else:
            self._visit(page)
            self.text.scrollToAnchor(link.fragment())

    def _chosen(self, place: int) -> None:
        if place >= 0 and (page := list(self._texts)[place]) != self.page:
            self._visit(page)
            self._find()

    def _visit(self, page: Path) -> None:
        self._visited.append((self.page, self.text.verticalScrollBar().value()))
        self._load(page)

    def _go_back(self) -> None:
        page, place = self._visited.pop()
        self._load(page)
        self.text.verticalScrollBar().setValue(place)

    def _filter(self, words: str) -> None:
        found = [words.casefold() in " ".join(t.casefold().split()) for t in self._texts.values()]
        for place, is_found in enumerate(found):
            self.contents.setRowHidden(place, not is_found)
        if any(found) and not found[self.contents.currentRow()]:
            self._load(list(self._texts)[found.index(True)])
        self.text.moveCursor(QTextCursor.MoveOperation.Start)
        self._find()
        say(self.remark, "" if any(found) else "No page has those words.")

    def _find(self) -> None:
        if (words := self.search.text()) and not self.text.find(words):
            self.text.moveCursor(QTextCursor.MoveOperation.Start)
            self.text.find(words)

    def _load(self, page: Path) -> None:
        self.page = page
        self.contents.setCurrentRow(list(self._texts).index(page))
        self.back.setEnabled(bool(self._visited))
        self.remark.hide()
        document = self.text.document()
        self.text.setMarkdown(self._texts[page])
        document.setDocumentMargin(18)
        cursor = QTextCursor(document)
        cursor.beginEditBlock()
        for block in _blocks(document):
            self._dress(block)
        for table in document.rootFrame().childFrames():
            if isinstance(table, QTextTable):
                look = table.format()
                look.setBorderBrush(self.palette().color(self.palette().ColorRole.Mid))
                look.setBorderStyle(QTextFrameFormat.BorderStyle.BorderStyle_Solid)
                look.setBorderCollapse(True)
                look.setCellPadding(5)
                table.setFormat(look)
        cursor.endEditBlock()
        self.text.moveCursor(QTextCursor.MoveOperation.Start)

    def _fitted(self, picture: str) -> str:
        """The name of a copy that is no wider than the page. Qt's own scaling is coarse."""
        image, ratio = QImage(str(self.page.parent / picture)), self.devicePixelRatioF()
        width = round(min(image.width(), _PICTURE_WIDTH) * ratio)
        image = image.scaledToWidth(width, Qt.TransformationMode.SmoothTransformation)
        image.setDevicePixelRatio(ratio)
        name = f"fitted:{picture}"
        self.text.document().addResource(
            QTextDocument.ResourceType.ImageResource, QUrl(name), image
        )
        return name

    def _dress(self, block: QTextBlock) -> None:
        """Qt's Markdown gives headings no anchors, wraps no code, and scales no pictures."""
        cursor, look = QTextCursor(block), block.blockFormat()
        look.setNonBreakableLines(False)
        if look.headingLevel():
            look.setTopMargin(16)
            look.setBottomMargin(6)
        cursor.setBlockFormat(look)
        for span in block.textFormats():
            style = span.format
            if look.headingLevel() and not span.start:
                style.setAnchor(True)
                style.setAnchorNames([_anchor(block.text())])
            elif style.isImageFormat():
                style.setProperty(
                    QTextFormat.Property.ImageName, self._fitted(style.toImageFormat().name())
                )
            else:
                continue
            cursor.setPosition(block.position() + span.start)
            cursor.setPosition(cursor.position() + span.length, QTextCursor.MoveMode.KeepAnchor)
            cursor.setCharFormat(style)
