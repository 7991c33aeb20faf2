"""The forecast that follows if one of two forecasts is right, and it is not known which."""

import numpy as np

from models.batches import map_batches
from models.forecasting.quantiles import SCORES, normal_scores
from models.types import Floats

# The odds of two scenarios cannot be known from the data. This keeps the less likely one well inside a 90%
# interval, and leaves the median to the other.
OTHER_SCENARIO_CHANCE = 0.15
FORECASTS_AT_ONCE = 1000  # This keeps the working arrays in the processor's cache.
# A table of the normal distribution, which is quicker than computing it for every value.
_TAIL = np.geomspace(1e-7, 0.5, 500)
_CHANCES = np.concatenate([_TAIL, 1 - _TAIL[-2::-1]])
_CHANCE_SCORES = normal_scores(_CHANCES)


def mix(first: Floats, second: Floats, second_chance: float) -> Floats:
    """Quantiles on GRID of the mixture of two distributions, given by theirs along the last axis.

    Averaging quantiles would give a value between the two, which neither expects. A mixture keeps both. Its
    chances are worked out at the quantiles of both, and the levels of GRID are then read off between those.
    """
    ones, others = first.reshape(-1, len(SCORES)), second.reshape(-1, len(SCORES))
    mixed = np.empty_like(ones)

    def mix_rows(rows: slice) -> None:
        values = np.sort(np.hstack([ones[rows], others[rows]]), axis=1)
        chances = (1 - second_chance) * _chance_up_to(ones[rows], values)
        chances += second_chance * _chance_up_to(others[rows], values)
        scores = np.interp(chances, _CHANCES, _CHANCE_SCORES)
        mixed[rows] = _interpolate_rows(np.broadcast_to(SCORES, ones[rows].shape), scores, values)
        mixed[rows] = np.clip(mixed[rows], values[:, :1], values[:, -1:])

    map_batches(mix_rows, len(ones), FORECASTS_AT_ONCE)
    return mixed.reshape(first.shape)


def _chance_up_to(quantiles: Floats, values: Floats) -> Floats:
    scores = _interpolate_rows(values, quantiles, np.broadcast_to(SCORES, quantiles.shape))
    return np.asarray(np.interp(scores, _CHANCE_SCORES, _CHANCES))


def _interpolate_rows(wanted: Floats, known: Floats, values: Floats) -> Floats:
    """`np.interp` for each row, with the outer slopes continued. Where `known` repeats, the last one counts."""
    # With the rows as the last axis, each comparison runs along a long stretch of memory.
    passed = (known.T.copy()[:, None] <= wanted.T.copy()).sum(axis=0, dtype=np.int8).T
    low = np.clip(passed - 1, 0, known.shape[1] - 2) + np.arange(0, known.size, known.shape[1])[:, None]
    start, end, below, above = (a.take(low + i) for a in (known, values) for i in (0, 1))
    # Beyond an end that has no slope, any distance is as good as infinite.
    share = np.divide(wanted - start, end - start, out=np.where(wanted < start, -1e3, 1e3), where=end > start)
    interpolated: Floats = below + share * (above - below)
    return interpolated
