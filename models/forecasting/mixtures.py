"""The forecast that follows if one of two forecasts is right, and it is not known which."""

import numpy as np

from models.forecasting.quantiles import GRID, SCORES, interpolate, normal_scores
from models.types import Floats

POINTS = 1000  # Each forecast is cut into this many equally likely values, which resolves all of GRID.
_POINT_SCORES = normal_scores((np.arange(POINTS) + 0.5) / POINTS)


def mix(first: Floats, second: Floats, second_chance: float) -> Floats:
    """Quantiles on GRID of the mixture of two distributions, given by theirs along the last axis.

    Averaging quantiles would give a value between the two, which neither expects. A mixture keeps both.
    """
    chances = np.repeat([1 - second_chance, second_chance], POINTS)
    mixed = np.empty_like(first)
    for row, pair in enumerate(zip(first, second, strict=True)):
        values = np.concatenate([interpolate(part, SCORES, _POINT_SCORES) for part in pair], axis=-1)
        mixed[row] = np.quantile(values, GRID, axis=-1, weights=chances, method="inverted_cdf").T
    return np.maximum(mixed, 0)
