"""Seeded random markets in New York's Localities, with every optional input in use."""

import random
from dataclasses import replace
from datetime import date, timedelta

from solver.floors import Case
from solver.market.inputs import (
    Customer,
    District,
    Election,
    Exchange,
    Holding,
    HoldingSource,
    LoadShift,
    Margins,
    Market,
    MarketLocality,
    Period,
    Resource,
    Service,
    SpotAuction,
    months_of,
)

YEAR = 2026
MONTHS = months_of(YEAR)
ZONES = {"NYCA": "AFGHJK", "J": "J", "K": "K", "G-J": "GHIJ"}
DISTRICT_ZONES = {"North": "AF", "Valley": "FGH", "City": "HJ", "Island": "K"}
LSES = ["Ash", "Birch", "Cedar", "Dogwood", "Elm"]
MARGINS = Margins(
    24.5,
    {
        Case("Link In", True): {"J": 86.4, "K": 110.3, "G-J": 82.5},
        Case("Link Out", False): {"J": 82.6, "K": 110.3, "G-J": 82.5},
    },
    {"J": 1100.0, "K": 500.0, "G-J": 1500.0},
    "Link",
)


def random_market(seed):
    rng = random.Random(seed)
    customers = tuple(_customers(rng))
    first, last = sorted(rng.choices(MONTHS, k=2))
    return Market(
        YEAR,
        (
            MarketLocality("J", ("J",), rng.uniform(900, 1200)),
            MarketLocality("K", ("K",), may_lcr_pct=104.0),
            MarketLocality("G-J", tuple("GHIJ")),
        ),
        tuple(District(d, rng.uniform(400, 1500), rng.uniform(-3, 5)) for d in DISTRICT_ZONES),
        customers,
        tuple(_resources(rng)),
        resource_entry=rng.choice(MONTHS),
        exchanges=(Exchange("G plant", "G-J", 90, 80, rng.uniform(5, 99), 0.4, 0.9, first, last),),
        elections=(Election("K cable", rng.uniform(10, 200)),),
        spot_auctions=tuple(
            SpotAuction(month, area, rng.choice([None, rng.uniform(500, 4000)]), rng.uniform(1, 20))
            for month in MONTHS
            for area in ZONES
        ),
        monthly_auction_days=tuple(m.replace(day=10) for m in MONTHS if rng.random() < 0.5),
        shifts=tuple(_shifts(rng, customers)),
        holdings=tuple(_holding(rng, customers) for _ in range(12)),
    )


def _customers(rng):
    for district, zones in DISTRICT_ZONES.items():
        for zone in zones:
            yield Customer(rng.choice(LSES), district, zone, f"Stays {zone}", Service.FULL, 50.0)
        for n in range(rng.randint(2, 8)):
            peak_mw = rng.uniform(0, 200)
            row = Customer(
                rng.choice(LSES), district, rng.choice(zones), f"C{n}", Service.FULL, peak_mw
            )
            if rng.random() < 0.6:
                yield row
            else:
                row = replace(row, contract_mw=rng.uniform(0, 2 * peak_mw))
                yield replace(row, service=Service.PARTIAL)
                yield replace(row, service=Service.SUPPLEMENTAL, lse=rng.choice(LSES))


def _resources(rng):
    fleet = [(f"{zone} plant", zone, None) for zone in "AGJK"]
    fleet += [("Link", "J", None), ("K cable", "K", None), ("Old", "G", rng.choice(MONTHS))]
    for name, zone, retires in fleet:
        for period in Period:
            icap_mw = rng.uniform(200, 1500)
            yield Resource(
                name, zone, period, icap_mw, icap_mw * rng.uniform(0.5, 1), None, retires
            )


def _shifts(rng, customers):
    """Few customers and close dates, so that shifts chain and overlap."""
    served = {}
    for each in customers:
        if not each.name.startswith("Stays"):
            served.setdefault((each.district, each.name), []).append(each.lse)
    served = {key: served[key] for key in rng.sample(sorted(served), 6)}
    day = date(YEAR, 5, 1) + timedelta(rng.randint(0, 120))
    while day < MONTHS[-1] and served:
        key = rng.choice(sorted(served))
        losing = rng.choice(served[key])
        if rng.random() < 0.2:
            del served[key]
            yield LoadShift(day, *key, losing, None)
        else:
            gaining = rng.choice([lse for lse in [*LSES, "Newcomer"] if lse != losing])
            served[key] = [gaining if lse == losing else lse for lse in served[key]]
            yield LoadShift(day, *key, losing, gaining, rng.choice([0.0, rng.uniform(0, 500)]))
        day += timedelta(rng.randint(0, 25))


def _holding(rng, customers):
    return Holding(
        rng.choice(customers).lse,
        rng.choice(list(HoldingSource)),
        "A supplier",
        rng.choice(["J", "K", "G-J", "Rest of State", "PJM"]),
        rng.uniform(0, 400),
        *sorted(rng.choices(MONTHS, k=2)),
        confirmed=rng.random() < 0.5,
    )
