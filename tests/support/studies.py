"""NYISO's 2026-27 study, and seeded studies whose LOLE can be computed exactly."""

import math
from dataclasses import dataclass
from functools import reduce
from itertools import product

import numpy as np

from solver.estimate import Estimate
from solver.floors import TslColumn, TslTable
from solver.optimise.oracle import FeasibilityOracle
from solver.optimise.problem import CaseProblem
from solver.study import NYCA, CurveAxis, Locality, NetConeCurve, Study


def curve(first_pct, *prices, excess_mw=200.0):
    pcts = [round(first_pct + rise, 1) for rise in (0, 3, 6, 9, 15, 18)]
    return NetConeCurve(tuple(zip(pcts, prices, strict=True)), excess_mw)


NYISO = Study(
    capability_year="2026-2027",
    irm_pct=24.5,
    nyca_peak_mw=31_648.2,
    nyca_curve=curve(110, 56.67, 57.05, 56.86, 57.27, 58.30, 58.89),
    localities=(
        Locality(
            "J", ("J",), 11_088.8, curve(68.4, 125.86, 130.98, 135.93, 140.06, 145.09, 146.87)
        ),
        Locality("K", ("K",), 5_127.8, curve(93.3, 36.88, 42.55, 47.85, 52.19, 57.80, 59.80)),
        Locality(
            "G-J", tuple("GHIJ"), 15_304.8, curve(69, 41.74, 46.07, 50.25, 53.20, 56.79, 58.54)
        ),
    ),
    tsl=TslTable(
        (
            TslColumn("G-J", 15_305, 4_525, 8.58, net_flow_mw=275, scr_mw=526.9),
            TslColumn("J", 11_089, 2_475, 5.67, scr_mw=453, resource_in=True),
            TslColumn("J", 11_089, 2_875, 5.67, scr_mw=453, resource_in=False),
            TslColumn("K", 5_128, 275, 13.21, offshore_wind_mw=37.2, scr_mw=23.1),
        ),
        triggering_resource="CHPE",
    ),
)

LAYOUTS = (
    ("a",),
    ("a", "b"),
    ("a", "ab"),
    ("a", "b", "ac"),
    ("a", "b", "ac"),
    ("a", "ab", "abc"),
    ("a", "b", "c"),
    ("a", "b", "abc"),
    ("a", "b", "ac", "bd"),
    ("a", "b", "ac", "acd"),
)
"""Each Locality is named after its zones. The rest of the state is zone z."""


@dataclass
class Exact:
    """A study, a LOLE function of many points at once, and a target."""

    study: Study
    loles: object
    target: float

    @property
    def floors(self):
        return self.study.floors_pct(self.study.cases[0])

    def make_oracle(self, lole=None):
        return FeasibilityOracle(
            CaseProblem(self.study, self.floors), lole or self.lole, self.target, "Testing"
        )

    def lole(self, lcr_pct, ceiling=math.inf):
        """As unhelpful above the ceiling as the simulator may be."""
        lole = float(self.loles(np.array([list(lcr_pct.values())]))[0])
        return Estimate(lole if lole <= ceiling else ceiling * 1.0001, 0.0)


def seeded(seed, *, stepped):
    """A random study. Its target is the LOLE at a point near the floors, or sometimes far less."""
    random = np.random.default_rng(seed)
    study = _random_study(random, LAYOUTS[seed % len(LAYOUTS)])
    floors = np.array(list(study.floors_pct(study.cases[0]).values()))
    reach = (8, 6, 2.5, 1)[len(floors) - 1]
    centre = floors + reach * random.random(len(floors))
    loles = (_outage_tables if stepped else _normal_tails)(random, study, centre)
    scale = 0.08 / max(loles(centre[None])[0], 1e-9)
    target = random.choice([0.08, 0.08, 0.08, 0.08, 0.08, 0.1, 0.07, 0.01])
    return Exact(study, lambda x: scale * loles(x), float(target))


def _random_study(random, layout):
    load_mw = {zone: random.uniform(2_000, 8_000) for zone in "abcd"}
    localities, columns = [], []
    for zones in layout:
        peak_mw = round(sum(load_mw[zone] for zone in zones))
        floor_pct = random.uniform(70, 100)
        inner_mw = sum(
            c.icap_mw
            for c in columns
            if set(c.locality) < set(zones) and len(zones) == len(c.locality) + 1
        )
        if inner_mw and random.random() < 0.15:
            floor_pct = 100 * inner_mw / peak_mw + random.uniform(-1, 1)
        columns.append(TslColumn(zones, peak_mw, peak_mw * (1 - floor_pct / 100), 0.0))
        rises = np.sort(random.uniform(1, 6, 5))[::-1]
        if random.random() < 0.3:
            rises = random.uniform(-1, 6, 5)
        prices = random.uniform(25, 130) + np.concatenate([[0], np.cumsum(rises)])
        net_cone = curve(floor_pct - random.uniform(-2, 19), *prices.round(2))
        localities.append(Locality(zones, tuple(zones), peak_mw, net_cone))
    peak_mw = round(sum(load_mw[zone] for zone in set("".join(layout))) + 12_000)
    axis = CurveAxis.REQUIREMENT_PLUS_EXCESS if random.random() < 0.2 else CurveAxis.LCR
    tsl = TslTable(tuple(columns))
    return Study("Test", 20.0, peak_mw, NYISO.nyca_curve, tuple(localities), tsl, curve_axis=axis)


def _gains_mw(study, x, centre):
    """What each Locality has beyond what it has at `centre`."""
    return (x - centre) * [each.peak_mw / 100 for each in study.localities]


def _normal_tails(random, study, centre):
    """Risk in each Locality, in two together, in the state as a whole and in the rest of it."""
    size = len(centre)
    outermost = np.array([study.parent(each.name) == NYCA for each in study.localities], float)
    pockets = np.array([*np.eye(size), outermost, np.zeros(size), -outermost])
    sigmas_mw = random.uniform(250, 900, len(pockets))
    margins = random.uniform(2.0, 2.8, len(pockets)) + np.where(pockets.sum(1) < 0, 0.5, 0)
    tail = np.vectorize(math.erfc)

    def loles(x):
        z = margins + _gains_mw(study, x, centre) @ pockets.T / sigmas_mw
        return tail(z / math.sqrt(2)).sum(axis=1)

    return loles


def _outage_tables(random, study, centre):
    """Every state of a few units in each ring, at several loads, on a tree with transfer limits."""
    areas = [each.name for each in sorted(study.localities, key=lambda e: len(e.zones))] + [NYCA]
    counts = range((12, 6, 4, 3)[len(centre) - 1])
    outages_mw = np.array(list(product(counts, repeat=len(areas)))) * random.uniform(
        120, 400, len(areas)
    )
    ring_chances = np.array([0.7**k / math.factorial(k) for k in counts])
    chances = reduce(np.multiply.outer, [ring_chances] * len(areas)).ravel()
    days = random.integers(1, 9)
    relief_mw = np.sort(random.uniform(0, 250, (days, len(areas))), axis=0)
    margins_mw = (relief_mw[:, None] - outages_mw).reshape(-1, len(areas))
    margins_mw[:, -1] += random.uniform(1_200, 2_000)
    chances = np.tile(chances, days)
    limits_mw = random.uniform(300, 800, len(areas))
    names = [each.name for each in study.localities]

    def some_loles(x):
        gain_mw = dict(zip(names, _gains_mw(study, x, centre).T[:, :, None], strict=True))
        gain_mw[NYCA] = 0.0
        short, passed_up_mw = False, {}
        for k, area in enumerate(areas):
            inner = [child.name for child in study.children(area)]
            net_mw = margins_mw[:, k] + gain_mw[area]
            net_mw = net_mw + sum(passed_up_mw[name] - gain_mw[name] for name in inner)
            short = short | (net_mw < (0 if area == NYCA else -limits_mw[k]))
            passed_up_mw[area] = np.minimum(net_mw, limits_mw[k])
        return short @ chances

    return lambda x: np.concatenate([some_loles(x[k : k + 64]) for k in range(0, len(x), 64)])


def printed_cost_musd(study, x):
    """The process document's formula, for many points, written apart from the solver's."""
    areas = {e.name: (x[:, i], e.peak_mw, e.curve) for i, e in enumerate(study.localities)}
    areas[NYCA] = (100 + study.irm_pct, study.nyca_peak_mw, study.nyca_curve)
    bought = {a: pct * peak / 100 + c.excess_mw for a, (pct, peak, c) in areas.items()}
    total = 0
    for area, (pct, peak_mw, net_cone) in areas.items():
        at = pct if study.curve_axis is CurveAxis.LCR else 100 * bought[area] / peak_mw
        pcts, prices = np.array(net_cone.points).T
        slopes = np.diff(prices) / np.diff(pcts)
        price = np.interp(at, pcts, prices)
        price += max(-slopes[0], 0) * np.maximum(pcts[0] - at, 0)
        price += max(slopes[-1], 0) * np.maximum(at - pcts[-1], 0)
        total += price * (bought[area] - sum(bought[c.name] for c in study.children(area)))
    return total / 1000


def whole_grid(study, steps):
    """Every nested grid point up to `steps` above the floors."""
    floors = study.floors_pct(study.cases[0]).values()
    axes = [(round(10 * floor) + np.arange(steps + 1)) / 10 for floor in floors]
    x = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1).reshape(-1, len(axes))
    required = {e.name: x[:, i] * e.peak_mw for i, e in enumerate(study.localities)}
    required[NYCA] = (100 + study.irm_pct) * study.nyca_peak_mw
    nested = np.ones(len(x), bool)
    for area, own in required.items():
        nested &= own >= sum(required[child.name] for child in study.children(area)) - 1e-4
    return x[nested]


def exhaustive(exact, steps):
    """The cheapest grid point that meets the target, found by trying them in order of cost."""
    x = whole_grid(exact.study, steps)
    x = x[np.argsort(printed_cost_musd(exact.study, x), kind="stable")]
    for k in range(0, len(x), 512):
        meets = exact.loles(x[k : k + 512]) < exact.target + 0.0005
        if meets.any():
            return x[k + meets.argmax()]
    return None
