"""What a workbook's typed figures rest on, so that a later edit of its system is a what-if."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

from solver.adequacy.system import Fit, System
from solver.edits.building import hold_maintenance
from solver.edits.links import Cell, derive_cells, get_cells, set_cells
from solver.study import Study
from solver.target import follow_floors


@dataclass(frozen=True)
class Baseline:
    """Workbooks store this by its field names, and by those of `System`: do not rename them."""

    system: System
    """The system when the workbook was written."""
    cells: tuple[tuple[str, str, bool | None, float], ...]
    """Each `Cell` of the study then, followed by its value."""
    earlier_runs: tuple[tuple[System, tuple[str, ...]], ...] = ()
    """Each other system on which reference runs were made, with their names."""

    @classmethod
    def record(
        cls, study: Study, system: System, runs: Iterable[tuple[str, System | None]] = ()
    ) -> Baseline:
        """`runs` gives the name of each reference run, and its system if that is not `system`."""
        system = replace(system, fit=Fit())
        earlier: dict[System, list[str]] = {}
        for name, own in runs:
            if own and (own := replace(own, fit=Fit())) != system:
                earlier.setdefault(own, []).append(name)
        cells = tuple((*cell, value) for cell, value in get_cells(study).items())
        return cls(system, cells, tuple((own, tuple(names)) for own, names in earlier.items()))

    def get_run_system(self, name: str) -> System:
        return next((own for own, names in self.earlier_runs if name in names), self.system)

    def is_comparable(self, system: System) -> bool:
        """Return whether `system` has the same NYCA zones and hours, and so is an edit of it."""
        old = self.system
        is_same_calendar = (old.load.hours, old.first_day) == (system.load.hours, system.first_day)
        return is_same_calendar and set(old.internal_zones) == set(system.internal_zones)

    def follow(self, study: Study, system: System) -> tuple[Study, System]:
        """Return `study` and `system`, with all that follows from the change since the baseline.

        A cell that no longer holds its recorded value was typed for `system`, and stands.
        """
        system = self._restore_as_retired(system)
        recorded, typed = {Cell(*cell[:3]): cell[3] for cell in self.cells}, get_cells(study)
        cells = {
            cell: value
            for cell, value in derive_cells(study, self.system, system).items()
            if cell not in typed or math.isclose(typed[cell], recorded.get(cell, math.nan))
        }
        linked = follow_floors(study, set_cells(study, cells))
        return linked, hold_maintenance(study, self.system, system)

    def _restore_as_retired(self, system: System) -> System:
        """Return `system` with each deleted unit out of service, as a retirement leaves it.

        Such a unit keeps its share of its group's derates, which the others would otherwise take.
        """
        names = {unit.name for unit in system.units}
        zones = {zone.name for zone in system.zones}
        retired = {
            unit.name: replace(unit, in_service=False)
            for unit in self.system.units
            if unit.name not in names and unit.zone in zones
            if not (unit.line or unit.profile or unit.storage_step)  # Those may be deleted too.
        }
        maintenance = (row for row in self.system.maintenance if row.unit in retired)
        return replace(
            system,
            units=(*system.units, *retired.values()),
            maintenance=(*system.maintenance, *maintenance),
        )
