"""What real and simulated panels share on their way to becoming examples."""

import numpy as np
from numpy.random import Generator

from models.calendars import MEAN_DAYS, Cadence
from models.network import Evidence
from models.network.evidence import scale_rates
from models.types import Bools, Floats


def draw_region_count(random: Generator) -> int:
    """One region, a few or many, as users' files have."""
    counts = [1, int(random.integers(2, 10)), int(random.integers(10, 61))]
    return int(random.choice(counts, p=[0.15, 0.25, 0.6]))


def sum_periods(values: Floats, length: float) -> Floats:
    """Sums over periods of any length. A value that a boundary cuts is shared, and NaN spoils its period."""
    if length == 1:
        return values.astype(float)
    edges = np.arange(int(values.shape[1] / length) + 1) * length
    whole = np.minimum(edges.astype(int), values.shape[1] - 1)

    def sum_between_edges(cells: Floats) -> Floats:
        totals = np.cumsum(cells, axis=1, dtype=float)
        return np.asarray(np.diff(totals[:, whole] - cells[:, whole] * (1 + whole - edges), axis=1).clip(0))

    missing = np.isnan(values)
    if not missing.any():
        return sum_between_edges(values)
    return np.where(sum_between_edges(missing * 1.0) > 1e-6, np.nan, sum_between_edges(np.nan_to_num(values)))


def to_evidence(
    values: Floats,
    cadence: Cadence,
    last: int,
    populations: Floats,
    pooled: Bools,
    *,
    is_rate: bool,
    is_stock: bool = False,
) -> Evidence:
    """`last` is the ordinal of the last day. A week of daily data is missing if any day is, but for the first."""
    days, blocks = None, values
    if cadence == "day":
        days = values[:, values.shape[1] % 7 :]
        blocks = days.reshape(len(days), -1, 7).sum(axis=2) / (7 if is_stock else 1)
        seen = np.isfinite(days[:, :7]).sum(axis=1)
        first_means = np.nansum(days[:, :7], axis=1) / np.where(seen, seen, np.nan)
        blocks[:, 0] = first_means * (1 if is_stock else 7)
    length = MEAN_DAYS["month" if cadence == "month" else "week"]
    ends = last - np.round(np.arange(blocks.shape[1])[::-1] * length).astype(int)
    kind, regions = (cadence == "month", is_rate, is_stock), len(blocks)
    settled = (np.zeros(regions), np.zeros((regions, 2)), np.zeros(regions, dtype=bool))
    return scale_rates(Evidence(blocks, days, ends, *kind, populations, pooled, *settled, np.ones(regions)))
