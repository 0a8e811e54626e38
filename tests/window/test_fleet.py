import pytest
from PySide6.QtWidgets import QLabel, QPlainTextEdit

from lcr_desktop.window.widgets import TextList
from lcr_desktop.workbook.writer import write_study
from tests.support.generators import ROWS, light_import, write_csv  # noqa: F401
from tests.support.saving import reopen
from tests.support.systems import small_new_york, small_study


@pytest.mark.usefixtures("light_import")
def test_a_table_of_generators_becomes_the_open_study_with_my_load(user, gate, tmp_path):
    gate.hold()
    write_study(old := tmp_path / "old.xlsx", small_study(), small_new_york(), my_load={"J": 900})
    reopen(user, old)
    user.choose_from_menu("Import NYISO's generators")
    user.choose_file(write_csv(tmp_path / "units.csv"))
    user.choose_file(tmp_path / "fleet.xlsx")
    with user.dialog() as dialog:
        said = " ".join(dialog.findChild(TextList).lines)
        dialog.reject()
    assert "Read 8 units" in said and "are assumed" in said and "Warning. The table has" in said
    user.wait(lambda: user.study.document.book.path != old)
    assert user.study.document.my_load == {"J": 900}
    assert "Harbour ST 1" in [unit.name for unit in user.study.document.book.system.units]


def test_a_faulty_table_is_explained_and_nothing_is_written(user, tmp_path):
    user.choose_from_menu("Import NYISO's generators")
    user.choose_file(write_csv(tmp_path / "units.csv", [("Lost", "Q", *ROWS[0][2:])]))
    user.choose_file(tmp_path / "fleet.xlsx")
    assert 'units.csv!B2: "Q" is not a zone' in user.answer("OK")
    assert not (tmp_path / "fleet.xlsx").exists()


def test_the_about_box_names_qt_and_holds_the_licences(user):
    user.choose_from_menu("About")
    with user.dialog() as dialog:
        assert "GNU Lesser General Public License" in dialog.findChild(QLabel).text()
        texts = dialog.findChild(QPlainTextEdit).toPlainText()
    assert "GNU GENERAL PUBLIC LICENSE" in texts and "NumPy Developers" in texts
