"""The distribution behind a set of quantiles: linear in the normal score between them, and beyond them."""

import math

import numpy as np
from numpy.typing import ArrayLike

from models.forecasting.quantiles import normal_scores
from models.types import Floats, Ints

# The tails are only extrapolated, so both of these limits are set by judgement.
MOST_CERTAIN = 0.999  # No chance is stated as closer than this to certain.
MOST_EXTREME_SCORE = 3.5  # No random value lies beyond this normal score.
_CELLS_PER_SCORE = 64


def chance_above(
    quantiles: Floats, levels: Floats, threshold: Floats | float, ceiling: Floats | float = np.inf
) -> Floats:
    """The chance of a value above the threshold. Levels are the last axis, which the result lacks.

    Only passing the ceiling is ruled out.
    """
    chance = (
        np.vectorize(math.erfc, otypes=[float])(score_of(quantiles, levels, threshold) / math.sqrt(2)) / 2
    )
    return np.where(threshold >= ceiling, 0.0, np.clip(chance, 1 - MOST_CERTAIN, MOST_CERTAIN))


def score_of(quantiles: Floats, levels: Floats, value: Floats | float) -> Floats:
    """A value's normal score, interpolated between the quantiles on either side of it."""
    scores = normal_scores(levels)
    limit = np.broadcast_to(value, quantiles.shape[:-1])[..., None]
    low = np.clip((quantiles <= limit).sum(axis=-1, keepdims=True) - 1, 0, len(levels) - 2)
    below, above = (np.take_along_axis(quantiles, index, axis=-1) for index in (low, low + 1))
    # Equal quantiles have no slope, so the value is simply above or below them.
    flat = np.where(limit >= above, np.inf, -np.inf)
    share = np.divide(limit - below, above - below, out=flat, where=above > below)
    score: Floats = np.clip(scores[low] + share * (scores[low + 1] - scores[low]), -8, 8)
    return score[..., 0]


def values_at(quantiles: Floats, scores: Floats, draws: Floats) -> Floats:
    """The values at standard normal `draws`, given quantiles at the normal `scores`.

    The last axis of `quantiles` runs over the scores, and that of `draws` over the draws. Other axes must agree.
    """
    draws = np.clip(draws, -MOST_EXTREME_SCORE, MOST_EXTREME_SCORE)
    slopes = np.diff(quantiles, axis=-1) / np.diff(scores)
    intercepts = quantiles[..., :-1] - slopes * scores[:-1]
    rows = np.arange(0, slopes.size, slopes.shape[-1]).reshape(*slopes.shape[:-1], 1)
    segments = _find_segments(scores, draws) + rows
    values: Floats = slopes.take(segments) * draws
    values += intercepts.take(segments)
    return np.maximum(values, 0, out=values)


def _find_segments(scores: Floats, draws: Floats) -> Ints:
    """Between which two scores each draw lies. A table of even cells is several times quicker than a search."""
    inner = scores[1:-1]
    if np.diff(scores).min() <= 2 / _CELLS_PER_SCORE:  # A cell must hold at most one score.
        return np.searchsorted(inner, draws)
    starts = np.arange(2 * MOST_EXTREME_SCORE * _CELLS_PER_SCORE + 1) / _CELLS_PER_SCORE - MOST_EXTREME_SCORE
    below = np.searchsorted(inner, starts)
    cells = ((draws + MOST_EXTREME_SCORE) * _CELLS_PER_SCORE).astype(np.intp)
    segments: Ints = below.take(cells)
    segments += draws > np.append(inner, np.inf)[below].take(cells)
    return segments


def row_quantiles(values: Floats, levels: ArrayLike) -> Floats:
    """Rows x levels. Sorting first is several times quicker than `np.quantile` alone."""
    quantiles: Floats = np.quantile(np.sort(values, axis=1), np.asarray(levels), axis=1).T
    return quantiles


def even_scores(count: int) -> Floats:
    """The normal scores of `count` evenly spaced levels, which stand in for a perfect normal sample."""
    return normal_scores((np.arange(count) + 0.5) / count)
