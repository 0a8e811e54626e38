"""Twenty-four floats that a kernel works on as one value: a day's hours, or as many days or cuts.

LLVM will not turn so short a loop into vector instructions, so they are written out here. The numpy
body of each function says what it does. A set of lanes is an integer, with a bit for each.

Lanes have double precision, unless they come from `to_single` or from an array of `float32`.
"""

import operator
from collections.abc import Callable
from functools import partial, reduce
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, infer_global, signature
from numba.extending import lower_builtin, models, register_model
from numpy.typing import NDArray

from solver.adequacy.arrays import HOURS

Lanes = NDArray[Any]
LANES = HOURS


_WIDTH = 8
_PARTS = range(LANES // _WIDTH)
_WORD, _LANE = ir.IntType(64), ir.IntType(32)


class _LanesType(types.Type):  # type: ignore[misc]
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"Lanes({dtype})")


@register_model(_LanesType)
class _Model(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, ir.ArrayType(_get_part_type(kind), len(_PARTS)))


def _get_part_type(kind: Any) -> Any:
    """Return the LLVM vector for `kind`, the numba type of some lanes or of an array."""
    return ir.VectorType(ir.FloatType() if kind.dtype.bitwidth == 32 else ir.DoubleType(), _WIDTH)


def _shuffled(builder: Any, part: Any, lanes: list[int]) -> Any:
    return builder.shuffle_vector(part, part, ir.Constant(ir.VectorType(_LANE, _WIDTH), lanes))


def _parts(builder: Any, value: Any) -> list[Any]:
    """A single number stands for every lane."""
    if isinstance(value.type, ir.ArrayType):
        return [builder.extract_value(value, part) for part in _PARTS]
    empty = ir.Constant(ir.VectorType(value.type, _WIDTH), ir.Undefined)
    first = builder.insert_element(empty, value, _LANE(0))
    return [_shuffled(builder, first, [0] * _WIDTH)] * len(_PARTS)


def _each_part(emit: Callable[..., Any], builder: Any, values: list[Any]) -> list[Any]:
    together = zip(*(_parts(builder, value) for value in values), strict=True)
    return [emit(builder, *parts) for parts in together]


def _lane_by_lane(emit: Callable[..., Any]) -> Callable[..., Any]:
    return lambda _context, builder, _kinds, values: cgutils.pack_array(
        builder, _each_part(emit, builder, values)
    )


def _register_signature(function: Any, returns: Any = None, plain: Any = None) -> None:
    """Tell numba that `function` takes lanes and arrays as they are, and numbers as `plain`.

    By default its numbers, and the lanes that it `returns`, have the precision of its arguments.
    """

    class Template(AbstractTemplate):  # type: ignore[misc]
        key = function

        def generic(self, kinds: Any, _keywords: Any) -> Any:
            if function in _OPERATORS and not any(isinstance(k, _LanesType) for k in kinds):
                return None
            (dtype,) = {k.dtype for k in kinds if hasattr(k, "dtype")} or {types.float64}
            taken = ((plain or dtype) if isinstance(k, types.Number) else k for k in kinds)
            return signature(dtype if returns is float else returns or _LanesType(dtype), *taken)

    infer_global(function, types.Function(Template))


def _compiled[Function: Callable[..., Any]](
    emit: Callable[..., Any], returns: Any = None, plain: Any = None
) -> Callable[[Function], Function]:
    def register(function: Function) -> Function:
        _register_signature(function, returns, plain)
        lower_builtin(function, types.VarArg(types.Any))(emit)
        return function

    return register


_OPERATORS = {
    operator.add: ir.IRBuilder.fadd,
    operator.sub: ir.IRBuilder.fsub,
    operator.mul: ir.IRBuilder.fmul,
}
for _operator, _emit in _OPERATORS.items():
    _register_signature(_operator)
    for _kinds in ((_LanesType, _LanesType), (_LanesType, types.Float), (types.Float, _LanesType)):
        lower_builtin(_operator, *_kinds)(_lane_by_lane(_emit))


def _addresses(context: Any, builder: Any, kind: Any, array: Any, index: list[Any]) -> list[Any]:
    fields = context.make_array(kind)(context, builder, array)
    lengths = cgutils.unpack_tuple(builder, fields.shape)
    if context.enable_boundscheck:
        *outer, first = [*index, _WORD(0)][: kind.ndim]
        for each, length in zip(
            [*outer, builder.add(first, _WORD(LANES - 1))], lengths, strict=True
        ):
            cgutils.do_boundscheck(context, builder, each, length)
    if len(index) < kind.ndim:
        index, lengths[-1] = [*index, _WORD(0)], _WORD(LANES)
    at = index[0]
    for length, within in zip(lengths[1:], index[1:], strict=True):
        at = builder.add(builder.mul(at, length), within)
    part_type = _get_part_type(kind)
    first = builder.bitcast(builder.gep(fields.data, [at]), part_type.as_pointer())
    return [builder.gep(first, [_WORD(part)], source_etype=part_type) for part in _PARTS]


def _emit_load(context: Any, builder: Any, kinds: Any, values: list[Any]) -> Any:
    addresses = _addresses(context, builder, kinds.args[0], values[0], list(values[1:]))
    parts = [builder.load(at, align=4, typ=_get_part_type(kinds.args[0])) for at in addresses]
    return cgutils.pack_array(builder, parts)


def _emit_put(context: Any, builder: Any, kinds: Any, values: list[Any]) -> Any:
    addresses = _addresses(context, builder, kinds.args[1], values[1], list(values[2:]))
    for part, address in zip(_parts(builder, values[0]), addresses, strict=True):
        builder.store(part, address, align=4)
    return context.get_dummy_value()


def _slice_lanes(array: NDArray[Any], index: tuple[int, ...]) -> Lanes:
    lanes: Lanes = array[index] if len(index) < array.ndim else array[index[:-1]][index[-1] :]
    return lanes[:LANES]


@_compiled(_emit_load, plain=types.int64)
def load(array: NDArray[Any], *index: int) -> Lanes:
    """A row of a contiguous array, or with an index for every axis, the lanes that begin there."""
    return _slice_lanes(array, index).copy()


@_compiled(_emit_put, types.none, types.int64)
def put(lanes: Lanes, array: NDArray[Any], *index: int) -> None:
    _slice_lanes(array, index)[:] = lanes


@_compiled(_lane_by_lane(lambda _, part: part))
def spread(value: float) -> Lanes:
    return np.full(LANES, float(value))


def _emit_single(_context: Any, builder: Any, kinds: Any, values: list[Any]) -> Any:
    part_type = _get_part_type(kinds.return_type)
    if isinstance(values[0].type, ir.ArrayType):
        parts = [builder.fptrunc(part, part_type) for part in _parts(builder, values[0])]
    else:
        parts = _parts(builder, builder.fptrunc(values[0], part_type.element))
    return cgutils.pack_array(builder, parts)


@_compiled(_emit_single, _LanesType(types.float32))
def to_single(lanes: Lanes | float) -> Lanes:
    """Round to single precision, at which twice as many lanes fit in a register."""
    return np.full(LANES, lanes, np.float32)


def _pick(comparison: str, builder: Any, one: Any, other: Any) -> Any:
    return builder.select(builder.fcmp_ordered(comparison, one, other), one, other)


@_compiled(_lane_by_lane(partial(_pick, "<")))
def smaller(one: Lanes, other: Lanes | float) -> Lanes:
    return np.minimum(one, other)


@_compiled(_lane_by_lane(partial(_pick, ">")))
def larger(one: Lanes, other: Lanes | float) -> Lanes:
    return np.maximum(one, other)


@_compiled(_lane_by_lane(lambda b, x, edge, *ways: b.select(b.fcmp_ordered("<", x, edge), *ways)))
def where_below(lanes: Lanes, edge: float, then: Lanes | float, otherwise: Lanes | float) -> Lanes:
    return np.where(lanes < edge, then, otherwise)


def _across(join: Callable[..., Any]) -> Callable[..., Any]:
    def emit(_context: Any, builder: Any, _kinds: Any, values: list[Any]) -> Any:
        part = reduce(partial(join, builder), _parts(builder, values[0]))
        for step in (4, 2, 1):
            part = join(builder, part, _shuffled(builder, part, [n ^ step for n in range(_WIDTH)]))
        return builder.extract_element(part, _LANE(0))

    return emit


@_compiled(_across(partial(_pick, "<")), float)
def lowest(lanes: Lanes) -> float:
    return float(lanes.min())


@_compiled(_across(partial(_pick, ">")), float)
def highest(lanes: Lanes) -> float:
    return float(lanes.max())


@_compiled(_across(ir.IRBuilder.fadd), float)
def total(lanes: Lanes) -> float:
    return float(lanes.sum())


def _emit_above(_context: Any, builder: Any, _kinds: Any, values: list[Any]) -> Any:
    flags = _each_part(lambda b, one, other: b.fcmp_ordered(">", one, other), builder, values)
    bits = (builder.zext(builder.bitcast(each, ir.IntType(_WIDTH)), _WORD) for each in flags)
    return reduce(builder.or_, (builder.shl(b, _WORD(n * _WIDTH)) for n, b in enumerate(bits)))


@_compiled(_emit_above, types.int64)
def above(lanes: Lanes, edge: float) -> int:
    """The set of lanes."""
    return sum(1 << int(lane) for lane in np.flatnonzero(lanes > edge))


def _emit_first(_context: Any, builder: Any, _kinds: Any, values: list[Any]) -> Any:
    return builder.cttz(builder.or_(values[0], _WORD(1 << LANES)), cgutils.true_bit)


@_compiled(_emit_first, types.int64, types.int64)
def first_lane(lanes: int) -> int:
    """Of a set, or one past the last lane if it is empty."""
    return next((lane for lane in range(LANES) if lanes >> lane & 1), LANES)
