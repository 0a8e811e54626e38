"""Workbooks for the tests of saving, and the changes that other programs make to them."""

import io
from zipfile import ZipFile

import openpyxl

from lcr_desktop.workbook.book import read_book
from tests.support.driving import LIMIT, NYC_IN

_SHAREPOINT_PROPERTY = (
    '<property fmtid="{D5CDD505-2E9C-101B-9397-08002B2CF9AE}" pid="90" name="ContentTypeId">'
    f"<vt:lpwstr>0x0101{'0' * 5000}</vt:lpwstr></property>"
)
_SHAREPOINT_INSERTIONS = {
    "docProps/custom.xml": ("<property ", _SHAREPOINT_PROPERTY),
    "[Content_Types].xml": (
        "</Types>",
        '<Override PartName="/customXml/itemProps1.xml" ContentType="application/xml"/>',
    ),
    "xl/_rels/workbook.xml.rels": (
        "</Relationships>",
        '<Relationship Id="rId900" Target="../customXml/item1.xml" Type="http://schemas.'
        'openxmlformats.org/officeDocument/2006/relationships/customXml"/>',
    ),
    "docProps/core.xml": ("</cp:coreProperties>", "<dc:title>Uploaded</dc:title>"),
}


def edit_in_excel(path, sheet_name="Notes"):
    """Add a sheet, as another program would."""
    workbook = openpyxl.load_workbook(path, data_only=True)
    workbook.create_sheet(sheet_name).append(["Ask about the cable"])
    workbook.save(path)
    return path


def upload_to_sharepoint(path):
    """Add the metadata parts that SharePoint adds, and list them where it does."""
    with ZipFile(io.BytesIO(path.read_bytes())) as old:
        parts = {name: old.read(name) for name in old.namelist()}
    if "customXml/item1.xml" in parts:
        return
    for name, (marker, text) in _SHAREPOINT_INSERTIONS.items():
        if name in parts:
            parts[name] = parts[name].replace(marker.encode(), (text + marker).encode(), 1)
    added = "customXml/item1.xml", "customXml/itemProps1.xml", "[trash]/0000.dat"
    with ZipFile(path, "w") as new:
        for name, content in (parts | dict.fromkeys(added, b"<properties/>")).items():
            new.writestr(name, content)


def reopen(user, path):
    user.window.close_study()
    assert user.study is None
    user.window.open(path)
    user.wait_for_study()
    return user.study.document


def keep_scenario(user, name, limit_mw):
    user.enter(user.tsl, LIMIT, NYC_IN, str(limit_mw))
    user.study.document.keep(name)


def save(user, path=None):
    """Press Save, and name `path` if one is given."""
    user.press("Ctrl+S")
    if path:
        user.choose_file(path)
    user.wait(lambda: not user.study.document.unsaved or user.dialogs())
    assert not user.dialogs()


def get_names(scenarios):
    return [scenario.name for scenario in scenarios]


def read_names(path):
    return get_names(read_book(path).scenarios)
