"""The simulator's rules in plain Python, hour by hour. It shares only the random draws."""

from collections import Counter, defaultdict
from datetime import date, timedelta

import numba
import numpy as np

from solver.adequacy.calendar import Calendar
from solver.adequacy.kernels import draws
from solver.adequacy.markov import chain_of
from solver.adequacy.ratings import daily_ratings_mw
from solver.adequacy.system import EmergencyStep, LoadLevel, StepKind
from solver.adequacy.tracks import stream_name
from tests.solver.adequacy.transport_lp import Transport

SHORT_MW = 1e-5
_open = numba.njit(lambda seed, year, name: draws.open_stream(seed, year, name))
_uniform = numba.njit(lambda stream: draws.uniform(stream))
_exponential = numba.njit(lambda stream: draws.exponential(stream))


class Stream:
    def __init__(self, seed, year, key):
        self.state = _open(draws.key_of(f"seed {seed}"), year, np.uint64(key))

    def next(self, draw):
        self.state, value = draw(np.uint64(self.state))
        return value

    def choose(self, weights):
        return int(np.searchsorted(np.cumsum(weights) / sum(weights), self.next(_uniform), "right"))


def availability(part, seed, year, hours):
    """The share of its capacity that a unit or cable has as each hour begins."""
    chain = chain_of(part)
    if len(chain.share_out) == 1:
        return np.full(hours, 1 - chain.share_out[0])
    stream = Stream(seed, year, draws.key_of(stream_name(part)))
    state, now, shares = stream.choose(chain.steady_state), 0.0, np.empty(hours)
    while now < hours:
        shares[np.arange(hours) >= now] = 1 - chain.share_out[state]
        rates = chain.rates_per_h[state]
        now += stream.next(_exponential) / rates.sum()
        state = 1 - state if len(rates) == 2 else stream.choose(rates)
    return shares


def rating(unit, day):
    if day.month not in unit.months:
        return 0.0
    return unit.summer_rating_mw if 5 <= day.month <= 10 else unit.winter_rating_mw


class Chronology:
    """One sampled year at one load level."""

    def __init__(self, system, shift, seed, year, level):
        self.system, self.shift, self.level = system, shift, level
        self.lines = {line.name: line for line in system.interfaces}
        self.up = {
            part: availability(part, seed, year, system.load.hours)
            for part in system.units + system.interfaces
        }
        weathers = sorted(system.weather_years, key=lambda weather: weather[0])
        if weathers:
            self.weather = weathers[Stream(seed, year, 1).choose([1] * len(weathers))][1]
        self.scheduled = daily_ratings_mw(system, Calendar(system))
        stores = [u for u in system.units if u.energy_mwh and self.scheduled[u.name].any()]
        self.stores = sorted(
            stores, key=lambda u: (-u.energy_mwh / self.scheduled[u.name].max(), u.name)
        )
        self.stored = {
            unit: unit.energy_mwh * unit.initial_charge_pct / 100 for unit in self.stores
        }
        self.called = defaultdict(set)
        rows = list(system.steps)
        if stores and all(row.kind is not StepKind.STORAGE for row in rows):
            rows.append(EmergencyStep(-99, "Storage", kind=StepKind.STORAGE))
        if len(system.zones) > len(system.internal_zones) and all(
            row.kind is not StepKind.ASSISTANCE for row in rows
        ):
            rows.append(EmergencyStep(99, "Emergency assistance", kind=StepKind.ASSISTANCE))
        self.steps = defaultdict(list)
        for row in sorted(rows, key=lambda row: (row.order, row.name)):
            self.steps[row.name].append(row)

    def begin(self, hour):
        self.hour = hour
        self.day = (self.system.first_day or date(2026, 1, 1)) + timedelta(hour // 24)
        multipliers = dict(self.level.multipliers)
        winter = {} if 5 <= self.day.month <= 10 else dict(self.level.winter_multipliers)
        shape = dict(self.system.load_shapes)[self.level.shape]
        self.load = {}
        for zone in self.system.zones:
            found = [
                m[key]
                for m in (winter, multipliers)
                for key in (zone.name, zone.lfu_area)
                if key in m
            ]
            self.load[zone.name] = shape[zone.name][hour] * [*found, 1][0]
        self.nyca_load = sum(self.load[zone] for zone in self.system.internal_zones)

    def capacity(self, unit):
        up = self.up[self.lines[unit.line] if unit.line else unit][self.hour]
        return self.scheduled[unit.name][self.hour // 24] * up

    def output(self, unit):
        mw = self.capacity(unit) * (self.weather[unit.profile][self.hour] if unit.profile else 1)
        rows = [
            row
            for row in self.system.derates
            if row.group == unit.derate_group
            and self.day.month in row.months
            and self.hour % 24 in row.hours
            and self.nyca_load > row.above_load_mw
        ]
        if rows and mw:
            row = max(rows, key=lambda row: row.above_load_mw)
            peers = [u for u in self.system.units if u.derate_group == row.group]
            group_mw = sum(rating(peer, self.day) for peer in peers)
            mw *= max(1 - row.derate_pct / 100 - row.derate_mw / group_mw, 0)
        return mw

    def margins(self):
        system = self.system
        margin = {zone: self.shift.get(zone, 0) - mw for zone, mw in self.load.items()}
        for zone in (zone for zone in system.zones if zone.btm_solar_mw):
            outputs = [year["Solar"][self.hour] for _, year in system.weather_years]
            deviation = self.weather["Solar"][self.hour] - sum(outputs) / len(outputs)
            margin[zone.name] += zone.btm_solar_mw * deviation
        for unit in system.units:
            if not unit.energy_mwh:
                margin[unit.zone] += self.output(unit)
            if unit.line:
                line = self.lines[unit.line]
                (source,) = {line.from_zone, line.to_zone} - {unit.zone}
                margin[source] -= self.scheduled[unit.name][self.hour // 24]
        for contract in system.contracts:
            for end, sign in ((contract.from_zone, -1), (contract.to_zone, 1)):
                if end and self.day.month in contract.months:
                    margin[end] += sign * contract.capacity_mw
        for row in system.steps:
            if row.kind is StepKind.RESERVE and self.day.month in row.months:
                margin[row.zone] -= row.relief_mw
        september = [date(self.day.year, 9, day) for day in range(1, 8)]
        if date(self.day.year, 7, 1) <= self.day <= next(d for d in september if d.weekday() == 0):
            thermal = [
                u
                for u in system.units
                if u.zone in system.internal_zones and not (u.profile or u.energy_mwh or u.line)
            ]
            for unit in thermal:
                share = unit.summer_rating_mw / sum(u.summer_rating_mw for u in thermal)
                margin[unit.zone] -= share * system.summer_maintenance_mw
        return margin

    def limits(self):
        system, units = self.system, {unit.name: unit for unit in self.system.units}
        limit = {p.name: [p.forward_mw, p.reverse_mw] for p in system.interfaces + system.groups}
        for rule in system.dynamic_limits:
            if self.day.month not in rule.months or self.level.name not in (
                rule.bins or [self.level.name]
            ):
                continue
            if sum(self.capacity(units[name]) == 0 for name in rule.units) >= rule.units_out:
                for side, mw in enumerate((rule.forward_mw, rule.reverse_mw)):
                    if mw is not None:
                        limit[rule.interface][side] = min(limit[rule.interface][side], mw)
        firm = Counter()
        for unit in system.units:
            if unit.line:
                side = int(self.lines[unit.line].to_zone != unit.zone)
                limit[unit.line][side] = max(limit[unit.line][side] - rating(unit, self.day), 0)
                firm[unit.line, side] += rating(unit, self.day)
        for line in system.interfaces:
            limit[line.name] = [mw * self.up[line][self.hour] for mw in limit[line.name]]
        for contract in system.contracts:
            for leg in contract.path if self.day.month in contract.months else ():
                limit[leg.interface][leg.reverse] -= contract.capacity_mw
                firm[leg.interface, leg.reverse] += contract.capacity_mw
        for group in system.groups:
            for leg in group.legs:
                for side in (0, 1):
                    limit[group.name][side] -= firm[leg.interface, side ^ leg.reverse]
        return {name: [max(mw, 0) for mw in pair] for name, pair in limit.items()}

    def may_call(self, name):
        row, days = self.steps[name][0], self.called[name]
        this_month = [day for day in days if day.month == self.day.month]
        return self.day in days or (
            (row.calls_per_year is None or len(days) < row.calls_per_year)
            and (row.calls_per_month is None or len(this_month) < row.calls_per_month)
        )

    def operate(self):
        """Return each zone's shortfall in the hour."""
        system, margin, limit, help_mw = self.system, self.margins(), self.limits(), 0

        def solve(stores=()):
            return Transport(system, margin, limit, help_mw, stores)

        for unit in self.stores:
            if unit.refills_daily and self.hour % 24 == 0:
                self.stored[unit] = unit.energy_mwh
        charged = self.charge(solve)
        if min(margin[zone] for zone in system.internal_zones) >= 0:
            return {}
        short = solve().shortfall
        for name, rows in self.steps.items():
            if short <= SHORT_MW:
                break
            for row in rows if self.may_call(name) else ():
                if self.hour % 24 not in row.hours:
                    continue
                if row.kind is StepKind.STORAGE:
                    for unit in (u for u in self.stores_at(name) if u not in charged):
                        lp = solve([(unit.zone, -min(self.capacity(unit), self.stored[unit]), 0)])
                        given = round(lp.least({lp.drawn[0]: -1}), 7) + 2e-8
                        margin[unit.zone] += given
                        self.stored[unit] = max(self.stored[unit] - given, 0)
                elif self.day.month not in row.months:
                    continue
                elif row.kind is StepKind.ASSISTANCE:
                    help_mw = 1e6 if system.assistance_cap_mw is None else system.assistance_cap_mw
                    if self.level.assistance_cap_mw is not None:
                        help_mw = min(help_mw, self.level.assistance_cap_mw)
                else:
                    for zone in [row.zone] if row.zone else system.internal_zones:
                        mw = row.relief_mw + row.relief_load_pct / 100 * self.load[zone]
                        if row.response_pct:
                            mw *= row.response_pct[self.hour % 24 - min(row.hours)] / 100
                        margin[zone] += mw * row.performance_pct / 100
            before, short = short, solve().shortfall
            if before - short > SHORT_MW:
                self.called[name].add(self.day)
        return solve().shares() if short > SHORT_MW else {}

    def stores_at(self, name):
        first = next(n for n, rows in self.steps.items() if rows[0].kind is StepKind.STORAGE)
        return [unit for unit in self.stores if (unit.storage_step or first) == name]

    def charge(self, solve):
        wanted = {
            unit: min(self.capacity(unit), room / (unit.efficiency_pct / 100))
            for name in self.steps
            for unit in self.stores_at(name)
            if not unit.refills_daily and (room := unit.energy_mwh - self.stored[unit]) > SHORT_MW
        }
        if not wanted:
            return []
        lp = solve([(unit.zone, 0, mw) for unit, mw in wanted.items()])
        drawn = {u: -lp.settle({v: -1}) for u, v in zip(wanted, lp.drawn, strict=True)}
        for unit, mw in drawn.items():
            self.stored[unit] += mw * unit.efficiency_pct / 100
        return [unit for unit, mw in drawn.items() if mw > SHORT_MW]


def reference_year(system, shift, seed, year):
    """One year's figures, weighted over the load levels, keyed by (figure, area or step)."""
    figures = Counter()
    for level in system.load_levels or [LoadLevel("Forecast", 1)]:
        run, short_hours, nyca_load = (
            Chronology(system, shift, seed, year, level),
            defaultdict(set),
            [],
        )
        for hour in range(system.load.hours):
            run.begin(hour)
            nyca_load.append(run.nyca_load)
            short = run.operate()
            for area, mw in [*short.items(), ("NYCA", sum(short.values()))]:
                if mw > SHORT_MW:
                    short_hours[area].add(hour)
                    figures["eue_mwh", area] += level.probability * mw
        for area, hours in short_hours.items():
            figures["lole", area] += level.probability * len({hour // 24 for hour in hours})
            figures["lolh", area] += level.probability * len(hours)
            figures["events", area] += level.probability * sum(h - 1 not in hours for h in hours)
        peaks = np.reshape(nyca_load, (-1, 24)).argmax(axis=1) + np.arange(0, len(nyca_load), 24)
        figures["peak_hour", "NYCA"] += level.probability * len(short_hours["NYCA"] & set(peaks))
        for name, days in run.called.items():
            figures["step", name] += level.probability * len(days)
    return figures
