"""How forecast errors move together, over time and between regions."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from models.forecasting.quantiles import interpolate
from models.panel import Panel
from models.preparation.blocks import leaves, to_blocks
from models.types import Floats

PERSISTENCE = (
    0.8  # Hurst exponent: an error in the growth rate lasts, so errors grow faster than a random walk's
)
BLOCKS = 52
PRIOR, PRIOR_BLOCKS = 0.5, 4  # the correlation assumed before any is seen, and its weight


@dataclass(frozen=True)
class Dependence:
    """Shares of a region's error variance, leaving count noise aside."""

    common: float  # with every region
    siblings: float  # further, with the regions of the same parent


def estimate_dependence(prepared: Panel) -> Dependence:
    """From the errors that a damped two-week trend would have made, in the regions with counts to speak of."""
    blocks = to_blocks(prepared)[:, -BLOCKS:]
    chosen = leaves(prepared) & (np.median(blocks, axis=1) >= 20)
    logs = np.log(blocks[chosen] + 1)
    if len(logs) < 2 or logs.shape[1] < 6:
        return Dependence(PRIOR, 0.0)
    errors = logs[:, 3:] - logs[:, 1:-2] - (logs[:, 1:-2] - logs[:, :-3])
    # Ranks, so that one backlog does not pass for a region's whole variance.
    ranks = errors.argsort(axis=1).argsort(axis=1).astype(float)
    ranks = (ranks - ranks.mean(axis=1, keepdims=True)) / ranks.std(axis=1, keepdims=True)
    weight = ranks.shape[1] / (ranks.shape[1] + PRIOR_BLOCKS)
    parents = prepared.parents[chosen]
    overall = _mean_correlation([ranks])
    within = _mean_correlation([ranks[parents == parent] for parent in np.unique(parents)])
    common = float(np.clip(weight * overall + (1 - weight) * PRIOR, 0, 0.95))
    return Dependence(
        round(common, 3), round(float(np.clip(weight * (within - overall), 0, 0.95 - common)), 3)
    )


def _mean_correlation(groups: list[Floats]) -> float:
    """Over all pairs of standardised rows that share a group."""
    pairs = sum(len(group) * (len(group) - 1) for group in groups)
    return float(sum((group.sum(axis=0) ** 2).mean() - len(group) for group in groups) / max(pairs, 1))


def over_time(steps: list[tuple[date, date]]) -> Floats:
    """A matrix that gives independent normal draws the correlation of fractional Brownian motion."""
    days = np.array(
        [((first - steps[0][0]).days + (last - steps[0][0]).days) / 2 + 4 for first, last in steps]
    )
    power = days ** (2 * PERSISTENCE)
    covariance = (power[:, None] + power - np.abs(days[:, None] - days) ** (2 * PERSISTENCE)) / 2
    return np.linalg.cholesky(covariance / np.sqrt(np.outer(power, power))).astype(float)


def spread(quantiles: Floats, scores: Floats) -> Floats:
    """Half the width of the central 90% interval, scaled to a standard deviation."""
    low, high = np.moveaxis(interpolate(quantiles, scores, np.array([-1.645, 1.645])), -1, 0)
    width: Floats = (high - low) / 3.29
    return width


def noise_share(quantiles: Floats, scores: Floats) -> Floats:
    """The share of each step's variance that is the chance of counting, and so moves with nothing else."""
    median = interpolate(quantiles, scores, np.zeros(1))[..., 0]
    return np.minimum((median + 0.1) / (spread(quantiles, scores) ** 2 + 1e-9), 0.9)
