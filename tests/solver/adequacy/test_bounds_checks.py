"""The kernels index arrays unchecked, so their tests run once more with numba's bounds checks."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from solver.adequacy.kernels.reference import by_reference
from solver.adequacy.packed_system import PackedSystem
from tests.solver.adequacy.systems import random_system

DIRECTORY = Path(__file__).parent
# Between them these reach every entry, with loose groups, a mesh, storage and each kind of edit.
TESTS = [
    "test_bounds_checks.py::test_an_array_that_is_too_short_raises",
    "test_features.py",
    *(
        f"test_against_reference.py::test_every_feature_at_once_equals_the_plain_reference[{each}]"
        for each in ("2-0", "7-2")
    ),
    *(f"test_evaluator.py::test_after_each_kind_of_edit[{each}]" for each in ("2-0", "3-0")),
    "test_evaluator.py::test_a_changed_limit_is_answered_with_no_new_table[0]",
    "test_evaluator.py::test_a_mesh_with_storage_and_after_an_edit[0]",
]

if os.environ.get("NUMBA_BOUNDSCHECK"):

    @pytest.mark.parametrize("field", ["firm_mw", "load_mw"])
    def test_an_array_that_is_too_short_raises(field):
        """`firm_mw` is read by numba's indexing, and `load_mw` by the vector loads of `lanes`."""
        packed, years = PackedSystem(random_system(0), 0), np.arange(20)
        offsets, supply = packed.to_offsets({}), packed.model.supply
        source = packed.build_source(packed.pack_offsets(offsets))
        supply = supply._replace(**{field: getattr(supply, field)[:1]})
        packed.kernel_model = by_reference(packed.model._replace(supply=supply))
        with pytest.raises(IndexError):
            packed.dispatch(years, offsets, source)

else:

    def test_no_kernel_indexes_out_of_bounds(tmp_path):
        variables = {"NUMBA_BOUNDSCHECK": "1", "NUMBA_OPT": "1", "NUMBA_CACHE_DIR": str(tmp_path)}
        outcome = subprocess.run(
            [sys.executable, "-m", "pytest", "-qx", "-p", "no:cacheprovider", *TESTS],
            cwd=DIRECTORY,
            env=os.environ | variables,
            capture_output=True,
            text=True,
            check=False,
        )
        assert outcome.returncode == 0, outcome.stdout + outcome.stderr
