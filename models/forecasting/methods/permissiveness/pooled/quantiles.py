"""From a pool's P-array to quantiles of the blocks ahead."""

from dataclasses import dataclass

import numpy as np

from models.forecasting.contract import PArray
from models.forecasting.methods.permissiveness.bins import Bins, growth_factors
from models.forecasting.methods.permissiveness.parameters import PooledParameters
from models.forecasting.methods.permissiveness.pooled.history import OFFSET, Record
from models.forecasting.methods.permissiveness.pooled.smoothing import probabilities
from models.forecasting.quantiles import GRID, MEDIAN, SCORES
from models.types import Floats, Ints

RECORD_OFFSET = 10.0  # counts per block: a record of a few cases is chance, and damps little
FALL_WIDENING = 1.15  # of the lower half: the past holds few independent turns, and understates them


@dataclass(frozen=True)
class Start:
    """Where some regions stand at the origin. Levels are in counts per block."""

    levels: Floats
    highest: Floats
    doubt: Floats  # standard deviation of a level's log error, from late or missing reports
    growth_bins: Ints
    permissiveness_bins: Ints


def start_of(record: Record, rows: Ints, p_array: PArray, doubt: Floats) -> Start:
    return Start(
        record.levels[rows, -1],
        record.levels[rows].max(axis=1),
        doubt,
        Bins.between(p_array.growth_edges).of(record.blended_growth[rows, -1]),
        Bins.between(p_array.permissiveness_edges).of(record.permissiveness[rows, -1]),
    )


def read(p_array: PArray, start: Start, parameters: PooledParameters) -> Floats:
    """Regions x leads x GRID."""
    states = start.growth_bins * p_array.counts.shape[2] + start.permissiveness_bins
    distinct, places = np.unique(states, return_inverse=True)
    factors = np.empty((len(distinct), len(p_array.days), len(GRID)))
    for index, days in enumerate(p_array.days):
        bins = Bins.between(p_array.outcome_edges[index])
        chances = probabilities(p_array.counts[index].astype(float), parameters.neighbour_transitions)
        rates = bins.quantiles(chances.reshape(-1, bins.count)[distinct], GRID)
        factors[:, index] = growth_factors(rates, days)
    blocks = (start.levels[:, None, None] + OFFSET) * _widened(factors[places], start.doubt) - OFFSET
    return _with_counting_noise(_damped(np.maximum(blocks, 0), start.highest, parameters.record_damping))


def _widened(factors: Floats, doubt: Floats) -> Floats:
    median = factors[..., MEDIAN, None]
    spread = np.log(np.maximum(factors, 1e-300) / np.maximum(median, 1e-300))
    spread = np.hypot(spread * np.where(SCORES < 0, FALL_WIDENING, 1), doubt[:, None, None] * SCORES)
    widened: Floats = median * np.exp(np.sign(SCORES) * np.minimum(spread, 50))
    return widened


def _damped(blocks: Floats, highest: Floats, damping: float) -> Floats:
    """Growth that was counted at low levels seldom carries on above a region's record."""
    excess = (blocks[..., MEDIAN, None] + RECORD_OFFSET) / (highest[:, None, None] + RECORD_OFFSET)
    damped: Floats = (blocks + RECORD_OFFSET) / np.maximum(excess, 1) ** damping - RECORD_OFFSET
    return np.maximum(damped, 0)


def _with_counting_noise(blocks: Floats) -> Floats:
    """However steady the past, a count keeps the noise of counting."""
    median = blocks[..., MEDIAN, None]
    least = np.sqrt(median) * np.abs(SCORES)
    noisy: Floats = median + np.sign(SCORES) * np.maximum(np.abs(blocks - median), least)
    return np.maximum(noisy, 0)
