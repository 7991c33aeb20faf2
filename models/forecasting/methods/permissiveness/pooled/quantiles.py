"""From a pool's P-array to quantiles of the blocks ahead."""

from dataclasses import dataclass

import numpy as np

from models.forecasting.methods.permissiveness.bins import MOST_LOG_FACTOR, Bins, growth_factors
from models.forecasting.methods.permissiveness.fit import PArray
from models.forecasting.methods.permissiveness.parameters import PooledParameters
from models.forecasting.methods.permissiveness.pooled.history import COUNT_OFFSET, BlockHistory
from models.forecasting.methods.permissiveness.pooled.smoothing import smooth_counts
from models.forecasting.quantiles import GRID, MEDIAN, SCORES
from models.types import Floats, Ints

# This is added to counts per block, as a peak of a few cases is chance and should damp little.
PEAK_OFFSET = 10.0
# This widens the lower half, as the past holds few independent turns and understates them.
FALL_WIDENING = 1.15


@dataclass(frozen=True)
class StartingPoints:
    """Where some regions stand at the origin, with a value for each."""

    filtered: Floats  # The last block's filtered count.
    peaks: Floats  # The highest filtered count so far.
    log_error_sd: Floats  # The last block's error from late or missing reports.
    growth_bins: Ints
    permissiveness_bins: Ints


def find_starting_points(
    history: BlockHistory, rows: Ints, p_array: PArray, log_error_sd: Floats
) -> StartingPoints:
    return StartingPoints(
        history.filtered[rows, -1],
        history.filtered[rows].max(axis=1),
        log_error_sd,
        Bins.from_edges(p_array.growth_edges).locate(history.blended_growth[rows, -1]),
        Bins.from_edges(p_array.permissiveness_edges).locate(history.permissiveness[rows, -1]),
    )


def project_blocks(p_array: PArray, start: StartingPoints, parameters: PooledParameters) -> Floats:
    """Regions x the P-array's horizons x GRID: quantiles of each block's total.

    The filtered count is multiplied by quantiles of the growth that followed the region's state. They are then
    widened, damped above the region's peak, and kept as wide as counting noise.
    """
    factors = _widen(_read_factors(p_array, start, parameters.neighbour_transitions), start.log_error_sd)
    blocks = (start.filtered[:, None, None] + COUNT_OFFSET) * factors - COUNT_OFFSET
    blocks = _damp_above_peak(np.maximum(blocks, 0), start.peaks, parameters.record_damping)
    return _widen_to_poisson(blocks)


def _read_factors(p_array: PArray, start: StartingPoints, neighbours: int) -> Floats:
    """Regions x horizons x GRID: quantiles of the growth factor. Regions in one state share the work."""
    states = start.growth_bins * p_array.counts.shape[2] + start.permissiveness_bins
    distinct, places = np.unique(states, return_inverse=True)
    factors = np.empty((len(distinct), len(p_array.days), len(GRID)))
    for index, days in enumerate(p_array.days):
        bins = Bins.from_edges(p_array.outcome_edges[index])
        probabilities = smooth_counts(p_array.counts[index].astype(float), neighbours)
        rates = bins.quantiles(probabilities.reshape(-1, bins.count)[distinct], GRID)
        factors[:, index] = growth_factors(rates, days)
    return factors[places]


def _widen(factors: Floats, log_error_sd: Floats) -> Floats:
    """Stretches the lower half on the log scale, and adds the start's error as an independent one."""
    median = factors[..., MEDIAN, None]
    distances = np.log(np.maximum(factors, 1e-300) / np.maximum(median, 1e-300))
    distances = np.hypot(
        distances * np.where(SCORES < 0, FALL_WIDENING, 1), log_error_sd[:, None, None] * SCORES
    )
    widened: Floats = median * np.exp(np.sign(SCORES) * np.minimum(distances, MOST_LOG_FACTOR))
    return widened


def _damp_above_peak(blocks: Floats, peaks: Floats, damping: float) -> Floats:
    """Takes the share `damping` off the median's log rise above the peak, and moves all quantiles with it.

    Growth that was counted at low counts seldom carries on above a region's highest.
    """
    excess = (blocks[..., MEDIAN, None] + PEAK_OFFSET) / (peaks[:, None, None] + PEAK_OFFSET)
    damped: Floats = (blocks + PEAK_OFFSET) / np.maximum(excess, 1) ** damping - PEAK_OFFSET
    return np.maximum(damped, 0)


def _widen_to_poisson(blocks: Floats) -> Floats:
    """However steady the past, a count keeps the noise of counting."""
    median = blocks[..., MEDIAN, None]
    least = np.sqrt(median) * np.abs(SCORES)
    noisy: Floats = median + np.sign(SCORES) * np.maximum(np.abs(blocks - median), least)
    return np.maximum(noisy, 0)
