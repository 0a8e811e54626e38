"""No field of a system or a study can change unseen, and changes are sized as the rules have it."""

from dataclasses import fields, is_dataclass, replace
from datetime import date, timedelta
from enum import Enum

import numpy as np
import pytest

from solver.adequacy.hourly import Hourly
from solver.adequacy.simulator import simulate
from solver.adequacy.system import (
    BASE,
    SUMMER_MONTHS,
    Contract,
    Derate,
    DynamicLimit,
    EmergencyStep,
    InterfaceGroup,
    Leg,
    LoadLevel,
    Maintenance,
    StepKind,
    Transition,
    Unit,
)
from solver.cycle.capability import ChangeKind, changes_between
from solver.cycle.differences import differences
from solver.cycle.inputs import Inputs, Pair, is_whole
from solver.cycle.material import Finding
from solver.errors import InputError
from solver.irm.adjustment import with_adjustment
from tests.support import exact

PLAIN = exact.system()
STATES = tuple(
    Transition(one, other, 0.002 if other < one else 0.05)
    for one, other in ((600, 0), (600, 300), (300, 0), (0, 300), (300, 600))
)
SUN = Hourly({"Sun": np.full(PLAIN.load.hours, 0.5)})
SYSTEM = replace(
    PLAIN,
    units=(Unit("Big", "J", 600, transitions=STATES), *PLAIN.units),
    interfaces=(replace(PLAIN.interfaces[1], transitions=STATES), *PLAIN.interfaces[::2]),
    weather_years=((BASE, SUN),),
    load_levels=(LoadLevel("Only", 1.0, (("J", 1.01),), (("J", 1.02),)),),
    groups=(InterfaceGroup("Both", (Leg("Into J"), Leg("Into K")), 800, 800),),
    dynamic_limits=(DynamicLimit("Into J", ("Big",), 1, 500, 500, bins=("Only",)),),
    steps=tuple(
        EmergencyStep(1, "SCRs", zone, 150, kind=StepKind.SCR, response_pct=(90.0,) * 24)
        for zone in "JK"
    ),
    maintenance=(Maintenance("Big", date(2026, 1, 3), date(2026, 1, 5)),),
    derates=(Derate("Hot", 3000, 10),),
    contracts=(Contract("Purchase", None, "G", 300, (Leg("Upstate"),)),),
)
STUDY = exact.study()
OLD = Inputs(replace(STUDY, tsl=replace(STUDY.tsl, triggering_resource="K3")), SYSTEM)
LINKED = {
    "zone": "A",
    "from_zone": "K",
    "to_zone": "A",
    "line": "Into K",
    "profile": "Sun",
    "interface": "Both",
    "unit": "J1",
    "units": "J1",
    "zones": "K",
    "triggering_resource": "J1",
    "from_mw": 300,
    "to_mw": 300,
}
"""A field that names another part, or an outage state, takes one that is there."""


def variants(value, path):
    """Each change of one field, at any depth, with its path. Tables change in their first row."""
    name = path.rpartition(".")[2]
    if is_dataclass(value):
        for each in (each for each in fields(value) if each.name != "fit"):  # It is not typed.
            blank = None if "None" not in str(each.type) else each.type.__args__[0]
            now = getattr(value, each.name)
            start = {bool: False, date: date(2026, 1, 1)}.get(
                blank, blank and blank is not date and blank()
            )
            for where, other in variants(start if now is None else now, f"{path}.{each.name}"):
                yield where, replace(value, **{each.name: other})
    elif isinstance(value, tuple):
        at = 1 if len(value) == 2 and isinstance(value[0], str) and name != "zones" else 0
        for where, other in variants(value[at], path):
            yield where, (*value[:at], other, *value[at + 1 :])
    elif isinstance(value, Hourly):
        first = value.columns[0]
        yield path, value.replace({first: 0.99 * value[first]})
    elif isinstance(value, Enum):
        yield path, next(each for each in type(value) if each is not value)
    elif isinstance(value, bool):
        yield path, not value
    elif isinstance(value, str):
        yield path, LINKED.get(name, f"{value} too")
    elif isinstance(value, frozenset):
        yield path, value - {7}
    else:
        yield path, LINKED.get(name, value + (timedelta(1) if isinstance(value, date) else 1))


SYSTEMS, STUDIES = dict(variants(SYSTEM, "system")), dict(variants(OLD.study, "study"))
REFUSED = {"system.zones.name", "study.localities.name"}
NO_INPUT = {"study.capability_year", "study.tsl.columns.locality", "study.tsl.columns.resource_in"}
"""These say which study or column it is."""
ASSUMPTIONS = ("peak_mw", "zones", "bulk_limit_mw", "scr_mw", "base_resource_in")


@pytest.mark.parametrize("path", sorted(SYSTEMS.keys() - REFUSED))
def test_each_field_of_a_system_is_seen(path):
    new = Inputs(OLD.study, SYSTEMS[path])
    pair = Pair.of(OLD, new)
    assert differences(OLD, new)
    assert pair.mixed(pair.changed).system == new.system
    if path not in ("system.stand_in", "system.fleet_source"):
        assert pair.changed_parts
        changes = changes_between(OLD, new)
        assert changes
        assert all(each.system != SYSTEM for each in changes)


def test_btm_solar_is_attributed_to_load_shapes():
    zones = tuple(replace(zone, btm_solar_mw=40) for zone in PLAIN.zones)
    weather_years = ((BASE, Hourly({"Solar": SUN["Sun"]})),)
    new = replace(PLAIN, zones=zones, weather_years=weather_years)
    pair = Pair.of(Inputs(STUDY, PLAIN), Inputs(STUDY, new))
    assert pair.changed_parts == ("Load shapes", "Units")
    assert pair.mixed_parts(["Outside help"]).system == PLAIN
    assert pair.mixed_parts(["Load shapes"]) is None  # The profile comes with the units.
    assert pair.mixed_parts(["Load shapes", "Units"]).system == new


@pytest.mark.parametrize("path", sorted(STUDIES.keys() - REFUSED - NO_INPUT))
def test_each_field_of_a_study_is_seen(path):
    new = Inputs(STUDIES[path], SYSTEM)
    pair = Pair.of(OLD, new)
    assert differences(OLD, new)
    # ICAP is only reported, and a contingency acts only in a what-if.
    assert bool(pair.changed) != path.endswith(("icap_mw", "contingency_mw"))
    assert bool(changes_between(OLD, new)) == path.endswith(ASSUMPTIONS)


def test_other_zones_are_refused_but_other_localities_stop_no_material_test():
    with pytest.raises(InputError, match="differ in their zones"):
        changes_between(OLD, Inputs(OLD.study, SYSTEMS["system.zones.name"]))
    fewer = replace(OLD.study, localities=OLD.study.localities[:2])
    (change,) = changes_between(OLD, Inputs(fewer, replace(SYSTEM, contracts=())))
    assert change.change_mw == -300


def first_row(table, **changes):
    first, *rest = getattr(SYSTEM, table)
    return {table: (replace(first, **changes), *rest)}


@pytest.mark.parametrize(
    ("changes", "kind", "mw", "nyiso", "examined"),
    [
        (first_row("units", zone="A"), ChangeKind.GENERATION, -600, True, True),
        (first_row("units", months=SUMMER_MONTHS), ChangeKind.GENERATION, -600, True, True),
        (first_row("units", winter_cris_mw=450), ChangeKind.CRIS, -150, False, False),
        (first_row("units", transitions=(), eford_pct=10), ChangeKind.OTHER, 0, False, False),
        (first_row("units", transitions=(), eford_pct=50), ChangeKind.OTHER, 0, False, True),
        ({"maintenance": ()}, ChangeKind.OTHER, 0, False, True),
        ({"contracts": ()}, ChangeKind.GENERATION, -300, True, True),
        (first_row("contracts", path=(Leg("Into K"),)), ChangeKind.TRANSFER, -300, True, True),
        ({"steps": ()}, ChangeKind.GENERATION, -300, True, True),
        ({"steps": SYSTEM.steps[:1]}, ChangeKind.GENERATION, -150, False, False),
        (first_row("steps", performance_pct=50), ChangeKind.OTHER, 0, False, True),
        (first_row("dynamic_limits", forward_mw=250), ChangeKind.TRANSFER, -250, True, True),
        ({"dynamic_limits": ()}, ChangeKind.TRANSFER, 100, False, True),
        (first_row("interfaces", from_zone="K"), ChangeKind.TRANSFER, -600, True, True),
        ({"assistance_cap_mw": 500}, ChangeKind.OTHER, 0, False, True),
    ],
)
def test_each_change_is_sized_and_made_alone(changes, kind, mw, nyiso, examined):
    new = replace(SYSTEM, **changes)
    (change,) = changes_between(OLD, Inputs(OLD.study, new))
    assert (change.kind, change.change_mw) == (kind, mw)
    assert differences(Inputs(OLD.study, change.system), Inputs(OLD.study, new)) == ()
    finding = Finding(change, None)
    assert (finding.material_to_nyiso, finding.examined_by_nysrc) == (nyiso, examined)


def test_the_order_of_rows_and_an_alignment_are_no_change():
    tables = ("zones", "units", "interfaces", "steps")
    shuffled = replace(SYSTEM, **{name: getattr(SYSTEM, name)[::-1] for name in tables})
    help_last = EmergencyStep(2, "Emergency assistance", kind=StepKind.ASSISTANCE)
    aligned = with_adjustment(replace(SYSTEM, steps=(*SYSTEM.steps, help_last)), {"J": 300})
    for system in (shuffled, aligned):
        assert changes_between(OLD, Inputs(OLD.study, system)) == ()


@pytest.mark.parametrize("backwards", [False, True])
def test_a_change_brings_what_it_names_so_that_it_can_be_simulated(backwards):
    line = replace(PLAIN.interfaces[1], name="Cable")
    grown = replace(
        SYSTEM,
        units=(*SYSTEM.units, Unit("Farm", "J", 300, profile="Sun", line="Cable")),
        interfaces=(*SYSTEM.interfaces, line),
        groups=(InterfaceGroup("Both", (Leg("Into J"), Leg("Cable")), 800, 800),),
        dynamic_limits=(DynamicLimit("Both", ("Farm",), 1, 500),),
        contracts=(Contract("Purchase", None, "J", 300, (Leg("Cable"),)),),
        load_shapes=(*SYSTEM.load_shapes, ("Hot", SYSTEM.load)),
        load_levels=(LoadLevel("Only", 1.0, shape="Hot"),),
    )
    years = [Inputs(STUDY, PLAIN), Inputs(STUDY, grown)]
    changes = changes_between(*(years[::-1] if backwards else years))
    assert len(changes) == 12
    for change in changes:
        assert is_whole(change.system), change.description
        assert simulate(change.system, years=2, threads=1).years == 2
