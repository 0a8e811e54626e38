"""Pass a named tuple of arrays to a kernel as one pointer.

numba passes a tuple by copying every array's header, on every call. With the simulator's eighty
arrays that is several times slower, both to compile and to run. Here the headers are laid out once
as a table of 64-bit words, and `model.supply.load_mw` in a kernel reads just the words it needs.
"""

from collections.abc import Hashable, Iterator
from functools import cache
from typing import Any, cast

import numpy as np
from llvmlite import ir
from numba import from_dtype, types
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import NativeValue, lower_getattr_generic, models, register_model, unbox
from numba.np.arrayobj import populate_array

_WORD = ir.IntType(64)


def by_reference[Fields: tuple[Any, ...]](fields: Fields) -> Fields:
    """A stand-in for `fields` that only kernels can read, by attribute."""
    return cast(Fields, _Reference(fields, _type_of(_kind_of(fields))))


class _Reference:
    def __init__(self, fields: tuple[Any, ...], numba_type: Any) -> None:
        self._fields = fields  # Keeps the arrays alive.
        self._words = np.array(list(_words(fields)), dtype=np.uint64)
        self.address = self._words.ctypes.data
        self._numba_type_ = numba_type


def _words(value: Any) -> Iterator[int]:
    if isinstance(value, tuple):
        for field in value:
            yield from _words(field)
    elif isinstance(value, np.ndarray):
        if not value.flags.c_contiguous:
            raise ValueError("a kernel's arrays must be contiguous")
        yield value.__array_interface__["data"][0]
        yield from value.shape
    else:
        yield int.from_bytes(np.array(value).tobytes(), "little")


def _kind_of(value: Any) -> Hashable:
    if isinstance(value, tuple):
        return type(value), *map(_kind_of, value)
    return np.asarray(value).dtype, np.ndim(value)


@cache
def _type_of(kind: Any) -> Any:
    """numba is slow to work a type out, and keeps each for good in any case."""
    if isinstance(kind[0], np.dtype):
        return types.Array(from_dtype(kind[0]), kind[1], "C") if kind[1] else from_dtype(kind[0])
    table, *fields = kind
    return _TableType(table.__name__, dict(zip(table._fields, map(_type_of, fields), strict=True)))


class _TableType(types.Type):  # type: ignore[misc]
    def __init__(self, name: str, fields: dict[str, Any]) -> None:
        self.fields, self.offsets, self.words = fields, {}, 0
        for field, kind in fields.items():
            self.offsets[field] = self.words
            is_table = isinstance(kind, _TableType)
            self.words += kind.words if is_table else 1 + getattr(kind, "ndim", 0)
        super().__init__(name)

    @property
    def key(self) -> Any:
        return self.name, tuple(self.fields.items())


register_model(_TableType)(models.OpaqueModel)


@infer_getattr
class _Attributes(AttributeTemplate):  # type: ignore[misc]
    key = _TableType

    def generic_resolve(self, table: _TableType, name: str) -> Any:
        return table.fields.get(name)


@unbox(_TableType)  # type: ignore[untyped-decorator]
def _unbox(table: _TableType, reference: Any, call: Any) -> Any:
    address = call.pyapi.object_getattr_string(reference, "address")
    pointer = call.pyapi.long_as_voidptr(address)
    call.pyapi.decref(address)
    return NativeValue(pointer)


@lower_getattr_generic(_TableType)  # type: ignore[untyped-decorator]
def _read_field(context: Any, builder: Any, table: _TableType, pointer: Any, name: str) -> Any:
    kind = table.fields[name]
    start = builder.gep(builder.bitcast(pointer, _WORD.as_pointer()), [_WORD(table.offsets[name])])

    def word(index: int, held: Any) -> Any:
        value = builder.load(builder.bitcast(builder.gep(start, [_WORD(index)]), held.as_pointer()))
        # The table never changes, so the compiler may lift the read out of any loop.
        value.set_metadata("invariant.load", builder.module.add_metadata([]))
        return value

    if isinstance(kind, _TableType):
        return builder.bitcast(start, pointer.type)
    if not isinstance(kind, types.Array):
        return word(0, context.get_value_type(kind))
    array = context.make_array(kind)(context, builder)
    shape = [word(1 + axis, _WORD) for axis in range(kind.ndim)]
    strides = [_WORD(context.get_abi_sizeof(context.get_data_type(kind.dtype)))]
    for length in shape[:0:-1]:
        strides.insert(0, builder.mul(length, strides[0]))
    populate_array(array, word(0, array.data.type), shape, strides, strides[-1], meminfo=None)
    return array._getvalue()
