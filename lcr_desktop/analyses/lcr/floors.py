"""`lcr floors`: the transmission security floors alone."""

from lcr_desktop.analyses.analysis import Analysis, Json
from lcr_desktop.analyses.request import Request
from lcr_desktop.exhibit.values import Cell, Column, Exhibit, Section, Styled
from lcr_desktop.workbook.book import read_tsl
from solver.floors import TslTable

_ROWS = (
    ("Load forecast (MW)", "load_forecast_mw", 1),
    ("Bulk power transmission limit (MW)", "bulk_limit_mw", 1),
    ("Net flow adjustment (MW)", "net_flow_mw", 1),
    ("Offshore wind (MW)", "offshore_wind_mw", 1),
    ("UCAP requirement (MW)", "ucap_mw", 1),
    ("UCAP requirement floor (%)", "ucap_pct", 1),
    ("Derating factor (%)", "derating_pct", 2),
    ("Special Case Resources (MW)", "scr_mw", 1),
    ("ICAP requirement (MW)", "icap_mw", 1),
    ("TSL floor (%)", "floor_pct", 1),
)


def floors_json(tsl: TslTable) -> Json:
    keys = ("floor_pct", "unrounded_floor_pct", "ucap_mw", "ucap_pct", "icap_mw")
    cases = [
        {
            "name": case.name,
            "localities": {
                name: {key: getattr(column, key) for key in keys}
                for name, column in tsl.for_case(case).items()
            },
        }
        for case in tsl.cases
    ]
    return {"cases": cases}


def floors_exhibit(tsl: TslTable) -> Exhibit:
    sections = []
    for case in tsl.cases:
        localities = tsl.for_case(case)
        rows: list[list[Cell]] = [
            [label, *(Styled(getattr(each, field), decimals=n) for each in localities.values())]
            for label, field, n in _ROWS
        ]
        columns = [Column(""), *(Column(name, 1) for name in localities)]
        sections.append(Section("Floors", case.name, columns, rows))
    return Exhibit("Transmission security floors", "", (), sections)


def _run(request: Request) -> TslTable:
    """Calculate the transmission security limit (TSL) floors. BOOK needs only its TSL sheet."""
    tsl, warnings = read_tsl(request.source)
    request.warn(warnings)
    return tsl


FLOORS_ANALYSIS = Analysis(
    _run,
    floors_exhibit,
    floors_json,
    simulates=False,
    save=None,
    json_omits=("years", "seed", "stand_in", "output"),
)
