"""A scenario's break-even cost beside its own cost, as a table."""

from collections.abc import Sequence

from lcr_desktop.exhibit.values import COST_UNIT, Cell, Column, Section, Styled
from solver.auction import Load
from solver.break_even import compute_break_even
from solver.edits import Project
from solver.result import Result


def tabulate_break_even(
    now: Result, base: Result, index: int, projects: Sequence[Project], load_mw: Load
) -> Section | None:
    """Tabulate case `index`. Return None unless `projects` build something."""
    found = compute_break_even(now, base, index, projects, load_mw)
    if not found.mw:
        return None
    amounts_musd = {
        "At Net CONE": found.net_cone_musd,
        "For my company": found.company_musd,
        "Its own cost": found.cost_musd,
    }
    rows: list[list[Cell]] = [
        [name, *(Styled(each, alert=musd < 0) for each in (musd, found.per_kw_year(musd)))]
        for name, musd in amounts_musd.items()
        if musd is not None
    ]
    columns = [Column("Break-even cost"), Column(COST_UNIT, 1), Column("$/kW-year", 0)]
    return Section("What-ifs", "Break-even cost", columns, rows)
