"""The Carried Over sheet, which says what a study still takes from an earlier Capability Year.

Each row holds an input's value as it was carried over. It is flagged for as long as it still has
that value and is not confirmed, so updating it anywhere, in Excel too, clears the flag.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass

from lcr_desktop.excel.saving import Workbook
from lcr_desktop.excel.source import Source
from lcr_desktop.excel.tables import read_table
from lcr_desktop.excel.words import Names, listed, name_key
from lcr_desktop.excel.writing import add_table, values_of
from lcr_desktop.workbook.fingerprint import fingerprint
from lcr_desktop.workbook.sheets import study as declared
from lcr_desktop.workbook.sheets.study import Topic
from solver.adequacy.system import System
from solver.cost import area_curve, area_peak_mw
from solver.cycle.inputs import SYSTEM_PARTS
from solver.disclosure import public
from solver.edits import G_TO_J, Input, net_flow_is_linked
from solver.irm.adjustment import as_found
from solver.study import NYCA, Study

Item = tuple[Topic, str]
"""An input, and the area, column or thing that it belongs to."""

_SAME_PEAK_MW = 1.0
_NAMES_SHOWN = 2
TSL_TOPICS = {
    Input.LOAD_FORECAST: Topic.PEAK,
    Input.BULK_LIMIT: Topic.BULK_LIMIT,
    Input.NET_FLOW: Topic.NET_FLOW,
    Input.OFFSHORE_WIND: Topic.OFFSHORE_WIND,
    Input.DERATING: Topic.DERATING,
    Input.SCR: Topic.SCR,
}
_SYSTEM_TOPICS = {"Units": Topic.UNITS, "Transmission": Topic.TRANSFER_LIMIT}


@dataclass(frozen=True)
class Carried:
    topic: Topic
    name: str
    year: str
    value: str

    @property
    def item(self) -> Item:
        return self.topic, self.name


def follows_peak(study: Study, locality: str) -> bool:
    """Whether a Locality's load forecast in the TSL table is the same figure as its peak."""
    forecasts_mw = (c.load_forecast_mw for c in study.tsl.columns if c.locality == locality)
    return all(abs(mw - area_peak_mw(study, locality)) <= _SAME_PEAK_MW for mw in forecasts_mw)


def dated_inputs(study: Study, system: System, more: Mapping[Item, object]) -> dict[Item, str]:
    """Every input that belongs to one year: as its figure, or else as a digest of its table."""
    digested = {
        item: f"Digest {fingerprint(each)}" for item, each in (*_tables(system), *more.items())
    }
    return dict(_figures(study)) | digested


def _figures(study: Study) -> Iterator[tuple[Item, str]]:
    yield (Topic.IRM, ""), f"{study.irm_pct:.10g} percent"
    icap_mw = {e.name: (e.available_icap_mw, e.expected_icap_mw) for e in study.localities}
    icap_mw[NYCA] = study.nyca_available_icap_mw, study.nyca_expected_icap_mw
    for area, typed_mw in icap_mw.items():
        curve = area_curve(study, area)
        yield (Topic.PEAK, area), f"{area_peak_mw(study, area):,.10g} MW"
        yield (Topic.EXCESS, area), f"{curve.excess_mw:,.10g} MW"
        yield (Topic.NET_CONE, area), f"Digest {fingerprint(curve.points)}"
        for kind, mw in zip(("available", "expected"), typed_mw, strict=True):
            if mw is not None:
                yield (Topic.ICAP, f"{area}, {kind}"), f"{mw:,.10g} MW"
    for each in study.localities:
        if each.preliminary_lcr_pct is not None:
            yield (Topic.PRELIMINARY, each.name), f"{each.preliminary_lcr_pct:.10g} percent"
    if study.tsl.triggering_resource:
        yield (Topic.TRIGGERING, ""), study.cases[0].name
    cases = {case.resource_in: f", {case.name}" for case in study.cases if study.cases[1:]}
    for column in study.tsl.columns:
        name = column.locality + cases.get(column.resource_in, "")
        # What follows another input is entered, and flagged, once.
        follows = {
            Input.LOAD_FORECAST: follows_peak(study, column.locality),
            Input.NET_FLOW: not column.net_flow_mw
            or (column.locality == G_TO_J and net_flow_is_linked(study)),
        }
        for row, topic in TSL_TOPICS.items():
            if not follows.get(row):
                figure = f"{getattr(column, row.field):,.10g} {row.unit.replace('%', 'percent')}"
                yield (topic, name + " in the TSL table" * (topic is Topic.PEAK)), figure


def _tables(system: System) -> Iterator[tuple[Item, object]]:
    """A fit, or an alignment's step, is found and not typed."""
    system = as_found(system)
    for part, fields in SYSTEM_PARTS.items():
        held = (getattr(system, field) for field in fields if field != "fit")
        # The order of a sheet's rows changes nothing.
        tables = tuple(frozenset(each) if isinstance(each, tuple) else each for each in held)
        if any(tables):
            topic = _SYSTEM_TOPICS.get(part)
            yield (topic, "") if topic else (Topic.SYSTEM, part), tables


def read_carried(source: Source, now: Mapping[Item, str]) -> tuple[Carried, ...]:
    """Those that are still flagged. `now` is from `dated_inputs`."""
    topics, flagged = Names("input", declared.CARRIED.name, Topic), {}
    for row in read_table(source, declared.CARRIED):
        if not (topic := topics.find(row[declared.CARRIED_TOPIC])):
            message = f"No such input is carried over. Use {listed(Topic, 'or', len(Topic))}."
            row.error(declared.CARRIED_TOPIC, message)
            continue
        items, name = [each for each in now if each[0] == topic], row[declared.CARRIED_NAME]
        # A name that has changed clears no flag: the value alone then tells.
        named = [each for each in items if name_key(each[1]) == name_key(name)]
        for item in named or items:
            if now[item] == row[declared.CARRIED_VALUE] and not row[declared.CONFIRMED]:
                flagged[item] = Carried(*item, row[declared.CARRIED_YEAR], now[item])
    return tuple(flagged.values())


def add_carried_sheet(workbook: Workbook, carried: Iterable[Carried]) -> None:
    by_topic = sorted(carried, key=lambda each: list(Topic).index(each.topic))
    rows = (values_of(each, declared.CARRIED) | {declared.CONFIRMED: False} for each in by_topic)
    add_table(workbook, declared.CARRIED, rows)


def in_words(carried: Sequence[Carried]) -> dict[Topic, str]:
    """By topic, in their order. One with only a few items left names them."""
    words = {}
    for topic in Topic:
        if names := [each.name for each in carried if each.topic is topic]:
            is_few = all(names) and len(names) <= _NAMES_SHOWN
            words[topic] = f"{topic} ({listed(names)})" if is_few else str(topic)
    return words


def carried_notice(carried: Sequence[Carried]) -> str:
    if not carried:
        return ""
    years = listed(dict.fromkeys(each.year for each in carried), "or")
    topics = "; ".join(in_words(carried).values())
    return public(f"Still from {years}, and not confirmed: {topics}.")
