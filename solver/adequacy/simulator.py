"""Sequential Monte Carlo simulation of a multi-area system, always on the same draws."""

from collections.abc import Iterable, Mapping

from solver.adequacy.indices import Indices
from solver.adequacy.system import Shift, System
from solver.study import DEFAULT_SEED
lazy from solver.adequacy.packed_system import PackedSystem
lazy from solver.adequacy.statistics import compute_indices

YEARS_CAP = 100_000
"""Where the default precision is not reached, adding years stops here."""


def simulate(
    system: System,
    shift: Shift | None = None,
    *,
    years: int | None = None,
    seed: int = DEFAULT_SEED,
    threads: int | None = None,
    localities: Mapping[str, Iterable[str]] | None = None,
) -> Indices:
    """Return every index, from uncached years: `years` of them, or enough for a precise LOLE.

    `localities` gives the zones of any areas that are to have indices of their own.
    """
    areas = tuple((name, tuple(zones)) for name, zones in (localities or {}).items())
    packed = PackedSystem(system, seed, areas)
    offsets = packed.to_offsets(shift or {})
    return compute_indices(packed, offsets, years or YEARS_CAP, threads, until_precise=not years)
