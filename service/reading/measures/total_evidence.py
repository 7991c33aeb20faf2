"""Weighs running totals against new counts, for values that hardly ever fall.

New counts fall by chance whenever they grow slowly, so a long slow climb can only be a running total. While
they grow fast they do not fall either, and then only the shape of their noise tells the two apart.
"""

import math
from collections.abc import Sequence

import numpy as np

from models.types import Floats

# Even the largest new counts vary by this share from one period to the next. It is set low, so as not to rule
# new counts out too readily.
_LEAST_SCATTER = 0.01
_SCATTERS = (0.0, 0.02, 0.05, 0.1, 0.2, 0.4, 0.8, 1.6)  # beyond counting noise; each reading takes its best
_CURVE_PERIODS = 28  # A parabola follows the logarithm of an epidemic for about this long.
_FEWEST_CURVE_PERIODS = 6  # The parabola takes three values, and the noise needs the others.
_RATE_AS_COUNT = 10_000  # Rates have no counting noise of their own, so they are scaled to large counts.


def expected_falls(series: Sequence[Floats]) -> float:
    """How often these series would have fallen by chance, at the least, if they were new counts."""
    return sum(_expected_falls(_as_counts(values)) for values in series if len(values) > 1)


def log_odds_of_new(series: Sequence[Floats]) -> float:
    """How much better the values look like counts around a smooth curve than their increments do."""
    recent = (_as_counts(values[values > 0][-_CURVE_PERIODS - 1 :]) for values in series)
    return sum(
        _log_likelihood(values[1:]) - _log_likelihood(np.diff(values).clip(0))
        for values in recent
        if len(values) > _FEWEST_CURVE_PERIODS
    )


def _as_counts(values: Floats) -> Floats:
    return values * (_RATE_AS_COUNT / np.abs(values).mean()) if (values % 1).any() else values


def _expected_falls(values: Floats) -> float:
    level = values[1:].clip(0)
    # A step's trend is the mean of it and its neighbours.
    trend = np.convolve(np.pad(np.diff(values), 1, mode="edge"), np.ones(3) / 3, mode="valid")
    noise = np.sqrt(2 * (level + (_LEAST_SCATTER * level) ** 2))
    scores = (trend.clip(0)[level > 0] + 0.5) / noise[level > 0]  # A fall is of one case or more.
    return sum(math.erfc(score / math.sqrt(2)) / 2 for score in scores.tolist())


def _log_likelihood(counts: Floats) -> float:
    """Of counts whose logarithms scatter around a parabola, up to a constant."""
    logs, time = np.log1p(counts), np.linspace(-1, 1, len(counts))
    best = -math.inf
    for scatter in _SCATTERS:
        variance = 1 / (counts + 1) + scatter**2
        curve = np.polyval(np.polyfit(time, logs, 2, w=variance**-0.5), time)
        best = max(best, -0.5 * float(((logs - curve) ** 2 / variance + np.log(variance)).sum()))
    return best - float(logs.sum())
