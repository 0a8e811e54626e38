"""JSON for dataclasses, decoded by their type annotations.

A dataclass is an object keyed by field name, and a missing key takes the field's default.
pydantic's `TypeAdapter` would serve, but importing it adds 0.1 s to commands that solve no MILP.
"""

import json
from collections.abc import Callable, Mapping
from dataclasses import fields, is_dataclass
from datetime import date
from enum import Enum
from functools import cache
from types import NoneType
from typing import Any, Union, get_args, get_origin, get_type_hints


def to_json(value: object, default: Callable[[Any], object] | None = None) -> str:
    """Serialise `value`. `default` encodes any other type, as it does for `json.dumps`."""

    def encode(item: Any) -> object:
        if is_dataclass(item):
            return {field.name: getattr(item, field.name) for field in fields(item)}
        match item:
            case Mapping():
                return dict(item)
            case frozenset():
                return list(item)
            case date():
                return item.isoformat()
            case Enum():
                return item.value
        return (default or json.JSONEncoder().default)(item)

    return json.dumps(value, default=encode)


def from_json(
    annotation: Any, text: str | bytes, object_hook: Callable[[dict[str, Any]], Any] | None = None
) -> Any:
    """Deserialise `text` as the type `annotation`. `object_hook` is passed to `json.loads`.

    Raise `ValueError` if the structure of `text` does not match. Scalars are not type-checked.
    """
    try:
        return _build_decoder(annotation)(json.loads(text, object_hook=object_hook))
    except (AttributeError, KeyError, TypeError) as error:
        raise ValueError(f"The JSON does not match {annotation}: {error!r}") from error


@cache
def _build_decoder(annotation: Any) -> Callable[[Any], Any]:
    """Return a function that converts parsed JSON to the type `annotation`."""
    origin, arguments = get_origin(annotation), get_args(annotation)
    if isinstance(annotation, type) and is_dataclass(annotation):
        by_field = {name: _build_decoder(hint) for name, hint in get_type_hints(annotation).items()}
        return lambda data: annotation(**{key: by_field[key](item) for key, item in data.items()})
    if isinstance(annotation, type) and issubclass(annotation, Enum):
        return annotation
    if annotation is date:
        return date.fromisoformat
    decoders = [_build_decoder(each) for each in arguments if each not in (NoneType, ...)]
    if origin is Union and len(decoders) == 1:
        return lambda data: None if data is None else decoders[0](data)
    if origin is frozenset or (origin is tuple and ... in arguments):
        return lambda data: origin(map(decoders[0], data))
    if origin is tuple:
        return lambda data: tuple(decode(item) for decode, item in zip(decoders, data, strict=True))
    if origin in (dict, Mapping):
        return lambda data: {key: decoders[1](item) for key, item in data.items()}
    return lambda data: data
