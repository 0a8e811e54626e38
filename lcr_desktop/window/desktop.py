"""What the window keeps on the user's computer: its preferences, a shortcut and "Open with".

The program is only offered for workbooks. It never becomes the one that a double-click opens.
"""

import os
import sys
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import Any, Protocol
lazy import sysconfig

from PySide6.QtCore import QByteArray, QFile, QSettings, QStandardPaths

from lcr_desktop.bundled import SAMPLES
from lcr_desktop.window import ICON, NAME, WORKBOOK_SUFFIXES

_RECENT_KEPT = 8

_PROG_ID = "LCRDesktop.Study"
_CLASSES = r"Software\Classes"
_MIME_TYPES = (
    "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "application/vnd.ms-excel.sheet.macroEnabled.12",
    "application/vnd.ms-excel",
    "application/vnd.oasis.opendocument.spreadsheet",
)


class Preferences:
    """Kept in `file`, or the folder `LCR_SETTINGS_DIR`, or else the user's settings folder."""

    def __init__(self, file: Path | None = None) -> None:
        if not file and (folder := os.environ.get("LCR_SETTINGS_DIR")):
            file = Path(folder, "window.ini")
        ini = QSettings.Format.IniFormat
        self._store = (
            QSettings(str(file), ini)
            if file
            else QSettings(ini, QSettings.Scope.UserScope, "lcr-desktop", "window")
        )

    @property
    def recent(self) -> list[Path]:
        """Newest first. Not checked against the disk, since a lost network drive would hang."""
        return [Path(line) for line in str(self._store.value("recent", "")).splitlines()]

    def remember(self, path: Path) -> None:
        self._keep([path, *(each for each in self.recent if each != path)])

    def forget(self, path: Path) -> None:
        self._keep([each for each in self.recent if each != path])

    @property
    def folder(self) -> Path:
        """Where a file dialog starts."""
        documents = QStandardPaths.StandardLocation.DocumentsLocation
        own = (path.parent for path in self.recent if not path.is_relative_to(SAMPLES))
        return next(own, Path(QStandardPaths.writableLocation(documents)))

    @property
    def work_folder(self) -> Path:
        """Holds unsaved work, and what is remembered of each workbook."""
        return Path(self._store.fileName()).with_name("work")

    @property
    def theme(self) -> str:
        return str(self._store.value("theme", "System"))

    @theme.setter
    def theme(self, choice: str) -> None:
        self._store.setValue("theme", choice)

    @property
    def geometry(self) -> QByteArray:
        value = self._store.value("geometry")
        return value if isinstance(value, QByteArray) else QByteArray()

    @geometry.setter
    def geometry(self, value: QByteArray) -> None:
        self._store.setValue("geometry", value)

    def flush(self) -> None:
        self._store.sync()

    def _keep(self, paths: list[Path]) -> None:
        self._store.setValue("recent", "\n".join(map(str, paths[:_RECENT_KEPT])))


class Shortcuts(Protocol):
    """Each method returns what to tell the user, or raises `OSError`."""

    def add(self) -> str: ...
    def remove(self) -> str: ...


def for_this_computer() -> Shortcuts:
    place = QStandardPaths.StandardLocation
    desktop = Path(QStandardPaths.writableLocation(place.DesktopLocation))
    if sys.platform == "win32":
        return WindowsShortcuts(launch_command(), desktop, import_module("winreg"))
    if sys.platform == "darwin":
        return MacShortcuts()
    menu = Path(QStandardPaths.writableLocation(place.ApplicationsLocation))
    return LinuxShortcuts(launch_command(), desktop, menu)


def launch_command() -> list[str]:
    """What starts this copy of the program, with no console."""
    name = "lcr-desktop.exe" if sys.platform == "win32" else "lcr-desktop"
    application = Path(sys.prefix).parent  # In a built application, it holds the launchers.
    user_scripts = sysconfig.get_path("scripts", sysconfig.get_preferred_scheme("user"))
    for directory in (sysconfig.get_path("scripts"), application, user_scripts):
        if (script := Path(directory, name)).is_file():
            return [str(script)]
    return [sys.executable, "-m", "lcr_desktop.window"]


_ADDED = (
    f"{NAME} is on your desktop, and under “Open with” when you right-click a workbook. "
    "A double-click still opens your spreadsheet program."
)
_REMOVED = "The desktop shortcut and the “Open with” entry are gone."


class WindowsShortcuts:
    def __init__(self, command: list[str], desktop: Path, registry: Any) -> None:
        self._command = command
        self._link = desktop / f"{NAME}.lnk"
        self._registry = registry

    def add(self) -> str:
        program, *arguments = self._command
        if arguments:
            raise OSError(f"A shortcut needs {NAME} to be installed. This copy is run from source.")
        self._link.unlink(missing_ok=True)
        if not QFile.link(program, str(self._link)):
            raise OSError(f"The shortcut could not be written to {self._link.parent}.")
        self._set(_PROG_ID, "", "LCR study")
        self._set(rf"{_PROG_ID}\Application", "ApplicationName", NAME)
        self._set(rf"{_PROG_ID}\DefaultIcon", "", str(ICON))
        self._set(rf"{_PROG_ID}\shell\open\command", "", f'"{program}" "%1"')
        for suffix in WORKBOOK_SUFFIXES:
            self._set(rf"{suffix}\OpenWithProgids", _PROG_ID, "")
        return _ADDED

    def remove(self) -> str:
        registry = self._registry
        user = registry.HKEY_CURRENT_USER
        self._link.unlink(missing_ok=True)
        for suffix in WORKBOOK_SUFFIXES:
            path = rf"{_CLASSES}\{suffix}\OpenWithProgids"
            with (
                suppress(FileNotFoundError),
                registry.OpenKey(user, path, 0, registry.KEY_SET_VALUE) as key,
            ):
                registry.DeleteValue(key, _PROG_ID)
        # A key can only be deleted once it has none inside it.
        inner = (
            r"\shell\open\command",
            r"\shell\open",
            r"\shell",
            r"\DefaultIcon",
            r"\Application",
        )
        for part in (*inner, ""):
            with suppress(FileNotFoundError):
                registry.DeleteKey(user, rf"{_CLASSES}\{_PROG_ID}{part}")
        return _REMOVED

    def _set(self, path: str, name: str, value: str) -> None:
        registry = self._registry
        with registry.CreateKey(registry.HKEY_CURRENT_USER, rf"{_CLASSES}\{path}") as key:
            registry.SetValueEx(key, name, 0, registry.REG_SZ, value)


class LinuxShortcuts:
    def __init__(self, command: list[str], desktop: Path, menu: Path) -> None:
        self._command = command
        self._files = [folder / "lcr-desktop.desktop" for folder in (menu, desktop)]

    def add(self) -> str:
        entry = (
            "[Desktop Entry]\nType=Application\nTerminal=false\nCategories=Office;\n"
            f"Name={NAME}\nIcon={ICON.with_suffix('.png')}\n"
            f"Exec={' '.join(map(_exec_argument, self._command))} %f\n"
            f"MimeType={';'.join(_MIME_TYPES)};\nInitialPreference=0\n"
        )
        for path in self._files:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(entry, encoding="utf-8")
            path.chmod(0o755)
        return _ADDED

    def remove(self) -> str:
        for path in self._files:
            path.unlink(missing_ok=True)
        return _REMOVED


class MacShortcuts:
    def add(self) -> str:
        return (
            f"macOS keeps these itself, so nothing was changed. Drag {NAME} to the Dock to keep "
            "it at hand, and drop a workbook on its window to open it."
        )

    def remove(self) -> str:
        return f"{NAME} adds no shortcuts on macOS. To take it off the Dock, drag it away."


def _exec_argument(text: str) -> str:
    """Quoted as the Desktop Entry Specification asks: once as an argument, once as a string."""
    escaped = "".join(f"\\{letter}" if letter in '"`$\\' else letter for letter in text)
    return '"' + escaped.replace("\\", "\\\\").replace("%", "%%") + '"'
