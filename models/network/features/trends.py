"""Straight lines through the latest log counts. A series that has long kept to one may go on along it."""

import numpy as np

from models.network.features.arrays import Features, log_size, squash, weighted_mean
from models.types import Bools, Floats, Ints

SPANS = (8, 26, 60)  # In blocks.
SURE_WEIGHT = 3  # With this, a weight of about 1 on a straight line's guess follows it in full.
MOST_CHANGE = 4  # A line is not followed further than this change of the log count.


def describe_trends(logs: Floats, known: Bools, last: Floats, leads: Ints) -> tuple[Features, Floats]:
    """Each line's slope, the scatter about it and the last block's distance from it; and its change at each lead."""
    slopes, scatters, offsets, straightness = np.stack(
        [_fit_line(logs[..., -n:], known[..., -n:], last) for n in SPANS], axis=3
    )
    features = {
        "trend_slopes": squash(4 * slopes),
        "trend_scatter": log_size(scatters),
        "trend_offsets": squash(offsets),
        "trend_straightness": 2 * straightness,
    }
    changes = offsets[:, :, None] + slopes[:, :, None] * leads[:, None].astype(logs.dtype)
    changes = np.clip(changes, -MOST_CHANGE, MOST_CHANGE)
    # These reach the network only if the line fits, so it need not learn to ignore them in a wave.
    followed = SURE_WEIGHT * (changes * straightness[:, :, None])[..., 1:]
    return features, np.concatenate([changes, followed], axis=3)


def _fit_line(logs: Floats, known: Bools, last: Floats) -> Floats:
    time = np.arange(1 - logs.shape[2], 1, dtype=logs.dtype)
    mean_time, mean = weighted_mean(time, known), weighted_mean(logs, known)
    times, deviations = time - mean_time[..., None], logs - mean[..., None]
    slope = weighted_mean(times * deviations, known) / (weighted_mean(times**2, known) + 0.1)
    scatter = weighted_mean(np.abs(deviations - slope[..., None] * times), known)
    rise = np.abs(slope) * weighted_mean(np.abs(times), known)
    straightness = (rise**2 / (rise**2 + 4 * scatter**2 + 1e-4)) ** 3 * known.mean(axis=2, dtype=logs.dtype)
    return np.stack([slope, scatter, (mean - slope * mean_time - last) * known.any(axis=2), straightness])
