"""Small widgets in the house style. None reads its text as markup, or works out of sight."""

import html
from collections.abc import Callable, Iterator
from functools import cmp_to_key

from PySide6.QtCore import (
    QModelIndex,
    QObject,
    QPersistentModelIndex,
    QRect,
    QSignalBlocker,
    QSize,
    Qt,
    QTimer,
    SignalInstance,
)
from PySide6.QtGui import QGuiApplication, QKeySequence, QShowEvent
from PySide6.QtWidgets import (
    QBoxLayout,
    QComboBox,
    QFrame,
    QGraphicsOpacityEffect,
    QHBoxLayout,
    QLabel,
    QLayout,
    QListWidget,
    QPushButton,
    QScrollArea,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QTabWidget,
    QVBoxLayout,
    QWidget,
)

Part = QWidget | QLayout | None
"""What goes in a row or column. None is a gap that stretches."""

Makers = dict[str, Callable[[], QWidget]]
"""What builds each tab, by its title."""
_TURN = "next turn"
_TEXT_MARGINS_PX = 8
_STALE_OPACITY = 0.85


def label(text: str = "", role: str = "", *, wrap: bool = True) -> QLabel:
    """Plain text. The roles are `muted`, `bad`, `heading`, `lead`, `title` and `notice`."""
    widget = QLabel()
    widget.setTextFormat(Qt.TextFormat.PlainText)
    widget.setProperty("role", role)
    widget.setWordWrap(wrap)
    widget.setText(text)
    return widget


def say(widget: QLabel, text: str) -> None:
    """Set a label that takes no room while it has nothing to say."""
    widget.setText(text)
    widget.setVisible(bool(text))


def button(text: str, action: Callable[[], object], *, primary: bool = False) -> QPushButton:
    widget = QPushButton(text)
    widget.setProperty("role", "primary" if primary else "")
    widget.setAutoDefault(True)  # So that Enter presses it, as Space does.
    widget.clicked.connect(lambda: action())
    return widget


def link(text: str, action: Callable[[], object]) -> QPushButton:
    widget = button(text, action)
    widget.setProperty("role", "link")
    return widget


def captioned(caption: str, widget: QWidget) -> QHBoxLayout:
    """A control with its caption, in which `&` marks the key that reaches it with Alt."""
    text = label(caption, "muted", wrap=False)
    text.setBuddy(widget)
    widget.setAccessibleName(caption.replace("&", ""))
    return row(text, widget)


def tooltip(text: str) -> str:
    """Qt guesses whether a tooltip is markup, so make it markup that shows `text` as it is."""
    return f"<qt>{html.escape(text)}</qt>" if text else ""


def literal(text: str) -> str:
    """Text for a button, tab or menu item, where a lone `&` would vanish."""
    return text.replace("&", "&&")


def row(*parts: Part, margin: int = 0, stretch: Part = None) -> QHBoxLayout:
    """`stretch` is the part that takes any spare room."""
    return _fill(QHBoxLayout(), parts, margin, stretch)


def column(*parts: Part, margin: int = 0, stretch: Part = None) -> QVBoxLayout:
    return _fill(QVBoxLayout(), parts, margin, stretch)


def split(*shares: tuple[Part, int]) -> QHBoxLayout:
    """Return a row whose parts divide its width in proportion to their shares."""
    layout = row(*(part for part, _ in shares))
    for index, (_, share) in enumerate(shares):
        layout.setStretch(index, share)
    return layout


def add_context_action(
    widget: QWidget, text: str, slot: Callable[[], object], keys: str = ""
) -> None:
    """Add an item to the context menu of `widget`. Its `keys` work while `widget` has the focus."""
    action = widget.addAction(text, QKeySequence(keys))
    action.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
    action.triggered.connect(slot)
    widget.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)


def panel(layout: QLayout, role: str = "clear") -> QFrame:
    """A widget around a layout. The role `card` gives it a ground and a border."""
    frame = QFrame()
    frame.setProperty("role", role)
    frame.setLayout(layout)
    return frame


def _fill[L: QBoxLayout](layout: L, parts: tuple[Part, ...], margin: int, stretch: Part) -> L:
    layout.setContentsMargins(margin, margin, margin, margin)
    layout.setSpacing(6)
    for part in parts:
        if part is None:
            layout.addStretch(1)
        elif isinstance(part, QLayout):
            layout.addLayout(part, 100 * (part is stretch))
        else:
            layout.addWidget(part, 100 * (part is stretch))
    return layout


def scroll_area(widget: QWidget) -> QScrollArea:
    area = QScrollArea(widgetResizable=True)
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    area.setWidget(widget)
    widget.setAutoFillBackground(False)
    return area


def set_role(widget: QWidget, role: str) -> None:
    """Change the `role` by which the theme styles a widget that may already be visible."""
    if widget.property("role") != role:
        widget.setProperty("role", role)
        widget.style().unpolish(widget)
        widget.style().polish(widget)


def set_stale(widget: QWidget, is_stale: bool) -> None:
    """Dim and disable `widget` while it shows figures for earlier inputs, so none is copied."""
    if not (effect := widget.graphicsEffect()):
        widget.setGraphicsEffect(effect := QGraphicsOpacityEffect(widget, opacity=_STALE_OPACITY))
    effect.setEnabled(is_stale)
    widget.setEnabled(not is_stale)


class _WrappedLines(QStyledItemDelegate):
    """Qt's own measure can fall a little short, and it then cuts the last line off."""

    def sizeHint(
        self, option: QStyleOptionViewItem, index: QModelIndex | QPersistentModelIndex
    ) -> QSize:
        view = self.parent()
        assert isinstance(view, QListWidget)
        width = view.viewport().width() - 2 * view.spacing()
        room, metrics = QRect(0, 0, width - _TEXT_MARGINS_PX, 0), view.fontMetrics()
        height = metrics.boundingRect(room, Qt.TextFlag.TextWordWrap, index.data()).height()
        return QSize(width, height + 2)


class TextList(QListWidget):
    """Lines that wrap, and that Ctrl+C copies all together."""

    def __init__(self, name: str) -> None:
        super().__init__()
        self.lines: list[str] = []
        self.setAccessibleName(name)
        add_context_action(self, "&Copy", self.copy, "Ctrl+C")
        self.setItemDelegate(_WrappedLines(self))
        self.setWordWrap(True)
        self.setResizeMode(QListWidget.ResizeMode.Adjust)
        self.setTextElideMode(Qt.TextElideMode.ElideNone)
        self.setVerticalScrollMode(QListWidget.ScrollMode.ScrollPerPixel)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)

    def fill(self, lines: list[str]) -> None:
        if lines != self.lines:
            self.lines = lines
            self.clear()
            self.addItems(lines)

    def copy(self) -> None:
        QGuiApplication.clipboard().setText("\n".join(self.lines))


class Choice(QComboBox):
    """A drop-down list that keeps its choice when it is filled again."""

    def __init__(self) -> None:
        super().__init__()
        self._options: dict[str, str] = {}
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)

    @property
    def chosen(self) -> str:
        return list(self._options)[self.currentIndex()]

    def choose(self, value: str) -> None:
        """Show `value`, if it is offered, without a signal."""
        if value in self._options:
            with QSignalBlocker(self):
                self.setCurrentIndex(list(self._options).index(value))

    def offer(self, options: dict[str, str]) -> None:
        """`options` gives the words for each value."""
        if options == self._options:
            return
        kept = self.currentText()
        self._options = options
        with QSignalBlocker(self):
            self.clear()
            self.addItems(list(options.values()))
            self.setCurrentText(kept)


def next_turn(owner: QObject, action: Callable[[], object]) -> None:
    """Let the window paint and take input first. A delay of zero would not."""
    timer = QTimer(owner, singleShot=True, interval=1)
    timer.setObjectName(_TURN)
    timer.timeout.connect(action)
    timer.timeout.connect(timer.deleteLater)
    timer.start()


def is_waiting_a_turn(root: QObject) -> bool:
    return any(timer.isActive() for timer in root.findChildren(QTimer, _TURN))


class LazyView(QWidget):
    """Calls `refresh` on any of `signals` while it is in view, and when it comes into view.

    A `heavy` one is built in one turn of the event loop, and first filled in the next.
    """

    def __init__(self, *signals: SignalInstance, heavy: bool = False) -> None:
        super().__init__()
        self._wait_a_turn = heavy
        for signal in signals:
            signal.connect(self.refresh_if_visible)

    def refresh(self) -> None:
        raise NotImplementedError

    def refresh_if_visible(self) -> None:
        if self.isVisible():
            self.refresh()

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        if self._wait_a_turn:
            self._wait_a_turn = False
            next_turn(self, self.refresh_if_visible)
        else:
            self.refresh()


class LazyTabs(QTabWidget):
    """Builds each tab's widget when it is first chosen. A `heavy` first one waits a turn."""

    def __init__(
        self, name: str, makers: Makers, margin: int, role: str = "", *, heavy: bool = False
    ) -> None:
        super().__init__()
        self.setProperty("role", role)
        self.built: dict[str, QWidget] = {}
        self._makers = makers
        self.setAccessibleName(name)
        self._layouts = {title: column(margin=margin) for title in makers}
        for title, layout in self._layouts.items():
            self.addTab(panel(layout), title)
        self.currentChanged.connect(self._build)
        if heavy:
            next_turn(self, lambda: self._build(self.currentIndex()))
        else:
            self._build(0)

    @property
    def shown(self) -> QWidget:
        return self.built[list(self._makers)[self.currentIndex()]]

    def choose(self, title: str) -> None:
        self.setCurrentIndex(list(self._makers).index(title))

    def _build(self, index: int) -> None:
        title = list(self._makers)[index]
        if title not in self.built:
            self.built[title] = self._makers[title]()
            self._layouts[title].addWidget(self.built[title])
            self.built[title].show()


def move_focus(screen: QWidget, *, forward: bool) -> bool:
    """Go to the next control in reading order. False if the focus is on none of the screen's."""
    controls, now = list(_controls(screen)), screen.window().focusWidget()
    if now not in controls:
        return False
    reason = Qt.FocusReason.TabFocusReason if forward else Qt.FocusReason.BacktabFocusReason
    controls[(controls.index(now) + (1 if forward else -1)) % len(controls)].setFocus(reason)
    return True


def _controls(widget: QWidget | None) -> Iterator[QWidget]:
    if not widget or widget.isHidden() or widget.isWindow() or not widget.isEnabled():
        return
    if isinstance(widget, QTabWidget):
        yield widget.tabBar()
        yield from _controls(widget.currentWidget())
    elif widget.focusPolicy() & Qt.FocusPolicy.TabFocus:
        yield widget
    else:
        children = (each for each in widget.children() if isinstance(each, QWidget))
        for child in sorted(children, key=cmp_to_key(_reading_order)):
            yield from _controls(child)


def _reading_order(first: QWidget, second: QWidget) -> int:
    a, b = first.geometry(), second.geometry()
    side_by_side = a.top() < b.bottom() and b.top() < a.bottom()
    return a.left() - b.left() if side_by_side else a.top() - b.top()
