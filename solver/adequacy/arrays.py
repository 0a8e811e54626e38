"""The array types and constants that compiled and plain code share, without importing numba."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, get_args

import numpy as np
from numpy.typing import DTypeLike, NDArray

Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]

HOURS = 24
SHORT_MW = 1e-6
"""A shortfall must exceed this, so that float noise is never a loss of load."""
NOISE_MW = 1e-9
PLENTY_MW = 1e9
"""Added to a margin, it takes an hour or a day out of the reckoning."""
UNSURE = -1.0
"""In place of a count of loss days that only a closer look can settle."""
_ALIGNMENT_BYTES = 128


def allocate(shape: Sequence[int], dtype: DTypeLike = np.float64) -> NDArray[Any]:
    """Return an array of zeros that begins a cache line, and shares none with another array."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    buffer = np.zeros(size + 2 * _ALIGNMENT_BYTES, np.uint8)
    start = -buffer.ctypes.data % _ALIGNMENT_BYTES
    return buffer[start : start + size].view(dtype).reshape(shape)


def allocate_fields[Fields](kind: type[Fields], sizes: Mapping[str, int], **given: Any) -> Fields:
    """Return the named tuple `kind`, with zeros in each field, at any depth, that is not `given`.

    A field declares its shape as in `Annotated[Floats, "day + 1", HOURS]`. `sizes` has the names.
    """
    fields = {}
    for name, hint in kind.__annotations__.items():
        if name in given:
            fields[name] = given[name]
        elif get_args(hint):
            array_type, *axes = get_args(hint)
            shape = [sum(int(sizes.get(t, t)) for t in str(axis).split(" + ")) for axis in axes]
            fields[name] = allocate(shape, *get_args(array_type))
        else:
            fields[name] = allocate_fields(hint, sizes, **given)
    return kind(**fields)
