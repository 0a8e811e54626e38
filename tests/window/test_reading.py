"""The window shows what was understood of the workbook."""

from PySide6.QtWidgets import QLabel

from lcr_desktop.analyses.checking import check
from lcr_desktop.window.table import TableView


def test_the_window_gives_the_reading_that_check_does(user, book):
    user.window.open(book)
    user.wait_for_study()
    user.click("What was read")
    reading = check(book).reading
    with user.dialog() as dialog:
        tables = [table.texts() for table in dialog.findChildren(TableView)]
        texts = {label.text() for label in dialog.findChildren(QLabel)}
    assert tables == [list(map(each.texts, each.rows)) for each in reading if each.rows] != []
    assert texts >= {sentence for each in reading for sentence in each.lead}
