"""Small systems for the simulator's tests: plain ones to build on, and seeded random ones."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np

from solver.adequacy.hourly import Hourly
from solver.adequacy.system import (
    BASE,
    SUMMER_MONTHS,
    WINTER_MONTHS,
    Contract,
    Derate,
    DynamicLimit,
    EmergencyStep,
    Interface,
    InterfaceGroup,
    Leg,
    LoadLevel,
    Maintenance,
    StepKind,
    System,
    Transition,
    Unit,
    Zone,
)


def plain(loads, units=(), *, days=1, external=(), **parts):
    """Each zone's load is a number, or a series that is repeated to fill the days."""
    shape = Hourly({zone: np.resize(mw, 24 * days) for zone, mw in loads.items()})
    zones = tuple(Zone(zone, external=zone in external) for zone in loads)
    parts = {name: tuple(part) if isinstance(part, list) else part for name, part in parts.items()}
    return System(zones, tuple(units), ((BASE, shape),), **parts)


def within(estimate, exact, errors=3):
    return abs(estimate.mean - exact) <= errors * estimate.se


def random_network(rng, zones, loose_groups):
    """A tree with a few more ties, a group at a shared end, and perhaps groups of any ties."""
    pairs = [(zones[rng.integers(index)], zones[index]) for index in range(1, len(zones))]
    pairs += [tuple(map(str, rng.choice(zones, 2, replace=False))) for _ in range(3)]
    lines = [
        Interface(f"L{index}", *pair, *map(float, rng.integers(0, 9, 2) * 10))
        for index, pair in enumerate(pairs)
    ]
    hub = str(rng.choice(zones))
    star = [Leg(i.name, i.to_zone == hub) for i in lines if hub in (i.from_zone, i.to_zone)]
    members = [star[:3], star[:2]]
    for _ in range(loose_groups):
        chosen = rng.choice(len(lines), 3, replace=False)
        members.append([Leg(lines[index].name, bool(rng.integers(2))) for index in chosen])
    groups = [
        InterfaceGroup(f"G{index}", tuple(legs), *map(float, rng.integers(1, 8, 2) * 10))
        for index, legs in enumerate(members)
    ]
    return lines, groups


def _three_states(full_mw):
    half_mw = full_mw / 2
    rates = [(full_mw, half_mw, 0.03), (full_mw, 0, 0.01), (half_mw, full_mw, 0.2)]
    return tuple(Transition(*row) for row in [*rates, (half_mw, 0, 0.05), (0, full_mw, 0.15)])


def _units(rng, zone):
    mw = [float(size) for size in rng.uniform(35, 55, 4)]
    return [
        Unit(f"{zone}1", zone, mw[0], 12, 8, winter_mw=mw[0] + 6, cris_mw=mw[0] + 2),
        Unit(f"{zone}2", zone, mw[1], transitions=_three_states(mw[1]), derate_group="gas"),
        Unit(f"{zone}3", zone, mw[2], 8, 20, maintenance_days=int(rng.integers(2))),
        Unit(f"{zone}4", zone, mw[3], 5, 10, profile="wind"),
    ]


def _steps(rng, zones):
    order = [int(n) for n in rng.permutation(5)]
    rationed = rng.choice(zones, rng.integers(1, len(zones) + 1), replace=False)
    steps = [
        EmergencyStep(order[0], "SCR", zones[0], 8, kind=StepKind.SCR, performance_pct=70),
        EmergencyStep(order[0], "SCR", zones[1], 9, kind=StepKind.SCR, months=WINTER_MONTHS),
        EmergencyStep(order[1], "Voltage", relief_load_pct=2, calls_per_year=3),
        *(EmergencyStep(order[2], "Appeal", str(z), 7, calls_per_month=1) for z in rationed),
    ]
    if rng.random() < 0.5:
        steps.append(EmergencyStep(order[3], "Help", kind=StepKind.ASSISTANCE))
        steps.append(EmergencyStep(order[4], "Stores", kind=StepKind.STORAGE))
    return steps


def random_system(seed, *, loose_groups=0, days=4):
    """Every feature at once, on a few days that straddle a change of month and of season."""
    rng = np.random.default_rng(seed)
    ours, theirs = ["A", "B", "C", "D"], ["X", "Y"]
    first_day = [date(2026, 10, 30), date(2027, 4, 29), date(2026, 6, 29)][seed % 3]
    daily = 1 + 0.35 * np.sin((np.arange(24 * days) - 10) * np.pi / 12)

    def shape():
        return Hourly({z: 98 * daily * rng.uniform(0.9, 1.1, len(daily)) for z in ours + theirs})

    lines, groups = random_network(rng, ours, loose_groups)
    lines[0] = replace(lines[0], eford_pct=15, mttr_h=6)
    lines[1] = replace(lines[1], forward_mw=60.0, transitions=_three_states(60.0))
    lines += [
        Interface("XA", "X", "A", 30, 30),
        Interface("XC", "X", "C", 15, 0),
        Interface("DY", "D", "Y", 20, 35, 10, 5),
    ]
    if loose_groups:
        lines.append(Interface("XY", "X", "Y", 10, 10))
    groups.append(InterfaceGroup("From X", (Leg("XA"), Leg("XC")), 35, 0))
    return System(
        zones=tuple(
            Zone(z, z in theirs, lfu_area="west" if z in "AB" else None) for z in ours + theirs
        ),
        units=(
            *(unit for zone in ours + theirs for unit in _units(rng, zone)),
            Unit(
                "Battery", "C", 20, 10, 6, energy_mwh=float(rng.uniform(20, 90)), efficiency_pct=85
            ),
            Unit(
                "Pumped",
                "A",
                15,
                energy_mwh=float(rng.uniform(60, 200)),
                efficiency_pct=70,
                initial_charge_pct=[100, 40][seed % 2],
            ),
            Unit("Pond", "D", 10, energy_mwh=25, refills_daily=True),
            Unit("Cable", "D", 20, line="DY", months=SUMMER_MONTHS),
            Unit("Retired", "B", 50, in_service=False),
        ),
        load_shapes=((BASE, shape()), ("Hot", shape())),
        weather_years=tuple((n, Hourly({"wind": rng.random(len(daily))})) for n in (BASE, "2")),
        load_levels=(
            LoadLevel(
                "High", 0.3, (("west", 1.1), ("C", 1.12), ("B", 1.05)), (("west", 1.15),), "Hot"
            ),
            LoadLevel("Usual", 0.7),
        ),
        interfaces=tuple(lines),
        groups=tuple(groups),
        dynamic_limits=(
            DynamicLimit("L2", ("A1", "B2"), 1, 10.0, 5.0),
            DynamicLimit("G0", ("A1", "C1", "Retired"), 2, reverse_mw=5.0),
        ),
        steps=tuple(_steps(rng, ours)),
        maintenance=(Maintenance("B1", first_day + timedelta(1), first_day + timedelta(1)),),
        derates=(Derate("gas", 480, derate_pct=5), Derate("gas", 530, 30, months=WINTER_MONTHS)),
        contracts=(
            Contract("Purchase", "X", "A", 8, (Leg("XA"),)),
            Contract("Sale", "B", None, 5, months=SUMMER_MONTHS),
            Contract("Wheel", None, None, 6, (Leg("L0"), Leg("L1", reverse=True))),
        ),
        assistance_cap_mw=25,
        summer_maintenance_mw=12,
        first_day=first_day,
    )


def random_shift(rng, size_mw=15):
    return {zone: float(rng.uniform(-size_mw, size_mw)) for zone in "ABCD"}


def with_timetable(system):
    """Steps that keep hours, and a second place for storage."""
    steps = [
        replace(step, order=2 * step.order, hours=frozenset(range(13, 18)))
        if step.name == "SCR"
        else replace(step, order=2 * step.order)
        for step in system.steps
        if step.kind is not StepKind.STORAGE
    ]
    steps += [
        EmergencyStep(1, "Early", kind=StepKind.STORAGE, hours=frozenset(range(15, 24))),
        EmergencyStep(7, "Late", kind=StepKind.STORAGE),
    ]
    units = [replace(u, storage_step="Late") if u.name == "Pumped" else u for u in system.units]
    return replace(system, steps=tuple(steps), units=tuple(units))


def with_operating_rules(system):
    """Add reserves, a response by hour of call, and caps and limits by load level and season,
    a derate by the hour, and solar behind the meter.

    The milder level has the lower cap on assistance, so neither level is the worse in every way.
    """
    call = {"hours": frozenset(range(14, 18)), "response_pct": (50, 100, 80, 30)}
    steps = [replace(step, **call) if step.name == "SCR" else step for step in system.steps]
    steps += [
        EmergencyStep(-1, "Early reserve", "B", 4, kind=StepKind.RESERVE, months=SUMMER_MONTHS),
        EmergencyStep(20, "Late reserve", "C", 6, kind=StepKind.RESERVE),
        EmergencyStep(20, "Late reserve", "A", 3, kind=StepKind.RESERVE, performance_pct=0),
    ]
    limits = (
        DynamicLimit("XC", forward_mw=4.0, bins=("High",)),
        DynamicLimit("XA", forward_mw=12.0, months=WINTER_MONTHS),
        DynamicLimit("L1", forward_mw=25.0, reverse_mw=5.0, bins=("Usual",)),
        DynamicLimit("L0", ("D1",), 1, 5.0, 5.0, SUMMER_MONTHS, ("High",)),
    )
    high, usual = system.load_levels
    return replace(
        system,
        steps=tuple(steps),
        zones=tuple(replace(z, btm_solar_mw=14.0 * (z.name in "BDX")) for z in system.zones),
        weather_years=tuple(
            (name, year.replace({"Solar": year["wind"][::-1]}))
            for name, year in system.weather_years
        ),
        derates=(*system.derates, Derate("gas", 0, derate_pct=8, hours=frozenset(range(9, 15)))),
        dynamic_limits=system.dynamic_limits + limits,
        load_levels=(replace(high, assistance_cap_mw=40), replace(usual, assistance_cap_mw=9)),
    )


def seasonal_system(seed, *, loose_groups=0, rare=False):
    """As `random_system`, but mild on most days, so that few are kept, with looser call limits."""
    rng = np.random.default_rng(seed)
    system = random_system(seed, loose_groups=loose_groups, days=20)
    heat = np.repeat(rng.choice([0.05, 0.2, 0.45, 0.8, 0.9], 20), 24)
    shapes = [(n, Hourly({z: s[z] * heat for z in s.columns})) for n, s in system.load_shapes]
    limits = [(None, None), (None, None), (2, None), (None, 4), (3, 5)]
    calls = {name: limits[rng.integers(len(limits))] for name in ("Voltage", "Appeal")}
    steps = [
        replace(step, calls_per_month=monthly, calls_per_year=yearly)
        for step in system.steps
        for monthly, yearly in [calls.get(step.name, (None, None))]
    ]
    high, usual = system.load_levels
    levels = (replace(high, probability=0.008), replace(usual, probability=0.992))
    system = replace(
        system,
        load_shapes=tuple(shapes),
        steps=tuple(steps),
        load_levels=levels if rare else system.load_levels,
    )
    system = with_timetable(system) if seed % 4 == 3 else system
    return with_operating_rules(system) if seed % 4 in (1, 2) else system
