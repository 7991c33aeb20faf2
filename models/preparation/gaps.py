"""Estimates for periods without a usable report."""

import numpy as np

from models.batches import row_batches
from models.calendars import Cadence
from models.preparation.weekdays import WEEKS, weekday_shares
from models.types import Bools, Floats, Ints

# These are set by judgement.
DAMPING = 0.7  # Each projected block keeps this share of the growth of the block before.
PRIOR_CASES = 50  # With this many cases in a block, a region's growth counts as much as that of all regions.
MOST_GROWTH = 1  # No projection changes the log count by more than this in a block.


def count_leading(marked: Bools) -> Ints:
    """For each region, how many of its first periods are marked."""
    counts, rows = np.zeros(len(marked), dtype=np.int64), np.flatnonzero(marked[:, :1])
    if rows.size:
        some = marked[rows]
        counts[rows] = np.where(some.all(axis=1), some.shape[1], some.argmin(axis=1))
    return counts


def count_trailing(marked: Bools) -> Ints:
    """For each region, how many of its last periods are marked."""
    return count_leading(marked[:, ::-1])


def fill_gaps(values: Floats, cadence: Cadence) -> None:
    """Puts an estimate in place of each NaN.

    Gaps are interpolated linearly, and a missing end continues the region's trend.
    """
    lacking = count_trailing(np.isnan(values))
    for rows in row_batches(values):
        _interpolate(values[rows], lacking[rows])
    values[lacking == values.shape[1]] = 0
    for count in np.unique(lacking[(lacking > 0) & (lacking < values.shape[1])]):
        group = lacking == count
        values[group, -count:] = _project(values[group, -count - 7 * WEEKS : -count], count, cadence)


def _interpolate(values: Floats, lacking: Ints) -> None:
    """Fills the gaps, in place, of the regions that have any before their `lacking` last periods."""
    rows = np.flatnonzero(np.count_nonzero(np.isnan(values), axis=1) > lacking)
    for row in rows:
        known = np.flatnonzero(~np.isnan(values[row]))
        values[row] = np.interp(np.arange(values.shape[1]), known, values[row, known])


def _project(values: Floats, count: int, cadence: Cadence) -> Floats:
    """The next `count` periods under a damped exponential trend, with the weekday pattern on daily data."""
    length = 7 if cadence == "day" else 1
    latest_mean = values[:, -length:].mean(axis=1, keepdims=True)
    # Time is counted in blocks from the middle of the last one, which is where its mean applies.
    ahead = (np.arange(1, count + 1) + (length - 1) / 2) / length
    damped_ahead = np.where(ahead < 1, ahead, 1 + DAMPING * (1 - DAMPING ** (ahead - 1)) / (1 - DAMPING))
    path: Floats = latest_mean * np.exp(_estimate_growth(values, length)[:, None] * damped_ahead)
    if cadence == "day":
        path *= 7 * weekday_shares(values)[:, np.arange(count) % 7]
    return path


def _estimate_growth(values: Floats, length: int) -> Floats:
    """Each region's log growth per block, from its last two, shrunk towards the growth of all regions.

    Growth between two single periods is halved, as either of them may be a fault of reporting.
    """
    if values.shape[1] < 2 * length:
        return np.zeros(len(values))
    last, before = values[:, -length:].sum(axis=1), values[:, -2 * length : -length].sum(axis=1)
    pooled_ratio = (last.sum() + PRIOR_CASES) / (before.sum() + PRIOR_CASES)
    ratios = (last + PRIOR_CASES * pooled_ratio) / (before + PRIOR_CASES)
    growth: Floats = np.clip(np.log(ratios), -MOST_GROWTH, MOST_GROWTH)
    return growth if length > 1 else growth / 2
