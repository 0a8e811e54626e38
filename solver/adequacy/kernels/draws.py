"""Random numbers keyed on seed, year and name, so that nothing else can change a unit's draws.

The generator is SplitMix64 (Steele, Lea and Flood, 2014). Exponential times come from a ziggurat
(Marsaglia and Tsang, 2000), which seldom needs a logarithm.
"""

import hashlib
import math

import numpy as np

from solver.adequacy.arrays import Floats
from solver.adequacy.kernels import inlined

Stream = np.uint64

_GAMMA = np.uint64(0x9E3779B97F4A7C15)
_LAYERS = 256
_TAIL_START = 7.69711747013104972


def _layer_widths() -> Floats:
    """Layers of equal area under exp(-x), the widest first."""
    area = (_TAIL_START + 1) * math.exp(-_TAIL_START)
    widths = [_TAIL_START + 1, _TAIL_START]
    while len(widths) < _LAYERS:
        widths.append(-math.log(math.exp(-widths[-1]) + area / widths[-1]))
    return np.array([*widths, 0.0])


_WIDTH = _layer_widths()
_HEIGHT = np.exp(-_WIDTH)


def key_of(text: str) -> np.uint64:
    return np.uint64(int.from_bytes(hashlib.blake2b(text.encode(), digest_size=8).digest()))


@inlined
def _mix(bits: np.uint64) -> np.uint64:
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


@inlined
def _fraction(bits: np.uint64) -> float:
    return float(np.int64(bits >> np.uint64(11))) * 2.0**-53


@inlined
def open_stream(seed_key: np.uint64, year: int, name_key: np.uint64) -> Stream:
    return _mix(_mix(seed_key + np.uint64(year) * _GAMMA) ^ name_key)


@inlined
def uniform(stream: Stream) -> tuple[Stream, float]:
    stream += _GAMMA
    return stream, _fraction(_mix(stream))


@inlined
def exponential(stream: Stream) -> tuple[Stream, float]:
    """A draw with a mean of 1."""
    beyond = 0.0
    while True:
        stream += _GAMMA
        bits = _mix(stream)
        layer = np.int64(bits & np.uint64(_LAYERS - 1))
        x = _fraction(bits) * _WIDTH[layer]
        if x < _WIDTH[layer + 1]:
            return stream, beyond + x
        if layer == 0:
            beyond += _TAIL_START  # The tail has no memory: it is the same curve, further out.
            continue
        stream, up = uniform(stream)
        if _HEIGHT[layer] + up * (_HEIGHT[layer + 1] - _HEIGHT[layer]) < math.exp(-x):
            return stream, beyond + x
