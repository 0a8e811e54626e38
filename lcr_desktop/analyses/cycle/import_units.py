"""`lcr import-units`: the stand-in, with the Gold Book's named generators in place of its own."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import click

from lcr_desktop import bundled
from lcr_desktop.analyses.analysis import Analysis, Json
from lcr_desktop.analyses.options import FILE
from lcr_desktop.analyses.request import Request
from lcr_desktop.excel.saving import new_workbook
from lcr_desktop.excel.words import YEARS, listed
from lcr_desktop.exhibit.disclosure import UNRESTRICTED
from lcr_desktop.exhibit.report import Report, add_exhibit
from lcr_desktop.exhibit.values import Column, Exhibit, Section
from lcr_desktop.workbook.book import Book, published_evidence, read_book
from lcr_desktop.workbook.generators import GeneratorTable, read_generators
from lcr_desktop.workbook.sheets.resources import UNITS
from lcr_desktop.workbook.study.prices import add_price_sheets
from lcr_desktop.workbook.study.writer import add_study_sheets
from lcr_desktop.workbook.system.writer import add_system_sheets
from solver.adequacy.system import Unit
from solver.auction import Load
from solver.edits.baseline import Baseline
from solver.fleet import (
    LARGE_HYDRO_MW,
    STORAGE_EFFICIENCY_PCT,
    STORAGE_H,
    THERMAL,
    UPSTATE_EFORD_SCALE,
    WATER,
    Refitted,
    Technology,
    with_fleet,
)

_PAGE = "Fleet notes"
_ASSUMED = (
    "Outage rates, repair times, maintenance, derates, profiles and storage hours are assumed. "
    "They are class averages, and no plant's own record."
)
_LEAST_SHARE = 0.8
"""Of the stand-in's fleet. A table with less is probably part of one."""
_CLOSE_PCT = 0.05
_SPARE_LOAD_ROWS = 4


@dataclass(frozen=True)
class ImportedFleet:
    path: Path
    table: GeneratorTable
    sample: Book
    """The study that the stand-in was built for, on the stand-in."""
    refitted: Refitted

    @property
    def zones_mw(self) -> dict[str, float]:
        """The lesser of each unit's summer CRIS and capability."""
        units = [each.unit for each in self.table.generators]
        zones = self.sample.system.internal_zones
        return {zone: _rating_mw(unit for unit in units if unit.zone == zone) for zone in zones}

    @property
    def warnings(self) -> list[str]:
        return [*map(str, self.table.warnings), *_doubts(self)]


def import_fleet(path: Path) -> ImportedFleet:
    table, sample = read_generators(path), read_book(bundled.NYISO_STUDY)
    refitted = with_fleet(sample.system, sample.study, table.generators)
    system = replace(refitted.system, fleet_source=_source(path, table.year))
    return ImportedFleet(path, table, sample, replace(refitted, system=system))


def _source(path: Path, year: int | None) -> str:
    whose = f"NYISO's of {year}" if year else f"those of {path.name}, which states no year"
    return (
        f"The units and their ratings are {whose}. Their outage rates are assumed class averages."
    )


def write_fleet(path: Path, fleet: ImportedFleet, my_load: Load = frozendict()) -> None:
    """A study that holds its system, so that it solves as it is, and other studies can name it."""
    exhibit, published = _exhibit(fleet), published_evidence(fleet.sample)
    # A Check run on another year's peaks would bring a scenario that the user never made.
    system = fleet.refitted.system
    evidence = published and replace(published, system=system, runs=published.fit_runs)
    # Of its own kind, since the window's Save would replace a study, and lose the pages in front.
    with new_workbook(path, inputs=[fleet.path, fleet.sample.path], kind="fleet") as workbook:
        report = Report(workbook, exhibit.subject, stand_in=True, disclosure=UNRESTRICTED)
        add_exhibit(report, replace(exhibit, sections=[*exhibit.sections, _left_out(fleet)]))
        add_study_sheets(workbook, fleet.sample.study, evidence=evidence)
        load_mw = {zone: mw for zone, mw in my_load.items() if zone in system.internal_zones}
        add_price_sheets(workbook, fleet.sample.demand_curves, load_mw, spare_rows=_SPARE_LOAD_ROWS)
        note = f"Names, zones and ratings are from {fleet.path.name}: see {_PAGE}. {_ASSUMED}"
        baseline = Baseline.record(fleet.sample.study, system)
        add_system_sheets(workbook, system, notes={UNITS: note}, baseline=baseline)
        report.finish()


def _rating_mw(units: Iterable[Unit]) -> float:
    return round(math.fsum(unit.summer_rating_mw for unit in units), 1)


def _stand_in_mw(fleet: ImportedFleet, zone: str) -> float:
    units = (unit for unit in fleet.sample.system.units if unit.zone == zone)
    return _rating_mw(unit for unit in units if unit not in fleet.refitted.borrowed)


def _doubts(fleet: ImportedFleet) -> Iterator[str]:
    refitted, year, study = fleet.refitted, fleet.table.year, fleet.sample.study
    total_mw = sum(fleet.zones_mw.values())
    usual_mw = sum(_stand_in_mw(fleet, zone) for zone in fleet.zones_mw)
    if total_mw < _LEAST_SHARE * usual_mw:
        yield (
            f"The table has {total_mw:,.0f} MW, where New York has about {usual_mw:,.0f} MW. Is it "
            "the whole table? A study makes up the rest with capacity that never fails."
        )
    if year and (studied := YEARS.search(study.capability_year)) and year < int(studied[1]) - 1:
        yield (
            f"The ratings are {year}'s, but the network, the load and the study are for "
            f"{study.capability_year}. Plants retired since then are in, and newer ones are not."
        )
    for each in refitted.scalings:
        if abs(each.reached_pct - each.wanted_pct) > _CLOSE_PCT:
            yield (
                f"No believable outage rates give {each.locality} the TSL table's derating factor "
                f"of {each.wanted_pct:.2f}%. It has {each.reached_pct:.2f}%."
            )
    for limit in refitted.lost_limits:
        yield f"A dynamic limit on {limit.interface} is left out: the table lacks its units."
    for unit in refitted.borrowed:
        for name in refitted.technologies:
            if unit.name.casefold() in name.casefold():
                yield (
                    f"{name} may be the stand-in's {unit.name}, and both count. If so, "
                    "delete the table's row, and import it again."
                )


def summary(fleet: ImportedFleet) -> list[str]:
    generators, year = fleet.table.generators, fleet.sample.study.capability_year
    unrated = sum(not each.is_rated for each in generators)
    borrowed = (f"{e.name} ({e.capacity_mw:,.0f} MW)" for e in fleet.refitted.borrowed)
    return [
        f"Read {len(generators):,} units from {fleet.path.name}, with "
        f"{sum(fleet.zones_mw.values()):,.1f} MW at the lesser of summer CRIS and capability.",
        *[f"Of those, {unrated:,} had no rating in either season, and stay out."] * (unrated > 0),
        _ASSUMED,
        f"The study is NYISO's for {year}. The network, load, neighbours, emergency steps and "
        f"reference runs are the stand-in's, as are {listed(borrowed)}.",
    ]


def _exhibit(fleet: ImportedFleet) -> Exhibit:
    sections = [_zones(fleet), _classes(fleet), _scalings(fleet), _limits(fleet)]
    return Exhibit(
        "The generators that were imported",
        f"Capability Year {fleet.sample.study.capability_year}",
        summary(fleet),
        [each for each in sections if each.rows],
        fleet.warnings,
        stand_in=True,
    )


def _zones(fleet: ImportedFleet) -> Section:
    counts = Counter(each.unit.zone for each in fleet.table.generators)
    rows = [(z, counts[z], mw, _stand_in_mw(fleet, z)) for z, mw in fleet.zones_mw.items()]
    total = ("NYCA", counts.total(), sum(row[2] for row in rows), sum(row[3] for row in rows))
    columns = [Column("Zone"), Column("Units", 0), Column("Table (MW)", 1)]
    columns.append(Column("Stand-in (MW)", 1))
    return Section(_PAGE, "Summer ratings", columns, [*rows, total], has_total=True)


def _classes(fleet: ImportedFleet) -> Section:
    def assumed(technology: Technology) -> str:
        if outages := (THERMAL | WATER).get(technology):
            return f"Unscaled EFORd {outages.eford_pct:g}%, MTTR {outages.mttr_h:g} h"
        if technology in STORAGE_H:
            return f"{STORAGE_H[technology]:g} hours, {STORAGE_EFFICIENCY_PCT:g}% efficient"
        return "The stand-in's hourly profile"

    rated = [each for each in fleet.table.generators if each.is_rated]
    rows = [
        (str(technology), len(units), _rating_mw(units), assumed(technology))
        for technology in Technology
        if (units := [each.unit for each in rated if each.technology is technology])
    ]
    columns = [Column("Class"), Column("Units", 0), Column("Table (MW)", 1)]
    columns.append(Column("Assumed", width=4))
    note = f"Hydro plants of up to {LARGE_HYDRO_MW:g} MW are taken to run with their rivers."
    return Section(_PAGE, "Classes", columns, rows, note=note)


def _scalings(fleet: ImportedFleet) -> Section:
    columns = [Column("Locality"), Column("Scale", 2), Column("TSL table (%)", 2)]
    columns.append(Column("Reached (%)", 2))
    rows = [(e.locality, e.scale, e.wanted_pct, e.reached_pct) for e in fleet.refitted.scalings]
    note = (
        "Thermal units' EFORds are scaled to these derating factors, the innermost Locality "
        f"first. Upstate, the scale is {UPSTATE_EFORD_SCALE:g}."
    )
    return Section(_PAGE, "Assumed outage rates", columns, rows, note=note)


def _limits(fleet: ImportedFleet) -> Section:
    limits = fleet.refitted.system.dynamic_limits
    rows = [(each.interface, f"{each.units_out} of {listed(each.units)}") for each in limits]
    columns = [Column("Interface"), Column("Assumed to fall with the loss of", width=6)]
    return Section(_PAGE, "Dynamic limits", columns, rows)


def _left_out(fleet: ImportedFleet) -> Section:
    names: dict[str, list[str]] = {}
    for each in fleet.table.generators:
        if not each.is_rated:
            names.setdefault(each.unit.zone, []).append(each.unit.name)
    lead = [f"Zone {zone}: {'; '.join(names[zone])}." for zone in sorted(names)]
    return Section(_PAGE, "Left out", lead=lead or ["No unit was left out."])


def _run(request: Request) -> ImportedFleet:
    """Make a workbook that can be solved from NYISO's table of generators.

    FILE is the Gold Book's generator workbook as downloaded, or its Table III-2 as CSV. The units'
    names and ratings are real. Their outage rates are assumed, and the rest is the stand-in's.
    """
    request.suggest(request.path.with_name(f"{request.path.stem} system.xlsx"))
    request.rests_on()
    return import_fleet(request.path)


def _json(fleet: ImportedFleet) -> Json:
    return {"units": len(fleet.table.generators), "zones": fleet.zones_mw}


IMPORT_UNITS_ANALYSIS = Analysis(
    _run,
    _exhibit,
    _json,
    books=[click.argument("file", type=FILE)],
    simulates=False,
    save=lambda path, _request, fleet, _exhibit: write_fleet(path, fleet),
    exports=False,
    output_help="The new workbook. Default: 'FILE system.xlsx'.",
    json_omits=("years", "seed"),
)
