import pytest

from tests.support.books import save


@pytest.fixture
def typed(tmp_path):
    """Saves sheets of rows as a workbook, and gives its path."""
    return lambda sheets, name="book.xlsx", **more: save(tmp_path / name, sheets, **more)
