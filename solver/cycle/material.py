"""Material changes: NYISO's test (LCR process, section 3.2) and NYSRC's (Policy 5, section 5.3)."""

from collections.abc import Sequence
from dataclasses import dataclass

from solver.adequacy.system import System
from solver.codes import Task
from solver.cycle.baseline import Baseline
from solver.cycle.capability import Change, ChangeKind
from solver.estimate import Z_95, Estimate
from solver.irm.adjustment import as_found
from solver.irm.result import IrmResult
from solver.precision import round_half_up
from solver.progress import report
from solver.study import Study

MATERIAL_MW = 200.0
MATERIAL_IRM_PCT = 0.2


@dataclass(frozen=True)
class Finding:
    change: Change
    irm_change_pct: Estimate | None
    """None where NYSRC ignores the change unexamined, or no IRM meets the criterion after it."""
    scaled: bool = False
    """The IRM's change comes from scaling every requirement alike, which can overstate it."""

    @property
    def material_to_nyiso(self) -> bool:
        return (
            self.change.kind is not ChangeKind.TRIGGERING and _size_mw(self.change) >= MATERIAL_MW
        )

    @property
    def examined_by_nysrc(self) -> bool:
        return _examined(self.change)

    @property
    def material_to_nysrc(self) -> bool:
        """The side on which the estimate falls. It is a verdict unless `undecided`."""
        if self.irm_change_pct is None:
            return self.examined_by_nysrc
        return round_half_up(abs(self.irm_change_pct.mean), 2) > MATERIAL_IRM_PCT

    @property
    def too_close_to_call(self) -> bool:
        """NYSRC's threshold lies inside the 95% interval of the IRM's change."""
        change = self.irm_change_pct
        return change is not None and abs(abs(change.mean) - MATERIAL_IRM_PCT) < Z_95 * change.se

    @property
    def undecided(self) -> bool:
        return self.too_close_to_call or (self.scaled and self.material_to_nysrc)


@dataclass(frozen=True)
class Materiality:
    study: Study
    findings: tuple[Finding, ...]
    irm: IrmResult | None
    """None where no change had to be simulated."""


def assess(
    study: Study,
    system: System,
    changes: Sequence[Change],
    *,
    irm: IrmResult | None = None,
    threads: int | None = None,
) -> Materiality:
    """Both tests of each change. `irm` spares repeating an IRM study of the same inputs."""
    baseline: Baseline | None = None
    findings = []
    for done, change in enumerate(changes):
        if not _examined(change):
            findings.append(Finding(change, None))
        elif change.study is None and as_found(change.system) == as_found(system):
            findings.append(Finding(change, Estimate(0.0, 0.0)))
        else:
            baseline = baseline or Baseline(study, system, irm, threads)
            report(Task.TESTING_CHANGE(change=change.description), done / len(changes))
            moved = baseline.shift(baseline.case(change.study or study, change.system))
            found = (moved.irm_change_pct, moved.scaled) if moved else (None, False)
            findings.append(Finding(change, *found))
    return Materiality(study, tuple(findings), baseline.irm if baseline else None)


def _examined(change: Change) -> bool:
    """NYSRC's size test is for generators only, and lets exactly 200 MW pass."""
    large = (
        change.kind is ChangeKind.TRANSFER or max(_size_mw(change), change.reach_mw) > MATERIAL_MW
    )
    return large and change.kind is not ChangeKind.TRIGGERING


def _size_mw(change: Change) -> float:
    return round(abs(change.change_mw), 6)
