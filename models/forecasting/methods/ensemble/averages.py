"""Averages over time and over regions. Arrays are regions x blocks, and no column sees a later one."""

import numpy as np

from models.types import Floats, Ints


def earlier(values: Floats, blocks: int = 1) -> Floats:
    """The value so many blocks before, or the first."""
    return values[:, np.maximum(np.arange(values.shape[1]) - blocks, 0)]


def fading_sum(values: Floats, fade: float) -> Floats:
    sums = values.T.copy()
    for block in range(1, len(sums)):
        sums[block] += fade * sums[block - 1]
    return sums.T


def fading_mean(values: Floats, fade: float) -> Floats:
    means: Floats = fading_sum(values, fade) * ((1 - fade) / (1 - fade ** np.arange(1, values.shape[1] + 1)))
    return means


def fading_maximum(values: Floats, fall: float) -> Floats:
    """The highest value so far, where each loses `fall` a block."""
    slope = fall * np.arange(values.shape[1])
    highest: Floats = np.maximum.accumulate(values + slope, axis=1) - slope
    return highest


def mean_of_regions(values: Floats, weights: Floats) -> Floats:
    """1 x blocks."""
    means: Floats = (values * weights).sum(axis=0, keepdims=True) / (weights.sum(axis=0) + 1e-12)
    return means


def typical(values: Floats, weights: Floats) -> Floats:
    """1 x blocks: between the mean and the median of the regions, so that one odd report does not move it."""
    centre = mean_of_regions(values, weights)
    spread = mean_of_regions(np.abs(values - centre), weights) + 1e-3
    for _ in range(2):
        centre = mean_of_regions(values, weights / np.maximum(np.abs(values - centre) / spread, 0.5))
    return centre


def mean_of_group(values: Floats, weights: Floats, groups: Ints) -> Floats:
    """Each region's group's mean, drawn towards zero in a small group."""
    sums, totals = np.zeros((2, groups.max() + 1, values.shape[1]))
    np.add.at(sums, groups, values * weights)
    np.add.at(totals, groups, weights)
    means: Floats = (sums / (totals + 1))[groups]
    return means
