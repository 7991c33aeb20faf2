"""Work on many rows, a batch at a time. That bounds the memory, and keeps arrays in the processor's cache."""

import math
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

from numpy.typing import NDArray

T = TypeVar("T")

# Numpy lets another thread run while it works on an array. More than two would mostly wait for the interpreter.
THREADS = 2
CELLS_AT_ONCE = 200_000  # Fewer would be no quicker, as each call to numpy has a cost of its own.


def map_batches(work: Callable[[slice], T], count: int, size: int) -> list[T]:
    """The result of `work` for each batch of at most `size` of `count` rows, in order.

    Batches run side by side, so each may write only to its own rows. They are cut in the same places on every
    machine, and so give the same digits.
    """
    if count <= size:
        return [work(slice(0, count))] if count else []
    parts = THREADS * math.ceil(count / size / THREADS)  # Each thread gets an equal share.
    edges = sorted({count * part // parts for part in range(parts + 1)})
    with ThreadPoolExecutor(THREADS) as pool:
        return list(pool.map(work, map(slice, edges, edges[1:])))


def row_batches(values: NDArray[Any]) -> list[slice]:
    """The rows of `values` in batches of about CELLS_AT_ONCE, for steps that are too short to gain by threads."""
    size = math.ceil(CELLS_AT_ONCE / max(values.shape[1], 1))
    return [slice(top, top + size) for top in range(0, len(values), size)]
