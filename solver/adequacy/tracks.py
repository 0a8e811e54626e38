"""Collect the Markov chains to be sampled, and the channels that they feed."""

import math
from collections.abc import Hashable
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from solver.adequacy.arrays import HOURS, Flags, Floats
from solver.adequacy.kernels.draws import key_of
from solver.adequacy.kernels.sampling import Chains, Feeds
from solver.adequacy.markov import Chain, chain_of
from solver.adequacy.system import Interface, System, Unit

_NEVER_H = 1e30


def stream_name(part: Unit | Interface) -> str:
    """What a part's draws are keyed on, besides the seed and the year."""
    return f"{'unit' if isinstance(part, Unit) else 'interface'} {part.name}"


class Track(NamedTuple):
    """What one part's outages put on one channel: the state's share times the day's rating."""

    stream: str
    chain: Chain
    shares: tuple[float, ...]
    daily: Floats

    @property
    def outages(self) -> Hashable:
        """Equal for two tracks that have the same share out in every hour of every year."""
        return self.stream, self.chain.rates_key, self.shares


class TrackList:
    def __init__(self, system: System) -> None:
        self.channels: dict[Hashable, int] = {}
        self.tracks: dict[Hashable, dict[str, Track]] = {}
        """By channel and by the name of the part."""
        self._lines = {line.name: line for line in system.interfaces}
        self._weather_years = max(len(system.weather_years), 1)
        self._days = system.load.hours // HOURS
        self._chains: dict[Hashable, Chain] = {}

    def channel(self, label: Hashable) -> int:
        self.tracks.setdefault(label, {})
        return self.channels.setdefault(label, len(self.channels))

    def copy_channels(self, other: TrackList, count: int) -> None:
        for label in list(other.channels)[:count]:
            self.channel(label)
            self.tracks[label] = other.tracks[label]

    def can_fail(self, part: Unit | Interface) -> bool:
        return self._chain(self._source(part)).outage_rate > 0

    def _source(self, part: Unit | Interface) -> Unit | Interface:
        """A UDR fails with its line."""
        return self._lines[part.line] if isinstance(part, Unit) and part.line else part

    def _chain(self, part: Unit | Interface) -> Chain:
        kind = stream_name(part) if part.transitions else (part.eford_pct, part.mttr_h)
        if kind not in self._chains:
            self._chains[kind] = chain_of(part)
        return self._chains[kind]

    def add(
        self, part: Unit | Interface, label: Hashable, daily: Floats, whole_only: bool = False
    ) -> None:
        """Feed a channel `daily` times the part's share out, or times 1 while it is wholly out."""
        self.channel(label)
        source = self._source(part)
        chain = self._chain(source)
        shares = tuple(float(s == 1) if whole_only else s for s in chain.share_out.tolist())
        if any(shares) and daily.any():
            self.tracks[label][part.name] = Track(stream_name(source), chain, shares, daily)

    def pack(self) -> tuple[Chains, Feeds, list[tuple[str, bytes, bytes]], int]:
        """Also return a key for each chain, and a bound on the outages of any one sampled year.

        Two chains with equal keys draw the same outages.
        """
        listed = [
            (self.channels[label], track)
            for label, tracks in self.tracks.items()
            for track in tracks.values()
        ]
        chains = {track.stream: track.chain for _, track in listed}
        firsts = [0, *accumulate(len(chain.share_out) for chain in chains.values())]
        first_state = dict(zip(chains, firsts, strict=False))
        fed = sorted(
            (first_state[track.stream] + state, channel, index, share)
            for index, (channel, track) in enumerate(listed)
            for state, share in enumerate(track.shares)
            if share
        )
        state, channel, track = np.array([each[:3] for each in fed], np.int64).reshape(-1, 3).T
        share = np.array([each[3] for each in fed], np.float64)
        rating = np.array([each.daily for _, each in listed], np.float64).reshape(-1, self._days)
        changes = np.append(True, (rating[:, 1:] != rating[:, :-1]).any(axis=0))
        amount = np.ascontiguousarray(rating[:, changes][track].T * share)
        spell = np.cumsum(changes, dtype=np.int64) - 1
        first = np.searchsorted(state, np.arange(firsts[-1] + 1)).astype(np.int64)
        feeds = Feeds(first, channel.copy(), amount, spell, amount.max(axis=0))
        is_outage = np.diff(feeds.first) > 0
        keys = [
            (name, chain.rates_key, is_outage[first:end].tobytes())
            for (name, chain), first, end in zip(chains.items(), firsts, firsts[1:], strict=False)
        ]
        hours = HOURS * self._days
        # A chain seldom makes twice the jumps that it is expected to.
        stays = sum(
            min(hours, math.ceil(2 * hours * chain.jumps_per_h) + 30) for chain in chains.values()
        )
        return self._pack_chains(chains, firsts, is_outage), feeds, keys, stays + 2 * hours

    def _pack_chains(self, chains: dict[str, Chain], firsts: list[int], is_outage: Flags) -> Chains:
        widest = max((len(chain.share_out) for chain in chains.values()), default=1)
        rows = {chain: _state_rows(chain, widest) for chain in set(chains.values())}
        table = np.concatenate([np.empty((0, widest + 2)), *map(rows.__getitem__, chains.values())])
        return Chains(
            key=np.array([key_of(name) for name in chains], dtype=np.uint64),
            first_state=np.array(firsts, dtype=np.int64),
            is_outage=is_outage,
            mean_stay_h=table[:, 0].copy(),
            start_below=table[:, 1].copy(),
            jump_below=table[:, 2:].copy(),
            weather_years=self._weather_years,
        )


def _state_rows(chain: Chain, widest: int) -> Floats:
    """Each state's mean stay, the steady state up to it, and its jumps' chances."""
    states = len(chain.share_out)
    rows, leaving_per_h = np.ones((states, widest + 2)), np.cumsum(chain.rates_per_h, axis=1)
    rows[:, 0] = 1 / np.maximum(leaving_per_h[:, -1], 1 / _NEVER_H)
    rows[:-1, 1] = np.cumsum(chain.steady_state)[:-1]
    if states > 1:
        rows[:, 2 : 2 + states] = leaving_per_h / leaving_per_h[:, -1:]
    return rows
