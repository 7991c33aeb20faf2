"""Days that fall far below their weekday's usual share, which mark a holiday in any calendar."""

import numpy as np

from models.robust import MAD_TO_SD, sorted_median
from models.types import Floats

PATTERN_WEEKS, LEAST_WEEKS = 9, 3  # The usual shares are medians over this many of the latest weeks.
LONGEST_HOLIDAY = 9  # These days make a week off with both of its weekends.
MOST_SHARE = 0.75  # A low day has less than this share of what is usual.
LOW_SDS = 5  # It is this far below the highest days around it, which chance alone seldom is.
OFFSET = 0.5  # This keeps the logarithm of a day finite.


def measure_low_days(days: Floats, weeks: int) -> Floats:
    """Regions x the last `weeks`: the depth that each week's low days make up.

    A day is low only against the days on both sides of it, so a fall that lasts has none.
    """
    depths, held = np.zeros((len(days), weeks)), min(days.shape[1] // 7, PATTERN_WEEKS)
    if held < LEAST_WEEKS:
        return depths
    counts = days[:, -7 * held :] + OFFSET
    logs = _remove_pattern(np.log(counts).reshape(len(days), held, 7)).reshape(counts.shape)
    # Second differences are free of growth, and have six times the variance of a day.
    sd = MAD_TO_SD * sorted_median(np.abs(np.diff(logs, n=2))) / np.sqrt(6)
    below = _find_rim(logs) - logs
    usual = counts * np.exp(below)
    poisson_sds = 2 * (np.sqrt(usual) - np.sqrt(counts))
    low = (below > np.maximum(LOW_SDS * sd, -np.log(MOST_SHARE))) & (poisson_sds > LOW_SDS)
    filled, reported = (
        v.reshape(len(days), held, 7).sum(axis=2) for v in (np.where(low, usual, counts), counts)
    )
    depths[:, -held:] = np.log(filled / reported)[:, -weeks:]
    return depths


def _remove_pattern(logs: Floats) -> Floats:
    """Regions x weeks x 7 without each weekday's usual distance from its week, and still with their growth."""
    means = logs.mean(axis=2, keepdims=True)
    growth = np.gradient(means, axis=1) * np.arange(-3, 4) / 7
    return logs - sorted_median(logs - means - growth)


def _find_rim(logs: Floats) -> Floats:
    """For each day, the lower of the highest value just before it and the highest just after it."""
    before, after = logs.copy(), logs.copy()
    for shift in range(1, LONGEST_HOLIDAY + 1):
        np.maximum(before[:, shift:], logs[:, :-shift], out=before[:, shift:])
        np.maximum(after[:, :-shift], logs[:, shift:], out=after[:, :-shift])
    after[:, -1] = logs[:, -2:].max(axis=1)  # Nothing follows the last day, so only a sudden drop counts.
    return np.minimum(before, after)
