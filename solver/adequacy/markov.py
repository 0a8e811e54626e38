"""The outage model of a unit or cable, as a continuous-time Markov chain."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from solver.adequacy.system import Interface, Unit
from solver.codes import StudyError
from solver.errors import InputError


@dataclass(frozen=True, eq=False)
class Chain:
    share_out: NDArray[np.float64]
    """The share of capacity that each state loses."""
    rates_per_h: NDArray[np.float64]
    """From the row's state to the column's."""
    steady_state: NDArray[np.float64]

    @cached_property
    def outage_rate(self) -> float:
        return float(self.share_out @ self.steady_state)

    @cached_property
    def jumps_per_h(self) -> float:
        return float(self.steady_state @ self.rates_per_h.sum(axis=1))

    @cached_property
    def rates_key(self) -> bytes:
        """Equal for two chains that, on the same draws, are always in the same state."""
        return self.rates_per_h.tobytes()


def outage_rate(part: Unit | Interface) -> float:
    return chain_of(part).outage_rate if part.transitions else part.eford_pct / 100


def chain_of(part: Unit | Interface) -> Chain:
    if not part.transitions:
        circuit_count = part.circuits if isinstance(part, Interface) else 1
        return _build_binomial_chain(part.eford_pct / 100, part.mttr_h, circuit_count)
    return _build_multi_state_chain(part)


def _build_binomial_chain(rate: float, mttr_h: float, count: int) -> Chain:
    """Return the chain of how many of `count` equal parts are out, each with the outage `rate`."""
    if rate in (0, 1):
        return Chain(np.array([float(rate)]), np.zeros((1, 1)), np.ones(1))
    out = np.arange(count + 1)
    rates = np.diag(out[:0:-1] * rate / (1 - rate), 1) + np.diag(out[1:], -1)
    steady_state = [math.comb(count, k) * rate**k * (1 - rate) ** (count - k) for k in out.tolist()]
    return Chain(out / count, rates / mttr_h, np.array(steady_state))


def _build_multi_state_chain(part: Unit | Interface) -> Chain:
    full_mw = part.capacity_mw if isinstance(part, Unit) else part.forward_mw
    states_mw = sorted({mw for t in part.transitions for mw in (t.from_mw, t.to_mw)}, reverse=True)
    count = len(states_mw)
    rates = np.zeros((count, count))
    for t in part.transitions:
        rates[states_mw.index(t.from_mw), states_mw.index(t.to_mw)] += t.rate_per_h
    np.fill_diagonal(rates, 0)
    if not np.linalg.matrix_power(np.eye(count) + (rates > 0), count).all():
        raise InputError(StudyError.STATES_DISCONNECTED(name=part.name))
    balance = (rates - np.diag(rates.sum(axis=1))).T
    balance[-1] = 1
    steady_state = np.linalg.solve(balance, np.eye(count)[-1]).astype(np.float64)
    # A capacity edited to below its states scales them all, as a lower rating does.
    return Chain(1 - np.array(states_mw) / max(full_mw, states_mw[0]), rates, steady_state)
