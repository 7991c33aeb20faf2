"""Pools: the past transitions of all regions that began at about the same size."""

from dataclasses import dataclass

import numpy as np

from models.forecasting.contract import PArray
from models.forecasting.methods.permissiveness.bins import Bins
from models.forecasting.methods.permissiveness.parameters import PooledParameters
from models.forecasting.methods.permissiveness.pooled.history import OFFSET, Record
from models.types import Floats, Ints

# Lower edges of the size classes, in counts per block. Past the last, counting noise no longer matters.
SIZES = np.array([0, 0.05, 0.15, 0.4, 1, 2, 4, 10, 30, 100, 500])


def size_classes(levels: Floats) -> Ints:
    return np.searchsorted(SIZES, levels, side="right") - 1


@dataclass(frozen=True)
class Pool:
    p_array: PArray
    smallest: float  # the sizes that it took in, in counts per block
    largest: float | None


def pool_of(record: Record, classes: Ints, size: int, leads: Ints, parameters: PooledParameters) -> Pool:
    """The P-array of one size class, for `leads` blocks ahead. `classes` is regions x blocks."""
    starts = record.usable.copy()
    starts[:, [0, -1]] = False
    held = np.bincount(classes[starts], minlength=len(SIZES))
    low, high = _widened(held, size, parameters.pool_transitions)
    blocks, rows = np.nonzero((starts & (classes >= low) & (classes <= high)).T)
    growth = record.blended_growth[rows, blocks]
    reach = parameters.growth_range or _reach(growth, 0.98, 0.5 / record.block_days)
    growth_bins = Bins.around_zero(reach, parameters.growth_bins)
    permissiveness_bins = Bins(0, 1, parameters.permissiveness_bins)
    states = growth_bins.of(growth) * permissiveness_bins.count
    states += permissiveness_bins.of(record.permissiveness[rows, blocks])
    before = record.levels[rows, blocks] + OFFSET
    shape = (growth_bins.count, permissiveness_bins.count, parameters.outcome_bins)
    counts = np.empty((len(leads), *shape), dtype=np.uint32)
    edges = np.empty((len(leads), shape[2] + 1))
    days = np.round(leads * record.block_days).astype(int)
    for index, lead in enumerate(leads):
        known = np.arange(np.searchsorted(blocks, classes.shape[1] - lead))
        known = known[record.usable[rows[known], blocks[known] + lead]]
        after = record.totals[rows[known], blocks[known] + lead] + OFFSET
        outcomes = np.log(after / before[known]) / days[index]
        usual = 6 * np.sqrt(0.06 * min(lead, 8) ** 1.3 + 0.5 / (SIZES[size] + 2)) / days[index]
        bins = Bins.around_zero(
            parameters.outcome_range or 1.2 * _reach(outcomes, 0.998, usual / 1.2), shape[2]
        )
        cells = states[known] * bins.count + bins.of(outcomes)
        counts[index] = np.bincount(cells, minlength=counts[index].size).reshape(shape)
        edges[index] = bins.edges
    p_array = PArray(counts, tuple(days.tolist()), growth_bins.edges, permissiveness_bins.edges, edges)
    return Pool(p_array, float(SIZES[low]), float(SIZES[high + 1]) if high + 1 < len(SIZES) else None)


def _widened(held: Ints, size: int, least: int) -> tuple[int, int]:
    """The classes around `size` that hold `least` transitions, short of those of quite another size."""
    for step in range(4):
        low, high = max(size - step, 0), min(size + step, len(SIZES) - 1)
        if held[low : high + 1].sum() >= least:
            break
    return low, high


def _reach(values: Floats, share: float, usual: float) -> float:
    """How far from zero `share` of the values lie. The fewer they are, the more `usual` counts."""
    if not values.size:
        return usual
    rank = int(share * values.size)
    seen = float(np.partition(np.abs(values), rank)[rank])
    return max(seen, (seen * values.size + usual * 30) / (values.size + 30), usual / 50)
