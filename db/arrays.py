"""Lossless, compact bytes for named arrays and the JSON that describes them.

Format 1 is one byte with the format number, then zlib of: the header's length (4 bytes, little-endian),
the JSON header, and each array's bytes, split into byte planes because those compress better.
"""

import json
import math
import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from models.errors import CasecastError

FORMAT = 1
Array = NDArray[Any]

_SCALES = (1, 1000)  # counts are whole, and forecasts have three decimals
_MISSING = -(2**31)


def pack(arrays: Mapping[str, Array], meta: Any = None) -> bytes:
    entries, bodies = [], []
    for name, array in arrays.items():
        stored, scale = _narrowed(np.ascontiguousarray(array))
        entries.append([name, array.dtype.str, list(array.shape), stored.dtype.str, scale])
        bodies.append(stored.reshape(-1).view(np.uint8).reshape(-1, stored.itemsize).T.tobytes())
    header = json.dumps([meta, entries], separators=(",", ":"), allow_nan=False).encode()
    return bytes([FORMAT]) + zlib.compress(b"".join([len(header).to_bytes(4, "little"), header, *bodies]), 3)


def unpack(data: bytes) -> tuple[dict[str, Array], Any]:
    """The arrays and the `meta` that were packed."""
    body = zlib.decompress(_compressed(data))
    offset = 4 + int.from_bytes(body[:4], "little")
    meta, entries = json.loads(body[4:offset])
    arrays = {}
    for name, dtype, shape, stored_dtype, scale in entries:
        width = np.dtype(stored_dtype).itemsize
        planes = np.frombuffer(body, np.uint8, math.prod(shape) * width, offset)
        stored = (
            np.ascontiguousarray(planes.reshape(width, -1).T).reshape(-1).view(stored_dtype).reshape(shape)
        )
        arrays[name] = np.where(stored == _MISSING, np.nan, stored / scale) if scale else stored.astype(dtype)
        offset += planes.size
    return arrays, meta


def unpack_meta(data: bytes) -> Any:
    """The `meta` alone, without inflating the arrays that follow it."""
    compressed = _compressed(data)
    length = int.from_bytes(zlib.decompressobj().decompress(compressed, 4), "little")
    return json.loads(zlib.decompressobj().decompress(compressed, 4 + length)[4:])[0]


def _compressed(data: bytes) -> memoryview:
    if data[0] != FORMAT:
        raise CasecastError(
            "newer_storage_format", f"This data is stored in format {data[0]}. Upgrade casecast to read it."
        )
    return memoryview(data)[1:]


def _narrowed(array: Array) -> tuple[Array, int]:
    """The array in a smaller type that loses nothing, and the factor applied (0 for none)."""
    if array.dtype.kind in "iu" and array.size and array.min() >= 0:
        return array.astype(np.min_scalar_type(array.max())), 0
    if array.dtype == np.float64:
        missing = np.isnan(array)
        known = np.where(missing, 0.0, array)
        largest = np.abs(known).max(initial=0.0)
        for scale in _SCALES:
            if largest < (2**31 - 1) / scale and np.array_equal(
                (whole := np.rint(known * scale)) / scale, known
            ):
                return np.where(missing, _MISSING, whole).astype("<i4"), scale
    return array, 0
