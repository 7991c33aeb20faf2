"""What kind of thing a cell holds, and the numbering of distinct things that the reader is built on."""

from functools import lru_cache
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from models.types import Ints
from service.reading.cells.dates import parse_date
from service.reading.cells.numbers import is_missing, is_number, parse_suppressed, strip_flag

CellKind = Literal["blank", "number", "date", "text"]


def classify_cell(text: str) -> CellKind:
    return "text" if len(text) > 80 else _kind(text)


@lru_cache(maxsize=8192)
def _kind(text: str) -> CellKind:
    text = strip_flag(text, strict=True)
    if is_missing(text):
        return "blank"
    if is_number(text):
        stamp = parse_date(text) if len(text) == 8 else None
        return "date" if stamp and stamp.kind == "day" else "number"
    if parse_suppressed(text):
        return "number" if any(map(str.isdigit, text)) else "blank"
    return "date" if parse_date(text) else "text"


def factorize(keys: NDArray[Any]) -> tuple[Ints, Ints]:
    """The distinct keys in order, and each key's place among them. Keys are integers from 0."""
    top = int(keys.max(initial=0))
    if top > 8 * keys.size + 1024:
        distinct, places = np.unique(keys, return_inverse=True)
        return distinct.astype(np.int64), places.reshape(keys.shape)
    present = np.zeros(top + 1, bool)
    present[keys] = True
    return np.flatnonzero(present), (np.cumsum(present) - 1)[keys]


def combine_keys(*keys: NDArray[Any]) -> Ints:
    """One number, from 0 and without gaps, for each distinct combination."""
    combined = factorize(keys[0])[1]
    for key in keys[1:]:
        if top := int(key.max(initial=0)):
            combined = factorize(combined * (top + 1) + key)[1]
    return combined


def count_distinct(*keys: NDArray[Any]) -> int:
    return int(combine_keys(*keys).max(initial=-1)) + 1


def last_rows(groups: Ints) -> Ints:
    """The last row of each group, for groups numbered from 0 without gaps."""
    rows = np.zeros(groups.max(initial=-1) + 1, np.int64)
    np.maximum.at(rows, groups, np.arange(len(groups)))
    return rows


def first_rows(groups: Ints) -> Ints:
    return len(groups) - 1 - last_rows(groups[::-1])
