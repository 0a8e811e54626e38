"""The vector instructions give what the numpy bodies of their functions do."""

import numba
import numpy as np

from solver.adequacy.kernels.lanes import (
    LANES,
    above,
    first_lane,
    highest,
    larger,
    load,
    lowest,
    put,
    smaller,
    spread,
    total,
    where_below,
)


def use_each(table, row, edge, out):
    one, other = load(table, 1, 2), load(row, 5)
    put(one * other - (2 - one) + edge, out, 0)
    put(smaller(one, other) + larger(one, edge), out, 1)
    put(where_below(one, edge, other, spread(7)), out, 2)
    put(one, row, 3)
    lanes = above(other, edge)
    return lowest(one), highest(other), total(one), lanes, first_lane(lanes)


def test_each_function_equals_its_numpy_body():
    rng, compiled = np.random.default_rng(0), numba.njit(use_each)
    for edge in [*range(-9, 10), 99]:
        # Whole numbers tie with the edge, and sum alike in any order.
        table, row = (rng.integers(-9, 10, size).astype(float) for size in [(2, 3, LANES), 40])
        plain, fast = ((table, row.copy(), float(edge), np.zeros((3, LANES))) for _ in range(2))
        assert compiled(*fast) == use_each(*plain)
        assert np.array_equal(fast[1], plain[1])
        assert np.array_equal(fast[3], plain[3])
    assert use_each(*plain)[-2:] == (0, LANES)
