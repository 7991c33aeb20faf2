"""Smoothing that does not shift a curve in time."""

import numpy as np

from models.types import Floats

WEEK = 7


def centred_mean(values: Floats) -> Floats:
    """Over 7 days. The window narrows at both ends, because a one-sided mean would lag."""
    days = np.arange(len(values))
    half_width = np.minimum(np.minimum(days, days[::-1]), 3)
    sums = np.concatenate([[0.0], np.cumsum(values)])
    return np.asarray((sums[days + half_width + 1] - sums[days - half_width]) / (2 * half_width + 1))


def weekly_mean(values: Floats) -> Floats:
    """A centred mean whose last days are free of the weekday pattern too, as projections start from them."""
    smooth = centred_mean(values).clip(0)
    weeks = min((len(values) - 6) // WEEK, 4)
    if weeks < 2:
        return smooth
    whole = slice(-3 - weeks * WEEK, -3)  # the latest days with a full window
    pattern = np.median(((values[whole] + 1) / (smooth[whole] + 1)).reshape(weeks, WEEK), axis=0)
    smooth[-3:] = centred_mean(values[-WEEK:] / np.roll(pattern, -3))[-3:].clip(0)
    return smooth
