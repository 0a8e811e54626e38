"""The `Market` and `Market Localities` sheets: typed LCRs, and the places that the rest name."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import partial
from itertools import combinations
from typing import Any

from lcr_desktop.excel.cells import REFUSED
from lcr_desktop.excel.problems import Problem, Problems
from lcr_desktop.excel.schema import Field
from lcr_desktop.excel.source import Source
from lcr_desktop.excel.tables import Row, read_table
from lcr_desktop.excel.words import Names, key, listed, name_key
from lcr_desktop.workbook.book import read_study_alone
from lcr_desktop.workbook.ledger import read_versioned
from lcr_desktop.workbook.names import NEW_YORK_LOCALITIES, NYISO_ZONES, locality_name, zone_key
from lcr_desktop.workbook.sheets import market as sheets
from lcr_desktop.workbook.sheets import study as declared
from lcr_desktop.workbook.study.pasted import split_localities
from lcr_desktop.workbook.study.tsl import read_tsl_sheet
from solver.errors import InputError
from solver.floors import Case, TslTable
from solver.market.allocation import REST_OF_STATE
from solver.market.inputs import Margins, Market, MarketLocality
from solver.study import NYCA, Study

_YEAR = re.compile(r"(?<!\d)(19|20|21)\d\d(?!\d)")

_CONTROL_AREAS = {
    "PJM": ("PJM",),
    "New England": ("New England", "ISO-NE", "NE"),
    "Quebec": ("Quebec", "Québec", "Hydro-Quebec", "Hydro-Québec", "HQ"),
    "Ontario": ("Ontario", "IESO"),
}
_CONTROL_AREA_OF = {key(each): name for name, others in _CONTROL_AREAS.items() for each in others}


@dataclass(frozen=True)
class Outline:
    """All that the market needs of a study that it does not solve."""

    capability_year: str | None
    irm_pct: float | None
    zones: Mapping[str, tuple[str, ...]]
    """By Locality."""
    peak_mw: Mapping[str, float]
    """By area."""
    tsl: TslTable
    errors: tuple[Problem, ...] = ()
    """Those on the study's sheets. A figure that they hide is None, or absent."""

    @classmethod
    def of(cls, study: Study) -> Outline:
        return cls(
            study.capability_year,
            study.irm_pct,
            {each.name: each.zones for each in study.localities},
            {NYCA: study.nyca_peak_mw} | {each.name: each.peak_mw for each in study.localities},
            study.tsl,
        )


def read_outline(source: Source) -> Outline | None:
    """None, with the errors in `source.problems`, where they hide the Localities or the cases."""
    apart = source.with_problems(Problems())
    study = read_study_alone(apart)
    if study and not apart.problems.error_count:
        source.problems.extend(apart.problems.warnings)
        source.problems.adopt_accounts(apart.problems)
        return Outline.of(study)
    errors = apart.problems.errors
    outline = _salvage(apart, errors)
    if outline is None:
        source.problems.extend(errors)
    return outline


def _salvage(source: Source, errors: tuple[Problem, ...]) -> Outline | None:
    settings = read_versioned(source, declared.STUDY)
    split = partial(split_localities, problems=source.problems)
    table = read_table(source, declared.LOCALITIES, prepare=split)
    tsl = read_tsl_sheet(source, settings)
    rows = sorted((*table.rows, *table.refused), key=lambda row: row.index)
    if (
        table.is_unreadable
        or not tsl.headings
        or _is_refused(settings, declared.TRIGGERING_RESOURCE, declared.TRIGGERING_STATUS)
        or any(_is_refused(row, declared.LOCALITY, declared.LOCALITY_ZONES) for row in rows)
    ):
        return None
    base = (None, tsl.table.base_resource_in)
    peak_mw = {h.locality: mw for h, mw in tsl.forecasts_mw.items() if h.resource_in in base}
    peak_mw[NYCA] = settings[declared.NYCA_PEAK]
    zones = {}
    for row in rows:
        if (name := locality_name(row[declared.LOCALITY])) != NYCA:
            listed_zones = row[declared.LOCALITY_ZONES]
            zones[name] = listed_zones or NEW_YORK_LOCALITIES.get(name, ())
            # A blank takes the TSL table's figure, and a refused cell takes none.
            if row[declared.LOCALITY_PEAK] or _is_refused(row, declared.LOCALITY_PEAK):
                peak_mw[name] = row[declared.LOCALITY_PEAK] or 0.0
    zones = zones or dict(NEW_YORK_LOCALITIES)
    if not all(zones.values()) or any(each.locality not in zones for each in tsl.headings):
        return None
    known_mw = {area: mw for area, mw in peak_mw.items() if mw}
    year, irm_pct = settings[declared.CAPABILITY_YEAR], settings[declared.IRM]
    return Outline(year, irm_pct, zones, known_mw, tsl.table, errors)


def _is_refused(row: Row, *fields: Field[Any]) -> bool:
    return any(each in row.columns and each not in row.values for each in fields)


@dataclass(frozen=True)
class TypedLcrs:
    irm_pct: float | None = None
    lcr_pct: Mapping[str, float] = field(default_factory=dict)
    out_pct: Mapping[str, float] = field(default_factory=dict)
    """With the Triggering Resource out, where that differs."""
    triggering_resource: str | None = None

    def by_case(self, market: Market, study: Outline | None) -> dict[Case, dict[str, float]]:
        base_in = study is None or study.tsl.base_resource_in
        cases = TslTable((), self.triggering_resource, base_in).cases
        if not self.out_pct and market.resource_entry is None:
            cases = (Case("Base", cases[0].resource_in),)
        return {
            case: {**self.lcr_pct, **(self.out_pct if case.resource_in is False else {})}
            for case in cases
        }

    def margins(self, market: Market, study: Outline | None) -> Margins:
        """The study, if there is one, gives the peaks and the IRM that are not typed."""
        if untyped := [name for name in market.areas[1:] if name not in self.lcr_pct]:
            raise InputError(
                f"No LCR is typed for {listed(untyped)}. Give each on the Market Localities "
                f"sheet, or as --lcr {untyped[0]}=PERCENT."
            )
        irm_pct = study.irm_pct if study and self.irm_pct is None else self.irm_pct
        if irm_pct is None:
            raise InputError("No IRM is typed. Give it on the Market sheet, or as --irm PERCENT.")
        peaks = study.peak_mw if study else {}
        return Margins(irm_pct, self.by_case(market, study), peaks, self.triggering_resource)


NOTHING_TYPED = TypedLcrs()


@dataclass(frozen=True)
class Settings:
    year: int | None
    """None once its absence has been reported."""
    entry: date | None
    localities: tuple[MarketLocality, ...]
    typed: TypedLcrs
    caption: str
    labels: Row
    rows: Mapping[str, Row]
    """Of the Localities that have one."""


def area_key(name: str) -> str:
    return name_key(locality_name(name))


def read_settings(source: Source, study: Outline | None, flags: TypedLcrs) -> Settings:
    """A figure among the `flags` replaces the sheet's, which is then not read."""
    replaced = [sheets.IRM] * (flags.irm_pct is not None)
    labels = read_versioned(source, sheets.ignoring(sheets.MARKET, replaced))
    rows = _locality_rows(source, study, flags)
    names = list(study.zones if study else rows)
    typed = TypedLcrs(
        labels[sheets.IRM] if flags.irm_pct is None else flags.irm_pct,
        _given(rows, sheets.LCR) | _flagged(flags.lcr_pct, names),
        _given(rows, sheets.LCR_OUT) | _flagged(flags.out_pct, names),
        _triggering_resource(labels, study),
    )
    _check_typed(labels, rows, typed, study)
    if flags.out_pct and typed.triggering_resource is None:
        message = "--lcr-out needs a Triggering Resource. Name one here, or use --lcr alone."
        labels.error(sheets.TRIGGERING_RESOURCE, message)
    entry = labels[sheets.ENTRY]
    settings = Settings(
        _year(labels, study),
        entry and entry.replace(day=1),
        _localities(rows, study),
        typed,
        labels[sheets.CAPTION],
        labels,
        rows,
    )
    if study:
        _pass_on_errors(source, study, settings)
    return settings


def _pass_on_errors(source: Source, study: Outline, settings: Settings) -> None:
    """The study's errors stop the market only if it is to be solved, or they hide a figure."""
    typed = settings.typed
    stops = (
        not typed.lcr_pct
        or (typed.irm_pct is None and study.irm_pct is None)
        or settings.year is None
        or any(not each.peak_mw and each.name not in study.peak_mw for each in settings.localities)
    )
    unused = "Typed LCRs do not need this, but a solve will."
    source.problems.extend(
        each if stops else replace(each, message=f"{each.message} {unused}", is_warning=True)
        for each in study.errors
    )


def _year(labels: Row, study: Outline | None) -> int | None:
    typed, studied = (
        int(match[0]) if (match := _YEAR.search(text or "")) else None
        for text in (labels[sheets.YEAR], study and study.capability_year)
    )
    if typed is None and (studied is None or labels[sheets.YEAR]):
        message = "The market needs the Capability Year's dates. Give it here, as 2026-2027."
        labels.error(sheets.YEAR, message)
    elif typed and studied and typed != studied:
        labels.warn(sheets.YEAR, f"The study is for {studied}-{studied + 1}. Check both years.")
    return typed or studied


def _triggering_resource(labels: Row, study: Outline | None) -> str | None:
    typed, studied = labels[sheets.TRIGGERING_RESOURCE], study and study.tsl.triggering_resource
    if labels[sheets.ENTRY] and not (typed or studied):
        labels.error(sheets.ENTRY, "There is no Triggering Resource. Name one, or clear this cell.")
    return typed or studied or None


def _locality_rows(source: Source, study: Outline | None, flags: TypedLcrs) -> dict[str, Row]:
    known = Names("Locality", "TSL", study.zones, area_key) if study else None
    sheet = sheets.ignoring(sheets.LOCALITIES, _replaced_columns(source, flags))
    rows: dict[str, Row] = {}
    for row in read_table(source, sheet, required=study is None):
        name = locality_name(row[sheets.LOCALITY])
        if name == NYCA:
            message = "NYCA's peak is the sum of the districts' forecasts, so this is not read."
            row.warn(sheets.LOCALITY, message)
        elif known and not known.find(name):
            row.error(sheets.LOCALITY, known.unknown(name))
        elif rows.setdefault((known and known.find(name)) or name, row) is not row:
            row.error(sheets.LOCALITY, f"{name} is listed twice. Delete one row.")
    return rows


def _replaced_columns(source: Source, flags: TypedLcrs) -> list[Field[Any]]:
    """Those in which a flag replaces every cell that is filled."""
    if not flags.lcr_pct and not flags.out_pct:
        return []
    table = read_table(source.with_problems(Problems()), sheets.LOCALITIES)
    return [
        column
        for column, flagged in ((sheets.LCR, flags.lcr_pct), (sheets.LCR_OUT, flags.out_pct))
        if flagged
        and all(
            area_key(row[sheets.LOCALITY] or "") in map(area_key, flagged)
            for row in (*table.rows, *table.refused)
            if row.values.get(column, REFUSED) is not None
        )
    ]


def _given(rows: Mapping[str, Row], field: Field[float | None]) -> dict[str, float]:
    return {name: value for name, row in rows.items() if (value := row[field]) is not None}


def _flagged(pct: Mapping[str, float], names: Sequence[str]) -> dict[str, float]:
    """The same figures, under the market's own names."""
    spelled = {area_key(name): name for name in names}
    if names and (unknown := [name for name in pct if area_key(name) not in spelled]):
        raise InputError(f"There is no Locality named {unknown[0]}. Choose {listed(names, 'or')}.")
    return {spelled.get(area_key(name), name): figure for name, figure in pct.items()}


def _check_typed(
    labels: Row, rows: Mapping[str, Row], typed: TypedLcrs, study: Outline | None
) -> None:
    for name in _given(rows, sheets.LCR_OUT):
        if name not in typed.lcr_pct:
            rows[name].error(sheets.LCR, "A Resource Out LCR needs an LCR beside it. Type one.")
        if typed.triggering_resource is None:
            message = "There is no Triggering Resource. Name it on the Market sheet, or clear this."
            rows[name].error(sheets.LCR_OUT, message)
    if study is None:
        return
    untyped = [name for name in study.zones if name not in typed.lcr_pct]
    if untyped and (given := list(_given(rows, sheets.LCR))):
        message = f"No LCR is typed for {listed(untyped)}. Type them all, or clear them all."
        rows.get(untyped[0], rows[given[0]]).error(sheets.LCR, message)
    if typed.lcr_pct:
        return
    if study.irm_pct is not None and labels[sheets.IRM] not in (None, study.irm_pct):
        message = f"The study's LCRs go with its IRM of {study.irm_pct:g}%. Clear this cell, "
        labels.error(sheets.IRM, message + "or type LCRs on the Market Localities sheet.")
    if typed.triggering_resource and not study.tsl.triggering_resource:
        message = "The study has no Triggering Resource, and so one set of LCRs. Clear this cell, "
        labels.error(sheets.TRIGGERING_RESOURCE, message + "or type both sets.")


def _localities(rows: Mapping[str, Row], study: Outline | None) -> tuple[MarketLocality, ...]:
    if study:
        zones = _in_one_spelling(study.zones)
        for row in rows.values():
            if row[sheets.ZONES]:
                row.warn(sheets.ZONES, "This was not read: the study gives the zones. Clear it.")
    else:
        zones = _in_one_spelling({name: _own_zones(name, row) for name, row in rows.items()})
        _check_nesting(zones, rows)
    peaks, may = _given(rows, sheets.LOCALITY_PEAK), _given(rows, sheets.MAY_LCR)
    return tuple(MarketLocality(n, each, peaks.get(n), may.get(n)) for n, each in zones.items())


def _in_one_spelling(zones: Mapping[str, tuple[str, ...]]) -> dict[str, tuple[str, ...]]:
    """`Zone J` becomes `J`, and `G-J` its four zones."""
    spelled: dict[str, tuple[str, ...]] = {zone_key(z): (z,) for z in NYISO_ZONES.values()}
    spelled[zone_key("G-J")] = NEW_YORK_LOCALITIES["G-J"]
    return {
        name: tuple(
            sorted({z for typed in each for z in spelled.setdefault(zone_key(typed), (typed,))})
        )
        for name, each in zones.items()
    }


def _own_zones(name: str, row: Row) -> tuple[str, ...]:
    if row[sheets.LOCALITY_PEAK] is None:
        row.error(sheets.LOCALITY_PEAK, f"With no study to stand in, {name} needs a peak. Type it.")
    zones = row[sheets.ZONES] or NEW_YORK_LOCALITIES.get(name, ())
    if not zones:
        row.error(sheets.ZONES, f"{name} is not one of New York's Localities. List its Zones.")
    return zones


def _check_nesting(zones: Mapping[str, tuple[str, ...]], rows: Mapping[str, Row]) -> None:
    for (one, ours), (other, theirs) in combinations(((n, set(z)) for n, z in zones.items()), 2):
        if ours & theirs and not (ours < theirs or theirs < ours):
            message = f"{other} overlaps {one}. Part them, or put one wholly inside the other."
            rows[other].error(sheets.ZONES, message)


class Places:
    """Each method gives a cell's place as it is spelled everywhere, or reports that it is none."""

    def __init__(self, localities: Sequence[MarketLocality]) -> None:
        self._localities = sorted(localities, key=lambda each: len(each.zones))
        self._is_new_york = all(NEW_YORK_LOCALITIES.get(e.name) == e.zones for e in localities)
        zones = [*NYISO_ZONES.values(), REST_OF_STATE, *(z for e in localities for z in e.zones)]
        self._zones = {zone_key(zone): zone for zone in zones} | {"ros": REST_OF_STATE}
        self._typed_zones: dict[str, str] = {}
        self._areas = {area_key(each.name): each.name for each in localities}

    def zone(self, row: Row, field: Field[Any]) -> str:
        typed: str = row[field]
        if found := self._typed_zones.get(typed) or self._zones.get(zone_key(typed)):
            self._typed_zones[typed] = found
            return found
        if self._is_new_york:
            row.error(field, f'There is no zone "{typed}". Use A to K, or {REST_OF_STATE}.')
        else:
            message = f'"{typed}" is in no Locality, here or below. If so, type {REST_OF_STATE}.'
            row.warn(field, message)
            self._zones[zone_key(typed)] = typed
        return typed

    def area(self, row: Row, field: Field[Any], *, or_nyca: bool = False) -> str:
        areas = ({area_key(NYCA): NYCA} if or_nyca else {}) | self._areas
        typed: str = row[field]
        if area_key(typed) not in areas:
            row.error(field, f'There is no Locality "{typed}". Use {listed(areas.values(), "or")}.')
        return areas.get(area_key(typed), typed)

    def location(self, row: Row, field: Field[Any]) -> str:
        """The smallest Locality that holds it, Rest of State, or an external control area."""
        typed: str = row[field]
        if found := self._areas.get(area_key(typed)):
            return found
        if zone := self._zones.get(zone_key(typed)):
            return next((e.name for e in self._localities if zone in e.zones), REST_OF_STATE)
        if key(typed) not in _CONTROL_AREA_OF:
            places = listed(["a zone", "a Locality", REST_OF_STATE, *_CONTROL_AREAS], "or")
            row.error(field, f'There is no location "{typed}". Use {places}.')
        return _CONTROL_AREA_OF.get(key(typed), typed)
