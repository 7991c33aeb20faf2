"""The level and growth behind noisy counts."""

from dataclasses import dataclass

import numpy as np

from models.forecasting.methods.ensemble.averages import earlier, fading_mean, fading_sum, mean_of_regions
from models.types import Bools, Floats, Ints

DAMPING = 0.75  # share of its growth that an epidemic keeps from one block to the next
LEVEL_DRIFT = 0.008  # variance that the log level gains in a block
GROWTH_DRIFT = 0.022


@dataclass(frozen=True)
class Filtered:
    """Regions x blocks. Each column rests only on the counts up to it."""

    mean: Floats
    growth: Floats  # of the log of the mean, per block
    excess: Floats  # relative variance of a report beyond that of counting


def reach(leads: Floats | Ints) -> Floats:
    """The change after `leads` blocks of damped growth that starts at 1."""
    return (1 - DAMPING**leads) / (1 - DAMPING)


def filtered(counts: Floats, usable: Bools) -> Filtered:
    """A Kalman filter with a damped trend on the log scale: it follows large counts and averages small."""
    excess = _excess_noise(counts, usable)
    levels, growths = np.empty((2, *counts.shape[::-1]))
    level, growth = np.log(counts[:, 0] + 0.5), np.zeros(len(counts))
    miss = growth
    of_level, shared, of_growth = 1 / (counts[:, 0] + 0.5), growth, growth + 0.03
    for block, (count, extra) in enumerate(zip(counts.T, np.maximum(excess.T - 0.003, 0), strict=True)):
        if block:
            growth, of_growth = DAMPING * growth, DAMPING**2 * of_growth + GROWTH_DRIFT
            level = level + growth
            of_level = of_level + 2 * DAMPING * shared + of_growth + LEVEL_DRIFT
            shared = DAMPING * shared + of_growth
        mean = np.exp(level)
        noise = 1 / ((mean + count) / 2 + 0.02) + extra
        before, miss = miss, _surprise(count, mean)
        # A jump far beyond the noise, or two misses upwards, mean that the filter lags an outbreak.
        lag = np.maximum(np.maximum(miss, 0) * np.maximum(before, miss / 6) - 2 * (of_level + noise), 0)
        of_level, shared, of_growth = of_level + lag, shared + lag / 4, of_growth + lag / 4
        variance = of_level + noise
        surprise = miss / variance
        levels[block] = level = np.clip(level + of_level * surprise, -4, 60)
        growths[block] = growth = growth + shared * surprise
        kept = 1 - of_level / variance
        of_level, shared, of_growth = of_level * kept, shared * kept, of_growth - shared**2 / variance
    return Filtered(np.exp(levels.T), growths.T, excess)


def _surprise(count: Floats, mean: Floats) -> Floats:
    """The log of count over mean, in a form that stays nearly unbiased when most counts are zero."""
    large = np.maximum(count, mean) / (np.maximum(count, mean) + 8)
    when_small = 1.5 * np.log((count + mean / 2 + 0.02) / (1.5 * mean + 0.02))
    surprise: Floats = large * np.log((count + 0.5) / (mean + 0.5)) + (1 - large) * when_small
    return surprise


def bends(counts: Floats) -> Floats:
    """Changes in growth. Noise of variance v gives neighbouring ones a covariance of -4v; real turns give none."""
    logs = np.log1p(counts)
    growth = logs - earlier(logs)
    return growth - earlier(growth)


def _excess_noise(counts: Floats, usable: Bools) -> Floats:
    """Each region's recent noise, drawn towards that of all regions."""
    size = fading_mean(counts, 0.5)
    poisson = size / (size + 1) ** 2
    bend = bends(counts)
    limit = 0.25 + 2 * poisson
    excess = np.clip(-bend * earlier(bend) / 4, -limit, limit) - poisson
    weights = usable * (size / (size + 10)) ** 2 * (np.arange(counts.shape[1]) > 1)
    voice = weights.mean(axis=0, keepdims=True)
    pooled = fading_sum(voice * mean_of_regions(excess, weights), 0.9) + 0.0005
    pooled /= fading_sum(voice, 0.9) + 0.05
    own = (fading_sum(weights * excess, 0.88) + pooled) / (fading_sum(weights, 0.88) + 1)
    return np.maximum(own, 0.001)
