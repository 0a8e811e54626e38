"""Results with given LCRs, built without the optimiser or the simulator."""

from solver.cost import cost_musd
from solver.estimate import Estimate
from solver.requirements import area_supplies
from solver.result import CaseResult, LocalityResult, Point, Result, SetBy, Target, TargetSource
from solver.study import NYCA


def make_result(study, lcr_pct=None, *, target_lole=0.1, icap_mw=None, **case_fields):
    """Return a result with the first case of `study` alone.

    An LCR that `lcr_pct` omits is at its floor. An area that `icap_mw` omits has a surplus.
    """
    case = study.cases[0]
    floors_pct = study.floors_pct(case)
    lcr_pct = floors_pct | (lcr_pct or {})
    localities = {
        name: LocalityResult(
            pct, pct, floors_pct[name], 0, SetBy.FLOOR if pct <= floors_pct[name] else SetBy.LOLE
        )
        for name, pct in lcr_pct.items()
    }
    found_mw = dict.fromkeys([*lcr_pct, NYCA], 50_000.0) | (icap_mw or {})
    supply = area_supplies(study, lcr_pct, found_mw, found_mw)
    point = Point(lcr_pct, cost_musd(study, lcr_pct), Estimate(0.09, 0.001))
    by_period = {"Summer": supply, "Winter": supply}
    fields = {"supply": supply, "supply_by_period": by_period, **case_fields}
    result = CaseResult(case, localities, point, point, point, 0, (), (), found_mw, **fields)
    return Result(study, Target(target_lole, TargetSource.TYPED), 100, (result,), stand_in=False)
