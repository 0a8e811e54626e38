"""What an IRM study gives, and what to make of it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from solver.adequacy.indices import AreaIndices
from solver.codes import IrmAlert, IrmNote
from solver.irm.search import meets_criterion
from solver.irm.tan45 import LEAST_POINTS, Points, Tan45, tan45
from solver.irm.unified import Curve


@dataclass(frozen=True)
class IrmResult:
    tan45: Tan45
    lcr_pct: Mapping[str, float]
    """The minimum LCRs, and those that result for the Localities around them."""
    curve: Curve | None = None
    """This and the rest are absent where the points were given, and nothing was simulated."""
    irm_se_pct: float | None = None
    lcr_se_pct: Mapping[str, float] = field(default_factory=dict)
    years: int | None = None
    seed: int | None = None
    stand_in: bool = False
    indices: AreaIndices | None = None
    """NYCA's, at the rounded IRM and the minimum LCRs."""
    left_out: tuple[str, ...] = ()
    """What the study took out of the system that it was given."""

    @property
    def failure(self) -> str | None:
        """Why there is no IRM, and what to try."""
        margins = self.tan45.points.irm_pct
        if self.tan45.anchor:
            return None
        if len(margins) < LEAST_POINTS:
            return IrmAlert.TOO_FEW_POINTS(min_count=LEAST_POINTS, count=len(margins))
        names = [name for name in self.tan45.fits if not self.tan45.chosen(name)]
        return IrmAlert.NO_FIT(localities=names, margins_pct=margins, is_simulated=bool(self.curve))

    @property
    def warnings(self) -> tuple[str, ...]:
        return (*self.left_out, *self._warnings())

    def _warnings(self) -> Iterator[str]:
        emptied = [p.irm_pct for p in self.curve.points if p.emptied] if self.curve else []
        if emptied:
            yield IrmNote.LOCALITY_EMPTIED(margins_pct=emptied)
        if not (anchor := self.tan45.anchor):
            return
        at = anchor.unrounded_irm_pct
        for name, on_curve_pct in self.tan45.points.between(at).items():
            if (fit := self.tan45.chosen(name)) and not fit.first_pct <= at <= fit.last_pct:
                yield IrmNote.OUTSIDE_FIT(
                    locality=name,
                    first_pct=fit.first_pct,
                    last_pct=fit.last_pct,
                    fitted_pct=anchor.lcr_pct[name],
                    curve_pct=on_curve_pct,
                )
        if anchor.lole and not meets_criterion(anchor.lole):
            yield IrmAlert.CRITERION_MISSED(irm_pct=anchor.irm_pct)
        elif len(anchor.rounding) > 2:
            yield IrmAlert.ROUNDED_FAR(step_count=len(anchor.rounding) - 1)


def anchor_points(points: Points) -> IrmResult:
    """Tan 45 alone, on points from elsewhere."""
    found = tan45(points)
    return IrmResult(found, found.anchor.lcr_pct if found.anchor else {})
