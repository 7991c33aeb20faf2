"""Smoothing that does not shift a curve in time."""

import numpy as np

from models.types import Floats

WEEK = 7
HALF_WEEK = 3  # days on each side of the middle of a week
# Set by judgement: one week cannot tell a weekday pattern from noise, and an old pattern may have changed.
MIN_PATTERN_WEEKS, MAX_PATTERN_WEEKS = 2, 4


def centred_mean(values: Floats) -> Floats:
    """The centred 7-day mean. The window narrows at both ends, because a one-sided mean would lag."""
    days = np.arange(len(values))
    half_width = np.minimum(np.minimum(days, days[::-1]), HALF_WEEK)
    sums = np.concatenate([[0.0], np.cumsum(values)])
    return np.asarray((sums[days + half_width + 1] - sums[days - half_width]) / (2 * half_width + 1))


def weekly_mean(values: Floats) -> Floats:
    """A centred 7-day mean whose last days are free of the weekday pattern too.

    Projections start from those days, and their narrow windows do not cancel the pattern. So the last week is
    first divided by each weekday's median ratio to the mean over the weeks before.
    """
    smooth = centred_mean(values).clip(0)
    weeks = min((len(values) - 2 * HALF_WEEK) // WEEK, MAX_PATTERN_WEEKS)
    if weeks < MIN_PATTERN_WEEKS:
        return smooth
    whole = slice(-HALF_WEEK - weeks * WEEK, -HALF_WEEK)  # the latest days with a full window
    pattern = np.median(((values[whole] + 1) / (smooth[whole] + 1)).reshape(weeks, WEEK), axis=0)
    smooth[-HALF_WEEK:] = centred_mean(values[-WEEK:] / np.roll(pattern, -HALF_WEEK))[-HALF_WEEK:].clip(0)
    return smooth
