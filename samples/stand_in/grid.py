"""The topology and firm contracts of NYSRC's 2026-27 IRM study."""

from dataclasses import replace

from solver.adequacy.system import (
    DEFAULT_MTTR_H,
    SUMMER_MONTHS,
    WINTER_MONTHS,
    Contract,
    DynamicLimit,
    Interface,
    InterfaceGroup,
    Leg,
    Transition,
)
from solver.edits.project import CABLE_EFORD_PCT

OPEN_MW = 9999
"""No limit. A group whose limit is the sum of its legs' has it, so that raising a leg counts."""
DUNWOODIE = "Dunwoodie South"
DUNWOODIE_OUTAGE_PCT = 1.0
"""Assumed. The other cables share the rest of the published mean equally."""

INTERFACES = (
    Interface("Dysinger East", "A", "B", 1925, OPEN_MW),
    Interface("West Central", "B", "C", 1500, 2225),
    Interface("Volney East", "C", "E", 5650, OPEN_MW),
    Interface("Moses South", "D", "E", 3500, 1600),
    Interface("Central East", "E", "F", 3885, OPEN_MW),
    Interface("Marcy South", "E", "G", 2300, 1600),
    Interface("Capital-Hudson", "F", "G", 5400, OPEN_MW),
    Interface("UPNY-ConEd", "G", "H", 7050, OPEN_MW),
    Interface("Millwood South", "H", "I", 8450, OPEN_MW),
    Interface("Ontario-A", "Ontario", "A", 1800, 0),
    Interface("Ontario-D", "Ontario", "D", 300, 0),
    Interface("Quebec-D", "Quebec", "D", 1770, 0),
    Interface("New England-F", "New England", "F", 800, 0),
    Interface("New England-G", "New England", "G", 600, 0),
    Interface("PJM-A", "PJM East", "A", 550, 0),
    Interface("PJM-C", "PJM East", "C", 900, 0),
    Interface("PJM-G", "PJM East", "G", 1045, 0),
)
CABLES = (
    Interface(DUNWOODIE, "I", "J", 4225, OPEN_MW),
    Interface("Y49/Y50", "I", "K", 1293, 385),
    Interface("Jamaica ties", "J", "K", 305, 485),
    Interface("New England-K", "New England", "K", 395, 0),
    Interface("PJM-J", "PJM East", "J", 315 + 660, 0, circuits=2),  # Linden VFT and HTP
    Interface("Neptune line", "PJM East", "K", 660, 0),
    Interface("Cross Sound line", "New England", "K", 330, 0),
)
CIRCUIT_MW = {DUNWOODIE: 700, "Y49/Y50": 640, "Jamaica ties": 150}
"""Assumed: what each internal cable interface loses with one circuit out."""
GROUPS = (
    InterfaceGroup("Total East", (Leg("Central East"), Leg("Marcy South")), 5590, 3400),
    InterfaceGroup(
        "UPNY-SENY",
        (Leg("Marcy South"), Leg("Capital-Hudson"), Leg("New England-G")),
        7150,
        OPEN_MW,
    ),
    InterfaceGroup("Con Edison-Long Island", (Leg("Y49/Y50"), Leg("Jamaica ties")), OPEN_MW, 120),
    InterfaceGroup(
        "New England ties", tuple(Leg(f"New England-{zone}") for zone in "FGK"), 1400, OPEN_MW
    ),
)
_OSWEGO_UNITS = ("Nine Mile Point 1", "Nine Mile Point 2", "FitzPatrick", "Oswego 5", "Oswego 6")
_OSWEGO_LIMITS_MW = {
    "Central East": (3805, 3725, 3640, 3540, 3460),
    "Total East": (5475, 5360, 5235, 5080, 4945),
}
DYNAMIC_LIMITS = (
    *(
        DynamicLimit(name, _OSWEGO_UNITS, units_out, limit_mw)
        for name, limits_mw in _OSWEGO_LIMITS_MW.items()
        for units_out, limit_mw in enumerate(limits_mw, start=1)
    ),
    # Long Island West counts Neptune's flow too, so it binds only with Neptune out.
    DynamicLimit("Con Edison-Long Island", ("Neptune",), 1, reverse_mw=34),
    DynamicLimit("Ontario-A", forward_mw=1650, months=SUMMER_MONTHS),
    DynamicLimit("Quebec-D", forward_mw=0, months=WINTER_MONTHS),
    DynamicLimit("PJM-J", forward_mw=315 + 90, bins=("1",)),
    DynamicLimit("PJM-J", forward_mw=315 + 173, bins=("2",)),
)
CONTRACTS = (
    Contract("Quebec purchase", "Quebec", "D", 1190, (Leg("Quebec-D"),), SUMMER_MONTHS),
    # Winter's is published as 0 to 914 MW by month. The coldest three are assumed to have none.
    Contract(
        "Quebec winter purchase", "Quebec", "D", 914, (Leg("Quebec-D"),), frozenset({11, 3, 4})
    ),
    # PJM's 1,080 MW are shared between these two ties by their limits.
    Contract("PJM purchase into A", "PJM East", "A", 410, (Leg("PJM-A"),)),
    Contract("PJM purchase into C", "PJM East", "C", 670, (Leg("PJM-C"),)),
    Contract("Firm sales", "A", None, 266.7),
)


def list_cables():
    """Return `CABLES`, with NYSRC's outage rate as their mean by MW."""
    total_mw, dunwoodie_mw = sum(cable.forward_mw for cable in CABLES), CABLES[0].forward_mw
    other_pct = CABLE_EFORD_PCT * total_mw - DUNWOODIE_OUTAGE_PCT * dunwoodie_mw
    other_pct /= total_mw - dunwoodie_mw
    return tuple(
        _set_outage_rate(cable, DUNWOODIE_OUTAGE_PCT if cable.name == DUNWOODIE else other_pct)
        for cable in CABLES
    )


def _set_outage_rate(cable, outage_pct):
    """An internal `cable` loses one circuit at a time, as often as gives `outage_pct` of its MW."""
    if cable.name not in CIRCUIT_MW:
        return replace(cable, eford_pct=round(outage_pct, 2))
    full_mw, circuit_mw, repair_rate = cable.forward_mw, CIRCUIT_MW[cable.name], 1 / DEFAULT_MTTR_H
    probability = outage_pct / 100 * full_mw / circuit_mw
    failure_rate = round(repair_rate * probability / (1 - probability), 6)
    transitions = (
        Transition(full_mw, full_mw - circuit_mw, failure_rate),
        Transition(full_mw - circuit_mw, full_mw, repair_rate),
    )
    return replace(cable, transitions=transitions)
