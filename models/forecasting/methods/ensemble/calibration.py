"""Widths from the network's past errors on the user's data, none of which it was trained on."""

import numpy as np

from models.forecasting.methods.ensemble.past_errors import LEADS, PastErrors
from models.network import KNOTS, MIDDLE
from models.types import Floats

# These are set by judgement.
HALF_LIFE = 30  # An error counts half after this many blocks.
HALF_TRUST_ORIGINS, HALF_TRUST_ERRORS = 10, 50  # With this much evidence, a measured factor counts half.
LEAST_FACTOR, MOST_FACTOR = 0.7, 2
USUAL_SHARE = 0.75  # A distance from the median is usual if it is within this share of the past ones.
WIDEST_COVERAGE = 0.9  # Wider intervals have too few misses to measure, so they follow this one.


def measure_widths(past: PastErrors | None) -> Floats:
    """For each knot, the factor on its distance from the median that would have given its interval's coverage.

    This is conformal calibration with fading weights, shrunk towards 1 where there is little evidence.
    """
    if past is None:
        return np.ones(len(KNOTS))
    weights, factors = past.faded(HALF_LIFE), np.ones(len(KNOTS))
    for low in range(MIDDLE):
        knot = max(low, int(np.searchsorted(KNOTS, (1 - WIDEST_COVERAGE) / 2 - 1e-9)))
        ends = np.where(past.errors < 0, past.logs[..., knot], past.logs[..., -1 - knot])
        ratios = np.abs(past.errors) / (np.abs(ends - past.logs[..., MIDDLE]) + 1e-3)
        factors[[low, -1 - low]] = np.quantile(
            ratios, 1 - 2 * KNOTS[knot], weights=weights, method="inverted_cdf"
        )
    trust = past.trust(HALF_TRUST_ORIGINS, HALF_TRUST_ERRORS)
    widths: Floats = np.clip(factors, LEAST_FACTOR, MOST_FACTOR) ** trust
    return widths


def stretch(logs: Floats, factors: Floats, past: PastErrors | None) -> Floats:
    """Quantiles at KNOTS with their distances from the median multiplied.

    Only as much of a distance as was usual in the past forecasts is narrowed. Where the network now doubts more than
    it did then, as after a sudden step, those errors say nothing of whether it is right to.
    """
    median = logs[..., MIDDLE, None]
    distances = logs - median
    narrowed = distances
    if past is not None:
        then = np.abs(past.logs - past.logs[..., MIDDLE, None])[past.weights.any(axis=1)]
        usual = np.quantile(then, USUAL_SHARE, axis=0)[np.minimum(np.arange(logs.shape[1]), LEADS - 1)]
        narrowed = np.where(factors < 1, np.clip(distances, -usual, usual), distances)
    return np.maximum(np.sort(logs + (factors - 1) * narrowed, axis=-1), 0)
