"""Questions, messages and words for whatever went wrong. None blocks: each calls back."""

from collections.abc import Callable, Mapping
from pathlib import Path

from PySide6.QtCore import QSize, Qt, QUrl
from PySide6.QtGui import QDesktopServices, QFontDatabase
from PySide6.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QFileDialog,
    QLineEdit,
    QMessageBox,
    QPlainTextEdit,
    QWidget,
)

from lcr_desktop.window import NAME, WORKBOOK_SUFFIXES
from lcr_desktop.window.widgets import Part, TextList, column, label, say
from solver.errors import InputError
from solver.progress import Cancelled
lazy from lcr_desktop import __version__, licences
lazy from lcr_desktop.excel.problems import WorkbookError
lazy from solver.result import NoSolution

_Button = QDialogButtonBox.StandardButton


def tell(
    parent: QWidget | None,
    text: str,
    *,
    details: str = "",
    then: Callable[[], object] | None = None,
) -> None:
    """Show a message. `then` is called once it is dismissed."""
    box = _message(parent, text)
    if then:
        box.finished.connect(lambda _: then())
    box.setDetailedText(details)
    box.addButton(QMessageBox.StandardButton.Ok)
    _open(box)


def ask(
    parent: QWidget,
    text: str,
    choices: Mapping[str, Callable[[], object]],
    *,
    dismiss: str = "Cancel",
) -> None:
    """The first choice is the default. `dismiss` names one more, which does nothing."""
    box = _message(parent, text)
    for place, (words, action) in enumerate(choices.items()):
        choice = box.addButton(words, QMessageBox.ButtonRole.AcceptRole)
        choice.clicked.connect(lambda _=False, action=action: action())
        if place == 0:
            box.setDefaultButton(choice)
    box.addButton(dismiss, QMessageBox.ButtonRole.RejectRole)
    _open(box)


def ask_name(
    parent: QWidget,
    suggested: str,
    problem: Callable[[str], str],
    then: Callable[[str], None],
    *,
    title: str = "Keep as a scenario",
) -> None:
    """Ask for a scenario's name. `problem` says what is wrong with one, if anything."""
    dialog = QDialog(parent)
    dialog.setWindowTitle(title)
    dialog.setMinimumWidth(380)
    name, remark = QLineEdit(suggested, maxLength=60), label(role="bad")
    name.setAccessibleName("Name")
    name.selectAll()
    remark.hide()

    def finish() -> None:
        text = " ".join(name.text().split())
        say(remark, problem(text))
        if not remark.text():
            dialog.accept()
            then(text)

    buttons = QDialogButtonBox(_Button.Ok | _Button.Cancel)
    buttons.accepted.connect(finish)
    buttons.rejected.connect(dialog.reject)
    dialog.setLayout(column(label("Name this scenario:"), name, remark, buttons, margin=14))
    _open(dialog)


def show_panel(parent: QWidget, title: str, size: tuple[int, int], *parts: Part) -> None:
    """Open a dialog of `parts` above a Close button. It is no larger than the window."""
    dialog = QDialog(parent)
    dialog.setWindowTitle(title)
    buttons = QDialogButtonBox(_Button.Close)
    buttons.rejected.connect(dialog.reject)
    dialog.setLayout(column(*parts, buttons, margin=12))
    dialog.resize(QSize(*size).boundedTo(parent.window().size()))
    _open(dialog)


def show_list(parent: QWidget, title: str, lines: list[str]) -> None:
    listing = TextList(title)
    listing.setSpacing(3)
    listing.fill(lines)
    show_panel(parent, title, (680, 380), listing)


def show_about(parent: QWidget) -> None:
    about = label(
        f"{NAME} {__version__} finds New York's Locational Minimum Installed Capacity Requirements "
        "from a workbook. It is not NYISO's software, and it never uses the network.\n\n"
        f"{licences.QT_NOTICE} Every library's notices and licence follow."
    )
    texts = QPlainTextEdit(licences.notices(), readOnly=True, tabChangesFocus=True)
    texts.setAccessibleName("The libraries' licences")
    texts.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
    show_panel(parent, f"About {NAME}", (760, 560), about, texts)


def choose_workbook(
    parent: QWidget,
    folder: Path,
    then: Callable[[Path], None],
    *,
    title: str = "Open a workbook",
    also: str = "",
) -> None:
    patterns = " ".join(f"*{suffix}" for suffix in (*WORKBOOK_SUFFIXES, also) if suffix)
    dialog = QFileDialog(parent, title, str(folder), f"Workbooks ({patterns})")
    dialog.setFileMode(QFileDialog.FileMode.ExistingFile)
    dialog.fileSelected.connect(lambda name: then(Path(name)))
    _open(dialog)


def choose_destination(
    parent: QWidget, title: str, suggested: Path, then: Callable[[Path], object]
) -> None:
    """Suggests a name that is not taken, so that Enter alone never replaces a file."""
    free, number = suggested, 1
    while free.exists():
        number += 1
        free = suggested.with_stem(f"{suggested.stem} {number}")
    dialog = QFileDialog(parent, title, str(free.parent), "Excel workbook (*.xlsx)")
    dialog.setAcceptMode(QFileDialog.AcceptMode.AcceptSave)
    dialog.setDefaultSuffix("xlsx")
    dialog.selectFile(free.name)
    dialog.fileSelected.connect(lambda name: then(Path(name)))
    _open(dialog)


def open_elsewhere(parent: QWidget, path: Path) -> None:
    """Hand a workbook to the spreadsheet program."""
    if not QDesktopServices.openUrl(QUrl.fromLocalFile(path)):
        tell(parent, f"No program would open {path}.")


def _message(parent: QWidget | None, text: str) -> QMessageBox:
    box = QMessageBox(parent)
    box.setWindowTitle(NAME)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(text)
    return box


def _open(dialog: QDialog) -> None:
    dialog.finished.connect(dialog.deleteLater)
    dialog.open()


def problem_lines(error: Exception) -> list[str]:
    """Why a workbook was not read: a line for each problem, with its cell."""
    if not isinstance(error, WorkbookError):
        return [explain(error)]
    return [f"Warning. {each}" if each.is_warning else str(each) for each in error.problems]


def explain(error: BaseException) -> str:
    match error:
        case Cancelled():
            return "Cancelled."
        case InputError() | NoSolution():
            return str(error)
        case OSError(filename=file, strerror=str(reason)):
            return f"{file}: {reason}." if file else f"{reason}."
        case OSError():
            return str(error)
        case MemoryError():
            return "There is not enough memory. Lower Sampled Years on the Study sheet."
    return f"LCR Desktop failed through a fault of its own ({type(error).__name__}: {error})."
