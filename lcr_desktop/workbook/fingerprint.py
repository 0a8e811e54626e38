"""A short digest of inputs, which changes only when their content does.

It ignores the order of rows, the last digits that a spreadsheet drops on saving, and fields at
their default, so that a later release with more fields gives the same digest. A field whose default
changes keeps its first one in its metadata, as `fingerprint_default`.
"""

import hashlib
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np

from solver.adequacy.hourly import Hourly
from solver.adequacy.system import Fit

_ORDERED_FIELDS = ("weather_years", "response_pct")
"""Order decides which weather year is drawn, and which hour has each response."""


def fingerprint(*inputs: object) -> str:
    """Of a study, a system or both, such as `3f9a-01c2-77de-b410`."""
    digest = hashlib.sha256(_canonical(inputs).encode()).hexdigest()
    return "-".join(digest[start : start + 4] for start in range(0, 16, 4))


def _canonical(value: Any, *, any_order: bool = False) -> str:
    if is_dataclass(value):
        given = (
            (f.name, getattr(value, f.name), f.metadata.get("fingerprint_default", f.default))
            for f in fields(value)
            if f.compare
        )
        parts = (
            f"{name}={_canonical(part, any_order=name not in _ORDERED_FIELDS)}"
            for name, part, default in given
            if part != default and not isinstance(part, Fit)  # A fit is found, and not typed.
        )
        return f"({','.join(sorted(parts))})"
    if isinstance(value, Hourly):
        digests = (
            (name, hashlib.sha256((value[name] + 0.0).astype("<f4").tobytes()).hexdigest())
            for name in value.columns
        )
        return _canonical(tuple(digests), any_order=True)
    if isinstance(value, tuple | frozenset):
        items = [_canonical(item) for item in value]
        return (
            f"[{','.join(sorted(items) if any_order or isinstance(value, frozenset) else items)}]"
        )
    if isinstance(value, int | float | np.number):
        return f"{value + 0.0:.12g}"
    return ascii(str(value))
