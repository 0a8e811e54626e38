"""The System Baseline sheet, which stores a `Baseline` as Base64 text."""

import base64

from lcr_desktop.excel.saving import Workbook
from lcr_desktop.excel.source import Source
from lcr_desktop.excel.writing import HEADER_ROW, add_table
from lcr_desktop.workbook.sheets.system import BASELINE, BASELINE_DATA
from lcr_desktop.workbook.system.archive import pack_archive, unpack_archive
from solver.edits.baseline import Baseline

_CELL_LENGTH = 32_000
"""Excel allows 32,767 characters in a cell."""


def add_baseline_sheet(workbook: Workbook, baseline: Baseline) -> None:
    text = base64.b64encode(pack_archive(baseline, compress=True)).decode()
    chunks = [text[start : start + _CELL_LENGTH] for start in range(0, len(text), _CELL_LENGTH)]
    page = add_table(workbook, BASELINE, [{BASELINE_DATA: chunk} for chunk in chunks])
    page.print_area(0, 0, HEADER_ROW - 1, 3)
    for row in range(HEADER_ROW, HEADER_ROW + 1 + len(chunks)):
        page.set_row(row, options={"hidden": True})


def read_baseline(source: Source) -> Baseline | None:
    """Return None without the sheet, or after an error, which goes to `source.problems`."""
    if not (grid := source.find(BASELINE)):
        return None
    # The cells are joined as they are, since matching headers against them would take a second.
    source.problems.used(grid.name, BASELINE_DATA.label)
    try:
        content = base64.b64decode("".join(str(row[0]) for row in grid.rows[HEADER_ROW + 1 :]))
        baseline: Baseline = unpack_archive(Baseline, content)
    except ValueError:
        message = (
            "Its cells were changed, so edits of the system cannot be traced. Restore the sheet, "
            "or delete it to take the system sheets as they are."
        )
        source.problems.error(grid.name, "", message)
        return None
    return baseline
