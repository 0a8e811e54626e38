"""The compiled simulator against linear programmes and a plain reference, draw for draw."""

from collections import Counter

import numpy as np
import pytest

from solver.adequacy.evaluator import SimulationCache
from solver.adequacy.simulator import simulate
from solver.adequacy.system import Unit
from tests.solver.adequacy.reference import reference_year
from tests.solver.adequacy.systems import (
    plain,
    random_network,
    random_shift,
    random_system,
    with_operating_rules,
    with_timetable,
)
from tests.solver.adequacy.transport_lp import Transport


@pytest.mark.parametrize("loose_groups", [0, 1, 3])
@pytest.mark.parametrize("seed", range(25))
def test_shortfall_shares_and_binding_limits_equal_an_lps(seed, loose_groups):
    rng = np.random.default_rng(seed)
    zones = list("ABCDEFG")[: rng.integers(3, 8)]
    lines, groups = random_network(rng, zones, loose_groups)
    # Whole tens make ties and degenerate vertices, where simplex and flow codes go wrong.
    margins = {
        z: float(rng.integers(-9, 9) * 10 if seed % 2 else rng.uniform(-90, 80)) for z in zones
    }
    system = plain(
        {zone: [100 - mw, *[0] * 23] for zone, mw in margins.items()},
        [Unit(zone, zone, 100) for zone in zones],
        interfaces=lines,
        groups=groups,
    )
    limits = {part.name: (part.forward_mw, part.reverse_mw) for part in lines + groups}
    lp, indices = Transport(system, margins, limits, 0), simulate(system, years=1)

    assert indices.nyca.eue_mwh.mean == pytest.approx(lp.shortfall, abs=1e-5)
    shares = {zone: area.eue_mwh.mean for zone, area in indices.zones.items()}
    assert shares == pytest.approx(lp.shares(), abs=1e-3)
    for name, (forward, reverse) in limits.items():
        eased = [
            Transport(system, margins, limits | {name: pair}, 0).shortfall < lp.shortfall - 1e-5
            for pair in ((forward + 0.01, reverse), (forward, reverse + 0.01))
        ]
        assert [indices.binding[name].forward_h.mean, indices.binding[name].reverse_h.mean] == eased


@pytest.mark.parametrize(
    ("seed", "loose_groups"), [*((n, 0) for n in range(6)), (6, 1), (7, 2), (8, 2)]
)
def test_every_feature_at_once_equals_the_plain_reference(seed, loose_groups):
    system, years = random_system(seed, loose_groups=loose_groups), 2
    system = with_timetable(system) if seed % 3 == 2 else system
    system = with_operating_rules(system) if seed % 2 else system
    shift = random_shift(np.random.default_rng(seed))
    by_year = [reference_year(system, shift, seed, year) for year in range(years)]
    expected = sum(by_year, Counter())
    assert expected["lole", "NYCA"] > 0

    replayed = SimulationCache(seed).get_evaluator(system, years).evaluate_lole([shift])[0]
    assert replayed == pytest.approx([figures["lole", "NYCA"] for figures in by_year])
    indices = simulate(system, shift, years=years, seed=seed)
    found = {("peak_hour", "NYCA"): indices.lole_peak_hour}
    found |= {("step", name): days for name, days in indices.step_days.items()}
    for name, area in {**indices.zones, "NYCA": indices.nyca}.items():
        found |= {(f, name): getattr(area, f) for f in ("lole", "lolh", "eue_mwh", "events")}
    totals = {key: estimate.mean * years for key, estimate in found.items()}
    assert totals == pytest.approx({key: expected[key] for key in found | expected}, abs=0.01)
