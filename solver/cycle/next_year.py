"""The annual Net CONE update: section 2.3.3 of NYISO's LCR Determination Process."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace

from solver.adequacy.system import System
from solver.codes import CycleError, CycleNote
from solver.cost import area_curve
from solver.cycle.differences import InputValue, study_inputs
from solver.errors import InputError
from solver.irm.adjustment import ADJUSTMENT, adjustment_mw, as_found
from solver.study import NYCA, NetConeCurve, Study

_YEARS = re.compile(r"(?<!\d)(\d{4})(?:(\s*[-–—/]\s*)(\d{4}|\d{2}))?(?!\d)")


@dataclass(frozen=True)
class Update:
    this_year: Study
    next_year: Study
    change_per_kw_year: Mapping[str, float]
    """For each Locality and NYCA."""
    left_behind: tuple[str, ...]
    """What belongs to this year's LCR study alone, in sentences."""

    @property
    def warnings(self) -> tuple[str, ...]:
        this, named = self.this_year.capability_year, self.next_year.capability_year
        old, new = _YEARS.search(this), _YEARS.search(named)
        if not old or not new or int(new[1]) == int(old[1]) + 1:
            return self.left_behind
        odd = CycleNote.YEAR_SKIPPED(year=this, expected=following(this), named=named)
        return (odd, *self.left_behind)

    @property
    def carried_over(self) -> dict[str, InputValue]:
        """Each of this year's inputs that next year's study has too, but for the curves' points."""
        listed = study_inputs(self.next_year, points=False).items()
        return {item: value for (_, item), value in listed if value is not None}


def next_year(
    study: Study,
    change_per_kw_year: Mapping[str, float],
    capability_year: str | None = None,
    *,
    system: System | None = None,
) -> Update:
    """Move every point of each curve by the change in its Net CONE.

    A typed target stays behind, and all else carries over. Next year's system is `system` as found.
    """
    areas = [*(each.name for each in study.localities), NYCA]
    if unknown := [name for name in change_per_kw_year if name not in areas]:
        raise InputError(CycleError.UNKNOWN_CURVES(names=unknown, choices=areas))
    if missing := [area for area in areas if area not in change_per_kw_year]:
        raise InputError(CycleError.CHANGES_MISSING(areas=missing))
    changes = {area: change_per_kw_year[area] for area in areas}
    curves = {area: _moved(area, area_curve(study, area), changes[area]) for area in areas}
    updated = replace(
        study,
        capability_year=capability_year or following(study.capability_year),
        target_lole=None,
        nyca_curve=curves[NYCA],
        localities=tuple(replace(each, curve=curves[each.name]) for each in study.localities),
    )
    return Update(study, updated, changes, tuple(_left_behind(study, system)))


def _left_behind(study: Study, system: System | None) -> Iterator[str]:
    year = study.capability_year
    if study.target_lole is not None:
        yield (CycleNote.TARGET_LEFT_BEHIND(typed=study.target_lole, year=year))
    if system and as_found(system) is not system:
        yield (
            CycleNote.ALIGNMENT_LEFT_BEHIND(step=ADJUSTMENT, mw=adjustment_mw(system), year=year)
        )


def following(capability_year: str) -> str:
    """The next Capability Year, written the same way: 2027-28 after 2026-27."""

    def advance(years: re.Match[str]) -> str:
        first, dash, second = years.groups("")
        return f"{int(first) + 1}{dash}{str(int(first) + 2)[-len(second) :] if second else ''}"

    advanced, found = _YEARS.subn(advance, capability_year, count=1)
    if not found:
        raise InputError(CycleError.UNKNOWN_NEXT_YEAR(year=capability_year))
    return advanced


def _moved(area: str, curve: NetConeCurve, change: float) -> NetConeCurve:
    points = tuple((pct, round(price + change, 10)) for pct, price in curve.points)
    if (lowest := min(price for _, price in points)) < 0:
        raise InputError(CycleError.NEGATIVE_PRICE(change=change, area=area, lowest=lowest))
    return replace(curve, points=points)
