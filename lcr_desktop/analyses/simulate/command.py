"""`lcr simulate`."""

import click

from lcr_desktop.analyses.analysis import Analysis
from lcr_desktop.analyses.options import Lcrs, choose_lcrs, irm_option, lcr_option
from lcr_desktop.analyses.request import Request
from lcr_desktop.analyses.simulate.report import write_simulation
from lcr_desktop.analyses.simulate.simulation import (
    EVENT_RANGES,
    Simulation,
    read_subject,
    simulate_subject,
    simulation_exhibit,
    simulation_json,
)


def _run(
    request: Request,
    *,
    irm_pct: float | None,
    lcr_pct: Lcrs,
    case: str | None,
    event_count: int | None = None,
    month: int | None = None,
    hour: int | None = None,
) -> Simulation:
    """Simulate reliability, as found or with capacity shifted to an IRM and LCRs.

    As found, BOOK needs only its system sheets. Given --irm or --lcr, what is left out is the
    approved IRM and the floors.
    """
    subject = read_subject(request.source)
    request.rests_on(subject.system_path)
    request.warn(subject.warnings)
    return simulate_subject(
        subject,
        irm_pct=irm_pct,
        lcr_pct=choose_lcrs(subject.study, lcr_pct) if subject.study else lcr_pct,
        case=case,
        years=request.years,
        seed=request.seed,
        threads=request.threads,
        event_count=event_count,
        month=month,
        hour=hour,
    )


_CASE = click.option("--case", metavar="NAME", help='Such as "CHPE Out". Default: the base case.')
_EVENTS = [
    click.option(
        "--events",
        "event_count",
        metavar="N",
        type=click.IntRange(*EVENT_RANGES["events"]),
        help="Show N shortfalls hour by hour, the most typical first.",
    ),
    click.option(
        "--month",
        metavar="M",
        type=click.IntRange(*EVENT_RANGES["month"]),
        help="Only shortfalls in this month.",
    ),
    click.option(
        "--hour",
        metavar="H",
        type=click.IntRange(*EVENT_RANGES["hour"]),
        help="Only shortfalls in this hour beginning.",
    ),
]
SIMULATE_ANALYSIS = Analysis(
    _run,
    simulation_exhibit,
    simulation_json,
    options=[irm_option, lcr_option, _CASE, *_EVENTS],
    save=lambda path, request, result, _exhibit: write_simulation(path, result, request.released),
    output_help="Write the indices, with charts, to this workbook.",
    json_omits=("years", "seed"),
)
