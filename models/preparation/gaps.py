"""Estimates for periods without a usable report."""

import numpy as np

from models.calendars import Cadence
from models.preparation.irregular_reports import shifted
from models.preparation.weekdays import weekday_shares
from models.types import Floats, Ints

DAMPING = 0.7  # of growth, from one block to the next


def trailing_gaps(values: Floats) -> Ints:
    """How many periods each region lacks at the end."""
    lacking: Ints = np.logical_and.accumulate(np.isnan(values[:, ::-1]), axis=1).sum(axis=1)
    return lacking


def filled(values: Floats, cadence: Cadence) -> Floats:
    """Gaps are interpolated, and a missing end continues the region's trend."""
    result = values.copy()
    rows = np.flatnonzero(np.isnan(values).any(axis=1))
    lacking = trailing_gaps(values)
    if cadence == "day":
        some = values[rows]
        weekday = (shifted(some, 7) + shifted(some, -7)) / 2
        result[rows] = np.where(np.isnan(some), weekday, some)
    for row in rows:
        known = np.flatnonzero(~np.isnan(result[row]))
        result[row] = np.interp(np.arange(values.shape[1]), known, result[row, known]) if known.size else 0
    for count in np.unique(lacking[(lacking > 0) & (lacking < values.shape[1])]):
        group = lacking == count
        result[group, -count:] = projected(result[group, :-count], count, cadence)
    return result


def projected(values: Floats, count: int, cadence: Cadence) -> Floats:
    """The next `count` periods under a damped trend, with the weekday pattern on daily data."""
    length = 7 if cadence == "day" else 1
    level = values[:, -length:].mean(axis=1, keepdims=True)
    ahead = (np.arange(1, count + 1) + (length - 1) / 2) / length
    reach = np.where(ahead < 1, ahead, 1 + DAMPING * (1 - DAMPING ** (ahead - 1)) / (1 - DAMPING))
    path: Floats = level * np.exp(_growth(values, length)[:, None] * reach)
    if cadence == "day":
        path *= 7 * weekday_shares(values)[:, np.arange(count) % 7]
    return path


def _growth(values: Floats, length: int) -> Floats:
    """Growth per block. Small regions lean on the growth of all, and one period is trusted by half."""
    if values.shape[1] < 2 * length:
        return np.zeros(len(values))
    now, before = values[:, -length:].sum(axis=1), values[:, -2 * length : -length].sum(axis=1)
    pooled = (now.sum() + 50) / (before.sum() + 50)
    growth: Floats = np.clip(np.log((now + 50 * pooled) / (before + 50)), -1, 1)
    return growth if length > 1 else growth / 2
