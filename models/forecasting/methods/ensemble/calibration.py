"""Widths from the network's past errors on the user's data, none of which it was trained on."""

import numpy as np

from models.forecasting.methods.ensemble.past_errors import PastErrors
from models.network import KNOTS, MIDDLE
from models.types import Floats

# These are set by judgement.
HALF_LIFE = 30  # An error counts half after this many blocks.
HALF_TRUST_ORIGINS, HALF_TRUST_ERRORS = 10, 50  # With this much evidence, a measured factor counts half.
LEAST_FACTOR, MOST_FACTOR = 0.7, 2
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


def stretch(logs: Floats, factors: Floats) -> Floats:
    """Quantiles at KNOTS with their distances from the median multiplied."""
    median = logs[..., MIDDLE, None]
    return np.maximum(np.sort(median + factors * (logs - median), axis=-1), 0)
