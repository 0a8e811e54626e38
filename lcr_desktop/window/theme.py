"""The light and dark looks. Colour only ever repeats what a word, sign or shape already says."""

from dataclasses import dataclass

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtGui import QColor, QPalette
from PySide6.QtWidgets import QApplication

CHOICES = ("System", "Light", "Dark")


@dataclass(frozen=True)
class Colours:
    window: str
    surface: str
    stripe: str
    line: str
    edge: str
    text: str
    muted: str
    accent: str
    on_accent: str
    selected: str
    entry: str
    """The text of a cell that can be edited: blue, as in a financial model."""
    changed: str
    """The ground of a changed cell, and of a notice."""
    bad: str
    series: tuple[str, ...]


LIGHT = Colours(
    window="#f2f4f7",
    surface="#ffffff",
    stripe="#f6f8fa",
    line="#d5dae1",
    edge="#a3acb9",
    text="#1b2430",
    muted="#5b6675",
    accent="#1f5fa8",
    on_accent="#ffffff",
    selected="#d9e7f8",
    entry="#17509a",
    changed="#fff1c2",
    bad="#b3261e",
    series=("#1f5fa8", "#c4560c", "#0b7f62", "#8a4fa8", "#8a6d00", "#5b6675"),
)
DARK = Colours(
    window="#181c22",
    surface="#222831",
    stripe="#272e38",
    line="#3a434f",
    edge="#6b7686",
    text="#e7ebf0",
    muted="#a0abb9",
    accent="#7db4f5",
    on_accent="#10151b",
    selected="#2f4766",
    entry="#9cc7fa",
    changed="#4a3f17",
    bad="#ff9a90",
    series=("#7db4f5", "#ffa361", "#55d1ab", "#cda0ea", "#e3cb5f", "#a0abb9"),
)

_STYLE = """
QFrame[role="card"], QTabWidget::pane {{
    background: {surface}; border: 1px solid {line}; border-radius: 6px; }}
QTabWidget[role="bare"]::pane {{ background: transparent; border: none; }}
QLabel[role="muted"] {{ color: {muted}; }}
QLabel[role="bad"] {{ color: {bad}; }}
QLabel[role="heading"] {{ font-weight: 600; }}
QLabel[role="lead"] {{ font-size: {lead}pt; }}
QLabel[role="title"] {{ font-size: {title}pt; font-weight: 600; }}
QLabel[role="notice"] {{ background: {changed}; border-radius: 4px; padding: 4px 8px; }}
QLabel:disabled {{ color: {muted}; }}
QTabBar::tab {{ background: transparent; color: {muted}; padding: 5px 6px; margin-bottom: 3px;
    border: none; border-bottom: 2px solid transparent; }}
QTabBar::tab:hover {{ color: {text}; }}
QTabBar::tab:selected {{ color: {text}; border-bottom-color: {accent}; }}
QTabBar::tab:selected:focus {{ background: {selected}; }}
QTableView, QListView {{ background: {surface}; border: 1px solid transparent; }}
QFrame[role="chart"] {{ background: {surface}; border: 1px solid transparent; }}
QFrame[role="chart"]:focus, QTableView:focus, QListView:focus {{ border-color: {accent}; }}
QHeaderView {{ background: {surface}; }}
QHeaderView::section {{ background: {surface}; color: {muted}; padding: 2px 4px;
    border: none; border-bottom: 1px solid {line}; }}
QHeaderView::section:vertical {{ color: {text}; border: none; padding: 0 12px 0 2px; }}
QTableCornerButton::section {{ background: {surface};
    border: none; border-bottom: 1px solid {line}; }}
QCheckBox::indicator:unchecked, QTableView::indicator:unchecked {{ width: 12px; height: 12px;
    background: {surface}; border: 1px solid {edge}; }}
QCheckBox:focus {{ background: {selected}; }}
QLineEdit[role="search"] {{ border: 1px solid {edge}; border-radius: 4px; padding: 3px; }}
QLineEdit[role="search"]:focus {{ border-color: {accent}; }}
QLineEdit[role="figure"] {{ color: {entry}; border: 1px solid {line}; border-radius: 4px; }}
QLineEdit[role="figure"]:focus {{ border-color: {accent}; }}
QDialogButtonBox {{ dialogbuttonbox-buttons-have-icons: 0; }}
QPushButton {{ background: {surface}; border: 1px solid {line}; border-radius: 4px;
    padding: 4px 12px; }}
QPushButton:hover {{ background: {selected}; }}
QPushButton:focus {{ background: {selected}; border-color: {accent}; }}
QPushButton:checked {{ background: {selected}; border-color: {accent}; }}
QPushButton[role="bad"] {{ color: {bad}; }}
QListView[role="notice"] {{ background: {changed}; border-radius: 4px; }}
QPushButton[role="primary"]:enabled {{
    background: {accent}; border-color: {accent}; color: {on_accent}; }}
QPushButton[role="primary"]:focus {{ border: 2px solid {text}; padding: 3px 11px; }}
QPushButton[role="link"] {{ background: transparent; border-color: transparent;
    text-align: left; padding: 3px 6px; }}
QPushButton[role="link"]:enabled {{ color: {entry}; }}
QPushButton[role="link"]:hover {{ background: {selected}; }}
QPushButton[role="link"]:focus {{ border-color: {accent}; }}
QToolBar {{ border: none; border-bottom: 1px solid {line}; padding: 2px 6px; spacing: 2px; }}
QToolBar QToolButton {{ padding: 3px 6px; }}
QScrollBar {{ background: transparent; }}
QScrollBar:vertical {{ width: 12px; }}
QScrollBar:horizontal {{ height: 12px; }}
QScrollBar::handle {{ background: {edge}; border-radius: 3px; margin: 3px; }}
QScrollBar::handle:vertical {{ min-height: 24px; }}
QScrollBar::handle:horizontal {{ min-width: 24px; }}
QScrollBar::add-line, QScrollBar::sub-line {{ width: 0; height: 0; }}
QScrollBar::add-page, QScrollBar::sub-page {{ background: none; }}
QSlider {{ min-height: 22px; }}
QSlider::groove:horizontal {{ height: 4px; background: {line}; border-radius: 2px; }}
QSlider::sub-page:horizontal {{ background: {accent}; border-radius: 2px; }}
QSlider::handle:horizontal {{ width: 12px; margin: -6px 0; border-radius: 8px;
    background: {surface}; border: 2px solid {accent}; }}
QSlider::handle:horizontal:focus {{ background: {accent}; border-color: {text}; }}
QProgressBar {{ background: {line}; border: none; border-radius: 3px; }}
QProgressBar::chunk {{ background: {accent}; border-radius: 3px; }}
QSplitter::handle {{ background: transparent; }}
QScrollArea, QScrollArea > QWidget > QWidget[role="clear"] {{ background: transparent; }}
"""


class _Theme(QObject):
    changed = Signal()
    colours = LIGHT


_theme = _Theme()
changed = _theme.changed
"""Emitted after the look changes, for widgets that paint their own colours."""


def colours() -> Colours:
    return _theme.colours


def apply(choice: str) -> None:
    """Give the whole application the look that one of `CHOICES` names."""
    app = QApplication.instance()
    assert isinstance(app, QApplication)
    system_is_dark = app.styleHints().colorScheme() == Qt.ColorScheme.Dark
    dark = choice == "Dark" or (choice == "System" and system_is_dark)
    _theme.colours = DARK if dark else LIGHT
    size_pt = app.font().pointSizeF()
    app.setPalette(_palette(colours()))
    app.setStyleSheet(_STYLE.format(**vars(colours()), lead=size_pt + 2, title=size_pt + 13))
    changed.emit()


def _palette(look: Colours) -> QPalette:
    role = QPalette.ColorRole
    palette = QPalette(QColor(look.surface), QColor(look.window))
    texts = (role.WindowText, role.Text, role.ButtonText)
    for colour, roles in (
        (look.text, (*texts, role.ToolTipText, role.HighlightedText)),
        (look.surface, (role.Base, role.ToolTipBase)),
        (look.stripe, (role.AlternateBase,)),
        (look.selected, (role.Highlight,)),
        (look.accent, (role.Accent, role.Link)),
        (look.muted, (role.PlaceholderText,)),
    ):
        for each in roles:
            palette.setColor(each, QColor(colour))
    faded = QColor(look.muted)
    faded.setAlphaF(0.65)
    for each in texts:
        palette.setColor(QPalette.ColorGroup.Disabled, each, faded)
    return palette
