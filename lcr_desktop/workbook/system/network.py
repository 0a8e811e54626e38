"""Reading the interfaces and firm contracts, and the outage models that units have too."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from lcr_desktop.excel.schema import Field, Sheet
from lcr_desktop.excel.source import Source
from lcr_desktop.excel.tables import Row, read_table
from lcr_desktop.excel.words import DASHES, Names, listed
from lcr_desktop.workbook.fingerprint import fingerprint
from lcr_desktop.workbook.sheets import system as declared
from lcr_desktop.workbook.sheets.resources import EFORD, FROM_STATE, MONTHS, MTTR, RATE, TO_STATE
from lcr_desktop.workbook.sheets.system import LINE_EFORD
from lcr_desktop.workbook.system.plausibility import warn_of_scale
from lcr_desktop.workbook.system.zones import Zones
from solver.adequacy.markov import chain_of
from solver.adequacy.system import (
    ALL_MONTHS,
    DEFAULT_MTTR_H,
    Contract,
    DynamicLimit,
    Interface,
    InterfaceGroup,
    Leg,
    Transition,
    Unit,
)
from solver.edits.change import get_rating_mw, rerate
from solver.errors import InputError

LEAST_MTTR_H = 0.1


def with_outages[Failing: (Unit, Interface)](
    source: Source,
    sheet: Sheet,
    parts: Mapping[str, Failing],
    rows: Mapping[str, Row],
    names: Names,
    recorded: Iterable[Failing] = (),
) -> dict[str, Failing]:
    """Give the parts their MTTR from their `rows`, and their states from `sheet`.

    States scale with a rating that was lowered below them, or that differs from the `recorded` one.
    """
    old_parts = {part.name: part for part in recorded}
    table = read_table(source, sheet)
    states: dict[str, list[Row]] = {}
    for row in table:
        states.setdefault(row.refer(sheet.fields[0], names), []).append(row)
    modelled = {}
    for name, part in parts.items():
        transitions = tuple(Transition(**row.attributes(sheet)) for row in states.get(name, ()))
        mttr_h = rows[name][MTTR]
        if part.eford_pct and not transitions and mttr_h is not None and mttr_h < LEAST_MTTR_H:
            message = (
                f"Beside an EFORd, {MTTR.label} must be at least {LEAST_MTTR_H}, not {mttr_h:g}."
            )
            rows[name].error(MTTR, message)
        modelled[name] = replace(part, mttr_h=mttr_h or DEFAULT_MTTR_H, transitions=transitions)
        if transitions and part.eford_pct:
            message = f"This EFORd is not used, since {sheet.name} has rows for {name}. Clear it."
            rows[name].warn(EFORD if isinstance(part, Unit) else LINE_EFORD, message)
        if transitions:
            modelled[name] = _scale_states(modelled[name], old_parts.get(name))
            _check_states(modelled[name], states[name], is_whole=not table.refused)
    assumed = [
        name
        for name, part in modelled.items()
        if part.eford_pct and not part.transitions and rows[name][MTTR] is None
    ]
    if assumed:
        message = (
            f"There is no MTTR for {listed(assumed, most=3)}, so {DEFAULT_MTTR_H:g} hours is used. "
            "It sets how long outages last, and so moves LOLE in days."
        )
        rows[assumed[0]].warn(MTTR, message)
    return modelled


def _scale_states[Failing: (Unit, Interface)](part: Failing, old: Failing | None) -> Failing:
    """Scale the states of `part` if only its rating was changed, from that of `old` or downward."""
    rating_mw = get_rating_mw(part)
    is_rerated = old and not math.isclose(get_rating_mw(old), rating_mw)
    if old and is_rerated and fingerprint(old.transitions) == fingerprint(part.transitions):
        return rerate(part, get_rating_mw(old), rating_mw)
    states_mw = {mw for each in part.transitions for mw in (each.from_mw, each.to_mw)}
    # Beside a state at the rating itself, a higher one is a typing error.
    if max(states_mw) > rating_mw and not any(math.isclose(mw, rating_mw) for mw in states_mw):
        return rerate(part, max(states_mw), rating_mw)
    return part


def _check_states(part: Unit | Interface, rows: list[Row], *, is_whole: bool) -> None:
    problems = rows[0].problems
    errors_before = problems.error_count
    rating_mw = get_rating_mw(part)
    for row, transition in zip(rows, part.transitions, strict=True):
        if row[FROM_STATE] == row[TO_STATE]:
            row.error(TO_STATE, "A transition must lead to another state. Mend or delete the row.")
        for field, mw in ((FROM_STATE, transition.from_mw), (TO_STATE, transition.to_mw)):
            if mw > rating_mw * (1 + 1e-9):
                message = f"This state is above the {rating_mw:g} MW of {part.name}. Lower it."
                row.error(field, message)
    if problems.error_count > errors_before or not is_whole:
        return
    try:
        chain = chain_of(part)
    except InputError as error:
        rows[0].error(RATE, str(error))
        return
    if chain.share_out.min() > 1e-9:
        rows[0].warn(FROM_STATE, f"No state gives the whole {rating_mw:g} MW of {part.name}.")


@dataclass(frozen=True)
class Lines:
    interfaces: Mapping[str, Interface]
    names: Names
    rows: Mapping[str, Row]


def read_interfaces(source: Source, zones: Zones, recorded: Iterable[Interface] = ()) -> Lines:
    table = read_table(source, declared.INTERFACES)
    names = table.names("interface", declared.NAME)
    interfaces: dict[str, Interface] = {}
    first: dict[object, str] = {}
    for row in table:
        ends = {
            "from_zone": zones.refer(row, declared.FROM),
            "to_zone": zones.refer(row, declared.TO),
        }
        line = Interface(**row.attributes(declared.INTERFACES) | ends)
        interfaces[line.name] = line
        ways = frozenset(((line.from_zone, line.forward_mw), (line.to_zone, line.reverse_mw)))
        if line.from_zone == line.to_zone:
            row.error(declared.TO, "An interface must join two zones. Change one end.")
        elif (twin := first.setdefault(ways, line.name)) != line.name:
            message = f"{twin} has the same zones and limits, and both count. Is one a duplicate?"
            row.warn(declared.NAME, message)
    rows = {row[declared.NAME]: row for row in table}
    interfaces = with_outages(source, declared.INTERFACE_STATES, interfaces, rows, names, recorded)
    return Lines(interfaces, names, rows)


def _legs(row: Row, field: Field[Any], lines: Lines) -> tuple[Leg, ...]:
    legs = []
    for typed in row.listed(field, lines.names):
        is_signed = typed[0] in f"+{DASHES}" and not lines.names.is_declared(typed)
        name = row.refer(field, lines.names, typed[1:].strip() if is_signed else typed)
        legs.append(Leg(name, reverse=is_signed and typed[0] != "+"))
    if repeated := [name for name, n in Counter(leg.interface for leg in legs).items() if n > 1]:
        row.error(field, f"{listed(repeated)} is named twice. Name each interface once.")
    return tuple(legs)


def read_groups(source: Source, lines: Lines) -> tuple[tuple[InterfaceGroup, ...], Names]:
    """The groups, and the names of both groups and interfaces."""
    table = read_table(source, declared.GROUPS)
    for row in table:
        if lines.names.is_declared(row[declared.NAME]):
            row.error(declared.NAME, "An interface has this name too. Rename one of them.")
    groups = tuple(
        InterfaceGroup(legs=_legs(row, declared.LEGS, lines), **row.attributes(declared.GROUPS))
        for row in table
    )
    for row, group in zip(table, groups, strict=True):
        legs = [
            lines.interfaces[n] for leg in group.legs if (n := leg.interface) in lines.interfaces
        ]
        least_mw = min((max(leg.forward_mw, leg.reverse_mw) for leg in legs), default=0)
        for field in (declared.FORWARD, declared.REVERSE):
            warn_of_scale(row, field, least_mw, "the smallest of its interfaces")
    both = [*lines.names, *table.column(declared.NAME)]
    is_whole = lines.names.is_whole and not table.is_unreadable
    return groups, Names(
        "interface or group", "Interfaces or Interface Groups", both, is_whole=is_whole
    )


def read_dynamic_limits(
    source: Source, lines: Lines, limited: Names, units: Names, bins: Names
) -> tuple[DynamicLimit, ...]:
    rules = []
    for row in read_table(source, declared.DYNAMIC_LIMITS):
        watched, in_bins = (
            tuple(dict.fromkeys(row.refer(field, known, name) for name in row.listed(field, known)))
            for field, known in ((declared.WATCHED_UNITS, units), (declared.LIMITED_BINS, bins))
        )
        if watched and not row[declared.UNITS_OUT]:
            row.error(declared.UNITS_OUT, "Units Out is missing. Fill it in.")
        if not any((watched, in_bins, row[declared.UNITS_OUT])) and row[MONTHS] == ALL_MONTHS:
            row.error(declared.WATCHED_UNITS, "Give Units, Months or Bins, to say when it applies.")
        if row[declared.UNITS_OUT] > len(watched):
            message = f"Units Out is more than the {len(watched)} that are named. Lower it."
            row.error(declared.UNITS_OUT, message)
        if row[declared.LOWER_FORWARD] is None and row[declared.LOWER_REVERSE] is None:
            row.error(declared.LOWER_FORWARD, "Give a forward limit, a reverse limit or both.")
        spelled = {
            "interface": row.refer(declared.LIMITED, limited),
            "units": watched,
            "bins": in_bins,
        }
        if line := lines.interfaces.get(spelled["interface"]):
            warn_of_scale(row, declared.LOWER_FORWARD, line.forward_mw, line.name)
            warn_of_scale(row, declared.LOWER_REVERSE, line.reverse_mw, line.name)
        rules.append(DynamicLimit(**row.attributes(declared.DYNAMIC_LIMITS) | spelled))
    return tuple(rules)


def read_contracts(source: Source, zones: Zones, lines: Lines) -> tuple[Contract, ...]:
    contracts = []
    for row in read_table(source, declared.CONTRACTS):
        seller, buyer = zones.refer(row, declared.SELLER), zones.refer(row, declared.BUYER)
        path = _legs(row, declared.PATH, lines)
        spelled = {"from_zone": seller, "to_zone": buyer, "path": path}
        contract = Contract(**row.attributes(declared.CONTRACTS) | spelled)
        contracts.append(contract)
        if zones.is_internal(seller) and zones.is_internal(buyer):
            message = (
                "Both ends are in NYCA, whose zones already share. Change an end, or delete it."
            )
            row.error(declared.BUYER, message)
        elif seller == buyer and (seller or not path):
            row.error(declared.BUYER, "It goes nowhere. Give it two different ends, or a path.")
        elif all(leg.interface in lines.interfaces for leg in path):
            _check_path(row, contract, lines)
    return tuple(contracts)


def _check_path(row: Row, contract: Contract, lines: Lines) -> None:
    for leg in contract.path:
        line = lines.interfaces[leg.interface]
        limit_mw = line.reverse_mw if leg.reverse else line.forward_mw
        start, end = (
            (line.to_zone, line.from_zone) if leg.reverse else (line.from_zone, line.to_zone)
        )
        if start == contract.to_zone or end == contract.from_zone:
            message = f"This takes {line.name} from {start} to {end}, against the contract."
            row.warn(declared.PATH, f"{message} A leading - reverses an interface.")
        elif contract.capacity_mw > limit_mw:
            message = f"It is more than the {limit_mw:g} MW of {line.name}, but is delivered whole."
            row.warn(declared.CONTRACT_MW, message)
