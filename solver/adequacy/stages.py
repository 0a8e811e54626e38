"""Put storage, the emergency steps and assistance in the order in which they are used."""

from collections.abc import Mapping
from itertools import groupby

import numpy as np

from solver.adequacy.arrays import HOURS, Flags, Floats, Ints
from solver.adequacy.context import PackingContext
from solver.adequacy.kernels.conditions import Relief
from solver.adequacy.kernels.dispatch import (
    ASSISTANCE,
    RELIEF,
    STORAGE,
    UNLIMITED_CALLS,
    Stages,
    Stores,
)
from solver.adequacy.limits import UNLIMITED_MW
from solver.adequacy.supply import load_levels
from solver.adequacy.system import EmergencyStep, StepKind, System, Unit
from solver.codes import StudyError
from solver.errors import InputError

_KINDS = {StepKind.STORAGE: STORAGE, StepKind.ASSISTANCE: ASSISTANCE}


def _call_key(row: EmergencyStep) -> tuple[int, str, int, int, int]:
    monthly, yearly = (
        UNLIMITED_CALLS if calls is None else min(calls, UNLIMITED_CALLS)
        for calls in (row.calls_per_month, row.calls_per_year)
    )
    return row.order, row.name, _KINDS.get(row.kind, RELIEF), monthly, yearly


def _ordered_rows(system: System) -> list[EmergencyStep]:
    rows = sorted(
        system.steps,
        key=lambda row: (_call_key(row), row.relief_mw, row.relief_load_pct, row.performance_pct),
    )
    if len({_call_key(row) for row in rows if row.kind is StepKind.ASSISTANCE}) > 1:
        raise InputError(StudyError.TWO_ASSISTANCE_STEPS())
    first, last = (rows[0].order, rows[-1].order) if rows else (0, 0)
    kinds = {row.kind for row in rows}
    if StepKind.STORAGE not in kinds and any(u.energy_mwh is not None for u in system.units):
        rows.insert(0, EmergencyStep(first - 1, "Storage", kind=StepKind.STORAGE))
    if StepKind.ASSISTANCE not in kinds and any(zone.external for zone in system.zones):
        rows.append(EmergencyStep(last + 1, "Emergency assistance", kind=StepKind.ASSISTANCE))
    return rows


def pack_stages(context: PackingContext) -> tuple[Stages, Stores, tuple[str, ...]]:
    """The stages, their stores, and a distinct name for each stage."""
    system, layout, ratings_mw = context.system, context.layout, context.ratings_mw
    steps = {key: list(rows) for key, rows in groupby(_ordered_rows(system), key=_call_key)}
    relief_mw, relief_share = np.zeros((2, len(steps), 12, layout.internal_zones, HOURS))
    names: list[str] = []
    for stage, rows in enumerate(steps.values()):
        name = rows[0].name or f"Step {rows[0].order}"
        while name in names:
            name += f" (step {rows[0].order})"
        names.append(name)
        for row in rows:
            hours = np.array(row.hourly_shares)
            months = [month - 1 for month in row.months]
            zones = layout.zones.index(row.zone) if row.zone else slice(None)
            if row.kind is StepKind.STORAGE:
                relief_share[stage, ..., hours > 0] = 1
            elif row.kind is StepKind.ASSISTANCE:
                relief_share[stage, months] = 1
            else:
                performance = hours * row.performance_pct
                relief_mw[stage, months, zones] += row.relief_mw * performance / 100
                relief_share[stage, months, zones] += row.relief_load_pct * performance / 1e4
    kind, monthly, yearly = np.array([key[2:] for key in steps], np.int64).reshape(-1, 3).T.copy()
    monthly[kind == STORAGE] = yearly[kind == STORAGE] = UNLIMITED_CALLS
    is_rationed = np.minimum(monthly, yearly) < UNLIMITED_CALLS
    caps_mw = [(system.assistance_cap_mw, each.assistance_cap_mw) for each in load_levels(system)]
    by_name = {
        key[1]: stage for stage, key in reversed(list(enumerate(steps))) if key[2] == STORAGE
    }
    units = [u for u in system.units if u.energy_mwh is not None and ratings_mw[u.name].any()]
    stage_of = {unit.name: _find_stage(unit, by_name) for unit in units}
    units.sort(
        key=lambda u: (stage_of[u.name], -(u.energy_mwh or 0) / ratings_mw[u.name].max(), u.name)
    )
    first_store = np.searchsorted(sorted(stage_of.values()), range(len(kind) + 1))
    stages = Stages(
        kind,
        relief_mw,
        relief_share,
        first_store,
        calls_per_month=monthly,
        calls_per_year=yearly,
        is_rationed=is_rationed,
        call_bit=(is_rationed << is_rationed.cumsum().clip(max=8)) % 256,
        assistance_cap_mw=np.nanmin(np.array(caps_mw, float), axis=1, initial=UNLIMITED_MW),
        free=int(np.argmax([*(is_rationed | (np.diff(first_store) > 0)), True])),
        final=len(kind),
    )
    return stages, _pack_stores(context, units), tuple(names)


def _find_stage(store: Unit, by_name: Mapping[str, int]) -> int:
    if store.storage_step and store.storage_step not in by_name:
        raise InputError(StudyError.UNKNOWN_STORAGE_STEP(name=store.name, step=store.storage_step))
    return by_name[store.storage_step] if store.storage_step else min(by_name.values())


def list_checks(stages: Stages) -> Ints:
    """Return the stages before which screening stops, and one past the last.

    They are those with stores, and the last of each series with limited calls that ends earlier.
    """
    is_rationed = np.append(stages.is_rationed, True)
    ends_series = is_rationed[:-1] & ~is_rationed[1:]
    return np.flatnonzero([*(ends_series | (np.diff(stages.first_store) > 0)), True])


def pack_relief(stages: Stages) -> Relief:
    def before_each(amounts: Floats, counted: Flags) -> Floats:
        sums = np.cumsum((amounts.T * counted).T, axis=0)
        return np.concatenate([np.zeros((1, *amounts.shape[1:])), sums])

    plain, assists = ((stages.kind == kind) & ~stages.is_rationed for kind in (RELIEF, ASSISTANCE))
    return Relief(
        before_each(stages.relief_mw, plain),
        before_each(stages.relief_share, plain),
        before_each(stages.relief_share[:, :, 0, :1], assists) * stages.assistance_cap_mw,
    )


def _pack_stores(context: PackingContext, units: list[Unit]) -> Stores:
    layout, tracks, ratings_mw = context.layout, context.tracks, context.ratings_mw
    for unit in units:
        if unit.zone not in context.system.internal_zones:
            raise InputError(StudyError.EXTERNAL_STORAGE(name=unit.name))
        tracks.add(unit, ("store", unit.name), ratings_mw[unit.name])
    rating_mw = np.array([ratings_mw[unit.name] for unit in units], dtype=np.float64)
    energy_mwh = np.array([unit.energy_mwh for unit in units], dtype=np.float64)
    return Stores(
        zone=np.array([layout.zones.index(unit.zone) for unit in units], dtype=np.int64),
        channel=np.array([tracks.channel(("store", unit.name)) for unit in units], dtype=np.int64),
        rating_mw=rating_mw.reshape(-1, context.calendar.days).T.copy(),
        energy_mwh=energy_mwh,
        initial_mwh=energy_mwh * [unit.initial_charge_pct / 100 for unit in units],
        efficiency=np.array([unit.efficiency_pct / 100 for unit in units], dtype=np.float64),
        refills_daily=np.array([unit.refills_daily for unit in units], dtype=np.bool_),
    )
