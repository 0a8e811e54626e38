"""The warnings that go with a result, and the reason when there is no result."""

from collections.abc import Iterator
from dataclasses import replace

from solver.adequacy.indices import Indices
from solver.adequacy.system import System
from solver.codes import Infeasible, ResultAlert, ResultNote
from solver.cost import area_curve, area_peak_mw, cost_build_up, cost_musd, curve_offset_pct
from solver.disclosure import prefix_message
from solver.edits import Scenario
from solver.edits.links import compute_added_icap_mw
from solver.estimate import Z_95, Estimate
from solver.floors import Case
from solver.result import CaseResult, FollowedIrm, NoSolution, Point, SetBy, Target, TargetSource
from solver.study import LOLE_CRITERION, NYCA, Study
from solver.target import derived_lole, is_derived_at_floors, preliminary_lcrs_pct


def at_the_floors(study: Study) -> Iterator[str]:
    """What can be said before anything is simulated."""
    for case in study.cases:
        floors_pct = study.floors_pct(case)
        cost = cost_musd(study, floors_pct)
        yield ResultNote.FLOORS_PREVIEW(case=case.name, floors_pct=floors_pct, cost_musd=cost)


def target_warnings(study: Study, target: Target) -> Iterator[str]:
    """`study` is the one from which the target came."""
    if study.target_lole is not None and study.target_lole > LOLE_CRITERION:
        yield ResultNote.TARGET_CAPPED(typed=study.target_lole)
    if target.preliminary_lole is None:
        return
    yield from preliminary_warnings(study)
    if target.source is TargetSource.CRITERION:
        lole = target.preliminary_lole
        yield ResultNote.TARGET_AT_CRITERION(
            lole=lole,
            is_within_error=bool(lole.mean - LOLE_CRITERION < Z_95 * lole.se),
            is_at_floors=is_derived_at_floors(study),
        )


def typed_target_warnings(target: Target, preliminary_lole: Estimate) -> Iterator[str]:
    if (derived := derived_lole(preliminary_lole.mean)) < target.lole - 1e-9:
        yield ResultAlert.TYPED_TARGET_LOOSE(typed=target.lole, derived=derived)


def moved_target(old: Target, new: Target) -> Iterator[str]:
    if abs(new.lole - old.lole) > 1e-9:
        is_derived = new.preliminary_lole is not None
        yield ResultNote.TARGET_MOVED(old=old.lole, new=new.lole, is_derived=is_derived)


def followed_irm(followed: FollowedIrm | None, study: Study) -> Iterator[str]:
    """For a scenario with projects or unit edits that the IRM is to follow."""
    if followed is None:
        yield ResultAlert.IRM_CANNOT_FOLLOW(irm_pct=study.irm_pct)
        return
    yield ResultNote.IRM_FOLLOWS(irm=followed)
    if not followed.is_steady:
        yield ResultAlert.IRM_UNSTEADY()
    if followed.scaled:
        yield ResultAlert.IRM_SCALED()


def warn_of_later_projects(study: Study, scenario: Scenario) -> Iterator[str]:
    """Yield an alert if `scenario` is no year of an outlook, yet has projects of a later year."""
    last_year = max((project.year or 0 for project in scenario.projects), default=0)
    if not scenario.growth and last_year > (study.first_year or last_year):
        yield ResultAlert.BUILT_EARLY(year=last_year)


def irm_left_behind(
    old: Study, old_system: System, new: Study, new_system: System
) -> Iterator[str]:
    """As `held_irm`, for the rest of a scenario in which the IRM follows some projects."""
    if any(held_irm(old, old_system, replace(new, irm_pct=old.irm_pct), new_system)):
        yield ResultNote.IRM_FOLLOWS_PARTLY()


def held_irm(old: Study, old_system: System, new: Study, new_system: System) -> Iterator[str]:
    """A what-if that changes the simulated system would change the IRM study's answer too."""
    areas = (NYCA, *(each.name for each in new.localities))
    same_peaks = all(area_peak_mw(old, area) == area_peak_mw(new, area) for area in areas)
    if new.irm_pct != old.irm_pct or (same_peaks and new_system == old_system):
        return
    if added_mw := round(compute_added_icap_mw(new, old_system, new_system)[NYCA], 1):
        yield ResultAlert.IRM_HELD_DESPITE_CAPACITY(irm_pct=new.irm_pct, added_mw=added_mw)
    else:
        yield ResultNote.IRM_HELD(irm_pct=new.irm_pct)


def preliminary_warnings(study: Study) -> Iterator[str]:
    preliminary_pct = preliminary_lcrs_pct(study)
    if preliminary_pct is None or study.target_lole is not None:
        return
    if blank := [each.name for each in study.localities if each.preliminary_lcr_pct is None]:
        yield ResultNote.PRELIMINARY_BLANK(localities=blank)
    if differences := [
        (name, preliminary_pct[name], floor_pct)
        for name, floor_pct in study.floors_pct(study.cases[0]).items()
        if abs(preliminary_pct[name] - floor_pct) > 1e-6
    ]:
        yield ResultNote.PRELIMINARY_OFF_FLOORS(differences=differences)


def case_warnings(study: Study, result: CaseResult) -> list[str]:
    notes = []
    for line in cost_build_up(study, result.official.lcr_pct):
        if line.past_end:
            points = area_curve(study, line.area).points
            notes.append(
                ResultNote.PRICE_EXTRAPOLATED(
                    line=line, first_pct=points[0][0], last_pct=points[-1][0]
                )
            )
    for name, each in result.localities.items():
        first_pct = area_curve(study, name).points[0][0] - curve_offset_pct(study, name)
        if each.set_by is SetBy.COST and abs(each.lcr_pct - first_pct) < 0.1:
            notes.append(ResultNote.LCR_AT_CURVE_START(locality=name))
    if result.official_is_grid:
        notes.append(ResultNote.ROUNDING_FAILED())
    return [_prefix_case(study, result.case, note) for note in notes]


def years_warning(years: int, lole: Estimate, *, typed: bool) -> str:
    if not lole.mean:
        return ResultNote.NO_LOSS_OF_LOAD(years=years)
    return ResultNote.TOO_FEW_YEARS(years=years, is_typed=typed)


def floors_too_high(study: Study, case: Case, target: Target, *, stand_in: bool) -> NoSolution:
    required_mw = (1 + study.irm_pct / 100) * study.nyca_peak_mw
    reason = Infeasible.FLOORS_TOO_HIGH(floors_pct=study.floors_pct(case), required_mw=required_mw)
    message = _prefix_case(study, case, reason)
    return NoSolution(message, case, target.lole, stand_in=stand_in, irm_pct=study.irm_pct)


def target_out_of_reach(
    study: Study, case: Case, target: Target, lowest: Point, indices: Indices, *, stand_in: bool
) -> NoSolution:
    zone = max(sorted(indices.zones), key=lambda name: indices.zones[name].lole.mean)
    reason = Infeasible.TARGET_OUT_OF_REACH(
        target=target.lole,
        irm_pct=study.irm_pct,
        lowest=lowest,
        zone=zone,
        indices=indices,
        is_local=any(zone in each.zones for each in study.localities),
    )
    message = _prefix_case(study, case, reason)
    return NoSolution(message, case, target.lole, lowest, zone, stand_in, study.irm_pct)


def _prefix_case(study: Study, case: Case, message: str) -> str:
    return prefix_message(f"{case.name}: " * (len(study.cases) > 1), message)
