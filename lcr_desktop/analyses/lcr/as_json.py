"""The JSON of a solve. Users' scripts depend on every key."""

from collections.abc import Mapping
from dataclasses import asdict

from lcr_desktop.analyses.analysis import Json, estimate_json
from lcr_desktop.analyses.lcr.findings import Findings, Outcome
from lcr_desktop.analyses.lcr.prices import bill_json, prices_json
from lcr_desktop.analyses.simulate.simulation import indices_json
from solver.auction import Load
from solver.break_even import compute_break_even
from solver.insights.sweep import Sweep, SweepPoint
from solver.requirements import AreaSupply
from solver.result import CaseResult, CostRange, Interrupted, NoSolution, Point, Result, Step

_SUPPLY_KEYS = ("required_mw", "expected_mw", "surplus_mw")


def result_json(result: Result) -> Json:
    study, target = result.study, result.target
    return {
        "capability_year": study.capability_year,
        "irm_pct": study.irm_pct,
        "target_lole": target.lole,
        "target_source": target.source.value,
        "preliminary_lole": target.preliminary_lole and estimate_json(target.preliminary_lole),
        "curve_axis": study.curve_axis.value,
        "years": result.years,
        "seed": study.seed,
        "stand_in": result.stand_in,
        "warnings": list(result.warnings),
        "cases": [_case(case) | _search(case) for case in result.cases],
    }


def findings_json(findings: Findings, my_load: Load | None = None) -> Json:
    def billed(answer: Json, result: Result | None) -> Json:
        base = None if result is findings.base else findings.base
        for index, case in enumerate(result.cases if result else ()):
            answer["cases"][index] |= bill_json(
                case, base.cases[index] if base else None, my_load or {}
            )
        return answer

    def serialize_scenario(outcome: Outcome) -> Json:
        answer, now, base = billed(_outcome(outcome), outcome.result), outcome.result, findings.base
        if now and base:
            for index, case in enumerate(answer["cases"]):
                found = compute_break_even(now, base, index, outcome.scenario.projects, my_load)
                case["break_even_musd"] = found.net_cone_musd
                case["company_break_even_musd"] = found.company_musd
        return answer

    return billed(result_json(findings.result), findings.result) | {
        "warnings": findings.warnings,
        "scenarios": list(map(serialize_scenario, findings.scenarios)),
        "sweeps": [sweep_json(sweep) for sweep in findings.sweeps],
    }


def sweep_json(sweep: Sweep) -> Json:
    return {
        "locality": sweep.locality,
        "stand_in": sweep.stand_in,
        "lole_takes_over_mw": dict(sweep.lole_takes_over_mw),
        "points": [_sweep_point(point) for point in sweep.points],
    }


def no_solution_json(failure: NoSolution) -> Json:
    return {
        "error": str(failure),
        "case": failure.case.name,
        "target_lole": failure.target_lole,
        "lowest": failure.lowest and _point(failure.lowest),
        "short_zone": failure.short_zone,
        "stand_in": failure.stand_in,
    }


def interrupted_json(interruption: Interrupted) -> Json:
    cases = [
        {
            "name": each.case.name,
            "point": each.point and _point(each.point),
            "is_official": each.is_official,
        }
        for each in interruption.reached
    ]
    return {"best_so_far": cases, "stand_in": interruption.stand_in}


def _case(case: CaseResult) -> Json:
    answer = {
        "name": case.case.name,
        "cost_musd": case.official.cost_musd,
        **_model_range(case),
        "lole": estimate_json(case.official.lole),
        "localities": {name: _locality(case, name) for name in case.localities},
        "supply": _serialize_supply(case.supply),
        "supply_by_period": {
            period: _serialize_supply(supply) for period, supply in case.supply_by_period.items()
        },
    }
    answer |= prices_json(case)
    return answer | ({"indices": indices_json(case.indices)} if case.indices else {})


def _serialize_supply(supply: Mapping[str, AreaSupply]) -> Json:
    return {area: {key: getattr(e, key) for key in _SUPPLY_KEYS} for area, e in supply.items()}


def _model_range(case: CaseResult) -> Json:
    def ends(musd: CostRange | None) -> Json | None:
        return {"low": musd.low_musd, "high": musd.high_musd} if musd else None

    spread = case.model_range
    return {
        "model_range_musd": ends(spread.cost if spread else None),
        "models": spread
        and {
            "saving_musd": ends(spread.saving),
            "floors_decide": spread.floors_decide,
            "unsolved_share": spread.unsolved_share,
            "widest": list(map(asdict, spread.widest)),
        },
    }


def _locality(case: CaseResult, name: str) -> Json:
    locality, insights = case.localities[name], case.insights
    answer = asdict(locality) | {"set_by": locality.set_by.value}
    answer["found_icap_mw"] = case.found_icap_mw[name]
    answer["model_range"] = case.model_range and asdict(case.model_range.lcr_pct[name])
    if case.causes is not None:
        answer["causes"] = [
            {"cause": each.kind.value, "change_pct": each.change_pct} for each in case.causes[name]
        ]
    if insights:
        answer["bulk_limit"] = asdict(insights.limit_values[name])
        answer["interval"] = asdict(insights.intervals[name])
        answer["near_optimal"] = asdict(insights.near_optimal[name])
    return answer


def _search(case: CaseResult) -> Json:
    checked = {"cheaper_points_checked": case.grid_checked, "proved": bool(case.grid_proved)}
    return {
        "unrounded": _point(case.unrounded),
        "cheapest_grid": _point(case.cheapest_grid) | checked,
        "official_is_grid": case.official_is_grid,
        "gap_musd": case.gap_musd,
        "iterations": [_step(step) | {"bound_musd": step.bound_musd} for step in case.iterations],
        "rounding": [_step(step) for step in case.rounding],
    }


def _point(point: Point) -> Json:
    lole = estimate_json(point.lole)
    return {"lcr_pct": dict(point.lcr_pct), "cost_musd": point.cost_musd, "lole": lole}


def _step(step: Step) -> Json:
    return _point(step.point) | {"meets_target": bool(step.meets_target), "action": step.action}


def _what_if(result: Result | None) -> Json:
    return {
        "target_lole": result and result.target.lole,
        "warnings": list(result.warnings) if result else [],
        "cases": [_case(case) for case in result.cases] if result else [],
    }


def _outcome(outcome: Outcome) -> Json:
    named = {"name": outcome.scenario.name, "error": outcome.failure or None}
    followed = outcome.result and outcome.result.followed_irm
    irm = {
        "irm_pct": outcome.irm_pct,
        "irm_change_pct": estimate_json(followed.change_pct) if followed else None,
    }
    return named | irm | _what_if(outcome.result)


def _sweep_point(point: SweepPoint) -> Json:
    return {"change_mw": point.change_mw, "limit_mw": dict(point.limit_mw)} | _what_if(point.result)
