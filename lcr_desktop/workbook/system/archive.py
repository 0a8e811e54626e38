"""Values that hold systems, as NumPy's archive of plain arrays and JSON. It holds no pickle."""

import io
from typing import Any

import numpy as np

from solver.adequacy.hourly import Hourly
from solver.serialisation import from_json, to_json


def pack_archive(value: object, *, compress: bool = False) -> bytes:
    """Serialise `value`. Equal hourly tables are stored once."""
    names: dict[tuple[Hourly, tuple[str, ...]], str] = {}

    def encode_hourly(hourly: Hourly) -> dict[str, Any]:
        name = names.setdefault((hourly, hourly.columns), f"hourly{len(names)}")
        return {"array": name, "columns": hourly.columns}

    text = to_json(value, encode_hourly)
    arrays: dict[str, Any] = {name: hourly.values for (hourly, _), name in names.items()}
    save = np.savez_compressed if compress else np.savez
    save(buffer := io.BytesIO(), json=np.frombuffer(text.encode(), np.uint8), **arrays)
    return buffer.getvalue()


def unpack_archive(annotation: Any, content: bytes) -> Any:
    """Deserialise `content` as the type `annotation`. Raise `ValueError` if it is corrupt."""

    def decode_hourly(data: dict[str, Any]) -> object:
        if "array" not in data:
            return data
        return Hourly(dict(zip(data["columns"], arrays[data["array"]], strict=True)))

    try:
        arrays = dict(np.load(io.BytesIO(content), allow_pickle=False))
    except Exception as error:  # zipfile, zlib and NumPy each raise their own types.
        raise ValueError(f"The archive is corrupt: {error}") from error
    return from_json(annotation, arrays.get("json", np.empty(0)).tobytes(), decode_hourly)
