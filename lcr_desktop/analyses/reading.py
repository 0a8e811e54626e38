"""Reading a workbook for the window, on the worker."""

from dataclasses import dataclass
from pathlib import Path

from lcr_desktop.analyses.market.reader import has_market
from lcr_desktop.excel.problems import file_error
from lcr_desktop.excel.source import Source
from lcr_desktop.workbook.sheets import study
from lcr_desktop.workbook.sheets.cycle import IRM_CURVE
from lcr_desktop.workbook.storage.records import Discovery, discover_copy
from lcr_desktop.workbook.storage.snapshot import Snapshot, read_snapshot


@dataclass(frozen=True)
class Reading:
    snapshot: Snapshot
    discovery: Discovery
    holds_market: bool

    def has_inputs_of(self, other: Reading) -> bool:
        return self._inputs == other._inputs

    @property
    def _inputs(self) -> tuple[object, ...]:
        book, cells = self.snapshot.book, self.snapshot.further_cells
        linked_system = book.system_path != book.path and book.system_path
        prices = book.demand_curves, book.my_load
        return book.study, book.system, linked_system, prices, book.evidence, cells


def read(path: Path, record_directory: Path | None = None) -> Reading:
    """With a `record_directory`, also search for a copy that holds the workbook's scenarios."""
    source = Source(path)
    if source.has(IRM_CURVE) and not any(map(source.has, study.SHEETS)):
        raise file_error(
            f"{path.name} holds an IRM Curve sheet, but no study. Anchor its points with "
            "`lcr irm`. Or open any study, and on its IRM study tab set Points to Another workbook."
        )
    snapshot = read_snapshot(source)
    discovery = discover_copy(record_directory, snapshot) if record_directory else Discovery()
    return Reading(snapshot, discovery, has_market(source))
