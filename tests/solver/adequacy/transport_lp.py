"""One hour of the transport model, written as plain linear programmes for HiGHS."""

import highspy
import numpy as np

SLACK = 1e-8


class Transport:
    """`limits` maps each interface's and group's name to its (forward, reverse) MW."""

    def __init__(self, system, margins, limits, assistance_mw, stores=()):
        """`stores` are (zone, least, most) bounds on what each draws."""
        self.lp = highspy.Highs()
        self.lp.silent()
        self.lp.setOptionValue("presolve", "off")
        self.lp.setOptionValue("threads", 1)
        ours = system.internal_zones
        balance = {zone.name: {} for zone in system.zones}
        self.need = {zone: max(-margins[zone], 0) for zone in ours}
        self.unserved = {zone: self._variable(0, need) for zone, need in self.need.items()}
        output = {zone: self._variable(0, max(margins[zone], 0)) for zone in balance}
        flow = {}
        for line in system.interfaces:
            forward, reverse = limits[line.name]
            forward *= not (line.from_zone in ours and line.to_zone not in ours)
            reverse *= not (line.to_zone in ours and line.from_zone not in ours)
            flow[line.name] = self._variable(-reverse, forward)
            balance[line.from_zone][flow[line.name]] = -1
            balance[line.to_zone][flow[line.name]] = 1
        for group in system.groups:
            forward, reverse = limits[group.name]
            legs = {flow[leg.interface]: -1 if leg.reverse else 1 for leg in group.legs}
            self._row(legs, -reverse, forward)
        self.drawn = [self._variable(least, most) for _, least, most in stores]
        for (zone, _, _), variable in zip(stores, self.drawn, strict=True):
            balance[zone][variable] = -1
        for zone, terms in balance.items():
            terms[output[zone]] = 1
            if zone in ours:
                terms[self.unserved[zone]] = 1
            self._row(terms, self.need.get(zone, 0), self.need.get(zone, 0))
        self._row({output[zone]: 1 for zone in balance if zone not in ours}, 0, assistance_mw)
        self.shortfall = self.settle(dict.fromkeys(self.unserved.values(), 1))

    def _variable(self, least, most):
        self.lp.addVar(least, most)
        return self.lp.getNumCol() - 1

    def _row(self, terms, least, most):
        columns, values = np.array(list(terms), np.int32), np.array(list(terms.values()), float)
        self.lp.addRow(least, most, len(terms), columns, values)

    def least(self, terms):
        for column in range(self.lp.getNumCol()):
            self.lp.changeColCost(column, terms.get(column, 0))
        self.lp.run()
        assert self.lp.getModelStatus() == highspy.HighsModelStatus.kOptimal
        return self.lp.getObjectiveValue()

    def settle(self, terms):
        """Minimise, and hold later objectives to the result."""
        value = self.least(terms)
        self._row(terms, -np.inf, value + SLACK)
        return value

    def shares(self):
        """Each zone's shortfall: the worst fraction unserved is as low as it can be, and so on."""
        short = dict.fromkeys(self.need, 0.0)
        sharing = [zone for zone, need in self.need.items() if need > 1e-6]
        while sharing:
            fraction = self._variable(0, 1)
            for zone in sharing:
                self._row({self.unserved[zone]: 1, fraction: -self.need[zone]}, -np.inf, 0)
            worst = self.least({fraction: 1})
            self.lp.changeColBounds(fraction, 0, worst + SLACK / 100)
            for zone in list(sharing):
                if self.least({self.unserved[zone]: 1}) > worst * self.need[zone] - 1e-4:
                    short[zone] = worst * self.need[zone]
                    sharing.remove(zone)
        return short
