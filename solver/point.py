"""Reliability indices of one case at one IRM and set of LCRs, with no optimisation."""

from collections.abc import Mapping, Sequence

from solver.adequacy.indices import Indices
from solver.adequacy.simulator import simulate
from solver.adequacy.system import System
from solver.case_model import Workbench
from solver.codes import StudyError
from solver.errors import InputError
from solver.floors import Case
from solver.shifting import prepare_system
from solver.study import DEFAULT_SEED, Study


def case_named(study: Study, name: str | None) -> Case:
    for case in study.cases:
        if name is None or case.name.casefold() == " ".join(name.split()).casefold():
            return case
    names = [case.name for case in study.cases]
    raise InputError(StudyError.UNKNOWN_CASE(name=name, choices=names))


def prepare_point(
    study: Study | None,
    system: System,
    irm_pct: float | None,
    lcr_pct: Mapping[str, float] | None,
    case: str | None,
    seed: int,
) -> tuple[System, Mapping[str, float] | None]:
    """Return the system to simulate and its shift of capacity, as `simulate_point` describes."""
    shifted = irm_pct is not None or bool(lcr_pct)
    if study is None:
        if shifted or case is not None:
            raise InputError(StudyError.NEEDS_STUDY())
        return prepare_system(None, system, seed=seed), None
    chosen = case_named(study, case)
    prepared, floors_pct = Workbench(seed).case(study, system, chosen), study.floors_pct(chosen)
    if unknown := sorted(set(lcr_pct or ()) - set(floors_pct)):
        raise InputError(
            StudyError.UNKNOWN_NAME(noun="Locality", name=unknown[0], choices=floors_pct)
        )
    irm_pct = study.irm_pct if irm_pct is None else irm_pct
    point = {**floors_pct, **(lcr_pct or {})}
    return prepared.system, prepared.shifter.shift_mw(irm_pct, point) if shifted else None


def simulate_point(
    study: Study | None,
    system: System,
    *,
    irm_pct: float | None = None,
    lcr_pct: Mapping[str, float] | None = None,
    case: str | None = None,
    years: int | None = None,
    seed: int | None = None,
    threads: int | None = None,
    localities: Mapping[str, Sequence[str]] | None = None,
) -> Indices:
    """Reliability indices as found, or with capacity shifted to an IRM and LCRs.

    Where only some of those are given, the rest are the approved IRM and the case's floors.
    `localities` gives the zones of any that are to have indices of their own.
    """
    if study:
        study = study.with_sampling(years, seed)
        years, seed = study.years, study.seed
    seed = DEFAULT_SEED if seed is None else seed
    system, shift = prepare_point(study, system, irm_pct, lcr_pct, case, seed)
    return simulate(system, shift, years=years, seed=seed, threads=threads, localities=localities)
