"""The target LOLE: section 2.2 of NYISO's LCR Determination Process."""

from dataclasses import replace

from solver.estimate import Estimate
from solver.precision import round_half_up
from solver.result import Target, TargetSource
from solver.study import LOLE_CRITERION, Study


def preliminary_lcrs_pct(study: Study) -> dict[str, float] | None:
    """None where the study gives none. One that is left blank among others is its floor."""
    typed = {
        each.name: each.preliminary_lcr_pct
        for each in study.localities
        if each.preliminary_lcr_pct is not None
    }
    return study.floors_pct(study.cases[0]) | typed if typed else None


def is_derived_at_floors(study: Study) -> bool:
    """Return whether the preliminary LCRs are the base case's floors, as NYISO sets them."""
    return preliminary_lcrs_pct(study) == study.floors_pct(study.cases[0])


def set_preliminary_to_floors(study: Study) -> Study:
    floors_pct = study.floors_pct(study.cases[0])
    localities = (replace(e, preliminary_lcr_pct=floors_pct[e.name]) for e in study.localities)
    return replace(study, localities=tuple(localities))


def follow_floors(old: Study, new: Study) -> Study:
    """Return `new`, with its preliminary LCRs at its floors if those of `old` are at its own."""
    return set_preliminary_to_floors(new) if is_derived_at_floors(old) else new


def given_target(study: Study) -> Target | None:
    """The target, where it takes no simulation to know it."""
    if study.target_lole is not None:
        return Target(min(study.target_lole, LOLE_CRITERION), TargetSource.TYPED)
    if preliminary_lcrs_pct(study) is None:
        return Target(LOLE_CRITERION, TargetSource.CRITERION)
    return None


def derived_lole(preliminary_lole: float) -> float:
    return min(round_half_up(preliminary_lole, 3), LOLE_CRITERION)


def derived_target(preliminary_lole: Estimate) -> Target:
    above = round_half_up(preliminary_lole.mean, 3) > LOLE_CRITERION
    source = TargetSource.CRITERION if above else TargetSource.PRELIMINARY
    return Target(derived_lole(preliminary_lole.mean), source, preliminary_lole)
