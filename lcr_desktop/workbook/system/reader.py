"""Finding a study's system, in its own workbook, another or the stand-in, and putting it together.

The stand-in is cached on disk. An entry that is missing, corrupt or unwritable only costs time.
"""

import hashlib
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple, cast

from lcr_desktop import __version__, bundled
from lcr_desktop.excel.problems import WorkbookError
from lcr_desktop.excel.saving import write_atomically
from lcr_desktop.excel.source import Source, read_bytes
from lcr_desktop.excel.tables import Row
from lcr_desktop.workbook.fingerprint import fingerprint
from lcr_desktop.workbook.ledger import account_for_sheets, read_versioned
from lcr_desktop.workbook.sheets import resources, study
from lcr_desktop.workbook.sheets import system as declared
from lcr_desktop.workbook.system import network, units
from lcr_desktop.workbook.system.archive import pack_archive, unpack_archive
from lcr_desktop.workbook.system.baseline import read_baseline
from lcr_desktop.workbook.system.plausibility import (
    check_balance,
    check_lines,
    check_loaded,
    check_loads,
    check_profiles,
    check_zones,
)
from lcr_desktop.workbook.system.series import HourlySheet, on_the_same_days
from lcr_desktop.workbook.system.zones import read_levels, read_shapes, read_steps, read_zones
from solver.adequacy.cache import get_cache_directory
from solver.adequacy.hourly import Hourly
from solver.adequacy.system import System
from solver.cycle.inputs import without_noise
from solver.edits.baseline import Baseline


class FoundSystem(NamedTuple):
    system: System | None = None
    """None after an error."""
    path: Path | None = None
    """The workbook that holds it. None for the stand-in."""
    baseline: Baseline | None = None


def read_system_sheets(source: Source, recorded: System | None = None) -> System | None:
    """Return None after an error. `recorded` is the system of the workbook's baseline."""
    problems = source.problems
    errors_before = problems.error_count
    settings = read_versioned(source, declared.SETTINGS)
    zones = read_zones(source)
    lines = network.read_interfaces(source, zones, recorded.interfaces if recorded else ())
    steps, storage_steps = read_steps(source, zones)
    fleet = units.read_units(
        source, zones, lines, storage_steps, recorded.units if recorded else ()
    )
    levels, bins = read_levels(source, zones)
    groups, limited = network.read_groups(source, lines)
    dynamic_limits = network.read_dynamic_limits(source, lines, limited, fleet.names, bins)
    contracts = network.read_contracts(source, zones, lines)
    maintenance, derates = (
        units.read_maintenance(source, fleet),
        units.read_derates(source, fleet, zones),
    )
    shapes, years = (
        read_shapes(source, zones, levels),
        units.read_weather_years(source, fleet, zones),
    )
    if not zones.load:
        return None
    aligned, first_day = on_the_same_days([*shapes.values(), *years.values()], settings)
    if problems.error_count > errors_before:
        return None
    system = System(
        zones=zones.zones,
        units=tuple(fleet.units.values()),
        load_shapes=_hourly(shapes, aligned),
        weather_years=_hourly(years, aligned),
        load_levels=levels,
        interfaces=tuple(lines.interfaces.values()),
        groups=groups,
        dynamic_limits=dynamic_limits,
        steps=steps,
        maintenance=maintenance,
        derates=derates,
        contracts=contracts,
        **settings.attributes(declared.SETTINGS),
    )
    system = replace(system, first_day=first_day)
    check_zones(system, zones.places, problems)
    check_loaded(system, zones.load, problems)
    check_loads(list(shapes.values()), problems)
    check_profiles(years.values(), problems)
    check_balance(system, zones.load, settings)
    check_lines(system, lines.rows)
    return system


def _hourly(
    named: Mapping[str, HourlySheet], aligned: Mapping[str, HourlySheet]
) -> tuple[tuple[str, Hourly], ...]:
    return tuple((name, Hourly(aligned[each.sheet].columns)) for name, each in named.items())


def cached_system(content: bytes, parse: Callable[[], System]) -> System:
    """Return the system of the workbook whose bytes are `content`, calling `parse` on a miss."""
    entry = get_cache_directory() / "bundled-system.npz"
    key = hashlib.sha256(__version__.encode() + content).hexdigest()
    with suppress(OSError, ValueError):
        stored_key, stored = unpack_archive(tuple[str, System], entry.read_bytes())
        if stored_key == key:
            return cast(System, stored)
    system = parse()
    with suppress(OSError):
        entry.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(entry, pack_archive((key, system)))
    return system


def holds_system(source: Source) -> bool:
    return source.has(declared.LOAD) or source.has(resources.UNITS)


def _read_with_baseline(source: Source) -> FoundSystem:
    baseline = read_baseline(source)
    system = read_system_sheets(source, baseline.system if baseline else None)
    if system and baseline and not baseline.is_comparable(system):
        message = (
            "This sheet was made for other zones or hours, and is not used: the system is fitted "
            "as typed, and moves no figure of the study. Delete the sheet."
        )
        source.problems.warn(declared.BASELINE.name, "", message)
        baseline = None
    if system and baseline:
        system = without_noise(baseline.system, system)
        # Neither the order of rows nor the last digit that a save drops is an edit.
        if system != baseline.system and fingerprint(system) == fingerprint(baseline.system):
            baseline = replace(baseline, system=system)
    return FoundSystem(system, source.path, baseline)


def find_system(source: Source, settings: Row) -> FoundSystem:
    named = settings[study.SYSTEM]
    if study.SYSTEM in settings.columns and study.SYSTEM not in settings.values:
        return FoundSystem()
    if named and source.has(declared.LOAD) and source.has(resources.UNITS):
        message = "This workbook has system sheets of its own too. Clear this cell, or delete them."
        settings.error(study.SYSTEM, message)
        return FoundSystem()
    if not named and (holds_system(source) or not any(map(source.has, study.SHEETS[:3]))):
        system, path, baseline = _read_with_baseline(source)
    else:
        path = study.system_path(source.path, named) if named else None
        system, _, baseline = _named_system(path, settings) if path else FoundSystem(stand_in())
        _warn_of_unread_sheets(source, path.name if path else "the New York stand-in")
    recorded = settings[study.SYSTEM_FINGERPRINT]
    if system and recorded and recorded != (found := fingerprint(system)):
        what = "The system" if path else "The New York stand-in"
        message = (
            f"{what} has changed since this workbook was written: its fingerprint is now {found}. "
            "Results may differ. Clear this cell to accept that."
        )
        settings.warn(study.SYSTEM_FINGERPRINT, message)
    return FoundSystem(system, path, baseline)


def _named_system(path: Path, settings: Row) -> FoundSystem:
    try:
        other = Source(path)
        system = _read_with_baseline(other)
        account_for_sheets(other)
        found = other.problems.errors + other.problems.warnings
        settings.problems.adopt_accounts(other.problems, path.name)
    except WorkbookError as error:
        system, found = FoundSystem(), error.problems
    for problem in found:
        if problem.sheet:
            settings.problems.extend([replace(problem, file=path.name)])
        else:
            settings.error(study.SYSTEM, problem.message)
    return system


def _warn_of_unread_sheets(source: Source, system_name: str) -> None:
    for sheet in declared.SHEETS:
        for name in source.names_of(sheet):
            message = (
                f"This sheet was not read, since the system is {system_name}. A system's sheets "
                "stand together in one workbook."
            )
            source.problems.warn(name, "", message)


def stand_in() -> System:
    """The bundled New York stand-in."""

    def parse() -> System:
        source = Source(bundled.STAND_IN)
        system = read_system_sheets(source)
        source.problems.raise_errors()
        assert system is not None
        return system

    return cached_system(read_bytes(bundled.STAND_IN), parse)
