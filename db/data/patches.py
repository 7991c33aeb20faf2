"""Series as patches: each version stores the cells that it changed, a row per block of regions.

Blocks keep a daily import of thousands of regions to a few dozen rows, while one region's series
still needs only its own block.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from db.arrays import pack, unpack
from models.types import Bools, Floats

BLOCK = 64  # regions per row; part of the stored format


@dataclass(frozen=True)
class Patch:
    number: int
    block: int
    cells: bytes


def encode(values: Floats, changed: Bools, first_period: int) -> Iterator[tuple[int, bytes]]:
    """The block number and bytes of each block with a change. Column 0 is period `first_period`."""
    for block, top in enumerate(range(0, len(values), BLOCK)):
        mask = changed[top : top + BLOCK]
        columns = np.flatnonzero(mask.any(axis=0))
        if columns.size:
            span = slice(columns[0], columns[-1] + 1)
            cells = {"changed": mask[:, span], "values": values[top : top + BLOCK, span][mask[:, span]]}
            yield block, pack(cells, {"period": first_period + int(columns[0])})


def apply(patch: Patch, values: Floats, top: int, first_period: int) -> None:
    """Write a patch into `values`, whose row `top` is the block's first region."""
    cells, meta = unpack(patch.cells)
    rows, periods = cells["changed"].shape
    left = meta["period"] - first_period
    values[top : top + rows, left : left + periods][cells["changed"]] = cells["values"]
