"""Straight lines through the latest log counts. A series that has long kept to one may go on along it."""

import numpy as np

from models.network.features.arrays import Features, log_size, squash, weighted_mean
from models.types import Bools, Floats, Ints

SPANS = (8, 26, 60)  # In blocks.
MOST_CHANGE = 4  # A line is not followed further than this change of the log count.


def describe_trends(logs: Floats, known: Bools, last: Floats, leads: Ints) -> tuple[Features, Floats]:
    """Each line's slope, the scatter about it and the last block's distance from it; and its change at each lead."""
    slopes, scatters, offsets = np.stack(
        [_fit_line(logs[..., -n:], known[..., -n:], last) for n in SPANS], axis=3
    )
    features = {
        "trend_slopes": squash(4 * slopes),
        "trend_scatter": log_size(scatters),
        "trend_offsets": squash(offsets),
    }
    changes = offsets[:, :, None] + slopes[:, :, None] * leads[:, None].astype(logs.dtype)
    return features, np.clip(changes, -MOST_CHANGE, MOST_CHANGE)


def _fit_line(logs: Floats, known: Bools, last: Floats) -> Floats:
    time = np.arange(1 - logs.shape[2], 1, dtype=logs.dtype)
    mean_time, mean = weighted_mean(time, known), weighted_mean(logs, known)
    times, deviations = time - mean_time[..., None], logs - mean[..., None]
    slope = weighted_mean(times * deviations, known) / (weighted_mean(times**2, known) + 0.1)
    scatter = weighted_mean(np.abs(deviations - slope[..., None] * times), known)
    return np.stack([slope, scatter, (mean - slope * mean_time - last) * known.any(axis=2)])
