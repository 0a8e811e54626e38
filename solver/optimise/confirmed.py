"""Keep the answer at a reference run that meets the target, unless leaving it surely pays."""

from dataclasses import replace

import numpy as np

from solver.adequacy.system import Fit, System
from solver.codes import Action, FitNote
from solver.discrepancy import compute_digest
from solver.optimise.cuts import LATTICE_PCT
from solver.optimise.grid import CHEAPER_MUSD
from solver.optimise.optimum import Optimum, list_rises, round_officially
from solver.optimise.oracle import meets_target
from solver.shifting import Shifter

_Z_95_ONE_SIDED = 1.645


def keep_confirmed_run(optimum: Optimum, system: System, shifter: Shifter) -> tuple[Optimum, str]:
    """Return `optimum`, or it with a Fit run's LCRs as official and a warning that says why.

    `system` and `shifter` are the case's. The run must have been made on that system and IRM. The
    answer's *doubt* is the cost of the margin that would make it 95% sure to meet the target.
    """
    oracle, discrepancy, x = optimum.cuts.oracle, system.fit.discrepancy, optimum.official
    if not (discrepancy and optimum.cuts):
        return optimum, ""
    problem, digest = oracle.problem, compute_digest(replace(system, fit=Fit()))
    irm_pct, cost_musd = problem.study.irm_pct, problem.cost(x)
    runs = {
        run.name: problem.vector(dict(run.lcr_pct))
        for run in discrepancy.observations
        if (run.system_digest, run.irm_pct) == (digest, irm_pct)
        and meets_target(run.lole, oracle.target_lole)
    }
    names = [name for name, run in runs.items() if problem.allows(run)]
    if (name := min(names, key=lambda name: problem.cost(runs[name]), default=None)) is None:
        return optimum, ""
    sd = discrepancy.compute_sd(shifter.locate(irm_pct, problem.named(x)))
    rises = list_rises(oracle, x, range(problem.size), LATTICE_PCT)
    musd_per_day = min((rise[0] for rise in rises), default=np.inf)
    doubt_musd = _Z_95_ONE_SIDED * sd * oracle.limit * musd_per_day
    if problem.cost(runs[name]) - cost_musd >= doubt_musd:
        return optimum, ""
    # On other sampled years than the fit's, the run's own point can just miss the target.
    kept, steps = round_officially(oracle, runs[name])
    if kept is None or (kept == x).all() or problem.cost(kept) - cost_musd >= doubt_musd:
        return optimum, ""
    steps[0] = replace(steps[0], action=Action.KEPT_RUN(run=name))
    grid = min(optimum.cheapest_grid, kept, key=problem.cost)
    warning = FitNote.RUN_KEPT(
        run=name,
        is_rounded=bool((kept != runs[name]).any()),
        saving_musd=problem.cost(kept) - cost_musd,
        error=_Z_95_ONE_SIDED * sd,
    )
    rounding = (*optimum.rounding, *steps)
    return (
        replace(
            optimum, official=kept, cheapest_grid=grid, rounding=rounding, official_is_grid=False
        ),
        warning if problem.cost(kept) > cost_musd + CHEAPER_MUSD else "",
    )
