"""Quantiles of a map's forecast errors, from how its forecasts at earlier origins turned out."""

import numpy as np

from models.forecasting.quantiles import GRID, SCORES
from models.types import Floats

# All are set by judgement.
PAST_ORIGINS = 26  # The errors of each horizon come from this many origins: half a year of weeks.
MAX_MEASURED_BLOCKS = 13  # Later horizons widen the errors of this one, as a random walk would.
MIN_ERRORS = 8  # Fewer errors measure nothing. The pool also counts as this many of a region's own.
ASSUMED_LOG_ERROR_SD = 0.4  # One block ahead, where there are too few errors to measure.
BASE_LOG_ERROR_SD = 0.1  # What is left when counts are so large that Poisson noise vanishes.
OUTLIER_FACTOR = 3  # In a region's scale, an error counts as at most this many times the mean.


def log_error_quantiles(points: Floats, outcomes: Floats) -> tuple[Floats, bool]:
    """Quantiles of the latest forecast's log error, and whether none of them had to be assumed.

    `points` is regions x origins x blocks ahead, `outcomes` regions x origins, and the result regions x
    blocks ahead x GRID. Each past error is standardised by the noise expected at its count, so that small and
    large counts can be pooled. The median stays the map's own forecast, and a bias shows as lopsided
    intervals.
    """
    noise_sd = np.sqrt(BASE_LOG_ERROR_SD**2 + 1 / (np.nan_to_num(points) + 1))
    quantiles, measured = np.empty((len(points), points.shape[2], len(GRID))), True
    standardised = ASSUMED_LOG_ERROR_SD * SCORES / noise_sd[:, -1, :1]
    for ahead in range(points.shape[2]):
        errors = _standardised_errors(points[:, :, ahead], noise_sd[:, :, ahead], outcomes, ahead)
        if ahead < MAX_MEASURED_BLOCKS and np.isfinite(errors).sum() >= MIN_ERRORS:
            standardised = _pool_quantiles(errors)
        else:
            standardised = standardised * np.sqrt((ahead + 1) / max(ahead, 1))
            measured = measured and ahead >= MAX_MEASURED_BLOCKS
        quantiles[:, ahead] = standardised * noise_sd[:, -1, ahead, None]
    return quantiles, measured


def _standardised_errors(points: Floats, noise_sd: Floats, outcomes: Floats, ahead: int) -> Floats:
    """Regions x origins of the log errors at one horizon, for the latest origins whose outcome is known."""
    origins = slice(max(points.shape[1] - ahead - 1 - PAST_ORIGINS, 0), -ahead - 1)
    forecasts = points[:, origins]
    observed = outcomes[:, outcomes.shape[1] - forecasts.shape[1] :]
    errors: Floats = (np.log1p(observed) - np.log1p(forecasts)) / noise_sd[:, origins]
    # Rightly forecasting no cases says nothing about the errors during an outbreak.
    errors[(observed == 0) & (forecasts < 0.5)] = np.nan
    return errors


def _pool_quantiles(errors: Floats) -> Floats:
    """Regions x GRID of error quantiles, from standardised errors as regions x origins.

    One region has too few errors to show a distribution. So the shape is the empirical quantiles of all
    regions, and each region scales it by its own mean absolute error, shrunk toward that of the pool.
    """
    known = np.isfinite(errors)
    sizes = np.minimum(np.abs(errors), OUTLIER_FACTOR * np.nanmean(np.abs(errors)))
    prior = MIN_ERRORS * (np.nanmean(sizes) + 1e-9)
    scales = (np.nansum(sizes, axis=1) + prior) / (known.sum(axis=1) + MIN_ERRORS)
    half_widths = np.sign(SCORES) * np.quantile((errors / scales[:, None])[known], GRID)
    # A small sample does not show its tails. They are at least a normal's with a mean absolute value of 1.
    in_tail = np.minimum(GRID, 1 - GRID) * known.sum() < MIN_ERRORS
    half_widths = np.where(in_tail, np.maximum(half_widths, np.abs(SCORES) * np.sqrt(np.pi / 2)), half_widths)
    # No interval is narrower than half of what the expected noise alone would give.
    return np.asarray(np.sign(SCORES) * np.maximum(scales[:, None] * half_widths, np.abs(SCORES) / 2))
