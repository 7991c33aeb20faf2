"""Scores of quantile forecasts. Quantile levels are the last axis.

Source of the weighted interval score: Bracher, Ray, Gneiting and Reich, "Evaluating epidemic forecasts in an
interval format", PLOS Computational Biology 17(2):e1008618, 2021.
"""

import numpy as np

from models.forecasting.request import DEFAULT_LEVELS
from models.types import Floats

LEVELS: Floats = np.array(DEFAULT_LEVELS)
COVERAGES = (50, 80, 90, 95)


def wis_parts(quantiles: Floats, observed: Floats, levels: Floats = LEVELS) -> tuple[Floats, Floats, Floats]:
    """Dispersion, overprediction and underprediction, whose sum is the weighted interval score.

    That score is an absolute error for a whole distribution, so lower is better. Each central interval adds its
    width, and the distance by which it misses the outcome. The levels must be the median and pairs around it.
    """
    middle, value = len(levels) // 2, observed[..., None]
    low, high = quantiles[..., : middle + 1], quantiles[..., middle:][..., ::-1]
    weights = np.append(np.ones(middle), 0.5) / (middle + 0.5)
    dispersion = (high - low) @ (weights * levels[: middle + 1])
    return dispersion, np.maximum(low - value, 0) @ weights, np.maximum(value - high, 0) @ weights


def bias(quantiles: Floats, observed: Floats, levels: Floats = LEVELS) -> Floats:
    """How far a forecast leans, from -1 if every quantile is too low to 1 if every one is too high.

    It is 1 less twice the level of the first quantile, going out from the median, that reaches the outcome.
    """
    value, median = observed[..., None], quantiles[..., len(levels) // 2]
    below = np.where(quantiles <= value, levels, 0).max(axis=-1)
    above = np.where(quantiles >= value, levels, 1).min(axis=-1)
    return np.where(observed == median, 0.0, 1 - 2 * np.where(observed < median, below, above))


def task_scores(quantiles: Floats, observed: Floats) -> dict[str, Floats]:
    """Every score of each task, from its quantiles at `LEVELS`."""
    scores = {}
    for prefix, scale in (("", np.asarray), ("log_", np.log1p)):
        dispersion, over, under = wis_parts(scale(quantiles), scale(observed))
        scores[f"{prefix}wis"] = dispersion + over + under
        scores[f"{prefix}dispersion"] = dispersion
        scores[f"{prefix}overprediction"] = over
        scores[f"{prefix}underprediction"] = under
    for coverage in COVERAGES:
        low = DEFAULT_LEVELS.index((100 - coverage) / 200)
        inside = (quantiles[..., low] <= observed) & (observed <= quantiles[..., -1 - low])
        scores[f"coverage_{coverage}"] = inside.astype(float)
    scores["bias"] = bias(quantiles, observed)
    scores["median_error"] = np.abs(quantiles[..., len(LEVELS) // 2] - observed)
    return scores
