"""The simulator's compiled inner loops.

Kernels allocate nothing: they work in arrays that they are given. That lets them be compiled
without reference counting, which would otherwise cost more than their arithmetic and make threads
contend for the arrays that they share.
"""

from collections.abc import Callable
from functools import partial
from types import SimpleNamespace
from typing import Any, cast

import numba
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.types.misc import unliteral

from solver.adequacy.kernel_cache import KernelCache

_jit = partial(numba.njit, _nrt=False, error_model="numpy", no_cfunc_wrapper=True)


def inlined[Function: Callable[..., Any]](function: Function) -> Function:
    """A small kernel that is called too often to pass its tuples of arrays each time."""
    return _internal(function, forceinline=True)


def kernel[Function: Callable[..., Any]](function: Function) -> Function:
    """A kernel that only other kernels call."""
    return _internal(function, forceinline=False)


class _LinkedOnly(JITCodeLibrary):  # type: ignore[misc]
    """Code that is only ever linked into an entry, which optimises and emits it.

    numba would do both for every kernel, together with all that it calls.
    """

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    @property
    def codegen(self) -> Any:
        # Once it is finished, numba asks only to bind a symbol, which was never emitted.
        return SimpleNamespace(set_env=lambda *_: None) if self._finalized else self._codegen


class _InternalCompiler(Compiler):  # type: ignore[misc]
    def __init__(self, typing: Any, target: Any, _library: Any, *rest: Any) -> None:
        super().__init__(typing, target, _LinkedOnly(target.codegen(), "kernel"), *rest)


def _internal[Function: Callable[..., Any]](function: Function, **options: bool) -> Function:
    compiled = _jit(function, no_cpython_wrapper=True, pipeline_class=_InternalCompiler, **options)
    # numba would compile it once more for each constant that it is called with.
    template = compiled.get_call_template
    compiled.get_call_template = lambda kinds, named: template(tuple(map(unliteral, kinds)), named)
    return cast(Function, compiled)


def entry[Function: Callable[..., Any]](function: Function) -> Function:
    """A kernel that Python calls. It releases the GIL, and is kept on disk once compiled."""
    compiled = _jit(function, nogil=True)
    compiled._cache = KernelCache(function)
    return cast(Function, compiled)
