from tests.workbook.conftest import typed  # noqa: F401
