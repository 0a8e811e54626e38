"""Shortcuts, against temporary folders and a registry of the test's own."""

import configparser
import sys
from contextlib import nullcontext

import pytest

from lcr_desktop.window import desktop

XLSX = r"Software\Classes\.xlsx"


class Registry:
    """As much of `winreg` as is used, with its refusals."""

    HKEY_CURRENT_USER, REG_SZ, KEY_SET_VALUE = "user", 1, 2

    def __init__(self):
        self.keys = {XLSX: {"": "Excel.Sheet.12"}, rf"{XLSX}\OpenWithProgids": {"Other": ""}}

    def CreateKey(self, root, path):
        assert root == "user"
        parts = path.split("\\")
        for depth in range(3, len(parts) + 1):
            self.keys.setdefault("\\".join(parts[:depth]), {})
        return nullcontext(path)

    def OpenKey(self, root, path, reserved=0, access=0):
        if path not in self.keys:
            raise FileNotFoundError(path)
        return nullcontext(path)

    def SetValueEx(self, key, name, reserved, kind, value):
        self.keys[key][name] = value

    def DeleteValue(self, key, name):
        if self.keys[key].pop(name, None) is None:
            raise FileNotFoundError(name)

    def DeleteKey(self, root, path):
        self.OpenKey(root, path)
        if any(key.startswith(path + "\\") for key in self.keys):
            raise PermissionError(path)
        del self.keys[path]


def test_windows_is_offered_the_program_and_excel_keeps_its_files(tmp_path):
    program = tmp_path / "Programmes é" / "lcr-desktop.exe"
    program.parent.mkdir()
    program.touch()
    registry = Registry()
    shortcuts = desktop.WindowsShortcuts([str(program)], tmp_path, registry)
    shortcuts.add()
    shortcuts.add()
    assert (tmp_path / "LCR Desktop.lnk").exists()
    assert registry.keys[XLSX] == {"": "Excel.Sheet.12"}
    assert set(registry.keys[rf"{XLSX}\OpenWithProgids"]) == {"Other", "LCRDesktop.Study"}
    command = registry.keys[r"Software\Classes\LCRDesktop.Study\shell\open\command"]
    assert command == {"": f'"{program}" "%1"'}
    shortcuts.remove()
    shortcuts.remove()
    assert {key: values for key, values in registry.keys.items() if values} == Registry().keys
    assert not any("LCRDesktop" in key for key in registry.keys)
    assert not list(tmp_path.glob("*.lnk"))


def test_linux_gets_a_menu_entry_and_a_shortcut(tmp_path):
    folders = tmp_path / "Desktop", tmp_path / "share" / "applications"
    shortcuts = desktop.LinuxShortcuts(["/opt/100% $mine/lcr-desktop"], *folders)
    shortcuts.add()
    for folder in folders:
        entry = configparser.RawConfigParser()
        entry.read(folder / "lcr-desktop.desktop", encoding="utf-8")
        assert entry["Desktop Entry"]["Exec"] == r'"/opt/100%% \\$mine/lcr-desktop" %f'
        assert "spreadsheetml.sheet;" in entry["Desktop Entry"]["MimeType"]
    shortcuts.remove()
    assert not list(tmp_path.rglob("*.desktop"))


def test_a_built_application_launches_itself(tmp_path, monkeypatch):
    launcher = tmp_path / ("lcr-desktop.exe" if sys.platform == "win32" else "lcr-desktop")
    launcher.touch()
    assert desktop.launch_command() != [str(launcher)]
    monkeypatch.setattr(sys, "prefix", str(tmp_path / "_python"))
    monkeypatch.setattr(desktop.sysconfig, "get_path", lambda *_: str(tmp_path / "_python/bin"))
    assert desktop.launch_command() == [str(launcher)]


@pytest.mark.parametrize(("blocked", "said"), [(False, "on your desktop"), (True, "Desktop")])
def test_the_menu_item_says_what_happened(user, tmp_path, monkeypatch, blocked, said):
    if blocked:
        (tmp_path / "Desktop").touch()
    shortcuts = desktop.LinuxShortcuts(["program"], tmp_path / "Desktop", tmp_path / "menu")
    monkeypatch.setattr(desktop, "for_this_computer", lambda: shortcuts)
    user.choose_from_menu("Add a desktop")
    assert said in user.answer("OK")
    assert (tmp_path / "Desktop" / "lcr-desktop.desktop").exists() != blocked
