"""One hour's operation: transfers, then storage, emergency steps and assistance in their order."""

from typing import Annotated, NamedTuple

import numpy as np

from solver.adequacy.arrays import NOISE_MW, SHORT_MW, Flags, Floats, Ints
from solver.adequacy.kernels import inlined, kernel
from solver.adequacy.kernels.flow import Flow, Network, breaks_a_group, restart, serve, supply_node
from solver.adequacy.kernels.simplex import Tableau, least_shortfall, settle_stores

RELIEF, STORAGE, ASSISTANCE = range(3)
UNLIMITED_CALLS = 1000
_UNKNOWN = -np.inf
Time = tuple[int, int, int]
"""A load level, a month and an hour of the day."""


class Stages(NamedTuple):
    kind: Ints
    relief_mw: Floats
    """[stage, month, zone, hour]"""
    relief_share: Floats
    """The same, as a share of load. For assistance and storage, 1 while they may be used."""
    first_store: Ints
    """Where each stage's stores begin, and where the last one's end."""
    calls_per_month: Ints
    calls_per_year: Ints
    is_rationed: Flags
    """[stage]: its calls are limited."""
    call_bit: Ints
    """[stage]: for each of the first seven with limited calls, its bit in `DayMasks`. Else 0."""
    assistance_cap_mw: Floats
    """[level]"""
    free: int
    """How many stages come before any that links the hours: storage, or one with limited calls."""
    final: int
    """One past the last stage. With 0, days are sampled even after the last possible loss."""


class Stores(NamedTuple):
    """In the order of use: by stage, and within one the longest-lasting first."""

    zone: Ints
    channel: Ints
    rating_mw: Floats
    """[day, store]"""
    energy_mwh: Floats
    initial_mwh: Floats
    efficiency: Floats
    refills_daily: Flags


class Operation(NamedTuple):
    """The state of one run. The last four fields carry over from hour to hour."""

    network: Network
    flow: Flow
    lp: Tableau
    power_mw: Annotated[Floats, "store"]
    """What each store can give or draw in this hour."""
    stored_mwh: Annotated[Floats, "store"]
    called_today: Annotated[Flags, "stage"]
    calls_this_month: Annotated[Ints, "stage"]
    calls_this_year: Annotated[Ints, "stage"]


@kernel
def _needs_lp(state: Operation) -> bool:
    return breaks_a_group(state.network, state.flow, -NOISE_MW, 1.0)


@kernel
def _shortfall(state: Operation) -> float:
    short_mw = serve(state.network, state.flow)
    if _needs_lp(state):
        return least_shortfall(state.network, state.flow, state.lp)
    return short_mw


@inlined
def _offer(flow: Flow, node: int, mw: float) -> None:
    flow.margin_mw[node] += mw
    flow.left_mw[node] += mw


@kernel
def _discharge(state: Operation, stores: Stores, ours: tuple[int, int], short_mw: float) -> float:
    """Each store in turn gives the least that lessens the shortfall most."""
    network, flow, lp = state.network, state.flow, state.lp
    for store in range(*ours):
        zone, offer_mw = stores.zone[store], min(state.power_mw[store], state.stored_mwh[store])
        if short_mw <= SHORT_MW or offer_mw <= NOISE_MW:
            continue
        if not flow.starved[zone] and not len(network.loose_arc):
            continue
        needed_lp = _needs_lp(state)
        _offer(flow, zone, offer_mw)
        given_mw = max(short_mw - serve(network, flow), 0.0)
        if needed_lp or _needs_lp(state):
            flow.margin_mw[zone] -= offer_mw
            lp.store_mw[store] = -offer_mw
            settle_stores(network, flow, lp)
            given_mw, lp.store_mw[store] = -lp.store_mw[store], 0.0
            flow.margin_mw[zone] += given_mw
            restart(flow)
            short_mw = _shortfall(state)
        else:
            # What was not used can reach no short zone, now or after a later step.
            flow.margin_mw[zone] += given_mw - offer_mw
            if len(network.loose_arc):
                flow.left_mw[zone] += given_mw - offer_mw
            short_mw -= given_mw
        state.stored_mwh[store] -= given_mw
    return short_mw


@inlined
def _get_intake_mw(state: Operation, stores: Stores, store: int) -> float:
    room_mwh = max(stores.energy_mwh[store] - state.stored_mwh[store], 0.0)
    intake_mw = min(state.power_mw[store], room_mwh / stores.efficiency[store])
    return 0.0 if stores.refills_daily[store] else float(intake_mw)


@kernel
def _charge(state: Operation, stores: Stores) -> None:
    """Each store draws what surplus can still reach it, once all load that can be is served."""
    network, flow, lp = state.network, state.flow, state.lp
    needed_lp = _needs_lp(state)
    for store in range(len(stores.zone)):
        zone, mw = stores.zone[store], _get_intake_mw(state, stores, store)
        if mw > NOISE_MW and not flow.starved[zone]:
            flow.left_mw[zone] -= mw
            if flow.left_mw[zone] < -NOISE_MW:
                supply_node(network, flow, zone)
            lp.store_mw[store] = mw + min(flow.left_mw[zone], 0.0)
    if needed_lp or _needs_lp(state):
        for store in range(len(stores.zone)):
            lp.store_mw[store] = _get_intake_mw(state, stores, store)
        settle_stores(network, flow, lp)
    for store in range(len(stores.zone)):
        state.stored_mwh[store] += lp.store_mw[store] * stores.efficiency[store]
        if lp.store_mw[store] > SHORT_MW:
            state.power_mw[store] = 0
        lp.store_mw[store] = 0


@inlined
def needs_charge(stores: Stores, stored_mwh: Floats) -> bool:
    for store, energy_mwh in enumerate(stores.energy_mwh):
        if not stores.refills_daily[store] and stored_mwh[store] < energy_mwh - SHORT_MW:
            return True
    return False


@inlined
def _may_call(state: Operation, stages: Stages, stage: int) -> bool:
    in_month = state.calls_this_month[stage] < stages.calls_per_month[stage]
    in_year = state.calls_this_year[stage] < stages.calls_per_year[stage]
    return bool(state.called_today[stage] or (in_month and in_year))


@kernel
def _offer_step(state: Operation, stages: Stages, stage: int, time: Time, load_mw: Floats) -> None:
    level, month, hour = time
    if stages.kind[stage] == ASSISTANCE:
        cap_mw = stages.assistance_cap_mw[level] * stages.relief_share[stage, month, 0, 0]
        _offer(state.flow, len(state.flow.margin_mw) - 1, cap_mw)
    else:
        relief_mw, share = stages.relief_mw[stage, month], stages.relief_share[stage, month]
        at = np.uint64(hour)
        for zone in range(len(relief_mw)):
            _offer(state.flow, zone, relief_mw[zone, at] + share[zone, at] * load_mw[zone, at])


@kernel
def operate(
    state: Operation, stages: Stages, stores: Stores, time: Time, load_mw: Floats, relief_mw: Floats
) -> float:
    """Return the hour's shortfall after every step, leaving `state.flow` as the last step left it.

    `load_mw` is the whole day's. `relief_mw`, unless it is empty, gets what each stage supplies.
    """
    if needs_charge(stores, state.stored_mwh):
        short_mw = _shortfall(state)
        _charge(state, stores)
        if short_mw <= SHORT_MW:
            return 0.0
        restart(state.flow)
    short_mw, is_lazy = _UNKNOWN, not len(state.network.loose_arc) and not len(relief_mw)
    for stage in range(len(stages.kind)):
        is_storage = stages.kind[stage] == STORAGE
        ours = stages.first_store[stage], stages.first_store[stage + 1]
        if is_storage and (ours[0] == ours[1] or not stages.relief_share[stage, 0, 0, time[2]]):
            continue
        # A step already called today costs nothing more, so whether it is needed can wait.
        if state.called_today[stage] and not is_storage and is_lazy:
            _offer_step(state, stages, stage, time, load_mw)
            short_mw = _UNKNOWN
            continue
        before_mw = short_mw = _shortfall(state) if short_mw == _UNKNOWN else short_mw
        if short_mw <= SHORT_MW:
            return 0.0
        if is_storage:
            short_mw = _discharge(state, stores, ours, short_mw)
        elif _may_call(state, stages, stage):
            _offer_step(state, stages, stage, time, load_mw)
            short_mw = _shortfall(state)
        if len(relief_mw):
            relief_mw[stage] = before_mw - short_mw
        if before_mw - short_mw > SHORT_MW and not state.called_today[stage]:
            state.called_today[stage] = True
            state.calls_this_month[stage] += 1
            state.calls_this_year[stage] += 1
    return _shortfall(state) if short_mw == _UNKNOWN else short_mw
