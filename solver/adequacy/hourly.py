"""A table of hourly series that behaves as a value: read-only, comparable and hashable."""

import hashlib
from collections.abc import Iterable, Mapping

import numpy as np
from numpy.typing import ArrayLike, NDArray


class Hourly:
    """Named series of equal length. `values` has a row for each of `columns`."""

    def __init__(self, series: Mapping[str, ArrayLike]) -> None:
        self.columns = tuple(series)
        self.values: NDArray[np.float64] = np.array(list(series.values()), dtype=np.float64)
        self.values.flags.writeable = False
        digest = hashlib.sha256()
        for name in sorted(self.columns):
            digest.update(repr(name).encode())
            digest.update(self[name].tobytes())
        self._digest = digest.hexdigest()

    @property
    def hours(self) -> int:
        return int(self.values.shape[1])

    def __getitem__(self, column: str) -> NDArray[np.float64]:
        row: NDArray[np.float64] = self.values[self.columns.index(column)]
        return row

    def total(self, columns: Iterable[str]) -> NDArray[np.float64]:
        """The sum of those of `columns` that are here, the same in whatever order they come."""
        total = np.zeros(self.hours)
        for column in sorted(set(columns) & set(self.columns)):
            total += self[column]
        return total

    def replace(self, series: Mapping[str, ArrayLike]) -> Hourly:
        """A copy with these series changed or added."""
        return Hourly({**dict(zip(self.columns, self.values, strict=True)), **series})

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Hourly) and self._digest == other._digest

    def __hash__(self) -> int:
        return hash(self._digest)

    def __repr__(self) -> str:
        return f"Hourly({self._digest})"
