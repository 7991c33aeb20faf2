"""The distribution behind a set of quantiles: linear in the normal score between them, and beyond them."""

import math

import numpy as np

from models.forecasting.quantiles import normal_scores
from models.types import Floats

SUREST = 0.999  # no chance is stated as closer than this to certain
_FARTHEST = 3.5  # normal score


def chance_above(quantiles: Floats, levels: Floats, threshold: Floats | float) -> Floats:
    """The chance of a value above the threshold. Levels are the last axis, which the result lacks."""
    scores = normal_scores(levels)
    limit = np.broadcast_to(threshold, quantiles.shape[:-1])[..., None]
    low = np.clip((quantiles <= limit).sum(axis=-1, keepdims=True) - 1, 0, len(levels) - 2)
    below, above = (np.take_along_axis(quantiles, index, axis=-1) for index in (low, low + 1))
    flat = np.where(limit >= above, np.inf, -np.inf)
    share = np.divide(limit - below, above - below, out=flat, where=above > below)
    score = scores[low] + share * (scores[low + 1] - scores[low])
    chance = np.vectorize(math.erfc, otypes=[float])(np.clip(score[..., 0], -8, 8) / math.sqrt(2)) / 2
    return np.asarray(np.clip(chance, 1 - SUREST, SUREST))


def values_at(quantiles: Floats, scores: Floats, draws: Floats) -> Floats:
    """The values at standard normal `draws`. Both arrays end in the axis that differs: levels, or draws."""
    draws = np.clip(draws, -_FARTHEST, _FARTHEST)
    low = np.clip(np.searchsorted(scores, draws) - 1, 0, len(scores) - 2)
    slopes = np.diff(quantiles, axis=-1) / np.diff(scores)
    rise = np.take_along_axis(slopes, low, axis=-1) * (draws - scores[low])
    values: Floats = np.maximum(np.take_along_axis(quantiles, low, axis=-1) + rise, 0)
    return values
