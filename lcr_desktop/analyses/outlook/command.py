"""`lcr outlook`, and its JSON. Users' scripts depend on every key."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import click

from lcr_desktop.analyses.analysis import Analysis, Json, estimate_json, estimate_or_none
from lcr_desktop.analyses.options import choose
from lcr_desktop.analyses.outlook.inputs import YEAR, list_outlook_scenarios
from lcr_desktop.analyses.outlook.report import build_exhibit, write_outlook
from lcr_desktop.analyses.outlook.run import OutlookRun, run_outlooks
from lcr_desktop.analyses.request import Request
from lcr_desktop.exhibit.values import Exhibit
from lcr_desktop.workbook.study.forecast import BASELINE
from solver.auction import Load
from solver.outlook.solve import Criterion, Outlook, YearResult
from solver.outlook.years import DEFAULT_HORIZON

_SUPPLY_KEYS = ("required_mw", "expected_mw", "surplus_mw")


@dataclass(frozen=True)
class CommandResult:
    run: OutlookRun
    details: bool


def _run(
    request: Request,
    *,
    last_year: int | None = None,
    forecast_names: Sequence[str] = (),
    scenario_names: Sequence[str] = (),
    details: bool = False,
) -> CommandResult:
    """Solve the plan, and each scenario on top of it, in every year of the forecast.

    Each year has three tests: supply against the requirement in summer and winter, each
    Locality's transmission security margin, and LOLE as found against 0.100.
    """
    request.needs_fit = False
    book = request.book
    saved = {each.name: each for each in list_outlook_scenarios(book)}
    names = dict.fromkeys(choose("scenario", name, list(saved)) for name in scenario_names)
    scenarios = [saved[name] for name in names or saved]
    run = run_outlooks(book, scenarios, forecast_names, last_year, request.threads)
    return CommandResult(run, details)


def _save(path: Path, request: Request, result: CommandResult, _exhibit: Exhibit) -> None:
    write_outlook(path, result.run, request.disclosure)


def _serialize_outlook(outlook: Outlook, my_load: Load) -> Json:
    failures = [
        {"test": each.criterion.value, "area": each.area, "year": each.year}
        | {"period": each.period or None, "amount": each.amount}
        for criterion in Criterion
        for each in outlook.list_first_violations(criterion)
    ]
    return {
        "name": outlook.scenario.name,
        "forecast": outlook.forecast or BASELINE,
        "first_deficiency": outlook.first_deficiency,
        "first_failures": failures,
        "years": [_serialize_year(year, my_load) for year in outlook.years],
    }


def _serialize_year(year: YearResult, my_load: Load) -> Json:
    spot = year.spot
    supply = {
        period: {area: {k: getattr(e, k) for k in _SUPPLY_KEYS} for area, e in by_area.items()}
        for period, by_area in year.supply_by_period.items()
    }
    return {
        "year": year.year,
        "peak_mw": {area: e.peak_mw for area, e in year.supply_by_period["Summer"].items()},
        "irm_pct": year.irm_pct,
        "irm_change_pct": year.followed_irm and estimate_json(year.followed_irm.change_pct),
        "target_lole": year.result.target.lole if year.result else None,
        "lcr_pct": dict(year.lcr_pct) if year.lcr_pct is not None else None,
        "floor_pct": year.floor_pct,
        "supply_by_period": supply,
        "security_margin_mw": dict(year.security_margin_mw),
        "lole_as_found": estimate_or_none(year.lole_as_found),
        "lole_by_period": {name: estimate_json(e) for name, e in year.lole_by_period.items()},
        "prices": spot and spot.prices,
        "consumer_cost_musd": spot and spot.consumer_cost_musd,
        "bill_musd": spot.bill_musd(my_load) if spot and my_load else None,
        "error": year.failure and str(year.failure),
    }


OUTLOOK_ANALYSIS = Analysis(
    _run,
    lambda result: build_exhibit(result.run, details=result.details),
    lambda result: {
        "outlooks": [
            _serialize_outlook(each, result.run.book.my_load) for each in result.run.outlooks
        ]
    },
    options=[
        click.option(
            "--to",
            "last_year",
            metavar="YEAR",
            type=YEAR,
            help=f"The last year. Default: {DEFAULT_HORIZON} after the study's, at most.",
        ),
        click.option(
            "--forecast",
            "forecast_names",
            metavar="NAME",
            multiple=True,
            help="Use this forecast. Repeat it to compare several. Default: the baseline.",
        ),
        click.option(
            "--scenario",
            "scenario_names",
            metavar="NAME",
            multiple=True,
            help="Solve only this scenario beside the plan. May be repeated. Default: all.",
        ),
        click.option("--details", is_flag=True, help="Print every outlook's yearly tables."),
    ],
    save=_save,
)
